%% @private
%% @doc Turns text from callers and from files into clean UTF-8 within the size limit.
-module(venn_text).

-export([
    extension/1,
    binary/1,
    normalised/1,
    read_file/1,
    decode/1,
    path/1,
    path_or/2,
    is_path/1,
    file_error/2,
    max_size/0
]).

-define(MAX_SIZE, (16 bsl 20)).

-spec max_size() -> pos_integer().
max_size() -> ?MAX_SIZE.

%% @doc Returns the text as a binary. A binary is not validated here, because the NIF does that and can say where it is
%% not UTF-8.
-spec binary(term()) -> binary().
binary(Text) when is_binary(Text) ->
    within_limit(Text);
binary(Text) ->
    _ = room_after(Text, ?MAX_SIZE),
    case unicode:characters_to_binary(Text) of
        Binary when is_binary(Binary) -> within_limit(Binary);
        _ -> venn_error:fail(syntax, "the text is not UTF-8 or a string of Unicode characters", #{})
    end.

%% A deep list can be far larger than the memory it takes, so it is measured before it is joined.
-spec room_after(term(), integer()) -> integer().
room_after(_, Room) when Room < 0 -> too_long();
room_after([Character | Rest], Room) when is_integer(Character), Character >= 0, Character =< 16#10ffff ->
    room_after(Rest, Room - 1);
room_after([Part | Rest], Room) ->
    room_after(Rest, room_after(Part, Room - 1));
room_after([], Room) ->
    Room;
room_after(Binary, Room) when is_binary(Binary) -> Room - byte_size(Binary);
room_after(Other, _) ->
    venn_error:fail(syntax, ["expected text, got ", venn_error:show(Other)], #{}).

-spec within_limit(binary()) -> binary().
within_limit(Text) when byte_size(Text) > ?MAX_SIZE -> too_long();
within_limit(Text) -> Text.

-spec too_long() -> no_return().
too_long() -> venn_error:limit(text_size, ?MAX_SIZE, "the text is longer than the limit of 16 MiB").

%% @doc Removes any byte-order mark, and converts line ends to those of Unix.
-spec normalised(binary()) -> binary().
normalised(<<16#FEFF/utf8, Text/binary>>) ->
    normalised(Text);
normalised(Text) ->
    case {binary:match(Text, <<"\r">>), binary:match(Text, <<"\n">>)} of
        {nomatch, _} -> Text;
        {_, nomatch} -> binary:replace(Text, <<"\r">>, <<"\n">>, [global]);
        _ -> binary:replace(Text, <<"\r\n">>, <<"\n">>, [global])
    end.

-spec read_file(string()) -> binary().
read_file(File) ->
    case file:open(File, [read, raw, binary]) of
        {ok, Device} ->
            try file:read(Device, ?MAX_SIZE + 1) of
                {ok, Bytes} -> venn_error:in_file(File, fun() -> decode(Bytes) end);
                eof -> <<>>;
                {error, Cause} -> file_error(File, Cause)
            after
                _ = file:close(Device)
            end;
        {error, Cause} ->
            file_error(File, Cause)
    end.

%% @doc Decodes a file's bytes. A byte-order mark or a coding comment names the encoding. Failing that, it is UTF-8 if
%% it can be, and otherwise Latin-1.
-spec decode(binary()) -> binary().
decode(Bytes) ->
    {Marked, MarkSize} = unicode:bom_to_encoding(within_limit(Bytes)),
    <<_:MarkSize/binary, Body/binary>> = Bytes,
    Encoding =
        case {MarkSize, Body} of
            {0, <<0, _/binary>>} -> unmarked();
            {0, <<_, 0, _/binary>>} -> unmarked();
            {0, _} -> epp:read_encoding_from_binary(Body);
            _ -> Marked
        end,
    case
        unicode:characters_to_binary(
            Body,
            if
                Encoding =:= none -> utf8;
                true -> Encoding
            end
        )
    of
        Text when is_binary(Text) ->
            within_limit(normalised(Text));
        _ when Encoding =:= none ->
            within_limit(normalised(<<<<Byte/utf8>> || <<Byte>> <= Body>>));
        {_, Valid, _} ->
            Line = length(binary:matches(Valid, <<"\n">>)) + 1,
            Message = ["the file declares the encoding ", venn_error:show(Encoding), ", but is not valid in it"],
            venn_error:fail(syntax, Message, #{line => Line})
    end.

-spec unmarked() -> no_return().
unmarked() ->
    Message = "the file has zero bytes, as UTF-16 with no byte-order mark does; save it as UTF-8",
    venn_error:fail(syntax, Message, #{line => 1, column => 1}).

-spec file_error(string(), term()) -> no_return().
file_error(File, Cause) ->
    venn_error:fail(file, file:format_error(Cause), #{file => File, cause => Cause}).

-spec path(term()) -> string().
path(Path) when is_atom(Path) ->
    path(atom_to_binary(Path));
path(Path) ->
    case venn_error:attempt(fun() -> binary(Path) end) of
        {ok, Text} when byte_size(Text) > 0, byte_size(Text) =< 4096 ->
            Characters = unicode:characters_to_list(Text),
            is_list(Characters) andalso not lists:member(0, Characters) orelse
                venn_error:bad_argument("a path", Path),
            Characters;
        _ ->
            venn_error:bad_argument("a path", Path)
    end.

-spec path_or(term(), string()) -> string().
path_or(Path, Default) ->
    case venn_error:attempt(fun() -> path(Path) end) of
        {ok, Characters} -> Characters;
        {error, _} -> Default
    end.

-spec is_path(term()) -> boolean().
is_path(Path) -> path_or(Path, "") =/= "".

%% @doc Returns the file's extension in lower case, as some systems write it in upper case.
-spec extension(string()) -> string().
extension(File) -> string:lowercase(filename:extension(File)).
