%% @private
%% @doc Keeps track of where each part of an LFE form was written, also after a macro has rearranged the parts.
-module(venn_lfe_code_layout).

-export([nowhere/0, place/1, is_written/1, items/1, expansion/2]).
-export_type([layout/0, located/0]).

%% A layout is that of `venn_layout'. A form that a macro made has the place of the macro's call.
-type layout() :: {non_neg_integer(), non_neg_integer(), tuple() | map()} | {macro, layout()}.
-type located() :: {Form :: term(), layout()}.

%% A written list or tuple has a layout. A tail of a written list has the layouts of its items.
-type known() :: {term(), layout() | [layout()]}.

%% @doc Returns the layout of a form that was given as a term.
-spec nowhere() -> layout().
nowhere() -> {0, 0, {}}.

%% @doc Returns the line and the column, which are 0 if they are not known.
-spec place(layout()) -> {non_neg_integer(), non_neg_integer()}.
place({macro, Layout}) -> place(Layout);
place({Line, Column, _}) -> {Line, Column}.

%% @doc Tells whether the form is in the source, and was not made by a macro.
-spec is_written(layout()) -> boolean().
is_written(Layout) -> element(1, Layout) =/= macro.

%% @doc Returns the items of a proper list, each with its layout.
-spec items({list(), layout()}) -> [located()].
items({Forms, Layout}) ->
    case parts(Layout) of
        Parts when length(Parts) >= length(Forms) -> lists:zip(Forms, lists:sublist(Parts, length(Forms)));
        _ -> [{Form, without_parts(Layout)} || Form <- Forms]
    end.

-spec parts(layout()) -> [layout()].
parts({macro, Layout}) -> parts(Layout);
parts({_, _, Parts}) when is_tuple(Parts) -> tuple_to_list(Parts);
parts(_) -> [].

-spec without_parts(layout()) -> layout().
without_parts({macro, Layout}) -> {macro, without_parts(Layout)};
without_parts({Line, Column, _}) -> {Line, Column, {}}.

%% @doc Gives a layout to the expansion of a macro call.
%%
%% A macro passes its arguments on without copying them, so they are recognised by their address. Equality would confuse
%% an argument with another one, or with the macro's own code, and so give a wrong line.
-spec expansion(term(), located()) -> located().
expansion(Expansion, {Call, Layout}) ->
    Known = tails(Call, parts(Layout), []),
    {Expansion, find(Expansion, {place(Layout), Known, arguments(Call, parts(Layout))})}.

-spec known(term(), layout(), [known()]) -> [known()].
known([_ | _] = List, Layout, Known) -> [{List, Layout} | tails(List, parts(Layout), Known)];
known(Tuple, Layout, Known) when is_tuple(Tuple) ->
    [{Tuple, Layout} | tails(tuple_to_list(Tuple), parts(Layout), Known)];
known(Binary, Layout, Known) when is_bitstring(Binary) -> [{Binary, Layout} | Known];
known(_, _, Known) -> Known.

-spec tails(term(), [layout()], [known()]) -> [known()].
tails([Head | Tail], [Layout | Layouts], Known) ->
    known(Head, Layout, [{Tail, Layouts} || Tail =/= []] ++ tails(Tail, Layouts, Known));
tails(_, _, Known) ->
    Known.

%% A symbol or a number has no address, so it is recognised as the call's last argument.
-spec arguments(term(), [layout()]) -> [known()].
arguments([_, Last], [_, Layout | _]) when is_atom(Last); is_number(Last); Last =:= [] -> [{[Last], [Layout]}];
arguments([_ | Tail], [_ | Layouts]) -> arguments(Tail, Layouts);
arguments(_, _) -> [].

-spec find(term(), {{non_neg_integer(), non_neg_integer()}, [known()], [known()]}) -> layout().
find(Form, {{Line, Column}, Known, _} = Call) ->
    IsCompound = (is_list(Form) andalso Form =/= []) orelse is_tuple(Form) orelse is_bitstring(Form),
    case {IsCompound andalso same(Form, Known), Form} of
        {Layout, _} when is_tuple(Layout) -> Layout;
        {_, [quote, _]} -> {macro, {Line, Column, {}}};
        {_, [_ | _]} -> {macro, {Line, Column, list_to_tuple(find_items(Form, Call))}};
        _ -> {macro, {Line, Column, {}}}
    end.

-spec find_items(term(), {{non_neg_integer(), non_neg_integer()}, [known()], [known()]}) -> [layout()].
find_items([Head | Tail] = List, {_, Known, Last} = Call) ->
    case {same(List, Known), Last} of
        {Layouts, _} when is_list(Layouts) -> Layouts;
        {false, [{List, Layouts}]} -> Layouts;
        {false, _} -> [find(Head, Call) | find_items(Tail, Call)];
        {Layout, _} -> parts(Layout)
    end;
find_items(_, _) ->
    [].

-spec same(term(), [known()]) -> layout() | [layout()] | false.
same(Form, [{Other, Found} | Known]) ->
    case erts_debug:same(Form, Other) of
        true -> Found;
        false -> same(Form, Known)
    end;
same(_, []) ->
    false.
