//! Conses and tuples: a product, less other products.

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

type Goals = SmallVec<[Goal; 4]>;
/// What each position must be, and a term that is.
type Row = Vec<(Goal, Value)>;
type Assemble = fn(std::sync::Arc<[Value]>) -> Data;

impl<'s> Solver<'s> {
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

    /// The negatives have the positives' arity, or any.
    pub(super) fn tuple_witness(
        &mut self,
        positives: &[Placed<'s>],
        negatives: &[Placed<'s>],
    ) -> Result<Witness> {
        let Some(arity) = positives.iter().find_map(|shape| shape.shape().arity()) else {
            return self.tuple_of_any_size(positives, negatives);
        };
        let goals = self.columns(arity, positives)?;
        if negatives.len() > 4 && positives.iter().all(|shape| shape.entry.tag == 0) {
            return self.split_by_tag(goals, negatives);
        }
        self.product(goals, negatives, Data::Tuple)
    }

    /// A tuple leaves `{N, ...}` by one element outside `N`, and leaves a fixed arity by having another.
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

    /// Deals with each leading literal apart, so that no case carries the others as negatives.
    fn split_by_tag(&mut self, goals: Goals, negatives: &[Placed<'s>]) -> Result<Witness> {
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
        // One set for all the tags, or an atom would be tried against each of them in turn.
        let tags: Vec<Id> = tagged.values().map(|group| group[0].at(0)).collect();
        let first = self.and(&goals[0], !self.space.literals(tags, self.budget)?);
        let found = self.product(with_first(first), &untagged, Data::Tuple)?;
        self.offer(&mut best, found);
        Ok(best)
    }

    fn product(
        &mut self,
        mut goals: Goals,
        negatives: &[Placed<'s>],
        assemble: Assemble,
    ) -> Result<Witness> {
        let mut overlapping = Shapes::new();
        for &negative in negatives {
            self.budget.spend(goals.len())?;
            if goals
                .iter()
                .enumerate()
                .any(|(position, goal)| self.quick_is_disjoint(goal, negative.at(position)))
            {
                continue;
            } else if self.is_inside(&goals, negative)? {
                return Ok(None);
            }
            overlapping.push(negative);
        }
        if overlapping.len() >= WORTH_ORDERING {
            overlapping = self.after_forced_ways(&mut goals, overlapping)?;
        }
        let mut row = Row::with_capacity(goals.len());
        for goal in goals {
            let Some(witness) = self.solve(&goal)? else { return Ok(None) };
            row.push((goal, witness));
        }
        self.subtract(row, &mut Agenda::new(overlapping), 0, assemble)
    }

    /// Leaves each negative that has just one way out, and gives the others, the tightest first.
    fn after_forced_ways(
        &mut self,
        goals: &mut Goals,
        negatives: Shapes<'s>,
    ) -> Result<Shapes<'s>> {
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

    fn is_inside(&mut self, goals: &[Goal], negative: Placed) -> Result<bool> {
        for (position, goal) in goals.iter().enumerate() {
            if self.solve_with(goal, !negative.at(position))?.is_some() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn is_apart(&mut self, row: &Row, negative: Placed) -> Result<bool> {
        self.budget.spend(1 + row.len() / 8)?;
        for (position, (goal, _)) in row.iter().enumerate() {
            let allowed = negative.at(position);
            if allowed != Id::ANY && self.is_disjoint(goal, allowed)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// A × B \ C × D = (A \ C) × B ∪ (A ∩ C) × (B \ D)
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
                // With nothing after it, branching on the last costs no more than this test.
                Some(next) if agenda.later(depth) > 0 && self.is_apart(&row, next)? => depth += 1,
                Some(next) => break next,
            }
        };
        let (mut best, mut is_dead_end) = (None, true);
        self.budget.spend(row.len() / 8)?;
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
