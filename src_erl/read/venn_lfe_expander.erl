%% @private
%% @doc Turns LFE source into core forms, through LFE's own expander. This runs the source's code.
%%
%% venn reads the files and follows the includes, so that encodings, places and the search for an
%% include are the same as with no expansion. Function bodies declare nothing, and are left alone.
-module(venn_lfe_expander).

-export([check_available/0, forms/3]).

-record(state, {
    %% The innermost file comes first.
    files :: [string(), ...],
    options :: map(),
    macros :: term(),
    %% Each module starts with the macros that were defined before the first module.
    shared = none :: none | {term()},
    %% The forms are in reverse order.
    forms = [] :: [expanded()]
}).

-type expanded() :: {File :: binary(), Line :: non_neg_integer(), Form :: term()}.

-spec check_available() -> ok.
check_available() ->
    case code:ensure_loaded(lfe_macro) of
        {module, _} ->
            ok;
        {error, _} ->
            Message = "expanding macros needs LFE, which is not on the code path; add it with ERL_LIBS or -pa",
            venn_error:fail(undefined_app, Message, #{app => lfe})
    end.

%% @doc Returns the expanded forms. `File' is "" if the source is not from a file.
-spec forms({lfe | lfe_text, term()}, string(), map()) -> [expanded()].
forms(Source, File, Options) ->
    Empty = #state{files = [File], options = Options, macros = lfe(lfe_env, new, [])},
    {_, Start} = expand([defmacro, 'FILE', [], [quote, [quote, File]]], 0, shallow, Empty),
    lists:reverse((source(Source, Start))#state.forms).

-spec source({lfe | lfe_text, term()}, #state{}) -> #state{}.
source({lfe, Forms}, State) when length(Forms) >= 0 ->
    each(Forms, 0, State);
source({lfe, Other}, _) ->
    venn_error:fail(syntax, ["expected a list of LFE forms, got ", venn_error:show(Other)], #{});
source({lfe_text, Text}, State) ->
    lists:foldl(fun({Form, Line}, Now) -> form(Form, Line, Now) end, State, parse(scan(Text))).

-spec scan(binary()) -> {list(), pos_integer()}.
scan(<<"#!", Rest/binary>>) ->
    scan(<<";", Rest/binary>>);
scan(Text) ->
    Words = binary:split(Text, [<<C>> || C <- " \t\n()[]'`,\""], [global, trim_all]),
    venn_host:reserve_atoms(map_size(maps:from_keys(Words, []))),
    case unicode:characters_to_list([Text, $\n]) of
        Characters when is_list(Characters) ->
            case lfe(lfe_scan, string, [Characters, 1]) of
                {ok, Tokens, LastLine} -> {Tokens, LastLine};
                {error, Info, _} -> fail(syntax, Info)
            end;
        _ ->
            venn_error:fail(syntax, "the text is not UTF-8", #{})
    end.

-spec parse({list(), pos_integer()}) -> [{term(), pos_integer()}].
parse({[], _}) ->
    [];
parse({[First | _] = Tokens, LastLine}) ->
    case lfe(lfe_parse, sexpr, [Tokens]) of
        {ok, Line, Form, Rest} -> [{Form, Line} | parse({Rest, LastLine})];
        {more, _} -> venn_error:fail(syntax, "this form is never closed", place(element(2, First)));
        {error, Info, _} -> fail(syntax, Info)
    end.

-spec each(list(), non_neg_integer(), #state{}) -> #state{}.
each(Forms, Line, State) -> lists:foldl(fun(Form, Now) -> form(Form, Line, Now) end, State, Forms).

-spec form(term(), non_neg_integer(), #state{}) -> #state{}.
form([progn | Forms], Line, State) when length(Forms) >= 0 ->
    each(Forms, Line, State);
form([Include, Name], Line, State) when Include =:= 'include-file'; Include =:= 'include-lib' ->
    include(venn_text:path_or(Name, ""), Include =:= 'include-lib', Line, State);
form([Head | _] = Form, Line, State) when Head =:= 'define-macro'; Head =:= 'eval-when-compile' ->
    element(2, expand(Form, Line, shallow, State));
form(['define-module' | _] = Form, Line, #state{shared = none, macros = Macros} = State) ->
    form(Form, Line, State#state{shared = {Macros}});
form(['define-module' | _] = Form, Line, #state{shared = {Macros}} = State) ->
    keep_expanded(Form, Line, State#state{macros = Macros});
form([Head | _] = Form, Line, State) when Head =:= 'define-record'; Head =:= 'extend-module' ->
    keep_expanded(Form, Line, State);
form(Form, Line, #state{macros = Macros} = State) ->
    case expand_once(Form, Line, Macros) of
        %% A `(module:name ...)' that is not a macro call is kept as written, so that the warning can name it.
        {yes, [':' | _] = Remote} ->
            case expand_once(Remote, Line, Macros) of
                {yes, [call | _]} -> keep(Form, Line, State);
                {yes, Expansion} -> form(Expansion, Line, State);
                no -> keep(Form, Line, State)
            end;
        {yes, Expansion} ->
            form(Expansion, Line, State);
        no ->
            keep(Form, Line, State)
    end.

-spec include(string(), boolean(), non_neg_integer(), #state{}) -> #state{}.
include(Name, IsLibrary, Line, #state{files = Files, options = Options} = State) ->
    File = venn_lfe_include:find(Name, IsLibrary, place(Line), Files, Options),
    Inside = State#state{files = [File | Files]},
    After = venn_error:in_file(File, fun() ->
        case venn_text:extension(File) of
            ".hrl" ->
                Read = ['include-file', filename:absname(File)],
                {Translated, _} = expand(Read, 0, shallow, Inside),
                form(Translated, 0, Inside);
            _ ->
                source({lfe_text, venn_text:read_file(File)}, Inside)
        end
    end),
    After#state{files = Files}.

-spec keep_expanded(term(), non_neg_integer(), #state{}) -> #state{}.
keep_expanded(Form, Line, State) ->
    {Expanded, After} = expand(Form, Line, deep, State),
    keep(Expanded, Line, After).

-spec keep(term(), non_neg_integer(), #state{}) -> #state{}.
keep(Form, Line, #state{files = [File | _], forms = Forms} = State) ->
    State#state{forms = [{unicode:characters_to_binary(File), Line, Form} | Forms]}.

-spec expand_once(term(), non_neg_integer(), term()) -> {yes, term()} | no.
expand_once(Form, Line, Macros) ->
    try
        lfe(lfe_macro, expand_expr_1, [Form, Macros])
    catch
        error:{expand_macro, _, _} = Cause -> fail(macro, {Line, lfe_macro, Cause});
        _:Cause -> fail(macro, {Line, lfe_macro, {expand_macro, Form, Cause}})
    end.

-spec expand(term(), non_neg_integer(), deep | shallow, #state{}) -> {term(), #state{}}.
expand(Form, Line, Depth, #state{macros = Macros} = State) ->
    Expander = lfe(lfe_macro, expand_form_init, [Depth =:= deep, true]),
    case lfe(lfe_macro, expand_form, [Form, Line, Macros, Expander]) of
        {ok, Expanded, Defined, _} -> {Expanded, State#state{macros = Defined}};
        {error, [Info | _], _, _} -> fail(macro, Info)
    end.

-spec fail(syntax | macro, {term(), module(), term()}) -> no_return().
fail(Reason, {Line, Module, Description}) ->
    Message =
        try
            Text = unicode:characters_to_binary(lfe(Module, format_error, [Description])),
            string:slice(lists:join(" ", string:lexemes(Text, " \n")), 0, 300)
        catch
            error:_ -> venn_error:show(Description)
        end,
    venn_error:fail(Reason, Message, place(Line)).

-spec place(term()) -> map().
place(Line) when is_integer(Line), Line > 0 -> #{line => Line};
place(_) -> #{}.

%% LFE need not be installed, so xref and Dialyzer must not see the calls.
-spec lfe(module(), atom(), [term()]) -> term().
lfe(Module, Function, Arguments) -> apply(Module, Function, Arguments).
