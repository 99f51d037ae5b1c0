//! Decides whether a goal is inhabited under *some* interpretation of its uninterpreted sets.
//!
//! A search under the possible reading is exact when it finds nothing, but its witness may be
//! spurious. The steps are:
//!
//! 1. Search with an [`Assignment`]. If there is no witness, the goal is always empty. If there is
//!    one and nothing is disputed, it is real.
//! 2. Try a few concrete interpretations of the sealed types and variables. A witness with no dispute
//!    under any of them is real.
//! 3. Split into cases on whether a disputed term is in a set, and repeat step 1 for each case.
//!
//! ```text
//! {a ∩ X, a ∩ ¬X}   Step 1 finds {a, a}, with `a` disputed.
//!                   If a ∈ X the second element is empty, and if a ∉ X the first is. So it is empty.
//! ```
//!
//! The procedure is sound but incomplete: at its limits it answers [`Outcome::Unknown`].

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::assignment::{Assignment, facts_of};
use super::case_split::{Fact, Proof, Step, prove_by_cases};
use super::uninterpreted::{Identity, Interpretation};
use super::{Sealed, Semantics, Solver, Space, Tests, Witness};
use crate::budget::Budget;
use crate::error::{Problem, Result};
use crate::set::{Id, Set, Uninterpreted};
use crate::term::Value;

/// The most facts in one case. Splitting could go on for ever, when a goal needs an infinite set to
/// be disjoint from an uninterpreted one.
const MAX_FACTS: usize = 64;
/// Up to this many sets, all 2ⁿ ways to make each `any()` or `none()` are tried.
const MAX_COMBINED: usize = 4;
/// The most interpretations that [`Cases::with_goals_emptied`] tries.
const MAX_EMPTYING_TRIES: usize = 32;
/// The fixed cost of checking one set against the facts. Each fact adds one step.
const STEPS_PER_SET: usize = 4;
/// The cost of a replacement, which allocates up to four sets that live as long as the query.
const STEPS_PER_REPLACEMENT: usize = 64;

pub enum Outcome {
    /// The goal is empty under every interpretation.
    Empty,
    /// The term is in the goal under some interpretation.
    Inhabited(Value),
    Unknown,
}

/// Says whether a set contains all the terms that no fact mentions, or none of them. `None` leaves
/// that open.
pub type Rest<'r> = Option<&'r dyn Fn(Identity) -> Option<bool>>;

/// The context of the searches that settle one goal.
#[derive(Clone, Copy)]
pub struct Cases<'s> {
    pub space: &'s Space<'s>,
    pub semantics: Semantics<'s>,
    pub budget: &'s Budget<'s>,
}

/// Returns ways to make each of `count` sets `any()` (`true`) or `none()` (`false`).
pub fn uniform_interpretations(count: usize) -> Vec<Vec<bool>> {
    match count {
        ..=MAX_COMBINED => {
            std::iter::repeat_n([false, true], count).multi_cartesian_product().collect()
        }
        _ => vec![vec![false; count], vec![true; count]],
    }
}

impl Solver<'_> {
    /// Returns whether the intersection of `sets` is empty under every interpretation. Unlike that
    /// of [`Solver::is_empty`], its `false` is exact too.
    pub fn is_always_empty(&mut self, sets: &[Id]) -> Result<bool> {
        Ok(self.real_witness(sets)?.is_none())
    }

    /// Returns a term that some interpretation puts in all of `sets`.
    pub fn real_witness(&mut self, sets: &[Id]) -> Result<Witness> {
        let found = self.witness(sets)?;
        if found.is_none() || !self.space.has_uninterpreted() {
            return Ok(found);
        }
        let cases = Cases { space: self.space, semantics: self.semantics, budget: self.budget };
        match cases.settle(sets, &[])? {
            Outcome::Empty => Ok(None),
            Outcome::Inhabited(witness) => Ok(Some(witness)),
            Outcome::Unknown => Err(Problem::Exhausted.into()),
        }
    }
}

impl<'s> Cases<'s> {
    /// Decides `goal` over the interpretations that obey `facts`.
    pub fn settle(&self, goal: &[Id], facts: &[Fact]) -> Result<Outcome> {
        let mut examine = |facts: &[Fact], is_first: &bool| self.examine(goal, facts, *is_first);
        Ok(match prove_by_cases(facts, &true, &mut examine)? {
            Proof::Holds => Outcome::Empty,
            Proof::Fails(witness) => Outcome::Inhabited(witness),
            Proof::Undecided => Outcome::Unknown,
        })
    }

