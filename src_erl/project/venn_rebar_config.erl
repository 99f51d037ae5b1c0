%% @private
%% @doc Reads `rebar.config', and merges an application's with the project's as rebar3 does in its default profile.
-module(venn_rebar_config).

-export([settings/1, read/1, for_app/3, list/2, erl_opts/1, source_dirs/2, is_platform/1, terms/1]).
-export_type([config/0]).

-type config() :: #{term() => term()}.

%% @doc Returns the `venn' section of the project's `rebar.config'.
-spec settings(string()) -> map().
settings(Root) ->
    venn_error:in_file(file(Root), fun() ->
        case maps:get(venn, read(Root), []) of
            Section when length(Section) >= 0 ->
                Settings = proplists:to_map(Section),
                venn_options:check(config, Settings),
                Settings;
            Other ->
                venn_error:bad_argument("{venn, [{ignore, [...]}]}", {venn, Other})
        end
    end).

%% @doc Returns the configuration in a folder. Of two entries with one key the last wins.
-spec read(string()) -> config().
read(Dir) -> maps:from_list([Entry || {_, _} = Entry <- terms(file(Dir))]).

-spec file(string()) -> string().
file(Dir) -> venn_paths:below(Dir, "rebar.config").

%% @doc Returns the terms of a file, or none if there is no such file.
-spec terms(string()) -> [term()].
terms(File) ->
    Read = fun() -> [Term || {_, Term} <- venn_erlang:parse_terms(venn_text:read_file(File))] end,
    lists:append([venn_error:in_file(File, Read) || filelib:is_regular(File)]).

-spec list(term(), config()) -> list().
list(Key, Config) ->
    case Config of
        #{Key := Values} when length(Values) >= 0 -> Values;
        #{} -> []
    end.

%% @doc Returns the configuration of an application below the project's root. It does not inherit the hooks and the
%% plugins, which belong to the project as a whole.
-spec for_app(atom(), config(), config()) -> config().
for_app(Name, Own, Project) ->
    Merge = fun
        (_, Outer, Inner) when length(Outer) >= 0, length(Inner) >= 0 -> (Outer -- Inner) ++ Inner;
        (_, _, Inner) -> Inner
    end,
    Merged = maps:merge_with(Merge, maps:without([pre_hooks, post_hooks, provider_hooks, plugins], Project), Own),
    Overrides = list(overrides, Project),
    ForAll = [Override || {_, _} = Override <- Overrides],
    ForThis = [{Action, Entries} || {Action, App, Entries} <- Overrides, App =:= Name],
    InOrder = [
        {Action, Key, Value}
     || Group <- [ForAll, ForThis],
        Action <- [override, add, del],
        {Written, Entries} <- Group,
        Written =:= Action,
        length(Entries) >= 0,
        {Key, Value} <- Entries
    ],
    lists:foldl(fun override/2, Merged, InOrder).

-spec override({override | add | del, term(), term()}, config()) -> config().
override({add, Key, Values}, Config) when length(Values) >= 0 -> Config#{Key => Values ++ list(Key, Config)};
override({del, Key, Values}, Config) when length(Values) >= 0 -> Config#{Key => list(Key, Config) -- Values};
override({_, Key, Value}, Config) -> Config#{Key => Value}.

%% @doc Returns the options that the compiler gets, with each `platform_define' decided.
-spec erl_opts(config()) -> list().
erl_opts(Config) ->
    Decide = fun
        ({platform_define, Pattern, Name}) -> [{d, Name} || is_platform(Pattern)];
        ({platform_define, Pattern, Name, Value}) -> [{d, Name, Value} || is_platform(Pattern)];
        (Option) -> [Option]
    end,
    Defines = [{d, list_to_atom(Name)} || Name <- list(defines, Config), io_lib:char_list(Name), length(Name) < 256],
    Defines ++ lists:flatmap(Decide, list(erl_opts, Config)).

%% @doc Returns each source folder, and whether the folders below it count too.
-spec source_dirs(src_dirs | extra_src_dirs, config()) -> [{string(), boolean()}].
source_dirs(Key, Config) ->
    Default = proplists:get_value(recursive, list(erlc_compiler, Config), true),
    InErlOpts = [Dir || {Own, Dirs} <- list(erl_opts, Config), Own =:= Key, length(Dirs) >= 0, Dir <- Dirs],
    Written =
        case list(Key, Config) ++ InErlOpts of
            [] when Key =:= src_dirs -> ["src"];
            Listed -> Listed
        end,
    WithOptions = [{venn_text:path(Dir), Options} || {Dir, Options} <- Written, length(Options) >= 0],
    All = WithOptions ++ [{venn_text:path(Dir), []} || Dir <- Written, not is_tuple(Dir)],
    [{Dir, proplists:get_value(recursive, Options, Default) =/= false} || {Dir, Options} <- lists:ukeysort(1, All)].

%% @doc Matches a pattern against rebar3's name for this system, such as `27.1.2-x86_64-pc-linux-gnu-64'.
-spec is_platform(term()) -> boolean().
is_platform(Pattern) ->
    Bits = integer_to_list(8 * erlang:system_info({wordsize, external})),
    Platform = lists:join("-", [otp_version(), erlang:system_info(system_architecture), Bits]),
    try
        re:run(Platform, Pattern, [{capture, none}, unicode]) =:= match
    catch
        error:badarg -> venn_error:bad_argument("a regular expression for the platform", Pattern)
    end.

-spec otp_version() -> unicode:chardata().
otp_version() ->
    Release = erlang:system_info(otp_release),
    case file:read_file(filename:join([code:root_dir(), "releases", Release, "OTP_VERSION"])) of
        {ok, Version} -> string:trim(Version, trailing, "*\n");
        {error, _} -> Release
    end.
