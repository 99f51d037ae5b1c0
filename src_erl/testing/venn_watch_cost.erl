%% @private
%% @doc Adds up what each watched function costs, in words of the terms that the VM copies to the tracer.
%%
%% In a test run the limit is for one case, and every call counts. A watch with no cases may last as long as its node,
%% so there the limit is for one second, and only large terms count.
-module(venn_watch_cost).

-export([new/0, new_case/0, charge/3]).
-export_type([costs/0]).

-define(LIMIT, 1000000).
%% A trace message takes about as long to send and check as this many words do. A call makes two messages.
-define(MESSAGE, 100).
-define(SMALL, 1000).

-opaque costs() :: {in_case | {second, integer()}, #{mfa() => pos_integer()}}.

-spec new() -> costs().
new() -> {{second, erlang:monotonic_time(second)}, #{}}.

-spec new_case() -> costs().
new_case() -> {in_case, #{}}.

%% @doc Adds one trace message of that size, and says whether the function is still within the limit.
-spec charge(mfa(), non_neg_integer(), costs()) -> {within | over, costs()}.
charge(Function, Words, {in_case, _} = Costs) ->
    add(Function, ?MESSAGE + Words, Costs);
charge(_, Words, Costs) when Words =< ?SMALL ->
    {within, Costs};
charge(Function, Words, {Period, _} = Costs) ->
    case new() of
        {Period, _} -> add(Function, Words, Costs);
        Next -> add(Function, Words, Next)
    end.

-spec add(mfa(), pos_integer(), costs()) -> {within | over, costs()}.
add(Function, Words, {Period, Totals}) ->
    case maps:get(Function, Totals, 0) + Words of
        Total when Total > ?LIMIT -> {over, {Period, Totals}};
        Total -> {within, {Period, Totals#{Function => Total}}}
    end.
