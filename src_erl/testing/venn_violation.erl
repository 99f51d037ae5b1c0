%% @private
%% @doc Adds context to the error for a call that violated its spec: the call itself, and the location of the spec.
-module(venn_violation).

-export([in_call/3]).

%% @doc Returns the error with `mfa', `arguments', and the `file' and `line' of the spec where they are known.
-spec in_call(venn:error(), venn:call(), map()) -> venn:error().
in_call(Error, {Module, Name, Arguments}, Scope) ->
    Function = {Module, Name, length(Arguments)},
    Shown =
        case Scope of
            #{redact := true} -> ["/", integer_to_list(length(Arguments))];
            #{} -> ["(", lists:join(", ", lists:map(fun venn_error:show/1, Arguments)), ")"]
        end,
    Kept = [venn_redact:term(Argument, Scope) || Argument <- Arguments],
    Message = [venn_error:show(Module), ":", venn_error:show(Name), Shown, ": ", venn:format_error(Error)],
    Details = Error#{mfa => Function, arguments => Kept, message => unicode:characters_to_binary(Message)},
    maps:merge(Details, place(Function, Scope)).

-spec place(mfa(), map()) -> #{file => string(), line => pos_integer()}.
place(Function, Scope) ->
    Locate = fun(NifScope) -> venn_nif:contract_place(Function, NifScope) end,
    case venn_error:attempt(fun() -> venn_host:call(Locate, Scope) end) of
        {ok, {ok, {[_ | _] = File, Line}}} when Line > 0 -> #{file => File, line => Line};
        _ -> #{}
    end.
