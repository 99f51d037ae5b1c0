%% Taking OTP's types and specs apart, against erl_types.
-module(venn_bench_decompose).
-compile([export_all]).

-import(venn_bench, [side_by_side/2, timed/1, within/4]).

%% How many calls a side makes in one turn, roughly.
-define(CALLS, 20000).

types() ->
    Forms = venn_bench:forms(),
    lists:zip((venn_bench:handles(Forms, []))(), venn_bench_peer:types(Forms)).

%% Collecting is part of the work, as that is when a handle is freed.
compare(Name, All, Our, Their, Most) ->
    Inputs = [Both || {_, Input} = Both <- All, is_answered(Their, Input)],
    {Ours, Theirs} = lists:unzip(Inputs),
    Passes = max(1, ?CALLS div length(Inputs)),
    Run = fun(Work, Own) ->
        timed(fun() ->
            venn_bench:repeat(Passes, fun() -> lists:foreach(Work, Own) end),
            erlang:garbage_collect(self(), [{type, minor}])
        end)
    end,
    Times = side_by_side(Run(Our, Ours), Run(Their, Theirs)),
    within(io_lib:format("~s, ~b inputs", [Name, length(Inputs)]), Times, Passes * length(Inputs), Most).

%% The readers of erl_types crash on an opaque type, and on `none'.
is_answered(Their, Input) ->
    try Their(Input) of
        _ -> true
    catch
        error:_ -> false
    end.

%% Each type is asked only for parts that it has. Of a tuple, that is the last element of each size.
parts() ->
    Types = types(),
    compare(
        "at(T, [{element, N}])",
        [
            {{Ours, [{element, Size}]}, {Theirs, Shape, Size}}
         || {Ours, Theirs} <- Types,
            Size <- lists:seq(1, 30),
            Shape <- [erl_types:t_tuple(Size)],
            not venn:disjoint(Ours, {abstract, {type, 0, tuple, lists:duplicate(Size, {type, 0, any, []})}}),
            Size =< 2 orelse not venn:subtype("tuple()", Ours),
            erl_types:t_is_tuple(erl_types:t_inf(Theirs, Shape))
        ],
        fun({Type, Path}) -> venn:at(Type, Path) end,
        fun({Type, Shape, Size}) -> lists:nth(Size, tuple_args(erl_types:t_inf(Type, Shape))) end,
        2
    ),
    List = erl_types:t_maybe_improper_list(),
    compare(
        "at(T, [item])",
        [Both || {Ours, _} = Both <- Types, has(cons, Ours)],
        fun(Type) -> venn:at(Type, [item]) end,
        fun(Type) -> erl_types:t_list_elements(erl_types:t_inf(Type, List)) end,
        2
    ).

%% `t_tuple_args' refuses a union of tuples with different tags.
tuple_args(Type) ->
    case erl_types:t_tuple_subtypes(Type) of
        [Only] -> erl_types:t_tuple_args(Only);
        [First | Rest] ->
            Join = fun(Tuple, All) -> lists:zipwith(fun erl_types:t_sup/2, erl_types:t_tuple_args(Tuple), All) end,
            lists:foldl(Join, erl_types:t_tuple_args(First), Rest)
    end.

has(Kind, Type) -> lists:member(Kind, venn:kinds(Type)).

%% Each spec is called with the argument types of its first clause. Both sides build from the same forms.
specs() ->
    [
        {Spec, Clauses}
     || App <- [erts, kernel, stdlib],
        Beam <- venn_beam:of_app(App),
        Module <- [list_to_atom(filename:basename(Beam, ".beam"))],
        {attribute, _, spec, {{Name, Arity}, _}} <- venn_test:forms(Beam),
        {ok, Spec} <- [venn:spec({Module, Name, Arity})],
        {ok, Form} <- [venn:convert(Spec, abstract)],
        Clauses <- [clauses(Form)],
        Clauses =/= []
    ].

clauses({type, _, 'fun', [_, _]} = Clause) -> [Clause];
clauses({remote_type, _, [{atom, _, venn}, {atom, _, both}, Both]}) -> lists:flatmap(fun clauses/1, Both);
clauses(_) -> [].

%% erl_types has no overloaded funs, so it gets the union of the clauses.
calls() ->
    Calls = [
        {{Spec, Arguments}, {Fun, erl_types:t_fun(Taken, erl_types:t_any())}}
     || {Spec, [{type, _, 'fun', [{type, _, product, Forms}, _]} | _] = Clauses} <- specs(),
        [Fun | Taken] <- [venn_bench_peer:types([{type, 0, union, Clauses} | Forms])],
        Handles <- [[venn:parse({abstract, Form}) || Form <- Forms]],
        Arguments <- [[Handle || {ok, Handle} <- Handles]],
        length(Arguments) =:= length(Forms),
        erl_types:t_is_fun(Fun)
    ],
    Range = fun({Fun, Shape}) -> erl_types:t_fun_range(erl_types:t_inf(Fun, Shape)) end,
    Inputs = [Call || {_, {Fun, Shape}} = Call <- Calls, erl_types:t_is_fun(erl_types:t_inf(Fun, Shape))],
    Result = fun({Spec, Arguments}) -> {ok, _} = venn:fun_result(Spec, Arguments) end,
    compare("fun_result", Inputs, Result, Range, 2).
