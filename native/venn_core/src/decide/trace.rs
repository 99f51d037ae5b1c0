//! Records which goals with variables a witness depends on, for tallying (`variables/tally.rs`).
//!
//! A *variable goal* has no union left to split, and has a variable to solve for, or its complement,
//! as a member. A bound on that variable can always make it empty. A tracing solver returns a
//! numbered *marker* as the witness of each variable goal, and builds larger witnesses as usual.
//!
//! ```text
//! goal      {X, Y} ∩ ¬{a, any()}
//! witness   {marker 1, marker 2}     where 1 is X ∩ ¬a and 2 is Y
//! ```
//!
//! Invariant: unless the trace is incomplete, every solution makes at least one of the variable
//! goals in the final witness empty. Otherwise the witness would still exist under that solution.

use itertools::Itertools;

use super::{Goal, Solver, Witness};
use crate::budget::{Budget, deeper};
use crate::error::{Place, Result};
use crate::set::Id;
use crate::term::{Data, Kind, Value};

/// Comparing two keys is cheap, so several comparisons count as one step.
const KEYS_PER_STEP: usize = 4;

#[derive(Default)]
pub struct Trace {
    /// The marker numbered `n` stands for the goal at index `n - 1`.
    variable_goals: Vec<Goal>,
    /// Witnesses that the current one depends on but does not contain, such as a fun's arguments.
    evidence: Vec<Value>,
    /// The number of open calls of [`Solver::relying_on_all`].
    relying_on_all: usize,
    /// How often the search has found a goal empty because tallying made it so.
    pub emptied_uses: usize,
    /// This says whether a witness may depend on one of those answers. Most only close a branch.
    relies_on_emptied: bool,
    pub needs: Dependencies,
}

/// What a witness depends on.
#[derive(Default)]
pub struct Dependencies {
    /// The members of each variable goal that the witness needs to be inhabited.
    pub variable_goals: Vec<Vec<Id>>,
    /// The positions of the emptied goals that the witness may depend on.
    pub emptied: Vec<usize>,
    /// This says whether the search may also have used any of the bounds.
    pub has_used_bounds: bool,
    /// This says whether the search took a term to be in or outside a fixed uninterpreted set.
    pub may_be_spurious: bool,
    /// This says whether a solution might remove the witness without making any of its variable
    /// goals empty.
    pub is_incomplete: bool,
}

