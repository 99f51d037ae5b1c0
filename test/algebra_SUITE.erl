%% The algebra shares its operands, and compacts and prunes them, without changing any answer.
-module(algebra_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_model, [pick/1]).

suite() -> venn_test:watched().

all() -> venn_test:cases(?MODULE).

init_per_testcase(Case, Config) -> properties_SUITE:init_per_testcase(Case, Config).

end_per_testcase(_, _) -> ok.

an_operation_that_changes_nothing_gives_its_operand(_) ->
    [Byte, Integer, Atom] = [venn:type(Text) || Text <- ["byte()", "integer()", "atom()"]],
    ?assertEqual(
        [Integer, Byte, Byte, venn:bottom(), venn:bottom()],
        [
            venn:union([Byte, Integer]),
            venn:intersection([Integer, Byte]),
            venn:difference(Byte, Atom),
            venn:difference(Byte, Integer),
            venn:intersection([Byte, Integer, Atom])
        ]
    ).

%% Each step changes a handle, and which of some terms should be in it.
step({Type, Inside}, {Other, Others}) ->
    pick([
        fun() -> {venn:union([Type, Other]), ordsets:union(Inside, Others)} end,
        fun() -> {venn:union([Other, Type]), ordsets:union(Inside, Others)} end,
        fun() -> {venn:difference(Type, Other), Inside -- Others} end,
        fun() -> {venn:intersection([venn:negation(Other), Type]), Inside -- Others} end
    ]).

a_long_chain_has_the_terms_that_its_steps_leave(_) ->
    [
        begin
            Forms = [venn_model:parsed(venn_model:type(2)) || _ <- lists:seq(1, 12)],
            Terms = lists:enumerate([venn_model:draw(Form) || Form <- Forms, _ <- [1, 2, 3]]),
            Operands = [
                {venn:type({abstract, Form}), [N || {N, Term} <- Terms, venn_model:member(Term, Form)]}
             || Form <- Forms
            ],
            Step = fun(Count, Before) ->
                {Type, Inside} = After = (step(Before, pick(Operands)))(),
                Count rem 25 =:= 0 andalso ?assertEqual(Inside, [N || {N, Term} <- Terms, venn:member(Term, Type)]),
                After
            end,
            lists:foldl(Step, hd(Operands), lists:seq(1, 150))
        end
     || _ <- lists:seq(1, 40)
    ].

