%% @private
%% @doc Finds the specs of the modules and applications that are to be watched, and starts a tracer for them.
-module(venn_watch_targets).

-export([watched/3]).

%% @doc Starts the tracer, which exits when `Owner' does.
-spec watched(term(), map(), pid()) -> pid().
watched(Targets, Options, Owner) when length(Targets) >= 0 ->
    Rules = maps:get(ignore, Options, []),
    IsLocal = maps:get(local, Options, false),
    Functions = [
        {Function, Sort, IsNamed}
     || {Module, IsNamed} <- lists:flatmap(fun modules/1, Targets), {Function, Sort} <- functions(Module)
    ],
    {Scope, OfTypes} = venn_mocks:scope(Rules, maps:with([env], Options)),
    Contracts = [
        {Function, contract(Sort, Function, IsNamed, Scope)}
     || {Function, Sort, IsNamed} <- Functions,
        IsLocal orelse Sort =:= contract,
        not venn_ignore:covers(Rules, Function, Scope)
    ],
    Specs = [{Function, Spec} || {Function, {ok, Spec}} <- Contracts],
    ForAllModules = venn_mocks:named_by([Rule || {'_', _, _} = Rule <- Rules], [Spec || {_, Spec} <- Specs]),
    NamesFunction = fun(Rule) ->
        lists:any(fun({Function, _, _}) -> venn_ignore:covers([Rule], Function, Scope) end, Functions)
    end,
    {OfAnyType, Others} = lists:partition(fun(Rule) -> lists:member(Rule, OfTypes ++ ForAllModules) end, Rules),
    Settings = #{
        scope => maps:merge(Scope, maps:with([redact], Options)),
        calls => hd([local || IsLocal] ++ [global]),
        gaps => #{
            unreadable => lists:usort([Module || {{Module, _, _}, unreadable} <- Contracts]),
            unused_rules => [Rule || Rule <- lists:uniq(Others), not NamesFunction(Rule)],
            ambiguous_rules => lists:filter(NamesFunction, lists:uniq(OfAnyType))
        }
    },
    venn_tracer:start(maps:from_list(Specs), Settings, Owner);
watched(Other, _, _) ->
    venn_error:bad_argument("a list of modules and {app, Name}", Other).

-spec modules(term()) -> [{module(), IsNamed :: boolean()}].
modules({app, App}) when is_atom(App) ->
    [{list_to_atom(filename:basename(File, ".beam")), false} || File <- venn_beam:of_app(App)];
modules(Module) when is_atom(Module) ->
    [{Module, true}];
modules(Other) ->
    venn_error:bad_argument("a module or {app, Name}", Other).

%% Only loaded code can be traced. A function that is not exported implements no callback, so only a spec applies to it.
-spec functions(module()) -> [{mfa(), contract | spec}].
functions(Module) ->
    case code:ensure_loaded(Module) of
        {module, _} ->
            Exports = Module:module_info(exports),
            %% The compiler makes a function for each fun and comprehension, with a name that starts with a hyphen.
            [{{Module, Name, Arity}, contract} || {Name, Arity} <- Exports] ++
                [
                    {{Module, Name, Arity}, spec}
                 || {Name, Arity} <- Module:module_info(functions) -- Exports,
                    not lists:prefix("-", atom_to_list(Name))
                ];
        {error, Cause} ->
            Message = ["the module ", venn_error:show(Module), " cannot be loaded (", venn_error:show(Cause), ")"],
            venn_error:fail(undefined_module, Message, #{module => Module})
    end.

%% An application may have some modules with no debug info, but a module that is asked for by name would be watched
%% in vain.
-spec contract(contract | spec, mfa(), boolean(), map()) -> {ok, reference()} | none | unreadable.
contract(Sort, {Module, _, _} = Function, IsNamed, Scope) ->
    case venn_error:attempt(fun() -> venn_type:function(Sort, Function, Scope) end) of
        {ok, Spec} -> {ok, Spec};
        {error, #{reason := no_debug_info, module := Module} = Error} when IsNamed -> venn_error:fail(Error);
        {error, #{reason := undefined_spec}} -> none;
        {error, _} -> unreadable
    end.
