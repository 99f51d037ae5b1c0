%% @private
%% @doc Finds what helps a reader to mend a finding: an example, the part that is wrong, a misspelling, or two
%% arguments that seem to be swapped.
%%
%% The matcher explains terms, not types. So it is given an example of the type that is there, and its explanation is
%% kept only if it holds for the whole type.
-module(venn_finding_hints).

-export([find/2]).

%% The mistakes of an example that are tried.
-define(MISTAKES, 8).
%% Larger calls are not searched for a swap, nor larger tuples for one wrong element.
-define(MAX_ARITY, 10).

%% @doc Returns more keys for the fact. A hint that cannot be found within the budget is left out.
-spec find(map(), map()) -> map().
find(#{nominal := _}, _) ->
    %% The types differ only in name, so no term shows the mistake.
    #{};
find(Fact, Options) ->
    Attempt = fun(Find, Found) ->
        try
            maps:merge(Found, Find(maps:merge(Fact, Found), Options))
        catch
            error:{venn, _} -> Found
        end
    end,
    lists:foldl(Attempt, #{}, [fun one_argument/2, fun explained/2, fun swapped/2]).

%% The checker gives arguments as a tuple. Where one argument tells the whole story, its types replace the tuples.
-spec one_argument(map(), map()) -> map().
one_argument(#{reason := missing_clause, example := [_], actual := Actual}, Options) ->
    #{actual => venn:at(Actual, [{element, 1}], Options), position => 1};
one_argument(#{reason := unreachable_clause, subject := head, actual := Actual, expected := Pattern}, Options) ->
    Apart = [
        #{actual => Given, expected => Taken, position => N}
     || {ok, Arguments} <- [venn:example(Pattern, Options)],
        is_tuple(Arguments),
        N <- lists:seq(1, tuple_size(Arguments)),
        [Given, Taken] <- [[venn:at(Type, [{element, N}], Options) || Type <- [Actual, Pattern]]],
        tuple_size(Arguments) =:= 1 orelse venn:disjoint(Given, Taken, Options) =:= true
    ],
    hd(Apart ++ [#{}]);
one_argument(_, _) ->
    #{}.

-spec explained(map(), map()) -> map().
explained(#{reason := Reason, actual := Actual, expected := Expected}, Options) when
    Reason =:= bad_result; Reason =:= bad_call; Reason =:= bad_field; Reason =:= bad_match
->
    case {venn:example(Actual, Options), Reason} of
        {{ok, Term}, bad_match} -> (misspelt_pattern(Expected, Actual, Options))#{example => Term};
        {{ok, Term}, _} -> (of_example(Term, Actual, Expected, Options))#{example => Term};
        _ -> #{}
    end;
explained(#{reason := unreachable_clause, actual := Actual, expected := Pattern}, Options) ->
    misspelt_pattern(Pattern, Actual, Options);
explained(_, _) ->
    #{}.

-spec misspelt_pattern(venn:handle(), venn:handle(), map()) -> map().
misspelt_pattern(Pattern, Actual, Options) ->
    case venn:example(Pattern, Options) of
        {ok, Term} -> maps:with([misspelt], of_example(Term, Pattern, Actual, Options));
        _ -> #{}
    end.

-spec of_example(term(), venn:handle(), venn:handle(), map()) -> map().
of_example(Term, Actual, Expected, Options) ->
    Mistakes = venn:mistakes(Term, Expected, Options#{limit => ?MISTAKES}) ++ by_element(Term, Expected, Options),
    Misspelt = [#{misspelt => Pair} || Mistake <- Mistakes, Pair <- misspelt(Mistake, Actual, Options)],
    Parts = [Part || Mistake <- Mistakes, Part <- wrong_part(Mistake, Actual, Options)],
    maps:merge(hd(Misspelt ++ [#{}]), hd(Parts ++ [#{}])).

%% With several things wrong in a tuple, the matcher blames all of it, though one element may be enough to explain.
-spec by_element(term(), venn:handle(), map()) -> [venn:error()].
by_element(Tuple, Expected, Options) when tuple_size(Tuple) =< ?MAX_ARITY ->
    [
        Mistake#{path := [{element, N} | Path]}
     || {N, Element} <- lists:enumerate(tuple_to_list(Tuple)),
        Wanted <- [venn:at(Expected, [{element, N}], Options)],
        venn:is_bottom(Wanted, Options) =:= false,
        {error, #{path := Path} = Mistake} <- [venn:check(Element, Wanted, Options)]
    ];
by_element(_, _, _) ->
    [].

%% Returns what is written and what was probably meant.
-spec misspelt(venn:error(), venn:handle(), map()) -> [{term(), term()}].
misspelt(#{reason := missing_key, key := Meant, wording := #{misspelt := Written}}, _, _) ->
    [{Written, Meant}];
misspelt(#{reason := unexpected_key, key := Written, nearest := Meant}, _, _) ->
    [{Written, Meant}];
misspelt(#{reason := mismatch, got := Written, nearest := Meant, path := Path}, Actual, Options) ->
    %% An example of an open type such as atom() may be near a literal by chance.
    [{Written, Meant} || {ok, _} <- [venn:values(venn:at(Actual, Path, Options), Options)]];
misspelt(_, _, _) ->
    [].

-spec wrong_part(venn:error(), venn:handle(), map()) -> [map()].
wrong_part(#{reason := mismatch, path := [_ | _] = Path, expected := Text}, Actual, Options) ->
    Part = venn:at(Actual, Path, Options),
    [
        #{path => Path, actual_part => Part, expected_part => Wanted}
     || {ok, Wanted} <- [venn:parse(Text, maps:remove(budget, Options))], venn:disjoint(Part, Wanted, Options) =:= true
    ];
wrong_part(#{key_is_type := true}, _, _) ->
    [];
wrong_part(#{reason := missing_key, path := Path, key := Key}, Actual, Options) ->
    IsAbsent = venn:is_bottom(venn:at(Actual, Path ++ [{value, Key}], Options), Options),
    [#{path => Path, missing_key => Key} || IsAbsent =:= true];
wrong_part(#{reason := unexpected_key, path := Path, key := Key}, _, _) ->
    [#{path => Path, unexpected_key => Key}];
wrong_part(_, _, _) ->
    [].

-spec swapped(map(), map()) -> map().
swapped(#{subject := {call, {_, _, Arity} = Function, Position}, arguments := Arguments}, Options) when
    Arity =< ?MAX_ARITY
->
    Swaps = [
        #{swapped => {First, Second}}
     || {ok, Clauses} <- [venn:spec_clauses(Function, maps:remove(budget, Options))],
        First <- lists:seq(1, Arity),
        Second <- lists:seq(First + 1, Arity),
        lists:member(Position, [First, Second, all]),
        lists:any(fun({Parameters, _}) -> fits_swapped(First, Second, Arguments, Parameters, Options) end, Clauses)
    ],
    case Swaps of
        [Only] -> Only;
        _ -> #{}
    end;
swapped(_, _) ->
    #{}.

%% Anything fits where any() is given or taken, so one of the two must be a real fit.
-spec fits_swapped(pos_integer(), pos_integer(), [venn:handle()], [venn:handle()], map()) -> boolean().
fits_swapped(First, Second, Arguments, Parameters, Options) ->
    From = fun(N) -> maps:get(N, #{First => Second, Second => First}, N) end,
    Pairs = [{N, lists:nth(From(N), Arguments), Parameter} || {N, Parameter} <- lists:enumerate(Parameters)],
    MayFit = fun({_, Argument, Parameter}) -> venn:disjoint(Argument, Parameter, Options) =:= false end,
    Fits = fun({N, Argument, Parameter}) ->
        From(N) =/= N andalso venn:subtype(Argument, Parameter, Options) =:= true andalso
            venn:is_top(Parameter, Options) =:= false
    end,
    lists:all(MayFit, Pairs) andalso lists:any(Fits, Pairs).
