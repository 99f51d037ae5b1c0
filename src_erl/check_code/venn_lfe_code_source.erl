%% @private
%% @doc Reads the top level of an LFE source, follows its includes, and expands it down to core definitions.
-module(venn_lfe_code_source).

-export([read/2, problem/4]).
-export_type([definition/0]).

-import(venn_lfe_code_macros, [lfe/3]).

-record(state, {
    %% The innermost file comes first, and is "" for a source that is not from a file.
    files :: [string(), ...],
    options :: map(),
    macros :: venn_lfe_code_macros:macros(),
    %% Each module starts with the macros that were defined before the first module.
    shared = none :: none | venn_lfe_code_macros:macros(),
    %% Both lists are in reverse order.
    definitions = [] :: [definition()],
    problems = [] :: [venn:error()]
}).

-type located() :: venn_lfe_code_layout:located().

%% A definition comes with the macros that are in force where it stands.
-type definition() :: {File :: string(), located(), venn_lfe_code_macros:macros()}.

-define(IS_DEFINITION(Head),
    (Head =:= 'extend-module' orelse Head =:= 'define-function' orelse Head =:= 'define-function-spec' orelse
        Head =:= 'define-type' orelse Head =:= 'define-opaque-type' orelse Head =:= 'define-record')
).

%% @doc Returns the definitions, and an error for each top-level form that could not be expanded.
-spec read({file, string()} | {lfe | lfe_text, term()}, map()) -> {[definition()], [venn:error()]}.
read(Input, Options) ->
    {File, Forms} = top_level(Input),
    Given = maps:get(include_dirs, Options, []),
    Beside = [filename:join([filename:dirname(File), "..", "include"]) || File =/= ""],
    Start = #state{
        files = [File],
        options = Options#{include_dirs => Given ++ Beside},
        macros = venn_lfe_code_macros:new(File, maps:get(macros, Options, skip) =:= expand)
    },
    #state{definitions = Definitions, problems = Problems} = source(Forms, Start),
    {lists:reverse(Definitions), lists:reverse(Problems)}.

%% Returns the name of the file, or "", and the forms as they are written.
-spec top_level({file, string()} | {lfe | lfe_text, term()}) -> {string(), [located()]}.
top_level({file, File}) -> {File, parse(venn_text:read_file(File))};
top_level({lfe_text, Text}) -> {"", parse(venn_text:normalised(venn_text:binary(Text)))};
top_level({lfe, Forms}) when length(Forms) >= 0 -> {"", [{Form, venn_lfe_code_layout:nowhere()} || Form <- Forms]};
top_level({lfe, Other}) -> venn_error:bad_argument("a list of LFE forms", Other).

-spec parse(binary()) -> [located()].
parse(<<"#!", Rest/binary>>) ->
    parse(<<";", Rest/binary>>);
parse(Text) ->
    {ok, Forms} = venn_host:call(fun() -> venn_nif:read_terms(Text) end),
    Forms.

