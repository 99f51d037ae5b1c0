%% @private
%% @doc Draws random terms from a plan, which is the grammar that `venn_plan' makes of a type.
%%
%% The size bounds the length of a list and the depth of recursion. Where several parts can grow, each gets the size
%% divided by the square root of their number. A term therefore grows at most in proportion to the square of the size.
-module(venn_sample).

-export([terms/2, drawn/2, term/3]).

-define(COUNT, 10).
-define(SIZE, 20).
%% Rejection sampling gives up after this many tries. It is used only for what cannot be made by construction: a term
%% that passes a predicate, or a key that is not in the map yet.
-define(TRIES, 500).

-type drawn() :: {term(), venn_random:state()}.
%% A small part is drawn at the whole size, and any other part at its share of the size.
-type sizes() :: {Whole :: non_neg_integer(), Share :: non_neg_integer()}.
-type entry() :: {Key :: venn_plan:ref(), Value :: venn_plan:ref()}.

-spec terms(term(), map()) -> [term()].
terms(Type, Options) -> drawn(venn_plan:new(venn_type:handle(Type, Options), [], Options), Options).

%% @doc Draws `count' terms. The size grows over the first half of them.
-spec drawn(venn_plan:plan(), map()) -> [term()].
drawn(#{rules := {}}, _) ->
    [];
drawn(Plan, Options) ->
    {Count, Size} = {maps:get(count, Options, ?COUNT), maps:get(size, Options, ?SIZE)},
    Seed = maps:get(seed, Options, {erlang:system_time(), erlang:unique_integer()}),
    Draw = fun(Number, State) -> term(Plan, grown(Number, Count, Size), State) end,
    series(Draw, 1, Count, venn_random:seed(Seed), []).

-spec series(Draw, pos_integer(), non_neg_integer(), venn_random:state(), [term()]) -> [term()] when
    Draw :: fun((pos_integer(), venn_random:state()) -> drawn()).
series(_, Number, Count, _, Terms) when Number > Count ->
    lists:reverse(Terms);
series(Draw, Number, Count, State, Terms) ->
    {Term, Next} = Draw(Number, State),
    series(Draw, Number + 1, Count, Next, [Term | Terms]).

-spec grown(pos_integer(), pos_integer(), non_neg_integer()) -> non_neg_integer().
grown(Number, Count, Size) when 2 * Number >= Count; Size =:= 0 -> Size;
grown(Number, Count, Size) -> 1 + 2 * Size * Number div Count.

%% @doc Draws one term. The plan's type must not be empty.
-spec term(venn_plan:plan(), non_neg_integer(), venn_random:state()) -> drawn().
term(#{is_exact := true} = Plan, Size, State) -> draw(1, Size, Plan, State);
term(Plan, Size, State) -> checked(Plan, Size, State, 0).

%% Draws until a term is in the type, since a predicate or a generator can make it fail. The tries cycle through smaller
%% sizes, because each element of a large term is another way to fail.
-spec checked(venn_plan:plan(), non_neg_integer(), venn_random:state(), non_neg_integer()) -> drawn().
checked(#{type := Type} = Plan, Size, State, Tries) ->
    {Term, Next} = draw(1, Size bsr (Tries rem 8), Plan, State),
    case venn_check:member(Term, Type) of
        true ->
            {Term, Next};
        false when Tries < ?TRIES ->
            checked(Plan, Size, Next, Tries + 1);
        false ->
            Format =
                "none of ~b terms, such as ~ts, was in the type; "
                "its predicates or its generators let too few through",
            venn_error:limit(tries, ?TRIES, io_lib:format(Format, [?TRIES, venn_error:show(Term)]))
    end.

-spec draw(venn_plan:ref(), non_neg_integer(), venn_plan:plan(), venn_random:state()) -> drawn().
draw(Ref, Size, #{rules := Rules} = Plan, State) ->
    {Way, Next} = venn_random:pick(ways(element(Ref, Rules), Size), State),
    make(Way, Size, Plan, Next).

-spec ways(venn_plan:rule(), non_neg_integer()) -> tuple().
ways(#{terminating := Ways}, 0) -> Ways;
ways(#{ways := Ways}, _) -> Ways.

-spec make(venn_plan:way(), non_neg_integer(), venn_plan:plan(), venn_random:state()) -> drawn().
make({value, Term}, _, _, State) ->
    {Term, State};
make({one_of, Terms}, _, _, State) ->
    venn_random:pick(Terms, State);
make({integer, Low, High}, Size, _, State) ->
    venn_random:integer(Low, High, Size, State);
make({char, Low, High}, Size, _, State) ->
    venn_random:char(Low, High, Size, State);
make({float, Low, High}, Size, _, State) ->
    venn_random:float(Low, High, Size, State);
make({text, Base, Unit, Excluded}, Size, _, State) ->
    venn_random:text(Base, Unit, Excluded, Size, State);
make({bits, Base, 8, []}, Size, _, State) when Base rem 8 =:= 0 ->
    %% Many specs say `binary()' for text, and random bytes are almost never valid UTF-8.
    case venn_random:below(2, State) of
        {0, Next} -> venn_random:text(Base, 8, [], Size, Next);
        {1, Next} -> venn_random:bits(Base, 8, [], Size, Next)
    end;
make({bits, Base, Unit, Excluded}, Size, _, State) ->
    venn_random:bits(Base, Unit, Excluded, Size, State);
make({identifier, Kind}, _, _, State) ->
    venn_random:identifier(Kind, State);
make({cons, _, _} = First, Size, Plan, State) ->
    {More, Next} = venn_random:below(max(Size, 1), State),
    cells(First, More, {Size, share(Size, More + 1)}, Plan, Next);
make({tuple, Parts, Growing}, Size, Plan, State) ->
    Sizes = {Size, share(Size, Growing)},
    {Elements, Next} = lists:mapfoldl(fun(Part, Own) -> part(Part, Sizes, Plan, Own) end, State, Parts),
    {list_to_tuple(Elements), Next};
make({tuple_of, Rule, Needed, Taken}, Size, #{rules := Rules} = Plan, State) ->
    {Wanted, Drawn} = venn_random:below(Size div 2 + 1, State),
    Others = free_size(max(Wanted, length(Needed)), Taken) - length(Needed),
    {Before, Next} = venn_random:below(Others + 1, Drawn),
    Parts = lists:duplicate(Before, Rule) ++ Needed ++ lists:duplicate(Others - Before, Rule),
    make({tuple, Parts, venn_plan:growing(Parts, Rules)}, Size, Plan, Next);
make({map, Required, Optional}, Size, #{rules := Rules} = Plan, State) ->
    {Chosen, Drawn} = lists:mapfoldl(fun(Entry, Own) -> chosen(Entry, Size, Plan, Own) end, State, Optional),
    Others = lists:append(Chosen),
    Parts = [Part || {Key, Value} <- Required ++ Others, Part <- [Key, Value]],
    Sizes = {Size, share(Size, venn_plan:growing(Parts, Rules))},
    Add = fun(Tries) -> fun(Entry, {Map, Own}) -> with_entry(Entry, Tries, Map, Sizes, Plan, Own) end end,
    lists:foldl(Add(optional), lists:foldl(Add(?TRIES), {#{}, Drawn}, Required), Others);
make({'fun', Arity, Domains, Results}, Size, #{domains := Handles} = Whole, State) ->
    Plan = venn_plan:of_results(Whole),
    %% The result is seeded by this number and the arguments, so the fun is pure.
    {Seed, Next} = venn_random:below(1 bsl 32, State),
    Answer = fun(Arguments) ->
        Matching = [Domain || Domain <- Domains, venn:member(list_to_tuple(Arguments), element(Domain, Handles))],
        case lists:keyfind(Matching, 1, Results) of
            {_, Rule} when is_integer(Rule) -> element(1, draw(Rule, Size, Plan, venn_random:seed({Seed, Arguments})));
            _ -> error(no_result, Arguments)
        end
    end,
    {function(Arity, Answer), Next};
make({record, Example, Rule}, Size, Plan, State) ->
    {Fields, Next} = draw(Rule, max(Size - 1, 0), Plan, State),
    {venn_record:with_fields(Fields, Example), Next};
make({given, Name}, _, #{generators := Generators}, State) ->
    {(map_get(Name, Generators))(), State}.

%% Draws a cons cell and up to `More' further cells, and then ends the list as soon as its type allows.
-spec cells(venn_plan:way(), non_neg_integer(), sizes(), venn_plan:plan(), venn_random:state()) -> drawn().
cells({cons, HeadRule, TailRule} = Way, More, Sizes, #{rules := Rules} = Plan, State) ->
    case element(TailRule, Rules) of
        #{conses := {Way}} = Rule ->
            %% The items all come from one rule, so the list can be built from its end.
            {End, Next} = ending(TailRule, Rule, Sizes, Plan, State),
            items(More + 1, HeadRule, Sizes, Plan, Next, End);
        #{conses := Conses} when More > 0, Conses =/= {} ->
            {Head, Drawn} = part(HeadRule, Sizes, Plan, State),
            {Other, Picked} = venn_random:pick(Conses, Drawn),
            {Tail, Next} = cells(Other, More - 1, Sizes, Plan, Picked),
            {[Head | Tail], Next};
        Rule ->
            {Head, Drawn} = part(HeadRule, Sizes, Plan, State),
            {Tail, Next} = ending(TailRule, Rule, Sizes, Plan, Drawn),
            {[Head | Tail], Next}
    end.

-spec items(non_neg_integer(), venn_plan:ref(), sizes(), venn_plan:plan(), venn_random:state(), term()) -> drawn().
items(0, _, _, _, State, List) ->
    {List, State};
items(Count, Ref, Sizes, Plan, State, List) ->
    {Item, Next} = part(Ref, Sizes, Plan, State),
    items(Count - 1, Ref, Sizes, Plan, Next, [Item | List]).

%% Draws the tail that ends a list. A list that may be improper is still proper at least three times in four.
-spec ending(venn_plan:ref(), venn_plan:rule(), sizes(), venn_plan:plan(), venn_random:state()) -> drawn().
ending(_, #{has_nil := true, is_proper := true}, _, _, State) ->
    {[], State};
ending(Number, #{has_nil := HasNil, ways := Ways}, {_, Share}, Plan, State) ->
    case venn_random:below(4, State) of
        {Choice, Next} when HasNil, Choice > 0 ->
            {[], Next};
        {_, Drawn} ->
            case venn_random:pick(Ways, Drawn) of
                {Way, Next} when element(1, Way) =/= cons, Share > 0 -> make(Way, Share, Plan, Next);
                {_, Next} -> draw(Number, 0, Plan, Next)
            end
    end.

-spec part(venn_plan:ref(), sizes(), venn_plan:plan(), venn_random:state()) -> drawn().
part(Ref, {Whole, Share}, #{rules := Rules} = Plan, State) ->
    case element(Ref, Rules) of
        #{is_small := true} -> draw(Ref, Whole, Plan, State);
        #{} -> draw(Ref, Share, Plan, State)
    end.

%% Returns the size for each of `Count' growing parts. It is below any positive `Size', so recursion ends.
-spec share(non_neg_integer(), non_neg_integer()) -> non_neg_integer().
share(0, _) -> 0;
share(Size, Count) when Count =< 1 -> Size - 1;
share(Size, Count) -> trunc((Size - 1) / math:sqrt(Count)).

%% Returns the first tuple size, from `Size' upwards, that is not in the sorted list.
-spec free_size(non_neg_integer(), [non_neg_integer()]) -> non_neg_integer().
free_size(Size, [Size | Taken]) -> free_size(Size + 1, Taken);
free_size(Size, [_ | Taken]) -> free_size(Size, Taken);
free_size(Size, []) -> Size.

%% Chooses how often an optional entry is drawn: at most once for a literal key, and up to half the size for any other.
-spec chosen(entry(), non_neg_integer(), venn_plan:plan(), venn_random:state()) -> {[entry()], venn_random:state()}.
chosen({Key, _} = Entry, Size, #{rules := Rules}, State) ->
    Most =
        case element(Key, Rules) of
            #{ways := {{value, _}}} -> min(Size, 1);
            #{} -> (Size + 1) div 2
        end,
    {Count, Next} = venn_random:below(Most + 1, State),
    {lists:duplicate(Count, Entry), Next}.

%% Adds an entry with a new key. Two required entries may draw their keys from one set, so a collision is tried again,
%% with a larger size that offers more keys.
-spec with_entry(entry(), optional | non_neg_integer(), map(), sizes(), venn_plan:plan(), venn_random:state()) ->
    drawn().
with_entry({KeyRule, ValueRule} = Entry, Tries, Map, {Whole, Share} = Sizes, Plan, State) ->
    case part(KeyRule, Sizes, Plan, State) of
        {Key, Drawn} when not is_map_key(Key, Map) ->
            {Value, Next} = part(ValueRule, Sizes, Plan, Drawn),
            {Map#{Key => Value}, Next};
        {_, Next} when Tries =:= optional ->
            {Map, Next};
        {_, _} when Tries =:= 0 ->
            venn_error:limit(tries, ?TRIES, "a map needs more different keys than could be drawn");
        {_, Next} ->
            with_entry(Entry, Tries - 1, Map, {max(Whole, 8), max(Share, Tries rem 8)}, Plan, Next)
    end.

%% Wraps `Answer' in a fun of this arity. An arity is fixed at compile time, so higher ones come from the interpreter,
%% which supports up to 20 arguments. Beyond that the fun cannot be called.
-spec function(arity(), fun(([term()]) -> term())) -> function().
function(0, Answer) -> fun() -> Answer([]) end;
function(1, Answer) -> fun(A) -> Answer([A]) end;
function(2, Answer) -> fun(A, B) -> Answer([A, B]) end;
function(3, Answer) -> fun(A, B, C) -> Answer([A, B, C]) end;
function(Arity, Answer) when Arity =< 20 ->
    Anno = erl_anno:new(0),
    Variables = [{var, Anno, list_to_atom([Letter])} || Letter <- lists:seq($A, $A + Arity - 1)],
    List = lists:foldr(fun(Head, Tail) -> {cons, Anno, Head, Tail} end, {nil, Anno}, Variables),
    Clause = {clause, Anno, Variables, [], [{call, Anno, {var, Anno, 'Answer'}, [List]}]},
    {value, Fun, _} = erl_eval:expr({'fun', Anno, {clauses, [Clause]}}, [{'Answer', Answer}]),
    Fun;
function(Arity, _) ->
    erlang:make_fun(venn, some_fun, Arity).
