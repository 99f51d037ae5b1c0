//! Decides whether a set of terms is empty, by searching for a term in it.
//!
//! # Semantic subtyping
//!
//! A type denotes a set of terms, and subtyping is inclusion. So every question reduces to emptiness:
//!
//! ```text
//! A is a subtype of B    when  A ∩ ¬B = ∅
//! A and B are disjoint   when  A ∩ B  = ∅
//! ```
//!
//! The method follows Frisch, Castagna and Benzaken, "Semantic subtyping: dealing set-theoretically
//! with function, union, intersection, and negation types" (JACM 2008), but builds no normal form
//! in advance. The [`Solver`] works on a [`Goal`], an intersection of sets and complements of sets.
//! It takes one kind of term at a time, and reduces the goal to goals about the parts of such a
//! term. A search that succeeds returns a *witness*, which is a term in the goal.
//!
//! ```text
//! {a | b, c} ∩ ¬{a, c}   has a term if  (a | b) ∩ ¬a  has one, or  c ∩ ¬c  has one
//! (a | b) ∩ ¬a           has the witness b, so the first goal has the witness {b, c}
//! ```
//!
//! # Coinduction
//!
//! With recursive types, a goal can come up again while it is being solved. The inner occurrence is
//! then assumed to be empty, which is the *coinductive assumption*. It is sound because terms are
//! finite: if the goal has any term it has a smallest one, and that has no part in the same goal.
//! The search ends because only finitely many goals can be made from the sets of a query.
//!
//! ```text
//! t() :: {t()}         {t()} needs a term of t(), which is assumed empty. So t() is empty.
//! u() :: {u()} | {a}   {u()} fails in the same way, but {a} is a witness. The assumption is dropped.
//! ```
//!
//! # The memo table
//!
//! The memo table holds the answer to each goal that needed a search, and also the assumptions. The
//! *trail* lists, oldest first, the goals that are assumed empty or were found empty under an
//! assumption that is still open. When the search for a goal ends, one of three things happens:
//!
//! 1. It found a witness. The assumption was wrong, so the later goals on the trail are retracted.
//! 2. It found none, and used no assumption older than its own. The goal and the later goals on the
//!    trail are empty for good.
//! 3. It found none, but used an older assumption. It stays on the trail until that one is settled.
//!
//! Two invariants keep this sound:
//!
//! - An "empty" that was derived under an assumption is retracted if the assumption fails.
//! - A witness never depends on an assumption, so it is never retracted. For this reason a negative
//!   shape is dropped as disjoint only on [`Finding::Empty`], and not on [`Finding::Assumed`].
//!
//! # What an answer means
//!
//! Two values are fixed when a solver is made. Its [`Semantics`] says how it reads the
//! *uninterpreted sets* (predicates, extensions, sealed types and variables), and so what "empty"
//! means. Its [`Mode`] says which witness it returns and what it records on the way. Each mode has
//! a constructor in `mode.rs`.
//!
//! # The files
//!
//! | File | What it adds to [`Solver`] |
//! |---|---|
//! | `mod.rs` | the entry points, the memo table, and the split of a negated intersection |
//! | `mode.rs` | the constructors, and the rule for when a witness is good enough |
//! | `goal.rs` | building goals, and quick checks for disjointness |
//! | `unions.rs` | the step from flat unions to positive and negative shapes of one kind |
//! | `scalars.rs`, `bits.rs`, `products.rs`, `maps.rs`, `records.rs`, `funs.rs` | a witness of each kind |
//! | `partition.rs`, `regions.rs` | cutting sets into regions, subtracting products, and listing the terms of a region |
//! | `dnf.rs` | the disjunctive normal form, for callers that need every case |
//! | `uninterpreted.rs` | the rules for uninterpreted sets, and nested solvers |
//! | `assignment.rs` | the records of [`Mode::Assigning`] |
//! | `trace.rs` | the records of [`Mode::Tracing`] |
//! | `map_entries.rs` | a map outside one shape that has variables among its keys |
//! | `interpretations.rs` | the entry points whose "inhabited" is exact with uninterpreted sets |
//!
//! The other files add no methods. `space.rs` holds the sets of a query, `bounds.rs` the bounds on
//! its variables, and `agenda.rs` the order of negative shapes. `structural.rs` answers easy
//! questions with no solver. `example.rs` and `predicates.rs` run several solvers for one answer.
//! `emptied.rs` holds the variable goals that tallying has made empty. `case_split.rs` and
//! `indistinguishable.rs` are helpers.