    /// Examines one case of the proof that `goal` is empty. Concrete interpretations take many
    /// searches, so only the first case tries them.
    fn examine(&self, goal: &[Id], facts: &[Fact], is_first: bool) -> Result<Step<bool, Value>> {
        let Some((witness, assignment)) = self.search(goal, facts, None)? else {
            return Ok(Step::Done(Proof::Holds));
        };
        if assignment.disputed.is_empty() {
            return Ok(Step::Done(Proof::Fails(witness)));
        } else if is_first && let Some(real) = self.with_uniform_sets(goal, facts, &assignment)? {
            return Ok(Step::Done(Proof::Fails(real)));
        }
        Ok(match self.open_case(&assignment, facts)? {
            Some(fact) if facts.len() < MAX_FACTS => Step::Split(fact, false),
            _ => Step::Done(Proof::Undecided),
        })
    }

    /// Runs one search under `facts` and `rest`, and returns its witness and its assignment.
    pub fn search(
        &self,
        goal: &[Id],
        facts: &[Fact],
        rest: Rest,
    ) -> Result<Option<(Value, Assignment)>> {
        self.search_with(goal, &self.interpretation(facts, rest)?)
    }

    fn search_with(
        &self,
        goal: &[Id],
        interpretation: &Interpretation,
    ) -> Result<Option<(Value, Assignment)>> {
        let semantics = Semantics { interpretation: Some(interpretation), ..self.semantics };
        let mut solver = Solver::assigning(self.space, semantics, self.budget);
        Ok(solver.witness(goal)?.map(|witness| (witness, solver.into_assignment())))
    }

    /// Looks for a real witness with each sealed type and variable as `any()` or `none()`, both
    /// with and without the exceptions that `assignment` makes.
    fn with_uniform_sets(
        &self,
        goal: &[Id],
        facts: &[Fact],
        assignment: &Assignment,
    ) -> Result<Option<Value>> {
        if self.semantics.sealed != Sealed::Possible {
            return Ok(None);
        }
        let is_sealed = |identity: &Identity| !matches!(identity, Identity::Test(_));
        let all_assigned =
            assignment.disputed.iter().map(|(_, sets)| sets).chain(assignment.by_term.values());
        let named = all_assigned.flat_map(|sets| sets.iter()).filter_map(|id| self.identity(*id));
        let named = named.filter(is_sealed).unique().collect_vec();
        let mut assigned = facts_of(assignment.by_term.iter(), self.budget)?;
        assigned.retain(|(_, id)| self.identity(*id).is_some_and(|own| is_sealed(&own)));
        // The first choice is also that of the sets that the assignment does not name.
        for choices in uniform_interpretations(1 + named.len()) {
            let rest = |identity: Identity| {
                let position = named.iter().position(|own| *own == identity);
                is_sealed(&identity).then(|| choices[position.map_or(0, |at| at + 1)])
            };
            for facts in [facts, &[facts, &assigned].concat()] {
                if let Some((witness, assignment)) = self.search(goal, facts, Some(&rest))?
                    && assignment.disputed.is_empty()
                {
                    return Ok(Some(witness));
                }
            }
        }
        self.with_goals_emptied(goal, facts, assignment)
    }

    /// Looks for a real witness by making the unwanted goals empty. A goal `F ∩ S` is empty once
    /// its flat part `F` is removed from the sealed type or variable `S`.
    fn with_goals_emptied(
        &self,
        goal: &[Id],
        facts: &[Fact],
        assignment: &Assignment,
    ) -> Result<Option<Value>> {
        let mut pending = vec![(self.interpretation(facts, None)?, assignment.unwanted.clone())];
        let mut tries = 0..MAX_EMPTYING_TRIES;
        while let Some((before, unwanted)) = pending.pop() {
            for (flat_part, required) in &unwanted {
                let flat_part = self.space.all(flat_part.iter().copied());
                for &id in required.iter() {
                    let Some(identity @ (Identity::Sealed(_) | Identity::Variable(_))) =
                        self.identity(id)
                    else {
                        continue;
                    };
                    if tries.next().is_none() {
                        return Ok(None);
                    }
                    let interpretation =
                        self.excluding(&before, identity, id.is_negated(), flat_part)?;
                    match self.search_with(goal, &interpretation)? {
                        Some((witness, assignment)) if assignment.disputed.is_empty() => {
                            return Ok(Some(witness));
                        }
                        Some((_, assignment)) => {
                            pending.push((interpretation, assignment.unwanted))
                        }
                        None => {}
                    }
                }
            }
        }
        Ok(None)
    }

