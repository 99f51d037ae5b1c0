%% @private
%% @doc Writes JSON, which OTP can do only from release 27.
-module(venn_json).

-export([encode/1]).
-export_type([value/0]).

-type value() :: atom() | integer() | unicode:unicode_binary() | [value()] | #{atom() => value()}.

-spec encode(value()) -> unicode:chardata().
encode(Boolean) when is_boolean(Boolean) ->
    atom_to_binary(Boolean);
encode(Atom) when is_atom(Atom) ->
    encode(atom_to_binary(Atom));
encode(Integer) when is_integer(Integer) ->
    integer_to_binary(Integer);
encode(Text) when is_binary(Text) ->
    [$", [escaped(Character) || <<Character/utf8>> <= Text], $"];
encode(List) when is_list(List) ->
    [$[, lists:join($,, lists:map(fun encode/1, List)), $]];
encode(Map) ->
    Members = [[encode(atom_to_binary(Key)), $:, encode(Value)] || {Key, Value} <- lists:sort(maps:to_list(Map))],
    [${, lists:join($,, Members), $}].

-spec escaped(char()) -> char() | string().
escaped(Character) when Character =:= $"; Character =:= $\\ -> [$\\, Character];
escaped(Character) when Character < $\s -> lists:flatten(io_lib:format("\\u~4.16.0b", [Character]));
escaped(Character) -> Character.
