%% @private
%% @doc Tests the examples of a diff against the refinements of its envs.
%%
%% The solver does not run predicates, so its example may show a change only for other predicates than these.
-module(venn_refined_examples).

-export([verified/2]).

%% @doc If an env has refinements, removes each example that is not in the type of exactly one version.
-spec verified([venn:change()], [venn_options:env()]) -> [venn:change()].
verified(Changes, Envs) ->
    case lists:any(fun venn_options:is_refined/1, Envs) of
        true -> [change(Change, Envs) || Change <- Changes];
        false -> Changes
    end.

-spec change(venn:change(), [venn_options:env()]) -> venn:change().
change(#{example := _} = Change, Envs) ->
    case lists:sort([allows(Change, #{env => Env}) || Env <- Envs]) of
        [false, true] -> Change;
        _ -> explained(maps:without([example, example_of, pattern], Change))
    end;
change(Change, _) ->
    Change.

-spec explained(venn:change()) -> venn:change().
explained(#{breaking := true} = Change) ->
    Why = venn_error:new(no_example, "no term was found that shows the change with the refinements", #{}),
    maps:merge(#{why => Why}, Change);
explained(Change) ->
    Change.

-spec allows(venn:change(), #{env := venn_options:env()}) -> boolean() | unknown.
allows(#{module := Module, item := Item, example := Example, example_of := Role}, Scope) ->
    case Item of
        {function, Name, Arity} -> fits(Role, Example, venn:spec_clauses({Module, Name, Arity}, Scope));
        {callback, Name, Arity} -> fits(Role, Example, venn:spec_clauses({callback, {Module, Name, Arity}}, Scope));
        {type, Name, Arity} ->
            is_member(Example, {user_type, 0, Name, lists:duplicate(Arity, {type, 0, any, []})}, Module, Scope);
        {record, Name} -> is_member(Example, {type, 0, record, [{atom, 0, Name}]}, Module, Scope);
        _ -> unknown
    end.

-spec fits(arguments | result, term(), {ok, [{[venn:handle()], venn:handle()}]} | {error, venn:error()}) ->
    boolean() | unknown.
fits(arguments, Arguments, {ok, Clauses}) ->
    IsMember = fun({Argument, Type}) -> venn:member(Argument, Type) end,
    lists:any(fun({Types, _}) -> lists:all(IsMember, lists:zip(Arguments, Types)) end, Clauses);
fits(result, Result, {ok, Clauses}) ->
    lists:any(fun({_, Type}) -> venn:member(Result, Type) end, Clauses);
fits(_, _, _) ->
    unknown.

-spec is_member(term(), tuple(), module(), #{env := venn_options:env()}) -> boolean() | unknown.
is_member(Term, Form, Module, Scope) ->
    case venn:parse({abstract, Form}, Scope#{module => Module}) of
        {ok, Type} -> venn:member(Term, Type);
        {error, _} -> unknown
    end.
