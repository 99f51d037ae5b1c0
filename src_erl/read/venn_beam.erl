%% @private
%% @doc Reads the declarations and the code in a beam. Nothing is loaded, not even its compiler's debug backend.
-module(venn_beam).

-export([forms/1, code/1, identity/1, calls/1, of_app/1]).

%% Compilers add these functions.
-define(GENERATED, [module_info, behaviour_info, '__info__', 'LFE-EXPAND-EXPORTED-MACRO']).

%% @doc Returns the beam's attributes, with the exports that it really has.
-spec forms(string()) -> [tuple()].
forms(File) ->
    Beam = read(File),
    {Module, [{exports, Exports}]} = chunks(File, Beam, [exports]),
    lists:all(fun({_, Arity}) -> Arity >= 0 andalso Arity =< 255 end, Exports) orelse
        bad_beam(File, invalid_exports),
    Attributes = [
        Form
     || {attribute, _, Name, _} = Form <- debug_forms(File, Beam, Module, Exports),
        Name =/= export,
        Name =/= module
    ],
    Written = [Export || {Name, _} = Export <- Exports, not lists:member(Name, ?GENERATED)],
    Source = [Form || [{attribute, _, file, _} = Form | _] <- [Attributes]],
    Source ++ [{attribute, 0, module, Module}, {attribute, 0, export, Written} | Attributes].

%% @doc Returns all the forms of an Erlang or LFE beam, with the bodies of its functions.
-spec code(string()) -> [tuple()].
code(File) ->
    Beam = read(File),
    {Module, [{exports, Exports}]} = chunks(File, Beam, [exports]),
    debug_forms(File, Beam, Module, Exports).

%% @doc Returns the beam's module, and the language that it was written in.
-spec identity(string()) -> {module(), erlang | lfe | elixir}.
identity(File) ->
    {Module, [{exports, Exports}]} = chunks(File, read(File), [exports]),
    {Module, compiler(Module, Exports)}.

-spec debug_forms(string(), binary(), module(), [{atom(), arity()}]) -> list().
debug_forms(File, Beam, Module, Exports) ->
    try debug_info(Beam) of
        {ok, {_, [{_, {debug_info_v1, elixir_erl, {elixir_v1, _, Specs}}}]}} when length(Specs) >= 0 ->
            behaviours(File, Beam) ++ venn_hidden_docs:of_docs(Beam) ++ literal_keys_first(Specs);
        {ok, {_, [{_, {debug_info_v1, _, {Forms, _}}}]}} when length(Forms) >= 0 ->
            %% The compiler of OTP 27 and later moves the `-doc' attributes to the `Docs' chunk.
            Forms ++ venn_hidden_docs:of_forms(Forms) ++ venn_hidden_docs:of_docs(Beam);
        {error, beam_lib, {key_missing_or_invalid, _, _}} ->
            encrypted(File, Module);
        {error, beam_lib, {invalid_chunk, _, _} = Cause} ->
            bad_beam(File, Cause);
        _ ->
            no_debug_info(File, Module, compiler(Module, Exports))
    catch
        error:Cause -> bad_beam(File, Cause)
    end.

%% `beam_lib' rebuilds every form to convert its annotations, which changes nothing and takes longer than decoding
%% them. So it is left only the chunks that are missing, encrypted or damaged.
-spec debug_info(binary()) -> {ok, {module(), [tuple()]}} | {error, beam_lib, term()}.
debug_info(Beam) ->
    try
        {ok, {Module, [{_, Chunk}]}} = beam_lib:chunks(Beam, ["Dbgi"]),
        {ok, {Module, [{debug_info, binary_to_term(Chunk)}]}}
    catch
        error:_ -> beam_lib:chunks(Beam, [debug_info])
    end.

%% Elixir keeps a module's behaviours apart from its types.
-spec behaviours(string(), binary()) -> [tuple()].
behaviours(File, Beam) ->
    {_, [{attributes, Attributes}]} = chunks(File, Beam, [attributes]),
    [{attribute, 0, behaviour, Names} || {behaviour, Names} <- Attributes].

%% Elixir's syntax puts `key: type' last in a map, where an earlier association for any key would match that key first.
-spec literal_keys_first(term()) -> term().
literal_keys_first({type, Anno, map, Associations}) when length(Associations) >= 0 ->
    {Literal, Others} = lists:partition(fun has_literal_key/1, literal_keys_first(Associations)),
    {type, Anno, map, Literal ++ Others};
