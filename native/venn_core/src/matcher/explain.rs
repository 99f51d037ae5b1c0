//! Where a term that is not in a type goes wrong.
//!
//! In a union, only the branches that the term was meant for are followed: those with its tag,
//! or with most of its keys. Where several are left they are followed together, and the mistake
//! that lies deepest wins.

use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::literals::literal_of;
use super::shapes::fields_if_named;
use super::walk::{FREE_FORKS, Walk};
use super::{Matcher, Truth};
use crate::Name;
use crate::error::Result;
use crate::outline::{Expr, Label, Outline, Ref};
use crate::set::{Literal, RecordName, Shape};
use crate::syntax::Association;
use crate::term::{Kind, Term};

const MAX_LEADS: usize = 16;
/// A wrong tag says more against a map's branch than any number of keys.
const WRONG_TAG: usize = 1 << 24;

#[derive(Clone)]
pub enum Step<T> {
    /// Counted from 1, as is the next.
    Element(usize),
    Nth(usize),
    Field(Name, Name),
    Tail,
    Value(T),
}

#[derive(Clone, Copy)]
pub enum Fault<T> {
    Mismatch,
    MissingKey(Ref),
    /// The map has such a key, but an earlier association takes it.
    ShadowedKey(Ref),
    UnexpectedKey(T),
}

pub struct Mismatch<T> {
    pub path: Vec<Step<T>>,
    pub got: T,
    /// It should have been in one of these.
    pub expected: Vec<Ref>,
    pub fault: Fault<T>,
}

pub enum Explanation<T> {
    Found(Mismatch<T>),
    /// An earlier mistake may lie in one of these, which the host should measure.
    Measure(Vec<T>),
}

type Few<T> = SmallVec<[T; 8]>;
type Nodes = SmallVec<[Ref; 2]>;

/// A part of the term, and the sets that it fails.
#[derive(Clone)]
struct Lead<T> {
    term: T,
    nodes: Nodes,
    /// The last of its steps.
    path: Option<usize>,
    /// If the term is the rest of a list: the whole, what that should be, and the cells passed.
    list: Option<(T, Nodes, usize)>,
}

/// A member of a union, and the record that it is the tuple of, if any.
type Branch<'a> = (Ref, Option<(&'a Name, &'a [Name])>);

/// What a branch makes of a term, with the weight of its objections to having been meant.
type Reading<T> = (usize, Objection<T>);

enum Objection<T> {
    /// The part at some position fails a set.
    Part(usize, Step<T>, T, Ref),
    Rest(T, Ref),
    Whole(Fault<T>, Ref),
}

struct Explainer<'a, T: Term> {
    walk: Walk<'a, T>,
    outline: &'a Outline,
    members: FxHashMap<Ref, Rc<[Branch<'a>]>>,
    steps: Vec<(Option<usize>, Step<T>)>,
}

/// `term` is in none of `nodes`.
pub fn explain<T: Term>(
    matcher: &Matcher<T::Atom>,
    outline: &Outline,
    term: T,
    nodes: &[Ref],
) -> Result<Explanation<T>> {
    let mut explainer = Explainer {
        walk: Walk::new(matcher, true),
        outline,
        members: FxHashMap::default(),
        steps: Vec::new(),
    };
    // The same parts are tested from each level above them, so notes are taken from the start.
    explainer.walk.forks = FREE_FORKS;
    let root = Lead { term, nodes: nodes.into(), path: None, list: None };
    let mut deepest = (root.clone(), Fault::Mismatch);
    let mut leads = Vec::new();
    if nodes
        .iter()
        .map(|node| explainer.fails(term, *node))
        .fold_ok(true, |all, fails| all && fails)?
    {
        leads.push(root);
    }
    while !leads.is_empty() {
        for lead in std::mem::take(&mut leads).into_iter().take(MAX_LEADS) {
            deepest = explainer.follow(lead, &mut leads)?.unwrap_or(deepest);
        }
    }
    Ok(if explainer.walk.unmeasured.is_empty() {
        Explanation::Found(explainer.report(deepest))
    } else {
        Explanation::Measure(explainer.walk.unmeasured.into_values().collect())
    })
}

impl<'a, T: Term> Explainer<'a, T> {
    fn fails(&mut self, term: T, node: Ref) -> Result<bool> {
        Ok(self.walk.test(term, self.walk.matcher.graph.id(node))? == Truth::FALSE)
    }

