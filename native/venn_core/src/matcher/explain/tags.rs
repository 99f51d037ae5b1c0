//! The tags that tell the tuples or the maps of a union apart.

use std::cmp::Reverse;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::branches::{Branch, Branches};
use super::readings::{Meant, Objection};
use super::{Explainer, Step};
use crate::error::Result;
use crate::matcher::Matcher;
use crate::outline::Ref;
use crate::set::{Flat, Id, Literal, Shape};
use crate::syntax::Association;
use crate::term::{Kind, Term};
use crate::{Int, Name};

/// A range of more integers than this holds data, such as a port number, and names no branch.
const MOST_INTEGER_TAGS: u32 = 16;

/// An entry of a map, at a key whose value tells branches apart.
struct Tag<T> {
    /// How many branches have a marker at the key, and how many of those are one literal.
    strength: (usize, usize),
    different_markers: usize,
    position: usize,
    key: T,
    value: T,
}

impl<'a, T: Term> Explainer<'a, T> {
    /// Whether `node` is a few atoms, binaries or strings, or one other literal, of the sort that
    /// tells branches apart. A set with both `true` and `false` holds data, and names no branch.
    pub(super) fn is_marker(&self, node: Ref) -> bool {
        let graph = self.walk.matcher.graph;
        graph.flat(graph.id(node)).is_some_and(|flat| {
            let has = |name| flat.atoms.contains(&Name::const_new(name));
            flat.literal().is_some()
                || (flat.present == Kind::Atom.into()
                    && !flat.atoms.is_cofinite
                    && !(has("true") && has("false")))
                || (flat.present == Kind::Bits.into()
                    && flat.entries.last().is_some_and(|entry| entry.tag != 0))
                || self.has_only_strings(flat)
        })
    }

    /// Whether `branch` is a literal string. People read such a string as one value.
    pub(super) fn is_string(&self, branch: Branch) -> bool {
        let Some(Shape::Cons(cell)) = self.shape(branch.0) else { return false };
        self.starts_string(cell.map(|part| self.walk.matcher.graph.id(part)))
    }

    fn has_only_strings(&self, flat: &Flat) -> bool {
        let is_string = |shape| self.cell(shape).is_some_and(|cell| self.starts_string(cell));
        flat.present == Kind::Cons.into()
            && !flat.entries.is_empty()
            && flat.entries.iter().all(|entry| is_string(entry.shape))
    }

    fn cell(&self, shape: u32) -> Option<[Id; 2]> {
        let shape = &self.walk.matcher.graph.shapes[shape as usize].shape;
        if let Shape::Cons(cell) = shape { Some(*cell) } else { None }
    }

    fn starts_string(&self, [mut head, mut tail]: [Id; 2]) -> bool {
        let Matcher { graph, budget, .. } = self.walk.matcher;
        let is_printable = |code| matches!(code, 9 | 10 | 13 | 32..=126 | 160..=255);
        // A chain of more cells than the graph has shapes is a cycle.
        for _ in 0..=graph.shapes.len() {
            let is_character =
                matches!(graph.literal(head), Some(Literal::Integer(code)) if is_printable(code));
            // A spent budget stays spent, so the caller's next step reports it.
            let rest = graph.flat(tail).filter(|_| is_character && budget.spend(1).is_ok());
            match rest.and_then(|rest| self.cell(rest.only_shape()?)) {
                Some(next) => [head, tail] = next,
                None => return rest.is_some_and(|rest| rest.present == Kind::Nil.into()),
            }
        }
        false
    }

    fn is_few_integers(&self, node: Ref) -> bool {
        let graph = self.walk.matcher.graph;
        let flat = graph.flat(graph.id(node)).filter(|flat| flat.present == Kind::Integer.into());
        let count = flat.and_then(|flat| {
            let intervals = flat.integers.intervals().take(MOST_INTEGER_TAGS as usize + 1);
            intervals.map(|(low, high)| Some(high? - low? + 1)).sum::<Option<Int>>()
        });
        count.is_some_and(|count| count <= MOST_INTEGER_TAGS.into())
    }

