%% @private
%% @doc Finds the source files of a unit, and the line of source that a finding is on.
%%
%% A beam names its sources as the compiler saw them, perhaps in another folder or on another machine. They may also
%% have been edited since, so a line is used only if it still has the tokens that the beam has for it.
-module(venn_source).

-include_lib("kernel/include/file.hrl").

-export([placed/4, paths/2, stale/2, with_files/1, at/2]).

%% @doc Gives each finding the path at which its file is now, and with the option `source_lines' its line of
%% source, or `changed'.
-spec placed([venn:error()], venn_unit:unit(), [tuple()], map()) -> [venn:error()].
placed([], _, _, _) ->
    [];
placed(Findings, Unit, Forms, Options) ->
    Named = [{venn_text:path_or(maps:get(file, Finding, ""), ""), Finding} || Finding <- Findings],
    Paths = paths([File || {File, _} <- Named], Unit),
    Placed = [at(map_get(File, Paths), maps:remove(file, Finding)) || {File, Finding} <- Named],
    case Options of
        #{source_lines := true} ->
            Lines = maps:from_list([{Path, lines(Path)} || Path <- maps:values(Paths)]),
            Tokens = tokens(Placed, Unit, Forms),
            [with_line(Finding, Lines, Tokens, Unit) || Finding <- Placed];
        #{} ->
            Placed
    end.

-spec at(string(), map()) -> map().
at("", Place) -> Place;
at(File, Place) -> Place#{file => File}.

%% @doc Pairs each form with the name of the file that it is in.
-spec with_files([term()]) -> [{string(), term()}].
with_files(Forms) ->
    Step = fun
        ({attribute, _, file, {Name, _}} = Form, Current) -> {{Current, Form}, venn_text:path_or(Name, "")};
        (Form, Current) -> {{Current, Form}, Current}
    end,
    element(1, lists:mapfoldl(Step, "", Forms)).

%% @doc Maps the names that the unit's forms give to paths. A name whose file is not found stays as it is.
-spec paths([string()], venn_unit:unit()) -> #{string() => string()}.
paths(Names, Unit) -> maps:from_list([{Name, path(Name, Unit)} || Name <- lists:usort(Names)]).

