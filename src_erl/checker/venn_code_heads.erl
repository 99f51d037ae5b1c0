%% @private
%% @doc Checks a call of a local function that has no spec against the heads of its clauses. It first compares what is
%% written in the call, such as atoms and tuples, which settles most calls without building a pattern's type.
-module(venn_code_heads).

-export([read/1, tested/2, check/4]).
-export_type([heads/0]).

-include("venn_code.hrl").

%% Each call looks at every head, so a function with more clauses than this is not checked against.
-define(MAX_CLAUSES, 200).
%% The types of the arguments are compared only if at most this many heads are left.
-define(MAX_COMPARED, 12).

-type head() :: {venn_code_syntax:pattern(), venn_code_syntax:guards()}.
-type heads() :: #{{atom(), arity()} => [head()]}.

-spec read([venn_code_syntax:form()]) -> heads().
read(Forms) ->
    maps:from_list([
        {{Name, Arity}, lists:map(fun head/1, venn_code_conditions:without_constant_guards(Clauses))}
     || {function, _, Name, Arity, Clauses} <- Forms, length(Clauses) =< ?MAX_CLAUSES
    ]).

-spec head(venn_code_syntax:clause()) -> head().
head({clause, _, Patterns, Guards, _}) -> {venn_code_syntax:tuple(Patterns), Guards}.

%% @doc Returns the positions of the arguments on which it depends whether a clause matches, in order.
-spec tested([venn_code_syntax:pattern()], venn_code_syntax:guards()) -> [pos_integer()].
tested(Patterns, Guards) ->
    Repeated = venn_code_syntax:repeated_variables([Patterns | Guards]),
    IsTested = fun
        ({var, _, Name}) -> is_map_key(Name, Repeated);
        (_) -> true
    end,
    [N || {N, Pattern} <- lists:enumerate(Patterns), IsTested(Pattern)].

-spec check(erl_anno:anno(), atom(), [venn_code_state:value()], #state{}) -> #state{}.
check(Anno, Name, Values, #state{module = #module{name = Own, heads = All}} = State) ->
    Heads = maps:get({Name, length(Values)}, All, []),
    case Heads =/= [] andalso is_refused(Heads, Values, State) of
        true ->
            Fact = #{
                reason => bad_call,
                anno => Anno,
                subject => {call, {Own, Name, length(Values)}, all},
                actual => venn_code_state:type({tuple, Values}, State),
                expected => venn:union([may(Head, State) || Head <- Heads]),
                arguments => [venn_code_state:type(Value, State) || Value <- Values]
            },
            venn_code_state:report_failure(Fact, State);
        false ->
            State
    end.

-spec is_refused([head()], [venn_code_state:value()], #state{}) -> boolean().
is_refused(Heads, Values, State) ->
    Open = [Head || {Pattern, _} = Head <- Heads, not clashes(Pattern, {tuple, Values})],
    length(Open) =< ?MAX_COMPARED andalso not lists:any(fun(Head) -> tests_no_place(Head, Values) end, Open) andalso
        lists:all(fun(Head) -> refuses(Head, Values, State) end, Open).

-spec refuses(head(), [venn_code_state:value()], #state{}) -> boolean().
refuses({{tuple, _, Patterns}, Guards} = Head, Values, #state{budget = Budget} = State) ->
    Tested = tested(Patterns, Guards),
    Types = [
        case lists:member(N, Tested) of
            true -> known(Value, State);
            false -> venn:top()
        end
     || {N, Value} <- lists:enumerate(Values)
    ],
    lists:any(fun(Type) -> Type =/= venn:top() end, Types) andalso
        venn_code_types:disjoint(venn_code_types:build(venn_code_types:tuple(Types)), may(Head, State), Budget).

%% An unknown term less what the earlier clauses took is still unknown: a catch-all may pass it on and never be reached.
-spec known(venn_code_state:value(), #state{}) -> venn:handle().
known(Value, #state{budget = Budget} = State) when element(1, Value) =:= place; element(1, Value) =:= literal ->
    Type = venn_code_state:type(Value, State),
    case venn_code_types:subtype(venn:type(<<"port() | reference()">>), Type, Budget) of
        true -> venn:top();
        false -> Type
    end;
known(_, _) ->
    venn:top().

-spec may(head(), #state{}) -> venn:handle().
may({Pattern, Guards}, #state{module = #module{scope = Scope}, budget = Budget}) ->
    element(2, venn_code_types:pattern(Pattern, Guards, Scope, Budget)).

-spec tests_no_place(head(), [venn_code_state:value()]) -> boolean().
tests_no_place({{tuple, _, Patterns}, Guards}, Values) ->
    IsFree = fun({Pattern, Value}) -> element(1, Pattern) =:= var orelse element(1, Value) =/= place end,
    Guards =:= [] andalso lists:all(IsFree, lists:zip(Patterns, Values)).

-spec clashes(venn_code_syntax:pattern(), venn_code_state:value()) -> boolean().
clashes(_, {place, _, _}) ->
    false;
clashes(_, {constant, _}) ->
    false;
clashes({match, _, Left, Right}, Value) ->
    clashes(Left, Value) orelse clashes(Right, Value);
clashes({Tag, _, Term}, Value) when Tag =:= atom; Tag =:= integer; Tag =:= char ->
    Value =/= {literal, Term};
clashes({nil, _}, Value) ->
    Value =/= {literal, []};
clashes({cons, _, Head, Tail}, {cons, First, Rest}) ->
    clashes(Head, First) orelse clashes(Tail, Rest);
clashes({cons, _, _, _}, {literal, [_ | _]}) ->
    false;
clashes({tuple, _, Patterns}, {tuple, Values}) when length(Patterns) =:= length(Values) ->
    lists:any(fun({Pattern, Value}) -> clashes(Pattern, Value) end, lists:zip(Patterns, Values));
clashes({record, _, Name, _}, {tuple, [{literal, Tag} | _]}) ->
    Name =/= Tag;
clashes({record, _, _, _}, {tuple, _}) ->
    false;
clashes(Pattern, _) ->
    lists:member(element(1, Pattern), [cons, tuple, record, map, bin]).
