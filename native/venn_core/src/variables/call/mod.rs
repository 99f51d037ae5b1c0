//! Computes the result of calling a fun whose type has variables.
//!
//! The fun has every instance of its type, so its result lies in the result of each instance that
//! accepts the arguments. Tallying finds those instances. For each solution the variables are chosen
//! to make the result small, and the results are intersected. This is the application problem of
//! Castagna, Nguyen, Xu and Abate (POPL 2015; see `tally.rs`).
//!
//! ```text
//! fun((A, [A]) -> [A])  applied to  a, [b]
//! bounds   a ∪ b ⊆ A
//! result   [a | b], since the result is covariant in A and the lower bound is the least choice
//! ```
//!
//! The variables of the arguments are fixed. A variable of a returned fun may stay in the result, so
//! that the call of that fun can choose it.
//!
//! Most calls need no search, because the shapes of the arguments force the bounds. `direct.rs`
//! tries that first.

mod direct;
mod fitting;
mod funs;
mod maps;
mod partial;
mod scheme;

use std::collections::BTreeMap;

pub use partial::partly_applied;

use self::direct::Direct;
use super::instance::{Choice, Instances};
use super::occurrences::{variables_in, variances};
use super::redundant::remove_redundant;
use super::renaming::{erased, with_shared_variables_numbered};
use super::tally::Tally;
use crate::Name;
use crate::budget::Budget;
use crate::collect::try_map;
use crate::decide::{Bounds, Semantics, Space, small_witness};
use crate::decompose::{self, Applied, Overloads};
use crate::error::{Problem, Result};
use crate::handle::{Built, Combined, Names, Operation, Type};
use crate::limits::Limit;
use crate::outline::{Expr, Ref};
use crate::query::{Pair, Question};
use crate::set::{Id, Set, Shape, Uninterpreted, Variance};
use crate::term::{Term, Value};

/// Once an instance is found, this many steps go into looking for one with a smaller result.
const IMPROVEMENT_STEPS: u64 = 100_000;

/// The result of the call, or else a list of refused arguments if one can be shown.
type Outcome = std::result::Result<Type, Option<Value>>;

