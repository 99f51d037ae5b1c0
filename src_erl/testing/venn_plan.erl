%% @private
%% @doc Turns a type into a plan: a grammar from which terms can be drawn by construction.
%%
%% Each rule is a nonterminal, and the first rule is the type itself. A rule's productions are called its ways, as they
%% are in the NIF. For example, `[a]' has a rule whose ways are `[]' and a cons of two rules, one for `a' and one for
%% the tail. The NIF finds the rules. This module weights their ways, and measures them so that drawing always ends.
-module(venn_plan).

-export([new/3, given/1, growing/2, of_results/1]).
-export_type([plan/0, rule/0, way/0, ref/0]).

%% A rule or a way is small if none of its terms has more nodes than this. A small part takes no share of the size, and
%% any other part is called growing.
-define(SMALL, 200).
-define(MAX_NODES, 5000000).
%% A way with many terms is this many times as likely as a constant or an identifier.
-define(WEIGHT, 3).

-type ref() :: pos_integer().
-type way() ::
    {value, term()}
    | {one_of, tuple()}
    | {integer, Low :: integer() | open, High :: integer() | open}
    %% The range comes from `char()', so its surrogates are avoided.
    | {char, Low :: integer() | open, High :: integer() | open}
    | {float, Low :: float() | open, High :: float() | open}
    | {identifier, pid | port | reference}
    %% The bitstring has `Base + K * Unit' bits, and its value is none of the excluded numbers. Text is UTF-8.
    | {bits | text, Base :: non_neg_integer(), Unit :: non_neg_integer(), Excluded :: [non_neg_integer()]}
    | {cons, ref(), ref()}
    | {tuple, [ref()]}
    %% A prepared tuple also counts its growing parts.
    | {tuple, [ref()], Growing :: non_neg_integer()}
    %% The tuple has an element from each of `Needed', and its size is not in `Taken'.
    | {tuple_of, ref(), Needed :: [ref()], Taken :: [arity()]}
    %% The map has one entry from each of `Required', and any number from the others.
    | {map, Required :: [{ref(), ref()}], Optional :: [{ref(), ref()}]}
    %% The fun's result depends on which of the domains contain its arguments.
    | {'fun', arity(), Domains :: [pos_integer()], Results :: [{[pos_integer()], ref() | none}]}
    | {record, Example :: term(), Fields :: ref()}
    | {given, mfa()}.
%% A way is repeated as often as its weight. The `terminating' ways are used once the size has run out. They are the
%% small ones and those that lead to the smallest term.
-type rule() :: #{
    ways := tuple(),
    terminating := tuple(),
    conses := tuple(),
    has_nil := boolean(),
    is_proper := boolean(),
    is_small := boolean()
}.
-type plan() :: #{
    type := venn:handle(),
    rules := tuple(),
    %% These are the same rules, with `unused' in place of those that no fun's result needs.
    result_rules => tuple(),
    domains := tuple(),
    generators := #{mfa() => fun(() -> term())},
    is_exact := boolean()
}.
-type nodes() :: pos_integer() | infinity.

%% @doc Makes the plan of a type. If `Insider' names a module, the sealed types of other modules must come from
%% generators.
-spec new(reference(), [module()], map()) -> plan().
new(Type, Insider, Options) ->
    %% This fails for a type that terms cannot be checked against, such as one with variables.
    _ = venn_check:member(make_ref(), Type),
    Generators = maps:get(generators, Options, #{}),
    {ok, {Rules, Domains, IsExact}} =
        venn_advice:on_budget(fun(Steps) -> venn_nif:plan(Type, maps:keys(Generators), Insider, Steps) end, Options),
    [no_generator(Name) || Ways <- Rules, {given, Name} <- Ways, not is_map_key(Name, Generators)],
    %% A rule's parts mostly come after it, so the fixpoint is reached sooner from the end.
    Backwards = lists:reverse(lists:enumerate(Rules)),
    Least = fixpoint(fun(Ways, Known) -> lists:min([least(Way, Known) || Way <- Ways]) end, Backwards, #{}),
    Most = fixpoint(fun(Ways, Known) -> lists:max([most(Way, Known) || Way <- Ways]) end, Backwards, #{}),
    Rules =:= [] orelse maps:get(1, Least, infinity) =< ?MAX_NODES orelse
        venn_error:limit(nodes, ?MAX_NODES, "the smallest term of this type is too large to draw"),
    Table = list_to_tuple([rule(Ways, Least, Most) || Ways <- Rules]),
    Prepared = [prepared(Rule, Table) || Rule <- tuple_to_list(Table)],
    Results = [Result || Ways <- Rules, {'fun', _, _, _} = Way <- Ways, Result <- rules_of(Way)],
    Needed = reached(Results, list_to_tuple(Rules), #{}),
    IfNeeded = fun
        ({Number, Rule}) when is_map_key(Number, Needed) -> Rule;
        (_) -> unused
    end,
    #{
        type => Type,
        rules => list_to_tuple(Prepared),
        result_rules => list_to_tuple(lists:map(IfNeeded, lists:enumerate(Prepared))),
        domains => Domains,
        generators => Generators,
        is_exact => IsExact
    }.

%% @doc Returns the types that the plan takes from generators.
-spec given(plan()) -> [mfa()].
given(#{rules := Rules}) ->
    lists:usort([Name || #{ways := Ways} <- tuple_to_list(Rules), {given, Name} <- tuple_to_list(Ways)]).

%% @doc Returns the part of the plan that a sampled fun needs for its results. The plan is copied with the fun, so the
%% rest is dropped.
-spec of_results(plan()) -> plan().
of_results(#{result_rules := Rules} = Plan) -> maps:remove(result_rules, Plan#{rules := Rules});
of_results(Plan) -> Plan.

-spec reached([ref()], tuple(), Seen) -> Seen when Seen :: #{ref() => []}.
reached([Rule | Rest], Rules, Seen) when is_map_key(Rule, Seen) ->
    reached(Rest, Rules, Seen);
reached([Rule | Rest], Rules, Seen) ->
    reached(lists:flatmap(fun rules_of/1, element(Rule, Rules)) ++ Rest, Rules, Seen#{Rule => []});
reached([], _, Seen) ->
    Seen.

-spec rules_of(way()) -> [ref()].
rules_of({cons, Head, Tail}) -> [Head, Tail];
rules_of({tuple, Elements}) -> Elements;
rules_of({tuple_of, Element, Needed, _}) -> [Element | Needed];
rules_of({map, Required, Optional}) -> parts(Required ++ Optional);
rules_of({'fun', _, _, Results}) -> [Rule || {_, Rule} <- Results, is_integer(Rule)];
rules_of({record, _, Fields}) -> [Fields];
rules_of(_) -> [].

%% @doc Counts the parts that are not small.
-spec growing([ref()], tuple()) -> non_neg_integer().
growing(Parts, Rules) -> length([Part || Part <- Parts, not map_get(is_small, element(Part, Rules))]).

-spec no_generator(mfa()) -> no_return().
no_generator({Module, Name, Arity} = Type) ->
    Format = "~tw:~tw/~b is opaque, so its terms cannot be made up; add generators => #{~0tp => fun() -> ... end}",
    Message = io_lib:format(Format, [Module, Name, Arity, Type]),
    venn_error:fail(no_generator, Message, #{module => Module, name => Name, arity => Arity}).

%% Computes the greatest fixpoint of a measure: every rule starts at `infinity', and is measured again until none gets
%% smaller.
-spec fixpoint(fun(([way()], Sizes) -> nodes()), [{ref(), [way()]}], Sizes) -> Sizes when Sizes :: #{ref() => nodes()}.
fixpoint(Measure, Rules, Known) ->
    case lists:foldl(fun({Rule, Ways}, Sizes) -> Sizes#{Rule => Measure(Ways, Sizes)} end, Known, Rules) of
        Known -> Known;
        Better -> fixpoint(Measure, Rules, Better)
    end.

-spec least(way(), #{ref() => nodes()}) -> nodes().
least({Sort, Base, _, _}, _) when Sort =:= bits; Sort =:= text -> 1 + Base div 64;
least({cons, Head, Tail}, Known) -> sum([Head, Tail], Known);
least({tuple, Elements}, Known) -> sum(Elements, Known);
least({tuple_of, _, Needed, []}, Known) -> sum(Needed, Known);
least({tuple_of, Element, Needed, _}, Known) -> sum([Element | Needed], Known);
least({map, Required, _}, Known) -> sum(parts(Required), Known);
least({record, _, Fields}, Known) -> sum([Fields], Known);
least(_, _) -> 1.

-spec most(way(), #{ref() => nodes()}) -> nodes().
most({tuple_of, _, _, _}, _) ->
    infinity;
most({map, Required, Optional}, Known) ->
    IsLiteral = fun({Key, _}) -> maps:get(Key, Known, infinity) =:= 1 end,
    case lists:all(IsLiteral, Optional) of
        true -> most({tuple, parts(Required ++ Optional)}, Known);
        false -> infinity
    end;
most(Way, Known) ->
    case least(Way, Known) of
        Nodes when Nodes =< ?SMALL -> Nodes;
        _ -> infinity
    end.

-spec parts([{ref(), ref()}]) -> [ref()].
parts(Entries) -> [Part || {Key, Value} <- Entries, Part <- [Key, Value]].

-spec sum([ref()], #{ref() => nodes()}) -> nodes().
sum(Parts, Known) ->
    Sizes = [maps:get(Part, Known, infinity) || Part <- Parts],
    case lists:member(infinity, Sizes) of
        true -> infinity;
        false -> min(1 + lists:sum(Sizes), ?MAX_NODES + 1)
    end.

-spec rule([way()], #{ref() => nodes()}, #{ref() => nodes()}) -> rule().
rule(All, Least, Most) ->
    Smallest = lists:min([least(Way, Least) || Way <- All]),
    Ways = [Way || Way <- All, least(Way, Least) =< max(Smallest, ?MAX_NODES)],
    IsSmall = fun(Way) -> most(Way, Most) =/= infinity end,
    #{
        ways => weighted(Ways),
        terminating => weighted([Way || Way <- Ways, IsSmall(Way) orelse least(Way, Least) =:= Smallest]),
        conses => list_to_tuple([Way || {cons, _, _} = Way <- Ways]),
        has_nil => lists:member({value, []}, Ways),
        is_proper => lists:all(fun(Way) -> Way =:= {value, []} orelse element(1, Way) =:= cons end, Ways),
        is_small => lists:all(IsSmall, Ways)
    }.

%% Counts the growing parts of each tuple in advance, because a draw needs that number to divide the size.
-spec prepared(rule(), tuple()) -> rule().
prepared(#{ways := Ways, terminating := Terminating} = Rule, Table) ->
    Prepare = fun
        ({tuple, Elements}) -> {tuple, Elements, growing(Elements, Table)};
        (Way) -> Way
    end,
    Each = fun(Tuple) -> list_to_tuple(lists:map(Prepare, tuple_to_list(Tuple))) end,
    Rule#{ways := Each(Ways), terminating := Each(Terminating)}.

-spec weighted([way()]) -> tuple().
weighted([Only]) -> {Only};
weighted(Ways) -> list_to_tuple([Way || Way <- Ways, _ <- lists:seq(1, weight(Way))]).

-spec weight(way()) -> pos_integer().
weight({value, _}) -> 1;
weight({identifier, _}) -> 1;
weight(_) -> ?WEIGHT.
