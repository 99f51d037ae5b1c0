%% @private
%% @doc Random numbers and scalars, from a state that is one small integer. A seed gives the same ones
%% on every release.
-module(venn_random).

-export([seed/1, below/2, pick/2, integer/4, float/4, bits/5, identifier/2]).
-export_type([state/0]).

-compile({inline, [word/1, clamped/3, near_zero/5, between/4]}).

%% Of a random number's 32 bits, three choose a sort of integer, and so many choose one of that sort.
-define(SHARE_BITS, 29).
%% Up to this width or size, all the arithmetic is on small integers.
-define(NARROW, 100).

-type state() :: rand:mwc59_state().

-spec seed(term()) -> state().
seed(Term) -> rand:mwc59_seed(erlang:phash2(Term, 1 bsl 32) bsl 24 bor erlang:phash2({Term}, 1 bsl 24)).

%% The mask tells the compiler that it is a small integer.
-spec word(state()) -> 0..16#FFFFFFFF.
word(State) -> rand:mwc59_value32(State) band 16#FFFFFFFF.

%% @doc From 0 to one less than `Count'.
-spec below(pos_integer(), state()) -> {non_neg_integer(), state()}.
below(Count, State) when Count =< 1 bsl 24 ->
    Next = rand:mwc59(State),
    {(word(Next) * Count) bsr 32, Next};
below(Count, State) ->
    {Bytes, Next} = bytes(byte_size(binary:encode_unsigned(Count)) + 2, State),
    {binary:decode_unsigned(Bytes) rem Count, Next}.

%% At least so many. Appending to a binary is slow to start, and a list of bytes is large.
-spec bytes(non_neg_integer(), state()) -> {binary(), state()}.
bytes(Least, State) when Least =< 64 -> few_bytes(Least, [], State);
bytes(Least, State) -> many_bytes(Least, <<>>, State).

-spec few_bytes(integer(), [byte()], state()) -> {binary(), state()}.
few_bytes(Least, Bytes, State) when Least =< 0 ->
    {list_to_binary(Bytes), State};
few_bytes(Least, Bytes, State) ->
    Next = rand:mwc59(State),
    Word = word(Next),
    few_bytes(Least - 4, [Word bsr 24, (Word bsr 16) band 255, (Word bsr 8) band 255, Word band 255 | Bytes], Next).

-spec many_bytes(integer(), binary(), state()) -> {binary(), state()}.
many_bytes(Least, Bytes, State) when Least =< 0 ->
    {Bytes, State};
many_bytes(Least, Bytes, State) ->
    Next = rand:mwc59(State),
    many_bytes(Least - 4, <<Bytes/binary, (word(Next)):32>>, Next).

-spec pick(tuple(), state()) -> {term(), state()}.
pick({Only}, State) ->
    {Only, State};
pick(Choices, State) ->
    {Index, Next} = below(tuple_size(Choices), State),
    {element(Index + 1, Choices), Next}.

%% @doc Often an edge, or near zero. Towards an open end it goes no further than the cube of the size,
%% since it may well be taken for a length.
-spec integer(integer() | open, integer() | open, non_neg_integer(), state()) -> {integer(), state()}.
integer(Low, High, _, State) when is_integer(Low), is_integer(High), High - Low < ?NARROW ->
    %% Drawing past the ends makes the edges common, with no choice between sorts to mispredict.
    Next = rand:mwc59(State),
    Past = (High - Low) bsr 2,
    Offset = ((word(Next) * (High - Low + 1 + 2 * Past)) bsr 32) - Past,
    {Low + max(0, min(High - Low, Offset)), Next};
integer(open, open, Size, State) when Size =< ?NARROW ->
    Next = rand:mwc59(State),
    Word = word(Next),
    Sort = Word bsr ?SHARE_BITS,
    %% The size for four sorts, its square for three, and its cube for one.
    Reach = Size * (1 + (Size - 1) * (Sort bsr 2)) * (1 + (Size - 1) * ((Sort + 1) bsr 3)) + 1,
    {(((Word band (1 bsl ?SHARE_BITS - 1)) * (2 * Reach + 1)) bsr ?SHARE_BITS) - Reach, Next};
integer(Low, High, Size, State) ->
    Next = rand:mwc59(State),
    Word = word(Next),
    Share = Word band (1 bsl ?SHARE_BITS - 1),
    case Word bsr ?SHARE_BITS of
        0 when is_integer(Low) -> {Low, Next};
        1 when is_integer(High) -> {High, Next};
        Choice when Choice < 5 -> near_zero(Low, High, Size, Share, Next);
        _ when is_integer(Low), is_integer(High) -> between(Low, High, Share, Next);
        5 -> near_zero(Low, High, Size * Size * Size, Share, Next);
        _ -> near_zero(Low, High, Size * Size, Share, Next)
    end.

-spec near_zero(integer() | open, integer() | open, non_neg_integer(), non_neg_integer(), state()) -> {integer(), state()}.
near_zero(open, open, Reach, Share, State) ->
    between(-1 - Reach, Reach + 1, Share, State);
near_zero(Low, High, Reach, Share, State) ->
    Middle = clamped(0, Low, High),
    between(clamped(Middle - Reach - 1, Low, High), clamped(Middle + Reach + 1, Low, High), Share, State).

-spec between(integer(), integer(), non_neg_integer(), state()) -> {integer(), state()}.
between(Low, High, Share, State) ->
    case High - Low + 1 of
        Count when Count =< 1 bsl 21 ->
            {Low + ((Share * Count) bsr ?SHARE_BITS), State};
        Count ->
            {Offset, Next} = below(Count, State),
            {Low + Offset, Next}
    end.

-spec clamped(Number, Number | open, Number | open) -> Number when Number :: number().
clamped(Number, Low, _) when is_number(Low), Number < Low -> Low;
clamped(Number, _, High) when is_number(High), Number > High -> High;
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
    {<<Bits:Count/bits, _/bits>>, Next} = bytes((Count + 7) bsr 3, Drawn),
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
