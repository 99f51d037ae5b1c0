%% @private
%% @doc Converts Erlang text to and from the abstract format, with OTP's own scanner, parser and printer.
-module(venn_erlang).

-export([check_scannable/1, scan/1, parse_type/1, parse_spec/1, parse_form/1, parse_terms/1, term_forms/1]).
-export([print_type/1, print_form/1, annotated/2]).

-type form() :: tuple().

%% @doc Fails unless the text is UTF-8 that will neither fill the atom table nor stall the scanner.
-spec check_scannable(binary()) -> ok.
check_scannable(Text) ->
    venn_host:reserve_atoms(venn_host:call(fun() -> venn_nif:new_atoms(Text) end)).

-spec scan(binary()) -> {[erl_scan:token()], erl_anno:location()}.
scan(Text) ->
    check_scannable(Text),
    case erl_scan:string(unicode:characters_to_list(venn_text:normalised(Text)), {1, 1}) of
        {ok, Tokens, End} -> {Tokens, End};
        {error, Info, _} -> venn_error:fail(venn_error:from_info(Info))
    end.

-spec parse_type(binary()) -> form().
parse_type(Text) ->
    {Tokens, End} = scan(Text),
    {ok, Head, _} = erl_scan:string("-type t() ::"),
    Ending =
        case Tokens =/= [] andalso lists:last(Tokens) of
            {dot, _} -> [];
            _ -> [{dot, erl_anno:new(End)}]
        end,
    Parsable = venn_literals:as_tokens(Tokens),
    HasLiteral = venn_literals:has_literal(Parsable),
    case erl_parse:parse_form(Head ++ Parsable ++ Ending) of
        {ok, {attribute, _, type, {t, Type, []}}} when not HasLiteral ->
            Type;
        {ok, {attribute, _, type, {t, Type, []}}} ->
            venn_literals:as_values(Type);
        {error, {{Line, Column} = End, _, _}} ->
            venn_error:fail(syntax, "the text ends before the type does", #{line => Line, column => Column});
        {error, Info} ->
            venn_error:fail(venn_error:from_info(Info))
    end.

%% @doc Parses the clauses of a spec. The text starts at the function's name.
-spec parse_spec(binary()) -> [form()].
parse_spec(Text) ->
    {Tokens, End} = scan(<<"-spec ", Text/binary>>),
    {attribute, _, spec, {_, Clauses}} = parse_form(Tokens ++ [{dot, erl_anno:new(End)}]),
    Clauses.

%% @doc Parses a form. It also accepts `-nominal', which OTP's parser knows only from release 28.
-spec parse_form([erl_scan:token()]) -> form().
parse_form([{'-', _} = Minus, {atom, Anno, nominal} | Rest]) ->
    setelement(3, parse_form([Minus, {atom, Anno, type} | Rest]), nominal);
parse_form([{'-', _}, {atom, _, Name} | _] = Tokens) when Name =:= type; Name =:= opaque; Name =:= spec ->
    case erl_parse:parse_form(Tokens) of
        %% `format' writes strings, so people paste them into declarations.
        {error, {Place, Module, ["syntax error before: ", [$" | _] = String]}} ->
            Error = venn_error:from_info({Place, Module, ["syntax error before: ", String]}),
            venn_error:fail(venn_wording:appended(Error, "; in a declaration, write venn:string(text) for \"text\""));
        Outcome ->
            parsed(Outcome)
    end;
parse_form(Tokens) ->
    parsed(erl_parse:parse_form(Tokens)).

%% @doc Parses terms that each end with a dot, and returns them with the lines that they start on.
-spec parse_terms(binary()) -> [{pos_integer(), term()}].
parse_terms(Text) ->
    [{erl_scan:line(hd(Tokens)), parsed(erl_parse:parse_term(Tokens))} || Tokens <- sentences(Text)].

%% @doc Parses the same terms as expressions, so that each part has its location.
-spec term_forms(binary()) -> [form()].
term_forms(Text) -> [hd(parsed(erl_parse:parse_exprs(Tokens))) || Tokens <- sentences(Text)].

-spec parsed({ok, Result} | {error, term()}) -> Result.
parsed({ok, Result}) -> Result;
parsed({error, Info}) -> venn_error:fail(venn_error:from_info(Info)).

-spec sentences(binary()) -> [[erl_scan:token(), ...]].
sentences(Text) ->
    {Tokens, End} = scan(Text),
    sentences(Tokens, End).

-spec sentences([erl_scan:token()], erl_anno:location()) -> [[erl_scan:token(), ...]].
sentences([], _) ->
    [];
sentences(Tokens, End) ->
    {Own, Rest} = lists:splitwith(fun(Token) -> element(1, Token) =/= dot end, Tokens),
    [Dot | Others] = Rest ++ [{dot, erl_anno:new(End)} || Rest =:= []],
    [Own ++ [Dot] | sentences(Others, End)].

%% @doc Prints a type on one line, unless it is very long.
-spec print_type(form()) -> binary().
print_type(Type) ->
    Text = print({attribute, 0, type, {t, Type, []}}, [{linewidth, 1 bsl 26}]),
    <<"-type t() ::", Body/binary>> = binary:part(Text, 0, byte_size(Text) - byte_size(<<".\n">>)),
    %% The printer escapes a line break in an atom, so each one here is layout.
    Lines = [string:trim(Line, leading) || Line <- binary:split(Body, <<"\n">>, [global, trim_all])],
    iolist_to_binary(lists:join(" ", Lines)).

-spec print_form(form()) -> binary().
print_form({attribute, _, nominal, _} = Form) ->
    <<"-opaque", Rest/binary>> = print_form(setelement(3, Form, opaque)),
    <<"-nominal", Rest/binary>>;
print_form({attribute, _, import_record, {Module, Names}}) ->
    %% OTP's printer writes the module and the names as a tuple, which its parser refuses.
    Atoms = lists:join(", ", [io_lib:write_atom(Name) || Name <- Names]),
    unicode:characters_to_binary(["-import_record(", io_lib:write_atom(Module), ", [", Atoms, "]).\n"]);
print_form(Form) ->
    print(Form, []).

-spec print(form(), list()) -> binary().
print(Form, Options) ->
    Legal = printable(venn_legalise:legalised(Form)),
    well_formed(fun() ->
        <<_/binary>> = unicode:characters_to_binary(erl_pp:form(Legal, [{encoding, utf8} | Options]))
    end).

%% OTP's printer takes the type `#m:r{}' for a call, unless both names stand where one would.
-spec printable(term()) -> term().
printable({type, Anno, record, [{tuple, _, [{atom, _, Module}, {atom, _, Name}]} | Fields]}) ->
    require_native_records(Name),
    {type, Anno, record, [{atom, Anno, {Module, Name}} | printable(Fields)]};
printable({attribute, Anno, native_record, {Name, Fields}}) ->
    require_native_records(Name),
    {attribute, Anno, native_record, {Name, printable(Fields)}};
printable(Tuple) when is_tuple(Tuple) ->
    list_to_tuple(printable(tuple_to_list(Tuple)));
printable([Head | Tail]) ->
    [printable(Head) | printable(Tail)];
printable(Other) ->
    Other.

-spec require_native_records(atom()) -> ok.
require_native_records(Name) ->
    case erl_internal:is_type(record, 0) of
        true ->
            ok;
        false ->
            Part = <<"#", (venn_error:show(Name))/binary, "{}">>,
            Message = ["the notation erlang cannot express the native record ", Part, " before OTP 29"],
            venn_error:fail(inexpressible, Message, #{notation => erlang, part => Part})
    end.

-spec annotated(form(), term()) -> form().
annotated({attribute, _, nominal, _} = Form, Anno) ->
    setelement(3, annotated(setelement(3, Form, type), Anno), nominal);
annotated({attribute, _, native_record, _} = Form, Anno) ->
    setelement(3, annotated(setelement(3, Form, record), Anno), native_record);
annotated({attribute, _, record, _} = Form, Anno) ->
    with_field_names(map_anno(Form, Anno), Anno);
annotated(Form, Anno) ->
    map_anno(Form, Anno).

-spec map_anno(form(), term()) -> form().
map_anno(Form, Anno) -> well_formed(fun() -> erl_parse:map_anno(fun(_) -> Anno end, Form) end).

%% OTP 29's `erl_parse:map_anno/2' passes over the `f' of `R#r.f'.
-spec with_field_names(term(), term()) -> term().
with_field_names({record_field, Own, Record, Name, {atom, _, Field}}, Anno) ->
    {record_field, Own, with_field_names(Record, Anno), Name, {atom, Anno, Field}};
with_field_names(Tuple, Anno) when is_tuple(Tuple) ->
    list_to_tuple(with_field_names(tuple_to_list(Tuple), Anno));
with_field_names([Head | Tail], Anno) ->
    [with_field_names(Head, Anno) | with_field_names(Tail, Anno)];
with_field_names(Other, _) ->
    Other.

%% A record's default is passed through as it was given, so it may be anything.
-spec well_formed(fun(() -> Result)) -> Result.
well_formed(Work) ->
    try
        Work()
    catch
        error:_ -> venn_error:fail(syntax, "a record's default is not an abstract expression", #{})
    end.
