%% @private
%% @doc Shows a line of source, with carets under the expression that starts at a column.
-module(venn_cli_excerpt).

-export([lines/3]).

%% A longer line is cut to this many characters around the carets.
-define(WIDTH, 140).
-define(TAB_STOP, 8).

-define(QUOTED, "\"(?:[^\"\\\\]|\\\\.)*+\"|'(?:[^'\\\\]|\\\\.)*+'|\\$\\\\?.").
%% This matches a run of names, literals and bracketed groups with no space between them, or an operator. A bracket that
%% is not closed on the line takes the rest of it.
-define(EXPRESSION,
    "^(?:(?:" ?QUOTED "|[\\w@?#:\\x{c0}-\\x{ff}]|\\.(?=[\\w'])|"
    "((?:[[({]|<<)(?:" ?QUOTED "|(?1)|(?!>>)[^][(){}])*+(?:[])}]|>>|$)))++|[-+*/=<>!:]+)"
).

%% These ranges are combining marks, joiners and variation selectors.
-define(ZERO_WIDTH, [{16#300, 16#36F}, {16#200B, 16#200F}, {16#20D0, 16#20FF}, {16#FE00, 16#FE0F}]).
%% These ranges are Hangul, the scripts of China and Japan, full-width forms and emoji.
-define(DOUBLE_WIDTH, [
    {16#1100, 16#115F}, {16#2E80, 16#A4CF}, {16#AC00, 16#D7A3}, {16#F900, 16#FAFF}, {16#FE30, 16#FE6F},
    {16#FF00, 16#FF60}, {16#FFE0, 16#FFE6}, {16#1F300, 16#1FAFF}, {16#20000, 16#3FFFD}
]).

%% @doc A column counts characters from 1, as the scanner does. With none, the whole line is marked.
-spec lines(unicode:unicode_binary(), pos_integer(), pos_integer() | none) -> venn_terminal:output().
lines(Source, Number, Column) ->
    {Before, Marked, After} = split(unicode:characters_to_list(string:trim(Source, trailing)), Column),
    {Left, Start} = shown(window(Before), 0),
    Room = max(?WIDTH div 2, ?WIDTH - Start),
    {Middle, End} = shown(lists:sublist(Marked, Room), Start),
    {Right, _} = shown(lists:sublist(After, max(0, Room - length(Marked))), End),
    Ellipsis = ["..." || length(Marked) + length(After) > Room],
    Label = integer_to_list(Number),
    [
        ["  ", Label, " | ", Left, Middle, Right, Ellipsis, "\n"],
        ["  ", spaces(length(Label)), " | ", spaces(Start), {red, lists:duplicate(max(1, End - Start), $^)}, "\n"]
    ].

-spec split(string(), pos_integer() | none) -> {string(), string(), string()}.
split(Line, Column) when is_integer(Column), Column =< length(Line) ->
    %% The expansion of a macro is placed at its name, after the question mark.
    IsMacro = Column > 1 andalso lists:nth(Column - 1, Line) =:= $?,
    {Before, Rest} = lists:split(Column - 1 - length([1 || IsMacro]), Line),
    Length =
        case re:run(lists:sublist(Rest, 2 * ?WIDTH), ?EXPRESSION, [unicode, {capture, first, list}]) of
            {match, [Expression]} -> length(Expression);
            nomatch -> 1
        end,
    {Marked, After} = lists:split(Length, Rest),
    {Before, Marked, After};
split(Line, _) ->
    {Indentation, Rest} = lists:splitwith(fun(Character) -> Character =< $\s end, Line),
    {Indentation, Rest, ""}.

-spec window(string()) -> string().
window(Before) when length(Before) > ?WIDTH -> "..." ++ lists:nthtail(length(Before) - ?WIDTH div 2, Before);
window(Before) -> Before.

%% Returns the text as a terminal can show it, and the cell at which it ends if it starts at `Start'.
-spec shown(string(), non_neg_integer()) -> {unicode:chardata(), non_neg_integer()}.
shown(Text, Start) ->
    Show = fun
        ($\t, At) -> {spaces(?TAB_STOP - At rem ?TAB_STOP), At + ?TAB_STOP - At rem ?TAB_STOP};
        (Control, At) when Control < $\s; Control >= 16#7F, Control < 16#A0 -> {16#FFFD, At + 1};
        (Character, At) -> {Character, At + width(Character)}
    end,
    lists:mapfoldl(Show, Start, Text).

-spec width(char()) -> 0..2.
width(Character) ->
    IsIn = fun(Ranges) -> lists:any(fun({Low, High}) -> Low =< Character andalso Character =< High end, Ranges) end,
    case {IsIn(?ZERO_WIDTH), IsIn(?DOUBLE_WIDTH)} of
        {true, _} -> 0;
        {_, true} -> 2;
        _ -> 1
    end.

-spec spaces(non_neg_integer()) -> string().
spaces(Count) -> lists:duplicate(Count, $\s).
