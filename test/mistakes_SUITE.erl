%% Every mistake in a term, what was meant, and how it is told.
-module(mistakes_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [ok/1, env/1, failure/1]).

all() -> venn_test:cases(?MODULE).

shop() ->
    env(
        "-record(user, {id :: integer(), name :: name(), age :: 0..150}). -type name() :: binary(). "
        "-type mode() :: fast | safe. "
        "-type option() :: {port, 1..9999} | {mode, mode()} | {log, atom(), 1..3} | verbose. "
        "-type shape() :: #{kind := circle, r := number()} | #{kind := square, side := number(), fill => atom()}. "
        "-type tree() :: {tree(), integer()} | leaf."
    ).

%% A path, or for a key its reason too.
places(Mistakes) ->
    [
        case Mistake of
            #{reason := mismatch} -> Path;
            #{reason := Reason, key := Key} -> {Reason, Path, Key}
        end
     || #{path := Path} = Mistake <- Mistakes
    ].

%%% Every mistake

mistakes_come_in_the_order_of_the_term(_) ->
    Options = shop(),
    [
        begin
            Mistakes = venn:mistakes(Term, Type, Options),
            ?assertEqual({Term, Expected}, {Term, places(Mistakes)}),
            ?assertEqual({error, hd(Mistakes)}, venn:check(Term, Type, Options)),
            [
                ?assertEqual(lists:sublist(Mistakes, Limit), venn:mistakes(Term, Type, Options#{limit => Limit}))
             || Limit <- [0, 1, 2, 3, 1 bsl 70]
            ]
        end
     || {Term, Type, Expected} <- [
            {a, "integer()", [[]]},
            {[1, x, 2, y | z], "[integer()]", [[{nth, 2}], [{nth, 4}], [tail]]},
            {{x, [y], z}, "{1, [2], 3}", [[{element, 1}], [{element, 2}, {nth, 1}], [{element, 3}]]},
            {{user, x, <<>>, 200}, "#user{}", [[{field, user, id}], [{field, user, age}]]},
            {#{b => x, a => x, 1 => x, z => 1, y => 1}, "#{1 => 1, a => 1, b => 1, c := 1, d := 1}", [
                [{value, 1}], [{value, a}], [{value, b}],
                {missing_key, [], c}, {missing_key, [], d}, {unexpected_key, [], y}, {unexpected_key, [], z}
            ]},
            {[{port, 0}, verbose, {log, 1, 4}, quiet], "[option()]", [
                [{nth, 1}, {element, 2}], [{nth, 3}, {element, 2}], [{nth, 3}, {element, 3}], [{nth, 4}]
            ]},
            {#{kind => square, fill => 1}, "shape()", [[{value, fill}], {missing_key, [], side}]},
            {[b, b, c, b, d], "[a] | [b]", [[{nth, 3}], [{nth, 5}]]},
            {{a, 1.0, y}, "{a, integer(), x | w} | {a, atom(), y | w}", [[{element, 2}]]},
            {{a, 1.0, z}, "{a, integer(), x | w} | {a, atom(), y | w}", [[{element, 2}], [{element, 3}]]},
            {{x, <<0:8000>>, fun abs/1}, "{1, <<_:8>>, fun(() -> a)}", [[{element, N}] || N <- [1, 2, 3]]},
            {{a, 0}, "venn:without({a, integer()}, {_, 0})", [[]]}
        ]
    ].

a_term_that_fits_has_no_mistakes(_) -> ?assertEqual([], venn:mistakes([{mode, fast}], "[option()]", shop())).

a_bad_type_or_option_is_raised(_) ->
    ?assertError({venn, #{reason := syntax}}, venn:mistakes(a, "[")),
    ?assertError({venn, #{reason := bad_option, option := limit}}, venn:mistakes(a, "a", #{limit => -1})).

a_large_map_is_told_in_the_order_of_its_keys(_) ->
    Mistakes = venn:mistakes(maps:from_keys(lists:seq(1, 500), x), "#{integer() => integer()}"),
    ?assertEqual([[{value, N}] || N <- lists:seq(1, 100)], places(Mistakes)).

any_number_of_mistakes_at_any_depth_is_found(_) ->
    Count = 50000,
    All = #{limit => Count},
    Wide = lists:seq(1, Count),
    [
        ?assertEqual(Count, length(venn:mistakes(Term, Type, All)))
     || {Term, Type} <- [{Wide, "[atom()]"}, {Wide, "[a] | [b]"}, {maps:from_keys(Wide, a), "#{key => a}"}]
    ],
    Deep = lists:foldl(fun(_, Inner) -> {Inner, 1} end, {oops, x}, Wide),
    ?assertEqual([oops, x, y], [Got || #{got := Got} <- venn:mistakes({Deep, y}, "tree()", shop())]).

predicates_are_run_to_find_the_rest(_) ->
    Options = venn_test:env("", #{predicates => #{even => fun(N) -> N rem 2 =:= 0 end}}),
    Type = venn:type({cl_text, "(list-of (and integer (satisfies even)))"}, Options),
    ?assertEqual([[{nth, 2}], [{nth, 4}]], places(venn:mistakes([2, 3, 4, 5], Type))),
    {error, First} = venn:check([1, x, 3], Type),
    ?assertMatch([First, #{got := 1}, #{got := 3}], venn:mistakes([1, x, 3], Type)).

planted_mistakes_are_found_and_nothing_else(_) ->
    rand:seed(exsss, list_to_integer(os:getenv("VENN_SEED", "1"))),
    Counts = [
        begin
            Plan = plan(4),
            Type = venn:type(lists:flatten(text(Plan))),
            {Term, Planted} = draw(Plan, []),
            Mistakes = venn:mistakes(Term, Type, #{limit => 10000}),
            ?assertEqual(Planted, places(Mistakes), {Term, venn:format(Type)}),
            ?assertEqual(hd([{error, First} || First <- Mistakes] ++ [ok]), venn:check(Term, Type)),
            length(Planted)
        end
     || _ <- lists:seq(1, 1000)
    ],
    ?assert(length([Count || Count <- Counts, Count >= 3]) > 200).

%% A type whose unions are told apart by kind or by tag.
plan(0) ->
    venn_model:pick([{leaf, "integer()", 7}, {leaf, "on | off", off}, {leaf, "binary()", <<"b">>}]);
plan(Depth) ->
    Parts = fun() -> [plan(Depth - rand:uniform(min(Depth, 2))) || _ <- lists:seq(1, rand:uniform(3))] end,
    case rand:uniform(6) of
        1 -> {list, plan(Depth - 1)};
        2 -> {nullable, {list, plan(Depth - 1)}};
        3 -> {tuple, Parts()};
        4 -> {map, [], Parts()};
        5 -> {union, [{tuple, [{tag, Tag} | Parts()]} || Tag <- [one, two]]};
        6 -> {union, [{map, [Tag], Parts()} || Tag <- [one, two]]}
    end.

text({leaf, Text, _}) -> Text;
text({tag, Tag}) -> atom_to_list(Tag);
text({list, Item}) -> ["[", text(Item), "]"];
text({nullable, Plan}) -> ["null | ", text(Plan)];
text({tuple, Parts}) -> ["{", lists:join(", ", lists:map(fun text/1, Parts)), "}"];
text({union, Plans}) -> lists:join(" | ", lists:map(fun text/1, Plans));
text({map, Tags, Parts}) ->
    Fields = [[integer_to_list(N), " := ", text(Part)] || {N, Part} <- lists:enumerate(Parts)],
    ["#{", lists:join(", ", [["kind := ", atom_to_list(Tag)] || Tag <- Tags] ++ Fields), "}"].

%% A term, and the places where it was spoilt. No plan takes a float.
draw({tag, Tag}, _) ->
    {Tag, []};
draw(Plan, Path) ->
    case rand:uniform(6) of
        1 -> {0.5, [Path]};
        _ -> draw_inside(Plan, Path)
    end.

draw_inside({leaf, _, Term}, _) ->
    {Term, []};
draw_inside({nullable, Plan}, Path) ->
    draw_inside(Plan, Path);
draw_inside({union, Plans}, Path) ->
    draw_inside(venn_model:pick(Plans), Path);
draw_inside({list, Item}, Path) ->
    draw_each(nth, lists:enumerate(lists:duplicate(rand:uniform(4) - 1, Item)), Path);
draw_inside({tuple, Parts}, Path) ->
    {Elements, Planted} = draw_each(element, lists:enumerate(Parts), Path),
    {list_to_tuple(Elements), Planted};
draw_inside({map, Tags, Parts}, Path) ->
    {Missing, Kept} = lists:partition(fun(_) -> rand:uniform(8) =:= 1 end, lists:enumerate(Parts)),
    {Values, Planted} = draw_each(value, Kept, Path),
    Extra = [extra || rand:uniform(8) =:= 1],
    Entries = lists:zip([N || {N, _} <- Kept], Values) ++ [{kind, Tag} || Tag <- Tags] ++ [{Key, 1} || Key <- Extra],
    Keys = [{missing_key, Path, N} || {N, _} <- Missing] ++ [{unexpected_key, Path, Key} || Key <- Extra],
    {maps:from_list(Entries), Planted ++ Keys}.

draw_each(Step, Plans, Path) ->
    {Terms, Planted} = lists:unzip([draw(Plan, Path ++ [{Step, N}]) || {N, Plan} <- Plans]),
    {Terms, lists:append(Planted)}.

%%% Tags

blamed(Term, Type) -> [{Path, binary_to_list(Text)} || #{path := Path, expected := Text} <- venn:mistakes(Term, Type)].

blames(Cases) ->
    [?assertEqual({Term, Type, Wanted}, {Term, Type, blamed(Term, Type)}) || {Term, Type, Wanted} <- Cases].

shuffled(List) -> [Item || {_, Item} <- lists:sort([{rand:uniform(), Item} || Item <- List])].

seeded(Property) ->
    rand:seed(exsss, list_to_integer(os:getenv("VENN_SEED", "1"))),
    [Property() || _ <- lists:seq(1, 300)].

a_wrong_tag_in_a_map_names_every_tag(_) ->
    Kind = [{value, kind}],
    Store = "#{kind := file, path := 1} | #{kind := http, url := 1} | #{kind := redis, host := 1, port := 1}",
    Levels = "#{kind := a, level := x | y} | #{kind := b, level := p | q}",
    Nested = "#{kind := a, sub := x} | #{kind := a, sub := y} | #{kind := b, sub := z}",
    ?assertEqual(redis, nearest(venn:check(#{kind => rediss}, Store))),
    blames([
        {#{kind => rediss}, Store, [{Kind, "file | http | redis"}]},
        {#{kind => ftp, url => 1}, Store, [{Kind, "file | http | redis"}]},
        {#{kind => ftp}, "off | #{name := 1} | " ++ Store, [{Kind, "file | http | redis"}]},
        {#{kind => c, id => x}, "#{kind := a, id := 1} | #{kind := b, id := 1}",
            [{Kind, "a | b"}, {[{value, id}], "1"}]},
        {#{kind => c, level => x}, Levels, [{Kind, "a | b"}]},
        {#{kind => a, level => p}, Levels, [{[{value, level}], "x | y"}]},
        {#{kind => a, sub => w}, Nested, [{[{value, sub}], "x | y"}]},
        {#{a => 1, level => p}, "#{a := 1, level => x | y} | #{b := 1, level => p | q}", [{[{value, level}], "x | y"}]},
        {{set, d, 1}, "{set, a | b, 1} | {set, c, 1}", [{[{element, 2}], "a | b | c"}]}
    ]).

every_tag_is_named_whatever_else_the_map_has(_) ->
    seeded(fun() ->
        Spell = venn_model:pick([fun(Atom) -> Atom end, fun atom_to_binary/1]),
        Text = fun(Atom) -> io_lib:format("~p", [Spell(Atom)]) end,
        Some = fun(List) -> [Item || Item <- List, rand:uniform(2) =:= 1] end,
        Groups = lists:sublist(shuffled([[file], [http, https], [redis], [memory, disk]]), 1 + rand:uniform(3)),
        Branch = fun(Tags) ->
            Value = fun() -> venn_model:pick([" := integer()", " => binary()", " := boolean()", " := [1]"]) end,
            Tag = [Text(kind), " := ", lists:join(" | ", lists:map(Text, Tags))],
            ["#{", lists:join(", ", shuffled([Tag | [[Text(Key), Value()] || Key <- Some([a, b, y, z])]])), "}"]
        end,
        Type = lists:flatten(lists:join(" | ", shuffled(Some(["null", "#{name := 1}"]) ++ lists:map(Branch, Groups)))),
        Meant = venn_model:pick(lists:append(Groups)),
        Rest = maps:from_list([{Spell(Key), venn_model:pick([1, true, [x]])} || Key <- Some([a, b, y, z])]),
        Term = Rest#{Spell(kind) => Spell(list_to_atom(atom_to_list(Meant) ++ "_"))},
        {error, #{path := Path, expected := Expected} = Error} = venn:check(Term, Type),
        ?assertEqual(
            {[{value, Spell(kind)}], {ok, lists:sort(lists:map(Spell, lists:append(Groups)))}, Spell(Meant)},
            {Path, venn:values(Expected), nearest({error, Error})},
            {Term, Type}
        )
    end).

an_open_proplist_blames_the_value(_) ->
    seeded(fun() ->
        {Spell, Keys} = venn_model:pick([{fun(Atom) -> Atom end, "atom()"}, {fun atom_to_binary/1, "binary()"}]),
        Value = fun() -> venn_model:pick(["1..9", "on | off", "true", "boolean()", "[atom()]", "{a, 1}"]) end,
        Listed = [{Spell(Key), Value()} || Key <- lists:sublist(shuffled([port, mode, log]), rand:uniform(3))],
        Names = lists:join(" | ", [io_lib:format("~p", [Key]) || {Key, _} <- Listed]),
        Others = venn_model:pick([
            ["{venn:without(", Keys, ", ", Names, "), term()}"],
            ["{venn:without(term(), ", Names, "), term()}"],
            ["venn:without({", Keys, ", term()}, {", Names, ", term()})"]
        ]),
        Branches = shuffled([Others | [io_lib:format("{~p, ~s}", [Key, Text]) || {Key, Text} <- Listed]]),
        Type = lists:flatten(["[", lists:join(" | ", Branches), "]"]),
        Term = shuffled([{Key, 0.5} || Key <- [Spell(other) | proplists:get_keys(Listed)]]),
        Wanted = [
            {[{nth, N}, {element, 2}], Text}
         || {N, {Key, _}} <- lists:enumerate(Term), {K, Text} <- Listed, K =:= Key
        ],
        blames([{Term, Type, Wanted}])
    end).

a_key_is_blamed_only_if_no_branch_takes_it(_) ->
    ?assertEqual(port, nearest(venn:check({prot, 1}, "{port, 1} | {binary(), term()}"))),
    blames([
        {{a, x}, "{atom(), integer()} | {binary(), term()}", [{[{element, 2}], "integer()"}]},
        {{log, 1}, "{log, 1, 2} | {binary(), term()}", [{[], "{log, 1, 2} | {binary(), term()}"}]},
        {{1, x}, "{port, 1} | {binary(), term()}", [{[{element, 1}], "binary()"}]}
    ]).

%% Branches of another kind, size or tag change nothing about the mistakes in an untagged tuple.
a_boolean_is_no_tag(_) ->
    seeded(fun() ->
        First = venn_model:pick(["boolean()", "true | false", "boolean() | undefined", "integer()"]),
        Others = lists:sublist(shuffled(["undefined", "[a]", "{a}", "{error, atom()}", "#{}"]), rand:uniform(5)),
        Type = lists:flatten(lists:join(" | ", shuffled([["{", First, ", integer()}"] | Others]))),
        Term = {venn_model:pick([1.5, other, "true"]), 1.5},
        ?assertEqual([[{element, 1}], [{element, 2}]], places(venn:mistakes(Term, Type)), {Term, Type})
    end).

%%% What was meant

nearest({error, Error}) -> maps:get(nearest, Error, none).

a_near_miss_is_named_and_a_far_one_is_not(_) ->
    Options = shop(),
    Child = #{id => a, start => {m, f, []}},
    [
        ?assertEqual({Term, Expected}, {Term, nearest(venn:check(Term, Type, Options))})
     || {Term, Type, Expected} <- [
            {fsat, "mode()", fast},
            {'SAFE', "mode()", safe},
            {'Elixir.Date', "'Elixir.Time'", none},
            {'Elixir.Tmie', "'Elixir.Time'", 'Elixir.Time'},
            {flase, "boolean()", false},
            {slow, "mode()", none},
            {c, "a | b", none},
            {fsat, "venn:without(mode(), fast)", none},
            {Child#{restart => permenent}, "supervisor:child_spec()", permanent},
            {Child#{restrat => permanent}, "supervisor:child_spec()", restart},
            {Child#{colour => red}, "supervisor:child_spec()", none},
            {Child#{strat => 1}, "supervisor:child_spec()", none},
            {#{id => a, strat => {m, f, []}}, "supervisor:child_spec()", start},
            {#{kind => sqare, side => 1}, "shape()", square},
            {[{actve, true}], "[gen_tcp:option()]", active},
            {[{prot, 1}], "[option()]", port},
            {[verbos], "[option()]", verbose},
            {[{port, 1, 2}], "[option()]", none},
            {[{colour, 1}], "[option()]", none},
            {{usr, 1, <<>>, 1}, "#user{}", user}
        ]
    ],
    ?assertEqual(priority, nearest(venn:check_call({erlang, process_flag, [priorty, high]}))),
    ?assertEqual(true, nearest(venn:check_return({erlang, is_atom, [a]}, ture))).

%% A decoder gives slices of its input.
a_binary_is_a_near_miss_however_it_is_stored(_) ->
    Type = "#{<<\"state\">> := <<\"open\">> | <<\"shut\">>}",
    Slice = fun(Skip) ->
        fun(Text) ->
            <<_:Skip, Part:(byte_size(Text))/binary, _/bits>> = <<0:Skip, Text/binary, 0:8000>>,
            Part
        end
    end,
    [
        ?assertEqual(
            [
                <<"at key <<\"state\">>: expected <<\"open\">> | <<\"shut\">>, got <<\"opne\">>; "
                    "did you mean <<\"open\">>?">>,
                <<"the key <<\"state\">> is missing; is <<\"stat\">> a misspelling of it?">>,
                <<"the key <<\"state\">> is missing; is state a misspelling of it?">>
            ],
            [
                message(Map, Type, #{})
             || Map <- [#{Store(<<"state">>) => Store(<<"opne">>)}, #{Store(<<"stat">>) => 1}, #{state => 1}]
            ]
        )
     || Store <- [fun binary:copy/1, Slice(8), Slice(3)]
    ].

a_binary_key_is_told_from_the_text_of_a_type(_) ->
    [Literal, General] = venn:mistakes(#{}, "#{<<\"atom()\">> := 1, atom() := 1}"),
    ?assertEqual(#{key => <<"atom()">>}, maps:with([key, key_is_type], Literal)),
    ?assertEqual(#{key => <<"atom()">>, key_is_type => true}, maps:with([key, key_is_type], General)),
    venn_test:says(venn:format_error(Literal, #{language => lfe}), "the key #\"atom()\" is missing").

the_clause_that_most_arguments_fit_is_blamed(_) ->
    Options = env(
        "-module(m). -spec info(a) -> 1; (b) -> 2; ({c, atom()}) -> 3. "
        "-spec set(size, integer()) -> 1; (name, binary()) -> 2; ({raw, atom()}, term()) -> 3. "
        "-spec put(a, 1, x) -> 1; (b, 2, y) -> 2."
    ),
    [
        ?assertMatch({_, {error, #{path := Path, expected := Expected}}}, {Call, venn:check_call(Call, Options)})
     || {Call, Path, Expected} <- [
            {{erlang, process_flag, [trap_exit, yes]}, [{argument, 2}], <<"boolean()">>},
            {{m, info, [z]}, [{argument, 1}], <<"a | b | {c, atom()}">>},
            {{m, info, [{c, 1}]}, [{argument, 1}, {element, 2}], <<"atom()">>},
            {{m, set, [name, x]}, [{argument, 2}], <<"binary()">>},
            {{m, set, [z, 1]}, [{argument, 1}], <<"size | {raw, atom()}">>},
            {{m, put, [a, 2, y]}, [{argument, 1}], <<"b">>},
            {{m, put, [z, 0, z]}, [{argument, 1}], <<"a | b">>}
        ]
    ].

%%% Messages

message(Term, Type, Options) -> venn:format_error(failure(fun() -> venn:check(Term, Type, Options) end)).

a_message_stands_alone(_) ->
    Options = shop(),
    Large = lists:flatten(["#{name := a", [io_lib:format(", key~b => a", [N]) || N <- lists:seq(1, 30)], "}"]),
    [
        ?assertEqual(list_to_binary(Expected), message(Term, Type, Options))
     || {Term, Type, Expected} <- [
            {slow, "mode()", "expected mode(), which is fast | safe, got slow"},
            {"bob", "name()", "expected name(), which is binary(), got \"bob\", a list"},
            {<<"bob">>, "string()", "expected string(), got <<\"bob\">>, a binary"},
            {"bob", "[binary()]", "at item 1: expected binary(), got 98, a character of the string \"bob\""},
            {[1, 2], "[binary()]", "at item 1: expected binary(), got 1, an integer"},
            {[], "[a, ...]", "expected [a, ...], got []"},
            {{user, 1}, "#user{}",
                "expected #user{}, where the record user has 3 fields (id, name, age), got {user,1}, with 1 field"},
            {{log, a}, "option()",
                "expected option(), which with this tag is {log, atom(), 1..3}, got {log,a}, with 2 elements"},
            {[{shop, [verbose, {mode, fsat}]}], "[{shop, [option()]}]",
                "at key shop (item 1), key mode (item 2): expected mode(), which is fast | safe, got fsat; "
                "did you mean fast?"},
            {"gat", "\"get\" | \"put\"", "expected \"get\" | \"put\", got \"gat\""},
            {[{"port", x}], "[{\"host\", string()} | {\"port\", integer()}]",
                "at item 1, element 2: expected integer(), got x, an atom"},
            {#{t => "c", x => 1}, "#{t := \"a\", x := 1} | #{t := \"b\", y := 1}",
                "at key t: expected \"a\" | \"b\", got \"c\""},
            {#{t => 9, y => 1}, "#{t := 1, x := 1} | #{t := 3..4, y := 1} | #{t := 6..7, z := 1}",
                "at key t: expected 1 | 3..4 | 6..7, got 9"},
            {#{}, Large, "the key name is missing"},
            {#{nmae => a}, Large, "the key name is missing; is nmae a misspelling of it?"},
            {#{name => a, colour => a}, Large, "the key colour is not allowed"},
            {#{name => a, kye30 => a}, Large, "the key kye30 is not allowed; did you mean key30?"},
            {#{}, "#{atom() := 1}", "a key of type atom() is missing; expected #{atom() := 1}"}
        ]
    ].

%%% Long unions

text(Pattern, N) -> lists:flatten(string:replace(Pattern, "@", integer_to_list(N), all)).

%% A union that was built in steps is explained from an excerpt, and one that was written at once from the whole.
a_union_built_in_steps_gives_the_same_mistakes(_) ->
    Terms = [
        nope, k0, 'K470', kk480, 7, -1, 1.5, [], [x], {}, <<"k47O">>, <<"other">>,
        {k1, x}, {k480, x}, {k600, x}, {k480}, {k480, x, y}, {kk480, 1}, {nope, 1}, {480, x}, {{}, 1},
        #{}, #{v => x}, #{kind => k480}, #{kind => k480, v => x, w => 1}, #{kind => kk480, v => 1},
        #{kind => nope, v => 480}, #{kind => 1.5, v => 1}, #{kind => k480, version => 2, v => x}
    ],
    [
        begin
            Texts = [text(Pattern, N) || N <- lists:seq(1, 490), Pattern <- Patterns],
            Whole = venn:type(lists:append(lists:join(" | ", Texts))),
            Steps = lists:foldl(fun(Text, Type) -> venn:union([Type, Text]) end, venn:bottom(), Texts),
            Mistakes = fun(Type) -> [{Patterns, Term, venn:mistakes(Term, Type)} || Term <- Terms] end,
            Fresh = Mistakes(Steps),
            lists:zipwith(fun(Expected, Got) -> ?assertEqual(cut(Expected), cut(Got)) end, Mistakes(Whole), Fresh),
            % Formatting compacts the handle.
            _ = venn:format(Steps),
            ?assertEqual(Fresh, Mistakes(Steps))
        end
     || Patterns <- [
            ["k@"],
            ["@0"],
            ["<<\"k@\">>"],
            ["{k@, integer()}"],
            ["{@, [atom()]}"],
            ["#{kind := k@, v := integer()}"],
            ["#{kind := k@, version := 1, v := @}"],
            ["k@", "{k@, 1..@0}", "{k@, a, b}", "#{kind := k@}"]
        ]
    ].

%% Keeps the start of each text, which is all that an excerpt lists.
cut(<<Start:300/binary, _/binary>>) -> Start;
cut(Map) when is_map(Map) -> maps:map(fun(_, Value) -> cut(Value) end, Map);
cut(Tuple) when is_tuple(Tuple) -> list_to_tuple(cut(tuple_to_list(Tuple)));
cut([Head | Tail]) -> [cut(Head) | cut(Tail)];
cut(Other) -> Other.

only_an_excerpt_leaves_alternatives_out(_) ->
    Union = fun(Count) -> lists:append(lists:join(" | ", [text("{k@}", N) || N <- lists:seq(1, Count)])) end,
    Expected = fun(Type) -> maps:get(expected, hd(venn:mistakes(nope, Type))) end,
    ?assertEqual(list_to_binary(Union(500)), Expected(Union(500))),
    ?assertEqual(list_to_binary(Union(100) ++ " | ..."), Expected(venn:union([Union(500), "{other}"]))),
    Atoms = lists:append(lists:join(" | ", [text("k@", N) || N <- lists:seq(1, 500)])),
    {error, Error} = venn:check(kk480, venn:union([Atoms, "other"]), #{language => lfe}),
    ?assertMatch(#{nearest := k480, expected := <<"(UNION 'k1 'k2 ", _/binary>>}, Error).
