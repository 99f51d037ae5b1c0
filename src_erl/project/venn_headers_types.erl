%% @private
%% @doc Compares the types of headers and of their records' fields with `venn:diff/3'.
%%
%% Each view of a header becomes a module that exports its types, and one more type for each field.
-module(venn_headers_types).

-export([changes/2]).

%% A definition is what a type or a field is declared as. It is `open' if that depends on a macro that nothing defines.
-type definition() :: {closed | open, tuple()} | {error, venn:error()}.

-spec changes([venn_headers_items:view()], map()) -> [venn_headers:change()].
changes(Views, Options) ->
    Prepared = [prepare(N, View) || {N, View} <- lists:enumerate(Views)],
    Modules = maps:from_list([{Name, Own} || {#{name := Name, roots := Roots} = Own, _} <- Prepared, Roots =/= #{}]),
    lists:append([Unknown || {_, Unknown} <- Prepared]) ++ compare(Modules, Options).

-spec compare(#{atom() => map()}, map()) -> [venn_headers:change()].
compare(Modules, _) when map_size(Modules) =:= 0 ->
    [];
compare(Modules, Options) ->
    Env = fun(Side, Given) ->
        Own = [venn_input:sources({abstract, Forms}, #{}) || #{Side := Forms} <- maps:values(Modules)],
        Sources = lists:append(Own) ++ maps:get(Given, Options, []),
        venn_overrides:overridden(venn_input:env_of(Sources, #{}), maps:get(overrides, Options, []), #{})
    end,
    Rules = [new_keys || lists:member(new_keys, maps:get(ignore, Options, []))],
    Settings = (maps:with([budget], Options))#{ignore => Rules},
    [
        maps:merge(
            maps:with([example, example_of, pattern, why], Change),
            venn_headers_items:change(Item, Sort, IsBreaking, View)
        )
     || #{module := Module, item := {type, Name, Arity}, change := Sort, breaking := IsBreaking} = Change <-
            venn_tools:diff(Env(old, old_sources), Env(new, new_sources), Settings),
        #{Module := #{view := View, roots := #{{Name, Arity} := {Item, IsSame}}}} <- [Modules],
        %% A declaration may need something from the including module. If it is unchanged, only the types that it
        %% names can differ, and those are reported themselves.
        not (IsSame andalso Sort =:= unknown andalso is_missing(Change))
    ].

-spec is_missing(venn:change()) -> boolean().
is_missing(#{why := #{reason := Reason}}) -> Reason =/= limit;
is_missing(#{}) -> false.

%% Returns the two modules for a view, and the changes that they cannot decide.
-spec prepare(pos_integer(), venn_headers_items:view()) -> {map(), [venn_headers:change()]}.
prepare(N, #{header := Header, old := #{items := OldItems} = Old, new := #{items := NewItems} = New} = View) ->
    Shared = [
        Item
     || Item <- lists:sort(maps:keys(OldItems)),
        element(1, Item) =:= type orelse element(1, Item) =:= record,
        is_map_key(Item, NewItems),
        not venn_headers_items:is_inherited(Item, View)
    ],
    [OldForms, NewForms] = [reached(Shared, Side, #{}) || Side <- [Old, New]],
    [Before, After] = [definitions(maps:with(Shared, Forms)) || Forms <- [OldForms, NewForms]],
    Pairs = [{Item, Was, Is} || {Item, Was} <- lists:sort(maps:to_list(Before)), #{Item := Is} <- [After]],
    Closed = [{type_name(Item), Item, Was, Is} || {Item, {closed, Was}, {closed, Is}} <- Pairs],
    venn_host:reserve_atoms(1),
    Name = list_to_atom(lists:sublist(filename:basename(Header), 200) ++ "#" ++ integer_to_list(N)),
    Module = fun(Forms, Fields) ->
        [{attribute, 0, module, Name}, {attribute, 0, export_type, [Type || {Type, _, _, _} <- Closed]}] ++
            [declaration(Item, Form, OldForms, NewForms) || {Item, {ok, {Form, _}}} <- maps:to_list(Forms)] ++
            [{attribute, 0, type, {Type, Body, []}} || {{Type, _}, Body} <- Fields]
    end,
    Modules = #{
        name => Name,
        view => View,
        roots => maps:from_list([{Type, {Item, Was =:= Is}} || {Type, Item, Was, Is} <- Closed]),
        old => Module(OldForms, [{Type, Was} || {Type, {field, _, _}, Was, _} <- Closed]),
        new => Module(NewForms, [{Type, Is} || {Type, {field, _, _}, _, Is} <- Closed])
    },
    {Modules, [
        (venn_headers_items:change(Item, unknown, false, View))#{why => Why}
     || {Item, Was, Is} <- Pairs, Why <- undecided(Was, Is)
    ]}.

-spec undecided(definition(), definition()) -> [venn:error()].
undecided(_, {error, Why}) -> [Why];
undecided({error, Why}, _) -> [Why];
undecided({closed, _}, {closed, _}) -> [];
undecided(Same, Same) -> [];
undecided(_, _) -> [venn_error:new(syntax, "its type uses a macro that no header defines; define it with -D", #{})].

%% Returns the forms of the items, and of all the types and records that they name.
-spec reached([venn_headers:item()], venn_headers_items:side(), map()) -> map().
reached([], _, Forms) ->
    Forms;
reached([Item | Rest], #{scope := Scope} = Side, Forms) when is_map_key(Item, Forms); not is_map_key(Item, Scope) ->
    reached(Rest, Side, Forms);
reached([Item | Rest], Side, Forms) ->
    Form = venn_headers_items:form(Item, Side),
    reached([Named || {ok, {Own, _}} <- [Form], Named <- names(Own)] ++ Rest, Side, Forms#{Item => Form}).

%% Returns the types, records and atoms in a form.
-spec names(term()) -> [tuple()].
names({user_type, _, Name, Arguments}) -> [{type, Name, length(Arguments)} | names(Arguments)];
names({type, _, record, [{atom, _, Name} | Fields]}) -> [{record, Name}, {atom, Name} | names(Fields)];
names({atom, _, Name}) -> [{atom, Name}];
names(Tuple) when is_tuple(Tuple) -> names(tuple_to_list(Tuple));
names(List) when is_list(List) -> lists:flatmap(fun names/1, List);
names(_) -> [].

-spec definitions(map()) -> #{venn_headers:item() => definition()}.
definitions(Forms) ->
    Define = fun(Form, Undefined) ->
        Names = [element(2, Named) || Named <- names(Form)],
        {hd([open || Atom <- Undefined, lists:member(Atom, Names)] ++ [closed]), Form}
    end,
    Each = fun
        ({{record, Record}, {ok, {Form, Undefined}}}) ->
            [{{field, Record, Name}, Define(Type, Undefined)} || {Name, _, Type} <- venn_headers_items:fields(Form)];
        ({{record, _}, {error, _}}) ->
            [];
        ({Type, {ok, {Form, Undefined}}}) ->
            [{Type, Define(Form, Undefined)}];
        (Failed) ->
            [Failed]
    end,
    maps:from_list(lists:flatmap(Each, maps:to_list(Forms))).

-spec type_name(venn_headers:item()) -> {atom(), arity()}.
type_name({type, Name, Arity}) ->
    {Name, Arity};
type_name({field, Record, Field}) ->
    venn_host:reserve_atoms(1),
    Name = lists:concat(["#", Record, ".", Field]),
    {list_to_atom(lists:sublist(Name, 200) ++ [C || length(Name) > 200, C <- integer_to_list(erlang:phash2(Name))]), 0}.

%% A field that is added at the end is safe, so it must not make the types that name the record differ. Both versions
%% get such fields, with no type.
-spec declaration(venn_headers:item(), tuple(), map(), map()) -> tuple().
declaration({record, _} = Item, {attribute, Anno, Sort, {Record, _}} = Form, OldForms, NewForms) ->
    [Old, New] = [
        [Name || #{Item := {ok, {Own, _}}} <- [Forms], {Name, _, _} <- venn_headers_items:fields(Own)]
     || Forms <- [OldForms, NewForms]
    ],
    Appended = [Name || is_map_key(Item, OldForms), lists:prefix(Old, New), Name <- New -- Old],
    Kept = [{Name, Type} || {Name, _, Type} <- venn_headers_items:fields(Form), not lists:member(Name, Appended)],
    Fields = Kept ++ [{Name, {type, Anno, any, []}} || Name <- Appended],
    Typed = [{typed_record_field, {record_field, Anno, {atom, Anno, Name}}, Type} || {Name, Type} <- Fields],
    {attribute, Anno, Sort, {Record, Typed}};
declaration(_, Form, _, _) ->
    Form.
