%% The LFE macro `case-of'.
-module(case_of_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [says/2]).

-define(INCLUDE, "(include-lib \"venn/include/venn.lfe\")\n").
-define(OWN,
    "(defrecord point (x 0 (range 0 1)) (y 0 (boolean)))\n"
    "(deftype expr (UNION (integer) #('add (expr) (expr)) #('neg (expr))))\n"
    "(defmacro ok (value) `(tuple 'ok ,value))\n"
    "(defmacro small? (n) `(< ,n 10))\n"
    "(defmacro when-atom (x) `(when (is_atom ,x)))\n"
    "(defmacro broken () (error 'out-of-order))\n"
).

all() -> venn_test:cases(?MODULE).

init_per_suite(Config) -> venn_test:with_lfe(fun() -> Config end).

end_per_suite(_) -> ok.

source(Body) ->
    Head = "(defmodule m (export all) (compile nowarn_unused_type nowarn_unused_record))\n",
    [Head, ?INCLUDE, ?OWN, "(defun f (x outer) ", Body, ")\n(defrecord late (a 0 (boolean)))\n"].

%% Returns the compiler's errors or warnings as text.
compile(Config, Body) ->
    case venn_test:compile_lfe(Config, source(Body)) of
        {ok, [{ok, _, _, Warnings}], _} -> {ok, text(Warnings)};
        {error, [{error, Errors, _}], _, _} -> {error, text(Errors)}
    end.

text(Files) -> unicode:characters_to_list([M:format_error(Cause) || {_, All} <- Files, {_, M, Cause} <- All]).

refused(Config, Body, Words) ->
    {_, {error, Text}} = {Body, compile(Config, Body)},
    says(Text, Words).

accepted(Config, Body) ->
    {_, {ok, Text}} = {Body, compile(Config, Body)},
    ?assertEqual({Body, nomatch}, {Body, string:find(Text, "venn skipped")}).

case_of(Type, Heads) -> lists:flatten(["(case-of ", Type, " x", [[" (", Head, " 1)"] || Head <- Heads], ")"]).

it_compiles_to_the_same_code_as_case(Config) ->
    Clauses = " x (n (when (is_integer n)) n) (`#(add ,a ,b) (+ (f a 0) (f b 0))) (`#(neg ,a) (- (f a 0))))",
    [Checked, Plain] = [
        begin
            {ok, [{ok, m, Beam, _}], _} = venn_test:compile_lfe(Config, source([Start, Clauses])),
            beam_lib:md5(Beam)
        end
     || Start <- ["(case-of (expr)", "(case"]
    ],
    ?assertEqual(Plain, Checked).

%% Each list of clauses is exhaustive, misses the term without its last clause, and leaves nothing for one more.
every_kind_of_pattern_is_exact(Config) ->
    [
        begin
            accepted(Config, case_of(Type, Heads)),
            refused(Config, case_of(Type, lists:droplast(Heads)), "no clause matches " ++ Missed),
            refused(Config, case_of(Type, Heads ++ ["_"]), "_, cannot be reached: the earlier clauses")
        end
     || {Type, Heads, Missed} <- [
            {"(expr)", ["n (when (is_integer n))", "`#(add ,_ ,_)", "(tuple 'neg _)"], "#(neg "},
            {"(list 'a)", ["()", "(list _)", "`(,_ ,_)", "(list* _ _ (cons _ _))"], "(a a a)"},
            {"(list (range 97 98))", ["\"\"", "(++ \"a\" _)", "(= all (cons #\\b _))"], "\\\"b"},
            {"(UNION 1 #('a 2) 'b)", ["1", "#(a 2)", "'b"], "b"},
            {"(UNION #M('k 1) #M('k 2))", ["(map 'k 1)", "`#M(k 2)", "m (when (=:= (map_size m) 0))"], "#M()"},
            {"(binary)", ["#\"\"", "(binary _)", "(binary (_ (size 16)) (_ binary))"], "#"},
            {"#((boolean) (boolean))", ["(tuple a a)", "#(true false)", "#(false true)"], "#(false true)"},
            {"(record point)", ["(match-point x 0)", "(record point y 'true)", "(match-point)"], "#(point 1 false)"},
            {"(record point)", ["p (when (is-point p) (point-y p))", "(match-point y 'false)"], "#(point "},
            {"(record late)", ["(record late a 'true)", "(record late a 'false)"], "#(late false)"},
            {"#('ok (range 1 10))", ["(ok n) (when (small? n))", "(ok 10)"], "#(ok 10)"},
            {"(timeout)", ["a (when-atom a)", "n (when (=< 0 n))"], "0"},
            {"(range 1 5)", ["n (when (< 1 n 5))", "n (when (orelse (=:= n 1) (=:= n 7)))", "5"], "5"},
            {"(timeout)", ["_ (when (is_integer x))", "'infinity"], "infinity"}
        ]
    ].

a_variable_is_bound_anew(Config) ->
    refused(Config, case_of("(atom)", ["outer", "'a"]), "clause 2, 'a, cannot be reached"),
    accepted(Config, case_of("#((atom))", ["(tuple x) (when (is_atom x))"])).

