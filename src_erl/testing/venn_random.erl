%% @private
%% @doc Random scalars for sampling, biased towards the values that most often expose a bug.
%%
%% A seed must give the same terms on every OTP release, so this module names its algorithm. It uses `rand:mwc59/1',
%% whose state is one small integer, because sampling spends most of its time on drawing numbers.
-module(venn_random).

-export([seed/1, below/2, pick/2, integer/4, float/4, bits/5, text/5, char/4, identifier/2]).
-export_type([state/0]).

%% A bitstring is drawn in chunks of this many bits. One chunk is the largest binary that lives on the process heap.
-define(CHUNK_BITS, 512).
%% One step of the generator gives this many good bits.
-define(WORD_BITS, 32).
%% Scaling one word to a count up to this is uniform to within one part in 2,000.
-define(MAX_SCALED_COUNT, (1 bsl 21)).
%% ASCII has this many printable characters, from the space on.
-define(PRINTABLE, 95).
-define(LAST_CHAR, 16#10FFFF).
%% UTF-16 reserves the surrogates, so no text has them.
-define(FIRST_SURROGATE, 16#D800).
-define(LAST_SURROGATE, 16#DFFF).
%% The size adds at most this many bits (2 MiB) to a bitstring.
-define(MAX_EXTRA_BITS, (1 bsl 24)).
%% A bitstring that must avoid some values is drawn as a number, and only this many of its low bits are random.
-define(MAX_NUMBER_BITS, 1024).
%% A type may exclude every text of some size. After this many tries, other bytes are drawn instead.
-define(TEXT_TRIES, 1000).
%% Identifiers come from a small pool, so that equal ones turn up.
-define(IDENTIFIERS, 64).

-compile({inline, [printable/1, clamp/3]}).

-type state() :: rand:mwc59_state().
-type bound(Number) :: Number | open.

%% @doc Returns the state for a seed. `erlang:phash2' gives the same hash on every release.
-spec seed(term()) -> state().
seed(Term) -> rand:mwc59_seed(erlang:phash2(Term, 1 bsl 32)).

%% @doc Draws an integer from 0 to `Count - 1', uniformly.
-spec below(pos_integer(), state()) -> {non_neg_integer(), state()}.
below(Count, State) when Count =< ?MAX_SCALED_COUNT ->
    Next = rand:mwc59(State),
    {(rand:mwc59_value32(Next) * Count) bsr ?WORD_BITS, Next};
below(Count, State) when Count =< 1 bsl 48 ->
    Next = rand:mwc59(State),
    {rand:mwc59_value(Next) rem Count, Next};
below(Count, State) ->
    %% The extra word makes the remainder uniform.
    {Bytes, Next} = bitstring(bit_size(binary:encode_unsigned(Count)) + ?WORD_BITS, [], State),
    {binary:decode_unsigned(Bytes) rem Count, Next}.

%% @doc Draws one element of the tuple, uniformly.
-spec pick(tuple(), state()) -> {term(), state()}.
pick({Only}, State) ->
    {Only, State};
pick(Choices, State) ->
    {Index, Next} = below(tuple_size(Choices), State),
    {element(Index + 1, Choices), Next}.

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
    Next = rand:mwc59(Picked),
    Float =
        case Strategy of
            low when Low =/= open -> Low;
            high when High =/= open -> High;
            zero -> 0.0;
            _ -> scale(rand:mwc59_float(Next), Low, High, Size + 1)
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
    {Count, Next} = bit_count(Base, Unit, Size, State),
    bitstring(Count, [], Next);
bits(Base, _, Excluded, _, State) ->
    Allowed = max(1, (1 bsl min(Base, ?MAX_NUMBER_BITS)) - length(Excluded)),
    {Rank, Next} = below(Allowed, State),
    %% Stepping over each excluded number turns a rank among the allowed numbers into the number itself.
    StepOver = fun
        (Taken, Number) when Taken =< Number -> Number + 1;
        (_, Number) -> Number
    end,
    {<<(lists:foldl(StepOver, Rank, Excluded)):Base>>, Next}.

-spec bit_count(non_neg_integer(), non_neg_integer(), non_neg_integer(), state()) -> {non_neg_integer(), state()}.
bit_count(Base, Unit, Size, State) ->
    {Units, Next} = below(min(Size, ?MAX_EXTRA_BITS div max(Unit, 1)) + 1, State),
    {Base + Units * Unit, Next}.

%% Draws `Count' more bits, and joins them with the chunks that were drawn so far.
-spec bitstring(non_neg_integer(), [bitstring()], state()) -> {bitstring(), state()}.
bitstring(Count, [], State) when Count =< ?CHUNK_BITS ->
    chunk(Count, [], State);
bitstring(0, Chunks, State) ->
    {list_to_bitstring(Chunks), State};
bitstring(Count, Chunks, State) ->
    Taken = min(Count, ?CHUNK_BITS),
    {Chunk, Next} = chunk(Taken, [], State),
    bitstring(Count - Taken, [Chunk | Chunks], Next).

-spec chunk(non_neg_integer(), [byte()], state()) -> {bitstring(), state()}.
chunk(Count, Bytes, State) ->
    Next = rand:mwc59(State),
    Word = rand:mwc59_value32(Next),
    case Count > ?WORD_BITS of
        true ->
            More = [Word bsr 24, (Word bsr 16) band 255, (Word bsr 8) band 255, Word band 255 | Bytes],
            chunk(Count - ?WORD_BITS, More, Next);
        false ->
            {list_to_bitstring([Bytes, <<Word:Count>>]), Next}
    end.

