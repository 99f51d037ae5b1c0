%% @private
%% @doc Finds which files make up a project, and the options with which rebar3 would compile each. It reads no module.
-module(venn_project).

-export([is_project/1, read/2, folder/2, sources/1, module/1, with_beams/2, with_include_dirs/2]).
-export_type([project/0, app/0, source/0]).

-import(venn_paths, [below/2, matching/2]).

%% `unread' has the steps of the build that venn does not run, and the sources that it cannot read.
-type project() :: #{root := string(), apps := [app()], unread := [venn:error()]}.
%% `options' are those of `venn_input', and `config' is empty for a folder that is not a project.
%% `public_dir' is the parent of the public `include' folder, where that is not `dir'.
-type app() :: #{
    name := atom(),
    dir := string(),
    files := [string()],
    options := map(),
    config := venn_rebar_config:config(),
    public_dir => string()
}.
-type source() :: #{file := string(), options := map(), app := app()}.

%% @doc Tells a project from a plain folder of modules. An installed application is plain, since its beams say more.
-spec is_project(string()) -> boolean().
is_project(Dir) ->
    AppsHave = fun(Pattern) -> matching(Dir, Pattern) ++ matching(Dir, "{apps,lib}/*/" ++ Pattern) =/= [] end,
    matching(Dir, "{rebar.config,rebar.config.script,mix.exs,erlang.mk}") =/= [] orelse
        (AppsHave("src/*.app.src{,.script}") andalso not AppsHave("ebin/*.beam")).

%% @doc Returns the project in `Root'. `Given' has the options from the command line.
-spec read(string(), venn:env_options()) -> project().
read(Root, Given) ->
    Config = venn_rebar_config:read(Root),
    Found = venn_error:in_file(below(Root, "rebar.config"), fun() -> find_apps(Root, Config) end),
    Libraries = [{atom_to_list(Name), Dir} || {Name, Dir, _} <- Found] ++ venn_dependencies:dirs(Root),
    Apps = [
        venn_error:in_file(below(Dir, "rebar.config"), fun() ->
            Options = options(Root, Dir, Own, Libraries, Given),
            #{name => Name, dir => Dir, config => Own, files => files(Dir, Own), options => Options}
        end)
     || {Name, Dir, Own} <- Found
    ],
    #{root => Root, apps => Apps, unread => venn_unread:of_project(Root, Config, Apps)}.

-spec find_apps(string(), venn_rebar_config:config()) -> [{atom(), string(), venn_rebar_config:config()}].
find_apps(Root, Config) ->
    Default = #{project_app_dirs => ["apps/*", "lib/*", "."]},
    Patterns = venn_rebar_config:list(project_app_dirs, maps:merge(Default, Config)),
    Matched = [Dir || Pattern <- Patterns, Dir <- matching(Root, venn_text:path(Pattern)), filelib:is_dir(Dir)],
    Candidates = [
        candidate(Dir, Root, Config)
     || Dir <- lists:uniq(fun(Dir) -> venn_paths:relative(Dir, Root) end, Matched)
    ],
    Declared = [App || {true, App} <- Candidates],
    %% Other tools generate the application's resource file, so without rebar3 a folder needs none.
    Apps =
        case Declared =/= [] andalso venn_unread:other_tool(Root) =:= [] of
            true -> Declared;
            false -> [App || {_, {_, Dir, Own} = App} <- Candidates, Dir =:= Root orelse files(Dir, Own) =/= []]
        end,
    [App || {Name, _, _} = App <- Apps, not lists:member(Name, venn_rebar_config:list(excluded_apps, Config))].

%% Returns the application that a folder would be, and whether it has a resource file.
-spec candidate(string(), string(), venn_rebar_config:config()) ->
    {boolean(), {atom(), string(), venn_rebar_config:config()}}.
