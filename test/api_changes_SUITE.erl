%% What a maintainer relies on: diff as a gate, and lint.
-module(api_changes_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [ok/1, says/2, write/3, shell/2]).

suite() -> venn_test:watched().

all() -> venn_test:cases(?MODULE).

init_per_suite(Config) ->
    {0, _} = shell("rebar3 compile", venn_test:root()),
    Config.

end_per_suite(_) -> ok.

module(Text) -> ok(venn:env([{erlang, ["-module(m).\n", Text]}])).

changes(Old, New) -> changes(Old, New, #{}).
changes(Old, New, Options) -> ok(venn:diff(module(Old), module(New), Options)).

verdicts(Cases) -> verdicts(Cases, #{}).
verdicts(Cases, Options) ->
    Verdict = fun(Change) -> [map_get(Key, Change) || Key <- [change, breaking, pattern], is_map_key(Key, Change)] end,
    ?assertEqual([], [
        {Case, Got}
     || {Old, New, Expected} = Case <- Cases,
        Got <- [lists:flatmap(Verdict, changes(Old, New, Options))],
        Got =/= Expected
    ]).

venn(Dir, Arguments) -> shell([venn_test:root(), "/bin/venn ", Arguments, " 2>&1"], Dir).

tree(Config, Name, Files) ->
    [write(Config, filename:join(Name, File), Text) || {File, Text} <- Files],
    filename:join(proplists:get_value(priv_dir, Config), Name).

variables_are_part_of_a_spec(_) ->
    verdicts([
        {"-spec f(T) -> T.", "-spec f(term()) -> term().", [narrowed, true, <<"a">>]},
        {"-spec f(term()) -> term().", "-spec f(T) -> T.", [widened, false]},
        {"-spec f(A, B) -> {A, B}.", "-spec f(A, B) -> {B, A}.", [changed, true, <<"{'B',_}">>]},
        {"-spec f([T]) -> T.", "-spec f([T]) -> T | undefined.", [narrowed, true, <<"undefined">>]},
        {"-spec f(K, #{K => V}) -> V.", "-spec f(K, #{K => V}) -> {ok, V} | error.", [changed, true, <<"error">>]},
        {"-spec f([A]) -> A.", "-spec f(List) -> Item when List :: [Item], Item :: term().", []},
        {"-spec f(A, B) -> {A, B}.", "-spec f(B, A) -> {B, A}.", []},
        {"-spec f(a) -> a; (b) -> b.", "-spec f(T) -> T.", [widened, false]},
        {"-spec f(K, #{K := V, _ => _}) -> V.", "-spec f(K, #{K := V, _ => _}) -> V.", []}
    ]).

a_wide_map_is_an_instance_of_a_map_with_variables(_) ->
    Fields = lists:join(", ", [io_lib:format("k~b := ~b", [N, N]) || N <- lists:seq(1, 200)]),
    Wide = lists:flatten(["-spec f(#{", Fields, "}) -> [atom()]."]),
    verdicts([{Wide, "-spec f(#{K => _}) -> [K].", [widened, false]}]).

overlapping_clauses_are_compared(_) ->
    verdicts([
        {
            "-spec f([]) -> empty; (list()) -> full.",
            "-spec f([]) -> error; (list()) -> full.",
            [changed, true, <<"error">>]
        },
        {"-spec f([]) -> empty; (list()) -> full.", "-spec f([]) -> empty | full; ([_, ...]) -> full.", []},
        {"-spec f(list()) -> full.", "-spec f([]) -> empty; (list()) -> full.", [narrowed, true, <<"empty">>]}
    ]).

opaque_types_stay_shut(_) ->
    {Old, New} = {"-opaque s() :: {s, x}. -spec g(s(), a | b) -> ok.", "-opaque s() :: {s, y}. -spec g(s(), a) -> ok."},
    ?assertMatch([#{example := [{s, x}, b], pattern := <<"(_, b)">>}], changes(Old, New)),
    Rest = " s() :: {s}. -export_type([s/0]). -spec next(s()) -> s().",
    verdicts([{"-opaque" ++ Rest, "-type" ++ Rest, [widened, false]}]),
    ?assertMatch([#{breaking := true}, #{breaking := true}], changes("-type" ++ Rest, "-opaque" ++ Rest)).

a_missing_type_hides_nothing(_) ->
    verdicts([
        {"-spec f(absent:t()) -> absent:u(a).", "-spec f(absent:t()) -> absent:u(a).", []},
        {"-spec f(absent:t(), a | b) -> ok.", "-spec f(absent:t(), a) -> ok.", [narrowed, true, <<"(_, b)">>]},
        {"-spec f(a) -> {ok, absent:t()}.", "-spec f(a) -> {ok, absent:t()} | error.", [narrowed, true, <<"error">>]},
        {"-spec f(absent:t()) -> ok.", "-spec f(absent:t() | a) -> ok.", [widened, false]},
        {"-spec f(absent:t()) -> ok.", "-spec f(integer()) -> ok.", [unknown, false]},
        {"-spec f(a) -> integer().", "-spec f(a) -> absent:t().", [unknown, false]}
    ]).

each_unknown_says_why(_) ->
    [
        ?assertMatch([#{change := unknown, why := #{reason := Reason}}], changes(Old, New, Options))
     || {Old, New, Options, Reason} <- [
            {"-spec f(absent:t()) -> ok.", "-spec f(absent:u()) -> ok.", #{}, undefined_type},
            {"-export([f/1]).", "-export([f/1]). -spec f(a) -> a.", #{}, undefined_spec},
            {"-type t() :: #r{}. -spec f(t()) -> a.", "-spec f(a) -> a.", #{}, undefined_record},
            {"-spec f([a]) -> a.", "-spec f([b]) -> a.", #{budget => 1}, limit}
        ]
    ].

a_break_with_no_example_says_why(_) ->
    Opaque = "-opaque a() :: x. -opaque id() :: reference(). -opaque outer() :: {id()}. ",
    [
        begin
            [#{breaking := true, why := #{reason := Found} = Why}] = changes(Old, New),
            ?assertEqual({New, Reason}, {New, Found}),
            says(venn:format_error(Why), Words)
        end
     || {Old, New, Reason, Words} <- [
            {"-spec f({pid(), reference()}) -> ok.", "-spec f(gen_server:from()) -> ok.", opaque_type, "reply_tag/0"},
            {
                [Opaque, "-spec f(a(), T) -> {T, reference()}."],
                [Opaque, "-spec f(a(), T) -> {T, id()}."],
                opaque_type,
                "m:id/0"
            },
            {[Opaque, "-spec f({id()}) -> ok."], [Opaque, "-spec f(outer()) -> ok."], opaque_type, "m:outer/0"},
            {"-export_type([t/0]). -type t() :: a.", "-export_type([t/0]). -opaque t() :: a.", opaque_type, "is now"},
            {"", "-callback c() -> ok.", required_callback, "is required"},
            {"-callback c() -> a. -optional_callbacks([c/0]).", "-callback c() -> a.", required_callback, "no longer"}
        ]
    ].

random_type(0) ->
    pick(["a", "b", "atom()", "1..2", "any()", "none()", "o()", "p()", "{o, a}", "A", "B", "absent:t()", "#r{}"]);
random_type(Depth) ->
    Part = fun() -> random_type(rand:uniform(Depth) - 1) end,
    pick([
        random_type(0),
        [Part(), " | ", Part()],
        ["{", Part(), ", ", Part(), "}"],
        ["[", Part(), "]"],
        ["q(", Part(), ")"],
        ["#{", Part(), " => ", Part(), "}"],
        ["fun((", Part(), ") -> ", Part(), ")"]
    ]).

pick(Choices) -> lists:nth(rand:uniform(length(Choices)), Choices).

%% The versions share all but one of their parts, so that many of them differ only a little.
random_versions() ->
    Parts = [random_type(2) || _ <- lists:seq(1, 4)],
    Changed = tuple_to_list(setelement(rand:uniform(4), list_to_tuple(Parts), random_type(1))),
    [
        [
            "-opaque o() :: {o, a}. -opaque p() :: a. -opaque q(T) :: [T]. -export_type([t/2]). ",
            ["-record(r, {", pick(["x, y", "x, y", "y, x"]), "}). "],
            [pick(["-type", "-type", "-opaque"]), " t(A, B) :: {A, B, ", A, " | ", B, "}. "],
            ["-spec f(", A, ", ", B, ") -> ", C, ". -spec g(", A, ") -> ", B, "; (", C, ") -> ", D, ". "],
            pick(["", ["-callback c(", C, ") -> ", D, ". ", pick(["", "-optional_callbacks([c/1])."])]])
        ]
     || [A, B, C, D] <- [Parts, Changed]
    ].

every_break_has_an_example_or_a_reason(_) ->
    rand:seed(exsss, list_to_integer(os:getenv("VENN_SEED", "1"))),
    Shown = fun
        (#{pattern := Pattern, example := _}, Versions) ->
            ?assertEqual(nomatch, string:find(Pattern, "a term of an opaque"), Versions),
            example;
        (#{why := #{reason := Reason, message := <<_, _/binary>>}}, _) ->
            Reason;
        (Change, Versions) ->
            error({unexplained, Change, lists:map(fun iolist_to_binary/1, Versions)})
    end,
    Seen = [
        Shown(Change, Versions)
     || _ <- lists:seq(1, 600),
        [Old, New] = Versions <- [random_versions()],
        #{breaking := true, change := Sort} = Change <- changes(Old, New, #{budget => 300000}),
        Sort =/= removed
    ],
    ?assertEqual([example, no_example, opaque_type, record_fields, required_callback], lists:usort(Seen)).

an_example_avoids_the_inside_of_an_opaque_type(_) ->
    Spec = fun(Arguments) -> ["-opaque s() :: x. -opaque u() :: {u}. -spec f(", Arguments, ") -> ok."] end,
    verdicts([
        {Spec(Old), Spec(New), Expected}
     || {Old, New, Expected} <- [
            {"s() | {long, tuple}", "1", [changed, true, <<"({long,_})">>]},
            {"u(), s() | {long, tuple}", "u(), 1", [changed, true, <<"(_, {long,_})">>]},
            {"s(), a | b", "y, a", [changed, true, <<"(_, b)">>]},
            {"s(), fun((a) -> ok)", "s(), fun((a | b) -> ok)", [narrowed, true, <<"(_, #Fun/1)">>]},
            {"s()", "y", [changed, true, <<"(x)">>]}
        ]
    ]),
    [#{example := Example}] = changes(Spec("s() | u() | {long, tuple}"), Spec("u()")),
    ?assertEqual([{long, tuple}], Example).

the_fields_of_a_public_record_keep_their_names_and_order(_) ->
    Found = fun(Uses, Fields, Options) ->
        [Old, New] = [["-record(box, {", Own, "}).\n", Uses] || Own <- ["width, height, depth", Fields]],
        [
            venn:format_error(Why)
         || #{item := {record, box}, change := changed, breaking := true, why := Why} <- changes(Old, New, Options)
        ]
    end,
    Swapped = "height, width, depth",
    [
        ?assertEqual(
            {Uses, [<<"the fields width, height are now in the order height, width">> || IsPublic]},
            {Uses, Found(Uses, Swapped, #{ignore => [hidden]})}
        )
     || {Uses, IsPublic} <- [
            {"-spec f(#box{}) -> ok. -spec g() -> #box{depth :: 1}.", true},
            {"-callback c() -> [#box{}].", true},
            {"-export_type([t/0]). -type t() :: #outer{}. -record(outer, {box :: #box{}}).", true},
            {"-opaque q(T) :: [T]. -spec f(q(#box{})) -> ok.", true},
            {"-export_type([t/0]). -opaque t() :: #box{}. -spec f(t()) -> ok.", false},
            {"-export([]). -type t() :: #box{}. -spec f(t()) -> ok.", false},
            {"%% @private\n-spec f(#box{}) -> ok.", false}
        ]
    ],
    Spec = "-spec f(#box{}) -> ok.",
    ?assertEqual([<<"the field depth is now called length">>], Found(Spec, "width, height, length", #{})),
    ?assertEqual([], Found(Spec, "width = 1, height, depth", #{}) ++ Found(Spec, Swapped, #{ignore => [m]})).

a_record_is_compared_in_beams_and_in_lfe(Config) ->
    Beam = fun(Dir, Fields) ->
        Text = ["-module(m). -export([f/1]).\n-record(box, {", Fields, "}). -spec f(#box{}) -> ok. f(_) -> ok."],
        ok(venn:env([{file, venn_test:compile(Config, Dir, m, Text, [debug_info])}]))
    end,
    ?assertMatch({ok, [#{item := {record, box}, line := 2}]}, venn:diff(Beam("ab", "a, b"), Beam("ba", "b, a"))),
    Lfe = fun(Fields) ->
        Text = ["(defmodule m (export-type (t 0))) (defrecord box ", Fields, ") (deftype t (record box))"],
        ok(venn:env([{lfe_text, Text}]))
    end,
    ?assertMatch({ok, [#{item := {record, box}, breaking := true}]}, venn:diff(Lfe("a b"), Lfe("a c"))).

a_change_has_the_place_of_its_declaration(Config) ->
    Read = fun(Name, Fields, Body, Others) ->
        Uses = [
            {Own ++ ".erl", ["-module(", Own, ").\n-include(\"h.hrl\").\n-spec r(#r{}) -> ok.\n"]}
         || Own <- ["a", "b"]
        ],
        Files = [{"h.hrl", ["\n-record(r, {", Fields, "}).\n"]}, {"m.erl", ["-module(m).\n", Body]} | Others ++ Uses],
        ok(venn:env([{dir, tree(Config, Name, Files)}]))
    end,
    Old = Read("before", "x, y", "-export([f/1, g/0, h/0]).\n-spec f(a) -> ok.\n-spec g() -> ok.\n", [
        {"z.erl", "\n-module(z).\n"}
    ]),
    New = Read("after", "y, x", "-export([f/1]).\n\n\n\n-spec f(b) -> ok.\n", []),
    ?assertEqual(
        [
            {a, {record, r}, ["after", "h.hrl"], 2},
            {m, {function, f, 1}, ["after", "m.erl"], 6},
            {m, {function, g, 0}, ["before", "m.erl"], 4},
            {m, {function, h, 0}, ["before", "m.erl"], none},
            {z, module, ["before", "z.erl"], 2}
        ],
        [
            {Module, Item, [filename:basename(filename:dirname(File)), filename:basename(File)], Line}
         || #{module := Module, item := Item, file := File} = Change <- ok(venn:diff(Old, New)),
            Line <- [maps:get(line, Change, none)]
        ]
    ).

a_pattern_shows_only_what_matters(_) ->
    verdicts([
        {
            "-spec f(pid(), #{a := 1..2, b := x}) -> ok.",
            "-spec f(pid(), #{a := 1, b := x}) -> ok.",
            [narrowed, true, <<"(_, #{a => 2,b => _})">>]
        },
        {"-spec f(pid() | a, reference()) -> ok.", "-spec f(a, reference()) -> ok.", [narrowed, true, <<"(#Pid, _)">>]}
    ]).

a_change_names_its_cause(_) ->
    Module = fun(Modes, Replies, Own) ->
        ["-type mode() :: ", Modes, ". -type modes() :: [mode()]. -type reply() :: ", Replies, ". "
         "-type extra() :: ", Replies, ". "
         "-spec f(extra(), modes()) -> ok. -spec g(a) -> {mode(), reply()}. -spec h(mode(), ", Own, ") -> ok."]
    end,
    ?assertEqual(
        [{f, {m, mode, 0}}, {g, {m, reply, 0}}, {h, none}],
        [
            {Name, maps:get(cause, Change, none)}
         || #{item := {_, Name, _}} = Change <- changes(Module("r | w", "x", "1..2"), Module("r", "x | y", "1"))
        ]
    ).

a_type_is_not_blamed_for_what_it_cannot_explain(_) ->
    Causes = fun(Text, Old, New) ->
        [maps:get(cause, Change, none) || Change <- changes(io_lib:format(Text, Old), io_lib:format(Text, New))]
    end,
    Direct = "-type o() :: ~s. -record(r, {o :: o()~s}). -spec f(#r{}) -> ok.",
    ?assertEqual([none], Causes(Direct, ["a", ""], ["a | b", ", more"])),
    ?assertEqual([none], Causes(Direct, ["a | b", ""], ["a", ", more"])),
    ?assertEqual([{m, o, 0}], Causes(Direct, ["a | b", ""], ["a", ""])),
    Named = "-type o() :: ~s. -record(r, {o :: o()~s}). -type s() :: #r{}. -spec f(s()) -> ok.",
    ?assertEqual([{m, s, 0}], Causes(Named, ["a | b", ""], ["a", ", more"])),
    ?assertEqual([{m, o, 0}], Causes("-type o() :: ~s. -spec f(fun((o()) -> ok)) -> ok.", ["a"], ["a | b"])).

a_long_pattern_is_written_out(_) ->
    Spec = fun(Last) -> ["-spec f({r, ", lists:duplicate(30, "atom(), "), Last, "}) -> ok."] end,
    verdicts([
        {Spec("a | b"), Spec("a"), [narrowed, true, iolist_to_binary(["({r,", lists:duplicate(30, "_,"), "b})"])]}
    ]).

an_example_with_no_fun_is_shown_if_there_is_one(_) ->
    Change = #{module => m, change => changed, breaking => true},
    Text = venn_cli_changes:text([
        Change#{item => {type, t, 0}, pattern => <<"#Fun/1">>, example_of => term},
        Change#{item => {function, f, 1}, pattern => <<"(a)">>, example_of => arguments, cause => {m, t, 0}}
    ], []),
    Unstyled = iolist_to_binary([Part || Part <- lists:flatten(Text), not is_tuple(Part)]),
    says(
        Unstyled, "type t/0 (breaking)\n           affects function f/1 (breaking)\n             no longer takes (a)\n"
    ).

what_is_ignored_is_left_out(_) ->
    Old =
        "-export([a/0, b/0, c/1, d/0]). -export_type([a/0]).\n-doc false.\n-spec a() -> a.\na() -> a.\n%% @private\n"
        "b() -> b.\nc(_) -> c.\nd() -> d.\n-type a() :: a.",
    Left = fun(Rules) -> [Item || #{item := Item} <- changes(Old, "-export([]).", #{ignore => Rules})] end,
    ?assertEqual([{function, c, 1}, {function, d, 0}, {type, a, 0}], Left([hidden, other, {m, c, 0}])),
    ?assertEqual([{function, c, 1}], Left([{'_', '_', 0}])),
    ?assertEqual([], Left([m])),
    Hidden = ok(venn:env([{erlang, "%%% @hidden\n-module(m).\n-spec f() -> a."}])),
    ?assertEqual({ok, []}, venn:diff(Hidden, module(""), #{ignore => [hidden]})),
    ?assertMatch(
        {ok, [#{item := {function, g, 0}}]}, venn:diff(module("-spec g() -> a."), Hidden, #{ignore => [hidden]})
    ).

private_belongs_to_the_next_function_in_the_text(_) ->
    IsHidden = fun(Before) ->
        Old = ["-export([f/2]).\n", Before, "\n-spec f(a, b) -> ok.\nf(_, _) -> ok.\n"],
        changes(Old, "-export([]).", #{ignore => [hidden]}) =:= []
    end,
    [
        ?assertEqual({Before, Expected}, {Before, IsHidden(Before)})
     || {Before, Expected} <- [
            {"-ifdef(TEST).\n%% @private\nhelper() -> 1.\n-endif.\n%% @doc Public.", false},
            {"%% @private\n-ifdef(TEST).\n-spec 'a b'() -> 1.\n-endif.", false},
            {"%% @private\r\n%% helper($(, \")\",\r\n%%        X) when X > ?N ->\r\n%%     1.\r\n", false},
            {"%% @hidden\n%f({A, B}) -> 1.", false},
            {"%% @private\n%% helper() -> 1.\n%% @private", true},
            {"%% @private\n%% f({A, B}, <<C, D>>) -> ok", true},
            {"%% @private For example:\n%% base(\"m.erl\") -> \"m.beam\"", true},
            {"%% @private\n%% @doc Calls\n%% helper(X), which is not public.", true},
            {"%% @private\n-ifndef(TEST).\n-define(F,\n    fun(X) -> X end).\n-endif.", true}
        ]
    ].

a_beam_hides_what_its_docs_hide(Config) ->
    Text = "-export([f/0, g/0]). -export_type([t/0]). -doc false. -type t() :: a. -doc false. -callback c() -> a. ",
    Left = fun(Dir, Head) ->
        Source = ["-module(m).\n", Head, Text, "-doc false.\nf() -> a.\ng() -> a.\n"],
        Old = ok(venn:env([{file, venn_test:compile(Config, Dir, m, Source, [debug_info])}])),
        [Item || #{item := Item} <- ok(venn:diff(Old, module(""), #{ignore => [hidden]}))]
    end,
    ?assertEqual([{function, g, 0}], Left("some_hidden", "")),
    ?assertEqual([], Left("all_hidden", "-moduledoc false.\n")).

a_new_key_of_an_open_map_may_be_let_through(_) ->
    Breaks = fun(Old, New, Rules) ->
        Spec = fun(Type) -> ["-type options() :: ", Type, ". -spec f([options()]) -> ok."] end,
        [Breaking || #{breaking := Breaking} <- changes(Spec(Old), Spec(New), #{ignore => Rules})]
    end,
    ?assertEqual([true], Breaks("#{a => 1, _ => _}", "#{a => 1, b => 2, _ => _}", [])),
    ?assertEqual([false], Breaks("#{a => 1, _ => _}", "#{a => 1, b => 2, _ => _}", [new_keys])),
    ?assertEqual([false], Breaks("map()", "#{b => 2, _ => _}", [new_keys])),
    ?assertEqual([true], Breaks("#{a => 1, _ => _}", "#{a => 1, b := 2, _ => _}", [new_keys])),
    ?assertEqual([true], Breaks("#{a => 1..2, _ => _}", "#{a => 1, b => 2, _ => _}", [new_keys])).

project(Modes) ->
    [
        {"include/m.hrl", ["-type mode() :: ", Modes, ".\n"]},
        {"include/n.lfe", ["(deftype n '", lists:last(string:split(Modes, "| ")), ")\n"]},
        {"src/app.app.src", "{application, app, []}.\n"},
        {"src/m.erl", "-module(m).\n-include(\"m.hrl\").\n-spec f(mode()) -> ok.\n-spec g(1, [mode()]) -> ok.\n"},
        {"src/l.erl", "-module(l).\n-include_lib(\"app/include/m.hrl\").\n-spec f(mode()) -> ok.\n"},
        {"src/o.lfe", "(defmodule o (export-type (n 0))) (include-file \"n.lfe\")\n"}
    ].

each_side_reads_its_own_headers(Config) ->
    _ = tree(Config, "old", project("read | write")),
    {1, Output} = venn(tree(Config, "new", project("read")), "diff -I include -I . ../old/src src"),
    ?assertEqual(
        <<
            "l\n  changed  type mode/0 (breaking)\n           affects function f/1 (breaking)\n"
            "             no longer takes (write)\n\n"
            "m\n  changed  type mode/0 (breaking)\n           affects function f/1 (breaking)\n"
            "             no longer takes (write)\n           affects function g/2 (breaking)\n\n"
            "o\n  changed  type n/0 (breaking)\n           no longer holds write\n\n"
            "3 breaking, 0 safe, 0 unknown\nversion bump: major\n"
        >>,
        Output
    ).

an_unknown_change_leaves_the_bump_open(Config) ->
    Module = fun(Name, Forms) -> tree(Config, Name, [{"m.erl", ["-module(m).\n", Forms, "f() -> ok.\n"]}]) end,
    _ = Module("with_spec", "-export([f/0]).\n-spec f() -> ok.\n"),
    {3, Same} = venn(Module("no_spec", "-export([f/0]).\n"), "diff ../with_spec ."),
    says(Same, "0 breaking, 0 safe, 1 unknown\nversion bump: unknown\n"),
    {3, More} = venn(Module("one_more", "-export([f/0, g/0]).\ng() -> ok.\n"), "diff ../with_spec ."),
    says(More, "0 breaking, 1 safe, 1 unknown\nversion bump: unknown, but at least minor\n").

against_takes_the_old_version_from_git(Config) ->
    Uses = {"src/u.erl", "-module(u).\n-include_lib(\"dep/include/d.hrl\").\n-spec f(?T) -> dep:t().\n"},
    Dir = tree(Config, "git", [
        Uses,
        {".gitignore", "_build\n"},
        {"_build/default/lib/dep/include/d.hrl", "-define(T, a).\n"} | project("read | write")
    ]),
    venn_test:compile(
        Config,
        "git/_build/default/lib/dep/ebin",
        dep,
        "-module(dep). -export_type([t/0]). -type t() :: a.",
        [debug_info]
    ),
    {0, _} = shell(
        "git init -q && git add . && git -c user.name=ci -c user.email=ci@example.com commit -qm one && git tag v1", Dir
    ),
    ?assertEqual({0, <<"no changes\nversion bump: patch\n">>}, venn(Dir, "diff --against v1")),
    _ = tree(Config, "git", [{"rebar.config", "{venn, [{ignore, [l, o, 'm.hrl', 'n.lfe']}]}.\n"} | project("read")]),
    ?assertEqual(
        {1, <<
            "{\"breaking\":1,\"bump\":\"major\",\"changes\":[{\"arity\":1,\"breaking\":true,\"cause\":\"m:mode/0\","
            "\"change\":\"narrowed\",\"example\":\"(write)\",\"example_of\":\"arguments\",\"file\":\"src/m.erl\","
            "\"item\":\"function\",\"line\":3,\"module\":\"m\",\"name\":\"f\"}],\"safe\":0,\"unknown\":0}\n"
        >>},
        venn(Dir, "diff --against v1 --ignore m:g --format json")
    ),
    {2, Refusal} = venn(Dir, "diff --against v9"),
    says(Refusal, "git cannot give v9").

the_old_version_is_all_that_was_committed(Config) ->
    Dir = tree(Config, "whole", [
        {".gitattributes", "app/src/n.erl export-ignore\n"},
        {"shared/h.hrl", "-type t() :: a | b.\n"},
        {"app/src/m.erl", "-module(m).\n-include(\"h.hrl\").\n-spec f(t()) -> ok.\n"},
        {"app/src/n.erl", "-module(n).\n"}
    ]),
    Commit = "git init -q && git add . && git -c user.name=ci -c user.email=ci@example.com commit -qm one",
    {0, _} = shell(["ln -s ../shared app/include && ", Commit, " && git rm -q app/src/n.erl"], Dir),
    write(Config, "whole/shared/h.hrl", "-type t() :: a.\n"),
    {1, Output} = venn(filename:join(Dir, "app"), "diff --against HEAD"),
    [says(Output, Words) || Words <- ["no longer takes (b)", "n\n  removed  module"]],
    ?assertEqual({0, <<"D  app/src/n.erl\n M shared/h.hrl\n">>}, shell("git status --porcelain", Dir)).

a_folder_of_beams_wins_over_the_running_otp(Config) ->
    venn_test:compile(
        Config, "mine", queue, "-module(queue). -export_type([mine/0]). -type mine() :: a.", [debug_info]
    ),
    ?assertEqual({0, <<"yes\n">>}, venn(proplists:get_value(priv_dir, Config), "subtype -pa mine 'queue:mine()' a")).

search_takes_a_query_as_a_spec_is_written(_) ->
    [
        ?assertEqual({Query, true}, {Query, lists:member(Wanted, found(Query, 5))})
     || {Query, Wanted} <- [
            {"fun((fun((A) -> B), [A]) -> [B])", {lists, map, 2}},
            {"fun((integer()) -> atom()), [integer()] -> [atom()]", {lists, map, 2}},
            {"[A] -> A", {lists, last, 1}},
            {"[A], [B] -> [{A, B}]", {lists, zip, 2}},
            {"([{A, B}]) -> {[A], [B]}", {lists, unzip, 1}},
            {"(binary()) -> integer()", {erlang, binary_to_integer, 1}},
            {"binary() -> integer()", {erlang, binary_to_integer, 1}},
            {"keys(#{K => V}) -> [K]", {maps, keys, 1}},
            {"-spec f(N, Item) -> [Item] when N :: non_neg_integer(), Item :: term().", {lists, duplicate, 2}},
            {"K, #{K => V} -> V", {maps, get, 2}},
            {"N, [A] -> A", {lists, nth, 2}},
            {"file:filename() -> {ok, binary()} | {error, term()}", {file, read_file, 1}},
            {"string -> integer", {erlang, list_to_integer, 1}}
        ]
    ].

found(Query, Limit) -> found(Query, Limit, #{}).
found(Query, Limit, Options) ->
    [
        Function
     || #{mfa := Function} <- ok(venn:search(venn_cli_query:read(list_to_binary(Query)), Options#{limit => Limit}))
    ].

variables_that_line_up_come_first(_) ->
    Env = module(
        "-spec vague(list()) -> term(). -spec part([T, ...]) -> T. -spec whole([T]) -> T. "
        "-spec count([_]) -> integer(). "
        "-spec vague_part([_, ...]) -> term(). -spec raises(Reason) -> no_return() when Reason :: term()."
    ),
    ?assertEqual([whole, part, vague, vague_part, raises], [
        Name
     || {_, Name, _} <- found("[A] -> A", 9, #{env => Env, apps => []})
    ]).

a_variable_that_stands_twice_is_taken_whole(_) ->
    Options = #{env => module("-spec nth(pos_integer(), [T]) -> T."), apps => []},
    ?assertEqual([[{m, nth, 2}], []], [found(Query, 9, Options) || Query <- ["N, [A] -> A", "A, [A] -> A"]]).

a_limit_only_cuts_the_results(_) ->
    [
        ?assertEqual({Query, lists:sublist(All, Limit)}, {Query, found(Query, Limit)})
     || Query <- ["[A] -> A", "K, V, #{K => V} -> #{K => V}", "any(), list() -> atom()", "pid(), atom(), pid() -> ok"],
        All <- [found(Query, 100000)],
        Limit <- [1, 3, 20]
    ].

findings(Text) -> [{Item, Reason} || #{item := Item, reason := Reason} <- ok(venn:lint(module(Text)))].

lint_finds_mistakes(_) ->
    ?assertEqual(
        [
            {{type, a, 0}, undefined_type},
            {{type, b, 0}, empty_type},
            {{type, c, 0}, shadowed_key},
            {{function, init, 1}, callback_mismatch},
            {{record, r}, undefined_module},
            {{function, f, 1}, empty_type}
        ],
        findings(
            "-behaviour(supervisor).\n-type a() :: lists:no_such_type().\n-type b() :: {b()}.\n"
            "-type c() :: [#{atom() => 1, k => 2}].\n-spec init(term()) -> fine.\n-record(r, {x :: absent:t()}).\n"
            "-spec f(a) -> absent:u(); ({none()}) -> c().\n"
        )
    ),
    ?assertMatch(
        {ok, [#{module := m, missing := {lists, t, 0}, line := 3}]}, venn:lint(module("\n-type a() :: lists:t()."))
    ).

lint_raises_no_false_alarm(Config) ->
    true = code:add_pathz(filename:dirname(venn_test:compile(Config, "bare", no_types, "-module(no_types).", []))),
    ?assertEqual([], findings(
        "-behaviour(supervisor). -spec init(term()) -> no_return(). -type d() :: none(). "
        "-type alias() :: d() | no_return(). "
        "-type e() :: atom() | undefined. -type u() :: no_types:t(). -type p(K) :: #{K => 1, a => 2}. "
        "-spec put(K, #{K := 1, _ => _}) -> #{a => 1, atom() => 2}. -type w() :: venn:without(atom(), a). "
        "-type cons() :: nonempty_improper_list(a, [b]). -spec first({cons()}) -> a."
    )).

strict_lint_reports_a_remote_type_that_is_not_exported(_) ->
    Env = ok(venn:env([
        {erlang, "-module(a). -export_type([u/0]). -type t() :: x. -type u() :: t(). -type u(T) :: T."},
        {erlang, "-module(b).\n-spec f(a:t(), a:t(), a:u()) -> a:u(x).\n-spec g(queue:queue()) -> erlang:timestamp()."},
        {erlang, "-module(c). -type t() :: venn:without(erlang:atom(), a) | gen_server:from()."},
        {lfe_text, "(defmodule d) (deftype t (a:t))"}
    ])),
    ?assertEqual([{ok, []}, {ok, []}], [venn:lint(Env), venn:lint(Env, #{strict => false})]),
    [First | _] = Findings = ok(venn:lint(Env, #{strict => true})),
    ?assertEqual(
        [{b, {a, t, 0}}, {b, {a, u, 1}}, {d, {a, t, 0}}],
        [{Module, Type} || #{reason := unexported_type, module := Module, missing := Type} <- Findings]
    ),
    ?assertEqual(
        <<"line 2, column 9: the type a:t/0 is not exported; add it to an -export_type of a">>, venn:format_error(First)
    ),
    ?assertMatch({ok, [#{module := d}]}, venn:lint(Env, #{strict => true, ignore => [b]})).

a_mistake_in_a_header_is_found_once(Config) ->
    Sources = [{Name ++ ".erl", ["-module(", Name, "). -include(\"h.hrl\")."]} || Name <- ["a", "b"]],
    Env = ok(venn:env([{dir, tree(Config, "header", [{"h.hrl", "-type t() :: {t()}."} | Sources])}])),
    ?assertMatch({ok, [#{module := a, reason := empty_type}]}, venn:lint(Env)),
    ?assertMatch({ok, [#{module := b}]}, venn:lint(Env, #{ignore => [a]})).

lint_is_a_command(Config) ->
    Dir = tree(Config, "lint", [{"src/m.erl", "-module(m).\n-type a() :: a | {a()}.\n-type b() :: {b()}.\n"}]),
    Expected = {1, <<"src/m.erl:3:2: the type b/0 has no term\n">>},
    ?assertEqual([Expected, Expected], [venn(Dir, Command) || Command <- ["lint src", "lint"]]),
    says(element(2, venn(Dir, "lint --format json")), "\"reason\":\"empty_type\""),
    ?assertEqual({0, <<"ok\n">>}, venn(Dir, "lint --ignore m:b/0")).
