%% @private
%% @doc Answers questions about the abstract format that need no types.
-module(venn_code_syntax).

-export([fold/3, anno/1, variables/1, repeated_variables/1, pattern_variables/1, shape/1]).
-export([is_constant/1, guard_call/1, tuple/1, wildcard/0]).
-export_type([form/0, expr/0, pattern/0, guards/0, clause/0]).

%% These types are wider than those of `erl_parse', because the forms may come from a later release.
-type form() :: tuple().
-type expr() :: tuple().
-type pattern() :: tuple().
-type guards() :: [[expr()]].
-type clause() :: {clause, erl_anno:anno(), [pattern()], guards(), [expr(), ...]}.

%% @doc Folds over every node of some abstract code, parents first. It also enters forms that it does not know.
-spec fold(fun((tuple(), Acc) -> Acc), Acc, term()) -> Acc.
fold(Fun, Acc, {Tag, _, _} = Leaf) when Tag =:= var; Tag =:= atom; Tag =:= integer; Tag =:= string ->
    Fun(Leaf, Acc);
fold(Fun, Acc, {Tag, _, A} = Node) when is_atom(Tag) ->
    fold(Fun, Fun(Node, Acc), A);
fold(Fun, Acc, {Tag, _, A, B} = Node) when is_atom(Tag), Tag =/= function ->
    fold(Fun, fold(Fun, Fun(Node, Acc), A), B);
fold(Fun, Acc, {Tag, _, A, B, C} = Node) when is_atom(Tag) ->
    fold(Fun, fold(Fun, fold(Fun, Fun(Node, Acc), A), B), C);
fold(Fun, Acc, Node) when tuple_size(Node) >= 2, is_atom(element(1, Node)) ->
    fold(Fun, Fun(Node, Acc), tl(tuple_to_list(Node)));
fold(Fun, Acc, [Node | Nodes]) ->
    fold(Fun, fold(Fun, Acc, Node), Nodes);
fold(_, Acc, _) ->
    Acc.

-spec anno(tuple()) -> erl_anno:anno().
anno(Node) -> element(2, Node).

%% @doc Returns the variables that occur anywhere in the code, sorted.
-spec variables(term()) -> [atom()].
variables(Code) -> lists:usort(occurrences(Code)).

%% @doc Numbers the variables that occur more than once in the code. The numbers do not depend on the names.
-spec repeated_variables(term()) -> #{atom() => pos_integer()}.
repeated_variables(Code) ->
    Names = occurrences(Code),
    maps:from_list([{Name, N} || {N, Name} <- lists:enumerate(Names -- lists:usort(Names))]).

-spec occurrences(term()) -> [atom()].
occurrences(Code) ->
    Add = fun
        ({var, _, Name}, Names) when Name =/= '_' -> [Name | Names];
        (_, Names) -> Names
    end,
    fold(Add, [], Code).

%% @doc Returns the variables that patterns bind or compare, with repeats. Map keys and segment sizes only read theirs.
-spec pattern_variables(term()) -> [atom()].
pattern_variables(Patterns) -> pattern_variables(Patterns, []).

-spec pattern_variables(term(), [atom()]) -> [atom()].
pattern_variables({var, _, '_'}, Names) -> Names;
pattern_variables({var, _, Name}, Names) -> [Name | Names];
pattern_variables({Tag, _, _}, Names) when Tag =:= atom; Tag =:= integer; Tag =:= string -> Names;
pattern_variables({map_field_exact, _, _, Value}, Names) -> pattern_variables(Value, Names);
pattern_variables({bin_element, _, Value, _, _}, Names) -> pattern_variables(Value, Names);
pattern_variables(Node, Names) when tuple_size(Node) > 2 -> pattern_variables(tl(tl(tuple_to_list(Node))), Names);
pattern_variables([Node | Nodes], Names) -> pattern_variables(Nodes, pattern_variables(Node, Names));
pattern_variables(_, Names) -> Names.

%% @doc Returns a term that is equal for patterns and guards that differ only in their annotations and in the names of
%% their variables.
-spec shape(term()) -> term().
shape(Code) -> shape(Code, repeated_variables(Code)).

%% A variable that occurs once is the same as `_'.
-spec shape(term(), Repeated :: #{atom() => pos_integer()}) -> term().
shape({var, _, Name}, Repeated) -> {var, maps:get(Name, Repeated, '_')};
shape({nil, _}, _) -> {nil};
shape({Tag, _, A}, Repeated) -> {Tag, shape(A, Repeated)};
shape({Tag, _, A, B}, Repeated) -> {Tag, shape(A, Repeated), shape(B, Repeated)};
shape({Tag, _, A, B, C}, Repeated) -> {Tag, shape(A, Repeated), shape(B, Repeated), shape(C, Repeated)};
shape([Node | Nodes], Repeated) -> [shape(Node, Repeated) | shape(Nodes, Repeated)];
shape(Other, _) -> Other.

%% @doc Returns whether an expression is made of literals, operators and guard functions alone.
-spec is_constant(expr()) -> boolean().
is_constant({Tag, _, _}) when Tag =:= atom; Tag =:= integer; Tag =:= float; Tag =:= char; Tag =:= string -> true;
is_constant({nil, _}) -> true;
is_constant({cons, _, Head, Tail}) -> is_constant(Head) andalso is_constant(Tail);
is_constant({tuple, _, Elements}) -> lists:all(fun is_constant/1, Elements);
is_constant({bin, _, Segments}) -> lists:all(fun(Segment) -> is_constant(element(3, Segment)) end, Segments);
is_constant({map, _, Fields}) -> lists:all(fun({_, _, K, V}) -> is_constant(K) andalso is_constant(V) end, Fields);
is_constant({op, _, _, Operand}) -> is_constant(Operand);
is_constant({op, _, _, Left, Right}) -> is_constant(Left) andalso is_constant(Right);
is_constant(Expr) ->
    case guard_call(Expr) of
        {_, [_ | _] = Arguments} -> lists:all(fun is_constant/1, Arguments);
        _ -> false
    end.

%% @doc Takes apart a call that has the name of a guard function. The module may define a function of that name.
-spec guard_call(expr()) -> {atom(), [expr()]} | none.
guard_call({call, Anno, {remote, _, {atom, _, erlang}, Name}, Arguments}) ->
    guard_call({call, Anno, Name, Arguments});
guard_call({call, _, {atom, _, Name}, Arguments}) ->
    case erl_internal:guard_bif(Name, length(Arguments)) of
        true -> {Name, Arguments};
        false -> none
    end;
guard_call(_) ->
    none.

-spec tuple([pattern()]) -> pattern().
tuple(Patterns) -> {tuple, erl_anno:new(0), Patterns}.

-spec wildcard() -> pattern().
wildcard() -> {var, erl_anno:new(0), '_'}.
