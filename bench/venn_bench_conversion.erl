%% From one notation to another, on the bodies of OTP's type declarations.
-module(venn_bench_conversion).
-compile([export_all]).

-import(venn_bench, [side_by_side/2, over/3, faster/4]).

bodies(Beams) ->
    [
        Body
     || Beam <- Beams, {attribute, _, Sort, {_, Body, _}} <- venn_test:forms(Beam), Sort =:= type orelse Sort =:= opaque
    ].

converting(Inputs, From, To) -> over(Inputs, 1, fun(Input) -> {ok, _} = venn:convert({From, Input}, To) end).

lfe() ->
    case code:which(lfe_types) of
        non_existing -> venn_bench:skipped("lfe", "LFE is not on ERL_LIBS");
        _ ->
            %% These keep their annotations. Few name a remote type, which is what lfe_types is slow at.
            Bodies = bodies(lists:flatmap(fun venn_beam:of_app/1, [kernel, stdlib, ssl])),
            to_abstract("types of kernel, stdlib and ssl", lfe_forms(Bodies)),
            to_lfe("types of kernel, stdlib and ssl", Bodies)
    end.

lfe_forms(Bodies) -> [venn_test:ok(venn:convert({abstract, Body}, lfe, #{lossy => true})) || Body <- Bodies].

to_abstract(Set, Forms) ->
    Times = side_by_side(
        converting(Forms, lfe, abstract), over(Forms, 1, fun(Form) -> lfe_types:to_type_def(Form, 0) end)
    ),
    faster(io_lib:format("convert/2: LFE to abstract, ~b ~s", [length(Forms), Set]), Times, length(Forms), 1.5).

to_lfe(Set, All) ->
    %% Only those that lfe_types can take back.
    Bodies = lists:filter(fun goes_back/1, All),
    Times = side_by_side(converting(Bodies, abstract, lfe), over(Bodies, 1, fun lfe_types:from_type_def/1)),
    faster(io_lib:format("convert/2: abstract to LFE, ~b ~s", [length(Bodies), Set]), Times, length(Bodies), 1).

goes_back(Body) ->
    try lfe_types:from_type_def(Body) of
        _ -> element(1, venn:convert({abstract, Body}, lfe)) =:= ok
    catch
        error:_ -> false
    end.
