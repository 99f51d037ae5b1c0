%% @doc Exact answers about Erlang and LFE types. A type is a set of terms, and subtyping is
%% inclusion. `docs/reference.md' describes every function, option and error.
%%
%% A function with no `{error, _}' result raises `error({venn, Error})'.
-module(venn).

-export([parse/1, parse/2, type/1, type/2, spec/1, spec/2, callback/1, callback/2]).
-export([env/1, env/2, refresh/0]).
-export([subtype/2, subtype/3, equivalent/2, equivalent/3, disjoint/2, disjoint/3]).
-export([is_bottom/1, is_bottom/2, is_top/1, is_top/2]).
-export([example/1, example/2, counterexample/2, counterexample/3]).
-export([top/0, bottom/0, union/1, union/2, intersection/1, intersection/2]).
-export([difference/2, difference/3, negation/1, negation/2]).
-export([type_of/1, type_of/2, kinds/1, kinds/2, values/1, values/2, ranges/1, ranges/2, at/2, at/3]).
-export([fun_result/2, fun_result/3, call_result/1, call_result/2]).
-export([member/2, member/3, check/2, check/3, mistakes/2, mistakes/3]).
-export([variables/1, variables/2, substitute/2, substitute/3, solve/1, solve/2]).
-export([check_call/1, check_call/2, check_return/2, check_return/3]).
-export([sample/1, sample/2, shrink/2, shrink/3, probe/1, probe/2]).
-export([convert/2, convert/3, format/1, format/2, declarations/2, declarations/3]).
-export([search/1, search/2, diff/2, diff/3, lint/1, lint/2, format_error/1, format_error/2]).

-import(venn_boundary, [returning/3, raising/3]).

-export_type([handle/0, env/0, type/0, notation/0, input/0, options/0]).
-export_type([answer/0, error/0, path/0, step/0, kind/0, range/0, call/0, item/0, change/0]).
-export_type([both/2, without/2, cons/2, rec/2, self/1, binary/1, required/1, named/2]).
-export_type([any_fun/0, local/2, var/1, phantom/2, qualified/2, record/3]).

-opaque handle() :: reference().
-opaque env() :: venn_options:env().

