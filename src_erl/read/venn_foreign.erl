%% @private
%% @doc Notices what was given as the text of an Erlang type, but is in another language.
-module(venn_foreign).

-export([explained/2, is_lfe_too/1]).

%% `Some.Module.name' or `:module.name', and the parenthesis if arguments follow.
-define(ELIXIR_REMOTE, "(?<![\\w'\".])(?:((?:[A-Z]\\w*\\.)+)|:([a-z]\\w*)\\.)([a-z_]\\w*)(\\((?!\\s*\\))|)").
%% Longer than any type that a person wrote.
-define(LOOKED_AT, 65536).
-define(MOST_CHOICES, 20).

%% @doc The syntax error that `Given' gave, with what was probably meant.
-spec explained(term(), venn:error()) -> venn:error().
explained(Given, #{message := Message} = Error) ->
    case {is_choice(Given), venn_error:attempt(fun() -> venn_text:binary(Given) end)} of
        {true, _} ->
            {ok, Meant} = venn:convert({lfe, ['UNION' | Given]}, lfe_text),
            Advice = "an LFE type starts with its name, and any other list is read as Erlang text; for one of these, write ",
            (venn_error:new(syntax, [Advice, Meant], #{}))#{suggestion => Meant};
        {false, {ok, Text}} when byte_size(Text) =< ?LOOKED_AT ->
            case {is_lfe(Text), elixir_name(Text)} of
                {true, _} ->
                    Advice = "; this looks like LFE, so pass it as {lfe_text, Text}, or with --from lfe on the command line",
                    Error#{message := iolist_to_binary([Message, Advice])};
                {false, {ok, Meant}} ->
                    Advice = ["; this looks like Elixir, and in Erlang it is ", Meant],
                    Error#{message := iolist_to_binary([Message, Advice]), suggestion => Meant};
                {false, none} ->
                    Error
            end;
        _ ->
            Error
    end.

%% @doc Whether text that parses as Erlang, as `(integer)' and `(list (byte))' do, was written as an LFE type.
%% In Erlang nobody puts a space between a name and its arguments.
-spec is_lfe_too(binary()) -> boolean().
is_lfe_too(Text) ->
    byte_size(Text) =< ?LOOKED_AT andalso
        re:run(Text, "^\\s*+\\((?:\\s*+[\\w:]++\\s++\\()*+\\s*+[\\w:]++[\\s)]++$") =/= nomatch andalso
        element(1, venn:parse({lfe_text, Text})) =:= ok.

%% A list of integers and quoted atoms that nobody would take for a string.
-spec is_choice(term()) -> boolean().
is_choice(Given) when length(Given) =< ?MOST_CHOICES ->
    IsLiteral = fun
        ([quote, Atom]) -> is_atom(Atom);
        (Item) -> is_integer(Item) andalso abs(Item) < 1 bsl 64
    end,
    IsText = fun(Item) -> is_integer(Item) andalso (Item >= $\s andalso Item =< $~ orelse Item =:= $\n) end,
    lists:all(IsLiteral, Given) andalso 2 * length(lists:filter(IsText, Given)) < length(Given);
is_choice(_) ->
    false.

%% The quote is what an LFE programmer types in the REPL.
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
