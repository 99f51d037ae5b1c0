%% @private
%% @doc Turns whatever a caller passes as a type into a handle, and caches the result.
-module(venn_type).

-export([handle/2, checked_handle/2, spec/2, function/3, of_term/1, combine/3, written/1, notation/1, cached/3]).
-export([read/4, language/1]).

-define(IS_NOTATION(Name),
    (Name =:= erlang orelse Name =:= abstract orelse Name =:= lfe orelse Name =:= lfe_text orelse
        Name =:= cl orelse Name =:= cl_text orelse Name =:= signature)
).

%% @doc Returns the handle of a type. A reference is passed on unchecked, because the NIF that takes it will check it.
-spec handle(term(), map()) -> reference().
handle(Handle, _) when is_reference(Handle) ->
    Handle;
handle(Type, Options) ->
    cached(type, Type, Options, fun() ->
        Written = written(Type),
        read(Type, Written, fun(Scope) -> venn_nif:build(Written, Scope) end, Options)
    end).

%% @doc Calls a NIF that reads a written type. An error in the type itself, rather than in some file, is worded in the
%% language of `Given', which is the type as the caller passed it.
-spec read(term(), term(), fun((venn_nif:scope()) -> term()), map()) -> term().
read(Given, {Notation, _}, Nif, Options) when Notation =:= lfe; Notation =:= lfe_text ->
    case venn_error:attempt(fun() -> venn_host:call(Nif, Options) end) of
        {ok, Result} -> Result;
        {error, #{file := _} = Error} -> venn_error:fail(Error);
        {error, Error} -> venn_error:fail(venn_syntax_hints:of_form(Given, venn_wording:with_language(lfe, Error)))
    end;
read(_, _, Nif, Options) ->
    venn_host:call(Nif, Options).

%% @doc Returns `lfe' if any of the types was written in LFE, and otherwise `erlang'.
-spec language([reference()]) -> venn_print:language().
language(Handles) ->
    case lists:any(fun(Handle) -> venn_nif:is_lfe(Handle) =:= true end, Handles) of
        true -> lfe;
        false -> erlang
    end.

-spec checked_handle(term(), map()) -> reference().
checked_handle(Handle, _) when is_reference(Handle) ->
    _ = venn_host:call(fun() -> venn_nif:is_handle(Handle) end),
    Handle;
checked_handle(Type, Options) ->
    handle(Type, Options).

-spec spec(term(), map()) -> reference().
spec(Function, Options) -> function(spec, Function, Options).

%% @doc Returns the type of a function. Its `contract' is its spec or, if it has none, the callback that it implements.
-spec function(spec | callback | contract, term(), map()) -> reference().
function(Sort, {Module, Name, Arity} = Function, Options) when
    is_atom(Module), is_atom(Name), is_integer(Arity), Arity >= 0, Arity =< 255
->
    cached(Sort, Function, Options, fun() ->
        venn_host:call(fun(Scope) -> venn_nif:spec(Sort, Function, Scope) end, Options)
    end);
function(_, Other, _) ->
    venn_error:bad_argument("{Module, Function, Arity}", Other).

-spec of_term(term()) -> reference().
of_term(Term) -> of_term(Term, []).

%% The NIF cannot read a fun's arity or a native record's fields, so it asks for them and is called again.
-spec of_term(term(), [tuple()]) -> reference().
of_term(Term, Facts) ->
    case venn_host:call(fun() -> venn_nif:type_of(Term, Facts) end) of
        {measure, {Terms, Viewed}} ->
            {Funs, Records} = lists:partition(fun erlang:is_function/1, Terms),
            Arities = [{Fun, element(2, erlang:fun_info(Fun, arity))} || Fun <- Funs],
            of_term(Term, Arities ++ venn_record:views(Records, Viewed) ++ Facts);
        Handle ->
            Handle
    end.

-spec combine(union | intersection | difference, term(), map()) -> reference().
combine(Operation, Types, Options) when length(Types) >= 0 ->
    Handles = [handle(Type, Options) || Type <- Types],
    venn_host:call(fun() -> of_handles(Operation, Handles) end);
combine(_, Other, _) ->
    venn_error:bad_argument("a list of types", Other).

-spec of_handles(union | intersection | difference, [reference()]) -> reference() | tuple().
of_handles(union, Handles) -> venn_nif:union(Handles);
of_handles(intersection, Handles) -> venn_nif:intersection(Handles);
of_handles(difference, [A, B]) -> venn_nif:difference(A, B).

%% @doc Returns the cached handle for this request in this scope, or else calls `Build' and caches its result.
-spec cached({atom(), term()}, map(), fun(() -> reference())) -> reference().
cached({Sort, Subject}, Options, Build) -> cached(Sort, Subject, Options, Build).

-spec cached(atom(), term(), map(), fun(() -> reference())) -> reference().
cached(Sort, Subject, Options, Build) ->
    Scope = venn_options:scope(Options, []),
    case venn_nif:recall(Sort, Subject, Scope) of
        Built when is_reference(Built) ->
            Built;
        Epoch when is_integer(Epoch) ->
            Built = Build(),
            _ = venn_nif:remember(Sort, Subject, Scope, Built, Epoch),
            Built;
        _ ->
            Build()
    end.

%% @doc Returns the type in a notation that the NIF reads.
-spec written(term()) -> {atom(), term()}.
written({erlang, Text}) ->
    case venn_error:attempt(fun() -> venn_erlang:parse_type(venn_text:binary(Text)) end) of
        {ok, Form} -> {abstract, Form};
        {error, #{reason := syntax} = Error} -> venn_error:fail(venn_syntax_hints:explained(Text, Error));
        {error, Error} -> venn_error:fail(Error)
    end;
written({Notation, Text}) when Notation =:= lfe_text; Notation =:= cl_text; Notation =:= signature ->
    {Notation, venn_text:binary(Text)};
written({Notation, _} = Written) when ?IS_NOTATION(Notation) ->
    Written;
written([]) ->
    Message = "expected a type, got empty text; the type of the empty list is ",
    Wording = #{message => {lfe, iolist_to_binary([Message, "(nil)"])}},
    venn_error:fail(syntax, [Message, "\"[]\""], #{wording => Wording});
written([Head | _] = Form) when is_atom(Head) ->
    {lfe, Form};
written(Text) when is_binary(Text); is_list(Text) ->
    written({erlang, Text});
written(Form) ->
    {lfe, Form}.

-spec notation(term()) -> venn:notation().
notation(Notation) when ?IS_NOTATION(Notation) ->
    Notation;
notation(Other) ->
    venn_error:bad_argument("erlang, abstract, lfe, lfe_text, cl, cl_text or signature", Other).
