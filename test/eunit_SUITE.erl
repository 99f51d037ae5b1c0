%% `venn_eunit', and the set-ups in docs/guides/testing.md.
-module(eunit_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [says/2, write/3]).

-define(SHOP,
    "-module(shop).\n-export([id/1, other/1]).\n"
    "-spec id(atom()) -> atom().\nid(X) -> X.\n"
    "-spec other(atom()) -> atom().\nother(X) -> X.\n"
).

all() -> venn_test:cases(?MODULE).

init_per_suite(Config) ->
    %% An earlier suite may have loaded a module of this name.
    [code:Step(shop) || Step <- [purge, delete, purge]],
    true = code:add_patha(filename:dirname(venn_test:compile(Config, "ebin", shop, ?SHOP, [debug_info]))),
    Config.

end_per_suite(_) ->
    code:del_path(filename:dirname(code:which(shop))),
    [code:Step(shop) || Step <- [purge, delete, purge]].

%% Returns EUnit's result, each test's outcome and what was printed to `user'.
run(Tests) ->
    User = whereis(user),
    Recorder = spawn_link(fun() -> record([], []) end),
    unregister(user),
    register(user, Recorder),
    Listener = spawn_link(fun() -> listen(Recorder, #{}) end),
    Result =
        try
            eunit:test(Tests, [no_tty, {report, Listener}])
        after
            unregister(user),
            register(user, User)
        end,
    Recorder ! {done, self()},
    receive
        {Recorder, Outcomes, Output} -> {Result, Outcomes, unicode:characters_to_list(Output)}
    end.

watched(Tests) -> watched(Tests, #{}).
watched(Tests, Options) -> run(venn_eunit:watched(Tests, maps:merge(#{watch => [shop]}, Options))).

record(Outcomes, Output) ->
    receive
        {io_request, From, Tag, Request} ->
            From ! {io_reply, Tag, ok},
            record(Outcomes, [Output, printed(Request)]);
        {outcome, Outcome} ->
            record(Outcomes ++ [Outcome], Output);
        {done, From} ->
            From ! {self(), Outcomes, Output}
    end.

printed({put_chars, _, Text}) -> Text;
printed({put_chars, _, Module, Name, Arguments}) -> apply(Module, Name, Arguments).

listen(Recorder, Tests) ->
    receive
        {status, Id, {progress, 'begin', {test, Data}}} ->
            listen(Recorder, Tests#{Id => [proplists:get_value(Key, Data) || Key <- [desc, source, line]]});
        {status, Id, {progress, 'end', {Status, _}}} when is_map_key(Id, Tests) ->
            Recorder ! {outcome, {outcome(Status), map_get(Id, Tests)}},
            listen(Recorder, Tests);
        {status, [], {progress, 'end', _}} ->
            ok;
        {status, [], {cancel, _}} ->
            ok;
        _ ->
            listen(Recorder, Tests)
    end.

outcome({error, {_, {Tag, _}, _}}) -> Tag;
outcome({error, {_, Reason, _}}) -> Reason;
outcome(Other) -> Other.

statuses({Result, Outcomes, _}) -> {Result, [Status || {Status, _} <- Outcomes]}.

good() -> shop:id(a).
bad() -> shop:id(1).

a_finding_fails_only_its_own_test(_) ->
    {_, _, Output} = Run = watched([fun good/0, {"first", {7, fun bad/0}}, fun good/0, {?MODULE, bad}]),
    ?assertEqual({error, [ok, broken_spec, ok, broken_spec]}, statuses(Run)),
    says(Output, "shop.erl:3"),
    says(Output, "2 calls, in eunit_SUITE:bad:7 (first), eunit_SUITE:bad\n"),
    says(Output, "{shop, id, 1}").

options_can_keep_the_run_green(_) ->
    {_, _, Output} = Run = watched([fun bad/0, {setup, fun bad/0, fun good/0}], #{fail => false}),
    ?assertEqual({ok, [ok, ok]}, statuses(Run)),
    says(Output, "the run broke 1 spec"),
    ?assertEqual({ok, [ok]}, statuses(watched(fun bad/0, #{ignore => [{shop, id, 1}]}))),
    ?assertEqual({ok, [ok]}, statuses(run(venn_eunit:watched(fun bad/0, [{watch, [shop]}, {fail, false}])))).

a_finding_outside_a_test_cancels_nothing(_) ->
    Self = self(),
    Cleanup = fun(_) -> Self ! {cleaned, shop:other(1)} end,
    {_, _, Output} = Run = watched({setup, fun bad/0, Cleanup, [fun good/0, fun good/0]}),
    ?assertEqual({error, [ok, ok, broken_spec]}, statuses(Run)),
    ?assertEqual({messages, [{cleaned, 1}]}, process_info(self(), messages)),
    says(Output, "in the set-up eunit_SUITE:bad"),
    says(Output, "in the clean-up eunit_SUITE:a_finding_outside_a_test_cancels_nothing"),
    ?assertEqual({error, [ok, broken_spec]}, statuses(watched({generator, fun() -> bad(), fun good/0 end}))).

a_test_that_fails_keeps_its_reason(_) ->
    Stuck = {spawn, {timeout, 0.2, {"stuck", fun() -> shop:other(1), timer:sleep(infinity) end}}},
    {_, _, Output} = Run = watched([fun() -> bad(), error(own) end, {setup, fun good/0, Stuck}, fun good/0]),
    ?assertEqual({error, [own, ok]}, statuses(Run)),
    says(Output, "the run broke 2 specs"),
    says(Output, "(stuck)").

parallel_tests_keep_their_own_findings(_) ->
    Guilty = fun() ->
        bad(),
        register(guilty, self()),
        receive
            {innocent, Process} -> await_exit(Process)
        end
    end,
    Innocent = fun Wait() ->
        case whereis(guilty) of
            undefined -> timer:sleep(1), Wait();
            Process -> Process ! {innocent, self()}
        end
    end,
    ?assertEqual({error, [ok, broken_spec]}, statuses(watched({inparallel, [Innocent, Guilty]}))).

await_exit(Process) ->
    Monitor = monitor(process, Process),
    receive
        {'DOWN', Monitor, _, _, _} -> ok
    end.

%% Each form must run the same tests under the same names as it does without a watch, and each of them must be checked.
every_form_of_test_set_is_followed(Config) ->
    Head = "-include_lib(\"eunit/include/eunit.hrl\").\n",
    Compile = fun(Module, Text) ->
        venn_test:compile(Config, "forms", Module, ["-module(", atom_to_list(Module), ").\n", Head, Text], [])
    end,
    Beam = Compile(till, "a_test() -> shop:id(1).\nb_test_() -> [?_test(shop:id(1)), {\"b\", ?_test(shop:id(1))}].\n"),
    Compile(till_tests, "-export([eunit_wrapper_/1]).\neunit_wrapper_(T) -> [T, T].\nc_test() -> shop:id(1).\n"),
    write(Config, "forms/tills.app", "{application, tills, [{modules, [till]}]}."),
    Dir = filename:dirname(Beam),
    true = code:add_patha(Dir),
    {Bad, Setup, One, Two} = {fun bad/0, fun good/0, fun(_) -> bad() end, fun(_, _) -> fun bad/0 end},
    Forms = [
        till, {module, till}, {application, tills}, {file, Beam}, Beam, {dir, Dir}, Dir,
        {test, till, a_test}, {generator, till, b_test_}, {generator, fun() -> [Bad | Bad] end},
        {3, {{m, f, 0}, Bad}}, {<<"title">>, Bad}, {"title", timeout, 9, Bad}, {spawn, Bad},
        {inorder, [[Bad], [], Bad]}, {inparallel, 1, [Bad, Bad]}, {with, 1, [One, One]},
        {setup, Setup, Bad}, {setup, local, Setup, fun(_) -> ok end, fun(a) -> Bad end}, {setup, Setup, {with, [One]}},
        {setup, [{tag, Setup}], fun([a]) -> Bad end}, {setup, Setup, till},
        {foreach, Setup, [Bad, fun(a) -> Bad end, {with, [One]}]},
        {foreachx, fun(X) -> X end, fun(_, _) -> ok end, [{1, Two}, {2, Two}]}
    ],
    [
        begin
            {ok, [_ | _] = Plain, _} = run(Form),
            {error, Watched, _} = watched(Form),
            ?assertEqual({Form, [{broken_spec, Name} || {ok, Name} <- Plain]}, {Form, Watched})
        end
     || Form <- Forms
    ],
    code:del_path(Dir).

eunit_still_reports_a_bad_test_set(_) ->
    [
        ?assertMatch({Form, {error, [], "\nvenn: the run exercised" ++ _}}, {Form, watched(Form)})
     || Form <- [no_such_module, {application, no_such_app}, {file, "none"}, 42, {generator, fun() -> ok end}]
    ].

a_watch_that_cannot_start_fails_one_more_test(_) ->
    {_, _, Output} = Run = watched(fun good/0, #{watch => [no_such_module], fail => false}),
    ?assertEqual({error, [venn_eunit, ok]}, statuses(Run)),
    says(Output, "no_such_module cannot be loaded"),
    says(venn_test:failure(fun() -> venn_eunit:watched([], #{}) end), "watch is needed"),
    says(venn_test:failure(fun() -> venn_eunit:watched([], #{watch => [], fial => false}) end), "venn_eunit:watched").

%%% The documented set-ups

%% The page starts with blocks for common_test, which the search must skip.
block(Language) ->
    {ok, Page} = file:read_file(filename:join(venn_test:root(), "docs/guides/testing.md")),
    [_, Section] = binary:split(Page, <<"\n## EUnit, ltest and ExUnit\n">>),
    {match, [Block]} = re:run(Section, ["```", Language, "\n(.*?)```"], [dotall, {capture, all_but_first, binary}]),
    Block.

%% The command finds this build of venn, so it has no dependency to compile.
shell(Command, File) ->
    Libs = [filename:dirname(code:lib_dir(venn)), ":", os:getenv("ERL_LIBS", "")],
    Quoted = ["'", string:replace(Libs, "'", "'\\''", all), "'"],
    venn_test:shell(["export ERL_LIBS=", Quoted, "; (", Command, ") 2>&1"], filename:dirname(File)).

the_set_up_for_rebar3_sees_tests_inside_a_module(Config) ->
    Write = fun(Name, Text) -> write(Config, "rebar/" ++ Name, Text) end,
    Run = fun(Argument) ->
        Test = ["-include_lib(\"eunit/include/eunit.hrl\").\nid_test() -> id(", Argument, ").\n"],
        Write("src/shop.erl", [string:replace(?SHOP, "-spec", [Test, "-spec"])]),
        shell("rm -rf _build; rebar3 eunit", Write("rebar.config", block("erlang")))
    end,
    Write("src/shop.app.src", "{application, shop, [{vsn, \"1\"}, {applications, [kernel, stdlib]}]}."),
    Write("test/watched.erl", block("erl")),
    ?assertMatch({0, _}, Run("a")),
    {1, Output} = Run("1"),
    says(Output, "shop.erl:5"),
    says(Output, "1 call, in shop:id_test"),
    says(Output, "1 tests, 1 failures").

the_set_up_for_ltest_works(Config) ->
    case lists:member(non_existing, [code:which(lfe_comp), code:which(ltest)]) of
        true -> {skip, "LFE or ltest is not on ERL_LIBS"};
        false -> run_ltest(Config, block("lfe"))
    end.

run_ltest(Config, Wrapper) ->
    Ebin = "ltest/_build/test/lib/shop/ebin/",
    Dir = filename:dirname(write(Config, Ebin ++ "shop.app", "{application, shop, [{modules, [shop]}]}.")),
    Compile = fun(Name, Text) ->
        Source = write(Config, "ltest/" ++ Name, Text),
        {ok, _, _} = lfe_comp:file(Source, [debug_info, return, {outdir, Dir}]),
        Source
    end,
    Compile("shop.lfe", "(defmodule shop (export (id 1)))\n(defspec (id 1) (((atom)) (atom)))\n(defun id (x) x)\n"),
    Run = fun(Argument) ->
        Tests = [
            "(defmodule shop-tests (behaviour ltest-unit) (export all))\n",
            "(include-lib \"ltest/include/ltest-macros.lfe\")\n",
            ["(deftest id (shop:id ", Argument, "))\n", Wrapper]
        ],
        Call = "ltest:unit(maps:put(color, false, ltest:'default-opts'())), halt().",
        Command = ["erl -noshell -pa _build/test/lib/shop/ebin -eval \"", Call, "\""],
        element(2, shell(Command, Compile("shop-tests.lfe", Tests)))
    end,
    says(Run("'a"), "Passed: 1"),
    Output = Run("1"),
    says(Output, "Failed: 1"),
    says(Output, "1 call, in shop-tests:id_test").

the_set_up_for_mix_works(Config) ->
    case os:find_executable("mix") of
        false -> {skip, "Elixir is not installed"};
        _ -> run_mix(Config, block("elixir"))
    end.

run_mix(Config, Helper) ->
    Write = fun(Name, Text) -> write(Config, "mix/" ++ Name, Text) end,
    Project = Write(
        "mix.exs",
        "defmodule Shop.MixProject do\n  use Mix.Project\n"
        "  def project, do: [app: :shop, version: \"1.0.0\", prune_code_paths: false]\nend\n"
    ),
    Write("lib/shop.ex", "defmodule Shop do\n  @spec id(atom) :: atom\n  def id(x), do: x\nend\n"),
    Write("test/test_helper.exs", Helper),
    Run = fun(Argument) ->
        Test = ["defmodule ShopTest do\n  use ExUnit.Case\n  test \"id\", do: Shop.id(", Argument, ")\nend\n"],
        Write("test/shop_test.exs", Test),
        shell("mix test", Project)
    end,
    ?assertMatch({0, _}, Run(":a")),
    {1, Output} = Run("1"),
    says(Output, "'Elixir.Shop':id(1): at argument 1: expected atom()"),
    says(Output, "{'Elixir.Shop', id, 1}").
