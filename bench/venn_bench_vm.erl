%% Work in a new VM, where no freed memory is lying about and nothing is cached.
-module(venn_bench_vm).

-export([call/3, with/1]).

call(Module, Function, Arguments) -> with(fun(Call) -> Call(Module, Function, Arguments) end).

%% `Work' gets a fun like apply/3 that runs there.
with(Work) ->
    Paths = [filename:dirname(code:which(Own)) || Own <- [venn, venn_test, ?MODULE]],
    {ok, Peer, _} = peer:start_link(#{connection => standard_io, args => ["-pa" | Paths]}),
    try
        Work(fun(Module, Function, Arguments) -> peer:call(Peer, Module, Function, Arguments, infinity) end)
    after
        peer:stop(Peer)
    end.
