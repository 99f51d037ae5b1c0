//! Emptiness where predicates and extensions are involved: it must hold, or fail, whatever they mean.
//!
//! Two searches settle most goals: one that lets every test go its way, and one that trusts none.
//! What is left is settled by cases, on whether particular terms pass particular tests.

use std::sync::Arc;

use itertools::Itertools;

use super::example::{Example, small_witness};
use super::interpretations::{Cases, Fact, Outcome, uniform_meanings};
use super::uninterpreted::Identity;
use super::{Relations, Sealed, Semantics, Solver, Space, Tests, Witness, indistinguishable};
use crate::budget::Budget;
use crate::error::Result;
use crate::set::{Id, Set, Test, Uninterpreted};
use crate::term::{Term, Value};

/// The cases can go on for ever, as they do for "some integer is even".
const MAX_FACTS: usize = 24;
const CASE_STEPS: u64 = 4_000_000;
/// How many terms are tried for a set that an extension only says is inhabited.
const GUESSES: usize = 1000;

pub enum Verdict {
    Empty,
    /// One of these is in the goal, whatever the tests mean.
    Inhabited(Vec<Value>),
    /// On an extension's word, with no term to show.
    Attested,
    Unknown,
}

struct Known<'s> {
    test: &'s Arc<Test>,
    /// The test alone, and together with its bound.
    id: Id,
    bounded: Id,
}

/// A term, and the index of a test.
type Case = (Value, usize);

pub struct PredicateQuery<'s> {
    space: &'s Space<'s>,
    goal: Id,
    tests: Vec<Known<'s>>,
    semantics: Semantics<'s>,
    budget: &'s Budget<'s>,
}

impl<'s> PredicateQuery<'s> {
    pub fn new(
        space: &'s Space<'s>,
        goal: Id,
        relations: Option<&'s Relations>,
        sealed: Sealed,
        budget: &'s Budget<'s>,
    ) -> Self {
        let ids = space
            .graphs()
            .flat_map(|(part, graph)| graph.tested.iter().map(move |id| id.within(part)));
        let tests = ids.filter_map(|id| {
            let Set::Uninterpreted(uninterpreted) = space.set(id) else { return None };
            let Uninterpreted::Tested { test, bound } = &**uninterpreted else { return None };
            Some(Known { test, id, bounded: space.all([bound.within(id.part()), id]) })
        });
        let tests = tests.unique_by(|known| known.test).collect();
        PredicateQuery {
            space,
            goal,
            tests,
            semantics: Semantics { sealed, relations, ..Semantics::default() },
            budget,
        }
    }

    pub fn verdict(&self) -> Result<Verdict> {
        if self.search(&[self.goal], self.semantics)?.is_none() {
            return Ok(Verdict::Empty);
        }
        let certain = Semantics { tests: Tests::Certain, ..self.semantics };
        if let Some(witness) = self.certain_witness(&[], certain)? {
            let lighter = small_witness(self.space, &[self.goal], certain, self.budget)?;
            return Ok(Verdict::Inhabited(vec![lighter.unwrap_or(witness)]));
        }
        let attested = self.first_guesses()?;
        if !attested.is_empty()
            && self.certain_witness(&[], Semantics { inhabited: &attested, ..certain })?.is_some()
        {
            return Ok(Verdict::Attested);
        }
        let mut witnesses = Vec::new();
        if self.budget.attempt(CASE_STEPS, || self.is_always_inhabited(&[], &[], &mut witnesses))?
            == Some(true)
        {
            return Ok(Verdict::Inhabited(witnesses));
        }
        let cases = self.cases(self.semantics);
        Ok(match self.budget.attempt(CASE_STEPS, || cases.settle(&[self.goal], &[]))? {
            Some(Outcome::Empty) => Verdict::Empty,
            _ => Verdict::Unknown,
        })
    }

    fn cases<'c>(&'c self, semantics: Semantics<'c>) -> Cases<'c> {
        Cases { space: self.space, semantics, budget: self.budget }
    }

    /// A term of the goal for every meaning of the tests, and some meaning of the sealed sets.
    fn certain_witness(&self, facts: &[Fact], semantics: Semantics) -> Result<Witness> {
        let cases = self.cases(Semantics { tests: Tests::Certain, ..semantics });
        Ok(match cases.settle(&[self.goal], facts)? {
            Outcome::Inhabited(witness) => Some(witness),
            _ => None,
        })
    }

    pub fn example(&self) -> Result<Example> {
        Ok(match self.verdict()? {
            Verdict::Empty => Example::None,
            Verdict::Inhabited(mut witnesses) if witnesses.len() == 1 => {
                Example::Term(witnesses.remove(0))
            }
            Verdict::Inhabited(witnesses) => Example::Candidates(witnesses),
            Verdict::Attested => Example::Candidates(self.guessed_examples()?),
            Verdict::Unknown => Example::Unknown,
        })
    }

