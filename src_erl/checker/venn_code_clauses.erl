%% @private
%% @doc Walks a list of clauses: those of a function, a fun, a `case', an `if', a `receive' or a `try'.
%%
%% The subject is the value that the clauses match. A clause gets the terms of the subject that it may match, less
%% those that an earlier clause surely matches. If no term is left, the clause is unreachable. The outer variables that
%% the guards test are put in a tuple with the subject, so that they are narrowed in the same way.
-module(venn_code_clauses).

-export([head/6, fun_head/3, if_of/4, case_of/5, matching/5, handlers/4]).
-export_type([parameters/0]).

-include("venn_code.hrl").

%% Each subtraction makes every later query dearer, so the clauses after this many get the whole subject.
-define(MAX_SUBTRACTED, 48).
%% A clause with a map counts as this many, because a part of a difference of maps is much dearer to find.
-define(MAP_WEIGHT, 8).
%% A longer list of clauses may well match a union that is as long, and an intersection with that for each clause
%% would take quadratic time. So each clause is only tested against the subject, and narrows by its pattern alone.
-define(MAX_CLAUSES, 200).
%% The guards may test more outer variables than this, but the others are not narrowed.
-define(MAX_OUTER, 8).

-record(walk, {
    anno :: erl_anno:anno(),
    mode :: venn_code_expr:mode(),
    %% The clauses of a function, a fun or an `if' match a tuple of arguments, and those of a fun shadow variables.
    sort :: head | 'fun' | single,
    subject :: venn_code_state:value(),
    %% In a function or a fun, these are the values that the patterns bind.
    arguments = none :: [venn_code_state:value()] | none,
    %% This is set if each of them can be any term, and the function's type is not being inferred.
    takes_any = false :: boolean(),
    outer = [] :: [{atom(), venn_code_state:value()}],
    %% This is the subject's expression in a `case', and otherwise `none'.
    expr = none :: venn_code_syntax:expr() | none,
    %% This is set if that expression is a test, whose outcome says something about the variables in it.
    is_test = false :: boolean(),
    is_handler = false :: boolean()
}).

%% This is how far the walk has got. Its lists have the latest clause first.
-record(progress, {
    whole :: venn:handle(),
    %% This is what the first clause gets: the whole subject, or `any()' in a long list of clauses.
    first :: venn:handle(),
    left :: venn:handle(),
    %% These are the terms that each of the subtracted clauses surely matches.
    taken = [] :: [venn:handle()],
    weight = 0 :: non_neg_integer(),
    %% These are the heads so far, without their locations.
    heads = #{} :: #{term() => true},
    previous = [] :: [venn_code_syntax:clause()],
    outcomes = [] :: [venn_code_state:outcome()],
    unreachable = [] :: [map()]
}).

