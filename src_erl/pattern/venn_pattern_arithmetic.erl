%% @private
%% @doc Arithmetic in guards. On integers, it is exact where one operand is constant and the result rises or falls with
%% the other. Elsewhere it only shows that the operands are numbers.
-module(venn_pattern_arithmetic).

-export([call/2, computed/2]).

-import(venn_pattern_bounds, [exact/1, at_most/1, meet/2]).
-import(venn_pattern_set, [kinds/1]).
-import(venn_pattern_ranges, [shifted/2, negated/1]).
-import(venn_pattern_value, [within/2, unknown/2]).

-define(MAX_SHIFT, 65536).
%% Adding so small an integer to a float cannot overflow.
-define(IS_SMALL(N), (is_integer(N) andalso abs(N) < 1 bsl 512)).
-define(IS_ROUNDING(Name), (Name =:= trunc orelse Name =:= round orelse Name =:= floor orelse Name =:= ceil)).

-type value() :: venn_pattern_value:value().
-type ranges() :: venn_pattern_ranges:ranges().

-spec call(atom(), [value()]) -> value() | undefined.
call(Name, Arguments) ->
    Arity = length(Arguments),
    IsFunction = Arity =:= 1 andalso (?IS_ROUNDING(Name) orelse Name =:= abs orelse Name =:= float),
    case {IsFunction orelse erl_internal:arith_op(Name, Arity), [Term || {constant, Term} <- Arguments]} of
        {false, _} -> undefined;
        {true, [_, By]} when Name =:= 'bsl', By > ?MAX_SHIFT; Name =:= 'bsr', By < -?MAX_SHIFT -> some(Name, Arguments);
        {true, Constants} when length(Constants) =:= Arity -> computed(Name, Constants);
        {true, _} -> varying(Name, Arguments)
    end.

%% @doc Calls a guard function on constants.
-spec computed(atom(), [term()]) -> value().
computed(Name, Constants) ->
    try
        {constant, apply(erlang, Name, Constants)}
    catch
        error:_ -> venn_pattern_value:never()
    end.

-spec varying(atom(), [value()]) -> value().
varying(Name, [{constant, _} = Constant, Value]) when Name =:= '+'; Name =:= '*'; Name =:= 'band' ->
    varying(Name, [Value, Constant]);
varying('+', [Value]) ->
    varying('+', [Value, {constant, 0}]);
varying('-', [Value]) ->
    inverted(fun venn_pattern_ranges:negated/1, float, Value);
varying('+', [Value, {constant, N}]) when ?IS_SMALL(N) ->
    inverted(fun(Results) -> shifted(-N, Results) end, float, Value);
varying('-', [Value, {constant, N}]) when ?IS_SMALL(N) ->
    inverted(fun(Results) -> shifted(N, Results) end, float, Value);
varying('-', [{constant, N}, Value]) when ?IS_SMALL(N) ->
    inverted(fun(Results) -> shifted(N, negated(Results)) end, float, Value);
varying('*', [Value, {constant, N}]) when ?IS_SMALL(N), N > 0 ->
    Divided = fun(Start) -> if Start > 0 -> (Start + N - 1) div N; true -> Start div N end end,
    inverted(fun(Results) -> venn_pattern_ranges:mapped(Divided, Results) end, may_overflow, Value);
varying('div', [Value, {constant, N}]) when ?IS_SMALL(N), N > 0 ->
    Multiplied = fun(Start) -> if Start > 0 -> Start * N; true -> (Start - 1) * N + 1 end end,
    inverted(fun(Results) -> venn_pattern_ranges:mapped(Multiplied, Results) end, raises, Value);
varying('bsr', [Value, {constant, N}]) when is_integer(N), N >= 0, N =< 512 ->
    inverted(fun(Results) -> venn_pattern_ranges:mapped(fun(Start) -> Start bsl N end, Results) end, raises, Value);
varying('bnot', [Value]) ->
    inverted(fun(Results) -> shifted(-1, negated(Results)) end, raises, Value);
varying(abs, [Value]) ->
    Signed = fun(Results) ->
        Own = venn_pattern_ranges:meet(Results, venn_pattern_ranges:from(0)),
        venn_pattern_ranges:join(Own, negated(Own))
    end,
    inverted(Signed, float, Value);
varying(Name, [Value]) when ?IS_ROUNDING(Name) ->
    inverted(fun(Results) -> Results end, integer, Value);
varying(float, [Value]) ->
    unknown(within(Value, {kinds([float]), numbers()}), kinds([float]));
varying(Name, Arguments) ->
    some(Name, Arguments).

%% `Inverse' gives the integers that have given results. `OnFloat' says what a float gives.
-spec inverted(fun((ranges()) -> ranges()), OnFloat :: float | integer | may_overflow | raises, value()) -> value().
inverted(Inverse, OnFloat, Value) ->
    Kind = if OnFloat =:= integer -> integer; true -> float end,
    Operands = fun(Results, Side) ->
        HasFloats =
            case {venn_pattern_set:part(Kind, Results), Side} of
                _ when OnFloat =:= raises -> false;
                {Part, sure} -> Part =:= all andalso OnFloat =/= may_overflow;
                {Part, may} -> Part =/= none
            end,
        Integers = venn_pattern_set:ranges(integer, Inverse(venn_pattern_set:ranges_of(integer, Results))),
        venn_pattern_set:join(Integers, kinds([float || HasFloats]), Side)
    end,
    venn_pattern_value:through(fun({Sure, May}) -> {Operands(Sure, sure), Operands(May, may)} end, Value, numbers()).

-spec some(atom(), [value()]) -> value().
some(Name, [A, B]) when Name =:= '+'; Name =:= '-'; Name =:= '*' ->
    %% Floats may overflow, so only integers surely have a result.
    Operands = {kinds([integer]), numbers()},
    unknown(meet(within(A, Operands), within(B, Operands)), numbers());
some('/', [A, B]) ->
    Divisors = meet(at_most(numbers()), venn_pattern_order:compared('/=', 0)),
    unknown(meet(within(A, at_most(numbers())), within(B, Divisors)), kinds([float]));
some(Name, [A, B]) ->
    Second =
        if
            Name =:= 'div'; Name =:= 'rem' -> meet(exact(kinds([integer])), venn_pattern_order:compared('=/=', 0));
            Name =:= 'bsl'; Name =:= 'bsr' -> {between(-?MAX_SHIFT, ?MAX_SHIFT), kinds([integer])};
            true -> exact(kinds([integer]))
        end,
    Upper =
        case {Name, B} of
            {'rem', {constant, N}} when is_integer(N) -> between(1 - abs(N), abs(N) - 1);
            {'band', {constant, N}} when is_integer(N), N >= 0 -> between(0, N);
            _ -> kinds([integer])
        end,
    unknown(meet(within(A, exact(kinds([integer]))), within(B, Second)), Upper).

-spec between(integer(), integer()) -> venn_pattern_set:set().
between(Low, High) -> venn_pattern_set:ranges(integer, venn_pattern_ranges:between(Low, High)).

-spec numbers() -> venn_pattern_set:set().
numbers() -> kinds([integer, float]).
