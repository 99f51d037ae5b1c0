%% @private
%% @doc Runs one watch for all the `venn_ct' hooks that are installed, because before OTP 27 a node has room for one
%% tracer. When a hook comes or goes, the watch restarts with the merged options, and the counts carry over.
-module(venn_ct_watch).

-export([new/0, install/3, uninstall/2, fails/1, renew/1, take/2, stop/1]).
-export_type([watch/0]).

-record(watch, {
    %% The innermost hook is first.
    hooks = [] :: [{Id :: term(), Options :: map()}],
    tracer = none :: pid() | none,
    %% These findings are from a tracer that has been replaced.
    untaken = [] :: [venn_watch:finding()],
    %% These warnings have been printed, and a restart does not repeat them.
    warned = [] :: [venn:error()],
    %% The lists are ordered sets.
    totals = #{
        watched => [], exercised => [], too_costly => [], rules => [], used_rules => [], calls => 0, skipped => 0
    } :: #{atom() => list() | non_neg_integer()}
}).

-opaque watch() :: #watch{}.

-spec new() -> watch().
new() -> #watch{}.

%% @doc Adds a hook's options. If they are refused, the watch goes on with the earlier ones.
-spec install(term(), term(), watch()) -> {ok | {error, venn:error()}, watch()}.
install(Id, Options, #watch{hooks = Hooks} = Watch) ->
    Stopped = stopped(Watch),
    Start = fun() -> started([{Id, venn_project_overrides:for_tests(Options)} | Hooks], Stopped) end,
    case venn_boundary:returning(hook, Options, Start) of
        {error, _} = Error -> {Error, resumed(Hooks, Stopped)};
        Started -> {ok, Started}
    end.

-spec uninstall(term(), watch()) -> watch().
uninstall(Id, #watch{hooks = Hooks} = Watch) -> resumed(lists:keydelete(Id, 1, Hooks), stopped(Watch)).

-spec fails(watch()) -> boolean().
fails(#watch{hooks = Hooks}) -> maps:get(fail, options(Hooks), true).

%% @doc Starts a new case. common_test starts `cover' after its hooks, and an earlier case may have mocked a module.
-spec renew(watch()) -> watch().
renew(#watch{tracer = none} = Watch) ->
    Watch;
renew(#watch{hooks = Hooks, tracer = Tracer} = Watch) ->
    case ask(Tracer, renew) of
        {ok, _} -> Watch;
        {error, _} -> resumed(Hooks, stopped(Watch))
    end.

%% @doc Returns the new findings, except those that were first seen in the listed processes.
-spec take([pid()], watch()) -> {[venn_watch:finding()], watch()}.
take(Others, #watch{tracer = Tracer, untaken = Untaken} = Watch) ->
    New = [Finding || Tracer =/= none, {ok, Findings} <- [ask(Tracer, {take, Others})], Finding <- Findings],
    {Untaken ++ New, Watch#watch{untaken = []}}.

%% @doc Returns the last findings and the counts of the whole run, or `none' for the counts if no hook ever started.
-spec stop(watch()) -> {[venn_watch:finding()], map() | none}.
stop(Watch) ->
    case stopped(Watch) of
        #watch{totals = #{starts := _} = Totals, untaken = Findings} ->
            #{watched := Watched, exercised := Exercised, rules := Rules, used_rules := Used} = Totals,
            Counts = #{watched => length(Watched), exercised => length(Exercised), unused_rules => Rules -- Used},
            {Findings, maps:merge(Totals, Counts)};
        #watch{} ->
            {[], none}
    end.

-spec options([{term(), map()}]) -> map().
options(Hooks) ->
    Merge = fun
        (Name, Outer, Inner) when Name =:= watch; Name =:= ignore; Name =:= override -> lists:uniq(Outer ++ Inner);
        (_, _, Inner) -> Inner
    end,
    lists:foldr(fun({_, Inner}, Outer) -> maps:merge_with(Merge, Outer, Inner) end, #{}, Hooks).

-spec started([{term(), map()}], watch()) -> watch().
started(Hooks, #watch{warned = Warned} = Watch) ->
    case options(Hooks) of
        #{watch := Targets} = Given ->
            {Options, Unused} = venn_project_overrides:in_env(Given),
            New = Unused -- Warned,
            _ = [io:format(standard_error, "~nvenn_ct: warning: ~ts~n", [venn:format_error(Item)]) || Item <- New],
            Tracer = venn_watch_targets:watched(Targets, Options, self()),
            added(#{starts => 1}, Watch#watch{hooks = Hooks, tracer = Tracer, warned = Warned ++ New});
        #{} ->
            Message = "the option watch is needed, as in #{watch => [{app, shop}]}",
            venn_error:fail(bad_option, Message, #{option => watch})
    end.

-spec resumed([{term(), map()}], watch()) -> watch().
resumed([], Watch) ->
    Watch#watch{hooks = []};
resumed(Hooks, Watch) ->
    case venn_error:attempt(fun() -> started(Hooks, Watch) end) of
        {ok, Started} ->
            Started;
        {error, Error} ->
            io:format(user, "~nvenn_ct: calls are no longer checked: ~ts~n", [venn:format_error(Error)]),
            added(#{interruptions => 1}, Watch#watch{hooks = Hooks})
    end.

-spec stopped(watch()) -> watch().
stopped(#watch{tracer = none} = Watch) ->
    Watch;
stopped(#watch{hooks = Hooks, tracer = Tracer, untaken = Untaken} = Watch) ->
    Specs = ask(Tracer, specs),
    case {Specs, ask(Tracer, stop)} of
        {{ok, {Watched, Exercised}}, {ok, {Findings, #{unused_rules := Unused} = Counts}}} ->
            Rules = lists:usort(maps:get(ignore, options(Hooks), [])),
            Sets = #{watched => Watched, exercised => Exercised, rules => Rules, used_rules => Rules -- Unused},
            More = maps:merge(maps:remove(unused_rules, Counts), Sets),
            added(More, Watch#watch{tracer = none, untaken = Untaken ++ Findings});
        _ ->
            added(#{interruptions => 1}, Watch#watch{tracer = none})
    end.

-spec added(map(), watch()) -> watch().
added(More, #watch{totals = Totals} = Watch) ->
    Add = fun
        (_, Old, New) when is_list(Old) -> lists:usort(Old ++ New);
        (_, Old, New) -> Old + New
    end,
    Watch#watch{totals = maps:merge_with(Add, Totals, More)}.

%% A test may have killed the tracer.
-spec ask(pid(), venn_tracer:request()) -> {ok, term()} | {error, venn:error()}.
ask(Tracer, Request) -> venn_error:attempt(fun() -> venn_tracer:ask(Tracer, Request) end).
