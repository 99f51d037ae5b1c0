%% @private
%% @doc Notices text that was given as an Erlang type, but is in another language.
-module(venn_foreign).

-export([explained/2]).

%% `Some.Module.name' or `:module.name', and the parenthesis if one follows.
-define(ELIXIR_REMOTE, "(?<![\\w'\".])(?:((?:[A-Z]\\w*\\.)+)|:([a-z]\\w*)\\.)([a-z_]\\w*)(\\((?!\\s*\\))|)").
%% Enough to find the place in any type that a person wrote.
-define(LOOKED_AT, 65536).

%% @doc The syntax error that the text gave, with what was probably meant.
-spec explained(binary(), venn:error()) -> venn:error().
explained(Text, #{message := Message} = Error) ->
    case re:run(binary:part(Text, 0, min(byte_size(Text), ?LOOKED_AT)), ?ELIXIR_REMOTE, [{capture, [1, 2, 3, 4], list}]) of
        {match, [Aliases, Erlang, Name, Opening]} ->
            Meant = iolist_to_binary([module(Aliases, Erlang), ":", Name, arguments(Opening)]),
            Advice = ["; this looks like Elixir, and in Erlang it is ", Meant],
            Error#{message := iolist_to_binary([Message, Advice]), suggestion => Meant};
        nomatch ->
            Error
    end.

-spec module(string(), string()) -> iodata().
module("", Erlang) -> Erlang;
module("Elixir." ++ [_ | _] = Aliases, _) -> ["'", lists:droplast(Aliases), "'"];
module(Aliases, _) -> module("Elixir." ++ Aliases, "").

-spec arguments(string()) -> string().
arguments("") -> "()";
arguments("(") -> "(...)".
