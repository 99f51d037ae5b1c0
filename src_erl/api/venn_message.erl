%% @private
%% @doc How errors read, in Erlang or in LFE.
%%
%% An error that reads otherwise in LFE has a `wording': what its text needs beside the public details.
%% Each text in that is a pair, in Erlang and in LFE. A mistake has no `message', as most are never shown.
-module(venn_message).

-export([format/2, told_in/2, as_asked/2]).

-define(PATH_ENDS, 6).
-define(TYPE_LENGTH, 160).
%% The most of a type that is told where the mistake is clear without it.
-define(ASIDE_LENGTH, 60).
-define(MOST_FIELDS, 12).

-type language() :: venn_print:language().

-spec format(term(), map()) -> unicode:unicode_binary().
format(Error, Options) ->
    try unicode:characters_to_binary([place(Error), message(Error, language(Error, Options))]) of
        Text when is_binary(Text) -> Text;
        _ -> venn_print:term(Error, erlang)
    catch
        error:_ -> venn_print:term(Error, erlang)
    end.

%% @doc Sets the language in which the error is told unless another is asked for.
-spec told_in(language(), venn:error()) -> venn:error().
told_in(erlang, Error) when not is_map_key(language, Error) -> Error;
told_in(Language, #{wording := _} = Error) -> rewritten([message, suggestion], Error#{language => Language});
told_in(_, Error) -> Error.

%% @doc With the option `language', the types in its details are in that too.
-spec as_asked(venn:error(), term()) -> venn:error().
as_asked(#{wording := _} = Error, #{language := Language}) ->
    rewritten([message, suggestion, expected, key], Error#{language => Language});
as_asked(Error, _) ->
    Error.

-spec rewritten([atom()], venn:error()) -> venn:error().
rewritten(Keys, #{wording := Wording, language := Language} = Error) ->
    maps:merge(Error, maps:from_list([{Key, text(Key, Wording, Language)} || Key <- Keys, is_map_key(Key, Wording)])).

-spec language(map(), map()) -> language().
language(_, #{language := Language}) ->
    Language;
language(#{language := Language}, _) ->
    Language;
language(#{file := File}, _) ->
    case string:find(File, ".lfe", trailing) of
        ".lfe" -> lfe;
        _ -> erlang
    end;
language(_, _) ->
    erlang.

-spec place(map()) -> unicode:chardata().
place(#{file := File} = Error) ->
    [
        File,
        [[$:, integer_to_list(map_get(Key, Error))] || Key <- [line, column], is_map_key(Key, Error)],
        ": "
    ];
place(#{line := Line, column := Column}) ->
    io_lib:format("line ~b, column ~b: ", [Line, Column]);
place(#{line := Line}) ->
    io_lib:format("line ~b: ", [Line]);
place(#{}) ->
    "".

-spec message(map(), language()) -> unicode:chardata().
message(#{message := Message, wording := #{message := {Erlang, Lfe}} = Wording}, Language) when
    Message =:= Erlang; Message =:= Lfe
->
    text(message, Wording, Language);
message(#{message := Message}, _) ->
    Message;
message(#{reason := internal}, _) ->
    "venn failed in a way that it never should; please report the call that did this";
message(#{path := Path, expected := Expected} = Error, Language) ->
    Wording = maps:merge(#{expected => {Expected, Expected}}, maps:get(wording, Error, #{})),
    [path(Path, maps:get(keys, Wording, []), Language), mistake(Error, Wording, Language)].

%%% Mistakes

-spec mistake(map(), map(), language()) -> unicode:chardata().
mistake(_, #{refused := Examples} = Wording, Language) ->
    Between = map_get(Language, #{erlang => ", ", lfe => " "}),
    Shown = [lists:join(Between, [venn_print:term(Term, Language) || Term <- Example]) || Example <- Examples],
    [cut(text(expected, Wording, Language)), " does not take all of these arguments", [[", such as (", Own, ")"] || Own <- Shown]];
mistake(#{reason := mismatch, got := Got} = Error, Wording, Language) ->
    [
        ["expected ", cut(text(expected, Wording, Language)), meaning(Wording, Language)],
        [", got ", venn_print:term(Got, Language), trouble(Got, Wording, Language)],
        suggestion(Error, Language)
    ];
mistake(#{reason := missing_key, shadowed := true} = Error, Wording, Language) ->
    Cause = " is there, but is shadowed by an earlier association, which takes it first",
    [key(Error, Wording, Language), Cause, aside(Wording, Language)];
mistake(#{reason := missing_key} = Error, #{misspelt := Written} = Wording, Language) ->
    [key(Error, Wording, Language), " is missing; did you mean it for ", venn_print:term(Written, Language), "?"];
mistake(#{reason := missing_key} = Error, Wording, Language) ->
    [key(Error, Wording, Language), " is missing", aside(Wording, Language)];
mistake(#{reason := unexpected_key, nearest := _} = Error, Wording, Language) ->
    [key(Error, Wording, Language), " is not allowed", suggestion(Error, Language)];
mistake(#{reason := unexpected_key} = Error, Wording, Language) ->
    [key(Error, Wording, Language), " is not allowed", aside(Wording, Language)].

-spec key(map(), map(), language()) -> unicode:chardata().
key(_, #{key := _} = Wording, Language) -> ["a key of type ", cut(text(key, Wording, Language))];
key(#{key := Key}, _, Language) -> ["the key ", venn_print:term(Key, Language)].

-spec aside(map(), language()) -> unicode:chardata().
aside(Wording, Language) ->
    Type = text(expected, Wording, Language),
    [["; expected ", Type] || fits(Type, ?ASIDE_LENGTH)].

%% What the expected type does not show.
-spec meaning(map(), language()) -> unicode:chardata().
meaning(#{record := {Name, Fields}}, Language) ->
    Names = lists:join(", ", [venn_print:term(Field, Language) || Field <- Fields]),
    Listed = [[" (", Names, ")"] || Fields =/= [], length(Fields) =< ?MOST_FIELDS],
    [", where the record ", venn_print:term(Name, Language), " has ", count(length(Fields), "field"), Listed];
meaning(#{tagged := Tagged, expected := Expected} = Wording, Language) ->
    [[", which with this tag is ", cut(text(tagged, Wording, Language))] || Tagged =/= Expected];
meaning(#{choices := _} = Wording, Language) ->
    Choices = text(choices, Wording, Language),
    [[", which is ", Choices] || fits(Choices, ?TYPE_LENGTH)];
meaning(#{}, _) ->
    "".

%% What the term does not show.
-spec trouble(term(), map(), language()) -> unicode:chardata().
trouble(Got, #{record := _}, _) ->
    [", with ", count(tuple_size(Got) - 1, "field")];
trouble(Got, #{tagged := _}, _) ->
    [", with ", count(tuple_size(Got), "element")];
trouble(Got, #{wrong_kind := true} = Wording, Language) ->
    case venn_print:term(maps:get(list, Wording, []), Language) of
        <<$", _/binary>> = String -> [", a character of the string ", String];
        _ -> [", ", kind(Got)]
    end;
trouble(_, #{}, _) ->
    "".

-spec kind(term()) -> string().
kind(Term) when is_atom(Term) -> "an atom";
kind(Term) when is_integer(Term) -> "an integer";
kind(Term) when is_float(Term) -> "a float";
kind(Term) when is_list(Term) -> "a list";
kind(Term) when is_binary(Term) -> "a binary";
kind(Term) when is_bitstring(Term) -> "a bitstring";
kind(Term) when is_tuple(Term) -> "a tuple";
kind(Term) when is_map(Term) -> "a map";
kind(Term) when is_function(Term) -> "a fun";
kind(Term) when is_pid(Term) -> "a pid";
kind(Term) when is_port(Term) -> "a port";
kind(Term) when is_reference(Term) -> "a reference";
kind(_) -> "a native record".

-spec count(non_neg_integer(), string()) -> unicode:chardata().
count(Count, Noun) -> [integer_to_list(Count), " ", Noun, ["s" || Count =/= 1]].

-spec suggestion(map(), language()) -> unicode:chardata().
suggestion(#{nearest := Nearest}, Language) -> ["; did you mean ", venn_print:term(Nearest, Language), "?"];
suggestion(#{}, _) -> "".

%%% Texts

-spec text(atom(), map(), language()) -> binary().
text(Name, Wording, erlang) -> element(1, map_get(Name, Wording));
text(Name, Wording, lfe) -> element(2, map_get(Name, Wording)).

-spec fits(binary(), pos_integer()) -> boolean().
fits(Text, Length) -> byte_size(Text) =< Length orelse string:slice(Text, 0, Length) =:= Text.

%% The text of a type, in no more than a line or two.
-spec cut(binary()) -> unicode:chardata().
cut(Text) ->
    case fits(Text, ?TYPE_LENGTH) of
        true -> Text;
        false -> [string:slice(Text, 0, ?TYPE_LENGTH), "..."]
    end.

%%% Paths

-spec path(venn:path(), [{pos_integer(), term()}], language()) -> unicode:chardata().
path([], _, _) ->
    "";
path(Path, Keys, Language) ->
    ["at ", lists:join(", ", [step(Step, Language) || Step <- ends(keyed(Path, 1, Keys))]), ": "].

%% The value of a pair in a list is known by the pair's key.
-spec keyed(venn:path(), pos_integer(), [{pos_integer(), term()}]) -> [term()].
keyed([{nth, N}, {element, 2} | Path], At, [{At, Key} | Keys]) -> [{pair, N, Key} | keyed(Path, At + 2, Keys)];
keyed(Path, At, [{Passed, _} | Keys]) when Passed < At -> keyed(Path, At, Keys);
keyed([Step | Path], At, [_ | _] = Keys) -> [Step | keyed(Path, At + 1, Keys)];
keyed(Path, _, _) -> Path.

-spec ends([term()]) -> [term()].
ends(Steps) when length(Steps) > 2 * ?PATH_ENDS + 1 ->
    Skipped = length(Steps) - 2 * ?PATH_ENDS,
    {First, Rest} = lists:split(?PATH_ENDS, Steps),
    First ++ [{skipped, Skipped} | lists:nthtail(Skipped, Rest)];
ends(Steps) ->
    Steps.

-spec step(term(), language()) -> unicode:chardata().
step({element, N}, _) -> ["element ", integer_to_list(N)];
step({nth, N}, _) -> ["item ", integer_to_list(N)];
step({pair, N, Key}, Language) -> ["key ", venn_print:term(Key, Language), " (item ", integer_to_list(N), ")"];
step({argument, N}, _) -> ["argument ", integer_to_list(N)];
step({field, Record, Name}, erlang) -> ["field #", venn_print:term(Record, erlang), ".", venn_print:term(Name, erlang)];
step({field, Record, Name}, lfe) -> ["field ", venn_print:term(Name, lfe), " of ", venn_print:term(Record, lfe)];
step({value, Key}, Language) -> ["key ", venn_print:term(Key, Language)];
step({skipped, Count}, _) -> [integer_to_list(Count), " more steps"];
step(tail, _) -> "the tail";
step(result, _) -> "the result".
