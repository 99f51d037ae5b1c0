%% @private
%% @doc Types list, binary and map comprehensions.
-module(venn_code_comprehensions).

-export([expr/2]).

-include("venn_code.hrl").

-type expr() :: venn_code_syntax:expr().
-type source() :: {Generator :: expr(), venn_code_state:value()}.

%% @doc From OTP 29, a comprehension may have a list of templates.
-spec expr(expr(), #state{}) -> venn_code_state:outcome().
expr({Sort, _, Templates, Qualifiers}, State) ->
    {Values, Ended} =
        case qualifiers(Qualifiers, State) of
            {ok, Inside} -> venn_code_expr:values(lists:flatmap(fun operands/1, lists:flatten([Templates])), Inside);
            Stopped -> Stopped
        end,
    Types = [venn_code_state:type(Value, Ended) || Values =/= none, Value <- Values],
    Checked = check(Sort, Templates, Values, Ended),
    venn_code_state:new(venn_code_types:build(result(Sort, Types)), venn_code_state:leave(State, Checked)).

-spec operands(expr()) -> [expr()].
operands({map_field_assoc, _, Key, Value}) -> [Key, Value];
operands(Template) -> [Template].

-spec check(lc | bc | mc, expr() | [expr()], [venn_code_state:value()] | none, #state{}) -> #state{}.
check(bc, Template, [Value], State) when is_tuple(Template) ->
    Fact = #{reason => bad_call, anno => venn_code_syntax:anno(Template), subject => {other, "the segment"}},
    element(2, venn_code_expr:require(Value, venn:type(<<"bitstring()">>), Fact, State));
check(_, _, _, State) ->
    State.

%% With no types, no item is ever made. That may be due to a constant filter, so the items are taken to be unknown.
-spec result(lc | bc | mc, [venn:handle()]) -> venn_code_types:form().
result(lc, []) ->
    {type, 0, list, []};
result(lc, Items) ->
    venn_code_types:list(venn_code_types:union(Items));
result(bc, _) ->
    {type, 0, bitstring, []};
result(mc, []) ->
    {type, 0, map, any};
result(mc, Types) ->
    {Keys, Values} = lists:partition(fun({N, _}) -> N rem 2 =:= 1 end, lists:enumerate(Types)),
    venn_code_types:map([{assoc, venn:union([T || {_, T} <- Keys]), venn:union([T || {_, T} <- Values])}]).

-spec qualifiers([expr()], #state{}) -> {ok | none, #state{}}.
qualifiers([], State) ->
    {ok, State};
qualifiers([Qualifier | Rest], State) ->
    case qualifier(Qualifier, State) of
        {ok, Next} -> qualifiers(Rest, Next);
        Stopped -> Stopped
    end.

-spec qualifier(expr(), #state{}) -> {ok | none, #state{}}.
qualifier({zip, _, Generators}, State) ->
    generators(Generators, State);
qualifier({match, Anno, Pattern, Expr}, State) ->
    %% With the feature `compr_assign', a match binds like a generator of one item.
    generators([{generate, Anno, Pattern, {cons, Anno, Expr, {nil, Anno}}}], State);
qualifier(Qualifier, State) ->
    case kind(Qualifier) of
        filter -> filter(Qualifier, State);
        _ -> generators([Qualifier], State)
    end.

-spec kind(expr()) -> list | bitstring | map | filter.
kind({Tag, _, _, _}) when Tag =:= generate; Tag =:= generate_strict -> list;
kind({Tag, _, _, _}) when Tag =:= b_generate; Tag =:= b_generate_strict -> bitstring;
kind({Tag, _, _, _}) when Tag =:= m_generate; Tag =:= m_generate_strict -> map;
kind(_) -> filter.

%% A filter that is a guard test skips the item where it would raise an exception.
-spec filter(expr(), #state{}) -> {ok | none, #state{}}.
filter(Filter, State) ->
    case venn_code_expr:value(Filter, State) of
        {none, _} = Stopped ->
            Stopped;
        {_, Next} ->
            case venn_code_conditions:assume(Filter, true, Next) of
                none -> {none, Next};
                Assumed -> {ok, Assumed}
            end
    end.

%% The sources of zipped generators are all evaluated before any of their patterns binds.
-spec generators([expr()], #state{}) -> {ok | none, #state{}}.
generators(Generators, State) ->
    case venn_code_expr:values([Source || {_, _, _, Source} <- Generators], State) of
        {none, _} = Stopped ->
            Stopped;
        {Values, Next} ->
            Shadowed = venn_code_state:shadow([pattern(Generator) || Generator <- Generators], Next),
            draw(lists:zip(Generators, Values), Shadowed)
    end.

-spec pattern(expr()) -> venn_code_syntax:pattern().
pattern({_, _, {map_field_exact, _, Key, Value}, _}) -> venn_code_syntax:tuple([Key, Value]);
pattern({_, _, Pattern, _}) -> Pattern.

-spec draw([source()], #state{}) -> {ok | none, #state{}}.
draw([], State) ->
    {ok, State};
draw([{{_, Anno, _, Source} = Generator, Value} | Rest], #state{budget = Budget} = State) ->
    Kind = kind(Generator),
    Fact = #{reason => bad_call, anno => Anno, subject => {other, "the generator's source"}},
    {Items, Checked} =
        case venn_code_expr:require(Value, sources(Kind), Fact, State) of
            {ok, Narrowed} -> {items(Kind, venn_code_state:type(Value, Narrowed), Budget), Narrowed};
            {error, Reported} -> {venn:top(), Reported}
        end,
    case venn_code_types:is_empty(Items, Budget) of
        true ->
            {none, Checked};
        false ->
            {Item, Next} = venn_code_state:new(Items, Checked),
            case bind(Kind, Anno, pattern(Generator), Source, Item, Next) of
                {none, _} = Stopped -> Stopped;
                {_, Bound} -> draw(Rest, Bound)
            end
    end.

%% A pattern may filter a list of constants down to nothing, as in `[x || true <- [?DEBUG]]'.
-spec bind(atom(), erl_anno:anno(), venn_code_syntax:pattern(), expr(), venn_code_state:value(), #state{}) ->
    {venn_code_state:value() | ok | none, #state{}}.
bind(Kind, Anno, Pattern, Source, Item, State) ->
    case Kind =:= bitstring orelse venn_code_syntax:is_constant(Source) of
        true ->
            case venn_code_match:attempt(Pattern, Item, State) of
                {ok, _} = Bound -> Bound;
                _ -> {none, State}
            end;
        false ->
            venn_code_match:match(Anno, Pattern, Source, Item, State)
    end.

%% A map generator also takes an iterator, which is a tuple, a list or `none'.
-spec sources(list | bitstring | map) -> venn:handle().
sources(list) -> venn:type(<<"maybe_improper_list()">>);
sources(bitstring) -> venn:type(<<"bitstring()">>);
sources(map) -> venn:type(<<"map() | {_, _, _} | nonempty_maybe_improper_list() | none">>).

-spec items(list | bitstring | map, venn:handle(), venn_code_types:budget()) -> venn:handle().
items(list, Type, Budget) ->
    venn_code_types:at(Type, [item], Budget);
items(bitstring, _, _) ->
    venn:top();
items(map, Type, Budget) ->
    case venn_code_types:subtype(Type, venn:type(<<"map()">>), Budget) of
        true ->
            Pair = [venn_code_types:at(Type, [Step], Budget) || Step <- [key, value]],
            venn_code_types:build(venn_code_types:tuple(Pair));
        false ->
            venn:top()
    end.
