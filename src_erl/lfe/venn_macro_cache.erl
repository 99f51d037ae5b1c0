%% @private
%% @doc The declarations of the file that is being compiled, parsed once for all of its macro calls.
%%
%% LFE gives macros no state to share, so the last result is kept in the dictionary of the process that expands them.
%% That process may outlive one compilation, as the REPL does. The result is therefore used only while the file and
%% everything that it includes have the same text. Modification times would miss two changes in one second.
-module(venn_macro_cache).

-export([declarations/1]).

%% A file that was read, with its text.
-type snapshot() :: {string(), {ok, binary()} | {error, venn:error()}}.

%% @doc Returns what `venn:declarations({file, File}, lfe)' returns.
-spec declarations(string()) -> {ok, [term()]} | {error, venn:error()}.
declarations(File) ->
    case get(?MODULE) of
        {File, Snapshots, Forms} ->
            case lists:all(fun is_unchanged/1, Snapshots) of
                true -> {ok, Forms};
                false -> parse(File)
            end;
        _ ->
            parse(File)
    end.

%% An error is not cached, because a file that was missing may appear.
-spec parse(string()) -> {ok, [term()]} | {error, venn:error()}.
parse(File) ->
    Key = {?MODULE, snapshots},
    put(Key, []),
    Options = #{on_read => fun(Path) -> put(Key, [snapshot(Path) | get(Key)]) end},
    Parse = fun() ->
        Forms = venn_convert:declarations({file, File}, lfe, Options),
        put(?MODULE, {File, get(Key), Forms}),
        {ok, Forms}
    end,
    try
        venn_boundary:returning(declarations, #{}, Parse)
    after
        erase(Key)
    end.

-spec snapshot(string()) -> snapshot().
snapshot(Path) -> {Path, venn_error:attempt(fun() -> venn_text:read_file(Path) end)}.

-spec is_unchanged(snapshot()) -> boolean().
is_unchanged({Path, _} = Snapshot) -> snapshot(Path) =:= Snapshot.
