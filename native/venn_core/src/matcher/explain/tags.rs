//! The tags that tell the tuples or the maps of a union apart.

use std::cmp::Reverse;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::branches::{Branch, Branches};
use super::readings::{Meant, Objection};
use super::{Explainer, Step};
use crate::Name;
use crate::error::Result;
use crate::outline::Ref;
use crate::set::{Id, Literal, Shape};
use crate::syntax::Association;
use crate::term::{Kind, Term};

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
    /// Whether `node` is a few atoms or binaries, or one other literal, of the sort that tells
    /// branches apart. A set with both `true` and `false` holds data, and names no branch.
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
        })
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
            for own in self.associations(branch).iter().filter(|own| self.is_marker(own.value)) {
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
