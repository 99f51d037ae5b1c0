%% @private
%% @doc Checks the type in a macro call at compile time, and packs it with its declarations for run time.
-module(venn_macro_types).

-export([source/2, read/2]).
-export_type([source/0, written/0]).

%% A source is the module's `defmodule' followed by its types and records, or the reason why they could not be read.
-opaque source() :: [form()] | {unread, venn:error()}.
%% There is no handle if the type names a module that is not compiled yet.
-type written() :: #{form := term(), site := venn_macro_calls:site(), handle => venn:handle()}.
-type form() :: [term(), ...].

-spec source(term(), term()) -> source().
source(File, Module) ->
    case is_list(File) andalso filelib:is_regular(File) andalso venn_macro_cache:declarations(File) of
        false -> [];
        {ok, Forms} -> own(Forms, Module);
        {error, Error} -> {unread, Error}
    end.

%% A file may hold several modules.
-spec own([form()], term()) -> [form()].
own([[defmodule, Module | Attributes] | Rest], Module) ->
    Declaring = [nominal, native_record, import_record],
    Raw = [Attribute || [Name | _] = Attribute <- Attributes, lists:member(Name, Declaring)],
    Forms = lists:takewhile(fun([Head | _]) -> Head =/= defmodule end, Rest),
    [[defmodule, Module | Raw] | [Form || [Head | _] = Form <- Forms, Head =/= defspec]];
own([_ | Rest], Module) ->
    own(Rest, Module);
own([], _) ->
    [].

-spec read(term(), source()) -> written().
read(Form, {unread, Cause}) ->
    case venn_error:attempt(fun() -> with(Form, []) end) of
        {ok, Written} -> Written;
        {error, #{reason := Reason}} when Reason =:= undefined_type; Reason =:= undefined_record ->
            venn_error:fail(Cause);
        {error, Error} -> venn_error:fail(Error)
    end;
read(Form, []) ->
    with(Form, []);
read(Form, [[defmodule, Module | _] = Header | Own] = All) ->
    %% Another module's type may refer back to this module, and then all of the declarations are needed.
    case venn_error:attempt(fun() -> with(Form, [Header | needed(names(Form, Module), Own, Module)]) end) of
        {ok, #{handle := _} = Written} -> Written;
        _ -> with(Form, All)
    end.

-spec with(term(), [form()]) -> written().
with(Form, Declarations) ->
    Site = venn_macro_calls:site(Form, Declarations),
    maps:merge(#{form => Form, site => Site}, built(Form, Declarations, #{}, stale)).

%% Returns the declarations that may be reachable from the names.
-spec needed([binary()], [form()], module()) -> [form()].
needed(Names, Declarations, Module) ->
    Wanted = maps:from_keys(Names, []),
    case lists:partition(fun(Form) -> is_map_key(declared_name(Form), Wanted) end, Declarations) of
        {[], _} -> [];
        {Named, Others} -> Named ++ needed(names(Named, Module), Others, Module)
    end.

-spec declared_name(form()) -> binary().
declared_name([_, [Name | _] | _]) -> declared_name([deftype, Name]);
declared_name([_, Name | _]) -> unprefixed(atom_to_binary(Name), <<"venn/">>).

%% Returns every symbol in the form, whatever its position.
-spec names(term(), module()) -> [binary()].
names(Symbol, Module) when is_atom(Symbol) ->
    [unprefixed(unprefixed(atom_to_binary(Symbol), <<(atom_to_binary(Module))/binary, ":">>), <<"venn/">>)];
names([Head | Tail], Module) -> names(Head, Module) ++ names(Tail, Module);
names(Tuple, Module) when is_tuple(Tuple) -> names(tuple_to_list(Tuple), Module);
names(Map, Module) when is_map(Map) -> names(maps:to_list(Map), Module);
names(_, _) -> [].

-spec unprefixed(binary(), binary()) -> binary().
unprefixed(Name, Prefix) ->
    case string:prefix(Name, Prefix) of
        nomatch -> Name;
        Rest -> Rest
    end.

%% A type of a module that is not compiled yet gets a stub, so that the rest is still checked. Cached modules may have
%% been recompiled since they were read, so a missing type is tried once more after a refresh.
-spec built(term(), [form()], #{module() => [tuple()]}, stale | fresh) -> #{handle => venn:handle()}.
built(Form, Declarations, Absent, Freshness) ->
    Stubs = [{abstract, [{attribute, 0, module, Module} | Types]} || {Module, Types} <- maps:to_list(Absent)],
    Options = venn_macro_calls:scope(Declarations, Stubs),
    Own = maps:get(module, Options, undefined),
    %% `venn:parse' would advise options, which a macro cannot pass.
    case venn_error:attempt(fun() -> venn_type:handle({lfe, Form}, Options) end) of
        {ok, Handle} when map_size(Absent) =:= 0 ->
            #{handle => Handle};
        {ok, _} ->
            #{};
        {error, #{reason := undefined_type, module := Module, name := Name, arity := Arity} = Error} when
            Module =/= Own
        ->
            Stub = {attribute, 0, type, {Name, {type, 0, any, []}, lists:duplicate(Arity, {var, 0, '_'})}},
            Known = maps:get(Module, Absent, []),
            case venn_code_path:locate(Module) =:= missing andalso not lists:member(Stub, Known) of
                true ->
                    built(Form, Declarations, Absent#{Module => [Stub | Known]}, Freshness);
                false when Freshness =:= stale ->
                    ok = venn:refresh(),
                    built(Form, Declarations, Absent, fresh);
                false ->
                    venn_error:fail(Error)
            end;
        {error, #{reason := no_debug_info}} ->
            #{};
        {error, Error} ->
            venn_error:fail(Error)
    end.
