%% @private
%% @doc Literal binaries in the text of a type. OTP's parser has no rule for them there, so each goes
%% through it in an integer's token, and comes out as `{value, Anno, Bits}'.
-module(venn_binaries).

-export([as_tokens/1, has_literal/1, as_values/1]).

%% @doc The limit on text holds for them too, as `<<0:99999999999>>' is short to write.
-spec as_tokens([tuple()]) -> [tuple()].
as_tokens(Tokens) -> as_tokens(Tokens, 8 * venn_text:max_size()).

-spec as_tokens([tuple()], Room :: integer()) -> [tuple()].
as_tokens([{'<<', _}, First | _] = Tokens, Room) when element(1, First) =/= var, element(1, First) =/= '>>' ->
    case lists:splitwith(fun(Token) -> element(1, Token) =/= '>>' end, Tokens) of
        {Own, [Close | Rest]} -> literal(Own ++ [Close], Rest, Room);
        {_, []} -> fail(syntax, "this binary has no closing >>", element(2, hd(Tokens)), #{})
    end;
as_tokens([{sigil_prefix, _, _} = Prefix, Text, Suffix | Rest], Room) ->
    literal([Prefix, Text, Suffix], Rest, Room);
as_tokens([Token | Rest], Room) ->
    [Token | as_tokens(Rest, Room)];
as_tokens([], _) ->
    [].

-spec literal([tuple(), ...], [tuple()], integer()) -> [tuple()].
literal([First | _] = Tokens, Rest, Room) ->
    Anno = element(2, First),
    case erl_parse:parse_exprs(Tokens ++ [{dot, element(2, lists:last(Tokens))}]) of
        {ok, [{bin, _, Segments} = Binary]} ->
            Left = Room - lists:sum(lists:map(fun most_bits/1, Segments)),
            Left >= 0 orelse
                fail(limit, "the binaries in this type are larger than the limit of 16 MiB", Anno, #{limit => text_size}),
            [{integer, Anno, evaluated(Binary)} | as_tokens(Rest, Left)];
        {ok, _} ->
            fail(syntax, "a string is no type, though a binary is", Anno, #{});
        {error, Info} ->
            venn_error:fail(venn_error:from_info(Info))
    end.

%% The bits that a segment's size asks for. With no size, it takes about as much as its text does.
-spec most_bits(tuple()) -> non_neg_integer().
most_bits({bin_element, Anno, Value, Size, Specifiers}) ->
    Listed = [Specifier || is_list(Specifiers), Specifier <- Specifiers],
    Count = count(Value, Size =:= default andalso Listed =:= []),
    case Size of
        default -> 0;
        {integer, _, Units} -> Count * Units * proplists:get_value(unit, Listed, 1);
        _ -> fail(syntax, "the size of a segment must be an integer", Anno, #{})
    end.

%% How many values a segment has. Erlang would silently cut down one that is to fill a byte and is too large.
-spec count(tuple(), IsByte :: boolean()) -> non_neg_integer().
count({string, Anno, Text}, IsByte) ->
    IsByte andalso lists:any(fun(Character) -> Character > 255 end, Text) andalso
        fail(syntax, "this text does not fit in bytes; add /utf8 after it", Anno, #{}),
    length(Text);
count({Sort, Anno, Number}, true) when Sort =:= integer orelse Sort =:= char, Number > 255 ->
    fail(syntax, "this does not fit in a byte; give it a size, or /utf8", Anno, #{});
count({Sort, _, _}, _) when Sort =:= integer; Sort =:= char; Sort =:= float ->
    1;
count({op, _, Sign, {Sort, _, _}}, _) when Sign =:= '-' orelse Sign =:= '+', Sort =:= integer orelse Sort =:= float ->
    1;
count(Other, _) ->
    fail(syntax, "a literal binary holds only strings, characters and numbers", element(2, Other), #{}).

-spec evaluated(erl_parse:abstract_expr()) -> bitstring().
evaluated(Binary) ->
    try erl_eval:expr(Binary, erl_eval:new_bindings()) of
        {value, Bits, _} -> Bits
    catch
        error:_ -> fail(syntax, "a segment of this binary does not fit its size or its type", element(2, Binary), #{})
    end.

-spec fail(atom(), string(), erl_anno:anno(), map()) -> no_return().
fail(Reason, Message, Anno, Details) ->
    venn_error:fail(Reason, Message, Details#{line => erl_anno:line(Anno), column => erl_anno:column(Anno)}).

%% @doc For what {@link as_tokens/1} gave. Comparing that with what it was given would not yield.
-spec has_literal([tuple()]) -> boolean().
has_literal([{integer, _, Bits} | _]) when is_bitstring(Bits) -> true;
has_literal([_ | Rest]) -> has_literal(Rest);
has_literal([]) -> false.

-spec as_values(term()) -> term().
as_values({integer, Anno, Bits}) when is_bitstring(Bits) -> {value, Anno, Bits};
as_values(Tuple) when is_tuple(Tuple) -> list_to_tuple(as_values(tuple_to_list(Tuple)));
as_values(List) when is_list(List) -> lists:map(fun as_values/1, List);
as_values(Other) -> Other.
