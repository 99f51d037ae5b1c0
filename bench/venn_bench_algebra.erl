%% The algebra against erl_types, with a question after each operation so that nothing can be put off.
-module(venn_bench_algebra).
-compile([export_all]).

-import(venn_bench, [side_by_side/2, timed/1, faster/4, within/4]).

-define(PICKS, 20000).

%% The same random triples of OTP's types, for each side.
picks() ->
    Forms = venn_bench:forms(),
    Both = list_to_tuple(lists:zip((venn_bench:handles(Forms, []))(), venn_bench_peer:types(Forms))),
    rand:seed(exsss, 1),
    Pick = fun() -> element(rand:uniform(tuple_size(Both)), Both) end,
    Triples = [
        {{A, B, C}, {X, Y, Z}}
     || _ <- lists:seq(1, ?PICKS), [{A, X}, {B, Y}, {C, Z}] <- [[Pick(), Pick(), Pick()]]
    ],
    {lists:unzip(Triples), tuple_to_list(Both)}.

each(_, []) ->
    ok;
each(Work, [{A, B, C} | Rest]) ->
    Work(A, B, C),
    each(Work, Rest).

%% Collecting is part of the work, as that is when a handle is freed.
compare(Name, {Ours, Theirs}, Our, Their, Least) ->
    Run = fun(Work, Picks) ->
        timed(fun() -> {each(Work, Picks), erlang:garbage_collect(self(), [{type, minor}])} end)
    end,
    faster(Name, side_by_side(Run(Our, Ours), Run(Their, Theirs)), length(Ours), Least).

operations() ->
    {{Ours, Theirs} = Picks, Both} = picks(),
    compare(
        "subtype(C, union([A, B]))",
        Picks,
        fun(A, B, C) -> venn:subtype(C, venn:union([A, B])) end,
        fun(A, B, C) -> erl_types:t_is_subtype(C, erl_types:t_sup(A, B)) end,
        2
    ),
    Apart = fun(A, B, _) -> erl_types:t_is_none(erl_types:t_inf(A, B)) end,
    compare(
        "is_bottom(intersection([A, B]))",
        Picks,
        fun(A, B, _) -> venn:is_bottom(venn:intersection([A, B])) end,
        Apart,
        1
    ),
    compare(
        "is_bottom(difference(A, B))",
        Picks,
        fun(A, B, _) -> venn:is_bottom(venn:difference(A, B)) end,
        fun(A, B, _) -> erl_types:t_is_none(erl_types:t_subtract(A, B)) end,
        1
    ),
    compare(
        "format(difference(A, B))",
        {lists:sublist(Ours, 2000), lists:sublist(Theirs, 2000)},
        fun(A, B, _) -> venn:format(venn:difference(A, B)) end,
        fun(A, B, _) -> erl_types:t_to_string(erl_types:t_subtract(A, B)) end,
        1
    ),
    compare("disjoint(A, B)", Picks, fun(A, B, _) -> venn:disjoint(A, B) end, Apart, 3),
    True = [{{A, B, none}, {X, Y, none}} || {A, X} <- Both, {B, Y} <- Both, venn:subtype(A, B), not venn:is_top(B)],
    compare(
        io_lib:format("subtype, ~b true pairs not under any()", [length(True)]),
        lists:unzip(True),
        fun(A, B, _) -> venn:subtype(A, B) end,
        fun(A, B, _) -> erl_types:t_is_subtype(A, B) end,
        3
    ).

folds() ->
    Handles = [venn:type({N, [list, [atom]]}) || N <- lists:seq(1, 20000)],
    Union = fun(Some) ->
        fun() ->
            false = venn:is_bottom(lists:foldl(fun(One, All) -> venn:union([All, One]) end, venn:bottom(), Some))
        end
    end,
    Difference = fun(Some) ->
        All = venn:union(Some),
        fun() -> true = venn:is_bottom(lists:foldl(fun(One, Left) -> venn:difference(Left, One) end, All, Some)) end
    end,
    [
        within(
            io_lib:format("folding ~s, ~b handles against ~b", [Name, 10 * Few, Few]),
            side_by_side(timed(Fold(lists:sublist(Handles, 10 * Few))), timed(Fold(lists:sublist(Handles, Few)))),
            1,
            15
        )
     || {Name, Fold} <- [{union, Union}, {difference, Difference}], Few <- [200, 2000]
    ].

%% A checker asks after each clause. Merging the steps costs a logarithm, and a compaction each time would cost
%% a hundred times as much.
between_steps() ->
    Chain = fun(Ask, Some) ->
        Step = fun(One, Left) -> Ask(Left), venn:difference(Left, One) end,
        timed(fun() -> lists:foldl(Step, venn:union(Some), Some) end)
    end,
    Tagged = fun(N) -> {N, [integer]} end,
    [
        begin
            Handles = [venn:type(Alternative(N)) || N <- lists:seq(1, 2000)],
            Sides = side_by_side(Chain(Ask, Handles), Chain(Ask, lists:sublist(Handles, 200))),
            within(Name ++ " after each difference, 2000 against 200", Sides, 1, 40)
        end
     || {Name, Ask, Alternative} <- [
            {"is_bottom", fun venn:is_bottom/1, Tagged},
            {"is_bottom of integers", fun venn:is_bottom/1, fun(N) -> 2 * N end},
            {"is_bottom of one tag", fun venn:is_bottom/1, fun(N) -> {[quote, ev], N, [integer]} end},
            {"member", fun(Type) -> venn:member({1, 1}, Type) end, Tagged},
            {"example", fun venn:example/1, Tagged}
        ]
    ].
