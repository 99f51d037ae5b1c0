//! The order in which a search gets out of the negatives of a product or a map.
//!
//! Each negative is a clause whose literals are its ways out, so this is a SAT solver's choice of
//! what to branch on. Those with few ways out start first. One that turns out to have none moves to
//! the front, so that the few which settle the goal are not tried under every choice for the rest.

use std::cmp::Reverse;

use crate::budget::Budget;
use crate::error::Result;

/// With fewer negatives than this, counting their ways out costs more than a bad order.
pub const WORTH_ORDERING: usize = 3;

/// A search at depth `n` has dealt with the first `n`, and may reorder the others.
pub struct Agenda<T> {
    /// Each with the number of the last dead end that it was, or 0.
    negatives: smallvec::SmallVec<[(T, usize); 4]>,
    dead_ends: usize,
}

impl<T: Copy> Agenda<T> {
    pub fn new(negatives: impl IntoIterator<Item = T>) -> Self {
        Agenda { negatives: negatives.into_iter().map(|one| (one, 0)).collect(), dead_ends: 0 }
    }

    pub fn get(&self, depth: usize) -> Option<T> {
        self.negatives.get(depth).map(|(negative, _)| *negative)
    }

    /// How many come after the one at `depth`.
    pub fn later(&self, depth: usize) -> usize {
        self.negatives.len() - depth - 1
    }

    pub fn reorder(&mut self, depth: usize, budget: &Budget) -> Result<()> {
        if self.dead_ends > 0 {
            budget.spend((self.negatives.len() - depth) / 4)?;
            self.negatives[depth..].sort_by_key(|(_, dead_end)| Reverse(*dead_end));
        }
        Ok(())
    }

    pub fn note_dead_end(&mut self, depth: usize) {
        self.dead_ends += 1;
        self.negatives[depth].1 = self.dead_ends;
    }
}
