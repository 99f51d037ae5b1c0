%% A public function's documentation, for h/2 in the shell. OTP has the attribute from 27.
%% docs_SUITE runs each example.
-if(?OTP_RELEASE >= 27).
-define(MODULEDOC(Text), -moduledoc(Text)).
-define(DOC(Text, Example), -doc(Text "\n\n```erlang\n" Example "\n```")).
-else.
-define(MODULEDOC(Text), -compile([])).
-define(DOC(Text, Example), -compile([])).
-endif.