literal_keys_first(Form) when is_tuple(Form) ->
    list_to_tuple(literal_keys_first(tuple_to_list(Form)));
literal_keys_first([Form | Forms]) ->
    [literal_keys_first(Form) | literal_keys_first(Forms)];
literal_keys_first(Other) ->
    Other.

-spec has_literal_key(term()) -> boolean().
has_literal_key({type, _, _, [Key, _]}) -> is_literal(Key);
has_literal_key(_) -> false.

-spec is_literal(term()) -> boolean().
is_literal({remote_type, _, [{atom, _, venn}, {atom, _, binary}, [_]]}) -> true;
is_literal({Tag, _, _}) -> Tag =:= atom orelse Tag =:= integer;
is_literal({op, _, _, Operand}) -> is_literal(Operand);
is_literal({type, _, nil, []}) -> true;
is_literal({type, _, tuple, Elements}) -> venn_options:is_list_of(fun is_literal/1, Elements);
is_literal(_) -> false.

%% The compiler is recognised by the exports, because a stripped beam still has them.
-spec compiler(module(), [{atom(), arity()}]) -> erlang | lfe | elixir.
compiler(Module, Exports) ->
    IsElixir = lists:prefix("Elixir.", atom_to_list(Module)) orelse lists:keymember('__info__', 1, Exports),
    case lists:keymember('LFE-EXPAND-EXPORTED-MACRO', 1, Exports) of
        true -> lfe;
        false when IsElixir -> elixir;
        false -> erlang
    end.

