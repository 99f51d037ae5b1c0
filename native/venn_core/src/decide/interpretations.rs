//! Whether a goal is inhabited for *some* meaning of the uninterpreted sets in it.
//!
//! A plain search that finds nothing shows that it is empty for all. A witness shows the opposite
//! once its [`Assignment`] agree, or once it is found again with real sets for the uninterpreted ones. What
//! is left is split into cases, on whether a disputed term is in a set or not.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::assignment::Assignment;
use super::uninterpreted::{Identity, Interpretation};
use super::{Sealed, Semantics, Solver, Space, Tests, Witness};
use crate::budget::{Budget, deeper};
use crate::error::{Problem, Result};
use crate::set::{Id, Set, Uninterpreted};
use crate::term::Value;

/// The cases can go on for ever, where a goal needs an endless set to have no term in an uninterpreted one.
const MAX_FACTS: usize = 64;
/// Up to this many uninterpreted sets, every way to make each hold all terms or none is tried.
const MAX_COMBINED: usize = 4;
/// How many ways to empty the goals that a witness needs empty are tried.
const MAX_SWEEPS: usize = 32;

pub enum Outcome {
    /// For every meaning.
    Empty,
    /// For some meaning.
    Inhabited(Value),
    Unknown,
}

/// A term, and an uninterpreted set or its complement that holds it.
pub type Fact = (Value, Id);

/// For the uninterpreted sets that are given a real meaning, whether they hold the terms of which there is no fact.
pub type Rest<'r> = Option<&'r dyn Fn(Identity) -> Option<bool>>;

#[derive(Clone, Copy)]
pub struct Cases<'s> {
    pub space: &'s Space<'s>,
    pub semantics: Semantics<'s>,
    pub budget: &'s Budget<'s>,
}

/// Ways to make each of `count` sets hold all terms or none.
pub fn uniform_meanings(count: usize) -> Vec<Vec<bool>> {
    match count {
        ..=MAX_COMBINED => {
            std::iter::repeat_n([false, true], count).multi_cartesian_product().collect()
        }
        _ => vec![vec![false; count], vec![true; count]],
    }
}

