%% Building a type around handles.
-module(venn_bench_forms).
-compile([export_all]).

-import(venn_bench, [side_by_side/2, timed/1, within/4, repeat/2]).

-define(CALLS, 20000).

compare(Name, Ours, Theirs, Most) ->
    Loop = fun(Work) -> timed(fun() -> repeat(?CALLS, Work) end) end,
    within(Name, side_by_side(Loop(Ours), Loop(Theirs)), ?CALLS, Most).

around_handles() ->
    Pair = fun(Size) ->
        [A, B] = [venn:type(['UNION' | [{[quote, Tag], N} || N <- lists:seq(1, Size)]]) || Tag <- [a, b]],
        fun() -> venn:type({A, B}) end
    end,
    compare("a tuple around two handles of 20,000 alternatives", Pair(20000), Pair(20), 1.5).
