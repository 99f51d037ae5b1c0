%% @private
%% @doc Generates the tests of one part of a term, such as an element of a tuple.
%%
%% A small union with no compound shapes becomes a guard expression, and any other union a call. Where a part is tested
%% against several such unions, one call answers for all of them, so that the part is walked only once.
-module(venn_matcher_parts).

-export([tests/3, test/3, bound/2, split/3, is_guard/2, literal/2, scalars/3, compounds/2]).
-export_type([binding/0]).

-import(venn_matcher_forms, [all/1, any/1, op/3, bif/2]).

%% A union with more alternatives than this gets a function, whose clauses become a jump table.
-define(MAX_IN_GUARD, 6).

-type form() :: venn_matcher_forms:form().
-type graph() :: venn_matcher_graph:graph().
-type ref() :: venn_matcher_graph:ref().
-type index() :: venn_matcher_graph:index().
-type binding() :: {Pattern :: form(), Value :: form()}.

%% @doc Returns a test of the variable for each set, and the bindings that those tests use.
-spec tests([ref()], form(), graph()) -> {[binding()], [form()]}.
tests(Refs, {var, _, Name} = Variable, Graph) ->
    Uses = lists:flatmap(fun(Ref) -> called(Ref, Graph) end, Refs),
    Call = fun(Unions) -> venn_matcher_forms:call({unions, Unions}, Variable) end,
    Answer = fun(Union) -> venn_matcher_forms:variable([Name, "In", Union]) end,
    {Bindings, Of} =
        case lists:usort(Uses) of
            _ when length(Uses) =< 1 -> {[], fun(Union) -> Call([Union]) end};
            [Only] -> {[{Answer(Only), Call([Only])}], Answer};
            Unions -> {[{venn_matcher_forms:tuple(lists:map(Answer, Unions)), Call(Unions)}], Answer}
        end,
    {Bindings, [formula(Ref, Variable, Of, Graph) || Ref <- Refs]}.

-spec test(ref(), form(), graph()) -> form().
test(Ref, Variable, Graph) ->
    {Bindings, [Test]} = tests([Ref], Variable, Graph),
    bound(Bindings, Test).

-spec bound([binding()], form()) -> form().
bound(_, {atom, _, _} = Constant) ->
    Constant;
bound(Bindings, Body) ->
    Bind = fun({Pattern, Value}, Rest) -> venn_matcher_forms:case_of(Value, [{Pattern, Rest}]) end,
    lists:foldr(Bind, Body, Bindings).

%% @doc Returns the pattern, the guard and the remaining test that together match a part against one set.
-spec split(ref(), form(), graph()) -> {Pattern :: form(), Guard :: form(), Rest :: form()}.
split(Ref, Variable, Graph) ->
    True = venn_matcher_forms:literal(true),
    case {literal(Ref, Graph), is_guard(Ref, Graph)} of
        {{ok, Term}, _} -> {venn_matcher_forms:literal(Term), True, True};
        {none, true} -> {Variable, test(Ref, Variable, Graph), True};
        {none, false} -> {Variable, True, test(Ref, Variable, Graph)}
    end.

-spec is_guard(ref(), graph()) -> boolean().
is_guard(Ref, Graph) -> called(Ref, Graph) =:= [].

