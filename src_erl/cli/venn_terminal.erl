%% @private
%% @doc Handles the command line's input and output. Colour and progress appear only on a terminal.
-module(venn_terminal).

-export([use_unicode/0, print/1, complain/1, warn/1, write_file/2, with_progress/2, read_input/0, owns_input/0]).
-export([with_count/2, plain/1, reserve_output/0]).
-export_type([output/0]).

-type style() :: red | green | yellow | bold.
-type output() :: char() | binary() | {style(), unicode:chardata()} | [output()].

-spec use_unicode() -> ok.
use_unicode() ->
    lists:foreach(fun(Device) -> _ = io:setopts(Device, [{encoding, unicode}]) end, [results(), standard_error]).

%% @doc Keeps standard output for {@link print/1} until the VM stops. Whatever else is written by this process, by those
%% that it starts, to `user' or to the log goes to standard error.
-spec reserve_output() -> ok.
reserve_output() ->
    case results() of
        standard_io ->
            persistent_term:put(?MODULE, group_leader()),
            use_unicode(),
            group_leader(whereis(standard_error), self()),
            _ = whereis(user) =/= undefined andalso unregister(user),
            register(user, spawn(fun forward/0)),
            lists:foreach(fun log_to_standard_error/1, logger:get_handler_config());
        _ ->
            ok
    end.

-spec forward() -> no_return().
forward() ->
    receive
        Request -> standard_error ! Request
    end,
    forward().

%% A handler's device cannot be changed while it runs.
-spec log_to_standard_error(map()) -> ok.
log_to_standard_error(#{id := Id, module := logger_std_h, config := #{type := standard_io}} = Handler) ->
    ok = logger:remove_handler(Id),
    ok = logger:add_handler(Id, logger_std_h, Handler#{config := #{type => standard_error}});
log_to_standard_error(_) ->
    ok.

-spec results() -> io:device().
results() -> persistent_term:get(?MODULE, standard_io).

-spec print(output()) -> ok.
print(Output) -> put_chars(results(), render(Output, has_colour(1))).

-spec complain(unicode:chardata()) -> ok.
complain(Message) -> put_chars(standard_error, render([{red, "venn: "}, Message, "\n"], has_colour(2))).

%% @doc Prints a warning. On a terminal it replaces any line of progress.
-spec warn(unicode:chardata()) -> ok.
warn(Message) ->
    Clear = ["\r\e[K" || is_terminal(2)],
    put_chars(standard_error, [Clear, render([{yellow, "venn: warning: "}, Message, "\n"], has_colour(2))]).

%% The reader of a pipe may have left, as `head' does.
-spec put_chars(io:device(), unicode:chardata()) -> ok.
put_chars(Device, Text) ->
    try
        io:put_chars(Device, Text)
    catch
        error:_ -> ok
    end.

%% @doc Returns the output as text without colour.
-spec plain(output()) -> unicode:unicode_binary().
plain(Output) -> <<_/binary>> = unicode:characters_to_binary(render([Output], false)).

-spec render(output(), boolean()) -> unicode:chardata() | char().
render({Style, Text}, true) ->
    ["\e[", map_get(Style, #{bold => "1", red => "31", green => "32", yellow => "33"}), "m", Text, "\e[0m"];
render({_, Text}, false) ->
    Text;
render(Parts, HasColour) when is_list(Parts) -> [render(Part, HasColour) || Part <- Parts];
render(Text, _) ->
    Text.

-spec has_colour(1..2) -> boolean().
has_colour(Descriptor) -> os:getenv("NO_COLOR", "") =:= "" andalso is_terminal(Descriptor).

%% OTP 25 cannot tell whether a descriptor is a terminal, but a shell that inherits it can.
-spec is_terminal(1..2) -> boolean().
is_terminal(Descriptor) ->
    Test = ["-c", "test -t " ++ integer_to_list(Descriptor)],
    Port = open_port({spawn_executable, "/bin/sh"}, [{args, Test}, nouse_stdio, exit_status]),
    receive
        {Port, {exit_status, Status}} -> Status =:= 0 andalso os:getenv("TERM") =/= "dumb"
    end.

%% @doc The file is replaced in one step, so it is never left half written.
-spec write_file(string(), output()) -> ok.
write_file(File, Output) ->
    Bytes = plain(Output),
    Partial = File ++ "." ++ os:getpid() ++ ".partial",
    Outcome =
        case {filelib:is_file(File) orelse file:read_file_info(File), filelib:is_regular(File)} of
            %% A device, such as /dev/null, is written to and not replaced.
            {{ok, _}, false} -> file:write_file(File, Bytes);
            _ -> replace(File, Partial, file:write_file(Partial, Bytes, [sync]))
        end,
    _ = file:delete(Partial),
    case Outcome of
        ok -> ok;
        {error, Cause} -> venn_text:file_error(File, Cause)
    end.

-spec replace(string(), string(), ok | {error, term()}) -> ok | {error, term()}.
replace(File, Partial, ok) -> file:rename(Partial, File);
replace(_, _, Error) -> Error.

-spec with_progress(unicode:chardata(), fun(() -> Result)) -> Result.
with_progress(Doing, Work) ->
    case is_terminal(2) of
        true ->
            put_chars(standard_error, ["\r\e[K", Doing, "..."]),
            try
                Work()
            after
                put_chars(standard_error, "\r\e[K")
            end;
        false ->
            Work()
    end.

%% @doc `Work' is given a fun, which any process may call with how many items are done and how many there are.
-spec with_count(unicode:chardata(), fun((fun((integer(), integer()) -> ok)) -> Result)) -> Result.
with_count(Doing, Work) ->
    IsTerminal = is_terminal(2),
    Show = fun
        (Done, All) when IsTerminal -> put_chars(standard_error, io_lib:format("\r~ts... ~b/~b", [Doing, Done, All]));
        (_, _) -> ok
    end,
    with_progress(Doing, fun() -> Work(Show) end).

%% @doc Returns whether the VM has left standard input alone, as it does for `bin/venn'.
-spec owns_input() -> boolean().
owns_input() -> init:get_argument(noinput) =/= error.

%% @doc Reads all of standard input, or as much as shows that it is past the size limit.
-spec read_input() -> binary().
read_input() ->
    case owns_input() of
        true ->
            Port = open_port({fd, 0, 1}, [in, binary, eof]),
            collect(
                fun() ->
                    receive
                        {Port, {data, Bytes}} -> {ok, Bytes};
                        {Port, eof} -> eof
                    end
                end,
                <<>>
            );
        false ->
            ok = io:setopts(standard_io, [binary, {encoding, latin1}]),
            try
                collect(fun() -> file:read(standard_io, 1 bsl 16) end, <<>>)
            after
                use_unicode()
            end
    end.

-spec collect(fun(() -> {ok, binary()} | term()), binary()) -> binary().
collect(Read, Bytes) ->
    case byte_size(Bytes) =< venn_text:max_size() andalso Read() of
        {ok, More} -> collect(Read, <<Bytes/binary, More/binary>>);
        _ -> Bytes
    end.
