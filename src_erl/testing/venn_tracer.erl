%% @private
%% @doc Runs the tracer process of a watch. It pairs each traced call with its return, and checks them against the spec.
%%
%% Three things keep its cost bounded. When the tracer falls behind, it suspends the callers until it has caught up. A
%% traced tail call keeps its frame, so a function that a process keeps calling without returning is no longer traced in
%% that process. A function that goes past the limit of `venn_watch_cost' is no longer traced at all.
-module(venn_tracer).

-export([start/3, ask/2]).
-export_type([request/0, settings/0]).

%% The tracer checks its backlog once in this many messages.
-define(LOOK_EVERY, 16).
-define(MAX_MESSAGES, 2000).
-define(MAX_WORDS, (2 bsl 20)).
%% After `DEEP' more open calls in one process, the tracer looks for a loop: a function with `LOOPING' of those calls.
-define(DEEP, 128).
-define(LOOPING, 16).
-define(MAX_FINDINGS, 1000).
-define(MAX_DEFERRED, 1000).

%% `take' leaves what was first seen in those processes. `renew' starts a new case: it resets each function's
%% cost, and goes back to the functions that were left out and the modules that were loaded again. `specs' lists
%% the functions that are watched, and those that were exercised.
-type request() :: {take, [pid()]} | renew | counts | specs | stop.
%% The depth counts from the last look for a loop.
-type open_call() :: {mfa(), Arguments :: [term()] | dropped, Depth :: non_neg_integer()}.
%% The gaps are those counts that are known when the watch starts.
-type settings() :: #{scope := map(), calls := venn_trace:calls(), gaps := #{atom() => list()}}.

-record(tracer, {
    owner :: reference(),
    trace :: venn_trace:trace(),
    specs :: #{mfa() => reference()},
    scope :: map(),
    gaps :: #{atom() => list()},
    patterns :: venn_watch_patterns:patterns(),
    costs :: venn_watch_cost:costs(),
    stacks = #{} :: #{pid() => [open_call()]},
    suspended = #{} :: #{pid() => []},
    %% These returns need more than a quick check. The full check may load code, which a suspended process could block.
    deferred = {0, []} :: {non_neg_integer(), [{pid(), venn:call(), term()}]},
    findings = #{} :: #{{mfa(), venn:path()} => {Order :: integer(), pid(), venn_watch:finding()}},
    returns = #{} :: #{mfa() => pos_integer()},
    skipped = 0 :: non_neg_integer(),
    %% These requests wait for the trace messages that were sent before them.
    waiting = #{} :: #{reference() => {request(), reference()} | pid()}
}).

-spec start(#{mfa() => reference()}, settings(), pid()) -> pid().
start(Specs, Settings, Owner) ->
    {Caller, Tag} = {self(), make_ref()},
    Options = [monitor, {priority, high}, {message_queue_data, off_heap}],
    {Tracer, Monitor} = spawn_opt(fun() -> init({Caller, Tag}, Specs, Settings, Owner) end, Options),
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

-spec init({pid(), reference()}, #{mfa() => reference()}, settings(), pid()) -> ok.
init({Caller, Tag}, Specs, #{scope := Scope, calls := Calls, gaps := Gaps}, Owner) ->
    _ = code:ensure_modules_loaded([venn_check, venn_options, erts_debug, lists, maps]),
    case venn_error:attempt(fun() -> venn_trace:start(maps:keys(Specs), Calls) end) of
        {ok, Trace} ->
            Tracer = #tracer{
                owner = monitor(process, Owner),
                trace = Trace,
                patterns = venn_watch_patterns:new(Trace, maps:keys(Specs), Calls),
                costs = venn_watch_cost:new(),
                specs = Specs,
                scope = Scope,
                gaps = Gaps
            },
            Caller ! {Tag, ok},
            loop(Tracer, 0);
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
        {trace, Process, call, {Module, Name, Arguments}} ->
            Function = {Module, Name, length(Arguments)},
            %% Every call goes on the stack, even one that will not be checked, because its return is sent too.
            Kept = hd([dropped || venn_watch_patterns:is_dropped(Function, Tracer#tracer.patterns)] ++ [Arguments]),
            loop(called(Process, Function, Kept, received(Process, Function, Arguments, Count, Tracer)), Count + 1);
        {trace, Process, Ending, Function, Result} ->
            Next = received(Process, Function, Result, Count, Tracer),
            loop(ended(Process, Function, {Ending, Result}, Next), Count + 1);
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
    #tracer{patterns = Patterns, stacks = Stacks} = Settled = caught_up(Tracer),
    IsOpen = fun(Process, Function) -> lists:keymember(Function, 1, maps:get(Process, Stacks, [])) end,
    Renewed = venn_watch_patterns:renew(IsOpen, Patterns),
    Alias ! {Alias, ok},
    loop(Settled#tracer{patterns = Renewed, costs = venn_watch_cost:new_case()}, Count);
delivered({counts, Alias}, Tracer, Count) ->
    Settled = caught_up(Tracer),
    Alias ! {Alias, counts(Settled)},
    loop(Settled, Count);
delivered({specs, Alias}, #tracer{specs = Specs, returns = Returns} = Tracer, Count) ->
    Alias ! {Alias, {maps:keys(Specs), maps:keys(Returns)}},
    loop(Tracer, Count);
delivered({{take, Others}, Alias}, Tracer, Count) ->
    #tracer{findings = Findings} = Settled = caught_up(Tracer),
    Left = maps:filter(fun(_, {_, Process, _}) -> lists:member(Process, Others) end, Findings),
    Alias ! {Alias, in_order(maps:without(maps:keys(Left), Findings))},
    loop(Settled#tracer{findings = Left}, Count).

-spec in_order(#{term() => {integer(), pid(), venn_watch:finding()}}) -> [venn_watch:finding()].
in_order(Findings) -> [Finding || {_, _, Finding} <- lists:keysort(1, maps:values(Findings))].

-spec counts(#tracer{}) -> venn_watch:counts().
counts(#tracer{specs = Specs, returns = Returns, skipped = Skipped, patterns = Patterns, gaps = Gaps}) ->
    (maps:merge(Gaps, venn_watch_patterns:counts(Patterns)))#{
        watched => map_size(Specs),
        exercised => map_size(Returns),
        calls => lists:sum(maps:values(Returns)),
        skipped => Skipped
    }.

%%% Keeping up

%% `Copied' is the arguments or the result in a trace message.
-spec received(pid(), mfa(), term(), non_neg_integer(), #tracer{}) -> #tracer{}.
received(Process, Function, Copied, Count, #tracer{patterns = Patterns, costs = Costs} = Tracer) ->
    case venn_watch_patterns:is_dropped(Function, Patterns) of
        true ->
            Tracer;
        false ->
            Words = erts_debug:flat_size(Copied),
            case venn_watch_cost:charge(Function, Words, Costs) of
                {within, Charged} ->
                    paced(Process, Words, Count, Tracer#tracer{costs = Charged});
                {over, Charged} ->
                    Paused = suspended(Process, Tracer),
                    Paused#tracer{costs = Charged, patterns = venn_watch_patterns:drop(Function, Patterns)}
            end
    end.

-spec paced(pid(), non_neg_integer(), non_neg_integer(), #tracer{}) -> #tracer{}.
paced(Process, Words, Count, #tracer{suspended = Suspended} = Tracer) ->
    %% Calls and returns take turns, and either may be the large one.
    case map_size(Suspended) > 0 orelse (Count rem ?LOOK_EVERY < 2 andalso is_behind(Words)) of
        true -> suspended(Process, Tracer);
        false -> Tracer
    end.

-spec is_behind(non_neg_integer()) -> boolean().
is_behind(Words) ->
    {_, Length} = process_info(self(), message_queue_len),
    Length > ?MAX_MESSAGES orelse (Length > 2 andalso Length * Words > ?MAX_WORDS).

%% Changing a pattern takes several time slices, so the caller is also suspended for that.
-spec suspended(pid(), #tracer{}) -> #tracer{}.
suspended(Process, #tracer{suspended = Suspended} = Tracer) when is_map_key(Process, Suspended) ->
    Tracer;
suspended(Process, #tracer{suspended = Suspended} = Tracer) ->
    venn_trace:suspend(Process),
    Tracer#tracer{suspended = Suspended#{Process => []}}.

-spec caught_up(#tracer{}) -> #tracer{}.
caught_up(#tracer{suspended = Suspended, deferred = {_, Deferred}} = Tracer) ->
    maps:foreach(fun(Process, _) -> venn_trace:resume(Process) end, Suspended),
    lists:foldr(fun examined/2, Tracer#tracer{suspended = #{}, deferred = {0, []}}, Deferred).

%%% Calls and returns

-spec called(pid(), mfa(), [term()] | dropped, #tracer{}) -> #tracer{}.
called(Process, Function, Arguments, #tracer{stacks = Stacks} = Tracer) ->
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
without_loop(Process, Stack, #tracer{stacks = Stacks, patterns = Patterns} = Tracer) ->
    {Recent, Older} = lists:splitwith(fun({_, _, Depth}) -> Depth > 0 end, tl(Stack)),
    Looping =
        case venn_watch_patterns:is_looping(element(1, hd(Stack)), Process, Patterns) of
            %% This is the backlog of a loop that is already left out.
            true -> [];
            %% A loop through many functions has few recent calls of each, so it shows only in the whole stack.
            false -> frequent(Recent, ?LOOPING) ++ frequent(Stack, ?DEEP)
        end,
    LeaveOut = fun(Function, Known) -> venn_watch_patterns:looping(Function, Process, Known) end,
    Counted = [hd(Stack) | [{Function, Arguments, 0} || {Function, Arguments, _} <- Recent]] ++ Older,
    Paused = lists:foldl(fun(_, Next) -> suspended(Process, Next) end, Tracer, Looping),
    Paused#tracer{stacks = Stacks#{Process := Counted}, patterns = lists:foldl(LeaveOut, Patterns, Looping)}.

-spec frequent([open_call()], pos_integer()) -> [mfa()].
frequent(Calls, Least) ->
    Groups = maps:groups_from_list(fun({Function, _, _}) -> Function end, Calls),
    [Function || {Function, Own} <- maps:to_list(Groups), length(Own) >= Least].

%% A call that was under way when the watch began, or that its process left by hibernating, has no other half.
-spec ended(pid(), mfa(), {return_from | exception_from, term()}, #tracer{}) -> #tracer{}.
ended(Process, Function, Outcome, #tracer{stacks = Stacks} = Tracer) ->
    case {maps:get(Process, Stacks, []), Outcome} of
        {[{Function, Arguments, _} | Stack], {return_from, Result}} when Arguments =/= dropped ->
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
            #{arguments := KeptArguments} = Error = venn_violation:in_call(Mistake, Call, Scope),
            KeptResult = venn_redact:term(Result, Scope),
            Finding = #{mfa => Function, arguments => KeptArguments, result => KeptResult, error => Error, count => 1},
            Order = erlang:unique_integer([monotonic]),
            Tracer#tracer{findings = Findings#{{Function, Path} => {Order, Process, Finding}}};
        _ ->
            Tracer#tracer{skipped = Tracer#tracer.skipped + 1}
    end.
