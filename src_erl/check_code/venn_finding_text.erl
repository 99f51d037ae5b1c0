%% @private
%% @doc Puts a finding of `check_code' into words, in Erlang or in LFE.
%%
%% A report is one sentence, and rows of a label and a text. A finding keeps one for each language in its `wording'.
-module(venn_finding_text).

-export([report/2, sentence/2, rows/2, format/2]).

-import(venn_print, [term/2]).

-type language() :: venn_print:language().
%% The row `declared' stands for the place of the declaration, which is found later.
-type row() :: {Label :: binary(), unicode:unicode_binary() | declared}.

-define(TYPE_LENGTH, 160).
%% These LFE forms become calls of BIFs. Each maps a BIF's argument positions to its own, where they differ.
-define(SWAPPED, #{1 => 2, 2 => 1}).
-define(LFE_FORMS, #{
    "car" => #{}, "cdr" => #{}, "tref" => ?SWAPPED, "tset" => ?SWAPPED, "mref" => ?SWAPPED, "map-get" => ?SWAPPED
}).

%% @doc `Fact' has its hints, and its types as texts in the language.
-spec report(map(), language()) -> {unicode:unicode_binary(), [row()]}.
report(Fact, Language) ->
    Details = part(Fact, Language) ++ example(Fact, Language),
    Rows = types(Fact, Language) ++ Details ++ declared(Fact) ++ hints(Fact, Language),
    Binary = fun
        (declared) -> declared;
        (Text) -> unicode:characters_to_binary(Text)
    end,
    {Binary(headline(Fact, Language)), [{Binary(Label), Binary(Text)} || {Label, Text} <- Rows]}.

