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

%% This is the way to release huge operands that docs/guides/production.md gives.
a_small_result_of_huge_operands_is_written_without_them(_) ->
    [A, B, C] = [huge(1, 500), huge(2, 500), huge(500, 1000)],
    [
        begin
            {ok, Form} = venn:convert(Result, abstract),
            ?assert(erlang:external_size(Form) < 2000, Expected),
            ?assert(venn:equivalent(Expected, venn:type({abstract, Form})), Expected)
        end
     || {Expected, Result} <- [
            {"{7, [0..7]}", venn:intersection([A, "{7, _}"])},
            {"3 | c | {7, x}", venn:difference("2..4 | a | c | {7, [] | x}", A)},
            {"{1, []} | 2", venn:intersection([venn:difference(A, "{2, _}"), "{1, []} | {2, []} | 2"])},
            {"{1, [0..1]} | 2 | #{k := 1}", venn:difference(A, B)},
            {"{500, [0..500]} | 1000 | #{k := 500} | a | b | pid()", venn:intersection([B, C])}
        ]
    ].

%% A question may pass its budget only at a compaction, and those are logarithmic in number.
a_loop_sees_in_few_steps_whether_its_type_changed(_) ->
    Ask = fun(Expected, A, B) ->
        case venn:subtype(A, B, #{budget => 60000}) of
            unknown ->
                ?assertEqual(Expected, venn:subtype(A, B)),
                1;
            Answer ->
                ?assertEqual(Expected, Answer),
                0
        end
    end,
    Step = fun(N, {Type, Costly}) ->
        [Both, One] = [lists:concat(["{k", N, Rest]) || Rest <- [", a | b}", ", a}"]],
        Next = venn:difference(venn:union([Type, Both]), One),
        {Next, Costly + Ask(true, Type, Next) + Ask(false, Next, Type)}
    end,
    {_, Costly} = lists:foldl(Step, {venn:bottom(), 0}, lists:seq(1, 5000)),
    ?assert(Costly =< 40, Costly).

%% Each removal touches one addition, so the chain compacts to two unions, whatever its length.
a_lookup_in_a_long_alternating_chain_takes_few_steps(_) ->
    Step = fun(N, Type) -> venn:difference(venn:union([Type, {N, [atom]}]), {N, [boolean]}) end,
    [
        begin
            Type = lists:foldl(Step, venn:bottom(), lists:seq(1, Length)),
            Ask = fun(Text) -> venn:subtype(Text, Type, #{budget => 5000}) end,
            ?assertEqual([true, false, false], lists:map(Ask, ["{7, a}", "{7, true}", "{0, a}"]))
        end
     || Length <- [300, 3000]
    ].

%% The sets of integers are the model. The operands overlap, so that many steps are neither dead nor free.
a_type_and_one_made_from_it_compare_as_their_terms_do(_) ->
    All = lists:seq(1, 40),
    Of = fun(Inside) -> {venn:type(['UNION' | [{N, [atom]} || N <- Inside]]), Inside} end,
    Change = fun(_, Before) -> (step(Before, Of(lists:usort([pick(All), pick(All), pick(All)]))))() end,
    Step = fun(_, {Type, Inside} = Before) ->
        {Next, Now} = After = lists:foldl(Change, Before, lists:seq(1, rand:uniform(3))),
        [
            ?assertEqual(
                [ordsets:is_subset(InA, InB), InA =:= InB, ordsets:is_disjoint(InA, InB)],
                [venn:subtype(A, B), venn:equivalent(A, B), venn:disjoint(A, B)]
            )
         || {A, InA, B, InB} <- [{Type, Inside, Next, Now}, {Next, Now, Type, Inside}]
        ],
        ?assertEqual(ordsets:is_subset(Inside, Now), venn:subtype(venn:negation(Next), venn:negation(Type))),
        ?assertEqual(ordsets:is_subset(Inside, Now), venn:disjoint(Type, venn:negation(Next))),
        After
    end,
    [lists:foldl(Step, Of(lists:seq(21, Last)), lists:seq(1, 300)) || Last <- [40, 600]].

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
