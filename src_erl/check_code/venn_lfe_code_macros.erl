%% @private
%% @doc Expands one LFE macro call at a time, and decides which macros may run.
%%
%% Without `macros => expand', LFE's environment holds only the macros that LFE itself defines, such as a record's. So
%% nothing that the source defines can run.
-module(venn_lfe_code_macros).

-export([new/2, may_run/1, define/3, trust_venn/2, note_remote/3, constant/3, expand/2, plain/2]).
-export([evaluate/2, advice/0, lfe/3]).
-export_type([macros/0]).

-record(macros, {
    may_run :: boolean(),
    env :: term(),
    %% These macros are not in `env'. Those of `venn.lfe' are expanded by venn itself.
    withheld = #{} :: #{atom() => user | venn},
    constants :: #{atom() => term()},
    %% For each module that the source calls, this tells whether a name is a macro that the module exports.
    remote = #{} :: #{module() => fun((atom()) -> boolean())}
}).

-opaque macros() :: #macros{}.

-spec new(string(), boolean()) -> macros().
new(File, MayRun) ->
    constant('FILE', File, #macros{may_run = MayRun, env = lfe(lfe_env, new, []), constants = #{}}).

-spec may_run(macros()) -> boolean().
may_run(#macros{may_run = MayRun}) -> MayRun.

%% @doc Defines a macro such as `(MODULE)'.
-spec constant(atom(), term(), macros()) -> macros().
constant(Name, Value, #macros{env = Env, constants = Constants} = Macros) ->
    Definition = [lambda, ['_', '_'], [quote, [quote, Value]]],
    Macros#macros{env = lfe(lfe_env, add_mbinding, [Name, Definition, Env]), constants = Constants#{Name => Value}}.

%% @doc Takes in a `define-macro' or an `eval-when-compile'. A macro of LFE's own making always runs.
-spec define(list(), lfe | user, macros()) -> macros().
define(Form, Author, #macros{may_run = MayRun, env = Env, withheld = Withheld} = Macros) when MayRun; Author =:= lfe ->
    case lfe(lfe_macro, expand_form, [Form, 0, Env, lfe(lfe_macro, expand_form_init, [false, true])]) of
        {ok, _, Defined, _} -> Macros#macros{env = Defined, withheld = maps:without(names(Form), Withheld)};
        {error, [{_, Module, Cause} | _], _, _} -> fail(Module, Cause)
    end;
define(Form, user, Macros) ->
    withhold(names(Form), Macros).

-spec names(term()) -> [atom()].
names([Head, Name | _]) when Head =:= defmacro orelse Head =:= 'define-macro', is_atom(Name) -> [Name];
names([Head | Forms]) when Head =:= progn orelse Head =:= 'eval-when-compile', length(Forms) >= 0 ->
    lists:flatmap(fun names/1, Forms);
names(_) -> [].

-spec withhold([atom()], macros()) -> macros().
withhold(Names, #macros{withheld = Withheld} = Macros) ->
    Macros#macros{withheld = maps:merge(Withheld, maps:from_keys(Names, user))}.

%% @doc Takes in the forms of `venn.lfe' without running them.
-spec trust_venn([term()], macros()) -> macros().
trust_venn(Forms, #macros{withheld = Withheld} = Macros) ->
    Macros#macros{withheld = maps:merge(Withheld, maps:from_keys(names([progn | Forms]), venn))}.

%% @doc Notes the macros that are exported by the modules that a form calls.
-spec note_remote(term(), fun((module()) -> fun((atom()) -> boolean())), macros()) -> macros().
note_remote([Head | Tail] = Form, Lookup, #macros{remote = Remote} = Macros) when is_atom(Head) ->
    case remote(Form) of
        {Module, _, _} when not is_map_key(Module, Remote) ->
            note_remote(Tail, Lookup, Macros#macros{remote = Remote#{Module => Lookup(Module)}});
        _ ->
            note_remote(Tail, Lookup, Macros)
    end;
note_remote([Head | Tail], Lookup, Macros) ->
    note_remote(Tail, Lookup, note_remote(Head, Lookup, Macros));
note_remote(Tuple, Lookup, Macros) when is_tuple(Tuple) ->
    note_remote(tuple_to_list(Tuple), Lookup, Macros);
note_remote(Map, Lookup, Macros) when is_map(Map) ->
    note_remote(maps:to_list(Map), Lookup, Macros);
note_remote(_, _, Macros) ->
    Macros.

-spec remote([term(), ...]) -> {module(), atom(), term()} | local.
remote([':', Module, Name | Arguments]) when is_atom(Module), is_atom(Name) ->
    {Module, Name, Arguments};
remote([Head | Arguments]) ->
    case string:tokens(atom_to_list(Head), ":") of
        [Module, Name] when Head =/= '=:=' -> {list_to_atom(Module), list_to_atom(Name), Arguments};
        _ -> local
    end.

%% @doc Expands a macro call once. It throws an error if the macro may not run, or fails.
-spec expand(term(), macros()) -> {yes, term()} | no.
expand([Name | _] = Call, #macros{withheld = Withheld} = Macros) when is_atom(Name) ->
    case {Withheld, remote(Call)} of
        {#{Name := user}, _} -> refuse(atom_to_list(Name));
        {#{Name := venn}, _} -> {yes, expand_venn(Call, Macros)};
        {_, {Module, Function, Arguments}} -> {yes, expand_remote(Module, Function, Arguments, Macros)};
        {_, local} -> expand_local(Call, Macros)
    end;
expand(_, _) ->
    no.

-spec expand_venn(list(), macros()) -> term().
expand_venn(Call, #macros{constants = Constants} = Macros) ->
    [File, Module] = [[quote, maps:get(Name, Constants, none)] || Name <- ['FILE', 'MODULE']],
    try
        venn_macros:expand_to_calls(venn_case_of:prepare(Call, fun(Form) -> expand(Form, Macros) end), File, Module)
    catch
        error:Message when is_list(Message) -> venn_error:fail(macro, Message, #{})
    end.

-spec expand_remote(module(), atom(), term(), macros()) -> term().
expand_remote(Module, Name, Arguments, #macros{may_run = MayRun, remote = Remote} = Macros) ->
    Call = [call, [quote, Module], [quote, Name] | Arguments],
    IsMacro = is_map_key(Module, Remote) andalso (map_get(Module, Remote))(Name),
    Written = [atom_to_list(Module), ":", atom_to_list(Name)],
    case MayRun andalso run([':', Module, Name | Arguments], Macros) of
        {yes, Expansion} when Expansion =/= Call ->
            Expansion;
        _ when not IsMacro ->
            Call;
        false ->
            refuse(Written);
        _ ->
            Advice = "compile its module, and put it on the code path",
            venn_error:fail(unexpanded_macro, ["the macro (", Written, " ...) was not expanded; ", Advice], #{})
    end.

-spec expand_local(list(), macros()) -> {yes, term()} | no.
expand_local([Name | _], #macros{may_run = false}) when Name =:= macrolet; Name =:= 'let-macro'; Name =:= defstruct ->
    refuse(atom_to_list(Name));
%% These macros of LFE's expand their own arguments, which must therefore be free of macros by then.
expand_local([Name | Arguments], #macros{may_run = false} = Macros) when
    Name =:= qlc; Name =:= 'match-spec'; Name =:= 'ets-ms'; Name =:= 'table-ms'; Name =:= 'trace-ms'; Name =:= 'dbg-ms'
->
    Expanded = plain_items(Arguments, Macros),
    is_inert(Expanded) orelse refuse(atom_to_list(Name)),
    run([Name | Expanded], Macros);
%% LFE 2.2 defines these synonyms, but its expander leaves them as they are.
expand_local([Name | Arguments], _) when Name =:= '!='; Name =:= '==='; Name =:= '!==' ->
    {yes, [map_get(Name, #{'!=' => '/=', '===' => '=:=', '!==' => '=/='}) | Arguments]};
expand_local(Call, Macros) ->
    run(Call, Macros).

%% LFE takes a quotation that stands in place of a clause for a clause, and would expand the macros in it.
-spec is_inert(term()) -> boolean().
is_inert([Name | _]) when Name =:= macrolet; Name =:= 'let-macro'; Name =:= defstruct; Name =:= defmodule -> false;
is_inert([quote, Name]) when is_atom(Name) -> true;
is_inert([Name | Tail] = Form) when is_atom(Name) -> remote(Form) =:= local andalso is_inert(Tail);
is_inert([Head | Tail]) -> is_inert(Head) andalso is_inert(Tail);
is_inert(Tuple) when is_tuple(Tuple) -> is_inert(tuple_to_list(Tuple));
is_inert(Map) when is_map(Map) -> is_inert(maps:to_list(Map));
is_inert(_) -> true.

-spec run(list(), macros()) -> {yes, term()} | no.
run(Call, #macros{env = Env}) ->
    try
        lfe(lfe_macro, expand_expr_1, [Call, Env])
    catch
        error:{expand_macro, _, _} = Cause -> fail(lfe_macro, Cause);
        _:Cause -> fail(lfe_macro, {expand_macro, Call, Cause})
    end.

%% @doc Expands every macro in a pattern, a guard or another form that needs no places.
-spec plain(term(), macros()) -> term().
plain([quote, _] = Form, _) ->
    Form;
plain(Form, Macros) ->
    case expand(Form, Macros) of
        {yes, Expansion} -> plain(Expansion, Macros);
        no -> plain_items(Form, Macros)
    end.

-spec plain_items(term(), macros()) -> term().
plain_items([Head | Tail], Macros) -> [plain(Head, Macros) | plain_items(Tail, Macros)];
plain_items(Other, _) -> Other.

%% @doc Computes what LFE's reader would: each `#.' and `#B' that venn's reader left as a form.
-spec evaluate(term(), macros()) -> term().
evaluate(['#.', _], #macros{may_run = false}) ->
    venn_error:fail(unexpanded_macro, ["#.(...) runs code when the file is read", advice()], #{});
evaluate(['#B' | _], #macros{may_run = false}) ->
    venn_error:fail(unexpanded_macro, ["this #B(...) runs code when the file is read", advice()], #{});
evaluate(['#.', Form], Macros) ->
    try
        lfe(lfe_eval, expr, [evaluate(Form, Macros)])
    catch
        _:Cause -> venn_error:fail(macro, ["#.(...) failed with ", venn_print:term(Cause, lfe)], #{})
    end;
evaluate(['#B' | Segments], Macros) ->
    evaluate(['#.', [binary | Segments]], Macros);
evaluate([Head | Tail], Macros) ->
    [evaluate(Head, Macros) | evaluate(Tail, Macros)];
evaluate(Tuple, Macros) when is_tuple(Tuple) ->
    list_to_tuple(evaluate(tuple_to_list(Tuple), Macros));
evaluate(Map, Macros) when is_map(Map) ->
    maps:from_list(evaluate(maps:to_list(Map), Macros));
evaluate(Other, _) ->
    Other.

-spec refuse(unicode:chardata()) -> no_return().
refuse(Name) -> venn_error:fail(unexpanded_macro, ["the macro (", Name, " ...) was not expanded", advice()], #{}).

-spec advice() -> string().
advice() -> "; use --expand-macros (macros => expand), or check the beam".

-spec fail(module(), term()) -> no_return().
fail(Module, Cause) ->
    Text = unicode:characters_to_binary(lfe(Module, format_error, [Cause])),
    venn_error:fail(macro, string:slice(lists:join(" ", string:lexemes(Text, " \n")), 0, 300), #{}).

%% @doc Calls LFE. It need not be installed, so xref and Dialyzer must not see the calls.
-spec lfe(module(), atom(), [term()]) -> term().
lfe(Module, Function, Arguments) -> apply(Module, Function, Arguments).
