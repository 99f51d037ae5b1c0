%% @private
%% @doc Finds where one type has a nominal type and another has an incompatible one, by the rules of EEP 69.
%%
%% Two nominal types are compatible if one is derived from the other, and each is compatible with its own definition.
%% That relation is not transitive, so no sets can express it. The two types are therefore walked side by side, as they
%% were written. Each is in a scope that seals nominal types, where expanding one leaves its own name in the result.
-module(venn_code_conflicts).

-export([written/2, conflict/3, parts/2]).
-export_type([written/0, conflict/0]).

%% The walk goes this many constructors deep, which also ends it on recursive types.
-define(DEPTH, 6).
%% It compares at most this many pairs of alternatives.
-define(PAIRS, 20000).

-type written() :: {Form :: tuple(), Scope :: venn:type_options()}.
-type conflict() :: {Given :: mfa(), Wanted :: mfa()}.
-type alternative() :: {{nominal, mfa(), Definition :: written()} | structural, written()}.
%% With `every', a conflict must hold for all the terms that are given, and with `some' for one of them.
-type walk() :: {every | some, Depth :: non_neg_integer(), Left :: atomics:atomics_ref()}.

-spec written(venn:handle(), venn:type_options()) -> written().
written(Type, Scope) ->
    case venn:convert(Type, abstract, Scope) of
        {ok, Form} -> {Form, Scope};
        {error, _} -> {{type, 0, any, []}, Scope}
    end.

-spec conflict(Given :: written(), Wanted :: written(), every | some) -> [conflict()].
conflict(Given, Wanted, Mode) ->
    Left = atomics:new(1, []),
    atomics:put(Left, 1, ?PAIRS),
    lists:sublist(walk(Given, Wanted, {Mode, ?DEPTH, Left}), 1).