impl Solver<'_> {
    /// Returns whether this solver traces, and tallying has made `goal` empty.
    pub(super) fn is_emptied(&mut self, goal: &Goal) -> Result<bool> {
        let Some((trace, emptied)) = self.mode.trace().zip(self.semantics.emptied) else {
            return Ok(false);
        };
        let position = emptied.covering(goal.iter().as_slice(), self.budget)?;
        trace.needs.emptied.extend(position);
        trace.emptied_uses += usize::from(position.is_some());
        Ok(position.is_some())
    }

    #[inline]
    pub(super) fn emptied_uses(&mut self) -> usize {
        self.mode.trace().map_or(0, |trace| trace.emptied_uses)
    }

    /// Records that the witness depends on the emptied goals, if the count of their uses has
    /// passed `uses`.
    pub(super) fn rely_on_emptied_since(&mut self, uses: usize) {
        if let Some(trace) = self.mode.trace() {
            trace.relies_on_emptied |= trace.emptied_uses > uses;
        }
    }

    /// Returns a new marker, if this solver traces and `goal` has a variable to solve for.
    pub(super) fn marker(&mut self, goal: &Goal) -> Witness {
        let (trace, emptied) = self.mode.trace().zip(self.semantics.emptied)?;
        if goal.iter().all(|id| emptied.variable(*id, self.space).is_none()) {
            trace.needs.may_be_spurious = true;
            return None;
        }
        trace.variable_goals.push(goal.clone());
        // A marker is a stand-in that keeps its number as its line. Other stand-ins have line 0.
        let number = Place { line: trace.variable_goals.len() as u32, column: 0 };
        Some(Value::from(Data::StandIn(Kind::Reference, 0)).at(number))
    }

    /// Runs `search`, and wraps its witness in a tuple with any evidence that it collected. The
    /// evidence then travels with the witness, through the memo table too.
    #[inline]
    pub(super) fn with_evidence(
        &mut self,
        search: impl FnOnce(&mut Self) -> Result<Witness>,
    ) -> Result<Witness> {
        let Some(before) = self.mode.trace().map(|trace| trace.evidence.len()) else {
            return search(self);
        };
        let found = search(self)?;
        let evidence = self.mode.trace().map_or(Vec::new(), |own| own.evidence.split_off(before));
        if evidence.is_empty() {
            return Ok(found);
        }
        Ok(found.map(|witness| Value::tuple(evidence.into_iter().chain([witness]))))
    }

    /// Records that the current witness needs `goal` to be inhabited.
    pub(super) fn rely_on(&mut self, goal: &Goal) -> Result<()> {
        if self.mode.trace().is_some() {
            let witness = self.solve(goal)?.filter(Value::has_stand_in);
            if let Some(trace) = self.mode.trace() {
                trace.evidence.extend(witness);
            }
        }
        Ok(())
    }

    /// Runs `search`, and counts every witness that it finds as evidence. This suits a rule that is
    /// too involved to say what it depends on, because extra evidence only costs time.
    pub(super) fn relying_on_all<T>(
        &mut self,
        search: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if let Some(trace) = self.mode.trace() {
            trace.relying_on_all += 1;
        }
        let found = search(self);
        if let Some(trace) = self.mode.trace() {
            trace.relying_on_all -= 1;
        }
        found
    }

    /// Keeps `found` as evidence, if the search is inside [`Solver::relying_on_all`].
    #[inline]
    pub(super) fn trace_witness(&mut self, found: &Witness) {
        if let Some(trace) = self.mode.trace().filter(|trace| trace.relying_on_all > 0) {
            trace.evidence.extend(found.clone().filter(Value::has_stand_in));
        }
    }

    /// Ends the search that found `witness`, and returns what it depends on.
    pub fn dependencies(mut self, witness: &Value) -> Result<Dependencies> {
        let Some(trace) = self.mode.trace() else { return Ok(Dependencies::default()) };
        if !trace.relies_on_emptied {
            trace.needs.emptied.clear();
        }
        let mut numbers = Vec::new();
        trace.collect_markers(witness, &mut numbers, self.budget)?;
        let goal_of = |number: u32| &trace.variable_goals[number as usize - 1];
        let goals = numbers.into_iter().unique().map(goal_of);
        let variable_goals = goals.map(|goal| goal.iter().copied().collect()).collect();
        Ok(Dependencies { variable_goals, ..std::mem::take(&mut trace.needs) })
    }
}

impl Trace {
    /// Appends the number of each marker in `witness` to `numbers`.
    fn collect_markers(
        &mut self,
        witness: &Value,
        numbers: &mut Vec<u32>,
        budget: &Budget,
    ) -> Result<()> {
        budget.spend(1)?;
        match &witness.data {
            _ if !witness.has_stand_in() => {}
            Data::StandIn(..) if witness.place.line > 0 => numbers.push(witness.place.line),
            Data::Record(view) => self.collect_markers(view, numbers, budget)?,
            Data::List(parts) | Data::Tuple(parts) => {
                for part in parts.iter() {
                    deeper(|| self.collect_markers(part, numbers, budget))?;
                }
            }
            Data::Map(parts) => {
                let mut marked_keys = Vec::new();
                for entry in parts.chunks(2) {
                    let before = numbers.len();
                    deeper(|| self.collect_markers(&entry[0], numbers, budget))?;
                    let key = (&entry[0], numbers[before..].to_vec());
                    // Two keys with the same markers need a variable goal to have two terms. A
                    // solution could leave it just one, and no bound can say "at most one".
                    budget.spend(marked_keys.len() / KEYS_PER_STEP)?;
                    self.needs.is_incomplete |= marked_keys.contains(&key);
                    if numbers.len() > before {
                        marked_keys.push(key);
                    }
                    deeper(|| self.collect_markers(&entry[1], numbers, budget))?;
                }
            }
            _ => {}
        }
        Ok(())
    }
}
