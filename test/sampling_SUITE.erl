%% Drawing terms, shrinking them, and probing functions with them.
-module(sampling_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-include_lib("venn/include/venn.hrl").
-import(venn_test, [ok/1, env/1, env/2, says/2, failure/1, raised/1]).

all() -> venn_test:cases(?MODULE).

drawn(Type) -> drawn(Type, #{}).
drawn(Type, Options) -> venn:sample(Type, maps:merge(#{count => 300, seed => 1}, Options)).

samples_are_members_and_differ(_) ->
    [
        begin
            Terms = drawn(Type),
            ?assertEqual({Type, 300, []}, {Type, length(Terms), [Term || Term <- Terms, not venn:member(Term, Type)]}),
            ?assert(length(lists:usort(Terms)) > 100, Type)
        end
     || Type <- [
            "calendar:datetime()", "iodata()", "uri_string:uri_map()", "erl_parse:abstract_expr()", "term()",
            "venn:without([a | b | integer()], [a | integer()] | [b | integer()])",
            "venn:without(tuple(), {} | {_} | {atom(), _})",
            "venn:without(#{atom() => integer()}, #{atom() => 0..9} | #{a := _, _ => _})",
            "#{atom() := integer(), integer() := atom()}",
            "venn:without(bitstring(), binary() | <<_:3>>)",
            "venn:without(<<_:8>>, <<0>> | <<7>>)",
            "venn:rec(t, {venn:self(t), venn:self(t), venn:self(t)} | integer())",
            "nonempty_improper_list(float(), neg_integer())",
            {cl, [float, -1.5, [0.0]]}
        ]
    ],
    ?assertEqual([], drawn("venn:rec(t, {venn:self(t)})")).

random_types_give_their_own_terms(_) ->
    rand:seed(exsss, list_to_integer(os:getenv("VENN_SEED", "1"))),
    Counts = [
        begin
            Terms = drawn(Handle, #{count => 12, size => 6}),
            ?assertEqual(
                {venn:format(Handle), []}, {venn:format(Handle), [Term || Term <- Terms, not venn:member(Term, Handle)]}
            ),
            ?assertEqual(Terms =:= [], venn:is_bottom(Handle)),
            length(Terms)
        end
     || _ <- lists:seq(1, 300),
        [A, B] <- [[venn:type(venn_model:type(3)) || _ <- [a, b]]],
        Handle <- [A, venn:difference(A, B), venn:negation(A)]
    ],
    ?assert(lists:sum(Counts) > 5000).

each_of_otps_types_gives_terms_that_the_model_accepts(_) ->
    Counts = [
        begin
            Terms = drawn(Type, #{count => 20, size => 8}),
            ?assertEqual({Name, []}, {Name, [Term || Term <- Terms, not venn_model:member(Term, element(2, Type))]}),
            ?assertEqual({Name, venn:is_bottom(Type)}, {Name, length(Terms) =/= 20}),
            length(Terms)
        end
     || Name <- venn_test:exported_types(venn_bench:apps()),
        Type <- [venn_test:remote(Name)],
        {ok, _} <- [venn:parse(Type)]
    ],
    ?assert(length(Counts) > 500).

a_seed_gives_the_same_terms(_) ->
    ?assertEqual(drawn("term()"), drawn("term()")),
    ?assertNotEqual(drawn("[byte()]"), drawn("[byte()]", #{seed => 2})),
    ?assertNotEqual(venn:sample("[byte(), ...]"), venn:sample("[byte(), ...]")).

%% CI runs this on each supported release.
a_seed_gives_the_same_terms_on_every_release(_) ->
    Type = "{integer(), 0..100000000000000000000000, float(), <<_:64>>, [a | b, ...]}",
    ?assertEqual(
        [
            {-5, 4, 4.3104168622777905, <<79, 106, 229, 42, 54, 162, 90, 120>>, [a, b, a]},
            {-3, 28444063395860152551110, 2.149596878652058, <<126, 49, 109, 156, 179, 210, 111, 219>>, [a]}
        ],
        drawn(Type, #{count => 2, size => 4})
    ).

every_alternative_and_edge_comes_up(_) ->
    Terms = drawn("a | -7..-5 | 1..1000000 | {[b]} | #{k => 1} | {x, {y, {z, {w, p | q}}}}"),
    ?assertEqual([], [a, -7, -5, 1, 1000000, {[]}, #{}, #{k => 1}, {x, {y, {z, {w, q}}}}] -- Terms),
    ?assertEqual(venn:kinds("term()"), venn:kinds(venn:union([venn:type_of(Term) || Term <- drawn("term()")]))).

sizes_grow_to_the_size(_) ->
    Lengths = [length(List) || List <- drawn("[a]", #{size => 12})],
    ?assertEqual({0, 12}, {lists:min(Lengths), lists:max(Lengths)}),
    ?assert(lists:max(lists:sublist(Lengths, 10)) =< 2),
    ?assert(lists:max([erts_debug:flat_size(Term) || Term <- drawn("erl_parse:abstract_form()")]) < 200000),
    ?assertMatch(#{reason := limit}, failure(fun() -> venn:sample("<<_:1000000000000>>") end)).

atoms_come_from_a_pool(_) ->
    Pool = lists:usort(drawn("atom()", #{count => 2000})),
    ?assert(length(Pool) < 30),
    [_ | _] = Others = drawn(venn:difference("atom()", venn:union([venn:type_of(Atom) || Atom <- Pool]))),
    ?assertEqual([], [Atom || Atom <- Others, lists:member(Atom, Pool)]).

a_sampled_fun_keeps_its_promises(_) ->
    [?assertEqual({Fun(1), true}, {Fun(1), is_boolean(Fun(1))}) || Fun <- drawn("fun((integer()) -> boolean())")],
    [?assertEqual(ok, apply(Fun, lists:seq(1, 7))) || Fun <- venn:sample("fun((_, _, _, _, _, _, _) -> ok)")],
    Overloaded = venn:intersection(["fun((1..2) -> a | b)", "fun((2..3) -> b | c)", "fun((4) -> none())"]),
    Funs = drawn(Overloaded),
    ?assertEqual([[a, b], [b], [b, c]], [lists:usort([Fun(N) || Fun <- Funs]) || N <- [1, 2, 3]]),
    ?assertError(no_result, (hd(Funs))(4)).

a_sampled_fun_holds_only_what_its_results_need(_) ->
    [{Fun, _}] = drawn("{fun(() -> fun(() -> [#{atom() => tuple()}])), erl_parse:abstract_form()}", #{count => 1}),
    ?assert(venn:member((Fun())(), "[#{atom() => tuple()}]")),
    ?assert(erts_debug:flat_size(Fun) < 5000).

generators_supply_a_declared_type(_) ->
    Options = env("-module(m). -type id() :: binary(). -type row() :: {id() | none, [id()], binary()}."),
    Given = fun(Term) -> Options#{generators => #{{m, id, 0} => fun() -> Term end}} end,
    Rows = drawn("m:row()", Given(<<"id">>)),
    ?assertEqual([none, <<"id">>], lists:usort([Id || {First, Ids, _} <- Rows, Id <- [First | Ids]])),
    ?assert(length(lists:usort([Other || {_, _, Other} <- Rows])) > 100),
    says(failure(fun() -> drawn("m:id()", Given(wrong)) end), "generators").

a_predicate_is_run(_) ->
    Options = env("", #{predicates => #{even => fun(N) -> N rem 2 =:= 0 end}}),
    Lists = drawn({cl, ['list-of', ['and', integer, [satisfies, even]]]}, Options),
    ?assertEqual([0], lists:usort([N rem 2 || N <- lists:append(Lists)])).

is_text(Term) -> is_binary(unicode:characters_to_binary([Term])).

text_env() ->
    env(
        "-module('Elixir.String'). -type t() :: binary(). "
        "-type row() :: {binary(), #{t() => [unicode:chardata()]}, fun(() -> t())}. "
        "-module(diameter). -type 'UTF8String'() :: iolist()."
    ).

text_is_drawn_as_text(_) ->
    [
        begin
            Handle = venn:type(Type, text_env()),
            Terms = drawn(Handle, #{count => 2000, size => 8}),
            ?assertEqual({Type, []}, {Type, [T || T <- Terms, not (is_text(T) andalso venn:member(T, Handle))]}),
            Chars = unicode:characters_to_list(Terms),
            ?assertEqual({Type, [1, 2, 3, 4]}, {Type, lists:usort([byte_size(<<C/utf8>>) || C <- Chars])})
        end
     || Type <- [
            "unicode:unicode_binary()", "unicode:chardata()", "unicode:charlist()", "'Elixir.String':t()",
            "string()", "nonempty_string()", "char()", "io_lib:chars()", "file:filename()",
            "uri_string:uri_string()", "diameter:'UTF8String'()",
            "venn:without(char(), 0..31 | 57000 | 65536)",
            "venn:both(unicode:unicode_binary(), <<_:32>>)",
            "venn:without(unicode:unicode_binary(), <<>> | <<97>>)"
        ]
    ].

only_the_parts_that_mean_text_are_always_text(_) ->
    Rows = drawn("'Elixir.String':row()", text_env()),
    ?assertEqual([], [Row || {_, Map, Fun} = Row <- Rows, not is_text([maps:keys(Map), maps:values(Map), Fun()])]),
    ?assertEqual([false, true], lists:usort([is_text(Bytes) || {Bytes, _, _} <- Rows])),
    Long = [Binary || Binary <- drawn("binary()", #{count => 1000}), byte_size(Binary) > 5],
    ?assertMatch(Share when Share > 0.4 andalso Share < 0.6, length(lists:filter(fun is_text/1, Long)) / length(Long)).

text_under_a_negation_stays_exact(_) ->
    [
        ?assertEqual({Type, []}, {Type, [Term || Term <- drawn(Type), not venn:member(Term, Type)]})
     || Type <- [
            "venn:without(bitstring(), unicode:unicode_binary())",
            "venn:without({binary(), a | b}, {unicode:unicode_binary(), a})",
            "#{char() => a, 55000..58000 => b}",
            "venn:both(char(), 55296..55300)",
            "char() | neg_integer()"
        ]
    ].

text_stays_text_while_it_shrinks(_) ->
    [
        ?assertEqual({Term, []}, {Term, [Smaller || Smaller <- venn:shrink(Term, Type), not is_text(Smaller)]})
     || Type <- ["unicode:unicode_binary()", "unicode:chardata()", "string()", "uri_string:uri_string()"],
        Term <- drawn(Type, #{count => 30, size => 8})
    ],
    ?assertEqual([], [Char || Char <- venn:shrink(16#E000, "char()"), not is_text(Char)]),
    ?assertEqual([], [<<"€"/utf8>>, <<"λ"/utf8>>] -- venn:shrink(<<"€λ"/utf8>>, "unicode:unicode_binary()")),
    %% Bytes do not move to where text is meant, and other binaries are still cut anywhere.
    ?assertNot(lists:member(<<255>>, venn:shrink({raw, <<255>>}, "unicode:unicode_binary() | {raw, binary()}"))),
    ?assert(lists:member({<<206>>, <<>>}, venn:shrink({<<"λ"/utf8>>, <<>>}, "{binary(), unicode:unicode_binary()}"))),
    ?assert(lists:member(<<255>>, venn:shrink(<<255, 255>>, "unicode:unicode_binary()"))).

smallest(Term, Type) ->
    case venn:shrink(Term, Type) of
        [] ->
            Term;
        [First | _] = Smaller ->
            ?assertEqual([], [Other || Other <- Smaller, Other =:= Term orelse not venn:member(Other, Type)]),
            smallest(First, Type)
    end.

shrinking_stays_inside_and_ends(_) ->
    [
        ?assertEqual({Type, Least}, {Type, smallest(Term, Type)})
     || {Term, Type, Least} <- [
            {{987654321, [b, a, b, b]}, "{pos_integer(), [a | b, ...]}", {1, [a]}},
            {1500, "5 | 1000..2000", 5},
            {-(1 bsl 200), "neg_integer()", -1},
            {#{a => 3.5, 7 => x}, "#{a := float(), integer() => atom()}", #{a => 0.0}},
            {<<"some text">>, "nonempty_binary()", <<0>>},
            {[1, 2 | 3], "nonempty_improper_list(byte(), byte())", [0 | 0]}
        ]
    ],
    %% The last is the least progress, so this is the longest way down.
    Longest = fun Next(Term, Steps) ->
        case venn:shrink(Term, "term()") of
            [] -> Steps;
            Smaller when Steps < 5000 -> Next(lists:last(Smaller), Steps + 1)
        end
    end,
    ?assert(Longest({[3, b], #{2.5 => <<1, 2>>}}, 0) > 3).

load(Config, Module, Text) ->
    Source = ["-module(", atom_to_list(Module), ").\n-compile([export_all, nowarn_export_all]).\n", Text],
    true = code:add_patha(filename:dirname(venn_test:compile(Config, "probed", Module, Source, [debug_info]))),
    Module.

a_probe_finds_a_spec_that_lies(Config) ->
    Module = load(Config, probed, [
        "-spec half(1..1000) -> pos_integer(). half(N) -> N div 2.\n"
        "-spec third([byte()]) -> ok. third(L) -> true = length(L) < 3, ok.\n"
        "-spec stuck(boolean()) -> ok. stuck(true) -> receive after infinity -> ok end; stuck(_) -> ok.\n"
        "-spec leaves() -> ok. leaves() -> exit(self(), kill), receive after infinity -> ok end.\n"
        "-spec refuses(atom()) -> no_return(). refuses(A) -> error(A).\n"
    ]),
    Probe = fun(Name, Arity) -> venn:probe({Module, Name, Arity}, #{seed => 1, timeout => 200}) end,
    {error, Error} = Probe(half, 1),
    ?assertMatch(#{reason := mismatch, arguments := [1], path := [result], got := 0, line := 3}, Error),
    says(Error, "probed.erl:3: probed:half(1): at the result: expected pos_integer(), got 0"),
    ?assertMatch({error, #{reason := raised, arguments := [[0, 0, 0]], cause := {badmatch, false}}}, Probe(third, 1)),
    ?assertMatch({error, #{reason := timeout, arguments := [true]}}, Probe(stuck, 1)),
    ?assertMatch({error, #{reason := raised, class := exit, cause := killed}}, Probe(leaves, 0)),
    ?assertEqual(ok, Probe(refuses, 1)),
    ?assertEqual({messages, []}, process_info(self(), messages)),
    ?assertSpec({lists, reverse, 1}),
    {assertSpec, Details} = raised(fun() -> ?assertSpec({Module, half, 1}, #{seed => 1}) end),
    ?assertEqual([1], proplists:get_value(arguments, Details)).

a_probe_gives_text_to_a_function_of_text(Config) ->
    ?assertEqual(ok, venn:probe({string, uppercase, 1}, #{seed => 1})),
    Module = load(Config, ascii, [
        "-spec only(unicode:unicode_binary()) -> true. only(B) -> lists:all(fun(C) -> C < 128 end, binary_to_list(B))."
    ]),
    {error, #{arguments := [Least]}} = venn:probe({Module, only, 1}, #{seed => 1}),
    ?assertMatch(<<_/utf8>>, Least).

a_probe_allows_the_exceptions_that_are_intended(Config) ->
    Module = load(Config, raiser, [
        "-spec lies(binary()) -> atom(). lies(B) when byte_size(B) < 8 -> error(badarg); lies(_) -> 1.\n"
        "-spec other(0..99) -> ok. other(N) when N < 50 -> error(badarg); other(N) -> throw(N).\n"
        "-spec even(byte()) -> ok. even(N) when N rem 2 =:= 0 -> ok; even(_) -> error(badarg).\n"
        "-spec always(byte()) -> ok. always(_) -> error(badarg).\n"
        "-spec refuses(byte()) -> no_return(). refuses(_) -> error(badarg).\n"
        "-spec killed(byte()) -> ok. killed(_) -> exit(self(), kill), receive after infinity -> ok end.\n"
    ]),
    Probe = fun(Name, Allow) -> venn:probe({Module, Name, 1}, #{seed => 1, allow => Allow}) end,
    ?assertMatch({error, #{reason := mismatch, arguments := [<<0:64>>]}}, Probe(lies, "{error, badarg}")),
    ?assertMatch({error, #{reason := raised, class := throw, arguments := [50]}}, Probe(other, "{error, badarg}")),
    ?assertEqual(ok, Probe(even, "{error, badarg}")),
    ?assertMatch({error, #{reason := raised}}, Probe(even, "{throw, badarg}")),
    ?assertEqual(ok, Probe(refuses, "{error, badarg}")),
    ?assertMatch({error, #{reason := raised, cause := killed}}, Probe(killed, "_")),
    Keep = fun(#{msg := Message}, _) -> put(logged, Message), stop end,
    ok = logger:add_primary_filter(?MODULE, {Keep, []}),
    Outcome = Probe(always, "{error, _}"),
    ok = logger:remove_primary_filter(?MODULE),
    ?assertEqual(ok, Outcome),
    {_, [Warning]} = get(logged),
    says(Warning, "every call (100 in all) raised an allowed exception, so no result was checked"),
    says(failure(fun() -> Probe(even, "badarg") end), "{Class, Reason}"),
    ?assertMatch({error, #{reason := syntax}}, Probe(even, "{error,")).

a_probe_does_not_copy_a_result(Config) ->
    Module = load(
        Config,
        sharer,
        "-spec doubled(0..60) -> tuple(). doubled(0) -> {}; doubled(N) -> Half = doubled(N - 1), {Half, Half}."
    ),
    ?assertEqual(ok, venn:probe({Module, doubled, 1}, #{seed => 1})).

a_probe_makes_up_no_inside_of_an_opaque_type(Config) ->
    Module = load(Config, keeper, [
        "-export_type([t/0]). -opaque t() :: {t, byte()}. -spec own(t()) -> byte(). own({t, N}) -> N.\n"
        "-spec count(1..9, gb_sets:set(byte())) -> 0..2. count(N, Set) -> N + gb_sets:size(Set)."
    ]),
    ?assertEqual(ok, venn:probe({Module, own, 1})),
    ?assertMatch(
        {error, #{reason := no_generator, module := gb_sets, name := set, arity := 1}}, venn:probe({Module, count, 2})
    ),
    Set = gb_sets:from_list([200, 100]),
    ?assertMatch(
        {error, #{reason := mismatch, arguments := [1, Set]}},
        venn:probe({Module, count, 2}, #{generators => #{{gb_sets, set, 1} => fun() -> Set end}})
    ).

proper_takes_a_generator(_) ->
    case code:which(proper) of
        non_existing ->
            {skip, "PropEr is not on the code path"};
        _ ->
            Property = proper:forall(venn_proper:generator("[1..100]"), fun(List) -> length(List) < 3 end),
            ?assertEqual([[1, 1, 1]], proper:counterexample(Property, [quiet, {numtests, 500}])),
            Text = venn_proper:generator("unicode:unicode_binary()"),
            IsAscii = proper:forall(Text, fun(Binary) -> lists:max([0 | binary_to_list(Binary)]) < 128 end),
            ?assertMatch([<<_/utf8>>], proper:counterexample(IsAscii, [quiet, {numtests, 500}])),
            ?assertMatch(#{reason := empty_type}, failure(fun() -> venn_proper:generator("none()") end))
    end.
