%% @private
%% @doc The graph of a type, as the code generator reads it.
%%
%% A set is a flat union, or an intersection of other sets. A flat union lists shapes, whose parts are sets again. A
%% reference to a set is twice its index, plus one for its complement. The set at index 0 is `any()'.
-module(venn_matcher_graph).

-export([read/1, root/1, set/2, shape/2, is_deep/2, spend/1]).
-export_type([graph/0, ref/0, index/0, union/0, shape/0]).

%% A part is deep if more than this many maps, or tuples of any size, can be nested in it.
-define(SHALLOW, 4).
%% The generator gives up after this many steps, and this many more for each byte of the graph.
-define(STEPS, 20000).
-define(STEPS_PER_BYTE, 4).

-record(graph, {
    root :: ref(),
    sets :: tuple(),
    shapes :: tuple(),
    deep = #{} :: #{vertex() => true},
    steps :: atomics:atomics_ref()
}).

-opaque graph() :: #graph{}.
-type ref() :: non_neg_integer().
-type index() :: non_neg_integer().
-type vertex() :: {set | shape, index()}.
-type union() ::
    {union, Whole :: [venn:kind()], {only | except, [atom()]}, [venn:range()], [{float(), float()}], [index()]}.
-type shape() ::
    {sizes, Base :: non_neg_integer(), Unit :: non_neg_integer()}
    | {bits, bitstring()}
    | {cons | tuple, [ref()]}
    | {tuple_of, ref()}
    | {map, [{Key :: ref(), Value :: ref(), IsRequired :: boolean()}]}
    | {'fun', arity() | any}
    | {record, module(), atom(), Fields :: [ref()]}.

%% @doc Throws `fallback' if no code can tell the members of the type.
-spec read(venn:handle()) -> graph().
read(Handle) ->
    {ok, {Root, Sets, Shapes} = All} = venn_host:call(fun() -> venn_nif:graph(Handle) end),
    Steps = atomics:new(1, []),
    atomics:put(Steps, 1, ?STEPS + ?STEPS_PER_BYTE * erlang:external_size(All)),
    Graph = #graph{root = Root, sets = Sets, shapes = Shapes, steps = Steps},
    Reached = reached([Root], fun(Ref) -> signed_parts(Ref, Graph) end, #{}),
    Graph#graph{deep = deep(lists:usort([Ref div 2 || Ref <- maps:keys(Reached)]), Graph)}.

-spec root(graph()) -> ref().
root(#graph{root = Root}) -> Root.

-spec set(index(), graph()) -> union() | {all, [ref()]} | uninterpreted.
set(0, _) -> {all, []};
set(Index, #graph{sets = Sets}) -> element(Index + 1, Sets).

-spec shape(index(), graph()) -> shape().
shape(Index, #graph{shapes = Shapes}) -> element(Index + 1, Shapes).

%% @doc Code may test a term against several sets or shapes in turn only if at most one of them is deep. The repeated
%% work would otherwise multiply at each level of the term.
-spec is_deep(vertex(), graph()) -> boolean().
is_deep(Vertex, #graph{deep = Deep}) -> is_map_key(Vertex, Deep).

%% @doc Pays for one piece of code, and throws `fallback' once the code has grown out of proportion to the type.
-spec spend(graph()) -> ok.
spend(#graph{steps = Steps}) ->
    atomics:sub_get(Steps, 1, 1) > 0 orelse throw(fallback),
    ok.

%% A live fun shows only its arity. That settles whether it can be in a fun type, but not whether it can be outside one.
-spec signed_parts(ref(), graph()) -> [ref()].
signed_parts(Ref, Graph) ->
    Sign = Ref band 1,
    Parts = fun
        ({'fun', _}) when Sign =:= 1 -> throw(fallback);
        ({map, Associations} = Shape) -> parts(Shape) ++ [Key bxor 1 || {Key, _, _} <- Associations];
        (Shape) -> parts(Shape)
    end,
    case set(Ref div 2, Graph) of
        uninterpreted -> throw(fallback);
        {all, Members} -> [Member bxor Sign || Member <- Members];
        {union, _, _, _, _, Shapes} -> [Part bxor Sign || Shape <- Shapes, Part <- Parts(shape(Shape, Graph))]
    end.

-spec parts(shape()) -> [ref()].
parts({Kind, Parts}) when Kind =:= cons; Kind =:= tuple -> Parts;
parts({record, _, _, Parts}) -> Parts;
parts({tuple_of, Part}) -> [Part];
parts({map, Associations}) -> [Part || {Key, Value, _} <- Associations, Part <- [Key, Value]];
parts(_) -> [].

%% Each round keeps the vertices that reach one more level of nesting.
-spec deep([index()], graph()) -> #{vertex() => true}.
deep(Sets, Graph) ->
    Children = fun(Vertex) -> children(Vertex, Graph) end,
    All = reached([{set, Set} || Set <- Sets], Children, #{}),
    Edges = [{Child, Vertex} || Vertex <- maps:keys(All), Child <- Children(Vertex)],
    Parents = maps:groups_from_list(fun({Child, _}) -> Child end, fun({_, Parent}) -> Parent end, Edges),
    Nesting = [Own || {shape, N} = Own <- maps:keys(All), lists:member(element(1, shape(N, Graph)), [map, tuple_of])],
    Round = fun(_, Inner) ->
        Outer = [Own || Own <- Nesting, lists:any(fun(Child) -> is_map_key(Child, Inner) end, Children(Own))],
        reached(Outer, fun(Vertex) -> maps:get(Vertex, Parents, []) end, #{})
    end,
    lists:foldl(Round, All, lists:seq(0, ?SHALLOW)).

-spec children(vertex(), graph()) -> [vertex()].
children({shape, Index}, Graph) ->
    [{set, Part div 2} || Part <- parts(shape(Index, Graph))];
children({set, Index}, Graph) ->
    case set(Index, Graph) of
        {all, Members} -> [{set, Member div 2} || Member <- Members];
        {union, _, _, _, _, Shapes} -> [{shape, Shape} || Shape <- Shapes];
        uninterpreted -> []
    end.

-spec reached([Item], fun((Item) -> [Item]), #{Item => true}) -> #{Item => true}.
reached([], _, Seen) -> Seen;
reached([Item | Rest], Next, Seen) when is_map_key(Item, Seen) -> reached(Rest, Next, Seen);
reached([Item | Rest], Next, Seen) -> reached(Next(Item) ++ Rest, Next, Seen#{Item => true}).
