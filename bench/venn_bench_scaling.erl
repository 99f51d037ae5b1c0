%% Workloads of a chosen size: each builds two types and asks about them both ways.
-module(venn_bench_scaling).
-compile([export_all]).

sizes() ->
    [
        compare(Workload, Small)
     || {Workload, Small} <- [
            {tagged_tuples, 2000}, {later_literals, 200}, {tagged_maps, 200}, {map_keys, 100}, {recursive_types, 100}
        ]
    ].

%% Each size has a VM to itself, and the two take turns.
compare(Workload, Small) ->
    Name = io_lib:format("~s, ~b against ~b", [Workload, 10 * Small, Small]),
    Side = fun(Call, Size) ->
        Call(?MODULE, prepare, [Workload, Size]),
        fun() -> Call(?MODULE, time, []) end
    end,
    Times = venn_bench_vm:with(fun(One) ->
        venn_bench_vm:with(fun(Other) -> venn_bench:in_turns([Side(One, 10 * Small), Side(Other, Small)], 7) end)
    end),
    venn_bench:within(Name, list_to_tuple(Times), 1, 15).

in_new_vm(Module, Function, Arguments) -> venn_bench_vm:call(Module, Function, Arguments).

prepare(Workload, Size) -> persistent_term:put(?MODULE, prepared(Workload, Size)).

%% The first run wakes a VM that has slept through the other's turn.
time() ->
    Run = venn_bench:timed(persistent_term:get(?MODULE)),
    Run(),
    venn_bench:collected(Run).

resident() -> 1024 * list_to_integer(string:trim(os:cmd("ps -o rss= -p " ++ os:getpid()))).

prepared(Workload, Size) ->
    Inputs = [input(Workload, lists:seq(1, Size), Scalar) || Scalar <- [byte, integer]],
    fun() ->
        Envs = [venn_test:ok(venn:env([Input])) || Input <- Inputs],
        [A, B] = [venn:type([t1], #{env => Env}) || Env <- Envs],
        {true, false} = {venn:subtype(A, B), venn:subtype(B, A)}
    end.

name(N) -> list_to_atom("t" ++ integer_to_list(N)).

input(tagged_tuples, Numbers, Scalar) ->
    {lfe, [[deftype, t1, ['UNION' | [{[quote, name(N)], [Scalar], N} || N <- Numbers]]]]};
input(later_literals, Numbers, Scalar) ->
    {lfe, [[deftype, t1, ['UNION' | [{[quote, event], [Scalar], N} || N <- Numbers]]]]};
input(tagged_maps, Numbers, Scalar) ->
    Shape = fun(N) -> [map, ['venn:required', [quote, type]], [quote, name(N)], [quote, value], [Scalar]] end,
    {lfe, [[deftype, t1, ['UNION' | lists:map(Shape, Numbers)]]]};
input(map_keys, Numbers, Scalar) ->
    {lfe, [
        [
            deftype,
            t1,
            [
                map
                | lists:append([
                    [
                        if
                            N rem 2 =:= 0 -> ['venn:required', [quote, name(N)]];
                            true -> [quote, name(N)]
                        end,
                        {N, [Scalar]}
                    ]
                 || N <- Numbers
                ])
            ]
        ]
    ]};
input(recursive_types, Numbers, Scalar) ->
    Last = length(Numbers),
    {lfe, [
        [
            deftype,
            name(N),
            ['UNION', [Scalar], {[quote, name(N)], [name(N rem Last + 1)], [list, [name(N * 7 rem Last + 1)]]}]
        ]
     || N <- Numbers
    ]}.
