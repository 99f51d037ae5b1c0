%% @private
%% @doc Has a project's own tool build a private copy of it, for `--build'.
-module(venn_build).

-export([with_built/3]).
-export_type([built/0, app/0, place/0]).

%% `deps' holds the `ebin' folders of the dependencies. `shown' gives the project's own name for a source that a beam
%% records.
-type built() :: #{apps := [app()], deps := [string()], shown := fun((string()) -> string())}.
-type app() :: #{name := atom(), dir := string(), ebin := string(), options := venn:env_options()}.

%% `root' is the version to build, `checkout' is the user's folder, and `copy' is a folder below `scratch'.
-type place() :: #{root := string(), checkout := string(), copy := string(), scratch := string()}.

%% @doc Builds a copy of `Root' with the dependencies that `Checkout' has fetched, and runs `Work' while the copy
%% exists. Paths in the copy become paths in `Root', both in the result and in an error.
-spec with_built(string(), string(), fun((built()) -> Result)) -> Result.
with_built(Root, Checkout, Work) ->
    Tool = venn_build_tools:choose(Root, Checkout),
    %% Build tools write paths with their links resolved.
    venn_paths:with_scratch(fun(Dir) -> build(Tool, Root, Checkout, venn_build_command:real_path(Dir), Work) end).

-spec build(venn_build_tools:tool(), string(), string(), string(), fun((built()) -> Result)) -> Result.
build(Tool, Root, Checkout, Scratch, Work) ->
    %% The copy repeats the checkout's whole path, so it has the same name, and `../..' stays in the scratch folder.
    Copy = filename:join([Scratch, "copy" | tl(filename:split(venn_build_copy:absolute(Checkout)))]),
    Place = #{root => Root, checkout => Checkout, copy => Copy, scratch => Scratch},
    Shown = fun(Term) -> relocate(Term, Copy, Root) end,
    Build = fun() ->
        venn_build_copy:project(Place),
        venn_build_command:init_repository(Place),
        {Apps, Deps} = venn_build_tools:build(Tool, Place),
        Dirs = [Copy | [Dir || {_, Dir, _} <- Apps]],
        Work(#{apps => [app(App) || App <- Apps], deps => Deps, shown => fun(File) -> Shown(find(File, Dirs)) end})
    end,
    venn_error:value(Shown(venn_error:attempt(Build))).

%% A relative path starts at the folder in which the tool ran the compiler.
-spec find(string(), [string()]) -> string().
find(File, Dirs) -> hd([Path || Dir <- Dirs, Path <- [filename:join(Dir, File)], filelib:is_regular(Path)] ++ [File]).

%% The beams record the include folders and the macros that the build really used.
-spec app({atom(), string(), string()}) -> app().
app({Name, Dir, Ebin}) ->
    Flags = [
        Flag
     || Beam <- filelib:wildcard("*.beam", Ebin),
        {ok, {_, [{compile_info, Info}]}} <- [beam_lib:chunks(filename:join(Ebin, Beam), [compile_info])],
        Flag <- proplists:get_value(options, Info, [])
    ],
    Given = [filename:absname(venn_text:path(Path), Dir) || {i, Path} <- Flags],
    Dirs = lists:uniq([filename:join(Dir, "include") | Given] ++ [Dir]),
    Defines = [{Macro, true} || {d, Macro} <- Flags] ++ [{Macro, Value} || {d, Macro, Value} <- Flags],
    #{name => Name, dir => Dir, ebin => Ebin, options => #{include_dirs => Dirs, defines => maps:from_list(Defines)}}.

-spec relocate(Term, string(), string()) -> Term.
relocate(Text, Copy, Root) when is_binary(Text) ->
    [From, To] = [unicode:characters_to_binary(prefix(Dir)) || Dir <- [Copy, Root]],
    binary:replace(Text, From, To, [global]);
relocate([First | Rest] = List, Copy, Root) ->
    case First =:= $/ andalso io_lib:char_list(List) andalso lists:prefix(prefix(Copy), List) of
        true -> prefix(Root) ++ lists:nthtail(length(prefix(Copy)), List);
        false -> [relocate(First, Copy, Root) | relocate(Rest, Copy, Root)]
    end;
relocate(Tuple, Copy, Root) when is_tuple(Tuple) ->
    list_to_tuple(relocate(tuple_to_list(Tuple), Copy, Root));
relocate(Map, Copy, Root) when is_map(Map) ->
    maps:from_list(relocate(maps:to_list(Map), Copy, Root));
relocate(Other, _, _) ->
    Other.

-spec prefix(string()) -> string().
prefix(".") -> "";
prefix(Dir) -> string:trim(Dir, trailing, "/") ++ "/".
