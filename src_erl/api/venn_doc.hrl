%% A public function's documentation, for h/2 in the shell. OTP has the attribute from 27.
%% docs_SUITE runs each example.
-if(?OTP_RELEASE >= 27).
-define(MODULEDOC(Text), -moduledoc(Text)).
-define(DOC(Text, Example), -doc(Text "\n\n```erlang\n" Example "\n```")).
-else.
-define(MODULEDOC(Text), -compile([])).
-define(DOC(Text, Example), -compile([])).
-endif.

%% These headings follow a function's description. Each is followed by a list, built from the items below.
-define(OPTIONS, "\nOptions:\n\n").
-define(RETURNS, "\nReturns `{error, Error}`, where the usual reasons are:\n\n").
-define(RAISES, "\nRaises `error({venn, Error})`, where the usual reasons are:\n\n").

%% These items describe the options that several functions share. docs_SUITE compares each function's list with
%% `venn_options:allowed/1'.
-define(OPTION_ENV, "- `env`: an env from `venn:env/1`. Names are looked up in it before the code path.\n").
-define(OPTION_MODULE, "- `module`: the module whose types and records can be named without a prefix.\n").
-define(OPTION_LANGUAGE, "- `language`: `erlang` or `lfe`, the syntax in which types and terms are printed.\n").
-define(OPTION_VARIABLES,
    "- `variables`: `true` allows type variables, such as the `A` in `[A]`. The default is `false`.\n"
).
-define(OPTION_VARIABLES_ALWAYS, "- `variables`: has no effect, because this function always allows type variables.\n").
-define(OPTION_VARIABLES_NEVER,
    "- `variables`: leave it `false`, because a term cannot be checked against a type variable.\n"
).
-define(OPTION_BUDGET,
    "- `budget`: how many steps of work venn may do before it gives up. The default is 40,000,000.\n"
).
-define(OPTION_BUDGET_IGNORED,
    "- `budget`: has no effect, because a check of a term always runs until it has an answer.\n"
).
-define(OPTION_REDACT,
    "- `redact`: `true` replaces each value in an error with `{redacted, Kind}`. The default is `false`.\n"
).
-define(OPTION_PARTIAL,
    "- `partial`: `true` gives the result for the arguments that are accepted, and `mismatch` only if none is.\n"
    "  The default is `false`.\n"
).
-define(OPTION_LOSSY,
    "- `lossy`: `true` uses only standard syntax, and widens a type where necessary. The default is `false`.\n"
).
-define(OPTION_ANNO, "- `anno`: the annotation of the abstract forms that are returned. The default is 0.\n").
-define(OPTION_EXPAND,
    "- `expand`: how many levels of declared types and records to replace with their definitions, or `infinity`.\n"
).
-define(OPTION_INCLUDE_DIRS, "- `include_dirs`: a list of folders to search for included files.\n").
-define(OPTION_DEFINES, "- `defines`: macros to define, as a list of `Name` and `{Name, Value}`, or as a map.\n").
-define(OPTION_MACROS,
    "- `macros`: `expand` expands the macros in LFE sources, which runs their code. The default is `skip`.\n"
).
-define(OPTION_ON_WARNING, "- `on_warning`: a fun that is called with each warning, which is a map like an error.\n").
-define(OPTION_SIZE, "- `size`: the longest list and the deepest recursion in a term. The default is 20.\n").
-define(OPTION_SEED, "- `seed`: an integer. The same seed gives the same terms within one version of venn.\n").
-define(OPTION_GENERATORS,
    "- `generators`: a map from declared types, as `{Module, Name, Arity}`, to funs that supply their terms.\n"
).
-define(OPTION_IGNORE, "- `ignore`: what to leave out, as a list of modules, `{Module, Name, Arity}` and `hidden`.\n").
-define(OPTION_LOCAL, "- `local`: `true` also checks the calls inside a module. The default is `false`.\n").
-define(OPTION_WATCH, "- `watch`: the modules to watch, as a list of modules and `{app, Name}`. It is required.\n").
-define(OPTION_FAIL, "- `fail`: `false` reports the findings and fails no test. The default is `true`.\n").
-define(OPTION_TEST_OVERRIDE,
    "- `override`: a list of files or other inputs, whose declarations replace those of the same names.\n"
).

-define(SCOPE_OPTIONS, ?OPTION_ENV ?OPTION_MODULE ?OPTION_LANGUAGE).
-define(TYPE_OPTIONS, ?SCOPE_OPTIONS ?OPTION_VARIABLES).
-define(QUERY_OPTIONS, ?TYPE_OPTIONS ?OPTION_BUDGET).
-define(MEMBER_OPTIONS, ?SCOPE_OPTIONS ?OPTION_VARIABLES_NEVER ?OPTION_BUDGET_IGNORED).
-define(SOURCE_OPTIONS, ?OPTION_INCLUDE_DIRS ?OPTION_DEFINES ?OPTION_MACROS).
-define(WATCH_OPTIONS, ?OPTION_ENV ?OPTION_IGNORE ?OPTION_LOCAL ?OPTION_REDACT).
-define(TEST_OPTIONS, ?OPTION_WATCH ?WATCH_OPTIONS ?OPTION_FAIL ?OPTION_TEST_OVERRIDE).

%% These items describe the errors that several functions share.
-define(ERROR_TYPE, "- `syntax`, `undefined_type`, `undefined_record` or `no_debug_info`: a type cannot be read.\n").
-define(ERROR_VARIABLE, "- `unbound_variable`: a type has a variable where none is allowed.\n").
-define(ERROR_SPEC, "- `undefined_spec`: the function has no spec, or its module is not found.\n").
-define(ERROR_CALLBACK, "- `undefined_callback`: the module declares no such callback, or it is not found.\n").
-define(ERROR_BUDGET, "- `limit`: the budget ran out.\n").
-define(ERROR_MISMATCH,
    "- `mismatch`, `missing_key` or `unexpected_key`: a term is not in its type. The error's `path` says where.\n"
).
-define(ERROR_FIELD,
    "- `undefined_record` or `undefined_field`: a step names a record or a field that does not exist.\n"
).
-define(ERROR_INPUT,
    "- `file`, `syntax`, `bad_beam`, `no_debug_info`, `undefined_module` or `undefined_app`: an input cannot be\n"
    "  read.\n"
).
-define(ERROR_OPTION, "- `bad_option`: an option is unknown, or its value is wrong.\n").
