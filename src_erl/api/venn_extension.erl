-module(venn_extension).

-include("venn_doc.hrl").
?MODULEDOC(
    "A behaviour for a family of types that venn cannot see into.\n\n"
    "With `extensions => #{Name => Module}` in an env, the Lisp specifier `(Name Argument ...)` is the\n"
    "set of terms within `upper_bound(Arguments)` for which `member(Term, Arguments)` is `true`.\n"
    "venn takes the optional callbacks at their word. `examples/congruence.erl` is a full example."
).

%% A type that holds every member. An exception here is reported as a bad specifier.
-callback upper_bound(Arguments :: [term()]) -> venn:type().

%% Called in the checking process, and only for terms within the upper bound.
-callback member(term(), Arguments :: [term()]) -> boolean().

%% Whether the type with the first arguments lies within that with the second.
-callback subtype(Arguments :: [term()], Others :: [term()]) -> venn:answer().

%% Whether the two types share no term.
-callback disjoint(Arguments :: [term()], Others :: [term()]) -> venn:answer().

-optional_callbacks([subtype/2, disjoint/2]).
