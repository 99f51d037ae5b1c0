%% @private
%% @doc Runs other people's code in a process of its own, within limits of time and memory. A keeper
%% stands between it and the caller, and ends it when the time is up or the caller has gone.
-module(venn_limited).

-export([run/2]).

%% It is given a fun that lifts the limit of time.
-type work(Result) :: fun((fun(() -> ok)) -> Result).
-type settings() :: #{timeout := timeout(), heap_bytes := pos_integer(), output := keep | drop}.
-type ending(Result) :: {done, Result} | {exited, Cause :: term()} | timeout.

%% @doc Work that passes the limit of memory exits with `killed'.
-spec run(work(Result), settings()) -> ending(Result).
run(Work, Settings) ->
    Caller = self(),
    {Keeper, Monitor} = spawn_monitor(fun() -> Caller ! {self(), keep(Work, Settings, Caller)} end),
    receive
        {Keeper, Ending} ->
            demonitor(Monitor, [flush]),
            Ending;
        {'DOWN', Monitor, _, _, Cause} ->
            {exited, Cause}
    end.

-spec keep(work(Result), settings(), pid()) -> ending(Result).
keep(Work, #{timeout := Timeout, heap_bytes := Bytes, output := Output}, Caller) ->
    Keeper = self(),
    _ = process_flag(trap_exit, true),
    _ = Output =:= drop andalso group_leader(Keeper, Keeper),
    StopClock = fun() ->
        Keeper ! {self(), stop_clock},
        ok
    end,
    Heap = #{size => Bytes div erlang:system_info(wordsize), kill => true, error_logger => false},
    Worker = spawn_opt(fun() -> Keeper ! {self(), {done, Work(StopClock)}} end, [link, {max_heap_size, Heap}]),
    Ending = serve(Worker, monitor(process, Caller), timer(Timeout)),
    exit(Worker, kill),
    Ending.

-spec timer(timeout()) -> reference() | none.
timer(infinity) -> none;
timer(Timeout) -> erlang:start_timer(Timeout, self(), up).

-spec serve(pid(), reference(), reference() | none) -> ending(term()).
serve(Worker, Caller, Timer) ->
    receive
        {Worker, {done, _} = Ending} ->
            Ending;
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

-spec reply(term()) -> ok | {error, enotsup}.
reply(Request) when element(1, Request) =:= put_chars; element(1, Request) =:= requests -> ok;
reply(_) -> {error, enotsup}.