%% @doc Works as {@link bits/5} does for whole bytes, but draws valid UTF-8. Half of the texts are ASCII.
-spec text(non_neg_integer(), non_neg_integer(), [non_neg_integer()], non_neg_integer(), state()) ->
    {binary(), state()}.
text(Base, Unit, Excluded, Size, State) -> text(Base, Unit, Excluded, Size, ?TEXT_TRIES, State).

-spec text(non_neg_integer(), non_neg_integer(), [non_neg_integer()], non_neg_integer(), non_neg_integer(), state()) ->
    {binary(), state()}.
text(Base, Unit, Excluded, Size, 0, State) ->
    bits(Base, Unit, Excluded, Size, State);
text(Base, Unit, Excluded, Size, Tries, State) ->
    {Count, Counted} = bit_count(Base, Unit, Size, State),
    {Alphabet, Picked} = pick({ascii, unicode}, Counted),
    {Chars, Next} = chars(Count div 8, Alphabet, [], Picked),
    Text = list_to_binary(Chars),
    case Excluded =/= [] andalso lists:member(binary:decode_unsigned(Text), Excluded) of
        true -> text(Base, Unit, Excluded, Size, Tries - 1, Next);
        false -> {Text, Next}
    end.

%% Draws characters that take exactly `Bytes' more bytes in UTF-8.
-spec chars(non_neg_integer(), ascii | unicode, iolist(), state()) -> {iolist(), state()}.
chars(0, _, Chars, State) ->
    {Chars, State};
chars(Bytes, ascii, Chars, State) when Bytes >= 3 ->
    {N, Next} = below(?PRINTABLE * ?PRINTABLE * ?PRINTABLE, State),
    More = [printable(N), printable(N div ?PRINTABLE), printable(N div (?PRINTABLE * ?PRINTABLE)) | Chars],
    chars(Bytes - 3, ascii, More, Next);
chars(Bytes, ascii, Chars, State) ->
    {N, Next} = below(?PRINTABLE, State),
    chars(Bytes - 1, ascii, [printable(N) | Chars], Next);
chars(Bytes, unicode, Chars, State) ->
    case char(State) of
        {Char, Next} when Char < 16#80 ->
            chars(Bytes - 1, unicode, [Char | Chars], Next);
        {Char, Next} ->
            Encoded = <<Char/utf8>>,
            case Bytes - byte_size(Encoded) of
                Left when Left >= 0 -> chars(Left, unicode, [Encoded | Chars], Next);
                _ -> chars(Bytes, ascii, Chars, Next)
            end
    end.

-spec printable(non_neg_integer()) -> byte().
printable(Number) -> $\s + Number rem ?PRINTABLE.

%% @doc Draws an integer of a range that has characters. It is a surrogate only if the range has nothing else.
-spec char(bound(integer()), bound(integer()), non_neg_integer(), state()) -> {integer(), state()}.
char(0, ?LAST_CHAR, _, State) ->
    char(State);
char(Low, High, Size, State) ->
    {Char, Drawn} = char(State),
    {Other, Picked} = integer(Low, High, Size, Drawn),
    {Choice, Next} = pick({Char, Other}, Picked),
    Candidates = [Choice, Other, ?FIRST_SURROGATE - 1, ?LAST_SURROGATE + 1],
    Valid = [Own || Own <- Candidates, Own =:= clamp(Own, Low, High), not is_surrogate(Own)],
    {hd(Valid ++ [Other]), Next}.

-spec is_surrogate(integer()) -> boolean().
is_surrogate(Integer) -> Integer >= ?FIRST_SURROGATE andalso Integer =< ?LAST_SURROGATE.

%% Draws a block of characters, and then one of them. The edges are those of white space and of each size in UTF-8.
-spec char(state()) -> {char(), state()}.
char(State) ->
    Blocks = {
        {$a, $z}, {$a, $z}, {$A, $Z}, {$0, $9}, {$\s, $~}, {$\s, $~}, {0, 16#7F}, edge,
        %% These are Latin-1, combining marks, Greek with Cyrillic, CJK ideographs and emoji.
        {16#80, 16#FF}, {16#300, 16#36F}, {16#370, 16#4FF}, {16#4E00, 16#9FFF}, {16#1F600, 16#1F64F},
        {0, ?FIRST_SURROGATE - 1}, {?LAST_SURROGATE + 1, ?LAST_CHAR}, edge
    },
    Edges = {
        0, $\t, $\n, $\r, $\s, 16#7F, 16#80, 16#FF, 16#100, 16#7FF, 16#800, ?FIRST_SURROGATE - 1, ?LAST_SURROGATE + 1,
        16#FEFF, 16#FFFF, 16#10000, ?LAST_CHAR
    },
    %% One number serves for both choices. It has far more bits than they need, so both are uniform.
    Next = rand:mwc59(State),
    Number = rand:mwc59_value(Next),
    Rest = Number div tuple_size(Blocks),
    case element(1 + Number rem tuple_size(Blocks), Blocks) of
        edge -> {element(1 + Rest rem tuple_size(Edges), Edges), Next};
        {Low, High} -> {Low + Rest rem (High - Low + 1), Next}
    end.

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
