%% Inputs at the limits, and queries that are hard by nature. safety_SUITE checks their results,
%% and `make safety' what they cost.
-module(venn_hard).
-compile([export_all]).

times(Count, Wrap, Core) -> lists:foldl(fun(_, Inner) -> Wrap(Inner) end, Core, lists:seq(1, Count)).

text(Count, Open, Core, Close) ->
    iolist_to_binary([lists:duplicate(Count, Open), Core, lists:duplicate(Count, Close)]).

nested(Levels) ->
    [
        {erlang, text(Levels, "{", "a", "}")},
        {abstract, times(Levels, fun(Inner) -> {type, 0, tuple, [Inner]} end, {atom, 0, a})},
        {lfe, times(Levels, fun(Inner) -> [nonempty_list, Inner] end, 1)},
        {lfe_text, text(Levels, "(lambda (", "1", ") 1)")},
        {cl, times(Levels, fun(Inner) -> [cons, Inner, null] end, bit)},
        {cl_text, text(Levels, "(vector ", "bit", " 1)")},
        {signature, <<(text(Levels, "#(", "true", ")"))/binary>>}
    ].

wide_integers(Bits) ->
    Integer = (1 bsl Bits) - 1,
    [
        {erlang, <<"1 bsl ", (integer_to_binary(Bits - 1))/binary>>},
        {erlang, <<"16#", (integer_to_binary(Integer, 16))/binary>>},
        {abstract, {integer, 0, Integer}},
        {lfe, [range, 0, Integer]},
        {lfe_text, <<"#.(bsl 1 ", (integer_to_binary(Bits - 1))/binary, ")">>},
        {cl, ['unsigned-byte', Bits]},
        {cl_text, <<"(eql ", (integer_to_binary(Integer))/binary, ")">>}
    ].

padded(Size) ->
    [
        {Notation, <<Text/binary, (binary:copy(<<" ">>, Size - byte_size(Text)))/binary>>}
     || {Notation, Text} <- [{erlang, <<"a">>}, {lfe_text, <<"'a">>}, {cl_text, <<"bit">>}, {signature, <<"-> a">>}]
    ].

past_limits() ->
    Digits = binary:copy(<<"9">>, 1000000),
    Huge = [
        {erlang, <<"1 bsl (1 bsl 60)">>},
        {erlang, <<"(1 bsl 60000) * (1 bsl 60000)">>},
        {erlang, Digits},
        {lfe_text, Digits}
    ],
    Shared = [
        {abstract, times(40, fun(Inner) -> {type, 0, tuple, [Inner, Inner]} end, {atom, 0, a})},
        {lfe, times(40, fun(Inner) -> {Inner, Inner} end, 1)},
        {cl, times(40, fun(Inner) -> ['or', Inner, Inner] end, bit)},
        {cl_text, <<"(array bit (1000 1000 1000))">>}
    ],
    [
        {Limit, {Limit, Notation}, Input}
     || {Limit, Inputs} <- [
            {nesting, nested(1001) ++ nested(100000)},
            {integer_size, wide_integers(65537) ++ Huge},
            {text_size, [{erlang, times(40, fun(Inner) -> [Inner, Inner] end, "a")} | padded((16 bsl 20) + 1)]},
            {nodes, Shared}
        ],
        {Notation, _} = Input <- Inputs
    ].

below_limits() ->
    Large = {lfe, times(3, fun(Inner) -> list_to_tuple(lists:duplicate(40, Inner)) end, 1)},
    [{Notation, Input} || {Notation, _} = Input <- [Large | nested(999) ++ wide_integers(65536) ++ padded(16 bsl 20)]].

entry_points(Type) ->
    Declared = [
        {Name, Call}
     || Input <- declared(Type),
        {Name, Call} <- [
            {env, fun() -> venn:env([Input]) end}, {declarations, fun() -> venn:declarations(Input, lfe) end}
        ]
    ],
    [
        {parse, fun() -> venn:parse(Type) end},
        {subtype, fun() -> venn:subtype("a", Type) end},
        {check, fun() -> venn:check(a, Type) end},
        {convert, fun() -> venn:convert(Type, abstract) end},
        {search, fun() -> venn:search(Type) end}
        | Declared
    ].

%% These read a type as `parse' does, so one input for each limit is enough for them.
further_entry_points(Type) ->
    [
        {kinds, fun() -> venn:kinds(Type) end},
        {values, fun() -> venn:values(Type) end},
        {ranges, fun() -> venn:ranges(Type) end},
        {at, fun() -> venn:at(Type, [item]) end},
        {fun_result, fun() -> venn:fun_result("fun((_) -> a)", [Type]) end},
        {call_result, fun() -> venn:call_result({erlang, is_atom, [Type]}) end},
        {variables, fun() -> venn:variables(Type) end},
        {substitute, fun() -> venn:substitute("[A]", #{'A' => Type}, #{variables => true}) end},
        {solve, fun() -> venn:solve([{Type, "A"}], #{variables => true}) end},
        {mistakes, fun() -> venn:mistakes(a, Type) end},
        {sample, fun() -> venn:sample(Type) end},
        {shrink, fun() -> venn:shrink(a, Type) end},
        {expand, fun() -> venn:format(Type, #{expand => infinity, language => lfe}) end}
    ].

%% Each is a limit, a name, and a call that passes the limit.
calls_past_limits() ->
    Inputs = past_limits(),
    Small = [
        {nesting, {lfe, times(1001, fun(Inner) -> {Inner} end, 1)}},
        {integer_size, {lfe, 1 bsl 65536}},
        {text_size, {lfe, binary:copy(<<0>>, (16 bsl 20) + 1)}}
    ],
    Script = <<"#!/usr/bin/env lfescript\n">>,
    Texts = [
        {nesting, text(100000, "(", "a", ")")},
        {nesting, text(100000, "#B((", "1", "))")},
        {integer_size, binary:copy(<<"9">>, 1000000)},
        {nodes, iolist_to_binary(["#B((\"", binary:copy(<<"a">>, 100000), "\" (size 65536)))"])},
        {text_size, binary:copy(<<"#">>, (16 bsl 20) + 1)}
    ],
    [{Limit, {Name, Entry}, Call} || {Limit, Name, Input} <- Inputs, {Entry, Call} <- entry_points(Input)] ++
        [{Limit, Entry, Call} || {Limit, Input} <- Small, {Entry, Call} <- further_entry_points(Input)] ++
        [
            {Limit, {Entry, binary:part(Text, 0, 6)}, Call}
         || {Limit, Text} <- Texts,
            {Entry, Call} <- [
                {terms, fun() -> venn_nif:read_terms(Text) end},
                {script, fun() -> venn:env([{lfe_text, <<Script/binary, "(deftype t ", Text/binary, ")">>}]) end}
            ]
        ] ++
        [
            {integer_size, type_of, fun() -> venn:type_of([1 bsl 65536]) end},
            {text_size, type_of, fun() -> venn:type_of({binary:copy(<<0>>, (16 bsl 20) + 1)}) end}
        ].

%% The specifiers apply to each character.
many_specifiers() ->
    {lfe_text, iolist_to_binary(["#B((\"", binary:copy(<<"a">>, 200000), "\"", binary:copy(<<" big">>, 200000), "))"])}.

%% No limit on nesting stops this, as each form is one level deep.
chain_of_handles(Levels) -> times(Levels, fun(Inner) -> venn:type({[quote, ok], Inner}) end, venn:type("a")).

%% Each is a name, and a fun that makes a large input and gives the call to be made on it.
large_calls() ->
    Numbers = lists:seq(1, 50000),
    Union = fun() -> venn:type(['UNION' | [{N, [list, [range, 0, N]]} || N <- Numbers]]) end,
    Maps = fun() ->
        venn:type(['UNION' | [[map, ['venn:required', [quote, a]], N, [quote, b], [range, 0, N]] || N <- Numbers]])
    end,
    Pairs = fun(Count) -> list_to_tuple([{N, a} || N <- lists:seq(1, Count)]) end,
    Open = fun() -> venn:type(['UNION' | [{N, 'A'} || N <- Numbers]], #{variables => true}) end,
    Module = fun(Scalar) ->
        Declarations = [
            [[deftype, Name, {N, [Scalar]}], [defspec, [Name, 1], [[[Name]], [list, [Name]]]]]
         || N <- lists:seq(1, 2000), Name <- [list_to_atom("t" ++ integer_to_list(N))]
        ],
        venn_test:ok(venn:env([{lfe, [[defmodule, m, [export, all]] | lists:append(Declarations)]}]))
    end,
    On = fun(Make, Use) -> fun() -> Input = Make(), fun() -> succeeds(Use(Input)) end end end,
    Lfe = fun(Start, Item) -> fun() -> iolist_to_binary([Start, lists:duplicate(500000, Item), ")"]) end end,
    Chain = fun() -> chain_of_handles(100000) end,
    [
        {type_of, On(fun() -> [{N, <<N:64>>} || N <- Numbers] end, fun venn:type_of/1)},
        {type_of_shared, On(fun() -> 80 end, fun(Levels) -> venn:is_bottom(venn:type_of(shared(Levels))) end)},
        {kinds, On(fun() -> venn:difference(Union(), "{_, []}") end, fun venn:kinds/1)},
        {values, On(fun() -> venn:type("{1..400, 1..400}") end, fun(T) -> venn:values(T, #{limit => 200000}) end)},
        {ranges, On(fun() -> venn:type(['UNION' | [2 * N || N <- Numbers]]) end, fun venn:ranges/1)},
        {at, On(Union, fun(Type) -> venn:at(Type, [{element, 2}, item]) end)},
        {long_path, On(fun() -> [rest || _ <- Numbers] end, fun(Path) -> venn:at("[a]", Path) end)},
        {put, On(Maps, fun(Type) -> venn:put(Type, [{value, c}], "atom()") end)},
        {remove, On(Maps, fun(Type) -> venn:remove(Type, [{value, b}]) end)},
        {pattern, On(fun() -> {abstract, {erl_parse:abstract(Pairs(5000)), []}} end, fun venn:pattern/1)},
        {check_code, On(fun() -> many_clauses(2000) end, fun(Text) -> venn:check_code([{erlang, Text}]) end)},
        {fun_result, On(Union, fun(Type) -> venn:fun_result([lambda, [Type], Type], [Type]) end)},
        {call_result, On(Union, fun(Type) -> venn:call_result({lists, reverse, [[list, Type]]}) end)},
        {variables, On(Open, fun venn:variables/1)},
        {substitute, On(Open, fun(Type) -> venn:substitute(Type, #{'A' => "[a]"}) end)},
        {solve, On(Open, fun(Type) -> venn:solve([{Type, "{integer(), atom()}"}]) end)},
        {mistakes, On(fun() -> Numbers end, fun(List) -> venn:mistakes(List, "[atom()]", #{limit => 10000}) end)},
        {callback, On(fun() -> {gen_statem, handle_event, 4} end, fun venn:callback/1)},
        {sample, On(Union, fun venn:sample/1)},
        {shrink, On(fun() -> lists:seq(1, 2000) end, fun(List) -> venn:shrink(List, "[integer()]") end)},
        {shrink_binary, On(fun() -> binary:copy(<<1>>, 10000000) end, fun(Bits) -> venn:shrink(Bits, "binary()") end)},
        {specifiers, On(fun many_specifiers/0, fun venn:parse/1)},
        {shrink_tuple, On(fun() -> erlang:make_tuple(10000, a) end, fun(Tuple) -> venn:shrink(Tuple, "tuple()") end)},
        {shrink_zeros, On(fun() -> {<<0:80000001>>} end, fun(Tuple) -> venn:shrink(Tuple, "{bitstring()}") end)},
        {probe, On(fun() -> {lists, reverse, 1} end, fun(F) -> venn:probe(F, #{count => 1000, seed => 1}) end)},
        {lint, On(fun() -> Module(byte) end, fun venn:lint/1)},
        {diff, On(fun() -> {Module(integer), Module(byte)} end, fun({Old, New}) -> venn:diff(Old, New) end)},
        {
            search,
            On(fun() -> Module(byte) end, fun(Env) -> venn:search("fun((_) -> [_])", #{env => Env, apps => []}) end)
        },
        {expand, On(Union, fun(Type) -> venn:format(Type, #{expand => infinity, language => lfe}) end)},
        {lfe_terms, On(Lfe("(", "#(a 1) "), fun venn_nif:read_terms/1)},
        {literal_binary, On(Lfe("#B(", "(1 (size 64)) "), fun(Text) -> venn:type({lfe_text, Text}) end)},
        {format_of_a_chain, On(Chain, fun venn:format/1)}
    ].

many_clauses(Count) ->
    Clauses = [io_lib:format("f({~b, N}) -> N + ~b;~n", [N, N]) || N <- lists:seq(1, Count)],
    Head = "-module(m).\n-export([f/1]).\n-spec f({integer(), integer()}) -> integer().\n",
    iolist_to_binary([Head, Clauses, "f(_) -> 0.\n"]).

succeeds({error, Error}) -> error(Error);
succeeds(_) -> ok.

declared({erlang, Text}) -> [{erlang, ["-type t() :: ", Text, "."]}];
declared({abstract, Form}) -> [{abstract, [{attribute, 0, type, {t, Form, []}}]}];
declared({lfe, Form}) -> [{lfe, [[deftype, t, Form]]}];
declared({lfe_text, Text}) -> [{lfe_text, <<"(deftype t ", Text/binary, ")">>}];
declared({signature, Text}) -> [{signature, <<"f :: ", Text/binary, " ->">>}];
declared(_) -> [].

%% Each is a name, two types, and whether the first is a subtype of the second.
queries() ->
    Primes = [1000003, 1000033, 1000037, 1000039, 2147483647, 2305843009213693951],
    Sizes = fun(Base, Unit) -> [bitstring, Base, Unit] end,
    Field = fun(N, Value) ->
        [
            list_to_tuple([
                if
                    Position =:= N -> 1;
                    true -> [range, 0, 1]
                end
             || Position <- lists:seq(1, 40)
            ]),
            Value
        ]
    end,
    Overlapping = fun(Shift) ->
        [map | lists:append([Field(1 + (N + Shift) rem 40, [range, 0, 1 + N rem 3]) || N <- lists:seq(0, 39)])]
    end,
    [
        {pigeonhole_5, pigeons(5), crowded(5), true},
        {pigeonhole_12, pigeons(12), crowded(12), true},
        {pigeonhole_40, pigeons(40), crowded(40), true},
        {prime_units, [bitstring], ['UNION' | [Sizes(Base, Prime) || Prime <- Primes, Base <- lists:seq(0, 50)]],
            false},
        {prime_units_covered, [bitstring], ['UNION', Sizes(0, 2), Sizes(1, 2) | [Sizes(1, Prime) || Prime <- Primes]],
            true},
        {shapes_with_their_own_keys, own_keys([pos_integer], []), own_keys(['UNION', [integer], [nil]], []), true},
        {open_shapes_with_their_own_keys, own_keys([pos_integer], []), own_keys([integer], [[atom], [any]]), true},
        {overlapping_keys, Overlapping(0), Overlapping(20), false},
        {overlapping_keys_in_a_union, Overlapping(0), ['UNION' | [Overlapping(Shift) || Shift <- lists:seq(39, 0, -1)]],
            true},
        {many_results, both([[lambda, any, N] || N <- lists:seq(1, 12)] ++ [[lambda, [], [integer]]]),
            ['UNION' | [[lambda, [], N] || N <- lists:seq(1, 12)]], true},
        {overlapping_clauses, both([[lambda, [hd(Field(N, 1))], [range, N, 99]] || N <- lists:seq(1, 40)]),
            [lambda, [hd(Field(40, 1))], [range, 40, 100]], true},
        {huge_edges, {[range, 0, 1 bsl 60000], [any]},
            ['UNION' | [{[range, N bsl 59990, (N + 1) bsl 59990], '_'} || N <- lists:seq(0, 1023)]],
            true},
        {keys_as_pigeons, [map | lists:append([[['venn:required', N], [range, 1, 11]] || N <- lists:seq(1, 12)])],
            [
                'UNION'
                | [
                    [map, I, Hole, J, Hole, [any], [any]]
                 || I <- lists:seq(1, 12), J <- lists:seq(1, I - 1), Hole <- lists:seq(1, 11)
                ]
            ],
            true}
    ].

both(Types) -> lists:foldl(fun(Type, Rest) -> ['venn:both', Type, Rest] end, [any], Types).

%% 400 maps that share one key.
own_keys(Value, Rest) ->
    Fields = fun(N) -> lists:append([[['venn:required', 10 * N + K], Value] || K <- lists:seq(1, 6)]) end,
    ['UNION' | [[map, [quote, id], [integer] | Fields(N) ++ Rest] || N <- lists:seq(1, 400)]].

%% One more pigeon than there are holes, and the ways in which two can share one.
pigeons(Holes) -> erlang:make_tuple(Holes + 1, [range, 1, Holes]).

crowded(Holes) ->
    Pairs = [{I, J} || I <- lists:seq(1, Holes + 1), J <- lists:seq(1, I - 1)],
    [
        'UNION'
        | [erlang:make_tuple(Holes + 1, '_', [{I, Hole}, {J, Hole}]) || {I, J} <- Pairs, Hole <- lists:seq(1, Holes)]
    ].

%% Copying a term between processes expands its sharing, so each process makes its own.
endless_check() -> {80, venn:type("venn:rec(t, a | {venn:self(t), venn:self(t)})")}.

shared(Levels) -> times(Levels, fun(Inner) -> {Inner, Inner} end, a).
