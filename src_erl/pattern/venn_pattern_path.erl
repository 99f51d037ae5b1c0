%% @private
%% @doc Paths from a matched term to its parts. A path lists its steps from the part outwards.
-module(venn_pattern_path).

-export([key/1, step/2, within/2, at/2, value/1]).
-export_type([step/0, binary_step/0, path/0]).

-import(venn_pattern_bounds, [at_most/1, map/2]).

-type bounds() :: venn_pattern_bounds:bounds().
-type set() :: venn_pattern_set:set().
-type step() ::
    hd
    | tl
    | {element, Size :: pos_integer() | any, Position :: pos_integer()}
    | {key, term()}
    | {unknown_key, term()}
    | {field, Record :: term(), Fields :: [atom()], atom()}
    | {unknown_field, atom()}.
%% These are a segment of a binary with all that it can hold, and the bits from an offset to the end.
-type binary_step() :: {segment, Identity :: term(), set()} | {rest, Offset :: non_neg_integer()}.
-type path() :: [step() | binary_step()].

-spec key(term()) -> step().
key(Key) ->
    case venn_pattern_order:is_one_term(Key) of
        true -> {key, Key};
        false -> {unknown_key, term_to_binary(Key)}
    end.

%% @doc Returns the terms that have a part at the step, and in which that part is within the bounds.
-spec step(step(), bounds()) -> bounds().
step(Cell, Bounds) when Cell =:= hd; Cell =:= tl ->
    map(fun(Set) -> venn_pattern_set:fields(cons, [{Cell, Set}]) end, Bounds);
step({element, Size, Position}, Bounds) ->
    Sizes =
        case Size of
            any -> venn_pattern_ranges:from(Position);
            _ -> venn_pattern_ranges:between(Size, Size)
        end,
    map(fun(Set) -> venn_pattern_set:product(tuple, Sizes, [{Position, Set}]) end, Bounds);
step({key, Key}, Bounds) ->
    map(fun(Set) -> venn_pattern_set:fields(map, [{Key, venn_pattern_set:present(Set)}]) end, Bounds);
step({field, Record, Fields, Field}, Bounds) ->
    Declared = {{declared, Record, Fields}, venn_pattern_set:atoms([true])},
    Restrict = fun(Set) -> venn_pattern_set:fields(record, [Declared, {{field, Record, Fields, Field}, Set}]) end,
    %% A record from another version of its module has other fields, and can match too.
    OtherFields = {{declared, Record, Fields}, venn_pattern_set:complement(venn_pattern_set:atoms([true]), may)},
    venn_pattern_bounds:join(map(Restrict, Bounds), possibly(venn_pattern_set:fields(record, [OtherFields]), Bounds));
step({unknown_key, _}, Bounds) ->
    possibly(venn_pattern_set:product(map, venn_pattern_ranges:from(1), []), Bounds);
step({unknown_field, _}, Bounds) ->
    possibly(venn_pattern_set:kinds([record]), Bounds).

-spec possibly(set(), bounds()) -> bounds().
possibly(Set, {_, May}) ->
    case May =:= venn_pattern_set:none() of
        true -> venn_pattern_bounds:none();
        false -> at_most(Set)
    end.

%% @doc Returns the terms whose part at the path is within the bounds. The result is right only for terms that match
%% the pattern, so it need not say again that the part is there.
-spec within(path(), bounds()) -> bounds().
within([], Bounds) ->
    Bounds;
within([Step | Path], {Sure, May} = Bounds) ->
    {Any, None} = {venn_pattern_set:any(), venn_pattern_set:none()},
    case Step of
        _ when Sure =:= Any -> Bounds;
        _ when May =:= Any, Sure =:= None -> Bounds;
        {segment, _, Values} -> within(Path, venn_pattern_value:decided(Values, Bounds));
        {rest, Offset} -> within(Path, {after_bits(Offset, Sure, sure), after_bits(Offset, May, may)});
        _ -> within(Path, step(Step, Bounds))
    end.

-spec after_bits(non_neg_integer(), set(), venn_pattern_set:side()) -> set().
after_bits(0, Set, _) ->
    Set;
after_bits(Offset, Set, Side) ->
    Add = fun({Sizes, Flags}, Found) ->
        Moved = [{{sizes, Base + Offset, Unit}, Flag} || {{sizes, Base, Unit}, Flag} <- maps:to_list(Flags)],
        case Side =:= may orelse length(Moved) =:= map_size(Flags) of
            true ->
                Own = venn_pattern_set:product(bitstring, venn_pattern_ranges:shifted(Offset, Sizes), Moved),
                venn_pattern_set:join(Own, Found, Side);
            false ->
                Found
        end
    end,
    lists:foldl(Add, venn_pattern_set:none(), venn_pattern_set:products(bitstring, Set)).

%% @doc Returns a superset of what the terms of the set have at the path.
-spec at(path(), set()) -> set().
at([], Set) -> Set;
at([Cell | Path], Set) when Cell =:= hd; Cell =:= tl -> venn_pattern_set:field(cons, Cell, at(Path, Set));
at([{element, _, Position} | Path], Set) -> venn_pattern_set:field(tuple, Position, at(Path, Set));
at([{key, Key} | Path], Set) -> venn_pattern_set:field(map, Key, at(Path, Set));
at([{segment, _, Values} | _], _) -> Values;
at([{rest, 0} | Path], Set) -> at(Path, Set);
at([{rest, _} | _], _) -> venn_pattern_set:kinds([bitstring]);
at(_, _) -> venn_pattern_set:any().

%% @doc Returns the value of a variable that stands at all of these paths.
-spec value([path(), ...]) -> venn_pattern_value:value().
value(Paths) ->
    Upper =
        case Paths of
            [[{segment, _, Values} | _] | _] -> Values;
            _ -> venn_pattern_set:any()
        end,
    venn_pattern_value:new(fun(Bounds) -> venn_pattern_bounds:meet([within(Path, Bounds) || Path <- Paths]) end, Upper).
