%% @private
%% @doc Gives the current folder as it was at a commit. Nothing is fetched, and the repository is not written to.
-module(venn_git).

-export([at_commit/2, as_committed/3, is_tracked/1, not_checked_out/0]).

%% @doc Runs `Work' on a temporary copy, with what git lacks of either version. Sources that are missing from the
%% working tree are left out of the copy too, or they would seem to have been removed.
-spec at_commit(string(), fun((Root :: string(), Unread :: [venn:error()]) -> Result)) -> Result.
at_commit(Ref, Work) ->
    {Repository, Down, Tree} = find(Ref),
    venn_paths:with_scratch(fun(Scratch) ->
        Into = filename:join(Scratch, "tree"),
        Root = filename:join([Into | Down]),
        Absent = venn_git_gaps:in_working_tree(Repository),
        Skipped = venn_git_gaps:relevant(Absent, Down, ["."]),
        Lacking = copy(Repository, Tree, Ref, #{scratch => Scratch, into => Into, skip => is_within(Skipped)}),
        Gaps = Skipped ++ venn_git_gaps:relevant(Lacking, Down, [".", Root]),
        %% The folder did exist if all of its files are among those that git lacks.
        Overlaps = fun({_, Path}) -> lists:prefix(Down, Path) orelse lists:prefix(Path, Down) end,
        _ = lists:any(Overlaps, Lacking) andalso filelib:ensure_path(Root),
        Run = fun() ->
            filelib:is_dir(Root) orelse
                refuse(Ref, [
                    ["the folder ", lists:join("/", Down), " did not exist then; name a later commit, or if the "],
                    "project has moved, check the old one out and run venn diff OLD NEW"
                ]),
            Work(Root, venn_git_gaps:unread(Gaps, Down, Ref))
        end,
        %% A source can include a header from any submodule.
        Others = [Gap || {Cause, _} = Gap <- Absent ++ Lacking, Cause =:= no_commit orelse Cause =:= not_initialised],
        Suspects = lists:uniq(Gaps ++ Others),
        case venn_error:attempt(Run) of
            {ok, Result} -> Result;
            {error, Error} -> fail(as_committed(Error, Root, Ref), venn_git_gaps:unread(Suspects, Down, Ref))
        end
    end).

-spec find(string()) -> {venn_git_repository:repository(), [string()], string()}.
find(Ref) ->
    case venn_git_repository:find() of
        {ok, Repository, Down} ->
            case venn_git_repository:tree(Repository, Ref) of
                {ok, Tree} -> {Repository, Down, Tree};
                {error, Advice} -> refuse(Ref, Advice);
                not_fetched -> not_fetched(Ref)
            end;
        {error, Advice} ->
            refuse(Ref, Advice)
    end.

-spec copy(venn_git_repository:repository(), string(), string(), map()) -> [venn_git_gaps:gap()].
copy(Repository, Tree, Ref, Job) ->
    case venn_error:attempt(fun() -> venn_git_copy:write(Repository, Tree, [], Job) end) of
        {ok, Lacking} -> Lacking;
        {error, #{reason := not_fetched}} -> not_fetched(Ref);
        {error, Error} -> refuse(Ref, venn:format_error(Error))
    end.

-spec refuse(string(), unicode:chardata()) -> no_return().
refuse(Ref, Advice) -> venn_error:fail(file, ["git cannot give ", Ref, ": ", Advice], #{}).

-spec not_fetched(string()) -> no_return().
not_fetched(Ref) -> venn_error:fail(hd(venn_git_gaps:unread([{not_fetched, []}], [], Ref))).

%% A file that cannot be found is most likely among those that git lacks.
-spec fail(venn:error(), [venn:error()]) -> no_return().
fail(#{reason := file} = Error, [_ | _] = Unread) -> venn_error:fail(Error#{reason := not_read, causes => Unread});
fail(Error, _) -> venn_error:fail(Error).

-spec is_within([venn_git_gaps:gap()]) -> fun(([string()]) -> boolean()).
is_within(Gaps) ->
    Paths = maps:from_keys([Path || {_, Path} <- Gaps], true),
    fun(Path) ->
        lists:any(fun(Depth) -> is_map_key(lists:sublist(Path, Depth), Paths) end, lists:seq(1, length(Path)))
    end.

%% @doc Rewrites the paths of the copy at `Root' as `Ref:path', in errors, changes, and lists or tuples of them.
-spec as_committed(Term, string(), string()) -> Term.
as_committed(Term, Root, Ref) -> rewrite(Term, names(Root, Ref ++ ":") ++ [{Root, Ref}]).

%% A header may be in a folder above the project, up to the root of the copy.
-spec names(string(), string()) -> [{string(), string()}].
names(Dir, Name) ->
    IsInCopy = re:run(Dir, "/venn-[\\d-]+/tree/", [unicode]) =/= nomatch,
    Above = [names(filename:dirname(Dir), Name ++ "../") || IsInCopy],
    [{Dir ++ "/./", Name}, {Dir ++ "/", Name} | lists:append(Above)].

-spec rewrite(term(), [{string(), string()}]) -> term().
rewrite(Map, Names) when is_map(Map) ->
    Rewrite = fun
        (Key, Term) when Key =:= example; Key =:= got -> Term;
        (_, Value) -> rewrite(Value, Names)
    end,
    maps:map(Rewrite, Map);
rewrite(Tuple, Names) when is_tuple(Tuple) ->
    list_to_tuple([rewrite(Element, Names) || Element <- tuple_to_list(Tuple)]);
rewrite(Text, Names) when is_binary(Text) ->
    Replace = fun({From, To}, Own) -> binary:replace(Own, venn_text:binary(From), venn_text:binary(To), [global]) end,
    lists:foldl(Replace, Text, Names);
rewrite(List, Names) when length(List) > 0 ->
    case io_lib:char_list(List) of
        true -> unicode:characters_to_list(rewrite(unicode:characters_to_binary(List), Names));
        false -> [rewrite(Element, Names) || Element <- List]
    end;
rewrite(Other, _) ->
    Other.

%% @doc Returns whether git tracks anything at or below a path of the working tree. A submodule is tracked as a whole.
-spec is_tracked(string()) -> boolean().
is_tracked(Path) ->
    case venn_git_repository:find() of
        {ok, #{work_tree := Top} = Repository, Down} ->
            Whole = filename:absname(Path, filename:join([Top | Down])),
            Question = ["--literal-pathspecs", "ls-files", "--recurse-submodules", "--", Whole],
            [] =/= [Files || {ok, <<_, _/binary>> = Files} <- [venn_git_repository:run(Repository, Question)]];
        {error, _} ->
            false
    end.

%% @doc Returns the sources of the project in the current folder that git tracks but has not checked out.
-spec not_checked_out() -> [venn:error()].
not_checked_out() ->
    [
        Item
     || {ok, Repository, Down} <- [venn_git_repository:find()],
        Gaps <- [venn_git_gaps:relevant(venn_git_gaps:in_working_tree(Repository), Down, ["."])],
        Item <- venn_git_gaps:unread(Gaps, Down, "")
    ].
