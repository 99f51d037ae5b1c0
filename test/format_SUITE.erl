%% A handle as text for people.
-module(format_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [ok/1, env/1]).

suite() -> venn_test:watched([{venn, convert, 3}]).

all() -> venn_test:cases(?MODULE).

names() ->
    env(
        "-module(m). -record(r, {f :: ab()}). -type ab() :: a | b. -type abc() :: ab() | c. -type box(T) :: {T}. "
        "-type one() :: {x, {1}}. -type two() :: {x, {2}}. -type both() :: {x, {1..2}}. "
        "-type tree() :: leaf | {tree(), ab()}."
    ).

a_name_is_written_with_its_arguments_simplified(_) ->
    Options = names(),
    [
        ?assertEqual(Expected, venn:format(Type, Options))
     || {Type, Expected} <- [
            {"m:ab()", <<"m:ab()">>},
            {"m:box(term())", <<"m:box(any())">>},
            {"m:box(m:box('end'))", <<"m:box(m:box('end'))">>},
            {"m:box(1 | 2 | 3)", <<"m:box(1..3)">>}
        ]
    ].

an_operand_that_makes_no_difference_is_left_out(_) ->
    Options = names(),
    [One, Two, Both] = [venn:type(Name, Options) || Name <- ["m:one()", "m:two()", "m:both()"]],
    ?assertEqual(<<"m:one()">>, venn:format(venn:difference(One, Two))),
    ?assertEqual(<<"m:one()">>, venn:format(venn:intersection([Both, One]))),
    ?assertEqual(<<"none()">>, venn:format(venn:intersection([One, Two]))),
    ?assertEqual(<<"none()">>, venn:format(venn:difference(One, Both))),
    ?assertEqual(<<"{x, {2}}">>, venn:format(venn:difference(Both, One))).

a_name_with_two_meanings_is_written_for_neither(_) ->
    [Old, New] = [venn:type("m:t()", env("-module(m). -type t() :: {x, {" ++ Part ++ "}}.")) || Part <- ["1", "2"]],
    ?assertEqual(<<"{x, {1}}">>, venn:format(venn:difference(Old, New))).

maps_with_optional_keys_stay_unless_others_cover_them(_) ->
    Shapes = [io_lib:format("#{k~b => integer(), any() => any()}", [N]) || N <- lists:seq(1, 50)],
    Text = iolist_to_binary(lists:join(" | ", Shapes)),
    ?assertEqual(Text, venn:format(Text)),
    ?assertEqual(Text, venn:format(<<"#{k7 => 1} | ", Text/binary>>)),
    ?assertEqual(<<"#{a := 1} | #{b => 2}">>, venn:format("#{a := 1} | #{} | #{b => 2}")).

an_overloaded_spec_is_written_as_clauses(_) ->
    Spec = ok(venn:spec({s, f, 1}, env("-module(s). -spec f(a) -> x; (b) -> y; (c) -> z | w."))),
    ?assertEqual(<<"fun((a) -> x; (b) -> y; (c) -> z | w)">>, venn:format(Spec)),
    ?assertEqual(<<"{fun((a) -> x; (b) -> y)}">>, venn:format("{venn:both(fun((a) -> x), fun((b) -> y))}")),
    ?assert(venn:equivalent(Spec, ok(venn:convert(Spec, erlang)))).

names_are_expanded_as_many_levels_as_asked(_) ->
    Options = names(),
    [
        ?assertEqual({Type, Levels, Expected}, {Type, Levels, venn:format(Type, Options#{module => m, expand => Levels})})
     || {Type, Levels, Expected} <- [
            {"abc()", 0, <<"abc()">>},
            {"abc()", 1, <<"ab() | c">>},
            {"abc()", 2, <<"a | b | c">>},
            {"abc()", 1 bsl 70, <<"a | b | c">>},
            {"{ab(), [abc()], string()}", 1, <<"{a | b, [ab() | c], string()}">>},
            {"#r{}", 1, <<"{r, ab()}">>},
            {"box(ab())", 1, <<"{ab()}">>},
            {"tree()", 1, <<"leaf | {tree(), ab()}">>},
            {"tree()", 2, <<"leaf | {leaf | {tree(), ab()}, a | b}">>},
            {"tree()", infinity, <<"venn:rec(t1, leaf | {venn:self(t1), a | b})">>}
        ]
    ].

a_type_expanded_in_full_needs_no_scope(_) ->
    Tree = venn:type("m:tree()", names()),
    [
        ?assert(venn:equivalent(Tree, {Notation, ok(venn:convert(Tree, Notation, #{expand => infinity}))}))
     || Notation <- [erlang, abstract, lfe]
    ].

a_sealed_type_is_not_expanded(_) ->
    Env = ok(venn:env([{erlang, "-module(m). -opaque o() :: a. -type t() :: {o()}."}], #{opaque => sealed})),
    ?assertEqual(<<"{m:o()}">>, venn:format("m:t()", #{env => Env, expand => infinity})).

the_levels_to_expand_are_checked(_) ->
    ?assertMatch({error, #{reason := bad_option, option := expand}}, venn:convert("a", lfe, #{expand => -1})).
