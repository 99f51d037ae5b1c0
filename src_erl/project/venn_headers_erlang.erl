%% @private
%% @doc Reads an Erlang header with all of its conditional branches, which `epp' cannot do, and expands its macros.
-module(venn_headers_erlang).

-export([tree/3, form/3]).

-type find() :: fun((string(), boolean()) -> {ok, string()} | error).
%% A form is its tokens and the text that they came from.
-type form() :: {[erl_scan:token(), ...], string()}.

-spec tree(binary(), string(), find()) -> venn_headers:tree().
tree(Text, File, Find) ->
    venn_erlang:check_scannable(Text),
    case erl_scan:string(unicode:characters_to_list(Text), {1, 1}, [return, text]) of
        {ok, Tokens, _} ->
            case block(forms(Tokens), {File, Find}, []) of
                {Tree, []} -> without_guard(Tree);
                {_, [{[First | _], _} | _]} -> fail(First, "this directive has no -if, -ifdef or -ifndef before it")
            end;
        {error, Info, _} ->
            venn_error:fail(venn_error:from_info(Info))
    end.

-spec forms([erl_scan:token()]) -> [form()].
forms(All) ->
    IsCode = fun(Token) -> element(1, Token) =/= white_space andalso element(1, Token) =/= comment end,
    case lists:splitwith(fun(Token) -> element(1, Token) =/= dot end, All) of
        {Own, [Dot | Rest]} ->
            [{lists:filter(IsCode, Own) ++ [Dot], lists:flatmap(fun erl_scan:text/1, Own) ++ ".\n"} | forms(Rest)];
        {Own, []} ->
            [fail(Token, "this form does not end with a dot") || Token <- Own, IsCode(Token)]
    end.

%% Reads up to the directive that ends the block.
-spec block([form()], {string(), find()}, venn_headers:tree()) -> {venn_headers:tree(), [form()]}.
block([], _, Nodes) ->
    {lists:reverse(Nodes), []};
block([{Tokens, _} = Form | Rest] = Forms, Reader, Nodes) ->
    case directive(Tokens) of
        End when End =:= 'else'; End =:= elif; End =:= endif ->
            {lists:reverse(Nodes), Forms};
        Start when Start =:= ifdef; Start =:= ifndef; Start =:= 'if' ->
            {Branch, After} = branch(Tokens, Rest, Reader),
            block(After, Reader, [Branch | Nodes]);
        Other ->
            block(Rest, Reader, declared(Other, Form, Reader) ++ Nodes)
    end.

-spec directive([erl_scan:token()]) -> atom().
directive([{'-', _}, {atom, _, Name} | _]) -> Name;
directive([{'-', _}, {Keyword, _} | _]) -> Keyword;
directive(_) -> ''.

-spec branch([erl_scan:token()], [form()], {string(), find()}) -> {tuple(), [form()]}.
branch([First | _] = Tokens, Forms, Reader) ->
    Unclosed = "this conditional has no matching -endif",
    {Then, Rest} = block(Forms, Reader, []),
    Rest =/= [] orelse fail(First, Unclosed),
    [{Next, _} | Later] = Rest,
    {Else, After} =
        case directive(Next) of
            endif ->
                {[], Later};
            elif ->
                {Branch, Left} = branch(Next, Later, Reader),
                {[Branch], Left};
            'else' ->
                {Nodes, Left} = block(Later, Reader, []),
                Left =/= [] andalso directive(element(1, hd(Left))) =:= endif orelse fail(First, Unclosed),
                {Nodes, tl(Left)}
        end,
    case {directive(Tokens), plain(lists:droplast(tl(tl(Tokens))))} of
        {ifdef, [{'('}, {_, Name}, {')'}]} when is_atom(Name) -> {{branch, {defined, Name}, Then, Else}, After};
        {ifndef, [{'('}, {_, Name}, {')'}]} when is_atom(Name) -> {{branch, {defined, Name}, Else, Then}, After};
        {If, Test} when If =:= 'if'; If =:= elif -> {{branch, {expression, Test}, Then, Else}, After};
        _ -> fail(First, "expected the name of a macro in parentheses")
    end.

%% The macro of an include guard is not API. It differs from an overridable default in that it has a dummy value and
%% comes with other declarations.
-spec without_guard(venn_headers:tree()) -> venn_headers:tree().
without_guard([{branch, {defined, Name}, [], [{declare, {macro, Name}, #{text := Value}} | Body]} = Node | Rest]) ->
    IsDummy = Value =:= [] orelse Value =:= [{integer, 1}] orelse [atom] =:= [element(1, Token) || Token <- Value],
    IsNamedSo = re:run(atom_to_binary(Name), "hrl|_h_*$|included", [caseless]) =/= nomatch,
    case IsNamedSo andalso Body =/= [] orelse IsDummy andalso Body =/= [] andalso Rest =:= [] of
        true -> Body ++ Rest;
        false -> [Node | Rest]
    end;
without_guard([{include, _, _, _} = Include | Rest]) ->
    [Include | without_guard(Rest)];
without_guard(Tree) ->
    Tree.

-spec declared(atom(), form(), {string(), find()}) -> venn_headers:tree().
declared(Directive, {[First | _] = Tokens, Source}, {File, Find}) ->
    Line = erl_scan:line(First),
    Plain = plain(Tokens),
    Declare = fun(Item, Text) ->
        [{declare, Item, #{file => File, line => Line, text => Text, source => Source, uses => uses(Plain)}}]
    end,
    IsType = lists:member(Directive, [type, opaque, nominal]),
    %% A form that has macros can be parsed only when their values are known.
    _ = [venn_erlang:parse_form(Tokens) || IsType orelse Directive =:= record, not lists:member({'?'}, Plain)],
    case {Directive, Plain} of
        {define, [_, _, {'('}, {_, Name}, {'('} | Rest]} when is_atom(Name) ->
            {Head, Body} = lists:splitwith(fun(Token) -> Token =/= {')'} end, Rest),
            Positions = maps:from_list([{Var, {parameter, N}} || {N, Var} <- lists:enumerate(Head), Var =/= {','}]),
            Declare({macro, Name, arity(Rest)}, [maps:get(Token, Positions, Token) || Token <- Body]);
        {define, [_, _, {'('}, {_, Name}, {','} | [_, _ | _] = Rest]} when is_atom(Name) ->
            Declare({macro, Name}, lists:droplast(lists:droplast(Rest)));
        {undef, [_, _, {'('}, {_, Name}, {')'}, _]} when is_atom(Name) ->
            [{undef, Name}];
        {_, [_, _, {'('}, {string, _} | Rest]} when Directive =:= include; Directive =:= include_lib ->
            Name = lists:append([Part || {string, Part} <- [lists:nth(4, Plain) | Rest]]),
            [{include, Name, Find(Name, Directive =:= include_lib), Line}];
        _ when Directive =:= define; Directive =:= undef; Directive =:= include; Directive =:= include_lib ->
            fail(First, ["this -", atom_to_list(Directive), " is malformed"]);
        {_, [_, _ | Rest]} when IsType; Directive =:= record ->
            case name(lists:dropwhile(fun(Token) -> Token =:= {'('} orelse Token =:= {'#'} end, Rest)) of
                {Name, _} when Directive =:= record -> Declare({record, Name}, Plain);
                {Name, [{'('} | Parameters]} -> Declare({type, Name, arity(Parameters)}, Plain);
                _ -> Declare({call, Plain}, Plain)
            end;
        {'', [{atom, Name}, {'('} | Rest]} ->
            Declare({function, Name, arity(Rest)}, []);
        {'', [{'?'} | _]} ->
            Declare({call, Plain}, Plain);
        {'', _} ->
            fail(First, "expected an attribute or a function");
        _ ->
            []
    end.

%% Returns the tokens without their places.
-spec plain([erl_scan:token()]) -> [tuple()].
plain(Tokens) -> [erlang:delete_element(2, Token) || Token <- Tokens].

%% A name that a macro gives stands as `?NAME', since its value may depend on the including module.
-spec name([tuple()]) -> {atom(), [tuple()]}.
name([{'?'}, {_, Name} | Rest]) when is_atom(Name) -> {placeholder(Name), Rest};
name([{_, Name} | Rest]) when is_atom(Name) -> {Name, Rest};
name(Rest) -> {'', Rest}.

