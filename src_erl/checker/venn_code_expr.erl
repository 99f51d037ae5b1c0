%% @private
%% @doc Walks expressions. It types the simple ones, and passes each other kind to the module for it.
-module(venn_code_expr).

-export([body/3, expr/3, value/2, values/2, with_values/3, require/4]).
-export_type([mode/0]).

-include("venn_code.hrl").

%% The mode says what becomes of an expression's value: it is used, it is ignored, or the function returns it. A
%% returned value is checked in each branch, where the most is known about it.
-type mode() :: value | ignored | result.
-type expr() :: venn_code_syntax:expr().
-type outcome() :: venn_code_state:outcome().

-spec body([expr(), ...], mode(), #state{}) -> outcome().
body([Last], Mode, State) ->
    noted(expr(Last, Mode, State));
body([Expr | Rest], Mode, State) ->
    case expr(Expr, ignored, State) of
        {none, _} = Ended -> noted(Ended);
        {_, Next} -> body(Rest, Mode, Next)
    end.

-spec expr(expr(), mode(), #state{}) -> outcome().
expr({block, _, Body}, Mode, State) ->
    body(Body, Mode, State);
expr({'case', Anno, Subject, Clauses}, Mode, State) ->
    venn_code_clauses:case_of(Anno, Subject, Clauses, Mode, State);
expr({'if', Anno, Clauses}, Mode, State) ->
    venn_code_clauses:if_of(Anno, Clauses, Mode, State);
expr(Expr, result, #state{spec = none} = State) when element(1, Expr) =:= 'maybe' ->
    %% The value that fails a `?=' is returned too, so the exit is that of the whole expression.
    {Value, Next} = value(Expr, State),
    {Value, venn_code_inference:note_exit(Value, Next)};
expr(Expr, Mode, State) when element(1, Expr) =:= 'try'; element(1, Expr) =:= 'receive'; element(1, Expr) =:= 'maybe' ->
    venn_code_control:expr(Expr, Mode, State);
expr(Expr, result, State) ->
    case value(Expr, State) of
        {none, _} = Ended -> Ended;
        {Value, Next} -> {Value, venn_code_results:check(Expr, Value, Next)}
    end;
expr(Expr, _, State) ->
    simple(Expr, State).

-spec value(expr(), #state{}) -> outcome().
value(Expr, State) -> noted(expr(Expr, value, State)).

-spec noted(outcome()) -> outcome().
noted({none, State}) -> {none, venn_code_inference:note_exit(none, State)};
noted(Outcome) -> Outcome.

-spec values([expr()], #state{}) -> {[venn_code_state:value()] | none, #state{}}.
values(Exprs, State) -> values(Exprs, [], State).

-spec values([expr()], [venn_code_state:value()], #state{}) -> {[venn_code_state:value()] | none, #state{}}.
values([], Values, State) ->
    {lists:reverse(Values), State};
values([Expr | Exprs], Values, State) ->
    case value(Expr, State) of
        {none, _} = Ended -> Ended;
        {Value, Next} -> values(Exprs, [Value | Values], Next)
    end.

%% @doc Walks the operands of an expression, and goes on with their values if all of them return.
-spec with_values([expr()], #state{}, fun(([venn_code_state:value()], #state{}) -> outcome())) -> outcome().
with_values(Exprs, State, Continue) ->
    case values(Exprs, State) of
        {none, _} = Ended -> Ended;
        {Values, Next} -> Continue(Values, Next)
    end.

%% @doc Narrows an operand to the type without which the expression raises an exception. `Fact' describes the finding.
-spec require(venn_code_state:value(), venn:handle(), map(), #state{}) -> {ok | error, #state{}}.
require(Value, Type, Fact, State) ->
    case venn_code_state:narrow(Value, Type, State) of
        none ->
            Types = #{actual => venn_code_state:type(Value, State), expected => Type},
            {error, venn_code_state:report_failure(maps:merge(Fact, Types), State)};
        Narrowed ->
            {ok, Narrowed}
    end.

-spec simple(expr(), #state{}) -> outcome().
simple({var, _, Name}, State) ->
    venn_code_state:variable(Name, State);
simple({Tag, _, Term}, State) when Tag =:= atom; Tag =:= integer; Tag =:= float; Tag =:= char; Tag =:= string ->
    {{literal, Term}, State};
simple({nil, _}, State) ->
    {{literal, []}, State};
simple({tuple, _, Elements}, State) ->
    with_values(Elements, State, fun(Values, Next) -> {{tuple, Values}, Next} end);
simple({cons, _, Head, Tail}, State) ->
    with_values([Head, Tail], State, fun([First, Rest], Next) -> {{cons, First, Rest}, Next} end);
simple({match, Anno, Pattern, Expr}, State) ->
    with_values([Expr], State, fun([Value], Next) -> venn_code_match:match(Anno, Pattern, Expr, Value, Next) end);
simple({op, _, Operator, _, _} = Expr, State) when Operator =:= 'andalso'; Operator =:= 'orelse' ->
    venn_code_conditions:short_circuit(Expr, State);
simple({'fun', _, {clauses, Clauses}} = Fun, State) ->
    closure(venn_code_syntax:anno(Fun), [], Clauses, State);
simple({named_fun, Anno, Name, Clauses}, State) ->
    closure(Anno, [Name], Clauses, State);
simple({'fun', _, {function, _, Arity}}, State) ->
    venn_code_state:new(venn_code_types:function(Arity), State);
simple({'fun', _, {function, _, _, {integer, _, Arity}}}, State) when Arity =< 255 ->
    venn_code_state:new(venn_code_types:function(Arity), State);
simple({'fun', _, {function, _, _, _}}, State) ->
    venn_code_state:new(venn_code_types:build({type, 0, function, []}), State);
simple(Expr, State) ->
    case element(1, Expr) of
        Tag when Tag =:= call; Tag =:= op -> venn_code_apply:expr(Expr, State);
        Tag when Tag =:= record; Tag =:= record_field; Tag =:= record_index -> venn_code_records:expr(Expr, State);
        Tag when Tag =:= lc; Tag =:= bc; Tag =:= mc -> venn_code_comprehensions:expr(Expr, State);
        map -> venn_code_map_exprs:expr(Expr, State);
        bin -> venn_code_binaries:expr(Expr, State);
        'catch' -> venn_code_control:expr(Expr, value, State);
        %% A form from a later release may bind any of the variables in it.
        _ -> venn_code_state:unknown(venn_code_state:bind_unknown(venn_code_syntax:variables(Expr), State))
    end.

%% Values never change, so what is known about a variable where a fun is made still holds when the fun runs.
-spec closure(erl_anno:anno(), [atom()], [venn_code_syntax:clause(), ...], #state{}) -> outcome().
closure(Anno, Names, [{clause, _, Patterns, _, _} | _] = Clauses, State) ->
    {Fun, Made} = venn_code_state:new(venn_code_types:function(length(Patterns)), State),
    Named = lists:foldl(fun(Name, Next) -> venn_code_state:bind(Name, Fun, Next) end, Made, Names),
    {Fun, venn_code_state:leave(Made, venn_code_clauses:fun_head(Anno, Clauses, Named))}.
