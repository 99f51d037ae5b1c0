%% @private
%% @doc Finds the NIF's library, and says why it did not load.
%%
%% A node keeps the first library that it loads. When `venn_nif' is loaded again, even from another folder, it gets
%% that same library, so handles stay valid. rebar3 does this when venn is both a dependency and a plugin.
-module(venn_library).

-export([load/1, not_loaded/0]).

%% The persistent term that holds the path and the source digest of the library in memory.
-define(RUNNING, {?MODULE, running}).

%% A loader takes a path with no extension, and gives the digest of the library's sources.
-type loader() :: fun((string()) -> {ok, binary()} | {error, {atom(), string()}}).

%% @doc Loads the library for `on_load'. It succeeds without the library too, and keeps the error for the stubs to
%% raise, because callers would otherwise see only `undef'.
-spec load(loader()) -> ok | {error, binary()}.
load(Loader) ->
    {Origin, File} = location(),
    case load(Loader, File, persistent_term:get(?RUNNING, none)) of
        ok ->
            ok;
        {error, Cause} ->
            Message = ["venn cannot load its NIF, ", File, ": ", describe(Cause), ". ", advice(Origin, Cause)],
            #{message := Text} = Error = venn_error:new(nif_not_loaded, Message, #{library => File}),
            persistent_term:put(?MODULE, Error),
            %% Stubs must not take the place of a module that works.
            case erlang:module_loaded(venn_nif) of
                true -> {error, Text};
                false -> ok
            end
    end.

%% @doc Raises the error that says why the library did not load. This is the body of every stub.
-spec not_loaded() -> term().
not_loaded() ->
    case persistent_term:get(?MODULE, none) of
        none -> erlang:nif_error(not_loaded);
        Error -> venn_boundary:raise(Error)
    end.

-spec location() -> {variable | archive | priv, string()}.
location() ->
    case os:getenv("VENN_NIF", "") of
        "" ->
            File = filename:join(priv_dir(), "venn_nif.so"),
            case is_in_archive(filename:dirname(File)) of
                true -> {archive, File};
                false -> {priv, File}
            end;
        File ->
            {variable, filename:absname(File)}
    end.

-spec priv_dir() -> string().
priv_dir() ->
    case {code:priv_dir(venn), code:which(?MODULE)} of
        {{error, _}, [_ | _] = Beam} -> filename:join(filename:dirname(filename:dirname(Beam)), "priv");
        {{error, _}, _} -> "priv";
        {Dir, _} -> Dir
    end.

%% A path inside an escript has the escript's own file where a folder should be.
-spec is_in_archive(string()) -> boolean().
is_in_archive(Path) ->
    Parent = filename:dirname(Path),
    filelib:is_regular(Path) orelse (Parent =/= Path andalso is_in_archive(Parent)).

-spec load(loader(), string(), none | {string(), binary()}) -> ok | {error, term()}.
load(Loader, File, none) ->
    %% The VM loads only a real file, and adds ".so" to its name.
    case filename:extension(File) =:= ".so" andalso filelib:is_regular(File) of
        true -> load_file(Loader, filename:absname(File));
        false -> with_contents(File, fun(Library) -> load_copy(Loader, Library) end)
    end;
load(Loader, File, {Running, Digest}) ->
    with_contents(File, fun(Library) ->
        case binary:match(Library, Digest) of
            nomatch -> {error, other_version};
            %% The system finds a library in memory by its name, even if the file has gone.
            _ -> load_file(Loader, Running)
        end
    end).

-spec with_contents(string(), fun((binary()) -> Result)) -> Result | {error, missing}.
with_contents(File, Use) ->
    case erl_prim_loader:get_file(File) of
        {ok, Library, _} -> Use(Library);
        error -> {error, missing}
    end.

-spec load_file(loader(), string()) -> ok | {error, term()}.
load_file(Loader, File) ->
    case Loader(filename:rootname(File)) of
        {ok, Digest} -> persistent_term:put(?RUNNING, {File, Digest});
        {error, {upgrade, _}} -> {error, other_version};
        {error, _} = Error -> Error
    end.

-spec load_copy(loader(), binary()) -> ok | {error, term()}.
load_copy(Loader, Library) ->
    Temporary = hd([Folder || Folder <- [os:getenv("TMPDIR", ""), "/tmp"], Folder =/= ""]),
    Dir = filename:absname(lists:concat(["venn-", os:getpid(), "-", os:system_time()]), filename:absname(Temporary)),
    Copy = filename:join(Dir, "venn_nif.so"),
    %% The folder and the file are both new, so no other user can replace what is loaded.
    case file:make_dir(Dir) of
        ok ->
            try {file:change_mode(Dir, 8#700), file:write_file(Copy, Library, [exclusive])} of
                {ok, ok} -> load_file(Loader, Copy);
                {{error, Posix}, _} -> {error, {no_copy, Temporary, Posix}};
                {_, {error, Posix}} -> {error, {no_copy, Temporary, Posix}}
            after
                _ = file:del_dir_r(Dir)
            end;
        {error, Posix} ->
            {error, {no_copy, Temporary, Posix}}
    end.

-spec describe(term()) -> unicode:chardata().
describe(missing) -> "there is no such file";
describe(other_version) -> "this node has already loaded a different version of the library";
describe({no_copy, Dir, Posix}) -> ["it cannot be copied to ", Dir, ": ", file:format_error(Posix)];
describe({_, Text}) -> string:trim(Text, trailing, ".").

-spec advice(variable | archive | priv, term()) -> string().
advice(_, {no_copy, _, _}) ->
    "Set TMPDIR to a folder that can be written to.";
advice(_, other_version) ->
    "Restart the node. If venn is both a dependency and a plugin, give them the same version.";
advice(variable, _) ->
    "Set VENN_NIF to a library built from this version of venn for this machine, or unset it.";
advice(archive, missing) ->
    "Put venn's priv folder in the escript (rebar3: escript_incl_extra; Mix: include_priv_for), "
    "or set VENN_NIF to the library's path.";
advice(archive, _) ->
    "Build the escript for this machine and see that TMPDIR allows running code, "
    "or set VENN_NIF to a library built for this machine.";
advice(priv, _) ->
    "Compile venn on this machine, or set VENN_NIF to a library built for it from this version of venn.".