what_no_type_expresses_is_no_error(Config) ->
    [
        accepted(Config, case_of(Type, Heads))
     || {Type, Heads} <- [
            {"(integer)", ["n (when (> n outer))", "n (when (=:= n outer))", "_"]},
            {"(integer)", ["n (when (> n outer))"]},
            {"(integer)", ["n (when (=:= 0 (rem n 2)))", "n (when (=/= 0 (rem n 2)))"]},
            {"#((atom) (atom))", ["(tuple a a)", "(tuple a b) (when (=/= a b))"]},
            {"(binary)", ["(binary n (_ binary (size n)))", "(binary (_ binary (size outer)))", "_"]},
            {"(binary)", ["(binary \"GET \" (_ binary))", "(binary (_ utf8) (_ binary))", "#\"\""]},
            {"(pid)", ["p (when (=:= p (self)))", "_"]}
        ]
    ],
    refused(Config, case_of("(timeout)", ["n (when (is_integer n) (> n outer))"]), "no clause matches infinity").

mistakes_are_refused_with_their_cause(Config) ->
    [
        refused(Config, Call, Words)
     || {Call, Words} <- [
            {case_of("(expr)", ["`#(nge ,a)", "_"]), "`#(nge ,a), cannot be reached: it matches no term of (expr)"},
            {case_of("(expr)", ["n (when (is_atom n) (is_list n))", "_"]), "it matches no term"},
            {case_of("(exp)", ["_"]), "(expr)"},
            {case_of("(expr)", ["(integer)"]), "clause 1, (integer), is not a pattern"},
            {case_of("(expr)", ["n (when (lists:member n ()))"]), "malformed guard"},
            {case_of("(expr)", ["n (when (f n 1))"]), "f/2 cannot be used in a guard"},
            {case_of("(any)", ["(match-point z 1)"]), "clause 1, (match-point z 1): "},
            {case_of("(any)", ["(record pont)"]), "pont"},
            {case_of("(expr)", ["(broken)"]), "out-of-order"},
            {"(case-of)", "expected (case-of type expr"},
            {"(case-of (expr) x)", "expected (case-of type expr"},
            {"(case-of x (expr) (_ 1))", "swapped"},
            {"(case-of x ('a 1) (_ 2))", "the type is missing"},
            {"(case-of (expr) x y)", "expected clause 1 to be (pattern body ...)"},
            {"(macrolet ((yes () ''true)) (case-of (boolean) x ((yes) 1)))", "no clause matches false"},
            {"(case-of (atom) x (_ (case-of (boolean) outer ('true 1))))", "no clause matches false"}
        ]
    ].

a_pattern_in_a_typecase_points_to_case_of(Config) ->
    [
        refused(Config, ["(typecase x ((atom) 1) (", Head, " 2))"], "use (case-of type expr")
     || Head <- ["`#(ok ,v)", "v", "(tuple 'ok v)", "(integer) (when (> x 0))"]
    ],
    refused(Config, "(typecase x (integer 1))", "(integer)").

a_type_of_another_module_is_read_or_warned_of(Config) ->
    venn_test:write(Config, "paint.lfe", "(defmodule paint) (deftype colour (UNION 'red 'blue))"),
    refused(Config, case_of("(paint:colour)", ["'red"]), "no clause matches blue"),
    {ok, Warning} = compile(Config, case_of("(absent:t)", ["'red"])),
    says(Warning, "venn skipped the check of (absent:t)"),
    refused(Config, case_of("(absent:t)", ["_", "'red"]), "clause 2").

it_works_in_the_repl(_) ->
    {_, Repl} = lfe_shell:run_string(?INCLUDE "(defrecord box (full 'true (boolean))) (defmacro yes () ''true)"),
    Run = fun(Text) -> element(1, lfe_shell:run_string(Text, Repl)) end,
    ?assertEqual(2, Run("(case-of (record box) (make-box) ((match-box full 'false) 1) ((match-box full (yes)) 2))")),
    ?assertEqual(true, Run("(case-of #('box (atom)) (make-box) ((match-box full f) f))")),
    ?assertEqual($a, Run("(case-of (binary) #\"a\" ((binary (n utf-8)) n) (_ 0))")),
    ct:capture_start(),
    ?assertEqual(error, Run("(case-of (record box) (make-box) ((match-box full (yes)) 2))")),
    ct:capture_stop(),
    says(ct:capture_get(), "no clause matches #(box false)").

check_code_sees_the_case(Config) ->
    Check = fun(Body, Options) ->
        {ok, Findings} = venn:check_code([{file, venn_test:write(Config, "checked/m.lfe", source(Body))}], Options),
        Findings
    end,
    Records = "(case-of (record point) x ((match-point x 0) 1)\n((match-point x 1) (abs 'a)))",
    Macros = "(case-of #('ok 1) x\n((ok _) (abs 'a)))",
    ?assertMatch([#{reason := bad_call, line := 10}], Check(Records, #{})),
    ?assertMatch([#{reason := bad_call, line := 10}], Check(Macros, #{macros => expand})),
    ?assertMatch([#{reason := not_checked, cause := unexpanded_macro}], Check(Macros, #{})),
    [Missing] = Check(case_of("(boolean)", ["'true"]), #{}),
    says(Missing, "no clause matches false").
