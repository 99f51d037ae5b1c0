%% Seeded properties, against the reference definitions in venn_model.
-module(properties_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [ok/1]).

all() -> venn_test:cases(?MODULE).

init_per_testcase(_, Config) ->
    rand:seed(exsss, list_to_integer(os:getenv("VENN_SEED", "1"))),
    Config.

end_per_testcase(_, _) -> ok.

random_types(Count, Depth) -> [venn_model:parsed(venn_model:type(Depth)) || _ <- lists:seq(1, Count)].

otp_types() -> [element(2, venn_test:remote(Name)) || Name <- venn_test:exported_types([erts, kernel, stdlib])].

member_agrees_with_the_model(_) ->
    Types = random_types(1500, 4) ++ otp_types(),
    Answers = [
        agree(Term, Type)
     || Type <- Types,
        Source <- [Type, Type, Type, venn_model:pick(Types)],
        _ <- [1, 2, 3],
        Term <- [venn_model:draw(Source)]
    ],
    %% Neither answer may be rare, or this would show little.
    ?assert(lists:min([length([A || A <- Answers, A =:= Answer]) || Answer <- [true, false]]) > length(Answers) div 5).

agree(Term, Type) ->
    Expected = venn_model:member(Term, Type),
    ?assertEqual(Expected, venn:member(Term, {abstract, Type}), {Term, venn:format({abstract, Type})}),
    case venn:check(Term, {abstract, Type}) of
        ok ->
            ?assert(Expected);
        {error, #{path := Path, got := Got}} ->
            ?assertEqual({false, Got}, {Expected, lists:foldl(fun follow/2, Term, Path)})
    end,
    Expected.

follow({element, N}, Tuple) ->
    element(N, Tuple);
follow({nth, N}, List) ->
    lists:nth(N, List);
follow(tail, List) ->
    element(2, venn_model:cells(List));
follow({value, Key}, Map) ->
    map_get(Key, Map);
follow({field, Record, Name}, Tuple) ->
    Declarations = [Own || {{venn_model, Module}, Own} <- get(), is_atom(Module), is_map_key(Record, Own)],
    [Fields | _] = [Fields || #{Record := Fields} <- Declarations, length(Fields) + 1 =:= tuple_size(Tuple)],
    element(2 + length(lists:takewhile(fun({Field, _}) -> Field =/= Name end, Fields)), Tuple).

answers_about_random_types_are_borne_out_by_terms(_) ->
    Types = random_types(110, 3),
    ?assert(length([yes || A <- Types, B <- Types, borne_out(A, B)]) > 1000).

answers_about_otps_types_are_borne_out_by_terms(_) ->
    Types = otp_types(),
    ?assert(length([yes || A <- Types, _ <- lists:seq(1, 60), borne_out(A, venn_model:pick(Types))]) > 200).

borne_out(A, B) ->
    IsSubtype = venn:subtype({abstract, A}, {abstract, B}),
    case venn:counterexample({abstract, A}, {abstract, B}) of
        none ->
            Drawn = [Term || _ <- lists:seq(1, 10), Term <- [venn_model:draw(A)], venn_model:member(Term, A)],
            ?assertEqual({true, []}, {IsSubtype, [Term || Term <- Drawn, not venn_model:member(Term, B)]}, {A, B});
        {ok, Term} ->
            ?assertEqual({false, true}, {IsSubtype, venn_model:member(Term, A)}, {Term, A, B}),
            ?assert(venn_model:has_fun(Term) orelse not venn_model:member(Term, B), {Term, A, B})
    end,
    IsSubtype.

a_handle_reads_back_from_every_notation(_) ->
    [
        case venn:convert(Type, Notation) of
            {ok, Written} -> ?assert(venn:equivalent(Type, {Notation, Written}), {Notation, Written, A, B});
            {error, Error} -> ?assertMatch({signature, #{reason := inexpressible}}, {Notation, Error})
        end
     || _ <- lists:seq(1, 300),
        [A, B] <- [[venn_model:type(3), venn_model:type(3)]],
        Type <- [
            venn:union([A, B]),
            venn:intersection([A, B]),
            venn:difference(A, B),
            venn:negation(A),
            venn:type("fun((" ++ A ++ ") -> " ++ B ++ ")")
        ],
        Notation <- [erlang, abstract, lfe, lfe_text, cl, cl_text, signature]
    ].

lossy_conversion_only_widens(_) ->
    [
        ?assert(venn:subtype(Type, {Notation, ok(venn:convert(Type, Notation, #{lossy => true}))}), {Notation, Type})
     || _ <- lists:seq(1, 500),
        Type <- ["fun((" ++ venn_model:type(3) ++ ") -> " ++ venn_model:type(3) ++ ")"],
        Notation <- [erlang, lfe_text, cl_text, signature]
    ].
