%% @private
%% @doc Follows the conditionals and includes of a header, to find what it declares under a setting.
%%
%% A setting says what differs from a plain build: the macros that the user defines, the OTP release, and the
%% expressions that are taken as true because they cannot be evaluated.
-module(venn_headers_branches).

-export([check/2, settings/2, items/3, describe/1]).
-export_type([setting/0]).

-define(MAX_SETTINGS, 256).

-type setting() :: #{venn_headers:test() => true, release => integer()}.

-record(walk, {
    files :: venn_headers:files(),
    setting :: setting(),
    items = #{} :: venn_headers:items(),
    defined = #{} :: #{atom() => boolean()},
    seen = #{} :: #{string() => true},
    %% This is the include in the header itself that led to the current file.
    through = #{} :: #{through => string()}
}).

%% @doc Fails unless the header can be compared. An include that is missing is allowed in a branch that a plain build
%% skips, since that is how a header uses an optional dependency.
-spec check(string(), venn_headers:files()) -> ok.
check(Path, Files) ->
    lists:foreach(fun(Setting) -> items(Path, Files, Setting) end, settings(Path, Files)),
    case [{Name, Place} || {{missing, Name}, Place} <- lists:sort(maps:to_list(items(Path, Files, #{})))] of
        [] ->
            ok;
        [{Name, Place} | _] ->
            Message = ["can't find the include \"", Name, "\" (fetch the dependencies, or add its folder with -I)"],
            venn_error:fail(file, Message, maps:with([file, line], Place))
    end.

%% @doc Returns the plain setting, and settings that reach each branch of the header and of the files that it includes.
-spec settings(string(), venn_headers:files()) -> [setting()].
settings(Path, Files) ->
    {Found, _} = reach([{include, "", {ok, Path}, 1}], #{}, Files, {#{#{} => true}, #{}}),
    maps:keys(Found).

-spec reach(venn_headers:tree(), setting(), venn_headers:files(), State) -> State when State :: {map(), map()}.
reach(Tree, Setting, Files, Start) ->
    Step = fun
        ({include, Name, {ok, Path}, _}, {Found, Seen}) when not is_map_key({Path, Setting}, Seen) ->
            %% OTP's headers are the same for both versions, and some have many branches.
            Own = [Node || Name =:= "" orelse not lists:prefix(code:lib_dir(), Path), Node <- tree(Path, Files)],
            reach(Own, Setting, Files, {Found, Seen#{{Path, Setting} => true}});
        ({branch, Test, Then, Else}, State) ->
            Try = fun(Choice, {Found, Seen}) ->
                Next = maps:merge(Setting, Choice),
                map_size(Found) < ?MAX_SETTINGS orelse
                    venn_error:limit(branches, ?MAX_SETTINGS, "it has more than 256 combinations of conditions"),
                reach(Then, Next, Files, {Found#{Next => true}, Seen})
            end,
            reach(Else, Setting, Files, lists:foldl(Try, State, choices(Test, Then, Else)));
        (_, State) ->
            State
    end,
    lists:foldl(Step, Start, Tree).

-spec choices(venn_headers:test(), venn_headers:tree(), venn_headers:tree()) -> [setting()].
choices({defined, Name} = Test, Then, Else) ->
    %% A default that the user overrides declares nothing new.
    IsDefault = Then =:= [] andalso [Name] =:= lists:usort([declared_name(Node) || Node <- Else]),
    [#{Test => true} || not IsDefault];
choices({expression, Tokens} = Test, _, _) ->
    Macros = [#{{defined, Name} => true} || Name <- tested(Tokens)],
    Releases = [
        #{release => Release}
     || lists:member({var, 'OTP_RELEASE'}, Tokens), {integer, N} <- Tokens, Release <- [N - 1, N, N + 1]
    ],
    All = lists:foldl(fun maps:merge/2, #{}, Macros),
    IsOpen = evaluate(Tokens, #walk{files = #{}, setting = #{}}) =:= unknown,
    Combined = [maps:merge(All, Release) || Release <- Releases],
    lists:usort([All | Macros] ++ Releases ++ Combined ++ [#{Test => true} || IsOpen]).

-spec declared_name(tuple()) -> term().
declared_name({declare, Item, _}) when element(1, Item) =:= macro -> element(2, Item);
declared_name(_) -> [].

-spec tested([tuple()]) -> [atom()].
tested([{atom, defined}, {'('}, {_, Name}, {')'} | Rest]) -> [Name | tested(Rest)];
tested([_ | Rest]) -> tested(Rest);
tested([]) -> [].

-spec tree(string(), venn_headers:files()) -> venn_headers:tree().
tree(Path, Files) ->
    case map_get(Path, Files) of
        {error, Error} -> venn_error:fail(Error);
        Tree -> Tree
    end.

%% @doc Returns what a module gets from including the header. Its own includes are items too, and so is any
%% include that was not found.
-spec items(string(), venn_headers:files(), setting()) -> venn_headers:items().
items(Path, Files, Setting) ->
    (walk(tree(Path, Files), Path, #walk{files = Files, setting = Setting, seen = #{Path => true}}))#walk.items.

-spec walk(venn_headers:tree(), string(), #walk{}) -> #walk{}.
walk(Tree, File, Start) -> lists:foldl(fun(Node, Walk) -> step(Node, File, Walk) end, Start, Tree).

-spec step(tuple(), string(), #walk{}) -> #walk{}.
step({declare, Item, Declaration} = Node, _, #walk{items = Items, defined = Defined, through = Through} = Walk) ->
    Walk#walk{
        items = Items#{Item => maps:merge(Declaration, Through)},
        defined = maps:merge(Defined, maps:from_list([{Name, true} || Name <- [declared_name(Node)], is_atom(Name)]))
    };
step({undef, Name}, _, #walk{items = Items, defined = Defined} = Walk) ->
    Keys = [{macro, Name} | [{macro, Name, Arity} || Arity <- lists:seq(0, 255)]],
    Walk#walk{items = maps:without(Keys, Items), defined = Defined#{Name => false}};
step({branch, Test, Then, Else}, File, Walk) ->
    case holds(Test, Walk) of
        true -> walk(Then, File, Walk);
        false -> walk(Else, File, Walk)
    end;
step({include, Name, Found, Line}, File, #walk{files = Files, seen = Seen, through = Through} = Walk) ->
    Place = #{file => File, line => Line, text => []},
    Own = [{declare, {include, Name}, Place} || Through =:= #{}],
    Inside = (walk(Own, File, Walk))#walk{through = maps:merge(#{through => Name}, Through)},
    After =
        case Found of
            error -> step({declare, {missing, Name}, Place}, File, Inside);
            {ok, Path} when is_map_key(Path, Seen) -> Inside;
            {ok, Path} -> walk(tree(Path, Files), Path, Inside#walk{seen = Seen#{Path => true}})
        end,
    After#walk{through = Through}.

-spec holds(venn_headers:test(), #walk{}) -> boolean().
holds({defined, Name} = Test, #walk{defined = Defined, setting = Setting}) ->
    IsBuiltIn = lists:member(Name, ['MODULE', 'MODULE_STRING', 'FILE', 'LINE', 'MACHINE', 'BEAM', 'OTP_RELEASE']),
    maps:get(Name, Defined, IsBuiltIn orelse is_map_key(Test, Setting));
holds({expression, Tokens} = Test, #walk{setting = Setting} = Walk) ->
    case evaluate(Tokens, Walk) of
        unknown -> is_map_key(Test, Setting);
        Truth -> Truth
    end.

%% Only a guard is evaluated, so no code of the header runs.
-spec evaluate([tuple()], #walk{}) -> boolean() | unknown.
evaluate(Test, Walk) ->
    Tokens = [erlang:insert_element(2, Token, erl_anno:new(1)) || Token <- substituted(Test, Walk) ++ [{dot}]],
    IsPlain = not lists:keymember('<<', 1, Tokens),
    case IsPlain andalso erl_parse:parse_exprs(Tokens) of
        {ok, [Expression]} ->
            try erl_lint:is_guard_expr(Expression) andalso erl_eval:expr(Expression, #{}) of
                {value, Value, _} -> Value =:= true;
                false -> unknown
            catch
                error:_ -> false
            end;
        _ ->
            unknown
    end.

-spec substituted([tuple()], #walk{}) -> [tuple()].
substituted([{atom, defined}, {'('}, {_, Name}, {')'} | Rest], Walk) when is_atom(Name) ->
    [{atom, holds({defined, Name}, Walk)} | substituted(Rest, Walk)];
substituted([{'?'}, {var, 'OTP_RELEASE'} | Rest], #walk{setting = Setting} = Walk) ->
    [{integer, maps:get(release, Setting, ?OTP_RELEASE)} | substituted(Rest, Walk)];
substituted([{'?'}, {_, Name} = Macro | Rest], #walk{items = Items} = Walk) ->
    case Items of
        #{{macro, Name} := #{uses := [], text := Value}} -> Value ++ substituted(Rest, Walk);
        #{} -> [{'?'}, Macro | substituted(Rest, Walk)]
    end;
substituted([Token | Rest], Walk) ->
    [Token | substituted(Rest, Walk)];
substituted([], _) ->
    [].

%% @doc Describes a setting that is not the plain one, to follow the word "when".
-spec describe(setting()) -> binary().
describe(Setting) ->
    Word = fun
        ({'?'}) -> "?";
        ({var, Name}) -> [atom_to_list(Name), " "];
        ({Symbol}) -> [atom_to_list(Symbol), " "];
        ({_, Value}) -> io_lib:format("~tp ", [Value])
    end,
    Part = fun
        ({release, Release}) -> ["the OTP release is ", integer_to_list(Release)];
        ({{defined, Name}, _}) -> [atom_to_list(Name), " is defined"];
        ({{expression, Tokens}, _}) -> [lists:map(Word, Tokens), "holds"]
    end,
    Parts = lists:map(Part, lists:sort(maps:to_list(Setting))),
    <<_/binary>> = unicode:characters_to_binary(lists:join(" and ", Parts)).
