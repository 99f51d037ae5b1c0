%% @private
%% @doc The sets of terms that patterns and guards describe. They can say more than a type can, such as "a tuple of
%% any size that starts with `a'", because a later test may give the size.
%%
%% A set has a part for each kind of term that it mentions, and says whether it has all of the other kinds. The part of
%% a compound kind is a union of products. A product restricts a size and some fields:
%%
%% ```
%% Kind       Size                       Fields
%% tuple      of the tuple               a position
%% cons       length, or 0 if improper   hd, tl
%% map        of the map                 a key, whose set has the kind `absent' if the key may be missing
%% bitstring  in bits                    the flags {literal, Bits} and {sizes, Base, Unit}
%% record     (none)                     the flag {declared, Name, Fields}, and {field, Name, Fields, Field}
%% '''
%%
%% A flag is a field that is `true' for the terms that it describes.
%%
%% Unions are bounded in length and in size. An operation that would pass the bound gives a subset for the side
%% `sure', and a superset for the side `may'.
-module(venn_pattern_set).

-export([any/0, none/0, kinds/1, atoms/1, ranges/2, product/3, fields/2, flag/2, present/1, absent/0]).
-export([meet/3, join/3, complement/2, part/2, ranges_of/2, products/2, has_atom/2, field/3, collapsed/2]).
-export([is_subset/2, is_disjoint/2, values/2]).
-export_type([set/0, kind/0, part/0, product/0, side/0]).

