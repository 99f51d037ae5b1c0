%% @private
%% @doc Runs programs in the copy of a project, in an environment that does not lead back to the user's checkout.
-module(venn_build_command).

-export([run/4, init_repository/1, real_path/1]).

%% Only the end of a build's output is kept, in bytes.
-define(KEPT, 16384).

%% These would point git or a build tool at the user's files, or pass on the state of a build that started venn.
-define(UNSET,
    "GIT_DIR GIT_WORK_TREE GIT_INDEX_FILE GIT_COMMON_DIR GIT_OBJECT_DIRECTORY GIT_PREFIX GIT_NAMESPACE "
    "GIT_ALTERNATE_OBJECT_DIRECTORIES GIT_QUARANTINE_PATH GIT_TRACE "
    "MAKEFLAGS GNUMAKEFLAGS MFLAGS MAKELEVEL MAKEFILES MAKEOVERRIDES "
    "APPS_DIR DEPS_DIR ERLANG_MK_TMP ERLANG_MK_FILENAME BEAM_CACHE_DIR IS_APP IS_DEP SKIP_DEPS PROJECT "
    "REBAR_BASE_DIR REBAR_PROFILE REBAR_BUILD_DIR REBAR_DEPS_DIR REBAR_ROOT_DIR REBAR_CHECKOUTS_DIR "
    "REBAR_CHECKOUTS_OUT_DIR REBAR_DEPS REBAR_PLUGINS_DIR REBAR_BARE_COMPILER_OUTPUT_DIR "
    "MIX_BUILD_PATH MIX_BUILD_ROOT MIX_DEPS_PATH MIX_APP_PATH MIX_LOCKFILE "
    "CARGO_TARGET_DIR ERL_CRASH_DUMP ERLC_USE_SERVER"
).

-type variables() :: [{string(), string() | false}].

%% @doc Runs a program in the copy with no input, and returns its status and the end of its output.
-spec run(string(), [string()], variables(), venn_build:place()) -> {non_neg_integer(), binary()}.
run(Program, Arguments, Own, #{copy := Copy} = Place) ->
    execute(Program, Arguments, Copy, maps:to_list(maps:from_list(environment(Place) ++ Own))).

-spec environment(venn_build:place()) -> variables().
environment(#{checkout := Checkout, copy := Copy}) ->
    Inside = filename:split(venn_build_copy:absolute(Checkout)),
    %% An absolute path into the checkout would give both versions the same files.
    Move = fun(Path) ->
        case filename:pathtype(Path) =:= absolute andalso lists:prefix(Inside, filename:split(Path)) of
            true -> filename:join([Copy | lists:nthtail(length(Inside), filename:split(Path))]);
            false -> Path
        end
    end,
    Moved = [
        {Name, lists:append(lists:join(":", lists:map(Move, string:split(Paths, ":", all))))}
     || Name <- ["ERL_LIBS", "REBAR_CONFIG", "MIX_EXS"], [_ | _] = Paths <- [os:getenv(Name)]
    ],
    %% If the project depends on venn, its build takes the library that is running instead of compiling it again.
    Library = [
        {"VENN_NIF", filename:absname(File)}
     || Priv <- [code:priv_dir(venn)],
        is_list(Priv),
        File <- [filename:join(Priv, "venn_nif.so")],
        filelib:is_regular(File)
    ],
    [{Name, false} || Name <- string:lexemes(?UNSET, " ")] ++ Moved ++ Library ++
        [
            {"ERL_COMPILER_OPTIONS", with_debug_info(os:getenv("ERL_COMPILER_OPTIONS", ""))},
            {"PWD", Copy},
            {"GIT_TERMINAL_PROMPT", "0"}
        ].

%% The variable holds one option or a list of them.
-spec with_debug_info(string()) -> string().
with_debug_info(Options) ->
    case string:trim(Options) of
        "" -> "[debug_info]";
        "[" ++ _ -> "[debug_info | " ++ Options ++ "]";
        _ -> "[debug_info, " ++ Options ++ "]"
    end.

%% @doc Makes the copy a repository with one commit, for builds that ask git for a version. Both versions get the
%% checkout's latest tag, so that a version number is never a difference between them.
-spec init_repository(venn_build:place()) -> ok.
init_repository(#{checkout := Checkout} = Place) ->
    Script =
        "tag=$(git -C \"$1\" describe --tags --abbrev=0) || tag=0.0.0\n"
        "export GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1\n"
        "git init --template= && git add --all --ignore-errors\n"
        "git commit --allow-empty --message=copy && git tag --annotate --message=copy -- \"$tag\"",
    Identity = [
        {"GIT_" ++ Role ++ Part, Value}
     || Role <- ["AUTHOR", "COMMITTER"],
        {Part, Value} <- [{"_NAME", "venn"}, {"_EMAIL", "venn@localhost"}, {"_DATE", "2000-01-01T00:00:00Z"}]
    ],
    %% Most builds need no repository, and one that does will say so when it fails.
    _ = run("/bin/sh", ["-ec", Script, "sh", venn_build_copy:absolute(Checkout)], Identity, Place),
    ok.

%% @doc Returns the path of a folder with its links resolved.
-spec real_path(string()) -> string().
real_path(Dir) ->
    {0, Output} = execute("/bin/sh", ["-c", "pwd -P"], Dir, []),
    unicode:characters_to_list(string:chomp(Output), file:native_name_encoding()).

-spec execute(string(), [string()], string(), variables()) -> {non_neg_integer(), binary()}.
execute(Program, Arguments, Dir, Variables) ->
    Words = ["-c", "exec \"$@\" </dev/null", "sh", Program | Arguments],
    Options = [{args, Words}, {cd, Dir}, {env, Variables}, binary, exit_status, stderr_to_stdout],
    output(open_port({spawn_executable, "/bin/sh"}, Options), <<>>).

-spec output(port(), binary()) -> {non_neg_integer(), binary()}.
output(Port, Earlier) ->
    receive
        {Port, {data, More}} ->
            All = <<Earlier/binary, More/binary>>,
            output(Port, binary:part(All, byte_size(All), -min(?KEPT, byte_size(All))));
        {Port, {exit_status, Status}} ->
            {Status, Earlier}
    end.
