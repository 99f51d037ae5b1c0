%% Tests what the common_test hook fails, what it leaves alone, and what its summary says.
-module(hook_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [says/2]).

all() -> venn_test:cases(?MODULE).

init_per_suite(Config) ->
    Text = "-export([add/1, 'Drop'/1]).\n-spec add(integer()) -> ok.\nadd(_) -> ok.\n"
        "-spec 'Drop'(integer()) -> ok.\n'Drop'(_) -> ok.\n",
    [Beam, _] = [
        venn_test:compile(Config, "ebin", Module, lists:concat(["-module(", Module, ").\n", Text]), [debug_info])
     || Module <- [shop, till]
    ],
    [{ebin, filename:dirname(Beam)} | Config].

end_per_suite(_) -> ok.

%% Runs suites in a node of their own. Returns the failed cases, the numbers of passed and skipped ones, and the output.
run(Config, Suites, Options) ->
    Dir = integer_to_list(erlang:unique_integer([positive])),
    [File | _] = [
        venn_test:write(Config, lists:concat([Dir, "/", Name, "_SUITE.erl"]), [
            lists:concat(["-module(", Name, "_SUITE). -compile([export_all, nowarn_export_all]).\n"]),
            Body,
            [[Case, "(_) -> ok.\n"] || Case <- ["ok1", "ok2", "ok3"]]
        ])
     || {Name, Body} <- Suites
    ],
    venn_test:write(Config, Dir ++ "/failures.erl", [
        "-module(failures). -export([init/2, on_tc_fail/4]). init(_, _) -> {ok, []}.\n"
        "on_tc_fail(_, {Case, _}, Why, S) -> on_tc_fail(x, Case, Why, S);\n"
        "on_tc_fail(_, Case, _, S) -> io:format(user, \"~nFAILS ~w~n\", [Case]), S.\n"
    ]),
    Hooks = ["failures" | [[", {venn_ct, #{watch => [shop]", Options, "}}"] || Options =/= none]],
    venn_test:write(Config, Dir ++ "/run", [
        "{ok, _} = compile:file(failures), {module, _} = code:load_file(failures),\n"
        "{Ok, _, {User, Auto}} = ct:run_test([{dir, \".\"}, {ct_hooks, [", Hooks, "]}]),\n"
        "io:format(\"COUNTS ~b ~b~n\", [Ok, User + Auto]).\n"
    ]),
    Paths = [["'", Path, "' "] || Path <- [filename:dirname(code:which(venn)), proplists:get_value(ebin, Config)]],
    Command = ["erl -noshell -pa ", Paths, "-eval 'ok = file:eval(run), halt().'"],
    {0, Output} = venn_test:shell(Command, filename:dirname(File)),
    {match, Counts} = re:run(Output, "COUNTS (\\d+) (\\d+)", [{capture, all_but_first, binary}]),
    Failed = [binary_to_atom(Case) || <<"FAILS ", Case/binary>> <- string:split(Output, "\n", all)],
    {list_to_tuple([Failed | lists:map(fun binary_to_integer/1, Counts)]), Output}.

expect(Config, Suites, Options, Expected, Phrases) ->
    {Result, Output} = run(Config, Suites, Options),
    ct:log("~ts", [Output]),
    ?assertEqual(Expected, Result),
    [says(Output, Phrase) || Phrase <- Phrases],
    Output.

occurrences(Output, Phrase) -> length(string:split(Output, Phrase, all)) - 1.

a_set_up_fails_the_first_case_under_it(Config) ->
    Suite =
        "all() -> [skips, ok1, {group, outer}, {group, unused}, ok3].\n"
        "groups() -> [{outer, [{repeat, 2}], [{inner, [parallel], [ok2]}, ok3]}, {unused, [], [ok1]}].\n"
        "init_per_suite(C) -> shop:add(suite), C. end_per_suite(_) -> io:format(user, \"CLEANED~n\", []).\n"
        "init_per_group(outer, C) -> shop:add(group), C; init_per_group(inner, C) -> C;\n"
        "init_per_group(unused, _) -> shop:'Drop'(unused), {skip, no}.\n"
        "end_per_group(_, _) -> ok. skips(_) -> {skip, no}.\n",
    Phrases = ["CLEANED", "in s_SUITE/init_per_suite:", "in s_SUITE/outer/init_per_group:", "failed no test case"],
    expect(Config, [{s, Suite}], "", {[ok1, ok2, ok2], 3, 2}, Phrases).

