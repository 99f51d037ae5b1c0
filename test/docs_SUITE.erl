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
            Examples = [{Name, Example} || {Name, _, Example} <- docs(expanded(Module))],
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

every_function_with_options_lists_exactly_those_it_takes(_) ->
    %% Of two functions with one name, the later one takes the options.
    Texts = fun(Module) -> maps:from_list([{Name, Text} || {Name, Text, _} <- docs(expanded(Module))]) end,
    Venn = Texts(venn),
    Exports = venn:module_info(exports),
    WithOptions = [Name || {Name, Arity} <- Exports, Name =/= module_info, lists:member({Name, Arity - 1}, Exports)],
    ?assert(lists:member(subtype, WithOptions)),
    [_, _ | Hook] = lists:dropwhile(fun(Token) -> erl_scan:symbol(Token) =/= 'MODULEDOC' end, expanded(venn_ct)),
    Others = [
        {generator, map_get(generator, Texts(venn_proper))},
        {watch, map_get(start, Texts(venn_watch))},
        {eunit, map_get(watched, Texts(venn_eunit))},
        {hook, element(1, joined(Hook))}
    ],
    [
        ?assertEqual({Name, lists:sort(venn_options:allowed(Name))}, {Name, listed_options(Text)})
     || {Name, Text} <- Others ++ maps:to_list(maps:with(WithOptions, Venn))
    ].

listed_options(Text) ->
    Lists = matches(Text, "^Options:\n\n(.*?)(?:\n\n|\\z)"),
    lists:sort([list_to_atom(Name) || [List] <- Lists, [Name] <- matches(List, "^- `(\\w+)`:")]).

%% The name, text and example of each documented function. They come from the source, as beams before OTP 27 have none.
docs([{var, _, 'DOC'}, {'(', _} | Tokens]) ->
    {Text, [{',', _}, {string, _, Example}, _, {dot, _}, _, {atom, _, spec}, {atom, _, Name} | Rest]} = joined(Tokens),
    [{Name, Text, Example} | docs(Rest)];
docs([_ | Rest]) ->
    docs(Rest);
docs([]) ->
    [].

joined(Tokens) ->
    {Strings, Rest} = lists:splitwith(fun(Token) -> element(1, Token) =:= string end, Tokens),
    {lists:append([Text || {string, _, Text} <- Strings]), Rest}.

%% A module's tokens, with the shared wording of venn_doc.hrl in place of its macros.
expanded(Module) -> expand(tokens(source(Module)), wording(tokens(filename:join(root(), "src_erl/api/venn_doc.hrl")))).

tokens(File) -> element(2, erl_scan:string(unicode:characters_to_list(ok(file:read_file(File))))).

wording([{atom, _, define}, {'(', _}, {var, _, Name}, {',', _} | Tokens]) ->
    {Body, Rest} = lists:splitwith(fun(Token) -> element(1, Token) =/= ')' end, Tokens),
    (wording(Rest))#{Name => Body};
wording([_ | Rest]) ->
    wording(Rest);
wording([]) ->
    #{}.

expand([{'?', _}, {var, _, Name} | Rest], Macros) when is_map_key(Name, Macros) ->
    expand(map_get(Name, Macros) ++ Rest, Macros);
expand([Token | Rest], Macros) ->
    [Token | expand(Rest, Macros)];
expand([], _) ->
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
