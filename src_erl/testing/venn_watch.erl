%% @doc Holds the calls between modules of a running node against their specs, with no recompiling.
%% `docs/testing.md' says what is seen, and what it costs.
-module(venn_watch).

-export([start/1, start/2, counts/1, stop/1]).
-export_type([watch/0, target/0, finding/0, counts/0]).

-opaque watch() :: {venn_watch, pid()}.
-type target() :: module() | {app, atom()}.
%% The first such call, and how many there were.
-type finding() :: #{
    mfa := mfa(), arguments := [term()], result := term(), error := venn:error(), count := pos_integer()
}.
-type counts() :: #{
    watched := non_neg_integer(),
    exercised := non_neg_integer(),
    calls := non_neg_integer(),
    skipped := non_neg_integer(),
    loops := [mfa()]
}.

-spec start([target()]) -> {ok, watch()} | {error, venn:error()}.
start(Targets) -> start(Targets, #{}).

%% @doc Watches the exported functions that have a spec or implement a callback, until {@link stop/1} or the
%% caller's end. It takes the options `env' and `ignore'.
%%
%% ```
%% {ok, Watch} = venn_watch:start([{app, shop}, lists])
%% '''
-spec start([target()], venn:options()) -> {ok, watch()} | {error, venn:error()}.
start(Targets, Options) ->
    venn_boundary:returning(watch, Options, fun() -> {ok, {venn_watch, venn_targets:watched(Targets, Options, self())}} end).

%% @doc How many specs are watched, how many of them a call has returned from, how many such calls there were and
%% how many went unchecked; and the functions that were found to loop.
%%
%% ```
%% #{skipped := 0} = venn_watch:counts(Watch)
%% '''
-spec counts(watch()) -> counts().
counts(Watch) -> ask(Watch, counts).

%% @doc The calls that returned and broke a spec, one for each function and path. It logs a warning if any were skipped.
%%
%% ```
%% [] = venn_watch:stop(Watch)
%% '''
-spec stop(watch()) -> [finding()].
stop(Watch) ->
    {Findings, #{skipped := Skipped, calls := Calls}} = ask(Watch, stop),
    _ = Skipped > 0 andalso logger:warning("venn_watch skipped ~b of ~b calls", [Skipped, Calls]),
    Findings.

-spec ask(term(), venn_tracer:request()) -> term().
ask({venn_watch, Tracer}, Request) when is_pid(Tracer) ->
    venn_boundary:raising(watch, #{}, fun() -> venn_tracer:ask(Tracer, Request) end);
ask(Other, _) ->
    venn_boundary:raising(watch, #{}, fun() -> venn_error:bad_argument("a watch from venn_watch:start/1", Other) end).
