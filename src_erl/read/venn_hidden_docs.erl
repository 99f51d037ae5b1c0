%% @private
%% @doc Finds the items that a module's documentation hides, and returns them as an attribute that the NIF reads.
-module(venn_hidden_docs).

-export([of_forms/1, of_comments/2, of_docs/1]).

-type item() :: module | {function | type | callback, atom(), arity()}.

%% @doc Finds what is hidden by `-moduledoc false' and `-doc false'.
-spec of_forms([term()]) -> [tuple()].
of_forms(Forms) -> attribute(marked(Forms)).

-spec marked([term()]) -> [item()].
marked([{attribute, _, moduledoc, Value} | Rest]) when Value =:= false; Value =:= hidden ->
    [module | marked(Rest)];
marked([{attribute, _, doc, Value} | Rest]) when Value =:= false; Value =:= hidden ->
    next(Rest, [function, type, callback]) ++ marked(Rest);
marked([_ | Rest]) ->
    marked(Rest);
marked([]) ->
    [].

%% @doc Finds what is hidden by EDoc's `@@private' and `@@hidden'. `Forms' are those of the text, with what it includes.
-spec of_comments(binary(), [tuple()]) -> [tuple()].
of_comments(Text, Forms) ->
    Tag = "^[ \\t]*%+[ \\t]*@(?:private|hidden)\\b",
    case binary:match(Text, [<<"@private">>, <<"@hidden">>]) of
        nomatch ->
            [];
        _ ->
            {ok, Pattern} = re:compile(Tag),
            Numbered = lists:enumerate(binary:split(Text, <<"\n">>, [global])),
            Lines = [N || {N, Line} <- Numbered, re:run(Line, Pattern) =/= nomatch],
            attribute(commented(Lines, own(Forms)))
    end.

-spec own([tuple()]) -> [tuple()].
own([{attribute, _, file, {Main, _}} | Forms]) ->
    Step = fun
        ({attribute, _, file, {File, _}}, _) -> {[], File};
        (Form, File) -> {[Form || File =:= Main], File}
    end,
    lists:append(element(1, lists:mapfoldl(Step, Main, Forms)));
own(Forms) ->
    Forms.

-spec commented([pos_integer()], [tuple()]) -> [item()].
commented([Line | Lines], Forms) ->
    Later = lists:dropwhile(fun(Form) -> erl_anno:line(element(2, Form)) < Line end, Forms),
    next(Later, [module, function, callback]) ++ commented(Lines, Later);
commented([], _) ->
    [].

%% @doc Finds what is hidden by the `Docs' chunk of a beam, which is where Elixir records it.
-spec of_docs(binary()) -> [tuple()].
of_docs(Beam) ->
    try
        {ok, {_, [{_, Chunk}]}} = beam_lib:chunks(Beam, ["Docs"]),
        {docs_v1, _, _, _, ModuleDoc, _, Docs} = binary_to_term(Chunk),
        attribute([module || ModuleDoc =:= hidden] ++ [Item || {{_, _, _} = Item, _, _, hidden, _} <- Docs])
    catch
        error:_ -> []
    end.

%% Returns the first item of one of these sorts.
-spec next([term()], [atom()]) -> [item()].
next([Form | Rest], Sorts) ->
    case [Item || {Sort, Item} <- item(Form), lists:member(Sort, Sorts)] of
        [] -> next(Rest, Sorts);
        Found -> Found
    end;
next([], _) ->
    [].

-spec item(term()) -> [{atom(), item()}].
item({attribute, _, module, _}) -> [{module, module}];
item({function, _, Name, Arity, _}) -> [{function, {function, Name, Arity}}];
item({attribute, _, spec, {{Name, Arity}, _}}) -> [{function, {function, Name, Arity}}];
item({attribute, _, callback, {{Name, Arity}, _}}) -> [{callback, {callback, Name, Arity}}];
item({attribute, _, Sort, {Name, _, Parameters}}) when
    Sort =:= type orelse Sort =:= opaque orelse Sort =:= nominal, length(Parameters) >= 0
->
    [{type, {type, Name, length(Parameters)}}];
item(_) ->
    [].

-spec attribute([term()]) -> [tuple()].
attribute(Items) -> [{attribute, 0, 'venn hidden', Items} || Items =/= []].
