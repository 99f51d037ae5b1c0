%% How the code checker types a call or an operator.
-module(code_calls_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [ok/1]).
-import(venn_model, [pick/1]).

all() -> venn_test:cases(?MODULE).

init_per_testcase(_, Config) ->
    rand:seed(exsss, list_to_integer(os:getenv("VENN_SEED", "1"))),
    Config.

end_per_testcase(_, _) -> ok.

call(Callee, Arguments) -> call(Callee, Arguments, #{}).

call(Callee, Arguments, Options) ->
    Handles = [venn:type(Argument) || Argument <- Arguments],
    element(1, venn_code_calls:call(Callee, Handles, venn_code_calls:new(Options))).

same(Wanted, Got, Call) -> ?assert(venn:equivalent(Wanted, Got), {Call, Wanted, venn:format(Got)}).

gives(Rows) -> gives(Rows, #{}).

gives(Rows, Options) ->
    [
        case {Wanted, call(Callee, Arguments, Options)} of
            {{Position, Expected}, {mismatch, Position, Got}} -> same(Expected, Got, {Callee, Arguments});
            {[_ | _], {ok, Got, _}} -> same(Wanted, Got, {Callee, Arguments});
            {_, Other} -> error({Callee, Arguments, Wanted, Other})
        end
     || {Callee, Arguments, Wanted} <- Rows
    ].

%%% Specs

a_call_gives_the_results_of_the_clauses_that_it_reaches(_) ->
    gives(
        [
            {{m, f}, ["a", "1"], "x"},
            {{m, f}, ["a | b | c", "any()"], "x | y"},
            {{m, f}, ["c", "1"], {1, "a | b"}},
            {{m, f}, ["a", "float()"], {2, "1 | 2"}},
            {{m, f}, ["a", "2"], {all, "{a, 1} | {b, 2}"}},
            {{m, f}, ["c", "none()"], "none()"}
        ],
        venn_test:env("-module(m). -spec f(a, 1) -> x; (b, 2) -> y.")
    ).

a_missing_or_broken_spec_says_nothing(_) ->
    gives(
        [{{m, Name}, ["a"], "any()"} || Name <- [absent, unreadable, empty]] ++ [{{nowhere, f}, [], "any()"}],
        venn_test:env("-module(m). -spec unreadable(nowhere:t()) -> ok. -spec empty(none()) -> ok.")
    ).

a_variable_is_instantiated_only_where_it_is_known_to_be_meant(_) ->
    gives(
        [
            {{m, next}, ["idle"], "any()"},
            {{lists, reverse}, ["[a]", "[b]"], "list()"},
            {{lists, foldl}, ["fun((_, _) -> b)", "a", "list()"], "any()"},
            {{lists, reverse}, ["[a] | undefined"], "[a]"},
            {{lists, reverse}, ["any()"], "list()"},
            {{lists, map}, ["fun((integer()) -> atom())", "[1..5]"], "[atom()]"},
            {{lists, map}, ["fun((integer()) -> atom())", "list()"], "list()"},
            {{lists, map}, ["any()", "[a]"], "list()"},
            {{lists, last}, ["[a | b]"], "a | b"}
        ],
        venn_test:env("-module(m). -spec next(State) -> State.")
    ).

only_a_call_that_surely_raises_narrows_its_arguments(_) ->
    {ok, _, [Number, _]} = call({op, '+'}, ["1..3 | undefined", "1"]),
    same("1..3", Number, '+'),
    {ok, _, [Unchanged]} = call({lists, reverse}, ["list() | undefined"]),
    same("list() | undefined", Unchanged, reverse).

a_long_chain_of_calls_does_not_build_a_large_type(_) ->
    Put = fun(Key, {Map, State}) ->
        {{ok, Result, _}, Next} = venn_code_calls:call({maps, put}, [venn:type_of(Key), venn:top(), Map], State),
        {Result, Next}
    end,
    Empty = venn:type("#{}"),
    {Large, Used} = lists:foldl(Put, {Empty, venn_code_calls:new(#{})}, lists:seq(1, 100)),
    same("any()", Large, put),
    {Small, _} = Put(a, {Empty, venn_code_calls:start_function(Used)}),
    same("#{a := _}", Small, put).

%%% Corrections

%% Each call does what the correction of its function adds.
witnesses(Dir) ->
    File = filename:join(Dir, "warns.erl"),
    ok = file:write_file(File, "-module(warns).\n-warning(on_purpose).\n"),
    Items = [os_type, os_version, max_heap_size, break_ignored, lock_checking, lock_counting, endian, cpu_quota] ++
        [hipe_architecture, emu_args, snifs, taints, {allocator, [ets_alloc]}, {allocator_sizes, [ets_alloc]}],
    Options = [binary, {active, false}],
    [
        {counters, info, [counters:new(1, [])]},
        {epp, parse_file, [File, []]},
        {epp, parse_file, [File, [{deterministic, true}, extra]]},
        {epp, parse_file, [File, [], []]},
        {erl_features, used, [no_such_module]},
        {erlang, error, [badarg, none, [{error_info, #{position => 1}}]]},
        {erlang, process_info, [self(), garbage_collection]},
        {lists, append, ["a", <<"b">>]},
        {lists, nth, [1, [a | b]]},
        {lists, nthtail, [1, [a | b]]},
        {lists, reverse, ["a", <<"b">>]},
        {lists, sublist, [[a, b | c], 1]},
        {logger, set_application_level, [no_such_application, info]},
        {proplists, to_map, [[{a, 1}]]},
        {ssl, cipher_suites, [all, 'tlsv1.2']},
        {ssl, connection_information, [tls_socket(), [session_id, session_data]]},
        {erlang, binary_to_list, [<<1, 2, 3:4>>, 1, 2]},
        {erlang, system_info, [ethread_info]},
        {ssl, negotiated_protocol, [closed_socket()]}
    ] ++
        [{erlang, system_info, [Item]} || Item <- Items] ++
        [{lists, Name, [active, 1, Options]} || Name <- [keydelete, keyfind, keymember, keysearch, keytake]] ++
        [{lists, Name, [active, 1, Options, {active, once}]} || Name <- [keyreplace, keystore]].

%% Returns the client's end of a TLS connection inside this VM. The server's end lasts as long as the caller.
tls_socket() ->
    {ok, _} = application:ensure_all_started(ssl),
    Key = [{key, {namedCurve, secp256r1}}, {digest, sha256}],
    Chain = #{root => Key, intermediates => [], peer => Key},
    #{server_config := Server} = public_key:pkix_test_data(#{server_chain => Chain, client_chain => Chain}),
    {ok, Listener} = ssl:listen(0, [{ip, loopback} | Server]),
    {ok, {Address, Port}} = ssl:sockname(Listener),
    Caller = self(),
    spawn_link(fun() ->
        Monitor = monitor(process, Caller),
        {ok, Accepted} = ssl:transport_accept(Listener),
        {ok, _} = ssl:handshake(Accepted),
        receive {'DOWN', Monitor, _, _, _} -> ok end
    end),
    {ok, Socket} = ssl:connect(Address, Port, [{verify, verify_none}, {versions, ['tlsv1.2']}]),
    Socket.

closed_socket() ->
    Socket = tls_socket(),
    ok = ssl:close(Socket),
    Socket.

a_correction_allows_what_the_real_function_does(Config) ->
    Witnesses = witnesses(proplists:get_value(priv_dir, Config)),
    Witnessed = [{Module, Name, length(Terms)} || {Module, Name, Terms} <- Witnesses],
    ?assertEqual(lists:sort(maps:keys(venn_code_corrections:specs())), lists:usort(Witnessed)),
    [
        begin
            {ok, Result, _} = call({Module, Name}, lists:map(fun venn:type_of/1, Terms)),
            Declared =
                case real(Module, Name, Terms) of
                    {returned, Term} ->
                        ?assert(venn:member(Term, Result), {Call, Term}),
                        venn:check_return(Call, Term);
                    %% Later releases refuse a bitstring in `binary_to_list/3'.
                    raised when Name =:= error; Name =:= binary_to_list, ?OTP_RELEASE > 25 ->
                        venn:check_call(Call)
                end,
            %% A later release may have corrected the spec itself.
            erlang:system_info(otp_release) =:= "25" andalso ?assertMatch({error, _}, Declared, Call)
        end
     || {Module, Name, Terms} = Call <- Witnesses
    ].

a_correction_leaves_other_declarations_alone(_) ->
    Count = fun(Options) ->
        {{ok, Clauses}, _} = venn_code_calls:clauses({erl_features, used, 1}, venn_code_calls:new(Options)),
        length(Clauses)
    end,
    ?assertEqual({2, 1}, {Count(#{}), Count(#{module => erl_features})}),
    gives([{{erl_features, used}, ["a"], "ok"}], venn_test:env("-module(erl_features). -spec used(atom()) -> ok.")).

%%% Rules

operators_are_typed(_) ->
    gives([
        {{op, '+'}, ["1..3", "10"], "11..13"},
        {{op, '+'}, ["non_neg_integer()", "5"], "pos_integer()"},
        {{op, '+'}, ["any()", "1"], "number()"},
        {{erlang, '*'}, ["float()", "2"], "float()"},
        {{op, '+'}, ["atom()", "1"], {1, "number()"}},
        {{op, '-'}, ["pos_integer()"], "neg_integer()"},
        {{op, '/'}, ["4", "2"], "float()"},
        {{op, 'div'}, ["integer()", "0"], {2, "neg_integer() | pos_integer()"}},
        {{op, 'rem'}, ["non_neg_integer()", "60"], "0..59"},
        {{op, 'band'}, ["any()", "255"], "byte()"},
        {{op, 'bsl'}, ["1", "1000000000000"], "non_neg_integer()"},
        {{op, 'and'}, ["false", "any()"], "false"},
        {{op, 'not'}, ["ok"], {1, "boolean()"}},
        {{op, '=:='}, ["atom()", "integer()"], "false"},
        {{op, '=='}, ["{integer()}", "{float()}"], "boolean()"},
        {{op, '=:='}, [venn:type_of(0.0), venn:type_of(0.0)], "boolean()"},
        {{op, '<'}, ["byte()", "256"], "true"},
        {{op, '++'}, ["[a]", "[b, ...]"], "[a | b, ...]"},
        {{op, '++'}, ["binary()", "list()"], {1, "list()"}},
        {{op, '!'}, ["pid()", "hello"], "hello"}
    ]),
    ?assertMatch({mismatch, 1, _}, call({op, '!'}, ["string()", "hello"])).

built_in_functions_are_typed(_) ->
    gives([
        {{erlang, element}, ["2", "{a, b} | {c} | d"], "b"},
        {{erlang, element}, ["integer()", "{a, b}"], "a | b"},
        {{erlang, element}, ["2", "{a}"], {2, "venn:without(tuple(), {} | {_})"}},
        {{erlang, setelement}, ["1", "{a, b}", "c"], "{c, b}"},
        {{erlang, hd}, ["[a]"], "a"},
        {{erlang, hd}, ["[]"], {1, "venn:cons(_, _)"}},
        {{erlang, tl}, ["[a, ...]"], "[a]"},
        {{erlang, length}, ["[a, ...]"], "pos_integer()"},
        {{erlang, tuple_size}, ["{a} | {a, b}"], "1..2"},
        {{erlang, is_atom}, ["boolean()"], "true"},
        {{erlang, is_list}, ["binary()"], "false"},
        {{erlang, is_function}, ["fun((a) -> b)", "1"], "true"},
        {{erlang, throw}, ["any()"], "none()"},
        {{erlang, error}, ["badarg", "list()"], "none()"},
        {{erlang, raise}, ["any()", "any()", "any()"], "none()"}
    ]).

the_functions_of_maps_are_typed(_) ->
    gives([
        {{maps, get}, ["a", "#{a := 1, b := 2}"], "1"},
        {{maps, get}, ["c", "#{a := 1}"], {2, "#{c := _, _ => _}"}},
        {{maps, get}, ["map()", "key"], {2, "map()"}},
        {{maps, get}, ["a", "#{a => 1}", "none"], "1 | none"},
        {{maps, find}, ["a", "#{a := 1}"], "{ok, 1}"},
        {{maps, take}, ["a", "#{a => 1, b := 2}"], "{1, #{b := 2}} | error"},
        {{maps, put}, ["b", "2", "#{a := 1}"], "#{a := 1, b := 2}"},
        {{maps, put}, ["atom()", "2", "#{a := 1}"], "#{atom() => 1 | 2}"},
        {{maps, is_key}, ["a", "#{b => 1}"], "false"},
        {{maps, keys}, ["#{a := 1}"], "[a, ...]"},
        {{maps, from_list}, ["[{a, 1}]"], "#{a => 1}"}
    ]).

%%% The real functions

integers() ->
    ["0", "1", "2", "3", "-1", "-7..-2", "-3..4", "0..9", "5..70", "byte()", "integer()", "pos_integer()"] ++
        ["neg_integer()", "non_neg_integer()", "-2 | pos_integer()", "neg_integer() | 3"].

numbers() -> ["float()", "number()", "1 | float()", venn:type_of(1.0), venn:type_of(0.0) | integers()].

keys() -> ["a", "b", "a | b", "atom()", "1", "1..2", "{a}", "any()", venn:type_of(1.0)].

maps() ->
    ["map()", "#{}", "#{a := 1}", "#{a => 1, b := x}", "#{a | b => 1..3}", "#{a := x, _ => y}", "#{1..2 := a}"] ++
        ["#{a := 1} | #{b := 2} | undefined", "#{{a} => [], 1 => z}"].

tuples() -> ["tuple()", "{}", "{a}", "{1}", "{a, 1..3}", "{a} | {b, c, d}", "{number()}", {abstract, float_tuple()}].

float_tuple() -> {type, 0, tuple, [venn:type_of(1.0)]}.

lists() ->
    ["[]", "list()", "[a]", "[1..3, ...]", "[{a | b, 1..2}]", "[[a | 1]]", "iolist()", "maybe_improper_list(a, b)"] ++
        ["venn:fixed_list({a, b})", "[a, ...] | undefined"].

funs() -> ["fun()", "fun((_) -> boolean())", "fun((_) -> [x])", "fun((_, _) -> boolean())", "fun((a) -> b)"].

booleans() -> ["true", "false", "boolean()", "atom()"].

others() -> ["any()", "<<>>", "binary()", "bitstring()", "<<_:3>>", "pid()", "port()", "reference()"].

anything() -> numbers() ++ keys() ++ maps() ++ tuples() ++ lists() ++ funs() ++ booleans() ++ others().

%% Each function has the types that suit its arguments. Sending is left out, since a sampled name may be registered.
rules() ->
    Tests = [is_atom, is_binary, is_bitstring, is_boolean, is_float, is_function, is_integer, is_list, is_map] ++
        [is_number, is_pid, is_port, is_reference, is_tuple],
    Groups = [
        {erlang, ['+', '-', 'bnot', abs], [numbers()]},
        {erlang, ['+', '-', '*', '/', '<', '>', '=<', '>=', '==', '/=', '=:=', '=/=', min], [numbers(), numbers()]},
        {erlang, ['div', 'rem', 'band', 'bor', 'bxor', 'bsl', 'bsr'], [integers(), integers()]},
        {erlang, ['==', '/=', '=:=', '=/=', max], [tuples(), tuples()]},
        {erlang, ['not'], [booleans()]},
        {erlang, ['and', 'or', 'xor'], [booleans(), booleans()]},
        {erlang, ['++', '--'], [lists(), lists()]},
        {erlang, [element], [integers(), tuples()]},
        {erlang, [setelement], [integers(), tuples(), keys()]},
        {erlang, [tuple_size, tuple_to_list, size], [tuples()]},
        {erlang, [hd, tl, length], [lists()]},
        {erlang, [byte_size, bit_size, size], [others()]},
        {erlang, [error, exit, throw, nif_error | Tests], [anything()]},
        {erlang, [is_function], [funs(), integers()]},
        {erlang, [map_size], [maps()]},
        {erlang, [map_get, is_map_key], [keys(), maps()]},
        {maps, [new], []},
        {maps, [size, keys, values, to_list], [maps()]},
        {maps, [get, find, take, is_key, remove], [keys(), maps()]},
        {maps, [get], [keys(), maps(), keys()]},
        {maps, [put, update], [keys(), keys(), maps()]},
        {maps, [from_list], [lists()]},
        {maps, [merge], [maps(), maps()]},
        {maps, [with, without], [lists(), maps()]}
    ],
    [{Module, Name, Pools} || {Module, Names, Pools} <- Groups, Name <- Names].

draw(Pool) ->
    case rand:uniform(8) of
        1 -> venn:type(pick(anything()));
        2 -> venn:union([pick(Pool), pick(anything())]);
        _ -> venn:type(pick(Pool))
    end.

%% The terms are small, so that a shift or a repetition cannot fill the memory.
terms(Types) ->
    Sample = fun(Type) -> venn:sample(Type, #{count => 6, size => 4, seed => rand:uniform(1 bsl 30)}) end,
    Columns = lists:map(Sample, Types),
    Rows = [lists:map(fun venn_model:pick/1, Columns) || _ <- lists:seq(1, 8)],
    [Row || Row <- Rows, [N || N <- Row, is_integer(N), abs(N) > 1000] =:= []].

real(Module, Name, Terms) ->
    try
        {returned, apply(Module, Name, Terms)}
    catch
        _:_ -> raised
    end.

holds(Outcome, Real, Terms) ->
    case {Outcome, Real} of
        {_, raised} -> true;
        {{mismatch, _, _}, _} -> false;
        {{ok, Result, Accepted}, {returned, Term}} ->
            lists:all(fun({T, Type}) -> venn:member(T, Type) end, lists:zip([Term | Terms], [Result | Accepted]))
    end.

%% Returns how many of the real calls returned.
compare(Module, Name, Types, Rows) ->
    Outcome = call({Module, Name}, Types),
    Reals = [{Terms, real(Module, Name, Terms)} || Terms <- Rows],
    [
        ?assert(holds(Outcome, Real, Terms), {Module, Name, lists:map(fun venn:format/1, Types), Terms, Real})
     || {Terms, Real} <- Reals
    ],
    length([Real || {_, {returned, _} = Real} <- Reals]).

a_rule_allows_all_that_the_real_function_does(_) ->
    [
        begin
            Drawn = [lists:map(fun draw/1, Pools) || _ <- lists:seq(1, 120)],
            Returned = lists:sum([compare(Module, Name, Types, terms(Types)) || Types <- Drawn]),
            ?assertEqual(lists:member(Name, [error, exit, throw, nif_error]), Returned =:= 0, Name)
        end
     || {Module, Name, Pools} <- rules()
    ].

a_generic_function_returns_what_its_instance_says(_) ->
    Pool = [venn:type(Type) || Type <- lists() ++ funs() ++ ["0..3", "1", "a", "any()"]],
    [
        begin
            [{Parameters, _} | _] = ok(venn:spec_clauses(Function)),
            Pools = [[Type || Type <- Pool, venn:disjoint(Type, Parameter) =:= false] || Parameter <- Parameters],
            Allowed = fun(Types) -> [Row || Row <- terms(Types), venn:check_call({Module, Name, Row}) =:= ok] end,
            Drawn = [lists:map(fun venn_model:pick/1, Pools) || _ <- lists:seq(1, 60)],
            ?assert(lists:sum([compare(Module, Name, Types, Allowed(Types)) || Types <- Drawn]) > 0, Function)
        end
     || {Module, Name, _} = Function <- venn_code_generics:functions()
    ].
