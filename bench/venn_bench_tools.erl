%% `search', `diff' and `lint'.
-module(venn_bench_tools).
-compile([export_all]).

-import(venn_bench, [side_by_side/2, timed/1, nanoseconds/1, within/4]).

search(Text) ->
    Query = venn_cli_query:read(list_to_binary(Text)),
    timed(fun() -> {ok, [_ | _]} = venn:search(Query) end).

first_search() ->
    Beams = lists:flatmap(fun venn_beam:of_app/1, [erts, kernel, stdlib]),
    First = fun() ->
        venn:refresh(),
        (search("string -> integer"))()
    end,
    within(
        "the first search", side_by_side(First, timed(fun() -> lists:foreach(fun venn_test:forms/1, Beams) end)), 1, 1.5
    ).

later_search() ->
    Later = [
        "string -> integer",
        "{any -> boolean} list -> list",
        "list -> list",
        "any any any -> any",
        "{any any -> any} any list -> any",
        "atom atom list integer -> any",
        "[A] -> A",
        "fun((A, Acc) -> Acc), Acc, [A] -> Acc",
        "K, V, #{K => V} -> #{K => V}",
        "A, B, C -> A",
        "any(), any() -> any()",
        "any(), any(), any(), any() -> any()"
    ],
    Slowest = lists:max(venn_bench:in_turns(lists:map(fun search/1, Later))),
    within("a later search, the slowest of twelve", {Slowest, 20.0e6}, 1, 1).

%% The envs are new in each round, so that nothing is cached.
diff() ->
    Envs = fun() -> [venn_test:ok(venn:env([{app, kernel}])) || _ <- [old, new]] end,
    Diff = fun() ->
        [Old, New] = Envs(),
        nanoseconds(fun() -> {ok, _} = venn:diff(Old, New) end)
    end,
    within("diff/2 of two readings of kernel", side_by_side(Diff, timed(Envs)), 1, none).

lint() ->
    Env = fun() -> venn_test:ok(venn:env([{app, kernel}, {app, stdlib}])) end,
    Lint = fun() ->
        New = Env(),
        nanoseconds(fun() -> {ok, _} = venn:lint(New) end)
    end,
    within("lint/1 of kernel and stdlib", side_by_side(Lint, timed(Env)), 1, none).
