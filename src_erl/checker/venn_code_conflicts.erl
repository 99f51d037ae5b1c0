%% @private
%% @doc Finds where one type has a nominal type and another has an incompatible one, by the rules of EEP 69.
%%
%% Two nominal types are compatible if one is derived from the other, and each is compatible with its own definition.
%% That relation is not transitive, so no sets can express it. The two types are therefore walked side by side, as they
%% were written. Each is in a scope that seals nominal types, where expanding one leaves its own name in the result.
-module(venn_code_conflicts).

-export([written/2, conflict/3, alternatives/1, parts/2]).
-export_type([written/0, conflict/0, alternative/0]).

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

%% @doc Returns the elements of the one alternative that is a tuple of this size, with this tag if it has one.
-spec parts([alternative()], {Tag :: tuple(), arity()}) -> [written()] | none.
parts(Alternatives, {Tag, Size}) ->
    Any = {type, 0, any, []},
    Pattern = {{type, 0, tuple, [Tag | lists:duplicate(Size - 1, Any)]}, #{}},
    case [Own || {_, Written} = Own <- Alternatives, overlap(Written, Pattern)] of
        [{structural, {{type, _, tuple, Elements}, Scope}}] when is_list(Elements) -> [{E, Scope} || E <- Elements];
        _ -> none
    end.

-spec walk(written(), written(), walk()) -> [conflict()].
walk(_, _, {_, 0, _}) ->
    [];
walk(Same, Same, _) ->
    [];
walk(Given, Wanted, {_, _, Left} = Walk) ->
    case atomics:get(Left, 1) > 0 of
        true -> each(alternatives(Given), alternatives(Wanted), Walk, []);
        false -> []
    end.

%% One alternative settles the answer: with `some' if it conflicts, and with `every' if it is accepted.
-spec each([alternative()], [alternative()], walk(), [conflict()]) -> [conflict()].
each([], _, _, Found) ->
    Found;
each([Own | Rest], Others, {Mode, _, _} = Walk, Found) ->
    case {Mode, lists:member(Own, Others) orelse against(Own, Others, Walk, [])} of
        {every, true} -> [];
        {some, true} -> each(Rest, Others, Walk, Found);
        {some, [_ | _] = Conflicts} -> Conflicts;
        {_, Conflicts} -> each(Rest, Others, Walk, Found ++ Conflicts)
    end.

%% Returns `true' if one of the other alternatives accepts this one, and otherwise the conflicts with those it overlaps.
-spec against(alternative(), [alternative()], walk(), [conflict()]) -> true | [conflict()].
against(_, [], _, Found) ->
    Found;
against({_, A} = Own, [{_, B} = Other | Rest], {_, _, Left} = Walk, Found) ->
    case atomics:sub_get(Left, 1, 1) > 0 andalso (overlap(A, B) andalso compare(Own, Other, Walk)) of
        [] -> true;
        [_ | _] = Conflicts -> against(Own, Rest, Walk, Found ++ Conflicts);
        false -> atomics:get(Left, 1) =< 0 orelse against(Own, Rest, Walk, Found)
    end.

-spec compare(alternative(), alternative(), walk()) -> [conflict()].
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

%% @doc Opens unions and every name that is not nominal.
-spec alternatives(written()) -> [alternative()].
alternatives(Type) -> alternatives(Type, []).

%% `Open' has the names that are being opened.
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
overlap({{type, _, tuple, As}, _}, {{type, _, tuple, Bs}, _}) when length(As) =/= length(Bs) ->
    false;
overlap({{type, _, tuple, [{atom, _, A} | _]}, _}, {{type, _, tuple, [{atom, _, B} | _]}, _}) when A =/= B ->
    false;
overlap({A, OfA}, {B, OfB}) ->
    case [venn:parse({abstract, Form}, Scope) || {Form, Scope} <- [{A, OfA}, {B, OfB}]] of
        [{ok, First}, {ok, Second}] -> venn:disjoint(First, Second) =/= true;
        _ -> true
    end.
