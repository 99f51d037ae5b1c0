%% @private
%% @doc Runs long jobs on all schedulers. Each job has a process of its own, so its memory is freed when it ends.
%%
%% The jobs are linked to one coordinator, which watches the caller. They all stop if the caller dies.
-module(venn_workers).

-export([map/2, map/3]).

%% The forms of a module fill about this many words, and growing a heap to that takes longer than reading them.
-define(HEAP, 250000).

-record(run, {
    caller :: reference(),
    work :: fun((term()) -> term()),
    on_progress :: fun((non_neg_integer(), non_neg_integer()) -> term()),
    total :: non_neg_integer(),
    running = #{} :: #{pid() => pos_integer()},
    results = #{} :: #{pos_integer() => term()}
}).

-spec map(fun((Item) -> Result), [Item]) -> [Result].
map(Work, Items) -> map(Work, Items, fun(_, _) -> ok end).

%% @doc Starts the jobs in the order of `Items', and returns their results in that order. If some fail, so does this,
%% with the error of the first. `OnProgress' is told how many are done, and how many there are.
-spec map(fun((Item) -> Result), [Item], fun((non_neg_integer(), non_neg_integer()) -> term())) -> [Result].
map(Work, Items, OnProgress) ->
    Caller = self(),
    {Coordinator, Monitor} = spawn_monitor(fun() ->
        process_flag(trap_exit, true),
        Run = #run{caller = monitor(process, Caller), work = Work, on_progress = OnProgress, total = length(Items)},
        Caller ! {self(), coordinate(lists:enumerate(Items), Run)}
    end),
    receive
        {'DOWN', Monitor, _, _, normal} ->
            receive
                {Coordinator, Outcomes} -> lists:map(fun value/1, Outcomes)
            end;
        {'DOWN', Monitor, _, _, Crash} ->
            exit(Crash)
    end.

-spec value({ok, Result} | {error | exit | throw, term(), list()}) -> Result.
value({ok, Result}) -> Result;
value({Class, Reason, Stack}) -> erlang:raise(Class, Reason, Stack).

-spec coordinate([{pos_integer(), term()}], #run{}) -> [tuple()].
coordinate([], #run{running = Running, results = Results}) when map_size(Running) =:= 0 ->
    [Outcome || {_, Outcome} <- lists:keysort(1, maps:to_list(Results))];
coordinate(Waiting, #run{running = Running, work = Work} = Run) ->
    case Waiting =/= [] andalso map_size(Running) < erlang:system_info(schedulers_online) of
        true ->
            [{Index, Item} | Rest] = Waiting,
            Coordinator = self(),
            Job = spawn_opt(fun() -> Coordinator ! {self(), outcome(Work, Item)} end, [link, {min_heap_size, ?HEAP}]),
            coordinate(Rest, Run#run{running = Running#{Job => Index}});
        false ->
            await(Waiting, Run)
    end.

-spec outcome(fun((Item) -> term()), Item) -> tuple().
outcome(Work, Item) ->
    try
        {ok, Work(Item)}
    catch
        Class:Reason:Stack -> {Class, Reason, Stack}
    end.

-spec await([{pos_integer(), term()}], #run{}) -> [tuple()].
await(Waiting, #run{caller = Caller, running = Running, results = Results, on_progress = OnProgress} = Run) ->
    receive
        {'EXIT', Job, normal} ->
            Outcome =
                receive
                    {Job, Sent} -> Sent
                end,
            {Index, Others} = maps:take(Job, Running),
            _ = OnProgress(map_size(Results) + 1, Run#run.total),
            Next = Run#run{running = Others, results = Results#{Index => Outcome}},
            case Outcome of
                {ok, _} -> coordinate(Waiting, Next);
                %% Only a job that is still running can have an earlier failure.
                _ -> coordinate([], Next)
            end;
        {'EXIT', _, Reason} ->
            exit(Reason);
        {'DOWN', Caller, _, _, _} ->
            exit(shutdown)
    end.
