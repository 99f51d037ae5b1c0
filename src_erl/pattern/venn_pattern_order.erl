%% @private
%% @doc Finds the terms that compare with a constant in a given way.
-module(venn_pattern_order).

-export([compared/2, is_one_term/1, float_at/1, float_ordinals/0]).

-import(venn_pattern_bounds, [exact/1, at_most/1, join/1, complement/1, combine/2]).

-define(MAX_ORDINAL, 16#7FEFFFFFFFFFFFFF).
-define(TERM_ORDER, [integer, float, atom, reference, 'fun', port, pid, tuple, record, map, nil, cons, bitstring]).

-type bounds() :: venn_pattern_bounds:bounds().

%% @doc Returns the terms `X' for which `X Operator Constant' is true.
-spec compared('=:=' | '==' | '<' | '=<' | '=/=' | '/=' | '>=' | '>', term()) -> bounds().
compared('=:=', Constant) -> equal('=:=', Constant);
compared('==', Constant) -> equal('==', Constant);
compared('<', Constant) -> below(Constant);
compared('=<', Constant) -> join([below(Constant), equal('==', Constant)]);
compared('=/=', Constant) -> complement(compared('=:=', Constant));
compared('/=', Constant) -> complement(compared('==', Constant));
compared('>=', Constant) -> complement(compared('<', Constant));
compared('>', Constant) -> complement(compared('=<', Constant)).

%% @doc Returns whether the type of a constant has only terms that match it. Types count `0.0' and `-0.0' as one, and
%% matching tells them apart from OTP 27.
-spec is_one_term(term()) -> boolean().
is_one_term(Zero) when is_float(Zero), Zero == 0 -> binary_to_float(<<"0.0">>) =:= binary_to_float(<<"-0.0">>);
is_one_term([Head | Tail]) -> is_one_term(Head) andalso is_one_term(Tail);
is_one_term(Tuple) when is_tuple(Tuple) -> is_one_term(tuple_to_list(Tuple));
is_one_term(Map) when is_map(Map) -> is_one_term(maps:to_list(Map));
is_one_term(_) -> true.

-spec equal('=:=' | '==', term()) -> bounds().
equal(_, Atom) when is_atom(Atom) ->
    exact(venn_pattern_set:atoms([Atom]));
equal('=:=', N) when is_integer(N) ->
    exact(venn_pattern_set:ranges(integer, only(N)));
equal('=:=', Float) when is_float(Float) ->
    Set = venn_pattern_set:ranges(float, only(ordinal(Float))),
    case is_one_term(Float) of
        true -> exact(Set);
        false -> at_most(Set)
    end;
equal('==', N) when is_number(N) ->
    First = first_float_from(N),
    Floats = [venn_pattern_set:ranges(float, only(First)) || First =< ?MAX_ORDINAL, float_at(First) == N],
    Integers = [venn_pattern_set:ranges(integer, only(trunc(N))) || trunc(N) == N],
    join([exact(Set) || Set <- Integers ++ Floats]);
equal(_, []) ->
    exact(venn_pattern_set:kinds([nil]));
equal(Operator, [Head | Tail]) ->
    cons(equal(Operator, Head), equal(Operator, Tail));
equal(Operator, Tuple) when is_tuple(Tuple) ->
    tuple(tuple_size(Tuple), [equal(Operator, Element) || Element <- tuple_to_list(Tuple)]);
equal(Operator, Map) when is_map(Map) ->
    {Keys, Values} = lists:unzip(maps:to_list(Map)),
    Build = fun(Sets) -> venn_pattern_set:product(map, only(map_size(Map)), lists:zip(Keys, Sets)) end,
    case is_one_term(Keys) of
        true -> combine(Build, [equal(Operator, Value) || Value <- Values]);
        false -> at_most(venn_pattern_set:product(map, only(map_size(Map)), []))
    end;
equal(_, <<>>) ->
    exact(venn_pattern_set:product(bitstring, only(0), []));
equal(_, Bits) when is_bitstring(Bits) ->
    Flag = {{literal, Bits}, venn_pattern_set:atoms([true])},
    exact(venn_pattern_set:product(bitstring, only(bit_size(Bits)), [Flag])).

-spec below(term()) -> bounds().
below(N) when is_number(N) ->
    Integers = venn_pattern_set:ranges(integer, under(ceil(N))),
    join([exact(Integers), exact(venn_pattern_set:ranges(float, under(first_float_from(N))))]);
below('') ->
    kinds_before(atom);
below(Atom) when is_atom(Atom) ->
    join([kinds_before(atom), exact(venn_pattern_set:atoms([''])), others_of(atom, Atom)]);
below([]) ->
    kinds_before(nil);
below([Head | Tail]) ->
    join([kinds_before(cons), cons(below(Head), venn_pattern_bounds:any()), cons(equal('==', Head), below(Tail))]);
below(Tuple) when is_tuple(Tuple) ->
    Size = tuple_size(Tuple),
    Earlier = fun({Position, Element}, Later) ->
        At = fun(Bounds) -> venn_pattern_path:step({element, Size, Position}, Bounds) end,
        join([At(below(Element)), venn_pattern_bounds:meet(At(equal('==', Element)), Later)])
    end,
    SameSize = lists:foldr(Earlier, venn_pattern_bounds:none(), lists:enumerate(tuple_to_list(Tuple))),
    join([kinds_before(tuple), exact(venn_pattern_set:product(tuple, under(Size), [])), SameSize]);
below(Map) when map_size(Map) =:= 0 ->
    kinds_before(map);
below(Map) when is_map(Map) ->
    Smaller = fun(Size) -> venn_pattern_set:product(map, under(Size), []) end,
    join([kinds_before(map), {Smaller(map_size(Map)), Smaller(map_size(Map) + 1)}]);
below(<<>>) ->
    kinds_before(bitstring);
below(Bits) when is_bitstring(Bits) ->
    join([kinds_before(bitstring), equal('==', <<>>), others_of(bitstring, Bits)]).

-spec others_of(venn:kind(), term()) -> bounds().
others_of(Kind, Constant) ->
    venn_pattern_bounds:meet(at_most(venn_pattern_set:kinds([Kind])), complement(equal('==', Constant))).

-spec kinds_before(venn:kind()) -> bounds().
kinds_before(Kind) -> exact(venn_pattern_set:kinds(lists:takewhile(fun(Other) -> Other =/= Kind end, ?TERM_ORDER))).

-spec cons(bounds(), bounds()) -> bounds().
cons(Head, Tail) -> combine(fun([H, T]) -> venn_pattern_set:fields(cons, [{hd, H}, {tl, T}]) end, [Head, Tail]).

-spec tuple(non_neg_integer(), [bounds()]) -> bounds().
tuple(Size, Elements) ->
    combine(fun(Sets) -> venn_pattern_set:product(tuple, only(Size), lists:enumerate(Sets)) end, Elements).

-spec only(integer()) -> venn_pattern_ranges:ranges().
only(N) -> venn_pattern_ranges:between(N, N).

-spec under(integer()) -> venn_pattern_ranges:ranges().
under(N) -> venn_pattern_ranges:complement(venn_pattern_ranges:from(N)).

%% Returns the ordinal of the least float that is not below the number, which is past the last if there is none.
-spec first_float_from(number()) -> integer().
first_float_from(N) ->
    Largest = float_at(?MAX_ORDINAL),
    if
        N > Largest -> ?MAX_ORDINAL + 1;
        N < -Largest -> -?MAX_ORDINAL;
        true -> first_float_from(N, max(-?MAX_ORDINAL, ordinal(float(N)) - 2))
    end.

%% The conversion of a large integer may round either way, so the search starts just below it.
-spec first_float_from(number(), integer()) -> integer().
first_float_from(N, Ordinal) ->
    case float_at(Ordinal) < N of
        true -> first_float_from(N, Ordinal + 1);
        false -> Ordinal
    end.

%% Ordinals number the floats in order, with both zeros at 0.
-spec ordinal(float()) -> integer().
ordinal(Float) ->
    <<Sign:1, Magnitude:63>> = <<Float/float>>,
    (1 - 2 * Sign) * Magnitude.

-spec float_at(integer()) -> float().
float_at(Ordinal) when Ordinal < 0 ->
    -float_at(-Ordinal);
float_at(Ordinal) ->
    <<Float/float>> = <<Ordinal:64>>,
    Float.

-spec float_ordinals() -> venn_pattern_ranges:ranges().
float_ordinals() -> venn_pattern_ranges:between(-?MAX_ORDINAL, ?MAX_ORDINAL).
