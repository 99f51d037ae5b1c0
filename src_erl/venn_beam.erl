%% @private
%% @doc The declarations in a beam. Nothing is loaded, not even its compiler's debug backend.
-module(venn_beam).

-export([forms/1, calls/1, of_app/1]).

%% Functions that a compiler adds.
-define(GENERATED, [module_info, behaviour_info, '__info__', 'LFE-EXPAND-EXPORTED-MACRO']).

%% @doc Its attributes, with the exports that it really has.
-spec forms(string()) -> [tuple()].
forms(File) ->
    Beam = read(File),
    {Module, [{exports, Exports}]} = chunks(File, Beam, [exports]),
    lists:all(fun({_, Arity}) -> Arity >= 0 andalso Arity =< 255 end, Exports) orelse
        bad_beam(File, invalid_exports),
    Attributes = [
        Form
     || {attribute, _, Name, _} = Form <- debug_forms(File, Beam, Module), Name =/= export, Name =/= module
    ],
    Written = [Export || {Name, _} = Export <- Exports, not lists:member(Name, ?GENERATED)],
    [{attribute, 0, module, Module}, {attribute, 0, export, Written} | Attributes].

-spec debug_forms(string(), binary(), module()) -> list().
debug_forms(File, Beam, Module) ->
    try beam_lib:chunks(Beam, [debug_info]) of
        {ok, {_, [{_, {debug_info_v1, elixir_erl, {elixir_v1, _, Specs}}}]}} when length(Specs) >= 0 -> Specs;
        {ok, {_, [{_, {debug_info_v1, _, {Forms, _}}}]}} when length(Forms) >= 0 -> Forms;
        {error, beam_lib, {invalid_chunk, _, _} = Cause} -> bad_beam(File, Cause);
        _ -> no_debug_info(File, Module)
    catch
        error:Cause -> bad_beam(File, Cause)
    end.

-spec no_debug_info(string(), module()) -> no_return().
no_debug_info(File, Module) ->
    Message = [
        "the module ",
        venn_error:show(Module),
        " has no debug info, which holds its types; compile it with",
        " erlc +debug_info, or with {erl_opts, [debug_info]} in rebar.config, and do not strip it"
    ],
    venn_error:fail(no_debug_info, Message, #{module => Module, file => File}).

%% @doc The functions of other modules that it calls.
-spec calls(string()) -> [mfa()].
calls(File) ->
    {Module, [{imports, Imports}]} = chunks(File, read(File), [imports]),
    [Import || {Other, _, _} = Import <- Imports, Other =/= Module].

-spec read(string()) -> binary().
read(File) ->
    case file:read_file(File) of
        {ok, Beam} -> Beam;
        {error, enotdir} -> from_archive(erl_prim_loader:get_file(File), File);
        {error, Cause} -> venn_text:file_error(File, Cause)
    end.

%% As an escript has its beams.
-spec from_archive({ok, binary(), string()} | error, string()) -> binary().
from_archive({ok, Beam, _}, _) -> Beam;
from_archive(error, File) -> venn_text:file_error(File, enotdir).

-spec chunks(string(), binary(), [exports | imports]) -> {module(), [tuple()]}.
chunks(File, Beam, Names) ->
    try beam_lib:chunks(Beam, Names) of
        {ok, Found} -> Found;
        {error, beam_lib, Cause} -> bad_beam(File, Cause)
    catch
        error:Cause -> bad_beam(File, Cause)
    end.

-spec bad_beam(string(), term()) -> no_return().
bad_beam(File, Cause) ->
    Tag =
        if
            is_tuple(Cause), tuple_size(Cause) > 0 -> element(1, Cause);
            true -> Cause
        end,
    Message = ["this is not a whole beam file (", venn_error:show(Tag), "); compile it again"],
    venn_error:fail(bad_beam, Message, #{file => File}).

-spec of_app(atom()) -> [string()].
of_app(App) ->
    case code:lib_dir(App) of
        {error, _} ->
            Message = ["no application ", venn_error:show(App), " is on the code path"],
            venn_error:fail(undefined_app, Message, #{app => App});
        Dir ->
            Ebin = filename:join(Dir, "ebin"),
            [filename:join(Ebin, Name) || Name <- filelib:wildcard("*.beam", Ebin)]
    end.
