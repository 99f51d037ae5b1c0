%% Calls of OTP's containers, made from their own specs.
-module(venn_calls).
-compile([export_all]).

-import(venn_model, [pick/1, some/1]).

modules() -> [lists, maps, queue, sets, dict, gb_trees, array].

%% `{Module, Name, Types}' for each clause of each exported function that has a spec. The types are
%% abstract forms, with an atom of its own for each variable.
all() -> of_modules(modules()).

of_modules(Modules) ->
    [
        {Module, Name, Arguments}
     || Module <- Modules,
        {Name, Arity} <- lists:sort(Module:module_info(exports)),
        {ok, Spec} <- [venn:spec({Module, Name, Arity}, #{variables => true})],
        Arguments <- clauses(venn_test:ok(venn:convert(with_atoms(Spec), abstract)))
    ].

with_atoms(Spec) ->
    venn:substitute(Spec, maps:from_list([{Name, {abstract, {atom, 0, Name}}} || Name <- venn:variables(Spec)])).

clauses({type, _, 'fun', [{type, _, product, Arguments}, _]}) -> [Arguments];
clauses({remote_type, _, [{atom, _, venn}, {atom, _, both}, Clauses]}) -> lists:flatmap(fun clauses/1, Clauses).

with_handles({Module, Name, Forms}) -> {Module, Name, [venn:type({abstract, Form}) || Form <- Forms]}.

%% Joins `Count' copies of `Pattern', each with its number in place of every `@'.
joined(Pattern, Count, Separator) ->
    Copies = [string:replace(Pattern, "@", integer_to_list(N), all) || N <- lists:seq(1, Count)],
    lists:flatten(lists:join(Separator, Copies)).

wide_map(Keys) -> "#{" ++ joined("k@ := @", Keys, ", ") ++ "}".

many_clauses(Count) -> venn:intersection(string:split(joined("fun((k@) -> r@)", Count, ";"), ";", all)).

many_pairs(Count) -> "[" ++ joined("{k@, @}", Count, " | ") ++ "]".

%% The result in a list, if there is one. A spec does not promise that the call returns, or that it ends.
returned(Module, Name, Terms) ->
    Call = fun() -> exit({returned, try [apply(Module, Name, Terms)] catch error:_ -> [] end}) end,
    {Pid, Monitor} = spawn_opt(Call, [monitor, {max_heap_size, #{size => 1000000, error_logger => false}}]),
    receive
        {'DOWN', Monitor, _, _, {returned, Results}} -> Results;
        {'DOWN', Monitor, _, _, killed} -> []
    after 1000 ->
        exit(Pid, kill),
        []
    end.

%% A term of the type. An opaque one is made by its own module, since not all that fits its definition is valid.
term({type, _, 'fun', [{type, _, product, Arguments}, Result]}) ->
    Term = term(Result),
    element(length(Arguments), {fun(_) -> Term end, fun(_, _) -> Term end, fun(_, _, _) -> Term end});
term({type, _, union, Members}) ->
    term(pick(Members));
term({type, _, tuple, Elements}) when is_list(Elements) ->
    list_to_tuple(lists:map(fun term/1, Elements));
term({type, _, list, [Element]}) ->
    terms(Element);
term({remote_type, _, [{atom, _, Module}, {atom, _, Name}, Arguments]} = Type) ->
    case {Module, Name, Arguments ++ lists:duplicate(2, venn_model:parsed("any()"))} of
        {queue, queue, [Item | _]} -> queue:from_list(terms(Item));
        {sets, set, [Item | _]} -> sets:from_list(terms(Item), [{version, pick([1, 2])}]);
        {array, array, [Item | _]} -> array:from_list(terms(Item), term(Item));
        {dict, dict, [Key, Value | _]} -> dict:from_list(pairs(Key, Value));
        {gb_trees, tree, [Key, Value | _]} -> tree(Key, Value);
        {gb_trees, iter, [Key, Value | _]} -> gb_trees:iterator(tree(Key, Value));
        {maps, iterator, [Key, Value | _]} -> maps:iterator(maps:from_list(pairs(Key, Value)));
        _ -> drawn(Type)
    end;
term(Type) ->
    drawn(Type).

terms(Type) -> some(fun() -> term(Type) end).

pairs(Key, Value) -> some(fun() -> {term(Key), term(Value)} end).

tree(Key, Value) -> gb_trees:from_orddict(orddict:from_list(pairs(Key, Value))).

%% A huge integer would have `lists:seq/2' fill the memory.
drawn(Type) ->
    IsFit = fun(Term) -> (not is_integer(Term) orelse Term < 1000) andalso venn_model:member(Term, Type) end,
    until(IsFit, fun() -> venn_model:draw(Type) end, 20).

until(_, _, 0) ->
    [];
until(IsFit, Draw, Tries) ->
    Term = Draw(),
    case IsFit(Term) of
        true -> Term;
        false -> until(IsFit, Draw, Tries - 1)
    end.
