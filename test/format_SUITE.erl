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

a_name_with_two_definitions_is_written_for_neither(_) ->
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
        ?assertEqual(
            {Type, Levels, Expected}, {Type, Levels, venn:format(Type, Options#{module => m, expand => Levels})}
        )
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

strings_and_lists_of_fixed_length_are_written_whole(_) ->
    [
        ?assertEqual(
            {Erlang, Lfe},
            {venn:format(venn:type_of(Term)), venn:format(venn:type_of(Term), #{language => lfe})}
        )
     || {Term, Erlang, Lfe} <- [
            {"hi", <<"\"hi\"">>, <<"(venn:string \"hi\")">>},
            {{"é\"\\\n"}, <<"{\"é\\\"\\\\\\n\"}"/utf8>>, <<"#((venn:string \"é\\\"\\\\\\n\"))"/utf8>>},
            {[a], <<"venn:fixed_list({a})">>, <<"(venn:fixed_list #('a))">>},
            {[200, 404], <<"venn:fixed_list({200, 404})">>, <<"(venn:fixed_list #(200 404))">>},
            {[a, {b, 1}], <<"venn:fixed_list({a, {b, 1}})">>, <<"(venn:fixed_list #('a #('b 1)))">>},
            {[a | b], <<"venn:cons(a, b)">>, <<"(venn:cons 'a 'b)">>}
        ]
    ],
    ?assertEqual(<<"venn:fixed_list({a | b, atom()})">>, venn:format("venn:cons(a | b, venn:cons(atom(), []))")),
    venn_test:says(element(2, venn:check(1, "\"get\" | \"put\"")), "\"get\" | \"put\"").

each_spelling_of_a_string_holds_just_that_string(_) ->
    [
        ?assertEqual({Type, {ok, [String]}}, {Type, venn:values(Type)})
     || {String, Types} <- [
            {"hi", [
                "\"hi\"",
                "\"h\" \"i\"",
                "venn:string(hi)",
                "venn:fixed_list({$h, $i})",
                ['venn:string', "hi"],
                {lfe_text, "(venn:string 'hi)"},
                {lfe_text, "(venn:fixed_list (tuple 104 105))"}
            ]},
            {"日本", ["\"日本\"", "venn:string('日本')", {lfe_text, "(venn:string \"日本\")"}]},
            {"", ["\"\"", "venn:string('')", "venn:fixed_list({})", {lfe_text, "(venn:string \"\")"}]}
        ],
        Type <- Types
    ],
    [
        venn_test:says(element(2, venn:parse(Type)), Words)
     || {Type, Words} <- [
            {"venn:fixed_list(a, b)", "a tuple"},
            {"venn:fixed_list([a])", "a tuple"},
            {"venn:string(atom())", "an atom"},
            {"venn:string(<<255>>)", "UTF-8"},
            {"{a \"b\"}", "a string"}
        ]
    ],
    ?assertMatch({error, #{reason := limit}}, venn:parse([$", lists:duplicate(200000, $a), $"])).

a_written_list_keeps_its_spelling(_) ->
    [
        ?assertEqual({ok, Text}, venn:convert({lfe, ok(venn:convert(Text, lfe))}, erlang))
     || Text <- [<<"venn:cons(a, [])">>, <<"venn:fixed_list({a, b})">>, <<"venn:string(hi)">>]
    ],
    ?assertEqual({ok, <<"[a | b, ...]">>}, venn:convert("venn:fixed_list({a, b})", erlang, #{lossy => true})).

the_length_of_a_list_is_no_depth(_) ->
    [reads_back(venn:type_of({List})) || List <- [lists:duplicate(3000, $a), lists:seq(1, 3000)]].

a_difference_of_maps_is_one_map_type_where_it_can_be(_) ->
    [
        ?assertEqual({A, B, Expected}, {A, B, binary_to_list(venn:format(venn:difference(A, B)))})
     || {A, B, Expected} <- [
            {"#{k => integer()}", "#{k := integer()}", "#{}"},
            {"#{k => 1..3}", "#{k := 3}", "#{k => 1..2}"},
            {"#{k => 1..3}", "#{k => 3}", "#{k := 1..2}"},
            {"#{a := 1, k => 2}", "#{k := _, _ => _}", "#{a := 1}"},
            {"#{a => 1, b => 1}", "#{a := 1, b := 1} | #{a := 1}", "#{b => 1}"},
            {"#{a := 1..3, b := x | y}", "#{a := 1, b := _} | #{a := _, b := x}", "#{a := 2..3, b := y}"},
            {"#{atom() => 1}", "#{k := 1, _ => _}", "#{k => none(), atom() => 1}"},
            {"map()", "#{}", "#{any() := any()}"},
            {"#{a => 1, b => 1}", "#{a := 1, b := 1}", "venn:without(#{a => 1, b => 1}, #{a := 1, b := 1})"}
        ]
    ].

%% Taking away all that lies outside a single map type leaves that map, however the rest is cut up.
random_differences_that_are_one_map_type_are_written_so(_) ->
    seed(),
    Map = fun(Fields) -> lists:flatten(["#{", lists:join(", ", [[Key, Field] || {Key, Field} <- Fields]), "}"]) end,
    Cuts = [" := 1", " := 2..3", " => 1", " => none()", " := 1..3"],
    [
        begin
            Whole = [{Key, " => 1..3"} || Key <- ["a", "b", "c"]],
            Removed = [
                Map(lists:keystore(Key, 1, Whole, {Key, venn_model:pick(Cuts)}))
             || _ <- lists:seq(1, rand:uniform(4)), Key <- [venn_model:pick(["a", "b", "c"])]
            ],
            Type = venn:difference(Map(Whole), venn:union(Removed)),
            ?assertEqual(nomatch, string:find(venn:format(Type), "venn:"), Removed),
            reads_back(Type)
        end
     || _ <- lists:seq(1, 200)
    ].

random_types_read_back(_) ->
    seed(),
    Part = fun() -> venn_model:pick(["a", "b", "a | b", "atom()", "1", "1..2", "any()", "\"a\"", "[a]"]) end,
    Field = fun() -> [Part(), venn_model:pick([" => ", " => ", " := "]), Part()] end,
    Map = fun() -> lists:flatten(["#{", lists:join(", ", [Field() | venn_model:some(Field)]), "}"]) end,
    List = fun() -> lists:flatten(["venn:fixed_list({", lists:join(", ", venn_model:some(Part)), "})"]) end,
    [
        reads_back(venn:difference(Draw(), venn:union([Draw() | venn_model:some(Draw)])))
     || _ <- lists:seq(1, 300), Draw <- [Map, List, fun() -> venn_model:type(3) end]
    ].

the_types_of_random_terms_read_back(_) ->
    seed(),
    [
        begin
            Type = venn:type_of(term(3)),
            ?assertEqual(nomatch, string:find(venn:format(Type), "venn:cons")),
            reads_back(Type)
        end
     || _ <- lists:seq(1, 300)
    ].

seed() -> rand:seed(exsss, list_to_integer(os:getenv("VENN_SEED", "1"))).

term(0) ->
    Character = fun() -> venn_model:pick([rand:uniform(300) - 1, venn_model:pick("ab \"'|\\\n\r\t~;%é")]) end,
    venn_model:pick([a, -1, <<"b">>, [Character() || _ <- lists:seq(1, rand:uniform(5))]]);
term(Depth) ->
    Parts = venn_model:some(fun() -> term(rand:uniform(Depth) - 1) end),
    venn_model:pick([term(0), Parts, list_to_tuple(Parts), maps:from_list([{Part, Part} || Part <- Parts])]).

reads_back(Type) ->
    [
        ?assertEqual({Written, true}, {Written, venn:equivalent(Type, Written)})
     || Written <-
            [{erlang, venn:format(Type)}, {lfe_text, venn:format(Type, #{language => lfe})}] ++
                [{Notation, ok(venn:convert(Type, Notation))} || Notation <- [erlang, abstract, lfe, lfe_text]]
    ].
