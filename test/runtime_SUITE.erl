%% What the VM may do around venn: load it again, take a handle elsewhere, give it little stack, or store terms in a
%% way that it does not know. The NIF's printer is also compared with Erlang's here.
-module(runtime_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [ok/1, env/1, failure/1, says/2]).

all() -> venn_test:cases(?MODULE).

%% In a new VM, even the atoms that venn's own replies are made of may not exist yet.
the_first_call_of_a_vm_may_need_atoms(_) ->
    in_new_vm([], "{ok, _} = venn:convert({lfe, ['new_module:new_type']}, abstract)").

handles_and_envs_outlive_a_reload(_) ->
    Reloads = [purged, deleted, replaced],
    [
        in_new_vm([], lists:flatten(io_lib:format("runtime_SUITE:across_reloads(~w)", [[First, Second, First]])))
     || First <- Reloads, Second <- Reloads
    ].

across_reloads(Reloads) ->
    Scope = env("-type t() :: {ok, inet:port_number()}."),
    Handles = [
        begin
            Handle = venn:type({N, [list, [atom]]}),
            ?MODULE:Reload(),
            Handle
        end
     || {N, Reload} <- lists:enumerate(Reloads)
    ],
    ?assertEqual([true, false, false], [venn:member({1, [a]}, Handle) || Handle <- Handles]),
    ?assert(venn:equivalent(venn:union(Handles), "{1..3, [atom()]}")),
    ?assert(venn:member([{2, []}], [list, lists:nth(2, Handles)])),
    ?assert(venn:member({ok, 80}, "t()", Scope)).

purged() ->
    deleted(),
    code:purge(venn_nif).

%% rebar3 does this between tasks.
deleted() ->
    code:purge(venn_nif),
    true = code:delete(venn_nif).

replaced() ->
    code:purge(venn_nif),
    {module, _} = code:load_file(venn_nif).

a_freed_handle_says_so(_) ->
    {_, Monitor} = spawn_monitor(fun() -> exit(term_to_binary(venn:type("{gone, 1..9}"))) end),
    receive
        {'DOWN', Monitor, _, _, Stored} -> is_refused(freed(Stored), "freed")
    end.

%% The VM frees a resource a little after its last holder has gone.
freed(Stored) ->
    venn:refresh(),
    {_, Monitor} = spawn_monitor(fun() -> exit(element(1, venn:parse(binary_to_term(Stored)))) end),
    receive
        {'DOWN', Monitor, _, _, error} -> binary_to_term(Stored);
        {'DOWN', Monitor, _, _, ok} -> timer:sleep(20), freed(Stored)
    end.

a_handle_of_another_node_says_so(_) ->
    %% A reference in the external format: its count of words, its node, that node's creation, and the words.
    is_refused(binary_to_term(<<131, 90, 3:16, 119, 9, "other@far", 7:32, 1:32, 2:32, 3:32>>), "another node").

