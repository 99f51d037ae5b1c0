%% @private
%% @doc Sets of integers. A set says whether it has the lowest integers, and lists the integers at which membership
%% changes. So `{false, [1, 6]}' is `1..5'.
-module(venn_pattern_ranges).

-export([all/0, none/0, from/1, between/2, complement/1, meet/2, join/2, member/2, shifted/2, negated/1]).
-export([mapped/2, to_list/1]).
-export_type([ranges/0]).

-type ranges() :: {boolean(), [integer()]}.

-spec all() -> ranges().
all() -> {true, []}.

-spec none() -> ranges().
none() -> {false, []}.

-spec from(integer()) -> ranges().
from(Low) -> {false, [Low]}.

-spec between(integer(), integer()) -> ranges().
between(Low, High) when Low =< High -> {false, [Low, High + 1]};
between(_, _) -> none().

-spec complement(ranges()) -> ranges().
complement({Inside, Changes}) -> {not Inside, Changes}.

-spec meet(ranges(), ranges()) -> ranges().
meet({InA, A}, {InB, B}) -> {InA and InB, changes(InA, A, InB, B)}.

-spec join(ranges(), ranges()) -> ranges().
join(A, B) -> complement(meet(complement(A), complement(B))).

-spec changes(boolean(), [integer()], boolean(), [integer()]) -> [integer()].
changes(true, [], _, B) -> B;
changes(false, [], _, _) -> [];
changes(InA, [N | A], InB, [N | B]) -> [N || InA =:= InB] ++ changes(not InA, A, not InB, B);
changes(InA, [N | A], InB, [M | _] = B) when N < M -> [N || InB] ++ changes(not InA, A, InB, B);
changes(InA, A, InB, B) -> changes(InB, B, InA, A).

-spec member(integer(), ranges()) -> boolean().
member(N, {Inside, [Change | Rest]}) when Change =< N -> member(N, {not Inside, Rest});
member(_, {Inside, _}) -> Inside.

-spec shifted(integer(), ranges()) -> ranges().
shifted(By, Ranges) -> mapped(fun(N) -> N + By end, Ranges).

-spec negated(ranges()) -> ranges().
negated({Inside, Changes}) -> {Inside xor (length(Changes) rem 2 =:= 1), lists:reverse([1 - N || N <- Changes])}.

%% @doc Moves the start of each range and of each gap. The function must never decrease.
-spec mapped(fun((integer()) -> integer()), ranges()) -> ranges().
mapped(Move, {Inside, Changes}) -> {Inside, distinct(lists:map(Move, Changes))}.

-spec distinct([integer()]) -> [integer()].
distinct([Same, Same | Rest]) -> distinct(Rest);
distinct([Change | Rest]) -> [Change | distinct(Rest)];
distinct([]) -> [].

-spec to_list(ranges()) -> [venn:range()].
to_list({true, Changes}) -> pairs([neg_inf | Changes]);
to_list({false, Changes}) -> pairs(Changes).

-spec pairs([integer() | neg_inf]) -> [venn:range()].
pairs([Low, Next | Rest]) -> [{Low, Next - 1} | pairs(Rest)];
pairs([Low]) -> [{Low, pos_inf}];
pairs([]) -> [].
