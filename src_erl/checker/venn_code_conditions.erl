%% @private
%% @doc Narrows variables by the outcome of a test that is not in a guard, such as `is_list(X)' in a `case', before
%% `andalso' or in a filter.
%%
%% It also hides constant conditions. They come from macros such as `?DEBUG' or `?OTP_RELEASE', which have other values
%% in other builds, so each branch that depends on one counts as reachable.
-module(venn_code_conditions).

-export([short_circuit/2, assume/3, is_test/2]).
-export([subject/4, without_constant_guards/1, has_constant/2, depending_on/2]).

-include("venn_code.hrl").

-define(IS_CONNECTIVE(Op), (Op =:= 'andalso' orelse Op =:= 'orelse' orelse Op =:= 'and' orelse Op =:= 'or')).
%% The operands of a longer chain of `andalso' and `orelse' narrow nothing after the chain.
-define(MAX_DEPTH, 16).

-type expr() :: venn_code_syntax:expr().

%%% Tests

-spec short_circuit(expr(), #state{}) -> venn_code_state:outcome().
short_circuit({op, Anno, Operator, Left, Right}, State) ->
    venn_code_expr:with_values([Left], State, fun([Value], Evaluated) ->
        Fact = #{reason => bad_call, anno => Anno, subject => {operator, Operator, 2, 1}},
        {_, Before} = venn_code_expr:require(Value, venn_code_types:build({type, 0, boolean, []}), Fact, Evaluated),
        GoesOn = Operator =:= 'andalso',
        Short = venn:type_of(not GoesOn),
        case assume(Left, GoesOn, Before) of
            none ->
                venn_code_state:new(venn_code_types:build({type, 0, boolean, []}), Before);
            Assumed ->
                case venn_code_expr:value(Right, depending_on([Left], detach(Left, Right, Before, Assumed))) of
                    {none, Ended} ->
                        %% In `Test orelse error(Reason)', the code that follows runs only if the test holds.
                        After = venn_code_state:leave(Before, Ended),
                        case assume(Left, not GoesOn, After) of
                            none -> {none, After};
                            Passed -> venn_code_state:new(Short, Passed)
                        end;
                    {Last, Ended} ->
                        Type = venn:union([Short, last_operand(Last, Ended)]),
                        venn_code_state:new(Type, venn_code_state:leave(Before, Ended))
                end
        end
    end).

%% Earlier clauses may have taken all the usual cases of `N == 1 andalso not Flag', which leaves only odd terms for
%% `Flag' if the left operand holds. So in one condition, a test of one variable says nothing about another.
-spec detach(expr(), expr(), #state{}, #state{}) -> #state{}.
detach(Left, Right, #state{variables = Variables} = Before, Assumed) ->
    Tested = venn_code_syntax:variables(Left),
    Ids = [Id || Name <- Tested, #{Name := {place, Id, _}} <- [Variables]],
    Others = [
        {Name, Value}
     || is_guard(Right, Before),
        Name <- venn_code_syntax:variables(Right) -- Tested,
        #{Name := {place, Id, _} = Value} <- [Variables],
        lists:member(Id, Ids)
    ],
    Detach = fun({Name, Value}, State) ->
        {Copy, Next} = venn_code_state:new(venn_code_state:type(Value, Before), State),
        venn_code_state:bind(Name, Copy, Next)
    end,
    lists:foldl(Detach, Assumed, Others).

-spec last_operand(venn_code_state:value(), #state{}) -> venn:handle().
last_operand(Value, State) ->
    Type = venn_code_state:type(Value, State),
    Boolean = venn_code_types:build({type, 0, boolean, []}),
    case venn_code_types:subtype(Type, Boolean, State#state.budget) of
        true -> Boolean;
        false -> Type
    end.

%% @doc Returns the state in which an expression has given this outcome, or `none' if it cannot.
-spec assume(expr(), boolean(), #state{}) -> #state{} | none.
assume(Expr, Outcome, State) -> assume(Expr, Outcome, ?MAX_DEPTH, State).

-spec assume(expr(), boolean(), non_neg_integer(), #state{} | none) -> #state{} | none.
assume(_, _, Depth, State) when Depth =:= 0; State =:= none ->
    State;
assume({op, _, 'not', Expr}, Outcome, Depth, State) ->
    assume(Expr, not Outcome, Depth - 1, State);
assume({op, _, Op, Left, Right}, Outcome, Depth, State) when
    ?IS_CONNECTIVE(Op), Outcome =:= (Op =:= 'andalso' orelse Op =:= 'and')
->
    assume(Right, Outcome, Depth - 1, assume(Left, Outcome, Depth - 1, State));
assume(Expr, Outcome, _, #state{module = Module, variables = Variables, budget = Budget} = State) ->
    Tested = [
        {Name, Value}
     || is_guard(Expr, State), Name <- venn_code_syntax:variables(Expr), #{Name := {place, _, _} = Value} <- [Variables]
    ],
    case Tested of
        [] ->
            State;
        _ ->
            Pattern = venn_code_syntax:tuple([{var, erl_anno:new(0), Name} || {Name, _} <- Tested]),
            {Sure, May} = venn_code_types:pattern(Pattern, [[without_constants(Expr)]], Module#module.scope, Budget),
            Type =
                case Outcome of
                    true -> May;
                    false -> venn:negation(Sure)
                end,
            venn_code_state:narrow({tuple, [Value || {_, Value} <- Tested]}, Type, State)
    end.

%% @doc Returns whether an expression is a type test or a comparison, or is made of those and always gives a boolean.
-spec is_test(expr(), #state{}) -> boolean().
is_test({op, _, 'not', _}, _) ->
    true;
is_test({op, _, Op, _, _}, _) ->
    ?IS_CONNECTIVE(Op) orelse erl_internal:comp_op(Op, 2);
is_test(Expr, State) ->
    case venn_code_syntax:guard_call(Expr) of
        {Name, _} -> lists:prefix("is_", atom_to_list(Name)) andalso is_built_in(Expr, State);
        none -> false
    end.

-spec is_guard(expr(), #state{}) -> boolean().
is_guard({var, _, _}, _) ->
    true;
is_guard({op, _, Op, _, _}, _) when Op =:= '!'; Op =:= '++'; Op =:= '--' ->
    false;
is_guard({op, _, _, Left, Right}, State) ->
    is_guard(Left, State) andalso is_guard(Right, State);
is_guard({op, _, _, Operand}, State) ->
    is_guard(Operand, State);
is_guard({record_field, _, Record, _, _}, State) ->
    is_guard(Record, State);
is_guard(Expr, State) ->
    case venn_code_syntax:guard_call(Expr) of
        {_, Arguments} -> is_built_in(Expr, State) andalso lists:all(fun(E) -> is_guard(E, State) end, Arguments);
        none -> venn_code_syntax:is_constant(Expr)
    end.

-spec is_built_in(expr(), #state{}) -> boolean().
is_built_in({call, _, Function, Arguments}, #state{module = Module}) ->
    case venn_code_module:callee(Function, length(Arguments), Module) of
        {erlang, _} -> true;
        _ -> false
    end.

%%% Constants

%% @doc Returns the value that the clauses of a `case' are checked against. A test may have either outcome, and each
%% constant is unknown, unless no clause at all can match it.
-spec subject(expr(), venn_code_state:value(), [venn_code_syntax:clause()], #state{}) ->
    {venn_code_state:value(), #state{}}.
subject(Expr, Value, Clauses, #state{budget = Budget} = State) ->
    case is_test(Expr, State) of
        true ->
            Boolean = venn_code_types:build({type, 0, boolean, []}),
            venn_code_state:new(venn:union([Boolean, venn_code_state:type(Value, State)]), State);
        false ->
            case hidden(Expr, Value, State) of
                {Value, _} ->
                    {Value, State};
                Hidden ->
                    Mays = [element(2, venn_code_match:types(P, [], State)) || {clause, _, [P], _, _} <- Clauses],
                    case venn_code_types:disjoint(venn_code_state:type(Value, State), venn:union(Mays), Budget) of
                        true -> {Value, State};
                        false -> Hidden
                    end
            end
    end.

-spec hidden(expr(), venn_code_state:value(), #state{}) -> {venn_code_state:value(), #state{}}.
hidden(Expr, Value, State) ->
    case {is_constant(Value) orelse venn_code_syntax:is_constant(Expr), Expr, Value} of
        {true, _, _} ->
            venn_code_state:unknown(State);
        {false, {tuple, _, Exprs}, {tuple, Values}} ->
            Hide = fun({Own, Element}, Before) -> hidden(Own, Element, Before) end,
            {Elements, Next} = lists:mapfoldl(Hide, State, lists:zip(Exprs, Values)),
            {{tuple, Elements}, Next};
        _ ->
            {Value, State}
    end.

-spec is_constant(venn_code_state:value()) -> boolean().
is_constant(Value) -> element(1, Value) =:= literal orelse element(1, Value) =:= constant.

%% @doc Enters code that runs only for some outcome of these tests. If one of them is constant, the code may be meant
%% for another value of the constant, as in `is_list(?X) andalso length(?X)', so its failures are not reported.
-spec depending_on([expr()], #state{}) -> #state{}.
depending_on(Tests, #state{expects_error = Expects} = State) ->
    State#state{expects_error = Expects orelse lists:any(fun(Test) -> has_constant(Test, State) end, Tests)}.

%% @doc Returns whether a part of a test depends on constants alone, so that its outcome may differ in another build.
-spec has_constant(expr(), #state{}) -> boolean().
has_constant({op, _, Op, Left, Right}, State) when ?IS_CONNECTIVE(Op) ->
    has_constant(Left, State) orelse has_constant(Right, State);
has_constant(Expr, State) ->
    is_fixed(Expr, State).

%% A macro that expands to a `case' or a block of constants is a constant too.
-spec is_fixed(expr(), #state{}) -> boolean().
is_fixed({op, _, Op, Left, Right}, State) when Op =/= '!', Op =/= '++', Op =/= '--' ->
    is_fixed(Left, State) andalso is_fixed(Right, State);
is_fixed({block, _, Body}, State) ->
    is_fixed(lists:last(Body), State);
is_fixed({'case', _, Subject, Clauses}, State) ->
    Results = [lists:last(Body) || {clause, _, _, _, Body} <- Clauses],
    lists:all(fun(Expr) -> is_fixed(Expr, State) end, [Subject | Results]);
is_fixed(Expr, #state{variables = Variables} = State) ->
    IsWritten = fun(Name) -> is_map_key(Name, Variables) andalso element(1, map_get(Name, Variables)) =/= place end,
    is_guard(Expr, State) andalso lists:all(IsWritten, venn_code_syntax:variables(Expr)).

%% @doc Replaces each constant test in the guards by one whose outcome is unknown. The `true' that ends an `if' stays.
-spec without_constant_guards([venn_code_syntax:clause()]) -> [venn_code_syntax:clause()].
without_constant_guards([{clause, Anno, Patterns, [[{atom, _, true}]], Body}]) ->
    [{clause, Anno, Patterns, [], Body}];
without_constant_guards([{clause, Anno, Patterns, Guards, Body} | Clauses]) ->
    Hidden = [lists:map(fun without_constants/1, Tests) || Tests <- Guards],
    [{clause, Anno, Patterns, Hidden, Body} | without_constant_guards(Clauses)];
without_constant_guards([]) ->
    [].

%% A map that is written in a guard, as in `is_map_key(Flag, ?FLAGS)', is a table from a macro.
-spec is_table(tuple(), boolean()) -> boolean().
is_table({map, _, [_ | _]}, _) -> true;
is_table(_, Found) -> Found.

-spec without_constants(expr()) -> expr().
without_constants({op, Anno, Op, Left, Right}) when ?IS_CONNECTIVE(Op) ->
    {op, Anno, Op, without_constants(Left), without_constants(Right)};
without_constants(Test) ->
    case venn_code_syntax:is_constant(Test) orelse venn_code_syntax:fold(fun is_table/2, false, Test) of
        true -> {var, venn_code_syntax:anno(Test), 'a constant'};
        false -> Test
    end.
