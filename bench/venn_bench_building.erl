%% Making handles and envs.
-module(venn_bench_building).
-compile([export_all]).

-import(venn_bench, [side_by_side/2, timed/1, over/3, nanoseconds/1, faster/4, within/4, handles/2, forms/0]).

types() ->
    Forms = forms(),
    _ = {(handles(Forms, []))(), venn_bench_peer:types(Forms)},
    Times = side_by_side(
        fun() -> nanoseconds(handles(Forms, [])) end, timed(fun() -> venn_bench_peer:types(Forms) end)
    ),
    faster("type/2: building one of OTP's types", Times, length(Forms), 1).

%% Asking again for what has been built, against keeping the handles in an ETS table.
known_types() ->
    Types = [{abstract, Form} || Form <- lists:sublist(forms(), 100)],
    Functions = [
        {lists, Name, Arity}
     || {Name, Arity} <- lists:module_info(exports), element(1, venn:spec({lists, Name, Arity})) =:= ok
    ],
    [
        begin
            Table = ets:new(?MODULE, []),
            ets:insert(Table, [{Input, Build(Input)} || Input <- Inputs]),
            Kept = over(Inputs, 200, fun(Input) -> ets:lookup_element(Table, Input, 2) end),
            within(Name, side_by_side(over(Inputs, 200, Build), Kept), 200 * length(Inputs), none)
        end
     || {Name, Build, Inputs} <- [
            {"type/1 of a type that has been built", fun venn:type/1, Types},
            {"parse/1 of a type that has been built", fun venn:parse/1, Types},
            {"spec/1 of a function of lists, again", fun venn:spec/1, Functions}
        ]
    ].

envs() ->
    Lines = [lists:flatten(io_lib:format("-type t~b() :: {ok, [t~b()]} | error.~n", [N, N])) || N <- lists:seq(1, 100)],
    Times = side_by_side(
        over([list_to_binary(Lines)], 20, fun(Text) -> {ok, _} = venn:env([{erlang, Text}]) end),
        over(Lines, 20, fun venn_bench_conversion:parse_form/1)
    ),
    within("env/1 of 100 types as Erlang text", Times, 20, none).
