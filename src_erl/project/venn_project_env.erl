%% @private
%% @doc Reads the files of a project into an env, and says which of them could not be read in full.
-module(venn_project_env).

-export([read/2, forms/1]).
-export_type([result/0]).

%% `skipped' has the modules that are left out of the env. `named' returns the other modules whose types the API
%% names, and `declaring' has the files from which Erlang sources take types or records. `units' are the
%% modules to check, if their code was asked for.
-type result() :: #{
    sources := [reference()],
    units := [venn_unit:unit()],
    env := venn_options:env(),
    unread := [venn:error()],
    skipped := [module()],
    named := fun(() -> [module()]),
    declaring := [string()]
}.

-record(file, {
    sources = [] :: [reference()],
    units = [] :: [venn_unit:unit()],
    unread = [] :: [venn:error()],
    declaring = [] :: [string()],
    skipped = [] :: [module()],
    named = fun() -> [] end :: fun(() -> [module()])
}).

-spec read(venn_project:project(), HasBodies :: boolean()) -> result().
read(#{unread := Steps} = Project, HasBodies) ->
    Sources = [
        Source#{options := Options#{bodies => HasBodies}}
     || #{options := Options} = Source <- venn_project:sources(Project)
    ],
    Files = venn_parallel:map(fun(Source) -> attempt(Source, Project) end, Sources),
    Named = fun() ->
        Own = [venn_project:module(File) || #{file := File} <- Sources],
        lists:usort([Module || #file{named = Find} <- Files, Module <- Find()]) -- Own
    end,
    Read = [Source || #file{sources = Own} <- Files, Source <- Own],
    #{
        sources => Read,
        units => [Unit || #file{units = Units} <- Files, Unit <- Units],
        env => venn_input:env_of(Read, #{}),
        declaring => lists:usort([Path || #file{declaring = Paths} <- Files, Path <- Paths]),
        unread => Steps ++ [Item || #file{unread = Items} <- Files, Item <- Items],
        skipped => [Module || #file{skipped = Modules} <- Files, Module <- Modules],
        named => Named
    }.

%% @doc Returns the forms of an Erlang source or a grammar. Functions have bodies only with the option `bodies'.
-spec forms(venn_project:source()) -> [tuple()].
forms(#{file := File, options := Options, app := App}) ->
    venn_error:in_file(File, fun() ->
        Text =
            case venn_grammar:is_grammar(File) of
                true -> venn_grammar:text(File, App);
                false -> venn_text:read_file(File)
            end,
        venn_input:erlang_forms(Text, File, Options)
    end).

-spec attempt(venn_project:source(), venn_project:project()) -> #file{}.
attempt(#{file := File} = Source, Project) ->
    Module = venn_project:module(File),
    case {venn_error:attempt(fun() -> file(Source) end), venn_text:extension(File)} of
        {{ok, #file{unread = Unread} = Read}, _} ->
            Read#file{unread = [Item#{module => Module} || Item <- Unread]};
        %% Such a header makes sense only where it is included, and is read there.
        {{error, #{message := <<"undefined macro", _/binary>>}}, ".hrl"} ->
            #file{};
        {{error, Error}, _} ->
            Message = [maps:get(message, Error, ""), ", so the module was not read; ", advice(Error, Source, Project)],
            Details = (maps:with([file, line, column], Error))#{module => Module},
            #file{unread = [venn_unread:new(Message, Details)], skipped = [Module]}
    end.

-spec file(venn_project:source()) -> #file{}.
file(#{file := File, options := #{bodies := HasBodies} = Options} = Source) ->
    case venn_text:extension(File) =:= ".erl" orelse venn_grammar:is_grammar(File) of
        true ->
            Whole = forms(Source),
            Forms = venn_unit:declarations(Whole),
            Sources = venn_error:in_file(File, fun() -> venn_input:sources({abstract, Forms}, #{}) end),
            Units = fun() -> venn_unit:of_forms(Whole, File, Sources, Options) end,
            Named = venn_named_modules:of_forms(Forms),
            #file{
                sources = Sources,
                units = [Unit || HasBodies, Unit <- venn_error:in_file(File, Units)],
                unread = venn_unread:of_compiler_options(venn_input:compiler_options(Forms), File),
                declaring = lists:usort(declaring(Forms, File)),
                named = fun() -> Named end
            };
        false ->
            Sources = venn_input:sources({file, File}, Options),
            #file{
                sources = Sources,
                units = [Unit || HasBodies, Unit <- venn_unit:of_file(File, Sources, Options)],
                unread = [unexpanded(Call, Options) || Call <- venn_input:unexpanded(Sources, Options)],
                named = fun() -> venn_named_modules:of_file(File, Options) end
            }
    end.

-spec unexpanded(venn:error(), map()) -> venn:error().
unexpanded(#{name := Name} = Call, Options) ->
    Flags = ["--expand-macros or " || not is_map_key(macros, Options)] ++ ["--build"],
    Message = ["the macro call (", atom_to_binary(Name), " ...) was not expanded, and it may declare anything; use "],
    venn_unread:new([Message, Flags], maps:with([file, line, column], Call)).

-spec declaring([tuple()], string()) -> [string()].
declaring([{attribute, _, file, {File, _}} | Forms], _) ->
    declaring(Forms, File);
declaring([{attribute, _, Sort, _} | Forms], File) ->
    [File || lists:member(Sort, [type, opaque, nominal, record])] ++ declaring(Forms, File);
declaring([_ | Forms], File) ->
    declaring(Forms, File);
declaring([], _) ->
    [].

%% Returns what to do about an error that the real build may not have. Any other error is bad input, and is thrown.
-spec advice(venn:error(), venn_project:source(), venn_project:project()) -> unicode:chardata().
advice(Error, #{options := #{include_dirs := Dirs}}, #{unread := Steps} = Project) ->
    Message = maps:get(message, Error, ""),
    Header = re:run(Message, "^can't find (?:the )?include (lib |file |)\"([^/\"]*)", [{capture, [1, 2], list}]),
    IsMacro = string:prefix(Message, "undefined macro") =/= nomatch,
    Absent =
        case Header of
            {match, ["lib ", App]} -> [App || not lists:keymember(App, 1, Dirs), not is_installed(App)];
            {match, _} -> venn_dependencies:unbuilt(Project);
            nomatch -> []
        end,
    if
        Absent =/= [] -> ["fetch and compile the dependencies (", lists:join(", ", Absent), "), or use --build"];
        Steps =/= [], IsMacro orelse Header =/= nomatch -> "the build may provide it, so use --build";
        true -> venn_error:fail(Error)
    end.

-spec is_installed(string()) -> boolean().
is_installed(App) -> length(App) < 256 andalso is_list(code:lib_dir(list_to_atom(App))).
