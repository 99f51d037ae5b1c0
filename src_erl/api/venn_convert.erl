%% @private
%% @doc Writes types and declarations in a notation. Erlang text is made by printing the abstract format.
-module(venn_convert).

-export([fast/2, type/3, format/2, declarations/3]).

%% @doc Converts between LFE and the abstract format on the fast path, as macros do this most. Any reply other than
%% `{ok, _}' means that {@link type/3} is needed.
-spec fast(term(), term()) -> no | {atom(), term()}.
fast({lfe, _} = Input, abstract) ->
    venn_nif:convert(Input, abstract, {false, ?OTP_RELEASE}, {none, [], [], 0});
fast({abstract, _} = Input, lfe) ->
    venn_nif:convert(Input, lfe, {false, ?OTP_RELEASE}, {none, [], [], 0});
fast([Head | _] = Form, abstract) when is_atom(Head) ->
    fast({lfe, Form}, abstract);
fast(_, _) ->
    no.

-spec type(term(), term(), map()) -> term().
type(Type, erlang, Options) ->
    venn_erlang:print_type(convert(Type, abstract, Options));
type(Type, abstract, #{anno := Anno} = Options) ->
    venn_erlang:annotated(convert(Type, abstract, Options), Anno);
type(Type, Notation, Options) ->
    convert(Type, venn_type:notation(Notation), Options).

-spec convert(term(), venn:notation(), map()) -> term().
convert(Type, Notation, #{expand := _} = Options) ->
    convert(expanded(Type, Options), Notation, maps:remove(expand, Options));
convert(Type, Notation, Options) ->
    Input =
        if
            is_reference(Type) -> Type;
            true -> venn_type:written(Type)
        end,
    Settings = venn_options:settings(Options),
    Convert = fun(Scope) -> venn_nif:convert(Input, Notation, Settings, Scope) end,
    {ok, Data} = venn_type:read(Type, Input, Convert, Options),
    Data.

-spec format(term(), map()) -> binary().
format(Type, Options) ->
    Handle = expanded(Type, Options),
    venn_host:call(fun(Scope) -> venn_nif:format(Handle, maps:get(language, Options, erlang), Scope) end, Options).

-spec expanded(term(), map()) -> reference().
expanded(Type, #{expand := Levels} = Options) ->
    Handle = venn_type:handle(Type, maps:with([env, module, variables], Options)),
    venn_host:call(fun() -> venn_nif:expand(Handle, Levels) end);
expanded(Type, Options) ->
    venn_type:handle(Type, Options).

-spec declarations(term(), term(), map()) -> binary() | [term()].
declarations(Input, erlang, Options) ->
    Forms = write(Input, abstract, Options),
    iolist_to_binary(lists:join("\n", [venn_erlang:print_form(Form) || Form <- Forms]));
declarations(Input, abstract, Options) ->
    [venn_erlang:annotated(Form, maps:get(anno, Options, 0)) || Form <- write(Input, abstract, Options)];
declarations(Input, Notation, Options) when Notation =:= lfe; Notation =:= lfe_text; Notation =:= signature ->
    write(Input, Notation, Options);
declarations(_, Notation, _) ->
    Message = [
        "the notation ", atom_to_list(venn_type:notation(Notation)), " has types, but no declarations"
    ],
    venn_error:fail(inexpressible, Message, #{notation => Notation, part => <<"declarations">>}).

-spec write(term(), venn:notation(), map()) -> binary() | [term()].
write(Input, Notation, Options) ->
    Sources = venn_input:sources(Input, Options),
    Settings = venn_options:settings(Options),
    {ok, Data} = venn_host:call(fun(Scope) -> venn_nif:write(Sources, Notation, Settings, Scope) end, Options),
    Data.
