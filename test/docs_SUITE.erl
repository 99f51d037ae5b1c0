%% The examples in the README, the manual and examples/ do what they say.
-module(docs_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [ok/1, root/0]).

all() -> venn_test:cases(?MODULE).

init_per_suite(Config) ->
    {0, _} = venn_test:shell("rebar3 compile", root()),
    os:putenv("PATH", filename:join(root(), "bin") ++ ":" ++ os:getenv("PATH")),
    Config.

end_per_suite(_) -> ok.

page(Name) -> ok(file:read_file(filename:join(root(), Name))).

pages() -> ["README.md", "CONTRIBUTING.md" | filelib:wildcard("docs/**/*.md", root())].

matches(Text, Pattern) ->
    case re:run(Text, Pattern, [global, dotall, multiline, unicode, {capture, all_but_first, list}]) of
        {match, Found} -> Found;
        nomatch -> []
    end.

blocks(Language) ->
    Blocks = [Block || Name <- pages(), [Block] <- matches(page(Name), "^```" ++ Language ++ "\n(.*?)^```")],
    ?assertNotEqual([], Blocks),
    Blocks.

%% What was typed after each prompt, and what was shown.
session(Block, Prompt) -> matches(Block, "^" ++ Prompt ++ " ([^\n]*)\n(.*?)(?=^" ++ Prompt ++ " |\\z)").

term(Text) -> ok(erl_parse:parse_term(element(2, erl_scan:string(Text ++ ".")))).

the_shell_sessions_show_what_they_print(_) ->
    Step = fun([Typed, Shown], Bindings) ->
        {value, Value, Next} = erl_eval:exprs(ok(erl_parse:parse_exprs(element(2, erl_scan:string(Typed)))), Bindings),
        Shown =:= "" orelse ?assertEqual({Typed, term(Shown)}, {Typed, Value}),
        Next
    end,
    [
        case session(Block, "\\d+>") of
            [] -> is_setting(string:trim(Block, trailing, ".\n"));
            Steps -> lists:foldl(Step, [], Steps)
        end
     || Block <- blocks("erlang")
    ].

%% A block with no prompt is a suite's settings, or a piece of rebar.config.
is_setting("suite() -> " ++ Settings) -> ?assertMatch([{_, _} | _], term(Settings));
is_setting(Setting) -> ?assert(is_tuple(term(Setting))).

the_lfe_sessions_show_what_they_print(Config) ->
    Step = fun([Typed, Shown], Repl) ->
        {Value, Next} = lfe_shell:run_string(Typed, Repl),
        Shown =:= "" orelse ?assertEqual({Typed, ok(lfe_io:read_string(Shown))}, {Typed, [Value]}),
        Next
    end,
    venn_test:with_lfe(fun() ->
        [
            case session(Block, "lfe>") of
                [] -> venn_test:load_lfe(Config, Block);
                Steps -> lists:foldl(Step, lfe_shell:new_state("docs", []), Steps)
            end
         || Block <- blocks("lisp")
        ]
    end).

the_commands_show_what_they_print(_) ->
    [
        ?assertEqual(Shown, binary_to_list(element(2, venn_test:shell(Typed, "."))))
     || Block <- blocks("console"), [Typed, Shown] <- session(Block, "\\$")
    ].

the_table_of_constructs_is_true(_) ->
    [[Table]] = matches(page("docs/reference/conversion.md"), "## Each construct(.*?)^LFE"),
    Rows = matches(string:replace(Table, "\\|", "|", all), "^\\| `([^\n]*?)` \\| `([^\n]*?)` \\| `([^\n]*?)` \\|$"),
    ?assert(length(Rows) > 20),
    [
        case term(Abstract) of
            {attribute, _, _, _} = Form ->
                ?assertEqual({Input, {ok, [Form]}}, {Input, venn:declarations(Input, abstract)});
            Form ->
                ?assertEqual({Input, {ok, Form}}, {Input, venn:convert(Input, abstract)})
        end
     || [Erlang, Lfe, Abstract] <- Rows, Input <- [{erlang, Erlang}, {lfe_text, Lfe}]
    ].

the_recipe_for_ci_fails_on_a_breaking_change(Config) ->
    [Recipe] = [Block || Block <- blocks("sh"), string:find(Block, "venn diff") =/= nomatch],
    Write = fun(Spec) ->
        filename:dirname(
            filename:dirname(venn_test:write(Config, "ci/src/m.erl", ["-module(m). -export([f/1]). ", Spec]))
        )
    end,
    Dir = Write("-spec f(a | b) -> ok."),
    {0, _} = venn_test:shell(
        "git init -q && git add . && git -c user.name=ci -c user.email=ci@example.com commit -qm one && git tag v1", Dir
    ),
    ?assertEqual([0, 3, 1], [
        element(1, venn_test:shell(Recipe, Write(Spec)))
     || Spec <- ["-spec f(atom()) -> ok.", "", "-spec f(a) -> ok."]
    ]).

