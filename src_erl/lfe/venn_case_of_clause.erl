%% @private
%% @doc Finds the terms that match one clause of a `case-of'.
%%
%% LFE's own translator turns the pattern and the guard into Erlang's abstract format. It renames the variables of the
%% pattern, so any other variable is an outer one, which may have any value.
-module(venn_case_of_clause).

-export([read/5]).
-export_type([expander/0, clause/0]).

-import(venn_lfe_code_macros, [lfe/3]).

-define(MAX_LISTED_TERMS, 256).

%% An expander expands a macro call once, in the caller's macro environment.
-type expander() :: fun((term()) -> {yes, term()} | no).
%% A clause is skipped if it is beyond venn's limits.
-type clause() :: #{
    position := pos_integer(),
    name := unicode:chardata(),
    sure := venn:handle(),
    may := venn:handle(),
    skipped => true
}.

%% @doc Reads a clause that is matched against `Expression', of the type `Whole'. Its types say nothing about other
%% terms. Throws `macro_failed' if a macro in it cannot be expanded.
-spec read({pos_integer(), term()}, term(), venn:handle(), expander(), venn_macro_types:source()) -> clause().
read({Position, [Pattern | Body]}, Expression, Whole, Expander, Source) when length(Body) >= 0 ->
    Name = ["clause ", integer_to_list(Position), ", ", lfe(lfe_io, prettyprint1, [Pattern, -1, 0, 1000])],
    Tests = [expand(Test, Expander) || Test <- guard(Body, Expander)],
    Head = translate(with_alias(expand(Pattern, Expander), Expression), Tests, Name),
    Records = lists:append([record(Record, Expander, Source) || Record <- lists:usort(record_names(Head))]),
    Clause = #{position => Position, name => Name},
    Scope = venn_macro_calls:scope([[defmodule, '-no-module-'] | Records], []),
    case types(Head, Whole, Scope#{language => lfe}) of
        {ok, {Sure, May}} ->
            Clause#{sure => Sure, may => May};
        {error, #{reason := limit}} ->
            Clause#{sure => venn:bottom(), may => venn:top(), skipped => true};
        {error, #{reason := Reason} = Error} ->
            venn_error:fail(Reason, [Name, ": ", venn:format_error(Error)], #{clause => Position})
    end;
read({Position, _}, _, _, _, _) ->
    Message = ["expected clause ", integer_to_list(Position), " to be (pattern body ...)"],
    venn_error:fail(syntax, [Message, " or (pattern (when test ...) body ...)"], #{clause => Position}).

%% A repeated variable is exact only if it has few values. So a type with few terms is added to the guard as a list.
-spec types({tuple(), [[tuple()]]}, venn:handle(), map()) ->
    {ok, {venn:handle(), venn:handle()}} | {error, venn:error()}.
types({Pattern, Guards} = Head, Whole, Options) ->
    Result = venn:pattern({abstract, Head}, Options),
    IsInexact =
        case Result of
            {ok, {Sure, May}} -> venn:subtype(May, Sure) =/= true;
            {error, _} -> false
        end,
    case IsInexact andalso venn:values(Whole, #{limit => ?MAX_LISTED_TERMS}) of
        {ok, [_ | _] = Terms} ->
            Anno = erl_anno:new(0),
            Value = {var, Anno, 'venn: the value'},
            [First | Rest] = [{op, Anno, '=:=', Value, erl_parse:abstract(Term)} || Term <- Terms],
            IsListed = lists:foldl(fun(Test, Others) -> {op, Anno, 'orelse', Test, Others} end, First, Rest),
            Listed = {{match, Anno, Value, Pattern}, [[IsListed | lists:append(Guards)]]},
            case venn:pattern({abstract, Listed}, Options) of
                {ok, _} = Narrowed -> Narrowed;
                {error, _} -> Result
            end;
        _ ->
            Result
    end.

%% LFE looks for the guard after it has expanded the clause, so a macro may stand for the whole `when'.
-spec guard([term()], expander()) -> [term()].
guard([['when' | Tests] | _], _) when length(Tests) >= 0 ->
    Tests;
guard([[_ | _] = First | _], Expander) ->
    case expand_once(First, Expander) of
        {yes, Expansion} -> guard([Expansion], Expander);
        no -> []
    end;
guard(_, _) ->
    [].

-spec expand(term(), expander()) -> term().
expand([quote, _] = Form, _) ->
    Form;
expand(Form, Expander) when length(Form) > 0 ->
    case expand_once(Form, Expander) of
        {yes, Expansion} -> expand(Expansion, Expander);
        no -> [expand(Item, Expander) || Item <- Form]
    end;
