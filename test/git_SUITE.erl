%% Taking the old version from git, in the kinds of checkout that people have.
-module(git_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [says/2]).

all() -> venn_test:cases(?MODULE).

init_per_suite(Config) ->
    {0, _} = venn_test:shell([command(), " --version"], venn_test:root()),
    Config.

end_per_suite(_) -> ok.

command() -> filename:join([venn_test:root(), "bin", "venn"]).

module(Path, Type) ->
    {Path, ["-module(", filename:basename(Path, ".erl"), ").\n-export([f/1]).\n-spec f(", Type, ") -> ok.\n"]}.

%% Makes a repository whose one commit is tagged v1.
repository(Config, Name, Files) ->
    [venn_test:write(Config, filename:join(Name, Path), Text) || {Path, Text} <- Files],
    Dir = filename:join(proplists:get_value(priv_dir, Config), Name),
    sh(Dir, "git init -q -b main && git config uploadpack.allowFilter true && commit && git tag v1"),
    Dir.

sh(Dir, Script) ->
    {Status, Output} = shell(Dir, Script),
    ?assertEqual(0, Status, Output),
    Output.

shell(Dir, Script) ->
    Setup =
        "exec 2>&1; commit() { git add -A && git commit -qm change; }; git() { command git -c user.name=ci "
        "-c user.email=ci@example.com -c protocol.file.allow=always \"$@\"; }; ",
    venn_test:shell([Setup, Script], Dir).

within(Dir, Env, Work) ->
    {ok, Before} = file:get_cwd(),
    ok = file:set_cwd(Dir),
    [os:putenv(Name, Value) || {Name, Value} <- Env],
    try
        Work()
    after
        [os:unsetenv(Name) || {Name, _} <- Env],
        file:set_cwd(Before)
    end.

