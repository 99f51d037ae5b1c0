%% @private
%% @doc What the functions and operators of guards say of their arguments. Those of every supported release are known,
%% because the code that is read may be newer than the running release.
-module(venn_pattern_bifs).

-export([call/2]).

-import(venn_pattern_bounds, [exact/1, at_most/1, meet/1, meet/2, map/2]).
-import(venn_pattern_set, [kinds/1, product/3]).
-import(venn_pattern_value, [within/2, defined/1, unknown/2, through/3]).

-type value() :: venn_pattern_value:value().
-type set() :: venn_pattern_set:set().
-type meaning() :: {test, venn_pattern_outcome:test()} | value() | undefined.

-define(FOLDED, [
    {element, 2}, {hd, 1}, {tl, 1}, {map_get, 2}, {length, 1}, {tuple_size, 1}, {map_size, 1}, {byte_size, 1},
    {bit_size, 1}, {size, 1}, {min, 2}, {max, 2}, {binary_part, 2}, {binary_part, 3}, {is_map_key, 2}
]).

%% @doc Returns `undefined' for a function that a guard may not call.
-spec call(atom(), [value()]) -> meaning().
call(Name, Arguments) ->
    Arity = length(Arguments),
    Constants = [Term || {constant, Term} <- Arguments],
    case {Arguments, length(Constants) =:= Arity andalso lists:member({Name, Arity}, ?FOLDED)} of
        {_, true} ->
            venn_pattern_arithmetic:computed(Name, Constants);
        {[A, B], _} ->
            case erl_internal:comp_op(Name, 2) of
                true -> {test, venn_pattern_outcome:compared(Name, A, B)};
                false -> function(Name, Arguments)
            end;
        {[Value], _} ->
            case type_test(Name) of
                undefined -> function(Name, Arguments);
                Set -> is_in(Value, exact(Set))
            end;
        _ ->
            function(Name, Arguments)
    end.

-spec type_test(atom()) -> set() | undefined.
type_test(is_atom) -> kinds([atom]);
type_test(is_binary) -> binaries();
type_test(is_bitstring) -> kinds([bitstring]);
type_test(is_boolean) -> venn_pattern_set:atoms([false, true]);
type_test(is_float) -> kinds([float]);
type_test(is_function) -> kinds(['fun']);
type_test(is_integer) -> kinds([integer]);
type_test(is_list) -> kinds([nil, cons]);
type_test(is_map) -> kinds([map]);
type_test(is_number) -> kinds([integer, float]);
type_test(is_pid) -> kinds([pid]);
type_test(is_port) -> kinds([port]);
type_test(is_record) -> kinds([record]);
type_test(is_reference) -> kinds([reference]);
type_test(is_tuple) -> kinds([tuple]);
type_test(_) -> undefined.

-spec function(atom(), [value()]) -> meaning().
function(is_function, [Value, {constant, Arity}]) when is_integer(Arity), Arity >= 0 ->
    is_in(Value, exact(venn_pattern_set:ranges('fun', venn_pattern_ranges:between(Arity, Arity))));
function(is_function, [Value, Arity]) ->
    is_somewhere_in(Value, kinds(['fun']), within(Arity, exact(integers_from(0))));
function(is_integer, [Value, {constant, Low}, {constant, High}]) when is_integer(Low), is_integer(High) ->
    is_in(Value, exact(venn_pattern_set:ranges(integer, venn_pattern_ranges:between(Low, High))));
function(is_integer, [Value, Low, High]) ->
    From = [integers_from(N) || {constant, N} <- [Low], is_integer(N)],
    To = [venn_pattern_set:complement(integers_from(N + 1), may) || {constant, N} <- [High], is_integer(N)],
    {_, Integers} = meet([exact(Set) || Set <- [kinds([integer]) | From ++ To]]),
    is_somewhere_in(Value, Integers, meet([within(Bound, exact(kinds([integer]))) || Bound <- [Low, High]]));
function(is_record, [Value, {constant, Tag}, {constant, Size}]) when is_atom(Tag), is_integer(Size), Size > 0 ->
    is_in(Value, venn_pattern_record:tagged(Tag, Size));
function(is_record, [Value, Tag, Size]) ->
    {_, Defined} = meet(within(Tag, exact(kinds([atom]))), within(Size, exact(kinds([integer, atom])))),
    is_somewhere_in(Value, kinds([tuple, record]), at_most(Defined));
function(is_map_key, [Key, {constant, Map}]) when is_map(Map) ->
    is_in(Key, venn_pattern_bounds:join([venn_pattern_order:compared('=:=', Own) || Own <- maps:keys(Map)]));
function(is_map_key, [Key, Map]) ->
    Maps = exact(kinds([map])),
    With = venn_pattern_path:step(key(Key), venn_pattern_bounds:any()),
    Where = fun(Bounds) -> meet(defined(Key), within(Map, Bounds)) end,
    Without = meet(Maps, venn_pattern_bounds:complement(With)),
    {test, venn_pattern_outcome:new(Where(With), Where(Without), Where(Maps))};
function(map_get, [Key, Map]) ->
    Value = venn_pattern_value:part(key(Key), Map),
    venn_pattern_value:new(fun(Results) -> meet(defined(Key), within(Value, Results)) end, venn_pattern_set:any());
function(Cell, [List]) when Cell =:= hd; Cell =:= tl ->
    venn_pattern_value:part(Cell, List);
function(element, [{constant, Position}, Tuple]) when is_integer(Position), Position > 0 ->
    venn_pattern_value:part({element, any, Position}, Tuple);
function(element, [Position, Tuple]) ->
    Tuples = product(tuple, venn_pattern_ranges:from(1), []),
    unknown(meet(within(Position, at_most(integers_from(1))), within(Tuple, at_most(Tuples))), venn_pattern_set:any());
function(Name, [Value]) when
    Name =:= length; Name =:= tuple_size; Name =:= map_size; Name =:= bit_size; Name =:= byte_size; Name =:= size
->
    Sized = fun(Set) -> sized(Name, venn_pattern_set:ranges_of(integer, Set)) end,
    through(fun(Results) -> map(Sized, Results) end, Value, integers_from(0));
function(self, []) ->
    unknown(venn_pattern_bounds:any(), kinds([pid]));
function(node, []) ->
    unknown(venn_pattern_bounds:any(), kinds([atom]));
function(node, [Value]) ->
    unknown(within(Value, exact(kinds([pid, port, reference]))), kinds([atom]));
function(Name, [A, B]) when Name =:= min; Name =:= max ->
    Upper = venn_pattern_set:join(venn_pattern_value:upper(A), venn_pattern_value:upper(B), may),
    unknown(meet(defined(A), defined(B)), Upper);
function(binary_part, [Binary, Part]) ->
    Pairs = product(tuple, venn_pattern_ranges:between(2, 2), [{1, integers_from(0)}, {2, kinds([integer])}]),
    unknown(meet(within(Binary, at_most(kinds([bitstring]))), within(Part, at_most(Pairs))), binaries());
function(binary_part, [Binary, Start, Length]) ->
    function(binary_part, [Binary, venn_pattern_value:tuple([Start, Length])]);
function(Name, Arguments) ->
    venn_pattern_arithmetic:call(Name, Arguments).

-spec is_in(value(), venn_pattern_bounds:bounds()) -> meaning().
is_in(Value, Bounds) -> {test, venn_pattern_outcome:is_in(Value, Bounds)}.

%% This is a test for an unknown subset of `Set', whose other arguments are valid for the terms in `Defined'.
-spec is_somewhere_in(value(), set(), Defined :: venn_pattern_bounds:bounds()) -> meaning().
is_somewhere_in(Value, Set, Defined) ->
    Where = fun(Bounds) -> meet(Defined, within(Value, Bounds)) end,
    Outside = venn_pattern_bounds:complement(at_most(Set)),
    {test, venn_pattern_outcome:new(Where(at_most(Set)), Where(Outside), Where(venn_pattern_bounds:any()))}.

