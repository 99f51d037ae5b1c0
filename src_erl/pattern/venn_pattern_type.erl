%% @private
%% @doc Turns a set into a type. Where no type is exact, the side says whether to give a subset or a superset.
-module(venn_pattern_type).

-export([handles/2, build/2, record_form/3]).

%% A tuple whose size is open is described for this many sizes. Of larger ones only the size is known.
-define(TUPLE_SIZES, 12).
%% These bound the types that are written out for a test of a size, and for a union of wide tuples.
-define(MAX_SMALLEST_TUPLE, 256).
-define(MAX_LENGTH, 1024).
-define(MAX_BITS, (1 bsl 40)).
-define(MAX_ELEMENTS, 100000).
%% A form may not nest as deeply as a string in a pattern can, so it is built in pieces.
-define(MAX_DEPTH, 50).

-define(ANY, {type, 0, any, []}).
-define(NONE, {type, 0, none, []}).

-record(context, {side :: venn_pattern_set:side() | exact, options :: map(), depth = 0 :: non_neg_integer()}).

-type form() :: tuple() | reference().

-spec handles(venn_pattern_bounds:bounds(), map()) -> {reference(), reference()}.
handles({Same, Same} = Bounds, Options) ->
    try handle(Same, exact, Options) of
        Handle -> {Handle, Handle}
    catch
        throw:inexact -> each_side(Bounds, Options)
    end;
handles(Bounds, Options) ->
    each_side(Bounds, Options).

-spec each_side(venn_pattern_bounds:bounds(), map()) -> {reference(), reference()}.
each_side({Sure, May}, Options) -> {handle(Sure, sure, Options), handle(May, may, Options)}.

