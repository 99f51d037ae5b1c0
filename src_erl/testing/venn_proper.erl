-module(venn_proper).

-include("../api/venn_doc.hrl").
?MODULEDOC(
    "PropEr generators from types. Only those who call this need PropEr."
).

-export([generator/1, generator/2]).
-export_type([options/0]).

-type options() :: #{
    env => venn:env(), module => module(), budget => non_neg_integer(), generators => #{mfa() => fun(() -> term())}
}.

?DOC(
    "A generator that follows PropEr's size and seed, and shrinks within the type.",
    "{ok, {_, _, _}} = proper_gen:pick(venn_proper:generator(\"calendar:date()\"))"
).
-spec generator(venn:type()) -> term().
generator(Type) -> generator(Type, #{}).

?DOC(
    "Returns a PropEr generator of the type's terms. It follows PropEr's size and seed, and shrinks within the\n"
    "type. A term that contains a value from one of the `generators` is not shrunk.\n"
    ?OPTIONS ?OPTION_GENERATORS ?OPTION_ENV ?OPTION_MODULE ?OPTION_BUDGET
    ?RAISES
    "- `empty_type`: the type has no term.\n"
    "- `undefined_module`: PropEr is not on the code path.\n"
    ?ERROR_TYPE ?ERROR_VARIABLE ?ERROR_BUDGET ?ERROR_OPTION,
    "venn_proper:generator(\"port_number()\", #{module => inet})"
).
-spec generator(venn:type(), options()) -> term().
generator(Type, Options) ->
    venn_boundary:raising(generator, Options, fun() -> of_handle(venn_type:checked_handle(Type, Options), Options) end).

-spec of_handle(venn:handle(), options()) -> term().
of_handle(Handle, Options) ->
    code:ensure_loaded(proper_types) =:= {module, proper_types} orelse
        venn_error:fail(undefined_module, "PropEr is not on the code path", #{module => proper_types}),
    Plan = venn_plan:new(Handle, [], Options),
    map_get(rules, Plan) =/= {} orelse venn_error:fail(empty_type, "the type has no term to generate", #{}),
    Generate = fun(Size) ->
        State = venn_random:seed(proper(proper_arith, rand_int, [0, 1 bsl 56])),
        venn_boundary:raising(generator, #{}, fun() -> element(1, venn_sample:term(Plan, Size, State)) end)
    end,
    Smaller = venn_shrink:shrinker(Handle),
    Shrink = fun
        (_, _, done) -> {[], done};
        (Term, _, _) -> {venn_boundary:raising(generator, #{}, fun() -> Smaller(Term) end), done}
    end,
    Properties = [
        {generator, Generate},
        {is_instance, fun(Term) -> venn:member(Term, Handle) end},
        {shrinkers, [Shrink || venn_plan:given(Plan) =:= []]}
    ],
    proper(proper_types, new_type, [Properties, basic]).

%% PropEr may not be installed, so xref and Dialyzer must not see the calls.
-spec proper(module(), atom(), [term()]) -> term().
proper(Module, Function, Arguments) -> apply(Module, Function, Arguments).
