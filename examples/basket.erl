%% What basket_SUITE tests.
-module(basket).
-export([total/1, average/1]).
-export_type([line/0]).

-type line() :: #{price := pos_integer(), count := 1..99}.

-spec total([line()]) -> non_neg_integer().
total(Lines) -> lists:sum([Price * Count || #{price := Price, count := Count} <- Lines]).

-spec average([line(), ...]) -> pos_integer().
average(Lines) -> total(Lines) div lists:sum([Count || #{count := Count} <- Lines]).
