%% What the checker knows about the module as a whole. `venn_code_module' reads it from the forms.
-record(module, {
    name :: module(),
    %% These options say where the module's types and records resolve.
    scope :: #{env => venn:env(), module := module()},
    defined :: venn_code_module:functions(),
    exported :: venn_code_module:functions(),
    specs :: venn_code_module:functions(),
    imports :: #{{atom(), arity()} => module()},
    behaviours :: [module()],
    %% These local functions always raise an exception.
    raising :: venn_code_module:functions(),
    inferred = #{} :: #{{atom(), arity()} => venn_code_inference:signature()},
    heads :: venn_code_heads:heads(),
    records :: #{atom() => venn_code_records:declaration()},
    %% This is the same scope with its opaque types sealed.
    sealed :: #{env => venn:env(), module := module()},
    %% This one has its nominal types sealed, if there can be any.
    nominal :: #{env := venn:env(), module := module()} | none
}).

%% The state of the walk over one function. `venn_code_state' explains the variables and the store.
-record(state, {
    module :: #module{},
    calls :: venn_code_calls:state(),
    budget :: venn_code_types:budget(),
    spec = none :: venn_code_results:spec() | none,
    variables = #{} :: #{atom() => venn_code_state:value()},
    %% These variables were bound since the current branch began.
    bound = [] :: [atom()],
    store = #{} :: #{non_neg_integer() => venn:handle()},
    next = 0 :: non_neg_integer(),
    %% This counts the updates that each map is the result of.
    map_updates = #{} :: #{venn_code_state:value() | none => non_neg_integer()},
    %% This is set inside code whose exception is caught on purpose, or that a constant condition may switch off.
    expects_error = false :: boolean(),
    %% These places hold the function's arguments. They are set when its clauses have been walked.
    arguments = [] :: [venn_code_state:value()],
    %% These are noted only in a function whose signature is being inferred.
    exits = off :: [venn_code_inference:exit()] | off,
    facts = [] :: [map()]
}).
