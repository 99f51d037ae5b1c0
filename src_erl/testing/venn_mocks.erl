%% @private
%% @doc Makes the types that a watch ignores count as `any()', so that a mock may stand in for their terms.
%%
%% Only a rule of the form `{Module, Name, Arity}' names types.
-module(venn_mocks).

-export([scope/2, named_by/2]).

%% @doc Returns a scope in which each type that a rule names is `any()', and the rules whose module declares such a
%% type. A rule for every module is not among those; see {@link named_by/2}.
-spec scope([venn_ignore:rule()], map()) -> {map(), [venn_ignore:rule()]}.
scope(Rules, Scope) ->
    Modules = lists:usort([Module || {Module, _, _} <- Rules, Module =/= '_']),
    Matched = matching(Rules, lists:flatmap(fun(Module) -> declared_types(Module, Scope) end, Modules)),
    %% No type has an arity outside this range, and the NIF reads only small integers.
    ForAll = [Rule || {'_', _, Arity} = Rule <- Rules, Arity =:= '_' orelse (Arity >= 0 andalso Arity =< 255)],
    {with_any_types(Matched ++ ForAll, Scope), Matched}.

%% @doc Returns the rules that name a type that one of the specs uses, directly or through other types.
-spec named_by([venn_ignore:rule()], [reference()]) -> [venn_ignore:rule()].
named_by([], _) ->
    [];
named_by(Rules, Specs) ->
    Named = fun(Spec) -> venn_error:value(venn_host:call(fun() -> venn_nif:named_types(Spec) end)) end,
    matching(Rules, lists:usort(lists:flatmap(Named, Specs))).

-spec matching([venn_ignore:rule()], [mfa()]) -> [venn_ignore:rule()].
matching(Rules, Types) ->
    [
        Rule
     || {_, _, _} = Rule <- Rules,
        lists:any(fun({Module, Name, Arity}) -> venn_ignore:matches([Rule], Module, {type, Name, Arity}) end, Types)
    ].

%% A module that is missing or unreadable declares no types.
-spec declared_types(module(), map()) -> [mfa()].
declared_types(Module, Scope) ->
    venn_error:value(venn_host:call(fun(Own) -> venn_nif:declared_types(Module, Own) end, Scope)).

-spec with_any_types([{atom(), atom(), arity() | '_'}], map()) -> map().
with_any_types([], Scope) ->
    Scope;
with_any_types(Patterns, Scope) ->
    Declarations = venn_host:call(fun(Own) -> venn_nif:with_any_types(Patterns, Own) end, Scope),
    Callbacks = maps:from_list([{Sort, venn_options:callbacks(Sort, Scope)} || Sort <- [predicates, extensions]]),
    Scope#{env => venn_options:new_env(Declarations, Callbacks)}.
