%% `member' against validators written by hand for one type.
-module(venn_bench_members).
-compile([export_all]).

-import(venn_bench, [side_by_side/2, timed/1, repeat/2, within/4, row/4]).

json() ->
    Options = venn_test:env(
        "-type json() :: null | boolean() | number() | binary() | [json()] | #{binary() => json()}."
    ),
    validate(
        "member/2: 10,000 nested maps as JSON",
        document(),
        venn:type("json()", Options),
        fun is_json/1,
        20,
        2.5
    ).

document() ->
    Item = fun(N) ->
        #{
            <<"id">> => N,
            <<"name">> => <<"user ", (integer_to_binary(N))/binary>>,
            <<"tags">> => [<<"a">>, <<"b">>, null],
            <<"address">> => #{<<"zip">> => N * 7, <<"verified">> => N rem 2 =:= 0, <<"position">> => [N / 3, 1.5]}
        }
    end,
    lists:map(Item, lists:seq(1, 10000)).

is_json(Term) when Term =:= null; is_boolean(Term); is_number(Term); is_binary(Term) -> true;
is_json(List) when is_list(List) -> is_json_list(List);
is_json(Map) when is_map(Map) -> is_json_object(maps:next(maps:iterator(Map)));
is_json(_) -> false.

is_json_list([Head | Tail]) -> is_json(Head) andalso is_json_list(Tail);
is_json_list(Tail) -> Tail =:= [].

is_json_object({Key, Value, Next}) -> is_binary(Key) andalso is_json(Value) andalso is_json_object(maps:next(Next));
is_json_object(none) -> true.

binary_keys() ->
    Words = string:lexemes(
        "id name email phone street city zip country state created_at updated_at deleted_at owner group role "
        "status title body tags score rank price currency quantity description url avatar_url locale timezone version",
        " "
    ),
    Count = 100000,
    Checks = fun(Key, Form) ->
        Object = maps:from_list([{Key(Word), length(Word)} || Word <- Words]),
        Type = venn:type([map | lists:append([[['venn:required', Form(Key(Word))], [integer]] || Word <- Words])]),
        timed(fun() -> members(Count, Object, Type) end)
    end,
    Times = side_by_side(
        Checks(fun list_to_binary/1, fun(Binary) -> Binary end),
        Checks(fun list_to_atom/1, fun(Atom) -> [quote, Atom] end)
    ),
    within("member/2: an object with 30 binary keys", Times, Count, 1.5).

validate(Name, Term, Type, ByHand, Count, Most) ->
    Times = side_by_side(
        timed(fun() -> repeat(Count, fun() -> true = venn:member(Term, Type) end) end),
        timed(fun() -> repeat(Count, fun() -> true = ByHand(Term) end) end)
    ),
    within(Name, Times, Count, Most).

tagged_tuple() ->
    Tags = [list_to_atom("tag" ++ integer_to_list(N)) || N <- lists:seq(1, 50)],
    Type = venn:type(['UNION' | [{[quote, Tag], [integer], [binary]} || Tag <- Tags]]),
    Known = maps:from_keys(Tags, true),
    ByHand = fun({Tag, Integer, Binary}) ->
        is_map_key(Tag, Known) andalso is_integer(Integer) andalso is_binary(Binary)
    end,
    {Term, Count} = {{tag37, 1, <<"x">>}, 1000000},
    {Ours, Theirs} = side_by_side(
        timed(fun() -> members(Count, Term, Type) end), timed(fun() -> repeat(Count, fun() -> ByHand(Term) end) end)
    ),
    row("member/2: a tagged tuple in a 50-way union", time, {Ours / Count, Theirs / Count}, {nanoseconds, 150}).

members(0, _, _) ->
    ok;
members(Count, Term, Type) ->
    true = venn:member(Term, Type),
    members(Count - 1, Term, Type).
