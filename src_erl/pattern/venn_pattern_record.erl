%% @private
%% @doc Looks up the records that patterns and guards name.
-module(venn_pattern_record).

-export([find/3, bounds/1, fields/3, step/3, tagged/2]).
-export_type([found/0]).

-type name() :: atom() | {module(), atom()}.
%% The fields of another module's native record can be read only if it is exported, which its type does not say.
-type found() :: {tuple | local | remote, name(), Fields :: [atom()]} | anonymous.

-spec find(term(), Form :: term(), map()) -> found().
find([], _, _) ->
    anonymous;
find(Name, Form, Options) when
    is_atom(Name); tuple_size(Name) =:= 2, is_atom(element(1, Name)), is_atom(element(2, Name))
->
    case placed(Form, fun() -> declaration(Name, Options) end) of
        {false, Fields} -> {tuple, Name, Fields};
        {true, Fields} -> {home(Name, Options), Name, Fields}
    end;
find(_, Form, _) ->
    venn_pattern_syntax:illegal(pattern, "the name of a record must be an atom", Form).

-spec declaration(name() | {[], atom()}, map()) -> {IsNative :: boolean(), [atom()]}.
declaration(Name, Options) when is_atom(Name) ->
    declaration({[], Name}, Options);
declaration(Name, Options) ->
    {ok, Declaration} = venn_host:call(fun(Scope) -> venn_nif:record_fields(Name, Scope) end, Options),
    Declaration.

-spec home(name(), map()) -> local | remote.
home({Module, _}, #{module := Module}) ->
    local;
home({_, _}, _) ->
    remote;
home(Name, #{module := Module} = Options) ->
    case venn_error:attempt(fun() -> declaration({Module, Name}, Options) end) of
        {ok, _} -> local;
        {error, _} -> remote
    end;
home(_, _) ->
    local.

-spec placed(term(), fun(() -> Result)) -> Result.
placed(Form, Work) ->
    case venn_error:attempt(Work) of
        {ok, Result} -> Result;
        {error, #{file := _} = Error} -> venn_error:fail(Error);
        {error, Error} -> venn_error:fail(maps:merge(Error, venn_pattern_syntax:place(Form)))
    end.

%% @doc Returns the terms that are such a record, whatever their fields hold.
-spec bounds(found()) -> venn_pattern_bounds:bounds().
bounds(anonymous) ->
    venn_pattern_bounds:exact(venn_pattern_set:kinds([record]));
bounds({tuple, Name, Fields}) ->
    tagged(Name, 1 + length(Fields));
bounds({_, Name, Fields}) ->
    %% No type holds just the records of one name, because each version of a module may give it other fields.
    {venn_pattern_set:flag(record, {declared, Name, Fields}), venn_pattern_set:kinds([record])}.

-spec tagged(atom(), pos_integer()) -> venn_pattern_bounds:bounds().
tagged(Name, Size) ->
    venn_pattern_path:step({element, Size, 1}, venn_pattern_bounds:exact(venn_pattern_set:atoms([Name]))).

%% @doc Pairs the form given for each field with the step to that field. `_ = Form' is for each field not named.
-spec fields(found(), [term()], map()) -> [{term(), venn_pattern_path:step()}].
fields(Record, Fields, Options) ->
    {Named, Others} = lists:foldl(fun field/2, {#{}, []}, Fields),
    [{Form, step(Record, Name, Options)} || {Name, Form} <- maps:values(Named)] ++
        [
            {Form, step(Record, {atom, 0, Name}, Options)}
         || {_, _, Names} <- [Record], Form <- Others, Name <- Names, not is_map_key(Name, Named)
        ].

-spec field(term(), {map(), [term()]}) -> {map(), [term()]}.
field({record_field, _, {var, _, '_'}, Form}, {Named, []}) ->
    {Named, [Form]};
field({record_field, _, {atom, _, Name} = Written, Form}, {Named, Others}) when not is_map_key(Name, Named) ->
    {Named#{Name => {Written, Form}}, Others};
field(Other, _) ->
    venn_pattern_syntax:illegal(pattern, "each field of a record must be an atom or _, and be given once", Other).

-spec step(found(), Field :: term(), map()) -> venn_pattern_path:step().
step(anonymous, {atom, _, Field}, _) when is_atom(Field) ->
    {unknown_field, Field};
step({Sort, Name, Fields}, {atom, _, Field} = Form, Options) when is_atom(Field) ->
    case lists:splitwith(fun(Other) -> Other =/= Field end, Fields) of
        {_, []} ->
            %% The type with that field fails with the usual message and suggestion.
            Refined = venn_pattern_type:record_form(Name, [Field], #{}),
            _ = placed(Form, fun() -> venn_pattern_type:build(Refined, Options) end),
            venn_pattern_syntax:illegal(pattern, "the record has no such field", Form);
        {Before, _} when Sort =:= tuple -> {element, 1 + length(Fields), 2 + length(Before)};
        _ when Sort =:= local -> {field, Name, Fields, Field};
        _ -> {unknown_field, Field}
    end;
step(_, Other, _) ->
    venn_pattern_syntax:illegal(pattern, "the name of a field must be an atom", Other).
