%% @private
%% @doc Expands the macros of `include/venn.lfe'. LFE forms are ordinary terms, so this module does not need LFE.
-module(venn_macros).

-export([expand/3, expand/4, expand_to_calls/3]).

%% No program will use this variable name by accident.
-define(VALUE, 'venn: the value').

%% @doc Expands one macro call. `File' and `Module' are the expansions of `(FILE)' and `(MODULE)'. An error is raised as
%% a string, because LFE's compiler truncates anything else.
-spec expand([term(), ...], term(), term()) -> term().
expand(Call, File, Module) -> expand(Call, File, Module, fun(_) -> no end).

%% @doc As `expand/3', where `Records' looks up the fields of a record that was defined in the REPL.
-spec expand([term(), ...], term(), term(), fun((atom()) -> {yes, list()} | no)) -> term().
expand(Call, File, Module, Records) ->
    Source = venn_macro_types:with_records(venn_macro_types:source(unquoted(File), unquoted(Module)), Call, Records),
    case unquoted(File) of
        %% Without a file the code is interpreted, which is slower than a call of venn.
        none -> reporting(fun() -> expand_call(Call, Source, calls) end);
        _ -> reporting(fun() -> warn_if_unchecked(Call, Source, expand_call(Call, Source, inline)) end)
    end.

%% @doc Expands to calls of venn that mean the same as the generated code, for tools that analyze the user's code.
-spec expand_to_calls([term(), ...], term(), term()) -> term().
expand_to_calls(Call, File, Module) ->
    Source = venn_macro_types:source(unquoted(File), unquoted(Module)),
    reporting(fun() -> expand_call(Call, Source, calls) end).

