%% @private
%% @doc Derives an env in which declared names mean something else: the options `override', `refine' and `nominal'.
-module(venn_overrides).

-export([overridden/3, refined/2, sealing/3, with_nominal/1]).

-type env() :: venn_options:env().

%% @doc Replaces the declarations that the sources have, and warns of each that replaces nothing.
-spec overridden(env(), [reference()], map()) -> env().
overridden(Env, [], _) ->
    Env;
overridden(Env, Sources, Options) ->
    {ok, {Declarations, Unused}} = venn_host:call(fun(Scope) -> venn_nif:overridden(Sources, Scope) end, #{env => Env}),
    Warn = maps:get(on_warning, Options, fun(_) -> ok end),
    lists:foreach(fun(Declaration) -> Warn(unused(Declaration)) end, Unused),
    venn_options:with_declarations(Declarations, Env).

-spec unused({[module()], string(), string(), non_neg_integer(), non_neg_integer()}) -> venn:error().
unused({Named, What, File, Line, Column}) ->
    Why =
        case Named of
            [Module] -> [venn_error:show(Module), " does not declare it, or was not found"];
            [] -> "the override names no module"
        end,
    Place = [{file, File} || File =/= ""] ++ [{line, Line} || Line > 0] ++ [{column, Column} || Column > 0],
    Details = maps:from_list([{module, Module} || Module <- Named] ++ Place),
    venn_error:new(unused_override, ["the override of ", What, " replaces nothing: ", Why], Details).

-spec refined(env(), #{mfa() => fun((term()) -> term())}) -> env().
refined(Env, Refinements) when map_size(Refinements) =:= 0 ->
    Env;
refined(Env, Refinements) ->
    lists:foreach(fun check_declared/1, maps:keys(Refinements)),
    Tests = [{Type, venn_specifier:refinement(Type, Fun)} || {Type, Fun} <- maps:to_list(Refinements)],
    venn_options:as_refined(derived(fun(Scope) -> venn_nif:refined(Tests, Scope) end, Env)).

%% The module `erlang' declares the built-in types for its documentation, but their names do not refer to it.
-spec check_declared(mfa()) -> ok.
check_declared({Module, Name, Arity} = Type) ->
    case Module =:= erlang andalso erl_internal:is_type(Name, Arity) of
        true ->
            Message = io_lib:format("the built-in type ~tw/~b cannot be refined; declare a name for it", [Name, Arity]),
            venn_error:fail(bad_option, Message, #{option => refine, value => Type});
        false ->
            ok
    end.

-spec sealing(env(), opaque | nominal, sealed | transparent) -> env().
sealing(Env, Sort, Mode) -> derived(fun(Scope) -> venn_nif:sealing(Sort, Mode =:= sealed, Scope) end, Env).

%% @doc Returns the env with its nominal types sealed, or `none' if neither it nor the code path can have any.
-spec with_nominal(env()) -> env() | none.
with_nominal(Env) ->
    Sealed = sealing(Env, nominal, sealed),
    IsInOtp = list_to_integer(erlang:system_info(otp_release)) >= 28,
    case IsInOtp orelse venn_host:call(fun venn_nif:has_nominal/1, #{env => Sealed}) of
        true -> Sealed;
        false -> none
    end.

-spec derived(fun((venn_nif:scope()) -> term()), env()) -> env().
derived(Nif, Env) -> venn_options:with_declarations(venn_host:call(Nif, #{env => Env}), Env).
