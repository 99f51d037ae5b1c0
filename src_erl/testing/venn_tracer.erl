%% @private
%% @doc Runs the tracer process of a watch. It pairs each traced call with its return, and checks them against the spec.
%%
%% Two things keep memory bounded. When the tracer falls behind, it suspends the callers until it has caught up. A
%% traced tail call keeps its frame, so a function that a process keeps calling without returning is no longer traced in
%% that process.
-module(venn_tracer).

-export([start/3, ask/2]).
-export_type([request/0]).

%% The tracer checks its backlog once in this many messages.
-define(LOOK_EVERY, 16).
-define(MAX_MESSAGES, 2000).
-define(MAX_WORDS, (2 bsl 20)).
%% After `DEEP' more open calls in one process, the tracer looks for a loop: a function with `LOOPING' of those calls.
-define(DEEP, 128).
-define(LOOPING, 16).
-define(MAX_LOOPERS, 64).
-define(MAX_FINDINGS, 1000).
-define(MAX_DEFERRED, 1000).

%% `take' leaves what was first seen in those processes. `renew' goes back to modules that were loaded anew.
-type request() :: {take, [pid()]} | renew | counts | stop.
%% The depth counts from the last look for a loop.
-type open_call() :: {mfa(), Arguments :: [term()], Depth :: non_neg_integer()}.

-record(tracer, {
    owner :: reference(),
    trace :: venn_trace:trace(),
    specs :: #{mfa() => reference()},
    scope :: map(),
    modules :: [{module(), MD5 :: binary(), [mfa()]}],
    stacks = #{} :: #{pid() => [open_call()]},
    loopers = #{} :: #{mfa() => [pid()]},
    suspended = #{} :: #{pid() => []},
    %% These returns need more than a quick check. The full check may load code, which a suspended process could block.
    deferred = {0, []} :: {non_neg_integer(), [{pid(), venn:call(), term()}]},
    findings = #{} :: #{{mfa(), venn:path()} => {Order :: integer(), pid(), venn_watch:finding()}},
    returns = #{} :: #{mfa() => pos_integer()},
    skipped = 0 :: non_neg_integer(),
    %% These requests wait for the trace messages that were sent before them.
    waiting = #{} :: #{reference() => {request(), reference()} | pid()}
}).

