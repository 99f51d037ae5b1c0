%% The main benchmark of the algebra: the code checker's operations on OTP, replayed on venn and on erl_types.
%%
%% Both sides do the same operations in the same order, each on its own results, and drop a result after its last use.
%% An operation that erl_types lacks is not timed on either side. Each round starts with nothing cached about OTP's
%% types, and garbage collection counts.
-module(venn_bench_replay).

-export([checker/0, profile/1, quick/0]).

-define(ROUNDS, 3).
%% With all of OTP's main applications, a run takes more than eight minutes.
-define(APPS, [kernel, stdlib]).

%% The checker gives a query eight times the budget whenever it runs out, up to about this.
-define(GROWTH, 8).
-define(MOST_BUDGET, 100000000).

checker() ->
    Recording = venn_bench_recording:of_apps(?APPS),
    Side = fun(Name) -> fun() -> map_get(all, replay(Name, ?APPS, Recording, together)) end end,
    Times = list_to_tuple(venn_bench:in_turns([Side(venn), Side(erl_types)], ?ROUNDS)),
    Count = lists:sum(maps:values(counts(Recording))),
    venn_bench:faster(io_lib:format("the checker's ~b operations on kernel and stdlib", [Count]), Times, 1, 3).

%% Prints the time of each kind of operation, for these applications. Reading the clock adds to every figure.
profile(Names) ->
    Apps = lists:map(fun list_to_atom/1, Names),
    Recording = venn_bench_recording:of_apps(Apps),
    [Theirs, Ours] = [replay(Side, Apps, Recording, apart) || Side <- [erl_types, venn]],
    Counts = counts(Recording),
    io:format("~-24s ~9s ~10s ~12s~n", ["operation", "count", "venn ms", "erl_types ms"]),
    Line = fun({Name, Count}) ->
        io:format("~-24w ~9b ~10.1f ~12.1f~n", [Name, Count | [map_get(Name, Own) / 1.0e6 || Own <- [Ours, Theirs]]])
    end,
    Total = lists:sum(maps:values(Counts)),
    lists:foreach(Line, [{all, Total}, {cpu, Total} | lists:reverse(lists:keysort(2, maps:to_list(Counts)))]).

%% Prints venn's time for stdlib alone, to compare two builds. On a busy machine, the CPU time is the steadier figure,
%% but it includes the few untimed operations that depend on earlier results.
quick() ->
    Recording = venn_bench_recording:of_apps([stdlib]),
    Rounds = [replay(venn, [stdlib], Recording, together) || _ <- lists:seq(1, ?ROUNDS)],
    [Time, Cpu] = [venn_bench:median([map_get(Key, Round) || Round <- Rounds]) / 1.0e6 || Key <- [all, cpu]],
    io:format("~.1f ms, and ~.1f ms of CPU time~n", [Time, Cpu]).

