//! Examples: witnesses that are small enough to show.

use super::{Semantics, Solver, Space, Witness};
use crate::budget::Budget;
use crate::error::Result;
use crate::set::Id;
use crate::term::Value;

/// How many times the steps of the first example may go into finding a smaller one.
const PATIENCE: u64 = 8;
const LEAST_PATIENCE: u64 = 400_000;

pub enum Example {
    None,
    Term(Value),
    /// One of these is an example, but only the host's tests can say which.
    Candidates(Vec<Value>),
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
    if first.weight() <= 2 {
        return Ok(Some(first));
    }
    let steps = LEAST_PATIENCE.max(PATIENCE * (budget.spent() - before));
    let lighter = budget.attempt(steps, || {
        Solver::new(space, semantics, budget).wanting_smallest().witness(goal)
    })?;
    Ok(lighter.flatten().filter(|lighter| lighter.weight() < first.weight()).or(Some(first)))
}
