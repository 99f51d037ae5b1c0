%% How long work holds a normal scheduler, by the CPU clock of that scheduler's thread, which stands
%% still while the machine runs something else. The VM's own garbage collections do not count.
-module(venn_bench_stalls).
-export([longest/1]).

%% In microseconds, over the caller and the processes that it starts.
longest(Work) ->
    Watcher = spawn_link(fun() -> watch(#{}, 0) end),
    Flags = [running, garbage_collection, scheduler_id, timestamp, set_on_spawn],
    erlang:trace(all, true, [cpu_timestamp]),
    erlang:trace(self(), true, [{tracer, Watcher} | Flags]),
    erlang:yield(),
    Work(),
    erlang:yield(),
    erlang:trace(all, false, [cpu_timestamp | Flags]),
    Delivered = erlang:trace_delivered(all),
    receive
        {trace_delivered, all, Delivered} -> Watcher ! {report, self()}
    end,
    receive
        {Watcher, Longest} -> Longest
    end.

%% A dirty scheduler has the number 0.
watch(Running, Longest) ->
    receive
        {trace_ts, Pid, Event, _, Scheduler, Time} when Event =:= in; Event =:= gc_minor_end; Event =:= gc_major_end ->
            watch(Running#{Pid => {Scheduler, Time}}, Longest);
        {trace_ts, Pid, _, _, Scheduler, Time} ->
            case maps:take(Pid, Running) of
                {{Scheduler, Start}, Others} when Scheduler > 0 ->
                    watch(Others, max(Longest, timer:now_diff(Time, Start)));
                _ -> watch(maps:remove(Pid, Running), Longest)
            end;
        {report, To} ->
            To ! {self(), Longest}
    end.
