%% Converting one type: as written, and from a handle.
-module(convert_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [ok/1, env/1, failure/1, says/2]).

suite() -> venn_test:watched().

all() -> venn_test:cases(?MODULE).

to(Type, Notation) -> ok(venn:convert(Type, Notation)).

the_recorded_lfe_types_read_as_lfe_reads_them(_) ->
    [
        begin
            ?assertEqual({Text, Form}, {Text, to({lfe_text, Text}, abstract)}),
            [
                ?assertEqual({Text, Form}, {Text, to({Via, to({abstract, Form}, Via)}, abstract)})
             || Via <- [lfe, lfe_text, abstract]
            ]
        end
     || {Text, Form} <- venn_test:consult("lfe_types.terms")
    ].

%% Between LFE forms and the abstract format the reader drives the writer. Text always goes through the syntax tree.
forms_convert_as_they_do_through_text(_) ->
    Outcomes = [
        case {venn:convert(Input, To), venn:convert(Input, lfe_text)} of
            {{ok, Form}, {ok, Text}} -> ?assertEqual({Input, to({lfe_text, Text}, To)}, {Input, Form});
            {{error, #{reason := Reason}}, {error, #{reason := Reason}}} -> error;
            Different -> ct:fail({Input, Different})
        end
     || {Input, To} <- random_forms(2000)
    ],
    ?assertMatch(#{ok := [_ | _], error := [_ | _]}, maps:groups_from_list(fun(Outcome) -> Outcome end, Outcomes)).

a_malformed_part_is_reported_before_a_reversed_range(_) ->
    ?assertEqual(venn:convert({lfe, {1.5}}, abstract), venn:convert({lfe, {[range, 9, 1], 1.5}}, abstract)).

%% Gives random types in both notations, each with its target, and a damaged copy of each.
random_forms(Count) ->
    rand:seed(exsss, 1),
    Forms = [random_form(3) || _ <- lists:seq(1, Count)],
    Abstract = [Body || Form <- Forms, {ok, Body} <- [venn:convert({lfe, Form}, abstract)]],
    [{{lfe, Own}, abstract} || Form <- Forms, Own <- [Form, damaged(Form)]] ++
        [{{abstract, Own}, lfe} || Body <- Abstract, Own <- [Body, damaged(Body)]].

random_form(0) ->
    one_of([
        [quote, a], [quote, quote], 'A', -7, 1 bsl 70, [atom], [tuple], [map], [t], [range, 1, 9], [bitstring, 8, 4],
        <<"text">>, ['venn:any_fun'], ['venn:string', "ab"], #{}, [record, r]
    ]);
random_form(Depth) ->
    [A, B, C] = [random_form(rand:uniform(Depth) - 1) || _ <- [1, 2, 3]],
    Some = lists:sublist([A, B, C], rand:uniform(4) - 1),
    one_of([
        ['UNION', A | Some], list_to_tuple(Some), [tuple | Some], [list, A], [t | Some], ['m:t' | Some], #{A => B},
        #{A => B, C => A}, [map, ['venn:required', A], B, C, A], [lambda, Some, A], [lambda, any, A],
        [record, r, [f, A], [g, B]], [call, [quote, 'm:n'], [quote, t] | Some], ['venn:named', [quote, 'N'], A],
        ['venn:local', [quote, lambda], {A}], ['venn:record', [quote, m], [quote, r], {{[quote, f], A}}],
        ['venn:both', A, B], ['venn:fixed_list', {A, B}], ['venn:phantom', 'A', B]
    ]).

damaged(Term) ->
    case {Term, rand:uniform(8)} of
        {[Head | Tail], Choice} when Choice > 4 -> [damaged(Head) | Tail];
        {[Head | Tail], Choice} when Choice > 1 -> [Head | damaged(Tail)];
        {_, Choice} when Choice > 1, is_tuple(Term) -> list_to_tuple(damaged_item(tuple_to_list(Term)));
        _ -> one_of([[], any, tuple, map, record, 'fun', 1.5, 100, {}, [Term], {atom, 0, a}])
    end.

damaged_item([]) -> [[]];
damaged_item([First | Rest]) ->
    case Rest =:= [] orelse rand:uniform(6) =:= 1 of
        true -> [damaged(First) | Rest];
        false -> [First | damaged_item(Rest)]
    end.

one_of(Choices) -> lists:nth(rand:uniform(length(Choices)), Choices).

the_recorded_lfe_types_keep_their_meaning_as_erlang_text(_) ->
    Closed = [
        {Text, Type}
     || {Text, _} <- venn_test:consult("lfe_types.terms"), {ok, Type} <- [venn:parse({lfe_text, Text})]
    ],
    ?assert(length(Closed) > 50),
    [?assert(venn:equivalent(Type, to({lfe_text, Text}, erlang)), Text) || {Text, Type} <- Closed].

a_written_type_keeps_its_shape(_) ->
    [
        begin
            ?assertEqual(Lfe, to(Erlang, lfe_text)),
            ?assertEqual(Erlang, to({lfe_text, Lfe}, erlang))
        end
     || {Erlang, Lfe} <- [
            {<<"{ok, [integer()]} | error">>, <<"(UNION #('ok (list (integer))) 'error)">>},
            {<<"#{z := 1, a => X}">>, <<"(map (venn:required 'z) 1 'a X)">>},
            {<<"{Name :: atom(), b | a | b}">>, <<"#((venn:named 'Name (atom)) (UNION 'b 'a 'b))">>},
            {<<"(A :: a) | fun()">>, <<"(UNION (venn:named 'A 'a) (venn:any_fun))">>},
            {<<"range(a, b)">>, <<"(venn:local 'range #('a 'b))">>},
            {<<"'a:b'()">>, <<"(venn:local 'a:b #())">>},
            {<<"'a b':c()">>, <<"(|a b:c|)">>},
            {<<"#r{f :: -5..-1}">>, <<"(record r (f (range -5 -1)))">>},
            {<<"'.' | '1.5' | '#x' | 'a\\'b'">>, <<"(UNION '|.| '|1.5| '|#x| 'a'b)">>}
        ]
    ].

lfe_variables_become_distinct_erlang_variables(_) ->
    Text = <<"#(elem-type ElemType elemType elem-type x 1st - λ _ _ignored)"/utf8>>,
    ?assertEqual(
        <<"{ElemType2, ElemType, ElemType3, ElemType2, X, V1st, V, V2, _, _ignored}">>, to({lfe_text, Text}, erlang)
    ).

a_map_literal_is_read_in_term_order(_) ->
    Form = maps:from_list([{N, [quote, v]} || N <- lists:seq(1, 40)] ++ [{[atom], 0}]),
    {type, 0, map, Fields} = to(Form, abstract),
    ?assertEqual([{integer, 0, N} || N <- lists:seq(1, 40)] ++ [{type, 0, atom, []}], [
        Key
     || {_, _, _, [Key, _]} <- Fields
    ]).

the_annotation_can_be_chosen(_) ->
    ?assertEqual({ok, {type, 7, list, [{atom, 7, a}]}}, venn:convert("[a]", abstract, #{anno => 7})).

what_a_notation_cannot_say_is_an_error_or_widened(_) ->
    [
        begin
            Error = failure(fun() -> venn:convert(Type, Notation) end),
            ?assertMatch(#{reason := inexpressible}, Error),
            says(Error, Part),
            ?assertEqual({ok, Widened}, venn:convert(Type, Notation, #{lossy => true}))
        end
     || {Type, Notation, Part, Widened} <- [
            {{cl_text, "(list-of (float 0 (1)))"}, erlang, "(float 0.0d0 (1.0d0))", <<"[float()]">>},
            {{cl_text, "(vector integer)"}, lfe_text, "{integer(), ...}", <<"(tuple)">>},
            {{cl_text, "(eql #*101)"}, erlang, "101", <<"<<_:3>>">>},
            {"fun((atom()) -> 1..5)", signature, "1..5", <<"atom -> integer">>}
        ]
    ].

lossy_output_has_no_spellings_and_loses_no_term(_) ->
    [
        begin
            Text = ok(venn:convert(Type, lfe_text, #{lossy => true})),
            ?assertEqual(nomatch, string:find(Text, "venn:")),
            ?assert(venn:subtype(Type, {lfe_text, Text}), {Type, Text})
        end
     || Type <- [
            "#{a := N :: 1}",
            "venn:cons(a, venn:cons(b, []))",
            "venn:cons(a, b)",
            "fun((#{a := 1}) -> fun())",
            "fun((venn:without(atom(), a)) -> venn:rec(x, {venn:self(x)} | a))",
            "#{venn:without(atom(), a) => 1, a => 2}"
        ]
    ].

lossy_output_heeds_how_a_name_uses_its_arguments(_) ->
    Options = env(
        "-module(m). -type box(X) :: {X}. -type sink(X) :: fun((X) -> ok). -type sinks(X) :: [m:sink(X) | sinks(X)]. "
        "-type table(K) :: #{K => a, any() => b}. -type other(X) :: venn:without(any(), X)."
    ),
    Lossy = fun(Type, Notation) -> ok(venn:convert(Type, Notation, Options#{lossy => true})) end,
    [
        ?assert(venn:subtype(Type, {Notation, Lossy(Type, Notation)}, Options), {Type, Notation})
     || Name <- ["box", "sink", "sinks", "table", "other"],
        Use <- ["m:" ++ Name ++ "(venn:without(atom(), a))"],
        Type <- [Use, "fun((" ++ Use ++ ") -> ok)"],
        Notation <- [erlang, lfe_text, cl_text]
    ],
    ?assertEqual(
        <<"{m:box(atom()), m:sink(a), any(), unknown:t(atom())}">>,
        Lossy(
            "{m:box(venn:both(atom(), a)), m:sink(a), m:sink(venn:both(atom(), a)), unknown:t(venn:both(atom(), a))}",
            erlang
        )
    ).

a_handle_is_written_simplified(_) ->
    Options = env(
        "-type nat() :: z | {s, nat()}. -type even() :: z | {s, {s, even()}}. "
        "-type third() :: z | {s, {s, {s, third()}}}. -record(p, {x :: a | b})."
    ),
    [
        ?assertEqual(
            {Written, Expected}, {Written, binary_to_list(ok(venn:convert(venn:type(Written, Options), erlang)))}
        )
     || {Written, Expected} <- [
            {"venn:without(integer(), neg_integer())", "non_neg_integer()"},
            {"venn:without({a, x} | {b, x}, {a, _})", "{b, x}"},
            {"venn:both([a | b], [b | c])", "[b]"},
            {"venn:both([a], [b])", "[]"},
            {"[] | [a, ...]", "[a]"},
            {"1..5 | 6..10 | 3", "1..10"},
            {"true | a | false | a", "boolean() | a"},
            {"float() | neg_integer() | non_neg_integer()", "number()"},
            {"{a, 1} | {atom(), integer()}", "{atom(), integer()}"},
            {"venn:without(timeout(), infinity)", "non_neg_integer()"},
            {"venn:without(binary(), <<>>)", "nonempty_binary()"},
            {"venn:both(<<_:_*4>>, <<_:_*6>>)", "<<_:_*12>>"},
            {"venn:without(atom(), a | 1)", "venn:without(atom(), a)"},
            {"venn:without(any(), atom())", "venn:without(any(), atom())"},
            {"venn:without(list(), [])", "nonempty_list()"},
            {"venn:without([a | b], [a])", "venn:without([a | b], [a])"},
            {"venn:without({boolean(), boolean()}, {true, true})", "{false, boolean()} | {boolean(), false}"},
            {"venn:both(#{a => 1..2, _ => _}, #{a := 2..3, b => x})", "#{a := 2, b => x}"},
            {"venn:without(#{a => 1}, #{})", "#{a := 1}"},
            {"venn:without(inet:ip_address(), inet:ip4_address())", "inet:ip6_address()"},
            {"inet:ip4_address() | {1, 2, 3, 4} | none", "inet:ip4_address() | none"},
            {"venn:both(nat(), even())", "even()"},
            {"venn:without(nat(), z)", "{s, nat()}"},
            {"venn:both(#p{}, tuple())", "#p{}"},
            {"venn:rec(x, a | {venn:self(x)})", "venn:rec(t1, a | {venn:self(t1)})"},
            {"venn:both({a}, {b}) | venn:without(a, atom())", "none()"}
        ]
    ],
    Sixth = venn:intersection(["even()", "third()"], Options),
    ?assert(venn:equivalent(Sixth, to(Sixth, erlang), Options)),
    ?assertEqual(cons, to(venn:type({cl_text, "(and list cons)"}), cl)).

another_modules_record_is_written_as_its_tuple(_) ->
    Options = (env("-module(m). -record(r, {a :: 1}). -type t() :: #r{}."))#{module => m},
    Handle = venn:type("{#r{}, t()}", Options),
    ?assertEqual({ok, <<"{#r{}, t()}">>}, venn:convert(Handle, erlang, Options)),
    ?assertEqual({ok, <<"{{r, 1}, m:t()}">>}, venn:convert(Handle, erlang)),
    ?assertEqual(<<"{#r{}, m:t()}">>, venn:format(Handle)).

otps_types_are_written_back_as_the_same_sets(_) ->
    Types = [venn:type(venn_test:remote(Name)) || Name <- venn_test:exported_types([kernel, stdlib])],
    Wrong = [
        {Notation, venn:format(Type)}
     || {A, B} <- lists:zip(Types, tl(Types) ++ [hd(Types)]),
        Type <- [venn:difference(A, B), venn:difference(A, venn:union(["a | {_, _}", "[]"])), venn:union([A, B])],
        Notation <- [erlang, lfe, cl_text],
        venn:equivalent(Type, {Notation, to(Type, Notation)}) =/= true
    ],
    ?assertEqual([], Wrong).
