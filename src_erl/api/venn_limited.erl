%% @private
%% @doc Runs a user's code in a worker process, within limits of time and memory. A supervisor process stands between
%% the worker and the caller, and kills the worker when the time is up or the caller has exited.
-module(venn_limited).

-export([run/2]).

%% The work is passed a fun that cancels the time limit.
-type work(Result) :: fun((fun(() -> ok)) -> Result).
-type settings() :: #{timeout := timeout(), heap_bytes := pos_integer(), output := keep | drop}.
-type outcome(Result) :: {done, Result} | {exited, Cause :: term()} | timeout.

%% @doc Runs the work and waits for its outcome. Work that exceeds the memory limit exits with `killed'.
-spec run(work(Result), settings()) -> outcome(Result).
run(Work, Settings) ->
    Caller = self(),
    {Supervisor, Monitor} = spawn_monitor(fun() -> Caller ! {self(), supervise(Work, Settings, Caller)} end),
    receive
        {Supervisor, Outcome} ->
            demonitor(Monitor, [flush]),
            Outcome;
        {'DOWN', Monitor, _, _, Cause} ->
            {exited, Cause}
    end.

-spec supervise(work(Result), settings(), pid()) -> outcome(Result).
supervise(Work, #{timeout := Timeout, heap_bytes := Bytes, output := Output}, Caller) ->
    Supervisor = self(),
    _ = process_flag(trap_exit, true),
    _ = Output =:= drop andalso group_leader(Supervisor, Supervisor),
    StopClock = fun() ->
        Supervisor ! {self(), stop_clock},
        ok
    end,
    Heap = #{size => Bytes div erlang:system_info(wordsize), kill => true, error_logger => false},
    Run = fun() -> Supervisor ! {self(), {done, Work(StopClock)}} end,
    Worker = spawn_opt(Run, [link, {max_heap_size, Heap}]),
    Outcome = serve(Worker, monitor(process, Caller), timer(Timeout)),
    exit(Worker, kill),
    Outcome.

-spec timer(timeout()) -> reference() | none.
timer(infinity) -> none;
timer(Timeout) -> erlang:start_timer(Timeout, self(), up).

-spec serve(pid(), reference(), reference() | none) -> outcome(term()).
serve(Worker, Caller, Timer) ->
    receive
        {Worker, {done, _} = Outcome} ->
            Outcome;
        {Worker, stop_clock} ->
            serve(Worker, Caller, none);
        {'EXIT', Worker, Cause} ->
            {exited, Cause};
        {'DOWN', Caller, _, _, Cause} ->
            {exited, Cause};
        {timeout, Timer, up} ->
            timeout;
        {io_request, From, Tag, Request} when is_pid(From) ->
            From ! {io_reply, Tag, reply(Request)},
            serve(Worker, Caller, Timer);
        _ ->
            serve(Worker, Caller, Timer)
    end.

%% Answers an I/O request of a worker whose output is dropped: writes succeed, and nothing else is supported.
-spec reply(term()) -> ok | {error, enotsup}.
reply(Request) when element(1, Request) =:= put_chars; element(1, Request) =:= requests -> ok;
reply(_) -> {error, enotsup}.
