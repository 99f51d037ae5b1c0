-module(venn_ct).

-include("../api/venn_doc.hrl").
?MODULEDOC(
    "A common_test hook that fails a case whose calls broke a spec, and ends the run with a summary:\n\n"
    "`{ct_hooks, [{venn_ct, #{watch => [{app, shop}], ignore => [shop_db]}}]}`\n"
    ?OPTIONS ?TEST_OPTIONS
).

-export([id/1, init/2, terminate/1]).
-export([pre_init_per_suite/3, post_init_per_suite/4, pre_end_per_suite/3, post_end_per_suite/4]).
-export([pre_init_per_group/4, post_init_per_group/5, pre_end_per_group/4, post_end_per_group/5]).
-export([pre_init_per_testcase/4, post_init_per_testcase/5, pre_end_per_testcase/4, post_end_per_testcase/5]).

%% A hook's state is only its id. All hooks of a run share the state in `venn_ct_run'.
-type id() :: {?MODULE, Options :: term()}.

%% @private
%% common_test drops a hook whose id is in use, so hooks with different options need different ids.
-spec id(term()) -> id().
id(Options) -> {?MODULE, Options}.

%% @private
-spec init(id(), term()) -> {ok, id()}.
init(Id, Options) when is_list(Options) ->
    init(Id, proplists:to_map(Options));
init(Id, Options) ->
    case venn_ct_run:install(Id, Options) of
        ok ->
            {ok, Id};
        {error, Error} ->
            Message = unicode:characters_to_list(venn:format_error(Error)),
            %% common_test tells the cause only to its log.
            io:format(user, "~nvenn_ct: ~ts~n", [Message]),
            error({venn_ct, Message})
    end.

%% @private
-spec terminate(id()) -> ok.
terminate(Id) -> venn_ct_run:uninstall(Id).

%% @private
-spec pre_init_per_suite(module(), term(), id()) -> {term(), id()}.
pre_init_per_suite(_, Config, Id) -> entered(other, Config, Id).

%% @private
-spec post_init_per_suite(module(), term(), term(), id()) -> {term(), id()}.
post_init_per_suite(Suite, _, Outcome, Id) -> left({set_up, [Suite]}, [Suite], init_per_suite, Outcome, Id).

%% @private
-spec pre_end_per_suite(module(), term(), id()) -> {term(), id()}.
pre_end_per_suite(_, Config, Id) -> entered(other, Config, Id).

%% @private
-spec post_end_per_suite(module(), term(), term(), id()) -> {term(), id()}.
post_end_per_suite(Suite, _, Outcome, Id) -> left({clean_up, [Suite]}, [Suite], end_per_suite, Outcome, Id).

%% @private
-spec pre_init_per_group(module(), atom(), term(), id()) -> {term(), id()}.
pre_init_per_group(Suite, Group, Config, Id) ->
    entered({group, path(Suite, Config), policy(Suite, Group, value(tc_group_properties, Config))}, Config, Id).

%% @private
-spec post_init_per_group(module(), atom(), term(), term(), id()) -> {term(), id()}.
post_init_per_group(Suite, _, Config, Outcome, Id) ->
    Path = path(Suite, Config),
    left({set_up, Path}, Path, init_per_group, Outcome, Id).

%% @private
-spec pre_end_per_group(module(), atom(), term(), id()) -> {term(), id()}.
pre_end_per_group(_, _, Config, Id) -> entered(other, Config, Id).

%% @private
-spec post_end_per_group(module(), atom(), term(), term(), id()) -> {term(), id()}.
post_end_per_group(Suite, _, Config, Outcome, Id) ->
    Path = path(Suite, Config),
    left({clean_up, Path}, Path, end_per_group, Outcome, Id).

%% @private
-spec pre_init_per_testcase(module(), atom(), term(), id()) -> {term(), id()}.
pre_init_per_testcase(Suite, Case, Config, Id) -> entered({test, path(Suite, Config), Case}, Config, Id).

