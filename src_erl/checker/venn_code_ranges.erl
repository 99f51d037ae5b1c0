%% @private
%% @doc Interval arithmetic on integers. A result contains every value that the operator gives for the two ranges.
-module(venn_code_ranges).

-export([result/3, magnitude/1, less/2]).

-define(ALL, {neg_inf, pos_inf}).
%% A longer shift is not computed, because its result could fill the memory.
-define(MAX_SHIFT, 128).

-type bound() :: integer() | neg_inf | pos_inf.

-type operator() :: '+' | '-' | '*' | 'div' | 'rem' | 'band' | 'bor' | 'bxor' | 'bsl' | 'bsr'.

-spec result(operator(), venn:range(), venn:range()) -> venn:range().
result('+', {LowA, HighA}, {LowB, HighB}) ->
    {add(LowA, LowB), add(HighA, HighB)};
result('-', A, {Low, High}) ->
    result('+', A, {negate(High), negate(Low)});
result('*', {LowA, HighA}, {LowB, HighB}) ->
    hull([multiply(A, B) || A <- [LowA, HighA], B <- [LowB, HighB]]);
result('div', {Low, High}, {Least, Most}) when is_integer(Least), Least > 0 ->
    hull([divide(A, B) || A <- [Low, High], B <- [Least, Most]]);
result('div', {Low, High}, {0, _}) ->
    hull([Low, 0, High]);
result('div', A, _) ->
    {_, Most} = magnitude(A),
    {negate(Most), Most};
result(Op, {A, A}, {B, B}) when Op =:= 'band'; Op =:= 'bor'; Op =:= 'bxor'; Op =:= 'rem', B =/= 0 ->
    hull([erlang:Op(A, B)]);
%% A remainder has the sign of the dividend, and is smaller in magnitude than the divisor.
result('rem', {Low, High}, B) ->
    {_, Divisor} = magnitude(B),
    Most = greatest(0, add(Divisor, -1)),
    {greatest(least(Low, 0), negate(Most)), least(greatest(High, 0), Most)};
result('band', A, B) ->
    case [High || {Low, High} <- [A, B], not less(Low, 0)] of
        [] -> ?ALL;
        Highs -> {0, lists:foldl(fun least/2, pos_inf, Highs)}
    end;
result(Op, {LowA, HighA}, {LowB, HighB}) when Op =:= 'bor'; Op =:= 'bxor' ->
    case less(LowA, 0) orelse less(LowB, 0) of
        true -> ?ALL;
        false -> {0, all_ones(greatest(HighA, HighB))}
    end;
result('bsl', A, {Least, Most}) when is_integer(Least), Least >= 0, is_integer(Most), Most =< ?MAX_SHIFT ->
    result('*', A, {1 bsl Least, 1 bsl Most});
result('bsr', {Low, High}, {Least, Most}) when is_integer(Least), Least >= 0, is_integer(Most), Most =< ?MAX_SHIFT ->
    hull([shift_right(A, B) || A <- [Low, High], B <- [Least, Most]]);
%% A shift in either direction keeps the sign.
result(Op, {Low, _}, _) when Op =:= 'bsl'; Op =:= 'bsr' ->
    case less(Low, 0) of
        true -> ?ALL;
        false -> {0, pos_inf}
    end.

%% @doc The range of the absolute values.
-spec magnitude(venn:range()) -> venn:range().
magnitude({Low, High}) -> {greatest(0, greatest(Low, negate(High))), greatest(negate(Low), High)}.

-spec less(bound(), bound()) -> boolean().
less(Same, Same) -> false;
less(A, B) when A =:= neg_inf; B =:= pos_inf -> true;
less(A, B) when A =:= pos_inf; B =:= neg_inf -> false;
less(A, B) -> A < B.

-spec least(bound(), bound()) -> bound().
least(A, B) ->
    case less(A, B) of
        true -> A;
        false -> B
    end.

-spec greatest(bound(), bound()) -> bound().
greatest(A, B) -> negate(least(negate(A), negate(B))).

-spec hull([bound(), ...]) -> venn:range().
hull(Bounds) -> {lists:foldl(fun least/2, pos_inf, Bounds), lists:foldl(fun greatest/2, neg_inf, Bounds)}.

-spec negate(bound()) -> bound().
negate(neg_inf) -> pos_inf;
negate(pos_inf) -> neg_inf;
negate(N) -> -N.

%% Opposite infinities never meet here: both bounds are low ones, or both are high ones.
-spec add(bound(), bound()) -> bound().
add(A, _) when is_atom(A) -> A;
add(_, B) when is_atom(B) -> B;
add(A, B) -> A + B.

-spec multiply(bound(), bound()) -> bound().
multiply(A, B) when A =:= 0; B =:= 0 ->
    0;
multiply(A, B) when is_integer(A), is_integer(B) ->
    A * B;
multiply(A, B) ->
    case less(A, 0) =:= less(B, 0) of
        true -> pos_inf;
        false -> neg_inf
    end.

-spec divide(bound(), pos_integer() | pos_inf) -> bound().
divide(_, pos_inf) -> 0;
divide(A, _) when is_atom(A) -> A;
divide(A, B) -> A div B.

-spec shift_right(bound(), non_neg_integer()) -> bound().
shift_right(A, _) when is_atom(A) -> A;
shift_right(A, B) -> A bsr B.

%% Sets every bit below the highest one.
-spec all_ones(non_neg_integer() | pos_inf) -> non_neg_integer() | pos_inf.
all_ones(N) when N =:= pos_inf; N bsr ?MAX_SHIFT > 0 -> pos_inf;
all_ones(0) -> 0;
all_ones(N) -> all_ones(N bsr 1) * 2 + 1.
