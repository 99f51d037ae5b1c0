%% @private
%% @doc Finds the sources of the project's modules that the type in a macro call may depend on.
-module(venn_macro_siblings).

-export([inputs/3, may_declare_more/1, modules/1]).

%% @doc A source that cannot be read is left out, so its module is looked for on the code path.
-spec inputs(term(), [term()], string() | none) -> #{module() => venn:input()}.
inputs(_, _, none) ->
    #{};
inputs(Form, Declarations, File) ->
    Own = maps:from_keys([Module || [defmodule, Module | _] <- Declarations], none),
    maps:filter(fun(_, Input) -> Input =/= none end, follow(modules([Form | Declarations]), File, Own)).

-spec follow([module()], string(), Seen) -> Seen when Seen :: #{module() => venn:input() | none}.
follow([Module | Rest], File, Seen) when is_map_key(Module, Seen) ->
    follow(Rest, File, Seen);
follow([Module | Rest], File, Seen) ->
    case venn_error:attempt(fun() -> read(Module, File) end) of
        {ok, {Input, Forms}} -> follow(modules(Forms) ++ Rest, File, Seen#{Module => Input});
        _ -> follow(Rest, File, Seen#{Module => none})
    end;
follow([], _, Seen) ->
    Seen.

-spec read(module(), string()) -> {venn:input(), [term()]} | none.
read(Module, File) ->
    case venn_siblings:sources(Module, File, []) of
        {ok, Input} -> {Input, venn_convert:declarations(Input, lfe, #{})};
        none -> none
    end.

%% @doc Tells whether a macro or a parse transform may add types to those that are written in a source.
-spec may_declare_more(venn:input()) -> boolean().
may_declare_more({file, File}) ->
    Read = fun() -> venn_headers_lfe:tree(venn_text:read_file(File), File, fun(_, _) -> error end) end,
    MayDeclare = fun
        ({declare, {call, _}, _}) -> true;
        ({include, Name, _, _}) -> filename:basename(Name) =/= "venn.lfe";
        (_) -> false
    end,
    case venn_error:attempt(Read) of
        {ok, Tree} -> lists:any(MayDeclare, Tree);
        {error, _} -> true
    end;
may_declare_more({abstract, Forms}) ->
    [Module || {parse_transform, Module} <- venn_input:compiler_options(Forms), Module =/= venn_transform] =/= [];
may_declare_more(_) ->
    false.

%% @doc Returns the modules of the remote types in a type or in declarations.
-spec modules(term()) -> [module()].
modules([Head | _]) when Head =:= quote; Head =:= defspec -> [];
modules([defrecord, _ | Fields]) -> modules([Type || [_, _, Type] <- Fields]);
modules([':', Module | Rest]) when is_atom(Module) -> [Module | items(Rest)];
modules([call, [quote, Module] | Rest]) when is_atom(Module) -> [Module | items(Rest)];
modules({remote_type, _, [{atom, _, Module} | Rest]}) -> [Module | items(Rest)];
modules(Symbol) when is_atom(Symbol) ->
    case string:split(atom_to_list(Symbol), ":") of
        [[_ | _] = Module, _] -> [list_to_atom(Module)];
        _ -> []
    end;
modules(Tuple) when is_tuple(Tuple) -> items(tuple_to_list(Tuple));
modules(Map) when is_map(Map) -> items(maps:to_list(Map));
modules(Other) -> items(Other).

-spec items(term()) -> [module()].
items([Head | Tail]) -> modules(Head) ++ items(Tail);
items(_) -> [].
