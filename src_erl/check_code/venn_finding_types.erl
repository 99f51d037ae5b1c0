%% @private
%% @doc Rewrites the Erlang text of a type for the reader of a finding. A record gets the names of its fields, and
%% venn's own types for lists and differences become words. The result is not meant to be parsed.
-module(venn_finding_types).

-export([records/1, readable/2]).
-export_type([records/0]).

%% The names of the fields of each record.
-type records() :: #{atom() => [atom()]}.
%% A token with its text, or what is between two brackets, split at its commas.
-type tree() :: {term(), string()} | {Open :: string(), [[tree()]], Close :: string()}.

-spec records([tuple()]) -> records().
records(Forms) ->
    maps:from_list([{Name, lists:map(fun field/1, Fields)} || {attribute, _, record, {Name, Fields}} <- Forms]).

-spec field(tuple()) -> atom().
field({typed_record_field, Field, _}) -> field(Field);
field(Field) -> erl_parse:normalise(element(3, Field)).

-spec readable(unicode:chardata(), records()) -> unicode:chardata().
readable(Text, Records) ->
    case erl_scan:string(unicode:characters_to_list(Text), 1, [text, return_white_spaces]) of
        {ok, Tokens, _} ->
            {Parts, [], []} = parts([{erl_scan:symbol(Token), erl_scan:text(Token)} || Token <- Tokens], [], []),
            commas(Parts, Records);
        _ ->
            Text
    end.

%% Reads up to the closing bracket, and returns it and the tokens after it too.
-spec parts([{term(), string()}], [tree()], [[tree()]]) -> {[[tree()]], string(), [{term(), string()}]}.
parts([{_, Open} | Tokens], Part, Parts) when Open =:= "("; Open =:= "["; Open =:= "{"; Open =:= "<<" ->
    {Inner, Close, Rest} = parts(Tokens, [], []),
    parts(Rest, [{Open, Inner, Close} | Part], Parts);
parts([{_, Close} | Rest], Part, Parts) when Close =:= ")"; Close =:= "]"; Close =:= "}"; Close =:= ">>" ->
    {lists:reverse([lists:reverse(Part) | Parts]), Close, Rest};
parts([{_, ","}, {_, " "} | Tokens], Part, Parts) ->
    parts(Tokens, [], [lists:reverse(Part) | Parts]);
parts([Token | Tokens], Part, Parts) ->
    parts(Tokens, [Token | Part], Parts);
parts([], Part, Parts) ->
    {lists:reverse([lists:reverse(Part) | Parts]), "", []}.

-spec commas([[tree()]], records()) -> unicode:chardata().
commas(Parts, Records) -> lists:join(", ", [write(Part, Records) || Part <- Parts]).

-spec write([tree()], records()) -> unicode:chardata().
write([{venn, _}, {':', _}, {without, _}, {"(", [Whole, Part], _} | Rest], Records) ->
    ["(", operand(Whole, Records), " except ", operand(Part, Records), ")" | write(Rest, Records)];
write([{venn, _}, {':', _}, {cons, _}, {"(", [Head, Tail], _} | Rest], Records) ->
    ["(", operand(Head, Records), tail(Tail, Records), ")" | write(Rest, Records)];
write([{"{", [[{Name, Text}] | Types], _} | Rest], Records) when
    Types =/= [], length(Types) =:= length(map_get(Name, Records))
->
    Fields = [
        [venn_print:term(Field, erlang), " :: ", write(Type, Records)]
     || {Field, Type} <- lists:zip(map_get(Name, Records), Types), Type =/= [{any, "any"}, {"(", [[]], ")"}]
    ],
    ["#", Text, "{", lists:join(", ", Fields), "}" | write(Rest, Records)];
write([{Open, Parts, Close} | Rest], Records) ->
    [Open, commas(Parts, Records), Close | write(Rest, Records)];
write([{_, Text} | Rest], Records) ->
    [Text | write(Rest, Records)];
write([], _) ->
    [].

-spec tail([tree()], records()) -> unicode:chardata().
tail([{venn, _}, {':', _}, {cons, _}, {"(", [Head, Tail], _}], Records) ->
    [", then ", operand(Head, Records), tail(Tail, Records)];
tail(Tail, Records) ->
    [", then the tail ", operand(Tail, Records)].

-spec operand([tree()], records()) -> unicode:chardata().
operand(Type, Records) ->
    case lists:member({'|', "|"}, Type) of
        true -> ["(", write(Type, Records), ")"];
        false -> write(Type, Records)
    end.
