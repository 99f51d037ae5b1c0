//! What a fun with variables gives: the least result of an instance that takes the arguments.
//!
//! The fun has every instance of its type, so what it gives lies in the result of each. A
//! variable of a fun that it returns stays in the result, for the call of that fun to choose.

use std::collections::{BTreeMap, BTreeSet};

use super::instance::{Choice, Instances};
use super::occurrences::{variables_in, variances};
use super::redundant::remove_redundant;
use super::tally::Tally;
use super::{erased, substitute, variables};
use crate::Name;
use crate::budget::Budget;
use crate::collect::try_map;
use crate::decide::{Bounds, Semantics, Space, small_witness};
use crate::decompose::{self, Applied, Overloads};
use crate::error::{Problem, Result};
use crate::handle::{Built, Combined, Names, Operation, Type};
use crate::limits::Limit;
use crate::outline::{Draft, Expr, Ref};
use crate::query::{Pair, Question};
use crate::set::{Id, Set, Shape, Uninterpreted, Variance};
use crate::term::{Term, Value};

/// Once an instance is found, a few milliseconds go into looking for one with a smaller result.
const PATIENCE: u64 = 100_000;
/// With a number after this many characters, the name of a variable still fits in an atom.
const MAX_STEM: usize = 240;

/// The result, or else arguments that are refused, if some can be shown.
type Outcome = std::result::Result<Type, Option<Value>>;

/// The variables of `arguments` are fixed.
pub fn applied(
    fun: &Type,
    arguments: &[&Type],
    overloads: Overloads,
    budget: &Budget,
) -> Result<Applied> {
    if !fun.node().load().has_variables {
        return decompose::applied(fun, arguments, overloads, budget);
    }
    Limit::Arity.check(arguments.len())?;
    let start = budget.spent();
    let renamed = renamed_apart(fun, arguments, budget)?;
    let fun = renamed.as_ref().unwrap_or(fun);
    let built = fun.built(budget)?;
    let mut clauses = built.outline.clauses(built.root);
    clauses.retain(|(taken, _)| built.outline.expr(*taken).parts().len() == arguments.len());
    let is_overloaded_spec = overloads == Overloads::OneHolds && clauses.len() > 1;
    let erased = try_map(clauses.iter().filter(|_| is_overloaded_spec), |(taken, _)| {
        erased(&built.outline, *taken, budget)
    })?;
    let mut units = try_map([fun].iter().chain(arguments), |ty| ty.built(budget))?;
    units.extend(&erased);
    let mut space = Space::default();
    let ids: Vec<Id> = units.iter().map(|unit| unit.id.within(space.place(&unit.graph))).collect();
    let (given, erased) = ids[1..].split_at(arguments.len());
    let call = Call::new(&space, built, clauses, given, budget)?;
    let roles = call.roles()?;
    let is_plain = call.is_plain(arguments);
    let goals = if is_plain { call.plain_goals() } else { call.goals(erased)? };
    let costs = |variable: usize, is_lower| call.costs(variable, is_lower);
    let mut tally =
        Tally::new(&space, call.flexible.clone(), budget).for_the_cheapest(&costs, PATIENCE);
    if overloads == Overloads::OneHolds && !roles.unfed.is_empty() {
        tally.run_keeping(goals.clone(), roles.unfed.iter().map(|id| vec![*id]).collect())?;
    }
    if tally.solutions().len() == 0 {
        tally.run(goals)?;
    }
    if tally.solutions().len() == 0 {
        return match tally.is_incomplete {
            true => Err(Problem::Exhausted.into()),
            false => call.example().map(Applied::Refused),
        };
    }
    let names = Names::of(arguments.iter().copied().chain([fun]));
    let instance = |bounds: &Bounds, choice: &dyn Fn(usize) -> Choice, nodes: &[Ref]| {
        let mut instances = Instances::new(&space, &units, budget);
        instances.choose(bounds, choice)?;
        let copies = try_map(nodes, |node| instances.node(Space::FIRST, *node))?;
        let root = instances.draft.or(copies)?;
        Type::new(Built::new(instances.finish()?, root, budget)?, names, budget)
    };
    let results: Vec<Ref> = call.clauses.iter().map(|(_, result)| *result).collect();
    let common_result = |choice: &dyn Fn(usize) -> Choice| -> Result<Outcome> {
        let mut found = Vec::new();
        for bounds in tally.solutions() {
            if is_plain {
                found.push(instance(bounds, choice, &results)?);
                continue;
            }
            let fun = instance(bounds, choice, &[built.root])?;
            match decompose::applied(&fun, arguments, overloads, budget)? {
                Applied::Result(result) => found.push(result.into_type(&[], budget)?),
                Applied::Refused(example) => return Ok(Err(example)),
            }
        }
        intersection(found, budget).map(Ok)
    };
    let mut outcome =
        if roles.has_hidden && arguments.iter().all(|own| own.quick_is_empty() != Some(true)) {
            Ok(instance(tally.unbounded(), &|variable| call.widest_choice(variable), &results)?)
        } else {
            common_result(&|variable| call.choice(variable))?
        };
    // A variable that no argument mentions may be that of an earlier call's argument, as `X` is in
    // `fun((B) -> {X, B})`. Emptying it must not make it seem that the call never returns.
    if let Ok(least) = &outcome
        && call.places.iter().any(|place| !place.is_in_argument)
        && is_empty(least, budget)?
    {
        outcome = common_result(&|variable| match call.places[variable].is_in_argument {
            true => call.choice(variable),
            false => Choice::Open,
        })?;
    }
    match outcome {
        Ok(mut result) => {
            if call.places.iter().any(|place| place.is_in_returned_fun || !place.is_in_argument) {
                remove_redundant([&mut result], budget.spent() - start, budget)?;
            }
            Ok(Applied::Result(Combined::New(result)))
        }
        Err(example) => Ok(Applied::Refused(example)),
    }
}

