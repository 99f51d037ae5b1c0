%% @private
%% @doc Names the option that would help with an error, where the function that was called takes it.
-module(venn_advice).

-export([on_variables/2, on_budget/2]).

%% These functions take the option `variables', but it would not help, as no term can be checked against a variable.
-define(CHECKS, [member, check, mistakes, shrink]).

%% @doc Adds advice to turn variables on. Such an error has a suggestion only if the variable was written while they
%% were off.
-spec on_variables(venn_options:function_name(), venn:error()) -> venn:error().
on_variables(Function, #{reason := unbound_variable, name := Name, suggestion := _} = Error) ->
    Helps = lists:member(variables, venn_options:allowed(Function)) andalso not lists:member(Function, ?CHECKS),
    %% A bare `integer' is a misspelling of `integer()', and was not meant as a variable.
    case Helps andalso not (is_atom(Name) andalso erl_internal:is_type(Name, 0)) of
        true -> venn_wording:appended(Error, " A type variable needs the option variables => true");
        false -> Error
    end;
on_variables(_, Error) ->
    Error.

%% @doc Calls a NIF whose work the option `budget' limits, and gives it that limit.
-spec on_budget(fun((non_neg_integer() | default) -> term()), map()) -> term().
on_budget(Nif, Options) ->
    Steps = venn_options:steps(Options),
    case venn_error:attempt(fun() -> venn_host:call(fun() -> Nif(Steps) end) end) of
        {error, #{reason := limit, limit := work} = Error} when Steps =:= default ->
            venn_error:fail(venn_wording:appended(Error, "; set the option budget higher than its default"));
        {error, #{reason := limit, limit := work} = Error} ->
            Advice = ["; raise the option budget, which is ", integer_to_list(Steps)],
            venn_error:fail(venn_wording:appended(Error, Advice));
        Outcome ->
            venn_error:value(Outcome)
    end.
