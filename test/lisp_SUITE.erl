%% Common Lisp specifiers, and the sets that venn cannot see into.
-module(lisp_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [ok/1, env/2, failure/1, says/2, check_relations/2]).

all() -> venn_test:cases(?MODULE).

cl({erlang, _} = Type) -> Type;
cl(Text) -> {cl_text, Text}.

relations(Cases, Options) -> check_relations([{Relation, cl(A), cl(B)} || {Relation, A, B} <- Cases], Options).

the_recorded_specifiers_relate_and_read_back(_) ->
    Cases = venn_test:consult("specifiers.terms"),
    relations(Cases, #{}),
    [
        ?assert(venn:equivalent(cl(Text), {Notation, ok(venn:convert(Type, Notation))}), Text)
     || {_, A, B} <- Cases, Text <- [A, B], Type <- [cl(Text), venn:type(cl(Text))], Notation <- [cl, cl_text]
    ].

more_specifiers_relate(_) ->
    relations(
        [
            {equal, "(double-float 0.5d0 1e3)", "(float 1/2 1000)"},
            {equal, "(float (0.0) (5d-324))", "nil"},
            {equal, "(eql -0.0)", "(float 0 0)"},
            {narrower, "(float (9007199254740993) *)", "(float 9007199254740992 *)"},
            {equal, "(float (9007199254740993) *)", "(float 9007199254740994 *)"},
            {equal, "(or (float * (0)) (float 0 *))", "float"},
            {equal, "(member 1/2 4/2 #\\Space)", {erlang, "2 | 32"}},
            {equal, "(member |Nil| nil NIL Foo)", {erlang, "'Nil' | [] | foo"}},
            {equal, "(lfe (UNION 'Foo 'nil))", {erlang, "'Foo' | nil"}},
            {equal, "(member #B((0 (size 1))) #B((1 (size 1))))", "(bit-vector 1)"},
            {equal, "(eql #M(a #(1.5)))", "(and (hash-table-of (eql a) (vector (eql 1.5) 1)) (not (eql #M())))"},
            {equal, "(string 2)", "(cons character (cons character null))"},
            {equal, "sequence", "(or list simple-vector)"},
            {narrower, "(array bit (2 2))", "(array bit *)"},
            {narrower, "(array-of bit 2)", "(vector (vector integer))"},
            {narrower, "(function (t t t) symbol)", "(function (t &rest t) t)"},
            {equal, "(function * symbol)", {erlang, "fun((...) -> atom())"}},
            {equal, "(struct |Elixir.URI|)", {erlang, "#{'__struct__' := 'Elixir.URI', _ => _}"}},
            {equal, "point", {erlang, "{point, 1}"}}
        ],
        env("-record(point, {x :: 1}).", #{})
    ).

a_bad_specifier_is_an_error_that_names_it(_) ->
    [
        says(failure(fun() -> Use(cl(Text)) end), Words)
     || {Text, Words} <- [
            {"(or intger float)", "intger"},
            {"(integer 0 ten)", "ten"},
            {"(integer 0.5 1)", "0.5"},
            {"(mod 0)", "positive"},
            {"(satisfies halt)", "halt"},
            {"(cons t t t)", "(cons t t t)"},
            {"(function (&key) t)", "&key"},
            {"(vector t -1)", "-1"}
        ],
        Use <- [fun venn:parse/1, fun(Type) -> venn:convert(Type, erlang) end]
    ].

with_predicates() ->
    Even = fun(N) ->
        self() ! {asked, N},
        N rem 2 =:= 0
    end,
    env("", #{predicates => #{even => Even, p => fun is_atom/1, q => fun is_tuple/1, vague => fun(_) -> perhaps end}}).

asked() ->
    receive
        {asked, Term} -> [Term | asked()]
    after 0 -> []
    end.

a_query_holds_whatever_the_predicates_mean(_) ->
    Options = with_predicates(),
    [
        ?assertEqual({A, B, Expected}, {A, B, venn:Question(cl(A), cl(B), Options)})
     || {Question, A, B, Expected} <- [
            {subtype, "(and integer (satisfies even))", "integer", true},
            {disjoint, "(and integer (satisfies even))", "(not (satisfies even))", true},
            {subtype, "integer", "(satisfies even)", unknown},
            {subtype, "(satisfies even)", "integer", unknown},
            {subtype, "(or symbol (satisfies even))", "integer", false},
            {subtype, "(list-of (satisfies p))", "(list-of (or (satisfies p) (satisfies q)))", true},
            {subtype, "(cons integer symbol)", "(cons (satisfies p) float)", false},
            {subtype, "(or (cons (satisfies p) (eql a)) (cons (not (satisfies p)) (eql b)))", "nil", false},
            {subtype, "(cons (and (eql 1) (satisfies p)) (and (eql 1) (not (satisfies p))))", "nil", true},
            {equivalent, "(satisfies p)", "(not (satisfies p))", false}
        ]
    ],
    ?assertEqual([], asked()),
    ?assertEqual(unknown, venn:example(cl("(satisfies p)"), Options)),
    Either = cl("(or (cons (satisfies p) (eql a)) (cons (not (satisfies p)) (eql b)))"),
    ?assert(venn:member(ok(venn:example(Either, Options)), Either, Options)).

%% Over three terms, two predicates have only 64 meanings, so all of them can be tried.
answers_about_predicates_are_as_sure_as_they_can_be(_) ->
    rand:seed(exsss, 1),
    Options = with_predicates(),
    Subsets = [[N || N <- [0, 1, 2], Bits band (1 bsl N) > 0] || Bits <- lists:seq(0, 7)],
    Answers = [
        begin
            Leaf = fun() ->
                [
                    'and',
                    [integer, 0, 2],
                    boolean(2, fun() -> venn_model:pick([[satisfies, p], [satisfies, q], [eql, 0], [member, 1, 2]]) end)
                ]
            end,
            Type = boolean(2, fun() -> [cons, Leaf(), Leaf()] end),
            Bounded = ['and', [cons, [integer, 0, 2], [integer, 0, 2]], Type],
            Expected =
                case
                    lists:usort([
                        [] =:= [x || A <- [0, 1, 2], B <- [0, 1, 2], typep([A | B], Type, #{p => P, q => Q})]
                     || P <- Subsets, Q <- Subsets
                    ])
                of
                    [Always] -> Always;
                    _ -> unknown
                end,
            ?assertEqual(Expected, venn:is_bottom({cl, Bounded}, Options), Bounded),
            Expected
        end
     || _ <- lists:seq(1, 400)
    ],
    ?assertEqual([false, true, unknown], lists:usort(Answers)).

boolean(0, Leaf) ->
    Leaf();
boolean(Depth, Leaf) ->
    Part = fun() -> boolean(rand:uniform(Depth) - 1, Leaf) end,
    case rand:uniform(3) of
        1 -> ['not', Part()];
        2 -> ['and', Part(), Part()];
        3 -> ['or', Part(), Part()]
    end.

typep(Term, ['not', Type], Meanings) -> not typep(Term, Type, Meanings);
typep(Term, ['and', A, B], Meanings) -> typep(Term, A, Meanings) andalso typep(Term, B, Meanings);
typep(Term, ['or', A, B], Meanings) -> typep(Term, A, Meanings) orelse typep(Term, B, Meanings);
typep([Head | Tail], [cons, A, B], Meanings) -> typep(Head, A, Meanings) andalso typep(Tail, B, Meanings);
typep(Term, [satisfies, Name], Meanings) -> lists:member(Term, map_get(Name, Meanings));
typep(_, [integer, 0, 2], _) -> true;
typep(Term, [_ | Members], _) -> lists:member(Term, Members).

a_predicate_is_called_only_where_the_answer_hangs_on_it(_) ->
    Options = with_predicates(),
    [
        ?assertEqual({Term, Expected, Asked}, {Term, venn:member(Term, cl(Type), Options), asked()})
     || {Term, Type, Expected, Asked} <- [
            {4, "(and integer (satisfies even))", true, [4]},
            {a, "(and (satisfies even) integer)", false, []},
            {a, "(or (satisfies even) symbol)", true, []},
            {[2, 3, 4], "(list-of (satisfies even))", false, [2, 3]},
            {[2 | 4], "(list-of (satisfies even))", false, []},
            {3, "(or (and integer (satisfies even)) (and integer (not (satisfies even))))", true, []},
            {[6, 6], "(list-of (satisfies even))", true, [6]}
        ]
    ],
    ?assertMatch(
        {{error, #{path := [{nth, 2}], got := 3, expected := <<"(satisfies even)">>}}, [2, 3]},
        {venn:check([2, 3, 4], cl("(list-of (satisfies even))"), Options), asked()}
    ),
    ?assert(venn:member(lists:duplicate(200000, a), venn:type(cl("(list-of (satisfies p))"), Options))),
    ?assertError(badarith, venn:check(a, cl("(satisfies even)"), Options)),
    ?assertError({venn, #{reason := bad_return}}, venn:member(a, cl("(satisfies vague)"), Options)).

predicates_of_one_name_in_two_envs_are_two_sets(_) ->
    [A, B, C] = [
        venn:type({cl, [satisfies, p]}, env("", #{predicates => #{p => Fun}}))
     || Fun <- [fun erlang:is_atom/1, fun erlang:is_list/1, fun erlang:is_atom/1]
    ],
    ?assertEqual([unknown, true], [venn:equivalent(A, B), venn:equivalent(A, C)]),
    ?assertEqual([true, true, false], [venn:member(Term, venn:union([A, B])) || Term <- [a, [], 1]]).

an_extension_adds_a_specifier(_) ->
    Options = env("", #{
        extensions => #{
            congruence => congruence, upto => fun([N]) -> [range, 0, N] end, loop => fun([]) -> {cl, [loop]} end
        }
    }),
    relations(
        [
            {narrower, "(congruence 4 0)", "(congruence 2 0)"},
            {disjoint, "(congruence 4 0)", "(congruence 2 1)"},
            {overlap, "(congruence 2 0)", "(congruence 3 0)"},
            {narrower, "(list-of (congruence 4 0))", "(list-of (congruence 2 0))"},
            {equal, "(upto 7)", "(mod 8)"}
        ],
        Options
    ),
    ?assert(venn:subtype(cl("(congruence 4 0)"), "integer()", Options)),
    ?assertEqual({ok, 2}, venn:counterexample(cl("(congruence 2 0)"), cl("(congruence 4 0)"), Options)),
    ?assertEqual([true, false, false], [venn:member(Term, cl("(congruence 3 1)"), Options) || Term <- [-2, 3, a]]),
    ?assertEqual({ok, [congruence, 4, 0]}, venn:convert(venn:type(cl("(and integer (congruence 4 0))"), Options), cl)),
    ?assertMatch({error, #{reason := bad_extension, name := congruence}}, venn:parse(cl("(congruence 0 0)"), Options)),
    ?assertMatch({error, #{reason := limit}}, venn:parse(cl("(loop)"), Options)).

a_sealed_type_shows_only_how_it_varies(_) ->
    Text =
        "-module(o). -opaque id() :: integer(). -opaque box(T) :: {T}. -opaque sink(T) :: fun((T) -> ok). -opaque tag(_T) :: tag.",
    Options = env(Text, #{opaque => sealed}),
    check_relations(
        [
            {overlap, "o:id()", "integer()"},
            {narrower, "o:box(a)", "o:box(atom())"},
            {narrower, "o:sink(atom())", "o:sink(a)"},
            {equal, "o:tag(a)", "o:tag(b)"},
            {narrower, "queue:queue(a)", "queue:queue(atom())"}
        ],
        Options
    ),
    ?assertEqual([true, false], [venn:member(Term, "o:box(o:id())", Options) || Term <- [{1}, {a}]]),
    ?assertEqual({{ok, {0}}, unknown}, {
        venn:example("o:box(o:id())", Options), venn:counterexample("o:id()", "integer()", Options)
    }),
    ?assert(
        venn:equivalent(
            venn:type("o:id()", Options), "o:id()", env("-module(o). -opaque id() :: binary().", #{opaque => sealed})
        )
    ).

venn_agrees_with_sbcl_wherever_sbcl_is_sure(Config) ->
    case os:find_executable("sbcl") of
        false -> {skip, "sbcl is not on the PATH"};
        _ -> compare_with_sbcl(Config, 5000)
    end.

compare_with_sbcl(Config, Count) ->
    rand:seed(exsss, 1),
    Pairs = [{specifier(3), specifier(3)} || _ <- lists:seq(1, Count)],
    Script = [
        "(defun ask (a b) (multiple-value-bind (yes sure) (subtypep a b) (write-line (cond ((not sure) \"unsure\") (yes \"true\") (t \"false\")))))\n"
        | [["(ask '", A, " '", B, ")\n"] || {A, B} <- Pairs]
    ],
    {0, Output} = venn_test:shell(["sbcl --script ", venn_test:write(Config, "pairs.lisp", Script)], "."),
    Theirs = [binary_to_atom(Word) || Word <- string:lexemes(Output, "\n")],
    Ours = [venn:subtype(cl(A), cl(B)) || {A, B} <- Pairs],
    Differences = [
        {A, B, Answer}
     || {{A, B}, Answer, Other} <- lists:zip3(Pairs, Ours, Theirs), Other =/= unsure, Answer =/= Other
    ],
    ct:comment("SBCL is unsure of ~b of ~b", [length([unsure || unsure <- Theirs]), Count]),
    ?assertEqual([false, true], lists:usort(Ours)),
    ?assertEqual([], [{A, B, Answer, venn:counterexample(cl(A), cl(B))} || {A, B, Answer} <- Differences]).

%% No bound is zero, where SBCL tells -0.0 from 0.0.
specifier(0) ->
    Bound = fun(Numbers) ->
        Number = venn_model:pick(Numbers),
        venn_model:pick(["*", Number, Number, "(" ++ Number ++ ")"])
    end,
    lists:flatten(
        case rand:uniform(8) of
            N when N =< 3 -> ["(integer ", Bound(["-3", "0", "1"]), " ", Bound(["2", "5", "9"]), ")"];
            4 ->
                ["(double-float ", Bound(["-1.5d0", "0.5d0"]), " ", Bound(["1d0", "2.5d0"]), ")"];
            5 ->
                [
                    "(member ",
                    lists:join(" ", venn_model:some(fun() -> venn_model:pick(["a", "b", "1", "2", "1d0"]) end)),
                    ")"
                ];
            _ ->
                venn_model:pick(["t", "nil", "integer", "double-float", "cons", "(eql a)"])
        end
    );
specifier(Depth) ->
    Part = fun() -> specifier(rand:uniform(Depth) - 1) end,
    lists:flatten([
        "(",
        venn_model:pick([["not ", Part()] | [[Head, " ", Part(), " ", Part()] || Head <- ["and", "or", "or", "cons"]]]),
        ")"
    ]).
