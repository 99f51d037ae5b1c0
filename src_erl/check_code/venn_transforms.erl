%% @private
%% @doc Runs OTP's own parse transforms on the forms of a source, and says which others were not run.
-module(venn_transforms).

-export([run/2]).

%% These give a new meaning to code, such as the fun in `ets:fun2ms/1'.
-define(RUN, [ms_transform, qlc]).
%% These only export or remove tests, or replace a call with code that gives the same result.
-define(NOT_NEEDED, [eunit_autoexport, eunit_striptests, venn_transform]).

%% @doc `Options' are the compiler options that the forms do not hold themselves.
-spec run([tuple()], list()) -> {[tuple()], NotRun :: [venn:error()]}.
run(Forms, Options) ->
    Names = lists:uniq([Name || {parse_transform, Name} <- Options ++ venn_input:compiler_options(Forms)]),
    Transformed = lists:foldl(fun transform/2, Forms, [Name || Name <- Names, lists:member(Name, ?RUN)]),
    {Transformed, lists:map(fun not_run/1, Names -- (?RUN ++ ?NOT_NEEDED))}.

-spec transform(module(), [tuple()]) -> [tuple()].
transform(Name, Forms) ->
    try Name:parse_transform(Forms, []) of
        {error, [{File, [Info | _]} | _], _} -> refused(File, Info);
        {warning, Transformed, _} -> without_errors(Transformed);
        Transformed -> without_errors(Transformed)
    catch
        _:Cause ->
            Message = ["the parse transform ", venn_error:show(Name), " failed: ", venn_error:show(Cause)],
            venn_error:fail(syntax, Message, #{})
    end.

-spec without_errors([tuple()]) -> [tuple()].
without_errors(Forms) ->
    [] = [refused("", Info) || {error, Info} <- Forms],
    Forms.

-spec refused(term(), erl_parse:error_info()) -> no_return().
refused(File, {_, Module, Description} = Info) ->
    Place = venn_error:at_file(venn_text:path_or(File, ""), venn_error:from_info(Info)),
    venn_error:fail(syntax, Module:format_error(Description), Place).

-spec not_run(term()) -> venn:error().
not_run(Name) ->
    Message = [
        ["the parse transform ", venn_error:show(Name), " was not run, so the code was checked as it is written; "],
        "check the beam to see what is compiled"
    ],
    venn_error:new(not_checked, Message, #{cause => {parse_transform, Name}}).
