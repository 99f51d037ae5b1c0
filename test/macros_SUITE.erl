%% The LFE macros. What they expand to and refuse is tested without LFE, and the rest with it.
-module(macros_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [ok/1, says/2, raised/1, with_lfe/1]).

-define(INCLUDE, "(include-lib \"venn/include/venn.lfe\")\n").
-define(OWN,
    "(defrecord point (x 0 (small)) (y 0 (small)))\n"
    "(deftype small (range 1 5))\n"
    "(deftype (tree a) (UNION 'leaf #((tree a) a (tree a))))\n"
    "(deftype unused (absent:t))\n"
).

suite() -> venn_test:watched().

all() -> venn_test:cases(?MODULE).

form(Text) ->
    {ok, [{Form, _}]} = venn_host:call(fun() -> venn_nif:read_terms(iolist_to_binary(Text)) end),
    Form.

%% As in the module m, which is the second of its file.
expand(Config, Text) ->
    File = venn_test:write(Config, "m.lfe", ["(defmodule other) (deftype small 'other)\n(defmodule m)\n", ?OWN]),
    venn_macros:expand_to_calls(form(Text), [quote, File], [quote, m]).

site(Config, Type) ->
    [call, _, _, x, [quote, Site]] = expand(Config, ["(typep x ", Type, ")"]),
    Site.

a_site_holds_the_declarations_that_its_type_needs(Config) ->
    Names = fun(Type) ->
        {_, _, [_ | Declarations]} = site(Config, Type),
        lists:sort([hd(lists:flatten([Name])) || [_, Name | _] <- Declarations])
    end,
    ?assertEqual(
        [[], [small], [small], [point, small]], lists:map(Names, ["(byte)", "(small)", "(m:small)", "(record point)"])
    ),
    Site = site(Config, "(tree (record point))"),
    [
        begin
            ?assert(venn_macro_calls:member({leaf, {point, 1, 5}, leaf}, Site)),
            ?assertNot(venn_macro_calls:member({leaf, {point, 1, 6}, leaf}, Site)),
            venn:refresh()
        end
     || _ <- [cold, after_a_refresh]
    ].

the_same_name_in_two_modules_is_two_types(Config) ->
    Mine = site(Config, "(small)"),
    File = filename:join(proplists:get_value(priv_dir, Config), "m.lfe"),
    [call, _, _, x, [quote, Other]] = venn_macros:expand_to_calls([typep, x, [small]], [quote, File], [quote, other]),
    ?assertEqual([true, false], [venn_macro_calls:member(1, Site) || Site <- [Mine, Other]]).

a_source_is_parsed_again_only_when_it_or_an_include_changes(Config) ->
    Write = fun(Name, Text) -> venn_test:write(Config, Name, Text) end,
    Main = fun(Own) ->
        Includes = "(include-file \"cached_part.lfe\") (include-file \"cached_outer.hrl\")",
        Write("cached.lfe", ["(defmodule cached) ", Includes, " (deftype own '", Own, ")"])
    end,
    File = Main("a"),
    Write("cached_part.lfe", "(deftype part 'b)"),
    Write("cached_outer.hrl", "-include(\"cached_inner.hrl\").\n"),
    Write("cached_inner.hrl", "-type inner() :: c.\n"),
    Members = fun() ->
        Call = [typep, x, ['UNION', [own], [part], [inner]]],
        [call, _, _, x, [quote, Site]] = venn_macros:expand_to_calls(Call, [quote, File], [quote, cached]),
        [Atom || Atom <- [a, b, c, x, y, z], venn_macro_calls:member(Atom, Site)]
    end,
    ?assertEqual([a, b, c], Members()),
    [{ok, First}, {ok, Second}] = [venn_macro_cache:declarations(File) || _ <- [1, 2]],
    ?assert(erts_debug:same(First, Second)),
    Main("x"),
    ?assertEqual([b, c, x], Members()),
    Write("cached_part.lfe", "(deftype part 'y)"),
    ?assertEqual([c, x, y], Members()),
    Write("cached_inner.hrl", "-type inner() :: z.\n"),
    ?assertEqual([x, y, z], Members()).

