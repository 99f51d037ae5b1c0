%% @private
%% @doc Finds a project's dependencies: where they are, which are not built, and which differ between two versions.
-module(venn_dependencies).

-export([dirs/1, ebins/1, on_path/2, unbuilt/1, changed/2, owners/2]).

-import(venn_paths, [below/2, matching/2]).

%% @doc Returns the name and the folder of each dependency that is fetched, whether or not it is built.
-spec dirs(string()) -> [{string(), string()}].
dirs(Root) ->
    [
        {filename:basename(Dir), Dir}
     || Parent <- ["_checkouts", "_build/default/lib", "deps"],
        Dir <- matching(Root, Parent ++ "/*"),
        filelib:is_dir(Dir)
    ].

%% @doc Returns the folders of beams that rebar3, Mix or erlang.mk has built for the project's dependencies.
-spec ebins(venn_project:project()) -> [string()].
ebins(#{root := Root} = Project) ->
    [
        filename:absname(Ebin)
     || Parent <- ["_build/default/checkouts", "_build/default/lib", "deps", "_build/{dev,prod}/lib"],
        Ebin <- matching(Root, Parent ++ "/*/ebin"),
        not lists:member(app_name(Ebin), ["venn" | own(Project)])
    ].

-spec own(venn_project:project()) -> [string()].
own(#{apps := Apps}) -> [atom_to_list(Name) || #{name := Name} <- Apps].

-spec app_name(string()) -> string().
app_name(Ebin) -> hd(string:split(filename:basename(filename:dirname(Ebin)), "-")).

%% @doc Runs `Work' with the folders at the end of the code path, for their types and their headers.
-spec on_path([string()], fun(() -> Result)) -> Result.
on_path(Ebins, Work) ->
    Added = lists:uniq(Ebins) -- code:get_path(),
    ok = code:add_pathsz(Added),
    try
        Work()
    after
        lists:foreach(fun code:del_path/1, Added),
        _ = Added =/= [] andalso venn:refresh()
    end.

%% @doc Returns the dependencies that the project declares or locks, and that have no beams on the code path.
-spec unbuilt(venn_project:project()) -> [string()].
unbuilt(Project) ->
    Declared = lists:usort([Name || {_, Name} <- maps:keys(versions(Project))]),
    [Name || Name <- Declared -- own(Project), not is_built(Name)].

-spec is_built(string()) -> boolean().
is_built(Name) ->
    lists:any(fun(Ebin) -> app_name(Ebin) =:= Name andalso matching(Ebin, "*.beam") =/= [] end, code:get_path()).

%% @doc Returns the dependencies that both projects have, in different versions. A lock counts before a declaration.
-spec changed(venn_project:project(), venn_project:project()) -> [{string(), File :: string()}].
changed(Old, New) ->
    Both = maps:intersect_with(fun(_, {A, _}, {B, File}) -> {A =/= B, File} end, versions(Old), versions(New)),
    [
        {Name, File}
     || {{Kind, Name}, {true, File}} <- lists:sort(maps:to_list(Both)),
        Kind =:= locked orelse not is_map_key({locked, Name}, Both)
    ].

-spec versions(venn_project:project()) -> #{{locked | declared, string()} => {term(), File :: string()}}.
versions(#{root := Root, apps := Apps}) ->
    [RebarLock, MixLock, Makefile] = [below(Root, Name) || Name <- ["rebar.lock", "mix.lock", "Makefile"]],
    Locks =
        case venn_rebar_config:terms(RebarLock) of
            [{_, Entries} | _] when length(Entries) >= 0 -> Entries;
            [Entries | _] when length(Entries) >= 0 -> Entries;
            _ -> []
        end,
    Declared = [
        {{declared, atom_to_list(Name)}, {Dependency, below(Dir, "rebar.config")}}
     || Dir <- lists:uniq([Root | [Own || #{dir := Own} <- Apps]]),
        Dependency <- venn_rebar_config:list(deps, venn_rebar_config:read(Dir)),
        Name <- proplists:get_keys([Dependency]),
        is_atom(Name)
    ],
    InMakefile = [
        {{declared, Name}, {captures(Makefile, ["^dep_", Name, "(?:_commit)?\\h*[:?]?=\\h*(.*)"]), Makefile}}
     || [Names] <- captures(Makefile, "^DEPS\\h*[:+?]?=([\\w\\h]*)"), Name <- string:lexemes(Names, " \t")
    ],
    InMixLock = [{{locked, Name}, {Lock, MixLock}} || [Name, Lock] <- captures(MixLock, "^\\h*\"(\\w+)\": (.*})")],
    Locked = [{{locked, binary_to_list(Name)}, {Source, RebarLock}} || {<<Name/binary>>, Source, _} <- Locks],
    case venn_unread:other_tool(Root) of
        [] -> maps:from_list(Declared ++ Locked);
        _ -> maps:from_list(InMakefile ++ InMixLock)
    end.

-spec captures(string(), iodata()) -> [[string()]].
captures(File, Pattern) ->
    [
        Match
     || filelib:is_regular(File),
        Text <- [venn_error:in_file(File, fun() -> venn_text:read_file(File) end)],
        {match, Matches} <- [re:run(Text, Pattern, [global, multiline, {capture, all_but_first, list}])],
        Match <- Matches
    ].

%% @doc Returns which of the dependencies the modules lead to, each with one such module. A module that cannot be found
%% may belong to any dependency that is not built.
-spec owners([module()], [string()]) -> [{string(), module()}].
owners(Modules, Names) -> lists:ukeysort(1, owners(Modules, Names, #{})).

-spec owners([module()], [string()], #{module() => []}) -> [{string(), module()}].
owners([], _, _) ->
    [];
owners([Module | Rest], Names, Seen) when is_map_key(Module, Seen) ->
    owners(Rest, Names, Seen);
owners([Module | Rest], Names, Seen) ->
    {Owners, Next} =
        case venn_code_path:locate(Module) of
            {ok, Beam} ->
                IsOtp = lists:prefix(code:lib_dir(), Beam),
                Named = [Other || not IsOtp, Other <- venn_named_modules:of_file(Beam, #{})],
                {[Name || Name <- Names, Name =:= app_name(filename:dirname(Beam))], Named};
            _ ->
                {[Name || Name <- Names, not is_built(Name)], []}
        end,
    [{Name, Module} || Name <- Owners] ++ owners(Rest ++ Next, Names, Seen#{Module => []}).
