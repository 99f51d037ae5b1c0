%% Given a type and the patterns of a `case', finds the clauses that cannot be reached, and a term that no
%% clause takes.
-module(case_coverage).

-export([check/2, main/0]).

%% Each finding is certain. A clause cannot be reached if earlier ones surely take all that it may match, and a
%% term is missed if no clause may match it.
-spec check(venn:type(), [string()]) -> #{unreachable := [pos_integer()], missed := {ok, term()} | none | unknown}.
check(Subject, Patterns) ->
    Clauses = lists:map(fun types/1, Patterns),
    Try = fun({Sure, May}, Left) -> {venn:disjoint(Left, May), venn:difference(Left, Sure)} end,
    {Verdicts, Left} = lists:mapfoldl(Try, venn:type(Subject), Clauses),
    Missed =
        case {venn:counterexample(Subject, venn:union([May || {_, May} <- Clauses])), venn:is_bottom(Left)} of
            {{ok, Term}, _} -> {ok, Term};
            {_, true} -> none;
            {_, _} -> unknown
        end,
    #{unreachable => [Number || {Number, true} <- lists:enumerate(Verdicts)], missed => Missed}.

-spec types(string()) -> {Sure :: venn:handle(), May :: venn:handle()}.
types(Pattern) ->
    case venn:pattern(Pattern) of
        {ok, Types} -> Types;
        {error, Error} -> error({venn, Error})
    end.

-spec main() -> ok.
main() ->
    Clauses = ["{ok, Pid} when is_pid(Pid)", "{ok, _, _Info}", "{error, _}", "{error, already_present}"],
    #{unreachable := Numbers, missed := Missed} = check("supervisor:startchild_ret()", Clauses),
    [io:format("clause ~b, ~ts, cannot be reached~n", [Number, lists:nth(Number, Clauses)]) || Number <- Numbers],
    case Missed of
        {ok, Term} -> io:format("no clause takes ~tp~n", [Term]);
        none -> io:format("every term is taken~n");
        unknown -> io:format("some term may be missed~n")
    end.
