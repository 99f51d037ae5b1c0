%% Finding every mistake in a large term.
-module(venn_bench_checks).
-compile([export_all]).

-import(venn_bench, [side_by_side/2, over/3, within/4]).

user() -> venn:type("{user, pos_integer(), #{name := binary(), tags => [atom()]}}").

bad_user() -> {user, 7, #{name => <<"ada">>, tags => [admin, "staff"]}}.

%% The peer walks the same list with no mistake in it, as it would stop at the first.
mistakes() ->
    {Count, Type} = {100000, venn:type({lfe, [list, user()]})},
    Good = [{user, N, #{name => <<"ada">>, tags => [admin, staff]}} || N <- lists:seq(1, Count)],
    Spoil = fun
        ({user, N, _}) when N rem 10 =:= 0 -> bad_user();
        (User) -> User
    end,
    Bad = lists:map(Spoil, Good),
    Ours = over([Bad], 1, fun(Term) -> 10000 = length(venn:mistakes(Term, Type, #{limit => Count})) end),
    Theirs = over([Good], 1, fun(Term) -> true = venn:member(Term, Type) end),
    within("mistakes/3, 10000 in 100,000 users", side_by_side(Ours, Theirs), 1, none).
