%% An extension: `(congruence Modulus Residue)' is the integers that leave that residue.
%%
%%     {ok, Env} = venn:env([], #{extensions => #{congruence => congruence}}),
%%     true = venn:subtype({cl, [congruence, 4, 0]}, {cl, [congruence, 2, 0]}, #{env => Env}).
-module(congruence).
-behaviour(venn_extension).

-export([upper_bound/1, member/2, subtype/2, disjoint/2]).

-spec upper_bound([term()]) -> venn:type().
upper_bound([Modulus, Residue]) when is_integer(Modulus), Modulus > 0, is_integer(Residue) ->
    "integer()".

-spec member(integer(), [integer()]) -> boolean().
member(Integer, [Modulus, Residue]) ->
    (Integer - Residue) rem Modulus =:= 0.

-spec subtype([integer()], [integer()]) -> boolean().
subtype([Modulus, Residue], [OtherModulus, _] = Other) ->
    Modulus rem OtherModulus =:= 0 andalso member(Residue, Other).

-spec disjoint([integer()], [integer()]) -> boolean().
disjoint([Modulus, Residue], [OtherModulus, OtherResidue]) ->
    (Residue - OtherResidue) rem gcd(Modulus, OtherModulus) =/= 0.

-spec gcd(integer(), integer()) -> integer().
gcd(A, 0) -> A;
gcd(A, B) -> gcd(B, A rem B).
