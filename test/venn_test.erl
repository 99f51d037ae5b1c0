%% What the suites share.
-module(venn_test).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").

%% Every function of one clause that takes only `Config' or `_' is a test case, so none can be
%% left off a list.
cases(Suite) ->
    [
        Name
     || {function, _, Name, 1, [{clause, _, [{var, _, Argument}], _, _}]} <- forms(code:which(Suite)),
        Argument =:= '_' orelse Argument =:= 'Config',
        Name =/= init_per_suite andalso Name =/= end_per_suite
    ].

%% For `suite/0': holds every call of the public modules against its spec. A watch copies terms apart, so this is not
%% for suites with huge or shared ones. A suite ignores the functions that it gives bad arguments, to get `{error, _}'.
watched() -> watched([]).
watched(Ignored) ->
    [{ct_hooks, [{venn_ct, #{watch => [venn, venn_extension, venn_proper, venn_signature], ignore => Ignored}}]}].

%% The checkout. rebar3 keeps its build in _build/PROFILE/lib/venn below it.
root() ->
    filename:join(lists:sublist(filename:split(code:lib_dir(venn)), length(filename:split(code:lib_dir(venn))) - 4)).

consult(Name) ->
    {ok, Terms} = file:consult(filename:join([code:lib_dir(venn), "test", "cases", Name])),
    ?assertNotEqual([], Terms),
    Terms.

ok({ok, Value}) -> Value;
ok({error, Error}) -> error({unexpected, venn:format_error(Error), Error}).

env(Text) -> env(Text, #{}).
env(Text, Options) -> #{env => ok(venn:env([{erlang, Text}], Options))}.

%% The error of a function that returns or raises one.
failure(Fun) ->
    try Fun() of
        {error, Error} -> Error;
        Other -> error({no_error, venn_error:show(Other)})
    catch
        error:{venn, Error} -> Error
    end.

raised(Fun) ->
    try Fun() of
        Other -> error({no_error, venn_error:show(Other)})
    catch
        error:Reason -> Reason
    end.

says(Error, Words) when is_map(Error) ->
    says(venn:format_error(Error), Words);
says(Text, Words) ->
    ?assertNotEqual(nomatch, string:find(Text, Words), {Text, lacks, Words}).

relation(A, B, Options) ->
    Answers = [venn:subtype(A, B, Options), venn:subtype(B, A, Options), venn:disjoint(A, B, Options)],
    case Answers of
        [true, true, _] -> equal;
        [true, false, _] -> narrower;
        [false, true, _] -> wider;
        [false, false, true] -> disjoint;
        [false, false, false] -> overlap;
        _ -> {unknown, Answers}
    end.

check_relations(Cases, Options) ->
    ?assertEqual([], [
        {Case, Got}
     || {Expected, A, B} = Case <- Cases, Got <- [relation(A, B, Options)], Got =/= Expected
    ]).

otp_beams() ->
    [
        Beam
     || Beam <- filelib:wildcard(filename:join([code:lib_dir(), "*", "ebin", "*.beam"])),
        string:find(Beam, "/proper") =:= nomatch
    ].

forms(Beam) ->
    {ok, {_, [{abstract_code, {raw_abstract_v1, Forms}}]}} = beam_lib:chunks(Beam, [abstract_code]),
    Forms.

%% The exported, non-opaque types without parameters, as `{Module, Name}'.
exported_types(Apps) ->
    [
        {list_to_atom(filename:basename(Beam, ".beam")), Name}
     || App <- Apps,
        Beam <- venn_beam:of_app(App),
        Forms <- [forms(Beam)],
        {attribute, _, type, {Name, _, []}} <- Forms,
        lists:member({Name, 0}, lists:append([Names || {attribute, _, export_type, Names} <- Forms]))
    ].

remote({Module, Name}) -> {abstract, {remote_type, 0, [{atom, 0, Module}, {atom, 0, Name}, []]}}.

write(Config, Name, Content) ->
    File = filename:join(proplists:get_value(priv_dir, Config), Name),
    ok = filelib:ensure_dir(File),
    ok = file:write_file(File, Content),
    File.

%% Compiles Erlang text into `Dir', and gives the beam's path.
compile(Config, Dir, Module, Text, Options) ->
    Source = write(Config, filename:join(["sources", Dir, atom_to_list(Module) ++ ".erl"]), Text),
    {ok, Module, Beam} = compile:file(Source, [binary, report_errors | Options]),
    write(Config, filename:join(Dir, atom_to_list(Module) ++ ".beam"), Beam).

%% Runs a shell command, and gives its status and its standard output.
shell(Command, Dir) ->
    Options = [{args, ["-c", unicode:characters_to_binary(Command)]}, {cd, Dir}, binary, exit_status],
    collect(open_port({spawn_executable, "/bin/sh"}, Options), <<>>).

collect(Port, Output) ->
    receive
        {Port, {data, More}} -> collect(Port, <<Output/binary, More/binary>>);
        {Port, {exit_status, Status}} -> {Status, Output}
    end.

with_lfe(Test) ->
    case code:which(lfe_comp) of
        non_existing -> {skip, "LFE is not on ERL_LIBS"};
        _ -> Test()
    end.

%% Compiles as `lfec' does with no flags, so with no debug info.
compile_lfe(Config, Text) ->
    Name = integer_to_list(erlang:unique_integer([positive])) ++ ".lfe",
    lfe_comp:file(write(Config, Name, unicode:characters_to_binary(Text)), [binary, return]).

load_lfe(Config, Text) ->
    {ok, [{ok, Module, Beam, _}], _} = compile_lfe(Config, Text),
    {module, Module} = code:load_binary(Module, "stripped", element(2, ok(beam_lib:strip(Beam)))),
    Module.
