%% Literal binaries as types.
-module(binaries_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [ok/1, env/1, failure/1]).

suite() -> venn_test:watched().

all() -> venn_test:cases(?MODULE).

%% The same bits as a slice that starts within a byte, and as one that does not.
slices(Bits) ->
    Size = bit_size(Bits),
    [
        begin
            <<_:Offset, Slice:Size/bits, _/bits>> = <<0:Offset, Bits/bits, 0:1000>>,
            Slice
        end
     || Offset <- [1, 8]
    ].

each_spelling_holds_just_its_binary(_) ->
    [
        ?assertEqual({Type, {ok, [Bits]}}, {Type, venn:values(Type)})
     || {Bits, Types} <- [
            {<<"id">>, [
                "<<\"id\">>",
                "<<$i, 100>>",
                "<<($h + 1), 100:(2 * 4)>>",
                "<< <<\"id\">>/binary >>",
                "<<\"i\", \"d\"/utf8>>",
                "<<16#6469:16/little>>",
                "venn:binary(id)",
                "venn:binary({105, $d})",
                {lfe, <<"id">>},
                [quote, <<"id">>],
                ['UNION', <<"id">>],
                {lfe_text, "#\"id\""},
                {lfe_text, "#B(105 100)"},
                {lfe_text, "(venn:binary 'id)"}
            ]},
            {<<"é日"/utf8>>, ["<<\"é日\"/utf8>>", "venn:binary('é日')", {lfe_text, "#\"é日\""}]},
            {<<233>>, ["<<\"é\">>", "<<-23>>"]},
            {<<>>, ["<<\"\">>", "venn:binary('')", "venn:binary({})", {lfe, <<>>}]},
            {<<5:3>>, ["<<5:3>>", {lfe, <<5:3>>}]}
        ],
        Type <- Types
    ],
    ?assert(venn:member(a, <<"atom()">>)).

a_malformed_binary_is_an_error_with_its_place(_) ->
    [
        begin
            #{reason := Got, line := 1, column := At, message := Message} = failure(fun() -> venn:type(Text) end),
            ?assertEqual({Text, Reason, Column, true}, {Text, Got, At, string:find(Message, Part) =/= nomatch})
        end
     || {Text, Reason, Column, Part} <- [
            {"a | <<\"id\"", syntax, 5, ">>"},
            {"<<\"日本\">>", syntax, 3, "/utf8"},
            {"<<1, 256>>", syntax, 6, "byte"},
            {"<<1, X>>", syntax, 6, "only strings"},
            {"<<(halt())>>", syntax, 4, "only strings"},
            {"<<1:N>>", syntax, 3, "size"},
            {"<<(255 + 1)>>", syntax, 8, "byte"},
            {"<<(1 div 0)>>", syntax, 6, "div"},
            {"<<(self() ! 1)>>", syntax, 11, "only strings"},
            {"<<1:(0 - 1)>>", syntax, 3, "size"},
            {"<< <<1>> >>", syntax, 4, "/binary"},
            {"<<(1 bsl 99999999):8>>", limit, 6, "65,536 bits"},
            {"<<((1 bsl 65000) * (1 bsl 65000)):8>>", limit, 18, "65,536 bits"},
            {"<<0:(1 bsl 40)>>", limit, 1, "16 MiB"},
            {"<< <<0:99999999999>>:1/binary >>", limit, 1, "16 MiB"},
            {lists:append(lists:duplicate(2000, "<< ")), limit, 1, "nested"},
            {"<<1.5>>", syntax, 1, "segment"},
            {"<<0:99999999999>>", limit, 1, "16 MiB"},
            {"{<<0:99999999>>, <<0:99999999>>}", limit, 18, "16 MiB"},
            {"venn:binary(atom())", syntax, 1, "an atom"},
            {"venn:binary({256})", syntax, 1, "bytes"}
        ]
    ].

