%% @private
%% @doc Expands `case-of' to LFE's `case', after checking for unreachable clauses and for exhaustiveness.
%%
%% A clause has two types: the terms that surely match it, and those that may. Only a certain mistake is reported. So
%% a clause hides from the later ones only what surely matches it, and a term is missed only if no clause may match it.
-module(venn_case_of).

-export([prepare/2, expand/3]).

-define(USAGE, "(case-of type expr (pattern body ...) ...)").

-type expander() :: venn_case_of_clause:expander().
-type clause() :: venn_case_of_clause:clause().

%% @doc Prepares a macro call for `venn_macros'. A `case-of' takes along the expander of the caller's macros, and a
%% `typecase' that should be a `case-of' is refused.
-spec prepare([term(), ...], expander()) -> [term(), ...].
prepare(['case-of' | Arguments], Expander) ->
    [{'case-of', Expander} | Arguments];
prepare([typecase, _ | Clauses] = Call, _) when length(Clauses) > 0 ->
    case venn_typecase:find_pattern(Clauses) of
        none -> Call;
        {ok, Cause} -> error(unicode:characters_to_list([Cause, ". For patterns and guards, use ", ?USAGE]))
    end;
prepare(Call, _) ->
    Call.

-spec expand(term(), expander(), venn_macro_types:source()) -> term().
expand([Type, Expression | Forms], Expander, Source) when length(Forms) > 0 ->
    Subject = subject(Type, Expression, Source),
    Case = ['case', Expression | Forms],
    Whole = maps:get(handle, Subject, venn:top()),
    try [venn_case_of_clause:read(Form, Expression, Whole, Expander, Source) || Form <- lists:enumerate(Forms)] of
        Clauses -> warn_unless(check(Subject, Whole, Clauses), Case)
    catch
        %% Whoever expands the `case' meets the same macro, and reports its failure.
        throw:macro_failed -> Case
    end;
expand(_, _, _) ->
    venn_error:fail(syntax, ["expected ", ?USAGE], #{}).

-spec subject(term(), term(), venn_macro_types:source()) -> venn_macro_types:written().
subject(Type, Expression, Source) ->
    Read = fun(Form) -> venn_error:attempt(fun() -> venn_macro_types:read(Form, Source) end) end,
    case Read(Type) of
        {ok, Subject} ->
            Subject;
        {error, Error} ->
            case {Read(Expression), Expression} of
                {{ok, #{handle := _}}, [Head | _]} when Head =/= quote ->
                    venn_error:fail(syntax, ["the arguments are swapped; expected ", ?USAGE], #{});
                {_, [[_ | _] | _]} when is_atom(Type) ->
                    venn_error:fail(syntax, ["the type is missing; expected ", ?USAGE], #{});
                _ ->
                    venn_error:fail(Error)
            end
    end.

%% Fails at a mistake, and otherwise tells whether every question was decided.
-spec check(venn_macro_types:written(), venn:handle(), [clause()]) -> boolean().
check(Subject, Whole, Clauses) ->
    Take = fun(#{sure := Sure} = Clause, Left) ->
        {check_reachable(Clause, Left, Whole, Subject), venn:difference(Left, Sure)}
    end,
    {Decided, _} = lists:mapfoldl(Take, Whole, Clauses),
    check_exhaustive(Subject, Clauses) andalso not lists:member(false, Decided).

-spec check_reachable(clause(), venn:handle(), venn:handle(), venn_macro_types:written()) -> boolean().
check_reachable(#{position := Position, name := Name, may := May} = Clause, Left, Whole, Subject) ->
    case venn:disjoint(May, Left) of
        true ->
            Cause =
                case {venn:is_bottom(May), venn:disjoint(May, Whole)} of
                    {true, _} -> "it matches no term";
                    {_, true} -> ["it matches no term of ", venn_typecase:written(Subject)];
                    _ -> "the earlier clauses match every term that it would"
                end,
            venn_error:fail(unreachable_clause, [Name, ", cannot be reached: ", Cause], #{clause => Position});
        Answer ->
            Answer =:= false andalso not is_map_key(skipped, Clause)
    end.

-spec check_exhaustive(venn_macro_types:written(), [clause()]) -> boolean().
check_exhaustive(#{handle := Whole} = Subject, Clauses) ->
    Missed = lists:foldl(fun(#{may := May}, Left) -> venn:difference(Left, May) end, Whole, Clauses),
    case venn:example(Missed) of
        {ok, Term} ->
            Type = venn_typecase:written(Subject),
            Message = ["no clause matches ", venn_print:term(Term, lfe), ", which is a term of ", Type],
            venn_error:fail(missing_clause, Message, #{example => Term});
        Answer ->
            Answer =:= none
    end;
check_exhaustive(_, _) ->
    %% `venn_macros' warns of a type that was not found.
    true.

%% LFE's compiler reports an unused local function by its name, and a macro has no other way to warn.
-spec warn_unless(boolean(), term()) -> term().
warn_unless(true, Case) ->
    Case;
warn_unless(false, Case) ->
    ['let-function', [['venn skipped the check of a part of this case-of: it is undecided', [lambda, [], []]]], Case].
