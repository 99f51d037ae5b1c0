%% `make bench': each workload beside its peer, in one run. docs/figures.md has the method.
-module(venn_bench).
-compile([export_all]).

-define(APPS, [erts, kernel, stdlib, compiler, crypto, public_key, ssh, ssl]).
-define(ROUNDS, 7).

main() ->
    main([search, pairs, near_copies, building, algebra, json, long_string, tagged_tuple, convert, scaling, two_processes]).

main(Names) ->
    io:format("~-46s ~12s ~12s ~8s  ~s~n", ["workload", "venn", "peer", "ratio", "target"]),
    lists:foreach(fun(Name) -> ?MODULE:Name() end, Names).

%%% Measuring

nanoseconds(Work) ->
    Start = erlang:monotonic_time(nanosecond),
    Work(),
    erlang:monotonic_time(nanosecond) - Start.

median(Samples) -> lists:nth(length(Samples) div 2 + 1, lists:sort(Samples)).

%% Each returns its own time. They take turns, so that a busy moment hits both.
side_by_side(Ours, Theirs) ->
    {A, B} = lists:unzip([{collected(Ours), collected(Theirs)} || _ <- lists:seq(1, ?ROUNDS)]),
    {median(A), median(B)}.

collected(Work) ->
    garbage_collect(),
    Work().

timed(Work) -> fun() -> nanoseconds(Work) end.

repeat(0, _) ->
    ok;
repeat(Count, Work) ->
    Work(),
    repeat(Count - 1, Work).

duration(Time) when Time < 10000 -> io_lib:format("~b ns", [round(Time)]);
duration(Time) when Time < 10000000 -> io_lib:format("~b us", [round(Time / 1000)]);
duration(Time) -> io_lib:format("~b ms", [round(Time / 1000000)]).

row(Name, Ours, Theirs, Ratio, Target, IsMet) ->
    io:format("~-46s ~12s ~12s ~8s  ~s~s~n", [
        Name, Ours, Theirs, io_lib:format("~.2f", [Ratio]), Target, [": MISSED" || not IsMet]
    ]).

faster(Name, {Ours, Theirs}, Count, Least) ->
    row(
        Name,
        duration(Ours / Count),
        duration(Theirs / Count),
        Theirs / Ours,
        io_lib:format("peer/venn >= ~p", [Least]),
        Theirs / Ours >= Least
    ).

within(Name, {Ours, Theirs}, Count, Most) ->
    Target = [io_lib:format("venn/peer <= ~p", [Most]) || Most =/= none],
    row(Name, duration(Ours / Count), duration(Theirs / Count), Ours / Theirs, Target, Ours / Theirs =< Most).

%%% Against erl_types

%% An env of its own has a cache of its own, so these are always built anew.
handles(Forms, Inputs) ->
    Options = #{env => venn_test:ok(venn:env(Inputs))},
    fun() -> [venn:type({abstract, Form}, Options) || Form <- Forms] end.

forms() -> [element(2, venn_test:remote(Name)) || Name <- venn_test:exported_types(?APPS)].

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
        Name, side_by_side(Ours, timed(fun() -> peer_pairs(Peers, Peers, Peers) end)), length(Forms) * length(Forms), 15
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
    Ours = lists:zip((handles(Forms, []))(), (handles(Wider, [{app, App} || App <- ?APPS]))()),
    Theirs = lists:zip(venn_bench_peer:types(Forms), venn_bench_peer:types(Wider)),
    Times = side_by_side(
        timed(fun() -> [true = venn:subtype(A, B) || {A, B} <- Ours] end),
        timed(fun() -> [erl_types:t_is_subtype(A, B) || {A, B} <- Theirs] end)
    ),
    faster("each against a copy with one more alternative", Times, length(Forms), 2).

building() ->
    Forms = forms(),
    _ = {(handles(Forms, []))(), venn_bench_peer:types(Forms)},
    Times = side_by_side(
        fun() -> nanoseconds(handles(Forms, [])) end, timed(fun() -> venn_bench_peer:types(Forms) end)
    ),
    faster("building those types", Times, length(Forms), 1).

algebra() ->
    venn_bench_algebra:operations(),
    venn_bench_algebra:folds().

%%% Against hand-written validators

json() ->
    Options = venn_test:env(
        "-type json() :: null | boolean() | number() | binary() | [json()] | #{binary() => json()}."
    ),
    Item = fun(N) ->
        #{
            <<"id">> => N,
            <<"name">> => <<"user ", (integer_to_binary(N))/binary>>,
            <<"tags">> => [<<"a">>, <<"b">>, null],
            <<"address">> => #{<<"zip">> => N * 7, <<"verified">> => N rem 2 =:= 0, <<"position">> => [N / 3, 1.5]}
        }
    end,
    validate(
        "10,000 nested maps as JSON",
        lists:map(Item, lists:seq(1, 10000)),
        venn:type("json()", Options),
        fun is_json/1,
        20,
        2.5
    ).

is_json(Term) when Term =:= null; is_boolean(Term); is_number(Term); is_binary(Term) -> true;
is_json(List) when is_list(List) -> is_json_list(List);
is_json(Map) when is_map(Map) -> is_json_object(maps:next(maps:iterator(Map)));
is_json(_) -> false.

is_json_list([Head | Tail]) -> is_json(Head) andalso is_json_list(Tail);
is_json_list(Tail) -> Tail =:= [].

is_json_object({Key, Value, Next}) -> is_binary(Key) andalso is_json(Value) andalso is_json_object(maps:next(Next));
is_json_object(none) -> true.

long_string() ->
    validate(
        "a string of 1,000,000 characters",
        [$a + N rem 26 || N <- lists:seq(1, 1000000)],
        venn:type("string()"),
        fun is_string/1,
        10,
        none
    ).

is_string([Character | Rest]) when is_integer(Character), Character >= 0, Character =< 16#10ffff -> is_string(Rest);
is_string(Rest) -> Rest =:= [].

validate(Name, Term, Type, ByHand, Count, Most) ->
    Times = side_by_side(
        timed(fun() -> repeat(Count, fun() -> true = venn:member(Term, Type) end) end),
        timed(fun() -> repeat(Count, fun() -> true = ByHand(Term) end) end)
    ),
    within(Name, Times, Count, Most).

tagged_tuple() ->
    Tags = [list_to_atom("tag" ++ integer_to_list(N)) || N <- lists:seq(1, 50)],
    Type = venn:type(['UNION' | [{[quote, Tag], [integer], [binary]} || Tag <- Tags]]),
    Known = maps:from_keys(Tags, true),
    ByHand = fun({Tag, Integer, Binary}) ->
        is_map_key(Tag, Known) andalso is_integer(Integer) andalso is_binary(Binary)
    end,
    {Term, Count} = {{tag37, 1, <<"x">>}, 1000000},
    {Ours, Theirs} = side_by_side(
        timed(fun() -> members(Count, Term, Type) end), timed(fun() -> repeat(Count, fun() -> ByHand(Term) end) end)
    ),
    row(
        "a tagged tuple in a 50-way union",
        duration(Ours / Count),
        duration(Theirs / Count),
        Ours / Theirs,
        "venn <= 150 ns",
        Ours / Count =< 150
    ).

members(0, _, _) ->
    ok;
members(Count, Term, Type) ->
    true = venn:member(Term, Type),
    members(Count - 1, Term, Type).

%%% Against lfe_types and beam_lib

convert() ->
    case code:which(lfe_types) of
        non_existing ->
            io:format("~-46s skipped: LFE is not on ERL_LIBS~n", ["lfe to abstract"]);
        _ ->
            Forms = [
                venn_test:ok(venn:convert({abstract, Body}, lfe, #{lossy => true}))
             || Beam <- venn_test:otp_beams(),
                {attribute, _, Sort, {_, Body, _}} <- venn_test:forms(Beam),
                Sort =:= type orelse Sort =:= opaque
            ],
            Times = side_by_side(
                timed(fun() -> lists:foreach(fun(Form) -> {ok, _} = venn:convert({lfe, Form}, abstract) end, Forms) end),
                timed(fun() -> lists:foreach(fun(Form) -> lfe_types:to_type_def(Form, 0) end, Forms) end)
            ),
            faster(io_lib:format("lfe to abstract, ~b types", [length(Forms)]), Times, length(Forms), 1)
    end.

search() ->
    Beams = lists:flatmap(fun venn_beam:of_app/1, [erts, kernel, stdlib]),
    Search = fun(Text) -> nanoseconds(fun() -> {ok, [_ | _]} = venn:search({signature, Text}) end) end,
    First = fun() ->
        venn:refresh(),
        Search("string -> integer")
    end,
    within(
        "the first search", side_by_side(First, timed(fun() -> lists:foreach(fun venn_test:forms/1, Beams) end)), 1, 1.5
    ),
    Later = [
        "string -> integer",
        "{any -> boolean} list -> list",
        "list -> list",
        "any any any -> any",
        "{any any -> any} any list -> any",
        "atom atom list integer -> any"
    ],
    Slowest = lists:max([median([Search(Text) || _ <- lists:seq(1, ?ROUNDS)]) || Text <- Later]),
    row(
        "a later search, the slowest of six",
        duration(Slowest),
        "20 ms",
        Slowest / 20.0e6,
        "venn <= 20 ms",
        Slowest =< 20.0e6
    ).

%%% Against itself

scaling() ->
    [
        begin
            [{Time, Memory}, {LargeTime, LargeMemory}] = [
                venn_bench_scaling:measure(Workload, Size)
             || Size <- [Small, 10 * Small]
            ],
            within(io_lib:format("~s, ~b against ~b: time", [Workload, 10 * Small, Small]), {LargeTime, Time}, 1, 15),
            [Large, Little] = [io_lib:format("~b KiB", [round(Bytes / 1024)]) || Bytes <- [LargeMemory, Memory]],
            row("  and memory", Large, Little, LargeMemory / Memory, "venn/peer <= 15", LargeMemory / Memory =< 15)
        end
     || {Workload, Small} <- [
            {tagged_tuples, 2000}, {map_keys, 100}, {recursive_types, 100}, {erlang_source, 1000}, {lfe_source, 1000}
        ]
    ].

two_processes() ->
    Handles = (handles(forms(), []))(),
    Run = fun(Processes) ->
        timed(fun() ->
            Work = fun() -> repeat(10, fun() -> venn_pairs(Handles, Handles, Handles) end) end,
            [
                receive
                    {'DOWN', Monitor, _, _, normal} -> ok
                end
             || {_, Monitor} <- [spawn_monitor(Work) || _ <- lists:seq(1, Processes)]
            ]
        end)
    end,
    {Two, One} = side_by_side(Run(2), Run(1)),
    faster("all pairs, two processes against one", {Two / 2, One}, 10 * length(Handles) * length(Handles), 1.7).
