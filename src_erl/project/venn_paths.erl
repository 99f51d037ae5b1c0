%% @private
%% @doc Joins, compares and lists the paths of a project.
-module(venn_paths).

-export([below/2, matching/2, files/3, relative/2, is_inside/2, with_scratch/1]).

%% Links are followed to this depth, so that a cycle of them ends.
-define(MAX_LINKS, 40).

%% @doc Joins two paths, and leaves out a part that is only a dot.
-spec below(string(), string()) -> string().
below(".", Path) -> Path;
below(Root, ".") -> Root;
below(Root, Path) -> filename:join(Root, Path).

%% @doc Returns the paths below `Dir' that match. No character of `Dir' itself is a wildcard.
-spec matching(string(), string()) -> [string()].
matching(Dir, Pattern) ->
    try
        [below(Dir, Path) || Path <- filelib:wildcard(Pattern, Dir)]
    catch
        error:{badpattern, _} -> venn_error:bad_argument("a wildcard pattern", Pattern)
    end.

%% @doc Returns the files whose names match a regular expression. Links to folders are followed, but not round a cycle.
-spec files(string(), iodata(), boolean()) -> [string()].
files(Dir, Pattern, IsRecursive) ->
    {ok, Compiled} = re:compile(Pattern, [unicode]),
    Found = [Path || filelib:is_dir(Dir), Path <- walk(Dir, IsRecursive, [])],
    [Path || Path <- Found, re:run(filename:basename(Path), Compiled) =/= nomatch].

-spec walk(string(), boolean(), Above :: [[string()]]) -> [string()].
walk(Dir, IsRecursive, Above) ->
    Real = real(Dir),
    Visit = fun(Path) ->
        case filelib:is_dir(Path) of
            true -> [File || IsRecursive, File <- walk(Path, IsRecursive, [Real | Above])];
            false -> [Path || filelib:is_regular(Path)]
        end
    end,
    case not lists:member(Real, Above) andalso file:list_dir(Dir) of
        false -> [];
        {ok, Names} -> lists:flatmap(Visit, [below(Dir, Name) || Name <- lists:sort(Names)]);
        {error, Cause} -> venn_text:file_error(Dir, Cause)
    end.

%% @doc Returns the path that leads from `Base' to `Path', after following the links in both.
-spec relative(string(), string()) -> string().
relative(Path, Base) -> filename:join(route(real(Path), real(Base))).

-spec is_inside(string(), string()) -> boolean().
is_inside(Path, Base) -> lists:prefix(real(Base), real(Path)).

-spec route([string()], [string()]) -> [string(), ...].
route(Same, Same) -> ["."];
route([Part | Path], [Part | Base]) -> route(Path, Base);
route(Path, Base) -> [".." || _ <- Base] ++ Path.

-spec real(string()) -> [string()].
real(Path) -> real(filename:split(filename:absname(Path)), [], ?MAX_LINKS).

%% `Above' holds the parts that are resolved, in reverse order.
-spec real([string()], [string()], non_neg_integer()) -> [string()].
real([], Above, _) ->
    lists:reverse(Above);
real(["." | Rest], Above, Links) ->
    real(Rest, Above, Links);
real([".." | Rest], [_ | [_ | _] = Above], Links) ->
    real(Rest, Above, Links);
real([Part | Rest], Above, Links) ->
    Path = filename:join(lists:reverse([Part | Above])),
    case file:read_link(Path) of
        {ok, Target} when Links > 0 ->
            real(filename:split(filename:join(filename:dirname(Path), Target)) ++ Rest, [], Links - 1);
        _ ->
            real(Rest, [Part | Above], Links)
    end.

%% @doc Runs `Work' on a new temporary folder that only this user can read, and removes the folder afterwards.
-spec with_scratch(fun((string()) -> Result)) -> Result.
with_scratch(Work) ->
    Name = lists:concat(["venn-", os:getpid(), "-", erlang:system_time(), "-", erlang:unique_integer([positive])]),
    Scratch = filename:absname(filename:join(hd([Dir || [_ | _] = Dir <- [os:getenv("TMPDIR"), "/tmp"]]), Name)),
    _ = [venn_text:file_error(Scratch, Cause) || {error, Cause} <- [file:make_dir(Scratch)]],
    try file:change_mode(Scratch, 8#700) of
        ok -> Work(Scratch);
        {error, Reason} -> venn_text:file_error(Scratch, Reason)
    after
        _ = file:del_dir_r(Scratch)
    end.
