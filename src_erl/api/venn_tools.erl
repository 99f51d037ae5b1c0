%% @private
%% @doc Implements search, diff and lint on top of the NIF. All three treat opaque types as sealed.
-module(venn_tools).

-export([search/2, diff/3, lint/2, default_apps/0]).

%% A pattern is cut short after this many characters, which is enough to show a large record in full.
-define(PATTERN_LENGTH, 4000).

-spec default_apps() -> [atom()].
default_apps() ->
    %% A release may have the folder of erts without its beams.
    [App || App <- [erts, kernel, stdlib], {ok, _} <- [venn_error:attempt(fun() -> venn_beam:of_app(App) end)]].

-spec search(term(), map()) -> [#{mfa := mfa(), spec := binary()}].
search(FunType, Given) ->
    Options = Given#{sealed => true},
    Query = venn_type:handle(FunType, Options#{variables => true}),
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
    lists:foreach(fun check_env/1, [Old, New]),
    Open = [venn_overrides:sealing(Env, nominal, transparent) || Env <- [Old, New]],
    Sealed = lists:map(fun venn_overrides:with_nominal/1, Open),
    Changes = venn_refined_examples:verified(changes(Open, Options), Open),
    case lists:member(none, Sealed) of
        true -> Changes;
        false -> venn_nominal_changes:added(Changes, changes(Sealed, Options), Sealed)
    end.

-spec changes([venn_options:env()], map()) -> [venn:change()].
changes([Old, New], Options) ->
    Ignored = maps:get(ignore, Options, []),
    Settings = {
        venn_options:steps(Options),
        lists:member(hidden, Ignored),
        lists:member(new_keys, Ignored),
        ignored_modules(Ignored)
    },
    Diff = fun({_, _, Supplied, _} = OldScope) ->
        venn_nif:diff(OldScope, venn_options:scope(#{env => New}, Supplied), Settings)
    end,
    {ok, Changes} = venn_host:call(Diff, #{env => Old}),
    [
        with_pattern_as_text(Change)
     || #{module := Module, item := Item} = Change <- Changes, not venn_ignore:matches(Ignored, Module, Item)
    ].

%% Returns the modules that the rules name and ignore as a whole. The NIF does not compare those.
%% Rules for single items are applied to its results.
-spec ignored_modules([venn_ignore:rule()]) -> [module()].
ignored_modules(Rules) ->
    Named = [Module || {Module, _, _} <- Rules] ++ [Module || Module <- Rules, is_atom(Module)],
    [Module || Module <- Named, venn_ignore:matches(Rules, Module, module)].

-spec with_pattern_as_text(map()) -> venn:change().
with_pattern_as_text(#{pattern := Pattern, example_of := Role} = Change) ->
    Print = fun(Term) -> venn_print:pattern(Term, ?PATTERN_LENGTH) end,
    Printed =
        case Role of
            arguments -> ["(", lists:join(", ", lists:map(Print, Pattern)), ")"];
            _ -> Print(Pattern)
        end,
    Change#{pattern := iolist_to_binary(Printed)};
with_pattern_as_text(Change) ->
    Change.

-spec lint(term(), map()) -> [venn:error()].
lint(Env, Options) ->
    check_env(Env),
    Ignored = maps:get(ignore, Options, []),
    {ok, Findings} = venn_host:call(fun venn_nif:lint/1, #{env => Env}),
    lists:uniq(fun mistake/1, [
        (venn_wording:as_asked(named(Error), #{}))#{module => Module, item => Item}
     || {Module, Item, IsHidden, Error} <- Findings,
        not (IsHidden andalso lists:member(hidden, Ignored)),
        not venn_ignore:matches(Ignored, Module, Item),
        map_get(reason, Error) =/= unexported_type orelse maps:get(strict, Options, false),
        is_certain(Error)
    ]).

%% Returns the key by which findings are deduplicated. A mistake in a header is reported once, however many
%% modules include it.
-spec mistake(venn:error()) -> map().
mistake(#{file := _, line := _} = Finding) -> maps:remove(module, Finding);
mistake(Finding) -> Finding.

%% The NIF also reports a module as undefined if it exists but its types cannot be read. That is not a mistake.
-spec is_certain(venn:error()) -> boolean().
is_certain(#{reason := undefined_module, module := Module}) -> venn_code_path:locate(Module) =:= missing;
is_certain(#{}) -> true.

%% Moves the undefined or unexported name to `missing', because a finding's `module' is the module that has the mistake.
-spec named(venn:error()) -> venn:error().
named(#{reason := Reason, module := Module, name := Name, arity := Arity} = Error) when
    Reason =:= undefined_type; Reason =:= unexported_type
->
    maps:without([name, arity], Error#{missing => {Module, Name, Arity}});
named(#{reason := undefined_module, module := Module} = Error) ->
    Error#{missing => Module};
named(Error) ->
    Error.

-spec check_env(term()) -> true.
check_env(Env) ->
    venn_error:attempt(fun() -> venn_options:check(type, #{env => Env}) end) =:= {ok, ok} orelse
        venn_error:bad_argument("an env from venn:env/1", Env).