fn intersection(mut types: Vec<Type>, budget: &Budget) -> Result<Type> {
    if types.len() == 1 {
        return Ok(types.remove(0));
    }
    let types: Vec<&Type> = types.iter().collect();
    Type::combine(Operation::Intersection, &types, budget)?.into_type(&types, budget)
}

fn is_empty(ty: &Type, budget: &Budget) -> Result<bool> {
    let pair = Pair { first: ty, second: ty, relations: None };
    let search = || Ok(pair.answer(Question::Disjoint, budget)? == Some(true));
    ty.quick_is_empty().map_or_else(search, Ok)
}

/// `fun` with new names for the variables that the arguments have too, if there are any. The result
/// may show them, so `B` becomes the first of `B1`, `B2` and so on that is not in use.
fn renamed_apart(fun: &Type, arguments: &[&Type], budget: &Budget) -> Result<Option<Type>> {
    let taken = try_map(arguments, |argument| variables(argument, budget))?.concat();
    let own = if taken.is_empty() { Vec::new() } else { variables(fun, budget)? };
    budget.spend(own.len() * taken.len())?;
    let mut used: BTreeSet<Name> = taken.iter().chain(&own).cloned().collect();
    let fresh = try_map(own.iter().filter(|name| taken.contains(name)), |name| {
        let stem: String = name.chars().take(MAX_STEM).collect();
        let mut number = 1;
        while !used.insert(format!("{stem}{number}").into()) {
            budget.spend(4)?;
            number += 1;
        }
        let mut draft = Draft::new(budget);
        let root = draft.variable(format!("{stem}{number}").into())?;
        Ok((name.clone(), Type::new(Built::drafted(draft, root)?, Names::None, budget)?))
    })?;
    let replacements: Vec<(Name, &Type)> =
        fresh.iter().map(|(name, ty)| (name.clone(), ty)).collect();
    (!fresh.is_empty())
        .then(|| substitute(fun, &replacements, budget)?.into_type(&[fun], budget))
        .transpose()
}

