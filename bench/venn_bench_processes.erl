%% Whether callers get in each other's way.
-module(venn_bench_processes).
-compile([export_all]).

-import(venn_bench, [in_turns/1, timed/1, repeat/2, faster/4]).

%% The second row shares nothing, so it shows how much of a second core the machine gave at the time.
two_processes() ->
    Handles = (venn_bench:handles(venn_bench:forms(), []))(),
    Pairs = 10 * length(Handles) * length(Handles),
    Ask = fun() -> repeat(10, fun() -> venn_bench_queries:venn_pairs(Handles, Handles, Handles) end) end,
    Hash = fun() -> repeat(Pairs, fun() -> erlang:phash2({a, [small, term]}) end) end,
    [Two, One, TwoHashing, OneHashing] = in_turns([in_processes(Count, Work) || Work <- [Ask, Hash], Count <- [2, 1]]),
    faster("all pairs, in two processes", {Two / 2, One}, Pairs, 1.7),
    faster("a loop without venn, in two processes", {TwoHashing / 2, OneHashing}, Pairs, none).

in_processes(Count, Work) ->
    timed(fun() -> lists:foreach(fun venn_bench:await/1, [spawn_monitor(Work) || _ <- lists:seq(1, Count)]) end).
