//! Answers the questions that users ask about two built types.
//!
//! Each question is one of emptiness (see `decide`):
//!
//! ```text
//! subtype      A ∩ ¬B = ∅
//! equivalent   A ∩ ¬B = ∅  and  B ∩ ¬A = ∅
//! disjoint     A ∩ B  = ∅
//! ```
//!
//! The cheapest method that can answer does so: the quick checks on handles
//! ([`Pair::quick_answer`]), then structural comparison, then the solver. An answer is never a guess.
//! It is unknown if the budget runs out, or if it depends on what a predicate or extension accepts.

use crate::budget::Budget;
use crate::decide::{
    Example, PredicateQuery, Relations, Sealed, Semantics, Solver, Space, Structural, Verdict,
    small_witness,
};
use crate::error::{Problem, Result};
use crate::handle::{Node, Type};
use crate::set::{Id, Test};

#[derive(Clone, Copy, PartialEq)]
pub enum Question {
    Subtype,
    Equivalent,
    Disjoint,
}

/// Two types, and what the host has said about the extensions in them.
pub struct Pair<'a> {
    pub first: &'a Type,
    pub second: &'a Type,
    pub relations: Option<&'a Relations>,
}

/// Turns an exhausted budget into the answer `unknown`, and keeps any other error.
pub fn unless_exhausted<T>(result: Result<T>, unknown: T) -> Result<T> {
    match result {
        Err(error) if *error.problem() == Problem::Exhausted => Ok(unknown),
        other => other,
    }
}

/// Returns the answer, if structural comparison finds one.
#[inline]
fn structural(
    question: Question,
    a: Id,
    b: Id,
    space: &Space,
    budget: &Budget,
) -> Result<Option<bool>> {
    let mut comparison = Structural::new(space);
    let answer = match question {
        Question::Subtype => comparison.is_within(a, b).then_some(true),
        Question::Equivalent => {
            (comparison.is_within(a, b) && comparison.is_within(b, a)).then_some(true)
        }
        Question::Disjoint => comparison.are_disjoint(a, b),
    };
    budget.spend(comparison.steps())?;
    Ok(answer)
}

