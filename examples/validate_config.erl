%% Validates a configuration against the type that its module already declares.
-module(validate_config).

-export([validate/1, main/0]).
-export_type([config/0]).

-type config() :: #{listeners := [listener(), ...], log_level => logger:level()}.
-type listener() :: {tcp, inet:port_number()} | {tls, inet:port_number(), file:filename_all()}.

-spec validate(term()) -> ok | {error, unicode:chardata()}.
validate(Config) ->
    case venn:check(Config, "validate_config:config()") of
        ok -> ok;
        {error, Error} -> {error, venn:format_error(Error)}
    end.

-spec main() -> ok.
main() ->
    ok = validate(#{listeners => [{tcp, 80}, {tls, 443, "cert.pem"}]}),
    {error, Message} = validate(#{listeners => [{tcp, 80}, {tls, 443000, "cert.pem"}]}),
    io:format("~ts~n", [Message]).
