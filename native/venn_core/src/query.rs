//! The questions that users ask about built types.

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

pub fn unless_exhausted<T>(result: Result<T>, unknown: T) -> Result<T> {
    match result {
        Err(error) if *error.problem() == Problem::Exhausted => Ok(unknown),
        other => other,
    }
}

#[inline]
fn structural(
    question: Question,
    a: Id,
    b: Id,
    space: &Space,
    budget: &Budget,
) -> Result<Option<bool>> {
    let mut sides = Structural::new(space);
    let answer = match question {
        Question::Subtype => sides.is_within(a, b).then_some(true),
        Question::Equivalent => (sides.is_within(a, b) && sides.is_within(b, a)).then_some(true),
        Question::Disjoint => sides.are_disjoint(a, b),
    };
    budget.spend(sides.steps()).and(Ok(answer))
}

impl<'a> Pair<'a> {
    /// The extensions that the host should be asked about.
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

    /// The answer, where it takes no search.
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

    /// `None` is unknown.
    pub fn answer(&self, question: Question, budget: &Budget) -> Result<Option<bool>> {
        let search = |nodes: [&Node; 2]| self.search(question, nodes, budget);
        unless_exhausted(Type::searched([self.first, self.second], budget, search), None)
    }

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
            let doubt = PredicateQuery::new(&space, goal, self.relations, Sealed::Possible, budget);
            return Ok(match doubt.verdict()? {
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

    /// A small term of the first that is not in the second.
    pub fn counterexample(&self, budget: &Budget) -> Result<Example> {
        if self.quick_answer(Question::Subtype) == Some(true) {
            return Ok(Example::None);
        }
        unless_exhausted(self.search_example(budget), Example::Unknown)
    }

    fn search_example(&self, budget: &Budget) -> Result<Example> {
        let Pair { first, second, .. } = self;
        if let Some(price) = first.avoidable_fold().max(second.avoidable_fold()) {
            let nodes = [&*first.steady_unfolded(budget)?, &*second.steady_unfolded(budget)?];
            // Only a trial, as a limit on the search itself would make its example larger.
            let is_easy = || self.search(Question::Subtype, nodes, budget);
            if budget.attempt(price, is_easy)?.flatten().is_some() {
                return self.example_of(nodes, budget);
            }
        }
        self.example_of([first.steady_node(budget)?, second.steady_node(budget)?], budget)
    }

    fn example_of(&self, nodes: [&Node; 2], budget: &Budget) -> Result<Example> {
        let mut space = Space::default();
        let goal = [nodes[0].place(&mut space, budget)?, !nodes[1].place(&mut space, budget)?];
        // Two envs may define one sealed type in two ways, so a real term is no proof there.
        let is_sealed = space.has_sealed();
        if is_sealed && self.answer(Question::Subtype, budget)? == Some(true) {
            return Ok(Example::None);
        }
        let open = Semantics::open();
        let example = if space.has_tests() {
            PredicateQuery::new(&space, space.all(goal), self.relations, open.sealed, budget)
                .example()?
        } else if space.graphs().any(|(_, graph)| graph.variable.is_some()) {
            // One that is there whatever the variables mean says most.
            let certain = small_witness(&space, &goal, Semantics::certain(&space), budget)?;
            let found = certain.map_or_else(
                || Solver::new(&space, open, budget).real_witness(&goal),
                |own| Ok(Some(own)),
            )?;
            found.map_or(Example::None, Example::Term)
        } else {
            small_witness(&space, &goal, open, budget)?.map_or(Example::None, Example::Term)
        };
        // With other definitions there would be one.
        Ok(if is_sealed && matches!(example, Example::None) { Example::Unknown } else { example })
    }
}
