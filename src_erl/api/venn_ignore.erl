%% @private
%% @doc Implements the option `ignore' of diff, lint and watches.
-module(venn_ignore).

-export([is_rule/1, matches/3, covers/3]).
-export_type([rule/0]).

-type rule() :: module() | {module() | '_', atom(), arity() | '_'} | hidden | new_keys.

-spec is_rule(term()) -> boolean().
is_rule({Module, Name, Arity}) ->
    is_atom(Module) andalso is_atom(Name) andalso (Arity =:= '_' orelse is_integer(Arity));
is_rule(Other) ->
    is_atom(Other).

%% @doc Returns whether a rule names the module's item. A module that is called `hidden' must be written as `{hidden,
%% '_', '_'}'.
-spec matches([rule()], module(), venn:item()) -> boolean().
matches(Rules, Module, Item) ->
    {Name, Arity} =
        case Item of
            {_, Own, Count} -> {Own, Count};
            {record, Own} -> {Own, '_'};
            module -> {'_', '_'}
        end,
    Fits = fun(Pattern, Part) -> Pattern =:= '_' orelse Pattern =:= Part end,
    Matches = fun
        ({M, N, A}) -> Fits(M, Module) andalso Fits(N, Name) andalso Fits(A, Arity);
        (Word) when Word =:= hidden; Word =:= new_keys -> false;
        (Whole) -> Fits(Whole, Module)
    end,
    lists:any(Matches, Rules).

%% @doc Returns whether a rule names the function, or the rule `hidden' applies to it.
-spec covers([rule()], mfa(), map()) -> boolean().
covers(Rules, {Module, Name, Arity} = Function, Scope) ->
    IsHidden = fun() -> venn_host:call(fun(Own) -> venn_nif:is_hidden(Function, Own) end, Scope) end,
    matches(Rules, Module, {function, Name, Arity}) orelse
        (lists:member(hidden, Rules) andalso venn_error:attempt(IsHidden) =:= {ok, true}).
