%% @private
%% @doc The rules for the functions of the `erlang' module whose specs say less than is known about them.
-module(venn_code_builtins).

-export([rule/3]).

-import(venn_code_operands, [within/3, overlaps/3, single/2, bounds/2, truth/2, integers/1, list_of/2]).

-define(ANY, <<"any()">>).
-define(NONE, <<"none()">>).
-define(TUPLE, <<"tuple()">>).
-define(CONS, <<"nonempty_maybe_improper_list()">>).
%% A larger index is treated as an unknown one, which bounds the size of the types that are built for it.
-define(MAX_INDEX, 255).

-type budget() :: venn_code_operands:budget().

-spec rule(atom(), [venn:handle()], budget()) -> venn_code_calls:rule() | none.
rule(element, [Index, Tuple], Budget) ->
    Step =
        case index(Index, Budget) of
            {ok, N} -> {element, N};
            none -> element
        end,
    {[<<"pos_integer()">>, indexed(Index, Tuple, Budget)], fun([_, T]) -> venn:at(T, [Step], Budget) end};
rule(setelement, [Index, Tuple, _], Budget) ->
    {[<<"pos_integer()">>, indexed(Index, Tuple, Budget), ?ANY], fun([_, T, Value]) ->
        case {index(Index, Budget), sizes(T, Budget)} of
            {{ok, N}, {_, Longest}} when is_integer(Longest) -> venn:put(T, [{element, N}], Value, Budget);
            _ -> ?TUPLE
        end
    end};
rule(tuple_size, [_], Budget) ->
    {[?TUPLE], fun([Tuple]) -> venn:at(Tuple, [arity], Budget) end};
rule(tuple_to_list, [_], Budget) ->
    {[?TUPLE], fun([Tuple]) -> list_of(venn:at(Tuple, [element], Budget), overlaps(Tuple, <<"{}">>, Budget)) end};
rule(hd, [_], Budget) ->
    {[?CONS], fun([List]) -> venn:at(List, [{nth, 1}], Budget) end};
rule(tl, [_], Budget) ->
    {[?CONS], fun([List]) -> venn:at(List, [rest], Budget) end};
rule(length, [_], Budget) ->
    {[<<"list()">>], fun([List]) -> count(List, <<"[]">>, Budget) end};
rule(map_size, [_], Budget) ->
    {[<<"map()">>], fun([Map]) -> count(Map, <<"#{}">>, Budget) end};
rule(Name, [_], Budget) when Name =:= byte_size; Name =:= bit_size ->
    {[<<"bitstring()">>], fun([Bits]) -> count(Bits, <<"<<>>">>, Budget) end};
rule(size, [_], _) ->
    {[<<"tuple() | bitstring()">>], fun(_) -> <<"non_neg_integer()">> end};
rule(map_get, [_, _] = Arguments, Budget) ->
    venn_code_maps:rule(get, Arguments, Budget);
rule(is_map_key, [_, _] = Arguments, Budget) ->
    venn_code_maps:rule(is_key, Arguments, Budget);
rule(abs, [_], Budget) ->
    {[<<"number()">>], fun([N]) ->
        Integers = [integers(venn_code_ranges:magnitude(Range)) || {_, _} = Range <- [bounds(N, Budget)]],
        venn:union(Integers ++ [<<"float()">> || overlaps(N, <<"float()">>, Budget)])
    end};
rule(Name, [_, _], _) when Name =:= min; Name =:= max ->
    {[?ANY, ?ANY], fun venn:union/1};
rule(Name, [_], _) when Name =:= error; Name =:= exit; Name =:= throw; Name =:= nif_error ->
    {[?ANY], fun(_) -> ?NONE end};
%% The spec's result is `badarg', which is returned only for a malformed stack trace. Code that raises an exception
%% again is not expected to allow for that.
rule(raise, [_, _, _], _) ->
    {[<<"error | exit | throw">>, ?ANY, <<"list()">>], fun(_) -> ?NONE end};
rule(is_function, [_, _], Budget) ->
    {[?ANY, <<"non_neg_integer()">>], fun([Fun, Arity]) ->
        Arities = venn:at(venn_code_operands:narrow(Fun, <<"fun()">>, Budget), [arity], Budget),
        IsSure = within(Fun, <<"fun()">>, Budget) andalso within(Arities, Arity, Budget),
        truth(overlaps(Arities, Arity, Budget), not IsSure orelse single(Arity, Budget) =:= none)
    end};
rule(Name, [_], Budget) ->
    case tested(Name) of
        none -> none;
        Type -> {[?ANY], fun([A]) -> truth(overlaps(A, Type, Budget), not within(A, Type, Budget)) end}
    end;
rule(_, _, _) ->
    none.

-spec tested(atom()) -> binary() | none.
tested(is_atom) -> <<"atom()">>;
tested(is_binary) -> <<"binary()">>;
tested(is_bitstring) -> <<"bitstring()">>;
tested(is_boolean) -> <<"boolean()">>;
tested(is_float) -> <<"float()">>;
tested(is_function) -> <<"fun()">>;
tested(is_integer) -> <<"integer()">>;
tested(is_list) -> <<"maybe_improper_list()">>;
tested(is_map) -> <<"map()">>;
tested(is_number) -> <<"number()">>;
tested(is_pid) -> <<"pid()">>;
tested(is_port) -> <<"port()">>;
tested(is_reference) -> <<"reference()">>;
tested(is_tuple) -> ?TUPLE;
tested(_) -> none.

-spec index(venn:handle(), budget()) -> {ok, pos_integer()} | none.
index(Index, Budget) ->
    case bounds(Index, Budget) of
        {N, N} when N > 0, N =< ?MAX_INDEX -> {ok, N};
        _ -> none
    end.

-spec sizes(venn:handle(), budget()) -> venn:range() | none.
sizes(Tuple, Budget) -> bounds(venn:at(venn_code_operands:narrow(Tuple, ?TUPLE, Budget), [arity], Budget), Budget).

%% Short tuples are left out only where they are the mistake, so that other findings and narrowed variables keep a
%% plain type.
-spec indexed(venn:handle(), venn:handle(), budget()) -> venn:type().
indexed(Index, Tuple, Budget) ->
    case {index(Index, Budget), sizes(Tuple, Budget)} of
        {{ok, N}, {_, Longest}} when is_integer(Longest), Longest < N ->
            Shorter = [venn_code_operands:tuple_of(lists:duplicate(Size, venn:top())) || Size <- lists:seq(0, N - 1)],
            venn:difference(?TUPLE, venn:union(Shorter));
        _ ->
            ?TUPLE
    end.

-spec count(venn:handle(), Empty :: binary(), budget()) -> binary().
count(Type, Empty, Budget) ->
    case {within(Type, Empty, Budget), overlaps(Type, Empty, Budget)} of
        {true, _} -> <<"0">>;
        {false, true} -> <<"non_neg_integer()">>;
        {false, false} -> <<"pos_integer()">>
    end.
