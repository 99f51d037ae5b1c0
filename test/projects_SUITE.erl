%% diff and lint on projects as people lay them out, and what they report as not read.
-module(projects_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").

-import(venn_test, [says/2, shell/2]).

-define(GRAMMAR, "Nonterminals s.\nTerminals a.\nRootsymbol s.\ns -> a : ok.\n").
-define(SCANNER, "Definitions.\nRules.\na : {token, a}.\nErlang code.\n").

all() -> venn_test:cases(?MODULE).

%%% Layout

each_application_has_its_own_headers(Config) ->
    Files = [
        File
     || Name <- ["a", "b"],
        File <- [
            app("apps/" ++ Name, Name),
            module("apps/" ++ Name ++ "/src/" ++ Name ++ ".erl", "-include(\"types.hrl\").", "t()"),
            {"apps/" ++ Name ++ "/src/sub/types.hrl", ["-type t() :: ", Name, " | z.\n"]}
        ]
    ],
    ?assertEqual([b], broken(Config, Files, [{"apps/b/src/sub/types.hrl", "-type t() :: b.\n"}])).

headers_are_found_in_the_order_of_rebar3(Config) ->
    Order = ["src/deep", ".", "first", "src", "include"],
    Check = fun([Winner | _] = Dirs) ->
        Files = [
            app(".", "m"),
            {"rebar.config", "{erl_opts, [{i, \"first\"}]}."},
            module("src/deep/m.erl", "-include(\"h.hrl\").", "t()")
            | [{Dir ++ "/h.hrl", "-type t() :: a | b.\n"} || Dir <- Dirs]
        ],
        ?assertEqual([m], broken(Config, Files, [{Winner ++ "/h.hrl", "-type t() :: a.\n"}]), Winner)
    end,
    [Check(lists:nthtail(Skipped, Order)) || Skipped <- lists:seq(0, 4)].

an_include_starts_at_the_application_or_at_a_sibling(Config) ->
    Files = [
        app("apps/a", "a"),
        app("apps/other_name", "b"),
        module("apps/a/src/a.erl", "-include_lib(\"b/src/h.hrl\").", "t()"),
        module("apps/other_name/src/b.erl", "-include(\"src/h.hrl\").", "t()"),
        {"apps/other_name/src/h.hrl", "-type t() :: a | b.\n"}
    ],
    ?assertEqual([a, b], broken(Config, Files, [{"apps/other_name/src/h.hrl", "-type t() :: a.\n"}])).

the_folders_are_those_of_rebar_config(Config) ->
    Modules = fun(Type) ->
        [
            module(Path, "", Type)
         || Path <- [
                "plugins/p/src/p.erl",
                "plugins/p/src/below/not_recursive.erl",
                "plugins/p/more/below/more.erl",
                "plugins/p/extra/extra.erl",
                "plugins/no_app/src/no_app.erl",
                "plugins/out/src/out.erl",
                "apps/a/src/a.erl"
            ]
        ]
    end,
    Files = [
        {"rebar.config", "{project_app_dirs, [\"plugins/*\"]}. {excluded_apps, [out]}."},
        {"plugins/p/rebar.config",
            "{src_dirs, [{\"src\", [{recursive, false}]}, \"more\"]}. {extra_src_dirs, [\"extra\"]}."},
        app("plugins/p", "p"),
        app("plugins/out", "out"),
        app("apps/a", "a")
    ],
    ?assertEqual([more, p], broken(Config, Files ++ Modules("a | b"), Modules("a"))).

a_link_to_a_source_folder_is_followed(Config) ->
    Dir = tree(Config, [app(".", "m"), module("shared/m.erl", "", "a | b")]),
    {0, _} = shell("ln -s ../shared src/shared && ln -s ../src shared/cycle", Dir),
    write(commit(Dir), [module("shared/m.erl", "", "a")]),
    ?assertMatch({[#{module := m, breaking := true}], []}, against(Dir)).

macros_come_from_the_merged_options(Config) ->
    Modules = fun(Wide) ->
        Head = ["-ifdef(WIDE).\n-type t() :: ", Wide, ".\n-else.\n-type t() :: a.\n-endif."],
        [module("apps/" ++ Name ++ "/src/" ++ Name ++ ".erl", Head, "t()") || Name <- ["a", "b"]]
    end,
    Wide = "{erl_opts, [{d, 'WIDE'}]}",
    Platform = fun(Pattern) -> ["{erl_opts, [{platform_define, \"", Pattern, "\", 'WIDE'}]}."] end,
    [
        ?assertEqual(
            Expected,
            broken(
                Config,
                [{"rebar.config", Top}, {"apps/a/rebar.config", Own}, app("apps/a", "a"), app("apps/b", "b")] ++
                    Modules("a | b"),
                Modules("a")
            ),
            Top
        )
     || {Top, Own, Expected} <- [
            {"", [Wide, "."], [a]},
            {[Wide, "."], "{erl_opts, [debug_info]}.", [a, b]},
            {["{overrides, [{add, b, [", Wide, "]}]}."], "", [b]},
            {[Wide, ". {overrides, [{del, a, [", Wide, "]}]}."], "", [b]},
            {"{overrides, [{override, [{erl_opts, []}]}]}.", [Wide, "."], []},
            {["{profiles, [{test, [", Wide, "]}]}."], "", []},
            {Platform("^[0-9]+[.][0-9].*-(32|64)$"), "", [a, b]},
            {Platform("^R1"), "", []}
        ]
    ].

export_all_and_features_are_honoured(Config) ->
    Files = [
        app(".", "m"),
        {"rebar.config", "{erl_opts, [export_all, {feature, maybe_expr, enable}]}."},
        {"src/m.erl", "-module(m).\nf() -> maybe ok ?= ok end.\n"}
    ],
    ?assertEqual([m], broken(Config, Files, [{"src/m.erl", "-module(m).\n"}])).

grammars_are_modules(Config) ->
    Dir = commit(tree(Config, [app(".", "m"), {"src/p.yrl", ?GRAMMAR}, {"src/s.xrl", ?SCANNER}])),
    write(Dir, [{"src/p.erl", "-module(p).\n"}, {"src/s.xrl", [16#EF, 16#BB, 16#BF, ?SCANNER]}]),
    ?assertEqual({[], []}, against(Dir)),
    ?assertEqual([], filelib:wildcard("src/s.erl", Dir)),
    {ok, _} = yecc:file(filename:join(Dir, "src/p.yrl")),
    {0, _} = shell("rm src/p.yrl", Dir),
    ?assertMatch({[#{module := p, change := removed}], []}, against(Dir)),
    write(Dir, [{"src/p.yrl", "Nonterminals s.\nTerminals a b.\ns -> -> a.\n"}]),
    {error, Error} = venn_error:attempt(fun() -> against(Dir) end),
    says(Error, "src/p.yrl:3").

a_finding_in_a_grammar_has_its_line(Config) ->
    Files = [app(".", "m"), {"src/p.yrl", [?GRAMMAR, "\n\n\nErlang code.\n-type t() :: lists:absent().\n"]}],
    ?assertMatch({[#{file := "src/p.yrl", line := 9}], []}, run(tree(Config, Files), lint, [], #{})).

an_untracked_include_folder_comes_from_the_working_tree(Config) ->
    Files = [
        app(".", "m"),
        {".gitignore", "include\ngen\n"},
        {"rebar.config", "{erl_opts, [{i, \"gen\"}]}."},
        {"include/a.hrl", "-define(A, a).\n"},
        {"gen/b.hrl", "-define(B, b).\n"},
        module("src/m.erl", "-include(\"a.hrl\").\n-include(\"b.hrl\").", "?A | ?B")
    ],
    ?assertEqual([m], broken(Config, Files, [module("src/m.erl", "", "a")])).

an_absolute_include_folder_is_that_of_each_side(Config) ->
    Files = fun(Type) ->
        [app(".", "m"), module("src/m.erl", "-include(\"h.hrl\").", "t()"), {"inc/h.hrl", ["-type t() :: ", Type, "."]}]
    end,
    [Old, New] = [commit(tree(Config, Files("a | b"))) || _ <- [old, new]],
    write(New, Files("a")),
    Flags = #{include_dirs => [filename:join(New, "inc")]},
    ?assertMatch({[#{breaking := true}], []}, run(New, diff, [], Flags#{against => "v1"})),
    ?assertMatch({[#{breaking := true}], []}, run(Old, diff, [Old, New], Flags)).

%%% What is not read

what_could_change_the_answer_is_reported(Config) ->
    Check = fun(Files, Words) ->
        Dir = commit(tree(Config, [app(".", "m"), module("src/m.erl", "", "a") | Files])),
        [
            begin
                ?assertMatch({[], [#{reason := not_read}]}, Answer, Words),
                [says(hd(element(2, Answer)), Each) || Each <- [Words, "--build"]]
            end
         || Answer <- [against(Dir), run(Dir, diff, [Dir, Dir], #{}), run(Dir, lint, [], #{})]
        ]
    end,
    Check([{"rebar.config.script", "CONFIG."}], "rebar.config.script"),
    Check([{"src/m.app.src.script", "CONFIG."}], "m.app.src.script"),
    Check([{"rebar.config", "{pre_hooks, [{\".\", compile, \"make gen\"}]}."}], "make gen"),
    Check([{"rebar.config", "{provider_hooks, [{pre, [{compile, {protobuf, compile}}]}]}."}], "protobuf"),
    Check([{"rebar.config", "{plugins, [{rebar_mix, \"1.0\"}]}."}], "rebar_mix"),
    Check([{"rebar.config", "{erl_opts, [{parse_transform, exprecs}]}."}], "exprecs"),
    Check([module("src/n.erl", "-compile([inline, {parse_transform, exprecs}]).", "a")], "n.erl"),
    Check([{"mix.exs", ""}], "Mix"),
    Check([{"rebar.config", ""}, {"mix.exs", ""}, {"lib/m.ex", ""}], "m.ex"),
    Check([{"Makefile", "include erlang.mk\n"}], "erlang.mk"),
    Check([{"rebar.config", ""}, {"Makefile", "ERLC_OPTS += -v \\\n  -DWIDE\ninclude erlang.mk\n"}], "macro WIDE"),
    Check([{"rebar.config", ""}, {"mix.exs", "[erlc_options: [{:d, :WIDE}]]\n"}], "macro WIDE"),
    Check([{"mibs/M.mib", ""}], "M.mib"),
    Check([{"src/M.asn1", ""}], "M.asn1"),
    Check([module("src/n.erl", "-include_lib(\"absent/include/a.hrl\").", "a")], "absent/include/a.hrl").

a_module_in_two_applications_is_reported(Config) ->
    Files = [File || Name <- ["a", "b"], File <- [app("apps/" ++ Name, Name), twin(Name, "a | b")]],
    Dir = commit(tree(Config, Files)),
    ?assertEqual({[], []}, against(Dir)),
    write(Dir, [twin("a", "a")]),
    {_, [Item]} = against(Dir),
    says(Item, "apps/a/src/m.erl: the module m is also in apps/b/src/m.erl"),
    ?assertEqual({[], []}, run(Dir, diff, [], #{against => "v1", ignore => [m]})).

twin(App, Argument) -> module("apps/" ++ App ++ "/src/m.erl", "", Argument).

elixir_sources_are_found_outside_lib(Config) ->
    Files = [app(".", "m"), module("src/m.erl", "", "a"), {"rebar.config", ""}, {"ex/e.ex", ""}, {"test/t.ex", ""}],
    Seen = fun(Paths) ->
        Dir = tree(Config, [{"mix.exs", ["elixirc_paths: ", Paths]} | Files]),
        {[], Unread} = run(Dir, lint, [], #{}),
        {[File || #{file := File} <- Unread], venn_build_tools:choose(Dir, Dir)}
    end,
    ?assertEqual({["ex/e.ex"], mix}, Seen("[\"ex\"]")),
    ?assertEqual({["ex/e.ex"], mix}, Seen("~w(lib ex)")),
    ?assertEqual({[], rebar3}, Seen("[\"lib\", \"test\"]")).

a_beam_with_no_source_counts_in_a_given_folder(Config) ->
    Version = fun(Argument) ->
        Dir = tree(Config, [{"rebar.config", ""}, module("src/m.erl", "", "a"), module("ebin/g.erl", "", Argument)]),
        Ebin = filename:join(Dir, "ebin"),
        {ok, g} = compile:file(filename:join(Ebin, "g.erl"), [debug_info, {outdir, Ebin}]),
        Dir
    end,
    ?assertMatch({[#{module := g, breaking := true}], []}, run(".", diff, [Version("a | b"), Version("a")], #{})),
    Old = Version("a"),
    write(Old, [module("src/g.erl", "", "a")]),
    ?assertMatch({[#{module := g, change := removed}], []}, run(".", diff, [Old, Version("a")], #{})).

what_cannot_change_the_answer_is_not_reported(Config) ->
    Settings =
        "{plugins, [erlfmt, {rebar3_hex, \"7\"}]}. {project_plugins, [anything]}. {deps, [absent]}.\n"
        "{pre_hooks, [{clean, \"make clean\"}, {\"no such system\", compile, \"make\"}]}.\n"
        "{provider_hooks, [{pre, [{compile, {pc, compile}}, {eunit, gen}]}]}.\n"
        "{profiles, [{test, [{erl_opts, [{parse_transform, t}]}, {plugins, [p]}]}]}.\n",
    Head = "-include_lib(\"stdlib/include/ms_transform.hrl\").\n-include_lib(\"eunit/include/eunit.hrl\").",
    Files = [app(".", "m"), {"rebar.config", Settings}, {"mix.exs", ""}, module("src/m.erl", Head, "a")],
    Dir = commit(tree(Config, Files)),
    ?assertEqual([{[], []}, {[], []}], [against(Dir), run(Dir, lint, [], #{})]).

a_module_that_was_not_read_is_neither_removed_nor_missing(Config) ->
    Files = [app(".", "m"), module("src/m.erl", "", "a"), module("src/u.erl", "", "m:t()")],
    Dir = commit(tree(Config, Files)),
    write(Dir, [module("src/m.erl", "-include_lib(\"absent/include/a.hrl\").", "a")]),
    ?assertMatch({[], [#{file := "src/m.erl", line := 3}]}, run(Dir, lint, [], #{})),
    ?assertEqual([], [Change || #{breaking := true} = Change <- element(1, against(Dir))]),
    ?assertEqual({[], []}, run(Dir, lint, [], #{ignore => [m]})),
    write(Dir, [module("src/m.erl", "-include(\"mistyped.hrl\").", "a")]),
    ?assertMatch({error, #{reason := file}}, venn_error:attempt(fun() -> against(Dir) end)).

an_unexpanded_macro_is_reported(Config) ->
    Dir = commit(tree(Config, [app(".", "m"), {"src/m.lfe", "(defmodule m)\n(defenum colour red)"}])),
    [?assertMatch({[], [#{file := "src/m.lfe", line := 2}]}, Got) || Got <- [against(Dir), run(Dir, lint, [], #{})]].

a_dependency_that_is_not_built_counts_where_its_types_do(Config) ->
    Files = [app(".", "m"), {"rebar.config", "{deps, [absent]}."}, module("src/m.erl", "", "absent:t()")],
    Dir = commit(tree(Config, Files)),
    ?assertEqual({[], []}, against(Dir)),
    {[], [Unchecked]} = run(Dir, lint, [], #{}),
    says(Unchecked, "not built (absent)"),
    write(Dir, [module("src/m.erl", "", "absent:u()")]),
    {[#{change := unknown}], [Uncompared]} = against(Dir),
    says(Uncompared, "not built (absent)"),
    write(Dir, [{"rebar.config", ""}]),
    ?assertMatch({[#{reason := undefined_module}], []}, run(Dir, lint, [], #{})).

another_version_of_a_dependency_counts_if_the_api_names_it(Config) ->
    Lock = fun(Used, Unused) ->
        Entry = fun(Name, Version) -> {Name, {pkg, Name, Version}, 0} end,
        {"rebar.lock", io_lib:format("~p.", [{"1.2.0", [Entry(<<"used">>, Used), Entry(<<"unused">>, Unused)]}])}
    end,
    Dependency = fun(Name) ->
        Text = ["-module(", Name, "). -export_type([t/0]). -type t() :: a."],
        Beam = venn_test:compile(Config, "beams", list_to_atom(Name), Text, [debug_info]),
        {"_build/default/lib/" ++ Name ++ "/ebin/" ++ Name ++ ".beam", element(2, file:read_file(Beam))}
    end,
    Module = module("src/m.erl", "-type t() :: used:t().\n-spec g(unused:t()) -> ok.\ng(_) -> ok.", "t()"),
    Files = [app(".", "m"), Module, {".gitignore", "_build\n"}, Lock(<<"1">>, <<"1">>)],
    Dir = commit(tree(Config, Files ++ [Dependency("used"), Dependency("unused")])),
    write(Dir, [Lock(<<"1">>, <<"2">>)]),
    ?assertEqual({[], []}, against(Dir)),
    write(Dir, [Lock(<<"2">>, <<"2">>)]),
    {[], [Item]} = against(Dir),
    says(Item, "rebar.lock: the version of the dependency used has changed").

%%% Helpers

module(Path, Head, Argument) ->
    Name = filename:basename(Path, ".erl"),
    {Path, ["-module(", Name, ").\n-export([f/1]).\n", Head, "\n-spec f(", Argument, ") -> ok.\nf(_) -> ok.\n"]}.

app(Dir, Name) ->
    {filename:join([Dir, "src", Name ++ ".app.src"]), ["{application, ", Name, ", [{vsn, \"1\"}]}.\n"]}.

tree(Config, Files) ->
    Dir = filename:join(proplists:get_value(priv_dir, Config), integer_to_list(erlang:unique_integer([positive]))),
    write(Dir, Files),
    Dir.

write(Dir, Files) -> [venn_test:write([{priv_dir, Dir}], Path, Text) || {Path, Text} <- Files].

commit(Dir) ->
    Commit = "git -c user.name=ci -c user.email=ci@example.com commit -qm one",
    {0, _} = shell(["git init -q && git add . && ", Commit, " && git tag v1"], Dir),
    Dir.

run(Dir, Command, Operands, Flags) ->
    {ok, Before} = file:get_cwd(),
    ok = file:set_cwd(Dir),
    try
        venn_cli_modules:Command(Operands, Flags)
    after
        ok = file:set_cwd(Before)
    end.

against(Dir) -> run(Dir, diff, [], #{against => "v1"}).

%% Returns the modules that the edits break. Before them, nothing may be reported.
broken(Config, Files, Edits) ->
    Dir = commit(tree(Config, Files)),
    ?assertEqual({[], []}, against(Dir)),
    write(Dir, Edits),
    {Changes, []} = against(Dir),
    lists:usort([Module || #{module := Module, breaking := true} <- Changes]).
