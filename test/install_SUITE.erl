%% Building, packaging and loading. A fake cargo hands over the NIF that is already built.
-module(install_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [ok/1, root/0, says/2]).

all() -> venn_test:cases(?MODULE).

nif() -> filename:join(root(), "priv/venn_nif.so").

%% A folder with a copy of the package in venn/, a cargo in rust/, and all other programs in bin/.
place(Config, Name) ->
    Dir = filename:join(proplists:get_value(priv_dir, Config), Name),
    program(Dir, "rust/cargo", [
        "[ $1 = --version ] && echo cargo ${RUST:-1.91.0} && exit\n"
        "echo \"built $RUSTFLAGS $RUSTUP_TOOLCHAIN\"\n"
        "out=target/$CARGO_BUILD_TARGET/release && mkdir -p $out && cp '", nif(), "' $out/libvenn_nif.so\n"
        "ln -sf libvenn_nif.so $out/libvenn_nif.dylib"
    ]),
    {ok, [{_, _, App}]} = file:consult(filename:join(root(), "src_erl/venn.app.src")),
    Files = lists:join(" ", ["scripts" | proplists:get_value(files, App)]),
    Programs =
        "basename cat cc cmp cp cut dirname env erl escript find grep gzip id ldd ln ls mkdir mv rebar3 rm sed sh "
        "sha256sum shasum sort tar touch tr uname",
    {0, _} = venn_test:shell(
        [
            ["mkdir venn bin && tar -cf - -C '", root(), "' ", Files, " | tar -xf - -C venn && "],
            ["for name in ", Programs, "; do if path=$(command -v $name); then ln -s $path bin/; fi; done"]
        ],
        Dir
    ),
    Dir.

write(Dir, Name, Content) -> venn_test:write([{priv_dir, Dir}], Name, Content).

