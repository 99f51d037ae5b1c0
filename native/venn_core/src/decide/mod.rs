//! Deciding whether a set is empty, by looking for a term in it. Every question comes to this:
//! `A` is a subtype of `B` when `A \ B` is empty.
//!
//! A [`Goal`] is an intersection of sets and complements of sets. There are finitely many, so
//! recursion ends: a goal met again inside itself is assumed empty, as a smallest term of it
//! cannot hold another.
//!
//! Invariants:
//! - A witness is real. It never rests on an assumption, so it is kept whatever happens later.
//!   Hence a negative is dropped as disjoint only when that is [`Finding::Empty`].
//! - An "empty" learnt under an assumption is forgotten if the assumption fails.

mod agenda;
mod assignment;
mod bits;
mod bounds;
mod dnf;
mod example;
mod funs;
mod goal;
mod indistinguishable;
mod interpretations;
mod maps;
mod partition;
mod predicates;
mod products;
mod records;
mod regions;
mod scalars;
mod space;
mod structural;
mod uninterpreted;
mod unions;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use assignment::Assignment;
pub use bits::Progression;
use bounds::Trace;
pub use bounds::{Bound, Bounds};
pub use dnf::{FlatCase, ShapeCase};
pub use example::{Example, small_witness};
use goal::Goal;
pub use partition::{Products, Split, subtract_product};
pub use predicates::{PredicateQuery, Verdict};
pub use space::{Placed, Space};
pub use structural::Structural;
pub use uninterpreted::{Interpretation, Relation, Relations, Sealed, Semantics, Tests};
pub use unions::Listing;

use crate::budget::{Budget, deeper};
use crate::error::{Problem, Result};
use crate::set::{Id, Set};
use crate::term::{Kinds, Value};

/// Deeper than this, the stack alone would take more memory than a query may.
const MAX_DEPTH: usize = 100_000;
/// What remembering a goal costs. It bounds the memory of a query.
const STEPS_PER_GOAL: usize = 20;

pub type Witness = Option<Value>;

enum Finding {
    Inhabited(Value),
    Empty,
    /// Empty as far as this search goes, which is not enough to rely on in building a witness.
    Assumed,
}

enum Memory {
    Inhabited(Value),
    Empty,
    /// Assumed empty, or empty under an assumption. Holds its position on the trail.
    Assumed(usize),
    Forgotten,
}

pub struct Solver<'s> {
    pub space: &'s Space<'s>,
    pub budget: &'s Budget<'s>,
    semantics: Semantics<'s>,
    /// Whether to look on after the first witness, for a lighter one.
    wants_smallest: bool,
    /// What it has taken of uninterpreted sets, if it is to keep to that.
    claims: Option<Box<Assignment>>,
    trace: Option<Box<Trace>>,
    memory: IndexMap<Goal, Memory, FxBuildHasher>,
    /// The goals that are assumed empty or depend on one that is, oldest first.
    trail: Vec<usize>,
    /// The oldest position on the trail that the present answer rests on.
    relied_on: usize,
    depth: usize,
    /// How many solvers this one runs inside.
    nesting: usize,
}

impl<'s> Solver<'s> {
    pub fn new(space: &'s Space<'s>, semantics: Semantics<'s>, budget: &'s Budget<'s>) -> Self {
        let (memory, trail) = Default::default();
        Solver {
            space,
            budget,
            semantics,
            wants_smallest: false,
            claims: None,
            trace: None,
            memory,
            trail,
            relied_on: usize::MAX,
            depth: 0,
            nesting: 0,
        }
    }

    pub fn wanting_smallest(self) -> Self {
        Solver { wants_smallest: true, ..self }
    }

    fn keeping_claims(self) -> Self {
        Solver { claims: Some(Box::default()), ..self }
    }

    /// Returns whether this solver records what its witness depends on.
    fn records_dependencies(&self) -> bool {
        self.claims.is_some() || self.trace.is_some()
    }

    fn into_claims(self) -> Assignment {
        *self.claims.unwrap_or_default()
    }

    /// A term that is in all of `sets`.
    pub fn witness(&mut self, sets: &[Id]) -> Result<Witness> {
        let goal = self.goal(sets.iter().copied());
        let found = self.solve(&goal);
        if found.is_err() {
            // What was assumed is now never settled.
            self.settle(0, || Memory::Forgotten);
            self.depth = 0;
        }
        found
    }

    /// `true` holds whatever the uninterpreted sets mean. With such sets, `false` may hold for no meaning.
    pub fn is_empty(&mut self, sets: &[Id]) -> Result<bool> {
        Ok(self.witness(sets)?.is_none())
    }

    pub fn is_subset(&mut self, inner: Id, outer: Id) -> Result<bool> {
        self.is_empty(&[inner, !outer])
    }

    /// A quick look, part by part. `false` says nothing.
    pub fn quick_is_subset(&self, inner: Id, outer: Id) -> Result<bool> {
        let mut sides = Structural::new(self.space);
        let is_within = sides.is_within(inner, outer);
        self.budget.spend(sides.steps()).and(Ok(is_within))
    }

    #[inline]
    fn solve(&mut self, goal: &Goal) -> Result<Witness> {
        let found = self.find(goal)?;
        self.note_found(&found);
        Ok(found)
    }

