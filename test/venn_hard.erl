%% Inputs at the limits, and queries that are hard by nature. safety_SUITE checks their results,
%% and `make safety' what they cost.
-module(venn_hard).
-compile([export_all]).

times(Count, Wrap, Leaf) -> lists:foldl(fun(_, Inner) -> Wrap(Inner) end, Leaf, lists:seq(1, Count)).

text(Count, Open, Leaf, Close) -> iolist_to_binary([lists:duplicate(Count, Open), Leaf, lists:duplicate(Count, Close)]).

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
        {huge_edges, {[range, 0, 1 bsl 60000], [any]}, ['UNION' | [{[range, N bsl 59990, (N + 1) bsl 59990], '_'} || N <- lists:seq(0, 1023)]],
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
