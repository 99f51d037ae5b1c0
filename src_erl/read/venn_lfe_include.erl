%% @private
%% @doc Resolves the includes of an LFE source: it finds each file, and what an Erlang header adds to the code.
-module(venn_lfe_include).

-export([find/5, header_code/1]).

%% LFE files may include each other to this depth, which is epp's limit too.
-define(MAX_DEPTH, 8).

%% @doc Returns the path of an included file. `Including' has the innermost file first, and "" for text that is not from
%% a file.
-spec find(string(), boolean(), map(), [string(), ...], map()) -> string().
find(Name, IsLibrary, Place, [From | _] = Including, #{include_dirs := Given}) ->
    Own = [Dir || Main <- [lists:last(Including)], Main =/= "", Dir <- [filename:dirname(Main) | root(Main)]],
    case venn_text:is_path(Name) andalso venn_epp:find_include(Name, IsLibrary, From, Own ++ Given ++ ["."]) of
        {ok, File} when length(Including) =< ?MAX_DEPTH ->
            File;
        {ok, _} ->
            venn_error:fail(file, ["\"", Name, "\" includes itself, or is more than 8 includes deep"], Place);
        _ ->
            venn_error:fail(
                file, ["can't find the include \"", Name, "\"; add its folder to include_dirs"], Place
            )
    end.

%% LFE's compiler looks in the current folder, and a build runs it in the project's root.
-spec root(string()) -> [string()].
root(File) ->
    IsInner = fun(Folder) -> not lists:member(Folder, ["src", "test", "include"]) end,
    case lists:dropwhile(IsInner, tl(lists:reverse(filename:split(filename:absname(File))))) of
        [_ | Outer] -> [filename:join(lists:reverse(Outer))];
        [] -> []
    end.

%% @doc Returns the functions, macros and compiler options of a header, as LFE forms with no bodies.
-spec header_code([tuple()]) -> [list()].
header_code(Forms) ->
    Files = lists:usort([File || {attribute, _, file, {File, _}} <- Forms, filelib:is_regular(File)]),
    [['extend-module', [], [[compile, Flags] || {attribute, _, compile, Flags} <- Forms]]] ++
        [[defun, Name, lists:duplicate(Arity, '_')] || {function, _, Name, Arity, _} <- Forms] ++
        [[defmacro, Name] || File <- Files, Name <- macros(File)].

%% Returns the names of a header's macros. epp has already made these atoms, except where the match is in a comment or a
%% string.
-spec macros(string()) -> [atom()].
macros(File) ->
    Pattern = "^\\h*-\\h*define\\s*\\(\\s*(?|'([^'\\n]+)'|([\\w@]+))",
    case re:run(venn_text:read_file(File), Pattern, [global, multiline, {capture, [1], binary}]) of
        {match, Matches} -> [Atom || [Name] <- Matches, Atom <- existing_atom(Name)];
        nomatch -> []
    end.

-spec existing_atom(binary()) -> [atom()].
existing_atom(Name) ->
    try
        [binary_to_existing_atom(Name)]
    catch
        error:_ -> []
    end.