a_case_owns_its_set_up_and_clean_up(Config) ->
    Suite =
        "all() -> [skipped, ok1, ok2, ok3, crashes, hangs, last].\n"
        "init_per_testcase(skipped, _) -> shop:add(a), {skip, no}; init_per_testcase(ok2, C) -> shop:add(b), C;\n"
        "init_per_testcase(_, C) -> C.\n"
        "end_per_testcase(ok3, _) -> shop:add(c); end_per_testcase(crashes, _) -> error(oops);\n"
        "end_per_testcase(Case, _) -> io:format(user, \"CLEANED ~w~n\", [Case]).\n"
        "skipped(_) -> ok. crashes(_) -> shop:add(d). last(_) -> ok.\n"
        "hangs(_) -> shop:add(e), ct:timetrap(10), timer:sleep(infinity).\n",
    Phrases = [
        "CLEANED ok2",
        "5 calls, in s_SUITE/skipped/init_per_testcase, s_SUITE/ok2/init_per_testcase, s_SUITE/ok3/end_per_testcase, "
        "and 2 of them elsewhere"
    ],
    expect(Config, [{s, Suite}], "", {[skipped, ok2, ok3, crashes, hangs], 2, 0}, Phrases).

a_clean_up_is_in_the_summary(Config) ->
    Suite =
        "all() -> [{group, g}, ok2]. groups() -> [{g, [], [ok1]}].\n"
        "init_per_suite(C) -> C. end_per_suite(_) -> shop:add(suite).\n"
        "init_per_group(_, C) -> C. end_per_group(_, _) -> shop:add(group).\n",
    Phrases = ["2 calls, in s_SUITE/g/end_per_group, s_SUITE/end_per_suite", "failed no test case"],
    expect(Config, [{s, Suite}], "", {[end_per_group, end_per_suite], 2, 0}, Phrases).

a_failure_cuts_no_sequence_short_and_repeats_nothing_for_ever(Config) ->
    Suite =
        "all() -> [{group, steps}, {group, nested}, {group, retried}].\n"
        "groups() -> [{steps, [sequence], [ok1, bad, ok2, ok1]},\n"
        "    {nested, [sequence], [bad, {inner, [], [ok2, ok3]}]},\n"
        "    {retried, [{repeat_until_all_ok, forever}], [bad]}].\n"
        "init_per_suite(C) -> shop:add(suite), C. end_per_suite(_) -> ok. bad(_) -> shop:add(bad).\n",
    Output = expect(Config, [{s, Suite}], "", {[ok1, ok2, bad], 6, 0}, ["in s_SUITE/steps/bad:"]),
    ?assertEqual(0, occurrences(Output, "failed no test case")).

the_summary_gives_each_spec_once_and_rules_that_silence_it(Config) ->
    Suite = "all() -> [a, b]. a(_) -> shop:add(one), shop:add(one). b(_) -> shop:add(two), shop:'Drop'(three).\n",
    Phrases = ["shop:add(one)", "3 calls, in s_SUITE/a, s_SUITE/b", "rule {shop,nonesuch,1} matches nothing"],
    Output = expect(Config, [{s, Suite}], ", fail => false, ignore => [{shop, nonesuch, 1}]", {[], 2, 0}, Phrases),
    ?assertEqual(1, occurrences(Output, "shop.erl:3")),
    {match, [Rules]} = re:run(Output, "ignore => \\[[^]]*\\]", [{capture, first, binary}]),
    Silenced = expect(Config, [{s, Suite}], [", ", Rules], {[], 2, 0}, []),
    ?assertEqual({0, 0}, {occurrences(Silenced, "broke"), occurrences(Silenced, "warning")}).

