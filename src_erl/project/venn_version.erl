%% @private
%% @doc Reads one version of a project, from its sources or from a build, and compares, lints or checks it. Each
%% answer comes with what was not read and could change it.
-module(venn_version).

-export([of_sources/2, of_build/4, of_beams/1, with_build/2, overridden/2, diff/3, lint/2, check_code/2]).
-export_type([version/0, purpose/0]).

%% Only `diff' needs the headers, and only `check_code' the bodies of functions.
-type purpose() :: diff | lint | check_code.
%% A version has the keys of `venn_project_env:result()' and `project', or those of `venn_build_env:side()'.
-type version() :: #{
    env := venn_options:env(), unread := [venn:error()], headers := venn_headers:headers(), atom() => term()
}.

-spec of_sources(venn_project:project(), purpose()) -> version().
of_sources(#{apps := Apps} = Project, Purpose) ->
    Public = [App#{dir := maps:get(public_dir, App, Dir)} || #{dir := Dir} = App <- Apps],
    Read = venn_project_env:read(Project, Purpose =:= check_code),
    with_headers(Read#{project => Project}, Public, Purpose).

%% @doc Builds `Root' with the dependencies that `Checkout' has fetched. The version has the dependencies' modules
%% that its own declarations lead to, and those in `Wanted'.
-spec of_build(string(), string(), [module()], purpose()) -> version().
of_build(Root, Checkout, Wanted, Purpose) ->
    venn_build:with_built(Root, Checkout, fun(#{apps := Apps, deps := Deps} = Built) ->
        Version = (venn_build_env:read(Built, Wanted, #{}))#{unread => []},
        venn_dependencies:on_path(Deps, fun() -> with_headers(Version, Apps, Purpose) end)
    end).

%% @doc Builds `Root', and runs `Work' while its beams exist and its dependencies are on the code path.
-spec with_build(string(), fun((version()) -> Result)) -> Result.
with_build(Root, Work) ->
    venn_build:with_built(Root, Root, fun(#{apps := Apps, deps := Deps}) ->
        Beams = [{file, Beam} || #{ebin := Ebin} <- Apps, Beam <- venn_paths:matching(Ebin, "*.beam")],
        venn_dependencies:on_path(Deps, fun() -> Work(of_beams(Beams)) end)
    end).

-spec of_beams([{file, string()}]) -> version().
of_beams(Beams) ->
    {Sources, Units} = venn_unit:of_inputs(Beams, #{}),
    #{env => venn_input:env_of(Sources, #{}), sources => Sources, units => Units, headers => #{}, unread => []}.

-spec with_headers(map(), [map()], purpose()) -> version().
with_headers(#{unread := Unread} = Version, Apps, Purpose) ->
    {Headers, Unreadable} = venn_headers:read([App || Purpose =:= diff, App <- Apps]),
    Version#{headers => Headers, unread := Unread ++ Unreadable}.

%% @doc Applies the overrides to each version. Returns a warning for each that replaces nothing in any of them.
-spec overridden([version(), ...], [reference()]) -> {[version()], Unused :: [venn:error()]}.
overridden(Versions, Overrides) ->
    {Changed, [First | Others]} = lists:unzip([
        {Version#{env := Overridden, overrides => Overrides}, Unused}
     || #{env := Env} = Version <- Versions,
        {Overridden, Unused} <- [venn_project_overrides:applied(Env, Overrides)]
    ]),
    {Changed, [Warning || Warning <- First, lists:all(fun(Unused) -> lists:member(Warning, Unused) end, Others)]}.

-spec diff(version(), version(), venn:diff_options()) -> {[map()], Unread :: [venn:error()]}.
diff(#{env := OldEnv, headers := OldHeaders} = Old, #{env := NewEnv, headers := NewHeaders} = New, Options) ->
    venn_options:check(diff, Options),
    OfModules = venn_tools:diff(OldEnv, NewEnv, ignoring([Old, New], Options)),
    Sources = #{
        old_sources => maps:get(sources, Old, []),
        new_sources => maps:get(sources, New, []),
        overrides => maps:get(overrides, New, [])
    },
    Changes = venn_headers:merge(OfModules, venn_headers:diff(OldHeaders, NewHeaders, maps:merge(Options, Sources))),
    Unknown = [Change || #{change := unknown} = Change <- Changes],
    Unbuilt = [
        venn_unread:new(["a change could not be compared without the types that it names; ", Advice], #{})
     || Unknown =/= [], Advice <- unbuilt(New), lists:any(fun is_missing/1, named([Old, New]))
    ],
    Unread = map_get(unread, New) ++ map_get(unread, Old) ++ upgraded(Old, New, Options) ++ Unbuilt,
    {Changes, reported(Unread, Options)}.

-spec lint(version(), map()) -> {Findings :: [venn:error()], Unread :: [venn:error()]}.
lint(#{env := Env, unread := Unread} = Version, Options) ->
    venn_options:check(lint, Options),
    Skipped = maps:get(skipped, Version, []),
    Findings = [
        Finding
     || Finding <- venn_tools:lint(Env, ignoring([Version], Options)),
        not lists:member(maps:get(missing, Finding, {}), Skipped)
    ],
    Excuses = unbuilt(Version) ++ ["it may be among what was not read" || #{generates := _} <- Unread],
    {Absent, Certain} = lists:partition(
        fun(#{reason := Reason}) -> Reason =:= undefined_module andalso Excuses =/= [] end, Findings
    ),
    Unchecked = [
        venn_unread:new(
            ["the module ", venn_error:show(Module), " was not found, so its types were not checked; ", hd(Excuses)],
            maps:with([file, line], Finding)
        )
     || #{missing := Module} = Finding <- Absent
    ],
    {Certain, reported(Unread ++ Unchecked, Options)}.

-spec check_code(#{units := list(), sources := [reference()], unread := [venn:error()], atom() => term()}, map()) ->
    {Findings :: [venn:error()], Unread :: [venn:error()]}.
check_code(#{units := Units, sources := Sources, unread := Unread} = Version, Options) ->
    Units =/= [] orelse Unread =/= [] orelse venn_error:fail(no_code, "there is no module to check", #{}),
    %% A transform that was not run and a macro that was not expanded are already among what was not read.
    Places = [maps:with([file, line, column], Item) || #{line := _} = Item <- Unread],
    IsListed = fun
        (#{cause := {parse_transform, _}}) -> true;
        (#{item := module} = Gap) -> lists:member(maps:with([file, line, column], Gap), Places);
        (#{}) -> false
    end,
    Findings = [Finding || Finding <- venn_check_code:check(Units, Sources, Options), not IsListed(Finding)],
    Unbuilt = [
        venn_unread:new(["the calls into some dependencies were not checked; ", Advice], #{})
     || Advice <- unbuilt(Version)
    ],
    {Findings, reported(Unread ++ Unbuilt, Options)}.

%% A module that one version could not read would seem to be added or removed.
-spec ignoring([version()], map()) -> map().
ignoring(Versions, Options) ->
    Skipped = [{Module, '_', '_'} || #{skipped := Modules} <- Versions, Module <- Modules],
    Built = [maps:with([env, sources, own, from_deps], Version) || #{from_deps := _} = Version <- Versions],
    venn_build_env:ignoring_deps(Built, Options#{ignore => maps:get(ignore, Options, []) ++ Skipped}).

%% Leaves out what is about an ignored module or header, and what both versions or several modules have in common.
-spec reported([venn:error()], map()) -> [venn:error()].
reported(Unread, Options) ->
    Rules = maps:get(ignore, Options, []),
    Kept = [
        maps:without([module, generates], Item)
     || Item <- venn_headers:unignored(Unread, Rules),
        not (is_map_key(module, Item) andalso venn_ignore:matches(Rules, map_get(module, Item), module))
    ],
    Identity = fun
        (#{message := Message, line := _, file := File}) -> {Message, filename:basename(File)};
        (#{message := Message}) -> Message
    end,
    lists:uniq(Identity, Kept).

%% Returns what to do about the dependencies that are not built, if there are any.
-spec unbuilt(map()) -> [unicode:chardata()].
unbuilt(Version) ->
    [
        ["compile the dependencies that are not built (", lists:join(", ", Names), "), or use --build"]
     || #{project := Project} <- [Version], [_ | _] = Names <- [venn_dependencies:unbuilt(Project)]
    ].

-spec named([version()]) -> [module()].
named(Versions) -> lists:usort([Module || #{named := Named} <- Versions, Module <- Named()]).

-spec is_missing(module()) -> boolean().
is_missing(Module) -> venn_code_path:locate(Module) =:= missing.

%% Without a build, both versions get the types and the headers of the one copy of each dependency that is fetched.
-spec upgraded(version(), version(), map()) -> [venn:error()].
upgraded(#{project := Before, declaring := A} = Old, #{project := After, declaring := B} = New, Options) ->
    Changed = venn_dependencies:changed(Before, After),
    Rules = maps:get(ignore, Options, []),
    Named = [Module || Changed =/= [], Module <- named([Old, New]), not venn_ignore:matches(Rules, Module, module)],
    Owners = venn_dependencies:owners(Named, [Name || {Name, _} <- Changed]),
    [
        venn_unread:new(
            [
                ["the version of the dependency ", Name, " has changed, and the API uses ", Use, "; "],
                "use --build to read each side with its own version"
            ],
            #{file => File}
        )
     || {Name, File} <- Changed,
        [Use | _] <- [
            [["the types of ", venn_error:show(Module)] || {Owner, Module} <- Owners, Owner =:= Name] ++
                [["its header ", filename:basename(Path)] || Path <- A ++ B, is_header_of(Name, Path)]
        ]
    ];
upgraded(_, _, _) ->
    [].

-spec is_header_of(string(), string()) -> boolean().
is_header_of(Name, Path) ->
    lists:any(fun(Parent) -> string:find(Path, Parent ++ Name ++ "/") =/= nomatch end, ["lib/", "deps/"]).
