//! Chooses the order in which a search deals with the negative shapes of a product or a map.
//!
//! A witness must be outside every negative, and there may be several ways out of each. So a
//! negative is a clause, its ways out are the literals, and the order is a SAT solver's branching
//! heuristic. Callers put the negatives with the fewest ways out first. A negative that turns out
//! to have none is a dead end, and moves forward, so that the few negatives which decide the goal
//! are not tried again under every choice for the others.
//!
//! ```text
//! [N1, N2, N3]    N3 is a dead end at depth 2
//! [N1, N3, N2]    the order under the next way out of N1
//! ```
//!
//! Invariant: a search at depth `n` reorders only the negatives from `n` on, so every branch meets
//! each negative exactly once. The order can change which witness is found, but not whether one is.

use std::cmp::Reverse;

use crate::budget::Budget;
use crate::error::Result;

/// With fewer negatives than this, counting their ways out costs more than a bad order.
pub const WORTH_ORDERING: usize = 3;

/// The negatives of one search. At depth `n`, the search has dealt with the first `n`.
pub struct Agenda<T> {
    /// Each negative has the serial number of its latest dead end, or 0 if it has had none.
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

    /// Returns how many negatives come after the one at `depth`.
    pub fn later(&self, depth: usize) -> usize {
        self.negatives.len() - depth - 1
    }

    /// Sorts the negatives from `depth` on, with the latest dead end first.
    pub fn reorder(&mut self, depth: usize, budget: &Budget) -> Result<()> {
        if self.dead_ends > 0 {
            // The list is nearly sorted, so an item costs only a fraction of a step.
            budget.spend((self.negatives.len() - depth) / 4)?;
            self.negatives[depth..].sort_by_key(|(_, dead_end)| Reverse(*dead_end));
        }
        Ok(())
    }

    /// Records that the negative at `depth` had no way out.
    pub fn note_dead_end(&mut self, depth: usize) {
        self.dead_ends += 1;
        self.negatives[depth].1 = self.dead_ends;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dead_end_moves_forward_but_not_past_the_search() {
        let mut agenda = Agenda::new(['a', 'b', 'c', 'd']);
        agenda.note_dead_end(2);
        agenda.note_dead_end(3);
        agenda.reorder(1, &Budget::new(100)).unwrap();
        let order: String = (0..5).filter_map(|depth| agenda.get(depth)).collect();
        assert_eq!(order, "adcb");
        assert_eq!(agenda.later(1), 2);
    }
}
