%% @private
%% @doc Checks a `typecase' at compile time for unreachable clauses and for exhaustiveness.
%%
%% Only a certain mistake is reported. A clause whose type is not known yet makes no later clause unreachable, and may
%% match whatever the others leave.
-module(venn_typecase).

-export([check/2, find_pattern/1, written/1]).

-spec check(venn_macro_types:written() | undeclared, [venn_macro_types:written()]) -> ok.
check(Subject, Clauses) ->
    Whole =
        case Subject of
            #{handle := Handle} -> Handle;
            _ -> venn:top()
        end,
    Left = lists:foldl(fun(Clause, Left) -> take(Clause, Left, Whole) end, Whole, lists:enumerate(Clauses)),
    IsKnown = lists:all(fun(Type) -> is_map(Type) andalso is_map_key(handle, Type) end, [Subject | Clauses]),
    case IsKnown andalso venn:example(Left) of
        {ok, Term} ->
            Message = ["no clause holds ", venn_print:term(Term, lfe), ", which is a term of ", written(Subject)],
            venn_error:fail(missing_clause, Message, #{example => Term});
        _ ->
            ok
    end.

%% Returns the terms that are left for the later clauses, or fails if this clause is unreachable.
-spec take({pos_integer(), venn_macro_types:written()}, venn:handle(), venn:handle()) -> venn:handle().
take({Position, Clause}, Left, Whole) ->
    Type = maps:get(handle, Clause, venn:top()),
    case venn:disjoint(Type, Left) of
        true ->
            Message = ["clause ", integer_to_list(Position), ", ", written(Clause), ", cannot be reached: "],
            venn_error:fail(unreachable_clause, [Message, cause(Type, Whole)], #{clause => Position});
        _ when is_map_key(handle, Clause) ->
            venn:difference(Left, Type);
        _ ->
            Left
    end.

-spec cause(venn:handle(), venn:handle()) -> string().
cause(Type, Whole) ->
    case {venn:is_bottom(Type), venn:disjoint(Type, Whole)} of
        {true, _} -> "its type has no term";
        {_, true} -> "it holds no term of the declared type";
        _ -> "the earlier clauses match every term that it would"
    end.

%% @doc Describes the first clause that is written with a pattern or a guard.
-spec find_pattern([term()]) -> {ok, unicode:chardata()} | none.
find_pattern(Clauses) ->
    case [{Position, Cause} || {Position, Clause} <- lists:enumerate(Clauses), Cause <- clause_patterns(Clause)] of
        [] -> none;
        [{Position, Cause} | _] -> {ok, ["typecase takes types, but clause ", integer_to_list(Position), Cause]}
    end.

-spec clause_patterns(term()) -> [unicode:chardata()].
clause_patterns([_, ['when' | _] | _]) -> [" has a guard"];
%% These get the advice to write `_'.
clause_patterns([Default | _]) when Default =:= t; Default =:= otherwise; Default =:= 'else' -> [];
clause_patterns([Type | _]) -> patterns(Type);
clause_patterns(_) -> [].

-spec patterns(term()) -> [unicode:chardata()].
patterns([backquote, _]) ->
    [" has a backquote"];
patterns(['=', _, _]) ->
    [" has an alias"];
patterns([Head | Parts]) when Head =:= tuple orelse Head =:= list orelse Head =:= cons, length(Parts) >= 0 ->
    lists:flatmap(fun patterns/1, Parts);
patterns(Tuple) when is_tuple(Tuple) ->
    patterns([tuple | tuple_to_list(Tuple)]);
patterns(Symbol) when is_atom(Symbol) ->
    %% The error keeps its advice, because the symbol may be meant as an atom or as the name of a type.
    Outcome = venn_error:attempt(fun() -> venn_type:handle({lfe, Symbol}, #{}) end),
    [[" has a variable (", venn:format_error(Error), ")"] || {error, Error} <- [Outcome]];
patterns(_) ->
    [].

-spec written(venn_macro_types:written()) -> unicode:chardata().
written(#{form := Form}) -> venn_convert:type({lfe, Form}, lfe_text, #{}).