a_suite_adds_to_the_options_of_the_run(Config) ->
    Hook = fun(Options) -> ["suite() -> [{ct_hooks, [{venn_ct, #{", Options, "}}]}].\n"] end,
    Cases = "all() -> [add, drop, till]. add(_) -> shop:add(x). drop(_) -> shop:'Drop'(x). till(_) -> till:add(x).\n",
    Suites = [
        {a, [Hook("watch => [till], ignore => [{shop, add, 1}]"), Cases]},
        {b, [Hook("fail => false"), Cases]},
        {c, Cases}
    ],
    Phrases = ["broke 3 specs", "exercised 3 of 4 specs, in 6 calls"],
    Output = expect(Config, Suites, "", {[drop, till, add, drop], 5, 0}, Phrases),
    ?assertEqual(1, occurrences(Output, "venn: the run exercised")).

hooks_of_suites_share_one_summary(Config) ->
    Suite = "suite() -> [{ct_hooks, [{venn_ct, #{watch => [shop]}}]}]. all() -> [a]. a(_) -> shop:add(x).\n",
    expect(Config, [{a, Suite}, {b, Suite}], none, {[a, a], 0, 0}, ["2 calls, in a_SUITE/a, b_SUITE/a"]).

a_parallel_case_fails_for_its_own_calls(Config) ->
    Suite =
        "suite() -> [{ct_hooks, [{venn_ct, #{watch => [till]}}]}].\n"
        "all() -> [{group, g}]. groups() -> [{g, [parallel], [slow, {inner, [], [quick]}]}].\n"
        "slow(_) -> till:add(x), timer:sleep(300).\n"
        "quick(_) -> timer:sleep(50).\n",
    expect(Config, [{s, Suite}], "", {[slow], 1, 0}, ["1 call, in s_SUITE/g/slow"]).

the_summary_names_a_function_that_loops(Config) ->
    Text = "-module(deep). -export([down/1]).\n-spec down(integer()) -> ok.\ndown(0) -> ok; down(N) -> down(N - 1).\n",
    venn_test:compile(Config, "ebin", deep, Text, [debug_info]),
    Suite =
        "suite() -> [{ct_hooks, [{venn_ct, #{watch => [deep], local => true}}]}].\n"
        "all() -> [a]. a(_) -> deep:down(1000).\n",
    Phrase = "recurse too deeply to watch, so some of their calls were not checked:\n    deep:down/1\n",
    expect(Config, [{s, Suite}], none, {[], 1, 0}, [Phrase]).

the_summary_names_an_unreadable_spec_and_a_rule_that_also_names_a_type(Config) ->
    Text =
        "-module(gaps). -export([f/0, t/0]). -type t() :: ok.\n"
        "-spec f() -> absent:t(). f() -> ok. -spec t() -> t(). t() -> ok.\n",
    venn_test:compile(Config, "ebin", gaps, Text, [debug_info]),
    Suite =
        "suite() -> [{ct_hooks, [{venn_ct, #{watch => [gaps], ignore => [{gaps, t, 0}]}}]}].\n"
        "all() -> [a]. a(_) -> gaps:f().\n",
    Phrases = ["some specs of gaps cannot be read", "{gaps,t,0} also makes a type of that name count as any()"],
    expect(Config, [{s, Suite}], none, {[], 1, 0}, Phrases).

the_summary_does_not_grow(_) ->
    {error, Error} = venn:check(x, "integer()"),
    Finding = #{mfa => {m, f, 1}, arguments => [lists:seq(1, 10000)], result => ok, error => Error, count => 1},
    Add = fun(N, Summary) -> venn_summary:add([Finding], integer_to_list(N), Summary) end,
    Summary = lists:foldl(Add, venn_summary:new(), lists:seq(1, 1000)),
    ?assert(erlang:external_size(Summary) < 500),
    Counts = #{watched => 2, exercised => 1, calls => 1000, skipped => 0, too_costly => [{m, g, 2}]},
    [says(venn_summary:text(Summary, Counts), Phrase) || Phrase <- ["1000 calls, in 1, 2, 3, and 997", "m:g/2"]].
