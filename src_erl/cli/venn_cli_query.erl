%% @private
%% @doc Reads a search query as people type it: a signature, a fun type, or any part of a spec.
-module(venn_cli_query).

-export([read/1]).

%% This pattern marks a query as Erlang. A signature lacks or would misread a call, a variable, a comma or a bar.
-define(ERLANG, "\\w\\(|(^|[\\s[({])[A-Z_]|[,|]|^\\s*-spec\\b").

-spec read(binary()) -> {venn:notation(), term()}.
read(Text) ->
    Spec = re:replace(Text, "^\\s*-spec\\s+|\\.\\s*$", "", [global, unicode, {return, binary}]),
    Ways =
        case string:trim(Text) of
            <<"-spec", _/binary>> -> [Spec];
            <<"(", _/binary>> -> [["f", Spec], with_parentheses(Spec)];
            _ -> [with_parentheses(Spec), Spec]
        end,
    Parsed = [Form || re:run(Text, ?ERLANG, [unicode]) =/= nomatch, Way <- Ways, {ok, Form} <- [parse(Way)]],
    case {Text, Parsed} of
        {<<"fun(", _/binary>>, []} -> {erlang, Text};
        {_, []} -> {signature, Text};
        {_, [Clauses | _]} -> {abstract, {type, 0, union, lists:map(fun inlined/1, Clauses)}}
    end.

%% Puts parentheses around the text before the first arrow that is outside all brackets.
-spec with_parentheses(binary()) -> iodata().
with_parentheses(Text) ->
    Arguments = "^((?:([[({](?:[^][(){}]|(?2))*[])}])|[^][(){}])*?)->",
    re:replace(Text, Arguments, "f(\\1) ->", [unicode, {return, binary}]).

-spec parse(iodata()) -> {ok, [tuple()]} | {error, term()}.
parse(Text) ->
    case venn_error:attempt(fun() -> venn_erlang:parse_spec(iolist_to_binary(Text)) end) of
        {ok, Clauses} ->
            %% In `last([A]) -> A', `last' is the function's name and no type.
            IsNamed = fun
                ({type, _, bounded_fun, [Fun, _]}) -> names_no_type(Fun);
                (Fun) -> names_no_type(Fun)
            end,
            hd([{error, named} || lists:any(IsNamed, Clauses)] ++ [{ok, Clauses}]);
        Error ->
            Error
    end.

-spec names_no_type(tuple()) -> boolean().
names_no_type({type, _, 'fun', [{type, _, product, [{user_type, _, _, Arguments}]}, _]}) -> Arguments =/= [];
names_no_type(_) -> false.

-spec inlined(tuple()) -> tuple().
inlined({type, _, bounded_fun, [Fun, Constraints]}) ->
    Bounds = [
        {Name, Bound}
     || {type, _, constraint, [_, [{var, _, Name}, Bound]]} <- Constraints, not says_nothing(Bound)
    ],
    inlined(Fun, maps:from_list(Bounds));
inlined(Fun) ->
    Fun.

-spec says_nothing(tuple()) -> boolean().
says_nothing({type, _, Name, []}) -> Name =:= term orelse Name =:= any;
says_nothing(_) -> false.

%% Replaces each variable with its bound. A variable is left as it is inside its own bound.
-spec inlined(term(), #{atom() => tuple()}) -> term().
inlined({var, _, Name}, Bounds) when is_map_key(Name, Bounds) ->
    inlined(map_get(Name, Bounds), maps:remove(Name, Bounds));
inlined({ann_type, _, [_, Type]}, Bounds) ->
    inlined(Type, Bounds);
inlined(Form, Bounds) when is_tuple(Form) ->
    list_to_tuple(inlined(tuple_to_list(Form), Bounds));
inlined(Forms, Bounds) when is_list(Forms) ->
    [inlined(Form, Bounds) || Form <- Forms];
inlined(Other, _) ->
    Other.
