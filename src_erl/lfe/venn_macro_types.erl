%% @private
%% @doc Checks the type in a macro call at compile time, and packs it with its declarations for run time.
-module(venn_macro_types).

-export([source/2, with_records/3, read/2, is_local/1]).
-export_type([source/0, written/0]).

%% A source has the module's `defmodule' followed by its types and records, or the reason why they could not be read.
-opaque source() :: {file(), [form()] | {unread, venn:error()}}.
-type file() :: string() | none.
%% There is no handle if the type names a module that has neither a source nor debug info.
-type written() :: #{form := term(), site := venn_macro_calls:site(), handle => venn:handle()}.
-type form() :: [term(), ...].

-spec source(term(), term()) -> source().
source(File, Module) ->
    case is_list(File) andalso filelib:is_regular(File) andalso venn_macro_cache:declarations(File) of
        false -> {none, []};
        {ok, Forms} -> {File, own(Forms, Module)};
        {error, Error} -> {File, {unread, Error}}
    end.

%% @doc Where there is no file, as in the REPL, adds the records that a macro call may need.
-spec with_records(source(), term(), fun((atom()) -> {yes, list()} | no)) -> source().
with_records({none, []}, Call, Lookup) ->
    case records(symbols(Call), Lookup, #{}) of
        [] -> {none, []};
        Records -> {none, [[defmodule, '-no-module-'] | Records]}
    end;
with_records(Source, _, _) ->
    Source.

-spec records([atom()], fun((atom()) -> {yes, list()} | no), #{atom() => form()}) -> [form()].
records([Name | Names], Lookup, Found) ->
    case is_map_key(Name, Found) orelse Lookup(Name) of
        {yes, Fields} -> records(symbols(Fields) ++ Names, Lookup, Found#{Name => [defrecord, Name | Fields]});
        _ -> records(Names, Lookup, Found)
    end;
records([], _, Found) ->
    lists:sort(maps:values(Found)).

%% @doc Tells whether a type depends on no other module, so that it cannot change after compiling.
-spec is_local(written()) -> boolean().
is_local(#{site := {_, Form, Declarations}}) ->
    Own = [Module || [defmodule, Module | _] <- Declarations],
    Imports = [Import || [defmodule, _ | Attributes] <- Declarations, [import_record | _] = Import <- Attributes],
    Imports =:= [] andalso lists:usort(venn_macro_siblings:modules([Form | Declarations])) -- [venn | Own] =:= [].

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
read(Form, {File, {unread, Cause}}) ->
    case venn_error:attempt(fun() -> with(Form, [], File) end) of
        {ok, Written} -> Written;
        {error, #{reason := Reason}} when Reason =:= undefined_type; Reason =:= undefined_record ->
            venn_error:fail(Cause);
        {error, Error} -> venn_error:fail(Error)
    end;
read(Form, {File, []}) ->
    with(Form, [], File);
read(Form, {File, [[defmodule, Module | _] = Header | Own] = All}) ->
    %% Another module's type may refer back to this module, and then all of the declarations are needed.
    case venn_error:attempt(fun() -> with(Form, [Header | needed(names(Form, Module), Own, Module)], File) end) of
        {ok, #{handle := _} = Written} -> Written;
        _ -> with(Form, All, File)
    end.

-spec with(term(), [form()], file()) -> written().
with(Form, Declarations, File) ->
    Site = venn_macro_calls:site(Form, Declarations),
    Siblings = venn_macro_siblings:inputs(Form, Declarations, File),
    maps:merge(#{form => Form, site => Site}, built(Form, Declarations, Siblings, #{}, stale)).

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
names(Form, Module) ->
    Prefix = <<(atom_to_binary(Module))/binary, ":">>,
    [unprefixed(unprefixed(atom_to_binary(Symbol), Prefix), <<"venn/">>) || Symbol <- symbols(Form)].

-spec symbols(term()) -> [atom()].
symbols(Symbol) when is_atom(Symbol) -> [Symbol];
symbols([Head | Tail]) -> symbols(Head) ++ symbols(Tail);
symbols(Tuple) when is_tuple(Tuple) -> symbols(tuple_to_list(Tuple));
symbols(Map) when is_map(Map) -> symbols(maps:to_list(Map));
symbols(_) -> [].

-spec unprefixed(binary(), binary()) -> binary().
unprefixed(Name, Prefix) ->
    case string:prefix(Name, Prefix) of
        nomatch -> Name;
        Rest -> Rest
    end.

%% A type of a module that cannot be found gets a stub, so that the rest is still checked. Cached modules may have
%% been recompiled since they were read, so a missing type is tried once more after a refresh. If a macro of a
%% sibling may declare the missing type, the sibling is marked `beam'. It is then read from its beam, or gets a stub.
-spec built(term(), [form()], #{module() => venn:input() | beam}, #{module() => [tuple()]}, stale | fresh) ->
    #{handle => venn:handle()}.
built(Form, Declarations, Siblings, Absent, Freshness) ->
    Stubs = [{abstract, [{attribute, 0, module, Module} | Types]} || {Module, Types} <- maps:to_list(Absent)],
    Sources = [Input || Input <- maps:values(Siblings), Input =/= beam],
    Options = venn_macro_calls:scope(Declarations, Sources ++ Stubs),
    Own = maps:get(module, Options, undefined),
    IsIncomplete = fun(Name) ->
        Source = maps:get(Name, Siblings, beam),
        Source =/= beam andalso venn_macro_siblings:may_declare_more(Source)
    end,
    FromBeam = fun(Name) -> built(Form, Declarations, Siblings#{Name := beam}, Absent, Freshness) end,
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
            IsMissing =
                case Siblings of
                    #{Module := Input} -> Input =:= beam andalso Freshness =:= fresh;
                    #{} -> venn_code_path:locate(Module) =:= missing
                end,
            case {IsIncomplete(Module), IsMissing andalso not lists:member(Stub, Known)} of
                {true, _} ->
                    FromBeam(Module);
                {_, true} ->
                    built(Form, Declarations, Siblings, Absent#{Module => [Stub | Known]}, Freshness);
                _ when Freshness =:= stale ->
                    ok = venn:refresh(),
                    built(Form, Declarations, Siblings, Absent, fresh);
                _ ->
                    venn_error:fail(Error)
            end;
        {error, #{reason := undefined_record} = Error} ->
            case lists:filter(IsIncomplete, maps:keys(Siblings)) of
                [Module | _] -> FromBeam(Module);
                [] -> venn_error:fail(Error)
            end;
        {error, #{reason := no_debug_info}} ->
            #{};
        {error, Error} ->
            venn_error:fail(Error)
    end.
