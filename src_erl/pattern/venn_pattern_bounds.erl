%% @private
%% @doc A set of terms that is known only to lie between a subset, `Sure', and a superset, `May'.
-module(venn_pattern_bounds).

-export([any/0, none/0, exact/1, at_most/1, map/2, combine/2, meet/1, meet/2, join/1, join/2, complement/1]).
-export([reduce/2]).
-export_type([bounds/0]).

-type set() :: venn_pattern_set:set().
-type bounds() :: {Sure :: set(), May :: set()}.

-spec any() -> bounds().
any() -> exact(venn_pattern_set:any()).

-spec none() -> bounds().
none() -> exact(venn_pattern_set:none()).

-spec exact(set()) -> bounds().
exact(Set) -> {Set, Set}.

-spec at_most(set()) -> bounds().
at_most(Set) -> {venn_pattern_set:none(), Set}.

%% @doc The function must be exact and monotone, as must that of {@link combine/2}.
-spec map(fun((set()) -> set()), bounds()) -> bounds().
map(Fun, {Same, Same}) -> exact(Fun(Same));
map(Fun, {Sure, May}) -> {Fun(Sure), Fun(May)}.

-spec combine(fun(([set()]) -> set()), [bounds()]) -> bounds().
combine(Fun, Bounds) ->
    case lists:unzip(Bounds) of
        {Same, Same} -> exact(Fun(Same));
        {Sure, May} -> {Fun(Sure), Fun(May)}
    end.

-spec meet([bounds()]) -> bounds().
meet([]) -> any();
meet(Bounds) -> reduce(fun meet/2, Bounds).

-spec meet(bounds(), bounds()) -> bounds().
meet({SureA, MayA}, {SureB, MayB}) ->
    {venn_pattern_set:meet(SureA, SureB, sure), venn_pattern_set:meet(MayA, MayB, may)}.

-spec join([bounds()]) -> bounds().
join([]) -> none();
join(Bounds) -> reduce(fun join/2, Bounds).

-spec join(bounds(), bounds()) -> bounds().
join({SureA, MayA}, {SureB, MayB}) ->
    {venn_pattern_set:join(SureA, SureB, sure), venn_pattern_set:join(MayA, MayB, may)}.

-spec complement(bounds()) -> bounds().
complement({Sure, May}) -> {venn_pattern_set:complement(May, sure), venn_pattern_set:complement(Sure, may)}.

%% @doc Applies an associative operation in a balanced tree, so that a long list does not take quadratic time.
-spec reduce(fun((Item, Item) -> Item), [Item, ...]) -> Item.
reduce(_, [Only]) -> Only;
reduce(Fun, Items) -> reduce(Fun, in_pairs(Fun, Items)).

-spec in_pairs(fun((Item, Item) -> Item), [Item]) -> [Item].
in_pairs(Fun, [A, B | Rest]) -> [Fun(A, B) | in_pairs(Fun, Rest)];
in_pairs(_, Rest) -> Rest.
