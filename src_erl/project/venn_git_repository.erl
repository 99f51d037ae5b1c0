%% @private
%% @doc Finds the git repository of the current folder, and runs git on it without ever fetching.
-module(venn_git_repository).

-export([find/0, tree/2, run/2, run/3, records/1, text/1]).
-export_type([repository/0]).

-type repository() :: #{git_dir := string(), work_tree := string(), index => string()}.
-type result() :: {ok, binary()} | {error, Complaint :: string()}.

%% git sets these for a hook. They describe the hook's own repository, as seen from the folder where the hook started.
-define(LOCATION, ["GIT_DIR", "GIT_WORK_TREE", "GIT_COMMON_DIR", "GIT_INDEX_FILE", "GIT_PREFIX"]).

%% A port cannot close a program's input or keep its two outputs apart, so a shell does both. The arguments stay data.
-define(SCRIPT,
    "input=$1; shift; { said=$(\"$@\" <\"$input\" 2>&1 >&3); } 3>&1 || { printf '\\0%s' \"$said\"; exit 1; }"
).

%% @doc Returns the repository, and the path from its root to the current folder.
-spec find() -> {ok, repository(), [string()]} | {error, unicode:chardata()}.
find() ->
    Given = [{Name, Value} || Name <- ["GIT_DIR", "GIT_WORK_TREE"], Value <- [os:getenv(Name)], Value =/= false],
    IsAbsolute = filename:pathtype(os:getenv("GIT_WORK_TREE", "")) =:= absolute,
    %% Without an absolute GIT_WORK_TREE, git would take a hook's subfolder for the root.
    case {locate([]), Given =/= [] andalso locate(Given)} of
        {{ok, _, Found}, {ok, _, Named} = Chosen} when IsAbsolute, length(Named) =< length(Found) -> Chosen;
        {{error, _}, {ok, _, _} = Chosen} -> Chosen;
        {Discovered, _} -> Discovered
    end.

