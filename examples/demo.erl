%% `make demo': some questions about OTP's own types, and venn's answers.
-module(demo).

-export([main/0]).

-spec main() -> ok.
main() ->
    lists:foreach(fun ask/1, [
        {"Is every IPv4 address an IP address?", subtype, ["inet:ip4_address()", "inet:ip_address()"]},
        {"And the other way round? A term that is not:", counterexample, ["inet:ip_address()", "inet:ip4_address()"]},
        {"Is every string an iolist? A term that is not:", counterexample, ["string()", "iolist()"]},
        {"What is a timeout that is not infinity?", format, ["venn:without(timeout(), infinity)"]},
        {"Is this a valid child spec?", check, [#{id => w, start => {m, f, oops}}, "supervisor:child_spec()"]},
        {"How does LFE write this type?", convert, ["{ok, [integer()]} | error", lfe_text]},
        {"What turns a date into a day of the week?", search, ["fun((calendar:date()) -> 1..7)", #{limit => 1}]}
    ]).

-spec ask({string(), atom(), [term()]}) -> ok.
ask({Question, Function, Arguments}) ->
    Call = lists:join(", ", [io_lib:format("~0tp", [Argument]) || Argument <- Arguments]),
    io:format("~ts~n> venn:~w(~ts).~n~ts~n~n", [Question, Function, Call, shown(apply(venn, Function, Arguments))]).

-spec shown(term()) -> unicode:chardata().
shown({error, Error}) -> ["error: ", venn:format_error(Error)];
shown({ok, [#{spec := Spec, mfa := {Module, _, _}}]}) -> ["in ", atom_to_list(Module), ": ", Spec];
shown(Answer) -> io_lib:format("~0tp", [Answer]).
