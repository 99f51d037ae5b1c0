%% @private
%% @doc Checks terms against types. The NIF walks the term, and asks this module for the facts that it cannot find
%% itself: a fun's arity, the size of a bitstring that may be a slice of another, the fields of a native record, and the
%% outcome of a predicate. It is then called again with those facts.
-module(venn_check).

-export([member/2, check/3, mistakes/3, call/2, return/3, return/4]).
-export([fast_member/3, fast_check/3, fast_call/3, fast_fits/4]).

-define(MAX_MISTAKES, 100).

%% A term is checked against the whole type, or against the arguments or the results of some clauses of a spec.
-type target() :: whole | {arguments | result, [pos_integer()]}.
%% With `none', a mismatch is reported only as `false'.
-type report() :: none | {Local :: [module()], Limit :: non_neg_integer()}.
-type fact() ::
    {term(), Measure :: non_neg_integer()}
    | {Record :: term(), venn_record:view()}
    | {term(), Test :: integer(), boolean()}.
-type formula() ::
    {both, formula(), formula()}
    | {'not', formula()}
    | {passes, term(), Test :: integer(), Callback :: term()}
    | {shared, Key :: integer(), formula()}
    | open.
-type truth() :: boolean() | open.
-type progress() :: {[fact()], Shared :: #{integer() => truth()}}.

%% @doc Answers on the fast path, which succeeds if the type is already built and the NIF needs no further facts.
-spec fast_member(term(), term(), term()) -> boolean() | venn_nif:later().
fast_member(Term, Type, Options) ->
    case venn_options:query_scope(Options) of
        invalid -> [];
        Scope -> venn_nif:cached_member(Term, Type, Scope)
    end.

-spec fast_check(term(), term(), term()) -> boolean() | venn_nif:later().
fast_check(Term, Type, Options) -> fast_member(Term, Type, without_redact(Options)).

%% A check that passes has nothing to redact, so the option does not keep it from the fast path.
-spec without_redact(term()) -> term().
without_redact(#{redact := Flag} = Options) when is_boolean(Flag) -> maps:remove(redact, Options);
without_redact(Options) -> Options.

%% @doc Returns `true' if a quick check shows that the call, and its result if there is one, fit a spec that is already
%% built. `false' means only that the full check is needed.
-spec fast_call(term(), [Result :: term()], term()) -> boolean().
fast_call({Module, Name, Arguments}, Results, Options) when length(Arguments) =< 255 ->
    case venn_options:query_scope(without_redact(Options)) of
        invalid -> false;
        Scope -> fast_fits(Arguments, Results, {Module, Name, length(Arguments)}, Scope)
    end;
fast_call(_, _, _) ->
    false.

-spec fast_fits([term()], [Result :: term()], mfa() | reference(), venn_nif:cached_scope()) -> boolean().
fast_fits(Arguments, Results, Spec, Scope) ->
    Facts = arities(Results, arities(Arguments, [])),
    venn_nif:cached_call(Spec, list_to_tuple(Arguments), Results, Facts, Scope) =:= true.

%% Funs are common as arguments, so they are measured before the NIF asks.
-spec arities([term()], [fact()]) -> [fact()].
arities([Fun | Rest], Facts) when is_function(Fun) -> arities(Rest, [{Fun, measure(Fun)} | Facts]);
arities([_ | Rest], Facts) -> arities(Rest, Facts);
arities([], Facts) -> Facts.

-spec member(term(), reference()) -> boolean().
member(Term, Handle) -> inspect(Term, Handle, whole, none, []) =:= true.

-spec check(term(), term(), map()) -> ok | {error, venn:error()}.
check(Term, Type, Options) -> first(Term, venn_type:handle(Type, Options), whole, Options).

-spec mistakes(term(), term(), map()) -> [venn:error()].
mistakes(Term, Type, Options) ->
    Limit = min(maps:get(limit, Options, ?MAX_MISTAKES), 1 bsl 48),
    explain(Term, venn_type:handle(Type, Options), whole, Limit, Options).

-spec call(term(), map()) -> ok | {error, venn:error()}.
call(Call, Options) ->
    {Spec, Arguments} = contract(Call, Options),
    first(list_to_tuple(Arguments), Spec, {arguments, clauses(Spec)}, Options).

-spec return(term(), term(), map()) -> ok | {error, venn:error()}.
return(Call, Result, Options) ->
    {Spec, Arguments} = contract(Call, Options),
    return(Arguments, Result, Spec, Options).

-spec return([term()], term(), reference(), map()) -> ok | {error, venn:error()}.
return(Arguments, Result, Spec, Options) ->
    case venn_redact:guarded(Options, fun() -> fitting(Arguments, Spec) end) of
        [] -> first(list_to_tuple(Arguments), Spec, {arguments, clauses(Spec)}, Options);
        Fitting -> first(Result, Spec, {result, Fitting}, Options)
    end.

-spec contract(term(), map()) -> {reference(), [term()]}.
contract({Module, Name, Arguments}, Options) when is_atom(Module), is_atom(Name), length(Arguments) =< 255 ->
    {venn_type:function(contract, {Module, Name, length(Arguments)}, Options), Arguments};
contract(Other, Options) ->
    venn_error:bad_argument("{Module, Function, Arguments}", venn_redact:term(Other, Options)).

-spec clauses(reference()) -> [pos_integer()].
clauses(Spec) -> lists:seq(1, venn_host:call(fun() -> venn_nif:clause_count(Spec) end)).

-spec fitting([term()], reference()) -> [pos_integer()].
fitting(Arguments, Spec) ->
    [N || N <- clauses(Spec), inspect(list_to_tuple(Arguments), Spec, {arguments, [N]}, none, []) =:= true].

-spec first(term(), reference(), target(), map()) -> ok | {error, venn:error()}.
first(Term, Handle, Target, Options) ->
    case explain(Term, Handle, Target, 1, Options) of
        [] -> ok;
        [Error] -> {error, Error}
    end.

-spec explain(term(), reference(), target(), non_neg_integer(), map()) -> [venn:error()].
explain(Term, Handle, Target, Limit, Options) ->
    Report = {venn_options:local(Options), Limit},
    case venn_redact:guarded(Options, fun() -> inspect(Term, Handle, Target, Report, []) end) of
        true ->
            [];
        {mistakes, Mistakes} ->
            Language = venn_type:language([Handle]),
            [
                venn_wording:as_asked(venn_wording:with_language(Language, Mistake), Options)
             || Mistake <- venn_redact:mistakes(Mistakes, Handle, Options)
            ]
    end.

-spec inspect(term(), reference(), target(), report(), [fact()]) -> boolean() | {mistakes, [venn:error()]}.
inspect(Term, Handle, Target, Report, Facts) ->
    case venn_host:call(fun() -> venn_nif:inspect(Term, Handle, Target, Facts, Report) end) of
        {measure, {Terms, Viewed}} ->
            {Records, Others} = lists:partition(fun venn_record:is_native/1, Terms),
            Views = venn_record:views(Records, Viewed),
            inspect(Term, Handle, Target, Report, [{Part, measure(Part)} || Part <- Others] ++ Views ++ Facts);
        {test, Formula} ->
            case evaluate(Formula, {Facts, #{}}) of
                {true, _} -> true;
                {false, _} when Report =:= none -> false;
                {_, {Known, _}} -> inspect(Term, Handle, Target, Report, Known)
            end;
        {undecided, Formulas} ->
            settle(Formulas, fun(Own, Known) -> inspect(Term, Handle, Target, Own, Known) end, Report, Facts);
        Result ->
            Result
    end.

%% Runs the predicates that `check' does not need. They may reveal an earlier mistake than the one that `check' gives,
%% but that one must still come first.
-spec settle([formula()], fun((report(), [fact()]) -> term()), report(), [fact()]) -> {mistakes, [venn:error()]}.
settle(Formulas, Inspect, {Local, Limit}, Facts) ->
    {mistakes, [First]} = Inspect({Local, 1}, Facts),
    {_, {Known, _}} = lists:mapfoldl(fun evaluate/2, {Facts, #{}}, Formulas),
    {mistakes, All} = Inspect({Local, Limit}, Known),
    Place = fun(Mistake) -> maps:with([path, key], Mistake) end,
    {mistakes, lists:sublist([First | [Other || Other <- All, Place(Other) =/= Place(First)]], Limit)}.

-spec measure(bitstring() | function()) -> non_neg_integer().
measure(Bits) when is_bitstring(Bits) -> bit_size(Bits);
measure(Fun) -> element(2, erlang:fun_info(Fun, arity)).

%% Evaluates the formula from left to right, and runs no predicate once the outcome is known. `open' is the unknown
%% value of three-valued logic.
-spec evaluate(formula(), progress()) -> {truth(), progress()}.
evaluate({both, Left, Right}, Progress) ->
    case evaluate(Left, Progress) of
        {false, _} = False -> False;
        {true, Next} -> evaluate(Right, Next);
        {open, Next} -> map_truth(fun(Truth) -> Truth andalso open end, evaluate(Right, Next))
    end;
evaluate({'not', Formula}, Progress) ->
    map_truth(fun erlang:'not'/1, evaluate(Formula, Progress));
evaluate({passes, Term, Test, Callback}, {Facts, Shared}) ->
    Passes = venn_specifier:passes(Term, Callback),
    {Passes, {[{Term, Test, Passes} | Facts], Shared}};
evaluate({shared, Key, _}, {_, Shared} = Progress) when is_map_key(Key, Shared) ->
    {map_get(Key, Shared), Progress};
evaluate({shared, Key, Formula}, Progress) ->
    {Truth, {Facts, Shared}} = evaluate(Formula, Progress),
    {Truth, {Facts, Shared#{Key => Truth}}};
evaluate(open, Progress) ->
    {open, Progress}.

-spec map_truth(fun((boolean()) -> truth()), {truth(), progress()}) -> {truth(), progress()}.
map_truth(_, {open, _} = Open) -> Open;
map_truth(Change, {Truth, Progress}) -> {Change(Truth), Progress}.
