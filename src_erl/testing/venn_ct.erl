-module(venn_ct).

-include("../api/venn_doc.hrl").
?MODULEDOC(
    "A common_test hook that fails a case whose calls broke a spec:\n\n"
    "`{ct_hooks, [{venn_ct, #{watch => [{app, shop}], ignore => [shop_db]}}]}`"
).

-export([id/1, init/2, terminate/1]).
-export([pre_init_per_suite/3, post_init_per_suite/4, post_end_per_suite/4]).
-export([post_init_per_group/5, post_end_per_group/5]).
-export([pre_init_per_testcase/4, post_end_per_testcase/5]).

%% The state has the tracer and the processes of the running cases.
-type state() :: {Tracer :: pid(), [pid()]}.

%% @private
-spec id(term()) -> term().
id(_) -> ?MODULE.

%% @private
-spec init(term(), term()) -> {ok, state()}.
init(Id, Options) when is_list(Options) ->
    init(Id, proplists:to_map(Options));
init(_, Options) ->
    %% The process that starts a hook may end long before the hook does.
    Owner = hd([Server || Server <- [whereis(ct_util_server)], is_pid(Server)] ++ [self()]),
    Start = fun() -> venn_watch_targets:watched(targets(Options), Options, Owner) end,
    case venn_boundary:returning(hook, Options, Start) of
        {error, Error} ->
            Message = unicode:characters_to_list(venn:format_error(Error)),
            %% common_test tells the cause only to its log.
            io:format(user, "~nvenn_ct: ~ts~n", [Message]),
            error({venn_ct, Message});
        Tracer ->
            {ok, {Tracer, []}}
    end.

-spec targets(map()) -> term().
targets(#{watch := Targets}) ->
    Targets;
targets(#{}) ->
    venn_error:fail(bad_option, "the option watch is needed, as in #{watch => [{app, shop}]}", #{option => watch}).

%% @private
-spec pre_init_per_suite(module(), term(), state()) -> {term(), state()}.
pre_init_per_suite(_, Config, State) -> {Config, renewed(State)}.

%% @private
-spec post_init_per_suite(module(), term(), term(), state()) -> {term(), state()}.
post_init_per_suite(_, _, Outcome, State) -> judged(Outcome, State).

%% @private
-spec post_end_per_suite(module(), term(), term(), state()) -> {term(), state()}.
post_end_per_suite(_, _, Outcome, State) -> judged(Outcome, State).

%% @private
-spec post_init_per_group(module(), atom(), term(), term(), state()) -> {term(), state()}.
post_init_per_group(_, _, _, Outcome, State) -> judged(Outcome, State).

%% @private
-spec post_end_per_group(module(), atom(), term(), term(), state()) -> {term(), state()}.
post_end_per_group(_, _, _, Outcome, State) -> judged(Outcome, State).

%% @private
-spec pre_init_per_testcase(module(), atom(), term(), state()) -> {term(), state()}.
pre_init_per_testcase(_, _, Config, {Tracer, Cases}) -> {Config, renewed({Tracer, [self() | Cases]})}.

%% @private
-spec post_end_per_testcase(module(), atom(), term(), term(), state()) -> {term(), state()}.
post_end_per_testcase(_, _, _, Outcome, {Tracer, Cases}) ->
    judged(Outcome, {Tracer, [Case || Case <- Cases, Case =/= self(), is_process_alive(Case)]}).

%% @private
-spec terminate(state()) -> ok.
terminate({Tracer, _}) ->
    {Late, Counts} = venn_tracer:ask(Tracer, stop),
    #{watched := Watched, exercised := Exercised, calls := Calls, skipped := Skipped} = Counts,
    Unchecked = [io_lib:format(", of which ~b were skipped", [Skipped]) || Skipped > 0],
    Format = "~n~tsvenn: the run exercised ~b of ~b specs, in ~b calls~ts~n",
    io:format(user, Format, [report(Late), Exercised, Watched, Calls, Unchecked]).

%% common_test starts `cover' after its hooks, and an earlier case may have mocked a module and put it back.
-spec renewed(state()) -> state().
renewed({Tracer, _} = State) ->
    ok = venn_tracer:ask(Tracer, renew),
    State.

%% What has failed already keeps its own reason.
-spec judged(term(), state()) -> {term(), state()}.
judged(Outcome, {Tracer, Others} = State) ->
    case venn_tracer:ask(Tracer, {take, Others}) of
        [] ->
            {Outcome, State};
        Findings ->
            Report = unicode:characters_to_list(report(Findings)),
            io:put_chars(user, ["\n", Report]),
            {hd([Outcome || has_failed(Outcome)] ++ [{fail, {broken_spec, Report}}]), State}
    end.

-spec has_failed(term()) -> boolean().
has_failed({Tag, _}) -> lists:member(Tag, [error, fail, failed, 'EXIT', timetrap_timeout]);
has_failed(_) -> false.

-spec report([venn_watch:finding()]) -> unicode:chardata().
report(Findings) ->
    [
        [venn:format_error(Error), [io_lib:format(" (~b calls)", [Count]) || Count > 1], "\n"]
     || #{error := Error, count := Count} <- Findings
    ].
