%% Follows each tutorial as a reader would: writes its files, types its commands, and compares what they print.
%%
%% A `shell-session' block is typed. In what it shows, the line "..." stands for any number of lines.
%% A `diff' block edits the file that the text before it names last, and any other block is the whole of that file.
-module(tutorial_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [ok/1, root/0]).

all() -> [{group, pages}].

groups() -> [{pages, [parallel], venn_test:cases(?MODULE)}].

the_erlang_tutorial_does_what_it_says(Config) ->
    Dir = place(Config, "tutorial_erlang"),
    %% rebar3 prefers a checkout to the address in rebar.config, so nothing is fetched.
    install(filename:join(Dir, "cafe/_checkouts/venn")),
    follow("tutorial.md", Dir).

the_lfe_tutorial_does_what_it_says(Config) ->
    venn_test:with_lfe(fun() ->
        Dir = place(Config, "tutorial_lfe"),
        install(filename:join(Dir, "venn/_build/default/lib/venn")),
        {0, _} = venn_test:shell(
            ["cp -R ", quoted(filename:join(root(), "bin")), " . && ln -s _build/default/lib/venn/priv priv"],
            filename:join(Dir, "venn")
        ),
        follow("lfe.md", Dir)
    end).

only_the_dots_stand_for_lines_that_are_not_shown(_) ->
    ?assert(fits(["...", "b", "...", "d"], ["a", "b", "b", "d"])),
    ?assertNot(fits(["b"], ["a", "b"])),
    ?assertNot(fits(["...", "a"], ["a", "b"])),
    ?assertNot(fits(["...", "c", "..."], ["a", "b"])).

place(Config, Name) -> filename:join(proplists:get_value(priv_dir, Config), Name).

%% Copies the venn that is under test. The copy has no sources, so nothing builds it again.
install(Dir) ->
    ok = filelib:ensure_path(Dir),
    Parts = [[quoted(filename:join(code:lib_dir(venn), Part)), " "] || Part <- ["ebin", "include", "priv"]],
    {0, _} = venn_test:shell(["cp -RL ", Parts, "."], Dir).

quoted(Text) -> ["'", string:replace(Text, "'", "'\\''", all), "'"].

%%% Reading a page

%% The tutorial is the part of the page that is under numbered headings.
follow(Name, Dir) ->
    Page = ok(file:read_file(filename:join([root(), "docs", "getting-started", Name]))),
    Blocks = [
        Block
     || [Section] <- matches(Page, "^## \\d+\\. (.*?)(?=^## |\\z)"),
        Block <- matches(Section, "(.*?)^```([\\w-]+)\n(.*?)^```\n")
    ],
    ?assert(length(Blocks) > 10),
    #{wrong := Wrong} = lists:foldl(fun block/2, #{dir => Dir, exports => [], status => 0, wrong => []}, Blocks),
    [ct:pal("~ts~nThe page shows:~n~ts~nIt printed:~n~ts", Step) || Step <- Wrong],
    ?assertEqual([], [Typed || [Typed, _, _] <- Wrong]).

matches(Text, Pattern) ->
    case re:run(Text, Pattern, [global, dotall, multiline, unicode, {capture, all_but_first, list}]) of
        {match, Found} -> Found;
        nomatch -> []
    end.

%% What was typed after each prompt, and what was shown.
session(Text, Prompt) ->
    [_ | _] = matches(Text, "^" ++ Prompt ++ " ([^\n]*)\n(.*?)(?=^" ++ Prompt ++ " |\\z)").

lines(Text) -> [Line || [Line] <- matches(Text, "^([^\n]*?) *(?:\n|\\z)")].

block([_, "shell-session", Text], State) ->
    %% A command may fail only where the page goes on to show its status.
    #{status := 0} = lists:foldl(fun command/2, State, session(Text, "\\$"));
