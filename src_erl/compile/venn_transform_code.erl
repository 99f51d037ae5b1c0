%% @private
%% @doc Writes the functions that `venn_transform' adds to a module, with their specs and attributes.
-module(venn_transform_code).

-export([member/3, check/3, fallback/3, attributes/1, declared/1]).
-export_type([generated/0]).

%% A function comes with the module's own types that it stands for.
-type generated() :: {definition(), [{atom(), arity()}]}.
-type definition() :: {function, erl_anno:anno(), atom(), arity(), [erl_parse:abstract_clause()]}.

%% @doc Dialyzer could infer that the matcher always gives the same answer here, and warn about the caller's other
%% branch. It cannot tell which clause of this `case' matches, while the compiler can, and removes the `case'.
-spec member(atom(), atom(), [{atom(), arity()}]) -> generated().
member(Name, Matcher, Own) ->
    Text = remote(erlang, atom_to_list, [{atom, anno(), a}]),
    Other = {var, anno(), 'Other'},
    Clauses = [
        clause({string, anno(), "a"}, local(Matcher)),
        clause(Other, {op, anno(), '=:=', Other, {nil, anno()}})
    ],
    {function(Name, {'case', anno(), Text, Clauses}), Own}.

-spec check(atom(), atom(), venn_compiled:site()) -> generated().
check(Name, Member, Site) ->
    Clauses = [
        clause({atom, anno(), true}, {atom, anno(), ok}),
        clause({atom, anno(), false}, at_run_time(check, Site))
    ],
    {function(Name, {'case', anno(), local(Member), Clauses}), []}.

-spec fallback(atom(), {member | check, venn_compiled:site()}, [{atom(), arity()}]) -> generated().
fallback(Name, {Function, Site}, Own) -> {function(Name, at_run_time(Function, Site)), Own}.

%% @doc A call in the default of a record that is never built leaves its functions unused.
-spec attributes([generated()]) -> [erl_parse:abstract_form()].
attributes(Generated) ->
    Functions = [{Name, Arity} || {{function, _, Name, Arity, _}, _} <- Generated],
    [
        {attribute, anno(), compile, {nowarn_unused_function, Functions}},
        {attribute, anno(), dialyzer, {nowarn_function, Functions}}
    ].

%% @doc Returns the function with its spec. The spec names the module's own types, so that they count as used.
-spec declared(generated()) -> [erl_parse:abstract_form()].
declared({{function, _, Name, Arity, _} = Function, Own}) ->
    Term = {type, anno(), term, []},
    Used = [{user_type, anno(), Type, lists:duplicate(N, Term)} || {Type, N} <- Own, not erl_internal:is_type(Type, N)],
    Argument =
        case Used of
            [] -> Term;
            _ -> {type, anno(), union, [Term | Used]}
        end,
    Spec = {type, anno(), 'fun', [{type, anno(), product, lists:duplicate(Arity, Argument)}, Term]},
    Hidden = [{attribute, anno(), doc, false} || list_to_integer(erlang:system_info(otp_release)) >= 27],
    Hidden ++ [{attribute, anno(), spec, {{Name, Arity}, [Spec]}}, erl_parse:map_anno(fun(_) -> anno() end, Function)].

-spec at_run_time(member | check, venn_compiled:site()) -> erl_parse:abstract_expr().
at_run_time(Function, {Key, Packed}) ->
    Bytes = {bin, anno(), [{bin_element, anno(), {string, anno(), binary_to_list(Packed)}, default, default}]},
    remote(venn_compiled, Function, [term(), {tuple, anno(), [{atom, anno(), Key}, Bytes]}]).

-spec function(atom(), erl_parse:abstract_expr()) -> definition().
function(Name, Body) -> {function, anno(), Name, 1, [clause(term(), Body)]}.

-spec clause(erl_parse:abstract_expr(), erl_parse:abstract_expr()) -> erl_parse:abstract_clause().
clause(Pattern, Body) -> {clause, anno(), [Pattern], [], [Body]}.

-spec local(atom()) -> erl_parse:abstract_expr().
local(Name) -> {call, anno(), {atom, anno(), Name}, [term()]}.

-spec remote(module(), atom(), [erl_parse:abstract_expr()]) -> erl_parse:abstract_expr().
remote(Module, Name, Arguments) ->
    {call, anno(), {remote, anno(), {atom, anno(), Module}, {atom, anno(), Name}}, Arguments}.

-spec term() -> erl_parse:abstract_expr().
term() -> {var, anno(), 'Term'}.

-spec anno() -> erl_anno:anno().
anno() -> erl_anno:set_generated(true, erl_anno:new(0)).
