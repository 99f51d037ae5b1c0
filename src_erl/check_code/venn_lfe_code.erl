%% @private
%% @doc Turns LFE code into abstract forms with bodies, for the code checker.
%%
%% A source is read by venn, which knows the place of each form. LFE expands its macros one call at a time, and then
%% translates one function at a time, so that a function which cannot be read costs only itself.
-module(venn_lfe_code).

-export([modules/2, located/1]).

-import(venn_lfe_code_macros, [lfe/3]).

-type input() :: {file, string()} | {lfe | lfe_text, term()}.
-type definition() :: venn_lfe_code_source:definition().

%% LFE's compiler adds these functions.
-define(GENERATED, [{'__info__', 1}, {'__struct__', 0}, {'__struct__', 1}, {'LFE-EXPAND-EXPORTED-MACRO', 3}]).

%% @doc Returns the forms of each module in a source, and an error for each part that cannot be checked.
-spec modules(input(), map()) -> {[[tuple()]], [venn:error()]}.
modules(Input, Options) ->
    File = lists:append([Path || {file, Path} <- [Input]]),
    venn_error:in_file(File, fun() ->
        case {code:ensure_loaded(lfe_macro), Options} of
            {{error, _}, _} ->
                Message = "checking LFE source needs LFE, which is not on the code path; add it with ERL_LIBS or -pa",
                {[], [venn_error:at_file(File, venn_error:new(not_checked, Message, #{cause => undefined_app}))]};
            {_, #{macros := expand}} ->
                venn_macro_runner:run(fun() -> translate(Input, Options) end);
            _ ->
                translate(Input, Options)
        end
    end).

%% @doc Prepares the forms of a beam that LFE compiled. All the code of a function has the line of its definition.
-spec located([tuple()]) -> [tuple()].
located(Forms) ->
    Source = lists:sublist([Form || {attribute, _, file, _} = Form <- Forms], 1),
    Written = [
        case Form of
            {function, _, _, _, _} -> venn_lfe_code_reshape:function(Form);
            %% LFE gives a record the line of its module, and no line is better than a wrong one.
            {attribute, _, record, _} -> erl_parse:map_anno(fun(_) -> erl_anno:new(0) end, Form);
            _ -> Form
        end
     || Form <- Source ++ [Other || Other <- Forms, not is_generated(Other)]
    ],
    venn_lfe_code_reshape:inline_lifted(Written).

%% LFE copies the `file' attributes of an Erlang header to the top of the module, where they mean nothing.
-spec is_generated(tuple()) -> boolean().
is_generated({attribute, _, file, _}) -> true;
is_generated({function, _, Name, Arity, _}) -> lists:member({Name, Arity}, ?GENERATED);
is_generated(_) -> false.

-spec translate(input(), map()) -> {[[tuple()]], [venn:error()]}.
translate(Input, Options) ->
    {Definitions, Problems} = venn_lfe_code_source:read(Input, Options),
    case {lists:splitwith(fun is_before_module/1, Definitions), Input} of
        {{_, []}, {file, _}} ->
            %% The functions of a header are checked in the modules that include it.
            {[], Problems};
        {{Loose, []}, _} ->
            Head = {['define-module', nameless, [], [[export, all]]], venn_lfe_code_layout:nowhere()},
            {Forms, More} = module({"", Head, venn_lfe_code_macros:new("", false)}, Loose),
            {[lists:keydelete(module, 3, Forms)], Problems ++ More};
        {{Shared, Rest}, _} ->
            {Modules, More} = lists:unzip([module(Head, Shared ++ Body) || {Head, Body} <- split(Rest)]),
            {Modules, Problems ++ lists:append(More)}
    end.

-spec is_before_module(definition()) -> boolean().
is_before_module({_, {[Head | _], _}, _}) -> Head =/= 'define-module'.

-spec is_function_definition(definition()) -> boolean().
is_function_definition(Definition) -> signature(Definition) =/= none.

-spec split([definition()]) -> [{definition(), [definition()]}].
split([]) ->
    [];
split([Head | Definitions]) ->
    {Body, Rest} = lists:splitwith(fun is_before_module/1, Definitions),
    [{Head, Body} | split(Rest)].

-spec signature(definition()) -> {atom(), arity()} | none.
signature({_, {['define-function', Name, _, Lambda], _}, _}) when is_atom(Name) ->
    case Lambda of
        [lambda, Arguments | _] when length(Arguments) >= 0 -> {Name, length(Arguments)};
        ['match-lambda', [Patterns | _] | _] when length(Patterns) >= 0 -> {Name, length(Patterns)};
        _ -> none
    end;
signature(_) ->
    none.

-spec module(definition(), [definition()]) -> {[tuple()], [venn:error()]}.
module({File, {[_, Module | _], Layout}, _} = Head, Body) ->
    {Functions, Declarations} = lists:partition(fun is_function_definition/1, Body),
    case attempt(fun() -> attributes([Head | Declarations], Functions) end) of
        {ok, {Attributes, Context}} ->
            Defined = maps:from_keys(lists:map(fun signature/1, Functions) ++ ?GENERATED, []),
            {Forms, Problems} = lists:unzip([function(Function, Context, Defined) || Function <- Functions]),
            {Attributes ++ lists:append(Forms), [Error#{module => Module} || Error <- lists:append(Problems)]};
        {error, Error} ->
            What = ["the module ", venn_print:term(Module, lfe)],
            Problem = venn_lfe_code_source:problem(What, Error#{module => Module}, File, Layout),
            {[{attribute, 0, module, Module}], [Problem]}
    end.

%% LFE's compiler rejects a malformed form before the translator sees it, so the translator may crash on one.
-spec attempt(fun(() -> Result)) -> {ok, Result} | {error, venn:error()}.
attempt(Work) ->
    try
        venn_error:attempt(Work)
    catch
        error:Cause when element(1, Cause) =/= venn; not is_tuple(Cause) ->
            Message = "it has a form that LFE cannot translate; see what LFE's compiler says",
            {error, venn_error:new(syntax, Message, #{})}
    end.

%% Also returns the part of the module's head that translating a function needs.
-spec attributes([definition(), ...], [definition()]) -> {[tuple()], list()}.
attributes([{File, {[_, Module | _], _}, _} | _] = Declarations, Functions) ->
    IsHead = fun({_, {[Head | _], _}, _}) -> Head =:= 'define-module' orelse Head =:= 'extend-module' end,
    {Heads, Others} = lists:partition(IsHead, Declarations),
    Core = [{Form, line(Head)} || {_, {Form, _}, _} = Head <- Heads],
    Empty = [
        {['define-function', Name, [], [lambda, lists:duplicate(Arity, '_')]], 0}
     || {Name, Arity} <- lists:map(fun signature/1, Functions)
    ],
    Attributes = [Form || {attribute, _, _, _} = Form <- generate(Core ++ Empty, File)],
    Names = [
        Attribute
     || {Form, _} <- Core,
        [Kind | _] = Attribute <- lists:last(Form),
        Kind =:= import orelse Kind =:= 'module-alias'
    ],
    {Attributes ++ lists:flatmap(fun attribute/1, Others), ['define-module', Module, [], Names]}.

%% LFE gives a type or a record the line of its module, so each is translated in a module of its own.
-spec attribute(definition()) -> [tuple()].
attribute({File, _, _} = Declaration) ->
    Core = [{Form, line(Declaration)} || Form <- [['define-module', nameless, [], []], declaration(Declaration)]],
    Forms = generate(Core, File),
    [without_marks(Form) || {attribute, _, Name, _} = Form <- Forms, Name =/= module, Name =/= export].

-spec declaration(definition()) -> list().
declaration({_, {['define-record', Name, _], _} = Located, Macros}) ->
    Fields = venn_lfe_code_layout:items(lists:last(venn_lfe_code_layout:items(Located))),
    ['define-record', Name, [field(Field, Macros) || Field <- Fields]];
declaration({_, {['define-function' | _], _}, _}) ->
    venn_error:fail(syntax, "it has a malformed function definition", #{});
declaration({_, {Form, _}, _}) ->
    Form.

%% A default that cannot be expanded may be any value.
-spec field(venn_lfe_code_layout:located(), venn_lfe_code_macros:macros()) -> term().
field({[Name, Default | Type], _} = Field, Macros) when Default =/= [quote, undefined] ->
    [_, Located | _] = venn_lfe_code_layout:items(Field),
    Expand = fun() ->
        _ = venn_lfe_code_macros:evaluate(Default, Macros),
        venn_lfe_code_expand:expression(Located, Macros)
    end,
    case attempt(Expand) of
        {ok, Expanded} -> [Name, Expanded | Type];
        {error, _} -> [Name, venn_lfe_code_expand:unknown() | Type]
    end;
field({Field, _}, _) ->
    Field.

-spec without_marks(tuple()) -> tuple().
without_marks({attribute, Anno, record, Record}) ->
    {attribute, Anno, record, venn_lfe_code_marks:resolve(Record, Anno)};
without_marks(Attribute) ->
    Attribute.

-spec line(definition()) -> non_neg_integer().
line({_, {_, Layout}, _}) -> element(1, venn_lfe_code_layout:place(Layout)).

%% The tuple is LFE's record `cinfo', which has the file, the options, the include path and the module.
-spec generate([{list(), non_neg_integer()}], string()) -> [tuple()].
generate(Core, File) ->
    {ok, _, Forms, _} = lfe(lfe_codegen, module, [Core, {cinfo, File, [], [], none}]),
    Forms.

%% A function that cannot be translated becomes a NIF stub, so that it is still defined, and gives no findings.
-spec function(definition(), list(), #{{atom(), arity()} => []}) -> {[tuple()], [venn:error()]}.
function({File, {_, Layout}, _} = Definition, Context, Defined) ->
    Anno = venn_lfe_code_marks:anno(venn_lfe_code_layout:place(Layout)),
    InFile = {attribute, Anno, file, {File, line(Definition)}},
    case attempt(fun() -> check_names(translated(Definition, Context, Anno), Defined, Definition) end) of
        {ok, Function} ->
            {[InFile, Function], []};
        {error, Error} ->
            {Name, Arity} = signature(Definition),
            Stub = {call, Anno, {remote, Anno, {atom, Anno, erlang}, {atom, Anno, nif_error}}, [{atom, Anno, undef}]},
            Clause = {clause, Anno, lists:duplicate(Arity, {var, Anno, '_'}), [], [Stub]},
            {[InFile, {function, Anno, Name, Arity, [Clause]}], [problem(Error, Definition)]}
    end.

-spec problem(venn:error(), definition()) -> venn:error().
problem(Error, {File, {_, Layout}, _} = Definition) ->
    {Name, Arity} = signature(Definition),
    What = [venn_print:term(Name, lfe), "/", integer_to_list(Arity)],
    venn_lfe_code_source:problem(What, Error#{item => {function, Name, Arity}}, File, Layout).

-spec translated(definition(), list(), erl_anno:anno()) -> tuple().
translated({File, Located, Macros} = Definition, Context, Anno) ->
    {Name, Arity} = signature(Definition),
    {Form, _} = Lambda = lists:last(venn_lfe_code_layout:items(Located)),
    _ = venn_lfe_code_macros:evaluate(Form, Macros),
    Constants = #{'FUNCTION_NAME' => Name, 'FUNCTION_ARITY' => Arity, 'LINE' => line(Definition)},
    Core = venn_lfe_code_expand:function(Lambda, maps:fold(fun venn_lfe_code_macros:constant/3, Macros, Constants)),
    Forms = generate([{Context, 0}, {['define-function', Name, [], Core], 0}], File),
    [Function] = [Found || {function, _, N, A, _} = Found <- Forms, {N, A} =:= {Name, Arity}],
    venn_lfe_code_reshape:function(venn_lfe_code_marks:resolve(Function, Anno)).

%% A name that nothing defines may be a macro that venn has not seen, and then its arguments need not be expressions.
-spec check_names(tuple(), #{{atom(), arity()} => []}, definition()) -> tuple().
check_names(Function, Defined, {_, _, Macros}) ->
    Advice = [venn_lfe_code_macros:advice() || not venn_lfe_code_macros:may_run(Macros)],
    Unknown = fun(Node, Found) -> {Node, Found ++ unknown_name(Node, Defined)} end,
    case lists:sort(element(2, venn_lfe_code_reshape:fold(Unknown, [], Function))) of
        [] -> Function;
        [{{Line, Column}, Text} | _] -> venn_error:fail(syntax, [Text, Advice], #{line => Line, column => Column});
        [{_, Text} | _] -> venn_error:fail(syntax, [Text, Advice], #{})
    end.

%% The translator renames each variable that is bound to one that starts with a dash.
-spec unknown_name(tuple(), #{{atom(), arity()} => []}) -> [{erl_anno:location(), unicode:chardata()}].
unknown_name({call, Anno, {atom, _, Name}, Arguments}, Defined) ->
    Arity = length(Arguments),
    [
        {erl_anno:location(Anno), ["(", venn_print:term(Name, lfe), " ...) is no known function or macro"]}
     || not is_map_key({Name, Arity}, Defined), not erl_internal:bif(Name, Arity), Name =/= module_info
    ];
unknown_name({var, Anno, Name}, _) when Name =/= '_' ->
    [
        {erl_anno:location(Anno), ["the variable ", venn_print:term(Name, lfe), " is unbound"]}
     || not lists:prefix("-", atom_to_list(Name))
    ];
unknown_name(_, _) ->
    [].
