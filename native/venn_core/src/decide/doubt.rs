//! Emptiness where predicates and extensions are involved: it must hold, or fail, whatever they mean.
//!
//! Two plain searches settle most goals: one that lets every test go its way, and one that trusts
//! none. What is left is settled by cases, on whether particular terms pass particular tests.

use std::sync::Arc;

use itertools::Itertools;

use super::query::{Example, small_witness};
use super::{Reading, Relations, Sealed, Solver, Space, Tests, Witness};
use crate::budget::Budget;
use crate::error::Result;
use crate::set::{Id, Set, Test, Unseen};
use crate::term::{Term, Value};

/// The cases can go on for ever, as they do for "some integer is even".
const MAX_FACTS: usize = 24;
const CASE_STEPS: u64 = 4_000_000;
/// Up to this many tests, every way to make each pass all terms or none is tried.
const MAX_COMBINED: usize = 4;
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
type Facts = [(Case, bool)];

pub struct Doubt<'s> {
    space: &'s Space<'s>,
    goal: Id,
    tests: Vec<Known<'s>>,
    reading: Reading<'s>,
    budget: &'s Budget<'s>,
}

impl<'s> Doubt<'s> {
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
            let Set::Unseen(unseen) = space.set(id) else { return None };
            let Unseen::Tested { test, bound } = &**unseen else { return None };
            Some(Known { test, id, bounded: space.all([bound.within(id.part()), id]) })
        });
        let tests = tests.unique_by(|known| known.test).collect();
        Doubt {
            space,
            goal,
            tests,
            reading: Reading { sealed, relations, ..Reading::default() },
            budget,
        }
    }

    pub fn verdict(&self) -> Result<Verdict> {
        if self.search(&[self.goal], self.reading)?.is_none() {
            return Ok(Verdict::Empty);
        }
        let certain = Reading { tests: Tests::Certain, ..self.reading };
        if let Some(witness) = small_witness(self.space, &[self.goal], certain, self.budget)? {
            return Ok(Verdict::Inhabited(vec![witness]));
        }
        let attested = self.first_guesses()?;
        if !attested.is_empty()
            && self.search(&[self.goal], Reading { inhabited: &attested, ..certain })?.is_some()
        {
            return Ok(Verdict::Attested);
        }
        let mut witnesses = Vec::new();
        if self.budget.attempt(CASE_STEPS, || self.is_always_inhabited(&[], &[], &mut witnesses))?
            == Some(true)
        {
            return Ok(Verdict::Inhabited(witnesses));
        }
        let is_empty = self.budget.attempt(CASE_STEPS, || self.is_always_empty(&[]))? == Some(true);
        Ok(if is_empty { Verdict::Empty } else { Verdict::Unknown })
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

    fn search(&self, goal: &[Id], reading: Reading) -> Result<Witness> {
        Solver::new(self.space, reading, self.budget).witness(goal)
    }

    /// The sets that an extension's `false` says are inhabited, each with a term that may be in it.
    fn first_guesses(&self) -> Result<Vec<(Id, Value)>> {
        let mut attested = Vec::new();
        for (a, b) in self.tests.iter().cartesian_product(&self.tests) {
            let Some(relation) =
                self.reading.relations.and_then(|relations| relations.between(a.test, b.test))
            else {
                continue;
            };
            for (answer, other) in
                [(relation.is_subtype, !b.bounded), (relation.is_disjoint, b.bounded)]
            {
                let set = self.space.all([a.bounded, other]);
                if answer == Some(false) {
                    attested.extend(self.search(&[set], self.reading)?.map(|guess| (set, guess)));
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
                    Reading { tests: Tests::Certain, inhabited: &guesses, ..self.reading },
                )?);
                for ((_, guess), untried) in guesses
                    .iter_mut()
                    .zip(&mut untried)
                    .filter(|((_, guess), _)| !guess.has_stand_in())
                {
                    untried.push(!self.space.singleton(guess, self.budget)?);
                    *guess = self.search(untried, self.reading)?.unwrap_or(guess.clone());
                }
            }
            Ok(())
        })?;
        Ok(examples.into_iter().dedup().collect())
    }

    /// Searches with the `facts` given. `rest` says whether each test passes all other terms.
    fn search_given(
        &self,
        goal: &[Id],
        facts: &Facts,
        rest: Option<&[bool]>,
        tests: Tests,
    ) -> Result<Witness> {
        let mut meanings = Vec::new();
        for (index, known) in self.tests.iter().enumerate() {
            let listed = |outcome| {
                let terms =
                    facts.iter().filter(|((_, test), passes)| *test == index && *passes == outcome);
                terms
                    .map(|((term, _), _)| self.space.singleton(term, self.budget))
                    .collect::<Result<Vec<_>>>()
            };
            let others = match (rest, self.space.set(known.id)) {
                (None, Set::Unseen(unseen)) => self.space.add(Set::Unseen(unseen.clone())),
                _ => Id::NONE.negated_if(rest.is_some_and(|rest| rest[index])),
            };
            let unlisted = self.space.all([others, !self.space.any(listed(false)?)]);
            self.budget.spend(64)?;
            meanings
                .push((&**known.test, self.space.any(listed(true)?.into_iter().chain([unlisted]))));
        }
        self.search(goal, Reading { tests, meanings: &meanings, ..self.reading })
    }

    fn uniform_meanings(&self) -> Vec<Vec<bool>> {
        match self.tests.len() {
            count @ ..=MAX_COMBINED => {
                std::iter::repeat_n([false, true], count).multi_cartesian_product().collect()
            }
            count => vec![vec![false; count], vec![true; count]],
        }
    }

    /// Each part of `witness` with each test, where no fact says whether it passes.
    fn open_cases(&self, witness: &Value, facts: &Facts) -> Result<Vec<Case>> {
        self.budget.spend(witness.weight().saturating_mul(8 * self.tests.len()))?;
        let mut parts = Vec::new();
        for part in witness.view().walk().map(|part| part.to_value()) {
            parts.extend(super::zeros::is_alone_in_its_type(&part, self.budget)?.then_some(part));
        }
        let cases = parts.into_iter().cartesian_product(0..self.tests.len());
        Ok(cases.filter(|case| !facts.iter().any(|(known, _)| known == case)).collect())
    }

    fn both_ways(
        facts: &Facts,
        case: &Case,
        mut holds: impl FnMut(&Facts) -> Result<bool>,
    ) -> Result<bool> {
        let with = |outcome| [facts, &[(case.clone(), outcome)]].concat();
        Ok(facts.len() < MAX_FACTS && holds(&with(false))? && holds(&with(true))?)
    }

    /// `agenda` holds the cases still to split on before new ones are sought.
    fn is_always_inhabited(
        &self,
        facts: &Facts,
        agenda: &[Case],
        witnesses: &mut Vec<Value>,
    ) -> Result<bool> {
        if let Some(witness) = self.search_given(&[self.goal], facts, None, Tests::Certain)? {
            witnesses.push(witness);
            return Ok(true);
        }
        // The cases that decide a witness on their own come first.
        let (mut decisive, mut others) = (Vec::new(), Vec::new());
        for rest in self.uniform_meanings() {
            let search = |goal: &[Id], facts: &Facts| {
                self.search_given(goal, facts, Some(&rest), Tests::Possible)
            };
            let Some(witness) = search(&[self.goal], facts)? else { return Ok(false) };
            for case in
                if agenda.is_empty() { self.open_cases(&witness, facts)? } else { Vec::new() }
            {
                let flipped = [facts, &[(case.clone(), !rest[case.1])]].concat();
                let is_decisive = !witness.has_stand_in()
                    && search(
                        &[self.goal, self.space.singleton(&witness, self.budget)?],
                        &flipped,
                    )?
                    .is_none();
                if is_decisive { &mut decisive } else { &mut others }.push(case);
            }
        }
        let found = if decisive.is_empty() { others } else { decisive };
        let agenda = agenda.iter().cloned().chain(found).unique().collect_vec();
        let Some((case, later)) = agenda.split_first() else { return Ok(false) };
        Self::both_ways(facts, case, |facts| self.is_always_inhabited(facts, later, witnesses))
    }

    /// A possible witness is impossible only if it needs one term to both pass and fail a test.
    fn is_always_empty(&self, facts: &Facts) -> Result<bool> {
        let Some(witness) = self.search_given(&[self.goal], facts, None, Tests::Possible)? else {
            return Ok(true);
        };
        let repeated = self.open_cases(&witness, facts)?.into_iter().duplicates().next();
        repeated.map_or(Ok(false), |case| {
            Self::both_ways(facts, &case, |facts| self.is_always_empty(facts))
        })
    }
}
