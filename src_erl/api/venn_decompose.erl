%% @private
%% @doc Takes types apart: into kinds, ranges and values, along a path, into a spec's clauses, or into the result of a
%% call. It also replaces what is at a path.
-module(venn_decompose).

-export([kinds/2, ranges/2, values/2, at/3, put/4, remove/3, spec_clauses/2, fun_result/3, call_result/2]).
-export_type([refusal/0]).

-define(MAX_VALUES, 1000).

%% A refusal says why a call is not accepted. If the type has both funs and other terms, the refusal gives the kind of
%% one of the others.
-type refusal() :: not_a_fun | {not_a_fun, venn:kind()} | {arity, Given :: arity(), [venn:range()]} | argument.

-spec kinds(term(), map()) -> [venn:kind()].
kinds(Type, Options) -> ask(fun venn_nif:kinds/2, Type, Options).

-spec ranges(term(), map()) -> [venn:range()].
ranges(Type, Options) -> ask(fun venn_nif:ranges/2, Type, Options).

-spec values(term(), map()) -> {ok, [term()]} | too_many | unknown.
values(Type, Options) ->
    Limit = min(maps:get(limit, Options, ?MAX_VALUES), 1 bsl 48),
    case ask(fun(Handle, Steps) -> venn_nif:values(Handle, Limit, Steps) end, Type, Options) of
        {ok, Terms} -> {ok, lists:sort(Terms)};
        Other -> Other
    end.

-spec ask(fun((reference(), non_neg_integer() | default) -> term()), term(), map()) -> term().
ask(Nif, Type, Options) ->
    Handle = venn_type:handle(Type, Options),
    venn_advice:on_budget(fun(Steps) -> Nif(Handle, Steps) end, Options).

-spec at(term(), term(), map()) -> reference().
at(Type, Path, Options) ->
    Handle = venn_type:handle(Type, Options),
    Steps = steps(fun(Step) -> step(Step, Options) end, Path),
    follow(fun(Known, Budget) -> venn_nif:at(Handle, Known, Budget) end, Steps, Options).

-spec put(term(), term(), term(), map()) -> reference().
put(Type, Path, New, Options) -> edit(Type, steps(fun place/1, Path), venn_type:handle(New, Options), Options).

-spec remove(term(), term(), map()) -> reference().
remove(Type, Path, Options) ->
    Steps = steps(fun place/1, Path),
    case lists:reverse(Steps) of
        [{key, _} | _] -> edit(Type, Steps, remove, Options);
        _ -> venn_error:bad_argument("a path whose last step is {value, Key}", Path)
    end.

-spec edit(term(), list(), reference() | remove, map()) -> reference().
edit(Type, Steps, New, Options) ->
    Handle = venn_type:handle(Type, Options),
    follow(fun(Known, Budget) -> venn_nif:edited(Handle, Known, New, Budget) end, Steps, Options).

