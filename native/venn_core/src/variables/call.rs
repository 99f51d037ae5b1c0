//! What a fun with variables gives: the least result of an instance that takes the arguments.
//!
//! The fun has every instance of its type, so what it gives lies in the result of each.

use super::instance::{Choice, Instances};
use super::occurrences::variances;
use super::tally::Tally;
use super::{substitute, variables};
use crate::Name;
use crate::budget::Budget;
use crate::decide::Space;
use crate::error::{Problem, Result};
use crate::handle::{Built, Combined, Names, Operation, Type};
use crate::inside::{self, Applied, Overloads, example_arguments};
use crate::limits::Limit;
use crate::outline::{Draft, Ref};
use crate::set::{Id, Shape, Variance};
use crate::syntax::each;

/// Once an instance is found, a few milliseconds go into looking for one with a smaller result.
const PATIENCE: u64 = 100_000;

/// The variables of `arguments` are fixed.
pub fn applied(
    fun: &Type,
    arguments: &[&Type],
    overloads: Overloads,
    budget: &Budget,
) -> Result<Applied> {
    if !fun.node().load().has_variables {
        return inside::applied(fun, arguments, overloads, budget);
    }
    Limit::Arity.check(arguments.len())?;
    let renamed = renamed_apart(fun, arguments, budget)?;
    let fun = renamed.as_ref().unwrap_or(fun);
    let units = each([fun].iter().chain(arguments), |ty| ty.built(budget))?;
    let mut space = Space::default();
    let ids: Vec<Id> = units.iter().map(|unit| unit.id.within(space.place(&unit.graph))).collect();
    let flexible = variables(fun, budget)?;
    let call = Call::new(&space, &units, &ids, flexible, budget)?;
    let names = Names::of(arguments.iter().copied().chain([fun]));
    let costs = |variable: usize, is_lower| call.costs(variable, is_lower);
    let mut tally =
        Tally::new(&space, call.flexible.clone(), budget).for_the_cheapest(&costs, PATIENCE);
    tally.run(call.goals(arguments, overloads)?)?;
    if tally.solutions().len() == 0 {
        return match tally.is_incomplete {
            true => Err(Problem::Exhausted.into()),
            false => example_arguments(&space, &call.refused(), budget).map(Applied::Refused),
        };
    }
    let mut results = Vec::new();
    for bounds in tally.solutions() {
        let mut instances = Instances::new(&space, &units, budget);
        instances.choose(bounds, |variable| call.choice(variable))?;
        let is_plain = call.is_plain(arguments);
        let root = instances
            .node(Space::FIRST, if is_plain { call.clauses[0].1 } else { units[0].root })?;
        let instance = Type::new(Built::drafted(instances.draft, root)?, names, budget)?;
        results.push(match is_plain {
            true => instance,
            false => match inside::applied(&instance, arguments, overloads, budget)? {
                Applied::Result(result) => result.into_type(&[], budget)?,
                refused => return Ok(refused),
            },
        });
    }
    if results.len() == 1 {
        return Ok(Applied::Result(Combined::New(results.remove(0))));
    }
    let results: Vec<&Type> = results.iter().collect();
    let least =
        Type::combine(Operation::Intersection, &results, budget)?.into_type(&results, budget)?;
    Ok(Applied::Result(Combined::New(least)))
}

/// `fun` with new names for the variables that the arguments have too, if there are any.
fn renamed_apart(fun: &Type, arguments: &[&Type], budget: &Budget) -> Result<Option<Type>> {
    let taken = each(arguments, |argument| variables(argument, budget))?.concat();
    let own = if taken.is_empty() { Vec::new() } else { variables(fun, budget)? };
    budget.spend(own.len() * taken.len())?;
    // A suffix longer than any name makes a name that nothing has.
    let suffix =
        "'".repeat(taken.iter().chain(&own).map(|name| name.len()).max().unwrap_or_default());
    let fresh = each(own.iter().filter(|name| taken.contains(name)), |name| {
        let mut draft = Draft::new(budget);
        let root = draft.variable(name.clone() + &suffix)?;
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
    /// How the result varies with each of those.
    variances: Vec<Variance>,
}

impl<'s> Call<'s> {
    fn new(
        space: &'s Space<'s>,
        units: &[&'s Built],
        ids: &'s [Id],
        flexible: Vec<Name>,
        budget: &'s Budget<'s>,
    ) -> Result<Self> {
        let (fun, given) = (units[0], &ids[1..]);
        let mut clauses = fun.outline.clauses(fun.root);
        clauses.retain(|(taken, _)| fun.outline.expr(*taken).parts().len() == given.len());
        let results: Vec<Ref> = clauses.iter().map(|(_, result)| *result).collect();
        let found = variances(
            &fun.outline,
            if results.is_empty() { std::slice::from_ref(&fun.root) } else { &results },
            budget,
        )?;
        let variances =
            flexible.iter().map(|name| found.get(name).copied().unwrap_or_default()).collect();
        let is_one_clause = clauses.len() == 1
            && fun.graph.flat(fun.id).is_some_and(|flat| flat.entries.len() == 1);
        Ok(Call { space, budget, fun, given, clauses, is_one_clause, flexible, variances })
    }

    fn id(&self, node: Ref) -> Id {
        self.space.first(self.fun.graph.id(node))
    }

    fn costs(&self, variable: usize, is_lower: bool) -> bool {
        if is_lower { self.variances[variable].grows } else { self.variances[variable].shrinks }
    }

    fn choice(&self, variable: usize) -> Choice {
        if self.variances[variable] == Variance::SHRINKS { Choice::Greatest } else { Choice::Least }
    }

    /// Whether the result is just that of the one clause.
    fn is_plain(&self, arguments: &[&Type]) -> bool {
        self.is_one_clause
            && arguments.iter().all(|argument| argument.is_plainly_empty() == Some(false))
    }

    fn tuple(&self) -> Id {
        self.space.shape(Shape::Tuple(self.given.into()))
    }

    fn refused(&self) -> Vec<Id> {
        self.clauses.iter().map(|(taken, _)| !self.id(*taken)).chain([self.tuple()]).collect()
    }

    /// What must be empty for an instance to take the arguments.
    fn goals(&self, arguments: &[&Type], overloads: Overloads) -> Result<Vec<Vec<Id>>> {
        if self.is_plain(arguments) {
            let taken = self.fun.outline.expr(self.clauses[0].0).parts();
            return Ok(self
                .given
                .iter()
                .zip(taken)
                .map(|(given, taken)| vec![*given, !self.id(taken)])
                .collect());
        }
        let takes_them = Shape::Arrow {
            arity: self.given.len() as u8,
            arguments: self.tuple(),
            result: Id::ANY,
        };
        let mut goals = vec![vec![self.id(self.fun.root), !self.space.shape(takes_them)]];
        // A clause of a spec that can take the arguments is reached, even if another takes them too.
        for (taken, _) in self.clauses.iter().filter(|_| overloads == Overloads::OneHolds) {
            let goal = vec![self.tuple(), !self.id(*taken)];
            let mut alone = Tally::new(self.space, self.flexible.clone(), self.budget)
                .for_the_cheapest(&|_, _| false, 0);
            alone.run(vec![goal.clone()])?;
            if alone.solutions().len() > 0 {
                goals.insert(0, goal);
            }
        }
        Ok(goals)
    }
}
