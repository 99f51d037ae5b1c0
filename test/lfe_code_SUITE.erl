%% The code checker finds in LFE what it finds in Erlang, at the right place, and runs no macro unless it is asked to.
-module(lfe_code_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [ok/1, write/3]).

-define(EXPAND, #{macros => expand}).

all() -> venn_test:cases(?MODULE).

init_per_testcase(without_lfe_a_source_is_not_checked, Config) -> Config;
init_per_testcase(_, Config) -> venn_test:with_lfe(fun() -> Config end).

%% The lines of the text start at 2.
text(Lines) -> unicode:characters_to_binary(lists:join("\n", ["(defmodule m (export all))" | Lines])).

findings(Input, Options) -> ok(venn:check_code([Input], Options)).

places(Lines) -> places(Lines, #{}).

places(Lines, Options) -> lists:map(fun place/1, found(Lines, Options)).

place(#{reason := Reason, line := Line, column := Column}) -> {Reason, Line, Column}.

found(Lines, Options) -> findings({lfe_text, text(Lines)}, Options).

items(Findings) -> lists:sort([{Name, Reason} || #{reason := Reason, item := {function, Name, _}} <- Findings]).

beam(Config, Lines) ->
    Source = write(Config, integer_to_list(erlang:unique_integer([positive])) ++ "/m.lfe", text(Lines)),
    {ok, [{ok, m, Beam, _}], _} = lfe_comp:file(Source, [binary, return, debug_info]),
    ok = file:write_file(filename:rootname(Source) ++ ".beam", Beam),
    {file, filename:rootname(Source) ++ ".beam"}.

mentions(#{message := Message}, Text) -> string:find(Message, Text) =/= nomatch.

mistakes() ->
    [
        "(defrecord point (x 0 (integer)))",
        "(defspec (result 1) (((integer)) (atom)))",
        "(defun result (n)",
        "  (cond ((> n 0) 'positive)",
        "        ('true n)))",
        "(defun argument ()",
        "  (let* ((a 1)",
        "         (b (atom_to_list a)))",
        "    b))",
        "(defun field ()",
        "  (make-point",
        "    x 'left))",
        "(defun match ()",
        "  (let ((a 1)",
        "        (`#(ok ,b) (self)))",
        "    (list a b)))",
        "(defspec (unreachable 1) (((atom)) (integer)))",
        "(defun unreachable",
        "  ((a) (when (is_integer a)) 1)",
        "  ((_) 2))",
        "(defspec (missing 1) (((UNION 'a 'b)) (integer)))",
        "(defun missing (x)",
        "  (case x",
        "    ('a 1)))"
    ].

every_reason_is_found_at_its_place(_) ->
    Expected = [
        {bad_result, 6, 16},
        {bad_call, 9, 13},
        {bad_field, 13, 5},
        {bad_match, 16, 9},
        {unreachable_clause, 20, 3},
        {missing_clause, 24, 3}
    ],
    ?assertEqual(Expected, places(mistakes())),
    ?assertEqual(Expected, places(mistakes(), ?EXPAND)).

a_beam_gives_the_line_of_the_function(Config) ->
    Found = findings(beam(Config, mistakes()), #{}),
    ?assertEqual(items(found(mistakes(), #{})), items(Found)),
    ?assertEqual([4, 7, 11, 14, 19, 23], [Line || #{line := Line} <- Found]).

a_beam_that_includes_a_header_names_its_own_source(Config) ->
    Lines = ["(include-lib \"kernel/include/file.hrl\")", "(defun f () (abs 'a))"],
    [#{file := File, line := Line}] = findings(beam(Config, Lines), #{}),
    ?assertEqual({"m.lfe", 3}, {filename:basename(File), Line}).

the_tests_of_clj_give_no_findings(Config) ->
    Lines = ["(defun f (x) (clj:cond-> x (is_atom x) (atom_to_list)))"],
    ?assertEqual([], found(Lines, ?EXPAND)),
    ?assertEqual([], findings(beam(Config, Lines), #{})).

forms_need_no_text_and_no_module(_) ->
    Function = [defun, f, [], [atom_to_list, 1]],
    ?assertEqual([{f, bad_call}], items(findings({lfe, [[defmodule, m], Function]}, #{}))),
    ?assertEqual([{f, bad_call}], items(findings({lfe, [Function]}, #{}))).

each_module_of_a_file_is_checked(_) ->
    Found = found(["(defun f () (abs 'a))", "(defmodule n)", "(defun g () (abs (MODULE)))"], #{}),
    ?assertEqual([{m, 2}, {n, 4}], [{Module, Line} || #{module := Module, line := Line} <- Found]).

equal_forms_keep_their_own_places(_) ->
    Lines = [
        "(defspec (f 1) (((atom)) (atom)))",
        "(defun f (x)",
        "  (let* ((y (list x)))",
        "    (list x)))",
        "(defspec (g 1) (((integer)) (atom)))",
        "(defun g (x)",
        "  x)"
    ],
    ?assertEqual([{bad_result, 5, 5}, {bad_result, 8, 3}], places(Lines)).

what_lfe_generates_gives_no_findings(Config) ->
    Lines = [
        "(defrecord point (x 0 (integer)) tag)",
        "(defspec (sign 1) (((integer)) (UNION 'minus 'plus)))",
        "(defun sign (n) (cond ((< n 0) 'minus) ((>= n 0) 'plus)))",
        "(defspec (safe 1) (((integer)) (integer)))",
        "(defun safe (n) (if (is_integer n) n 0))",
        "(defspec (default 1) (((UNION 'none (integer))) (integer)))",
        "(defun default (n) (if (=:= n 'none) 0 (+ n 1 2)))",
        "(defun guarded () (let (((tuple a) (when (is_atom a)) #(a))) a))",
        "(defun shadow () (let ((x 1)) (let ((x 'a)) (atom_to_list x))))",
        "(defun local (x) (let ((y 1)) (flet ((f (z) (let ((y 'a)) (list x y z)))) (f y))))",
        "(defun loop (n) (do ((i 0 (+ i 1))) ((> i n) 'done) i))",
        "(defun records (p) (list (is-point p) (point-x (set-point-x p 1)) (fields-point) (point-x)))",
        "(defun structs () (is-struct 1))",
        "(defun optional (x) (maybe (?= `#(ok ,y) x) y))",
        "(defun filter (l) (lc ((<- x (when (is_atom x)) l)) (binary ((atom_to_binary x) binary) \"a\")))",
        "(defun spec () (match-spec (((tuple a b)) (when (> a 1)) b)))",
        "(defun where () (tuple (MODULE) (FUNCTION_NAME) (+ (LINE) 1)))"
    ],
    ?assertEqual([], found(Lines, #{})),
    ?assertEqual([], findings(beam(Config, Lines), #{})).

what_lfe_generates_hides_no_mistakes(Config) ->
    Lines = [
        "(defspec (one-armed 1) (((boolean)) (integer)))",
        "(defun one-armed (b) (if b 1))",
        "(defun no-boolean (l) (if (length l) 1 2))",
        "(defun guarded () (let (((tuple a) (when (is_atom a)) (self))) a))",
        "(defun local () (flet ((f () (abs 'a))) (f)))",
        "(defun recursive () (fletrec ((f (n) (g n)) (g (n) (f (abs 'a)))) (f 1)))",
        "(defun sum (x) (+ x 1 'a))",
        "(defun template () `#(ok ,(abs 'a)))"
    ],
    Expected = [
        {guarded, bad_match},
        {local, bad_call},
        {'no-boolean', unreachable_clause},
        {'one-armed', bad_result},
        {recursive, bad_call},
        {sum, bad_call},
        {template, bad_call}
    ],
    ?assertEqual(Expected, items(found(Lines, #{}))),
    ?assertEqual(Expected, items(findings(beam(Config, Lines), #{}))).

no_code_of_the_source_runs_by_default(Config) ->
    Witness = filename:join(proplists:get_value(priv_dir, Config), "witness"),
    Run = io_lib:format("(file:write_file ~p \"\")", [Witness]),
    Lines = [
        ["(eval-when-compile ", Run, ")"],
        ["(defmacro twice (x) ", Run, " `(* 2 ,x))"],
        ["(defstruct (a ", Run, "))"],
        ["(defrecord r (a #.", Run, "))"],
        "(defun global () (twice 1))",
        ["(defun local () (macrolet ((m () ", Run, ")) (m)))"],
        ["(defun read () '(a #.", Run, "))"],
        ["(defun bits () #B(((progn ", Run, " 1))))"],
        ["(defun spec () (match-spec ((x) (macrolet ((m () ", Run, ")) (m)))))"],
        "(defun remote (x) (clj:-> x (abs)))",
        "(defun plain () (abs 'a))"
    ],
    {Unchecked, Found} = lists:partition(fun(#{reason := Reason}) -> Reason =:= not_checked end, found(Lines, #{})),
    ?assertEqual([bits, global, local, read, remote, spec], [Name || {Name, _} <- items(Unchecked)]),
    ?assert(lists:all(fun(Finding) -> mentions(Finding, "--expand-macros") end, Unchecked)),
    ?assertEqual([{plain, bad_call}], items(Found)),
    ?assertNot(filelib:is_file(Witness)).

a_top_level_macro_is_reported(_) ->
    Lines = ["(defmacro defbad (name) `(defun ,name () (abs 'a)))", "(defbad f)"],
    ?assertEqual([{not_checked, 3, 1}], places(Lines)),
    ?assertEqual([{bad_call, 3, 1}], places(Lines, ?EXPAND)).

an_argument_of_a_macro_keeps_its_place(_) ->
    Lines = [
        "(defmacro or-zero (x) `(case ,x ('undefined 0) (value value)))",
        "(defun f ()",
        "  (or-zero",
        "    (abs 'a)))",
        "(defun g () (macrolet ((m (x) `(or-zero ,x))) (m #.(length '(a)))))",
        "(defun h () (clj:-> 'a (abs)))"
    ],
    ?assertEqual([{bad_call, 5, 5}, {bad_call, 7, 13}], places(Lines, ?EXPAND)).

a_macro_that_a_source_exports_is_no_function(Config) ->
    _ = write(Config, "exported/tools.lfe", "(defmodule tools (export-macro quietly)) (defmacro quietly (_) ''ok)"),
    File = write(Config, "exported/m.lfe", text(["(defun f () (tools:quietly (abs 'a)))"])),
    [?assertEqual([{f, not_checked}], items(findings({file, File}, Options))) || Options <- [#{}, ?EXPAND]].

venns_own_macros_are_expanded(_) ->
    Lines = [
        io_lib:format("(include-file ~p)", [filename:join([venn_test:root(), "include", "venn.lfe"])]),
        "(defun f (x)",
        "  (typecase x",
        "    ((integer) x)",
        "    ((atom) (abs 'a))))"
    ],
    ?assertEqual([{bad_call, 6, 13}], places(Lines)).

includes_are_followed(Config) ->
    Header = write(Config, "app/include/shared.lfe", "(defrecord point (x 0 (integer)))\n(defun shared () (abs 'a))"),
    _ = write(Config, "app/include/size.hrl", "-record(box, {width = 0 :: integer()}).\n-define(WIDTH, 1).\n"),
    Lines = [
        "(include-file \"shared.lfe\") (include-file \"size.hrl\")",
        "(defun f () (make-point x 'a))",
        "(defun g () (make-box width 'a))",
        "(defun h () (WIDTH))"
    ],
    File = write(Config, "app/src/m.lfe", text(Lines)),
    Place = fun(#{file := In, line := Line, reason := Reason}) -> {filename:basename(In), Line, Reason} end,
    Found = lists:map(Place, findings({file, File}, #{})),
    Own = [{"m.lfe", 3, bad_field}, {"m.lfe", 4, bad_field}, {"m.lfe", 5, not_checked}],
    ?assertEqual(Own ++ [{filename:basename(Header), 2, bad_call}], lists:sort(Found)).

a_declaration_is_placed_in_its_own_file(Config) ->
    _ = write(Config, "placed/point.lfe", "\n\n\n(defrecord point (x 0 (integer)))"),
    Lines = ["(include-file \"point.lfe\")", "(defun f () (make-point x 'a))"],
    [#{declared := #{file := File, line := Line}}] = findings({file, write(Config, "placed/m.lfe", text(Lines))}, #{}),
    ?assertEqual({"point.lfe", 4}, {filename:basename(File), Line}).

a_dialyzer_attribute_silences_a_function(_) ->
    Lines = [
        "(extend-module () ((dialyzer #(nowarn_function #(f 0)))))",
        "(defun f () (flet ((local () (abs 'a))) (local)))",
        "(defun g () (abs 'a))"
    ],
    ?assertEqual([{g, bad_call}], items(found(Lines, #{}))).

a_malformed_function_costs_only_itself(_) ->
    Lines = ["(defun f () (let (x) x))", "(defun g () (unknown 1))", "(defun h () y)", "(defun i () (abs 'a))"],
    ?assertEqual([{f, not_checked}, {g, not_checked}, {h, not_checked}, {i, bad_call}], items(found(Lines, #{}))).

without_lfe_a_source_is_not_checked(Config) ->
    File = write(Config, "bare/m.lfe", text(["(defun f () (abs 'a))"])),
    Ebin = filename:dirname(code:which(venn)),
    {ok, Peer, _} = peer:start_link(#{connection => standard_io, args => ["-pa", Ebin], env => [{"ERL_LIBS", ""}]}),
    try peer:call(Peer, code, which, [lfe_macro]) of
        non_existing ->
            {ok, [Finding]} = peer:call(Peer, venn, check_code, [[{file, File}]], 30000),
            ?assertMatch(#{reason := not_checked, module := m}, Finding),
            ?assert(mentions(Finding, "ERL_LIBS"));
        _ ->
            {skip, "LFE is installed with OTP"}
    after
        peer:stop(Peer)
    end.
