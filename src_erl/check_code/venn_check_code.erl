%% @private
%% @doc Implements `venn:check_code'.
-module(venn_check_code).

-export([run/2]).

-spec run(term(), map()) -> [venn:error()].
run(Inputs, Options) ->
    Env = venn_input:env(Inputs, Options),
    Check = fun(File) ->
        Facts = venn_code:module(forms(File, Options), (maps:with([budget], Options))#{env => Env}),
        lists:map(fun finding/1, Facts)
    end,
    Findings = lists:append(venn_parallel:map(Check, lists:flatmap(fun files/1, Inputs))),
    [Finding || {_, Finding} <- lists:sort([{[maps:get(K, F, 0) || K <- [file, line, column]], F} || F <- Findings])].

-spec files(venn:input()) -> [string()].
files({file, Path}) -> [venn_text:path(Path)];
files({app, App}) -> venn_beam:of_app(App);
files({module, Module}) -> [File || {ok, File} <- [venn_code_path:locate(Module)]];
files({dir, Dir}) ->
    [F || F <- venn_input:files_below(venn_text:path(Dir)), lists:member(venn_text:extension(F), [".erl", ".beam"])].

-spec forms(string(), map()) -> [tuple()].
forms(File, Options) ->
    case venn_text:extension(File) of
        ".beam" ->
            {ok, {_, [{abstract_code, {_, Forms}}]}} = beam_lib:chunks(File, [abstract_code]),
            Forms;
        _ ->
            Text = venn_text:read_file(File),
            venn_input:erlang_forms(Text, File, maps:merge(#{include_dirs => [], bodies => true}, Options))
    end.

-spec finding(map()) -> venn:error().
finding(#{anno := Anno} = Fact) ->
    Texts = maps:map(fun(_, Type) -> venn:format(Type) end, maps:with([actual, expected], Fact)),
    Finding = maps:merge(maps:remove(anno, Fact), Texts),
    Message = io_lib:format("~0tp", [maps:without([file], Finding)]),
    Column = maps:from_list([{column, At} || At <- [erl_anno:column(Anno)], is_integer(At)]),
    maps:merge(Column, Finding#{line => erl_anno:line(Anno), message => unicode:characters_to_binary(Message)}).
