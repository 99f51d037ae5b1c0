%% Seeds mistakes in OTP's functions that have a spec. Nothing here asks what a checker can find.
-module(venn_bench_mutants).

-export([kinds/0, draw/2, source/2]).

-define(APPS, [kernel, stdlib]).
%% Dialyzer analyses a whole module for each mistake, so large modules would take most of the time.
-define(MOST_LINES, 1000).

kinds() -> [result_tag, pattern_tag, swapped_arguments, deleted_clause].

%% Gives `Count' mutants of each kind. Each function that has a place for the kind is equally likely, and so is each
%% place in it.
draw(Count, Seed) ->
    rand:seed(exsss, Seed),
    Functions = [{Forms, Function} || Forms <- modules(), Function <- with_specs(Forms)],
    lists:append([take(Count, Kind, shuffled(Functions)) || Kind <- kinds()]).

modules() ->
    [
        Forms
     || App <- ?APPS,
        Beam <- lists:sort(venn_beam:of_app(App)),
        Forms <- [venn_test:forms(Beam)],
        {eof, End} <- Forms,
        erl_anno:line(erl_anno:new(End)) =< ?MOST_LINES
    ].

with_specs(Forms) ->
    Specs = [Name || {attribute, _, spec, {Name, _}} <- Forms],
    [Function || {function, _, Name, Arity, _} = Function <- Forms, lists:member({Name, Arity}, Specs)].

shuffled(Items) -> [Item || {_, Item} <- lists:keysort(1, [{rand:uniform(), Item} || Item <- Items])].

take(0, _, _) ->
    [];
take(Count, Kind, [{Forms, {function, _, Name, Arity, _} = Function} | Functions]) ->
    Mutated = fun(Changed) -> [if Form =:= Function -> Changed; true -> Form end || Form <- Forms] end,
    Compiles = fun(Changed) -> element(1, erl_lint:module(Mutated(Changed))) =:= ok end,
    case lists:search(Compiles, shuffled(mistakes(Kind, Function))) of
        {value, Changed} ->
            Mutant = #{
                kind => Kind, function => {module(Forms), Name, Arity}, original => Forms, forms => Mutated(Changed)
            },
            [Mutant | take(Count - 1, Kind, Functions)];
        false ->
            take(Count, Kind, Functions)
    end.

module(Forms) -> hd([Module || {attribute, _, module, Module} <- Forms]).

%%% Each function below gives every copy of its argument that has one mistake.

mistakes(result_tag, Function) -> in_element(5, fun in_results/1, Function);
mistakes(pattern_tag, Function) -> anywhere(fun in_patterns/1, Function);
mistakes(swapped_arguments, Function) -> anywhere(fun swapped/1, Function);
mistakes(deleted_clause, Function) -> anywhere(fun without_a_clause/1, Function).

in_results(Clauses) -> in_one(fun(Clause) -> in_element(5, fun in_last/1, Clause) end, Clauses).

in_last(Body) -> [lists:droplast(Body) ++ [Last] || Last <- in_result(lists:last(Body))].

in_result({'case', _, _, _} = Case) -> in_element(4, fun in_results/1, Case);
in_result({'if', _, _} = If) -> in_element(3, fun in_results/1, If);
in_result({block, _, _} = Block) -> in_element(3, fun in_last/1, Block);
in_result({'receive', _, _} = Receive) -> in_element(3, fun in_results/1, Receive);
in_result({'receive', _, _, _, _} = Receive) ->
    in_element(3, fun in_results/1, Receive) ++ in_element(5, fun in_last/1, Receive);
in_result({'try', _, _, [], _, _} = Try) -> in_element(3, fun in_last/1, Try) ++ in_element(5, fun in_results/1, Try);
in_result({'try', _, _, _, _, _} = Try) -> in_element(4, fun in_results/1, Try) ++ in_element(5, fun in_results/1, Try);
in_result(Expression) -> misspelt(Expression).

in_patterns({clause, _, _, _, _} = Clause) ->
    in_element(3, fun(Patterns) -> in_one(fun in_pattern/1, Patterns) end, Clause);
in_patterns({match, _, _, _} = Match) ->
    in_element(3, fun in_pattern/1, Match);
in_patterns(_) ->
    [].

in_pattern({atom, _, _} = Atom) -> misspelt(Atom);
in_pattern(Pattern) -> anywhere(fun({tuple, _, _} = Tuple) -> misspelt(Tuple); (_) -> [] end, Pattern).

%% A tag is an atom that stands alone or begins a tuple.
misspelt({atom, Anno, Atom}) ->
    [{atom, Anno, list_to_atom(Name ++ [lists:last(Name)])} || [_ | _] = Name <- [atom_to_list(Atom)]];
misspelt({tuple, Anno, [{atom, _, _} = Tag | Others]}) ->
    [{tuple, Anno, [Wrong | Others]} || Wrong <- misspelt(Tag)];
misspelt(_) ->
    [].

swapped({call, _, {atom, _, Name}, [_, _]}) when Name =:= min; Name =:= max -> [];
swapped({call, _, _, _} = Call) -> in_element(4, fun neighbours_swapped/1, Call);
swapped(_) -> [].

neighbours_swapped([A, B | Others]) ->
    Bare = fun(Expression) -> erl_parse:map_anno(fun(_) -> erl_anno:new(0) end, Expression) end,
    [[B, A | Others] || Bare(A) =/= Bare(B)] ++ [[A | Later] || Later <- neighbours_swapped([B | Others])];
neighbours_swapped(_) ->
    [].

without_a_clause({function, _, _, _, [_, _ | _]} = Function) -> in_element(5, fun without_one/1, Function);
without_a_clause({'case', _, _, [_, _ | _]} = Case) -> in_element(4, fun without_one/1, Case);
without_a_clause(_) -> [].

without_one(Items) -> [lists:delete(Item, Items) || Item <- Items].

anywhere(Change, Node) when is_tuple(Node) ->
    Change(Node) ++ lists:map(fun list_to_tuple/1, anywhere(Change, tuple_to_list(Node)));
anywhere(Change, Nodes) when is_list(Nodes) ->
    in_one(fun(Node) -> anywhere(Change, Node) end, Nodes);
anywhere(_, _) ->
    [].

in_element(Position, Change, Node) -> [setelement(Position, Node, New) || New <- Change(element(Position, Node))].

in_one(_, []) ->
    [];
in_one(Change, [Item | Items]) ->
    [[New | Items] || New <- Change(Item)] ++ [[Item | New] || New <- in_one(Change, Items)].

%%% Copies

%% The text of a module under another name, so that one run of a checker can take many copies of it.
source(Name, Forms) ->
    Kept = [Form || Form <- Forms, element(1, Form) =/= eof, not is_left_out(Form)],
    unicode:characters_to_binary([erl_pp:form(Form, [{encoding, utf8}]) || Form <- renamed(module(Forms), Name, Kept)]).

is_left_out({attribute, _, Name, _}) -> lists:member(Name, [file, doc, moduledoc]);
is_left_out(_) -> false.

renamed(Old, New, {attribute, Anno, module, Old}) ->
    {attribute, Anno, module, New};
renamed(Old, New, {attribute, Anno, spec, {{Old, Name, Arity}, Clauses}}) ->
    {attribute, Anno, spec, {{Name, Arity}, renamed(Old, New, Clauses)}};
renamed(Old, New, {remote, Anno, {atom, At, Old}, Function}) ->
    {remote, Anno, {atom, At, New}, Function};
renamed(Old, New, {remote_type, Anno, [{atom, At, Old}, Type, Arguments]}) ->
    {remote_type, Anno, [{atom, At, New}, Type, renamed(Old, New, Arguments)]};
renamed(Old, New, {function, {atom, At, Old}, Function, Arity}) ->
    {function, {atom, At, New}, Function, Arity};
renamed(Old, New, Node) when is_tuple(Node) ->
    list_to_tuple(renamed(Old, New, tuple_to_list(Node)));
renamed(Old, New, [Node | Nodes]) ->
    [renamed(Old, New, Node) | renamed(Old, New, Nodes)];
renamed(_, _, Leaf) ->
    Leaf.
