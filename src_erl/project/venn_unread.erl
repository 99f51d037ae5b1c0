%% @private
%% @doc Finds the parts of a build that could change a project's API, and that venn neither reads nor runs.
%%
%% An item has the internal key `generates' if it stands for whole modules that are missing.
-module(venn_unread).

-export([of_project/3, of_files/1, of_compiler_options/2, other_tool/1, elixir_dirs/1, new/2]).

-import(venn_paths, [below/2, matching/2]).
-import(venn_rebar_config, [list/2]).

-define(ADVICE, "; use --build to have the project's own tool compile it").
%% These are the steps of `rebar3 compile' that take hooks.
-define(COMPILE_STEPS, [compile, erlc_compile, app_compile, app_discovery, install_deps, lock]).
%% These transforms come with OTP or venn. They rewrite function bodies, or export tests.
-define(HARMLESS_TRANSFORMS, [eunit_autoexport, eunit_striptests, ms_transform, qlc, venn_transform]).
%% These plugins add commands, and take no part in compiling unless a hook calls them. The LFE plugins compile only
%% files that venn reads.
-define(HARMLESS_PLUGINS, [
    coveralls, covertool, eqwalizer_rebar3, erlfmt, geas_rebar3, gradualizer, 'lfe-compile', pc, rebar3_appup_plugin,
    rebar3_auto, rebar3_bench, rebar3_cargo, rebar3_check_app_calls, rebar3_codecov, rebar3_depup,
    rebar3_edoc_extensions, rebar3_efmt, rebar3_eqc, rebar3_ex_doc, rebar3_fmt, rebar3_format, rebar3_hank, rebar3_hex,
    rebar3_lfe, rebar3_lint, rebar3_path_deps, rebar3_proper, rebar3_run, rebar3_sheldon, rebar3_steamroller,
    rebar_alias, rebar_cmd, rebar_covertool, steamroller, venn
]).
%% These providers check or format the sources, compile native code, or compile the LFE files that venn reads.
-define(HARMLESS_PROVIDERS, [
    dialyzer, edoc, efmt, ex_doc, fmt, format, hank, lint, xref, {pc, compile}, {cargo, build}, {lfe, compile}
]).
%% Some compiler turns each of these into a module or a header.
-define(OTHER_SOURCES, [
    ".abnf", ".alp", ".asn", ".asn1", ".clje", ".core", ".dia", ".dtl", ".ex", ".gleam", ".idl", ".mib", ".peg",
    ".proto", ".purs", ".thrift"
]).

-spec new(unicode:chardata(), map()) -> venn:error().
new(Message, Details) -> venn_error:new(not_read, Message, Details).

