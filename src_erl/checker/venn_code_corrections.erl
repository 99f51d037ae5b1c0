%% @private
%% @doc Corrections to OTP's specs, where a wrong spec would give findings in correct code that calls the function.
%%
%% A correction is a spec whose clauses are added to OTP's own. A call may return the result of any clause that takes
%% its arguments, so a correction can only widen what is taken and what is returned.
-module(venn_code_corrections).

-export([clauses/2, specs/0]).

%% @doc The clauses to add to the declared ones. A project's own module of the same name has another spec than the one
%% on the code path, and gets none.
-spec clauses(mfa(), [venn_code_calls:clause()]) -> [venn_code_calls:clause()].
clauses({_, Name, Arity} = Function, Declared) ->
    case specs() of
        #{Function := Text} ->
            case is_from_otp(Function, Declared) of
                true ->
                    {ok, Env} = venn:env([{erlang, "-module(correction). " ++ Text}]),
                    {ok, Clauses} = venn:spec_clauses({correction, Name, Arity}, #{env => Env}),
                    Clauses;
                false ->
                    []
            end;
        #{} ->
            []
    end.

-spec is_from_otp(mfa(), [venn_code_calls:clause()]) -> boolean().
is_from_otp(Function, Declared) ->
    Row = fun({Parameters, Result}) -> venn_code_operands:tuple_of([Result | Parameters]) end,
    IsSame = fun({A, B}) -> venn:equivalent(Row(A), Row(B)) =:= true end,
    case venn:spec_clauses(Function) of
        {ok, Clauses} when length(Clauses) =:= length(Declared) -> lists:all(IsSame, lists:zip(Clauses, Declared));
        _ -> false
    end.

-spec specs() -> #{mfa() => string()}.
specs() ->
    #{
        %% The spec omits the result for a module that cannot be found.
        {erl_features, used, 1} => "-spec used(module() | file:filename()) -> not_found.",
        %% The error names the application, as that of `unset_application_level/1' does.
        {logger, set_application_level, 2} =>
            "-spec set_application_level(atom(), logger:level() | all | none) -> {error, {not_loaded, atom()}}.",
        %% The function is `++', and code that builds an iolist gives it a binary as the tail.
        {lists, append, 2} => "-spec append(list(), venn:without(term(), list())) -> term().",
        %% The spec takes any tail, but says that the result is a proper list.
        {lists, reverse, 2} => "-spec reverse(list(), venn:without(term(), list())) -> term()."
    }.
