%% @private
%% @doc Infers what a local function with no spec needs of its arguments and what it returns, and applies that to calls.
%%
%% Such a function is walked with `any()' arguments, before its callers. The walk notes each exit: a place where the
%% function returns or raises an exception on purpose. An argument that gets to no exit makes the call crash. A
%% recursive call has no signature yet, so it takes and returns `any()'.
-module(venn_code_inference).

-export([order/3, note_exit/2, learn/2, call/4]).
-export_type([signature/0, exit/0]).

-include("venn_code.hrl").

%% Inference costs time, so it is done only for a function that is at most this many calls away from one with a spec.
-define(MAX_DISTANCE, 2).
%% A function gets no signature if it has more exits than this, or if the signature takes more steps than this.
-define(MAX_EXITS, 32).
-define(BUDGET, 600000).

-type signature() :: venn_code_calls:clause().
-type exit() :: {venn_code_state:value() | none, Store :: #{non_neg_integer() => venn:handle()}}.
-type name() :: {atom(), arity()}.
-type selected() :: venn_code_selection:selected().

%%% The order of the functions

%% @doc Returns the functions to infer, with callees before their callers, and then the other functions.
-spec order([selected()], [venn_code_syntax:form()], #module{}) -> {Inferred :: [selected()], Others :: [selected()]}.
order(Functions, Forms, #module{specs = Specs}) ->
    {Specified, Plain} = lists:partition(fun(Function) -> is_map_key(name(Function), Specs) end, Functions),
    Candidates = maps:from_list([{name(Function), Function} || Function <- Plain, is_candidate(Function)]),
    Roots = lists:flatmap(fun callees/1, Specified),
    Near = near(Roots, Candidates, ?MAX_DISTANCE, #{}),
    %% A NIF may replace any function of its module.
    case Near =:= #{} orelse venn_code_selection:loads_nifs(Forms) of
        true ->
            {[], Functions};
        false ->
            {Sorted, _} = lists:foldl(fun visit/2, {[], Near}, Roots),
            Others = [Function || Function <- Functions, not is_map_key(name(Function), Near)],
            {[map_get(Name, Candidates) || Name <- lists:reverse(Sorted)], Others}
    end.

-spec name(selected()) -> name().
name(#{form := {function, _, Name, Arity, _}}) -> {Name, Arity}.

%% A function such as `debug() -> false' is a setting, which may have another value in another build.
-spec is_candidate(selected()) -> boolean().
is_candidate(#{form := {function, _, _, _, [{clause, _, _, [], [Expr]}]}}) -> not venn_code_syntax:is_constant(Expr);
is_candidate(#{form := {function, _, _, _, Clauses}}) -> length(Clauses) =< ?MAX_EXITS.

-spec callees(selected()) -> [name()].
callees(#{form := {function, _, _, _, Clauses}}) ->
    Add = fun
        ({call, _, {atom, _, Name}, Arguments}, Names) -> [{Name, length(Arguments)} | Names];
        (_, Names) -> Names
    end,
    lists:usort(venn_code_syntax:fold(Add, [], Clauses)).

-spec near([name()], #{name() => selected()}, non_neg_integer(), #{name() => [name()]}) -> #{name() => [name()]}.
near(_, _, 0, Graph) ->
    Graph;
near(Names, Candidates, Distance, Graph) ->
    New = maps:map(fun(_, Function) -> callees(Function) end, maps:with(Names, Candidates)),
    near(lists:append(maps:values(New)), maps:without(Names, Candidates), Distance - 1, maps:merge(Graph, New)).

-spec visit(name(), {[name()], Graph}) -> {[name()], Graph} when Graph :: #{name() => [name()]}.
visit(Name, {Sorted, Graph}) ->
    case maps:take(Name, Graph) of
        {Callees, Rest} ->
            {Earlier, Left} = lists:foldl(fun visit/2, {Sorted, Rest}, Callees),
            {[Name | Earlier], Left};
        error ->
            {Sorted, Graph}
    end.

%%% Signatures

%% @doc Notes that the function returns this value here, or with `none' that it goes no further.
-spec note_exit(venn_code_state:value() | none, #state{}) -> #state{}.
note_exit(_, #state{exits = off} = State) -> State;
note_exit(none, #state{exits = [{none, Store} | _], store = Store} = State) -> State;
note_exit(Value, #state{exits = Exits, store = Store} = State) -> State#state{exits = [{Value, Store} | Exits]}.

%% @doc Adds the signature of the function that was just walked. One with a finding gets none, so that one mistake
%% gives one finding.
-spec learn(name(), #state{}) -> #module{}.
learn(Name, #state{spec = none, facts = [], exits = [_ | _] = Exits} = State) when length(Exits) =< ?MAX_EXITS ->
    #state{module = #module{inferred = Inferred} = Module, budget = Budget} = State,
    try signature(State#state{budget = venn_code_types:separate(?BUDGET, Budget)}) of
        none -> Module;
        Signature -> Module#module{inferred = Inferred#{Name => Signature}}
    catch
        error:{venn, #{reason := limit}} -> Module
    end;
learn(_, #state{module = Module}) ->
    Module.

-spec signature(#state{}) -> signature() | none.
signature(#state{arguments = Arguments, exits = Exits, budget = Budget} = State) ->
    Type = fun(Value, Store) -> venn_code_state:type(Value, State#state{store = Store}) end,
    Result = union([Type(Value, Store) || {Value, Store} <- Exits, Value =/= none]),
    case venn_code_types:is_empty(Result, Budget) of
        true ->
            none;
        false ->
            Ids = lists:usort([Id || {place, Id, _} <- Arguments]),
            Joined = maps:from_list([{Id, union([map_get(Id, Store) || {_, Store} <- Exits])} || Id <- Ids]),
            {[widened(Type(Argument, Joined), Budget) || Argument <- Arguments], widened(Result, Budget)}
    end.

-spec union([venn:handle()]) -> venn:handle().
union(Types) -> venn_code_types:union(lists:usort(Types)).

%% An unknown term less what some clauses took says little, and makes later queries slow.
-spec widened(venn:handle(), venn_code_types:budget()) -> venn:handle().
widened(Type, Budget) ->
    case Type =:= venn:top() orelse venn_code_types:subtype(venn:type(<<"port() | reference()">>), Type, Budget) of
        true -> venn:top();
        false -> Type
    end.

%%% Calls

%% @doc Walks a call of a local function that has no spec.
-spec call(erl_anno:anno(), atom(), [venn_code_state:value()], #state{}) -> venn_code_state:outcome().
call(Anno, Name, Values, #state{module = #module{name = Own, inferred = Inferred}, facts = Facts} = State) ->
    Arity = length(Values),
    case {venn_code_heads:check(Anno, Name, Values, State), Inferred} of
        {#state{facts = Facts}, #{{Name, Arity} := {Parameters, Result}}} ->
            case pass(lists:enumerate(lists:zip(Values, Parameters)), State) of
                #state{} = Passed -> venn_code_state:new(Result, Passed);
                {Position, Expected} -> refused(Anno, {Own, Name, Arity}, Position, Expected, Values, State)
            end;
        {Checked, _} ->
            venn_code_state:unknown(Checked)
    end.

%% If the call returns, each argument was in its parameter.
-spec pass([{pos_integer(), {venn_code_state:value(), venn:handle()}}], #state{}) ->
    #state{} | {pos_integer(), venn:handle()}.
pass([], State) ->
    State;
pass([{Position, {Value, Parameter}} | Rest], State) ->
    case Parameter =:= venn:top() orelse venn_code_state:narrow(Value, Parameter, State) of
        true -> pass(Rest, State);
        none -> {Position, Parameter};
        Narrowed -> pass(Rest, Narrowed)
    end.

-spec refused(erl_anno:anno(), mfa(), pos_integer(), venn:handle(), [venn_code_state:value()], #state{}) ->
    venn_code_state:outcome().
refused(Anno, Function, Position, Expected, Values, #state{budget = Budget} = State) ->
    Types = [venn_code_state:type(Value, State) || Value <- Values],
    Actual = lists:nth(Position, Types),
    Fact = #{reason => bad_call, anno => Anno, subject => {call, Function, Position}, arguments => Types},
    case venn_code_types:disjoint(widened(Actual, Budget), Expected, Budget) of
        true ->
            Reported = venn_code_state:report_failure(Fact#{actual => Actual, expected => Expected}, State),
            venn_code_state:unknown(Reported);
        false ->
            venn_code_state:unknown(State)
    end.
