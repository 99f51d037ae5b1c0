%% Workloads of a chosen size: each builds two types and asks about them both ways.
-module(venn_bench_scaling).
-compile([export_all]).

%% The median time of one run, and the memory that its result holds. Each has a VM to itself,
%% where no freed memory is lying about.
measure(Workload, Size) -> {in_new_vm(?MODULE, time, [Workload, Size]), in_new_vm(?MODULE, memory, [Workload, Size])}.

in_new_vm(Module, Function, Arguments) ->
    Paths = [filename:dirname(code:which(Own)) || Own <- [venn, venn_test, ?MODULE]],
    {ok, Peer, _} = peer:start_link(#{connection => standard_io, args => ["-pa" | Paths]}),
    try
        peer:call(Peer, Module, Function, Arguments, infinity)
    after
        peer:stop(Peer)
    end.

time(Workload, Size) ->
    Run = prepared(Workload, Size),
    venn_bench:median([venn_bench:collected(venn_bench:timed(Run)) || _ <- lists:seq(1, 15)]).

%% Many results are kept, so that the growth stands out from what building them took in passing.
memory(Workload, Size) ->
    Run = prepared(Workload, Size),
    Keep = fun(Count) ->
        Kept = [Run() || _ <- lists:seq(1, Count)],
        garbage_collect(),
        {Kept, native_memory()}
    end,
    {First, Before} = Keep(10),
    {Second, After} = Keep(40),
    50 = length(First ++ Second),
    (After - Before) / 40.

%% Resident memory, less what the VM accounts for itself.
native_memory() -> resident() - erlang:memory(total).

resident() -> 1024 * list_to_integer(string:trim(os:cmd("ps -o rss= -p " ++ os:getpid()))).

prepared(Workload, Size) ->
    Inputs = [input(Workload, lists:seq(1, Size), Leaf) || Leaf <- [byte, integer]],
    fun() ->
        Envs = [venn_test:ok(venn:env([Input])) || Input <- Inputs],
        [A, B] = [venn:type([t1], #{env => Env}) || Env <- Envs],
        {true, false} = {venn:subtype(A, B), venn:subtype(B, A)},
        {Envs, A, B}
    end.

name(N) -> list_to_atom("t" ++ integer_to_list(N)).

input(tagged_tuples, Numbers, Leaf) ->
    {lfe, [[deftype, t1, ['UNION' | [{[quote, name(N)], [Leaf], N} || N <- Numbers]]]]};
input(map_keys, Numbers, Leaf) ->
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
                        {N, [Leaf]}
                    ]
                 || N <- Numbers
                ])
            ]
        ]
    ]};
input(recursive_types, Numbers, Leaf) ->
    Last = length(Numbers),
    {lfe, [
        [
            deftype,
            name(N),
            ['UNION', [Leaf], {[quote, name(N)], [name(N rem Last + 1)], [list, [name(N * 7 rem Last + 1)]]}]
        ]
     || N <- Numbers
    ]};
input(erlang_source, Numbers, Leaf) ->
    {erlang,
        iolist_to_binary([
            io_lib:format("-type t~b() :: {~w(), [atom()]}.~nf~b(X) -> {X, \"text\"}.~n", [N, Leaf, N])
         || N <- Numbers
        ])};
input(lfe_source, Numbers, Leaf) ->
    {lfe_text,
        iolist_to_binary([
            io_lib:format("(deftype t~b #((~w) (list (atom))))~n(defun f~b (x) `#(,x \"text\"))~n", [N, Leaf, N])
         || N <- Numbers
        ])}.
