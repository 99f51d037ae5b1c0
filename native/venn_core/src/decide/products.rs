//! Finds a cons or a tuple that has all of some positive shapes and none of some negative ones.
//!
//! It follows the decomposition of products in Frisch, Castagna and Benzaken, "Semantic subtyping"
//! (JACM 2008). The positives are intersected column by column. A term is outside a negative if one
//! of its elements is outside the negative's set at that position, so the search chooses such a
//! position, a *way out*, for each negative, and backtracks when a column becomes empty.
//!
//! ```text
//! (A × B) ∩ (C × D) = (A ∩ C) × (B ∩ D)
//! (A × B) \ (C × D) = (A \ C) × B ∪ (A ∩ C) × (B \ D)
//!
//! {a | b, x | y} \ {a, x} \ {b, any()}
//!     leave {a, x} by column 1:  {b, x | y}, which has no way out of {b, any()}
//!     leave {a, x} by column 2:  {a, y}, which is outside {b, any()} and is the witness
//! ```
//!
//! Invariant: each column of a row has a witness, so a row with no negatives left is a term. A
//! negative is skipped only when it is disjoint from the row with no coinductive assumption.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};
use smallvec::SmallVec;

use super::agenda::{Agenda, WORTH_ORDERING};
use super::space::Placed;
use super::unions::Shapes;
use super::{Goal, Solver, Witness};
use crate::error::Result;
use crate::set::{Entry, Id, Literal};
use crate::term::{Data, Value};

/// Up to this many negatives, it is cheaper to leave them one by one than to treat them together.
pub(super) const FEW_NEGATIVES: usize = 4;
/// A pass over a row that rarely needs a search costs one step for this many columns.
const COLUMNS_PER_STEP: usize = 8;

type Goals = SmallVec<[Goal; 4]>;
/// A product. Each column is a goal, with a witness of that goal.
type Row = Vec<(Goal, Value)>;
/// Makes a cons or a tuple from its elements.
type Assemble = fn(std::sync::Arc<[Value]>) -> Data;

impl<'s> Solver<'s> {
    /// Intersects the positives column by column.
    fn columns(&self, arity: usize, positives: &[Placed]) -> Result<Goals> {
        self.budget.spend(arity * positives.len().max(1))?;
        Ok((0..arity)
            .map(|position| self.goal(positives.iter().map(|shape| shape.at(position))))
            .collect())
    }

