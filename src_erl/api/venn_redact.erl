%% @private
%% @doc Implements the option `redact', which keeps the values of a checked term out of errors.
%%
%% Each error is built anew from the details that are listed here. So a detail that is added elsewhere stays out of a
%% redacted error until it is known to be safe.
-module(venn_redact).

-export([mistakes/3, guarded/2, term/2, placeholder/1]).
-export_type([placeholder/0, kind/0]).

%% These details come from the type, or say only where the mistake is.
-define(MISTAKE_DETAILS, [reason, expected, key_is_type, shadowed, language, line, column]).
-define(WORDING_DETAILS, [expected, key, choices, tagged, record, type_name, positions]).
-define(ERROR_DETAILS, [reason, file, line, column, limit, max]).
%% The runtime raises these reasons, alone or in a pair with a value.
-define(RUNTIME_REASONS, [
    badarg, badarith, badarity, badfun, badkey, badmap, badmatch, badrecord, case_clause, function_clause, if_clause,
    system_limit, try_clause, undef
]).
%% This is enough to print the longest binary that a type can have as a literal key.
-define(KEY_LENGTH, 2048).

-type placeholder() :: {redacted, kind()}.
-type kind() ::
    atom | integer | float | list | binary | bitstring | tuple | map | 'fun' | pid | port | reference | record.

%% @doc Redacts the mistakes that were found against `Type', if the options ask for that.
-spec mistakes([venn:error()], reference(), map()) -> [venn:error()].
mistakes(Mistakes, Type, #{redact := true}) ->
    Declared = declared([Key || Mistake <- Mistakes, Key <- keys(Mistake), not is_atom(Key)], Type),
    IsKept = fun(Key) -> is_atom(Key) orelse is_map_key(Key, Declared) end,
    [mistake(Mistake, IsKept) || Mistake <- Mistakes];
mistakes(Mistakes, _, _) ->
    Mistakes.

-spec term(term(), map()) -> term().
term(Term, #{redact := true}) -> placeholder(Term);
term(Term, _) -> Term.

-spec placeholder(term()) -> placeholder().
placeholder(Term) -> {redacted, kind(Term)}.

-spec kind(term()) -> kind().
kind(Term) when is_atom(Term) -> atom;
kind(Term) when is_integer(Term) -> integer;
kind(Term) when is_float(Term) -> float;
kind(Term) when is_list(Term) -> list;
kind(Term) when is_binary(Term) -> binary;
kind(Term) when is_bitstring(Term) -> bitstring;
kind(Term) when is_tuple(Term) -> tuple;
kind(Term) when is_map(Term) -> map;
kind(Term) when is_function(Term) -> 'fun';
kind(Term) when is_pid(Term) -> pid;
kind(Term) when is_port(Term) -> port;
kind(Term) when is_reference(Term) -> reference;
kind(_) -> record.

%%% Mistakes

-spec mistake(venn:error(), fun((term()) -> boolean())) -> venn:error().
mistake(#{path := Path, got := Got, wording := Wording} = Mistake, IsKept) ->
    Key = fun(Term) -> hd([Term || IsKept(Term)] ++ [placeholder(Term)]) end,
    %% A suggestion gives away what was written, so it stays only if that is a key or a tag that is shown anyway.
    Misspelt = [Written || #{misspelt := Written} <- [Wording], is_shown(Written, Mistake, IsKept)],
    Hints =
        [{misspelt, Written} || Written <- Misspelt] ++
            [{keys, [Pair || {_, Own} = Pair <- Pairs, IsKept(Own)]} || #{keys := Pairs} <- [Wording]] ++
            [{size, tuple_size(Got)} || is_tuple(Got)] ++
            [{tag, Tag} || Tag <- tag(Got), IsKept(Tag)],
    Details =
        [{nearest, Meant} || Misspelt =/= [], #{nearest := Meant} <- [Mistake]] ++
            [{key, Own} || #{reason := missing_key, key := Own} <- [Mistake]] ++
            [{key, Key(Own)} || #{reason := unexpected_key, key := Own} <- [Mistake]],
    (with(?MISTAKE_DETAILS, Mistake, Details))#{
        redacted => true,
        path => [step(Step, Key) || Step <- Path],
        got => placeholder(Got),
        wording => with(?WORDING_DETAILS, Wording, Hints)
    }.

-spec with([atom()], map(), [{atom(), term()}]) -> map().
with(Names, Map, More) -> maps:merge(maps:with(Names, Map), maps:from_list(More)).

-spec step(term(), fun((term()) -> term())) -> term().
step({value, Own}, Key) -> {value, Key(Own)};
step({Sort, _} = Step, _) when Sort =:= element; Sort =:= nth; Sort =:= argument -> Step;
step({field, _, _} = Step, _) -> Step;
step(Step, _) when Step =:= tail; Step =:= result -> Step.

-spec is_shown(term(), venn:error(), fun((term()) -> boolean())) -> boolean().
is_shown(Written, #{reason := mismatch, got := Got}, IsKept) -> tag(Got) =:= [Written] andalso IsKept(Written);
is_shown(Written, _, IsKept) -> IsKept(Written).

%% The only element of a tuple labels nothing, so it is a value.
-spec tag(term()) -> [atom() | binary()].
tag(Tuple) when tuple_size(Tuple) > 1, is_atom(element(1, Tuple)) orelse is_binary(element(1, Tuple)) ->
    [element(1, Tuple)];
tag(_) ->
    [].

%% Returns the keys and the tags that the mistake takes from the term.
-spec keys(venn:error()) -> [term()].
keys(#{path := Path, got := Got, wording := Wording} = Mistake) ->
    [Key || {value, Key} <- Path] ++
        [Key || #{reason := unexpected_key, key := Key} <- [Mistake]] ++
        [Key || {_, Key} <- maps:get(keys, Wording, [])] ++ tag(Got).

%% A key that is not an atom may be data, such as a session token. It is no secret if the type spells it out.
-spec declared([term()], reference()) -> #{term() => []}.
declared([], _) ->
    #{};
declared(Keys, Type) ->
    case venn_error:attempt(fun() -> venn_convert:format(Type, #{expand => infinity}) end) of
        {ok, Text} ->
            IsDeclared = fun(Key, _) -> has_literal(<<" ", Text/binary, " ">>, Key) end,
            maps:filter(IsDeclared, maps:from_keys(Keys, []));
        {error, _} ->
            #{}
    end.

-spec has_literal(binary(), term()) -> boolean().
has_literal(Text, Key) ->
    IsWhole = fun({Start, Length}) ->
        lists:member(binary:at(Text, Start - 1), " ([{") andalso lists:member(binary:at(Text, Start + Length), " ,)]}")
    end,
    lists:any(IsWhole, binary:matches(Text, venn_print:term(Key, erlang, ?KEY_LENGTH))).

%%% Other errors

%% @doc Runs work that reads the term. If the options ask for it, this redacts whatever the work throws or raises,
%% including the exception of a predicate.
-spec guarded(map(), fun(() -> Result)) -> Result.
guarded(#{redact := true}, Work) ->
    try
        Work()
    catch
        throw:{venn_error, Error} -> venn_error:fail(failure(Error));
        error:{venn, #{reason := _} = Error} -> venn_boundary:raise(failure(Error));
        Class:Reason:Stack -> erlang:raise(Class, reason(Reason), lists:map(fun frame/1, Stack))
    end;
guarded(_, Work) ->
    Work().

-spec failure(venn:error()) -> venn:error().
failure(#{reason := unbound_variable} = AboutTheType) ->
    AboutTheType;
failure(#{reason := bad_return, name := Name, value := Value}) ->
    Message = [venn_error:show(Name), " returned a term that is neither true nor false"],
    venn_error:new(bad_return, Message, #{redacted => true, name => Name, value => placeholder(Value)});
failure(#{reason := Reason} = Error) ->
    venn_error:new(Reason, summary(Error), with(?ERROR_DETAILS, Error, [{redacted, true}])).

-spec summary(venn:error()) -> unicode:chardata().
summary(#{reason := limit, limit := Name, max := Max}) ->
    io_lib:format("the limit ~ts, which is ~b, was exceeded", [Name, Max]);
summary(#{reason := Reason}) ->
    [atom_to_list(Reason), " error; the details are redacted"].

-spec reason(term()) -> term().
reason({Name, Value} = Reason) ->
    hd([{Name, placeholder(Value)} || lists:member(Name, ?RUNTIME_REASONS)] ++ [placeholder(Reason)]);
reason(Reason) ->
    hd([Reason || lists:member(Reason, ?RUNTIME_REASONS)] ++ [placeholder(Reason)]).

%% A frame may have the arguments of its call, and its `error_info' may have a value.
-spec frame(tuple()) -> tuple().
frame({Module, Name, Arguments, Place}) when is_list(Arguments) ->
    frame({Module, Name, length(Arguments), Place});
frame({Module, Name, Arity, Place}) ->
    {Module, Name, Arity, [Item || {Key, _} = Item <- Place, Key =:= file orelse Key =:= line]};
frame({Fun, Arguments, Place}) ->
    [Module, Name] = [element(2, erlang:fun_info(Fun, Item)) || Item <- [module, name]],
    frame({Module, Name, Arguments, Place}).