candidate(Dir, Root, Config) ->
    IsRoot = venn_paths:relative(Dir, Root) =:= ".",
    Own = venn_rebar_config:read(Dir),
    Names = names(Dir, [Src || Each <- [Config, Own], {Src, _} <- venn_rebar_config:source_dirs(src_dirs, Each)]),
    case IsRoot of
        true ->
            {Names =/= [], {hd(Names ++ ['']), Root, Config}};
        false ->
            Name = hd(Names ++ [list_to_atom(filename:basename(Dir))]),
            IsApp = Names =/= [] orelse filelib:is_regular(below(Dir, "mix.exs")),
            {IsApp, {Name, Dir, venn_rebar_config:for_app(Name, Own, Config)}}
    end.

%% Returns the application names that the resource files of a folder give.
-spec names(string(), [string()]) -> [atom()].
names(Dir, SourceDirs) ->
    Written = [File || Src <- SourceDirs, File <- matching(below(Dir, Src), "*.app.src{,.script}")],
    [
        case venn_error:attempt(fun() -> venn_rebar_config:terms(File) end) of
            {ok, [{application, Name, _}]} when is_atom(Name) -> Name;
            _ -> list_to_atom(hd(string:split(filename:basename(File), ".app")))
        end
     || File <- Written ++ matching(Dir, "ebin/*.app")
    ].

%% rebar3 looks for grammars in `src' only, whatever `src_dirs' says.
-spec files(string(), venn_rebar_config:config()) -> [string()].
files(Dir, Config) ->
    Find = fun(Src, IsRecursive, Extensions) ->
        venn_paths:files(below(Dir, Src), ["^(?!\\._).*\\.(", Extensions, ")$"], IsRecursive)
    end,
    Dirs = venn_rebar_config:source_dirs(src_dirs, Config),
    Grammars = [File || {"src", IsRecursive} <- Dirs, File <- Find("src", IsRecursive, "yrl|xrl")],
    Written = [File || {Src, IsRecursive} <- Dirs, File <- Find(Src, IsRecursive, "erl|lfe")],
    Grammars ++ without(Grammars, lists:uniq(Written)).

%% Leaves out the files whose module one of `Preferred' provides.
-spec without([string()], [string()]) -> [string()].
without(Preferred, Files) ->
    Taken = maps:from_keys(lists:map(fun module/1, Preferred), []),
    [File || File <- Files, not is_map_key(module(File), Taken)].

%% @doc Returns the module that a file is named after.
-spec module(string()) -> module().
module(File) -> list_to_atom(filename:rootname(filename:basename(File))).

%% The compiler runs in the project's root, so that is where a relative `{i, Dir}' starts. The folders after the
%% application's own are not on rebar3's path, and matter only where it would find nothing.
-spec options(string(), string(), venn_rebar_config:config(), [{string(), string()}], venn:env_options()) -> map().
options(Root, Dir, Config, Libraries, Given) ->
    Flags = venn_rebar_config:erl_opts(Config),
    Configured = [venn_text:path(Path) || {i, Path} <- Flags],
    Sources = lists:usort([
        below(Dir, Src)
     || Key <- [src_dirs, extra_src_dirs], {Src, _} <- venn_rebar_config:source_dirs(Key, Config)
    ]),
    Standard = [Root | [below(Root, Path) || Path <- Configured]] ++ Sources ++ [below(Dir, "include"), Dir],
    Nested = [filename:dirname(File) || Src <- Sources, File <- matching(Src, "**/*.hrl")],
    Further = maps:get(include_dirs, Given, []) ++ [below(Dir, Path) || Path <- Configured] ++ Nested,
    Defines = lists:flatmap(fun define/1, Flags) ++ proplists:unfold(maps:get(defines, Given, [])),
    Given#{
        include_dirs => lists:uniq(Standard ++ Further) ++ Libraries,
        defines => maps:from_list(Defines),
        erl_opts => Flags
    }.

-spec define(term()) -> [{atom(), term()}].
define({d, Name}) when is_atom(Name) -> [{Name, true}];
define({d, Name, Value}) when is_atom(Name) -> [{Name, Value}];
define(_) -> [].

