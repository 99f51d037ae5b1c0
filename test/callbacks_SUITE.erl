%% A function with no spec of its own is checked against the callback that it implements.
-module(callbacks_SUITE).
-compile([export_all]).

-include_lib("stdlib/include/assert.hrl").
-import(venn_test, [ok/1, env/1, says/2, failure/1]).

suite() -> venn_test:watched().

all() -> venn_test:cases(?MODULE).

with_behaviour(Input) ->
    Behaviour = "-module(b). -type t() :: a. -callback k(t()) -> yes. -callback own(a) -> a. -callback spare() -> a.",
    #{env => ok(venn:env([{erlang, Behaviour}, Input]))}.

elixir_beam(Config, Text, Specs) ->
    Chunk = {debug_info, {elixir_erl, {elixir_v1, #{}, ok(venn:declarations({erlang, Specs}, abstract))}}},
    {file, venn_test:compile(Config, "elixir", 'Elixir.M', ["-module('Elixir.M'). ", Text], [Chunk])}.

a_callback_is_a_fun_type(_) ->
    Options = env("-module(m). -callback k(a) -> b. -spec k(c) -> d."),
    ?assert(venn:equivalent("fun((a) -> b)", ok(venn:callback({m, k, 1}, Options)))),
    ?assert(venn:equivalent("fun((c) -> d)", ok(venn:spec({m, k, 1}, Options)))),
    ?assertMatch({ok, _}, venn:callback({gen_server, handle_call, 3})),
    ?assertMatch(
        {error, #{reason := undefined_callback, module := gen_server, suggestion := <<"handle_call/3">>}},
        venn:callback({gen_server, handle_cal, 3})
    ).

a_function_with_no_spec_is_checked_against_its_callback(_) ->
    [
        begin
            Options = with_behaviour(Input),
            ?assertEqual(ok, venn:check_return({m, k, [a]}, yes, Options)),
            ?assertMatch({error, #{path := [{argument, 1}]}}, venn:check_call({m, k, [z]}, Options)),
            ?assertMatch({error, #{path := [result]}}, venn:check_return({m, k, [a]}, no, Options)),
            ?assertEqual(ok, venn:check_call({m, own, [mine]}, Options)),
            ?assertMatch({error, #{reason := undefined_spec}}, venn:check_call({m, spare, []}, Options)),
            ?assertMatch({error, #{reason := undefined_spec}}, venn:spec({m, k, 1}, Options))
        end
     || Input <- [
            {erlang, "-module(m). -behaviour(gone). -behaviour(b). -export([k/1, own/1]). -spec own(mine) -> a."},
            {erlang, "-module(m). -behavior(b). -export([k/1, own/1]). -spec own(mine) -> a."},
            {lfe_text, "(defmodule m (behaviour gone b) (export (k 1) (own 1))) (defspec (own 1) (('mine) 'a))"}
        ]
    ].

an_elixir_module_has_behaviours_too(Config) ->
    Options = with_behaviour(elixir_beam(Config, "-behaviour(b). -export([k/1]). k(_) -> yes.", "")),
    ?assertMatch({error, #{path := [result]}}, venn:check_return({'Elixir.M', k, [a]}, no, Options)).

default_arguments_lead_to_the_arity_that_has_the_spec(Config) ->
    Functions = "-export([f/0, f/1, f/3]). f() -> 1. f(_) -> 1. f(_, _, _) -> 1.",
    Options = with_behaviour(elixir_beam(Config, Functions, "-spec f() -> 1. -spec f(a, b, c) -> 1.")),
    Error = failure(fun() -> venn:check_call({'Elixir.M', f, [a]}, Options) end),
    ?assertMatch(#{reason := undefined_spec, suggestion := <<"f/3">>}, Error),
    says(Error, "default arguments").