    fn find(&mut self, goal: &Goal) -> Result<Witness> {
        self.budget.spend(1 + goal.len())?;
        let (mut kinds, mut is_plain) = (Kinds::ALL, true);
        for &id in goal.iter() {
            match self.space.set(id) {
                Set::Flat(flat) => {
                    kinds = kinds & if id.is_negated() { !flat.full } else { flat.present }
                }
                _ => is_plain = false,
            }
        }
        if kinds.is_empty() {
            return Ok(None);
        } else if !is_plain {
            return self
                .remembered(goal, |solver| solver.with_evidence(|own| own.solve_boolean(goal)));
        }
        let scalar = self.scalar_witness(goal, kinds)?;
        if (kinds & Kinds::SHAPED).is_empty()
            || scalar.as_ref().is_some_and(|found| self.is_good_enough(found))
        {
            return Ok(scalar);
        }
        self.remembered(goal, |solver| solver.shaped_witness(goal, kinds & Kinds::SHAPED, scalar))
    }

    fn remembered(
        &mut self,
        goal: &Goal,
        search: impl FnOnce(&mut Self) -> Result<Witness>,
    ) -> Result<Witness> {
        let position = self.trail.len();
        let entry = self.memory.entry(goal.clone());
        let index = entry.index();
        match entry.or_insert(Memory::Forgotten) {
            Memory::Inhabited(witness) => return Ok(Some(witness.clone())),
            Memory::Empty => return Ok(None),
            Memory::Assumed(position) => {
                self.relied_on = self.relied_on.min(*position);
                return Ok(None);
            }
            unknown => *unknown = Memory::Assumed(position),
        }
        self.trail.push(index);
        self.budget.spend(STEPS_PER_GOAL)?;
        let relied_on_before = std::mem::replace(&mut self.relied_on, usize::MAX);
        let found = self.descend(search)?;
        if let Some(witness) = &found {
            self.settle(position, || Memory::Forgotten);
            self.memory[index] = Memory::Inhabited(witness.clone());
        } else if self.relied_on >= position {
            self.settle(position, || Memory::Empty);
        } else {
            self.relied_on = self.relied_on.min(relied_on_before);
            return Ok(None);
        }
        self.relied_on = relied_on_before;
        Ok(found)
    }

    fn settle(&mut self, position: usize, outcome: fn() -> Memory) {
        for index in self.trail.drain(position..) {
            self.memory[index] = outcome();
        }
    }

    fn descend<T>(&mut self, search: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(Problem::Exhausted.into());
        }
        let found = deeper(|| search(self))?;
        self.depth -= 1;
        Ok(found)
    }

    fn solve_with(&mut self, goal: &Goal, more: Id) -> Result<Witness> {
        let goal = self.and(goal, more);
        self.solve(&goal)
    }

    /// Like [`Solver::solve`], but tells an emptiness that can be relied on from one that cannot.
    fn examine(&mut self, goal: &Goal) -> Result<Finding> {
        let before = std::mem::replace(&mut self.relied_on, usize::MAX);
        let found = self.solve(goal)?;
        let is_reliable = self.relied_on == usize::MAX && self.semantics.is_exhaustive();
        self.relied_on = self.relied_on.min(before);
        Ok(found.map_or(
            if is_reliable { Finding::Empty } else { Finding::Assumed },
            Finding::Inhabited,
        ))
    }

    fn is_disjoint(&mut self, goal: &Goal, other: Id) -> Result<bool> {
        Ok(self.quick_is_disjoint(goal, other)
            || matches!(self.examine(&self.and(goal, other))?, Finding::Empty))
    }

    fn is_good_enough(&self, witness: &Value) -> bool {
        !self.wants_smallest || witness.weight() <= 2
    }

    /// Keeps the lighter witness, and says whether the search can stop.
    fn offer(&self, best: &mut Witness, found: Witness) -> bool {
        if let Some(found) =
            found.filter(|found| best.as_ref().is_none_or(|best| found.weight() < best.weight()))
        {
            *best = Some(found);
        }
        best.as_ref().is_some_and(|best| self.is_good_enough(best))
    }

    /// A goal with a negated intersection or an uninterpreted set in it.
    fn solve_boolean(&mut self, goal: &Goal) -> Result<Witness> {
        let space = self.space;
        if let Some(known) = self.known_member(goal)? {
            return Ok(Some(known));
        }
        let Some(witness) = self.solve(&goal.only(|id| space.set(id).flat().is_some()))? else {
            return Ok(None);
        };
        if !self.allows_uninterpreted(goal)? {
            return Ok(None);
        }
        let choices = goal.iter().filter_map(|&id| {
            if let Set::All(members) = space.set(id) { Some((id, members)) } else { None }
        });
        let Some((choice, members)) = choices.min_by_key(|(_, members)| members.len()) else {
            return self.marker(goal).map_or_else(|| self.claim(goal, witness), Ok).map(Some);
        };
        let mut rest = goal.only(|id| id != choice);
        let members = members.iter().map(|member| member.within(choice.part()));
        if members.clone().any(|member| rest.contains(!member)) {
            return self.solve(&rest);
        }
        // ¬(A ∩ B) = ¬A ∪ (A ∩ ¬B). Long unions are left to overlap, as goals would grow with them.
        let splits = self.semantics.is_exhaustive() && members.len() <= 16;
        let mut best = None;
        for member in members {
            let found = self.solve_with(&rest, !member)?;
            if self.offer(&mut best, found) {
                break;
            } else if splits {
                rest = self.and(&rest, member);
            }
        }
        Ok(best)
    }
}