%% @doc Returns a plain folder, or one file, as a project of one application. A beam wins over its source, and a grammar
%% over what was generated from it.
-spec folder(string(), venn:env_options()) -> project().
folder(Path, Given) ->
    {Dir, Found, Files} =
        case filelib:is_regular(Path) of
            true ->
                {filename:dirname(Path), [], [Path]};
            false ->
                Below = venn_input:files_below(Path),
                {Path, Below, preferred(Below)}
        end,
    Dirs = own_include_dirs(Dir, maps:get(include_dirs, Given, [])) ++ lists:map(fun filename:dirname/1, Found),
    Options = Given#{include_dirs => lists:uniq(Dirs)},
    Name = hd(names(Dir, ["src"]) ++ ['']),
    App = #{name => Name, dir => Dir, public_dir => Path, config => #{}, files => Files, options => Options},
    IsBuilt = with_extension([".beam"], Found) =/= [],
    #{root => Dir, apps => [App], unread => venn_unread:of_files([File || not IsBuilt, File <- Found])}.

-spec preferred([string()]) -> [string()].
preferred(Found) ->
    Add = fun(Extensions, Chosen) -> Chosen ++ without(Chosen, with_extension(Extensions, Found)) end,
    lists:foldl(Add, [], [[".beam"], [".yrl", ".xrl"], [".erl", ".lfe"]]) ++ with_extension([".hrl"], Found).

-spec with_extension([string()], [string()]) -> [string()].
with_extension(Extensions, Files) -> [File || Each <- Extensions, File <- Files, venn_text:extension(File) =:= Each].

%% Returns the folders in which the sources in `Dir' look for headers: their own tree first, and then `Given'.
-spec own_include_dirs(string(), [string()]) -> [string()].
own_include_dirs(Dir, Given) ->
    Parent = filename:join(Dir, ".."),
    Roots = [Dir | [Parent || not filelib:is_dir(filename:join(Dir, "src"))]],
    Headers = [File || File <- filelib:wildcard("**/*.hrl", Dir), not is_built(File)],
    HeaderDirs = lists:usort([filename:join(Dir, filename:dirname(File)) || File <- Headers]),
    Relative = [Name || Name <- ["include" | Given], filename:pathtype(Name) =:= relative],
    Own = HeaderDirs ++ [filename:join(Root, Name) || Root <- Roots, Name <- Relative],
    [Path || Path <- Own, filelib:is_dir(Path)] ++ Given.

-spec is_built(string()) -> boolean().
is_built(File) -> lists:any(fun(Part) -> Part =:= "_build" orelse hd(Part) =:= $. end, filename:split(File)).

%% @doc Returns each file of the project with its own options. A header that a header includes is also looked for
%% beside the source file.
-spec sources(project()) -> [source()].
sources(#{apps := Apps}) ->
    [
        #{file => File, app => App, options => Options#{include_dirs := beside(File, Dirs)}}
     || #{files := Files, options := #{include_dirs := Dirs} = Options} = App <- Apps, File <- Files
    ].

-spec beside(string(), venn_epp:include_path()) -> venn_epp:include_path().
beside(File, [First | Rest]) -> [First, filename:dirname(File) | Rest];
beside(_, []) -> [].

%% @doc Adds the beams in `ebin' that have no source, such as those of generated modules. A beam whose source
%% is only in an earlier version is stale, and would hide that the module was removed.
-spec with_beams(project(), [project()]) -> project().
with_beams(#{apps := Apps} = Project, Earlier) ->
    Known = [File || #{apps := Each} <- [Project | Earlier], #{files := Files} <- Each, File <- Files],
    Sources = Known -- with_extension([".beam"], Known),
    Add = fun(#{dir := Dir, files := Files} = App) ->
        App#{files := Files ++ without(Sources, matching(Dir, "ebin/*.beam"))}
    end,
    Project#{apps := lists:map(Add, Apps)}.

%% @doc Replaces the include path of each application.
-spec with_include_dirs(fun((venn_epp:include_path()) -> venn_epp:include_path()), project()) -> project().
with_include_dirs(Change, #{apps := Apps} = Project) ->
    Project#{apps := [App#{options := maps:update_with(include_dirs, Change, Own)} || #{options := Own} = App <- Apps]}.
