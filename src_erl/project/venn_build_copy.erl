%% @private
%% @doc Copies a project and its dependencies, so that a build of the copy cannot write to the originals.
-module(venn_build_copy).

-export([project/1, dependency/3, entries/1, absolute/1, check/2]).

-include_lib("kernel/include/file.hrl").

%% rebar3 keeps absolute paths in `.rebar3', and deletes the files there that it takes to be out of date.
-define(STATE, ["_build", ".rebar3", ".erlang.mk", ".elixir_ls"]).

%% `top' is the folder that links may not leave, and `above' identifies the folders that are being copied.
-type walk() :: #{kind := source | dependency, top := string(), above := [term()]}.

%% @doc Copies the sources, without the repository, the dependencies and the results of earlier builds.
-spec project(venn_build:place()) -> ok.
project(#{root := Root, checkout := Checkout, copy := Copy} = Place) ->
    Top = absolute(Root),
    Walk = above(Top, walk(source, Top, Place)),
    check(Copy, filelib:ensure_path(Copy)),
    %% The checkout's `deps' are copied later, as dependencies. Those of another version are part of its commit.
    Names = list(Top) -- ["deps" || Root =:= Checkout],
    lists:foreach(fun(Name) -> entry(filename:join(Top, Name), filename:join(Copy, Name), Walk) end, Names),
    neighbours(Top, Copy, Place).

%% A project in a larger repository may name its neighbours, as in `path: "../common"'.
-spec neighbours(string(), string(), venn_build:place()) -> ok.
neighbours(From, To, #{scratch := Scratch} = Place) ->
    Paths = [
        Path
     || Name <- ["rebar.config", "rebar.config.script", "Makefile", "mix.exs"],
        {ok, Text} <- [file:read_file(filename:join(From, Name))],
        {match, Found} <- [re:run(Text, "(?:\\.\\./)+\\w[\\w./-]*", [global, {capture, first, list}])],
        [Path] <- Found
    ],
    Copy = fun(Path) ->
        [Source, Target] = [absolute(filename:join(Dir, Path)) || Dir <- [From, To]],
        IsNew = filelib:is_file(Source) andalso not filelib:is_file(Target) andalso not is_state(Source),
        case IsNew andalso lists:prefix(filename:split(Scratch) ++ ["copy"], filename:split(Target)) of
            true ->
                check(Target, filelib:ensure_dir(Target)),
                contents(Source, Target, walk(source, Source, Place)),
                neighbours(Source, Target, Place);
            false ->
                ok
        end
    end,
    lists:foreach(Copy, lists:usort(Paths)).

%% @doc Copies a fetched dependency with its beams and its repository, unless the copy already has it.
-spec dependency(string(), string(), venn_build:place()) -> ok.
dependency(From, To, Place) ->
    check(To, filelib:ensure_dir(To)),
    case file:read_link_info(To) of
        {ok, _} -> ok;
        {error, _} -> contents(absolute(From), To, walk(dependency, absolute(From), Place))
    end.

%% The scratch folder counts as being copied, because `TMPDIR' may be inside the project.
-spec walk(source | dependency, string(), venn_build:place()) -> walk().
walk(Kind, Top, #{scratch := Scratch}) -> above(Scratch, #{kind => Kind, top => Top, above => []}).

-spec above(string(), walk()) -> walk().
above(Dir, #{above := Above} = Walk) -> Walk#{above := [identity(Dir) | Above]}.

-spec identity(string()) -> term().
identity(Dir) ->
    #file_info{major_device = Device, inode = Inode} = check(Dir, file:read_file_info(Dir, [raw])),
    {Device, Inode}.

%% A link that leaves the tree is replaced by what it points to, since a build could write through it.
-spec entry(string(), string(), walk()) -> ok.
entry(From, To, #{top := Top} = Walk) ->
    case {is_left_out(From, Walk), file:read_link(From)} of
        {true, _} ->
            ok;
        {false, {ok, Target}} ->
            Relative = filename:join(lists:nthtail(length(filename:split(Top)), filename:split(From))),
            case filelib:safe_relative_path(Relative, Top) of
                unsafe -> contents(From, To, Walk#{top := From});
                _ -> check(To, file:make_symlink(Target, To))
            end;
        {false, {error, _}} ->
            contents(From, To, Walk)
    end.

-spec is_left_out(string(), walk()) -> boolean().
is_left_out(Path, #{kind := Kind}) ->
    case filename:basename(Path) of
        %% A `.git' file points to a repository outside the copy.
        ".git" -> Kind =:= source orelse not filelib:is_dir(Path);
        _ -> is_state(Path) orelse (Kind =:= source andalso is_built(Path))
    end.

%% Tools such as Cargo mark their output with `CACHEDIR.TAG'.
-spec is_state(string()) -> boolean().
is_state(Path) ->
    lists:member(filename:basename(Path), ?STATE) orelse filelib:is_regular(filename:join(Path, "CACHEDIR.TAG")).

%% A beam in the `ebin' of an application that has sources may be that of a module that is gone.
-spec is_built(string()) -> boolean().
is_built(Beam) ->
    Ebin = filename:dirname(Beam),
    filename:extension(Beam) =:= ".beam" andalso filename:basename(Ebin) =:= "ebin" andalso
        filelib:wildcard("{src,lib,rebar.config}", filename:dirname(Ebin)) =/= [].

%% Times are kept, so that the tool builds again just what it would in the original.
-spec contents(string(), string(), walk()) -> ok.
contents(From, To, #{above := Above} = Walk) ->
    case file:read_file_info(From, [raw, {time, posix}]) of
        {ok, #file_info{type = regular, mode = Mode, mtime = Time}} ->
            _ = check(From, file:copy(From, To)),
            Info = #file_info{mode = Mode band 8#777 bor 8#200, mtime = Time, atime = Time},
            check(To, file:write_file_info(To, Info, [raw, {time, posix}]));
        {ok, #file_info{type = directory}} ->
            case lists:member(identity(From), Above) of
                true ->
                    ok;
                false ->
                    check(To, file:make_dir(To)),
                    Inner = above(From, Walk),
                    Copy = fun(Name) -> entry(filename:join(From, Name), filename:join(To, Name), Inner) end,
                    lists:foreach(Copy, list(From))
            end;
        %% A socket, a pipe or a link to nothing has no contents.
        {ok, #file_info{}} ->
            ok;
        {error, Cause} when Cause =:= enoent; Cause =:= eloop ->
            ok;
        {error, Cause} ->
            venn_text:file_error(From, Cause)
    end.

-spec list(string()) -> [string()].
list(Dir) -> check(Dir, file:list_dir(Dir)).

%% @doc Returns the folders in `Dir' that are not hidden, or none if there is no such folder.
-spec entries(string()) -> [string()].
entries(Dir) ->
    Paths = [filename:join(Dir, Name) || Name <- filelib:wildcard("*", Dir), hd(Name) =/= $.],
    lists:filter(fun filelib:is_dir/1, Paths).

%% @doc Returns the absolute path, with no `.' or `..' in it.
-spec absolute(string()) -> string().
absolute(Path) ->
    Step = fun
        (".", Parts) -> Parts;
        ("..", [_, _ | _] = Parts) -> tl(Parts);
        ("..", Parts) -> Parts;
        (Part, Parts) -> [Part | Parts]
    end,
    filename:join(lists:reverse(lists:foldl(Step, [], filename:split(filename:absname(Path))))).

%% @doc Returns the result of a file operation, or fails with an error that names the file.
-spec check(string(), ok | {ok, Value} | {error, term()}) -> ok | Value.
check(_, ok) -> ok;
check(_, {ok, Value}) -> Value;
check(File, {error, Cause}) -> venn_text:file_error(File, Cause).
