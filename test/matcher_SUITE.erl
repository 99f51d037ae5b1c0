%% The code that is generated for a type, against `venn:member/2'.
-module(matcher_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").

all() -> venn_test:cases(?MODULE).

init_per_testcase(_, Config) ->
    rand:seed(exsss, list_to_integer(os:getenv("VENN_SEED", "1"))),
    Config.

end_per_testcase(_, _) -> ok.

forms(Type, Number) ->
    venn_matcher:functions(venn:type(Type), fun(N) -> list_to_atom(lists:concat([f, Number, "_", N])) end).

%% Compiles the types into one module, which must give no warning. Gives a fun or `fallback' for each.
compiled(Types) ->
    Module = list_to_atom("generated_" ++ integer_to_list(erlang:unique_integer([positive]))),
    Generated = [forms(Type, Number) || {Number, Type} <- lists:enumerate(Types)],
    Exports = [{Name, 1} || {ok, [{function, _, Name, 1, _} | _]} <- Generated],
    Header = [{attribute, 0, module, Module}, {attribute, 0, export, Exports}],
    {ok, Module, Beam, []} = compile:forms(Header ++ [Form || {ok, Forms} <- Generated, Form <- Forms], [return]),
    {module, Module} = code:load_binary(Module, "generated", Beam),
    Entry = fun
        ({ok, [{function, _, Name, 1, _} | _]}) -> fun Module:Name/1;
        (fallback) -> fallback
    end,
    lists:map(Entry, Generated).

