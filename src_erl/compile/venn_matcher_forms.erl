%% @private
%% @doc Builds the abstract forms of generated code, and simplifies its Boolean expressions.
-module(venn_matcher_forms).

-export([variable/1, wildcard/0, literal/1, tuple/1, cons/2, map/1, alias/2, op/3, bif/2, remote/3, call/2]).
-export([all/1, any/1, negation/1, clause/3, case_of/2, anno/0]).
-export_type([form/0]).

-type form() :: tuple().

%% @doc The code is marked as generated, so that a clause that no caller reaches gives no warning.
-spec anno() -> erl_anno:anno().
anno() -> erl_anno:set_generated(true, erl_anno:new(0)).

-spec variable([string() | atom() | integer()]) -> form().
variable(Parts) -> {var, anno(), list_to_atom(lists:concat(Parts))}.

-spec wildcard() -> form().
wildcard() -> {var, anno(), '_'}.

-spec literal(term()) -> form().
literal(Atom) when is_atom(Atom) -> {atom, anno(), Atom};
literal(Integer) when is_integer(Integer) -> {integer, anno(), Integer};
literal(Float) when is_float(Float) -> {float, anno(), Float};
literal(Term) -> erl_parse:map_anno(fun(_) -> anno() end, erl_parse:abstract(Term)).

-spec tuple([form()]) -> form().
tuple(Elements) -> {tuple, anno(), Elements}.

-spec cons(form(), form()) -> form().
cons(Head, Tail) -> {cons, anno(), Head, Tail}.

-spec map([{Key :: term(), form()}]) -> form().
map(Fields) -> {map, anno(), [{map_field_exact, anno(), literal(Key), Value} || {Key, Value} <- Fields]}.

-spec alias(form(), form()) -> form().
alias(Pattern, Variable) -> {match, anno(), Pattern, Variable}.

-spec op(atom(), form(), form()) -> form().
op(Operator, Left, Right) -> {op, anno(), Operator, Left, Right}.

%% @doc The call names its module, because the user's module may have a function of the same name.
-spec bif(atom(), [form()]) -> form().
bif(Name, Arguments) -> remote(erlang, Name, Arguments).

-spec remote(module(), atom(), [form()]) -> form().
remote(Module, Name, Arguments) -> {call, anno(), {remote, anno(), literal(Module), literal(Name)}, Arguments}.

%% @doc Calls another generated function, which `venn_matcher' then generates and names.
-spec call(venn_matcher:key(), form()) -> form().
call(Key, Argument) -> {generated, Key, Argument}.

-spec all([form()]) -> form().
all(Tests) -> joined('andalso', true, Tests).

-spec any([form()]) -> form().
any(Tests) -> joined('orelse', false, Tests).

-spec joined('andalso' | 'orelse', Neutral :: boolean(), [form()]) -> form().
joined(Operator, Neutral, Tests) ->
    case {lists:member(literal(not Neutral), Tests), lists:reverse([T || T <- Tests, T =/= literal(Neutral)])} of
        {true, _} -> literal(not Neutral);
        {false, []} -> literal(Neutral);
        {false, [Last | Earlier]} -> lists:foldl(fun(Test, Rest) -> op(Operator, Test, Rest) end, Last, Earlier)
    end.

-spec negation(form()) -> form().
negation({atom, _, Boolean}) -> literal(not Boolean);
negation({op, _, 'not', Test}) -> Test;
negation(Test) -> {op, anno(), 'not', Test}.

%% @doc Returns no clause if the guard is `false'.
-spec clause(Pattern :: form(), Guard :: form(), Body :: form()) -> [form()].
clause(_, {atom, _, false}, _) -> [];
clause(Pattern, {atom, _, true}, Body) -> [{clause, anno(), [Pattern], [], [Body]}];
clause(Pattern, Guard, Body) -> [{clause, anno(), [Pattern], [conjuncts(Guard)], [Body]}].

-spec conjuncts(form()) -> [form()].
conjuncts({op, _, 'andalso', Left, Right}) -> conjuncts(Left) ++ conjuncts(Right);
conjuncts(Test) -> [Test].

-spec case_of(form(), [{Pattern :: form(), Body :: form()}]) -> form().
case_of(Subject, Branches) ->
    {'case', anno(), Subject, [{clause, anno(), [Pattern], [], [Body]} || {Pattern, Body} <- Branches]}.
