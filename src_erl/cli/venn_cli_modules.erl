%% @private
%% @doc Implements the commands that read whole folders of modules: `diff', `lint' and `check-code'.
-module(venn_cli_modules).

-export([diff/2, lint/2, check_code/2, source_options/1]).

-spec diff([string()], map()) -> {Changes :: [map()], Unread :: [venn:error()]}.
diff(Operands, Given) ->
    Flags = with_overrides(Given),
    Options = maps:with([budget, ignore], options(Flags)),
    case {Operands, Flags} of
        {_, #{against := Ref}} ->
            venn_git:at_commit(Ref, fun(Root, Lacking) ->
                {Changes, Unread} = against(Root, Ref, Flags, Options),
                venn_git:as_committed({Changes, Lacking ++ Unread}, Root, Ref)
            end);
        {_, #{build := true}} ->
            compare([build(Path, Path, Path, diff, Flags) || Path <- Operands], Flags, Options);
        {[Old, New], #{}} ->
            Before = operand(Old, beside(Old, New, Flags), []),
            Projects = [{Old, Before}, {New, operand(New, beside(New, Old, Flags), [Before])}],
            with_sources(Projects, diff, Flags, fun(Both) -> compare(Both, Flags, Options) end)
    end.

-spec against(string(), string(), map(), map()) -> {[map()], [venn:error()]}.
against(Root, Ref, #{build := true} = Flags, Options) ->
    compare([build(Root, ".", Ref, diff, Flags), build(".", ".", "this folder", diff, Flags)], Flags, Options);
against(Root, Ref, Flags, Options) ->
    Old = venn_own_headers:for_commit(project(Root, Ref, given(Flags))),
    New = without_stale(project(".", "this folder", given(Flags))),
    with_sources([{Ref, Old}, {"this folder", New}], diff, Flags, fun(Both) -> compare(Both, Flags, Options) end).

%% A parser that was generated from a grammar outlives the grammar in the working tree, but not in a fresh checkout.
-spec without_stale(venn_project:project()) -> venn_project:project().
without_stale(#{apps := Apps} = Project) ->
    IsSource = fun(File) -> not venn_grammar:is_generated(File) orelse venn_git:is_tracked(File) end,
    Project#{apps := [App#{files := lists:filter(IsSource, Files)} || #{files := Files} = App <- Apps]}.

-spec compare([venn_version:version()], map(), map()) -> {[map()], [venn:error()]}.
compare(Versions, Flags, Options) ->
    [Old, New] = overridden(Versions, Flags),
    venn_terminal:with_progress("comparing", fun() -> venn_version:diff(Old, New, Options) end).

-spec lint([string()], map()) -> {Findings :: [venn:error()], Unread :: [venn:error()]}.
lint(Operands, Given) ->
    Flags = with_overrides(Given),
    Options = maps:with([ignore, strict], options(Flags)),
    Path = hd(Operands ++ ["."]),
    Absent = [Item#{generates => true} || Path =:= ".", Item <- venn_git:not_checked_out()],
    Lint = fun(Versions) ->
        [#{unread := Unread} = Version] = overridden(Versions, Flags),
        venn_version:lint(Version#{unread := Absent ++ Unread}, Options)
    end,
    case {Operands, Flags} of
        {_, #{build := true}} ->
            Lint([build(Path, Path, hd(Operands ++ ["this folder"]), lint, Flags)]);
        {[], #{project := [_ | _] = Apps}} ->
            Lint([#{env => venn_input:env([{app, App} || App <- Apps], #{}), headers => #{}, unread => []}]);
        {[], #{}} ->
            with_sources([{"this folder", project(".", "this folder", given(Flags))}], lint, Flags, Lint);
        {[_], #{}} ->
            with_sources([{Path, operand(Path, given(Flags), [])}], lint, Flags, Lint)
    end.

-spec check_code([string()], map()) -> {Findings :: [venn:error()], Unread :: [venn:error()]}.
check_code(Operands, Given) ->
    #{override := Overrides} = Flags = with_overrides(Given),
    Settings = maps:with([ignore, budget], options(Flags)),
    venn_options:check(check_code, Settings),
    Reading = venn_project_overrides:reading(".", source_options(Flags)),
    Path = hd(Operands ++ ["."]),
    Absent = [Item || Path =:= ".", Item <- venn_git:not_checked_out()],
    Check = fun([#{unread := Unread} = Version]) ->
        venn_terminal:with_count("checking modules", fun(OnProgress) ->
            Options = maps:merge(Reading, Settings#{override => Overrides, on_progress => OnProgress}),
            venn_version:check_code(Version#{unread := Absent ++ Unread}, Options#{source_lines => true})
        end)
    end,
    case {Operands, Flags} of
        {_, #{build := true}} ->
            Doing = ["building ", hd(Operands ++ ["this folder"])],
            venn_terminal:with_progress(Doing, fun() -> venn_version:with_build(Path, fun(V) -> Check([V]) end) end);
        {[], #{project := [_ | _] = Apps}} ->
            Beams = [{file, Beam} || App <- Apps, Beam <- venn_beam:of_app(App)],
            Check([venn_terminal:with_progress("reading beams", fun() -> venn_version:of_beams(Beams) end)]);
        {[], #{}} ->
            with_sources([{"this folder", project(".", "this folder", given(Flags))}], check_code, Flags, Check);
        {[_], #{}} ->
            with_sources([{Path, operand(Path, given(Flags), [])}], check_code, Flags, Check)
    end.

%% The files are read at once, so that a mistake in one does not wait for a build.
-spec with_overrides(map()) -> map().
with_overrides(Flags) ->
    Inputs = venn_project_overrides:inputs(".", maps:get(override, Flags, [])),
    _ = venn_project_overrides:read(Inputs, venn_project_overrides:reading(".", given(Flags))),
    Flags#{override => Inputs}.

-spec overridden([venn_version:version(), ...], map()) -> [venn_version:version()].
overridden(Versions, #{override := Inputs} = Flags) ->
    Sources = venn_project_overrides:read(Inputs, venn_project_overrides:reading(".", source_options(Flags))),
    {Overridden, Unused} = venn_version:overridden(Versions, Sources),
    lists:foreach(fun warn/1, Unused),
    Overridden.

%% The flags add to what `rebar.config' says.
-spec options(map()) -> map().
options(Flags) ->
    _ =
        is_map_key(build, Flags) andalso given(Flags) =/= #{} andalso
            venn_cli_arguments:usage("--build takes its options from the project, so drop -I, -D and --expand-macros"),
    Join = fun
        (ignore, Configured, Given) -> Configured ++ Given;
        (_, _, Given) -> Given
    end,
    maps:merge_with(Join, venn_rebar_config:settings("."), maps:with([budget, ignore, strict], Flags)).

-spec build(string(), string(), string(), diff | lint, map()) -> venn_version:version().
build(Root, Checkout, Name, Purpose, #{override := Inputs}) ->
    Wanted = venn_project_overrides:modules(Inputs, venn_project_overrides:reading(".", #{})),
    Build = fun() -> venn_version:of_build(Root, Checkout, Wanted, Purpose) end,
    venn_terminal:with_progress(["building ", Name], Build).

%% Reads the projects and runs `Work' on them, with their dependencies and those of the current folder in scope.
-spec with_sources([{string(), venn_project:project()}], venn_version:purpose(), map(), Work) -> Result when
    Work :: fun(([venn_version:version()]) -> Result).
with_sources(Named, Purpose, #{override := Inputs}, Work) ->
    {Names, Found} = lists:unzip(Named),
    Projects = venn_project_overrides:excluded(Inputs, Found),
    Read = fun({Name, Project}) ->
        venn_terminal:with_progress(["reading ", Name], fun() -> venn_version:of_sources(Project, Purpose) end)
    end,
    Each = lists:reverse(Projects),
    Current = [venn_project:read(".", #{}) || not lists:any(fun(#{root := Root}) -> Root =:= "." end, Each)],
    Ebins = lists:flatmap(fun venn_dependencies:ebins/1, Each ++ Current),
    venn_dependencies:on_path(Ebins, fun() -> Work(lists:map(Read, lists:zip(Names, Projects))) end).

%% A version with nothing in it would compare as a release that removed everything.
-spec project(string(), string(), venn:env_options()) -> venn_project:project().
project(Root, Name, Given) ->
    Project = venn_project:read(Root, Given),
    has_content(Project) orelse
        venn_error:fail(file, [Name, " has no modules in src, nor in apps/*/src; run venn in the project's root"], #{}),
    Project.

-spec operand(string(), venn:env_options(), [venn_project:project()]) -> venn_project:project().
operand(Path, Given, Earlier) ->
    case [Own || venn_project:is_project(Path), Own <- [venn_project:read(Path, Given)], has_content(Own)] of
        [Project] ->
            venn_project:with_beams(Project, Earlier);
        [] ->
            Folder = venn_project:folder(Path, Given),
            filelib:is_regular(Path) orelse has_content(Folder) orelse
                venn_error:fail(file, "this folder has no .beam, .erl or .lfe file", #{file => Path}),
            Folder
    end.

-spec has_content(venn_project:project()) -> boolean().
has_content(#{apps := Apps, unread := Unread}) ->
    Modules = [File || #{files := Files} <- Apps, File <- Files, venn_text:extension(File) =/= ".hrl"],
    Headers = [File || #{dir := Dir} <- Apps, File <- venn_paths:matching(Dir, "include/**/*.{hrl,lfe}")],
    Modules ++ Headers ++ Unread =/= [].

-spec beside(string(), string(), map()) -> venn:env_options().
beside(Own, Other, Flags) ->
    Dirs = maps:get(include_dirs, Flags, []),
    Relative = [Dir || venn_project:is_project(Own), Dir <- Dirs, filename:pathtype(Dir) =:= relative],
    InOwn = [venn_paths:below(Own, Dir) || Dir <- Relative],
    (given(Flags))#{include_dirs => InOwn ++ venn_own_headers:for_folder(Dirs, Own, Other)}.

-spec given(map()) -> venn:env_options().
given(Flags) -> maps:with([include_dirs, defines, macros], Flags).

-spec source_options(map()) -> venn:env_options().
source_options(Flags) -> (given(Flags))#{on_warning => fun warn/1}.

-spec warn(venn:error()) -> ok.
warn(Warning) -> venn_terminal:warn(venn:format_error(Warning)).
