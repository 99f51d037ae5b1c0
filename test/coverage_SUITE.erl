%% The questions of a case-clause checker are settled within a small budget.
-module(coverage_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").

all() -> venn_test:cases(?MODULE).

join(Parts, Between) -> iolist_to_binary(lists:join(Between, Parts)).

covers(Clauses, Type) -> venn:subtype(Type, join(Clauses, " | "), #{budget => 2000000}).

%% In any order, and no longer once one that matters is gone.
check_cover(Others, Needed, Type) ->
    rand:seed(exsss, 1),
    Shuffled = [Clause || {_, Clause} <- lists:sort([{rand:uniform(), Clause} || Clause <- Others ++ Needed])],
    ?assertEqual([true, true, true], [
        covers(Clauses, Type)
     || Clauses <- [Others ++ Needed, Needed ++ Others, Shuffled]
    ]),
    ?assertNot(covers(Others ++ tl(Needed), Type)).

optional_keys_are_covered_one_by_one(_) ->
    Keys = lists:seq(1, 60),
    Options = ["#{", join([io_lib:format("k~b => integer() | atom()", [K]) || K <- Keys], ", "), "}"],
    Clauses = [io_lib:format("#{k~b := ~s, _ => _}", [K, Value]) || Value <- ["integer()", "atom()"], K <- Keys],
    check_cover(Clauses, ["#{}"], Options).

%% Each writes a type of `Size' fields, of which some are given.
containers(Size) ->
    Fields = fun(Format, Given, Default) ->
        join([io_lib:format(Format, [N, proplists:get_value(N, Given, Default)]) || N <- lists:seq(1, Size)], ", ")
    end,
    [
        fun(Given, Default) -> ["{r, ", Fields("~i~s", Given, Default), "}"] end,
        fun(Given, Default) -> ["#{", Fields("k~b := ~s", Given, Default), "}"] end
    ].

clauses_that_do_not_matter_are_not_split_on(_) ->
    Values = ["undefined", "integer()"],
    [
        check_cover(
            [Write([{K, "undefined"}, {K + 1, "undefined"}], "_") || K <- lists:seq(1, Size - 3, Stride)],
            [Write(Given, "_") || Given <- Needed],
            Write([], "integer() | undefined")
        )
     || Size <- [40, 80],
        Write <- containers(Size),
        Stride <- [1, 2],
        Needed <- [[[{Size, A}] || A <- Values], [[{Size - 1, A}, {Size, B}] || A <- Values, B <- Values]]
    ].

long_overloaded_specs_compare(_) ->
    Spec = fun(Result) ->
        venn:intersection([
            io_lib:format("fun((k~b, integer()) -> {r~b, ~s})", [N, N, Result])
         || N <- lists:seq(1, 1000)
        ])
    end,
    ?assertEqual(narrower, venn_test:relation(Spec("pos_integer()"), Spec("integer()"), #{})).

clauses_are_taken_away_one_at_a_time(_) ->
    Clauses = [
        venn:type(io_lib:format("#{'__struct__' := s~b, id := integer(), f~b := binary() | nil}", [N, N]))
     || N <- lists:seq(1, 1000)
    ],
    Step = fun(Clause, Left) ->
        ?assertNot(venn:disjoint(Left, Clause, #{budget => 100000})),
        venn:difference(Left, Clause)
    end,
    ?assert(venn:is_bottom(lists:foldl(Step, venn:union(Clauses), Clauses))).