mistakes_are_refused_with_their_cause(Config) ->
    [
        says(raised(fun() -> expand(Config, Call) end), Words)
     || {Call, Words} <- [
            {"(typep x (tuple ok (integer)))", "'ok"},
            {"(typep x (smal))", "(small)"},
            {"(typep x '(byte))", "quote"},
            {"(typep x (inet:port_numbr))", "port_number"},
            {"(typep x #((absent:t) (range 5 1)))", "range"},
            {"(typep x #((absent:t) (absent:u 1) (nothing)))", "nothing"},
            {"(typep x)", "(typep expr type)"},
            {"(typep (small) x)", "swapped; expected (typep expr type)"},
            {"(the x (inet:port_number))", "swapped; expected (the type expr)"},
            {"(is-type x (list (byte)))", "swapped; expected (is-type type expr)"},
            {"(typep (f x) integer)", "did you mean (integer)"},
            {"(typep x #(\"abc\"))", "got \"abc\""},
            {"(typep x #((200 404)))", "got (200 404)"},
            {"(typecase x ((byte) 1) (otherwise 2))", "(_ body ...)"},
            {"(typecase x ((byte) 1) (t 2))", "(_ body ...)"},
            {"(typecase x)", "(typecase expr (type body ...) ...)"},
            {"(typecase x y)", "(type body ...)"},
            {"(typecase x ((integer) 1) ((byte) 2))", "clause 2, (byte), cannot be reached: the earlier"},
            {"(typecase x (_ 1) ((absent:t) 2))", "clause 2"},
            {"(typecase x (#('a _) 1) (#('b _) 2) (#((UNION 'a 'b) 1) 3))", "clause 3"},
            {"(typecase x ((none) 1))", "has no term"},
            {"(typecase (the (small) x) ((atom) 1) (_ 2))", "no term of the declared type"},
            {"(typecase (the (boolean) x) ('true 1) ('false 2) (_ 3))", "clause 3"},
            {"(typecase (the (timeout) x) ((integer) 1))", "no clause holds infinity, which is a term of (timeout)"},
            {"(typecase (the (tree 1) x) ('leaf 1) (#(_ _ #(_ _ _)) 2))", "#(leaf 1 leaf)"}
        ]
    ].

only_what_is_certain_is_refused(Config) ->
    [
        ?assertMatch(['let' | _], expand(Config, Call))
     || Call <- [
            "(typecase x ((byte) 1) ((integer) 2))",
            "(typecase (the (timeout) x) ((integer) 1) ('infinity 2))",
            "(typecase x ((absent:t) 1) ((byte) 2))",
            "(typecase (the (timeout) x) ((absent:t) 1))",
            "(typecase (the (unused) x) ((byte) 1))"
        ]
    ].