mod agenda;
mod assignment;
mod bits;
mod bounds;
mod case_split;
mod dnf;
mod emptied;
mod example;
mod funs;
mod goal;
mod indistinguishable;
mod interpretations;
mod map_entries;
mod maps;
mod mode;
mod partition;
mod predicates;
mod products;
mod records;
mod regions;
mod scalars;
mod space;
mod structural;
mod trace;
mod uninterpreted;
mod unions;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

pub use bits::Progression;
pub use bounds::{Bound, Bounds};
pub use dnf::{FlatCase, ShapeCase};
pub use emptied::Emptied;
pub use example::{Example, small_witness};
use goal::Goal;
use mode::Mode;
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

/// The deepest recursion allowed. Beyond it, the stack alone would take more memory than a query may.
const MAX_DEPTH: usize = 100_000;
/// The steps charged for an entry of the memo table, so that the budget also bounds its size.
const STEPS_PER_GOAL: usize = 20;
/// The most members for which a union is split into disjoint cases. Each case adds the earlier
/// members to its goal, so the goals of a longer union would grow too large.
const MAX_DISJOINT_CASES: usize = 16;
/// The value of [`Solver::oldest_assumption`] when no assumption has been used.
const NO_ASSUMPTION: usize = usize::MAX;

/// A term in a goal, or `None` if the search found none.
pub type Witness = Option<Value>;

/// The result of a search, with a proven "empty" told apart from a provisional one.
enum Finding {
    Inhabited(Value),
    Empty,
    /// No term was found, but the search used an open assumption or was not exhaustive.
    Assumed,
}

/// An entry of the memo table.
enum Memo {
    Inhabited(Value),
    Empty,
    /// The goal is empty, given the variable goals that tallying has made empty.
    Emptied,
    /// The goal is assumed empty, or is empty under an assumption. This is its position on the trail.
    Assumed(usize),
    /// The goal is new, or its answer was retracted.
    Unknown,
}

/// A search for witnesses. Its memo table serves all the questions that it is asked.
pub struct Solver<'s> {
    pub space: &'s Space<'s>,
    pub budget: &'s Budget<'s>,
    semantics: Semantics<'s>,
    mode: Mode,
    memo: IndexMap<Goal, Memo, FxBuildHasher>,
    /// The indices in `memo` of the goals that are [`Memo::Assumed`], oldest first.
    trail: Vec<usize>,
    /// The oldest position on the trail that the current answer depends on.
    oldest_assumption: usize,
    /// The depth of the recursion, which [`MAX_DEPTH`] limits.
    depth: usize,
    /// The number of solvers that this one runs inside.
    nesting: usize,
}

impl<'s> Solver<'s> {
    /// Returns a term that is in all of `sets`, as the solver's [`Semantics`] reads them.
    pub fn witness(&mut self, sets: &[Id]) -> Result<Witness> {
        let goal = self.goal(sets.iter().copied());
        let found = self.solve(&goal);
        if found.is_err() {
            // The open assumptions will never be settled, and the solver may be used again.
            self.settle(0, || Memo::Unknown);
            self.depth = 0;
        }
        found
    }

    /// Returns whether the search finds no term in all of `sets`.
    ///
    /// Under the default semantics, `true` holds for every interpretation of the uninterpreted sets,
    /// but `false` may hold for none. [`Solver::is_always_empty`] is exact in both directions.
    pub fn is_empty(&mut self, sets: &[Id]) -> Result<bool> {
        Ok(self.witness(sets)?.is_none())
    }

