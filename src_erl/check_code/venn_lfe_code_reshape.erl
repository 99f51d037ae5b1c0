%% @private
%% @doc Rewrites what LFE's translator generates into the Erlang that a programmer would have written.
-module(venn_lfe_code_reshape).

-export([function/1, inline_lifted/1, fold/3]).

-define(WHEN(Anno, Atom, Body), {clause, Anno, [{atom, _, Atom}], [], Body}).

-spec function(tuple()) -> tuple().
function(Function) -> element(1, fold(fun(Node, none) -> {reshape(Node), none} end, none, Function)).

%% @doc Rewrites every tuple of abstract code, from the leaves up.
-spec fold(fun((tuple(), Acc) -> {tuple(), Acc}), Acc, term()) -> {term(), Acc}.
fold(_, Acc, {string, _, _} = String) ->
    {String, Acc};
fold(Rewrite, Acc, Node) when is_tuple(Node) ->
    {Parts, After} = fold(Rewrite, Acc, tuple_to_list(Node)),
    Rewrite(list_to_tuple(Parts), After);
fold(Rewrite, Acc, Nodes) when is_list(Nodes) ->
    lists:mapfoldl(fun(Node, Now) -> fold(Rewrite, Now, Node) end, Acc, Nodes);
fold(_, Acc, Other) ->
    {Other, Acc}.

-spec reshape(tuple()) -> tuple().
%% The translator binds an operator's operands to variables, which would hide what a comparison says about them.
reshape({block, _, [{match, _, {var, _, A}, Left}, {match, _, {var, _, B}, Right}, {op, _, _, _, _} = Call]} = Block) ->
    case Call of
        {op, Anno, Op, {var, _, A}, {var, _, B}} when Op =/= 'andalso', Op =/= 'orelse' ->
            case lists:prefix(lists:concat(["-", Op, "-1-"]), atom_to_list(A)) of
                true -> {op, Anno, Op, Left, Right};
                false -> Block
            end;
        _ ->
            Block
    end;
%% In an `if' or a `cond', the second clause is the catch-all. It has the place of the whole form.
reshape({'case', Anno, Test, [?WHEN(_, true, _) = Then, ?WHEN(Anno, false, _) = Else]}) ->
    {'case', Anno, Test, [then_branch(Test, Then), generated(else_branch(Else))]};
%% A `let' with a guard is a match, and then a test.
reshape({'case', Anno, Value, [First, {clause, _, [{var, _, Name}], [], _} = Other]} = Case) ->
    {clause, At, [Pattern], Guard, Body} = First,
    case {atom_to_list(Name), Pattern} of
        {"-let-other-" ++ _, {var, _, _}} ->
            {'case', Anno, Value, [First, generated(Other)]};
        {"-let-other-" ++ _, _} ->
            Test = generated({clause, At, [{var, At, '_'}], Guard, Body}),
            {'case', Anno, {match, Anno, Pattern, Value}, [Test, generated(Other)]};
        {_, {map, _, [{_, _, {atom, _, '__struct__'}, _}]}} when Name =:= '_', At =:= Anno ->
            %% This is `is-struct', which may be asked of any value.
            {'case', Anno, Value, [generated(First), Other]};
        _ ->
            Case
    end;
%% The macros of LFE's `clj' take both of these atoms for false, whatever the test can give.
reshape({'case', Anno, Test, [?WHEN(Anno, A, Body) = First, ?WHEN(Anno, B, Body) = Second | Rest]}) when
    {A, B} =:= {undefined, false}; {A, B} =:= {false, undefined}
->
    {'case', Anno, Test, [generated(First), generated(Second) | Rest]};
reshape(Node) ->
    Node.

%% A constant test switches code off on purpose.
-spec then_branch(tuple(), tuple()) -> tuple().
then_branch({atom, _, false}, Clause) -> generated(Clause);
then_branch(_, Clause) -> Clause.

%% In a beam, the `false' that ends a `cond' shows only by its place in a chain of tests.
-spec else_branch(tuple()) -> tuple().
else_branch(?WHEN(Anno, false, [{'case', Anno, Test, [Then, ?WHEN(_, false, [{atom, Anno, false}]) = Last]}]) = Else) ->
    Default = setelement(5, Last, [generated({atom, Anno, false})]),
    setelement(5, Else, [{'case', Anno, Test, [Then, Default]}]);
else_branch(Clause) ->
    Clause.

-spec generated(tuple()) -> tuple().
generated(Node) -> setelement(2, Node, erl_anno:set_generated(true, element(2, Node))).

%% @doc Moves each local function that LFE lifted to the top level back into its owner, as a fun where it is first used.
-spec inline_lifted([tuple()]) -> [tuple()].
inline_lifted(Forms) ->
    Lifted = maps:from_list([{Name, Form} || {function, _, Name, _, _} = Form <- Forms, is_lifted(Name)]),
    Inline = fun
        ({function, _, Name, _, _} = Form, Left) when not is_map_key(Name, Lifted) -> fold(fun inline/2, Left, Form);
        (Form, Left) -> {Form, Left}
    end,
    {Inlined, Unused} = lists:mapfoldl(Inline, Lifted, Forms),
    IsKept = fun
        ({function, _, Name, _, _}) -> is_map_key(Name, Unused) orelse not is_map_key(Name, Lifted);
        (_) -> true
    end,
    lists:filter(IsKept, Inlined).

-spec is_lifted(atom()) -> boolean().
is_lifted(Name) -> lists:prefix("-lfe-", atom_to_list(Name)).

-spec inline(tuple(), #{atom() => tuple()}) -> {tuple(), #{atom() => tuple()}}.
inline({call, _, {atom, _, Name}, _} = Use, Left) when is_map_key(Name, Left) -> inline(Name, Use, Left);
inline({'fun', _, {function, Name, _}} = Use, Left) when is_map_key(Name, Left) -> inline(Name, Use, Left);
inline(Node, Left) -> {Node, Left}.

%% Each function numbers its variables from zero, so they are renamed to keep them apart from the owner's.
-spec inline(atom(), tuple(), #{atom() => tuple()}) -> {tuple(), #{atom() => tuple()}}.
inline(Name, Use, Left) ->
    {{function, Anno, _, _, Clauses}, Others} = maps:take(Name, Left),
    Rename = fun
        ({var, At, Variable}, N) when Variable =/= '_' -> {{var, At, list_to_atom(lists:concat([Variable, N]))}, N};
        (Node, N) -> {Node, N}
    end,
    {Renamed, _} = fold(Rename, map_size(Left), Clauses),
    {Inlined, Rest} = fold(fun inline/2, Others, Renamed),
    {{block, Anno, [{'fun', Anno, {clauses, Inlined}}, Use]}, Rest}.
