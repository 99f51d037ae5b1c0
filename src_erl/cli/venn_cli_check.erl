%% @private
%% @doc Implements `venn check', which shows every mistake in a file of terms as a compiler shows its errors.
-module(venn_cli_check).

-export([mistakes/4]).

%% A long line is cut to this many characters on each side of the mistake.
-define(REACH, 60).

%% The layouts are asked for only if there is a mistake.
-type read() :: {[term()], fun(() -> [venn_layout:layout()])}.

-type options() :: #{language := venn_print:language(), module => module(), redact => boolean()}.

%% @doc Returns a paragraph for each mistake, or with `redact' a line.
-spec mistakes(string(), binary(), venn:handle(), options()) -> [venn_terminal:output()].
mistakes(File, Text, Type, #{language := Language} = Options) ->
    Read = fun() -> read(Text, venn_text:extension(File), Language) end,
    {Terms, Layouts} = venn_error:in_file(File, fun() -> venn_redact:guarded(Options, Read) end),
    Terms =/= [] orelse venn_error:fail(syntax, "there is no term to check", #{file => File}),
    %% A mistake is located by the keys in its path, so it can be redacted only after that.
    Find = fun() -> found(Terms, Layouts, Type, maps:remove(redact, Options)) end,
    case {venn_redact:guarded(Options, Find), Options} of
        {[], _} ->
            [];
        {Mistakes, #{redact := true}} ->
            [heading(File, Mistake, Language) || Mistake <- venn_redact:mistakes(Mistakes, Type, Options)];
        {Mistakes, #{}} ->
            paragraphs(File, Text, Mistakes, Language)
    end.

-spec found([term()], fun(() -> [venn_layout:layout()]), venn:handle(), options()) -> [venn:error()].
found(Terms, Layouts, Type, Options) ->
    %% There cannot be many more mistakes than there is text and type.
    Found = [venn:mistakes(Term, Type, Options#{limit => venn_text:max_size()}) || Term <- Terms],
    case lists:append(Found) of
        [] -> [];
        _ -> lists:append(lists:zipwith(fun placed/2, Found, Layouts()))
    end.

%% A type in LFE may well describe a file of Erlang terms, such as `sys.config'.
-spec read(binary(), string(), venn_print:language()) -> read().
read(Text, ".lfe", _) ->
    lfe_terms(Text);
read(Text, _, erlang) ->
    erlang_terms(Text);
read(Text, _, lfe) ->
    case venn_error:attempt(fun() -> erlang_terms(Text) end) of
        {ok, Read} ->
            Read;
        {error, Error} ->
            %% Erlang's terms end with a dot, and its comments start with a percent sign.
            re:run(Text, "^\\s*%|[]})>\"]\\.\\s*$", [multiline]) =:= nomatch orelse venn_error:fail(Error),
            lfe_terms(Text)
    end.

-spec lfe_terms(binary()) -> read().
lfe_terms(Text) ->
    {ok, Read} = venn_host:call(fun() -> venn_nif:read_terms(Text) end),
    {Terms, Layouts} = lists:unzip(Read),
    {Terms, fun() -> Layouts end}.

-spec erlang_terms(binary()) -> read().
erlang_terms(Text) ->
    Terms = [Term || {_, Term} <- venn_erlang:parse_terms(Text)],
    {Terms, fun() -> lists:map(fun venn_layout:of_form/1, venn_erlang:term_forms(Text)) end}.

%% Locates the mistakes in the text. They must be sorted again, because a map's keys are checked in term order.
-spec placed([venn:error()], venn_layout:layout()) -> [venn:error()].
placed(Mistakes, Layout) ->
    Placed = [maps:merge(Mistake, venn_layout:place(Mistake, Layout)) || Mistake <- Mistakes],
    [Mistake || {_, Mistake} <- lists:keysort(1, [{{L, C}, M} || #{line := L, column := C} = M <- Placed])].

-spec paragraphs(string(), binary(), [venn:error()], venn_print:language()) -> [venn_terminal:output()].
paragraphs(File, Text, Mistakes, Language) ->
    %% With four bytes for each character, a column is found at once in a line of any length.
    Lines = list_to_tuple([
        unicode:characters_to_binary(Line, utf8, utf32)
     || Line <- binary:split(Text, <<"\n">>, [global])
    ]),
    [
        [heading(File, Mistake, Language), excerpt(Line, Column, element(Line, Lines))]
     || #{line := Line, column := Column} = Mistake <- Mistakes
    ].

-spec heading(string(), venn:error(), venn_print:language()) -> venn_terminal:output().
heading(File, Mistake, Language) -> [venn:format_error(Mistake#{file => File}, #{language => Language}), "\n"].

-spec excerpt(pos_integer(), pos_integer(), binary()) -> venn_terminal:output().
excerpt(Line, Column, Characters) ->
    Length = byte_size(Characters) div 4,
    {From, To} = {max(1, Column - ?REACH), min(Length + 1, Column + ?REACH)},
    Before = lists:append(["..." || From > 1]) ++ slice(Characters, From, Column),
    After = [slice(Characters, Column, To), ["..." || To =< Length]],
    Number = string:pad(integer_to_list(Line), max(5, length(integer_to_list(Line))), leading),
    Margin = lists:duplicate(iolist_size(Number), $\s),
    [Number, " | ", Before, After, "\n", Margin, " | ", lists:map(fun blank/1, Before), {red, "^"}, "\n"].

-spec slice(binary(), pos_integer(), pos_integer()) -> string().
slice(Characters, From, To) ->
    [visible(Character) || <<Character:32>> <= binary:part(Characters, 4 * (From - 1), 4 * (To - From))].

%% The file's control characters must not reach the terminal.
-spec visible(char()) -> char().
visible($\t) -> $\t;
visible(Character) when Character < $\s; Character >= 127, Character < 160 -> $?;
visible(Character) -> Character.

-spec blank(char()) -> char().
blank($\t) -> $\t;
blank(_) -> $\s.
