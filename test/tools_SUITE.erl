%% Comparing releases, and the real command line, port and rebar3 plugin.
-module(tools_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [ok/1, says/2, write/3, shell/2]).

all() -> venn_test:cases(?MODULE).

changes(Old, New) ->
    [OldEnv, NewEnv] = [ok(venn:env([{erlang, ["-module(m). ", Text]}])) || Text <- [Old, New]],
    [
        list_to_tuple([map_get(Key, Change) || Key <- [item, change, breaking, example], is_map_key(Key, Change)])
     || Change <- ok(venn:diff(OldEnv, NewEnv))
    ].

each_sort_of_change_is_told_apart(_) ->
    {F, T, C} = {{function, f, 1}, {type, t, 0}, {callback, c, 1}},
    Type = fun(Body) -> ["-export_type([t/0]). -type t() :: ", Body, ". "] end,
    [
        ?assertEqual({Old, New, Expected}, {Old, New, changes(Old, New)})
     || {Old, New, Expected} <- [
            {"-spec f(a) -> x | y.", "-spec f(a | b) -> x.", [{F, widened, false}]},
            {"-spec f(a | b) -> x.", "-spec f(a) -> x.", [{F, narrowed, true, [b]}]},
            {"-spec f(a) -> x.", "-spec f(a) -> x | y.", [{F, narrowed, true, y}]},
            {"-spec f(a) -> x; (b) -> y.", "-spec f(a) -> y; (b) -> x.", [{F, changed, true, y}]},
            {"-spec f(boolean()) -> x.", "-spec f(B) -> x when B :: true; (false) -> x.", []},
            {"-export([f/1]).", "-export([g/0]).", [{F, removed, true}, {{function, g, 0}, added, false}]},
            {"-export([f/1]).", "-export([f/1]). -spec f(a) -> a.", [{F, unknown, false}]},
            {"-export([]). -spec f(a) -> a.", "-export([]). -spec f(b) -> a.", []},
            {["-spec f(gone:t()) -> a. ", Type("a")], ["-spec f(a) -> a. ", Type("a | b")], [
                {F, unknown, false}, {T, widened, false, b}
            ]},
            {Type("a | b"), Type("a"), [{T, narrowed, true, b}]},
            {"-type u() :: a. -spec f(u()) -> x.", "-type u() :: b. -spec f(u()) -> x.", [{F, changed, true, [a]}]},
            {"-export_type([t/0]). -opaque t() :: a. -spec f(t()) -> t().",
                "-export_type([t/0]). -opaque t() :: b. -spec f(t()) -> t().", []},
            {"-export_type([t/2]). -type t(A, B) :: {A, B}.", "-export_type([t/2]). -type t(A, B) :: {B, A}.", [
                {{type, t, 2}, changed, true, {parameter_1, parameter_2}}
            ]},
            {"-callback c(a | b) -> x.", "-callback c(a) -> x | y.", [{C, widened, false}]},
            {"-callback c(a) -> x.", "-callback c(a | b) -> x.", [{C, narrowed, true, [b]}]},
            {"", "-callback c(a) -> x.", [{C, added, true}]},
            {"", "-callback c(a) -> x. -optional_callbacks([c/1]).", [{C, added, false}]},
            {"-callback c(a) -> x. -optional_callbacks([c/1]).", "-callback c(a) -> x.", [{C, changed, true}]}
        ]
    ].

a_whole_module_is_one_change(_) ->
    [A, B] = [ok(venn:env([{erlang, ["-module(", Name, "). -callback c() -> x."]}])) || Name <- ["a", "b"]],
    ?assertEqual(
        {ok, [
            #{module => a, item => module, change => removed, breaking => true},
            #{module => b, item => module, change => added, breaking => false}
        ]},
        venn:diff(A, B)
    ).

stdlib_against_itself_has_no_changes(_) ->
    ?assertEqual({ok, []}, venn:diff(ok(venn:env([{app, stdlib}])), ok(venn:env([{app, stdlib}])))).

%%% The command

command() -> filename:join([venn_test:root(), "bin", "venn"]).

%% Its status, standard output and standard error.
venn(Config, Arguments) -> run(Config, [command(), " ", Arguments]).