%% Returns the modules of the copy of v1 and the places that were not read, or the error.
old(Dir) -> old(Dir, "v1", []).
old(Dir, Ref, Env) ->
    List = fun(Root, Unread) -> {filelib:wildcard("**/*.erl", Root), [File || #{file := File} <- Unread]} end,
    element(2, within(Dir, Env, fun() -> venn_error:attempt(fun() -> venn_git:at_commit(Ref, List) end) end)).

a_submodule_is_read_at_the_commit_that_was_pinned(Config) ->
    repository(Config, "inner", [module("i.erl", "a")]),
    Library = repository(Config, "library", [module("src/old.erl", "a")]),
    sh(Library, "git submodule add ../inner src/inner && commit"),
    Dir = repository(Config, "super", [module("src/m.erl", "a")]),
    sh(Dir, "git submodule add ../library apps/l && git submodule update --init --recursive && commit; git tag -f v1"),
    All = {["apps/l/src/inner/i.erl", "apps/l/src/old.erl", "src/m.erl"], []},
    sh(Dir, "(cd apps/l && git mv src/old.erl src/new.erl && commit) && commit"),
    ?assertEqual(All, old(Dir)),
    ?assert(within(Dir, [], fun() -> venn_git:is_tracked("apps/l/src") end)),
    sh(Dir, "git rm -r apps/l && commit && git worktree add ../super-linked"),
    ?assertEqual(All, old(Dir)),
    ?assertEqual(All, old(Dir ++ "-linked")),
    sh(Dir, "rm -rf .git/modules"),
    ?assertEqual({["src/m.erl"], ["v1:apps/l"]}, old(Dir)).

an_empty_submodule_is_unread_only_where_sources_are(Config) ->
    repository(Config, "part", [module("src/p.erl", "a")]),
    Dir = repository(Config, "outer", [module("src/m.erl", "a"), {"rebar.config", "{src_dirs, [\"src\", \"more\"]}."}]),
    sh(Dir, "for d in apps/p more test/data theme; do git submodule add ../part $d; done; commit; git tag -f v1"),
    sh(Dir, "git clone . ../outer-clone && git submodule deinit apps/p"),
    ?assertEqual({["src/m.erl"], ["apps/p", "more"]}, old(Dir ++ "-clone")),
    ?assertEqual({["more/src/p.erl", "src/m.erl", "test/data/src/p.erl", "theme/src/p.erl"], ["apps/p"]}, old(Dir)).

a_sparse_checkout_removes_nothing(Config) ->
    Files = [module(Path, "a") || Path <- ["p/apps/a/src/a.erl", "p/apps/b/src/b.erl", "p/test/t.erl", "q/src/q.erl"]],
    Dir = repository(Config, "sparse", Files),
    sh(Dir, "git sparse-checkout set --sparse-index p/apps"),
    ?assertEqual({["apps/a/src/a.erl", "apps/b/src/b.erl", "test/t.erl"], []}, old(Dir ++ "/p")),
    sh(Dir, "git sparse-checkout set p/apps/a"),
    Index = file:read_file(Dir ++ "/.git/index"),
    ?assertEqual({["apps/a/src/a.erl", "test/t.erl"], ["apps/b/src/b.erl"]}, old(Dir ++ "/p")),
    ?assertMatch([#{file := "apps/b/src/b.erl"}], within(Dir ++ "/p", [], fun venn_git:not_checked_out/0)),
    ?assertEqual(Index, file:read_file(Dir ++ "/.git/index")).

a_partial_clone_fetches_nothing(Config) ->
    Others = [{"README", "one"}, {".gitattributes", "*.erl text\n"}],
    Dir = repository(Config, "full", [module("src/m.erl", "a"), module("src/n.erl", "a") | Others]),
    sh(Dir, "echo two >README && echo >>.gitattributes && commit && git tag v2 && echo >>src/m.erl && commit"),
    sh(Dir, "git clone --filter=blob:none \"file://$PWD\" ../full-blobless"),
    sh(Dir, "git clone --filter=tree:0 \"file://$PWD\" ../full-treeless"),
    Objects = fun() -> filelib:wildcard("full-*/.git/objects/**", filename:dirname(Dir)) end,
    Before = Objects(),
    ?assertEqual({["src/n.erl"], ["v1:src/m.erl"]}, old(Dir ++ "-blobless")),
    ?assertEqual({["src/m.erl", "src/n.erl"], []}, old(Dir ++ "-treeless", "HEAD", [])),
    #{reason := not_read} = Error = old(Dir ++ "-treeless"),
    says(Error, "partial clone"),
    ?assertEqual(Before, Objects()).

the_variables_of_git_do_not_mislead(Config) ->
    Dir = repository(Config, "main é", [module("sub/src/m.erl", "a")]),
    sh(Dir, "git worktree add ../linked"),
    {Linked, GitDir} = {filename:dirname(Dir) ++ "/linked", Dir ++ "/.git/worktrees/linked"},
    Hook = [{"GIT_DIR", GitDir}, {"GIT_INDEX_FILE", GitDir ++ "/index"}],
    [
        ?assertEqual({Env, {["src/m.erl"], []}}, {Env, old(Linked ++ "/sub", "v1", Env)})
     || Env <- [
            Hook,
            [{"GIT_WORK_TREE", "."} | Hook],
            [{"GIT_WORK_TREE", Linked} | Hook],
            [{"GIT_DIR", ".git"}, {"GIT_INDEX_FILE", ".git/index"}],
            [{"GIT_TRACE", "1"}, {"GIT_TRACE2", "1"}, {"GIT_TRACE_SETUP", "/dev/stdout"}]
        ]
    ],
    sh(Dir, "mv .git ../apart.git"),
    Apart = [{"GIT_DIR", filename:dirname(Dir) ++ "/apart.git"}, {"GIT_WORK_TREE", Dir}],
    ?assertEqual({["src/m.erl"], []}, old(Dir ++ "/sub", "v1", Apart)).

advice_fits_the_failure(Config) ->
    Dir = repository(Config, "advice", [module("src/m.erl", "a")]),
    sh(Dir, "git branch release && mkdir new && touch new/file && commit && mkdir ../advice-plain"),
    sh(Dir, "git clone . ../advice-clone && git clone --depth 1 \"file://$PWD\" ../advice-shallow"),
    sh(Dir, "git init ../advice-empty"),
    Ceiling = [{"GIT_CEILING_DIRECTORIES", filename:dirname(Dir)}],
    [
        begin
            Message = venn:format_error(old(Dir ++ Suffix, Ref, Ceiling)),
            says(Message, Words),
            ?assertEqual(Suffix =:= "-shallow", string:find(Message, "shallow") =/= nomatch)
        end
     || {Suffix, Ref, Words} <- [
            {"-plain", "v1", "not in a git repository"},
            {"", "v9", "no tag, branch or commit"},
            {"", "--all", "no tag, branch or commit"},
            {"", "$(exit) 'x", "cannot give $(exit) 'x: no tag"},
            {"", lists:duplicate(40, $1), "no tag, branch or commit"},
            {"-clone", "release", "--against origin/release"},
            {"-shallow", "v1", "git fetch --unshallow"},
            {"-empty", "HEAD", "no commits"},
            {"/new", "v1", "the folder new did not exist then"}
        ]
    ].

a_place_in_the_old_version_is_named_by_its_ref(Config) ->
    Dir = repository(Config, "places", [module("sub/src/m.erl", "a")]) ++ "/sub",
    Fail = fun(Root, []) ->
        Message = ["see ", filename:dirname(Root), "/h.hrl and ", Root, "/include/i.hrl"],
        venn_error:fail(syntax, Message, #{file => Root ++ "/src/m.erl", line => 3})
    end,
    {error, Error} = within(Dir, [], fun() -> venn_error:attempt(fun() -> venn_git:at_commit("v1", Fail) end) end),
    says(Error, "v1:src/m.erl:3: see v1:../h.hrl and v1:include/i.hrl"),
    Tracked = fun() -> lists:map(fun venn_git:is_tracked/1, ["src", Dir ++ "/src", "../sub", "s*", "include", "/"]) end,
    ?assertEqual([true, true, true, false, false, false], within(Dir, [], Tracked)).

%%% The command

a_hook_in_a_linked_worktree_stops_a_break(Config) ->
    Dir = repository(Config, "hooked", [module("sub/src/m.erl", "a | b")]),
    Hook = ["#!/bin/sh\ncd sub && GIT_TRACE=1 exec ", command(), " diff --against v1 --format github\n"],
    ok = file:change_mode(venn_test:write(Config, "hooked/.git/hooks/pre-commit", Hook), 8#755),
    sh(Dir, "git worktree add ../hooked-linked"),
    {Path, Text} = module("hooked-linked/sub/src/m.erl", "a"),
    venn_test:write(Config, Path, Text),
    {1, Output} = shell(Dir ++ "-linked", "commit"),
    says(Output, "::error file=sub/src/m.erl,line=3,title=venn breaking change::"),
    says(Output, "no longer takes (b)\n"),
    ?assertEqual(<<"M  sub/src/m.erl\n">>, sh(Dir ++ "-linked", "git status --short")),
    {1, Removed} = shell(Dir ++ "-linked", "echo '-module(m).' >sub/src/m.erl && commit"),
    says(Removed, "::error title=venn breaking change::m: removed  function f/1 (breaking)%0Aat v1:src/m.erl:3\n").

what_was_not_read_is_status_3_in_every_format(Config) ->
    Dir = repository(Config, "unread", [module("src/m.erl", "a | b"), module("src/more/n.erl", "a")]),
    sh(Dir, "git sparse-checkout set --no-cone /src/m.erl"),
    Advice = "the sparse checkout leaves out sources here; add them with git sparse-checkout add",
    Item = ["src/more/n.erl: ", Advice, "\n"],
    Summary = "0 breaking, 0 safe, 0 unknown, 1 not read\nversion bump: unknown\n",
    Json = ["\"unread\":[{\"file\":\"src/more/n.erl\",\"message\":\"", Advice, "\",\"reason\":\"not_read\"}]}\n"],
    [
        ?assertEqual({3, iolist_to_binary(Expected)}, shell(Dir, [command(), " ", Arguments]))
     || {Arguments, Expected} <- [
            {"diff --against v1", ["not read: ", Item, Summary]},
            {"diff --against v1 --format github", ["::warning title=venn not read::", Item, Summary]},
            {"lint", ["not read: ", Item, "unknown: 0 findings, 1 not read\n"]},
            {"lint --format json", ["{\"findings\":[],", Json]}
        ]
    ],
    {Path, Text} = module("unread/src/m.erl", "a"),
    venn_test:write(Config, Path, Text),
    {1, Output} = shell(Dir, [command(), " diff --against v1 --format json"]),
    says(Output, Json).

a_header_in_a_missing_submodule_is_explained(Config) ->
    repository(Config, "headers", [{"h.hrl", "-type t() :: a.\n"}]),
    Dir = repository(Config, "user", [{"src/m.erl", "-module(m).\n-include(\"../vendor/h.hrl\").\n"}]),
    sh(Dir, "git submodule add ../headers vendor && commit && git tag -f v1 && git clone . ../user-clone"),
    says(sh(Dir, [command(), " diff --against v1"]), "no changes"),
    {3, Output} = shell(Dir ++ "-clone", [command(), " diff --against v1"]),
    [says(Output, Words) || Words <- ["v1:vendor: ", "git submodule update", "v1:src/m.erl:2"]].