-define(ANY, {true, #{}}).
-define(NONE, {false, #{}}).
-define(MAX_PRODUCT, 256).
-define(MAX_UNION, 512).
%% Past this many bytes, an intersection may not outgrow its operands. Nested unions would otherwise multiply.
-define(MAX_BYTES, 50000).
%% A new product is compared with this many others, to see if the two can be written as one.
-define(MERGE_WINDOW, 8).

-type side() :: sure | may.
-type kind() :: venn:kind() | absent.
-type product() :: {venn_pattern_ranges:ranges(), #{term() => set()}}.
-type part() ::
    all | none | {only | except, ordsets:ordset(atom())} | {ranges, venn_pattern_ranges:ranges()} | [product(), ...].
-type set() :: {HasOtherKinds :: boolean(), #{kind() => part()}}.

-spec any() -> set().
any() -> ?ANY.

-spec none() -> set().
none() -> ?NONE.

-spec kinds([kind()]) -> set().
kinds(Kinds) -> {false, maps:from_keys(Kinds, all)}.

-spec atoms([atom()]) -> set().
atoms(Atoms) -> of_part(atom, {only, lists:usort(Atoms)}).

%% @doc The ranges are of integers, of the ordinals of floats, or of the arities of funs.
-spec ranges(integer | float | 'fun', venn_pattern_ranges:ranges()) -> set().
ranges(Kind, Ranges) -> of_part(Kind, {ranges, Ranges}).

-spec product(kind(), venn_pattern_ranges:ranges(), [{term(), set()}]) -> set().
product(Kind, Sizes, Fields) ->
    IsEmpty = Sizes =:= venn_pattern_ranges:none() orelse lists:keymember(?NONE, 2, Fields),
    of_part(Kind, [{Sizes, maps:from_list([Field || {_, Set} = Field <- Fields, Set =/= ?ANY])} || not IsEmpty]).

-spec fields(kind(), [{term(), set()}]) -> set().
fields(Kind, Fields) -> product(Kind, venn_pattern_ranges:all(), Fields).

-spec flag(kind(), term()) -> set().
flag(Kind, Flag) -> fields(Kind, [{Flag, atoms([true])}]).

%% @doc Returns the set as the value of a key that must be there.
-spec present(set()) -> set().
present({Others, Parts}) -> {Others, stored(absent, none, Others, Parts)}.

-spec absent() -> set().
absent() -> kinds([absent]).

-spec of_part(kind(), part() | []) -> set().
of_part(Kind, Part) -> {false, stored(Kind, Part, false, #{})}.

-spec stored(kind(), part() | [], boolean(), #{kind() => part()}) -> #{kind() => part()}.
stored(Kind, Part, Others, Parts) ->
    case {normal(Part), Others} of
        {all, true} -> maps:remove(Kind, Parts);
        {none, false} -> maps:remove(Kind, Parts);
        {Normal, _} -> Parts#{Kind => Normal}
    end.

-spec normal(part() | []) -> part().
normal([]) -> none;
normal([{{true, []}, Fields}]) when map_size(Fields) =:= 0 -> all;
normal({only, []}) -> none;
normal({except, []}) -> all;
normal({ranges, {false, []}}) -> none;
normal({ranges, {true, []}}) -> all;
normal(Part) -> Part.

-spec part(kind(), set()) -> part().
part(Kind, {Others, Parts}) ->
    case Parts of
        #{Kind := Part} -> Part;
        #{} when Others -> all;
        #{} -> none
    end.

-spec ranges_of(integer | float | 'fun', set()) -> venn_pattern_ranges:ranges().
ranges_of(Kind, Set) ->
    case part(Kind, Set) of
        all -> venn_pattern_ranges:all();
        none -> venn_pattern_ranges:none();
        {ranges, Ranges} -> Ranges
    end.

-spec products(kind(), set()) -> [product()].
products(Kind, Set) -> listed_products(part(Kind, Set)).

-spec listed_products(all | none | [product()]) -> [product()].
listed_products(all) -> [{venn_pattern_ranges:all(), #{}}];
listed_products(none) -> [];
listed_products(Products) -> Products.

-spec has_atom(atom(), set()) -> boolean().
has_atom(Atom, Set) ->
    case part(atom, Set) of
        {only, Atoms} -> lists:member(Atom, Atoms);
        {except, Atoms} -> not lists:member(Atom, Atoms);
        Whole -> Whole =:= all
    end.

%% @doc Returns a superset of what a field holds in the terms of the set.
-spec field(kind(), term(), set()) -> set().
field(Kind, Key, Set) ->
    Join = fun({_, Fields}, Found) -> join(maps:get(Key, Fields, ?ANY), Found, may) end,
    lists:foldl(Join, ?NONE, products(Kind, Set)).

%% @doc Returns `true' only if that is certain, as does {@link is_disjoint/2}.
-spec is_subset(set(), set()) -> boolean().
is_subset(A, B) -> is_disjoint(A, complement(B, may)).

-spec is_disjoint(set(), set()) -> boolean().
is_disjoint(A, B) -> meet(A, B, may) =:= ?NONE.

%% @doc Splits a small set into sets of at most one term. Floats are not listed, because of the two zeros.
-spec values(set(), non_neg_integer()) -> [set()] | too_many.
values(Set, Max) ->
    try
        listed(Set, Max)
    catch
        throw:too_many -> too_many
    end.

-spec listed(set(), non_neg_integer()) -> [set()].
listed({true, _}, _) ->
    throw(too_many);
listed({false, Parts}, Max) ->
    at_most(Max, [Value || {Kind, Part} <- maps:to_list(Parts), Value <- listed(Kind, Part, Max)]).

-spec listed(kind(), part(), non_neg_integer()) -> [set()].
listed(absent, _, _) ->
    [];
listed(nil, all, _) ->
    [kinds([nil])];
listed(atom, {only, Atoms}, _) ->
    [atoms([Atom]) || Atom <- Atoms];
listed(integer, {ranges, Ranges}, Max) ->
    [ranges(integer, venn_pattern_ranges:between(N, N)) || N <- integers(Ranges, Max)];
listed(Kind, Products, Max) when is_list(Products) ->
    [Value || Product <- at_most(Max, Products), Value <- listed_product(Kind, Product, Max)];
listed(_, _, _) ->
    throw(too_many).

-spec listed_product(kind(), product(), non_neg_integer()) -> [set()].
listed_product(Kind, {Sizes, Fields}, Max) ->
    Keys = lists:sort(maps:keys(Fields)),
    case {Kind, venn_pattern_ranges:to_list(Sizes)} of
        {bitstring, _} ->
            IsLiteral = fun(Key) -> element(1, Key) =:= literal andalso has_atom(true, map_get(Key, Fields)) end,
            lists:any(IsLiteral, Keys) orelse Sizes =:= venn_pattern_ranges:between(0, 0) orelse throw(too_many),
            [product(Kind, Sizes, maps:to_list(Fields))];
        {_, Ranges} when Kind =:= tuple, Ranges =:= [{length(Keys), length(Keys)}]; Kind =:= cons, Keys =:= [hd, tl] ->
            Extend = fun(Key, Set, Rows) ->
                at_most(Max, [[{Key, Value} | Row] || Value <- listed(Set, Max), Row <- Rows])
            end,
            [product(Kind, Sizes, Row) || Row <- maps:fold(Extend, [[]], Fields)];
        _ ->
            throw(too_many)
    end.

-spec integers(venn_pattern_ranges:ranges(), non_neg_integer()) -> [integer()].
integers(Ranges, Max) ->
    Each = fun
        ({Low, High}) when High - Low < Max -> lists:seq(Low, High);
        (_) -> throw(too_many)
    end,
    lists:flatmap(Each, venn_pattern_ranges:to_list(Ranges)).

-spec at_most(non_neg_integer(), [Item]) -> [Item].
at_most(Max, Items) when length(Items) =< Max -> Items;
at_most(_, _) -> throw(too_many).

-spec meet(set(), set(), side()) -> set().
meet(Same, Same, _) -> Same;
meet(A, B, _) when A =:= ?ANY; B =:= ?NONE -> B;
meet(A, B, _) when B =:= ?ANY; A =:= ?NONE -> A;
meet({InA, _} = A, {InB, _} = B, Side) -> by_kind(fun meet_parts/3, InA and InB, A, B, Side).

-spec join(set(), set(), side()) -> set().
join(Same, Same, _) -> Same;
join(A, B, _) when A =:= ?ANY; B =:= ?NONE -> A;
join(A, B, _) when B =:= ?ANY; A =:= ?NONE -> B;
join({InA, _} = A, {InB, _} = B, Side) -> by_kind(fun join_parts/3, InA or InB, A, B, Side).

-spec by_kind(fun((part(), part(), side()) -> part() | []), boolean(), set(), set(), side()) -> set().
by_kind(Combine, Others, {_, PartsA} = A, {_, PartsB} = B, Side) ->
    Store = fun(Kind, _, Parts) -> stored(Kind, Combine(part(Kind, A), part(Kind, B), Side), Others, Parts) end,
    {Others, maps:fold(Store, #{}, maps:merge(PartsA, PartsB))}.

-spec meet_parts(part(), part(), side()) -> part() | [].
meet_parts(A, B, _) when A =:= all; B =:= none -> B;
meet_parts(A, B, _) when B =:= all; A =:= none -> A;
meet_parts({ranges, A}, {ranges, B}, _) -> {ranges, venn_pattern_ranges:meet(A, B)};
meet_parts({only, A}, {only, B}, _) -> {only, ordsets:intersection(A, B)};
meet_parts({only, A}, {except, B}, _) -> {only, ordsets:subtract(A, B)};
meet_parts({except, A}, {only, B}, _) -> {only, ordsets:subtract(B, A)};
meet_parts({except, A}, {except, B}, _) -> {except, ordsets:union(A, B)};
meet_parts([_, _ | _] = A, [_, _ | _] = B, Side) when length(A) * length(B) > ?MAX_PRODUCT ->
    case length(A) < length(B) of
        true -> meet_parts([collapsed(A, Side)], B, Side);
        false -> meet_parts(A, [collapsed(B, Side)], Side)
    end;
meet_parts([A], [B], Side) ->
    meet_products(A, B, Side);
meet_parts(As, Bs, Side) ->
    Products = lists:uniq([Product || A <- As, B <- Bs, Product <- meet_products(A, B, Side)]),
    [Size, SizeA, SizeB] = [erlang:external_size(Part) || Part <- [Products, As, Bs]],
    if
        Size =< ?MAX_BYTES; Size =< SizeA + SizeB -> Products;
        Side =:= sure -> [hd(Products)];
        SizeA > SizeB -> As;
        true -> Bs
    end.

-spec meet_products(product(), product(), side()) -> [product()].
meet_products({SizesA, A}, {SizesB, B}, Side) ->
    Sizes = venn_pattern_ranges:meet(SizesA, SizesB),
    Shared = maps:intersect_with(fun(_, InA, InB) -> meet(InA, InB, Side) end, A, B),
    IsEmpty = Sizes =:= venn_pattern_ranges:none() orelse lists:member(?NONE, maps:values(Shared)),
    [{Sizes, maps:merge(maps:merge(A, B), Shared)} || not IsEmpty].

-spec join_parts(part(), part(), side()) -> part() | [].
join_parts(A, B, _) when A =:= all; B =:= none -> A;
join_parts(A, B, _) when B =:= all; A =:= none -> B;
join_parts(A, B, Side) when is_tuple(A) ->
    complement_part(meet_parts(complement_part(A, Side), complement_part(B, Side), Side), Side);
join_parts(A, B, Side) ->
    case lists:foldr(fun(Product, Union) -> added(Product, Union, ?MERGE_WINDOW, Side) end, B, A) of
        Union when length(Union) =< ?MAX_UNION -> Union;
        Union when Side =:= sure -> lists:sublist(Union, ?MAX_UNION);
        Union -> [collapsed(Union, may)]
    end.

-spec added(product(), [product()], non_neg_integer(), side()) -> [product(), ...].
added(Product, Union, Window, Side) ->
    case merged_into(Product, Union, Window, Side) of
        false -> [Product | Union];
        Merged -> Merged
    end.

-spec merged_into(product(), [product()], non_neg_integer(), side()) -> [product(), ...] | false.
merged_into(Product, [Other | Rest], Window, Side) when Window > 0 ->
    case merged(Product, Other, Side) of
        false ->
            Merged = merged_into(Product, Rest, Window - 1, Side),
            Merged =/= false andalso [Other | Merged];
        Both ->
            [Both | Rest]
    end;
merged_into(_, _, _, _) ->
    false.

%% Two products that differ in one place are one product.
-spec merged(product(), product(), side()) -> product() | false.
merged({SizesA, Fields}, {SizesB, Fields}, _) ->
    {venn_pattern_ranges:join(SizesA, SizesB), Fields};
merged({Sizes, A}, {Sizes, B}, Side) when abs(map_size(A) - map_size(B)) =< 1 ->
    case [Key || Key <- maps:keys(maps:merge(A, B)), maps:get(Key, A, ?ANY) =/= maps:get(Key, B, ?ANY)] of
        [Key] ->
            case join(maps:get(Key, A, ?ANY), maps:get(Key, B, ?ANY), Side) of
                Set when Set =:= ?ANY -> {Sizes, maps:remove(Key, A)};
                Set -> {Sizes, A#{Key => Set}}
            end;
        _ ->
            false
    end;
merged(_, _, _) ->
    false.

%% @doc Returns one product that is inside the union, or one that contains it.
-spec collapsed([product(), ...], side()) -> product().
collapsed([First | _], sure) ->
    First;
collapsed([First | Rest], may) ->
    Hull = fun({SizesA, A}, {SizesB, B}) ->
        {venn_pattern_ranges:join(SizesA, SizesB), maps:intersect_with(fun(_, X, Y) -> join(X, Y, may) end, A, B)}
    end,
    {Sizes, Fields} = lists:foldl(Hull, First, Rest),
    {Sizes, maps:filter(fun(_, Set) -> Set =/= ?ANY end, Fields)}.

-spec complement(set(), side()) -> set().
complement({Others, Parts}, Side) ->
    Store = fun(Kind, Part, Done) -> stored(Kind, complement_part(Part, Side), not Others, Done) end,
    {not Others, maps:fold(Store, #{}, Parts)}.

-spec complement_part(part(), side()) -> part().
complement_part(all, _) -> none;
complement_part(none, _) -> all;
complement_part({only, Atoms}, _) -> {except, Atoms};
complement_part({except, Atoms}, _) -> {only, Atoms};
complement_part({ranges, Ranges}, _) -> {ranges, venn_pattern_ranges:complement(Ranges)};
complement_part([Product], Side) ->
    outside(Product, Side);
complement_part([{Sizes, Fields} | _] = Products, Side) ->
    HasOneSize = lists:all(fun({Own, _}) -> Own =:= Sizes end, Products),
    case lists:search(fun(Key) -> HasOneSize andalso is_tag(Key, Products) end, lists:sort(maps:keys(Fields))) of
        {value, Key} -> complement_by_tag(Key, Sizes, Products, Side);
        false -> lists:foldl(fun(One, Left) -> normal(meet_parts(outside(One, Side), Left, Side)) end, all, Products)
    end.

%% A field is a tag if any two products have the same set there or disjoint ones, or if they restrict nothing else.
-spec is_tag(term(), [product()]) -> boolean().
is_tag(Key, Products) ->
    Add = fun(Set, Seen) -> Seen =/= false andalso is_disjoint(Set, Seen) andalso join(Set, Seen, may) end,
    lists:all(fun({_, Fields}) -> maps:keys(Fields) =:= [Key] end, Products) orelse
        lists:foldl(Add, ?NONE, lists:uniq([maps:get(Key, Fields, ?ANY) || {_, Fields} <- Products])) =/= false.

%% A term is outside the union if it has none of the tags, or is outside the products with its own tag. This keeps the
%% complement of many strings or tagged tuples in proportion to their size.
-spec complement_by_tag(term(), venn_pattern_ranges:ranges(), [product()], side()) -> part().
complement_by_tag(Key, Sizes, Products, Side) ->
    Tag = fun({_, Fields}) -> maps:get(Key, Fields, ?ANY) end,
    Rest = fun({_, Fields}) -> {venn_pattern_ranges:all(), maps:remove(Key, Fields)} end,
    Groups = maps:to_list(maps:groups_from_list(Tag, Rest, Products)),
    Opposite = map_get(Side, #{sure => may, may => sure}),
    Tags = lists:foldl(fun({Set, _}, All) -> join(Set, All, Opposite) end, ?NONE, Groups),
    Tagged = [
        {Sizes, if Set =:= ?ANY -> Fields; true -> Fields#{Key => Set} end}
     || {Set, Rests} <- Groups, {_, Fields} <- listed_products(complement_part(Rests, Side))
    ],
    normal(listed_products(outside({Sizes, #{Key => Tags}}, Side)) ++ Tagged).

-spec outside(product(), side()) -> part().
outside({Sizes, Fields}, Side) ->
    OtherSizes = [{venn_pattern_ranges:complement(Sizes), #{}} || Sizes =/= venn_pattern_ranges:all()],
    OtherFields = [{Key, complement(Set, Side)} || {Key, Set} <- maps:to_list(Fields)],
    normal(OtherSizes ++ [{Sizes, #{Key => Set}} || {Key, Set} <- OtherFields, Set =/= ?NONE]).
