%% `make bench': each workload beside its peer, in one run. docs/reference/figures.md has the method.
-module(venn_bench).
-compile([export_all]).

-define(APPS, [erts, kernel, stdlib, compiler, crypto, public_key, ssh, ssl]).
-define(ROUNDS, 7).

%% A subject is the file venn_bench_SUBJECT.erl. Each group is a function there, with the peer of its rows.
subjects() ->
    [
        {replay, [{checker, "erl_types"}]},
        {queries, [
            {pairs, "erl_types"}, {true_pairs, "erl_types"}, {disjoint, "erl_types"}, {near_copies, "erl_types"}
        ]},
        {building, [{types, "erl_types"}]},
        {algebra, [{folds, "a tenth"}, {loops, "a tenth"}, {leftovers, "a tenth"}]},
        {forms, [{around_handles, "handles of 20"}]},
        {decompose, [{parts, "erl_types"}, {calls, "erl_types"}]},
        {variables, [{otp_specs, "the bound"}, {growth, "a tenth"}]},
        {members, [{json, "by hand"}, {binary_keys, "atom keys"}, {tagged_tuple, "by hand"}]},
        {compiled, [{validators, "by hand"}, {compiling, "the bound"}]},
        {in_place, [{written_types, "a handle"}, {checks, "member/2"}, {map_shapes, "one shape"}]},
        {macros, [{calls, "member/2 on a handle"}]},
        {checks, [{mistakes, "member/2"}]},
        {conversion, [{lfe, "lfe_types"}]},
        {format, [{definitions, "erl_types"}, {map_shapes, "the bound"}]},
        {testing, [{samples, "PropEr"}, {watched_calls, "no watch"}]},
        {tools, [
            {first_search, "beam_lib"}, {later_search, "the bound"}, {diff, "making the envs"}, {lint, "making the env"}
        ]},
        {scaling, [{sizes, "a tenth"}]},
        {check_code, [{seeded_mistakes, "Dialyzer"}, {stdlib, "Dialyzer"}]},
        {code_growth, [{code_sizes, "a tenth"}]},
        {processes, [{two_processes, "one process"}]}
    ].

%% Takes the number of runs, and the subjects or groups to run. No names means all.
main([Runs | Names]) ->
    io:setopts([{encoding, unicode}]),
    case {string:to_integer(Runs), groups(Names)} of
        {{1, ""}, Groups} ->
            io:put_chars(venn_bench_report:heading()),
            run(Groups, fun(Row) -> io:put_chars(venn_bench_report:line(Row)) end);
        {{Count, ""}, Groups} when Count > 1 ->
            Run = fun(Number) ->
                io:format(standard_error, "run ~b of ~b~n", [Number, Count]),
                venn_bench_vm:call(?MODULE, run, [Groups, fun erlang:is_map/1])
            end,
            io:put_chars(venn_bench_report:table(lists:flatmap(Run, lists:seq(1, Count))));
        _ ->
            refuse("RUNS must be a whole number from 1, not ~ts", [Runs])
    end.

groups(Names) ->
    All = [
        {
            [atom_to_list(Subject), atom_to_list(Group)],
            {list_to_atom(lists:concat([?MODULE, "_", Subject])), Group, Peer}
        }
     || {Subject, Groups} <- subjects(), {Group, Peer} <- Groups
    ],
    Known = lists:uniq(lists:append([Own || {Own, _} <- All])),
    [
        refuse("ROWS has ~ts, which is none of: ~ts", [Name, lists:join(" ", Known)])
     || Name <- Names, not lists:member(Name, Known)
    ],
    [Group || {Own, Group} <- All, Names =:= [] orelse Own -- Names =/= Own].

refuse(Format, Arguments) ->
    io:format(standard_error, Format ++ "~n", Arguments),
    halt(2).

%% Gives the rows, and shows each when its group is done. A group has a new process, so that it
%% does not pay for collecting the heap of another.
run(Groups, Show) ->
    ets:new(?MODULE, [named_table, public, ordered_set]),
    Run = fun({Module, Group, Peer}) ->
        await(spawn_monitor(Module, Group, [])),
        Rows = [Row#{group => {Module, Group}, against => Peer} || {_, Row} <- ets:tab2list(?MODULE)],
        ets:delete_all_objects(?MODULE),
        lists:foreach(Show, Rows),
        Rows
    end,
    try lists:flatmap(Run, Groups) after ets:delete(?MODULE) end.

await({_, Monitor}) ->
    receive
        {'DOWN', Monitor, _, _, normal} -> ok;
        {'DOWN', Monitor, _, _, Reason} -> exit(Reason)
    end.

%%% Measuring

nanoseconds(Work) ->
    Start = erlang:monotonic_time(nanosecond),
    Work(),
    erlang:monotonic_time(nanosecond) - Start.

median(Samples) ->
    {Sorted, Count} = {lists:sort(Samples), length(Samples)},
    (lists:nth((Count + 1) div 2, Sorted) + lists:nth(Count div 2 + 1, Sorted)) / 2.

%% Each side returns its own time. They take turns, so that a busy moment hits all. Gives the medians.
in_turns(Sides, Rounds) ->
    Samples = [lists:map(fun collected/1, Sides) || _ <- lists:seq(1, Rounds)],
    [median([lists:nth(Side, Round) || Round <- Samples]) || Side <- lists:seq(1, length(Sides))].

in_turns(Sides) -> in_turns(Sides, ?ROUNDS).

side_by_side(Ours, Theirs) -> list_to_tuple(in_turns([Ours, Theirs])).

collected(Work) ->
    garbage_collect(),
    Work().

timed(Work) -> fun() -> nanoseconds(Work) end.

repeat(0, _) ->
    ok;
repeat(Count, Work) ->
    Work(),
    repeat(Count - 1, Work).

%% A side that does `Work' on each input, `Passes' times over.
over(Inputs, Passes, Work) -> timed(fun() -> repeat(Passes, fun() -> lists:foreach(Work, Inputs) end) end).

%%% Reporting. The times are for `Count' pieces of work, and a bound may be `none'.

faster(Name, {Ours, Theirs}, Count, Least) -> row(Name, time, {Ours / Count, Theirs / Count}, {faster, Least}).

within(Name, {Ours, Theirs}, Count, Most) -> row(Name, time, {Ours / Count, Theirs / Count}, {within, Most}).

row(Name, Unit, {Ours, Theirs}, Target) ->
    Row = #{name => unicode:characters_to_list(Name), unit => Unit, ours => Ours, theirs => Theirs, target => Target},
    ets:insert(?MODULE, {erlang:unique_integer([monotonic]), Row}).

skipped(Name, Why) -> io:format(standard_error, "~ts is skipped: ~ts~n", [Name, Why]).

%% A path for a file that a benchmark makes.
scratch(Parts) ->
    Path = filename:absname(filename:join(["_build", "bench" | Parts])),
    ok = filelib:ensure_dir(Path),
    Path.

%%% OTP's types

apps() -> ?APPS.

%% An env of its own has a cache of its own, so these are always built anew.
handles(Forms, Inputs) ->
    Options = #{env => venn_test:ok(venn:env(Inputs))},
    fun() -> [venn:type({abstract, Form}, Options) || Form <- Forms] end.

forms() -> [element(2, venn_test:remote(Name)) || Name <- venn_test:exported_types(?APPS)].
