%% @private
%% @doc Keeps the state of one common_test run, decides which case fails for a finding, and prints the summary.
%%
%% It is a handler in common_test's event manager, which lasts as long as the run even when each suite installs its own
%% hook. Every installed hook reports each step, so a repeated request must change nothing.
-module(venn_ct_run).
-behaviour(gen_event).

-export([install/2, uninstall/1, enter/1, leave/2]).
-export([init/1, handle_call/2, handle_event/2, handle_info/2, terminate/2]).
-export_type([path/0, policy/0, status/0, start/0, stage/0]).

%% A path is a suite and its groups, outermost first.
-type path() :: [atom()].
%% A policy says when a case of a group may fail. A failure skips the rest of a sequence, so findings wait for the
%% last run of its last member. A group that repeats until it passes would never end, so each case fails only once.
-type policy() :: always | once | {wait_for, Member :: term(), Runs :: integer()}.
-type status() :: passed | skipped | failed.
-type start() :: {group, path(), policy()} | {test, path(), atom()} | other.
%% A `part' of a case is followed by more of the same case.
-type stage() :: {set_up | clean_up, path()} | {part, path(), atom()} | {test, path(), atom(), status()}.

-record(run, {
    watch :: venn_ct_watch:watch(),
    summary :: venn_summary:summary(),
    %% For each running function, this says whether its case has reached `end_per_testcase'.
    running = #{} :: #{pid() => boolean()},
    policies = #{} :: #{path() => policy()},
    failed_once = #{} :: #{path() => []},
    %% These reports wait for a case to fail: any case under a path, or one case.
    held = [] :: [{path() | {path(), atom()}, Report :: binary()}],
    has_unfailed = false :: boolean()
}).

-spec install(term(), term()) -> ok | {error, venn:error()}.
install(Id, Options) ->
    _ = lists:member(?MODULE, gen_event:which_handlers(manager())) orelse gen_event:add_handler(manager(), ?MODULE, []),
    call({install, Id, Options}).

-spec uninstall(term()) -> ok.
uninstall(Id) -> call({uninstall, Id}).

%% @doc Notes that the calling process starts a case, a set-up or a clean-up.
-spec enter(start()) -> ok.
enter(Start) -> call({enter, self(), Start}).

