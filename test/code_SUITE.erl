%% The analysis behind `venn:check_code'. Each example is a module in which a comment marks the line of each finding,
%% as in "f() -> length(a). % bad_call". A line with no such comment must have no finding.
-module(code_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [ok/1]).

all() -> venn_test:cases(?MODULE).

%%% Findings

results(_) ->
    check([
        ["-spec f(a | b) -> {ok, integer()} | error.", "f(a) -> {ok, 1};", "f(b) -> {error, b}. % bad_result"],
        ["-spec f(integer()) -> binary().", "f(N) -> Text = integer_to_list(N),", "Text. % bad_result"],
        ["-spec f(a) -> x; (b) -> y.", "f(a) -> x;", "f(b) -> x. % bad_result"],
        ["-spec f(a) -> x; (b) -> y.", "f(V) -> case V of a -> x;", "b -> x end. % bad_result"],
        ["-spec f(a) -> x; (atom()) -> y.", "f(_) -> x."],
        ["-spec f() -> [atom()].", "f() -> [a, \"b\"]. % bad_result"],
        ["-spec f() -> #{id := integer()}.", "f() -> #{di => 1}. % bad_result"],
        ["-spec f(#{n := 1}) -> #{n := 1}.", "f(M) -> M#{n := 2}. % bad_result"],
        ["-spec f(byte()) -> binary().", "f(N) -> <<N:4>>. % bad_result"],
        ["-spec f() -> fun((a) -> b).", "f() -> fun() -> b end. % bad_result"],
        ["-spec f() -> ok.", "f() -> try g() of _ -> ok", "catch _:_ -> eror end. % bad_result", "g() -> ok."],
        ["-spec f() -> ok.", "f() -> receive _ -> ok", "after 5 -> timeout end. % bad_result"],
        ["-spec f(integer()) -> ok.", "f(N) -> if N > 0 -> ok;", "true -> begin no end end. % bad_result"],
        ["-spec f() -> no_return().", "f() -> ok. % bad_result"],
        ["-spec f() -> no_return().", "f() -> m2:loop()."],
        ["-spec f() -> no_return().", "f() -> receive after infinity -> ok end."],
        ["-spec f(term()) -> integer().", "f(N) -> N."]
    ]).

calls(_) ->
    check([
        ["-spec f(map()) -> term().", "f(M) -> maps:get(M, key). % bad_call"],
        ["f(X) when is_binary(X) ->", "length(X). % bad_call"],
        ["-import(lists, [reverse/1]).", "f() -> reverse(a). % bad_call"],
        ["-compile({no_auto_import, [length/1]}).", "f() -> length(a).", "length(X) -> X."],
        ["-spec g(a) -> ok.", "g(_) -> ok.", "f() -> g(b). % bad_call"],
        ["f(X) -> _ = X + 1,", "atom_to_list(X). % bad_call"],
        ["f(X) when is_atom(X) ->", "<<X/binary>>. % bad_call"],
        ["f(<<N:8, _/binary>>) ->", "byte_size(N). % bad_call"],
        ["f(X) when is_list(X) ->", "X#{a => 1}. % bad_call"],
        ["f(X) when is_list(X) ->", "X andalso true. % bad_call"],
        ["f(X) when is_list(X) ->", "X:g(). % bad_call"],
        ["g(log, _) -> 1; g({stop, _}, _) -> 2.", "f(E) -> g(E, log), g({E, 1}, E),", "g({E}, log). % bad_call"],
        ["g(L) when is_list(L) -> L.", "f(X) when is_atom(X) ->", "g(X). % bad_call"],
        ["g(B) when is_binary(B) -> B.", "f(<<>>) -> a; f(<<_, _/binary>>) -> b; f(Other) -> g(Other)."],
        ["f(N) -> erlang:error(badarg, [N], [{error_info, #{position => N}}])."],
        ["f() -> receive after never -> ok end. % bad_call"]
    ]).

operands_that_are_never_evaluated(_) ->
    Taken = "-spec f(integer(), term()) -> term(). f(1, true) -> a; f(1, false) -> b;",
    Nested = "case 1 =:= none of true -> none; false -> begin 1, none end end",
    Same = "f() -> X = case 1 =:= none of true -> none; false -> none end,",
    check([
        [Taken, "f(D, T) -> D == 1 andalso not T."],
        [Taken, "f(D, T) -> D /= 1 orelse not T orelse D > 5."],
        [Taken, "f(D, _) -> D == 1 andalso not D. % bad_call"],
        ["-spec f(integer(), list()) -> term().", "f(D, T) -> D == 1 andalso not T. % bad_call"],
        [Same, "case none =:= X of true -> none; false -> X - 2 end."],
        ["f() -> case none =:= " ++ Nested ++ " of true -> none;", "false -> " ++ Nested ++ " - 2 end."],
        [Same, "X - 2. % bad_call"]
    ]).

calls_that_otp_takes_beyond_its_specs(_) ->
    check([
        ["f(B) when is_bitstring(B), not is_binary(B) -> binary_to_list(B, 1, 2)."],
        ["f() -> erlang:system_info(ethread_info)."],
        ["f(Path) -> erlang:system_info({memory_checker, log, Path})."],
        ["f() -> erlang:system_info(otp_relase). % bad_call"]
    ]).

inferred_signatures(_) ->
    Spec = "-spec f(atom()) -> atom().",
    check([
        [Spec, "f(A) -> g(A). % bad_result", "g(a) -> 1; g(A) -> {A}."],
        [Spec, "f(A) -> case g(A) of {ok, _} -> a;", "eror -> b end. % unreachable_clause", "g(a) -> error;",
            "g(A) -> {ok, A}."],
        [Spec, "f(A) -> g(1, A), a. % bad_call", "g(_, N) -> h(N).", "h(N) -> N + 1."],
        [Spec, "f(A) -> g(A), a. % bad_call", "g(X) -> [Y] = X, {Y}."],
        ["-spec f(term()) -> term().", "f(X) -> g(X),", "atom_to_list(X). % bad_call", "g(N) -> N + 1."],
        [Spec, "f(A) -> g(A).", "g(N) -> length(a), {N}. % bad_call"],
        [Spec, "f(A) -> g(A).", "g(a) -> 1; g(A) -> g(A)."],
        [Spec, "f(A) -> g(A), a.", "g(X) -> is_atom(X) andalso throw(X), X + 1."],
        [Spec, "f(A) -> g(A), a.", "g(X) -> try X + 1 catch _:_ -> 0 end."],
        [Spec, "f(A) -> g(A), a.", "g(X) -> fun() -> X + 1 end."],
        [Spec, "f(A) -> case debug() of true -> A; false -> a end.", "debug() -> false."]
    ]).

a_pattern_of_another_shape_is_no_catch_all(_) ->
    check([
        ["-spec f(binary()) -> ok.", "f([H | _]) -> H; % unreachable_clause", "f(_) -> ok."],
        ["-spec f([a]) -> ok.", "f([]) -> ok; f([a | _]) -> ok; f([_ | _]) -> ok."],
        ["-spec f(binary()) -> ok.", "f([_ | _]) -> error(badarg); f(_) -> ok."]
    ]).

a_repeated_head_is_found_among_many_clauses(_) ->
    Many = [io_lib:format("f(a~b) -> ok; ", [N]) || N <- lists:seq(1, 2000)],
    check([[Many, "f(a1700) -> ok; % unreachable_clause", "f(b) -> ok."]]).

funs(_) ->
    check([
        ["f() -> F = fun(X) -> X end,", "F(1, 2). % bad_call"],
        ["-spec f(fun((a) -> b)) -> c.", "f(F) -> F(a). % bad_result"],
        ["-spec f(fun((a) -> b)) -> b.", "f(F) -> F(c). % bad_call"],
        ["-spec f(fun((a) -> b) | fun((c) -> b)) -> b.", "f(F) -> F(c)."],
        ["-spec f(fun((...) -> b), fun()) -> b.", "f(F, G) -> G(1), F(c)."],
        ["f(X) when is_atom(X) -> fun(X) -> X + 1 end."],
        ["f(X) when is_atom(X) -> fun(_) ->", "X + 1 end. % bad_call"],
        ["f(G) when is_atom(G) -> fun G(0) -> 0; G(N) -> G(N - 1) end."],
        ["f(X) -> _ = fun() -> X + 1 end, atom_to_list(X)."],
        ["f(K) -> F = fun(#{K := V}) -> V end, case F of K -> a; Other when is_function(Other) -> b end."]
    ]).

records(_) ->
    R = "-record(r, {n :: integer(), k = a :: a | b, any}).",
    check([
        [R, "f(R) -> R#r{", "n = undefined}. % bad_field"],
        [R, "f() -> #r{n = 1,", "k = c}. % bad_field"],
        [R, "f(R) -> atom_to_list(R#r.k) ++", "binary_to_list(R#r.n). % bad_call"],
        [R, "f(#r{k = a}) -> 1;", "f(#r{k = c}) -> 2. % unreachable_clause"],
        [R, "f(R) when is_list(R) ->", "R#r.n. % bad_match"],
        [R, "f(R) -> S = R#r{any = x},", "S#r.any + #r.n. % bad_call"],
        [R, "-spec f() -> #r{}.", "f() -> #r{}."],
        [R, "f(#r{n = undefined}) -> unset; f(#r{n = N}) -> N."],
        [R, "f() -> {#r{n = '$1', _ = '_'}, #r{n = {'$1', 1}}, #r{_ = 1, k = a}}."],
        [R, "f(#r{n = 1, _ = X}) -> X."]
    ]).

matches(_) ->
    check([
        ["f(M) ->", "{ok, V} = maps:keys(M), V + 1. % bad_match"],
        ["f(X, Y) when is_atom(X), is_list(Y) ->", "X = Y. % bad_match"],
        ["f(\"ab\" ++ Rest = All) when is_list(Rest) -> {All,", "Rest + 1}. % bad_call"],
        ["-spec f(#{k := atom()}) -> term().", "f(#{k := V}) -> V + 1. % bad_call"],
        ["f(X) -> case X of 1 -> Y = a; _ -> Y = b end,", "c = Y. % bad_match"],
        ["f(X) -> case X of 1 -> Y = a; _ -> Y = 2 end, Y + 1."]
    ]).

comprehensions(_) ->
    check([
        ["-spec f([atom()]) -> [integer()].", "f(L) -> [X + 1 || X <- L]. % bad_call"],
        ["-spec f([atom() | 1]) -> term().", "f(L) -> [X + 1 || X <- L, is_integer(X)]."],
        ["-spec f([{a, 1}]) -> term().", "f(L) -> [X || {b, X} <- L]. % bad_match"],
        ["f(M) when is_map(M) ->", "[X || X <- M]. % bad_call"],
        ["f(B) -> << <<X/binary>> || <<X>> <= B >>. % bad_call"],
        ["f(X, L) when is_atom(X) -> [X + 1 || X <- L]."],
        ["f(X, L) -> _ = [X + 1 || _ <- L], atom_to_list(X)."]
    ]).

narrowing(_) ->
    check([
        ["-spec f(a | {b, integer()}) -> a | integer().", "f(X) -> case X of a -> X; {b, N} -> N + 1 end."],
        ["-spec f(a | 1) -> term().", "f(1) -> 1;", "f(X) -> X + 1. % bad_call"],
        ["-spec f({a, atom()} | {b, 1}) -> term().", "f({T, X}) -> case T of b -> X;", "a -> X + 1 end. % bad_call"],
        ["-spec f(a, atom()) -> term(); (b, 1) -> term().", "f(b, X) -> X;", "f(_, X) -> X + 1. % bad_call"],
        ["f(X, Y) -> case {X, Y} of {[], _} ->", "X + 1; % bad_call", "_ -> X + 1 end."],
        ["f(X) -> case is_list(X) of true ->", "X + 1; % bad_call", "false -> X + 1 end."],
        ["-spec f(a | 1) -> term().", "f(X) -> if is_integer(X) -> X;", "true -> X + 1 end. % bad_call"],
        ["f(X) -> is_atom(X) andalso", "X + 1 > 0. % bad_call"],
        ["f(X) -> is_atom(X) orelse error(badarg),", "X + 1. % bad_call"],
        ["f(X) -> try X + 1 catch _:_ -> atom_to_list(X) after binary_to_list(X) end."],
        ["-spec f(a | b, atom()) -> term().", "f(X, Y) -> case X of Y -> 1; a -> 2; b -> 3 end."]
    ]).

unreachable_clauses(_) ->
    check([
        ["f(N) -> case file:read_file(N) of {ok, B} -> B;", "error -> none; % unreachable_clause", "_ -> other end."],
        ["-spec f(a | b) -> ok.", "f(X) when is_atom(X) -> ok;", "f({c, _}) -> ok. % unreachable_clause"],
        ["f(a) -> 1;", "f(b) -> 2;", "f(a) -> 3. % unreachable_clause"],
        ["-spec f(atom()) -> term().", "f(X) -> if", "is_list(X) -> 1; % unreachable_clause", "true -> 2 end."],
        ["f(F) -> try F() catch", "eror:R -> error(R) end. % unreachable_clause"]
    ]).

one_mistake_gives_one_finding(_) ->
    check([
        ["-spec f(on | off) -> ok.", "f(on) -> ok;", "f(of_) -> bad. % unreachable_clause"],
        ["f(L) -> case length(L) of", "a -> 1; % unreachable_clause", "b -> 2 end."],
        ["-spec f(x) -> ok.", "f(x) -> ok;", "f(a) -> ok; % unreachable_clause", "f(b) -> ok;", "f(c) -> ok."],
        ["-spec f(_) -> ok.", "f(a) -> 1; % bad_result", "f(b) -> 2;", "f(c) -> 3."],
        ["-spec f(atom()) -> ok.", "f(X) -> N = length(X), % bad_call", "N."],
        ["-record(r, {n :: integer()}).", "-spec f() -> #r{}.", "f() -> #r{n = a}. % bad_field"],
        ["-spec f(a | b) -> term().", "f(X) -> Y = case X of a -> 1;", "c -> two end, % unreachable_clause", "two = Y."]
    ]).

missing_clauses(_) ->
    R = "-record(r, {k :: a | b}).",
    check([
        ["-spec f(on | off, boolean()) -> ok.", "f(on, _) -> ok; % missing_clause", "f(off, true) -> ok."],
        ["-spec f({t, s | l} | w) -> 1.", "f(O) ->", "case O of {t, s} -> 1; w -> 1 end. % missing_clause"],
        ["-spec f({t, s | l}) -> 1.", "f(O) -> {t, S} = O,", "case S of s -> 1 end. % missing_clause"],
        ["-spec f(a | b, a | b) -> 1.", "f(X, Y) -> case {X, Y} of {a, _} -> 1; {_, a} -> 1 end. % missing_clause"],
        [R, "-spec f(#r{}) -> 1.", "f(R) -> case R#r.k of a -> 1 end. % missing_clause"],
        ["-spec f(a | b) -> 1.", "f(b) -> 1; f(X) -> case X of a -> 1 end."],
        ["-spec f(a | b) -> ok.", "f(X) -> true = g(X), case X of a -> ok end.", "g(X) -> X =:= a."],
        ["-spec f(term(), {a, term()}, list()) -> 1.", "f(N, {a, 1}, [{_, _} | _]) when N > 0 -> 1; f(_, _, []) -> 1."],
        ["-spec f([atom(), ...]) -> 1.", "f([_Name, _Scope]) -> 1."],
        ["-spec f(list()) -> 1.", "f([_]) -> 1. % missing_clause"],
        ["-spec f([map]) -> 1.", "f([]) -> 1; f([map]) -> 1."],
        ["-spec f([a], [a]) -> 1.", "f([], []) -> 1; f([_ | A], [_ | B]) -> f(A, B)."],
        ["-spec f([a]) -> 1.", "f([_ | _]) -> 1. % missing_clause"],
        ["-spec f([a]) -> 1.", "f([]) -> 1. % missing_clause"],
        ["-spec f(tuple(), map()) -> 1.", "f({a, _}, #{k := _}) -> 1."],
        ["-opaque t() :: {list(), 0..9}.", "-spec f(t()) -> 1.", "f({[], 0}) -> 1; f({[_ | _], _}) -> 1."],
        ["-spec f({a, queue:queue()}) -> 1.", "f({a, {[], _}}) -> 1."],
        ["-spec f(none | queue:queue()) -> 1.", "f(none) -> 1. % missing_clause"],
        ["-spec f(a | b, queue:queue()) -> 1.", "f(a, {[], _}) -> 1. % missing_clause"],
        ["-spec f({1..9, 1..9}) -> ok.", "f({X, X}) -> ok; f({X, Y}) when X < Y -> ok; f({X, Y}) when X > Y -> ok."]
    ]),
    ?assertEqual([], facts(["-module(m). -export([]). -spec f(a | b) -> ok. f(a) -> ok."], #{})).

a_missing_clause_has_an_example_that_fails(_) ->
    Source = ["-module(m). -export([f/2]). -spec f(a | {b, 1..3}, boolean()) -> ok.", "f(a, _) -> ok; f({b, N}, B) ->"],
    Whole = Source ++ ["case N of 1 -> ok; 2 -> ok; 3 when B -> ok end."],
    [#{reason := missing_clause, subject := 'case', example := Example}] = facts(Whole, #{}),
    ?assertEqual([{b, 3}, false], Example).

callbacks(_) ->
    B = "-behaviour(gen_server).",
    check([
        [B, "handle_cast(_, S) -> {norepyl, S}. % bad_result"],
        [B, "handle_call(a, From, S) -> {reply,", "length(From), S}. % bad_call"],
        [B, "handle_call(a, none, S) -> {noreply, S}; handle_call(b, _, S) -> handle_call(a, none, S)."],
        ["-behaviour(application).", "start(normal, _) -> {ok, self()}."]
    ]).

%%% What is no mistake

defensive_clauses(_) ->
    S = "-spec f(a | {e, x}) -> term().",
    check([
        [S, "f(a) -> 1; f({e, x}) -> 2;", Clause]
     || Clause <- [
            "f(Other) -> {bad, Other}.",
            "f({_, _}) -> 3.",
            "f({e, _}) -> 3.",
            "f(b) -> error(badarg).",
            "f(b) -> fail(b). fail(X) -> throw(X).",
            "f(X) when not is_atom(X), not is_tuple(X) -> {error, badarg}."
        ]
    ]),
    check([["-spec f(list()) -> term().", "f(L) -> case is_list(L) of true -> L; false -> {error, badarg} end."]]).

macros(_) ->
    D = "-define(DEBUG, false). -define(LEVEL, 1).",
    check([
        [D, "f() -> case ?DEBUG of true -> a; false -> b end."],
        [D, "f(X) -> D = ?DEBUG, case {D, X} of {true, _} -> a; {false, 1} -> b end."],
        [D, "f(X) -> V = if ?LEVEL > 2 -> a; not ?DEBUG -> b; X -> c end, case V of a -> 1; b -> 2; c -> 3 end."],
        [D, "f() -> case ?OTP_RELEASE >= 99 of true -> new; false -> old end."],
        [D, "f() -> is_tuple(?LEVEL) andalso element(1, ?LEVEL) =:= a."],
        [D, "f() -> X = ?DEBUG, case X =:= false of true -> X; false -> X - 2 end."],
        [D, "f() -> if is_list(?LEVEL) -> length(?LEVEL); true -> 0 end,", "length(a). % bad_call"],
        [
            "-define(FLAGS, #{\"-v\" => 1}).", "-spec f(atom()) -> 1.",
            "f(F) when is_map_key(F, ?FLAGS) -> 1; f(_) -> 1."
        ],
        [D, "f() -> [x || true <- [?DEBUG]]."],
        ["-define(TEXT(X), case X of undefined -> \"\"; _ -> X end).", "f(N) -> ?TEXT(integer_to_list(N))."],
        ["-include_lib(\"kernel/include/logger.hrl\").", "f(X) -> ?LOG_INFO(\"~p\", [X]), ?LOG_ERROR(#{x => X})."],
        ["f() -> X = 1, case X of", "a -> 1 end. % unreachable_clause"]
    ]).

deliberate_failures(_) ->
    A = "-include_lib(\"stdlib/include/assert.hrl\").",
    check([
        [A, "f() -> ?assertError(badarg, length(a)), ?assertError(_, 1 + a), ?assertNotMatch(a, length([]))."],
        [A, "f(L) -> ?assert(is_integer(length(L))), ?assertEqual(1, length(L))."],
        ["f(X) when is_atom(X) -> try length(X) catch error:badarg -> 0 end."],
        ["f() -> {'EXIT', _} = (catch length(a))."],
        ["f(X) -> case X of a -> ok; _ -> 1 = 2 end."],
        ["f(X) when is_atom(X) -> try", "length(X) % bad_call", "catch _:_ -> 0 end."]
    ]).

code_after_an_exception(_) ->
    check([
        ["-spec f() -> ok.", "f() -> throw(a), length(a)."],
        ["-spec f() -> ok.", "f() -> g(), error.", "g() -> exit(a)."],
        ["-spec f() -> ok.", "f() -> g(), error.", "-spec g() -> no_return().", "g() -> m2:stop()."]
    ]).

stubs_and_generated_code(_) ->
    check([
        ["-spec f(a | b) -> ok.", "f(a) -> erlang:nif_error(undef)."],
        ["-spec f(_) -> ok.", "f(_) -> \"NIF library not loaded\".", "init() -> erlang:load_nif(\"m\", 0)."],
        ["-asn1_info([]).", "f() -> length(a)."],
        ["yeccpars2(_, _, _, _, _, _, _) -> length(a).", "own() -> length(a). % bad_call"]
    ]),
    Generated = erl_anno:set_generated(true, erl_anno:new(1)),
    Call = {call, Generated, {atom, 1, length}, [{atom, 1, a}]},
    ?assertEqual([], with_body([Call])).

dialyzer_attributes(_) ->
    check([
        ["-dialyzer({nowarn_function, f/0}).", "-spec f() -> ok.", "f() -> error.", "g() -> length(a). % bad_call"],
        ["-dialyzer({[no_match], [f/1]}).", "f(L) -> a = length(L),", "length(a). % bad_call"],
        ["-dialyzer([no_fail_call]).", "f() -> length(a)."],
        ["-dialyzer({no_contracts, f/1}).", "-spec f(a) -> ok.", "f(b) -> error.", "g() -> error = f(b)."]
    ]).

%%% Other releases

an_unknown_form_is_any(_) ->
    Unknown = {future, 1, {var, 1, 'X'}, [{atom, 1, a}]},
    Clauses = [{clause, 1, [Pattern], [], [{atom, 1, ok}]} || Pattern <- [{var, 1, 'X'}, {future, 1, []}, {nil, 1}]],
    Case = {'case', 1, {call, 1, {atom, 1, get}, []}, Clauses},
    Body = [{call, 1, {atom, 1, length}, [Unknown]}, Case, {call, 2, {atom, 2, length}, [{atom, 2, a}]}],
    ?assertMatch([#{reason := bad_call, anno := 2}], with_body(Body)).

maybe_expressions(_) ->
    from(27, [
        ["f(N) -> maybe", "{okay, B} ?= file:read_file(N), B end. % bad_match"],
        ["f(N) -> maybe {ok, B} ?= file:read_file(N), B else {error, _} -> 1;", "eof -> 2 end. % unreachable_clause"],
        ["-spec f(a | 1) -> ok | a.", "f(X) -> maybe 1 ?= X,", "X end. % bad_result"],
        ["f(X) -> _ = maybe 1 ?= X end, atom_to_list(X)."]
    ]).

map_comprehensions(_) ->
    from(27, [
        ["-spec f(#{atom() => 1}) -> term().", "f(M) -> #{V => K + 1 || K := V <- M}. % bad_call"],
        ["f(M) -> [K || K := _ <- maps:iterator(M)]."]
    ]).

newer_generators(_) ->
    from(29, [
        ["-spec f([a], [1]) -> term().", "f(A, B) -> [{Y + 1,", "X + 1} || X <:- A && Y <- B]. % bad_call"],
        ["-spec f([1]) -> term().", "f(L) -> [X + 1 || X <- [Y, a || Y <- L]]."]
    ]).

native_records(_) ->
    R = "-record #p{x = 1 :: integer(), y = a}.",
    from(29, [
        [R, "f() -> #p{x = a}. % bad_field"],
        [R, "f(#p{x = X} = P) -> {P#_.y, P#_{y = 1},", "length(X)}. % bad_call"],
        [R, "-spec f(#p{}) -> tuple().", "f(P) -> P#p{x = P#p.x + 1}. % bad_result"],
        [R, "f(#other:q{a = A} = Q) -> {A + 1, Q#other:q.b, #other:q{a = 1}}."]
    ]).

%%% Limits

a_function_is_not_passed_when_its_budget_ends(_) ->
    Source = ["-module(m).", "f(X) when is_atom(X) -> length(X).", "g() -> ok."],
    ?assertMatch([#{reason := bad_call}], facts(Source, #{})),
    [First | _] = facts(Source, #{budget => 1}),
    ?assertMatch(#{reason := not_checked, cause := budget, item := {function, f, 1}}, First).

%% The types of patterns are cached, and these differ only in a literal or in which variable they repeat or test.
similar_patterns_keep_their_own_types(_) ->
    check([
        ["f({A, B}) -> {A, B};", "f({a, b}) -> 1. % unreachable_clause", "g({A, A}) -> A;", "g({a, b}) -> 1."],
        [
            "f({A, B}) when is_atom(A) -> {B, length(A)}. % bad_call",
            "g({A, B}) when is_atom(B) -> {B, length(A)}.",
            "h({B, A}) when is_atom(A) -> {B, length(A)}. % bad_call"
        ],
        ["f(1) -> a;", "f(1.0) -> b;", "f(1) -> c. % unreachable_clause"]
    ]).

%% Each of these has a mistake at its end, which is found within the default budget.
large_functions(_) ->
    Each = fun(Count, Format) -> [io_lib:format(Format, [N, N + 1]) || N <- lists:seq(1, Count)] end,
    Dead = "f(y) -> 1. % unreachable_clause",
    End = "length(a). % bad_call",
    R = "-record(r, {a :: boolean(), b :: integer()}).",
    check([
        ["-spec f(integer(), atom()) -> term().", Each(2000, "f(~b, a~b) -> ok; "), "f(_, _) ->", End],
        [["-spec f(", Each(2000, "{a~b, ~b} | "), "z) -> 1."], Each(2000, "f({a~b, ~b}) -> 1; "), Dead],
        ["f() -> lists:sort([", Each(10000, "{~b, ~b}, "), "0]),", End],
        ["f(X1) ->", Each(200, "case X~b of [X~b] -> "), "ok", lists:duplicate(200, "; _ -> no end"), ",", End],
        [R, "f(R1) ->", [io_lib:format("R~b = R~b#r{b = 1}, ", [N + 1, N]) || N <- lists:seq(1, 1000)], End],
        ["f(M1) ->", [io_lib:format("M~b = M~b#{k~b => 1}, ", [N + 1, N, N]) || N <- lists:seq(1, 300)], End],
        ["-spec f(#{atom() => 1}) -> 1.", Each(300, "f(#{k~b := N}) -> N + ~b - 1000 * get(n); "), "f(_) ->", End],
        ["f(X1) ->", [io_lib:format("X~b = {X~b, X~b}, ", [N + 1, N, N]) || N <- lists:seq(1, 99)], "hd([X100]),", End]
    ]).

the_checker_uses_only_public_functions(_) ->
    Beams = filelib:wildcard(filename:join([code:lib_dir(venn), "ebin", "venn_code*.beam"])),
    Own = [
        {Module, Imports}
     || Beam <- Beams,
        {ok, {Module, [{imports, Imports}, {compile_info, Info}]}} <- [beam_lib:chunks(Beam, [imports, compile_info])],
        filename:basename(filename:dirname(proplists:get_value(source, Info))) =:= "checker"
    ],
    ?assert(lists:keymember(venn_code, 1, Own)),
    Called = lists:usort([Module || {_, Imports} <- Own, {Module, _, _} <- Imports]),
    Private = [M || M <- Called, lists:prefix("venn_", atom_to_list(M)), not lists:keymember(M, 1, Own)],
    ?assertEqual([], Private).

%%% Helpers

from(Release, Examples) ->
    case list_to_integer(erlang:system_info(otp_release)) >= Release of
        true -> check(Examples);
        false -> {skip, "needs OTP " ++ integer_to_list(Release)}
    end.

check(Examples) ->
    ?assertEqual([], [
        {[string:slice(Line, 0, 200) || Line <- Lines], Found}
     || Example <- Examples,
        Lines <- [[lists:flatten(Line) || Line <- ["-module(m). -compile(export_all)." | Example]]],
        Found <- [lists:sort([{erl_anno:line(At), Reason} || #{anno := At, reason := Reason} <- facts(Lines, #{})])],
        Found =/= marked(Lines)
    ]).

marked(Lines) ->
    [{N, list_to_atom(Reason)} || {N, Line} <- lists:enumerate(Lines), [_, Reason] <- [string:split(Line, "% ")]].

facts(Lines, Options) ->
    File = "code_example.erl",
    ok = file:write_file(File, lists:join("\n", Lines)),
    Forms = ok(epp:parse_file(File, [{location, {1, 1}}])),
    ?assertEqual([], [Error || {error, Error} <- Forms]),
    [Env, Sealed] = [ok(venn:env([{abstract, Forms}], #{opaque => Mode})) || Mode <- [transparent, sealed]],
    venn_code:module(Forms, Options#{env => Env, sealed_env => Sealed}).

with_body(Body) ->
    venn_code:module([{attribute, 1, module, m}, {function, 1, f, 0, [{clause, 1, [], [], Body}]}], #{}).
