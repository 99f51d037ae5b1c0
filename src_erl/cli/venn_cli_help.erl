%% @private
%% @doc Writes the help of the command line. The parser's tables decide which flags each command lists.
-module(venn_cli_help).

-export([text/1, overview/0]).

-type page() :: #{usage := [string()], about := [string()], status := string(), examples := [string()]}.

%% @doc Returns the help of the command that the words start with, or the overview if they start with none.
-spec text([string()]) -> unicode:chardata().
text([Word | _]) ->
    case lists:member(Word, venn_cli_arguments:commands()) of
        true -> command(Word);
        false -> overview()
    end;
text([]) ->
    overview().

-spec overview() -> string().
overview() ->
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
    "venn COMMAND --help shows the flags of one command, with examples.\n"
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

-spec command(string()) -> unicode:chardata().
command(Command) ->
    #{usage := Usages, about := About, status := Status, examples := Examples} = page(Command),
    [
        ["Usage: ", lists:join("\n       ", [["venn ", Command, " [FLAG ...]", Usage] || Usage <- Usages]), "\n\n"],
        [[Line, "\n"] || Line <- About],
        "\nFlags:\n",
        [flag_line(Command, Flag) || Flag <- venn_cli_arguments:flags(Command) ++ [help]],
        ["\nExit status: ", Status, ".\n"],
        "\nExamples:\n",
        [["  venn ", Command, " ", Example, "\n"] || Example <- Examples]
    ].

-spec flag_line(string(), atom()) -> unicode:chardata().
flag_line(Command, Flag) ->
    {Value, Meaning} = flag(Command, Flag),
    Written = [lists:join(", ", venn_cli_arguments:spellings(Flag)), " ", Value],
    ["  ", string:pad(Written, 19), Meaning, "\n"].

-spec page(string()) -> page().
page("subtype") ->
    #{
        usage => [" A B"],
        about => [
            "Says whether every term of the type A is also in the type B. If not, shows a term that is only in A.",
            "Give - for one of the types to read it from standard input."
        ],
        status => "0 yes, 1 no, 2 bad input, 3 unknown",
        examples => ["'inet:ip_address()' 'inet:ip4_address()'", "--from lfe '(range 1 5)' '(integer)'"]
    };
page("check") ->
    #{
        usage => [" TYPE FILE"],
        about => [
            "Checks the terms in FILE against TYPE, and shows each mistake at its line and column.",
            "Give - for TYPE or FILE to read it from standard input."
        ],
        status => "0 no mistakes, 1 a mistake, 2 bad input",
        examples => ["'[{atom(), [{atom(), term()}]}]' config/sys.config"]
    };
page("show") ->
    #{
        usage => [" TYPE"],
        about => ["Writes TYPE with its names replaced by their definitions, and one term of it."],
        status => "0 done, 2 bad input",
        examples => ["--depth 2 'supervisor:child_spec()'"]
    };
page("sample") ->
    #{
        usage => [" TYPE"],
        about => ["Writes random terms of TYPE, one on each line."],
        status => "0 done, 1 the type has no terms, 2 bad input",
        examples => ["--count 3 --seed 1 'inet:ip4_address()'"]
    };
page("convert") ->
    #{
        usage => [" --to NOTATION TYPE", " --to NOTATION FILE"],
        about => [
            "Writes a type, or the declarations in a file, in another notation.",
            "Give - to read the type or the declarations from standard input."
        ],
        status => "0 done, 2 bad input",
        examples => ["--to lfe '{ok, [integer()]} | error'", "--to erlang -o shapes.hrl src/shapes.lfe"]
    };
page("search") ->
    #{
        usage => [" QUERY"],
        about => [
            "Finds functions by what they take and return.",
            "QUERY is a signature, or a function type written as in an Erlang spec."
        ],
        status => "0 a match, 1 no match, 2 bad input",
        examples => ["'[A], [B] -> [{A, B}]'", "--app stdlib --limit 1 '(number ...) -> number'"]
    };
page("diff") ->
    #{
        usage => [" OLD NEW", " --against REF"],
        about => [
            "Compares two versions of an API, and says which changes break its callers.",
            "OLD and NEW are projects, or folders of beams or sources."
        ],
        status => "0 nothing breaks, 1 a breaking change, 2 bad input, 3 not everything was read or compared",
        examples => ["--against v1.2.0 --ignore hidden", "old/ebin new/ebin"]
    };
