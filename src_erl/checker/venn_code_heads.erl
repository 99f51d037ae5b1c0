%% @private
%% @doc Checks a call of a local function that has no spec against the heads of its clauses. It compares only what is
%% written in the call, such as atoms and tuples, so most calls cost no query.
-module(venn_code_heads).

-export([read/1, check/4]).
-export_type([heads/0]).

-include("venn_code.hrl").

%% Each call looks at every head, so a function with more clauses than this is not checked against.
-define(MAX_CLAUSES, 200).

-type heads() :: #{{atom(), arity()} => [venn_code_syntax:pattern()]}.

-spec read([venn_code_syntax:form()]) -> heads().
read(Forms) ->
    maps:from_list([
        {{Name, Arity}, [venn_code_syntax:tuple(Patterns) || {clause, _, Patterns, _, _} <- Clauses]}
     || {function, _, Name, Arity, Clauses} <- Forms, length(Clauses) =< ?MAX_CLAUSES
    ]).

-spec check(erl_anno:anno(), atom(), [venn_code_state:value()], #state{}) -> #state{}.
check(Anno, Name, Values, #state{module = #module{name = Own, scope = Scope, heads = All}, budget = Budget} = State) ->
    Heads = maps:get({Name, length(Values)}, All, []),
    case Heads =/= [] andalso lists:all(fun(Head) -> clashes(Head, {tuple, Values}) end, Heads) of
        true ->
            Fact = #{
                reason => bad_call,
                anno => Anno,
                subject => {call, {Own, Name, length(Values)}, all},
                actual => venn_code_state:type({tuple, Values}, State),
                expected => venn:union([element(2, venn_code_types:pattern(H, [], Scope, Budget)) || H <- Heads]),
                arguments => [venn_code_state:type(Value, State) || Value <- Values]
            },
            venn_code_state:report_failure(Fact, State);
        false ->
            State
    end.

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