-spec step(string(), unicode:chardata()) -> venn:error().
step(File, What) -> new([What, ?ADVICE], #{file => File}).

-spec of_project(string(), venn_rebar_config:config(), [venn_project:app()]) -> [venn:error()].
of_project(Root, Config, Apps) ->
    Folders = lists:uniq([{Root, Config} | [{Dir, Own} || #{dir := Dir, config := Own} <- Apps]]),
    Found = [Item || {Dir, Own} <- Folders, Item <- other_tool(Dir) ++ of_folder(Dir, Own)],
    %% An application inherits `erl_opts', and what they name is reported once.
    lists:uniq(fun(#{message := Message}) -> Message end, Found) ++ duplicates(Apps).

%% rebar3 compiles every file of a module, and the code path decides which one is loaded.
-spec duplicates([venn_project:app()]) -> [venn:error()].
duplicates(Apps) ->
    ByModule = maps:groups_from_list(fun venn_project:module/1, [File || #{files := Files} <- Apps, File <- Files]),
    [
        new(
            ["the module ", venn_error:show(Module), " is also in ", Other, ", and only one was read; rename one"],
            #{file => File, module => Module}
        )
     || {Module, [_, _ | _] = Files} <- lists:sort(maps:to_list(ByModule)),
        [File, Other | _] <- [lists:uniq(fun file:read_file/1, Files)]
    ].

%% @doc Returns the folders that may hold the Elixir sources of a Mix project. `elixirc_paths' is often computed, so
%% if `mix.exs' sets it, every string there that names a folder counts, except for those of tests and dependencies.
-spec elixir_dirs(string()) -> [string()].
elixir_dirs(Dir) ->
    Named = [
        Name
     || {ok, Text} <- [file:read_file(below(Dir, "mix.exs"))],
        binary:match(Text, <<"elixirc_paths">>) =/= nomatch,
        {match, Lists} <- [re:run(Text, "\"(\\w[\\w/-]*)\"|~w[[(]([\\w/ -]*)", [global, {capture, [1, 2], list}])],
        Words <- lists:append(Lists),
        Name <- string:lexemes(Words, " "),
        not lists:member(hd(filename:split(Name)), ["/", "test", "deps", "_build"])
    ],
    lists:filter(fun filelib:is_dir/1, [below(Dir, Name) || Name <- lists:uniq(["lib" | Named])]).

%% @doc Returns the build file of Mix or erlang.mk as unread, if the folder has no configuration for rebar3.
-spec other_tool(string()) -> [venn:error()].
other_tool(Dir) ->
    IsErlangMk = fun(File) ->
        case file:read_file(File) of
            {ok, Text} -> re:run(Text, "^-?include\\h.*erlang\\.mk", [multiline]) =/= nomatch;
            {error, _} -> false
        end
    end,
    Mix = [
        (step(File, "this is a Mix project, and venn did not run Mix"))#{generates => true}
     || File <- matching(Dir, "mix.exs")
    ],
    Make = [
        step(File, "this is an erlang.mk project, and venn did not run make")
     || File <- lists:filter(IsErlangMk, matching(Dir, "{GNUm,M,m}akefile")) ++ matching(Dir, "erlang.mk")
    ],
    [First || not filelib:is_regular(below(Dir, "rebar.config")), [First | _] <- [Mix ++ Make]].

-spec of_folder(string(), venn_rebar_config:config()) -> [venn:error()].
of_folder(Dir, Config) ->
    File = below(Dir, "rebar.config"),
    venn_error:in_file(File, fun() ->
        Sources = [below(Dir, Src) || {Src, _} <- venn_rebar_config:source_dirs(src_dirs, Config)],
        Scripts =
            matching(Dir, "rebar.config.script") ++ [Path || Src <- Sources, Path <- matching(Src, "*.app.src.script")],
        IsMixToo = filelib:is_regular(below(Dir, "mix.exs")) andalso other_tool(Dir) =:= [],
        Others = [below(Dir, Name) || Name <- ["asn1", "mibs", "proto", "protos"] ++ ["lib" || IsMixToo]],
        Elixir = [Path || IsMixToo, Folder <- elixir_dirs(Dir), Path <- matching(Folder, "**/*.ex")],
        lists:append([
            [step(Script, "this script was not run, and it may change what is compiled") || Script <- Scripts],
            [step(File, What) || What <- hooks(Config) ++ provider_hooks(Config) ++ plugins(Config)],
            of_compiler_options(list(erl_opts, Config), File),
            other_macros(Dir, list(erl_opts, Config)),
            of_files([Path || Folder <- Sources ++ Others, Path <- matching(Folder, "**/*.*")] ++ Elixir)
        ])
    end).

%% A project may have the build files of several tools. venn reads `rebar.config', and the others may disagree with it.
-spec other_macros(string(), list()) -> [venn:error()].
other_macros(Dir, Options) ->
    Known = [atom_to_list(element(2, Option)) || Option <- Options, is_define(Option)],
    Patterns = [
        {"{GNUm,M,m}akefile", "^\\h*(?:export\\h+)?ERLC_OPTS\\b(?:.*\\\\\n)*.*", "\\s-D\\h*(\\w+)"},
        {"mix.exs", "(?s)erlc_options.*", "\\{:d,\\s*:\"?(\\w+)"}
    ],
    [
        step(File, ["this file defines the macro ", Macro, ", and rebar.config does not"])
     || filelib:is_regular(below(Dir, "rebar.config")),
        {Name, Setting, Define} <- Patterns,
        File <- matching(Dir, Name),
        {ok, Text} <- [file:read_file(File)],
        {match, Settings} <- [re:run(Text, Setting, [global, multiline, {capture, first, binary}])],
        {match, Macros} <- [re:run(lists:join("\n", Settings), Define, [global, {capture, [1], list}])],
        [Macro] <- Macros,
        not lists:member(Macro, ["TEST" | Known])
    ].

-spec is_define(term()) -> boolean().
is_define({d, Name}) -> is_atom(Name);
is_define({d, Name, _}) -> is_atom(Name);
is_define(_) -> false.

-spec hooks(venn_rebar_config:config()) -> [unicode:chardata()].
hooks(Config) ->
    OnThisSystem = fun
        ({Platform, Step, Command}) -> [{Step, Command} || venn_rebar_config:is_platform(Platform)];
        (Hook) -> [Hook]
    end,
    [
        ["the ", atom_to_list(Step), " hook ", venn_error:show(Command), " was not run, and it may generate code"]
     || {Step, Command} <- lists:flatmap(OnThisSystem, list(pre_hooks, Config) ++ list(post_hooks, Config)),
        lists:member(Step, ?COMPILE_STEPS)
    ].

-spec provider_hooks(venn_rebar_config:config()) -> [unicode:chardata()].
provider_hooks(Config) ->
    WithoutDefault = fun
        ({default, Name}) -> Name;
        (Name) -> Name
    end,
    [
        ["the provider hook ", venn_error:show(Provider), " was not run, and it may generate code"]
     || {_, Hooks} <- list(provider_hooks, Config),
        length(Hooks) >= 0,
        {Step, Provider} <- Hooks,
        lists:member(WithoutDefault(Step), ?COMPILE_STEPS),
        not lists:member(WithoutDefault(Provider), ?HARMLESS_PROVIDERS)
    ].

%% `project_plugins' do not count, because rebar3 leaves them out when it builds the project as a dependency.
-spec plugins(venn_rebar_config:config()) -> [unicode:chardata()].
plugins(Config) ->
    [
        ["the plugin ", atom_to_list(Name), " was not run, and it may take part in compiling"]
     || Name <- proplists:get_keys(list(plugins, Config)), is_atom(Name), not lists:member(Name, ?HARMLESS_PLUGINS)
    ].

%% @doc Returns the transforms among the options of `erl_opts' or of a `-compile' attribute.
-spec of_compiler_options(list(), string()) -> [venn:error()].
of_compiler_options(Options, File) ->
    Kinds = #{parse_transform => "the parse transform ", core_transform => "the core transform "},
    [
        step(File, [map_get(Kind, Kinds), venn_error:show(Name), " was not run, and it may change the API"])
     || {Kind, Name} <- Options, is_map_key(Kind, Kinds), not lists:member(Name, ?HARMLESS_TRANSFORMS)
    ].

%% @doc Returns the first file in each language that venn cannot read.
-spec of_files([string()]) -> [venn:error()].
of_files(Files) ->
    [
        (step(File, ["venn cannot read ", Extension, " files"]))#{generates => true}
     || File <- lists:uniq(fun filename:extension/1, Files),
        Extension <- [filename:extension(File)],
        lists:member(Extension, ?OTHER_SOURCES)
    ].
