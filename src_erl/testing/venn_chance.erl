%% @private
%% @doc Random numbers and scalars, from a state that is one small integer. A seed gives the same ones
%% on every release.
-module(venn_chance).

-export([seed/1, below/2, pick/2, integer/4, float/4, bits/5, identifier/2]).
-export_type([state/0]).

-type state() :: rand:mwc59_state().

-spec seed(term()) -> state().
seed(Term) -> rand:mwc59_seed(erlang:phash2(Term, 1 bsl 32) bsl 24 bor erlang:phash2({Term}, 1 bsl 24)).

%% @doc From 0 to one less than `Count'.
-spec below(pos_integer(), state()) -> {non_neg_integer(), state()}.
below(Count, State) when Count =< 1 bsl 24 ->
    Next = rand:mwc59(State),
    {(rand:mwc59_value32(Next) * Count) bsr 32, Next};
below(Count, State) ->
    {Bytes, Next} = bytes(byte_size(binary:encode_unsigned(Count)) + 2, <<>>, State),
    {binary:decode_unsigned(Bytes) rem Count, Next}.

-spec bytes(integer(), binary(), state()) -> {binary(), state()}.
bytes(Least, Bytes, State) when Least =< 0 ->
    {Bytes, State};
bytes(Least, Bytes, State) ->
    Next = rand:mwc59(State),
    bytes(Least - 4, <<Bytes/binary, (rand:mwc59_value32(Next)):32>>, Next).

-spec pick(tuple(), state()) -> {term(), state()}.
pick({Only}, State) ->
    {Only, State};
pick(Choices, State) ->
    {Index, Next} = below(tuple_size(Choices), State),
    {element(Index + 1, Choices), Next}.

%% @doc Often an edge, or near zero. Towards an open end it goes no further than the cube of the size,
%% since it may well be taken for a length.
-spec integer(integer() | open, integer() | open, non_neg_integer(), state()) -> {integer(), state()}.
integer(Low, High, Size, State) ->
    case below(8, State) of
        {0, Next} when Low =/= open -> {Low, Next};
        {1, Next} when High =/= open -> {High, Next};
        {Choice, Next} when Choice < 5 -> near_zero(Low, High, Size, Next);
        {_, Next} when Low =/= open, High =/= open -> between(Low, High, Next);
        {5, Next} -> near_zero(Low, High, Size * Size * Size, Next);
        {_, Next} -> near_zero(Low, High, Size * Size, Next)
    end.

-spec near_zero(integer() | open, integer() | open, non_neg_integer(), state()) -> {integer(), state()}.
near_zero(Low, High, Reach, State) ->
    Middle = clamped(0, Low, High),
    between(clamped(Middle - Reach - 1, Low, High), clamped(Middle + Reach + 1, Low, High), State).

-spec between(integer(), integer(), state()) -> {integer(), state()}.
between(Low, High, State) ->
    {Offset, Next} = below(High - Low + 1, State),
    {Low + Offset, Next}.

-spec clamped(Number, Number | open, Number | open) -> Number when Number :: number().
clamped(Number, Low, _) when Low =/= open, Number < Low -> Low;
clamped(Number, _, High) when High =/= open, Number > High -> High;
clamped(Number, _, _) -> Number.

-spec float(float() | open, float() | open, non_neg_integer(), state()) -> {float(), state()}.
float(Low, High, Size, State) ->
    {Choice, Drawn} = below(8, State),
    Next = rand:mwc59(Drawn),
    {Share, Middle} = {rand:mwc59_float(Next), clamped(0.0, Low, High)},
    Float =
        if
            Choice =:= 0, Low =/= open -> Low;
            Choice =:= 1, High =/= open -> High;
            Choice =:= 2 -> Middle;
            %% Halved, so that the sum cannot overflow.
            Low =/= open, High =/= open -> 2 * clamped(Low / 2 * Share + High / 2 * (1 - Share), Low / 2, High / 2);
            Low =/= open, Low >= 0 -> Low + Share * (Size + 1);
            High =/= open, High =< 0 -> High - Share * (Size + 1);
            true -> (2 * Share - 1) * (Size + 1)
        end,
    {clamped(Float, Low, High), Next}.

%% @doc Of `Base + K * Unit' bits, and none of the sorted numbers that are excluded.
-spec bits(non_neg_integer(), non_neg_integer(), [non_neg_integer()], non_neg_integer(), state()) ->
    {bitstring(), state()}.
bits(Base, Unit, [], Size, State) ->
    {Units, Drawn} = below(min(Size, (1 bsl 24) div max(Unit, 1)) + 1, State),
    Count = Base + Units * Unit,
    {<<Bits:Count/bits, _/bits>>, Next} = bytes((Count + 7) div 8, <<>>, Drawn),
    {Bits, Next};
bits(Count, _, Excluded, _, State) ->
    {Rank, Next} = below((1 bsl min(Count, 1024)) - min(length(Excluded), (1 bsl min(Count, 1024)) - 1), State),
    Skip = fun
        (Taken, Number) when Taken =< Number -> Number + 1;
        (_, Number) -> Number
    end,
    {<<(lists:foldl(Skip, Rank, Excluded)):Count>>, Next}.

%% @doc Of a node that does not exist, so that using it harms nothing, and it is the same on every run.
-spec identifier(pid | port | reference, state()) -> {pid() | port() | reference(), state()}.
identifier(Kind, State) ->
    {Number, Next} = below(64, State),
    Node = <<119, 12, "example@venn">>,
    External =
        case Kind of
            pid -> <<131, 88, Node/binary, Number:32, 0:32, 1:32>>;
            port -> <<131, 89, Node/binary, Number:32, 1:32>>;
            reference -> <<131, 90, 1:16, Node/binary, 1:32, Number:32>>
        end,
    {binary_to_term(External), Next}.
