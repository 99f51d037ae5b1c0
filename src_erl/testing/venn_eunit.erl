-module(venn_eunit).

-include("../api/venn_doc.hrl").
?MODULEDOC(
    "Runs EUnit tests under a watch, and fails a test whose calls broke a spec.\n"
    "`docs/guides/testing.md` has the set-up for rebar3 and ltest."
).

-export([watched/2]).
-export_type([options/0]).

-define(OUTSIDE, "no test").

-type options() :: #{
    watch := [venn_watch:target()],
    env => venn:env(),
    ignore => [module() | {atom(), atom(), arity() | '_'} | hidden | new_keys],
    local => boolean(),
    redact => boolean(),
    override => [file:name_all() | venn:input()],
    fail => boolean()
}.

%% A run is a process that knows which steps are under way. A step is a test, a generator or a part of a fixture.
-record(run, {
    tracer :: pid(),
    owner :: reference(),
    fail :: boolean(),
    steps = #{} :: #{pid() => Name :: unicode:chardata()},
    summary = venn_summary:new() :: venn_summary:summary(),
    %% These findings have failed no test yet.
    unreported = [] :: [venn_watch:finding()]
}).

-type started() :: {ok, Run :: pid()} | {error, venn:error()}.
-type request() :: {enter, pid(), unicode:chardata()} | {leave, pid(), venn_eunit_tests:kind()} | unreported | stop.

?DOC(
    "Returns an EUnit test set that runs `Tests` under a watch, and then prints a summary. A test fails if one of\n"
    "its calls broke a spec. If the watch cannot start, an extra test fails with the cause.\n"
    ?OPTIONS ?TEST_OPTIONS
    ?RAISES ?ERROR_OPTION,
    "ok = eunit:test(venn_eunit:watched(fun() -> queue:new() end, #{watch => [queue]}))"
).
-spec watched(Tests :: term(), options() | proplists:proplist()) -> TestSet :: tuple().
watched(Tests, Options) when length(Options) >= 0 ->
    watched(Tests, proplists:to_map(Options));
watched(Tests, Options) ->
    Targets = venn_boundary:raising(eunit, Options, fun() -> targets(Options) end),
    {setup, fun() -> start(Targets, Options) end, fun stop/1, fun(Started) -> tests(Tests, Started) end}.

