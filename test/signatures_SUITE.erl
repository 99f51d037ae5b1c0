%% The compact signature notation, and finding functions with it.
-module(signatures_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [ok/1, env/1, failure/1, says/2]).

suite() -> venn_test:watched().

all() -> venn_test:cases(?MODULE).

the_recorded_signatures_mean_their_types(_) ->
    Cases = venn_test:consult("signatures.terms"),
    venn_test:check_relations([{equal, {signature, Text}, Type} || {Text, Type} <- Cases], #{}),
    [?assert(venn:equivalent(Type, {signature, ok(venn:convert(Type, signature))}), Type) || {_, Type} <- Cases].

more_signatures_mean_their_types(_) ->
    venn_test:check_relations(
        [
            {equal, {signature, Text}, "fun((" ++ Arguments ++ ") -> any())"}
         || {Text, Arguments} <- [
                {"(atom . integer) ->", "venn:cons(atom(), integer())"},
                {"alist:{symbol -> float} pair ->", "[{atom(), float()}], venn:cons(_, _)"},
                {"false / symbol:a/b:side #:key ->", "false | a | b, key"},
                {"colour bytevector character->", "red, binary(), char()"},
                {"(atom ... integer) ->", "venn:rec(x, venn:cons(atom(), venn:self(x)) | venn:cons(integer(), []))"}
            ]
        ],
        env("-type colour() :: red.")
    ).

an_optional_keyword_comes_with_its_value(_) ->
    ?assertEqual(
        {ok, <<"-spec f() -> any().\n\n-spec f(size, integer()) -> any().\n\n-spec f(size, integer(), a) -> any().\n\n"
            "-spec f(size, integer(), a, b, pid()) -> any().\n">>},
        venn:declarations({signature, "f :: [#:size integer #:a #:b pid] ->"}, erlang)
    ).

a_repeated_group_is_one_flat_list(_) ->
    [
        ?assert(venn:equivalent({signature, Text}, Type), Text)
     || Pairs <- ["venn:rec(x, [] | venn:cons(atom(), venn:cons(integer(), venn:self(x))))"],
        {Text, Type} <- [
            {"[symbol integer] ... ->", "fun((" ++ Pairs ++ ") -> any())"},
            {"([symbol integer] ...)", Pairs},
            {"([symbol] ...)", "[atom()]"},
            {"([symbol ... integer ...] ...)", "[atom() | integer()]"},
            {"([] ...)", "[]"}
        ]
    ],
    ?assertEqual([true, true, false, false], [
        venn:member(List, {signature, "([symbol integer ... float] ... string)"})
     || List <- [[""], [a, 1, 2, 0.5, b, 0.5, ""], [a, 1, ""], [a, 0.5, 1, 0.5, ""]]
    ]).

a_semantic_error_gives_its_place(_) ->
    [
        begin
            Error = failure(Use),
            ?assertMatch({_, #{line := Line, column := Column}}, {Text, Error}),
            says(Error, Words)
        end
     || {Text, Line, Column, Words} <- [
            {"f :: a #(b c ...) -> d", 1, 12, "alone"},
            {"f ::\nλ\n  b/[c]\n->", 3, 5, "row"},
            {"f :: a -> (b . c ...)", 1, 16, "row"},
            {"f :: (a) map:{b} ->", 1, 14, "key -> value"},
            {"f :: a alist:(symbol ...) ->", 1, 14, "pair"},
            {"f :: a {" ++ lists:append(lists:duplicate(256, "b ")) ++ "->} ->", 1, 8, "255"}
        ],
        Use <- [fun() -> venn:parse({signature, Text}) end, fun() -> venn:declarations({signature, Text}, erlang) end]
    ],
    ?assertMatch({error, #{line := 1, column := 6}}, venn:parse({signature, "(a) b"})).

text_reads_writes_and_reads_back(_) ->
    [
        begin
            Tree = ok(venn_signature:read(Text)),
            ?assertEqual({Text, {ok, Tree}}, {ok(venn_signature:write(Tree)), venn_signature:read(Text)})
        end
     || Text <- [
            <<"a b c -> d">>,
            <<"a b/c/d -> e">>,
            <<"a port:input-port:source -> e">>,
            <<"a [b c] -> d">>,
            <<"a b ... c ... -> d">>,
            <<"name :: a b -> c">>,
            <<"{a ->}">>,
            <<"function:{a ... -> list:b}">>,
            <<"hashtable:{key -> value}">>,
            <<"(a (b c))">>,
            <<"::\na\nb\n->\nc">>,
            <<"list any [symbol:exclusive/inclusive] -> (list:left list:right)">>,
            <<"function:{any -> boolean} function:{list:matched-elements -> list:replacements} list:source -> list">>,
            <<
                "::\nfunction:{alist:header function:fold-lines:{string:line any:result "
                "function:next:{any:result -> any} -> any} result -> any}\n"
                "function:{header port result ->}\nany\nport\n[string]\n->\nany"
            >>,
            <<"list->string! :: #(a b) (a . b) #:key null? *x* ->">>,
            <<"number:-1..1 symbol:\"a b\"/\"\" ellipsis:... ... [a b] ... {a b} -> #t/#false">>,
            <<"->">>
        ]
    ],
    ?assertEqual(
        {ok, #{name => <<"f">>, layout => line, sides => [[{repeated, {aliased, [<<"a">>, <<"b">>]}}], []]}},
        venn_signature:read("  f\t::  a:b ...   ->\r\n")
    ),
    ?assertMatch({ok, #{sides := [[<<"a">>], [], []]}}, venn_signature:read("a->->")).

a_random_tree_reads_back(_) ->
    rand:seed(exsss, 1),
    [
        ?assertEqual({ok, Tree}, venn_signature:read(ok(venn_signature:write(Tree))))
     || _ <- lists:seq(1, 2000),
        Named <- [venn_model:pick([#{}, #{name => word()}])],
        Tree <- [Named#{layout => venn_model:pick([line, multiline]), sides => [row(3) | sides(3)]}]
    ].

word() ->
    venn_model:pick([<<"a">>, <<"list">>, <<"in-port">>, <<"ok?">>, <<"a->b">>, <<"λ"/utf8>>, <<"v1.2">>, <<"0..1">>]).
sides(Depth) -> [row(Depth) | venn_model:some(fun() -> row(Depth) end)].
row(Depth) ->
    venn_model:some(fun() ->
        Element = single(Depth),
        venn_model:pick([Element, Element, {repeated, Element}])
    end).
single(Depth) -> joined(alternatives, fun() -> joined(aliased, fun() -> primary(Depth - 1) end) end).

joined(Tag, Part) ->
    case rand:uniform(4) of
        1 -> {Tag, [Part(), Part() | venn_model:some(Part)]};
        _ -> Part()
    end.

primary(Depth) ->
    case Depth > 0 andalso rand:uniform(10) of
        1 -> {venn_model:pick([optional, list, vector]), row(Depth)};
        2 -> {dotted, [single(Depth) | row(Depth)], single(Depth)};
        3 -> {braces, sides(Depth)};
        4 -> {keyword, word()};
        5 -> venn_model:pick([{quoted, word()}, <<"#f">>]);
        _ -> word()
    end.

an_error_says_where_and_what_was_expected(_) ->
    [
        ?assertMatch(
            {error, #{reason := syntax, line := Line, column := Column, expected := Expected}},
            venn_signature:read(Text)
        )
     || {Text, Line, Column, Expected} <- [
            {"a (b -> c", 1, 6, <<")">>},
            {"::\na\nb/\n->", 3, 3, <<"a name or an opening bracket">>},
            {"a b", 1, 4, <<"->">>},
            {"a -> b\nc -> d", 2, 1, <<"the end of the text">>},
            {"a:\"b -> c", 1, 10, <<"a closing \"">>},
            {"a #x -> c", 1, 3, <<"#t, #f, #: or #(">>},
            {"... -> a", 1, 1, <<"an element to repeat">>}
        ]
    ],
    ?assertMatch({error, #{reason := syntax}}, venn_signature:write(#{sides => [[<<"two words">>], []]})).

named_signatures_are_specs_and_back(_) ->
    Text = "open :: string:file-name [symbol:read/write] -> port\n\nclose ::\nport\n->\n",
    Specs =
        "-spec open(FileName :: string()) -> port(). -spec open(FileName :: string(), read | write) -> port(). "
        "-spec close(port()) -> any().",
    ?assertEqual(venn:declarations({erlang, Specs}, abstract), venn:declarations({signature, Text}, abstract)),
    ?assertEqual(
        {ok,
            <<"open :: string:file-name -> port\nopen :: string:file-name symbol:read/write -> port\n"
                "close :: port -> any\n">>},
        venn:declarations({erlang, Specs}, signature)
    ),
    ?assertMatch({error, #{reason := inexpressible, line := _}}, venn:declarations({module, lists}, signature)),
    Lossy = ok(venn:declarations({module, lists}, signature, #{lossy => true})),
    says(Lossy, "sum :: (number ...):list -> number\n"),
    ?assert(length(ok(venn:declarations({signature, Lossy}, abstract))) > 70).

found(Query, Options) -> [Function || #{mfa := Function} <- ok(venn:search(Query, Options))].

a_newcomers_question_is_answered_in_the_first_five(_) ->
    Questions = [
        {{signature, "string -> integer"}, {erlang, list_to_integer, 1}},
        {{signature, "(number ...) -> number"}, {lists, sum, 1}},
        {{signature, "{any -> boolean} list -> list"}, {lists, filter, 2}},
        {"fun((calendar:date()) -> 1..7)", {calendar, day_of_the_week, 1}},
        {{signature, "integer -> string"}, {erlang, integer_to_list, 1}},
        {{signature, "atom -> string"}, {erlang, atom_to_list, 1}},
        {{signature, "binary -> atom"}, {erlang, binary_to_atom, 1}},
        {{signature, "list -> integer"}, {erlang, length, 1}},
        {{signature, "list -> list"}, {lists, reverse, 1}},
        {{signature, "map -> list"}, {maps, keys, 1}},
        {{signature, "map map -> map"}, {maps, merge, 2}},
        {{signature, "tuple -> list"}, {erlang, tuple_to_list, 1}},
        {{signature, "any list -> boolean"}, {lists, member, 2}},
        {{signature, "list any -> boolean"}, {lists, member, 2}},
        {{signature, "{any -> any} list -> list"}, {lists, map, 2}},
        {{signature, "{any any -> any} any list -> any"}, {lists, foldl, 3}},
        {{signature, "{any -> boolean} list -> list list"}, {lists, partition, 2}},
        {{signature, "integer integer -> (integer ...)"}, {lists, seq, 2}},
        {{signature, "float -> integer"}, {erlang, round, 1}},
        {{signature, "iodata -> binary"}, {erlang, iolist_to_binary, 1}},
        {{signature, "{->} -> pid"}, {erlang, spawn, 1}},
        {{signature, "pid -> boolean"}, {erlang, is_process_alive, 1}},
        {{signature, "alist -> map"}, {maps, from_list, 1}},
        {"fun((file:name_all()) -> binary())", {file, read_file, 1}},
        {"fun((string()) -> inet:ip_address())", {inet, parse_address, 1}},
        {"fun((list()) -> sets:set())", {sets, from_list, 1}},
        {"fun((queue:queue()) -> list())", {queue, to_list, 1}},
        {[lambda, [], ['calendar:datetime']], {calendar, local_time, 0}}
    ],
    ?assertEqual([], [
        {Query, First}
     || {Query, Wanted} <- Questions, First <- [found(Query, #{limit => 5})], not lists:member(Wanted, First)
    ]).

matches_are_ranked_by_closeness(_) ->
    Options = (env(
        "-module(m). -deprecated([{old, 2}]). -opaque id() :: integer(). "
        "-export([never/2, old/2, anything/2, swapped/2, wrapped/2, wider/2, exact/2, narrow/2, sealed/2, other/2]). "
        "-spec never(atom(), integer()) -> no_return(). -spec old(atom(), integer()) -> pid(). "
        "-spec anything(term(), term()) -> term(). -spec swapped(integer(), atom()) -> pid(). "
        "-spec wrapped(atom(), integer()) -> {ok, pid()} | error. -spec exact(atom(), integer()) -> pid(). "
        "-spec wider(atom() | list(), number()) -> pid(). -spec narrow(atom(), byte()) -> pid(). "
        "-spec sealed(atom(), id()) -> pid(). -spec other(atom(), integer()) -> id(). "
        "-spec private(atom(), integer()) -> pid()."
    ))#{
        apps => []
    },
    ?assertEqual([exact, wrapped, swapped, wider, anything, old, narrow, never], [
        Name
     || {m, Name, 2} <- found("fun((atom(), integer()) -> pid())", Options)
    ]),
    ?assertEqual(
        {ok, [#{mfa => {m, sealed, 2}, spec => <<"-spec sealed(atom(), id()) -> pid().">>}]},
        venn:search("fun((atom(), m:id()) -> pid())", Options#{limit => 1})
    ),
    says(failure(fun() -> venn:search("integer()") end), "fun type").

the_order_is_the_same_after_a_refresh(_) ->
    Before = found({signature, "list -> list"}, #{}),
    ok = venn:refresh(),
    ?assertEqual({20, Before}, {length(Before), found({signature, "list -> list"}, #{})}).
