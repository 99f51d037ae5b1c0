%% Questions about OTP's types.
-module(venn_bench_queries).
-compile([export_all]).

-import(venn_bench, [side_by_side/2, timed/1, nanoseconds/1, faster/4, handles/2, forms/0]).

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

%% A checker mostly asks questions whose answer is yes.
true_pairs() ->
    Forms = forms(),
    Both = lists:zip((handles(Forms, []))(), venn_bench_peer:types(Forms)),
    {Ours, Theirs} = lists:unzip([
        {{A, B}, {X, Y}}
     || {A, X} <- Both, {B, Y} <- Both, venn:subtype(A, B), not venn:is_top(B)
    ]),
    Times = side_by_side(
        timed(fun() -> each(fun venn:subtype/2, Ours) end),
        timed(fun() -> each(fun erl_types:t_is_subtype/2, Theirs) end)
    ),
    faster(io_lib:format("subtype, ~b true pairs not under any()", [length(Ours)]), Times, length(Ours), 4).

disjoint() ->
    Forms = forms(),
    [Ours, Theirs] = [
        [{A, B} || A <- Types, B <- Types]
     || Types <- [(handles(Forms, []))(), venn_bench_peer:types(Forms)]
    ],
    Apart = fun(A, B) -> erl_types:t_is_none(erl_types:t_inf(A, B)) end,
    Times = side_by_side(timed(fun() -> each(fun venn:disjoint/2, Ours) end), timed(fun() -> each(Apart, Theirs) end)),
    faster("disjoint, all pairs", Times, length(Ours), 3).

each(_, []) ->
    ok;
each(Ask, [{A, B} | Rest]) ->
    Ask(A, B),
    each(Ask, Rest).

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