%% Each is a segment in Erlang and in LFE.
segment(Depth) ->
    {Integer, LfeInteger} = arithmetic(2),
    {Order, Size} = {venn_model:pick(["big", "little", "native"]), rand:uniform(40) - 1},
    {Width, Encoding} = {venn_model:pick([16, 32, 64]), venn_model:pick([16, 32])},
    Code = venn_model:pick([97, 233, 16#65e5, 16#1f600]),
    Text = fun io_lib:format/2,
    case rand:uniform(if Depth > 0 -> 5; true -> 3 end) of
        1 ->
            {Text("~s:(~b + 1)/~s-unit:2", [Integer, Size, Order]),
                Text("(~s (size (+ ~b 1)) (unit 2) ~s-endian)", [LfeInteger, Size, Order])};
        2 ->
            {Text("(~b / 8 - 2.5):~b/float-~s", [Size, Width, Order]),
                Text("((- (/ ~b 8) 2.5) float (size ~b) ~s-endian)", [Size, Width, Order])};
        3 ->
            {Text("(~b + 1)/utf~b-~s", [Code, Encoding, Order]),
                Text("((+ ~b 1) utf-~b ~s-endian)", [Code, Encoding, Order])};
        4 ->
            {Erlang, Lfe} = segments(Depth - 1),
            {["<<", Erlang, ">>/bits"], [venn_model:pick(["(#B(", "((binary "]), Lfe, ") bitstring)"]};
        5 ->
            {"<<1, 2, 3>>:2/binary", "(#B(1 2 3) binary (size 2))"}
    end.

segments(Depth) ->
    {Erlang, Lfe} = lists:unzip([segment(Depth) || _ <- lists:seq(1, rand:uniform(3))]),
    {lists:join(", ", Erlang), lists:join(" ", Lfe)}.

arithmetic(0) ->
    Text = integer_to_list(rand:uniform(600) - 300),
    {["(", Text, ")"], Text};
arithmetic(Depth) ->
    Operators = ["+", "-", "*", "div", "rem", "band", "bor", "bxor", "bsl", "bsr"],
    {Operator, Right} = {venn_model:pick(Operators), integer_to_list(rand:uniform(70))},
    {Erlang, Lfe} = arithmetic(rand:uniform(Depth) - 1),
    {["(", Erlang, " ", Operator, " ", Right, ")"], ["(", Operator, " ", Lfe, " ", Right, ")"]}.

a_constant_binary_has_the_value_that_erlang_gives_it(_) ->
    rand:seed(exsss, list_to_integer(os:getenv("VENN_SEED", "1"))),
    [
        begin
            [Erlang, Lfe] = [lists:flatten(Text) || Text <- [["<<", Own, ">>"], ["#B(", InLfe, ")"]]],
            [Form] = ok(erl_parse:parse_exprs(element(2, erl_scan:string(Erlang ++ ".")))),
            {value, Bits, _} = erl_eval:expr(Form, []),
            [
                ?assertEqual({Type, {ok, [Bits]}}, {Type, venn:values(Type)})
             || Type <- [Erlang, {lfe_text, Lfe}, {cl_text, "(eql " ++ Lfe ++ ")"}]
            ]
        end
     || _ <- lists:seq(1, 500), {Own, InLfe} <- [segments(2)]
    ].

a_binary_in_lfe_runs_no_code(_) ->
    [
        ?assertMatch({error, #{reason := syntax}}, venn:parse({lfe_text, Text}))
     || Text <- ["#B(((halt)))", "#B(((div 1 0)))", "#B((1 (size n)))", "#B((0 (size 99999999999)))"]
    ].

samples() ->
    Long = binary:copy(<<"long">>, 100),
    [
        <<0>>,
        <<0, 0>>,
        <<255, 1>>,
        <<"é"/utf8>>,
        <<"a\"b\\c'">>,
        <<"a\nb">>,
        <<16#ffff/utf8>>,
        Long,
        <<Long/binary, 0>>
    ] ++
        [
            <<(binary:part(<<"abcdefghij">>, 0, N))/binary, End/binary>>
         || N <- lists:seq(1, 10), End <- [<<>>, <<0>>, <<255>>]
        ] ++
        [binary:copy(<<"x">>, N) || N <- [64, 65, 255, 256, 257]].

a_binary_is_written_back_in_every_notation(_) ->
    [
        begin
            Type = {lfe, {Binary}},
            ?assert(venn:equivalent(Type, venn:format(venn:type(Type)))),
            [
                ?assert(venn:equivalent(Type, {Notation, ok(venn:convert(Type, Notation))}), {Binary, Notation})
             || Notation <- [erlang, abstract, lfe, lfe_text, cl, cl_text]
            ],
            Text = unicode:characters_to_list(["-type t() :: ", ok(venn:convert(Type, erlang)), "."]),
            Form = ok(erl_parse:parse_form(element(2, erl_scan:string(Text)))),
            ?assertMatch({ok, m, _}, compile:forms([{attribute, 1, module, m}, Form], []))
        end
     || Binary <- samples()
    ],
    ?assertEqual({ok, <<"venn:binary(id) | venn:binary({255})">>}, venn:convert("<<\"id\">> | <<255>>", erlang)),
    ?assertEqual(<<"{<<\"id\">>, <<\"é\"/utf8>>, <<1,2>>}"/utf8>>, venn:format({<<"id">>, <<"é"/utf8>>, <<1, 2>>})).

lossy_output_keeps_the_size_and_every_term(_) ->
    ?assertEqual({ok, <<"<<_:16>>">>}, venn:convert("venn:binary(id)", erlang, #{lossy => true})),
    Object = "#{<<\"id\">> := integer(), <<\"to\">> := atom()}",
    [?assert(venn:subtype(Object, {To, ok(venn:convert(Object, To, #{lossy => true}))})) || To <- [erlang, lfe]].

a_binary_is_found_however_it_is_stored(_) ->
    Numbered = lists:zip(samples() ++ [<<5:3>>], lists:seq(0, length(samples()))),
    Named = [Pair || {_, N} = Pair <- Numbered, N rem 3 > 0],
    Forms = [
        {fun(Bits, _) -> Bits end, ['UNION' | [Bits || {Bits, _} <- Named]]},
        {fun(Bits, N) -> {Bits, N} end, ['UNION' | Named]},
        {fun(Bits, N) -> #{Bits => N} end, maps:from_list(Named)},
        {fun(Bits, N) -> #{<<"type">> => Bits, n => N} end, [
            'UNION' | [[map, ['venn:required', <<"type">>], Bits, [quote, n], N] || {Bits, N} <- Named]
        ]}
    ],
    [
        ?assertEqual({Term, N rem 3 > 0, N rem 3 > 0}, {Term, venn:member(Term, Type), venn:check(Term, Type) =:= ok})
     || {Make, Form} <- Forms,
        Type <- [venn:type(Form)],
        {Bits, N} <- Numbered,
        Stored <- [Bits | slices(Bits)],
        Term <- [Make(Stored, N)]
    ].

an_earlier_key_takes_a_binary_first(_) ->
    ?assertNot(venn:member(#{<<"a">> => 2}, "#{binary() => 1, <<\"a\">> => 2}")),
    ?assert(venn:member(#{<<"a">> => 2, <<"b">> => 1}, "#{<<\"a\">> => 2, binary() => 1}")),
    ?assert(venn:is_bottom("#{binary() => 1, <<\"a\">> := 1}")).

an_object_is_taken_apart_and_compared(_) ->
    Options = env("-type t() :: #{venn:binary(id) := 1, venn:binary(state) => venn:binary(open) | venn:binary(shut)}."),
    Type = venn:type("t()", Options),
    ?assertEqual({ok, [<<"open">>, <<"shut">>]}, venn:values(venn:at(Type, [{value, <<"state">>}]))),
    ?assert(venn:subtype(Type, "#{binary() => 1 | binary()}")),
    ?assertEqual(
        {ok, #{<<"id">> => 1, <<"state">> => <<"shut">>}},
        venn:counterexample(Type, "#{<<\"id\">> := 1, <<\"state\">> => <<\"open\">>}")
    ),
    {error, Missing} = venn:check(#{}, Type),
    ?assertMatch(#{reason := missing_key, key := <<"id">>}, Missing),
    ?assertMatch(<<"the key <<\"id\">> is missing", _/binary>>, venn:format_error(Missing)),
    [
        ?assertMatch({error, #{path := [{value, <<"id">>}], got := 2}}, venn:check(#{Key => 2}, Type))
     || Key <- slices(<<"id">>)
    ].

a_misspelling_in_a_binary_is_named(_) ->
    Type = "#{<<\"state\">> => <<\"open\">> | <<\"shut\">>}",
    [
        ?assertMatch({error, #{nearest := Meant}}, venn:check(Term, Type))
     || {Meant, Term} <-
            [{<<"state">>, #{Key => <<"open">>}} || Key <- [state, <<"stat">> | slices(<<"State">>)]] ++
                [{<<"open">>, #{<<"state">> => <<"opne">>}}]
    ].

%% The most that the VM's temporary allocator has held since it was last asked, which is where it copies a slice.
temporary_peak() ->
    lists:sum([
        Peak
     || {instance, _, Info} <- erlang:system_info({allocator, temp_alloc}),
        {Carriers, Figures} <- Info,
        Carriers =:= mbcs orelse Carriers =:= sbcs,
        {carriers_size, _, Peak, _} <- Figures
    ]).

a_slice_is_not_copied_for_each_use(_) ->
    case runtime_SUITE:reads_private_memory() of
        true -> use_large_slices();
        false -> {skip, "the documented NIF API cannot measure a slice without copying it"}
    end.

use_large_slices() ->
    Zeros = <<0:8000000>>,
    Many = lists:duplicate(100, hd(slices(Zeros))),
    Huge = [hd(slices(<<0:Size>>)) || Size <- [400000000, 400000001]],
    Before = temporary_peak(),
    ?assert(venn:member(Many, {cl, ['list-of', [eql, Zeros]]})),
    ?assert(venn:member(Zeros, ['UNION' | Many])),
    [?assertNot(venn:member(#{Slice => Slice}, "#{<<\"id\">> => <<\"id\">>}")) || Slice <- Huge],
    [?assertMatch(#{reason := limit}, failure(fun() -> venn:type({Slice}) end)) || Slice <- Huge],
    ?assert(temporary_peak() - Before < 30000000).

an_empty_string_of_a_huge_size_is_refused(_) ->
    ?assertMatch({error, #{reason := limit, limit := text_size}}, venn:parse("<<\"\":99999999999999>>")).
