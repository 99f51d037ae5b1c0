%% @private
%% @doc Questions about pairs of types.
-module(venn_query).

-export([answer/4, counterexample/3]).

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
            Difference = venn_type:combine(difference, [First, Second], Options),
            case lists:search(fun(Term) -> venn_check:member(Term, Difference) end, Terms) of
                {value, Term} -> {ok, Term};
                false -> unknown
            end;
        Result ->
            Result
    end.

-spec relating(fun(([tuple()]) -> term()), [tuple()]) -> term().
relating(Ask, Relations) ->
    case venn_host:call(fun() -> Ask(Relations) end) of
        {relate, Extensions} -> relating(Ask, venn_specifier:relations(Extensions));
        Result -> Result
    end.
