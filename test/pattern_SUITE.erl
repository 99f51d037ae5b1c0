%% The types of patterns and guards, held against a table and against OTP's evaluator.
-module(pattern_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").

-import(venn_test, [ok/1, says/2]).

all() -> venn_test:cases(?MODULE).

records() -> venn_test:env("-record(r, {a :: integer(), b = 1 :: missing:type()}). -record(empty, {}).").

release() -> list_to_integer(erlang:system_info(otp_release)).

%% A case is `{Pattern, Type}' if it is exact, and otherwise `{Pattern, Sure, May}'.
check(Cases, Options) ->
    ?assertEqual([], [
        {Pattern, venn:format(Sure), venn:format(May)}
     || Case <- Cases,
        Pattern <- [element(1, Case)],
        {Sure, May} <- [ok(venn:pattern(Pattern, Options))],
        [true, true] =/= [
            venn:equivalent(Sure, element(2, Case), Options),
            venn:equivalent(May, element(tuple_size(Case), Case), Options)
        ]
    ]).

patterns_are_exact(_) ->
    check(
        [
            {"_", "any()"},
            {"{ok, [], $a, -1, 2 * 3 + 1}", "{ok, [], 97, -1, 7}"},
            {"1.5", venn:type_of(1.5)},
            {"\"ab\" ++ _", "venn:cons($a, venn:cons($b, _))"},
            {"[$a] ++ \"b\"", "\"ab\""},
            {"{a, _} = {_, b} = X", "{a, b}"},
            {"a = b", "none()"},
            {"#{}", "map()"},
            {"#{1 + 1 := a, {k, \"s\"} := _}", "#{2 := a, {k, \"s\"} := _, _ => _}"},
            {"#{k := {a, _}, k := {_, b}}", "#{k := {a, b}, _ => _}"},
            {"<<>>", "<<>>"},
            {"<<_:4, _/binary>>", "<<_:4, _:_*8>>"},
            {"<<_, _:2/binary, _:3/unit:2, _/bits>>", "<<_:30, _:_*1>>"},
            {"<<\"id\", 1:16/little, 955/utf8, -1/signed>>", "<<\"id\", 1, 0, 955/utf8, 255>>"},
            {"<<1.5:32/float>>", "<<63, 192, 0, 0>>"},
            {"<<256>>", "none()"},
            {"<<0.1:32/float>>", "none()"},
            {"{X, X} when is_boolean(X)", "{true, true} | {false, false}"},
            {"{X = {a, _}, X = {_, 1}}", "{{a, 1}, {a, 1}}"},
            {"{X = a, X = b}", "none()"}
        ],
        #{}
    ).

guards_are_exact(_) ->
    check(
        [
            {"{ok, N} when is_integer(N), N > 0", "{ok, pos_integer()}"},
            {"N when N > 0", {cl_text, "(not (real * 0))"}},
            {"N when 1 =< N, N < 2.5", {cl_text, "(real 1 (2.5))"}},
            {"X when X == 1", {cl_text, "(member 1 1.0)"}},
            {"X when X == 9007199254740993", "9007199254740993"},
            {"X when X >= []", "maybe_improper_list() | bitstring()"},
            {"{N, 5} = X when X < {1, 2}, is_integer(N), N >= 0", "{0, 5}"},
            {"X when not is_atom(X), X =/= 0", "venn:without(any(), atom() | 0)"},
            {"X when X", "true"},
            {"X when not X", "false"},
            {"{X, Y} when X xor Y", "{true, false} | {false, true}"},
            {"{X, Y} when X or Y", "{true, boolean()} | {false, true}"},
            {"{X, Y} when X orelse Y", "{true, _} | {false, true}"},
            {"X when hd(X) =:= a orelse is_atom(X)", "venn:cons(a, _)"},
            {"X when hd(X) =:= a; is_atom(X)", "venn:cons(a, _) | atom()"},
            {"X when not (tuple_size(X) =:= 0)", "venn:without(tuple(), {})"},
            {"X when is_atom(X) =:= false", "venn:without(any(), atom())"},
            {"X when integer(X); float(X); erlang:is_pid(X); erlang:'=:='(X, a)", "number() | pid() | a"},
            {"F when is_function(F, 1)", "fun((none()) -> any())"},
            {"F when not is_function(F, -1)", "none()"},
            {"X when is_record(X, tag, 2)", "{tag, _}"},
            {"X when is_integer(X, 1, 5)", "1..5"},
            {"M when not is_map_key(k, M)", "#{k => none(), _ => _}"},
            {"K when is_map_key(K, #{a => 1, 2 => 1})", "a | 2"},
            {"M when map_get(k, M) =:= 1, map_size(M) =:= 1", "#{k := 1}"},
            {"M when map_size(M) > 0", "#{_ := _}"},
            {"[_ | _] = L when length(L) =:= 2", "venn:fixed_list({_, _})"},
            {"L when length(L) >= 0", "list()"},
            {"L when tl(L) =:= []", "venn:fixed_list({_})"},
            {"T when element(1, T) =:= a, tuple_size(T) =:= 2", "{a, _}"},
            {"B when byte_size(B) =:= 2, is_binary(B)", "<<_:16>>"},
            {"B when byte_size(B) > 1", "<<_:9, _:_*1>>"},
            {"X when size(X) < 1, not is_bitstring(X)", "{}"},
            {"<<_, Rest/binary>> when byte_size(Rest) >= 2", "<<_:24, _:_*8>>"},
            {"<<N, B:2/binary>> when N < 256, is_binary(B)", "<<_:24>>"},
            {"N when is_integer(N), abs(2 * N - 1) < 6", "-2..3"},
            {"N when N div 10 =:= 0", "-9..9"},
            {"N when is_number(N + 1)", "number()"},
            {"{X, Y} when {X, [Y]} =:= {a, [b]}", "{a, b}"},
            {"_ when 1 / 0 > 0", "none()"}
        ],
        #{}
    ).

what_no_type_expresses_is_bounded(_) ->
    check(
        [
            {"{X, X}", "none()", "{_, _}"},
            {"{X, X} when is_atom(X)", "none()", "{atom(), atom()}"},
            {"#{Key := _}", "none()", "#{_ := _}"},
            {"<<\"GET\", _/binary>>", "none()", "<<_:24, _:_*8>>"},
            {"<<N, _:N/binary>>", "none()", "<<_:8, _:_*8>>"},
            {"<<_/utf16>>", "none()", "<<_:16, _:_*16>>"},
            {"<<_/float>>", "none()", "<<_:64>>"},
            {"<<0:99999999999>>", "none()", "<<_:99999999999>>"},
            {"N when N rem 2 =:= 0", "none()", "integer()"},
            {"X when is_atom(X); Unbound", "atom()", "any()"},
            {"X when X =:= self()", "none()", "pid()"},
            {"X when is_atom(X), X > m", "none()", "venn:without(atom(), m | '')"},
            {"L when length(L) < 1 bsl 80, L < [0], hd(L) =:= -1, tl(L) =:= []", "venn:fixed_list({-1})"},
            {"<<_:(1 bsl 70)>>", "none()", "<<_:1099511627776, _:_*1>>"},
            {"T when tuple_size(T) < 1 bsl 80, T < {a}, T < {}", "none()"},
            {"M when map_size(M) =:= 2", "none()", "#{_ := _}"}
        ],
        #{}
    ).

zeros_match_as_in_the_running_release(_) ->
    Zero = venn:type_of(0.0),
    Sure = if_release(27, "none()", Zero),
    check([{"0.0", Sure, Zero}, {"-0.0", Sure, Zero}, {"X when is_float(X), X == 0", Zero}], #{}).

if_release(From, New, Old) ->
    case release() >= From of
        true -> New;
        false -> Old
    end.

records_say_nothing_of_other_fields(_) ->
    check(
        [
            {"#r{}", "{r, _, _}"},
            {"#r{b = x}", "{r, _, x}"},
            {"#r{a = 1, _ = x}", "{r, 1, x}"},
            {"#empty{}", "{empty}"},
            {"#r.b", "3"},
            {"X when is_record(X, r); record(X, empty)", "{r, _, _} | {empty}"},
            {"X when X#r.a =/= 1", "{r, venn:without(any(), 1), _}"},
            {"X when X =:= #r{a = 1, b = 2}", "{r, 1, 2}"}
        ],
        records()
    ).

native_records_may_come_from_another_version(_) ->
    case release() >= 29 of
        true ->
            Options = (venn_test:env("-module(m). -record #p{x :: integer(), y :: atom()}."))#{module => m},
            Others = "venn:without(record(), #p{x :: _, y :: _})",
            check(
                [
                    {"X when is_record(X)", "record()"},
                    {"#p{}", "#p{x :: _, y :: _}", "record()"},
                    {"X when is_record(X, m, p)", "#p{x :: _, y :: _}", "record()"},
                    {"#m:p{x = X} when X =:= a", "#p{x :: a, y :: _}", "#p{x :: a, y :: _} | " ++ Others},
                    {"X when X#p.y", "#p{x :: _, y :: true}", "#p{x :: _, y :: true} | " ++ Others},
                    {"#_{x = 1}", "none()", "record()"}
                ],
                Options
            ),
            check([{"#m:p{x = _}", "none()", "record()"}], maps:remove(module, Options));
        false ->
            {skip, "native records need OTP 29"}
    end.

errors_have_a_place(_) ->
    [
        begin
            {error, Error} = venn:pattern(Text, records()),
            ?assertMatch({_, #{reason := Reason, line := 1, column := Column}}, {Text, Error}),
            says(Error, Words)
        end
     || {Text, Reason, Column, Words} <- [
            {"{ok, pid()}", syntax, 6, "illegal pattern"},
            {"X + 1", syntax, 1, "cannot use a variable"},
            {"1 div 0", syntax, 3, "arithmetic fails"},
            {"X ++ []", syntax, 1, "literal string"},
            {"#{a => 1}", syntax, 5, "Key := Value"},
            {"<<_/binary, _>>", syntax, 3, "last segment"},
            {"<<a>>", syntax, 3, "a number or a string"},
            {"<<_/wide>>", syntax, 3, "specifiers"},
            {"X when f(X)", syntax, 8, "illegal guard: f/1"},
            {"X when lists:member(X, [])", syntax, 8, "illegal guard"},
            {"X when X ++ []", syntax, 10, "illegal guard"},
            {"X when X = 1", syntax, 8, "illegal guard"},
            {"X when _", syntax, 8, "illegal guard"},
            {"X -> 1; Y", syntax, 3, "no body"},
            {"{a,", syntax, 4, "ends before"},
            {"", syntax, 1, "ends before"},
            {"{#nope{}}", undefined_record, 2, "nope"},
            {"#r{c = 1}", undefined_field, 4, "c"}
        ]
    ],
    [
        ?assertMatch({error, #{reason := Reason}}, venn:pattern(Given))
     || {Reason, Given} <- [
            {bad_argument, 42},
            {bad_argument, {abstract, {{var, 0, 'X'}, [{atom, 0, true}]}}},
            {syntax, {abstract, {nonsense, []}}},
            {syntax, {abstract, {{integer, 0, a}, []}}},
            {syntax, {abstract, {{tuple, 0, any}, [[]]}}}
        ]
    ].

join(Format, Count, Between) ->
    lists:join(Between, [string:replace(Format, "@", integer_to_list(N), all) || N <- lists:seq(1, Count)]).

large_guards_stay_sound(_) ->
    Tuple = ["{", join("X@", 60, ", "), "}"],
    Types = fun(Guard) -> ok(venn:pattern(iolist_to_binary([Tuple, " when ", Guard]))) end,
    Ones = erlang:make_tuple(60, 1),
    {Same, Same} = Types(join("is_atom(X@)", 60, " orelse ")),
    ?assertEqual([false, true], [venn:member(Term, Same) || Term <- [Ones, setelement(60, Ones, a)]]),
    Pairs = [io_lib:format("(is_atom(X~b) or is_atom(X~b))", [N, N + 30]) || N <- lists:seq(1, 30)],
    {Sure, May} = Types(lists:join(", ", Pairs)),
    ?assertEqual([true, false], [venn:member(Term, Sure) || Term <- [erlang:make_tuple(60, a), Ones]]),
    Alternating = [element(1 + N rem 2, {1, a}) || N <- lists:seq(1, 30) ++ lists:seq(0, 29)],
    ?assert(venn:member(list_to_tuple(Alternating), May)),
    {Odd, MaybeOdd} = Types(join("is_atom(X@)", 60, " xor ")),
    ?assertEqual([false, true], [venn:member(Ones, Odd), venn:member(setelement(7, Ones, a), MaybeOdd)]),
    check([{iolist_to_binary(["X when ", join("X =:= @", 3000, "; ")]), "1..3000"}], #{}).

many_strings_are_negated_exactly(_) ->
    Words = [lists:concat(["--", N * 7919, "-flag"]) || N <- lists:seq(1, 40)] ++ ["-", "--7919"],
    Map = ["#{", lists:join(", ", [[$", Word, "\" => 1"] || Word <- Words]), "}"],
    Keys = venn:union(lists:map(fun venn:type_of/1, Words)),
    Test = fun(Prefix) -> iolist_to_binary(["X when ", Prefix, "is_map_key(X, ", Map, ")"]) end,
    check([{Test(""), Keys}, {Test("not "), venn:negation(Keys)}], #{}).

long_literals_are_exact(_) ->
    Text = lists:duplicate(2000, $a),
    check([{[$" | Text] ++ "\"", venn:type_of(Text)}], #{}).

%% The random clauses.

pick(Items) -> lists:nth(rand:uniform(length(Items)), Items).

%% Each `P', `E', `G', `C' and `V' after a `?' becomes a pattern, an expression, a test, a constant or a variable.
expand([$?, Sort | Rest], Depth) -> expand(pick(choices(Sort, Depth)), Depth - 1) ++ expand(Rest, Depth);
expand([Character | Rest], Depth) -> [Character | expand(Rest, Depth)];
expand([], _) -> [].

words(Text) -> string:split(Text, " | ", all).

choices($V, _) ->
    ["X", "X", "Y"];
choices($C, _) ->
    words(
        "0 | 1 | 2 | -1 | 3 | 1.0 | 0.0 | -0.0 | 1.5 | a | b | true | false | [] | \"a\" | [1] | [a|b] | {} | {a} | "
        "{a, 1} | {1.0, a} | <<>> | <<1>> | <<1:3>> | 9007199254740993"
    );
choices($P, Depth) when Depth =< 0 ->
    words("_ | ?V | ?V | ?C");
choices($P, _) ->
    words(
        "?V | ?V | {?P, ?P} | {?P} | [?P|?P] | [?P] | (\"a\" ++ ?P) | (?P = ?V) | ({?P, _} = {?V, ?P}) | "
        "#{a := ?P} | #{1 := ?P, a := ?P} | "
        "#{Outer := ?P} | #{0.0 := ?P} | #r{b = ?P} | <<?V, _/bits>> | <<_:3, ?V/bits>> | <<_, ?V/binary>> | "
        "<<1, ?V/binary>> | <<?V/utf8>> | <<?V:8/signed>> | <<N:2, ?V:N/bits>> | <<?V:1/binary>> | <<?V/float>>"
    );
choices($E, Depth) when Depth =< 0 ->
    words("?V | ?V | ?V | ?V | ?C | Outer");
choices($E, _) ->
    words(
        "?V | ?V | ?V | ?V | ?V | ?V | ?V | ?V | ?C | hd(?E) | tl(?E) | element(1, ?E) | element(2, ?E) | "
        "element(?E, ?E) | map_get(a, ?E) | map_get(?E, ?E) | (?E)#r.a | length(?E) | tuple_size(?E) | map_size(?E) | "
        "byte_size(?E) | bit_size(?E) | size(?E) | (?E + 1) | (2 - ?E) | (?E * 2) | (?E div 2) | (?E bsr 1) | "
        "(?E rem ?E) | (?E + ?E) | (?E / ?E) | (?E band 1) | (bnot ?E) | (- ?E) | abs(?E) | trunc(?E) | round(?E) | "
        "erlang:float(?E) | {?E, ?E} | [?E|?E] | #{a => ?E} | #{} | #{a => 1} | (?E)#{a := 1} | <<(?E)>> | (?G) | "
        "node(?E) | self() | binary_part(?E, 0, 1)"
    );
choices($O, _) ->
    words("=:= | =/= | == | /= | < | =< | > | >=");
choices($T, _) ->
    words("atom | integer | float | number | list | tuple | map | binary | bitstring | boolean | function | pid");
choices($G, Depth) when Depth =< 0 ->
    words("is_?T(?V) | (?V ?O ?C) | ?V");
choices($G, _) ->
    words(
        "is_?T(?E) | is_?T(?E) | (?E ?O ?C) | (?E ?O ?C) | (?E ?O 1) | (?E ?O 2) | (?C ?O ?E) | (?E ?O ?E) | ?E | "
        "(not ?G) | (not ?G) | (?G and ?G) | (?G or ?G) | (?G xor ?G) | (?G andalso ?G) | (?G orelse ?G) | "
        "is_map_key(a, ?E) | is_map_key(?E, ?E) | is_function(?E, 1) | is_function(?E, ?E) | is_record(?E, r) | "
        "is_record(?E, a, 2)"
    ).

term(0) ->
    pick([
        0, 1, 2, 3, 4, -1, -2, 97, 1.0, 0.0, binary_to_float(<<"-0.0">>), 1.5, -0.5, 1.0e308, 9007199254740993,
        9007199254740992.0, a, b, '', r, true, false, [], {}, #{}, <<>>, <<1>>, <<1:3>>, <<1, 2>>, <<255, 1:1>>,
        <<0:64>>, self(), make_ref(), fun abs/1
    ]);
term(Depth) ->
    [A, B] = [term(rand:uniform(Depth) - 1) || _ <- [1, 2]],
    pick([A, B, {A}, {A, B}, {A, A}, {r, A, B}, [A], [A, B], [A | B], #{a => A}, #{A => B}, #{1 => A, a => B}]).

near({}) -> term(1);
near(Tuple) when is_tuple(Tuple) ->
    N = rand:uniform(tuple_size(Tuple)),
    pick([setelement(N, Tuple, near(element(N, Tuple))), erlang:append_element(Tuple, a)]);
near([Head | Tail]) -> pick([[near(Head) | Tail], [Head | near(Tail)], Tail]);
near(#{a := Value} = Map) -> pick([Map#{a := near(Value)}, Map#{b => 1}, maps:remove(a, Map)]);
near(N) when is_number(N), abs(N) < 1.0e300 -> pick([N + 1, N - 1, float(N), trunc(N), -N]);
near(Bits) when is_bitstring(Bits) -> pick([<<Bits/bits, 1:1>>, <<Bits/bits, 1>>]);
near(_) -> term(1).

%% The evaluator knows no records, so they are expanded as the compiler does it.
matcher(Clause) ->
    Forms = [
        begin
            {ok, Tokens, _} = erl_scan:string(Text),
            {ok, Form} = erl_parse:parse_form(Tokens),
            Form
        end
     || Text <- ["-record(r, {a, b}).", "f() -> case Term of " ++ Clause ++ " -> true; _ -> false end."]
    ],
    [Body] = [Own || {function, _, f, 0, [{clause, _, _, _, Own}]} <- erl_expand_records:module(Forms, [])],
    fun(Term) ->
        Bindings = erl_eval:add_binding('Term', Term, erl_eval:add_binding('Outer', term(0), erl_eval:new_bindings())),
        element(2, erl_eval:exprs(Body, Bindings))
    end.

clause() ->
    Pattern = expand(pick(["X", "{X, Y}", "{X, Y}", "?P", "{?P, ?P}"]), 2),
    Guard = expand(pick(["true", "?G", "?G", "?G", "?G, ?G", "?G; ?G"]), rand:uniform(3)),
    %% The evaluator needs each variable to be bound.
    Bind = fun(Name, Text) ->
        case lists:member(Name, Pattern) of
            true -> Text;
            false -> lists:flatten(string:replace(Text, [Name], "Outer", all))
        end
    end,
    Pattern ++ " when " ++ lists:foldl(Bind, Guard, "XY").

%% Returns how many terms were in `Sure', and how many were outside `May'.
hold_against_evaluator(Seed, Options) ->
    rand:seed(exsss, Seed),
    Clause = clause(),
    {Sure, May} = ok(venn:pattern(Clause, Options)),
    ?assertEqual({Clause, true}, {Clause, venn:subtype(Sure, May)}),
    Sampling = #{count => 4, size => 3, seed => Seed},
    Drawn = [T || Type <- [Sure, May, venn:negation(May)], T <- venn:sample(Type, Sampling)],
    Terms = Drawn ++ [near(T) || T <- Drawn ++ Drawn] ++ [pick([term(2), {term(1), term(1)}]) || _ <- lists:seq(1, 20)],
    Matches = matcher(Clause),
    Known = [{T, true} || T <- Terms, venn:member(T, Sure)] ++ [{T, false} || T <- Terms, not venn:member(T, May)],
    ?assertEqual({Clause, []}, {Clause, [Case || {T, Expected} = Case <- Known, Matches(T) =/= Expected]}),
    {length([T || {T, true} <- Known]), length([T || {T, false} <- Known])}.

the_evaluator_agrees(_) ->
    Options = records(),
    {Inside, Outside} = lists:unzip([hold_against_evaluator(Seed, Options) || Seed <- lists:seq(1, 1500)]),
    ?assert(lists:sum(Inside) > 5000),
    ?assert(lists:sum(Outside) > 5000).
