%% What tool authors use to follow code: a spec's clauses, put and remove, the values of some keys, and partial calls.
-module(editing_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").

-import(venn_test, [ok/1, env/1]).

all() -> venn_test:cases(?MODULE).

same(Wanted, Got) -> same(Wanted, Got, #{}).

same(Wanted, Got, Options) ->
    ?assertEqual(true, venn:equivalent(Wanted, Got, Options), {Wanted, venn:format(Got, Options)}).

%%% Clauses

a_spec_has_its_clauses_in_order(_) ->
    [{[Float], FloatResult}, {[Integer], IntegerResult}] = ok(venn:spec_clauses({erlang, abs, 1})),
    same("{float(), float(), integer(), non_neg_integer()}", {Float, FloatResult, Integer, IntegerResult}).

a_clause_has_bounds_for_its_variables_unless_they_are_kept(_) ->
    Env = env(
        "-module(m). -spec f([A], N) -> {A, B} when N :: 1..9. -spec g() -> no_return(). "
        "-spec h(none(), a) -> b. -callback c(a) -> 1; (b) -> 2."
    ),
    [{[List, N], Result}] = ok(venn:spec_clauses({m, f, 2}, Env)),
    same("{list(), 1..9, {_, _}}", {List, N, Result}),
    [{[Kept, _], KeptResult}] = ok(venn:spec_clauses({m, f, 2}, Env#{variables => true})),
    same("{[A], {A, _}}", {Kept, KeptResult}, #{variables => true}),
    [{[], Never}] = ok(venn:spec_clauses({m, g, 0}, Env)),
    [{[None, A], B}] = ok(venn:spec_clauses({m, h, 2}, Env)),
    [{[First], One}, {[Second], Two}] = ok(venn:spec_clauses({callback, {m, c, 1}}, Env)),
    same("none()", venn:union([Never, None])),
    same("{a, b, a, 1, b, 2}", {A, B, First, One, Second, Two}),
    ?assertMatch({error, #{reason := undefined_spec}}, venn:spec_clauses({m, c, 1}, Env)),
    ?assertMatch({error, #{reason := undefined_callback}}, venn:spec_clauses({callback, {m, f, 2}}, Env)),
    ?assertMatch({error, #{reason := bad_argument}}, venn:spec_clauses({m, f})).

%%% put and remove

a_part_is_replaced(_) ->
    [
        same(Wanted, venn:put(Type, Path, "x"))
     || {Type, Path, Wanted} <- [
            {"{a, 1, y} | {b, 2, y} | {c} | c", [{element, 3}], "{a, 1, x} | {b, 2, x}"},
            {"venn:without({a | b, 1 | 2}, {a, 1})", [{element, 1}], "{x, 1 | 2}"},
            {"{a, none()}", [{element, 2}], "none()"},
            {"a", [], "x"},
            {"none()", [], "none()"},
            {"[a]", [{nth, 2}], "venn:cons(a, venn:cons(x, [a]))"},
            {"nonempty_improper_list(a, b)", [{nth, 1}], "venn:cons(x, b | nonempty_improper_list(a, b))"},
            {"any()", [{nth, 1}], "venn:cons(x, _)"},
            {"venn:rec(t, nil | {venn:self(t)})", [{element, 1}, {element, 1}], "{{x}}"},
            {"#{j := 1, k := v} | #{}", [{value, k}], "#{j := 1, k := x} | #{k := x}"},
            {"any()", [{value, k}], "#{k := x, _ => _}"},
            {"#{atom() := 1}", [{value, k}], "#{k := x, atom() => 1}"},
            {"#{integer() := 1}", [{value, k}], "#{k := x, integer() := 1}"},
            {"#{k => {a}}", [{value, k}, {element, 1}], "#{k := {x}}"}
        ]
    ],
    ?assertEqual({ok, [#{{1.5, "a"} => x}]}, venn:values(venn:put("#{}", [{value, {1.5, "a"}}], "x"))),
    same("none()", venn:put("{a}", [{element, 1}], "none()")).

a_key_is_removed(_) ->
    [
        same(Wanted, venn:remove(Type, Path))
     || {Type, Path, Wanted} <- [
            {"#{j := 1, k => v} | a", [{value, k}], "#{j := 1}"},
            {"map()", [{value, k}], "#{k => none(), _ => _}"},
            {"#{atom() := 1}", [{value, k}], "#{k => none(), atom() => 1}"},
            {"#{k := 1, atom() := 2}", [{value, k}], "#{k => none(), atom() := 2}"},
            {"#{j => #{k := 1}}", [{value, j}, {value, k}], "#{j := #{}}"}
        ]
    ].

a_record_stays_a_record(_) ->
    Env = env("-record(r, {a :: integer(), b :: atom(), next :: #r{} | nil})."),
    Put = fun(Type, Path, New) -> venn:put(Type, Path, New, Env) end,
    Once = Put("#r{} | undefined", [{field, r, a}], "x"),
    ?assertEqual(<<"#r{a :: x}">>, venn:format(Once, Env)),
    same("{r, x, atom(), #r{} | nil}", Once, Env),
    same("#r{a :: x, b :: y}", venn:put(Once, [{field, r, b}], "y"), Env),
    same("x", venn:at(Once, [{field, r, a}])),
    same("#r{next :: #r{a :: 1}}", Put("#r{}", [{field, r, next}, {field, r, a}], "1"), Env),
    same("{r, _, y, _}", Put("any()", [{field, r, b}], "y"), Env),
    same("#r{a :: 1, b :: y}", Put("venn:both(#r{}, {_, 1, _, _})", [{field, r, b}], "y"), Env),
    ?assertError({venn, #{reason := undefined_field}}, Put("#r{}", [{field, r, c}], "y")),
    ?assertError({venn, #{reason := undefined_record}}, Put("tuple()", [{field, s, a}], "y")).

a_native_record_is_edited(_) ->
    case list_to_integer(erlang:system_info(otp_release)) >= 29 of
        true ->
            Env = (env("-module(m). -record #r{a :: 1..2, b :: x | y}."))#{module => m},
            same("#r{a :: z}", venn:put("#r{}", [{field, r, a}], "z", Env), Env),
            same("#r{a :: z, b :: y}", venn:put("venn:without(#r{}, #r{b :: x})", [{field, r, a}], "z", Env), Env),
            ?assertError({venn, #{reason := inexpressible}}, venn:put("any()", [{field, r, a}], "z", Env));
        false ->
            {skip, "native records need OTP 29"}
    end.

variables_stay_in_the_other_parts(_) ->
    Options = #{variables => true},
    same("{A, C}", venn:put("{A, B}", [{element, 2}], "C", Options), Options),
    ?assert(venn:subtype("#{k := x, K => V}", venn:put("#{K => V}", [{value, k}], "x", Options), Options)).

an_edit_that_no_type_can_state_is_refused(_) ->
    Bad = [[item], [{value_for, "a"}], [{element, 0}], [{value, self()}], [{value, {make_ref()}}], x, [{nth, 1} | x]],
    [?assertError({venn, #{reason := bad_argument}}, venn:put("map()", Path, "x")) || Path <- Bad],
    [?assertError({venn, #{reason := bad_argument}}, venn:remove("map()", Path)) || Path <- [[], [{nth, 1}] | Bad]],
    ?assertError({venn, #{reason := inexpressible}}, venn:put("tuple()", [{element, 1}], "x")),
    ?assertError({venn, #{reason := syntax}}, venn:put("{a}", [{element, 1}], make_ref())),
    ?assertError({venn, #{reason := limit}}, venn:put("list()", [{nth, 1 bsl 40}], "x", #{budget => 100000})),
    ?assertError({venn, #{reason := bad_option}}, venn:put("{a}", [{element, 1}], "x", #{partial => true})).

%%% Keys of a type, and partial calls

a_step_leads_to_the_values_of_some_keys(_) ->
    same("a", venn:at("#{integer() => a, _ => b}", [{value_for, "integer()"}])),
    same("a | b", venn:at("#{1 => a, _ => b}", [{value_for, "port_number()"}], #{module => inet})),
    same("a", venn:at(venn:type("#{1 => a, _ => b}"), [{value_for, 1}])),
    [same("none()", venn:at(Map, [{value_for, "{none()}"}])) || Map <- ["map()", "#{_ => a}"]].

a_call_may_take_part_of_its_arguments(_) ->
    Call = fun(Module, Name, Arguments) -> venn:call_result({Module, Name, Arguments}, #{partial => true}) end,
    same("non_neg_integer()", ok(Call(erlang, abs, ["integer() | undefined"]))),
    same("[a]", ok(Call(lists, reverse, ["[a] | undefined"]))),
    same("list()", ok(Call(lists, reverse, ["any()"]))),
    same("[x]", ok(Call(lists, map, ["fun((a) -> x) | undefined", "[a] | b"]))),
    Fold = "fun((fun((T, Acc) -> Acc), Acc, [T]) -> Acc)",
    same("x | y", ok(venn:fun_result(Fold, ["fun((a, _) -> x) | b", "y", "[a]"], #{partial => true}))),
    same("list()", ok(Call(lists, map, ["fun((a) -> x)", "[b, ...]"]))),
    ?assertMatch({error, #{reason := mismatch, example := [_]}}, Call(erlang, abs, ["atom()"])),
    ?assertMatch({error, #{reason := mismatch}}, Call(lists, reverse, ["atom()"])),
    ?assertMatch({error, #{reason := mismatch}}, venn:call_result({erlang, abs, ["1 | a"]}, #{partial => false})),
    ?assertMatch({error, #{cause := not_a_fun}}, venn:fun_result("fun((a) -> x) | b", ["a"], #{partial => true})),
    ?assertMatch({error, #{reason := bad_option}}, venn:fun_result("fun((a) -> x)", ["a"], #{partial => 1})).

%%% Properties. The types are finite, so that all their terms can be listed and edited one by one.

edits_agree_with_real_terms(_) ->
    Inhabited = trials(1500, fun() ->
        {Type, Path} = type_and_path(),
        Terms = terms(Type),
        Put = [Edited || Term <- Terms, New <- [a, x], Edited <- edit(Term, Path, {put, New})],
        has_just(Put, venn:put(Type, Path, "a | x"), {Type, Path}),
        case lists:last(Path) of
            {value, _} ->
                Removed = [Edited || Term <- Terms, Edited <- edit(Term, Path, remove)],
                has_just(Removed, venn:remove(Type, Path), {Type, Path});
            _ ->
                ok
        end,
        Put =/= []
    end),
    ?assert(Inhabited > 500).

the_values_of_some_keys_agree_with_real_maps(_) ->
    Inhabited = trials(500, fun() ->
        {Type, Keys} = {boolean(fun() -> map(fun atoms/0) end), atoms()},
        Values = [Value || Map <- terms(Type), {Key, Value} <- maps:to_list(Map), venn:member(Key, Keys)],
        has_just(Values, venn:at(Type, [{value_for, Keys}]), {Type, Keys}),
        Values =/= []
    end),
    ?assert(Inhabited > 200).

a_partial_call_is_the_calls_of_its_accepted_terms(_) ->
    Accepted = trials(400, fun() ->
        Arrow = fun() -> text(["fun((", atoms(), ", ", atoms(), ") -> ", atoms(), ")"]) end,
        Case = fun() -> venn:intersection(some(3, Arrow)) end,
        {Fun, [First, Second] = Arguments} = {venn:union(some(2, Case)), [atoms(), atoms()]},
        Calls = [venn:fun_result(Fun, [venn:type_of(A), venn:type_of(B)]) || A <- terms(First), B <- terms(Second)],
        Partial = venn:fun_result(Fun, Arguments, #{partial => true}),
        case [Result || {ok, Result} <- Calls] of
            [] -> ?assertMatch({error, #{reason := mismatch}}, Partial);
            Results -> same(venn:union(Results), ok(Partial))
        end,
        element(1, Partial) =:= ok
    end),
    ?assert(Accepted > 100 andalso Accepted < 400).

%% Returns how many of the trials gave `true'.
trials(Count, Trial) ->
    rand:seed(exsss, list_to_integer(os:getenv("VENN_SEED", "1"))),
    length([true || _ <- lists:seq(1, Count), Trial()]).

terms(Type) -> ok(venn:values(Type, #{limit => 100000})).

has_just(Terms, Type, Context) -> ?assertEqual(lists:usort(Terms), terms(Type), Context).

%% Returns the edited term in a list, or `[]' if the term lacks the place.
edit(_, [], {put, New}) ->
    [New];
edit(#{} = Map, [{value, Key}], remove) ->
    [maps:remove(Key, Map)];
edit(#{} = Map, [{value, Key} | Rest], How) when Rest =:= []; is_map_key(Key, Map) ->
    [Map#{Key => New} || New <- edit(maps:get(Key, Map, absent), Rest, How)];
edit(Tuple, [{element, N} | Rest], How) when tuple_size(Tuple) >= N ->
    [setelement(N, Tuple, New) || New <- edit(element(N, Tuple), Rest, How)];
edit([Head | Tail], [{nth, 1} | Rest], How) ->
    [[New | Tail] || New <- edit(Head, Rest, How)];
edit([Head | Tail], [{nth, N} | Rest], How) ->
    [[Head | New] || New <- edit(Tail, [{nth, N - 1} | Rest], How)];
edit(_, _, _) ->
    [].

type_and_path() ->
    {Inner, Last} = level(),
    {Outer, First} = level(),
    Part = fun() -> pick(["a", Inner(fun() -> pick(["a", "b"]) end)]) end,
    case rand:uniform(3) of
        1 -> {boolean(fun() -> Outer(Part) end), [First, Last]};
        _ -> {boolean(fun() -> Inner(fun atoms/0) end), [Last]}
    end.

%% Returns a constructor of types, and a step into its terms.
level() ->
    Tuple = fun(Part) -> text(["{", lists:join(", ", pick([[Part()], [Part(), Part()], [Part(), Part()]])), "}"]) end,
    Cons = fun(Part) -> text(["venn:cons(", Part(), ", b | venn:cons(", Part(), ", ", pick(["[]", "b"]), "))"]) end,
    Map = {fun map/1, {value, pick([a, b, c])}},
    pick([{Tuple, {element, rand:uniform(2)}}, {Cons, {nth, rand:uniform(2)}}, Map, Map]).

map(Part) ->
    Association = fun() -> [pick(["a", "b", "c", "a | b", "b | c"]), pick([" := ", " => ", " => "]), Part()] end,
    text(["#{", lists:join(", ", some(3, Association)), "}"]).

boolean(Shape) ->
    Union = fun(Most) -> lists:join(" | ", some(Most, Shape)) end,
    text(
        case rand:uniform(4) of
            1 -> Union(2);
            2 -> ["venn:without(venn:both(", Union(3), ", ", Union(3), "), ", Shape(), ")"];
            _ -> ["venn:without(", Union(2), ", ", Union(3), ")"]
        end
    ).

atoms() -> pick(["a", "b", "c", "a | b", "b | c", "a | b | c"]).

some(Most, Make) -> [Make() || _ <- lists:seq(1, rand:uniform(Most))].

pick(Choices) -> lists:nth(rand:uniform(length(Choices)), Choices).

text(Parts) -> lists:flatten(Parts).