run(Config, Command) ->
    Dir = proplists:get_value(priv_dir, Config),
    {Status, Output} = shell(["(", Command, ") 2>errors"], Dir),
    ?assertEqual([], filelib:wildcard("**/*.dump", Dir)),
    {Status, Output, ok(file:read_file(filename:join(Dir, "errors")))}.

init_per_suite(Config) ->
    {0, _} = shell(["rebar3 compile && ", command(), " --version"], venn_test:root()),
    Config.

end_per_suite(_) -> ok.

each_mistake_in_a_file_is_marked_where_it_stands(Config) ->
    Module =
        "-module(conf). -export_type([t/0]). -record(r, {a, b :: 1}). -type t() :: #{r := #r{}, l := [1], s => [1]}.",
    venn_test:compile(Config, "conf", conf, Module, [debug_info]),
    Lines = ["%% é", "#{r => {r, x, x},", "\ts => \"ab\", zzz => 1, l => [1, 2 | t]}.", "  #{r => {r, 1, 1}}."],
    Saved = [
        unicode:characters_to_binary(lists:join("\n", Lines)),
        unicode:characters_to_binary([16#FEFF | lists:join("\r\n", Lines)]),
        list_to_binary(lists:join("\n", Lines))
    ],
    [{1, Output, <<>>}] = lists:usort([
        venn(Config, ["check -pa conf 'conf:t()' - <", write(Config, "terms", Bytes)])
     || Bytes <- Saved
    ]),
    {match, Places} = re:run(Output, "^\\(standard input\\):(\\d+:\\d+)", [global, multiline, {capture, [1], list}]),
    ?assertEqual(["2:15", "3:7", "3:7", "3:13", "3:32", "3:36", "4:3"], lists:append(Places)),
    says(Output, "\n    3 | \ts => \"ab\", zzz => 1, l => [1, 2 | t]}.\n      | \t           ^\n").

a_long_line_is_shown_around_its_mistake(Config) ->
    Ones = lists:duplicate(5000, "1,"),
    {1, Output, <<>>} = venn(Config, ["check '[1]' ", write(Config, "long", ["[", Ones, "'\e', ", Ones, "1]."])]),
    [_, Shown, Mark, <<>>] = binary:split(Output, <<"\n">>, [global]),
    ?assertMatch(<<_:(byte_size(Mark) - 1)/binary, "'?', 1,", _:53/binary, "...">>, Shown).

the_command_answers_with_its_status(Config) ->
    write(Config, "sys.config", "[{app, [{port, 80}]}].\n\n[{app, [{port, -1}]}].\n"),
    [
        ?assertEqual(
            {Arguments, {Status, unicode:characters_to_binary(Output), <<>>}}, {Arguments, venn(Config, Arguments)}
        )
     || {Arguments, Status, Output} <- [
            {"subtype -1..1 'integer()'", 0, "yes\n"},
            {"subtype \"'λ' | a\" a", 1, "no\ncounterexample: 'λ'\n"},
            {"subtype --from=lfe '(range 1 5)' '(byte)'", 0, "yes\n"},
            {"subtype --budget 1 'string()' 'list()'", 3, "unknown\n"},
            {"check '[{atom(), [{port, integer()}]}]' sys.config", 0, "ok\n"},
            {"check '[{atom(), [{port, byte()}]}]' - <sys.config", 1,
                "(standard input):3:16: at key app (item 1), key port (item 1): expected byte(), got -1\n"
                "    3 | [{app, [{port, -1}]}].\n"
                "      |                ^\n"},
            {"show 'inet:ip_address()'", 0, "inet:ip4_address() | inet:ip6_address()\nexample: {0,0,0,0}\n"},
            {"show --depth 0 '[inet:port_number(), ...]'", 0, "[inet:port_number(), ...]\nexample: [0]\n"},
            {"show --depth infinity --module inet '{port_number()}'", 0, "{0..65535}\nexample: {0}\n"},
            {"show --from cl '(and integer symbol)'", 0, "none()\nit has no terms\n"},
            {"convert --to lfe '[a]'", 0, "(list 'a)\n"},
            {"convert --from cl --to abstract null", 0, "{type,0,nil,[]}.\n"},
            {"convert --from lfe --to erlang - <<END\n(deftype t 'a)\nEND\n", 0, "-type t() :: a.\n"},
            {"search --limit 1 '(number ...) -> number'", 0,
                "lists:sum/1\n    -spec sum(List) -> number() when List :: [number()].\n"},
            {"sample --count 2 --seed 1 '{a, []}'", 0, "{a,[]}.\n{a,[]}.\n"},
            {"sample --count 1 --from lfe '#(7)'", 0, "#(7)\n"},
            {"sample 'none()'", 1, "it has no terms\n"},
            {"--version", 0, "venn 0.3.0\n"}
        ]
    ],
    {0, Help, <<>>} = venn(Config, "--help"),
    says(Help, "Examples:").

bad_input_goes_to_standard_error_with_status_2(Config) ->
    [
        begin
            {2, <<>>, Message} = venn(Config, Arguments),
            says(Message, Words)
        end
     || {Arguments, Words} <- [
            {"", "no command"},
            {"frob", "frob"},
            {"subtype a", "subtype A B"},
            {"subtype a b --frob", "--frob"},
            {"subtype 'intger()' a", "integer()"},
            {"show", "show TYPE"},
            {"show --depth deep a", "--depth takes a whole number"},
            {"convert a", "--to"},
            {"convert --to java a", "java"},
            {"convert --to lfe gone.erl", "gone.erl: no such file"},
            {"check a gone", "gone"},
            {"diff gone gone", "gone"},
            {"-pa gone subtype a a", "gone"},
            {"subtype \"$(printf '\\377')\" a", "UTF-8"}
        ]
    ].

the_command_works_through_a_symlink_and_finds_beams(Config) ->
    Dir = filename:dirname(
        venn_test:compile(Config, "extra", mine, "-module(mine). -export_type([t/0]). -type t() :: a.", [debug_info])
    ),
    ?assertEqual(
        {0, <<"yes\n">>, <<>>}, run(Config, ["ln -s ", command(), " link && ./link subtype -pa ", Dir, " 'mine:t()' a"])
    ).

an_output_file_is_written_whole_or_not_at_all(Config) ->
    write(Config, "headers/size.hrl", "-type size() :: ?SIZE."),
    write(Config, "sized.erl", "-module(sized). -include(\"size.hrl\")."),
    Out = write(Config, "out.lfe", "before"),
    write(Config, "LOUD.LFE", "(deftype t 'a)"),
    ?assertEqual({0, <<"-type t() :: a.\n">>, <<>>}, venn(Config, "convert --to erlang LOUD.LFE")),
    ?assertMatch({2, <<>>, _}, venn(Config, "convert --to lfe -o out.lfe sized.erl")),
    ?assertEqual({ok, <<"before">>}, file:read_file(Out)),
    ?assertEqual({0, <<>>, <<>>}, venn(Config, "convert --to lfe -I headers -DSIZE=3 -o out.lfe sized.erl")),
    ?assertEqual({ok, <<"(defmodule sized)\n\n(deftype size 3)\n">>}, file:read_file(Out)).

diff_ends_with_the_version_bump(Config) ->
    Module = fun(Spec) -> ["-module(api). -export([f/1]). ", Spec, " f(X) -> X."] end,
    venn_test:compile(Config, "v1", api, Module("-spec f(a | b) -> ok."), [debug_info]),
    [write(Config, Dir ++ "/src/api.erl", Module(Spec)) || {Dir, Spec} <- [{"v2", "-spec f(a) -> ok."}, {"v3", ""}]],
    Breaking =
        <<"api\n  narrowed function f/1 (breaking)\n           no longer takes (b)\n\n"
            "1 breaking, 0 safe, 0 unknown\nversion bump: major\n">>,
    ?assertEqual({1, Breaking, <<>>}, venn(Config, "diff v1 v2")),
    ?assertEqual({0, <<"no changes\nversion bump: patch\n">>, <<>>}, venn(Config, "diff v1 v1")),
    {0, Safe, <<>>} = venn(Config, "diff v2 v1"),
    says(Safe, "version bump: minor"),
    ?assertMatch({3, _, <<>>}, venn(Config, "diff v2 v3")).

annotations_are_escaped_and_placed(Config) ->
    write(Config, "notes/a,b:c%/m.erl", "-module(m).\n-export_type([t/0]).\n-type t() :: 'n%':t()."),
    {1, Output, <<>>} = run(Config, ["cd notes && git init -q && cd a,* && ", command(), " lint --format github ."]),
    ?assertMatch([<<"::error file=a%2Cb%3Ac%25/m.erl,line=3,", _/binary>>], string:lexemes(Output, "\n")),
    says(Output, "no module n%25 "),
    Unread = venn_error:new(not_read, "one\r\n::two", #{file => "v1:src/m.erl", line => 1}),
    ?assertEqual(
        <<"::warning title=venn not read::v1:src/m.erl:1: one%0D%0A::two\nunknown: 0 findings, 1 not read\n">>,
        venn_terminal:plain(venn_cli_github:findings([], [Unread]))
    ),
    ?assertMatch(
        {2, <<"::error title=venn bad input::gone", _/binary>>, <<"venn: gone", _/binary>>},
        venn(Config, "lint gone --format github")
    ).

only_json_goes_to_standard_output(Config) ->
    ?assertMatch({2, <<>>, <<"venn: gone", _/binary>>}, venn(Config, "lint gone --format json")),
    venn_test:with_lfe(fun() ->
        write(Config, "noisy/m.lfe", [
            "(defmodule m) (defmacro noisy () (io:format \"one~n\") (io:format 'user \"two~n\" ()) ",
            "(logger:error \"three\") (logger_std_h:filesync 'default) '(deftype t 'a)) (noisy)"
        ]),
        {0, Output, Errors} = venn(Config, "lint --format=json --expand-macros noisy"),
        ?assertEqual(<<"{\"findings\":[]}\n">>, Output),
        says(Errors, "two")
    end).

colour_appears_on_a_terminal(Config) ->
    case shell("script -qec true /dev/null </dev/null 2>&1", ".") of
        {0, _} ->
            {0, Output, _} = run(Config, [
                "TERM=xterm NO_COLOR= script -qec '", command(), " subtype a a' /dev/null </dev/null"
            ]),
            says(Output, "\e[32myes\e[0m");
        _ ->
            {skip, "util-linux's script cannot make a terminal here"}
    end.

%%% The port

the_port_serves_requests_and_outlives_bad_ones(Config) ->
    Port = open_port({spawn_executable, command()}, [{args, ["port"]}, {packet, 4}, binary, exit_status]),
    Send = fun(Bytes) ->
        true = port_command(Port, Bytes),
        receive
            {Port, Reply} ->
                {data, Data} = Reply,
                binary_to_term(Data)
        after 60000 -> error(no_reply)
        end
    end,
    Ask = fun(Request) -> Send(term_to_binary(Request)) end,
    [?assertMatch({error, #{reason := bad_request}}, Send(Bytes)) || Bytes <- [<<>>, <<131, 255>>]],
    [
        ?assertMatch({error, #{reason := bad_request}}, Ask(Request))
     || Request <- [hello, {halt, []}, {type, ["a"]}, {subtype, ["a"]}, {subtype, [a | b]}]
    ],
    ?assertMatch({error, #{reason := undefined_type}}, Ask({subtype, ["intger()", "a"]})),
    ?assertEqual({ok, true}, Ask({subtype, [[range, 1, 5], "byte()"]})),
    ?assertMatch({ok, [#{got := x}, #{got := y}]}, Ask({mistakes, [[x, y], "[1]"]})),
    ?assertMatch({ok, {error, #{got := an_atom_new_to_the_port}}}, Ask({check, [an_atom_new_to_the_port, "a"]})),
    ?assertEqual({ok, {ok, <<"(list 'a)">>}}, Ask({convert, ["[a]", lfe_text]})),
    ?assertEqual(
        [{ok, [atom, integer]}, {ok, {ok, [1, 2, a]}}, {ok, [{1, 2}]}],
        [Ask({Function, ["a | 1..2"]}) || Function <- [kinds, values, ranges]]
    ),
    ?assertMatch({error, #{reason := bad_request}}, Ask({at, ["{a}", [element]]})),
    port_close(Port),
    Request = term_to_binary({is_top, ["any()"]}),
    write(Config, "request", <<(byte_size(Request)):32, Request/binary>>),
    {0, <<Size:32, Answer:Size/binary>>, <<>>} = venn(Config, "port <request"),
    ?assertEqual({ok, true}, binary_to_term(Answer)).

%%% rebar3

%% A project with a copy of venn in _checkouts. It shares cargo's output, so nothing is built twice.
project(Config, Name, RebarConfig) ->
    write(
        Config,
        Name ++ "/src/shop.app.src",
        "{application, shop, [{description, \"\"}, {vsn, \"1\"}, {applications, [kernel, stdlib]}]}."
    ),
    write(
        Config,
        Name ++ "/src/shop.erl",
        "-module(shop). -export([price/1]). -export_type([item/0]). -type item() :: tea | jam. "
        "-spec price(item()) -> float(). price(_) -> 1.0."
    ),
    Dir = filename:dirname(write(Config, Name ++ "/rebar.config", RebarConfig)),
    Shared = ["ln -s ", venn_test:root(), "/", "$part _checkouts/venn/"],
    {0, _} = shell(
        [
            "mkdir -p _checkouts/venn/scripts && for part in src_erl include priv rebar.config; do ",
            Shared,
            "; done && echo true >_checkouts/venn/scripts/build-nif"
        ],
        Dir
    ),
    Dir.

the_plugin_has_the_projects_types_in_scope(Config) ->
    Dir = project(Config, "plugged", "{plugins, [venn]}."),
    Rebar = fun(Arguments) -> shell(["rebar3 venn ", Arguments, " 2>&1"], Dir) end,
    [
        begin
            {Got, Output} = Rebar(Arguments),
            says(Output, Words),
            ?assertEqual(Status, Got)
        end
     || {Arguments, Status, Words} <- [
            {"subtype 'shop:item()' 'atom()'", 0, "yes\n"},
            {"subtype 'shop:item()' tea", 1, "counterexample: jam\n"},
            {"search --limit 1 'fun((shop:item()) -> float())'", 0, "shop:price/1"},
            {"convert --to lfe -I include -pa src src/shop.erl", 0, "(deftype item (UNION 'tea 'jam))"},
            {"check --module shop 'item()' - <<END\ntea.\nEND\n", 0, "ok\n"},
            {"show --depth 2 '{shop:item()}'", 0, "{tea | jam}\nexample: {"},
            {"subtype 'shop:iten()' a", 2, "shop:item()"},
            {"--help", 0, "Examples:"}
        ]
    ].

the_plugin_compares_with_a_commit_and_lints(Config) ->
    Dir = project(Config, "gated", "{plugins, [venn]}."),
    Rebar = fun(Arguments, Status, Words) ->
        {Got, Output} = shell(["rebar3 venn ", Arguments, " 2>&1"], Dir),
        says(Output, Words),
        ?assertEqual(Status, Got)
    end,
    write(Config, "gated/include/till.hrl", "-type coin() :: 1 | 2."),
    write(
        Config,
        "gated/src/till.erl",
        "-module(till). -export([pay/1]). -include_lib(\"shop/include/till.hrl\"). "
        "-spec pay(coin()) -> shop:item(). pay(_) -> tea."
    ),
    {0, _} = shell(
        "git init -q && git add src include rebar.config && "
        "git -c user.name=ci -c user.email=ci@example.com commit -qm one",
        Dir
    ),
    Rebar("lint", 0, "ok\n"),
    Rebar("check-code", 0, "ok\n"),
    Wrong = write(Config, "gated/src/tip.erl", "-module(tip). -export([f/0]).\nf() -> till:pay(3).\n"),
    Rebar("check-code", 1, "\n  2 | f() -> till:pay(3).\n"),
    ok = file:delete(Wrong),
    write(Config, "gated/include/till.hrl", "-type coin() :: 1."),
    write(Config, "gated/src/bag.erl", "-module(bag).\n-export_type([t/0]).\n-type t() :: shop:iten()."),
    Rebar("diff --against HEAD", 1, "no longer takes (2)\n"),
    Rebar("diff --against HEAD --ignore till --ignore till.hrl --format json", 0, "\"bump\":\"minor\""),
    Rebar("lint --strict", 1, "src/bag.erl:3:"),
    %% rebar3 reports on building the plugin before the plugin can stop it.
    {1, Output} = shell("rebar3 venn lint --format json 2>errors", Dir),
    ?assertEqual(nomatch, string:find(Output, "Compiling shop")),
    says(ok(file:read_file(filename:join(Dir, "errors"))), "Compiling shop"),
    ?assertMatch({1, <<"{\"findings\":[{", _/binary>>}, shell("QUIET=1 rebar3 venn lint --format json", Dir)).

venn_works_in_a_release_with_or_without_debug_info(Config) ->
    Release = fun(Name, DebugInfo) ->
        Relx = io_lib:format(
            "{deps, [venn]}. {relx, [{release, {r, \"1\"}, [shop, venn, erts]}, {mode, prod}, {debug_info, ~w}]}.", [
                DebugInfo
            ]
        ),
        Dir = project(Config, Name, Relx),
        Ask =
            "io:format(\"~w~n\", [{venn:subtype(\"1..5\", \"byte()\"), "
            "case venn:check(tea, \"{shop:item(), erlang:timestamp()} | tea\") of "
            "{error, #{reason := R}} -> R; R -> R end}]), halt().",
        %% A packaged `erl' script may have the system's root written into it.
        Run = [
            "cd _build/default/rel/r && export ROOTDIR=$PWD BINDIR=$(echo $PWD/erts-*/bin) EMU=beam PROGNAME=erl && ",
            "$BINDIR/erlexec -noshell -boot releases/1/start -boot_var SYSTEM_LIB_DIR lib -eval '",
            Ask,
            "'"
        ],
        shell(["rebar3 release >log 2>&1 || cat log; ", Run], Dir)
    end,
    ?assertEqual({0, <<"{true,no_debug_info}\n">>}, Release("stripped", strip)),
    ?assertEqual({0, <<"{true,ok}\n">>}, Release("kept", keep)).

a_missing_cargo_gets_one_sentence(_) ->
    {1, Message} = shell(
        "mkdir -p no_cargo && ln -sf $(command -v dirname) no_cargo/ && VENN_NIF= PATH=$PWD/no_cargo /bin/sh " ++
            venn_test:root() ++ "/scripts/build-nif 2>&1",
        "."
    ),
    ?assertMatch([<<"venn needs cargo", _/binary>>], string:lexemes(Message, "\n")).

with_from_lfe_terms_are_lfe_too(Config) ->
    write(Config, "order.lfe", ";; an order\n#(order #M(note \"é\" qty x)\n  (1 2 x))\n"),
    write(Config, "order.config", "{order, #{}, [x]}.\n"),
    Check = "check --from lfe \"#('order #M('note (string) 'qty (byte)) (list (integer)))\" ",
    {1, Output, <<>>} = venn(Config, [Check, "order.lfe"]),
    [says(Output, Words) || Words <- ["order.lfe:2:25:", "order.lfe:3:8:", "expected (integer), got x"]],
    says(element(2, venn(Config, [Check, "- <order.lfe"])), "(standard input):3:8:"),
    says(element(2, venn(Config, [Check, "order.config"])), "order.config:1:15:"),
    ?assertEqual({1, <<"no\ncounterexample: #(a)\n">>, <<>>}, venn(Config, "subtype --from lfe \"#('a)\" '(atom)'")).

lfe_in_the_place_of_erlang_is_noticed(Config) ->
    {1, <<"no\n", _/binary>>, Hint} = venn(Config, "subtype '(pos_integer)' '(integer)'"),
    says(Hint, "--from lfe"),
    {1, <<"no\n", _/binary>>, Nested} = venn(Config, "subtype '(list (byte))' '[integer()]'"),
    says(Nested, "--from lfe"),
    ?assertEqual(
        [true, true, false, false, false],
        lists:map(fun venn_syntax_hints:is_lfe_too/1, [
            <<"(tuple (atom))">>,
            <<"(list (list (inet:port_number)))">>,
            <<"(list())">>,
            <<"(list(byte()))">>,
            <<"(list (ok))">>
        ])
    ),
    {2, <<>>, Refusal} = venn(Config, "subtype '(range 1 5)' 'integer()'"),
    says(Refusal, "--from lfe"),
    ?assertEqual({0, <<"yes\n">>, <<>>}, venn(Config, "subtype '(ok)' 'atom()'")),
    [
        says(element(2, venn:parse(Type)), Words)
     || {Type, Words} <- [
            {"#(a (byte))", "lfe_text"},
            {"'(range 1 5)", "lfe_text"},
            {[range, 1], "(range 1 9)"},
            {[1, 2, 3], "1 | 2 | 3"},
            {[200, 404], "200 | 404"},
            {[[quote, a], [quote, b]], "(UNION 'a 'b)"},
            {{lfe_text, "(1 2 3)"}, "(UNION"}
        ]
    ].
