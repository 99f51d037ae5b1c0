%% @private
%% @doc Finds the changes of an API that break only by the rules for nominal types, such as `kg()' to `lb()'.
-module(venn_nominal_changes).

-export([added/3]).

%% @doc `Changes' come from comparing nominal types as their definitions, and `Sealed' from comparing them as
%% unrelated sets. The second is too strict, so it only says which items to look at.
-spec added([venn:change()], Sealed :: [venn:change()], [venn_options:env()]) -> [venn:change()].
added(Changes, Sealed, Envs) ->
    Settled = maps:from_keys([key(Change) || #{breaking := true} = Change <- Changes], true),
    Scopes = [#{env => Env} || Env <- Envs],
    Found = [
        (maps:with([module, item, file, line, cause], Change))#{change => changed, breaking => true, why => why(Types)}
     || #{breaking := true, module := Module, item := Item} = Change <- Sealed,
        not is_map_key(key(Change), Settled),
        Types <- lists:sublist(conflicts(Module, Item, Scopes), 1)
    ],
    Replaced = maps:from_keys(lists:map(fun key/1, Found), true),
    Kept = [Change || Change <- Changes, not is_map_key(key(Change), Replaced)],
    Order = maps:from_list([{key(Change), N} || {N, Change} <- lists:enumerate(Sealed)]),
    case Found of
        [] -> Changes;
        _ -> lists:sort(fun(A, B) -> place(A, Order) =< place(B, Order) end, Found ++ Kept)
    end.

-spec key(venn:change()) -> {module(), venn:item()}.
key(#{module := Module, item := Item}) -> {Module, Item}.

-spec place(venn:change(), map()) -> {module(), non_neg_integer()}.
place(#{module := Module} = Change, Order) -> {Module, maps:get(key(Change), Order, 0)}.

-spec why(venn_code_conflicts:conflict()) -> venn:error().
why({Given, Wanted}) ->
    [A, B] = [io_lib:format("~tw:~tw/~b", tuple_to_list(Type)) || Type <- [Given, Wanted]],
    venn_error:new(nominal_type, ["the nominal types ", A, " and ", B, " are incompatible"], #{}).

%% Callers give a function its old arguments, and expect its old results. For a callback it is the other way round.
-spec conflicts(module(), venn:item(), [map()]) -> [venn_code_conflicts:conflict()].
conflicts(Module, {function, Name, Arity}, [Old, New]) ->
    of_clauses({Module, Name, Arity}, Old, New);
conflicts(Module, {callback, Name, Arity}, [Old, New]) ->
    of_clauses({callback, {Module, Name, Arity}}, New, Old);
conflicts(Module, {type, Name, Arity}, [Old, New]) ->
    Form = {remote_type, 0, [{atom, 0, Module}, {atom, 0, Name}, lists:duplicate(Arity, {type, 0, any, []})]},
    venn_code_conflicts:conflict({Form, Old}, {Form, New}, some);
conflicts(_, _, _) ->
    [].

-spec of_clauses(mfa() | {callback, mfa()}, Caller :: map(), Callee :: map()) -> [venn_code_conflicts:conflict()].
of_clauses(Function, Caller, Callee) ->
    [{Passed, Expected}, {Taken, Returned}] = [sides(Function, Scope) || Scope <- [Caller, Callee]],
    venn_code_conflicts:conflict(Passed, Taken, some) ++ venn_code_conflicts:conflict(Returned, Expected, some).

%% Returns the union of the tuples of arguments, and that of the results.
-spec sides(mfa() | {callback, mfa()}, map()) -> {venn_code_conflicts:written(), venn_code_conflicts:written()}.
sides(Function, Scope) ->
    Clauses = [Clause || {ok, All} <- [venn:spec_clauses(Function, Scope)], Clause <- All],
    Form = fun(Type) -> element(1, venn_code_conflicts:written(Type, Scope)) end,
    Arguments = [{type, 0, tuple, lists:map(Form, Own)} || {Own, _} <- Clauses],
    {{{type, 0, union, Arguments}, Scope}, {{type, 0, union, [Form(Result) || {_, Result} <- Clauses]}, Scope}}.
