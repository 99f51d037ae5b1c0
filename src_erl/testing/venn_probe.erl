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

-type ending() ::
    {returned, ok | {error, venn:error()}} | {raised, atom(), term(), list()} | {exited, term()} | timeout.
%% An allowed exception is no failure, but it leaves no result to check.
-type outcome() :: ok | {allowed | error, venn:error()}.

-spec probe(term(), map()) -> ok | {error, venn:error()}.
probe(Function, Options) ->
    Scope = maps:with([env, module], Options),
    Spec = venn_type:function(contract, Function, Scope#{sealed => true}),
    {Module, Name, Arity} = Function,
    Domain = venn_host:call(fun() -> venn_nif:domain(Spec) end),
    Settings = Options#{allow => allowed(Options, Scope)},
    Plan = venn_plan:new(Domain, [Module], Options),
    Call = fun(Arguments) -> {Module, Name, tuple_to_list(Arguments)} end,
    Try = fun(Arguments) -> outcome(Call(Arguments), Scope, Settings) end,
    Samples = venn_sample:drawn(Plan, maps:merge(#{count => ?COUNT}, Options)),
    case search(Samples, Try, none) of
        Passed when Passed =:= ok; Passed =:= none ->
            ok;
        {allowed, Last, Raised} ->
            Warning = venn_violation:in_call(unchecked(Raised, length(Samples)), Call(Last), Scope),
            logger:warning("venn: ~ts", [venn_message:format(Warning, #{})]);
        {error, First, #{reason := Reason} = Failure} ->
            Supplied = [N || N <- lists:seq(1, Arity), is_supplied(N, Domain, Module, Options)],
            Keeps = fun(Smaller) -> lists:all(fun(N) -> element(N, Smaller) =:= element(N, First) end, Supplied) end,
            Shrink = venn_shrink:shrinker(Domain),
            Smaller = fun(Arguments) -> lists:filter(Keeps, Shrink(Arguments)) end,
            FailsAlike = fun(Arguments) -> only(Reason, Try(Arguments)) end,
            {Least, Error} = venn_shrink:smallest({First, Failure}, Smaller, FailsAlike, shrinking_calls(Reason)),
            {error, venn_violation:in_call(Error, Call(Least), Scope)}
    end.

%% Builds the type of the allowed exceptions. One that has no `{Class, Reason}' is a mistake, such as a bare reason.
-spec allowed(map(), map()) -> venn:handle().
allowed(#{allow := Type}, Scope) ->
    Allowed = venn_type:checked_handle(Type, Scope),
    %% This fails for a type that terms cannot be checked against, such as one with variables.
    _ = venn_check:member(make_ref(), Allowed),
    case venn:disjoint(Allowed, "{error | exit | throw, _}") =:= true andalso venn:is_bottom(Allowed) =/= true of
        true -> venn_error:bad_argument("allow to be a type of {Class, Reason}, such as \"{error, badarg}\"", Type);
        false -> Allowed
    end;
allowed(_, _) ->
    venn:bottom().

%% Returns the first failure. If there is none, it returns `ok' if any call was checked, and otherwise the last call.
-spec search([tuple()], fun((tuple()) -> outcome()), Found) -> Found when
    Found :: none | ok | {allowed | error, tuple(), venn:error()}.
search([Arguments | Rest], Try, Found) ->
    case Try(Arguments) of
        {error, Error} -> {error, Arguments, Error};
        {allowed, Raised} when Found =/= ok -> search(Rest, Try, {allowed, Arguments, Raised});
        _ -> search(Rest, Try, ok)
    end;
search([], _, Found) ->
    Found.

-spec unchecked(venn:error(), pos_integer()) -> venn:error().
unchecked(#{message := Raised} = Error, Count) ->
    Format =
        "~ts; every call (~b in all) raised an allowed exception, so no result was checked; "
        "raise count, narrow the spec, or add generators",
    venn_error:new(unchecked, io_lib:format(Format, [Raised, Count]), Error).

-spec only(atom(), outcome()) -> ok | {error, venn:error()}.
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

-spec outcome(venn:call(), map(), map()) -> outcome().
outcome(Call, Scope, #{allow := Allowed} = Options) ->
    Timeout = maps:get(timeout, Options, ?TIMEOUT),
    case isolated(Call, Scope, Timeout) of
        {returned, Verdict} ->
            Verdict;
        timeout ->
            Message = io_lib:format("it did not return within ~b ms", [Timeout]),
            {error, venn_error:new(timeout, Message, #{timeout => Timeout})};
        {raised, Class, Cause, Stack} ->
            raised(Call, {Class, Cause, Stack}, venn_check:member({Class, Cause}, Allowed), Scope);
        {exited, Cause} ->
            %% A signal is not an exception. Allowing it would hide a call that was killed for using too much memory.
            raised(Call, {exit, Cause, []}, false, Scope)
    end.

-spec raised(venn:call(), {atom(), term(), list()}, boolean(), map()) -> outcome().
raised(Call, {Class, Cause, Stack}, IsAllowed, Scope) ->
    Message = ["it raised ", atom_to_list(Class), ":", venn_error:show(Cause)],
    Error = venn_error:new(raised, Message, #{class => Class, cause => Cause, stacktrace => Stack}),
    case never_returns(Call, Scope) of
        true -> ok;
        false when IsAllowed -> {allowed, Error};
        false -> {error, Error}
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
        Stopped -> Stopped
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
