%% Common Lisp specifiers, and uninterpreted sets.
-module(lisp_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [ok/1, env/2, failure/1, says/2, check_relations/2]).

suite() -> venn_test:watched().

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

read(Text) -> venn:convert(cl(["(member ", Text, "\n)"]), cl).

text_means_what_it_means_in_lisp(_) ->
    [
        begin
            ?assertEqual({Text, {ok, [member | Terms]}}, {Text, read(Text)}),
            Written = ok(venn:convert(cl(["(member ", Text, ")"]), cl_text)),
            ?assertEqual({Written, {ok, [member | Terms]}}, {Written, venn:convert(cl(Written), cl)})
        end
     || {Text, Terms} <- [
            {"#\\U+03BB #\\u41 #\\U #\\λ #\\( #\\\\ #\\ ", [955, $A, $U, 955, $(, $\\, $\s]},
            {"#\\Nul #\\ESCAPE #\\Space #\\Sp #\\Del #\\Dc1 #\\^a", [0, 27, 32, 32, 127, 17, 1]},
            {"#*101 #* #5*01 #*00000001", [<<5:3>>, <<>>, <<15:5>>, <<1>>]},
            {"a\\ b a|B|c \\1 |a||b| \\A\\|", ['a b', aBc, '1', ab, 'A|']},
            {"a'b a#b a[0] {a} [a b]", [a, [quote, b], 'a#b', 'a[0]', '{a}', [a, b]]},
            {"cl:car CL::NIL common-lisp:|X| keyword:a :a my:a |cl:a|", [car, [], 'X', ':a', ':a', 'my:a', 'cl:a']},
            {"\"a\\nb\" \"\\\"\n\" #\"a\\nb\"", ["anb", "\"\n", <<"a\nb">>]},
            {"#3(a b) #2A((1 2) (3 4)) #0A5 #(lfe 1d0)", [{a, b, b}, {{1, 2}, {3, 4}}, 5, {lfe, 1.0}]},
            {"#x-FF #b110/11 #36rZ #C(1 0) 1. .5", [-255, 2, 35, 1, 1, 0.5]},
            {"#'car (comma a) |a,b| |.|", [[function, car], [comma, a], 'a,b', '.']}
        ]
    ],
    relations([{equal, "(member #C(1 2) #C(1.0 0) #x1/A)", "nil"}, {equal, "(cl:or cl:bit)", "bit"}], #{}),
    [
        ?assertEqual({Form, true}, {Form, venn:equivalent({cl, Form}, Type)})
     || {Form, Type} <- [
            {['cl:integer', 0, 1], "0..1"},
            {[integer, 0, 'cl:*'], "non_neg_integer()"},
            {[array, 'cl:*', ['cl:*']], "tuple()"},
            {[function, 'cl:*', ['cl:values', t, t]], "fun((...) -> {_, _})"},
            {[function, ['cl:&optional', t], t], "fun(() -> _) | fun((_) -> _)"}
        ]
    ].

text_that_denotes_no_type_is_an_error_at_its_place(_) ->
    [
        begin
            Error = failure(fun() -> venn:parse(cl("(or (cons\n  " ++ Text ++ "))")) end),
            ?assertMatch({_, #{line := 2, column := 3}}, {Text, Error}),
            says(Error, Words)
        end
     || {Text, Words} <- [
            {"and", "(and ...)"},
            {"or", "(or ...)"},
            {"member", "(member ...)"},
            {"#\\Spacey", "Spacey"},
            {"#\\U+110000", "U+110000"},
            {"#*102", "0 and 1"},
            {"#1(a b)", "length"},
            {"#2A((1) (2 3))", "differ"},
            {"#99999999999*1", "limit"},
            {"#:a", "uninterned"},
            {"#S(point)", "structure"},
            {"#P\"a\"", "pathname"},
            {"#+sbcl t", "features"},
            {"#1=t", "labels"},
            {",a", "comma"},
            {"...", "dots"},
            {"1d-999", "too small"},
            {"(string 1000000)", "limit"},
            {"(keyword 1)", "no arguments"},
            {"(base-string -1)", "size"},
            {"stream", "is standard Lisp"}
        ]
    ].

standard_names_denote_their_standard_types(_) ->
    relations(
        [
            {equal, "keyword", "symbol"},
            {equal, "compiled-function", "function"},
            {equal, "standard-char", {erlang, "10 | 32..126"}},
            {equal, "base-char", {erlang, "0..127"}},
            {equal, "extended-char", "(and character (not base-char))"},
            {equal, "(simple-base-string *)", {erlang, "[0..127]"}},
            {equal, "(base-string 2)", "(cons base-char (cons base-char null))"},
            {narrower, "(base-string 1001)", "(string 1001)"},
            {disjoint, "(string 1001)", "(string 1002)"},
            {equal, "(function (t &rest nil) (values bit &rest nil))", "(function (t) bit)"},
            {equal, "(function () (values &rest t))", "(function () t)"}
        ],
        #{}
    ),
    ?assertEqual([false, true], [venn:member(lists:duplicate(N, $a), cl("(string 4096)")) || N <- [4095, 4096]]).

a_users_name_wins_over_a_standard_one_that_is_not_reserved(_) ->
    Extensions = #{keyword => fun([]) -> "k" end, 'base-char' => fun([]) -> "c" end, stream => fun([]) -> "pid()" end},
    relations(
        [
            {
                equal,
                "(or keyword base-char stream compiled-function)",
                {erlang, "k | c | pid() | {'compiled-function'}"}
            },
            {equal, "base-string", {erlang, "[0..127]"}}
        ],
        env("-record('compiled-function', {}).", #{extensions => Extensions})
    ).

a_handle_goes_back_to_lisp(_) ->
    [
        ?assert(venn:equivalent(Type, {Notation, ok(venn:convert(Type, Notation))}), Text)
     || Text <- [
            "(array bit)",
            "(array (array (float 0 1)))",
            "(array (vector symbol))",
            "(array nil)",
            "(array bit (* 2))",
            "(or (array bit) (array symbol) null)",
            "(and (array integer) (not (array bit)))",
            "(cons (array bit) (array bit))",
            "(function ((array bit)) (string 3))"
        ],
        Type <- [venn:type(cl(Text))],
        Notation <- [cl, cl_text]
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

%% Over three terms, two predicates have only 64 interpretations, so all of them can be tried.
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

typep(Term, ['not', Type], Interpretation) -> not typep(Term, Type, Interpretation);
typep(Term, ['and', A, B], Interpretation) -> typep(Term, A, Interpretation) andalso typep(Term, B, Interpretation);
typep(Term, ['or', A, B], Interpretation) -> typep(Term, A, Interpretation) orelse typep(Term, B, Interpretation);
typep([Head | Tail], [cons, A, B], Interpretation) ->
    typep(Head, A, Interpretation) andalso typep(Tail, B, Interpretation);
typep(Term, [satisfies, Name], Interpretation) -> lists:member(Term, map_get(Name, Interpretation));
typep(_, [integer, 0, 2], _) -> true;
typep(Term, [_ | Members], _) -> lists:member(Term, Members).

a_predicate_is_called_only_where_the_answer_depends_on_it(_) ->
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
        "-module(o). -opaque id() :: integer(). -opaque box(T) :: {T}. -opaque sink(T) :: fun((T) -> ok). "
        "-opaque tag(_T) :: tag.",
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

with_sbcl(Test) ->
    case os:find_executable("sbcl") of
        false -> {skip, "sbcl is not on the PATH"};
        _ -> Test()
    end.

%% The lines that the script prints.
sbcl(Config, Script) ->
    {0, Output} = venn_test:shell(["sbcl --script ", venn_test:write(Config, "script.lisp", Script)], "."),
    string:lexemes(Output, "\n").

venn_knows_each_standard_name_that_sbcl_does(Config) ->
    with_sbcl(fun() ->
        Names = sbcl(Config, [
            "(do-external-symbols (s :cl) (when (sb-ext:valid-type-specifier-p s) (write-line (symbol-name s))))"
        ]),
        Own = "* ARRAY-RANK ARRAY-TOTAL-SIZE CHAR-CODE FLOAT-DIGITS FLOAT-RADIX",
        Standard = [
            Name
         || Name <- Names -- string:lexemes(list_to_binary(Own), " "), nomatch =:= string:prefix(Name, "PATHNAME-")
        ],
        ?assert(length(Standard) > 90),
        [says(Error, "is standard Lisp") || Name <- Standard, {error, Error} <- [venn:parse(cl(Name))]]
    end).

venn_reads_random_text_as_sbcl_does(Config) ->
    with_sbcl(fun() ->
        rand:seed(exsss, 1),
        Pieces = string:lexemes(
            "a B z 0 1 1 7 . . + - / e2 d1 \\ | \" ' ( ) ; #\\ #\\U+ #\\Tab #* #3* #( #2( #x #7r #|x|# {", " "
        ),
        Piece = fun() -> venn_model:pick([" ", " " | Pieces]) end,
        Texts = [lists:append([Piece() || _ <- lists:seq(1, rand:uniform(5))]) || _ <- lists:seq(1, 5000)],
        Theirs = sbcl(Config, [
            "(defun show (x) (typecase x (null (princ \"[]\")) (character (princ (char-code x)))"
            " (symbol (format t \"{atom,[~{~d~^,~}]}\" (if (eq x 'quote) '(113 117 111 116 101) "
            "(map 'list 'char-code (string x)))))"
            " (integer (princ x)) (float (prin1 x)) (string (show (coerce x 'list)))"
            " (bit-vector (format t \"{bits,[~{~d~^,~}]}\" (coerce x 'list)))"
            " (vector (princ \"{vector,\") (show (coerce x 'list)) (princ \"}\"))"
            " (cons (princ \"[\") (show (car x)) (princ \"|\") (show (cdr x)) (princ \"]\")) (t (princ \"ratio\"))))\n"
            "(defun try (codes) (let ((*readtable* (copy-readtable)) (*read-default-float-format* 'double-float)"
            " (text (format nil \"(~a~%)\" (map 'string 'code-char codes))))"
            " (setf (readtable-case *readtable*) :downcase)"
            " (handler-case (multiple-value-bind (x end) (read-from-string text)"
            " (if (and (= end (length text)) (listp x) (null (cdr (last x)))) (show x) (princ \"error\")))"
            " (error () (princ \"error\"))) (write-line \".\")))\n"
            | [["(try '(", [[integer_to_list(C), " "] || C <- Text], "))\n"] || Text <- Texts]
        ]),
        Compared = [
            {Text, term(Line), shown(read(Text))}
         || {Text, Line} <- lists:zip(Texts, Theirs),
            string:find(Line, "ratio") =:= nomatch,
            %% Here a dot would follow `member', and the rest are LFE's literals.
            re:run(Text, "^( |#\\|x\\|#)*\\.|#[b\".;ed]", [caseless]) =:= nomatch,
            %% SBCL also takes a gap after a radix, and an escape in a character's name. Those are errors here.
            re:run(Text, "#(7r|x)[ #;]|#\\\\.+[\\\\|]") =:= nomatch
        ],
        ?assert(length([read || {_, [_ | _], _} <- Compared]) > 1000),
        ?assertEqual([], [Case || {_, Their, Our} = Case <- Compared, Their =/= Our])
    end).

term(Line) ->
    {ok, Tokens, _} = erl_scan:string(binary_to_list(Line)),
    ok(erl_parse:parse_term(Tokens)).

shown({ok, [member | Terms]}) -> shown(Terms);
shown({error, #{reason := _}}) -> error;
shown([Head | Tail]) -> [shown(Head) | shown(Tail)];
shown(Atom) when is_atom(Atom) -> {atom, atom_to_list(Atom)};
shown(Bits) when is_bitstring(Bits) -> {bits, [Bit || <<Bit:1>> <= Bits]};
shown(Tuple) when is_tuple(Tuple) -> {vector, shown(tuple_to_list(Tuple))};
shown(Other) -> Other.

venn_agrees_with_sbcl_wherever_sbcl_is_sure(Config) -> with_sbcl(fun() -> compare_with_sbcl(Config, 5000) end).

compare_with_sbcl(Config, Count) ->
    rand:seed(exsss, 1),
    Pairs = [{specifier(3), specifier(3)} || _ <- lists:seq(1, Count)],
    Script = [
        "(defun ask (a b) (multiple-value-bind (yes sure) (subtypep a b) (write-line (cond ((not sure) \"unsure\") "
        "(yes \"true\") (t \"false\")))))\n"
        | [["(ask '", A, " '", B, ")\n"] || {A, B} <- Pairs]
    ],
    Theirs = [binary_to_atom(Word) || Word <- sbcl(Config, Script)],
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
