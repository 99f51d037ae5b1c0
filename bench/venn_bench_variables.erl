%% `call_result' on every spec of OTP's containers, with arguments made from the spec.
-module(venn_bench_variables).
-compile([export_all]).

-import(venn_bench, [in_turns/1, median/1, over/3, within/4]).

-define(PASSES, 20).

instances() ->
    Calls = lists:map(fun venn_calls:with_handles/1, venn_calls:all()),
    Times = in_turns([over([Call], ?PASSES, fun(Own) -> {ok, _} = venn:call_result(Own) end) || Call <- Calls]),
    Bound = 50.0e3 * ?PASSES,
    within("call_result on the specs of seven containers, the median", {median(Times), Bound}, ?PASSES, 1),
    within("call_result on the specs of seven containers, the slowest", {lists:max(Times), Bound}, ?PASSES, none).
