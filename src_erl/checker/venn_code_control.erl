%% @private
%% @doc Walks `try', `catch', `receive' and `maybe'.
-module(venn_code_control).

-export([expr/3]).

-include("venn_code.hrl").

-type expr() :: venn_code_syntax:expr().
-type mode() :: venn_code_expr:mode().
-type outcome() :: venn_code_state:outcome().

-spec expr(expr(), mode(), #state{}) -> outcome().
expr({'catch', _, Expr}, _, State) ->
    {_, Ended} = venn_code_expr:expr(Expr, ignored, State#state{expects_error = true}),
    venn_code_state:unknown(venn_code_state:leave(State, Ended));
expr({'try', Anno, _, _, Handlers, After} = Try, Mode, State) ->
    {_, Tried} = Returned = tried(Try, Mode, venn_code_state:branch(State, State)),
    Raised = venn_code_state:branch(State, Tried),
    Caught = [venn_code_clauses:handlers(Anno, Handlers, Mode, Raised) || Handlers =/= []],
    cleanup(After, State, venn_code_state:join(Caught ++ [Returned], Mode, State));
expr({'receive', Anno, Clauses}, Mode, State) ->
    {Message, Next} = venn_code_state:unknown(State),
    venn_code_clauses:matching(Anno, Message, Clauses, Mode, Next);
expr({'receive', Anno, Clauses, Timeout, Body}, Mode, State) ->
    venn_code_expr:with_values([Timeout], State, fun([Time], Evaluated) ->
        Fact = #{reason => bad_call, anno => venn_code_syntax:anno(Timeout), subject => {other, "the timeout"}},
        {_, Checked} = venn_code_expr:require(Time, venn:type(<<"timeout()">>), Fact, Evaluated),
        %% The timeout is not looked at if a message is waiting, so it narrows nothing.
        Before = venn_code_state:leave(Evaluated, Checked),
        {_, Latest} = Received = expr({'receive', Anno, Clauses}, Mode, venn_code_state:branch(Before, Before)),
        TimedOut = [
            venn_code_expr:body(Body, Mode, venn_code_state:branch(Before, Latest))
         || Time =/= {literal, infinity}
        ],
        venn_code_state:join(TimedOut ++ [Received], Mode, Before)
    end);
expr({'maybe', _, Body}, Mode, State) ->
    {{_, Latest} = Succeeded, Failures} = conditional(Body, Mode, [], venn_code_state:branch(State, State)),
    Failed = [venn_code_state:new(venn:union(Failures), venn_code_state:branch(State, Latest)) || Failures =/= []],
    scoped(venn_code_state:join(Failed ++ [Succeeded], Mode, State), State);
expr({'maybe', _, Body, {'else', Anno, Clauses}}, Mode, State) ->
    {{_, Latest} = Succeeded, Failures} = conditional(Body, Mode, [], venn_code_state:branch(State, State)),
    Type = venn:union(Failures),
    {Subject, Next} = venn_code_state:new(Type, venn_code_state:branch(State, Latest)),
    Failed = [
        venn_code_clauses:matching(Anno, Subject, Clauses, Mode, Next)
     || not venn_code_types:is_empty(Type, State#state.budget)
    ],
    scoped(venn_code_state:join(Failed ++ [Succeeded], Mode, State), State).

%%% try

-spec tried(expr(), mode(), #state{}) -> outcome().
tried({'try', Anno, Body, Clauses, _, _} = Try, Mode, #state{expects_error = Outside} = State) ->
    Expects = venn_code_intent:expects_error(Try, State#state.module),
    BodyMode =
        case Clauses of
            [] -> Mode;
            _ -> value
        end,
    {Value, Ended} = venn_code_expr:body(Body, BodyMode, State#state{expects_error = Outside orelse Expects}),
    Next = Ended#state{expects_error = Outside},
    case Value =:= none orelse Clauses =:= [] of
        true -> {Value, Next};
        false -> venn_code_clauses:matching(Anno, Value, Clauses, Mode, Next)
    end.

%% The `after' part also runs when the body has raised, so it knows only what was known before the `try'.
-spec cleanup([expr()], #state{}, outcome()) -> outcome().
cleanup([], _, Outcome) ->
    Outcome;
cleanup(After, Before, {Value, Joined}) ->
    case venn_code_expr:body(After, ignored, venn_code_state:leave(Before, Joined)) of
        {none, _} = Ended -> Ended;
        {_, Ended} -> {Value, venn_code_state:leave(Joined, Ended)}
    end.

%%% maybe

%% Returns the outcome of the whole body, and the types of the values that fail a `?='.
-spec conditional([expr(), ...], mode(), [venn:handle()], #state{}) -> {outcome(), [venn:handle()]}.
conditional([{maybe_match, Anno, Pattern, Expr} | Rest], Mode, Failures, State) ->
    case venn_code_expr:value(Expr, State) of
        {none, _} = Ended ->
            {Ended, Failures};
        {Value, Next} ->
            {Sure, _} = venn_code_match:types(Pattern, [], Next),
            More = [venn:difference(venn_code_state:type(Value, Next), Sure) | Failures],
            case venn_code_match:match(Anno, Pattern, Expr, Value, Next) of
                {Matched, After} when Matched =/= none, Rest =/= [] -> conditional(Rest, Mode, More, After);
                {Matched, After} when Matched =/= none, Mode =:= result ->
                    {{Matched, venn_code_results:check(Expr, Matched, After)}, More};
                Outcome -> {Outcome, More}
            end
    end;
conditional([Last], Mode, Failures, State) ->
    {venn_code_expr:expr(Last, Mode, State), Failures};
conditional([Expr | Rest], Mode, Failures, State) ->
    case venn_code_expr:expr(Expr, ignored, State) of
        {none, _} = Ended -> {Ended, Failures};
        {_, Next} -> conditional(Rest, Mode, Failures, Next)
    end.

%% No variable that is bound in a `maybe' can be used after it.
-spec scoped(outcome(), #state{}) -> outcome().
scoped({Value, State}, #state{variables = Variables, bound = Bound}) ->
    {Value, State#state{variables = Variables, bound = Bound}}.
