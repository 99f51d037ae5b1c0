%% @private
%% @doc Calls the NIF until it has all that it needs.
%%
%% The NIF does no I/O, runs no Erlang code and creates no atoms. When it needs a module, the type of an
%% extension or an atom, it answers `{need, Needs}'. This module fetches those and repeats the call.
-module(venn_host).

-export([call/1, call/2, reserve_atoms/1]).

-spec call(fun(() -> term())) -> term().
call(Nif) -> call(fun(_) -> Nif() end, #{}).

%% @doc `Nif' is given the scope that the options describe.
-spec call(fun((venn_nif:scope()) -> term()), map()) -> term().
call(Nif, Options) -> call(Nif, Options, [], #{}).

%% `Supplied' holds the answers to the needs so far. `Unreadable' says why each missing module is missing.
-spec call(fun((venn_nif:scope()) -> term()), map(), [tuple()], #{module() => venn:error()}) -> term().
call(Nif, Options, Supplied, Unreadable) ->
    case Nif(venn_options:scope(Options, Supplied)) of
        {need, Needs} ->
            make_atoms([Name || Name <- Needs, is_binary(Name)]),
            Read = venn_code_path:modules([Name || {module, Name} <- Needs]),
            Modules = [{Name, held(Outcome)} || {Name, Outcome} <- Read],
            Specifiers = [
                {Form, venn_specifier:handle(Form, Place, Options)}
             || {specifier, Form, Place} <- Needs
            ],
            Errors = maps:from_list([{Name, Error} || {Name, {error, Error}} <- Read]),
            call(Nif, Options, Modules ++ Specifiers ++ Supplied, maps:merge(Unreadable, Errors));
        {error, #{module := Module} = Error} when is_map_key(Module, Unreadable) ->
            %% The NIF knows only that the module is missing, and not why.
            venn_error:fail(maps:merge(maps:with([name, arity], Error), map_get(Module, Unreadable)));
        {error, Error} ->
            venn_error:fail(Error);
        Result ->
            Result
    end.

-spec held(venn_code_path:outcome()) -> reference() | none.
held({ok, Module}) -> Module;
held(_) -> none.

-spec make_atoms([binary()]) -> ok.
make_atoms(Names) ->
    reserve_atoms(length(Names)),
    lists:foreach(fun binary_to_atom/1, Names).

%% @doc Fails unless there is ample room for so many new atoms. One call may take half of what is
%% left below nine tenths of the table, as other processes make atoms too.
-spec reserve_atoms(non_neg_integer()) -> ok.
reserve_atoms(0) ->
    ok;
reserve_atoms(Count) ->
    case max(0, erlang:system_info(atom_limit) * 9 div 10 - erlang:system_info(atom_count)) div 2 of
        Room when Count =< Room ->
            ok;
        Room ->
            Format =
                "the input needs ~b new atoms, and the limit that keeps the atom table from filling is ~b",
            venn_error:limit(atoms, Room, io_lib:format(Format, [Count, Room]))
    end.
