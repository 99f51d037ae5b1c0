%% @private
%% @doc Implements the commands that read whole folders of modules: `venn diff' and `venn lint'.
-module(venn_cli_modules).

-export([diff/2, lint/2, source_options/1]).

-spec diff([string()], map()) -> {[venn:change()], [venn:error()]}.
diff(Operands, Flags) ->
    Options = options(Flags),
    [Old, New] =
        case Flags of
            #{against := Ref} ->
                venn_project:add_dependencies("."),
                Before = venn_project:at_commit(Ref, fun(Tree) -> project(Tree, Ref, Flags) end),
                [Before, project(".", "this folder", Flags)];
            #{} ->
                [folder(Path, Flags) || Path <- Operands]
        end,
    {venn_terminal:with_progress("comparing", fun() -> venn_error:value(venn:diff(Old, New, Options)) end), []}.

-spec lint([string()], map()) -> {[venn:error()], [venn:error()]}.
lint(Operands, Flags) ->
    Options = maps:with([ignore], options(Flags)),
    venn_project:add_dependencies("."),
    Env =
        case {Operands, Flags} of
            {[], #{project := [_ | _] = Apps}} -> venn_error:value(venn:env([{app, App} || App <- Apps]));
            {[], #{}} -> project(".", "this folder", Flags);
            {[Path], _} -> folder(Path, Flags)
        end,
    {venn_error:value(venn:lint(Env, Options)), []}.

%% The flags add to what `rebar.config' says.
-spec options(map()) -> venn:diff_options().
options(Flags) ->
    Join = fun
        (ignore, Configured, Given) -> Configured ++ Given;
        (_, _, Given) -> Given
    end,
    maps:merge_with(Join, venn_project:settings("."), maps:with([budget, ignore], Flags)).

-spec project(string(), string(), map()) -> venn:env().
project(Root, Name, Flags) ->
    Dirs = [Dir || Dir <- venn_project:sources(Root), has_modules(Dir)],
    Dirs =/= [] orelse venn_error:fail(file, [Name, " has no modules in src, nor in apps/*/src"], #{}),
    read([{dir, Dir} || Dir <- Dirs], Name, venn_project:source_options(Root, source_options(Flags))).

%% A folder with no module would compare as a release that removed everything.
-spec folder(string(), map()) -> venn:env().
folder(Path, Flags) ->
    Given = source_options(Flags),
    Own = fun(Dir) -> Given#{include_dirs => venn_project:own_include_dirs(Dir, maps:get(include_dirs, Given, []))} end,
    case filelib:is_regular(Path) of
        true ->
            read([{file, Path}], Path, Own(filename:dirname(Path)));
        false ->
            Env = read([{dir, Path}], Path, Own(Path)),
            has_modules(Path) orelse
                venn_error:fail(file, "this folder has no .beam, .erl or .lfe file", #{file => Path}),
            Env
    end.

-spec has_modules(string()) -> boolean().
has_modules(Dir) -> filelib:wildcard("**/*.{beam,erl,lfe}", Dir) =/= [].

-spec read([venn:input()], string(), venn:env_options()) -> venn:env().
read(Inputs, Name, Options) ->
    venn_terminal:with_progress(["reading ", Name], fun() -> venn_error:value(venn:env(Inputs, Options)) end).

-spec source_options(map()) -> venn:env_options().
source_options(Flags) ->
    Warn = fun(Warning) -> venn_terminal:warn(venn:format_error(Warning)) end,
    (maps:with([include_dirs, defines, macros], Flags))#{on_warning => Warn}.
