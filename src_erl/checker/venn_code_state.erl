%% @private
%% @doc Holds what is known about the values and variables at one point of a function, and collects the findings.
%%
%% The store has a type for each value that was computed, such as the tuple of the arguments or the result of a call.
%% A place is one of those values, or a path into it. A variable that a pattern binds is a place, so to narrow the
%% variable is to narrow the whole value. After `{Tag, X} = Pair' and `Tag = ok', for example, `X' has only the type
%% that goes with `ok'.
%%
%% Literals, tuples and lists are kept as they are written, and their type is built only if something asks for it.
-module(venn_code_state).

-export([new/2, unknown/1, type/2, part/3, narrow/3, restrict/3]).
-export([variable/2, bind/3, bind_unknown/2, shadow/2]).
-export([branch/2, join/3, leave/2, report/2, report_failure/2]).
-export_type([value/0, step/0, outcome/0]).

-include("venn_code.hrl").

%% A deeper part of a value becomes a value of its own, so that a long pattern takes linear time.
-define(MAX_PATH, 6).
%% In the type of a tuple or a list, the parts beyond this count are `any()'.
-define(MAX_PARTS, 400).
%% The type of a longer string does not list its characters.
-define(MAX_STRING, 64).
%% A tuple with more elements than this is wide.
-define(WIDE, 8).

-type value() ::
    {place, Id :: non_neg_integer(), InnermostFirst :: [step()]}
    | {literal, atom() | number() | string()}
    | {constant, venn:handle()}
    | {tuple, [value()]}
    | {cons, value(), value()}.
