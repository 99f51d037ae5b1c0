%% @private
%% @doc Prints any term on one line of bounded length, in Erlang or in LFE. Text that is not cut short
%% reads back as the term, if the term has a literal.
%%
%% OTP's printer does not serve here. It walks all of a list and takes quadratic time over an integer
%% before it cuts them, and whether it takes a list for a string depends on how the VM was started.
%%
%% The core's `term/print.rs' prints the terms in syntax errors by the same rules, so change both together.
-module(venn_print).

-export([term/2, term/3, pattern/2]).
-export_type([language/0]).

-type language() :: erlang | lfe.

%% A pattern is written as Erlang, apart from its holes.
-type syntax() :: language() | pattern.

%% The printer keeps a stack of work. `{list, Rest}' is the rest of a list of which an item has been
%% written, and `{tuple, Tuple, N}' is the rest of a tuple from its Nth element.
-type work() :: {text, unicode:chardata()} | {term, term()} | {list, term()} | {tuple, tuple(), pos_integer()}.

-define(LINE_LENGTH, 120).
%% These ranges are Latin, Greek, Cyrillic, Hebrew and Arabic, Devanagari, Thai, Vietnamese, punctuation,
%% the euro, kana, Han, Hangul, full-width forms and emoji.
-define(COMMON_CHARACTERS, [
    {0, 16#17F}, {16#386, 16#3CE}, {16#401, 16#491}, {16#5D0, 16#6FF}, {16#900, 16#97F}, {16#E01, 16#E5B},
    {16#1EA0, 16#1EF9}, {16#2010, 16#2026}, {16#20AC, 16#20AC}, {16#3001, 16#30FF}, {16#4E00, 16#9FFF},
    {16#AC00, 16#D7A3}, {16#FF01, 16#FF5E}, {16#1F300, 16#1FAFF}
]).

-spec term(term(), language()) -> unicode:unicode_binary().
term(Term, Language) -> term(Term, Language, ?LINE_LENGTH).

%% @doc After `Limit' characters the text ends in `...'. The work is in proportion to `Limit'.
-spec term(term(), language(), non_neg_integer()) -> unicode:unicode_binary().
term(Term, Language, Limit) -> unicode:characters_to_binary(write([{term, Term}], Language, Limit)).

%% @doc Prints a term as an Erlang pattern. The atom `$venn:Text' is a hole, and is printed as the bare
%% `Text', so `$venn:_' gives `_'.
-spec pattern(term(), non_neg_integer()) -> unicode:unicode_binary().
pattern(Term, Limit) -> unicode:characters_to_binary(write([{term, Term}], pattern, Limit)).

%% `Room' is the number of characters that may still be written.
-spec write([work()], syntax(), non_neg_integer()) -> unicode:chardata().
write([], _, _) ->
    [];
write([{text, Text} | Rest], Language, Room) ->
    case unicode:characters_to_list(Text) of
        Characters when length(Characters) =< Room -> [Characters | write(Rest, Language, Room - length(Characters))];
        Characters when is_list(Characters) -> [lists:sublist(Characters, Room), "..."]
    end;
write([Work | Rest], Language, Room) ->
    write(open(Work, Language, Room) ++ Rest, Language, Room).

%% Replaces one piece of work by its punctuation and its parts.
-spec open(work(), syntax(), non_neg_integer()) -> [work()].
open({term, [Head | Tail] = List}, Language, Room) ->
    Text = printable(List, Room + 1, []),
    case is_string(Text) of
        true -> [{text, io_lib:write_string(Text)}];
        false -> [mark(list, Language), {term, Head}, {list, Tail}]
    end;
open({term, Tuple}, Language, _) when is_tuple(Tuple) ->
    [mark(tuple, Language), {tuple, Tuple, 1}];
open({term, Map}, Language, Room) when is_map(Map) ->
    %% From OTP 26 a map's own order of atoms differs from run to run.
    [mark(map, Language) | entries(lists:keysort(1, first_entries(maps:iterator(Map), Room + 1)), arrow, Language)];
open({term, Term}, Language, Room) ->
    case venn_record:is_native(Term) of
        true -> native_record(Term, Language);
        false -> [{text, scalar(Term, Language, Room)}]
    end;
open({list, []}, Language, _) ->
    [mark(list_end, Language)];
open({list, [Head | Tail]}, Language, _) ->
    [mark(comma, Language), {term, Head}, {list, Tail}];
open({list, Tail}, Language, _) ->
    [mark(bar, Language), {term, Tail}, mark(list_end, Language)];
open({tuple, Tuple, N}, Language, _) when N > tuple_size(Tuple) ->
    [mark(brace, Language)];
open({tuple, Tuple, N}, Language, _) ->
    [mark(comma, Language) || N > 1] ++ [{term, element(N, Tuple)}, {tuple, Tuple, N + 1}].

-spec mark(atom(), syntax()) -> work().
mark(Name, lfe) -> {text, element(2, marks(Name))};
mark(Name, _) -> {text, element(1, marks(Name))}.

-spec marks(atom()) -> {Erlang :: string(), Lfe :: string()}.
marks(list) -> {"[", "("};
marks(list_end) -> {"]", ")"};
marks(tuple) -> {"{", "#("};
marks(fields) -> {"{", "("};
marks(map) -> {"#{", "#M("};
marks(brace) -> {"}", ")"};
marks(comma) -> {",", " "};
marks(bar) -> {"|", " . "};
marks(arrow) -> {" => ", " "};
marks(equals) -> {" = ", " "}.

-spec entries([{term(), term()}], arrow | equals, syntax()) -> [work()].
entries(Entries, Between, Language) ->
    Written = [[{term, Key}, mark(Between, Language), {term, Value}] || {Key, Value} <- Entries],
    lists:append(lists:join([mark(comma, Language)], Written)) ++ [mark(brace, Language)].

-spec first_entries(maps:iterator(), non_neg_integer()) -> [{term(), term()}].
first_entries(Iterator, Count) ->
    case maps:next(Iterator) of
        {Key, Value, Next} when Count > 0 -> [{Key, Value} | first_entries(Next, Count - 1)];
        _ -> []
    end.

%% LFE has no syntax for a native record, so it gets Erlang's with its own punctuation.
-spec native_record(term(), syntax()) -> [work()].
native_record(Record, Language) ->
    {Module, Name, Fields} = venn_record:parts(Record),
    Opening = [$#, io_lib:write_atom(Module), $:, io_lib:write_atom(Name)],
    [{text, Opening}, mark(fields, Language) | entries(Fields, equals, Language)].

-spec scalar(term(), syntax(), non_neg_integer()) -> unicode:chardata().
scalar(Atom, pattern, Room) when is_atom(Atom) ->
    case atom_to_list(Atom) of
        "$venn:" ++ Hole -> Hole;
        _ -> scalar(Atom, erlang, Room)
    end;
scalar(Other, pattern, Room) ->
    scalar(Other, erlang, Room);
scalar([], lfe, _) ->
    "()";
scalar(Atom, lfe, _) when is_atom(Atom) ->
    symbol(atom_to_list(Atom));
scalar(Atom, erlang, _) when Atom =:= 'maybe'; Atom =:= 'else' ->
    %% OTP quotes these only on the releases that reserve them.
    [$', atom_to_list(Atom), $'];
scalar(Integer, _, Room) when is_integer(Integer) ->
    %% A decimal digit holds less than four bits, so an integer that fails this test would not fit.
    case abs(Integer) bsr (4 * min(max(Room, ?LINE_LENGTH), 1 bsl 24)) of
        0 -> integer_to_list(Integer);
        _ -> "a huge integer"
    end;
scalar(Bits, Language, Room) when is_bitstring(Bits) ->
    %% A character takes up to four bytes.
    Size = min(bit_size(Bits), 32 * (Room + 1)),
    <<Start:Size/bits, Rest/bits>> = Bits,
    case is_binary(Bits) andalso unicode:characters_to_list(Start) of
        [_ | _] = Characters -> binary(printable(Characters, Room + 1, []), Start, Language);
        {incomplete, Characters, _} when Rest =/= <<>> -> binary(printable(Characters, Room + 1, []), Start, Language);
        _ -> binary("", Start, Language)
    end;
scalar(Other, _, _) ->
    io_lib:format("~tw", [Other]).

-spec binary(string(), bitstring(), language()) -> unicode:chardata().
binary([_ | _] = Text, _, erlang) ->
    ["<<", io_lib:write_string(Text), ["/utf8" || lists:max(Text) > 127], ">>"];
binary([_ | _] = Text, _, lfe) ->
    [$#, io_lib:write_string(Text)];
binary("", Bits, erlang) ->
    io_lib:write(Bits);
binary("", <<>>, lfe) ->
    "#\"\"";
binary("", Bits, lfe) ->
    Odd = bit_size(Bits) rem 8,
    Whole = bit_size(Bits) div 8,
    <<Bytes:Whole/binary, Last:Odd>> = Bits,
    Partial = [io_lib:format("(~b (size ~b))", [Last, Odd]) || Odd > 0],
    Segments = [integer_to_list(Byte) || <<Byte>> <= Bytes] ++ Partial,
    ["#B(", lists:join(" ", Segments), ")"].

%% Returns the first `Count' items of a list if they are all printable characters, and "" otherwise.
-spec printable(term(), non_neg_integer(), string()) -> string().
printable(List, Count, Seen) when List =:= []; Count =:= 0 ->
    lists:reverse(Seen);
printable([Character | Rest], Count, Seen) ->
    case io_lib:printable_unicode_list([Character]) of
        true -> printable(Rest, Count - 1, [Character | Seen]);
        false -> ""
    end;
printable(_, _, _) ->
    "".

%% Nearly every number is some character, but [8, 9] and [80, 443, 8080] are not text. A list counts as a
%% string if more than two thirds of it are common characters, and it is not all control characters.
-spec is_string(string()) -> boolean().
is_string(Text) ->
    IsCommon = fun(C) -> lists:any(fun({Low, High}) -> Low =< C andalso C =< High end, ?COMMON_CHARACTERS) end,
    Rare = length([C || C <- Text, not IsCommon(C)]),
    3 * Rare < length(Text) andalso lists:any(fun(C) -> C >= $\s orelse C =:= $\n end, Text).

%% Puts a symbol between bars, unless LFE reads it correctly without them. Between bars, LFE takes
%% what follows a backslash as it is, so a line feed cannot be written as `\n'.
-spec symbol(string()) -> unicode:chardata().
symbol(Name) ->
    IsInside = fun(C) -> (C > $\s andalso C =< $~ orelse C > 16#A0) andalso not lists:member(C, "()[]{}\";") end,
    IsWord = Name =/= "" andalso lists:all(IsInside, Name) andalso not lists:member(hd(Name), "#`',|."),
    case IsWord andalso not is_numeral(Name) of
        true -> Name;
        false -> [$|, lists:map(fun in_bars/1, Name), $|]
    end.

%% `string:to_float/1' also takes a comma for the point, which LFE does not.
-spec is_numeral(string()) -> boolean().
is_numeral(Name) ->
    is_whole(string:to_integer(Name)) orelse (is_whole(string:to_float(Name)) andalso lists:member($., Name)).

-spec is_whole({term(), term()}) -> boolean().
is_whole({Number, Rest}) -> is_number(Number) andalso Rest =:= "".

-spec in_bars(char()) -> unicode:chardata().
in_bars(C) when C =:= $|; C =:= $\\; C =:= $\n -> [$\\, C];
in_bars(C) -> [C].
