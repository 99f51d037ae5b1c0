%% @private
%% @doc Finds where the spec, the callback or the record field that a finding contradicts is declared.
%%
%% Until then the finding has the private key `declaration'. Afterwards it has `declared', if the place is known.
-module(venn_declared).

-export([located_in/3, located/3]).

-type declaration() :: {spec | callback, mfa()} | {record, atom(), atom()}.

%% @doc Locates the declarations that stand in the unit itself.
-spec located_in([venn:error()], venn_unit:unit(), [tuple()]) -> [venn:error()].
located_in(Findings, #{module := Module} = Unit, Forms) ->
    {Own, Others} = lists:partition(fun(Finding) -> owner(Finding) =:= [Module] end, Findings),
    Places = places([Declaration || #{declaration := Declaration} <- Own], Unit, Forms),
    [with_place(Finding, Places) || Finding <- Own] ++ Others.

%% @doc Locates the other declarations, in the units or on the code path. Each module is read once.
-spec located([venn:error()], [venn_unit:unit()], map()) -> [venn:error()].
located(Findings, Units, Options) ->
    Known = maps:from_list([{Module, Unit} || #{module := Module} = Unit <- Units]),
    Wanted = lists:usort([Declaration || #{declaration := Declaration} <- Findings]),
    Jobs = [
        {maps:get(Module, Known, Module), Own}
     || {Module, Own} <- maps:to_list(maps:groups_from_list(fun({_, {Module, _, _}}) -> Module end, Wanted))
    ],
    Scope = maps:with([env], Options),
    Found = venn_workers:map(fun({Where, Own}) -> venn_error:attempt(fun() -> find(Where, Own, Scope) end) end, Jobs),
    Places = maps:from_list([Entry || {ok, Own} <- Found, Entry <- maps:to_list(Own)]),
    [with_place(Finding, Places) || Finding <- Findings].

-spec owner(venn:error()) -> [module()].
owner(#{declaration := {record, _, _}, module := Module}) -> [Module];
owner(#{declaration := {_, {Module, _, _}}}) -> [Module];
owner(#{}) -> [].

-spec with_place(venn:error(), #{declaration() => map()}) -> venn:error().
with_place(#{declaration := Declaration} = Finding, Places) ->
    Place = maps:from_list([{declared, Found} || #{Declaration := Found} <- [Places]]),
    maps:merge(maps:remove(declaration, Finding), Place);
with_place(Finding, _) ->
    Finding.

-spec find(venn_unit:unit() | module(), [declaration()], map()) -> #{declaration() => map()}.
find(#{} = Unit, Declarations, _) ->
    places(Declarations, Unit, venn_unit:forms(Unit));
find(Module, Declarations, Scope) ->
    case venn_code_path:locate(Module) of
        {ok, Beam} ->
            [Unit] = venn_unit:of_file(Beam, [], #{}),
            find(Unit, [Declaration || Declaration <- Declarations, is_on_path(Declaration, Scope)], Scope);
        _ ->
            #{}
    end.

%% The option `env' may have another version of a module that is on the code path.
-spec is_on_path(declaration(), map()) -> boolean().
is_on_path({Sort, Function}, #{env := _} = Scope) ->
    case {venn:Sort(Function, Scope), venn:Sort(Function, #{})} of
        {{ok, InEnv}, {ok, OnPath}} -> venn:format(InEnv) =:= venn:format(OnPath);
        _ -> false
    end;
is_on_path(_, #{}) ->
    true.

-spec places([declaration()], venn_unit:unit(), [tuple()]) -> #{declaration() => map()}.
places([], _, _) ->
    #{};
places(Declarations, #{module := Module} = Unit, Forms) ->
    All = [
        {Declaration, {File, erl_anno:line(Anno)}}
     || {File, Form} <- venn_source:with_files(Forms), {Declaration, Anno} <- declares(Form, Module)
    ],
    Found = maps:with(Declarations, maps:from_list(All)),
    Paths = venn_source:paths([File || {File, _} <- maps:values(Found)], Unit),
    Place = fun(_, {File, Line}) -> Line > 0 andalso {true, venn_source:at(map_get(File, Paths), #{line => Line})} end,
    maps:filtermap(Place, Found).

-spec declares(term(), module()) -> [{declaration(), erl_anno:anno()}].
declares({attribute, Anno, Sort, {Function, _}}, Module) when Sort =:= spec; Sort =:= callback ->
    case Function of
        {Name, Arity} -> [{{Sort, {Module, Name, Arity}}, Anno}];
        _ -> [{{Sort, Function}, Anno}]
    end;
declares({attribute, _, Sort, {Record, Fields}}, _) when Sort =:= record; Sort =:= native_record ->
    [
        {{record, Record, Name}, Anno}
     || is_list(Fields), {typed_record_field, Field, _} <- Fields, {atom, Anno, Name} <- [element(3, Field)]
    ];
declares(_, _) ->
    [].
