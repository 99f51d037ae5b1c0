%% @private
%% @doc Finds the specs of the modules and applications that are to be watched, and starts a tracer for them.
-module(venn_watch_targets).

-export([watched/3]).

%% @doc Starts the tracer, which exits when `Owner' does.
-spec watched(term(), map(), pid()) -> pid().
watched(Targets, Options, Owner) when length(Targets) >= 0 ->
    Scope = maps:with([env], Options),
    Ignored = maps:get(ignore, Options, []),
    Specs = [
        {Function, Spec}
     || {Module, IsNamed} <- lists:flatmap(fun modules/1, Targets),
        Function <- functions(Module),
        not venn_ignore:covers(Ignored, Function, Scope),
        Spec <- contract(Function, IsNamed, Scope)
    ],
    venn_tracer:start(maps:from_list(Specs), Scope, Owner);
watched(Other, _, _) ->
    venn_error:bad_argument("a list of modules and {app, Name}", Other).

-spec modules(term()) -> [{module(), IsNamed :: boolean()}].
modules({app, App}) when is_atom(App) ->
    [{list_to_atom(filename:basename(File, ".beam")), false} || File <- venn_beam:of_app(App)];
modules(Module) when is_atom(Module) ->
    [{Module, true}];
modules(Other) ->
    venn_error:bad_argument("a module or {app, Name}", Other).

%% Only loaded code can be traced.
-spec functions(module()) -> [mfa()].
functions(Module) ->
    case code:ensure_loaded(Module) of
        {module, _} ->
            [{Module, Name, Arity} || {Name, Arity} <- Module:module_info(exports)];
        {error, Cause} ->
            Message = ["the module ", venn_error:show(Module), " cannot be loaded (", venn_error:show(Cause), ")"],
            venn_error:fail(undefined_module, Message, #{module => Module})
    end.

%% A spec that names a missing type is for `lint' to report. An application may have some modules with no debug
%% info, but a module that is asked for by name would be watched in vain.
-spec contract(mfa(), boolean(), map()) -> [reference()].
contract({Module, _, _} = Function, IsNamed, Scope) ->
    case venn_error:attempt(fun() -> venn_type:function(contract, Function, Scope) end) of
        {ok, Spec} -> [Spec];
        {error, #{reason := no_debug_info, module := Module} = Error} when IsNamed -> venn_error:fail(Error);
        {error, _} -> []
    end.
