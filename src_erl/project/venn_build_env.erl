%% @private
%% @doc Reads the beams of a build into an environment.
%%
%% The two versions of a project may use different versions of a dependency, so the code path cannot supply its
%% types. Each environment holds the modules of its own dependencies that the project's declarations lead to.
-module(venn_build_env).

-export([read/2, read/3, ignoring_deps/2, mentioned/2]).
-export_type([side/0]).

-type side() :: #{env := venn_options:env(), sources := [reference()], own := [module()], from_deps := [module()]}.

%% @doc Returns the environment and its sources, and names the modules that it holds, by origin.
-spec read(venn_build:built(), venn:env_options()) -> side().
read(Built, Options) -> read(Built, [], Options).

%% @doc As {@link read/2}, but it also holds the dependencies' modules that are in `Wanted'.
-spec read(venn_build:built(), [module()], venn:env_options()) -> side().
read(#{apps := Apps, deps := Deps, shown := Shown}, Wanted, Options) ->
    Own = beams([Ebin || #{ebin := Ebin} <- Apps]),
    Modules = read_all(Own, Shown),
    Used = used(mentioned(Modules, Wanted), maps:without(maps:keys(Own), beams(Deps)), Shown),
    Sources = lists:flatmap(fun(Forms) -> venn_input:sources({abstract, Forms}, Options) end, Modules ++ Used),
    #{env => venn_input:env_of(Sources, Options), sources => Sources, own => names(Modules), from_deps => names(Used)}.

%% @doc Adds the dependencies' modules to the option `ignore', so that they only supply types.
-spec ignoring_deps([side()], map()) -> map().
ignoring_deps(Sides, Options) ->
    [Own, FromDeps] = [lists:usort([Name || #{Key := Names} <- Sides, Name <- Names]) || Key <- [own, from_deps]],
    Options#{ignore => maps:get(ignore, Options, []) ++ [{Module, '_', '_'} || Module <- FromDeps -- Own]}.

%% The first folder wins, as it would on the code path.
-spec beams([string()]) -> #{string() => string()}.
beams(Dirs) ->
    maps:from_list([
        {filename:rootname(Name), filename:join(Dir, Name)}
     || Dir <- lists:reverse(Dirs), Name <- filelib:wildcard("*.beam", Dir)
    ]).

-spec used([module()], #{string() => string()}, fun((string()) -> string())) -> [[tuple()]].
used([], _, _) ->
    [];
used(Modules, Unread, Shown) ->
    Names = [atom_to_list(Name) || Name <- lists:usort(Modules)],
    Found = read_all(maps:with(Names, Unread), Shown),
    Found ++ used(mentioned(Found, []), maps:without(Names, Unread), Shown).

%% @doc Adds the modules whose types or callbacks the forms use.
-spec mentioned(term(), [module()]) -> [module()].
mentioned({remote_type, _, [{atom, _, Module}, _, Arguments]}, Found) ->
    mentioned(Arguments, [Module | Found]);
mentioned({attribute, _, Name, Modules}, Found) when Name =:= behaviour; Name =:= behavior ->
    [Module || Module <- lists:flatten([Modules]), is_atom(Module)] ++ Found;
mentioned(Form, Found) when is_tuple(Form) ->
    mentioned(tuple_to_list(Form), Found);
mentioned([Form | Forms], Found) ->
    mentioned(Forms, mentioned(Form, Found));
mentioned(_, Found) ->
    Found.

-spec read_all(#{string() => string()}, fun((string()) -> string())) -> [[tuple()]].
read_all(Beams, Shown) -> venn_parallel:map(fun(Beam) -> forms(Beam, Shown) end, lists:sort(maps:values(Beams))).

%% Places name the project's own sources, because the copy is gone when they are shown.
-spec forms(string(), fun((string()) -> string())) -> [tuple()].
forms(Beam, Shown) ->
    Forms = venn_beam:forms(Beam),
    %% Elixir's declarations do not name their file.
    Source = [
        {attribute, 1, file, {File, 1}}
     || {ok, {_, [{compile_info, Info}]}} <- [beam_lib:chunks(Beam, [compile_info])], {source, File} <- Info
    ],
    Rename = fun
        ({attribute, Anno, file, {File, Line}}) -> {attribute, Anno, file, {Shown(File), Line}};
        (Form) -> Form
    end,
    lists:map(Rename, Source ++ Forms).

-spec names([[tuple()]]) -> [module()].
names(Modules) -> [Name || Forms <- Modules, {attribute, _, module, Name} <- Forms].
