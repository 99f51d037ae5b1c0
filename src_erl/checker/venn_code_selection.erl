%% @private
%% @doc Selects the functions to check, and the findings to report. It leaves out generated code, NIF stubs and what
%% the `-dialyzer' attributes silence.
-module(venn_code_selection).

-export([functions/1, is_reported/2, loads_nifs/1, without_disowned/2]).
-export_type([selected/0]).

-type selected() :: #{
    form := {function, erl_anno:anno(), atom(), arity(), [venn_code_syntax:clause()]},
    file := file:name_all(),
    %% These are the options of `-dialyzer' that apply to the function.
    silenced := [atom()],
    %% This is set for a possible callback that the module also calls by itself.
    called_locally := boolean()
}.

-spec functions([venn_code_syntax:form()]) -> [selected()].
functions(Forms) ->
    Silenced = silenced(Forms),
    Everywhere = maps:get(module, Silenced, []) ++ implied(Forms),
    Nifs = maps:from_keys(venn_code_module:attributes(nifs, Forms), true),
    LoadsNifs = loads_nifs(Forms),
    Generators = generators(Forms),
    Called = called_locally(Forms),
    [
        #{form => Form, file => File, silenced => Options, called_locally => is_map_key({Name, Arity}, Called)}
     || {File, {function, _, Name, Arity, Clauses} = Form} <- with_files(Forms, ""),
        Options <- [maps:get({Name, Arity}, Silenced, []) ++ Everywhere],
        not lists:member(nowarn_function, Options),
        not is_generated(Form, File, Generators),
        not is_map_key({Name, Arity}, Nifs),
        not is_stub(Clauses, LoadsNifs)
    ].

-spec is_reported(map(), selected()) -> boolean().
is_reported(#{anno := Anno} = Fact, #{silenced := Silenced}) ->
    not erl_anno:generated(Anno) andalso not lists:any(fun(Option) -> silences(Option, Fact) end, Silenced).

-spec with_files([venn_code_syntax:form()], file:name_all()) -> [{file:name_all(), venn_code_syntax:form()}].
with_files([{attribute, _, file, {File, _}} | Forms], _) -> with_files(Forms, File);
with_files([Form | Forms], File) -> [{File, Form} | with_files(Forms, File)];
with_files([], _) -> [].

-spec called_locally([venn_code_syntax:form()]) -> venn_code_module:functions().
called_locally(Forms) ->
    Add = fun
        ({call, _, {atom, _, Name}, Arguments}, Called) -> Called#{{Name, length(Arguments)} => true};
        (_, Called) -> Called
    end,
    case venn_code_module:attributes(behaviour, Forms) ++ venn_code_module:attributes(behavior, Forms) of
        [] -> #{};
        _ -> venn_code_syntax:fold(Add, #{}, [Clauses || {function, _, _, _, Clauses} <- Forms])
    end.

%%% The attribute -dialyzer

%% @doc Leaves out the functions whose specs the attribute `no_contracts' disowns.
-spec without_disowned([{atom(), arity()}], [venn_code_syntax:form()]) -> [{atom(), arity()}].
without_disowned(Functions, Forms) ->
    Silenced = silenced(Forms),
    Everywhere = maps:get(module, Silenced, []),
    [F || F <- Functions, not lists:member(no_contracts, maps:get(F, Silenced, []) ++ Everywhere)].

-spec silenced([venn_code_syntax:form()]) -> #{module | {atom(), arity()} => [atom()]}.
silenced(Forms) ->
    Pairs = lists:flatmap(fun targets/1, venn_code_module:attributes(dialyzer, Forms)),
    maps:groups_from_list(fun({Target, _}) -> Target end, fun({_, Option}) -> Option end, Pairs).

-spec targets(term()) -> [{term(), term()}].
targets({Options, Functions}) ->
    [{Function, Option} || Function <- lists:flatten([Functions]), Option <- lists:flatten([Options])];
targets(Option) ->
    [{module, Option}].

-spec silences(atom(), map()) -> boolean().
silences(no_match, #{reason := Reason}) -> lists:member(Reason, [unreachable_clause, bad_match, bad_field]);
silences(no_fail_call, #{reason := bad_call}) -> true;
silences(no_fun_app, #{reason := bad_call, subject := {other, Text}}) -> lists:suffix(" fun", Text);
silences(no_missing_return, #{reason := bad_result}) -> true;
silences(no_behaviours, #{declared := {callback, _}}) -> true;
silences(_, _) -> false.

%% Elixir's macros expand to clauses for every case, such as `nil' in each `if', and not all are marked as generated.
-spec implied([venn_code_syntax:form()]) -> [atom()].
implied(Forms) -> [no_match || {function, _, '__info__', 1, _} <- Forms].

%%% Generated code

-spec generators([venn_code_syntax:form()]) -> [yecc | leex | asn1].
generators(Forms) ->
    [yecc || {function, _, yeccpars2, 7, _} <- Forms] ++
        [leex || {function, _, yystate, 0, _} <- Forms] ++
        [asn1 || {attribute, _, asn1_info, _} <- Forms].

%% The functions that a user writes at the end of a grammar are not generated.
-spec is_generated(venn_code_syntax:form(), file:name_all(), [yecc | leex | asn1]) -> boolean().
is_generated({function, Anno, Name, _, _}, File, Generators) ->
    IsFrom = fun
        (yecc) -> lists:prefix("yecc", atom_to_list(Name)) orelse filename:basename(File) =:= "yeccpre.hrl";
        (leex) -> lists:prefix("yy", atom_to_list(Name)) orelse filename:basename(File) =:= "leexinc.hrl";
        (asn1) -> true
    end,
    erl_anno:generated(Anno) orelse lists:any(IsFrom, Generators).

%%% NIFs

-spec loads_nifs([venn_code_syntax:form()]) -> boolean().
loads_nifs(Forms) ->
    Find = fun
        ({remote, _, {atom, _, erlang}, {atom, _, load_nif}}, _) -> true;
        (_, Found) -> Found
    end,
    venn_code_syntax:fold(Find, false, [Clauses || {function, _, _, _, Clauses} <- Forms]).

%% An older style of stub ignores its arguments and returns a constant, such as "NIF library not loaded".
-spec is_stub([venn_code_syntax:clause()], boolean()) -> boolean().
is_stub(Clauses, LoadsNifs) ->
    IsStub = fun({clause, _, Patterns, _, Body}) ->
        case lists:last(Body) of
            {call, _, {remote, _, {atom, _, erlang}, {atom, _, nif_error}}, _} ->
                true;
            Last ->
                LoadsNifs andalso length(Clauses) =:= 1 andalso Body =:= [Last] andalso
                    lists:all(fun(Pattern) -> element(1, Pattern) =:= var end, Patterns) andalso
                    venn_code_syntax:is_constant(Last)
        end
    end,
    lists:any(IsStub, Clauses).
