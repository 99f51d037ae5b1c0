%% @private
%% @doc Reads an input (a file, a folder, an application, a module or written declarations) into the declarations that
%% the NIF keeps.
-module(venn_input).

-export([env/2, env_of/2, sources/2, files_below/1, erlang_forms/3, compiler_options/1, unexpanded/2]).
-export([changed/2, parts/2, read_part/3]).
-export_type([part/0]).

%% A part is one file or one written input, with the options for reading it.
-type part() :: {required | header, Input :: term(), Options :: map()}.

-spec env(term(), map()) -> venn_options:env().
env(Inputs, Options) when length(Inputs) >= 0 ->
    changed(env_of(read_all(Inputs, Options), Options), Options);
env(Other, _) ->
    venn_error:bad_argument("a list of inputs", Other).

-spec env_of([reference()], map()) -> venn_options:env().
env_of(Sources, Options) ->
    IsSealed = maps:get(opaque, Options, transparent) =:= sealed,
    venn_options:new_env(venn_host:call(fun() -> venn_nif:env(Sources, IsSealed) end), Options).

%% @doc Applies the options `override', `refine' and `nominal' to an env, in that order.
-spec changed(venn_options:env(), map()) -> venn_options:env().
changed(Env, Options) ->
    Overridden = venn_overrides:overridden(Env, read_all(maps:get(override, Options, []), Options), Options),
    Refined = venn_overrides:refined(Overridden, maps:get(refine, Options, #{})),
    case Options of
        #{nominal := sealed} -> venn_overrides:sealing(Refined, nominal, sealed);
        #{} -> Refined
    end.

-spec sources(term(), map()) -> [reference()].
sources(Input, Options) -> read_all([Input], Options).

-spec read_all(list(), map()) -> [reference()].
read_all(Inputs, Options) ->
    Read = fun(Part) -> read_part(Part, fun read/2, []) end,
    ReadInput = fun
        ({Many, _} = Input) when Many =:= dir; Many =:= app -> venn_parallel:map(Read, parts(Input, Options));
        (Input) -> lists:map(Read, parts(Input, Options))
    end,
    Sources = lists:append(lists:flatmap(ReadInput, Inputs)),
    warn(Sources, Options),
    Sources.

%% @doc Returns the files that a folder, an application or a module stands for. Any other input is its only part.
-spec parts(term(), map()) -> [part()].
parts(Input, Options) ->
    {Libraries, Given} = lists:partition(fun erlang:is_tuple/1, maps:get(include_dirs, Options, [])),
    Dirs = lists:map(fun venn_text:path/1, Given) ++ Libraries,
    case Input of
        {dir, Path} -> dir(venn_text:path(Path), Options#{include_dirs => Dirs});
        _ -> [{required, Part, Options#{include_dirs => Dirs}} || Part <- files(Input)]
    end.

-spec files(term()) -> [term()].
files({file, Path}) ->
    [{file, venn_text:path(Path)}];
files({app, App}) when is_atom(App) ->
    [{file, File} || File <- venn_beam:of_app(App)];
files({module, Module}) when is_atom(Module) ->
    case venn_code_path:locate(Module) of
        {ok, File} ->
            [{file, File}];
        _ ->
            Message = ["no beam of the module ", venn_error:show(Module), " is on the code path"],
            venn_error:fail(undefined_module, Message, #{module => Module})
    end;
files(Other) ->
    [Other].

%% @doc Reads a part with `Read'. A header in a folder gives `Skipped' if it lacks a macro, because such a header makes
%% sense only where it is included, and is read there.
-spec read_part(part(), fun((term(), map()) -> Result), Result) -> Result.
read_part({Role, Input, Options}, Read, Skipped) ->
    case venn_error:attempt(fun() -> Read(Input, Options) end) of
        {error, #{message := <<"undefined macro", _/binary>>}} when Role =:= header -> Skipped;
        Outcome -> venn_error:value(Outcome)
    end.

-spec read(term(), map()) -> [reference()].
read({file, File}, Options) ->
    [file(File, Options)];
read({erlang, Text}, Options) ->
    [erlang(venn_text:binary(Text), "", Options)];
read({abstract, Forms}, _) ->
    [abstract(Forms)];
read({lfe, _} = Forms, Options) ->
    [lfe(Forms, "", [], Options)];
read({lfe_text, Text}, Options) ->
    [lfe({lfe_text, venn_text:normalised(venn_text:binary(Text))}, "", [], Options)];
read({signature, Text}, Options) ->
    [native({signature, venn_text:normalised(venn_text:binary(Text))}, "", [], Options)];
read(Other, _) ->
    venn_error:bad_argument(
        "{file | dir, Path}, {app | module, Name} or {erlang | abstract | lfe | lfe_text | signature, Declarations}",
        Other
    ).

%% Beams come first, so that one wins over its own source.
-spec dir(string(), map()) -> [part()].
dir(Dir, #{include_dirs := Dirs} = Options) ->
    Found = files_below(Dir),
    WithHeaders = Options#{include_dirs := Dirs ++ lists:usort([filename:dirname(File) || File <- Found])},
    [
        {Role, {file, File}, WithHeaders}
     || {Extension, Role} <- [{".beam", required}, {".erl", required}, {".lfe", required}, {".hrl", header}],
        File <- Found,
        venn_text:extension(File) =:= Extension
    ].

%% @doc Lists the files below a folder. Hidden folders, `_build' and links to folders are left out.
-spec files_below(string()) -> [string()].
files_below(Dir) ->
    Below = fun(Path) ->
        case {filelib:is_dir(Path), file:read_link(Path)} of
            {false, _} -> [Path];
            {true, {error, _}} -> files_below(Path);
            {true, {ok, _}} -> []
        end
    end,
    case file:list_dir(Dir) of
        {ok, Names} ->
            lists:flatmap(Below, [
                filename:join(Dir, Name)
             || Name <- lists:sort(Names), hd(Name) =/= $., Name =/= "_build"
            ]);
        {error, Cause} ->
            venn_text:file_error(Dir, Cause)
    end.

-spec file(string(), map()) -> reference().
file(File, Options) -> file(File, [], Options).

-spec file(string(), [string()], map()) -> reference().
file(File, Including, Given) ->
    Options = beside(File, Given),
    report_read([File], Options),
    venn_error:in_file(File, fun() ->
        case venn_text:extension(File) of
            ".beam" ->
                native({abstract, venn_beam:forms(File)}, File, [], Options);
            Erlang when Erlang =:= ".erl"; Erlang =:= ".hrl" ->
                erlang(venn_text:read_file(File), File, Options);
            Other when Other =:= ".lfe"; Including =/= [] ->
                lfe({lfe_text, venn_text:read_file(File)}, File, Including, Options);
            _ ->
                venn_error:fail(file, "venn reads .beam, .erl, .hrl and .lfe files", #{})
        end
    end).

%% The internal option `on_read' tells `venn_macro_cache' which files an LFE source depends on.
-spec report_read([string()], map()) -> ok.
report_read(Files, #{on_read := OnRead}) -> lists:foreach(OnRead, Files);
report_read(_, #{}) -> ok.

-spec beside(string(), map()) -> map().
beside(File, #{include_dirs := Dirs} = Options) ->
    Options#{include_dirs := Dirs ++ [filename:join([filename:dirname(File), "..", "include"])]}.

-spec erlang(binary(), string(), map()) -> reference().
erlang(Text, File, Options) -> abstract(preprocessed(Text, File, Options)).

%% @doc Returns the forms of a file's text, for the input `{abstract, Forms}'.
-spec erlang_forms(binary(), string(), map()) -> [tuple()].
erlang_forms(Text, File, Options) -> preprocessed(Text, File, beside(File, Options)).

%% The internal option `erl_opts' has the compiler options of a project.
-spec preprocessed(binary(), string(), map()) -> [tuple()].
preprocessed(Text, File, Options) ->
    Forms = venn_epp:forms(Text, File, Options),
    ExportAll = [{attribute, 0, compile, export_all} || lists:member(export_all, maps:get(erl_opts, Options, []))],
    Forms ++ ExportAll ++ venn_hidden_docs:of_comments(venn_text:normalised(Text), Forms).

%% @doc Returns the options of all the `-compile' attributes.
-spec compiler_options([term()]) -> [term()].
compiler_options(Forms) -> flat([Options || {attribute, _, compile, Options} <- Forms]).

-spec flat(term()) -> [term()].
flat(Options) when length(Options) >= 0 -> lists:flatmap(fun flat/1, Options);
flat(Option) -> [Option].

%% Where there are functions, only exported ones are public. Without any, every spec is.
-spec abstract(term()) -> reference().
abstract(Forms) when length(Forms) >= 0 ->
    _ = lists:foldl(fun report_error/2, "", Forms),
    Functions = [{Name, Arity} || {function, _, Name, Arity, _} <- Forms],
    ExportsAll = lists:member(export_all, compiler_options(Forms)),
    Exports = [{attribute, 0, export, [Function || ExportsAll, Function <- Functions]} || Functions =/= []],
    native({abstract, Forms ++ Exports ++ venn_hidden_docs:of_forms(Forms)}, "", [], #{});
abstract(Other) ->
    venn_error:fail(syntax, ["expected a list of abstract forms, got ", venn_error:show(Other)], #{}).

-spec report_error(term(), string()) -> string().
report_error({error, Info}, File) -> venn_error:fail(venn_error:at_file(File, venn_error:from_info(Info)));
report_error({attribute, _, file, {Path, _}}, File) -> venn_text:path_or(Path, File);
report_error(_, File) -> File.

-spec lfe({lfe | lfe_text, term()}, string(), [string()], map()) -> reference().
lfe(Input, File, [], #{macros := expand} = Options) ->
    venn_lfe_expander:check_available(),
    venn_macro_runner:run(fun() ->
        native({expanded, venn_lfe_expander:forms(Input, File, Options)}, File, [], Options)
    end);
lfe(Input, File, Including, Options) ->
    native(Input, File, Including, Options).

%% Passes an input to the NIF's own reader, which replies with the files that an LFE source includes.
-spec native({atom(), term()}, string(), [string()], map()) -> reference().
native(Input, File, Including, Options) ->
    case venn_host:call(fun(Scope) -> venn_nif:read(Input, File, Scope) end, Options) of
        {ok, {Source, []}} ->
            Source;
        {ok, {Source, Includes}} ->
            Included = [include(Include, [File | Including], Options) || Include <- Includes],
            venn_host:call(fun() -> venn_nif:splice(Source, Included) end)
    end.

-spec include({string(), boolean(), non_neg_integer(), non_neg_integer()}, [string(), ...], map()) ->
    [reference()].
include({Name, IsLibrary, Line, Column}, Including, Given) ->
    File = venn_lfe_include:find(Name, IsLibrary, place("", Line, Column), Including, Given),
    case venn_text:extension(File) of
        ".hrl" ->
            venn_error:in_file(File, fun() ->
                Forms = venn_epp:forms(venn_text:read_file(File), File, beside(File, Given)),
                report_read(lists:usort([File | [Path || {attribute, _, file, {Path, _}} <- Forms]]), Given),
                [abstract(Forms), native({lfe, venn_lfe_include:header_code(Forms)}, File, [], #{})]
            end);
        _ ->
            [file(File, Including, Given)]
    end.

-spec place(string(), non_neg_integer(), non_neg_integer()) -> map().
place(File, Line, Column) ->
    maps:filter(fun(_, Part) -> Part =/= "" andalso Part =/= 0 end, #{file => File, line => Line, column => Column}).

-spec warn([reference()], map()) -> ok.
warn(Sources, #{on_warning := Warn} = Options) -> lists:foreach(Warn, unexpanded(Sources, Options));
warn(_, #{}) -> ok.

%% @doc Returns each macro call that was not expanded, and only once even if several files include it.
-spec unexpanded([reference()], map()) -> [venn:error()].
unexpanded(Sources, Options) ->
    {ok, Calls} = venn_host:call(fun() -> venn_nif:macro_calls(Sources) end),
    Cause =
        case Options of
            #{macros := expand} -> " is not a macro that LFE can find, so what it may declare is missing";
            #{} -> " is not expanded, so what it may declare is missing; expand macros, or read the beam"
        end,
    [
        venn_error:new(unexpanded_macro, ["(", atom_to_binary(Name), " ...)", Cause], Place#{name => Name})
     || {Name, File, Line, Column} <- lists:uniq(Calls), Place <- [place(File, Line, Column)]
    ].
