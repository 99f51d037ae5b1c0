%% Tests override files end to end: on the command line, in `rebar.config', and in test runs.
-module(override_files_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [says/2]).

-define(LISTED, "{venn, [{override, [\"overrides/store.erl\"]}]}.\n").
-define(FLAG, " --override overrides/store.erl").
-define(UNUSED, "overrides/typo.erl:2:").

all() -> venn_test:cases(?MODULE).

%% Each case has a project whose dependency says that a key is an atom, although it may be a binary.
init_per_testcase(Case, Config) ->
    Own = [{dir, filename:join(proplists:get_value(priv_dir, Config), Case)} | Config],
    Store =
        "-module(store). -export([fetch/1]). -export_type([key/0]).\n-type key() :: atom().\n"
        "-spec fetch(key()) -> ok.\nfetch(_) -> ok.\n",
    write(Own, [
        {"rebar.config", "{deps, [store]}.\n"},
        {"src/shop.app.src", "{application, shop, [{vsn, \"1\"}]}."},
        {"src/shop.erl", "-module(shop). -export([buy/0]).\n-spec buy() -> ok.\nbuy() -> store:fetch(<<1>>).\n"},
        {"_checkouts/store/src/store.app.src", "{application, store, [{vsn, \"1\"}]}."},
        {"_checkouts/store/src/store.erl", Store},
        {"overrides/store.erl", "-module(store).\n-type key() :: atom() | binary().\n"},
        {"overrides/typo.erl", "-module(store).\n-spec fecth(binary()) -> ok.\n"}
    ]),
    venn_test:compile(Config, lists:concat([Case, "/_build/default/checkouts/store/ebin"]), store, Store, [debug_info]),
    Own.

end_per_testcase(_, _) -> ok.

write(Config, Files) ->
    [venn_test:write([{priv_dir, proplists:get_value(dir, Config)}], Name, Text) || {Name, Text} <- Files].

list(Config) -> write(Config, [{"rebar.config", ["{deps, [store]}.\n", ?LISTED]}]).

%% Checks the exit status, and returns the standard output and the standard error.
shell(Config, Status, Command) ->
    Dir = proplists:get_value(dir, Config),
    {Got, Output} = venn_test:shell(["unset REBAR_BASE_DIR REBAR_PROFILE; (", Command, ") 2>errors"], Dir),
    {ok, Errors} = file:read_file(filename:join(Dir, "errors")),
    ?assertEqual(Status, Got, {Command, Output, Errors}),
    {Output, Errors}.

erl() -> ["erl -noshell -pa '", filename:dirname(code:which(venn)), "' "].

venn(Config, Status, Arguments) -> shell(Config, Status, [erl(), "-run venn_cli main -extra ", Arguments]).

rebar3(Config, Status, Arguments) ->
    shell(Config, Status, ["ERL_FLAGS=\"-pa '", filename:dirname(code:which(venn)), "'\" rebar3 ", Arguments]).

warns_once({_, Errors}) -> ?assertMatch([_, _], string:split(Errors, ?UNUSED, all), Errors).

queries_take_the_flag(Config) ->
    write(Config, [{"key", "<<1>>."}, {"one.erl", "-module(store). -type key() :: 7."}]),
    Path = " -pa _build/default/checkouts/store/ebin",
    [
        begin
            venn(Config, 1, [Command, Path]),
            ?assertMatch({_, <<>>}, venn(Config, 0, [Command, Path, ?FLAG]))
        end
     || Command <- ["subtype 'binary()' 'store:key()'", "check 'store:key()' key"]
    ],
    [
        says(element(1, venn(Config, 0, [Command, Path, ?FLAG, " --override=one.erl"])), Expected)
     || {Command, Expected} <- [
            {"show 'store:key()'", "example: 7"},
            {"sample --count 2 'store:key()'", "7"},
            {"search --app sasl --limit 50 '7 -> ok'", "store:fetch/1"}
        ]
    ],
    warns_once(venn(Config, 0, ["convert --to cl 'store:key()' --override overrides/typo.erl", Path])).

check_code_uses_the_corrected_spec(Config) ->
    says(element(1, venn(Config, 1, "check-code")), "store:fetch/1"),
    ?assertMatch({_, <<>>}, venn(Config, 0, ["check-code", ?FLAG])),
    list(Config),
    warns_once(venn(Config, 0, "check-code --override overrides/typo.erl --override ./overrides/typo.erl")),
    ?assertMatch({_, <<>>}, venn(Config, 0, "check-code --build")).

diff_overrides_both_versions_and_their_headers(Config) ->
    Version = fun(Type) ->
        write(Config, [
            {"src/shop.erl", ["-module(shop). -export([f/1]).\n-spec f(", Type, ") -> ok.\nf(_) -> ok.\n"]},
            {"include/shop.hrl", ["-type id() :: ", Type, ".\n"]}
        ])
    end,
    Version("atom() | binary()"),
    shell(Config, 0, "git init -q && git add _checkouts src include rebar.config"),
    shell(Config, 0, "git -c user.name=a -c user.email=a@b commit -m a"),
    Version("store:key()"),
    says(element(1, venn(Config, 1, "diff --against HEAD")), "shop.hrl"),
    list(Config),
    warns_once(venn(Config, 0, "diff --against HEAD --override overrides/typo.erl")),
    ?assertMatch({_, <<>>}, venn(Config, 0, "diff --against HEAD --build")).

diff_does_not_warn_of_an_override_that_one_version_uses(Config) ->
    write(Config, [
        {"old/m.erl", "-module(m)."},
        {"new/m.erl", "-module(m). -type t() :: a."},
        {"t.erl", "-module(m). -type t() :: b."}
    ]),
    [?assertMatch({_, <<>>}, venn(Config, 0, ["diff --override t.erl ", Dirs])) || Dirs <- ["old new", "new old"]].

lint_uses_overrides(Config) ->
    write(Config, [
        {"src/m.erl", "-module(m). -export_type([t/0]). -type t() :: store:kye()."},
        {"m.erl", "-module(m). -type t() :: ok."}
    ]),
    venn(Config, 1, "lint"),
    ?assertMatch({_, <<>>}, venn(Config, 0, "lint --override m.erl")).

a_build_has_the_overridden_modules_that_the_api_does_not_name(Config) ->
    ?assertMatch({_, <<>>}, venn(Config, 0, ["lint --build", ?FLAG])).

an_override_in_a_folder_is_not_one_of_its_modules(Config) ->
    Override = "-module(inet). -type port_number() :: 1..9.",
    write(Config, [{Dir ++ "/m.erl", "-module(m). -type t() :: inet:ip_address()."} || Dir <- ["old", "new"]]),
    write(Config, [{Dir ++ "/fixes/inet.erl", Override} || Dir <- ["old", "new"]]),
    venn(Config, 1, "lint new"),
    venn(Config, 0, "lint new --override new/fixes/inet.erl"),
    venn(Config, 0, "diff old new --override new/fixes/inet.erl").

a_bad_file_is_bad_input(Config) ->
    write(Config, [{"bad.erl", "-module(store).\n-type key( :: a.\n"}]),
    [
        says(element(2, venn(Config, 2, [Command, " --override ", File])), Place)
     || Command <- ["show a", "check-code --build"], {File, Place} <- [{"bad.erl", "bad.erl:2:"}, {"no.erl", "no.erl"}]
    ],
    write(Config, [{"rebar.config", "{venn, [{override, \"bad.erl\"}]}."}]),
    says(element(2, venn(Config, 2, "lint")), "rebar.config: expected a list of override files").

the_plugin_takes_the_flag_and_the_list(Config) ->
    Plugin = "{deps, [store]}. {plugins, [venn]}.\n",
    Built = ["'", code:lib_dir(venn), "'"],
    shell(Config, 0, ["mkdir _checkouts/venn && cp -RL ", Built, "/ebin ", Built, "/priv _checkouts/venn"]),
    write(Config, [{"rebar.config", [Plugin, ?LISTED]}]),
    Arguments = "venn subtype 'binary()' 'store:key()' --override overrides/typo.erl --override overrides/typo.erl",
    warns_once(rebar3(Config, 0, Arguments)).

the_hook_finds_the_list_of_the_project(Config) ->
    Suite = fun(Name, Options) ->
        Text = [
            ["-module(", Name, "). -export([suite/0, all/0, buys/1]). all() -> [buys]. buys(_) -> shop:buy().\n"],
            ["suite() -> [{ct_hooks, [{venn_ct, #{watch => [store]", Options, "}}]}].\n"]
        ],
        write(Config, [{"test/" ++ Name ++ ".erl", Text}])
    end,
    Suite("a_SUITE", ""),
    says(element(1, rebar3(Config, 1, "ct")), "store:fetch(<<1>>)"),
    list(Config),
    [Suite(Name, ", override => [\"overrides/typo.erl\"]") || Name <- ["b_SUITE", "c_SUITE"]],
    warns_once(rebar3(Config, 0, "ct")).

eunit_takes_inputs_and_the_list_of_the_project(Config) ->
    Run = fun(Status, Options) ->
        Test = ["venn_eunit:watched(fun() -> store:fetch(<<1>>) end, #{watch => [store]", Options, "})"],
        Eval = ["halt(case eunit:test(", Test, ") of ok -> 0; error -> 1 end)."],
        shell(Config, Status, [erl(), "-pa _build/default/checkouts/store/ebin -eval '", Eval, "'"])
    end,
    Run(1, ""),
    Run(0, ", override => [{erlang, \"-module(store). -spec fetch(binary()) -> ok.\"}]"),
    list(Config),
    warns_once(Run(0, ", override => [\"overrides/typo.erl\"]")),
    says(element(1, Run(1, ", override => [\"no.erl\"]")), "no.erl").