    pub(super) fn cons_witness(
        &mut self,
        positives: &[Placed<'s>],
        negatives: &[Placed<'s>],
    ) -> Result<Witness> {
        self.product(self.columns(2, positives)?, negatives, Data::List)
    }

    /// Finds a tuple. If a positive has a fixed arity, each negative must have that arity or any
    /// arity.
    pub(super) fn tuple_witness(
        &mut self,
        positives: &[Placed<'s>],
        negatives: &[Placed<'s>],
    ) -> Result<Witness> {
        let Some(arity) = positives.iter().find_map(|shape| shape.shape().arity()) else {
            return self.tuple_of_any_size(positives, negatives);
        };
        let goals = self.columns(arity, positives)?;
        if negatives.len() > FEW_NEGATIVES && positives.iter().all(|shape| shape.entry.tag == 0) {
            return self.split_by_tag(goals, negatives);
        }
        self.product(goals, negatives, Data::Tuple)
    }

    /// Finds a tuple when no positive fixes the arity. It leaves each negative `{N, ...}` by having
    /// one element outside `N`, and each negative of a fixed arity by having another arity.
    fn tuple_of_any_size(
        &mut self,
        positives: &[Placed<'s>],
        negatives: &[Placed<'s>],
    ) -> Result<Witness> {
        let element = self.goal(positives.iter().map(|shape| shape.at(0)));
        let mut elements = Vec::new();
        for negative in negatives.iter().filter(|shape| shape.entry.arity == Entry::ANY_ARITY) {
            let Some(outside) = self.solve_with(&element, !negative.at(0))? else {
                return Ok(None);
            };
            elements.push(outside);
        }
        let taken: FxHashSet<usize> =
            negatives.iter().filter_map(|shape| shape.shape().arity()).collect();
        while taken.contains(&elements.len()) {
            // An arity that is taken may still have room, but a free one is as good and simpler.
            let Some(filler) = self.solve(&element)? else { return Ok(None) };
            elements.push(filler);
        }
        Ok(Some(Value::tuple(elements)))
    }

    /// Splits the first column by the negatives' leading literals, so that each case has only the
    /// negatives with its own tag and those with none.
    ///
    /// `A × B = (A ∩ t1) × B ∪ ... ∪ (A ∩ tn) × B ∪ (A \ (t1 ∪ ... ∪ tn)) × B`
    fn split_by_tag(&mut self, goals: Goals, negatives: &[Placed<'s>]) -> Result<Witness> {
        // Each negative takes one lookup of its literal and one insertion.
        self.budget.spend(2 * negatives.len())?;
        let mut tagged: IndexMap<Literal, Shapes<'s>, FxBuildHasher> = IndexMap::default();
        let mut untagged = Shapes::new();
        for &negative in negatives {
            match (negative.entry.tag != 0).then(|| self.space.literal(negative.at(0))).flatten() {
                Some(literal) => tagged.entry(literal).or_default().push(negative),
                None => untagged.push(negative),
            }
        }
        if tagged.is_empty() {
            return self.product(goals, negatives, Data::Tuple);
        }
        let with_first =
            |first: Goal| std::iter::once(first).chain(goals[1..].iter().cloned()).collect();
        let mut best = None;
        for group in tagged.values() {
            self.budget.spend(goals.len())?;
            let first = self.and(&goals[0], group[0].at(0));
            if self.solve(&first)?.is_some() {
                let found = self.product(
                    with_first(first),
                    &[&group[..], &untagged].concat(),
                    Data::Tuple,
                )?;
                if self.offer(&mut best, found) {
                    return Ok(best);
                }
            }
        }
        // The tags become one set, because otherwise an atom would be tried against each in turn.
        let tags: Vec<Id> = tagged.values().map(|group| group[0].at(0)).collect();
        let first = self.and(&goals[0], !self.space.literals(tags, self.budget)?);
        let found = self.product(with_first(first), &untagged, Data::Tuple)?;
        self.offer(&mut best, found);
        Ok(best)
    }

    /// Finds a term of the product of `goals` that is in none of `negatives`. It first drops the
    /// negatives that are disjoint from the product, and stops if one alone contains it.
    fn product(
        &mut self,
        mut goals: Goals,
        negatives: &[Placed<'s>],
        assemble: Assemble,
    ) -> Result<Witness> {
        let mut overlapping = Shapes::new();
        for &negative in negatives {
            self.budget.spend(goals.len())?;
            let is_disjoint =
                |(position, goal)| self.quick_is_disjoint(goal, negative.at(position));
            if goals.iter().enumerate().any(is_disjoint) {
                continue;
            } else if self.is_inside(&goals, negative)? {
                return Ok(None);
            }
            overlapping.push(negative);
        }
        if overlapping.len() >= WORTH_ORDERING {
            overlapping = self.propagate_units(&mut goals, overlapping)?;
        }
        let mut row = Row::with_capacity(goals.len());
        for goal in goals {
            let Some(witness) = self.solve(&goal)? else { return Ok(None) };
            row.push((goal, witness));
        }
        if overlapping.len() > FEW_NEGATIVES
            && !self.records_dependencies()
            && let Some(found) = self.leave_by_one_column(&row, &overlapping, assemble)?
        {
            return Ok(Some(found));
        }
        self.subtract(row, &mut Agenda::new(overlapping), 0, assemble)
    }

    /// Looks for a term of `row` that has one column outside all of `negatives`. That takes one
    /// search for each column, where [`Solver::subtract`] takes one for each negative.
    fn leave_by_one_column(
        &mut self,
        row: &Row,
        negatives: &[Placed<'s>],
        assemble: Assemble,
    ) -> Result<Witness> {
        for (position, (goal, _)) in row.iter().enumerate() {
            self.budget.spend(negatives.len())?;
            let outside = self.and_all(goal, negatives.iter().map(|shape| !shape.at(position)));
            let Some(witness) = self.solve(&outside)? else { continue };
            self.budget.spend(row.len())?;
            let mut parts: Vec<_> = row.iter().map(|(_, own)| own.clone()).collect();
            parts[position] = witness;
            let found = assemble(parts.into()).into();
            if self.is_good_enough(&found) {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// Does one round of unit propagation. A negative with only one way out is subtracted from that
    /// column of `goals`: if `B ⊆ D`, then `(A × B) \ (C × D) = (A \ C) × B`.
    ///
    /// Returns the other negatives, starting with those that have the fewest ways out.
    fn propagate_units(&mut self, goals: &mut Goals, negatives: Shapes<'s>) -> Result<Shapes<'s>> {
        let (mut forced, mut others) = (vec![Vec::new(); goals.len()], Vec::new());
        for negative in negatives {
            let mut ways = SmallVec::<[usize; 4]>::new();
            for (position, goal) in goals.iter().enumerate() {
                let allowed = negative.at(position);
                if allowed != Id::ANY && self.solve_with(goal, !allowed)?.is_some() {
                    ways.push(position);
                }
            }
            match ways[..] {
                [only] => forced[only].push(!negative.at(only)),
                _ => others.push(((ways.len(), ways.first().copied()), negative)),
            }
        }
        for (goal, outside) in goals.iter_mut().zip(forced) {
            *goal = self.and_all(goal, outside);
        }
        others.sort_by_key(|(ways, _)| *ways);
        Ok(others.into_iter().map(|(_, negative)| negative).collect())
    }

    /// Returns whether every column is within the negative's set at the same position.
    fn is_inside(&mut self, goals: &[Goal], negative: Placed) -> Result<bool> {
        for (position, goal) in goals.iter().enumerate() {
            if self.solve_with(goal, !negative.at(position))?.is_some() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Returns whether some column is certainly disjoint from the negative's set at the same
    /// position.
    fn is_row_disjoint(&mut self, row: &Row, negative: Placed) -> Result<bool> {
        self.budget.spend(1 + row.len() / COLUMNS_PER_STEP)?;
        for (position, (goal, _)) in row.iter().enumerate() {
            let allowed = negative.at(position);
            if allowed != Id::ANY && self.is_disjoint(goal, allowed)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Finds a term of `row` that is in none of the agenda's negatives from `depth` on.
    ///
    /// This applies the same rule as [`super::subtract_product`], but cannot call it. That function
    /// needs both parts of every column in advance, and a reliable answer about each. This search
    /// stops at the first witness, so it solves `A ∩ C` only after `A \ C` has led nowhere. It also
    /// runs under coinductive assumptions, where an "empty" may close a branch but must not shape a
    /// witness.
    fn subtract(
        &mut self,
        mut row: Row,
        agenda: &mut Agenda<Placed<'s>>,
        mut depth: usize,
        assemble: Assemble,
    ) -> Result<Witness> {
        agenda.reorder(depth, self.budget)?;
        let negative = loop {
            match agenda.get(depth) {
                None => {
                    let parts = row.into_iter().map(|(_, witness)| witness).collect();
                    return Ok(Some(assemble(parts).into()));
                }
                // Branching on the last negative costs no more than testing it, so it is not
                // tested.
                Some(next) if agenda.later(depth) > 0 && self.is_row_disjoint(&row, next)? => {
                    depth += 1
                }
                Some(next) => break next,
            }
        };
        let (mut best, mut is_dead_end) = (None, true);
        self.budget.spend(row.len() / COLUMNS_PER_STEP)?;
        for position in (0..row.len()).filter(|position| negative.at(*position) != Id::ANY) {
            let outside = self.and(&row[position].0, !negative.at(position));
            let Some(witness) = self.solve(&outside)? else { continue };
            self.budget.spend(row.len())?;
            let mut branch = row.clone();
            (branch[position], is_dead_end) = ((outside, witness), false);
            let found =
                self.descend(|solver| solver.subtract(branch, agenda, depth + 1, assemble))?;
            if self.offer(&mut best, found) {
                break;
            } else if self.semantics.is_exhaustive() {
                // The later branches take `A ∩ C`, so that they do not repeat this one. A search
                // that is not exhaustive keeps `A`, because it may find a term of `A` and yet none
                // of either part.
                let inside = self.and(&row[position].0, negative.at(position));
                let Some(witness) = self.solve(&inside)? else { break };
                row[position] = (inside, witness);
            }
        }
        if is_dead_end {
            agenda.note_dead_end(depth);
        }
        Ok(best)
    }
}
