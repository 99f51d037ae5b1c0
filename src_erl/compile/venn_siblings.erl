%% @private
%% @doc Finds the source of another module of the project that is being compiled.
%%
%% That module's beam may be missing or out of date, depending on the order of the build. Its source is neither.
-module(venn_siblings).

-export([sources/3]).

%% A source is at most this many folders below its application.
-define(MAX_DEPTH, 6).

%% @doc Looks beside `FromFile', in its application, and in the other applications of an umbrella. `Options' are the
%% compiler's, or those of `venn:env/2'. An Erlang source is preprocessed with them, which throws an error if it fails.
-spec sources(module(), file:filename(), [term()] | map()) -> {ok, venn:input()} | none.
sources(Module, FromFile, Options) ->
    Dir = filename:dirname(filename:absname(FromFile)),
    Names = [atom_to_list(Module) ++ Extension || Extension <- [".erl", ".lfe"]],
    Beside = [File || Name <- Names, File <- [filename:join(Dir, Name)], filelib:is_regular(File)],
    case Beside =:= [] andalso below(source_dirs(Dir), Names) of
        false -> {ok, input(hd(Beside), Options)};
        [File | _] -> {ok, input(File, Options)};
        [] -> none
    end.

-spec below([string()], [string()]) -> [string()].
below(Dirs, Names) ->
    [
        File
     || Dir <- lists:uniq(Dirs),
        {ok, Files} <- [venn_error:attempt(fun() -> venn_input:files_below(Dir) end)],
        File <- Files,
        lists:member(filename:basename(File), Names)
    ].

-spec source_dirs(string()) -> [string()].
source_dirs(Dir) -> [Source || App <- application(Dir), Each <- [App | neighbours(App)], Source <- src_dirs(Each)].

-spec application(string()) -> [string()].
application(Dir) ->
    Parts = filename:split(Dir),
    Depths = lists:seq(length(Parts), max(1, length(Parts) - ?MAX_DEPTH), -1),
    Above = [filename:join(lists:sublist(Parts, Depth)) || Depth <- Depths],
    Marks = ["src/*.app.src", "ebin/*.app", "rebar.config"],
    IsApplication = fun(Root) -> lists:any(fun(Mark) -> filelib:wildcard(Mark, Root) =/= [] end, Marks) end,
    Unmarked = [filename:dirname(Src) || Src <- Above, filename:basename(Src) =:= "src"],
    lists:sublist(lists:filter(IsApplication, Above) ++ Unmarked, 1).

%% In `_build', rebar3 links to the sources of the project's own applications. The others are dependencies, which are
%% already compiled, with options of their own.
-spec neighbours(string()) -> [string()].
neighbours(App) ->
    Parent = filename:dirname(App),
    Apps = fun(Pattern, Dir) -> [filename:join(Dir, Name) || Name <- filelib:wildcard(Pattern, Dir)] end,
    case {lists:reverse(filename:split(Parent)), Apps("{apps,lib}/*", App)} of
        {["lib", _, "_build" | _], _} ->
            [Other || Other <- Apps("*", Parent), {ok, _} <- [file:read_link(filename:join(Other, "src"))]];
        {[Name | _], Inner} when Name =:= "apps"; Name =:= "lib" ->
            Apps("*", Parent) ++ [filename:dirname(Parent) | Inner];
        {_, Inner} ->
            Inner
    end.

-spec src_dirs(string()) -> [string()].
src_dirs(App) ->
    Config = [Term || {ok, Terms} <- [file:consult(filename:join(App, "rebar.config"))], Term <- Terms],
    Settings = Config ++ [Option || {erl_opts, Options} <- Config, length(Options) >= 0, Option <- Options],
    Listed = [Entry || {src_dirs, Entries} <- Settings, length(Entries) >= 0, Entry <- Entries],
    [filename:join(App, Dir) || Dir <- ["src" | Listed] ++ [Dir || {Dir, _} <- Listed], io_lib:char_list(Dir)].

-spec input(string(), [term()] | map()) -> venn:input().
input(File, Options) ->
    case filename:extension(File) of
        ".lfe" ->
            {file, File};
        ".erl" ->
            Given = reading_options(Options),
            Own = [filename:join(App, Dir) || App <- application(filename:dirname(File)), Dir <- ["include", "src"]],
            Reading = Given#{include_dirs => maps:get(include_dirs, Given, []) ++ Own},
            Read = fun() -> venn_input:erlang_forms(venn_text:read_file(File), File, Reading) end,
            {abstract, venn_error:in_file(File, Read)}
    end.

-spec reading_options([term()] | map()) -> map().
reading_options(Options) when is_map(Options) ->
    Options;
reading_options(Options) ->
    #{
        include_dirs => ["." | [Dir || {i, Dir} <- Options, is_list(Dir)]],
        defines => lists:uniq([Name || {d, Name} <- Options] ++ [{Name, Value} || {d, Name, Value} <- Options]),
        erl_opts => Options
    }.
