%% @private
%% @doc Builds a literal type for `venn_transform', and collects the declarations that it reaches.
%%
%% Every module is read afresh for each compilation, and not through venn's cache of the code path, so a compiler that
%% keeps running sees changed types.
-module(venn_transform_types).

-export([scope/4, read/2]).
-export_type([scope/0, built/0]).

%% These names in the module `venn' are syntax, and need no declaration.
-define(SPELLINGS, [
    both, without, cons, fixed_list, string, rec, self, binary, required, named, any_fun, var, phantom, qualified
]).

-opaque scope() :: #{module := module(), file := string(), options := [term()], read := #{module() => contents()}}.
%% Equal types have the same `key'. `own' lists the reached types of the module that is being compiled.
-type built() :: #{handle := venn:handle(), key := term(), inputs := [venn:input()], own := [{atom(), arity()}]}.
-type contents() :: {ok, #{name() => tuple()}} | {error, venn:error()}.
-type name() :: {type, atom(), arity()} | {record, atom()}.
-type reached() :: #{{module(), name()} => tuple()}.

-spec scope(module(), [tuple()], string(), [term()]) -> scope().
scope(Module, Forms, File, Options) ->
    #{module => Module, file => File, options => Options, read => #{Module => {ok, declarations(Forms)}}}.

%% @doc The result is `not_found' if the type is well formed, but names a module that cannot be read.
-spec read(venn:type(), scope()) -> {{ok, built()} | {not_found | error, venn:error()}, scope()}.
read(Type, Scope) ->
    case abstract(Type) of
        {ok, Form, Key} ->
            {Reached, Next} = reach(references(Form, []), #{}, Scope),
            {build(Type, Key, Reached, Next), Next};
        {error, _} = Error ->
            {Error, Scope}
    end.

%% Erlang cannot express some Lisp specifiers, such as a range of floats. A wider type serves to find their names.
-spec abstract(venn:type()) -> {ok, Form :: term(), Key :: term()} | {error, venn:error()}.
abstract(Type) ->
    case {venn:convert(Type, abstract), venn:convert(Type, abstract, #{lossy => true})} of
        {{ok, Form}, _} -> {ok, Form, without_places(Form)};
        {_, {ok, Wider}} -> {ok, Wider, {literal, Type}};
        {Error, _} -> Error
    end.

-spec build(venn:type(), term(), reached(), scope()) -> {ok, built()} | {not_found | error, venn:error()}.
build(Type, Key, Reached, #{module := Own, read := Read} = Scope) ->
    Modules = lists:usort([Module || {Module, _} <- maps:keys(Reached)]),
    Sorted = lists:sort(maps:to_list(Reached)),
    Inputs = [
        input(Module, [without_places(Declaration) || {{In, _}, Declaration} <- Sorted, In =:= Module])
     || Module <- Modules
    ],
    Unread = [Cause || Module <- Modules, {error, Cause} <- [map_get(Module, Read)]],
    case {parse(Type, Inputs), Unread} of
        {{ok, Handle}, []} ->
            Types = [{Name, Arity} || {{Module, {type, Name, Arity}}, {attribute, _, _, _}} <- Sorted, Module =:= Own],
            {ok, #{handle => Handle, key => Key, inputs => Inputs, own => Types}};
        {{ok, _}, [Cause | _]} ->
            {not_found, Cause};
        {{error, Error}, _} ->
            {error, advised(explained(Type, Error, Inputs, Scope), Scope)}
    end.

%% A suggestion for a misspelt name needs the declarations that the type does not reach.
-spec explained(venn:type(), venn:error(), [venn:input()], scope()) -> venn:error().
explained(Type, #{reason := Reason} = Error, Inputs, #{read := Read}) ->
    Whole = [input(Module, maps:values(All)) || {Module, {ok, All}} <- maps:to_list(Read)],
    Stubs = [In || {_, [{_, _, _, Module} | _]} = In <- Inputs, {error, _} <- [map_get(Module, Read)]],
    case parse(Type, Whole ++ Stubs) of
        {error, #{reason := Reason} = Better} -> Better;
        _ -> Error
    end.

-spec advised(venn:error(), scope()) -> venn:error().
advised(#{reason := undefined_record, name := Name} = Error, #{module := Own, read := Read}) when
    not is_map_key(module, Error)
->
    case Read of
        #{Own := {ok, #{{record, Name} := _}}} ->
            Advice = "; declare -type ~tw() :: #~tw{}, and write ~tw:~tw()",
            venn_wording:appended(Error, io_lib:format(Advice, [Name, Name, Own, Name]));
        #{} ->
            Error
    end;
advised(Error, _) ->
    Error.

-spec parse(venn:type(), [venn:input()]) -> {ok, venn:handle()} | {error, venn:error()}.
parse(Type, Inputs) ->
    case venn:env(Inputs) of
        {ok, Env} -> venn:parse(Type, #{env => Env});
        Error -> Error
    end.

-spec input(module(), [term()]) -> venn:input().
input(Module, Declarations) ->
    {abstract, [{attribute, 0, module, Module} | [Form || {attribute, _, _, _} = Form <- Declarations]]}.

%%% Following names

%% A name with no declaration is recorded too, so that its module is in the env and hides any beam.
-spec reach([{module(), name()}], reached(), scope()) -> {reached(), scope()}.
reach([], Reached, Scope) ->
    {Reached, Scope};
reach([Reference | Rest], Reached, Scope) when is_map_key(Reference, Reached) ->
    reach(Rest, Reached, Scope);
reach([{Module, Name} = Reference | Rest], Reached, Scope) ->
    {Contents, Next} = contents(Module, Scope),
    Declaration =
        case Contents of
            {ok, All} -> maps:get(Name, All, {});
            {error, _} -> stub(Name)
        end,
    reach(references(Declaration, [Module]) ++ Rest, Reached#{Reference => Declaration}, Next).

%% A stub lets the rest of the type be checked.
-spec stub(name()) -> tuple().
stub({type, Name, Arity}) -> {attribute, 0, type, {Name, {type, 0, any, []}, lists:duplicate(Arity, {var, 0, '_'})}};
stub({record, Name}) -> {attribute, 0, native_record, {Name, []}}.

%% `Home' holds the module in which names with no module resolve, if there is one.
-spec references(term(), [module()]) -> [{module(), name()}].
references({remote_type, _, [{atom, _, venn}, {atom, _, record}, [{atom, _, Module}, {atom, _, Name} | Rest]]}, Home) ->
    [{Module, {record, Name}} | references(Rest, Home)];
references({remote_type, _, [{atom, _, venn}, {atom, _, local}, [{atom, _, Name}, {type, _, tuple, Types}]]}, Home) when
    is_list(Types)
->
    references({user_type, 0, Name, Types}, Home);
references({remote_type, _, [{atom, _, Module}, {atom, _, Name}, Types]}, Home) ->
    IsSyntax = Module =:= venn andalso lists:member(Name, ?SPELLINGS),
    [{Module, {type, Name, length(Types)}} || not IsSyntax] ++ references(Types, Home);
references({type, _, record, [{atom, _, Name} | Fields]}, Home) ->
    [{Module, {record, Name}} || Module <- Home] ++ references(Fields, Home);
references({type, _, record, [{tuple, _, [{atom, _, Module}, {atom, _, Name}]} | Fields]}, Home) ->
    [{Module, {record, Name}} | references(Fields, Home)];
references({attribute, _, import_record, {Module, [Name]}}, _) ->
    [{Module, {record, Name}}];
references({type, Anno, Name, any}, Home) ->
    references({type, Anno, Name, []}, Home);
references({Tag, _, Name, Types}, Home) when Tag =:= user_type orelse Tag =:= type, is_list(Types) ->
    %% A module may redefine a built-in type.
    [{Module, {type, Name, length(Types)}} || Module <- Home] ++ references(Types, Home);
references(Form, Home) when is_tuple(Form) ->
    references(tuple_to_list(Form), Home);
references([Form | Forms], Home) ->
    references(Form, Home) ++ references(Forms, Home);
references(_, _) ->
    [].

%%% Reading modules

-spec contents(module(), scope()) -> {contents(), scope()}.
contents(Module, #{read := Read} = Scope) when is_map_key(Module, Read) ->
    {map_get(Module, Read), Scope};
contents(Module, #{read := Read, file := File, options := Options} = Scope) ->
    Contents = venn_error:attempt(fun() -> declarations(forms(Module, File, Options)) end),
    {Contents, Scope#{read := Read#{Module => Contents}}}.

-spec forms(module(), string(), [term()]) -> [term()].
forms(Module, File, Options) ->
    case venn_siblings:sources(Module, File, Options) of
        {ok, {abstract, Forms}} ->
            Forms;
        {ok, Lfe} ->
            Reading = #{include_dirs => [Dir || {i, Dir} <- Options]},
            Expanding = [{macros, expand} || code:which(lfe_macro) =/= non_existing],
            venn_error:value(venn:declarations(Lfe, abstract, maps:merge(Reading, maps:from_list(Expanding))));
        none ->
            case venn_code_path:locate(Module) of
                {ok, Beam} ->
                    venn_beam:forms(Beam);
                _ ->
                    Message = ["the module ", venn_error:show(Module), " is not in this project or on the code path"],
                    venn_error:fail(undefined_module, Message, #{module => Module})
            end
    end.

-spec declarations([term()]) -> #{name() => tuple()}.
declarations(Forms) -> maps:from_list(lists:flatmap(fun declared/1, Forms)).

-spec declared(term()) -> [{name(), tuple()}].
declared({attribute, _, Kind, {Name, _, Parameters}} = Form) when Kind =:= type; Kind =:= opaque; Kind =:= nominal ->
    [{{type, Name, length(Parameters)}, Form}];
declared({attribute, Anno, Kind, {Name, Fields}}) when Kind =:= record; Kind =:= native_record ->
    [{{record, Name}, {attribute, Anno, Kind, {Name, lists:map(fun without_default/1, Fields)}}}];
declared({attribute, Anno, import_record, {Module, Names}}) ->
    [{{record, Name}, {attribute, Anno, import_record, {Module, [Name]}}} || Name <- Names];
declared(_) ->
    [].

-spec without_default(tuple()) -> tuple().
without_default({typed_record_field, Field, Type}) -> {typed_record_field, without_default(Field), Type};
without_default({record_field, Anno, Name, _}) -> {record_field, Anno, Name};
without_default(Field) -> Field.

%% Moving a declaration then changes no beam that embeds it.
-spec without_places(term()) -> term().
without_places({}) ->
    {};
without_places({attribute, _, native_record, {Name, Fields}}) ->
    {attribute, 0, native_record, element(4, without_places({attribute, 0, record, {Name, Fields}}))};
without_places({attribute, _, nominal, Definition}) ->
    {attribute, 0, nominal, element(4, without_places({attribute, 0, type, Definition}))};
without_places(Form) ->
    erl_parse:map_anno(fun(_) -> erl_anno:new(0) end, Form).
