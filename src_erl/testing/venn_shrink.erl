%% @private
%% @doc Finds smaller terms of a type. Each part of the term yields candidates, guided by the type at that position, and
%% the candidates that are in the whole type are kept. If the term has valid text wherever the type means text, so do
%% they.
%%
%% Every result has a lower weight than the term, and weights are well ordered, so repeated shrinking ends.
-module(venn_shrink).

-export([smaller/3, shrinker/1, smallest/4, is_utf8/1]).

%% Parts are visited breadth-first, until there are this many candidates.
-define(MAX_CANDIDATES, 500).
%% At most this many parts of one list, tuple or map are visited.
-define(MAX_PARTS, 64).
%% The VM does not yield while it builds or compares a bitstring, so a long one is taken in chunks of this many bits.
-define(CHUNK_BITS, 32768).
%% Hashing a term of this size takes well under a millisecond.
-define(MAX_HASHED_BYTES, 32768).

%% A place is a part of the term, its type, and a fun that rebuilds the whole term with a replacement for it.
-type place() :: {term(), venn:handle(), fun((term()) -> term())}.
%% A weight is the number of nodes, and then the total distance of the scalars from the simplest ones.
-type weight() :: {non_neg_integer(), non_neg_integer()}.

-spec smaller(term(), term(), map()) -> [term()].
smaller(Term, Type, Options) -> (shrinker(venn_type:checked_handle(Type, Options)))(Term).

