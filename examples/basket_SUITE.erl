%% A suite that tests with types. docs/guides/testing.md says how to run it.
-module(basket_SUITE).
-export([suite/0, all/0, adds_up/1, more_costs_more/1, the_specs_are_true/1]).

-include_lib("venn/include/venn.hrl").

%% Every call of basket in these cases is checked against its spec.
suite() -> [{ct_hooks, [{venn_ct, #{watch => [basket]}}]}].

all() -> [adds_up, more_costs_more, the_specs_are_true].

adds_up(_) ->
    7 = basket:total([#{price => 2, count => 2}, #{price => 3, count => 1}]).

more_costs_more(_) ->
    [
        true = basket:total([Line | Lines]) > basket:total(Lines)
     || [Line | Lines] <- venn:sample("[basket:line(), ...]", #{count => 100})
    ].

the_specs_are_true(_) ->
    ?assertSpec({basket, total, 1}),
    ?assertSpec({basket, average, 1}).