expand(Form, _) ->
    Form.

-spec expand_once(term(), expander()) -> {yes, term()} | no.
expand_once(Form, Expander) ->
    try
        Expander(Form)
    catch
        _:_ -> throw(macro_failed)
    end.

%% If the matched expression is a variable, a guard may test it by that name, unless the pattern binds the name anew.
-spec with_alias(term(), term()) -> term().
with_alias(Pattern, Variable) when is_atom(Variable) ->
    case lists:member(Variable, symbols(Pattern)) of
        true -> Pattern;
        false -> ['=', Pattern, Variable]
    end;
with_alias(Pattern, _) ->
    Pattern.

-spec symbols(term()) -> [atom()].
symbols([quote, _]) -> [];
symbols(Form) when length(Form) >= 0 -> lists:flatmap(fun symbols/1, Form);
symbols(Form) when is_atom(Form) -> [Form];
symbols(_) -> [].

-spec translate(term(), [term()], unicode:chardata()) -> {tuple(), [[tuple()]]}.
translate(Pattern, Tests, Name) ->
    case {clause(Pattern, Tests), clause(Pattern, [])} of
        {{ok, Head}, _} ->
            Head;
        {error, error} ->
            Advice = "; to test for a type, write a guard such as (when (is_atom x)), or use typecase",
            venn_error:fail(syntax, [Name, ", is not a pattern", Advice], #{});
        {error, _} ->
            venn_error:fail(syntax, [Name, ", has a malformed guard"], #{})
    end.

%% The translator crashes on a malformed form.
-spec clause(term(), [term()]) -> {ok, {tuple(), [[tuple()]]}} | error.
clause(Pattern, Tests) ->
    try lfe(lfe_translate, to_expr, [['case', [], [Pattern, ['when' | Tests], []]], 0]) of
        {'case', _, _, [{clause, _, [Translated], Guards, _}]} -> {ok, with_erlang_specifiers({Translated, Guards})}
    catch
        error:Cause when Cause =/= undef -> error
    end.

%% The REPL takes these synonyms in a binary, and the translator leaves them as they are.
-spec with_erlang_specifiers(term()) -> term().
with_erlang_specifiers({bin_element, Anno, Value, Size, Specifiers}) when is_list(Specifiers) ->
    Synonyms = #{
        'utf-8' => utf8, 'utf-16' => utf16, 'utf-32' => utf32,
        'big-endian' => big, 'little-endian' => little, 'native-endian' => native
    },
    {bin_element, Anno, Value, Size, [maps:get(Specifier, Synonyms, Specifier) || Specifier <- Specifiers]};
with_erlang_specifiers(Form) when is_tuple(Form) -> list_to_tuple(with_erlang_specifiers(tuple_to_list(Form)));
with_erlang_specifiers(Forms) when is_list(Forms) -> lists:map(fun with_erlang_specifiers/1, Forms);
with_erlang_specifiers(Other) -> Other.

-spec record_names(term()) -> [atom()].
record_names({Kind, _, Name, Parts}) when Kind =:= record orelse Kind =:= record_index, is_atom(Name) ->
    [Name | record_names(Parts)];
record_names({record_field, _, Subject, Name, _}) when is_atom(Name) -> [Name | record_names(Subject)];
record_names({call, Anno, {remote, _, _, Function}, Arguments}) -> record_names({call, Anno, Function, Arguments});
record_names({call, _, {atom, _, is_record}, [Subject, {atom, _, Name}]}) -> [Name | record_names(Subject)];
record_names(Form) when is_tuple(Form) -> record_names(tuple_to_list(Form));
record_names(Forms) when is_list(Forms) -> lists:flatmap(fun record_names/1, Forms);
record_names(_) -> [].

%% A pattern needs only the names of the fields. The macro `fields-NAME' has them wherever the record came from, but
%% a record has no macros before its `defrecord'.
-spec record(atom(), expander(), venn_macro_types:source()) -> [list()].
record(Name, Expander, Source) ->
    case expand_once([list_to_atom("fields-" ++ atom_to_list(Name))], Expander) of
        {yes, [quote, Fields]} ->
            [[defrecord, Name | Fields]];
        _ ->
            #{site := {_, _, Declarations}} = venn_macro_types:read([record, Name], Source),
            [
                [defrecord, Name | [hd(lists:flatten([Field])) || Field <- Fields]]
             || [defrecord, Declared | Fields] <- Declarations, Declared =:= Name
            ]
    end.
