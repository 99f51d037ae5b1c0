%% @private
%% @doc Implements `venn:check_code': runs the checker on each module, in parallel, and collects the findings.
%%
%% The command line uses internal options. `override' and `on_warning' are as for an env.
%% `on_progress' is told how many modules are done, and `source_lines' adds
%% the key `source_line' to each finding whose source is at hand.
-module(venn_check_code).

-export([run/2, check/3]).

-spec run(term(), map()) -> [venn:error()].
run([], _) ->
    venn_error:fail(no_code, "the list of inputs is empty, so there is nothing to check", #{});
run(Inputs, Options) ->
    {Sources, Units} = venn_unit:of_inputs(Inputs, maps:with([include_dirs, defines, macros], Options)),
    check(Units, Sources, Options).

%% @doc `Sources' are the declarations that come before those of the option `env'.
-spec check([venn_unit:unit()], [reference()], map()) -> [venn:error()].
check(Units, Sources, Options) ->
    Distinct = venn_unit:distinct(Units),
    Firsts = [Unit || {true, Unit} <- Distinct],
    All = Sources ++ [Source || #{sources := Own} <- Firsts, Source <- Own],
    Changes = maps:with([override, on_warning, include_dirs, defines, macros], Options),
    Env = venn_overrides:sealing(venn_input:changed(env(All, Options), Changes), nominal, transparent),
    Shared = envs(Env),
    Rules = maps:get(ignore, Options, []),
    Wanted = [Entry || {_, #{module := Module}} = Entry <- Distinct, not venn_ignore:matches(Rules, Module, module)],
    LargestFirst = lists:sort(fun({_, #{size := A}}, {_, #{size := B}}) -> A >= B end, Wanted),
    Check = fun
        ({true, Unit}) -> unit(Unit, maps:merge(Options, Shared));
        ({false, #{sources := Own} = Unit}) -> unit(Unit, maps:merge(Options, envs(env(Own, #{env => Env}))))
    end,
    Found = venn_workers:map(Check, LargestFirst, maps:get(on_progress, Options, fun(_, _) -> ok end)),
    merged(lists:sort(fun is_before/2, venn_declared:located(lists:append(Found), Firsts, Options))).

-spec envs(venn_options:env()) -> #{env | sealed_env | nominal_env => venn_options:env()}.
envs(Env) ->
    Nominal = [{nominal_env, Sealed} || Sealed <- [venn_overrides:with_nominal(Env)], Sealed =/= none],
    maps:from_list([{env, Env}, {sealed_env, venn_overrides:sealing(Env, opaque, sealed)} | Nominal]).

-spec env([reference()], map()) -> venn_options:env().
env(Sources, #{env := Base}) -> venn_options:env_over(Sources, Base);
env(Sources, #{}) -> venn_input:env_of(Sources, #{}).

-spec unit(venn_unit:unit(), map()) -> [venn:error()].
unit(#{module := Module, language := Language, gaps := Gaps} = Unit, Options) ->
    Forms = venn_unit:forms(Unit),
    Context = #{
        options => (maps:with([env, budget], Options))#{module => Module},
        language => maps:get(language, Options, hd([lfe || Language =:= lfe] ++ [erlang])),
        records => venn_finding_types:records(Forms),
        not_run => [Name || #{cause := {parse_transform, Name}} <- Gaps]
    },
    IsWanted = fun(#{item := Item}) -> not is_ignored(Module, Item, Options) end,
    Facts = lists:filter(IsWanted, facts(Forms, Options)),
    Stale = venn_source:stale(Unit, Forms),
    Unchecked = [maps:merge(#{item => module}, Gap#{reason => not_checked}) || Gap <- Stale ++ Gaps],
    Findings = [venn_finding:new(Fact, Context) || Fact <- Facts] ++ lists:filter(IsWanted, Unchecked),
    Placed = venn_source:placed([Finding#{module => Module} || Finding <- Findings], Unit, Forms, Options),
    venn_declared:located_in(Placed, Unit, Forms).

-spec facts([tuple()], map()) -> [map()].
facts([], _) ->
    [];
facts(Forms, Options) ->
    try
        venn_code:module(Forms, maps:with([env, sealed_env, nominal_env, budget], Options))
    catch
        error:Cause:Stack -> [#{reason => not_checked, item => module, cause => {internal, Cause, Stack}}]
    end.

-spec is_ignored(module(), venn:item(), map()) -> boolean().
is_ignored(Module, {function, Name, Arity}, #{ignore := Rules, env := Env}) ->
    venn_ignore:covers(Rules, {Module, Name, Arity}, #{env => Env});
is_ignored(_, _, _) ->
    false.

-spec is_before(venn:error(), venn:error()) -> boolean().
is_before(A, B) -> {place(A), map_get(module, A), A} =< {place(B), map_get(module, B), B}.

-spec place(venn:error()) -> list().
place(Finding) -> [maps:get(Key, Finding, 0) || Key <- [file, line, column]].

%% A function in a header is checked in each module that includes it, and its mistake is reported for the first.
-spec merged([venn:error()]) -> [venn:error()].
merged(Findings) ->
    Identity = fun
        (#{file := _, line := _} = Finding) -> {place(Finding), maps:with([item, message, got, expected], Finding)};
        (Finding) -> Finding
    end,
    Modules = maps:groups_from_list(Identity, fun(#{module := Module}) -> Module end, Findings),
    [
        case lists:usort(map_get(Identity(Finding), Modules)) of
            [_] -> Finding;
            [_ | Others] -> Finding#{also_in => Others}
        end
     || Finding <- lists:uniq(Identity, Findings)
    ].
