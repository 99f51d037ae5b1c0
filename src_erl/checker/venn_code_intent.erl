%% @private
%% @doc Recognises code that is unreachable or that fails on purpose. Such code is no mistake, whatever its types are.
-module(venn_code_intent).

-export([is_defensive/2, is_validation/1, is_from_macro/2, is_deliberate_match/2, expects_error/2, raises/2]).

-include("venn_code.hrl").

-type expr() :: venn_code_syntax:expr().

%% @doc Returns whether a clause is a catch-all, or only raises an exception.
-spec is_defensive(venn_code_syntax:clause(), #state{}) -> boolean().
is_defensive({clause, _, Patterns, Guards, Body}, #state{module = Module, variables = Variables}) ->
    IsCatchAll =
        Guards =:= [] andalso lists:all(fun has_only_variables/1, Patterns) andalso
            not lists:any(fun(Name) -> is_map_key(Name, Variables) end, venn_code_syntax:pattern_variables(Patterns)),
    IsCatchAll orelse raises(Body, Module).

-spec has_only_variables(venn_code_syntax:pattern()) -> boolean().
has_only_variables({var, _, _}) -> true;
has_only_variables({tuple, _, Elements}) -> lists:all(fun has_only_variables/1, Elements);
has_only_variables({cons, _, Head, {nil, _}}) -> has_only_variables(Head);
has_only_variables({Tag, _, A, B}) when Tag =:= cons; Tag =:= match -> lists:all(fun has_only_variables/1, [A, B]);
has_only_variables(_) -> false.

%% @doc Returns whether a guard only picks out terms that are not of some type or range, as in `when not is_list(X)'
%% or `when N < 0'. It is a catch-all for the terms that a spec leaves out.
-spec is_validation(venn_code_syntax:guards()) -> boolean().
is_validation(Guards) -> Guards =/= [] andalso lists:all(fun(Tests) -> lists:any(fun excludes/1, Tests) end, Guards).

-spec excludes(expr()) -> boolean().
excludes({op, _, 'not', _}) -> true;
excludes({op, _, Op, Left, Right}) when Op =:= 'orelse'; Op =:= 'or' -> excludes(Left) andalso excludes(Right);
excludes({op, _, Op, Left, Right}) when Op =:= 'andalso'; Op =:= 'and' -> excludes(Left) orelse excludes(Right);
excludes({op, _, Op, _, {atom, _, false}}) when Op =:= '=:='; Op =:= '==' -> true;
excludes({op, _, Op, _, _}) -> lists:member(Op, ['<', '=<', '>', '>=', '=/=', '/=']);
excludes(_) -> false.

%% @doc Returns whether a clause is written in the body of a macro, which other uses may need. The preprocessor gives
%% all the tokens of such a body the location of the macro's name or of an argument, so the clause shares its location
%% with its own body or with the code just before it. Without columns, there is no telling.
-spec is_from_macro(venn_code_syntax:clause(), [tuple()]) -> boolean().
is_from_macro({clause, Anno, _, _, [First | _]}, Before) ->
    Location = erl_anno:location(Anno),
    Find = fun(Node, Found) ->
        Own = element(2, Node),
        Found orelse (erl_anno:is_anno(Own) andalso erl_anno:location(Own) =:= Location)
    end,
    erl_anno:column(Anno) =/= undefined andalso venn_code_syntax:fold(Find, false, [First | Before]).

%% @doc Returns whether a match such as `1 = 2' is there to raise an exception.
-spec is_deliberate_match(venn_code_syntax:pattern(), expr()) -> boolean().
is_deliberate_match({Tag, _, _}, Expr) when Tag =:= atom; Tag =:= integer -> venn_code_syntax:is_constant(Expr);
is_deliberate_match(_, _) -> false.

%% @doc Returns whether a `try' is there to see its body fail, as in `?assertError'. One that catches every exception
%% of ordinary code is not.
-spec expects_error(expr(), #module{}) -> boolean().
expects_error({'try', _, _, _, [], _}, _) ->
    false;
expects_error({'try', _, Body, Clauses, Handlers, _}, Module) ->
    lists:any(fun names_an_error/1, Handlers) orelse raises(Body, Module) orelse is_constant_call(Body) orelse
        (Clauses =/= [] andalso all_raise(Clauses, Module)).

-spec names_an_error(venn_code_syntax:clause()) -> boolean().
names_an_error({clause, _, [{tuple, _, [{atom, _, Class}, _, _]}], _, _}) when Class =/= error -> false;
names_an_error({clause, _, [{tuple, _, [_, Reason, _]}], _, _}) -> is_runtime_error(Reason);
names_an_error(_) -> false.

-spec is_runtime_error(venn_code_syntax:pattern()) -> boolean().
is_runtime_error({atom, _, Reason}) ->
    lists:member(Reason, [
        badarg, badarith, badarity, badfun, badkey, badmap, badmatch, badrecord, bad_generator, case_clause,
        function_clause, if_clause, try_clause
    ]);
is_runtime_error({tuple, _, [Tag | _]}) -> is_runtime_error(Tag);
is_runtime_error({match, _, Left, Right}) -> is_runtime_error(Left) orelse is_runtime_error(Right);
is_runtime_error(_) -> false.

-spec is_constant_call([expr()]) -> boolean().
is_constant_call([{call, _, _, [_ | _] = Arguments}]) -> lists:all(fun venn_code_syntax:is_constant/1, Arguments);
is_constant_call([Expr]) -> venn_code_syntax:is_constant(Expr);
is_constant_call(_) -> false.

%% @doc Returns whether a body always ends by raising an exception.
-spec raises([expr(), ...], #module{}) -> boolean().
raises(Body, #module{name = Own, raising = Raising} = Module) ->
    case lists:last(Body) of
        {call, _, Function, Arguments} ->
            case venn_code_module:callee(Function, length(Arguments), Module) of
                {erlang, exit} -> length(Arguments) =:= 1;
                {erlang, Name} -> lists:member(Name, [error, throw, raise, halt]);
                {ct, fail} -> true;
                {Own, Name} -> is_map_key({Name, length(Arguments)}, Raising);
                _ -> false
            end;
        {block, _, Inner} ->
            raises(Inner, Module);
        {'case', _, _, Clauses} ->
            all_raise(Clauses, Module);
        {'if', _, Clauses} ->
            all_raise(Clauses, Module);
        {match, _, Pattern, Expr} ->
            is_deliberate_match(Pattern, Expr) andalso element(3, Pattern) =/= element(tuple_size(Expr), Expr) andalso
                element(1, Pattern) =:= element(1, Expr);
        _ ->
            false
    end.

-spec all_raise([venn_code_syntax:clause()], #module{}) -> boolean().
all_raise(Clauses, Module) -> lists:all(fun({clause, _, _, _, Body}) -> raises(Body, Module) end, Clauses).
