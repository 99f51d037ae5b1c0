%% @private
%% @doc The rules for operators. `andalso' and `orelse' have none, because they are control flow.
-module(venn_code_operators).

-export([rule/3]).

-import(venn_code_operands, [within/3, overlaps/3, single/2, bounds/2, items/2, truth/2, list_of/2]).

-define(ANY, <<"any()">>).
-define(INTEGER, <<"integer()">>).
-define(NUMBER, <<"number()">>).
-define(BOOLEAN, <<"boolean()">>).
-define(LIST, <<"list()">>).

-type budget() :: venn_code_operands:budget().

-spec rule(atom(), [venn:handle()], budget()) -> venn_code_calls:rule() | none.
rule('+', [_], _) ->
    {[?NUMBER], fun([A]) -> A end};
rule('-', [_], Budget) ->
    {[?NUMBER], fun([A]) -> arithmetic('-', venn:type_of(0), A, Budget) end};
rule('bnot', [_], Budget) ->
    {[?INTEGER], fun([A]) -> arithmetic('-', venn:type_of(-1), A, Budget) end};
rule(Op, [_, _], Budget) when Op =:= '+'; Op =:= '-'; Op =:= '*' ->
    {[?NUMBER, ?NUMBER], fun([A, B]) -> arithmetic(Op, A, B, Budget) end};
rule('/', [_, Divisor], Budget) ->
    {[?NUMBER, divisor(Divisor, ?NUMBER, Budget)], fun(_) -> <<"float()">> end};
rule(Op, [_, Divisor], Budget) when Op =:= 'div'; Op =:= 'rem' ->
    {[?INTEGER, divisor(Divisor, ?INTEGER, Budget)], fun([A, B]) -> arithmetic(Op, A, B, Budget) end};
rule(Op, [_, _], Budget) when Op =:= 'band'; Op =:= 'bor'; Op =:= 'bxor'; Op =:= 'bsl'; Op =:= 'bsr' ->
    {[?INTEGER, ?INTEGER], fun([A, B]) -> arithmetic(Op, A, B, Budget) end};
rule('not', [_], Budget) ->
    {[?BOOLEAN], fun([A]) -> logic('xor', A, venn:type_of(true), Budget) end};
rule(Op, [_, _], Budget) when Op =:= 'and'; Op =:= 'or'; Op =:= 'xor' ->
    {[?BOOLEAN, ?BOOLEAN], fun([A, B]) -> logic(Op, A, B, Budget) end};
rule(Op, [_, _], Budget) when Op =:= '=:='; Op =:= '==' ->
    {[?ANY, ?ANY], fun([A, B]) -> truth(may_equal(Op, A, B, Budget), may_differ(A, B, Budget)) end};
rule('=/=', [_, _], Budget) ->
    {[?ANY, ?ANY], fun([A, B]) -> truth(may_differ(A, B, Budget), may_equal('=:=', A, B, Budget)) end};
rule('/=', [_, _], Budget) ->
    {[?ANY, ?ANY], fun([A, B]) -> truth(may_differ(A, B, Budget), may_equal('==', A, B, Budget)) end};
rule(Op, [_, _], Budget) when Op =:= '<'; Op =:= '>'; Op =:= '=<'; Op =:= '>=' ->
    {[?ANY, ?ANY], fun([A, B]) -> order(Op, A, B, Budget) end};
rule('++', [_, _], Budget) ->
    {[?LIST, ?ANY], fun([A, B]) -> append(A, B, Budget) end};
rule('--', [_, _], Budget) ->
    {[?LIST, ?LIST], fun([A, _]) -> list_of(items(A, Budget), true) end};
rule('!', [_, _], _) ->
    {[<<"pid() | port() | reference() | atom() | {atom(), node()}">>, ?ANY], fun([_, Message]) -> Message end};
rule(_, _, _) ->
    none.

%%% Numbers

