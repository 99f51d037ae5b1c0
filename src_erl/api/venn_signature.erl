-module(venn_signature).

-include("venn_doc.hrl").
?MODULEDOC(
    "The compact signature notation, between text and a tree that loses nothing but spacing.\n"
    "To use a signature as a type, pass `{signature, Text}` to `m:venn`."
).

-export([read/1, write/1]).
-export_type([signature/0, sides/0, element/0]).

-type signature() :: #{name => binary(), layout => line | multiline, sides := sides()}.
%% The sides are the runs of elements between arrows.
-type sides() :: [[element()], ...].
-type element() ::
    binary()
    | {quoted, binary()}
    | {keyword, binary()}
    | {aliased, [element(), ...]}
    | {alternatives, [element(), ...]}
    | {repeated, element()}
    | {optional, [element()]}
    | {list, [element()]}
    | {dotted, [element(), ...], Tail :: element()}
    | {vector, [element()]}
    | {braces, sides()}.

?DOC(
    "The tree of a signature. An error has the `line`, the `column` and what was `expected`.",
    "{ok, #{sides := [[<<\"a\">>], [<<\"b\">>]]}} = venn_signature:read(\"a -> b\")"
).
-spec read(unicode:chardata()) -> {ok, signature()} | {error, venn:error()}.
read(Text) -> call(fun() -> venn_nif:read_signature(venn_text:binary(Text)) end).

?DOC(
    "The text of a tree that `read/1` could give.",
    "{ok, <<\"a -> b\">>} = venn_signature:write(#{sides => [[<<\"a\">>], [<<\"b\">>]]})"
).
-spec write(signature()) -> {ok, unicode:unicode_binary()} | {error, venn:error()}.
write(Signature) -> call(fun() -> venn_nif:write_signature(Signature) end).

-spec call(fun(() -> term())) -> {ok, term()} | {error, venn:error()}.
call(Nif) -> venn_error:attempt(fun() -> element(2, venn_host:call(Nif)) end).
