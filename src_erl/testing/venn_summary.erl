%% @private
%% @doc Collects the findings of a test run, and writes them for people: as the report of one failed test, and as the
%% summary at the end of the run.
%%
%% A summary keeps one entry of bounded size for each broken spec. It keeps the text of a call and never its terms, so
%% its memory does not depend on the number of tests or the size of their data.
-module(venn_summary).

-export([new/0, add/3, text/2, report/1]).
-export_type([summary/0]).

-define(MAX_PLACES, 3).
-define(MAX_CHARACTERS, 2000).

-record(broken, {
    order :: non_neg_integer(),
    message :: binary(),
    calls = 0 :: non_neg_integer(),
    places = [] :: [binary()],
    %% These calls were made in places that the entry has no room for.
    elsewhere = 0 :: non_neg_integer()
}).

-opaque summary() :: #{mfa() => #broken{}}.

-spec new() -> summary().
new() -> #{}.

%% @doc Records findings. `Where' names the test or the set-up in which the calls were made.
-spec add([venn_watch:finding()], unicode:chardata(), summary()) -> summary().
add(Findings, Where, Summary) ->
    lists:foldl(fun(Finding, Sum) -> add_one(Finding, shortened(Where), Sum) end, Summary, Findings).

-spec add_one(venn_watch:finding(), binary(), summary()) -> summary().
add_one(#{mfa := Function, count := Count}, Where, Summary) when is_map_key(Function, Summary) ->
    #broken{calls = Calls, places = Places, elsewhere = Elsewhere} = Before = map_get(Function, Summary),
    After =
        case lists:member(Where, Places) of
            true -> Before;
            false when length(Places) < ?MAX_PLACES -> Before#broken{places = Places ++ [Where]};
            false -> Before#broken{elsewhere = Elsewhere + Count}
        end,
    Summary#{Function := After#broken{calls = Calls + Count}};
add_one(#{mfa := Function, error := Error} = Finding, Where, Summary) ->
    New = #broken{order = map_size(Summary), message = shortened(venn:format_error(Error))},
    add_one(Finding, Where, Summary#{Function => New}).

-spec shortened(unicode:chardata()) -> binary().
shortened(Text) ->
    Start = string:slice(Text, 0, ?MAX_CHARACTERS),
    unicode:characters_to_binary([Start | ["..." || not string:equal(Start, Text)]]).

%% @doc Returns the text for the end of a run. `Counts' are those of the watch.
-spec text(summary(), map()) -> unicode:chardata().
text(Summary, Counts) ->
    [
        broken(Summary),
        partly_checked("cost too much to watch", maps:get(too_costly, Counts, [])),
        partly_checked("loop or recurse too deeply to watch", maps:get(loops, Counts, [])),
        [
            io_lib:format("venn: warning: the ignore rule ~tw matches nothing~n", [Rule])
         || Rule <- maps:get(unused_rules, Counts, [])
        ],
        [
            io_lib:format("venn: warning: the ignore rule ~tw also makes a type of that name count as any()~n", [Rule])
         || Rule <- maps:get(ambiguous_rules, Counts, [])
        ],
        [
            io_lib:format("venn: warning: some specs of ~tw cannot be read; venn lint says why~n", [Module])
         || Module <- maps:get(unreadable, Counts, [])
        ],
        totals(Counts)
    ].

-spec broken(summary()) -> unicode:chardata().
broken(Summary) when map_size(Summary) =:= 0 ->
    [];
broken(Summary) ->
    [
        ["venn: the run broke ", counted(map_size(Summary), "spec"), "\n\n"],
        lists:map(fun entry/1, lists:keysort(#broken.order, maps:values(Summary))),
        "Correct each spec or its callers. To leave them unchecked for now, add these rules to the option ignore:\n\n",
        "    ignore => [\n",
        lists:join(",\n", [io_lib:format("        {~tw, ~tw, ~b}", [M, F, A]) || {M, F, A} <- sorted(Summary)]),
        "\n    ]\n\n"
    ].

-spec sorted(summary()) -> [mfa()].
sorted(Summary) -> lists:sort(maps:keys(Summary)).

-spec entry(#broken{}) -> unicode:chardata().
entry(#broken{message = Message, calls = Calls, places = Places, elsewhere = Elsewhere}) ->
    Others = [[", and ", integer_to_list(Elsewhere), " of them elsewhere"] || Elsewhere > 0],
    [Message, "\n    ", counted(Calls, "call"), ", in ", lists:join(", ", Places), Others, "\n\n"].

-spec partly_checked(string(), [mfa()]) -> unicode:chardata().
partly_checked(_, []) ->
    [];
partly_checked(Cause, Functions) ->
    [
        ["venn: these functions ", Cause, ", so some of their calls were not checked:\n"],
        [io_lib:format("    ~tw:~tw/~b~n", [Module, Name, Arity]) || {Module, Name, Arity} <- Functions]
    ].

-spec totals(map()) -> unicode:chardata().
totals(#{watched := Watched, exercised := Exercised, calls := Calls, skipped := Skipped}) ->
    [
        ["venn: the run exercised ", integer_to_list(Exercised), " of ", counted(Watched, "spec")],
        [", in ", counted(Calls, "call")],
        [[", of which ", integer_to_list(Skipped), " went unchecked"] || Skipped > 0],
        "\n"
    ].

%% @doc Returns a line for each finding of one test.
-spec report([venn_watch:finding()]) -> unicode:chardata().
report(Findings) ->
    [
        [shortened(venn:format_error(Error)), [[" (", counted(Count, "call"), ")"] || Count > 1], "\n"]
     || #{error := Error, count := Count} <- Findings
    ].

-spec counted(non_neg_integer(), string()) -> unicode:chardata().
counted(Count, Noun) -> [integer_to_list(Count), " ", Noun | ["s" || Count =/= 1]].
