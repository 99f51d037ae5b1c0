%% @private
%% @doc Finds a value of one nominal type where an incompatible one is needed: in an argument, a result or a field.
%%
%% The main walk holds sets, and two nominal types are often the same set. So this second walk follows the types as
%% they were written: from a spec or a record's declaration, through variables and tuples. Anything else is unknown.
-module(venn_code_nominal).

-export([check/3]).

-include("venn_code.hrl").

-define(ANY, {type, 0, any, []}).

-record(walk, {module :: #module{}, scope :: venn:type_options(), budget :: venn_code_types:budget()}).

-type expr() :: venn_code_syntax:expr().
%% A form is a type in the abstract format.
-type form() :: tuple().
-type variables() :: #{atom() => form()}.

-spec check(venn_code_syntax:form(), #module{}, venn_code_types:budget()) -> [map()].
check(_, #module{nominal = none}, _) ->
    [];
check({function, _, Name, Arity, Clauses}, #module{name = Own, nominal = Scope} = Module, Budget) ->
    Walk = #walk{module = Module, scope = Scope, budget = Budget},
    {Parameters, Result} = spec({Own, Name, Arity}, Walk),
    Wanted = {Result, #{reason => bad_result, subject => result, declared => {spec, {Own, Name, Arity}}}},
    lists:append([clause(Clause, Parameters, Wanted, #{}, Walk) || Clause <- Clauses]).

%% `Wanted' is the type that the value must have, with the fact to report if it has not.
-spec clause(venn_code_syntax:clause(), [form()], {form(), map()} | none, variables(), #walk{}) -> [map()].
clause({clause, _, Patterns, _, Body}, Types, Wanted, Variables, Walk) ->
    Bind = fun({Pattern, Type}, Own) -> bind(Pattern, Type, Own, Walk) end,
    body(Body, Wanted, lists:foldl(Bind, Variables, lists:zip(Patterns, Types)), Walk).

-spec body([expr()], {form(), map()} | none, variables(), #walk{}) -> [map()].
body([], _, _, _) ->
    [];
body([Last], Wanted, Variables, Walk) ->
    expr(Last, Wanted, Variables, Walk);
body([{match, _, Pattern, Expr} | Rest], Wanted, Variables, Walk) ->
    Bound = bind(Pattern, type(Expr, Variables, Walk), Variables, Walk),
    expr(Expr, none, Variables, Walk) ++ body(Rest, Wanted, Bound, Walk);
body([Expr | Rest], Wanted, Variables, Walk) ->
    expr(Expr, none, Variables, Walk) ++ body(Rest, Wanted, Variables, Walk).

-spec expr(term(), {form(), map()} | none, variables(), #walk{}) -> [map()].
expr({'case', _, Subject, Clauses}, Wanted, Variables, Walk) ->
    Type = type(Subject, Variables, Walk),
    expr(Subject, none, Variables, Walk) ++ lists:append([clause(C, [Type], Wanted, Variables, Walk) || C <- Clauses]);
expr({'if', _, Clauses}, Wanted, Variables, Walk) ->
    lists:append([clause(Clause, [], Wanted, Variables, Walk) || Clause <- Clauses]);
expr({block, _, Body}, Wanted, Variables, Walk) ->
    body(Body, Wanted, Variables, Walk);
expr(Expr, {Type, Fact}, Variables, Walk) ->
    compared(Expr, Type, Fact#{anno => element(2, Expr)}, Variables, Walk) ++ expr(Expr, none, Variables, Walk);
expr({Shadowing, _, _} = Expr, none, Variables, Walk) when Shadowing =:= 'fun', Variables =/= #{} ->
    expr(Expr, none, #{}, Walk);
expr({Shadowing, _, _, _} = Expr, none, Variables, Walk) when
    Variables =/= #{}, Shadowing =:= named_fun orelse Shadowing =:= lc orelse Shadowing =:= bc orelse Shadowing =:= mc
->
    expr(Expr, none, #{}, Walk);
expr({clause, _, Patterns, _, _} = Clause, none, Variables, Walk) ->
    clause(Clause, [?ANY || _ <- Patterns], none, Variables, Walk);
expr({Leaf, _, _}, none, _, _) when Leaf =:= var; Leaf =:= atom; Leaf =:= string; Leaf =:= integer ->
    [];
expr(Expr, none, Variables, Walk) when tuple_size(Expr) > 2 ->
    [_, _ | Parts] = tuple_to_list(Expr),
    own(Expr, Variables, Walk) ++ expr(Parts, none, Variables, Walk);
expr(Exprs, none, Variables, Walk) when is_list(Exprs) ->
    lists:flatmap(fun(Expr) -> expr(Expr, none, Variables, Walk) end, Exprs);
expr(_, none, _, _) ->
    [].

%% Checks the arguments of a call, or the fields of a record.
-spec own(tuple(), variables(), #walk{}) -> [map()].
own({call, Anno, Callee, Arguments}, Variables, Walk) ->
    [
        Fact
     || lists:any(fun(Argument) -> type(Argument, Variables, Walk) =/= ?ANY end, Arguments),
        {_, _, _} = Function <- [callee(Callee, Arguments, Walk)],
        {N, {Argument, Type}} <- lists:enumerate(lists:zip(Arguments, element(1, spec(Function, Walk)))),
        Known <- [#{reason => bad_call, anno => Anno, subject => {call, Function, N}, declared => {spec, Function}}],
        Fact <- compared(Argument, Type, Known, Variables, Walk)
    ];
own({record, Anno, _, Name, Fields}, Variables, Walk) ->
    own({record, Anno, Name, Fields}, Variables, Walk);
own({record, _, Name, Fields}, Variables, Walk) when is_atom(Name), is_list(Fields) ->
    [
        Fact
     || {record_field, Anno, {atom, _, Field}, Value} <- Fields,
        type(Value, Variables, Walk) =/= ?ANY,
        Known <- [#{reason => bad_field, anno => Anno, subject => {field, Name, Field}}],
        Fact <- compared(Value, field(Name, Field, Walk), Known#{declared => {record, Name, Field}}, Variables, Walk)
    ];
own(_, _, _) ->
    [].

-spec compared(expr(), form(), map(), variables(), #walk{}) -> [map()].
compared(_, ?ANY, _, _, _) ->
    [];
compared(Expr, Wanted, Fact, Variables, #walk{scope = Scope} = Walk) ->
    Given = type(Expr, Variables, Walk),
    Compare = fun() -> venn_code_conflicts:conflict({Given, Scope}, {Wanted, Scope}, every) end,
    [
        Fact#{nominal => Conflict, actual => handle(Given, Walk), expected => handle(Wanted, Walk)}
     || Given =/= ?ANY,
        Given =/= Wanted,
        Conflict <- venn_code_types:cached({conflict, Given, Wanted}, Compare, Walk#walk.budget)
    ].

-spec handle(form(), #walk{}) -> venn:handle().
handle(Form, #walk{module = #module{scope = Scope}}) -> venn_code_module:type(Form, Scope).

%%% Written types

-spec type(expr(), variables(), #walk{}) -> form().
type({var, _, Name}, Variables, _) ->
    maps:get(Name, Variables, ?ANY);
type({call, _, Callee, Arguments}, _, Walk) ->
    case callee(Callee, Arguments, Walk) of
        unknown -> ?ANY;
        Function -> element(2, spec(Function, Walk))
    end;
type({record_field, _, _, Name, {atom, _, Field}}, _, Walk) when is_atom(Name) ->
    field(Name, Field, Walk);
type({tuple, _, [First | Rest] = Elements}, Variables, Walk) ->
    Types = [type(Element, Variables, Walk) || Element <- Elements],
    case lists:all(fun(Type) -> Type =:= ?ANY end, Types) of
        true -> ?ANY;
        false when element(1, First) =:= atom, Rest =/= [] -> {type, 0, tuple, [tag(First) | tl(Types)]};
        false -> {type, 0, tuple, Types}
    end;
type(_, _, _) ->
    ?ANY.

-spec tag(expr()) -> form().
tag({atom, _, Tag}) -> {atom, 0, Tag};
tag(_) -> ?ANY.

%% A variable that is already bound is only compared, and keeps its type.
-spec bind(venn_code_syntax:pattern(), form(), variables(), #walk{}) -> variables().
bind({var, _, Name}, Type, Variables, _) when Name =/= '_' ->
    maps:merge(#{Name => Type}, Variables);
bind({match, _, Left, Right}, Type, Variables, Walk) ->
    bind(Left, Type, bind(Right, Type, Variables, Walk), Walk);
bind({tuple, _, [First | _] = Patterns} = Pattern, Type, Variables, #walk{scope = Scope} = Walk) when Type =/= ?ANY ->
    Open = fun() -> venn_code_conflicts:alternatives({Type, Scope}) end,
    Alternatives = venn_code_types:cached({alternatives, Type}, Open, Walk#walk.budget),
    case venn_code_conflicts:parts(Alternatives, {tag(First), length(Patterns)}) of
        none -> bind(Pattern, ?ANY, Variables, Walk);
        Parts -> lists:foldl(fun({P, {T, _}}, Own) -> bind(P, T, Own, Walk) end, Variables, lists:zip(Patterns, Parts))
    end;
bind({record, _, Name, Fields}, _, Variables, Walk) when is_atom(Name) ->
    Typed = [{Pattern, field(Name, Field, Walk)} || {record_field, _, {atom, _, Field}, Pattern} <- Fields],
    lists:foldl(fun({Pattern, Type}, Own) -> bind(Pattern, Type, Own, Walk) end, Variables, Typed);
bind(Pattern, _, Variables, _) ->
    maps:merge(maps:from_keys(venn_code_syntax:pattern_variables(Pattern), ?ANY), Variables).

-spec callee(expr(), [expr()], #walk{}) -> mfa() | unknown.
callee(Callee, Arguments, #walk{module = Module}) ->
    case venn_code_module:callee(Callee, length(Arguments), Module) of
        {Own, Name} -> {Own, Name, length(Arguments)};
        unknown -> unknown
    end.

%% Only a spec of one clause says which type each place has, whatever the arguments are.
-spec spec(mfa(), #walk{}) -> {[form()], form()}.
spec({_, _, Arity} = Function, #walk{scope = Scope, budget = Budget} = Walk) ->
    Read = fun() ->
        case [venn:spec_clauses(Function, Own) || Own <- [Scope, Walk#walk.module#module.scope]] of
            [{ok, [{Sealed, SealedResult}]}, {ok, [{Open, OpenResult}]}] ->
                {lists:zipwith(fun(A, B) -> form(A, B, Walk) end, Sealed, Open), form(SealedResult, OpenResult, Walk)};
            _ ->
                {lists:duplicate(Arity, ?ANY), ?ANY}
        end
    end,
    venn_code_types:cached({nominal, Function}, Read, Budget).

-spec field(atom(), atom(), #walk{}) -> form().
field(Record, Field, #walk{scope = Scope, budget = Budget} = Walk) ->
    At = fun(Own) -> venn:at({abstract, {type, 0, record, [{atom, 0, Record}]}}, [{field, Record, Field}], Own) end,
    Read = fun() ->
        try
            form(At(Scope), At(Walk#walk.module#module.scope), Walk)
        catch
            error:{venn, _} -> ?ANY
        end
    end,
    venn_code_types:cached({nominal, {Record, Field}}, Read, Budget).

%% A type that sealing does not change has no nominal type in it.
-spec form(Sealed :: venn:handle(), Open :: venn:handle(), #walk{}) -> form().
form(Sealed, Open, #walk{scope = Scope}) ->
    case venn:subtype(Open, Sealed) of
        true -> ?ANY;
        _ -> element(1, venn_code_conflicts:written(Sealed, Scope))
    end.
