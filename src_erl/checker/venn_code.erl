%% @private
%% @doc Checks the functions of one module against the specs. This is the entry to the analysis, which is pure and uses
%% only the public functions of `venn'.
%%
%% Each function is walked once, from its head to its results. The type that the walk holds for a variable or an
%% expression contains every term that can be there if the specs are true. So a type may be widened at any time, and a
%% mistake is certain when two types are disjoint. After a finding, the walk goes on with `any()', so that one mistake
%% gives one finding. Only `venn_code_missing' works the other way round, with terms that certainly get to a place.
%%
%% For example, in `f(X) when is_binary(X) -> length(X)', the guard narrows `X' to `binary()', which is disjoint from
%% the `list()' that `length/1' takes.
-module(venn_code).

-export([module/2]).
-export_type([fact/0, reason/0, subject/0, options/0]).

-include("venn_code.hrl").

%% Unless a budget is given, a function gets that of one query, and more for each byte of its abstract code.
-define(BUDGET, 40000000).
-define(BUDGET_PER_BYTE, 1000).

%% This many findings of one function against the same type show a mistake in that type.
-define(REPEATS, 3).

-type options() :: #{env | sealed_env | nominal_env => venn:env(), budget => non_neg_integer(), atom() => term()}.
-type reason() :: bad_result | bad_call | bad_field | bad_match | unreachable_clause | missing_clause | not_checked.
-type subject() ::
    result
    | {call, mfa(), pos_integer() | all}
    | {operator, atom(), arity(), pos_integer() | all}
    | {field, Record :: atom(), Name :: atom()}
    | match
    | clause
    | head
    | 'case'
    | {other, Text :: string()}.
%% For a pattern, `actual' is what gets there, and `expected' is what the pattern may match.
-type fact() :: #{
    reason := reason(),
    module := module(),
    item := {function, atom(), arity()},
    file := file:name_all(),
    anno := erl_anno:anno(),
    subject := subject(),
    actual => venn:handle(),
    expected => venn:handle(),
    arguments => [venn:handle()],
    covered => true,
    nominal => venn_code_conflicts:conflict(),
    others => pos_integer(),
    example => [term()],
    declared => {spec | callback, mfa()} | {record, atom(), atom()},
    cause => term()
}.

%% @doc The option `env' must hold the declarations of this module, and `sealed_env' the same with opaque types sealed.
%% Nominal types are told apart if `nominal_env' has them sealed.
-spec module([venn_code_syntax:form()], options()) -> [fact()].
module(Forms, Options) ->
    #module{name = Name} = Module = venn_code_module:read(Forms, Options),
    {Inferred, Others} = venn_code_inference:order(venn_code_selection:functions(Forms), Forms, Module),
    Functions = [{Function, []} || Function <- Inferred] ++ [{Function, off} || Function <- Others],
    venn_code_types:with_cache(fun(Cache) ->
        Check = fun({#{form := {function, _, _, _, Clauses}} = Function, Exits}, Known) ->
            function(Function, Exits, Known, venn_code_types:budget(steps(Clauses, Options), Cache))
        end,
        Calls = venn_code_calls:new(Options#{module => Name}),
        {Facts, _} = lists:mapfoldl(Check, {Module, Calls}, Functions),
        lists:append(Facts)
    end).

-spec function(venn_code_selection:selected(), [] | off, Known, venn_code_types:budget()) -> {[fact()], Known} when
    Known :: {#module{}, venn_code_calls:state()}.
function(#{form := {function, Anno, Name, Arity, _}, file := File} = Function, Exits, {Module, Calls}, Budget) ->
    Place = #{module => Module#module.name, item => {function, Name, Arity}, file => File},
    Start = #state{module = Module, calls = venn_code_calls:start_function(Calls), budget = Budget, exits = Exits},
    NotChecked = Place#{reason => not_checked, anno => Anno, subject => head},
    try walk(Function, Start) of
        {#state{facts = Facts, calls = Next}, Extended} ->
            Kept = [Fact || Fact <- lists:reverse(Facts), venn_code_selection:is_reported(Fact, Function)],
            {[maps:merge(Place, Fact) || Fact <- without_repeats(Kept)], {Extended, Next}}
    catch
        error:{venn, #{reason := limit}} -> {[NotChecked#{cause => budget}], {Module, Calls}};
        error:Reason:Stack -> {[NotChecked#{cause => {internal, Reason, Stack}}], {Module, Calls}}
    end.

%% Keeps only the first of many findings that have one cause, with the count of the others.
-spec without_repeats([map()]) -> [map()].
without_repeats(Facts) ->
    Cause = fun
        (#{reason := bad_result, declared := Declared}) -> Declared;
        (#{reason := unreachable_clause, subject := Subject, actual := Type}) -> {Subject, Type};
        (Fact) -> Fact
    end,
    Keep = fun
        ([First | Others] = Alike) when length(Alike) >= ?REPEATS -> [First#{others => length(Others)}];
        (Alike) -> Alike
    end,
    lists:flatmap(Keep, maps:values(maps:groups_from_list(Cause, Facts))).

-spec steps([venn_code_syntax:clause()], options()) -> non_neg_integer().
steps(_, #{budget := Steps}) -> Steps;
steps(Clauses, #{}) -> ?BUDGET + ?BUDGET_PER_BYTE * erlang:external_size(Clauses).

-spec walk(venn_code_selection:selected(), #state{}) -> {#state{}, #module{}}.
walk(#{form := {function, Anno, Name, Arity, Clauses}} = Function, Start) ->
    {Parameters, {Arguments, Entered}} = venn_code_results:enter(Function, Start),
    Mode = venn_code_results:mode(Entered),
    Walked = venn_code_clauses:head(Anno, Arguments, Parameters, Clauses, Mode, Entered),
    Checked = venn_code_missing:check(maps:get(form, Function), Walked),
    #state{facts = Facts, module = Module, budget = Budget} = Checked,
    Conflicts = venn_code_nominal:check(maps:get(form, Function), Module, Budget),
    New = [Fact || #{anno := Place} = Fact <- Conflicts, not lists:member(Place, [Own || #{anno := Own} <- Facts])],
    {Checked#state{facts = New ++ Facts}, venn_code_inference:learn({Name, Arity}, Checked)}.
