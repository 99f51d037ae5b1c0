%% @private
%% @doc Finds arguments that a function's spec allows and that no clause takes.
%%
%% Unlike the rest of the checker, this works with a subset: the arguments that certainly get to a place. It starts
%% from the spec, and subtracts all that each clause may match. A `case' on an argument, or on a part of one, is read
%% as more clauses of the head. In `f({order, Size}) -> case Size of small -> 1 end', for example, the clause `small'
%% is read as the head `f({order, Size = small})'. The search stops at the first expression that does anything else
%% with an argument, because that expression may rule the example out.
-module(venn_code_missing).

-export([check/2]).

-include("venn_code.hrl").

%% A `case' is not searched if it is nested deeper than this, or if it is in a later clause than this.
-define(MAX_DEPTH, 4).
-define(MAX_CLAUSES, 64).

%% A path says how the arguments get to a place in the function.
-record(path, {
    %% This pattern for the tuple of the arguments binds the variables that are parts of them.
    head :: venn_code_syntax:pattern(),
    %% These arguments certainly get here.
    reach :: venn:handle(),
    %% These variables are bound to something else.
    others = [] :: [atom()],
    depth = 0 :: non_neg_integer()
}).

-type expr() :: venn_code_syntax:expr().
-type pattern() :: venn_code_syntax:pattern().
%% A row is a clause whose pattern is for the tuple of the arguments.
-type row() :: {pattern(), venn_code_syntax:guards(), Body :: [expr()]}.