program(Dir, Name, Script) -> ok = file:change_mode(write(Dir, Name, ["#!/bin/sh\n", Script, "\n"]), 8#755).

without_rust(Command, Dir) ->
    Unset = "unset VENN_NIF ERL_LIBS RUSTFLAGS RUSTUP_TOOLCHAIN CARGO_TARGET_DIR CARGO_BUILD_TARGET; ",
    venn_test:shell(["exec 2>&1; ", Unset, "PATH=$PWD/bin; ", Command], Dir).

with_rust(Command, Dir) -> without_rust(["PATH=$PWD/rust:$PATH; ", Command], Dir).

fails({Status, Output}, Words) ->
    ?assertNotEqual(0, Status, Output),
    [says(Output, Part) || Part <- Words].

-define(BUILD, " sh venn/scripts/build-nif").
-define(BUILT, {0, <<"built", _/binary>>}).

%%% Building

a_nif_that_fits_is_kept_and_nothing_is_written(Config) ->
    Dir = place(Config, "kept"),
    ?assertMatch(?BUILT, with_rust(?BUILD, Dir)),
    {0, _} = without_rust(
        "rm -r venn/target && find venn -exec touch -t 200001010000 {} + && touch -t 200101010000 then", Dir
    ),
    ?assertEqual({0, <<>>}, with_rust(?BUILD, Dir)),
    ?assertEqual({0, <<>>}, without_rust(?BUILD, Dir)),
    ?assertEqual({0, <<>>}, without_rust("find venn -newer then", Dir)).

a_nif_that_does_not_fit_is_built_again_or_refused_in_a_sentence(Config) ->
    Dir = place(Config, "unfit"),
    [
        begin
            {0, _} = without_rust(Change, Dir),
            {1, Message} = without_rust(?BUILD, Dir),
            ?assertMatch([<<"venn needs cargo", _/binary>>], string:lexemes(Message, "\n")),
            says(Message, Why),
            ?assertMatch(?BUILT, with_rust(?BUILD, Dir))
        end
     || {Change, Why} <- [
            {"true", "none yet"},
            {"echo >>venn/native/venn_core/src/lib.rs", "other sources"},
            {"echo >>venn/Cargo.lock", "other sources"},
            {"echo >>venn/priv/venn_nif.so", "unknown origin"},
            {"echo other >other.so && VENN_NIF=$PWD/other.so" ?BUILD, "unknown origin"},
            {"PATH=$PWD/rust:$PATH CARGO_BUILD_TARGET=riscv64gc-unknown-linux-gnu" ?BUILD, "is for riscv64gc"}
        ]
    ].

with_no_program_for_checksums_cargo_always_decides(Config) ->
    Dir = place(Config, "unsummed"),
    {0, _} = without_rust("rm -f bin/sha256sum bin/shasum", Dir),
    [?assertMatch(?BUILT, with_rust(?BUILD, Dir)) || _ <- [first, again]].

other_settings_for_cargo_build_it_again(Config) ->
    Dir = place(Config, "settings"),
    ?assertMatch(?BUILT, with_rust("CARGO_PROFILE_RELEASE_OPT_LEVEL=0" ?BUILD, Dir)),
    ?assertMatch(?BUILT, with_rust("CARGO_PROFILE_RELEASE_OPT_LEVEL=2" ?BUILD, Dir)).

musl_is_linked_dynamically(Config) ->
    {0, Output} = with_rust("RUSTFLAGS=-g CARGO_BUILD_TARGET=x86_64-unknown-linux-musl" ?BUILD, place(Config, "musl")),
    says(Output, "built -g -Ctarget-feature=-crt-static").

the_toolchain_of_a_parent_project_is_passed_over(Config) ->
    Dir = place(Config, "parent"),
    program(
        Dir,
        "rust/rustup",
        "if [ -f ../rust-toolchain.toml ]; then echo '1.60 (overridden)'; else echo 'stable (default)'; fi"
    ),
    write(Dir, "rust-toolchain.toml", "[toolchain]\nchannel = \"1.60\"\n"),
    ?assertEqual({0, <<"built  stable\n">>}, with_rust(?BUILD, Dir)).

what_cannot_be_built_says_why(Config) ->
    Dir = place(Config, "refused"),
    fails(with_rust("RUST=1.85.0" ?BUILD, Dir), ["Rust 1.91 or later", "is cargo 1.85.0"]),
    fails(with_rust("VENN_NIF=/no/such.so" ?BUILD, Dir), ["VENN_NIF names /no/such.so"]),
    fails(with_rust("CARGO_BUILD_TARGET=x86_64-pc-windows-msvc" ?BUILD, Dir), ["does not support Windows"]).

setup_looks_again_after_it_installs(Config) ->
    Dir = place(Config, "setup"),
    program(Dir, "rust/grep", "# Any system passes for Debian."),
    program(Dir, "rust/cc", ""),
    program(Dir, "rust/sudo", "exec \"$@\""),
    program(Dir, "rust/apt-get", ""),
    program(Dir, "rust/apt-cache", "exit 100"),
    fails(with_rust("RUST=1.85.0 sh venn/scripts/setup", Dir), ["Installing rustc cargo "]),
    program(Dir, "rust/apt-cache", ""),
    fails(with_rust("RUST=1.85.0 sh venn/scripts/setup", Dir), ["still needs", "1.85.0", "bookworm-security"]),
    program(Dir, "rust/apt-get", "echo '#!/bin/sh\necho cargo 1.96.0' >rust/cargo"),
    ?assertMatch({0, <<"Installing rustc-web", _/binary>>}, with_rust("RUST=1.85.0 sh venn/scripts/setup", Dir)).

%%% The archive

the_archive_is_a_dependency_and_goes_into_an_escript_with_no_cargo(Config) ->
    Dir = place(Config, "dist"),
    ?assertMatch(?BUILT, with_rust("VENN_NIF=/not/this.so sh venn/scripts/package dist", Dir)),
    {0, Checked} = without_rust("cd venn/_build/dist && { sha256sum -c *.sha256 || shasum -c *.sha256; }", Dir),
    ?assertMatch({match, _}, re:run(Checked, "^venn-[0-9.]+-\\w+-.+\\.tar\\.gz: OK$", [multiline])),
    write(Dir, "shop/src/shop.app.src", "{application, shop, [{vsn, \"1\"}, {applications, [kernel, stdlib, venn]}]}."),
    write(
        Dir,
        "shop/src/shop.erl",
        "-module(shop). -export([main/1]). main(_) -> io:write(venn:subtype(\"1\", \"byte()\"))."
    ),
    {0, _} = without_rust(
        "mkdir -p tmp shop/_checkouts/venn && tar -xzf venn/_build/dist/*.gz -C shop/_checkouts/venn", Dir
    ),
    Escriptize = fun(More) ->
        write(Dir, "shop/rebar.config", ["{deps, [venn]}. ", More]),
        ?assertMatch({0, _}, without_rust("cd shop && rebar3 escriptize", Dir))
    end,
    Shop = " shop/_build/default/bin/shop",
    Escriptize(""),
    fails(without_rust(Shop, Dir), ["cannot load its NIF", "escript_incl_extra", "VENN_NIF"]),
    ?assertEqual({0, <<"true">>}, without_rust(["VENN_NIF=", nif(), Shop], Dir)),
    Escriptize("{escript_incl_extra, [{\"venn/priv/*\", \"_checkouts\"}]}."),
    ?assertEqual({0, <<"true">>}, without_rust(["TMPDIR=tmp", Shop, " && ls tmp"], Dir)),
    fails(without_rust(["TMPDIR=nowhere", Shop], Dir), ["cannot be copied to nowhere", "Set TMPDIR"]).

a_dependency_that_is_also_a_plugin_works_in_any_order_of_tasks(Config) ->
    Dir = place(Config, "plugin"),
    ?assertMatch(?BUILT, with_rust(?BUILD, Dir)),
    write(Dir, "shop/rebar.config", "{deps, [venn]}. {project_plugins, [venn]}."),
    write(Dir, "shop/src/shop.app.src", "{application, shop, [{vsn, \"1\"}, {applications, [kernel, stdlib]}]}."),
    write(Dir, "shop/src/shop.erl", "-module(shop). -export_type([t/0]). -type t() :: byte()."),
    Test = "-module(shop_tests). -export([a_test/0]). a_test() -> true = venn:member(1, \"shop:t()\").",
    write(Dir, "shop/test/shop_tests.erl", Test),
    {0, _} = without_rust("mkdir shop/_checkouts && mv venn shop/_checkouts/", Dir),
    Tasks = "cd shop && rebar3 do eunit, venn lint, eunit, compile, venn subtype 1 'shop:t()'",
    {Status, Output} = without_rust(Tasks, Dir),
    ?assertEqual(0, Status, Output),
    says(Output, "yes\n").

%%% Loading

%% Evaluates `Code' in a new node, with a venn that has no priv folder of its own.
without_priv(Config, Nif, Code) ->
    Dir = filename:dirname(venn_test:write(Config, "bare/code", Code)),
    venn_test:shell(
        [
            ["mkdir -p venn && cp -R '", code:lib_dir(venn), "/ebin' venn/ && "],
            ["ERL_LIBS= VENN_NIF='", Nif, "' erl -noshell -pa venn/ebin -eval \"$(cat code), halt().\" 2>&1"]
        ],
        Dir
    ).

a_nif_that_cannot_load_makes_each_call_say_why(Config) ->
    Source = venn_test:write(Config, "m.erl", "-module(m). -type t() :: a."),
    Calls = [
        "{'EXIT', {{venn, #{reason := nif_not_loaded} = E}, _}} = (catch venn:top()), ",
        "[{'EXIT', {{venn, E}, _}} = (catch apply(venn, F, A)) || {F, A} <- [",
        "{subtype, [\"a\", \"b\"]}, {check, [a, \"a\"]}, {convert, [\"a\", lfe_text]}, {refresh, []}, ",
        ["{env, [[{file, \"", Source, "\"}, {module, lists}]]}]], "],
        "io:put_chars(venn:format_error(E))"
    ],
    [
        begin
            {0, Message} = without_priv(Config, Nif, Calls),
            [says(Message, Part) || Part <- ["venn cannot load its NIF" | Words]]
        end
     || {Nif, Words} <- [
            {"", ["priv/venn_nif.so: there is no such file", "Compile venn"]},
            {"/no/such.so", ["/no/such.so: there is no such file", "Set VENN_NIF"]},
            {venn_test:write(Config, "damaged.so", "text"), ["damaged.so: Failed to load", "Set VENN_NIF"]}
        ]
    ].

the_variable_names_a_library_whatever_its_extension(Config) ->
    Renamed = venn_test:write(Config, "libvenn_nif.dylib", ok(file:read_file(nif()))),
    [
        ?assertEqual({0, <<"true">>}, without_priv(Config, Nif, "io:write(venn:member(1, \"1\"))"))
     || Nif <- [nif(), Renamed]
    ].

a_failed_reload_leaves_the_nif_that_works(Config) ->
    Code =
        "logger:set_primary_config(level, none), Top = venn:top(), os:putenv(\"VENN_NIF\", \"/no/such.so\"), "
        "code:load_file(venn_nif), io:write(venn:member(1, Top))",
    ?assertEqual({0, <<"true">>}, without_priv(Config, nif(), Code)).

another_copy_of_the_same_version_takes_over_the_handles(Config) ->
    Copy = venn_test:write(Config, "copy.so", ok(file:read_file(nif()))),
    Unpacked = venn_test:write(Config, "unpacked", ok(file:read_file(nif()))),
    Code = [
        ["Type = venn:type(\"[1]\"), os:putenv(\"VENN_NIF\", \"", Copy, "\"), "],
        "code:delete(venn_nif), io:write(venn:member([1], Type))"
    ],
    [?assertEqual({0, <<"true">>}, without_priv(Config, First, Code)) || First <- [nif(), Unpacked]].

another_version_is_refused(Config) ->
    _ = venn:top(),
    {_, Digest} = persistent_term:get({venn_library, running}),
    Library = ok(file:read_file(nif())),
    Other = venn_test:write(Config, "other.so", binary:replace(Library, Digest, binary:copy(<<"0">>, 64), [global])),
    [
        begin
            Own = venn_test:write(Config, "own.so", Library),
            {0, Message} = without_priv(Config, Own, [
                ["venn:top(), ", Change, ", code:delete(venn_nif), "],
                "{'EXIT', {{venn, #{reason := nif_not_loaded} = E}, _}} = (catch venn:top()), ",
                "io:put_chars(venn:format_error(E))"
            ]),
            [says(Message, Words) || Words <- ["already loaded a different version", "Restart the node"]]
        end
     || Change <- [
            ["os:putenv(\"VENN_NIF\", \"", Other, "\")"],
            %% A node that ran venn 0.2.0 has no record of its library.
            ["os:putenv(\"VENN_NIF\", \"", Other, "\"), persistent_term:erase({venn_library, running})"],
            ["ok = file:rename(\"", Other, "\", os:getenv(\"VENN_NIF\"))"]
        ]
    ].