    /// Drops the branches that have another tag than `term`. If the tag itself is the mistake,
    /// gives what the branches have against it.
    pub(super) fn narrow_by_tag(
        &mut self,
        term: T,
        branches: &mut Branches<'a>,
    ) -> Result<Option<Meant<'a, T>>> {
        match term.kind() {
            Some(Kind::Tuple) => self.narrow_tuples(term, branches),
            Some(Kind::Map) => self.narrow_maps(term, branches),
            _ => Ok(None),
        }
    }

    /// A branch that takes all other keys, as in an open proplist, is not meant for a listed key.
    fn narrow_tuples(
        &mut self,
        tuple: T,
        branches: &mut Branches<'a>,
    ) -> Result<Option<Meant<'a, T>>> {
        let Some(first) = tuple.elements().and_then(|mut all| all.next()) else { return Ok(None) };
        let (mut fitting, mut tagged, mut is_listed) = (Branches::new(), Branches::new(), false);
        for &branch in branches.iter() {
            self.walk.matcher.budget.spend(1)?;
            let (node, is_marker) = match self.shape(branch.0) {
                Some(Shape::Tuple(nodes)) if !nodes.is_empty() => {
                    (nodes[0], self.is_marker(nodes[0]))
                }
                Some(Shape::TupleOf(node)) => (*node, false),
                _ => continue,
            };
            if !self.fails(first, node)? {
                is_listed |= is_marker;
                fitting.push(branch);
            } else if is_marker {
                tagged.push(branch);
            }
        }
        if is_listed {
            *branches = fitting;
        } else if fitting.is_empty()
            && tagged.len() < branches.len()
            && self.nearest_tag(tuple, &tagged)?.is_some()
        {
            // A misspelt tag is a mistake of the whole tuple, whatever untagged branches there are.
            return Ok(Some(Meant::new()));
        }
        Ok(None)
    }

    /// A tag that no branch takes is held against all that the other tags leave.
    fn narrow_maps(&mut self, map: T, branches: &mut Branches<'a>) -> Result<Option<Meant<'a, T>>> {
        let mut wrong: Option<(Tag<T>, Meant<'a, T>)> = None;
        for tag in self.tags(map, branches)? {
            if wrong.as_ref().is_some_and(|(wrong, _)| wrong.strength > tag.strength) {
                break;
            }
            let (mut others, mut objections) = (Branches::new(), Meant::new());
            let mut is_taken = false;
            for &branch in branches.iter() {
                match self.values_at(tag.key, self.associations(branch))? {
                    Some(node) if self.fails(tag.value, node)? => objections.push((
                        branch,
                        Objection::Part(tag.position, Step::Value(tag.key), tag.value, node),
                    )),
                    node => {
                        is_taken |= node.is_some();
                        others.push(branch);
                    }
                }
            }
            if is_taken {
                *branches = others;
            } else if wrong.is_none() && !objections.is_empty() {
                *branches = objections.iter().map(|(branch, _)| *branch).collect();
                wrong = Some((tag, objections));
            }
        }
        Ok(wrong.map(|(_, mut objections)| {
            // The branches that are left have kept their order.
            let mut left = branches.iter().peekable();
            objections.retain(|(branch, _)| left.next_if(|own| own.0 == branch.0).is_some());
            objections
        }))
    }

    fn associations(&self, branch: Branch) -> &'a [Association<Ref>] {
        if let Some(Shape::Map(associations)) = self.shape(branch.0) { associations } else { &[] }
    }

    /// The entries of `map` at whose keys `branches` have different markers, the most telling first.
    fn tags(&self, map: T, branches: &[Branch]) -> Result<Vec<Tag<T>>> {
        let matcher = self.walk.matcher;
        let mut markers = FxHashMap::<Literal, Vec<(Id, bool)>>::default();
        for &branch in branches {
            matcher.budget.spend(2 * self.associations(branch).len())?;
            let may_be_tag = |value| self.is_marker(value) || self.is_few_integers(value);
            for own in self.associations(branch).iter().filter(|own| may_be_tag(own.value)) {
                // An optional key with several values is a setting, and no tag.
                let is_literal = self.literal(own.value).is_some();
                if let Some(key) = self.literal(own.key).filter(|_| own.required || is_literal) {
                    markers.entry(key).or_default().push((matcher.graph.id(own.value), is_literal));
                }
            }
        }
        markers.retain(|_, markers| !markers.iter().all_equal());
        if markers.is_empty() {
            return Ok(Vec::new());
        }
        let mut tags = Vec::new();
        for (position, (key, value)) in map.entries().into_iter().flatten().enumerate() {
            matcher.budget.spend(1)?;
            let literal = matcher.program.literal_of(key);
            let Some(markers) = literal.and_then(|own| markers.get(&own)) else { continue };
            let literals = markers.iter().filter(|(_, is_literal)| *is_literal).count();
            let (strength, different_markers) =
                ((markers.len(), literals), markers.iter().unique().count());
            tags.push(Tag { strength, different_markers, position, key, value });
        }
        let rank = |tag: &Tag<T>| Reverse((tag.strength, tag.different_markers));
        tags.sort_by(|a, b| rank(a).cmp(&rank(b)).then_with(|| a.key.compare(b.key)));
        Ok(tags)
    }
}
