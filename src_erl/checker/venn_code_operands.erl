%% @private
%% @doc The questions that the rules for calls ask about their arguments, and the types that they build.
%%
%% Where venn answers `unknown', each question gives the answer that proves nothing.
-module(venn_code_operands).

-export([is_empty/2, within/3, overlaps/3, narrow/3, single/2, bounds/2, items/2]).
-export([truth/2, integers/1, tuple_of/1, list_of/2, cons_of/2, map_of/1]).
-export_type([budget/0]).

%% A larger bound is dropped, so that repeated arithmetic cannot build huge integers.
-define(MAX_BOUND, (1 bsl 128)).

-type budget() :: #{budget => non_neg_integer()}.

%%% Questions

-spec is_empty(venn:handle(), budget()) -> boolean().
is_empty(Type, Budget) -> within(Type, venn:bottom(), Budget).

-spec within(venn:type(), venn:type(), budget()) -> boolean().
within(A, B, Budget) when map_size(Budget) =:= 0 -> venn:subtype(A, B) =:= true;
within(A, B, Budget) -> venn:subtype(A, B, Budget) =:= true.

-spec overlaps(venn:type(), venn:type(), budget()) -> boolean().
overlaps(A, B, Budget) when map_size(Budget) =:= 0 -> venn:disjoint(A, B) =/= true;
overlaps(A, B, Budget) -> venn:disjoint(A, B, Budget) =/= true.

%% @doc The intersection. It is one of the two types where it can be, so that types do not grow with each call.
-spec narrow(venn:handle(), venn:type(), budget()) -> venn:handle().
narrow(Type, Bound, Budget) ->
    case within(Type, Bound, Budget) of
        true ->
            Type;
        false ->
            case within(Bound, Type, Budget) of
                true -> venn:type(Bound);
                false -> venn:intersection([Type, Bound])
            end
    end.

%% @doc The only term of the type. A type cannot tell 0.0 from -0.0, but newer releases can, so a term that contains a
%% float is not taken to be the only one.
-spec single(venn:handle(), budget()) -> {ok, term()} | none.
single(Type, Budget) ->
    case venn:values(Type, Budget#{limit => 1}) of
        {ok, [Term]} ->
            case has_float(Term) of
                true -> none;
                false -> {ok, Term}
            end;
        _ ->
            none
    end.

-spec has_float(term()) -> boolean().
has_float([Head | Tail]) -> has_float(Head) orelse has_float(Tail);
has_float(Tuple) when is_tuple(Tuple) -> has_float(tuple_to_list(Tuple));
has_float(Map) when is_map(Map) -> has_float(maps:to_list(Map));
has_float(Term) -> is_float(Term).

%% @doc The least range that contains the type's integers.
-spec bounds(venn:handle(), budget()) -> venn:range() | none.
bounds(Type, Budget) ->
    case venn:ranges(Type, Budget) of
        [] -> none;
        [{Low, _} | _] = Ranges -> {Low, element(2, lists:last(Ranges))}
    end.

-spec items(venn:handle(), budget()) -> venn:handle().
items(List, Budget) -> venn:at(List, [item], Budget).

%%% Types

-spec truth(MayBeTrue :: boolean(), MayBeFalse :: boolean()) -> venn:handle().
truth(true, false) -> venn:type(<<"true">>);
truth(false, true) -> venn:type(<<"false">>);
truth(_, _) -> venn:type(<<"boolean()">>).

%% @doc A type that contains the range. An open range is widened to one that Erlang's type language can spell, because
%% findings show these types.
-spec integers(venn:range()) -> venn:handle().
integers({Low, High}) when is_integer(Low), Low < -?MAX_BOUND -> integers({neg_inf, High});
integers({Low, High}) when is_integer(High), High > ?MAX_BOUND -> integers({Low, pos_inf});
integers({neg_inf, pos_inf}) -> venn:type(<<"integer()">>);
integers({0, pos_inf}) -> venn:type(<<"non_neg_integer()">>);
integers({Low, pos_inf}) when Low > 0 -> venn:type(<<"pos_integer()">>);
integers({Low, pos_inf}) -> venn:union([integers({Low, -1}), <<"non_neg_integer()">>]);
integers({neg_inf, High}) when High < 0 -> venn:type(<<"neg_integer()">>);
integers({neg_inf, High}) -> venn:union([<<"neg_integer()">>, integers({0, High})]);
integers({Same, Same}) -> venn:type_of(Same);
integers({Low, High}) -> built(range, [{integer, 0, Low}, {integer, 0, High}]).

-spec tuple_of([venn:handle()]) -> venn:handle().
tuple_of(Elements) -> built(tuple, Elements).

-spec list_of(venn:handle(), MayBeEmpty :: boolean()) -> venn:handle().
list_of(Item, true) -> built(list, [Item]);
list_of(Item, false) -> built(nonempty_list, [Item]).

-spec cons_of(venn:handle(), venn:handle()) -> venn:handle().
cons_of(Head, Tail) -> venn:type({abstract, {remote_type, 0, [{atom, 0, venn}, {atom, 0, cons}, [Head, Tail]]}}).

-spec map_of([{required | optional, Key :: venn:handle(), Value :: venn:handle()}]) -> venn:handle().
map_of(Associations) ->
    Tags = #{required => map_field_exact, optional => map_field_assoc},
    built(map, [{type, 0, map_get(Presence, Tags), [Key, Value]} || {Presence, Key, Value} <- Associations]).

-spec built(atom(), [venn:handle() | tuple()]) -> venn:handle().
built(Name, Arguments) -> venn:type({abstract, {type, 0, Name, Arguments}}).
