%% @private
%% @doc Types a call or an operator: whether its arguments can be right, and what it can return.
%%
%% An operator or a built-in function may have a rule, which says what the real function does. Every other call is
%% typed by the callee's spec. A result always contains every term that the call can return.
-module(venn_code_calls).

-export([new/1, start_function/1, call/3, clauses/2]).
-export_type([state/0, callee/0, outcome/0, clause/0, rule/0]).

%% Some calls build their result from their arguments' types, so along a chain of them each costs more than the last.
%% After this many in one function, their results are `any()'.
-define(MAX_GROWING, 64).

-record(state, {
    %% These options say where a spec is found.
    scope :: venn:type_options(),
    module :: module() | undefined,
    budget :: venn_code_operands:budget(),
    growing = 0 :: non_neg_integer(),
    specs = #{} :: #{{declared | corrected, mfa()} => [clause()]}
}).

-opaque state() :: #state{}.
-type callee() :: {module(), atom()} | {op, atom()}.
-type clause() :: {Parameters :: [venn:handle()], Result :: venn:handle()}.
%% `Accepted' is what the arguments must have been if the call returned. With `all', no one argument is at fault, and
%% `Expected' is a union of tuples of arguments.
-type outcome() ::
    {ok, Result :: venn:handle(), Accepted :: [venn:handle()]}
    | {mismatch, Position :: pos_integer() | all, Expected :: venn:handle()}.
%% The real function raises an exception for any argument outside its parameter. The fun is given the arguments that
%% are left, each of which has a term.
-type rule() :: {Parameters :: [venn:type()], fun(([venn:handle()]) -> venn:type())}.

-spec new(#{env => venn:env(), module => module(), budget => non_neg_integer(), atom() => term()}) -> state().
new(Options) ->
    #state{
        scope = maps:with([env], Options),
        module = maps:get(module, Options, undefined),
        budget = maps:with([budget], Options)
    }.

%% @doc Forgets all but the specs, so that a function's findings do not depend on the functions before it.
-spec start_function(state()) -> state().
start_function(State) -> State#state{growing = 0}.

-spec call(callee(), [venn:handle()], state()) -> {outcome(), state()}.
call(Callee, Arguments, #state{growing = Count} = State) ->
    case {outcome(Callee, Arguments, State), is_growing(Callee, length(Arguments))} of
        {{{ok, _, Accepted}, Next}, true} when Count >= ?MAX_GROWING -> {{ok, venn:top(), Accepted}, Next};
        {{Outcome, Next}, true} -> {Outcome, Next#state{growing = Count + 1}};
        {Typed, false} -> Typed
    end.

-spec is_growing(callee(), arity()) -> boolean().
is_growing({Owner, Name}, _) when Owner =:= op; Owner =:= erlang -> lists:member(Name, ['++', setelement, min, max]);
is_growing({maps, Name}, _) -> lists:member(Name, [put, update, merge, from_list, to_list]);
is_growing({Module, Name}, Arity) -> venn_code_generics:is_generic({Module, Name, Arity}).

-spec outcome(callee(), [venn:handle()], state()) -> {outcome(), state()}.
outcome(Callee, Arguments, #state{budget = Budget} = State) ->
    case lists:any(fun(Argument) -> venn_code_operands:is_empty(Argument, Budget) end, Arguments) of
        true ->
            {{ok, venn:bottom(), Arguments}, State};
        false ->
            case rule(Callee, Arguments, Budget) of
                none -> by_spec(Callee, Arguments, State);
                Rule -> {by_rule(Rule, Arguments, Budget), State}
            end
    end.

%% @doc The clauses of a spec, with each variable replaced by its bound. They may overlap, and a call may then return
%% the result of any clause that takes its arguments. The module that is being checked gets its specs as it declares
%% them, so that a correction does not hide the mistake that it corrects.
-spec clauses(mfa(), state()) -> {{ok, [clause(), ...]} | none, state()}.
clauses({Module, _, _} = Function, #state{module = Own} = State) ->
    Version =
        case Module of
            Own -> declared;
            _ -> corrected
        end,
    case spec(Version, Function, State) of
        {[], Next} -> {none, Next};
        {Clauses, Next} -> {{ok, Clauses}, Next}
    end.

%%% Rules

-spec rule(callee(), [venn:handle()], venn_code_operands:budget()) -> rule() | none.
rule({op, Operator}, Arguments, Budget) ->
    venn_code_operators:rule(Operator, Arguments, Budget);
rule({erlang, Name}, Arguments, Budget) ->
    case venn_code_operators:rule(Name, Arguments, Budget) of
        none -> venn_code_builtins:rule(Name, Arguments, Budget);
        Rule -> Rule
    end;
rule({maps, Name}, Arguments, Budget) ->
    venn_code_maps:rule(Name, Arguments, Budget);
rule(_, _, _) ->
    none.

-spec by_rule(rule(), [venn:handle()], venn_code_operands:budget()) -> outcome().
by_rule({Types, Result}, Arguments, Budget) ->
    Parameters = [venn:type(Type) || Type <- Types],
    case at_fault(Arguments, Parameters, Budget) of
        none ->
            Accepted = narrowed(Arguments, Parameters, Budget),
            {ok, venn:type(Result(Accepted)), Accepted};
        Mismatch ->
            Mismatch
    end.

%%% Specs

%% A function need not reject what its spec leaves out, so a call through a spec does not narrow its arguments.
-spec by_spec(callee(), [venn:handle()], state()) -> {outcome(), state()}.
by_spec({Module, Name}, Arguments, #state{budget = Budget} = State) ->
    Function = {Module, Name, length(Arguments)},
    {Clauses, Next} = spec(corrected, Function, State),
    Outcome =
        case [Clause || {Parameters, _} = Clause <- Clauses, at_fault(Arguments, Parameters, Budget) =:= none] of
            [] -> refused(Clauses, Arguments, Budget);
            Reached -> {ok, result(Function, Reached, Arguments, State), Arguments}
        end,
    {Outcome, Next}.

-spec result(mfa(), [clause(), ...], [venn:handle()], state()) -> venn:handle().
result(Function, [{Parameters, Bound}], Arguments, #state{scope = Scope, budget = Budget}) ->
    case venn_code_generics:is_generic(Function) of
        true -> venn_code_generics:result(Function, narrowed(Arguments, Parameters, Budget), Bound, Scope, Budget);
        false -> Bound
    end;
result(_, Clauses, _, _) ->
    venn:union([Result || {_, Result} <- Clauses]).

%% A spec that takes no arguments at all is a mistake in the spec, and says nothing about the call.
-spec refused([clause()], [venn:handle()], venn_code_operands:budget()) -> outcome().
refused(Clauses, Arguments, Budget) ->
    IsEmpty = fun(Type) -> venn_code_operands:is_empty(Type, Budget) end,
    case [Parameters || {Parameters, _} <- Clauses, not lists:any(IsEmpty, Parameters)] of
        [] ->
            {ok, venn:top(), Arguments};
        Rows ->
            Columns = [venn:union([lists:nth(N, Row) || Row <- Rows]) || N <- lists:seq(1, length(Arguments))],
            case at_fault(Arguments, Columns, Budget) of
                none -> {mismatch, all, venn:union([venn_code_operands:tuple_of(Row) || Row <- Rows])};
                Mismatch -> Mismatch
            end
    end.

%% A function with no spec, or with one that cannot be read, has no clauses.
-spec spec(declared | corrected, mfa(), state()) -> {[clause()], state()}.
spec(Version, Function, #state{specs = Specs} = State) ->
    case Specs of
        #{{Version, Function} := Clauses} ->
            {Clauses, State};
        #{} ->
            Clauses = read(Version, Function, State#state.scope),
            {Clauses, State#state{specs = Specs#{{Version, Function} => Clauses}}}
    end.

-spec read(declared | corrected, mfa(), venn:type_options()) -> [clause()].
read(Version, Function, Scope) ->
    case venn:spec_clauses(Function, Scope) of
        {ok, Clauses} when Version =:= corrected -> Clauses ++ venn_code_corrections:clauses(Function, Clauses);
        {ok, Clauses} -> Clauses;
        {error, _} -> []
    end.

%%% Arguments

%% Finds the first argument that is disjoint from its parameter.
-spec at_fault([venn:handle()], [venn:handle()], venn_code_operands:budget()) ->
    {mismatch, pos_integer(), venn:handle()} | none.
at_fault(Arguments, Parameters, Budget) -> at_fault(Arguments, Parameters, 1, Budget).

-spec at_fault([venn:handle()], [venn:handle()], pos_integer(), venn_code_operands:budget()) ->
    {mismatch, pos_integer(), venn:handle()} | none.
at_fault([], [], _, _) ->
    none;
at_fault([Argument | Arguments], [Parameter | Parameters], Position, Budget) ->
    case venn_code_operands:overlaps(Argument, Parameter, Budget) of
        true -> at_fault(Arguments, Parameters, Position + 1, Budget);
        false -> {mismatch, Position, Parameter}
    end.

-spec narrowed([venn:handle()], [venn:handle()], venn_code_operands:budget()) -> [venn:handle()].
narrowed(Arguments, Parameters, Budget) ->
    [venn_code_operands:narrow(Argument, Type, Budget) || {Argument, Type} <- lists:zip(Arguments, Parameters)].
