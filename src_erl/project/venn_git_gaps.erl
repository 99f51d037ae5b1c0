%% @private
%% @doc Finds what git tracks but does not have here, and says which of it could change a project's API.
-module(venn_git_gaps).

-export([in_working_tree/1, relevant/3, unread/3]).
-export_type([gap/0]).

-import(venn_git_repository, [run/2, records/1, text/1]).

%% A path is split, and starts at the root of the repository. `Down' is the path of the project.
-type path() :: [string()].
-type gap() :: {sparse | not_initialised | not_fetched | no_commit, path()}.

-define(BUILD_FILES, ["rebar.config", "rebar.config.script", "Makefile", "mix.exs"]).
-define(EXTENSIONS, [".erl", ".hrl", ".lfe", ".yrl", ".xrl", ".ex", ".src", ".script"]).
-define(NOT_API, ["test", "tests", "doc", "docs", "examples", "bench", "priv", "c_src"]).

%% @doc Returns the files outside a sparse checkout, and the submodules that are not checked out.
-spec in_working_tree(venn_git_repository:repository()) -> [gap()].
in_working_tree(#{work_tree := Top} = Repository) ->
    Gaps = fun
        ({[_, <<"160000">> | _], Name}) -> submodule(filename:join(Top, text(Name)), filename:split(text(Name)));
        ({[<<"S">> | _], Name}) -> [{sparse, filename:split(text(Name))} || is_absent(filename:join(Top, Name))];
        (_) -> []
    end,
    case run(Repository, ["ls-files", "-z", "-t", "--stage"]) of
        {ok, Listing} -> lists:flatmap(Gaps, records(Listing));
        {error, Complaint} -> venn_error:fail(file, ["git cannot list the files of ", Top, ": ", Complaint], #{})
    end.

-spec is_absent(file:filename_all()) -> boolean().
is_absent(File) -> element(1, file:read_link_info(File)) =:= error.

-spec submodule(string(), path()) -> [gap()].
submodule(Dir, Path) ->
    Own = #{git_dir => filename:join(Dir, ".git"), work_tree => Dir},
    case {run(Own, ["rev-parse", "--git-dir"]), file:list_dir_all(Dir)} of
        {{ok, _}, _} -> [{Cause, Path ++ Below} || {Cause, Below} <- in_working_tree(Own)];
        {_, {ok, [_ | _]}} -> [];
        _ -> [{not_initialised, Path}]
    end.

%% @doc Keeps the gaps where a build looks for sources: the usual folders, and those that a build file in `Roots' names.
-spec relevant([gap()], Down :: path(), Roots :: [string()]) -> [gap()].
relevant(Gaps, Down, Roots) ->
    Texts = [Text || Root <- Roots, Name <- ?BUILD_FILES, {ok, Text} <- [file:read_file(filename:join(Root, Name))]],
    [
        Gap
     || {Cause, Path} = Gap <- Gaps,
        lists:prefix(Path, Down) orelse (may_be_source(Cause, Path) andalso is_built(relative(Path, Down), Texts))
    ].

-spec may_be_source(atom(), path()) -> boolean().
may_be_source(Cause, _) when Cause =:= not_initialised; Cause =:= no_commit ->
    true;
may_be_source(_, Path) ->
    Name = lists:last(Path),
    lists:member(Name, ?BUILD_FILES) orelse lists:member(venn_text:extension(Name), ?EXTENSIONS).

-spec is_built(path(), [binary()]) -> boolean().
is_built(Path, Texts) ->
    {Up, Rest} = lists:splitwith(fun(Part) -> Part =:= ".." end, Path),
    {Above, Sources} = lists:splitwith(fun(Part) -> Part =/= "src" andalso Part =/= "include" end, Rest),
    Top = venn_text:binary(lists:join("/", Up ++ [hd(Rest)])),
    %% A pattern such as "*" in `project_app_dirs' names every folder of the project.
    Names = [Top | [<<"\"*">> || Up =:= []]],
    IsNamed = lists:any(fun(Text) -> binary:match(Text, Names) =/= nomatch end, Texts),
    IsUsual = Up =:= [] andalso (Sources =/= [] orelse lists:member(hd(Rest), ["apps", "lib" | ?BUILD_FILES])),
    Above -- ?NOT_API =:= Above andalso (IsUsual orelse IsNamed).

-spec relative(path(), path()) -> path().
relative([Part | Path], [Part | Down]) -> relative(Path, Down);
relative(Path, Down) -> [".." || _ <- Down] ++ Path.

%% @doc Describes the gaps, with one item for the files of one folder.
-spec unread([gap()], Down :: path(), Ref :: string()) -> [venn:error()].
unread(Gaps, Down, Ref) ->
    Folder = fun
        ({Cause, [_ | _] = Path}) when Cause =:= sparse; Cause =:= not_fetched -> {Cause, lists:droplast(Path)};
        (Whole) -> Whole
    end,
    Item = fun({{Cause, Dir}, Own}) ->
        Path = hd([Only || [{_, Only}] <- [Own]] ++ [Dir]),
        Version = lists:append([Ref ++ ":" || Cause =:= not_fetched orelse Cause =:= no_commit]),
        Name = hd([filename:join(Parts) || [_ | _] = Parts <- [relative(Path, Down)]] ++ ["."]),
        venn_error:new(not_read, message(Cause, Ref), #{file => Version ++ Name})
    end,
    lists:map(Item, lists:sort(maps:to_list(maps:groups_from_list(Folder, Gaps)))).

-spec message(atom(), string()) -> unicode:chardata().
message(sparse, _) ->
    "the sparse checkout leaves out sources here; add them with git sparse-checkout add";
message(not_initialised, _) ->
    "this submodule is not checked out; run git submodule update --init --recursive";
message(not_fetched, Ref) ->
    ["this partial clone has not fetched these sources; check out ", Ref, " once, or clone without --filter"];
message(no_commit, Ref) ->
    [
        ["the commit that ", Ref, " pins for this submodule is not here; run git fetch in the submodule (with "],
        ["--unshallow if it is shallow), or git submodule update --init --recursive in a checkout of ", Ref]
    ].
