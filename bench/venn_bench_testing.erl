%% Drawing terms beside PropEr, and what a watched call costs.
-module(venn_bench_testing).
-compile([export_all]).

-import(venn_bench, [side_by_side/2, timed/1, faster/4, within/4, repeat/2]).

-define(COUNT, 2000).
-define(SIZE, 20).

samples() ->
    case code:which(proper_types) of
        non_existing -> venn_bench:skipped("samples", "PropEr is not on the code path");
        _ -> sample("[{ok, binary()} | {error, float()}]", replies())
    end.

replies() ->
    Reply = proper_types:union([
        proper_types:tuple([ok, proper_types:binary()]), proper_types:tuple([error, proper_types:float()])
    ]),
    proper_types:list(Reply).

%% The two do not draw terms of the same size, so PropEr's time is scaled to as many words as venn drew.
sample(Type, Generator) ->
    Ours = fun() -> venn:sample(Type, #{count => ?COUNT, size => ?SIZE, seed => 1}) end,
    Theirs = fun() ->
        proper:global_state_init_size_seed(?SIZE, {1, 2, 3}),
        [proper_gen:clean_instance(proper_gen:generate(Generator)) || _ <- lists:seq(1, ?COUNT)]
    end,
    {OurTime, TheirTime} = side_by_side(timed(Ours), timed(Theirs)),
    Scale = erts_debug:flat_size(Ours()) / erts_debug:flat_size(Theirs()),
    faster(["sample of ", Type], {OurTime, TheirTime * Scale}, ?COUNT, none).

watched_calls() ->
    Calls = fun() -> repeat(?COUNT * 50, fun() -> calendar:is_leap_year(2024) end) end,
    Watched = fun() ->
        {ok, Watch} = venn_watch:start([calendar]),
        Time = venn_bench:nanoseconds(fun() -> Calls(), #{skipped := 0} = venn_watch:counts(Watch) end),
        [] = venn_watch:stop(Watch),
        Time
    end,
    within("a watched call, until it is checked", side_by_side(Watched, timed(Calls)), ?COUNT * 50, none).
