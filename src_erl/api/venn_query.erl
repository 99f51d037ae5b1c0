%% @private
%% @doc Answers questions about pairs of types: subtyping, equivalence, disjointness and counterexamples.
-module(venn_query).

-export([fast/4, answer/4, counterexample/3]).

%% @doc Answers on the fast path, which succeeds if both types are already built and the NIF needs no callback.
%% `is_bottom' and `is_top' use only `A'.
-spec fast(venn_nif:question(), term(), term(), term()) -> venn:answer() | venn_nif:later().
fast(Question, A, B, Options) ->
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

%% No term can be checked against a variable, so this fixes one interpretation, in which every variable is empty.
-spec without_variables(reference()) -> reference().
without_variables(Type) ->
    venn_solve:substitute(Type, maps:from_keys(venn_solve:variables(Type, #{}), <<"none()">>), #{}).

-spec relating(fun(([tuple()]) -> term()), [tuple()]) -> term().
relating(Ask, Relations) ->
    case venn_host:call(fun() -> Ask(Relations) end) of
        {relate, Extensions} -> relating(Ask, venn_specifier:relations(Extensions));
        Result -> Result
    end.
