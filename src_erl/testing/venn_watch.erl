-module(venn_watch).

-include("../api/venn_doc.hrl").
?MODULEDOC(
    "Checks the calls between modules of a running node against their specs, with no recompiling.\n"
    "`docs/guides/watching.md` says what is seen, and what it costs."
).

-export([start/1, start/2, counts/1, stop/1, report/1]).
-export_type([watch/0, target/0, options/0, finding/0, counts/0]).

-opaque watch() :: {venn_watch, pid()}.
-type target() :: module() | {app, atom()}.
-type options() :: #{env => venn:env(), ignore => [rule()], local => boolean(), redact => boolean()}.
-type rule() :: module() | {atom(), atom(), arity() | '_'} | hidden | new_keys.
%% A finding has the first call that broke the spec in this way, and the number of such calls.
-type finding() :: #{
    mfa := mfa(), arguments := [term()], result := term(), error := venn:error(), count := pos_integer()
}.
-type counts() :: #{
    watched := non_neg_integer(),
    exercised := non_neg_integer(),
    calls := non_neg_integer(),
    skipped := non_neg_integer(),
    loops := [mfa()],
    too_costly := [mfa()],
    unreadable := [module()],
    unused_rules := [rule()],
    ambiguous_rules := [rule()]
}.

?DOC(
    "Watches the exported functions that have a spec or a callback, until `stop/1` or the caller's end.",
    "{ok, W} = venn_watch:start([queue]), [] = venn_watch:stop(W)"
).
-spec start([target()]) -> {ok, watch()} | {error, venn:error()}.
start(Targets) -> start(Targets, #{}).

?DOC(
    "Starts to check the calls of the modules' exported functions against their specs, until `stop/1` is called\n"
    "or the caller exits. It logs a warning for each `ignore` rule that matches nothing.\n"
    ?OPTIONS ?WATCH_OPTIONS
    ?RETURNS
    "- `undefined_module` or `undefined_app`: a module or an application to watch is not found.\n"
    "- `tracer_conflict`: the node already has a tracer. This happens only before OTP 27.\n"
    ?ERROR_OPTION,
    "{ok, W} = venn_watch:start([queue], #{ignore => [{queue, in, 2}]}), venn_watch:stop(W)"
).
-spec start([target()], options()) -> {ok, watch()} | {error, venn:error()}.
start(Targets, Options) ->
    Start = fun() ->
        Tracer = venn_watch_targets:watched(Targets, Options, self()),
        #{unused_rules := Unused} = venn_tracer:ask(Tracer, counts),
        _ = [logger:warning("venn_watch: the ignore rule ~0tp matches no function or type", [Rule]) || Rule <- Unused],
        {ok, {venn_watch, Tracer}}
    end,
    venn_boundary:returning(watch, Options, Start).

?DOC(
    "How many specs are watched and exercised, how many calls returned, and what went unchecked.",
    "{ok, W} = venn_watch:start([queue]), #{skipped := 0} = venn_watch:counts(W), venn_watch:stop(W)"
).
-spec counts(watch()) -> counts().
counts(Watch) -> ask(Watch, counts).

?DOC(
    "Stops the watch and returns the calls that broke a spec, one for each function and path. Only calls that\n"
    "returned are checked. It logs what went unchecked.",
    "{ok, W} = venn_watch:start([queue]), [] = venn_watch:stop(W)"
).
-spec stop(watch()) -> [finding()].
stop(Watch) ->
    {Findings, #{skipped := Skipped, calls := Calls, too_costly := Costly}} = ask(Watch, stop),
    _ = Skipped > 0 andalso logger:warning("venn_watch skipped ~b of ~b calls", [Skipped, Calls]),
    _ = Costly =/= [] andalso logger:warning("venn_watch stopped watching ~0tp, which cost too much", [Costly]),
    Findings.

?DOC(
    "Stops the watch and returns its findings. It also prints a summary, which names each broken spec once and\n"
    "says what went unchecked.",
    "{ok, W} = venn_watch:start([queue]), [] = venn_watch:report(W)"
).
-spec report(watch()) -> [finding()].
report(Watch) ->
    {Findings, Counts} = ask(Watch, stop),
    io:put_chars(venn_summary:text(venn_summary:add(Findings, "this run", venn_summary:new()), Counts)),
    Findings.

-spec ask(term(), venn_tracer:request()) -> term().
ask({venn_watch, Tracer}, Request) when is_pid(Tracer) ->
    venn_boundary:raising(watch, #{}, fun() -> venn_tracer:ask(Tracer, Request) end);
ask(Other, _) ->
    Message = ["expected a watch from venn_watch:start/1, got ", venn_error:show(Other)],
    venn_boundary:raise(venn_error:new(bad_argument, Message, #{got => Other})).