-spec targets(map()) -> term().
targets(#{watch := Targets}) ->
    Targets;
targets(#{}) ->
    venn_error:fail(bad_option, "the option watch is needed, as in #{watch => [{app, shop}]}", #{option => watch}).

%%% The test set

%% EUnit evaluates a fixture's tests only when it gets there, and a timeout among them cancels nothing outside it.
-spec tests(term(), started()) -> term().
tests(Tests, {ok, Run}) ->
    Wrapped = venn_eunit_tests:wrap(Tests, fun(Kind, Name, Fun) -> step(Run, Kind, Name, Fun) end),
    Last = fun
        ([]) -> [];
        (Findings) -> failing("specs outside the tests", broken(Findings))
    end,
    {inorder, [{setup, fun() -> ok end, fun(_) -> [Wrapped] end}, {setup, fun() -> ask(Run, unreported) end, Last}]};
tests(Tests, {error, Error}) ->
    Message = unicode:characters_to_list(venn:format_error(Error)),
    [failing("the start of the watch", {venn_eunit, #{message => Message}}), Tests].

%% The test is meant never to return.
-dialyzer({nowarn_function, failing/2}).
-spec failing(string(), term()) -> tuple().
failing(Title, Reason) -> {Title, {{?MODULE, watched, 2}, fun() -> error(Reason) end}}.

%% A step that raises keeps its own reason.
-spec step(pid(), venn_eunit_tests:kind(), unicode:chardata(), fun(() -> Result)) -> Result.
step(Run, Kind, Name, Fun) ->
    ok = ask(Run, {enter, self(), Name}),
    try Fun() of
        Result ->
            Findings = ask(Run, {leave, self(), Kind}),
            Findings =:= [] orelse error(broken(Findings)),
            Result
    catch
        Class:Reason:Stack ->
            _ = ask(Run, {leave, self(), Kind}),
            erlang:raise(Class, Reason, Stack)
    end.

%% The text is a list in a map, since EUnit cuts a binary short and rebar3 takes `{_, List}' for a failed assertion.
-spec broken([venn_watch:finding()]) -> {broken_spec, #{message := string()}}.
broken(Findings) ->
    {broken_spec, #{message => unicode:characters_to_list(string:trim(venn_summary:report(Findings)))}}.

%%% The run

-spec start(term(), map()) -> started().
start(Targets, Options) ->
    Owner = self(),
    venn_boundary:returning(eunit, Options, fun() ->
        {Overridden, Unused} = venn_project_overrides:in_env(venn_project_overrides:for_tests(Options)),
        _ = [io:format(standard_error, "~nvenn_eunit: warning: ~ts~n", [venn:format_error(Item)]) || Item <- Unused],
        Tracer = venn_watch_targets:watched(Targets, Overridden, Owner),
        Fail = maps:get(fail, Options, true),
        {ok, spawn(fun() -> loop(#run{tracer = Tracer, owner = monitor(process, Owner), fail = Fail}) end)}
    end).

-spec stop(started()) -> ok.
stop({ok, Run}) -> io:put_chars(user, ["\n", ask(Run, stop)]);
stop({error, Error}) -> io:format(user, "~nvenn_eunit: no spec was checked: ~ts~n", [venn:format_error(Error)]).

-spec ask(pid(), request()) -> term().
ask(Run, Request) ->
    Alias = monitor(process, Run, [{alias, reply_demonitor}]),
    Run ! {ask, Request, Alias},
    receive
        {Alias, Answer} -> Answer;
        {'DOWN', Alias, _, _, Cause} -> error({venn_eunit, {watch_ended, Cause}})
    end.

-spec loop(#run{}) -> ok.
loop(#run{owner = Owner} = Run) ->
    receive
        {ask, stop, Alias} ->
            {Late, Counts} = venn_tracer:ask(Run#run.tracer, stop),
            Alias ! {Alias, venn_summary:text(venn_summary:add(Late, ?OUTSIDE, Run#run.summary), Counts)},
            ok;
        {ask, Request, Alias} ->
            {Answer, Next} = answer(Request, without_dead(Run)),
            Alias ! {Alias, Answer},
            loop(Next);
        {'DOWN', Owner, _, _, _} ->
            ok
    end.

-spec answer(request(), #run{}) -> {term(), #run{}}.
answer({enter, Process, Name}, Before) ->
    #run{tracer = Tracer, steps = Steps} = Run = between_steps(Before),
    ok = venn_tracer:ask(Tracer, renew),
    {ok, Run#run{steps = Steps#{Process => Name}}};
answer({leave, Process, test}, Run) ->
    take(Process, Run);
answer({leave, Process, _}, Run) ->
    {[], postpone(take(Process, Run))};
answer(unreported, Before) ->
    Run = between_steps(Before),
    {Run#run.unreported, Run#run{unreported = []}}.

%% EUnit kills a test that times out, so that test never leaves its step.
-spec without_dead(#run{}) -> #run{}.
without_dead(#run{steps = Steps} = Run) ->
    Dead = [Process || Process <- maps:keys(Steps), not is_process_alive(Process)],
    lists:foldl(fun(Process, Acc) -> element(2, take(Process, Acc)) end, Run, Dead).

-spec between_steps(#run{}) -> #run{}.
between_steps(#run{steps = Steps} = Run) when map_size(Steps) =:= 0 -> postpone(take(self(), Run));
between_steps(Run) -> Run.

%% Ends the step of a process, and returns the findings that must fail a test. Other steps keep their own findings.
-spec take(pid(), #run{}) -> {[venn_watch:finding()], #run{}}.
take(Process, #run{tracer = Tracer, steps = Steps, summary = Summary, fail = Fail} = Run) ->
    Others = maps:remove(Process, Steps),
    Findings = venn_tracer:ask(Tracer, {take, maps:keys(Others)}),
    Next = Run#run{steps = Others, summary = venn_summary:add(Findings, maps:get(Process, Steps, ?OUTSIDE), Summary)},
    {[Finding || Fail, Finding <- Findings], Next}.

%% One finding for each function is enough to fail the run, and the summary has the rest.
-spec postpone({[venn_watch:finding()], #run{}}) -> #run{}.
postpone({Findings, #run{unreported = Unreported} = Run}) ->
    Run#run{unreported = lists:uniq(fun(#{mfa := Function}) -> Function end, Unreported ++ Findings)}.