block([Before, Language, Text], #{dir := Dir} = State) ->
    [Name] = lists:last(matches(Before, "`([\\w./-]+\\.\\w+)`")),
    Content =
        case Language of
            "diff" -> edited(ok(file:read_file(filename:join(Dir, Name))), lines(Text));
            _ -> Text
        end,
    venn_test:write([{priv_dir, Dir}], Name, unicode:characters_to_binary(Content)),
    %% rebar3 misses an edit that is made in the same second as the last build.
    Beams = filelib:wildcard("_build/*/lib/cafe/ebin/" ++ filename:basename(Name, ".erl") ++ ".beam", Dir),
    [ok = file:delete(filename:join(Dir, Beam)) || Beam <- Beams],
    State.

%% A diff that only adds lines adds them at the end.
edited(Content, Diff) ->
    [Old, New] = [[[Line, "\n"] || [Mark | Line] <- Diff, Mark =/= Other] || Other <- "+-"],
    case Old of
        [] ->
            [Content, New];
        _ ->
            [Start, End] = string:split(Content, unicode:characters_to_binary(Old), all),
            [Start, New, End]
    end.

%%% Typing

command([Typed, _], #{status := Status}) when Status =/= 0, Typed =/= "echo $?" ->
    error({failed_before, Typed, Status});
command(["cd " ++ Folder, ""], #{dir := Dir} = State) ->
    State#{dir := filename:join(Dir, Folder)};
command(["export " ++ _ = Typed, ""], #{exports := Exports} = State) ->
    State#{exports := [Exports, Typed, "; "]};
%% The two interactive shells lose input that does not come from a terminal, so a plain node evaluates their lines.
command(["rebar3 shell", Shown], State) ->
    {0, _} = run("rebar3 compile", State),
    evaluate("-pa _build/default/*/*/ebin", erlang, session(Shown, "\\d+>"), State);
command(["lfe " ++ Flags, Shown], State) ->
    evaluate(Flags, lfe, session(Shown, "lfe>"), State);
command([Typed, Shown], State) ->
    {Status, Printed} = run(Typed, State),
    compare(Typed, Shown, Printed, State#{status := Status}).

run(Command, #{dir := Dir, exports := Exports, status := Status}) ->
    Lfe = [["PATH=", quoted(Lib), "/bin:$PATH; "] || Lib <- [code:lib_dir(lfe)], is_list(Lib)],
    Git = [
        ["export GIT_", Role, "_NAME=reader GIT_", Role, "_EMAIL=reader@example.com; "]
     || Role <- ["AUTHOR", "COMMITTER"]
    ],
    Setup = ["exec 2>&1; export GIT_CONFIG_GLOBAL=/dev/null; unset REBAR_PROFILE; ", Git, Lfe, Exports],
    {Next, Output} = venn_test:shell([Setup, "(exit ", integer_to_list(Status), "); ", Command], Dir),
    Plain = re:replace(Output, "\e\\[[0-9;]*m", "", [global, unicode, {return, list}]),
    {Next, re:replace(Plain, "^/.*/cafe/", "/home/you/cafe/", [global, multiline, unicode, {return, list}])}.

evaluate(Flags, Language, Steps, State) ->
    Call = io_lib:format("~w:type(~w, ~w), halt().", [?MODULE, Language, [Typed || [Typed, _] <- Steps]]),
    Suite = quoted(filename:dirname(code:which(?MODULE))),
    {Status, Output} = run(["erl -noshell ", Flags, " -pz ", Suite, " -eval ", quoted(Call)], State),
    ?assertEqual(0, Status, Output),
    Compare = fun({[Typed, Shown], [Printed]}, Next) -> compare(Typed, Shown, Printed, Next) end,
    lists:foldl(Compare, State, lists:zip(Steps, matches(Output, "([^\f]*)\f"))).

%% This runs in the reader's node. It prints each value as the shell does, and then a form feed.
type(erlang, Lines) ->
    Step = fun(Line, Bindings) ->
        {ok, Tokens, _} = erl_scan:string(Line),
        {value, Value, Next} = erl_eval:exprs(ok(erl_parse:parse_exprs(Tokens)), Bindings),
        io:format("~tp~n\f", [Value]),
        Next
    end,
    lists:foldl(Step, [], Lines);
type(lfe, Lines) ->
    Step = fun(Line, Repl) ->
        {Value, Next} = lfe_shell:run_string(Line, Repl),
        io:format("~ts~n\f", [lfe_io:prettyprint1(Value, 30)]),
        Next
    end,
    lists:foldl(Step, lfe_shell:new_state("tutorial", []), Lines).

compare(Typed, Shown, Printed, #{wrong := Wrong} = State) ->
    case fits(lines(Shown), lines(Printed)) of
        true -> State;
        false -> State#{wrong := Wrong ++ [[Typed, Shown, Printed]]}
    end.

fits(["..." | Shown] = All, Printed) -> fits(Shown, Printed) orelse (Printed =/= [] andalso fits(All, tl(Printed)));
fits([Line | Shown], [Line | Printed]) -> fits(Shown, Printed);
fits(Shown, Printed) -> Shown =:= [] andalso Printed =:= [].
