%% @private
%% @doc Reads a pattern and its guard, and reports the forms that cannot be in one.
-module(venn_pattern_syntax).

-export([clause/1, illegal/3, place/1]).

-define(EXPECTED, "a pattern as Erlang text, or {abstract, {Pattern, Guards}} where Guards is a list of lists").

-spec clause(term()) -> {Pattern :: term(), Guards :: [[term()]]}.
clause({abstract, {Pattern, Guards}} = Given) when length(Guards) >= 0 ->
    length([Tests || Tests <- Guards, length(Tests) >= 0]) =:= length(Guards) orelse
        venn_error:bad_argument(?EXPECTED, Given),
    {Pattern, Guards};
clause({erlang, Text}) ->
    parsed(venn_text:binary(Text));
clause(Text) when is_binary(Text); is_list(Text) ->
    parsed(venn_text:binary(Text));
clause(Other) ->
    venn_error:bad_argument(?EXPECTED, Other).

%% The text is parsed as the only clause of a `receive'.
-spec parsed(binary()) -> {term(), [[term()]]}.
parsed(Text) ->
    {Tokens, {Line, Column} = End} = venn_erlang:scan(Text),
    Anno = erl_anno:new(End),
    Ending = [{'->', Anno}, {atom, Anno, true}, {'end', Anno}, {dot, Anno}],
    case [Token || {Symbol, _} = Token <- Tokens, Symbol =:= '->' orelse Symbol =:= 'end'] of
        [] -> ok;
        [Stray | _] -> illegal(pattern, "give one pattern and its guard, with no body", Stray)
    end,
    case erl_parse:parse_exprs([{'receive', Anno} | Tokens] ++ Ending) of
        {ok, [{'receive', _, [{clause, _, [Pattern], Guards, _}]}]} ->
            {Pattern, Guards};
        {ok, _} ->
            illegal(pattern, "give one pattern and its guard, with no body", hd(Tokens));
        {error, {End, _, _}} ->
            venn_error:fail(syntax, "the text ends before the pattern does", #{line => Line, column => Column});
        {error, Info} ->
            venn_error:fail(venn_error:from_info(Info))
    end.

-spec illegal(pattern | guard, unicode:chardata(), term()) -> no_return().
illegal(Sort, Why, Form) -> venn_error:fail(syntax, ["illegal ", atom_to_list(Sort), ": ", Why], place(Form)).

-spec place(term()) -> #{line => pos_integer(), column => pos_integer()}.
place(Form) when tuple_size(Form) >= 2 ->
    case erl_anno:is_anno(element(2, Form)) andalso erl_anno:location(element(2, Form)) of
        {Line, Column} -> #{line => Line, column => Column};
        Line when is_integer(Line), Line > 0 -> #{line => Line};
        _ -> #{}
    end;
place(_) ->
    #{}.
