%% @private
%% @doc Keeps track of which functions a watch traces in which processes, and sets the trace patterns to match. A
%% function is left out of a process in which it loops, and out of all processes once it has cost too much.
-module(venn_watch_patterns).

-export([new/3, looping/3, is_looping/3, drop/2, is_dropped/2, renew/2, counts/1]).
-export_type([patterns/0]).

-define(MAX_LOOPERS, 64).

-record(patterns, {
    trace :: venn_trace:trace(),
    modules :: [{module(), MD5 :: binary(), [mfa()]}],
    %% A function that loops in more processes than this is traced in none.
    max_loopers :: non_neg_integer(),
    loopers = #{} :: #{mfa() => [pid()]},
    dropped = #{} :: #{mfa() => []},
    %% These two cover the whole watch, while `renew' clears the two above.
    loops = #{} :: #{mfa() => []},
    too_costly = #{} :: #{mfa() => []}
}).

-opaque patterns() :: #patterns{}.

%% @doc While a function has a pattern, the VM walks past the frames that its loop left, on every call. A local loop is
%% often tight enough for that to stall it, so it loses its pattern altogether.
-spec new(venn_trace:trace(), [mfa()], venn_trace:calls()) -> patterns().
new(Trace, Functions, Calls) ->
    Groups = maps:to_list(maps:groups_from_list(fun({Module, _, _}) -> Module end, Functions)),
    #patterns{
        trace = Trace,
        modules = [{Module, Module:module_info(md5), Own} || {Module, Own} <- Groups],
        max_loopers = map_get(Calls, #{global => ?MAX_LOOPERS, local => 0})
    }.

%% @doc Stops tracing the function in that process.
-spec looping(mfa(), pid(), patterns()) -> patterns().
looping(Function, Process, #patterns{trace = Trace, loopers = Loopers, loops = Loops} = Patterns) ->
    Known = maps:get(Function, Loopers, []),
    case lists:member(Process, Known) of
        true ->
            Patterns;
        false ->
            Processes = [Process | lists:filter(fun erlang:is_process_alive/1, Known)],
            Next = Patterns#patterns{loopers = Loopers#{Function => Processes}, loops = Loops#{Function => []}},
            %% A mock may have replaced the module since the call, and it must not get a pattern.
            _ = venn_trace:has_lost(Trace, Function) orelse set(Function, Next),
            Next
    end.

-spec is_looping(mfa(), pid(), patterns()) -> boolean().
is_looping(Function, Process, #patterns{loopers = Loopers}) -> lists:member(Process, maps:get(Function, Loopers, [])).

%% @doc Stops tracing the function until `renew/2'. The calls that are under way still send their returns.
-spec drop(mfa(), patterns()) -> patterns().
drop(Function, #patterns{dropped = Dropped, too_costly = Costly} = Patterns) ->
    Next = Patterns#patterns{dropped = Dropped#{Function => []}, too_costly = Costly#{Function => []}},
    set(Function, Next),
    Next.

-spec is_dropped(mfa(), patterns()) -> boolean().
is_dropped(Function, #patterns{dropped = Dropped}) -> is_map_key(Function, Dropped).

%% @doc Goes back to the dropped functions, the loops that have returned, and the modules that were loaded again.
%% `IsOpen' says whether a process is still inside a traced call of a function.
-spec renew(fun((pid(), mfa()) -> boolean()), patterns()) -> patterns().
renew(IsOpen, #patterns{modules = Modules, loopers = Loopers} = Old) ->
    StillLooping = fun(Function, Processes) -> [Process || Process <- Processes, IsOpen(Process, Function)] end,
    New = Old#patterns{loopers = maps:map(StillLooping, Loopers), dropped = #{}},
    _ = [
        set(Function, New)
     || {Module, MD5, Functions} <- Modules,
        [_ | _] = Outdated <- [outdated(Functions, Old, New)],
        is_own_code(Module, MD5),
        Function <- Outdated
    ],
    New.

-spec counts(patterns()) -> #{loops := [mfa()], too_costly := [mfa()]}.
counts(#patterns{loops = Loops, too_costly = Costly}) ->
    #{loops => lists:sort(maps:keys(Loops)), too_costly => lists:sort(maps:keys(Costly))}.

%% A module loses all its patterns at once, so it is enough to ask about one function that should have a pattern.
-spec outdated([mfa()], patterns(), patterns()) -> [mfa()].
outdated(Functions, #patterns{trace = Trace} = Old, New) ->
    IsIntact =
        case lists:search(fun(Function) -> left_out(Function, Old) =/= all end, Functions) of
            {value, Traced} -> not venn_trace:has_lost(Trace, Traced);
            false -> false
        end,
    [Function || Function <- Functions, not IsIntact orelse left_out(Function, Old) =/= left_out(Function, New)].

-spec set(mfa(), patterns()) -> ok.
set(Function, #patterns{trace = Trace} = Patterns) ->
    venn_trace:leave_out(Trace, Function, left_out(Function, Patterns)).

-spec left_out(mfa(), patterns()) -> [pid()] | all.
left_out(Function, #patterns{loopers = Loopers, dropped = Dropped, max_loopers = Max}) ->
    case maps:get(Function, Loopers, []) of
        Processes when is_map_key(Function, Dropped); length(Processes) > Max -> all;
        Processes -> Processes
    end.

%% A mock is not checked against the specs. Removing one leaves the module unloaded, and only loaded code can be traced.
-spec is_own_code(module(), binary()) -> boolean().
is_own_code(Module, MD5) ->
    _ = code:ensure_loaded(Module),
    case code:is_loaded(Module) of
        {file, Origin} -> Origin =:= cover_compiled orelse Module:module_info(md5) =:= MD5;
        false -> false
    end.
