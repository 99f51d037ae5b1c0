%% @private
%% @doc Defines the standard Lisp type names that a record or an extension of the same name can override.
-module(venn_lisp_names).

-export([definition/2]).

%% These names are standard, but no term on the BEAM has such a type.
-define(LEFT_OUT,
    "arithmetic-error broadcast-stream built-in-class cell-error class concatenated-stream condition "
    "control-error division-by-zero echo-stream end-of-file error file-error file-stream "
    "floating-point-inexact floating-point-invalid-operation floating-point-overflow "
    "floating-point-underflow generic-function logical-pathname method method-combination package "
    "package-error parse-error pathname print-not-readable program-error random-state reader-error "
    "readtable restart serious-condition simple-condition simple-error simple-type-error simple-warning "
    "standard-class standard-generic-function standard-method standard-object storage-condition stream "
    "stream-error string-stream structure-class structure-object style-warning synonym-stream "
    "two-way-stream type-error unbound-slot unbound-variable undefined-function warning"
).

%% @doc Rewrites `(Name Argument ...)', which stands at `Place', in specifiers that cannot be overridden.
-spec definition(nonempty_list(), map()) -> term().
definition([Name | Arguments], Place) ->
    case {expansion(Name), Arguments} of
        {none, _} ->
            Message = ["the specifier ", venn_error:show(Name), why_undefined(Name)],
            venn_error:fail(undefined_type, Message, Place#{name => Name, arity => length(Arguments)});
        {Expansion, []} ->
            Expansion;
        {['list-of', _] = String, ['*']} ->
            String;
        {['list-of', _] = String, [Size]} when is_integer(Size), Size >= 0 ->
            ['and', [string, Size], String];
        {['list-of', _], _} ->
            misused(Name, "only a size: a non-negative integer or *", Place);
        _ ->
            misused(Name, "no arguments", Place)
    end.

-spec expansion(atom()) -> atom() | list().
expansion(keyword) -> symbol;
expansion('compiled-function') -> function;
expansion('standard-char') -> ['or', [eql, $\n], [integer, $\s, $~]];
expansion('base-char') -> [integer, 0, 127];
expansion('extended-char') -> [integer, 128, 16#10ffff];
expansion('base-string') -> ['list-of', expansion('base-char')];
expansion('simple-base-string') -> expansion('base-string');
expansion(_) -> none.

-spec why_undefined(atom()) -> string().
why_undefined(Name) ->
    case lists:member(atom_to_list(Name), string:lexemes(?LEFT_OUT, " ")) of
        true -> " is standard Lisp, but has no meaning on the BEAM unless a record or an extension gives it one";
        false -> " is not a standard Lisp type, a record in scope or an extension of the env"
    end.

-spec misused(atom(), string(), map()) -> no_return().
misused(Name, Takes, Place) ->
    venn_error:fail(syntax, ["the specifier ", atom_to_list(Name), " takes ", Takes], Place).
