%% @private
%% @doc Random scalars for sampling, biased towards the values that most often expose a bug.
%%
%% A seed must give the same terms on every OTP release. This module therefore names its algorithm instead of taking
%% the default one, and draws only through `rand:uniform_s'.
-module(venn_random).

-export([seed/1, below/2, pick/2, integer/4, float/4, bits/5, identifier/2]).
-export_type([state/0]).

%% A bitstring is drawn in chunks of this many bits. One chunk is the largest binary that lives on the process heap.
-define(CHUNK_BITS, 512).
%% The size adds at most this many bits (2 MiB) to a bitstring.
-define(MAX_EXTRA_BITS, (1 bsl 24)).
%% A bitstring that must avoid some values is drawn as a number, and only this many of its low bits are random.
-define(MAX_NUMBER_BITS, 1024).
%% Identifiers come from a small pool, so that equal ones turn up.
-define(IDENTIFIERS, 64).

-type state() :: rand:state().
-type bound(Number) :: Number | open.

%% @doc Returns the state for a seed. `erlang:phash2' gives the same hash on every release.
-spec seed(term()) -> state().
seed(Term) -> rand:seed_s(exsss, erlang:phash2(Term, 1 bsl 32)).

%% @doc Draws an integer from 0 to `Count - 1', uniformly.
-spec below(pos_integer(), state()) -> {non_neg_integer(), state()}.
below(Count, State) ->
    {Number, Next} = rand:uniform_s(Count, State),
    {Number - 1, Next}.

%% @doc Draws one element of the tuple, uniformly.
-spec pick(tuple(), state()) -> {term(), state()}.
pick({Only}, State) ->
    {Only, State};
pick(Choices, State) ->
    {Index, Next} = rand:uniform_s(tuple_size(Choices), State),
    {element(Index, Choices), Next}.

%% @doc Draws an integer of the range, often a bound or one near zero. An unbounded integer stays within about `Size'
%% cubed, because the code under test may use it as a length.
-spec integer(bound(integer()), bound(integer()), non_neg_integer(), state()) -> {integer(), state()}.
integer(Low, High, Size, State) ->
    {Strategy, Next} = pick({low, high, small, small, small, medium, medium, large}, State),
    case Strategy of
        low when Low =/= open -> {Low, Next};
        high when High =/= open -> {High, Next};
        _ when Strategy =:= low; Strategy =:= high; Strategy =:= small -> near_zero(Low, High, Size, Next);
        _ when Low =/= open, High =/= open -> between(Low, High, Next);
        medium -> near_zero(Low, High, Size * Size, Next);
        large -> near_zero(Low, High, Size * Size * Size, Next)
    end.

%% Draws an integer of the range that is at most `Distance + 1' from the one nearest to zero.
-spec near_zero(bound(integer()), bound(integer()), non_neg_integer(), state()) -> {integer(), state()}.
near_zero(Low, High, Distance, State) ->
    Centre = clamp(0, Low, High),
    between(clamp(Centre - Distance - 1, Low, High), clamp(Centre + Distance + 1, Low, High), State).

-spec between(integer(), integer(), state()) -> {integer(), state()}.
between(Low, High, State) ->
    {Offset, Next} = below(High - Low + 1, State),
    {Low + Offset, Next}.

-spec clamp(Number, bound(Number), bound(Number)) -> Number when Number :: number().
clamp(Number, Low, _) when is_number(Low), Number < Low -> Low;
clamp(Number, _, High) when is_number(High), Number > High -> High;
clamp(Number, _, _) -> Number.

%% @doc Draws a float of the range, often a bound or the one nearest to zero.
-spec float(bound(float()), bound(float()), non_neg_integer(), state()) -> {float(), state()}.
float(Low, High, Size, State) ->
    {Strategy, Picked} = pick({low, high, zero, any, any, any, any, any}, State),
    {Fraction, Next} = rand:uniform_s(Picked),
    Float =
        case Strategy of
            low when Low =/= open -> Low;
            high when High =/= open -> High;
            zero -> 0.0;
            _ -> scale(Fraction, Low, High, Size + 1)
        end,
    {clamp(Float, Low, High), Next}.

%% Maps a fraction onto the range. If the range is unbounded, `Distance' stands in for the missing bounds.
-spec scale(float(), bound(float()), bound(float()), pos_integer()) -> float().
scale(Fraction, Low, High, _) when Low =/= open, High =/= open ->
    %% The bounds are halved so that the sum cannot overflow.
    2 * clamp(Low / 2 * Fraction + High / 2 * (1 - Fraction), Low / 2, High / 2);
scale(Fraction, Low, open, Distance) when Low =/= open, Low >= 0 ->
    Low + Fraction * Distance;
scale(Fraction, open, High, Distance) when High =/= open, High =< 0 ->
    High - Fraction * Distance;
scale(Fraction, _, _, Distance) ->
    (2 * Fraction - 1) * Distance.

%% @doc Draws a bitstring of `Base + K * Unit' bits. If the sorted list `Excluded' is not empty, the bitstring has
%% exactly `Base' bits, and its value as an unsigned number is not in the list.
-spec bits(non_neg_integer(), non_neg_integer(), [non_neg_integer()], non_neg_integer(), state()) ->
    {bitstring(), state()}.
bits(Base, Unit, [], Size, State) ->
    MaxUnits = min(Size, ?MAX_EXTRA_BITS div max(Unit, 1)),
    {Units, Next} = below(MaxUnits + 1, State),
    bitstring(Base + Units * Unit, [], Next);
bits(Base, _, Excluded, _, State) ->
    Allowed = max(1, (1 bsl min(Base, ?MAX_NUMBER_BITS)) - length(Excluded)),
    {Rank, Next} = below(Allowed, State),
    %% Stepping over each excluded number turns a rank among the allowed numbers into the number itself.
    StepOver = fun
        (Taken, Number) when Taken =< Number -> Number + 1;
        (_, Number) -> Number
    end,
    {<<(lists:foldl(StepOver, Rank, Excluded)):Base>>, Next}.

%% Draws `Count' more bits, and joins them with the chunks that were drawn so far.
-spec bitstring(non_neg_integer(), [bitstring()], state()) -> {bitstring(), state()}.
bitstring(0, Chunks, State) ->
    {list_to_bitstring(Chunks), State};
bitstring(Count, Chunks, State) ->
    Taken = min(Count, ?CHUNK_BITS),
    {Number, Next} = below(1 bsl Taken, State),
    bitstring(Count - Taken, [<<Number:Taken>> | Chunks], Next).

%% @doc Draws a pid, port or reference of a node that does not exist. Using it harms nothing, and it is the same on
%% every run. It is built in the external term format, as no function makes one.
-spec identifier(pid | port | reference, state()) -> {pid() | port() | reference(), state()}.
identifier(Kind, State) ->
    {Number, Next} = below(?IDENTIFIERS, State),
    Node = <<119, 12, "example@venn">>,
    External =
        case Kind of
            pid -> <<131, 88, Node/binary, Number:32, 0:32, 1:32>>;
            port -> <<131, 89, Node/binary, Number:32, 1:32>>;
            reference -> <<131, 90, 1:16, Node/binary, 1:32, Number:32>>
        end,
    {binary_to_term(External), Next}.