%% Calls a NIF that follows a path. A record that the type does not name is looked for in the scope.
-spec follow(fun((list(), non_neg_integer() | default) -> term()), list(), map()) -> reference().
follow(Nif, Steps, Options) ->
    case venn_error:attempt(fun() -> venn_advice:on_budget(fun(Budget) -> Nif(Steps, Budget) end, Options) end) of
        {ok, Found} ->
            Found;
        {error, #{reason := undefined_record, name := Record} = Error} ->
            Declared = venn_type:handle({abstract, {type, 0, record, [{atom, 0, Record}]}}, Options),
            Declare = fun
                ({field, Own, Field}) when Own =:= Record -> {field, Record, Field, Declared};
                (Other) -> Other
            end,
            case lists:map(Declare, Steps) of
                Steps -> venn_error:fail(Error);
                Known -> follow(Nif, Known, Options)
            end;
        {error, Error} ->
            venn_error:fail(Error)
    end.

-spec steps(fun((term()) -> term()), term()) -> list().
steps(Read, Path) when length(Path) >= 0 -> lists:map(Read, Path);
steps(_, Other) -> venn_error:bad_argument("a path, as a list of steps", Other).

-spec step(term(), map()) -> term().
step({value, Key}, _) ->
    {key, venn:type_of(Key)};
step({value_for, Keys}, Options) ->
    {key, venn_type:handle(Keys, Options)};
step(Step, _) ->
    Steps =
        "{element, N}, {nth, N}, {field, Record, Name}, {value, Key}, {value_for, Type}, "
        "element, item, rest, tail, key, value or arity",
    is_position(Step) orelse lists:member(Step, [element, item, rest, tail, key, value, arity]) orelse
        venn_error:bad_argument(Steps, Step),
    Step.

%% Reads a step that must name one place.
-spec place(term()) -> term().
place({value, Key}) when is_atom(Key); is_integer(Key); is_bitstring(Key) ->
    {key, venn:type_of(Key)};
place({value, Key}) ->
    Type = venn:type_of(Key),
    case values(Type, #{limit => 1}) of
        {ok, [_]} -> {key, Type};
        _ -> venn_error:bad_argument("a key that a type can tell from every other term", Key)
    end;
place(Step) ->
    Steps = "a step that names one place: {element, N}, {nth, N}, {field, Record, Name} or {value, Key}",
    is_position(Step) orelse venn_error:bad_argument(Steps, Step),
    Step.

-spec is_position(term()) -> boolean().
is_position({Sort, N}) when Sort =:= element; Sort =:= nth -> is_integer(N) andalso N > 0 andalso N < 1 bsl 59;
is_position({field, Record, Field}) -> is_atom(Record) andalso is_atom(Field);
is_position(_) -> false.

-spec spec_clauses(term(), map()) -> [{[reference()], reference()}].
spec_clauses({callback, Callback}, Options) -> clauses(venn_type:function(callback, Callback, Options));
spec_clauses(Function, Options) -> clauses(venn_type:spec(Function, Options)).

-spec clauses(reference()) -> [{[reference()], reference()}].
clauses(Spec) -> venn_host:call(fun() -> venn_nif:clauses(Spec) end).

-spec fun_result(term(), term(), map()) -> reference().
fun_result(Fun, Arguments, Given) ->
    Options = Given#{variables => true},
    Handle = venn_type:handle(Fun, Options),
    applied(Handle, Arguments, fun() -> Handle end, false, Options).

-spec call_result(term(), map()) -> reference().
call_result({Module, Name, Arguments}, Given) when is_atom(Module), is_atom(Name), length(Arguments) =< 255 ->
    Spec = fun(Variables) -> venn_type:spec({Module, Name, length(Arguments)}, Given#{variables => Variables}) end,
    applied(Spec(for_each_clause), Arguments, fun() -> Spec(true) end, true, Given#{variables => true});
call_result(Other, _) ->
    venn_error:bad_argument("{Module, Function, [Type]}", Other).

%% `Shown' returns the fun's type as an error should show it.
-spec applied(reference(), term(), fun(() -> reference()), boolean(), map()) -> reference().
applied(Fun, Arguments, Shown, IsSpec, Options) when length(Arguments) >= 0 ->
    Handles = [venn_type:handle(Argument, Options) || Argument <- Arguments],
    IsPartial = maps:get(partial, Options, false),
    case ask(fun(_, Steps) -> venn_nif:applied(Fun, Handles, IsSpec, IsPartial, Steps) end, Fun, Options) of
        {refused, Examples} ->
            Why = refusal(Fun, length(Arguments), maps:remove(budget, Options)),
            refuse(Shown(), Why, Examples, venn_type:language([Fun | Handles]), Options);
        Result ->
            Result
    end;
applied(_, Other, _, _, _) ->
    venn_error:bad_argument("a list of types", Other).

-spec refusal(reference(), arity(), map()) -> refusal().
refusal(Fun, Count, Options) ->
    case lists:partition(fun(Kind) -> Kind =:= 'fun' end, kinds(Fun, Options)) of
        {[], _} ->
            not_a_fun;
        {_, []} ->
            case ranges(at(Fun, [arity], Options), Options) of
                [{Count, Count}] -> argument;
                Arities -> {arity, Count, Arities}
            end;
        {_, [Other | _]} ->
            {not_a_fun, Other}
    end.

-spec refuse(reference(), refusal(), [[term()]], venn_print:language(), map()) -> no_return().
refuse(Fun, Why, Examples, Language, Options) ->
    Scope = maps:with([env, module], Options),
    [Erlang, Lfe] = [venn_convert:format(Fun, Scope#{language => Own}) || Own <- [erlang, lfe]],
    Details = maps:from_list([{Key, Example} || Example <- Examples, Key <- [example, got]]),
    Wording = #{expected => {lfe, Lfe}, refused => Why},
    Cause =
        if
            is_atom(Why) -> Why;
            true -> element(1, Why)
        end,
    Error = Details#{reason => mismatch, cause => Cause, path => [], expected => Erlang, wording => Wording},
    venn_error:fail(venn_wording:with_language(Language, Error)).
