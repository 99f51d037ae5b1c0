%% @private
%% @doc Maintains the private `wording' key of an error, which has what its message needs beyond the public details.
%%
%% For a public text such as `expected', the wording has `{Language, Text}', which is the same text in the other
%% language. `choices' and `tagged' have no public detail, so they are `{Erlang, Lfe}'. Errors end up in logs, so an
%% error that leaves venn keeps only as much of each text as a message shows.
-module(venn_wording).

-export([with_language/2, as_asked/2, in/2, appended/2, fits/2, cut/1]).

-define(TYPE_LENGTH, 160).
-define(MAX_FIELDS, 12).

-type language() :: venn_print:language().

%% @doc Sets the default language of the error's message.
-spec with_language(language(), venn:error()) -> venn:error().
with_language(erlang, Error) when not is_map_key(language, Error) -> Error;
with_language(Language, #{wording := _} = Error) -> translated([message, suggestion], Language, Error);
with_language(_, Error) -> Error.

%% @doc Prepares the error for the caller. With the option `language', the types in its details are in that language
%% too.
-spec as_asked(venn:error(), term()) -> venn:error().
as_asked(#{wording := _} = Error, #{language := Language}) when Language =:= erlang; Language =:= lfe ->
    as_asked(translated([message, suggestion, expected, key], Language, Error), #{});
as_asked(#{wording := Wording} = Error, _) ->
    Error#{wording := maps:filtermap(fun(Key, Value) -> kept(Key, Value, Error) end, Wording)};
as_asked(Error, _) ->
    Error.

-spec translated([atom()], language(), venn:error()) -> venn:error().
translated(Keys, Language, Error) ->
    Swap = fun(Key, #{wording := Wording} = Own) ->
        case {Wording, Own} of
            {#{Key := {Language, Text}}, #{Key := Public}} ->
                Own#{Key := Text, wording := Wording#{Key := {other(Language), Public}}};
            _ ->
                Own
        end
    end,
    lists:foldl(Swap, Error#{language => Language}, Keys).

-spec other(language()) -> language().
other(erlang) -> lfe;
other(lfe) -> erlang.

-spec kept(atom(), term(), venn:error()) -> boolean() | {true, term()}.
kept(suggestion, _, _) ->
    false;
kept(Key, {Language, Text}, Error) when Key =:= expected; Key =:= key ->
    Text =/= map_get(Key, Error) andalso {true, {Language, cut(Text)}};
kept(choices, {Erlang, Lfe}, #{wording := Wording}) ->
    Texts = {whole_or_empty(Erlang), whole_or_empty(Lfe)},
    IsShown = not (is_map_key(record, Wording) orelse is_map_key(tagged, Wording)),
    IsShown andalso Texts =/= {<<>>, <<>>} andalso {true, Texts};
kept(tagged, {Erlang, Lfe}, #{expected := Expected}) when Expected =:= Erlang; Expected =:= Lfe ->
    {true, {<<>>, <<>>}};
kept(tagged, {Erlang, Lfe}, _) ->
    {true, {cut(Erlang), cut(Lfe)}};
kept(record, {Name, Fields}, _) when length(Fields) > ?MAX_FIELDS ->
    {true, {Name, length(Fields)}};
kept(list, List, #{wording := Wording}) ->
    is_map_key(wrong_kind, Wording) andalso io_lib:printable_unicode_list(List);
kept(_, _, _) ->
    true.

-spec whole_or_empty(binary()) -> binary().
whole_or_empty(Text) ->
    case fits(Text, ?TYPE_LENGTH) of
        true -> Text;
        false -> <<>>
    end.

%% @doc Returns the wording and the public texts of the error, with each text in one language.
-spec in(language(), map()) -> map().
in(Language, Error) ->
    Choose = fun
        (Key, {Own, Text}, Texts) when Key =:= message; Key =:= expected; Key =:= key ->
            maps:merge(Texts, maps:from_list([{Key, Text} || Own =:= Language]));
        (Key, {Erlang, Lfe}, Texts) when Key =:= choices; Key =:= tagged ->
            Texts#{Key => map_get(Language, #{erlang => Erlang, lfe => Lfe})};
        (Key, Value, Texts) ->
            Texts#{Key => Value}
    end,
    maps:fold(Choose, maps:with([message, expected, key], Error), maps:get(wording, Error, #{})).

%% @doc Appends text to the error's message, in both languages.
-spec appended(#{message := unicode:chardata(), atom() => term()}, unicode:chardata()) -> venn:error().
appended(#{message := Message} = Error, More) ->
    Longer = Error#{message := unicode:characters_to_binary([Message, More])},
    case Error of
        #{wording := #{message := {Language, Text}} = Wording} ->
            Longer#{wording := Wording#{message := {Language, unicode:characters_to_binary([Text, More])}}};
        #{} ->
            Longer
    end.

%% @doc Returns whether the text has at most `Length' characters.
-spec fits(binary(), pos_integer()) -> boolean().
fits(Text, Length) -> byte_size(Text) =< Length orelse drop(Text, Length) =:= <<>>.

%% @doc Truncates the text of a type to a line or two.
-spec cut(binary()) -> binary().
cut(Text) ->
    case fits(Text, ?TYPE_LENGTH) of
        true -> Text;
        false -> iolist_to_binary([binary_part(Text, 0, byte_size(Text) - byte_size(drop(Text, ?TYPE_LENGTH))), "..."])
    end.

-spec drop(binary(), non_neg_integer()) -> binary().
drop(<<_/utf8, Rest/binary>>, Count) when Count > 0 -> drop(Rest, Count - 1);
drop(Rest, _) -> Rest.
