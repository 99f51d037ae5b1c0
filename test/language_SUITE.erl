%% Types, terms and messages, in Erlang or in LFE.
-module(language_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [ok/1, env/1, failure/1, says/2]).

-define(LFE, #{language => lfe}).
-define(ERLANG, #{language => erlang}).

suite() -> venn_test:watched([{venn, check, 3}]).

all() -> venn_test:cases(?MODULE).

a_message_follows_the_type_however_it_is_passed(_) ->
    Text = {lfe_text, "(list (UNION 'not-paid #('on-hold (string))))"},
    Form = ok(venn:convert(Text, lfe)),
    Lfe = <<"at item 1: expected (UNION 'not-paid #('on-hold (string))), got #(on_hold \"x\"); did you mean on-hold?">>,
    Erlang = <<"at item 1: expected 'not-paid' | {'on-hold', string()}, got {on_hold,\"x\"}; did you mean 'on-hold'?">>,
    [
        begin
            [Error] = venn:mistakes([{on_hold, "x"}], Type),
            ?assertEqual({error, Error}, venn:check([{on_hold, "x"}], Type)),
            ?assertEqual(<<"'not-paid' | {'on-hold', string()}">>, map_get(expected, Error)),
            ?assertEqual(Own, venn:format_error(Error)),
            ?assertEqual([Erlang, Lfe], [venn:format_error(Error, Options) || Options <- [?ERLANG, ?LFE]])
        end
     || {Type, Own} <- [
            {Text, Lfe},
            {Form, Lfe},
            {{lfe, Form}, Lfe},
            {venn:type(Form), Lfe},
            {ok(venn:convert(Text, erlang)), Erlang}
        ]
    ].

the_option_settles_details_and_messages(_) ->
    [
        begin
            Error = failure(Call),
            ?assertEqual({Details, Message}, {maps:with(maps:keys(Details), Error), venn:format_error(Error)})
        end
     || {Call, Details, Message} <- [
            {
                fun() -> venn:check({}, "byte()", ?LFE) end,
                #{expected => <<"(byte)">>},
                <<"expected (byte), got #(), a tuple">>
            },
            {
                fun() -> venn:check(256, [byte], ?ERLANG) end,
                #{expected => <<"byte()">>},
                <<"expected byte(), got 256">>
            },
            {fun() -> venn:check(#{}, "#{atom() := 1}", ?LFE) end, #{key => <<"(atom)">>},
                <<"a key of type (atom) is missing; expected (map (venn:required (atom)) 1)">>},
            {fun() -> venn:check_call({erlang, process_flag, [trap_exit, yes]}, ?LFE) end,
                #{expected => <<"(boolean)">>},
                <<"at argument 2: expected (boolean), got yes">>},
            {fun() -> venn:check_return({erlang, abs, [-1]}, -1, ?LFE) end, #{path => [result]},
                <<"at the result: expected (non_neg_integer), got -1">>},
            {fun() -> venn:check({r, 2}, "#r{}", (env("-record(r, {a :: 1})."))#{language => lfe}) end, #{got => 2},
                <<"at field a of r: expected 1, got 2">>},
            {fun() -> venn:fun_result("fun((a, b) -> c)", ["{x}", "b"], ?LFE) end,
                #{expected => <<"(lambda ('a 'b) 'c)">>},
                <<"(lambda ('a 'b) 'c) does not take all of these arguments, such as (#(x) b)">>},
            {fun() -> venn:fun_result("fun((a) -> c)", [{[quote, x]}]) end, #{expected => <<"fun((a) -> c)">>},
                <<"(lambda ('a) 'c) does not take all of these arguments, such as (#(x))">>}
        ]
    ].

only_the_two_languages_are_taken(_) ->
    ?assertEqual(ok, venn:check(1, "1", ?LFE)),
    [
        ?assertMatch(#{reason := bad_option, option := language}, failure(fun() -> Call(#{language => elixir}) end))
     || Call <- [
            fun(Options) -> venn:check(1, "1", Options) end,
            fun(Options) -> venn:format("1", Options) end,
            fun(Options) -> venn:format_error(#{reason => internal}, Options) end
        ]
    ].

format_writes_any_type_on_one_line(_) ->
    ?assertEqual(<<"(list (byte))">>, venn:format("[byte()]", ?LFE)),
    ?assertEqual(<<"[byte()]">>, venn:format([list, [byte]])),
    says(venn:format({cl_text, "(list-of (float 0.0 1.0))"}, ?LFE), "0.0 1.0)"),
    rand:seed(exsss, 1),
    [
        begin
            Text = venn:format(Type, ?LFE),
            ?assertEqual({nomatch, true}, {binary:match(Text, <<"\n">>), venn:equivalent(Type, {lfe_text, Text})}, Text)
        end
     || _ <- lists:seq(1, 200), Type <- [venn_model:type(3)]
    ].

a_suggestion_for_an_lfe_type_can_be_pasted(_) ->
    [
        begin
            {error, #{suggestion := Suggestion} = Error} = venn:parse({lfe_text, Text}),
            ?assertEqual(Expected, Suggestion),
            says(Error, ["did you mean ", Suggestion]),
            ?assertMatch({ok, _}, venn:parse({lfe_text, Suggestion}))
        end
     || {Text, Expected} <- [
            {"(pos-integer)", <<"(pos_integer)">>},
            {"(inet:port-number)", <<"(inet:port_number)">>},
            {"(nonempty-list (atom))", <<"(nonempty_list _)">>},
            {"(range 5 1)", <<"(range 1 5)">>},
            {"|two words|", <<"'|two words|">>}
        ]
    ],
    says(venn:format_error(failure(fun() -> venn:parse(['pos-integer']) end), ?ERLANG), "pos_integer()"),
    says(failure(fun() -> venn:convert([range, 5, 1], erlang) end), "(range 1 5)"),
    ?assertMatch({error, #{suggestion := <<"(pos_integer)">>}}, venn:parse("pos_intger()", ?LFE)).

terms() ->
    [
        {
            [a, 'B c', 'on-hold', '1', '', 'a|b', '#a'],
            "[a,'B c','on-hold','1','','a|b','#a']",
            "(a |B c| on-hold |1| || a|b |#a|)"
        },
        {{[], {}, [1 | 2.5], -3}, "{[],{},[1|2.5],-3}", "#(() #() (1 . 2.5) -3)"},
        {#{"k" => <<"v">>}, "#{\"k\" => <<\"v\">>}", "#M(\"k\" #\"v\")"},
        {["é\"\n", "日本語", "привет"], "[\"é\\\"\\n\",\"日本語\",\"привет\"]", "(\"é\\\"\\n\" \"日本語\" \"привет\")"},
        {[[8, 9], [80, 443, 8080]], "[[8,9],[80,443,8080]]", "((8 9) (80 443 8080))"},
        {
            [<<"λ"/utf8>>, <<>>, <<1, 255, 5:3>>],
            "[<<\"λ\"/utf8>>,<<>>,<<1,255,5:3>>]",
            "(#\"λ\" #\"\" #B(1 255 (5 (size 3))))"
        }
    ].

a_term_is_printed_in_either_language(_) ->
    [
        ?assertEqual([Erlang, Lfe], [unicode:characters_to_list(venn_print:term(Term, Own)) || Own <- [erlang, lfe]])
     || {Term, Erlang, Lfe} <- terms()
    ].

lfe_reads_back_what_is_printed(_) ->
    venn_test:with_lfe(fun() ->
        [
            ?assertEqual({ok, [Term]}, lfe_io:read_string(unicode:characters_to_list(venn_print:term(Term, lfe))))
         || Term <- ['a\nb', '|', '1.0', '+', '-1a', '.', 1.0e-20, "\e\t\\" | [Own || {Own, _, _} <- terms()]]
        ]
    end).

a_large_term_is_cut_at_the_limit(_) ->
    Shared = lists:foldl(fun(_, Inner) -> {Inner, Inner} end, a, lists:seq(1, 100)),
    Large = [
        Shared,
        lists:seq(1, 100000),
        binary:copy(<<"λ"/utf8>>, 100000),
        <<0:800000>>,
        maps:from_keys(lists:seq(1, 1000), a)
    ],
    [
        ?assertMatch({43, <<"...">>}, {string:length(Text), string:slice(Text, 40)})
     || Term <- Large, Language <- [erlang, lfe], Text <- [venn_print:term(Term, Language, 40)]
    ],
    ?assertEqual(<<"\"aaaa...">>, venn_print:term(lists:duplicate(100000, $a), lfe, 5)).