    /// Returns `before`, changed so that `terms` is disjoint from every set with this `identity`, or
    /// from its complement if `is_negated`: S becomes S ∩ ¬terms, or ¬S becomes ¬S ∩ ¬terms.
    fn excluding(
        &self,
        before: &Interpretation,
        identity: Identity,
        is_negated: bool,
        terms: Id,
    ) -> Result<Interpretation> {
        let mut interpretation = before.clone();
        for (id, uninterpreted) in self.space.uninterpreted_sets(self.budget)? {
            if Identity::of(uninterpreted) == identity {
                let current =
                    *interpretation.entry(id).or_insert_with(|| self.copy(id, uninterpreted));
                let side = self.space.all([current.negated_if(is_negated), !terms]);
                interpretation.insert(id, side.negated_if(is_negated));
            }
        }
        Ok(interpretation)
    }

    /// Returns a new id for the same uninterpreted set. A replacement uses it for the terms that
    /// are still open, because the original id would be replaced again without end.
    fn copy(&self, id: Id, uninterpreted: &Uninterpreted<Id>) -> Id {
        self.space
            .add(Set::Uninterpreted(Box::new(uninterpreted.map(|part| part.within(id.part())))))
    }

    /// Returns a disputed membership that `facts` do not already decide.
    fn open_case(&self, assignment: &Assignment, facts: &[Fact]) -> Result<Option<Fact>> {
        let mut solver = self.solver();
        let disputed = assignment.disputed.iter().map(|(term, sets)| (term, sets));
        'cases: for (term, id) in facts_of(disputed, self.budget)? {
            self.budget.spend(facts.len())?;
            for (_, known) in facts.iter().filter(|(own, _)| *own == term) {
                if solver.is_subset(*known, id)? || solver.is_subset(*known, !id)? {
                    continue 'cases;
                }
            }
            return Ok(Some((term, id)));
        }
        Ok(None)
    }

    /// Returns a solver for comparing uninterpreted sets with each other.
    fn solver(&self) -> Solver<'s> {
        Solver::new(self.space, Semantics { tests: Tests::Possible, ..self.semantics }, self.budget)
    }

    fn identity(&self, id: Id) -> Option<Identity<'s>> {
        self.space.uninterpreted(id).map(Identity::of)
    }

    /// Returns a replacement for each uninterpreted set that `facts` or `rest` affect. The set S
    /// becomes `inside ∪ (R ∩ ¬outside)`, where R is `any()`, `none()` or a copy of S.
    fn interpretation(&self, facts: &[Fact], rest: Rest) -> Result<Interpretation> {
        let (space, mut solver, mut interpretation) =
            (self.space, self.solver(), FxHashMap::default());
        if facts.is_empty() && rest.is_none() {
            return Ok(interpretation);
        }
        for (id, uninterpreted) in space.uninterpreted_sets(self.budget)? {
            self.budget.spend(STEPS_PER_SET + facts.len())?;
            let identity = Identity::of(uninterpreted);
            let uniform = rest.and_then(|rest| rest(identity));
            // Two instances of a sealed type may include each other once their arguments are
            // concrete, and must then agree. So such a type takes no exceptions.
            let is_constant = uniform.is_some()
                && matches!(uninterpreted, Uninterpreted::Sealed { arguments, .. } if !arguments.is_empty());
            let (mut inside, mut outside) = (Vec::new(), Vec::new());
            for (term, known) in facts.iter().filter(|_| !is_constant) {
                let is_related = self.identity(*known).is_some_and(|own| own.may_bear_on(identity));
                if is_related && solver.is_subset(*known, id)? {
                    inside.push(space.singleton(term, self.budget)?);
                } else if is_related && solver.is_subset(*known, !id)? {
                    outside.push(!space.singleton(term, self.budget)?);
                }
            }
            if uniform.is_none() && inside.is_empty() && outside.is_empty() {
                continue;
            }
            self.budget.spend(STEPS_PER_REPLACEMENT)?;
            outside.push(match uniform {
                Some(holds_all) => Id::NONE.negated_if(holds_all),
                None => self.copy(id, uninterpreted),
            });
            inside.push(space.all(outside));
            interpretation.insert(id, space.any(inside));
        }
        Ok(interpretation)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn few_sets_get_every_combination() {
        let all = [[false, false], [false, true], [true, false], [true, true]];
        assert_eq!(uniform_interpretations(2), all);
        assert_eq!(uniform_interpretations(4).len(), 16);
    }

    #[test]
    fn many_sets_get_only_the_extremes() {
        assert_eq!(uniform_interpretations(5), [[false; 5], [true; 5]]);
    }
}