%% A handle, Erlang text, `{Notation, Data}', or else an LFE form.
-type type() :: term().
-type notation() :: erlang | abstract | lfe | lfe_text | cl | cl_text | signature.
-type input() ::
    {file | dir, file:name_all()} | {app, atom()} | {module, module()} | {notation(), term()}.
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
    opaque => transparent | sealed,
    apps => [atom()],
    count => non_neg_integer(),
    size => non_neg_integer(),
    seed => integer(),
    generators => #{mfa() => fun(() -> term())},
    timeout => timeout(),
    ignore => [module() | {atom(), atom(), arity() | '_'} | hidden | new_keys],
    limit => non_neg_integer()
}.
-type answer() :: boolean() | unknown.
-type error() :: #{reason := atom(), atom() => term()}.
-type path() :: [
    {element | nth | argument, pos_integer()}
    | {field, Record :: atom(), Name :: atom()}
    | {value, Key :: term()}
    | tail
    | result
].
-type step() ::
    {element | nth, pos_integer()}
    | {field, Record :: atom(), Name :: atom()}
    | {value, Key :: term()}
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
    why => error()
}.

%% The spellings. Dialyzer sees these upper bounds, and venn reads the exact meaning.
-type both(A, _B) :: A.
-type without(A, _B) :: A.
-type cons(_Head, _Tail) :: nonempty_maybe_improper_list().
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

%% With types that are built already a call goes straight to the NIF. Any other reply is left to the long way.
-define(AT_ONCE(IsResult, Nif, LongWay),
    case Nif of
        Result when IsResult(Result) -> Result;
        _ -> LongWay
    end
).

%%% Building

-spec parse(type()) -> {ok, handle()} | {error, error()}.
parse(Type) -> parse(Type, #{}).

%% @doc Builds a type once, for use in many calls.
-spec parse(type(), options()) -> {ok, handle()} | {error, error()}.
parse(Type, Options) ->
    returning(type, Options, fun() -> {ok, venn_type:checked_handle(Type, Options)} end).

-spec type(type()) -> handle().
type(Type) -> type(Type, #{}).

%% @doc As {@link parse/2}, but raises on an error.
-spec type(type(), options()) -> handle().
type(Type, Options) ->
    raising(type, Options, fun() -> venn_type:checked_handle(Type, Options) end).

-spec spec(mfa()) -> {ok, handle()} | {error, error()}.
spec(Function) -> spec(Function, #{}).

%% @doc A function's spec as a fun type: the intersection of its clauses.
-spec spec(mfa(), options()) -> {ok, handle()} | {error, error()}.
spec(Function, Options) ->
    returning(type, Options, fun() -> {ok, venn_type:spec(Function, Options)} end).

-spec callback(mfa()) -> {ok, handle()} | {error, error()}.
callback(Callback) -> callback(Callback, #{}).

%% @doc A behaviour's callback as a fun type, as {@link spec/2} gives a spec.
-spec callback(mfa(), options()) -> {ok, handle()} | {error, error()}.
callback(Callback, Options) ->
    returning(type, Options, fun() -> {ok, venn_type:function(callback, Callback, Options)} end).

-spec env([input()]) -> {ok, env()} | {error, error()}.
env(Inputs) -> env(Inputs, #{}).

%% @doc Declarations in which names resolve before they do on the code path.
-spec env([input()], options()) -> {ok, env()} | {error, error()}.
env(Inputs, Options) ->
    returning(env, Options, fun() -> {ok, venn_input:env(Inputs, Options)} end).

%% @doc Forgets what was read from the code path. Handles and envs stay as they are.
-spec refresh() -> ok.
refresh() -> venn_nif:refresh().

%%% Queries

-spec subtype(type(), type()) -> answer().
subtype(A, B) when is_reference(A), is_reference(B) ->
    ?AT_ONCE(is_atom, venn_nif:subtype(A, B), answer(subtype, A, B, #{}));
subtype(A, B) ->
    ?AT_ONCE(is_atom, venn_nif:cached_answer(subtype, A, B, default, []), answer(subtype, A, B, #{})).

%% @doc Whether every term of `A' is in `B'.
-spec subtype(type(), type(), options()) -> answer().
subtype(A, B, Options) -> ask(subtype, A, B, Options).

