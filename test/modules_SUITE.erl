%% Whole modules: reading them from every source, and converting them with nothing lost.
-module(modules_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [ok/1, failure/1, says/2, write/3, with_lfe/1]).

all() -> venn_test:cases(?MODULE).

to(Input, Notation) -> ok(venn:declarations(Input, Notation)).

%% Annotations go, constants are folded, and a default made of literals becomes its value.
normal(Forms) ->
    Kept = [type, opaque, nominal, export_type, record, spec, callback, optional_callbacks],
    [fold(venn_erlang:annotated(Form, 0)) || {attribute, _, Name, _} = Form <- Forms, lists:member(Name, Kept)].

fold({record_field, 0, Name, Default}) ->
    {record_field, 0, Name,
        try
            {value, erl_parse:normalise(Default)}
        catch
            error:_ -> Default
        end};
fold({Tag, 0, _} = Form) when Tag =:= char -> {integer, 0, venn_model:integer(Form)};
fold(Form) when element(1, Form) =:= op, tuple_size(Form) > 3 -> {integer, 0, venn_model:integer(Form)};
fold(Tuple) when is_tuple(Tuple) -> list_to_tuple(fold(tuple_to_list(Tuple)));
fold(List) when is_list(List) -> lists:map(fun fold/1, List);
fold(Other) ->
    Other.

same_declarations(Expected, Got) ->
    ?assertEqual({[], []}, {Expected -- Got, Got -- Expected}).

the_recorded_modules_read_as_lfe_compiles_them(_) ->
    [
        begin
            ?assertEqual(normal(Forms), normal(to({lfe_text, Text}, abstract))),
            [
                same_declarations(normal(Forms), normal(to({Via, to({lfe_text, Text}, Via)}, abstract)))
             || Via <- [lfe, lfe_text]
            ]
        end
     || {Text, Forms} <- venn_test:consult("lfe_modules.terms")
    ].

every_module_of_otp_goes_to_lfe_and_back(_) ->
    Check = fun(Beam) ->
        Text = to({file, Beam}, lfe_text),
        same_declarations(normal(venn_test:forms(Beam)), normal(to({lfe_text, Text}, abstract))),
        %% A name or a string may be too long to fit, but nothing else.
        [Line || Line <- string:split(Text, "\n", all), string:length(Line) > 80, length(string:lexemes(Line, " ")) > 3]
    end,
    {Time, TooWide} = timer:tc(fun() -> venn_parallel:map(Check, venn_test:otp_beams()) end),
    ct:comment("~b modules in ~b s", [length(TooWide), Time div 1000000]),
    ?assertEqual([], lists:append(TooWide)).

kernel_and_stdlib_go_to_erlang_text_and_back(_) ->
    [
        same_declarations(
            spliced(normal(venn_test:forms(Beam))), normal(to({erlang, to({file, Beam}, erlang)}, abstract))
        )
     || App <- [kernel, stdlib], Beam <- venn_beam:of_app(App)
    ].

%% OTP's printer writes (a | b) | c without its brackets.
spliced({type, 0, union, Members}) ->
    {type, 0, union,
        lists:flatmap(
            fun
                ({type, 0, union, Inner}) -> Inner;
                (Other) -> [Other]
            end,
            spliced(Members)
        )};
spliced(Tuple) when is_tuple(Tuple) -> list_to_tuple(spliced(tuple_to_list(Tuple)));
spliced(List) when is_list(List) -> lists:map(fun spliced/1, List);
spliced(Other) ->
    Other.

with_stubs(Forms) ->
    Clause = fun(Arity) -> {clause, 0, lists:duplicate(Arity, {var, 0, '_'}), [], [{atom, 0, ok}]} end,
    Forms ++ [{function, 0, Name, Arity, [Clause(Arity)]} || {Name, Arity} <- needed_functions(Forms)].

%% The functions that the specs are of, and that defaults may call.
needed_functions(Forms) ->
    Specified = [
        {Name, Arity}
     || {attribute, _, spec, {Function, _}} <- Forms, [Arity, Name | _] <- [lists:reverse(tuple_to_list(Function))]
    ],
    lists:usort(
        Specified ++
            [
                Call
             || {Name, Arity} = Call <- calls([Form || {attribute, _, record, _} = Form <- Forms]),
                not erl_internal:bif(Name, Arity)
            ]
    ).

