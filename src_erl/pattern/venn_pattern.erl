%% @private
%% @doc Finds the types of the terms that a pattern and its guard accept.
%%
%% The pattern gives bounds on the matched term, and a path for each variable. Each test of the guard restricts the
%% term at those paths (`venn_pattern_guard'). The bounds are sets (`venn_pattern_set') until the end, when they become
%% types (`venn_pattern_type').
-module(venn_pattern).

-export([types/2]).

-import(venn_pattern_bounds, [exact/1, at_most/1, meet/1, meet/2, combine/2]).

%% A repeated variable is exact if it can have at most this many values.
-define(MAX_REPEATED_VALUES, 32).

-type bounds() :: venn_pattern_bounds:bounds().
-type path() :: venn_pattern_path:path().
-type places() :: [{atom(), path()}].

-spec types(term(), map()) -> {reference(), reference()}.
types(Given, Options) ->
    {Pattern, Guards} = venn_pattern_syntax:clause(Given),
    {Matched, Places} = pattern(Pattern, [], [], Options),
    Paths = maps:groups_from_list(fun({Name, _}) -> Name end, fun({_, Path}) -> Path end, lists:uniq(Places)),
    Variables = maps:map(fun(_, Own) -> venn_pattern_path:value(Own) end, Paths),
    Guarded = meet(Matched, venn_pattern_guard:passing(Guards, Variables, Options)),
    Repeated = [Own || [_, _ | _] = Own <- maps:values(Paths)],
    venn_pattern_type:handles(lists:foldl(fun repeated/2, Guarded, Repeated), Options).

-spec pattern(term(), path(), places(), map()) -> {bounds(), places()}.
pattern({var, _, '_'}, _, Places, _) ->
    {venn_pattern_bounds:any(), Places};
pattern({var, _, Name}, Path, Places, _) when is_atom(Name) ->
    {venn_pattern_bounds:any(), [{Name, Path} | Places]};
pattern({match, _, Left, Right}, Path, Places, Options) ->
    {Both, Found} = parts([{Left, Path}, {Right, Path}], Places, Options),
    {meet(Both), Found};
pattern({tuple, _, Elements}, Path, Places, Options) when length(Elements) >= 0 ->
    Size = length(Elements),
    {Parts, Found} = parts([{P, [{element, Size, N} | Path]} || {N, P} <- lists:enumerate(Elements)], Places, Options),
    Sizes = venn_pattern_ranges:between(Size, Size),
    {combine(fun(Sets) -> venn_pattern_set:product(tuple, Sizes, lists:enumerate(Sets)) end, Parts), Found};
pattern({cons, _, Head, Tail}, Path, Places, Options) ->
    {Parts, Found} = parts([{Head, [hd | Path]}, {Tail, [tl | Path]}], Places, Options),
    {combine(fun([H, T]) -> venn_pattern_set:fields(cons, [{hd, H}, {tl, T}]) end, Parts), Found};
pattern({op, _, '++', Prefix, Tail}, Path, Places, Options) ->
    pattern(prefixed(Prefix, Tail), Path, Places, Options);
pattern({map, _, Associations}, Path, Places, Options) when length(Associations) >= 0 ->
    Each = fun(Association, Own) -> association(Association, Path, Own, Options) end,
    {Parts, Found} = lists:mapfoldl(Each, Places, Associations),
    {meet([exact(venn_pattern_set:kinds([map])) | Parts]), Found};
pattern({record, _, Name, Fields} = Form, Path, Places, Options) when length(Fields) >= 0 ->
    Record = venn_pattern_record:find(Name, Form, Options),
    Steps = venn_pattern_record:fields(Record, Fields, Options),
    {Parts, Found} = parts([{P, [Step | Path]} || {P, Step} <- Steps], Places, Options),
    Restricted = [venn_pattern_path:step(Step, Part) || {{_, Step}, Part} <- lists:zip(Steps, Parts)],
    {meet([venn_pattern_record:bounds(Record) | Restricted]), Found};
pattern({bin, _, Segments}, Path, Places, Options) when length(Segments) >= 0 ->
    {Bounds, Variables} = venn_pattern_binary:pattern(Segments, Options),
    {Bounds, [{Name, [Step | Path]} || {Name, Step} <- Variables] ++ Places};
pattern(Form, _, Places, Options) ->
    {venn_pattern_order:compared('=:=', venn_pattern_guard:literal(Form, Options)), Places}.

-spec parts([{term(), path()}], places(), map()) -> {[bounds()], places()}.
parts(Patterns, Places, Options) ->
    lists:mapfoldl(fun({Pattern, Path}, Own) -> pattern(Pattern, Path, Own, Options) end, Places, Patterns).

-spec prefixed(term(), term()) -> term().
prefixed({nil, _}, Tail) ->
    Tail;
prefixed({string, Anno, Text}, Tail) when length(Text) >= 0 ->
    lists:foldr(fun(Character, Rest) -> {cons, Anno, {integer, Anno, Character}, Rest} end, Tail, Text);
prefixed({cons, Anno, {Sort, _, _} = Head, Rest}, Tail) when Sort =:= integer; Sort =:= char ->
    {cons, Anno, Head, prefixed(Rest, Tail)};
prefixed(Other, _) ->
    venn_pattern_syntax:illegal(pattern, "only a literal string can come before ++", Other).

-spec association(term(), path(), places(), map()) -> {bounds(), places()}.
association({map_field_exact, _, KeyForm, Value}, Path, Places, Options) ->
    Step =
        case venn_pattern_guard:constant(KeyForm, Options) of
            {ok, Key} -> venn_pattern_path:key(Key);
            unknown -> {unknown_key, KeyForm}
        end,
    {Bounds, Found} = pattern(Value, [Step | Path], Places, Options),
    {venn_pattern_path:step(Step, Bounds), Found};
association(Other, _, _, _) ->
    venn_pattern_syntax:illegal(pattern, "a map pattern has only associations of the form Key := Value", Other).

%% No type says that two places are equal, except by listing the values that they can have.
-spec repeated([path()], bounds()) -> bounds().
repeated(Paths, {_, May} = Bounds) ->
    {_, Common} = meet([at_most(venn_pattern_path:at(Path, May)) || Path <- Paths]),
    Everywhere = fun(Own) -> meet([venn_pattern_path:within(Path, Own) || Path <- Paths]) end,
    case venn_pattern_set:values(Common, ?MAX_REPEATED_VALUES) of
        too_many -> meet(Bounds, Everywhere(at_most(Common)));
        Values -> meet(Bounds, venn_pattern_bounds:join([Everywhere(exact(Value)) || Value <- Values]))
    end.