    /// Returns whether `inner ∩ ¬outer` is empty, in the sense of [`Solver::is_empty`].
    pub fn is_subset(&mut self, inner: Id, outer: Id) -> Result<bool> {
        self.is_empty(&[inner, !outer])
    }

    /// Checks inclusion by structural comparison alone. `false` means "not shown".
    pub fn quick_is_subset(&self, inner: Id, outer: Id) -> Result<bool> {
        let mut comparison = Structural::new(self.space);
        let is_within = comparison.is_within(inner, outer);
        self.budget.spend(comparison.steps())?;
        Ok(is_within)
    }

    /// Returns a witness of `goal`. The rules for each kind call this for the parts of a term.
    #[inline]
    fn solve(&mut self, goal: &Goal) -> Result<Witness> {
        let found = self.find(goal)?;
        self.trace_witness(&found);
        Ok(found)
    }

    /// Chooses the rule for `goal`. A goal that its kinds or scalars settle skips the memo table.
    fn find(&mut self, goal: &Goal) -> Result<Witness> {
        self.budget.spend(1 + goal.len())?;
        let (mut kinds, mut is_flat) = (Kinds::ALL, true);
        for &id in goal.iter() {
            match self.space.set(id) {
                // The complement of a union has terms of each kind that the union does not hold in full.
                Set::Flat(flat) if id.is_negated() => kinds = kinds & !flat.full,
                Set::Flat(flat) => kinds = kinds & flat.present,
                _ => is_flat = false,
            }
        }
        if kinds.is_empty() {
            return Ok(None);
        } else if !is_flat {
            return self
                .memoised(goal, |solver| solver.with_evidence(|own| own.solve_boolean(goal)));
        }
        let scalar = self.scalar_witness(goal, kinds)?;
        let shaped = kinds & Kinds::SHAPED;
        if shaped.is_empty() || scalar.as_ref().is_some_and(|found| self.is_good_enough(found)) {
            return Ok(scalar);
        }
        self.memoised(goal, |solver| solver.shaped_witness(goal, shaped, scalar))
    }

    /// Answers `goal` from the memo table, or runs `search` under the assumption that it is empty.
    /// The three outcomes are those that the module's documentation numbers.
    fn memoised(
        &mut self,
        goal: &Goal,
        search: impl FnOnce(&mut Self) -> Result<Witness>,
    ) -> Result<Witness> {
        let position = self.trail.len();
        let entry = self.memo.entry(goal.clone());
        let index = entry.index();
        match entry.or_insert(Memo::Unknown) {
            Memo::Inhabited(witness) => return Ok(Some(witness.clone())),
            Memo::Empty => return Ok(None),
            Memo::Emptied => {
                self.mode.trace().into_iter().for_each(|trace| trace.emptied_uses += 1);
                return Ok(None);
            }
            Memo::Assumed(position) => {
                self.oldest_assumption = self.oldest_assumption.min(*position);
                return Ok(None);
            }
            unknown @ Memo::Unknown => *unknown = Memo::Assumed(position),
        }
        self.trail.push(index);
        self.budget.spend(STEPS_PER_GOAL)?;
        let oldest_before = std::mem::replace(&mut self.oldest_assumption, NO_ASSUMPTION);
        let uses = self.emptied_uses();
        let found = self.descend(search)?;
        if let Some(witness) = &found {
            // 1. The assumption failed, so whatever may have been derived from it is retracted.
            self.settle(position, || Memo::Unknown);
            self.memo[index] = Memo::Inhabited(witness.clone());
        } else if self.oldest_assumption >= position {
            // 2. The assumptions from here on justify one another.
            let is_unconditional = self.emptied_uses() == uses;
            self.settle(position, if is_unconditional { || Memo::Empty } else { || Memo::Emptied });
        } else {
            // 3. The caller inherits the dependence on the older assumption.
            self.oldest_assumption = self.oldest_assumption.min(oldest_before);
            return Ok(None);
        }
        self.oldest_assumption = oldest_before;
        Ok(found)
    }

