%% @private
%% @doc Errors: how they travel inside venn, and how they read.
%%
%% Inside, an error is thrown. The public modules catch it, and return or raise it.
-module(venn_error).

-export([new/3, fail/1, fail/3, bad_argument/2, limit/3, in_file/2, at_file/2, attempt/1, from_info/1]).
-export([format/1, format_error/2, show/1, cut/1]).

-define(PATH_ENDS, 6).
-define(TYPE_LENGTH, 160).

-spec fail(venn:error()) -> no_return().
fail(Error) -> throw({?MODULE, Error}).

-spec fail(atom(), unicode:chardata(), map()) -> no_return().
fail(Reason, Message, Details) -> fail(new(Reason, Message, Details)).

-spec new(atom(), unicode:chardata(), map()) -> venn:error().
new(Reason, Message, Details) ->
    Details#{reason => Reason, message => unicode:characters_to_binary(Message)}.

-spec bad_argument(string(), term()) -> no_return().
bad_argument(Expected, Got) ->
    fail(bad_argument, ["expected ", Expected, ", got ", show(Got)], #{got => Got}).

-spec limit(atom(), non_neg_integer(), unicode:chardata()) -> no_return().
limit(Name, Max, Message) -> fail(limit, Message, #{limit => Name, max => Max}).

-spec attempt(fun(() -> Result)) -> {ok, Result} | {error, venn:error()}.
attempt(Work) ->
    try
        {ok, Work()}
    catch
        throw:{?MODULE, Error} -> {error, Error}
    end.

%% @doc Says which file an error is in, unless it says so already.
-spec in_file(string(), fun(() -> Result)) -> Result.
in_file(File, Work) ->
    case attempt(Work) of
        {ok, Result} -> Result;
        {error, Error} -> fail(at_file(File, Error))
    end.

-spec at_file(string(), venn:error()) -> venn:error().
at_file("", Error) -> Error;
at_file(File, Error) -> maps:merge(#{file => File}, Error).

%% @doc The error for what OTP's scanner, preprocessor or parser reported.
-spec from_info(term()) -> venn:error().
from_info({_, ?MODULE, #{reason := _} = Error}) ->
    Error;
from_info({Location, Module, Description}) ->
    Place =
        case Location of
            {Line, Column} -> #{line => Line, column => Column};
            Line when is_integer(Line), Line > 0 -> #{line => Line};
            _ -> #{}
        end,
    case Description of
        {include, _, _} -> new(file, describe(Module, Description), Place);
        {illegal, atom} -> new(syntax, "this atom is malformed or over 255 characters", Place);
        _ -> new(syntax, describe(Module, Description), Place)
    end;
from_info(Other) ->
    new(syntax, ["the forms hold an error: ", show(Other)], #{}).

-spec describe(term(), term()) -> unicode:chardata().
describe(Module, Description) when Module =:= epp; Module =:= erl_scan; Module =:= erl_parse ->
    try
        string:slice(unicode:characters_to_binary(Module:format_error(Description)), 0, 200)
    catch
        error:_ -> show(Description)
    end;
describe(_, Description) ->
    show(Description).

%% @doc For `error_info', so that the shell prints the message.
-spec format_error(term(), erlang:stacktrace()) -> #{general => unicode:chardata()}.
format_error({venn, Error}, _) -> #{general => format(Error)};
format_error(_, _) -> #{}.

-spec format(term()) -> unicode:unicode_binary().
format(Error) ->
    try unicode:characters_to_binary([place(Error), message(Error)]) of
        Text when is_binary(Text) -> Text;
        _ -> show(Error)
    catch
        error:_ -> show(Error)
    end.

-spec place(map()) -> unicode:chardata().
place(#{file := File} = Error) ->
    [
        File,
        [[$:, integer_to_list(map_get(Key, Error))] || Key <- [line, column], is_map_key(Key, Error)],
        ": "
    ];
place(#{line := Line, column := Column}) ->
    io_lib:format("line ~b, column ~b: ", [Line, Column]);
place(#{line := Line}) ->
    io_lib:format("line ~b: ", [Line]);
place(#{}) ->
    "".

-spec message(map()) -> unicode:chardata().
message(#{message := Message}) ->
    Message;
message(#{reason := mismatch, path := Path, expected := Expected, got := Got}) ->
    [path(Path), "expected ", cut(Expected), ", got ", show(Got)];
message(#{reason := missing_key, path := Path, expected := Expected, key := Key} = Error) ->
    %% Only a key that is no literal is given as a binary: the text of its type.
    Name =
        if
            is_binary(Key) -> ["a key of type ", cut(Key)];
            true -> ["the key ", show(Key)]
        end,
    Cause =
        case Error of
            #{shadowed := true} -> " is there, but is shadowed by an earlier association, which takes it first";
            #{} -> " is missing"
        end,
    [path(Path), Name, Cause, "; expected ", cut(Expected)];
message(#{reason := unexpected_key, path := Path, expected := Expected, key := Key}) ->
    [path(Path), "the key ", show(Key), " is not allowed; expected ", cut(Expected)];
message(#{reason := internal}) ->
    "venn failed in a way that it never should; please report the call that did this".

-spec path(venn:path()) -> unicode:chardata().
path([]) ->
    "";
path(Path) when length(Path) > 2 * ?PATH_ENDS + 1 ->
    Skipped = length(Path) - 2 * ?PATH_ENDS,
    {First, Rest} = lists:split(?PATH_ENDS, Path),
    steps(
        [step(S) || S <- First] ++ [[integer_to_list(Skipped), " more steps"]] ++
            [step(S) || S <- lists:nthtail(Skipped, Rest)]
    );
path(Path) ->
    steps([step(Step) || Step <- Path]).

-spec steps([unicode:chardata()]) -> unicode:chardata().
steps(Steps) -> ["at ", lists:join(", ", Steps), ": "].

-spec step(term()) -> unicode:chardata().
step({element, N}) -> ["element ", integer_to_list(N)];
step({nth, N}) -> ["item ", integer_to_list(N)];
step({argument, N}) -> ["argument ", integer_to_list(N)];
step({field, Record, Name}) -> ["field #", show(Record), ".", show(Name)];
step({value, Key}) -> ["key ", show(Key)];
step(tail) -> "the tail";
step(result) -> "the result".

-spec cut(binary()) -> unicode:chardata().
cut(Text) ->
    case string:slice(Text, 0, ?TYPE_LENGTH) of
        Text -> Text;
        Start -> [Start, "..."]
    end.

%% @doc A term on one short line, however large it is.
-spec show(term()) -> unicode:unicode_binary().
show(Term) ->
    {Short, _} = shorten(Term, 200),
    unicode:characters_to_binary(io_lib:format("~0tP", [Short, 30], [{chars_limit, 120}])).

%% The printer walks all of a list, and takes quadratic time over an integer, before it cuts them.
-spec shorten(term(), integer()) -> {term(), integer()}.
shorten([], Fuel) ->
    {[], Fuel};
shorten([_ | _], Fuel) when Fuel =< 0 ->
    {[], Fuel};
shorten(_, Fuel) when Fuel =< 0 ->
    {'...', Fuel};
shorten([Head | Tail], Fuel) ->
    {ShortHead, Left} = shorten(Head, Fuel - 1),
    {ShortTail, Rest} = shorten(Tail, Left),
    {[ShortHead | ShortTail], Rest};
shorten(Tuple, Fuel) when is_tuple(Tuple) ->
    First = [element(N, Tuple) || N <- lists:seq(1, min(tuple_size(Tuple), 32))],
    {Elements, Left} = lists:mapfoldl(fun shorten/2, Fuel - 1, First),
    {list_to_tuple(Elements), Left};
shorten(Map, Fuel) when is_map(Map) ->
    {Entries, Left} = lists:mapfoldl(fun shorten/2, Fuel - 1, first_entries(maps:iterator(Map), 32)),
    {maps:from_list([Entry || {_, _} = Entry <- Entries]), Left};
shorten(Integer, Fuel) when is_integer(Integer), abs(Integer) > 1.0e100 ->
    {'a huge integer', Fuel};
shorten(<<Start:256/binary, _/bits>>, Fuel) ->
    {Start, Fuel};
shorten(Other, Fuel) ->
    case venn_record:is_native(Other) of
        true -> venn_record:map_fields(fun shorten/2, Fuel - 1, Other);
        false -> {Other, Fuel}
    end.

-spec first_entries(maps:iterator(), non_neg_integer()) -> [{term(), term()}].
first_entries(Iterator, Count) ->
    case maps:next(Iterator) of
        {Key, Value, Next} when Count > 0 -> [{Key, Value} | first_entries(Next, Count - 1)];
        _ -> []
    end.