counts(Recording) ->
    Count = fun(Module, Counts) ->
        Labels = [label(Operation) || Operation <- venn_bench_recording:operations(Module), is_timed(Operation)],
        lists:foldl(fun(Label, Sums) -> add(Label, 1, Sums) end, Counts, Labels)
    end,
    lists:foldl(Count, #{}, Recording).

is_timed(#{name := Name, options := Options}) -> not venn_bench_replay_peer:lacks(Name, Options).

label(#{name := type, arguments := [Text]}) when is_binary(Text) -> type_from_text;
label(#{name := Name}) -> Name.

add(Key, Amount, Sums) -> maps:update_with(Key, fun(Sum) -> Sum + Amount end, Amount, Sums).

%%% Replaying. A result is in the process dictionary, under its number.

replay(Side, Apps, Recording, Clock) ->
    {_, Monitor} = spawn_monitor(fun() ->
        Translate = translator(Side, Apps),
        Replay = fun({Name, _} = Module, Times) ->
            Operations = venn_bench_recording:operations(Module),
            module(Side, [step(Operation, Translate(Name, Operation)) || Operation <- Operations], Clock, Times)
        end,
        exit({times, lists:foldl(Replay, #{}, Recording)})
    end),
    receive
        {'DOWN', Monitor, _, _, {times, Times}} -> Times;
        {'DOWN', Monitor, _, _, Reason} -> exit(Reason)
    end.

step(#{arguments := Arguments, results := Results, dead := Dead} = Operation, Expression) ->
    case {is_timed(Operation), venn_bench_recording:numbers(Arguments)} of
        {true, _} -> {label(Operation), Expression, Results, Dead};
        {false, []} -> {untimed, {constant, value(Expression)}, Results, Dead};
        {false, _} -> {untimed, Expression, Results, Dead}
    end.

module(Side, Steps, Clock, Times) ->
    %% This moves the steps and the peer's cache to the old heap, so that the timed collections do not copy them.
    garbage_collect(),
    Collect = fun() -> erlang:garbage_collect(self(), [{type, minor}]) end,
    venn_bench:repeat(2, Collect),
    {Cpu, _} = statistics(runtime),
    Start = erlang:monotonic_time(nanosecond),
    Parts = run(Steps, Clock, #{untimed => 0}),
    %% Only a collection frees venn's handles. The peer needs none, and a forced one could copy its whole cache.
    Side =:= venn andalso Collect(),
    Time = erlang:monotonic_time(nanosecond) - Start - map_get(untimed, Parts),
    maps:fold(fun add/3, Times, Parts#{all => Time, cpu => 1000000 * (element(1, statistics(runtime)) - Cpu)}).

run([], _, Times) ->
    Times;
run([{Label, _, _, _} = Step | Steps], together, Times) when Label =/= untimed ->
    perform(Step),
    run(Steps, together, Times);
run([{Label, _, _, _} = Step | Steps], Clock, Times) ->
    Start = erlang:monotonic_time(nanosecond),
    perform(Step),
    run(Steps, Clock, add(Label, erlang:monotonic_time(nanosecond) - Start, Times)).

perform({_, Expression, Results, Dead}) ->
    keep(Results, value(Expression)),
    drop(Dead).

%% An operation with several results returns them as a list.
keep([], _) -> ok;
keep([Number], Type) when not is_list(Type) -> put(Number, Type);
keep(Numbers, Types) -> lists:zipwith(fun erlang:put/2, Numbers, Types).

drop([]) ->
    ok;
drop([Number | Numbers]) ->
    erase(Number),
    drop(Numbers).

value(Number) when is_integer(Number) -> get(Number);
value({constant, Term}) -> Term;
value({call, Fun, []}) -> Fun();
value({call, Fun, [A]}) -> Fun(value(A));
value({call, Fun, [A, B]}) -> Fun(value(A), value(B));
value({call, Fun, [A, B, C]}) -> Fun(value(A), value(B), value(C));
value({call, Fun, Arguments}) -> apply(Fun, value(Arguments));
value([]) -> [];
value([Head | Tail]) -> [value(Head) | value(Tail)].

%%% An operation as an expression for value/1

translator(erl_types, _) ->
    venn_bench_replay_peer:translator();
translator(venn, Apps) ->
    ok = venn:refresh(),
    Inputs = [{app, App} || App <- Apps],
    Envs = maps:from_list([{Key, venn_test:ok(venn:env(Inputs, #{opaque => Key}))} || Key <- [transparent, sealed]]),
    fun(_, Operation) ->
        read_beam(Operation),
        on_venn(Operation, Envs)
    end.

%% The peer's tables are made before the clock starts, so venn too reads a module early. This lookup builds no type.
read_beam(#{name := spec_clauses, arguments := [{Module, _, _}]}) ->
    get(Module) =:= undefined andalso put(Module, venn:spec({Module, '$none', 0}));
read_beam(#{}) ->
    ok.

on_venn(#{name := Name, arguments := Recorded, options := Options} = Operation, Envs) ->
    Arguments = lists:map(fun argument/1, Recorded) ++ [{constant, with_env(Options, Envs)} || Options =/= none],
    Fun = erlang:make_fun(venn, Name, length(Arguments)),
    %% These say `unknown' when the budget runs out.
    IsQuery = lists:member(Name, [is_bottom, disjoint, subtype]),
    Call =
        case Operation of
            #{is_cut_short := true} -> {call, fun(Values) -> cut_short(Fun, Values) end, [Arguments]};
            #{options := #{budget := _}} when not IsQuery -> {call, fun with_retries/2, [{constant, Fun}, Arguments]};
            #{} -> {call, Fun, Arguments}
        end,
    case lists:member(Name, [parse, spec_clauses, callback, pattern, fun_result, call_result]) of
        true -> {call, fun venn_bench_recording:handles/1, [Call]};
        false -> Call
    end.

with_env(#{env := Inputs} = Options, _) when is_list(Inputs) -> Options#{env := venn_test:ok(venn:env(Inputs))};
with_env(#{env := Key} = Options, Envs) -> Options#{env := map_get(Key, Envs)};
with_env(Options, _) -> Options.

with_retries(Fun, Arguments) ->
    try apply(Fun, Arguments) of
        {error, #{reason := limit}} -> with_more_budget(Fun, Arguments);
        Result -> Result
    catch
        error:{venn, #{reason := limit}} -> with_more_budget(Fun, Arguments)
    end.

with_more_budget(Fun, Arguments) ->
    #{budget := Budget} = Options = lists:last(Arguments),
    Budget < ?MOST_BUDGET orelse error({out_of_budget, Fun}),
    with_retries(Fun, lists:droplast(Arguments) ++ [Options#{budget := ?GROWTH * Budget}]).

argument({'$handle', Number}) ->
    Number;
argument(Term) ->
    case venn_bench_recording:numbers(Term) of
        [] -> {constant, Term};
        _ when is_list(Term) -> lists:map(fun argument/1, Term);
        _ -> {call, fun erlang:list_to_tuple/1, [lists:map(fun argument/1, tuple_to_list(Term))]}
    end.

-spec cut_short(function(), [term()]) -> term().
cut_short(Fun, Values) ->
    try
        apply(Fun, Values)
    catch
        error:Reason -> Reason
    end.
