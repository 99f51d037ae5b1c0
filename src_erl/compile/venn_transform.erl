%% @doc A parse transform that compiles calls of `venn:member/2' and `venn:check/2' with a literal type to BEAM code.
%% `docs/guides/compiled.md' describes it.
-module(venn_transform).

-include("../api/venn_doc.hrl").
?MODULEDOC(
    "A parse transform that compiles calls of `venn:member/2` and `venn:check/2` with a literal type to BEAM code.\n"
    "`docs/guides/compiled.md` describes it."
).

-export([parse_transform/2, format_error/1]).

-type function_name() :: member | check.
-type report() :: {file:filename(), [erl_parse:error_info()]}.

-record(state, {
    scope :: venn_transform_types:scope(),
    file :: string(),
    imported :: [{atom(), arity()}],
    warns_of_fallback :: boolean(),
    %% What became of each literal, and of each type, which several literals may spell.
    literals = #{} :: #{{function_name(), term()} => outcome()},
    matchers = #{} :: #{term() => {ok, atom()} | fallback},
    generated = [] :: [venn_transform_code:generated()],
    errors = [] :: [report()],
    warnings = [] :: [report()]
}).

-type outcome() :: {ok | fallback, atom()} | {not_found | error, venn:error()}.

-spec parse_transform([tuple()], [term()]) -> [tuple()] | {warning, [tuple()], [report()]} | {error, list(), list()}.
parse_transform(Forms, Options) ->
    case {[Module || {attribute, _, module, Module} <- Forms], lists:keymember(error, 1, Forms)} of
        {[Module], false} -> transform(Module, Forms, Options);
        %% The compiler reports what is wrong with such a module.
        _ -> Forms
    end.

-spec format_error(term()) -> string().
format_error(fallback) ->
    "this type cannot be compiled to plain code, so the call needs venn at run time";
format_error({not_found, Error}) ->
    "this type is left to run time, and was not checked: " ++ format_error({error, Error});
format_error({error, #{file := _} = Error}) ->
    unicode:characters_to_list(venn:format_error(Error));
format_error({error, Error}) ->
    unicode:characters_to_list(venn:format_error(maps:without([line, column], Error))).

-spec transform(module(), [tuple()], [term()]) ->
    [tuple()] | {warning, [tuple()], [report()]} | {error, [report()], [report()]}.
transform(Module, Forms, Options) ->
    File = hd([Name || {attribute, _, file, {Name, _}} <- Forms] ++ [atom_to_list(Module) ++ ".erl"]),
    Start = #state{
        scope = venn_transform_types:scope(Module, Forms, source(File, Options), Options),
        file = File,
        imported = [Function || {attribute, _, import, {venn, Functions}} <- Forms, Function <- Functions],
        warns_of_fallback = lists:member(warn_venn_fallback, Options ++ venn_input:compiler_options(Forms))
    },
    {Rewritten, #state{generated = Generated, errors = Errors, warnings = Warnings}} =
        lists:mapfoldl(fun form/2, Start, Forms),
    case {Errors, Warnings} of
        {[], []} -> with(Generated, Rewritten);
        {[], _} -> {warning, with(Generated, Rewritten), lists:reverse(Warnings)};
        _ -> {error, lists:reverse(Errors), lists:reverse(Warnings)}
    end.

%% With the option `deterministic', the forms have only the base name of their file.
-spec source(string(), [term()]) -> string().
source(File, Options) ->
    Elsewhere = [filename:join(Dir, File) || Dir <- [Dir || {i, Dir} <- Options] ++ ["src"]],
    hd(lists:filter(fun filelib:is_regular/1, [File | Elsewhere]) ++ [File]).

-spec with([venn_transform_code:generated()], [tuple()]) -> [tuple()].
with([], Forms) ->
    Forms;
with(Generated, Forms) ->
    {Head, [Module | Rest]} = lists:splitwith(fun(Form) -> not is_module(Form) end, Forms),
    {Body, End} = lists:splitwith(fun(Form) -> element(1, Form) =/= eof end, Rest),
    Functions = lists:flatmap(fun venn_transform_code:declared/1, lists:reverse(Generated)),
    Head ++ [Module | venn_transform_code:attributes(Generated)] ++ Body ++ Functions ++ End.

-spec is_module(tuple()) -> boolean().
is_module({attribute, _, module, _}) -> true;
is_module(_) -> false.

%%% Finding the calls

