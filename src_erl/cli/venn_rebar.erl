%% @private
%% @doc Provides `rebar3 venn' to a project that lists venn as a plugin.
-module(venn_rebar).

-export([init/1, do/1, format_error/1]).

-spec init(term()) -> {ok, term()}.
init(State) ->
    %% This is the first moment at which a plugin runs, and rebar3 has yet to report on compiling the project.
    Arguments = lists:dropwhile(fun(Word) -> Word =/= "venn" end, init:get_plain_arguments()),
    _ = venn_cli_arguments:is_for_tools(Arguments) andalso venn_terminal:reserve_output(),
    %% rebar3 refuses a flag that is not listed here. It takes -pa for -p with the value "a".
    Valued = [
        {Name, undefined, atom_to_list(Name), string, ""}
     || Name <- [from, to, module, budget, limit, app, depth, count, size, seed, against, ignore, format, override]
    ],
    Short = [
        {pa, $p, undefined, string, ""},
        {include, $I, undefined, string, ""},
        {define, $D, undefined, string, ""},
        {output, $o, "output", string, ""}
    ],
    Switches = [
        {Name, undefined, atom_to_list(Name), undefined, ""}
     || Name <- ['expand-macros', lossy, build, strict, redact]
    ],
    Provider = rebar(providers, create, [
        [
            {name, venn},
            {module, ?MODULE},
            {bare, true},
            {deps, [compile]},
            {example, "rebar3 venn subtype 'my_app:config()' 'map()'"},
            {short_desc, "Ask exact questions about types."},
            {desc, venn_cli_help:overview()},
            {opts, Switches ++ Valued ++ Short}
        ]
    ]),
    {ok, rebar(rebar_state, add_provider, [State, Provider])}.

-spec do(term()) -> {ok, term()}.
do(State) ->
    Apps = rebar(rebar_state, project_apps, [State]),
    Dirs = [rebar(rebar_app_info, ebin_dir, [App]) || App <- Apps ++ rebar(rebar_state, all_deps, [State])],
    ok = code:add_pathsz(Dirs),
    Names = [binary_to_atom(rebar(rebar_app_info, name, [App])) || App <- Apps],
    case venn_cli:run(rebar(rebar_state, command_args, [State]), Names) of
        0 -> {ok, State};
        %% rebar3 itself would end with 1 whatever went wrong.
        Status -> erlang:halt(Status)
    end.

-spec format_error(term()) -> unicode:chardata().
format_error(Error) -> venn:format_error(Error).

%% These modules exist only inside rebar3, so xref and Dialyzer must not see the calls.
-spec rebar(module(), atom(), [term()]) -> term().
rebar(Module, Function, Arguments) -> apply(Module, Function, Arguments).
