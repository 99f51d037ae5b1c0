//! Finds the mistakes after the first, by returning to the choice points of earlier searches.
//!
//! If several branches led to a mistake, a later part is a mistake only if it fails all of them.
//!
//! ```text
//! {x, y, 1} against {integer(), integer(), a} | {float(), float(), 1}
//! The tag 1 selects the second branch. After x, the search resumes in the tuple and finds y.
//! ```

use rustc_hash::FxHashMap;

use super::candidate::{Candidate, Mistake};
use super::descent::{ChoicePoint, Descent};
use super::explainer::Nodes;
use super::violation::{Extent, Violation, Violations};
use crate::error::Result;
use crate::term::Term;

enum Task<'a, T> {
    /// Schedules the violations of a choice point, other than the one that was followed.
    Resume(ChoicePoint<'a, T>),
    /// Searches a part that is known to fail.
    Search(Candidate<T>),
    /// Tests the rest of a list, and searches it if it fails.
    Test(Candidate<T>),
    /// Reports a mistake that needs no search.
    Report(Mistake<T>),
}

pub(super) struct Backtracker<'a, T: Term> {
    pub descent: Descent<'a, T>,
    /// The remaining work, with the next task on top.
    tasks: Vec<Task<'a, T>>,
}

impl<'a, T: Term> Backtracker<'a, T> {
    pub(super) fn new(descent: Descent<'a, T>) -> Self {
        Backtracker { descent, tasks: Vec::new() }
    }

    /// Finds the first mistake in `start`, and schedules the choice points on the path to it so
    /// that the innermost is resumed first.
    pub(super) fn first_mistake(&mut self, start: Candidate<T>) -> Result<Mistake<T>> {
        let mistake = self.descent.search(start)?;
        let first_new = self.tasks.len();
        let mut last = mistake.0.choice_point;
        while let Some(index) = last {
            // An outer choice point has a lower index, so this removal does not move it.
            let choice_point = self.descent.choice_points.swap_remove(index);
            last = choice_point.candidate.choice_point;
            self.tasks.push(Task::Resume(choice_point));
        }
        self.tasks[first_new..].reverse();
        self.descent.choice_points.clear();
        Ok(mistake)
    }

    pub(super) fn next_mistake(&mut self) -> Result<Option<Mistake<T>>> {
        while let Some(task) = self.tasks.pop().filter(|_| self.descent.wanted > 0) {
            // A task clones a candidate or two, which costs about as much as an allocation.
            self.descent.explainer.budget().spend(4)?;
            match task {
                Task::Resume(choice_point) => self.resume(choice_point)?,
                Task::Search(candidate) => return self.first_mistake(candidate).map(Some),
                Task::Test(mut candidate) => {
                    if self.descent.skip_matching_items(&mut candidate)?
                        || self.descent.explainer.fails_all(candidate.term, &candidate.nodes)?
                    {
                        return self.first_mistake(candidate).map(Some);
                    }
                }
                Task::Report(mistake) => return Ok(Some(mistake)),
            }
        }
        Ok(None)
    }

    /// Schedules a task for each remaining violation that all of the branches share.
    fn resume(
        &mut self,
        ChoicePoint { candidate, branches, followed }: ChoicePoint<'a, T>,
    ) -> Result<()> {
        let mut shared: Option<Vec<(Nodes, Violation<T>)>> = None;
        for branch in branches {
            let assessment =
                self.descent.explainer.assess(&candidate, branch, true, Extent::All)?;
            let own = assessment.map(|assessment| assessment.violations).unwrap_or_default();
            self.descent.explainer.budget().spend(2 * own.len())?;
            match &mut shared {
                Some(shared) => keep_shared(shared, &own),
                None => {
                    let others = own.into_iter().filter(|own| own.subject() != followed);
                    shared = Some(others.map(|own| (node_of(&own), own)).collect())
                }
            }
        }
        for (nodes, violation) in
            shared.unwrap_or_default().into_iter().take(self.descent.wanted).rev()
        {
            let task = match violation {
                Violation::Part(_, step, term, _) => {
                    Task::Search(self.descent.step_into(&candidate, Some(step), term, nodes))
                }
                Violation::Rest(term, _) => {
                    Task::Test(self.descent.step_into(&candidate, None, term, nodes))
                }
                Violation::Whole(fault) => Task::Report((candidate.clone(), fault)),
            };
            self.tasks.push(task);
        }
        Ok(())
    }
}

/// Returns the set that the violating part should be in, if the violation is about a part.
fn node_of<T>(violation: &Violation<T>) -> Nodes {
    match violation {
        Violation::Part(.., node) | Violation::Rest(_, node) => Nodes::from_slice(&[*node]),
        Violation::Whole(_) => Nodes::new(),
    }
}

/// Keeps the violations whose subject is also in `others`, and adds the sets expected there.
fn keep_shared<T: Term>(shared: &mut Vec<(Nodes, Violation<T>)>, others: &Violations<T>) {
    let others: FxHashMap<_, _> = others.iter().map(|other| (other.subject(), other)).collect();
    shared.retain_mut(|(nodes, violation)| {
        others.get(&violation.subject()).map(|other| nodes.extend(node_of(other))).is_some()
    });
}
