%% @private
%% @doc Formats errors as messages, in Erlang or in LFE.
%%
%% A mistake has no `message' unless it is raised, as most are never shown. Its text is put together here
%% from its details and its `wording', which `venn_wording' describes.
-module(venn_message).

-export([format/2, with_message/1, place/1, path/2]).

-import(venn_wording, [cut/1]).

-define(PATH_ENDS, 6).
%% A type is cut to this length where the mistake is clear without it.
-define(ASIDE_LENGTH, 60).

-type language() :: venn_print:language().

-spec format(term(), map()) -> unicode:unicode_binary().
format(Error, Options) ->
    try unicode:characters_to_binary([place(Error), message(Error, language(Error, Options))]) of
        Text when is_binary(Text) -> Text;
        _ -> venn_print:term(Error, erlang)
    catch
        error:_ -> venn_print:term(Error, erlang)
    end.

%% @doc LFE's shell and crash logs print a raised error as a term, so the term needs the sentence in it.
-spec with_message(venn:error()) -> venn:error().
with_message(#{path := _} = Mistake) when not is_map_key(message, Mistake) ->
    Mistake#{message => sentence(Mistake, language(Mistake, #{}))};
with_message(Error) ->
    Error.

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
message(#{wording := #{reports := _}} = Finding, Language) ->
    venn_finding_text:format(Finding, Language);
message(#{wording := #{message := _}} = Error, Language) ->
    map_get(message, venn_wording:in(Language, Error));
message(#{message := Message, path := _, wording := _} = Mistake, Language) ->
    %% A message that says more than the mistake does, such as which call it was in, is kept.
    case sentence(Mistake, language(Mistake, #{})) of
        Message -> sentence(Mistake, Language);
        _ -> Message
    end;
message(#{message := Message}, _) ->
    Message;
message(#{reason := internal}, _) ->
    "internal error in venn; please report the call that caused it";
message(#{path := _, expected := _} = Mistake, Language) ->
    sentence(Mistake, Language).

%%% Mistakes

-spec sentence(map(), language()) -> unicode:unicode_binary().
sentence(Mistake, Language) ->
    Wording = venn_wording:in(Language, Mistake),
    Place = path(steps(Mistake), maps:get(keys, Wording, []), Language),
    unicode:characters_to_binary([Place, mistake(Mistake, Wording, Language), type_name(Wording, Language)]).

-spec mistake(map(), map(), language()) -> unicode:chardata().
mistake(#{reason := mismatch, cause := _} = Error, #{refused := Why, expected := Type}, Language) ->
    [cut(Type), refusal(Why, Error, Language)];
mistake(#{reason := mismatch, got := Got} = Error, Wording, Language) ->
    [
        ["expected ", cut(map_get(expected, Wording)), expected_details(Wording, Language)],
        ", got ",
        case Error of
            #{redacted := true} -> outline(Got, Wording, Language);
            #{} -> [venn_print:term(Got, Language), got_details(Got, Wording, Language)]
        end,
        suggestion(Error, Language)
    ];
mistake(#{reason := missing_key, shadowed := true} = Error, Wording, Language) ->
    Cause = " is there, but is shadowed by an earlier association, which matches it first",
    [key(Error, Wording, Language), Cause, aside(Wording)];
mistake(#{reason := missing_key} = Error, #{misspelt := Written} = Wording, Language) ->
    Shown = venn_print:term(Written, Language),
    [key(Error, Wording, Language), " is missing; is ", Shown, " a misspelling of it?"];
mistake(#{reason := missing_key} = Error, Wording, Language) ->
    [key(Error, Wording, Language), " is missing", aside(Wording)];
mistake(#{reason := unexpected_key, nearest := _} = Error, Wording, Language) ->
    [key(Error, Wording, Language), " is not allowed", suggestion(Error, Language)];
mistake(#{reason := unexpected_key} = Error, Wording, Language) ->
    [key(Error, Wording, Language), " is not allowed", aside(Wording)].

-spec key(map(), map(), language()) -> unicode:chardata().
key(#{key_is_type := true}, #{key := Type}, _) -> ["a key of type ", cut(Type)];
key(#{redacted := true, key := {redacted, _} = Key}, _, Language) -> step({redacted_key, Key}, Language);
key(#{key := Key}, _, Language) -> ["the key ", venn_print:term(Key, Language)].

-spec aside(map()) -> unicode:chardata().
aside(#{expected := Type}) -> [["; expected ", Type] || venn_wording:fits(Type, ?ASIDE_LENGTH)].

-spec type_name(map(), language()) -> unicode:chardata().
type_name(#{type_name := Name}, erlang) ->
    io_lib:format("; ~s without parentheses is an atom, so did you mean ~s()?", [Name, Name]);
type_name(#{type_name := Name}, lfe) ->
    io_lib:format("; '~s is an atom, so did you mean (~s)?", [Name, Name]);
type_name(#{}, _) ->
    "".

%% Says why a fun type does not accept a call.
-spec refusal(venn_decompose:refusal(), map(), language()) -> unicode:chardata().
refusal(not_a_fun, _, _) ->
    " is not a fun type";
refusal({not_a_fun, Kind}, _, _) ->
    [" includes a term that is not a fun, of the kind ", atom_to_list(Kind)];
refusal({arity, Given, [{Arity, Arity}]}, _, _) ->
    [" has arity ", integer_to_list(Arity), ", but is given ", count(Given, "argument")];
refusal({arity, Given, _}, _, _) ->
    [" includes funs whose arity is not ", integer_to_list(Given), ", but is given ", count(Given, "argument")];
refusal(argument, #{example := Example}, Language) ->
    Between = map_get(Language, #{erlang => ", ", lfe => " "}),
    Shown = lists:join(Between, [venn_print:term(Term, Language) || Term <- Example]),
    [" does not take all of these arguments, such as (", Shown, ")"];
refusal(argument, #{}, _) ->
    " does not take all of these arguments".

%% Adds what the text of the expected type does not show, such as the fields of a record.
-spec expected_details(map(), language()) -> unicode:chardata().
expected_details(#{record := {Name, Count}}, Language) when is_integer(Count) ->
    [", where the record ", venn_print:term(Name, Language), " has ", count(Count, "field")];
expected_details(#{record := {Name, Fields}}, Language) ->
    Names = lists:join(", ", [venn_print:term(Field, Language) || Field <- Fields]),
    [expected_details(#{record => {Name, length(Fields)}}, Language), [[" (", Names, ")"] || Fields =/= []]];
expected_details(#{tagged := Tagged}, _) ->
    [[", which with this tag is ", Tagged] || Tagged =/= <<>>];
expected_details(#{choices := Choices}, _) ->
    %% A refined type expands to its predicate, which has the name of that type.
    Refined = re:run(Choices, "\\(satisfies ([^ )]+:[^ )]+/[0-9]+)\\)", [global, {capture, [1], binary}]),
    IsUnion = binary:match(Choices, [<<" | ">>, <<"(UNION ">>]) =/= nomatch,
    case {Choices, Refined} of
        {<<"(satisfies ", _/binary>>, _} when not IsUnion -> ", which must also pass its predicate";
        {_, {match, [Name]}} -> [", where ", Name, " must also pass its predicate"];
        {_, {match, Names}} -> [", where ", lists:join(" and ", Names), " must also pass their predicates"];
        {_, nomatch} -> [[", which is ", Choices] || Choices =/= <<>>]
    end;
expected_details(#{}, _) ->
    "".

%% Adds what the printed term does not show, such as its number of fields.
-spec got_details(term(), map(), language()) -> unicode:chardata().
got_details(Got, #{record := _}, _) ->
    [", with ", count(tuple_size(Got) - 1, "field")];
got_details(Got, #{tagged := _}, _) ->
    [", with ", count(tuple_size(Got), "element")];
got_details(Got, #{wrong_kind := true} = Wording, Language) ->
    case venn_print:term(maps:get(list, Wording, []), Language) of
        <<$", _/binary>> = String -> [", a character of the string ", String];
        _ -> [", ", kind(venn_redact:placeholder(Got))]
    end;
got_details(_, #{}, _) ->
    "".

%% Describes a term that has been redacted.
-spec outline(venn_redact:placeholder(), map(), language()) -> unicode:chardata().
outline(Got, #{size := Size} = Wording, Language) ->
    Tag = [["the tag ", venn_print:term(Own, Language), " and "] || #{tag := Own} <- [Wording]],
    case Wording of
        #{record := _} -> [kind(Got), " with ", Tag, count(Size - 1, "field")];
        #{} -> [kind(Got), " with ", Tag, count(Size, "element")]
    end;
outline(Got, _, _) ->
    kind(Got).

-spec kind(venn_redact:placeholder()) -> unicode:chardata().
kind({redacted, record}) -> "a native record";
kind({redacted, Kind}) when Kind =:= atom; Kind =:= integer -> ["an ", atom_to_list(Kind)];
kind({redacted, Kind}) -> ["a ", atom_to_list(Kind)].

-spec count(non_neg_integer(), string()) -> unicode:chardata().
count(Count, Noun) -> [integer_to_list(Count), " ", Noun, ["s" || Count =/= 1]].

-spec suggestion(map(), language()) -> unicode:chardata().
suggestion(#{nearest := Nearest}, Language) -> ["; did you mean ", venn_print:term(Nearest, Language), "?"];
suggestion(#{}, _) -> "".

%%% Paths

-spec path(venn:path(), language()) -> unicode:chardata().
path(Path, Language) -> path(Path, [], Language).

-spec path([term()], [{pos_integer(), term()}], language()) -> unicode:chardata().
path([], _, _) ->
    "";
path(Path, Keys, Language) ->
    ["at ", lists:join(", ", [step(Step, Language) || Step <- ends(keyed(Path, 1, Keys))]), ": "].

-spec steps(map()) -> [term()].
steps(#{redacted := true, path := Path}) ->
    [
        case Step of
            {value, {redacted, _} = Key} -> {redacted_key, Key};
            _ -> Step
        end
     || Step <- Path
    ];
steps(#{path := Path}) ->
    Path.

%% The value of a pair in a list is identified by the pair's key.
-spec keyed([term()], pos_integer(), [{pos_integer(), term()}]) -> [term()].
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
step({redacted_key, Key}, _) -> ["a key that is ", kind(Key)];
step({skipped, Count}, _) -> [integer_to_list(Count), " more steps"];
step(tail, _) -> "the tail";
step(result, _) -> "the result".
