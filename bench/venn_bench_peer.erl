%% Builds types with Dialyzer's erl_types, from the tables that Dialyzer itself would make.
-module(venn_bench_peer).

-export([types/1, transparent_tables/0]).

%% One cache serves all the types, which is erl_types at its fastest.
types(Forms) ->
    {Exported, Declared} = tables(),
    Site = {type, {erlang, bench, 0}, "bench"},
    Build = fun(Form, Cache) ->
        erl_types:t_from_form(Form, Exported, Site, Declared, erl_types:var_table__new(), Cache)
    end,
    element(1, lists:mapfoldl(Build, erl_types:cache__new(), Forms)).

tables() ->
    get(?MODULE) =:= undefined andalso put(?MODULE, read_tables()),
    get(?MODULE).

%% As venn sees them by default: every type can be named, and an opaque one stands for its definition.
transparent_tables() ->
    {Exported, Declared} = Tables = read_tables(),
    Open = fun
        ({{opaque, Name, Arity}, Definition}) -> {{type, Name, Arity}, Definition};
        (Entry) -> Entry
    end,
    [
        begin
            Entries = lists:map(Open, maps:to_list(Own)),
            ets:insert(Exported, [{{Module, Name, Arity}} || {{type, Name, Arity}, _} <- Entries]),
            ets:insert(Declared, {Module, maps:from_list(Entries)})
        end
     || {Module, Own} <- ets:tab2list(Declared)
    ],
    Tables.

read_tables() ->
    [Exported, Declared] = [ets:new(?MODULE, []) || _ <- [exported, declared]],
    [
        begin
            ets:insert(Exported, [
                {{Module, Name, Arity}}
             || {attribute, _, export_type, Names} <- Forms, {Name, Arity} <- Names
            ]),
            ets:insert(Declared, {Module, maps:from_list(lists:flatmap(fun(Form) -> entry(Module, Form) end, Forms))})
        end
     || Beam <- venn_test:otp_beams(),
        Module <- [list_to_atom(filename:basename(Beam, ".beam"))],
        Forms <- [venn_test:forms(Beam)]
    ],
    {Exported, Declared}.

entry(Module, {attribute, _, Sort, {Name, Body, Parameters}}) when Sort =:= type; Sort =:= opaque ->
    [
        {{Sort, Name, length(Parameters)}, {
            {Module, {"", 1}, Body, [Variable || {var, _, Variable} <- Parameters]}, erl_types:t_any()
        }}
    ];
entry(_, {attribute, _, record, {Name, Fields}}) ->
    [{{record, Name}, {{"", 1}, [{length(Fields), lists:map(fun field/1, Fields)}]}}];
entry(_, _) ->
    [].

field({typed_record_field, Field, Type}) -> {element(3, element(3, Field)), Type, erl_types:t_any()};
field(Field) -> field({typed_record_field, Field, {var, 0, '_'}}).
