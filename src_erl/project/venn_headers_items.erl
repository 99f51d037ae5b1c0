%% @private
%% @doc Compares the names that two versions of a header declare, the values of its macros and the fields of its
%% records. `venn_headers_types' compares the types.
-module(venn_headers_items).

-export([changes/1, change/4, form/2, fields/1, is_inherited/2]).
-export_type([view/0, side/0]).

%% `scope' has the header's items, and those of the other headers of its application.
-type side() :: #{
    path := string(), items := venn_headers:items(), scope := venn_headers:items(), options := venn:env_options()
}.
%% A view is the two versions of a header under one setting.
-type view() :: #{header := string(), setting := venn_headers_branches:setting(), old := side(), new := side()}.
-type field() :: {atom(), Default :: term(), Type :: tuple()}.

-spec changes(view()) -> [venn_headers:change()].
changes(#{old := #{items := Old}, new := #{items := New}} = View) ->
    {Dropped, Removed} = only_in(Old, New),
    {Gained, Added} = only_in(New, Old),
    Calls = [Item || {call, _} = Item <- maps:keys(New)],
    lists:append([
        [no_longer_included(Name, Lost, View) || {Name, Lost} <- Dropped],
        [removed(Item, Calls, View) || Item <- Removed],
        [change({include, Name}, added, false, View) || {Name, _} <- Gained],
        [added(Item, View) || Item <- Added],
        [Change || Item <- maps:keys(Old), is_map_key(Item, New), Change <- kept(Item, Calls, View)]
    ]).

%% Returns the items that only the first version has. Those that come from an include that only it has are grouped
%% under that include.
-spec only_in(venn_headers:items(), venn_headers:items()) -> {[{string(), [Item]}], [Item]} when
    Item :: venn_headers:item().
only_in(Items, Others) ->
    Source = fun(Item) ->
        case map_get(Item, Items) of
            #{through := Name} when not is_map_key({include, Name}, Others) -> Name;
            #{} -> own
        end
    end,
    Only = [Item || Item <- lists:sort(maps:keys(Items)), element(1, Item) =/= include, not is_map_key(Item, Others)],
    Groups = maps:groups_from_list(Source, Only),
    {maps:to_list(maps:remove(own, Groups)), maps:get(own, Groups, [])}.

%% @doc Returns a change at the item's place in the new version, or in the old one if it is gone. `origin' is the same
%% for each header that shows the change by including the same file.
-spec change(venn_headers:item(), atom(), boolean(), view()) -> venn_headers:change().
change(Item, Sort, IsBreaking, #{header := Header, setting := Setting, old := Old, new := #{path := Path} = New}) ->
    Key =
        case Item of
            {field, Record, _} -> {record, Record};
            _ -> Item
        end,
    Places = [maps:with([file, line], Declaration) || #{items := #{Key := Declaration}} <- [New, Old]],
    #{file := File} = Place = hd(Places ++ [#{file => Path}]),
    Condition = [{condition, venn_headers_branches:describe(Setting)} || Setting =/= #{}],
    Change = Place#{header => Header, item => Item, change => Sort, breaking => IsBreaking, origin => File},
    maps:merge(Change, maps:from_list(Condition)).

-spec because(venn_headers:change(), atom(), unicode:chardata()) -> venn_headers:change().
because(Change, Reason, Message) -> Change#{why => venn_error:new(Reason, Message, #{})}.

-spec no_longer_included(string(), [venn_headers:item()], view()) -> venn_headers:change().
no_longer_included(Name, Lost, View) ->
    Names = lists:uniq([
        io_lib:format("~w ~ts", [element(1, Item), atom_to_list(element(2, Item))])
     || Item <- Lost, is_atom(element(2, Item))
    ]),
    More = [io_lib:format(" and ~b more", [length(Names) - 3]) || length(Names) > 3],
    What = [lists:join(", ", lists:sublist(Names, 3)), More, ["what that declares" || Names =:= []]],
    because(change({include, Name}, removed, true, View), header, ["a module that includes this header loses ", What]).

-spec removed(venn_headers:item(), [venn_headers:item()], view()) -> venn_headers:change().
removed({call, _} = Item, _, View) ->
    unexpanded(Item, View);
removed({missing, Name} = Item, _, View) ->
    no_longer_included(Name, [Item], View);
removed(Item, Calls, #{old := #{items := Old}} = View) ->
    Doubt = "it is gone, unless a new macro call declares it",
    case [Call || Call <- Calls, not is_map_key(Call, Old)] of
        [] -> because(change(Item, removed, true, View), header, "code that uses it no longer compiles");
        _ -> because(change(Item, unknown, false, View), unexpanded_macro, Doubt)
    end.

-spec added(venn_headers:item(), view()) -> venn_headers:change().
added({call, _} = Item, View) -> unexpanded(Item, View);
added({missing, Name}, View) -> change({include, Name}, added, false, View);
added(Item, View) -> change(Item, added, false, View).

-spec unexpanded(venn_headers:item(), view()) -> venn_headers:change().
unexpanded(Call, #{new := #{path := Path}} = View) ->
    Message = "a top-level macro call or its macro has changed, and is not expanded; check what it declares",
    because((change(Call, unknown, false, View))#{item := header, origin := Path}, unexpanded_macro, Message).

-spec kept(venn_headers:item(), [venn_headers:item()], view()) -> [venn_headers:change()].
kept({record, _} = Item, _, #{old := Old, new := New} = View) ->
    case {is_inherited(Item, View), form(Item, Old), form(Item, New)} of
        {true, _, _} -> [];
        {_, {ok, {Before, _}}, {ok, {After, _}}} -> record(Item, fields(Before), fields(After), View);
        {_, _, {error, Why}} -> [(change(Item, unknown, false, View))#{why => Why}];
        {_, {error, Why}, _} -> [(change(Item, unknown, false, View))#{why => Why}]
    end;
kept(Item, Calls, #{old := #{items := Old}, new := #{items := New}} = View) when element(1, Item) =:= macro ->
    [#{text := Before} = Was, #{text := After} = Is] = [map_get(Item, Items) || Items <- [Old, New]],
    case lost_counts(maps:get(counts, Was, []), maps:get(counts, Is, [])) of
        _ when Before =:= After ->
            [];
        [] ->
            Changed = because(change(Item, changed, false, View), header, "its definition differs"),
            [Changed | [unexpanded(Call, View) || Call <- lists:sublist(Calls, 1)]];
        [Count | _] ->
            Message = io_lib:format("it no longer takes ~b argument~s", [Count, ["s" || Count =/= 1]]),
            [because(change(Item, narrowed, true, View), header, Message)]
    end;
kept(_, _, _) ->
    [].

%% @doc Returns whether both versions take the item from the same file, which is then outside the project.
-spec is_inherited(venn_headers:item(), view()) -> boolean().
is_inherited(Item, #{old := #{items := Old}, new := #{items := New}}) ->
    case {map_get(Item, Old), map_get(Item, New)} of
        {#{file := File, through := _}, #{file := File}} -> true;
        _ -> false
    end.

-spec lost_counts([venn_headers_lfe:count()], [venn_headers_lfe:count()]) -> [non_neg_integer()].
lost_counts(Old, New) ->
    Takes = fun(Counts, N) -> [] =/= [M || {Bound, M} <- Counts, M =:= N orelse Bound =:= at_least andalso M < N] end,
    Most = lists:max([0 | [N || {_, N} <- Old ++ New]]),
    [N || N <- lists:seq(0, Most + 1), Takes(Old, N), not Takes(New, N)].

-spec record({record, atom()}, [field()], [field()], view()) -> [venn_headers:change()].
record({record, Record} = Item, Before, After, View) ->
    [Old, New] = [[Name || {Name, _, _} <- Fields] || Fields <- [Before, After]],
    Field = fun(Name, Sort, IsBreaking) -> change({field, Record, Name}, Sort, IsBreaking, View) end,
    Gone = Old -- New,
    Moved = [
        io_lib:format("the field ~tw moved from position ~b to ~b", [Name, From, To])
     || {From, Name} <- lists:enumerate(Old),
        {To, Same} <- lists:enumerate(New),
        Name =:= Same,
        From =/= To,
        %% A removal moves the later fields, which goes without saying.
        Gone =:= [] orelse Old -- Gone =/= New -- (New -- Old)
    ],
    Renamed = maps:from_list([
        {Name, Other}
     || {N, Name} <- lists:enumerate(Old), {M, Other} <- lists:enumerate(New), N =:= M, not lists:member(Other, Old)
    ]),
    Why = fun
        (Name) when is_map_key(Name, Renamed) ->
            io_lib:format("code that names it no longer compiles; ~tw is in its place", [map_get(Name, Renamed)]);
        (_) ->
            "code that names it no longer compiles"
    end,
    lists:append([
        [because(Field(Name, removed, true), record_fields, Why(Name)) || Name <- Gone],
        [because(change(Item, changed, true, View), record_fields, First) || First <- lists:sublist(Moved, 1)],
        [
            because(Field(Name, added, false), header, "the tuple grows, so its users must be recompiled")
         || Name <- (New -- Old) -- maps:values(maps:with(Gone, Renamed))
        ],
        [
            because(Field(Name, changed, false), header, "its default differs")
         || {Name, Was, _} <- Before, {Same, Is, _} <- After, Name =:= Same, Was =/= Is
        ]
    ]).

%% @doc Returns the abstract form of a record or a type in the side's scope, and the atoms that stand for macros that
%% nothing defines.
-spec form(venn_headers:item(), side()) -> {ok, {tuple(), [atom()]}} | {error, venn:error()}.
form(Item, #{scope := Scope, options := Options}) ->
    case map_get(Item, Scope) of
        #{lfe := _} = Declaration ->
            {ok, {venn_headers_lfe:form(Declaration), []}};
        Declaration ->
            case venn_error:attempt(fun() -> venn_headers_erlang:form(Declaration, Scope, Options) end) of
                {ok, {Form, Undefined}} -> {ok, {venn_erlang:annotated(Form, 0), Undefined}};
                {error, Error} -> {error, maps:without([file, line, column], Error)}
            end
    end.

-spec fields(tuple()) -> [field()].
fields({attribute, _, _, {_, Fields}}) -> [field(Field, {type, 0, any, []}) || Field <- Fields].

-spec field(tuple(), tuple()) -> field().
field({typed_record_field, Field, Type}, _) -> field(Field, Type);
field({record_field, _, {atom, _, Name}}, Type) -> {Name, {atom, 0, undefined}, Type};
field({record_field, _, {atom, _, Name}, Default}, Type) -> {Name, Default, Type}.
