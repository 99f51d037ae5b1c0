%% @private
%% @doc Parses literal binaries and strings in the text of a type. OTP's parser has no rule for them there, so each
%% passes through it inside an integer token. A binary comes out as `{value, Anno, Bits}', and a string as `venn:string'
%% of a binary.
-module(venn_literals).

-export([as_tokens/1, has_literal/1, as_values/1]).

%% These limits are the same as the core's.
-define(MAX_INTEGER_BITS, 65536).
-define(MAX_NESTING, 1000).

-define(IS_ARITHMETIC(Op),
    (Op =:= '+' orelse Op =:= '-' orelse Op =:= '*' orelse Op =:= '/' orelse Op =:= 'div' orelse Op =:= 'rem' orelse
        Op =:= 'band' orelse Op =:= 'bor' orelse Op =:= 'bxor' orelse Op =:= 'bsl' orelse Op =:= 'bsr' orelse
        Op =:= 'bnot')
).

-type expression() :: erl_parse:abstract_expr().
%% The room is the number of bits that may still be computed, with the location of the literal that is being read.
-type room() :: {integer(), erl_anno:anno()}.

%% @doc Replaces each literal with one token. The size limit on text applies to the values too, because
%% `<<0:99999999999>>' is short to write.
-spec as_tokens([tuple()]) -> [tuple()].
as_tokens(Tokens) -> as_tokens(Tokens, 8 * venn_text:max_size()).

-spec as_tokens([tuple()], Bits :: integer()) -> [tuple()].
as_tokens([{'<<', Anno} = Open, First | Rest], Bits) when element(1, First) =/= var, element(1, First) =/= '>>' ->
    {Own, After} = until_closed([First | Rest], 1, [Open], Anno),
    literal(Own, After, Bits);
as_tokens([{sigil_prefix, _, _} = Prefix, Text, Suffix | Rest], Bits) ->
    literal([Prefix, Text, Suffix], Rest, Bits);
as_tokens([{string, _, _} | _] = Tokens, Bits) ->
    {Own, Rest} = lists:splitwith(fun(Token) -> element(1, Token) =:= string end, Tokens),
    literal(Own, Rest, Bits);
as_tokens([Token | Rest], Bits) ->
    [Token | as_tokens(Rest, Bits)];
as_tokens([], _) ->
    [].

-spec until_closed([tuple()], non_neg_integer(), [tuple()], erl_anno:anno()) -> {[tuple()], [tuple()]}.
until_closed(Rest, 0, Own, _) ->
    {lists:reverse(Own), Rest};
until_closed(_, Depth, _, Anno) when Depth > ?MAX_NESTING ->
    fail(limit, "this binary is nested deeper than the limit of 1,000 levels", Anno, #{limit => nesting});
until_closed([{'<<', _} = Open | Rest], Depth, Own, Anno) ->
    until_closed(Rest, Depth + 1, [Open | Own], Anno);
until_closed([{'>>', _} = Close | Rest], Depth, Own, Anno) ->
    until_closed(Rest, Depth - 1, [Close | Own], Anno);
until_closed([Token | Rest], Depth, Own, Anno) ->
    until_closed(Rest, Depth, [Token | Own], Anno);
until_closed([], _, _, Anno) ->
    fail(syntax, "this binary has no closing >>", Anno, #{}).

-spec literal([tuple()], [tuple()], integer()) -> [tuple()].
literal([First | _] = Tokens, Rest, Bits) ->
    Anno = element(2, First),
    case erl_parse:parse_exprs(Tokens ++ [{dot, element(2, lists:last(Tokens))}]) of
        {ok, [{string, _, Text}]} ->
            %% A syntax error at this token shows its text. The parser would take a tuple here for a form.
            Token = {integer, erl_anno:set_text("a string", Anno), #{string => unicode:characters_to_binary(Text)}},
            [Token | as_tokens(Rest, Bits)];
        {ok, [Binary]} ->
            {Value, {Left, _}} = constant(Binary, {Bits, Anno}),
            [{integer, Anno, Value} | as_tokens(Rest, Left)];
        {error, Info} ->
            venn_error:fail(venn_error:from_info(Info))
    end.

%% Only arithmetic is computed, so no code runs.
-spec constant(expression(), room()) -> {number() | bitstring(), room()}.
constant({Sort, _, Number}, Room) when Sort =:= integer; Sort =:= char; Sort =:= float ->
    {Number, Room};
constant({op, Anno, Operator, Operand}, Room) when ?IS_ARITHMETIC(Operator) ->
    operation(Operator, [Operand], Anno, Room);
constant({op, Anno, Operator, Left, Right}, Room) when ?IS_ARITHMETIC(Operator) ->
    operation(Operator, [Left, Right], Anno, Room);
constant({bin, Anno, Segments}, Room) ->
    {Parts, Left} = lists:mapfoldl(fun(Segment, Own) -> segment(Segment, Anno, Own) end, Room, Segments),
    {list_to_bitstring(Parts), Left};
constant(Other, _) ->
    Message = "a literal binary holds only strings, characters, numbers, arithmetic and other literal binaries",
    fail(syntax, Message, element(2, Other), #{}).

-spec operation(atom(), [expression()], erl_anno:anno(), room()) -> {number(), room()}.
operation(Operator, Operands, Anno, Room) ->
    {Values, Left} = lists:mapfoldl(fun constant/2, Room, Operands),
    case {Operator, Values} of
        {'bsl', [N, By]} when N =/= 0, is_integer(By), By > ?MAX_INTEGER_BITS -> too_large(Anno);
        {'bsr', [N, By]} when N =/= 0, is_integer(By), -By > ?MAX_INTEGER_BITS -> too_large(Anno);
        _ -> ok
    end,
    Result =
        try
            apply(erlang, Operator, Values)
        catch
            error:_ -> fail(syntax, ["the operator ", atom_to_list(Operator), " fails on these operands"], Anno, #{})
        end,
    %% Arithmetic on large integers is slow and does not yield, so it takes room and reductions.
    Bytes = [byte_size(binary:encode_unsigned(abs(N))) || N <- [Result | Values], is_integer(N), abs(N) > 1 bsl 64],
    Bits = 8 * lists:max([0 | Bytes]),
    Bits > ?MAX_INTEGER_BITS andalso too_large(Anno),
    erlang:bump_reductions(1 + Bits div 16),
    {Result, take(Bits, Left)}.

-spec too_large(erl_anno:anno()) -> no_return().
too_large(Anno) ->
    fail(limit, "this integer is larger than the limit of 65,536 bits", Anno, #{limit => integer_size}).

-spec take(non_neg_integer(), room()) -> room().
take(Bits, {Left, Anno}) when Bits =< Left ->
    {Left - Bits, Anno};
take(_, {_, Anno}) ->
    fail(limit, "the binaries in this type are larger than the limit of 16 MiB", Anno, #{limit => text_size}).

%% With no size, a number or a string takes about as much room as its text does. An inner binary is copied.
-spec segment(tuple(), Binary :: erl_anno:anno(), room()) -> {bitstring(), room()}.
segment({bin_element, Anno, Form, SizeForm, Specifiers}, Binary, Room) ->
    {Value, AfterValue} =
        case Form of
            {string, _, Text} -> {Text, Room};
            _ -> constant(Form, Room)
        end,
    SizeForm =:= default andalso Specifiers =:= default andalso check_bytes(Form, Value),
    {Size, AfterSize} = segment_size(SizeForm, Anno, AfterValue),
    Unit = proplists:get_value(unit, [Specifier || is_list(Specifiers), Specifier <- Specifiers], 1),
    Bits =
        case Size of
            _ when is_bitstring(Value) -> bit_size(Value);
            default -> 0;
            %% `erl_eval' builds one segment of this size even for an empty string.
            {integer, _, Units} when is_list(Value) -> max(1, length(Value)) * Units * Unit;
            {integer, _, Units} -> Units * Unit
        end,
    Left = take(Bits, AfterSize),
    Operand =
        case Form of
            {string, _, _} -> Form;
            _ -> {var, Anno, 'Value'}
        end,
    Bindings = erl_eval:add_binding('Value', Value, erl_eval:new_bindings()),
    try erl_eval:expr({bin, Anno, [{bin_element, Anno, Operand, Size, Specifiers}]}, Bindings) of
        {value, Built, _} -> {Built, Left}
    catch
        error:_ when is_bitstring(Value), Specifiers =:= default ->
            fail(syntax, "a binary within a binary needs /binary or /bitstring after it", Anno, #{});
        error:_ ->
            fail(syntax, "a segment of this binary does not fit its size or its type", Binary, #{})
    end.

-spec segment_size(default | expression(), erl_anno:anno(), room()) -> {default | expression(), room()}.
segment_size(default, _, Room) ->
    {default, Room};
segment_size(Form, Anno, Room) ->
    case element(1, Form) =/= var andalso constant(Form, Room) of
        {Units, Left} when is_integer(Units), Units >= 0 -> {{integer, Anno, Units}, Left};
        _ -> fail(syntax, "the size of a segment must be a constant integer that is not negative", Anno, #{})
    end.

%% Erlang would silently cut down a value that is to fill a byte and is too large. A number with a sign is cut down.
-spec check_bytes(expression(), term()) -> false.
check_bytes({string, Anno, _}, Text) ->
    lists:any(fun(Character) -> Character > 255 end, Text) andalso
        fail(syntax, "this text does not fit in bytes; add /utf8 after it", Anno, #{});
check_bytes({op, _, '+', {integer, _, _}}, _) ->
    false;
check_bytes(Form, Value) ->
    is_integer(Value) andalso Value > 255 andalso
        fail(syntax, "this does not fit in a byte; give it a size, or /utf8", element(2, Form), #{}).

-spec fail(atom(), unicode:chardata(), erl_anno:anno(), map()) -> no_return().
fail(Reason, Message, Anno, Details) ->
    venn_error:fail(Reason, Message, Details#{line => erl_anno:line(Anno), column => erl_anno:column(Anno)}).

%% @doc Returns whether the result of {@link as_tokens/1} has a literal. Comparing that result with the original tokens
%% would not yield to the scheduler.
-spec has_literal([tuple()]) -> boolean().
has_literal([{integer, _, Literal} | _]) when not is_integer(Literal) -> true;
has_literal([_ | Rest]) -> has_literal(Rest);
has_literal([]) -> false.

-spec as_values(term()) -> term().
as_values({integer, Anno, Bits}) when is_bitstring(Bits) ->
    {value, Anno, Bits};
as_values({integer, Anno, #{string := Text}}) ->
    At = erl_anno:new(erl_anno:location(Anno)),
    {remote_type, At, [{atom, At, venn}, {atom, At, string}, [{value, At, Text}]]};
as_values({type, Anno, Name, Integers}) when Name =:= range; Name =:= binary ->
    {type, Anno, Name, lists:map(fun as_integer/1, Integers)};
as_values({op, Anno, Operator, Operand}) ->
    {op, Anno, Operator, as_integer(Operand)};
as_values({op, Anno, Operator, Left, Right}) ->
    {op, Anno, Operator, as_integer(Left), as_integer(Right)};
as_values(Tuple) when is_tuple(Tuple) ->
    list_to_tuple(as_values(tuple_to_list(Tuple)));
as_values(List) when is_list(List) ->
    lists:map(fun as_values/1, List);
as_values(Other) ->
    Other.

-spec as_integer(term()) -> term().
as_integer({integer, Anno, #{string := _}}) ->
    fail(syntax, "expected an integer, got a string; a character is written as in $a", Anno, #{});
as_integer({integer, Anno, Bits}) when is_bitstring(Bits) ->
    fail(syntax, "expected an integer, got a binary", Anno, #{});
as_integer(Other) ->
    as_values(Other).
