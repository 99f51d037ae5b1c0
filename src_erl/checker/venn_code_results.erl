%% @private
%% @doc Applies a function's own spec: it gives the types of the arguments, and each returned value is checked against
%% it. A function with no spec takes that of the callback that it implements.
-module(venn_code_results).

-export([enter/2, mode/1, check/3, domain/1]).
-export_type([spec/0]).

-include("venn_code.hrl").

-type spec() :: #{
    declared := {spec | callback, mfa()},
    clauses := [{Arguments :: venn:handle(), Result :: venn:handle()}, ...],
    %% This is the tuple of the arguments. What it has been narrowed to shows which clauses of the spec apply.
    arguments := venn_code_state:value()
}.

%% @doc Returns the type of each argument, and the tuple of them all.
-spec enter(venn_code_selection:selected(), #state{}) ->
    {venn_code_clauses:parameters(), {venn_code_state:value(), #state{}}}.
enter(#{form := {function, _, Name, Arity, _}, called_locally := IsCalled}, State) ->
    #state{module = #module{scope = Scope} = Module, budget = Budget} = State,
    venn_code_types:spend(Budget),
    Declared = declared(Name, Arity, Module),
    Anything = lists:duplicate(Arity, venn:top()),
    case Declared =/= none andalso clauses(Declared, Scope) of
        {ok, Written} ->
            Rows =
                case Declared of
                    %% A callback says nothing about the arguments that the module passes by itself.
                    {callback, _} when IsCalled -> [{Anything, Result} || {_, Result} <- Written];
                    _ -> Written
                end,
            Clauses = [{tuple(Parameters), Result} || {Parameters, Result} <- Rows],
            Domain = venn_code_types:union([Parameters || {Parameters, _} <- Clauses]),
            case venn_code_types:is_empty(Domain, Budget) of
                true ->
                    unspecified(Anything, State);
                false ->
                    {Arguments, Next} = venn_code_state:new(Domain, State),
                    Spec = #{declared => Declared, clauses => Clauses, arguments => Arguments},
                    {parameters(Rows), {Arguments, Next#state{spec = Spec}}}
            end;
        _ ->
            unspecified(Anything, State)
    end.

%% The tuple is built from forms, because venn caches only the types that contain no handle.
-spec unspecified([venn:handle()], #state{}) -> {[venn:handle()], {venn_code_state:value(), #state{}}}.
unspecified(Anything, State) -> {Anything, venn_code_state:new(tuple([{type, 0, any, []} || _ <- Anything]), State)}.

-spec parameters([venn_code_calls:clause(), ...]) -> venn_code_clauses:parameters().
parameters([{Parameters, _}]) -> Parameters;
parameters(_) -> dependent.

-spec declared(atom(), arity(), #module{}) -> {spec | callback, mfa()} | none.
declared(Name, Arity, #module{name = Own, specs = Specs}) when is_map_key({Name, Arity}, Specs) ->
    {spec, {Own, Name, Arity}};
declared(Name, Arity, #module{exported = Exported} = Module) when is_map_key({Name, Arity}, Exported) ->
    Callbacks = [{Behaviour, Name, Arity} || Behaviour <- Module#module.behaviours],
    case [Callback || Callback <- Callbacks, element(1, venn:callback(Callback, Module#module.scope)) =:= ok] of
        [Callback] -> {callback, Callback};
        _ -> none
    end;
declared(_, _, _) ->
    none.

-spec clauses({spec | callback, mfa()}, venn:type_options()) ->
    {ok, [venn_code_calls:clause()]} | {error, venn:error()}.
clauses({spec, Function}, Scope) -> venn:spec_clauses(Function, Scope);
clauses(Callback, Scope) -> venn:spec_clauses(Callback, Scope).

-spec tuple([venn_code_types:form()]) -> venn:handle().
tuple(Types) -> venn_code_types:build(venn_code_types:tuple(Types)).

%% @doc Returns all the tuples of arguments that a spec allows.
-spec domain(spec()) -> venn:handle().
domain(#{clauses := Clauses}) -> venn_code_types:union([Arguments || {Arguments, _} <- Clauses]).

-spec mode(#state{}) -> venn_code_expr:mode().
mode(#state{spec = none, exits = off}) -> ignored;
mode(#state{}) -> result.

%% @doc Checks the value that the function returns from this expression.
-spec check(venn_code_syntax:expr(), venn_code_state:value(), #state{}) -> #state{}.
check(_, Value, #state{spec = none} = State) ->
    venn_code_inference:note_exit(Value, State);
check(Expr, Value, #state{spec = Spec, budget = Budget} = State) ->
    #{declared := Declared} = Spec,
    Allowed = allowed(State),
    Actual = venn_code_state:type(Value, State),
    case venn_code_types:disjoint(Actual, Allowed, Budget) andalso is_certain(Expr, Actual, Allowed, State) of
        true ->
            Fact = #{reason => bad_result, anno => venn_code_syntax:anno(Expr), subject => result},
            venn_code_state:report(Fact#{actual => Actual, expected => Allowed, declared => Declared}, State);
        false ->
            State
    end.

-spec allowed(#state{}) -> venn:handle().
allowed(#state{spec = #{clauses := [{_, Result}]}}) ->
    Result;
allowed(#state{spec = #{clauses := Clauses, arguments := Arguments}, budget = Budget} = State) ->
    Here = venn_code_state:type(Arguments, State),
    venn:union([Result || {Taken, Result} <- Clauses, not venn_code_types:disjoint(Here, Taken, Budget)]).

%% Every type is disjoint from `no_return()', but a call may never return although its own type does not say so.
-spec is_certain(venn_code_syntax:expr(), venn:handle(), venn:handle(), #state{}) -> boolean().
is_certain(Expr, Actual, Allowed, #state{budget = Budget}) ->
    not venn_code_types:is_empty(Actual, Budget) andalso
        not (element(1, Expr) =:= call andalso venn_code_types:is_empty(Allowed, Budget)).