page("lint") ->
    #{
        usage => [" [DIR]"],
        about => [
            "Reports types, records and specs that are certainly mistakes.",
            "DIR is a project, or a folder of beams or sources. The default is the project in this folder."
        ],
        status => "0 no findings, 1 a finding, 2 bad input, 3 not everything was read",
        examples => ["--strict", "--format json apps/shop"]
    };
page("check-code") ->
    #{
        usage => [" [DIR]"],
        about => [
            "Reports code that certainly contradicts its specs.",
            "DIR is a project, or a folder of beams or sources. The default is the project in this folder."
        ],
        status => "0 no findings, 1 a finding, 2 bad input, 3 not everything was read or checked",
        examples => ["--ignore shop_legacy", "--build --format github"]
    };
page("port") ->
    #{
        usage => [""],
        about => [
            "Serves requests from an Erlang port until its input closes, for a node that allows no NIF.",
            "A request is {Function, Arguments} in the external term format, with {packet, 4}."
        ],
        status => "0 the input was closed, 2 bad input",
        examples => ["-pa _build/default/lib/shop/ebin"]
    }.

%% Returns the name of a flag's value, and what the flag does in a command.
-spec flag(string(), atom()) -> {Value :: string(), Meaning :: string()}.
flag("search", from) -> {"NOTATION", "how QUERY is written: erlang, lfe, abstract, cl or signature"};
flag("convert", from) -> {"NOTATION", "how the input is written: erlang (default), lfe, abstract, cl or signature"};
flag(_, from) -> {"NOTATION", "erlang (default), lfe, abstract, cl or signature. With lfe, terms are LFE too"};
flag(_, to) -> {"NOTATION", "what to write: erlang, lfe, abstract, cl or signature"};
flag(_, module) -> {"NAME", "have this module's own types and records in scope"};
flag(_, budget) -> {"STEPS", "how much work to do on a question before giving up on it"};
flag(_, redact) -> {"", "show no value from the file, and no source line"};
flag(_, depth) -> {"N", "how many names deep to expand, or infinity (default: 1)"};
flag(_, count) -> {"N", "how many terms to write (default: 10)"};
flag(_, size) -> {"N", "how large the terms may grow (default: 20)"};
flag(_, seed) -> {"N", "the random seed; the same seed gives the same terms"};
flag(_, lossy) -> {"", "use only the notation's standard syntax, and widen the type where needed"};
flag(_, macros) -> {"", "expand LFE's macros, which runs code from the sources"};
flag(_, limit) -> {"N", "how many functions to list (default: 20)"};
flag(_, app) -> {"NAME", "search this application instead of erts, kernel and stdlib; may be repeated"};
flag(_, against) -> {"REF", "compare the project in this folder with itself at a git commit"};
flag("diff", ignore) -> {"RULE", "leave out MODULE, MODULE:NAME/ARITY, hidden or new_keys; may be repeated"};
flag(_, ignore) -> {"RULE", "leave out MODULE, MODULE:NAME/ARITY or hidden; may be repeated"};
flag(_, format) -> {"FORMAT", "text (default), json, or github for annotations in GitHub Actions"};
flag(_, build) -> {"", "read what rebar3, erlang.mk or Mix builds, which runs the project's code"};
flag("lint", strict) -> {"", "also report a remote type that is not exported"};
flag(_, strict) -> {"", "has no effect on this command"};
flag("search", pa) -> {"DIR", "add a folder of beams to the code path, and search it too"};
flag(_, pa) -> {"DIR", "add a folder of beams to the code path"};
flag("port", include_dirs) -> {"DIR", "has no effect on this command"};
flag(_, include_dirs) -> {"DIR", "also look here for the files that a source includes"};
flag("port", defines) -> {"NAME[=VALUE]", "has no effect on this command"};
flag(_, defines) -> {"NAME[=VALUE]", "define a macro for Erlang sources"};
flag("port", output) -> {"FILE", "write an empty file at the end; the replies still go to standard output"};
flag(_, output) -> {"FILE", "write the result to a file, whole or not at all"};
flag(_, override) -> {"FILE", "use FILE's declarations in place of those of the module it names; may be repeated"};
flag(_, help) -> {"", "show this help"}.
