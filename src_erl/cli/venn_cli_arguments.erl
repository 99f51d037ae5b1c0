%% @private
%% @doc Parses the command line's operands and flags.
-module(venn_cli_arguments).

-export([parse/1, usage/1, is_for_tools/1, commands/0, flags/1, spellings/1]).

%% This maps each command to its operands, and to the flags that it takes besides the common ones.
-define(COMMANDS, #{
    "subtype" => {["A", "B"], [from, module, budget]},
    "check" => {["TYPE", "FILE"], [from, module, redact]},
    "show" => {["TYPE"], [from, module, depth]},
    "sample" => {["TYPE"], [from, module, count, size, seed]},
    "convert" => {["TYPE|FILE"], [from, to, module, lossy, macros]},
    "search" => {["QUERY"], [from, module, limit, app]},
    "diff" => {["OLD", "NEW"], [budget, macros, against, ignore, format, build]},
    "lint" => {["DIR"], [macros, ignore, format, build, strict]},
    "check-code" => {["DIR"], [macros, ignore, format, build, budget, strict]},
    "port" => {[], []}
}).
-define(COMMON_FLAGS, [pa, include_dirs, defines, output, override]).

%% These flags take a value, and the switches below take none.
-define(FLAGS, #{
    "-pa" => pa,
    "-I" => include_dirs,
    "-D" => defines,
    "-o" => output,
    "--output" => output,
    "--from" => from,
    "--to" => to,
    "--module" => module,
    "--budget" => budget,
    "--limit" => limit,
    "--depth" => depth,
    "--count" => count,
    "--size" => size,
    "--seed" => seed,
    "--against" => against,
    "--ignore" => ignore,
    "--format" => format,
    "--app" => app,
    "--override" => override
}).

-define(SWITCHES, #{
    "--help" => {help, true},
    "-h" => {help, true},
    "--version" => {version, true},
    "--expand-macros" => {macros, expand},
    "--lossy" => {lossy, true},
    "--build" => {build, true},
    "--strict" => {strict, true},
    "--redact" => {redact, true}
}).

-spec commands() -> [string()].
commands() -> maps:keys(?COMMANDS).