-type step() :: {element, pos_integer(), Size :: pos_integer()} | head | tail | {value, Key :: term()}.
%% The value of an expression is `none' if it never returns.
-type outcome() :: {value() | none, #state{}}.

%%% Values

-spec new(venn:handle(), #state{}) -> {value(), #state{}}.
new(Type, #state{store = Store, next = Id} = State) ->
    {{place, Id, []}, State#state{store = Store#{Id => Type}, next = Id + 1}}.

-spec unknown(#state{}) -> {value(), #state{}}.
unknown(State) -> new(venn:top(), State).

-spec type(value(), #state{}) -> venn:handle().
type({place, Id, Path}, #state{store = Store, budget = Budget}) ->
    venn_code_types:at(map_get(Id, Store), lists:foldl(fun(Step, Inner) -> [step(Step) | Inner] end, [], Path), Budget);
type({literal, Text}, _) when length(Text) > ?MAX_STRING ->
    venn_code_types:build({type, 0, nonempty_string, []});
type({literal, Term}, #state{budget = Budget}) ->
    venn_code_types:literal(Term, Budget);
type({constant, Type}, _) ->
    Type;
type(Compound, State) ->
    venn_code_types:spend(State#state.budget),
    {Form, _} = form(Compound, ?MAX_PARTS, State),
    venn_code_types:build(Form).

-spec form(value(), integer(), #state{}) -> {venn_code_types:form(), integer()}.
form(_, Left, _) when Left =< 0 ->
    {{type, 0, any, []}, Left};
form({tuple, Elements}, Left, State) ->
    Size = length(Elements),
    Form = fun
        %% An update of a wide record copies most of its fields, and to find their types would cost a query each.
        ({N, {place, _, [{element, N, Own} | _]}}, Count) when Own =:= Size, Size > ?WIDE ->
            {{type, 0, any, []}, Count};
        ({_, Element}, Count) ->
            form(Element, Count, State)
    end,
    {Forms, Rest} = lists:mapfoldl(Form, Left - 1, lists:enumerate(Elements)),
    {venn_code_types:tuple(Forms), Rest};
form({cons, Head, Tail}, Left, State) ->
    {HeadForm, AfterHead} = form(Head, Left - 1, State),
    {TailForm, Rest} = form(Tail, AfterHead, State),
    {venn_code_types:cons(HeadForm, TailForm), Rest};
form({literal, Atom}, Left, _) when is_atom(Atom) ->
    {{atom, 0, Atom}, Left - 1};
form(Value, Left, State) ->
    {type(Value, State), Left - 1}.

-spec step(step()) -> venn:step().
step({element, N, _}) -> {element, N};
step(head) -> {nth, 1};
step(tail) -> rest;
step({value, _} = Step) -> Step.

%% @doc Returns a part of a value. The value must already be narrowed to terms that have this part.
-spec part(value(), step(), #state{}) -> {value(), #state{}}.
part({tuple, Elements}, {element, N, Size}, State) when length(Elements) =:= Size -> {lists:nth(N, Elements), State};
part({cons, Head, _}, head, State) -> {Head, State};
part({cons, _, Tail}, tail, State) -> {Tail, State};
part({place, Id, Path}, Step, State) when length(Path) < ?MAX_PATH -> {{place, Id, [Step | Path]}, State};
part(Value, Step, State) -> new(venn_code_types:at(type(Value, State), [step(Step)], State#state.budget), State).

%%% Narrowing

%% @doc Records that a value is in a type. Returns `none' if it cannot be.
-spec narrow(value(), venn:handle(), #state{}) -> #state{} | none.
narrow(Value, Type, #state{budget = Budget} = State) ->
    Current = type(Value, State),
    case venn_code_types:subtype(Current, Type, Budget) of
        true ->
            State;
        false ->
            Narrowed = venn_code_types:both(Current, Type),
            case venn_code_types:is_empty(Narrowed, Budget) of
                true -> none;
                false -> restrict(Value, Narrowed, State)
            end
    end.

%% @doc As `narrow/3', for a type that the value is known to overlap. The type may replace the value's own.
-spec restrict(value(), venn:handle(), #state{}) -> #state{} | none.
restrict({place, Id, []}, Type, #state{store = Store} = State) ->
    State#state{store = Store#{Id := Type}};
restrict({place, Id, Path}, Type, #state{store = Store} = State) ->
    Whole = venn_code_types:build(lists:foldl(fun around/2, Type, Path)),
    State#state{store = Store#{Id := venn_code_types:both(map_get(Id, Store), Whole)}};
restrict({tuple, Elements}, Type, State) ->
    restrict_parts([{Element, {element, N}} || {N, Element} <- lists:enumerate(Elements)], Type, State);
restrict({cons, Head, Tail}, Type, State) ->
    restrict_parts([{Head, {nth, 1}}, {Tail, rest}], Type, State);
restrict(_Constant, _, State) ->
    State.

%% Only the places directly inside are narrowed, because tuples can share their parts and so be exponentially large.
-spec restrict_parts([{value(), venn:step()}], venn:handle(), #state{} | none) -> #state{} | none.
restrict_parts([{{place, _, _} = Part, Step} | Parts], Type, #state{budget = Budget} = State) ->
    restrict_parts(Parts, Type, narrow(Part, venn_code_types:at(Type, [Step], Budget), State));
restrict_parts([_ | Parts], Type, #state{} = State) ->
    restrict_parts(Parts, Type, State);
restrict_parts(_, _, Result) ->
    Result.

%% Returns the terms whose part at this step is in `Inner'.
-spec around(step(), venn_code_types:form()) -> venn_code_types:form().
around(Step, Inner) ->
    Any = {type, 0, any, []},
    case Step of
        {element, N, Size} ->
            venn_code_types:tuple(lists:duplicate(N - 1, Any) ++ [Inner | lists:duplicate(Size - N, Any)]);
        head ->
            venn_code_types:cons(Inner, Any);
        tail ->
            venn_code_types:cons(Any, Inner);
        {value, Key} ->
            venn_code_types:map([{exact, venn:type_of(Key), Inner}, {assoc, Any, Any}])
    end.

%%% Variables

-spec variable(atom(), #state{}) -> {value(), #state{}}.
variable(Name, #state{variables = Variables} = State) ->
    case Variables of
        #{Name := Value} -> {Value, State};
        #{} -> unknown(State)
    end.

-spec bind(atom(), value(), #state{}) -> #state{}.
bind(Name, Value, #state{variables = Variables, bound = Bound} = State) ->
    State#state{variables = Variables#{Name => Value}, bound = [Name | Bound]}.

%% @doc Binds those of the variables that are not bound yet, each to a value about which nothing is known.
-spec bind_unknown([atom()], #state{}) -> #state{}.
bind_unknown([Name | Names], #state{variables = Variables} = State) when is_map_key(Name, Variables) ->
    bind_unknown(Names, State);
bind_unknown([Name | Names], State) ->
    {Value, Next} = unknown(State),
    bind_unknown(Names, bind(Name, Value, Next));
bind_unknown([], State) ->
    State.

%% @doc Forgets the variables that the patterns of a fun or a generator bind anew.
-spec shadow([venn_code_syntax:pattern()], #state{}) -> #state{}.
shadow(Patterns, #state{variables = Variables} = State) ->
    State#state{variables = maps:without(venn_code_syntax:pattern_variables(Patterns), Variables)}.

%%% Branches

%% @doc Starts a branch from the state `Before'. `Latest' is the state at the end of the previous branch.
-spec branch(#state{}, #state{}) -> #state{}.
branch(Before, Latest) -> (leave(Before, Latest))#state{bound = []}.

%% @doc Drops the variables and the narrowing of code that may not have run, or that has a scope of its own.
-spec leave(#state{}, #state{}) -> #state{}.
leave(#state{variables = Variables, bound = Bound, store = Store, expects_error = Expects}, Latest) ->
    Latest#state{variables = Variables, bound = Bound, store = Store, expects_error = Expects}.

%% @doc Joins the branches that began at `Before'. The outcomes are in reverse order, and there is at least one.
%%
%% If several branches return, what they narrowed is forgotten. The union of their stores would be more precise, but it
%% could double in size with each `case' in a sequence.
-spec join([outcome(), ...], venn_code_expr:mode(), #state{}) -> outcome().
join([{_, Latest} | _] = Outcomes, Mode, Before) ->
    After = leave(Before, Latest),
    case [Outcome || {Value, _} = Outcome <- Outcomes, Value =/= none] of
        [] ->
            {none, After};
        [{Value, #state{variables = Variables, bound = Bound, store = Store}}] ->
            {Value, After#state{variables = Variables, bound = Bound ++ Before#state.bound, store = Store}};
        Returning ->
            Exported = export([State || {_, State} <- Returning], After),
            case Mode =:= value andalso same_literal([Value || {Value, _} <- Returning]) of
                {literal, _} = Literal -> {Literal, Exported};
                none -> new(venn:union([type(Value, State) || {Value, State} <- Returning]), Exported);
                _ -> unknown(Exported)
            end
    end.

%% A literal that every branch gives is still a constant, so a later test of it counts as a constant condition.
-spec same_literal([value(), ...]) -> value() | none.
same_literal([{literal, _} = Literal]) -> Literal;
same_literal([{literal, _} = Literal, Literal | Rest]) -> same_literal([Literal | Rest]);
same_literal(_) -> none.

%% A variable can be used after the branches only if all of them bind it.
-spec export([#state{}, ...], #state{}) -> #state{}.
export([#state{bound = Bound} | _] = Branches, After) ->
    Export = fun(Name, State) ->
        case lists:all(fun(Branch) -> is_map_key(Name, Branch#state.variables) end, Branches) of
            true ->
                Types = [type(map_get(Name, Branch#state.variables), Branch) || Branch <- Branches],
                {Value, Next} = new(venn:union(Types), State),
                bind(Name, Value, Next);
            false ->
                State
        end
    end,
    lists:foldl(Export, After, Bound).

%%% Findings

-spec report(map(), #state{}) -> #state{}.
report(Fact, #state{facts = Facts} = State) -> State#state{facts = [Fact | Facts]}.

%% @doc Reports a mistake that raises an exception, unless the code around it is there to catch one.
-spec report_failure(map(), #state{}) -> #state{}.
report_failure(_, #state{expects_error = true} = State) -> State;
report_failure(Fact, State) -> report(Fact, State).
