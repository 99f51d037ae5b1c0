%% What a hot loop costs: types written in place, passing checks, and unions of many maps.
-module(venn_bench_in_place).
-compile([export_all]).

-import(venn_bench, [side_by_side/2, timed/1, within/4, repeat/2]).

-define(CALLS, 200000).

compare(Name, Ours, Theirs, Most) -> compare(Name, Ours, Theirs, ?CALLS, Most).

compare(Name, Ours, Theirs, Count, Most) ->
    Loop = fun(Work) -> timed(fun() -> repeat(Count, Work) end) end,
    within(Name, side_by_side(Loop(Ours), Loop(Theirs)), Count, Most).

%% One type in each way of writing it, with the most that it may cost beside a handle.
spellings() ->
    Text = "{ok, integer()} | {error, atom()}",
    [
        {"a binary", list_to_binary(Text), 3},
        {"an LFE form", ['UNION', {[quote, ok], [integer]}, {[quote, error], [atom]}], 3},
        {"a string", Text, 6}
    ].

written_types() ->
    Options = (venn_test:env("-module(m).\n-type t() :: a."))#{module => m},
    Other = venn:type("tuple()"),
    Uses = [
        {"member", fun(Type) -> fun() -> true = venn:member({ok, 1}, Type) end end},
        {"member/3", fun(Type) -> fun() -> true = venn:member({ok, 1}, Type, Options) end end},
        {"check", fun(Type) -> fun() -> ok = venn:check({ok, 1}, Type) end end},
        {"subtype", fun(Type) -> fun() -> true = venn:subtype(Type, Other) end end},
        {"subtype/3", fun(Type) -> fun() -> true = venn:subtype(Type, Other, Options) end end},
        {"is_bottom", fun(Type) -> fun() -> false = venn:is_bottom(Type) end end}
    ],
    [
        compare([Name, " of ", Way, ", against a handle"], Use(Type), Use(venn:type(Type)), Most)
     || {Name, Use} <- Uses, {Way, Type, Most} <- spellings()
    ].

on_all_schedulers() ->
    Everywhere = fun(Type) ->
        Loop = fun() -> repeat(?CALLS, fun() -> true = venn:member({ok, 1}, Type) end) end,
        timed(fun() ->
            [
                receive
                    {'DOWN', Monitor, _, _, Reason} -> normal = Reason
                end
             || {_, Monitor} <- [spawn_monitor(Loop) || _ <- lists:seq(1, erlang:system_info(schedulers_online))]
            ]
        end)
    end,
    [
        within(
            ["member of ", Way, ", on all schedulers"],
            side_by_side(Everywhere(Type), Everywhere(venn:type(Type))),
            ?CALLS,
            Most
        )
     || {Way, Type, Most} <- spellings()
    ].

checks() ->
    [{_, Text, _} | _] = spellings(),
    [
        compare(
            ["a passing check of ", Way, ", against member"],
            fun() -> ok = venn:check({ok, 1}, Type) end,
            fun() -> true = venn:member({ok, 1}, Type) end,
            1.5
        )
     || {Way, Type} <- [{"a handle", venn:type(Text)}, {"a binary", Text}]
    ],
    {Call, Arguments} = {{lists, seq, [1, 3]}, venn:type("{integer(), integer()}")},
    Member = fun() -> true = venn:member({1, 3}, Arguments) end,
    compare("a passing check_call, against member", fun() -> ok = venn:check_call(Call) end, Member, 6),
    compare("a passing check_return, against member", fun() -> ok = venn:check_return(Call, [1, 2, 3]) end, Member, 8).

map_shapes() ->
    Shapes = fun(Numbers) ->
        Shape = "#{id := integer(), kind := k~b, name => binary()}",
        venn:type(iolist_to_binary(lists:join(" | ", [io_lib:format(Shape, [N]) || N <- Numbers])))
    end,
    {Many, One} = {Shapes(lists:seq(1, 500)), Shapes([377])},
    Map = #{id => 1, kind => k377, name => <<"x">>},
    Member = fun(Type) -> fun() -> true = venn:member(Map, Type) end end,
    compare("a map among 500 shapes, against one", Member(Many), Member(One), 3),
    Check = fun(Type) -> fun() -> {error, #{path := [{value, id}]}} = venn:check(Map#{id := x}, Type) end end,
    compare("a failing check among those, against one", Check(Many), Check(One), 2000, none).
