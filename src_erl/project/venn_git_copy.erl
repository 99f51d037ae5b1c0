%% @private
%% @doc Writes a commit and its submodules to a folder, from the objects that are in the local repository.
-module(venn_git_copy).

-export([write/4]).

-import(venn_git_repository, [run/2, run/3, records/1, text/1]).

-type repository() :: venn_git_repository:repository().
-type path() :: [string()].
-type job() :: #{scratch := string(), into := string(), skip := fun((path()) -> boolean())}.

%% @doc Writes the tree, except the paths to skip, and returns the paths whose contents the repository lacks. `At' is
%% the tree's own path in the copy.
-spec write(repository(), string(), At :: path(), job()) -> [{not_fetched | no_commit, path()}].
write(Repository, Tree, At, #{scratch := Scratch, into := Into, skip := Skip} = Job) ->
    [Index, Input] = [filename:join(Scratch, Name) || Name <- ["index", "input"]],
    Dir = filename:join([Into | At]),
    written(Dir, filelib:ensure_path(Dir)),
    %% The copy uses an index of its own, because `git archive' would leave out what is marked `export-ignore'.
    Copy = Repository#{work_tree := Dir, index => Index},
    _ = file:delete(Index),
    Missing = missing(Copy, Tree),
    Entries = [
        {Sort, Id, Name, At ++ filename:split(text(Name))}
     || {[_, Sort, Id], Name} <- records(checked(run(Copy, ["ls-tree", "-r", "-z", Tree]), Missing))
    ],
    LeftOut = [[Name, 0] || {_, Id, Name, Path} <- Entries, is_map_key(Id, Missing) orelse Skip(Path)],
    written(Input, file:write_file(Input, LeftOut)),
    Steps = [["read-tree", Tree], ["update-index", "--force-remove", "-z", "--stdin"], ["checkout-index", "--all"]],
    lists:foreach(fun(Step) -> checked(run(Copy, Step, Input), Missing) end, Steps),
    Lacking = fun
        ({<<"commit">>, Id, Name, Path}) -> submodule(stores(Repository, Dir, text(Name)), text(Id), Path, Job);
        ({_, Id, _, Path}) -> [{not_fetched, Path} || is_map_key(Id, Missing)]
    end,
    lists:flatmap(Lacking, [Entry || {_, _, _, Path} = Entry <- Entries, not Skip(Path)]).

%% Returns the objects that a partial clone has not fetched.
-spec missing(repository(), string()) -> #{binary() => true}.
missing(Repository, Tree) ->
    Listing = checked(run(Repository, ["rev-list", "--objects", "--no-object-names", "--missing=print", Tree]), #{}),
    maps:from_keys([Id || <<"?", Id/binary>> <- binary:split(Listing, <<"\n">>, [global])], true).

-spec submodule([repository()], string(), path(), job()) -> [{not_fetched | no_commit, path()}].
submodule([], _, Path, _) ->
    [{no_commit, Path}];
submodule([Store | Others], Commit, Path, #{scratch := Scratch} = Job) ->
    %% The submodule's own working tree may be gone.
    case run(Store#{work_tree := Scratch}, ["rev-parse", "--verify", "--quiet", Commit ++ "^{tree}"]) of
        {ok, Tree} -> write(Store, string:chomp(text(Tree)), Path, Job);
        {error, _} -> submodule(Others, Commit, Path, Job)
    end.

%% Returns the repositories that may hold a submodule. git keeps one under its name even after it is moved or removed,
%% and a linked worktree can use those of the main one.
-spec stores(repository(), string(), string()) -> [repository()].
stores(#{git_dir := GitDir, work_tree := Top} = Repository, Copy, Path) ->
    InCopy = Repository#{work_tree := Copy},
    Declared = run(InCopy, ["config", "-z", "--file", ".gitmodules", "--get-regexp", "^submodule\\..*\\.path$"]),
    Names = [
        text(binary:part(Key, 0, byte_size(Key) - byte_size(<<".path">>)))
     || {ok, Listing} <- [Declared],
        <<"submodule.", Setting/binary>> <- binary:split(Listing, <<0>>, [global]),
        [Key, Value] <- [binary:split(Setting, <<"\n">>)],
        text(Value) =:= Path
    ],
    Asked = [run(InCopy, ["rev-parse", Flag]) || Flag <- ["--absolute-git-dir", "--git-common-dir"]],
    Homes = [string:chomp(text(Home)) || {ok, Home} <- Asked],
    Kept = [filename:join([Home, "modules", Name]) || Home <- lists:uniq(Homes), Name <- Names],
    Own = filename:join(Top, Path),
    Dirs = [filename:join(Own, ".git") | Kept] ++ [GitDir],
    [#{git_dir => Dir, work_tree => Own} || Dir <- Dirs, filelib:is_file(Dir)].

-spec checked({ok, binary()} | {error, string()}, Missing :: map()) -> binary().
checked({ok, Output}, _) -> Output;
checked({error, Complaint}, Missing) when map_size(Missing) =:= 0 -> venn_error:fail(git, Complaint, #{});
checked({error, Complaint}, _) -> venn_error:fail(not_fetched, Complaint, #{}).

-spec written(string(), ok | {error, term()}) -> ok.
written(_, ok) -> ok;
written(Path, {error, Cause}) -> venn_text:file_error(Path, Cause).
