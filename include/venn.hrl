%% These macros are assertions about types, for common_test and EUnit. Like those of assert.hrl, they raise error({Name,
%% Details}), and are switched off by defining NOASSERT.
-ifndef(VENN_HRL).
-define(VENN_HRL, true).

-ifdef(NOASSERT).

-define(assertType(Type, Term), ok).
-define(assertSubtype(A, B), ok).
-define(assertSpec(Function), ok).
-define(assertSpec(Function, Options), ok).

-else.

%% On failure the details have the path to the bad part, what was expected there, and what it was.
-define(assertType(Type, Term),
    (fun
        (ok) ->
            ok;
        ({error, Venn__Error}) ->
            erlang:error(
                {assertType, [
                    {module, ?MODULE},
                    {line, ?LINE},
                    {expression, ??Term},
                    {message, unicode:characters_to_list(venn:format_error(Venn__Error))}
                    | maps:to_list(maps:without([module, line, message, language, wording], Venn__Error))
                ]}
            )
    end)(
        venn:check(Term, Type)
    )
).

%% On failure the details have a term of A that is not in B, or else the answer.
-define(assertSubtype(A, B),
    (fun(Venn__A, Venn__B) ->
        case venn:subtype(Venn__A, Venn__B) of
            true ->
                ok;
            Venn__Answer ->
                erlang:error(
                    {assertSubtype, [
                        {module, ?MODULE},
                        {line, ?LINE},
                        {subtype, venn:format(Venn__A)},
                        {supertype, venn:format(Venn__B)},
                        case venn:counterexample(Venn__A, Venn__B) of
                            {ok, Venn__Term} -> {counterexample, Venn__Term};
                            _ -> {answer, Venn__Answer}
                        end
                    ]}
                )
        end
    end)(
        A, B
    )
).

%% Probes {Module, Name, Arity}. On failure the details have the shrunk arguments, and what they led to.
-define(assertSpec(Function), ?assertSpec(Function, #{})).
-define(assertSpec(Function, Options),
    (fun
        (ok) ->
            ok;
        ({error, Venn__Error}) ->
            erlang:error(
                {assertSpec, [
                    {module, ?MODULE},
                    {line, ?LINE},
                    {message, unicode:characters_to_list(venn:format_error(Venn__Error))}
                    | maps:to_list(maps:without([module, file, line, message, wording], Venn__Error))
                ]}
            )
    end)(
        venn:probe(Function, Options)
    )
).

-endif.
-endif.