impl<'a> Pair<'a> {
    /// Returns the extensions that the host should be asked about.
    #[inline]
    pub fn extensions(&self, budget: &Budget) -> Result<Vec<&'a Test>> {
        let mut extensions = Vec::new();
        for ty in [self.first, self.second].into_iter().filter(|ty| ty.node().load().has_tests) {
            for leaf in ty.node().leaves(budget)? {
                budget.spend(leaf.graph.tested.len())?;
                extensions.extend(leaf.graph.tests().filter(|test| test.is_extension));
            }
        }
        Ok(extensions)
    }

    /// Returns the answer, if the quick checks find it with no search.
    #[inline]
    pub fn quick_answer(&self, question: Question) -> Option<bool> {
        let Pair { first, second, .. } = self;
        match question {
            Question::Subtype => first.quick_is_subset(second),
            Question::Disjoint => first.quick_is_disjoint(second),
            Question::Equivalent => {
                match (first.quick_is_subset(second), second.quick_is_subset(first)) {
                    (Some(false), _) | (_, Some(false)) => Some(false),
                    (one_way, other_way) => one_way.and(other_way),
                }
            }
        }
    }

    /// Returns the answer, or `None` if it is unknown.
    pub fn answer(&self, question: Question, budget: &Budget) -> Result<Option<bool>> {
        unless_exhausted(self.decide(question, budget), None)
    }

    /// Searches for the answer. If one type was made from the other, its cofactor stands in for it.
    #[inline]
    fn decide(&self, question: Question, budget: &Budget) -> Result<Option<bool>> {
        let Pair { first, second, .. } = *self;
        let ask = |question, types: [&Type; 2]| {
            Type::searched(types, budget, |nodes| self.search(question, nodes, budget))
        };
        let (base, made, inside) = if let Some(inside) = second.cofactor(first, true, budget)? {
            (first, second, inside)
        } else if question == Question::Subtype {
            let outside = first.cofactor(second, false, budget)?;
            return ask(question, [outside.as_ref().unwrap_or(first), second]);
        } else if let Some(inside) = first.cofactor(second, true, budget)? {
            (second, first, inside)
        } else {
            return ask(question, [first, second]);
        };
        if question != Question::Equivalent {
            return ask(question, [base, &inside]);
        }
        match ask(Question::Subtype, [base, &inside])? {
            Some(true) => {
                let outside = made.cofactor(base, false, budget)?;
                ask(Question::Subtype, [outside.as_ref().unwrap_or(made), base])
            }
            other => Ok(other),
        }
    }

    /// Answers the question for `nodes`, which denote the same sets as the two types.
    fn search(
        &self,
        question: Question,
        nodes: [&Node; 2],
        budget: &Budget,
    ) -> Result<Option<bool>> {
        let mut space = Space::default();
        let (a, b) = (nodes[0].place(&mut space, budget)?, nodes[1].place(&mut space, budget)?);
        if let Some(answer) = structural(question, a, b, &space, budget)? {
            return Ok(Some(answer));
        }
        let goals: &[[Id; 2]] = match question {
            Question::Subtype => &[[a, !b]],
            Question::Equivalent => &[[a, !b], [b, !a]],
            Question::Disjoint => &[[a, b]],
        };
        if space.has_tests() {
            let goal = space.any(goals.iter().map(|goal| space.all(*goal)));
            let query = PredicateQuery::new(&space, goal, self.relations, Sealed::Possible, budget);
            return Ok(match query.verdict()? {
                Verdict::Empty => Some(true),
                Verdict::Unknown => None,
                Verdict::Inhabited(_) | Verdict::Attested => Some(false),
            });
        }
        let mut solver = Solver::new(&space, Semantics::default(), budget);
        for goal in goals {
            if !solver.is_always_empty(goal)? {
                return Ok(Some(false));
            }
        }
        Ok(Some(true))
    }

    /// Returns a small term of the first type that is not in the second.
    pub fn counterexample(&self, budget: &Budget) -> Result<Example> {
        if self.quick_answer(Question::Subtype) == Some(true) {
            return Ok(Example::None);
        }
        let found = Type::searched_steadily(
            [self.first, self.second],
            budget,
            |nodes| Ok(self.search(Question::Subtype, nodes, budget)?.is_some()),
            |nodes| self.example_of(nodes, budget),
        );
        unless_exhausted(found, Example::Unknown)
    }

    fn example_of(&self, nodes: [&Node; 2], budget: &Budget) -> Result<Example> {
        let mut space = Space::default();
        let goal = [nodes[0].place(&mut space, budget)?, !nodes[1].place(&mut space, budget)?];
        // The example is sought with sealed types replaced by their definitions. Two envs may
        // define one sealed type in two ways, so such a term does not by itself refute subtyping.
        let has_sealed = space.has_sealed();
        if has_sealed && self.answer(Question::Subtype, budget)? == Some(true) {
            return Ok(Example::None);
        }
        let open = Semantics::open();
        let example = if space.has_tests() {
            PredicateQuery::new(&space, space.all(goal), self.relations, open.sealed, budget)
                .example()?
        } else if space.graphs().any(|(_, graph)| graph.variable.is_some()) {
            // A term that is there under every interpretation of the variables is the best example.
            let certain = small_witness(&space, &goal, Semantics::certain(&space), budget)?;
            let found = match certain {
                Some(witness) => Some(witness),
                None => Solver::new(&space, open, budget).real_witness(&goal)?,
            };
            found.map_or(Example::None, Example::Term)
        } else {
            small_witness(&space, &goal, open, budget)?.map_or(Example::None, Example::Term)
        };
        // Subtyping was not shown above, so other definitions of the sealed types may give an
        // example.
        Ok(if has_sealed && matches!(example, Example::None) { Example::Unknown } else { example })
    }
}
