%% Records the calls that the code checker makes to `venn', by tracing a run of venn:check_code/1.
%%
%% A recording has a list of operations for each module, and no handle: a handle is `{'$handle', Number}' after the
%% operation that returned it, and an env is `transparent', `sealed' or its inputs. So it can be kept in a file, and
%% replayed on another build.
-module(venn_bench_recording).

-export([of_apps/1, operations/1, handles/1, numbers/1]).

-record(walk, {module, envs, fields, depth = 0, call, numbers = #{}, next = 1, operations = []}).

%% Returns an entry for each module, to pass to operations/1. The file serves until the checker or OTP changes.
of_apps(Apps) ->
    _ = application:load(venn),
    {ok, Modules} = application:get_key(venn, modules),
    Checker = [Module || Module <- lists:sort(Modules), lists:prefix("venn_code", atom_to_list(Module))],
    Version = erlang:phash2({Apps, erlang:system_info(version), [M:module_info(md5) || M <- [?MODULE | Checker]]}),
    File = venn_bench:scratch([lists:concat(["recording-", Version])]),
    filelib:is_regular(File) orelse (ok = file:write_file(File, term_to_binary(record(Apps)))),
    binary_to_term(venn_test:ok(file:read_file(File))).

operations({_, Packed}) -> binary_to_term(Packed).

record(Apps) ->
    io:format(standard_error, "recording the checker's operations on ~w~n", [Apps]),
    Traced = [{venn_code, module, 2} | [{venn, Name, Arity} || {Name, Arity} <- venn:module_info(exports)]],
    {module, _} = code:ensure_loaded(venn_code),
    [erlang:trace_pattern(Function, [{'_', [], [{exception_trace}]}], []) || Function <- Traced],
    {Pid, Monitor} = spawn_monitor(fun() ->
        receive go -> {ok, _} = venn:check_code([{app, App} || App <- Apps]) end
    end),
    erlang:trace(Pid, true, [call, set_on_spawn]),
    Queue = process_flag(message_queue_data, off_heap),
    Pid ! go,
    try
        lists:sort(collect(Monitor, #{}, []))
    after
        process_flag(message_queue_data, Queue),
        [erlang:trace_pattern(Function, false, []) || Function <- Traced]
    end.

%% Each worker of the checker is in one module at a time.
collect(Monitor, Walks, Done) ->
    receive
        {trace, Pid, call, {venn_code, module, [Forms, Options]}} ->
            collect(Monitor, Walks#{Pid => start(Forms, Options)}, Done);
        {trace, Pid, return_from, {venn_code, module, 2}, _} ->
            {#walk{module = Module, operations = Operations}, Others} = maps:take(Pid, Walks),
            collect(Monitor, Others, [{Module, term_to_binary(with_last_uses(Operations), [{compressed, 1}])} | Done]);
        Event when element(1, Event) =:= trace, is_map_key(element(2, Event), Walks) ->
            collect(Monitor, maps:update_with(element(2, Event), fun(Walk) -> event(Event, Walk) end, Walks), Done);
        Event when element(1, Event) =:= trace ->
            collect(Monitor, Walks, Done);
        {'DOWN', Monitor, _, _, Reason} ->
            normal = Reason,
            collect(erlang:trace_delivered(all), Walks, Done);
        {trace_delivered, all, Monitor} ->
            Done
    end.

start(Forms, #{env := Env, sealed_env := Sealed}) ->
    Fields = [
        {{field, Record, Name}, {field, Record, Name, 1 + length(Declared), 1 + Index}}
     || {attribute, _, record, {Record, Declared}} <- Forms,
        {Index, Field} <- lists:enumerate(Declared),
        Name <- [field_name(Field)]
    ],
    #walk{
        module = hd([Name || {attribute, _, module, Name} <- Forms]),
        envs = #{Env => transparent, Sealed => sealed},
        fields = maps:from_list(Fields)
    }.

field_name({typed_record_field, Field, _}) -> field_name(Field);
field_name(Field) -> element(3, element(3, Field)).

%% The calls that venn makes to itself are part of the operation that is under way.
event({trace, _, call, {venn, Name, Arguments}}, #walk{depth = 0} = Walk) ->
    Walk#walk{depth = 1, call = {Name, Arguments}};
event({trace, _, call, _}, #walk{depth = Depth} = Walk) ->
    Walk#walk{depth = Depth + 1};
event({trace, _, How, {venn, _, _}, Result}, #walk{depth = 1, call = Call} = Walk) ->
    returned(Call, How, Result, Walk#walk{depth = 0});
event({trace, _, _, {venn, _, _}, _}, #walk{depth = Depth} = Walk) ->
    Walk#walk{depth = Depth - 1}.

returned({env, [Inputs]}, return_from, {ok, Env}, #walk{envs = Envs} = Walk) ->
    Walk#walk{envs = Envs#{Env => Inputs}};
returned({Name, Given}, How, Result, #walk{next = Next} = Walk) ->
    {Arguments, Options} = split_options(Name, Given, Walk),
    Handles = [Handle || How =:= return_from, Handle <- handles(Result)],
    Results = lists:seq(Next, Next + length(Handles) - 1),
    Operation = #{
        name => Name,
        arguments => numbered(Arguments, Walk#walk.numbers),
        options => Options,
        results => Results,
        is_cut_short => is_limit(Result),
        for_peer => for_peer(Name, Arguments, Options, Handles, Walk)
    },
    Walk#walk{
        next = Next + length(Handles),
        numbers = maps:merge(Walk#walk.numbers, maps:from_list(lists:zip(Handles, Results))),
        operations = added(Operation, Walk#walk.operations)
    }.

split_options(Name, Given, #walk{envs = Envs}) ->
    case lists:reverse(Given) of
        [#{env := Env} = Options | Rest] when Rest =/= [] -> {lists:reverse(Rest), Options#{env := map_get(Env, Envs)}};
        [#{} = Options | Rest] when Rest =/= [], Name =/= member -> {lists:reverse(Rest), Options};
        _ -> {Given, none}
    end.

is_limit({error, {venn, #{reason := limit}}}) -> true;
is_limit({error, #{reason := limit}}) -> true;
is_limit(_) -> false.

%% The checker repeats a query with more budget until it has an answer. That is one operation, with the first budget.
added(#{name := Name, arguments := Same} = Again, [#{is_cut_short := true} = First | Earlier]) when
    map_get(name, First) =:= Name, map_get(arguments, First) =:= Same
->
    [Again#{options := map_get(options, First)} | Earlier];
added(Operation, Earlier) ->
    [Operation | Earlier].

%% What erl_types needs beside the arguments: the places of record fields, or the results that it cannot compute.
for_peer(Name, Arguments, Options, Handles, #walk{module = Module, envs = Envs, fields = Fields}) ->
    case {venn_bench_replay_peer:lacks(Name, Options), Name, Arguments} of
        {true, _, _} ->
            Scope = #{env => hd([Env || {Env, transparent} <- maps:to_list(Envs)]), module => Module, lossy => true},
            [venn:convert(Handle, abstract, Scope) || Handle <- Handles];
        {false, at, [_, Path]} ->
            maps:with(Path, Fields);
        {false, _, _} ->
            none
    end.

numbered(Handle, Numbers) when is_reference(Handle) -> {'$handle', map_get(Handle, Numbers)};
numbered([Head | Tail], Numbers) -> [numbered(Head, Numbers) | numbered(Tail, Numbers)];
numbered(Tuple, Numbers) when is_tuple(Tuple) -> list_to_tuple(numbered(tuple_to_list(Tuple), Numbers));
numbered(Term, _) -> Term.

%% The handles in a result, in order.
handles(Handle) when is_reference(Handle) -> [Handle];
handles([Head | Tail]) -> handles(Head) ++ handles(Tail);
handles(Tuple) when is_tuple(Tuple) -> handles(tuple_to_list(Tuple));
handles(_) -> [].

%% The numbers of the handles in recorded arguments.
numbers({'$handle', Number}) -> [Number];
numbers([Head | Tail]) -> numbers(Head) ++ numbers(Tail);
numbers(Tuple) when is_tuple(Tuple) -> numbers(tuple_to_list(Tuple));
numbers(_) -> [].

%% Takes the operations last first. Each gets the handles that no later one uses, so that a replay can drop them.
with_last_uses(Reversed) ->
    Mark = fun(#{arguments := Arguments, results := Results} = Operation, {Later, Live}) ->
        Used = lists:usort(numbers(Arguments)),
        Dead = [Number || Number <- Used ++ Results, not is_map_key(Number, Live)],
        {[Operation#{dead => Dead} | Later], maps:merge(maps:without(Results, Live), maps:from_keys(Used, true))}
    end,
    element(1, lists:foldl(Mark, {[], #{}}, Reversed)).