%% @doc Returns the flags that a command takes, as their keys in the result of `parse/1'.
-spec flags(string()) -> [atom()].
flags(Command) ->
    {_, Own} = map_get(Command, ?COMMANDS),
    Own ++ [Flag || Flag <- ?COMMON_FLAGS, {Command, Flag} =/= {"port", override}].

%% @doc Returns the ways to write a flag, with the short one first.
-spec spellings(atom()) -> [string()].
spellings(Flag) ->
    Valued = [Word || {Word, Key} <- maps:to_list(?FLAGS), Key =:= Flag],
    Switches = [Word || {Word, {Key, _}} <- maps:to_list(?SWITCHES), Key =:= Flag],
    lists:reverse(lists:sort(Valued ++ Switches)).

-spec usage(unicode:chardata()) -> no_return().
usage(Message) -> venn_error:fail(usage, [Message, " (see venn --help)"], #{}).

%% @doc Returns whether the arguments ask for a format that a program will read. They may be those of rebar3.
-spec is_for_tools([term()]) -> boolean().
is_for_tools(["--format", Format | _]) when Format =:= "json"; Format =:= "github" -> true;
is_for_tools(["--format=" ++ Format | Rest]) -> is_for_tools(["--format", Format | Rest]);
is_for_tools([_ | Rest]) -> is_for_tools(Rest);
is_for_tools([]) -> false.

%% @doc Returns the command with its operands, and the flags.
-spec parse([term()]) -> {[string()], map()}.
parse(Arguments) ->
    lists:all(fun io_lib:char_list/1, Arguments) orelse usage("an argument is not UTF-8"),
    case words(Arguments, [], #{}) of
        {["help" | Topic], Flags} when not is_map_key(version, Flags) ->
            {Topic, #{help => true}};
        {_, Flags} = Parsed when is_map_key(help, Flags); is_map_key(version, Flags) ->
            Parsed;
        {[], _} ->
            usage("no command was given");
        {[Command | Operands], Flags} = Parsed ->
            check(Command, Operands, Flags),
            Parsed
    end.

-spec check(string(), [string()], map()) -> ok.
check(Command, Operands, Flags) ->
    IsOfTheProject =
        Operands =:= [] andalso
            (Command =:= "lint" orelse Command =:= "check-code" orelse
                is_map_key(against, Flags) andalso Command =:= "diff"),
    case ?COMMANDS of
        #{Command := _} when Command =:= "diff", is_map_key(against, Flags), Operands =/= [] ->
            usage("diff --against compares the project in this folder, and takes no other");
        #{Command := {Expected, _}} when length(Operands) =/= length(Expected), not IsOfTheProject ->
            usage(["usage: venn ", lists:join(" ", [Command | Expected])]);
        #{Command := _} when Command =:= "convert", not is_map_key(to, Flags) ->
            usage("convert needs --to NOTATION");
        #{Command := _} ->
            length([Operand || "-" = Operand <- Operands]) < 2 orelse
                usage("only one operand can be standard input"),
            case maps:keys(Flags) -- flags(Command) of
                [] -> ok;
                [Flag | _] -> usage([Command, " does not take ", lists:last(spellings(Flag))])
            end;
        #{} ->
            usage(["there is no command ", Command])
    end.

-spec words([string()], [string()], map()) -> {[string()], map()}.
words([], Words, Flags) ->
    {lists:reverse(Words), Flags};
words(["--" | Rest], Words, Flags) ->
    {lists:reverse(Words, Rest), Flags};
words([Switch | Rest], Words, Flags) when is_map_key(Switch, ?SWITCHES) ->
    {Name, Value} = map_get(Switch, ?SWITCHES),
    words(Rest, Words, Flags#{Name => Value});
words([Flag, Value | Rest], Words, Flags) when is_map_key(Flag, ?FLAGS) ->
    words(Rest, Words, set(map_get(Flag, ?FLAGS), Value, Flags));
words([Flag], _, _) when is_map_key(Flag, ?FLAGS) ->
    usage([Flag, " needs a value"]);
words([[$-, Letter | Value] | Rest], Words, Flags) when Letter =:= $I; Letter =:= $D ->
    words([[$-, Letter], Value | Rest], Words, Flags);
words([Word | Rest], Words, Flags) ->
    %% A type may start with a minus sign too, as -1..1 and -> integer do.
    case {re:run(Word, "^--?[a-zA-Z][a-z-]*(=|$)", [unicode]), string:split(Word, "=")} of
        {nomatch, _} -> words(Rest, [Word | Words], Flags);
        {_, [Flag, Value]} when is_map_key(Flag, ?FLAGS) -> words([Flag, Value | Rest], Words, Flags);
        _ -> usage(["there is no flag ", Word])
    end.

-spec set(atom(), string(), map()) -> map().
set(Name, Text, Flags) when
    Name =:= pa; Name =:= include_dirs; Name =:= defines; Name =:= app; Name =:= ignore; Name =:= override
->
    Flags#{Name => maps:get(Name, Flags, []) ++ [value(Name, Text)]};
set(Name, Text, Flags) ->
    Flags#{Name => value(Name, Text)}.

-spec value(atom(), string()) -> term().
value(Name, Text) when Name =:= from; Name =:= to ->
    case Text of
        "erlang" -> erlang;
        "abstract" -> abstract;
        "signature" -> signature;
        _ when Text =:= "lfe"; Text =:= "lfe_text" -> lfe_text;
        _ when Text =:= "cl"; Text =:= "cl_text" -> cl_text;
        _ -> usage(["there is no notation ", Text, "; there are erlang, lfe, abstract, cl and signature"])
    end;
value(depth, "infinity") ->
    infinity;
value(Name, Text) when Name =:= budget; Name =:= limit; Name =:= count; Name =:= size; Name =:= seed; Name =:= depth ->
    case string:to_integer(Text) of
        {Count, ""} when Count >= 0 -> Count;
        _ -> usage(["--", atom_to_list(Name), " takes a whole number, not ", Text])
    end;
value(Name, Text) when Name =:= module; Name =:= app ->
    name(Text);
value(format, Text) ->
    lists:member(Text, ["text", "json", "github"]) orelse usage(["--format takes text, json or github, not ", Text]),
    list_to_atom(Text);
value(ignore, Text) ->
    case re:run(Text, "^([^:/]+)(?::([^/]+)(?:/(\\d{1,3}|_))?)?$", [unicode, {capture, [1, 2, 3], list}]) of
        {match, [Module, "", ""]} -> name(Module);
        {match, [Module, Name, Arity]} when Arity =:= ""; Arity =:= "_" -> {name(Module), name(Name), '_'};
        {match, [Module, Name, Arity]} -> {name(Module), name(Name), list_to_integer(Arity)};
        nomatch -> usage(["--ignore takes MODULE, MODULE:NAME/ARITY, hidden or new_keys, not ", Text])
    end;
value(defines, Text) ->
    case string:split(Text, "=") of
        [Macro] ->
            name(Macro);
        [Macro, Source] ->
            case venn_erlang:parse_terms(venn_text:binary(Source)) of
                [{_, Term}] -> {name(Macro), Term};
                _ -> usage(["-D", Macro, "= takes one Erlang term"])
            end
    end;
value(_, Path) ->
    Path.

-spec name(string()) -> atom().
name(Text) when length(Text) =< 255 -> list_to_atom(Text);
name(_) -> usage("a name is longer than 255 characters").
