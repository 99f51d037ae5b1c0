%% @private
%% @doc Translates the Erlang functions of `venn_matcher' to LFE.
%%
%% Every name starts with "venn" and a space, and every call names its module, so that a
%% program's own names cannot interfere.
-module(venn_macro_code).

-export([test/2]).

%% @doc Returns an expression that tells whether the value of `Variable' is in the type.
-spec test(venn:handle(), atom()) -> {ok, term()} | fallback.
test(Handle, Variable) ->
    case venn_matcher:functions(Handle, fun(N) -> list_to_atom("venn match " ++ integer_to_list(N)) end) of
        {ok, [{function, _, First, 1, _} | _] = Functions} ->
            try [[Name, ['match-lambda' | clauses(Clauses)]] || {function, _, Name, _, Clauses} <- Functions] of
                Bindings -> {ok, ['letrec-function', Bindings, [First, Variable]]}
            catch
                throw:fallback -> fallback
            end;
        fallback ->
            fallback
    end.

-spec clauses([tuple()]) -> [[term(), ...]].
clauses(Clauses) -> [[forms(Patterns) | guard(Guard) ++ forms(Body)] || {clause, _, Patterns, Guard, Body} <- Clauses].

-spec guard([[tuple()]]) -> [term()].
guard([]) -> [];
guard([Tests]) -> [['when' | forms(Tests)]];
guard(Alternatives) -> [['when', ['orelse' | [['andalso' | forms(Tests)] || Tests <- Alternatives]]]].

-spec forms([tuple()]) -> [term()].
forms(Forms) -> lists:map(fun form/1, Forms).

-spec form(tuple()) -> term().
form({var, _, '_'}) -> '_';
form({var, _, Name}) -> list_to_atom("venn " ++ atom_to_list(Name));
form({atom, _, Atom}) -> [quote, Atom];
form({Kind, _, Number}) when Kind =:= integer; Kind =:= char; Kind =:= float -> Number;
form({string, _, String}) -> [quote, String];
form({nil, _}) -> [];
form({cons, _, Head, Tail}) -> [cons, form(Head), form(Tail)];
form({tuple, _, Elements}) -> [tuple | forms(Elements)];
form({map, _, Fields}) -> [map | lists:append([[key(form(Key)), form(Value)] || {_, _, Key, Value} <- Fields])];
form({bin, _, _} = Literal) -> bitstring(erl_parse:normalise(Literal));
form({match, _, Left, Right}) -> ['=', form(Left), form(Right)];
form({op, _, '-', {Kind, _, Number}}) when Kind =:= integer; Kind =:= float -> -Number;
form({op, _, '+', {Kind, _, Number}}) when Kind =:= integer; Kind =:= float -> Number;
form({op, _, Op, Left, Right}) when Op =:= 'andalso'; Op =:= 'orelse' -> [Op, form(Left), form(Right)];
form({op, _, Op, Left, Right}) -> call(erlang, Op, [Left, Right]);
form({op, _, Op, Operand}) -> call(erlang, Op, [Operand]);
form({call, _, {remote, _, {atom, _, Module}, {atom, _, Name}}, Arguments}) -> call(Module, Name, Arguments);
form({call, _, {atom, _, Name}, Arguments}) ->
    case erl_internal:bif(Name, length(Arguments)) of
        true -> call(erlang, Name, Arguments);
        false -> [Name | forms(Arguments)]
    end;
form({'case', _, Subject, Clauses}) ->
    ['case', form(Subject) | [[Pattern | Rest] || [[Pattern] | Rest] <- clauses(Clauses)]].

%% LFE allows only a literal as the key of a map pattern.
-spec key(term()) -> term().
key([binary | _]) -> throw(fallback);
key(Literal) -> Literal.

%% LFE's compiler crashes on a literal that is not a whole number of bytes.
-spec bitstring(bitstring()) -> term().
bitstring(Binary) when is_binary(Binary) ->
    Binary;
bitstring(Bits) ->
    Size = bit_size(Bits),
    <<Value:Size>> = Bits,
    [binary, [Value, [size, Size]]].

-spec call(module(), atom(), [tuple()]) -> term().
call(Module, Name, Arguments) -> [call, [quote, Module], [quote, Name] | forms(Arguments)].