%% @doc Returns a fun that gives the smaller terms, for shrinking many terms of one type.
-spec shrinker(venn:handle()) -> fun((term()) -> [term()]).
shrinker(Handle) ->
    Utf8 = venn_type:cached({text, utf8}, #{}, fun utf8/0),
    WithValidText = venn_host:call(fun() -> venn_nif:with_valid_text(Handle, Utf8) end),
    fun(Term) ->
        Smaller = within(Term, Handle),
        case WithValidText =/= none andalso venn_check:member(Term, WithValidText) of
            true -> [Candidate || Candidate <- Smaller, venn_check:member(Candidate, WithValidText)];
            false -> Smaller
        end
    end.

%% Builds the type of the binaries that are valid UTF-8.
-spec utf8() -> venn:handle().
utf8() ->
    Callback = {predicate, utf8, fun ?MODULE:is_utf8/1},
    Binary = venn_type:handle("binary()", #{}),
    venn_host:call(fun() -> venn_nif:tested(<<"utf8">>, [satisfies, utf8], false, Callback, Binary) end).

%% @doc This is exported because a cached type holds it, and may outlive this version of the module.
-spec is_utf8(binary()) -> boolean().
is_utf8(Binary) -> is_binary(unicode:characters_to_binary(Binary)).

-spec within(term(), venn:handle()) -> [term()].
within(Term, Handle) ->
    _ = venn_check:member(Term, Handle),
    Weight = weight(Term),
    Candidates = candidates([{Term, Handle, fun charged/1}], [], ?MAX_CANDIDATES),
    Lighter = [{Own, Candidate} || Candidate <- Candidates, Own <- [weight(Candidate)], Own < Weight],
    Distinct = distinct(Lighter, erlang:external_size(Term)),
    [Candidate || {_, Candidate} <- lists:keysort(1, Distinct), venn_check:member(Candidate, Handle)].

%% The VM does not yield while it hashes a term, so the candidates for a large term may have duplicates.
-spec distinct([Candidate], non_neg_integer()) -> [Candidate].
distinct(Candidates, Bytes) when Bytes > ?MAX_HASHED_BYTES -> Candidates;
distinct(Candidates, _) -> lists:uniq(fun charged/1, Candidates).

%% The VM counts no reductions for hashing a term, copying a tuple, or arithmetic on a large integer.
-spec charged(Term) -> Term.
charged(Term) ->
    erlang:bump_reductions(erlang:external_size(Term)),
    Term.

%% @doc Shrinks greedily: it moves to the first smaller term that still fails, and calls `Fails' at most `Steps' times.
-spec smallest({Term, Failure}, fun((Term) -> [Term]), fun((Term) -> ok | {error, Failure}), integer()) ->
    {Term, Failure}.
smallest({Term, _} = Found, Smaller, Fails, Steps) -> first_failing(Smaller(Term), Found, Smaller, Fails, Steps).

-spec first_failing([Term], {Term, Failure}, fun((Term) -> [Term]), fun((Term) -> ok | {error, Failure}), integer()) ->
    {Term, Failure}.
first_failing([Term | Rest], Found, Smaller, Fails, Steps) when Steps > 0 ->
    case Fails(Term) of
        ok -> first_failing(Rest, Found, Smaller, Fails, Steps - 1);
        {error, Failure} -> smallest({Term, Failure}, Smaller, Fails, Steps - 1)
    end;
first_failing(_, Found, _, _, _) ->
    Found.

-spec candidates([place()], [[place()]], integer()) -> [term()].
candidates([{Term, Type, Put} = Place | Level], Below, Room) when Room > 0 ->
    Own = lists:map(Put, simplest(Type) ++ simpler(Term, Type)),
    Own ++ candidates(Level, [subplaces(Place) | Below], Room - length(Own));
candidates([], [_ | _] = Below, Room) ->
    candidates(lists:append(lists:reverse(Below)), [], Room);
candidates(_, _, _) ->
    [].

%% An example's funs cannot be called and its pid is the caller's, so only an example that is pure data is used.
-spec simplest(venn:handle()) -> [term()].
simplest(Type) ->
    try venn:example(Type, #{budget => 100000}) of
        {ok, Term} -> [Term || is_data(Term)];
        _ -> []
    catch
        error:{venn, #{reason := limit}} -> []
    end.

-spec is_data(term()) -> boolean().
is_data(Term) when is_function(Term); is_pid(Term); is_reference(Term) -> false;
is_data(Term) -> lists:all(fun is_data/1, parts(Term)).

-spec simpler(term(), venn:handle()) -> [term()].
simpler(Integer, Type) when is_integer(Integer) ->
    Ends = [End || {Low, High} <- venn:ranges(Type), End <- [Low, High], is_integer(End)],
    Nearest = lists:sublist(lists:sort(fun(A, B) -> abs(A) =< abs(B) end, Ends), 8),
    [0, -Integer | Nearest] ++ [charged(Integer - Step) || Step <- halves(Integer div 2, 32) ++ [sign(Integer)]];
simpler(Float, _) when is_float(Float) ->
    [0.0, abs(Float) | [float(trunc(Float / Divisor)) || Divisor <- [1.0e9, 2, 1]]];
simpler(Bits, _) when is_bitstring(Bits) ->
    Size = bit_size(Bits),
    Cuts = lists:usort([1, Size rem 8 | [8 * Bytes || Bytes <- halves(Size div 8, 8) ++ [1]]]),
    Split = fun(Cut) ->
        Ends = lists:uniq([Size - Cut, char_boundary(Bits, Size - Cut, -8, 3)]),
        Starts = lists:uniq([Cut, char_boundary(Bits, Cut, 8, 3)]),
        [slice(Bits, 0, End) || End <- Ends] ++ [slice(Bits, Start, Size - Start) || Start <- Starts]
    end,
    [zeros(Size) | lists:flatmap(Split, [Cut || Cut <- Cuts, Cut =< Size])];
simpler([_ | _] = List, _) ->
    {Items, Tail} = split_tail(List),
    [Items, Tail | lists:sublist(Items, 8)] ++ [Fewer ++ Tail || Fewer <- fewer(Items)];
simpler(Tuple, _) when is_tuple(Tuple) ->
    Elements = tuple_to_list(Tuple),
    Nested = lists:flatmap(fun(Part) -> [Part | lists:sublist(parts(Part), 4)] end, lists:sublist(Elements, 8)),
    Nested ++ [charged(list_to_tuple(Fewer)) || Fewer <- fewer(Elements)];
simpler(Map, _) when is_map(Map) ->
    lists:sublist(maps:values(Map), 8) ++ lists:map(fun maps:from_list/1, fewer(maps:to_list(Map)));
simpler(_, _) ->
    [].

%% Moves a position past at most `Most' continuation bytes of UTF-8, so that a cut there splits no character.
-spec char_boundary(bitstring(), non_neg_integer(), -8 | 8, 0..3) -> non_neg_integer().
char_boundary(Bits, Position, Step, Most) ->
    case Bits of
        <<_:Position/bits, 2#10:2, _:6, _/binary>> when Most > 0, Position rem 8 =:= 0, Position + Step >= 0 ->
            char_boundary(Bits, Position + Step, Step, Most - 1);
        _ ->
            Position
    end.

%% Matching shares the bits, where building would copy them.
-spec slice(bitstring(), non_neg_integer(), non_neg_integer()) -> bitstring().
slice(Bits, Start, Size) ->
    <<_:Start/bits, Slice:Size/bits, _/bits>> = Bits,
    Slice.

-spec zeros(non_neg_integer()) -> bitstring().
zeros(Size) when Size =< ?CHUNK_BITS -> <<0:Size>>;
zeros(Size) -> slice(binary:copy(zeros(?CHUNK_BITS), Size div ?CHUNK_BITS + 1), 0, Size).

-spec is_zeros(bitstring()) -> boolean().
is_zeros(<<Chunk:?CHUNK_BITS/bits, Rest/bits>>) ->
    erlang:bump_reductions(?CHUNK_BITS div 256),
    Chunk =:= zeros(?CHUNK_BITS) andalso is_zeros(Rest);
is_zeros(Bits) ->
    Bits =:= zeros(bit_size(Bits)).

-spec halves(integer(), non_neg_integer()) -> [integer()].
halves(Number, Most) when Number =:= 0; Most =:= 0 -> [];
halves(Number, Most) -> [charged(Number) | halves(Number div 2, Most - 1)].

-spec sign(integer()) -> -1..1.
sign(Integer) -> max(-1, min(1, Integer)).

%% Returns the lists that lack one run of items, from long runs down to single items.
-spec fewer([Item]) -> [[Item]].
fewer(Items) ->
    Count = length(Items),
    [
        lists:sublist(Items, Start) ++ lists:nthtail(min(Count, Start + Run), Items)
     || Run <- lists:uniq(halves(Count, 4) ++ [1]),
        Count > 0,
        Start <- lists:seq(0, min(Count - 1, Run * ?MAX_PARTS), Run)
    ].

-spec split_tail(term()) -> {[term()], term()}.
split_tail(List) -> split_tail(List, []).

-spec split_tail(term(), [term()]) -> {[term()], term()}.
split_tail([Head | Tail], Items) -> split_tail(Tail, [Head | Items]);
split_tail(Tail, Items) -> {lists:reverse(Items), Tail}.

-spec subplaces(place()) -> [place()].
subplaces({[_ | _] = List, Type, Put}) ->
    {Items, Tail} = split_tail(List),
    Item = at(Type, item),
    Replace = fun(N, New) -> Put(lists:sublist(Items, N - 1) ++ [New | lists:nthtail(N, Items)] ++ Tail) end,
    [{Own, Item, fun(New) -> Replace(N, New) end} || {N, Own} <- lists:enumerate(lists:sublist(Items, ?MAX_PARTS))] ++
        [{Tail, at(Type, tail), fun(New) -> Put(Items ++ New) end} || Tail =/= []];
subplaces({Tuple, Type, Put}) when is_tuple(Tuple) ->
    SameTag = with_same_tag(Tuple, Type),
    [
        {element(N, Tuple), at(SameTag, {element, N}), fun(New) -> Put(setelement(N, Tuple, New)) end}
     || N <- lists:seq(1, min(tuple_size(Tuple), ?MAX_PARTS))
    ];
subplaces({Map, Type, Put}) when is_map(Map) ->
    Keys = at(Type, key),
    lists:append([
        [
            {Value, at(Type, {value, Key}), fun(New) -> Put(Map#{Key := New}) end},
            {Key, Keys, fun(New) -> Put((maps:remove(Key, Map))#{New => Value}) end}
        ]
     || {Key, Value} <- lists:sublist(maps:to_list(Map), ?MAX_PARTS)
    ]);
subplaces(_) ->
    [].

%% Narrows the type to the tuples that have this one's tag and size, if it has a tag.
-spec with_same_tag(tuple(), venn:handle()) -> venn:handle().
with_same_tag(Tuple, Type) when is_atom(element(1, Tuple)), tuple_size(Tuple) =< ?MAX_PARTS, tuple_size(Tuple) > 1 ->
    Pattern = [tuple, [quote, element(1, Tuple)] | lists:duplicate(tuple_size(Tuple) - 1, [any])],
    venn:intersection([Type, venn:type({lfe, Pattern})]);
with_same_tag(_, Type) ->
    Type.

-spec at(venn:handle(), venn:step()) -> venn:handle().
at(Type, Step) ->
    try
        venn:at(Type, [Step], #{budget => 100000})
    catch
        error:{venn, #{reason := limit}} -> venn:top()
    end.

-spec parts(term()) -> [term()].
parts([Head | Tail]) -> [Head, Tail];
parts(Tuple) when is_tuple(Tuple) -> tuple_to_list(Tuple);
parts(Map) when is_map(Map) -> maps:keys(Map) ++ maps:values(Map);
parts(_) -> [].

-spec weight(term()) -> weight().
weight(Term) -> weight([Term], 0, 0).

-spec weight([term()], non_neg_integer(), non_neg_integer()) -> weight().
weight([Bits | Rest], Nodes, Distance) when is_bitstring(Bits) ->
    weight(Rest, Nodes + 1, Distance + 2 * bit_size(Bits) + length([other || not is_zeros(Bits)]));
weight([Term | Rest], Nodes, Distance) ->
    weight(parts(Term) ++ Rest, Nodes + 1, Distance + distance(Term));
weight([], Nodes, Distance) ->
    {Nodes, Distance}.

-spec distance(term()) -> non_neg_integer().
distance(Integer) when is_integer(Integer) ->
    2 * abs(charged(Integer)) + length([negative || Integer < 0]);
distance(Float) when is_float(Float) ->
    4 * abs(trunc(Float)) + 2 * length([fraction || Float /= trunc(Float)]) + length([negative || Float < 0]);
distance(Atom) when is_atom(Atom) ->
    binary:decode_unsigned(atom_to_binary(Atom));
distance(_) ->
    0.
