//! The assignment: the partial interpretation of the uninterpreted sets that one search builds.
//!
//! On its own, the solver treats each goal separately, so it may take one term to be inside a set in
//! one place and outside it in another. A solver in [`Mode::Assigning`] records each such choice,
//! and looks for another term when a choice would contradict an earlier one.
//!
//! ```text
//! {atom() ∩ P, atom() ∩ ¬P}   One atom is assigned to P, so the second element takes another.
//! {a ∩ P, a ∩ ¬P}             There is no other term, so `a` is disputed.
//! ```
//!
//! Invariant: what is assigned to each term is consistent. So if nothing is disputed, the
//! assignment extends to an interpretation under which the witness is in the goal.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::case_split::Fact;
use super::{Goal, Mode, Solver, indistinguishable};
use crate::budget::Budget;
use crate::error::Result;
use crate::set::{Id, Set};
use crate::term::Value;

/// The fixed cost of looking a term up and storing it. Hashing it costs its weight as well.
const STEPS_PER_LOOKUP: usize = 16;

#[derive(Default)]
pub struct Assignment {
    /// The uninterpreted sets, and complements of them, that each term is taken to be in.
    pub by_term: IndexMap<Value, Goal, FxBuildHasher>,
    /// Terms for which the witness needs something that conflicts with the rest, and the sets involved.
    pub disputed: Vec<(Value, Goal)>,
    /// The flat members and the uninterpreted members of each goal that a term was chosen for.
    visited: Vec<(Goal, Goal)>,
    /// Goals, divided in the same way, that were inhabited where the witness needs them to be empty.
    pub unwanted: Vec<(Goal, Goal)>,
}

impl Solver<'_> {
    /// Chooses a term for `goal`, which has only flat unions and uninterpreted sets. `first` is a
    /// term of the flat unions, and is the answer unless the assignment rules it out.
    pub(super) fn assign(&mut self, goal: &Goal, first: Value) -> Result<Value> {
        let space = self.space;
        let Some(assignment) = self.mode.assignment() else { return Ok(first) };
        let is_uninterpreted = |id: Id| matches!(space.set(id), Set::Uninterpreted(_));
        let required = goal.only(is_uninterpreted);
        let mut untried = goal.only(|id| !is_uninterpreted(id));
        assignment.visited.push((untried.clone(), required.clone()));
        let mut candidate = Some(first.clone());
        while let Some(term) = candidate {
            // A stand-in cannot conflict, because there is always another pid or fun to use.
            if term.has_stand_in() || self.try_assign(&term, &required)? {
                return Ok(term);
            }
            untried = self.and(&untried, !space.singleton(&term, self.budget)?);
            candidate = self.solve(&untried)?;
        }
        if let Some(assignment) = self.mode.assignment() {
            assignment.disputed.push((first.clone(), required));
        }
        Ok(first)
    }

    /// Returns the sets that `term` is taken to be in so far.
    fn assigned(&mut self, term: &Value) -> Goal {
        let known = self.mode.assignment().and_then(|assignment| assignment.by_term.get(term));
        known.cloned().unwrap_or_default()
    }

    /// Assigns `term` to the `required` sets too, or returns `false` if that is a contradiction.
    fn try_assign(&mut self, term: &Value, required: &Goal) -> Result<bool> {
        loop {
            self.budget.spend(STEPS_PER_LOOKUP + term.weight())?;
            let before = self.assigned(term);
            let together = self.and_all(&before, required.iter().copied());
            if together.contains(Id::NONE) || !self.allows_uninterpreted(&together)? {
                return Ok(false);
            }
            // Comparing the arguments of two sealed types may itself have assigned this term. The
            // check is then repeated.
            if self.assigned(term) == before {
                if let Some(assignment) = self.mode.assignment() {
                    assignment.by_term.insert(term.clone(), together);
                }
                return Ok(true);
            }
        }
    }

    /// Records that the witness needs `goal` to be empty, unless it is so under every interpretation.
    pub(super) fn dispute_if_inhabited(&mut self, goal: &Goal) -> Result<()> {
        let mut inner = self.exhaustive(Mode::Assigning(Box::default()))?;
        let Some(witness) = inner.solve(goal)? else {
            if let Some(trace) = self.mode.trace() {
                trace.needs.has_used_bounds = true;
            }
            return Ok(());
        };
        match &mut self.mode {
            Mode::First | Mode::Smallest => {}
            // A solution could give that goal a term, and no bound can say "at least one".
            Mode::Tracing(trace) => trace.needs.is_incomplete = true,
            Mode::Assigning(own) => {
                let Assignment { by_term, disputed, visited, .. } = inner.into_assignment();
                own.unwanted.extend(visited);
                own.disputed.extend(by_term.into_iter().chain(disputed));
                // A stand-in is assigned to nothing, so the witness itself keeps the dispute open.
                own.disputed.push((witness, Goal::default()));
            }
        }
        Ok(())
    }

    /// Returns the assignment that the search built, which is empty in the other modes.
    pub(super) fn into_assignment(mut self) -> Assignment {
        self.mode.assignment().map(std::mem::take).unwrap_or_default()
    }
}

/// Returns a fact for each term and each of its sets. Applying a fact needs the singleton type of
/// its term, so terms that have none are left out.
pub fn facts_of<'e>(
    entries: impl Iterator<Item = (&'e Value, &'e Goal)>,
    budget: &Budget,
) -> Result<Vec<Fact>> {
    let mut facts = Vec::new();
    for (term, sets) in entries {
        if indistinguishable::is_alone_in_its_type(term, budget)? {
            facts.extend(sets.iter().map(|id| (term.clone(), *id)));
        }
    }
    Ok(facts)
}
