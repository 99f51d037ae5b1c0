%% Handles inside written types, and the type of a term.
-module(forms_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [ok/1, env/1, env/2, failure/1, says/2]).

all() -> venn_test:cases(?MODULE).

init_per_testcase(_, Config) ->
    rand:seed(exsss, list_to_integer(os:getenv("VENN_SEED", "1"))),
    Config.

same(A, B) -> same(A, B, #{}).
same(A, B, Options) ->
    venn:equivalent(A, B, Options) =:= true orelse error({differ, venn:format(A, Options), venn:format(B, Options)}).

%% A tiny handle is copied into a form. This one is the same set, and large enough to be linked to.
linked(Text) -> linked(Text, #{}).
linked(Text, Options) ->
    Nothing = ["{none()", [[", ", integer_to_list(N)] || N <- lists:seq(1, 30)], "}"],
    venn:type(iolist_to_binary([Text, " | ", Nothing]), Options).

nested(Times, Wrap, Start) -> lists:foldl(fun(_, Inner) -> Wrap(Inner) end, Start, lists:seq(1, Times)).

%%% Handles in forms

a_handle_stands_wherever_a_type_may(_) ->
    Options = (env("-module(m). -type box(T) :: {box, T}. -record(r, {f})."))#{module => m},
    [
        same(Text, Form, Options)
     || H <- [venn:type("byte()"), linked("byte()"), venn:union([linked("0..9"), linked("10..255")])],
        {Text, Form} <- [
            {"byte()", {lfe, H}},
            {"byte()", {cl, H}},
            {"byte()", {abstract, H}},
            {"{byte(), byte()}", {H, H}},
            {"{ok, [byte()]}", {[quote, ok], [list, H]}},
            {"a | byte()", ['UNION', [quote, a], H]},
            {"#{byte() => byte()}", #{H => H}},
            {"#{byte() := a}", [map, ['venn:required', H], [quote, a]]},
            {"fun((byte()) -> byte())", [lambda, [H], H]},
            {"box(byte())", [box, H]},
            {"#r{f :: byte()}", [record, r, [f, H]]},
            {"[byte()]", {abstract, {type, 0, list, [H]}}},
            {"byte()", {abstract, {ann_type, 0, [{var, 0, 'X'}, H]}}},
            {"venn:cons(byte(), [])", {cl, [cons, H, null]}},
            {"venn:without(integer(), byte())", {cl, ['and', integer, ['not', H]]}},
            {"{byte(), byte()}", {cl, [vector, H, 2]}},
            {"[byte()]", {cl, [lfe, [list, H]]}},
            {"fun((byte()) -> byte())", {cl, [function, [H], H]}}
        ]
    ].

every_function_takes_such_a_form(_) ->
    H = linked("1..2"),
    Form = {[quote, ok], H},
    ?assert(venn:subtype(Form, "{ok, byte()}")),
    ?assert(venn:disjoint(Form, "{ok, 3}")),
    ?assertNot(venn:is_bottom(Form)),
    ?assert(venn:member({ok, 1}, Form)),
    ?assertMatch({error, #{path := [{element, 2}], got := 3}}, venn:check({ok, 3}, Form)),
    ?assertEqual({ok, {ok, 2}}, venn:counterexample(Form, "{ok, 1}")),
    ?assertEqual({ok, [{ok, 1}, {ok, 2}]}, venn:values(Form)),
    ?assertEqual([{1, 2}], venn:ranges(venn:at(Form, [{element, 2}]))),
    ?assertEqual(<<"{ok, 1..2}">>, venn:format(Form)),
    same("{ok, 2}", venn:difference(Form, "{_, 1}")),
    same(Form, ok(venn:fun_result([lambda, [H], Form], [{lfe, H}]))),
    ?assertMatch({error, #{example := [3]}}, venn:fun_result([lambda, [H], Form], ["1..3"])),
    ?assertEqual(
        venn:search("fun((file:name_all()) -> boolean())", #{apps => [stdlib]}),
        venn:search([lambda, [venn:type("file:name_all()")], [boolean]], #{apps => [stdlib]})
    ).

convert_writes_the_handle_in_its_place(_) ->
    H = venn:difference("a | 1..3", "a"),
    ?assertEqual({ok, {'X', [range, 1, 3]}}, venn:convert([tuple, 'X', H], lfe)),
    ?assertEqual({ok, <<"[1..3]">>}, venn:convert({abstract, {type, 0, list, [H]}}, erlang)),
    ?assertEqual({ok, [cons, [integer, 1, 3], null]}, venn:convert({cl, [cons, H, null]}, cl)),
    [
        same("{ok, 1..3}", {Notation, ok(venn:convert({[quote, ok], H}, Notation))})
     || Notation <- [erlang, abstract, lfe, lfe_text, cl, cl_text]
    ],
    ?assertEqual(venn:convert("[integer()]", signature), venn:convert([list, linked("integer()")], signature)),
    Form = [list, venn:difference("atom()", "a")],
    ?assertEqual({ok, <<"[atom()]">>}, venn:convert(Form, erlang, #{lossy => true})).

what_is_no_type_is_refused(_) ->
    H = venn:type("a"),
    #{env := Env} = Options = env("", #{extensions => #{pair => fun([T]) -> {cl, [cons, T, T]} end}}),
    [
        ?assertMatch(#{reason := syntax}, failure(fun() -> venn:parse(Form, Options) end))
     || Form <- [
            [list, make_ref()],
            [list, Env],
            [range, H, 1],
            [quote, H],
            {abstract, {type, 0, list, [make_ref()]}},
            {cl, [cons, make_ref()]},
            {cl, [eql, H]},
            {cl, [member, {a, H}]},
            {cl, [pair, H]}
        ]
    ].

a_declaration_holds_no_handle(_) ->
    H = venn:type("a"),
    [
        says(failure(fun() -> Use(Input) end), "a handle cannot stand in a declaration")
     || Input <- [
            {lfe, [[defmodule, m], [deftype, [t], [list, H]]]},
            {abstract, [{attribute, 0, module, m}, {attribute, 0, type, {t, {type, 0, list, [H]}, []}}]}
        ],
        Use <- [
            fun(Own) -> venn:parse("m:t()", #{env => raising(venn:env([Own]))}) end,
            fun(Own) -> venn:declarations(Own, erlang) end
        ]
    ].

raising({ok, Env}) -> Env;
raising({error, Error}) -> error({venn, Error}).

a_form_with_a_handle_is_not_cached(_) ->
    Form = [list, venn:type("a")],
    ?assertNotEqual(venn:type(Form), venn:type(Form)).

names_are_seen_through_a_link(_) ->
    [First, Second] = [env("-module(m). -type t() :: " ++ Body ++ ". -type box(T) :: {T}.") || Body <- ["a", "b"]],
    T = venn:type("m:t()", First),
    ?assertEqual(<<"{ok, m:t()}">>, venn:format({[quote, ok], T})),
    ?assertEqual(<<"m:box(m:t())">>, venn:format(['m:box', T], First)),
    ?assertEqual(<<"{a}">>, venn:format({T}, #{expand => 1})),
    Mixed = venn:type({T, ['m:t']}, Second),
    ?assertEqual({ok, [{a, b}]}, venn:values(Mixed)),
    ?assertEqual(<<"{a, b}">>, venn:format(Mixed)),
    same("none()", venn:intersection([venn:type({T}), venn:type("{m:t()}", Second)])),
    Info = {venn:type("file:file_info()")},
    same("non_neg_integer() | undefined", venn:at(Info, [{element, 1}, {field, file_info, size}])).

uninterpreted_sets_are_kept_through_a_link(_) ->
    Options = env(
        "-module(m). -opaque o(T) :: {T}.", #{opaque => sealed, predicates => #{even => fun(N) -> N rem 2 =:= 0 end}}
    ),
    Sealed = venn:type("m:o(a)", Options),
    same("[m:o(a)]", [list, Sealed], Options),
    same("m:o(1..3)", ['m:o', linked("1..3")], Options),
    ?assertNot(venn:subtype({Sealed}, "{{a}}")),
    ?assertEqual(unknown, venn:values({Sealed})),
    Even = venn:intersection([linked("1..4"), venn:type({cl, [satisfies, even]}, Options)]),
    ?assertEqual([false, true], [venn:member({N}, {Even}) || N <- [1, 2]]),
    ?assert(venn:subtype({Even}, "{1..4}")),
    ?assert(venn:subtype({Even}, {cl, [vector, [satisfies, even]]}, Options)),
    ?assertEqual(unknown, venn:subtype("{1..4}", {Even})),
    ?assertEqual(unknown, venn:is_bottom({Even})).

a_long_chain_of_forms_holds(_) ->
    Deep = nested(100000, fun(H) -> venn:type({[quote, ok], H}) end, venn:type("a")),
    Term = fun(Innermost) -> nested(100000, fun(Inner) -> {ok, Inner} end, Innermost) end,
    ?assertNot(venn:is_bottom(Deep)),
    ?assert(venn:subtype(Deep, "venn:rec(r, a | {ok, venn:self(r)})")),
    ?assert(venn:member(Term(a), Deep)),
    ?assertMatch({error, #{got := b}}, venn:check(Term(b), Deep)),
    ?assertMatch(<<"{ok,", _/binary>>, venn:format(Deep)),
    ?assertMatch({error, #{reason := limit}}, venn:convert([list, Deep], lfe)).

a_handle_that_is_used_twice_does_not_double(_) ->
    [
        begin
            Wide = nested(100, fun(H) -> venn:type(Twice(H)) end, linked("a")),
            ?assertNot(venn:is_bottom(Wide)),
            ?assert(venn:subtype(Wide, "venn:rec(r, a | {venn:self(r), _})")),
            ?assertMatch({error, #{reason := mismatch}}, venn:check({a, a}, Wide)),
            same("a", venn:at(Wide, lists:duplicate(100, {element, 1}))),
            ?assertMatch(<<"{", _/binary>>, venn:format(Wide))
        end
     || Twice <- [fun(H) -> {H, H} end, fun(H) -> {H, venn:type([list, H])} end]
    ].

%% Some of its closed parts become handles, which may hold handles in turn.
with_handles({remote_type, Anno, [Module, {atom, _, Name} = Function, Arguments]}) when
    Name =/= self, Name =/= binary
->
    {Binder, Types} = lists:split(length([rec || Name =:= rec]), Arguments),
    maybe_handle({remote_type, Anno, [Module, Function, Binder ++ lists:map(fun with_handles/1, Types)]});
with_handles({type, Anno, Name, Parts}) when Name =:= map_field_exact; Name =:= map_field_assoc ->
    {type, Anno, Name, lists:map(fun with_handles/1, Parts)};
with_handles({type, Anno, Name, Parts}) when is_list(Parts), Name =/= range, Name =/= binary ->
    maybe_handle({type, Anno, Name, lists:map(fun with_handles/1, Parts)});
with_handles(Other) ->
    maybe_handle(Other).

maybe_handle(Form) ->
    Nothing = {type, 0, tuple, [{type, 0, none, []} | [{integer, 0, N} || N <- lists:seq(1, 30)]]},
    case {rand:uniform(5), venn:parse({abstract, {type, 0, union, [Form, Nothing]}})} of
        {1, {ok, Handle}} -> Handle;
        {2, {ok, Handle}} -> venn:union([venn:difference(Handle, "tuple()"), venn:intersection([Handle, "tuple()"])]);
        {3, {ok, _}} -> venn:type({abstract, Form});
        _ -> Form
    end.

a_form_with_handles_is_the_type_written_whole(_) ->
    [
        begin
            Form = venn_model:parsed(Text),
            {Whole, Other, Parts} = {venn:type(Text), venn:type(venn_model:type(2)), {abstract, with_handles(Form)}},
            Answers = fun(Type) ->
                {
                    venn_test:relation(Type, Other, #{}),
                    venn:kinds(Type),
                    venn:ranges(Type),
                    venn:values(Type, #{limit => 20})
                }
            end,
            ?assertEqual({Text, Answers(Whole)}, {Text, Answers(Parts)}),
            [
                same(venn:at(Whole, [Step]), venn:at(Parts, [Step]))
             || Step <- [{element, 1}, item, tail, key, value, {value, a}]
            ],
            [same(Whole, Type) || Type <- [Parts, venn:format(Parts), {lfe, ok(venn:convert(Parts, lfe))}]],
            [
                ?assertEqual(
                    {Text, Term, Fits, Fits}, {Text, Term, venn:member(Term, Parts), venn:check(Term, Parts) =:= ok}
                )
             || _ <- lists:seq(1, 5), Term <- [venn_model:draw(Form)], Fits <- [venn_model:member(Term, Form)]
            ]
        end
     || _ <- lists:seq(1, 500), Text <- [venn_model:type(3)]
    ].

%%% The type of a term

a_term_is_the_only_value_of_its_type(_) ->
    <<_:3, Slice:5/binary, _/bits>> = <<"a slice of this">>,
    [
        ?assertEqual({ok, [Term]}, venn:values(venn:type_of(Term)))
     || Term <- [
            a,
            -1,
            1 bsl 200,
            1.5,
            [],
            <<>>,
            <<5:3>>,
            Slice,
            {},
            #{},
            "text",
            [a | b],
            #{1 => a, 1.0 => b},
            {[binary], 'eval-when-compile'}
        ]
    ].

what_no_type_tells_apart_stands_for_its_kind(_) ->
    [
        same(Text, venn:type_of(Term))
     || {Text, Term} <- [
            {"{pid(), port(), reference(), reference()}", {self(), hd(erlang:ports()), make_ref(), venn:top()}},
            {"{fun(() -> any()), fun((none(), none()) -> any())}", {fun self/0, fun lists:map/2}},
            {"#{reference() := a | b, k := c}", #{make_ref() => a, make_ref() => b, k => c}},
            {"#{fun((none()) -> any()) := a | b}", #{fun abs/1 => a, fun hd/1 => b}}
        ]
    ].

%% Few scalars and many maps, so that keys often have one type, or types that overlap.
term(0) ->
    venn_model:pick([a, b, make_ref(), make_ref(), 0.0, binary_to_float(<<"-0.0">>)]);
term(Depth) ->
    Part = fun() -> term(rand:uniform(Depth) - 1) end,
    case rand:uniform(6) of
        1 -> {Part(), Part()};
        2 -> [Part() | Part()];
        _ -> maps:from_list([{Part(), term(0)} || _ <- lists:seq(1, rand:uniform(5))])
    end.

a_term_is_in_its_own_type(_) ->
    [One, Two] = [make_ref(), make_ref()],
    Overlapping = [#{One => a}, #{Two => a}, #{One => a, Two => b}, #{One => b, Two => a}, #{One => a, Two => c}],
    [
        ?assert(venn:member(Term, venn:type_of(Term)), Term)
     || Term <- [maps:from_list(lists:zip(Overlapping, lists:seq(1, 5))) | [term(3) || _ <- lists:seq(1, 2000)]]
    ].

a_native_record_has_a_type(_) ->
    records_SUITE:with_records(fun(Options) ->
        same("#pt{x :: 1, y :: 0}", venn:type_of(records_SUITE:pt(1)), Options),
        Chain = nested(200, fun(Next) -> records_SUITE:new(chain, [{next, [Next, fun abs/1]}]) end, stop),
        ?assert(venn:member(Chain, venn:type_of(Chain))),
        Unit = records_SUITE:new(unit, []),
        same("#{#unit{} := a}", venn:type_of(#{Unit => a}), Options)
    end).

large_terms_have_types_within_the_limits(_) ->
    [
        ?assert(venn:member(Term, venn:type_of(Term)))
     || Term <- [
            lists:seq(1, 100000), nested(1000, fun(Inner) -> {Inner} end, a), maps:from_keys(lists:seq(1, 10000), a)
        ]
    ],
    [
        ?assertMatch(#{reason := limit, limit := Limit}, failure(fun() -> venn:type_of(Term) end))
     || {Limit, Term} <- [
            {nesting, nested(1001, fun(Inner) -> {Inner} end, a)},
            {nodes, lists:duplicate(5000000, a)},
            {integer_size, 1 bsl 70000}
        ]
    ].

a_shared_term_is_walked_once(_) ->
    [
        ?assertNot(venn:is_bottom(venn:type_of(nested(200, Twice, fun abs/1))))
     || Twice <- [fun(T) -> {T, T} end, fun(T) -> [T | T] end, fun(T) -> #{a => T, b => T} end]
    ].
