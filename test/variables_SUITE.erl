%% Type variables: what they mean, replacing them, and solving for them.
-module(variables_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [ok/1, failure/1, says/2]).
-import(venn_model, [pick/1]).

-define(ON, #{variables => true}).

suite() -> venn_test:watched([{venn, parse, 2}]).

all() -> venn_test:cases(?MODULE).

init_per_testcase(_, Config) ->
    rand:seed(exsss, list_to_integer(os:getenv("VENN_SEED", "1"))),
    Config.

end_per_testcase(_, _) -> ok.

same(Wanted, Got) -> same(Wanted, Got, #{}).

same(Wanted, Got, Given) ->
    Options = Given#{variables => true},
    ?assert(venn:equivalent(Wanted, Got, Options), {Wanted, venn:format(Got, Options)}).

module(Text) -> (venn_test:env("-module(m). " ++ Text))#{module => m}.

%%% Interpretations

a_yes_holds_whatever_the_variables_mean(_) ->
    venn_test:check_relations(
        [
            {narrower, "[A]", "[A | B]"},
            {overlap, "[A]", "[B]"},
            {overlap, "A", "atom()"},
            {narrower, "A", "_"},
            {equal, "{A | B, C}", "{A, C} | {B, C}"},
            {equal, "A", "venn:both(A, atom()) | venn:without(A, atom())"},
            {narrower, "venn:both(A, atom())", "venn:without(A, integer())"},
            {disjoint, "A", "venn:without(B, A)"},
            {narrower, "fun((A | B) -> C)", "fun((A) -> C | D)"},
            %% The one atom is either in A or not.
            {narrower, "{a, A}", "{a, venn:without(A, a)} | {A, a}"}
        ],
        ?ON
    ).

without_the_option_a_variable_is_a_mistake(_) ->
    [
        begin
            ?assertMatch({ok, _}, venn:parse("[A]", ?ON)),
            ?assert(venn:subtype("[A]", "[A]", ?ON)),
            ?assertMatch({error, #{reason := unbound_variable}}, venn:parse("[A]", Off)),
            ?assertMatch(#{reason := unbound_variable}, failure(fun() -> venn:subtype("[A]", "[A]", Off) end))
        end
     || Off <- [#{}, #{variables => false}]
    ].

one_name_is_one_variable_in_any_handle(_) ->
    [A, B, Lisp] = [venn:type(Type, ?ON) || Type <- ["{A}", "{B}", {lfe_text, "(tuple A)"}]],
    ?assertEqual([true, false], [venn:equivalent(A, Other) || Other <- [Lisp, B]]),
    ?assert(venn:is_bottom(venn:difference(A, Lisp))),
    ?assertEqual(['A', 'B'], venn:variables(venn:union([B, A]))),
    ?assertEqual(['A', 'B'], venn:variables(venn:type({B, A}))),
    same("{{a}, {B}}", venn:substitute(venn:type({A, B}), #{'A' => "a"})).

the_algebra_takes_the_option(_) ->
    same("A | B", venn:union(["A", "B"], ?ON)),
    same("{venn:both(A, B)}", venn:intersection(["{A}", "{B}"], ?ON)),
    same("venn:without(B, A)", venn:difference("A | B", "A", ?ON)),
    ?assert(venn:is_top(venn:union(["A", venn:negation("A", ?ON)], ?ON))),
    same("A | B", venn:at("{A, 1} | {B, 2}", [{element, 1}], ?ON)).

an_example_is_there_for_some_interpretation(_) ->
    ?assertEqual({ok, b}, venn:counterexample("{A} | b", "{A}", ?ON)),
    ?assertEqual({ok, a}, venn:example("venn:both(A, a)", ?ON)),
    ?assertEqual(none, venn:example("{venn:both(A, a), venn:without(a, A)}", ?ON)).

an_example_is_found_beside_a_predicate(_) ->
    Options = (venn_test:env("", #{predicates => #{small => fun(N) -> N < 5 end}}))#{variables => true},
    Small = venn:type({cl_text, "(and (eql 1) (satisfies small))"}, Options),
    Either = venn:union([{Small, [quote, yes]}, {venn:difference("1", Small), [quote, no]}, "[A]"], Options),
    ?assertEqual({ok, {1, yes}}, venn:counterexample(Either, "[A]", Options)).

a_name_that_erlang_lacks_reads_back(_) ->
    Type = venn:type({lfe_text, "(tuple Elem-Type X)"}, ?ON),
    ?assertEqual(<<"{venn:var('Elem-Type'), X}">>, venn:format(Type)),
    same(venn:format(Type), Type).

no_term_is_checked_against_a_variable(_) ->
    Types = [venn:type(Text, ?ON) || Text <- ["A", "[A]", "a | {A}", "fun((A) -> A)"]],
    Add = fun(N, Chain) -> venn:union([Chain, venn:type_of({N})]) end,
    [
        ?assertMatch(#{reason := unbound_variable}, failure(fun() -> venn:Check(Term, Type) end))
     || Check <- [member, check],
        Term <- [a, [], 1, {1}],
        Own <- Types,
        Type <- [Own, venn:union([Own, "1"]), venn:type({Own}), lists:foldl(Add, Own, lists:seq(1, 20))]
    ],
    says(failure(fun() -> venn:check([], "[A]", ?ON) end), "venn:substitute").

a_spec_keeps_the_variables_of_its_arguments(_) ->
    Options = module(
        "-spec plain(A, [B]) -> {A, B}. "
        "-spec bounded(A, L) -> {A, B} when A :: atom(), L :: [B], B :: term(). "
        "-spec loose(A, _) -> {A, B} when B :: any(). "
        "-spec deep(D) -> [A] when D :: [A | D]."
    ),
    [
        same(Wanted, ok(venn:spec({m, Name, Arity}, Options#{variables => true})))
     || {Name, Arity, Wanted} <- [
            {plain, 2, "fun((A, [B]) -> {A, B})"},
            {bounded, 2, "fun((atom(), [B]) -> {atom(), B})"},
            {loose, 2, "fun((A, any()) -> {A, any()})"},
            {deep, 1, "fun((venn:rec(d, [A | venn:self(d)])) -> [A])"}
        ]
    ],
    same("fun((any(), list()) -> {any(), any()})", ok(venn:spec({m, plain, 2}, Options))),
    ?assertEqual([['A', 'B'], []], [venn:variables(ok(venn:spec({lists, map, 2}, Own))) || Own <- [?ON, #{}]]).

%%% Substitution

all_are_replaced_at_once(_) ->
    same("{B, [a]}", venn:substitute("{A, [B]}", #{'A' => "B", 'B' => "a"})),
    same("{[B], [A]}", venn:substitute("{[A], [B]}", #{'A' => "B", 'B' => "A"})),
    same("[[A]]", venn:substitute("[A]", #{'A' => "[A]", 'Absent' => "a"})).

a_substitution_reaches_into_names_and_recursion(_) ->
    Options = module("-type tree(T) :: nil | {T, tree(T)}. -record(r, {f})."),
    Tree = venn:substitute("tree(A)", #{'A' => "tree(B)"}, Options),
    ?assertEqual(<<"m:tree(m:tree(B))">>, venn:format(Tree)),
    same("tree(tree(B))", Tree, Options),
    same("{r, a}", venn:substitute("#r{f :: A}", #{'A' => "a"}, Options)),
    Chain = venn:type("venn:rec(r, A | {venn:self(r)})", ?ON),
    [OfA, OfB] = [venn:substitute(Chain, #{'A' => Atom}) || Atom <- ["a", "b"]],
    ?assertEqual([true, false], [venn:member({{a}}, Type) || Type <- [OfA, OfB]]),
    same("venn:rec(r, a | {venn:self(r)}) | venn:rec(r, b | {venn:self(r)})", venn:union([OfA, OfB])).

%%% Solving

satisfies(Substitution, Pairs) ->
    lists:all(
        fun({A, B}) -> venn:subtype(venn:substitute(A, Substitution), venn:substitute(B, Substitution)) end, Pairs
    ).

constraints_are_solved(_) ->
    [
        begin
            Solutions = ok(venn:solve(Pairs, #{fixed => Fixed})),
            ?assertEqual({Pairs, lists:duplicate(Count, true)}, {Pairs, [satisfies(Own, Pairs) || Own <- Solutions]})
        end
     || {Count, Fixed, Pairs} <- [
            {1, [], []},
            {0, [], [{"a", "b"}]},
            {1, [], [{"[1..5]", "[A]"}, {"A", "integer()"}]},
            {0, [], [{"[1..5]", "[A]"}, {"A", "atom()"}]},
            {3, [], [{"{A, B}", "{a, b}"}]},
            {1, [], [{"{A, B}", "{a, b}"}, {"c", "A"}]},
            {0, [], [{"{A, B}", "{a, b}"}, {"c", "A"}, {"b", "B"}]},
            {1, [], [{"nil | {a, A}", "A"}, {"A", "nil | tuple()"}]},
            {1, [], [{"fun((A) -> A)", "fun((1) -> integer())"}]},
            {0, ['A'], [{"A", "atom()"}]},
            {1, ['A'], [{"[A]", "B"}]}
        ]
    ].

a_limit_is_the_most_solutions(_) ->
    Pairs = [{"{A, B}", "{a, b}"}],
    [
        ?assertEqual(
            lists:duplicate(min(Limit, 3), true),
            [satisfies(Own, Pairs) || Own <- ok(venn:solve(Pairs, #{limit => Limit}))]
        )
     || Limit <- [1, 2, 3, 4, 1 bsl 70]
    ],
    ?assertEqual({ok, []}, venn:solve([{"a", "b"}], #{limit => 1})).

%% Returns `Text' once for each number up to `Count', with the number in place of each `@'.
numbered(Text, Count) ->
    [lists:flatten(string:replace(Text, "@", integer_to_list(N), all)) || N <- lists:seq(1, Count)].

one_solution(Pairs) ->
    [Solution] = ok(venn:solve(Pairs, #{limit => 1})),
    ?assertEqual(true, satisfies(Solution, Pairs)),
    Solution.

one_fun_is_used_many_times(_) ->
    one_solution([{"fun((a) -> ok)", "G"} | [{"G", Use} || Use <- numbered("fun((A@) -> R@)", 40)]]).

a_long_sum_with_an_overloaded_plus(_) ->
    Plus = venn:intersection([
        "fun((integer(), integer()) -> integer())",
        "fun((float(), number()) -> float())",
        "fun((number(), float()) -> float())"
    ]),
    Uses = [lists:concat(["fun((X", N - 1, ", Y", N, ") -> X", N, ")"]) || N <- lists:seq(1, 40)],
    Pairs = [{Plus, Use} || Use <- Uses] ++ [{"1", Term} || Term <- ["X0" | numbered("Y@", 40)]],
    one_solution(Pairs),
    one_solution(Pairs ++ [{"X40", "integer()"}]),
    ?assertEqual({ok, []}, venn:solve(Pairs ++ [{"X8", "float()"}], #{limit => 1})).

unrelated_pairs_are_solved_apart(_) ->
    Pairs = [{Pair, "{integer(), atom()}"} || Pair <- numbered("{A@, B@}", 100)],
    one_solution(Pairs),
    ?assertEqual({ok, []}, venn:solve(Pairs ++ [{"{Y, Z}", "{a, a}"}, {"b", "Y"}, {"b", "Z"}])),
    ?assertEqual(10, length(ok(venn:solve(Pairs, #{limit => 10})))),
    ?assertEqual(unknown, venn:solve(Pairs)),
    All = ok(venn:solve(lists:sublist(Pairs, 4))),
    ?assertEqual(81, length(lists:usort(lists:map(fun formatted/1, All)))).

the_keys_of_a_wide_map_are_solved_for(_) ->
    Map = lists:flatten(["#{", lists:join(", ", numbered("k@ := @", 60)), "}"]),
    [#{'K' := Keys, 'V' := Values}] = ok(venn:solve([{Map, "#{K => V}"}])),
    same(venn:union(["K" | numbered("k@", 60)], ?ON), Keys),
    same("1..60 | V", Values),
    [one_solution([{Map, Wanted}]) || Wanted <- ["#{K => V, _ => _}", "#{K := V, _ => _}", "#{k1 := A, K => V}"]].

%% A map with more than six keys takes another path through the solver than a narrow one does.
more_keys_like_one_that_is_there_change_no_answer(_) ->
    Value = fun() -> pick(["1", "1 | 2", "V", "_"]) end,
    Association = fun(Keys) -> [pick(Keys), pick([" => ", " => ", " := "]), Value()] end,
    Answers = [
        begin
            Field = [pick([" => ", " := "]), Value()],
            Rest = pick(["", [", ", Association(["1"])], [", integer() => ", Value()]]),
            Keys = ["K", "atom() | K", "atom()", "1", "_"],
            Wanted = lists:flatten(["#{", Association(Keys), ", ", Association(Keys), "}"]),
            [Narrow, Wide] = [
                lists:flatten(["#{", [[Key, Field, ", "] || Key <- numbered("k@", Count)], "z := 1", Rest, "}"])
             || Count <- [2, 8]
            ],
            Options = #{variables => true, budget => 200000},
            [Expected, Got] = [venn:subtype(Map, Wanted, Options) || Map <- [Narrow, Wide]],
            ?assert(Got =:= Expected orelse lists:member(unknown, [Expected, Got]), {Wide, Wanted}),
            Got
        end
     || _ <- lists:seq(1, 300)
    ],
    [?assert(length([Own || Own <- Answers, Own =:= Answer]) > 10) || Answer <- [true, false]].

a_solution_stays_short_when_a_variable_is_matched_many_times(_) ->
    Matches = [{"venn:both(Pair, {_, [_, ...]})", Pattern} || Pattern <- numbered("{Item@, Set@}", 12)],
    Pairs = [{"{Item, Set}", "Pair"}, {"E", "Item"}, {"[T]", "Set"} | Matches],
    [Solution] = ok(venn:solve(Pairs, #{fixed => ['E', 'T']})),
    ?assertEqual([], [Text || Text <- maps:values(formatted(Solution)), byte_size(Text) > 1500]).

a_solution_may_recur(_) ->
    [#{'A' := Chain}] = ok(venn:solve([{"nil | {a, A}", "A"}, {"A", "nil | {a, A}"}])),
    same("venn:rec(r, nil | {a, venn:self(r)})", Chain).

a_variable_that_cancels_itself_is_solved(_) ->
    Options = module("-type padded(T) :: b | venn:without(T, T)."),
    [
        begin
            [#{'A' := Above}] = ok(venn:solve([{B, "A"}], Options)),
            same("b | A", Above),
            [#{'A' := Below}] = ok(venn:solve([{"A", B}], Options)),
            same("venn:both(b, A)", Below)
        end
     || B <- [
            "b | venn:without(A, A)", "b | venn:without(A, A | b)", "venn:without(b, venn:without(A, A))", "padded(A)"
        ]
    ].

a_variable_that_would_be_its_own_negation_is_unknown(_) ->
    Options = (venn_test:env("-module(m). -opaque id(T) :: T.", #{opaque => sealed}))#{module => m},
    ?assertEqual(unknown, venn:solve([{"venn:without(a, id(A))", "A"}], Options)).

a_solution_has_no_variable_that_makes_no_difference(_) ->
    [
        begin
            [#{'A' := A}] = ok(venn:solve(Pairs, #{fixed => ['X']})),
            ?assertEqual({Pairs, Variables}, {Pairs, venn:variables(A)}),
            same(Wanted, A)
        end
     || {Pairs, Wanted, Variables} <- [
            {[{"a", "A"}, {"A", "a"}], "a", []},
            {[{"{a | b}", "A"}, {"A", "{a} | {b}"}], "{a | b}", []},
            {[{"[B]", "A"}, {"A", "[B]"}, {"b", "B"}, {"B", "b"}], "[b]", []},
            {[{"{X}", "A"}, {"A", "{X}"}], "{X}", ['X']},
            {[{"{a | venn:both(a, X)}", "A"}], "{a} | A", ['A']},
            {[{"dict:dict(X, X)", "A"}], "dict:dict() | A", ['A']}
        ]
    ],
    [#{'A' := Exact}] = ok(venn:solve([{"a", "A"}, {"A", "a"}])),
    ?assertEqual({ok, [a]}, venn:values(Exact)).

solving_ends_with_its_budget(_) ->
    Names = fun(Letter) -> lists:join(", ", [[Letter | integer_to_list(N)] || N <- lists:seq(1, 20)]) end,
    ?assertEqual(unknown, venn:solve([{lists:flatten(["{", Names($A), "}"]), "none()"}], #{budget => 100})).

mistakes_are_named(_) ->
    [
        says(failure(Call), Words)
     || {Call, Words} <- [
            {fun() -> venn:solve(["A"]) end, "a list of pairs of types"},
            {fun() -> venn:solve([], #{fixed => ["A"]}) end, "names of variables"},
            {fun() -> venn:solve([], #{limit => 0}) end, "a positive integer"},
            {fun() -> venn:substitute("A", [{'A', "a"}]) end, "a map from the names of variables"},
            {fun() -> venn:parse("A", #{variables => yes}) end, "true or false"}
        ]
    ].

%%% Calls

a_result_follows_the_arguments(_) ->
    [
        same(Wanted, ok(venn:call_result(Call)))
     || {Call, Wanted} <- [
            {{lists, reverse, ["[1..5]"]}, "[1..5]"},
            {{lists, reverse, ["[]"]}, "[]"},
            {{lists, map, ["fun((integer()) -> atom())", "[1..5]"]}, "[atom()]"},
            {{lists, map, ["venn:both(fun((1) -> a), fun((2) -> b))", "[1]"]}, "[a]"},
            {{lists, zip, ["[a]", "[X]"]}, "[{a, X}]"},
            {{lists, zip, ["[B]", "[A]"]}, "[{B, A}]"},
            {{lists, nth, ["1", "[a | b, ...]"]}, "a | b"},
            {{maps, keys, ["#{a => 1, b := 2}"]}, "[a | b]"},
            {{maps, find, ["a", "#{a := 1, b := 2}"]}, "{ok, 1} | error"},
            {{queue, in, ["a", "queue:queue(b)"]}, "queue:queue(a | b)"},
            {{lists, foldl, ["fun((c, b) -> b)", "b", "[c]"]}, "any()"}
        ]
    ],
    ?assertMatch({error, #{reason := mismatch}}, venn:call_result({lists, map, ["fun((atom()) -> ok)", "[1, ...]"]})).

a_result_is_the_least_whatever_the_variables_are_called(_) ->
    [
        same(Wanted, ok(venn:fun_result(Fun, Arguments)))
     || {Fun, Arguments, Wanted} <- [
            {"fun((A | B, fun((B) -> ok)) -> [A])", ["1 | a", "fun((atom()) -> ok)"], "[1]"},
            {"fun((B | A, fun((A) -> ok)) -> [B])", ["1 | a", "fun((atom()) -> ok)"], "[1]"},
            {"fun((A | nil) -> [A])", ["1 | nil"], "[1]"},
            {"fun((fun((A) -> B), fun((B) -> C)) -> fun((A) -> C))", ["fun((a) -> b)", "fun((atom()) -> c)"],
                "fun((a) -> c)"}
        ]
    ].

called_in_turn(Fun, Arguments) ->
    lists:foldl(fun(Argument, Own) -> ok(venn:fun_result(Own, [Argument])) end, Fun, Arguments).

a_curried_fun_can_be_called(_) ->
    Filter = "fun((fun((A) -> boolean())) -> fun(([A]) -> [A]))",
    [
        same(Wanted, called_in_turn(Fun, Arguments))
     || {Fun, Arguments, Wanted} <- [
            {"fun((A) -> fun((B) -> {A, B}))", ["a"], "fun((B) -> {a, B})"},
            {"fun((A) -> fun((B) -> {A, B}))", ["a", "b"], "{a, b}"},
            {"fun((A) -> fun((B) -> {A, B}))", ["B"], "fun((B1) -> {B, B1})"},
            {"fun((A) -> fun((B) -> {A, B}))", ["B", "b"], "{B, b}"},
            {"fun((A) -> fun((B) -> fun((C) -> {A, B, C})))", ["a", "b", "c"], "{a, b, c}"},
            {"fun((A) -> fun((B) -> fun((C) -> {A, B, C})))", ["X", "Y", "c"], "{X, Y, c}"},
            {"fun((A) -> fun((B) -> A))", ["a"], "fun((any()) -> a)"},
            {"fun((A) -> fun(([A]) -> [A, ...]))", ["a", "[b]"], "[a | b, ...]"},
            {"fun((A) -> {ok, [fun((B) -> {A, B})]})", ["a"], "{ok, [fun((B) -> {a, B})]}"},
            {"fun((A) -> fun((B) -> {A, B})) | fun((A) -> fun((B) -> [B]))", ["a", "b"], "{a, b} | [b]"},
            {"venn:both(fun((a) -> fun((B) -> {B})), fun((b) -> fun((B) -> [B])))", ["b", "c"], "[c]"},
            {"fun((dict:dict(K, V)) -> fun((B) -> {V, B}))", ["dict:dict()", "b"], "{any(), b}"},
            {"fun((A) -> [B])", ["a"], "[]"},
            {Filter, ["fun((integer()) -> true)", "[1..5]"], "[1..5]"}
        ]
    ],
    OfIntegers = called_in_turn(Filter, ["fun((integer()) -> true)"]),
    ?assertMatch({error, #{reason := mismatch}}, venn:fun_result(OfIntegers, ["[a]"])),
    Repeat = called_in_turn("fun((fun((A) -> A)) -> fun((A) -> A))", ["fun((a) -> a)"]),
    ?assertEqual([], venn:variables(Repeat)).

a_spec_keeps_the_variables_that_a_returned_fun_takes(_) ->
    Options = module(
        "-spec pair(A) -> fun((B) -> {A, B}). "
        "-spec named(A) -> F when F :: fun((L) -> {A, B, C}), L :: [B], B :: term(). "
        "-spec with(A) -> fun((fun((Handle) -> R)) -> {A, R})."
    ),
    [
        same(Wanted, called_in_turn(ok(venn:call_result({m, Name, ["a"]}, Options)), [Argument]))
     || {Name, Argument, Wanted} <- [
            {pair, "b", "{a, b}"},
            {named, "[b]", "{a, b, any()}"},
            {with, "fun((any()) -> b)", "{a, any()}"}
        ]
    ].

a_clause_counts_if_it_takes_some_of_the_arguments(_) ->
    Options = module("-spec f({A}) -> A; (tuple()) -> other."),
    [
        same(Wanted, ok(venn:call_result({m, f, [Argument]}, Options)))
     || {Argument, Wanted} <- [{"{1}", "1 | other"}, {"{1, 2}", "other"}, {"{1} | {1, 2}", "1 | other"}]
    ].

a_parameter_that_its_type_ignores_may_be_anything(_) ->
    Options = module("-type box(_T) :: {box, any()}. -spec open(box(T)) -> [T]. -spec put(T, box(T)) -> {T}."),
    same("list()", ok(venn:call_result({m, open, ["box(a)"]}, Options))),
    same("{any()}", ok(venn:call_result({m, put, ["b", "box(a)"]}, Options))),
    same("none()", ok(venn:call_result({m, open, ["none()"]}, Options))),
    ?assertMatch({error, #{reason := mismatch}}, venn:call_result({m, open, ["a"]}, Options)).

a_fun_that_a_spec_takes_is_called(_) ->
    Options = module("-spec each(fun((A, State) -> B), [A]) -> [B]."),
    same("[b]", ok(venn:call_result({m, each, ["fun((a, s) -> b)", "[a]"]}, Options))),
    same("[]", ok(venn:call_result({m, each, ["fun((a, s) -> b)", "[]"]}, Options))).

a_mismatch_shows_only_arguments_that_no_instance_takes(_) ->
    ?assertMatch({error, #{example := [a]}}, venn:call_result({lists, reverse, ["[1] | a"]})),
    {error, Error} = venn:call_result({lists, map, ["fun((atom()) -> ok)", "[1]"]}),
    ?assertNot(is_map_key(example, Error)).

the_containers_of_otp_give_what_their_specs_say(_) ->
    Outcomes = [
        {{Module, Name, length(Forms)}, outcomes(Call)}
     || {Module, Name, Forms} = Call <- venn_calls:all()
    ],
    Wrong = [{Function, Got} || {Function, Own} <- Outcomes, {outside, Got} <- [lists:keyfind(outside, 1, Own)]],
    ?assertEqual([], [Own || {Function, _} = Own <- Wrong, not lists:member(Function, wrong_in_otp())]),
    Returned = [Module || {{Module, _, _}, Own} <- Outcomes, lists:member(inside, Own)],
    ?assertEqual(lists:sort(venn_calls:modules()), lists:usort(Returned)),
    ?assert(length(Returned) > 0.9 * length(Outcomes)).

%% The specs that some release's own code goes beyond.
wrong_in_otp() ->
    [{lists, reverse, 2}, {maps, fold, 3}, {maps, groups_from_list, 3}, {maps, merge_with, 3}] ++
        [{array, Name, 3} || Name <- [foldl, foldr, sparse_foldl, sparse_foldr, set, from]] ++
        [{array, Name, 2} || Name <- [from_list, from_orddict, map, sparse_map, resize, from]] ++
        [{array, Name, 1} || Name <- [from_list, from_orddict]].

outcomes({Module, Name, Forms} = Call) ->
    {_, _, Types} = Typed = venn_calls:with_handles(Call),
    {Call, {ok, Result}} = {Call, venn:call_result(Typed)},
    [
        case venn:member(Got, Result) of
            true -> inside;
            false -> {outside, {Terms, Got, venn:format(Result)}}
        end
     || _ <- lists:seq(1, 10),
        Terms <- [lists:map(fun venn_calls:term/1, Forms)],
        lists:all(fun({Term, Type}) -> venn:member(Term, Type) end, lists:zip(Terms, Types)),
        Got <- venn_calls:returned(Module, Name, Terms)
    ].

%%% Properties

random_type() ->
    Part = fun() -> venn_model:type(rand:uniform(3) - 1, ["A", "B", "A", "B", "A", "B"]) end,
    lists:flatten(
        case rand:uniform(8) of
            1 -> ["fun((", Part(), ") -> ", Part(), ")"];
            2 -> ["{", Part(), ", ", Part(), "}"];
            _ -> Part()
        end
    ).

%% Two types of one form are related more often than any two.
random_pair() ->
    Form = pick(["~s", "~s", "[~s]", "{~s, A}", "fun((~s) -> B)", "#{a => ~s}", "B | ~s"]),
    list_to_tuple([lists:flatten(io_lib:format(Form, [random_type()])) || _ <- [left, right]]).

random_problems(Count) ->
    [
        {Pairs, Solutions}
     || _ <- lists:seq(1, Count),
        Pairs <- [[random_pair() || _ <- lists:seq(1, rand:uniform(2))]],
        {ok, Solutions} <- [venn:solve(Pairs)]
    ].

a_yes_stays_one_under_any_substitution(_) ->
    Holds = fun({A, B}) -> venn:subtype(A, B, #{variables => true, budget => 100000}) =:= true end,
    Related = lists:filter(Holds, [random_pair() || _ <- lists:seq(1, 2000)]),
    ?assert(length(Related) > 100),
    [
        ?assert(satisfies(Substitution, [Pair]), {Pair, Substitution})
     || Pair <- Related, _ <- lists:seq(1, 5), Substitution <- [#{'A' => random_type(), 'B' => random_type()}]
    ].

a_substitution_is_the_same_as_writing_it_out(_) ->
    [
        same(
            re:replace(Type, "A", ["(", Replacement, ")"], [global, {return, list}]),
            venn:substitute(Type, #{'A' => Replacement})
        )
     || _ <- lists:seq(1, 500), Type <- [random_type()], Replacement <- [random_type()]
    ].

currying_does_not_change_a_result(_) ->
    Parts = ["A", "B", "[A]", "[B]", "{A, B}", "A | nil", "{B}"],
    Given = ["a", "1..5", "[a]", "[1 | b]", "{a, b}", "{[a]}", "nil | b"],
    Outcomes = [
        begin
            [First, Second] = [pick(Parts) || _ <- [1, 2]],
            [X, Y] = [pick(Given) || _ <- [1, 2]],
            Result = pick([First, Second, "{" ++ First ++ ", " ++ Second ++ "}"]),
            Curried = "fun((" ++ First ++ ") -> fun((" ++ Second ++ ") -> " ++ Result ++ "))",
            InTurn =
                case venn:fun_result(Curried, [X]) of
                    {ok, Next} -> venn:fun_result(Next, [Y]);
                    Refused -> Refused
                end,
            case venn:fun_result("fun((" ++ First ++ ", " ++ Second ++ ") -> " ++ Result ++ ")", [X, Y]) of
                {ok, AtOnce} -> same(AtOnce, ok(InTurn));
                {error, _} -> ?assertMatch({error, #{reason := mismatch}}, InTurn)
            end,
            element(1, InTurn)
        end
     || _ <- lists:seq(1, 300)
    ],
    ?assert(length([ok || ok <- Outcomes]) > 50).

each_solution_satisfies_its_pairs(_) ->
    Solved = [{Pairs, Solution} || {Pairs, Solutions} <- random_problems(600), Solution <- Solutions],
    ?assert(length(Solved) > 200),
    [?assert(satisfies(Solution, Pairs), Pairs) || {Pairs, Solution} <- Solved].

%% A solution leaves each variable free between its bounds, so an instance of it is the one that it maps to itself.
whatever_satisfies_the_pairs_is_an_instance_of_a_solution(_) ->
    Pool = [venn:type(Text) || Text <- ["none()", "any()", "a", "atom()", "0..2", "[]", "tuple()", "list()"]],
    Satisfied = [
        {Pairs, Solutions, Ground}
     || {Pairs, Solutions} <- random_problems(300),
        Ground <- [#{'A' => A, 'B' => B} || A <- Pool, B <- Pool],
        satisfies(Ground, Pairs)
    ],
    ?assert(length(Satisfied) > 1000),
    [
        ?assert(lists:any(fun(Own) -> is_instance(Ground, Own) end, Solutions), {Pairs, formatted(Ground)})
     || {Pairs, Solutions, Ground} <- Satisfied
    ].

is_instance(Ground, Solution) ->
    lists:all(
        fun({Name, Type}) -> venn:equivalent(map_get(Name, Ground), venn:substitute(Type, Ground)) end,
        maps:to_list(Solution)
    ).

formatted(Substitution) -> maps:map(fun(_, Type) -> venn:format(Type) end, Substitution).

a_type_with_variables_reads_back(_) ->
    Solved = [Type || {_, Solutions} <- random_problems(100), Own <- Solutions, Type <- maps:values(Own)],
    Combined = [venn:difference(A, B, ?ON) || _ <- lists:seq(1, 200), {A, B} <- [random_pair()]],
    [
        same(Written, Type)
     || Type <- Solved ++ Combined,
        Written <- [venn:format(Type) | [{Notation, ok(venn:convert(Type, Notation))} || Notation <- [erlang, lfe, cl]]]
    ].

returned_data_keeps_no_variable_that_an_argument_settles(_) ->
    Result = ok(venn:fun_result("fun((A) -> {A, fun((A) -> ok)})", ["a"])),
    ?assertEqual(<<"{a, fun((a) -> ok)}">>, venn:format(Result)).

a_fixed_variable_among_the_keys_loses_no_solution(_) ->
    [
        begin
            [_ | _] = Solutions = ok(venn:solve([{Left, Right}], #{fixed => ['Y']})),
            [?assert(venn:subtype(Least, B, #{variables => true}), {Left, Right}) || #{'B' := B} <- Solutions]
        end
     || {Left, Right, Least} <- [
            {"#{Y := 1, atom() := 2}", "#{any() => B}", "1 | 2"},
            {"#{Y := 2, a | b := a}", "#{a => B, _ => _}", "a | 2"},
            {"#{Y => a, any() := any()}", "#{Y => B, _ => _}", "a"}
        ]
    ].

a_part_with_no_solution_is_found_before_a_hard_one(_) ->
    Hard = {{venn_hard:pigeons(12), 1}, {venn_hard:crowded(12), 'A'}},
    ?assertEqual({ok, []}, venn:solve([Hard, {"a", "b"}], #{budget => 100000})).
