%% The parse transform gives the results of the plain calls, with no venn or debug info where it promises that.
-module(transform_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [ok/1, root/0, says/2, shell/2, write/3]).

all() -> venn_test:cases(?MODULE).

source(Config, Path, Text) ->
    Head = ["-module(", filename:basename(Path, ".erl"), ").\n-compile({parse_transform, venn_transform}).\n"],
    write(Config, Path, [Head, Text]).

%% Loads the module, and returns the modules that it calls.
load(File, Options) ->
    {ok, Module, Beam, []} = compile:file(File, [binary, return | Options]),
    code:purge(Module),
    {module, Module} = code:load_binary(Module, File, Beam),
    {ok, {_, [{imports, Imports}]}} = beam_lib:chunks(Beam, [imports]),
    lists:usort([Called || {Called, _, _} <- Imports]) -- [erlang, maps].

messages(Reports) ->
    [{element(1, Place), lists:flatten(By:format_error(What))} || {_, Infos} <- Reports, {Place, By, What} <- Infos].

the_results_are_those_of_the_plain_calls(Config) ->
    Types = [
        "[byte()]",
        <<"inet:ip_address()">>,
        "file:file_info() | calendar:datetime()",
        "#{level := logger:level(), atom() => queue:queue(atom())}",
        "venn:without(integer(), 0..9)",
        [list, [atom]],
        {lfe_text, "#('ok (inet:port_number))"},
        {cl_text, "(integer 0 9)"},
        {cl_text, "(float 0.0 1.0)"},
        {abstract, {type, 0, timeout, []}}
    ],
    Clauses = [io_lib:format("f(~w, X) -> {venn:member(X, ~w), venn:check(X, ~w)}", [T, T, T]) || T <- Types],
    load(source(Config, "same/same.erl", ["-export([f/2]).\n", lists:join(";\n", Clauses), ".\n"]), []),
    Terms =
        [[1, x], {1, 2, 3, 400}, {ok, -1}, #{level => inf}, #{}, infinty, {{2020, 13, 1}, {0, 0, 0}}] ++
            [setelement(2, ok(file:read_file_info(".")), big), ok(file:read_file_info(".")), {1, 2, 3, 4}, 5, 0.5, [a]],
    [
        ?assertEqual({Type, {venn:member(Term, Type), venn:check(Term, Type)}}, {Type, same:f(Type, Term)})
     || Type <- Types, Term <- Terms
    ].

calls_are_found_everywhere_and_evaluate_the_term_once(Config) ->
    File = source(Config, "places/places.erl", [
        "-export([f/0]).\n-import(venn, [member/2]).\n-record(r, {a = venn:member(1, \"byte()\")}).\n"
        "f() -> {#r{}, (fun(X) -> member(X, <<\"byte()\">>) end)(256), venn:member(member(a, [atom]), \"true\"),\n"
        "    venn:check(self() ! once, \"once\")}.\n"
    ]),
    ?assertEqual([venn_compiled], load(File, [export_all, nowarn_export_all])),
    ?assertEqual({{r, true}, false, true, ok}, places:f()),
    ?assertEqual({messages, [once]}, process_info(self(), messages)),
    Exported = [atom_to_list(Name) || {Name, _} <- places:module_info(exports)],
    ?assertEqual(4, length([Name || "venn$type$" ++ [_] = Name <- Exported])).

the_transform_causes_no_warning(Config) ->
    File = source(Config, "quiet/quiet.erl", [
        "-export([f/1]).\n-record(r, {a :: u(atom())}).\n-type t() :: #r{}.\n-type u(A) :: [A].\n"
        "-compile(nowarn_unused_record).\n-record(never_built, {a = venn:check(1, \"none()\")}).\n"
        "-spec f(term()) -> term().\nf(X) -> venn:check(X, \"any()\"), venn:member(X, ?MODULE_STRING \":t()\").\n"
    ]),
    Strict = [warnings_as_errors, warn_missing_spec_all, warn_export_vars],
    [load(File, Strict ++ More) || More <- [[], [export_all, nowarn_export_all], [inline]]],
    ?assertEqual([true, false], [quiet:f({r, [a]}), quiet:f({r, [1]})]).

a_malformed_type_is_an_error_at_the_call(Config) ->
    Cases = [
        {"[integr()]", "did you mean integer()?"},
        {"order()", "did you mean bad:order()?"},
        {"bad:ordr()", "did you mean bad:order()?"},
        {"inet:prt_number()", "did you mean inet:port_number()?"},
        {"#r{}", "declare -type r() :: #r{}, and write bad:r()"},
        {"{absent:t(), integr()}", "did you mean integer()?"},
        {"[A]", "nothing binds it"},
        {"{a,", "type"}
    ],
    Calls = lists:join(",\n", [io_lib:format("venn:member(X, ~p)", [Type]) || {Type, _} <- Cases]),
    File = source(Config, "bad/bad.erl", ["-record(r, {}). -type order() :: #r{}.\nf(X) -> ", Calls, ".\n"]),
    {error, Errors, []} = compile:file(File, [binary, return]),
    ?assertEqual(lists:seq(4, 3 + length(Cases)), [Line || {Line, _} <- messages(Errors)]),
    [says(Message, Words) || {{_, Message}, {_, Words}} <- lists:zip(messages(Errors), Cases)].

a_type_that_is_not_found_is_left_to_run_time(Config) ->
    File = source(Config, "left/left.erl", "-export([f/1]).\nf(X) -> venn:member(X, \"absent:t()\").\n"),
    {ok, left, Beam, Warnings} = compile:file(File, [binary, return]),
    [{4, Message}] = messages(Warnings),
    [says(Message, Words) || Words <- ["left to run time", "absent"]],
    {ok, {_, [{imports, Imports}]}} = beam_lib:chunks(Beam, [imports]),
    ?assert(lists:member({venn, member, 2}, Imports)).

a_fallback_needs_no_debug_info_and_can_be_seen(Config) ->
    File = source(Config, "hard/hard.erl", [
        "-export([f/1]).\n-type t() :: nil | #{a => t(), b => u()} | #{a => t(), c => u()}.\n"
        "-type u() :: 0.\n"
        "f(X) -> {venn:member(X, \"hard:t()\"), venn:check(X, \"hard:t()\")}.\n"
    ]),
    load(File, [warnings_as_errors]),
    ?assertEqual({true, ok}, hard:f(#{a => #{c => 0}})),
    ?assertMatch({false, {error, #{reason := mismatch}}}, hard:f(#{a => other})),
    {ok, hard, _, Warnings} = compile:file(File, [binary, return, warn_venn_fallback]),
    [{6, Message}, {6, Message}] = messages(Warnings),
    says(Message, "needs venn at run time").

siblings_are_read_afresh_with_the_options_of_the_compiler(Config) ->
    [write(Config, ["all/apps/", App, "/src/", App, ".app.src"], "") || App <- ["a", "b"]],
    Header = write(Config, "all/headers/size.hrl", "-define(SIZE, 1..?MAX).\n"),
    write(Config, "all/apps/b/src/deep/far.erl", "-module(far).\n-include(\"size.hrl\").\n-type t() :: ?SIZE.\n"),
    Near = fun(Type) -> write(Config, "all/apps/a/src/near.lfe", ["(defmodule near) (deftype t ", Type, ")"]) end,
    File = source(Config, "all/apps/a/src/asks.erl", [
        "-export([f/1]).\nf(X) -> venn:member(X, \"far:t() | near:t()\").\n"
    ]),
    Members = fun(Type, Max) ->
        Near(Type),
        ?assertEqual([], load(File, [{i, filename:dirname(Header)}, {d, 'MAX', Max}])),
        lists:filter(fun asks:f/1, [1, 2, red, blue])
    end,
    ?assertEqual([1, red], Members("'red", 1)),
    ?assertEqual([1, 2, blue], Members("'blue", 2)).

a_changed_beam_is_read_again(Config) ->
    File = source(Config, "again/again.erl", "-export([f/1]).\nf(X) -> venn:member(X, \"changing:t()\").\n"),
    Members = fun(Type) ->
        Source = write(Config, "other/changing.erl", ["-module(changing). -export_type([t/0]). -type t() :: ", Type]),
        Dir = filename:dirname(Source),
        {ok, _} = compile:file(Source, [debug_info, {outdir, Dir}]),
        true = code:add_patha(Dir),
        load(File, []),
        true = code:del_path(Dir),
        lists:filter(fun again:f/1, [a, b])
    end,
    ?assertEqual([[a], [b]], [Members("a."), Members("b.")]).

the_example_in_the_manual_works_and_passes_check_code(Config) ->
    Page = ok(file:read_file(filename:join(root(), "docs/guides/compiled.md"))),
    {match, [Text]} = re:run(Page, "```erl\n(.*?)```", [dotall, {capture, all_but_first, binary}]),
    File = write(Config, "manual/shop.erl", Text),
    load(File, []),
    ?assert(shop:is_order({tea, small})),
    ?assertMatch(
        {error, #{path := [{value, items}, {nth, 1}, {element, 2}], got := huge}},
        shop:check(#{to => {1, 2, 3, 4}, items => [{tea, huge}]})
    ),
    ?assertEqual({ok, []}, venn:check_code([{file, File}])).

a_stripped_release_with_no_venn_validates_its_config(Config) ->
    Dir = filename:dirname(filename:dirname(write(Config, "gate/_checkouts/.keep", ""))),
    %% The checkout is already built, which saves compiling venn again.
    Prepare = "cp -R \"$EXAMPLE\"/. . && mkdir _checkouts/venn && cp -RL \"$VENN\"/ebin _checkouts/venn",
    os:putenv("EXAMPLE", filename:join(root(), "examples/release")),
    os:putenv("VENN", code:lib_dir(venn)),
    ?assertMatch({0, _}, shell([Prepare, " && ln -s \"$VENN\"/priv _checkouts/venn && rebar3 release"], Dir)),
    Release = filename:join(Dir, "_build/default/rel/gate"),
    ?assertEqual([], filelib:wildcard("lib/venn*", Release)),
    Beam = filename:join(Release, "lib/gate-1.0.0/ebin/gate.beam"),
    ?assertMatch({error, beam_lib, {missing_chunk, _, _}}, beam_lib:chunks(Beam, ["Dbgi"])),
    Boot = [
        "ERL_LIBS= ERL_CRASH_DUMP_SECONDS=0 erl -noshell -boot releases/1.0.0/start -boot_var RELEASE_DIR . ",
        "-boot_var SYSTEM_LIB_DIR \"$OTP_LIB\" -pa lib/gate-1.0.0/ebin -config releases/1.0.0/sys ",
        "-eval 'io:write({code:which(venn), lists:keymember(gate, 1, application:which_applications())}), halt().'"
    ],
    os:putenv("OTP_LIB", code:lib_dir()),
    ?assertEqual({0, <<"{non_existing,true}">>}, shell(Boot, Release)),
    {1, Refusal} = shell([Boot, " -gate log_level loud 2>&1"], Release),
    says(Refusal, "bad_config").
