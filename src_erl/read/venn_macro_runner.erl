%% @private
%% @doc Runs the expansion of a source's LFE macros in another process, so that the caller survives whatever they do. It
%% guards against mistakes, and is not a sandbox.
-module(venn_macro_runner).

-export([run/1]).

-define(SECONDS, 10).
-define(HEAP_BYTES, (512 bsl 20)).

%% @doc Returns the result of `Work', or throws its error. Anything that it prints is dropped.
-spec run(fun(() -> Result)) -> Result.
run(Work) ->
    Settings = #{timeout => ?SECONDS * 1000, heap_bytes => ?HEAP_BYTES, output => drop},
    case venn_limited:run(fun(_) -> outcome(Work) end, Settings) of
        {done, Outcome} ->
            venn_error:value(Outcome);
        timeout ->
            venn_error:limit(macro_time, ?SECONDS, "expanding the macros takes longer than the limit of 10 seconds");
        {exited, killed} ->
            Message = "the process that expands macros was killed, probably for passing its memory limit of 512 MiB",
            venn_error:limit(macro_memory, ?HEAP_BYTES, Message);
        {exited, Cause} ->
            venn_error:fail(macro, ["a macro ended its process with ", venn_error:show(Cause)], #{})
    end.

-spec outcome(fun(() -> Result)) -> {ok, Result} | {error, venn:error()}.
outcome(Work) ->
    try
        venn_error:attempt(Work)
    catch
        _:Cause -> {error, venn_error:new(macro, ["LFE's expander failed with ", venn_error:show(Cause)], #{})}
    end.
