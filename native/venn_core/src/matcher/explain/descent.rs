//! Finds one mistake, by a beam search from a failing part of the term down to its parts.
//!
//! Each round replaces every candidate with the parts that its intended branches blame. A candidate
//! that has no such part is a mistake. The last mistake found is the deepest, and is the result.

use itertools::Itertools;
use smallvec::SmallVec;

use super::candidate::{Candidate, Mistake};
use super::explainer::{Branches, Explainer, Nodes};
use super::report::{Fault, Mismatch, Step};
use super::violation::{Subject, Violation};
use crate::error::Result;
use crate::outline::{Expr, Ref};
use crate::set::Shape;
use crate::term::{Kind, Term};

/// The width of the beam. It bounds the work on each level of an ambiguous union.
const MAX_CANDIDATES: usize = 16;

/// A term that the search descended into, and the branches that it followed there.
pub(super) struct ChoicePoint<'a, T> {
    pub candidate: Candidate<T>,
    pub branches: Branches<'a>,
    /// The subject of the violation that was followed.
    pub followed: Subject,
}

pub(super) struct Descent<'a, T: Term> {
    pub explainer: Explainer<'a, T>,
    /// The steps of all paths, each with the index of the step before it, so that paths share
    /// their prefixes.
    steps: Vec<(Option<usize>, Step<T>)>,
    /// This says whether the root is the tuple of a call's arguments.
    is_call: bool,
    /// The number of mistakes that are still wanted.
    pub wanted: usize,
    /// The choice points of the present search.
    pub choice_points: Vec<ChoicePoint<'a, T>>,
}

/// The branches that blame the same part of a term, which are followed together.
struct Group<'a, T> {
    subject: Subject,
    /// The step to the part, or `None` for the rest of a list.
    step: Option<Step<T>>,
    part: T,
    /// The set that each branch has for the part.
    nodes: Nodes,
    branches: Branches<'a>,
}

impl<'a, T: Term> Descent<'a, T> {
    pub(super) fn new(explainer: Explainer<'a, T>, is_call: bool, wanted: usize) -> Self {
        Descent { explainer, steps: Vec::new(), is_call, wanted, choice_points: Vec::new() }
    }

    /// Records a choice point and returns its index, unless this is the last mistake wanted.
    fn add_choice_point(
        &mut self,
        candidate: &Candidate<T>,
        branches: Branches<'a>,
        followed: Subject,
    ) -> Option<usize> {
        (self.wanted > 1).then(|| {
            self.choice_points.push(ChoicePoint {
                candidate: candidate.clone(),
                branches,
                followed,
            });
            self.choice_points.len() - 1
        })
    }

    /// Returns the first mistake in `start`, and leaves its choice points in `choice_points`.
    pub(super) fn search(&mut self, start: Candidate<T>) -> Result<Mistake<T>> {
        let start = Candidate { choice_point: None, ..start };
        let (mut deepest, mut candidates) = ((start.clone(), Fault::Mismatch), vec![start]);
        while !candidates.is_empty() {
            if let [only] = &mut candidates[..]
                && only.list.is_some()
            {
                self.skip_matching_items(only)?;
            }
            for candidate in std::mem::take(&mut candidates).into_iter().take(MAX_CANDIDATES) {
                deepest = self.follow(candidate, &mut candidates)?.unwrap_or(deepest);
            }
        }
        Ok(deepest)
    }

    /// Advances along a list for as long as only one cons shape applies and the items fit it.
    /// Returns true if it stopped at an item that does not fit.
    pub(super) fn skip_matching_items(&mut self, candidate: &mut Candidate<T>) -> Result<bool> {
        while let ([node], Some(_)) = (&candidate.nodes[..], candidate.term.cell()) {
            let node = *node;
            let Some([head_node, tail_node]) = self.only_cons(node)? else { break };
            while let Some((head, tail)) =
                candidate.term.cell().filter(|_| candidate.nodes[0] == node)
            {
                self.explainer.budget().spend(1)?;
                if self.explainer.fails(head, head_node)? {
                    return Ok(true);
                }
                candidate.advance(tail, Nodes::from_slice(&[tail_node]));
            }
        }
        Ok(false)
    }

    /// Returns the head and tail sets of `node`, if exactly one of its branches can hold a cons.
    fn only_cons(&mut self, node: Ref) -> Result<Option<[Ref; 2]>> {
        let members = self.explainer.members(node)?;
        self.explainer.budget().spend(members.len())?;
        let may_hold_cons = |member: &Ref| match self.explainer.shape(*member) {
            Some(shape) => shape.kind() == Kind::Cons,
            None => !self.is_scalar_set(*member),
        };
        let only = members.iter().map(|(member, _)| *member).filter(may_hold_cons).exactly_one();
        Ok(match only.ok().and_then(|member| self.explainer.shape(member)) {
            Some(Shape::Cons(parts)) => Some(*parts),
            _ => None,
        })
    }

