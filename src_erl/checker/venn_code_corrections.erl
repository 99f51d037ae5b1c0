%% @private
%% @doc Corrections to OTP's specs, where a wrong spec would give findings in correct code that calls the function.
%%
%% A correction is a spec whose clauses are added to OTP's own. A call may return the result of any clause that takes
%% its arguments, so a correction can only widen what is taken and what is returned.
-module(venn_code_corrections).

-export([clauses/2, specs/0]).

-define(EPP_FORM, "Form :: erl_parse:abstract_form() | {error | warning, tuple()} | {eof, erl_anno:location()}.").
-define(IMPROPER, "venn:without(nonempty_maybe_improper_list(), list())").
-define(OPTIONS, "[tuple() | atom()]").

%% @doc The clauses to add to the declared ones. A project's own module of the same name has another spec than the one
%% on the code path, and gets none.
-spec clauses(mfa(), [venn_code_calls:clause()]) -> [venn_code_calls:clause()].
clauses({_, Name, Arity} = Function, Declared) ->
    case specs() of
        #{Function := Text} ->
            case is_from_otp(Function, Declared) of
                true ->
                    {ok, Env} = venn:env([{erlang, "-module(correction). " ++ Text}]),
                    {ok, Clauses} = venn:spec_clauses({correction, Name, Arity}, #{env => Env}),
                    Clauses;
                false ->
                    []
            end;
        #{} ->
            []
    end.

-spec is_from_otp(mfa(), [venn_code_calls:clause()]) -> boolean().
is_from_otp(Function, Declared) ->
    Row = fun({Parameters, Result}) -> venn_code_operands:tuple_of([Result | Parameters]) end,
    IsSame = fun({A, B}) -> venn:equivalent(Row(A), Row(B)) =:= true end,
    case venn:spec_clauses(Function) of
        {ok, Clauses} when length(Clauses) =:= length(Declared) -> lists:all(IsSame, lists:zip(Clauses, Declared));
        _ -> false
    end.

-spec specs() -> #{mfa() => string()}.
specs() ->
    #{
        %% Counters that are not `write_concurrency' are atomics, and give the keys of `atomics:info/1'.
        {counters, info, 1} =>
            "-spec info(counters:counters_ref()) ->"
            " #{size := non_neg_integer(), memory := non_neg_integer(), min := integer(), max := integer()}.",
        %% Both functions return a form for each `-warning' directive. The compiler's own options are taken too.
        {epp, parse_file, 2} =>
            "-spec parse_file(file:name(), [{atom(), term()} | extra]) -> {ok, [Form]} | {ok, [Form], list()}"
            " | {error, file:posix() | badarg | system_limit} when " ?EPP_FORM,
        {epp, parse_file, 3} => "-spec parse_file(file:name(), [file:name()], list()) -> {ok, [Form]} when " ?EPP_FORM,
        %% The spec omits the result for a module that cannot be found.
        {erl_features, used, 1} => "-spec used(module() | file:filename()) -> not_found.",
        %% The function takes any bitstring that has these bytes.
        {erlang, binary_to_list, 3} => "-spec binary_to_list(bitstring(), pos_integer(), pos_integer()) -> [byte()].",
        %% The map is passed on to `format_error/2', so callers add keys of their own.
        {erlang, error, 3} => "-spec error(term(), list() | none, [{error_info, map()}]) -> no_return().",
        %% The value of `max_heap_size' is a map.
        {erlang, process_info, 2} =>
            "-spec process_info(pid(), garbage_collection) ->"
            " {garbage_collection, [{atom(), non_neg_integer() | map()}]}.",
        %% The spec omits items that the VM answers, some of them only in a build with a memory checker. It also gives
        %% `max_heap_size' a tuple that is not there.
        {erlang, system_info, 1} =>
            "-spec system_info(os_type) -> {atom(), atom()};"
            " (os_version) -> {non_neg_integer(), non_neg_integer(), non_neg_integer()} | string();"
            " (max_heap_size) -> #{atom() => non_neg_integer() | boolean()};"
            " (break_ignored | lock_checking | lock_counting) -> boolean();"
            " (endian) -> big | little;"
            " (cpu_quota | hipe_architecture | sequential_tracer | compile_info | ethread_info) -> term();"
            " (eager_check_io | thread_progress) -> term();"
            " ({memory_checker | error_checker | valgrind, term()} | {memory_checker, atom(), term()}) -> term();"
            " (emu_args | snifs | taints | {allocator | allocator_sizes, [atom()]}) -> list().",
        %% The function is `++', and code that builds an iolist gives it a binary as the tail.
        {lists, append, 2} => "-spec append(list(), venn:without(term(), list())) -> term().",
        %% These functions skip an item that is not a tuple, so they are used on option lists that contain atoms.
        {lists, keydelete, 3} => "-spec keydelete(term(), pos_integer(), " ?OPTIONS ") -> " ?OPTIONS ".",
        {lists, keyfind, 3} => "-spec keyfind(term(), pos_integer(), " ?OPTIONS ") -> tuple() | false.",
        {lists, keymember, 3} => "-spec keymember(term(), pos_integer(), " ?OPTIONS ") -> boolean().",
        {lists, keyreplace, 4} => "-spec keyreplace(term(), pos_integer(), " ?OPTIONS ", tuple()) -> " ?OPTIONS ".",
        {lists, keysearch, 3} => "-spec keysearch(term(), pos_integer(), " ?OPTIONS ") -> {value, tuple()} | false.",
        {lists, keystore, 4} =>
            "-spec keystore(term(), pos_integer(), " ?OPTIONS ", tuple()) -> [tuple() | atom(), ...].",
        {lists, keytake, 3} =>
            "-spec keytake(term(), pos_integer(), " ?OPTIONS ") -> {value, tuple(), " ?OPTIONS "} | false.",
        %% These functions do not look at the cells after the ones that they count.
        {lists, nth, 2} => "-spec nth(pos_integer(), " ?IMPROPER ") -> term().",
        {lists, nthtail, 2} => "-spec nthtail(non_neg_integer(), " ?IMPROPER ") -> term().",
        {lists, sublist, 2} => "-spec sublist(" ?IMPROPER ", non_neg_integer()) -> list().",
        %% The spec takes any tail, but says that the result is a proper list.
        {lists, reverse, 2} => "-spec reverse(list(), venn:without(term(), list())) -> term().",
        %% The error names the application, as that of `unset_application_level/1' does.
        {logger, set_application_level, 2} =>
            "-spec set_application_level(atom(), logger:level() | all | none) -> {error, {not_loaded, atom()}}.",
        %% The spec's first association, `atom() => true', hides the values of all other keys that are atoms.
        {proplists, to_map, 1} => "-spec to_map(list()) -> map().",
        %% The type of key exchanges omits `ecdhe_rsa', among others.
        {ssl, cipher_suites, 2} =>
            "-spec cipher_suites(default | all | exclusive | anonymous | exclusive_anonymous, ssl:protocol_version())"
            " -> [#{key_exchange := atom(), cipher := atom(), mac := atom(), prf := atom()}].",
        %% The spec omits `session_data', which a client needs in order to reuse a session.
        {ssl, connection_information, 2} =>
            "-spec connection_information(ssl:sslsocket(), venn:without([atom()], [Other])) -> {ok, [{atom(), term()}]}"
            " | {error, term()} when Other :: venn:without(atom(), session_data).",
        %% The connection may have ended before the call.
        {ssl, negotiated_protocol, 1} => "-spec negotiated_protocol(ssl:sslsocket()) -> {error, closed}."
    }.
