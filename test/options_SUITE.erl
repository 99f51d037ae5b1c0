%% The options types in the specs, which Dialyzer checks, against the options that each function takes at run time.
-module(options_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").

all() -> venn_test:cases(?MODULE).

%% Returns the name that venn_options has for each exported function that takes options, with the type of the options.
options_types() ->
    [
        {maps:get(Module, #{venn_proper => generator, venn_watch => watch}, Name), Type}
     || Module <- [venn, venn_proper, venn_watch],
        {attribute, _, spec, {{Name, Arity}, [{type, _, 'fun', [{type, _, product, [_ | _] = Arguments}, _]}]}} <-
            venn_test:ok(venn:declarations({module, Module}, abstract)),
        lists:member({Name, Arity}, Module:module_info(exports)),
        {user_type, _, TypeName, []} = Last <- [lists:last(Arguments)],
        lists:suffix("options", atom_to_list(TypeName)),
        Type <- [venn:type({abstract, Last}, #{module => Module})]
    ].

keys(Type) -> venn_test:ok(venn:values(venn:at(Type, [key]))).

each_options_type_has_the_options_that_its_function_takes(_) ->
    Types = options_types(),
    ?assert(length(Types) >= 43),
    [?assertEqual({Name, lists:sort(venn_options:allowed(Name))}, {Name, keys(Type)}) || {Name, Type} <- Types].

the_general_options_type_is_the_others_together(_) ->
    Types = options_types(),
    Value = fun(Type, Key) -> venn:at(Type, [{value, Key}]) end,
    [
        ?assert(venn:equivalent(Value(Type, Key), Value("venn:options()", Key)), {Name, Key})
     || {Name, Type} <- Types, Key <- keys(Type)
    ],
    ?assertEqual(keys("venn:options()"), lists:usort([Key || {_, Type} <- Types, Key <- keys(Type)])).

a_misplaced_option_breaks_the_spec(_) ->
    ?assertEqual(ok, venn:check_call({venn, sample, ["a", #{seed => 1}]})),
    ?assertMatch({error, #{key := seed}}, venn:check_call({venn, subtype, ["a", "a", #{seed => 1}]})).