/// Returns the result of calling `fun` with `arguments`, or a refusal if no instance accepts them.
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
    let renamed = with_shared_variables_numbered(fun, arguments, budget)?;
    let fun = renamed.as_ref().unwrap_or(fun);
    let is_refused = match direct::applied(fun, arguments, overloads, budget)? {
        Direct::Result(result) => return Ok(Applied::Result(result)),
        Direct::Refused => true,
        Direct::Unclear => false,
    };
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
    if is_refused {
        return call.example().map(Applied::Refused);
    }
    let roles = call.roles()?;
    let is_simple = call.is_simple(arguments);
    let goals = if is_simple { call.simple_goals() } else { call.goals(erased)? };
    let costs = |variable: usize, is_lower| call.costs(variable, is_lower);
    let mut tally = Tally::new(&space, call.flexible.clone(), budget)
        .for_the_cheapest(&costs, IMPROVEMENT_STEPS);
    // Solutions that let the funs among the arguments be called are preferred.
    if overloads == Overloads::OneHolds && !roles.only_consumed.is_empty() {
        tally
            .run_keeping(goals.clone(), roles.only_consumed.iter().map(|id| vec![*id]).collect())?;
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
    // This builds the union of some nodes of the fun, with its variables chosen within `bounds`.
    let instance = |bounds: &Bounds, choice: &dyn Fn(usize) -> Choice, nodes: &[Ref]| {
        let mut instances = Instances::new(&space, &units, budget);
        instances.choose(bounds, choice)?;
        let copies = try_map(nodes, |node| instances.node(Space::FIRST, *node))?;
        let root = instances.draft.or(copies)?;
        Type::new(Built::new(instances.finish()?, root, budget)?, names, budget)
    };
    let results: Vec<Ref> = call.clauses.iter().map(|(_, result)| *result).collect();
    // This intersects the results of the instances, one for each solution.
    let common_result = |choice: &dyn Fn(usize) -> Choice| -> Result<Outcome> {
        let mut found = Vec::new();
        for bounds in tally.solutions() {
            if is_simple {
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
    // The arguments do not bound a phantom parameter, so only the widest instance is safe.
    let needs_widest =
        roles.has_phantom && arguments.iter().all(|own| own.quick_is_empty() != Some(true));
    let mut outcome = if needs_widest {
        Ok(instance(tally.unbounded(), &|variable| call.widest_choice(variable), &results)?)
    } else {
        common_result(&|variable| call.choice(variable))?
    };
    // A variable that no argument mentions may be that of an earlier call's argument, as `X` is in
    // `fun((B) -> {X, B})`. Emptying it must not make it seem that the call never returns.
    if let Ok(least) = &outcome
        && call.occurrences.iter().any(|occurrence| !occurrence.is_in_argument)
        && is_empty(least, budget)?
    {
        outcome = common_result(&|variable| match call.occurrences[variable].is_in_argument {
            true => call.choice(variable),
            false => Choice::Open,
        })?;
    }
    match outcome {
        Ok(mut result) => {
            if call
                .occurrences
                .iter()
                .any(|occurrence| occurrence.is_in_returned_fun || !occurrence.is_in_argument)
            {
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

/// Returns whether `ty` is known to be empty. A set is disjoint from itself only if it is empty.
fn is_empty(ty: &Type, budget: &Budget) -> Result<bool> {
    let pair = Pair { first: ty, second: ty, relations: None };
    let search = || Ok(pair.answer(Question::Disjoint, budget)? == Some(true));
    ty.quick_is_empty().map_or_else(search, Ok)
}

/// One call, with what is known about the variables of the fun.
struct Call<'s> {
    space: &'s Space<'s>,
    budget: &'s Budget<'s>,
    fun: &'s Built,
    /// The sets of the arguments.
    given: &'s [Id],
    /// The arguments and the result of each clause of the right arity, if the fun is written as clauses.
    clauses: Vec<(Ref, Ref)>,
    /// This says whether the fun is a single arrow of the right arity.
    is_one_clause: bool,
    /// The variables of the fun, in the order that tallying uses.
    flexible: Vec<Name>,
    /// Where each of `flexible` occurs.
    occurrences: Vec<Occurrence>,
}

/// Where a variable occurs in the clauses of the right arity.
#[derive(Clone, Copy)]
struct Occurrence {
    /// The variance of the result in this variable.
    variance: Variance,
    is_in_argument: bool,
    is_in_returned_fun: bool,
    /// This says whether the result has it outside of every fun.
    is_in_returned_data: bool,
}

/// This says how the parameters of the clauses use the variables.
#[derive(Default)]
struct Roles {
    /// The variables that are only contravariant in the parameters: a fun among the arguments takes
    /// such a term, but no argument supplies one. A spec means that such a fun is called, though an
    /// empty variable would let it go uncalled.
    only_consumed: Vec<Id>,
    /// This says whether a parameter names a variable that its set does not depend on, as
    /// `dict:dict(K, V)` does. Its terms may then hold anything in that place.
    has_phantom: bool,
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
        let occurrence = |name| Occurrence {
            variance: found.get(name).copied().unwrap_or_default(),
            is_in_argument: in_arguments.binary_search(name).is_ok(),
            is_in_returned_fun: in_funs.binary_search(name).is_ok(),
            is_in_returned_data: in_data.binary_search(name).is_ok(),
        };
        let mut all: Vec<_> =
            whole.into_keys().map(|name| (name.clone(), occurrence(name))).collect();
        // A bound between two variables is put on the first. The variables of the result go last,
        // so that they stay free.
        all.sort_by_key(|(_, own)| own.variance != Variance::default());
        let (flexible, occurrences) = all.into_iter().unzip();
        let is_one_clause = clauses.len() == 1
            && fun.graph.flat(fun.id).is_some_and(|flat| flat.entries.len() == 1);
        Ok(Call { space, budget, fun, given, clauses, is_one_clause, flexible, occurrences })
    }

    fn roles(&self) -> Result<Roles> {
        let (outline, mut roles) = (&self.fun.outline, Roles::default());
        let mut is_supplied = BTreeMap::<&Name, bool>::new();
        for argument in self.clauses.iter().flat_map(|(taken, _)| outline.expr(*taken).parts()) {
            for (name, own) in variances(outline, &[argument], self.budget)? {
                roles.has_phantom |= own == Variance::default();
                *is_supplied.entry(name).or_default() |= own != Variance::CONTRAVARIANT;
            }
        }
        for (name, _) in is_supplied.into_iter().filter(|(_, is_supplied)| !is_supplied) {
            roles.only_consumed.push(
                self.space.add(Set::Uninterpreted(Box::new(Uninterpreted::Variable(name.clone())))),
            );
        }
        Ok(roles)
    }

    fn id(&self, node: Ref) -> Id {
        self.space.first(self.fun.graph.id(node))
    }

    /// Returns whether a bound can make the result larger: a lower bound on a covariant variable,
    /// or an upper bound on a contravariant one.
    fn costs(&self, variable: usize, is_lower: bool) -> bool {
        let Variance { covariant, contravariant } = self.occurrences[variable].variance;
        if is_lower { covariant } else { contravariant }
    }

    /// Returns the choice for `variable` that makes the result smallest.
    fn choice(&self, variable: usize) -> Choice {
        match self.occurrences[variable] {
            Occurrence { variance: Variance::CONTRAVARIANT, .. } => Choice::Greatest,
            // Returned data exists before the returned fun is called, so the arguments settle its type.
            Occurrence { is_in_argument: true, is_in_returned_data: true, .. } => Choice::Least,
            // No instance is the least, and only the call of the returned fun can say which it needs.
            Occurrence { variance: Variance::INVARIANT, is_in_returned_fun: true, .. }
            | Occurrence { is_in_argument: false, is_in_returned_fun: true, .. } => Choice::Open,
            _ => Choice::Least,
        }
    }

    /// Returns the choice for `variable` that makes the result largest.
    fn widest_choice(&self, variable: usize) -> Choice {
        match self.occurrences[variable] {
            Occurrence { is_in_argument: false, is_in_returned_fun: true, .. } => {
                self.choice(variable)
            }
            Occurrence { variance: Variance::CONTRAVARIANT, .. } => Choice::Least,
            _ => Choice::Greatest,
        }
    }

    /// Returns whether the result is just that of the only clause. No argument may be empty,
    /// because only then does `{A1, A2} ⊆ {P1, P2}` mean `A1 ⊆ P1` and `A2 ⊆ P2`.
    fn is_simple(&self, arguments: &[&Type]) -> bool {
        self.is_one_clause
            && arguments.iter().all(|argument| argument.quick_is_empty() == Some(false))
    }

    fn tuple(&self) -> Id {
        self.space.shape(Shape::Tuple(self.given.into()))
    }

    /// Returns arguments that no instance accepts. There may be none, if each list of arguments is
    /// accepted by a different instance.
    fn example(&self) -> Result<Option<Value>> {
        let refused: Vec<Id> =
            self.clauses.iter().map(|(taken, _)| !self.id(*taken)).chain([self.tuple()]).collect();
        let found =
            small_witness(self.space, &refused, Semantics::certain(self.space), self.budget)?;
        Ok(found.map(|tuple| Value::list(tuple.view().parts().map(|argument| argument.to_value()))))
    }

    /// Returns the goals `argument ∩ ¬parameter`, which must be empty for the only clause to accept
    /// the arguments.
    fn simple_goals(&self) -> Vec<Vec<Id>> {
        let taken = self.fun.outline.expr(self.clauses[0].0).parts();
        self.given.iter().zip(taken).map(|(given, taken)| vec![*given, !self.id(taken)]).collect()
    }

    /// Returns the goals that must be empty for an instance to accept the arguments. `erased` is
    /// what each clause of an overloaded spec accepts when its variables are `any()`.
    fn goals(&self, erased: &[Id]) -> Result<Vec<Vec<Id>>> {
        let tuple = self.tuple();
        // A fun accepts the arguments when it is a subtype of `arguments -> any()`.
        let accepting_fun =
            Shape::Arrow { arity: self.given.len() as u8, arguments: tuple, result: Id::ANY };
        let mut goals = vec![vec![self.id(self.fun.root), !self.space.shape(accepting_fun)]];
        // A clause is reached by all the arguments that it can accept, even if another accepts them
        // too. So it must accept all of them if it can, or else those that fit its erased form.
        for ((taken, _), erased) in self.clauses.iter().zip(erased) {
            for goal in [vec![tuple, !self.id(*taken)], vec![tuple, *erased, !self.id(*taken)]] {
                let mut alone =
                    Tally::new(self.space, self.flexible.clone(), self.budget).for_any_solution();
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
