%% @private
%% @doc Wraps the VM's call tracing, with the calling process as the tracer. From OTP 27 it uses a trace session of its
%% own. Before that, a process can have only one tracer and a function only one pattern, so it refuses to start beside
%% another tracer.
-module(venn_trace).

-export([start/2, leave_out/3, has_lost/2, suspend/1, resume/1, stop/1]).
-export_type([trace/0, calls/0]).

-opaque trace() :: {session, term(), calls()} | {node, Tracer :: pid(), [mfa()], calls()}.
%% `global' is the calls that name the module, and `local' is all calls.
-type calls() :: global | local.

%% @doc Traces the calls of the functions in all other processes, with what they return or raise.
-spec start([mfa()], calls()) -> trace().
start(Functions, Calls) ->
    Trace =
        case code:ensure_loaded(trace) =:= {module, trace} andalso erlang:function_exported(trace, session_create, 3) of
            true -> {session, session(session_create, [venn_watch, self(), []]), Calls};
            false -> alone(Functions, Calls)
        end,
    lists:foreach(fun(Function) -> leave_out(Trace, Function, []) end, Functions),
    processes(Trace, all, true),
    processes(Trace, self(), false),
    Trace.

-spec alone([mfa()], calls()) -> trace().
alone(Functions, Calls) ->
    IsTraced = fun(Process) -> not lists:member(erlang:trace_info(Process, tracer), [{tracer, []}, undefined]) end,
    Traced = [Process || Process <- [new_processes | erlang:processes()], IsTraced(Process)],
    Taken = [Function || Function <- Functions, erlang:trace_info(Function, all) =/= {all, false}],
    case Traced ++ Taken of
        [] ->
            Trace = {node, self(), Functions, Calls},
            Monitored = self(),
            %% A session ends with its process, and so must these patterns, even if it is killed.
            _ = spawn(fun() -> after_end(monitor(process, Monitored), Functions, Calls) end),
            Trace;
        [First | _] ->
            Message = [
                "another tracer or watch is already tracing ",
                venn_error:show(First),
                "; before OTP 27 a node can have only one, so stop it first"
            ],
            venn_error:fail(tracer_conflict, Message, #{})
    end.

-spec after_end(reference(), [mfa()], calls()) -> ok.
after_end(Monitor, Functions, Calls) ->
    receive
        {'DOWN', Monitor, _, _, normal} -> ok;
        {'DOWN', Monitor, _, _, _} -> clear(Functions, Calls)
    end.

%% @doc Traces the function in all processes except the listed ones. With `all', it stops tracing the function.
-spec leave_out(trace(), mfa(), [pid()] | all) -> ok.
leave_out(Trace, Function, all) ->
    pattern(Trace, Function, false);
leave_out(Trace, Function, Processes) ->
    pattern(Trace, Function, [{'_', [{'=/=', {self}, Process} || Process <- Processes], [{exception_trace}]}]).

%% @doc Returns whether the function has lost its trace pattern, as it does when its module is loaded again or
%% deleted.
-spec has_lost(trace(), mfa()) -> boolean().
has_lost({session, Session, Calls}, Function) -> session(info, [Session, Function, traced]) =/= {traced, Calls};
has_lost({node, _, _, Calls}, Function) -> erlang:trace_info(Function, traced) =/= {traced, Calls}.

-spec stop(trace()) -> ok.
stop({session, Session, _}) ->
    _ = session(session_destroy, [Session]),
    ok;
stop({node, Tracer, Functions, Calls} = Trace) ->
    clear(Functions, Calls),
    %% Another tracer may have taken over some processes in the meantime.
    IsOwn = fun(Process) -> erlang:trace_info(Process, tracer) =:= {tracer, Tracer} end,
    Own = lists:filter(IsOwn, [new_processes | erlang:processes()]),
    lists:foreach(fun(Process) -> unless_gone(fun() -> processes(Trace, Process, false) end) end, Own).

-spec suspend(pid()) -> ok.
suspend(Process) -> unless_gone(fun() -> erlang:suspend_process(Process, [asynchronous]) end).

-spec resume(pid()) -> ok.
resume(Process) -> unless_gone(fun() -> erlang:resume_process(Process) end).

%% A traced process may end at any time.
-spec unless_gone(fun(() -> term())) -> ok.
unless_gone(Work) ->
    try Work() of
        _ -> ok
    catch
        error:_ -> ok
    end.

-spec clear([mfa()], calls()) -> ok.
clear(Functions, Calls) ->
    lists:foreach(fun(Function) -> erlang:trace_pattern(Function, false, [Calls]) end, Functions).

-spec pattern(trace(), mfa(), false | list()) -> ok.
pattern({session, Session, Calls}, Function, Pattern) ->
    _ = session(function, [Session, Function, Pattern, [Calls]]),
    ok;
pattern({node, _, _, Calls}, Function, Pattern) ->
    _ = erlang:trace_pattern(Function, Pattern, [Calls]),
    ok.

-spec processes(trace(), pid() | all | new_processes, boolean()) -> ok.
processes({session, Session, _}, Which, IsOn) ->
    _ = session(process, [Session, Which, IsOn, [call]]),
    ok;
processes({node, Tracer, _, _}, Which, IsOn) ->
    _ = erlang:trace(Which, IsOn, [call | [{tracer, Tracer} || IsOn]]),
    ok.

%% The module `trace' exists only from OTP 27, so xref and Dialyzer must not see a call of it.
-spec session(atom(), [term()]) -> term().
session(Function, Arguments) -> apply(trace, Function, Arguments).
