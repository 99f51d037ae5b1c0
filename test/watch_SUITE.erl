%% Holding running code against its specs.
-module(watch_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [ok/1, says/2, failure/1]).

all() -> venn_test:cases(?MODULE).

init_per_suite(Config) ->
    Text =
        "-module(watched).\n-behaviour(application).\n-export([f/1, loop/1, same/1, start/2, stop/1]).\n"
        "-spec f(integer()) -> ok.\nf(0) -> zero; f(a) -> ok; f(N) when N > 0, is_integer(N) -> ok.\n"
        "-spec loop(integer()) -> ok.\n"
        "loop(0) -> receive stop -> ok end; loop(N) -> ok = watched:f(1), watched:loop(N - 1).\n"
        "-spec same(T) -> T.\nsame(T) -> T.\n"
        "start(_, _) -> started. stop(_) -> ok.\n",
    true = code:add_patha(filename:dirname(venn_test:compile(Config, "watched", watched, Text, [debug_info]))),
    Inner =
        "-module(inner).\n-export([outer/1, count/1, ring/1, push/2, around/2, use/1]).\n"
        "-spec outer(term()) -> ok.\nouter(X) -> put(half, half(X)), ok.\n"
        "-spec half(integer()) -> integer().\nhalf(X) -> X / 2.\n"
        "-spec count(integer()) -> ok.\ncount(0) -> wait(); count(N) when N < 0 -> no; count(N) -> count(N - 1).\n"
        "-spec push(integer(), list()) -> list().\npush(N, List) -> [N | List].\n"
        "-spec around(a, fun()) -> a; (b, fun()) -> b.\naround(_, Fun) -> Fun().\n"
        "-type cart() :: {cart, integer()}.\n-spec use([cart()]) -> ok.\nuse(_) -> ok.\n"
        "wait() -> receive stop -> ok end.\nring(N) -> r0(N).\n",
    Ring = [
        io_lib:format("-spec r~b(integer()) -> ok.~nr~b(0) -> wait(); r~b(N) -> r~b(N - 1).~n", [N, N, N, Next])
     || N <- lists:seq(0, 19), Next <- [(N + 1) rem 20]
    ],
    true = code:add_patha(filename:dirname(venn_test:compile(Config, "inner", inner, [Inner, Ring], [debug_info]))),
    Config.

end_per_suite(_) -> ok.

has_sessions() -> list_to_integer(erlang:system_info(otp_release)) >= 27.

