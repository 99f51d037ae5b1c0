%% @private
%% @doc Reads and compares the public headers of applications, which are the `.hrl' and `.lfe' files below `include'.
%%
%% A header is compiled in its users' modules and with their macros, so it is kept with all its conditional branches.
%% Two versions are compared by what a module gets from including them, under each condition that either one tests.
-module(venn_headers).

-include_lib("kernel/include/file.hrl").

-export([read/1, unignored/2, diff/3, merge/2]).
-export_type([headers/0, change/0, item/0, declaration/0, items/0, tree/0, test/0, files/0]).

-type app() :: #{name := atom(), dir := string(), options := venn:env_options(), _ => _}.
-type item() ::
    header
    | {include | missing, string()}
    | {record | macro, atom()}
    | {field, Record :: atom(), atom()}
    | {macro | type | function, atom(), arity()}
    | {call, term()}.
%% `text' is the declaration without its layout, and the other keys belong to the reader of its language.
-type declaration() :: #{file := string(), line := pos_integer(), text := term(), atom() => term()}.
-type items() :: #{item() => declaration()}.
-type test() :: {defined, atom()} | {expression, [tuple()]}.
-type tree() :: [
    {declare, item(), declaration()}
    | {undef, atom()}
    | {branch, test(), Then :: tree(), Else :: tree()}
    | {include, Name :: string(), {ok, Path :: string()} | error, Line :: pos_integer()}
].
-type files() :: #{string() => tree() | {error, venn:error()}}.
%% A header is named by its path below `include'.
-type app_headers() :: #{
    headers := #{string() => {read | unread, Path :: string()}}, files := files(), options := venn:env_options()
}.
-type headers() :: #{atom() => app_headers()}.
%% A change also has the keys that `venn:diff/3' gives for a type.
-type change() :: #{
    header := string(),
    item := item(),
    change := added | removed | narrowed | widened | changed | unknown,
    breaking := boolean(),
    file := string(),
    line => pos_integer(),
    why => venn:error(),
    condition => binary(),
    atom() => term()
}.

%%% Reading

%% @doc Reads the headers and all that they include, so the folders need not exist afterwards.
-spec read([app()]) -> {headers(), [venn:error()]}.
read(Apps) ->
    Read = [{Name, read_app(App)} || #{name := Name} = App <- Apps],
    {
        maps:from_list([{Name, Headers} || {Name, {Headers, _}} <- Read]),
        lists:append([Unread || {_, {_, Unread}} <- Read])
    }.

-spec read_app(app()) -> {app_headers(), [venn:error()]}.
read_app(#{dir := Dir, options := Options}) ->
    Include = normalised(filename:join(Dir, "include")),
    Dirs = [Include, filename:join(Dir, "src"), Dir | maps:get(include_dirs, Options, [])],
    Found = [{Name, filename:join(Include, Name)} || filelib:is_dir(Include), Name <- names(Include, [], [])],
    Files = lists:foldl(fun({_, Path}, Known) -> load(Path, Dirs, Known) end, #{}, Found),
    Checked = [
        {Name, Path, venn_error:attempt(fun() -> venn_headers_branches:check(Path, Files) end)}
     || {Name, Path} <- Found
    ],
    State = #{ok => read, error => unread},
    Headers = maps:from_list([{Name, {map_get(Outcome, State), Path}} || {Name, Path, {Outcome, _}} <- Checked]),
    {
        #{headers => Headers, files => Files, options => maps:with([defines], Options)},
        [unread(Name, venn_error:at_file(Path, Error)) || {Name, Path, {error, Error}} <- Checked]
    }.

%% Links to folders are followed, except round a cycle. A folder that cannot be listed is returned as if it were a
%% header, so that it is reported as unread.
-spec names(string(), [string()], [term()]) -> [string()].
names(Include, Steps, Above) ->
    Path = filename:join([Include | Steps]),
    case {filelib:is_dir(Path), file:list_dir(Path)} of
        {false, _} ->
            [filename:join(Steps) || lists:member(venn_text:extension(Path), [".hrl", ".lfe"])];
        {_, {ok, Names}} ->
            [
                Name
             || not lists:member(folder_id(Path), Above),
                Step <- lists:sort(Names),
                hd(Step) =/= $.,
                Name <- names(Include, Steps ++ [Step], [folder_id(Path) | Above])
            ];
        {_, {error, _}} ->
            [filename:join(["." | Steps])]
    end.

-spec folder_id(string()) -> term().
folder_id(Path) ->
    case file:read_file_info(Path) of
        {ok, #file_info{major_device = Device, inode = Inode}} when Inode > 0 -> {Device, Inode};
        _ -> Path
    end.

-spec load(string(), [string()], files()) -> files().
load(Path, _, Files) when is_map_key(Path, Files) ->
    Files;
load(Path, Dirs, Files) ->
    Find = fun(Name, IsLibrary) ->
        case venn_text:is_path(Name) andalso venn_epp:find_include(Name, IsLibrary, Path, Dirs) of
            {ok, Found} -> {ok, normalised(Found)};
            _ -> error
        end
    end,
    Read = fun() ->
        case venn_text:extension(Path) of
            ".lfe" -> venn_headers_lfe:tree(venn_text:read_file(Path), Path, Find);
            _ -> venn_headers_erlang:tree(venn_text:read_file(Path), Path, Find)
        end
    end,
    case venn_error:attempt(Read) of
        {ok, Tree} ->
            lists:foldl(fun(Next, Known) -> load(Next, Dirs, Known) end, Files#{Path => Tree}, includes(Tree));
        {error, Error} ->
            Files#{Path => {error, venn_error:at_file(Path, Error)}}
    end.

-spec includes(tree()) -> [string()].
includes(Tree) ->
    [Path || {include, _, {ok, Path}, _} <- Tree] ++
        [Path || {branch, _, Then, Else} <- Tree, Path <- includes(Then ++ Else)].

%% A file must have one name however it is reached, or a cycle of includes would not end.
-spec normalised(string()) -> string().
normalised(Path) ->
    Step = fun
        (".", Kept) -> Kept;
        ("..", [Last | Outer] = Kept) when Last =/= ".." ->
            case file:read_link(filename:join(lists:reverse(Kept))) of
                {ok, _} -> [".." | Kept];
                {error, _} -> Outer
            end;
        (Name, Kept) -> [Name | Kept]
    end,
    filename:join(lists:reverse(lists:foldl(Step, [], filename:split(Path)))).

-spec unread(string(), venn:error()) -> venn:error().
unread(Name, Error) ->
    Cause = venn:format_error(maps:without([file, line, column], Error)),
    Advice = ["; correct that, or leave the header out with --ignore ", filename:basename(Name)],
    Details = (maps:with([file, line], Error))#{header => Name},
    venn_error:new(not_read, ["the header ", Name, " was not compared: ", Cause, Advice], Details).

%% @doc Drops what is about a header that the rules ignore.
-spec unignored([venn:error()], [venn_ignore:rule()]) -> [venn:error()].
unignored(Unread, Rules) ->
    Unread -- [Error || #{header := Header} = Error <- Unread, is_ignored(Rules, Header, header)].

%% A rule names a header where it would name a module, by its base name or by its path below `include'.
-spec is_ignored([venn_ignore:rule()], string(), item()) -> boolean().
is_ignored(Rules, Header, Item) ->
    Named =
        case Item of
            {field, Record, _} -> {record, Record};
            {Sort, Name} when Sort =:= record; Sort =:= macro -> {record, Name};
            {_, Name, Arity} -> {function, Name, Arity};
            _ -> module
        end,
    Homes = ['_' | [Home || Rule <- Rules, Home <- [home(Rule)], names_header(Home, Header)]],
    lists:any(fun(Home) -> venn_ignore:matches(Rules, Home, Named) end, Homes).