%% @doc A callback says what any module may be given, and not that each must take all of it. So only a spec counts.
-spec check(venn_code_syntax:form(), #state{}) -> #state{}.
check({function, _, Name, Arity, Clauses}, #state{spec = #{declared := {spec, _}} = Spec} = State) when Arity > 0 ->
    Rows = [{venn_code_syntax:tuple(Patterns), Guards, Body} || {clause, _, Patterns, Guards, Body} <- Clauses],
    Path = #path{head = venn_code_syntax:wildcard(), reach = venn_code_results:domain(Spec)},
    IsExported = is_map_key({Name, Arity}, State#state.module#module.exported),
    Head = [Fact || IsExported, Fact <- missing(head, element(2, hd(Clauses)), Clauses, Rows, Path, State)],
    lists:foldl(fun venn_code_state:report/2, State, Head ++ bodies(Rows, Path, State));
check(_, State) ->
    State.

-spec missing(head | 'case', erl_anno:anno(), [venn_code_syntax:clause()], [row()], #path{}, #state{}) -> [map()].
missing(Subject, Anno, Clauses, Rows, #path{reach = Reach}, #state{spec = #{declared := Declared}} = State) ->
    #state{module = #module{scope = Scope}, budget = Budget} = State,
    Left = fun(Mays) -> venn:difference(Reach, venn:union(Mays)) end,
    %% The first test is the cheaper one, and most functions pass it.
    IsComplete =
        lists:any(fun takes_all/1, Clauses) orelse has_unreachable(Clauses, State) orelse
            venn_code_types:is_empty(
                Left([element(2, venn_code_types:pattern(P, hidden(G), Scope, Budget)) || {P, G, _} <- Rows]), Budget
            ),
    [
        #{
            reason => missing_clause,
            anno => Anno,
            subject => Subject,
            actual => Missing,
            example => tuple_to_list(Example),
            declared => Declared
        }
     || not IsComplete,
        Missing <- [Left([may(Row, State) || Row <- without_lengths(Rows)])],
        not venn_code_types:is_empty(Missing, Budget),
        {ok, Example} <- [venn:example(Missing)]
    ].

-spec without_lengths([row()]) -> [row()].
without_lengths(Rows) ->
    {Patterns, Guards, Bodies} = lists:unzip3(Rows),
    lists:zip3(venn_code_unconstrained:lengths(Patterns), Guards, Bodies).

-spec takes_all(venn_code_syntax:clause()) -> boolean().
takes_all({clause, _, Patterns, Guards, _}) ->
    Guards =:= [] andalso lists:all(fun(Pattern) -> element(1, Pattern) =:= var end, Patterns).

%% A clause with a misspelt pattern is reported as unreachable, and what it was meant to take is the same mistake.
-spec has_unreachable([venn_code_syntax:clause()], #state{}) -> boolean().
has_unreachable(Clauses, #state{facts = Facts}) ->
    Annos = maps:from_keys([Anno || #{reason := unreachable_clause, anno := Anno} <- Facts], true),
    lists:any(fun(Clause) -> is_map_key(element(2, Clause), Annos) end, Clauses).

-spec may(row(), #state{}) -> venn:handle().
may({Pattern, Guards, _}, #state{module = #module{scope = Scope}, budget = Budget} = State) ->
    General = venn_code_unconstrained:pattern(Pattern, sealed_domain(State), State),
    element(2, venn_code_types:pattern(General, venn_code_unconstrained:guards(hidden(Guards)), Scope, Budget)).

%% Only the opaque types themselves can say which parts of the arguments are inside one.
-spec sealed_domain(#state{}) -> venn:handle().
sealed_domain(#state{module = #module{sealed = Sealed}, spec = #{declared := {_, Function}} = Spec}) ->
    case venn:spec_clauses(Function, Sealed) of
        {ok, Clauses} -> venn:union([{abstract, venn_code_types:tuple(Parameters)} || {Parameters, _} <- Clauses]);
        {error, _} -> venn_code_results:domain(Spec)
    end.

-spec hidden(venn_code_syntax:guards()) -> venn_code_syntax:guards().
hidden(Guards) ->
    Clause = {clause, erl_anno:new(0), [], Guards, [{nil, erl_anno:new(0)}]},
    [{clause, _, _, Hidden, _}] = venn_code_conditions:without_constant_guards([Clause]),
    Hidden.

%%% The search for a case

-spec bodies([row()], #path{}, #state{}) -> [map()].
bodies(_, #path{depth = ?MAX_DEPTH}, _) ->
    [];
bodies(Rows, #path{reach = Reach, depth = Depth} = Path, State) ->
    %% The clauses after the last one with a `case' need not be subtracted.
    IsPlain = fun({_, _, Body}) -> not lists:any(fun(Expr) -> leading_case(Expr) =/= none end, Body) end,
    Searched = lists:reverse(lists:dropwhile(IsPlain, lists:reverse(lists:sublist(Rows, ?MAX_CLAUSES)))),
    Search = fun({Pattern, Guards, Body} = Row, Left) ->
        Facts = [
            Fact
         || not IsPlain(Row),
            Fact <- body(Body, passed(Pattern, Guards, Path#path{reach = Left, depth = Depth + 1}, State), State)
        ],
        {Facts, venn:difference(Left, may(Row, State))}
    end,
    lists:append(element(1, lists:mapfoldl(Search, Reach, Searched))).

-spec passed(pattern(), venn_code_syntax:guards(), #path{}, #state{}) -> #path{}.
passed(Head, Guards, #path{reach = Reach, others = Others} = Path, #state{module = Module, budget = Budget}) ->
    Sure =
        case mentions(Head, Others) of
            true -> venn:bottom();
            false -> element(1, venn_code_types:pattern(Head, hidden(Guards), Module#module.scope, Budget))
        end,
    Path#path{head = Head, reach = venn_code_types:both(Reach, Sure)}.

-spec body([expr()], #path{}, #state{}) -> [map()].
body([], _, _) ->
    [];
body([Expr | Rest], #path{head = Head, others = Others} = Path, State) ->
    case {mentions(Expr, venn_code_syntax:pattern_variables(Head)), Expr} of
        {false, _} ->
            case venn_code_intent:raises([Expr], State#state.module) of
                true -> [];
                false -> body(Rest, Path#path{others = venn_code_syntax:variables(Expr) ++ Others}, State)
            end;
        {true, {match, _, Pattern, Subject}} when element(1, Subject) =:= var; element(1, Subject) =:= record_field ->
            case as_head(Subject, Pattern, Head) of
                none -> [];
                Longer -> body(Rest, passed(Longer, [], Path, State), State)
            end;
        {true, _} ->
            case_of(leading_case(Expr), Path, State)
    end.

%% Returns the `case' that an expression evaluates before it does anything else.
-spec leading_case(expr()) -> expr() | none.
leading_case({'case', _, _, _} = Case) -> Case;
leading_case({match, _, _, Expr}) -> leading_case(Expr);
leading_case({block, _, [Expr | _]}) -> leading_case(Expr);
leading_case({tuple, _, Operands}) -> only_case(Operands);
leading_case({cons, _, Head, Tail}) -> only_case([Head, Tail]);
leading_case({call, _, _, Operands}) -> only_case(Operands);
leading_case(_) -> none.

-spec only_case([expr()]) -> expr() | none.
only_case(Operands) ->
    case [Operand || Operand <- Operands, not lists:member(element(1, Operand), [var, atom, integer, string, nil])] of
        [Operand] -> leading_case(Operand);
        _ -> none
    end.

-spec case_of(expr() | none, #path{}, #state{}) -> [map()].
case_of(none, _, _) ->
    [];
case_of({'case', Anno, Subject, Clauses}, #path{head = Head} = Path, State) ->
    Rows = [{as_head(Subject, Pattern, Head), Guards, Body} || {clause, _, [Pattern], Guards, Body} <- Clauses],
    case as_head(Subject, venn_code_syntax:wildcard(), Head) of
        Evaluated when Evaluated =/= none ->
            Here = passed(Evaluated, [], Path, State),
            [
                Fact
             || not lists:keymember(none, 1, Rows),
                not venn_code_types:is_empty(Here#path.reach, State#state.budget),
                Fact <- missing('case', Anno, Clauses, Rows, Here, State) ++ bodies(Rows, Here, State)
            ];
        none ->
            []
    end.

%% Returns the head that also matches `Subject' against `Pattern', or `none' if the subject is no part of an argument.
-spec as_head(expr(), pattern(), pattern() | none) -> pattern() | none.
as_head(_, _, none) ->
    none;
as_head({var, _, Name}, Pattern, Head) ->
    case alias(Name, Pattern, Head) of
        Head -> none;
        Longer -> Longer
    end;
as_head({record_field, Anno, Record, Name, Field}, Pattern, Head) ->
    as_head(Record, {record, Anno, Name, [{record_field, Anno, Field, Pattern}]}, Head);
as_head({tuple, _, Subjects}, {tuple, _, Patterns}, Head) when length(Subjects) =:= length(Patterns) ->
    Add = fun({Subject, Pattern}, Longer) -> as_head(Subject, Pattern, Longer) end,
    lists:foldl(Add, Head, lists:zip(Subjects, Patterns));
as_head({tuple, _, Subjects} = Subject, {var, _, '_'} = Any, Head) ->
    as_head(Subject, venn_code_syntax:tuple([Any || _ <- Subjects]), Head);
as_head(_, _, _) ->
    none.

%% A variable in a binary cannot have an alias, so binaries are left as they are.
-spec alias(atom(), pattern(), term()) -> term().
alias(Name, Pattern, {var, Anno, Name} = Variable) ->
    {match, Anno, Variable, Pattern};
alias(Name, Pattern, {Tag, Anno, Parts}) when Tag =:= tuple; Tag =:= map ->
    {Tag, Anno, [alias(Name, Pattern, Part) || Part <- Parts]};
alias(Name, Pattern, {record, Anno, Record, Fields}) ->
    {record, Anno, Record, [alias(Name, Pattern, Field) || Field <- Fields]};
alias(Name, Pattern, {Tag, Anno, Left, Right}) when Tag =:= cons; Tag =:= match ->
    {Tag, Anno, alias(Name, Pattern, Left), alias(Name, Pattern, Right)};
alias(Name, Pattern, {Tag, Anno, Key, Value}) when Tag =:= record_field; Tag =:= map_field_exact ->
    {Tag, Anno, Key, alias(Name, Pattern, Value)};
alias(_, _, Other) ->
    Other.

-spec mentions(term(), [atom()]) -> boolean().
mentions(Code, Names) -> not ordsets:is_disjoint(venn_code_syntax:variables(Code), lists:usort(Names)).
