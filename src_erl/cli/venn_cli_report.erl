%% @private
%% @doc How the command line shows its results.
-module(venn_cli_report).

-export([example/2, counterexample/2, terms/2, matches/1, changes/1]).

%% Past this many characters a term is cut.
-define(TERM_LENGTH, 2000).

-spec example({ok, term()} | none | unknown, venn_print:language()) -> venn_terminal:output().
example({ok, Term}, Language) -> ["example: ", venn_print:term(Term, Language, ?TERM_LENGTH), "\n"];
example(none, _) -> "it has no terms\n";
example(unknown, _) -> "no example was found\n".

-spec counterexample({ok, term()} | none | unknown, venn_print:language()) -> venn_terminal:output().
counterexample({ok, Term}, Language) -> ["counterexample: ", venn_print:term(Term, Language, ?TERM_LENGTH), "\n"];
counterexample(_, _) -> [].

-spec term(term()) -> unicode:chardata().
term(Term) -> venn_print:term(Term, erlang, ?TERM_LENGTH).

%% @doc Whole, as a file of terms has them.
-spec terms([term()], venn_print:language()) -> venn_terminal:output().
terms(Terms, Language) ->
    [[venn_print:term(Term, Language, venn_text:max_size()), ["." || Language =:= erlang], "\n"] || Term <- Terms].

-spec matches([#{mfa := mfa(), spec := binary()}]) -> venn_terminal:output().
matches(Matches) ->
    [
        [
            {bold, io_lib:format("~tw:~tw/~b", tuple_to_list(Function))},
            "\n    ",
            string:replace(Spec, "\n", "\n    ", all),
            "\n"
        ]
     || #{mfa := Function, spec := Spec} <- Matches
    ].

%% @doc Grouped by module, and ending with the version bump that is due.
-spec changes([venn:change()]) -> venn_terminal:output().
changes(Changes) ->
    Groups = lists:sort(maps:to_list(maps:groups_from_list(fun(#{module := Module}) -> Module end, Changes))),
    [
        [[{bold, term(Module)}, "\n", [change(Change) || Change <- Own], "\n"] || {Module, Own} <- Groups],
        summary(Changes)
    ].

-spec change(venn:change()) -> venn_terminal:output().
change(#{item := Item, change := Sort, breaking := IsBreaking} = Change) ->
    Colour =
        if
            IsBreaking -> red;
            Sort =:= unknown -> yellow;
            true -> green
        end,
    [
        "  ",
        {Colour, string:pad(atom_to_list(Sort), 8)},
        " ",
        item(Item),
        [" (breaking)" || IsBreaking],
        "\n",
        evidence(Change)
    ].

-spec item(term()) -> unicode:chardata().
item(module) -> "module";
item({record, Name}) -> io_lib:format("record #~tw", [Name]);
item({Sort, Name, Arity}) -> io_lib:format("~w ~tw/~b", [Sort, Name, Arity]).

-spec evidence(venn:change()) -> unicode:chardata().
evidence(#{example := Term, example_of := Role, item := Item, breaking := IsBreaking}) ->
    Lead =
        case {element(1, Item), Role} of
            {_, term} when IsBreaking -> "no longer holds ";
            {_, term} -> "now also holds ";
            {function, arguments} -> "no longer takes ";
            {function, result} -> "may now return ";
            {callback, arguments} -> "must now take ";
            {callback, result} -> "may no longer return "
        end,
    Shown =
        if
            Role =:= arguments -> ["(", lists:join(", ", [term(Part) || Part <- Term]), ")"];
            true -> term(Term)
        end,
    [lists:duplicate(11, $\s), Lead, Shown, "\n"];
evidence(#{}) ->
    [].

-spec summary([venn:change()]) -> venn_terminal:output().
summary(Changes) ->
    Breaking = length([Change || #{breaking := true} = Change <- Changes]),
    Unknown = length([Change || #{change := unknown} = Change <- Changes]),
    Safe = length(Changes) - Breaking - Unknown,
    Counts =
        case Changes of
            [] -> "no changes\n";
            _ -> io_lib:format("~b breaking, ~b safe, ~b unknown~n", [Breaking, Safe, Unknown])
        end,
    [
        Counts,
        "version bump: ",
        {bold,
            if
                Breaking > 0 -> "major";
                Safe > 0 -> "minor";
                true -> "patch"
            end},
        "\n"
    ].