removing_and_adding_the_same_alternatives_leaves_no_trace(_) ->
    Texts = ["{1..3, a}", "{2..4, a | b}", "venn:rec(r, [venn:self(r)] | 1)", "#{k => 1}"],
    Step = fun(Text, Type) -> venn:union([venn:difference(Type, Text), Text]) end,
    Churned = lists:foldl(Step, venn:type("{0..2, _}"), lists:append(lists:duplicate(2000, Texts))),
    ?assert(venn:equivalent(Churned, venn:union(["{0..2, _}" | Texts]), #{budget => 20000})).

a_sliding_window_keeps_only_what_is_in_it(_) ->
    Step = fun(N, Type) -> venn:difference(venn:union([Type, {N + 3, [atom]}]), {N, '_'}) end,
    Window = lists:foldl(Step, venn:bottom(), lists:seq(1, 3000)),
    ?assertEqual(<<"{3001, atom()} | {3002, atom()} | {3003, atom()}">>, venn:format(Window)).

huge(From, To) ->
    Alternative = fun(N) -> [{N, [list, [range, 0, N]]}, 2 * N, [map, ['venn:required', [quote, k]], N]] end,
    venn:type(['UNION', [quote, a], [quote, b], [pid] | lists:flatmap(Alternative, lists:seq(From, To))]).

a_small_result_of_huge_operands_is_right(_) ->
    [A, B, C] = [huge(1, 2000), huge(2, 2000), huge(2000, 4000)],
    [
        ?assert(venn:equivalent(Expected, Got), Expected)
     || {Expected, Got} <- [
            {"{7, [0..7]}", venn:intersection([A, "{7, _}"])},
            {"{7, [0..7]} | 4 | 6 | a | pid()", venn:intersection(["{7, _} | 3..7 | a | c | identifier()", A])},
            {"#{k := 9} | a | b", venn:intersection([A, "#{k := 9, _ => _} | venn:without(atom(), c)"])},
            {"3 | c | {7, x}", venn:difference("2..4 | a | c | {7, [] | x}", A)},
            {"{1, []} | 2", venn:intersection([venn:difference(A, "{2, _}"), "{1, []} | {2, []} | 2"])},
            {"3", venn:intersection([venn:negation(A), "2..4"])},
            {"{1, [0..1]} | 2 | #{k := 1}", venn:difference(A, B)},
            {"{2000, [0..2000]} | 4000 | #{k := 2000} | a | b | pid()", venn:intersection([B, C])}
        ]
    ].

a_huge_operand_loses_what_a_small_one_takes_or_absorbs(_) ->
    %% Each is a type of its own, as one allows only a few copies.
    Tuples = fun(Last) ->
        venn:type(['UNION', {[quote, b], 1} | [{[quote, a], N, [integer]} || N <- lists:seq(1, Last)]])
    end,
    Evens = venn:type(['UNION', [quote, b] | lists:seq(2, 12000, 2)]),
    [
        begin
            ?assertEqual(Expected, venn:format(Got)),
            ?assert(venn:equivalent(Expected, Got, #{budget => 500}), Expected)
        end
     || {Expected, Got} <- [
            {<<"{b, 1}">>, venn:difference(Tuples(3001), "{a, _, _}")},
            {<<"{b, 1}">>, venn:difference(venn:difference(Tuples(3002), "{a, _, 0}"), "{a, _, _}")},
            {<<"{b, 1}">>, venn:intersection([venn:difference(Tuples(3003), "{a, 1, _}"), venn:negation("{a, _, _}")])},
            {<<"{b, 1} | {a, any(), any()}">>, venn:union([Tuples(3004), "{a, _, _}"])},
            {<<"{a, 2..3000, any()} | {b, 1} | {a, 1, integer()}">>, venn:union(["{a, 2..3000, _}", Tuples(3000)])},
            {<<"b | 2">>, venn:difference(Evens, "3..12000")}
        ]
    ].

%% The base is too large for the steps to be compacted into it.
a_chain_on_a_large_base_has_the_terms_that_its_steps_leave(_) ->
    All = lists:seq(1, 60),
    Of = fun(Inside) -> {venn:type(['UNION' | [{N, [atom]} || N <- Inside]]), Inside} end,
    {Base, _} = Of(lists:seq(31, 3000)),
    Step = fun(_, Before) ->
        Next = step(Before, Of(lists:usort([pick(All), pick(All)]))),
        {Type, Inside} =
            case {Next(), rand:uniform(10)} of
                {{Own, In}, 1} -> {venn:negation(Own), All -- In};
                {After, _} -> After
            end,
        N = pick(All),
        {One, _} = Of([N]),
        IsIn = lists:member(N, Inside),
        ?assertEqual([IsIn, IsIn, not IsIn], [
            venn:member({N, a}, Type), venn:subtype(One, Type), venn:disjoint(Type, One)
        ]),
        {ok, Example} = venn:example(Type),
        ?assert(venn:member(Example, Type)),
        {Type, Inside}
    end,
    lists:foldl(Step, {Base, lists:seq(31, 60)}, lists:seq(1, 400)).

a_question_between_the_steps_of_a_chain_takes_few_steps(_) ->
    Remove = fun(One, Left) ->
        ?assertEqual(false, venn:subtype(Left, venn:bottom(), #{budget => 5000})),
        venn:difference(Left, One)
    end,
    Flip = fun(One, Type) ->
        ?assert(is_boolean(venn:disjoint(Type, One, #{budget => 20000}))),
        venn:negation(venn:union([Type, One]))
    end,
    [
        begin
            Handles = [venn:type(Alternative(N)) || N <- lists:seq(1, 1500)],
            ?assert(venn:is_bottom(lists:foldl(Remove, venn:union(Handles), Handles))),
            lists:foldl(Flip, venn:bottom(), Handles)
        end
     || Alternative <- [fun(N) -> {N, [integer]} end, fun(N) -> 2 * N end, fun(N) -> {[quote, ev], N, [integer]} end]
    ].

tuples_with_one_tag_are_told_apart_by_a_later_literal(_) ->
    Events = fun(Tag, Last) -> venn:type(['UNION', {Tag, [atom], 0} | [{Tag, N, Last} || N <- lists:seq(1, 1000)]]) end,
    Ask = fun(Question, A, B) -> venn:Question(A, B, #{budget => 300000}) end,
    [
        begin
            [Bytes, Integers] = [Events(Tag, Last) || Last <- [[byte], [integer]]],
            ?assertEqual([true, false], [Ask(subtype, Bytes, Integers), Ask(subtype, Integers, Bytes)]),
            ?assertEqual(
                [true, true, true, true, false, false],
                [
                    venn:subtype(Text, Bytes)
                 || Text <- [
                        "{ev, 7, 1}",
                        "{ev, x, 0}",
                        "{ev, 7..9 | x, 0}",
                        "{ev, 1000, byte()}",
                        "{ev, x, 1}",
                        "{ev, 1001, 0}"
                    ]
                ]
            ),
            ?assertEqual(
                [false, false, false, true, true],
                [
                    venn:disjoint(Text, Bytes)
                 || Text <- ["{_, 7, _}", "{_, x, _}", {cl_text, "(vector (member ev 7))"}, "{_, 0, _}", "{_, x, 1}"]
                ]
            )
        end
     || Tag <- [[quote, ev], [atom]]
    ].

an_example_of_a_chain_is_the_same_whatever_was_asked_before(_) ->
    Handles = [venn:type({N, [integer]}) || N <- lists:seq(1, 1000)],
    Example = fun(Ask) ->
        Step = fun(One, Left) -> Ask(Left), venn:difference(Left, One) end,
        Type = lists:foldl(Step, venn:union(Handles), lists:sublist(Handles, 100)),
        [Ask(Type) || _ <- lists:seq(1, 3000)],
        venn:example(Type)
    end,
    ?assertEqual(
        Example(fun(_) -> ok end), Example(fun(Type) -> {venn:is_bottom(Type), venn:member({1, 1}, Type)} end)
    ).

predicates_are_called_in_the_order_of_the_operands(_) ->
    Even = fun(N) -> N rem 2 =:= 0 end,
    Options = #{env => venn_test:ok(venn:env([], #{predicates => #{even => Even}}))},
    Guarded = venn:intersection(["integer()", venn:type({cl_text, "(satisfies even)"}, Options)]),
    Long = lists:foldl(fun(N, Type) -> venn:union([Type, {N, N}]) end, Guarded, lists:seq(1, 100)),
    ?assertEqual([true, false, false, true], [venn:member(Term, Long) || Term <- [2, 3, two, {5, 5}]]).