-spec equivalent(type(), type()) -> answer().
equivalent(A, B) when is_reference(A), is_reference(B) ->
    ?AT_ONCE(is_atom, venn_nif:equivalent(A, B), answer(equivalent, A, B, #{}));
equivalent(A, B) ->
    ?AT_ONCE(is_atom, venn_nif:cached_answer(equivalent, A, B, default, []), answer(equivalent, A, B, #{})).

%% @doc Whether `A' and `B' have the same terms.
-spec equivalent(type(), type(), options()) -> answer().
equivalent(A, B, Options) -> ask(equivalent, A, B, Options).

-spec disjoint(type(), type()) -> answer().
disjoint(A, B) when is_reference(A), is_reference(B) ->
    ?AT_ONCE(is_atom, venn_nif:disjoint(A, B), answer(disjoint, A, B, #{}));
disjoint(A, B) ->
    ?AT_ONCE(is_atom, venn_nif:cached_answer(disjoint, A, B, default, []), answer(disjoint, A, B, #{})).

%% @doc Whether `A' and `B' share no term.
-spec disjoint(type(), type(), options()) -> answer().
disjoint(A, B, Options) -> ask(disjoint, A, B, Options).

-spec is_bottom(type()) -> answer().
is_bottom(Type) when is_reference(Type) ->
    ?AT_ONCE(is_atom, venn_nif:is_bottom(Type), is_bottom(Type, #{}));
is_bottom(Type) ->
    ?AT_ONCE(is_atom, venn_nif:cached_answer(is_bottom, Type, none, default, []), is_bottom(Type, #{})).

%% @doc Whether the type has no term.
-spec is_bottom(type(), options()) -> answer().
is_bottom(Type, Options) ->
    ?AT_ONCE(
        is_atom, venn_query:at_once(is_bottom, Type, none, Options), answer(subtype, Type, bottom(), Options)
    ).

-spec is_top(type()) -> answer().
is_top(Type) -> is_top(Type, #{}).

%% @doc Whether the type has every term.
-spec is_top(type(), options()) -> answer().
is_top(Type, Options) ->
    ?AT_ONCE(is_atom, venn_query:at_once(is_top, Type, none, Options), answer(subtype, top(), Type, Options)).

-spec example(type()) -> {ok, term()} | none | unknown.
example(Type) -> example(Type, #{}).

%% @doc A small term of the type.
-spec example(type(), options()) -> {ok, term()} | none | unknown.
example(Type, Options) -> counterexample(Type, bottom(), Options).

-spec counterexample(type(), type()) -> {ok, term()} | none | unknown.
counterexample(A, B) -> counterexample(A, B, #{}).

%% @doc A small term that is in `A' and not in `B'.
-spec counterexample(type(), type(), options()) -> {ok, term()} | none | unknown.
counterexample(A, B, Options) ->
    raising(query, Options, fun() -> venn_query:counterexample(A, B, Options) end).

%%% The algebra

-spec top() -> handle().
top() -> ?AT_ONCE(is_reference, venn_nif:intersection([]), intersection([], #{})).

-spec bottom() -> handle().
bottom() -> ?AT_ONCE(is_reference, venn_nif:union([]), union([], #{})).

-spec union([type()]) -> handle().
union([A, B | _] = Types) when is_reference(A), is_reference(B) ->
    ?AT_ONCE(is_reference, venn_nif:union(Types), union(Types, #{}));
union(Types) ->
    union(Types, #{}).

-spec union([type()], options()) -> handle().
union(Types, Options) -> combine(union, Types, Options).

-spec intersection([type()]) -> handle().
intersection([A, B | _] = Types) when is_reference(A), is_reference(B) ->
    ?AT_ONCE(is_reference, venn_nif:intersection(Types), intersection(Types, #{}));
intersection(Types) ->
    intersection(Types, #{}).

-spec intersection([type()], options()) -> handle().
intersection(Types, Options) -> combine(intersection, Types, Options).

-spec difference(type(), type()) -> handle().
difference(A, B) when is_reference(A), is_reference(B) ->
    ?AT_ONCE(is_reference, venn_nif:difference(A, B), difference(A, B, #{}));
difference(A, B) ->
    difference(A, B, #{}).

%% @doc The terms of `A' that are not in `B'.
-spec difference(type(), type(), options()) -> handle().
difference(A, B, Options) -> combine(difference, [A, B], Options).

-spec negation(type()) -> handle().
negation(Type) -> difference(top(), Type).

-spec negation(type(), options()) -> handle().
negation(Type, Options) -> difference(top(), Type, Options).

%%% Taking apart

-spec type_of(term()) -> handle().
type_of(Term) -> ?AT_ONCE(is_reference, venn_nif:type_of(Term, []), type_of(Term, #{})).

%% @doc The type of just this term. A pid, port or reference stands for its kind, and a fun for its arity.
-spec type_of(term(), options()) -> handle().
type_of(Term, Options) -> raising(type, Options, fun() -> venn_type:of_term(Term) end).

-spec kinds(type()) -> [kind()].
kinds(Type) when is_reference(Type) -> ?AT_ONCE(is_list, venn_nif:kinds(Type, default), kinds(Type, #{}));
kinds(Type) -> kinds(Type, #{}).

%% @doc The kinds of which the type has a term, sorted.
-spec kinds(type(), options()) -> [kind()].
kinds(Type, Options) -> raising(query, Options, fun() -> venn_inside:kinds(Type, Options) end).

-spec values(type()) -> {ok, [term()]} | too_many | unknown.
values(Type) -> values(Type, #{}).

%% @doc All the terms of the type, in term order, unless there are more than `limit'.
-spec values(type(), options()) -> {ok, [term()]} | too_many | unknown.
values(Type, Options) -> raising(values, Options, fun() -> venn_inside:values(Type, Options) end).

-spec ranges(type()) -> [range()].
ranges(Type) when is_reference(Type) -> ?AT_ONCE(is_list, venn_nif:ranges(Type, default), ranges(Type, #{}));
ranges(Type) -> ranges(Type, #{}).

%% @doc The integers of the type, as the widest ranges, sorted.
-spec ranges(type(), options()) -> [range()].
ranges(Type, Options) -> raising(query, Options, fun() -> venn_inside:ranges(Type, Options) end).

-spec at(type(), [step()]) -> handle().
at(Type, [{Sort, N}] = Path) when is_reference(Type), Sort =/= key, is_integer(N) ->
    ?AT_ONCE(is_reference, venn_nif:at(Type, Path, default), at(Type, Path, #{}));
at(Type, [Step] = Path) when is_reference(Type), is_atom(Step) ->
    ?AT_ONCE(is_reference, venn_nif:at(Type, Path, default), at(Type, Path, #{}));
at(Type, Path) ->
    at(Type, Path, #{}).

%% @doc Exactly the terms that are found at the path in terms of the type.
-spec at(type(), [step()], options()) -> handle().
at(Type, Path, Options) -> raising(query, Options, fun() -> venn_inside:at(Type, Path, Options) end).

-spec fun_result(type(), [type()]) -> {ok, handle()} | {error, error()}.
fun_result(Fun, Arguments) when is_reference(Fun) ->
    case venn_nif:applied(Fun, Arguments, false, default) of
        Result when is_reference(Result) -> {ok, Result};
        _ -> fun_result(Fun, Arguments, #{})
    end;
fun_result(Fun, Arguments) ->
    fun_result(Fun, Arguments, #{}).

%% @doc All that a fun of this type can give for such arguments.
-spec fun_result(type(), [type()], options()) -> {ok, handle()} | {error, error()}.
fun_result(Fun, Arguments, Options) ->
    returning(query, Options, fun() -> {ok, venn_inside:fun_result(Fun, Arguments, Options)} end).

-spec call_result({module(), atom(), [type()]}) -> {ok, handle()} | {error, error()}.
call_result(Call) -> call_result(Call, #{}).

%% @doc The union of the results of the spec's clauses that such arguments can reach.
-spec call_result({module(), atom(), [type()]}, options()) -> {ok, handle()} | {error, error()}.
call_result(Call, Options) ->
    returning(query, Options, fun() -> {ok, venn_inside:call_result(Call, Options)} end).

%%% Variables

-spec variables(type()) -> [atom()].
variables(Type) -> variables(Type, #{}).

%% @doc The names of the type's variables, sorted.
-spec variables(type(), options()) -> [atom()].
variables(Type, Options) -> raising(type, Options, fun() -> venn_solve:variables(Type, Options) end).

-spec substitute(type(), #{atom() => type()}) -> handle().
substitute(Type, Replacements) -> substitute(Type, Replacements, #{}).

%% @doc The type with these variables replaced, all at once.
-spec substitute(type(), #{atom() => type()}, options()) -> handle().
substitute(Type, Replacements, Options) ->
    raising(type, Options, fun() -> venn_solve:substitute(Type, Replacements, Options) end).

-spec solve([{type(), type()}]) -> {ok, [#{atom() => handle()}]} | unknown.
solve(Pairs) -> solve(Pairs, #{}).

%% @doc The most general ways to make the first of each pair a subtype of the second.
-spec solve([{type(), type()}], options()) -> {ok, [#{atom() => handle()}]} | unknown.
solve(Pairs, Options) -> raising(solve, Options, fun() -> venn_solve:solve(Pairs, Options) end).

%%% Live terms

-spec member(term(), type()) -> boolean().
member(Term, Type) when is_reference(Type) ->
    ?AT_ONCE(is_boolean, venn_nif:member(Term, Type), inspect(Term, Type, #{}));
member(Term, Type) ->
    member(Term, Type, #{}).

%% @doc Whether the term is in the type. It is read in place, at any length and depth.
-spec member(term(), type(), options()) -> boolean().
member(Term, Type, Options) ->
    ?AT_ONCE(is_boolean, venn_check:member_at_once(Term, Type, Options), inspect(Term, Type, Options)).

-spec check(term(), type()) -> ok | {error, error()}.
check(Term, Type) when is_reference(Type) ->
    case venn_nif:member(Term, Type) of
        true -> ok;
        _ -> explain(Term, Type, #{})
    end;
check(Term, Type) ->
    check(Term, Type, #{}).

%% @doc As {@link member/3}, but says where the term goes wrong.
-spec check(term(), type(), options()) -> ok | {error, error()}.
check(Term, Type, Options) ->
    case venn_check:member_at_once(Term, Type, Options) of
        true -> ok;
        _ -> explain(Term, Type, Options)
    end.

-spec mistakes(term(), type()) -> [error()].
mistakes(Term, Type) -> mistakes(Term, Type, #{}).

%% @doc Each separate mistake in the term, up to `limit'. The first is what {@link check/3} gives.
-spec mistakes(term(), type(), options()) -> [error()].
mistakes(Term, Type, Options) ->
    raising(mistakes, Options, fun() -> venn_check:mistakes(Term, Type, Options) end).

-spec check_call(call()) -> ok | {error, error()}.
check_call(Call) -> check_call(Call, #{}).

%% @doc Checks arguments against the function's spec. The function is not called.
-spec check_call(call(), options()) -> ok | {error, error()}.
check_call(Call, Options) ->
    case venn_check:call_at_once(Call, [], Options) of
        true -> ok;
        false -> returning(query, Options, fun() -> venn_check:call(Call, Options) end)
    end.

-spec check_return(call(), term()) -> ok | {error, error()}.
check_return(Call, Result) -> check_return(Call, Result, #{}).

%% @doc Checks that the result fits some clause of the spec that the arguments fit.
-spec check_return(call(), term(), options()) -> ok | {error, error()}.
check_return(Call, Result, Options) ->
    case venn_check:call_at_once(Call, [Result], Options) of
        true -> ok;
        false -> returning(query, Options, fun() -> venn_check:return(Call, Result, Options) end)
    end.

%%% Testing

-spec sample(type()) -> [term()].
sample(Type) -> sample(Type, #{}).

%% @doc Random terms of the type, or none if it has none.
-spec sample(type(), options()) -> [term()].
sample(Type, Options) -> raising(sample, Options, fun() -> venn_sample:terms(Type, Options) end).

-spec shrink(term(), type()) -> [term()].
shrink(Term, Type) -> shrink(Term, Type, #{}).

%% @doc Smaller terms of the type, simplest first.
-spec shrink(term(), type(), options()) -> [term()].
shrink(Term, Type, Options) -> raising(type, Options, fun() -> venn_shrink:smaller(Term, Type, Options) end).

-spec probe(mfa()) -> ok | {error, error()}.
probe(Function) -> probe(Function, #{}).

%% @doc Calls the function on sampled arguments, and holds each result against its spec.
-spec probe(mfa(), options()) -> ok | {error, error()}.
probe(Function, Options) -> returning(probe, Options, fun() -> venn_probe:probe(Function, Options) end).

%%% Converting

-spec convert(type(), notation()) -> {ok, term()} | {error, error()}.
convert(Type, Notation) ->
    case venn_convert:at_once(Type, Notation) of
        {ok, _} = Converted -> Converted;
        _ -> convert(Type, Notation, #{})
    end.

%% @doc The type in another notation. A written type keeps its shape, and a handle is simplified.
-spec convert(type(), notation(), options()) -> {ok, term()} | {error, error()}.
convert(Type, Notation, Options) ->
    returning(convert, Options, fun() -> {ok, venn_convert:type(Type, Notation, Options)} end).

-spec format(type()) -> unicode:unicode_binary().
format(Type) -> format(Type, #{}).

%% @doc The simplified type as text for people. It works for every type.
-spec format(type(), options()) -> unicode:unicode_binary().
format(Type, Options) ->
    raising(format, Options, fun() -> venn_convert:format(Type, Options) end).

-spec declarations(input(), notation()) -> {ok, binary() | [term()]} | {error, error()}.
declarations(Input, Notation) -> declarations(Input, Notation, #{}).

%% @doc A module's types, records, specs and callbacks in another notation.
-spec declarations(input(), notation(), options()) -> {ok, binary() | [term()]} | {error, error()}.
declarations(Input, Notation, Options) ->
    returning(declarations, Options, fun() ->
        {ok, venn_convert:declarations(Input, Notation, Options)}
    end).

%%% Tools

-spec search(type()) -> {ok, [#{mfa := mfa(), spec := binary()}]} | {error, error()}.
search(FunType) -> search(FunType, #{}).

%% @doc The exported functions that accept the arguments and can give the result, best first.
-spec search(type(), options()) -> {ok, [#{mfa := mfa(), spec := binary()}]} | {error, error()}.
search(FunType, Options) ->
    returning(search, Options, fun() -> {ok, venn_tools:search(FunType, Options)} end).

-spec diff(env(), env()) -> {ok, [change()]} | {error, error()}.
diff(Old, New) -> diff(Old, New, #{}).

%% @doc What changed in the public API of the envs' modules, and what of it is breaking.
-spec diff(env(), env(), options()) -> {ok, [change()]} | {error, error()}.
diff(Old, New, Options) ->
    returning(diff, Options, fun() -> {ok, venn_tools:diff(Old, New, Options)} end).

-spec lint(env()) -> {ok, [error()]} | {error, error()}.
lint(Env) -> lint(Env, #{}).

%% @doc The declarations of the env's modules that are certainly mistakes.
-spec lint(env(), options()) -> {ok, [error()]} | {error, error()}.
lint(Env, Options) -> returning(lint, Options, fun() -> {ok, venn_tools:lint(Env, Options)} end).

%% @doc What is wrong, where, and how to mend it.
-spec format_error(error()) -> unicode:chardata().
format_error(Error) -> venn_message:format(Error, #{}).

%% @doc As {@link format_error/1}, in the `language' that is given.
-spec format_error(error(), options()) -> unicode:chardata().
format_error(Error, Options) -> raising(format_error, Options, fun() -> venn_message:format(Error, Options) end).

%%% Internal

-spec ask(subtype | equivalent | disjoint, type(), type(), options()) -> answer().
ask(Question, A, B, Options) ->
    ?AT_ONCE(is_atom, venn_query:at_once(Question, A, B, Options), answer(Question, A, B, Options)).

-spec answer(subtype | equivalent | disjoint, type(), type(), options()) -> answer().
answer(Question, A, B, Options) ->
    raising(query, Options, fun() -> venn_query:answer(Question, A, B, Options) end).

-spec inspect(term(), type(), options()) -> boolean().
inspect(Term, Type, Options) ->
    raising(query, Options, fun() -> venn_check:member(Term, venn_type:handle(Type, Options)) end).

-spec explain(term(), type(), options()) -> ok | {error, error()}.
explain(Term, Type, Options) ->
    returning(query, Options, fun() -> venn_check:check(Term, Type, Options) end).

-spec combine(union | intersection | difference, [type()], options()) -> handle().
combine(Operation, Types, Options) ->
    raising(type, Options, fun() -> venn_type:combine(Operation, Types, Options) end).
