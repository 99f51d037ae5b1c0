%% The option redact: no value from the checked term is in an error, its message, a finding or a command's output.
-module(redact_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [ok/1]).

-define(REDACT, #{redact => true}).

all() -> venn_test:cases(?MODULE).

secrets() -> ["swordfish", <<"swordfish">>, <<"swordfish", 1:1>>, swordfish, 73519046, 73519046.0].

%% Looks at the term itself, and at its text for what the messages in it hold.
leaks(Term) -> holds(Term) orelse re:run(io_lib:format("~0tp", [Term]), "swordf|73519046", [unicode]) =/= nomatch.

holds(Tuple) when is_tuple(Tuple) -> holds(tuple_to_list(Tuple));
holds(Map) when is_map(Map) -> holds(maps:to_list(Map));
holds([Head | Tail] = List) -> lists:member(List, secrets()) orelse holds(Head) orelse holds(Tail);
holds(Term) -> lists:member(Term, secrets()).

told(Error) -> [Error | [venn:format_error(Error, #{language => Language}) || Language <- [erlang, lfe]]].

says(Text, Phrases) -> [venn_test:says(Text, Phrase) || Phrase <- Phrases].

message(Term, Type) ->
    {error, Error} = venn:check(Term, Type, ?REDACT),
    ?assertNot(leaks(told(Error)), Error),
    venn:format_error(Error).

a_message_says_where_and_what_kind(_) ->
    [
        ?assertEqual(list_to_binary(Message), message(Term, Type))
     || {Term, Type, Message} <- [
            {#{password => "swordfish"}, "#{password := binary()}", "at key password: expected binary(), got a list"},
            {#{a => 73519046}, "#{a := _, b := _}", "the key b is missing; expected #{a := any(), b := any()}"},
            {[{pin, 73519046}], "[{pin, 0..9}]", "at key pin (item 1): expected 0..9, got an integer"},
            {{login, "swordfish"}, "atom()", "expected atom(), got a tuple with the tag login and 2 elements"},
            {{swordfish}, "atom()", "expected atom(), got a tuple with 1 element"},
            {"swordfish", "[atom()]", "at item 1: expected atom(), got an integer"}
        ]
    ],
    ?assertMatch({error, #{got := {redacted, float}, redacted := true}}, venn:check(1.0, "atom()", ?REDACT)),
    ?assertMatch({error, #{got := 1.0}}, venn:check(1.0, "atom()", #{redact => false})),
    ?assertEqual(ok, venn:check(a, "atom()", ?REDACT)),
    ?assertMatch({error, #{reason := bad_option}}, venn:check(a, "atom()", #{redact => yes})).

a_record_keeps_its_fields_and_its_size(_) ->
    Options = maps:merge(venn_test:env("-record(user, {name :: atom(), pin :: 0..9})."), ?REDACT),
    {error, Field} = venn:check({user, a, 73519046}, "#user{}", Options),
    ?assertEqual(<<"at field #user.pin: expected 0..9, got an integer">>, venn:format_error(Field)),
    {error, Size} = venn:check({user, 73519046}, "#user{}", Options),
    says(Size, ["has 2 fields (name, pin), got a tuple with the tag user and 1 field"]).

only_a_key_or_a_tag_gets_a_suggestion(_) ->
    ?assertMatch({error, #{nearest := fast}}, venn:check(fasd, "fast | safe")),
    ?assertEqual(<<"expected fast | safe, got an atom">>, message(fasd, "fast | safe")),
    says(message({prot, 73519046}, "{port, _} | {host, _}"), ["did you mean port?"]),
    says(message(#{prot => 73519046}, "#{port => _}"), ["the key prot is not allowed; did you mean port?"]),
    Mistakes = venn:mistakes(#{<<"swordfish">> => 1}, "#{<<\"sword-fish\">> := _}", ?REDACT),
    ?assertMatch([#{reason := missing_key}, #{key := {redacted, binary}}], Mistakes),
    ?assertEqual([], [Mistake || Mistake <- Mistakes, leaks(told(Mistake)) orelse is_map_key(nearest, Mistake)]).

a_key_stays_if_it_is_an_atom_or_the_type_has_it(_) ->
    Type = "#{<<\"pin\">> => 0..9, 404 => 0..9, 17351904 => 0..9, binary() | integer() => atom()}",
    says(message(#{<<"pin">> => 10}, Type), ["at key <<\"pin\">>: "]),
    says(message(#{404 => 10}, Type), ["at key 404: "]),
    says(message(#{<<"swordfish">> => 1}, Type), ["at a key that is a binary: "]),
    says(message(#{7351904 => 1}, Type), ["at a key that is an integer: "]),
    says(message(#{73519046 => 1}, Type), ["at a key that is an integer: "]),
    says(message(#{"swordfish" => 1}, Type), ["a key that is a list is not allowed"]),
    says(message([{<<"swordfish">>, 1}], "[{binary(), atom()}]"), ["at item 1, element 2: "]),
    Named = maps:merge(venn_test:env("-type t() :: [u()]. -type u() :: #{404 := 0..9, n => t()}."), ?REDACT),
    ?assertMatch({error, #{path := [_, {value, 404}]}}, venn:check([#{404 => a}], "t()", Named)).

calls_are_redacted(_) ->
    Errors = [
        venn:check_call({lists, seq, [1, "swordfish"]}, ?REDACT),
        venn:check_return({lists, seq, [1, "swordfish"]}, [], ?REDACT),
        venn:check_return({erlang, abs, [1]}, "swordfish", ?REDACT),
        venn:check_call({lists, seq, <<"swordfish">>}, ?REDACT),
        venn:check_return({lists, "swordfish"}, 1, ?REDACT)
    ],
    ?assertEqual([mismatch, mismatch, mismatch, bad_argument, bad_argument], [R || {error, #{reason := R}} <- Errors]),
    ?assertEqual([], [Error || {error, Error} <- Errors, leaks(told(Error))]).

the_first_argument_is_no_tag(_) ->
    Specs = "-module(m). -spec f(atom(), 1) -> ok; (1, atom()) -> ok. -spec g(atom(), none()) -> ok.",
    Options = maps:merge(venn_test:env(Specs), ?REDACT),
    Errors = [venn:check_call({m, Name, [swordfish, a]}, Options) || Name <- [f, g]],
    ?assertMatch([{error, #{path := [{argument, _}]}}, {error, #{path := [{argument, _}]}}], Errors),
    ?assertNot(leaks(Errors)).

a_spec_declares_keys_too(_) ->
    Options = maps:merge(venn_test:env("-module(m). -spec f(#{404 := 1}) -> ok."), ?REDACT),
    ?assertMatch({error, #{path := [_, {value, 404}]}}, venn:check_call({m, f, [#{404 => a}]}, Options)).

a_refinement_is_redacted(_) ->
    Refine = #{refine => #{{m, slug, 0} => fun(_) -> false end}},
    Options = maps:merge(venn_test:env("-module(m). -type slug() :: binary().", Refine), ?REDACT),
    {error, Error} = venn:check([<<"swordfish">>], "[m:slug()]", Options),
    says(Error, ["at item 1: ", "m:slug()", "got a binary"]),
    ?assertNot(leaks(told(Error))).

an_error_about_the_type_is_whole(_) ->
    ?assertEqual(venn:check(1, "intger()"), venn:check(1, "intger()", ?REDACT)),
    ?assertEqual(venn:check(1, "A", #{variables => true}), venn:check(1, "A", #{variables => true, redact => true})).

a_faulty_predicate_gives_nothing_away(_) ->
    Check = fun(Predicate) ->
        Env = ok(venn:env([], #{predicates => #{p => Predicate}})),
        try
            venn:check(<<"swordfish">>, {cl, [satisfies, p]}, #{env => Env, redact => true})
        catch
            Class:Reason:Stack -> {Class, Reason, Stack}
        end
    end,
    Outcomes = lists:map(Check, [fun(X) -> X end, fun(1) -> true end, fun(X) -> [] = X end, fun erlang:throw/1]),
    ?assertMatch(
        [
            {error, #{reason := bad_return, name := p}},
            {error, function_clause, [{?MODULE, _, 1, _} | _]},
            {error, {badmatch, {redacted, binary}}, _},
            {throw, {redacted, binary}, _}
        ],
        Outcomes
    ),
    ?assertNot(leaks(Outcomes)).

a_watch_is_redacted(_) ->
    Findings = fun(Options) ->
        Watch = ok(venn_watch:start([orddict], Options)),
        1 = orddict:size([<<"swordfish">>]),
        [<<"swordfish">>] = orddict:to_list([<<"swordfish">>]),
        venn_watch:stop(Watch)
    end,
    ?assert(leaks(Findings(#{}))),
    [#{error := Error} = First, _] = Redacted = Findings(?REDACT),
    ?assertMatch(#{arguments := [{redacted, list}], result := {redacted, integer}}, First),
    says(Error, ["orddict:size/1: at argument 1, item 1: ", "got a binary"]),
    Counts = #{watched => 2, exercised => 2, calls => 2, skipped => 0},
    Summary = venn_summary:text(venn_summary:add(Redacted, "here", venn_summary:new()), Counts),
    ?assertNot(leaks([Redacted, told(Error), unicode:characters_to_binary([Summary, venn_summary:report(Redacted)])])).

the_hook_and_eunit_are_redacted(Config) ->
    Suite = venn_test:write(Config, "hook/a_SUITE.erl", [
        "-module(a_SUITE). -export([all/0, a/1]). all() -> [a].\n",
        "a(_) -> orddict:size([list_to_binary(lists:reverse(\"hsifdrows\"))]).\n"
    ]),
    Run = [
        "O = #{watch => [orddict], redact => true}, ct:run_test([{dir, \".\"}, {ct_hooks, [{venn_ct, O}]}]), ",
        "io:put_chars(\"EUnit:\"), eunit:test(venn_eunit:watched(fun() -> a_SUITE:a([]) end, O)), halt()."
    ],
    Ebin = filename:dirname(code:which(venn)),
    {0, Output} = venn_test:shell(["erl -noshell -pa '", Ebin, "' -eval '", Run, "' 2>&1"], filename:dirname(Suite)),
    [_, _] = Parts = binary:split(Output, <<"EUnit:">>),
    [says(Part, ["orddict:size/1", "got a binary"]) || Part <- Parts],
    ?assertNot(leaks(Output)).

the_command_shows_no_source(Config) ->
    Check = fun(Name, Text, Type) ->
        Dir = filename:dirname(venn_test:write(Config, Name, Text)),
        Venn = [filename:join(venn_test:root(), "bin/venn"), " check '", Type, "' ", Name],
        %% The reader of LFE does not quote this syntax error.
        ?assertEqual(Name =/= "bad.lfe", leaks(venn_test:shell([Venn, " 2>&1"], Dir))),
        venn_test:shell([Venn, " --redact 2>&1"], Dir)
    end,
    ?assertEqual(
        {1, <<"sys.config:1:34: at key pool (item 2): expected 1..9, got an integer\n">>},
        Check("sys.config", "[{password, \"swordfish\"}, {pool, 0}].\n", "[{password, string()} | {pool, 1..9}]")
    ),
    ?assertEqual(
        {1, <<"key.config:1:18: at a key that is a list: expected atom(), got an integer\n">>},
        Check("key.config", "#{\"swordfish\" => 1}.\n", "#{string() => atom()}")
    ),
    ?assertEqual(
        {2, <<"venn: bad.config:1:11: syntax error; the details are redacted\n">>},
        Check("bad.config", "{password \"swordfish\"}.\n", "any()")
    ),
    {2, Lfe} = Check("bad.lfe", "#(password #swordfish)\n", "any()"),
    says(Lfe, ["bad.lfe:1:", "syntax error"]),
    ?assertNot(leaks(Lfe)).

a_planted_secret_is_never_found(_) ->
    rand:seed(exsss, 30),
    Pairs = [{Type, Term} || _ <- lists:seq(1, 150), Type <- [type(3)], Term <- samples(Type)],
    Leaked = [
        begin
            Planted = plant(plant(Term)),
            Plain = venn:mistakes(Planted, Type),
            Redacted = venn:mistakes(Planted, Type, #{redact => true, language => pick([erlang, lfe])}),
            ?assertEqual([Why || #{reason := Why} <- Plain], [Why || #{reason := Why} <- Redacted]),
            [?assertNot(leaks(told(Mistake)), {Planted, Type, Mistake}) || Mistake <- Redacted],
            %% An error that cannot be worded is printed as a map.
            [?assertNotMatch(<<"#{", _/binary>>, venn:format_error(Mistake)) || Mistake <- Redacted],
            leaks(Plain)
        end
     || {Type, Term} <- Pairs
    ],
    ?assert(length([true || true <- Leaked]) > 300).

samples(Type) -> venn:sample(Type, #{count => 5, size => 4, seed => rand:uniform(1000)}).

pick(List) -> lists:nth(rand:uniform(length(List)), List).

type(0) ->
    pick(["atom()", "0..9", "binary()", "string()", "[atom()]", "float()", "sword_fish | ok", "<<\"sword-fish\">>"]);
type(Depth) ->
    Shape = pick([
        "[T]", "{ok, T}", "{T, T}", "T | T", "[{a, T} | {b, T, T}]", "[{binary(), T}]", "#{a := T, b => T}",
        "#{any() => T}", "#{<<\"sword-fish\">> := T}", "#{kind := a, x := T} | #{kind := b, y := T}"
    ]),
    [First | Rest] = string:split(Shape, "T", all),
    lists:flatten([First | [[type(rand:uniform(Depth) - 1), Text] || Text <- Rest]]).

%% An atom is never planted as a key or a tag, as those are shown.
plant(Term) ->
    Data = pick(secrets() -- [swordfish]),
    case {rand:uniform(5), Term} of
        {N, [Head | Tail]} when N > 2 -> [plant(Head) | Tail];
        {2, [Head | Tail]} -> [Head | plant(Tail)];
        {2, {_, Second}} -> {Data, plant(Second)};
        {N, {First, Second}} when N > 2 -> {First, plant(Second)};
        {2, #{}} -> Term#{Data => pick(secrets())};
        {N, #{}} when N > 2, map_size(Term) > 0 -> maps:update_with(pick(maps:keys(Term)), fun plant/1, Term);
        {1, _} -> pick([{ok, pick(secrets())}, [pick(secrets())], #{Data => Data}, {Data, Data}]);
        _ -> pick(secrets())
    end.
