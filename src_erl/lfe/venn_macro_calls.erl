%% @private
%% @doc Implements the run-time calls that the LFE macros expand to.
%%
%% Compiled modules hold these calls and their sites, so later releases must keep taking both.
-module(venn_macro_calls).

-export([site/2, scope/2, member/2, the/2, subtype/2, assert_type/4, assert_subtype/3]).
-export_type([site/0]).

%% A site has the type of one macro call, and the module's declarations that the type needs. The key stands for both in
%% the cache of built types, so a lookup costs the same however large the type is.
-type site() :: {Key :: atom(), Type :: term(), Declarations :: [term()]}.

%% @doc Makes a site. Read as a type, its key would be an unbound variable, so nothing else is cached under it.
-spec site(term(), [term()]) -> site().
site(Type, Declarations) ->
    Digest = binary:encode_hex(erlang:md5(term_to_binary({Type, Declarations}, [deterministic]))),
    {binary_to_atom(<<"venn ", Digest/binary>>), Type, Declarations}.

%% @doc Returns the options in which the names of a site's type resolve.
-spec scope([term()], [venn:input()]) -> venn:type_options().
scope(Declarations, Others) ->
    case {venn:env([{lfe, Declarations} | Others]), Declarations} of
        {{ok, Env}, [[defmodule, Module | _] | _]} -> #{env => Env, module => Module};
        {{ok, Env}, []} -> #{env => Env};
        {{error, Error}, _} -> venn_boundary:raise(Error)
    end.

-spec member(term(), site()) -> boolean().
member(Term, {Key, _, _} = Site) ->
    case venn_nif:cached_member(Term, Key, []) of
        IsMember when is_boolean(IsMember) -> IsMember;
        _ -> venn:member(Term, handle(Site))
    end.

-spec the(Term, site()) -> Term.
the(Term, Site) ->
    case check(Term, Site) of
        ok -> Term;
        {error, Error} -> venn_boundary:raise(Error)
    end.

-spec subtype(site(), site()) -> venn:answer().
subtype({KeyA, _, _} = A, {KeyB, _, _} = B) ->
    case venn_nif:cached_answer(subtype, KeyA, KeyB, default, []) of
        Answer when is_atom(Answer) -> Answer;
        _ -> venn:subtype(handle(A), handle(B))
    end.

%% @doc Fails as `?assertType' does.
-spec assert_type(term(), site(), term(), [{module | line, term()}]) -> ok.
assert_type(Term, Site, Expression, Place) ->
    case check(Term, Site) of
        ok ->
            ok;
        {error, Error} ->
            Message = unicode:characters_to_list(venn:format_error(Error)),
            Details = maps:to_list(maps:without([module, line, message, language, wording], Error)),
            error({assertType, Place ++ [{expression, Expression}, {message, Message} | Details]})
    end.

%% @doc Fails as `?assertSubtype' does.
-spec assert_subtype(site(), site(), [{module | line, term()}]) -> ok.
assert_subtype(A, B, Place) ->
    case subtype(A, B) of
        true ->
            ok;
        Answer ->
            [First, Second] = [handle(A), handle(B)],
            Proof =
                case venn:counterexample(First, Second) of
                    {ok, Term} -> {counterexample, Term};
                    _ -> {answer, Answer}
                end,
            [Subtype, Supertype] = [venn:format(Type, #{language => lfe}) || Type <- [First, Second]],
            error({assertSubtype, Place ++ [{subtype, Subtype}, {supertype, Supertype}, Proof]})
    end.

-spec check(term(), site()) -> ok | {error, venn:error()}.
check(Term, Site) ->
    case member(Term, Site) of
        true -> ok;
        false -> venn:check(Term, handle(Site), #{language => lfe})
    end.

-spec handle(site()) -> venn:handle().
handle({Key, Type, Declarations}) ->
    venn_type:cached({type, Key}, #{}, fun() -> venn:type({lfe, Type}, scope(Declarations, [])) end).
