%% @private
%% @doc Wraps the body of each public function: it validates the options, and returns or raises any error that the body
%% throws.
-module(venn_boundary).

-export([returning/3, raising/3, raise/1]).

-spec returning(venn_options:function_name(), term(), fun(() -> Result)) -> Result | {error, venn:error()}.
returning(Function, Options, Work) ->
    try
        venn_options:check(Function, Options),
        Work()
    catch
        throw:{venn_error, Error} -> {error, venn_wording:as_asked(venn_advice:on_variables(Function, Error), Options)}
    end.

-spec raising(venn_options:function_name(), term(), fun(() -> Result)) -> Result.
raising(Function, Options, Work) ->
    case returning(Function, Options, Work) of
        {error, Error} -> raise(Error);
        Result -> Result
    end.

-spec raise(venn:error()) -> no_return().
raise(Error) -> error({venn, venn_message:with_message(Error)}, none, [{error_info, #{module => venn_error}}]).
