%% @private
%% @doc Formats the result of `venn diff'.
-module(venn_cli_changes).

-export([text/2, json/2, entries/1, summary/2]).

-define(EXAMPLE_LENGTH, 80).

-type change() :: venn:change() | venn_headers:change().
%% A finding is one change, or all the changes that one type causes, with that type's own change if it is exported.
-type finding() :: change() | {Cause :: mfa(), Own :: [change()], [change(), ...]}.

%% @doc Formats the changes by module and by header, and ends with the version bump that they call for.
-spec text([change()], Unread :: [venn:error()]) -> venn_terminal:output().
text(Changes, Unread) ->
    Groups = lists:sort(maps:to_list(maps:groups_from_list(fun home/1, findings(Changes)))),
    [
        [[{bold, title(Home)}, "\n", lists:map(fun finding/1, Own), "\n"] || {Home, Own} <- Groups],
        venn_cli_report:unread(Unread),
        summary(Changes, Unread)
    ].

%% @doc Returns each finding with its weight, the change that leads it, and its text, for a format that lists them.
-spec entries([change()]) -> [{breaking | unknown | safe, change(), venn_terminal:output()}].
entries(Changes) ->
    Lead = fun
        ({_, Own, Effects}) -> hd(Own ++ Effects);
        (Change) -> Change
    end,
    [{weight(Finding), Lead(Finding), text_of_one(Finding)} || Finding <- findings(Changes)].

-spec text_of_one(finding()) -> venn_terminal:output().
text_of_one(Finding) -> [title(home(Finding)), ":", finding(Finding)].

-spec json([change()], Unread :: [venn:error()]) -> unicode:chardata().
json(Changes, Unread) ->
    Counts = counts(findings(Changes)),
    venn_cli_report:json(Counts#{bump => bump(Counts), changes => lists:map(fun object/1, Changes)}, Unread).

-spec object(change()) -> venn_json:value().
object(Change) ->
    Optional = [
        [{cause, text_of(name(Cause))} || #{cause := Cause} <- [Change]],
        [{why, text_of(why(Why, Change))} || #{why := Why} <- [Change]],
        [{file, text_of(File)} || #{file := File} <- [Change]],
        [{example, Pattern} || #{pattern := Pattern} <- [Change]]
    ],
    Known = maps:merge(maps:with([change, breaking, example_of, line, condition], Change), identity(Change)),
    maps:merge(Known, maps:from_list(lists:append(Optional))).

-spec identity(change()) -> #{atom() => venn_json:value()}.
identity(#{module := Module, item := Item}) ->
    venn_cli_report:item(Module, Item);
identity(#{header := Header, item := Item}) ->
    Members =
        case Item of
            header -> #{item => header};
            {include, Name} -> #{item => include, name => text_of(Name)};
            {field, Record, Name} -> #{item => field, record => atom_to_binary(Record), name => atom_to_binary(Name)};
            {Sort, Name} -> #{item => Sort, name => atom_to_binary(Name)};
            {Sort, Name, Arity} -> #{item => Sort, name => atom_to_binary(Name), arity => Arity}
        end,
    Members#{header => text_of(Header)}.

-spec text_of(unicode:chardata()) -> binary().
text_of(Text) -> <<_/binary>> = unicode:characters_to_binary(Text).

-spec findings([change()]) -> [finding()].
findings(Changes) ->
    {Caused, Others} = lists:partition(fun(Change) -> is_map_key(cause, Change) end, Changes),
    Effects = maps:groups_from_list(fun(#{cause := Cause}) -> Cause end, Caused),
    Type = fun
        (#{module := Module, item := {type, Name, Arity}}) -> {Module, Name, Arity};
        (#{}) -> none
    end,
    {Causes, Alone} = lists:partition(fun(Change) -> is_map_key(Type(Change), Effects) end, Others),
    Group = fun({Cause, All}) -> {Cause, [Own || Own <- Causes, Type(Own) =:= Cause], All} end,
    lists:map(Group, lists:sort(maps:to_list(Effects))) ++ Alone.

%% Returns the module or the header that a finding is listed under.
-spec home(finding()) -> module() | string().
home({{Module, _, _}, _, _}) -> Module;
home(#{module := Module}) -> Module;
home(#{header := Header}) -> Header.

-spec title(module() | string()) -> string().
title(Module) when is_atom(Module) -> io_lib:write_atom(Module);
title(Header) -> Header.

-spec weight(finding()) -> breaking | unknown | safe.
weight({_, Own, Effects}) -> hd([breaking || #{breaking := true} <- Own ++ Effects] ++ [safe]);
weight(#{breaking := true}) -> breaking;
weight(#{change := unknown}) -> unknown;
weight(#{}) -> safe.

%% One example serves for all the changes that a type causes: the type's own if that shows as much, or else that of the
%% first change.
-spec finding(finding()) -> venn_terminal:output().
finding({{Module, Name, Arity}, Own, Effects} = Finding) ->
    Weight = weight(Finding),
    Sort = hd([Change || #{change := Change} = Type <- Own, weight(Type) =:= Weight] ++ [changed]),
    Candidates = [Change || Change <- Own ++ Effects, weight(Change) =:= Weight],
    Shown = hd([Change || Change <- Candidates, not hides_in_fun(Change)] ++ Candidates),
    Effect = fun(#{module := Home, item := Item} = Change) ->
        Mark = [" (breaking)" || weight(Change) =:= breaking],
        Lead = ["           affects ", item(Item, [Home || Home =/= Module]), Mark],
        [Lead, "\n", [detail(Change, "  ") || Change =:= Shown]]
    end,
    Details = [detail(Type, "") || Type <- Own, Type =:= Shown orelse not hides_in_fun(Type)],
    [heading(Sort, {type, Name, Arity}, Weight), Details, lists:map(Effect, Effects)];
finding(#{header := _, file := File, change := Sort, item := Item} = Change) ->
    Line = [[":", integer_to_list(Number)] || #{line := Number} <- [Change]],
    Condition = [[", when ", Text] || #{condition := Text} <- [Change]],
    [heading(Sort, Item, weight(Change)), detail(Change, ""), "           at ", File, Line, Condition, "\n"];
finding(#{change := Sort, item := Item} = Change) ->
    [heading(Sort, Item, weight(Change)), detail(Change, "")].

%% An example does not show what a fun takes or gives.
-spec hides_in_fun(change()) -> boolean().
hides_in_fun(Change) -> string:find(maps:get(pattern, Change, <<>>), "#Fun/") =/= nomatch.

-spec heading(atom(), venn:item() | venn_headers:item(), breaking | unknown | safe) -> venn_terminal:output().
heading(Sort, Item, Weight) ->
    Colour = map_get(Weight, #{breaking => red, unknown => yellow, safe => green}),
    Mark = [" (breaking)" || Weight =:= breaking],
    ["  ", {Colour, string:pad(atom_to_list(Sort), 8)}, " ", item(Item, []), Mark, "\n"].

-spec item(venn:item() | venn_headers:item(), [module()]) -> unicode:chardata().
item(module, _) -> "module";
item(header, _) -> "header";
item({include, Name}, _) -> ["include of ", Name];
item({macro, Name}, _) -> ["macro ", atom_to_list(Name)];
item({macro, Name, Arity}, _) -> ["macro ", atom_to_list(Name), "/", integer_to_list(Arity)];
item({field, Record, Name}, _) -> io_lib:format("field #~tw.~tw", [Record, Name]);
item({record, Name}, Home) -> ["record #", lists:join(":", lists:map(fun io_lib:write_atom/1, Home ++ [Name]))];
item({Sort, Name, Arity}, []) -> io_lib:format("~w ~tw/~b", [Sort, Name, Arity]);
item({Sort, Name, Arity}, [Module]) -> [atom_to_list(Sort), " ", name({Module, Name, Arity})].

-spec name(mfa()) -> unicode:chardata().
name({Module, Name, Arity}) -> io_lib:format("~tw:~tw/~b", [Module, Name, Arity]).

-spec detail(change(), string()) -> unicode:chardata().
detail(Change, Indent) ->
    Lines = example(Change) ++ [why(Why, Change) || #{why := Why} <- [Change]],
    [["           ", Indent, Line, "\n"] || Line <- Lines].

%% A header's change has a place of its own.
-spec why(venn:error(), change()) -> unicode:chardata().
why(Why, #{header := _}) -> venn:format_error(maps:without([file, line, column], Why));
why(Why, #{}) -> venn:format_error(Why).

-spec example(change()) -> [unicode:chardata()].
example(#{pattern := Pattern, example_of := Role, item := Item, change := Sort}) ->
    Lead =
        case {element(1, Item), Role} of
            {_, term} when Sort =:= widened -> "now also holds ";
            {_, term} -> "no longer holds ";
            {function, arguments} -> "no longer takes ";
            {function, result} -> "may now return ";
            {callback, arguments} -> "must now take ";
            {callback, result} -> "may no longer return "
        end,
    Cut = [string:slice(Pattern, 0, ?EXAMPLE_LENGTH), ["..." || string:length(Pattern) > ?EXAMPLE_LENGTH]],
    [[Lead, Cut]];
example(#{}) ->
    [].

-spec counts([finding()]) -> #{breaking | safe | unknown => non_neg_integer()}.
counts(Findings) ->
    Count = fun(Weight) -> length([Own || Own <- Findings, weight(Own) =:= Weight]) end,
    #{breaking => Count(breaking), safe => Count(safe), unknown => Count(unknown)}.

%% @doc Counts the findings and gives the version bump. What was not read or compared may hold a break, so it leaves
%% the bump open.
-spec summary([change()], Unread :: [venn:error()]) -> venn_terminal:output().
summary(Changes, Unread) ->
    #{breaking := Breaking, safe := Safe, unknown := Unknown} = Counts = counts(findings(Changes)),
    Line =
        case Breaking + Safe + Unknown of
            0 when Unread =:= [] -> "no changes";
            _ -> io_lib:format("~b breaking, ~b safe, ~b unknown", [Breaking, Safe, Unknown])
        end,
    Bump =
        case bump(Counts) of
            Known when Known =:= major; Unread =:= [], Unknown =:= 0 -> atom_to_list(Known);
            minor -> "unknown, but at least minor";
            patch -> "unknown"
        end,
    [Line, [[", ", venn_cli_report:count_unread(Unread)] || Unread =/= []], "\nversion bump: ", {bold, Bump}, "\n"].

-spec bump(#{breaking | safe | unknown => non_neg_integer()}) -> major | minor | patch.
bump(#{breaking := 0, safe := 0}) -> patch;
bump(#{breaking := 0}) -> minor;
bump(#{}) -> major.
