//! What each branch has against a term, and how much that says against its having been meant.

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::branches::{Branch, Branches};
use super::leads::Lead;
use super::{Explainer, Fault, Step};
use crate::error::Result;
use crate::matcher::shapes::fields_if_named;
use crate::outline::Ref;
use crate::set::{Literal, RecordName, Shape};
use crate::term::{Kind, Term};

/// A wrong tag says more against a map's branch than any number of keys.
pub(super) const WRONG_TAG: usize = 1 << 24;

/// How many of a branch's objections are wanted.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Extent {
    First,
    All,
}

pub(super) struct Reading<T> {
    pub weight: usize,
    /// In the order of the term. The first is the same for either [`Extent`].
    pub objections: Objections<T>,
}

pub(super) type Objections<T> = SmallVec<[Objection<T>; 1]>;

pub(super) enum Objection<T> {
    /// The part at some position fails a set.
    Part(usize, Step<T>, T, Ref),
    /// The rest of a list. After an item that fails, it has not been tested.
    Rest(T, Ref),
    Whole(Fault<T>),
}

/// Equal for the objections of two branches to one thing.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Subject {
    Part(usize),
    Rest,
    Required(Ref),
    Key(u128),
    Whole,
}

impl<T: Term> Objection<T> {
    pub fn subject(&self) -> Subject {
        match self {
            Objection::Part(position, ..) => Subject::Part(*position),
            Objection::Rest(..) => Subject::Rest,
            Objection::Whole(Fault::MissingKey(key, _) | Fault::ShadowedKey(key)) => {
                Subject::Required(*key)
            }
            Objection::Whole(Fault::UnexpectedKey(key, _)) => Subject::Key(key.address()),
            Objection::Whole(Fault::Mismatch) => Subject::Whole,
        }
    }
}

/// The first objection of each branch that was meant.
pub(super) type Meant<'a, T> = SmallVec<[(Branch<'a>, Objection<T>); 2]>;

impl<'a, T: Term> Explainer<'a, T> {
    pub(super) fn meant(
        &mut self,
        lead: &Lead<T>,
        branches: &[Branch<'a>],
    ) -> Result<Meant<'a, T>> {
        let kind = lead.term.kind();
        let is_alike = |branch: &Branch| self.shape(branch.0).map(Shape::kind) == kind;
        let mut alike: Branches = branches.iter().copied().filter(is_alike).collect();
        if kind == Some(Kind::Cons) && lead.list.is_none() {
            // A wrong string is one mistake, and is not blamed on one of its characters.
            alike.retain(|branch| !self.is_string(*branch));
        }
        if alike.len() > 1
            && let Some(meant) = self.narrow_by_tag(lead.term, &mut alike)?
        {
            return Ok(meant);
        }
        let mut read = SmallVec::<[_; 2]>::new();
        for branch in alike {
            let reading = self.read(lead, branch, branches.len() == 1, Extent::First)?;
            let Some(Reading { weight, objections }) = reading else { continue };
            read.extend(objections.into_iter().next().map(|first| (weight, branch, first)));
        }
        // A literal weighs more than a wider set does, but both are choices for the same part.
        let least = read.iter().map(|(weight, ..)| *weight).min().unwrap_or_default();
        let literal_weight = if kind == Some(Kind::Tuple) { 1 } else { WRONG_TAG };
        let part = |objection: &Objection<T>, is_literal: bool| match objection {
            Objection::Part(position, .., node) if self.literal(*node).is_some() == is_literal => {
                Some(*position)
            }
            _ => None,
        };
        let closest = read.iter().filter(|(weight, ..)| *weight == least && read.len() > 1);
        let wider: FxHashSet<_> = closest.filter_map(|(.., first)| part(first, false)).collect();
        read.retain(|(weight, _, first)| {
            *weight == least
                || (*weight == least + literal_weight
                    && part(first, true).is_some_and(|position| wider.contains(&position)))
        });
        if kind == Some(Kind::Tuple) {
            // Of mistakes that are equally deep the last wins, which is where earlier elements fit.
            read.sort_by_key(|(.., first)| first.subject());
        }
        Ok(read.into_iter().map(|(_, branch, first)| (branch, first)).collect())
    }

