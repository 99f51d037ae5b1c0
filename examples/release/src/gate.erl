%% Validates its configuration at start-up, in a release that has neither venn nor debug info.
-module(gate).
-behaviour(application).
-behaviour(supervisor).
-compile({parse_transform, venn_transform}).

-export([start/2, stop/1, init/1]).

-type config() :: #{listeners := [listener(), ...], log_level => logger:level()}.
-type listener() :: {inet:ip_address(), inet:port_number()}.

-spec start(application:start_type(), term()) -> {ok, pid()} | {error, term()}.
start(_, _) ->
    Config = maps:from_list(application:get_all_env(gate)),
    case venn:member(Config, "gate:config()") of
        true -> {ok, _} = supervisor:start_link(?MODULE, []);
        false -> {error, {bad_config, Config}}
    end.

-spec stop(term()) -> ok.
stop(_) -> ok.

-spec init([]) -> {ok, {supervisor:sup_flags(), []}}.
init([]) -> {ok, {#{}, []}}.