%% @doc Returns the elements of the one alternative of a type that is a tuple of this size, with this tag if it has one.
-spec parts(written(), {Tag :: tuple(), arity()}) -> [written()] | none.
parts(Type, {Tag, Size}) ->
    Any = {type, 0, any, []},
    Pattern = {{type, 0, tuple, [Tag | lists:duplicate(Size - 1, Any)]}, #{}},
    case [Own || {_, Written} = Own <- alternatives(Type, []), overlap(Written, Pattern)] of
        [{structural, {{type, _, tuple, Elements}, Scope}}] when is_list(Elements) -> [{E, Scope} || E <- Elements];
        _ -> none
    end.

-spec walk(written(), written(), walk()) -> [conflict()].
walk(_, _, {_, 0, _}) ->
    [];
walk(Given, Wanted, {Mode, _, Left} = Walk) ->
    Others = alternatives(Wanted, []),
    Each = [
        [compare(Own, Other, Walk) || {_, B} = Other <- Others, atomics:sub_get(Left, 1, 1) > 0, overlap(A, B)]
     || {_, A} = Own <- alternatives(Given, [])
    ],
    %% An alternative conflicts if every alternative that could take its terms does.
    {Refused, Taken} = lists:partition(fun(Found) -> not lists:member([], Found) end, [Own || [_ | _] = Own <- Each]),
    case atomics:get(Left, 1) > 0 andalso (Mode =:= some orelse Taken =:= []) of
        true -> lists:append(lists:append(Refused));
        false -> []
    end.

-spec compare(alternative(), alternative(), walk()) -> [conflict()].
compare(Same, Same, _) ->
    [];
compare({{nominal, Name, Given}, _}, {{nominal, Name, Wanted}, _}, Walk) ->
    %% One name may have other arguments, or another definition in another version.
    walk(Given, Wanted, deeper(Walk));
compare({{nominal, A, OfA}, _}, {{nominal, B, OfB}, _}, _) ->
    [{A, B} || not is_derived(OfA, B, ?DEPTH), not is_derived(OfB, A, ?DEPTH)];
compare({{nominal, _, Definition}, _}, {structural, Wanted}, Walk) ->
    walk(Definition, Wanted, deeper(Walk));
compare({structural, Given}, {{nominal, _, Definition}, _}, Walk) ->
    walk(Given, Definition, deeper(Walk));
compare({structural, {A, OfA}}, {structural, {B, OfB}}, {Mode, _, _} = Walk) ->
    Part = fun
        ({covariant, Given, Wanted}) -> walk({Given, OfA}, {Wanted, OfB}, deeper(Walk));
        ({contravariant, Given, Wanted}) -> walk({Wanted, OfB}, {Given, OfA}, deeper(Walk))
    end,
    lists:flatmap(Part, pairs(A, B, Mode)).

-spec deeper(walk()) -> walk().
deeper({Mode, Depth, Left}) -> {Mode, Depth - 1, Left}.

%% Returns the parts that two types have at the same place. With `every', each term must have the part.
-spec pairs(tuple(), tuple(), every | some) -> [{covariant | contravariant, tuple(), tuple()}].
pairs({type, _, tuple, As}, {type, _, tuple, Bs}, _) when length(As) =:= length(Bs) ->
    [{covariant, A, B} || {A, B} <- lists:zip(As, Bs)];
pairs({type, _, SortA, [A]}, {type, _, SortB, [B]}, Mode) when
    SortA =:= list orelse SortA =:= nonempty_list, SortB =:= list orelse SortB =:= nonempty_list
->
    [{covariant, A, B} || Mode =:= some orelse {SortA, SortB} =/= {list, list}];
pairs({type, _, map, As}, {type, _, map, Bs}, Mode) when is_list(As), is_list(Bs) ->
    [
        Pair
     || {type, _, Sort, [KeyA, A]} <- As,
        Mode =:= some orelse Sort =:= map_field_exact,
        {type, _, _, [KeyB, B]} <- Bs,
        Pair <- [{covariant, A, B} || KeyA =:= KeyB] ++ [{covariant, KeyA, KeyB} || length(As ++ Bs) =:= 2]
    ];
pairs({type, _, 'fun', [{type, _, product, As}, A]}, {type, _, 'fun', [{type, _, product, Bs}, B]}, some) when
    length(As) =:= length(Bs)
->
    [{covariant, A, B} | [{contravariant, Own, Other} || {Own, Other} <- lists:zip(As, Bs)]];
pairs(_, _, _) ->
    [].

-spec is_derived(Definition :: written(), mfa(), non_neg_integer()) -> boolean().
is_derived(Definition, Base, Depth) ->
    IsBase = fun
        ({{nominal, Name, Own}, _}) -> Name =:= Base orelse (Depth > 0 andalso is_derived(Own, Base, Depth - 1));
        ({structural, _}) -> false
    end,
    lists:any(IsBase, alternatives(Definition, [])).

%% Opens unions and every name that is not nominal. `Open' has the names that are being opened.
-spec alternatives(written(), [tuple()]) -> [alternative()].
alternatives({{type, _, union, Members}, Scope}, Open) ->
    lists:flatmap(fun(Member) -> alternatives({Member, Scope}, Open) end, Members);
alternatives({{ann_type, _, [_, Form]}, Scope}, Open) ->
    alternatives({Form, Scope}, Open);
alternatives({Form, Scope} = Written, Open) ->
    IsNamed = name(Form, Scope) =/= none orelse (element(1, Form) =:= type andalso element(3, Form) =:= record),
    IsNew = IsNamed andalso not lists:member(Form, Open),
    case IsNew andalso venn:convert({abstract, Form}, abstract, Scope#{expand => 1}) of
        {ok, Body} when Body =/= Form ->
            Members = intersected(Body),
            case [Own || Own <- Members, name(Own, Scope) =/= name(Form, Scope)] of
                [Definition] when Members =/= [Definition] ->
                    [{{nominal, name(Form, Scope), {Definition, Scope}}, Written}];
                _ ->
                    alternatives({Body, Scope}, [Form | Open])
            end;
        _ ->
            [{structural, Written}]
    end.

-spec intersected(tuple()) -> [tuple()].
intersected({remote_type, _, [{atom, _, venn}, {atom, _, both}, Members]}) -> Members;
intersected(Form) -> [Form].

-spec name(tuple(), venn:type_options()) -> mfa() | none.
name({remote_type, _, [{atom, _, Module}, {atom, _, Name}, Arguments]}, _) when Module =/= venn ->
    {Module, Name, length(Arguments)};
name({user_type, _, Name, Arguments}, Scope) ->
    {maps:get(module, Scope, undefined), Name, length(Arguments)};
name(_, _) ->
    none.

-spec overlap(written(), written()) -> boolean().
overlap({A, OfA}, {B, OfB}) ->
    case [venn:parse({abstract, Form}, Scope) || {Form, Scope} <- [{A, OfA}, {B, OfB}]] of
        [{ok, First}, {ok, Second}] -> venn:disjoint(First, Second) =/= true;
        _ -> true
    end.
