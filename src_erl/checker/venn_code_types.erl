%% @private
%% @doc Builds types, and asks venn about them within the budget of one function.
%%
%% venn does not say how many steps a query took. So a query is first allowed a few steps, and then more and more until
%% it has an answer, and the function pays for every allowance in full. When the budget cannot pay, these functions
%% raise the same `limit' error as venn does.
%%
%% The same literals, patterns and parts of types recur throughout a module, so they are cached. A cached answer
%% costs the budget as much as a new one, so that a function's findings do not depend on the functions before it.
-module(venn_code_types).

-export([with_cache/1, cached/3, budget/2, separate/2, spend/1, within/2]).
-export([is_empty/2, disjoint/3, subtype/3, at/3, pattern/4]).
-export([literal/2, build/1, tuple/1, cons/2, list/1, map/1, function/1, union/1, both/2]).
-export_type([cache/0, budget/0, form/0]).

-define(FIRST_ALLOWANCE, 2000).
-define(GROWTH, 8).

-record(budget, {left :: atomics:atomics_ref(), cache :: cache()}).

-opaque cache() :: ets:table().
-opaque budget() :: #budget{}.
%% A form is a type in the abstract format, in which a handle may stand for any part.
-type form() :: tuple() | venn:handle().

%%% The cache

%% @doc Runs the check of one module. The cache must not serve another, in which a record's name means something else.
-spec with_cache(fun((cache()) -> Result)) -> Result.
with_cache(Check) ->
    Cache = ets:new(?MODULE, [private]),
    try
        Check(Cache)
    after
        ets:delete(Cache)
    end.

-spec cached(term(), fun(() -> Answer), budget()) -> Answer.
cached(Key, Compute, #budget{cache = Cache}) ->
    case ets:lookup(Cache, Key) of
        [{_, Answer}] ->
            Answer;
        [] ->
            Answer = Compute(),
            ets:insert(Cache, {Key, Answer}),
            Answer
    end.

%%% The budget

-spec budget(non_neg_integer(), cache()) -> budget().
budget(Steps, Cache) ->
    Left = atomics:new(1, []),
    atomics:put(Left, 1, min(Steps, 1 bsl 58)),
    #budget{left = Left, cache = Cache}.

%% @doc Returns a new budget that shares the cache of another.
-spec separate(non_neg_integer(), budget()) -> budget().
separate(Steps, #budget{cache = Cache}) -> budget(Steps, Cache).

%% @doc Pays for a small piece of work that is not a query.
-spec spend(budget()) -> ok.
spend(Budget) ->
    _ = allow(?FIRST_ALLOWANCE, Budget),
    ok.

%% @doc Runs a query that takes the option `budget', and that raises a `limit' error at the end of it.
-spec within(fun((#{budget := pos_integer()}) -> Answer), budget()) -> Answer.
within(Query, Budget) -> within(Query, ?FIRST_ALLOWANCE, Budget).

-spec within(fun((#{budget := pos_integer()}) -> Answer), pos_integer(), budget()) -> Answer.
within(Query, Wanted, Budget) ->
    Steps = allow(Wanted, Budget),
    try
        Query(#{budget => Steps})
    catch
        error:{venn, #{reason := limit, limit := work}} -> within(Query, Wanted * ?GROWTH, Budget)
    end.

-spec allow(pos_integer(), budget()) -> pos_integer().
allow(Wanted, Budget) ->
    case atomics:sub_get(Budget#budget.left, 1, Wanted) + Wanted of
        Left when Left > 0 -> min(Wanted, Left);
        _ -> error({venn, #{reason => limit, limit => work}})
    end.

%%% Queries

-spec is_empty(venn:handle(), budget()) -> boolean().
is_empty(Type, Budget) ->
    case venn:is_bottom(Type, first_allowance(Budget)) of
        unknown -> has_no_kind(Type, Budget);
        Answer -> Answer
    end.

-spec disjoint(venn:handle(), venn:handle(), budget()) -> boolean().
disjoint(A, B, Budget) ->
    case venn:disjoint(A, B, first_allowance(Budget)) of
        unknown -> has_no_kind(both(A, B), Budget);
        Answer -> Answer
    end.

-spec subtype(venn:handle(), venn:handle(), budget()) -> boolean().
subtype(Same, Same, _) ->
    true;
subtype(A, B, Budget) ->
    case venn:subtype(A, B, first_allowance(Budget)) of
        unknown -> has_no_kind(venn:difference(A, B), Budget);
        Answer -> Answer
    end.

-spec first_allowance(budget()) -> #{budget := pos_integer()}.
first_allowance(Budget) -> #{budget => allow(?FIRST_ALLOWANCE, Budget)}.

%% Unlike the queries that may say `unknown', `kinds' tells the end of the budget from an uninterpreted set.
-spec has_no_kind(venn:handle(), budget()) -> boolean().
has_no_kind(Type, Budget) ->
    within(fun(Options) -> venn:kinds(Type, Options) end, ?FIRST_ALLOWANCE * ?GROWTH, Budget) =:= [].

-spec at(venn:handle(), [venn:step()], budget()) -> venn:handle().
at(Type, [], _) ->
    Type;
at(Type, Path, Budget) ->
    Query = fun(#{budget := Steps} = Options) ->
        cached({at, Type, Path, Steps}, fun() -> venn:at(Type, Path, Options) end, Budget)
    end,
    within(Query, Budget).

%% @doc Returns the terms that surely match, and those that may. A pattern that venn cannot read may match anything.
-spec pattern(venn_code_syntax:pattern(), venn_code_syntax:guards(), venn:pattern_options(), budget()) ->
    {Sure :: venn:handle(), May :: venn:handle()}.
pattern({var, _, _}, [], _, _) ->
    {venn:top(), venn:top()};
pattern(Pattern, Guards, Scope, Budget) ->
    spend(Budget),
    Read = fun() ->
        case venn:pattern({abstract, {Pattern, Guards}}, Scope) of
            {ok, Types} -> Types;
            {error, _} -> {venn:bottom(), venn:top()}
        end
    end,
    cached({pattern, venn_code_syntax:shape([Pattern | Guards])}, Read, Budget).

%%% Forms

-spec literal(term(), budget()) -> venn:handle().
literal(Term, Budget) -> cached({literal, Term}, fun() -> venn:type_of(Term) end, Budget).

-spec build(form()) -> venn:handle().
build(Handle) when is_reference(Handle) -> Handle;
build(Form) -> venn:type({abstract, Form}).

-spec tuple([form()]) -> form().
tuple(Elements) -> {type, 0, tuple, Elements}.

-spec cons(form(), form()) -> form().
cons(Head, Tail) -> {remote_type, 0, [{atom, 0, venn}, {atom, 0, cons}, [Head, Tail]]}.

-spec list(form()) -> form().
list(Item) -> {type, 0, list, [Item]}.

-spec map([{exact | assoc, Key :: form(), Value :: form()}]) -> form().
map(Associations) ->
    Tags = #{exact => map_field_exact, assoc => map_field_assoc},
    {type, 0, map, [{type, 0, map_get(Sort, Tags), [Key, Value]} || {Sort, Key, Value} <- Associations]}.

%% @doc Returns the type of every fun of this arity.
-spec function(arity()) -> venn:handle().
function(Arity) ->
    build({type, 0, 'fun', [{type, 0, product, lists:duplicate(Arity, {type, 0, none, []})}, {type, 0, any, []}]}).

-spec union([venn:handle()]) -> venn:handle().
union([Type]) -> Type;
union(Types) -> venn:union(Types).

-spec both(venn:handle(), venn:handle()) -> venn:handle().
both(A, B) -> venn:intersection([A, B]).
