%% Messages name the likely mistake, in the caller's language, and errors stay small.
-module(messages_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [ok/1, env/1, failure/1, says/2]).

-define(LFE, #{language => lfe}).
-define(ERLANG, #{language => erlang}).

all() -> venn_test:cases(?MODULE).

text({error, Error}) -> venn:format_error(Error);
text(Call) -> venn:format_error(failure(Call)).

omits(Text, Words) -> ?assertEqual(nomatch, string:find(Text, Words), {Text, has, Words}).

an_atom_that_names_a_type_is_noticed(_) ->
    ?assertEqual(
        <<"expected integer, got 1, an integer; integer without parentheses is an atom, so did you mean integer()?">>,
        text(venn:check(1, "integer"))
    ),
    Options = env("-type id() :: binary | undefined."),
    [
        says(text(venn:check(Term, Type, Options)), ["did you mean ", Meant, "?"])
     || {Term, Type, Meant} <- [
            {"x", "integer", "integer()"},
            {[a], "[atom]", "atom()"},
            {{ok, "x"}, "{ok, string}", "string()"},
            {{1, a}, "{integer, a}", "integer()"},
            {{other, 1}, "{atom, integer()}", "atom()"},
            {#{on => true}, "#{on := boolean}", "boolean()"},
            {#{<<"k">> => 1}, "#{binary => integer()}", "binary()"},
            {<<"x">>, "id()", "binary()"},
            {1, "any", "any()"},
            {1, [quote, integer], "(integer)"}
        ]
    ],
    says(text(venn:parse("[inet:port_number]")), "did you mean inet:port_number()?").

an_atom_that_is_meant_gets_no_hint(_) ->
    [
        omits(text(venn:check(Term, Type)), "parentheses")
     || {Term, Type} <- [
            {5, "any | loopback"},
            {5, "timeout | closed"},
            {1, "none"},
            {other, "binary | list"},
            {{other, 1}, "{atom, integer()} | {float, float()}"},
            {#{other => 1}, "#{port => integer()}"}
        ]
    ].

a_variable_names_its_option_where_that_helps(_) ->
    [
        says(text(Call), "variables => true")
     || Call <- [
            fun() -> venn:parse("[A]") end,
            fun() -> venn:subtype("[Term]", "list()") end,
            fun() -> venn:format([list, a]) end
        ]
    ],
    omits(text(fun() -> venn:sample("[A]") end), "variables =>"),
    omits(text(venn:check([], "[A]")), "variables =>").

a_spent_budget_is_named(_) ->
    Type = "erl_parse:abstract_form()",
    %% The first `none()' of a VM is built on demand, which must not be what spends the budget.
    ?assert(venn:is_bottom(venn:at(Type, [item]))),
    [
        begin
            ?assertMatch(#{reason := limit, limit := work}, failure(Call)),
            says(text(Call), "the option budget, which is 1")
        end
     || Call <- [
            fun() -> venn:at(Type, [item], #{budget => 1}) end,
            fun() -> venn:sample(Type, #{budget => 1}) end,
            fun() -> venn:fun_result("fun(([A]) -> A)", [["[", Type, "]"]], #{budget => 1}) end
        ]
    ].

a_wrong_option_names_the_function_that_was_called(_) ->
    ?assertEqual(
        <<"the option count is for venn:sample or venn:probe; "
            "venn:subtype takes budget, env, module, language, variables">>,
        text(fun() -> venn:subtype("a", "b", #{count => 1}) end)
    ),
    says(text(venn:parse("a", #{modul => m})), "did you mean module?"),
    Calls = [
        {Name, lists:duplicate(Arity - 1, "a") ++ [#{nonsense => 1}]}
     || {Name, Arity} <- venn:module_info(exports), Name =/= module_info, Arity > 0,
        erlang:function_exported(venn, Name, Arity - 1)
    ],
    ?assert(length(Calls) > 40),
    [
        says(text(fun() -> apply(venn, Name, Arguments) end), ["venn:", atom_to_list(Name), " takes "])
     || {Name, Arguments} <- Calls
    ].

a_lisp_habit_gets_the_lfe_form(_) ->
    [
        begin
            says(text(venn:parse({lfe_text, Written})), Advice),
            ?assertMatch({ok, _}, venn:parse({lfe_text, Advice}, #{variables => true}))
        end
     || {Written, Advice} <- [
            {"(not (atom))", "(venn:without (any) type)"},
            {"(and (atom) (boolean))", "(venn:both a b)"},
            {"(or (atom) (integer))", "(UNION a b)"},
            {"(list (integer 0 5))", "(range 0 5)"},
            {"(integer 0 *)", "(non_neg_integer)"},
            {"(integer 1)", "(pos_integer)"},
            {"(unsigned-byte 8)", "(range 1 9)"},
            {"(member a b)", "(UNION 'a 'b)"},
            {"(cons (atom) (atom))", "(venn:cons head tail)"},
            {"(float 0.0 1.0)", "(float)"},
            {"(symbol)", "(atom)"},
            {"(null)", "(nil)"}
        ]
    ],
    says(text(venn:parse("member(a, b)", env("-type member(A) :: A."))), "did you mean member/1?").

an_erlang_caller_gets_erlang_advice(_) ->
    [
        begin
            {error, Error} = venn:parse(Type),
            says(Error, Erlang),
            [omits(venn:format_error(Error), Words) || Words <- ["LFE", Lfe]],
            says(venn:format_error(Error, ?LFE), Lfe),
            says(text(venn:parse(Type, ?LFE)), Lfe)
        end
     || {Type, Erlang, Lfe} <- [
            {"range(1, 5)", "1..9", "(range 1 9)"},
            {"integer(0, 5)", "0..5", "(range 0 5)"},
            {"union(a, b)", "A | B", "UNION"},
            {"map(atom(), term())", "#{Key => Value}", "(map key value)"},
            {[], "\"[]\"", "(nil)"},
            {[1, 2, 3], "\"1 | 2 | 3\"", "(UNION 1 2 3)"},
            {integer, "\"integer()\"", "(integer)"},
            {{ok, integer}, "as text", "'ok"}
        ]
    ].

a_malformed_form_is_shown_as_it_is_written(_) ->
    Form = {'a b', 'Foo', 'end', <<"id">>, <<1, 255>>},
    says(text(venn:parse({abstract, Form})), "{'a b','Foo','end',<<\"id\">>,<<1,255>>}"),
    says(text(venn:parse({lfe, [range, ['a b', <<"id">>, <<1, 255>>], 1]})), "(|a b| #\"id\" #B(1 255))").

a_refused_call_says_why(_) ->
    [
        begin
            {error, Error} = venn:fun_result(Fun, Arguments),
            ?assertMatch(#{reason := mismatch, cause := Cause}, Error),
            says(Error, Words)
        end
     || {Fun, Arguments, Cause, Words} <- [
            {"integer()", ["a"], not_a_fun, "integer() is not a fun type"},
            {"[A]", ["a"], not_a_fun, "[A] is not a fun type"},
            {"fun((a) -> b) | undefined", ["a"], not_a_fun, "includes a term that is not a fun, of the kind atom"},
            {"fun((a) -> b)", ["a", "a"], arity, "fun((a) -> b) has arity 1, but is given 2 arguments"},
            {"fun((A, A) -> A)", ["a"], arity, "has arity 2, but is given 1 argument"},
            {"fun((a) -> b) | fun(() -> b)", ["a"], arity, "includes funs whose arity is not 1"},
            {"fun((a) -> b)", ["c"], argument, "fun((a) -> b) does not take all of these arguments, such as (c)"},
            {"fun((a, [A]) -> A)", ["a", "c"], argument, "does not take all of these arguments, such as (a, c)"}
        ]
    ].

a_misspelt_or_shadowed_key_reads_forwards(_) ->
    [Missing, _] = venn:mistakes(#{prot => 1}, "#{port := 1}"),
    ?assertEqual(<<"the key port is missing; is prot a misspelling of it?">>, venn:format_error(Missing)),
    #{env := Env} = env("-module(m). -type t() :: #{any() => 1, 'K' => 2, integer() => 3}."),
    [Key, Association] = ok(venn:lint(Env)),
    says(Key, "the key 'K' is shadowed"),
    says(Association, "association 3 is shadowed").

the_wording_does_not_grow_with_the_type(_) ->
    Many = fun(Format) -> lists:join(", ", [io_lib:format(Format, [N]) || N <- lists:seq(1, 500)]) end,
    Tuple = ["{big, ", Many("~b"), "}"],
    Options = env(["-type t() :: a | ", Tuple, ". -record(r, {", Many("f~b"), "})."]),
    [
        begin
            #{wording := Wording} = Error = failure(fun() -> Call(maps:merge(Options, Language)) end),
            ?assert(erlang:external_size(Wording) < 500, Wording),
            [
                ?assertEqual(text(fun() -> Call(maps:merge(Options, Own)) end), venn:format_error(Error, Own))
             || Own <- [?ERLANG, ?LFE]
            ]
        end
     || Language <- [#{}, ?ERLANG, ?LFE],
        Call <- [
            fun(Own) -> venn:check(1, Tuple, Own) end,
            fun(Own) -> venn:check(1, "t()", Own) end,
            fun(Own) -> venn:check({big}, "t()", Own) end,
            fun(Own) -> venn:check({r}, "#r{}", Own) end,
            fun(Own) -> venn:check(#{}, ["#{", Tuple, " := 1}"], Own) end,
            fun(Own) -> venn:fun_result(["fun((", Tuple, ") -> a)"], ["a"], Own) end
        ]
    ],
    {error, #{expected := Whole}} = venn:check(1, Tuple, ?LFE),
    ?assert(venn:equivalent(Tuple, {lfe_text, Whole})).

the_wording_repeats_no_public_detail(_) ->
    [
        begin
            {Wording, Public} = maps:take(wording, failure(Call)),
            Logged = fun(Term) -> io_lib:format("~0tp", [Term]) end,
            [omits(Logged(Wording), Logged(Text)) || Text <- maps:values(Public), is_binary(Text)]
        end
     || Call <- [
            fun() -> venn:check(x, "[byte()]") end,
            fun() -> venn:check(x, "[byte()]", ?LFE) end,
            fun() -> venn:check(x, "1") end,
            fun() -> venn:parse("intger()") end,
            fun() -> venn:parse([intger]) end
        ]
    ].

a_failed_the_has_its_sentence(_) ->
    Error = failure(fun() -> venn_macro_calls:the([1, {x}], venn_macro_calls:site([list, [byte]], [])) end),
    Sentence = <<"at item 2: expected (byte), got #(x), a tuple">>,
    ?assertMatch(#{reason := mismatch, path := [{nth, 2}], expected := <<"(byte)">>, message := Sentence}, Error),
    ?assertEqual(Sentence, venn:format_error(Error)),
    ?assertEqual(<<"at item 2: expected byte(), got {x}, a tuple">>, venn:format_error(Error, ?ERLANG)).

a_misplaced_string_is_named(_) ->
    [says(text(venn:parse(Type)), "got a string") || Type <- ["\"a\"..\"z\"", "<<_:\"a\">>", "1 + \"a\"", "-\"a\""]],
    says(text(venn:parse({lfe_text, "(tuple 'a \"hi\")"})), "(venn:string "),
    says(text(venn:env([{erlang, "-module(m). -type t() :: \"hi\"."}])), "venn:string(").

a_bare_type_name_is_not_taken_for_a_variable(_) ->
    omits(text(fun() -> venn:subtype(integer, "a") end), "variables =>").
