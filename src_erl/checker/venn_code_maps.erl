%% @private
%% @doc The rules for the common functions of the `maps' module.
-module(venn_code_maps).

-export([rule/3]).

-import(venn_code_operands, [within/3, overlaps/3, single/2, is_empty/2, truth/2, tuple_of/1, list_of/2, map_of/1]).

-define(ANY, <<"any()">>).
-define(MAP, <<"map()">>).

-type budget() :: venn_code_operands:budget().

-spec rule(atom(), [venn:handle()], budget()) -> venn_code_calls:rule() | none.
rule(new, [], _) ->
    {[], fun([]) -> <<"#{}">> end};
rule(size, [_] = Arguments, Budget) ->
    venn_code_builtins:rule(map_size, Arguments, Budget);
rule(get, [Key, Map], Budget) ->
    {[?ANY, keyed(Key, Map, Budget)], fun([K, M]) -> value(K, M, Budget) end};
rule(get, [_, _, _], Budget) ->
    {[?ANY, ?MAP, ?ANY], fun([K, M, Default]) -> lookup(K, M, fun(Value) -> Value end, Default, Budget) end};
rule(find, [_, _], Budget) ->
    {[?ANY, ?MAP], fun([K, M]) ->
        lookup(K, M, fun(Value) -> tuple_of([venn:type_of(ok), Value]) end, <<"error">>, Budget)
    end};
rule(take, [_, _], Budget) ->
    {[?ANY, ?MAP], fun([K, M]) ->
        lookup(K, M, fun(Value) -> tuple_of([Value, without(K, M, Budget)]) end, <<"error">>, Budget)
    end};
rule(is_key, [_, _], Budget) ->
    {[?ANY, ?MAP], fun([K, M]) -> truth(not is_empty(value(K, M, Budget), Budget), may_lack(K, M, Budget)) end};
rule(put, [_, _, _], Budget) ->
    {[?ANY, ?ANY, ?MAP], fun([K, V, M]) -> with(K, V, M, Budget) end};
rule(update, [Key, _, Map], Budget) ->
    {[?ANY, ?ANY, keyed(Key, Map, Budget)], fun([K, V, M]) -> with(K, V, M, Budget) end};
rule(remove, [_, _], Budget) ->
    {[?ANY, ?MAP], fun([K, M]) -> without(K, M, Budget) end};
rule(keys, [_], Budget) ->
    {[?MAP], fun([M]) -> listed(keys(M, Budget), M, Budget) end};
rule(values, [_], Budget) ->
    {[?MAP], fun([M]) -> listed(values(M, Budget), M, Budget) end};
%% Newer releases also take an iterator, which is left to the spec.
rule(to_list, [Map], Budget) ->
    case within(Map, ?MAP, Budget) of
        true -> {[?MAP], fun([M]) -> listed(tuple_of([keys(M, Budget), values(M, Budget)]), M, Budget) end};
        false -> none
    end;
rule(from_list, [_], Budget) ->
    {[<<"[{_, _}]">>], fun([Pairs]) ->
        [Keys, Values] = [venn:at(Pairs, [item, {element, N}], Budget) || N <- [1, 2]],
        map_of([{optional, Keys, Values}])
    end};
rule(merge, [_, _], Budget) ->
    {[?MAP, ?MAP], fun(Maps) -> mixture(venn:union(Maps), Budget) end};
rule(Name, [_, _], Budget) when Name =:= with; Name =:= without ->
    {[<<"list()">>, ?MAP], fun([_, M]) -> mixture(M, Budget) end};
rule(_, _, _) ->
    none.

%%% Looking up

%% The key is required only where its absence is the mistake, so that other findings and narrowed variables keep a
%% plain type.
-spec keyed(venn:handle(), venn:handle(), budget()) -> venn:type().
keyed(Key, Map, Budget) ->
    IsAbsent = overlaps(Map, ?MAP, Budget) andalso is_empty(value(Key, Map, Budget), Budget),
    case IsAbsent andalso single(Key, Budget) of
        {ok, _} -> having(Key);
        _ -> ?MAP
    end.

-spec lookup(venn:handle(), venn:handle(), fun((venn:handle()) -> venn:handle()), venn:type(), budget()) ->
    venn:handle().
lookup(Key, Map, Found, Absent, Budget) ->
    venn:union([Found(value(Key, Map, Budget)) | [Absent || may_lack(Key, Map, Budget)]]).

-spec value(venn:handle(), venn:handle(), budget()) -> venn:handle().
value(Key, Map, Budget) -> venn:at(Map, [{value_for, Key}], Budget).

-spec may_lack(venn:handle(), venn:handle(), budget()) -> boolean().
may_lack(Key, Map, Budget) -> single(Key, Budget) =:= none orelse not within(Map, having(Key), Budget).

-spec having(venn:handle()) -> venn:handle().
having(Key) -> map_of([{required, Key, venn:top()}, {optional, venn:top(), venn:top()}]).

-spec keys(venn:handle(), budget()) -> venn:handle().
keys(Map, Budget) -> venn:at(Map, [key], Budget).

-spec values(venn:handle(), budget()) -> venn:handle().
values(Map, Budget) -> venn:at(Map, [value], Budget).

-spec listed(venn:handle(), venn:handle(), budget()) -> venn:handle().
listed(Item, Map, Budget) -> list_of(Item, overlaps(Map, <<"#{}">>, Budget)).

%%% Changing

-spec with(venn:handle(), venn:handle(), venn:handle(), budget()) -> venn:handle().
with(Key, Value, Map, Budget) ->
    case single(Key, Budget) of
        {ok, Term} -> venn:put(Map, [{value, Term}], Value, Budget);
        none -> mixture(venn:union([Map, map_of([{optional, Key, Value}])]), Budget)
    end.

-spec without(venn:handle(), venn:handle(), budget()) -> venn:handle().
without(Key, Map, Budget) ->
    case single(Key, Budget) of
        {ok, Term} -> venn:remove(Map, [{value, Term}], Budget);
        none -> mixture(Map, Budget)
    end.

%% Gives every map that can be made from the keys and values of these maps.
-spec mixture(venn:handle(), budget()) -> venn:handle().
mixture(Maps, Budget) -> map_of([{optional, keys(Maps, Budget), values(Maps, Budget)}]).
