%% The headers below an application's include folder are API.
-module(headers_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [says/2]).

all() -> venn_test:cases(?MODULE).

%% A version is the text of m.hrl, or a list of files below include.
folder(Config, [{_, _} | _] = Files) ->
    Name = integer_to_list(erlang:unique_integer([positive])),
    [venn_test:write(Config, filename:join([Name, "include", Path]), Text) || {Path, Text} <- Files],
    filename:join(proplists:get_value(priv_dir, Config), Name);
folder(Config, Text) ->
    folder(Config, [{"m.hrl", Text}]).

read(Config, Version) -> venn_headers:read([#{name => m, dir => folder(Config, Version), options => #{}}]).

diff(Config, Old, New, Options) ->
    [{Before, []}, {After, []}] = [read(Config, Version) || Version <- [Old, New]],
    venn_headers:diff(Before, After, Options).

brief(Changes) ->
    lists:sort([{Item, Sort, Breaks} || #{item := Item, change := Sort, breaking := Breaks} <- Changes]).

check(Config, Rows) ->
    ?assertEqual([], [
        {Row, Got}
     || {Old, New, Expected} = Row <- Rows, Got <- [brief(diff(Config, Old, New, #{}))], Got =/= lists:sort(Expected)
    ]).

lfe(Text) -> [{"m.lfe", Text}].

what_is_removed_breaks(Config) ->
    check(Config, [
        {[{"m.hrl", ""}, {"sub/n.hrl", ""}], [{"m.hrl", ""}, {"notes.txt", "("}], [{header, removed, true}]},
        {"-record(r, {}).", "", [{{record, r}, removed, true}]},
        {"-type t(A) :: A.", "-type t() :: a.", [{{type, t, 1}, removed, true}, {{type, t, 0}, added, false}]},
        {"-define(A, 1). -define(A(X), X).", "-define(A, 1).", [{{macro, 'A', 1}, removed, true}]},
        {"-define(A, 1).", "-define(A, 1). -undef(A).", [{{macro, 'A'}, removed, true}]},
        {"f({_, _}, <<_, _>>) -> ok.", "", [{{function, f, 2}, removed, true}]}
    ]).

a_macro_may_change_its_value(Config) ->
    check(Config, [
        {"-define(A, 1).", "-define(A, 2).", [{{macro, 'A'}, changed, false}]},
        {"-define(A(X), [X]).", "%% A list.\n-define( A(Y),\n [Y] ).", []},
        {"-define(A, 9). -type t() :: 0..?A.", "-define(A, 8). -type t() :: 0..?A.", [
            {{macro, 'A'}, changed, false}, {{type, t, 0}, narrowed, true}
        ]}
    ]).

fields_keep_their_names_and_positions(Config) ->
    Record = fun(Fields) -> "-record(r, {" ++ Fields ++ "})." end,
    Named = fun(Fields) -> Record(Fields) ++ " -type t() :: #r{}." end,
    check(Config, [
        {Record("a, b"), Record("b"), [{{field, r, a}, removed, true}]},
        {Record("a, b"), Record("a, c"), [{{field, r, b}, removed, true}]},
        {Record("a, b"), Record("b, a"), [{{record, r}, changed, true}]},
        {Record("a, b"), Record("a, c, b"), [{{record, r}, changed, true}, {{field, r, c}, added, false}]},
        {Named("a"), Named("a, b = 1 :: integer()"), [{{field, r, b}, added, false}]},
        {Record("a = 1"), Record("a = 2"), [{{field, r, a}, changed, false}]},
        {Record("a :: x"), Record("a :: x | y"), [{{field, r, a}, widened, false}]},
        {Record("a :: boolean()"), Record("a :: false | true"), []}
    ]).

a_type_that_loses_terms_has_an_example(Config) ->
    ?assertMatch(
        [#{item := {field, r, a}, breaking := true, pattern := <<"y">>, line := 2}],
        diff(Config, "-record(r, {a :: x | y}).", "\n-record(r, {a :: x}).", #{})
    ),
    Module = fun(Type) -> venn_input:sources({erlang, "-module(own). -type t() :: " ++ Type ++ "."}, #{}) end,
    Sources = #{old_sources => Module("x"), new_sources => Module("x | y")},
    ?assertEqual([], diff(Config, "-type t() :: x | y.", "-type t() :: own:t().", Sources)),
    ?assertMatch([#{pattern := <<"z">>}], diff(Config, "-type t() :: x | z.", "-type t() :: own:t().", Sources)).

what_is_included_counts(Config) ->
    Split = fun(Main, Other) -> [{"m.hrl", Main}, {"n.hrl", Other}] end,
    Include = "-include(\"n.hrl\").",
    check(Config, [
        {"-record(r, {a}).", Split(Include, "-record(r, {a})."), [{header, added, false}]},
        {Split(Include, "-define(A, 1)."), Split("", "-define(A, 1)."), [{{include, "n.hrl"}, removed, true}]},
        {Split(Include, "-define(A, 1)."), Split(Include, ""), [{{macro, 'A'}, removed, true}]},
        {"-include_lib(\"kernel/include/file.hrl\").", "", [{{include, "kernel/include/file.hrl"}, removed, true}]},
        {Split(Include, "-include(\"../include/m.hrl\")."), Split(Include, ""), []}
    ]).

every_branch_counts(Config) ->
    Both = fun(If, Then, Else) -> lists:concat([If, ". ", Then, " -else. ", Else, " -endif."]) end,
    Guarded = fun(Name) -> lists:concat(["-ifndef(", Name, "). -define(", Name, ", true). -define(A, 1). -endif."]) end,
    A = "-define(A, 1).",
    Removed = [{{macro, 'A'}, removed, true}],
    check(Config, [
        {A, Guarded('M_HRL'), []},
        {Guarded('M_HRL'), Guarded('ONCE'), []},
        {A, Both("-ifndef(A)", A, ""), []},
        {Both("-ifndef(A)", A, ""), "", Removed},
        {Both("-ifdef(X)", A, A), A, []},
        {A, Both("-ifdef(X)", "", A), Removed},
        {Both("-ifdef(X)", Both("-ifdef(Y)", A, ""), ""), "", Removed},
        {Both("-if(defined(X) andalso defined(Y))", A, ""), "", Removed},
        {Both("-if(?LEVEL > 2)", A, ""), "", Removed},
        {"-if(false). -elif(?OTP_RELEASE >= 40). -define(A, 1). -endif.", "", Removed},
        {Both("-if(?OTP_RELEASE >= 27)", A, ""), Both("-if(?OTP_RELEASE > 26)", A, ""), []},
        {Both("-ifdef(X)", "-type t() :: a | b.", "-type t() :: a."), "-type t() :: a.", [
            {{type, t, 0}, narrowed, true}
        ]},
        {Both("-ifdef(TEST)", "-include_lib(\"absent/include/absent.hrl\").", A), A, [
            {{include, "absent/include/absent.hrl"}, removed, true}, {{macro, 'A'}, added, false}
        ]}
    ]).

a_header_may_need_another_or_its_user(Config) ->
    Base = {"base.hrl", "-define(MAX, 9). -type b() :: x."},
    After = fun(Type) -> [Base, {"m.hrl", "-type t() :: " ++ Type ++ "."}] end,
    Open = "-record(?MODULE, {a = ?GIVEN(1) :: 0..?MAX, b :: #other{}, c :: given()}).",
    check(Config, [
        {After("0..9 | x"), After("0..?MAX | b()"), []},
        {After("0..?MAX"), After("1..?MAX"), [{{type, t, 0}, narrowed, true}]},
        {Open, Open, []},
        {"-record(r, {a = ?X, b}).", "-record(r, {a = ?X}).", [{{field, r, b}, removed, true}]},
        {"-type t() :: ?X.", "-type t() :: ?Y.", [{{type, t, 0}, unknown, false}]}
    ]).

lfe_headers_are_api(Config) ->
    Narrowed = [{{macro, m}, narrowed, true}],
    check(Config, [
        {lfe("(defmacro m (a) `(list ,a ,@()))"), lfe(""), [{{macro, m}, removed, true}]},
        {lfe("(defmacro m (a) a)"), lfe("(defmacro m (a) \"Doc.\" a)"), []},
        {lfe("(defmacro m (a) a)"), lfe("(defmacro m (a b) a)"), Narrowed},
        {lfe("(defmacro m (a) a)"), lfe("(defmacro m args 1)"), [{{macro, m}, changed, false}]},
        {lfe("(defmacro m (`(,a . ,b) a))"), lfe("(defmacro m ((list a) a) ((list a b) b))"), Narrowed},
        {lfe("(defun f ((1 x) x)) (eval-when-compile (defun g () 1))"), lfe(""), [{{function, f, 2}, removed, true}]},
        {lfe("(defrecord r a (b (lambda () #'f/1)))"), lfe("(defrecord r a)"), [{{field, r, b}, removed, true}]},
        {lfe("(defrecord r (a 1 (UNION 1 2)))"), lfe("(defrecord r (a 1 1))"), [{{field, r, a}, narrowed, true}]},
        {lfe("(progn (deftype t (UNION 'a 'b)))"), lfe("(deftype t 'a)"), [{{type, t, 0}, narrowed, true}]},
        {lfe("(defenum a b)"), lfe("(defenum a b)"), []},
        {lfe("(defenum a b)"), lfe("(defenum a)"), [{header, unknown, false}]}
    ]).

a_header_that_cannot_be_read_is_named(Config) ->
    [
        begin
            {Headers, [#{reason := not_read, file := _} = Unread]} = read(Config, Version),
            [says(Unread, Part) || Part <- [Words, "--ignore m."]],
            ?assertEqual([], venn_headers:diff(Headers, Headers, #{})),
            ?assertEqual([], venn_headers:unignored([Unread], ['m.hrl', 'm.lfe'])),
            ?assertEqual([Unread], venn_headers:unignored([Unread], [m, {'m.hrl', r, '_'}]))
        end
     || {Version, Words} <- [
            {"\n-record(r, {a b}).", "m.hrl:2"},
            {"-ifdef(X).", "-endif"},
            {"-endif.", "-ifdef"},
            {"-define(A, 1)", "dot"},
            {"-define(A, \"1).", "unterminated"},
            {"-include(\"absent.hrl\").", "absent.hrl"},
            {<<0, 1, 2>>, "zero bytes"},
            {lfe("(defmacro m"), "m.lfe:1"}
        ]
    ].

encodings_make_no_difference(Config) ->
    Text = "-define(A, \"é\n\").\n-record('é', {a}).\n",
    Clean = unicode:characters_to_binary(Text),
    check(Config, [
        {Clean, Variant, []}
     || Variant <- [
            <<16#FEFF/utf8, Clean/binary>>, binary:replace(Clean, <<"\n">>, <<"\r\n">>, [global]), list_to_binary(Text)
        ]
    ]).

rules_ignore_a_header_or_an_item(Config) ->
    Old = [{"sub/m.hrl", "-define(A, 1). -record(r, {a}). -type t() :: a."}],
    Left = fun(Rules) ->
        [Item || {Item, _, _} <- brief(diff(Config, Old, [{"sub/m.hrl", "-record(r, {})."}], #{ignore => Rules}))]
    end,
    ?assertEqual([[], []], [Left(['m.hrl']), Left(['sub/m.hrl'])]),
    ?assertEqual([{field, r, a}], Left([m, hidden, {'m.hrl', 'A', '_'}, {'_', t, 0}])),
    ?assertEqual([{macro, 'A'}, {type, t, 0}], Left([{'m.hrl', r, '_'}])).

a_report_has_the_place_and_the_reason(Config) ->
    Changes = diff(Config, "-ifdef(X).\n-record(box, {w, h}).\n-endif.", "\n\n-record(box, {w}).", #{}),
    Text = venn_terminal:plain(venn_cli_changes:text(Changes, [])),
    says(Text, "removed  field #box.h (breaking)\n           code that names it no longer compiles\n"),
    says(Text, "include/m.hrl:3, when X is defined\n"),
    says(venn_cli_changes:json(Changes, []), "\"header\":\"m.hrl\",\"item\":\"field\",\"line\":3,\"name\":\"h\"").

the_command_compares_headers(Config) ->
    Version = fun(Fields) ->
        Dir = folder(Config, "-record(box, {" ++ Fields ++ "}).\n"),
        Module = "-module(m). -export([f/1]). -include(\"m.hrl\"). -spec f(#box{}) -> ok. f(_) -> ok.",
        venn_test:write(Config, filename:join([Dir, "src", "m.erl"]), Module),
        Dir
    end,
    Versions = [Version("w, h"), Version("h, w")],
    ?assertMatch({[#{header := "m.hrl", item := {record, box}}], []}, venn_cli_modules:diff(Versions, #{})).