%% @private
%% If the set-up does not return `ok', common_test calls no later callback for the case.
-spec post_init_per_testcase(module(), atom(), term(), term(), id()) -> {term(), id()}.
post_init_per_testcase(Suite, Case, Config, Outcome, Id) ->
    Path = path(Suite, Config),
    Stage =
        case status(Outcome) of
            passed -> {part, Path, Case};
            Status -> {test, Path, Case, Status}
        end,
    left(Stage, Path ++ [Case], init_per_testcase, Outcome, Id).

%% @private
-spec pre_end_per_testcase(module(), atom(), term(), id()) -> {term(), id()}.
pre_end_per_testcase(Suite, Case, Config, Id) ->
    Path = path(Suite, Config),
    left({part, Path, Case}, Path, Case, Config, Id).

%% @private
-spec post_end_per_testcase(module(), atom(), term(), term(), id()) -> {term(), id()}.
post_end_per_testcase(Suite, Case, Config, Outcome, Id) ->
    Path = path(Suite, Config),
    left({test, Path, Case, status(Outcome)}, Path ++ [Case], end_per_testcase, Outcome, Id).

-spec entered(venn_ct_run:start(), term(), id()) -> {term(), id()}.
entered(Start, Config, Id) ->
    ok = venn_ct_run:enter(Start),
    {Config, Id}.

%% What has failed already keeps its own reason.
-spec left(venn_ct_run:stage(), venn_ct_run:path(), atom(), term(), id()) -> {term(), id()}.
left(Stage, Path, Function, Outcome, Id) ->
    case venn_ct_run:leave(Stage, Path ++ [Function]) of
        [] ->
            {Outcome, Id};
        Report ->
            io:put_chars(user, ["\n", Report]),
            {hd([Outcome || status(Outcome) =:= failed] ++ [{fail, {broken_spec, Report}}]), Id}
    end.

-spec status(term()) -> venn_ct_run:status().
%% common_test passes a case whose clean-up crashed.
status({failed, {_, end_per_testcase, _}}) -> passed;
status({skip, {failed, {_, init_per_testcase, _}}}) -> failed;
status({Tag, _}) when Tag =:= skip; Tag =:= skipped; Tag =:= auto_skip -> skipped;
status({Tag, _}) when Tag =:= error; Tag =:= fail; Tag =:= failed; Tag =:= 'EXIT' -> failed;
status({Tag, _}) when Tag =:= timetrap_timeout; Tag =:= testcase_aborted -> failed;
status(testcase_aborted_or_killed) -> failed;
status(_) -> passed.

%%% Groups

-spec path(module(), term()) -> venn_ct_run:path().
path(Suite, Config) ->
    Groups = [value(tc_group_properties, Config) | value(tc_group_path, Config)],
    [Suite | lists:reverse([Name || Properties <- Groups, {name, Name} <- Properties])].

%% Another hook may have replaced the configuration with a reason to skip or fail.
-spec value(atom(), term()) -> list().
value(Key, Config) when is_list(Config) -> proplists:get_value(Key, Config, []);
value(_, _) -> [].

-spec policy(module(), atom(), list()) -> venn_ct_run:policy().
policy(Suite, Group, Properties) ->
    Has = fun(Name) -> proplists:is_defined(Name, Properties) end,
    case {Has(repeat_until_all_ok) orelse Has(repeat_until_any_ok), Has(sequence) andalso not Has(shuffle)} of
        {true, _} -> once;
        {_, true} -> last_of(lists:flatmap(fun runs/1, members(Group, groups(Suite))));
        _ -> always
    end.

-spec last_of([term()]) -> venn_ct_run:policy().
last_of([]) -> always;
last_of(Runs) ->
    Last = lists:last(Runs),
    {wait_for, Last, length([Run || Run <- Runs, Run =:= Last])}.

-spec runs(term()) -> [term()].
runs({testcase, Case, [{repeat, Count}]}) when is_integer(Count), Count > 0 -> lists:duplicate(Count, Case);
runs({testcase, Case, _}) -> [Case];
runs({Module, Case}) when Module =/= group, is_atom(Case) -> [Case];
runs(Other) -> [Other].

%% A group may come from another hook, and not from the suite.
-spec groups(module()) -> list().
groups(Suite) ->
    try
        Suite:groups()
    catch
        _:_ -> []
    end.

%% A group may be defined inside another.
-spec members(atom(), list()) -> list().
members(Group, [{Group, _, Members} | _]) when Group =/= testcase, Group =/= group, is_list(Members) -> Members;
members(Group, [{Name, _, Members} | Rest]) when Name =/= testcase, Name =/= group, is_list(Members) ->
    members(Group, Rest ++ Members);
members(Group, [_ | Rest]) -> members(Group, Rest);
members(_, _) -> [].
