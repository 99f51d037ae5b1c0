%% @private
%% @doc Carries places through LFE's translator, which gives one line to a whole function.
%%
%% A mark is a call around an expression, with a place where the function would be. After the translation each mark is
%% removed, and its place becomes the annotation of what was inside it.
-module(venn_lfe_code_marks).

-export([expression/2, generated/2, owner/2, clause/2, anno/1, resolve/2]).

%% @doc Marks the place of an expression.
-spec expression(term(), venn_lfe_code_layout:layout()) -> list().
expression(Form, Layout) -> mark(expression, false, Form, Layout).

%% @doc Marks an expression that the programmer did not write, and is not to blame for.
-spec generated(term(), venn_lfe_code_layout:layout()) -> list().
generated(Form, Layout) -> mark(expression, true, Form, Layout).

%% @doc Marks the value of a binding or a record field with the place of that binding or field.
-spec owner(term(), venn_lfe_code_layout:layout()) -> list().
owner(Form, Layout) -> mark(owner, false, Form, Layout).

%% @doc Marks the body of a clause with the place of the clause. A macro's own clauses count as generated.
-spec clause([term()], venn_lfe_code_layout:layout()) -> list().
clause(Body, Layout) -> mark(owner, not venn_lfe_code_layout:is_written(Layout), [progn | Body], Layout).

-spec mark(expression | owner, boolean(), term(), venn_lfe_code_layout:layout()) -> list().
mark(Kind, IsGenerated, Form, Layout) ->
    {Line, Column} = venn_lfe_code_layout:place(Layout),
    [funcall, [quote, {?MODULE, Kind, IsGenerated, Line, Column, spelling(Form)}], Form].

%% These forms have other names in Erlang. The annotation's text keeps the name that a message should use.
-spec spelling(term()) -> atom().
spelling([Name | _]) ->
    hd([Name || lists:member(Name, [car, cdr, tref, tset, mref, 'map-get', 'if'])] ++ [same]);
spelling(_) ->
    same.

-spec anno({non_neg_integer(), non_neg_integer()}) -> erl_anno:anno().
anno({0, _}) -> erl_anno:new(0);
anno(Place) -> erl_anno:new(Place).

%% @doc Removes the marks from abstract code. Code with no mark of its own takes the annotation of what encloses it.
-spec resolve(term(), erl_anno:anno()) -> term().
resolve({call, _, {tuple, _, [{atom, _, ?MODULE} | _]} = Mark, [Inner]}, _) ->
    at(Mark, Inner);
resolve({unit, _} = Unit, _) ->
    Unit;
resolve(Node, Anno) when is_integer(element(2, Node)) ->
    case owned(Node) of
        {call, _, {tuple, _, [{atom, _, ?MODULE}, {atom, _, owner} | _]} = Mark, [Inner]} ->
            at(Mark, replace_owned(Node, Inner));
        _ ->
            [Tag, _ | Parts] = tuple_to_list(Node),
            list_to_tuple([Tag, Anno | resolve(Parts, Anno)])
    end;
resolve(Tuple, Anno) when is_tuple(Tuple) ->
    list_to_tuple(resolve(tuple_to_list(Tuple), Anno));
resolve([Head | Tail], Anno) ->
    [resolve(Head, Anno) | resolve(Tail, Anno)];
resolve(Other, _) ->
    Other.

-spec at(tuple(), tuple()) -> tuple().
at(Mark, Node) ->
    {_, _, IsGenerated, Line, Column, Spelling} = erl_parse:normalise(Mark),
    case resolve(Node, anno({Line, Column})) of
        Resolved when IsGenerated -> setelement(2, Resolved, erl_anno:set_generated(true, element(2, Resolved)));
        Resolved when Spelling =:= same -> Resolved;
        {'case', Anno, Test, Clauses} -> spelled('if', {'case', Anno, Test, [spelled('if', C) || C <- Clauses]});
        Resolved -> spelled(Spelling, Resolved)
    end.

-spec spelled(atom(), tuple()) -> tuple().
spelled(Name, Node) -> setelement(2, Node, erl_anno:set_text(atom_to_list(Name), element(2, Node))).

%% A binding with a guard becomes a `case' on its value.
-spec owned(tuple()) -> term().
owned({clause, _, _, _, [Body]}) -> Body;
owned({Tag, _, _, Value}) when Tag =:= match; Tag =:= maybe_match; Tag =:= record_field -> Value;
owned({'case', _, Value, _}) -> Value;
owned(_) -> none.

-spec replace_owned(tuple(), tuple()) -> tuple().
replace_owned({clause, _, _, _, _} = Clause, {block, _, Body}) -> setelement(5, Clause, Body);
replace_owned({clause, _, _, _, _} = Clause, Body) -> setelement(5, Clause, [Body]);
replace_owned({'case', _, _, _} = Case, Value) -> setelement(3, Case, Value);
replace_owned(Node, Value) -> setelement(4, Node, Value).
