%% `call_result' on OTP's specs, with arguments made from each spec, and how calls and `solve' grow with their input.
-module(venn_bench_variables).
-compile([export_all]).

-import(venn_bench, [in_turns/1, over/3, side_by_side/2, within/4]).
-import(venn_calls, [joined/3]).

-define(PASSES, 20).

%% Each call is repeated, so that it finds its types in the processor's caches.
otp_specs() ->
    Beams = lists:flatmap(fun venn_beam:of_app/1, venn_bench:apps()),
    Modules = [list_to_atom(filename:basename(Beam, ".beam")) || Beam <- Beams],
    Calls = [venn_calls:with_handles(Call) || Call <- venn_calls:of_modules(Modules), has_variables(Call)],
    Answer = fun(Call) -> {ok, _} = venn:call_result(Call) end,
    Repeated = lists:append([lists:duplicate(?PASSES, Call) || Call <- Calls]),
    [Time] = in_turns([over(Repeated, 1, Answer)]),
    within("call_result on OTP's specs with variables", {Time, 10.0e3 * length(Repeated)}, length(Repeated), 1).

has_variables({Module, Name, Arguments}) ->
    venn:variables(venn_test:ok(venn:spec({Module, Name, length(Arguments)}, #{variables => true}))) =/= [].

growth() ->
    Keys = fun(Count) -> "[" ++ joined("k@", Count, " | ") ++ "]" end,
    grows("maps:keys/1, keys", 200, fun(Count) -> calling(maps, keys, [venn_calls:wide_map(Count)]) end),
    grows("lists:map/2, clauses", 50, fun(Count) ->
        calling(lists, map, [venn_calls:many_clauses(Count), Keys(Count)])
    end),
    grows("solve, unrelated pairs", 100, fun solving/1).

grows(Subject, Small, Prepare) ->
    [Ours, Theirs] = [over([Prepare(Count)], 5, fun(Work) -> {ok, _} = Work() end) || Count <- [10 * Small, Small]],
    within(io_lib:format("~s, ~b against ~b", [Subject, 10 * Small, Small]), side_by_side(Ours, Theirs), 5, 15).

calling(Module, Name, Types) ->
    Call = {Module, Name, lists:map(fun venn:type/1, Types)},
    fun() -> venn:call_result(Call) end.

solving(Count) ->
    Texts = string:split(joined("{A@, B@}", Count, ";"), ";", all),
    Pairs = [{venn:type(Text, #{variables => true}), venn:type("{integer(), atom()}")} || Text <- Texts],
    fun() -> venn:solve(Pairs, #{limit => 1}) end.
