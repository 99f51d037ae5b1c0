%% @private
%% @doc Lists type variables, substitutes for them, and solves subtyping constraints over them (tallying).
-module(venn_solve).

-export([variables/2, substitute/3, solve/2]).

-spec variables(term(), map()) -> [atom()].
variables(Type, Options) ->
    Handle = handle(Type, Options),
    venn_host:call(fun() -> venn_nif:variables(Handle) end).

-spec substitute(term(), term(), map()) -> reference().
substitute(Type, Replacements, Options) ->
    is_map(Replacements) andalso lists:all(fun erlang:is_atom/1, maps:keys(Replacements)) orelse
        venn_error:bad_argument("a map from the names of variables, as atoms, to types", Replacements),
    Handle = handle(Type, Options),
    Handles = [{Name, handle(Replacement, Options)} || {Name, Replacement} <- maps:to_list(Replacements)],
    venn_host:call(fun() -> venn_nif:substitute(Handle, Handles) end).

-spec solve(term(), map()) -> {ok, [#{atom() => reference()}]} | unknown.
solve(Pairs, Options) ->
    venn_options:is_list_of(fun(Pair) -> is_tuple(Pair) andalso tuple_size(Pair) =:= 2 end, Pairs) orelse
        venn_error:bad_argument("a list of pairs of types", Pairs),
    Handles = [{handle(A, Options), handle(B, Options)} || {A, B} <- Pairs],
    Fixed = maps:get(fixed, Options, []),
    venn_host:call(fun() -> venn_nif:solve(Handles, Fixed, limit(Options), venn_options:steps(Options)) end).

-spec limit(map()) -> pos_integer() | infinity.
limit(#{limit := Limit}) -> min(Limit, 1 bsl 48);
limit(#{}) -> infinity.

-spec handle(term(), map()) -> reference().
handle(Type, Options) -> venn_type:handle(Type, Options#{variables => true}).
