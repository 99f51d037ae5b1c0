%% @private
%% @doc Turns Erlang source into abstract forms, through OTP's preprocessor.
%%
%% `epp' would open files itself, and knows neither byte-order marks nor venn's limits. So it reads
%% from a device of ours instead, which serves it the tokens of clean text with includes in place.
-module(venn_epp).

-export([forms/3, find_include/4]).
-export_type([include_path/0]).

%% A pair says in which folder `-include_lib' finds an application.
-type include_path() :: [string() | {App :: string(), Dir :: string()}].

%% Expanding macros may use this much memory, plus an allowance for each byte of source.
-define(BASE_MEMORY, (128 bsl 20)).
-define(MEMORY_PER_BYTE, 400).

-record(source, {file :: string(), rest :: string() | eof, location = {1, 1} :: erl_anno:location()}).
-record(device, {
    owner :: reference(),
    epp :: pid() | undefined,
    %% The innermost source comes first.
    sources :: [#source{}],
    dirs :: include_path(),
    bytes :: non_neg_integer()
}).

%% @doc Returns the forms of the text. `File' is "" if the text is not from a file. Functions have no clauses, unless
%% the internal option `bodies' is set.
-spec forms(binary(), string(), map()) -> [tuple()].
forms(Text, File, #{include_dirs := Dirs} = Options) ->
    venn_erlang:check_scannable(Text),
    Owner = self(),
    Device = spawn(fun() -> start(Owner, features(Options), venn_text:normalised(Text), File, Dirs) end),
    Folders = [Dir || Dir <- Dirs, is_list(Dir)],
    Defines =
        case maps:get(defines, Options, []) of
            Map when is_map(Map) -> maps:to_list(Map);
            List -> List
        end,
    Shift =
        case Options of
            #{bodies := true} -> 0;
            #{} -> no_bodies
        end,
    try epp:open([{name, File}, {fd, Device}, {location, {1, 1}}, {includes, Folders}, {macros, Defines}]) of
        {ok, Epp} -> read(Epp, Shift, {File, File, File}, []);
        {error, Cause} -> bad_defines(Cause, Defines)
    catch
        exit:Cause -> bad_defines(Cause, Defines)
    after
        Device ! stop
    end.

%% Returns the directives that have the same effect as the compiler's `feature' options.
-spec features(map()) -> binary().
features(Options) ->
    unicode:characters_to_binary([
        io_lib:format("-feature(~tw, ~tw). ", [Feature, Switch])
     || {feature, Name, Switch} <- maps:get(erl_opts, Options, []),
        Feature <- [Name || Name =/= all] ++ [Each || Name =:= all, Each <- erl_features:configurable()]
    ]).

-spec bad_defines(term(), list()) -> no_return().
bad_defines(Cause, Defines) ->
    Message = ["the option defines was refused: ", venn_error:show(Cause)],
    venn_error:fail(bad_option, Message, #{option => defines, value => Defines}).

%% epp attributes all that the device serves to `Main'. `Served' is the file that it is really from, and `File' differs
%% from that only inside a file that epp opened, or after a -file attribute.
%% `Shift' is what such an attribute adds to the lines of functions, or `no_bodies'.
-spec read(pid(), integer() | no_bodies, {Main :: string(), Served :: string(), File :: string()}, [tuple()]) ->
    [tuple()].
read(Epp, Shift, {Main, Served, File} = Files, Forms) ->
    Enter = fun(NowServed, Now, {Anno, NowShift}) ->
        read(Epp, NowShift, {Main, NowServed, Now}, [{attribute, Anno, file, {Now, 1}} | Forms])
    end,
    case venn_error:in_file(File, fun() -> next_form(Epp) end) of
        eof -> lists:reverse(Forms);
        {entering, Path} -> Enter(Path, Path, shift(erl_anno:new(0), 0, Shift));
        {attribute, Anno, file, {Main, Line}} -> Enter(Served, Served, shift(Anno, Line, Shift));
        {attribute, Anno, file, {Path, Line}} -> Enter(Served, Path, shift(Anno, Line, Shift));
        {function, _, _, _, _} = Function -> read(Epp, Shift, Files, [function(Function, Shift) | Forms]);
        Form -> read(Epp, Shift, Files, [Form | Forms])
    end.

%% epp marks a -file attribute that is written in the source as generated.
-spec shift(erl_anno:anno(), integer(), integer() | no_bodies) -> {erl_anno:anno(), integer() | no_bodies}.
shift(_, _, no_bodies) ->
    {erl_anno:new(0), no_bodies};
shift(Anno, Line, _) ->
    case erl_anno:generated(Anno) of
        true -> {Anno, Line - erl_anno:line(Anno)};
        false -> {erl_anno:new(0), 0}
    end.

-spec function(erl_parse:abstract_form(), integer() | no_bodies) -> tuple().
function({function, Anno, Name, Arity, _}, no_bodies) ->
    {function, Anno, Name, Arity, []};
function(Function, 0) ->
    Function;
function(Function, Shift) ->
    erl_parse:map_anno(fun(Anno) -> erl_anno:set_line(max(0, erl_anno:line(Anno) + Shift), Anno) end, Function).

-spec next_form(pid()) -> tuple() | eof.
next_form(Epp) ->
    try epp:scan_erl_form(Epp) of
        {ok, [_, _, {entering, _, Path}, _]} -> {entering, Path};
        {ok, Tokens} -> venn_erlang:parse_form(Tokens);
        {warning, _} -> next_form(Epp);
        {eof, _} -> eof;
        {error, Info} -> venn_error:fail(venn_error:from_info(Info))
    catch
        exit:killed ->
            venn_error:limit(nodes, 5000000, "the macros expand to more than the limit on a type's size");
        exit:Cause ->
            venn_error:fail(syntax, ["the preprocessor failed: ", venn_error:show(Cause)], #{})
    end.

%% @doc Looks beside the including file, in `Dirs', and for a library in its application.
-spec find_include(string(), boolean(), string(), include_path()) -> {ok, string()} | error.
find_include(Name, IsLibrary, From, Dirs) ->
    Candidates = [filename:join(Dir, Name) || Dir <- [filename:dirname(From) | Dirs], is_list(Dir)],
    InLibraries = [Path || IsLibrary, Path <- in_application(Name, From, Dirs)],
    case lists:search(fun filelib:is_regular/1, Candidates ++ InLibraries) of
        {value, Found} -> {ok, Found};
        false -> error
    end.

-spec in_application(string(), string(), include_path()) -> [string()].
in_application(Name, From, Dirs) ->
    case [filename:join([Dir | Rest]) || [App | Rest] <- [filename:split(Name)], {Own, Dir} <- Dirs, Own =:= App] of
        [First | _] -> [First];
        [] -> in_own_tree(Name, From) ++ in_library(Name)
    end.

%% The application may be the file's own or its neighbour, and then the one on the code path is another version.
-spec in_own_tree(string(), string()) -> [string()].
in_own_tree(Name, From) ->
    Folders = lists:droplast(filename:split(filename:absname(From))),
    [
        filename:join([Root | Rest])
     || From =/= "",
        [App | [_ | _] = Rest] <- [filename:split(Name)],
        Kept <- lists:seq(length(Folders), max(1, length(Folders) - 4), -1),
        Above <- [filename:join(lists:sublist(Folders, Kept))],
        Root <- [Above, filename:join(Above, App)],
        AppFiles <- [["src/" ++ App ++ ".app.src", "ebin/" ++ App ++ ".app"]],
        lists:any(fun(File) -> filelib:is_regular(filename:join(Root, File)) end, AppFiles)
    ].

-spec in_library(string()) -> [string()].
in_library(Name) ->
    try
        [App | Rest] = filename:split(Name),
        venn_host:reserve_atoms(1),
        [filename:join([[_ | _] = code:lib_dir(list_to_atom(App)) | Rest])]
    catch
        _:_ -> []
    end.

%%% The device

-spec start(pid(), binary(), binary(), string(), include_path()) -> ok.
start(Owner, Directives, Text, File, Dirs) ->
    Sources = [source(File, Directives) || Directives =/= <<>>] ++ [source(File, Text)],
    serve(#device{owner = monitor(process, Owner), sources = Sources, dirs = Dirs, bytes = byte_size(Text)}).

-spec source(string(), binary()) -> #source{}.
source(File, Text) -> #source{file = File, rest = unicode:characters_to_list(Text)}.

-spec serve(#device{}) -> ok.
serve(#device{owner = Owner, epp = Epp} = Device) ->
    receive
        {io_request, From, Tag, Request} ->
            {Reply, Next} = io_request(Request, Device#device{epp = From}),
            From ! {io_reply, Tag, Reply},
            serve(Next);
        {file_request, From, Tag, _Position} ->
            From ! {file_reply, Tag, {ok, 0}},
            serve(Device#device{epp = From});
        {'DOWN', Owner, _, _, _} ->
            stop(Epp);
        stop ->
            stop(Epp)
    after 50 ->
        Allowed = ?BASE_MEMORY + ?MEMORY_PER_BYTE * Device#device.bytes,
        case is_pid(Epp) andalso process_info(Epp, memory) of
            {memory, Used} when Used > Allowed -> stop(Epp);
            _ -> serve(Device)
        end
    end.

-spec stop(pid() | undefined) -> ok.
stop(Epp) ->
    _ = is_pid(Epp) andalso exit(Epp, kill),
    ok.

%% Before its first form, epp looks for a coding comment. It is shown none.
-spec io_request(term(), #device{}) -> {term(), #device{}}.
io_request({get_until, _, _, erl_scan, tokens, [_, Options]}, Device) -> tokens(Options, Device);
io_request(getopts, Device) -> {[{binary, false}, {encoding, unicode}], Device};
io_request({setopts, _}, Device) -> {ok, Device};
io_request(_, Device) -> {eof, Device}.

-spec tokens(list(), #device{}) -> {term(), #device{}}.
tokens(Options, #device{sources = [#source{rest = Rest, location = Location} = Source | Outer]} = Device) ->
    {done, Result, Left} =
        case erl_scan:tokens([], Rest, Location, Options) of
            {more, Continuation} -> erl_scan:tokens(Continuation, eof, Location, Options);
            Done -> Done
        end,
    Next = Device#device{
        sources = [Source#source{rest = Left, location = element(tuple_size(Result), Result)} | Outer]
    },
    case {Result, Outer} of
        {{eof, _}, [#source{file = File} | _]} ->
            {entering(File), Device#device{sources = Outer}};
        {{ok, [{'-', _}, {atom, _, Directive}, {'(', _}, {string, _, Name}, {')', _}, {dot, _}], _}, _} when
            Directive =:= include; Directive =:= include_lib
        ->
            include(
                find_include(Name, Directive =:= include_lib, Source#source.file, Device#device.dirs),
                Result,
                Next
            );
        _ ->
            {Result, Next}
    end.

%% An include that is missing or circular may stand in a branch that is skipped, so epp gets to judge it.
-spec include({ok, string()} | error, tuple(), #device{}) -> {term(), #device{}}.
include({ok, File}, Directive, #device{sources = Sources, bytes = Bytes} = Device) when
    length(Sources) =< 8
->
    Read = fun() ->
        Text = venn_text:read_file(File),
        Bytes + byte_size(Text) =< 4 * venn_text:max_size() orelse
            venn_error:limit(
                text_size, venn_text:max_size(), "the includes add up to more than the limit of 64 MiB"
            ),
        venn_erlang:check_scannable(Text),
        Text
    end,
    case
        lists:keymember(File, #source.file, Sources) orelse
            venn_error:attempt(fun() -> venn_error:in_file(File, Read) end)
    of
        true ->
            {Directive, Device};
        {ok, Text} ->
            {entering(File), Device#device{
                sources = [source(File, Text) | Sources], bytes = Bytes + byte_size(Text)
            }};
        {error, Error} ->
            {{error, {{1, 1}, venn_error, Error}, {1, 1}}, Device}
    end;
include(_, Directive, Device) ->
    {Directive, Device}.

%% Returns tokens that pass through epp, and tell {@link read/4} which file the next forms are in. They start as
%% `-module' does, since any other attribute would forbid a later `-feature'.
-spec entering(string()) -> {ok, [erl_scan:token()], erl_anno:location()}.
entering(File) ->
    Anno = erl_anno:new({1, 1}),
    {ok, [{'-', Anno}, {atom, Anno, module}, {entering, Anno, File}, {dot, Anno}], {1, 1}}.
