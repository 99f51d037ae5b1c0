%% How long chains of operations grow with ten times the steps. The replay measures the algebra on real work.
-module(venn_bench_algebra).
-compile([export_all]).

%% `Prepare' takes a size, and returns the work to time.
grows(Name, Few, Prepare) ->
    Times = venn_bench:in_turns([venn_bench:timed(Prepare(Count)) || Count <- [10 * Few, Few]], 5),
    venn_bench:within(io_lib:format("~s, ~b against ~b", [Name, 10 * Few, Few]), list_to_tuple(Times), 1, 15).

%% A type for each number, which replaces each @ in the text.
each(Text, Count) ->
    [venn:type(lists:flatten(string:replace(Text, "@", integer_to_list(N), all))) || N <- lists:seq(1, Count)].

add(One, All) -> venn:union([All, One]).

remove(One, All) -> venn:difference(All, One).

%% A question follows, so that no work can be put off.
folds() ->
    grows("folding union", 2000, fun(Count) ->
        Some = each("{@, [atom()]}", Count),
        fun() -> false = venn:is_bottom(lists:foldl(fun add/2, venn:bottom(), Some)) end
    end),
    grows("folding difference", 2000, fun(Count) ->
        Some = each("{@, [atom()]}", Count),
        All = venn:union(Some),
        fun() -> true = venn:is_bottom(lists:foldl(fun remove/2, All, Some)) end
    end).

loops() ->
    loop("is_bottom after each difference", 200, fun(Count) ->
        Some = each("{@, integer()}", Count),
        {venn:union(Some), Some, fun(One, Left) -> false = venn:is_bottom(Left), remove(One, Left) end}
    end),
    loop("a failing check after each union", 200, fun(Count) ->
        Step = fun(One, All) -> {error, _} = venn:check({k1, x}, All), add(One, All) end,
        {venn:bottom(), each("{k@, integer()}", Count), Step}
    end),
    loop("removing and adding the same alternatives", 2000, fun(Count) ->
        Some = each("{k@, integer()}", 50),
        Step = fun(One, All) -> Next = add(One, remove(One, All)), true = venn:subtype(One, Next), Next end,
        {venn:union(Some), lists:append(lists:duplicate(Count div 50, Some)), Step}
    end),
    loop("asking whether each step changed the type", 50, fun(Count) ->
        Step = fun({Added, Removed}, Type) ->
            Next = remove(Removed, add(Added, Type)),
            {true, false} = {venn:subtype(Type, Next), venn:subtype(Next, Type)},
            Next
        end,
        {venn:bottom(), lists:zip(each("{k@, a | b}", Count), each("{k@, a}", Count)), Step}
    end).

loop(Name, Few, Prepare) ->
    grows(Name, Few, fun(Count) ->
        {Start, Inputs, Step} = Prepare(Count),
        fun() -> lists:foldl(Step, Start, Inputs) end
    end).

%% Taking apart what many clauses leave.
leftovers() ->
    leftover("at, after clauses with two open maps", 10, "{map(), map()}", [{element, 1}], fun(Count) ->
        each("{#{p@ := _, _ => _}, #{q@ := _, _ => _}}", Count)
    end),
    leftover("at, of string() without literals", 50, "string()", [item], fun(Count) ->
        [venn:type_of("command" ++ integer_to_list(N)) || N <- lists:seq(1, Count)]
    end).

leftover(Name, Few, Whole, Path, Clauses) ->
    grows(Name, Few, fun(Count) ->
        Some = Clauses(Count),
        fun() -> false = venn:is_bottom(venn:at(venn:difference(Whole, venn:union(Some)), Path)) end
    end).