calls({call, _, {atom, _, Name}, Arguments}) -> [{Name, length(Arguments)} | calls(Arguments)];
calls({'fun', _, {function, Name, Arity}}) -> [{Name, Arity}];
calls(Tuple) when is_tuple(Tuple) -> calls(tuple_to_list(Tuple));
calls(List) when is_list(List) -> lists:flatmap(fun calls/1, List);
calls(_) -> [].

erlang_text_made_from_lfe_passes_the_linter(_) ->
    FromOtp = [to({file, Beam}, lfe_text) || Beam <- venn_beam:of_app(stdlib)],
    [
        begin
            Forms = venn_epp:forms(to({lfe_text, Text}, erlang), "", #{include_dirs => []}),
            ?assertMatch({ok, _}, erl_lint:module(with_stubs(Forms)))
        end
     || Text <- [Recorded || {Recorded, _} <- venn_test:consult("lfe_modules.terms")] ++ FromOtp
    ].

the_real_lfe_compiles_the_output_for_kernel_and_stdlib(Config) ->
    with_lfe(fun() ->
        Refused = [
            {filename:basename(Beam), Options, Outcome}
         || App <- [kernel, stdlib],
            Beam <- venn_beam:of_app(App),
            Options <- [#{}, #{lossy => true}],
            Outcome <- [compile_with_lfe(Config, Beam, Options)],
            Outcome =/= ok
        ],
        ?assertEqual([], Refused)
    end).

%% The stubs are added to what LFE generates, as LFE cannot define a function named `call'.
compile_with_lfe(Config, Beam, Options) ->
    Text = ok(venn:declarations({file, Beam}, lfe_text, Options)),
    File = write(Config, "lfe/" ++ filename:basename(Beam, ".beam") ++ ".lfe", Text),
    case lfe_comp:file(File, [binary, return, to_erlang]) of
        {ok, [{ok, _, Forms, _}], _} ->
            Specs = fun(Own) -> [Form || {attribute, _, spec, _} = Form <- normal(Own)] end,
            case Options of
                #{lossy := true} -> ?assertEqual(nomatch, string:find(Text, "venn:"));
                #{} -> same_declarations(Specs(venn_test:forms(Beam)), Specs(to({abstract, Forms}, abstract)))
            end,
            case compile:forms(with_stubs(Forms), [return_errors]) of
                {ok, _, _} -> ok;
                {error, Errors, _} -> Errors
            end;
        Failure ->
            Failure
    end.

lossy(Input, Notation, Options) -> {Notation, ok(venn:declarations(Input, Notation, Options#{lossy => true}))}.

a_widened_name_loses_no_term_where_it_is_used(_) ->
    Uses = [
        "fun((wide()) -> ok)",
        "fun((alias()) -> ok)",
        "fun((m:wide()) -> ok)",
        "fun((#r{}) -> ok)",
        "fun((fun((wide()) -> ok)) -> ok)",
        "#{wide() => 1, any() => 2}",
        "sink(wide())",
        "sink(#{a := venn:without(atom(), a)})",
        "fun((t()) -> wide())"
    ],
    Declared =
        "-module(m). -type wide() :: #{a := venn:without(atom(), a)}. -type alias() :: [wide() | alias()]. "
        "-record(r, {f :: wide()}). -type sink(X) :: fun((X) -> ok). -type t() :: ",
    [
        begin
            Input = {erlang, [Declared, Use, "."]},
            [Old, New] = [
                venn:type("m:t()", #{env => ok(venn:env([Own]))})
             || Own <- [Input, lossy(Input, Notation, #{})]
            ],
            ?assert(venn:subtype(Old, New), {Use, Notation})
        end
     || Use <- Uses, Notation <- [erlang, lfe_text]
    ].

lossy_declarations_keep_the_names_that_they_can(_) ->
    Declared = "-type wide() :: venn:both(atom(), a). -type exact() :: #{a := [exact()]}. ",
    [
        ?assertEqual(
            lists:last(to({erlang, Widened}, abstract)),
            lists:last(element(2, lossy({erlang, [Declared, Written]}, abstract, #{})))
        )
     || {Written, Widened} <- [
            {"-spec f(wide(), fun((exact(), wide(), unknown:t()) -> wide())) -> ok.",
                "-spec f(wide(), fun((exact(), none(), unknown:t()) -> wide())) -> ok."},
            {"-spec f(X, Z) -> fun((X, Z) -> Y) when X :: [Y], Y :: wide(), Z :: exact().",
                "-spec f(X, Z) -> fun((none(), Z) -> Y) when X :: [Y], Y :: wide(), Z :: exact()."}
        ]
    ].

lossy_declarations_heed_the_names_of_the_env(_) ->
    Options = venn_test:env("-module(other). -type wide() :: venn:both(atom(), a)."),
    ?assertEqual(
        {erlang, <<"-type t() :: fun((none()) -> ok).\n">>},
        lossy({erlang, "-type t() :: fun((other:wide()) -> ok)."}, erlang, Options)
    ).

kernel_and_stdlib_lose_no_term_when_widened_one_by_one(_) ->
    Widened = [lossy({file, Beam}, lfe, #{}) || App <- [kernel, stdlib], Beam <- venn_beam:of_app(App)],
    Options = #{env => ok(venn:env(Widened))},
    ?assertEqual([], [
        Name
     || Name <- venn_test:exported_types([kernel, stdlib]),
        Type <- [venn_test:remote(Name)],
        venn:subtype(venn:type(Type), venn:type(Type, Options)) =/= true
    ]).

venn_is_called_from_lfe(_) ->
    with_lfe(fun() ->
        ?assertEqual(true, lfe_eval:expr(['venn:subtype', [quote, [range, 1, 5]], [quote, [byte]]])),
        Example = filename:join([venn_test:root(), "examples", "validate-order.lfe"]),
        {ok, [{ok, Module, Binary}]} = lfe_comp:file(Example, [binary, debug_info, report]),
        Beam = filename:absname(atom_to_list(Module) ++ ".beam"),
        ok = file:write_file(Beam, Binary),
        {module, Module} = code:load_binary(Module, Beam, Binary),
        ok = Module:main(),
        ?assertEqual(
            {error, <<"at element 3, key #\"\" (item 1): expected (range 1 99), got 0">>},
            Module:validate({order, 1, [{<<>>, 0}]})
        )
    end).

lfes_own_sources_can_be_read(_) ->
    with_lfe(fun() ->
        Files = filelib:wildcard(filename:join(code:lib_dir(lfe), "{src,include,examples,test}/*.lfe")),
        ?assertNotEqual([], Files),
        Outcomes = [venn:declarations({file, File}, erlang) || File <- Files],
        ?assertEqual([], [
            venn:format_error(Error)
         || {error, #{reason := Reason} = Error} <- Outcomes, Reason =/= file
        ])
    end).

output_reads_as_a_person_would_write_it(_) ->
    Erlang = <<
        "-module(shop). -export_type([item/0]). -type item() :: #item{}. "
        "-record(item, {name :: binary(), tags = [] :: [atom()], note}). "
        "-spec price(Item, Currency :: eur | usd) -> {ok, number()} | {error, unknown_item | no_rate} "
        "when Item :: item()."
    >>,
    ?assertEqual(
        <<
            "(defmodule shop\n  (export_type (#(item 0))))\n\n"
            "(defrecord item (name 'undefined (binary)) (tags () (list (atom))) note)\n\n"
            "(deftype item (record item))\n\n"
            "(defspec (price 2)\n"
            "  ([Item (venn:named 'Currency (UNION 'eur 'usd))]\n"
            "   (UNION #('ok (number)) #('error (UNION 'unknown_item 'no_rate)))\n"
            "   [(Item (item))]))\n"
        >>,
        to({erlang, Erlang}, lfe_text)
    ).

the_rarer_declarations_are_kept(_) ->
    Text = <<
        "-module(m). -nominal metre() :: number(). -opaque range(_A, B) :: [B]. -export_type([range/2]). "
        "-callback c(range(a, b)) -> ok. -optional_callbacks([c/1]). -spec m:f(_Lone) -> fun()."
    >>,
    Forms = to({erlang, Text}, abstract),
    ?assertEqual([module, nominal, opaque, export_type, callback, optional_callbacks, spec], [
        Name
     || {_, _, Name, _} <- Forms
    ]),
    [same_declarations(Forms, to({Via, to({erlang, Text}, Via)}, abstract)) || Via <- [erlang, lfe, lfe_text]].

older_and_misprinted_shapes_are_read(_) ->
    Field = {record_field, 1, {atom, 1, f}},
    Old = [
        {attribute, 1, record, {r, [Field]}},
        {attribute, 1, type, {{record, r}, [{typed_record_field, Field, {type, 1, atom, []}}], []}}
    ],
    ?assertEqual(<<"-record(r,{f :: atom()}).\n">>, to({abstract, Old}, erlang)),
    Constrained = to({erlang, "-spec f(X) -> X when X :: a."}, abstract),
    ?assertEqual(Constrained, to({erlang, "-spec f(X) -> X when is_subtype(X, a)."}, abstract)),
    ?assertEqual(Constrained, to({lfe_text, "(defspec f #M(arg-types (X) ret-type X contraints ((X 'a))))"}, abstract)).

defaults_go_both_ways(_) ->
    [
        begin
            Record = ["-record(r, {f = ", Default, "})."],
            ?assertEqual(to({erlang, Record}, abstract), to({lfe_text, to({erlang, Record}, lfe_text)}, abstract))
        end
     || Default <- [
            "undefined",
            "-1",
            "-2.5e-9",
            "\"a\\\"b\\n\"",
            "<<\"ab\", 1:4/little-unit:2, (x()):8, \"é\"/utf8>>",
            "<<1:8/integer-unit:1>>",
            "{a, [1, 2 | b]}",
            "#{a => #r{f = 1, _ = 2}}",
            "(#{})#{a := 1}",
            "#r.f",
            "1 + 2 * 3 div 4",
            "not (a =:= b andalso true)",
            "m:f(g(1))",
            "fun f/1",
            "fun m:f/2",
            "fun(X, _) -> {X} end",
            "fun({a, X} = Y) when X > 0 -> Y; (_) -> no end",
            "(fun() -> 1 end)()"
        ]
    ],
    ?assertEqual(
        <<"-record(r,{f = fun(Elem) -> Elem end}).">>,
        squeezed(to({lfe_text, "(defrecord r (f (lambda (elem) elem)))"}, erlang))
    ).

squeezed(Text) ->
    iolist_to_binary(string:replace(re:replace(string:trim(Text), "\\s+", " ", [global]), "(r, {", "(r,{")).

another_default_is_an_error_that_names_its_field(_) ->
    [
        begin
            ?assertMatch({error, #{record := r, field := f}}, venn:declarations(Input, Notation)),
            ?assertMatch({ok, _}, venn:env([Input]))
        end
     || {Input, Notation} <- [
            {{erlang, "-record(r, {f = [X || X <- []]})."}, lfe}, {{lfe_text, "(defrecord r (f (if 'a 1 2)))"}, erlang}
        ]
    ].

a_carriage_return_alone_ends_a_line_in_text_as_in_a_file(_) ->
    [
        ?assertEqual(to({Notation, lists:join("\n", Lines)}, erlang), to({Notation, lists:join("\r", Lines)}, erlang))
     || {Notation, Lines} <- [
            {erlang, ["% a comment", "-type t() :: a."]},
            {lfe_text, ["; a comment", "(deftype t 'a)"]},
            {signature, ["f :: integer -> a", "g :: -> b"]}
        ]
    ].

function_bodies_are_passed_over(_) ->
    Text = <<
        "#| a (deftype hidden (atom)) |# (defun f (x) "
        "(list #\\( #\\\" '|)| #\"(\" #'m:f/1 #B((x binary)) #.(io:nl) #2r1 `(,x . ,@x)))\n"
        "(deftype t (integer))"
    >>,
    ?assertEqual(<<"-type t() :: integer().\n">>, to({lfe_text, Text}, erlang)).

