//! The variable goals that tallying has made empty so far (see `trace.rs`).
//!
//! A tracing solver does not expand the bounds of a variable into its goals, as that would make each
//! new bound repeat all the earlier ones. It only looks a goal up here.
//!
//! ```text
//! X ∩ ¬a = ∅   gives   X ∩ ¬a ∩ R = ∅,  for any R
//! ```
//!
//! Invariant: goals are compared by their members, so each flexible variable has one id in all of them.

use std::cell::OnceCell;

use rustc_hash::FxHashMap;

use super::Space;
use crate::Name;
use crate::budget::Budget;
use crate::error::Result;
use crate::set::{Id, Uninterpreted};

/// Comparing two ids is cheap, so several goals are compared in one step.
const GOALS_PER_STEP: usize = 4;

pub struct Emptied {
    /// The position of each flexible variable, and the first id under which it was met.
    variables: FxHashMap<Name, (usize, OnceCell<Id>)>,
    /// The goals, oldest first. The members of each are sorted.
    goals: Vec<Vec<Id>>,
    /// The positions in `goals`, by the first and the last member.
    index: FxHashMap<[Id; 2], Vec<usize>>,
}

impl Emptied {
    pub fn new(flexible: &[Name]) -> Self {
        let numbered = flexible.iter().cloned().zip((0..).map(|at| (at, OnceCell::new())));
        Emptied { variables: numbered.collect(), goals: Vec::new(), index: FxHashMap::default() }
    }

    /// Returns the position of `id`, if it is a flexible variable or the complement of one.
    pub fn variable(&self, id: Id, space: &Space) -> Option<usize> {
        let Uninterpreted::Variable(name) = space.uninterpreted(id)? else { return None };
        self.variables.get(name).map(|(position, _)| *position)
    }

    /// Returns the id to use for `id`, which is `uninterpreted` or its complement. Each graph has
    /// its own id for a variable.
    pub(super) fn canonical(&self, id: Id, uninterpreted: &Uninterpreted<Id>) -> Id {
        let Uninterpreted::Variable(name) = uninterpreted else { return id };
        let Some((_, first)) = self.variables.get(name) else { return id };
        first.get_or_init(|| id.negated_if(id.is_negated())).negated_if(id.is_negated())
    }

    pub fn push(&mut self, goal: Vec<Id>) {
        self.index.entry(ends(&goal)).or_default().push(self.goals.len());
        self.goals.push(goal);
    }

    /// Forgets the latest goal.
    pub fn pop(&mut self) {
        self.goals.pop().and_then(|goal| self.index.get_mut(&ends(&goal))?.pop());
    }

    /// Returns the position of a goal whose members are all among the sorted `members`.
    pub fn covering(&self, members: &[Id], budget: &Budget) -> Result<Option<usize>> {
        let is_covering =
            |at: &&usize| self.goals[**at].iter().all(|id| members.binary_search(id).is_ok());
        for (start, first) in members.iter().enumerate() {
            budget.spend(1 + (members.len() - start) / GOALS_PER_STEP)?;
            for alike in members[start..].iter().filter_map(|last| self.index.get(&[*first, *last]))
            {
                budget.spend(alike.len() / GOALS_PER_STEP)?;
                if let Some(position) = alike.iter().find(is_covering) {
                    return Ok(Some(*position));
                }
            }
        }
        Ok(None)
    }
}

/// Returns the first and the last member of a variable goal, which always has one.
fn ends(goal: &[Id]) -> [Id; 2] {
    [goal[0], goal[goal.len() - 1]]
}