the_examples_run(_) ->
    ?assertEqual({ok, ok, ok}, {demo:main(), validate_config:main(), validate_json:main()}),
    ?assertEqual(
        {error, <<"the key listeners is missing; expected validate_config:config()">>}, validate_config:validate(#{})
    ).

the_example_suite_passes(Config) ->
    Dir = filename:join(proplists:get_value(priv_dir, Config), "basket"),
    [
        venn_test:write(Config, "basket/" ++ File, page("examples/" ++ File))
     || File <- ["basket.erl", "basket_SUITE.erl"]
    ],
    %% Unlike ct_run, this takes no node name that another run may have.
    Run = "erl -noshell -eval 'ct:run_test([{dir, \".\"}]), halt().'",
    {0, Output} = venn_test:shell(["ERL_LIBS=", root(), "/_build/default/lib ", Run], Dir),
    [venn_test:says(Output, Words) || Words <- ["3 ok, 0 failed", "exercised 2 of 2 specs"]].

the_case_checker_finds_dead_clauses_and_missed_terms(_) ->
    ?assertEqual(ok, case_coverage:main()),
    ?assertEqual(#{unreachable => [], missed => none}, case_coverage:check("[a]", ["[]", "[_ | _]"])),
    ?assertEqual(#{unreachable => [], missed => unknown}, case_coverage:check("{atom(), atom()}", ["{X, X}"])),
    ?assertEqual(
        #{unreachable => [2, 4], missed => {ok, {false, false}}},
        case_coverage:check("{boolean(), boolean()}", ["{true, _}", "[]", "{_, Y} when Y", "{true, true}"])
    ).

every_public_function_is_in_the_reference(_) ->
    Reference = page("docs/reference/api.md"),
    ?assertEqual([], [
        Name
     || {Name, _} <- venn:module_info(exports),
        Name =/= module_info,
        string:find(Reference, ["`", atom_to_list(Name), "("]) =:= nomatch
    ]).

every_public_function_has_an_example_that_runs(_) ->
    [
        begin
            {ok, Tokens, _} = erl_scan:string(unicode:characters_to_list(ok(file:read_file(source(Module))))),
            Examples = examples(Tokens),
            Exports = [Name || {Name, _} <- Module:module_info(exports), Name =/= module_info],
            ?assertEqual(lists:sort(Exports), lists:sort([Name || {Name, _} <- Examples])),
            [
                {value, _, _} = erl_eval:exprs(
                    ok(erl_parse:parse_exprs(element(2, erl_scan:string(Example ++ ".")))), []
                )
             || {Name, Example} <- Examples, venn_test:says(Example, lists:concat([Module, ":", Name, "("])) =:= ok
            ]
        end
     || Module <- [venn, venn_signature, venn_watch, venn_eunit] ++ [venn_proper || code:which(proper) =/= non_existing]
    ].

source(Module) -> filename:join(root(), hd(filelib:wildcard(lists:concat(["src_erl/*/", Module, ".erl"]), root()))).

examples([{var, _, 'DOC'}, _, _, _, {string, _, Example}, _, {dot, _}, _, {atom, _, spec}, {atom, _, Name} | Rest]) ->
    [{Name, Example} | examples(Rest)];
examples([{var, _, 'DOC'} = Doc, Open, {string, _, _}, {string, _, _} = Next | Rest]) ->
    examples([Doc, Open, Next | Rest]);
examples([_ | Rest]) ->
    examples(Rest);
examples([]) ->
    [].

the_shell_has_the_documentation(_) ->
    case list_to_integer(erlang:system_info(otp_release)) of
        Release when Release < 27 -> {skip, "beams hold documentation from OTP 27"};
        _ -> venn_test:says(shell_docs:render(venn, at, ok(code:get_doc(venn))), "found at the path")
    end.

every_link_leads_somewhere(_) ->
    Links = [
        {Name, Target, Anchor}
     || Name <- pages(), [Target, Anchor] <- matches(page(Name), "\\]\\((?=[a-zA-Z.#])([^)#\\s]*)#?([^)\\s]*)\\)")
    ],
    ?assert(lists:member({"README.md", "docs/getting-started/installing.md", "without-rust"}, Links)),
    ?assertEqual([], [Link || Link <- Links, not leads_somewhere(Link)]).

leads_somewhere({Name, "", Anchor}) ->
    lists:member(Anchor, anchors(Name));
leads_somewhere({Name, Target, Anchor}) ->
    File = filename:join(filename:dirname(Name), Target),
    filelib:is_file(filename:join(root(), File)) andalso (Anchor =:= "" orelse lists:member(Anchor, anchors(File))).

anchors(Name) ->
    [
        re:replace(re:replace(string:lowercase(Heading), "[^\\w -]", "", [global]), " ", "-", [global, {return, list}])
     || [Heading] <- matches(page(Name), "^#+ ([^\n]*)")
    ].