-spec no_debug_info(string(), module(), erlang | lfe | elixir) -> no_return().
no_debug_info(File, Module, Compiler) ->
    Message = ["the module ", venn_error:show(Module), " has no debug info, which holds its types; ", advice(Compiler)],
    venn_error:fail(no_debug_info, Message, #{module => Module, file => File}).

-spec advice(erlang | lfe | elixir) -> string().
advice(erlang) ->
    "compile it with erlc +debug_info, or with {erl_opts, [debug_info]} in rebar.config, and do not strip it";
advice(lfe) ->
    "compile it with lfec +debug-info, or with {erl_opts, [debug_info]} in rebar.config, and do not strip it";
advice(elixir) ->
    "compile it without --no-debug-info, and in a Mix release set strip_beams: [keep: [\"Dbgi\"]]".

-spec encrypted(string(), module()) -> no_return().
encrypted(File, Module) ->
    Message = [
        "the debug info of the module ",
        venn_error:show(Module),
        ", which holds its types, is encrypted, and the key is missing or wrong;",
        " put it in .erlang.crypt, or give it to beam_lib:crypto_key_fun/1"
    ],
    venn_error:fail(no_debug_info, Message, #{module => Module, file => File}).

%% @doc Returns the functions of other modules that the beam calls.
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

%% The archive is an escript or an application's `.ez' file.
-spec from_archive({ok, binary(), string()} | error, string()) -> binary().
from_archive({ok, Beam, _}, _) -> Beam;
from_archive(error, File) -> venn_text:file_error(File, enotdir).

-spec chunks(string(), binary(), [attributes | exports | imports]) -> {module(), [tuple()]}.
chunks(File, Beam, Names) ->
    Release = list_to_integer(erlang:system_info(otp_release)),
    Release < 28 andalso has_long_atoms(Beam) andalso too_new(File, Release),
    try beam_lib:chunks(Beam, Names) of
        {ok, Found} -> Found;
        {error, beam_lib, Cause} -> bad_beam(File, Cause)
    catch
        error:Cause -> bad_beam(File, Cause)
    end.

%% From OTP 28 the atom table has a new layout, marked by a negative count. An older `beam_lib'
%% crashes on it, or reads wrong names.
-spec has_long_atoms(binary()) -> boolean().
has_long_atoms(<<"FOR1", _:32, "BEAMAtU8", Size:32, Count:32/signed, _/binary>>) ->
    Count < 0 andalso -Count < Size;
has_long_atoms(<<16#1f, 16#8b, _/binary>> = Compressed) ->
    try zlib:gunzip(Compressed) of
        <<"FOR1", _/binary>> = Beam -> has_long_atoms(Beam);
        _ -> false
    catch
        error:_ -> false
    end;
has_long_atoms(_) ->
    false.

-spec too_new(string(), pos_integer()) -> no_return().
too_new(File, Release) ->
    Format =
        "this beam is from a newer OTP (28 or later), and OTP ~b cannot read it; "
        "run venn on the newer OTP, or compile it with this one",
    venn_error:fail(bad_beam, io_lib:format(Format, [Release]), #{file => File}).

-spec bad_beam(string(), term()) -> no_return().
bad_beam(File, Cause) ->
    Tag =
        if
            is_tuple(Cause), tuple_size(Cause) > 0 -> element(1, Cause);
            true -> Cause
        end,
    Message = ["this is not a whole beam file (", venn_error:show(Tag), "); compile it again"],
    venn_error:fail(bad_beam, Message, #{file => File}).

%% @doc Returns an application's beams: those in its `ebin', in its own folder, or beside its `.app' file.
-spec of_app(atom()) -> [string()].
of_app(App) ->
    Homes = [Home || Home <- [code:lib_dir(App)], is_list(Home)],
    Dirs = lists:flatmap(fun beam_dirs/1, Homes),
    case lists:search(fun(Beams) -> Beams =/= [] end, lists:map(fun beams_in/1, Dirs)) of
        {value, Beams} -> Beams;
        false -> listed_beams(App, code:where_is_file(atom_to_list(App) ++ ".app"), Homes)
    end.

%% For an application in an archive, `Home' is a folder of the same name beside that archive.
-spec beam_dirs(string()) -> [string()].
beam_dirs(Home) ->
    Ending = [filename:basename(Home), "ebin"],
    OnPath = [Dir || Dir <- code:get_path(), lists:suffix(Ending, filename:split(Dir))],
    [filename:join(Home, "ebin") | OnPath] ++ [Home].

%% Unlike `file', the loader sees into archives.
-spec beams_in(string()) -> [string()].
beams_in(Dir) ->
    [
        filename:join(Dir, Name)
     || {ok, Names} <- [erl_prim_loader:list_dir(Dir)],
        Name <- lists:sort(Names),
        filename:extension(Name) =:= ".beam"
    ].

%% The folder may be shared with other applications, so only the listed modules count.
-spec listed_beams(atom(), string() | non_existing, [string()]) -> [string()].
listed_beams(App, non_existing, []) ->
    Message = ["no application ", venn_error:show(App), " is on the code path"],
    venn_error:fail(undefined_app, Message, #{app => App});
listed_beams(App, non_existing, [Home]) ->
    no_beams(App, Home);
listed_beams(App, AppFile, _) ->
    Dir = filename:dirname(AppFile),
    Terms = venn_error:in_file(AppFile, fun() -> venn_erlang:parse_terms(venn_text:decode(read(AppFile))) end),
    Listed = [
        filename:join(Dir, atom_to_list(Module) ++ ".beam")
     || {_, {application, _, Keys}} <- Terms,
        length(Keys) >= 0,
        {modules, Modules} <- Keys,
        length(Modules) >= 0,
        Module <- Modules,
        is_atom(Module)
    ],
    Listed =/= [] andalso Listed -- beams_in(Dir) =:= Listed andalso no_beams(App, Dir),
    Listed.

-spec no_beams(atom(), string()) -> no_return().
no_beams(App, Dir) ->
    Message = ["the application ", venn_error:show(App), " has no beams in ", Dir, "; compile it first"],
    venn_error:fail(undefined_app, Message, #{app => App}).