a_module_that_is_not_compiled_yet_is_left_to_run_time(Config) ->
    Site = site(Config, "(later:t)"),
    ?assertMatch({venn, #{reason := undefined_type}}, raised(fun() -> venn_macro_calls:member(1, Site) end)),
    Later = "-module(later). -export_type([t/0]). -type t() :: [m:small()].",
    true = code:add_pathz(filename:dirname(venn_test:compile(Config, "later", later, Later, [debug_info]))),
    ?assertEqual([true, false], [venn_macro_calls:member([N], Site) || N <- [5, 6]]).

a_source_that_cannot_be_read_matters_only_for_its_own_types(Config) ->
    File = venn_test:write(Config, "broken.lfe", "(defmodule m) (include-file \"elsewhere.lfe\")"),
    Expand = fun(Type) -> venn_macros:expand_to_calls([typep, x, Type], [quote, File], [quote, m]) end,
    ?assertMatch([call | _], Expand([byte])),
    says(raised(fun() -> Expand([mine]) end), "elsewhere.lfe").

the_macros_run_in_a_stripped_module(Config) ->
    with_lfe(fun() ->
        Module = venn_test:load_lfe(Config, [
            "(defmodule stripped (export all))\n", ?INCLUDE, ?OWN,
            "(defun sort (x) (typecase x ((small) 'small) ((record point) (sort (point-x x)) 'point) (_ 'other)))"
            "(defun once (f) (typecase (funcall f) ((atom) 'atom) ((list) (typecase 1 ((byte) 'nested)))))"
            "(defun port (x) (the (inet:port_number) x))"
            "(defun facts () (list (typep 3 (byte)) (subtypep (small) (byte)) (subtypep (byte) (small))))\n"
            "(defun asserts (x) (is-type (list (small)) x) (is-subtype (small) (byte)))"
            "(defun wrong () (is-subtype (timeout) (integer)))"
        ]),
        ?assertEqual([small, point, other], [Module:sort(Term) || Term <- [3, {point, 1, 1}, 9]]),
        ?assertEqual(nested, Module:once(fun() -> undefined = put(called, true), [] end)),
        ?assertMatch({venn, #{reason := mismatch, got := 1}}, raised(fun() -> Module:once(fun() -> 1 end) end)),
        ?assertEqual({[true, true, false], 80, ok}, {Module:facts(), Module:port(80), Module:asserts([1])}),
        {venn, Error} = raised(fun() -> Module:port({a}) end),
        says(Error, "#(a)"),
        {assertType, Details} = raised(fun() -> Module:asserts([1, 6]) end),
        ?assertMatch(#{module := stripped, line := 8, path := [{nth, 2}], expression := x}, maps:from_list(Details)),
        ?assertNot(lists:keymember(wording, 1, Details)),
        {assertSubtype, Proof} = raised(fun Module:wrong/0),
        ?assertMatch(#{counterexample := infinity}, maps:from_list(Proof))
    end).

the_compiler_shows_the_line_and_the_whole_message(Config) ->
    with_lfe(fun() ->
        Text = ["(defmodule refused)\n", ?INCLUDE, "(defun f (x)\n (typecase (the (timeout) x) ((integer) 1)))"],
        {error, [{error, [{_, [{3, Formatter, Error}]}], _}], _, _} = venn_test:compile_lfe(Config, Text),
        says(Formatter:format_error(Error), "no clause holds infinity, which is a term of (timeout)")
    end).

the_macros_work_in_the_repl(_) ->
    with_lfe(fun() ->
        {_, Repl} = lfe_shell:run_string(?INCLUDE),
        Run = fun(Text) -> element(1, lfe_shell:run_string(Text, Repl)) end,
        ?assertEqual([true, 80, ok], Run("(list (typep 1 (byte)) (the (inet:port_number) 80) (is-type (atom) 'a))")),
        ?assertEqual(2, Run("(defun f (x) (typecase x ((atom) 1) ((list (byte)) 2))) (f \"a\")")),
        ?assertMatch({venn, #{got := a}}, raised(fun() -> Run("(the (byte) 'a)") end)),
        says(lfe_eval:format_error(raised(fun() -> Run("(the (byte) 256)") end)), "expected (byte), got 256")
    end).

local_types_become_code_that_agrees_with_venn(Config) ->
    with_lfe(fun() ->
        Types = [
            "(tree (record point))", "(list (small))", "(iolist)", "(range -3 3)", "(binary)", "(any)", "(none)",
            "(map)", "#M('a (small))", "(UNION (float) (boolean) (tuple))", "(nonempty_string)", "(function)"
        ],
        Tests = [["(typep x ", Type, ")"] || Type <- Types],
        {ok, [{ok, inlined, Beam, Warnings}], []} = venn_test:compile_lfe(Config, [
            "(defmodule inlined (export all) (compile nowarn_unused_type nowarn_unused_record))\n", ?INCLUDE,
            string:replace(?OWN, "(absent:t)", "'a"), "(defun f (x) (list ", Tests, "))"
        ]),
        ?assertEqual([], Warnings),
        {ok, {_, [{imports, Imports}]}} = beam_lib:chunks(Beam, [imports]),
        ?assertNot(lists:keymember(venn_macro_calls, 1, Imports)),
        {module, Inlined} = code:load_binary(inlined, "inlined", Beam),
        Sites = [site(Config, Type) || Type <- Types],
        Terms = [leaf, {leaf, {point, 1, 5}, leaf}, [], [1, 6], [1 | <<>>], -3, 4, 1.0, <<1:1>>, #{a => 1}, #{a => 6}],
        [?assertEqual([venn_macro_calls:member(Term, Site) || Site <- Sites], Inlined:f(Term)) || Term <- Terms]
    end).

a_sibling_is_read_from_its_source(Config) ->
    venn_test:write(Config, "sib_a.lfe", "(defmodule sib_a) (deftype t (UNION 'a (sib_b:t)))"),
    venn_test:write(Config, "sib_b.erl", "-module(sib_b). -export_type([t/0]). -type t() :: b."),
    says(raised(fun() -> expand(Config, "(typecase (the (sib_a:t) x) ('a 1))") end), "no clause holds b"),
    says(raised(fun() -> expand(Config, "(typep x (sib_b:typo))") end), "typo").

a_type_that_a_siblings_macro_declares_comes_from_its_beam(Config) ->
    with_lfe(fun() ->
        Sibling = venn_test:write(Config, "made/made.lfe", [
            "(defmodule made (export-type (t 0) (u 0)))\n"
            "(defmacro declare () '(progn (deftype t (UNION 'a 'b)) (defrecord r (x 0 (byte)))))\n"
            "(declare) (deftype u (record r))"
        ]),
        Dir = filename:dirname(Sibling),
        File = venn_test:write(Config, "made/asks.lfe", "(defmodule asks)"),
        Expand = fun(Text) -> venn_macros:expand(form(Text), [quote, File], [quote, asks]) end,
        Calls = ["(typep x (made:t))", "(typep x (made:u))"],
        [?assertMatch(['let-function' | _], Expand(Call)) || Call <- Calls],
        {ok, [{ok, made, Beam, _}], _} = lfe_comp:file(Sibling, [binary, return, debug_info]),
        venn_test:write(Config, "made/made.beam", Beam),
        true = code:add_patha(Dir),
        try
            [?assertMatch([call | _], Expand(Call)) || Call <- Calls],
            says(raised(fun() -> Expand("(typecase (the (made:t) x) ('a 1))") end), "no clause holds b"),
            ?assertMatch(['let-function' | _], Expand("(typep x (made:newer))"))
        after
            code:del_path(Dir)
        end
    end).

a_bitstring_literal_may_have_any_size(_) ->
    with_lfe(fun() ->
        Bits = [quote, <<1:11>>],
        Types = [Bits, [tuple, Bits, [list, [atom]]]],
        ?assertEqual(fallback, venn_macro_code:test(venn:type({lfe, #{Bits => [byte]}}), x)),
        Tests = [venn_test:ok(venn_macro_code:test(venn:type({lfe, Type}), x)) || Type <- Types],
        Forms = [[defmodule, sized, [export, [f, 1]]], [defun, f, [x], [list | Tests]]],
        {ok, [{ok, Module, Beam, []}], []} = lfe_comp:forms(Forms, [binary, return]),
        {module, Module} = code:load_binary(Module, "sized", Beam),
        [
            ?assertEqual([venn:member(Term, {lfe, Type}) || Type <- Types], Module:f(Term))
         || Own <- [<<1:11>>, <<2:11>>, <<1:12>>], Term <- [Own, {Own, [a]}]
        ]
    end).

the_compiler_warns_of_a_skipped_check(Config) ->
    with_lfe(fun() ->
        Text = ["(defmodule skipped (export all))\n", ?INCLUDE, "(defun f (x) (typep x (absent:t)))"],
        {ok, [{ok, _, _, [{_, [{3, Formatter, Warning}]}]}], _} = venn_test:compile_lfe(Config, Text),
        says(Formatter:format_error(Warning), "skipped the check of (absent:t)")
    end).

the_calls_in_beams_of_0_2_0_keep_working(_) ->
    Small = {'venn 1', [small], [[defmodule, old], [deftype, [small], [range, 1, 5]]]},
    Byte = {'venn 2', [byte], []},
    Place = [{module, old}, {line, 1}],
    ?assertEqual([true, false], [venn_macro_calls:member(N, Small) || N <- [5, 6]]),
    ?assertEqual({5, true}, {venn_macro_calls:the(5, Small), venn_macro_calls:subtype(Small, Byte)}),
    ?assertEqual(ok, venn_macro_calls:assert_type(5, Small, x, Place)),
    ?assertEqual(ok, venn_macro_calls:assert_subtype(Small, Byte, Place)).

records_of_the_repl_are_types(_) ->
    with_lfe(fun() ->
        {_, Repl} = lfe_shell:run_string(?INCLUDE "(defrecord in (x 0 (byte))) (defrecord out (in 0 (record in)))"),
        Text = "(list (typep #(out #(in 1)) (record out)) (typep #(out #(in a)) (record out)))",
        ?assertMatch({[true, false], _}, lfe_shell:run_string(Text, Repl))
    end).
