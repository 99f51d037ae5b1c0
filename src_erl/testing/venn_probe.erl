%% @private
%% @doc Tests a function against its spec by calling it on sampled arguments, and shrinks the first failure.
-module(venn_probe).

-export([probe/2]).

-define(COUNT, 100).
-define(TIMEOUT, 5000).
-define(HEAP_BYTES, (256 bsl 20)).
%% Shrinking a failure makes at most this many calls. A call that times out takes the whole time limit, so a timeout
%% gets far fewer.
-define(SHRINKING_CALLS, 2000).
-define(SHRINKING_CALLS_AFTER_A_TIMEOUT, 3).

-type ending() :: {returned, ok | {error, venn:error()}} | {raised, atom(), term(), list()} | timeout.

-spec probe(term(), map()) -> ok | {error, venn:error()}.
probe(Function, Options) ->
    Scope = maps:with([env, module], Options),
    Spec = venn_type:function(contract, Function, Scope#{sealed => true}),
    {Module, Name, Arity} = Function,
    Domain = venn_host:call(fun() -> venn_nif:domain(Spec) end),
    Plan = venn_plan:new(Domain, [Module], Options),
    Fails = fun(Arguments) -> outcome({Module, Name, tuple_to_list(Arguments)}, Scope, Options) end,
    case first_failure(venn_sample:drawn(Plan, maps:merge(#{count => ?COUNT}, Options)), Fails) of
        ok ->
            ok;
        {First, #{reason := Reason} = Failure} ->
            Supplied = [N || N <- lists:seq(1, Arity), is_supplied(N, Domain, Module, Options)],
            Keeps = fun(Smaller) -> lists:all(fun(N) -> element(N, Smaller) =:= element(N, First) end, Supplied) end,
            Smaller = fun(Arguments) -> lists:filter(Keeps, venn_shrink:smaller(Arguments, Domain, #{})) end,
            FailsAlike = fun(Arguments) -> only(Reason, Fails(Arguments)) end,
            {Least, Error} = venn_shrink:smallest({First, Failure}, Smaller, FailsAlike, shrinking_calls(Reason)),
            {error, venn_violation:in_call(Error, {Module, Name, tuple_to_list(Least)}, Scope)}
    end.

-spec first_failure([tuple()], fun((tuple()) -> ok | {error, venn:error()})) -> ok | {tuple(), venn:error()}.
first_failure([Arguments | Rest], Fails) ->
    case Fails(Arguments) of
        ok -> first_failure(Rest, Fails);
        {error, Error} -> {Arguments, Error}
    end;
first_failure([], _) ->
    ok.

-spec only(atom(), ok | {error, venn:error()}) -> ok | {error, venn:error()}.
only(Reason, {error, #{reason := Reason}} = Failure) -> Failure;
only(_, _) -> ok.

-spec shrinking_calls(atom()) -> pos_integer().
shrinking_calls(timeout) -> ?SHRINKING_CALLS_AFTER_A_TIMEOUT;
shrinking_calls(_) -> ?SHRINKING_CALLS.

%% Returns whether the argument may contain a term from a generator. Shrinking that could break the invariants of an
%% opaque type.
-spec is_supplied(pos_integer(), reference(), module(), map()) -> boolean().
is_supplied(Position, Domain, Module, #{generators := _} = Options) ->
    venn_plan:given(venn_plan:new(venn:at(Domain, [{element, Position}]), [Module], Options)) =/= [];
is_supplied(_, _, _, _) ->
    false.

-spec outcome(venn:call(), map(), map()) -> ok | {error, venn:error()}.
outcome(Call, Scope, Options) ->
    Timeout = maps:get(timeout, Options, ?TIMEOUT),
    case isolated(Call, Scope, Timeout) of
        {returned, Verdict} ->
            Verdict;
        timeout ->
            Message = io_lib:format("it did not return within ~b ms", [Timeout]),
            {error, venn_error:new(timeout, Message, #{timeout => Timeout})};
        {raised, Class, Cause, Stack} ->
            Message = ["it raised ", atom_to_list(Class), ":", venn_error:show(Cause)],
            Details = #{class => Class, cause => Cause, stacktrace => Stack},
            case never_returns(Call, Scope) of
                true -> ok;
                false -> {error, venn_error:new(raised, Message, Details)}
            end
    end.

%% Returns whether the spec says `no_return()' for these arguments, in which case an exception is no failure.
-spec never_returns(venn:call(), map()) -> boolean().
never_returns({Module, Name, Arguments}, Scope) ->
    case venn:call_result({Module, Name, lists:map(fun venn:type_of/1, Arguments)}, Scope) of
        {ok, Result} -> venn:is_bottom(Result) =:= true;
        {error, _} -> false
    end.

-spec isolated(venn:call(), map(), timeout()) -> ending().
isolated(Call, Scope, Timeout) ->
    Settings = #{timeout => Timeout, heap_bytes => ?HEAP_BYTES, output => keep},
    case venn_limited:run(fun(StopClock) -> attempt(Call, Scope, StopClock) end, Settings) of
        {done, Ending} -> Ending;
        {exited, Cause} -> {raised, exit, Cause, []};
        timeout -> timeout
    end.

%% The result is checked in the worker, because sending it would copy each shared subterm separately. The time limit
%% covers the call, but not that check.
-spec attempt(venn:call(), map(), fun(() -> ok)) -> ending().
attempt({Module, Name, Arguments} = Call, Scope, StopClock) ->
    try apply(Module, Name, Arguments) of
        Result ->
            StopClock(),
            {returned, venn:check_return(Call, Result, Scope)}
    catch
        Class:Cause:Stack -> {raised, Class, Cause, Stack}
    end.
