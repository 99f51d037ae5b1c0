%% @private
%% @doc Expands the macros in an LFE function, and marks each expression and clause with its place.
%%
%% The result has only core forms that LFE's translator takes. Local functions become lambdas. LFE would lift them to
%% the top level, where they would lose their owner's name and the types of the variables that they capture.
-module(venn_lfe_code_expand).

-export([function/2, expression/2, unknown/0]).

-import(venn_lfe_code_layout, [items/1]).

-record(scope, {macros :: venn_lfe_code_macros:macros(), functions = [] :: [{atom(), arity()}]}).

-type located() :: venn_lfe_code_layout:located().

%% @doc Expands the `lambda' or `match-lambda' of a definition.
-spec function(located(), venn_lfe_code_macros:macros()) -> term().
function(Definition, Macros) -> core(Definition, #scope{macros = Macros}).

-spec expression(located(), venn_lfe_code_macros:macros()) -> term().
expression(Located, Macros) -> marked(Located, #scope{macros = Macros}).

%% @doc Returns an expression that may have any value.
-spec unknown() -> list().
unknown() -> [call, [quote, erlang], [quote, get], [quote, unknown]].

-spec marked(located(), #scope{}) -> term().
marked({Form, Layout} = Located, #scope{macros = Macros, functions = Functions} = Scope) ->
    IsLocal = is_list(Form) andalso Form =/= [] andalso lists:keymember(hd(Form), 1, Functions),
    Expand = fun() -> venn_lfe_code_macros:expand(Form, Macros) end,
    case IsLocal orelse is_let_macro(Form, Macros) orelse at(Layout, Expand) of
        {yes, Expansion} -> marked(venn_lfe_code_layout:expansion(Expansion, Located), Scope);
        _ -> venn_lfe_code_marks:expression(core(Located, Scope), Layout)
    end.

-spec is_let_macro(term(), venn_lfe_code_macros:macros()) -> boolean().
is_let_macro(['let-macro' | _], Macros) -> venn_lfe_code_macros:may_run(Macros);
is_let_macro(_, _) -> false.

-spec all([located()], #scope{}) -> [term()].
all(Forms, Scope) -> [marked(Form, Scope) || Form <- Forms].

-spec plain(located(), #scope{}) -> term().
plain({Form, Layout}, #scope{macros = Macros}) -> at(Layout, fun() -> venn_lfe_code_macros:plain(Form, Macros) end).

%% Adds the place to an error.
-spec at(venn_lfe_code_layout:layout(), fun(() -> Result)) -> Result.
at(Layout, Work) ->
    case {venn_error:attempt(Work), venn_lfe_code_layout:place(Layout)} of
        {{error, Error}, {Line, Column}} when Line > 0 -> venn_error:fail(Error#{line => Line, column => Column});
        {Outcome, _} -> venn_error:value(Outcome)
    end.

-spec core(located(), #scope{}) -> term().
core({[quote, _] = Form, _}, _) ->
    Form;
core({[function, Name, Arity] = Form, _}, #scope{functions = Functions}) ->
    case lists:member({Name, Arity}, Functions) of
        true -> variable({Name, Arity});
        false -> Form
    end;
core({[Head | _] = Form, _}, _) when Head =:= function; Head =:= 'record-index' ->
    Form;
core({[Head | _], Layout} = Located, #scope{functions = Functions} = Scope) when is_atom(Head) ->
    Parts = tl(items(Located)),
    case lists:member({Head, length(Parts)}, Functions) of
        true -> [funcall, variable({Head, length(Parts)}) | all(Parts, Scope)];
        false -> form(Head, Parts, Layout, Scope)
    end;
core({Other, _}, _) ->
    Other.

-spec form(atom(), [located()], venn_lfe_code_layout:layout(), #scope{}) -> term().
form(lambda, [{Arguments, _} | Body], _, Scope) ->
    [lambda, Arguments | all(Body, Scope)];
form('match-lambda', Clauses, _, Scope) ->
    ['match-lambda' | [function_clause(Clause, Scope) || Clause <- Clauses]];
form('let', [Bindings | Body], _, Scope) ->
    ['let', [binding(Binding, Scope) || Binding <- items(Bindings)] | all(Body, Scope)];
form('let-function', [Bindings | Body], _, Scope) ->
    {Names, Definitions} = local_functions(Bindings),
    Lambdas = [[variable(Name), Lambda] || {Name, Lambda} <- lists:zip(Names, all(Definitions, Scope))],
    ['let', Lambdas | all(Body, with_functions(Names, Scope))];
form('letrec-function', [Bindings | Body], _, Scope) ->
    {Names, Definitions} = local_functions(Bindings),
    Inner = with_functions(Names, Scope),
    ['let', [[variable(Name), unknown()] || Name <- Names]] ++ all(Definitions, Inner) ++ [[progn | all(Body, Inner)]];
form('let-macro', [{Bindings, _} | Body], _, #scope{macros = Macros, functions = Functions} = Scope) ->
    Define = fun([Name, Lambda], Known) ->
        venn_lfe_code_macros:define(['define-macro', Name, [], Lambda], user, Known)
    end,
    Visible = [Function || {Name, _} = Function <- Functions, not lists:member(Name, lists:map(fun hd/1, Bindings))],
    [progn | all(Body, Scope#scope{macros = lists:foldl(Define, Macros, Bindings), functions = Visible})];
form('if', [Test, Then | Else], Layout, Scope) ->
    %% The checker takes a clause that starts where its body or its `case' does for a macro's.
    [{_, Keyword}] = items({['if'], Layout}),
    Branch = venn_lfe_code_marks:clause([marked(Then, Scope)], Keyword),
    ['if', marked(Test, Scope), Branch | else_branch(Else, Layout, Scope)];
form('case', [Value | Clauses], _, Scope) ->
    ['case', marked(Value, Scope) | clauses(Clauses, Scope)];
form('cond', Clauses, Layout, Scope) ->
    %% With no clause that applies a `cond' gives false, which is hardly ever meant to happen.
    Default = [['else', venn_lfe_code_marks:generated([quote, false], Layout)]],
    HasElse = lists:any(fun({Clause, _}) -> hd(Clause) =:= 'else' end, Clauses),
    ['cond' | [cond_clause(Clause, Scope) || Clause <- Clauses]] ++ [Clause || not HasElse, Clause <- Default];
form('maybe', Body, _, Scope) ->
    ['maybe' | maybe_body(Body, Scope)];
form('receive', Clauses, _, Scope) ->
    ['receive' | [receive_clause(Clause, Scope) || Clause <- Clauses]];
form('try', [Body | Sections], _, Scope) ->
    ['try', marked(Body, Scope) | [try_section(items(Section), Scope) || Section <- Sections]];
form(Head, [Qualifiers, Value], _, Scope) when Head =:= lc; Head =:= bc; Head =:= 'list-comp'; Head =:= 'binary-comp' ->
    [Head, [qualifier(Qualifier, Scope) || Qualifier <- items(Qualifiers)], marked(Value, Scope)];
form(binary, Segments, _, Scope) ->
    [binary | [segment(Segment, Scope) || Segment <- Segments]];
form(call, [Module, Function | Arguments], _, Scope) ->
    [call, name(Module, Scope), name(Function, Scope) | all(Arguments, Scope)];
form(Head, [{Name, _} | Fields], _, Scope) when Head =:= record; Head =:= 'make-record'; Head =:= struct ->
    [Head, Name | fields(Fields, Scope)];
form(Head, [Value, {Name, _} | Fields], _, Scope) when Head =:= 'record-update'; Head =:= 'struct-update' ->
    [Head, marked(Value, Scope), Name | fields(Fields, Scope)];
form(Head, [Value | Names], _, Scope) when
    Head =:= 'is-record'; Head =:= 'record-field'; Head =:= 'is-struct'; Head =:= 'struct-field'
->
    [Head, marked(Value, Scope) | [Name || {Name, _} <- Names]];
form(Head, Arguments, _, Scope) ->
    [Head | all(Arguments, Scope)].

-spec else_branch([located()], venn_lfe_code_layout:layout(), #scope{}) -> [term()].
else_branch([], Layout, _) -> [venn_lfe_code_marks:expression([quote, false], Layout)];
else_branch(Else, _, Scope) -> all(Else, Scope).

-spec local_functions(located()) -> {[{atom(), arity()}], [located()]}.
local_functions(Bindings) ->
    Function = fun
        ([{Name, _}, {[lambda, Arguments | _], _} = Lambda]) -> {{Name, length(Arguments)}, Lambda};
        ([{Name, _}, {['match-lambda', [Patterns | _] | _], _} = Lambda]) -> {{Name, length(Patterns)}, Lambda}
    end,
    lists:unzip([Function(items(Binding)) || Binding <- items(Bindings)]).

-spec with_functions([{atom(), arity()}], #scope{}) -> #scope{}.
with_functions(Names, #scope{functions = Functions} = Scope) -> Scope#scope{functions = Names ++ Functions}.

-spec variable({atom(), arity()}) -> atom().
variable({Name, Arity}) -> list_to_atom(lists:concat(["function ", Name, "/", Arity])).

%% The translator must see the quoted name of a module or a function.
-spec name(located(), #scope{}) -> term().
name(Located, Scope) ->
    case marked(Located, Scope) of
        [funcall, _, [quote, _] = Name] -> Name;
        Other -> Other
    end.

-spec segment(located(), #scope{}) -> term().
segment({[First | _], _} = Segment, Scope) when is_list(First) ->
    [Value | Specifiers] = items(Segment),
    [name(Value, Scope) | [plain(Specifier, Scope) || Specifier <- Specifiers]];
segment(Segment, Scope) ->
    plain(Segment, Scope).

-spec fields([located()], #scope{}) -> [term()].
fields([{Name, Layout}, Value | Fields], Scope) ->
    [Name, venn_lfe_code_marks:owner(marked(Value, Scope), Layout) | fields(Fields, Scope)];
fields([], _) ->
    [].

-spec binding(located(), #scope{}) -> list().
binding({_, Layout} = Binding, Scope) ->
    {Head, [Value]} = head(items(Binding), Scope),
    Head ++ [venn_lfe_code_marks:owner(marked(Value, Scope), Layout)].

%% Splits off a pattern and its guard.
-spec head([located()], #scope{}) -> {[term()], [located()]}.
head([Pattern | Rest], Scope) -> guard(plain(Pattern, Scope), Rest, Scope).

-spec guard(term(), [located()], #scope{}) -> {[term()], [located()]}.
guard(Pattern, [{['when' | _], _} = Guard | Body], Scope) -> {[Pattern, plain(Guard, Scope)], Body};
guard(Pattern, Body, _) -> {[Pattern], Body}.

-spec clauses([located()], #scope{}) -> [list()].
clauses(Clauses, Scope) -> [clause(head(items(Clause), Scope), Clause, Scope) || Clause <- Clauses].

-spec function_clause(located(), #scope{}) -> list().
function_clause(Clause, Scope) ->
    [Patterns | Rest] = items(Clause),
    clause(guard([plain(Pattern, Scope) || Pattern <- items(Patterns)], Rest, Scope), Clause, Scope).

-spec clause({[term()], [located()]}, located(), #scope{}) -> list().
clause({Head, Body}, {_, Layout}, Scope) -> Head ++ [venn_lfe_code_marks:clause(all(Body, Scope), Layout)].

-spec cond_clause(located(), #scope{}) -> list().
cond_clause(Clause, Scope) ->
    case items(Clause) of
        [{'else', _} | Body] -> ['else' | all(Body, Scope)];
        [{['?=' | _], _} = Match | Body] -> clause({[match(Match, Scope)], Body}, Clause, Scope);
        [Test | Body] -> clause({[marked(Test, Scope)], Body}, Clause, Scope)
    end.

%% Expands a `?=' or a generator.
-spec match(located(), #scope{}) -> list().
match(Match, Scope) ->
    [{Operator, _} | Parts] = items(Match),
    {Head, [Value]} = head(Parts, Scope),
    [Operator | Head] ++ [marked(Value, Scope)].

-spec maybe_body([located()], #scope{}) -> [term()].
maybe_body(Body, Scope) -> [maybe_form(Form, Scope) || Form <- Body].

-spec maybe_form(located(), #scope{}) -> term().
maybe_form({['?=' | _], _} = Match, Scope) ->
    match(Match, Scope);
maybe_form({['else' | _], _} = Else, Scope) ->
    ['else' | [function_clause(Clause, Scope) || Clause <- tl(items(Else))]];
maybe_form({['let' | _], _} = Let, Scope) ->
    [_, Bindings | Body] = items(Let),
    ['let', [binding(Binding, Scope) || Binding <- items(Bindings)] | maybe_body(Body, Scope)];
maybe_form(Form, Scope) ->
    marked(Form, Scope).

-spec receive_clause(located(), #scope{}) -> list().
receive_clause({['after' | _], _} = After, Scope) -> ['after' | all(tl(items(After)), Scope)];
receive_clause(Clause, Scope) -> hd(clauses([Clause], Scope)).

-spec try_section([located()], #scope{}) -> list().
try_section([{'after', _} | Body], Scope) -> ['after' | all(Body, Scope)];
try_section([{Name, _} | Clauses], Scope) -> [Name | clauses(Clauses, Scope)].

-spec qualifier(located(), #scope{}) -> term().
qualifier({[Arrow | _], _} = Generator, Scope) when Arrow =:= '<-'; Arrow =:= '<=' -> match(Generator, Scope);
qualifier(Test, Scope) -> marked(Test, Scope).
