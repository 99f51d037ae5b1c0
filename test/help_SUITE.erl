%% Each command's help agrees with the parser.
-module(help_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [root/0, says/2, shell/2]).

all() -> venn_test:cases(?MODULE).

init_per_suite(Config) ->
    {0, _} = shell("rebar3 compile", root()),
    Config.

end_per_suite(_) -> ok.

help(Command) -> unicode:characters_to_list(venn_cli_help:text([Command])).

matches(Text, Pattern) ->
    {match, Found} = re:run(Text, Pattern, [global, multiline, {capture, all_but_first, list}]),
    lists:append(Found).

flags_in(Text) -> lists:usort(matches(Text, "(?<![\\w-])(--?[a-zA-Z][a-z-]*)")).

%% The shell splits the example, as it would for a user.
arguments(Example) ->
    {0, Lines} = shell(["printf '%s\\n' ", Example], "."),
    string:lexemes(binary_to_list(Lines), "\n").

examples(Command) -> [arguments(Example) || Example <- matches(help(Command), "^  venn (.*)")].

parse(Arguments) -> venn_error:attempt(fun() -> venn_cli_arguments:parse(Arguments) end).

%% This asks the parser itself, by adding the flag to each example, with and without a value.
takes(Examples, Flag) ->
    Tries = [Example ++ [Flag | Value] || Example <- Examples, Value <- [[], ["1"], ["lfe"], ["json"]]],
    lists:any(fun(Arguments) -> element(1, parse(Arguments)) =:= ok end, Tries).

a_command_shows_the_flags_that_it_takes_and_no_others(_) ->
    Commands = venn_cli_arguments:commands(),
    All = flags_in([venn_cli_help:overview() | lists:map(fun help/1, Commands)]) -- ["--version"],
    ?assertEqual([], ["--against", "--expand-macros", "--override", "-D", "-h", "-pa"] -- All),
    [
        begin
            Examples = examples(Command),
            Taken = [Flag || Flag <- All, takes(Examples, Flag)],
            Listed = flags_in(lists:join(" ", matches(help(Command), "^  (-\\S+(?: --\\S+)?)"))),
            ?assertEqual({Command, Taken}, {Command, Listed}),
            ?assertEqual({Command, Taken}, {Command, flags_in(help(Command))})
        end
     || Command <- Commands
    ].

each_example_parses_as_its_command(_) ->
    [
        ?assertMatch({_, {ok, {[Command | _], _}}}, {Example, parse(Example)})
     || Command <- venn_cli_arguments:commands(), Example <- examples(Command)
    ].

each_way_to_ask_prints_the_commands_help(_) ->
    says(help("convert"), "Usage: venn convert "),
    [
        ?assertEqual({Typed, {0, list_to_binary(help("convert"))}}, {Typed, shell(["bin/venn ", Typed], root())})
     || Typed <- ["convert --help", "-h convert", "help convert", "convert --to lfe 'atom()' -h"]
    ].

with_no_command_the_overview_is_printed(_) ->
    Overview = list_to_binary(venn_cli_help:overview()),
    [says(Overview, ["\n  ", Command, " "]) || Command <- venn_cli_arguments:commands()],
    [
        ?assertEqual({Typed, {0, Overview}}, {Typed, shell(["bin/venn ", Typed], root())})
     || Typed <- ["--help", "help", "nonsense --help"]
    ].