-spec placeholder(atom()) -> atom().
placeholder(Name) ->
    venn_host:reserve_atoms(1),
    list_to_atom(lists:sublist([$? | atom_to_list(Name)], 255)).

%% Counts the arguments that follow an opening parenthesis.
-spec arity([tuple()]) -> non_neg_integer().
arity([{')'} | _]) -> 0;
arity(Tokens) -> arity(Tokens, 0, 1).

-spec arity([tuple()], non_neg_integer(), pos_integer()) -> pos_integer().
arity([], _, Count) -> Count;
arity([{')'} | _], 0, Count) -> Count;
arity([{','} | Rest], 0, Count) -> arity(Rest, 0, Count + 1);
arity([{T} | Rest], Depth, Count) when T =:= '('; T =:= '['; T =:= '{'; T =:= '<<' -> arity(Rest, Depth + 1, Count);
arity([{T} | Rest], Depth, Count) when T =:= ')'; T =:= ']'; T =:= '}'; T =:= '>>' ->
    arity(Rest, max(0, Depth - 1), Count);
arity([_ | Rest], Depth, Count) -> arity(Rest, Depth, Count).

-spec uses([tuple()]) -> [atom()].
uses([{'?'}, {'?'}, _ | Rest]) -> uses(Rest);
uses([{'?'}, {_, Name} | Rest]) when is_atom(Name) -> [Name | uses(Rest)];
uses([_ | Rest]) -> uses(Rest);
uses([]) -> [].