impl Solver<'_> {
    /// Whether no term is in all of `sets`, whatever the uninterpreted ones mean. Unlike
    /// [`Solver::is_empty`], its `false` too can be relied on.
    pub fn is_always_empty(&mut self, sets: &[Id]) -> Result<bool> {
        Ok(self.real_witness(sets)?.is_none())
    }

    /// A term that some meaning of the uninterpreted sets puts in all of `sets`.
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
    pub fn settle(&self, goal: &[Id], facts: &[Fact]) -> Result<Outcome> {
        self.split(goal, facts, true)
    }

    fn split(&self, goal: &[Id], facts: &[Fact], tries_real_sets: bool) -> Result<Outcome> {
        let Some((witness, claims)) = self.search(goal, facts, None)? else {
            return Ok(Outcome::Empty);
        };
        if claims.disputed.is_empty() {
            return Ok(Outcome::Inhabited(witness));
        } else if tries_real_sets && let Some(real) = self.with_real_sets(goal, facts, &claims)? {
            return Ok(Outcome::Inhabited(real));
        }
        let Some((term, id)) = self.open_case(&claims, facts)?.filter(|_| facts.len() < MAX_FACTS)
        else {
            return Ok(Outcome::Unknown);
        };
        let mut outcome = Outcome::Empty;
        for side in [id, !id] {
            let facts = [facts, &[(term.clone(), side)]].concat();
            match deeper(|| self.split(goal, &facts, false))? {
                Outcome::Empty => {}
                Outcome::Unknown => outcome = Outcome::Unknown,
                found => return Ok(found),
            }
        }
        Ok(outcome)
    }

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
        let mut solver = Solver::new(self.space, semantics, self.budget).keeping_claims();
        Ok(solver.witness(goal)?.map(|witness| (witness, solver.into_claims())))
    }

    /// Tries sealed sets that hold everything or nothing, but for what the search has claimed.
    fn with_real_sets(
        &self,
        goal: &[Id],
        facts: &[Fact],
        claims: &Assignment,
    ) -> Result<Option<Value>> {
        if self.semantics.sealed != Sealed::Possible {
            return Ok(None);
        }
        let is_sealed = |identity: &Identity| !matches!(identity, Identity::Test(_));
        let all_claimed =
            claims.disputed.iter().map(|(_, sets)| sets).chain(claims.by_term.values());
        let named = all_claimed.flat_map(|sets| sets.iter()).filter_map(|id| self.identity(*id));
        let named = named.filter(is_sealed).unique().collect_vec();
        let mut claimed = Assignment::cases(claims.by_term.iter(), &self.solver())?;
        claimed.retain(|(_, id)| self.identity(*id).is_some_and(|own| is_sealed(&own)));
        // The first choice is also that of the sets which no claim names.
        for choices in uniform_meanings(1 + named.len()) {
            let rest = |identity: Identity| {
                let position = named.iter().position(|own| *own == identity);
                is_sealed(&identity).then(|| choices[position.map_or(0, |at| at + 1)])
            };
            for facts in [facts, &[facts, &claimed].concat()] {
                if let Some((witness, claims)) = self.search(goal, facts, Some(&rest))?
                    && claims.disputed.is_empty()
                {
                    return Ok(Some(witness));
                }
            }
        }
        self.with_goals_emptied(goal, facts, claims)
    }

    /// Tries to empty each unwanted goal, by putting all of its plain part on the wrong side of
    /// one of its sealed sets.
    fn with_goals_emptied(
        &self,
        goal: &[Id],
        facts: &[Fact],
        claims: &Assignment,
    ) -> Result<Option<Value>> {
        let mut pending = vec![(self.interpretation(facts, None)?, claims.unwanted.clone())];
        let mut tries = 0..MAX_SWEEPS;
        while let Some((before, unwanted)) = pending.pop() {
            for (plain, asked) in &unwanted {
                let plain = self.space.all(plain.iter().copied());
                for &id in asked.iter() {
                    let Some(swept @ (Identity::Sealed(_) | Identity::Variable(_))) =
                        self.identity(id)
                    else {
                        continue;
                    };
                    if tries.next().is_none() {
                        return Ok(None);
                    }
                    let mut interpretation = before.clone();
                    for (own, uninterpreted) in self.space.uninterpreted_sets(self.budget)? {
                        if Identity::of(uninterpreted) == swept {
                            let open = *interpretation
                                .entry(own)
                                .or_insert_with(|| self.copy(own, uninterpreted));
                            let side = self.space.all([open.negated_if(id.is_negated()), !plain]);
                            interpretation.insert(own, side.negated_if(id.is_negated()));
                        }
                    }
                    match self.search_with(goal, &interpretation)? {
                        Some((witness, claims)) if claims.disputed.is_empty() => {
                            return Ok(Some(witness));
                        }
                        Some((_, claims)) => pending.push((interpretation, claims.unwanted)),
                        None => {}
                    }
                }
            }
        }
        Ok(None)
    }

    /// It stands for what is still open, within the meaning of the original.
    fn copy(&self, id: Id, uninterpreted: &Uninterpreted<Id>) -> Id {
        self.space
            .add(Set::Uninterpreted(Box::new(uninterpreted.map(|part| part.within(id.part())))))
    }

    fn open_case(&self, claims: &Assignment, facts: &[Fact]) -> Result<Option<Fact>> {
        let mut solver = self.solver();
        let disputed = claims.disputed.iter().map(|(term, sets)| (term, sets));
        'cases: for (term, id) in Assignment::cases(disputed, &solver)? {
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

    fn solver(&self) -> Solver<'s> {
        Solver::new(self.space, Semantics { tests: Tests::Possible, ..self.semantics }, self.budget)
    }

    fn identity(&self, id: Id) -> Option<Identity<'s>> {
        self.space.uninterpreted(id).map(Identity::of)
    }

    /// For each uninterpreted set that they bear on, the set that obeys `facts` and `rest`.
    fn interpretation(&self, facts: &[Fact], rest: Rest) -> Result<Interpretation> {
        let (space, mut solver, mut interpretation) =
            (self.space, self.solver(), FxHashMap::default());
        if facts.is_empty() && rest.is_none() {
            return Ok(interpretation);
        }
        for (id, uninterpreted) in space.uninterpreted_sets(self.budget)? {
            self.budget.spend(4 + facts.len())?;
            let identity = Identity::of(uninterpreted);
            let uniform = rest.and_then(|rest| rest(identity));
            // With real arguments, two instances may come to hold each other, and must then agree.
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
            self.budget.spend(64)?;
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