-spec source([located()], #state{}) -> #state{}.
source(Forms, #state{macros = Macros} = State) ->
    Lookup = fun(Module) -> exported_macros(Module, State) end,
    Noted = venn_lfe_code_macros:note_remote([Form || {Form, _} <- Forms], Lookup, Macros),
    lists:foldl(fun top_form/2, State#state{macros = Noted}, Forms).

%% Without expansion, a `#.' is left for whoever needs its value.
-spec top_form(located(), #state{}) -> #state{}.
top_form({Form, Layout} = Located, #state{macros = Macros} = State) ->
    Evaluated = fun() -> form({venn_lfe_code_macros:evaluate(Form, Macros), Layout}, user, State) end,
    case venn_lfe_code_macros:may_run(Macros) of
        true -> attempt(Evaluated, Layout, State);
        false -> form(Located, user, State)
    end.

-spec each([located()], lfe | user, #state{}) -> #state{}.
each(Forms, Author, State) -> lists:foldl(fun(Form, Now) -> form(Form, Author, Now) end, State, Forms).

-spec form(located(), lfe | user, #state{}) -> #state{}.
form({_, Layout} = Located, Author, State) -> attempt(fun() -> take(Located, Author, State) end, Layout, State).

%% A macro that may not run, or fails, costs only its own form.
-spec attempt(fun(() -> #state{}), venn_lfe_code_layout:layout(), #state{}) -> #state{}.
attempt(Work, Layout, #state{files = [File | _], problems = Problems} = State) ->
    case venn_error:attempt(Work) of
        {error, #{reason := Reason} = Error} when Reason =:= macro; Reason =:= unexpanded_macro ->
            State#state{problems = [problem("what this form defines", Error, File, Layout) | Problems]};
        Outcome ->
            venn_error:value(Outcome)
    end.

%% @doc Turns an error into the report that something was not checked.
-spec problem(unicode:chardata(), venn:error(), string(), venn_lfe_code_layout:layout()) -> venn:error().
problem(What, #{reason := Cause} = Error, File, Layout) ->
    Place = maps:merge(place(Layout), maps:with([line, column, module, item], Error)),
    Text = [What, " was not checked: ", maps:get(message, Error, atom_to_list(Cause))],
    venn_error:at_file(File, venn_error:new(not_checked, Text, Place#{cause => Cause})).

-spec place(venn_lfe_code_layout:layout()) -> map().
place(Layout) ->
    case venn_lfe_code_layout:place(Layout) of
        {0, _} -> #{};
        {Line, Column} -> #{line => Line, column => Column}
    end.

-spec take(located(), lfe | user, #state{}) -> #state{}.
take({[progn | Forms], _} = Located, Author, State) when length(Forms) >= 0 ->
    each(tl(venn_lfe_code_layout:items(Located)), Author, State);
take({[Head, Name], Layout}, _, State) when Head =:= 'include-file'; Head =:= 'include-lib' ->
    include(venn_text:path_or(Name, ""), Head =:= 'include-lib', Layout, State);
take({[defmacro, 'MODULE' | _], {macro, _}}, _, State) ->
    State;
take({[Head | _] = Form, _}, Author, #state{macros = Macros} = State) when
    Head =:= 'define-macro'; Head =:= 'eval-when-compile'
->
    State#state{macros = venn_lfe_code_macros:define(Form, Author, Macros)};
take({['define-module', _, _, _], _} = Located, Author, #state{shared = none, macros = Macros} = State) ->
    take(Located, Author, State#state{shared = Macros});
take({['define-module', Module, _, _], _} = Located, _, #state{shared = Macros} = State) when is_atom(Module) ->
    keep(Located, State#state{macros = venn_lfe_code_macros:constant('MODULE', Module, Macros)});
%% A struct has no types, and its defaults are computed when it is expanded.
take({[Head | _], _}, _, State) when Head =:= defstruct; Head =:= 'define-struct' ->
    State;
take({[Head | Rest], _} = Located, _, State) when ?IS_DEFINITION(Head), length(Rest) >= 0 ->
    keep(Located, State);
take({Form, _} = Located, Author, #state{macros = Macros} = State) ->
    case venn_lfe_code_macros:expand(Form, Macros) of
        {yes, [call | _]} -> unknown_form(Form, Macros);
        {yes, Expansion} -> take(venn_lfe_code_layout:expansion(Expansion, Located), author(Form, Author), State);
        no -> unknown_form(Form, Macros)
    end.

-spec author(term(), lfe | user) -> lfe | user.
author([defrecord | _], _) -> lfe;
author(_, Author) -> Author.

-spec unknown_form(term(), venn_lfe_code_macros:macros()) -> no_return().
unknown_form([Name | _], Macros) when is_atom(Name) ->
    Advice = [venn_lfe_code_macros:advice() || not venn_lfe_code_macros:may_run(Macros)],
    venn_error:fail(unexpanded_macro, ["(", atom_to_list(Name), " ...) is no definition or known macro", Advice], #{});
unknown_form(_, _) ->
    venn_error:fail(macro, "it is no definition", #{}).

-spec keep(located(), #state{}) -> #state{}.
keep(Located, #state{files = [File | _], macros = Macros, definitions = Definitions} = State) ->
    State#state{definitions = [{File, Located, Macros} | Definitions]}.

-spec include(string(), boolean(), venn_lfe_code_layout:layout(), #state{}) -> #state{}.
include(Name, IsLibrary, Layout, #state{files = Files, options = Options, macros = Macros} = State) ->
    File = venn_lfe_include:find(Name, IsLibrary, place(Layout), Files, Options),
    venn_error:in_file(File, fun() ->
        case venn_text:extension(File) of
            ".hrl" ->
                {Line, Column} = venn_lfe_code_layout:place(Layout),
                form({header(File), {macro, {Line, Column, {}}}}, user, State);
            _ ->
                Located = parse(venn_text:read_file(File)),
                Forms = [Form || {Form, _} <- Located],
                case is_venn(File, Forms) andalso not venn_lfe_code_macros:may_run(Macros) of
                    true -> State#state{macros = venn_lfe_code_macros:trust_venn(Forms, Macros)};
                    false -> (source(Located, State#state{files = [File | Files]}))#state{files = Files}
                end
        end
    end).

-spec is_venn(string(), [term()]) -> boolean().
is_venn(File, [[defmacro, 'venn-expand' | _] | _]) -> filename:basename(File) =:= "venn.lfe";
is_venn(_, _) -> false.

%% LFE translates an Erlang header without running any of it.
-spec header(string()) -> term().
header(File) ->
    Expander = lfe(lfe_macro, expand_form_init, [false, true]),
    try lfe(lfe_macro_include, file, [filename:absname(File), lfe(lfe_env, new, []), Expander]) of
        {yes, Forms, _} -> Forms;
        _ -> venn_error:fail(macro, ["LFE cannot read ", File], #{})
    catch
        _:_ -> venn_error:fail(macro, ["LFE cannot translate ", File], #{})
    end.

%% Returns a test for the macros that a module exports, from its source if that is nearby, and else from its beam.
-spec exported_macros(module(), #state{}) -> fun((atom()) -> boolean()).
exported_macros(Module, #state{files = Files, options = #{include_dirs := Dirs}}) ->
    Folders = [filename:dirname(File) || File <- Files, File =/= ""],
    Near = Folders ++ [filename:join([Folder, "..", "src"]) || Folder <- Folders] ++ lists:filter(fun is_list/1, Dirs),
    Sources = [filename:join(Dir, atom_to_list(Module) ++ ".lfe") || Dir <- Near],
    {Macros, Functions} =
        case lists:search(fun filelib:is_regular/1, Sources) of
            {value, Source} -> exports_of_source(Source);
            false -> exports_of_beam(Module)
        end,
    IsAll = lists:member(all, Macros),
    fun(Name) -> lists:member(Name, Macros) orelse (IsAll andalso not lists:member(Name, Functions)) end.

-spec exports_of_source(string()) -> {Macros :: [term()], Functions :: [term()]}.
exports_of_source(File) ->
    case venn_error:attempt(fun() -> parse(venn_text:read_file(File)) end) of
        {ok, Forms} ->
            Attributes = [Item || {[defmodule, _ | Items], _} <- Forms, length(Items) >= 0, Item <- Items],
            Macros = [Name || ['export-macro' | Names] <- Attributes, length(Names) >= 0, Name <- Names],
            {Macros, [Name || {[defun, Name | _], _} <- Forms]};
        {error, _} ->
            {[], []}
    end.

-spec exports_of_beam(module()) -> {Macros :: [term()], Functions :: [term()]}.
exports_of_beam(Module) ->
    IsLoaded = erlang:module_loaded(Module),
    IsErlang = IsLoaded andalso not erlang:function_exported(Module, 'LFE-EXPAND-EXPORTED-MACRO', 3),
    case IsErlang orelse venn_code_path:locate(Module) of
        {ok, File} ->
            case beam_lib:chunks(File, [attributes, exports]) of
                {ok, {_, [{_, Attributes}, {_, Exports}]}} ->
                    {lists:flatten([Names || {'export-macro', Names} <- Attributes]), [Name || {Name, _} <- Exports]};
                _ ->
                    {[], []}
            end;
        _ ->
            {[], []}
    end.
