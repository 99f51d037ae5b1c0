%% @private
%% @doc Instantiates the type variables of the specs that are known to mean them.
%%
%% A variable that is in an argument and in the result promises that the function only passes those terms on. Many real
%% specs make no such promise. They use a variable as a label, as in `next(State) -> State', or they leave a source of
%% terms out, as that of `lists:reverse/2' does. Nothing in a spec tells the two uses apart, and a result that is too
%% narrow gives false findings. So a variable stands for its bound, except in the functions that are listed here. The
%% tests compare each of them with the real function.
-module(venn_code_generics).

-export([is_generic/1, functions/0, result/5]).

-spec is_generic(mfa()) -> boolean().
is_generic({lists, _, _} = Function) -> lists:member(Function, functions());
is_generic(_) -> false.

-spec functions() -> [mfa()].
functions() ->
    [
        {lists, append, 1}, {lists, append, 2}, {lists, delete, 2}, {lists, droplast, 1}, {lists, dropwhile, 2},
        {lists, duplicate, 2}, {lists, enumerate, 1}, {lists, filter, 2}, {lists, flatmap, 2}, {lists, join, 2},
        {lists, last, 1}, {lists, map, 2}, {lists, max, 1}, {lists, min, 1}, {lists, nth, 2}, {lists, nthtail, 2},
        {lists, partition, 2}, {lists, reverse, 1}, {lists, search, 2}, {lists, sort, 1}, {lists, sort, 2},
        {lists, split, 2}, {lists, splitwith, 2}, {lists, sublist, 2}, {lists, sublist, 3}, {lists, subtract, 2},
        {lists, takewhile, 2}, {lists, uniq, 1}, {lists, unzip, 1}, {lists, usort, 1}, {lists, usort, 2},
        {lists, zip, 2}
    ].

%% @doc The result for arguments that the spec takes. `Bound' is the result with each variable replaced by its bound,
%% which is also right when no instance is found.
-spec result(mfa(), [venn:handle()], venn:handle(), venn:type_options(), venn_code_operands:budget()) -> venn:handle().
result({Module, Name, _}, Arguments, Bound, Scope, Budget) ->
    IsVague = fun(Argument) -> venn_code_operands:within(<<"[any(), ...]">>, Argument, Budget) end,
    case lists:all(IsVague, Arguments) orelse venn:call_result({Module, Name, Arguments}, maps:merge(Scope, Budget)) of
        {ok, Result} -> Result;
        _ -> Bound
    end.
