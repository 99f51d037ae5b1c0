%% @private
%% @doc Parses the command line's operands and flags, and has its help text.
-module(venn_cli_arguments).

-export([parse/1, help/0, usage/1, is_for_tools/1]).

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

-spec help() -> string().
help() ->
    "Usage: venn COMMAND [FLAG ...]\n"
    "\n"
    "  subtype A B                        is every term of A in B? If not, shows one\n"
    "  check TYPE FILE                    show each mistake in the terms of FILE\n"
    "  show TYPE                          write a type with its names expanded, and a term of it\n"
    "  sample TYPE                        write random terms of a type, one on each line\n"
    "  convert --to NOTATION TYPE|FILE    write a type, or a module's declarations\n"
    "  search QUERY                       find functions by what they take and return\n"
    "  diff OLD NEW                       compare the API of two folders of beams or sources\n"
    "  diff --against REF                 compare the project here with itself at a git commit\n"
    "  lint [DIR]                         report declarations that are certainly mistakes\n"
    "  check-code [DIR]                   report code that certainly contradicts its specs\n"
    "  port                               serve requests in the external term format\n"
    "\n"
    "Flags:\n"
    "  --from NOTATION   how types are written (default: erlang). With lfe, terms are LFE too\n"
    "  --to NOTATION     erlang, lfe, abstract, cl or signature\n"
    "  --lossy           convert with standard spellings only, widening as needed\n"
    "  --expand-macros   for convert, diff, lint, check-code: expand LFE's macros, which runs the sources' code\n"
    "  --module NAME     have this module's own types and records in scope\n"
    "  --override FILE   replace the types, records and specs that FILE declares, in the module that it\n"
    "                    names. It may be repeated, and adds to {venn, [{override, Files}]} in rebar.config\n"
    "  --budget STEPS    for subtype, diff and check-code: the work to do before answering unknown\n"
    "  --redact          for check: show no value from the file, and no source line\n"
    "  --depth N         for show: how many names deep to expand, or infinity (default: 1)\n"
    "  --count N, --size N, --seed N\n"
    "                    for sample: how many (default: 10), how large (20), and which\n"
    "  --limit N         for search: how many results (default: 20)\n"
    "  --app NAME        for search: where to look (default: erts, kernel, stdlib)\n"
    "  --ignore RULE     for diff, lint and check-code: MODULE, MODULE:NAME/ARITY, hidden or new_keys\n"
    "  --build           for diff, lint and check-code: read what rebar3, erlang.mk or Mix builds,\n"
    "                    which runs the project's code\n"
    "  --strict          for lint: also report a remote type that is not exported\n"
    "  --format FORMAT   for diff, lint and check-code: text, json, or github for workflow annotations\n"
    "  -pa DIR           add a folder of beams to the code path, and to the search\n"
    "  -I DIR            look for included files here too\n"
    "  -D NAME[=VALUE]   define a macro for Erlang sources\n"
    "  -o, --output FILE write the result to a file, whole or not at all\n"
    "  --help, --version\n"
    "\n"
    "A - stands for standard input. After --, nothing is a flag.\n"
    "Exit status: 0 yes, 1 no, breaking or a finding, 2 bad input, 3 unknown, or not all read or checked.\n"
    "\n"
    "Examples:\n"
    "  venn subtype 'inet:ip_address()' 'inet:ip4_address()'\n"
    "  venn check '[{atom(), [{atom(), term()}]}]' config/sys.config\n"
    "  venn show --depth 2 'supervisor:child_spec()'\n"
    "  venn convert --to lfe '{ok, [integer()]} | error'\n"
    "  venn convert --to erlang -o shapes.hrl src/shapes.lfe\n"
    "  venn search '[A], [B] -> [{A, B}]'\n"
    "  venn diff --against v1.2.0 --ignore hidden\n".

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
        {_, Flags} = Parsed when is_map_key(help, Flags); is_map_key(version, Flags) ->
            Parsed;
        {["help" | _], _} ->
            {[], #{help => true}};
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
        #{Command := _} when Command =:= "port", is_map_key(override, Flags) ->
            usage("port does not take --override");
        #{Command := {_, Own}} ->
            length([Operand || "-" = Operand <- Operands]) < 2 orelse
                usage("only one operand can be standard input"),
            case maps:keys(Flags) -- (Own ++ ?COMMON_FLAGS) of
                [] -> ok;
                [macros | _] -> usage([Command, " does not take --expand-macros"]);
                [Flag | _] -> usage([Command, " does not take --", atom_to_list(Flag)])
            end;
        #{} ->
            usage(["there is no command ", Command])
    end.

-spec words([string()], [string()], map()) -> {[string()], map()}.
words([], Words, Flags) ->
    {lists:reverse(Words), Flags};
words(["--" | Rest], Words, Flags) ->
    {lists:reverse(Words, Rest), Flags};
words([Flag | Rest], Words, Flags) when Flag =:= "--help"; Flag =:= "-h" ->
    words(Rest, Words, Flags#{help => true});
words(["--version" | Rest], Words, Flags) ->
    words(Rest, Words, Flags#{version => true});
words(["--expand-macros" | Rest], Words, Flags) ->
    words(Rest, Words, Flags#{macros => expand});
words(["--" ++ Name | Rest], Words, Flags) when
    Name =:= "lossy"; Name =:= "build"; Name =:= "strict"; Name =:= "redact"
->
    words(Rest, Words, Flags#{list_to_atom(Name) => true});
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
