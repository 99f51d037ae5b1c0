%% The code that is generated for a type, against validators written by hand.
-module(venn_bench_compiled).
-compile([export_all]).

-import(venn_bench, [side_by_side/2, timed/1, within/4]).

-record(user, {id, name, role, age, tags}).

validators() ->
    Json = "null | boolean() | number() | binary() | [t()] | #{binary() => t()}",
    compare("10,000 nested maps as JSON", Json, venn_bench_members:document(), fun venn_bench_members:is_json/1, 20),
    compare("a string of 1,000,000 characters", "string()", lists:duplicate(1000000, $a), fun ?MODULE:is_string/1, 10),
    Record = "{user, pos_integer(), binary(), admin | guest, 0..150, [atom()]}",
    User = #user{id = 7, name = <<"x">>, role = guest, age = 30, tags = [a, b]},
    compare("a record", Record, User, fun ?MODULE:is_user/1, 3000000),
    Tags = ["tag" ++ integer_to_list(N) || N <- lists:seq(1, 50)],
    Clauses = [["f({", Tag, ", N, B}) when is_integer(N), is_binary(B) -> true; "] || Tag <- Tags],
    {ok, Tokens, _} = erl_scan:string(lists:flatten([Clauses, "f(_) -> false."])),
    Union = lists:flatten(lists:join(" | ", [["{", Tag, ", integer(), binary()}"] || Tag <- Tags])),
    ByHand = loaded([venn_test:ok(erl_parse:parse_form(Tokens))]),
    compare("a tuple in a 50-way union", Union, {tag37, 1, <<"x">>}, ByHand, 3000000).

compiling() ->
    Time = venn_bench:nanoseconds(fun() -> generated(venn:type("erl_parse:abstract_form()")) end),
    within("generating and compiling erl_parse:abstract_form()", {Time, 5.0e9}, 1, 1).

compare(Name, Definition, Term, ByHand, Count) ->
    Generated = generated(venn:type("t()", venn_test:env("-type t() :: " ++ Definition ++ "."))),
    [Ours, Theirs] = [timed(fun() -> repeat(Count, Validator, Term) end) || Validator <- [Generated, ByHand]],
    within("compiled: " ++ Name, side_by_side(Ours, Theirs), Count, 1.2).

repeat(0, _, _) ->
    ok;
repeat(Count, Validator, Term) ->
    true = Validator(Term),
    repeat(Count - 1, Validator, Term).

generated(Type) -> loaded(venn_test:ok(venn_matcher:functions(Type, fun(N) -> list_to_atom(lists:concat([f, N])) end))).

loaded([{function, _, Name, 1, _} | _] = Forms) ->
    Module = list_to_atom(lists:concat([?MODULE, erlang:unique_integer([positive])])),
    {ok, Module, Beam} = compile:forms([{attribute, 0, module, Module}, {attribute, 0, export, [{Name, 1}]} | Forms]),
    {module, Module} = code:load_binary(Module, "generated", Beam),
    fun Module:Name/1.

is_string([Head | Tail]) when is_integer(Head), Head >= 0, Head =< 16#10FFFF -> is_string(Tail);
is_string(Tail) -> Tail =:= [].

is_user(#user{id = Id, name = Name, role = Role, age = Age, tags = Tags}) when
    is_integer(Id), Id > 0, is_binary(Name), Role =:= admin orelse Role =:= guest, is_integer(Age), Age >= 0, Age =< 150
->
    are_atoms(Tags);
is_user(_) ->
    false.

are_atoms([Head | Tail]) when is_atom(Head) -> are_atoms(Tail);
are_atoms(Tail) -> Tail =:= [].
