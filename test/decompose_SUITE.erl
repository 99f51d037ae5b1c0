%% Taking types apart: which terms they have, what is at a path, and what a call gives.
-module(decompose_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [ok/1, env/1, env/2, failure/1, says/2]).
-import(venn_model, [pick/1]).

-define(STEPS, [
    {element, 1}, {element, 2}, element, {nth, 1}, {nth, 3}, item, rest, tail, key, value, {value, a}, {value, 0}
]).

suite() -> venn_test:watched([{venn, fun_result, 2}, {venn, call_result, 2}]).

all() -> venn_test:cases(?MODULE).

init_per_testcase(Case, Config) -> properties_SUITE:init_per_testcase(Case, Config).

end_per_testcase(_, _) -> ok.

same(Wanted, Got, About) ->
    venn:equivalent(Wanted, Got) =:= true orelse error({About, {wanted, venn:format(Wanted)}, {got, venn:format(Got)}}).

%% Each is asked twice, since what one search has learnt lets the next call do without.
paths(Cases) -> paths(Cases, #{}).
paths(Cases, Options) ->
    [
        same(venn:type(Wanted, Options), venn:at(Handle, Path, Options), {Type, Path})
     || {Type, Path, Wanted} <- Cases, Handle <- [venn:type(Type, Options)], _ <- [first, again]
    ].

gives(Function, Cases) -> [?assertEqual({Type, Wanted}, {Type, Function(Type)}) || {Type, Wanted} <- Cases].

vector(Element) -> venn:type({cl_text, "(vector " ++ Element ++ ")"}).

%%% Which terms there are

only_inhabited_kinds_are_listed(_) ->
    gives(fun venn:kinds/1, [
        {"a | [b] | {none()}", [atom, cons, nil]},
        {venn:difference("{a | b}", "{a} | {b}"), []},
        {"iodata() | identifier() | number() | fun() | #{}", [
            bitstring, cons, float, 'fun', integer, map, nil, pid, port, reference
        ]},
        {"venn:rec(r, {venn:self(r)}) | #{a := none()} | 1", [integer]},
        {venn:difference("[a]", "[a, ...]"), [nil]}
    ]),
    ?assertEqual(venn:kinds("any()") -- [atom], venn:kinds(venn:negation("atom() | 1"))).

integers_are_the_widest_ranges(_) ->
    gives(fun venn:ranges/1, [
        {"neg_integer() | 1..3 | 4..6 | a", [{neg_inf, -1}, {1, 6}]},
        {"atom() | float()", []},
        {"any()", [{neg_inf, pos_inf}]},
        {venn:negation("0 | 2..3"), [{neg_inf, -1}, {1, 1}, {4, pos_inf}]},
        {venn:union([venn:difference("1..9", "5"), venn:type("5 | 10")]), [{1, 10}]},
        {[range, 1 bsl 70, 1 bsl 80], [{1 bsl 70, 1 bsl 80}]}
    ]).

finite_types_list_their_terms(_) ->
    gives(fun(Type) -> ok(venn:values(Type)) end, [
        {"{a, boolean()} | 1..2", [1, 2, {a, false}, {a, true}]},
        {"none()", []},
        {"#{a => 1}", [#{}, #{a => 1}]},
        {"#{a | b := 1}", [#{a => 1}, #{b => 1}, #{a => 1, b => 1}]},
        {"venn:without(#{a | b => 1}, #{a => 1} | #{b => 1})", [#{a => 1, b => 1}]},
        {"#{atom() => none()}", [#{}]},
        {"<<_:1>>", [<<0:1>>, <<1:1>>]},
        {venn:difference("<<_:2>>", venn:type_of(<<2:2>>)), [<<0:2>>, <<1:2>>, <<3:2>>]},
        {"venn:without(<<_:_*1>>, <<_:1, _:_*1>>)", [<<>>]},
        {venn:type_of({1.5, <<"x">>}), [{1.5, <<"x">>}]},
        {{cl_text, "(float 1.0 1.0000000000000002)"}, [1.0, 1.0000000000000002]},
        {"venn:without([a], venn:cons(a, venn:cons(a, any())))", [[], [a]]},
        {"venn:rec(r, a | {venn:self(r), none()})", [a]},
        {vector("nil"), [{}]}
    ]).

endless_types_have_too_many_terms(_) ->
    Endless = ["[a]", "pid()", "fun(() -> a)", "atom()", "float()", "binary()", "<<_:64>>", "#{atom() => 1}"],
    gives(fun venn:values/1, [
        {Type, too_many}
     || Type <- [vector("bit"), "venn:rec(r, a | {venn:self(r)})" | Endless]
    ]).

the_limit_is_the_most_terms_that_are_listed(_) ->
    ?assertEqual({ok, lists:seq(1, 1000)}, venn:values("1..1000")),
    ?assertEqual(too_many, venn:values("0..1000")),
    [
        ?assertMatch({_, {ok, Terms}, too_many} when length(Terms) =:= Count,
            {Type, venn:values(Type, #{limit => Count}), venn:values(Type, #{limit => Count - 1})})
     || {Type, Count} <- [{"a", 1}, {"{1..3, a} | {2..4, a}", 4}, {"#{1..3 => a | b}", 27}, {"<<_:11>>", 2048}]
    ],
    ?assertEqual({ok, []}, venn:values("none()", #{limit => 0})).

%%% Paths

a_path_leads_into_tuples(_) ->
    paths([
        {"{ok, byte()} | {error, atom()} | {} | a", [{element, 2}], "byte() | atom()"},
        {"venn:without({a | b, x | y}, {a, _})", [{element, 1}], "b"},
        {"venn:without({a | b, x | y}, {a, x})", [{element, 1}], "a | b"},
        {"{a, none()} | {b, c}", [{element, 1}], "b"},
        {"{a, b} | {c}", [element], "a | b | c"},
        {"{a, b}", [], "{a, b}"},
        {"any()", [{element, 1000000}, item, key], "any()"},
        {"venn:rec(r, leaf | {venn:self(r), 1})", [{element, 1}, {element, 1}, {element, 2}], "1"},
        {vector("bit"), [{element, 1000000}], "0..1"},
        {vector("nil"), [element], "none()"},
        {venn:difference(vector("bit"), vector("(eql 0)")), [{element, 1}], "0..1"}
    ]).

a_path_leads_into_lists(_) ->
    Alternating = "venn:rec(r, [] | venn:cons(a, venn:cons(b, venn:self(r))))",
    paths([
        {"venn:cons(a, [b])", [{nth, 1}], "a"},
        {"venn:cons(a, [b])", [item], "a | b"},
        {"venn:cons(a, [b])", [rest], "[b]"},
        {"venn:cons(a, any())", [item], "any()"},
        {"venn:cons(a, [])", [{nth, 1000000}], "none()"},
        {Alternating, [{nth, 1000000}], "b"},
        {Alternating, [{nth, 1 bsl 50 + 1}], "a"},
        {"venn:without([a | b], [a])", [item], "a | b"},
        {"venn:without([a | b], venn:cons(a, _))", [{nth, 1}], "b"},
        {"iolist()", [tail], "binary() | []"},
        {"[] | a", [tail], "none()"},
        {"any()", [tail], "venn:without(any(), venn:cons(_, _))"}
    ]).

a_path_leads_into_maps(_) ->
    paths([
        {"#{a := 1, atom() => 2}", [{value, a}], "1"},
        {"#{a := 1, atom() => 2}", [{value, b}], "2"},
        {"#{a := 1, atom() => 2}", [{value, 1}], "none()"},
        {"#{{1, binary()} => x, float() => y}", [{value, {1, <<"k">>}}], "x"},
        {"#{integer() => x, float() => y}", [{value, 1.0}], "y"},
        {"#{a => none(), b => 1}", [key], "b"},
        {"#{atom() => 1, a => 2}", [value], "1"},
        {"venn:without(#{a => 1 | 2}, #{a := 1})", [value], "2"},
        %% Two keys can hold a 1 and a 2, and then have no room for a 3.
        {"venn:without(#{a | b => 1..3}, #{_ => 2 | 3} | #{_ => 1 | 3})", [value], "1..2"},
        {"venn:without(#{a | b | c => 1..3}, #{_ => 2 | 3} | #{_ => 1 | 3})", [value], "1..3"},
        {"supervisor:child_spec()", [{value, start}, {element, 3}], "[term()] | undefined"}
    ]).

tuples_and_funs_have_arities(_) ->
    paths([
        {"{a, b} | {c} | fun((a, b, c) -> d)", [arity], "1..3"},
        {"fun()", [arity], "0..255"},
        {"venn:without(tuple(), {_} | {a, _})", [arity], "venn:without(non_neg_integer(), 1)"},
        {venn:difference(vector("bit"), venn:union([vector("(eql 0)"), vector("(eql 1)")])), [arity],
            "venn:without(pos_integer(), 1)"},
        {"{a}", [arity, element], "none()"}
    ]).

a_field_is_found_in_the_type_or_the_scope(_) ->
    Options = (env("-module(m). -record(r, {a :: atom(), b :: 1..9}). -record(s, {b})."))#{module => m},
    paths(
        [
            {"file:file_info()", [{field, file_info, size}], "non_neg_integer() | undefined"},
            {"#r{b :: 1..2} | #s{} | {x, y, z}", [{field, r, b}], "1..2"},
            {"{r, x, y} | {r, z}", [{field, r, b}], "y"},
            {"tuple()", [{field, r, b}], "any()"},
            {"[any()]", [item, {field, r, b}], "any()"},
            {"venn:without(tuple(), {r, _, a})", [{field, r, b}], "venn:without(any(), a)"}
        ],
        Options
    ),
    ?assertMatch(
        #{reason := undefined_record, name := q}, failure(fun() -> venn:at("#r{}", [{field, q, a}], Options) end)
    ),
    Misspelt = failure(fun() -> venn:at("file:file_info()", [{field, file_info, sise}]) end),
    ?assertMatch(#{reason := undefined_field, field := sise}, Misspelt),
    says(Misspelt, "size").

a_field_belongs_to_the_record_at_that_place(_) ->
    Text =
        "-module(a). -record(state, {id :: integer(), peer :: b:t()}). -type t() :: #state{}. "
        "-module(b). -record(state, {name :: atom(), id :: binary()}). -type t() :: #state{}. "
        "-module(c). -record(state, {id :: atom(), key :: binary()}). -opaque t() :: #state{}.",
    Options = env(Text),
    [Id, Name] = [{field, state, Field} || Field <- [id, name]],
    paths(
        [
            {"a:t()", [Id], "integer()"},
            {"a:t()", [{field, state, peer}, Id], "binary()"},
            {venn:at("a:t()", [{field, state, peer}], Options), [Id], "binary()"},
            {"a:t() | b:t()", [Id], "integer() | binary()"},
            {"a:t() | b:t()", [Name], "atom()"},
            {"a:t() | {state, x, y}", [Id], "integer() | x"},
            {"venn:without(a:t() | {state, x, y}, b:t())", [Id], "integer() | x"},
            {"venn:without({1, a:t()} | {2, b:t()}, {2, _})", [{element, 2}, Id], "integer()"},
            {"{b:t(), c:t()}", [{element, 2}, Id], "atom()"},
            {"{b:t(), c:t()}", [element, Id], "atom() | binary()"},
            {venn:type("[c:t()] | {b:t()}", env(Text, #{opaque => sealed})), [item, Id], "any()"}
        ],
        Options
    ),
    ?assertMatch(#{reason := undefined_field, field := name}, failure(fun() -> venn:at("a:t()", [Name], Options) end)).

%% Each module has the record #r{}, with the fields in its own order and a type that names both.
records_of_one_name_are_never_mixed_up(_) ->
    [
        begin
            Shuffled = fun() -> [Field || {_, Field} <- lists:sort([{rand:uniform(), F} || F <- [x, y, z]])] end,
            Layouts = [{Module, lists:sublist(Shuffled(), 1 + rand:uniform(2))} || Module <- [a, b, c]],
            Options = env(lists:flatten([
                io_lib:format("-module(~s). -record(r, {~s}). -type t() :: #r{}. ", [
                    Module, lists:join(", ", [io_lib:format("~s :: {~s, ~s}", [F, Module, F]) || F <- Fields])
                ])
             || {Module, Fields} <- Layouts
            ])),
            {Here, Elsewhere} = lists:split(rand:uniform(2), Layouts),
            Union = fun(Some) -> lists:join(" | ", [[atom_to_list(Module), ":t()"] || {Module, _} <- Some]) end,
            {Form, Path} = pick([
                {"~s | [~s]", []}, {"{~s, ~s}", [{element, 1}]}, {"[~s] | ~s", [item]},
                {"#{k := ~s, j => ~s}", [{value, k}]}, {"venn:without(~s, ~s)", []}
            ]),
            Written = venn:type(lists:flatten(io_lib:format(Form, [Union(Here), Union(Elsewhere)])), Options),
            Others = [venn:type(integer_to_list(N)) || N <- lists:seq(1, pick([1, 6]))],
            Type = pick([Written, venn:union([Written | Others]), venn:difference(Written, "{r, 1, 1} | {1, 1}")]),
            Field = pick([x, y, z]),
            Found = try venn:values(venn:at(Type, Path ++ [{field, r, Field}])) catch error:{venn, Error} -> Error end,
            case [{Module, Field} || {Module, Fields} <- Here, lists:member(Field, Fields)] of
                [] -> ?assertMatch(#{reason := undefined_field}, Found, {Layouts, Form, Field});
                Wanted -> ?assertEqual({ok, Wanted}, Found, {Layouts, Form, Field})
            end
        end
     || _ <- lists:seq(1, 300)
    ].

a_native_record_has_fields(_) ->
    records_SUITE:with_records(fun(Options) ->
        paths(
            [
                {"#pt{} | #unit{}", [{field, pt, x}], "integer()"},
                {"#line{}", [{field, line, to}, {field, pt, x}], "pos_integer()"},
                {"venn:without(#pt{}, #pt{x :: neg_integer()})", [{field, pt, x}], "non_neg_integer()"},
                {"record()", [{field, pt, x}], "any()"},
                {"#pt{}", [element], "none()"}
            ],
            Options
        ),
        ?assertEqual([record], venn:kinds("#pt{}", Options))
    end).

a_bad_path_is_named(_) ->
    [
        ?assertMatch({_, #{reason := bad_argument, got := Got}}, {Path, failure(fun() -> venn:at(Type, Path) end)})
     || Type <- ["{a}", venn:type("{a}")],
        {Path, Got} <-
            [{item, item}, {[item | key], [item | key]}] ++
                [{[Step], Step} || Step <- [items, {element, 0}, {nth, -1}, {nth, a}, {key, 1}, {field, r}, "item"]]
    ].

%%% Calls

results(Cases) ->
    [same(Wanted, ok(venn:fun_result(Fun, Arguments)), {Fun, Arguments}) || {Fun, Arguments, Wanted} <- Cases].

a_fun_gives_what_all_its_clauses_allow(_) ->
    Overloaded = "venn:both(fun((a | b) -> 1..5), fun((b | c) -> 3..9))",
    results([
        {Overloaded, ["a"], "1..5"},
        {Overloaded, ["b"], "3..5"},
        {Overloaded, ["a | c"], "1..9"},
        {Overloaded, ["none()"], "none()"},
        {"fun((atom(), [byte()]) -> x)", ["a", "[byte()]"], "x"},
        {"fun((a, b) -> x)", ["a", "{none()}"], "none()"},
        {"fun(() -> x)", [], "x"},
        {"fun((a | b) -> x) | fun((b | c) -> y)", ["b"], "x | y"},
        {"venn:without(fun((a) -> x | y), fun((a) -> x))", ["a"], "x | y"},
        {"none()", ["a"], "none()"}
    ]).

arguments_that_may_be_refused_are_shown(_) ->
    [
        ?assertMatch(
            {_, {error, #{reason := mismatch, example := Example}}}, {Fun, venn:fun_result(venn:type(Fun), Handles)}
        )
     || {Fun, Arguments, Example} <- [
            {"venn:both(fun((a | b) -> 1), fun((b | c) -> 3))", ["a | d"], [d]},
            {"fun((a | b) -> x) | fun((b | c) -> y)", ["a | b"], [a]},
            {"fun(({a, b}) -> x)", ["{a, c}"], [{a, c}]},
            {"fun((a) -> x)", ["a", "b"], [a, b]},
            {"fun((a) -> x) | undefined", ["a"], [a]}
        ],
        Handles <- [Arguments, lists:map(fun venn:type/1, Arguments)]
    ],
    ?assertMatch({error, #{reason := bad_argument}}, venn:fun_result(venn:type("fun()"), a)).

a_spec_gives_the_results_of_the_clauses_that_are_reached(_) ->
    same("non_neg_integer()", ok(venn:call_result({erlang, abs, ["integer()"]})), abs),
    Options = env("-module(m). -spec f([]) -> empty; (list()) -> full."),
    [
        same(Wanted, ok(venn:call_result({m, f, [Argument]}, Options)), Argument)
     || {Argument, Wanted} <- [{"[]", "empty | full"}, {"[a, ...]", "full"}]
    ],
    ?assertMatch({error, #{reason := mismatch, example := [a]}}, venn:call_result({m, f, ["a | []"]}, Options)),
    ?assertMatch({error, #{reason := undefined_spec}}, venn:call_result({m, g, []}, Options)),
    ?assertMatch({error, #{reason := bad_argument}}, venn:call_result({m, f, 1}, Options)).

%%% Uninterpreted sets, budgets and names

an_uninterpreted_set_counts_as_its_upper_bound(_) ->
    Sealed = env("-module(m). -opaque o() :: {a, 1..3} | 7.", #{opaque => sealed}),
    ?assertEqual({venn:kinds("any()"), unknown}, {venn:kinds("m:o()", Sealed), venn:values("m:o()", Sealed)}),
    paths([{"m:o()", [{element, 2}], "any()"}, {"[m:o()]", [item], "m:o()"}], Sealed),
    Tests = #{env => ok(venn:env([], #{predicates => #{even => fun(N) -> N rem 2 =:= 0 end}}))},
    Even = venn:type({cl_text, "(and (integer 1 6) (satisfies even))"}, Tests),
    ?assertEqual({[integer], [{1, 6}], unknown}, {venn:kinds(Even), venn:ranges(Even), venn:values(Even)}),
    ?assertEqual([{1, 6}], venn:ranges(venn:difference("1..6", Even))),
    Pair = venn:type({cl_text, "(cons (and (integer 1 6) (satisfies even)) (eql 0))"}, Tests),
    ?assertEqual({ok, [0]}, venn:values(venn:at(Pair, [rest]))).

an_ended_budget_is_a_limit_error(_) ->
    Type = venn:difference("{[a | b], 1..9} | 1..9", venn:union(["{[a], 1..5} | 3", "{[b], 2}"])),
    Options = #{budget => 1},
    ?assertEqual(unknown, venn:values(Type, Options)),
    [
        ?assertMatch(#{reason := limit}, failure(Ask))
     || Ask <- [
            fun() -> venn:at(Type, [element], Options) end,
            fun() -> venn:ranges(Type, Options) end,
            fun() -> venn:kinds(venn:difference("{[a], a | b}", "{list(), a} | {list(), b}"), Options) end,
            fun() -> venn:fun_result("fun((tuple() | 1..9) -> a)", [Type], Options) end,
            fun() -> venn:call_result({erlang, abs, ["1..9"]}, Options) end
        ]
    ].

a_part_keeps_its_names(_) ->
    ?assertEqual(<<"inet:port_number()">>, venn:format(venn:at("{ok, inet:port_number()}", [{element, 2}]))).

%%% Many clauses

%% Returns `Whole' less `Count' clauses, in each of which `@' stands for its number.
left(Whole, Clause, Count) ->
    Clauses = [text(string:replace(Clause, "@", integer_to_list(N), all)) || N <- lists:seq(1, Count)],
    venn:difference(Whole, venn:union(Clauses)).

clauses_that_overlap_freely_are_projected(_) ->
    [P, Q] = ["#{p@ := _, _ => _}", "#{q@ := _, _ => _}"],
    Options = #{budget => 4000000},
    Pairs = left("{map(), map()}", tuple([P, Q]), 20),
    Triples = left("{map(), map(), map()}", tuple([P, Q, P]), 20),
    Lists = left("[map()]", ["venn:cons(", P, ", venn:cons(", Q, ", _))"], 20),
    Maps = left("#{a := map(), b := map()}", ["#{a := ", P, ", b := ", Q, "}"], 20),
    [
        same(Wanted, venn:at(Type, [Step], Options), Step)
     || {Type, Steps, Wanted} <- [
            {Pairs, [{element, 1}, {element, 2}, element], "map()"},
            {Triples, [{element, 1}, {element, 2}], "map()"},
            {Lists, [{nth, 1}, {nth, 2}, item], "map()"},
            {Lists, [rest], "[map()]"},
            {Lists, [tail], "[]"},
            {Maps, [{value, a}, value, {value_for, "atom()"}], "map()"},
            {Maps, [key], "a | b"}
        ],
        Step <- Steps
    ],
    [
        begin
            Many = left(Whole, Clause, Count),
            Linear = #{budget => 1000 * Count},
            ?assertEqual(false, venn:subtype(Many, "none()", Linear)),
            same("map()", venn:at(Many, [Step], Linear), {Whole, Count})
        end
     || {Whole, Clause, Step} <- [
            {"{map(), map()}", tuple([P, Q]), {element, 1}},
            {"{map(), map(), map()}", tuple([P, Q, P]), {element, 1}},
            {"#{a := map(), b := map()}", ["#{a := ", P, ", b := ", Q, "}"], {value, a}}
        ],
        Count <- [30, 1200]
    ],
    same("{map(), x}", venn:put(Pairs, [{element, 2}], "x", Options), put),
    same("{map(), x, map()}", venn:put(Triples, [{element, 2}], "x", Options), put).

many_literals_are_projected(_) ->
    Words = ["command" ++ integer_to_list(N) || N <- lists:seq(1, 500)],
    Strings = venn:difference("string()", venn:union([venn:type_of(Word) || Word <- Words])),
    Binaries = venn:difference(
        "{binary(), binary()}", venn:union([venn:type_of({text(Word), text(Word)}) || Word <- Words])
    ),
    [
        same(Wanted, venn:at(Type, [Step], #{budget => 4000000}), Step)
     || {Type, Step, Wanted} <- [
            {Strings, item, "char()"}, {Strings, {nth, 9}, "char()"}, {Strings, rest, "string()"},
            {Strings, tail, "[]"}, {Binaries, {element, 2}, "binary()"}
        ]
    ].

a_projection_may_need_several_terms_of_the_other_side(_) ->
    paths([
        {"venn:without({1..9, boolean()}, {1..5, true} | {4..6, false})", [{element, 1}], "1..3 | 6..9"},
        {"venn:without(#{a := 1..9, b := boolean()}, #{a := 1..5, b := true} | #{a := 4..6, b := false})",
            [{value, a}], "1..3 | 6..9"}
    ]).

%%% Exactness

%% What a step finds in a term.
parts({element, N}, Tuple) when tuple_size(Tuple) >= N -> [element(N, Tuple)];
parts(element, Tuple) when is_tuple(Tuple) -> tuple_to_list(Tuple);
parts(arity, Tuple) when is_tuple(Tuple) -> [tuple_size(Tuple)];
parts({nth, 1}, [Head | _]) -> [Head];
parts({nth, N}, [_ | Rest]) -> parts({nth, N - 1}, Rest);
parts(item, [_ | _] = List) -> element(1, venn_model:cells(List));
parts(rest, [_ | Rest]) -> [Rest];
parts(tail, [_ | _] = List) -> [element(2, venn_model:cells(List))];
parts(key, #{} = Map) -> maps:keys(Map);
parts(value, #{} = Map) -> maps:values(Map);
parts({value, Key}, Map) when is_map_key(Key, Map) -> [map_get(Key, Map)];
parts(_, _) -> [].

along(Path, Terms) ->
    lists:foldl(fun(Step, Found) -> [Part || Term <- Found, Part <- parts(Step, Term)] end, Terms, Path).

%% The terms in which a step finds a `Q'. No random type tells longer tuples from these.
holding({element, N}, Q) ->
    lists:join(" | ", [
        tuple(lists:duplicate(N - 1, "_") ++ [Q | lists:duplicate(More, "_")])
     || More <- lists:seq(0, 5 - N)
    ]);
holding(element, Q) -> lists:join(" | ", [holding({element, N}, Q) || N <- lists:seq(1, 5)]);
holding({nth, 1}, Q) -> ["venn:cons(", Q, ", _)"];
holding({nth, N}, Q) -> holding(rest, holding({nth, N - 1}, Q));
holding(item, Q) -> ["venn:rec(s, ", holding({nth, 1}, Q), " | venn:cons(_, venn:self(s)))"];
holding(rest, Q) -> ["venn:cons(_, ", Q, ")"];
holding(tail, Q) -> ["venn:rec(s, venn:cons(_, venn:self(s) | venn:without(", Q, ", venn:cons(_, _))))"];
holding(key, Q) -> ["venn:without(map(), #{", Q, " => none(), _ => _})"];
holding(value, Q) -> ["venn:without(map(), #{_ => venn:without(_, ", Q, ")})"];
holding({value, Key}, Q) -> [io_lib:format("#{~w := ", [Key]), Q, ", _ => _}"].

tuple(Elements) -> ["{", lists:join(", ", Elements), "}"].

text(Characters) -> unicode:characters_to_binary(Characters).

%% Types of so few terms that they often overlap.
dense(0) ->
    pick(["a", "b", "0", "a | b", "a | 0", "b | 0", "a | b | 0", "[]", "_", "atom()"]);
dense(Depth) ->
    shaped(pick([tuple, list, map]), Depth).

shaped(Kind, Depth) ->
    Part = fun() -> dense(pick([0, 0, Depth - 1])) end,
    Field = fun() -> [dense(0), pick([" => ", " => ", " := "]), Part()] end,
    One = fun
        (tuple) -> tuple([Part() || _ <- lists:seq(1, pick([1, 2, 2, 2]))]);
        (list) -> pick([["[", Part(), "]"], ["venn:cons(", Part(), ", ", pick([Part(), ["[", Part(), "]"]]), ")"]]);
        (map) -> ["#{", lists:join(", ", [Field() | venn_model:some(Field)]), "}"]
    end,
    Union = fun() -> lists:join(" | ", [One(Kind) | venn_model:some(fun() -> One(Kind) end)]) end,
    pick([
        Union(),
        ["venn:both(", Union(), ", ", Union(), ")"] | lists:duplicate(3, ["venn:without(", Union(), ", ", Union(), ")"])
    ]).

random_types(Count) -> [text(Type) || _ <- lists:seq(1, Count), Type <- [venn_model:type(3), dense(2)]].

each_part_of_a_term_is_at_its_path(_) ->
    Otp = [
        text(io_lib:format("~w:~w()", [Module, Name]))
     || {Module, Name} <- venn_test:exported_types([kernel, stdlib])
    ],
    Checked = [
        ?assert(venn:member(Part, venn:at(Type, Path)), {Type, Path, Part})
     || Type <- random_types(150) ++ Otp,
        Form <- [venn_model:parsed(binary_to_list(Type))],
        Terms <- [[Term || _ <- lists:seq(1, 12), Term <- [venn_model:draw(Form)], venn_model:member(Term, Form)]],
        Step <- [arity | ?STEPS],
        Path <- [[Step], [Step, pick(?STEPS)]],
        Part <- lists:usort(along(Path, Terms))
    ],
    ?assert(length(Checked) > 3000).

a_part_meets_a_type_exactly_when_a_term_has_it_there(_) ->
    Answers = [
        begin
            Expected = venn:disjoint(Type, text(holding(Step, Q))),
            ?assertEqual(Expected, venn:disjoint(Found, text(Q)), {Type, Step, text(Q)}),
            Expected
        end
     || Type <- random_types(150),
        Step <- ?STEPS,
        Found <- [venn:at(Type, [Step])],
        Outside <- [["venn:without(_, ", ok(venn:convert(Found, erlang)), ")"]],
        Q <- [Outside | [Own || not venn:is_bottom(Found), Own <- [dense(0), dense(0), dense(1), venn_model:type(2)]]]
    ],
    ?assert(lists:min([length([A || A <- Answers, A =:= Answer]) || Answer <- [true, false]]) > 500).

an_arity_is_found_exactly_when_a_term_has_it(_) ->
    Pieces = [
        vector("bit"), vector("(eql 0)"), vector("(eql 1)"), "tuple()", "{}", "{_}", "{0, 1}", "{_, _}", "fun()"
    ] ++
        ["fun(() -> a)", "fun((none()) -> _)", "fun((...) -> a)", "fun((a, b) -> c)"],
    Some = fun() -> venn:union([pick(Pieces) || _ <- [1, 2, 3]]) end,
    [
        ?assertEqual(
            not venn:disjoint(Type, text(tuple(lists:duplicate(N, "_")))) orelse
                venn:member(erlang:make_fun(m, f, N), Type),
            venn:member(N, venn:at(Type, [arity])),
            {venn:format(Type), N}
        )
     || _ <- lists:seq(1, 200), Type <- [venn:difference(Some(), Some())], N <- lists:seq(0, 5)
    ].

%% A finite type, and its terms.
universe() ->
    {Scalar, Scalars} = {"a | b | 0 | []", [a, b, 0, []]},
    Entry = fun(Key) -> [[] | [[{Key, Value}] || Value <- Scalars]] end,
    {
        lists:join(" | ", [
            Scalar,
            tuple([Scalar]),
            tuple([Scalar, Scalar]),
            ["venn:cons(", Scalar, ", ", Scalar, " | venn:cons(", Scalar, ", []))"],
            ["#{a | b | 0 => ", Scalar, "}"]
        ]),
        Scalars ++ [{X} || X <- Scalars] ++ [Term || X <- Scalars, Y <- Scalars, Term <- [{X, Y}, [X | Y], [X, Y]]] ++
            [maps:from_list(A ++ B ++ C) || A <- Entry(a), B <- Entry(b), C <- Entry(0)]
    }.

values_and_their_parts_agree_with_brute_force_enumeration(_) ->
    {Universe, All} = universe(),
    Counts = [
        begin
            Form = venn_model:parsed(binary_to_list(Text)),
            Terms = lists:sort([Term || Term <- All, venn_model:member(Term, Form)]),
            Type = venn:intersection([Text, text(Universe)]),
            ?assertEqual({ok, Terms}, venn:values(Type), Text),
            ?assertEqual({ok, Terms}, venn:values(Type, #{limit => length(Terms)}), Text),
            [
                ?assertEqual({ok, lists:usort(along([Step], Terms))}, venn:values(venn:at(Type, [Step])), {Text, Step})
             || Step <- [arity | ?STEPS]
            ],
            length(Terms)
        end
     || Text <- random_types(250)
    ],
    ?assert(length([Count || Count <- Counts, Count > 1]) > 150).

a_result_agrees_with_the_clauses_one_argument_at_a_time(_) ->
    Some = fun(Terms) -> lists:usort([pick(Terms) || _ <- Terms]) end,
    Written = fun(Terms) -> lists:join(" | ", ["none()" | [io_lib:write(Term) || Term <- Terms]]) end,
    Arrow = fun({Taken, Given}) -> text(["fun((", Written(Taken), ") -> ", Written(Given), ")"]) end,
    [
        begin
            Funs = [
                [{Some([a, b, c]), Some([1, 2, 3, 4])} || _ <- lists:seq(1, rand:uniform(4))]
             || _ <- lists:seq(1, rand:uniform(2))
            ],
            Arguments = Some([a, b, c]),
            Calls = [
                {Argument, [Given || {Taken, Given} <- Clauses, lists:member(Argument, Taken)]}
             || Clauses <- Funs, Argument <- Arguments
            ],
            Type = venn:union([venn:intersection(lists:map(Arrow, Clauses)) || Clauses <- Funs]),
            case venn:fun_result(Type, [text(Written(Arguments))]) of
                {ok, Result} ->
                    Wanted = ordsets:union([ordsets:intersection(Results) || {_, Results} <- Calls]),
                    ?assertEqual({ok, Wanted}, venn:values(Result), {Funs, Arguments});
                {error, #{example := [Refused]}} ->
                    ?assert(lists:member({Refused, []}, Calls), {Funs, Arguments})
            end
        end
     || _ <- lists:seq(1, 500)
    ].
