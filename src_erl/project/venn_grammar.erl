%% @private
%% @doc Generates the Erlang source of a `.yrl' or `.xrl' file, with yecc or leex. Neither runs the grammar's code.
-module(venn_grammar).

-export([is_grammar/1, text/2, is_generated/1]).

-spec is_grammar(string()) -> boolean().
is_grammar(File) -> lists:member(venn_text:extension(File), [".yrl", ".xrl"]).

%% @doc Tells whether yecc or leex wrote this file.
-spec is_generated(string()) -> boolean().
is_generated(File) ->
    case file:read_file(File) of
        {ok, Text} -> re:run(Text, "^-file\\(\".*(yeccpre|leexinc)\\.hrl\"", [multiline]) =/= nomatch;
        {error, _} -> false
    end.

%% @doc Returns the generated source. Nothing is written beside the grammar.
-spec text(string(), venn_project:app()) -> binary().
text(File, #{dir := Dir, config := Config}) ->
    {Tool, Key, Output} =
        case venn_text:extension(File) of
            ".yrl" -> {yecc, yrl_opts, parserfile};
            ".xrl" -> {leex, xrl_opts, scannerfile}
        end,
    code:which(Tool) =/= non_existing orelse
        venn_error:fail(undefined_app, "reading a grammar needs OTP's parsetools; install it", #{app => parsetools}),
    Configured = venn_rebar_config:list(Key, Config),
    Templates = [{includefile, venn_paths:below(Dir, venn_text:path(Path))} || {includefile, Path} <- Configured],
    Name = filename:rootname(filename:basename(venn_text:path(proplists:get_value(Output, Configured, File)))),
    venn_paths:with_scratch(fun(Scratch) ->
        [Copy, Target] = [filename:join(Scratch, Part) || Part <- [filename:basename(File), Name ++ ".erl"]],
        write_clean(File, Copy),
        case Tool:file(Copy, [{Output, Target}, {report, false}, return_errors | Templates]) of
            {error, [{_, [{Location, Module, Cause} | _]} | _], _} ->
                Place = venn_error:from_info({Location, Module, Cause}),
                venn_error:fail(syntax, Module:format_error(Cause), Place#{file => File});
            {ok, _} ->
                Quoted = fun(Path) -> unicode:characters_to_binary(io_lib:write_string(Path)) end,
                Lines = binary:split(venn_text:read_file(Target), <<"\n">>, [global]),
                Text = iolist_to_binary(aligned(Lines, 1, <<"-file(", (Quoted(Copy))/binary, ", ">>)),
                binary:replace(Text, [Quoted(Copy), Quoted(Target)], Quoted(File), [global])
        end
    end).

%% venn counts the lines of the text, whatever a -file attribute says. Blank lines move the grammar's own code down to
%% the lines that it has in the grammar.
-spec aligned([binary()], pos_integer(), binary()) -> iolist().
aligned([Line | Lines], Number, Directive) ->
    Blank =
        case string:prefix(Line, Directive) of
            nomatch -> 0;
            Rest -> lists:max([0 | [Own - Number || {Own, _} <- [string:to_integer(Rest)], is_integer(Own)]])
        end,
    [lists:duplicate(Blank, $\n), Line, $\n | aligned(Lines, Number + Blank + 1, Directive)];
aligned([], _, _) ->
    [].

%% The generators know no byte-order mark, and read Latin-1 only after a `coding' comment.
-spec write_clean(string(), string()) -> ok.
write_clean(File, Copy) ->
    Text = re:replace(venn_text:read_file(File), "\\A(.*\\n)?%.*coding\\s*[:=]\\s*\\Klatin-?1", "utf-8", [caseless]),
    case file:write_file(Copy, Text) of
        ok -> ok;
        {error, Cause} -> venn_text:file_error(Copy, Cause)
    end.
