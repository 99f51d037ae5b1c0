-module(venn).

-include("venn_doc.hrl").
?MODULEDOC(
    "Exact answers about Erlang and LFE types. A type is a set of terms, and subtyping is inclusion.\n"
    "`docs/reference/api.md` describes every function, option and error.\n\n"
    "Most functions have a second form whose last argument is a map of options. The documentation of that form\n"
    "lists the options, and the errors of both forms. An error is a map with a `reason`, and `format_error/1`\n"
    "turns it into text. A function with no `{error, _}` result raises `error({venn, Error})`."
).

-export([parse/1, parse/2, type/1, type/2, spec/1, spec/2, callback/1, callback/2]).
-export([env/1, env/2, refresh/0]).
-export([subtype/2, subtype/3, equivalent/2, equivalent/3, disjoint/2, disjoint/3]).
-export([is_bottom/1, is_bottom/2, is_top/1, is_top/2]).
-export([example/1, example/2, counterexample/2, counterexample/3]).
-export([top/0, bottom/0, union/1, union/2, intersection/1, intersection/2]).
-export([difference/2, difference/3, negation/1, negation/2]).
-export([type_of/1, type_of/2, kinds/1, kinds/2, values/1, values/2, ranges/1, ranges/2, at/2, at/3]).
-export([pattern/1, pattern/2, check_code/1, check_code/2]).
-export([spec_clauses/1, spec_clauses/2, put/3, put/4, remove/2, remove/3]).
-export([fun_result/2, fun_result/3, call_result/1, call_result/2]).
-export([member/2, member/3, check/2, check/3, mistakes/2, mistakes/3]).
-export([variables/1, variables/2, substitute/2, substitute/3, solve/1, solve/2]).
-export([check_call/1, check_call/2, check_return/2, check_return/3]).
-export([sample/1, sample/2, shrink/2, shrink/3, probe/1, probe/2]).
-export([convert/2, convert/3, format/1, format/2, declarations/2, declarations/3]).
-export([search/1, search/2, diff/2, diff/3, lint/1, lint/2, format_error/1, format_error/2]).

-import(venn_boundary, [returning/3, raising/3]).

-export_type([handle/0, env/0, type/0, lfe_form/0, notation/0, input/0, options/0]).
-export_type([type_options/0, query_options/0, list_options/0, solve_options/0, env_options/0]).
-export_type([sample_options/0, probe_options/0, convert_options/0, format_options/0, declarations_options/0]).
-export_type([search_options/0, diff_options/0, lint_options/0, format_error_options/0]).
-export_type([call_options/0, check_options/0, mistakes_options/0, place/0]).
-export_type([pattern/0, pattern_options/0, check_code_options/0]).
-export_type([answer/0, error/0, path/0, step/0, kind/0, range/0, call/0, item/0, change/0]).
-export_type([both/2, without/2, cons/2, fixed_list/1, string/1, rec/2, self/1, binary/1, required/1, named/2]).
-export_type([any_fun/0, local/2, var/1, phantom/2, qualified/2, record/3]).

%% A handle is a built type. It is valid in any process of the node that made it.
-type handle() :: reference().
-opaque env() :: venn_options:env().

-type type() :: handle() | (ErlangText :: unicode:chardata()) | {notation(), Data :: term()} | lfe_form().
%% An LFE form is a term such as `[range, 1, 5]'. It may contain handles.
-type lfe_form() :: nonempty_list() | tuple() | map() | integer() | (Variable :: atom()).
-type notation() :: erlang | abstract | lfe | lfe_text | cl | cl_text | signature.
-type input() ::
    {file | dir, file:name_all()} | {app, atom()} | {module, module()} | {notation(), term()}.
%% A pattern with its guards, as Erlang text or as the parts of a clause in the abstract format.
-type pattern() ::
    (ErlangText :: unicode:chardata())
    | {abstract, {erl_parse:abstract_expr(), Guards :: [[erl_parse:abstract_expr()]]}}.

%% This type has every option that any function takes.
-type options() :: #{
    env => env(),
    module => module(),
    budget => non_neg_integer(),
    expand => non_neg_integer() | infinity,
    language => erlang | lfe,
    variables => boolean(),
    fixed => [atom()],
    lossy => boolean(),
    anno => erl_anno:anno() | erl_anno:location(),
    include_dirs => [file:name_all()],
    defines => [atom() | {atom(), term()}] | #{atom() => term()},
    macros => skip | expand,
    on_warning => fun((error()) -> term()),
    predicates => #{atom() => fun((term()) -> boolean())},
    extensions => #{atom() => fun(([term()]) -> type()) | module()},
    nominal => transparent | sealed,
    refine => #{mfa() => fun((term()) -> boolean())},
    override => [input()],
    opaque => transparent | sealed,
    apps => [atom()],
    count => non_neg_integer(),
    size => non_neg_integer(),
    seed => integer(),
    generators => #{mfa() => fun(() -> term())},
    timeout => timeout(),
    allow => type(),
    local => boolean(),
    ignore => [module() | {atom(), atom(), arity() | '_'} | hidden | new_keys],
    strict => boolean(),
    partial => boolean(),
    redact => boolean(),
    limit => non_neg_integer()
}.
%% Each group of functions has its own options type, so that Dialyzer reports a misplaced option.
%% These options are for the functions that build a type and decide nothing about it.
-type type_options() :: #{env => env(), module => module(), language => erlang | lfe, variables => boolean()}.
%% These options are for the functions that answer a question about types, and for `member/3'.
-type query_options() :: #{
    env => env(),
    module => module(),
    language => erlang | lfe,
    variables => boolean(),
    budget => non_neg_integer()
}.
%% These options are for `check/3', `check_call/2' and `check_return/3'.
-type check_options() :: #{
    env => env(),
    module => module(),
    language => erlang | lfe,
    variables => boolean(),
    budget => non_neg_integer(),
    redact => boolean()
}.
-type mistakes_options() :: #{
    env => env(),
    module => module(),
    language => erlang | lfe,
    variables => boolean(),
    budget => non_neg_integer(),
    redact => boolean(),
    limit => non_neg_integer()
}.
%% These options are for `values/2'.
-type list_options() :: #{
    env => env(),
    module => module(),
    language => erlang | lfe,
    variables => boolean(),
    budget => non_neg_integer(),
    limit => non_neg_integer()
}.
%% These options are for `fun_result/3' and `call_result/2'.
-type call_options() :: #{
    env => env(),
    module => module(),
    language => erlang | lfe,
    variables => boolean(),
    budget => non_neg_integer(),
    partial => boolean()
}.
-type solve_options() :: #{
    env => env(),
    module => module(),
    language => erlang | lfe,
    variables => boolean(),
    budget => non_neg_integer(),
    fixed => [atom()],
    limit => non_neg_integer()
}.
-type env_options() :: #{
    include_dirs => [file:name_all()],
    defines => [atom() | {atom(), term()}] | #{atom() => term()},
    macros => skip | expand,
    on_warning => fun((error()) -> term()),
    predicates => #{atom() => fun((term()) -> boolean())},
    extensions => #{atom() => fun(([term()]) -> type()) | module()},
    opaque => transparent | sealed,
    nominal => transparent | sealed,
    override => [input()],
    refine => #{mfa() => fun((term()) -> boolean())}
}.
-type sample_options() :: #{
    env => env(),
    module => module(),
    language => erlang | lfe,
    budget => non_neg_integer(),
    generators => #{mfa() => fun(() -> term())},
    count => non_neg_integer(),
    size => non_neg_integer(),
    seed => integer()
}.
-type probe_options() :: #{
    env => env(),
    module => module(),
    language => erlang | lfe,
    budget => non_neg_integer(),
    generators => #{mfa() => fun(() -> term())},
    count => non_neg_integer(),
    size => non_neg_integer(),
    seed => integer(),
    timeout => timeout(),
    allow => type()
}.
-type convert_options() :: #{
    env => env(),
    module => module(),
    variables => boolean(),
    expand => non_neg_integer() | infinity,
    lossy => boolean(),
    anno => erl_anno:anno() | erl_anno:location()
}.
-type format_options() :: #{
    env => env(),
    module => module(),
    language => erlang | lfe,
    variables => boolean(),
    expand => non_neg_integer() | infinity
}.
-type declarations_options() :: #{
    env => env(),
    module => module(),
    lossy => boolean(),
    anno => erl_anno:anno() | erl_anno:location(),
    include_dirs => [file:name_all()],
    defines => [atom() | {atom(), term()}] | #{atom() => term()},
    macros => skip | expand,
    on_warning => fun((error()) -> term())
}.
-type search_options() :: #{env => env(), module => module(), apps => [atom()], limit => non_neg_integer()}.
-type diff_options() :: #{
    budget => non_neg_integer(),
    ignore => [module() | {atom(), atom(), arity() | '_'} | hidden | new_keys]
}.
-type lint_options() :: #{
    ignore => [module() | {atom(), atom(), arity() | '_'} | hidden | new_keys],
    strict => boolean()
}.
-type pattern_options() :: #{env => env(), module => module(), language => erlang | lfe}.
-type check_code_options() :: #{
    env => env(),
    ignore => [module() | {atom(), atom(), arity() | '_'} | hidden | new_keys],
    include_dirs => [file:name_all()],
    defines => [atom() | {atom(), term()}] | #{atom() => term()},
    macros => skip | expand,
    language => erlang | lfe,
    budget => non_neg_integer()
}.
-type format_error_options() :: #{language => erlang | lfe}.

