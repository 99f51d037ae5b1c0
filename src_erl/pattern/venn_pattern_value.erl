%% @private
%% @doc The value of an expression in a guard, as it depends on the matched term.
%%
%% A value that is not constant is known by its preimage. Given some results, that gives the matched terms for which
%% the expression returns one of them. An expression that raises an exception returns nothing.
-module(venn_pattern_value).

-export([new/2, unknown/0, unknown/2, never/0, within/2, defined/1, upper/1, decided/2, part/2, through/3]).
-export([tuple/1, cons/2]).
-export_type([value/0]).

-import(venn_pattern_bounds, [exact/1, meet/1, meet/2, join/1]).

-type bounds() :: venn_pattern_bounds:bounds().
-type set() :: venn_pattern_set:set().
-type preimage() :: fun((bounds()) -> bounds()).
-type value() :: {constant, term()} | {varying, preimage(), Upper :: set()}.

-spec new(preimage(), Upper :: set()) -> value().
new(Preimage, Upper) -> {varying, Preimage, Upper}.

-spec unknown() -> value().
unknown() -> unknown(venn_pattern_bounds:any(), venn_pattern_set:any()).

%% @doc Returns a value that exists for the terms in `Defined', and may be anything in `Upper'.
-spec unknown(Defined :: bounds(), Upper :: set()) -> value().
unknown(Defined, Upper) -> new(fun(Results) -> meet(Defined, decided(Upper, Results)) end, Upper).

-spec never() -> value().
never() -> new(fun(_) -> venn_pattern_bounds:none() end, venn_pattern_set:none()).

%% @doc Returns the matched terms for which the value is one of the results.
-spec within(value(), Results :: bounds()) -> bounds().
within({constant, _} = Value, Results) -> decided(upper(Value), Results);
within({varying, Preimage, _}, Results) -> Preimage(Results).

-spec defined(value()) -> bounds().
defined({constant, _}) -> venn_pattern_bounds:any();
defined(Value) -> within(Value, venn_pattern_bounds:any()).

%% @doc Returns a superset of what the value can be.
-spec upper(value()) -> set().
upper({constant, Term}) -> element(2, venn_pattern_order:compared('=:=', Term));
upper({varying, _, Upper}) -> Upper.

%% @doc Says whether some term of `Upper' is one of the results. Each bound is all terms or none.
-spec decided(Upper :: set(), Results :: bounds()) -> bounds().
decided(Upper, {Sure, May}) ->
    case venn_pattern_set:is_disjoint(Upper, May) of
        true ->
            venn_pattern_bounds:none();
        false ->
            case venn_pattern_set:is_subset(Upper, Sure) of
                true -> venn_pattern_bounds:any();
                false -> venn_pattern_bounds:at_most(venn_pattern_set:any())
            end
    end.

-spec part(venn_pattern_path:step(), value()) -> value().
part(Step, Value) ->
    through(fun(Results) -> venn_pattern_path:step(Step, Results) end, Value, venn_pattern_set:any()).

%% @doc Returns a function of a value. `Arguments' gives the arguments for which that function has given results.
-spec through(Arguments :: preimage(), value(), Upper :: set()) -> value().
through(Arguments, Value, Upper) -> new(fun(Results) -> within(Value, Arguments(Results)) end, Upper).

-spec tuple([value()]) -> value().
tuple(Elements) ->
    case [Term || {constant, Term} <- Elements] of
        Terms when length(Terms) =:= length(Elements) -> {constant, list_to_tuple(Terms)};
        _ -> built(tuple, venn_pattern_ranges:between(length(Elements), length(Elements)), lists:enumerate(Elements))
    end.

-spec cons(value(), value()) -> value().
cons({constant, Head}, {constant, Tail}) -> {constant, [Head | Tail]};
cons(Head, Tail) -> built(cons, venn_pattern_ranges:all(), [{hd, Head}, {tl, Tail}]).

-spec built(tuple | cons, venn_pattern_ranges:ranges(), [{term(), value()}]) -> value().
built(Kind, OwnSizes, Parts) ->
    InProduct = fun({Sizes, Fields}) ->
        Fits = decided(venn_pattern_set:product(Kind, OwnSizes, []), exact(venn_pattern_set:product(Kind, Sizes, []))),
        meet([Fits | [within(Part, exact(maps:get(Key, Fields, venn_pattern_set:any()))) || {Key, Part} <- Parts]])
    end,
    InSet = fun(Set) -> join(lists:map(InProduct, venn_pattern_set:products(Kind, Set))) end,
    Preimage = fun
        ({Same, Same}) -> InSet(Same);
        ({Sure, May}) -> {element(1, InSet(Sure)), element(2, InSet(May))}
    end,
    new(Preimage, venn_pattern_set:product(Kind, OwnSizes, [{Key, upper(Part)} || {Key, Part} <- Parts])).
