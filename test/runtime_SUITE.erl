%% What the VM may do around venn: load it again, take a handle elsewhere, or give it little stack.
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

in_new_vm(Flags, Script) ->
    Paths = [filename:dirname(code:which(Module)) || Module <- [venn, ?MODULE]],
    Peer = open_port({spawn_executable, os:find_executable("erl")}, [
        {args, Flags ++ ["-noshell", "-pa" | Paths] ++ ["-eval", Script ++ ", halt(7)."]},
        {env, [{"ERL_CRASH_DUMP_SECONDS", "0"}]},
        binary,
        exit_status
    ]),
    ?assertEqual({7, <<>>}, venn_test:collect(Peer, <<>>)).
