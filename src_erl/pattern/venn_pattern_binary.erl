%% @private
%% @doc Binaries in patterns and guards. A type knows the size of a binary, or all of its bits. So a pattern is exact
%% if it is a literal, or if it takes every bitstring of the right size.
-module(venn_pattern_binary).

-export([pattern/2, built/2]).

-import(venn_pattern_bounds, [exact/1, at_most/1]).
-import(venn_pattern_syntax, [illegal/3]).

%% A literal with a larger segment is not built, because `<<0:99999999999>>' is short to write.
-define(MAX_SEGMENT_BITS, 4096).
-define(MAX_BITS, (1 bsl 40)).
-define(IS_UTF(Type), (Type =:= utf8 orelse Type =:= utf16 orelse Type =:= utf32)).

-record(segment, {
    form :: tuple(),
    content = unknown :: {variable, atom()} | {constant, term()} | unknown,
    type :: atom(),
    %% This is the number of units, if the segment has a size.
    size :: {ok, term()} | unknown | default,
    unit :: pos_integer(),
    specifiers :: list()
}).

-type sizes() :: {Base :: non_neg_integer(), Unit :: non_neg_integer()}.

%% @doc Returns the bounds of a binary pattern, and the step to each of its variables.
-spec pattern([term()], map()) -> {venn_pattern_bounds:bounds(), [{atom(), venn_pattern_path:binary_step()}]}.
pattern(Forms, Options) ->
    Content = fun
        ({var, _, Name}) when is_atom(Name) -> {variable, Name};
        (Form) -> {constant, venn_pattern_guard:literal(Form, Options)}
    end,
    Segments = segments(pattern, Forms, Content, fun(Form) -> venn_pattern_guard:constant(Form, Options) end),
    _ = [
        illegal(pattern, "only the last segment can be a binary with no size", Form)
     || Segments =/= [], #segment{form = Form, type = binary, size = default} <- lists:droplast(Segments)
    ],
    _ = [
        illegal(pattern, "a literal in a binary must be a number or a string, and cannot have the type binary", Form)
     || #segment{form = Form, type = Type, content = {constant, N}} <- Segments, Type =:= binary orelse not is_number(N)
    ],
    case lists:any(fun is_impossible/1, Segments) of
        true ->
            {venn_pattern_bounds:none(), []};
        false ->
            Each = fun(Segment, Before) -> {variable(Segment, Before), sum(Before, sizes(Segment))} end,
            {Steps, Sizes} = lists:mapfoldl(Each, {0, 0}, Segments),
            {bounds(Segments, Sizes), lists:append(Steps)}
    end.

%% @doc Returns the value of a binary that a guard builds.
-spec built([term()], fun((term()) -> venn_pattern_value:value())) -> venn_pattern_value:value().
built(Forms, Evaluate) ->
    Known = fun(Tag) ->
        fun(Form) ->
            case Evaluate(Form) of
                {constant, Term} -> {Tag, Term};
                _ -> unknown
            end
        end
    end,
    Segments = segments(guard, Forms, Known(constant), Known(ok)),
    case lists:all(fun is_literal/1, Segments) andalso bits(Segments) of
        false -> venn_pattern_value:unknown(at_most(venn_pattern_set:any()), venn_pattern_set:kinds([bitstring]));
        {ok, Bits} -> {constant, Bits};
        error -> venn_pattern_value:never()
    end.

-spec segments(pattern | guard, [term()], fun((term()) -> term()), fun((term()) -> term())) -> [#segment{}].
segments(Sort, Forms, Content, Size) ->
    Each = fun
        ({bin_element, _, Value, SizeForm, Given} = Form) when Given =:= default; length(Given) >= 0 ->
            Specifiers = [Specifier || Given =/= default, Specifier <- Given],
            {Type, Unit} = type(Sort, SizeForm, Specifiers, Form),
            Units = if SizeForm =:= default -> default; true -> Size(SizeForm) end,
            Segment = #segment{form = Form, type = Type, size = Units, unit = Unit, specifiers = Specifiers},
            case {Value, Content(Value)} of
                {{string, _, _}, {constant, Text}} -> [Segment#segment{content = {constant, C}} || C <- Text];
                {_, Other} -> [Segment#segment{content = Other}]
            end;
        (Other) ->
            illegal(Sort, ["expected a segment of a binary, got ", venn_error:show(Other)], Other)
    end,
    lists:flatmap(Each, Forms).

-spec type(pattern | guard, term(), list(), tuple()) -> {atom(), pos_integer()}.
type(_, _, [], _) ->
    {integer, 1};
type(Sort, SizeForm, Specifiers, Form) ->
    Size = if SizeForm =:= default -> default; true -> 1 end,
    try erl_bits:set_bit_type(Size, Specifiers) of
        {ok, _, Type} ->
            [Name, {unit, Unit} | _] = erl_bits:as_list(Type),
            ?IS_UTF(Name) andalso Size =/= default andalso illegal(Sort, "a utf segment cannot have a size", Form),
            {Name, if is_integer(Unit) -> Unit; true -> 1 end};
        {error, _} ->
            illegal(Sort, "the specifiers of this segment are unknown, conflict, or need a size", Form)
    catch
        error:_ -> illegal(Sort, "the specifiers of this segment are malformed", Form)
    end.

-spec is_impossible(#segment{}) -> boolean().
is_impossible(#segment{size = {ok, Size}}) -> not is_integer(Size) orelse Size < 0;
is_impossible(#segment{}) -> false.

-spec is_literal(#segment{}) -> boolean().
is_literal(#segment{content = {constant, _}, size = default}) -> true;
is_literal(#segment{content = {constant, _}, size = {ok, N}, unit = Unit}) when N * Unit =< ?MAX_SEGMENT_BITS -> true;
is_literal(#segment{}) -> false.

-spec sizes(#segment{}) -> sizes().
sizes(#segment{size = {ok, Size}, unit = Unit}) -> {Size * Unit, 0};
sizes(#segment{size = unknown, unit = Unit}) -> {0, Unit};
sizes(#segment{type = integer}) -> {8, 0};
sizes(#segment{type = float}) -> {64, 0};
sizes(#segment{type = binary, unit = Unit}) -> {0, Unit};
sizes(#segment{type = utf32}) -> {32, 0};
sizes(#segment{type = Type, content = {constant, _}} = Segment) when ?IS_UTF(Type) ->
    case bits([Segment]) of
        {ok, Bits} -> {bit_size(Bits), 0};
        error -> {0, 0}
    end;
sizes(#segment{type = utf8}) -> {8, 8};
sizes(#segment{type = utf16}) -> {16, 16}.

-spec sum(sizes(), sizes()) -> sizes().
sum({BaseA, UnitA}, {BaseB, UnitB}) -> {BaseA + BaseB, gcd(UnitA, UnitB)}.

-spec gcd(non_neg_integer(), non_neg_integer()) -> non_neg_integer().
gcd(A, 0) -> A;
gcd(A, B) -> gcd(B, A rem B).

-spec of_sizes(sizes()) -> venn_pattern_set:set().
of_sizes({Size, 0}) ->
    venn_pattern_set:product(bitstring, venn_pattern_ranges:between(Size, Size), []);
of_sizes({Base, Unit}) when Unit =:= 1; Base > ?MAX_BITS ->
    venn_pattern_set:product(bitstring, venn_pattern_ranges:from(Base), []);
of_sizes({Base, Unit}) ->
    venn_pattern_set:flag(bitstring, {sizes, Base, Unit}).

-spec bounds([#segment{}], sizes()) -> venn_pattern_bounds:bounds().
bounds(Segments, {Base, _} = Sizes) ->
    %% Both zeros may match a zero, and they have different bits.
    IsOneLiteral = fun
        (#segment{type = float, content = {constant, Zero}}) when Zero == 0 -> false;
        (Segment) -> is_literal(Segment)
    end,
    TakesAll = fun(#segment{content = Content, type = Type, size = Size}) ->
        element(1, Content) =:= variable andalso Size =/= unknown andalso (Type =:= integer orelse Type =:= binary)
    end,
    case {lists:all(IsOneLiteral, Segments), lists:all(TakesAll, Segments)} of
        {true, _} -> literal(Segments);
        {_, true} when Base =< ?MAX_BITS -> exact(of_sizes(Sizes));
        _ -> at_most(of_sizes(Sizes))
    end.

%% A value that does not fit its segment is cut down when it is built, so the pattern does not match it.
-spec literal([#segment{}]) -> venn_pattern_bounds:bounds().
literal(Segments) ->
    case lists:all(fun fits/1, Segments) andalso bits(Segments) of
        {ok, Bits} -> venn_pattern_order:compared('=:=', Bits);
        _ -> venn_pattern_bounds:none()
    end.

-spec fits(#segment{}) -> boolean().
fits(#segment{type = integer, content = {constant, N}} = Segment) ->
    is_integer(N) andalso venn_pattern_ranges:member(N, integers(Segment));
fits(#segment{type = float, content = {constant, N}} = Segment) ->
    {Size, _} = sizes(Segment),
    case bits([Segment#segment{specifiers = [float, {unit, 1}], size = {ok, Size}}]) of
        {ok, <<Float:Size/float>>} -> Float == float(N);
        _ -> false
    end;
fits(#segment{}) ->
    true.

-spec integers(#segment{}) -> venn_pattern_ranges:ranges().
integers(#segment{specifiers = Specifiers} = Segment) ->
    case {sizes(Segment), lists:member(signed, Specifiers)} of
        {{0, 0}, _} -> venn_pattern_ranges:between(0, 0);
        {{Size, 0}, false} when Size =< ?MAX_SEGMENT_BITS -> venn_pattern_ranges:between(0, (1 bsl Size) - 1);
        {{Size, 0}, true} when Size =< ?MAX_SEGMENT_BITS ->
            venn_pattern_ranges:shifted(-(1 bsl (Size - 1)), venn_pattern_ranges:between(0, (1 bsl Size) - 1));
        {_, false} -> venn_pattern_ranges:from(0);
        {_, true} -> venn_pattern_ranges:all()
    end.

-spec bits([#segment{}]) -> {ok, bitstring()} | error.
bits(Segments) ->
    try
        {ok, <<<<(segment_bits(Segment))/bitstring>> || Segment <- Segments>>}
    catch
        error:_ -> error
    end.

-spec segment_bits(#segment{}) -> bitstring().
segment_bits(#segment{content = {constant, Term}, size = default, specifiers = []}) ->
    <<Term>>;
segment_bits(#segment{content = {constant, Term}, size = default, specifiers = [utf8]}) ->
    <<Term/utf8>>;
segment_bits(#segment{content = {constant, Term}, size = Size, specifiers = Specifiers}) ->
    Anno = erl_anno:new(0),
    SizeForm =
        case Size of
            {ok, Units} -> erl_parse:abstract(Units);
            default -> default;
            unknown -> error(badarg)
        end,
    Form = {bin, Anno, [{bin_element, Anno, {var, Anno, 'Value'}, SizeForm, Specifiers}]},
    {value, Bits, _} = erl_eval:expr(Form, erl_eval:add_binding('Value', Term, erl_eval:new_bindings())),
    Bits.

-spec variable(#segment{}, Before :: sizes()) -> [{atom(), venn_pattern_path:binary_step()}].
variable(#segment{content = {variable, Name}} = Segment, Before) when Name =/= '_' ->
    case {Segment, Before} of
        {#segment{type = binary, size = default}, {Offset, 0}} when Offset =< ?MAX_BITS -> [{Name, {rest, Offset}}];
        _ -> [{Name, {segment, make_ref(), values(Segment)}}]
    end;
variable(_, _) ->
    [].

-spec values(#segment{}) -> venn_pattern_set:set().
values(#segment{type = integer} = Segment) ->
    venn_pattern_set:ranges(integer, integers(Segment));
values(#segment{type = float}) ->
    venn_pattern_set:kinds([float]);
values(#segment{type = binary} = Segment) ->
    case sizes(Segment) of
        {Base, Unit} = Sizes when Base rem 8 =:= 0, Unit rem 8 =:= 0 ->
            venn_pattern_set:meet(of_sizes(Sizes), of_sizes({0, 8}), may);
        Sizes ->
            of_sizes(Sizes)
    end;
values(#segment{}) ->
    venn_pattern_set:ranges(integer, venn_pattern_ranges:between(0, 16#10FFFF)).