%% Zero is left out only where it is the mistake, so that other findings and narrowed variables keep a plain type.
-spec divisor(venn:handle(), binary(), budget()) -> venn:type().
divisor(Divisor, Type, Budget) ->
    case within(Divisor, <<"0">>, Budget) of
        true -> venn:difference(Type, <<"0">>);
        false -> Type
    end.

-spec arithmetic(atom(), venn:handle(), venn:handle(), budget()) -> venn:handle().
arithmetic(Op, A, B, Budget) ->
    Integers =
        case {bounds(A, Budget), bounds(B, Budget)} of
            {{_, _} = Left, {_, _} = Right} -> [venn_code_operands:integers(venn_code_ranges:result(Op, Left, Right))];
            _ -> []
        end,
    venn:union(Integers ++ [<<"float()">> || not (within(A, ?INTEGER, Budget) andalso within(B, ?INTEGER, Budget))]).

%%% Booleans and comparisons

-spec logic('and' | 'or' | 'xor', venn:handle(), venn:handle(), budget()) -> venn:handle().
logic(Op, A, B, Budget) ->
    Values = fun(Type) -> [Value || Value <- [true, false], overlaps(Type, atom_to_binary(Value), Budget)] end,
    Results = [erlang:Op(Left, Right) || Left <- Values(A), Right <- Values(B)],
    truth(lists:member(true, Results), lists:member(false, Results)).

%% `==' also holds between an integer and a float, at any depth. It is exact if one side can contain no number.
-spec may_equal('=:=' | '==', venn:handle(), venn:handle(), budget()) -> boolean().
may_equal('=:=', A, B, Budget) ->
    overlaps(A, B, Budget);
may_equal('==', A, B, Budget) ->
    Both = fun(Type) -> overlaps(A, Type, Budget) andalso overlaps(B, Type, Budget) end,
    Mixed = fun(X, Y) -> overlaps(X, <<"float()">>, Budget) andalso overlaps(Y, ?NUMBER, Budget) end,
    overlaps(A, B, Budget) orelse Mixed(A, B) orelse Mixed(B, A) orelse
        Both(<<"venn:without(any(), number() | atom() | bitstring() | [] | pid() | port() | reference())">>).

-spec may_differ(venn:handle(), venn:handle(), budget()) -> boolean().
may_differ(A, B, Budget) ->
    not (within(A, B, Budget) andalso within(B, A, Budget) andalso single(A, Budget) =/= none).

-spec order('<' | '>' | '=<' | '>=', venn:handle(), venn:handle(), budget()) -> venn:handle().
order('>', A, B, Budget) ->
    order('<', B, A, Budget);
order('=<', A, B, Budget) ->
    order('>=', B, A, Budget);
order(Op, A, B, Budget) ->
    AreIntegers = within(A, ?INTEGER, Budget) andalso within(B, ?INTEGER, Budget),
    case AreIntegers andalso {bounds(A, Budget), bounds(B, Budget)} of
        {{LowA, HighA}, {LowB, HighB}} ->
            MayBeLess = venn_code_ranges:less(LowA, HighB),
            MayBeOther = not venn_code_ranges:less(HighA, LowB),
            case Op of
                '<' -> truth(MayBeLess, MayBeOther);
                '>=' -> truth(MayBeOther, MayBeLess)
            end;
        _ ->
            truth(true, true)
    end.

%%% Lists

%% The right operand may be any term, and it becomes the tail.
-spec append(venn:handle(), venn:handle(), budget()) -> venn:handle().
append(A, B, Budget) ->
    Longer =
        case {within(A, <<"[]">>, Budget), within(B, ?LIST, Budget)} of
            {true, _} -> [];
            {false, true} -> [list_of(venn:union([items(A, Budget), items(B, Budget)]), false)];
            {false, false} -> [venn_code_operands:cons_of(items(A, Budget), venn:top())]
        end,
    venn:union([B || overlaps(A, <<"[]">>, Budget)] ++ Longer).
