%% The options `override', `refine' and `nominal' of an env, and nominal types in `diff' and `check_code'.
-module(refining_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [ok/1]).

all() -> venn_test:cases(?MODULE).

scope(Texts, Options) -> #{env => ok(venn:env([{erlang, Text} || Text <- Texts], Options))}.

%%% Overrides

an_override_replaces_one_name(_) ->
    Options = scope([], #{override => [
        {erlang, "-module(inet). -type port_number() :: 1024..65535."},
        {erlang, "-module(lists). -spec last([T, ...]) -> {T}."},
        {erlang, "-module(lists). -spec sum([a]) -> b."}
    ]}),
    ?assertEqual([false, true], [venn:member(80, "inet:port_number()", Own) || Own <- [Options, #{}]]),
    ?assert(venn:member({127, 0, 0, 1}, "inet:ip_address()", Options)),
    ?assertMatch({error, #{path := [{argument, 1}]}}, venn:check_call({gen_tcp, listen, [80, []]}, Options)),
    ?assert(venn:equivalent("{a}", ok(venn:call_result({lists, last, ["[a, ...]"]}, Options)))),
    ?assertEqual(ok, venn:check_return({lists, sum, [[a]]}, b, Options)),
    ?assertMatch({ok, _}, venn:spec({lists, seq, 2}, Options)).

an_override_reaches_the_other_types_of_its_module(_) ->
    Module = "-module(m). -record(r, {id :: id()}). -type id() :: 1. -type t() :: [#r{}]. -type u() :: a.",
    Override = fun(Text) -> scope([Module], #{override => [{erlang, "-module(m). " ++ Text}]}) end,
    ?assert(venn:member([{r, a}], "m:t()", Override("-type id() :: u()."))),
    ?assert(venn:member([{r, 1, x}], "m:t()", Override("-record(r, {id :: id(), more})."))).

an_override_that_replaces_nothing_is_reported(_) ->
    Overrides = [
        {erlang, "-module(lists).\n-spec last(a) -> b.\n-spec lsat(a) -> b."},
        {erlang, "-module(no_such_module). -type t() :: a."},
        {erlang, "-type nameless() :: a."}
    ],
    scope([], #{override => Overrides, on_warning => fun(Warning) -> self() ! {warning, Warning} end}),
    [First, Second, Third] = [receive {warning, Warning} -> Warning after 0 -> none end || _ <- [1, 2, 3]],
    ?assertMatch(#{reason := unused_override, module := lists, line := 3}, First),
    venn_test:says(First, "the spec of lsat/1"),
    ?assertMatch(#{module := no_such_module}, Second),
    venn_test:says(Third, "names no module"),
    ?assertEqual(none, receive {warning, More} -> More after 0 -> none end).

%%% Refinements

dates() ->
    Module = "-module(m). -type booking() :: #{from := calendar:date()}.",
    scope([Module], #{refine => #{{calendar, date, 0} => fun calendar:valid_date/1}}).

a_refinement_follows_its_name(_) ->
    Check = fun(Date) -> venn:check(#{from => Date}, "m:booking()", dates()) end,
    ?assertEqual(ok, Check({2024, 2, 29})),
    {error, #{path := [{value, from}]} = Error} = Check({2023, 2, 29}),
    ?assertEqual(
        <<"at key from: expected calendar:date(), which must also pass its predicate, got {2023,2,29}">>,
        venn:format_error(Error)
    ),
    %% The predicate would crash on these.
    ?assertEqual(<<"at key from: expected calendar:date(), got soon">>, venn:format_error(element(2, Check(soon)))),
    ?assertMatch({error, #{path := [{value, from}, {element, 2}]}}, Check({2023, may, 1})),
    ?assertMatch({error, _}, venn:check_call({calendar, day_of_the_week, [{2023, 2, 29}]}, dates())),
    ?assertEqual(2, length(venn:mistakes([{2023, 2, 30}, {2023, 1, 1}, {2023, 4, 31}], "[calendar:date()]", dates()))),
    ?assertEqual(true, venn:subtype("calendar:date()", "{integer(), 1..12, 1..31}", dates())).

a_refinement_holds_in_random_terms(_) ->
    Dates = [Date || #{from := Date} <- venn:sample("m:booking()", (dates())#{count => 500, seed => 1})],
    Smaller = venn:shrink({2024, 2, 29}, "calendar:date()", dates()),
    ?assertMatch({500, [_ | _]}, {length(Dates), Smaller}),
    ?assertEqual([], [Date || Date <- Dates ++ Smaller, not calendar:valid_date(Date)]),
    ?assertEqual(ok, venn:probe({?MODULE, only_valid, 1}, (dates())#{count => 2000, seed => 1})),
    ?assertMatch({error, _}, venn:probe({?MODULE, only_valid, 1}, #{count => 2000, seed => 1})).

-spec only_valid(calendar:date()) -> true.
only_valid(Date) -> true = calendar:valid_date(Date).

a_refinement_holds_in_a_watch(Config) ->
    Source = "-module(refined). -export([f/1]). -spec f(calendar:date()) -> ok. f(_) -> ok.",
    Beam = venn_test:compile(Config, "refined", refined, Source, [debug_info]),
    true = code:add_pathz(filename:dirname(Beam)),
    Watch = ok(venn_watch:start([refined], dates())),
    [ok, ok] = [refined:f(Date) || Date <- [{2024, 2, 29}, {2023, 2, 29}]],
    ?assertMatch([#{arguments := [{2023, 2, 29}], count := 1}], venn_watch:stop(Watch)).

refinements_nest_and_recur(_) ->
    Module =
        "-module(m). -type even() :: integer(). -type pair(T) :: {T, T}. -type halves() :: pair(even()). "
        "-type tree() :: nil | {tree(), tree()}.",
    Options = scope([Module], #{refine => #{
        {m, even, 0} => fun(N) -> N rem 2 =:= 0 end,
        {m, pair, 1} => fun({A, B}) -> A =< B end,
        {m, halves, 0} => fun({A, B}) when A rem 2 =:= 0, A =< B -> B =:= 2 * A end,
        {m, tree, 0} => fun(Tree) -> Tree =:= nil orelse element(1, Tree) =:= nil end
    }}),
    Members = fun(Terms, Type) -> [Term || Term <- Terms, venn:member(Term, Type, Options)] end,
    ?assertEqual([{2, 4}], Members([{2, 4}, {2, 6}, {1, 2}, {4, 2}, {a, b}, a], "m:halves()")),
    ?assertEqual([{nil, {nil, nil}}], Members([{nil, {nil, nil}}, {nil, {{nil, nil}, nil}}, 1], "m:tree()")).

a_wrong_refinement_is_an_error(_) ->
    Refine = fun(Refinements) -> venn:env([], #{refine => Refinements}) end,
    ?assertMatch({error, #{reason := undefined_type}}, Refine(#{{calendar, dat, 0} => fun(_) -> true end})),
    ?assertMatch({error, #{reason := bad_option}}, Refine(#{{calendar, date, 0} => true})),
    Options = #{env => ok(Refine(#{{calendar, month, 0} => fun(_) -> yes end}))},
    ?assertError({venn, #{reason := bad_return}}, venn:member(1, "calendar:month()", Options)).

a_built_in_type_cannot_be_refined(_) ->
    Refine = fun(Name) -> venn:env([], #{refine => #{{erlang, Name, 0} => fun(_) -> false end}}) end,
    {error, #{reason := bad_option} = Error} = Refine(binary),
    venn_test:says(Error, "the built-in type binary/0 cannot be refined"),
    ?assertNot(venn:member({0, 0, 0}, "erlang:timestamp()", #{env => ok(Refine(timestamp))})).

a_refined_member_of_a_union_is_named(_) ->
    Options = scope(["-module(m). -type even() :: integer()."], #{refine => #{{m, even, 0} => fun is_even/1}}),
    ?assertEqual(
        <<"expected m:even() | undefined, where m:even/0 must also pass its predicate, got 1">>,
        venn:format_error(element(2, venn:check(1, "m:even() | undefined", Options)))
    ).

is_even(N) -> N rem 2 =:= 0.

a_diff_gives_only_examples_that_hold_with_the_refinements(_) ->
    Module =
        "-module(m). -export([f/1]). -export_type([t/0]). -type t() :: integer(). "
        "-spec f(t()) -> ok. f(_) -> ok.",
    Diff = fun(Predicate) ->
        [Old, New] = [map_get(env, scope([Module], #{refine => Own})) || Own <- [#{}, #{{m, t, 0} => Predicate}]],
        [{maps:get(example, Change, none), maps:is_key(why, Change)} || Change <- ok(venn:diff(Old, New))]
    end,
    ?assertEqual([{none, true}, {none, true}], Diff(fun is_even/1)),
    ?assertEqual([{[0], false}, {0, false}], Diff(fun(N) -> N > 0 end)).

%%% Nominal types

%% Releases before OTP 28 cannot parse `-nominal', so the text has `-opaque' in its place.
module(Text) ->
    Header =
        "-module(m). -compile(export_all). -opaque kg() :: integer(). -opaque lb() :: integer(). "
        "-opaque cargo() :: kg(). -type weight() :: kg(). -opaque crate(T) :: {crate, T}. ",
    {ok, Tokens, _} = erl_scan:string(Header ++ Text),
    [{abstract, forms(Tokens)}].

forms([]) ->
    [];
forms(Tokens) ->
    {Form, [Dot | Rest]} = lists:splitwith(fun(Token) -> element(1, Token) =/= dot end, Tokens),
    case ok(erl_parse:parse_form(Form ++ [Dot])) of
        {attribute, Anno, opaque, Type} -> [{attribute, Anno, nominal, Type} | forms(Rest)];
        Other -> [Other | forms(Rest)]
    end.

a_sealed_nominal_type_is_a_subset_of_its_definition(_) ->
    [Sealed, Open] = [#{env => ok(venn:env(module(""), #{nominal => Mode}))} || Mode <- [sealed, transparent]],
    Others = ["m:kg()", "m:lb()", "integer()", "m:cargo()", "m:weight()"],
    ?assertEqual([true, false, true, false, true], [venn:subtype("m:kg()", Other, Sealed) || Other <- Others]),
    ?assertEqual([true, false], [venn:subtype(Own, "m:kg()", Sealed) || Own <- ["m:cargo()", "integer()"]]),
    ?assertEqual([true, false], [venn:member(Term, "m:kg()", Sealed) || Term <- [1, a]]),
    ?assert(venn:equivalent("m:kg()", "m:lb()", Open)).

diff_follows_the_rules_for_nominal_types(_) ->
    Env = fun(Spec) -> ok(venn:env(module("-spec f" ++ Spec ++ ". f(X) -> X."))) end,
    Breaks = fun(Old, New) ->
        [map_get(reason, map_get(why, Change)) || #{breaking := true} = Change <- ok(venn:diff(Env(Old), Env(New)))]
    end,
    [
        ?assertEqual({Old, New, [nominal_type || IsBreaking]}, {Old, New, Breaks(Old, New)})
     || {Old, New, IsBreaking} <- [
            {"(kg()) -> ok", "(lb()) -> ok", true},
            {"(a) -> {ok, [weight()]}", "(a) -> {ok, [lb()]}", true},
            {"(#{w := cargo()}) -> ok", "(#{w := lb()}) -> ok", true},
            {"(fun((kg()) -> a)) -> ok", "(fun((lb()) -> a)) -> ok", true},
            {"(crate(kg())) -> ok", "(crate(lb())) -> ok", true},
            {"(crate(kg())) -> ok", "(crate(integer())) -> ok", false},
            {"(kg() | lb()) -> ok", "(kg()) -> ok", true},
            {"(a) -> kg()", "(a) -> kg() | lb()", true},
            {"(kg()) -> ok", "(kg() | lb()) -> ok", false},
            {"(kg()) -> ok", "(integer()) -> ok", false},
            {"(integer()) -> ok", "(kg()) -> ok", false},
            {"({kg(), integer()}) -> ok", "({weight(), lb()}) -> ok", false},
            {"(kg()) -> cargo()", "(cargo()) -> kg()", false}
        ]
    ].

%% Comparing every pair of alternatives at each level would reach the limit on pairs before the second argument.
a_conflict_is_found_beside_a_large_recursive_type(_) ->
    Tree = fun(Name) ->
        Nodes = [io_lib:format("{n~b, kg(), ~s(), ~s()}", [N, Name, Name]) || N <- lists:seq(1, 12)],
        ["-type ", Name, "() :: leaf | ", lists:join(" | ", Nodes), ". "]
    end,
    Code = [Tree("a"), Tree("b"), "-spec f({a(), kg()}) -> {b(), lb()}. f(Pair) -> Pair."],
    ?assertMatch([#{reason := bad_result}], ok(venn:check_code(module(lists:flatten(Code))))).

check_code_follows_the_rules_for_nominal_types(_) ->
    Header =
        "-record(box, {w :: lb()}). -spec lbs(lb()) -> ok. lbs(_) -> ok. -spec kgs(kg()) -> ok. kgs(_) -> ok. "
        "-spec weigh() -> {ok, kg()} | error. weigh() -> {ok, m:unknown()}. ",
    Found = fun(Code) -> [Reason || #{reason := Reason} <- ok(venn:check_code(module(Header ++ Code)))] end,
    [
        ?assertEqual({Code, Reasons}, {Code, Found(Code)})
     || {Code, Reasons} <- [
            {"-spec f(kg()) -> ok. f(W) -> lbs(W).", [bad_call]},
            {"-spec f(cargo()) -> {ok, lb()}. f(W) -> {ok, W}.", [bad_result]},
            {"-spec f(weight()) -> #box{}. f(W) -> #box{w = W}.", [bad_field]},
            {"f() -> case weigh() of {ok, W} -> lbs(W); error -> ok end.", [bad_call]},
            {"f(#box{w = W}) -> Same = W, kgs(Same).", [bad_call]},
            {"-spec f(crate(kg())) -> crate(lb()). f(C) -> C.", [bad_result]},
            {"-spec f(crate(cargo())) -> crate(kg()). f(C) -> C.", []},
            {"-spec f(cargo()) -> ok. f(W) -> kgs(W).", []},
            {"-spec f(integer()) -> kg(). f(W) -> lbs(W), lbs(1), W.", []},
            {"-spec f(kg()) -> ok. f(W) -> lbs(W * 2).", []},
            {"-spec f(kg() | lb()) -> ok. f(W) -> lbs(W).", []},
            {"-spec f(kg()) -> fun(). f(W) -> [lbs(W) || W <- [1]], fun(W) -> lbs(W) end.", []}
        ]
    ].