%% Gives the answers for members of each type, near misses, and the other terms.
agree(Types, Others) ->
    [
        begin
            Expected = venn:member(Term, Type),
            Expected =:= Matcher(Term) orelse error({Expected, Term, venn:format(Type, #{expand => 1})}),
            Expected
        end
     || {Type, Matcher} <- lists:zip(Types, compiled(Types)),
        Matcher =/= fallback,
        Members <- [samples(Type)],
        Term <- Members ++ [changed(Own) || Own <- Members, _ <- [1, 2]] ++ Others
    ].

samples(Type) ->
    try
        venn:sample(Type, #{count => 12, size => 8, seed => rand:uniform(1000)})
    catch
        error:{venn, #{reason := limit}} -> []
    end.

odd_terms() ->
    [a, b, true, 0, 1, -1, 256, 1 bsl 70, 0.0, -1 * 0.0, 1.0, [], [a | b], "a", <<>>, <<1:3>>, <<"a">>, {}, {a}] ++
        [{a, 1}, #{}, #{a => 1}, #{1 => a, 1.0 => a}, self(), make_ref(), fun() -> ok end, fun erlang:abs/1].

changed(Term) ->
    case {rand:uniform(4), Term} of
        {1, _} -> venn_model:pick(odd_terms());
        {_, [Head | Tail]} -> venn_model:pick([[changed(Head) | Tail], [Head | changed(Tail)]]);
        {_, Tuple} when tuple_size(Tuple) > 0 -> changed_element(rand:uniform(tuple_size(Tuple)), Tuple);
        {_, Map} when map_size(Map) > 0 -> changed_entry(venn_model:pick(maps:to_list(Map)), Map);
        {_, Number} when is_integer(Number) -> Number + venn_model:pick([-1, 1]);
        {_, Bits} when is_bitstring(Bits) -> <<Bits/bits, 0:(rand:uniform(8))>>;
        _ -> venn_model:pick(odd_terms())
    end.

changed_element(N, Tuple) -> setelement(N, Tuple, changed(element(N, Tuple))).

changed_entry({Key, Value}, Map) ->
    venn_model:pick([maps:remove(Key, Map), Map#{Key => changed(Value)}, Map#{changed(Key) => Value}]).

is_balanced(Answers) ->
    lists:all(fun(Answer) -> length([A || A <- Answers, A =:= Answer]) > length(Answers) div 8 end, [true, false]).

random_types_agree_with_member(_) ->
    Random = fun() -> venn:type({abstract, venn_model:parsed(venn_model:type(3))}) end,
    Combined = [
        Type
     || _ <- lists:seq(1, 150),
        [A, B, C] <- [[Random(), Random(), Random()]],
        Type <- [A, venn:difference(venn:union([A, B]), C), venn:union([{A, B}, {B, C}, {[list, A], C}])]
    ],
    ?assert(is_balanced(agree(Combined, odd_terms()))).

special_types_agree_with_member(_) ->
    Texts = [
        "#{a := 1, atom() => integer(), b => c}", "#{atom() := 1, integer() := a, _ => b}", "#{boolean() := _}",
        "#{a => [a], b => [b]} | #{a := [c]} | #{k := x, v := [a]} | #{k := y, v := [b]}", "#{[a] => 1, [a | b] => 2}",
        "#{a => 1, a := 2}", "#{_ => _, a := 1}", "#{<<\"k\">> := <<_:3, _:_*5>>}", "maybe_improper_list(a, b)",
        "iodata()", "\"ab\" | \"ac\" | [byte()]", "fun((a) -> b) | fun((...) -> c) | [fun(() -> a)]", "none()", "any()",
        "venn:without(atom(), a | b)", "{a, [a], _} | {_, [b], b} | {c, _, [c]}", "venn:without([any()], [atom()])"
    ],
    Lisp = ["(float 0.0 1.0)", "(or (vector integer) (eql 1.0))", "(not (vector symbol))", "(integer * -1)"],
    Types = [venn:type(Text) || Text <- Texts] ++ [venn:type({cl_text, Text}) || Text <- Lisp],
    ?assertEqual([], [venn:format(Type) || Type <- Types, forms(Type, 1) =:= fallback]),
    ?assertEqual([false, true], lists:usort(agree(Types, odd_terms() ++ lists:flatmap(fun samples/1, Types)))).

otps_types_agree_with_member(_) ->
    All = [venn:type(venn_test:remote(Name)) || Name <- venn_test:exported_types([erts, kernel, stdlib])],
    %% Many of them reach the abstract format, whose code takes seconds to compile each time.
    Small = [Type || Type <- All, {ok, Forms} <- [forms(Type, 1)], length(Forms) < 40],
    ?assertEqual([], [venn:format(Type) || Type <- All, forms(Type, 1) =:= fallback]),
    ?assert(length(Small) > 300),
    ?assert(is_balanced(agree([venn:type("erl_parse:abstract_form()") | Small], []))).

native_records_agree_with_member(Config) ->
    case erl_internal:is_type(record, 0) of
        false ->
            {skip, "native records need OTP 29"};
        true ->
            Source =
                "-module(matched). -export([terms/0]). -record #p{x :: integer(), y = [] :: [#p{}]}. "
                "-record #q{x :: a}. -type t() :: #p{} | #q{}. -export_type([t/0]). "
                "terms() -> [#p{x = 1}, #p{x = a}, #p{x = 1, y = [#p{x = 2}]}, #p{x = 1, y = [#q{x = a}]}, #q{x = a}].",
            {ok, Module, Beam} = compile:file(venn_test:write(Config, "matched.erl", Source), [binary, report]),
            {module, Module} = code:load_binary(Module, "matched", Beam),
            Types = [venn:type(Text, venn_test:env(Source)) || Text <- ["matched:t()", "record()"]],
            ?assertEqual(
                [[true, false, true, false, true, false], [true, true, true, true, true, false]],
                [lists:map(Matcher, Module:terms() ++ [{p, 1, []}]) || Matcher <- compiled(Types)]
            )
    end.

no_part_is_walked_twice(_) ->
    Options = venn_test:env("-type t() :: nil | {t(), [a]} | {t(), [b]} | {[t()], t()} | {t(), t()}."),
    [Matcher] = compiled([venn:type("t()", Options)]),
    Nested = fun(Leaf) -> lists:foldl(fun(_, Term) -> {Term, []} end, Leaf, lists:seq(1, 5000)) end,
    ?assertEqual([true, false], [Matcher(Nested(Leaf)) || Leaf <- [nil, bad]]).

what_code_cannot_match_falls_back(_) ->
    Env = venn_test:ok(venn:env([], #{predicates => #{even => fun(N) -> N rem 2 =:= 0 end}})),
    Types = [
        venn:type({cl_text, "(and integer (satisfies even))"}, #{env => Env}),
        venn:negation("fun((a) -> b)"),
        venn:type("t()", venn_test:env("-type t() :: #{a => t(), b => 1} | #{a => t(), c => 1}."))
    ],
    ?assertEqual([fallback, fallback, fallback], [forms(Type, 1) || Type <- Types]).

the_code_grows_in_proportion_to_the_type(_) ->
    Size = fun(Count) ->
        Types = [io_lib:format("-type t~b() :: {a, t~b(), t~b()} | {b~b, [t0()]}. ", [N, N + 1, N + 1, N]) ||
            N <- lists:seq(0, Count - 1)],
        Options = venn_test:env(lists:flatten([Types, io_lib:format("-type t~b() :: a.", [Count])])),
        erlang:external_size(venn_test:ok(forms(venn:type("t0()", Options), 1)))
    end,
    ?assert(Size(200) < 12 * Size(20)).
