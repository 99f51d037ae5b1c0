%% @private
%% @doc Rewrites an EUnit test set so that each test, generator and fixture function runs inside a given function.
%%
%% EUnit has no hook around a test, and its listeners hear of a test too late to tell which calls were its own. So this
%% module follows the test representation that EUnit's manual defines. A form that it does not know, or that names
%% something missing, is left as it is for EUnit to run or to report. So is what runs on another node.
-module(venn_eunit_tests).

-export([wrap/2]).
-export_type([kind/0]).

-type kind() :: test | generator | fixture.
-type around() :: fun((kind(), Name :: unicode:chardata(), fun(() -> term())) -> term()).

%% The title is the nearest one that encloses the tests.
-record(context, {around :: around(), title = none :: term()}).

-define(IS_TITLE(Term), (is_list(Term) orelse is_binary(Term))).

-spec wrap(term(), around()) -> term().
wrap(Tests, Around) -> set(Tests, #context{around = Around}).

-spec set(term(), #context{}) -> term().
set([Head | Tail] = List, Context) ->
    case io_lib:char_list(List) of
        true -> lazily(List, Context);
        false -> [set(Head, Context) | set(Tail, Context)]
    end;
set(Module, Context) when is_atom(Module) ->
    lazily({module, Module}, Context);
set({Tag, _} = Source, Context) when Tag =:= module; Tag =:= application; Tag =:= file; Tag =:= dir ->
    lazily(Source, Context);
set({application, _, _} = Source, Context) ->
    lazily(Source, Context);
set({generator, Fun}, Context) when is_function(Fun, 0) ->
    generator(Fun, location(Fun), Context);
set({generator, Fun, {_, _, _} = Location}, Context) when is_function(Fun, 0) ->
    generator(Fun, Location, Context);
set({generator, Module, Name}, Context) when is_atom(Module), is_atom(Name) ->
    generator(fun Module:Name/0, {Module, Name, 0}, Context);
set({Tag, Tests}, Context) when Tag =:= inorder; Tag =:= inparallel; Tag =:= spawn ->
    {Tag, set(Tests, Context)};
set({Tag, Argument, Tests}, Context) when Tag =:= inparallel; Tag =:= timeout; Tag =:= node ->
    {Tag, Argument, set(Tests, Context)};
set({node, Node, Arguments, Tests}, Context) ->
    {node, Node, Arguments, set(Tests, Context)};
set({with, Value, Funs} = With, Context) ->
    case venn_options:is_list_of(fun(Fun) -> is_function(Fun, 1) end, Funs) of
        true -> [set({location(Fun), fun() -> Fun(Value) end}, Context) || Fun <- Funs];
        false -> With
    end;
set(Fixture, Context) when
    tuple_size(Fixture) > 2,
    (element(1, Fixture) =:= setup orelse element(1, Fixture) =:= foreach orelse element(1, Fixture) =:= foreachx)
->
    fixture(tuple_to_list(Fixture), Context);
set({Title, Tests}, Context) when ?IS_TITLE(Title) ->
    {Title, set(Tests, Context#context{title = Title})};
set(Titled, Context) when tuple_size(Titled) > 2, ?IS_TITLE(element(1, Titled)) ->
    set({element(1, Titled), erlang:delete_element(1, Titled)}, Context);
set(Other, Context) ->
    case simple(Other) of
        {Fun, Location, Line} -> {Line, {Location, wrapped(test, name(Location, Line, Context), Fun, Context)}};
        none -> Other
    end.

%% The outermost line and location count, as they do for EUnit.
-spec simple(term()) -> {fun(() -> term()), mfa(), non_neg_integer()} | none.
simple(Fun) when is_function(Fun, 0) ->
    {Fun, location(Fun), 0};
simple({test, Module, Name}) when is_atom(Module), is_atom(Name) ->
    simple({Module, Name});
simple({Module, Name}) when is_atom(Module), is_atom(Name) ->
    case lists:member({Name, 0}, exports(Module)) of
        true -> simple(fun Module:Name/0);
        false -> none
    end;
simple({Label, Test}) ->
    case {Label, simple(Test)} of
        {Line, {Fun, Location, _}} when is_integer(Line), Line >= 0 -> {Fun, Location, Line};
        {{M, F, A}, {Fun, _, Line}} when is_atom(M), is_atom(F), is_integer(A) -> {Fun, Label, Line};
        _ -> none
    end;
simple(_) ->
    none.

-spec generator(fun(() -> term()), mfa(), #context{}) -> tuple().
generator(Fun, Location, Context) ->
    Generate = wrapped(generator, name(Location, 0, Context), Fun, Context),
    {generator, fun() -> generated(Generate(), Context) end, Location}.

%% EUnit has a special message for a generator that returns what `ok' and assertions do.
-spec generated(term(), #context{}) -> term().
generated(Atom, _) when Atom =:= ok; Atom =:= error; Atom =:= true; Atom =:= false; Atom =:= undefined -> Atom;
generated(Tests, Context) -> set(Tests, Context).

%%% Fixtures

-spec fixture([term()], #context{}) -> tuple().
fixture([_, {spawn, _} | _] = Remote, _) ->
    list_to_tuple(Remote);
fixture([Tag | Rest], Context) ->
    {Where, Parts} = lists:splitwith(fun erlang:is_atom/1, lists:droplast(Rest)),
    list_to_tuple([Tag | Where] ++ parts(Parts, Context) ++ [body(Tag, lists:last(Rest), Context)]).

-spec parts([term()], #context{}) -> [term()].
parts([Setup], Context) -> [part("the set-up ", Setup, Context)];
parts([Setup, Cleanup], Context) -> [part("the set-up ", Setup, Context), part("the clean-up ", Cleanup, Context)];
parts(Other, _) -> Other.

-spec part(string(), term(), #context{}) -> term().
part(Role, Fun, Context) when is_function(Fun) ->
    wrapped(fixture, [Role, name(location(Fun), 0, Context)], Fun, Context);
part(_, Other, _) ->
    Other.

-spec body(setup | foreach | foreachx, term(), #context{}) -> term().
body(setup, Instantiate, Context) when is_function(Instantiate, 1) ->
    Wrapped = part("the set-up ", Instantiate, Context),
    fun(Value) -> generated(Wrapped(Value), Context) end;
body(setup, {with, Funs}, Context) when is_list(Funs) ->
    fun(Value) -> set({with, Value, Funs}, Context) end;
body(setup, Tests, Context) ->
    set(Tests, Context);
body(foreach, [Body | Rest], Context) ->
    [body(setup, Body, Context) | body(foreach, Rest, Context)];
body(foreachx, [{Argument, Instantiate} | Rest], Context) when is_function(Instantiate, 2) ->
    Wrapped = part("the set-up ", Instantiate, Context),
    [{Argument, fun(X, Value) -> generated(Wrapped(X, Value), Context) end} | body(foreachx, Rest, Context)];
body(_, Other, _) ->
    Other.

-spec wrapped(kind(), unicode:chardata(), function(), #context{}) -> function().
wrapped(Kind, Name, Fun, #context{around = Around}) ->
    case erlang:fun_info(Fun, arity) of
        {_, 0} -> fun() -> Around(Kind, Name, Fun) end;
        {_, 1} -> fun(A) -> Around(Kind, Name, fun() -> Fun(A) end) end;
        {_, 2} -> fun(A, B) -> Around(Kind, Name, fun() -> Fun(A, B) end) end;
        _ -> Fun
    end.

%%% Modules, applications and files

%% An earlier test or a set-up may create the module or the file.
-spec lazily(term(), #context{}) -> tuple().
lazily(Source, Context) ->
    {generator, fun() ->
        case contents(Source) of
            {Title, Tests} -> {lists:flatten(Title), set(Tests, Context)};
            none -> Source
        end
    end}.

%% The titles are EUnit's own, which listeners such as ltest's depend on.
-spec contents(term()) -> {Title :: io_lib:chars(), Tests :: term()} | none.
contents({module, Module}) when is_atom(Module) ->
    case exports(Module) of
        [] -> none;
        Exports -> {["module '", atom_to_list(Module), "'"], module_tests(Module, Exports)}
    end;
contents({application, App}) when is_atom(App) ->
    case {code:where_is_file(atom_to_list(App) ++ ".app"), code:lib_dir(App)} of
        {[_ | _], _} -> contents({file, atom_to_list(App) ++ ".app"});
        {_, [_ | _] = Dir} -> contents(filename:join(Dir, "ebin"));
        _ -> none
    end;
contents({application, App, Keys}) when is_atom(App), is_list(Keys) ->
    Modules = proplists:get_value(modules, Keys),
    case venn_options:is_list_of(fun erlang:is_atom/1, Modules) of
        true -> {["application '", atom_to_list(App), "'"], Modules};
        false -> none
    end;
contents({file, [_ | _] = File}) ->
    Path = hd([Found || Found <- [File, code:where_is_file(File)], filelib:is_regular(Found)] ++ [File]),
    case filename:extension(File) =:= ".beam" andalso beam_lib:info(Path) of
        false -> consulted(File, file:consult(Path));
        {error, _, _} -> none;
        Info -> {["file \"", File, "\""], reloaded(proplists:get_value(module, Info), Path)}
    end;
contents({dir, [_ | _] = Dir}) ->
    case [filename:basename(File, ".beam") || File <- filelib:wildcard("*.beam", Dir)] of
        [] ->
            none;
        Names ->
            Own = Names -- [Name ++ "_tests" || Name <- Names, not lists:suffix("_tests", Name)],
            Tests = [reloaded(list_to_atom(Name), filename:join(Dir, Name ++ ".beam")) || Name <- Own],
            {["directory \"", Dir, "\""], Tests}
    end;
contents([_ | _] = Path) ->
    case filelib:is_dir(Path) of
        true -> contents({dir, Path});
        false -> contents({file, Path})
    end;
contents(_) ->
    none.

-spec consulted(string(), {ok, [term()]} | {error, term()}) -> {io_lib:chars(), [term()]} | none.
consulted(File, {ok, Tests}) -> {["file \"", File, "\""], Tests};
consulted(_, {error, _}) -> none.

-spec reloaded(module(), string()) -> tuple().
reloaded(Module, File) ->
    Load = fun() ->
        _ = code:purge(Module),
        {module, Module} = code:load_abs(filename:rootname(File))
    end,
    {setup, Load, {module, Module}}.

-spec module_tests(module(), [{atom(), arity()}]) -> term().
module_tests(Module, Exports) ->
    Own = [
        {Tag, Module, Name}
     || {Name, 0} <- Exports,
        {Suffix, Tag} <- [{"_test", test}, {"_test_", generator}],
        lists:suffix(Suffix, atom_to_list(Name))
    ],
    Companions = [
        {"module '" ++ Name ++ "'", module_tests(Companion, Theirs)}
     || not lists:suffix("_tests", atom_to_list(Module)),
        Name <- [atom_to_list(Module) ++ "_tests"],
        Companion <- [list_to_atom(Name)],
        [_ | _] = Theirs <- [exports(Companion)]
    ],
    case lists:member({eunit_wrapper_, 1}, Exports) of
        true -> {generator, fun() -> Module:eunit_wrapper_(Own ++ Companions) end, {Module, eunit_wrapper_, 1}};
        false -> Own ++ Companions
    end.

-spec exports(module()) -> [{atom(), arity()}].
exports(Module) ->
    case code:ensure_loaded(Module) of
        {module, _} -> Module:module_info(exports);
        {error, _} -> []
    end.

%%% Names

-spec location(function()) -> mfa().
location(Fun) ->
    list_to_tuple([element(2, erlang:fun_info(Fun, Item)) || Item <- [module, name, arity]]).

%% The compiler names a fun `-Function/Arity-fun-N-', after the function that it is written in.
-spec name(mfa(), non_neg_integer(), #context{}) -> unicode:chardata().
name({Module, Function, _}, Line, #context{title = Title}) ->
    Written =
        case string:split(atom_to_list(Function), "/", trailing) of
            [[$- | Enclosing], _] -> Enclosing;
            _ -> atom_to_list(Function)
        end,
    [
        [atom_to_list(Module), ":", Written],
        [[":", integer_to_list(Line)] || Line > 0],
        [[" (", Text, ")"] || Text <- title(Title)]
    ].

-spec title(term()) -> [string()].
title(Title) ->
    try unicode:characters_to_list(Title) of
        "module '" ++ _ -> [];
        Text when is_list(Text) -> [Text];
        _ -> []
    catch
        error:badarg -> []
    end.
