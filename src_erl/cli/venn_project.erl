%% @private
%% @doc Reads a project's folder as rebar3 lays it out: its configuration, its sources, its dependencies, and the same
%% folder at an earlier commit.
-module(venn_project).

-export([settings/1, sources/1, source_options/2, own_include_dirs/2, add_dependencies/1, at_commit/2]).

%% @doc Returns the `venn' section of the project's `rebar.config'.
-spec settings(string()) -> map().
settings(Root) ->
    venn_error:in_file(config_file(Root), fun() ->
        case proplists:get_value(venn, config(Root), []) of
            Section when length(Section) >= 0 ->
                Settings = proplists:to_map(Section),
                venn_options:check(diff, Settings),
                Settings;
            Other ->
                venn_error:bad_argument("{venn, [{ignore, [...]}]}", {venn, Other})
        end
    end).

-spec config_file(string()) -> string().
config_file(Root) -> below(Root, "rebar.config").

-spec config(string()) -> [term()].
config(Root) ->
    File = config_file(Root),
    Read = fun() -> [Term || {_, Term} <- venn_erlang:parse_terms(venn_text:read_file(File))] end,
    lists:append([venn_error:in_file(File, Read) || filelib:is_regular(File)]).

-spec listed(atom(), [term()]) -> [term()].
listed(Key, Config) -> lists:append([Values || {Own, Values} <- Config, Own =:= Key, length(Values) >= 0]).

-spec below(string(), string()) -> string().
below(".", Path) -> Path;
below(Root, Path) -> filename:join(Root, Path).

%% Returns the root folder itself, and the application folders of an umbrella project.
-spec apps(string()) -> [string()].
apps(Root) ->
    [Root | [below(Root, App) || App <- filelib:wildcard("{apps,lib}/*", Root), filelib:is_dir(below(Root, App))]].

%% @doc Returns the source folders of the project's applications.
-spec sources(string()) -> [string()].
sources(Root) ->
    Names = lists:uniq([
        venn_text:path(Name)
     || App <- apps(Root),
        Config <- [config(App)],
        Name <- listed(src_dirs, Config ++ listed(erl_opts, Config)),
        is_list(Name)
    ] ++ ["src"]),
    [Dir || App <- apps(Root), Name <- Names, Dir <- [below(App, Name)], filelib:is_dir(Dir)].

%% @doc Adds the include folders and the macros of the project's own build to `Given'.
-spec source_options(string(), venn:env_options()) -> venn:env_options().
source_options(Root, Given) ->
    Flags = [{App, Flag} || App <- apps(Root), Flag <- listed(erl_opts, config(App))],
    Configured = [below(App, venn_text:path(Dir)) || {App, {i, Dir}} <- Flags],
    Dirs = [below(App, "include") || App <- apps(Root)] ++ Configured,
    Platform = lists:join("-", [erlang:system_info(otp_release), erlang:system_info(system_architecture)]),
    Define = fun
        ({_, {d, Name}}) -> [{Name, true}];
        ({_, {d, Name, Value}}) -> [{Name, Value}];
        ({_, {platform_define, Pattern, Name}}) -> [{Name, true} || re:run(Platform, Pattern) =/= nomatch];
        ({_, {platform_define, Pattern, Name, Value}}) -> [{Name, Value} || re:run(Platform, Pattern) =/= nomatch];
        (_) -> []
    end,
    Defines = proplists:unfold(maps:get(defines, Given, [])),
    Given#{
        include_dirs => Dirs ++ in_both(Root, maps:get(include_dirs, Given, [])),
        defines => maps:from_list(lists:flatmap(Define, Flags) ++ Defines)
    }.

%% @doc Returns the folders in which the sources in `Dir' look for headers: their own tree first, and then `Given'.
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

%% A relative folder is looked for in the project's tree first.
-spec in_both(string(), [string()]) -> [string()].
in_both(Root, Dirs) -> lists:uniq([below(Root, Dir) || Dir <- Dirs] ++ Dirs).

%% @doc Puts what rebar3 or erlang.mk has built on the code path, for its types and its headers.
-spec add_dependencies(string()) -> ok.
add_dependencies(Root) ->
    Own = [filename:basename(File, ".app.src") || Dir <- sources(Root), File <- filelib:wildcard("*.app.src", Dir)],
    Apps = [App || Dir <- ["_build/default/{lib,checkouts}", "deps"], App <- filelib:wildcard(Dir ++ "/*/ebin", Root)],
    IsDependency = fun(App) -> not lists:member(filename:basename(filename:dirname(App)), ["venn" | Own]) end,
    Dirs = [filename:absname(below(Root, App)) || App <- Apps, IsDependency(App)],
    code:add_pathsz(Dirs).

%% @doc Runs `Work' on a copy of the current folder as it was at the commit.
-spec at_commit(string(), fun((string()) -> Result)) -> Result.
at_commit(Ref, Work) ->
    Name = lists:concat(["venn-", os:getpid(), "-", erlang:system_time()]),
    Scratch = filename:absname(filename:join(os:getenv("TMPDIR", "/tmp"), Name)),
    [Index, Tree] = [filename:join(Scratch, Part) || Part <- ["index", "tree"]],
    case file:make_dir(Scratch) of
        ok -> ok;
        {error, Cause} -> venn_text:file_error(Scratch, Cause)
    end,
    try
        %% The copy uses an index of its own, because `git archive' would leave out what is marked `export-ignore'.
        Git = fun(Arguments) -> git(["-c", "core.splitIndex=false" | Arguments], Index, Ref) end,
        [Up, Down] = [Git(["rev-parse", Flag]) || Flag <- ["--show-cdup", "--show-prefix"]],
        _ = Git(["read-tree", "--end-of-options", Ref]),
        _ = Git(["-C", Up, "checkout-index", "--all", "--prefix", Tree ++ "/"]),
        Work(filename:join(Tree, Down))
    after
        _ = file:del_dir_r(Scratch)
    end.

%% Runs git and returns the line that it prints.
-spec git([string()], string(), string()) -> string().
git(Arguments, Index, Ref) ->
    Git = os:find_executable("git"),
    Git =/= false orelse venn_error:fail(file, "--against needs git, which is not on the PATH", #{}),
    Options = [{args, Arguments}, {env, [{"GIT_INDEX_FILE", Index}]}, binary, exit_status, stderr_to_stdout],
    {Status, Said} = output(open_port({spawn_executable, Git}, Options), <<>>),
    Text = iolist_to_binary(string:chomp(venn_text:decode(Said))),
    Status =:= 0 orelse
        venn_error:fail(file, ["git cannot give ", Ref, " (", Text, "); in a shallow clone, fetch it first"], #{}),
    [Char || <<Char/utf8>> <= lists:last(binary:split(Text, <<"\n">>, [global]))].

-spec output(port(), binary()) -> {non_neg_integer(), binary()}.
output(Port, Said) ->
    receive
        {Port, {data, More}} -> output(Port, <<Said/binary, More/binary>>);
        {Port, {exit_status, Status}} -> {Status, Said}
    end.
