%% @private
%% @doc Creates and propagates errors inside venn. `venn_message' formats them.
%%
%% Internal code throws an error. The public modules catch it, and then return or raise it.
-module(venn_error).

-export([new/3, fail/1, fail/3, bad_argument/2, limit/3, in_file/2, at_file/2, attempt/1, value/1, from_info/1]).
-export([format_error/2, show/1]).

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

%% @doc Returns the result or throws the error. It is the inverse of {@link attempt/1}.
-spec value({ok, Result} | {error, venn:error()}) -> Result.
value({ok, Result}) -> Result;
value({error, Error}) -> fail(Error).

%% @doc Runs the work, and adds the file to any error that does not name one yet.
-spec in_file(string(), fun(() -> Result)) -> Result.
in_file(File, Work) ->
    case attempt(Work) of
        {ok, Result} -> Result;
        {error, Error} -> fail(at_file(File, Error))
    end.

-spec at_file(string(), venn:error()) -> venn:error().
at_file("", Error) -> Error;
at_file(File, Error) -> maps:merge(#{file => File}, Error).

%% @doc Returns the error for what OTP's scanner, preprocessor or parser reported.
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

%% @doc Implements the `error_info' callback, so that the shell prints the message.
-spec format_error(term(), erlang:stacktrace()) -> #{general => unicode:chardata()}.
format_error({venn, Error}, _) -> #{general => venn_message:format(Error, #{})};
format_error(_, _) -> #{}.

%% @doc Prints a term in Erlang syntax, for an error message.
-spec show(term()) -> unicode:unicode_binary().
show(Term) -> venn_print:term(Term, erlang).
