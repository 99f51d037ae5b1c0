%% @private
%% @doc Generates the code for map shapes.
%%
%% A key uses the first association whose key type matches it. So the literal keys at the start of a shape are looked
%% up, and the entries are walked only if other associations follow.
-module(venn_matcher_maps).

-export([clauses/2, tags/2, are_apart/3]).

-import(venn_matcher_forms, [all/1, literal/1, variable/1, wildcard/0, clause/3, case_of/2, call/2, op/3]).

-type form() :: venn_matcher_forms:form().
-type graph() :: venn_matcher_graph:graph().
-type ref() :: venn_matcher_graph:ref().
-type index() :: venn_matcher_graph:index().

%% @doc `map' matches a whole map, `entries' checks every entry, and `uses' looks for a key that uses one association.
-spec clauses({map | entries, index()} | {uses, index(), pos_integer()}, graph()) -> [form()].
clauses({map, Shape}, Graph) ->
    {Fields, Others} = associations(Shape, Graph),
    {Map, Numbered} = {variable(["Map"]), [{variable(["Value", N]), Own} || {N, Own} <- lists:enumerate(Fields)]},
    Required = [{Key, venn_matcher_parts:split(Value, Own, Graph)} || {Own, {Key, Value, true}} <- Numbered],
    {Patterns, Guards, Tests} = lists:unzip3([Split || {_, Split} <- Required]),
    IfPresent = fun(Key, Value, Then, Else) ->
        case_of(Map, [{venn_matcher_forms:map([{Key, Value}]), Then}, {wildcard(), literal(Else)}])
    end,
    Optional = [
        IfPresent(Key, Own, venn_matcher_parts:test(Value, Own, Graph), true)
     || {Own, {Key, Value, false}} <- Numbered, Value =/= 0
    ],
    Counts = [IfPresent(Key, wildcard(), literal(1), 0) || {Key, _, false} <- Fields],
    Count = lists:foldl(fun(One, Sum) -> op('+', Sum, One) end, literal(length(Required)), Counts),
    Entries = next(venn_matcher_forms:remote(maps, iterator, [Map])),
    %% The keys come first, so that a map of another shape is refused before any of its values is walked.
    Keys = [op('=:=', venn_matcher_forms:bif(map_size, [Map]), Count) || Others =:= []],
    Uses = [call({uses, Shape, N}, Entries) || {N, {_, _, true}} <- lists:enumerate(Others)],
    TakesAll = lists:keymember(0, 1, Others) andalso lists:all(fun({_, Value, _}) -> Value =:= 0 end, Others),
    Walk = [call({entries, Shape}, Entries) || Others =/= [], not TakesAll],
    Pattern = venn_matcher_forms:map(lists:zip([Key || {Key, _} <- Required], Patterns)),
    clause(venn_matcher_forms:alias(Pattern, Map), all(Guards), all(Keys ++ Uses ++ Tests ++ Optional ++ Walk)) ++
        clause(wildcard(), literal(true), literal(false));
clauses({entries, Shape} = Self, Graph) ->
    {Fields, Others} = associations(Shape, Graph),
    {Bindings, KeyTests} = venn_matcher_parts:tests([Key || {Key, _, _} <- Others], variable(["Key"]), Graph),
    Values = [venn_matcher_parts:test(Value, variable(["Value"]), Graph) || {_, Value, _} <- Others],
    Entry = venn_matcher_parts:bound(Bindings, lists:foldr(fun either/2, literal(false), lists:zip(KeyTests, Values))),
    walk(Self, Fields, fun(Rest) -> all([Entry, Rest]) end, true);
