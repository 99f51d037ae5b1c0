%% @private
%% @doc Reads modules from the code path, each one only once.
%%
%% One process reads at a time, under this module's name, so that a thousand callers at a cold
%% start do not hold a thousand copies of the same beam. It also keeps that garbage off their heaps.
-module(venn_code_path).

-export([modules/1, locate/1, prefer/1]).
-export_type([outcome/0]).

-type outcome() :: {ok, reference()} | {error, venn:error()} | missing.

-spec modules([module()]) -> [{module(), outcome()}].
modules([]) ->
    [];
modules(Names) ->
    [Outcomes] = venn_parallel:map(fun in_turn/1, [Names]),
    Outcomes.

-spec in_turn([module()]) -> [{module(), outcome()}].
in_turn(Names) ->
    Known = [{Name, venn_nif:loaded_module(Name)} || Name <- Names],
    Read = [{Name, {ok, Module}} || {Name, Module} <- Known, is_reference(Module)],
    case [{Name, Epoch} || {Name, Epoch} <- Known, is_integer(Epoch)] of
        [] ->
            Read;
        Unread ->
            case whereis(?MODULE) =:= self() of
                true ->
                    Listing =
                        if
                            length(Unread) > 8 -> listing();
                            true -> #{}
                        end,
                    Read ++
                        venn_parallel:map(
                            fun({Name, Epoch}) -> {Name, read(Name, Epoch, Listing)} end, Unread
                        );
                false ->
                    take_turn(),
                    Read ++ in_turn([Name || {Name, _} <- Unread])
            end
    end.

%% Returns when this process has registered the name, or when the process that had it has exited.
-spec take_turn() -> ok.
take_turn() ->
    try register(?MODULE, self()) of
        true -> ok
    catch
        error:badarg ->
            Monitor = monitor(process, ?MODULE),
            receive
                {'DOWN', Monitor, _, _, _} -> ok
            end
    end.

-spec read(module(), non_neg_integer(), #{string() => string()}) -> outcome().
read(Name, Epoch, Listing) ->
    case locate(Name, Listing) of
        {ok, File} ->
            Load = fun() ->
                Forms = venn_beam:forms(File),
                venn_host:call(fun() -> venn_nif:load_module(Forms, Epoch) end)
            end,
            venn_error:attempt(Load);
        missing ->
            missing;
        no_file ->
            Hint = ["; in a release, list erts among the applications" || code:which(Name) =:= preloaded],
            Message = [
                "the module ", venn_error:show(Name), " is loaded, but its beam is not on the code path", Hint
            ],
            {error, venn_error:new(no_debug_info, Message, #{module => Name})}
    end.

%% @doc Makes the beams in these folders win over loaded modules of the same name. The command line needs this.
-spec prefer([string()]) -> ok.
prefer(Dirs) -> persistent_term:put(?MODULE, Dirs).

-spec locate(module()) -> {ok, string()} | missing | no_file.
locate(Name) -> locate(Name, #{}).

%% A loaded module comes from where it was loaded, if that is still there.
-spec locate(module(), #{string() => string()}) -> {ok, string()} | missing | no_file.
locate(Name, Listing) ->
    Beam = atom_to_list(Name) ++ ".beam",
    Loaded = code:is_loaded(Name),
    Preferred = [filename:join(Dir, Beam) || Dir <- persistent_term:get(?MODULE, [])],
    Own = [File || {file, [_ | _] = File} <- [Loaded], filename:extension(File) =:= ".beam"],
    Preloaded = [
        filename:join([code:lib_dir(erts), "ebin", Beam])
     || Loaded =:= {file, preloaded}, is_list(code:lib_dir(erts))
    ],
    case
        lists:filter(fun filelib:is_regular/1, Preferred ++ Own ++ Preloaded) ++
            [map_get(Beam, Listing) || is_map_key(Beam, Listing)]
    of
        [Found | _] ->
            {ok, Found};
        [] ->
            case code:where_is_file(Beam) of
                non_existing when Loaded =:= false -> missing;
                non_existing -> no_file;
                Found -> {ok, Found}
            end
    end.

%% Lists every file on the code path, which is faster than searching the path for each of many modules.
-spec listing() -> #{string() => string()}.
listing() ->
    maps:from_list([
        {File, Dir ++ "/" ++ File}
     || Dir <- lists:reverse(code:get_path()), {ok, Files} <- [erl_prim_loader:list_dir(Dir)], File <- Files
    ]).
