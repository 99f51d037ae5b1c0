%% @private
%% @doc Takes types apart: into kinds, ranges and values, along a path, or into the result of a call.
-module(venn_decompose).

-export([kinds/2, ranges/2, values/2, at/3, fun_result/3, call_result/2]).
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
at(Type, Path, Options) when length(Path) >= 0 ->
    follow(venn_type:handle(Type, Options), lists:map(fun step/1, Path), Options);
at(_, Other, _) ->
    venn_error:bad_argument("a path, as a list of steps", Other).

%% A record that the type does not name is looked for in the scope.
-spec follow(reference(), list(), map()) -> reference().
follow(Handle, Steps, Options) ->
    Follow = fun(_, Budget) -> venn_nif:at(Handle, Steps, Budget) end,
    case venn_error:attempt(fun() -> ask(Follow, Handle, Options) end) of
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
                Known -> follow(Handle, Known, Options)
            end;
        {error, Error} ->
            venn_error:fail(Error)
    end.

-spec step(term()) -> term().
step({value, Key}) ->
    {key, venn:type_of(Key)};
step({Sort, N} = Step) when (Sort =:= element orelse Sort =:= nth), is_integer(N), N > 0, N < 1 bsl 59 ->
    Step;
step({field, Record, Field} = Step) when is_atom(Record), is_atom(Field) ->
    Step;
step(Step) ->
    Steps =
        "{element, N}, {nth, N}, {field, Record, Name}, {value, Key}, "
        "element, item, rest, tail, key, value or arity",
    lists:member(Step, [element, item, rest, tail, key, value, arity]) orelse venn_error:bad_argument(Steps, Step),
    Step.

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
    case ask(fun(_, Steps) -> venn_nif:applied(Fun, Handles, IsSpec, Steps) end, Fun, Options) of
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
