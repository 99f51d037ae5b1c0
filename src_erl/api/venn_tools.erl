%% @private
%% @doc Search and diff. Both treat opaque types as sealed.
-module(venn_tools).

-export([search/2, diff/3, default_apps/0]).

-spec default_apps() -> [atom()].
default_apps() ->
    %% A release may have the folder of erts without its beams.
    [App || App <- [erts, kernel, stdlib], {ok, _} <- [venn_error:attempt(fun() -> venn_beam:of_app(App) end)]].

-spec search(term(), map()) -> [#{mfa := mfa(), spec := binary()}].
search(FunType, Given) ->
    Options = Given#{sealed => true},
    Query = venn_type:handle(FunType, Options),
    Apps = maps:get(apps, Options, default),
    Index = venn_type:cached({index, Apps}, maps:remove(module, Options), fun() -> index(Apps, Options) end),
    Limit = min(maps:get(limit, Options, 20), 1 bsl 32),
    {ok, Found} = venn_host:call(fun() -> venn_nif:search(Index, Query, Limit) end),
    [match(Module, Spec) || {Module, Spec} <- Found].

-spec index([atom()] | default, map()) -> reference().
index(default, Options) ->
    index(default_apps(), Options);
index(Apps, Options) ->
    Files = lists:flatmap(fun venn_beam:of_app/1, Apps),
    Modules = [list_to_atom(filename:basename(File, ".beam")) || File <- Files],
    Read = venn_parallel:map(fun(File) -> venn_error:attempt(fun() -> venn_beam:calls(File) end) end, Files),
    Calls = [Call || {ok, Own} <- Read, Call <- Own],
    venn_host:call(fun(Scope) -> venn_nif:index(Modules, Calls, Scope) end, Options).

-spec match(module(), tuple()) -> #{mfa := mfa(), spec := binary()}.
match(Module, {attribute, _, spec, {Function, _}} = Spec) ->
    [Arity, Name | _] = lists:reverse(tuple_to_list(Function)),
    #{mfa => {Module, Name, Arity}, spec => string:trim(venn_erlang:print_form(Spec), trailing)}.

-spec diff(term(), term(), map()) -> [venn:change()].
diff(Old, New, Options) ->
    [is_env(Env) orelse venn_error:bad_argument("an env from venn:env/1", Env) || Env <- [Old, New]],
    Diff = fun({_, _, Supplied, _} = OldScope) ->
        venn_nif:diff(OldScope, venn_options:scope(#{env => New}, Supplied), venn_options:steps(Options))
    end,
    {ok, Changes} = venn_host:call(Diff, #{env => Old}),
    Changes.

-spec is_env(term()) -> boolean().
is_env(Env) -> venn_error:attempt(fun() -> venn_options:check(type, #{env => Env}) end) =:= {ok, ok}.