-spec path(string(), venn_unit:unit()) -> string().
path("", #{file := File}) ->
    File;
path(Name, #{code := beam, file := Beam}) ->
    case as_compiled(Name, compiled_from(Beam)) of
        [Found] -> Found;
        [] -> hd(near(Beam, filename:basename(Name)) ++ [Name])
    end;
path(Name, #{}) ->
    Name.

-spec as_compiled(string(), [string()]) -> [string()].
as_compiled(Name, Sources) ->
    Absolute = [Name || filename:pathtype(Name) =:= absolute],
    Compiled = [Path || Source <- Sources, Path <- candidates(Name, Source)],
    [Found || {value, Found} <- [lists:search(fun filelib:is_regular/1, Absolute ++ Compiled)]].

%% @doc Says so if the unit is a beam that is older than its source or one of its headers.
-spec stale(venn_unit:unit(), [tuple()]) -> [venn:error()].
stale(#{code := beam, file := File, module := Module}, [_ | _] = Forms) ->
    Beam = filename:absname(File),
    Ebin = filename:dirname(Beam),
    Sources = compiled_from(Beam),
    Names = lists:uniq([Name || {Name, _} <- with_files(Forms), Name =/= ""]),
    %% In a copy of a project, the beam still names the sources of the original.
    Beside = [
        filename:join(Folder, filename:basename(Beam, ".beam") ++ Extension)
     || Folder <- [Ebin, filename:join(filename:dirname(Ebin), "src")], Extension <- [".erl", ".lfe"]
    ],
    Paths = Beside ++ [filename:absname(Path) || Name <- Names, Path <- as_compiled(Name, Sources)],
    %% An installer copies OTP's files in any order, so their times say nothing.
    Built = modified(Beam),
    IsNewer = fun(Path) -> modified(Path) > Built andalso not venn_paths:is_inside(Path, code:root_dir()) end,
    Message = ["this file is newer than the beam of ", venn_error:show(Module), ", which was checked; compile again"],
    [
        venn_error:new(not_checked, Message, #{cause => stale_beam, file => Path})
     || not venn_paths:is_inside(Beam, code:root_dir()), {value, Path} <- [lists:search(IsNewer, Paths)]
    ];
stale(_, _) ->
    [].

-spec modified(string()) -> integer().
modified(Path) ->
    case file:read_file_info(Path, [raw, {time, posix}]) of
        {ok, #file_info{mtime = Time}} when is_integer(Time) -> Time;
        _ -> 0
    end.

-spec near(string(), string()) -> [string()].
near(Beam, Base) ->
    Ebin = filename:dirname(filename:absname(Beam)),
    InApp = venn_paths:matching(filename:dirname(Ebin), "{src,include,test}/**/*.{erl,hrl,lfe,yrl,xrl}"),
    [Path || Path <- [filename:join(Ebin, Base) | InApp], filename:basename(Path) =:= Base, filelib:is_regular(Path)].

%% A relative name starts at the compiler's working folder, which is usually above the module's source.
-spec candidates(string(), string()) -> [string()].
candidates(Name, Source) ->
    Folders = filename:split(filename:dirname(Source)),
    [filename:join(lists:sublist(Folders, Kept) ++ [Name]) || Kept <- lists:seq(length(Folders), 1, -1)].

-spec compiled_from(string()) -> [string()].
compiled_from(Beam) ->
    [
        Source
     || {ok, {_, [{compile_info, Info}]}} <- [beam_lib:chunks(Beam, [compile_info])],
        {source, Source} <- Info,
        io_lib:char_list(Source)
    ].

%%% Lines

-spec lines(string()) -> tuple().
lines(Path) ->
    case filelib:is_regular(Path) andalso venn_error:attempt(fun() -> venn_text:read_file(Path) end) of
        {ok, Text} -> list_to_tuple(binary:split(Text, <<"\n">>, [global]));
        _ -> {}
    end.

-spec with_line(venn:error(), #{string() => tuple()}, map(), venn_unit:unit()) -> venn:error().
with_line(#{file := File, line := Number, item := Item} = Finding, Lines, Tokens, Unit) when
    Number =< tuple_size(map_get(File, Lines))
->
    Line = element(Number, map_get(File, Lines)),
    case is_current(Line, maps:get({Item, Number}, Tokens, []), File, Unit) of
        true -> Finding#{source_line => Line};
        false -> Finding#{source_line => changed}
    end;
with_line(Finding, _, _, _) ->
    Finding.

%% The columns of LFE and of old compilers say nothing, so there only the files' times can tell.
-spec is_current(binary(), [{pos_integer(), term()}], string(), venn_unit:unit()) -> boolean().
is_current(Line, [_ | _] = Tokens, _, #{language := erlang, code := beam}) ->
    %% From a macro on, tokens are not where they seem to be.
    {Plain, Macros} = lists:splitwith(fun(Character) -> Character =/= $? end, unicode:characters_to_list(Line)),
    Written = [
        {erl_scan:column(Token), erl_scan:symbol(Token)}
     || {ok, Scanned, _} <- [erl_scan:string(Plain, {1, 1})], Token <- Scanned
    ],
    Compared = [Token || {Column, _} = Token <- Tokens, Macros =:= [] orelse Column =< length(Plain)],
    Compared -- Written =:= [];
is_current(_, _, File, #{code := beam, file := Beam}) ->
    filelib:last_modified(File) =< filelib:last_modified(Beam);
is_current(_, _, _, #{}) ->
    true.

%% Returns the names and the numbers on each line of the functions that have findings, with their columns.
-spec tokens([venn:error()], venn_unit:unit(), [tuple()]) -> #{{venn:item(), pos_integer()} => [tuple()]}.
tokens(Findings, #{code := beam}, Forms) ->
    Items = maps:from_keys([Item || #{item := Item} <- Findings], []),
    Found = [
        {{{function, Name, Arity}, Line}, {Column, Symbol}}
     || {function, Anno, Name, Arity, Clauses} <- Forms,
        is_map_key({function, Name, Arity}, Items),
        {At, Symbol} <- leaves(Clauses, [{Anno, Name}]),
        not erl_anno:generated(At),
        {Line, Column} <- [erl_anno:location(At)]
    ],
    maps:groups_from_list(fun({Key, _}) -> Key end, fun({_, Token}) -> Token end, lists:usort(Found));
tokens(_, _, _) ->
    #{}.

-spec leaves(term(), [{erl_anno:anno(), term()}]) -> [{erl_anno:anno(), term()}].
leaves({Tag, Anno, Symbol}, Found) when Tag =:= atom; Tag =:= var; Tag =:= integer; Tag =:= float ->
    [{Anno, Symbol} || erl_anno:is_anno(Anno)] ++ Found;
leaves(Form, Found) when is_tuple(Form) ->
    leaves(tuple_to_list(Form), Found);
leaves([Form | Forms], Found) ->
    leaves(Forms, leaves(Form, Found));
leaves(_, Found) ->
    Found.