-spec locate([{string(), string()}]) -> {ok, repository(), [string()]} | {error, unicode:chardata()}.
locate(Env) ->
    Question = ["rev-parse", "--is-inside-work-tree", "--absolute-git-dir", "--show-toplevel", "--show-prefix"],
    case git(Question, Env, "/dev/null") of
        {ok, Answer} ->
            case string:split(text(Answer), "\n", all) of
                ["true", GitDir, Top, Down, ""] -> {ok, #{git_dir => GitDir, work_tree => Top}, filename:split(Down)};
                _ -> {error, "this folder is outside the repository's working tree"}
            end;
        {error, "fatal: not a git repository (or any" ++ _} ->
            {error, "this folder is not in a git repository; to compare two folders, run venn diff OLD NEW"};
        {error, _} = Error ->
            Error
    end.

%% @doc Returns the id of the tree that `Ref' names, or says what to do about it.
-spec tree(repository(), string()) -> {ok, string()} | {error, unicode:chardata()} | not_fetched.
tree(Repository, Ref) ->
    %% The name is resolved first, because a suffix would become part of a name such as `:/text'.
    Ids = resolve(Repository, Ref),
    Peeled = fun(Sort) -> [Own || Id <- Ids, Own <- resolve(Repository, Id ++ "^{" ++ Sort ++ "}")] end,
    case {Peeled("tree"), Peeled("commit")} of
        {[Tree], _} -> {ok, Tree};
        {[], [_]} -> not_fetched;
        {[], []} -> {error, advice(Repository, Ref)}
    end.

-spec resolve(repository(), string()) -> [string()].
resolve(Repository, Name) ->
    Result = run(Repository, ["rev-parse", "--verify", "--quiet", "--end-of-options", Name]),
    [string:chomp(text(Id)) || {ok, Id} <- [Result]].

-spec advice(repository(), string()) -> unicode:chardata().
advice(Repository, Ref) ->
    IsShallow = run(Repository, ["rev-parse", "--is-shallow-repository"]) =:= {ok, <<"true\n">>},
    case {resolve(Repository, "origin/" ++ Ref), resolve(Repository, "HEAD")} of
        {[_], _} ->
            ["there is no local branch of that name; use --against origin/", Ref];
        {[], _} when IsShallow ->
            "it is not in this shallow clone; run git fetch --unshallow --tags, or check out with fetch-depth: 0";
        {[], []} ->
            "the current branch has no commits yet";
        {[], _} ->
            "no tag, branch or commit has that name; git tag lists the tags, and git fetch --tags gets new ones"
    end.

-spec run(repository(), [string()]) -> result().
run(Repository, Arguments) -> run(Repository, Arguments, "/dev/null").

%% @doc Runs git at the root of the working tree, with the file `Input' as its standard input.
-spec run(repository(), [string()], string()) -> result().
run(#{git_dir := GitDir, work_tree := Top} = Repository, Arguments, Input) ->
    %% A private index is complete and in one file, and no hook or monitor hears of it.
    Private = ["core.sparseCheckout", "index.sparse", "core.splitIndex", "core.fsmonitor", "submodule.recurse"],
    Settings = ["core.hooksPath=/dev/null" | [Name ++ "=false" || is_map_key(index, Repository), Name <- Private]],
    Index = [{"GIT_INDEX_FILE", File} || #{index := File} <- [Repository]],
    Env = [{"GIT_DIR", GitDir}, {"GIT_WORK_TREE", Top} | Index],
    git(["-C", Top | lists:append([["-c", Setting] || Setting <- Settings])] ++ Arguments, Env, Input).

-spec git([string()], [{string(), string()}], string()) -> result().
git(Arguments, Env, Input) ->
    case os:find_executable("git") of
        false ->
            {error, "--against needs git, which is not on the PATH"};
        Git ->
            Options = [{args, ["-c", ?SCRIPT, "sh", Input, Git | Arguments]}, {env, environment(Env)}],
            output(open_port({spawn_executable, "/bin/sh"}, [binary, exit_status | Options]), <<>>)
    end.

-spec environment([{string(), string()}]) -> [{string(), string() | false}].
environment(Own) ->
    Names = [hd(string:split(Entry, "=")) || Entry <- os:getenv()],
    Noisy = [Name || Name <- Names, lists:prefix("GIT_TRACE", Name) orelse lists:suffix("_PATHSPECS", Name)],
    %% A git that is too old for GIT_NO_LAZY_FETCH is stopped by having no protocol to fetch with.
    Offline = [{"GIT_NO_LAZY_FETCH", "1"}, {"GIT_ALLOW_PROTOCOL", "none"}, {"GIT_LFS_SKIP_SMUDGE", "1"}],
    Unset = [{Name, false} || Name <- ?LOCATION ++ Noisy],
    maps:to_list(maps:from_list(Unset ++ [{"LC_ALL", "C"} | Offline] ++ Own)).

-spec output(port(), binary()) -> result().
output(Port, Said) ->
    receive
        {Port, {data, More}} -> output(Port, <<Said/binary, More/binary>>);
        {Port, {exit_status, 0}} -> {ok, Said};
        {Port, {exit_status, _}} -> {error, text(lists:last(binary:split(Said, <<0>>, [global])))}
    end.

%% @doc Splits a listing that was written with `-z' into the fields and the path of each entry.
-spec records(binary()) -> [{[binary()], Path :: binary()}].
records(Listing) ->
    [
        {binary:split(Fields, <<" ">>, [global]), Path}
     || Record <- binary:split(Listing, <<0>>, [global, trim_all]), [Fields, Path] <- [binary:split(Record, <<"\t">>)]
    ].

%% @doc Decodes what git wrote as the VM decodes a file name. Bytes that are not UTF-8 are taken for Latin-1.
-spec text(binary()) -> string().
text(Bytes) ->
    case unicode:characters_to_list(Bytes, file:native_name_encoding()) of
        Text when is_list(Text) -> Text;
        _ -> binary_to_list(Bytes)
    end.
