%% Checks that explain, and checks of calls against their specs.
-module(venn_bench_checks).
-compile([export_all]).

-import(venn_bench, [side_by_side/2, over/3, within/4]).

-define(PASSES, 20000).

compare(Name, Ours, Theirs) ->
    within(Name, side_by_side(over([once], ?PASSES, Ours), over([once], ?PASSES, Theirs)), ?PASSES, none).

user() -> venn:type("{user, pos_integer(), #{name := binary(), tags => [atom()]}}").

bad_user() -> {user, 7, #{name => <<"ada">>, tags => [admin, "staff"]}}.

%% The peer has handles of the spec's parts, and says only yes or no.
contracts() ->
    {User, Bad} = {user(), bad_user()},
    compare(
        "check/2 that fails, with the path",
        fun(_) -> {error, _} = venn:check(Bad, User) end,
        fun(_) -> false = venn:member(Bad, User) end
    ),
    [Arguments, Result] = [venn:type(Text) || Text <- ["{integer(), 2..36}", "binary()"]],
    Call = {erlang, integer_to_binary, [255, 16]},
    compare(
        "check_call/1 that passes",
        fun(_) -> ok = venn:check_call(Call) end,
        fun(_) -> true = venn:member({255, 16}, Arguments) end
    ),
    compare(
        "check_call/1 that fails",
        fun(_) -> {error, _} = venn:check_call({erlang, integer_to_binary, [255, 37]}) end,
        fun(_) -> false = venn:member({255, 37}, Arguments) end
    ),
    compare(
        "check_return/2 that passes",
        fun(_) -> ok = venn:check_return(Call, <<"FF">>) end,
        fun(_) -> true = venn:member({255, 16}, Arguments) andalso venn:member(<<"FF">>, Result) end
    ).

%% The peer walks the same list with no mistake in it, as it would stop at the first.
mistakes() ->
    {Count, Type} = {100000, venn:type({lfe, [list, user()]})},
    Good = [{user, N, #{name => <<"ada">>, tags => [admin, staff]}} || N <- lists:seq(1, Count)],
    Row = fun(Wrong) ->
        Spoil = fun
            ({user, N, _}) when N rem (Count div Wrong) =:= 0 -> bad_user();
            (User) -> User
        end,
        Bad = lists:map(Spoil, Good),
        Ours = fun(_) -> Wrong = length(venn:mistakes(Bad, Type, #{limit => Count})) end,
        Theirs = fun(_) -> true = venn:member(Good, Type) end,
        Name = lists:concat(["mistakes/3, ", Wrong, " in 100,000 users"]),
        within(Name, side_by_side(over([once], 1, Ours), over([once], 1, Theirs)), 1, none)
    end,
    lists:foreach(Row, [1, 100, 10000]).

messages() ->
    {error, #{path := Path} = Error} = venn:check(bad_user(), user()),
    compare(
        "format_error/1 of a failed check",
        fun(_) -> venn:format_error(Error) end,
        fun(_) -> io_lib:format("at ~0tp: expected ~ts, got ~0tp", [Path, <<"atom()">>, "staff"]) end
    ).