-spec start(#{mfa() => reference()}, map(), pid()) -> pid().
start(Specs, Scope, Owner) ->
    {Caller, Tag} = {self(), make_ref()},
    Options = [monitor, {priority, high}, {message_queue_data, off_heap}],
    {Tracer, Monitor} = spawn_opt(fun() -> init({Caller, Tag}, Specs, Scope, Owner) end, Options),
    receive
        {Tag, Outcome} ->
            demonitor(Monitor, [flush]),
            Outcome =:= ok orelse venn_error:fail(Outcome),
            Tracer;
        {'DOWN', Monitor, _, _, Cause} ->
            venn_error:fail(internal, ["the watch could not start: ", venn_error:show(Cause)], #{})
    end.

%% @doc The answer covers every call that returned before this one.
-spec ask(pid(), request()) -> term().
ask(Tracer, Request) ->
    Alias = monitor(process, Tracer, [{alias, reply_demonitor}]),
    Tracer ! {ask, Request, Alias},
    receive
        {Alias, Answer} -> Answer;
        {'DOWN', Alias, _, _, _} -> venn_error:fail(bad_argument, "the watch has ended", #{got => Tracer})
    end.

-spec init({pid(), reference()}, #{mfa() => reference()}, map(), pid()) -> ok.
init({Caller, Tag}, Specs, Scope, Owner) ->
    _ = code:ensure_modules_loaded([venn_check, venn_options, erts_debug, lists, maps]),
    case venn_error:attempt(fun() -> venn_trace:start(maps:keys(Specs)) end) of
        {ok, Trace} ->
            Groups = maps:groups_from_list(fun({Module, _, _}) -> Module end, maps:keys(Specs)),
            Modules = [{Module, Module:module_info(md5), Functions} || {Module, Functions} <- maps:to_list(Groups)],
            Caller ! {Tag, ok},
            Monitor = monitor(process, Owner),
            loop(#tracer{owner = Monitor, trace = Trace, specs = Specs, scope = Scope, modules = Modules}, 0);
        {error, Error} ->
            Caller ! {Tag, Error},
            ok
    end.

-spec loop(#tracer{}, non_neg_integer()) -> ok.
loop(#tracer{owner = Owner, suspended = Suspended, waiting = Waiting} = Tracer, Count) ->
    Patience =
        case map_size(Suspended) of
            0 -> infinity;
            _ -> 0
        end,
    receive
        {trace, Process, call, Call} = Message ->
            loop(called(Process, Call, paced(Process, Message, Count, Tracer)), Count + 1);
        {trace, Process, Ending, Function, Result} = Message ->
            loop(ended(Process, Function, {Ending, Result}, paced(Process, Message, Count, Tracer)), Count + 1);
        {ask, Request, Alias} ->
            loop(Tracer#tracer{waiting = Waiting#{erlang:trace_delivered(all) => {Request, Alias}}}, Count);
        {trace_delivered, _, Tag} when is_map_key(Tag, Waiting) ->
            delivered(map_get(Tag, Waiting), Tracer#tracer{waiting = maps:remove(Tag, Waiting)}, Count);
        {'DOWN', Owner, _, _, _} ->
            venn_trace:stop(Tracer#tracer.trace);
        {'DOWN', _, _, Process, _} ->
            loop(gone(Process, Tracer), Count);
        _ ->
            loop(Tracer, Count)
    after Patience ->
        loop(caught_up(Tracer), Count)
    end.

%% A process's last trace messages may come after the news of its end.
-spec gone(pid(), #tracer{}) -> #tracer{}.
gone(Process, #tracer{stacks = Stacks, waiting = Waiting} = Tracer) ->
    case Stacks of
        #{Process := [_ | _]} -> Tracer#tracer{waiting = Waiting#{erlang:trace_delivered(Process) => Process}};
        #{} -> Tracer#tracer{stacks = maps:remove(Process, Stacks)}
    end.

-spec delivered({request(), reference()} | pid(), #tracer{}, non_neg_integer()) -> ok.
delivered(Process, #tracer{stacks = Stacks} = Tracer, Count) when is_pid(Process) ->
    loop(Tracer#tracer{stacks = maps:remove(Process, Stacks)}, Count);
delivered({stop, Alias}, Tracer, _) ->
    venn_trace:stop(Tracer#tracer.trace),
    #tracer{findings = Findings} = Last = caught_up(Tracer),
    Alias ! {Alias, {in_order(Findings), counts(Last)}},
    ok;
delivered({renew, Alias}, Tracer, Count) ->
    #tracer{trace = Trace, modules = Modules, loopers = Loopers} = Settled = caught_up(Tracer),
    _ = [
        venn_trace:leave_out(Trace, Function, maps:get(Function, Loopers, []))
     || {Module, MD5, [First | _] = Functions} <- Modules,
        venn_trace:has_lost(Trace, First) andalso is_own_code(Module, MD5),
        Function <- Functions
    ],
    Alias ! {Alias, ok},
    loop(Settled, Count);
delivered({counts, Alias}, Tracer, Count) ->
    Settled = caught_up(Tracer),
    Alias ! {Alias, counts(Settled)},
    loop(Settled, Count);
delivered({{take, Others}, Alias}, Tracer, Count) ->
    #tracer{findings = Findings} = Settled = caught_up(Tracer),
    Left = maps:filter(fun(_, {_, Process, _}) -> lists:member(Process, Others) end, Findings),
    Alias ! {Alias, in_order(maps:without(maps:keys(Left), Findings))},
    loop(Settled#tracer{findings = Left}, Count).

%% A mock is not checked against the specs.
-spec is_own_code(module(), binary()) -> boolean().
is_own_code(Module, MD5) ->
    case code:is_loaded(Module) of
        {file, Origin} -> Origin =:= cover_compiled orelse Module:module_info(md5) =:= MD5;
        false -> false
    end.

-spec in_order(#{term() => {integer(), pid(), venn_watch:finding()}}) -> [venn_watch:finding()].
in_order(Findings) -> [Finding || {_, _, Finding} <- lists:keysort(1, maps:values(Findings))].

-spec counts(#tracer{}) -> venn_watch:counts().
counts(#tracer{specs = Specs, returns = Returns, skipped = Skipped, loopers = Loopers}) ->
    #{
        watched => map_size(Specs),
        exercised => map_size(Returns),
        calls => lists:sum(maps:values(Returns)),
        skipped => Skipped,
        loops => lists:sort(maps:keys(Loopers)),
        too_costly => [],
        unused_rules => []
    }.

%%% Keeping up

-spec paced(pid(), tuple(), non_neg_integer(), #tracer{}) -> #tracer{}.
paced(Process, _, _, #tracer{suspended = Suspended} = Tracer) when is_map_key(Process, Suspended) ->
    Tracer;
paced(Process, Message, Count, #tracer{suspended = Suspended} = Tracer) ->
    %% Calls and returns take turns, and either may be the large one.
    case map_size(Suspended) > 0 orelse (Count rem ?LOOK_EVERY < 2 andalso is_behind(Message)) of
        true ->
            venn_trace:suspend(Process),
            Tracer#tracer{suspended = Suspended#{Process => []}};
        false ->
            Tracer
    end.

-spec is_behind(tuple()) -> boolean().
is_behind(Message) ->
    {_, Length} = process_info(self(), message_queue_len),
    Length > ?MAX_MESSAGES orelse (Length > 2 andalso Length * erts_debug:flat_size(Message) > ?MAX_WORDS).

-spec caught_up(#tracer{}) -> #tracer{}.
caught_up(#tracer{suspended = Suspended, deferred = {_, Deferred}} = Tracer) ->
    maps:foreach(fun(Process, _) -> venn_trace:resume(Process) end, Suspended),
    lists:foldr(fun examined/2, Tracer#tracer{suspended = #{}, deferred = {0, []}}, Deferred).

%%% Calls and returns

-spec called(pid(), venn:call(), #tracer{}) -> #tracer{}.
called(Process, {Module, Name, Arguments}, #tracer{stacks = Stacks} = Tracer) ->
    Function = {Module, Name, length(Arguments)},
    case Stacks of
        #{Process := [{_, _, ?DEEP} | _] = Stack} ->
            without_loop(Process, [{Function, Arguments, 0} | Stack], Tracer);
        #{Process := [{_, _, Depth} | _] = Stack} ->
            Tracer#tracer{stacks = Stacks#{Process := [{Function, Arguments, Depth + 1} | Stack]}};
        #{} ->
            _ = is_map_key(Process, Stacks) orelse monitor(process, Process),
            Tracer#tracer{stacks = Stacks#{Process => [{Function, Arguments, 1}]}}
    end.

-spec without_loop(pid(), [open_call()], #tracer{}) -> #tracer{}.
without_loop(Process, Stack, #tracer{stacks = Stacks, loopers = Loopers, trace = Trace} = Tracer) ->
    {Recent, Older} = lists:splitwith(fun({_, _, Depth}) -> Depth > 0 end, tl(Stack)),
    Groups = maps:groups_from_list(fun({Function, _, _}) -> Function end, Recent),
    LeaveOut = fun
        (Function, Calls, Known) when length(Calls) >= ?LOOPING ->
            Alive = lists:filter(fun erlang:is_process_alive/1, maps:get(Function, Known, [])),
            Processes = lists:usort([Process | Alive]),
            venn_trace:leave_out(Trace, Function, hd([all || length(Processes) > ?MAX_LOOPERS] ++ [Processes])),
            Known#{Function => Processes};
        (_, _, Known) ->
            Known
    end,
    Counted = [hd(Stack) | [{Function, Arguments, 0} || {Function, Arguments, _} <- Recent]] ++ Older,
    Tracer#tracer{stacks = Stacks#{Process := Counted}, loopers = maps:fold(LeaveOut, Loopers, Groups)}.

%% A call that was under way when the watch began, or that its process left by hibernating, has no other half.
-spec ended(pid(), mfa(), {return_from | exception_from, term()}, #tracer{}) -> #tracer{}.
ended(Process, Function, Outcome, #tracer{stacks = Stacks} = Tracer) ->
    case {maps:get(Process, Stacks, []), Outcome} of
        {[{Function, Arguments, _} | Stack], {return_from, Result}} ->
            returned(Process, Function, Arguments, Result, Tracer#tracer{stacks = Stacks#{Process := Stack}});
        {[{Function, _, _} | Stack], _} ->
            Tracer#tracer{stacks = Stacks#{Process := Stack}};
        _ ->
            Tracer
    end.

-spec returned(pid(), mfa(), [term()], term(), #tracer{}) -> #tracer{}.
returned(Process, {Module, Name, _} = Function, Arguments, Result, #tracer{specs = Specs} = Before) when
    is_map_key(Function, Specs)
->
    #tracer{returns = Returns, suspended = Suspended, deferred = {Count, Deferred}, skipped = Skipped} = Before,
    Tracer = Before#tracer{returns = Returns#{Function => maps:get(Function, Returns, 0) + 1}},
    Return = {Process, {Module, Name, Arguments}, Result},
    case venn_check:fast_fits(Arguments, [Result], map_get(Function, Specs), []) of
        true -> Tracer;
        false when map_size(Suspended) =:= 0 -> examined(Return, Tracer);
        false when Count < ?MAX_DEFERRED -> Tracer#tracer{deferred = {Count + 1, [Return | Deferred]}};
        false -> Tracer#tracer{skipped = Skipped + 1}
    end;
returned(_, _, _, _, Tracer) ->
    Tracer.

-spec examined({pid(), venn:call(), term()}, #tracer{}) -> #tracer{}.
examined({Process, {Module, Name, Arguments} = Call, Result}, #tracer{findings = Findings, scope = Scope} = Tracer) ->
    Function = {Module, Name, length(Arguments)},
    Spec = map_get(Function, Tracer#tracer.specs),
    case venn_error:attempt(fun() -> venn_check:return(Arguments, Result, Spec, Scope) end) of
        {ok, ok} ->
            Tracer;
        {ok, {error, #{path := Path}}} when is_map_key({Function, Path}, Findings) ->
            {Order, First, #{count := Count} = Finding} = map_get({Function, Path}, Findings),
            Tracer#tracer{findings = Findings#{{Function, Path} := {Order, First, Finding#{count := Count + 1}}}};
        {ok, {error, #{path := Path} = Mistake}} when map_size(Findings) < ?MAX_FINDINGS ->
            Error = venn_violation:in_call(Mistake, Call, Scope),
            Finding = #{mfa => Function, arguments => Arguments, result => Result, error => Error, count => 1},
            Order = erlang:unique_integer([monotonic]),
            Tracer#tracer{findings = Findings#{{Function, Path} => {Order, Process, Finding}}};
        _ ->
            Tracer#tracer{skipped = Tracer#tracer.skipped + 1}
    end.