-spec sentence(#{message := unicode:chardata(), atom() => term()}, language()) -> unicode:chardata().
sentence(#{wording := #{reports := Reports}}, Language) -> element(1, map_get(Language, Reports));
sentence(#{message := Message}, _) -> Message.

%% @doc Returns the rows as labels of one width, with their texts.
-spec rows(venn:error(), language()) -> [{unicode:chardata(), unicode:chardata()}].
rows(#{wording := #{reports := Reports}} = Finding, Language) ->
    Filled = fun
        ({Label, declared}) -> [{Label, place(Place)} || #{declared := Place} <- [Finding]];
        (Row) -> [Row]
    end,
    Rows = lists:flatmap(Filled, element(2, map_get(Language, Reports))),
    Width = lists:max([0 | [string:length(Label) || {Label, _} <- Rows]]),
    [{string:pad([Label, ":"], Width + 2), Text} || {Label, Text} <- Rows];
rows(_, _) ->
    [].

-spec place(map()) -> unicode:chardata().
place(#{file := File, line := Line}) -> [File, ":", integer_to_list(Line)];
place(#{line := Line}) -> ["line ", integer_to_list(Line)].

-spec format(venn:error(), language()) -> unicode:chardata().
format(Finding, Language) ->
    [sentence(Finding, Language), [["\n  ", Label, Text] || {Label, Text} <- rows(Finding, Language)]].

%%% The sentence

-spec headline(map(), language()) -> unicode:chardata().
headline(#{reason := not_checked, item := Item} = Fact, Language) ->
    [item(Item, Language), " was not checked: ", cause(maps:get(cause, Fact, unknown))];
headline(#{reason := bad_result, item := Item} = Fact, Language) ->
    [item(Item, Language), " returns a value that ", contract(Fact, Language), " does not allow"];
headline(#{reason := missing_clause, subject := head, item := Item} = Fact, Language) ->
    [item(Item, Language), " has no clause for some arguments that ", contract(Fact, Language), " allows"];
headline(#{item := Item} = Fact, Language) ->
    ["in ", item(Item, Language), ", ", mistake(as_written(Fact), Language)].

%% The text of an annotation names the LFE form that the code was translated from.
-spec as_written(map()) -> map().
as_written(#{anno := Anno} = Fact) ->
    case {erl_anno:text(Anno), Fact} of
        {"if", #{reason := Reason}} when Reason =:= missing_clause; Reason =:= unreachable_clause ->
            Fact#{subject := 'if'};
        {Form, #{subject := {call, _, N}}} when is_integer(N), is_map_key(Form, ?LFE_FORMS) ->
            Position = maps:get(N, map_get(Form, ?LFE_FORMS), N),
            Fact#{subject := {other, ["argument ", integer_to_list(Position), " of ", Form]}};
        _ ->
            Fact
    end.

-spec mistake(map(), language()) -> unicode:chardata().
mistake(#{reason := missing_clause, subject := 'if'}, _) ->
    "the test of this if may be neither true nor false";
mistake(#{subject := 'if'}, _) ->
    "the test of this if is never true";
mistake(#{reason := missing_clause}, _) ->
    "this case has no clause for some arguments that the spec allows";
mistake(#{reason := unreachable_clause, covered := true}, _) ->
    "this clause can never match, because earlier clauses take all that it would";
mistake(#{reason := unreachable_clause, position := N}, _) ->
    ["this clause can never match argument ", integer_to_list(N)];
mistake(#{reason := unreachable_clause}, _) ->
    "this clause can never match";
mistake(#{reason := bad_match, subject := match}, _) ->
    "this pattern can never match the value";
mistake(#{subject := {call, Function, all}} = Fact, Language) when not is_map_key(declared, Fact) ->
    ["no clause of ", function(Function, Fact, Language), " takes these arguments"];
mistake(#{subject := {call, Function, all}} = Fact, Language) ->
    ["the spec of ", function(Function, Fact, Language), " does not allow these arguments together"];
mistake(#{subject := {call, {_, _, 1} = Function, _}} = Fact, Language) ->
    ["the argument of ", function(Function, Fact, Language), " has the wrong type"];
mistake(#{subject := {call, Function, N}} = Fact, Language) ->
    ["argument ", integer_to_list(N), " of ", function(Function, Fact, Language), " has the wrong type"];
mistake(#{subject := {operator, Operator, Arity, Position}}, Language) ->
    Quote = ["'" || Language =:= erlang],
    Name = [Quote, atom_to_list(Operator), Quote],
    case {Arity, Position} of
        {1, _} -> ["the operand of ", Name, " has the wrong type"];
        {_, 1} -> ["the left operand of ", Name, " has the wrong type"];
        {_, 2} -> ["the right operand of ", Name, " has the wrong type"];
        {_, all} -> ["the operator ", Name, " does not take these operands"]
    end;
mistake(#{subject := {field, Record, Name}}, Language) ->
    ["the field ", term(Name, Language), " of the record ", term(Record, Language), " gets a value of the wrong type"];
mistake(#{subject := {other, Text}}, _) ->
    [Text, " has the wrong type"];
mistake(#{}, _) ->
    "this value has the wrong type".

-spec contract(map(), language()) -> unicode:chardata().
contract(#{declared := {callback, Callback}}, Language) -> ["the callback ", function(Callback, #{}, Language)];
contract(#{}, _) -> "its spec".

-spec item(venn:item(), language()) -> unicode:chardata().
item({_, Name, Arity}, Language) -> [term(Name, Language), "/", integer_to_list(Arity)];
item(_, _) -> "the module".

%% A function is named as it is usually called.
-spec function(mfa(), map(), language()) -> unicode:chardata().
function({Module, Name, Arity}, Fact, Language) ->
    IsImported = Module =:= erlang andalso erl_internal:bif(Name, Arity),
    IsLocal = IsImported orelse maps:find(module, Fact) =:= {ok, Module},
    [[[term(Module, Language), ":"] || not IsLocal], item({function, Name, Arity}, Language)].

-spec cause(term()) -> unicode:chardata().
cause(budget) -> "it needs more work than the budget allows; give a larger budget";
cause({internal, {venn, #{message := Message}}, _}) -> Message;
cause({internal, Crash, [{Module, Name, _, _} | _]}) -> cause({Crash, Module, Name});
cause(Crash) -> ["venn failed on it with ", venn_error:show(Crash), "; please report this"].

%%% The rows

-spec types(map(), language()) -> [{string(), unicode:chardata()}].
types(#{reason := missing_clause} = Fact, Language) ->
    %% What clauses leave over may need venn's own spellings, and then the example is clearer alone.
    [
        {"not handled", shown(Text, Fact, Language)}
     || #{actual := Text} <- [Fact], string:find(Text, "venn:") =:= nomatch
    ];
types(#{reason := Reason} = Fact, Language) ->
    {Actual, Expected} =
        case Reason of
            bad_result -> {"returned", "expected"};
            bad_match -> {"value", "pattern"};
            unreachable_clause -> {"value", "pattern"};
            _ -> {"given", "expected"}
        end,
    [
        {Label, shown(Text, Fact, Language)}
     || {Key, Label} <- [{actual, Actual}, {expected, Expected}], #{Key := Text} <- [Fact]
    ].

-spec shown(unicode:unicode_binary(), map(), language()) -> unicode:chardata().
shown(Text, Fact, Language) ->
    case are_arguments(Fact) of
        true -> readable(as_arguments(unicode:characters_to_list(Text)), Fact, Language);
        false -> readable(Text, Fact, Language)
    end.

-spec readable(unicode:chardata(), map(), language()) -> unicode:chardata().
readable(Text, #{records := Records}, erlang) ->
    cut(unicode:characters_to_binary(venn_finding_types:readable(Text, Records)));
readable(Text, _, lfe) ->
    cut(unicode:characters_to_binary(Text)).

-spec are_arguments(map()) -> boolean().
are_arguments(#{position := _}) -> false;
are_arguments(#{subject := {call, _, Position}}) -> Position =:= all;
are_arguments(#{subject := {operator, _, _, Position}}) -> Position =:= all;
are_arguments(#{subject := Subject}) -> Subject =:= head orelse Subject =:= 'case'.

%% Writes the outermost tuples of a union in parentheses.
-spec as_arguments(string()) -> unicode:chardata().
as_arguments("#(" ++ Rest) ->
    [$( | Rest];
as_arguments("(UNION " ++ Rest) ->
    Tuple = "#(\\((?:\\|[^|]*\\||[^()|]|(?1))*+\\))|(?1)(*SKIP)(*FAIL)",
    ["(UNION ", re:replace(Rest, Tuple, "\\1", [global, unicode])];
as_arguments(Text) ->
    Tuple = "(?:^|(?<=\\| ))\\{((?:'[^']*'|[^{}']|\\{(?1)\\})*+)\\}|\\{(?1)\\}(*SKIP)(*FAIL)",
    re:replace(Text, Tuple, "(\\1)", [global, unicode]).

%% A misspelling says all there is to say about its place.
-spec part(map(), language()) -> [{string(), unicode:chardata()}].
part(#{misspelt := _}, _) ->
    [];
part(#{path := Path} = Fact, Language) ->
    Place = venn_message:path(Path, Language),
    case Fact of
        #{actual_part := Actual, expected_part := Expected} ->
            [Wanted, Got] = [readable(Text, Fact, Language) || Text <- [Expected, Actual]],
            [{"mismatch", [Place, "expected ", Wanted, ", got ", Got]}];
        #{missing_key := Key} ->
            [{"mismatch", [Place, "the key ", term(Key, Language), " is missing"]}];
        #{unexpected_key := Key} ->
            [{"mismatch", [Place, "the key ", term(Key, Language), " is not allowed"]}];
        #{} ->
            []
    end;
part(#{}, _) ->
    [].

-spec example(map(), language()) -> [{string(), unicode:chardata()}].
example(#{reason := missing_clause, example := Arguments, item := {_, Name, _}}, Language) ->
    Shown = [term(Argument, Language) || Argument <- Arguments],
    case Language of
        erlang -> [{"example", [term(Name, erlang), "(", lists:join(", ", Shown), ")"]}];
        lfe -> [{"example", ["(", lists:join(" ", [term(Name, lfe) | lists:map(fun quoted/1, Arguments)]), ")"]}]
    end;
example(#{example := Term, actual := Type} = Fact, Language) ->
    %% The type of a literal is its own example.
    Bare = fun(Text) -> re:replace(Text, "[\\s']|\\btuple\\b|[#()]", "", [global, unicode, {return, binary}]) end,
    Shown = term(Term, Language),
    [{"example", Shown} || not is_function(Term), not are_arguments(Fact), Bare(Shown) =/= Bare(Type)];
example(#{}, _) ->
    [].

-spec literal(term(), language()) -> unicode:chardata().
literal(Term, erlang) -> term(Term, erlang);
literal(Term, lfe) -> quoted(Term).

-spec quoted(term()) -> unicode:chardata().
quoted(Term) -> [["'" || is_atom(Term) orelse is_list(Term)], term(Term, lfe)].

-spec declared(map()) -> [{string(), declared}].
declared(#{declared := {record, _, _}}) -> [{"field", declared}];
declared(#{declared := {Sort, _}}) -> [{atom_to_list(Sort), declared}];
declared(#{}) -> [].

-spec hints(map(), language()) -> [{string(), unicode:chardata()}].
hints(Fact, Language) ->
    lists:append([
        [
            {"hint", ["did you mean ", literal(Meant, Language), " instead of ", literal(Written, Language), "?"]}
         || #{misspelt := {Written, Meant}} <- [Fact]
        ],
        [
            {"hint", io_lib:format("are arguments ~b and ~b swapped?", [First, Second])}
         || #{swapped := {First, Second}} <- [Fact]
        ],
        [
            {"note", io_lib:format("the nominal types ~tw/~b and ~tw/~b are incompatible", [A, ArityA, B, ArityB])}
         || #{nominal := {{_, A, ArityA}, {_, B, ArityB}}} <- [Fact]
        ],
        [{"note", [integer_to_list(Count), " more places in this function are alike"]} || #{others := Count} <- [Fact]],
        [
            {"note", ["the parse transform ", term(Name, Language), " was not run, and it may change this code"]}
         || #{not_run := Names, reason := Reason} <- [Fact], Reason =/= not_checked, Name <- Names
        ]
    ]).

%% A long type is cut between two of its parts, and its brackets are closed.
-spec cut(unicode:unicode_binary()) -> unicode:chardata().
cut(Text) ->
    case venn_wording:fits(Text, ?TYPE_LENGTH) of
        true -> Text;
        false -> cut(unicode:characters_to_list(string:slice(Text, 0, ?TYPE_LENGTH)), [], [], none)
    end.

%% `Closers' close the brackets that are open. `Best' is the best place so far: the last of the outermost, except that
%% the first half of the text is always kept.
-spec cut(string(), string(), string(), none | {string(), string()}) -> unicode:chardata().
cut([], Seen, _, none) ->
    [lists:reverse(Seen), "..."];
cut([], _, _, {Seen, Closers}) ->
    [lists:reverse(Seen), "...", Closers];
cut([$\s | Rest], Seen, Closers, Best) ->
    IsBetter =
        case Best of
            none -> true;
            {Kept, Open} -> length(Kept) < ?TYPE_LENGTH div 2 orelse length(Closers) =< length(Open)
        end,
    %% LFE separates parts by spaces alone.
    IsBetween = Seen =/= [] andalso (lists:member(hd(Seen), ",|") orelse lists:prefix("(", Rest)),
    case IsBetter andalso IsBetween of
        true -> cut(Rest, [$\s | Seen], Closers, {[$\s | Seen], Closers});
        false -> cut(Rest, [$\s | Seen], Closers, Best)
    end;
cut([Closer | Rest], Seen, [Closer | Closers], Best) ->
    cut(Rest, [Closer | Seen], Closers, Best);
cut([Character | Rest], Seen, Closers, Best) ->
    cut(Rest, [Character | Seen], maps:get(Character, #{$( => ")", $[ => "]", ${ => "}"}, "") ++ Closers, Best).
