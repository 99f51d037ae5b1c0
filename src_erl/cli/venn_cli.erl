%% @private
%% @doc Implements the command line, for `bin/venn' and for `rebar3 venn'.
-module(venn_cli).

-export([main/0, run/2]).

-import(venn_error, [value/1]).

-define(YES, 0).
-define(NO, 1).
-define(BAD_INPUT, 2).
-define(UNKNOWN, 3).

-type status() :: 0..3.

-spec main() -> no_return().
main() ->
    Arguments = init:get_plain_arguments(),
    _ = venn_cli_arguments:is_for_tools(Arguments) andalso venn_terminal:reserve_output(),
    erlang:halt(run(Arguments, [])).

%% @doc Runs a command and returns its exit status. A search covers `Apps' as well as OTP's own applications.
-spec run([term()], [atom()]) -> status().
run(Arguments, Apps) ->
    venn_terminal:use_unicode(),
    try venn_error:attempt(fun() -> command(venn_cli_arguments:parse(Arguments), Apps) end) of
        {ok, Status} -> Status;
        {error, Error} -> complain(Error)
    catch
        error:{venn, Error} ->
            complain(Error);
        _:Crash ->
            complain(#{reason => internal, message => ["unexpected failure: ", venn_error:show(Crash)]})
    end.

-spec complain(map()) -> status().
complain(Error) ->
    venn_terminal:complain(venn:format_error(Error)),
    ?BAD_INPUT.

-spec command({[string()], map()}, [atom()]) -> status().
command({Words, #{help := _}}, _) ->
    venn_terminal:print(venn_cli_help:text(Words)),
    ?YES;
command({_, #{version := _}}, _) ->
    _ = application:load(venn),
    {ok, Version} = application:get_key(venn, vsn),
    venn_terminal:print(["venn ", Version, "\n"]),
    ?YES;
command({[Name | Operands], Flags}, Apps) ->
    lists:foreach(fun add_path/1, lists:reverse(maps:get(pa, Flags, []))),
    venn_code_path:prefer(maps:get(pa, Flags, [])),
    {Status, Output} = command(Name, Operands, with_env(Name, Flags#{project => Apps})),
    case Flags of
        #{output := File} when File =/= "-" -> venn_terminal:write_file(File, Output);
        #{} -> venn_terminal:print(Output)
    end,
    Status.

%% The commands that read modules make their own envs, and apply the overrides to those.
-spec with_env(string(), map()) -> map().
with_env(Name, Flags) when
    Name =:= "subtype"; Name =:= "check"; Name =:= "show"; Name =:= "sample"; Name =:= "convert"
->
    case overrides(Flags) of
        [] -> Flags;
        Inputs -> Flags#{env => env([], Inputs, Flags)}
    end;
with_env(_, Flags) ->
    Flags.

%% Only rebar3 puts a project in scope for these commands, so only there does the project's list apply.
-spec overrides(map()) -> [venn:input()].
overrides(#{project := []} = Flags) -> [{file, File} || File <- lists:uniq(maps:get(override, Flags, []))];
overrides(Flags) -> venn_project_overrides:inputs(".", maps:get(override, Flags, [])).

-spec env([venn:input()], [venn:input()], map()) -> venn_options:env().
env(Inputs, Overrides, Flags) ->
    Reading = venn_project_overrides:reading(".", venn_cli_modules:source_options(Flags)),
    venn_input:changed(value(venn:env(Inputs)), Reading#{override => Overrides}).

-spec add_path(string()) -> true.
add_path(Dir) -> code:add_patha(Dir) =:= true orelse venn_text:file_error(Dir, enoent).

%% `search' gets an env that a private module has changed, so Dialyzer no longer sees it as opaque.
-dialyzer({no_opaque, command/3}).
-spec command(string(), [string()], map()) -> {status(), venn_terminal:output()}.
command("subtype", [A, B], Flags) ->
    Options = maps:with([env, module, budget], Flags),
    [First, Second] = [handle(Text, Flags) || Text <- [A, B]],
    case venn:subtype(First, Second, Options) of
        true ->
            {?YES, [{green, "yes"}, "\n"]};
        false ->
            {?NO, [
                {red, "no"},
                "\n",
                venn_cli_report:counterexample(venn:counterexample(First, Second, Options), language(Flags))
            ]};
        unknown ->
            {?UNKNOWN, [{yellow, "unknown"}, "\n"]}
    end;
