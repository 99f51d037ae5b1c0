%% A direct model of abstract types, written without venn: membership, drawing terms, and
%% random types. It is the oracle of the property tests.
-module(venn_model).
-compile([export_all]).

%%% Membership. A scope is the module whose names are local, and the values of its variables.

member(Term, Type) -> member(Term, Type, {none, #{}}).

member(Term, Type, Scope) ->
    case step(Type, Scope) of
        {Next, Inner} -> member(Term, Next, Inner);
        done -> fits(Term, Type, Scope)
    end.

%% Replaces a name by what it stands for.
step({ann_type, _, [_, Type]}, Scope) ->
    {Type, Scope};
step({var, _, Name}, {_, Variables} = Scope) ->
    maps:get(Name, Variables, {parsed("any()"), Scope});
step(
    {remote_type, _, [{atom, _, venn}, {atom, _, rec}, [{atom, _, Name}, Body]]} = Whole, {Module, Variables} = Scope
) ->
    {Body, {Module, Variables#{{self, Name} => {Whole, Scope}}}};
step({remote_type, _, [{atom, _, venn}, {atom, _, self}, [{atom, _, Name}]]}, {_, Variables}) ->
    map_get({self, Name}, Variables);
step({remote_type, _, [{atom, _, venn} | _]}, _) ->
    done;
step({remote_type, _, [{atom, _, Module}, {atom, _, Name}, Arguments]}, Scope) ->
    case Module =:= erlang andalso erl_internal:is_type(Name, length(Arguments)) of
        true when Name =:= map; Name =:= tuple -> {{type, 0, Name, any}, Scope};
        true ->
            {{type, 0, Name, Arguments}, Scope};
        false ->
            {Body, Parameters} = map_get({Name, length(Arguments)}, declared(Module)),
            {Body,
                {Module,
                    maps:from_list([
                        {Parameter, {Argument, Scope}}
                     || {{var, _, Parameter}, Argument} <- lists:zip(Parameters, Arguments)
                    ])}}
    end;
step({user_type, _, Name, Arguments}, {Module, _} = Scope) ->
    {{remote_type, 0, [{atom, 0, Module}, {atom, 0, Name}, Arguments]}, Scope};
step({type, _, record, [{atom, _, Name} = Tag | Refined]}, {Module, _} = Scope) ->
    Given = [{Field, Type} || {type, _, field_type, [{atom, _, Field}, Type]} <- Refined],
    {
        {type, 0, tuple, [
            Tag | [proplists:get_value(Field, Given, Type) || {Field, Type} <- map_get(Name, declared(Module))]
        ]},
        Scope
    };
step({type, _, list, [Element]}, Scope) ->
    {{type, 0, maybe_improper_list, [Element, {type, 0, nil, []}]}, Scope};
step({type, _, nonempty_list, [Element]}, Scope) ->
    {{type, 0, nonempty_maybe_improper_list, [Element, {type, 0, nil, []}]}, Scope};
step({type, _, Name, []}, Scope) ->
    case definition(Name) of
        none -> done;
        Text -> {parsed(Text), Scope}
    end;
step(_, _) ->
    done.

definition(Name) ->
    maps:get(
        Name,
        #{
            term => "any()",
            dynamic => "any()",
            no_return => "none()",
            binary => "<<_:_*8>>",
            bitstring => "<<_:_*1>>",
            nonempty_binary => "<<_:8, _:_*8>>",
            nonempty_bitstring => "<<_:1, _:_*1>>",
            boolean => "true | false",
            bool => "boolean()",
            byte => "0..255",
            arity => "0..255",
            char => "0..16#10ffff",
            number => "integer() | float()",
            list => "[any()]",
            nonempty_list => "[any(), ...]",
            string => "[char()]",
            nonempty_string => "[char(), ...]",
            maybe_improper_list => "maybe_improper_list(any(), any())",
            nonempty_maybe_improper_list => "nonempty_maybe_improper_list(any(), any())",
            iolist => "maybe_improper_list(byte() | binary() | iolist(), binary() | [])",
            iodata => "iolist() | binary()",
            function => "fun()",
            module => "atom()",
            node => "atom()",
            mfa => "{atom(), atom(), arity()}",
            identifier => "pid() | port() | reference()",
            timeout => "infinity | non_neg_integer()"
        },
        none
    ).

parsed(Text) ->
    memoised(Text, fun() ->
        {ok, Tokens, _} = erl_scan:string("-type t() :: " ++ Text ++ "."),
        {ok, {attribute, _, type, {t, Type, []}}} = erl_parse:parse_form(Tokens),
        Type
    end).

declared(Module) ->
    memoised(Module, fun() ->
        Forms = venn_test:forms(code:where_is_file(atom_to_list(Module) ++ ".beam")),
        Field = fun
            ({typed_record_field, Untyped, Type}) -> {element(3, element(3, Untyped)), Type};
            (Untyped) -> {element(3, element(3, Untyped)), parsed("any()")}
        end,
        maps:from_list(
            [
                {{Name, length(Parameters)}, {Body, Parameters}}
             || {attribute, _, Sort, {Name, Body, Parameters}} <- Forms, lists:member(Sort, [type, opaque, nominal])
            ] ++
                [{Name, lists:map(Field, Fields)} || {attribute, _, record, {Name, Fields}} <- Forms]
        )
    end).

memoised(Key, Make) ->
    get({?MODULE, Key}) =:= undefined andalso put({?MODULE, Key}, Make()),
    get({?MODULE, Key}).

integer(Form) -> element(2, erl_eval:expr(Form, [])).

fits(Term, {atom, _, Atom}, _) ->
    Term =:= Atom;
fits(Term, {remote_type, _, [_, {atom, _, both}, [A, B]]}, Scope) ->
    member(Term, A, Scope) andalso member(Term, B, Scope);
fits(Term, {remote_type, _, [_, {atom, _, without}, [A, B]]}, Scope) ->
    member(Term, A, Scope) andalso not member(Term, B, Scope);
fits([Head | Tail], {remote_type, _, [_, {atom, _, cons}, [A, B]]}, Scope) ->
    member(Head, A, Scope) andalso member(Tail, B, Scope);
fits(Term, {remote_type, _, [_, {atom, _, binary}, [{atom, _, Text}]]}, _) ->
    Term =:= atom_to_binary(Text);
fits(_, {remote_type, _, _}, _) ->
    false;
fits(Term, {type, _, Name, Arguments}, Scope) ->
    fits(Term, Name, Arguments, Scope);
fits(Term, Constant, _) ->
    Term =:= integer(Constant).

fits(Term, union, Members, Scope) ->
    lists:any(fun(Member) -> member(Term, Member, Scope) end, Members);
fits(Term, range, [Low, High], _) ->
    is_integer(Term) andalso Term >= integer(Low) andalso Term =< integer(High);
fits(Term, binary, [Base, Unit], _) when is_bitstring(Term) ->
    Extra = bit_size(Term) - integer(Base),
    Extra =:= 0 orelse (Extra > 0 andalso integer(Unit) > 0 andalso Extra rem integer(Unit) =:= 0);
fits(Term, tuple, Elements, Scope) when tuple_size(Term) =:= length(Elements) ->
    lists:all(fun({Element, Type}) -> member(Element, Type, Scope) end, lists:zip(tuple_to_list(Term), Elements));
fits(Term, map, Fields, Scope) when is_map(Term), is_list(Fields) ->
    Numbered = lists:zip(lists:seq(1, length(Fields)), Fields),
    Governor = fun(Key) -> lists:search(fun({_, {_, _, _, [Type, _]}}) -> member(Key, Type, Scope) end, Numbered) end,
    Governed = [{Governor(Key), Value} || {Key, Value} <- maps:to_list(Term)],
    lists:all(
        fun
            ({{value, {_, {_, _, _, [_, Type]}}}, Value}) -> member(Value, Type, Scope);
            (_) -> false
        end,
        Governed
    ) andalso
        lists:all(fun(Field) -> lists:keymember({value, Field}, 1, Governed) end, [
            Field
         || {_, {_, _, map_field_exact, _}} = Field <- Numbered
        ]);
fits(Term, 'fun', [{type, _, product, Arguments}, _], _) ->
    is_function(Term, length(Arguments));
fits([], maybe_improper_list, [_, Ending], Scope) ->
    member([], Ending, Scope);
fits([_ | _] = List, Name, [Element, Ending], Scope) when
    Name =:= maybe_improper_list; Name =:= nonempty_maybe_improper_list; Name =:= nonempty_improper_list
->
    {Items, Last} = cells(List),
    lists:all(fun(Item) -> member(Item, Element, Scope) end, Items) andalso member(Last, Ending, Scope) andalso
        (Name =/= nonempty_improper_list orelse Last =/= []);
fits(Term, Name, Arguments, _) ->
    case {Name, Arguments} of
        {any, _} -> true;
        {atom, _} -> is_atom(Term);
        {integer, _} -> is_integer(Term);
        {pos_integer, _} -> is_integer(Term) andalso Term > 0;
        {non_neg_integer, _} -> is_integer(Term) andalso Term >= 0;
        {neg_integer, _} -> is_integer(Term) andalso Term < 0;
        {float, _} -> is_float(Term);
        {nil, _} -> Term =:= [];
        {pid, _} -> is_pid(Term);
        {port, _} -> is_port(Term);
        {reference, _} -> is_reference(Term);
        {'fun', _} -> is_function(Term);
        {tuple, any} -> is_tuple(Term);
        {map, any} -> is_map(Term);
        %% Only OTP 29 has the type, and the test.
        {record, []} -> apply(erlang, is_record, [Term]);
        _ -> false
    end.

cells([Head | Tail]) ->
    {Items, Last} = cells(Tail),
    {[Head | Items], Last};
cells(Last) ->
    {[], Last}.

has_fun(Term) when is_tuple(Term) -> has_fun(tuple_to_list(Term));
has_fun(Term) when is_map(Term) -> has_fun(maps:to_list(Term));
has_fun([Head | Tail]) -> has_fun(Head) orelse has_fun(Tail);
has_fun(Term) -> is_function(Term).

%%% Terms that are in a type, or nearly. They hold no funs.

pick(Choices) -> lists:nth(rand:uniform(length(Choices)), Choices).

some(Draw) -> [Draw() || _ <- lists:seq(1, rand:uniform(3) - 1)].

draw(Type) -> draw(Type, {none, #{}}, 6).

draw(_, _, 0) ->
    pick([
        a,
        b,
        true,
        -1,
        0,
        1,
        2,
        300,
        1 bsl 70,
        0.5,
        [],
        <<>>,
        <<1:3>>,
        <<"x">>,
        {},
        #{},
        [a],
        self(),
        list_to_port("#Port<0.0>"),
        make_ref()
    ]);
draw(Type, Scope, Depth) ->
    Part = fun(Inner) ->
        draw(
            Inner,
            Scope,
            case rand:uniform(30) of
                1 -> 0;
                _ -> Depth - 1
            end
        )
    end,
    case {step(Type, Scope), Type} of
        {{Next, Inner}, _} ->
            draw(Next, Inner, Depth);
        {_, {atom, _, Atom}} ->
            Atom;
        {_, {remote_type, _, [_, {atom, _, cons}, [Head, Tail]]}} ->
            [Part(Head) | Part(Tail)];
        {_, {remote_type, _, [_, {atom, _, binary}, [{atom, _, Text}]]}} ->
            atom_to_binary(Text);
        {_, {remote_type, _, [_, _, Operands]}} ->
            draw(pick([hd(Operands) | Operands]), Scope, Depth);
        {_, {type, _, union, Members}} ->
            draw(pick(Members), Scope, Depth);
        {_, {type, _, range, Bounds}} ->
            integer(pick(Bounds)) + pick([0, 0, 1, -1]);
        {_, {type, _, binary, [Base, Unit]}} ->
            <<0:(integer(Base) + pick([0, 1, 2, 3]) * integer(Unit))>>;
        {_, {type, _, tuple, Elements}} when is_list(Elements) -> list_to_tuple(lists:map(Part, Elements));
        {_, {type, _, map, Fields}} when is_list(Fields) ->
            maps:from_list([
                {Part(Key), Part(Value)}
             || {_, _, Sort, [Key, Value]} <- Fields, _ <- [once || Sort =:= map_field_exact] ++ some(fun() -> more end)
            ]);
        {_, {type, _, Name, [Element, Ending]}} when Name =/= 'fun' -> some(fun() -> Part(Element) end) ++ Part(Ending);
        {_, {type, _, _, _}} ->
            hd([Term || _ <- lists:seq(1, 20), Term <- [draw(Type, Scope, 0)], member(Term, Type, Scope)] ++ [[]]);
        {_, Constant} ->
            integer(Constant)
    end.

%%% Random types, as Erlang text. They hold no fun types.

type(Depth) -> lists:flatten(type(Depth, [])).

type(0, Selves) ->
    pick(
        Selves ++ Selves ++
            [
                "a",
                "b",
                "a | b",
                "atom()",
                "any()",
                "0",
                "0..2",
                "1..300",
                "pos_integer()",
                "number()",
                "[]",
                "binary()",
                "venn:binary(x)",
                "venn:binary(id)",
                "venn:binary(x) | venn:binary(y)",
                "<<_:1, _:_*2>>",
                "tuple()",
                "map()",
                "pid()",
                "none()",
                "string()",
                "iodata()"
            ]
    );
type(Depth, Selves) ->
    Part = fun() -> type(rand:uniform(Depth) - 1, Selves) end,
    Field = fun() -> [Part(), pick([" => ", " => ", " := "]), Part()] end,
    Loose = fun() -> type(Depth - 1, []) end,
    case rand:uniform(12) of
        1 ->
            ["[", Part(), pick(["]", ", ...]"])];
        2 ->
            [pick(["maybe_improper_list(", "nonempty_improper_list(", "venn:cons("]), Part(), ", ", Loose(), ")"];
        N when N =< 4 -> ["{", lists:join(", ", [Part() | some(Part)]), "}"];
        N when N =< 6 -> ["#{", lists:join(", ", some(Field)), "}"];
        N when N =< 9 -> [type(Depth - 1, Selves), " | ", type(Depth - 1, Selves)];
        10 ->
            [pick(["venn:both(", "venn:without("]), Part(), ", ", Part(), ")"];
        _ ->
            [
                "venn:rec(r, ",
                Loose(),
                " | ",
                pick([
                    ["{", type(Depth - 1, ["venn:self(r)"]), ", ", Loose(), "}"],
                    "[venn:self(r)]",
                    "#{atom() => venn:self(r)}"
                ]),
                ")"
            ]
    end.
