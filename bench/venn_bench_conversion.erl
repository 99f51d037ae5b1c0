%% From one notation to another, on the bodies of OTP's type declarations.
-module(venn_bench_conversion).
-compile([export_all]).

-import(venn_bench, [side_by_side/2, over/3, faster/4, within/4]).

bodies(Beams) ->
    [
        Body
     || Beam <- Beams, {attribute, _, Sort, {_, Body, _}} <- venn_test:forms(Beam), Sort =:= type orelse Sort =:= opaque
    ].

stdlib_bodies() -> bodies(venn_beam:of_app(stdlib)).

converting(Inputs, From, To) -> over(Inputs, 1, fun(Input) -> {ok, _} = venn:convert({From, Input}, To) end).

lfe() ->
    case code:which(lfe_types) of
        non_existing -> venn_bench:skipped("lfe", "LFE is not on ERL_LIBS");
        _ ->
            Forms = lfe_forms(bodies(venn_test:otp_beams())),
            to_abstract("types", Forms),
            to_lfe("types", [lfe_types:to_type_def(Form, 0) || Form <- Forms]),
            %% These keep their annotations. Few name a remote type, which is what lfe_types is slow at.
            Bodies = bodies(lists:flatmap(fun venn_beam:of_app/1, [kernel, stdlib, ssl])),
            to_abstract("types of kernel, stdlib and ssl", lfe_forms(Bodies)),
            to_lfe("types of kernel, stdlib and ssl", Bodies)
    end.

lfe_forms(Bodies) -> [venn_test:ok(venn:convert({abstract, Body}, lfe, #{lossy => true})) || Body <- Bodies].

to_abstract(Set, Forms) ->
    Times = side_by_side(
        converting(Forms, lfe, abstract), over(Forms, 1, fun(Form) -> lfe_types:to_type_def(Form, 0) end)
    ),
    faster(io_lib:format("convert/2: LFE to abstract, ~b ~s", [length(Forms), Set]), Times, length(Forms), 1.5).

to_lfe(Set, All) ->
    %% Only those that lfe_types can take back.
    Bodies = lists:filter(fun goes_back/1, All),
    Times = side_by_side(converting(Bodies, abstract, lfe), over(Bodies, 1, fun lfe_types:from_type_def/1)),
    faster(io_lib:format("convert/2: abstract to LFE, ~b ~s", [length(Bodies), Set]), Times, length(Bodies), 1).

goes_back(Body) ->
    try lfe_types:from_type_def(Body) of
        _ -> element(1, venn:convert({abstract, Body}, lfe)) =:= ok
    catch
        error:_ -> false
    end.

parse_form(Text) ->
    {ok, Tokens, _} = erl_scan:string(Text),
    {ok, _} = erl_parse:parse_form(Tokens).

print_form(Form) -> unicode:characters_to_binary(erl_pp:form(Form)).

%% The peer is OTP's scanner and parser, or its printer.
erlang_text() ->
    Bodies = stdlib_bodies(),
    Texts = [unicode:characters_to_list(venn_test:ok(venn:convert({abstract, Body}, erlang))) || Body <- Bodies],
    Parse = over(Texts, 1, fun(Text) -> parse_form("-type t() :: " ++ Text ++ ".") end),
    within(
        "convert/2: Erlang text to abstract",
        side_by_side(converting(Texts, erlang, abstract), Parse),
        length(Texts),
        none
    ),
    Print = over(Bodies, 1, fun(Body) -> print_form({attribute, 0, type, {t, Body, []}}) end),
    within(
        "convert/2: abstract to Erlang text",
        side_by_side(converting(Bodies, abstract, erlang), Print),
        length(Bodies),
        none
    ),
    Forms = [
        Form
     || {attribute, _, Sort, _} = Form <- venn_test:forms(code:which(lists)), Sort =:= spec orelse Sort =:= type
    ],
    Times = side_by_side(
        over([Forms], 5, fun(All) -> {ok, _} = venn:declarations({abstract, All}, erlang) end),
        over(Forms, 5, fun print_form/1)
    ),
    within("declarations/2: those of lists, as Erlang text", Times, 5, none).

%% Nothing else reads these, so the peer is venn on the same types as LFE forms.
other_notations() ->
    Bodies = stdlib_bodies(),
    lists:foreach(fun(Notation) -> notation(Notation, Bodies) end, [lfe_text, cl, cl_text, signature]).

notation(Notation, All) ->
    {Bodies, Forms, Written} = lists:unzip3([
        {Body, Form, Own}
     || Body <- All,
        {ok, Form} <- [venn:convert({abstract, Body}, lfe)],
        {ok, Own} <- [venn:convert({abstract, Body}, Notation)],
        {ok, _} <- [venn:convert({Notation, Own}, abstract)]
    ]),
    [
        within(io_lib:format("convert/2: ~s to ~s", Names), side_by_side(Ours, Theirs), length(Bodies), none)
     || {Names, Ours, Theirs} <- [
            {[Notation, abstract], converting(Written, Notation, abstract), converting(Forms, lfe, abstract)},
            {[abstract, Notation], converting(Bodies, abstract, Notation), converting(Bodies, abstract, lfe)}
        ]
    ].

printing() ->
    Forms = venn_bench:forms(),
    Times = side_by_side(
        over((venn_bench:handles(Forms, []))(), 1, fun venn:format/1),
        over(venn_bench_peer:types(Forms), 1, fun erl_types:t_to_string/1)
    ),
    faster("format/1 of one of OTP's types", Times, length(Forms), none).
