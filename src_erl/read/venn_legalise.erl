%% @private
%% @doc Rewrites an abstract form so that it is legal as Erlang text. LFE allows more: a variable of any name, and a
%% range of one integer.
-module(venn_legalise).

-export([legalised/1]).

%% @doc Returns the legal form. Variables that were distinct stay distinct.
-spec legalised(tuple()) -> tuple().
legalised(Form) ->
    {Legal, Illegal} = lists:partition(fun is_legal/1, lists:usort(variables(Form, []))),
    venn_host:reserve_atoms(length(Illegal)),
    Taken = maps:from_keys([atom_to_list(Name) || Name <- Legal], 2),
    {Renamed, _} = lists:mapfoldl(fun rename/2, Taken, Illegal),
    rewrite(Form, maps:from_list(Renamed)).

-spec variables(term(), [atom()]) -> [atom()].
variables({var, Anno, Name}, Found) when is_atom(Name), not is_atom(Anno) -> [Name | Found];
variables(Tuple, Found) when is_tuple(Tuple) -> variables(tuple_to_list(Tuple), Found);
variables([Head | Tail], Found) -> variables(Tail, variables(Head, Found));
variables(_, Found) -> Found.

-spec rewrite(term(), #{atom() => atom()}) -> term().
rewrite({var, Anno, Name}, Names) when is_map_key(Name, Names), not is_atom(Anno) ->
    {var, Anno, map_get(Name, Names)};
rewrite({type, _, range, [Only, Only]}, _) ->
    Only;
rewrite(Tuple, Names) when is_tuple(Tuple) -> list_to_tuple(rewrite(tuple_to_list(Tuple), Names));
rewrite([Head | Tail], Names) ->
    [rewrite(Head, Names) | rewrite(Tail, Names)];
rewrite(Other, _) ->
    Other.

-spec is_legal(atom()) -> boolean().
is_legal(Name) ->
    case atom_to_list(Name) of
        [First | Rest] ->
            (First =:= $_ orelse is_upper(First)) andalso lists:all(fun is_name_character/1, Rest);
        [] ->
            false
    end.

-spec is_upper(char()) -> boolean().
is_upper(C) -> (C >= $A andalso C =< $Z) orelse (C >= $À andalso C =< $Þ andalso C =/= $×).

-spec is_name_character(char()) -> boolean().
is_name_character(C) ->
    is_upper(C) orelse (C >= $a andalso C =< $z) orelse (C >= $ß andalso C =< $ÿ andalso C =/= $÷) orelse
        (C >= $0 andalso C =< $9) orelse C =:= $_ orelse C =:= $@.

%% `elem-type' becomes `ElemType'. `Taken' holds each name in use, with the next suffix to try.
-spec rename(atom(), #{string() => pos_integer()}) -> {{atom(), atom()}, #{string() => pos_integer()}}.
rename(Name, Taken) ->
    Spaced = [
        case is_name_character(C) of
            true -> C;
            false -> $\s
        end
     || C <- atom_to_list(Name)
    ],
    Base =
        case lists:sublist(lists:append([capitalised(Word) || Word <- string:lexemes(Spaced, " ")]), 240) of
            [First | _] = Joined when First >= $A, First =< $Z -> Joined;
            [$_, _ | _] = Joined -> Joined;
            Joined -> "V" ++ Joined
        end,
    {Free, Next} = free(Base, Base, Taken),
    {{Name, list_to_atom(Free)}, Next}.

-spec capitalised(string()) -> string().
capitalised([C | Rest]) when C >= $a, C =< $z -> [C - $a + $A | Rest];
capitalised(Word) -> Word.

-spec free(string(), string(), #{string() => pos_integer()}) -> {string(), #{string() => pos_integer()}}.
free(Candidate, Base, Taken) when is_map_key(Candidate, Taken) ->
    Suffix = map_get(Base, Taken),
    free(Base ++ integer_to_list(Suffix), Base, Taken#{Base := Suffix + 1});
free(Candidate, _, Taken) ->
    {Candidate, Taken#{Candidate => 2}}.
