%% Native records, and type forms from a later OTP. No native syntax stands here outside of text,
%% so that this compiles on every release.
-module(records_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [ok/1, env/1, failure/1, says/2]).

-define(SHAPES,
    "-module(geo).\n"
    "-export_record([pt, line]).\n"
    "-record #pt{x = 0 :: integer(), y}.\n"
    "-record #line{from :: #pt{}, to :: #geo:pt{x :: pos_integer()}}.\n"
    "-record #chain{next :: #chain{} | [#chain{}] | stop}.\n"
    "-record #unit{}.\n"
    "-record(old, {a}).\n"
    "-module(draw).\n"
    "-import_record(geo, [pt]).\n"
    "-type path() :: [#pt{}].\n"
    "-spec plot(#pt{}) -> record().\n"
).

suite() -> venn_test:watched([{venn, parse, '_'}]).

all() -> venn_test:cases(?MODULE).

with_records(Test) ->
    case erl_internal:is_type(record, 0) of
        true -> Test((env(?SHAPES))#{module => geo});
        false -> {skip, "this OTP has no native records"}
    end.

without_records(Test) ->
    case erl_internal:is_type(record, 0) of
        true -> {skip, "this OTP has native records"};
        false -> Test()
    end.

new(Name, Fields) -> new(geo, Name, Fields).
new(Module, Name, Fields) -> apply(records, create, [Module, Name, Fields, #{is_exported => true}]).

pt(X) -> new(pt, [{x, X}, {y, 0}]).

older_kinds() -> "atom() | number() | bitstring() | tuple() | maybe_improper_list() | map() | identifier() | fun()".

records_are_sampled_and_shrunk(_) ->
    with_records(fun(Options) ->
        [
            begin
                Terms = venn:sample(Type, Options#{count => 100, seed => 1}),
                Smaller = lists:append([venn:shrink(Term, Type, Options) || Term <- lists:sublist(Terms, 20)]),
                ?assertEqual(
                    {Type, []}, {Type, [Term || Term <- Terms ++ Smaller, not venn:member(Term, Type, Options)]}
                ),
                ?assert(length(lists:usort(Terms)) >= Least, Type)
            end
         || {Type, Least} <- [
                {"#pt{}", 50}, {"#line{}", 50}, {"#chain{}", 10}, {"#unit{}", 1}, {"draw:path()", 50}, {"record()", 1},
                {"venn:without(#pt{}, #pt{x :: non_neg_integer()})", 50}, {"venn:without(record(), #pt{})", 1}
            ]
        ]
    end).

a_record_is_a_term_of_its_own_kind(_) ->
    with_records(fun(Options) ->
        [
            ?assertEqual({Term, Type, Expected}, {Term, Type, venn:member(Term, Type, Options)})
         || {Term, Type, Expected} <- [
                {pt(1), "record()", true},
                {pt(1), older_kinds(), false},
                {pt(1), "#pt{}", true},
                {pt(1), "#geo:pt{x :: 1}", true},
                {pt(2), "#geo:pt{x :: 1}", false},
                {pt(a), "#pt{}", false},
                {pt(1), "#line{} | #unit{} | #pt{x :: 2} | #pt{x :: 1}", true},
                {pt(1), "venn:without(record(), #pt{})", false},
                {pt(a), "venn:without(record(), #pt{})", true},
                {[pt(1), pt(2)], "draw:path()", true},
                {#{pt(1) => a}, "#{#pt{} := a}", true},
                {new(pt, [{y, 0}, {x, 1}]), "#pt{}", true},
                {new(pt, [{x, 1}]), "#pt{}", false},
                {new(pt, [{x, 1}, {y, 0}, {z, 0}]), "#pt{}", false},
                {new(other, pt, [{x, 1}, {y, 0}]), "#pt{}", false},
                {new(unit, []), "#unit{}", true},
                {new(old, [{a, 1}]), "#old{}", false},
                {pt(fun lists:map/2), "#pt{x :: fun((a, b) -> c)}", true},
                {pt(<<1:3>>), "#pt{x :: <<_:4>>}", false},
                {{pt, 1, 0}, "record()", false},
                {<<1:3>>, "record()", false}
            ]
        ]
    end).

a_record_in_any_other_argument_is_an_error(_) ->
    with_records(fun(_) ->
        Record = pt(lists:seq(1, 100000)),
        [
            ?assert(byte_size(venn:format_error(failure(Call))) < 400)
         || Call <- [
                fun() -> venn:parse(Record) end,
                fun() -> venn:parse({abstract, {type, Record, tuple, [Record]}}) end,
                fun() -> venn:parse({lfe, #{Record => [atom], [Record] => [atom]}}) end,
                fun() -> venn:parse({cl, [eql, Record]}) end,
                fun() -> venn:parse({signature, Record}) end,
                fun() -> venn:parse("a", #{env => Record}) end,
                fun() -> venn:convert([list, Record], abstract) end,
                fun() -> venn:env([{abstract, [Record]}]) end,
                fun() -> venn:env([{lfe, [Record]}]) end,
                fun() -> venn:union([Record]) end,
                fun() -> venn:check(Record, "atom()") end
            ]
        ]
    end).

records_nest_to_any_depth(_) ->
    with_records(fun(Options) ->
        Link = fun
            (N, Next) when N rem 2 =:= 0 -> new(chain, [{next, Next}]);
            (_, Next) -> new(chain, [{next, [Next]}])
        end,
        Chain = fun(End) -> lists:foldl(Link, new(chain, [{next, End}]), lists:seq(1, 20000)) end,
        ?assert(venn:member(Chain(stop), "#chain{}", Options)),
        ?assertMatch({error, #{got := oops}}, venn:check(Chain(oops), "#chain{}", Options))
    end).

a_mistake_is_found_in_its_field(_) ->
    with_records(fun(Options) ->
        {error, Error} = venn:check([new(line, [{from, pt(0)}, {to, pt(0)}])], "[#pt{} | #line{}]", Options),
        says(Error, "at item 1, field #line.to, field #pt.x: expected pos_integer(), got 0"),
        ?assertMatch({error, #{reason := missing_key, key := y}}, venn:check(new(pt, [{x, 1}]), "#pt{}", Options)),
        ?assertMatch(
            {error, #{path := [{argument, 1}, {field, pt, x}]}}, venn:check_call({draw, plot, [pt(a)]}, Options)
        )
    end).

records_take_part_in_the_algebra(_) ->
    with_records(fun(Options) ->
        Cases = [
            {narrower, "#pt{}", "record()"},
            {narrower, older_kinds(), "any()"},
            {equal, older_kinds() ++ " | record()", "any()"},
            {equal, "#pt{x :: 1..2}", "#pt{x :: 1} | #geo:pt{x :: 2}"},
            {equal, "#pt{x :: none()}", "none()"},
            {equal, "[#pt{}]", "draw:path()"},
            {wider, "record()", "#pt{} | #line{} | #unit{}"},
            {wider, "record() | {}", "{}"},
            {overlap, "#pt{x :: 1}", "#pt{y :: 1}"},
            {disjoint, "#pt{}", "#line{}"},
            {disjoint, "record()", "tuple() | map()"},
            {wider, "#{#pt{} => a | b}", "#{#pt{} => a} | #{#pt{} => b}"},
            {wider, "#chain{}", "#chain{next :: stop}"},
            {wider, "#line{}", "#line{from :: #pt{y :: venn:without(any(), pid())}}"}
        ],
        venn_test:check_relations(Cases, Options),
        [
            begin
                {ok, Example} = venn:counterexample(A, B, Options),
                ?assertEqual({A, true, false}, {A, venn:member(Example, A, Options), venn:member(Example, B, Options)})
            end
         || {Relation, A, B} <- Cases, Relation =/= equal, Relation =/= narrower
        ]
    end).

a_handle_is_written_and_read_back(_) ->
    with_records(fun(Options) ->
        Elsewhere = maps:remove(module, Options),
        ?assertEqual(<<"#geo:pt{x :: 1}">>, venn:format("#pt{x :: 1}", Options)),
        [
            ?assert(venn:equivalent(Handle, {Notation, ok(venn:convert(Handle, Notation, Elsewhere))}, Elsewhere))
         || Text <- [
                "record()",
                "#line{from :: #pt{x :: 1}} | #unit{}",
                "venn:without(record(), #pt{})",
                "venn:without(#pt{}, #pt{x :: 0})",
                "venn:both(#pt{x :: 1..5}, #pt{y :: a})",
                "venn:without(#chain{}, #chain{next :: stop})"
            ],
            Handle <- [venn:type(Text, Options)],
            Notation <- [erlang, abstract, lfe, lfe_text]
        ]
    end).

declarations_are_converted(_) ->
    with_records(fun(_) ->
        Forms = ok(venn:declarations({erlang, ?SHAPES}, abstract)),
        ?assertEqual(4, length([Form || {attribute, _, native_record, _} = Form <- Forms])),
        ?assert(lists:member({attribute, 0, import_record, {geo, [pt]}}, Forms)),
        ?assert(lists:member({attribute, 0, export_record, [pt, line]}, Forms)),
        [
            ?assertEqual(lists:sort(Forms), lists:sort(ok(venn:declarations({Notation, Written}, abstract))))
         || Notation <- [erlang, lfe, lfe_text], Written <- [ok(venn:declarations({erlang, ?SHAPES}, Notation))]
        ]
    end).

a_wrong_use_names_its_cause(_) ->
    with_records(fun(Options) ->
        [
            says(failure(fun() -> venn:parse(Type, Options) end), Words)
         || {Type, Words} <- [
                {"#geo:pts{}", "did you mean pt?"},
                {"#geo:pt{z :: a}", "has no field z"},
                {"#geo:old{}", "as a tuple record"},
                {"#nowhere:pt{}", "no module nowhere"}
            ]
        ]
    end).

an_exported_record_is_compared(_) ->
    with_records(fun(_) ->
        Version = fun(Text) -> ok(venn:env([{erlang, "-module(m). " ++ Text}])) end,
        Old = Version("-export_record([a, b, c]). -record #a{x :: 1..2}. -record #b{}. -record #c{x :: 1}."),
        New = Version("-export_record([a, c]). -record #a{x :: 1}. -record #b{}. -record #c{x :: 1..2}."),
        {ok, [#{example := Lost} | _] = Changes} = venn:diff(Old, New),
        ?assertEqual(new(m, a, [{x, 2}]), Lost),
        ?assertEqual(
            [{{record, a}, narrowed, true}, {{record, b}, removed, true}, {{record, c}, widened, false}],
            [{Item, Sort, IsBreaking} || #{item := Item, change := Sort, breaking := IsBreaking} <- Changes]
        )
    end).

a_compiled_record_is_found_on_the_code_path(Config) ->
    with_records(fun(_) ->
        Text = "-module(boxed). -export([new/0]). -record #box{in = 1 :: integer()}. new() -> #box{}.",
        Dir = filename:dirname(venn_test:compile(Config, "boxed", boxed, Text, [debug_info])),
        true = code:add_patha(Dir),
        ?assert(venn:member(apply(boxed, new, []), "#boxed:box{}")),
        true = code:del_path(Dir)
    end).

a_modules_own_record_type_wins(_) ->
    ?assert(venn:equivalent("m:t()", "[own]", env("-module(m). -type record() :: own. -type t() :: [record()]."))).

the_standard_library_is_read(_) ->
    ?assertMatch({ok, _}, venn:env([{app, stdlib}])).

an_older_otp_has_no_such_kind(_) ->
    without_records(fun() ->
        ?assertEqual(<<"any()">>, venn:format(older_kinds())),
        ?assert(venn:subtype("any()", older_kinds())),
        ?assertMatch({error, #{reason := undefined_type}}, venn:parse("record()")),
        Env = ok(venn:env([{abstract, [{attribute, 1, module, m}, {attribute, 2, native_record, {r, []}}]}])),
        says(failure(fun() -> venn:parse("#r{}", #{env => Env, module => m}) end), "OTP 29")
    end).

a_later_type_form_spoils_only_its_users(_) ->
    Type = fun(Name, Body) -> {attribute, 7, type, {Name, Body, []}} end,
    [
        begin
            Forms = [
                {attribute, 1, module, m},
                Type(spoiled, {type, 7, list, [Later]}),
                Type(user, {user_type, 7, spoiled, []}),
                Type(fine, {atom, 7, a}),
                {attribute, 7, spec, {{f, 0}, [{type, 7, 'fun', [{type, 7, product, []}, Later]}]}}
            ],
            Options = #{env => ok(venn:env([{abstract, Forms}]))},
            ?assert(venn:member(a, "m:fine()", Options)),
            ?assertMatch({error, #{line := 7}}, venn:parse("m:user()", Options)),
            ?assertMatch({error, #{line := 7}}, venn:spec({m, f, 0}, Options))
        end
     || Later <- [{later_type, 7, a, b}, {type, 7, later, any}, {type, 7, later, []}, {type, 7, record, [{later, 7}]}]
    ].

a_default_that_lfe_cannot_name_is_an_error(_) ->
    with_records(fun(_) ->
        [
            ?assertMatch(
                {_, {error, #{reason := inexpressible, record := r, field := f}}},
                {Default, venn:declarations({erlang, ["-record(r, {f = ", Default, "})."]}, lfe_text)}
            )
         || Default <- ["#geo:pt{x = 1}", "(g())#geo:pt{x = 1}", "(g())#geo:pt.x", "(g())#_.x"]
        ]
    end).

records_as_keys_are_counted_or_unknown(_) ->
    with_records(fun(Options) ->
        Ask = fun(Key) ->
            Map = fun(Values) -> ["#{", Key, " => ", Values, "}"] end,
            venn:counterexample(
                Map("a | b | c"), lists:join(" | ", lists:map(Map, ["a | b", "a | c", "b | c"])), Options
            )
        end,
        ?assertEqual([3, 3], [map_size(ok(Ask(Key))) || Key <- ["#pt{}", "record()"]]),
        ?assertEqual(unknown, Ask("#unit{}"))
    end).
