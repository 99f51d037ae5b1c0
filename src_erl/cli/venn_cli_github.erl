%% @private
%% @doc Formats the results of `diff', `lint' and `check-code' as the workflow commands of GitHub Actions.
-module(venn_cli_github).

-export([changes/2, findings/2, failure/1, unread/1, annotation/3]).

-spec changes([venn:change()], Unread :: [venn:error()]) -> venn_terminal:output().
changes(Changes, Unread) ->
    Kinds = #{
        breaking => {error, "breaking change"},
        unknown => {warning, "not compared"},
        safe => {notice, "safe change"}
    },
    Annotations = [
        annotation(map_get(Weight, Kinds), Change, with_old_place(Change, unindented(Text)))
     || {Weight, Change, Text} <- venn_cli_changes:entries(Changes)
    ],
    [Annotations, unread(Unread), venn_cli_changes:summary(Changes, Unread)].

-spec findings([venn:error()], Unread :: [venn:error()]) -> venn_terminal:output().
findings(Findings, Unread) ->
    Annotations = [annotation({error, "lint"}, Finding, venn_cli_report:finding(Finding)) || Finding <- Findings],
    [lists:uniq(Annotations), unread(Unread), venn_cli_report:verdict(Findings, Unread)].

%% @doc Formats the error that stopped a command.
-spec failure(venn:error()) -> venn_terminal:output().
failure(Error) -> annotation({error, "bad input"}, Error, venn:format_error(Error)).

-spec unread([venn:error()]) -> venn_terminal:output().
unread(Unread) -> [annotation({warning, "not read"}, Item, venn:format_error(Item)) || Item <- lists:uniq(Unread)].

%% What was removed has no place in the checkout, so the message says where it was.
-spec with_old_place(map(), unicode:chardata()) -> unicode:chardata().
with_old_place(#{file := File} = Change, Text) ->
    IsShown = place(Change) =/= [] orelse string:find(Text, File) =/= nomatch,
    [Text, [["\nat ", File, [[$:, integer_to_list(Line)] || #{line := Line} <- [Change]]] || not IsShown]];
with_old_place(#{}, Text) ->
    Text.

-spec unindented(venn_terminal:output()) -> unicode:chardata().
unindented(Text) ->
    re:replace(string:chomp(venn_terminal:plain(Text)), "^ +|(?<=:) (?= )", "", [global, multiline, unicode]).

-spec annotation({error | warning | notice, string()}, map(), unicode:chardata()) -> binary().
annotation({Level, Title}, Subject, Message) ->
    Properties = place(Subject) ++ [{"title", ["venn ", Title]}],
    Written = lists:join(",", [[Key, "=", escape(Value, "%\r\n:,")] || {Key, Value} <- Properties]),
    venn_terminal:plain(["::", atom_to_list(Level), " ", Written, "::", escape(Message, "%\r\n"), "\n"]).

%% A place in the old version is no file of the checkout, so only the message names it.
-spec place(map()) -> [{string(), unicode:chardata()}].
place(#{file := File} = Subject) ->
    Numbers = [{"line", Line} || #{line := Line} <- [Subject]] ++ [{"col", At} || #{column := At} <- [Subject]],
    case filelib:is_regular(File) of
        true -> [{"file", from_root(File)} | [{Name, integer_to_list(Number)} || {Name, Number} <- Numbers]];
        false -> []
    end;
place(#{}) ->
    [].

%% GitHub looks for a file from the root of the repository, and the project may be in a subfolder.
-spec from_root(file:filename_all()) -> string().
from_root(File) ->
    Parts = resolved(unicode:characters_to_list(File)),
    Here = resolved("."),
    Above = [lists:sublist(Here, Length) || Length <- lists:seq(length(Here), 1, -1)],
    Repositories = [Dir || Dir <- Above, filelib:is_file(filename:join(Dir ++ [".git"]))],
    case [Root || Root <- Repositories ++ [Here], lists:prefix(Root, Parts)] of
        [Root | _] -> filename:join(lists:nthtail(length(Root), Parts));
        [] -> filename:join(Parts)
    end.

-spec resolved(string()) -> [string()].
resolved(Path) ->
    Step = fun
        (".", Parts) -> Parts;
        ("..", [_, Parent | Parts]) -> [Parent | Parts];
        (Part, Parts) -> [Part | Parts]
    end,
    lists:reverse(lists:foldl(Step, [], filename:split(filename:absname(Path)))).

-spec escape(unicode:chardata(), string()) -> unicode:chardata().
escape(Text, Special) ->
    [
        case lists:member(Character, Special) of
            true -> io_lib:format("%~2.16.0B", [Character]);
            false -> Character
        end
     || Character <- unicode:characters_to_list(Text)
    ].
