%% @private
%% @doc The outcome of a test in a guard. A test is true, or false, or neither because it raises an exception or gives
%% another term. So its negation is not the complement of the terms that pass it.
-module(venn_pattern_outcome).

-export([new/3, is_in/2, compared/3, of_value/1, to_value/1, passing/1, negated/1, connected/2]).
-export_type([test/0]).

-import(venn_pattern_bounds, [exact/1, at_most/1, meet/1, meet/2, join/2]).
-import(venn_pattern_value, [within/2, defined/1, upper/1]).

-type bounds() :: venn_pattern_bounds:bounds().
-type value() :: venn_pattern_value:value().

%% `boolean' is the union of `true' and `false'. It is kept because it is often exact and small when they are not.
-record(test, {true :: bounds(), false :: bounds(), boolean :: bounds(), has_other_results = false :: boolean()}).

-opaque test() :: #test{}.

-spec new(True :: bounds(), False :: bounds(), Either :: bounds()) -> test().
new(True, False, Either) -> #test{true = True, false = False, boolean = Either}.

-spec passing(test()) -> bounds().
passing(#test{true = True}) -> True.

-spec is_in(value(), bounds()) -> test().
is_in(Value, Bounds) ->
    new(within(Value, Bounds), within(Value, venn_pattern_bounds:complement(Bounds)), defined(Value)).

-spec compared(atom(), value(), value()) -> test().
compared(Operator, {constant, A}, {constant, B}) ->
    of_value({constant, erlang:Operator(A, B)});
compared(Operator, Value, {constant, Constant}) ->
    is_in(Value, venn_pattern_order:compared(Operator, Constant));
compared(Operator, {constant, _} = Constant, Value) ->
    compared(maps:get(Operator, #{'<' => '>', '>' => '<', '=<' => '>=', '>=' => '=<'}, Operator), Value, Constant);
compared('=/=', A, B) ->
    negated(compared('=:=', A, B));
compared(Operator, A, B) ->
    {_, May} = Defined = meet(defined(A), defined(B)),
    case Operator of
        '=:=' -> new(meet(within(A, at_most(upper(B))), within(B, at_most(upper(A)))), at_most(May), Defined);
        _ -> new(at_most(May), at_most(May), Defined)
    end.

-spec of_value(value()) -> test().
of_value(Value) ->
    Is = fun(Atoms) -> within(Value, exact(venn_pattern_set:atoms(Atoms))) end,
    #test{true = Is([true]), false = Is([false]), boolean = Is([false, true]), has_other_results = true}.

-spec to_value(test()) -> value().
to_value(#test{has_other_results = HasOthers} = Test) ->
    Booleans = venn_pattern_set:atoms([false, true]),
    Giving = fun(Set) ->
        case {venn_pattern_set:has_atom(true, Set), venn_pattern_set:has_atom(false, Set)} of
            {true, true} -> Test#test.boolean;
            {true, false} -> Test#test.true;
            {false, true} -> Test#test.false;
            {false, false} -> venn_pattern_bounds:none()
        end
    end,
    Preimage = fun({Sure, May}) ->
        case HasOthers andalso not venn_pattern_set:is_subset(May, Booleans) of
            true -> {element(1, Giving(Sure)), venn_pattern_set:any()};
            false -> {element(1, Giving(Sure)), element(2, Giving(May))}
        end
    end,
    venn_pattern_value:new(Preimage, if HasOthers -> venn_pattern_set:any(); true -> Booleans end).

-spec negated(test()) -> test().
negated(Test) -> (swapped(Test))#test{has_other_results = false}.

-spec swapped(test()) -> test().
swapped(#test{true = True, false = False} = Test) -> Test#test{true = False, false = True}.

%% @doc Joins tests with an operator. Each of these operators is associative.
-spec connected('and' | 'or' | 'xor' | 'andalso' | 'orelse', [test(), ...]) -> test().
connected(Operator, Tests) -> venn_pattern_bounds:reduce(fun(A, B) -> connected(Operator, A, B) end, Tests).

-spec connected(atom(), test(), test()) -> test().
connected('andalso', #test{true = TrueA, false = FalseA, boolean = BooleanA}, #test{} = B) ->
    B#test{
        true = meet(TrueA, B#test.true),
        false = join(FalseA, meet(BooleanA, B#test.false)),
        boolean =
            case B#test.boolean =:= venn_pattern_bounds:any() orelse B#test.boolean =:= BooleanA of
                true -> BooleanA;
                false -> join(FalseA, meet(BooleanA, B#test.boolean))
            end
    };
connected('orelse', A, B) ->
    swapped(connected('andalso', swapped(A), swapped(B)));
connected('and', A, B) ->
    Both = meet(A#test.boolean, B#test.boolean),
    new(meet(A#test.true, B#test.true), meet([Both, join(A#test.false, B#test.false)]), Both);
connected('or', A, B) ->
    swapped(connected('and', swapped(A), swapped(B)));
connected('xor', #test{true = TrueA, false = FalseA} = A, #test{true = TrueB, false = FalseB} = B) ->
    Differ = join(meet(TrueA, FalseB), meet(FalseA, TrueB)),
    new(Differ, join(meet(TrueA, TrueB), meet(FalseA, FalseB)), meet(A#test.boolean, B#test.boolean)).