clauses({uses, Shape, Position} = Self, Graph) ->
    {Fields, Others} = associations(Shape, Graph),
    Keys = [Key || {Key, _, _} <- lists:sublist(Others, Position)],
    %% The walk over all entries tests the same keys again.
    [throw(fallback) || Key <- Keys, venn_matcher_graph:is_deep({set, Key div 2}, Graph)],
    {Bindings, Tests} = venn_matcher_parts:tests(Keys, variable(["Key"]), Graph),
    Uses = all([lists:last(Tests) | lists:map(fun venn_matcher_forms:negation/1, lists:droplast(Tests))]),
    Entry = venn_matcher_parts:bound(Bindings, Uses),
    walk(Self, Fields, fun(Rest) -> venn_matcher_forms:any([Entry, Rest]) end, false).

-spec either({KeyTest :: form(), ValueTest :: form()}, Otherwise :: form()) -> form().
either({{atom, _, true}, Value}, _) -> Value;
either({{atom, _, false}, _}, Otherwise) -> Otherwise;
either({Key, Value}, {atom, _, false}) -> all([Key, Value]);
either({Key, Value}, Otherwise) -> case_of(Key, [{literal(true), Value}, {literal(false), Otherwise}]).

-spec walk(venn_matcher:key(), [{term(), ref(), boolean()}], fun((form()) -> form()), AtEnd :: boolean()) -> [form()].
walk(Self, Fields, Body, AtEnd) ->
    [Key, Value, Iterator] = [variable([Name]) || Name <- ["Key", "Value", "Iterator"]],
    {Rest, True} = {call(Self, next(Iterator)), literal(true)},
    Skipped = [clause(venn_matcher_forms:tuple([literal(Own), Value, Iterator]), True, Rest) || {Own, _, _} <- Fields],
    lists:append(Skipped) ++ clause(venn_matcher_forms:tuple([Key, Value, Iterator]), True, Body(Rest)) ++
        clause(literal(none), True, literal(AtEnd)).

-spec next(form()) -> form().
next(Iterator) -> venn_matcher_forms:remote(maps, next, [Iterator]).

%% Returns the leading associations that have distinct literal keys, and the others.
-spec associations(index(), graph()) -> {[{term(), ref(), boolean()}], [{ref(), ref(), boolean()}]}.
associations(Shape, Graph) ->
    {map, Associations} = venn_matcher_graph:shape(Shape, Graph),
    leading(Associations, #{}, [], Graph).

-spec leading([Association], #{term() => true}, [Field], graph()) -> {[Field], [Association]} when
    Association :: {ref(), ref(), boolean()}, Field :: {term(), ref(), boolean()}.
leading([{Key, Value, IsRequired} | Rest] = All, Seen, Fields, Graph) ->
    case venn_matcher_parts:literal(Key, Graph) of
        {ok, Term} when not is_map_key(Term, Seen) ->
            leading(Rest, Seen#{Term => true}, [{Term, Value, IsRequired} | Fields], Graph);
        _ ->
            {lists:reverse(Fields), All}
    end;
leading([], _, Fields, _) ->
    {lists:reverse(Fields), []}.

%% @doc Returns the literal that every map of the shape has at a key, for each such key.
-spec tags(index(), graph()) -> #{term() => term()}.
tags(Shape, Graph) ->
    {Fields, _} = associations(Shape, Graph),
    Literals = [{Key, venn_matcher_parts:literal(Value, Graph)} || {Key, Value, true} <- Fields],
    maps:from_list([{Key, Tag} || {Key, {ok, Tag}} <- Literals]).

%% @doc Returns whether one shape requires a key that the other forbids. One of them then fails before it walks a value.
-spec are_apart(index(), index(), graph()) -> boolean().
are_apart(A, B, Graph) ->
    venn_matcher_graph:spend(Graph),
    Forbids = fun({Closed, Others}, {Fields, _}) ->
        Others =:= [] andalso [Key || {Key, _, true} <- Fields] -- [Key || {Key, _, _} <- Closed] =/= []
    end,
    [OfA, OfB] = [associations(Shape, Graph) || Shape <- [A, B]],
    Forbids(OfA, OfB) orelse Forbids(OfB, OfA).
