//! The mistakes after the first.
//!
//! Where several branches led to a mistake, a later part is one only if it fails them all.

use rustc_hash::FxHashMap;

use super::branches::Branches;
use super::leads::{Lead, Mistake};
use super::readings::{Extent, Objection, Objections, Subject};
use super::{Explainer, Nodes};
use crate::error::Result;
use crate::term::Term;

/// A term that a search went into, and the branches that it took there.
pub(super) struct Fork<'a, T> {
    lead: Lead<T>,
    branches: Branches<'a>,
    /// What it went after.
    followed: Subject,
}

pub(super) enum Task<'a, T> {
    /// The objections beside the one that was followed.
    Resume(Fork<'a, T>),
    Search(Lead<T>),
    /// The rest of a list, which may fit.
    Test(Lead<T>),
    Report(Mistake<T>),
}

impl<'a, T: Term> Explainer<'a, T> {
    pub(super) fn fork(
        &mut self,
        lead: &Lead<T>,
        branches: Branches<'a>,
        followed: Subject,
    ) -> Option<usize> {
        (self.wanted > 1).then(|| {
            self.forks.push(Fork { lead: lead.clone(), branches, followed });
            self.forks.len() - 1
        })
    }

    /// Keeps the forks on the way to a mistake, so that the innermost is taken up first.
    pub(super) fn resume_after(&mut self, mut last: Option<usize>) {
        let first_new = self.tasks.len();
        while let Some(index) = last {
            // A fork comes after those that lead to it.
            let fork = self.forks.swap_remove(index);
            last = fork.lead.fork;
            self.tasks.push(Task::Resume(fork));
        }
        self.tasks[first_new..].reverse();
        self.forks.clear();
    }

    pub(super) fn next_mistake(&mut self) -> Result<Option<Mistake<T>>> {
        while let Some(task) = self.tasks.pop().filter(|_| self.wanted > 0) {
            self.walk.matcher.budget.spend(4)?;
            match task {
                Task::Resume(fork) => self.resume(fork)?,
                Task::Search(lead) => return self.search(lead).map(Some),
                Task::Test(mut lead) => {
                    if self.pass_good_items(&mut lead)? || self.fails_all(lead.term, &lead.nodes)? {
                        return self.search(lead).map(Some);
                    }
                }
                Task::Report(mistake) => return Ok(Some(mistake)),
            }
        }
        Ok(None)
    }

    fn resume(&mut self, Fork { lead, branches, followed }: Fork<'a, T>) -> Result<()> {
        let mut shared: Option<Vec<(Nodes, Objection<T>)>> = None;
        for branch in branches {
            let reading = self.read(&lead, branch, true, Extent::All)?;
            let own = reading.map(|reading| reading.objections).unwrap_or_default();
            self.walk.matcher.budget.spend(2 * own.len())?;
            match &mut shared {
                Some(shared) => keep_shared(shared, &own),
                None => {
                    let others = own.into_iter().filter(|own| own.subject() != followed);
                    shared = Some(others.map(|own| (node_of(&own), own)).collect())
                }
            }
        }
        for (nodes, objection) in shared.unwrap_or_default().into_iter().take(self.wanted).rev() {
            let task = match objection {
                Objection::Part(_, step, term, _) => {
                    Task::Search(self.step_into(&lead, Some(step), term, nodes))
                }
                Objection::Rest(term, _) => Task::Test(self.step_into(&lead, None, term, nodes)),
                Objection::Whole(fault) => Task::Report((lead.clone(), fault)),
            };
            self.tasks.push(task);
        }
        Ok(())
    }
}

/// The set that a part fails.
fn node_of<T>(objection: &Objection<T>) -> Nodes {
    match objection {
        Objection::Part(.., node) | Objection::Rest(_, node) => Nodes::from_slice(&[*node]),
        Objection::Whole(_) => Nodes::new(),
    }
}

fn keep_shared<T: Term>(shared: &mut Vec<(Nodes, Objection<T>)>, others: &Objections<T>) {
    let others: FxHashMap<_, _> = others.iter().map(|other| (other.subject(), other)).collect();
    shared.retain_mut(|(nodes, objection)| {
        others.get(&objection.subject()).map(|other| nodes.extend(node_of(other))).is_some()
    });
}
