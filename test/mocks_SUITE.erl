%% The scope in which a watch's ignored types are `any()'.
-module(mocks_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [ok/1]).

all() -> venn_test:cases(?MODULE).

shop() ->
    Shop =
        "-module(shop). -opaque cart() :: {cart, id()}. -type id() :: 1..9. -type box(T) :: {box, T}. "
        "-record(order, {cart :: cart(), id :: id()}). -type order() :: #order{}.",
    Till = "-module(till). -type id() :: atom(). -spec pay(shop:order(), inet:port_number()) -> shop:box(id()).",
    Options = #{opaque => sealed, predicates => #{even => fun(N) -> N rem 2 =:= 0 end}},
    #{env => ok(venn:env([{erlang, Shop}, {erlang, Till}], Options))}.

an_ignored_type_is_any_wherever_it_is_named(_) ->
    Shop = shop(),
    {Scope, [{shop, cart, 0}]} = venn_mocks:scope([{shop, cart, 0}], Shop),
    ?assert(venn:equivalent("shop:order()", "{order, any(), 1..9}", Scope)),
    ?assertEqual(ok, venn:check_call({till, pay, [{order, fake, 1}, 80]}, Scope)),
    ?assertMatch({error, #{reason := mismatch}}, venn:check_call({till, pay, [{order, fake, 0}, 80]}, Scope)),
    ?assertMatch({error, #{reason := mismatch}}, venn:check_call({till, pay, [{order, fake, 1}, 80]}, Shop)),
    ?assert(venn:member(2, {cl, [satisfies, even]}, Scope)).

a_type_of_the_code_path_changes_only_in_the_scope(_) ->
    {Scope, [_]} = venn_mocks:scope([{calendar, date, 0}], #{}),
    ?assert(venn:equivalent("calendar:datetime()", "{any(), calendar:time()}", Scope)),
    Both = venn:intersection([venn:type("{calendar:date(), _}", Scope), "{_, calendar:date()}"]),
    ?assertEqual([true, false], [venn:member(Term, Both) || Term <- [{fake, {1, 1, 1}}, {{1, 1, 1}, fake}]]).

any_part_of_a_rule_may_be_a_wildcard(_) ->
    Types = ["shop:cart()", "shop:id()", "shop:box(a)", "till:id()", "inet:port_number()"],
    [
        begin
            {Scope, _} = venn_mocks:scope([Rule], shop()),
            ?assertEqual({Rule, Any}, {Rule, [Type || Type <- Types, venn:subtype("any()", Type, Scope)]})
        end
     || {Rule, Any} <- [
            {{shop, '_', 1}, ["shop:box(a)"]},
            {{shop, '_', '_'}, ["shop:cart()", "shop:id()", "shop:box(a)"]},
            {{'_', id, 0}, ["shop:id()", "till:id()"]},
            {{'_', port_number, '_'}, ["inet:port_number()"]},
            {{'_', id, 1 bsl 70}, []},
            {shop, []}
        ]
    ].

the_rules_that_match_a_type_are_known(_) ->
    Rules = [{shop, box, 1}, {shop, box, 0}, {nonesuch, t, 0}, {'_', port_number, 0}, {'_', nonesuch, 0}, hidden],
    {Scope, Matched} = venn_mocks:scope(Rules, shop()),
    ?assertEqual([{shop, box, 1}], Matched),
    Spec = venn_type:spec({till, pay, 2}, Scope),
    ?assertEqual([{shop, box, 1}, {'_', port_number, 0}], venn_mocks:named_by(Rules, [Spec])).
