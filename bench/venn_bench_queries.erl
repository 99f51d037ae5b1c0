%% Questions about OTP's types.
-module(venn_bench_queries).
-compile([export_all]).

-import(venn_bench, [side_by_side/2, timed/1, over/3, nanoseconds/1, faster/4, within/4, handles/2, forms/0]).

pairs() ->
    Forms = forms(),
    Peers = venn_bench_peer:types(Forms),
    Unknown = [x || Handles <- [(handles(Forms, []))()], A <- Handles, B <- Handles, venn:subtype(A, B) =:= unknown],
    Ours = fun() ->
        Handles = (handles(Forms, []))(),
        nanoseconds(fun() -> venn_pairs(Handles, Handles, Handles) end)
    end,
    Name = io_lib:format("all pairs of ~b types (~b unknown)", [length(Forms), length(Unknown)]),
    faster(
        Name, side_by_side(Ours, timed(fun() -> peer_pairs(Peers, Peers, Peers) end)), length(Forms) * length(Forms), 20
    ).

venn_pairs([A | _] = As, [B | Bs], All) ->
    venn:subtype(A, B),
    venn_pairs(As, Bs, All);
venn_pairs([_ | As], [], All) ->
    venn_pairs(As, All, All);
venn_pairs([], _, _) ->
    ok.

peer_pairs([A | _] = As, [B | Bs], All) ->
    erl_types:t_is_subtype(A, B),
    peer_pairs(As, Bs, All);
peer_pairs([_ | As], [], All) ->
    peer_pairs(As, All, All);
peer_pairs([], _, _) ->
    ok.

near_copies() ->
    Forms = forms(),
    Wider = [{type, 0, union, [Form, {atom, 0, one_more}]} || Form <- Forms],
    Ours = lists:zip((handles(Forms, []))(), (handles(Wider, [{app, App} || App <- venn_bench:apps()]))()),
    Theirs = lists:zip(venn_bench_peer:types(Forms), venn_bench_peer:types(Wider)),
    Times = side_by_side(
        timed(fun() -> [true = venn:subtype(A, B) || {A, B} <- Ours] end),
        timed(fun() -> [erl_types:t_is_subtype(A, B) || {A, B} <- Theirs] end)
    ),
    faster("each against a copy with one more alternative", Times, length(Forms), 2).

%% The algebra's subject has `disjoint' and the other operations.
questions() ->
    {Picks, _} = venn_bench_algebra:picks(),
    [
        venn_bench_algebra:compare(Name, Picks, Ours, Theirs, none)
     || {Name, Ours, Theirs} <- [
            {"equivalent(A, B)", fun(A, B, _) -> venn:equivalent(A, B) end, fun(A, B, _) ->
                erl_types:t_is_subtype(A, B) andalso erl_types:t_is_subtype(B, A)
            end},
            {"is_bottom(A)", fun(A, _, _) -> venn:is_bottom(A) end, fun(A, _, _) -> erl_types:t_is_none(A) end},
            {"is_top(A)", fun(A, _, _) -> venn:is_top(A) end, fun(A, _, _) -> erl_types:t_is_any(A) end},
            {"subtype(top(), A)", fun(A, _, _) -> venn:subtype(venn:top(), A) end, fun(A, _, _) ->
                erl_types:t_is_subtype(erl_types:t_any(), A)
            end},
            {"subtype(A, bottom())", fun(A, _, _) -> venn:subtype(A, venn:bottom()) end, fun(A, _, _) ->
                erl_types:t_is_subtype(A, erl_types:t_none())
            end},
            {"subtype(B, negation(A))", fun(A, B, _) -> venn:subtype(B, venn:negation(A)) end, fun(A, B, _) ->
                erl_types:t_is_none(erl_types:t_inf(A, B))
            end}
        ]
    ].

%% What it costs to give options, or to ask for a term as well as the answer.
variants() ->
    {{Picks, _}, _} = venn_bench_algebra:picks(),
    Subtype = over(Picks, 1, fun({A, B, _}) -> venn:subtype(A, B) end),
    [
        within(Name, side_by_side(over(Picks, 1, Work), Subtype), length(Picks), none)
     || {Name, Work} <- [
            {"subtype(A, B, Options)", fun({A, B, _}) -> venn:subtype(A, B, #{budget => 1000000}) end},
            {"counterexample(A, B)", fun({A, B, _}) -> venn:counterexample(A, B) end},
            {"example(A)", fun({A, _, _}) -> venn:example(A) end}
        ]
    ].
