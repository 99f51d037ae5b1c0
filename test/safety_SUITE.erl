%% Limits, hard queries and bad arguments. Nothing here depends on the clock: `make safety'
%% measures time and memory on the same inputs.
-module(safety_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [ok/1, env/1, failure/1]).

all() -> venn_test:cases(?MODULE).

%% A call that ran away would end the case, and not the machine.
init_per_testcase(_, Config) ->
    process_flag(max_heap_size, 400000000),
    Config.

end_per_testcase(_, _) -> ok.

past_a_limit_every_entry_point_says_which(_) ->
    [
        ?assertMatch({Name, #{reason := limit, limit := Limit}}, {Name, failure(Call)})
     || {Limit, Name, Call} <- venn_hard:calls_past_limits()
    ].

a_chain_of_handles_too_deep_to_write_is_abridged_or_refused(_) ->
    Chain = venn_hard:chain_of_handles(6000),
    ?assertMatch(<<"{ok, {ok, ", _/binary>>, venn:format(Chain)),
    venn_test:says(venn:format(Chain), "..."),
    ?assertMatch({error, #{limit := nesting}}, venn:convert(Chain, lfe)),
    ?assertEqual(<<"none()">>, venn:format(venn:intersection([Chain, "{ok, {ok, b}}"]))).

just_below_a_limit_everything_works(_) ->
    [
        begin
            Type = venn:type(Input),
            Term = ok(venn:example(Type)),
            ?assertEqual({Name, ok}, {Name, venn:check(Term, Type)}),
            ?assertEqual({Name, false}, {Name, venn:subtype(venn:union([Type, "x"]), Type)}),
            ?assert(is_binary(venn:format(Type))),
            [
                ?assert(venn:equivalent(Type, {To, ok(venn:convert(Input, To))}), {Name, To})
             || To <- [erlang, abstract, lfe, lfe_text]
            ]
        end
     || {Name, Input} <- venn_hard:below_limits()
    ].

no_text_fills_the_atom_table(_) ->
    Names = [["fresh_", integer_to_list(N)] || N <- lists:seq(1, erlang:system_info(atom_limit))],
    Erlang = iolist_to_binary(lists:join("|", Names)),
    Lfe = {lfe_text, iolist_to_binary(["(UNION '", lists:join(" '", Names), ")"])},
    Before = erlang:system_info(atom_count),
    [
        ?assertMatch(#{reason := limit, limit := atoms}, failure(Call))
     || Call <- [
            fun() -> venn:parse(Erlang) end,
            fun() -> venn:env([{erlang, <<"-type t() :: ", Erlang/binary, ".">>}]) end,
            fun() -> venn:convert(Lfe, abstract) end,
            fun() -> venn:member(a, Lfe) end
        ]
    ],
    ?assert(erlang:system_info(atom_count) - Before < 1000).

macros_and_parameters_cannot_blow_up(_) ->
    Levels = lists:seq(1, 40),
    Macros = [
        "-define(M0, a).\n",
        [io_lib:format("-define(M~b, {?M~b, ?M~b}).~n", [N, N - 1, N - 1]) || N <- Levels],
        "-type t() :: ?M40."
    ],
    ?assertMatch({error, #{reason := limit}}, venn:env([{erlang, Macros}])),
    Instances = [
        "-type t0(A) :: A. ",
        [io_lib:format("-type t~b(A) :: {t~b({A}), t~b([A])}. ", [N, N - 1, N - 1]) || N <- Levels]
    ],
    ?assertMatch({error, #{reason := limit}}, venn:parse("t40(a)", env(Instances))),
    Shared = env([
        "-type t0() :: a. ", [io_lib:format("-type t~b() :: {t~b(), t~b()}. ", [N, N - 1, N - 1]) || N <- Levels]
    ]),
    ?assertEqual([true, false], [venn:subtype("t40()", "{t39(), _}", Shared), venn:is_bottom("t40()", Shared)]),
    ?assertEqual(2, tuple_size(ok(venn:example("t40()", Shared)))).

a_long_chain_of_declarations_takes_no_native_stack(_) ->
    Forms = [
        {attribute, 0, type, {chain_name(N, t), {type, 0, tuple, [{user_type, 0, chain_name(N + 1, t), []}]}, []}}
     || N <- lists:seq(1, 20000)
    ],
    [A, B] = [
        venn:type("t1()", #{env => ok(venn:env([{abstract, [{attribute, 0, type, {t20001, End, []}} | Forms]}]))})
     || End <- [{atom, 0, a}, {atom, 0, b}]
    ],
    Term = ok(venn:counterexample(A, B)),
    ?assertEqual([true, false], [venn:member(Term, Type) || Type <- [A, B]]),
    ?assertMatch({error, #{reason := limit}}, venn:convert(venn:union([A, B]), erlang)).

chain_name(N, Prefix) -> list_to_atom(lists:concat([Prefix, N])).

hard_queries_end_in_the_right_answer_or_unknown(_) ->
    [
        ?assertMatch({_, Answer} when Answer =:= Expected orelse Answer =:= unknown, {Name, venn:subtype(A, B)})
     || {Name, A, B, Expected} <- venn_hard:queries()
    ].

an_endless_walk_ends_with_its_caller(_) ->
    {Term, Type} = venn_hard:endless_check(),
    Dirty = erlang:system_info(dirty_cpu_schedulers_online),
    Walkers = [spawn(fun() -> venn:member(venn_hard:shared(Term), Type) end) || _ <- lists:seq(1, Dirty)],
    [
        wait_until(fun() -> process_info(Walker, current_function) =:= {current_function, {venn_nif, venn, 2}} end)
     || Walker <- Walkers
    ],
    [exit(Walker, kill) || Walker <- Walkers],
    %% This needs a dirty scheduler, so it would wait for ever.
    ?assert(venn:member(lists:seq(1, 1000000), "[integer()]")).

wait_until(Holds) -> Holds() orelse (timer:sleep(10) =:= ok andalso wait_until(Holds)).

a_thousand_processes_from_a_cold_start_agree_with_one(_) ->
    Ask = fun(N) ->
        N rem 50 =:= 0 andalso venn:refresh(),
        Own = venn:union(["inet:ip4_address()", integer_to_list(N)]),
        [
            venn:subtype("inet:ip4_address()", "inet:ip_address()"),
            venn:counterexample(Own, "inet:ip_address() | calendar:date()") =:= {ok, N},
            venn:check(#{id => N}, "supervisor:child_spec()") =/= ok,
            venn:check_call({lists, seq, [1, N]})
        ]
    end,
    Alone = Ask(1),
    ok = venn:refresh(),
    Monitors = [element(2, spawn_monitor(fun() -> exit({answers, Ask(N)}) end)) || N <- lists:seq(1, 1000)],
    ?assertEqual(
        [{answers, Alone}],
        lists:usort([
            receive
                {'DOWN', Monitor, _, _, End} -> End
            end
         || Monitor <- Monitors
        ])
    ).

any_term_in_any_argument_gives_a_result_or_a_documented_error(_) ->
    rand:seed(exsss, list_to_integer(os:getenv("VENN_SEED", "1"))),
    Samples = samples(),
    Functions = [
        {Module, Name, Arity}
     || Module <- [venn, venn_signature],
        {Name, Arity} <- Module:module_info(exports),
        Name =/= module_info,
        Name =/= refresh,
        Name =/= probe
    ],
    Reasons = [
        outcome(Module, Name, [mutated(venn_model:pick(Samples), Samples) || _ <- lists:seq(1, Arity)])
     || {Module, Name, Arity} <- Functions, _ <- lists:seq(1, 300)
    ],
    Focused = [
        outcome(venn, Name, [mutated(Sample, Samples) | Rest])
     || Sample <- Samples,
        _ <- lists:seq(1, 60),
        To <- [venn_model:pick([erlang, abstract, lfe, lfe_text, cl, cl_text, signature])],
        {Name, Rest} <- [{parse, []}, {convert, [To]}, {declarations, [To]}]
    ],
    ?assertEqual([], undocumented(Reasons ++ Focused)).

%% Random arguments seldom get past the first check, so here all but one are right.
one_wrong_argument_gives_a_result_or_a_documented_error(_) ->
    rand:seed(exsss, list_to_integer(os:getenv("VENN_SEED", "1"))),
    {Samples, Calls} = {samples(), right_calls()},
    [?assertEqual({Name, result}, {Name, outcome(Module, Name, Arguments)}) || {Module, Name, Arguments} <- Calls],
    Reasons = [
        outcome(Module, Name, Front ++ [replaced(Argument, Samples) | Back])
     || {Module, Name, Arguments} <- Calls,
        Position <- lists:seq(0, length(Arguments) - 1),
        {Front, [Argument | Back]} <- [lists:split(Position, Arguments)],
        _ <- lists:seq(1, 150)
    ],
    ?assertEqual([], undocumented(Reasons)).

undocumented(Reasons) ->
    Reference = ok(file:read_file(filename:join([venn_test:root(), "docs", "reference", "api.md"]))),
    [
        Reason
     || Reason <- lists:usort(Reasons),
        Reason =/= result,
        string:find(Reference, ["`", atom_to_list(Reason), "`"]) =:= nomatch
    ].

%% No part of the function that `probe' is given can be replaced so that it names another that exists.
right_calls() ->
    Text = <<"-module(m). -export([f/1]). -export_type([t/0]). -record(r, {f :: 1..3}). -type t() :: #r{} | [t()]. ",
        "-callback c(t()) -> a. -spec f(X) -> [X] when X :: t().">>,
    [Env, Other] = [ok(venn:env([{erlang, Own}])) || Own <- [Text, binary:replace(Text, <<"1..3">>, <<"1..2">>)]],
    Scope = #{env => Env, module => m, language => lfe},
    Query = Scope#{budget => 100000},
    Drawing = Query#{count => 3, size => 4, seed => 1},
    Type = ['UNION', {[quote, ok], venn:type("1..3"), <<"b">>}, [map, [quote, k], [list, [t]]], [t]],
    Open = {'A', [list, 'B']},
    [{?MODULE, lfe_terms, [<<"#(a \"s\" #B(1 (2 (size 4))) #\"b\" #M(k (1.5 . #\\x))) 'q">>]}] ++
        [
            {venn, Name, Arguments}
         || {Name, Arguments} <- [
                {type, [{lfe_text, <<"(UNION #\"ab\" #B(1 (2 (size 4)) (\"x\" utf-8)))">>}, Scope]},
                {type, [<<"<<\"ab\">> | {venn:binary(ab)}">>, Scope]},
                {env, [[{lfe_text, <<"#!/bin/lfescript\n(deftype t #\"a\")">>}], #{opaque => sealed}]},
                {type_of, [{a, [1.5 | <<1:3>>], #{self() => fun lists:sum/1}}, Scope]},
                {kinds, [Type, Query]},
                {values, [{[range, 1, 3], [boolean]}, Query#{limit => 9}]},
                {ranges, [['UNION', 1, [range, 3, 9]], Query]},
                {at, [Type, [{value, k}, {nth, 2}, item, {field, r, f}], Query]},
                {at, [Type, [{element, 2}], Query]},
                {fun_result, [[lambda, [Type, [atom]], [t]], [[t], "a"], Query]},
                {call_result, [{m, f, [[t]]}, Query]},
                {variables, [Open, Scope#{variables => true}]},
                {substitute, [Open, #{'A' => Type, 'B' => "a"}, Scope#{variables => true}]},
                {solve, [[{Open, {Type, [list, 'C']}}], Query#{variables => true, fixed => ['C']}]},
                {mistakes, [#{k => [{r, 4}, [x]]}, Type, Query#{limit => 5}]},
                {callback, [{m, c, 1}, Scope]},
                {sample, [Type, Drawing#{generators => #{{m, t, 0} => fun() -> [] end}}]},
                {shrink, [#{k => [{r, 3}, [[]]]}, Type, Scope]},
                {probe, [{orddict, is_empty, 1}, #{count => 3, size => 4, seed => 1, timeout => 5000}]},
                {lint, [Env, #{ignore => [hidden, {m, f, '_'}]}]},
                {diff, [Env, Other, #{budget => 100000, ignore => [new_keys, {m, g, 1}]}]},
                {search, [[lambda, [[t]], [list]], #{env => Env, module => m, apps => [], limit => 3}]},
                {format, [Type, Scope#{expand => 2}]},
                {convert, [Type, lfe_text, #{env => Env, module => m, expand => infinity}]},
                {format_error, [failure(fun() -> venn:check({ok, 4, <<"b">>}, Type, Scope) end), #{language => erlang}]}
            ]
        ].

lfe_terms(Text) -> venn_error:attempt(fun() -> venn_host:call(fun() -> venn_nif:read_terms(Text) end) end).

outcome(Module, Name, Arguments) ->
    try apply(Module, Name, Arguments) of
        {error, #{reason := Reason}} when Reason =/= internal -> Reason;
        {error, Error} -> error({Error, Name, Arguments});
        _ -> result
    catch
        error:{venn, #{reason := Reason}} when Reason =/= internal -> Reason;
        Class:Crash:Stack -> error({Class, Crash, Name, Arguments, Stack})
    end.

samples() ->
    Text =
        "-module(m). -record(r, {f = {1, \"s\", fun(X) -> X end} :: a}). -type t(A) :: #r{f :: [A]} | #{A := 1..2}. "
        "-spec f(X) -> <<_:8>> when X :: fun((a) -> m:t(b)). -callback c() -> a.",
    Type = "{N :: a, [1..2], #{a := m:t(_)}, fun((...) -> <<_:1>>)}",
    Env = ok(venn:env([{erlang, Text}])),
    [
        a,
        erlang,
        -1,
        1 bsl 70,
        1.5,
        [],
        <<255>>,
        <<1:3>>,
        [a | b],
        [16#d800],
        self(),
        make_ref(),
        atomics:new(1, []),
        fun() -> a end,
        {},
        #{},
        "[a]",
        Type,
        venn:top(),
        Env,
        element(2, Env),
        #{env => Env, module => m},
        #{budget => 5},
        #{lossy => true},
        #{anno => {1, 2}},
        #{defines => [{'A', 1}], include_dirs => ["."]},
        #{apps => [], limit => 1},
        {lists, seq, 2},
        {lists, seq, [1, 2]},
        {file, "gone.erl"},
        {module, gone},
        {signature, "f :: a:b [(c ...)] -> {->}"},
        ok(venn_signature:read("a:b/c ... [#(d)] -> (e . f)")),
        {cl, [
            'or',
            [integer, [0], '*'],
            [array, t, [2, '*']],
            [function, [t, '&optional', bit], [values, t]],
            [eql, {1.5, <<1>>}]
        ]}
    ] ++
        [{To, ok(venn:convert(Type, To))} || To <- [abstract, lfe, lfe_text, cl_text]] ++
        [
            Wrap({To, ok(venn:declarations({erlang, Text}, To))})
         || To <- [erlang, abstract, lfe, lfe_text], Wrap <- [fun(I) -> I end, fun(I) -> [I] end]
        ].

%% The term itself, or with one part replaced.
mutated(Term, Samples) ->
    case rand:uniform(3) of
        1 -> Term;
        _ -> replaced(Term, Samples)
    end.

replaced(Term, Samples) ->
    case rand:uniform(8) > 1 andalso Term of
        Tuple when tuple_size(Tuple) > 0 ->
            Position = max(rand:uniform(tuple_size(Tuple)), rand:uniform(tuple_size(Tuple))),
            setelement(Position, Tuple, replaced(element(Position, Tuple), Samples));
        List when length(List) > 0 -> tuple_to_list_or(replaced(list_to_tuple(List), Samples));
        Map when map_size(Map) > 0 ->
            maps:update_with(venn_model:pick(maps:keys(Map)), fun(Value) -> replaced(Value, Samples) end, Map);
        <<_, _/binary>> = Text ->
            {Front, <<_, Back/binary>>} = split_binary(Text, rand:uniform(byte_size(Text)) - 1),
            <<Front/binary, (venn_model:pick("()#|\"'. :-\\\n\377")), Back/binary>>;
        _ ->
            venn_model:pick(lists:sublist(Samples, 18))
    end.

tuple_to_list_or(Tuple) when is_tuple(Tuple) -> tuple_to_list(Tuple);
tuple_to_list_or(Other) -> Other.

a_cut_off_or_damaged_beam_is_an_error(Config) ->
    Whole = ok(file:read_file(code:which(orddict))),
    Outcomes = [
        outcome(venn, env, [[{file, venn_test:write(Config, "cut.beam", Bytes)}]])
     || Size <- lists:seq(0, byte_size(Whole) - 100, 37),
        {Front, <<_:4/binary, Back/binary>>} <- [split_binary(Whole, Size)],
        Bytes <- [Front, <<Front/binary, -1:32, Back/binary>>]
    ],
    ?assertEqual([], lists:usort(Outcomes) -- [bad_beam, no_debug_info, result]),
    ?assert(lists:member(bad_beam, Outcomes)).