    fn search(&self, goal: &[Id], semantics: Semantics) -> Result<Witness> {
        Solver::new(self.space, semantics, self.budget).witness(goal)
    }

    /// The sets that an extension's `false` says are inhabited, each with a term that may be in it.
    fn first_guesses(&self) -> Result<Vec<(Id, Value)>> {
        let mut attested = Vec::new();
        for (a, b) in self.tests.iter().cartesian_product(&self.tests) {
            let Some(relation) =
                self.semantics.relations.and_then(|relations| relations.between(a.test, b.test))
            else {
                continue;
            };
            for (answer, other) in
                [(relation.is_subtype, !b.bounded), (relation.is_disjoint, b.bounded)]
            {
                let set = self.space.all([a.bounded, other]);
                if answer == Some(false) {
                    attested.extend(self.search(&[set], self.semantics)?.map(|guess| (set, guess)));
                }
            }
        }
        Ok(attested)
    }

    fn guessed_examples(&self) -> Result<Vec<Value>> {
        let mut guesses = self.first_guesses()?;
        let mut untried = guesses.iter().map(|(set, _)| vec![*set]).collect_vec();
        let mut examples = Vec::new();
        self.budget.attempt(4 * CASE_STEPS, || {
            for _ in 0..GUESSES {
                examples.extend(self.search(
                    &[self.goal],
                    Semantics { tests: Tests::Certain, inhabited: &guesses, ..self.semantics },
                )?);
                for ((_, guess), untried) in guesses
                    .iter_mut()
                    .zip(&mut untried)
                    .filter(|((_, guess), _)| !guess.has_stand_in())
                {
                    untried.push(!self.space.singleton(guess, self.budget)?);
                    *guess = self.search(untried, self.semantics)?.unwrap_or(guess.clone());
                }
            }
            Ok(())
        })?;
        Ok(examples.into_iter().dedup().collect())
    }

    fn fact(&self, (term, test): &Case, passes: bool) -> Fact {
        (term.clone(), self.tests[*test].id.negated_if(!passes))
    }

    /// `rest` says whether each test passes the terms of which there is no fact.
    fn search_given(&self, goal: &[Id], facts: &[Fact], rest: &[bool]) -> Result<Witness> {
        let passes = |identity: Identity| {
            let is_it = |known: &Known| Identity::Test(&known.test.key) == identity;
            self.tests.iter().position(is_it).map(|test| rest[test])
        };
        let found = self.cases(self.semantics).search(goal, facts, Some(&passes))?;
        Ok(found.map(|(witness, _)| witness))
    }

    /// Each part of `witness` with each test, where no fact says whether it passes.
    fn open_cases(&self, witness: &Value, facts: &[Fact]) -> Result<Vec<Case>> {
        self.budget.spend(witness.weight().saturating_mul(8 * self.tests.len()))?;
        let mut parts = Vec::new();
        for part in witness.view().walk().map(|part| part.to_value()) {
            parts.extend(
                indistinguishable::is_alone_in_its_type(&part, self.budget)?.then_some(part),
            );
        }
        let is_known = |case: &Case| {
            [true, false].iter().any(|passes| facts.contains(&self.fact(case, *passes)))
        };
        let cases = parts.into_iter().cartesian_product(0..self.tests.len());
        Ok(cases.filter(|case| !is_known(case)).collect())
    }

    /// `agenda` holds the cases still to split on before new ones are sought.
    fn is_always_inhabited(
        &self,
        facts: &[Fact],
        agenda: &[Case],
        witnesses: &mut Vec<Value>,
    ) -> Result<bool> {
        if let Some(witness) = self.certain_witness(facts, self.semantics)? {
            witnesses.push(witness);
            return Ok(true);
        }
        // The cases that decide a witness on their own come first.
        let (mut decisive, mut others) = (Vec::new(), Vec::new());
        for rest in uniform_meanings(self.tests.len()) {
            let Some(witness) = self.search_given(&[self.goal], facts, &rest)? else {
                return Ok(false);
            };
            for case in
                if agenda.is_empty() { self.open_cases(&witness, facts)? } else { Vec::new() }
            {
                let flipped = [facts, &[self.fact(&case, !rest[case.1])]].concat();
                let is_decisive = !witness.has_stand_in() && {
                    let only_it = [self.goal, self.space.singleton(&witness, self.budget)?];
                    self.search_given(&only_it, &flipped, &rest)?.is_none()
                };
                if is_decisive { &mut decisive } else { &mut others }.push(case);
            }
        }
        let found = if decisive.is_empty() { others } else { decisive };
        let agenda = agenda.iter().cloned().chain(found).unique().collect_vec();
        let Some((case, later)) = agenda.split_first().filter(|_| facts.len() < MAX_FACTS) else {
            return Ok(false);
        };
        for passes in [false, true] {
            let facts = [facts, &[self.fact(case, passes)]].concat();
            if !self.is_always_inhabited(&facts, later, witnesses)? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