-spec form(tuple(), #state{}) -> {tuple(), #state{}}.
form({attribute, _, file, {File, _}} = Form, State) -> {Form, State#state{file = File}};
form({attribute, _, record, _} = Form, State) -> walk(Form, State);
form({function, _, _, _, _} = Form, State) -> walk(Form, State);
form(Form, State) -> {Form, State}.

-spec walk(term(), #state{}) -> {term(), #state{}}.
walk({call, Anno, Callee, [_, _] = Arguments}, State) ->
    {[Called, Term, Type], Next} = walk([Callee | Arguments], State),
    case {callee(Called, Next), literal(Type)} of
        {{ok, Function}, {ok, Literal}} ->
            {Outcome, Known} = outcome(Function, Literal, Next),
            case Outcome of
                {_, Name} when is_atom(Name) ->
                    {{call, Anno, {atom, Anno, Name}, [Term]}, report(Outcome, Anno, Known)};
                _ ->
                    {{call, Anno, Called, [Term, Type]}, report(Outcome, Anno, Known)}
            end;
        _ ->
            {{call, Anno, Called, [Term, Type]}, Next}
    end;
walk(Node, State) when is_tuple(Node) ->
    {Parts, Next} = walk(tuple_to_list(Node), State),
    {list_to_tuple(Parts), Next};
walk(Nodes, State) when is_list(Nodes) ->
    lists:mapfoldl(fun walk/2, State, Nodes);
walk(Leaf, State) ->
    {Leaf, State}.

-spec callee(term(), #state{}) -> {ok, function_name()} | other.
callee({remote, _, {atom, _, venn}, {atom, _, Name}}, _) when Name =:= member; Name =:= check ->
    {ok, Name};
callee({atom, _, Name}, #state{imported = Imported}) when Name =:= member; Name =:= check ->
    case lists:member({Name, 2}, Imported) of
        true -> {ok, Name};
        false -> other
    end;
callee(_, _) ->
    other.

-spec literal(erl_parse:abstract_expr()) -> {ok, term()} | other.
literal(Expression) ->
    try
        {ok, erl_parse:normalise(Expression)}
    catch
        error:_ -> other
    end.

-spec report(outcome(), erl_anno:anno(), #state{}) -> #state{}.
report(Outcome, Anno, #state{file = File, errors = Errors, warnings = Warnings} = State) ->
    Report = fun(Description) -> {File, [{erl_anno:location(Anno), ?MODULE, Description}]} end,
    case Outcome of
        {error, _} -> State#state{errors = [Report(Outcome) | Errors]};
        {not_found, _} -> State#state{warnings = [Report(Outcome) | Warnings]};
        {fallback, _} when State#state.warns_of_fallback -> State#state{warnings = [Report(fallback) | Warnings]};
        _ -> State
    end.

%%% Compiling a type

-spec outcome(function_name(), term(), #state{}) -> {outcome(), #state{}}.
outcome(Function, Literal, #state{literals = Literals} = State) when is_map_key({Function, Literal}, Literals) ->
    {map_get({Function, Literal}, Literals), State};
outcome(Function, Literal, #state{literals = Literals, scope = Scope} = State) ->
    {Outcome, Next} =
        try
            case venn_transform_types:read(Literal, Scope) of
                {{ok, Built}, Read} -> compiled(Function, Literal, Built, State#state{scope = Read});
                {Failure, Read} -> {Failure, State#state{scope = Read}}
            end
        catch
            error:{venn, Error} -> {{error, Error}, State}
        end,
    {Outcome, Next#state{literals = Literals#{{Function, Literal} => Outcome}}}.

-spec compiled(function_name(), term(), venn_transform_types:built(), #state{}) -> {outcome(), #state{}}.
compiled(Function, Literal, #{inputs := Inputs, own := Own} = Built, State) ->
    {Matcher, #state{generated = Generated, literals = Literals} = Next} = matcher(Built, State),
    Name = name([Function, map_size(Literals) + 1]),
    Add = fun(Code) -> Next#state{generated = [Code | Generated]} end,
    Site = venn_compiled:site(Literal, Inputs),
    case {Matcher, Function} of
        {{ok, _}, member} -> {Matcher, Next};
        {{ok, Member}, check} -> {{ok, Name}, Add(venn_transform_code:check(Name, Member, Site))};
        {fallback, _} -> {{fallback, Name}, Add(venn_transform_code:fallback(Name, {Function, Site}, Own))}
    end.

-spec matcher(venn_transform_types:built(), #state{}) -> {{ok, atom()} | fallback, #state{}}.
matcher(#{key := Key}, #state{matchers = Matchers} = State) when is_map_key(Key, Matchers) ->
    {map_get(Key, Matchers), State};
matcher(#{key := Key, handle := Handle, own := Own}, #state{matchers = Matchers, generated = Generated} = State) ->
    Number = map_size(Matchers) + 1,
    case venn_matcher:functions(Handle, fun(N) -> name([type, Number, N]) end) of
        {ok, [{function, _, First, 1, _} | _] = Functions} ->
            Name = name([type, Number]),
            Code = [venn_transform_code:member(Name, First, Own) | [{Function, []} || Function <- Functions]],
            Added = lists:reverse(Code, Generated),
            {{ok, Name}, State#state{matchers = Matchers#{Key => {ok, Name}}, generated = Added}};
        fallback ->
            {fallback, State#state{matchers = Matchers#{Key => fallback}}}
    end.

-spec name([atom() | pos_integer()]) -> atom().
name(Parts) -> list_to_atom(lists:concat(lists:join("$", [venn | Parts]))).
