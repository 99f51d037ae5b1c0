%% @private
%% @doc Gives the copy of a project the dependencies that the user's checkout has already fetched.
%%
%% A dependency that the copy wants at another version is left for the tool to fetch. Mix checks every dependency
%% against its lock file, and rebar3 those that are in its own. The others are checked here.
-module(venn_build_deps).

-export([reuse/2, linked_source/1, own_names/1]).

-import(venn_build_copy, [entries/1]).

-spec reuse(venn_build_tools:tool(), venn_build:place()) -> ok.
reuse(rebar3, #{root := Root, checkout := Checkout, copy := Copy} = Place) ->
    Configured = [Dir || {base_dir, Dir} <- terms(Checkout, "rebar.config"), io_lib:char_list(Dir)],
    Base = filename:join(folder("REBAR_BASE_DIR", hd(Configured ++ ["_build"]), Checkout), "default"),
    Locked = [binary_to_list(Name) || {Name, _, _} <- locks(terms(Root, "rebar.lock")), is_binary(Name)],
    Own = own_names(Root),
    IsSame = is_same(rebar_declarations(Root), rebar_declarations(Checkout)),
    IsWanted = fun
        ("plugins", _) -> true;
        ("checkouts", _) -> false;
        (_, Name) -> not lists:member(Name, Own) andalso (lists:member(Name, Locked) orelse IsSame(Name))
    end,
    _ = [
        venn_build_copy:dependency(Dir, filename:join([Copy, "_build", "default", Kind, Name]), Place)
     || Group <- entries(Base),
        Dir <- entries(Group),
        [Kind, Name] <- [[filename:basename(Group), filename:basename(Dir)]],
        IsWanted(Kind, Name),
        linked_source(Dir) =:= none
    ],
    into_deps([filename:join(Checkout, "deps") || Root =:= Checkout], fun(_) -> true end, Place);
reuse(erlang_mk, #{root := Root, checkout := Checkout} = Place) ->
    IsSame = is_same(make_declarations(Root), make_declarations(Checkout)),
    into_deps([folder("DEPS_DIR", "deps", Checkout)], IsSame, Place);
reuse(mix, #{root := Root, checkout := Checkout} = Place) ->
    %% Without a lock file, Mix asks for its dependencies to be fetched.
    Lock = "mix.lock",
    [Mine, Theirs] = [file:read_file(filename:join(Dir, "mix.exs")) || Dir <- [Root, Checkout]],
    _ = [
        venn_build_copy:dependency(filename:join(Checkout, Lock), filename:join(map_get(copy, Place), Lock), Place)
     || Mine =:= Theirs
    ],
    into_deps([folder("MIX_DEPS_PATH", "deps", Checkout)], fun(_) -> true end, Place).

-spec into_deps([string()], fun((string()) -> boolean()), venn_build:place()) -> ok.
into_deps(Folders, IsWanted, #{copy := Copy} = Place) ->
    _ = [
        venn_build_copy:dependency(filename:join(Folder, Name), filename:join([Copy, "deps", Name]), Place)
     || Folder <- Folders, Name <- filelib:wildcard("*", Folder), IsWanted(Name)
    ],
    ok.

-spec folder(string(), string(), string()) -> string().
folder(Variable, Default, Checkout) ->
    filename:absname(hd([Dir || [_ | _] = Dir <- [os:getenv(Variable), Default]]), filename:absname(Checkout)).

%% Once one declaration differs, so may the dependencies that it brings with it, which are declared nowhere.
-spec is_same(Declared, Declared) -> fun((string()) -> boolean()) when Declared :: #{term() => [term()]}.
is_same(Wanted, Fetched) ->
    Changed = [Name || {Name, Lines} <- maps:to_list(Wanted), maps:get(Name, Fetched, Lines) =/= Lines],
    fun(Name) -> Changed =:= [] orelse (is_map_key(Name, Wanted) andalso not lists:member(Name, Changed)) end.

-spec rebar_declarations(string()) -> #{term() => [term()]}.
rebar_declarations(Root) ->
    Deps = [
        Dep
     || File <- ["rebar.config" | filelib:wildcard("{apps,lib}/*/rebar.config", Root)],
        {deps, Listed} <- terms(Root, File),
        length(Listed) >= 0,
        Dep <- Listed
    ],
    Name = fun
        (Dep) when is_atom(Dep) -> atom_to_list(Dep);
        (Dep) when is_atom(element(1, Dep)) -> atom_to_list(element(1, Dep));
        (_) -> other
    end,
    %% A script may declare any dependency.
    Script = [
        {script, [Text]}
     || {ok, Text} <- [file:read_file(filename:join(Root, "rebar.config.script"))],
        binary:match(Text, <<"deps">>) =/= nomatch
    ],
    maps:merge(maps:groups_from_list(Name, Deps), maps:from_list(Script)).

-spec make_declarations(string()) -> #{term() => [term()]}.
make_declarations(Root) ->
    Pattern = "^dep_(\\w+?)(?:_commit)?\\s*[:?]?=\\s*(.*?)\\s*$",
    Files = filelib:wildcard("{GNUmakefile,Makefile,*.mk}", Root) ++ filelib:wildcard("apps/*/Makefile", Root),
    Declarations = [
        Declaration
     || File <- Files -- ["erlang.mk"],
        {ok, Text} <- [file:read_file(filename:join(Root, File))],
        {match, Found} <- [re:run(Text, Pattern, [global, multiline, {capture, all_but_first, list}])],
        Declaration <- Found
    ],
    maps:groups_from_list(fun erlang:hd/1, Declarations).

%% rebar3 reports a file that it cannot read.
-spec terms(string(), string()) -> [term()].
terms(Dir, Name) ->
    case file:consult(filename:join(Dir, Name)) of
        {ok, Terms} -> Terms;
        {error, _} -> []
    end.

-spec locks([term()]) -> [term()].
locks([{_, Locks} | _]) when length(Locks) >= 0 -> Locks;
locks([Locks | _]) when length(Locks) >= 0 -> Locks;
locks(_) -> [].

%% @doc Returns the names of the applications in the folders where rebar3 looks for them by default.
-spec own_names(string()) -> [string()].
own_names(Root) ->
    [
        hd(string:split(filename:basename(File), ".app"))
     || Dir <- ["", "{apps,lib}/*/"],
        Pattern <- ["src/*.app.src", "src/*.app.src.script", "ebin/*.app"],
        File <- filelib:wildcard(Dir ++ Pattern, Root)
    ].

%% @doc Returns the folder of the application that rebar3 built in `Dir', or `none' if it was fetched. rebar3 fetches a
%% dependency into `_build', but only links to the folders of the project's own applications and of `_checkouts'.
-spec linked_source(string()) -> {ok, string()} | none.
linked_source(Dir) ->
    Sources = [
        filename:join(lists:sublist(Parts, length(Parts) - length(filename:split(Name))))
     || not filelib:is_dir(filename:join(Dir, ".git")),
        Pattern <- ["*", "*/*", "*/*/*"],
        Name <- filelib:wildcard(Pattern, Dir),
        Link <- [filename:join(Dir, Name)],
        {ok, Target} <- [file:read_link(Link)],
        Parts <- [filename:split(venn_build_copy:absolute(filename:absname(Target, filename:dirname(Link))))],
        lists:suffix(filename:split(Name), Parts),
        not lists:prefix(filename:split(Dir), Parts)
    ],
    hd([{ok, Source} || Source <- Sources] ++ [none]).