is_refused(Reference, Words) ->
    {ok, Env} = venn:env([]),
    [
        begin
            ?assertMatch(#{reason := syntax}, failure(Call)),
            says(failure(Call), Words)
        end
     || Call <- [
            fun() -> venn:parse(Reference) end,
            fun() -> venn:subtype(venn:top(), Reference) end,
            fun() -> venn:check(a, Reference) end,
            fun() -> venn:union([Reference, "a"]) end,
            fun() -> venn:convert(Reference, erlang) end,
            fun() -> venn:parse([list, Reference]) end,
            fun() -> venn:parse({abstract, {type, 0, list, [Reference]}}) end,
            fun() -> venn:parse({cl, [cons, Reference, t]}) end,
            fun() -> venn:parse("a", #{env => setelement(2, Env, Reference)}) end
        ]
    ].

the_least_stack_is_enough(_) -> in_new_vm(["+sss", "20", "+sssdcpu", "20"], "runtime_SUITE:deep_types()").

deep_types() ->
    [
        ?assert(venn:equivalent(Input, {lfe, ok(venn:convert(Input, lfe))}))
     || Levels <- [3, 100, 999], Input <- venn_hard:nested(Levels)
    ].

private_memory_is_read_only_where_that_is_tested(_) ->
    Vm = {erlang:system_info(otp_release), erlang:system_info(wordsize)},
    IsTested = lists:member(Vm, [{"25", 8}, {"27", 8}, {"29", 8}]),
    ?assertEqual(IsTested andalso os:getenv("VENN_DOCUMENTED_API", "") =:= "", reads_private_memory()).

%% Without a binary's header, the NIF asks Erlang for its size.
reads_private_memory() ->
    case venn_nif:member(list_to_binary([1]), venn:type("<<_:8>>")) of
        true -> true;
        {measure, _} -> false
    end.

the_documented_api_gives_the_same_answers(Config) ->
    File = venn_test:write(Config, "answers", term_to_binary(answers_about_storage())),
    Script = lists:flatten(io_lib:format("runtime_SUITE:has_answers(~w)", [File])),
    in_new_vm(["-env", "VENN_DOCUMENTED_API", "1"], Script).

has_answers(File) ->
    ?assertNot(reads_private_memory()),
    ?assertMatch({error, #{nearest := <<"open">>}}, venn:check(<<"opne">>, "<<\"open\">> | <<\"shut\">>")),
    Expected = binary_to_term(ok(file:read_file(File))),
    [?assertEqual(Own, Other) || {Own, Other} <- lists:zip(Expected, answers_about_storage())].

answers_about_storage() ->
    Long = binary:copy(<<"ab">>, 300),
    Bitstrings = [<<>>, <<"open">>, <<"opne">>, <<"atom()">>, <<1, 255>>, <<5:3>>, Long, <<Long/binary, 1:1>>],
    Stored = lists:flatmap(fun each_way_stored/1, Bitstrings),
    Terms = Stored ++ [#{Bits => 1} || Bits <- Stored] ++ [a, 1, 1 bsl 70, 1.5, [], [a], {a}, fun lists:sort/1],
    Types = [
        "binary()", "nonempty_binary()", "<<_:32>>", "<<_:1, _:_*8>>", "<<\"open\">> | <<\"shut\">>",
        "#{<<\"open\">> => 1}", "number() | tuple() | fun((_) -> _)", "iodata()", ['UNION', Long, <<5:3>>]
    ],
    TooLarge = each_way_stored(<<0:(8 * 17 bsl 20)>>),
    Inputs = [{Notation, Bits} || Bits <- Stored, is_binary(Bits), Notation <- [lfe_text, abstract]],
    [{venn:member(Term, Type), venn:check(Term, Type)} || Term <- Terms, Type <- Types] ++
        [venn:values(venn:type({Bits})) || Bits <- Stored] ++
        [venn:convert(Input, erlang) || Input <- Inputs] ++
        [#{limit := text_size} = failure(fun() -> venn:type({Bits}) end) || Bits <- TooLarge].

%% Gives a bitstring as it is, as the result of an append, and as slices that start within a byte and on one.
each_way_stored(Bits) ->
    Size = bit_size(Bits),
    Slice = fun(Offset) ->
        <<_:Offset, Part:Size/bits, _/bits>> = <<0:Offset, Bits/bits, 0:1000>>,
        Part
    end,
    [Bits, <<(binary:copy(<<>>))/binary, Bits/bits>>, Slice(1), Slice(8)].

the_nif_prints_a_term_as_erlang_does(_) ->
    rand:seed(exsss, 1),
    Scalars = scalars_to_print(),
    [
        ?assertEqual({Term, venn_print:term(Term, Language, 60)}, {Term, printed_by_the_nif(Term, Language)})
     || Term <- Scalars ++ [random_term(list_to_tuple(Scalars), 3) || _ <- lists:seq(1, 1000)],
        Language <- [erlang, lfe]
    ].

scalars_to_print() ->
    Atoms = [a, 'B c', 'on-hold', '1', '1.0', '1,5', '', '|', '#a', 'é', 'aÉ', 'a÷', 'λ', 'a\nb', '\0\d\'\\'],
    Floats = [Digits * math:pow(10, Power) || Digits <- [1, -1.5, 1234567], Power <- lists:seq(-8, 18)],
    Numbers = [0, -3, 1 bsl 64, -(1 bsl 479), 1 bsl 480, 1 bsl 2000, 0.0, 5.0e-324, 9007199254740992.0 | Floats],
    Texts = ["", "é\"\\\n", "\b\t\v\f\r\e.", "日本語", "привет", [8, 9], [80, 443, 8080], [$a, 127], [$a, 16#FFFE]],
    Long = [lists:duplicate(Count, Character) || Count <- [58, 59, 300], Character <- [$a, $語]],
    Binaries = [<<1, 255>>, <<"a", 206>> | [unicode:characters_to_binary(Text) || Text <- Texts ++ Long]],
    ['end', 'maybe', 'else' | Atoms] ++ Numbers ++ Texts ++ Long ++ Binaries.

random_term(Scalars, Depth) ->
    Part = fun() -> random_term(Scalars, Depth - 1) end,
    Parts = fun() -> [Part() || _ <- lists:seq(2, rand:uniform(4))] end,
    case Depth > 0 andalso rand:uniform(6) of
        1 -> Parts();
        2 -> [Part() | Part()];
        3 -> list_to_tuple(Parts());
        4 -> maps:from_list([{Key, Part()} || Key <- Parts()]);
        _ -> element(rand:uniform(tuple_size(Scalars)), Scalars)
    end.

%% The NIF shows what is not an abstract form in Erlang, and what is not a handle in LFE.
printed_by_the_nif(Term, Language) ->
    {error, #{message := Message}} =
        case Language of
            erlang -> venn_nif:build({abstract, Term}, venn_options:scope(#{}, []));
            lfe -> venn_nif:is_handle(Term)
        end,
    [_, Printed] = binary:split(Message, <<", got ">>),
    Printed.

in_new_vm(Flags, Script) ->
    Paths = [filename:dirname(code:which(Module)) || Module <- [venn, ?MODULE]],
    Peer = open_port({spawn_executable, os:find_executable("erl")}, [
        {args, Flags ++ ["-noshell", "-pa" | Paths] ++ ["-eval", Script ++ ", halt(7)."]},
        {env, [{"ERL_CRASH_DUMP_SECONDS", "0"}]},
        binary,
        exit_status
    ]),
    ?assertEqual({7, <<>>}, venn_test:collect(Peer, <<>>)).