-type answer() :: boolean() | unknown.
%% The reason determines which keys an error has. A key that is not listed here is private to `format_error/1'.
-type error() :: #{
    reason := atom(),
    message => unicode:chardata(),
    file => file:name_all(),
    line => pos_integer(),
    column => pos_integer(),
    suggestion => unicode:unicode_binary(),
    path => path(),
    expected => unicode:unicode_binary(),
    got => term(),
    redacted => true,
    key => term(),
    key_is_type => true,
    shadowed => true,
    nearest => term(),
    example => term(),
    module => module(),
    name => atom(),
    arity => non_neg_integer(),
    record => atom(),
    field => atom(),
    item => item(),
    missing => module() | mfa(),
    mfa => mfa(),
    arguments => [term()],
    class => error | exit | throw,
    cause => term(),
    stacktrace => list(),
    timeout => timeout(),
    app => atom(),
    notation => atom(),
    part => unicode:unicode_binary(),
    limit => atom(),
    max => non_neg_integer(),
    argument => pos_integer(),
    declared => #{file => file:name_all(), line := pos_integer()},
    swapped => {pos_integer(), pos_integer()},
    also_in => [module()],
    option => term(),
    value => term(),
    atom() => term()
}.
-type path() :: [
    {element | nth | argument, pos_integer()}
    | {field, Record :: atom(), Name :: atom()}
    | {value, Key :: term()}
    | tail
    | result
].
%% A place is a step that leads to at most one part of a term.
-type place() :: {element | nth, pos_integer()} | {field, Record :: atom(), Name :: atom()} | {value, Key :: term()}.
-type step() ::
    place()
    | {value_for, Keys :: type()}
    | element
    | item
    | rest
    | tail
    | key
    | value
    | arity.
-type kind() ::
    atom | bitstring | cons | float | 'fun' | integer | map | nil | pid | port | record | reference | tuple.
-type range() :: {Low :: integer() | neg_inf, High :: integer() | pos_inf}.
-type call() :: {module(), atom(), Arguments :: [term()]}.
-type item() :: module | {function | type | callback, atom(), arity()} | {record, atom()}.
-type change() :: #{
    module := module(),
    item := item(),
    change := added | removed | narrowed | widened | changed | unknown,
    breaking := boolean(),
    example => term(),
    example_of => arguments | result | term,
    pattern => unicode:unicode_binary(),
    cause => mfa(),
    why => error(),
    file => file:name_all(),
    line => pos_integer()
}.

%% These types spell what Erlang's type language lacks. Dialyzer sees the upper bounds that are written here, and venn
%% reads the exact types.
-type both(A, _B) :: A.
-type without(A, _B) :: A.
-type cons(_Head, _Tail) :: nonempty_maybe_improper_list().
-type fixed_list(_Items) :: list().
-type string(_Text) :: string().
-type rec(_Name, T) :: T.
-type self(_Name) :: any().
-type binary(_Text) :: binary().
-type required(Key) :: Key.
-type named(_Name, T) :: T.
-type any_fun() :: fun().
-type local(_Name, _Arguments) :: any().
-type var(_Name) :: any().
-type phantom(_Variable, T) :: T.
-type qualified(_Module, Result) :: Result.
-type record(_Module, _Name, _Fields) :: any().

%% A call whose types are already built goes straight to the NIF. If the reply is not a result, the slow path runs: it
%% checks the options, builds the types and supplies what the NIF asks for.
-define(FAST_PATH(IsResult, Nif, SlowPath),
    case Nif of
        Result when IsResult(Result) -> Result;
        _ -> SlowPath
    end
).

%%% Building

?DOC("Builds a type once, for use in many calls.", "{ok, _} = venn:parse(\"[inet:port_number()]\")").
-spec parse(type()) -> {ok, handle()} | {error, error()}.
parse(Type) -> parse(Type, #{}).

?DOC(
    "Builds a type and returns its handle, which other calls can use without reading the type again.\n"
    ?OPTIONS ?TYPE_OPTIONS
    ?RETURNS ?ERROR_TYPE ?ERROR_VARIABLE ?ERROR_OPTION,
    "{ok, _} = venn:parse(\"port_number()\", #{module => inet})"
).
-spec parse(type(), type_options()) -> {ok, handle()} | {error, error()}.
parse(Type, Options) ->
    returning(parse, Options, fun() -> {ok, venn_type:checked_handle(Type, Options)} end).

?DOC(
    "Builds a type and returns its handle. Unlike `parse/1`, it raises an exception on an error.",
    "true = venn:member(7, venn:type(\"byte()\"))"
).
-spec type(type()) -> handle().
type(Type) -> type(Type, #{}).

?DOC(
    "Builds a type and returns its handle. Unlike `parse/2`, it raises an exception on an error.\n"
    ?OPTIONS ?TYPE_OPTIONS
    ?RAISES ?ERROR_TYPE ?ERROR_VARIABLE ?ERROR_OPTION,
    "venn:type(\"[A]\", #{variables => true})"
).
-spec type(type(), type_options()) -> handle().
type(Type, Options) ->
    raising(type, Options, fun() -> venn_type:checked_handle(Type, Options) end).

?DOC("A function's spec as a fun type: the intersection of its clauses.", "{ok, _} = venn:spec({lists, seq, 2})").
-spec spec(mfa()) -> {ok, handle()} | {error, error()}.
spec(Function) -> spec(Function, #{}).

?DOC(
    "Returns a function's spec as a fun type, which is the intersection of its clauses.\n"
    ?OPTIONS ?SCOPE_OPTIONS
    "- `variables`: `true` keeps the type variables. By default each stands for its bounds, or else for `any()`.\n"
    ?RETURNS ?ERROR_SPEC ?ERROR_TYPE ?ERROR_OPTION,
    "{ok, _} = venn:spec({lists, map, 2}, #{variables => true})"
).
-spec spec(mfa(), type_options()) -> {ok, handle()} | {error, error()}.
spec(Function, Options) ->
    returning(spec, Options, fun() -> {ok, venn_type:spec(Function, Options)} end).

?DOC(
    "The arguments and the result of each clause of a spec or a callback, in the written order. A clause\n"
    "that repeats an earlier one is listed once. A variable stands for its `when` bounds, or else for `any()`.\n\n"
    "The error is `undefined_spec` or `undefined_callback`, or that of a type that the clauses name.",
    "{ok, [{[_Float], _}, {[_Integer], _}]} = venn:spec_clauses({erlang, abs, 1})"
).
-spec spec_clauses(mfa() | {callback, mfa()}) -> {ok, [{[handle()], handle()}]} | {error, error()}.
spec_clauses(Function) -> spec_clauses(Function, #{}).

?DOC(
    "Returns the argument types and the result type of each clause of a spec or a callback, in the written order.\n"
    ?OPTIONS ?SCOPE_OPTIONS
    "- `variables`: `true` keeps each variable that occurs in an argument and has no bound but `term()`.\n"
    ?RETURNS ?ERROR_SPEC ?ERROR_CALLBACK ?ERROR_TYPE ?ERROR_OPTION,
    "{ok, [{[_], _}]} = venn:spec_clauses({lists, reverse, 1}, #{variables => true})"
).
-spec spec_clauses(mfa() | {callback, mfa()}, type_options()) -> {ok, [{[handle()], handle()}]} | {error, error()}.
spec_clauses(Function, Options) ->
    returning(spec_clauses, Options, fun() -> {ok, venn_decompose:spec_clauses(Function, Options)} end).

?DOC("A behaviour's callback as a fun type.", "{ok, _} = venn:callback({gen_server, init, 1})").
-spec callback(mfa()) -> {ok, handle()} | {error, error()}.
callback(Callback) -> callback(Callback, #{}).

?DOC(
    "Returns a behaviour's callback as a fun type.\n"
    ?OPTIONS ?SCOPE_OPTIONS
    "- `variables`: `true` keeps the type variables. By default each stands for its bounds, or else for `any()`.\n"
    ?RETURNS ?ERROR_CALLBACK ?ERROR_TYPE ?ERROR_OPTION,
    "{ok, _} = venn:callback({gen_server, init, 1}, #{variables => true})"
).
-spec callback(mfa(), type_options()) -> {ok, handle()} | {error, error()}.
callback(Callback, Options) ->
    returning(callback, Options, fun() -> {ok, venn_type:function(callback, Callback, Options)} end).

?DOC(
    "The types of a pattern with its guards. Every term of `Sure` matches, and no term outside `May` does.",
    "{ok, {_Sure, _May}} = venn:pattern(\"{ok, N} when N > 0\")"
).
-spec pattern(pattern()) -> {ok, {Sure :: handle(), May :: handle()}} | {error, error()}.
pattern(Pattern) -> pattern(Pattern, #{}).

?DOC(
    "Returns two types for a pattern with its guards. Every term of `Sure` matches, and no term outside `May`\n"
    "does.\n"
    ?OPTIONS ?SCOPE_OPTIONS
    ?RETURNS
    "- `syntax`: the pattern or a guard is malformed.\n"
    "- `undefined_record` or `undefined_field`: the pattern names a record or a field that is not in scope.\n"
    ?ERROR_OPTION,
    "{ok, _} = venn:pattern(\"[_ | _]\", #{module => lists})"
).
-spec pattern(pattern(), pattern_options()) -> {ok, {Sure :: handle(), May :: handle()}} | {error, error()}.
pattern(Pattern, Options) -> returning(pattern, Options, fun() -> {ok, venn_pattern:types(Pattern, Options)} end).

?DOC(
    "Reads the declarations of the inputs into an env, which other functions take as the option `env`.",
    "{ok, _} = venn:env([{erlang, \"-type size() :: s | m | l.\"}])"
).
-spec env([input()]) -> {ok, env()} | {error, error()}.
env(Inputs) -> env(Inputs, #{}).

?DOC(
    "Reads the declarations of the inputs into an env. Pass it to other functions as the option `env`, and they\n"
    "look names up in it before the code path.\n"
    ?OPTIONS ?SOURCE_OPTIONS ?OPTION_ON_WARNING
    "- `predicates`: a map from names to funs that test a term, for the Lisp specifier `(satisfies Name)`.\n"
    "- `extensions`: a map from names of new Lisp specifiers to funs or `venn_extension` modules that define\n"
    "  them.\n"
    "- `opaque`: `sealed` hides the definitions of opaque types. The default is `transparent`.\n"
    "- `nominal`: `sealed` keeps nominal types with different names apart. The default is `transparent`.\n"
    "- `override`: a list of inputs, whose declarations replace those of the same names.\n"
    "- `refine`: a map from declared types, as `{Module, Name, Arity}`, to funs that their terms must also pass.\n"
    ?RETURNS ?ERROR_INPUT
    "- `redefined`: a name is declared twice, in different ways.\n"
    "- `macro`: an LFE macro failed while it was expanded.\n"
    ?ERROR_OPTION,
    "{ok, _} = venn:env([{module, queue}], #{opaque => sealed})"
).
-spec env([input()], env_options()) -> {ok, env()} | {error, error()}.
env(Inputs, Options) ->
    returning(env, Options, fun() -> {ok, venn_input:env(Inputs, Options)} end).

?DOC("Forgets what was read from the code path. Handles and envs stay as they are.", "ok = venn:refresh()").
-spec refresh() -> ok.
refresh() -> venn_nif:refresh().

%%% Queries

?DOC("Whether every term of the first type is in the second.", "true = venn:subtype(\"1..9\", \"byte()\")").
-spec subtype(type(), type()) -> answer().
subtype(A, B) when is_reference(A), is_reference(B) ->
    ?FAST_PATH(is_atom, venn_nif:subtype(A, B), answer(subtype, A, B, #{}));
subtype(A, B) ->
    ?FAST_PATH(is_atom, venn_nif:cached_answer(subtype, A, B, default, []), answer(subtype, A, B, #{})).

?DOC(
    "Returns whether every term of the first type is in the second. The answer is `unknown` if the budget runs\n"
    "out, or if it depends on a predicate or an extension.\n"
    ?OPTIONS ?QUERY_OPTIONS
    ?RAISES ?ERROR_TYPE ?ERROR_VARIABLE ?ERROR_OPTION,
    "true = venn:subtype(\"[A]\", \"[A | B]\", #{variables => true})"
).
-spec subtype(type(), type(), query_options()) -> answer().
subtype(A, B, Options) -> ask(subtype, A, B, Options).

?DOC("Whether two types have the same terms.", "true = venn:equivalent(\"boolean()\", \"true | false\")").
-spec equivalent(type(), type()) -> answer().
equivalent(A, B) when is_reference(A), is_reference(B) ->
    ?FAST_PATH(is_atom, venn_nif:equivalent(A, B), answer(equivalent, A, B, #{}));
equivalent(A, B) ->
    ?FAST_PATH(is_atom, venn_nif:cached_answer(equivalent, A, B, default, []), answer(equivalent, A, B, #{})).

?DOC(
    "Returns whether two types have the same terms. The answer is `unknown` if the budget runs out, or if it\n"
    "depends on a predicate or an extension.\n"
    ?OPTIONS ?QUERY_OPTIONS
    ?RAISES ?ERROR_TYPE ?ERROR_VARIABLE ?ERROR_OPTION,
    "true = venn:equivalent(\"port_number()\", \"0..65535\", #{module => inet})"
).
-spec equivalent(type(), type(), query_options()) -> answer().
equivalent(A, B, Options) -> ask(equivalent, A, B, Options).

?DOC("Whether two types share no term.", "true = venn:disjoint(\"atom()\", \"number()\")").
-spec disjoint(type(), type()) -> answer().
disjoint(A, B) when is_reference(A), is_reference(B) ->
    ?FAST_PATH(is_atom, venn_nif:disjoint(A, B), answer(disjoint, A, B, #{}));
disjoint(A, B) ->
    ?FAST_PATH(is_atom, venn_nif:cached_answer(disjoint, A, B, default, []), answer(disjoint, A, B, #{})).

?DOC(
    "Returns whether two types have no term in common. The answer is `unknown` if the budget runs out, or if it\n"
    "depends on a predicate or an extension.\n"
    ?OPTIONS ?QUERY_OPTIONS
    ?RAISES ?ERROR_TYPE ?ERROR_VARIABLE ?ERROR_OPTION,
    "true = venn:disjoint(\"port_number()\", \"atom()\", #{module => inet})"
).
-spec disjoint(type(), type(), query_options()) -> answer().
disjoint(A, B, Options) -> ask(disjoint, A, B, Options).

?DOC("Whether the type has no term.", "true = venn:is_bottom(\"{ok, none()}\")").
-spec is_bottom(type()) -> answer().
is_bottom(Type) when is_reference(Type) ->
    ?FAST_PATH(is_atom, venn_nif:is_bottom(Type), is_bottom(Type, #{}));
is_bottom(Type) ->
    ?FAST_PATH(is_atom, venn_nif:cached_answer(is_bottom, Type, none, default, []), is_bottom(Type, #{})).

?DOC(
    "Returns whether the type has no term. The answer is `unknown` if the budget runs out, or if it depends on a\n"
    "predicate or an extension.\n"
    ?OPTIONS ?QUERY_OPTIONS
    ?RAISES ?ERROR_TYPE ?ERROR_VARIABLE ?ERROR_OPTION,
    "false = venn:is_bottom(\"port_number()\", #{module => inet})"
).
-spec is_bottom(type(), query_options()) -> answer().
is_bottom(Type, Options) ->
    ?FAST_PATH(is_atom, venn_query:fast(is_bottom, Type, none, Options), within(is_bottom, Type, bottom(), Options)).

?DOC("Whether the type has every term.", "true = venn:is_top(\"term()\")").
-spec is_top(type()) -> answer().
is_top(Type) -> is_top(Type, #{}).

?DOC(
    "Returns whether the type has every term. The answer is `unknown` if the budget runs out, or if it depends on\n"
    "a predicate or an extension.\n"
    ?OPTIONS ?QUERY_OPTIONS
    ?RAISES ?ERROR_TYPE ?ERROR_VARIABLE ?ERROR_OPTION,
    "false = venn:is_top(\"port_number()\", #{module => inet})"
).
-spec is_top(type(), query_options()) -> answer().
is_top(Type, Options) ->
    ?FAST_PATH(is_atom, venn_query:fast(is_top, Type, none, Options), within(is_top, top(), Type, Options)).

?DOC("A small term of the type.", "{ok, {ok, 1}} = venn:example(\"{ok, pos_integer()}\")").
-spec example(type()) -> {ok, term()} | none | unknown.
example(Type) -> example(Type, #{}).

?DOC(
    "Returns a small term of the type, or `none` if the type is empty. The answer is `unknown` if the budget runs\n"
    "out, or if it depends on a predicate or an extension.\n"
    ?OPTIONS ?QUERY_OPTIONS
    ?RAISES ?ERROR_TYPE ?ERROR_VARIABLE ?ERROR_OPTION,
    "{ok, 0} = venn:example(\"port_number()\", #{module => inet})"
).
-spec example(type(), query_options()) -> {ok, term()} | none | unknown.
example(Type, Options) -> raising(example, Options, fun() -> venn_query:counterexample(Type, bottom(), Options) end).

?DOC(
    "A small term that is in the first type and not in the second.",
    "{ok, infinity} = venn:counterexample(\"timeout()\", \"integer()\")"
).
-spec counterexample(type(), type()) -> {ok, term()} | none | unknown.
counterexample(A, B) -> counterexample(A, B, #{}).

?DOC(
    "Returns a small term that is in the first type and not in the second, or `none` if there is no such term.\n"
    "The answer is `unknown` if the budget runs out, or if it depends on a predicate or an extension.\n"
    ?OPTIONS ?QUERY_OPTIONS
    ?RAISES ?ERROR_TYPE ?ERROR_VARIABLE ?ERROR_OPTION,
    "{ok, 256} = venn:counterexample(\"port_number()\", \"byte()\", #{module => inet})"
).
-spec counterexample(type(), type(), query_options()) -> {ok, term()} | none | unknown.
counterexample(A, B, Options) ->
    raising(counterexample, Options, fun() -> venn_query:counterexample(A, B, Options) end).

%%% The algebra

?DOC("The type of every term.", "true = venn:member(anything, venn:top())").
-spec top() -> handle().
top() -> ?FAST_PATH(is_reference, venn_nif:intersection([]), intersection([], #{})).

?DOC("The type of no term.", "true = venn:is_bottom(venn:bottom())").
-spec bottom() -> handle().
bottom() -> ?FAST_PATH(is_reference, venn_nif:union([]), union([], #{})).

?DOC("The terms that are in any of the types.", "<<\"1..9\">> = venn:format(venn:union([\"1..5\", \"4..9\"]))").
-spec union([type()]) -> handle().
union([A, B | _] = Types) when is_reference(A), is_reference(B) ->
    ?FAST_PATH(is_reference, venn_nif:union(Types), union(Types, #{}));
union(Types) ->
    union(Types, #{}).

?DOC(
    "Returns the type of the terms that are in any of the types.\n"
    ?OPTIONS ?TYPE_OPTIONS
    ?RAISES ?ERROR_TYPE ?ERROR_VARIABLE ?ERROR_OPTION,
    "venn:union([\"port_number()\", \"none\"], #{module => inet})"
).
-spec union([type()], type_options()) -> handle().
union(Types, Options) -> combine(union, Types, Options).

?DOC(
    "The terms that are in all of the types.",
    "<<\"4..5\">> = venn:format(venn:intersection([\"1..5\", \"4..9\"]))"
).
-spec intersection([type()]) -> handle().
intersection([A, B | _] = Types) when is_reference(A), is_reference(B) ->
    ?FAST_PATH(is_reference, venn_nif:intersection(Types), intersection(Types, #{}));
intersection(Types) ->
    intersection(Types, #{}).

?DOC(
    "Returns the type of the terms that are in all of the types.\n"
    ?OPTIONS ?TYPE_OPTIONS
    ?RAISES ?ERROR_TYPE ?ERROR_VARIABLE ?ERROR_OPTION,
    "venn:intersection([\"port_number()\", \"pos_integer()\"], #{module => inet})"
).
-spec intersection([type()], type_options()) -> handle().
intersection(Types, Options) -> combine(intersection, Types, Options).

?DOC(
    "The terms of the first type that are not in the second.",
    "<<\"false\">> = venn:format(venn:difference(\"boolean()\", \"true\"))"
).
-spec difference(type(), type()) -> handle().
difference(A, B) when is_reference(A), is_reference(B) ->
    ?FAST_PATH(is_reference, venn_nif:difference(A, B), difference(A, B, #{}));
difference(A, B) ->
    difference(A, B, #{}).

?DOC(
    "Returns the type of the terms that are in the first type and not in the second.\n"
    ?OPTIONS ?TYPE_OPTIONS
    ?RAISES ?ERROR_TYPE ?ERROR_VARIABLE ?ERROR_OPTION,
    "venn:difference(\"port_number()\", \"0..1023\", #{module => inet})"
).
-spec difference(type(), type(), type_options()) -> handle().
difference(A, B, Options) -> combine(difference, [A, B], Options).

?DOC("The terms that are not in the type.", "true = venn:member(1, venn:negation(\"atom()\"))").
-spec negation(type()) -> handle().
negation(Type) -> difference(top(), Type).

?DOC(
    "Returns the type of the terms that are not in the type.\n"
    ?OPTIONS ?TYPE_OPTIONS
    ?RAISES ?ERROR_TYPE ?ERROR_VARIABLE ?ERROR_OPTION,
    "venn:negation(\"port_number()\", #{module => inet})"
).
-spec negation(type(), type_options()) -> handle().
negation(Type, Options) ->
    raising(negation, Options, fun() -> venn_type:combine(difference, [top(), Type], Options) end).

%%% Taking apart

?DOC(
    "The type of just this term. A pid, port or reference stands for its kind, and a fun for its arity.",
    "true = venn:equivalent(venn:type_of({ok, self()}), \"{ok, pid()}\")"
).
-spec type_of(term()) -> handle().
type_of(Term) -> ?FAST_PATH(is_reference, venn_nif:type_of(Term, []), type_of(Term, #{})).

?DOC(
    "Returns the type that has only this term. A pid, port or reference stands for all of its kind, and a fun for\n"
    "all funs of its arity. The options are accepted, but they do not change the result.\n"
    ?OPTIONS ?TYPE_OPTIONS
    ?RAISES
    "- `limit`: the term is too large or too deeply nested.\n"
    ?ERROR_OPTION,
    "venn:type_of({ok, 1}, #{})"
).
-spec type_of(term(), type_options()) -> handle().
type_of(Term, Options) -> raising(type_of, Options, fun() -> venn_type:of_term(Term) end).

?DOC("The kinds of which the type has a term, sorted.", "[atom, integer] = venn:kinds(\"timeout()\")").
-spec kinds(type()) -> [kind()].
kinds(Type) when is_reference(Type) -> ?FAST_PATH(is_list, venn_nif:kinds(Type, default), kinds(Type, #{}));
kinds(Type) -> kinds(Type, #{}).

?DOC(
    "Returns the kinds of term that the type has, such as `atom` and `tuple`, as a sorted list.\n"
    ?OPTIONS ?QUERY_OPTIONS
    ?RAISES ?ERROR_TYPE ?ERROR_VARIABLE ?ERROR_BUDGET ?ERROR_OPTION,
    "[tuple] = venn:kinds(\"ip_address()\", #{module => inet})"
).
-spec kinds(type(), query_options()) -> [kind()].
kinds(Type, Options) -> raising(kinds, Options, fun() -> venn_decompose:kinds(Type, Options) end).

?DOC(
    "All the terms of the type, in term order, unless there are more than 1,000.",
    "{ok, [false, true]} = venn:values(\"boolean()\")"
).
-spec values(type()) -> {ok, [term()]} | too_many | unknown.
values(Type) -> values(Type, #{}).

?DOC(
    "Returns all the terms of the type in term order, or `too_many` if there are more than the limit. The answer\n"
    "is `unknown` if the budget runs out, or if it depends on a predicate or an extension.\n"
    ?OPTIONS ?QUERY_OPTIONS
    "- `limit`: the most terms to return. The default is 1,000.\n"
    ?RAISES ?ERROR_TYPE ?ERROR_VARIABLE ?ERROR_OPTION,
    "too_many = venn:values(\"byte()\", #{limit => 10})"
).
-spec values(type(), list_options()) -> {ok, [term()]} | too_many | unknown.
values(Type, Options) -> raising(values, Options, fun() -> venn_decompose:values(Type, Options) end).

?DOC("The integers of the type, as the widest ranges, sorted.", "[{0, pos_inf}] = venn:ranges(\"timeout()\")").
-spec ranges(type()) -> [range()].
ranges(Type) when is_reference(Type) -> ?FAST_PATH(is_list, venn_nif:ranges(Type, default), ranges(Type, #{}));
ranges(Type) -> ranges(Type, #{}).

?DOC(
    "Returns the integers of the type, as a sorted list of the widest ranges `{Low, High}`.\n"
    ?OPTIONS ?QUERY_OPTIONS
    ?RAISES ?ERROR_TYPE ?ERROR_VARIABLE ?ERROR_BUDGET ?ERROR_OPTION,
    "[{0, 65535}] = venn:ranges(\"port_number()\", #{module => inet})"
).
-spec ranges(type(), query_options()) -> [range()].
ranges(Type, Options) -> raising(ranges, Options, fun() -> venn_decompose:ranges(Type, Options) end).

?DOC(
    "Exactly the terms that are found at the path in terms of the type.",
    "<<\"1..12\">> = venn:format(venn:at(\"[{a, 1..12}]\", [item, {element, 2}]))"
).
-spec at(type(), [step()]) -> handle().
at(Type, [{Sort, N}] = Path) when is_reference(Type), Sort =/= key, is_integer(N) ->
    ?FAST_PATH(is_reference, venn_nif:at(Type, Path, default), at(Type, Path, #{}));
at(Type, [Step] = Path) when is_reference(Type), is_atom(Step) ->
    ?FAST_PATH(is_reference, venn_nif:at(Type, Path, default), at(Type, Path, #{}));
at(Type, Path) ->
    at(Type, Path, #{}).

?DOC(
    "Returns the type of the parts that are found at the path in terms of the type.\n"
    ?OPTIONS ?QUERY_OPTIONS
    ?RAISES
    "- `bad_argument`: the path has something that is not a step.\n"
    ?ERROR_FIELD ?ERROR_TYPE ?ERROR_VARIABLE ?ERROR_BUDGET ?ERROR_OPTION,
    "venn:at(\"ip4_address()\", [element], #{module => inet})"
).
-spec at(type(), [step()], query_options()) -> handle().
at(Type, Path, Options) -> raising(at, Options, fun() -> venn_decompose:at(Type, Path, Options) end).

?DOC(
    "Exactly the terms of the first type, with the part at the path replaced by a term of the second. A last step\n"
    "`{value, Key}` adds the key where it is absent. Other terms that lack the part add nothing to the result.\n\n"
    "It raises `bad_argument` for a step that does not name one place, `undefined_record` or `undefined_field`\n"
    "for a field, `inexpressible` for an element of tuples of every size, and `limit` at the end of the budget.",
    "<<\"{ok, done}\">> = venn:format(venn:put(\"{ok, 1..9} | error\", [{element, 2}], \"done\"))"
).
-spec put(type(), [place()], type()) -> handle().
put(Type, Path, New) -> put(Type, Path, New, #{}).

?DOC(
    "Returns the first type with the part at the path replaced by the second type. A last step `{value, Key}`\n"
    "adds the key where it is absent. Other terms that lack the part are left out.\n"
    ?OPTIONS ?QUERY_OPTIONS
    ?RAISES
    "- `bad_argument`: a step of the path does not name one place.\n"
    "- `inexpressible`: no type has exactly these terms, as when an element of `tuple()` is on the path.\n"
    ?ERROR_FIELD ?ERROR_TYPE ?ERROR_VARIABLE ?ERROR_BUDGET ?ERROR_OPTION,
    "venn:put(\"ip4_address()\", [{element, 4}], \"0\", #{module => inet})"
).
-spec put(type(), [place()], type(), query_options()) -> handle().
put(Type, Path, New, Options) -> raising(put, Options, fun() -> venn_decompose:put(Type, Path, New, Options) end).

?DOC(
    "Exactly the terms of the type, with the key of the last step `{value, Key}` removed where it is present.\n"
    "Terms that have no map at that place add nothing to the result. It raises the errors of `put/3`.",
    "true = venn:equivalent(venn:remove(\"#{a := 1, b => 2}\", [{value, b}]), \"#{a := 1}\")"
).
-spec remove(type(), [place(), ...]) -> handle().
remove(Type, Path) -> remove(Type, Path, #{}).

?DOC(
    "Returns the type with a map key removed. The path's last step, `{value, Key}`, names the key. Terms that\n"
    "have no map at that place are left out.\n"
    ?OPTIONS ?QUERY_OPTIONS
    ?RAISES
    "- `bad_argument`: a step does not name one place, or the last step is not `{value, Key}`.\n"
    "- `inexpressible`: no type has exactly these terms, as when an element of `tuple()` is on the path.\n"
    ?ERROR_FIELD ?ERROR_TYPE ?ERROR_VARIABLE ?ERROR_BUDGET ?ERROR_OPTION,
    "venn:remove(\"#{port := port_number()}\", [{value, port}], #{module => inet})"
).
-spec remove(type(), [place(), ...], query_options()) -> handle().
remove(Type, Path, Options) -> raising(remove, Options, fun() -> venn_decompose:remove(Type, Path, Options) end).

?DOC(
    "The type of what a fun of this type can return for arguments of these types.",
    "{ok, _} = venn:fun_result(\"fun((A) -> [A])\", [\"atom()\"])"
).
-spec fun_result(type(), [type()]) -> {ok, handle()} | {error, error()}.
fun_result(Fun, Arguments) when is_reference(Fun) ->
    case venn_nif:applied(Fun, Arguments, false, false, default) of
        Result when is_reference(Result) -> {ok, Result};
        _ -> fun_result(Fun, Arguments, #{})
    end;
fun_result(Fun, Arguments) ->
    fun_result(Fun, Arguments, #{}).

?DOC(
    "Returns the type of what a fun of this type can return for arguments of these types.\n"
    ?OPTIONS ?SCOPE_OPTIONS ?OPTION_VARIABLES_ALWAYS ?OPTION_BUDGET ?OPTION_PARTIAL
    ?RETURNS
    "- `mismatch`: the call may be refused. The error's `cause` is `not_a_fun`, `arity` or `argument`.\n"
    ?ERROR_TYPE ?ERROR_BUDGET ?ERROR_OPTION,
    "{ok, _} = venn:fun_result(\"fun((A) -> [A])\", [\"port_number()\"], #{module => inet})"
).
-spec fun_result(type(), [type()], call_options()) -> {ok, handle()} | {error, error()}.
fun_result(Fun, Arguments, Options) ->
    returning(fun_result, Options, fun() -> {ok, venn_decompose:fun_result(Fun, Arguments, Options)} end).

?DOC(
    "The union of the results of the spec's clauses that such arguments can reach.",
    "{ok, _} = venn:call_result({lists, reverse, [\"[1..5]\"]})"
).
-spec call_result({module(), atom(), [type()]}) -> {ok, handle()} | {error, error()}.
call_result(Call) -> call_result(Call, #{}).

?DOC(
    "Returns the type of what a function can return for arguments of these types. It is the union of the results\n"
    "of the spec's clauses that the arguments can reach.\n"
    ?OPTIONS ?SCOPE_OPTIONS ?OPTION_VARIABLES_ALWAYS ?OPTION_BUDGET ?OPTION_PARTIAL
    ?RETURNS
    "- `mismatch`: the spec does not accept all such arguments.\n"
    ?ERROR_SPEC ?ERROR_TYPE ?ERROR_BUDGET ?ERROR_OPTION,
    "{ok, _} = venn:call_result({erlang, abs, [\"port_number()\"]}, #{module => inet})"
).
-spec call_result({module(), atom(), [type()]}, call_options()) -> {ok, handle()} | {error, error()}.
call_result(Call, Options) ->
    returning(call_result, Options, fun() -> {ok, venn_decompose:call_result(Call, Options)} end).

%%% Variables

?DOC("The names of the type's variables, sorted.", "['K', 'V'] = venn:variables(\"[{K, V}]\")").
-spec variables(type()) -> [atom()].
variables(Type) -> variables(Type, #{}).

?DOC(
    "Returns the names of the type's variables, sorted.\n"
    ?OPTIONS ?SCOPE_OPTIONS ?OPTION_VARIABLES_ALWAYS
    ?RAISES ?ERROR_TYPE ?ERROR_OPTION,
    "['T'] = venn:variables(\"{port_number(), T}\", #{module => inet})"
).
-spec variables(type(), type_options()) -> [atom()].
variables(Type, Options) -> raising(variables, Options, fun() -> venn_solve:variables(Type, Options) end).

?DOC(
    "The type with these variables replaced, all at once.",
    "<<\"[ok]\">> = venn:format(venn:substitute(\"[A]\", #{'A' => \"ok\"}))"
).
-spec substitute(type(), #{atom() => type()}) -> handle().
substitute(Type, Replacements) -> substitute(Type, Replacements, #{}).

?DOC(
    "Returns the type with the given variables replaced by types, all at once.\n"
    ?OPTIONS ?SCOPE_OPTIONS ?OPTION_VARIABLES_ALWAYS
    ?RAISES
    "- `bad_argument`: the replacements are not a map from atoms to types.\n"
    ?ERROR_TYPE ?ERROR_OPTION,
    "venn:substitute(\"[A]\", #{'A' => \"port_number()\"}, #{module => inet})"
).
-spec substitute(type(), #{atom() => type()}, type_options()) -> handle().
substitute(Type, Replacements, Options) ->
    raising(substitute, Options, fun() -> venn_solve:substitute(Type, Replacements, Options) end).

?DOC(
    "The most general ways to make the first of each pair a subtype of the second.",
    "{ok, [#{'A' := _}]} = venn:solve([{\"[1..5]\", \"[A]\"}])"
).
-spec solve([{type(), type()}]) -> {ok, [#{atom() => handle()}]} | unknown.
solve(Pairs) -> solve(Pairs, #{}).

?DOC(
    "Finds the most general ways to replace type variables so that the first type of each pair is a subtype of\n"
    "the second. An empty list means that there is no way.\n"
    ?OPTIONS ?SCOPE_OPTIONS ?OPTION_VARIABLES_ALWAYS ?OPTION_BUDGET
    "- `fixed`: the names of the variables that may not be replaced.\n"
    "- `limit`: the most solutions to return, which must be at least 1. By default all are returned.\n"
    ?RAISES
    "- `bad_argument`: the first argument is not a list of pairs.\n"
    ?ERROR_TYPE ?ERROR_OPTION,
    "{ok, []} = venn:solve([{\"A\", \"atom()\"}], #{fixed => ['A']})"
).
-spec solve([{type(), type()}], solve_options()) -> {ok, [#{atom() => handle()}]} | unknown.
solve(Pairs, Options) -> raising(solve, Options, fun() -> venn_solve:solve(Pairs, Options) end).

%%% Live terms

?DOC(
    "Whether the term is in the type. It is read in place, at any length and depth.",
    "true = venn:member({127, 0, 0, 1}, \"inet:ip_address()\")"
).
-spec member(term(), type()) -> boolean().
member(Term, Type) when is_reference(Type) ->
    ?FAST_PATH(is_boolean, venn_nif:member(Term, Type), inspect(Term, Type, #{}));
member(Term, Type) ->
    member(Term, Type, #{}).

?DOC(
    "Returns whether the term is in the type. The term may have any size and depth.\n"
    ?OPTIONS ?MEMBER_OPTIONS
    ?RAISES ?ERROR_TYPE ?ERROR_VARIABLE ?ERROR_OPTION,
    "true = venn:member(80, \"port_number()\", #{module => inet})"
).
-spec member(term(), type(), query_options()) -> boolean().
member(Term, Type, Options) ->
    ?FAST_PATH(is_boolean, venn_check:fast_member(Term, Type, Options), inspect(Term, Type, Options)).

?DOC(
    "Returns `ok` if the term is in the type, and otherwise an error that says which part of it is wrong.",
    "{error, #{path := [{nth, 2}]}} = venn:check([1, x], \"[byte()]\")"
).
-spec check(term(), type()) -> ok | {error, error()}.
check(Term, Type) when is_reference(Type) ->
    case venn_nif:member(Term, Type) of
        true -> ok;
        _ -> explain(Term, Type, #{})
    end;
check(Term, Type) ->
    check(Term, Type, #{}).

?DOC(
    "Returns `ok` if the term is in the type, and otherwise an error that says which part of the term is wrong.\n"
    ?OPTIONS ?MEMBER_OPTIONS ?OPTION_REDACT
    ?RETURNS ?ERROR_MISMATCH ?ERROR_TYPE ?ERROR_VARIABLE ?ERROR_OPTION,
    "ok = venn:check(80, \"port_number()\", #{module => inet})"
).
-spec check(term(), type(), check_options()) -> ok | {error, error()}.
check(Term, Type, Options) ->
    case venn_check:fast_check(Term, Type, Options) of
        true -> ok;
        _ -> explain(Term, Type, Options)
    end.

?DOC(
    "Each separate mistake in the term, up to 100. The first is what `check/2` gives.",
    "[#{got := x}, #{got := y}] = venn:mistakes([x, 1, y], \"[byte()]\")"
).
-spec mistakes(term(), type()) -> [error()].
mistakes(Term, Type) -> mistakes(Term, Type, #{}).

?DOC(
    "Returns an error for each separate mistake in the term, or `[]` if the term is in the type. The first error\n"
    "is the one that `check/3` returns.\n"
    ?OPTIONS ?MEMBER_OPTIONS ?OPTION_REDACT
    "- `limit`: the most mistakes to return. The default is 100.\n"
    ?RAISES ?ERROR_TYPE ?ERROR_VARIABLE ?ERROR_OPTION,
    "[#{got := x}] = venn:mistakes([x, 1, y], \"[byte()]\", #{limit => 1})"
).
-spec mistakes(term(), type(), mistakes_options()) -> [error()].
mistakes(Term, Type, Options) ->
    raising(mistakes, Options, fun() -> venn_check:mistakes(Term, Type, Options) end).

?DOC(
    "Checks arguments against the function's spec. The function is not called.",
    "ok = venn:check_call({lists, seq, [1, 10]})"
).
-spec check_call(call()) -> ok | {error, error()}.
check_call(Call) -> check_call(Call, #{}).

?DOC(
    "Checks the arguments of a call against the function's spec. The function is not called.\n"
    ?OPTIONS ?MEMBER_OPTIONS ?OPTION_REDACT
    ?RETURNS ?ERROR_MISMATCH ?ERROR_SPEC ?ERROR_TYPE ?ERROR_OPTION,
    "{error, _} = venn:check_call({lists, seq, [1, x]}, #{language => lfe})"
).
-spec check_call(call(), check_options()) -> ok | {error, error()}.
check_call(Call, Options) ->
    case venn_check:fast_call(Call, [], Options) of
        true -> ok;
        false -> returning(check_call, Options, fun() -> venn_check:call(Call, Options) end)
    end.

?DOC(
    "Checks that the result fits some clause of the spec that the arguments fit.",
    "{error, #{path := [result]}} = venn:check_return({erlang, abs, [-1]}, 1.0)"
).
-spec check_return(call(), term()) -> ok | {error, error()}.
check_return(Call, Result) -> check_return(Call, Result, #{}).

?DOC(
    "Checks that the result of a call fits some clause of the spec that the arguments fit.\n"
    ?OPTIONS ?MEMBER_OPTIONS ?OPTION_REDACT
    ?RETURNS ?ERROR_MISMATCH ?ERROR_SPEC ?ERROR_TYPE ?ERROR_OPTION,
    "ok = venn:check_return({erlang, abs, [-1]}, 1, #{language => lfe})"
).
-spec check_return(call(), term(), check_options()) -> ok | {error, error()}.
check_return(Call, Result, Options) ->
    case venn_check:fast_call(Call, [Result], Options) of
        true -> ok;
        false -> returning(check_return, Options, fun() -> venn_check:return(Call, Result, Options) end)
    end.

%%% Testing

?DOC(
    "Ten random terms of the type, or none if it has none.",
    "[{_, _, _} | _] = venn:sample(\"calendar:date()\")"
).
-spec sample(type()) -> [term()].
sample(Type) -> sample(Type, #{}).

?DOC(
    "Returns random terms of the type, or `[]` if the type is empty.\n"
    ?OPTIONS
    "- `count`: how many terms to return. The default is 10.\n"
    ?OPTION_SIZE ?OPTION_SEED ?OPTION_GENERATORS ?SCOPE_OPTIONS ?OPTION_BUDGET
    ?RAISES
    "- `limit`: the budget ran out, or no term was found in the allowed number of tries.\n"
    ?ERROR_TYPE ?ERROR_VARIABLE ?ERROR_OPTION,
    "[_, _] = venn:sample(\"string()\", #{count => 2, size => 5, seed => 1})"
).
-spec sample(type(), sample_options()) -> [term()].
sample(Type, Options) -> raising(sample, Options, fun() -> venn_sample:terms(Type, Options) end).

?DOC("Smaller terms of the type, simplest first.", "[1 | _] = venn:shrink(500, \"pos_integer()\")").
-spec shrink(term(), type()) -> [term()].
shrink(Term, Type) -> shrink(Term, Type, #{}).

?DOC(
    "Returns terms of the type that are smaller than the given term, simplest first.\n"
    ?OPTIONS ?SCOPE_OPTIONS ?OPTION_VARIABLES_NEVER
    ?RAISES ?ERROR_TYPE ?ERROR_VARIABLE ?ERROR_OPTION,
    "[0 | _] = venn:shrink(8080, \"port_number()\", #{module => inet})"
).
-spec shrink(term(), type(), type_options()) -> [term()].
shrink(Term, Type, Options) -> raising(shrink, Options, fun() -> venn_shrink:smaller(Term, Type, Options) end).

?DOC(
    "Calls the function on sampled arguments, and checks each result against its spec.",
    "ok = venn:probe({lists, reverse, 1})"
).
-spec probe(mfa()) -> ok | {error, error()}.
probe(Function) -> probe(Function, #{}).

?DOC(
    "Calls the function on random arguments from its spec, and checks each result against the spec. Use it only\n"
    "on functions that are safe to call.\n"
    ?OPTIONS
    "- `count`: how many calls to make. The default is 100.\n"
    "- `timeout`: the milliseconds that each call may take, or `infinity`. The default is 5,000.\n"
    "- `allow`: a type. An exception is not a failure if its `{Class, Reason}` is in this type.\n"
    ?OPTION_SIZE ?OPTION_SEED ?OPTION_GENERATORS ?SCOPE_OPTIONS ?OPTION_BUDGET
    ?RETURNS ?ERROR_MISMATCH
    "- `raised` or `timeout`: a call did not return. The error has its `arguments`.\n"
    "- `no_generator`: an argument needs terms of another module's opaque type.\n"
    "- `limit`: the budget ran out, or no term was found in the allowed number of tries.\n"
    ?ERROR_SPEC ?ERROR_TYPE ?ERROR_OPTION,
    "ok = venn:probe({lists, sort, 1}, #{count => 500, seed => 1})"
).
-spec probe(mfa(), probe_options()) -> ok | {error, error()}.
probe(Function, Options) -> returning(probe, Options, fun() -> venn_probe:probe(Function, Options) end).

%%% Converting

?DOC(
    "The type in another notation. A written type keeps its shape, and a handle is simplified.",
    "{ok, [list, [atom]]} = venn:convert(\"[atom()]\", lfe)"
).
-spec convert(type(), notation()) -> {ok, term()} | {error, error()}.
convert(Type, Notation) ->
    case venn_convert:fast(Type, Notation) of
        {ok, _} = Converted -> Converted;
        _ -> convert(Type, Notation, #{})
    end.

?DOC(
    "Returns the type in another notation. A written type keeps its shape, and a handle is simplified.\n"
    ?OPTIONS ?OPTION_LOSSY ?OPTION_ANNO ?OPTION_EXPAND ?OPTION_ENV ?OPTION_MODULE
    "- `variables`: `true` allows type variables with `expand`. A written type keeps its variables otherwise.\n"
    ?RETURNS
    "- `inexpressible`: the notation cannot express a part of the type.\n"
    "- `bad_argument`: the notation is unknown.\n"
    ?ERROR_TYPE ?ERROR_OPTION,
    "{ok, {atom, 7, ok}} = venn:convert(\"ok\", abstract, #{anno => 7})"
).
-spec convert(type(), notation(), convert_options()) -> {ok, term()} | {error, error()}.
convert(Type, Notation, Options) ->
    returning(convert, Options, fun() -> {ok, venn_convert:type(Type, Notation, Options)} end).

?DOC(
    "The simplified type as text for people. It works for every type.",
    "<<\"atom()\">> = venn:format(\"ok | atom()\")"
).
-spec format(type()) -> unicode:unicode_binary().
format(Type) -> format(Type, #{}).

?DOC(
    "Returns the simplified type as text for people to read. It works for every type.\n"
    ?OPTIONS ?OPTION_EXPAND ?TYPE_OPTIONS
    ?RAISES ?ERROR_TYPE ?ERROR_VARIABLE ?ERROR_OPTION,
    "<<\"(list (byte))\">> = venn:format(\"[byte()]\", #{language => lfe})"
).
-spec format(type(), format_options()) -> unicode:unicode_binary().
format(Type, Options) ->
    raising(format, Options, fun() -> venn_convert:format(Type, Options) end).

?DOC(
    "A module's types, records, specs and callbacks in another notation.",
    "{ok, _} = venn:declarations({module, queue}, lfe_text)"
).
-spec declarations(input(), notation()) -> {ok, binary() | [term()]} | {error, error()}.
declarations(Input, Notation) -> declarations(Input, Notation, #{}).

?DOC(
    "Returns a module's types, records, specs and callbacks in another notation.\n"
    ?OPTIONS ?OPTION_LOSSY ?OPTION_ANNO ?OPTION_ENV ?OPTION_MODULE ?SOURCE_OPTIONS ?OPTION_ON_WARNING
    ?RETURNS
    "- `inexpressible`: the notation cannot express a declaration.\n"
    ?ERROR_INPUT ?ERROR_OPTION,
    "{ok, _} = venn:declarations({module, queue}, lfe_text, #{lossy => true})"
).
-spec declarations(input(), notation(), declarations_options()) -> {ok, binary() | [term()]} | {error, error()}.
declarations(Input, Notation, Options) ->
    returning(declarations, Options, fun() ->
        {ok, venn_convert:declarations(Input, Notation, Options)}
    end).

%%% Tools

?DOC(
    "The exported functions that accept the arguments and can give the result, best first.",
    "{ok, [#{mfa := {lists, zip, 2}} | _]} = venn:search(\"fun(([A], [B]) -> [{A, B}])\")"
).
-spec search(type()) -> {ok, [#{mfa := mfa(), spec := binary()}]} | {error, error()}.
search(FunType) -> search(FunType, #{}).

?DOC(
    "Finds the exported functions whose specs accept the fun type's arguments and can give its result. The best\n"
    "match comes first.\n"
    ?OPTIONS
    "- `apps`: the applications to search beside the env's modules. The default is erts, kernel and stdlib.\n"
    "- `limit`: the most functions to return. The default is 20.\n"
    ?OPTION_ENV ?OPTION_MODULE
    ?RETURNS
    "- `undefined_app`: an application is not on the code path.\n"
    ?ERROR_TYPE ?ERROR_OPTION,
    "{ok, [_]} = venn:search(\"fun((string()) -> atom())\", #{limit => 1})"
).
-spec search(type(), search_options()) -> {ok, [#{mfa := mfa(), spec := binary()}]} | {error, error()}.
search(FunType, Options) ->
    returning(search, Options, fun() -> {ok, venn_tools:search(FunType, Options)} end).

?DOC(
    "What changed in the public API from the first env's modules to the second's, and what is breaking.",
    "{ok, E} = venn:env([{module, queue}]), {ok, []} = venn:diff(E, E)"
).
-spec diff(env(), env()) -> {ok, [change()]} | {error, error()}.
diff(Old, New) -> diff(Old, New, #{}).

?DOC(
    "Returns the changes in the public API from the first env's modules to the second's. Each change says whether\n"
    "it is breaking.\n"
    ?OPTIONS
    "- `budget`: how many steps of work each function or type may take before its change is `unknown`. The\n"
    "  default is 10,000,000.\n"
    "- `ignore`: what to leave out, as a list of modules, `{Module, Name, Arity}`, `hidden` and `new_keys`.\n"
    ?RETURNS
    "- `bad_argument`: an argument is not an env.\n"
    ?ERROR_OPTION,
    "{ok, E} = venn:env([{module, queue}]), {ok, []} = venn:diff(E, E, #{ignore => [hidden]})"
).
-spec diff(env(), env(), diff_options()) -> {ok, [change()]} | {error, error()}.
diff(Old, New, Options) ->
    returning(diff, Options, fun() -> {ok, venn_tools:diff(Old, New, Options)} end).

?DOC(
    "The declarations of the env's modules that are certainly mistakes.",
    "{ok, E} = venn:env([{module, queue}]), {ok, []} = venn:lint(E)"
).
-spec lint(env()) -> {ok, [error()]} | {error, error()}.
lint(Env) -> lint(Env, #{}).

?DOC(
    "Returns a finding for each declaration of the env's modules that is certainly a mistake.\n"
    ?OPTIONS ?OPTION_IGNORE
    "- `strict`: `true` also reports the use of a remote type that is not exported. The default is `false`.\n"
    ?RETURNS
    "- `bad_argument`: the argument is not an env.\n"
    ?ERROR_OPTION,
    "{ok, E} = venn:env([{module, queue}]), {ok, []} = venn:lint(E, #{ignore => [hidden]})"
).
-spec lint(env(), lint_options()) -> {ok, [error()]} | {error, error()}.
lint(Env, Options) -> returning(lint, Options, fun() -> {ok, venn_tools:lint(Env, Options)} end).

?DOC(
    "The places where the code of these modules certainly disagrees with the specs, sorted by place.",
    "{ok, _} = venn:check_code([{module, queue}])"
).
-spec check_code([input()]) -> {ok, [error()]} | {error, error()}.
check_code(Inputs) -> check_code(Inputs, #{}).

?DOC(
    "Returns a finding for each place where the code of these modules certainly disagrees with the specs. Code\n"
    "that could not be checked gives a finding with the reason `not_checked`.\n"
    ?OPTIONS ?OPTION_ENV ?OPTION_IGNORE ?SOURCE_OPTIONS ?OPTION_LANGUAGE ?OPTION_BUDGET
    ?RETURNS
    "- `no_code`: there is no input, or an input has no function bodies.\n"
    ?ERROR_INPUT ?ERROR_OPTION,
    "{ok, []} = venn:check_code([{module, queue}], #{ignore => [queue]})"
).
-spec check_code([input()], check_code_options()) -> {ok, [error()]} | {error, error()}.
check_code(Inputs, Options) ->
    returning(check_code, Options, fun() -> {ok, venn_check_code:run(Inputs, Options)} end).

?DOC(
    "An error as text that says what is wrong, where it is, and how to correct it.",
    "{error, E} = venn:check(300, \"byte()\"), <<\"expected byte(), got 300\">> = venn:format_error(E)"
).
-spec format_error(error()) -> unicode:chardata().
format_error(Error) -> venn_message:format(Error, #{}).

?DOC(
    "Returns an error as text that says what is wrong, where it is, and how to correct it.\n"
    ?OPTIONS ?OPTION_LANGUAGE
    ?RAISES ?ERROR_OPTION,
    "{error, E} = venn:check({1}, \"byte()\"), venn:format_error(E, #{language => lfe})"
).
-spec format_error(error(), format_error_options()) -> unicode:chardata().
format_error(Error, Options) -> raising(format_error, Options, fun() -> venn_message:format(Error, Options) end).

%%% Internal

-spec ask(subtype | equivalent | disjoint, type(), type(), query_options()) -> answer().
ask(Question, A, B, Options) ->
    ?FAST_PATH(is_atom, venn_query:fast(Question, A, B, Options), answer(Question, A, B, Options)).

-spec answer(subtype | equivalent | disjoint, type(), type(), query_options()) -> answer().
answer(Question, A, B, Options) ->
    raising(Question, Options, fun() -> venn_query:answer(Question, A, B, Options) end).

-spec within(is_bottom | is_top, type(), type(), query_options()) -> answer().
within(Function, A, B, Options) ->
    raising(Function, Options, fun() -> venn_query:answer(subtype, A, B, Options) end).

-spec inspect(term(), type(), query_options()) -> boolean().
inspect(Term, Type, Options) ->
    raising(member, Options, fun() -> venn_check:member(Term, venn_type:handle(Type, Options)) end).

-spec explain(term(), type(), check_options()) -> ok | {error, error()}.
explain(Term, Type, Options) ->
    returning(check, Options, fun() -> venn_check:check(Term, Type, Options) end).

-spec combine(union | intersection | difference, [type()], type_options()) -> handle().
combine(Operation, Types, Options) ->
    raising(Operation, Options, fun() -> venn_type:combine(Operation, Types, Options) end).
