%% Writing handles as text.
-module(venn_bench_format).
-compile([export_all]).

-import(venn_bench, [side_by_side/2, timed/1, faster/4, within/4]).

main() ->
    plain(),
    map_shapes().

%% Each body is taken out of its name, which alone would be no work to write.
plain() ->
    Forms = venn_bench:forms(),
    Names = (venn_bench:handles(Forms, []))(),
    Bodies = [venn:type({abstract, body(Module, Name)}, #{module => Module}) || {remote_type, _, [{_, _, Module}, {_, _, Name}, _]} <- Forms],
    Peers = venn_bench_peer:types(Forms),
    Theirs = timed(fun() -> lists:foreach(fun erl_types:t_to_string/1, Peers) end),
    [
        faster(Row, side_by_side(timed(fun() -> lists:foreach(fun venn:format/1, Ours) end), Theirs), length(Ours), Least)
     || {Row, Ours, Least} <- [{"format of those types", Names, 1}, {"format of their definitions", Bodies, 0.25}]
    ].

body(Module, Name) ->
    get({?MODULE, Module}) =:= undefined andalso put({?MODULE, Module}, venn_test:forms(beam(Module))),
    hd([Body || {attribute, _, type, {Own, Body, []}} <- get({?MODULE, Module}), Own =:= Name]).

beam(Module) ->
    case code:which(Module) of
        preloaded -> filename:join([code:lib_dir(erts), "ebin", atom_to_list(Module) ++ ".beam"]);
        Beam -> Beam
    end.

%% erl_types merges such maps into one, so the peer is a fifth of a millisecond for each.
map_shapes() ->
    [
        begin
            Type = venn:type(shapes(Shape, Count)),
            Times = side_by_side(timed(fun() -> venn:format(Type) end), fun() -> Count * 200000 end),
            within(io_lib:format("format of ~b maps, ~s", [Count, Sort]), Times, 1, 1)
        end
     || {Sort, Shape} <- sorts(), Count <- [50, 500]
    ].

%% `N' stands for the number of the shape.
sorts() ->
    [
        {"own keys", "#{aN => integer(), bN => atom()}"},
        {"own keys, open", "#{aN => integer(), bN => atom(), any() => any()}"},
        {"shared keys", "#{a => N, b => xN, c => binary()}"},
        {"shared keys, open", "#{a => N, b => xN, atom() => any()}"},
        {"tagged", "#{type := tN, aN => integer(), note => binary()}"},
        {"tagged, open", "#{type := tN, aN => integer(), any() => any()}"},
        {"one required key", "#{idN := integer(), aN => atom(), note => binary()}"}
    ].

shapes(Shape, Count) ->
    lists:flatten(lists:join(" | ", [string:replace(Shape, "N", integer_to_list(N), all) || N <- lists:seq(1, Count)])).
