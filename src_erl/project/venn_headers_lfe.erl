%% @private
%% @doc Reads an LFE header. It needs no LFE, and expands no macro.
-module(venn_headers_lfe).

-export([tree/3, form/1]).
-export_type([count/0]).

%% This is a number of arguments that a macro takes.
-type count() :: {exactly | at_least, non_neg_integer()}.
-type find() :: fun((string(), boolean()) -> {ok, string()} | error).

-spec tree(binary(), string(), find()) -> venn_headers:tree().
tree(Text, File, Find) ->
    {ok, Forms} = venn_host:call(fun() -> venn_nif:read_terms(Text) end),
    lists:append([declared(Form, Layout, File, Find) || {Form, Layout} <- Forms]).

-spec declared(term(), venn_layout:layout(), string(), find()) -> venn_headers:tree().
declared([Head | Arguments] = Form, {Line, _, _} = Layout, File, Find) when is_atom(Head), length(Arguments) >= 0 ->
    Declare = fun(Item, Details) ->
        [{declare, Item, maps:merge(#{file => File, line => Line, text => Form}, Details)}]
    end,
    case {kind(Head), Arguments} of
        {progn, _} ->
            inner(Form, Layout, File, Find);
        %% A function in this form exists only for the header's own macros.
        {'eval-when-compile', _} ->
            [Node || {declare, {macro, _}, _} = Node <- inner(Form, Layout, File, Find)];
        {include, [Path]} ->
            Name = venn_text:path(Path),
            [{include, Name, Find(Name, Head =:= 'include-lib'), Line}];
        {macro, [Name | Rest]} when is_atom(Name) ->
            Body = without_doc(Rest),
            Declare({macro, Name}, #{text => Body, counts => counts(Head, Body)});
        {function, [Name | Rest]} when is_atom(Name) ->
            Declare({function, Name, function_arity(Head, without_doc(Rest), Line)}, #{text => []});
        {record, [Name | Fields]} when is_atom(Name), Head =:= defrecord ->
            Declare({record, Name}, #{lfe => record(Name, without_doc(Fields), Line)});
        {record, [Name, Fields]} when is_atom(Name), length(Fields) >= 0 ->
            Declare({record, Name}, #{lfe => record(Name, Fields, Line)});
        {type, [_ | _]} ->
            {attribute, _, _, {Name, _, Parameters}} = Type = abstract(Form, Line),
            Declare({type, Name, length(Parameters)}, #{lfe => Type});
        {other, _} ->
            [];
        {call, _} ->
            Declare({call, Form}, #{});
        _ ->
            venn_error:fail(syntax, ["this ", atom_to_list(Head), " is malformed"], #{line => Line})
    end;
declared(_, {Line, _, _}, _, _) ->
    venn_error:fail(syntax, "expected a top-level form, such as (defmacro ...)", #{line => Line}).

-spec kind(atom()) -> atom().
kind(Head) when Head =:= progn; Head =:= 'eval-when-compile' -> Head;
kind(Head) when Head =:= 'include-file'; Head =:= 'include-lib' -> include;
kind(Head) when Head =:= defmacro; Head =:= 'define-macro'; Head =:= defsyntax -> macro;
kind(Head) when Head =:= defun; Head =:= 'define-function' -> function;
kind(Head) when Head =:= defrecord; Head =:= 'define-record' -> record;
kind(Head) when Head =:= deftype; Head =:= 'define-type'; Head =:= defopaque; Head =:= 'define-opaque-type' -> type;
kind(Head) when Head =:= defspec; Head =:= 'define-function-spec' -> other;
kind(Head) when Head =:= defmodule; Head =:= 'extend-module' -> other;
kind(_) -> call.

-spec inner(list(), venn_layout:layout(), string(), find()) -> venn_headers:tree().
inner([_ | Forms], {_, _, Parts} = Layout, File, Find) ->
    Place = fun
        (N) when N < tuple_size(Parts) -> element(N + 1, Parts);
        (_) -> Layout
    end,
    lists:append([declared(Form, Place(N), File, Find) || {N, Form} <- lists:enumerate(Forms)]).

-spec without_doc(list()) -> list().
without_doc(Forms) ->
    [Form || Form <- Forms, not is_binary(Form), Form =:= [] orelse not io_lib:printable_unicode_list(Form)].

%% A definition has either a list of variables, or clauses that each start with their patterns.
-spec function_arity(atom(), list(), pos_integer()) -> arity().
function_arity('define-function', [_, [_ | Definition]], Line) -> function_arity(defun, Definition, Line);
function_arity(_, [[[spec | _] | _] | [_ | _] = Rest], Line) -> function_arity(defun, Rest, Line);
function_arity(_, [[Patterns | _] | _], _) when length(Patterns) >= 0 -> length(Patterns);
function_arity(_, [Variables | _], _) when length(Variables) >= 0 -> length(Variables);
function_arity(_, _, Line) -> venn_error:fail(syntax, "this function has no parameters", #{line => Line}).

-spec counts(atom(), list()) -> [count()].
counts(defmacro, [First | _] = Body) when is_list(First) ->
    case First =:= [] orelse (is_atom(hd(First)) andalso venn_options:is_list_of(fun erlang:is_atom/1, First)) of
        true -> [{exactly, length(First)}];
        false -> [count(Pattern) || [Pattern | _] <- Body]
    end;
counts(_, _) ->
    [{at_least, 0}].

%% A macro's clause matches one pattern against the list of all the arguments.
-spec count(term()) -> count().
count([]) -> {exactly, 0};
count([list | Patterns]) when length(Patterns) >= 0 -> {exactly, length(Patterns)};
count([cons, _, Tail]) -> one_more(count(Tail));
count(['list*', Tail]) -> count(Tail);
count(['list*', _ | Rest]) -> one_more(count(['list*' | Rest]));
count([Quote, Template]) when Quote =:= backquote; Quote =:= quote -> template_count(Template);
count(_) -> {at_least, 0}.

-spec template_count(term()) -> count().
template_count([]) -> {exactly, 0};
template_count([comma, Pattern]) -> count(Pattern);
template_count([['comma-at', _] | _]) -> {at_least, 0};
template_count([_ | Rest]) -> one_more(template_count(Rest));
template_count(_) -> {at_least, 0}.

-spec one_more(count()) -> count().
one_more({Bound, Count}) -> {Bound, Count + 1}.

%% A default may be code that Erlang cannot express, so it is kept as LFE. It is only ever compared.
-spec record(atom(), list(), pos_integer()) -> tuple().
record(Name, Fields, Line) ->
    Split = fun
        ([Field, Default | Type]) -> {[Field, [quote, undefined] | Type], Default};
        (Field) -> {Field, [quote, undefined]}
    end,
    {Bare, Defaults} = lists:unzip(lists:map(Split, Fields)),
    {attribute, Anno, record, {Name, Converted}} = abstract([defrecord, Name | Bare], Line),
    {attribute, Anno, record, {Name, lists:zipwith(fun with_default/2, Converted, Defaults)}}.

-spec with_default(tuple(), term()) -> tuple().
with_default(Field, [quote, undefined]) ->
    Field;
with_default({typed_record_field, Field, Type}, Default) ->
    {typed_record_field, with_default(Field, Default), Type};
with_default(Field, Default) ->
    {record_field, 0, element(3, Field), {string, 0, lists:flatten(io_lib:write(Default))}}.

-spec abstract(list(), pos_integer()) -> tuple().
abstract(Form, Line) ->
    case venn:declarations({lfe, [Form]}, abstract) of
        {ok, Forms} -> lists:last(Forms);
        {error, Error} -> venn_error:fail(maps:remove(column, Error#{line => Line}))
    end.

%% @doc Returns the abstract form of a record or a type.
-spec form(#{lfe := tuple(), atom() => term()}) -> tuple().
form(#{lfe := Form}) -> Form.
