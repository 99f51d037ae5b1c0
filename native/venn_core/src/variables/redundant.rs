//! Removes the variables that make no difference to a type, such as `A` in `a | (A & a)`.
//!
//! A type that does not depend on a variable is the same set whatever stands in its place, so one
//! comparison with one instance decides it.

use super::occurrences::variances;
use super::substitute;
use crate::budget::Budget;
use crate::error::Result;
use crate::handle::Type;
use crate::query::{Pair, Question};
use crate::set::Variance;

/// The steps that one comparison may take, beside [`STEPS_PER_NODE`] for each node of the type.
const STEPS: u64 = 1_000_000;
const STEPS_PER_NODE: u64 = 1_000;
/// All the comparisons together may take this many times the sum of [`STEPS`] and the effort.
const EFFORT_FACTOR: u64 = 4;

/// Replaces each of `types` by the same set with no redundant variable.
///
/// The types are right as they are, so this never exhausts the budget. It has an allowance of its
/// own, in proportion to the `effort` of finding them, and keeps the variables that it cannot decide.
pub fn remove_redundant<'t>(
    types: impl IntoIterator<Item = &'t mut Type>,
    effort: u64,
    budget: &Budget,
) -> Result<()> {
    let all = || types.into_iter().try_for_each(|ty| remove_from(ty, budget));
    budget.aside(|| budget.attempt(EFFORT_FACTOR * (STEPS + effort), all)).map(drop)
}

/// Replaces each variable of `ty` in turn by a constant, and keeps the result if it is equivalent.
fn remove_from(ty: &mut Type, budget: &Budget) -> Result<()> {
    if !ty.node().load().has_variables {
        return Ok(());
    }
    let built = ty.built(budget)?.clone();
    for (name, variance) in variances(&built.outline, &[built.root], budget)? {
        // A parameter that its type ignores reads better as `any()`: `dict:dict(any(), any())`.
        let constant = Type::trivial(variance == Variance::default(), budget)?;
        let instance =
            substitute(ty, &[(name.clone(), &constant)], budget)?.into_type(&[ty], budget)?;
        let pair = Pair { first: ty, second: &instance, relations: None };
        let steps = STEPS + STEPS_PER_NODE * ty.size() as u64;
        if budget.attempt(steps, || pair.answer(Question::Equivalent, budget))? == Some(Some(true))
        {
            *ty = instance;
        }
    }
    Ok(())
}
