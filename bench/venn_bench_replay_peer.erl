%% The erl_types equivalent of each recorded operation, as an expression that venn_bench_replay evaluates.
%%
%% Where there is a choice, erl_types gets the cheaper way. A type that the checker writes as text is a constant, a form
%% around handles is a call of constructors, and a spec is read only once.
-module(venn_bench_replay_peer).

-export([lacks/2, translator/0]).

-import(erl_types, [t_any/0, t_none/0, t_inf/2, t_sup/1, t_is_none/1]).

%% A spec from an env of its own is one of the checker's corrections to OTP, which Dialyzer has as code.
lacks(spec_clauses, #{env := Inputs}) when is_list(Inputs) -> true;
lacks(Name, _) -> lists:member(Name, [pattern, put, remove, call_result, fun_result, example, convert]).

translator() ->
    put(tables, venn_bench_peer:transparent_tables()),
    fun translate/2.

translate(Module, #{name := Name, arguments := Arguments, options := Options, for_peer := Extra} = Operation) ->
    case {lacks(Name, Options), Name, Arguments} of
        {true, _, _} -> {constant, [prepared(Module, Converted) || Converted <- Extra]};
        {_, spec_clauses, [Function]} -> spec(Function, length(map_get(results, Operation)));
        {_, callback, [Function]} -> callback(Function, map_get(results, Operation));
        {_, parse, _} when map_get(results, Operation) =:= [] -> {constant, []};
        {_, parse, [{abstract, Form}]} -> call(fun from_form/2, [{constant, Module}, {constant, Form}]);
        {_, at, [Type, Path]} -> lists:foldl(fun step/2, type(Type), [maps:get(Step, Extra, Step) || Step <- Path]);
        _ -> operation(Name, Arguments)
    end.

call(Name, Arguments) when is_atom(Name) -> {call, erlang:make_fun(erl_types, Name, length(Arguments)), Arguments};
call(Fun, Arguments) -> {call, Fun, Arguments}.

operation(top, []) -> call(t_any, []);
operation(bottom, []) -> call(t_none, []);
operation(type, [Type]) -> type(Type);
operation(type_of, [Term]) -> call(t_from_term, [{constant, Term}]);
operation(union, [[A, B]]) -> call(t_sup, types([A, B]));
operation(union, [Types]) -> call(t_sup, [types(Types)]);
operation(intersection, [[A, B]]) -> call(t_inf, types([A, B]));
operation(difference, Types) -> call(t_subtract, types(Types));
operation(negation, [Type]) -> call(t_subtract, [{constant, t_any()}, type(Type)]);
operation(subtype, Types) -> call(t_is_subtype, types(Types));
operation(equivalent, Types) -> call(t_is_equal, types(Types));
operation(disjoint, Types) -> call(t_is_none, [call(t_inf, types(Types))]);
operation(is_top, Types) -> call(t_is_any, types(Types));
operation(Name, Types) when Name =:= is_bottom; Name =:= kinds -> call(t_is_none, types(Types));
operation(values, Types) -> call(t_is_singleton, types(Types));
operation(ranges, Types) -> call(fun bounds/1, types(Types));
operation(member, [Term, Type]) -> call(t_is_subtype, [{constant, erl_types:t_from_term(Term)}, type(Type)]).

bounds(Type) -> of_kind(Type, erl_types:t_integer(), fun(T) -> {erl_types:number_min(T), erl_types:number_max(T)} end).

%%% Building types

types(Types) -> lists:map(fun type/1, Types).

type({'$handle', Number}) -> Number;
type({abstract, Form}) -> form(Form);
type(Written) -> {constant, once({text, Written}, fun() -> prepared(erlang, lossy(Written)) end)}.

lossy(Type) -> {ok, _} = venn:convert(Type, abstract, #{lossy => true}).

forms(Forms) -> lists:map(fun form/1, Forms).

form({'$handle', Number}) -> Number;
form({type, _, tuple, Elements}) when is_list(Elements) -> call(t_tuple, [forms(Elements)]);
form({type, _, range, [{_, _, Low}, {_, _, High}]}) -> call(t_from_range, [{constant, Low}, {constant, High}]);
form({type, _, list, [Item]}) -> call(t_list, [form(Item)]);
form({type, _, nonempty_list, [Item]}) -> call(t_nonempty_list, [form(Item)]);
form({remote_type, _, [{atom, _, venn}, {atom, _, cons}, Parts]}) -> call(t_cons, forms(Parts));
form({type, _, 'fun', [{type, _, product, Parameters}, Result]}) -> call(t_fun, [forms(Parameters), form(Result)]);
form({type, _, map, Fields}) when is_list(Fields) ->
    call(fun map/1, [[[{constant, Sort} | forms(Pair)] || {type, _, Sort, Pair} <- Fields]]);
form(Form) ->
    [] =:= venn_bench_recording:numbers(Form) orelse error({no_equivalent, Form}),
    {constant, once({form, Form}, fun() -> prepared(erlang, lossy({abstract, Form})) end)}.

map(Fields) ->
    {Single, Others} = lists:partition(fun([_, Key, _]) -> erl_types:t_is_singleton(Key) end, Fields),
    Need = #{map_field_exact => mandatory, map_field_assoc => optional},
    Pairs = lists:ukeysort(1, [{Key, map_get(Sort, Need), Value} || [Sort, Key, Value] <- Single]),
    erl_types:t_map(Pairs, t_sup([Key || [_, Key, _] <- Others]), t_sup([Value || [_, _, Value] <- Others])).

%% This has a cache of its own, so that the untimed work does not help the timed work.
prepared(Module, {ok, Form}) -> from_form(Module, Form, untimed_cache);
prepared(_, {error, _}) -> t_any().

from_form(Module, Form) -> from_form(Module, Form, cache).

from_form(Module, Form, Key) ->
    {Exported, Declared} = get(tables),
    Site = {type, {Module, bench, 0}, "bench"},
    Known = once(Key, fun erl_types:cache__new/0),
    {Type, Cache} = erl_types:t_from_form(Form, Exported, Site, Declared, erl_types:var_table__new(), Known),
    put(Key, Cache),
    Type.

once(Key, Compute) ->
    get(Key) =:= undefined andalso put(Key, Compute()),
    get(Key).

%%% Specs

spec(_, 0) ->
    {constant, []};
spec({callback, Function}, Count) ->
    spec(callback, Function, Count);
spec(Function, Count) ->
    spec(spec, Function, Count).

spec(Sort, Function, Count) ->
    read({Sort, Function}, lists:sublist(lists:append(clauses(Sort, Function)), Count)).

callback(_, []) ->
    {constant, []};
callback(Function, [_]) ->
    Funs = [
        {type, 0, 'fun', [{type, 0, product, lists:droplast(Parts)}, lists:last(Parts)]}
     || Parts <- clauses(callback, Function)
    ],
    read({as_fun, Function}, [{type, 0, union, Funs}]).

read({_, {Module, _, _}} = Key, Forms) ->
    call(fun() -> once(Key, fun() -> [from_form(Module, Form) || Form <- Forms] end) end, []).

clauses(Sort, {Module, Name, Arity}) ->
    Written = map_get({Sort, Name, Arity}, once({specs, Module}, fun() -> specs(Module) end)),
    lists:map(fun parts/1, lists:uniq([erl_parse:map_anno(fun(_) -> 0 end, Clause) || Clause <- Written])).

specs(Module) ->
    Beam = code:where_is_file(atom_to_list(Module) ++ ".beam"),
    maps:from_list([
        {{Sort, element(tuple_size(Function) - 1, Function), element(tuple_size(Function), Function)}, Clauses}
     || {attribute, _, Sort, {Function, Clauses}} <- venn_test:forms(Beam), Sort =:= spec orelse Sort =:= callback
    ]).

parts({type, _, bounded_fun, [Fun, Constraints]}) ->
    Bounds = maps:from_list([{Name, Bound} || {type, _, constraint, [_, [{var, _, Name}, Bound]]} <- Constraints]),
    parts(Fun, Bounds);
parts(Fun) ->
    parts(Fun, #{}).

parts({type, _, 'fun', [{type, _, product, Parameters}, Result]}, Bounds) -> bounded(Parameters ++ [Result], Bounds).

%% A variable stands for its bound, and for any() within that bound.
bounded({ann_type, _, [_, Form]}, Bounds) ->
    bounded(Form, Bounds);
bounded({var, Anno, Name}, Bounds) ->
    bounded(maps:get(Name, Bounds, {type, Anno, any, []}), maps:remove(Name, Bounds));
bounded(Form, Bounds) when is_tuple(Form) ->
    list_to_tuple(bounded(tuple_to_list(Form), Bounds));
bounded(Forms, Bounds) when is_list(Forms) ->
    [bounded(Form, Bounds) || Form <- Forms];
bounded(Leaf, _) ->
    Leaf.

%%% Taking types apart. The readers of erl_types want a type of one kind.

step({value_for, Keys}, Type) -> call(fun value_for/2, [type(Keys), Type]);
step({value, Key}, Type) -> call(fun value_for/2, [{constant, erl_types:t_from_term(Key)}, Type]);
step(Step, Type) -> call(fun at/2, [{constant, Step}, Type]).

value_for(Keys, Type) -> of_kind(Type, erl_types:t_map(), fun(Map) -> erl_types:t_map_get(Keys, Map) end).

at({element, N}, Type) ->
    of_tuples(Type, fun(Rows) -> [lists:nth(N, Row) || Row <- Rows, length(Row) >= N] end);
at({field, Record, _, Size, N}, Type) ->
    IsRecord = fun(Row) -> length(Row) =:= Size andalso erl_types:t_is_subtype(erl_types:t_atom(Record), hd(Row)) end,
    of_tuples(Type, fun(Rows) -> [lists:nth(N, Row) || Row <- Rows, IsRecord(Row)] end);
at(element, Type) ->
    of_tuples(Type, fun lists:append/1);
at(arity, Type) ->
    case erl_types:t_is_fun(Type) of
        true -> arities([erl_types:t_fun_arity(Type)]);
        false -> of_kind(Type, erl_types:t_tuple(), fun(Tuple) -> arities(erl_types:t_tuple_sizes(Tuple)) end)
    end;
at({nth, 1}, Type) ->
    at(item, Type);
at({nth, N}, Type) ->
    at({nth, N - 1}, at(rest, Type));
at(item, Type) ->
    of_kind(Type, erl_types:t_cons(), fun erl_types:t_cons_hd/1);
at(rest, Type) ->
    of_kind(Type, erl_types:t_cons(), fun erl_types:t_cons_tl/1);
at(tail, Type) ->
    of_kind(Type, erl_types:t_cons(), fun erl_types:t_list_termination/1);
at(key, Type) ->
    of_maps(Type, 1, fun erl_types:t_map_def_key/1);
at(value, Type) ->
    of_maps(Type, 3, fun erl_types:t_map_def_val/1).

arities(Sizes) when Sizes =:= unknown; Sizes =:= [unknown] -> erl_types:t_non_neg_integer();
arities(Sizes) -> erl_types:t_integers(Sizes).

of_tuples(Type, Select) ->
    of_kind(Type, erl_types:t_tuple(), fun(Tuples) ->
        case erl_types:t_tuple_subtypes(Tuples) of
            unknown -> t_any();
            Each -> t_sup(Select([erl_types:t_tuple_args(Tuple) || Tuple <- Each]))
        end
    end).

of_maps(Type, Position, Default) ->
    of_kind(Type, erl_types:t_map(), fun(Map) ->
        t_sup([Default(Map) | [element(Position, Entry) || Entry <- erl_types:t_map_entries(Map)]])
    end).

of_kind(Type, Kind, Read) ->
    Part = t_inf(Type, Kind),
    case t_is_none(Part) of
        true -> t_none();
        false -> Read(Part)
    end.
