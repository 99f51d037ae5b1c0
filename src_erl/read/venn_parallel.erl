%% @private
%% @doc Reads many files in parallel, on all schedulers.
-module(venn_parallel).

-export([map/2]).

%% A beam's forms fill about this many words, and growing a heap to that takes longer than reading.
-define(READER_HEAP, 1000000).

%% @doc Maps over the items in other processes, one for each scheduler. If any fails, so does this,
%% with the error of the first such item.
-spec map(fun((Item) -> Result), [Item]) -> [Result].
map(Work, Items) ->
    {Caller, Queue, Next} = {self(), list_to_tuple(Items), atomics:new(1, [])},
    Options = [monitor | [{min_heap_size, ?READER_HEAP} || length(Items) > 1]],
    Run = fun() -> Caller ! {self(), work(Work, Queue, Next, Caller)} end,
    Count = min(length(Items), min(8, erlang:system_info(schedulers_online))),
    Workers = [spawn_opt(Run, Options) || _ <- lists:seq(1, Count)],
    Outcomes = lists:keysort(1, lists:flatmap(fun await/1, Workers)),
    [
        case Outcome of
            {ok, Result} -> Result;
            {error, Error} -> venn_error:fail(Error)
        end
     || {_, Outcome} <- Outcomes
    ].

-spec await({pid(), reference()}) -> [{pos_integer(), tuple()}].
await({Worker, Monitor}) ->
    receive
        {Worker, Done} ->
            demonitor(Monitor, [flush]),
            Done;
        {'DOWN', Monitor, _, _, Crash} ->
            exit(Crash)
    end.

-spec work(fun((term()) -> term()), tuple(), atomics:atomics_ref(), pid()) -> [{pos_integer(), tuple()}].
work(Work, Queue, Next, Caller) ->
    Index = atomics:add_get(Next, 1, 1),
    case Index =< tuple_size(Queue) andalso is_process_alive(Caller) of
        true ->
            [
                {Index, venn_error:attempt(fun() -> Work(element(Index, Queue)) end)}
                | work(Work, Queue, Next, Caller)
            ];
        false ->
            []
    end.
