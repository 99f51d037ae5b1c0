%% @private
%% @doc Runs a source's own code in another process, so that the caller outlives what it does.
%% It guards against mistakes, and is no sandbox.
-module(venn_confined).

-export([run/1]).

-define(SECONDS, 10).
-define(HEAP_BYTES, (512 bsl 20)).

%% @doc Gives what `Work' does, or fails as it does. What it prints is dropped.
-spec run(fun(() -> Result)) -> Result.
run(Work) ->
    Caller = self(),
    {Guard, Monitor} = spawn_monitor(fun() -> Caller ! {self(), guard(Work, Caller)} end),
    receive
        {Guard, Outcome} ->
            demonitor(Monitor, [flush]),
            result(Outcome);
        {'DOWN', Monitor, _, _, Cause} ->
            exited(Cause)
    end.

-spec result(term()) -> term().
result({ok, Result}) ->
    Result;
result({error, Error}) ->
    venn_error:fail(Error);
result(timeout) ->
    venn_error:limit(macro_time, ?SECONDS, "expanding the macros takes longer than the limit of 10 seconds");
result({exited, Cause}) ->
    exited(Cause).

-spec exited(term()) -> no_return().
exited(killed) ->
    Message = "expanding the macros was killed, as it is when it passes the limit of 512 MiB",
    venn_error:limit(macro_memory, ?HEAP_BYTES, Message);
exited(Cause) ->
    venn_error:fail(macro, ["a macro ended its process with ", venn_error:show(Cause)], #{}).

%% The guard is the worker's group leader, and ends it when the time is up or the caller has gone.
-spec guard(fun(() -> term()), pid()) -> term().
guard(Work, Caller) ->
    Guard = self(),
    _ = process_flag(trap_exit, true),
    group_leader(Guard, Guard),
    Heap = #{size => ?HEAP_BYTES div erlang:system_info(wordsize), kill => true, error_logger => false},
    Worker = spawn_opt(fun() -> Guard ! {self(), outcome(Work)} end, [link, {max_heap_size, Heap}]),
    Outcome = serve(Worker, monitor(process, Caller), erlang:start_timer(?SECONDS * 1000, Guard, up)),
    exit(Worker, kill),
    Outcome.

-spec outcome(fun(() -> term())) -> term().
outcome(Work) ->
    try
        venn_error:attempt(Work)
    catch
        _:Cause -> {error, venn_error:new(macro, ["LFE's expander failed with ", venn_error:show(Cause)], #{})}
    end.

-spec serve(pid(), reference(), reference()) -> term().
serve(Worker, Caller, Timer) ->
    receive
        {Worker, Outcome} ->
            Outcome;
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
