%% Rows as text: a line for each row of one run, or a Markdown table of several runs.
-module(venn_bench_report).

-export([heading/0, line/1, table/1]).

-define(HEADING, ["Workload", "venn", "Peer", "", "Ratio", "Target"]).

heading() -> columns(?HEADING).

line(Row) -> columns(cells([Row])).

columns(Cells) ->
    Widths = [{60, trailing}, {9, leading}, {19, trailing}, {9, leading}, {20, leading}, {0, trailing}],
    [lists:join("  ", [string:pad(Cell, Width, Side) || {Cell, {Width, Side}} <- lists:zip(Cells, Widths)]), "\n"].

%% Takes the rows of all runs. Each figure is their median, with the least and the greatest.
table(Rows) ->
    Key = fun(Row) -> maps:with([group, name], Row) end,
    Runs = maps:groups_from_list(Key, Rows),
    Cells = [cells(map_get(Own, Runs)) || Own <- lists:uniq(lists:map(Key, Rows))],
    Line = fun(Some) -> ["| ", lists:join(" | ", [string:replace(Cell, "|", "\\|", all) || Cell <- Some]), " |\n"] end,
    [Line(?HEADING), "|---|---|---|---|---|---|\n", lists:map(Line, Cells)].

cells([#{name := Name, against := Against, unit := Unit, target := Target} | _] = Runs) ->
    [Ours, Theirs] = [[map_get(Side, Run) || Run <- Runs] || Side <- [ours, theirs]],
    Ratios = lists:zipwith(fun(Our, Their) -> ratio(Target, Our, Their) end, Ours, Theirs),
    IsMet = is_met(Target, venn_bench:median(Ratios), venn_bench:median(Ours)),
    [
        Name,
        amount(Unit, Ours),
        Against,
        amount(Unit, Theirs),
        [spread(Ratios, [" times as ", sense(Target, Unit)]) || not lists:member(0, Theirs)],
        [bound(Target), [": MISSED" || not IsMet]]
    ].

ratio({faster, _}, Ours, Theirs) -> Theirs / Ours;
ratio({more, _}, Ours, Theirs) -> Ours / max(Theirs, 1);
ratio(_, Ours, Theirs) -> Ours / Theirs.

sense({faster, _}, _) -> "fast";
sense(_, count) -> "many";
sense(_, time) -> "long";
sense(_, memory) -> "much".

is_met({_, none}, _, _) -> true;
is_met({Sense, Least}, Ratio, _) when Sense =:= faster; Sense =:= more -> Ratio >= Least;
is_met({within, Most}, Ratio, _) -> Ratio =< Most;
is_met({nanoseconds, Most}, _, Time) -> Time =< Most.

bound({_, none}) -> "";
bound({Sense, Least}) when Sense =:= faster; Sense =:= more -> io_lib:format("at least ~p", [Least]);
bound({within, Most}) -> io_lib:format("at most ~p", [Most]);
bound({nanoseconds, Most}) -> ["at most ", amount(time, [Most])].

amount(count, Samples) ->
    integer_to_list(round(venn_bench:median(Samples)));
amount(Unit, Samples) ->
    {Scale, Name} = scale(Unit, venn_bench:median(Samples)),
    spread([Sample / Scale || Sample <- Samples], [" ", Name]).

scale(memory, _) -> {1024, "KiB"};
scale(time, Time) when Time < 1.0e3 -> {1, "ns"};
scale(time, Time) when Time < 1.0e6 -> {1.0e3, "µs"};
scale(time, _) -> {1.0e6, "ms"}.

spread([Only], Unit) ->
    [figure(Only), Unit];
spread(Samples, Unit) ->
    [
        figure(venn_bench:median(Samples)),
        Unit,
        " (",
        figure(lists:min(Samples)),
        " to ",
        figure(lists:max(Samples)),
        ")"
    ].

figure(Number) when Number >= 100 -> integer_to_list(round(Number));
figure(Number) when Number >= 10 -> io_lib:format("~.1f", [float(Number)]);
figure(Number) when Number >= 0.1 -> io_lib:format("~.2f", [float(Number)]);
figure(Number) -> io_lib:format("~.4f", [float(Number)]).
