%% @private
%% @doc Implements the run-time calls that `venn_transform' generates.
%%
%% Users' beams hold these calls and their sites, so later releases must keep taking both.
-module(venn_compiled).

-export([site/2, member/2, check/2]).
-export_type([site/0]).

%% The binary holds a type and the declarations that it reaches. The key stands for both in the cache of built types, so
%% a lookup costs the same however large the type is.
-type site() :: {Key :: atom(), binary()}.

%% @doc Makes a site. Read as a type, its key would be an unbound variable, so nothing else is cached under it.
-spec site(venn:type(), [venn:input()]) -> site().
site(Type, Inputs) ->
    Packed = term_to_binary({Type, Inputs}, [deterministic, compressed]),
    {binary_to_atom(<<"venn ", (binary:encode_hex(erlang:md5(Packed)))/binary>>), Packed}.

-spec member(term(), site()) -> boolean().
member(Term, Site) -> venn:member(Term, handle(Site)).

-spec check(term(), site()) -> ok | {error, venn:error()}.
check(Term, Site) -> venn:check(Term, handle(Site)).

-spec handle(site()) -> venn:handle().
handle({Key, Packed}) ->
    venn_type:cached({type, Key}, #{}, fun() ->
        {Type, Inputs} = binary_to_term(Packed),
        case venn:env(Inputs) of
            {ok, Env} -> venn:type(Type, #{env => Env});
            {error, Error} -> venn_boundary:raise(Error)
        end
    end).
