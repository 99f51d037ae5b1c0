%% What types mean, and how a mistake in one is reported.
-module(types_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [ok/1, env/1, failure/1, says/2, check_relations/2]).

suite() -> venn_test:watched([{venn, parse, 2}]).

all() -> venn_test:cases(?MODULE).

the_recorded_relations_hold(_) ->
    [{declarations, Text} | Cases] = venn_test:consult("relations.terms"),
    check_relations(Cases, (env(Text))#{module => cases}).

more_relations_hold(_) ->
    check_relations(
        [
            {equal, "dynamic()", "_"},
            {equal, "erlang:dynamic()", "term()"},
            {equal, "bnot 0..7 rem 4", "-1..3"},
            {equal, "-7 div 2 | -7 bsr 1", "-4..-3"},
            {equal, "venn:both(1..5, 3..9)", "3..5"},
            {equal, "venn:without([a | b], [a])", "venn:rec(x, venn:cons(b, [a | b]) | venn:cons(a, venn:self(x)))"},
            {equal, "nonempty_maybe_improper_list(a, [b])", "[a, ...]"},
            {equal, "#{venn:required(a) => 1}", "#{a := 1}"},
            {equal, [map, ['venn:required', [quote, a]], ['venn:named', [quote, 'N'], 1]], "#{a := 1}"},
            {equal, "#{atom() => 1, a := 1}", "none()"},
            {narrower, "#{a := 1, b => 2}", "#{atom() := integer()}"},
            {overlap, "#{a => 1}", "#{atom() := 1}"},
            {overlap, "#{a := 1, b => 1}", "#{a => 1, atom() := 1}"},
            {narrower, "#{a := 1, 2 := 1}", "#{atom() := 1, integer() := 1}"},
            {equal, "#{<<_:1>> => 1 | 2}",
                "#{<<_:1>> => 1} | #{<<_:1>> => 2} | venn:without(#{<<_:1>> => 1 | 2}, #{<<_:1>> => 1})"},
            {equal, "#{{} => 1..2}", "#{{} => 1} | #{{} => 2}"},
            {narrower, "#{pid() => 1} | #{pid() => 2}", "#{pid() => 1..2}"},
            {narrower, "<<_:_*1>>", "<<_:_*2>> | <<_:1, _:_*4>> | <<_:3, _:_*4>> | a"},
            {narrower, "<<_:(1 bsl 100), _:_*8>>", "binary()"},
            {overlap, "<<_:_*1000003>>", "<<_:1, _:_*1000033>>"},
            {overlap, "fun((none()) -> a)", "fun((...) -> a)"},
            {narrower, "venn:both(fun((a) -> x), fun((b) -> y))", "fun((a | b) -> x | y)"}
        ],
        #{}
    ).

a_member_of_a_recursive_union_is_recognised_with_no_search(_) ->
    Names = [["m", integer_to_list(N)] || N <- lists:seq(1, 30)],
    Tree = fun(Leaf) ->
        Members = [["-type ", Name, "() :: {", Name, ", t(), [t()]}. "] || Name <- Names],
        env(["-module(m). -type t() :: {", Leaf, "}", [[" | ", Name, "()"] || Name <- Names], ". ", Members])
    end,
    [Same, Other] = [venn:type("m:t()", Tree(Leaf)) || Leaf <- ["a", "b"]],
    Options = Tree("a"),
    [
        ?assertEqual({true, false}, {venn:subtype(Member, Same, #{budget => 1}), venn:subtype(Member, Other)})
     || Name <- Names, Member <- [venn:type(["m:", Name, "()"], Options)]
    ].

every_way_to_write_a_type_is_taken(_) ->
    Ways = [
        "1..5",
        <<"1..5">>,
        ["1..", <<"5">>],
        <<"\xEF\xBB\xBF1..\r\n5.">>,
        {erlang, "1..5"},
        [range, 1, 5],
        {lfe, [range, 1, 5]},
        {lfe_text, "(range 1 5)"},
        {cl, [integer, 1, 5]},
        {cl_text, <<"(integer 1 5)">>},
        {abstract, {type, 0, range, [{integer, 0, 1}, {char, 0, 5}]}}
    ],
    ?assertEqual([<<"1..5">>], lists:usort([venn:format(Way) || Way <- Ways])),
    ?assertEqual(<<"{1, a}">>, venn:format({1, [quote, a]})).

the_algebra_has_its_units(_) ->
    ?assertEqual([true, true], [venn:is_top(venn:intersection([])), venn:is_bottom(venn:union([]))]),
    ?assertEqual([false, false], [venn:is_top(venn:bottom()), venn:is_bottom(venn:top())]),
    ?assert(venn:is_top(venn:union(["atom()", venn:negation("a")]))).

recursion_with_no_constructor_takes_the_least_solution(_) ->
    Options = env(
        "-type a() :: b() | x. -type b() :: a() | y. -type c() :: venn:both(c(), atom()) | z. "
        "-type d() :: maybe_improper_list(a, d()). -type id(T) :: T. -type e() :: id(e()) | w. "
        "-type liar() :: venn:without(atom(), liar()). -type fine() :: venn:without({any()} | a, {fine()}). "
    ),
    check_relations(
        [{equal, "a()", "x | y"}, {equal, "c()", "z"}, {equal, "d()", "none()"}, {equal, "e()", "w"}], Options
    ),
    ?assertEqual([true, false, true], [venn:member(Term, "fine()", Options) || Term <- [a, {a}, {{a}}]]),
    ?assertMatch({error, #{reason := negative_recursion}}, venn:parse("{liar()}", Options)).

a_bad_declaration_spoils_only_its_users(_) ->
    Options = env(
        "-type grows(A) :: A | {grows([A]), grows({A})}. -type lost() :: nowhere:t(). -type back() :: 5..1. "
        "-type swap(A, B) :: A | {swap(B, A)}. -type more(A) :: A | {more(A | x)}. -type twice() :: a. "
        "-type twice() :: b. "
    ),
    ?assertMatch({error, #{reason := non_regular, name := grows, arity := 1}}, venn:parse("grows(a)", Options)),
    ?assertMatch({error, #{reason := undefined_type, module := nowhere, line := 1}}, venn:parse("[lost()]", Options)),
    ?assertMatch({error, #{reason := syntax}}, venn:parse("back()", Options)),
    ?assertMatch({error, #{reason := redefined}}, venn:parse("twice()", Options)),
    ?assert(venn:member({{a}}, "swap(a, b)", Options)),
    ?assert(venn:member({x}, "more(a)", Options)).

a_modules_own_definition_wins_inside_it(_) ->
    #{env := Env} = env("-module(own). -type timeout() :: never. -type t() :: timeout()."),
    check_relations([{equal, "own:t()", "never"}, {disjoint, "timeout()", "never"}], #{env => Env}),
    ?assert(venn:equivalent("timeout()", "never", #{env => Env, module => own})).

a_refined_field_replaces_the_declared_type(_) ->
    Options = env("-record(r, {a :: integer(), b})."),
    ?assert(venn:equivalent("#r{a :: atom()}", "{r, atom(), _}", Options)),
    ?assertMatch({error, #{reason := undefined_field, field := c}}, venn:parse("#r{c :: 1}", Options)).

a_spec_is_the_intersection_of_its_clauses(_) ->
    Options = env("-module(s). -spec f(a) -> x; (B) -> y when B :: b | c, B :: b | d."),
    ?assert(venn:equivalent(ok(venn:spec({s, f, 1}, Options)), "venn:both(fun((a) -> x), fun((b) -> y))")),
    ?assert(venn:subtype(ok(venn:spec({lists, flatten, 1})), "fun(([[[a]]]) -> list())")),
    ?assert(venn:subtype(ok(venn:spec({erlang, abs, 1})), "fun((number()) -> number())")),
    says(failure(fun() -> venn:spec({lists, revers, 1}) end), "did you mean reverse/1").

two_versions_of_a_module_can_be_compared(_) ->
    [Old, New] = [venn:type("v:t()", env("-module(v). -type t() :: " ++ Body)) || Body <- ["a.", "a | b."]],
    ?assertEqual(narrower, venn_test:relation(Old, New, #{})),
    ?assertEqual(<<"a | b">>, venn:format(venn:union([Old, New]))).

the_code_path_is_read_once_until_a_refresh(Config) ->
    Compile = fun(Body) ->
        venn_test:compile(Config, "path", fresh, ["-module(fresh). -export_type([t/0]). -type t() :: ", Body], [
            debug_info
        ])
    end,
    ?assertMatch({error, #{reason := undefined_type}}, venn:parse("fresh:t()")),
    true = code:add_pathz(filename:dirname(Compile("a."))),
    Before = venn:type("fresh:t()"),
    Compile("b."),
    ?assert(venn:member(a, "fresh:t()")),
    ok = venn:refresh(),
    ?assert(venn:member(b, "fresh:t()")),
    ?assert(venn:member(a, Before)),
    ?assertEqual(false, code:is_loaded(fresh)).

the_advice_on_debug_info_fits_the_compiler(Config) ->
    Lfe = "-module(l). -export(['LFE-EXPAND-EXPORTED-MACRO'/3]). 'LFE-EXPAND-EXPORTED-MACRO'(_, _, _) -> no.",
    [
        says(element(2, venn:env([{file, venn_test:compile(Config, "compilers", Module, Text, [])}])), Advice)
     || {Module, Text, Advice} <- [{l, Lfe, "lfec +debug-info"}, {'Elixir.E', "-module('Elixir.E').", "strip_beams"}]
    ].

an_elixir_type_gets_its_erlang_spelling(_) ->
    [
        begin
            {error, #{reason := syntax} = Error} = venn:parse(Text),
            ?assertMatch(#{suggestion := Meant}, Error),
            says(Error, Meant)
        end
     || {Text, Meant} <- [
            {"String.t()", <<"'Elixir.String':t()">>},
            {"[Shop.Order.t]", <<"'Elixir.Shop.Order':t()">>},
            {"Elixir.MapSet.t(atom())", <<"'Elixir.MapSet':t(...)">>},
            {"{:inet.port_number()}", <<"inet:port_number()">>}
        ]
    ],
    ?assertNot(is_map_key(suggestion, element(2, venn:parse("{'Elixir.String':t()")))).

a_beam_without_debug_info_says_how_to_compile_it(Config) ->
    Beam = venn_test:compile(Config, "bare", bare, "-module(bare). -export_type([t/0]). -type t() :: a.", []),
    true = code:add_pathz(filename:dirname(Beam)),
    [
        begin
            ?assertMatch(#{reason := no_debug_info, module := bare}, Error),
            says(Error, "+debug_info")
        end
     || {error, Error} <- [venn:parse("bare:t()"), venn:spec({bare, f, 0}), venn:env([{module, bare}])]
    ] =:= [ok, ok, ok] orelse error(an_error_is_missing).

errors_say_what_to_do(_) ->
    [
        begin
            Error = failure(fun() -> venn:parse(Type) end),
            ?assertMatch({_, #{reason := Reason}}, {Type, Error}),
            says(Error, Words)
        end
     || {Type, Reason, Words} <- [
            {
                [tuple, ok, [integer]],
                unbound_variable,
                "ok is a variable here, and nothing binds it; did you mean 'ok?"
            },
            {[list, integer], unbound_variable, "(integer)"},
            {"[Integer]", unbound_variable, "integer()"},
            {[union, a, b], undefined_type, "UNION"},
            {"intger()", undefined_type, "integer()"},
            {"inet:ip_adress()", undefined_type, "inet:ip_address()"},
            {"list(a, b)", undefined_type, "list/2"},
            {"#nowhere{}", undefined_record, "nowhere"},
            {"{a,\n  b c}", syntax, "line 2, column 5"},
            {"{a, b", syntax, "ends before"},
            {"a. -type u() :: b", syntax, "syntax error"},
            {"9..1", syntax, "reversed"},
            {"1 div 0", syntax, "division by zero"},
            {<<"'caf", 16#e9, "'">>, syntax, "not UTF-8"},
            {[], syntax, "\"[]\""},
            {{lfe_text, "(tuple 'a"}, syntax, "line 1, column 1: this form is never closed"},
            {{lfe_text, "(range 0 #.(os:cmd \"ls\"))"}, syntax, "never runs code"},
            {"venn:self(x)", syntax, "venn:rec"},
            {make_ref(), syntax, "handle"}
        ]
    ].

a_raised_error_prints_its_message_in_the_shell(_) ->
    try venn:subtype("intger()", "any()") of
        Answer -> error({answered, Answer})
    catch
        error:{venn, _} = Reason:Stack ->
            says(erl_error:format_exception(error, Reason, Stack), "did you mean integer()?")
    end.

an_unknown_option_is_an_error(_) ->
    ?assertMatch({error, #{reason := bad_option, option := enf}}, venn:parse("a", #{enf => 1})),
    ?assertError({venn, #{reason := bad_option, option := budget}}, venn:subtype("a", "a", #{budget => -1})),
    ?assertError({venn, #{reason := bad_option, option := opaque}}, venn:subtype("a", "a", #{opaque => sealed})).

a_spent_budget_is_unknown(_) ->
    [A, B] = [venn:type(Text) || Text <- ["{a | b, [c | d]}", "{a, [atom()]} | {b, list()}"]],
    ?assertEqual([unknown, true], [venn:subtype(A, B, #{budget => 10}), venn:subtype(A, B)]),
    ?assertEqual([unknown, none], [venn:counterexample(A, B, #{budget => 10}), venn:counterexample(A, B)]).

every_type_and_spec_of_otp_builds(_) ->
    Outcomes = [
        {Module, Name, Outcome}
     || Beam <- venn_test:otp_beams(),
        Module <- [list_to_atom(filename:basename(Beam, ".beam"))],
        {attribute, _, Sort, Declared} <- venn_test:forms(Beam),
        {Name, Outcome} <- build(Module, Sort, Declared)
    ],
    ct:comment("~b types and specs", [length(Outcomes)]),
    ?assert(length(Outcomes) > 10000),
    ?assertEqual([], [{Module, Name, venn:format_error(Error)} || {Module, Name, {error, Error}} <- Outcomes]).

build(Module, Sort, {Name, _, Parameters}) when Sort =:= type; Sort =:= opaque ->
    Type = {remote_type, 0, [{atom, 0, Module}, {atom, 0, Name}, [{var, 0, '_'} || _ <- Parameters]]},
    [{Name, venn:parse({abstract, Type})}];
build(Module, spec, {Function, _}) ->
    [Arity, Name | _] = lists:reverse(tuple_to_list(Function)),
    [{Name, venn:spec({Module, Name, Arity})}];
build(_, _, _) ->
    [].

the_two_zeros_are_as_many_keys_as_the_vm_makes_them(_) ->
    Minus = binary_to_term(<<131, 70, 128, 0:56>>),
    AreTwo = map_size(maps:from_list([{0.0, a}, {Minus, b}])) =:= 2,
    Zero = "(eql 0.0)",
    [
        begin
            Map = fun(Value) -> venn:type({cl_text, ["(hash-table-of ", Key, " ", Value, ")"]}) end,
            {Mixed, Uniform} = {Map("(member a b)"), venn:union([Map("(eql a)"), Map("(eql b)")])},
            ?assertEqual(not AreTwo, venn:subtype(Mixed, Uniform)),
            [
                ?assertEqual([true, false], [venn:member(Term, Type) || Type <- [Mixed, Uniform]])
             || {ok, Term} <- [venn:counterexample(Mixed, Uniform)]
            ]
        end
     || Key <- [Zero, ["(cons ", Zero, " null)"]]
    ].

a_literal_map_holds_itself_or_is_refused_for_having_both_zeros(_) ->
    Minus = binary_to_term(<<131, 70, 128, 0:56>>),
    [
        case map_size(Map) of
            1 -> ?assert(venn:member([Map], {cl, [eql, [Map]]}));
            2 -> says(failure(fun() -> venn:parse({cl, [eql, [Map]]}) end), "-0.0")
        end
     || Key <- [fun(Zero) -> Zero end, fun(Zero) -> {[a, Zero]} end, fun(Zero) -> #{k => Zero} end],
        Map <- [#{Key(Minus) => b}, maps:from_list([{Key(0.0), a}, {Key(Minus), b}])]
    ],
    Apart = #{{Minus, a} => Minus, {0.0, b} => 0.0},
    ?assert(venn:member(Apart, {cl, [eql, Apart]})).

format_works_for_the_widest_and_the_deepest_types(_) ->
    ?assertEqual(100000, length(binary:matches(venn:format({cl_text, "(vector t 100000)"}), <<"any()">>))),
    Wide = fun(Element) -> list_to_tuple(lists:duplicate(40000, Element)) end,
    ?assertMatch(<<"venn:without({0..1, ", _/binary>>, venn:format(venn:difference(Wide([range, 0, 1]), Wide(0)))),
    %% Two versions of a module keep no names, and without them this has 2^2000 nodes.
    Chain = [io_lib:format("-type t~b() :: {t~b(), t~b()}. ", [N, N + 1, N + 1]) || N <- lists:seq(1, 2000)],
    Versions = [venn:type("m:t1()", env(["-module(m). ", Chain, "-type t2001() :: ", Last])) || Last <- ["a.", "b."]],
    says(venn:format(venn:union(Versions)), "{..., ...}").
