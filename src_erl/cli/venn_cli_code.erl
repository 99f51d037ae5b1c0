%% @private
%% @doc Formats the results of `venn check-code'.
-module(venn_cli_code).

-export([report/4]).

%% @doc `Results' are those of `venn:check_code', and `Configured' are the rules that `rebar.config' has already.
-spec report([venn:error()], Unread :: [venn:error()], [venn_ignore:rule()], text | json | github) ->
    venn_terminal:output().
report(Results, Unread, Configured, Format) ->
    {Unchecked, Findings} = lists:partition(
        fun(#{reason := Reason}) -> Reason =:= not_checked end, lists:map(fun from_here/1, Results)
    ),
    Summary = summary(Findings, Unchecked, Unread),
    case Format of
        text ->
            [
                lists:map(fun finding/1, Findings),
                [[{yellow, text(Item)}, "\n"] || Item <- Unchecked],
                venn_cli_report:unread(Unread),
                ["\n" || Findings =/= [], Unchecked ++ Unread =/= []],
                ignore_list(Findings, Configured),
                Summary
            ];
        json ->
            Lists = #{findings => Findings, not_checked => Unchecked},
            venn_cli_report:json(maps:map(fun(_, Own) -> lists:map(fun object/1, Own) end, Lists), Unread);
        github ->
            [
                [venn_cli_github:annotation({error, "check-code"}, Item, text(Item)) || Item <- Findings],
                [venn_cli_github:annotation({warning, "not checked"}, Item, text(Item)) || Item <- Unchecked],
                venn_cli_github:unread(Unread),
                Summary
            ]
    end.

%% Build tools give the compiler absolute paths, which are long, and differ from one machine to the next.
-spec from_here(map()) -> map().
from_here(#{declared := Place} = Finding) ->
    (from_here(maps:remove(declared, Finding)))#{declared => from_here(Place)};
from_here(#{file := File} = Place) ->
    case filename:pathtype(File) =:= absolute andalso venn_paths:is_inside(File, ".") of
        true -> Place#{file := venn_paths:relative(File, ".")};
        false -> Place
    end;
from_here(Place) ->
    Place.

-spec finding(venn:error()) -> venn_terminal:output().
finding(#{reason := Reason, language := Language} = Finding) ->
    Sentence = [venn_message:place(Finding), venn_finding_text:sentence(Finding, Language)],
    [
        [{bold, Sentence}, " [", atom_to_list(Reason), "]\n"],
        excerpt(Finding),
        [["  ", Label, Text, "\n"] || {Label, Text} <- venn_finding_text:rows(Finding, Language)],
        "\n"
    ].

-spec excerpt(venn:error()) -> venn_terminal:output().
excerpt(#{source_line := changed}) ->
    "  (the line is not shown, because the source differs from what was compiled)\n";
excerpt(#{source_line := Source, line := Line} = Finding) ->
    venn_cli_excerpt:lines(Source, Line, maps:get(column, Finding, none));
excerpt(#{}) ->
    [].

%% Returns the text without the source line. It names the module if there is no file.
-spec text(venn:error()) -> unicode:chardata().
text(Finding) -> venn_cli_report:finding(Finding).

-spec ignore_list([venn:error()], [venn_ignore:rule()]) -> unicode:chardata().
ignore_list([], _) ->
    [];
ignore_list(Findings, Configured) ->
    New = [
        {Module, Name, Arity}
     || #{module := First, item := {_, Name, Arity}} = Finding <- Findings,
        Module <- [First | maps:get(also_in, Finding, [])]
    ],
    Atom = fun(Name) -> venn_print:term(Name, erlang, 1000) end,
    Write = fun
        ({_, _, _} = Rule) -> ["{", lists:join(", ", lists:map(Atom, tuple_to_list(Rule))), "}"];
        (Word) -> Atom(Word)
    end,
    Rules = lists:join(",\n", [["    ", Write(Rule)] || Rule <- lists:uniq(Configured ++ lists:sort(New))]),
    ["To ignore these functions, put this in rebar.config:\n{venn, [{ignore, [\n", Rules, "\n]}]}.\n\n"].

-spec summary([venn:error()], [venn:error()], [venn:error()]) -> venn_terminal:output().
summary([], [], []) ->
    [{green, "ok"}, "\n"];
summary(Findings, Unchecked, Unread) ->
    Count = [integer_to_list(length(Findings)), " finding", ["s" || length(Findings) =/= 1]],
    [
        case Findings of
            [] -> [{yellow, "unknown"}, ": ", Count];
            _ -> {red, Count}
        end,
        [[", ", integer_to_list(length(Unchecked)), " not checked"] || Unchecked =/= []],
        [[", ", venn_cli_report:count_unread(Unread)] || Unread =/= []],
        "\n"
    ].

-spec object(venn:error()) -> #{atom() => venn_json:value()}.
object(#{module := Module, item := Item} = Finding) ->
    Language = maps:get(language, Finding, erlang),
    Terms = maps:map(fun(_, Term) -> venn_print:term(Term, Language, 2000) end, maps:with([example, nearest], Finding)),
    Declared = maps:map(fun(_, Place) -> venn_cli_report:object(Place) end, maps:with([declared], Finding)),
    Plain = maps:with([column, expected, got, argument, record, field, also_in], Finding),
    Parts = [venn_cli_report:object(Finding), Terms, Declared, Plain],
    lists:foldl(fun maps:merge/2, venn_cli_report:item(Module, Item), Parts).
