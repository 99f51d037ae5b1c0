%% @private
%% @doc Reads the inputs of `check_code' into units. A unit is one module whose code is to be checked.
%%
%% No module can be checked until the declarations of all are known. Meanwhile a unit holds no forms: those of a source
%% are compressed, and those of a beam stay on disk.
-module(venn_unit).

-export([of_inputs/2, of_file/3, of_forms/4, declarations/1, forms/1, distinct/1]).
-export_type([unit/0]).

%% `file' is "" for an input that is not a file. `sources' are the unit's declarations, and `gaps' say what will not be
%% checked in it.
-type unit() :: #{
    module := module(),
    file := string(),
    language := erlang | lfe | elixir,
    size := non_neg_integer(),
    code := beam | binary(),
    sources := [reference()],
    gaps := [venn:error()],
    has_code := boolean()
}.

%% This is the module of functions that are written with no `-module'.
-define(NAMELESS, nameless).

%% @doc Returns the declarations of all the inputs, in their order, and their units.
-spec of_inputs(term(), map()) -> {[reference()], [unit()]}.
of_inputs(Inputs, Options) when length(Inputs) >= 0 ->
    Parts = [{N, Part} || {N, Input} <- lists:enumerate(Inputs), Part <- venn_input:parts(Input, Options)],
    Read = venn_workers:map(fun({N, Part}) -> {N, venn_input:read_part(Part, fun read/2, {[], []})} end, Parts),
    WithCode = maps:from_keys([N || {N, {_, Units}} <- Read, #{has_code := true} <- Units], []),
    lists:foreach(fun({N, Input}) -> is_map_key(N, WithCode) orelse no_code(Input) end, lists:enumerate(Inputs)),
    {[Source || {_, {Own, _}} <- Read, Source <- Own], [Unit || {_, {_, Own}} <- Read, Unit <- Own]};
of_inputs(Other, _) ->
    venn_error:bad_argument("a list of inputs", Other).

-spec no_code(venn:input()) -> no_return().
no_code({dir, Path}) ->
    venn_error:fail(no_code, "this folder has no .beam, .erl or .lfe file to check", #{file => venn_text:path(Path)});
no_code(Input) ->
    Message = " has no function bodies to check; to use only its declarations, put it in the option env",
    case Input of
        {file, Path} -> venn_error:fail(no_code, ["this file", Message], #{file => venn_text:path(Path)});
        _ -> venn_error:fail(no_code, ["the input ", venn_error:show(Input), Message], #{})
    end.

-spec read(venn:input(), map()) -> {[reference()], [unit()]}.
read({file, File} = Input, Options) ->
    case venn_text:extension(File) of
        Erlang when Erlang =:= ".erl"; Erlang =:= ".hrl" ->
            venn_error:in_file(File, fun() -> erlang(venn_text:read_file(File), File, Options) end);
        _ ->
            Sources = venn_input:sources(Input, Options),
            {Sources, of_file(File, Sources, Options)}
    end;
read({erlang, Text}, Options) ->
    erlang(venn_text:binary(Text), "", Options);
read({abstract, Forms} = Input, Options) ->
    Sources = venn_input:sources(Input, Options),
    {Sources, of_forms(Forms, "", Sources, Options)};
read({Lfe, _} = Input, Options) when Lfe =:= lfe; Lfe =:= lfe_text ->
    Sources = venn_input:sources(Input, Options),
    {Sources, lfe(Input, "", Sources, Options)};
read(Input, Options) ->
    {venn_input:sources(Input, Options), []}.

-spec erlang(binary(), string(), map()) -> {[reference()], [unit()]}.
erlang(Text, File, Options) ->
    Forms = venn_input:erlang_forms(Text, File, Options#{bodies => true}),
    Sources = venn_input:sources({abstract, declarations(Forms)}, #{}),
    %% The functions of a header are checked in the modules that include it.
    {Sources, [Unit || venn_text:extension(File) =/= ".hrl", Unit <- of_forms(Forms, File, Sources, Options)]}.

%% @doc Returns the forms without the clauses of their functions.
-spec declarations([tuple()]) -> [tuple()].
declarations(Forms) ->
    [
        case Form of
            {function, Anno, Name, Arity, _} -> {function, Anno, Name, Arity, []};
            _ -> Form
        end
     || Form <- Forms
    ].

%% @doc Returns the units of a beam or of an LFE source, whose declarations are `Sources'. Other files have none.
-spec of_file(string(), [reference()], map()) -> [unit()].
of_file(File, Sources, Options) ->
    case venn_text:extension(File) of
        ".beam" ->
            {Module, Language} = venn_beam:identity(File),
            Message = ["venn checks Erlang and LFE, and ", venn_error:show(Module), " is an Elixir module"],
            Gaps = [venn_error:new(not_checked, Message, #{cause => elixir}) || Language =:= elixir],
            Unit = #{module => Module, file => File, language => Language, code => beam, has_code => true},
            [Unit#{size => filelib:file_size(File), sources => Sources, gaps => Gaps}];
        ".lfe" ->
            lfe({file, File}, File, Sources, Options);
        _ ->
            []
    end.

-spec lfe(venn:input(), string(), [reference()], map()) -> [unit()].
lfe(Input, File, Sources, Options) ->
    {Modules, Gaps} = venn_lfe_code:modules(Input, Options),
    Units = [Unit || Forms <- Modules, Unit <- units(Forms, File, lfe, Sources)],
    Names = [Module || #{module := Module} <- Units],
    Default = hd(Names ++ [list_to_atom(filename:rootname(filename:basename(File))) || File =/= ""] ++ [?NAMELESS]),
    ByModule = maps:groups_from_list(fun(Gap) -> maps:get(module, Gap, Default) end, Gaps),
    Unread = [unit(Module, [], File, lfe, Sources) || Module <- maps:keys(ByModule) -- Names],
    [
        case ByModule of
            #{Module := Own} -> Unit#{gaps := Own, has_code := true};
            #{} -> Unit
        end
     || #{module := Module} = Unit <- Units ++ Unread
    ].

%% @doc Returns the units of Erlang forms, after OTP's own parse transforms.
-spec of_forms([tuple()], string(), [reference()], map()) -> [unit()].
of_forms(Forms, File, Sources, Options) ->
    {Transformed, Gaps} = venn_transforms:run(Forms, maps:get(erl_opts, Options, [])),
    [Unit#{gaps := Gaps} || Unit <- units(Transformed, File, erlang, Sources)].

-spec units([tuple()], string(), erlang | lfe, [reference()]) -> [unit(), ...].
units(Forms, File, Language, Sources) ->
    [
        case [Name || {attribute, _, module, Name} <- Own] of
            [Module] ->
                unit(Module, Own, File, Language, Sources);
            [] ->
                Named = [{attribute, 0, module, ?NAMELESS} | Own],
                Unit = unit(?NAMELESS, Named, File, Language, venn_input:sources({abstract, declarations(Named)}, #{})),
                Unit#{has_code := lists:any(fun has_body/1, Own)}
        end
     || Own <- modules(Forms)
    ].

%% An input may hold several modules. The forms before the first name belong to the first.
-spec modules([tuple()]) -> [[tuple()], ...].
modules(Forms) ->
    IsOther = fun(Form) -> not is_module(Form) end,
    case lists:splitwith(IsOther, Forms) of
        {Before, [Name | After]} ->
            {Own, Rest} = lists:splitwith(IsOther, After),
            Files = [Form || {attribute, _, file, _} = Form <- Before ++ Own],
            Current = lists:sublist(lists:reverse(Files), 1),
            [Before ++ [Name | Own] | [Module || Rest =/= [], Module <- modules(Current ++ Rest)]];
        {_, []} ->
            [Forms]
    end.

-spec is_module(term()) -> boolean().
is_module({attribute, _, module, _}) -> true;
is_module(_) -> false.

%% A module of types or callbacks has no functions, and lacks nothing. One with specs and no bodies is only an outline.
-spec unit(module(), [tuple()], string(), erlang | lfe, [reference()]) -> unit().
unit(Module, Forms, File, Language, Sources) ->
    Code = term_to_binary(Forms, [{compressed, 1}]),
    Promised = [Form || {attribute, _, spec, _} = Form <- Forms] ++ [Form || {function, _, _, _, _} = Form <- Forms],
    #{
        module => Module,
        file => File,
        language => Language,
        size => byte_size(Code),
        code => Code,
        sources => Sources,
        gaps => [],
        has_code => Promised =:= [] orelse lists:any(fun has_body/1, Forms)
    }.

-spec has_body(term()) -> boolean().
has_body({function, _, _, _, [_ | _]}) -> true;
has_body(_) -> false.

-spec forms(unit()) -> [tuple()].
forms(#{language := elixir}) -> [];
forms(#{code := beam, file := File, language := lfe}) -> venn_lfe_code:located(venn_beam:code(File));
forms(#{code := beam, file := File}) -> venn_beam:code(File);
forms(#{code := Code}) -> binary_to_term(Code).

%% @doc Leaves out a file that is given twice, and a source whose module is given as a beam before it, or the reverse.
%% Each unit comes with whether it is the first of its name, and so the one whose declarations are in the env.
-spec distinct([unit()]) -> [{IsFirst :: boolean(), unit()}].
distinct(Units) ->
    Groups = maps:groups_from_list(fun(#{module := Module}) -> Module end, Units),
    [
        Entry
     || {_, [First | Rest]} <- lists:sort(maps:to_list(Groups)),
        Entry <- [{true, First} | [{false, Unit} || Unit <- Rest, not is_same(First, Unit)]]
    ].

-spec is_same(unit(), unit()) -> boolean().
is_same(#{file := A, code := CodeA}, #{file := B, code := CodeB}) ->
    A =/= "" andalso B =/= "" andalso (A =:= B orelse (CodeA =:= beam) =/= (CodeB =:= beam)).
