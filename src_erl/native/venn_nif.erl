%% @private
%% @doc The NIF's stubs. This module holds nothing else, because a running node cannot change to another version of
%% the library. `native/venn_nif/src/lib.rs' names the Rust function behind each stub.
-module(venn_nif).

-export([
    subtype/2,
    equivalent/2,
    disjoint/2,
    is_bottom/1,
    answer/5,
    counterexample/4,
    member/2,
    inspect/5,
    clause_count/1,
    build/2,
    spec/3,
    type_of/2,
    union/1,
    intersection/1,
    difference/2,
    kinds/2,
    ranges/2,
    values/3,
    at/3,
    edited/4,
    clauses/1,
    applied/5,
    variables/1,
    substitute/2,
    solve/4,
    plan/4,
    graph/1,
    overridden/2,
    refined/2,
    has_nominal/1,
    sealing/3,
    with_valid_text/2,
    with_any_types/2,
    declared_types/2,
    named_types/1,
    domain/1,
    contract_place/2,
    is_handle/1,
    is_lfe/1,
    tested/5,
    standard_specifiers/0,
    recall/3,
    remember/5,
    cached_member/3,
    cached_call/5,
    cached_answer/5,
    refresh/0,
    loaded_module/1,
    load_module/2,
    convert/4,
    expand/2,
    format/3,
    new_atoms/1,
    read_signature/1,
    write_signature/1,
    read/3,
    read_terms/1,
    splice/2,
    macro_calls/1,
    write/4,
    env/2,
    record_fields/2,
    env_over/2,
    index/3,
    search/3,
    diff/3,
    lint/1,
    is_hidden/2
]).
-export_type([scope/0, cached_scope/0, settings/0, question/0, later/0]).

-on_load(load/0).

-type scope() :: {Env :: reference() | none, [module()], Supplied :: [tuple()], Mode :: 0..5}.
%% `[]' is the scope of no options.
-type cached_scope() :: scope() | [].
-type settings() :: {Lossy :: boolean(), OtpRelease :: pos_integer()}.
-type steps() :: non_neg_integer() | default.
%% The epoch counts the times that the code path has been refreshed.
-type epoch() :: non_neg_integer().
%% A reply is a tagged result, `{error, Error}', or `{need, Needs}', which venn_host answers.
-type reply() :: {atom(), term()}.
%% There is no answer yet if a type is not in the cache, or if the answer takes more than one call.
-type later() :: [] | reply().
-type question() :: subtype | equivalent | disjoint | is_bottom | is_top.

