%% @private
%% @doc Formats the results of the commands.
-module(venn_cli_report).

-export([example/2, counterexample/2, terms/2, matches/1, item/2]).
-export([findings/3, finding/1, verdict/2, unread/1, count_unread/1, json/2, object/1]).

%% Past this many characters a term is cut.
-define(TERM_LENGTH, 2000).

-spec example({ok, term()} | none | unknown, venn_print:language()) -> venn_terminal:output().
example({ok, Term}, Language) -> ["example: ", venn_print:term(Term, Language, ?TERM_LENGTH), "\n"];
example(none, _) -> "it has no terms\n";
example(unknown, _) -> "no example was found\n".

-spec counterexample({ok, term()} | none | unknown, venn_print:language()) -> venn_terminal:output().
counterexample({ok, Term}, Language) -> ["counterexample: ", venn_print:term(Term, Language, ?TERM_LENGTH), "\n"];
counterexample(_, _) -> [].

%% @doc Prints the terms in full, as they would stand in a file of terms.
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

%% @doc Formats the findings of lint. A finding in a header recurs in each module that includes it, but is shown once.
-spec findings([venn:error()], Unread :: [venn:error()], text | json) -> venn_terminal:output().
findings(Findings, Unread, text) ->
    Lines = lists:uniq(lists:map(fun finding/1, Findings)),
    [[[Line, "\n"] || Line <- Lines], unread(Unread), verdict(Findings, Unread)];
findings(Findings, Unread, json) ->
    Object = fun(#{module := Module, item := Item} = Finding) -> maps:merge(item(Module, Item), object(Finding)) end,
    json(#{findings => lists:map(Object, Findings)}, Unread).

%% @doc Returns the last line of lint's report. Findings need none.
-spec verdict([venn:error()], Unread :: [venn:error()]) -> venn_terminal:output().
verdict([], []) -> [{green, "ok"}, "\n"];
verdict([], Unread) -> [{yellow, "unknown"}, ": 0 findings, ", count_unread(Unread), "\n"];
verdict(_, _) -> [].

%% @doc Lists what was not read and could change the answer.
-spec unread([venn:error()]) -> venn_terminal:output().
unread(Unread) -> [[{yellow, "not read: "}, venn:format_error(Item), "\n"] || Item <- lists:uniq(Unread)].

-spec count_unread([venn:error()]) -> unicode:chardata().
count_unread(Unread) -> [integer_to_list(length(lists:uniq(Unread))), " not read"].

%% @doc Writes a report as a line of JSON, with the key `unread' if something was not read.
-spec json(#{atom() => venn_json:value()}, Unread :: [venn:error()]) -> unicode:chardata().
json(Report, []) -> [venn_json:encode(Report), "\n"];
json(Report, Unread) -> json(Report#{unread => lists:map(fun object/1, lists:uniq(Unread))}, []).

-spec object(map()) -> #{atom() => venn_json:value()}.
object(Error) ->
    File = maps:from_list([{file, unicode:characters_to_binary(Path)} || #{file := Path} <- [Error]]),
    maps:merge(File, maps:with([reason, line, message], Error)).

-spec finding(venn:error()) -> unicode:chardata().
finding(#{module := Module} = Finding) when not is_map_key(file, Finding) ->
    [io_lib:write_atom(Module), ": ", venn:format_error(Finding)];
finding(Finding) ->
    venn:format_error(Finding).

%% @doc Returns the members of a JSON object that identify the item.
-spec item(module(), venn:item()) -> #{atom() => venn_json:value()}.
item(Module, module) -> #{module => atom_to_binary(Module), item => module};
item(Module, {record, Name}) -> (item(Module, module))#{item := record, name => atom_to_binary(Name)};
item(Module, {Sort, Name, Arity}) -> (item(Module, {record, Name}))#{item := Sort, arity => Arity}.
