%% Checking live terms, and the terms that prove a "no".
-module(terms_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-include("venn.hrl").
-import(venn_test, [ok/1, env/1, failure/1]).

all() -> venn_test:cases(?MODULE).

unusual_terms_are_ordinary_input(_) ->
    Big = 1 bsl 200,
    [
        ?assertEqual({Term, Type, Expected}, {Term, Type, venn:member(Term, Type)})
     || {Term, Type, Expected} <- [
            {[a | b], "nonempty_improper_list(a, b)", true},
            {[a | b], "list()", false},
            {<<1:3>>, "<<_:1, _:_*2>>", true},
            {<<1:3>>, "binary()", false},
            {[<<1:4>>, <<1:12>>], "[<<_:4, _:_*8>>]", true},
            {<<5:3>>, {cl_text, "(eql #B((5 (size 3))))"}, true},
            {<<4:3>>, {cl_text, "(eql #B((5 (size 3))))"}, false},
            {Big, "pos_integer()", true},
            {-Big, "pos_integer()", false},
            {Big, "0..(1 bsl 200) - 1", false},
            {Big, "0..(1 bsl 200)", true},
            {1 bsl 63, "0..(1 bsl 63) - 1", false},
            {-(1 bsl 63) - 1, "-(1 bsl 63)..0", false},
            {1.0, "1", false},
            {'日本', "'日本' | a", true},
            {'日', "'日本' | a", false},
            {#{1.0 => a}, "#{1 => a}", false},
            {#{"k" => 1, [] => 2}, "#{nonempty_string() := 1, list() := 2}", true},
            {fun lists:map/2, "fun((a, b) -> c)", true},
            {fun lists:map/2, "fun((a) -> c)", false},
            {make_ref(), "identifier()", true}
        ]
    ].

a_bitstring_has_its_size_however_it_is_stored(_) ->
    Stored = fun(Size) ->
        Whole = <<0:Size>>,
        <<_:3, Unaligned:Size/bits, _/bits>> = <<0:3, Whole/bits, 0:1000>>,
        <<_:8, Part:Size/bits, _/bits>> = <<0:8, Whole/bits, 0:1000>>,
        [Whole, Unaligned, Part, lists:foldl(fun(_, Bits) -> <<Bits/bits, 0:1>> end, <<>>, lists:seq(1, Size))]
    end,
    [
        ?assertEqual(
            {
                Size,
                Base,
                Unit,
                Size =:= Base orelse (Unit > 0 andalso Size > Base andalso (Size - Base) rem Unit =:= 0)
            },
            {Size, Base, Unit, venn:member([Bits], lists:flatten(io_lib:format("[<<_:~b, _:_*~b>>]", [Base, Unit])))}
        )
     || Size <- [0, 1, 8, 16, 32, 512, 520, 523, 4096],
        Bits <- Stored(Size),
        {Base, Unit} <- [{0, 0}, {8, 8}, {1, 1}, {4, 4}, {16, 8}, {0, 16}, {8, 0}, {32, 0}, {520, 0}, {3, 8}]
    ].

%% To measure one of these in place, the VM would copy it, or take away its room to grow.
a_slice_of_a_binary_is_left_for_erlang_to_measure(_) ->
    Grown = lists:foldl(fun(_, Binary) -> <<Binary/binary, 0:800>> end, <<>>, lists:seq(1, 50)),
    <<_:4, Unaligned:5000/binary, _:4>> = binary:copy(<<7>>, 5001),
    [Words, Nonempty] = [venn:type(Text) || Text <- ["[<<_:_*32>>]", "[nonempty_binary()]"]],
    [?assert(venn:member([], Type)) || Type <- [Words, Nonempty]],
    ?assertMatch({measure, {[Grown, Unaligned], _}}, venn_nif:member([Grown, Unaligned], Words)),
    ?assertEqual(true, venn_nif:member([Grown, Unaligned], Nonempty)),
    ?assertEqual(true, venn_nif:member([list_to_binary([1, 2, 3, N]) || N <- lists:seq(0, 255)], Words)).

a_large_binary_can_be_the_first_mistake(_) ->
    ?assertMatch({error, #{path := [{element, 1}]}}, venn:check({<<0:8000>>, 1}, "{<<_:32>>, atom()}")).

a_shadowed_key_is_named_as_the_cause(_) ->
    [
        begin
            {error, #{reason := missing_key} = Error} = venn:check(Map, Type),
            venn_test:says(Error, Words)
        end
     || {Map, Type, Words} <- [
            {#{id => 1}, "#{any() => any(), id := integer()}", "the key id is there, but is shadowed"},
            {#{1 => 1}, "#{number() => any(), integer() := 1}", "a key of type integer() is there, but is shadowed"},
            {#{other => 1}, "#{any() => any(), id := integer()}", "the key id is missing"}
        ]
    ].

a_fun_is_whatever_suits_but_only_one_thing(_) ->
    Fun = fun(X) -> X end,
    ?assert(venn:member(Fun, venn:negation("fun((a) -> b)"))),
    ?assertNot(venn:member(Fun, venn:negation("fun((none()) -> any())"))),
    ?assertNot(venn:member({Fun}, venn:difference("{fun((a) -> b)}", "{fun((a) -> atom())}"))),
    ?assert(venn:member({Fun, Fun}, "{fun((a) -> b), venn:without(fun(), fun((a) -> b))}")),
    ?assert(venn:member(lists:duplicate(10000, Fun), venn:difference("[fun((a) -> atom())]", "[fun((a) -> b)]"))).

any_length_and_depth_works(_) ->
    ?assert(venn:member(lists:seq(1, 10000000), "[pos_integer()]")),
    Options = env("-type deep() :: [deep()]. -type left() :: {left(), a} | {left(), atom()} | {left(), [b]} | leaf."),
    Nest = fun(Wrap, Innermost) -> lists:foldl(fun(_, Inner) -> Wrap(Inner) end, Innermost, lists:seq(1, 1000000)) end,
    ?assert(venn:member(Nest(fun(Inner) -> [Inner] end, []), "deep()", Options)),
    {error, #{path := Path, got := oops} = Error} = venn:check(
        Nest(fun(Inner) -> {Inner, a} end, oops), "left()", Options
    ),
    ?assertEqual(lists:duplicate(1000000, {element, 1}), Path),
    ?assert(string:length(venn:format_error(Error)) < 300).

an_error_points_at_the_real_mistake(_) ->
    Options = env(
        "-record(user, {name :: binary(), age :: age()}). -type age() :: 0..150. "
        "-type event() :: {login, #user{}} | {logout, #user{}, reason()} | {tick, integer()}. "
        "-type reason() :: idle | asked. "
        "-type shape() :: #{kind := circle, r := number()} | #{kind := square, side := number()}. "
    ),
    [
        ?assertEqual(
            {Term, Expected},
            {Term, maps:with(maps:keys(Expected), failure(fun() -> venn:check(Term, Type, Options) end))}
        )
     || {Term, Type, Expected} <- [
            {#{id => w, start => {m, f, oops}}, "supervisor:child_spec()", #{
                reason => mismatch,
                path => [{value, start}, {element, 3}],
                got => oops,
                expected => <<"[term()] | undefined">>
            }},
            {[{tick, 1}, {login, {user, <<>>, 200}}], "[event()]", #{
                path => [{nth, 2}, {element, 2}, {field, user, age}], got => 200, expected => <<"age()">>
            }},
            {{reboot, 1}, "event()", #{path => [], expected => <<"event()">>}},
            {{login, {admin, <<>>, 1}}, "event()", #{path => [{element, 2}], expected => <<"#user{}">>}},
            {#{kind => square, side => wide}, "shape()", #{path => [{value, side}], expected => <<"number()">>}},
            {#{kind => square}, "shape()", #{reason => missing_key, path => [], key => side}},
            {{#{kind => circle, r => 1, x => 2}}, "{shape()}", #{
                reason => unexpected_key, path => [{element, 1}], key => x
            }},
            {#{}, "#{atom() := 1}", #{reason => missing_key, key => <<"atom()">>}},
            {[1, 2 | x], "[integer()]", #{path => [tail], got => x}},
            {[b, b, c], "[a] | [b]", #{path => [{nth, 3}], expected => <<"b">>}},
            {{a, 1.0}, "{a, integer()} | {a, atom()}", #{path => [{element, 2}], expected => <<"integer() | atom()">>}},
            {{[1], [x]}, "{[atom()], _} | {_, [[1]] | [{}]}", #{reason => mismatch}},
            {{a, 0}, "venn:without({a, integer()}, {_, 0})", #{path => [], got => {a, 0}}},
            {{a, x}, "venn:without({a, integer()}, {_, 0})", #{path => [{element, 2}]}},
            {{fun() -> a end, 1}, "{fun((a) -> a), 1}", #{path => [{element, 1}]}}
        ]
    ].

an_error_prints_in_a_line_or_two(_) ->
    ?assertEqual(
        <<"at key start, element 3: expected [term()] | undefined, got oops">>,
        venn:format_error(
            failure(fun() -> venn:check(#{id => w, start => {m, f, oops}}, "supervisor:child_spec()") end)
        )
    ),
    Huge = [
        lists:seq(1, 1000000), binary:copy(<<"x">>, 1 bsl 20), 1 bsl 1000000, maps:from_keys(lists:seq(1, 10000), a)
    ],
    [
        ?assert(string:length(venn:format_error(failure(fun() -> venn:check(Term, "atom()") end))) < 200)
     || Term <- [Huge | Huge]
    ].

examples_are_small(_) ->
    [
        ?assertEqual({Type, Expected}, {Type, venn:example(Type)})
     || {Type, Expected} <- [
            {"none()", none},
            {"[pid()]", {ok, []}},
            {"5..9", {ok, 5}},
            {"neg_integer()", {ok, -1}},
            {"{a, {b, {c}}} | {x, y, z}", {ok, {x, y, z}}},
            {"#{a := 1, b => 2}", {ok, #{a => 1}}},
            {"venn:without(#{atom() => 1..2}, #{atom() => 1} | #{atom() => 2})", {ok, #{a => 1, b => 2}}},
            {"venn:without(<<_:_*3>>, <<_:_*2>>)", {ok, <<0:3>>}},
            {"'名前'", {ok, '名前'}},
            {{cl_text, "(float (0.0) (1.0))"}, {ok, 0.5}},
            {"erl_parse:abstract_expr()", {ok, {nil, 0}}}
        ]
    ],
    ?assertEqual({ok, {0, 0, 0, 0, 0, 0, 0, 0}}, venn:counterexample("inet:ip_address()", "inet:ip4_address()")).

examples_hold_real_pids_ports_and_funs(_) ->
    [
        begin
            Type = lists:flatten(
                io_lib:format("venn:without(#{~s => 1..2}, #{~s => 1} | #{~s => 2})", [Key, Key, Key])
            ),
            ?assertEqual([true, true], lists:map(Is, maps:keys(ok(venn:example(Type)))))
        end
     || {Key, Is} <- [
            {"pid()", fun is_pid/1},
            {"port()", fun is_port/1},
            {"reference()", fun is_reference/1},
            {"fun((a, b) -> c)", fun(F) -> is_function(F, 2) end}
        ]
    ].

calls_are_checked_against_specs(_) ->
    Options = env("-module(m). -spec f(integer(), [a]) -> integer(); (number(), [b]) -> float(); (0, []) -> zero."),
    ?assertEqual(ok, venn:check_call({m, f, [1, [a]]}, Options)),
    ?assertMatch(
        {error, #{path := [{argument, 2}, {nth, 2}], got := c}}, venn:check_call({m, f, [1, [a, c]]}, Options)
    ),
    ?assertMatch({error, #{path := [{argument, 1}], got := x}}, venn:check_call({m, f, [x, []]}, Options)),
    ?assertEqual([ok, ok, ok], [venn:check_return({m, f, [0, []]}, Result, Options) || Result <- [1, 1.0, zero]]),
    ?assertMatch(
        {error, #{path := [result], expected := <<"integer()">>}}, venn:check_return({m, f, [1, [a]]}, 1.0, Options)
    ),
    ?assertMatch({error, #{path := [{argument, 1}]}}, venn:check_return({m, f, [x, []]}, 1, Options)),
    ?assertMatch({error, #{reason := undefined_spec}}, venn:check_call({m, f, []}, Options)),
    ?assertEqual(ok, venn:check_return({lists, map, [fun(X) -> X end, [1]]}, [1])).

a_written_type_is_built_once(_) ->
    [
        ?assertEqual(venn:type(Type), venn:type(Type))
     || Type <- ["[once]", <<"[once]">>, [list, [quote, once]], {cl, [eql, 1 bsl 70]}]
    ],
    ?assertNotEqual(venn:type("t()", env("-type t() :: a.")), venn:type("t()", env("-type t() :: b."))).

the_assertions_show_what_is_wrong(_) ->
    ?assertType("[atom()]", [a]),
    ?assertSubtype("byte()", "integer()"),
    Raised = fun(Assertion) ->
        try
            Assertion()
        catch
            error:Reason -> Reason
        end
    end,
    {assertType, Mismatch} = Raised(fun() -> ?assertType("[atom()]", [a, 1]) end),
    ?assertMatch(#{path := [{nth, 2}], got := 1, expression := "[ a , 1 ]"}, maps:from_list(Mismatch)),
    {assertSubtype, Excess} = Raised(fun() -> ?assertSubtype("0..256", "byte()") end),
    ?assertEqual(256, proplists:get_value(counterexample, Excess)).

%% OTP 25's erl_parse:abstract_form() lacks `andalso', `orelse', `!' and a `receive' with only an
%% `after'. Each mismatch is OTP's: the reference membership function of the property tests agrees.
the_abstract_code_of_stdlib_is_checked(_) ->
    Type = venn:type("erl_parse:abstract_form() | erl_parse:form_info()"),
    Forms = [Form || Beam <- venn_beam:of_app(stdlib), Form <- venn_test:forms(Beam)],
    Refused = [Form || Form <- Forms, not venn:member(Form, Type)],
    ct:comment("~b of ~b forms are outside OTP's own type", [length(Refused), length(Forms)]),
    ?assert(length(Refused) * 10 < length(Forms)),
    Abstract = element(2, venn_test:remote({erl_parse, abstract_form})),
    ?assertEqual([], [Form || Form <- Refused, venn_model:member(Form, Abstract)]).

what_otp_returns_fits_its_specs(_) ->
    [
        ?assertEqual({Call, ok}, {Call, venn:check_return(Call, apply(Module, Name, Arguments))})
     || {Module, Name, Arguments} = Call <- [
            {file, read_file_info, ["."]},
            {file, read_file_info, ["no such file"]},
            {inet, getifaddrs, []}
        ]
    ].

%% OTP's spec says that every garbage collection setting is an integer, but max_heap_size is a map.
process_info_has_one_item_outside_its_spec(_) ->
    Call = {erlang, process_info, [self()]},
    Info = process_info(self()),
    ?assertEqual(ok, venn:check_return(Call, lists:keydelete(garbage_collection, 1, Info))),
    ?assertMatch({error, #{got := #{size := _}, expected := <<"non_neg_integer()">>}}, venn:check_return(Call, Info)).

%%% Unions of maps with a tag

tagged_maps(Others) ->
    Shapes = [io_lib:format("#{id := integer(), kind := k~b, size => ~b}", [N, N]) || N <- lists:seq(1, 500)],
    venn:type(iolist_to_binary(lists:join(" | ", Shapes ++ Others))).

a_map_is_tried_against_the_shapes_with_its_tag_and_those_with_none(_) ->
    Type = tagged_maps([
        "#{kind := k7, second := a}",
        "#{kind := 7, id := atom()}",
        "#{kind := k8 | float(), either := a}",
        "#{kind => k9, optional := a}",
        "#{atom() => b, kind := k10}"
    ]),
    [
        ?assertEqual({Map, Expected}, {Map, venn:member(Map, Type)})
     || {Map, Expected} <- [
            {#{id => 1, kind => k7, size => 7}, true},
            {#{id => 1, kind => k7, size => 8}, false},
            {#{kind => k7, second => a}, true},
            {#{kind => k8, second => a}, false},
            {#{kind => 7, id => a}, true},
            {#{kind => 7.0, id => a}, false},
            {#{kind => k8, either => a}, true},
            {#{kind => 1.5, either => a}, true},
            {#{kind => k9, optional => a}, true},
            {#{optional => a}, true},
            {#{kind => k10}, false},
            {#{kind => b}, false},
            {#{id => 1, kind => other}, false},
            {#{id => 1}, false}
        ]
    ].

a_tag_may_be_an_integer_and_may_lie_in_a_large_map(_) ->
    Large = maps:from_keys([{N} || N <- lists:seq(1, 100)], a),
    Maps = "#{0 := 1, x := a, tuple() => a} | #{0 := 2, x := b, tuple() => a}",
    ?assertEqual([false, true, false], [venn:member(Large#{0 => Tag, x => b}, Maps) || Tag <- [1, 2, 3]]),
    Tuples = "{1, a} | {2, b} | {two, b} | {3..4, b}",
    ?assertEqual([false, true, true, true, false], [venn:member({Tag, b}, Tuples) || Tag <- [1, 2, two, 3, 2.0]]).

a_mistake_is_sought_in_the_shape_with_the_maps_tag(_) ->
    Type = tagged_maps([]),
    ?assertMatch(
        {error, #{path := [{value, id}], expected := <<"integer()">>}}, venn:check(#{id => x, kind => k377}, Type)
    ),
    ?assertMatch({error, #{reason := missing_key, key := id}}, venn:check(#{kind => k377}, Type)),
    ?assertMatch({error, #{reason := missing_key, key := kind}}, venn:check(#{id => 1}, Type)),
    {error, #{path := [{value, kind}], expected := Tags}} = venn:check(#{id => 1, kind => other}, Type),
    ?assertEqual(500, length(binary:split(Tags, <<"|">>, [global]))).

%%% Types written in place

%% The first call builds the type, the second and third find it by its content, and the rest by its address.
again(Call) ->
    [Answer] = lists:usort([Call() || _ <- lists:seq(1, 5)]),
    Answer.

a_type_in_place_answers_as_its_handle_does(_) ->
    Types = ["1..5", <<"3..9">>, [range, 1, 5], {cl_text, "(eql 9)"}, [none], "any()", "{a | b}", "{a} | {b}"],
    [
        ?assertEqual(
            {Question, A, B, venn:Question(venn:type(A), venn:type(B))},
            {Question, A, B, again(fun() -> venn:Question(A, B) end)}
        )
     || Question <- [subtype, equivalent, disjoint], A <- Types, B <- Types
    ],
    ?assertEqual([[none]], [Type || Type <- Types, again(fun() -> venn:is_bottom(Type) end)]),
    ?assertEqual(["any()"], [Type || Type <- Types, again(fun() -> venn:is_top(Type) end)]),
    ?assertEqual([<<"3..9">>, {cl_text, "(eql 9)"}, "any()"], [T || T <- Types, again(fun() -> venn:member(9, T) end)]),
    ?assertMatch({error, #{got := 9}}, again(fun() -> venn:check(9, "1..5") end)).

a_new_type_at_an_old_address_is_not_mistaken_for_the_old(_) ->
    Run = fun Run(N) ->
        garbage_collect(),
        Type = [range, N, N],
        {true, false} = again(fun() -> {venn:member(N, Type), venn:member(N - 1, Type)} end),
        N =:= 0 orelse Run(N - 1)
    end,
    {_, Monitor} = spawn_monitor(fun() -> Run(6000) end),
    receive
        {'DOWN', Monitor, _, _, Reason} -> ?assertEqual(normal, Reason)
    end.

a_type_in_place_means_what_its_env_and_module_say(_) ->
    Modules = fun(Atoms) ->
        Texts = [io_lib:format("-module(~s).~n-type t() :: ~s.", [M, A]) || {M, A} <- lists:zip([m, n], Atoms)],
        ok(venn:env([{erlang, iolist_to_binary(Text)} || Text <- Texts]))
    end,
    Scopes = [#{env => Env, module => M} || Env <- [Modules([a, b]), Modules([c, d])], M <- [m, n]],
    Members = fun() -> [[A || A <- [a, b, c, d], venn:member(A, "t()", Scope)] || Scope <- Scopes] end,
    ?assertEqual([[a], [b], [c], [d]], again(Members)),
    ?assertMatch(#{name := t}, failure(fun() -> venn:member(a, "t()") end)).

a_known_type_does_not_excuse_a_bad_option(_) ->
    ?assert(again(fun() -> venn:member(a, "atom()", #{module => lists, budget => 9}) end)),
    [
        ?assertMatch(#{reason := bad_option}, failure(Call))
     || Options <- [
            #{env => e}, #{module => 1}, #{budget => -1}, #{module => lists, other => 1}, #{budget => 9, env => e}
        ],
        Call <- [
            fun() -> venn:member(a, "atom()", Options) end,
            fun() -> venn:subtype("atom()", "atom()", Options) end,
            fun() -> venn:check_call({lists, seq, [1, 2]}, Options) end
        ]
    ].

a_type_in_place_keeps_to_the_budget(_) ->
    Ask = fun(Options) -> again(fun() -> venn:subtype("{a | b, a | b}", "{a, a | b} | {b, a | b}", Options) end) end,
    ?assertEqual([true, unknown], [Ask(#{}), Ask(#{budget => 0})]).

a_refresh_reaches_every_scheduler(Config) ->
    Define = fun(Atom) ->
        Text = ["-module(changing).\n-export([f/1]).\n-type t() :: ", Atom, ".\n-spec f(t()) -> t().\nf(X) -> X.\n"],
        Beam = venn_test:compile(Config, "changing", changing, [Text], [debug_info]),
        true = code:add_patha(filename:dirname(Beam)),
        venn:refresh()
    end,
    Ask = fun() -> {venn:member(a, "changing:t()"), venn:check_call({changing, f, [a]}) =:= ok} end,
    Everywhere = fun() ->
        Askers = [
            spawn_opt(fun() -> exit(again(Ask)) end, [monitor, {scheduler, N}])
         || N <- lists:seq(1, erlang:system_info(schedulers_online))
        ],
        lists:usort([
            receive
                {'DOWN', Monitor, _, _, Answer} -> Answer
            end
         || {_, Monitor} <- Askers
        ])
    end,
    Define("a"),
    ?assertEqual([{true, true}], Everywhere()),
    Define("b"),
    ?assertEqual([{false, false}], Everywhere()).

%% A type that is built anew has another handle.
the_cache_keeps_what_is_in_use_and_drops_the_rest(_) ->
    [Used, Unused] = [again(fun() -> venn:type(Type) end) || Type <- ["{used}", "{unused}"]],
    [true = venn:member({used}, "{used}") andalso venn:member(N, [range, 0, N]) || N <- lists:seq(1, 20000)],
    ?assertEqual(Used, venn:type("{used}")),
    ?assertNotEqual(Unused, venn:type("{unused}")).

a_known_spec_is_checked_clause_by_clause(_) ->
    Options = env(
        "-module(m).\n-spec f(a, fun((_) -> _)) -> 1; (b, fun((_) -> _)) -> 2."
    ),
    Passes = fun(Arguments, Result) ->
        Call = {m, f, Arguments},
        again(fun() -> {venn:check_call(Call, Options) =:= ok, venn:check_return(Call, Result, Options) =:= ok} end)
    end,
    ?assertEqual({true, true}, Passes([b, fun abs/1], 2)),
    ?assertEqual({true, false}, Passes([b, fun abs/1], 1)),
    ?assertEqual({false, false}, Passes([c, fun abs/1], 1)),
    ?assertEqual({false, false}, Passes([a, fun max/2], 1)),
    ?assertMatch(#{reason := _}, failure(fun() -> venn:member(a, {m, f, 2}, Options) end)).

a_range_that_starts_at_the_largest_small_integer_is_no_literal(_) ->
    ?assert(venn:member({1 bsl 63}, "{(1 bsl 63 - 1)..(1 bsl 64)} | {a}")).
