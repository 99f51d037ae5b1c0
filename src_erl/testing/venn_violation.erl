%% @private
%% @doc A call that broke a spec, told with the call and the spec's place.
-module(venn_violation).

-export([in_call/3]).

%% @doc The error with `mfa', `arguments', and the `file' and `line' of the spec where they are known.
-spec in_call(venn:error(), venn:call(), map()) -> venn:error().
in_call(Error, {Module, Name, Arguments}, Scope) ->
    Function = {Module, Name, length(Arguments)},
    Shown = lists:join(", ", lists:map(fun venn_error:show/1, Arguments)),
    Message = [venn_error:show(Module), ":", venn_error:show(Name), "(", Shown, "): ", venn:format_error(Error)],
    Details = Error#{mfa => Function, arguments => Arguments, message => unicode:characters_to_binary(Message)},
    maps:merge(Details, place(Function, Scope)).

-spec place(mfa(), map()) -> #{file => string(), line => pos_integer()}.
place(Function, Scope) ->
    case venn_error:attempt(fun() -> venn_host:call(fun(Own) -> venn_nif:contract_place(Function, Own) end, Scope) end) of
        {ok, {ok, {[_ | _] = File, Line}}} when Line > 0 -> #{file => File, line => Line};
        _ -> #{}
    end.
