//! The modes of a [`Solver`], with a constructor for each.
//!
//! A solver has one mode for its whole life, because the witnesses in its memo table are valid only
//! for that mode. Each constructor also takes the [`Semantics`] under which sets are read.

use super::assignment::Assignment;
use super::trace::Trace;
use super::{Bounds, Emptied, NO_ASSUMPTION, Semantics, Solver, Space, Witness};
use crate::budget::Budget;
use crate::term::Value;

/// The weight of an empty tuple. A witness this light is not worth improving.
pub(super) const SMALL_WEIGHT: usize = 2;

/// Which witness a solver returns, and what it records while it searches.
pub(super) enum Mode {
    /// The solver returns the first witness that it finds.
    First,
    /// The solver goes on through the other alternatives, and returns the lightest witness it meets.
    Smallest,
    /// The solver records which uninterpreted sets it takes each term to be in, and prefers terms
    /// that keep this consistent. The witness is real if the assignment has no dispute.
    Assigning(Box<Assignment>),
    /// The solver records the variable goals that its witness depends on. The witness holds markers
    /// for them, so it is not a term of the goal.
    Tracing(Box<Trace>),
}

impl Mode {
    pub fn assignment(&mut self) -> Option<&mut Assignment> {
        if let Mode::Assigning(assignment) = self { Some(assignment) } else { None }
    }

    pub fn trace(&mut self) -> Option<&mut Trace> {
        if let Mode::Tracing(trace) = self { Some(trace) } else { None }
    }
}

impl<'s> Solver<'s> {
    /// Makes a solver that returns the first witness it finds.
    pub fn new(space: &'s Space<'s>, semantics: Semantics<'s>, budget: &'s Budget<'s>) -> Self {
        Solver::in_mode(Mode::First, space, semantics, budget)
    }

    /// Makes a solver in [`Mode::Smallest`].
    pub(super) fn smallest(
        space: &'s Space<'s>,
        semantics: Semantics<'s>,
        budget: &'s Budget<'s>,
    ) -> Self {
        Solver::in_mode(Mode::Smallest, space, semantics, budget)
    }

    /// Makes a solver in [`Mode::Assigning`], with an empty assignment.
    pub(super) fn assigning(
        space: &'s Space<'s>,
        semantics: Semantics<'s>,
        budget: &'s Budget<'s>,
    ) -> Self {
        Solver::in_mode(Mode::Assigning(Box::default()), space, semantics, budget)
    }

    /// Makes a solver for tallying, whose witnesses are only for [`Solver::dependencies`].
    pub fn tracing(
        space: &'s Space<'s>,
        bounds: &'s Bounds,
        emptied: &'s Emptied,
        budget: &'s Budget<'s>,
    ) -> Self {
        let semantics =
            Semantics { bounds: Some(bounds), emptied: Some(emptied), ..Semantics::default() };
        Solver::in_mode(Mode::Tracing(Box::default()), space, semantics, budget)
    }

    #[inline]
    pub(super) fn in_mode(
        mode: Mode,
        space: &'s Space<'s>,
        semantics: Semantics<'s>,
        budget: &'s Budget<'s>,
    ) -> Self {
        Solver {
            space,
            budget,
            semantics,
            mode,
            memo: Default::default(),
            trail: Vec::new(),
            oldest_assumption: NO_ASSUMPTION,
            depth: 0,
            nesting: 0,
        }
    }

    /// Returns whether this solver records what its witness depends on.
    pub(super) fn records_dependencies(&self) -> bool {
        match self.mode {
            Mode::First | Mode::Smallest => false,
            Mode::Assigning(_) | Mode::Tracing(_) => true,
        }
    }

    /// Returns whether the search can stop at `witness`.
    #[inline]
    pub(super) fn is_good_enough(&self, witness: &Value) -> bool {
        match self.mode {
            Mode::Smallest => witness.weight() <= SMALL_WEIGHT,
            Mode::First | Mode::Assigning(_) | Mode::Tracing(_) => true,
        }
    }

    /// Keeps the lighter of `best` and `found` in `best`, and returns whether the search can stop.
    #[inline]
    pub(super) fn offer(&self, best: &mut Witness, found: Witness) -> bool {
        if let Some(found) = found
            && best.as_ref().is_none_or(|best| found.weight() < best.weight())
        {
            *best = Some(found);
        }
        best.as_ref().is_some_and(|best| self.is_good_enough(best))
    }
}
