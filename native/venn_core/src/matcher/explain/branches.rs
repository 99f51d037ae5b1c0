//! The branches that a set is a union of.

use std::rc::Rc;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::{Explainer, Nodes};
use crate::Name;
use crate::error::Result;
use crate::outline::{Expr, Label, Ref};
use crate::set::Shape;
use crate::term::Term;

/// A member of a union, and the record that it is the tuple of, if any.
pub(super) type Branch<'a> = (Ref, Option<(&'a Name, &'a [Name])>);
pub(super) type Branches<'a> = SmallVec<[Branch<'a>; 2]>;

impl<'a, T: Term> Explainer<'a, T> {
    pub(super) fn shape(&self, node: Ref) -> Option<&'a Shape<Ref>> {
        match self.outline.expr(node) {
            Expr::Shape(shape) if !node.is_negated() => Some(shape),
            _ => None,
        }
    }

    /// What `node` is a union of, through names.
    pub(super) fn members(&mut self, node: Ref) -> Result<Rc<[Branch<'a>]>> {
        if let Some(known) = self.members.get(&node) {
            return Ok(known.clone());
        }
        let (mut members, mut seen, mut pending) =
            (Vec::new(), FxHashSet::default(), vec![(node, None)]);
        while let Some((next, record)) = pending.pop() {
            self.walk.matcher.budget.spend(2)?;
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

    /// Of an intersection, those of the first member that `term` fails.
    pub(super) fn branches(&mut self, term: T, nodes: &[Ref]) -> Result<Branches<'a>> {
        let (mut branches, mut pending) = (SmallVec::new(), Nodes::from_slice(nodes));
        pending.reverse();
        while let Some(node) = pending.pop() {
            for &(member, record) in self.members(node)?.iter() {
                self.walk.matcher.budget.spend(1)?;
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
