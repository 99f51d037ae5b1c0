%% What a hot loop costs: types written in place, passing checks, and unions of many maps.
-module(venn_bench_in_place).
-compile([export_all]).

-import(venn_bench, [side_by_side/2, timed/1, within/4, repeat/2]).

-define(CALLS, 200000).
-define(REPLY, <<"{ok, integer()} | {error, atom()}">>).

compare(Name, Ours, Theirs, Most) ->
    Loop = fun(Work) -> timed(fun() -> repeat(?CALLS, Work) end) end,
    within(Name, side_by_side(Loop(Ours), Loop(Theirs)), ?CALLS, Most).

written_types() ->
    Member = fun(Type) -> fun() -> true = venn:member({ok, 1}, Type) end end,
    Form = ['UNION', {[quote, ok], [integer]}, {[quote, error], [atom]}],
    [
        compare(["member of ", Way, ", against a handle"], Member(Type), Member(venn:type(Type)), 3)
     || {Way, Type} <- [{"a binary", ?REPLY}, {"an LFE form", Form}]
    ].

checks() ->
    Type = venn:type(?REPLY),
    compare(
        "a passing check of a handle, against member",
        fun() -> ok = venn:check({ok, 1}, Type) end,
        fun() -> true = venn:member({ok, 1}, Type) end,
        1.5
    ),
    {Call, Arguments} = {{lists, seq, [1, 3]}, venn:type("{integer(), integer()}")},
    Member = fun() -> true = venn:member({1, 3}, Arguments) end,
    compare("a passing check_call, against member", fun() -> ok = venn:check_call(Call) end, Member, 6).

map_shapes() ->
    Shapes = fun(Numbers) ->
        Shape = "#{id := integer(), kind := k~b, name => binary()}",
        venn:type(iolist_to_binary(lists:join(" | ", [io_lib:format(Shape, [N]) || N <- Numbers])))
    end,
    {Many, One} = {Shapes(lists:seq(1, 500)), Shapes([377])},
    Map = #{id => 1, kind => k377, name => <<"x">>},
    Member = fun(Type) -> fun() -> true = venn:member(Map, Type) end end,
    compare("a map among 500 shapes, against one", Member(Many), Member(One), 3).