struct Call<'s> {
    space: &'s Space<'s>,
    budget: &'s Budget<'s>,
    fun: &'s Built,
    given: &'s [Id],
    /// The arguments and the result of each clause of the right arity, if the fun is written as clauses.
    clauses: Vec<(Ref, Ref)>,
    is_one_clause: bool,
    flexible: Vec<Name>,
    /// For each of those.
    places: Vec<Place>,
}

/// Where a variable stands in the clauses of the right arity.
#[derive(Clone, Copy)]
struct Place {
    /// How the result varies with it.
    variance: Variance,
    is_in_argument: bool,
    is_in_returned_fun: bool,
    /// Whether the result has it outside of every fun.
    is_in_returned_data: bool,
}

/// What the clauses' arguments say of the variables.
#[derive(Default)]
struct Roles {
    /// Those that no argument gives a term to: only a fun among them takes one. A spec means that
    /// such a fun is called, though an empty variable would let it go uncalled.
    unfed: Vec<Id>,
    /// Whether an argument names one that its set does not depend on, as `dict:dict(K, V)` does.
    /// Its terms may then hold anything there.
    has_hidden: bool,
}

impl<'s> Call<'s> {
    fn new(
        space: &'s Space<'s>,
        fun: &'s Built,
        clauses: Vec<(Ref, Ref)>,
        given: &'s [Id],
        budget: &'s Budget<'s>,
    ) -> Result<Self> {
        let outline = &fun.outline;
        let (mut taken, mut results) = (Vec::new(), Vec::new());
        // Unlike `clauses`, this also finds those in a union of funs.
        for node in outline.operands(fun.root, budget)? {
            match outline.expr(node) {
                Expr::Shape(Shape::Arrow { arity, arguments, result })
                    if usize::from(*arity) == given.len() =>
                {
                    taken.push(*arguments);
                    results.push(*result);
                }
                Expr::Shape(Shape::Returning(result)) => results.push(*result),
                _ => {}
            }
        }
        let is_fun = |node| matches!(outline.expr(node), Expr::Shape(Shape::Arrow { .. }));
        let (funs, mut data): (Vec<_>, _) = outline
            .reached(&results, |node| !is_fun(node), budget)?
            .into_iter()
            .partition(|node| is_fun(*node));
        data.retain(|node| outline.expr(*node).parts().is_empty());
        data.retain(|node| outline.definition(*node).is_none());
        let in_funs = variables_in(outline, &funs, budget)?;
        let in_data = variables_in(outline, &data, budget)?;
        let in_arguments = variables_in(outline, &taken, budget)?;
        let whole = variances(outline, &[fun.root], budget)?;
        let found =
            if results.is_empty() { whole.clone() } else { variances(outline, &results, budget)? };
        let place = |name| Place {
            variance: found.get(name).copied().unwrap_or_default(),
            is_in_argument: in_arguments.binary_search(name).is_ok(),
            is_in_returned_fun: in_funs.binary_search(name).is_ok(),
            is_in_returned_data: in_data.binary_search(name).is_ok(),
        };
        let mut all: Vec<_> = whole.into_keys().map(|name| (name.clone(), place(name))).collect();
        // A bound between two variables is put on the first, and so leaves the result's free.
        all.sort_by_key(|(_, own)| own.variance != Variance::default());
        let (flexible, places) = all.into_iter().unzip();
        let is_one_clause = clauses.len() == 1
            && fun.graph.flat(fun.id).is_some_and(|flat| flat.entries.len() == 1);
        Ok(Call { space, budget, fun, given, clauses, is_one_clause, flexible, places })
    }

