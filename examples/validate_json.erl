%% Validates decoded JSON against a declared type. The terms are those that `json:decode/1' gives
%% from OTP 27, and most libraries before it: maps with binary keys, binaries, lists and `null'.
-module(validate_json).

-export([validate/1, main/0]).
-export_type([order/0]).

-type order() :: #{
    venn:binary(id) := pos_integer(),
    venn:binary(state) := venn:binary(open) | venn:binary(paid) | venn:binary(shipped),
    venn:binary(items) := [item(), ...],
    venn:binary(note) => binary() | null
}.
-type item() :: #{venn:binary(sku) := nonempty_binary(), venn:binary(quantity) := 1..99}.

-spec validate(term()) -> ok | {error, unicode:chardata()}.
validate(Decoded) ->
    case venn:check(Decoded, "validate_json:order()") of
        ok -> ok;
        {error, Error} -> {error, venn:format_error(Error)}
    end.

-spec main() -> ok.
main() ->
    %% {"id": 7, "state": "paid", "items": [{"sku": "tea", "quantity": 2}], "note": null}
    Item = #{<<"sku">> => <<"tea">>, <<"quantity">> => 2},
    Order = #{<<"id">> => 7, <<"state">> => <<"paid">>, <<"items">> => [Item], <<"note">> => null},
    ok = validate(Order),
    lists:foreach(
        fun(Wrong) ->
            {error, Message} = validate(Wrong),
            io:format("~ts~n", [Message])
        end,
        [
            Order#{<<"state">> := <<"payed">>},
            Order#{<<"items">> := [Item, Item#{<<"quantity">> := 0}]},
            maps:remove(<<"id">>, Order)
        ]
    ).