%% Before OTP 27, the watch of a run under `venn_ct' leaves no room for another.
watching(Options, Test) -> watching(watched, Options, Test).

watching(Module, Options, Test) ->
    case venn_watch:start([Module], Options) of
        {ok, Watch} -> try Test(Watch) after stopped(Watch) end;
        {error, #{reason := tracer_conflict}} -> {skip, "the node has a tracer already"}
    end.

stopped(Watch) -> try venn_watch:stop(Watch) catch error:{venn, _} -> already end.

summary(Findings) ->
    [{Arguments, Path, Count} || #{arguments := Arguments, error := #{path := Path}, count := Count} <- Findings].

is_traced() ->
    case has_sessions() of
        true -> apply(trace, session_info, [{watched, f, 1}]) =/= [];
        false -> erlang:trace_info({watched, f, 1}, all) =/= {all, false}
    end.

eventually(Holds) -> ?assert(lists:any(fun(_) -> Holds() orelse timer:sleep(10) =/= ok end, lists:seq(1, 1000))).

calls_that_returned_and_broke_a_spec_are_found(_) ->
    watching(#{}, fun(Watch) ->
        [watched:f(Argument) || Argument <- [1, 0, 0]],
        ?assertError(function_clause, watched:f("refused")),
        {_, Monitor} = spawn_monitor(fun() -> watched:f(a), watched:start(normal, []) end),
        receive {'DOWN', Monitor, _, _, _} -> ok end,
        ?assertMatch(#{watched := 5, exercised := 2, calls := 5, skipped := 0}, venn_watch:counts(Watch)),
        [#{mfa := {watched, f, 1}, result := zero, error := Error} | _] = Findings = venn_watch:stop(Watch),
        ?assertEqual([{[0], [result], 2}, {[a], [{argument, 1}], 1}, {[normal, []], [result], 1}], summary(Findings)),
        says(Error, "watched.erl:4: watched:f(0): at the result: expected ok, got zero"),
        ?assertNot(is_traced()),
        says(failure(fun() -> venn_watch:stop(Watch) end), "has ended")
    end).

what_is_ignored_is_not_watched(_) ->
    watching(#{ignore => [{watched, f, '_'}]}, fun(Watch) ->
        zero = watched:f(0),
        ?assertEqual([], venn_watch:stop(Watch))
    end).

a_loop_that_never_returns_does_not_grow(_) ->
    watching(#{}, fun(Watch) ->
        Server = spawn_link(watched, loop, [200000]),
        eventually(fun() -> process_info(Server, status) =:= {status, waiting} end),
        ?assert(element(2, process_info(Server, stack_size)) < 100000),
        ?assertMatch(#{loops := [{watched, loop, 1}], calls := 200000, skipped := 0}, venn_watch:counts(Watch)),
        Server ! stop,
        ?assertEqual([], venn_watch:stop(Watch))
    end).

a_flood_does_not_fill_memory(_) ->
    watching(#{}, fun({_, Tracer} = Watch) ->
        Large = lists:seq(1, 200),
        Callers = [
            spawn_monitor(fun() -> [watched:same(Large) || _ <- lists:seq(1, 50000)] end)
         || _ <- lists:seq(1, 4)
        ],
        Peak = fun Next([], Most) -> Most;
                   Next([{_, Monitor} | Rest] = Left, Most) ->
                       Now = max(Most, element(2, process_info(Tracer, memory))),
                       receive {'DOWN', Monitor, _, _, normal} -> Next(Rest, Now) after 2 -> Next(Left, Now) end
               end,
        %% Unchecked, the messages come to 1.3 GB.
        ?assert(Peak(Callers, 0) < 200 bsl 20),
        [watched:f(0) || _ <- lists:seq(1, 50000)],
        #{calls := 250000, skipped := Skipped} = venn_watch:counts(Watch),
        ?assertEqual([{[0], [result], 50000 - Skipped}], summary(venn_watch:stop(Watch)))
    end).

new_case({_, Tracer}) -> ok = venn_tracer:ask(Tracer, renew).

a_function_that_copies_too_much_is_dropped(_) ->
    watching(inner, #{}, fun(Watch) ->
        20000 = length(lists:foldl(fun inner:push/2, [], lists:seq(1, 20000))),
        b = inner:around(a, fun() -> b end),
        #{too_costly := [{inner, push, 2}], calls := Calls} = venn_watch:counts(Watch),
        ?assert(Calls < 5000),
        ?assertMatch([#{mfa := {inner, around, 2}}], venn_watch:stop(Watch))
    end).

one_large_call_is_still_checked(_) ->
    watching(inner, #{}, fun(Watch) ->
        inner:push(oops, lists:seq(1, 600000)),
        ?assertMatch(#{too_costly := [{inner, push, 2}]}, venn_watch:counts(Watch)),
        ?assertMatch([#{error := #{path := [{argument, 1}]}}], venn_watch:stop(Watch))
    end).

each_case_has_its_own_limit_on_calls(_) ->
    watching(#{}, fun(Watch) ->
        new_case(Watch),
        [watched:f(1) || _ <- lists:seq(1, 50000)],
        #{too_costly := [{watched, f, 1}], calls := Calls} = venn_watch:counts(Watch),
        ?assert(Calls > 4000 andalso Calls =< 5000),
        ?assertNot(is_traced()),
        new_case(Watch),
        watched:f(0),
        ?assertMatch(#{too_costly := [{watched, f, 1}]}, venn_watch:counts(Watch)),
        ?assertEqual([{[0], [result], 1}], summary(venn_watch:stop(Watch)))
    end).

%% A return that was paired with the wrong call would break the spec of `around'.
a_function_that_is_dropped_in_a_call_stays_paired(_) ->
    watching(inner, #{}, fun(Watch) ->
        Many = fun() -> [b = inner:around(b, fun() -> b end) || _ <- lists:seq(1, 20000)] end,
        new_case(Watch),
        inner:around(a, fun() -> Many(), a end),
        new_case(Watch),
        inner:around(a, fun() -> Many(), inner:around(b, fun() -> new_case(Watch), Many(), b end), wrong end),
        ?assertMatch(#{too_costly := [{inner, around, 2}]}, venn_watch:counts(Watch)),
        ?assertMatch([#{arguments := [a, _], result := wrong, count := 1}], venn_watch:stop(Watch))
    end).

a_mock_of_a_dropped_function_is_not_watched(_) ->
    watching(#{}, fun(Watch) ->
        new_case(Watch),
        [watched:f(1) || _ <- lists:seq(1, 10000)],
        Clause = {clause, 1, [{var, 1, '_'}], [], [{atom, 1, mock}]},
        {ok, _, Beam} = compile:forms([{attribute, 1, module, watched}, {function, 1, f, 1, [Clause]}], [export_all]),
        code:purge(watched),
        {module, _} = code:load_binary(watched, "", Beam),
        new_case(Watch),
        mock = watched:f(1),
        %% meck removes a mock in this way, which leaves the module unloaded.
        code:purge(watched),
        code:delete(watched),
        code:purge(watched),
        new_case(Watch),
        watched:f(0),
        ?assertEqual([{[0], [result], 1}], summary(venn_watch:stop(Watch)))
    end).

local_checks_the_calls_inside_a_module(_) ->
    Found = fun(Watch) -> inner:outer(4), [Function || #{mfa := Function} <- venn_watch:stop(Watch)] end,
    watching(inner, #{}, fun(Watch) -> ?assertEqual([], Found(Watch)) end),
    watching(inner, #{local => true}, fun(Watch) ->
        ?assertEqual([{inner, half, 1}], Found(Watch)),
        ?assertEqual({all, false}, erlang:trace_info({inner, half, 1}, all))
    end).

local_loops_do_not_grow(_) ->
    watching(inner, #{local => true}, fun(Watch) ->
        Servers = [spawn_link(inner, Name, [2000000]) || Name <- [count, ring]],
        [eventually(fun() -> process_info(Server, status) =:= {status, waiting} end) || Server <- Servers],
        %% With a frame for each call, a stack would have over 10,000,000 words.
        [?assert(element(2, process_info(Server, stack_size)) < 2000000) || Server <- Servers],
        ?assertEqual(21, length(map_get(loops, venn_watch:counts(Watch)))),
        [Server ! stop || Server <- Servers],
        ?assertEqual([], venn_watch:stop(Watch))
    end).

a_loop_that_returned_is_watched_in_the_next_case(_) ->
    watching(inner, #{local => true}, fun(Watch) ->
        self() ! stop,
        ok = inner:count(1000),
        new_case(Watch),
        no = inner:count(-1),
        ?assertMatch(#{loops := [{inner, count, 1}]}, venn_watch:counts(Watch)),
        ?assertEqual([{[-1], [result], 1}], summary(venn_watch:stop(Watch)))
    end).

an_ignored_type_counts_as_any(_) ->
    Test = fun(Watch) ->
        [inner:use(Argument) || Argument <- [[fake], no_list]],
        ?assertMatch(#{unused_rules := []}, venn_watch:counts(Watch)),
        ?assertMatch([#{arguments := [no_list]}], venn_watch:stop(Watch))
    end,
    watching(inner, #{ignore => [{inner, cart, 0}]}, Test),
    watching(inner, #{ignore => [{'_', cart, '_'}]}, Test).

log(#{msg := {Format, Arguments}}, #{config := Process}) -> Process ! {logged, io_lib:format(Format, Arguments)};
log(_, _) -> ok.

a_rule_that_matches_nothing_gets_a_warning(_) ->
    Unused = [{inner, push, 3}, {inner, nonesuch, '_'}, elsewhere],
    ok = logger:add_handler(?MODULE, ?MODULE, #{config => self(), level => warning}),
    try
        watching(inner, #{ignore => [{inner, push, 2}, {'_', half, 1} | Unused]}, fun(Watch) ->
            ?assertMatch(#{unused_rules := Unused}, venn_watch:counts(Watch)),
            Logged = [receive {logged, Text} -> Text after 0 -> "" end || _ <- Unused],
            [says(unicode:characters_to_list(Logged), Words) || Words <- ["{inner,push,3}", "nonesuch", "elsewhere"]]
        end)
    after
        logger:remove_handler(?MODULE)
    end.

it_ends_with_its_owner_or_its_tracer(_) ->
    watching(#{}, fun({_, Tracer}) ->
        ?assert(is_traced()),
        exit(Tracer, kill),
        eventually(fun() -> erlang:garbage_collect(), not is_traced() end),
        {_, Monitor} = spawn_monitor(fun() -> {ok, _} = venn_watch:start([watched]) end),
        receive {'DOWN', Monitor, _, _, Reason} -> ?assertEqual(normal, Reason) end,
        eventually(fun() -> not is_traced() end)
    end).

another_tracer_keeps_working(_) ->
    watching(#{}, fun(First) ->
        [] = venn_watch:stop(First),
        Caller = spawn_link(fun() -> receive go -> watched:f(0) end end),
        1 = erlang:trace(Caller, true, [call]),
        1 = erlang:trace_pattern({watched, f, 1}, true, [global]),
        Second = venn_watch:start([watched]),
        Caller ! go,
        receive {trace, Caller, call, Call} -> ?assertEqual({watched, f, [0]}, Call) end,
        eventually(fun() -> not is_process_alive(Caller) end),
        1 = erlang:trace_pattern({watched, f, 1}, false, [global]),
        case has_sessions() of
            true -> ?assertEqual([{[0], [result], 1}], summary(venn_watch:stop(ok(Second))));
            false -> ?assertMatch({error, #{reason := tracer_conflict}}, Second)
        end
    end).

a_bad_target_is_named(_) ->
    ?assertMatch({error, #{reason := undefined_module, module := nowhere}}, venn_watch:start([nowhere])),
    ?assertMatch({error, #{reason := undefined_app}}, venn_watch:start([{app, nowhere}])),
    ?assertMatch({error, #{reason := bad_argument, got := "lists"}}, venn_watch:start(["lists"])).

the_hook_fails_the_case_that_broke_a_spec(Config) ->
    Suite =
        "-module(hooked_SUITE). -compile([export_all, nowarn_export_all]).\n"
        "suite() -> [{ct_hooks, [{venn_ct, #{watch => [watched]}}]}].\n"
        "all() -> [good, bad, refused, {group, together}].\n"
        "groups() -> [{together, [parallel], [slow_bad, quick_good]}].\n"
        "good(_) -> watched:f(1). bad(_) -> watched:f(0). refused(_) -> try watched:f(\"\") catch _:_ -> ok end.\n"
        "slow_bad(_) -> watched:f(a), timer:sleep(500). quick_good(_) -> timer:sleep(100).\n",
    {Failed, Output} = hooked(Config, "hooked", Suite, "[]"),
    ?assertEqual(["2", "4"], Failed),
    [
        says(Output, Words)
     || Words <- ["watched.erl:4: watched:f(0): at the result", "exercised 1 of 5 specs, in 3 calls", "{3,2,{0,0}}"]
    ].

the_hook_outlasts_cover_and_a_mock(Config) ->
    Suite =
        "-module(reloaded_SUITE). -compile([export_all, nowarn_export_all]).\n"
        "all() -> [covered, mocks, mocked, restored].\n"
        "covered(_) -> watched:f(0), {ok, [_ | _] = Calls} = cover:analyse(watched, calls, function),\n"
        "    io:format(user, \"~w~n\", [lists:keyfind({watched, f, 1}, 1, Calls)]).\n"
        "mocks(_) -> {ok, _, Beam} = compile:forms([{attribute, 1, module, watched}, {function, 1, f, 1,\n"
        "    [{clause, 1, [{var, 1, '_'}], [], [{atom, 1, mock}]}]}], [export_all]), "
        "code:load_binary(watched, \"\", Beam).\n"
        "mocked(_) -> mock = watched:f(1), code:purge(watched), code:load_file(watched).\n"
        "restored(_) -> watched:f(0).\n",
    venn_test:write(Config, "reloaded/cover.spec", "{incl_mods, [watched]}."),
    {Failed, Output} = hooked(
        Config, "reloaded", Suite, "[{cover, \"cover.spec\"}, {ct_hooks, [{venn_ct, #{watch => [watched]}}]}]"
    ),
    ?assertEqual(["1", "4"], Failed),
    [says(Output, Words) || Words <- ["{{watched,f,1},1}", "exercised 1 of 5 specs, in 2 calls"]].

a_hook_that_cannot_start_says_why(Config) ->
    Suite = "-module(unhooked_SUITE). -export([all/0]). all() -> [].",
    says(
        element(2, hooked(Config, "unhooked", Suite, "[{ct_hooks, [venn_ct]}]")), "venn_ct: the option watch is needed"
    ).

%% Runs a suite in a node of its own, and gives the numbers of the cases that failed.
hooked(Config, Name, Suite, Options) ->
    Dir = filename:dirname(venn_test:write(Config, filename:join(Name, Name ++ "_SUITE.erl"), Suite)),
    Paths = [filename:dirname(code:which(Module)) || Module <- [venn, watched]],
    Run = ["io:format(\"~w\", [ct:run_test([{dir, \".\"} | ", Options, "])]), halt()."],
    {0, Output} = venn_test:shell(["erl -noshell -pa ", lists:join(" ", Paths), " -eval '", Run, "'"], Dir),
    {lists:usort([[Digit] || <<Digit, _/binary>> <- tl(string:split(Output, "FAILED test case ", all))]), Output}.