includes_are_followed(Config) ->
    write(
        Config,
        "inc/include/shared.hrl",
        "-ifndef(SHARED).\n-define(SHARED, 1).\n-include(\"shared.hrl\").\n-type shared() :: ?SIZE.\n-endif.\n"
    ),
    write(Config, "inc/extra/more.lfe", "(deftype more 'more)"),
    Erlang = write(
        Config,
        "inc/src/e.erl",
        "-module(e).\n-include(\"shared.hrl\").\n-ifdef(NO).\n-include(\"gone.hrl\").\n-endif.\n"
        "-include_lib(\"kernel/include/file.hrl\").\n-type t() :: shared() | #file_info{}.\n"
    ),
    Lfe = write(
        Config,
        "inc/src/l.lfe",
        "(defmodule l)\n(include-file \"more.lfe\")\n(include-lib \"kernel/include/file.hrl\")\n"
        "(deftype t (UNION (more) (record file_info)))"
    ),
    Extra = filename:join(filename:dirname(Lfe), "../extra"),
    Env = ok(venn:env([{dir, filename:dirname(Erlang)}], #{defines => [{'SIZE', 7}], include_dirs => [Extra]})),
    Info = ok(file:read_file_info(".")),
    ?assert(venn:member([{7, more}, {Info, Info}], "[{e:t(), l:t()}]", #{env => Env})),
    ?assertMatch({error, #{reason := file, file := Lfe, line := 2, column := 1}}, venn:env([{file, Lfe}])),
    {error, #{file := Header, line := 4} = Undefined} = venn:env([{file, Erlang}]),
    ?assertEqual("shared.hrl", filename:basename(Header)),
    says(Undefined, "SIZE"),
    says(
        failure(fun() -> venn:env([{file, write(Config, "inc/self.lfe", "(include-file \"self.lfe\")")}]) end),
        "includes itself"
    ).

a_feature_may_stand_after_or_inside_an_include(Config) ->
    Feature = "-feature(maybe_expr, enable).\n",
    write(Config, "feature/macros.hrl", "-define(A, a).\n"),
    write(Config, "feature/enables.hrl", ["-include(\"macros.hrl\").\n", Feature]),
    write(Config, "feature/declares.hrl", "-define(A, a).\n-record(r, {}).\n"),
    Module = fun(Start) ->
        Rest = "-type t() :: {?MODULE, ?A}.\nf() -> maybe ok ?= f() else _ -> no end.\n",
        {file, write(Config, "feature/m.erl", ["-module(m).\n", Start, Rest])}
    end,
    [
        ?assert(venn:member({m, a}, "m:t()", #{env => ok(venn:env([Module(Start)]))}))
     || Start <- [["-include(\"macros.hrl\").\n", Feature], "-include(\"enables.hrl\").\n"]
    ],
    %% The compiler refuses one after a declaration too.
    ?assertMatch({error, #{line := 3}}, venn:env([Module(["-include(\"declares.hrl\").\n", Feature])])).

a_file_gives_the_same_however_it_was_saved(Config) ->
    Savings = [
        fun(Text) -> <<16#FEFF/utf8, Text/binary>> end,
        fun(Text) -> binary:replace(Text, <<"\n">>, <<"\r\n">>, [global]) end,
        fun(Text) -> unicode:characters_to_binary(Text, utf8, latin1) end,
        fun(Text) -> unicode:characters_to_binary([16#FEFF, Text], utf8, {utf16, little}) end,
        fun(Text) -> unicode:characters_to_binary([16#FEFF, Text], utf8, {utf16, big}) end
    ],
    Texts = [
        {"a.lfe", <<"(defrecord r (f \"\"\"\n  é\n  ü\n  \"\"\" 'größe))\n"/utf8>>},
        {"a.hrl", <<"% é\n-record(r, {f = \"é\nü\" :: größe}).\n"/utf8>>}
    ],
    Expected = to({erlang, element(2, lists:last(Texts))}, abstract),
    Includer = write(Config, "saved/b.hrl", "-include(\"a.hrl\")."),
    [
        ?assertEqual(Expected, to({file, File}, abstract))
     || Save <- Savings,
        {Name, Text} <- Texts,
        File <- [write(Config, "saved/" ++ Name, Save(Text))] ++ [Includer || Name =:= "a.hrl"]
    ],
    Unmarked = write(Config, "saved/c.erl", unicode:characters_to_binary("-module(c).", utf8, {utf16, little})),
    says(failure(fun() -> venn:env([{file, Unmarked}]) end), "UTF-16").

errors_give_file_line_and_column(Config) ->
    [
        begin
            File = write(Config, Name, Text),
            Error = failure(fun() -> venn:type("t()", #{env => element(2, checked(venn:env([{file, File}])))}) end),
            ?assertMatch(#{reason := Reason, file := File, line := 2, column := Column}, Error),
            says(Error, File ++ ":2:")
        end
     || {Name, Text, Reason, Column} <- [
            {"open.lfe", "\n  (deftype t (atom)", syntax, 3},
            {"float.lfe", "\n(deftype t 1.5)", syntax, 12},
            {"lost.lfe", "\n(deftype t #((lost)))", undefined_type, 14},
            {"open.hrl", "\n-type t() :: {a.", syntax, 16},
            {"lost.hrl", "\n-type t() :: {lost()}.", undefined_type, 15}
        ]
    ],
    ?assertMatch({error, #{reason := file, cause := enoent}}, venn:env([{file, "no/such.erl"}])),
    ?assertMatch(
        {error, #{reason := syntax, line := 3}}, venn:declarations({abstract, [{error, {3, erl_parse, "bad"}}]}, lfe)
    ).

checked({error, Error}) -> error({venn, Error});
checked(Ok) -> Ok.

a_name_that_a_macro_may_declare_suggests_the_beam(_) ->
    Env = ok(venn:env([{lfe_text, "(defmodule m) (deftypes a b) (deftype t (a))"}])),
    says(failure(fun() -> venn:parse("m:t()", #{env => Env}) end), "read the compiled beam").

an_elixir_beam_is_read_without_elixir(Config) ->
    Specs = [{attribute, 1, type, {t, {type, 1, binary, []}, []}}],
    Chunk = {debug_info, {elixir_erl, {elixir_v1, #{}, Specs}}},
    Beam = venn_test:compile(Config, "elixir", 'Elixir.Text', "-module('Elixir.Text').", [Chunk]),
    ?assert(venn:equivalent({lfe_text, "(#EText:t)"}, "binary()", #{env => ok(venn:env([{file, Beam}]))})).

in_an_elixir_beam_literal_keys_come_first(Config) ->
    Written = "#{any() => any(), year := integer(), atom() => a, -1 => b, {c, []} => #{any() => any(), d := 1}}",
    Meant = "#{year := integer(), -1 => b, {c, []} => #{d := 1, any() => any()}, any() => any()}",
    Specs = to({erlang, ["-type t() :: ", Written, ". -spec f(", Written, ") -> ok."]}, abstract),
    Chunk = {debug_info, {elixir_erl, {elixir_v1, #{}, Specs}}},
    Beam = venn_test:compile(Config, "elixir", 'Elixir.Day', "-module('Elixir.Day').", [Chunk]),
    Options = #{env => ok(venn:env([{file, Beam}]))},
    ?assert(venn:equivalent("'Elixir.Day':t()", Meant, Options)),
    ?assertEqual(ok, venn:check_call({'Elixir.Day', f, [#{year => 2000, other => 1}]}, Options)),
    ?assert(venn:equivalent(Written, "none()")).

modules_and_applications_are_inputs(_) ->
    Env = ok(venn:env([{app, erts}, {module, inet}])),
    ?assert(venn:subtype("ip4_address()", "tuple()", #{env => Env, module => inet})),
    ?assertMatch({error, #{reason := undefined_app}}, venn:env([{app, nowhere}])),
    ?assertMatch({error, #{reason := undefined_module}}, venn:env([{module, nowhere}])).

on_path(Dir, Test) ->
    true = code:add_patha(Dir),
    try
        Test()
    after
        code:del_path(Dir)
    end.

one_type(Config, Dir, Module, Options) ->
    venn_test:compile(Config, Dir, Module, ["-module(", atom_to_list(Module), "). -type t() :: a."], Options).

app_file(Config, Dir, App, Modules) ->
    Text = io_lib:format("~w.", [{application, App, [{modules, Modules}]}]),
    filename:dirname(write(Config, filename:join(Dir, atom_to_list(App) ++ ".app"), Text)).

an_application_is_read_wherever_its_beams_are(Config) ->
    Private = proplists:get_value(priv_dir, Config),
    [
        one_type(Config, Dir, Module, [debug_info])
     || {Dir, Module} <- [{"zipped-1/ebin", zipped}, {"flat-1", flat}, {"shared", lodger}, {"shared", other}]
    ],
    {ok, Archive} = zip:create(filename:join(Private, "zipped-1.ez"), ["zipped-1"], [{cwd, Private}]),
    ok = file:del_dir_r(filename:join(Private, "zipped-1")),
    [
        on_path(Dir, fun() ->
            ?assertEqual(
                [{attribute, 0, module, App}, {attribute, 0, type, {t, {atom, 0, a}, []}}], to({app, App}, abstract)
            )
        end)
     || {App, Dir} <- [
            {zipped, filename:join(Archive, "zipped-1/ebin")},
            {flat, filename:join(Private, "flat-1")},
            {lodger, app_file(Config, "shared", lodger, [lodger])}
        ]
    ].

an_application_without_its_beams_is_an_error(Config) ->
    [
        on_path(Dir, fun() ->
            {error, #{reason := undefined_app, app := App} = Error} = venn:env([{app, App}]),
            says(Error, "has no beams")
        end)
     || {App, Dir} <- [
            {bare, filename:dirname(write(Config, "bare-1/README", ""))},
            {unbuilt, app_file(Config, "unbuilt/ebin", unbuilt, [unbuilt])}
        ]
    ],
    on_path(app_file(Config, "hollow/ebin", hollow, []), fun() -> ?assertEqual([], to({app, hollow}, abstract)) end).

encrypted_debug_info_is_named_as_the_cause(Config) ->
    Beam = one_type(Config, "encrypted", secret, [{debug_info_key, "key"}]),
    {error, #{reason := no_debug_info, module := secret} = Error} = venn:env([{file, Beam}]),
    says(Error, "is encrypted"),
    beam_lib:clear_crypto_key_fun(),
    ok = beam_lib:crypto_key_fun(fun
        (init) -> ok;
        (_) -> "key"
    end),
    try
        ?assert(venn:member(a, "secret:t()", #{env => ok(venn:env([{file, Beam}]))}))
    after
        beam_lib:clear_crypto_key_fun()
    end.

a_beam_from_a_newer_otp_is_named_as_the_cause(Config) ->
    case list_to_integer(erlang:system_info(otp_release)) < 28 of
        true ->
            {ok, _, [{"AtU8", <<Count:32, Atoms/binary>>} | Chunks]} =
                beam_lib:all_chunks(one_type(Config, "newer", newer, [debug_info])),
            {ok, Beam} = beam_lib:build_module([{"AtU8", <<(-Count):32, Atoms/binary>>} | Chunks]),
            [
                begin
                    {error, #{reason := bad_beam} = Error} = venn:env([{file, write(Config, "newer.beam", Bytes)}]),
                    says(Error, "from a newer OTP")
                end
             || Bytes <- [Beam, zlib:gzip(Beam)]
            ];
        false ->
            {skip, "this OTP reads every known layout of a beam"}
    end.

a_variable_that_widening_leaves_alone_passes_the_linter(_) ->
    Input =
        {erlang,
            "-module(m). -type wide(X) :: venn:both([X], list()). -type t(X, _X) :: fun((wide(X)) -> _X). "
            "-callback c(fun((X) -> ok)) -> ok when X :: wide(a). -spec f(X) -> venn:without(atom(), X)."},
    ?assertMatch({ok, _}, erl_lint:module(with_stubs(to(lossy(Input, erlang, #{}), abstract)))),
    [Callback] = [Form || {attribute, _, callback, _} = Form <- to(lossy(Input, lfe, #{}), abstract)],
    ?assertEqual(to({erlang, "-callback c(fun((none()) -> ok)) -> ok when _X :: wide(a)."}, abstract), [Callback]).

a_widened_native_record_loses_no_term_in_another_module(_) ->
    Input =
        {erlang,
            "-module(geo). -export_record([pt]). -record #pt{x :: venn:without(atom(), a)}. "
            "-module(m). -import_record(geo, [pt]). "
            "-type t() :: {record(), #geo:pt{}, fun((#geo:pt{}) -> a), fun((#pt{}) -> a)}."},
    Check = fun(Notation) ->
        {_, Text} = Output = lossy(Input, Notation, #{}),
        ?assertEqual(nomatch, string:find(Text, "venn:")),
        [Old, New] = [venn:type("m:t()", #{env => ok(venn:env([Own]))}) || Own <- [Input, Output]],
        ?assert(venn:subtype(Old, New), Text)
    end,
    case erl_internal:is_type(record, 0) of
        true -> lists:foreach(Check, [erlang, lfe_text]);
        false -> {skip, "this OTP has no native records"}
    end.
