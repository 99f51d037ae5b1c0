%% `make safety': what hostile input costs. Each check has a VM to itself, and the run fails if
%% one is over its bound. It reads /proc, so it needs Linux.
-module(venn_bench_safety).
-compile([export_all]).

-define(MIB, (1 bsl 20)).
-define(STALL_MICROSECONDS, 5000).

main() ->
    main([
        limits,
        hard_queries,
        steps,
        schedulers,
        large_calls,
        killing,
        flat_types,
        flat_tools,
        flat_envs,
        churn,
        watched_growth
    ]).

main(Checks) ->
    Rows = [report(Row) || Check <- Checks, Row <- venn_bench_scaling:in_new_vm(?MODULE, Check, [])],
    halt(length([over || false <- Rows])).

report({Name, Figure, Unit, Bound}) ->
    io:format("~-62s ~6b ~-4s (at most ~b)~s~n", [Name, round(Figure), Unit, Bound, [": OVER" || Figure > Bound]]),
    Figure =< Bound.

milliseconds(Work) -> venn_bench:nanoseconds(Work) / 1.0e6.

%% The VM's CPU time, unless several of its threads made that more than the time that passed.
own_milliseconds(Work) ->
    {Before, _} = statistics(runtime),
    Passed = milliseconds(Work),
    min(Passed, element(1, statistics(runtime)) - Before).

peak_mib() ->
    {ok, Status} = file:read_file("/proc/self/status"),
    {match, [Kib]} = re:run(Status, "VmHWM:\\s*(\\d+)", [{capture, [1], binary}]),
    binary_to_integer(Kib) / 1024.

limits() ->
    Calls = [{Limit, Call} || {Limit, _, Call} <- venn_hard:calls_past_limits()],
    Times = [
        {Limit, own_milliseconds(fun() -> #{limit := Limit} = venn_test:failure(Call) end)}
     || {Limit, Call} <- Calls
    ],
    Slowest = [
        {
            lists:concat(["slowest error past the limit on ", Limit]),
            lists:max(proplists:get_all_values(Limit, Times)),
            "ms",
            2000
        }
     || Limit <- lists:sort(proplists:get_keys(Times))
    ],
    Slowest ++ [{"peak memory over those", peak_mib(), "MiB", 1024}].

hard_queries() ->
    Rows = [
        begin
            [First, Second] = [venn:type(Type) || Type <- [A, B]],
            {Time, Answer} = timer:tc(venn, subtype, [First, Second]),
            {lists:concat([Name, ": ", Answer]), Time / 1000, "ms", 5000}
        end
     || {Name, A, B, _} <- venn_hard:queries()
    ],
    Rows ++ [{"peak memory over those", peak_mib(), "MiB", 1024}].

%% A loop that does not spend shows as a query that outlasts a small budget.
steps() ->
    [
        begin
            [First, Second] = [venn:type(Type) || Type <- [A, B]],
            PerStep = fun(Steps) ->
                Ask = fun() -> venn:subtype(First, Second, #{budget => Steps}) end,
                venn_bench:median([venn_bench:nanoseconds(Ask) || _ <- [1, 2, 3]]) / Steps
            end,
            {
                lists:concat(["time for a step: ", Name]),
                lists:max(lists:map(PerStep, [30000, 300000, 3000000])),
                "ns",
                200
            }
        end
     || {Name, A, B, _} <- venn_hard:queries()
    ].

schedulers() ->
    Union = ['UNION' | [{N, [list, [atom]]} || N <- lists:seq(1, 500000)]],
    List = lists:seq(1, 10000000),
    Deep = venn_hard:times(1000000, fun(Inner) -> [Inner] end, oops),
    Map = maps:from_keys(lists:seq(1, 1000000), a),
    Text = iolist_to_binary(lists:join(" | ", [["{", integer_to_list(N), ", a}"] || N <- lists:seq(1, 200000)])),
    Queries = venn_hard:queries(),
    _ = venn:type("a"),
    [
        element(1, stall(Name, fun() -> Work end))
     || {Name, Work} <- [
            {
                member,
                fun() -> true = venn:member(List, "[integer()]") andalso venn:member(Map, "#{integer() => a}") end
            },
            {check, fun() -> {error, _} = venn:check(Deep, "venn:rec(t, [venn:self(t)])") end},
            {convert, fun() -> {ok, _} = venn:convert(Union, lfe_text) end},
            {parse, fun() -> {ok, _} = venn:parse(Text) end},
            {hard_queries, fun() -> [venn:subtype(A, B) || {_, A, B, _} <- Queries] end},
            {building_and_freeing, fun() -> true = venn:subtype(venn:type(Union), "tuple()"), garbage_collect() end}
        ]
    ].

large_calls() ->
    {Rows, Times} = lists:unzip([stall(Name, Prepare) || {Name, Prepare} <- venn_hard:large_calls()]),
    {Longest, Slowest} = lists:max(Times),
    Rows ++
        [
            {lists:concat(["the slowest of those calls, ", Slowest]), Longest, "ms", 5000},
            {"peak memory over those", peak_mib(), "MiB", 1024}
        ].

%% Gives the row, and the call's whole time.
stall(Name, Prepare) ->
    {Held, Time} = least_stall(Prepare, 3),
    {{lists:concat(["longest hold of a scheduler: ", Name]), Held, "us", ?STALL_MICROSECONDS}, {Time, Name}}.

%% A slow page fault counts as CPU time too, but does not come back. Each try starts with nothing cached.
least_stall(Prepare, Tries) ->
    venn:refresh(),
    Call = Prepare(),
    Time = own_milliseconds(fun() -> put(held, venn_bench_stalls:longest(Call)) end),
    case get(held) of
        Held when Held =< ?STALL_MICROSECONDS; Tries =:= 1 -> {Held, Time};
        Held -> min({Held, Time}, least_stall(Prepare, Tries - 1))
    end.

%% With one dirty scheduler, the next dirty call ends only once the killed one has left.
killing() ->
    erlang:system_flag(dirty_cpu_schedulers_online, 1),
    {Levels, Tree} = venn_hard:endless_check(),
    Hard = [
        {Name, venn:type(A), venn:type(B)}
     || {Name, A, B, _} <- venn_hard:queries(), Name =:= pigeonhole_40 orelse Name =:= keys_as_pigeons
    ],
    {_, Pigeons, Crowded} = lists:keyfind(pigeonhole_40, 1, Hard),
    {Roomy, Endless} = {venn:difference(Pigeons, Crowded), #{budget => 1 bsl 40}},
    [Old, New] = [
        venn_test:ok(venn:env([{lfe, [[defmodule, m, ['export-type', [t, 0]]], [deftype, t, Type]]}]))
     || Type <- [venn_hard:pigeons(14), venn_hard:crowded(14)]
    ],
    Work =
        [
            {"an endless walk", fun() -> venn:member(venn_hard:shared(Levels), Tree) end},
            {"mistakes", fun() -> venn:mistakes(venn_hard:shared(Levels), Tree) end},
            {"kinds", fun() -> venn:kinds(Roomy, Endless) end},
            {"values", fun() -> venn:values(Roomy, Endless) end},
            {"at", fun() -> venn:at(Roomy, [{element, 1}], Endless) end},
            {"fun_result", fun() -> venn:fun_result([lambda, [Crowded], 1], [Pigeons], Endless) end},
            {"solve", fun() -> venn:solve([{{Pigeons, 1}, {Crowded, 'A'}}], Endless#{variables => true}) end},
            {"sample", fun() -> venn:sample(Roomy, Endless) end},
            {"diff", fun() -> venn:diff(Old, New, Endless) end}
        ] ++
            [{atom_to_list(Name), fun() -> venn:subtype(A, B, #{budget => 1 bsl 40}) end} || {Name, A, B} <- Hard],
    [
        begin
            Caller = spawn(Run),
            timer:sleep(500),
            {Name, true} = {Name, is_process_alive(Caller)},
            {
                "dirty scheduler freed after killing " ++ Name,
                milliseconds(fun() ->
                    exit(Caller, kill),
                    erts_debug:dirty_cpu(scheduler, type)
                end),
                "ms",
                100
            }
        end
     || {Name, Run} <- Work
    ].

flat_types() ->
    growth("growth over a further million types", 200000, 1000000, fun(N) ->
        Type = venn:union([{N, [list, [range, 0, N]]}, "inet:ip4_address()"]),
        {true, false} = {venn:member({N, []}, Type), venn:subtype(Type, "{_, _}")}
    end).

flat_tools() ->
    growth("growth over 50,000 rounds of taking apart, solving and tools", 20000, 50000, fun(N) ->
        Type = venn:substitute(
            venn:type({N, [list, 'A']}, #{variables => true}), #{'A' => venn:type_of({N, <<N:32>>})}
        ),
        {ok, [_]} = venn:values(venn:at(Type, [{element, 2}, item])),
        {ok, [_]} = venn:solve([{Type, {'A', '_'}}], #{variables => true}),
        {ok, _} = venn:fun_result([lambda, [Type], Type], [Type]),
        [_ | _] = venn:mistakes({N, [a]}, Type),
        _ = venn:sample(Type, #{count => 1}),
        [{ok, Old}, {ok, New}] = [venn:env([{lfe, [[defmodule, m], [deftype, t, K]]}]) || K <- [N, N + 1]],
        {{ok, _}, {ok, _}} = {venn:lint(Old), venn:diff(Old, New)}
    end).

flat_envs() ->
    growth("growth over a further million envs", 200000, 1000000, fun(N) ->
        {ok, Env} = venn:env([{lfe, [[defmodule, m], [deftype, t, {N, [atom]}]]}]),
        true = venn:member({N, a}, ['m:t'], #{env => Env})
    end).

%% The alternatives overlap each other and the rest, so no summary settles a step.
churn() ->
    Alternatives = [venn:type({[range, N, N + 2], [list, [atom]]}) || N <- lists:seq(1, 8)],
    put(churned, venn:union(["{0..5, list()} | [atom()]" | Alternatives])),
    Step = fun(N) ->
        One = lists:nth(N rem 8 + 1, Alternatives),
        put(churned, venn:union([venn:difference(get(churned), One), One])),
        false = venn:disjoint(get(churned), One)
    end,
    Time = fun() -> venn_bench:median([milliseconds(fun() -> each(1, 4000, Step) end) || _ <- lists:seq(1, 7)]) end,
    Early = Time(),
    Growth = growth("growth over 400,000 steps of removing and adding", 1000, 400000, Step),
    Growth ++ [{"  and the time of a step then, against before", 100 * Time() / Early, "%", 200}].

%% Each call copies the whole list twice, so with no limit the watch would copy gigabytes.
watched_growth() ->
    {ok, Watch} = venn_watch:start([queue]),
    Items = [{N, <<"x">>} || N <- lists:seq(1, 20000)],
    Before = venn_bench_scaling:resident() / ?MIB,
    Time = milliseconds(fun() ->
        _ = lists:foldl(fun queue:in/2, queue:new(), Items),
        #{too_costly := [{queue, in, 2}]} = venn_watch:counts(Watch)
    end),
    [
        {"20,000 watched calls that thread a growing list", Time, "ms", 1000},
        {"  and the most memory that they add", peak_mib() - Before, "MiB", 95}
    ].

growth(Name, WarmUp, Count, Use) ->
    Settled = fun() ->
        garbage_collect(),
        timer:sleep(500),
        venn_bench_scaling:resident()
    end,
    each(1, WarmUp, Use),
    Before = Settled(),
    each(WarmUp + 1, WarmUp + Count, Use),
    [{Name, (Settled() - Before) / ?MIB, "MiB", 20}].

each(N, Last, _) when N > Last -> ok;
each(N, Last, Use) ->
    Use(N),
    each(N + 1, Last, Use).