    /// Takes the goals from `position` on off the trail, and records `outcome` for each.
    fn settle(&mut self, position: usize, outcome: fn() -> Memo) {
        for index in self.trail.drain(position..) {
            self.memo[index] = outcome();
        }
    }

    /// Runs `search` one level deeper, within the limits on depth and on the stack.
    fn descend<T>(&mut self, search: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(Problem::Exhausted.into());
        }
        let found = deeper(|| search(self))?;
        self.depth -= 1;
        Ok(found)
    }

    /// Returns a witness of `goal ∩ more`.
    fn solve_with(&mut self, goal: &Goal, more: Id) -> Result<Witness> {
        let goal = self.and(goal, more);
        self.solve(&goal)
    }

    /// Works like [`Solver::solve`], but tells a proven "empty" from a provisional one.
    fn examine(&mut self, goal: &Goal) -> Result<Finding> {
        let oldest_before = std::mem::replace(&mut self.oldest_assumption, NO_ASSUMPTION);
        let found = self.solve(goal)?;
        let is_proven = self.oldest_assumption == NO_ASSUMPTION && self.semantics.is_exhaustive();
        self.oldest_assumption = self.oldest_assumption.min(oldest_before);
        Ok(match found {
            Some(witness) => Finding::Inhabited(witness),
            None if is_proven => Finding::Empty,
            None => Finding::Assumed,
        })
    }

    /// Returns whether `goal ∩ other` is proven empty, so that a witness may depend on it.
    fn is_disjoint(&mut self, goal: &Goal, other: Id) -> Result<bool> {
        // A witness that needs none of tallying's choices rules out more of its branches.
        let uses = self.emptied_uses();
        Ok(self.quick_is_disjoint(goal, other)
            || (matches!(self.examine(&self.and(goal, other))?, Finding::Empty)
                && self.emptied_uses() == uses))
    }

    /// Solves a goal that has a negated intersection or an uninterpreted set among its members.
    fn solve_boolean(&mut self, goal: &Goal) -> Result<Witness> {
        let space = self.space;
        if let Some(known) = self.known_member(goal)? {
            return Ok(Some(known));
        }
        if self.is_emptied(goal)? {
            return Ok(None);
        }
        // The goal is empty if its flat unions alone are, or its uninterpreted sets alone.
        let flat_part = goal.only(|id| space.set(id).flat().is_some());
        let Some(witness) = self.solve(&flat_part)? else { return Ok(None) };
        if !self.allows_uninterpreted(goal)? {
            return Ok(None);
        }
        // A negated intersection is a union. The shortest has the fewest cases, so it goes first.
        let unions = goal.iter().filter_map(|&id| match space.set(id) {
            Set::All(members) => Some((id, members)),
            _ => None,
        });
        let Some((union, members)) = unions.min_by_key(|(_, members)| members.len()) else {
            return match self.marker(goal) {
                Some(marker) => Ok(Some(marker)),
                None => self.assign(goal, witness).map(Some),
            };
        };
        let mut rest = goal.only(|id| id != union);
        let members = members.iter().map(|member| member.within(union.part()));
        // ¬A ∩ ¬(A ∩ B) = ¬A
        if members.clone().any(|member| rest.contains(!member)) {
            return self.solve(&rest);
        }
        // ¬(A ∩ B) = ¬A ∪ (A ∩ ¬B). A search that is not exhaustive uses ¬A ∪ ¬B, because it may be
        // unable to place a term on either side of A.
        let keeps_cases_disjoint =
            self.semantics.is_exhaustive() && members.len() <= MAX_DISJOINT_CASES;
        let mut best = None;
        for member in members {
            let found = self.solve_with(&rest, !member)?;
            if self.offer(&mut best, found) {
                break;
            } else if keeps_cases_disjoint {
                rest = self.and(&rest, member);
            }
        }
        Ok(best)
    }
}
