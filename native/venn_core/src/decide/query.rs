//! The questions that users ask about built types.

use super::doubt::{Doubt, Verdict};
use super::{Reading, Relations, Sealed, Solver, Space, Witness};
use crate::budget::Budget;
use crate::error::{Problem, Result};
use crate::handle::Type;
use crate::set::{Id, Test, Unseen};
use crate::term::Value;

/// How many times the steps of the first example may go into finding a smaller one.
const PATIENCE: u64 = 8;
const LEAST_PATIENCE: u64 = 400_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Question {
    Subtype,
    Equivalent,
    Disjoint,
}

pub enum Example {
    None,
    Term(Value),
    /// One of these is an example, but only the host's tests can say which.
    Candidates(Vec<Value>),
    Unknown,
}

/// Two types, and what the host has said about the extensions in them.
pub struct Pair<'a> {
    pub first: &'a Type,
    pub second: &'a Type,
    pub relations: Option<&'a Relations>,
}

fn unless_exhausted<T>(result: Result<T>, unknown: T) -> Result<T> {
    match result {
        Err(error) if *error.problem() == Problem::Exhausted => Ok(unknown),
        other => other,
    }
}

/// `false` says nothing.
fn is_plainly_within(inner: &Type, outer: &Type) -> bool {
    let alternatives = inner.alternatives.as_ref().zip(outer.alternatives.as_ref());
    std::ptr::eq(inner, outer)
        || outer.id == Id::ANY
        || inner.id == Id::NONE
        || alternatives.is_some_and(|(inner, outer)| inner.are_among(outer))
}

impl<'a> Pair<'a> {
    /// The extensions that the host should be asked about.
    pub fn extensions(&self) -> impl Iterator<Item = &'a Test> {
        let tests = |ty: &'a Type| ty.graph.tested.iter().map(|id| ty.graph.set(*id));
        tests(self.first).chain(tests(self.second)).filter_map(|set| match set {
            crate::set::Set::Unseen(unseen) => match &**unseen {
                Unseen::Tested { test, .. } if test.is_extension => Some(&**test),
                _ => None,
            },
            _ => None,
        })
    }

    fn has_tests(&self) -> bool {
        !self.first.graph.tested.is_empty() || !self.second.graph.tested.is_empty()
    }

    /// The answer, where it takes no search.
    #[inline]
    pub fn glance(&self, question: Question) -> Option<bool> {
        let Pair { first, second, .. } = self;
        let is_ruled_out = match question {
            Question::Subtype => first.summary.rules_out_subtype_of(&second.summary),
            Question::Equivalent => {
                first.summary.rules_out_subtype_of(&second.summary)
                    || second.summary.rules_out_subtype_of(&first.summary)
            }
            Question::Disjoint => return None,
        };
        let is_obvious = || {
            is_plainly_within(first, second)
                && (question == Question::Subtype || is_plainly_within(second, first))
        };
        if is_ruled_out { Some(false) } else { is_obvious().then_some(true) }
    }

    /// `None` is unknown.
    pub fn answer(&self, question: Question, budget: &Budget) -> Result<Option<bool>> {
        let space = Space::new(&self.first.graph, &self.second.graph);
        let (a, b) = (space.first(self.first.id), space.second(self.second.id));
        let goals: &[[Id; 2]] = match question {
            Question::Subtype => &[[a, !b]],
            Question::Equivalent => &[[a, !b], [b, !a]],
            Question::Disjoint => &[[a, b]],
        };
        let is_empty = || {
            if self.has_tests() {
                let goal = space.any(goals.iter().map(|goal| space.all(*goal)));
                return Ok(
                    match Doubt::new(&space, goal, self.relations, Sealed::Possible, budget)
                        .verdict()?
                    {
                        Verdict::Empty => Some(true),
                        Verdict::Unknown => None,
                        _ => Some(false),
                    },
                );
            }
            let mut solver = Solver::new(&space, Reading::default(), budget);
            goals
                .iter()
                .try_fold(true, |so_far, goal| Ok(so_far && solver.is_always_empty(goal)?))
                .map(Some)
        };
        unless_exhausted(is_empty(), None)
    }

    /// A small term of the first that is not in the second.
    pub fn counterexample(&self, budget: &Budget) -> Result<Example> {
        let search = || {
            let space = Space::new(&self.first.graph, &self.second.graph);
            let goal = [space.first(self.first.id), !space.second(self.second.id)];
            // Two envs may define one sealed type in two ways, so a real term is no proof there.
            let is_sealed = space.has_sealed();
            if is_sealed && self.answer(Question::Subtype, budget)? == Some(true) {
                return Ok(Example::None);
            }
            let open = Reading { sealed: Sealed::Open, ..Reading::default() };
            let example = if self.has_tests() {
                Doubt::new(&space, space.all(goal), self.relations, open.sealed, budget)
                    .example()?
            } else {
                small_witness(&space, &goal, open, budget)?.map_or(Example::None, Example::Term)
            };
            // With other definitions there would be one.
            Ok(if is_sealed && matches!(example, Example::None) {
                Example::Unknown
            } else {
                example
            })
        };
        unless_exhausted(search(), Example::Unknown)
    }
}

/// Finds some witness, and then spends a little more on finding a lighter one.
pub fn small_witness(
    space: &Space,
    goal: &[Id],
    reading: Reading,
    budget: &Budget,
) -> Result<Witness> {
    let before = budget.spent();
    let Some(first) = Solver::new(space, reading, budget).witness(goal)? else { return Ok(None) };
    if first.weight() <= 2 {
        return Ok(Some(first));
    }
    let steps = LEAST_PATIENCE.max(PATIENCE * (budget.spent() - before));
    let lighter = budget
        .attempt(steps, || Solver::new(space, reading, budget).wanting_smallest().witness(goal))?;
    Ok(lighter.flatten().filter(|lighter| lighter.weight() < first.weight()).or(Some(first)))
}
