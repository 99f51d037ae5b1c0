%% Making handles.
-module(venn_bench_building).
-compile([export_all]).

-import(venn_bench, [side_by_side/2, timed/1, nanoseconds/1, faster/4, handles/2, forms/0]).

types() ->
    Forms = forms(),
    _ = {(handles(Forms, []))(), venn_bench_peer:types(Forms)},
    Times = side_by_side(
        fun() -> nanoseconds(handles(Forms, [])) end, timed(fun() -> venn_bench_peer:types(Forms) end)
    ),
    faster("type/2: building one of OTP's types", Times, length(Forms), 1).
