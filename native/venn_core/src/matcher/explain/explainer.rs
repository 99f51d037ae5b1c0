//! The basic questions of an explanation: whether a part fails a set, and which branches a set has.
//!
//! Branches come from the outline, which keeps the names and the order that the user wrote.
//! Membership is tested on the compiled graph.

use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::Name;
use crate::budget::Budget;
use crate::error::Result;
use crate::matcher::walk::{FORKS_BEFORE_MEMO, Walk};
use crate::matcher::{Matcher, Truth};
use crate::outline::{Expr, Label, Outline, Ref};
use crate::set::{Literal, Shape};
use crate::term::Term;

/// A member of a union. If it is a record's tuple, the record's name and fields come with it.
pub(super) type Branch<'a> = (Ref, Option<(&'a Name, &'a [Name])>);
pub(super) type Branches<'a> = SmallVec<[Branch<'a>; 2]>;

pub(super) type Nodes = SmallVec<[Ref; 2]>;

/// Answers questions about one type and the parts of one term.
pub(super) struct Explainer<'a, T: Term> {
    pub walk: Walk<'a, T>,
    pub outline: &'a Outline,
    /// The memo table of [`Explainer::members`].
    members: FxHashMap<Ref, Rc<[Branch<'a>]>>,
    /// The tests that were assumed to pass, although they may depend on a predicate.
    pub undecided: Vec<Truth>,
}

impl<'a, T: Term> Explainer<'a, T> {
    pub(super) fn new(matcher: &'a Matcher<'a, T::Atom>, outline: &'a Outline) -> Self {
        let mut walk = Walk::new(matcher, true);
        // Each level of the search tests the parts below it again, so memoisation starts at once.
        walk.forks = FORKS_BEFORE_MEMO;
        Explainer { walk, outline, members: FxHashMap::default(), undecided: Vec::new() }
    }

    pub(super) fn budget(&self) -> &'a Budget<'a> {
        self.walk.matcher.budget
    }

    /// Returns whether `term` is certainly not in `node`. An undecided test counts as passing.
    pub(super) fn fails(&mut self, term: T, node: Ref) -> Result<bool> {
        let truth = self.walk.test(term, self.walk.matcher.graph.id(node))?;
        if truth.as_bool().is_none() && !self.walk.matcher.graph.tested.is_empty() {
            self.undecided.push(truth);
        }
        Ok(truth == Truth::FALSE)
    }

    pub(super) fn fails_all(&mut self, term: T, nodes: &[Ref]) -> Result<bool> {
        self.budget().spend(nodes.len())?;
        nodes.iter().map(|node| self.fails(term, *node)).process_results(|mut all| all.all(|is| is))
    }

    pub(super) fn literal(&self, node: Ref) -> Option<Literal> {
        let graph = self.walk.matcher.graph;
        graph.literal(graph.id(node))
    }

    pub(super) fn shape(&self, node: Ref) -> Option<&'a Shape<Ref>> {
        match self.outline.expr(node) {
            Expr::Shape(shape) if !node.is_negated() => Some(shape),
            _ => None,
        }
    }

    /// Returns the members of the union at `node`, looking through names and nested unions.
    pub(super) fn members(&mut self, node: Ref) -> Result<Rc<[Branch<'a>]>> {
        if let Some(known) = self.members.get(&node) {
            return Ok(known.clone());
        }
        let (mut members, mut seen, mut pending) =
            (Vec::new(), FxHashSet::default(), vec![(node, None)]);
        while let Some((next, record)) = pending.pop() {
            self.budget().spend(2)?;
            match (self.outline.expr(next), self.outline.definition(next)) {
                _ if next.is_negated() => members.push((next, None)),
                _ if !seen.insert(next) => {}
                (Expr::Or(inner), _) => {
                    seen.reserve(inner.len());
                    pending.extend(inner.iter().rev().map(|member| (*member, None)))
                }
                (_, Some(definition)) => pending.push(match &definition.label {
                    Some(Label::Record { name, fields, .. }) => {
                        (definition.body, Some((name, &fields[..])))
                    }
                    _ => (definition.body, None),
                }),
                _ => members.push((next, record)),
            }
        }
        Ok(self.members.entry(node).or_insert(members.into()).clone())
    }

    /// Returns the branches of the union of `nodes`. An intersection is replaced by its first
    /// member that `term` fails, because x ∉ A implies x ∉ A ∩ B. Likewise, an uninterpreted set is
    /// replaced by its last part, such as a sealed type's definition, if `term` fails that.
    pub(super) fn branches(&mut self, term: T, nodes: &[Ref]) -> Result<Branches<'a>> {
        let (mut branches, mut pending) = (SmallVec::new(), Nodes::from_slice(nodes));
        pending.reverse();
        while let Some(node) = pending.pop() {
            for &(member, record) in self.members(node)?.iter() {
                self.budget().spend(1)?;
                let parts = match self.outline.expr(member) {
                    expr @ Expr::And(_) if !member.is_negated() => expr.parts(),
                    Expr::Uninterpreted(uninterpreted) if !member.is_negated() => {
                        uninterpreted.parts().last().into_iter().copied().collect()
                    }
                    _ => {
                        branches.push((member, record));
                        continue;
                    }
                };
                for part in parts {
                    if self.fails(term, part)? {
                        pending.push(part);
                        break;
                    }
                }
            }
        }
        Ok(branches)
    }
}
