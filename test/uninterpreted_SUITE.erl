%% Sealed types and predicates: an answer about them must be borne out by real sets in their place.
-module(uninterpreted_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [ok/1, env/2]).
-import(venn_model, [pick/1]).

-define(NOTATIONS, [erlang, abstract, lfe, lfe_text, cl, cl_text]).

suite() -> venn_test:watched().

all() -> venn_test:cases(?MODULE).

init_per_testcase(Case, Config) -> properties_SUITE:init_per_testcase(Case, Config).

end_per_testcase(_, _) -> ok.

module(O, P, Box) -> ["-module(m). -opaque o() :: ", O, ". -opaque p() :: ", P, ". -opaque box(T) :: ", Box, "."].

sealed(Definition) -> env(module(Definition, "1", "{T}"), #{opaque => sealed}).

real(O, P, Box) -> env(module(O, P, Box), #{}).

a_sealed_domain_may_be_empty(_) ->
    Partial = "fun((venn:both(atom(), m:o())) -> a)",
    ?assertNot(venn:subtype(Partial, "fun((...) -> pid() | a)", sealed("{b}"))),
    ?assertNot(venn:subtype(["{m:o(), ", Partial, "}"], "{_, fun((...) -> a)}", sealed("{b}"))),
    %% Here the first element shows that it is not.
    Few = "venn:both(a | b, m:o())",
    ?assert(venn:subtype(["{", Few, ", fun((", Few, ") -> a)}"], "{_, fun((...) -> a)}", sealed("b"))).

one_term_is_not_both_inside_and_outside_a_sealed_type(_) ->
    [
        ?assertEqual({A, B, Answer}, {A, B, venn:subtype(A, B, sealed("b"))})
     || {A, B, Answer} <- [
            {"#{a => x | y}", "#{m:o() => x, a => y} | #{m:o() => y, a => x}", true},
            {"{[], m:o()}", "{[], venn:without(_, [])} | {m:o(), []}", true},
            {"{venn:both(a, m:box(a)), a}", "{_, m:box(atom())}", true},
            {"{venn:both(a, m:box(atom())), a}", "{_, m:box(a)}", false},
            {"{venn:both(a | b, m:o()), a | b}", "{_, m:o()}", false},
            {"fun((venn:both(a, m:o())) -> x)", "fun((a) -> x) | fun((venn:both(a, m:o())) -> none())", true}
        ]
    ].

a_sealed_ending_may_be_nil(_) ->
    Options = sealed("[] | b"),
    Text = ok(venn:convert(venn:type("nonempty_maybe_improper_list(a, m:o())", Options), erlang)),
    ?assert(venn:member([a], Text, Options)).

a_yes_has_no_counterexample(_) ->
    [Old, New] = [venn:type("m:o()", sealed(Definition)) || Definition <- ["a", "b"]],
    ?assertEqual({true, none}, {venn:subtype(Old, New), venn:counterexample(Old, New)}).

%% A random type of every feature, some of whose innermost parts are among `Uninterpreted'.
type(0, Uninterpreted) ->
    pick(Uninterpreted ++ Uninterpreted ++ ["a", "b", "a | b", "[]", "atom()", "any()", "0..1"]);
type(Depth, Uninterpreted) ->
    Part = fun() -> type(rand:uniform(Depth) - 1, Uninterpreted) end,
    Field = fun() -> [Part(), pick([" => ", " => ", " := "]), Part()] end,
    Makers = [
        fun() -> ["{", Part(), ", ", Part(), "}"] end,
        fun() -> [pick(["maybe_improper_list(", "venn:cons("]), Part(), ", ", Part(), ")"] end,
        fun() -> ["#{", lists:join(", ", [Field() | venn_model:some(Field)]), "}"] end,
        fun() -> ["fun((", pick([Part(), Part(), "..."]), ") -> ", Part(), ")"] end,
        fun() -> [Part(), " | ", Part()] end,
        fun() -> [pick(["venn:both(", "venn:without("]), Part(), ", ", Part(), ")"] end,
        fun() -> ["venn:rec(r, ", Part(), " | {venn:self(r), ", Part(), "})"] end
    ],
    (pick(Makers))().

%% Types of one build differ in little, so that the sealed sets decide between them.
pair(Uninterpreted) ->
    Operand = fun() -> type(pick([0, 0, 0, 1]), Uninterpreted) end,
    Template = pick([
        "{~s, ~s}",
        "#{~s => ~s, a => b}",
        "#{~s := ~s}",
        "venn:cons(~s, ~s)",
        "maybe_improper_list(~s, ~s)",
        "fun((~s) -> ~s)",
        "{~s, fun((~s) -> a)}"
    ]),
    Filled = fun() -> io_lib:format(Template, [Operand(), Operand()]) end,
    Other = fun() -> pick([Filled(), Filled(), type(2, Uninterpreted), "fun((...) -> a)", "{_, fun((...) -> a)}"]) end,
    {iolist_to_binary(Filled()), iolist_to_binary([Filled(), " | ", Other(), " | ", Other()])}.

%% Only what the sets say of `a' and `b' can matter here, so there are only sixteen interpretations.
a_verdict_is_that_of_all_interpretations(_) ->
    Subsets = ["none()", "a", "b", "a | b"],
    Interpretations = [real(O, P, "T") || O <- Subsets, P <- Subsets],
    Uninterpreted = [
        "venn:both(a | b, m:o())", "venn:without(a | b, m:o())", "venn:both(a, m:p())", "venn:without(a, m:p())"
    ],
    Sealed = sealed("a"),
    Verdicts = [
        begin
            Real = lists:usort([venn:subtype(A, B, Interpretation) || Interpretation <- Interpretations]),
            ?assertEqual({A, B, Real =:= [true]}, {A, B, venn:subtype(A, B, Sealed)}),
            Real
        end
     || _ <- lists:seq(1, 600), {A, B} <- [pair(Uninterpreted)]
    ],
    [?assert(length([x || Own <- Verdicts, Own =:= Real]) > 40) || Real <- [[true], [false], [false, true]]].

interpretations() ->
    Sets = ["none()", "any()", "a", "atom()", "[] | b", "{a, _} | 0", "fun((a) -> a)"],
    [real(pick(Sets), pick(Sets), pick(["T", "{T}", "[T] | a", "any()", "none()"])) || _ <- lists:seq(1, 10)].

uninterpreted() -> ["m:o()", "m:p()", "m:box(a)", "m:box(atom())", "m:box(m:o())"].

a_yes_holds_for_real_sets_and_examples_agree_with_the_verdict(_) ->
    {Interpretations, Sealed} = {interpretations(), (sealed("a | []"))#{budget => 1000000}},
    Verdicts = [
        case {venn:subtype(A, B, Sealed), venn:counterexample(A, B, Sealed)} of
            {true, Example} ->
                Real = lists:usort([venn:subtype(A, B, Interpretation) || Interpretation <- Interpretations]),
                ?assertEqual({A, B, none, [true]}, {A, B, Example, Real}),
                true;
            {false, {ok, Term}} ->
                ?assert(venn:member(Term, venn:difference(A, B, maps:remove(budget, Sealed))), {A, B, Term}),
                false;
            {Verdict, Example} ->
                ?assertNotEqual({A, B, none}, {A, B, Example}),
                Verdict
        end
     || _ <- lists:seq(1, 800), {A, B} <- [pair(uninterpreted())]
    ],
    [Yes, No, Unknown] = [length([x || Own <- Verdicts, Own =:= Verdict]) || Verdict <- [true, false, unknown]],
    ?assert(Yes > 50 andalso No > 50 andalso Unknown < 16, {Yes, No, Unknown}).

an_answer_about_a_predicate_holds_for_real_sets(_) ->
    #{env := Env} = env(module("a", "1", "{T}"), #{opaque => sealed, predicates => #{q => fun is_atom/1}}),
    Operands = ["(satisfies q)", "(not (satisfies q))", "(and (eql a) (satisfies q))", "(eql a)", "(member a b)", "t"],
    Cell = fun() ->
        ["(cons (and ", pick(Operands), " ", pick(Operands), ") ", pick(["(lfe (m:o))" | Operands]), ")"]
    end,
    Verdicts = [
        begin
            Ask = fun(Interpretation) ->
                [First, Second] = [
                    {cl_text, string:replace(Text, "(satisfies q)", Interpretation, all)}
                 || Text <- [A, B]
                ],
                venn:subtype(First, Second, #{env => Env})
            end,
            Verdict = Ask("(satisfies q)"),
            Real = lists:usort(lists:map(Ask, ["nil", "t", "(eql a)", "(eql b)", "(not (eql a))"])),
            Verdict =:= unknown orelse ?assertEqual({A, B, [Verdict]}, {A, B, Real}),
            Verdict
        end
     || _ <- lists:seq(1, 300), [A, B] <- [[lists:flatten(Text) || Text <- [Cell(), ["(or ", Cell(), Cell(), ")"]]]]
    ],
    ?assertEqual([false, true, unknown], lists:usort(Verdicts)).

a_handle_reads_back_as_the_same_set_for_every_interpretation(_) ->
    {Interpretations, Sealed} = {interpretations(), sealed("a | []")},
    [
        begin
            Written = {Notation, ok(venn:convert(venn:type(Text, Sealed), Notation))},
            [
                ?assert(venn:equivalent(Text, Written, Interpretation), {Text, Written})
             || Interpretation <- [Sealed | Interpretations]
            ]
        end
     || _ <- lists:seq(1, 200),
        {A, B} <- [pair(uninterpreted())],
        Text <- [A, <<"venn:without(", A/binary, ", ", B/binary, ")">>, iolist_to_binary(type(3, uninterpreted()))],
        Notation <- [pick(?NOTATIONS)]
    ].

a_redefined_builtin_name_is_not_used_for_the_builtin(_) ->
    Own = "-type boolean() :: z. -type string() :: y. -type tuple() :: x. -type list(T) :: {T}. -type byte() :: w.",
    [
        ?assert(venn:equivalent(Type, Written, Options), {Type, Written})
     || Options <- [(env(["-module(m). ", Own], #{}))#{module => m}, env(Own, #{})],
        Type <- ["true | false", "[] | string()", "boolean() | erlang:tuple()", "erlang:list(erlang:char())", "[a]"] ++
            ["erlang:byte() | byte()"],
        Handle <- [venn:type(Type, Options)],
        Written <- [
            venn:format(Handle, Options)
            | [{Notation, ok(venn:convert(Handle, Notation, Options))} || Notation <- ?NOTATIONS]
        ]
    ].

two_predicates_with_one_name_are_inexpressible(_) ->
    [A, B] = [
        venn:type({cl_text, "(satisfies p)"}, #{env => ok(venn:env([], #{predicates => #{p => Test}}))})
     || Test <- [fun is_integer/1, fun is_atom/1]
    ],
    ?assertMatch({error, #{reason := inexpressible}}, venn:convert(venn:difference(A, B), cl_text)),
    ?assertEqual({ok, <<"(satisfies p)">>}, venn:convert(venn:union([A, A]), cl_text)).
