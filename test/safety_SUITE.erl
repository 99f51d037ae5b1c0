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
        ?assertMatch({Name, Entry, #{reason := limit, limit := Limit}}, {Name, Entry, failure(Call)})
     || {Limit, Name, Input} <- venn_hard:past_limits(), {Entry, Call} <- venn_hard:entry_points(Input)
    ].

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
    Reference = ok(file:read_file(filename:join([venn_test:root(), "docs", "reference.md"]))),
    Samples = samples(),
    Functions = [
        {Module, Name, Arity}
     || Module <- [venn, venn_signature],
        {Name, Arity} <- Module:module_info(exports),
        Name =/= module_info,
        Name =/= refresh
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
    ?assertEqual([], [
        Reason
     || Reason <- lists:usort(Reasons ++ Focused),
        Reason =/= result,
        string:find(Reference, ["`", atom_to_list(Reason), "`"]) =:= nomatch
    ]).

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
        "-module(m). -record(r, {f = {1, \"s\", fun(X) -> X end} :: a}). -type t(A) :: #r{f :: [A]} | #{A := 1..2}. -spec f(X) -> <<_:8>> when X :: fun((a) -> m:t(b)). -callback c() -> a.",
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

%% In a new VM, even the atoms that venn's own replies are made of may not exist yet.
the_first_call_of_a_vm_may_need_atoms_and_the_library_may_be_loaded_again(_) ->
    Script =
        "{ok, _} = venn:convert({lfe, ['new_module:new_type']}, abstract), true = venn:subtype(\"inet:port_number()\", \"char()\"), "
        "code:delete(venn_nif), code:purge(venn_nif), true = venn:subtype(\"inet:port_number()\", \"char()\"), halt(7).",
    Peer = open_port({spawn_executable, os:find_executable("erl")}, [
        {args, ["-noshell", "-pa", filename:dirname(code:which(venn)), "-eval", Script]}, binary, exit_status
    ]),
    ?assertEqual({7, <<>>}, venn_test:collect(Peer, <<>>)).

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
