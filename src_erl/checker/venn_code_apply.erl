%% @private
%% @doc Walks calls and operators. `venn_code_calls' types those of a named function, and this module those of a fun.
-module(venn_code_apply).

-export([expr/2, call/5]).

-include("venn_code.hrl").

-type value() :: venn_code_state:value().
-type outcome() :: venn_code_state:outcome().

-spec expr(venn_code_syntax:expr(), #state{}) -> outcome().
expr({op, _, '-', {Tag, _, Number}}, State) when Tag =:= integer; Tag =:= float ->
    {{literal, -Number}, State};
expr({op, Anno, Operator, Operand}, State) ->
    operator(Anno, Operator, [Operand], State);
expr({op, Anno, Operator, Left, Right}, State) ->
    operator(Anno, Operator, [Left, Right], State);
expr({call, Anno, Function, Arguments}, #state{module = Module} = State) ->
    case {venn_code_module:callee(Function, length(Arguments), Module), Function} of
        {{_, _} = Callee, _} ->
            venn_code_expr:with_values(Arguments, State, fun(Values, Next) -> named(Anno, Callee, Values, Next) end);
        {unknown, {atom, _, _}} ->
            venn_code_expr:with_values(Arguments, State, fun(_, Next) -> venn_code_state:unknown(Next) end);
        {unknown, {remote, _, Owner, Name}} ->
            venn_code_expr:with_values([Owner, Name | Arguments], State, fun([First, Second | _], Next) ->
                dynamic(Anno, First, Second, Next)
            end);
        {unknown, _} ->
            venn_code_expr:with_values([Function | Arguments], State, fun([Fun | Values], Next) ->
                apply_fun(Anno, Fun, Values, Next)
            end)
    end.

-spec operator(erl_anno:anno(), atom(), [venn_code_syntax:expr()], #state{}) -> outcome().
operator(Anno, Operator, Operands, State) ->
    venn_code_expr:with_values(Operands, State, fun(Values, Next) ->
        Subject = fun(Position) -> #{subject => {operator, Operator, length(Values), Position}} end,
        call(Anno, {op, Operator}, Values, Subject, Next)
    end).

-spec named(erl_anno:anno(), {module(), atom()}, [value()], #state{}) -> outcome().
named(_, {erlang, nif_error}, _, State) ->
    venn_code_state:unknown(State);
named(_, {erlang, Name}, Values, State) when Name =:= error; Name =:= throw; Name =:= exit, length(Values) =:= 1 ->
    {none, State};
named(Anno, {Owner, Name} = Callee, Values, #state{module = #module{name = Own} = Module} = State) ->
    Arity = length(Values),
    case Owner of
        Own when is_map_key({Name, Arity}, Module#module.raising), not is_map_key({Name, Arity}, Module#module.specs) ->
            {none, State};
        Own when not is_map_key({Name, Arity}, Module#module.specs) ->
            venn_code_inference:call(Anno, Name, Values, State);
        _ ->
            Function = {Owner, Name, Arity},
            Subject = fun(Position) -> #{subject => {call, Function, Position}, declared => {spec, Function}} end,
            call(Anno, Callee, Values, Subject, State)
    end.

%% @doc Checks a call. `Subject' describes a finding, given the position of the argument that is at fault.
-spec call(erl_anno:anno(), venn_code_calls:callee(), [value()], fun((pos_integer() | all) -> map()), #state{}) ->
    outcome().
call(Anno, Callee, Values, Subject, #state{calls = Calls, budget = Budget} = State) ->
    venn_code_types:spend(Budget),
    Types = [venn_code_state:type(Value, State) || Value <- Values],
    {Outcome, Cached} = venn_code_calls:call(Callee, Types, Calls),
    Next = State#state{calls = Cached},
    case Outcome of
        {ok, Result, Accepted} ->
            case venn_code_types:is_empty(Result, Budget) orelse accept(lists:zip3(Values, Types, Accepted), Next) of
                #state{} = Returned -> returned(Result, is_constant(Callee, Values), Returned);
                _ -> {none, Next}
            end;
        {mismatch, Position, Expected} ->
            Actual =
                case Position of
                    all -> venn_code_types:build(venn_code_types:tuple(Types));
                    _ -> lists:nth(Position, Types)
                end,
            Fact = #{reason => bad_call, anno => Anno, actual => Actual, expected => Expected, arguments => Types},
            venn_code_state:unknown(venn_code_state:report_failure(maps:merge(Fact, Subject(Position)), Next))
    end.

-spec accept([{value(), venn:handle(), venn:handle()}], #state{} | none) -> #state{} | none.
accept([{{place, _, _} = Value, Given, Accepted} | Rest], #state{} = State) when Accepted =/= Given ->
    accept(Rest, venn_code_state:narrow(Value, Accepted, State));
accept([_ | Rest], State) ->
    accept(Rest, State);
accept([], State) ->
    State.

-spec returned(venn:handle(), boolean(), #state{}) -> outcome().
returned(Type, true, State) -> {{constant, Type}, State};
returned(Type, false, State) -> venn_code_state:new(Type, State).

-spec is_constant(venn_code_calls:callee(), [value()]) -> boolean().
is_constant({Owner, Name}, Values) ->
    (Owner =:= op orelse (Owner =:= erlang andalso erl_internal:guard_bif(Name, length(Values)))) andalso
        Values =/= [] andalso
        lists:all(fun(Value) -> element(1, Value) =:= literal orelse element(1, Value) =:= constant end, Values).

%% A tuple can stand for a module in code that is compiled with `tuple_calls'.
-spec dynamic(erl_anno:anno(), value(), value(), #state{}) -> outcome().
dynamic(Anno, Module, Name, State) ->
    Fact = fun(Text) -> #{reason => bad_call, anno => Anno, subject => {other, Text}} end,
    {_, First} = venn_code_expr:require(Module, venn:type(<<"atom() | tuple()">>), Fact("the module"), State),
    {_, Second} = venn_code_expr:require(Name, venn:type(<<"atom()">>), Fact("the function's name"), First),
    venn_code_state:unknown(Second).

%%% Funs

-spec apply_fun(erl_anno:anno(), value(), [value()], #state{}) -> outcome().
apply_fun(Anno, Fun, Values, #state{budget = Budget} = State) ->
    Fact = #{reason => bad_call, anno => Anno, subject => {other, "the called fun"}},
    Every = venn_code_types:function(length(Values)),
    case venn_code_expr:require(Fun, Every, Fact, State) of
        {ok, Next} ->
            Type = venn_code_state:type(Fun, Next),
            case venn_code_types:subtype(Every, Type, Budget) of
                true -> venn_code_state:unknown(Next);
                false -> typed_fun(Anno, Type, [venn_code_state:type(Value, Next) || Value <- Values], Next)
            end;
        {error, Next} ->
            venn_code_state:unknown(Next)
    end.

-spec typed_fun(erl_anno:anno(), venn:handle(), [venn:handle()], #state{}) -> outcome().
typed_fun(Anno, Type, Arguments, #state{budget = Budget} = State) ->
    Apply = fun(Options) ->
        case venn:fun_result(Type, Arguments, Options#{partial => true}) of
            {error, #{reason := limit} = Error} -> error({venn, Error});
            Result -> Result
        end
    end,
    case venn_code_types:within(Apply, Budget) of
        {ok, Result} ->
            case venn_code_types:is_empty(Result, Budget) of
                true -> {none, State};
                false -> venn_code_state:new(Result, State)
            end;
        {error, _} ->
            Facts = [
                #{reason => bad_call, anno => Anno, actual => Actual, expected => Expected, subject => {other, Text}}
             || {N, {Actual, Expected}} <- lists:enumerate(with_parameters(Arguments, Type, State)),
                venn_code_types:disjoint(Actual, Expected, Budget),
                not venn_code_types:is_empty(Expected, Budget),
                Text <- ["argument " ++ integer_to_list(N) ++ " of the fun"]
            ],
            venn_code_state:unknown(lists:foldl(fun venn_code_state:report_failure/2, State, lists:sublist(Facts, 1)))
    end.

%% A union of funs accepts only what all of them do, so only the refusal of a single fun type shows a mistake.
-spec with_parameters([venn:handle()], venn:handle(), #state{}) -> [{venn:handle(), venn:handle()}].
with_parameters(Arguments, Type, #state{module = #module{scope = Scope}}) ->
    case venn:convert(Type, abstract, Scope#{expand => 1}) of
        {ok, {type, _, 'fun', [{type, _, product, Parameters}, _]}} when length(Parameters) =:= length(Arguments) ->
            lists:zip(Arguments, [venn_code_module:type(Parameter, Scope) || Parameter <- Parameters]);
        _ ->
            []
    end.