-spec home(venn_ignore:rule()) -> atom().
home({Home, _, _}) -> Home;
home(Home) -> Home.

-spec names_header(atom(), string()) -> boolean().
names_header(Home, Header) -> lists:member(atom_to_list(Home), [Header, filename:basename(Header)]).

%%% Comparing

%% @doc Returns the changes, by header. `old_sources' and `new_sources' are the modules of each version, from
%% `venn_input:sources/2', in which the headers' remote types are looked up. `overrides' are sources too.
-spec diff(headers(), headers(), map()) -> [change()].
diff(Old, New, Options) ->
    Rules = maps:get(ignore, Options, []),
    Compared = [Result || {Before, After} <- pairs(Old, New), Result <- compare_app(Before, After)],
    Views = [View || {view, View} <- Compared],
    Changes =
        [Change || {change, Change} <- Compared] ++
            lists:flatmap(fun venn_headers_items:changes/1, Views) ++ venn_headers_types:changes(Views, Options),
    %% A change shows in each header that includes its file, and under many conditions. The most direct report is kept.
    Ranked = lists:sort([
        {rank(Change), Change}
     || #{header := Header, origin := Origin, item := Item} = Change <- Changes,
        not is_ignored(Rules, Header, Item),
        lists:suffix("/" ++ Header, Origin) orelse not is_ignored(Rules, Origin, Item)
    ]),
    Kept = lists:uniq(fun identity/1, [Change || {_, Change} <- Ranked]),
    Breaking = maps:from_keys([{Header, Item} || #{header := Header, item := Item, breaking := true} <- Kept], []),
    Shown = [
        {{Header, maps:get(line, Change, 0), Item}, maps:without([origin], Change)}
     || #{header := Header, item := Item, breaking := IsBreaking} = Change <- Kept,
        IsBreaking orelse not is_map_key({Header, Item}, Breaking)
    ],
    [Change || {_, Change} <- lists:sort(Shown)].

-spec rank(change()) -> term().
rank(#{header := Header, origin := Origin} = Change) ->
    {not lists:suffix("/" ++ Header, Origin), byte_size(maps:get(condition, Change, <<>>))}.

-spec identity(change()) -> term().
identity(Change) -> maps:with([origin, item, change, breaking], Change).

%% The name of a lone application may come from its folder, which differs between the versions.
-spec pairs(headers(), headers()) -> [{app_headers(), app_headers()}].
pairs(Old, New) when map_size(Old) =:= 1, map_size(New) =:= 1 ->
    lists:zip(maps:values(Old), maps:values(New));
pairs(Old, New) ->
    None = #{headers => #{}, files => #{}, options => #{}},
    [{maps:get(App, Old, None), maps:get(App, New, None)} || App <- lists:sort(maps:keys(maps:merge(Old, New)))].

-spec compare_app(app_headers(), app_headers()) -> [{change, change()} | {view, venn_headers_items:view()}].
compare_app(#{headers := Old} = Before, #{headers := New} = After) ->
    [OldSide, NewSide] = [App#{context => context(App)} || App <- [Before, After]],
    Whole = fun(Name, Path, Sort) ->
        #{header => Name, item => header, change => Sort, breaking => Sort =:= removed, file => Path, origin => Path}
    end,
    Compare = fun(Name) ->
        case {maps:get(Name, Old, none), maps:get(Name, New, none)} of
            {{_, Path}, none} ->
                Why = venn_error:new(header, "a module that includes it no longer compiles", #{}),
                [{change, (Whole(Name, Path, removed))#{why => Why}}];
            {none, {_, Path}} ->
                [{change, Whole(Name, Path, added)}];
            {{read, OldPath}, {read, NewPath}} ->
                [{view, View} || View <- views(Name, OldSide#{path => OldPath}, NewSide#{path => NewPath})];
            _ ->
                []
        end
    end,
    lists:flatmap(Compare, lists:sort(maps:keys(maps:merge(Old, New)))).

%% A header may be valid only after another, so the names that it lacks are looked up in the rest of its application.
-spec context(app_headers()) -> items().
context(#{headers := Headers, files := Files}) ->
    Each = [venn_headers_branches:items(Path, Files, #{}) || {_, {read, Path}} <- lists:sort(maps:to_list(Headers))],
    lists:foldr(fun(Items, Later) -> maps:merge(Later, Items) end, #{}, Each).

-spec views(string(), map(), map()) -> [venn_headers_items:view()].
views(Name, Old, New) ->
    Settings = [venn_headers_branches:settings(Path, Files) || #{path := Path, files := Files} <- [Old, New]],
    Side = fun(#{path := Path, files := Files, context := Context, options := Options}, Setting) ->
        Items = venn_headers_branches:items(Path, Files, Setting),
        #{path => Path, items => Items, scope => maps:merge(Context, Items), options => Options}
    end,
    Views = [
        #{header => Name, setting => Setting, old => Side(Old, Setting), new => Side(New, Setting)}
     || Setting <- lists:usort(lists:append(Settings))
    ],
    lists:uniq(fun(#{old := #{items := Before}, new := #{items := After}}) -> {Before, After} end, Views).

%% @doc Joins the changes of modules and of headers. A record whose fields moved is reported by both, if a spec uses it.
-spec merge([venn:change()], [change()]) -> [venn:change() | change()].
merge(OfModules, OfHeaders) ->
    Moved = [
        {filename:basename(File), element(2, Item)}
     || #{item := Item, file := File, breaking := true, why := #{reason := record_fields}} <- OfHeaders
    ],
    IsRepeated = fun
        (#{item := {record, Name}, file := File, why := #{reason := record_fields}}) ->
            lists:member({filename:basename(File), Name}, Moved);
        (#{}) ->
            false
    end,
    [Change || Change <- OfModules, not IsRepeated(Change)] ++ OfHeaders.
