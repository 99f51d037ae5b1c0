%% Given a type and the clauses of a `case' as types, finds the clauses that cannot be reached, and a
%% term that no clause takes.
-module(case_coverage).

-export([check/2, main/0]).

%% A clause is reported only when it is certain that nothing reaches it.
-spec check(venn:type(), [venn:type()]) -> #{unreachable := [pos_integer()], missed := {ok, term()} | none | unknown}.
check(Subject, Clauses) ->
    Try = fun(Clause, Left) -> {venn:disjoint(Left, Clause), venn:difference(Left, Clause)} end,
    {Verdicts, Missed} = lists:mapfoldl(Try, venn:type(Subject), Clauses),
    #{unreachable => [Number || {Number, true} <- lists:enumerate(Verdicts)], missed => venn:example(Missed)}.

-spec main() -> ok.
main() ->
    Clauses = ["{ok, pid()}", "{ok, pid(), _}", "{error, _}", "{error, already_present}"],
    #{unreachable := Numbers, missed := Missed} = check("supervisor:startchild_ret()", Clauses),
    [io:format("clause ~b, ~ts, cannot be reached~n", [Number, lists:nth(Number, Clauses)]) || Number <- Numbers],
    case Missed of
        {ok, Term} -> io:format("no clause takes ~tp~n", [Term]);
        none -> io:format("every term is taken~n");
        unknown -> io:format("some term may be missed~n")
    end.
