%% @private
%% @doc Validates the options of each public function, and turns them into the arguments that the NIF takes. It also
%% owns the representation of an env.
%%
%% The options types in the public modules must agree with {@link allowed/1}, and a test compares them.
-module(venn_options).

-export([check/2, allowed/1, new_env/2, scope/2, query_scope/1, local/1, callbacks/2, steps/1, settings/1]).
-export([env_over/2, with_declarations/2, as_refined/1, is_refined/1, is_list_of/2]).
-export_type([function_name/0, env/0]).

-record(venn_env, {
    declarations :: reference(),
    predicates :: map(),
    extensions :: map(),
    is_refined = false :: boolean()
}).

-define(IS_ENV(Env),
    is_reference(Env#venn_env.declarations),
    is_map(Env#venn_env.predicates),
    is_map(Env#venn_env.extensions),
    is_boolean(Env#venn_env.is_refined)
).

-type env() :: #venn_env{}.
%% This is the name of a function of `venn', or `generator', `watch', `hook' or `eunit' for the other public
%% modules, or `config' for the section of `rebar.config'.
-type function_name() :: atom().

%% These functions have options of their own, so an error can say where a misplaced option belongs.
-define(SPECIFIC, [
    solve, format, mistakes, values, convert, declarations, env, sample, probe, generator, watch, hook, search, diff,
    lint, fun_result, call_result
]).

-spec check(function_name(), term()) -> ok.
check(_, Options) when map_size(Options) =:= 0 ->
    ok;
check(Function, Options) when is_map(Options) ->
    check_each(maps:to_list(Options), Function, allowed(Function));
check(_, Other) ->
    venn_error:bad_argument("a map of options", Other).

-spec check_each([{term(), term()}], function_name(), [atom()]) -> ok.
check_each([{limit, Value} | _], solve, _) when not is_integer(Value); Value < 1 ->
    %% With a limit of 0, an empty list would not mean that there is no solution.
    refuse(limit, Value, [" must be a positive integer, not ", venn_error:show(Value)]);
check_each([{Name, Value} | Rest], Function, Allowed) ->
    case lists:member(Name, Allowed) andalso rule(Name, Value) of
        {true, _} -> check_each(Rest, Function, Allowed);
        {false, Expected} -> refuse(Name, Value, [" must be ", Expected, ", not ", venn_error:show(Value)]);
        false -> refuse(Name, Value, why_not_taken(Name, Function))
    end;
check_each([], _, _) ->
    ok.

-spec allowed(function_name()) -> [atom()].
allowed(format_error) -> [language];
allowed(solve) -> [fixed, limit | allowed(subtype)];
allowed(format) -> [expand | allowed(type)];
allowed(Check) when Check =:= check; Check =:= check_call; Check =:= check_return -> [redact | allowed(subtype)];
allowed(mistakes) -> [limit | allowed(check)];
allowed(values) -> [limit | allowed(subtype)];
allowed(Call) when Call =:= fun_result; Call =:= call_result -> [partial | allowed(subtype)];
allowed(convert) -> [env, module, lossy, anno, expand, variables];
allowed(declarations) -> [env, module, lossy, anno, include_dirs, defines, macros, on_warning];
allowed(env) -> [include_dirs, defines, macros, on_warning, predicates, extensions, opaque, nominal, override, refine];
allowed(generator) -> [env, module, budget, generators];
allowed(sample) -> [count, size, seed, language | allowed(generator)];
allowed(probe) -> [timeout, allow | allowed(sample)];
allowed(watch) -> [env, ignore, local, redact];
allowed(hook) -> [watch, fail, override | allowed(watch)];
allowed(eunit) -> allowed(hook);
allowed(search) -> [env, module, apps, limit];
allowed(diff) -> [budget, ignore];
allowed(lint) -> [ignore, strict];
allowed(pattern) -> [env, module, language];
allowed(check_code) -> [env, ignore, include_dirs, defines, macros, language, budget];
allowed(config) -> [budget, ignore, strict, override];
allowed(Builder) when
    Builder =:= parse; Builder =:= type; Builder =:= spec; Builder =:= callback; Builder =:= type_of;
    Builder =:= union; Builder =:= intersection; Builder =:= difference; Builder =:= negation;
    Builder =:= variables; Builder =:= substitute; Builder =:= shrink; Builder =:= spec_clauses
->
    [env, module, language, variables];
allowed(_Query) ->
    [budget | allowed(type)].

-spec why_not_taken(term(), function_name()) -> unicode:chardata().
why_not_taken(Name, Function) ->
    Allowed = allowed(Function),
    Takes = [shown(Function), " takes ", lists:join(", ", lists:map(fun atom_to_list/1, Allowed))],
    Owners = [shown(Other) || Other <- ?SPECIFIC, lists:member(Name, allowed(Other))],
    case {Owners, [Near || is_atom(Name), Near <- Allowed, is_near(Name, Near)]} of
        {[], [Near | _]} -> [" is unknown to ", shown(Function), "; did you mean ", atom_to_list(Near), "?"];
        {[], []} -> [" is unknown; ", Takes];
        _ when length(Owners) =< 4 -> [" is for ", lists:join(" or ", Owners), "; ", Takes];
        _ -> [" is for other functions; ", Takes]
    end.

-spec shown(function_name()) -> string().
shown(generator) -> "venn_proper:generator";
shown(watch) -> "venn_watch:start";
shown(hook) -> "venn_ct";
shown(eunit) -> "venn_eunit:watched";
shown(config) -> "the venn section";
shown(Function) -> "venn:" ++ atom_to_list(Function).

%% Two names are near if dropping at most one character from each makes them equal.
-spec is_near(atom(), atom()) -> boolean().
is_near(A, B) ->
    Shortened = fun(Name) ->
        Text = atom_to_list(Name),
        [Text | [lists:sublist(Text, N - 1) ++ lists:nthtail(N, Text) || N <- lists:seq(1, length(Text))]]
    end,
    not ordsets:is_disjoint(lists:usort(Shortened(A)), lists:usort(Shortened(B))).

-spec refuse(term(), term(), unicode:chardata()) -> no_return().
refuse(Name, Value, Why) ->
    Details = #{option => Name, value => Value},
    venn_error:fail(bad_option, ["the option ", venn_error:show(Name), Why], Details).

%% Returns whether the value is valid for the option, and a description of the valid values.
-spec rule(atom(), term()) -> {boolean(), string()}.
rule(env, Env) when ?IS_ENV(Env) ->
    {true, "an env"};
rule(env, #venn_env{}) ->
    {false, "an env"};
rule(env, _) ->
    {false, "an env from venn:env/1"};
rule(module, Module) ->
    {is_atom(Module), "a module's name"};
rule(Name, Count) when Name =:= budget; Name =:= limit ->
    {is_integer(Count) andalso Count >= 0, "a non-negative integer"};
rule(expand, Levels) ->
    {Levels =:= infinity orelse is_integer(Levels) andalso Levels >= 0, "a non-negative integer or infinity"};
rule(language, Language) ->
    {Language =:= erlang orelse Language =:= lfe, "erlang or lfe"};
rule(fixed, Names) ->
    {is_list_of(fun erlang:is_atom/1, Names), "a list of the names of variables, as atoms"};
rule(Name, Flag) when
    Name =:= lossy; Name =:= variables; Name =:= strict; Name =:= local; Name =:= fail; Name =:= partial;
    Name =:= redact
->
    {is_boolean(Flag), "true or false"};
rule(anno, Anno) ->
    {is_anno(Anno), "an annotation, such as a line"};
rule(include_dirs, Dirs) ->
    {is_list_of(fun venn_text:is_path/1, Dirs), "a list of folders"};
rule(defines, Defines) when is_map(Defines) ->
    rule(defines, maps:to_list(Defines));
rule(defines, Defines) ->
    IsDefine = fun
        ({Name, _}) -> is_atom(Name);
        (Name) -> is_atom(Name)
    end,
    {is_list_of(IsDefine, Defines), "a list of Name or {Name, Value}"};
rule(macros, Mode) ->
    {Mode =:= expand orelse Mode =:= skip, "expand or skip"};
rule(on_warning, Fun) ->
    {is_function(Fun, 1), "a fun of one argument"};
rule(predicates, Predicates) ->
    {is_map_of(fun(_, Fun) -> is_function(Fun, 1) end, Predicates), "a map of names to funs of one argument"};
rule(extensions, Extensions) ->
    Standard = venn_nif:standard_specifiers(),
    IsExtension = fun(Name, Extension) ->
        not lists:member(atom_to_binary(Name), Standard) andalso
            (is_function(Extension, 1) orelse venn_specifier:is_extension_module(Extension))
    end,
    {
        is_map_of(IsExtension, Extensions),
        "a map of new names to funs of one argument or venn_extension modules"
    };
rule(Name, Count) when Name =:= count; Name =:= size ->
    {is_integer(Count) andalso Count >= 0 andalso Count =< 10000000, "an integer from 0 to 10,000,000"};
rule(seed, Seed) ->
    {is_integer(Seed), "an integer"};
rule(generators, Generators) ->
    {is_by_type(0, Generators), "a map of types, as {Module, Name, Arity}, to funs of no arguments"};
rule(timeout, Time) ->
    {Time =:= infinity orelse is_integer(Time) andalso Time >= 0 andalso Time < 1 bsl 32, "milliseconds or infinity"};
rule(allow, _) ->
    %% Building the type gives a better error than a check here could.
    {true, "a type"};
rule(override, Inputs) ->
    {is_list_of(fun(_) -> true end, Inputs), "a list of files or other inputs"};
rule(watch, Targets) ->
    {is_list(Targets), "a list of modules and {app, Name}"};
rule(ignore, Rules) ->
    {is_list_of(fun venn_ignore:is_rule/1, Rules), "a list of modules, {Module, Name, Arity}, hidden and new_keys"};
rule(refine, Refinements) ->
    {is_by_type(1, Refinements), "a map of types, as {Module, Name, Arity}, to funs of one argument"};
rule(Name, Mode) when Name =:= opaque; Name =:= nominal ->
    {Mode =:= sealed orelse Mode =:= transparent, "sealed or transparent"};
rule(apps, Apps) ->
    {is_list_of(fun erlang:is_atom/1, Apps), "a list of applications"}.

-spec is_by_type(arity(), term()) -> boolean().
is_by_type(FunArity, Map) ->
    IsEntry = fun
        ({{Module, Name, Arity}, Fun}) when is_atom(Module), is_atom(Name), is_function(Fun, FunArity) ->
            is_integer(Arity) andalso Arity >= 0 andalso Arity =< 255;
        (_) ->
            false
    end,
    is_map(Map) andalso lists:all(IsEntry, maps:to_list(Map)).

-spec is_anno(term()) -> boolean().
is_anno(Term) ->
    try
        erl_anno:is_anno(Term)
    catch
        error:_ -> false
    end.

-spec is_list_of(fun((term()) -> boolean()), term()) -> boolean().
is_list_of(IsItem, List) when length(List) >= 0 -> lists:all(IsItem, List);
is_list_of(_, _) -> false.

-spec is_map_of(fun((atom(), term()) -> boolean()), term()) -> boolean().
is_map_of(IsEntry, Map) ->
    is_map(Map) andalso
        lists:all(fun({Name, Value}) -> is_atom(Name) andalso IsEntry(Name, Value) end, maps:to_list(Map)).

-spec new_env(reference(), map()) -> env().
new_env(Declarations, Options) ->
    #venn_env{
        declarations = Declarations,
        predicates = maps:get(predicates, Options, #{}),
        extensions = maps:get(extensions, Options, #{})
    }.

-spec with_declarations(reference(), env()) -> env().
with_declarations(Declarations, Env) -> Env#venn_env{declarations = Declarations}.

-spec as_refined(env()) -> env().
as_refined(Env) -> Env#venn_env{is_refined = true}.

-spec is_refined(env()) -> boolean().
is_refined(Env) -> Env#venn_env.is_refined.

%% @doc Returns an env in which the modules of `Sources' come before those of `Base'. The declarations that name no
%% module are those of `Sources' if it has any, and otherwise those of `Base'.
-spec env_over([reference()], env()) -> env().
env_over(Sources, #venn_env{declarations = Declarations} = Base) ->
    Base#venn_env{declarations = venn_host:call(fun() -> venn_nif:env_over(Sources, Declarations) end)}.

%% @doc Returns the scope in which names resolve, in the form that the NIF takes. The option `sealed' and the value
%% `for_each_clause' are internal.
-spec scope(map(), [tuple()]) -> venn_nif:scope().
scope(#{env := #venn_env{declarations = Declarations}} = Options, Supplied) ->
    {Declarations, local(Options), Supplied, mode(Options)};
scope(Options, Supplied) ->
    {none, local(Options), Supplied, mode(Options)}.

%% The lowest bit seals opaque types, and the other bits say how type variables are read.
-spec mode(map()) -> 0..5.
mode(#{sealed := _} = Options) -> 1 + mode(maps:remove(sealed, Options));
mode(#{variables := true}) -> 2;
mode(#{variables := for_each_clause}) -> 4;
mode(#{}) -> 0.

%% @doc Returns the scope of a query's options on the fast path, or `invalid' if they need the slow path, where {@link
%% check/2} reports any error.
-spec query_scope(term()) -> venn_nif:cached_scope() | invalid.
query_scope(Options) when map_size(Options) =:= 0 ->
    [];
query_scope(#{env := Env} = Options) when ?IS_ENV(Env) ->
    query_scope(Env#venn_env.declarations, Options, map_size(Options) - 1);
query_scope(#{} = Options) ->
    query_scope(none, Options, map_size(Options));
query_scope(_) ->
    invalid.

%% `Left' counts the options that are still to be validated.
-spec query_scope(reference() | none, map(), non_neg_integer()) -> venn_nif:scope() | invalid.
query_scope(Env, _, 0) ->
    {Env, [], [], 0};
query_scope(Env, #{module := Module}, 1) when is_atom(Module) ->
    {Env, [Module], [], 0};
query_scope(Env, #{language := Language} = Options, Left) when Language =:= erlang; Language =:= lfe ->
    query_scope(Env, maps:remove(language, Options), Left - 1);
query_scope(Env, #{budget := Steps} = Options, Left) when is_integer(Steps), Steps >= 0 ->
    case Options of
        #{} when Left =:= 1 -> {Env, [], [], 0};
        #{module := Module} when Left =:= 2, is_atom(Module) -> {Env, [Module], [], 0};
        #{} -> invalid
    end;
query_scope(_, _, _) ->
    invalid.

-spec local(map()) -> [module()].
local(#{module := Module}) -> [Module];
local(#{}) -> [].

-spec callbacks(predicates | extensions, map()) -> map().
callbacks(predicates, #{env := #venn_env{predicates = Predicates}}) -> Predicates;
callbacks(extensions, #{env := #venn_env{extensions = Extensions}}) -> Extensions;
callbacks(_, #{}) -> #{}.

-spec steps(map()) -> non_neg_integer() | default.
steps(#{budget := Steps}) -> min(Steps, 1 bsl 58);
steps(#{}) -> default.

-spec settings(map()) -> venn_nif:settings().
settings(Options) -> {maps:get(lossy, Options, false), ?OTP_RELEASE}.