%% @doc Collects the findings of the function at `Where'. Returns the report to fail with, which may be empty.
-spec leave(stage(), path()) -> string().
leave(Stage, Where) -> call({leave, self(), Stage, Where}).

-spec call(tuple()) -> term().
call(Request) -> gen_event:call(manager(), ?MODULE, Request, infinity).

-spec manager() -> atom().
manager() -> common_test(get_event_mgr_ref).

%% venn does not depend on common_test, so xref and Dialyzer must not see a call of it.
-spec common_test(atom()) -> term().
common_test(Function) -> apply(ct, Function, []).

-spec init([]) -> {ok, #run{}}.
init([]) -> {ok, #run{watch = venn_ct_watch:new(), summary = venn_summary:new()}}.

-spec handle_event(term(), #run{}) -> {ok, #run{}}.
handle_event(_, Run) -> {ok, Run}.

-spec handle_info(term(), #run{}) -> {ok, #run{}}.
handle_info(_, Run) -> {ok, Run}.

-spec handle_call(tuple(), #run{}) -> {ok, term(), #run{}}.
handle_call({install, Id, Options}, #run{watch = Before} = Run) ->
    {Answer, Watch} = venn_ct_watch:install(Id, Options, Before),
    {ok, Answer, Run#run{watch = Watch}};
handle_call({uninstall, Id}, #run{watch = Before, running = Running} = Run) ->
    {Findings, Watch} = venn_ct_watch:take(maps:keys(Running), Before),
    {ok, ok, outside(Findings, Run#run{watch = venn_ct_watch:uninstall(Id, Watch)})};
handle_call({enter, Process, _}, #run{running = Running} = Run) when is_map_key(Process, Running) ->
    {ok, ok, Run};
handle_call({enter, Process, Start}, #run{watch = Watch, running = Running, policies = Policies} = Run) ->
    Renewed = Run#run{watch = venn_ct_watch:renew(Watch), running = Running#{Process => false}},
    {ok, ok, Renewed#run{policies = policies(Start, Policies)}};
handle_call({leave, Process, Stage, Where}, #run{running = Running} = Run) ->
    Others = maps:filter(fun(Other, _) -> Other =/= Process andalso is_process_alive(Other) end, Running),
    case Stage of
        %% With cases in parallel, a part could take the calls that another case's processes made.
        {part, _, _} when map_size(Others) > 0 ->
            {ok, [], Run};
        {part, Path, Case} ->
            Collected = collected({Path, Case}, Where, [], Run),
            {ok, [], Collected#run{running = #{Process => Where =:= Path ++ [Case]}}};
        _ ->
            Place = place(Stage, Where, maps:get(Process, Running, false)),
            {Reports, Judged} = judged(Stage, collected(owner(Stage), Place, maps:keys(Others), Run)),
            {ok, unicode:characters_to_list(Reports), Judged#run{running = Others}}
    end.

-spec terminate(term(), #run{}) -> ok.
terminate(_, #run{watch = Watch} = Run) ->
    case venn_ct_watch:stop(Watch) of
        {_, none} ->
            ok;
        {Findings, Counts} ->
            #run{summary = Summary, held = Held, has_unfailed = HasUnfailed} = outside(Findings, Run),
            io:put_chars(user, [
                "\n",
                venn_summary:text(Summary, Counts),
                [
                    "venn: warning: some of these calls failed no test case, so the exit status does not show them\n"
                 || HasUnfailed orelse Held =/= []
                ],
                [
                    "venn: warning: the watch was interrupted, so some calls were not checked or counted\n"
                 || is_map_key(interruptions, Counts)
                ]
            ])
    end.

-spec policies(start(), #{path() => policy()}) -> #{path() => policy()}.
policies({group, Path, Policy}, Policies) ->
    Policies#{Path => Policy};
policies({test, Path, Case}, Policies) ->
    case Policies of
        #{Path := {wait_for, Case, Runs}} -> Policies#{Path := {wait_for, Case, Runs - 1}};
        #{} -> Policies
    end;
policies(other, Policies) ->
    Policies.

%% Unless the calls of a case's body were collected apart, what remains belongs to the case as a whole.
-spec place(stage(), path(), boolean()) -> path().
place({test, Path, Case, _}, Where, false) ->
    hd([Path ++ [Case] || lists:last(Where) =:= end_per_testcase] ++ [Where]);
place(_, Where, _) ->
    Where.

-spec owner(stage()) -> path() | {path(), atom()}.
owner({test, Path, Case, _}) -> {Path, Case};
owner({_, Path}) -> Path.

-spec collected(path() | {path(), atom()}, path(), [pid()], #run{}) -> #run{}.
collected(Owner, Where, Others, #run{watch = Before, summary = Summary, held = Held} = Run) ->
    {Findings, Watch} = venn_ct_watch:take(Others, Before),
    Name = lists:join("/", [io_lib:format("~tw", [Part]) || Part <- Where]),
    Reports = [
        {Owner, unicode:characters_to_binary(["in ", Name, ":\n", venn_summary:report(Findings)])}
     || Findings =/= [], venn_ct_watch:fails(Watch)
    ],
    Run#run{watch = Watch, summary = venn_summary:add(Findings, Name, Summary), held = lists:uniq(Held ++ Reports)}.

-spec outside([venn_watch:finding()], #run{}) -> #run{}.
outside([], Run) ->
    Run;
outside(Findings, #run{summary = Summary} = Run) ->
    Run#run{summary = venn_summary:add(Findings, "code outside any test case", Summary), has_unfailed = true}.

-spec judged(stage(), #run{}) -> {[binary()], #run{}}.
judged({set_up, _}, Run) ->
    {[], Run};
judged({clean_up, Path}, #run{held = Held, has_unfailed = HasUnfailed} = Run) ->
    {Due, Rest} = lists:partition(fun({Owner, _}) -> is_list(Owner) andalso lists:prefix(Path, Owner) end, Held),
    Reports = [Report || {Owner, Report} <- Due, Owner =:= Path],
    {Reports, Run#run{held = Rest, has_unfailed = HasUnfailed orelse Due =/= []}};
judged({test, Path, Case, Status}, #run{held = Held, policies = Policies, failed_once = Once} = Run) ->
    {Own, Rest} = lists:partition(fun({Owner, _}) -> Owner =:= {Path, Case} end, Held),
    IsAbove = fun({Owner, _}) -> is_list(Owner) andalso lists:prefix(Owner, Path) end,
    {Inherited, Unrelated} = lists:partition(IsAbove, Rest),
    All = [Report || {_, Report} <- Inherited ++ Own],
    Key = Path ++ [Case],
    case maps:get(Path, Policies, always) of
        _ when Status =:= failed -> {All, Run#run{held = Unrelated}};
        {wait_for, _, Runs} when Runs > 0 -> {[], Run#run{held = Rest ++ [{Path, Report} || {_, Report} <- Own]}};
        {wait_for, _, _} -> {All, Run#run{held = Unrelated}};
        _ when Status =:= skipped, Own =:= [] -> {[], Run};
        once when is_map_key(Key, Once) -> {[], Run#run{held = Unrelated}};
        once when All =/= [] -> {All, Run#run{held = Unrelated, failed_once = Once#{Key => []}}};
        _ -> {All, Run#run{held = Unrelated}}
    end.