-spec key(value()) -> venn_pattern_path:step().
key({constant, Key}) -> venn_pattern_path:key(Key);
key(_) -> {unknown_key, unknown}.

-spec sized(atom(), venn_pattern_ranges:ranges()) -> set().
sized(tuple_size, Sizes) ->
    product(tuple, Sizes, []);
sized(map_size, Sizes) ->
    product(map, Sizes, []);
sized(bit_size, Sizes) ->
    product(bitstring, Sizes, []);
sized(byte_size, Sizes) ->
    %% `byte_size' counts a partial byte, and `size' does not.
    sized(bit_size, venn_pattern_ranges:mapped(fun(N) -> 8 * N - 7 end, Sizes));
sized(size, Sizes) ->
    Bitstrings = sized(bit_size, venn_pattern_ranges:mapped(fun(N) -> 8 * N end, Sizes)),
    venn_pattern_set:join(sized(tuple_size, Sizes), Bitstrings, may);
sized(length, Lengths) ->
    Cells = product(cons, venn_pattern_ranges:meet(Lengths, venn_pattern_ranges:from(1)), []),
    venn_pattern_set:join(kinds([nil || venn_pattern_ranges:member(0, Lengths)]), Cells, may).

-spec binaries() -> set().
binaries() -> venn_pattern_set:flag(bitstring, {sizes, 0, 8}).

-spec integers_from(integer()) -> set().
integers_from(Low) -> venn_pattern_set:ranges(integer, venn_pattern_ranges:from(Low)).
