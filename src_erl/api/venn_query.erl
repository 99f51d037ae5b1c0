%% @private
%% @doc Questions about pairs of types.
-module(venn_query).

-export([at_once/4, answer/4, counterexample/3]).

%% @doc The answer, if both types were built before and the NIF needs nothing from here.
%% `is_bottom' and `is_top' look only at `A'.
-spec at_once(venn_nif:question(), term(), term(), term()) -> venn:answer() | venn_nif:later().
at_once(Question, A, B, Options) ->
    case venn_options:query_scope(Options) of
        invalid -> [];
        Scope -> venn_nif:cached_answer(Question, A, B, venn_options:steps(Options), Scope)
    end.

-spec answer(subtype | equivalent | disjoint, term(), term(), map()) -> venn:answer().
answer(Question, A, B, Options) ->
    First = venn_type:handle(A, Options),
    Second = venn_type:handle(B, Options),
    Steps = venn_options:steps(Options),
    relating(fun(Relations) -> venn_nif:answer(Question, First, Second, Steps, Relations) end, []).

-spec counterexample(term(), term(), map()) -> {ok, term()} | none | unknown.
counterexample(A, B, Options) ->
    First = venn_type:handle(A, Options),
    Second = venn_type:handle(B, Options),
    Steps = venn_options:steps(Options),
    case relating(fun(Relations) -> venn_nif:counterexample(First, Second, Steps, Relations) end, []) of
        {candidates, Terms} ->
            Difference = without_variables(venn_type:combine(difference, [First, Second], Options)),
            case lists:search(fun(Term) -> venn_check:member(Term, Difference) end, Terms) of
                {value, Term} -> {ok, Term};
                false -> unknown
            end;
        Result ->
            Result
    end.

%% No term can be checked against a variable, so each is given one meaning.
-spec without_variables(reference()) -> reference().
without_variables(Type) ->
    venn_solve:substitute(Type, maps:from_keys(venn_solve:variables(Type, #{}), <<"none()">>), #{}).

-spec relating(fun(([tuple()]) -> term()), [tuple()]) -> term().
relating(Ask, Relations) ->
    case venn_host:call(fun() -> Ask(Relations) end) of
        {relate, Extensions} -> relating(Ask, venn_specifier:relations(Extensions));
        Result -> Result
    end.
