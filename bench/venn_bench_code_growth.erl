%% The time and the peak memory of venn:check_code/1 for ten times the code. Memory is read from /proc.
-module(venn_bench_code_growth).
-compile([export_all]).

code_sizes() -> [compare(Workload, 200) || Workload <- [tuple_clauses, yecc_rules, record_updates]].

%% Each size has a VM to itself. Its first check gives the memory, and then the two take turns for the time.
compare(Workload, Small) ->
    Name = io_lib:format("check_code/1, ~s, ~b against ~b: ", [Workload, 10 * Small, Small]),
    [Tiny | Files] = [file(Workload, Size) || Size <- [2, 10 * Small, Small]],
    venn_bench_vm:with(fun(One) ->
        venn_bench_vm:with(fun(Other) ->
            Sides = lists:zip([One, Other], Files),
            [Call(?MODULE, time, [Tiny]) || {Call, _} <- Sides],
            Bytes = [Call(?MODULE, memory, [File]) || filelib:is_dir("/proc/self"), {Call, File} <- Sides],
            Times = venn_bench:in_turns([fun() -> Call(?MODULE, time, [File]) end || {Call, File} <- Sides], 3),
            venn_bench:within([Name, "time"], list_to_tuple(Times), 1, 15),
            case Bytes of
                [] -> venn_bench:skipped([Name, "memory"], "there is no /proc");
                _ -> venn_bench:row([Name, "memory"], memory, list_to_tuple(Bytes), {within, 15})
            end
        end)
    end).

time(File) ->
    venn:refresh(),
    venn_bench:nanoseconds(fun() -> venn_bench_check_code:check_all([{file, File}]) end).

%% A small check can fit in memory that the VM already has, so growth below 1 MiB counts as 1 MiB.
memory(File) ->
    Before = venn_bench_scaling:resident(),
    time(File),
    max(1 bsl 20, venn_bench_safety:peak_mib() * (1 bsl 20) - Before).

file(Workload, Size) ->
    Name = lists:concat([Workload, "_", Size]),
    File = venn_bench:scratch(["growth", Name ++ ".erl"]),
    Numbers = lists:seq(1, Size),
    case Workload of
        yecc_rules ->
            Grammar = filename:rootname(File) ++ ".yrl",
            ok = file:write_file(Grammar, grammar(Numbers)),
            {ok, _} = yecc:file(Grammar);
        _ ->
            ok = file:write_file(File, ["-module(", Name, ").\n-export([f/1]).\n", code(Workload, Numbers), ".\n"])
    end,
    File.

code(tuple_clauses, Numbers) ->
    [
        spec(each("{a#, integer()}", " | ", Numbers), "{ok, integer()}"),
        each("f({a#, N}) -> {ok, N + #}", ";\n", Numbers)
    ];
code(record_updates, Numbers) ->
    Fields = each("f# = 0 :: integer()", ", ", lists:seq(0, 19)),
    Updates = [
        io_lib:format("R~b = R~b#r{f~b = R~b#r.f~b + 1},~n", [N, N - 1, N rem 20, N - 1, (N + 1) rem 20])
     || N <- Numbers
    ],
    ["-record(r, {", Fields, "}).\n", spec("#r{}", "#r{}"), "f(R0) ->\n", Updates, each("R#", "", [length(Numbers)])].

grammar(Numbers) ->
    [
        "Nonterminals statements statement.\nTerminals name ';' ",
        each("k#", " ", Numbers),
        ".\nRootsymbol statements.\nstatements -> statement : ['$1'].\n",
        "statements -> statement ';' statements : ['$1' | '$3'].\n",
        each("statement -> k# name : {s#, '$2'}.\n", "", Numbers)
    ].

spec(Argument, Result) -> ["-spec f(", Argument, ") -> ", Result, ".\n"].

%% A copy of the text for each number, which replaces each # that does not open a map.
each(Text, Separator, Numbers) ->
    lists:join(Separator, [re:replace(Text, "#(?!{)", integer_to_list(N), [global]) || N <- Numbers]).
