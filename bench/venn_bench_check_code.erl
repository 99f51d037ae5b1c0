%% venn:check_code/1 beside Dialyzer: how many seeded mistakes each finds, and how long each takes for stdlib.
-module(venn_bench_check_code).
-compile([export_all]).

-define(MUTANTS_OF_A_KIND, 50).
-define(SEED, 2).

seeded_mistakes() ->
    Mutants = written(venn_bench_mutants:draw(?MUTANTS_OF_A_KIND, ?SEED), "mutants"),
    Files = files(Mutants),
    Sides = [found(Mutants, Findings) || Findings <- [venn_findings(Files), dialyzer_findings(Files)]],
    Row = fun(Name, Kinds, Least) ->
        Count = fun(Some) -> length([Kind || #{kind := Kind} <- Some, lists:member(Kind, Kinds)]) end,
        Counts = list_to_tuple(lists:map(Count, Sides)),
        venn_bench:row(io_lib:format("~s, found of ~b", [Name, Count(Mutants)]), count, Counts, {more, Least})
    end,
    [Row(wording(Kind), [Kind], none) || Kind <- venn_bench_mutants:kinds()],
    Row("all seeded mistakes", venn_bench_mutants:kinds(), 1.5).

wording(result_tag) -> "a misspelt tag in a result";
wording(pattern_tag) -> "a misspelt tag in a pattern";
wording(swapped_arguments) -> "swapped arguments";
wording(deleted_clause) -> "a deleted clause".

%% Adds the paths of the mutant and of its original. Both are renamed copies, so they differ only in the mistake.
written(Mutants, Dir) ->
    Write = fun(Module, Suffix, Forms) ->
        Name = lists:concat([Module, "_", Suffix]),
        File = venn_bench:scratch([Dir, Name ++ ".erl"]),
        ok = file:write_file(File, venn_bench_mutants:source(list_to_atom(Name), Forms)),
        File
    end,
    [
        Mutant#{file => Write(Module, Number, Forms), original_file => Write(Module, original, Original)}
     || {Number, #{function := {Module, _, _}, forms := Forms, original := Original} = Mutant} <-
            lists:enumerate(Mutants)
    ].

files(Mutants) -> lists:usort([map_get(Key, Mutant) || Mutant <- Mutants, Key <- [file, original_file]]).

%% A mistake is found if the mutant has more findings of some kind than its original. Lines are not compared, since a
%% mistake can move a finding that was already there.
found(Mutants, Findings) ->
    Kinds = fun(File) -> [Kind || {In, Kind} <- Findings, filename:basename(In) =:= filename:basename(File)] end,
    [Mutant || #{file := File, original_file := Original} = Mutant <- Mutants, Kinds(File) -- Kinds(Original) =/= []].

venn_findings(Files) ->
    Findings = venn_test:ok(venn:check_code([{file, File} || File <- Files])),
    [{venn_text:path(File), Reason} || #{file := File, reason := Reason} <- Findings, Reason =/= not_checked].

dialyzer_findings(Files) ->
    [{File, Kind} || {_, {File, _}, {Kind, _}} <- dialyzer(plt(), [{from, src_code}, {files, Files}])].

%% Each tool has a new VM, so nothing is cached or loaded.
stdlib() ->
    Plt = plt(),
    [{OurTime, OurCpu}, {TheirTime, TheirCpu}] = [
        venn_bench_vm:call(?MODULE, time_for_stdlib, [Tool]) || Tool <- [venn, {dialyzer, Plt}]
    ],
    venn_bench:faster("check_code/1 of stdlib", {OurTime, TheirTime}, 1, 10),
    venn_bench:faster("the same, in CPU time", {OurCpu, TheirCpu}, 1, none).

time_for_stdlib(Tool) ->
    {Before, _} = statistics(runtime),
    Time = venn_bench:nanoseconds(fun() -> check_stdlib(Tool) end),
    {Time, 1.0e6 * (element(1, statistics(runtime)) - Before)}.

check_stdlib(venn) -> check_all([{app, stdlib}]);
check_stdlib({dialyzer, Plt}) -> dialyzer(Plt, [{files, venn_beam:of_app(stdlib)}]).

%% A time counts only if no function was skipped.
check_all(Inputs) -> [] = [Skipped || #{reason := not_checked} = Skipped <- venn_test:ok(venn:check_code(Inputs))].

dialyzer(Plt, Options) -> dialyzer:run([{init_plt, Plt}, {check_plt, false} | Options]).

plt() ->
    Plt = venn_bench:scratch(["erts-" ++ erlang:system_info(version) ++ ".plt"]),
    filelib:is_regular(Plt) orelse build_plt(Plt),
    Plt.

build_plt(Plt) ->
    io:format(standard_error, "building ~ts, which takes a few minutes~n", [Plt]),
    dialyzer:run([{analysis_type, plt_build}, {apps, [erts, kernel, stdlib]}, {output_plt, Plt}]).