    fn roles(&self) -> Result<Roles> {
        let (outline, mut roles) = (&self.fun.outline, Roles::default());
        let mut is_fed = BTreeMap::<&Name, bool>::new();
        for argument in self.clauses.iter().flat_map(|(taken, _)| outline.expr(*taken).parts()) {
            for (name, own) in variances(outline, &[argument], self.budget)? {
                roles.has_hidden |= own == Variance::default();
                *is_fed.entry(name).or_default() |= own != Variance::CONTRAVARIANT;
            }
        }
        for (name, _) in is_fed.into_iter().filter(|(_, is_fed)| !is_fed) {
            roles.unfed.push(
                self.space.add(Set::Uninterpreted(Box::new(Uninterpreted::Variable(name.clone())))),
            );
        }
        Ok(roles)
    }

    fn id(&self, node: Ref) -> Id {
        self.space.first(self.fun.graph.id(node))
    }

    fn costs(&self, variable: usize, is_lower: bool) -> bool {
        let Variance { covariant, contravariant } = self.places[variable].variance;
        if is_lower { covariant } else { contravariant }
    }

    fn choice(&self, variable: usize) -> Choice {
        match self.places[variable] {
            Place { variance: Variance::CONTRAVARIANT, .. } => Choice::Greatest,
            // Returned data exists before the returned fun is called, so the arguments settle its type.
            Place { is_in_argument: true, is_in_returned_data: true, .. } => Choice::Least,
            // No instance is the least, and only the call of the returned fun can say which it needs.
            Place { variance: Variance::INVARIANT, is_in_returned_fun: true, .. }
            | Place { is_in_argument: false, is_in_returned_fun: true, .. } => Choice::Open,
            _ => Choice::Least,
        }
    }

    fn widest_choice(&self, variable: usize) -> Choice {
        match self.places[variable] {
            Place { is_in_argument: false, is_in_returned_fun: true, .. } => self.choice(variable),
            Place { variance: Variance::CONTRAVARIANT, .. } => Choice::Least,
            _ => Choice::Greatest,
        }
    }

    /// Whether the result is just that of the one clause.
    fn is_plain(&self, arguments: &[&Type]) -> bool {
        self.is_one_clause
            && arguments.iter().all(|argument| argument.quick_is_empty() == Some(false))
    }

    fn tuple(&self) -> Id {
        self.space.shape(Shape::Tuple(self.given.into()))
    }

    /// Arguments that no instance takes. There may be none, if each alone is taken by some.
    fn example(&self) -> Result<Option<Value>> {
        let refused: Vec<Id> =
            self.clauses.iter().map(|(taken, _)| !self.id(*taken)).chain([self.tuple()]).collect();
        let found =
            small_witness(self.space, &refused, Semantics::certain(self.space), self.budget)?;
        Ok(found.map(|tuple| Value::list(tuple.view().parts().map(|argument| argument.to_value()))))
    }

    /// What must be empty for the one clause to take the arguments.
    fn plain_goals(&self) -> Vec<Vec<Id>> {
        let taken = self.fun.outline.expr(self.clauses[0].0).parts();
        self.given.iter().zip(taken).map(|(given, taken)| vec![*given, !self.id(taken)]).collect()
    }

    /// What must be empty for an instance to take the arguments. `erased` is what each clause of an
    /// overloaded spec takes when its variables are `any()`.
    fn goals(&self, erased: &[Id]) -> Result<Vec<Vec<Id>>> {
        let tuple = self.tuple();
        let takes_them =
            Shape::Arrow { arity: self.given.len() as u8, arguments: tuple, result: Id::ANY };
        let mut goals = vec![vec![self.id(self.fun.root), !self.space.shape(takes_them)]];
        // A clause is reached by all the arguments that it can take, even if another takes them too.
        for ((taken, _), erased) in self.clauses.iter().zip(erased) {
            for goal in [vec![tuple, !self.id(*taken)], vec![tuple, *erased, !self.id(*taken)]] {
                let mut alone = Tally::new(self.space, self.flexible.clone(), self.budget)
                    .for_the_cheapest(&|_, _| false, 0);
                alone.run(vec![goal.clone()])?;
                if alone.solutions().len() > 0 {
                    goals.insert(0, goal);
                    break;
                }
            }
        }
        Ok(goals)
    }
}
