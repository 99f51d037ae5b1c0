%% Writing handles as text.
-module(venn_bench_format).
-compile([export_all]).

-import(venn_bench, [side_by_side/2, timed/1, over/3, faster/4, within/4]).

%% Each of OTP's types is taken out of its name, which alone is no work to write.
definitions() ->
    Forms = venn_bench:forms(),
    Bodies = [
        venn:type({abstract, body(Module, Name)}, #{module => Module})
     || {remote_type, _, [{_, _, Module}, {_, _, Name}, _]} <- Forms
    ],
    Times = side_by_side(
        over(Bodies, 1, fun venn:format/1), over(venn_bench_peer:types(Forms), 1, fun erl_types:t_to_string/1)
    ),
    faster("format/1 of the definition of one of OTP's types", Times, length(Forms), none).

body(Module, Name) ->
    get({?MODULE, Module}) =:= undefined andalso put({?MODULE, Module}, venn_test:forms(beam(Module))),
    hd([Body || {attribute, _, type, {Own, Body, []}} <- get({?MODULE, Module}), Own =:= Name]).

beam(Module) ->
    case code:which(Module) of
        preloaded -> filename:join([code:lib_dir(erts), "ebin", atom_to_list(Module) ++ ".beam"]);
        Beam -> Beam
    end.

%% erl_types merges such maps into one, so the bound is a time: half a millisecond for each.
map_shapes() ->
    Shape = "#{type := t~b, a~b => integer(), any() => any()}",
    Type = venn:type(lists:flatten(lists:join(" | ", [io_lib:format(Shape, [N, N]) || N <- lists:seq(1, 500)]))),
    Times = side_by_side(timed(fun() -> venn:format(Type) end), fun() -> 500 * 500000 end),
    within("format of 500 tagged, open maps", Times, 1, 1).
