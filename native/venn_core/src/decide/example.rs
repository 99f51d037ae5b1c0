//! Finds examples: witnesses that are small enough to show to a user.
//!
//! The search for the smallest witness can take much longer than the search for any. So it comes
//! second, with a limit of its own, and the first witness stands if it runs out.

use super::mode::SMALL_WEIGHT;
use super::{Semantics, Solver, Space, Witness};
use crate::budget::Budget;
use crate::error::Result;
use crate::set::Id;
use crate::term::Value;

/// The second search may take this many times the steps of the first.
const EXTRA_STEPS_FACTOR: u64 = 8;
/// The second search may always take this many steps, since the first is often very short.
const MIN_EXTRA_STEPS: u64 = 400_000;

/// The answer to a request for a term of a set.
pub enum Example {
    /// The set is empty.
    None,
    Term(Value),
    /// One of these is an example, but only the host's tests can say which.
    Candidates(Vec<Value>),
    /// No term was found, and the set was not shown to be empty.
    Unknown,
}

/// Finds some witness, and then spends a little more on finding a lighter one.
pub fn small_witness(
    space: &Space,
    goal: &[Id],
    semantics: Semantics,
    budget: &Budget,
) -> Result<Witness> {
    let before = budget.spent();
    let Some(first) = Solver::new(space, semantics, budget).witness(goal)? else { return Ok(None) };
    if first.weight() <= SMALL_WEIGHT {
        return Ok(Some(first));
    }
    let steps = MIN_EXTRA_STEPS.max(EXTRA_STEPS_FACTOR * (budget.spent() - before));
    let lighter =
        budget.attempt(steps, || Solver::smallest(space, semantics, budget).witness(goal))?;
    Ok(lighter.flatten().filter(|lighter| lighter.weight() < first.weight()).or(Some(first)))
}
