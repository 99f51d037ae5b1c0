%% @private
%% @doc Reads what the checker needs to know about a module as a whole, and resolves the names of functions in it.
-module(venn_code_module).

-export([read/2, attributes/2, callee/3, type/2]).
-export_type([functions/0]).

-include("venn_code.hrl").

%% A function that raises through more helpers than this counts as one that may return.
-define(RAISING_DEPTH, 3).

-type functions() :: #{{atom(), arity()} => true}.

-spec read([venn_code_syntax:form()], venn_code:options()) -> #module{}.
read(Forms, Options) ->
    Name = hd(attributes(module, Forms) ++ [undefined]),
    Scope = (maps:with([env], Options))#{module => Name},
    Defined = [{Function, Arity} || {function, _, Function, Arity, _} <- Forms],
    Specified = [unqualified(Function) || {Function, _} <- attributes(spec, Forms)],
    Exported =
        case lists:member(export_all, attributes(compile, Forms)) of
            true -> Defined;
            false -> attributes(export, Forms)
        end,
    Module = #module{
        name = Name,
        scope = Scope,
        defined = set(Defined),
        exported = set(Exported),
        specs = set(venn_code_selection:without_disowned(Specified, Forms)),
        imports = maps:from_list([{Function, From} || {From, Some} <- attributes(import, Forms), Function <- Some]),
        behaviours = attributes(behaviour, Forms) ++ attributes(behavior, Forms),
        raising = #{},
        heads = venn_code_heads:read(Forms),
        records = venn_code_records:declarations(attributes(record, Forms), Scope),
        nominal = hd([Scope#{env => Env} || #{nominal_env := Env} <- [Options]] ++ [none]),
        sealed = maps:merge(Scope, maps:from_list([{env, Env} || #{sealed_env := Env} <- [Options]]))
    },
    %% A NIF replaces its stub, so in such a module a function that raises may well return.
    Raising = with_raising(Forms, Module, ?RAISING_DEPTH),
    case Raising#module.raising =:= #{} orelse venn_code_selection:loads_nifs(Forms) of
        true -> Module;
        false -> Raising
    end.

%% @doc Returns the values of all the attributes of one name, with any lists flattened.
-spec attributes(atom(), [venn_code_syntax:form()]) -> [term()].
attributes(Name, Forms) -> lists:flatten([Value || {attribute, _, Own, Value} <- Forms, Own =:= Name]).

%% @doc Returns the function that a call names, or `unknown' if it is computed.
-spec callee(venn_code_syntax:expr(), arity(), #module{}) -> {module(), atom()} | unknown.
callee({remote, _, {atom, _, Module}, {atom, _, Name}}, _, _) ->
    {Module, Name};
callee({atom, _, Name}, Arity, #module{name = Own, defined = Defined, imports = Imports}) ->
    %% The compiler refuses a call that could mean both a local function and a built-in one.
    case Imports of
        _ when is_map_key({Name, Arity}, Defined) -> {Own, Name};
        #{{Name, Arity} := Module} -> {Module, Name};
        #{} -> built_in(Name, Arity)
    end;
callee(_, _, _) ->
    unknown.

-spec built_in(atom(), arity()) -> {erlang, atom()} | unknown.
built_in(Name, Arity) ->
    case erl_internal:bif(Name, Arity) of
        true -> {erlang, Name};
        false -> unknown
    end.

%% @doc Builds a type that is written in the module. One that cannot be built says nothing.
-spec type(tuple(), venn:type_options()) -> venn:handle().
type(Form, Scope) ->
    case venn:parse({abstract, Form}, Scope) of
        {ok, Type} -> Type;
        {error, _} -> venn:top()
    end.

-spec with_raising([venn_code_syntax:form()], #module{}, non_neg_integer()) -> #module{}.
with_raising(_, Module, 0) ->
    Module;
with_raising(Forms, #module{raising = Known} = Module, Rounds) ->
    Raises = fun(Clause) -> venn_code_intent:raises(element(5, Clause), Module) end,
    case set([{Name, Arity} || {function, _, Name, Arity, Clauses} <- Forms, lists:all(Raises, Clauses)]) of
        Known -> Module;
        More -> with_raising(Forms, Module#module{raising = More}, Rounds - 1)
    end.

-spec unqualified({atom(), arity()} | mfa()) -> {atom(), arity()}.
unqualified({_, Name, Arity}) -> {Name, Arity};
unqualified(Function) -> Function.

-spec set([{atom(), arity()}]) -> functions().
set(Functions) -> maps:from_keys(Functions, true).
