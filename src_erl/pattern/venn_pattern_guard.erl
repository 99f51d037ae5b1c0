%% @private
%% @doc Finds the matched terms that pass a guard, and computes the constants in patterns.
-module(venn_pattern_guard).

-export([passing/3, constant/2, literal/2]).

-import(venn_pattern_bounds, [exact/1, at_most/1, meet/1]).
-import(venn_pattern_syntax, [illegal/3]).

-define(IS_CONNECTIVE(Op),
    (Op =:= 'and' orelse Op =:= 'or' orelse Op =:= 'xor' orelse Op =:= 'andalso' orelse Op =:= 'orelse')
).

-record(scope, {variables = #{} :: #{atom() => value()}, options :: map()}).

-type value() :: venn_pattern_value:value().
-type test() :: venn_pattern_outcome:test().
%% An expression becomes a test or a value only when its use is known, because each conversion loses something.
-type meaning() :: {test, test()} | value().

-spec passing([[term()]], #{atom() => value()}, map()) -> venn_pattern_bounds:bounds().
passing([], _, _) ->
    venn_pattern_bounds:any();
passing(Guards, Variables, Options) ->
    Scope = #scope{variables = Variables, options = Options},
    venn_pattern_bounds:join([
        meet([venn_pattern_outcome:passing(test(Form, Scope)) || Test <- Tests, Form <- conjuncts(modern(Test), [])])
     || Tests <- Guards
    ]).

%% The old names of the type tests, such as `integer(X)', count only as a whole test.
-spec modern(term()) -> term().
modern({call, Anno, {atom, At, Name}, Arguments} = Form) when is_atom(Name), length(Arguments) >= 0 ->
    case erl_internal:old_type_test(Name, length(Arguments)) of
        true -> {call, Anno, {atom, At, list_to_atom("is_" ++ atom_to_list(Name))}, Arguments};
        false -> Form
    end;
modern(Form) ->
    Form.

-spec conjuncts(term(), [term()]) -> [term()].
conjuncts({op, _, Op, A, B}, Rest) when Op =:= 'and'; Op =:= 'andalso' -> conjuncts(A, conjuncts(B, Rest));
conjuncts(Form, Rest) -> [Form | Rest].

%% @doc Computes a key or a size, which is a guard expression. Every variable in it is unknown.
-spec constant(term(), map()) -> {ok, term()} | unknown.
constant(Form, Options) ->
    case value(Form, #scope{options = Options}) of
        {constant, Term} -> {ok, Term};
        _ -> unknown
    end.

%% @doc Computes a literal, or arithmetic on literals, that stands as a pattern.
-spec literal(term(), map()) -> term().
literal(Form, Options) ->
    check_literal(Form),
    case constant(Form, Options) of
        {ok, Term} -> Term;
        unknown -> illegal(pattern, "this arithmetic fails, or its result is too large", Form)
    end.

-spec check_literal(term()) -> ok.
check_literal({Sort, _, _}) when Sort =:= atom; Sort =:= integer; Sort =:= char; Sort =:= float; Sort =:= string ->
    ok;
check_literal({nil, _}) ->
    ok;
check_literal({record_index, _, _, _}) ->
    ok;
check_literal(Form) when element(1, Form) =:= op, is_atom(element(3, Form)), tuple_size(Form) > 3 ->
    [op, _, Operator | Operands] = tuple_to_list(Form),
    erl_internal:arith_op(Operator, length(Operands)) orelse
        illegal(pattern, ["the operator ", atom_to_list(Operator), " cannot be in a pattern"], Form),
    lists:foreach(fun check_literal/1, Operands);
check_literal({var, _, _} = Form) ->
    illegal(pattern, "arithmetic in a pattern cannot use a variable", Form);
check_literal({call, _, _, _} = Form) ->
    illegal(pattern, "a pattern cannot call a function; if this is a type, write a guard such as is_atom(X)", Form);
check_literal(Form) ->
    illegal(pattern, ["a pattern cannot hold ", described(Form)], Form).

-spec described(term()) -> unicode:chardata().
described(Form) ->
    case venn_pattern_syntax:place(Form) of
        #{column := _} -> "this expression";
        #{} -> venn_error:show(Form)
    end.

-spec test(term(), #scope{}) -> test().
test(Form, Scope) ->
    case meaning(Form, Scope) of
        {test, Test} -> Test;
        Value -> venn_pattern_outcome:of_value(Value)
    end.

-spec value(term(), #scope{}) -> value().
value(Form, Scope) ->
    case meaning(Form, Scope) of
        {test, Test} -> venn_pattern_outcome:to_value(Test);
        Value -> Value
    end.

-spec values([term()], #scope{}) -> [value()].
values(Forms, Scope) -> [value(Form, Scope) || Form <- Forms].

-spec meaning(term(), #scope{}) -> meaning().
meaning({var, _, '_'} = Form, _) ->
    illegal(guard, "_ has no value", Form);
meaning({var, _, Name}, #scope{variables = Variables}) when is_atom(Name) ->
    maps:get(Name, Variables, venn_pattern_value:unknown());
meaning({Sort, _, Term}, _) when
    Sort =:= atom, is_atom(Term);
    Sort =:= integer, is_integer(Term);
    Sort =:= char, is_integer(Term);
    Sort =:= float, is_float(Term)
->
    {constant, Term};
meaning({string, _, Text} = Form, _) ->
    io_lib:char_list(Text) orelse illegal(pattern, "a string must be a list of characters", Form),
    {constant, Text};
meaning({nil, _}, _) ->
    {constant, []};
meaning({cons, _, Head, Tail}, Scope) ->
    venn_pattern_value:cons(value(Head, Scope), value(Tail, Scope));
meaning({tuple, _, Elements}, Scope) when length(Elements) >= 0 ->
    venn_pattern_value:tuple(values(Elements, Scope));
meaning({map, _, Associations}, Scope) when length(Associations) >= 0 ->
    lists:foldl(fun(Association, Map) -> updated(Association, Map, Scope) end, {constant, #{}}, Associations);
meaning({map, _, Base, Associations}, Scope) when length(Associations) >= 0 ->
    Map =
        case value(Base, Scope) of
            {constant, #{}} = Constant -> Constant;
            Value -> venn_pattern_value:unknown(venn_pattern_value:within(Value, exact(maps())), maps())
        end,
    lists:foldl(fun(Association, Own) -> updated(Association, Own, Scope) end, Map, Associations);
meaning({bin, _, Segments}, Scope) when length(Segments) >= 0 ->
    venn_pattern_binary:built(Segments, fun(Form) -> value(Form, Scope) end);
meaning({record_index, _, Name, Field} = Form, #scope{options = Options}) ->
    case venn_pattern_record:step(venn_pattern_record:find(Name, Form, Options), Field, Options) of
        {element, _, Position} -> {constant, Position};
        _ -> illegal(pattern, "a field of a native record has no index", Form)
    end;
meaning({record_field, _, Subject, Name, Field} = Form, #scope{options = Options} = Scope) ->
    Record = venn_pattern_record:find(Name, Form, Options),
    Step = venn_pattern_record:step(Record, Field, Options),
    Records = fun(Results) -> meet([venn_pattern_record:bounds(Record), venn_pattern_path:step(Step, Results)]) end,
    venn_pattern_value:through(Records, value(Subject, Scope), venn_pattern_set:any());
meaning({record, _, Name, Fields} = Form, #scope{options = Options} = Scope) when length(Fields) >= 0 ->
    Record = venn_pattern_record:find(Name, Form, Options),
    Steps = venn_pattern_record:fields(Record, Fields, Options),
    Given = maps:from_list([{Step, value(Field, Scope)} || {Field, Step} <- Steps]),
    %% A default is not known, and may raise an exception.
    Default = venn_pattern_value:unknown(at_most(venn_pattern_set:any()), venn_pattern_set:any()),
    case Record of
        {tuple, Tag, Names} ->
            Size = 1 + length(Names),
            Elements = [maps:get({element, Size, N}, Given, Default) || N <- lists:seq(2, Size)],
            venn_pattern_value:tuple([{constant, Tag} | Elements]);
        _ ->
            illegal(guard, "a guard cannot create a native record", Form)
    end;
meaning({op, _, Operator, _, _} = Form, Scope) when ?IS_CONNECTIVE(Operator) ->
    {test, venn_pattern_outcome:connected(Operator, [test(Own, Scope) || Own <- operands(Operator, Form, [])])};
meaning({op, _, Operator, Operand} = Form, Scope) when is_atom(Operator) ->
    call(Operator, [Operand], Form, Scope);
meaning({op, _, Operator, Left, Right} = Form, Scope) when is_atom(Operator) ->
    call(Operator, [Left, Right], Form, Scope);
meaning({call, _, {remote, _, {atom, _, erlang}, {atom, _, Name}}, Arguments} = Form, Scope) when
    is_atom(Name), length(Arguments) >= 0
->
    call(Name, Arguments, Form, Scope);
meaning({call, _, {atom, _, Name}, Arguments} = Form, Scope) when is_atom(Name), length(Arguments) >= 0 ->
    call(Name, Arguments, Form, Scope);
meaning({call, _, _, _} = Form, _) ->
    illegal(guard, "a guard can call only the guard functions of the module erlang", Form);
meaning(Form, _) ->
    illegal(guard, ["a guard cannot hold ", described(Form)], Form).

-spec operands(atom(), term(), [term()]) -> [term()].
operands(Operator, {op, _, Operator, A, B}, Rest) -> operands(Operator, A, operands(Operator, B, Rest));
operands(_, Form, Rest) -> [Form | Rest].

-spec updated(term(), value(), #scope{}) -> value().
updated({Sort, _, Key, Value}, Map, Scope) when Sort =:= map_field_assoc; Sort =:= map_field_exact ->
    case [Map | values([Key, Value], Scope)] of
        [{constant, M}, {constant, K}, {constant, V}] when Sort =:= map_field_assoc; is_map_key(K, M) ->
            {constant, M#{K => V}};
        Values ->
            {_, May} = Defined = meet([venn_pattern_value:defined(Own) || Own <- Values]),
            venn_pattern_value:unknown(if Sort =:= map_field_assoc -> Defined; true -> at_most(May) end, maps())
    end;
updated(Other, _, _) ->
    illegal(guard, ["a map cannot hold ", described(Other)], Other).

-spec maps() -> venn_pattern_set:set().
maps() -> venn_pattern_set:kinds([map]).

-spec call(atom(), [term()], Form :: term(), #scope{}) -> meaning().
call('not', [Operand], _, Scope) ->
    {test, venn_pattern_outcome:negated(test(Operand, Scope))};
call(Operator, [A, B], _, Scope) when Operator =:= 'and'; Operator =:= 'or'; Operator =:= 'xor' ->
    {test, venn_pattern_outcome:connected(Operator, [test(A, Scope), test(B, Scope)])};
call(is_record, [Subject, {atom, _, Name} = Written], _, #scope{options = Options} = Scope) ->
    Record = venn_pattern_record:find(Name, Written, Options),
    {test, venn_pattern_outcome:is_in(value(Subject, Scope), venn_pattern_record:bounds(Record))};
call(is_record, [Subject, {atom, _, Module}, {atom, _, Name}], Form, #scope{options = Options} = Scope) ->
    %% This test needs no declaration.
    Records =
        case venn_error:attempt(fun() -> venn_pattern_record:find({Module, Name}, Form, Options) end) of
            {ok, Record} -> venn_pattern_record:bounds(Record);
            {error, _} -> at_most(venn_pattern_set:kinds([record]))
        end,
    {test, venn_pattern_outcome:is_in(value(Subject, Scope), Records)};
call(is_record, [_, _], Form, _) ->
    illegal(guard, "the second argument of is_record/2 must be the name of a record", Form);
call(Name, Arguments, Form, Scope) ->
    case venn_pattern_bifs:call(Name, values(Arguments, Scope)) of
        undefined ->
            illegal(guard, io_lib:format("~tw/~b cannot be used in a guard", [Name, length(Arguments)]), Form);
        Meaning ->
            Meaning
    end.
