%% @private
%% @doc Adds hints to a syntax error when the type seems to be in another language than the one it was read in.
-module(venn_syntax_hints).

-export([explained/2, of_form/2, is_lfe_too/1]).

%% This pattern matches `Some.Module.name' or `:module.name', and the parenthesis if arguments follow.
-define(ELIXIR_REMOTE, "(?<![\\w'\".])(?:((?:[A-Z]\\w*\\.)+)|:([a-z]\\w*)\\.)([a-z_]\\w*)(\\((?!\\s*\\))|)").
%% Longer text gets no hint, because no person wrote it by hand.
-define(LOOKED_AT, 65536).
-define(MAX_CHOICES, 20).
%% This pattern matches `module:name' with no parenthesis after it.
-define(BARE_REMOTE, "(?<![\\w'\"#@])([a-z]\\w*+:[a-z]\\w*+)(?!\\s*+\\()").

%% @doc Adds what was probably meant to the syntax error that `Given' caused.
-spec explained(term(), #{message := unicode:chardata(), atom() => term()}) -> venn:error().
explained(Given, #{message := Message} = Error) ->
    case {is_choice(Given), venn_error:attempt(fun() -> venn_text:binary(Given) end)} of
        {true, _} ->
            choice(Given);
        {false, {ok, Text}} when byte_size(Text) =< ?LOOKED_AT ->
            case {is_lfe(Text), elixir_name(Text)} of
                {true, _} ->
                    Advice =
                        "; this looks like LFE, so pass it as {lfe_text, Text}, or with --from lfe on the command line",
                    Error#{message := iolist_to_binary([Message, Advice])};
                {false, {ok, Meant}} ->
                    Advice = ["; this looks like Elixir, and in Erlang it is ", Meant],
                    Error#{message := iolist_to_binary([Message, Advice]), suggestion => Meant};
                {false, none} ->
                    with_parentheses(Text, Error)
            end;
        _ ->
            Error
    end.

-spec choice(list()) -> venn:error().
choice(Given) ->
    [{ok, Erlang}, {ok, Lfe}] = [venn:convert({lfe, ['UNION' | Given]}, Notation) || Notation <- [erlang, lfe_text]],
    Meant = unicode:characters_to_binary(io_lib:write_string(unicode:characters_to_list(Erlang))),
    Advice = "an LFE type starts with its name, and any other list is read as Erlang text; for one of these, write ",
    Wording = #{message => {lfe, iolist_to_binary([Advice, Lfe])}, suggestion => {lfe, Lfe}},
    Message = ["this list is not the text of a type; for one of its items, write ", Meant],
    Error = venn_error:new(syntax, Message, #{suggestion => Meant, wording => Wording}),
    case lists:all(fun erlang:is_integer/1, Given) of
        true -> Error;
        false -> venn_wording:with_language(lfe, Error)
    end.

-spec with_parentheses(binary(), venn:error()) -> venn:error().
with_parentheses(Text, Error) ->
    case re:run(Text, ?BARE_REMOTE, [{capture, [1], binary}]) of
        {match, [Name]} ->
            Meant = <<Name/binary, "()">>,
            %% The name may be in a comment or a quoted atom, so it counts only if it mends the text.
            Mended = re:replace(Text, ?BARE_REMOTE, "&()", [global, {return, binary}]),
            case venn_error:attempt(fun() -> venn_erlang:parse_type(Mended) end) of
                {ok, _} -> venn_wording:appended(Error#{suggestion => Meant}, ["; did you mean ", Meant, "?"]);
                {error, _} -> Error
            end;
        nomatch ->
            Error
    end.

%% @doc Adjusts the error from reading `Given' as an LFE form. Any term is read as one, but a term such as `integer' or
%% `{ok, 1.5}' shows no sign of LFE, so its message is in Erlang unless the caller asks for LFE.
-spec of_form(term(), venn:error()) -> venn:error().
of_form(Given, #{reason := Reason, message := Lfe} = Error) when Reason =:= syntax; Reason =:= unbound_variable ->
    case shows_lfe([Given], 1000) of
        true ->
            Error;
        false ->
            {Advice, Details} = as_text(Given),
            Message = ["expected a type, got ", venn_error:show(Given), "; a type is written as text", Advice],
            Wording = maps:map(fun(_, Text) -> {lfe, Text} end, (maps:with([suggestion], Error))#{message => Lfe}),
            Own = maps:merge(maps:without([language, suggestion], Error), Details#{wording => Wording}),
            venn_error:new(Reason, Message, Own)
    end;
of_form(_, Error) ->
    Error.

-spec as_text(term()) -> {unicode:chardata(), map()}.
as_text(Atom) when is_atom(Atom) ->
    Text = unicode:characters_to_list([venn_error:show(Atom), ["()" || erl_internal:is_type(Atom, 0)]]),
    Meant = unicode:characters_to_binary(io_lib:write_string(Text)),
    {[", so did you mean ", Meant, "?"], #{suggestion => Meant}};
as_text(_) ->
    {", such as \"{ok, integer()}\"", #{}}.

%% Looks for a form or a handle among the first `Count' parts. A larger term was built by a program that knows forms.
-spec shows_lfe([term()], integer()) -> boolean().
shows_lfe([], _) -> false;
shows_lfe(_, Count) when Count < 0 -> true;
shows_lfe([{Notation, _} | _], _) when Notation =:= lfe; Notation =:= lfe_text -> true;
shows_lfe([[Head | _] | _], _) when is_atom(Head) -> true;
shows_lfe([Handle | _], _) when is_reference(Handle) -> true;
shows_lfe([Large | _], Count) when tuple_size(Large) > Count; map_size(Large) > Count -> true;
shows_lfe([Tuple | Rest], Count) when is_tuple(Tuple) -> shows_lfe(tuple_to_list(Tuple) ++ Rest, Count - 1);
shows_lfe([Map | Rest], Count) when is_map(Map) -> shows_lfe(maps:keys(Map) ++ maps:values(Map) ++ Rest, Count - 1);
shows_lfe([_ | Rest], Count) -> shows_lfe(Rest, Count - 1).

%% @doc Returns whether text that parses as Erlang, as `(integer)' and `(list (byte))' do, was written as an LFE type.
%% In Erlang nobody puts a space between a name and its arguments.
-spec is_lfe_too(binary()) -> boolean().
is_lfe_too(Text) ->
    byte_size(Text) =< ?LOOKED_AT andalso
        re:run(Text, "^\\s*+\\((?:\\s*+[\\w:]++\\s++\\()*+\\s*+[\\w:]++[\\s)]++$") =/= nomatch andalso
        element(1, venn:parse({lfe_text, Text})) =:= ok.

%% Returns whether the term is a list of integers and quoted atoms that nobody would take for a string.
-spec is_choice(term()) -> boolean().
is_choice(Given) when length(Given) =< ?MAX_CHOICES ->
    IsLiteral = fun
        ([quote, Atom]) -> is_atom(Atom);
        (Item) -> is_integer(Item) andalso abs(Item) < 1 bsl 64
    end,
    IsText = fun(Item) -> is_integer(Item) andalso (Item >= $\s andalso Item =< $~ orelse Item =:= $\n) end,
    lists:all(IsLiteral, Given) andalso 2 * length(lists:filter(IsText, Given)) < length(Given);
is_choice(_) ->
    false.

%% A leading quote is accepted, because an LFE programmer types one in the REPL.
-spec is_lfe(binary()) -> boolean().
is_lfe(Text) ->
    case re:run(Text, "^\\s*'?((?:#[mM]?)?\\(.*)", [dotall, {capture, [1], binary}]) of
        {match, [Form]} -> element(1, venn:convert({lfe_text, Form}, lfe)) =:= ok;
        nomatch -> false
    end.

-spec elixir_name(binary()) -> {ok, binary()} | none.
elixir_name(Text) ->
    case re:run(Text, ?ELIXIR_REMOTE, [{capture, [1, 2, 3, 4], list}]) of
        {match, [Aliases, Erlang, Name, ""]} -> {ok, iolist_to_binary([module(Aliases, Erlang), ":", Name, "()"])};
        {match, [Aliases, Erlang, Name, "("]} -> {ok, iolist_to_binary([module(Aliases, Erlang), ":", Name, "(...)"])};
        nomatch -> none
    end.

-spec module(string(), string()) -> iodata().
module("", Erlang) -> Erlang;
module("Elixir." ++ [_ | _] = Aliases, _) -> ["'", lists:droplast(Aliases), "'"];
module(Aliases, _) -> module("Elixir." ++ Aliases, "").
