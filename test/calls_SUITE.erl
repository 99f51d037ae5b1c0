%% Calls of funs with type variables, where the bounds are read straight from the arguments.
-module(calls_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [ok/1]).
-import(venn_model, [pick/1]).
-import(venn_calls, [joined/3, many_clauses/1, many_pairs/1, wide_map/1]).

-define(ON, #{variables => true}).

suite() -> venn_test:watched().

all() -> venn_test:cases(?MODULE).

init_per_testcase(_, Config) ->
    rand:seed(exsss, list_to_integer(os:getenv("VENN_SEED", "1"))),
    Config.

end_per_testcase(_, _) -> ok.

gives(Wanted, Call) ->
    Got = ok(venn:call_result(Call)),
    ?assert(venn:equivalent(Wanted, Got, ?ON), {Wanted, venn:format(Got)}).

%%% Large arguments

the_keys_of_a_wide_map(_) ->
    Map = wide_map(200),
    gives("[" ++ joined("k@", 200, " | ") ++ "]", {maps, keys, [Map]}),
    gives("[{" ++ joined("k@", 200, " | ") ++ ", 1..200}]", {maps, to_list, [Map]}),
    gives("{ok, 7 | 9} | error", {maps, find, ["k7 | k9 | other", Map]}),
    gives("#{k7 := new, _ => _}", {maps, update, ["k7", "new", Map]}),
    gives("ok", {maps, fold, ["fun((atom(), integer(), atom()) -> ok)", "start", Map]}),
    Keys = venn:at("socket:socket_info()", [key]),
    Listed = ok(venn:call_result({maps, keys, ["socket:socket_info()"]})),
    ?assert(venn:equivalent(Keys, venn:at(Listed, [item]))).

the_keys_of_an_intersection_or_a_difference_of_wide_maps(_) ->
    Map = "#{" ++ joined("k@ := a | 1", 50, ", ") ++ "}",
    Open = "#{k1 := integer(), _ => _}",
    [
        gives("[" ++ joined("k@", 50, " | ") ++ "]", {maps, keys, [Combined]})
     || Combined <- [venn:intersection([Map, Open]), venn:difference(Map, Open)]
    ].

a_fun_with_many_clauses_is_mapped(_) ->
    Keys = joined("k@", 40, " | "),
    gives("[" ++ joined("r@", 40, " | ") ++ "]", {lists, map, [many_clauses(50), "[" ++ Keys ++ "]"]}),
    ?assertMatch(
        {error, #{reason := mismatch}}, venn:call_result({lists, map, [many_clauses(50), "[x | " ++ Keys ++ "]"]})
    ).

a_fun_with_many_clauses_is_folded(_) ->
    Fun = venn:intersection(string:split(joined("fun((k@, s) -> {r@, s})", 50, ";"), ";", all)),
    Call = {lists, mapfoldl, [Fun, "s", "[" ++ joined("k@", 40, " | ") ++ "]"]},
    gives("{[" ++ joined("r@", 40, " | ") ++ "], any()}", Call).

many_alternatives_are_unzipped(_) ->
    gives("{[" ++ joined("k@", 300, " | ") ++ "], [1..300]}", {lists, unzip, [many_pairs(300)]}).

a_large_bound_keeps_its_name(_) ->
    Reversed = ok(venn:call_result({lists, reverse, ["[erl_parse:abstract_expr()]"]})),
    ?assertEqual(<<"[erl_parse:abstract_expr()]">>, venn:format(Reversed)),
    ?assert(venn:member([{atom, 1, a}], Reversed)),
    gives("erl_parse:abstract_expr()", {lists, last, [venn:difference(Reversed, "[]")]}).

a_result_without_variables_can_be_checked_against(_) ->
    First = ok(venn:fun_result("fun(({A, _}) -> A)", [venn:type("{a, X}", ?ON)])),
    ?assert(venn:member(a, First)).

%%% The same answers as tallying

%% Each clause is a result and its parameters. Beside a parameter is a pattern for arguments that may fit it, where
%% each `@' is a random type and each `$' a random fun.
clauses() ->
    List = {"[A]", "[@]"},
    Map = "#{a := @, b => @, @ => @}",
    [
        {"{A, B}", [{"{A, B}", "{@, @} | {@, @}"}]},
        {"{A, B}", [{"[{A, B}]", "[{@, @} | {@, @}]"}]},
        {"{A, B}", [{"{ok, A} | {error, B} | a", "{ok, @} | {error, @} | a"}]},
        {"{A}", [{"{A, atom()} | {any(), integer()}", "{@, @}"}]},
        {"A", [{"A | a", "@"}]},
        {"[A]", [{"venn:both(A, atom() | tuple())", "@"}, {"A | {A}", "@"}]},
        {"A", [{"venn:rec(r, nil | {A, venn:self(r)})", "venn:rec(r, nil | {@, nil | {@, venn:self(r)}})"}]},
        {"[A]", [{"[[A]]", "venn:without([[@]], @)"}]},
        {"{A, B}", [{"nonempty_maybe_improper_list(A, B)", "nonempty_improper_list(@, a)"}]},
        {"{[A], [B]}", [{"#{A => B}", Map}]},
        {"{[A], [B]}", [{"#{A := B}", "#{@ => @, a => @} | #{b := @}"}]},
        {"{[A], [B]}", [{"#{a := A, b => B, _ => _}", Map}]},
        {"{[A], [B]}", [{"#{a => _, A => B}", "#{a := @, b => @, 1 := @}"}]},
        {"[B]", [{"A", "@"}, {"#{A => B, _ => _}", Map}]},
        {"[B]", [{"A", "@"}, {"#{A := B, _ => _}", Map}]},
        {"#{A => B, _ => _}", [{"A", "@"}, {"B", "@"}]},
        {"#{A := B, _ => _}", [{"A", "@"}, {"B", "@"}, {"#{A := _, _ => _}", Map}]},
        {"#{A := C, _ => _}", [{"A", "a"}, {"fun((B) -> C)", "$"}, {"#{A := B, _ => _}", Map}]},
        {"#{A => C, B => A}", [{"fun((A) -> C)", "$"}, {"#{A => B}", "#{a => @, b := @}"}]},
        {"B", [{"fun((A | B) -> B)", "$"}, {"A", "@"}]},
        {"[B]", [{"fun((A) -> B)", "$"}, List]},
        {"[B]", [{"fun((A) -> {B} | atom())", "$ | $"}, List]},
        {"A", [{"fun((A) -> A)", "$"}, {"A", "@"}]},
        {"[C]", [{"fun((B) -> C)", "$"}, {"fun((A) -> B)", "$"}, List]},
        {"[B]", [{"fun(({A, A}) -> B)", "$"}, List]},
        {"[B]", [{"fun((A, C) -> B)", "fun((any(), @) -> @)"}, List]},
        {"[B]", [{"fun((A, C) -> B)", "venn:both(fun((a, 1..3) -> @), fun((any(), 1..3) -> @))"}, List]},
        {"{A, B}", [{"[{A, B}]", "venn:both([{@, any()}], [{@ | atom(), @} | @])"}]},
        {"ok", [{"fun((A, C) -> B)", "fun((@, @) -> @)"}, List]}
    ].

filled(Pattern) -> lists:flatmap(fun fill/1, Pattern).

fill($@) ->
    Leaves = ["a", "b", "a | b", "atom()", "1", "1..3", "integer()", "[]", "any()", "none()", "map()", "tuple()", "X"],
    filled(pick(["{@}", "[@]", "@ | @", "{@, @}" | Leaves]));
fill($$) ->
    filled(pick([
        "fun((@) -> @)",
        "fun((any()) -> @)",
        "venn:both(fun((a) -> @), venn:both(fun((b) -> @), fun((1) -> @)))",
        "venn:both(fun((@) -> @), venn:both(fun((@) -> @), fun((any()) -> @)))"
    ]));
fill(Character) ->
    [Character].

%% `{a}' fits `Z | {Z}' in two ways, so a call with that parameter is left to tallying.
direct_calls_agree_with_tallying(_) ->
    Outcomes = [
        agree(Result, Parameters, lists:map(fun filled/1, Patterns))
     || {Result, Pairs} <- clauses(), {Parameters, Patterns} <- [lists:unzip(Pairs)], _ <- lists:seq(1, 25)
    ],
    ?assert(length([ok || ok <- Outcomes]) > length(Outcomes) div 3),
    ?assert(lists:member(mismatch, Outcomes)).

agree(Result, Parameters, Arguments) ->
    Clause = fun(Own) -> lists:flatten(["(", lists:join(", ", Own), ") -> ", Result]) end,
    [Direct, Tallied] = [Clause(Parameters), Clause(["Z | {Z}" | Parameters])],
    Env = venn_test:env("-module(m). -export([f/" ++ integer_to_list(length(Arguments)) ++ ", g/" ++
        integer_to_list(length(Arguments) + 1) ++ "]). -spec f" ++ Direct ++ ". -spec g" ++ Tallied ++ "."),
    Place = {Direct, Arguments},
    same(venn:call_result({m, f, Arguments}, Env), venn:call_result({m, g, ["{a}" | Arguments]}, Env), Place),
    same(
        venn:fun_result("fun(" ++ Direct ++ ")", Arguments),
        venn:fun_result("fun(" ++ Tallied ++ ")", ["{a}" | Arguments]),
        Place
    ).

overloaded_specs_agree_with_tallying(_) ->
    Clauses = ["~s[A], a) -> {A}", "~s[A], atom()) -> [A]", "~s{A}, 1..3) -> A", "~sA, integer()) -> ok"],
    Spec = fun(Extra) -> lists:join("; ", [io_lib:format([$( | Clause], [Extra]) || Clause <- Clauses]) end,
    Env = venn_test:env(lists:flatten([
        "-module(m). -export([f/2, g/3]). -spec f", Spec(""), ". -spec g", Spec("Z | {Z}, "), "."
    ])),
    Outcomes = [
        same(venn:call_result({m, f, Arguments}, Env), venn:call_result({m, g, ["{a}" | Arguments]}, Env), Arguments)
     || _ <- lists:seq(1, 150),
        Arguments <- [[filled(pick(["[@]", "{@}", "@"])), pick(["a", "b", "a | b", "1", "5", "1..5", "a | 1"])]]
    ],
    ?assertEqual([mismatch, ok], lists:usort(Outcomes) -- [limit]).

same({ok, Direct}, {ok, Tallied}, Place) ->
    ?assertNotEqual(false, venn:equivalent(Direct, Tallied, ?ON), {Place, venn:format(Direct), venn:format(Tallied)});
same(_, {error, #{reason := limit}}, _) ->
    limit;
same(Direct, Tallied, Place) ->
    ?assertMatch({{error, #{reason := mismatch}}, {error, #{reason := mismatch}}}, {Direct, Tallied}, Place),
    mismatch.
