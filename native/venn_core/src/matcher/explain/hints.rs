//! Collects hints that help a person to correct a mistake: a likely misspelling, the alternatives
//! behind a type's name, or the right size for a tagged tuple.

use rustc_hash::FxHashSet;

use super::explainer::{Branch, Explainer};
use super::report::{Fault, Hints};
use crate::error::Result;
use crate::outline::{Definition, Expr, Label, Ref};
use crate::set::{Shape, Uninterpreted};
use crate::term::{Kind, Term};

/// A longer list of alternatives would not help in a message, so it is left out.
const MAX_CHOICES: usize = 16;

impl<'a, T: Term> Explainer<'a, T> {
    pub(super) fn hints(&mut self, got: T, expected: &[Ref], fault: &Fault<T>) -> Result<Hints<T>> {
        let mut hints = Hints {
            nearest: None,
            has_wrong_kind: false,
            choices: vec![],
            tagged: vec![],
            record: None,
        };
        if !matches!(fault, Fault::Mismatch) {
            hints.nearest = self.nearest_key(fault)?;
            return Ok(hints);
        }
        hints.has_wrong_kind = got.kind().is_some_and(|kind| !self.takes_kind(expected, kind));
        hints.choices = self.choices(expected)?;
        // A predicate explains nothing about a term that it was never given.
        for choice in hints.choices.clone() {
            if let Expr::Uninterpreted(own) = self.outline.expr(choice)
                && let Uninterpreted::Tested { bound, .. } = &**own
                && self.fails(got, *bound)?
            {
                hints.choices.clear();
            }
        }
        if got.elements().is_none() {
            hints.nearest = self.nearest_in(got, expected)?;
            return Ok(hints);
        }
        let branches = self.branches(got, expected)?;
        match &self.tagged_as(got, &branches)?[..] {
            [] => hints.nearest = self.nearest_tag(got, &branches)?,
            [(_, Some((name, fields)))] => hints.record = Some(((*name).clone(), fields.to_vec())),
            tagged => hints.tagged = tagged.iter().map(|(node, _)| *node).collect(),
        }
        Ok(hints)
    }

    /// Returns whether one of `nodes` may hold a term of `kind`. `[]` and a cons count as one kind,
    /// because a person sees both as lists.
    fn takes_kind(&self, nodes: &[Ref], kind: Kind) -> bool {
        let graph = self.walk.matcher.graph;
        let is_list = matches!(kind, Kind::Nil | Kind::Cons);
        let alike = if is_list { [Kind::Nil, Kind::Cons] } else { [kind; 2] };
        nodes.iter().any(|node| {
            let flat = graph.flat(graph.id(*node));
            flat.is_none_or(|flat| alike.iter().any(|kind| flat.present.has(*kind)))
        })
    }

    /// Returns the alternatives of `nodes`, or none if there are too many or no name hides them.
    fn choices(&self, nodes: &[Ref]) -> Result<Vec<Ref>> {
        let (mut choices, mut seen, mut has_name) = (Vec::new(), FxHashSet::default(), false);
        let mut pending: Vec<Ref> = nodes.iter().rev().copied().collect();
        while let Some(node) = pending.pop() {
            self.budget().spend(2)?;
            match (self.outline.expr(node), self.outline.definition(node)) {
                _ if !seen.insert(node) => {}
                _ if node.is_negated() => choices.push(node),
                (Expr::Or(members), _) if members.len() > MAX_CHOICES => return Ok(vec![]),
                (Expr::Or(members), _) => pending.extend(members.iter().rev()),
                (_, Some(Definition { label: Some(Label::Type { .. }), body, .. })) => {
                    has_name = true;
                    pending.push(*body);
                }
                _ => choices.push(node),
            }
        }
        Ok(if has_name && choices.len() <= MAX_CHOICES { choices } else { vec![] })
    }

    /// Returns the branches with the tag of `tuple`, or none if one of them also has its size.
    fn tagged_as(&mut self, tuple: T, branches: &[Branch<'a>]) -> Result<Vec<Branch<'a>>> {
        let mut tagged = Vec::new();
        let Some((size, Some(tag))) = tuple.elements().map(|mut all| (all.len(), all.next()))
        else {
            return Ok(tagged);
        };
        for &branch in branches {
            if let Some(Shape::Tuple(nodes)) = self.shape(branch.0)
                && let Some(&first) = nodes.first()
                && self.is_tag_type(first)
                && !self.fails(tag, first)?
            {
                if nodes.len() == size {
                    return Ok(vec![]);
                }
                tagged.push(branch);
            }
        }
        Ok(tagged)
    }
}
