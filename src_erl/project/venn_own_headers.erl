%% @private
%% @doc Makes each of two versions read its own headers, whatever include folders were given for both.
-module(venn_own_headers).

-export([for_commit/1, for_folder/3]).

%% @doc Adapts a copy of the current folder from git. A folder of the working tree is replaced by the copy's, and one
%% that git does not track is taken from the working tree, as are the dependencies.
-spec for_commit(venn_project:project()) -> venn_project:project().
for_commit(#{root := Root, apps := Apps} = Project) ->
    Dirs = lists:uniq([Dir || #{options := #{include_dirs := Own}} <- Apps, Dir <- Own, is_list(Dir)]),
    Chosen = maps:from_list([{Dir, choose(Dir, Root)} || Dir <- Dirs]),
    Replace = fun(Path) ->
        lists:flatmap(fun(Dir) -> maps:get(Dir, Chosen, [Dir]) end, Path) ++ venn_dependencies:dirs(".")
    end,
    PublicFrom = fun(#{dir := Dir} = App) ->
        Include = venn_paths:below(Dir, "include"),
        App#{public_dir => filename:dirname(hd(map_get(Include, Chosen) ++ [Include]))}
    end,
    venn_project:with_include_dirs(Replace, Project#{apps := lists:map(PublicFrom, Apps)}).

-spec choose(string(), string()) -> [string()].
choose(Dir, Root) ->
    [Parts, Above] = [filename:split(Path) || Path <- [Dir, Root]],
    Relative =
        case lists:prefix(Above, Parts) of
            true -> lists:foldl(fun(Part, Path) -> venn_paths:below(Path, Part) end, ".", Parts -- Above);
            false -> venn_paths:relative(Dir, ".")
        end,
    Copy = venn_paths:below(Root, Relative),
    case filelib:is_dir(Copy) of
        true -> [Copy];
        false -> [Relative || filelib:is_dir(Relative), not venn_git:is_tracked(Relative)]
    end.

%% @doc Returns the include folders for the version at `Own'. A folder inside the other version stands for the same
%% folder of this one, if this one has it.
-spec for_folder([string()], string(), string()) -> [string()].
for_folder(Dirs, Own, Other) ->
    [Home, OtherHome] = [home(Path) || Path <- [Own, Other]],
    %% One version may be inside the other, and then a folder belongs to the inner one.
    IsOthers = fun(Dir) ->
        venn_paths:is_inside(Dir, OtherHome) andalso
            not (venn_paths:is_inside(Dir, Home) andalso venn_paths:is_inside(Home, OtherHome))
    end,
    [
        hd([Same || IsOthers(Dir), filelib:is_dir(Same)] ++ [Dir])
     || Dir <- Dirs, Same <- [venn_paths:below(Home, venn_paths:relative(Dir, OtherHome))]
    ].

-spec home(string()) -> string().
home(Path) ->
    case filelib:is_regular(Path) of
        true -> home(filename:dirname(Path));
        false -> hd([filename:join(Path, "..") || filename:basename(filename:absname(Path)) =:= "src"] ++ [Path])
    end.
