%% @private
%% @doc Reads and updates native records, which the NIF API cannot inspect. This module compiles on every release,
%% including those that have no native records.
-module(venn_record).

-export([with_fields/2, is_native/1, views/2, parts/1]).
-export_type([view/0]).

%% Looking ahead in proportion to the records already seen keeps the rounds few, however deep they nest.
-define(AHEAD_PER_VIEW, 16).

-type view() :: {module(), Name :: atom(), #{atom() => term()}}.

%% @doc Native records sort between tuples and maps.
-spec is_native(term()) -> boolean().
is_native(Term) -> not is_tuple(Term) andalso Term > {} andalso Term < #{}.

%% @doc Returns the view of each of `Records', and of some records that are nested in them. The search goes further the
%% more records have been `Viewed'. Otherwise each level of nesting would cost another walk of the whole term.
-spec views([term()], non_neg_integer()) -> [{term(), view()}].
views(Records, Viewed) ->
    Asked = [{Record, view(Record)} || Record <- Records],
    ahead([Fields || {_, {_, _, Fields}} <- Asked], [], ?AHEAD_PER_VIEW * Viewed, Asked).

%% The search is breadth-first, so that one large field does not hide the others.
-spec ahead([term()], [term()], integer(), [{term(), view()}]) -> [{term(), view()}].
ahead(_, _, Left, Found) when Left =< 0 ->
    Found;
ahead([], [], _, Found) ->
    Found;
ahead([], Next, Left, Found) ->
    ahead(Next, [], Left, Found);
ahead([[Head | Tail] | Level], Next, Left, Found) ->
    ahead(Level, [Head, Tail | Next], Left - 1, Found);
ahead([Tuple | Level], Next, Left, Found) when tuple_size(Tuple) < Left ->
    ahead(Level, tuple_to_list(Tuple) ++ Next, Left - 1 - tuple_size(Tuple), Found);
ahead([Map | Level], Next, Left, Found) when map_size(Map) < Left ->
    ahead(Level, maps:values(Map) ++ Next, Left - 1 - map_size(Map), Found);
ahead([Term | Level], Next, Left, Found) ->
    case is_native(Term) of
        true ->
            {_, _, Fields} = View = view(Term),
            ahead(Level, [Fields | Next], Left - 1, [{Term, View} | Found]);
        false ->
            ahead(Level, Next, Left, Found)
    end.

-spec view(term()) -> view().
view(Record) ->
    {Module, Name, Fields} = parts(Record),
    {Module, Name, maps:from_list(Fields)}.

%% @doc Returns the module, the name and the fields of a record, with the fields in their declared order.
-spec parts(term()) -> {module(), Name :: atom(), [{atom(), term()}]}.
parts(Record) ->
    Fields = [{Name, records(get, [Name, Record])} || Name <- records(get_field_names, [Record])],
    {records(get_module, [Record]), records(get_name, [Record]), Fields}.

%% @doc Updates the record from `Fields', ignoring any key that is not one of its fields.
-spec with_fields(map(), term()) -> term().
with_fields(Fields, Record) ->
    {Module, Name, Own} = view(Record),
    records(update, [Record, Module, Name, maps:with(maps:keys(Own), Fields)]).

%% The module `records' exists only from OTP 29, so xref and Dialyzer must not see a call of it.
-spec records(atom(), [term()]) -> term().
records(Function, Arguments) -> apply(records, Function, Arguments).
