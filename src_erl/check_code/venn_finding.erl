%% @private
%% @doc Turns a fact from the checker into a public finding, which holds texts where the fact holds handles.
-module(venn_finding).

-export([new/2]).
-export_type([context/0]).

%% `options' have the env and the module. `not_run' are the parse transforms of the module that were not run.
-type context() :: #{
    options := map(), language := venn_print:language(), not_run := [term()], records := venn_finding_types:records()
}.

-spec new(map(), context()) -> venn:error().
new(Fact, #{options := Options, language := Language, not_run := NotRun, records := Records}) ->
    Hints = venn_finding_hints:find(Fact, Options),
    Known = maps:merge(Fact#{not_run => NotRun, records => Records, module => map_get(module, Options)}, Hints),
    Scope = maps:remove(budget, Options),
    Texts = maps:from_list([{Each, texts(Known, Scope#{language => Each})} || Each <- [erlang, lfe]]),
    Reports = maps:map(fun(Each, Own) -> venn_finding_text:report(maps:merge(Known, Own), Each) end, Texts),
    {Message, _} = map_get(Language, Reports),
    maps:from_list(
        lists:append([
            maps:to_list(maps:with([reason, item, file, example, others], Known)),
            [{cause, without_arguments(Cause)} || #{cause := Cause} <- [Fact]],
            [{message, Message}, {language, Language}, {wording, #{reports => Reports}}],
            [{declaration, Declaration} || #{declared := Declaration} <- [Fact]],
            [{got, Text} || #{actual := Text} <- [map_get(Language, Texts)]],
            [{expected, Text} || #{expected := Text} <- [map_get(Language, Texts)]],
            [{nearest, Meant} || #{misspelt := {_, Meant}} <- [Known]],
            [{swapped, Positions} || #{swapped := Positions} <- [Known]],
            place(Fact),
            subject(maps:get(subject, Fact, none))
        ])
    ).

%% The arguments in a stack trace would keep handles and forms alive.
-spec without_arguments(term()) -> term().
without_arguments({internal, Reason, Stack}) ->
    Arity = fun
        ({Module, Name, Arguments, Place}) when is_list(Arguments) -> {Module, Name, length(Arguments), Place};
        (Frame) -> Frame
    end,
    {internal, Reason, lists:map(Arity, Stack)};
without_arguments(Cause) ->
    Cause.

-spec texts(map(), map()) -> #{atom() => unicode:unicode_binary()}.
texts(Known, Options) ->
    Types = maps:with([actual, expected, actual_part, expected_part], Known),
    Format = fun(_, Type) ->
        try
            {true, venn:format(Type, Options)}
        catch
            error:{venn, _} -> false
        end
    end,
    maps:filtermap(Format, Types).

-spec place(map()) -> [{line | column, pos_integer()}].
place(#{anno := Anno}) ->
    case erl_anno:location(Anno) of
        {Line, Column} when Line > 0 -> [{line, Line}, {column, Column}];
        Line when is_integer(Line), Line > 0 -> [{line, Line}];
        _ -> []
    end;
place(#{}) ->
    [].

-spec subject(term()) -> [{atom(), term()}].
subject({call, Function, Position}) -> [{mfa, Function} | [{argument, Position} || is_integer(Position)]];
subject({operator, Operator, Arity, Position}) -> subject({call, {erlang, Operator, Arity}, Position});
subject({field, Record, Name}) -> [{record, Record}, {field, Name}];
subject(_) -> [].
