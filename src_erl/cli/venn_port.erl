%% @private
%% @doc Implements `venn port', which serves the engine from an OS process of its own, for nodes that allow no NIF.
-module(venn_port).

-export([serve/0]).

%% These functions are served, because none of them needs or returns a handle or an env.
-define(SERVED, [
    subtype,
    equivalent,
    disjoint,
    is_bottom,
    is_top,
    example,
    counterexample,
    kinds,
    values,
    ranges,
    variables,
    member,
    check,
    mistakes,
    check_call,
    check_return,
    convert,
    declarations,
    format,
    format_error
]).

%% @doc Answers each request in turn, until its input closes.
-spec serve() -> ok.
serve() ->
    %% Anything else on standard output would be taken for a packet.
    ok = logger:set_primary_config(level, none),
    process_flag(trap_exit, true),
    serve(open_port({fd, 0, 1}, [{packet, 4}, binary, eof])).

-spec serve(port()) -> ok.
serve(Port) ->
    receive
        {Port, {data, Request}} ->
            Port ! {self(), {command, term_to_binary(answer(Request))}},
            serve(Port);
        {Port, eof} ->
            ok;
        {'EXIT', Port, _} ->
            ok
    end.

-spec answer(binary()) -> {ok, term()} | {error, venn:error()}.
answer(Request) ->
    try
        venn_error:attempt(fun() -> call(decode(Request)) end)
    catch
        error:{venn, Error} -> {error, Error};
        _:Crash -> {error, #{reason => internal, message => venn_error:show(Crash)}}
    end.

-spec decode(binary()) -> term().
decode(Request) ->
    try
        binary_to_term(Request, [safe])
    catch
        error:badarg ->
            %% A new atom takes at least four bytes.
            Size =
                case Request of
                    <<131, 80, Unpacked:32, _/binary>> -> Unpacked;
                    _ -> byte_size(Request)
                end,
            venn_host:reserve_atoms(Size div 4),
            try
                binary_to_term(Request)
            catch
                error:badarg -> refuse("the request is not in the external term format")
            end
    end.

-spec call(term()) -> term().
call({Function, Arguments}) when is_atom(Function), length(Arguments) >= 0 ->
    Exports = venn:module_info(exports),
    case lists:member(Function, ?SERVED) andalso lists:member({Function, length(Arguments)}, Exports) of
        true -> apply(venn, Function, Arguments);
        false -> refuse(io_lib:format("the port does not serve ~tw/~b", [Function, length(Arguments)]))
    end;
call(Other) ->
    refuse(["expected {Function, Arguments}, got ", venn_error:show(Other)]).

-spec refuse(unicode:chardata()) -> no_return().
refuse(Message) -> venn_error:fail(bad_request, Message, #{}).