    /// `None` if the term cannot have been meant for the branch.
    pub(super) fn read(
        &mut self,
        lead: &Lead<T>,
        branch: Branch,
        is_alone: bool,
        extent: Extent,
    ) -> Result<Option<Reading<T>>> {
        match (self.shape(branch.0), lead.term.cell()) {
            (Some(Shape::Cons([head_node, tail_node])), Some((head, tail))) => {
                let mut objections = smallvec![];
                if self.fails(head, *head_node)? {
                    objections.push(Objection::Part(0, lead.item(head), head, *head_node));
                }
                if objections.is_empty() || extent == Extent::All {
                    objections.push(Objection::Rest(tail, *tail_node));
                }
                Ok(Some(Reading { weight: 0, objections }))
            }
            (Some(Shape::Tuple(_) | Shape::TupleOf(_)), _) => {
                self.read_tuple(lead.term, branch, is_alone, extent)
            }
            (Some(Shape::Map(associations)), _) => {
                self.read_map(lead.term, associations, extent).map(Some)
            }
            (Some(Shape::Record(name, fields)), _) => {
                self.read_record(lead.term, name, *fields, extent)
            }
            _ => Ok(None),
        }
    }

    fn read_record(
        &mut self,
        record: T,
        name: &RecordName,
        field_node: Ref,
        extent: Extent,
    ) -> Result<Option<Reading<T>>> {
        let view = record.record_view(&self.walk.matcher.facts.views);
        let Some(fields) = view.and_then(|view| fields_if_named(view, name)) else {
            return Ok(None);
        };
        let mut reading = self.read_map(fields, self.outline.record_fields(field_node), extent)?;
        for objection in &mut reading.objections {
            if let Objection::Part(_, step, ..) = objection
                && let Step::Value(field) = *step
            {
                *step = Step::Field(name.name.clone(), field.name().unwrap_or_default(), None);
            }
        }
        Ok(Some(reading))
    }

    pub(super) fn literal(&self, node: Ref) -> Option<Literal> {
        let graph = self.walk.matcher.graph;
        graph.literal(graph.id(node))
    }

    fn read_tuple(
        &mut self,
        term: T,
        (node, record): Branch,
        is_alone: bool,
        extent: Extent,
    ) -> Result<Option<Reading<T>>> {
        let (Some(shape), Some(elements)) = (self.shape(node), term.elements()) else {
            return Ok(None);
        };
        if shape.arity().is_some_and(|arity| arity != elements.len()) {
            return Ok(None);
        }
        let (mut objections, mut weight) = (Objections::new(), 0);
        for (position, (element, node)) in
            elements.zip(shape.parts().into_iter().cycle()).enumerate()
        {
            self.walk.matcher.budget.spend(1)?;
            let is_marker = shape.arity().is_some() && self.is_marker(node);
            let is_wanted = objections.is_empty() || extent == Extent::All;
            if !((is_wanted || is_marker) && self.fails(element, node)?) {
                continue;
            } else if is_marker && position == 0 && (record.is_some() || !is_alone) {
                return Ok(None);
            }
            weight += usize::from(is_marker && self.literal(node).is_some());
            if is_wanted {
                let field = record.and_then(|(name, fields)| {
                    let field = fields.get(position.checked_sub(1)?)?;
                    Some(Step::Field(name.clone(), field.clone(), Some(position + 1)))
                });
                let step = field.unwrap_or(Step::Element(position + 1));
                objections.push(Objection::Part(position, step, element, node));
            }
        }
        Ok(Some(Reading { weight, objections }))
    }
}