-spec fail(erl_scan:token(), unicode:chardata()) -> no_return().
fail(Token, Message) -> venn_error:fail(syntax, Message, #{line => erl_scan:line(Token)}).

%% @doc Returns the abstract form of a record or a type. A macro that nothing defines expands to the atom `?NAME', and
%% the second result lists those atoms.
-spec form(#{source := string(), uses := list(), atom() => term()}, venn_headers:items(), venn:env_options()) ->
    {tuple(), [atom()]}.
form(#{source := Source, uses := []}, _, _) ->
    {ok, Tokens, _} = erl_scan:string(Source),
    {venn_erlang:parse_form(Tokens), []};
form(#{source := Source, uses := Uses}, Scope, Options) ->
    Macros = macros(Uses, Scope, #{}),
    Given =
        case maps:get(defines, Options, []) of
            Map when is_map(Map) -> Map;
            List -> proplists:to_map(List)
        end,
    BuiltIn = ['MODULE', 'MODULE_STRING', 'FILE', 'LINE', 'MACHINE', 'BEAM', 'OTP_RELEASE'],
    Undefined = [Name || {Name, []} <- maps:to_list(Macros), not lists:member(Name, BuiltIn)],
    Defines = [{Name, maps:get(Name, Given, placeholder(Name))} || Name <- Undefined],
    Text = ["-module('?MODULE').\n", [Own || All <- maps:values(Macros), #{source := Own} <- All], Source],
    Forms = venn_epp:forms(unicode:characters_to_binary(Text), "", #{include_dirs => [], defines => Defines}),
    {lists:last(Forms), [placeholder(Name) || Name <- Undefined, not is_map_key(Name, Given)]}.

%% Collects the definitions of the macros, and of those that they use.
-spec macros([atom()], venn_headers:items(), Found) -> Found when Found :: #{atom() => [venn_headers:declaration()]}.
macros([], _, Found) ->
    Found;
macros([Name | Rest], Scope, Found) when is_map_key(Name, Found) ->
    macros(Rest, Scope, Found);
macros([Name | Rest], Scope, Found) ->
    Keys = [{macro, Name} | [{macro, Name, Arity} || Arity <- lists:seq(0, 255)]],
    Definitions = [Own || #{source := _} = Own <- maps:values(maps:with(Keys, Scope))],
    macros([Used || #{uses := Uses} <- Definitions, Used <- Uses] ++ Rest, Scope, Found#{Name => Definitions}).
