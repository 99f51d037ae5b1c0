%% `search' and `diff'.
-module(venn_bench_tools).
-compile([export_all]).

-import(venn_bench, [side_by_side/2, timed/1, nanoseconds/1, within/4]).

search(Text) -> timed(fun() -> {ok, [_ | _]} = venn:search({signature, Text}) end).

first_search() ->
    Beams = lists:flatmap(fun venn_beam:of_app/1, [erts, kernel, stdlib]),
    First = fun() ->
        venn:refresh(),
        (search("string -> integer"))()
    end,
    within("the first search", side_by_side(First, timed(fun() -> lists:foreach(fun venn_test:forms/1, Beams) end)), 1, 1.5).

later_search() ->
    Later = [
        "string -> integer",
        "{any -> boolean} list -> list",
        "list -> list",
        "any any any -> any",
        "{any any -> any} any list -> any",
        "atom atom list integer -> any"
    ],
    Slowest = lists:max(venn_bench:in_turns(lists:map(fun search/1, Later))),
    within("a later search, the slowest of six", {Slowest, 20.0e6}, 1, 1).

%% The envs are new in each round, so that nothing is remembered.
diff() ->
    Envs = fun() -> [venn_test:ok(venn:env([{app, kernel}])) || _ <- [old, new]] end,
    Diff = fun() ->
        [Old, New] = Envs(),
        nanoseconds(fun() -> {ok, _} = venn:diff(Old, New) end)
    end,
    within("diff/2 of two readings of kernel", side_by_side(Diff, timed(Envs)), 1, none).