command("check", [Text, File], Flags) ->
    Options = maps:with([env, module, redact], Flags),
    Type = handle(Text, Flags),
    Name =
        if
            File =:= "-" -> "(standard input)";
            true -> File
        end,
    Contents = venn_error:in_file(Name, fun() -> contents(File) end),
    case venn_cli_check:mistakes(Name, Contents, Type, Options#{language => language(Flags)}) of
        [] -> {?YES, [{green, "ok"}, "\n"]};
        Mistakes -> {?NO, Mistakes}
    end;
command("show", [Text], Flags) ->
    Options = maps:with([env, module], Flags),
    Type = handle(Text, Flags),
    Shown = venn:format(Type, Options#{expand => maps:get(depth, Flags, 1), language => language(Flags)}),
    {?YES, [Shown, "\n", venn_cli_report:example(venn:example(Type), language(Flags))]};
command("sample", [Text], Flags) ->
    case venn:sample(type(Text, erlang, Flags), maps:with([env, module, count, size, seed], Flags)) of
        [] when not is_map_key(count, Flags); map_get(count, Flags) > 0 -> {?NO, "it has no terms\n"};
        Terms -> {?YES, venn_cli_report:terms(Terms, language(Flags))}
    end;
command("convert", [Subject], #{to := To} = Flags) ->
    {?YES, convert(Subject, To, Flags)};
command("search", [Text], #{project := Project} = Flags) ->
    Query =
        case type(Text, signature, Flags) of
            {signature, Typed} when not is_map_key(from, Flags) -> venn_cli_query:read(Typed);
            Written -> Written
        end,
    Apps = maps:get(app, Flags, venn_tools:default_apps() ++ Project),
    Beams = [
        {file, File}
     || Dir <- maps:get(pa, Flags, []), File <- filelib:wildcard(filename:join(Dir, "*.beam"))
    ],
    Search = fun() ->
        Env = env([Beam || Beam <- Beams, element(1, venn:env([Beam])) =:= ok], overrides(Flags), Flags),
        value(venn:search(Query, maps:merge(maps:with([module, limit], Flags), #{apps => Apps, env => Env})))
    end,
    case venn_terminal:with_progress("reading specs", Search) of
        [] -> {?NO, "nothing matches\n"};
        Matches -> {?YES, venn_cli_report:matches(Matches)}
    end;
command("diff", Versions, Flags) ->
    {Changes, Unread} = reading(fun() -> venn_cli_modules:diff(Versions, Flags) end, Flags),
    Statuses = [?NO || #{breaking := true} <- Changes] ++ [?UNKNOWN || #{change := unknown} <- Changes],
    Output =
        case maps:get(format, Flags, text) of
            text -> venn_cli_changes:text(Changes, Unread);
            json -> venn_cli_changes:json(Changes, Unread);
            github -> venn_cli_github:changes(Changes, Unread)
        end,
    {hd(Statuses ++ [?UNKNOWN || Unread =/= []] ++ [?YES]), Output};
command("lint", Dirs, Flags) ->
    {Findings, Unread} = reading(fun() -> venn_cli_modules:lint(Dirs, Flags) end, Flags),
    Output =
        case maps:get(format, Flags, text) of
            github -> venn_cli_github:findings(Findings, Unread);
            Format -> venn_cli_report:findings(Findings, Unread, Format)
        end,
    {hd([?NO || Findings =/= []] ++ [?UNKNOWN || Unread =/= []] ++ [?YES]), Output};
command("check-code", Dirs, Flags) ->
    {Results, Unread} = reading(fun() -> venn_cli_modules:check_code(Dirs, Flags) end, Flags),
    Configured = maps:get(ignore, venn_rebar_config:settings("."), []),
    Output = venn_cli_code:report(Results, Unread, Configured, maps:get(format, Flags, text)),
    Found = [?NO || #{reason := Reason} <- Results, Reason =/= not_checked],
    {hd(Found ++ [?UNKNOWN || Results ++ Unread =/= []] ++ [?YES]), Output};
command("port", [], _) ->
    venn_terminal:owns_input() orelse
        venn_cli_arguments:usage("run the port as bin/venn port, since rebar3 writes to its output"),
    venn_port:serve(),
    {?YES, []}.

%% So much may be missing that reading stops. That is no fault of the input, so it is reported as not read.
-spec reading(fun(() -> {[Result], [venn:error()]}), map()) -> {[Result], Unread :: [venn:error()]}.
reading(Read, Flags) ->
    case {venn_error:attempt(Read), Flags} of
        {{ok, Results}, _} ->
            Results;
        {{error, #{reason := not_read} = Error}, _} ->
            {[], maps:get(causes, Error, []) ++ [Error]};
        {{error, Error}, #{format := github}} ->
            venn_terminal:print(venn_cli_github:failure(Error)),
            venn_error:fail(Error);
        {{error, Error}, _} ->
            venn_error:fail(Error)
    end.

-spec contents(string()) -> binary().
contents("-") -> venn_text:decode(venn_terminal:read_input());
contents(File) -> venn_text:read_file(File).

%% This avoids `venn:type', whose errors may advise an option that has no flag.
-spec handle(string(), map()) -> venn:handle().
handle(Text, Flags) -> venn_type:handle(type(Text, erlang, Flags), maps:with([env, module], Flags)).

-spec type(string(), venn:notation(), map()) -> venn:type().
type("-", Default, Flags) -> as_written(contents("-"), Default, Flags);
type(Text, Default, Flags) -> as_written(venn_text:binary(Text), Default, Flags).

-spec as_written(binary(), venn:notation(), map()) -> {venn:notation(), term()}.
as_written(Text, _, #{from := Notation}) ->
    written(Text, Notation);
as_written(Text, Default, _) ->
    Hint = [string:trim(Text), " is read as Erlang, where it means something else; for the LFE type, add --from lfe"],
    _ = Default =:= erlang andalso venn_syntax_hints:is_lfe_too(Text) andalso venn_terminal:warn(Hint),
    written(Text, Default).

%% Returns the language in which terms and types are shown.
-spec language(map()) -> venn_print:language().
language(#{from := lfe_text}) -> lfe;
language(_) -> erlang.

-spec written(binary(), venn:notation()) -> {venn:notation(), term()}.
written(Text, abstract) ->
    case venn_erlang:parse_terms(Text) of
        [{_, Form}] -> {abstract, Form};
        Forms -> {abstract, [Form || {_, Form} <- Forms]}
    end;
written(Text, Notation) ->
    {Notation, Text}.

-spec convert(string(), venn:notation(), map()) -> unicode:chardata().
convert(Subject, To, Flags) ->
    Options = maps:with([env, module, lossy], Flags),
    Result =
        case subject(Subject, Flags) of
            {type, Type} ->
                value(venn:convert(Type, To, Options));
            {declarations, Input} ->
                value(venn:declarations(Input, To, maps:merge(Options, venn_cli_modules:source_options(Flags))))
        end,
    case Result of
        <<>> -> [];
        Text when is_binary(Text) -> [string:trim(Text, trailing, "\n"), "\n"];
        Forms when is_list(Forms) -> [io_lib:format("~tp.~n", [Form]) || Form <- Forms];
        Form -> io_lib:format("~tp.~n", [Form])
    end.

-spec subject(string(), map()) -> {type | declarations, term()}.
subject(Subject, Flags) ->
    case lists:member(venn_text:extension(Subject), [".erl", ".hrl", ".lfe", ".beam"]) of
        true ->
            {declarations, {file, Subject}};
        false ->
            %% A bare word is a type, even beside a file of that name.
            IsFile =
                Subject =:= "-" orelse
                    (filelib:is_regular(Subject) andalso string:tokens(Subject, "./") =/= [Subject]),
            Text =
                if
                    IsFile -> contents(Subject);
                    true -> venn_text:binary(Subject)
                end,
            by_content(as_written(Text, erlang, Flags), IsFile)
    end.

-spec by_content({venn:notation(), term()}, boolean()) -> {type | declarations, term()}.
by_content({abstract, {attribute, _, _, _} = Form}, _) ->
    {declarations, {abstract, [Form]}};
by_content({abstract, Forms} = Written, _) when is_list(Forms) ->
    {declarations, Written};
by_content({Notation, Text} = Written, IsFile) ->
    Patterns = #{
        erlang => "^\\s*-\\s*[a-z]",
        lfe_text =>
            "^\\s*\\((def(module|type|opaque|record|spec|un)|define-[a-z-]+|extend-module|include-(file|lib))\\s",
        signature => "^\\s*\\S+\\s*::"
    },
    IsDeclared =
        is_map_key(Notation, Patterns) andalso (IsFile orelse Notation =/= signature) andalso
            re:run(Text, map_get(Notation, Patterns), [multiline]) =/= nomatch,
    {
        if
            IsDeclared -> declarations;
            true -> type
        end,
        Written
    }.