    /// Returns whether `node` is a set with no parts that holds no cons.
    fn is_scalar_set(&self, node: Ref) -> bool {
        !node.is_negated()
            && match self.explainer.outline.expr(node) {
                Expr::Kinds(kinds) => !kinds.has(Kind::Cons),
                expr => matches!(expr, Expr::Atom(_) | Expr::Integers(_) | Expr::Floats(_)),
            }
    }

    /// Adds the candidates one level below `candidate`. If there are none, returns it as a mistake.
    fn follow(
        &mut self,
        mut candidate: Candidate<T>,
        candidates: &mut Vec<Candidate<T>>,
    ) -> Result<Option<Mistake<T>>> {
        let branches = self.explainer.branches(candidate.term, &candidate.nodes)?;
        let intended = if self.is_whole_call(&candidate) {
            self.explainer.closest_clauses(&candidate, &branches)?
        } else {
            self.explainer.intended_branches(&candidate, &branches)?
        };
        let mut groups = SmallVec::<[Group<T>; 1]>::new();
        let mut whole = None;
        for (branch, violation) in intended {
            let subject = violation.subject();
            let (step, term, node) = match violation {
                Violation::Part(_, step, term, node) => (Some(step), term, node),
                Violation::Rest(term, node) => (None, term, node),
                Violation::Whole(fault) => {
                    whole = whole.or(Some((fault, branch, subject)));
                    continue;
                }
            };
            match groups.iter_mut().find(|group| group.subject == subject) {
                Some(Group { nodes, branches, .. }) => {
                    nodes.push(node);
                    branches.push(branch);
                }
                None => {
                    let (nodes, branches) = ([node][..].into(), [branch][..].into());
                    groups.push(Group { subject, step, part: term, nodes, branches });
                }
            }
        }
        if groups.is_empty() {
            let Some((fault, branch, subject)) = whole else {
                return Ok(Some((candidate, Fault::Mismatch)));
            };
            if branches.len() > 1 {
                candidate.nodes = Nodes::from_slice(&[branch.0]);
            }
            candidate.choice_point =
                self.add_choice_point(&candidate, [branch][..].into(), subject);
            return Ok(Some((candidate, fault)));
        }
        for Group { subject, step, part, nodes, branches } in groups {
            // Nothing comes after the rest of a list, so it needs no choice point.
            let choice_point = if step.is_some() {
                self.add_choice_point(&candidate, branches, subject)
            } else {
                candidate.choice_point
            };
            candidates
                .push(Candidate { choice_point, ..self.step_into(&candidate, step, part, nodes) });
        }
        Ok(None)
    }

    fn is_whole_call(&self, candidate: &Candidate<T>) -> bool {
        self.is_call && candidate.path.is_none()
    }

    /// Returns the candidate for a part of `candidate`. With no `step`, the part is the rest of a
    /// list.
    pub(super) fn step_into(
        &mut self,
        candidate: &Candidate<T>,
        step: Option<Step<T>>,
        term: T,
        nodes: Nodes,
    ) -> Candidate<T> {
        let nodes = if nodes.len() > 1 { nodes.into_iter().unique().collect() } else { nodes };
        let step = match step {
            Some(Step::Element(position)) if self.is_whole_call(candidate) => {
                Step::Argument(position)
            }
            Some(step) => step,
            None => {
                let mut rest = candidate.clone();
                rest.advance(term, nodes);
                return rest;
            }
        };
        let mut path = candidate.path;
        let is_in_tail = candidate.list.is_some() && !matches!(step, Step::Nth(..));
        for step in is_in_tail.then_some(Step::Tail).into_iter().chain([step]) {
            self.steps.push((path, step));
            path = Some(self.steps.len() - 1);
        }
        Candidate { term, nodes, path, list: None, choice_point: None }
    }

    /// Describes a mistake, with its path and hints.
    pub(super) fn report(
        &mut self,
        candidate: Candidate<T>,
        fault: Fault<T>,
    ) -> Result<Mismatch<T>> {
        let steps = std::iter::successors(candidate.path, |step| self.steps[*step].0);
        let mut path = steps.map(|step| self.steps[step].1.clone()).collect_vec();
        // The fixed part pays for allocating the path and the expected sets.
        self.explainer.budget().spend(8 + path.len())?;
        path.reverse();
        let (got, expected) = match candidate.list {
            // A list that is too long has no one part to blame.
            Some((list, nodes, _)) if candidate.term.cell().is_some() => (list, nodes),
            list => {
                path.extend(list.map(|_| Step::Tail));
                (candidate.term, candidate.nodes)
            }
        };
        let expected = expected.into_iter().unique().collect_vec();
        let hints = self.explainer.hints(got, &expected, &fault)?;
        Ok(Mismatch { path, got, expected, fault, hints })
    }
}