%% The arguments are `dependent' if the type of one says something about another, as in a spec of several clauses.
-type parameters() :: [venn:handle()] | dependent.
-type clause() :: venn_code_syntax:clause().
-type mode() :: venn_code_expr:mode().
-type outcome() :: venn_code_state:outcome().
-type value() :: venn_code_state:value().

-spec head(erl_anno:anno(), value(), parameters(), [clause()], mode(), #state{}) -> #state{}.
head(Anno, Subject, Parameters, Clauses, Mode, State) ->
    called(Parameters, Clauses, #walk{anno = Anno, mode = Mode, sort = head, subject = Subject}, State).

-spec fun_head(erl_anno:anno(), [clause(), ...], #state{}) -> #state{}.
fun_head(Anno, [{clause, _, Patterns, _, _} | _] = Clauses, State) ->
    Anything = venn_code_types:build(venn_code_types:tuple([{type, 0, any, []} || _ <- Patterns])),
    {Subject, Next} = venn_code_state:new(Anything, State),
    Walk = #walk{anno = Anno, mode = ignored, sort = 'fun', subject = Subject},
    called([venn:top() || _ <- Patterns], Clauses, Walk, Next).

%% An argument that no clause tests keeps its parameter's type, which saves finding that part of the subject.
-spec called(parameters(), [clause()], #walk{}, #state{}) -> #state{}.
called(_, [], _, State) ->
    State;
called(Parameters, [{clause, _, Patterns, _, _} | _] = Clauses, #walk{subject = Subject} = Walk, State) ->
    Tested = lists:umerge([venn_code_heads:tested(Own, Guards) || {clause, _, Own, Guards, _} <- Clauses]),
    Arity = length(Patterns),
    Argument = fun(N, Before) ->
        case Parameters =:= dependent orelse lists:member(N, Tested) of
            true -> venn_code_state:part(Subject, {element, N, Arity}, Before);
            false -> venn_code_state:new(lists:nth(N, Parameters), Before)
        end
    end,
    {Arguments, Next} = lists:mapfoldl(Argument, State, lists:seq(1, Arity)),
    TakesAny = State#state.exits =:= off andalso Parameters =:= lists:duplicate(Arity, venn:top()),
    {_, Walked} = walk(Clauses, Walk#walk{arguments = Arguments, takes_any = TakesAny}, Next),
    Walked#state{arguments = Arguments}.

-spec if_of(erl_anno:anno(), [clause()], mode(), #state{}) -> outcome().
if_of(Anno, Clauses, Mode, State) ->
    walk(Clauses, #walk{anno = Anno, mode = Mode, sort = head, subject = {tuple, []}}, State).

%% @doc Walks clauses that have one pattern each.
-spec matching(erl_anno:anno(), value(), [clause()], mode(), #state{}) -> outcome().
matching(Anno, Subject, Clauses, Mode, State) ->
    walk(Clauses, #walk{anno = Anno, mode = Mode, sort = single, subject = Subject}, State).

%% @doc Walks the `catch' clauses of a `try'.
-spec handlers(erl_anno:anno(), [clause()], mode(), #state{}) -> outcome().
handlers(Anno, Clauses, Mode, State) ->
    {Exception, Next} = venn_code_state:new(venn:type(<<"{error | exit | throw, any(), list()}">>), State),
    walk(Clauses, #walk{anno = Anno, mode = Mode, sort = single, subject = Exception, is_handler = true}, Next).

-spec case_of(erl_anno:anno(), venn_code_syntax:expr(), [clause()], mode(), #state{}) -> outcome().
case_of(Anno, Expr, Clauses, Mode, State) ->
    venn_code_expr:with_values([Expr], State, fun([Value], Evaluated) ->
        {Subject, Next} = venn_code_conditions:subject(Expr, Value, Clauses, Evaluated),
        IsTest = venn_code_conditions:is_test(Expr, Next),
        Walk = #walk{anno = Anno, mode = Mode, sort = single, subject = Subject, expr = Expr, is_test = IsTest},
        {Result, Ended} = walk(Clauses, Walk, venn_code_conditions:depending_on([Expr || Subject =/= Value], Next)),
        {Result, Ended#state{expects_error = State#state.expects_error}}
    end).

-spec walk([clause()], #walk{}, #state{}) -> outcome().
walk(Written, Given, State) ->
    Clauses = venn_code_conditions:without_constant_guards(Written),
    Tests = [Test || {clause, _, _, Guards, _} <- lists:droplast([none | Written]), Test <- lists:append(Guards)],
    Inside = venn_code_conditions:depending_on(Tests, State),
    Walk = Given#walk{outer = outer(Clauses, Given, State)},
    Whole = venn_code_state:type(matched(Walk), State),
    Wide = hd([venn:top() || length(Clauses) > ?MAX_CLAUSES] ++ [Whole]),
    Progress = clauses(Clauses, Walk, #progress{whole = Whole, first = Wide, left = Wide}, Inside, State),
    #progress{outcomes = Outcomes, unreachable = Unreachable} = Progress,
    case {Outcomes, lists:reverse(Unreachable)} of
        {[], []} ->
            {none, State};
        {[{_, Latest} | _], []} when Walk#walk.arguments =/= none; Walk#walk.mode =:= result ->
            %% No code follows that could use the value or the variables.
            venn_code_state:unknown(venn_code_state:leave(State, Latest));
        {_, []} ->
            venn_code_state:join(Outcomes, Walk#walk.mode, State);
        {[], [First | _]} ->
            %% When no clause can match, the one mistake is in the subject.
            after_mistake(Clauses, venn_code_state:report_failure(First, State));
        {[{_, Latest} | _], Facts} ->
            Left = venn_code_state:leave(State, Latest),
            after_mistake(Clauses, lists:foldl(fun venn_code_state:report/2, Left, Facts))
    end.

%% A clause that was meant to match could have given any value, and bound any of its variables.
-spec after_mistake([clause()], #state{}) -> outcome().
after_mistake(Clauses, State) ->
    Each = [ordsets:from_list(venn_code_syntax:variables(Clause)) || Clause <- Clauses],
    {Value, Next} = venn_code_state:unknown(venn_code_state:bind_unknown(ordsets:intersection(Each), State)),
    {Value, venn_code_inference:note_exit(Value, Next)}.

%% A variable that holds a constant is left out, because a macro may give it another value in another build.
-spec outer([clause()], #walk{}, #state{}) -> [{atom(), value()}].
outer(Clauses, #walk{sort = Sort}, #state{variables = Variables}) ->
    Tested = venn_code_syntax:variables([Guards || {clause, _, _, Guards, _} <- Clauses]),
    Shadowed = venn_code_syntax:pattern_variables([Patterns || Sort =:= 'fun', {clause, _, Patterns, _, _} <- Clauses]),
    Outer = [{Name, Value} || Name <- Tested -- Shadowed, #{Name := {place, _, _} = Value} <- [Variables]],
    lists:sublist(Outer, ?MAX_OUTER).

-spec matched(#walk{}) -> value().
matched(#walk{subject = Subject, outer = []}) -> Subject;
matched(#walk{subject = Subject, outer = Outer}) -> {tuple, [Subject | [Value || {_, Value} <- Outer]]}.

-spec clauses([clause()], #walk{}, #progress{}, #state{}, #state{}) -> #progress{}.
clauses([], _, Progress, _, _) ->
    Progress;
clauses([{clause, _, Patterns, _, Body} = Clause | Rest], Walk, Reached, Before, Latest) ->
    Start =
        case Walk#walk.sort of
            'fun' -> venn_code_state:shadow(Patterns, venn_code_state:branch(Before, Latest));
            _ -> venn_code_state:branch(Before, Latest)
        end,
    {IsRepeated, Seen} = repeated(Clause, Reached),
    {Sure, May} =
        case not IsRepeated andalso is_table_row(Clause, Walk, Seen) of
            true -> {venn:bottom(), venn:top()};
            false -> types(Clause, Walk, Start)
        end,
    Progress =
        case IsRepeated of
            true -> Seen#progress{left = venn:difference(Seen#progress.left, Sure), taken = [Sure]};
            false -> Seen
        end,
    Passed = subtract(Sure, Patterns, Rest, Progress#progress{previous = [Clause]}),
    case enter(Clause, May, Walk, Progress, Start) of
        {ok, Entered} ->
            {_, Ended} = Outcome = venn_code_expr:body(Body, Walk#walk.mode, Entered),
            clauses(Rest, Walk, Passed#progress{outcomes = [Outcome | Passed#progress.outcomes]}, Before, Ended);
        Failure ->
            Facts = unreachable(Clause, Failure, May, Walk, Progress, Start) ++ Passed#progress.unreachable,
            clauses(Rest, Walk, Passed#progress{unreachable = Facts}, Before, Latest)
    end.

%% Once nothing more is subtracted, a clause of literals is reached if the arguments can be any terms. It binds no
%% variable either, so the thousands of such clauses in a generated table need no types.
-spec is_table_row(clause(), #walk{}, #progress{}) -> boolean().
is_table_row({clause, _, Patterns, [], _}, #walk{takes_any = true}, #progress{first = Same, left = Same} = Progress) ->
    Progress#progress.weight >= ?MAX_SUBTRACTED andalso
        lists:all(fun(Pattern) -> lists:member(element(1, Pattern), [atom, integer, char]) end, Patterns);
is_table_row(_, _, _) ->
    false.

-spec pattern(clause(), #walk{}) -> venn_code_syntax:pattern().
pattern({clause, _, [Pattern], _, _}, #walk{sort = single}) -> Pattern;
pattern({clause, _, Patterns, _, _}, #walk{}) -> venn_code_syntax:tuple(Patterns).

-spec types(clause(), #walk{}, #state{}) -> {Sure :: venn:handle(), May :: venn:handle()}.
types({clause, Anno, Patterns, Guards, _} = Clause, #walk{outer = Outer} = Walk, State) ->
    #state{module = #module{scope = Scope}, variables = Variables, budget = Budget} = State,
    Names = venn_code_syntax:pattern_variables(Patterns),
    Compares = lists:any(fun(Name) -> is_map_key(Name, Variables) end, Names),
    IsPlain = Guards =:= [] andalso lists:all(fun(Pattern) -> element(1, Pattern) =:= var end, Patterns),
    {Sure, May} =
        case IsPlain andalso length(lists:usort(Names)) =:= length(Names) of
            true ->
                {venn:top(), venn:top()};
            false when Outer =:= [] ->
                venn_code_types:pattern(pattern(Clause, Walk), Guards, Scope, Budget);
            false ->
                All = venn_code_syntax:tuple([pattern(Clause, Walk) | [{var, Anno, Name} || {Name, _} <- Outer]]),
                venn_code_types:pattern(All, Guards, Scope, Budget)
        end,
    case Compares of
        true -> {venn:bottom(), May};
        false -> {Sure, May}
    end.

-spec subtract(venn:handle(), [venn_code_syntax:pattern()], [clause()], #progress{}) -> #progress{}.
subtract(_, _, [], Progress) ->
    Progress;
subtract(_, _, _, #progress{first = First, weight = Weight} = Progress) when Weight >= ?MAX_SUBTRACTED ->
    Progress#progress{left = First};
subtract(Sure, Patterns, _, #progress{left = Left, taken = Taken, weight = Weight} = Progress) ->
    Weigh = fun
        ({map, _, [_ | _]}, _) -> ?MAP_WEIGHT;
        (_, Most) -> Most
    end,
    Added = venn_code_syntax:fold(Weigh, 1, Patterns),
    Progress#progress{left = venn:difference(Left, Sure), taken = [Sure | Taken], weight = Weight + Added}.

%% An earlier clause with the same head has taken all that this one surely matches, even if it was not subtracted.
-spec repeated(clause(), #progress{}) -> {boolean(), #progress{}}.
repeated({clause, Anno, Patterns, Guards, _}, #progress{heads = Heads, weight = Weight} = Progress) ->
    Head = erl_parse:map_anno(fun(_) -> erl_anno:new(0) end, {clause, Anno, Patterns, Guards, [{nil, Anno}]}),
    {Weight >= ?MAX_SUBTRACTED andalso is_map_key(Head, Heads), Progress#progress{heads = Heads#{Head => true}}}.

-spec enter(clause(), venn:handle(), #walk{}, #progress{}, #state{}) ->
    {ok, #state{}} | venn_code_match:failure() | no_term | test_fails.
enter(Clause, May, Walk, Progress, #state{budget = Budget} = State) ->
    #progress{whole = Whole, first = First, left = Left} = Progress,
    Here = venn_code_types:both(Left, May),
    IsOutside = First =/= Whole andalso venn_code_types:disjoint(Whole, May, Budget),
    case IsOutside orelse venn_code_types:is_empty(Here, Budget) orelse restrict(Walk, Here, State) of
        #state{} = Narrowed ->
            case venn_code_match:bind(pattern(Clause, Walk), bound(Walk), Narrowed) of
                {ok, Bound} when Walk#walk.is_test -> assume_test(Walk, Bound);
                Result -> Result
            end;
        _ ->
            no_term
    end.

-spec bound(#walk{}) -> value().
bound(#walk{arguments = none, subject = Subject}) -> Subject;
bound(#walk{arguments = Arguments}) -> {tuple, Arguments}.

-spec restrict(#walk{}, venn:handle(), #state{}) -> #state{} | none.
restrict(#walk{subject = {tuple, [_ | _]} = Subject, outer = [_ | _]} = Walk, Here, #state{budget = Budget} = State) ->
    case venn_code_state:restrict(Subject, venn_code_types:at(Here, [{element, 1}], Budget), State) of
        none -> none;
        Narrowed -> venn_code_state:restrict(matched(Walk), Here, Narrowed)
    end;
restrict(Walk, Here, State) ->
    venn_code_state:restrict(matched(Walk), Here, State).

-spec assume_test(#walk{}, #state{}) -> {ok, #state{}} | test_fails.
assume_test(#walk{expr = Test, subject = Subject}, State) ->
    Type = venn_code_state:type(Subject, State),
    case [Outcome || Outcome <- [true, false], venn:member(Outcome, Type)] of
        [Outcome] ->
            case venn_code_conditions:assume(Test, Outcome, State) of
                none -> test_fails;
                Assumed -> {ok, Assumed}
            end;
        _ ->
            {ok, State}
    end.

%%% Unreachable clauses

-spec unreachable(clause(), term(), venn:handle(), #walk{}, #progress{}, #state{}) -> [map()].
unreachable({clause, Anno, _, _, _} = Clause, Failure, May, Walk, Progress, State) ->
    Context = [{'case', Walk#walk.anno, Walk#walk.expr} || Walk#walk.sort =:= single] ++ Progress#progress.previous,
    %% A pattern such as `[_ | _]' is a catch-all only if the subject can have that shape.
    IsDefensive =
        venn_code_intent:is_defensive(Clause, State) andalso not has_unknown_class(Clause, Walk) andalso
            (venn_code_intent:raises(element(5, Clause), State#state.module) orelse
                not venn_code_types:disjoint(Progress#progress.whole, May, State#state.budget)),
    IsExcused = IsDefensive orelse venn_code_intent:is_from_macro(Clause, Context),
    [
        Details#{reason => unreachable_clause, anno => Anno, subject => subject(Clause, Walk)}
     || not IsExcused, Details <- why(Clause, Failure, May, Walk, Progress, State)
    ].

%% There are only three classes of exception, so a handler for another one defends against nothing.
-spec has_unknown_class(clause(), #walk{}) -> boolean().
has_unknown_class({clause, _, [{tuple, _, [{atom, _, Class} | _]}], _, _}, #walk{is_handler = true}) ->
    not lists:member(Class, [error, exit, throw]);
has_unknown_class(_, _) ->
    false.

-spec subject(clause(), #walk{}) -> head | clause.
subject({clause, _, Patterns, _, _}, #walk{sort = Sort}) when Sort =:= single; Patterns =:= [] -> clause;
subject(_, _) -> head.

-spec why(clause(), term(), venn:handle(), #walk{}, #progress{}, #state{}) -> [map()].
why(_, {error, Actual, Expected}, _, _, _, _) ->
    [#{actual => Actual, expected => Expected}];
why({clause, _, [{atom, _, true}], _, _}, test_fails, _, #walk{expr = Test}, _, State) ->
    [
        #{actual => venn:type_of(false), expected => venn:type_of(true)}
     || not venn_code_intent:is_validation([[Test]]), not venn_code_conditions:has_constant(Test, State)
    ];
why(_, test_fails, _, _, _, _) ->
    [];
why({clause, _, _, Guards, _} = Clause, no_term, May, Walk, #progress{whole = Whole, taken = Taken}, State) ->
    #state{budget = Budget} = State,
    Types = shown(Whole, May, Walk, Budget),
    case venn_code_types:disjoint(Whole, May, Budget) of
        true ->
            Bare = setelement(4, Clause, []),
            IsValidation =
                venn_code_intent:is_validation(Guards) andalso
                    not venn_code_types:disjoint(Whole, element(2, types(Bare, Walk, State)), Budget),
            [Types || not IsValidation];
        false ->
            %% A clause that is wider than the earlier ones, such as `{error, _}' after all the known errors, is there
            %% for terms that the specs leave out.
            [Types#{covered => true} || venn_code_types:subtype(May, venn:union(Taken), Budget)]
    end.

%% A finding shows the subject alone, unless the mistake is in what the guard says of the outer variables.
-spec shown(venn:handle(), venn:handle(), #walk{}, venn_code_types:budget()) -> map().
shown(Whole, May, #walk{outer = []}, _) ->
    #{actual => Whole, expected => May};
shown(Whole, May, #walk{outer = Outer}, Budget) ->
    Pairs = [
        {venn_code_types:at(Whole, [{element, N}], Budget), venn_code_types:at(May, [{element, N}], Budget)}
     || N <- lists:seq(1, length(Outer) + 1)
    ],
    {Actual, Expected} = hd([Pair || {A, B} = Pair <- Pairs, venn_code_types:disjoint(A, B, Budget)] ++ Pairs),
    #{actual => Actual, expected => Expected}.
