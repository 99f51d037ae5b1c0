%% @private
%% @doc Finds the modules whose types a module's API names.
-module(venn_named_modules).

-export([of_forms/1, of_file/2]).

%% @doc Looks at the exported types, the callbacks, the specs of exported functions, and all that those refer to.
-spec of_forms([tuple()]) -> [module()].
of_forms(Forms) ->
    Listed = fun(Key) -> [Name || {attribute, _, Own, Names} <- Forms, Own =:= Key, is_list(Names), Name <- Names] end,
    Options = lists:flatten([Option || {attribute, _, compile, Option} <- Forms]),
    ExportsAll = lists:member(export_all, Options) orelse not lists:keymember(function, 1, Forms),
    Exported = maps:from_keys(Listed(export), []),
    Specs = [Spec || {attribute, _, spec, {Name, Spec}} <- Forms, ExportsAll orelse is_exported(Name, Exported)],
    Callbacks = [Callback || {attribute, _, callback, Callback} <- Forms],
    Types = [
        {{Name, length(Parameters)}, Body}
     || {attribute, _, Sort, {Name, Body, Parameters}} <- Forms,
        lists:member(Sort, [type, opaque, nominal]),
        is_list(Parameters)
    ],
    Records = [Record || {attribute, _, record, {_, _} = Record} <- Forms],
    {Public, Private} = lists:partition(fun({Key, _}) -> lists:member(Key, Listed(export_type)) end, Types),
    lists:usort(walk([Specs, Callbacks, Public], maps:from_list(Private ++ Records), [])).

-spec is_exported(tuple(), map()) -> boolean().
is_exported({_, Name, Arity}, Exported) -> is_map_key({Name, Arity}, Exported);
is_exported(Function, Exported) -> is_map_key(Function, Exported).

%% `Local' holds the types and the records that have not been reached yet.
-spec walk(list(), map(), [module()]) -> [module()].
walk([], _, Found) ->
    Found;
walk([{remote_type, _, [{atom, _, Module}, _, Arguments]} | Rest], Local, Found) ->
    walk([Arguments | Rest], Local, [Module | Found]);
walk([{user_type, _, Name, Arguments} | Rest], Local, Found) when is_list(Arguments) ->
    follow({Name, length(Arguments)}, [Arguments | Rest], Local, Found);
walk([{type, _, record, [{atom, _, Name} | Fields]} | Rest], Local, Found) ->
    follow(Name, [Fields | Rest], Local, Found);
walk([[Head | Tail] | Rest], Local, Found) ->
    walk([Head, Tail | Rest], Local, Found);
walk([Tuple | Rest], Local, Found) when is_tuple(Tuple) ->
    walk([tuple_to_list(Tuple) | Rest], Local, Found);
walk([_ | Rest], Local, Found) ->
    walk(Rest, Local, Found).

-spec follow(term(), list(), map(), [module()]) -> [module()].
follow(Key, Rest, Local, Found) -> walk([maps:get(Key, Local, []) | Rest], maps:remove(Key, Local), Found).

%% @doc Does the same for a beam, a header or an LFE source. In a header, every declaration is public.
-spec of_file(string(), map()) -> [module()].
of_file(File, Options) ->
    Read = fun() ->
        case venn_text:extension(File) of
            ".beam" -> of_forms(venn_beam:forms(File));
            _ -> lists:usort(walk(venn_convert:declarations({file, File}, abstract, Options#{lossy => true}), #{}, []))
        end
    end,
    case venn_error:attempt(Read) of
        {ok, Modules} -> Modules;
        {error, _} -> []
    end.
