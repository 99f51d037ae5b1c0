%% @private
%% @doc Finds the items that a module's documentation hides, and returns them as an attribute that the NIF reads.
-module(venn_hidden_docs).

-export([of_forms/1, of_comments/2, of_docs/1]).

%% This matches a string, a quoted atom or a character.
-define(QUOTED, "\"(?:[^\"\\\\\\n]|\\\\.)*+\"|'(?:[^'\\\\\\n]|\\\\.)*+'|\\$\\\\?.").
%% This matches the head of a function, a spec or a callback, and captures its name and its arguments in parentheses.
%% A full stop must follow, which tells it from most examples in documentation.
-define(HEAD,
    "^(?:-\\s*(?:spec|callback)\\b[\\s(]*)?(?!fun\\b)([a-z\\x80-\\xff][\\w@\\x80-\\xff]*+|\\?\\w++|'[^'\\n]*+')[ \\t]*"
    "(\\((?:" ?QUOTED "|[^()]|(?2))*+\\))\\s*(?:->|when\\b)(?=[\\s\\S]*?\\.[ \\t]*(?:%.*)?$)"
).

-type item() :: module | {function | type | callback, atom(), arity()}.

%% @doc Finds what is hidden by `-moduledoc false' and `-doc false'.
-spec of_forms([term()]) -> [tuple()].
of_forms(Forms) -> attribute(marked(Forms)).

-spec marked([term()]) -> [item()].
marked([{attribute, _, moduledoc, Value} | Rest]) when Value =:= false; Value =:= hidden ->
    [module | marked(Rest)];
marked([{attribute, _, doc, Value} | Rest]) when Value =:= false; Value =:= hidden ->
    next(Rest) ++ marked(Rest);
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
            Lines = binary:split(Text, <<"\n">>, [global]),
            Tags = [N || {N, Line} <- lists:enumerate(Lines), re:run(Line, Pattern) =/= nomatch],
            Items = [
                {erl_anno:line(element(2, Form)), Item}
             || Form <- own(Forms), {Sort, Item} <- item(Form), Sort =/= type
            ],
            attribute(commented(Tags, Items, list_to_tuple(Lines)))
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

%% A tag belongs to the next function in the text. If that one is commented out or excluded, the tag hides nothing.
-spec commented([pos_integer()], [{pos_integer(), item()}], tuple()) -> [item()].
commented([Tag | _] = Tags, [{Line, _} | Items], Lines) when Line < Tag ->
    commented(Tags, Items, Lines);
commented([_, Next | Tags], [{Line, _} | _] = Items, Lines) when Next < Line ->
    commented([Next | Tags], Items, Lines);
commented([Tag | Tags], [{Line, Item} | _] = Items, Lines) ->
    Between = [element(N, Lines) || N <- lists:seq(Tag + 1, max(Tag, min(Line - 1, tuple_size(Lines))))],
    [Item || is_next(Item, Between)] ++ commented(Tags, Items, Lines);
commented(_, _, _) ->
    [].

%% A head with the item's own name and arity is its documentation, or another version of it.
-spec is_next(item(), [binary()]) -> boolean().
is_next(module, _) ->
    true;
is_next({_, Name, Arity}, Lines) ->
    Text = re:replace(lists:join("\n", Lines), "^[ \\t%]+", "", [global, multiline, {return, binary}]),
    case re:run(Text, ?HEAD, [multiline, {capture, all_but_first, binary}]) of
        {match, [Written, Arguments]} ->
            Own = atom_to_binary(Name),
            lists:member(Written, [Own, <<$', Own/binary, $'>>]) andalso arity(Arguments) =:= Arity;
        nomatch ->
            true
    end.

%% Counts the arguments in the text `(A, {B, C})'.
-spec arity(binary()) -> non_neg_integer().
arity(Arguments) ->
    Plain = re:replace(Arguments, ?QUOTED, "x", [global, {return, binary}]),
    Tokens = [Token || {match, All} <- [re:run(Plain, "<<|>>|\\S", [global, {capture, first, list}])], [Token] <- All],
    Step = fun
        (Token, {Depth, Count}) when Token =:= "("; Token =:= "["; Token =:= "{"; Token =:= "<<" -> {Depth + 1, Count};
        (Token, {Depth, Count}) when Token =:= ")"; Token =:= "]"; Token =:= "}"; Token =:= ">>" -> {Depth - 1, Count};
        (",", {1, Count}) -> {1, Count + 1};
        (_, State) -> State
    end,
    case Tokens of
        ["(", ")"] -> 0;
        _ -> element(2, lists:foldl(Step, {0, 1}, Tokens))
    end.

%% @doc Finds what is hidden by the `Docs' chunk of a beam, where Elixir, and Erlang from OTP 27, record it.
-spec of_docs(binary()) -> [tuple()].
of_docs(Beam) ->
    try
        {ok, {_, [{_, Chunk}]}} = beam_lib:chunks(Beam, ["Docs"]),
        {docs_v1, _, _, _, ModuleDoc, _, Docs} = binary_to_term(Chunk),
        attribute([module || ModuleDoc =:= hidden] ++ [Item || {{_, _, _} = Item, _, _, hidden, _} <- Docs])
    catch
        error:_ -> []
    end.

%% Returns the first function, type or callback.
-spec next([term()]) -> [item()].
next([Form | Rest]) ->
    case [Item || {Sort, Item} <- item(Form), Sort =/= module] of
        [] -> next(Rest);
        Found -> Found
    end;
next([]) ->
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
