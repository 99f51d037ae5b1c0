%% `--build': the project's own tool builds a private copy of each version.
-module(build_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-include_lib("kernel/include/file.hrl").

-import(venn_test, [says/2, ok/1]).

all() -> venn_test:cases(?MODULE).

init_per_testcase(Case, Config) ->
    Dir = filename:join(proplists:get_value(priv_dir, Config), Case),
    ok = filelib:ensure_path(filename:join(Dir, "tmp")),
    Variables = os:env(),
    os:putenv("TMPDIR", filename:join(Dir, "tmp")),
    [{dir, Dir}, {variables, Variables} | Config].

end_per_testcase(_, Config) ->
    Variables = proplists:get_value(variables, Config),
    [os:unsetenv(Name) || {Name, _} <- os:env() -- Variables],
    [os:putenv(Name, Value) || {Name, Value} <- Variables -- os:env()],
    case filelib:wildcard("tmp/venn-*", proplists:get_value(dir, Config)) of
        [] -> ok;
        Left -> {fail, {left_behind, Left}}
    end.

rebar3_builds_each_version_with_its_own_dependencies(Config) ->
    Lib = tree(Config, "lib", [app(".", "lib"), type("src/lib.erl", "a | b")]),
    shell(Lib, "git init && " ++ commit("1")),
    write(Lib, [type("src/lib.erl", "a")]),
    shell(Lib, commit("2")),
    Files = fun(Tag) ->
        Dep = io_lib:format("{deps, [{lib, {git, ~tp, {tag, ~p}}}]}.~n", ["file://" ++ Lib, Tag]),
        [
            {"rebar.config", [Dep, "{erl_opts, [no_debug_info]}.\n"]},
            {"apps/one/src/one.app.src", "{application, one, [{vsn, {cmd, \"git describe\"}}]}.\n"},
            {"apps/one/rebar.config.script", "[{erl_opts, [no_debug_info, {d, 'WIDE'}]}].\n"},
            {"apps/one/src/one.erl", [
                "-module(one).\n-export([f/1]).\n-ifdef(WIDE).\n-spec f(lib:t()) -> ok.\n-endif.\nf(_) -> ok.\n"
            ]},
            app("apps/two", "two"),
            takes("apps/two/src/two.erl", "a")
        ]
    end,
    Old = tree(Config, "old", [takes("apps/two/src/gone.erl", "a") | Files("1")]),
    New = tree(Config, "new", [takes("apps/two/src/gone.erl", "a") | Files("2")]),
    shell(New, "git init && " ++ commit("v1") ++ " && rebar3 compile && rm apps/two/src/gone.erl"),
    Before = snapshot(New),
    os:putenv("REBAR_BASE_DIR", filename:join(New, "_build")),
    os:putenv("GIT_DIR", filename:join(New, ".git")),
    OldSide = side(Old, New),
    %% The checkout's own version of the dependency must not be fetched again.
    ok = file:del_dir_r(Lib),
    NewSide = side(New, New),
    ?assertEqual([{gone, module}, {one, {function, f, 1}}], breaks(OldSide, NewSide)),
    ?assertMatch(#{own := [one, two], from_deps := [lib]}, NewSide),
    ?assertEqual(Before, snapshot(New)).

a_build_cannot_write_through_links(Config) ->
    Lib = tree(Config, "lib", [app(".", "lib"), type("src/lib.erl", "a")]),
    Shared = tree(Config, "shared", [{"m.hrl", "-type t() :: nowhere:t().\n-export_type([t/0]).\n"}]),
    Hook = "echo x > priv/x && echo x > self/y && echo x > _checkouts/lib/x && echo x >> ../shared/m.hrl.log",
    Dir = tree(Config, "m", [
        app(".", "m"),
        {"src/m.erl", "-module(m).\n-include(\"m.hrl\").\n"},
        {"ebin/stale.beam", "stale"},
        {"rebar.config", [
            "{deps, [lib]}.\n{erl_opts, [{i, \"../shared\"}, {d, 'SIZE', 3}]}.\n",
            io_lib:format("{pre_hooks, [{compile, ~p}]}.~n", [Hook])
        ]}
    ]),
    shell(Dir, "mkdir _checkouts own && ln -s ../../lib _checkouts && ln -s ../shared priv && ln -s \"$PWD/own\" self"),
    shell(Dir, "ln -s \"$PWD\" loop && ln -s nothing dangling && mkfifo pipe"),
    Before = lists:map(fun snapshot/1, [Dir, Lib, Shared]),
    Read = fun(#{apps := Apps} = Built) -> {Apps, venn_build_env:read(Built, #{})} end,
    {[App], #{env := Env, own := Own}} = venn_build:with_built(Dir, Dir, Read),
    ?assertEqual([m], Own),
    ?assertMatch(#{name := m, options := #{defines := #{'SIZE' := 3}}}, App),
    [#{file := File}] = ok(venn:lint(Env)),
    ?assertEqual(filename:join(Shared, "m.hrl"), venn_build_copy:absolute(File)),
    ?assertEqual(Before, lists:map(fun snapshot/1, [Dir, Lib, Shared])).

erlang_mk_reuses_only_the_dependencies_that_are_declared_alike(Config) ->
    Rules = [
        "DEPS_DIR ?= $(CURDIR)/deps\n"
        "deps: $(DEPS_DIR)/lib\n\terlc -o $</ebin $</lib.erl\n"
        "$(DEPS_DIR)/lib:\n\tmkdir -p $@/ebin\n\tcp $(dep_lib) $@/lib.erl\n"
        "app: ebin/m.app\n"
        "ebin/m.app: src/m.erl\n\tmkdir -p ebin\n\terlc -o $(PWD)/ebin $<\n\ttouch $@\n"
        ".PHONY: deps app\n"
    ],
    Files = fun(Version) ->
        Makefile = ["dep_lib = ", Version, "/lib.erl\ninclude erlang.mk\n"],
        [{"Makefile", Makefile}, {"erlang.mk", Rules}, {"rebar.config", "not read"}, takes("src/m.erl", "lib:t()")]
    end,
    Old = tree(Config, "old", [type("1/lib.erl", "a | b") | Files("1")]),
    New = tree(Config, "new", [type("2/lib.erl", "a") | Files("2")]),
    shell(New, "make deps app && rm -r 2"),
    Before = snapshot(New),
    os:putenv("MAKEFLAGS", "-- DEPS_DIR=" ++ filename:join(New, "deps")),
    os:putenv("DEPS_DIR", filename:join(New, "deps")),
    os:putenv("ERL_COMPILER_OPTIONS", "deterministic"),
    ?assertEqual([{m, {function, f, 1}}], breaks(side(Old, New), side(New, New))),
    ?assertEqual(Before, snapshot(New)).

erlang_mk_builds_every_application_wherever_the_makefile_keeps_them(Config) ->
    Dir = tree(Config, "top", [
        {"Makefile", "export APPS_DIR = $(CURDIR)/libs\ninclude erlang.mk\n"},
        {"erlang.mk", "deps app:\n"},
        {"libs/m/Makefile", "deps:\napp: ebin/m.app\nebin/m.app:\n\terlc -o ebin src/m.erl\n\ttouch $@\n"},
        {"libs/m/ebin/m.app", ""},
        takes("libs/m/src/m.erl", "a")
    ]),
    ?assertMatch(#{own := [m]}, side(Dir, Dir)).

mix_builds_an_umbrella_with_the_types_of_elixir(Config) ->
    Project = fun(Name, Keys) ->
        ["defmodule ", Name, " do\n use Mix.Project\n def project, do: [version: \"1.0.0\", ", Keys, "]\nend\n"]
    end,
    Files = fun(Type) ->
        [
            {"mix.exs", Project("Top", "apps_path: \"apps\"")},
            {"rebar.config", "not read"},
            {"apps/m/mix.exs", Project("M.Project", "app: :m, elixirc_options: [debug_info: false]")},
            {"apps/m/lib/m.ex", [
                ["defmodule M do\n @spec f(", Type, ") :: :ok\n def f(_), do: :ok\n"],
                [" @spec g(", Type, " | binary) :: :ok\n def g(_), do: :ok\nend\n"]
            ]}
        ]
    end,
    case os:find_executable("elixir") of
        false ->
            {skip, "Elixir is not on the PATH"};
        _ ->
            [Old, New] = [tree(Config, "old", Files("String.t()")), tree(Config, "new", Files("<<_::8>>"))],
            Before = snapshot(New),
            os:putenv("MIX_BUILD_PATH", filename:join(New, "_build")),
            ?assertEqual([{'Elixir.M', {function, f, 1}}], breaks(side(Old, New), side(New, New))),
            ?assertEqual(Before, snapshot(New))
    end.

the_command_compares_generated_modules_and_headers(Config) ->
    Rules = "deps:\napp:\n\techo building\n\tmkdir -p ebin include\n\tcp m.in m.erl\n\tcp h.in include/m.hrl\n"
        "\terlc -o ebin m.erl\n\ttouch ebin/m.app\n",
    Sources = fun(Type, Fields) ->
        [{"m.in", element(2, takes("m.erl", Type))}, {"h.in", ["-record(box, {", Fields, "}).\n"]}]
    end,
    Build = [{"Makefile", "include erlang.mk\n"}, {"erlang.mk", Rules}],
    Dir = tree(Config, "m", Build ++ Sources("a | b", "width, height")),
    shell(Dir, "git init && " ++ commit("v1")),
    os:putenv("VENN", filename:join(venn_test:root(), "bin/venn")),
    Diff = fun(Flags) -> venn_test:shell("\"$VENN\" diff --against v1 --build " ++ Flags, Dir) end,
    write(Dir, Sources("a", "height")),
    Before = snapshot(Dir),
    {1, Json} = Diff("--format json"),
    [says(Json, Words) || Words <- ["narrowed", "width", "\"include/m.hrl\""]],
    ?assertEqual([nomatch, nomatch], [string:find(Json, Words) || Words <- ["building", "/copy/"]]),
    ?assertEqual(Before, snapshot(Dir)),
    write(Dir, Sources("(", "height")),
    {2, Failure} = Diff("2>&1"),
    [says(Failure, Words) || Words <- ["could not build the working tree", "m.erl:3"]].

a_failed_build_shows_its_side_and_its_last_lines(Config) ->
    Rules = "deps:\napp:\n\t@seq 1000; printf 'caf\\351%5000s\\n' x; cat; echo $(CURDIR)/src/m.erl is wrong; false\n",
    Old = tree(Config, "old", [{"Makefile", "include erlang.mk\n"}, {"erlang.mk", Rules}]),
    #{message := Message} = Error = failure(Old, tree(Config, "new", [])),
    [says(Error, Words) || Words <- ["erlang.mk could not build the old version", "1000\n", "café", Old ++ "/src/m"]],
    ?assertEqual(nomatch, string:find(Message, " 900\n")),
    ?assert(byte_size(Message) < 2000),
    says(failure(Old, Old), "could not build the working tree").

nothing_to_build_is_an_error(Config) ->
    Plain = tree(Config, "plain", [{"Makefile", "all:\n"}]),
    says(failure(Plain, Plain), "cannot tell how to build the working tree"),
    Empty = tree(Config, "empty", [{"Makefile", "include erlang.mk\n"}, {"erlang.mk", "deps app:\n"}]),
    says(failure(Empty, Empty), "erlang.mk built no modules"),
    os:putenv("PATH", Plain),
    says(failure(Empty, Empty), "needs make").

the_tool_is_the_one_that_builds_everything_or_was_last_used(Config) ->
    Rows = [
        {rebar3, ["src/m.app.src"]},
        {rebar3, ["rebar.config", "mix.exs", "Makefile"]},
        {rebar3, ["rebar.config.script", "_build/prod/lib/m/.mix/x"]},
        {mix, ["mix.exs", "src/m.app.src"]},
        {mix, ["rebar.config", "mix.exs", "_build/dev/lib/m/.mix/x"]},
        {mix, ["rebar.config", "mix.exs", "lib/m.ex", "_build/default/x"]},
        {erlang_mk, ["rebar.config", "GNUmakefile"]},
        {rebar3, ["rebar.config", "GNUmakefile", "_build/default/x"]}
    ],
    Content = fun
        ("GNUmakefile") -> "include ../../erlang.mk\n";
        (_) -> ""
    end,
    [
        ?assertEqual(Tool, venn_build_tools:choose(Dir, Dir), Names)
     || {Index, {Tool, Names}} <- lists:enumerate(Rows),
        Dir <- [tree(Config, integer_to_list(Index), [{Name, Content(Name)} || Name <- Names])]
    ].

side(Root, Checkout) -> venn_build:with_built(Root, Checkout, fun(Built) -> venn_build_env:read(Built, #{}) end).

failure(Root, Checkout) -> venn_test:failure(fun() -> venn_error:attempt(fun() -> side(Root, Checkout) end) end).

breaks(#{env := OldEnv} = Old, #{env := NewEnv} = New) ->
    Changes = ok(venn:diff(OldEnv, NewEnv, venn_build_env:ignoring_deps([Old, New], #{}))),
    ?assertEqual([], [Change || #{change := unknown} = Change <- Changes]),
    lists:usort([{Module, Item} || #{module := Module, item := Item, breaking := true} <- Changes]).

app(Dir, Name) -> {Dir ++ "/src/" ++ Name ++ ".app.src", ["{application, ", Name, ", [{vsn, git}]}.\n"]}.

type(File, Type) -> module(File, ["-export_type([t/0]).\n-type t() :: ", Type, ".\n"]).

takes(File, Type) -> module(File, ["-export([f/1]).\n-spec f(", Type, ") -> ok.\nf(_) -> ok.\n"]).

module(File, Text) -> {File, ["-module(", filename:basename(File, ".erl"), ").\n", Text]}.

commit(Tag) ->
    Git = "git -c user.name=t -c user.email=t@localhost ",
    lists:append(["git add -A && ", Git, "commit -m commit && ", Git, "tag -a -m tag ", Tag]).

tree(Config, Name, Files) ->
    Dir = filename:join(proplists:get_value(dir, Config), Name),
    ok = filelib:ensure_path(Dir),
    write(Dir, Files),
    Dir.

write(Dir, Files) -> [venn_test:write([{priv_dir, Dir}], Name, Text) || {Name, Text} <- Files].

shell(Dir, Command) -> ?assertMatch({0, _}, venn_test:shell("(" ++ Command ++ ") 2>&1", Dir)).

%% Returns every name, mode, time, link and byte below the path.
snapshot(Path) ->
    #file_info{type = Type, mode = Mode, mtime = Time} = ok(file:read_link_info(Path)),
    Contents =
        case Type of
            directory -> [snapshot(filename:join(Path, Name)) || Name <- lists:sort(ok(file:list_dir(Path)))];
            regular -> erlang:md5(ok(file:read_file(Path)));
            _ -> file:read_link(Path)
        end,
    {filename:basename(Path), Mode, Time, Contents}.
