%% @private
%% @doc Builds the uninterpreted sets and other types that an env adds as Lisp specifiers: predicates and extensions.
%% This is the only module that runs their callbacks.
-module(venn_specifier).

-export([handle/3, refinement/2, passes/2, relations/1, is_extension_module/1]).

%% Extensions may expand into each other to this depth.
-define(MAX_EXPANSIONS, 100).

-type callback() :: {predicate, atom(), fun((term()) -> term())} | {extension, module(), [term()]}.

%% @doc Returns the type of `(Name Argument ...)', which stands at `Place'.
-spec handle(nonempty_list(), map(), map()) -> reference().
handle([satisfies, Name] = Form, Place, Options) ->
    case venn_options:callbacks(predicates, Options) of
        #{Name := Fun} ->
            tested(Form, {predicate, Name, Fun}, venn_type:handle({lfe, [any]}, #{}));
        #{} ->
            Message = ["the predicate ", venn_error:show(Name), " is not among the env's predicates"],
            venn_error:fail(undefined_predicate, Message, Place#{name => Name})
    end;
handle([Name | Arguments] = Form, Place, Options) ->
    case venn_options:callbacks(extensions, Options) of
        #{Name := Fun} when is_function(Fun) ->
            expansion(Fun, Form, Place, Options);
        #{Name := Module} ->
            Bound = expansion(fun Module:upper_bound/1, Form, Place, Options),
            tested(Form, {extension, Module, Arguments}, Bound);
        #{} ->
            venn_type:handle({cl, venn_lisp_names:definition(Form, Place)}, #{})
    end.

%% @doc Returns the predicate that refines a declared type. It has the name of that type.
-spec refinement(mfa(), fun((term()) -> term())) -> reference().
refinement({Module, Type, Arity}, Fun) ->
    Name = list_to_atom(string:slice(lists:concat([Module, ":", Type, "/", Arity]), 0, 255)),
    tested([satisfies, Name], {predicate, Name, Fun}, venn_type:handle({lfe, [any]}, #{})).

-spec expansion(fun(([term()]) -> term()), nonempty_list(), map(), map()) -> reference().
expansion(_, [Name | _], _, #{expansions := ?MAX_EXPANSIONS}) ->
    Message = ["the extension ", venn_error:show(Name), " expands more than the limit of 100 levels deep"],
    venn_error:limit(expansions, ?MAX_EXPANSIONS, Message);
expansion(Expand, [Name | Arguments], Place, Options) ->
    try Expand(Arguments) of
        Type -> venn_type:checked_handle(Type, Options#{expansions => maps:get(expansions, Options, 0) + 1})
    catch
        _:Cause ->
            Shown = [venn_error:show(Term) || Term <- [Name, Arguments, Cause]],
            Message = io_lib:format("the extension ~ts refused the arguments ~ts: ~ts", Shown),
            venn_error:fail(bad_extension, Message, Place#{name => Name, cause => Cause})
    end.

%% The key is a digest of the callback, so one callback denotes one set in every env that lists it.
-spec tested(nonempty_list(), callback(), term()) -> reference().
tested(Form, Callback, Bound) ->
    Key = erlang:md5(term_to_binary(Callback, [deterministic])),
    IsExtension = element(1, Callback) =:= extension,
    venn_host:call(fun() -> venn_nif:tested(Key, Form, IsExtension, Callback, Bound) end).

-spec passes(term(), callback()) -> boolean().
passes(Term, {predicate, Name, Fun}) -> one_of([true, false], Fun(Term), Name);
passes(Term, {extension, Module, Arguments}) -> one_of([true, false], Module:member(Term, Arguments), Module).

%% @doc Asks each extension module for the subtype and disjointness relations between each pair of its own types.
-spec relations([{binary(), callback()}]) -> [{binary(), binary(), venn:answer(), venn:answer()}].
relations(Extensions) ->
    Distinct = lists:ukeysort(1, Extensions),
    [
        {Key, OtherKey, relation(Module, subtype, Arguments, Others),
            relation(Module, disjoint, Arguments, Others)}
     || {Key, {extension, Module, Arguments}} <- Distinct,
        {OtherKey, {extension, Same, Others}} <- Distinct,
        Same =:= Module
    ].

-spec relation(module(), subtype | disjoint, [term()], [term()]) -> venn:answer().
relation(Module, Name, Arguments, Others) ->
    case exports(Module, Name, 2) of
        true -> one_of([true, false, unknown], Module:Name(Arguments, Others), Module);
        false -> unknown
    end.

-spec one_of([Answer], term(), atom()) -> Answer.
one_of(Answers, Result, Name) ->
    Message = fun() ->
        [
            venn_error:show(Name),
            " returned ",
            venn_error:show(Result),
            ", which is not one of ",
            venn_error:show(Answers)
        ]
    end,
    case lists:member(Result, Answers) of
        true -> Result;
        false -> venn_error:fail(bad_return, Message(), #{name => Name, value => Result})
    end.

-spec is_extension_module(term()) -> boolean().
is_extension_module(Module) ->
    is_atom(Module) andalso exports(Module, upper_bound, 1) andalso exports(Module, member, 2).

-spec exports(module(), atom(), arity()) -> boolean().
exports(Module, Name, Arity) ->
    code:ensure_loaded(Module) =:= {module, Module} andalso erlang:function_exported(Module, Name, Arity).
