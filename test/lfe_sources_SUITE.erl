%% LFE sources are read as LFE's compiler reads them, and what is left out is said.
-module(lfe_sources_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [ok/1, failure/1, says/2, write/3, with_lfe/1]).

-define(EXPAND, #{macros => expand}).
-define(ENUM, "(defmodule m (export all))\n(defmacro defenum (name) `(deftype ,name 'red))\n(defenum colour)\n").

suite() -> venn_test:watched([{venn, env, 2}]).

all() -> venn_test:cases(?MODULE).

%% The command runs the default profile's build.
init_per_suite(Config) ->
    {0, _} = venn_test:shell("rebar3 compile", venn_test:root()),
    Config.

end_per_suite(_) -> ok.

%% Writes the files into a new folder, and gives the path of the first.
tree(Config, Files) ->
    Dir = integer_to_list(erlang:unique_integer([positive])),
    hd([write(Config, filename:join(Dir, Name), Text) || {Name, Text} <- Files]).

env(Input, Options) -> ok(venn:env([Input], Options)).

erlang(Input, Options) ->
    binary_to_list(re:replace(ok(venn:declarations(Input, erlang, Options)), "\\s", "", [global, {return, binary}])).

changes(Old, New) -> [{Item, Change} || #{item := Item, change := Change} <- ok(venn:diff(Old, New))].

%% Those of the module `m'.
exports(Input, Options) ->
    Changes = changes(env({lfe_text, "(defmodule m)"}, #{}), env(Input, Options)),
    [{Name, Arity} || {{function, Name, Arity}, added} <- Changes].

warnings(Input, Options) ->
    Tag = make_ref(),
    _ = env(Input, Options#{on_warning => fun(Warning) -> self() ! {Tag, Warning} end}),
    received(Tag).

received(Tag) ->
    receive
        {Tag, Message} -> [Message | received(Tag)]
    after 0 -> []
    end.

%% The status, standard output and standard error of the command, run beside `File'.
venn(File, Environment, Arguments) ->
    Dir = filename:dirname(File),
    Command = [Environment, " ", filename:join([venn_test:root(), "bin", "venn"]), " ", Arguments, " 2>errors"],
    {Status, Output} = venn_test:shell(Command, Dir),
    {Status, Output, ok(file:read_file(filename:join(Dir, "errors")))}.

%% Runs the test with no expansion, and with it too where LFE is at hand.
both_ways(Test) -> [Test(Options) || Options <- [#{} | [?EXPAND || code:which(lfe_macro) =/= non_existing]]].

%%% Exports

exporting_all_counts_included_functions(Config) ->
    Included = [{"a.lfe", "(defun a () 1) (include-file \"b.hrl\")"}, {"b.hrl", "b(X, _) -> X.\n"}],
    both_ways(fun(Options) ->
        Exports = fun(Attribute) ->
            Text = ["(defmodule m ", Attribute, ") (include-file \"a.lfe\") (defun own ((x) x))"],
            exports({file, tree(Config, [{"m.lfe", Text} | Included])}, Options)
        end,
        [
            ?assertEqual([{a, 0}, {b, 2}, {own, 1}], Exports(All))
         || All <- [
                "(export all)", "(compile export_all)", "(compile (inline export_all))", "(compile inline export_all)"
            ]
        ],
        ?assertEqual([{a, 0}], Exports("(export (a 0))")),
        ?assertEqual([], Exports(""))
    end).

an_include_can_export_all(Config) ->
    both_ways(fun(Options) ->
        [
            ?assertEqual([{own, 0}], exports({file, tree(Config, [{"m.lfe", Text}, Include])}, Options))
         || {Name, _} = Include <- [
                {"a.lfe", "(extend-module () ((export all)))"}, {"a.hrl", "-compile(export_all).\n"}
            ],
            Text <- [["(defmodule m) (defun own () 1) (include-file \"", Name, "\")"]]
        ]
    end).

structs_and_eunit_export_functions(_) ->
    both_ways(fun(Options) ->
        ?assertEqual(
            [{'__struct__', 0}, {'__struct__', 1}], exports({lfe_text, "(defmodule m) (defstruct a)"}, Options)
        ),
        Tests = "(defmodule m (compile #(parse_transform eunit_autoexport))) (defun a_test () 1) (defun b_test (x) x)",
        ?assertEqual([{a_test, 0}, {test, 0}], exports({lfe_text, Tests}, Options))
    end).

what_precedes_the_first_module_belongs_to_each(_) ->
    both_ways(fun(Options) ->
        Text = "(defun shared () 1) (defmodule l) (defun other () 1) (defmodule m (export all))",
        ?assertEqual([{shared, 0}], exports({lfe_text, Text}, Options))
    end).

%%% Files

each_project_finds_includes_from_its_own_root(Config) ->
    Project = fun(Name) ->
        [
            {Name ++ "/rebar.config", ""},
            {Name ++ "/src/deep/m.lfe", ["(defmodule ", Name, ") (include-file \"include/t.lfe\")"]},
            {Name ++ "/include/t.lfe", "(include-file \"include/u.lfe\")"},
            {Name ++ "/include/u.lfe", ["(deftype t '", Name, ")"]}
        ]
    end,
    Dir = filename:dirname(tree(Config, [{"README", ""} | Project("a") ++ Project("b")])),
    both_ways(fun(Options) ->
        ?assert(venn:equivalent("{a:t(), b:t()}", "{a, b}", #{env => env({dir, Dir}, Options)}))
    end).

a_scripts_first_line_is_skipped(Config) ->
    Script = "#!/usr/bin/env lfescript\r\n(deftype t 'a)\r\n(run)\r\n",
    both_ways(fun(Options) ->
        [
            begin
                ?assertEqual("-typet()::a.", erlang({file, File}, Options)),
                ?assertMatch([#{name := run, line := 3}], warnings({file, File}, Options))
            end
         || Mark <- [<<>>, <<16#FEFF/utf8>>], File <- [tree(Config, [{"run.lfe", [Mark, Script]}])]
        ]
    end).

an_attribute_of_the_modules_own_refuses_nothing(_) ->
    Attributes = "(callback mine) (callback (f 1)) (optional_callbacks (f 1)) (nominal 1 2) (native_record) (vsn 1)",
    both_ways(fun(Options) ->
        ?assertEqual("-module(m).", erlang({lfe_text, ["(defmodule m ", Attributes, ")"]}, Options))
    end).

an_attribute_of_the_modules_own_refuses_no_beam(Config) ->
    Odd = [{callback, [mine]}, {optional_callbacks, [f, 1]}, {nominal, [1, 2]}, {native_record, []}],
    Forms = [{attribute, 1, Name, Value} || {Name, Value} <- [{module, m} | Odd]],
    ?assertEqual("-module(m).", erlang({abstract, Forms}, #{})),
    with_lfe(fun() ->
        Source = tree(Config, [{"m.lfe", "(defmodule m (callback mine)) (deftype t 'a)"}]),
        {ok, [{ok, m, Beam, _}], _} = lfe_comp:file(Source, [binary, return, debug_info]),
        ?assertEqual("-module(m).-typet()::a.", erlang({file, tree(Config, [{"m.beam", Beam}])}, #{}))
    end).

%%% Defaults

the_modules_name_can_be_a_default(Config) ->
    Files = [
        {"m.lfe", "(defmodule m) (include-file \"r.lfe\")"}, {"r.lfe", "(defrecord r (a (tuple (MODULE) '(MODULE))))"}
    ],
    both_ways(fun(Options) ->
        ?assertEqual("-module(m).-record(r,{a={m,['MODULE']}}).", erlang({file, tree(Config, Files)}, Options))
    end).

a_default_that_calls_a_macro_is_no_function_call(Config) ->
    Included = [{"a.lfe", "(eval-when-compile (defmacro inner () 1))"}, {"b.hrl", "-define(PORT, 80).\n"}],
    Start = "(defmodule m) (include-file \"a.lfe\") (include-file \"b.hrl\") (defmacro own () 1) (defrecord p x) ",
    [
        begin
            File = tree(Config, [{"m.lfe", [Start, "(defrecord r (f (list (", Macro, "))))"]} | Included]),
            {error, #{reason := inexpressible, record := r, field := f} = Error} =
                venn:declarations({file, File}, erlang),
            says(Error, "the macro " ++ Macro),
            ?assert(venn:member({r, 1}, "#r{}", #{env => env({file, File}, #{}), module => m}))
        end
     || Macro <- ["own", "inner", "PORT", "size-p", "p-x", "FILE"]
    ].

a_default_that_calls_a_function_stays_a_call(_) ->
    Text = "(defrecord r (a (r-a)) (b (make-id))) (defun r-a () 1) (defun make-id () 2)",
    both_ways(
        fun(Options) -> ?assertEqual("-record(r,{a='r-a'(),b='make-id'()}).", erlang({lfe_text, Text}, Options)) end
    ).

%%% Macros that are not expanded

each_top_level_macro_is_warned_of_once(Config) ->
    File = tree(Config, [{"m.lfe", [?ENUM, "(include-file \"a.lfe\")"]}, {"a.lfe", "\n(progn (other:define x))"}]),
    [Included, Own] = warnings({dir, filename:dirname(File)}, #{}),
    ?assertMatch(#{reason := unexpanded_macro, name := defenum, file := File, line := 3}, Own),
    says(Included, "a.lfe:2:8: (other:define ...)").

defining_macros_and_calling_them_in_functions_is_no_cause_for_warning(_) ->
    Text = "(defmodule m) (defmacro one () 1) (eval-when-compile (defun g () 1)) (defun f () (one))",
    ?assertEqual([], warnings({lfe_text, Text}, #{})),
    ?assertMatch([#{name := deftype}], warnings({lfe_text, "(defmacro deftype (a b) '(progn))"}, #{})).

what_a_macro_may_declare_is_unknown(_) ->
    [Defined, Getter, Other] = [
        env({lfe_text, ["(defmodule m (export all)) ", Text]}, #{})
     || Text <- ["(defun a () 1)", "(defgetter a)", "(defgetter b)"]
    ],
    Unknown = [{module, unknown}, {{function, a, 0}, unknown}],
    ?assertEqual(Unknown, changes(Defined, Getter)),
    ?assertEqual(Unknown, changes(Getter, Defined)),
    ?assertEqual([{module, unknown}], changes(Getter, Other)),
    ?assertEqual([], changes(Getter, env({lfe_text, "(defmodule m (export all))\n(defgetter  a)"}, #{}))).

the_command_warns_on_standard_error(Config) ->
    File = tree(Config, [{"m.lfe", ?ENUM}, {"old.lfe", "(defmodule m (export all)) (defun f () 1)"}]),
    {0, <<"-module(m).\n">>, Warning} = venn(File, "", "convert --to erlang m.lfe"),
    says(Warning, "warning: m.lfe:3:1: (defenum ...)"),
    {3, Report, <<>>} = venn(File, "", "diff old.lfe m.lfe"),
    says(Report, "not read: m.lfe:3:1: the macro call (defenum ...)"),
    {2, <<>>, Refusal} = venn(File, "", "show --expand-macros a"),
    says(Refusal, "does not take --expand-macros").

%%% Expanding

expanding_needs_lfe(Config) ->
    case filelib:wildcard("lfe*", code:lib_dir()) of
        [] ->
            File = tree(Config, [{"m.lfe", ?ENUM}]),
            {2, <<>>, Error} = venn(File, "ERL_LIBS=", "convert --expand-macros --to erlang m.lfe"),
            says(Error, "needs LFE, which is not on the code path");
        _ ->
            {skip, "LFE is installed among OTP's own applications"}
    end.

the_options_are_checked(_) ->
    [
        ?assertMatch({error, #{reason := bad_option}}, venn:env([], Bad))
     || Bad <- [#{macros => true}, #{on_warning => 1}]
    ].

macros_declare_what_they_expand_to(Config) ->
    with_lfe(fun() ->
        Text = [
            ?ENUM,
            "(include-file \"a.hrl\") (eval-when-compile (defun field () (io:format \"noise\") 'port))",
            "(defmacro defconf () `(progn (defrecord conf (,(field) (PORT))) (defun new () 1))) (defconf)"
        ],
        File = tree(Config, [{"m.lfe", Text}, {"a.hrl", "-define(PORT, 80).\n"}]),
        ?assertEqual("-module(m).-typecolour()::red.-record(conf,{port=80}).", erlang({file, File}, ?EXPAND)),
        ?assertEqual([{new, 0}], exports({file, File}, ?EXPAND)),
        ?assertEqual([], warnings({file, File}, ?EXPAND)),
        ?assertEqual(
            "-typet()::a.", erlang({lfe, [[defmacro, t, [], [quote, [deftype, t, [quote, a]]]], [t]]}, ?EXPAND)
        ),
        Lfe = "-pa " ++ filename:dirname(code:which(lfe_macro)),
        Printed = ok(venn:declarations({file, File}, erlang, ?EXPAND)),
        ?assertEqual({0, Printed, <<>>}, venn(File, "", ["convert --expand-macros --to erlang m.lfe ", Lfe]))
    end).

a_fault_in_what_is_expanded_has_its_place(Config) ->
    with_lfe(fun() ->
        [
            begin
                File = tree(Config, [
                    {"m.lfe", "(include-file \"a.lfe\")"}, {"a.lfe", ["(defmacro m (x) (eval x))\n", Text]}
                ]),
                {error, Error} = venn:env([{file, File}], ?EXPAND),
                ?assertMatch({_, #{reason := Reason}}, {Text, Error}),
                says(Error, "a.lfe:2")
            end
         || {Text, Reason} <- [
                {"(m (error 'no))", macro},
                {"(m (exit 'no))", macro},
                {"(m (throw 'no))", macro},
                {"(m '(deftype t 1.5))", syntax},
                {"(m\n\n", syntax},
                {")", syntax},
                {"(include-file \"lost.lfe\")", file},
                {"(include-file \"a.lfe\")", file}
            ]
        ]
    end).

a_macro_that_goes_wrong_leaves_the_caller_unharmed(_) ->
    with_lfe(fun() ->
        Outcome = fun(Body) ->
            failure(fun() -> venn:env([{lfe_text, ["(defmacro m () ", Body, ") (m)"]}], ?EXPAND) end)
        end,
        ?assertMatch(#{reason := macro}, Outcome("(exit (self) 'gone)")),
        ?assertMatch(#{limit := macro_memory}, Outcome("(lists:seq 1 100000000)")),
        ?assertMatch(#{limit := macro_time}, Outcome("(register 'venn_stuck (self)) (timer:sleep 'infinity)")),
        Monitor = monitor(process, venn_stuck),
        receive
            {'DOWN', Monitor, _, _, _} -> ok
        end,
        ?assertEqual({messages, []}, process_info(self(), messages))
    end).

lfes_own_sources_are_read_as_its_compiler_reads_them(Config) ->
    with_lfe(fun() ->
        Files = filelib:wildcard(filename:join(code:lib_dir(lfe), "{src,examples,test}/*.lfe")),
        Compiled = [{File, Dir} || File <- Files, Dir <- compiled(Config, File)],
        ?assertNotEqual([], Compiled),
        Differing = fun(Options) ->
            [{File, Found} || {File, Dir} <- Compiled, Found <- [differences(File, Dir, Options)], Found =/= []]
        end,
        ?assertEqual([], Differing(?EXPAND)),
        Unexpanded = Differing(#{}),
        Warned = [File || {File, _} <- Compiled, warnings({file, File}, #{}) =/= []],
        ?assertEqual([], [Silent || {File, _} = Silent <- Unexpanded, not lists:member(File, Warned)]),
        Counts = [length(List) || List <- [Files, Compiled, Unexpanded, Warned]],
        ct:comment("~b files, ~b compile to modules; unexpanded, ~b differ and ~b are warned of", Counts)
    end).

%% The folder of its beams, if it has any.
compiled(Config, File) ->
    case lfe_comp:file(File, [binary, return, debug_info]) of
        {ok, [_ | _] = Modules, _} ->
            [filename:dirname(tree(Config, [{atom_to_list(Name) ++ ".beam", Beam} || {ok, Name, Beam, _} <- Modules]))];
        _ ->
            []
    end.

differences(File, Beams, Options) ->
    [Theirs, Ours] = [
        modules_SUITE:normal(ok(venn:declarations(Input, abstract, Options)))
     || Input <- [{dir, Beams}, {file, File}]
    ],
    Changes = changes(env({dir, Beams}, #{}), env({file, File}, Options)),
    (Theirs -- Ours) ++ (Ours -- Theirs) ++ (Changes -- [{module, unknown}]).