%% @doc Returns the only term of a set, if it is an atom, an integer, a bitstring or `[]'.
-spec literal(ref(), graph()) -> {ok, term()} | none.
literal(Ref, Graph) ->
    case Ref band 1 =:= 0 andalso venn_matcher_graph:set(Ref div 2, Graph) of
        {union, [], {only, [Atom]}, [], [], []} -> {ok, Atom};
        {union, [], {only, []}, [{N, N}], [], []} -> {ok, N};
        {union, [nil], {only, []}, [], [], []} -> {ok, []};
        {union, [], {only, []}, [], [], [Shape]} -> bits(venn_matcher_graph:shape(Shape, Graph));
        _ -> none
    end.

-spec bits(venn_matcher_graph:shape()) -> {ok, bitstring()} | none.
bits({bits, Bits}) -> {ok, Bits};
bits(_) -> none.

%% Returns the unions that a test of the set calls, once for each use.
-spec called(ref(), graph()) -> [index()].
called(Ref, Graph) ->
    venn_matcher_graph:spend(Graph),
    case venn_matcher_graph:set(Ref div 2, Graph) of
        {all, Members} -> lists:flatmap(fun(Member) -> called(Member, Graph) end, Members);
        Union -> [Ref div 2 || not is_small(Union, Graph)]
    end.

-spec is_small(venn_matcher_graph:union(), graph()) -> boolean().
is_small({union, _, {_, Atoms}, Integers, Floats, Shapes} = Union, Graph) ->
    lists:sum([length(lists:sublist(Own, ?MAX_IN_GUARD + 1)) || Own <- [Atoms, Integers, Floats, Shapes]]) =<
        ?MAX_IN_GUARD andalso compounds(Union, Graph) =:= [].

-spec formula(ref(), form(), fun((index()) -> form()), graph()) -> form().
formula(Ref, Variable, Of, Graph) when Ref band 1 =:= 1 ->
    case venn_matcher_graph:set(Ref div 2, Graph) of
        {all, Members} -> any([formula(Member bxor 1, Variable, Of, Graph) || Member <- Members]);
        _ -> venn_matcher_forms:negation(formula(Ref - 1, Variable, Of, Graph))
    end;
formula(Ref, Variable, Of, Graph) ->
    case venn_matcher_graph:set(Ref div 2, Graph) of
        {all, Members} ->
            all([formula(Member, Variable, Of, Graph) || Member <- Members]);
        Union ->
            case is_small(Union, Graph) of
                true -> any([as_test(Scalar, Variable) || Scalar <- scalars(Union, Variable, Graph)]);
                false -> Of(Ref div 2)
            end
    end.

-spec as_test({literal, term()} | {guard, form()}, form()) -> form().
as_test({literal, Term}, Variable) -> op('=:=', Variable, venn_matcher_forms:literal(Term));
as_test({guard, Test}, _) -> Test.

%% @doc Returns the shapes of a union whose terms have parts.
-spec compounds(venn_matcher_graph:union(), graph()) -> [index()].
compounds({union, _, _, _, _, Shapes}, Graph) ->
    [N || N <- Shapes, not lists:member(element(1, venn_matcher_graph:shape(N, Graph)), [sizes, bits, 'fun'])].

%% @doc Returns the other alternatives of a union, as literals and as guards that never raise an exception.
-spec scalars(venn_matcher_graph:union(), form(), graph()) -> [{literal, term()} | {guard, form()}].
scalars({union, Whole, Atoms, Integers, Floats, Shapes}, X, Graph) ->
    Alternatives =
        [kind(Kind, X) || Kind <- Whole] ++
            [Own || not lists:member(atom, Whole), Own <- atoms(Atoms, X)] ++
            [range(is_integer, Range, X) || not lists:member(integer, Whole), Range <- Integers] ++
            [range(is_float, Range, X) || not lists:member(float, Whole), Range <- Floats] ++
            [Own || Shape <- Shapes, Own <- shape(venn_matcher_graph:shape(Shape, Graph), X)],
    {Literals, Guards} = lists:partition(fun({Sort, _}) -> Sort =:= literal end, Alternatives),
    Literals ++ Guards.

-spec kind(venn:kind(), form()) -> {literal, []} | {guard, form()}.
kind(nil, _) -> {literal, []};
kind(cons, X) -> {guard, all([bif(is_list, [X]), op('=/=', X, venn_matcher_forms:literal([]))])};
kind('fun', X) -> {guard, bif(is_function, [X])};
kind(Kind, X) -> {guard, bif(list_to_atom("is_" ++ atom_to_list(Kind)), [X])}.

-spec atoms({only | except, [atom()]}, form()) -> [{literal, atom()} | {guard, form()}].
atoms({only, Atoms}, _) ->
    [{literal, Atom} || Atom <- Atoms];
atoms({except, Atoms}, X) ->
    [{guard, all([bif(is_atom, [X]) | [op('=/=', X, venn_matcher_forms:literal(Atom)) || Atom <- Atoms]])}].

%% A float is compared rather than matched, because a type does not tell 0.0 from -0.0.
-spec range(is_integer | is_float, venn:range() | {float(), float()}, form()) -> {literal, integer()} | {guard, form()}.
range(is_integer, {N, N}, _) ->
    {literal, N};
range(Test, {Low, High}, X) ->
    Ends = [op(Op, X, venn_matcher_forms:literal(End)) || {Op, End} <- [{'>=', Low}, {'=<', High}], is_number(End)],
    {guard, all([bif(Test, [X]) | Ends])}.

-spec shape(venn_matcher_graph:shape(), form()) -> [{literal, bitstring()} | {guard, form()}].
shape({bits, Bits}, _) ->
    [{literal, Bits}];
shape({sizes, 0, 8}, X) ->
    [{guard, bif(is_binary, [X])}];
shape({sizes, Base, 0}, X) ->
    [{guard, all([bif(is_bitstring, [X]), op('=:=', bif(bit_size, [X]), venn_matcher_forms:literal(Base))])}];
shape({sizes, Base, Unit}, X) ->
    [Least, Step, Remainder] = [venn_matcher_forms:literal(N) || N <- [Base, Unit, Base rem Unit]],
    Size = bif(bit_size, [X]),
    [{guard, all([bif(is_bitstring, [X]), op('>=', Size, Least), op('=:=', op('rem', Size, Step), Remainder)])}];
shape({'fun', any}, X) ->
    [{guard, bif(is_function, [X])}];
shape({'fun', Arity}, X) ->
    [{guard, bif(is_function, [X, venn_matcher_forms:literal(Arity)])}];
shape(_, _) ->
    [].
