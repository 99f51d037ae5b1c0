%% The inputs, the findings and the command of check_code. code_SUITE tests the analysis itself.
-module(check_code_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").

-import(venn_test, [ok/1, says/2, failure/1]).

-define(HEAD, "-module(m). -compile([export_all, nowarn_export_all]).\n").
-define(MISSPELT, ?HEAD "-spec f() -> {error, timeout}.\nf() -> {error, timeuot}.\n").
-define(CLEAN, ?HEAD "-spec f() -> ok.\nf() -> ok.\n").

all() -> venn_test:cases(?MODULE).

init_per_suite(Config) ->
    {0, _} = venn_test:shell("rebar3 compile", venn_test:root()),
    Config.

end_per_suite(_) -> ok.

%%% Inputs

every_kind_of_input_gives_the_same_finding(Config) ->
    Dir = tree(Config, [{"m.erl", ?MISSPELT}]),
    Beam = compile(Dir, "m.erl", [debug_info]),
    Forms = venn_test:forms(Beam),
    Inputs = [{file, Dir ++ "/m.erl"}, {file, Beam}, {dir, Dir}, {erlang, ?MISSPELT}, {abstract, Forms}],
    [?assertEqual({Input, [{bad_result, 3}]}, {Input, places([Input])}) || Input <- Inputs],
    ?assertEqual([{bad_result, 3}], places([{file, Beam}, {file, Dir ++ "/m.erl"}, {dir, Dir}])).

modules_and_applications_come_from_the_code_path(Config) ->
    Dir = tree(Config, [{"checked/src/m.erl", ?MISSPELT}]),
    Ebin = filename:dirname(compile(Dir ++ "/checked", "src/m.erl", [debug_info])),
    true = code:add_patha(Ebin),
    try
        [?assertEqual([{bad_result, 3}], places([Input])) || Input <- [{module, m}, {app, checked}]]
    after
        code:del_path(Ebin)
    end.

functions_need_no_module(_) ->
    ?assertEqual([{bad_result, 2}], places([{erlang, "-type t() :: a. -spec f() -> t().\nf() -> b."}])).

each_module_of_an_input_is_checked(_) ->
    Text = "-module(a). -export([f/1]). -spec f(x) -> x. f(X) -> X.\n-module(b). g() -> a:f(y).",
    ?assertMatch([#{module := b, line := 2, mfa := {a, f, 1}}], findings([{erlang, Text}])).

modules_of_one_name_have_their_own_specs(_) ->
    ?assertEqual([{bad_result, 3}], places([{erlang, ?CLEAN}, {erlang, ?MISSPELT}])).

the_inputs_come_before_the_env_and_that_before_the_code_path(_) ->
    Lists = fun(Type) -> {erlang, ["-module(lists). -export([sum/1]). -spec sum(", Type, ") -> 0. sum(_) -> 0."]} end,
    Caller = {erlang, ?HEAD "a() -> lists:sum(a).\nb() -> lists:sum(b).\nc() -> lists:sum([]).\n"},
    Env = #{env => ok(venn:env([Lists("a")]))},
    Lines = fun(Inputs, Options) -> [Line || #{line := Line} <- findings(Inputs, Options)] end,
    ?assertEqual([2, 3], Lines([Caller], #{})),
    ?assertEqual([3, 4], Lines([Caller], Env)),
    ?assertEqual([2, 4], Lines([Caller, Lists("b")], Env)),
    ?assertEqual([], [Place || #{declared := Place} <- findings([Caller], Env)]).

what_cannot_be_checked_is_an_error(Config) ->
    Dir = tree(Config, [{"m.erl", ?CLEAN}, {"h/h.hrl", "-type t() :: a.\n"}]),
    [
        ?assertMatch(#{reason := Reason}, failure(fun() -> venn:check_code([{erlang, ?CLEAN}, Input]) end), Input)
     || {Reason, Input} <- [
            {no_debug_info, {file, compile(Dir, "m.erl", [])}},
            {no_code, {file, Dir ++ "/h/h.hrl"}},
            {no_code, {dir, Dir ++ "/h"}},
            {no_code, {erlang, "-module(n). -spec f() -> ok."}},
            {no_code, {abstract, [{attribute, 1, module, n}, {function, 1, f, 0, []}]}},
            {no_code, {signature, "f :: integer -> integer"}},
            {syntax, {erlang, "-module(n). f() -> case."}},
            {undefined_module, {module, no_such_module}},
            {bad_argument, 42}
        ]
    ],
    ?assertMatch({error, #{reason := no_code}}, venn:check_code([])),
    ?assertEqual([], findings([{erlang, "-module(types). -type t() :: a."}])).

headers_and_macros_follow_the_options(Config) ->
    Dir = tree(Config, [
        {"other/h.hrl", "-spec h() -> ok.\nh() -> ?RESULT.\n"},
        {"src/a.erl", "-module(a).\n-include(\"h.hrl\").\n"},
        {"src/b.erl", "-module(b).\n-include(\"h.hrl\").\n"}
    ]),
    Check = fun(Value, Rules) ->
        Options = #{include_dirs => [Dir ++ "/other"], defines => [{'RESULT', Value}], ignore => Rules},
        findings([{dir, Dir ++ "/src"}], Options)
    end,
    Header = Dir ++ "/other/h.hrl",
    ?assertEqual([], Check(ok, [])),
    ?assertMatch([#{file := Header, line := 2, module := a, also_in := [b]}], Check(error, [])),
    ?assertMatch([#{module := b}], Check(error, [{a, h, 0}])),
    ?assertEqual([], Check(error, [a, {b, h, '_'}])).

a_file_attribute_moves_findings_as_it_does_in_a_beam(Config) ->
    Dir = tree(Config, [{"m.erl", ?HEAD "-spec f() -> ok.\n-file(\"m.template\", 40).\nf() -> error.\n"}]),
    Places = fun(File) -> [maps:with([file, line], Finding) || Finding <- findings([{file, File}])] end,
    ?assertEqual(Places(compile(Dir, "m.erl", [debug_info])), Places(Dir ++ "/m.erl")).

the_parse_transforms_of_otp_are_run(_) ->
    Code =
        ?HEAD "-include_lib(\"stdlib/include/ms_transform.hrl\"). -include_lib(\"stdlib/include/qlc.hrl\").\n"
        "a(T) -> ets:select(T, ets:fun2ms(fun({K, _}) when is_atom(K) -> K + 1 end)).\n"
        "b(T) -> qlc:e(qlc:q([K || {K, V} <- ets:table(T), V > 1])).\n"
        "c() -> length(a).\n",
    ?assertEqual([{bad_call, 5}], places([{erlang, Code}])).

another_parse_transform_is_reported(_) ->
    [Gap, Finding] = findings([{erlang, ?MISSPELT "-compile({parse_transform, other})."}]),
    ?assertMatch(#{reason := not_checked, module := m, item := module, cause := {parse_transform, other}}, Gap),
    says(Finding, "the parse transform other was not run").

findings_are_sorted_by_place(Config) ->
    Code = fun(Name) -> ["-module(", Name, ").\n", lists:duplicate(8, "\n"), "z() -> hd(a).\na() -> hd(a).\n"] end,
    Dir = tree(Config, [{"a.erl", Code("a")}, {"b.erl", Code("b")}]),
    Found = findings([{file, Dir ++ "/b.erl"}, {file, Dir ++ "/a.erl"}]),
    ?assertEqual([{a, 10}, {a, 11}, {b, 10}, {b, 11}], [{M, Line} || #{module := M, line := Line} <- Found]).

nothing_is_left_behind(_) ->
    Check = fun() -> venn:check_code([{module, queue}, {erlang, ?MISSPELT}]) end,
    {ok, [_ | _]} = Check(),
    {Processes, Tables} = {processes(), ets:all()},
    {ok, _} = Check(),
    {error, _} = venn:check_code([{module, queue}, {erlang, "f("}]),
    lists:foreach(fun await_end/1, processes() -- Processes),
    ?assertEqual({[], {messages, []}}, {ets:all() -- Tables, process_info(self(), messages)}).

the_workers_stop_with_the_caller(_) ->
    Test = self(),
    Work = fun(_) ->
        Test ! {started, self()},
        timer:sleep(infinity)
    end,
    Caller = spawn(fun() -> venn_workers:map(Work, [job]) end),
    receive
        {started, Worker} ->
            exit(Caller, kill),
            await_end(Worker)
    end.

%%% Findings

a_finding_has_its_details_and_no_handles(_) ->
    [Finding] = findings([{erlang, ?MISSPELT}]),
    ?assertMatch(
        #{
            module := m,
            item := {function, f, 0},
            line := 3,
            column := 8,
            got := <<"{error, timeuot}">>,
            expected := <<"{error, timeout}">>,
            example := {error, timeuot},
            nearest := timeout,
            declared := #{line := 2}
        },
        Finding
    ),
    ?assertEqual(nomatch, string:find(io_lib:format("~w", [Finding]), "#Ref<")).

a_finding_says_what_would_mend_it(_) ->
    [
        says(hd(findings([{erlang, [?HEAD, Code]}])), Words)
     || {Code, Words} <- [
            {"f(M) when is_map(M) -> maps:get(M, key).", "argument 2 of maps:get/2 has the wrong type"},
            {"f(M) when is_map(M) -> maps:get(M, key).", "are arguments 1 and 2 swapped?"},
            {"f(X) when is_atom(X) -> X + 1.", "the left operand of '+' has the wrong type"},
            {"f(N) -> {eror, R} = file:read_file(N), R.", "did you mean error instead of eror?"},
            {"-spec f() -> #{port := 1}. f() -> #{prot => 1}.", "did you mean port instead of prot?"},
            {"-spec f() -> #{a := 1, b := 2}. f() -> #{a => 1}.", "the key b is missing"},
            {"-spec f(atom()) -> {ok, pid()}. f(A) -> {ok, A}.", "at element 2: expected pid(), got atom()"},
            {"-record(r, {a,\nn = 0 :: integer()}).\nf() -> #r{n = a}.", "line 3"},
            {"-spec f(on | off, 1) -> ok. f(on, _) -> ok.", "f(off, 1)"},
            {"-spec f(on | off, {1} | {2}) -> ok. f(on, _) -> ok.", "not handled: (off, {1"},
            {"-spec f(1, on) -> ok. f(_, on) -> ok; f(_, off) -> ok.", "never match argument 2\n  value:   on\n"},
            {"-behaviour(gen_server). init(_) -> ok.", "the callback gen_server:init/1 does not allow"}
        ]
    ].

types_are_shown_as_a_reader_would_write_them(_) ->
    Record = "-record(r, {a, b :: atom(), c}). ",
    [
        says(hd(findings([{erlang, [?HEAD, Record, Code]}])), Words)
     || {Code, Words} <- [
            {"f(R) -> length({ok, R#r{a = 1, b = x}}).", "{ok, #r{a :: 1, b :: x}}\n"},
            {"f(X) -> #r{} = {r, X}.", "value:   {r, any()}\n  pattern: #r{}\n"},
            {"-spec f(r | s, 1, 2, 3) -> ok. f(s, _, _, _) -> ok.", "not handled: (r, 1, 2, 3)"},
            {"-spec f(a | b, [1]) -> ok. f(X, L) -> [X, '(' | L].", "((a | b), then '(', then the tail [1])\n"},
            {"-spec f(atom()) -> 1. f(a) -> 1; f(X) -> X.", "returned: (atom() except a)\n"}
        ]
    ].

lfe_arguments_are_not_shown_as_tuples(_) ->
    Code = ?HEAD "-spec f(x | y, {p} | q) -> ok. f(x, q) -> ok; f(y, {p}) -> ok.",
    [Finding] = findings([{erlang, "-export([f/2]). " ++ Code}], #{language => lfe}),
    [says(Finding, Words) || Words <- [" ('x #('p))", " ('y 'q)"]].

a_hint_holds_for_the_whole_type(_) ->
    [Finding] = findings([{erlang, ?HEAD "-spec f(term()) -> {pid(), x}. f(A) -> {A, 1}."}]),
    says(Finding, "at element 2: expected x, got 1").

a_long_type_is_cut_between_its_parts(_) ->
    Atoms = lists:join(" | ", ["choice_" ++ integer_to_list(N) || N <- lists:seq(100, 199)]),
    [#{expected := Whole} = Finding] = findings([{erlang, [?HEAD "-spec f() -> {", Atoms, "}. f() -> 1."]}]),
    says(Whole, "choice_199"),
    says(Finding, " | ...}\n").

a_finding_speaks_either_language(_) ->
    [Erlang] = findings([{erlang, ?MISSPELT}]),
    [Lfe] = findings([{erlang, ?MISSPELT}], #{language => lfe}),
    ?assertEqual(venn:format_error(Lfe), venn:format_error(Erlang, #{language => lfe})),
    ?assertEqual(venn:format_error(Erlang), venn:format_error(Lfe, #{language => erlang})),
    says(Lfe, venn:format("{error, timeout}", #{language => lfe})).

lfe_is_checked_and_answered_in_lfe(Config) ->
    venn_test:with_lfe(fun() ->
        Text = "(defmodule m (export (f 0)))\n(defspec (f 0) (() (tuple 'ok)))\n(defun f ()\n  (tuple 'error))\n",
        ?assertEqual([{bad_result, 4}], places([{lfe_text, Text}])),
        Output = venn(tree(Config, [{"src/m.lfe", Text}]), "check-code", 1),
        Expected = venn:format("{ok}", #{language => lfe}),
        [says(Output, Words) || Words <- ["src/m.lfe:4", "4 |   (tuple 'error))", Expected]]
    end).

%%% The command

the_command_shows_the_line_and_the_list_to_paste(Config) ->
    Dir = tree(Config, [{"src/m.erl", ?MISSPELT}]),
    List = "{venn, [{ignore, [\n    {m, f, 0}\n]}]}.\n",
    Expected = [
        "src/m.erl:3:8: f/0 returns a value that its spec does not allow [bad_result]\n"
        "  3 | f() -> {error, timeuot}.\n"
        "    |        ^^^^^^^^^^^^^^^^\n"
        "  returned: {error, timeuot}\n"
        "  expected: {error, timeout}\n"
        "  spec:     src/m.erl:2\n"
        "  hint:     did you mean timeout instead of timeuot?\n\n"
        "To ignore these functions, put this in rebar.config:\n",
        List,
        "\n1 finding\n"
    ],
    ?assertEqual(iolist_to_binary(Expected), venn(Dir, "check-code 2>&1", 1)),
    ?assertEqual(<<"ok\n">>, venn(Dir, "check-code --ignore m:f/0", 0)),
    ok = file:write_file(Dir ++ "/rebar.config", List),
    ?assertEqual(<<"ok\n">>, venn(Dir, "check-code", 0)).

the_carets_are_under_the_expression(_) ->
    [
        ?assertEqual(
            unicode:characters_to_binary(["  1 | ", Shown, "\n    | ", Carets, "\n"]),
            venn_terminal:plain(venn_cli_excerpt:lines(unicode:characters_to_binary(Line), 1, Column))
        )
     || {Line, Column, Shown, Carets} <- [
            {"\tm:f(\")\", [a]), b", 2, "        m:f(\")\", [a]), b", "        ^^^^^^^^^^^^^"},
            {"{\"日本é\", X}", 9, "{\"日本é\", X}", "          ^"},
            {"X ++ <<1>>.", 3, "X ++ <<1>>.", "  ^^"},
            {"X ++ <<1>>.", 6, "X ++ <<1>>.", "     ^^^^^"},
            {"a, ?M(1).", 5, "a, ?M(1).", "   ^^^^^"},
            {"f({a,", 3, "f({a,", "  ^^^"},
            {"  ok. % \e", none, "  ok. % \x{FFFD}", "  ^^^^^^^"}
        ]
    ].

the_encoding_and_the_line_ends_change_nothing(Config) ->
    Text = ?HEAD "-spec f() -> ok.\nf() -> _ = \"é\", error.\n",
    Utf8 = unicode:characters_to_binary(Text),
    Run = fun(Bytes) -> venn(tree(Config, [{"src/m.erl", Bytes}]), "check-code", 1) end,
    Expected = Run(Utf8),
    says(Expected, "f() -> _ = \"é\", error.\n    |                 ^^^^^\n"),
    Variants = [[<<16#FEFF/utf8>>, Utf8], string:replace(Utf8, "\n", "\r\n", all), list_to_binary(Text)],
    [?assertEqual(Expected, Run(Bytes)) || Bytes <- Variants].

the_source_of_a_beam_is_shown_only_while_it_fits(Config) ->
    Old = tree(Config, [{"src/m.erl", ?MISSPELT}]),
    compile(Old, "src/m.erl", [debug_info]),
    Dir = Old ++ "_moved",
    ok = file:rename(Old, Dir),
    says(venn(Dir, "check-code ebin", 1), "src/m.erl:3:8: f/0 returns"),
    says(venn(Dir, "check-code ebin", 1), "3 | f() -> {error, timeuot}."),
    ok = file:write_file(Dir ++ "/src/m.erl", string:replace(?MISSPELT, "timeuot", "timeout")),
    says(venn(Dir, "check-code ebin", 1), "]\n  (the line is not shown, because the source differs"),
    ok = file:delete(Dir ++ "/src/m.erl"),
    says(venn(Dir, "check-code ebin", 1), "m.erl:3:8: f/0 returns").

a_beam_that_is_older_than_its_source_does_not_pass(Config) ->
    [
        begin
            Dir = tree(Config, [{"src/m.erl", ?CLEAN "-include(\"h.hrl\")."}, {"src/h.hrl", "-type t() :: a."}]),
            Beam = compile(Dir, "src/m.erl", [debug_info]),
            ?assertEqual([], findings([{dir, Dir}])),
            ok = file:change_time(Beam, {{2001, 1, 2}, {0, 0, 0}}),
            ok = file:change_time(Dir ++ Unchanged, {{2001, 1, 1}, {0, 0, 0}}),
            ?assertMatch([#{reason := not_checked, cause := stale_beam}], findings([{dir, Dir}])),
            says(venn(Dir, "check-code ebin", 3), Words)
        end
     || {Unchanged, Words} <- [{"/src/h.hrl", "m.erl: this file is newer"}, {"/src/m.erl", "h.hrl: this file is newer"}]
    ].

what_was_not_checked_gives_status_3(Config) ->
    Code = ?HEAD "-spec f({a | b, [atom()]}) -> {[atom()]}.\nf({a, L}) -> {L}; f({b, L}) -> {lists:reverse(L)}.\n",
    Dir = tree(Config, [{"src/m.erl", Code}]),
    venn(Dir, "check-code", 0),
    says(venn(Dir, "check-code --budget 0", 3), "src/m.erl:3:1: f/1 was not checked"),
    ok = file:write_file(Dir ++ "/rebar.config", "{erl_opts, [{parse_transform, lager_transform}]}. {deps, [lager]}."),
    Output = venn(Dir, "check-code", 3),
    [says(Output, Words) || Words <- ["lager_transform was not run", "not built (lager)", "0 findings, 2 not read"]],
    ok = file:write_file(Dir ++ "/src/m.erl", ?HEAD "f() -> case."),
    says(venn(Dir, "check-code 2>&1", 2), "src/m.erl:2:12: syntax error").

an_umbrella_is_checked_across_its_applications(Config) ->
    Dir = tree(Config, [
        {"apps/a/src/a.app.src", "{application, a, []}."},
        {"apps/a/src/a.erl", "-module(a). -export([f/1]).\n-spec f(x) -> x. f(X) -> X.\n"},
        {"apps/b/src/b.app.src", "{application, b, []}."},
        {"apps/b/src/b.yrl",
            "Nonterminals s.\nTerminals t.\nRootsymbol s.\ns -> t : g().\nErlang code.\ng() -> a:f(y).\n"}
    ]),
    Output = venn(Dir, "check-code", 1),
    [says(Output, Words) || Words <- ["apps/b/src/b.yrl:6:8: ", "apps/a/src/a.erl:2\n", "\n1 finding\n"]].

the_command_writes_for_tools(Config) ->
    Dir = tree(Config, [{"src/m.erl", ?MISSPELT}]),
    ?assertEqual(
        <<
            "{\"findings\":[{\"arity\":0,\"column\":8,\"declared\":{\"file\":\"src/m.erl\",\"line\":2},"
            "\"example\":\"{error,timeuot}\",\"expected\":\"{error, timeout}\",\"file\":\"src/m.erl\","
            "\"got\":\"{error, timeuot}\",\"item\":\"function\",\"line\":3,"
            "\"message\":\"f/0 returns a value that its spec does not allow\",\"module\":\"m\",\"name\":\"f\","
            "\"nearest\":\"timeout\",\"reason\":\"bad_result\"}],\"not_checked\":[]}\n"
        >>,
        venn(Dir, "check-code --format json", 1)
    ),
    says(venn(Dir, "check-code --format github", 1), "src/m.erl,line=3,col=8,title=venn check-code::").

a_build_is_checked_with_its_transforms(Config) ->
    Dir = tree(Config, [
        {"rebar.config", "{erl_opts, [debug_info]}."},
        {"src/m.app.src", "{application, m, [{vsn, \"1\"}]}."},
        {"src/t.erl", "-module(t). -export([parse_transform/2]). parse_transform(Forms, _) -> Forms."},
        {"src/m.erl", "-module(m). -export([f/0]). -compile({parse_transform, t}).\n-spec f() -> ok.\nf() -> error.\n"}
    ]),
    Output = venn(Dir, "check-code --build", 1),
    ?assertMatch(<<"src/m.erl:3:8: ", _/binary>>, Output),
    [says(Output, Words) || Words <- ["3 | f() -> error.", " src/m.erl:2\n", "\n1 finding\n"]].

%%% Helpers

findings(Inputs) -> findings(Inputs, #{}).
findings(Inputs, Options) -> ok(venn:check_code(Inputs, Options)).

places(Inputs) -> [{Reason, Line} || #{reason := Reason, line := Line} <- findings(Inputs)].

tree(Config, Files) ->
    Name = integer_to_list(erlang:unique_integer([positive])),
    [venn_test:write(Config, filename:join(Name, Path), Content) || {Path, Content} <- Files],
    filename:join(proplists:get_value(priv_dir, Config), Name).

compile(Dir, Source, Options) ->
    Ebin = filename:join(Dir, "ebin"),
    ok = filelib:ensure_path(Ebin),
    {ok, Module} = compile:file(filename:join(Dir, Source), [{outdir, Ebin}, report_errors | Options]),
    filename:join(Ebin, atom_to_list(Module) ++ ".beam").

venn(Dir, Arguments, Status) ->
    {Got, Output} = venn_test:shell([filename:join(venn_test:root(), "bin/venn"), " ", Arguments], Dir),
    ?assertEqual({Status, Output}, {Got, Output}),
    Output.

await_end(Process) ->
    Monitor = monitor(process, Process),
    receive
        {'DOWN', Monitor, _, _, _} -> ok
    after 10000 -> error({still_alive, process_info(Process)})
    end.
