-module(venn_extension).

-include("venn_doc.hrl").
?MODULEDOC(
    "A behaviour for a family of uninterpreted sets: types whose members only your code can tell.\n\n"
    "With `extensions => #{Name => Module}` in an env, the Lisp specifier `(Name Argument ...)` is the\n"
    "set of terms within `upper_bound(Arguments)` for which `member(Term, Arguments)` is `true`.\n"
    "venn takes the optional callbacks at their word. `examples/congruence.erl` is a full example."
).

%% Returns a type that contains every member. An exception here is reported as a bad specifier.
-callback upper_bound(Arguments :: [term()]) -> venn:type().

%% Returns whether the term is a member. It is called in the checking process, and only for terms within the upper
%% bound.
-callback member(term(), Arguments :: [term()]) -> boolean().

%% Returns whether the type with the first arguments is a subtype of the type with the second.
-callback subtype(Arguments :: [term()], Others :: [term()]) -> venn:answer().

%% Returns whether the two types share no term.
-callback disjoint(Arguments :: [term()], Others :: [term()]) -> venn:answer().

-optional_callbacks([subtype/2, disjoint/2]).
