%% @private
%% @doc Finds the overrides that a project lists in `rebar.config', joins them with those of a command or a test run,
%% and applies them.
-module(venn_project_overrides).

-export([inputs/2, reading/2, read/2, applied/2, modules/2, excluded/2, for_tests/1, in_env/1]).

%% @doc Returns the project's overrides and then `Given', as inputs. A relative path starts at `Root'.
-spec inputs(string(), list()) -> [venn:input()].
inputs(Root, Given) ->
    Configured = venn_error:in_file(venn_paths:below(Root, "rebar.config"), fun() ->
        Section = venn_rebar_config:list(venn, venn_rebar_config:read(Root)),
        below(Root, proplists:get_value(override, Section, []))
    end),
    Identity = fun
        ({file, File}) -> venn_paths:relative(File, Root);
        (Input) -> Input
    end,
    %% The later of two overrides wins, so a file that is listed twice keeps its later position.
    lists:reverse(lists:uniq(Identity, lists:reverse(Configured ++ below(Root, Given)))).

-spec below(string(), term()) -> [venn:input()].
below(Root, Items) ->
    venn_options:check(config, #{override => Items}),
    Input = fun
        ({Sort, Path}) when Sort =:= file; Sort =:= dir -> {Sort, venn_paths:below(Root, venn_text:path(Path))};
        (Written) when is_tuple(Written) -> Written;
        (Character) when is_integer(Character) -> venn_error:bad_argument("a list of override files", Items);
        (Path) -> {file, venn_paths:below(Root, venn_text:path(Path))}
    end,
    lists:map(Input, Items).

%% @doc Returns the options with which an override may include the headers of the project and of its dependencies.
-spec reading(string(), map()) -> map().
reading(Root, Given) ->
    Own = [venn_paths:below(Root, "include") | venn_dependencies:dirs(Root)],
    Given#{include_dirs => maps:get(include_dirs, Given, []) ++ Own}.

-spec read([venn:input()], map()) -> [reference()].
read(Inputs, Options) -> lists:flatmap(fun(Input) -> venn_input:sources(Input, Options) end, Inputs).

%% @doc Returns the env with the overrides, and a warning for each declaration that replaces nothing.
-spec applied(venn_options:env(), [reference()]) -> {venn_options:env(), Unused :: [venn:error()]}.
applied(Env, Sources) ->
    Tag = make_ref(),
    Overridden = venn_overrides:overridden(Env, Sources, #{on_warning => fun(Warning) -> self() ! {Tag, Warning} end}),
    {Overridden, received(Tag)}.

-spec received(reference()) -> [venn:error()].
received(Tag) ->
    receive
        {Tag, Warning} -> [Warning | received(Tag)]
    after 0 -> []
    end.

%% @doc Returns the modules that the overrides change, and those whose types they name.
-spec modules([venn:input()], map()) -> [module()].
modules(Inputs, Options) ->
    Forms = [
        Form
     || Input <- Inputs, Form <- venn_convert:declarations(Input, abstract, Options#{lossy => true})
    ],
    [Module || {attribute, _, module, Module} <- Forms] ++ venn_build_env:mentioned(Forms, []).

%% @doc Takes the override files out of the projects' modules. The projects are versions of one, so a file that lies in
%% one of them is left out at the same place in the others.
-spec excluded([venn:input()], [venn_project:project()]) -> [venn_project:project()].
excluded([], Projects) ->
    Projects;
excluded(Inputs, Projects) ->
    Files = [File || Input <- Inputs, {_, {file, File}, _} <- venn_input:parts(Input, #{})],
    Places = [venn_paths:relative(File, Root) || File <- Files, #{root := Root} <- Projects],
    Without = fun(#{root := Root, apps := Apps} = Project) ->
        IsModule = fun(File) -> not lists:member(venn_paths:relative(File, Root), Places) end,
        Project#{apps := [App#{files := lists:filter(IsModule, Own)} || #{files := Own} = App <- Apps]}
    end,
    lists:map(Without, Projects).

%%% Test runs

%% @doc Adds the project's overrides to the options of a test run. The paths become absolute, since a test may change
%% the working directory.
-spec for_tests(map()) -> map().
for_tests(Options) ->
    Root = test_root(),
    Options#{override => inputs(Root, maps:get(override, Options, [])), project_root => Root}.

%% @doc Takes the result of {@link for_tests/1}, and moves its overrides into the option `env'.
-spec in_env(map()) -> {Options :: map(), Unused :: [venn:error()]}.
in_env(#{override := []} = Options) ->
    {Options, []};
in_env(#{override := Inputs, project_root := Root} = Options) ->
    Base = maps:get(env, Options, venn_input:env_of([], #{})),
    {Env, Unused} = applied(Base, read(Inputs, reading(Root, #{}))),
    {Options#{env => Env}, Unused}.

%% common_test runs in its log folder. That is usually below the project's root, and otherwise `PWD' still says where
%% the run was started.
-spec test_root() -> string().
test_root() ->
    Current = filename:absname(""),
    Started = filename:absname(os:getenv("PWD", Current)),
    IsRoot = fun(Dir) -> venn_paths:matching(Dir, "{rebar.config,mix.exs,erlang.mk}") =/= [] end,
    hd(lists:filter(IsRoot, ancestors(Current) ++ ancestors(Started)) ++ [Started]).

-spec ancestors(string()) -> [string(), ...].
ancestors(Dir) ->
    case filename:dirname(Dir) of
        Dir -> [Dir];
        Parent -> [Dir | ancestors(Parent)]
    end.