-spec load() -> ok | {error, term()}.
load() ->
    Release = list_to_integer(erlang:system_info(otp_release)),
    %% The NIF learns from these samples how this VM orders and stores terms.
    Large = binary:copy(<<Release>>, 1024),
    <<_:1, Unaligned:1023/binary, _:7>> = Large,
    About = {Release, {}, #{}, <<>>, list_to_binary([Release]), Large, Unaligned},
    venn_library:load(fun(Path) ->
        case erlang:load_nif(Path, About) of
            ok -> {ok, pin()};
            {error, _} = Error -> Error
        end
    end).

-spec pin() -> SourceDigest :: binary().
pin() -> erlang:nif_error(not_loaded).

-spec subtype(term(), term()) -> boolean() | unknown | reply().
subtype(_, _) -> venn_library:not_loaded().

-spec equivalent(term(), term()) -> boolean() | unknown | reply().
equivalent(_, _) -> venn_library:not_loaded().

-spec disjoint(term(), term()) -> boolean() | unknown | reply().
disjoint(_, _) -> venn_library:not_loaded().

-spec is_bottom(term()) -> boolean() | unknown | reply().
is_bottom(_) -> venn_library:not_loaded().

-spec answer(subtype | equivalent | disjoint, term(), term(), steps(), [tuple()]) ->
    boolean() | unknown | reply().
answer(_, _, _, _, _) -> venn_library:not_loaded().

-spec counterexample(term(), term(), steps(), [tuple()]) -> none | unknown | reply().
counterexample(_, _, _, _) -> venn_library:not_loaded().

-spec member(term(), term()) -> boolean() | reply().
member(_, _) -> venn_library:not_loaded().

-spec inspect(term(), term(), term(), [tuple()], none | {[module()], non_neg_integer()}) -> boolean() | reply().
inspect(_, _, _, _, _) -> venn_library:not_loaded().

-spec clause_count(term()) -> non_neg_integer() | reply().
clause_count(_) -> venn_library:not_loaded().

-spec build({atom(), term()}, scope()) -> reference() | reply().
build(_, _) -> venn_library:not_loaded().

-spec spec(spec | callback | contract, mfa(), scope()) -> reference() | reply().
spec(_, _, _) -> venn_library:not_loaded().

-spec type_of(term(), [tuple()]) -> reference() | reply().
type_of(_, _) -> venn_library:not_loaded().

-spec union(term()) -> reference() | reply().
union(_) -> venn_library:not_loaded().

-spec intersection(term()) -> reference() | reply().
intersection(_) -> venn_library:not_loaded().

-spec difference(term(), term()) -> reference() | reply().
difference(_, _) -> venn_library:not_loaded().

-spec kinds(term(), steps()) -> [atom()] | reply().
kinds(_, _) -> venn_library:not_loaded().

-spec ranges(term(), steps()) -> [tuple()] | reply().
ranges(_, _) -> venn_library:not_loaded().

-spec values(term(), non_neg_integer(), steps()) -> too_many | unknown | reply().
values(_, _, _) -> venn_library:not_loaded().

-spec at(term(), term(), steps()) -> reference() | reply().
at(_, _, _) -> venn_library:not_loaded().

-spec edited(term(), term(), reference() | remove, steps()) -> reference() | reply().
edited(_, _, _, _) -> venn_library:not_loaded().

-spec clauses(reference()) -> [{[reference()], reference()}] | reply().
clauses(_) -> venn_library:not_loaded().

-spec applied(term(), term(), boolean(), boolean(), steps()) -> reference() | reply().
applied(_, _, _, _, _) -> venn_library:not_loaded().

-spec variables(term()) -> [atom()] | reply().
variables(_) -> venn_library:not_loaded().

-spec substitute(term(), [{atom(), term()}]) -> reference() | reply().
substitute(_, _) -> venn_library:not_loaded().

-spec solve([{term(), term()}], [atom()], pos_integer() | infinity, steps()) -> unknown | reply().
solve(_, _, _, _) -> venn_library:not_loaded().

-spec is_lfe(term()) -> boolean() | reply().
is_lfe(_) -> venn_library:not_loaded().

-spec plan(term(), [mfa()], [module()], steps()) -> reply().
plan(_, _, _, _) -> venn_library:not_loaded().

-spec graph(term()) -> reply().
graph(_) -> venn_library:not_loaded().

-spec overridden([reference()], scope()) -> reply().
overridden(_, _) -> venn_library:not_loaded().

-spec refined([{mfa(), reference()}], scope()) -> reply().
refined(_, _) -> venn_library:not_loaded().

-spec has_nominal(scope()) -> reply().
has_nominal(_) -> venn_library:not_loaded().

-spec sealing(opaque | nominal, boolean(), scope()) -> reply().
sealing(_, _, _) -> venn_library:not_loaded().

-spec with_valid_text(reference(), reference()) -> reference() | none | reply().
with_valid_text(_, _) -> venn_library:not_loaded().

-spec with_any_types([{atom(), atom(), integer() | '_'}], scope()) -> reference() | reply().
with_any_types(_, _) -> venn_library:not_loaded().

-spec declared_types(module(), scope()) -> reply().
declared_types(_, _) -> venn_library:not_loaded().

-spec named_types(reference()) -> reply().
named_types(_) -> venn_library:not_loaded().

-spec domain(reference()) -> reference() | reply().
domain(_) -> venn_library:not_loaded().

-spec contract_place(mfa(), scope()) -> reply().
contract_place(_, _) -> venn_library:not_loaded().

-spec is_handle(term()) -> true | reply().
is_handle(_) -> venn_library:not_loaded().

-spec tested(binary(), list(), boolean(), term(), term()) -> reference() | reply().
tested(_, _, _, _, _) -> venn_library:not_loaded().

-spec standard_specifiers() -> [binary()].
standard_specifiers() -> venn_library:not_loaded().

-spec recall(atom(), term(), scope()) -> reference() | epoch() | reply().
recall(_, _, _) -> venn_library:not_loaded().

-spec remember(atom(), term(), scope(), reference(), epoch()) -> reference() | reply().
remember(_, _, _, _, _) -> venn_library:not_loaded().

-spec cached_member(term(), term(), cached_scope()) -> boolean() | later().
cached_member(_, _, _) -> venn_library:not_loaded().

-spec cached_call(tuple() | reference(), tuple(), [term()], [tuple()], cached_scope()) -> true | later().
cached_call(_, _, _, _, _) -> venn_library:not_loaded().

-spec cached_answer(question(), term(), term(), steps(), cached_scope()) -> boolean() | unknown | later().
cached_answer(_, _, _, _, _) -> venn_library:not_loaded().

-spec refresh() -> ok.
refresh() -> venn_library:not_loaded().

-spec loaded_module(module()) -> reference() | epoch() | reply().
loaded_module(_) -> venn_library:not_loaded().

-spec load_module(list(), epoch()) -> reference() | reply().
load_module(_, _) -> venn_library:not_loaded().

-spec convert(term(), atom(), settings(), scope()) -> reply().
convert(_, _, _, _) -> venn_library:not_loaded().

-spec expand(term(), non_neg_integer() | infinity) -> reference() | reply().
expand(_, _) -> venn_library:not_loaded().

-spec format(term(), erlang | lfe, scope()) -> binary() | reply().
format(_, _, _) -> venn_library:not_loaded().

-spec new_atoms(binary()) -> non_neg_integer() | reply().
new_atoms(_) -> venn_library:not_loaded().

-spec read_signature(binary()) -> reply().
read_signature(_) -> venn_library:not_loaded().

-spec write_signature(term()) -> reply().
write_signature(_) -> venn_library:not_loaded().

-spec read({atom(), term()}, string(), scope()) -> reply().
read(_, _, _) -> venn_library:not_loaded().

-spec read_terms(binary()) -> reply().
read_terms(_) -> venn_library:not_loaded().

-spec splice(reference(), [[reference()]]) -> reference() | reply().
splice(_, _) -> venn_library:not_loaded().

-spec macro_calls([reference()]) -> reply().
macro_calls(_) -> venn_library:not_loaded().

-spec write([reference()], atom(), settings(), scope()) -> reply().
write(_, _, _, _) -> venn_library:not_loaded().

-spec env([reference()], boolean()) -> reference() | reply().
env(_, _) -> venn_library:not_loaded().

-spec record_fields({module() | [], atom()}, scope()) -> {ok, {IsNative :: boolean(), [atom()]}} | reply().
record_fields(_, _) -> venn_library:not_loaded().

-spec env_over([reference()], reference()) -> reference() | reply().
env_over(_, _) -> venn_library:not_loaded().

-spec index([module()], [mfa()], scope()) -> reference() | reply().
index(_, _, _) -> venn_library:not_loaded().

-spec search(reference(), term(), non_neg_integer()) -> reply().
search(_, _, _) -> venn_library:not_loaded().

-spec diff(scope(), scope(), Settings) -> reply() when
    Settings :: {steps(), IgnoresHidden :: boolean(), IgnoresNewKeys :: boolean(), IgnoredModules :: [module()]}.
diff(_, _, _) -> venn_library:not_loaded().

-spec lint(scope()) -> reply().
lint(_) -> venn_library:not_loaded().

-spec is_hidden(mfa(), scope()) -> boolean() | reply().
is_hidden(_, _) -> venn_library:not_loaded().
