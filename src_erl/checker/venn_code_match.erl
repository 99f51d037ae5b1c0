%% @private
%% @doc Matches a value against one pattern, and binds the pattern's variables to the parts of the value.
-module(venn_code_match).

-export([match/5, attempt/3, types/3, bind/3, bind_each/2]).
-export_type([failure/0]).

-include("venn_code.hrl").

%% A failure has the two disjoint types: that of a value or a part of it, and that of the pattern for it.
-type failure() :: {error, Actual :: venn:handle(), Expected :: venn:handle()}.
-type pattern() :: venn_code_syntax:pattern().
-type value() :: venn_code_state:value().

%% @doc Checks `Pattern = Expr', where `Value' is the value of the expression.
-spec match(erl_anno:anno(), pattern(), venn_code_syntax:expr(), value(), #state{}) -> venn_code_state:outcome().
match(Anno, Pattern, Expr, Value, State) ->
    case attempt(Pattern, Value, State) of
        {ok, Matched} ->
            {Value, Matched};
        {error, Actual, Expected} ->
            case venn_code_intent:is_deliberate_match(Pattern, Expr) of
                true ->
                    {none, State};
                false ->
                    Fact = #{reason => bad_match, anno => Anno, subject => match},
                    Reported = venn_code_state:report_failure(Fact#{actual => Actual, expected => Expected}, State),
                    Variables = venn_code_syntax:pattern_variables(Pattern),
                    venn_code_state:unknown(venn_code_state:bind_unknown(Variables, Reported))
            end
    end.

%% @doc Returns the state after a successful match, or the reason why there can be none.
-spec attempt(pattern(), value(), #state{}) -> {ok, #state{}} | failure().
attempt({var, _, _} = Variable, Value, State) ->
    bind(Variable, Value, State);
attempt(Pattern, Value, State) ->
    {_, May} = types(Pattern, [], State),
    case venn_code_state:narrow(Value, May, State) of
        none -> {error, venn_code_state:type(Value, State), May};
        Narrowed -> bind(Pattern, Value, Narrowed)
    end.

%% @doc Returns the terms that surely match, and those that may. Nothing surely equals a variable that is bound already.
-spec types(pattern(), venn_code_syntax:guards(), #state{}) -> {Sure :: venn:handle(), May :: venn:handle()}.
types(Pattern, Guards, #state{module = #module{scope = Scope}, variables = Variables, budget = Budget}) ->
    {Sure, May} = venn_code_types:pattern(Pattern, Guards, Scope, Budget),
    case lists:any(fun(Name) -> is_map_key(Name, Variables) end, venn_code_syntax:pattern_variables(Pattern)) of
        true -> {venn:bottom(), May};
        false -> {Sure, May}
    end.

%% @doc Binds the variables of a pattern. The value must already be narrowed to what the pattern may match.
-spec bind(pattern(), value(), #state{}) -> {ok, #state{}} | failure().
bind({var, _, '_'}, _, State) ->
    {ok, State};
bind({var, _, Name}, Value, #state{variables = Variables} = State) ->
    case Variables of
        #{Name := Earlier} -> equal(Value, Earlier, State);
        #{} -> {ok, venn_code_state:bind(Name, Value, State)}
    end;
bind({match, _, Left, Right}, Value, State) ->
    bind_each([{Left, Value}, {Right, Value}], State);
bind({tuple, _, Elements}, Value, State) ->
    Size = length(Elements),
    bind_parts([{Element, {element, N, Size}} || {N, Element} <- lists:enumerate(Elements)], Value, State);
bind({cons, _, Head, Tail}, Value, State) ->
    bind_parts([{Head, head}, {Tail, tail}], Value, State);
bind({op, _, '++', {string, _, Prefix}, Rest}, Value, State) ->
    {Tail, Next} = lists:foldl(fun(_, {List, S}) -> venn_code_state:part(List, tail, S) end, {Value, State}, Prefix),
    bind(Rest, Tail, Next);
bind({map, _, Fields}, Value, State) ->
    Keyed = [{Pattern, venn_code_map_exprs:key(Key)} || {map_field_exact, _, Key, Pattern} <- Fields],
    Others = venn_code_syntax:pattern_variables([Pattern || {Pattern, unknown} <- Keyed]),
    Parts = [{Pattern, {value, Key}} || {Pattern, {ok, Key}} <- Keyed],
    bind_parts(Parts, Value, venn_code_state:bind_unknown(Others, State));
bind({record, _, Name, Fields}, Value, State) ->
    case venn_code_records:pattern(Name, Fields, Value, State) of
        {ok, Parts, Next} -> bind_each(Parts, Next);
        Failure -> Failure
    end;
bind({bin, _, Segments}, _, State) ->
    {Parts, Next} = venn_code_binaries:pattern(Segments, State),
    bind_each(Parts, Next);
bind(Other, _, State) ->
    {ok, venn_code_state:bind_unknown(venn_code_syntax:pattern_variables(Other), State)}.

-spec bind_each([{pattern(), value()}], #state{}) -> {ok, #state{}} | failure().
bind_each([], State) ->
    {ok, State};
bind_each([{Pattern, Value} | Rest], State) ->
    case bind(Pattern, Value, State) of
        {ok, Next} -> bind_each(Rest, Next);
        Failure -> Failure
    end.

-spec bind_parts([{pattern(), venn_code_state:step()}], value(), #state{}) -> {ok, #state{}} | failure().
bind_parts(Parts, Value, State) ->
    Take = fun({Pattern, Step}, Before) ->
        {Part, After} = venn_code_state:part(Value, Step, Before),
        {{Pattern, Part}, After}
    end,
    Binding = [Part || {Pattern, _} = Part <- Parts, not lists:member(element(1, Pattern), [atom, integer, char, nil])],
    {Pairs, Next} = lists:mapfoldl(Take, State, Binding),
    bind_each(Pairs, Next).

-spec equal(value(), value(), #state{}) -> {ok, #state{}} | failure().
equal(Value, Earlier, State) ->
    Expected = venn_code_state:type(Earlier, State),
    case venn_code_state:narrow(Value, Expected, State) of
        none -> {error, venn_code_state:type(Value, State), Expected};
        Narrowed -> {ok, Narrowed}
    end.
