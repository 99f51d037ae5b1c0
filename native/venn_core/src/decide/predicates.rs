//! Decides emptiness for goals with tests, which are predicates and extensions.
//!
//! A test has one true interpretation, which the engine does not know. So "empty" and "inhabited"
//! must each hold under *every* interpretation of the tests, and otherwise the verdict is unknown.
//! Sealed types and variables differ: for them, some interpretation is enough to be inhabited.
//!
//! Two searches settle most goals: one under the possible reading and one under the certain reading
//! (see `uninterpreted.rs`). The rest are split into cases on whether a term passes a test.
//!
//! ```text
//! a ∩ P ∩ ¬P          empty
//! a ∪ P               inhabited by a
//! {a ∩ P} ∪ {a ∩ ¬P}  inhabited by {a}, whether or not `a` passes P
//! a ∩ P               unknown
//! ```

use std::sync::Arc;

use itertools::Itertools;

use super::case_split::{Fact, Proof, Step, prove_by_cases};
use super::example::{Example, small_witness};
use super::interpretations::{Cases, Outcome, uniform_interpretations};
use super::uninterpreted::Identity;
use super::{Relations, Sealed, Semantics, Solver, Space, Tests, Witness, indistinguishable};
use crate::budget::Budget;
use crate::error::Result;
use crate::set::{Id, Set, Test, Uninterpreted};
use crate::term::{Term, Value};

/// The most facts in one case. Splitting could go on for ever, as it does for "some integer is
/// even".
const MAX_FACTS: usize = 24;
/// The steps allowed for each proof by cases, so that a hopeless one leaves budget for the next.
const CASE_STEPS: u64 = 4_000_000;
/// The number of terms tried for a set that an extension says is inhabited.
const GUESSES: usize = 1000;
/// The steps allowed for all the guesses together, each of which takes several searches.
const GUESS_STEPS: u64 = 4 * CASE_STEPS;
/// The cost of pairing one part of a witness with one test, which copies the part.
const STEPS_PER_CASE: usize = 8;

pub enum Verdict {
    /// The goal is empty under every interpretation.
    Empty,
    /// Under every interpretation of the tests, at least one of these terms is in the goal.
    Inhabited(Vec<Value>),
    /// An extension's answers imply that the goal is inhabited, but there is no term to show.
    Attested,
    Unknown,
}

/// A test that occurs in the space.
struct PlacedTest<'s> {
    test: &'s Arc<Test>,
    /// The set of the terms that pass the test.
    id: Id,
    /// The intersection of that set with the test's bound.
    bounded: Id,
}

/// A term, and the index of a test.
type Case = (Value, usize);

/// One goal, with the distinct tests of its space.
pub struct PredicateQuery<'s> {
    space: &'s Space<'s>,
    goal: Id,
    tests: Vec<PlacedTest<'s>>,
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
            Some(PlacedTest { test, id, bounded: space.all([bound.within(id.part()), id]) })
        });
        let tests = tests.unique_by(|placed| placed.test).collect();
        PredicateQuery {
            space,
            goal,
            tests,
            semantics: Semantics { sealed, relations, ..Semantics::default() },
            budget,
        }
    }

    /// Decides the goal. The cheaper methods are tried first.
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
        if let Some(witnesses) =
            self.budget.attempt(CASE_STEPS, || self.witnesses_by_cases())?.flatten()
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

    /// Returns a term that is in the goal under every interpretation of the tests that obeys
    /// `facts`, and some interpretation of the sealed types and variables.
    fn certain_witness(&self, facts: &[Fact], semantics: Semantics) -> Result<Witness> {
        let cases = self.cases(Semantics { tests: Tests::Certain, ..semantics });
        Ok(match cases.settle(&[self.goal], facts)? {
            Outcome::Inhabited(witness) => Some(witness),
            _ => None,
        })
    }

    /// Returns a term of the goal, or candidates for the host to test.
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

    /// Returns the sets that an extension's `false` shows to be inhabited, each with a term that
    /// may be in it. "Not a subtype" gives `A ∩ ¬B`, and "not disjoint" gives `A ∩ B`.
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

    /// Returns candidates for an attested goal, by trying one term after another as the unknown
    /// member of each inhabited set.
    fn guessed_examples(&self) -> Result<Vec<Value>> {
        let mut guesses = self.first_guesses()?;
        let mut untried = guesses.iter().map(|(set, _)| vec![*set]).collect_vec();
        let mut examples = Vec::new();
        self.budget.attempt(GUESS_STEPS, || {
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

    /// Searches under one complete interpretation of the tests. `rest` says whether each test
    /// passes the terms that no fact mentions.
    fn search_given(&self, goal: &[Id], facts: &[Fact], rest: &[bool]) -> Result<Witness> {
        let passes = |identity: Identity| {
            let has_identity = |placed: &PlacedTest| Identity::Test(&placed.test.key) == identity;
            self.tests.iter().position(has_identity).map(|test| rest[test])
        };
        let found = self.cases(self.semantics).search(goal, facts, Some(&passes))?;
        Ok(found.map(|(witness, _)| witness))
    }

    /// Pairs each part of `witness` with each test, except where a fact already gives the answer.
    fn open_cases(&self, witness: &Value, facts: &[Fact]) -> Result<Vec<Case>> {
        self.budget.spend(witness.weight().saturating_mul(STEPS_PER_CASE * self.tests.len()))?;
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

    /// Tries to prove by cases that the goal is always inhabited, and returns a witness for each case.
    fn witnesses_by_cases(&self) -> Result<Option<Vec<Value>>> {
        let mut witnesses = Vec::new();
        let proof = prove_by_cases(&[], &Vec::new(), &mut |facts, agenda| {
            let Some(witness) = self.certain_witness(facts, self.semantics)? else {
                return self.next_split(facts, agenda);
            };
            witnesses.push(witness);
            Ok(Step::Done(Proof::Holds))
        })?;
        Ok((proof == Proof::Holds).then_some(witnesses))
    }

    /// Chooses how to split a case that has no certain witness, or gives the proof up. `agenda`
    /// holds the splits to make before new ones are sought.
    fn next_split(&self, facts: &[Fact], agenda: &[Case]) -> Result<Step<Vec<Case>, ()>> {
        let (mut decisive, mut others) = (Vec::new(), Vec::new());
        for rest in uniform_interpretations(self.tests.len()) {
            // One interpretation under which the goal is empty refutes the statement.
            let Some(witness) = self.search_given(&[self.goal], facts, &rest)? else {
                return Ok(Step::Done(Proof::Fails(())));
            };
            if !agenda.is_empty() {
                continue;
            }
            for case in self.open_cases(&witness, facts)? {
                // A case is decisive if its other answer alone takes the witness out of the goal.
                let flipped = [facts, &[self.fact(&case, !rest[case.1])]].concat();
                let is_decisive = !witness.has_stand_in() && {
                    let only_witness = [self.goal, self.space.singleton(&witness, self.budget)?];
                    self.search_given(&only_witness, &flipped, &rest)?.is_none()
                };
                if is_decisive { &mut decisive } else { &mut others }.push(case);
            }
        }
        let found = if decisive.is_empty() { others } else { decisive };
        let mut agenda = agenda.iter().cloned().chain(found).unique();
        Ok(match agenda.next() {
            Some(case) if facts.len() < MAX_FACTS => {
                Step::Split(self.fact(&case, false), agenda.collect())
            }
            // The proof needs every case, so there is no point in trying the others.
            _ => Step::Done(Proof::Fails(())),
        })
    }
}
