%% @private
%% @doc Generates Erlang functions that tell whether a term is in a type, for the parse transform and the LFE macros.
%%
%% It reads the type's graph, and not the grammar that sampling uses. That grammar has no negation, so it can be much
%% larger than the type, whereas in code a negation is just `not'.
%%
%% The code uses only what maps directly to LFE: clauses with patterns and guards, `case', operators, and calls of its
%% own functions and of OTP's.
-module(venn_matcher).

-export([functions/2]).
-export_type([key/0]).

-import(venn_matcher_forms, [literal/1, variable/1, wildcard/0, clause/3, call/2, remote/3]).

%% A key says what a generated function does.
-type key() ::
    root
    | {unions, [venn_matcher_graph:index(), ...]}
    | {map | entries | elements, venn_matcher_graph:index()}
    | {uses, venn_matcher_graph:index(), pos_integer()}
    | fields
    | pairs.
-type form() :: venn_matcher_forms:form().
-type naming() :: fun((pos_integer()) -> atom()).
%% This has the number of each function that is called, and those that are still to be generated.
-type links() :: {#{key() => pos_integer()}, [key()]}.

%% @doc The first function takes the term. The result is `fallback' if code cannot match the type, as for a predicate
%% or a negated fun type, or if the code might take exponential time or space.
-spec functions(venn:handle(), naming()) -> {ok, [erl_parse:abstract_form(), ...]} | fallback.
functions(Handle, Name) ->
    try
        Graph = venn_matcher_graph:read(Handle),
        First =
            case clauses(root, Graph) of
                [{clause, _, _, [], [{generated, Key, _}]}] -> Key;
                _ -> root
            end,
        {ok, generate({#{First => 1}, [First]}, Name, Graph)}
    catch
        throw:fallback -> fallback
    end.

-spec generate(links(), naming(), venn_matcher_graph:graph()) -> [erl_parse:abstract_form()].
generate({_, []}, _, _) ->
    [];
generate({Numbers, [Key | Pending]}, Name, Graph) ->
    Written = lists:map(fun without_unused/1, clauses(Key, Graph)),
    {Clauses, Links} = linked(Written, {Numbers, Pending}, Name),
    [{function, venn_matcher_forms:anno(), Name(map_get(Key, Numbers)), 1, Clauses} | generate(Links, Name, Graph)].

-spec clauses(key(), venn_matcher_graph:graph()) -> [form()].
clauses(root, Graph) ->
    Term = variable(["Term"]),
    clause(Term, literal(true), venn_matcher_parts:test(venn_matcher_graph:root(Graph), Term, Graph));
clauses(fields, _) ->
    Record = variable(["Record"]),
    Pairs = call(pairs, venn_matcher_forms:tuple([remote(records, get_field_names, [Record]), Record])),
    clause(Record, literal(true), remote(maps, from_list, [Pairs]));
clauses(pairs, _) ->
    [Field, Rest, Record] = [variable([Name]) || Name <- ["Field", "Rest", "Record"]],
    With = fun(Fields) -> venn_matcher_forms:tuple([Fields, Record]) end,
    Pair = venn_matcher_forms:tuple([Field, remote(records, get, [Field, Record])]),
    Pairs = venn_matcher_forms:cons(Pair, call(pairs, With(Rest))),
    clause(With(venn_matcher_forms:cons(Field, Rest)), literal(true), Pairs) ++
        clause(wildcard(), literal(true), literal([]));
clauses({Sort, _} = Key, Graph) when Sort =:= unions; Sort =:= elements ->
    venn_matcher_unions:clauses(Key, Graph);
clauses(Key, Graph) ->
    venn_matcher_maps:clauses(Key, Graph).

%% Names each function that the code calls.
-spec linked(term(), links(), naming()) -> {term(), links()}.
linked({generated, Key, Argument}, Before, Name) ->
    {Linked, {Numbers, Pending}} = linked(Argument, Before, Name),
    Number = maps:get(Key, Numbers, map_size(Numbers) + 1),
    Call = {call, venn_matcher_forms:anno(), literal(Name(Number)), [Linked]},
    {Call, {Numbers#{Key => Number}, [Key || not is_map_key(Key, Numbers)] ++ Pending}};
linked(Tuple, Links, Name) when is_tuple(Tuple) ->
    {Parts, Next} = linked(tuple_to_list(Tuple), Links, Name),
    {list_to_tuple(Parts), Next};
linked(List, Links, Name) when is_list(List) ->
    lists:mapfoldl(fun(Item, Own) -> linked(Item, Own, Name) end, Links, List);
linked(Other, Links, _) ->
    {Other, Links}.

%% Replaces each variable that a pattern binds in vain by `_', which spares the user a compiler warning.
-spec without_unused(term()) -> term().
without_unused({clause, Anno, Patterns, Guard, Body}) ->
    Cleaned = without_unused(Body),
    {clause, Anno, keeping(variables([Guard, Cleaned], #{}), Patterns), Guard, Cleaned};
without_unused(Form) ->
    map_parts(fun without_unused/1, Form).

-spec keeping(#{atom() => true}, term()) -> term().
keeping(Used, {var, _, Name}) when not is_map_key(Name, Used) -> wildcard();
keeping(Used, {match, _, Pattern, {var, _, Name}}) when not is_map_key(Name, Used) -> keeping(Used, Pattern);
keeping(Used, {match, _, {var, _, '_'}, Variable}) -> keeping(Used, Variable);
keeping(Used, Form) -> map_parts(fun(Part) -> keeping(Used, Part) end, Form).

-spec map_parts(fun((term()) -> term()), term()) -> term().
map_parts(Fun, Tuple) when is_tuple(Tuple) -> list_to_tuple(lists:map(Fun, tuple_to_list(Tuple)));
map_parts(Fun, List) when is_list(List) -> lists:map(Fun, List);
map_parts(_, Other) -> Other.

-spec variables(term(), #{atom() => true}) -> #{atom() => true}.
variables({var, _, Name}, Found) -> Found#{Name => true};
variables(Tuple, Found) when is_tuple(Tuple) -> variables(tuple_to_list(Tuple), Found);
variables(List, Found) when is_list(List) -> lists:foldl(fun variables/2, Found, List);
variables(_, Found) -> Found.
