%% @private
%% @doc Finds where the parts of a term stand in the text that it was read from.
-module(venn_layout).

-export([of_form/1, place/2]).
-export_type([layout/0]).

%% The parts of a tuple are its elements, and those of a list its items and then its tail.
%% A string has none, so a mistake in it is at its start.
-type layout() :: {Line :: pos_integer(), Column :: pos_integer(), tuple() | #{term() => {layout(), layout()}}}.

-spec of_form(tuple()) -> layout().
of_form(Form) ->
    {Line, Column} = erl_anno:location(element(2, Form)),
    {Line, Column, parts(Form)}.

-spec parts(tuple()) -> tuple() | map().
parts({tuple, _, Elements}) ->
    list_to_tuple(lists:map(fun of_form/1, Elements));
parts({cons, _, _, _} = List) ->
    list_to_tuple(lists:map(fun of_form/1, items(List)));
parts({map, _, Entries}) ->
    maps:from_list([{erl_parse:normalise(Key), {of_form(Key), of_form(Value)}} || {_, _, Key, Value} <- Entries]);
parts(_) ->
    {}.

-spec items(tuple()) -> [tuple()].
items({cons, _, Head, Tail}) -> [Head | items(Tail)];
items(Tail) -> [Tail].

%% @doc Returns the line and the column of a mistake in the term.
-spec place(#{path := venn:path(), atom() => term()}, layout()) -> #{line := pos_integer(), column := pos_integer()}.
place(#{path := Path} = Mistake, Layout) ->
    Steps = by_position(Path, maps:get(positions, maps:get(wording, Mistake, #{}), [])),
    ToKey = [{key, Key} || #{reason := unexpected_key, key := Key} <- [Mistake]],
    {Line, Column, _} = lists:foldl(fun step/2, Layout, Steps ++ ToKey),
    #{line => Line, column => Column}.

-spec by_position(venn:path(), [pos_integer()]) -> list().
by_position([{field, _, _} | Path], [Position | Positions]) -> [{element, Position} | by_position(Path, Positions)];
by_position([Step | Path], Positions) -> [Step | by_position(Path, Positions)];
by_position([], _) -> [].

-spec step(term(), layout()) -> layout().
step({key, Key}, {_, _, Parts}) when is_map_key(Key, Parts) ->
    element(1, map_get(Key, Parts));
step({value, Key}, {_, _, Parts}) when is_map_key(Key, Parts) ->
    element(2, map_get(Key, Parts));
step({Sort, N}, {_, _, Parts}) when Sort =:= element orelse Sort =:= nth, tuple_size(Parts) > 0 ->
    element(min(N, tuple_size(Parts)), Parts);
step(tail, {_, _, Parts}) when tuple_size(Parts) > 0 ->
    element(tuple_size(Parts), Parts);
step(_, {Line, Column, _}) ->
    {Line, Column, {}}.
