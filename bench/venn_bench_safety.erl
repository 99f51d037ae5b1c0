%% `make safety': what hostile input costs. Each check has a VM to itself, and the run fails if
%% one is over its bound. It reads /proc, so it needs Linux.
-module(venn_bench_safety).
-compile([export_all]).

-define(MIB, (1 bsl 20)).

main() -> main([limits, hard_queries, steps, schedulers, killing, flat_types, flat_envs, churn, small_results]).

main(Checks) ->
    Rows = [report(Row) || Check <- Checks, Row <- venn_bench_scaling:in_new_vm(?MODULE, Check, [])],
    halt(length([over || false <- Rows])).

report({Name, Figure, Unit, Bound}) ->
    io:format("~-62s ~6b ~-4s (at most ~b)~s~n", [Name, round(Figure), Unit, Bound, [": OVER" || Figure > Bound]]),
    Figure =< Bound.

milliseconds(Work) -> venn_bench:nanoseconds(Work) / 1.0e6.

peak_mib() ->
    {ok, Status} = file:read_file("/proc/self/status"),
    {match, [Kib]} = re:run(Status, "VmHWM:\\s*(\\d+)", [{capture, [1], binary}]),
    binary_to_integer(Kib) / 1024.

limits() ->
    Calls = [{Limit, Call} || {Limit, _, Input} <- venn_hard:past_limits(), {_, Call} <- venn_hard:entry_points(Input)],
    Times = [{Limit, milliseconds(fun() -> #{limit := Limit} = venn_test:failure(Call) end)} || {Limit, Call} <- Calls],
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
            {lists:concat(["time for a step: ", Name]), lists:max(lists:map(PerStep, [30000, 300000, 3000000])), "ns", 200}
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
    %% Spawned before the watch begins, as copying the union to it is the VM's own long step.
    {Builder, Monitor} = spawn_monitor(fun() ->
        receive
            start -> true = venn:subtype(venn:type(Union), "tuple()")
        end
    end),
    _ = venn:type("a"),
    garbage_collect(),
    Watcher = spawn_link(fun() -> watch([]) end),
    erlang:system_monitor(Watcher, [{long_schedule, 20}]),
    true = venn:member(List, "[integer()]") andalso venn:member(Map, "#{integer() => a}"),
    {error, _} = venn:check(Deep, "venn:rec(t, [venn:self(t)])"),
    {ok, _} = venn:convert(Union, lfe_text),
    {ok, _} = venn:parse(Text),
    [venn:subtype(A, B) || {_, A, B, _} <- Queries],
    Builder ! start,
    receive
        {'DOWN', Monitor, _, _, normal} -> timer:sleep(1000)
    end,
    Watcher ! {report, self()},
    receive
        {Watcher, Events} ->
            [{"schedulers held for 20 ms" ++ [io_lib:format(" ~0p", [Events]) || Events =/= []], length(Events), "", 0}]
    end.

watch(Events) ->
    receive
        {monitor, _, long_schedule, Details} -> watch([Details | Events]);
        {report, To} -> To ! {self(), Events}
    end.

%% With one dirty scheduler, the next dirty call ends only once the killed one has left.
killing() ->
    erlang:system_flag(dirty_cpu_schedulers_online, 1),
    {Levels, Tree} = venn_hard:endless_check(),
    Hard = [
        {Name, venn:type(A), venn:type(B)}
     || {Name, A, B, _} <- venn_hard:queries(), Name =:= pigeonhole_40 orelse Name =:= keys_as_pigeons
    ],
    Work =
        [{"an endless walk", fun() -> venn:member(venn_hard:shared(Levels), Tree) end}] ++
            [{atom_to_list(Name), fun() -> venn:subtype(A, B, #{budget => 1 bsl 40}) end} || {Name, A, B} <- Hard],
    [
        begin
            Caller = spawn(Run),
            timer:sleep(1000),
            true = is_process_alive(Caller),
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

small_results() ->
    Huge = fun(From, To) -> venn:type(['UNION' | [{N, [list, [range, 0, N]]} || N <- lists:seq(From, To)]]) end,
    Use = fun(N) ->
        [A, B, C] = [Huge(N, N + 5000), Huge(N + 1, N + 5000), Huge(N + 5000, N + 10000)],
        Small = [venn:intersection([A, {N + K, '_'}]) || K <- lists:seq(1, 5)],
        Covered = [venn:difference(C, {[range, 0, N + 9999], '_'}), venn:union([Huge(N, N + 5000), "{integer(), list()}"])],
        put({kept, N}, [Covered, venn:difference(A, B), venn:intersection([B, C]), venn:difference({N, '_'}, A) | Small]),
        garbage_collect()
    end,
    growth("growth over small results of 240 huge types", 20, 60, Use).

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
