%% @private
%% @doc Types the expressions that make binaries, and the variables in binary patterns.
-module(venn_code_binaries).

-export([expr/2, pattern/2]).

-include("venn_code.hrl").

%% A wider integer segment has no upper bound in its type.
-define(MAX_BITS, 128).

-type segment() :: {bin_element, erl_anno:anno(), tuple(), tuple() | default, [term()] | default}.
-type sort() :: integer | float | binary | bitstring | utf8 | utf16 | utf32.
%% These are the sizes `Least + K * Step', in bits.
-type sizes() :: {Least :: non_neg_integer(), Step :: non_neg_integer()}.

-spec expr(venn_code_syntax:expr(), #state{}) -> venn_code_state:outcome().
expr({bin, _, Segments}, State) ->
    Sizes = [Size || {bin_element, _, _, Size, _} <- Segments, Size =/= default],
    venn_code_expr:with_values([element(3, Segment) || Segment <- Segments] ++ Sizes, State, fun(Values, Evaluated) ->
        {Contents, Counts} = lists:split(length(Segments), Values),
        Checked = lists:foldl(fun check/2, Evaluated, lists:zip(Segments, Contents)),
        Next = lists:foldl(fun check_size/2, Checked, lists:zip(Sizes, Counts)),
        Total = lists:foldl(fun(Segment, Sum) -> add(sizes(Segment), Sum) end, {0, 0}, Segments),
        venn_code_state:new(bitstring(Total), Next)
    end).

%% @doc Pairs each variable of a binary pattern with its value.
-spec pattern([segment()], #state{}) -> {[{venn_code_syntax:pattern(), venn_code_state:value()}], #state{}}.
pattern(Segments, State) ->
    Read = fun({bin_element, _, Variable, _, _} = Segment, Before) ->
        {Value, After} = venn_code_state:new(matched(Segment), Before),
        {{Variable, Value}, After}
    end,
    Binding = [Segment || {bin_element, _, {var, _, Name}, _, _} = Segment <- Segments, Name =/= '_'],
    lists:mapfoldl(Read, State, Binding).

-spec check({segment(), venn_code_state:value()}, #state{}) -> #state{}.
check({{bin_element, _, {Tag, _, _}, _, default}, _}, State) when Tag =:= integer; Tag =:= char ->
    State;
check({{bin_element, _, {string, _, _}, _, _}, _}, State) ->
    State;
check({{bin_element, Anno, _, _, _} = Segment, Value}, State) ->
    Name =
        case sort(Segment) of
            float -> number;
            Sort when Sort =:= binary; Sort =:= bitstring -> bitstring;
            _ -> integer
        end,
    require(Anno, Value, Name, "the segment", State).

-spec check_size({venn_code_syntax:expr(), venn_code_state:value()}, #state{}) -> #state{}.
check_size({{integer, _, _}, _}, State) -> State;
check_size({Size, Value}, State) -> require(element(2, Size), Value, non_neg_integer, "the segment's size", State).

-spec require(erl_anno:anno(), venn_code_state:value(), atom(), string(), #state{}) -> #state{}.
require(Anno, Value, Name, Text, State) ->
    Fact = #{reason => bad_call, anno => Anno, subject => {other, Text}},
    {_, Next} = venn_code_expr:require(Value, venn_code_types:build({type, 0, Name, []}), Fact, State),
    Next.

-spec matched(segment()) -> venn:handle().
matched(Segment) ->
    case {sort(Segment), sizes(Segment), lists:member(signed, specifiers(Segment))} of
        {integer, {Bits, 0}, false} when Bits =< ?MAX_BITS -> range(0, 1 bsl Bits - 1);
        {integer, {Bits, 0}, true} when Bits =< ?MAX_BITS, Bits > 0 -> range(-1 bsl (Bits - 1), 1 bsl (Bits - 1) - 1);
        {integer, _, false} -> venn_code_types:build({type, 0, non_neg_integer, []});
        {Sort, _, _} when Sort =:= integer; Sort =:= float -> venn_code_types:build({type, 0, Sort, []});
        {Sort, Sizes, _} when Sort =:= binary; Sort =:= bitstring -> bitstring(Sizes);
        _ -> venn_code_types:build({type, 0, char, []})
    end.

-spec range(integer(), integer()) -> venn:handle().
range(Low, High) -> venn_code_types:build({type, 0, range, [{integer, 0, Low}, {integer, 0, High}]}).

-spec bitstring(sizes()) -> venn:handle().
bitstring({Least, Step}) ->
    venn_code_module:type({type, 0, binary, [{integer, 0, Least}, {integer, 0, Step}]}, #{}).

-spec specifiers(segment()) -> [term()].
specifiers({bin_element, _, _, _, default}) -> [];
specifiers({bin_element, _, _, _, Specifiers}) -> Specifiers.

-spec sort(segment()) -> sort().
sort(Segment) ->
    Sorts = #{
        float => float, binary => binary, bytes => binary, bitstring => bitstring, bits => bitstring,
        utf8 => utf8, utf16 => utf16, utf32 => utf32
    },
    hd([Sort || Specifier <- specifiers(Segment), #{Specifier := Sort} <- [Sorts]] ++ [integer]).

-spec sizes(segment()) -> sizes().
sizes({bin_element, Anno, {string, _, Text}, Size, Specifiers}) ->
    {Least, Step} = sizes({bin_element, Anno, {char, Anno, 0}, Size, Specifiers}),
    {Least * length(Text), Step};
sizes({bin_element, _, _, Size, _} = Segment) ->
    Sort = sort(Segment),
    Unit = proplists:get_value(unit, specifiers(Segment), maps:get(Sort, #{binary => 8}, 1)),
    case Size of
        {integer, _, Count} when Count >= 0 -> {Count * Unit, 0};
        default when Sort =:= binary; Sort =:= bitstring -> {0, Unit};
        default when Sort =:= utf8 -> {8, 8};
        default when Sort =:= utf16 -> {16, 16};
        default -> {map_get(Sort, #{integer => 8, float => 64, utf32 => 32}), 0};
        _ -> {0, Unit}
    end.

-spec add(sizes(), sizes()) -> sizes().
add({LeastA, StepA}, {LeastB, StepB}) -> {LeastA + LeastB, gcd(StepA, StepB)}.

-spec gcd(non_neg_integer(), non_neg_integer()) -> non_neg_integer().
gcd(A, 0) -> A;
gcd(A, B) -> gcd(B, A rem B).
