%% @private
%% @doc Widens a clause so that it asks nothing of the parts about which the spec says nothing.
%%
%% A spec that says `any()' does not promise that the function takes every term. Nor does an opaque type promise that
%% every term of its definition can occur. So no clause is missing because of such a part, and the pattern for it is
%% replaced by `_'. The variables in that pattern are then unbound, so a guard that tests them may always succeed.
-module(venn_code_unconstrained).

-export([pattern/3, guards/1, lengths/1]).

-include("venn_code.hrl").

-type pattern() :: venn_code_syntax:pattern().

%% @doc `Arguments' is a pattern for the tuple of the arguments, and `Domain' is their declared type, with its
%% opaque types sealed.
-spec pattern(pattern(), venn:handle(), #state{}) -> pattern().
pattern(Arguments, Domain, State) -> inside(Arguments, Domain, State).

%% @doc Hides the parts that a guard takes out of a term, as they may be unconstrained too.
-spec guards(venn_code_syntax:guards()) -> venn_code_syntax:guards().
guards(Guards) -> [lists:map(fun test/1, Tests) || Tests <- Guards].

%% @doc Widens the patterns of all the clauses where they ask for lengths of lists that no Erlang type can express: a
%% fixed length, as in `init([Name, Options])', or the same length in several arguments, as in `lists:zip/2'. A type
%% can exclude the empty list, so a pattern of fixed length is widened only to the other lists.
-spec lengths([pattern(), ...]) -> [pattern()].
lengths(Heads) ->
    FindOpen = fun(Node, Found) -> Found orelse (element(1, Node) =:= cons andalso not is_closed(Node)) end,
    case {venn_code_syntax:fold(FindOpen, false, Heads), [Row || {tuple, _, Row} <- Heads]} of
        {false, _} ->
            lists:map(fun fixed_lists/1, Heads);
        {true, [First | _] = Rows} ->
            Sorts = fun(N) -> [element(1, lists:nth(N, Row)) || Row <- Rows] end,
            case [N || N <- lists:seq(1, length(First)), [nil, cons] -- Sorts(N) =:= []] of
                [_, _ | _] = Columns -> [venn_code_syntax:tuple(without_columns(Columns, Row)) || Row <- Rows];
                _ -> Heads
            end
    end.

-spec without_columns([pos_integer()], [pattern()]) -> [pattern()].
without_columns(Columns, Row) ->
    Wildcards = maps:from_keys(Columns, venn_code_syntax:wildcard()),
    [maps:get(N, Wildcards, Pattern) || {N, Pattern} <- lists:enumerate(Row)].

-spec fixed_lists(pattern()) -> pattern().
fixed_lists({tuple, Anno, Elements}) -> {tuple, Anno, lists:map(fun fixed_lists/1, Elements)};
fixed_lists({match, Anno, Left, Right}) -> {match, Anno, fixed_lists(Left), fixed_lists(Right)};
fixed_lists({cons, Anno, _, _}) -> {cons, Anno, venn_code_syntax:wildcard(), venn_code_syntax:wildcard()};
fixed_lists(Other) -> Other.

-spec is_closed(pattern()) -> boolean().
is_closed({cons, _, _, Tail}) -> is_closed(Tail);
is_closed(End) -> element(1, End) =:= nil.

-spec test(venn_code_syntax:expr()) -> venn_code_syntax:expr().
test({op, Anno, Op, Left, Right}) ->
    {op, Anno, Op, test(Left), test(Right)};
test({op, Anno, Op, Operand}) ->
    {op, Anno, Op, test(Operand)};
test({record_field, Anno, _, _, _}) ->
    {var, Anno, 'a part'};
test({call, Anno, Function, Arguments} = Call) ->
    case venn_code_syntax:guard_call(Call) of
        {Name, _} when Name =:= element; Name =:= hd; Name =:= map_get -> {var, Anno, 'a part'};
        _ -> {call, Anno, Function, lists:map(fun test/1, Arguments)}
    end;
test(Other) ->
    Other.

-spec part(pattern(), venn:handle(), venn:step(), #state{}) -> pattern().
part({var, _, '_'} = Wildcard, _, _, _) ->
    Wildcard;
part(Pattern, Whole, Step, #state{module = #module{scope = Scope}, budget = Budget} = State) ->
    Type = venn_code_types:at(Whole, [Step], Budget),
    %% A sealed type may have terms of every kind. A pattern for a term beside it, such as `undefined', stays as it is.
    Kinds = venn_code_types:within(fun(Options) -> venn:kinds(Type, Options) end, Budget),
    IsHidden = fun() ->
        {_, May} = venn_code_types:pattern(Pattern, [], Scope, Budget),
        venn:is_top(Type) =:= true orelse venn:subtype(May, Type) =/= true
    end,
    case ['fun', port, reference, tuple] -- Kinds =:= [] andalso IsHidden() of
        true -> venn_code_syntax:wildcard();
        false -> inside(Pattern, Type, State)
    end.

-spec inside(pattern(), venn:handle(), #state{}) -> pattern().
inside({match, Anno, Left, Right}, Type, State) ->
    {match, Anno, inside(Left, Type, State), inside(Right, Type, State)};
inside({cons, Anno, Head, Tail}, Type, State) ->
    {cons, Anno, part(Head, Type, {nth, 1}, State), part(Tail, Type, rest, State)};
inside({tuple, Anno, [First | Rest] = Elements}, Type, State) ->
    Sized = tuples({type, 0, any, []}, length(Elements), Type),
    Tagged =
        case First of
            {atom, _, Tag} -> tuples({atom, 0, Tag}, length(Elements), Type);
            _ -> Sized
        end,
    Others = [part(Element, Tagged, {element, N + 1}, State) || {N, Element} <- lists:enumerate(Rest)],
    unless_any(<<"tuple()">>, Type, {tuple, Anno, [part(First, Sized, {element, 1}, State) | Others]}, State);
inside({record, Anno, Name, Fields}, Type, #state{module = Module} = State) ->
    case venn_code_records:positions(Name, Fields, Module) of
        {Size, Positions} ->
            Tagged = tuples({atom, 0, Name}, Size, Type),
            Kept = [
                {record_field, Own, Key, part(Pattern, Tagged, {element, Position}, State)}
             || {{record_field, Own, Key, Pattern}, Position} <- lists:zip(Fields, Positions), Position =/= unknown
            ],
            unless_any(<<"tuple()">>, Type, {record, Anno, Name, Kept}, State);
        native ->
            {record, Anno, Name, []}
    end;
inside({map, Anno, Fields}, Type, State) ->
    Kept = [
        {map_field_exact, Own, Key, part(Pattern, Type, {value, Term}, State)}
     || {map_field_exact, Own, Key, Pattern} <- Fields, {ok, Term} <- [venn_code_map_exprs:key(Key)]
    ],
    unless_any(<<"map()">>, Type, {map, Anno, Kept}, State);
inside(Other, _, _) ->
    Other.

%% The types `tuple()' and `map()' declare all their parts as `any()'.
-spec unless_any(binary(), venn:handle(), pattern(), #state{}) -> pattern().
unless_any(Kind, Type, Pattern, #state{budget = Budget}) ->
    case venn_code_types:within(fun(Options) -> venn:subtype(Kind, Type, Options) end, Budget) of
        false -> Pattern;
        _ -> venn_code_syntax:wildcard()
    end.

-spec tuples(venn_code_types:form(), pos_integer(), venn:handle()) -> venn:handle().
tuples(First, Size, Type) ->
    Form = venn_code_types:tuple([First | lists:duplicate(Size - 1, {type, 0, any, []})]),
    venn_code_types:both(Type, venn_code_types:build(Form)).
