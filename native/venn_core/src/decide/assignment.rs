//! Keeping one search honest about uninterpreted sets.
//!
//! On its own the solver lets every test of an uninterpreted set go its way, even for a term that it has
//! already taken the other way. A solver with [`Assignment`] writes down what it takes of each term,
//! and looks for another term where that would contradict itself. If it always finds one, the
//! claims are the start of a meaning in which its witness is real.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::{Goal, Solver, indistinguishable};
use crate::error::Result;
use crate::set::{Id, Set};
use crate::term::Value;

#[derive(Default)]
pub struct Assignment {
    /// The uninterpreted sets, and complements of them, that each term is taken to be in.
    pub by_term: IndexMap<Value, Goal, FxBuildHasher>,
    /// What the witness needs of these terms cannot be granted along with the rest.
    pub disputed: Vec<(Value, Goal)>,
    /// The plain and the uninterpreted members of each goal that a term was claimed for.
    met: Vec<(Goal, Goal)>,
    /// Such goals that the witness would rather have empty.
    pub unwanted: Vec<(Goal, Goal)>,
}

impl Solver<'_> {
    /// A term for `goal`, which has only plain and uninterpreted sets, and whose plain ones hold `first`.
    pub(super) fn claim(&mut self, goal: &Goal, first: Value) -> Result<Value> {
        if self.claims.is_none() {
            return Ok(first);
        }
        let space = self.space;
        let is_uninterpreted = |id: Id| matches!(space.set(id), Set::Uninterpreted(_));
        let (asked, mut untried) =
            (goal.only(is_uninterpreted), goal.only(|id| !is_uninterpreted(id)));
        self.claims.get_or_insert_default().met.push((untried.clone(), asked.clone()));
        let mut candidate = Some(first.clone());
        while let Some(term) = candidate {
            // There is always another pid or fun, of which nothing has been claimed.
            if term.has_stand_in() || self.grant(&term, &asked)? {
                return Ok(term);
            }
            untried = self.and(&untried, !space.singleton(&term, self.budget)?);
            candidate = self.solve(&untried)?;
        }
        self.claims.get_or_insert_default().disputed.push((first.clone(), asked));
        Ok(first)
    }

    fn claimed(&self, term: &Value) -> Goal {
        let known = self.claims.as_ref().and_then(|claims| claims.by_term.get(term));
        known.cloned().unwrap_or_default()
    }

    /// Adds `asked` to what is claimed of `term`, unless they contradict each other.
    fn grant(&mut self, term: &Value, asked: &Goal) -> Result<bool> {
        loop {
            self.budget.spend(16 + term.weight())?;
            let before = self.claimed(term);
            let together = self.and_all(&before, asked.iter().copied());
            if together.contains(Id::NONE) || !self.allows_uninterpreted(&together)? {
                return Ok(false);
            }
            // Comparing the arguments of two sealed types may itself have claimed this term.
            if self.claimed(term) == before {
                self.claims.get_or_insert_default().by_term.insert(term.clone(), together);
                return Ok(true);
            }
        }
    }

    /// Notes that the witness needs `goal` to be empty, which is so only for some meanings.
    pub(super) fn dispute_if_inhabited(&mut self, goal: &Goal) -> Result<()> {
        let mut hopeful = self.hopeful()?.keeping_claims();
        let Some(witness) = hopeful.solve(goal)? else { return Ok(()) };
        if let Some(trace) = &mut self.trace {
            // A solution could give that goal a term, and no bound can say "at least one".
            trace.is_incomplete = true;
            return Ok(());
        }
        let Assignment { by_term, disputed, met, .. } = hopeful.into_claims();
        let own = self.claims.get_or_insert_default();
        own.unwanted.extend(met);
        // The witness alone keeps the doubt alive where it is a stand-in, which claims nothing.
        own.disputed
            .extend(by_term.into_iter().chain(disputed).chain([(witness, Goal::default())]));
        Ok(())
    }
}

impl Assignment {
    /// Each term with a set that it is taken to be in, where a fact could say so.
    pub fn cases<'c>(
        entries: impl Iterator<Item = (&'c Value, &'c Goal)>,
        solver: &Solver,
    ) -> Result<Vec<(Value, Id)>> {
        let mut cases = Vec::new();
        for (term, sets) in entries {
            if indistinguishable::is_alone_in_its_type(term, solver.budget)? {
                cases.extend(sets.iter().map(|id| (term.clone(), *id)));
            }
        }
        Ok(cases)
    }
}