%% LFE gives a macro no way to warn. Its compiler does report an unused local function, with its name and its place.
-spec warn_if_unchecked([term(), ...], venn_macro_types:source(), term()) -> term().
warn_if_unchecked(Call, Source, Expansion) ->
    case [Type || Type <- types(Call), not is_map_key(handle, venn_macro_types:read(Type, Source))] of
        [] ->
            Expansion;
        [Type | _] ->
            Text = string:slice(venn_convert:type({lfe, Type}, lfe_text, #{}), 0, 60),
            Message = ["venn skipped the check of ", Text, ": a type in it has no source or debug info"],
            ['let-function', [[binary_to_atom(unicode:characters_to_binary(Message)), [lambda, [], []]]], Expansion]
    end.

-spec types([term(), ...]) -> [term()].
types([typep, _, Type]) -> [Type];
types([typecase, _ | Clauses]) -> lists:map(fun erlang:hd/1, Clauses);
types([Name, A, B]) when Name =:= subtypep; Name =:= 'is-subtype' -> [A, B];
types([_, Type | _]) -> [Type].

-spec reporting(fun(() -> term())) -> term().
reporting(Expand) ->
    case venn_error:attempt(Expand) of
        {ok, Form} -> Form;
        {error, Error} -> error(unicode:characters_to_list(venn:format_error(Error, #{language => lfe})))
    end.

-spec unquoted(term()) -> term().
unquoted([quote, Value]) -> Value;
unquoted(_) -> none.

-spec expand_call([term(), ...], venn_macro_types:source(), inline | calls) -> term().
expand_call([typep, Expression, Type], Source, Mode) ->
    refuse_swapped(typep, Expression, Type, Source),
    #{site := Site} = Written = venn_macro_types:read(Type, Source),
    case code(Written, Mode) of
        {ok, Test} -> ['let', [[?VALUE, Expression]], Test];
        fallback -> call(member, [Expression, [quote, Site]])
    end;
expand_call([subtypep, A, B], Source, _) ->
    call(subtype, [site(A, Source), site(B, Source)]);
expand_call([the, Type, Expression], Source, Mode) ->
    refuse_swapped(the, Expression, Type, Source),
    checked(the, Expression, venn_macro_types:read(Type, Source), [], ?VALUE, Mode);
expand_call([typecase, Expression | Clauses], Source, Mode) when length(Clauses) > 0 ->
    Types = [venn_macro_types:read(clause_type(Clause), Source) || Clause <- Clauses],
    venn_typecase:check(subject(Expression, Source), Types),
    Otherwise = call(the, [?VALUE, site(['UNION' | lists:map(fun erlang:hd/1, Clauses)], Source)]),
    Branch = fun(Clause, Rest) -> branch(Clause, Rest, Mode) end,
    ['let', [[?VALUE, Expression]], lists:foldr(Branch, Otherwise, lists:zip(Types, Clauses))];
expand_call([{'case-of', Expander} | Arguments], Source, _) ->
    venn_case_of:expand(Arguments, Expander, Source);
expand_call(['is-type', Type, Expression], Source, Mode) ->
    refuse_swapped('is-type', Expression, Type, Source),
    Written = venn_macro_types:read(Type, Source),
    checked(assert_type, Expression, Written, [[quote, Expression], place()], [quote, ok], Mode);
expand_call(['is-subtype', A, B], Source, _) ->
    call(assert_subtype, [site(A, Source), site(B, Source), place()]);
expand_call([Name | _], _, _) ->
    venn_error:fail(syntax, ["expected ", usage(Name)], #{}).

-spec usage(atom()) -> string().
usage(typep) -> "(typep expr type)";
usage(subtypep) -> "(subtypep type type)";
usage(the) -> "(the type expr)";
usage(typecase) -> "(typecase expr (type body ...) ...)";
usage('is-type') -> "(is-type type expr)";
usage('is-subtype') -> "(is-subtype type type)".

%% `typep' takes its type last and the others first, which is easy to mix up.
-spec refuse_swapped(atom(), term(), term(), venn_macro_types:source()) -> ok.
refuse_swapped(Name, [Head | _] = Expression, Type, Source) when is_atom(Type), Type =/= '_', Head =/= quote ->
    case venn_error:attempt(fun() -> venn_macro_types:read(Expression, Source) end) of
        {ok, #{handle := _}} -> venn_error:fail(syntax, ["the arguments are swapped; expected ", usage(Name)], #{});
        _ -> ok
    end;
refuse_swapped(_, _, _, _) ->
    ok.

-spec clause_type(term()) -> term().
clause_type([Default | _]) when Default =:= t; Default =:= otherwise; Default =:= 'else' ->
    Name = atom_to_list(Default),
    Message = ["the clause for any other value is (_ body ...); for the atom ", Name, ", write '", Name],
    venn_error:fail(syntax, Message, #{});
clause_type([Type | Body]) when length(Body) >= 0 -> Type;
clause_type(_) -> venn_error:fail(syntax, "expected each clause to be (type body ...)", #{}).

-spec subject(term(), venn_macro_types:source()) -> venn_macro_types:written() | undeclared.
subject([the, Type, _], Source) -> venn_macro_types:read(Type, Source);
subject(_, _) -> undeclared.

-spec branch({venn_macro_types:written(), list()}, term(), inline | calls) -> term().
branch({_, ['_' | Body]}, _, _) -> [progn | Body];
branch({#{site := Site} = Written, [_ | Body]}, Otherwise, Mode) ->
    case code(Written, Mode) of
        {ok, Test} -> ['if', Test, [progn | Body], Otherwise];
        fallback -> ['if', call(member, [?VALUE, [quote, Site]]), [progn | Body], Otherwise]
    end.

%% A value that the generated code rejects goes to venn, which raises the error.
-spec checked(atom(), term(), venn_macro_types:written(), [term()], term(), inline | calls) -> term().
checked(Function, Expression, #{site := Site} = Written, Arguments, Result, Mode) ->
    Call = fun(Value) -> call(Function, [Value, [quote, Site] | Arguments]) end,
    case code(Written, Mode) of
        {ok, Test} -> ['let', [[?VALUE, Expression]], ['if', Test, Result, Call(?VALUE)]];
        fallback -> Call(Expression)
    end.

-spec code(venn_macro_types:written(), inline | calls) -> {ok, term()} | fallback.
code(#{handle := Handle} = Written, inline) ->
    case venn_macro_types:is_local(Written) of
        true -> venn_macro_code:test(Handle, ?VALUE);
        false -> fallback
    end;
code(_, _) ->
    fallback.

-spec site(term(), venn_macro_types:source()) -> term().
site(Type, Source) -> [quote, map_get(site, venn_macro_types:read(Type, Source))].

-spec place() -> term().
place() -> [list, [tuple, [quote, module], ['MODULE']], [tuple, [quote, line], ['LINE']]].

-spec call(atom(), [term()]) -> term().
call(Function, Arguments) -> [call, [quote, venn_macro_calls], [quote, Function] | Arguments].
