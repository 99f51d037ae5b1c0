%% @private
%% @doc Chooses between rebar3, erlang.mk and Mix, runs the tool, and finds what it built.
-module(venn_build_tools).

-export([choose/2, build/2]).
-export_type([tool/0]).

-import(venn_build_copy, [entries/1]).

-type tool() :: rebar3 | erlang_mk | mix.

%% A failed build is reported with this many of its last lines, each cut to this many characters.
-define(LINES, 25).
-define(WIDTH, 600).

%% This rule writes down where the Makefile keeps applications and dependencies.
-define(MAKE_FOLDERS,
    "venn-folders: ; @printf '%s\\n%s' \"$${APPS_DIR:-apps}\" \"$${DEPS_DIR:-deps}\" >\"$$VENN_ANSWER\""
).

%% This compiles as `mix compile' does, and then writes down the project's applications and Elixir's own folder.
-define(MIX,
    "Mix.start(); [file] = System.argv()\n"
    "Mix.CLI.main(~w(compile --debug-info --no-protocol-consolidation))\n"
    "apps = Mix.Project.apps_paths() || %{Mix.Project.config()[:app] => \".\"}\n"
    "File.write!(file, :erlang.term_to_binary({Map.to_list(apps), :code.lib_dir(:elixir)}))"
).

%% @doc Returns the tool for `Root'. Only Mix builds all of a project that has Elixir sources. Otherwise the tool that
%% last built the checkout comes first, as it has fetched the dependencies.
-spec choose(string(), string()) -> tool().
choose(Root, Checkout) ->
    Traces = [{rebar3, "_build/default"}, {erlang_mk, ".erlang.mk"}, {mix, "_build/*/lib/*/.mix"}],
    Used = [Tool || {Tool, Trace} <- Traces, has(Trace, Checkout)],
    HasElixir =
        lists:any(fun(Dir) -> has("**/*.ex", Dir) end, venn_unread:elixir_dirs(Root)) orelse
            has("apps/*/lib/**/*.ex", Root),
    Order = [mix || HasElixir] ++ Used ++ [erlang_mk, rebar3, mix],
    Configured = [Tool || Tool <- Order, is_configured(Tool, Root)],
    case Configured ++ [rebar3 || venn_build_deps:own_names(Root) =/= []] of
        [Tool | _] ->
            Tool;
        [] ->
            Message = [
                "--build cannot tell how to build ",
                side(Root, Checkout),
                ": it has no rebar.config, .app.src file or mix.exs, and no Makefile that includes erlang.mk"
            ],
            venn_error:fail(build, Message, #{})
    end.

-spec has(string(), string()) -> boolean().
has(Pattern, Dir) -> filelib:wildcard(Pattern, Dir) =/= [].

-spec is_configured(tool(), string()) -> boolean().
is_configured(rebar3, Root) ->
    has("{rebar.config,rebar.config.script}", Root);
is_configured(mix, Root) ->
    has("mix.exs", Root);
is_configured(erlang_mk, Root) ->
    lists:any(
        fun(Text) -> re:run(Text, "^ *-?include\\s.*erlang\\.mk", [multiline]) =/= nomatch end,
        [Text || Name <- ["GNUmakefile", "Makefile"], {ok, Text} <- [file:read_file(filename:join(Root, Name))]]
    ).

%% @doc Builds the copy. Returns the name, folder and `ebin' of each application, and the `ebin' of each dependency.
-spec build(tool(), venn_build:place()) -> {[{atom(), string(), string()}], [string()]}.
build(Tool, #{root := Root, checkout := Checkout} = Place) ->
    Program = program(Tool, Place),
    venn_build_deps:reuse(Tool, Place),
    {Apps, Others} = compile(Tool, Program, Place),
    Own = [Ebin || {_, _, Ebin} <- Apps],
    lists:any(fun(Ebin) -> has("*.beam", Ebin) end, Own) orelse
        venn_error:fail(build, [name(Tool), " built no modules in ", side(Root, Checkout)], #{}),
    %% The types of venn itself always come from the venn that is running.
    Deps = [filename:join(Dir, "ebin") || Dir <- Others, filename:basename(Dir) =/= "venn"],
    {Apps, lists:filter(fun filelib:is_dir/1, Deps -- Own)}.

-spec compile(tool(), string(), venn_build:place()) -> {[{atom(), string(), string()}], [string()]}.
compile(rebar3, Rebar, #{copy := Copy} = Place) ->
    Base = filename:join(Copy, "_build"),
    Variables = [{"REBAR_BASE_DIR", Base}, {"REBAR_COLOR", "none"}],
    succeed(rebar3, venn_build_command:run(Rebar, ["compile"], Variables, Place), Place),
    Groups = [Dir || Dir <- entries(filename:join(Base, "default")), filename:basename(Dir) =/= "plugins"],
    Built = lists:flatmap(fun venn_build_copy:entries/1, Groups),
    Apps = [
        {list_to_atom(filename:basename(Dir)), Source, filename:join(Dir, "ebin")}
     || Dir <- Built,
        filename:basename(filename:dirname(Dir)) =/= "checkouts",
        {ok, Source} <- [venn_build_deps:linked_source(Dir)]
    ],
    {Apps, Built};
compile(erlang_mk, Make, #{copy := Copy, scratch := Scratch} = Place) ->
    Run = fun(Words, Variables) -> succeed(erlang_mk, venn_build_command:run(Make, Words, Variables, Place), Place) end,
    %% erlang.mk compiles nothing while the `.app' file is newer than the sources.
    Stale = [App || App <- filelib:wildcard("**/ebin/*.app", Copy), not lists:prefix("deps/", App)],
    _ = [file:delete(filename:join(Copy, App)) || App <- Stale],
    Answer = filename:join(Scratch, "folders"),
    Run(["deps", "app"], []),
    Run(["--eval", ?MAKE_FOLDERS, "venn-folders"], [{"VENN_ANSWER", Answer}]),
    [AppsDir, DepsDir] = [
        filename:absname(text(Line), Copy)
     || Line <- binary:split(venn_build_copy:check(Answer, file:read_file(Answer)), <<"\n">>)
    ],
    %% With `LOCAL_DEPS', erlang.mk builds only the applications that are listed there.
    _ = [
        Run(["-C", Dir, "deps", "app", "IS_APP=1"], [{"APPS_DIR", AppsDir}, {"DEPS_DIR", DepsDir}])
     || Dir <- entries(AppsDir), has("Makefile", Dir), not has("ebin/*.app", Dir)
    ],
    Apps = [
        {list_to_atom(filename:basename(App, ".app")), Dir, filename:join(Dir, "ebin")}
     || Dir <- [Copy | entries(AppsDir)], [App | _] <- [filelib:wildcard("ebin/*.app", Dir)]
    ],
    {Apps, entries(DepsDir)};
compile(mix, Elixir, #{copy := Copy, scratch := Scratch} = Place) ->
    [Build, Answer] = [filename:join(Copy, "_build/prod"), filename:join(Scratch, "apps")],
    %% Mix builds a dependency in the `prod' environment, so that is what the project's users get.
    Variables = [{"MIX_ENV", "prod"}, {"MIX_BUILD_PATH", Build}, {"MIX_DEPS_PATH", filename:join(Copy, "deps")}],
    Run = fun(Code) -> venn_build_command:run(Elixir, ["-e", Code, "--", Answer], Variables, Place) end,
    {Status, Output} = Run(?MIX),
    case Status =/= 0 andalso binary:match(Output, <<"mix deps.get">>) =/= nomatch of
        true ->
            succeed(mix, Run("Mix.start(); Mix.CLI.main(~w(deps.get --only prod))"), Place),
            succeed(mix, Run(?MIX), Place);
        false ->
            succeed(mix, {Status, Output}, Place)
    end,
    {Paths, Home} = binary_to_term(venn_build_copy:check(Answer, file:read_file(Answer))),
    Apps = [
        {Name, venn_build_copy:absolute(filename:absname(venn_text:path(Dir), Copy)), Ebin}
     || {Name, Dir} <- Paths, Ebin <- [filename:join([Build, "lib", Name, "ebin"])]
    ],
    {Apps, entries(filename:join(Build, "lib")) ++ entries(filename:dirname(venn_build_copy:absolute(Home)))}.

-spec program(tool(), venn_build:place()) -> string().
program(Tool, #{checkout := Checkout}) ->
    Names = map_get(Tool, #{rebar3 => ["rebar3"], erlang_mk => ["gmake", "make"], mix => ["elixir"]}),
    Own = [os:find_executable("rebar3", Checkout) || Tool =:= rebar3],
    case [Path || Path <- lists:map(fun os:find_executable/1, Names) ++ Own, Path =/= false] of
        [Path | _] ->
            filename:absname(Path);
        [] ->
            Message = ["--build needs ", lists:last(Names), " for this project, and it is not on the PATH"],
            venn_error:fail(build, Message, #{})
    end.

-spec succeed(tool(), {non_neg_integer(), binary()}, venn_build:place()) -> ok.
succeed(_, {0, _}, _) ->
    ok;
succeed(Tool, {Status, Output}, #{root := Root, checkout := Checkout}) ->
    Plain = re:replace(Output, "\e\\[[0-9;]*[A-Za-z]", "", [global, {return, binary}]),
    Lines = binary:split(Plain, [<<"\n">>, <<"\r">>], [global, trim_all]),
    Last = [["\n    ", cut(text(Line))] || Line <- lists:nthtail(max(0, length(Lines) - ?LINES), Lines)],
    Failed = io_lib:format("~s could not build ~s (status ~b)", [name(Tool), side(Root, Checkout), Status]),
    venn_error:fail(build, [Failed, [["; its output ends with:", Last] || Last =/= []]], #{}).

-spec cut(string()) -> string().
cut(Line) when length(Line) > ?WIDTH -> lists:sublist(Line, ?WIDTH) ++ "...";
cut(Line) -> Line.

%% A build may print bytes in any encoding.
-spec text(binary()) -> string().
text(Line) ->
    case unicode:characters_to_list(Line) of
        Text when is_list(Text) -> Text;
        _ -> binary_to_list(Line)
    end.

-spec side(string(), string()) -> string().
side(Checkout, Checkout) -> "the working tree";
side(_, _) -> "the old version".

-spec name(tool()) -> string().
name(rebar3) -> "rebar3";
name(erlang_mk) -> "erlang.mk";
name(mix) -> "Mix".
