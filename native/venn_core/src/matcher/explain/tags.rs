//! Narrows the tuples or the maps of a union by their tags.
//!
//! A tag is a part whose value names a branch: the first element of a tuple, or the value at a key
//! for which the branches expect different literals.
//!
//! ```text
//! #{type => circle, r => x} against #{type := circle, r := number()} | #{type := square}
//! The key `type` is a tag, and its value selects the first branch.
//! ```

use std::cmp::Reverse;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::explainer::{Branch, Branches, Explainer};
use super::report::Step;
use super::violation::{Intended, Violation};
use crate::error::Result;
use crate::matcher::Matcher;
use crate::outline::Ref;
use crate::set::{Flat, Id, Literal, Shape};
use crate::syntax::Association;
use crate::term::{Kind, Term};
use crate::{Int, Name};

/// A range of more integers than this holds data, such as a port number, and names no branch.
const MAX_INTEGER_TAGS: u32 = 16;

/// An entry of a map, at a key whose value tells branches apart.
struct Tag<T> {
    /// The number of branches that have a tag type at the key, and the number of those types that
    /// are a single literal.
    strength: (usize, usize),
    different_tag_types: usize,
    position: usize,
    key: T,
    value: T,
}

impl<'a, T: Term> Explainer<'a, T> {
    /// Returns whether `node` looks like the type of a tag: one literal, or a finite set of atoms,
    /// binaries or strings. A set with both `true` and `false` holds data, and is not a tag type.
    pub(super) fn is_tag_type(&self, node: Ref) -> bool {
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

    /// Returns whether `branch` is a literal string, which people read as one value.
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

    /// Returns whether a cons of these two sets is exactly one printable Latin-1 string.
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
            let intervals = flat.integers.intervals().take(MAX_INTEGER_TAGS as usize + 1);
            intervals.map(|(low, high)| Some(high? - low? + 1)).sum::<Option<Int>>()
        });
        count.is_some_and(|count| count <= MAX_INTEGER_TAGS.into())
    }

    /// Drops the branches whose tag differs from that of `term`. If the tag itself is the mistake,
    /// returns the final selection of branches with their violations.
    pub(super) fn narrow_by_tag(
        &mut self,
        term: T,
        branches: &mut Branches<'a>,
    ) -> Result<Option<Intended<'a, T>>> {
        match term.kind() {
            Some(Kind::Tuple) => self.narrow_tuples(term, branches),
            Some(Kind::Map) => self.narrow_maps(term, branches),
            None
            | Some(Kind::Atom | Kind::Integer | Kind::Float | Kind::Bits | Kind::Nil)
            | Some(Kind::Pid | Kind::Port | Kind::Reference | Kind::Fun)
            | Some(Kind::Cons | Kind::Record) => Ok(None),
        }
    }

    /// Narrows tuples by their first element, if some branch lists it as a tag. A catch-all branch
    /// that excludes the listed tags, as in an open proplist, is then dropped too.
    fn narrow_tuples(
        &mut self,
        tuple: T,
        branches: &mut Branches<'a>,
    ) -> Result<Option<Intended<'a, T>>> {
        let Some(first) = tuple.elements().and_then(|mut all| all.next()) else { return Ok(None) };
        let (mut fitting, mut tagged, mut is_listed) = (Branches::new(), Branches::new(), false);
        for &branch in branches.iter() {
            self.budget().spend(1)?;
            let (node, is_tag_type) = match self.shape(branch.0) {
                Some(Shape::Tuple(nodes)) if !nodes.is_empty() => {
                    (nodes[0], self.is_tag_type(nodes[0]))
                }
                Some(Shape::TupleOf(node)) => (*node, false),
                _ => continue,
            };
            if !self.fails(first, node)? {
                is_listed |= is_tag_type;
                fitting.push(branch);
            } else if is_tag_type {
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
            return Ok(Some(Intended::new()));
        }
        Ok(None)
    }

    /// Applies a map's tags from the strongest to the weakest. A tag that no branch accepts is the
    /// mistake, and is reported against the branches that the other equally strong tags leave.
    fn narrow_maps(
        &mut self,
        map: T,
        branches: &mut Branches<'a>,
    ) -> Result<Option<Intended<'a, T>>> {
        let mut wrong: Option<(Tag<T>, Intended<'a, T>)> = None;
        for tag in self.tags(map, branches)? {
            if wrong.as_ref().is_some_and(|(wrong, _)| wrong.strength > tag.strength) {
                break;
            }
            let (mut others, mut violations) = (Branches::new(), Intended::new());
            let mut is_taken = false;
            for &branch in branches.iter() {
                match self.values_at(tag.key, self.associations(branch))? {
                    Some(node) if self.fails(tag.value, node)? => violations.push((
                        branch,
                        Violation::Part(tag.position, Step::Value(tag.key), tag.value, node),
                    )),
                    node => {
                        is_taken |= node.is_some();
                        others.push(branch);
                    }
                }
            }
            if is_taken {
                *branches = others;
            } else if wrong.is_none() && !violations.is_empty() {
                *branches = violations.iter().map(|(branch, _)| *branch).collect();
                wrong = Some((tag, violations));
            }
        }
        Ok(wrong.map(|(_, mut violations)| {
            // The branches that are left have kept their order.
            let mut left = branches.iter().peekable();
            violations.retain(|(branch, _)| left.next_if(|own| own.0 == branch.0).is_some());
            violations
        }))
    }

    fn associations(&self, branch: Branch) -> &'a [Association<Ref>] {
        if let Some(Shape::Map(associations)) = self.shape(branch.0) { associations } else { &[] }
    }

    /// Returns the entries of `map` at whose keys `branches` have different tag types, with the
    /// strongest first.
    fn tags(&self, map: T, branches: &[Branch]) -> Result<Vec<Tag<T>>> {
        let matcher = self.walk.matcher;
        let mut tag_types = FxHashMap::<Literal, Vec<(Id, bool)>>::default();
        for &branch in branches {
            matcher.budget.spend(2 * self.associations(branch).len())?;
            let may_be_tag = |value| self.is_tag_type(value) || self.is_few_integers(value);
            for own in self.associations(branch).iter().filter(|own| may_be_tag(own.value)) {
                // An optional key with several values is a setting, and no tag.
                let is_literal = self.literal(own.value).is_some();
                if let Some(key) = self.literal(own.key).filter(|_| own.required || is_literal) {
                    tag_types
                        .entry(key)
                        .or_default()
                        .push((matcher.graph.id(own.value), is_literal));
                }
            }
        }
        tag_types.retain(|_, tag_types| !tag_types.iter().all_equal());
        if tag_types.is_empty() {
            return Ok(Vec::new());
        }
        let mut tags = Vec::new();
        for (position, (key, value)) in map.entries().into_iter().flatten().enumerate() {
            matcher.budget.spend(1)?;
            let literal = matcher.program.literal_of(key);
            let Some(tag_types) = literal.and_then(|own| tag_types.get(&own)) else { continue };
            let literals = tag_types.iter().filter(|(_, is_literal)| *is_literal).count();
            let (strength, different_tag_types) =
                ((tag_types.len(), literals), tag_types.iter().unique().count());
            tags.push(Tag { strength, different_tag_types, position, key, value });
        }
        let rank = |tag: &Tag<T>| Reverse((tag.strength, tag.different_tag_types));
        tags.sort_by(|a, b| rank(a).cmp(&rank(b)).then_with(|| a.key.compare(b.key)));
        Ok(tags)
    }
}
