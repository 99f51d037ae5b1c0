//! Selects the branches of a union that a term was probably intended for.
//!
//! The branches of the term's kind are narrowed by their tags. Each that is left is assessed, and
//! those with the lowest penalty are kept.
//!
//! ```text
//! #{host => 1, port => 80} against #{host := binary(), port := integer()} | #{path := binary()}
//! The first branch has penalty 0. The second has 3, for one missing key and two unexpected ones.
//! ```

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::candidate::Candidate;
use super::explainer::{Branch, Branches, Explainer};
use super::report::Step;
use super::violation::{Assessment, Extent, Intended, Violation, Violations, WRONG_TAG_PENALTY};
use crate::error::Result;
use crate::matcher::shapes::fields_if_named;
use crate::outline::Ref;
use crate::set::{RecordName, Shape};
use crate::term::{Kind, Term};

impl<'a, T: Term> Explainer<'a, T> {
    /// Returns the intended branches. If there are none, the term as a whole is the mistake.
    pub(super) fn intended_branches(
        &mut self,
        candidate: &Candidate<T>,
        branches: &[Branch<'a>],
    ) -> Result<Intended<'a, T>> {
        let kind = candidate.term.kind();
        let is_alike = |branch: &Branch| self.shape(branch.0).map(Shape::kind) == kind;
        let mut alike: Branches = branches.iter().copied().filter(is_alike).collect();
        if kind == Some(Kind::Cons) && candidate.list.is_none() {
            // A wrong string is one mistake, and is not blamed on one of its characters.
            alike.retain(|branch| !self.is_string(*branch));
        }
        if alike.len() > 1
            && let Some(meant) = self.narrow_by_tag(candidate.term, &mut alike)?
        {
            return Ok(meant);
        }
        let mut assessed = SmallVec::<[_; 2]>::new();
        for branch in alike {
            let assessment = self.assess(candidate, branch, branches.len() == 1, Extent::First)?;
            let Some(Assessment { penalty, violations }) = assessment else { continue };
            assessed.extend(violations.into_iter().next().map(|first| (penalty, branch, first)));
        }
        // A wrong literal has a penalty that a wrong wider set does not have. If both are expected
        // of the same part they are alternatives for it, so the branch with the literal is kept
        // too.
        let least = assessed.iter().map(|(penalty, ..)| *penalty).min().unwrap_or_default();
        let literal_penalty = if kind == Some(Kind::Tuple) { 1 } else { WRONG_TAG_PENALTY };
        let part = |violation: &Violation<T>, is_literal: bool| match violation {
            Violation::Part(position, .., node) if self.literal(*node).is_some() == is_literal => {
                Some(*position)
            }
            _ => None,
        };
        let closest =
            assessed.iter().filter(|(penalty, ..)| *penalty == least && assessed.len() > 1);
        let wider: FxHashSet<_> = closest.filter_map(|(.., first)| part(first, false)).collect();
        assessed.retain(|(penalty, _, first)| {
            *penalty == least
                || (*penalty == least + literal_penalty
                    && part(first, true).is_some_and(|position| wider.contains(&position)))
        });
        if kind == Some(Kind::Tuple) {
            // The last of several equally deep mistakes is reported. This order makes it the one
            // with the most elements that fit before it.
            assessed.sort_by_key(|(.., first)| first.subject());
        }
        Ok(assessed.into_iter().map(|(_, branch, first)| (branch, first)).collect())
    }

    /// Compares the candidate with one branch. Returns `None` if the term cannot have been intended
    /// for it. `is_alone` says that the union has no other branch.
    pub(super) fn assess(
        &mut self,
        candidate: &Candidate<T>,
        branch: Branch,
        is_alone: bool,
        extent: Extent,
    ) -> Result<Option<Assessment<T>>> {
        match (self.shape(branch.0), candidate.term.cell()) {
            (Some(Shape::Cons([head_node, tail_node])), Some((head, tail))) => {
                let mut violations = smallvec![];
                if self.fails(head, *head_node)? {
                    violations.push(Violation::Part(0, candidate.item(head), head, *head_node));
                }
                if violations.is_empty() || extent == Extent::All {
                    violations.push(Violation::Rest(tail, *tail_node));
                }
                Ok(Some(Assessment { penalty: 0, violations }))
            }
            (Some(Shape::Tuple(_) | Shape::TupleOf(_)), _) => {
                self.assess_tuple(candidate.term, branch, is_alone, extent)
            }
            (Some(Shape::Map(associations)), _) => {
                self.assess_map(candidate.term, associations, extent).map(Some)
            }
            (Some(Shape::Record(name, fields)), _) => {
                self.assess_record(candidate.term, name, *fields, extent)
            }
            _ => Ok(None),
        }
    }

    /// Assesses a native record as the map of its fields.
    fn assess_record(
        &mut self,
        record: T,
        name: &RecordName,
        field_node: Ref,
        extent: Extent,
    ) -> Result<Option<Assessment<T>>> {
        let view = record.record_view(&self.walk.matcher.facts.views);
        let Some(fields) = view.and_then(|view| fields_if_named(view, name)) else {
            return Ok(None);
        };
        let mut assessment =
            self.assess_map(fields, self.outline.record_fields(field_node), extent)?;
        for violation in &mut assessment.violations {
            if let Violation::Part(_, step, ..) = violation
                && let Step::Value(field) = *step
            {
                *step = Step::Field(name.name.clone(), field.name().unwrap_or_default(), None);
            }
        }
        Ok(Some(assessment))
    }

    /// Assesses a tuple. A wrong size rules the branch out, and so does a wrong leading tag if the
    /// branch is a record or has alternatives. Any other wrong literal adds 1 to the penalty.
    fn assess_tuple(
        &mut self,
        term: T,
        (node, record): Branch,
        is_alone: bool,
        extent: Extent,
    ) -> Result<Option<Assessment<T>>> {
        let (Some(shape), Some(elements)) = (self.shape(node), term.elements()) else {
            return Ok(None);
        };
        if shape.arity().is_some_and(|arity| arity != elements.len()) {
            return Ok(None);
        }
        let (mut violations, mut penalty) = (Violations::new(), 0);
        for (position, (element, node)) in
            elements.zip(shape.parts().into_iter().cycle()).enumerate()
        {
            self.budget().spend(1)?;
            let is_tag_type = shape.arity().is_some() && self.is_tag_type(node);
            let is_wanted = violations.is_empty() || extent == Extent::All;
            if !((is_wanted || is_tag_type) && self.fails(element, node)?) {
                continue;
            } else if is_tag_type && position == 0 && (record.is_some() || !is_alone) {
                return Ok(None);
            }
            penalty += usize::from(is_tag_type && self.literal(node).is_some());
            if is_wanted {
                let field = record.and_then(|(name, fields)| {
                    let field = fields.get(position.checked_sub(1)?)?;
                    Some(Step::Field(name.clone(), field.clone(), Some(position + 1)))
                });
                let step = field.unwrap_or(Step::Element(position + 1));
                violations.push(Violation::Part(position, step, element, node));
            }
        }
        Ok(Some(Assessment { penalty, violations }))
    }
}
