%% @private
%% @doc Types the expressions that make and update maps.
-module(venn_code_map_exprs).

-export([expr/2, key/1]).

-include("venn_code.hrl").

%% The type of a map with more keys than this does not say which value goes with which key.
-define(MAX_KEYS, 100).
-define(MAX_UPDATES, 32).

-type value() :: venn_code_state:value().

-spec expr(venn_code_syntax:expr(), #state{}) -> venn_code_state:outcome().
expr({map, _, Fields}, State) ->
    venn_code_expr:with_values(operands(Fields), State, fun(Values, Next) ->
        Form = venn_code_types:map(associations(Fields, pairs(Values), Next)),
        venn_code_state:new(venn_code_types:build(Form), Next)
    end);
expr({map, Anno, Old, Fields}, State) ->
    venn_code_expr:with_values([Old | operands(Fields)], State, fun([Map | Values], Evaluated) ->
        Fact = #{reason => bad_call, anno => Anno, subject => {other, "the updated map"}},
        Maps = venn_code_types:build({type, 0, map, any}),
        case venn_code_expr:require(Map, Maps, Fact, Evaluated) of
            {ok, Next} ->
                updated(Map, lists:zip(Fields, pairs(Values)), Next);
            {error, Next} ->
                venn_code_state:unknown(Next)
        end
    end).

%% @doc Returns the term of a key that is written as a literal.
-spec key(venn_code_syntax:expr()) -> {ok, term()} | unknown.
key({Tag, _, Term}) when Tag =:= atom; Tag =:= integer; Tag =:= char; Tag =:= string ->
    {ok, Term};
key({bin, _, [{bin_element, _, {string, _, _}, default, _}]} = Binary) ->
    {ok, erl_parse:normalise(Binary)};
key(_) ->
    unknown.

%% Each update makes the type larger, so a chain of them starts again from `map()' now and then.
-spec updated(value(), [{tuple(), {value(), value()}}], #state{}) -> venn_code_state:outcome().
updated(Map, Updates, #state{map_updates = Counts} = State) ->
    case maps:get(Map, Counts, 0) + length(Updates) of
        Count when Count > ?MAX_UPDATES ->
            venn_code_state:new(venn_code_types:build({type, 0, map, any}), State);
        Count ->
            {New, Next} = lists:foldl(fun update/2, {Map, State}, Updates),
            {New, Next#state{map_updates = Counts#{New => Count}}}
    end.

-spec operands([tuple()]) -> [venn_code_syntax:expr()].
operands(Fields) -> [Operand || {_, _, Key, Value} <- Fields, Operand <- [Key, Value]].

-spec pairs([value()]) -> [{value(), value()}].
pairs([Key, Value | Rest]) -> [{Key, Value} | pairs(Rest)];
pairs([]) -> [].

-spec associations([tuple()], [{value(), value()}], #state{}) -> [{exact, venn:handle(), venn:handle()}].
associations(Fields, Pairs, State) ->
    Keys = [key(Key) || {_, _, Key, _} <- Fields],
    Values = [venn_code_state:type(Value, State) || {_, Value} <- Pairs],
    case length(Keys) > ?MAX_KEYS orelse lists:member(unknown, Keys) of
        true ->
            [{exact, venn:union([venn_code_state:type(Key, State) || {Key, _} <- Pairs]), venn:union(Values)}];
        false ->
            Last = maps:from_list(lists:zip(Keys, Values)),
            [{exact, venn:type_of(Key), Value} || {{ok, Key}, Value} <- maps:to_list(Last)]
    end.

-spec update({tuple(), {value(), value()}}, venn_code_state:outcome()) -> venn_code_state:outcome().
update(_, {none, _} = Ended) ->
    Ended;
update({{Sort, Anno, _, _}, {Key, Value}}, {Map, State}) ->
    Function = map_get(Sort, #{map_field_assoc => put, map_field_exact => update}),
    Subject = fun(_) -> #{subject => {other, "the updated map"}} end,
    venn_code_apply:call(Anno, {maps, Function}, [Key, Value, Map], Subject, State).