-spec handle(venn_pattern_set:set(), venn_pattern_set:side() | exact, map()) -> reference().
handle(Set, Side, Options) -> build(form(Set, #context{side = Side, options = Options}), Options).

%% This is called only where no type is exact, so that most sets are converted once for both sides.
-spec side(#context{}) -> venn_pattern_set:side().
side(#context{side = exact}) -> throw(inexact);
side(#context{side = Side}) -> Side.

%% @doc Builds a form and leaves it out of the cache of types, which a checker's patterns would fill.
-spec build(form(), map()) -> reference().
build(Form, Options) -> venn_host:call(fun(Scope) -> venn_nif:build({abstract, Form}, Scope) end, Options).

-spec form(venn_pattern_set:set(), #context{}) -> form().
form(Set, #context{depth = ?MAX_DEPTH} = Context) ->
    build(form(Set, Context#context{depth = 0}), Context#context.options);
form({HasOthers, Parts}, #context{depth = Depth} = Context) ->
    Own = [Part || {Kind, _} = Part <- maps:to_list(Parts), Kind =/= absent],
    Others = [without(?ANY, union([whole(Kind) || {Kind, _} <- Own])) || HasOthers],
    union(Others ++ [part(Kind, Part, Context#context{depth = Depth + 1}) || {Kind, Part} <- Own]).

-spec whole(venn:kind()) -> form().
whole(Kind) when Kind =:= tuple; Kind =:= map ->
    {type, 0, Kind, any};
whole(cons) ->
    cons(?ANY, ?ANY);
whole(record) ->
    case erl_internal:is_type(record, 0) of
        true -> {type, 0, record, []};
        false -> ?NONE
    end;
whole(Kind) ->
    {type, 0, Kind, []}.

-spec part(venn:kind(), venn_pattern_set:part(), #context{}) -> form().
part(_, none, _) ->
    ?NONE;
part(Kind, all, _) ->
    whole(Kind);
part(atom, {only, Atoms}, _) ->
    union([{atom, 0, Atom} || Atom <- Atoms]);
part(atom, {except, Atoms}, Context) ->
    without(whole(atom), part(atom, {only, Atoms}, Context));
part(integer, {ranges, Ranges}, _) ->
    union(lists:map(fun integers/1, venn_pattern_ranges:to_list(Ranges)));
part(float, {ranges, Ranges}, _) ->
    union([
        lisp([float, venn_pattern_order:float_at(Low), venn_pattern_order:float_at(High)])
     || {Low, High} <- clipped(Ranges, venn_pattern_order:float_ordinals())
    ]);
part('fun', {ranges, {true, _} = Ranges}, Context) ->
    without(whole('fun'), part('fun', {ranges, venn_pattern_ranges:complement(Ranges)}, Context));
part('fun', {ranges, Ranges}, _) ->
    union([
        {type, 0, 'fun', [{type, 0, product, lists:duplicate(Arity, ?NONE)}, ?ANY]}
     || {Low, High} <- clipped(Ranges, venn_pattern_ranges:between(0, 255)), Arity <- lists:seq(Low, High)
    ]);
part(tuple, [{{false, [Size | _]}, _}, _ | _] = Products, Context) when length(Products) * Size > ?MAX_ELEMENTS ->
    product(tuple, venn_pattern_set:collapsed(Products, side(Context)), Context);
part(Kind, Products, Context) ->
    union([product(Kind, Product, Context) || Product <- Products]).

-spec integers(venn:range()) -> form().
integers({N, N}) -> {integer, 0, N};
integers({neg_inf, -1}) -> {type, 0, neg_integer, []};
integers({0, pos_inf}) -> {type, 0, non_neg_integer, []};
integers({1, pos_inf}) -> {type, 0, pos_integer, []};
integers({neg_inf, High}) -> lisp([integer, '*', High]);
integers({Low, pos_inf}) -> lisp([integer, Low, '*']);
integers({Low, High}) -> {type, 0, range, [{integer, 0, Low}, {integer, 0, High}]}.

%% Erlang has no syntax for a range of floats, or for a range with an open end.
-spec lisp(list()) -> reference().
lisp(Specifier) -> venn_host:call(fun(Scope) -> venn_nif:build({cl, Specifier}, Scope) end, #{}).

-spec product(venn:kind(), venn_pattern_set:product(), #context{}) -> form().
product(tuple, {Sizes, Fields}, Context) when map_size(Fields) =:= 0 ->
    sized(tuple, Sizes, Context);
product(tuple, {Sizes, Fields}, Context) ->
    Forms = maps:map(fun(_, Set) -> form(Set, Context) end, Fields),
    {Listed, Rest} = first_sizes(clipped(Sizes, venn_pattern_ranges:from(0)), ?TUPLE_SIZES),
    Tuples = [{type, 0, tuple, [maps:get(N, Forms, ?ANY) || N <- lists:seq(1, Size)]} || Size <- Listed],
    union(Tuples ++ [sized_range(tuple, Range, Context) || Range <- Rest, side(Context) =:= may]);
product(cons, {Sizes, Fields}, Context) ->
    [Head, Tail] = [form(maps:get(Key, Fields, venn_pattern_set:any()), Context) || Key <- [hd, tl]],
    both(cons(Head, Tail), sized(cons, Sizes, Context));
product(map, {Sizes, Fields}, Context) ->
    map(Sizes, [association(Key, Set, Context) || {Key, Set} <- maps:to_list(Fields)], Context);
product(bitstring, {Sizes, Fields}, Context) ->
    Flag = fun
        ({literal, Bits}, Set, Form) -> flagged(Set, {value, 0, Bits}, Form);
        ({sizes, Base, Unit}, Set, Form) -> flagged(Set, bits(Base, Unit), Form)
    end,
    maps:fold(Flag, sized(bitstring, Sizes, Context), Fields);
product(record, {_, Fields}, Context) ->
    Restrict = fun
        ({declared, Name, Names}, Set, Form) ->
            flagged(Set, record_form(Name, Names, #{}), Form);
        ({field, Name, Names, Field}, Set, Form) ->
            both(Form, record_form(Name, Names, #{Field => form(Set, Context)}))
    end,
    maps:fold(Restrict, whole(record), Fields).

-spec flagged(venn_pattern_set:set(), form(), form()) -> form().
flagged(Set, Described, Form) ->
    case venn_pattern_set:has_atom(true, Set) of
        true -> both(Form, Described);
        false -> without(Form, Described)
    end.

%% @doc Returns the form of a record in which the named fields are `any()', unless they are given.
-spec record_form(atom() | {module(), atom()}, [atom()], #{atom() => form()}) -> form().
record_form(Name, Fields, Given) ->
    Written =
        case Name of
            {Module, Own} -> {tuple, 0, [{atom, 0, Module}, {atom, 0, Own}]};
            _ -> {atom, 0, Name}
        end,
    {type, 0, record, [Written | [{type, 0, field_type, [{atom, 0, F}, maps:get(F, Given, ?ANY)]} || F <- Fields]]}.

-spec association(term(), venn_pattern_set:set(), #context{}) -> form().
association(Key, Set, Context) ->
    KeyForm =
        case is_atom(Key) of
            true -> {atom, 0, Key};
            false -> venn_type:of_term(Key)
        end,
    case venn_pattern_set:part(absent, Set) of
        all -> {type, 0, map_field_assoc, [KeyForm, form(Set, Context)]};
        none -> {type, 0, map_field_exact, [KeyForm, form(Set, Context)]}
    end.

%% A type can say that a map has only its required keys, or that it has more, but not how many more.
-spec map(venn_pattern_ranges:ranges(), [form()], #context{}) -> form().
map(Sizes, Associations, Context) ->
    Required = [Association || {type, _, map_field_exact, _} = Association <- Associations],
    Closed = {type, 0, map, Required},
    Open = {type, 0, map, Associations ++ [{type, 0, map_field_assoc, [?ANY, ?ANY]}]},
    Larger = venn_pattern_ranges:from(length(Required) + 1),
    Allowed = venn_pattern_ranges:meet(Sizes, Larger),
    HasLarger = Allowed =:= Larger orelse (Allowed =/= venn_pattern_ranges:none() andalso side(Context) =:= may),
    case {venn_pattern_ranges:member(length(Required), Sizes), HasLarger} of
        {true, true} -> Open;
        {true, false} -> Closed;
        {false, true} -> without(Open, Closed);
        {false, false} -> ?NONE
    end.

-spec first_sizes([venn:range()], non_neg_integer()) -> {[non_neg_integer()], [venn:range()]}.
first_sizes([{Low, High} | Rest], Count) when Count > 0, Low =< ?MAX_ELEMENTS ->
    Left = if Low > ?MAX_SMALLEST_TUPLE -> 0; true -> Count - 1 end,
    {Sizes, Others} = first_sizes([{Low + 1, High} || Low =/= High] ++ Rest, Left),
    {[Low | Sizes], Others};
first_sizes(Rest, _) ->
    {[], Rest}.

-spec sized(tuple | cons | bitstring, venn_pattern_ranges:ranges(), #context{}) -> form().
sized(Kind, Sizes, Context) ->
    union([sized_range(Kind, Range, Context) || Range <- clipped(Sizes, venn_pattern_ranges:from(0))]).

-spec sized_range(tuple | cons | bitstring, venn:range(), #context{}) -> form().
sized_range(tuple, {Size, Size}, _) when Size =< ?MAX_ELEMENTS ->
    {type, 0, tuple, lists:duplicate(Size, ?ANY)};
sized_range(bitstring, {Size, Size}, _) when Size =< ?MAX_BITS ->
    bits(Size, 0);
sized_range(cons, {Length, Length}, _) when Length > 0, Length =< ?MAX_LENGTH ->
    cells(Length, {type, 0, nil, []});
sized_range(Kind, {Low, pos_inf}, Context) ->
    at_least(Kind, Low, Context);
sized_range(Kind, {Low, High}, #context{side = Side} = Context) ->
    Opposite = map_get(Side, #{sure => may, may => sure, exact => exact}),
    without(at_least(Kind, Low, Context), at_least(Kind, High + 1, Context#context{side = Opposite})).

-spec at_least(tuple | cons | bitstring, non_neg_integer(), #context{}) -> form().
at_least(Kind, 0, _) ->
    whole(Kind);
at_least(Kind, Size, Context) ->
    case map_get(Kind, #{tuple => ?MAX_SMALLEST_TUPLE, cons => ?MAX_LENGTH, bitstring => ?MAX_BITS}) of
        Max when Size > Max -> union([at_least(Kind, Max, Context) || side(Context) =:= may]);
        _ when Kind =:= bitstring -> bits(Size, 1);
        _ when Kind =:= cons -> cells(Size, {type, 0, list, []});
        _ -> without(whole(tuple), union([sized_range(tuple, {N, N}, Context) || N <- lists:seq(0, Size - 1)]))
    end.

-spec cells(non_neg_integer(), form()) -> form().
cells(0, Tail) -> Tail;
cells(N, Tail) when N rem ?MAX_DEPTH =:= 0 -> cells(N - 1, build(cons(?ANY, Tail), #{}));
cells(N, Tail) -> cells(N - 1, cons(?ANY, Tail)).

-spec clipped(venn_pattern_ranges:ranges(), venn_pattern_ranges:ranges()) -> [venn:range()].
clipped(Ranges, Within) -> venn_pattern_ranges:to_list(venn_pattern_ranges:meet(Ranges, Within)).

-spec bits(non_neg_integer(), non_neg_integer()) -> form().
bits(Base, Unit) -> {type, 0, binary, [{integer, 0, Base}, {integer, 0, Unit}]}.

-spec cons(form(), form()) -> form().
cons(Head, Tail) -> spelling(cons, Head, Tail).

-spec union([form()]) -> form().
union(Forms) ->
    case [Form || Form <- Forms, Form =/= ?NONE] of
        [] -> ?NONE;
        [Only] -> Only;
        Members -> {type, 0, union, Members}
    end.

%% The two forms are of one kind, so a form for the whole of that kind says nothing.
-spec both(form(), form()) -> form().
both({type, _, Whole, []}, B) when Whole =:= bitstring; Whole =:= record -> B;
both({type, _, binary, [{_, _, Size}, {_, _, 0}]}, {value, _, Bits} = B) when bit_size(Bits) =:= Size -> B;
both(A, {remote_type, _, [_, {atom, _, cons}, [?ANY, ?ANY]]}) -> A;
both({remote_type, _, [_, {atom, _, cons}, [?ANY, ?ANY]]}, B) -> B;
both(A, B) -> spelling(both, A, B).

-spec without(form(), form()) -> form().
without(A, B) when A =:= ?NONE; B =:= ?NONE -> A;
without(A, B) -> spelling(without, A, B).

-spec spelling(atom(), form(), form()) -> form().
spelling(Name, A, B) -> {remote_type, 0, [{atom, 0, venn}, {atom, 0, Name}, [A, B]]}.
