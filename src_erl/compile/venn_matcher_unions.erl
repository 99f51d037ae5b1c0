%% @private
%% @doc Generates the function that tests a term against one flat union, or against several at once.
%%
%% The shapes are grouped by their constructor, and then by their literal parts, as a pattern match would be. A group
%% of one shape is an ordinary clause. In a larger group each part is tested once for all the shapes:
%%
%% ```
%% {t(), a()} | {t(), b()}    f({P1, P2}) -> case t(P1) of In -> case ab(P2) of {A, B} -> In andalso A orelse ...
%% '''
%%
%% So there is no backtracking, and no part of a tuple or a list is walked twice.
-module(venn_matcher_unions).

-export([clauses/2]).

-import(venn_matcher_forms, [all/1, any/1, literal/1, variable/1, wildcard/0, clause/3, call/2]).

%% These shapes have one constructor, and agree with the literals that the clause's pattern has.
-record(group, {
    constructor :: constructor(),
    literals = #{} :: #{term() => term()},
    shapes :: [index()]
}).

-type constructor() :: cons | {tuple, arity() | any} | map | {record, module(), atom()}.
-type form() :: venn_matcher_forms:form().
-type graph() :: venn_matcher_graph:graph().
-type index() :: venn_matcher_graph:index().

%% @doc The function gives a boolean for one union, and a tuple of booleans for several. `elements' tests every element
%% of a list against the one part of a shape.
-spec clauses({unions, [index(), ...]} | {elements, index()}, graph()) -> [form()].
clauses({unions, [Index]}, Graph) ->
    {Union, Term, True} = {venn_matcher_graph:set(Index, Graph), variable(["Term"]), literal(true)},
    Scalar = fun
        ({literal, Literal}) -> clause(literal(Literal), True, True);
        ({guard, Guard}) -> clause(Term, Guard, True)
    end,
    Shapes = venn_matcher_parts:compounds(Union, Graph),
    {Direct, Others} = lists:partition(fun(Shape) -> is_in_head(Shape, Graph) end, Shapes),
    Alone = [#group{constructor = constructor(Shape, Graph), shapes = [Shape]} || Shape <- Direct],
    Compound = [Clause || Group <- Alone ++ groups(Others, Graph), Clause <- group(Group, [Union], Graph)],
    Scalars = lists:flatmap(Scalar, venn_matcher_parts:scalars(Union, Term, Graph)),
    %% A union has no shape of a kind that it has in full, so the order of these clauses does not matter.
    Compound ++ Scalars ++ clause(wildcard(), True, literal(false));
clauses({unions, Indexes}, Graph) ->
    Unions = [venn_matcher_graph:set(Index, Graph) || Index <- Indexes],
    Lists = [venn_matcher_parts:compounds(Union, Graph) || Union <- Unions],
    Constructors = [lists:usort([kind(constructor(Shape, Graph)) || Shape <- Shapes]) || Shapes <- Lists],
    Shared = lists:append(Constructors) -- lists:usort(lists:append(Constructors)),
    Shapes = [N || N <- lists:usort(lists:append(Lists)), lists:member(kind(constructor(N, Graph)), Shared)],
    %% At most one of the unions looks inside any other term, so each can answer for itself.
    Term = variable(["Term"]),
    Apart = venn_matcher_forms:tuple([call({unions, [Index]}, Term) || Index <- Indexes]),
    [Clause || Group <- groups(Shapes, Graph), Clause <- group(Group, Unions, Graph)] ++
        clause(Term, literal(true), Apart);
clauses({elements, Shape} = Self, Graph) ->
    {tuple_of, Part} = venn_matcher_graph:shape(Shape, Graph),
    [Head, Tail] = [variable([Name]) || Name <- ["Head", "Tail"]],
    Body = all([venn_matcher_parts:test(Part, Head, Graph), call(Self, Tail)]),
    clause(venn_matcher_forms:cons(Head, Tail), literal(true), Body) ++
        clause(literal([]), literal(true), literal(true)).

%%% Grouping

-spec constructor(index(), graph()) -> constructor().
constructor(Shape, Graph) ->
    case venn_matcher_graph:shape(Shape, Graph) of
        {cons, _} -> cons;
        {tuple, Parts} -> {tuple, length(Parts)};
        {tuple_of, _} -> {tuple, any};
        {map, _} -> map;
        {record, Module, Name, _} -> {record, Module, Name}
    end.

-spec kind(constructor()) -> venn:kind().
kind(Constructor) when is_tuple(Constructor) -> element(1, Constructor);
kind(Kind) -> Kind.

%% Returns the parts that a clause can bind, or `none' for a shape that has a function of its own.
-spec parts(index(), graph()) -> [venn_matcher_graph:ref()] | none.
parts(Shape, Graph) ->
    case venn_matcher_graph:shape(Shape, Graph) of
        {Kind, Parts} when Kind =:= cons; Kind =:= tuple -> Parts;
        {record, _, _, Parts} -> Parts;
        _ -> none
    end.

-spec is_in_head(index(), graph()) -> boolean().
is_in_head(Shape, Graph) ->
    case venn_matcher_graph:shape(Shape, Graph) of
        {Kind, Parts} when Kind =:= cons; Kind =:= tuple ->
            lists:all(fun(Part) -> venn_matcher_parts:is_guard(Part, Graph) end, Parts);
        _ ->
            false
    end.

%% A tuple of any size is in the group of each size, and in a last one for the other sizes.
-spec groups([index()], graph()) -> [#group{}].
groups(Shapes, Graph) ->
    ByConstructor = maps:groups_from_list(fun(Shape) -> constructor(Shape, Graph) end, Shapes),
    With = fun
        ({tuple, Size}, Own) when Size =/= any -> Own ++ maps:get({tuple, any}, ByConstructor, []);
        (_, Own) -> Own
    end,
    [
        Group
     || {Constructor, Own} <- lists:sort(maps:to_list(ByConstructor)),
        Group <- divided(#group{constructor = Constructor, shapes = With(Constructor, Own)}, Graph)
    ].

%% Divides a group at the place with the most distinct literals. A shape with no literal there is in every subgroup.
-spec divided(#group{}, graph()) -> [#group{}].
divided(#group{shapes = Shapes} = Group, _) when length(Shapes) =< 1 ->
    [Group || Shapes =/= []];
divided(#group{literals = Known, shapes = Shapes} = Group, Graph) ->
    Tagged = [{Shape, maps:without(maps:keys(Known), tags(Shape, Graph))} || Shape <- Shapes],
    Pairs = lists:usort([Pair || {_, Tags} <- Tagged, Pair <- maps:to_list(Tags)]),
    ByPlace = maps:groups_from_list(fun({Place, _}) -> Place end, Pairs),
    case lists:sort([{-length(Own), Place} || {Place, Own} <- maps:to_list(ByPlace)]) of
        [] ->
            [Group];
        [{_, Place} | _] ->
            {With, Without} = lists:partition(fun({_, Tags}) -> is_map_key(Place, Tags) end, Tagged),
            ByTag = maps:groups_from_list(fun({_, Tags}) -> map_get(Place, Tags) end, fun({N, _}) -> N end, With),
            Untagged = [Shape || {Shape, _} <- Without],
            Subgroups = [
                Group#group{literals = Known#{Place => Tag}, shapes = Own ++ Untagged}
             || {Tag, Own} <- lists:sort(maps:to_list(ByTag))
            ],
            lists:flatmap(fun(Own) -> divided(Own, Graph) end, Subgroups ++ [Group#group{shapes = Untagged}])
    end.

%% Returns the literal parts of a shape, by position or by key.
-spec tags(index(), graph()) -> #{term() => term()}.
tags(Shape, Graph) ->
    venn_matcher_graph:spend(Graph),
    case venn_matcher_graph:shape(Shape, Graph) of
        {Kind, Parts} when Kind =:= cons; Kind =:= tuple ->
            Literals = [venn_matcher_parts:literal(Part, Graph) || Part <- Parts],
            maps:from_list([{N, Tag} || {N, {ok, Tag}} <- lists:enumerate(Literals)]);
        {map, _} ->
            venn_matcher_maps:tags(Shape, Graph);
        _ ->
            #{}
    end.

%%% The clause of a group

-spec group(#group{}, [venn_matcher_graph:union(), ...], graph()) -> [form()].
group(#group{literals = Known, shapes = [Shape]} = Group, [_] = Unions, Graph) ->
    %% The shape's own pattern must not take terms that belong to later groups.
    case maps:with(maps:keys(Known), tags(Shape, Graph)) =:= Known andalso venn_matcher_graph:shape(Shape, Graph) of
        {Kind, Parts} when Kind =:= cons; Kind =:= tuple ->
            Splits = [venn_matcher_parts:split(Part, part(N), Graph) || {N, Part} <- lists:enumerate(Parts)],
            {Patterns, Guards, Tests} = lists:unzip3(Splits),
            clause(pattern(Group, Patterns), all(Guards), all(Tests));
        _ ->
            shared(Group, Unions, Graph)
    end;
group(Group, Unions, Graph) ->
    shared(Group, Unions, Graph).

-spec shared(#group{}, [venn_matcher_graph:union(), ...], graph()) -> [form()].
shared(#group{constructor = Constructor, literals = Known, shapes = Shapes} = Group, Unions, Graph) ->
    {Whole, Products} = lists:partition(fun(Shape) -> parts(Shape, Graph) =:= none end, Shapes),
    check_single_walk(Whole, Products, Graph),
    Columns = lists:enumerate(transposed([parts(Shape, Graph) || Shape <- Products])),
    %% The pattern has matched each known literal, which leaves `any()' to test.
    Left = fun(N, Ref) -> hd([0 || is_map_key(N, Known), venn_matcher_parts:literal(Ref, Graph) =/= none] ++ [Ref]) end,
    Open = [venn_matcher_parts:tests([Left(N, Ref) || Ref <- Refs], part(N), Graph) || {N, Refs} <- Columns],
    Rows = transposed([[literal(true) || _ <- Products] | [Tests || {_, Tests} <- Open]]),
    {Calls, Answers} = lists:unzip([whole(Shape, length(Unions) > 1, Graph) || Shape <- Whole]),
    Of = maps:from_list(lists:zip(Products ++ Whole, lists:map(fun venn_matcher_forms:all/1, Rows) ++ Answers)),
    Results = [
        any([literal(lists:member(kind(Constructor), Kinds)) | [Test || N <- Own, #{N := Test} <- [Of]]])
     || {union, Kinds, _, _, _, Own} <- Unions
    ],
    Result = hd([Only || [Only] <- [Results]] ++ [venn_matcher_forms:tuple(Results)]),
    Bindings = fields(Constructor) ++ [Binding || {Own, _} <- Open, Binding <- Own] ++ lists:append(Calls),
    Patterns = [part(N, Known) || {N, _} <- Columns],
    Pattern = venn_matcher_forms:alias(pattern(Group, Patterns), variable(["Term"])),
    clause(Pattern, guard(Constructor), venn_matcher_parts:bound(Bindings, Result)).

%% Maps and tuples of any size are tested one shape after another, which is safe only if one alone can go deep.
-spec check_single_walk([index()], [index()], graph()) -> ok.
check_single_walk(Whole, Products, Graph) ->
    [Deep, DeepProducts] = [[N || N <- Own, venn_matcher_graph:is_deep({shape, N}, Graph)] || Own <- [Whole, Products]],
    AreApart = fun(A, B) -> constructor(A, Graph) =:= map andalso venn_matcher_maps:are_apart(A, B, Graph) end,
    Overlapping = [A || A <- Deep, B <- Deep, A < B, not AreApart(A, B)],
    Overlapping =:= [] andalso (Deep =:= [] orelse DeepProducts =:= []) orelse throw(fallback),
    ok.

%% An answer that several unions may need is bound to a variable.
-spec whole(index(), boolean(), graph()) -> {[venn_matcher_parts:binding()], form()}.
whole(Shape, IsShared, Graph) ->
    Call =
        case constructor(Shape, Graph) of
            map -> call({map, Shape}, variable(["Term"]));
            _ -> call({elements, Shape}, venn_matcher_forms:bif(tuple_to_list, [variable(["Term"])]))
        end,
    case IsShared of
        true -> {[{variable(["Has", Shape]), Call}], variable(["Has", Shape])};
        false -> {[], Call}
    end.

-spec part(pos_integer()) -> form().
part(N) -> variable(["Part", N]).

-spec part(pos_integer(), #{term() => term()}) -> form().
part(N, Known) when is_map_key(N, Known) -> venn_matcher_forms:alias(literal(map_get(N, Known)), part(N));
part(N, _) -> part(N).

-spec pattern(#group{}, [form()]) -> form().
pattern(#group{constructor = cons}, [Head, Tail]) ->
    venn_matcher_forms:cons(Head, Tail);
pattern(#group{constructor = {tuple, Size}}, Elements) when Size =:= length(Elements) ->
    venn_matcher_forms:tuple(Elements);
pattern(#group{constructor = {tuple, Size}}, []) when Size =/= any ->
    venn_matcher_forms:tuple(lists:duplicate(Size, wildcard()));
pattern(#group{constructor = map, literals = Known}, _) ->
    venn_matcher_forms:map([{Key, literal(Tag)} || {Key, Tag} <- maps:to_list(Known)]);
pattern(#group{}, _) ->
    wildcard().

-spec guard(constructor()) -> form().
guard({tuple, any}) -> venn_matcher_forms:bif(is_tuple, [variable(["Term"])]);
guard({record, Own, Name}) -> venn_matcher_forms:bif(is_record, [variable(["Term"]), literal(Own), literal(Name)]);
guard(_) -> literal(true).

%% The one part of a native record is the map of its fields.
-spec fields(constructor()) -> [venn_matcher_parts:binding()].
fields({record, _, _}) -> [{part(1), call(fields, variable(["Term"]))}];
fields(_) -> [].

-spec transposed([[Item]]) -> [[Item]].
transposed([[_ | _] | _] = Rows) -> [lists:map(fun erlang:hd/1, Rows) | transposed(lists:map(fun erlang:tl/1, Rows))];
transposed(_) -> [].
