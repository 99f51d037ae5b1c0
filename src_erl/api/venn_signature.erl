%% @doc The compact signature notation, between text and a tree that loses nothing but spacing.
%% To use a signature as a type, pass `{signature, Text}' to {@link venn}.
-module(venn_signature).

-export([read/1, write/1]).
-export_type([signature/0, sides/0, element/0]).

-type signature() :: #{name => binary(), layout => line | multiline, sides := sides()}.
%% The runs of elements between arrows.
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

%% @doc An error has the `line', the `column' and what was `expected'.
-spec read(unicode:chardata()) -> {ok, signature()} | {error, venn:error()}.
read(Text) -> call(fun() -> venn_nif:read_signature(venn_text:binary(Text)) end).

%% @doc Takes only a tree that {@link read/1} could give.
-spec write(signature()) -> {ok, unicode:unicode_binary()} | {error, venn:error()}.
write(Signature) -> call(fun() -> venn_nif:write_signature(Signature) end).

-spec call(fun(() -> term())) -> {ok, term()} | {error, venn:error()}.
call(Nif) -> venn_error:attempt(fun() -> element(2, venn_host:call(Nif)) end).
