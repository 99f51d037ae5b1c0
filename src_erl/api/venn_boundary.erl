%% @private
%% @doc Where a public function checks its options, and hands an error to its caller.
-module(venn_boundary).

-export([returning/3, raising/3, raise/1]).

-spec returning(venn_options:use(), venn:options(), fun(() -> Result)) -> Result | {error, venn:error()}.
returning(Use, Options, Work) ->
    try
        venn_options:check(Use, Options),
        Work()
    catch
        throw:{venn_error, Error} -> {error, venn_message:as_asked(Error, Options)}
    end.

-spec raising(venn_options:use(), venn:options(), fun(() -> Result)) -> Result.
raising(Use, Options, Work) ->
    case returning(Use, Options, Work) of
        {error, Error} -> raise(Error);
        Result -> Result
    end.

-spec raise(venn:error()) -> no_return().
raise(Error) -> error({venn, Error}, none, [{error_info, #{module => venn_error}}]).