    fn report(&self, (lead, fault): (Lead<T>, Fault<T>)) -> Mismatch<T> {
        let steps = std::iter::successors(lead.path, |step| self.steps[*step].0);
        let mut path = steps.map(|step| self.steps[step].1.clone()).collect_vec();
        path.reverse();
        let (got, expected) = match lead.list {
            // A list that is too long has no one part to blame.
            Some((list, nodes, _)) if lead.term.cell().is_some() => (list, nodes),
            list => {
                path.extend(list.map(|_| Step::Tail));
                (lead.term, lead.nodes)
            }
        };
        Mismatch { path, got, expected: expected.into_iter().unique().collect(), fault }
    }

    /// What `node` is a union of, through names.
    fn members(&mut self, node: Ref) -> Result<Rc<[Branch<'a>]>> {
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

    /// The branches of the lead's sets. Of an intersection, those of the member that fails.
    fn branches(&mut self, lead: &Lead<T>) -> Result<SmallVec<[Branch<'a>; 4]>> {
        let (mut branches, mut pending) = (SmallVec::new(), lead.nodes.clone());
        pending.reverse();
        while let Some(node) = pending.pop() {
            for &(member, record) in self.members(node)?.iter() {
                self.walk.matcher.budget.spend(1)?;
                let parts = match self.outline.expr(member) {
                    expr @ Expr::And(_) if !member.is_negated() => expr.parts(),
                    Expr::Unseen(unseen) if !member.is_negated() => {
                        unseen.parts().last().into_iter().copied().collect()
                    }
                    _ => {
                        branches.push((member, record));
                        continue;
                    }
                };
                for part in parts {
                    if self.fails(lead.term, part)? {
                        pending.push(part);
                        break;
                    }
                }
            }
        }
        Ok(branches)
    }

    /// Adds the leads one level down. If there are none, this is where the term goes wrong.
    fn follow(
        &mut self,
        mut lead: Lead<T>,
        leads: &mut Vec<Lead<T>>,
    ) -> Result<Option<(Lead<T>, Fault<T>)>> {
        let branches = self.branches(&lead)?;
        let readings = self.readings(&lead, &branches)?;
        let least = readings.iter().map(|(weight, _)| *weight).min();
        let (first_new, mut positions) = (leads.len(), SmallVec::<[usize; 2]>::new());
        let mut whole = None;
        for (_, objection) in readings.into_iter().filter(|(weight, _)| Some(*weight) == least) {
            let (position, step, term, node) = match objection {
                Objection::Part(position, step, term, node) => (position, Some(step), term, node),
                Objection::Rest(term, node) => (usize::MAX, None, term, node),
                Objection::Whole(fault, node) => {
                    whole = whole.or(Some((fault, node)));
                    continue;
                }
            };
            match positions.iter().position(|known| *known == position) {
                Some(index) => leads[first_new + index].nodes.push(node),
                None => {
                    positions.push(position);
                    leads.push(self.step_into(&lead, step, term, node));
                }
            }
        }
        for new in leads[first_new..].iter_mut().filter(|new| new.nodes.len() > 1) {
            new.nodes = new.nodes.iter().copied().unique().collect();
        }
        if let (Some((_, node)), true) = (whole, branches.len() > 1) {
            lead.nodes = Nodes::from_slice(&[node]);
        }
        Ok(positions.is_empty().then(|| (lead, whole.map_or(Fault::Mismatch, |(fault, _)| fault))))
    }

    /// Maps with another tag than the term's are read only if no other branch does better.
    fn readings(
        &mut self,
        lead: &Lead<T>,
        branches: &[Branch<'a>],
    ) -> Result<SmallVec<[Reading<T>; 2]>> {
        let (Matcher { graph, budget, .. }, kind) = (self.walk.matcher, lead.term.kind());
        let mut tag = self.map_tag(lead)?;
        loop {
            let mut readings = SmallVec::<[Reading<T>; 2]>::new();
            for &(node, record) in branches {
                let (Expr::Shape(shape), false) = (self.outline.expr(node), node.is_negated())
                else {
                    continue;
                };
                let has_other_tag = |(key, own): &(&Literal, Option<Literal>)| {
                    let Shape::Map(associations) = shape else { return None };
                    let literal = |node| graph.literal(graph.id(node));
                    let field =
                        associations.iter().find(|a| literal(a.key).as_ref() == Some(key))?;
                    Some(field.required && Some(&literal(field.value)?) != own.as_ref())
                };
                budget.spend(tag.as_ref().map_or(0, |_| shape.width() / 4))?;
                if Some(shape.kind()) == kind && tag.as_ref().and_then(has_other_tag) != Some(true)
                {
                    readings.extend(self.read(lead, (node, record), shape, branches.len() == 1)?);
                }
            }
            if tag.take().is_none() || readings.iter().any(|(weight, _)| *weight < WRONG_TAG) {
                return Ok(readings);
            }
        }
    }

    /// The key that tells the lead's maps apart, if the term has it, and the literal there.
    fn map_tag(&self, lead: &Lead<T>) -> Result<Option<(&'a Literal, Option<Literal>)>> {
        let Matcher { graph, budget, .. } = *self.walk.matcher;
        let key_of = |node: &Ref| graph.flat(graph.id(*node))?.map_key.as_deref();
        let Some(wanted) = lead.nodes.iter().find_map(key_of) else { return Ok(None) };
        for (key, value) in lead.term.entries().into_iter().flatten() {
            budget.spend(1)?;
            if literal_of(key).as_ref() == Some(wanted) {
                return Ok(Some((wanted, literal_of(value))));
            }
        }
        Ok(None)
    }

    /// With no `step`, on to the rest of a list.
    fn step_into(&mut self, lead: &Lead<T>, step: Option<Step<T>>, term: T, node: Ref) -> Lead<T> {
        let nodes = Nodes::from_slice(&[node]);
        let Some(step) = step else {
            let (list, expected, cells) =
                lead.list.clone().unwrap_or((lead.term, lead.nodes.clone(), 0));
            return Lead { term, nodes, path: lead.path, list: Some((list, expected, cells + 1)) };
        };
        let mut path = lead.path;
        let is_in_tail = lead.list.is_some() && !matches!(step, Step::Nth(_));
        for step in is_in_tail.then_some(Step::Tail).into_iter().chain([step]) {
            self.steps.push((path, step));
            path = Some(self.steps.len() - 1);
        }
        Lead { term, nodes, path, list: None }
    }

    fn read(
        &mut self,
        lead: &Lead<T>,
        branch: Branch,
        shape: &Shape<Ref>,
        is_alone: bool,
    ) -> Result<Option<Reading<T>>> {
        match (shape, lead.term.cell()) {
            (Shape::Cons([head_node, tail_node]), Some((head, tail))) => {
                let nth = Step::Nth(lead.list.as_ref().map_or(1, |(_, _, cells)| cells + 1));
                Ok(Some((
                    0,
                    if self.fails(head, *head_node)? {
                        Objection::Part(0, nth, head, *head_node)
                    } else {
                        Objection::Rest(tail, *tail_node)
                    },
                )))
            }
            (Shape::Tuple(_) | Shape::TupleOf(_), _) => {
                self.read_tuple(lead.term, shape, branch.1, is_alone)
            }
            (Shape::Map(associations), _) => self.read_map(lead.term, branch.0, associations),
            (Shape::Record(name, fields), _) => {
                self.read_record(lead.term, branch.0, name, *fields)
            }
            _ => Ok(None),
        }
    }

    fn read_record(
        &mut self,
        record: T,
        node: Ref,
        name: &RecordName,
        field_node: Ref,
    ) -> Result<Option<Reading<T>>> {
        let view = record.record_view(&self.walk.matcher.facts.views);
        let Some(fields) = view.and_then(|view| fields_if_named(view, name)) else {
            return Ok(None);
        };
        let declared = self.outline.record_fields(field_node);
        let mut reading = self.read_map(fields, node, declared)?;
        if let Some((_, Objection::Part(_, step, ..))) = &mut reading
            && let Step::Value(field) = *step
        {
            *step = Step::Field(name.name.clone(), field.name().unwrap_or_default());
        }
        Ok(reading)
    }

    /// Whether `node` is a few atoms or one integer, of the sort that tells branches apart.
    fn is_marker(&self, node: Ref) -> bool {
        let graph = self.walk.matcher.graph;
        graph.flat(graph.id(node)).is_some_and(|flat| {
            flat.literal().is_some()
                || (flat.present == Kind::Atom.into() && !flat.atoms.is_cofinite)
        })
    }

    fn read_tuple(
        &mut self,
        term: T,
        shape: &Shape<Ref>,
        record: Option<(&Name, &[Name])>,
        is_alone: bool,
    ) -> Result<Option<Reading<T>>> {
        let Some(elements) = term
            .elements()
            .filter(|elements| shape.arity().is_none_or(|arity| arity == elements.len()))
        else {
            return Ok(None);
        };
        let (mut first, mut weight) = (None, 0);
        for (position, (element, node)) in
            elements.zip(shape.parts().into_iter().cycle()).enumerate()
        {
            self.walk.matcher.budget.spend(1)?;
            let is_marker = shape.arity().is_some() && self.is_marker(node);
            if (first.is_none() || is_marker) && self.fails(element, node)? {
                if is_marker && position == 0 && (record.is_some() || !is_alone) {
                    return Ok(None);
                }
                let field = record.and_then(|(name, fields)| {
                    Some(Step::Field(name.clone(), fields.get(position.checked_sub(1)?)?.clone()))
                });
                first = first.or(Some(Objection::Part(
                    position,
                    field.unwrap_or(Step::Element(position + 1)),
                    element,
                    node,
                )));
                weight += usize::from(
                    is_marker
                        && self
                            .walk
                            .matcher
                            .graph
                            .literal(self.walk.matcher.graph.id(node))
                            .is_some(),
                );
            }
        }
        Ok(first.map(|objection| (weight, objection)))
    }

    fn has_key_in(&mut self, map: T, keys: Ref) -> Result<bool> {
        for (key, _) in map.entries().into_iter().flatten() {
            self.walk.matcher.budget.spend(1)?;
            if !self.fails(key, keys)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn read_map(
        &mut self,
        map: T,
        node: Ref,
        associations: &[Association<Ref>],
    ) -> Result<Option<Reading<T>>> {
        let graph = self.walk.matcher.graph;
        self.walk.matcher.budget.spend(4 * associations.len())?;
        let (mut literals, mut general) = (Few::new(), Few::new());
        for (index, association) in associations.iter().enumerate() {
            match graph.literal(graph.id(association.key)) {
                Some(literal) => literals.push((literal, index)),
                None => general.push(index),
            }
        }
        literals.sort_unstable();
        let mut is_used = Few::from_elem(false, associations.len());
        let (mut bad_value, mut unexpected, mut weight) = (None, None, 0);
        for (position, (key, value)) in map.entries().into_iter().flatten().enumerate() {
            self.walk.matcher.budget.spend(2 + general.len())?;
            let mut governor = literal_of(key).and_then(|literal| {
                let first = literals.get(literals.partition_point(|(own, _)| *own < literal))?;
                (first.0 == literal).then_some(first.1)
            });
            for &index in &general {
                if governor.is_none_or(|own| index < own)
                    && !self.fails(key, associations[index].key)?
                {
                    governor = Some(index);
                }
            }
            let Some(index) = governor else {
                (unexpected, weight) = (unexpected.or(Some(key)), weight + 1);
                continue;
            };
            is_used[index] = true;
            let expected = associations[index].value;
            let is_tag = graph.literal(graph.id(expected)).is_some();
            if (bad_value.is_none() || is_tag) && self.fails(value, expected)? {
                weight += usize::from(is_tag) * WRONG_TAG;
                bad_value = bad_value.or(Some(Objection::Part(
                    position,
                    Step::Value(key),
                    value,
                    expected,
                )));
            }
        }
        let missing = associations
            .iter()
            .zip(is_used)
            .filter(|(a, is_used)| a.required && !is_used)
            .map(|(a, _)| a.key)
            .collect::<Few<_>>();
        let fault = match missing.first() {
            Some(&key) if self.has_key_in(map, key)? => Some(Fault::ShadowedKey(key)),
            Some(&key) => Some(Fault::MissingKey(key)),
            None => unexpected.map(Fault::UnexpectedKey),
        };
        let objection = bad_value.or(fault.map(|fault| Objection::Whole(fault, node)));
        Ok(objection.map(|objection| (weight + missing.len(), objection)))
    }
}
