%% What the LFE macros cost. This makes the calls that they expand to, so it needs no LFE.
-module(venn_bench_macros).
-compile([export_all]).

calls() ->
    Own = [[defmodule, shop], [deftype, [reply], ['UNION', {[quote, ok], [integer]}, {[quote, error], [atom]}]]],
    Site = venn_macro_calls:site([reply], Own),
    Handle = venn:type([reply], venn_macro_calls:scope(Own, [])),
    venn_bench_in_place:compare(
        "typep, against member on a handle",
        fun() -> true = venn_macro_calls:member({ok, 1}, Site) end,
        fun() -> venn:member({ok, 1}, Handle) end,
        3
    ).
