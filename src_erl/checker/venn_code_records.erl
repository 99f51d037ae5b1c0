%% @private
%% @doc Types the expressions and patterns of records, both tuple records and native ones.
%%
%% A field that is given a value is checked against its declared type. A field that is read may also hold its default,
%% which is `undefined' if it has none, because code often makes a record first and fills it in later.
-module(venn_code_records).

-export([declarations/2, expr/2, pattern/4, positions/3]).
-export_type([declaration/0]).

-include("venn_code.hrl").

-record(field, {position :: pos_integer(), declared :: venn:handle(), held :: venn:handle()}).
%% `shape' has every tuple of the right tag and size, and `held' those whose fields are as they may be when read.
-record(declaration, {
    size :: pos_integer(),
    names :: [atom()],
    fields :: #{atom() => #field{}},
    shape :: venn:handle(),
    held :: venn:handle()
}).

-opaque declaration() :: #declaration{}.
%% A native record may be qualified by its module, and `[]' stands for any native record.
-type name() :: atom() | {module(), atom()} | [].
-type field() :: {record_field, erl_anno:anno(), {atom | var, erl_anno:anno(), atom()}, tuple()}.
-type value() :: venn_code_state:value().
-type outcome() :: venn_code_state:outcome().

%%% Declarations

-spec declarations([{atom(), [tuple()]}], venn:type_options()) -> #{atom() => declaration()}.
declarations(Records, Scope) -> maps:from_list([{Name, declaration(Name, Fields, Scope)} || {Name, Fields} <- Records]).

-spec declaration(atom(), [tuple()], venn:type_options()) -> declaration().
declaration(Name, Forms, Scope) ->
    Fields = [field(Form, N + 1, Scope) || {N, Form} <- lists:enumerate(Forms)],
    Tuple = fun(Types) -> venn_code_types:build(venn_code_types:tuple([{atom, 0, Name} | Types])) end,
    #declaration{
        size = length(Fields) + 1,
        names = [Own || {Own, _} <- Fields],
        fields = maps:from_list(Fields),
        shape = Tuple([venn:top() || _ <- Fields]),
        held = Tuple([Held || {_, #field{held = Held}} <- Fields])
    }.

-spec field(tuple(), pos_integer(), venn:type_options()) -> {atom(), #field{}}.
field({typed_record_field, Field, Type}, Position, Scope) ->
    {Name, Untyped} = field(Field, Position, Scope),
    Declared = venn_code_module:type(Type, Scope),
    {Name, Untyped#field{declared = Declared, held = venn:union([Declared | default(Field)])}};
field(Field, Position, _) ->
    {atom, _, Name} = element(3, Field),
    {Name, #field{position = Position, declared = venn:top(), held = venn:top()}}.

%% A default that is computed is taken to be of the declared type.
-spec default(tuple()) -> [venn:handle()].
default({record_field, _, _}) ->
    [venn:type_of(undefined)];
default({record_field, _, _, Expr}) ->
    try erl_parse:normalise(Expr) of
        Term -> [venn:type_of(Term)]
    catch
        error:_ -> []
    end.

%% @doc Returns the size of a tuple record, and the position of each field that a pattern names.
-spec positions(name(), [field()], #module{}) -> {Size :: pos_integer(), [pos_integer() | unknown]} | native.
positions(Name, Fields, #module{records = Records}) ->
    case Records of
        #{Name := #declaration{size = Size, fields = Declared}} ->
            Position = fun
                ({atom, _, Own}) when is_map_key(Own, Declared) -> (map_get(Own, Declared))#field.position;
                (_) -> unknown
            end,
            {Size, [Position(Key) || {record_field, _, Key, _} <- Fields]};
        #{} ->
            native
    end.

%%% Expressions

-spec expr(venn_code_syntax:expr(), #state{}) -> outcome().
expr({record_index, _, Name, {atom, _, Field}}, #state{module = #module{records = Records}} = State) ->
    case Records of
        #{Name := #declaration{fields = #{Field := #field{position = Position}}}} -> {{literal, Position}, State};
        #{} -> venn_code_state:unknown(State)
    end;
expr({record_field, Anno, Expr, Name, {atom, _, Field}}, State) ->
    venn_code_expr:with_values([Expr], State, fun([Value], Evaluated) ->
        {Record, Next} = operand(Anno, Name, Value, Evaluated),
        read(Record, Name, Field, Next)
    end);
expr({record, _, Name, Fields}, State) ->
    venn_code_expr:with_values([Expr || {record_field, _, _, Expr} <- Fields], State, fun(Values, Next) ->
        build(Name, new, lists:zip(Fields, Values), Next)
    end);
expr({record, Anno, Old, Name, Fields}, State) ->
    Operands = [Old | [Expr || {record_field, _, _, Expr} <- Fields]],
    venn_code_expr:with_values(Operands, State, fun([Value | Values], Evaluated) ->
        {Record, Next} = operand(Anno, Name, Value, Evaluated),
        build(Name, Record, lists:zip(Fields, Values), Next)
    end).

%% Returns the record that an expression reads or updates.
-spec operand(erl_anno:anno(), name(), value(), #state{}) -> {value(), #state{}}.
operand(Anno, Name, Value, #state{module = #module{records = Records}} = State) ->
    Fact = #{reason => bad_match, anno => Anno, subject => {other, "the record"}},
    case {Records, Value} of
        {#{Name := #declaration{size = Size}}, {tuple, [{literal, Name} | Fields]}} when length(Fields) + 1 =:= Size ->
            {Value, State};
        {#{Name := #declaration{shape = Shape, held = Held}}, _} ->
            case venn_code_state:narrow(Value, Held, State) of
                none -> required(Value, Shape, Fact, State);
                Narrowed -> {Value, Narrowed}
            end;
        _ ->
            required(Value, native(Name, State), Fact, State)
    end.

-spec required(value(), venn:handle(), map(), #state{}) -> {value(), #state{}}.
required(Value, Type, Fact, State) ->
    case venn_code_expr:require(Value, Type, Fact, State) of
        {ok, Next} -> {Value, Next};
        {error, Next} -> venn_code_state:new(Type, Next)
    end.

-spec read(value(), name(), atom(), #state{}) -> {value(), #state{}}.
read(Record, Name, Field, #state{module = #module{records = Records}} = State) ->
    case Records of
        #{Name := #declaration{size = Size, fields = #{Field := #field{position = Position}}}} ->
            venn_code_state:part(Record, {element, Position, Size}, State);
        #{} ->
            venn_code_state:new(native_field(Name, Field, State), State)
    end.

-spec build(name(), value() | new, [{field(), value()}], #state{}) -> outcome().
build(Name, Old, Given, #state{module = #module{records = Records}} = State) ->
    IsPattern = lists:any(fun({_, Value}) -> has_match_variable(Value, 3) end, Given),
    Check = fun({{record_field, Anno, {_, _, Field}, _}, Value}, Before) ->
        {Checked, After} = check(Anno, Name, Field, Value, IsPattern, Before),
        {{Field, Checked}, After}
    end,
    {Checked, Next} = lists:mapfoldl(Check, State, Given),
    case Records of
        #{Name := #declaration{shape = Shape}} when IsPattern ->
            venn_code_state:new(Shape, Next);
        #{Name := #declaration{names = Names, fields = Fields}} ->
            Set = maps:from_list(Checked),
            Element = fun
                (Field, S) when is_map_key(Field, Set) -> {map_get(Field, Set), S};
                (_, S) when is_map_key('_', Set) -> venn_code_state:unknown(S);
                (Field, S) when Old =:= new -> venn_code_state:new((map_get(Field, Fields))#field.held, S);
                (Field, S) -> read(Old, Name, Field, S)
            end,
            {Elements, Built} = lists:mapfoldl(Element, Next, Names),
            {{tuple, [{literal, Name} | Elements]}, Built};
        #{} ->
            venn_code_state:new(native(Name, Next), Next)
    end.

-spec check(erl_anno:anno(), name(), atom(), value(), boolean(), #state{}) -> {value(), #state{}}.
check(_, _, Field, Value, IsPattern, State) when IsPattern; Field =:= '_' ->
    {Value, State};
check(Anno, Name, Field, Value, _, #state{module = #module{records = Records}, budget = Budget} = State) ->
    Declared =
        case Records of
            #{Name := #declaration{fields = #{Field := #field{declared = Type}}}} -> Type;
            #{} -> native_field(Name, Field, State)
        end,
    case Declared =/= venn:top() andalso venn_code_state:type(Value, State) of
        false ->
            {Value, State};
        Actual ->
            case venn_code_types:disjoint(Actual, Declared, Budget) of
                true ->
                    Record = unqualified(Name),
                    Fact = #{reason => bad_field, anno => Anno, subject => {field, Record, Field}},
                    Details = #{actual => Actual, expected => Declared, declared => {record, Record, Field}},
                    venn_code_state:unknown(venn_code_state:report_failure(maps:merge(Fact, Details), State));
                false ->
                    {Value, State}
            end
    end.

%% A record with '_' or '$1' in it is a pattern for ETS or Mnesia, and its fields need not be of their types.
-spec has_match_variable(value(), non_neg_integer()) -> boolean().
has_match_variable({literal, '_'}, _) ->
    true;
has_match_variable({literal, Atom}, _) when is_atom(Atom) ->
    case atom_to_list(Atom) of
        [$$, Digit | _] -> Digit >= $0 andalso Digit =< $9;
        _ -> false
    end;
has_match_variable({tuple, Elements}, Depth) when Depth > 0 ->
    lists:any(fun(Element) -> has_match_variable(Element, Depth - 1) end, Elements);
has_match_variable({cons, Head, Tail}, Depth) when Depth > 0 ->
    has_match_variable(Head, Depth - 1) orelse has_match_variable(Tail, Depth - 1);
has_match_variable(_, _) ->
    false.

%%% Patterns

%% @doc Narrows a matched record by its declaration, and pairs the pattern of each field with the field's value.
-spec pattern(name(), [field()], value(), #state{}) ->
    {ok, [{venn_code_syntax:pattern(), value()}], #state{}} | venn_code_match:failure().
pattern(Name, Fields, Value, #state{module = #module{records = Records}} = State) ->
    case Records of
        #{Name := #declaration{held = Held, shape = Shape}} when Fields =/= [], Held =/= Shape ->
            case venn_code_state:narrow(Value, Held, State) of
                none -> {error, Held, venn_code_state:type(Value, State)};
                Narrowed -> parts(Name, Fields, Value, Narrowed)
            end;
        #{} ->
            parts(Name, Fields, Value, State)
    end.

-spec parts(name(), [field()], value(), #state{}) -> {ok, [{venn_code_syntax:pattern(), value()}], #state{}}.
parts(Name, Fields, Value, #state{module = #module{records = Records}} = State) ->
    Read = fun
        ({record_field, _, {atom, _, Field}, Pattern}, {Parts, Before}) when
            is_map_key(Name, Records); element(1, Pattern) =:= var
        ->
            {Part, After} = read(Value, Name, Field, Before),
            {[{Pattern, Part} | Parts], After};
        ({record_field, _, _, Pattern}, {Parts, Before}) ->
            {Parts, venn_code_state:bind_unknown(venn_code_syntax:pattern_variables(Pattern), Before)}
    end,
    {Parts, Next} = lists:foldl(Read, {[], State}, Fields),
    {ok, lists:reverse(Parts), Next}.

%%% Native records

-spec native(name(), #state{}) -> venn:handle().
native(Name, #state{module = #module{scope = Scope}}) ->
    Arguments =
        case Name of
            [] -> [];
            {Module, Own} -> [{tuple, 0, [{atom, 0, Module}, {atom, 0, Own}]}];
            _ -> [{atom, 0, Name}]
        end,
    venn_code_module:type({type, 0, record, Arguments}, Scope).

-spec native_field(name(), atom(), #state{}) -> venn:handle().
native_field([], _, _) ->
    venn:top();
native_field(Name, Field, #state{budget = Budget} = State) ->
    try
        venn_code_types:at(native(Name, State), [{field, unqualified(Name), Field}], Budget)
    catch
        error:{venn, #{reason := Reason}} when Reason =/= limit -> venn:top()
    end.

-spec unqualified(name()) -> atom().
unqualified({_, Name}) -> Name;
unqualified(Name) -> Name.
