//! Finds the atom, binary, key or tag that a wrong one is probably a misspelling of.
//!
//! This file collects the literals that would have been accepted, and [`crate::suggest`] measures
//! how close each is. For example, `raed` against `read | write` suggests `read`.

use super::explainer::{Branch, Explainer};
use super::report::{Fault, Nearest};
use crate::budget::{Budget, deeper};
use crate::decide::Progression;
use crate::error::Result;
use crate::matcher::spelling::{literal_of, spelling};
use crate::outline::{Expr, Ref};
use crate::set::{Entry, Id, Literal, Set, Shape};
use crate::suggest::literal_distance;
use crate::term::Term;

/// Returns the edit distance of two literals, if it is small enough for a misspelling.
fn misspelling_distance(
    written: &Literal,
    meant: &Literal,
    budget: &Budget,
) -> Result<Option<usize>> {
    // Both spellings are allocated before they are compared.
    budget.spend(4)?;
    let (Some(a), Some(b)) = (spelling(written), spelling(meant)) else { return Ok(None) };
    literal_distance(&a, &b, budget)
}

/// Returns the closest pair of a written term and a literal, and the first of them on a tie.
/// Returns `None` if a pair is equal, because then the spelling is not the mistake.
fn closest<T: Term>(
    pairs: impl Iterator<Item = (T, Literal)>,
    budget: &Budget,
) -> Result<Option<Nearest<T>>> {
    let mut best: Option<(usize, Nearest<T>)> = None;
    for (written, meant) in pairs {
        budget.spend(1)?;
        let Some(own) = literal_of(written, budget)? else { continue };
        if own == meant {
            return Ok(None);
        } else if let Some(distance) = misspelling_distance(&own, &meant, budget)?
            && best.as_ref().is_none_or(|(least, _)| distance < *least)
        {
            best = Some((distance, Nearest { written, meant }));
        }
    }
    Ok(best.map(|(_, nearest)| nearest))
}

impl<'a, T: Term> Explainer<'a, T> {
    /// Suggests a correction for an unexpected key, or finds the misspelling of a missing one.
    pub(super) fn nearest_key(&mut self, fault: &Fault<T>) -> Result<Option<Nearest<T>>> {
        match fault {
            Fault::UnexpectedKey(key, absent) => self.nearest_in(*key, absent),
            Fault::MissingKey(key, unnamed) => {
                let Some(key) = self.literal(*key) else { return Ok(None) };
                closest(unnamed.iter().map(|own| (*own, key.clone())), self.budget())
            }
            _ => Ok(None),
        }
    }

    /// Suggests a tag of one of the tuples in `branches`. On a tie it prefers one of the same size.
    pub(super) fn nearest_tag(
        &mut self,
        tuple: T,
        branches: &[Branch],
    ) -> Result<Option<Nearest<T>>> {
        let Some((size, Some(tag))) = tuple.elements().map(|mut all| (all.len(), all.next()))
        else {
            return Ok(None);
        };
        let leading = |branch: &Branch| match self.shape(branch.0)? {
            Shape::Tuple(nodes) => Some((nodes.len() != size, *nodes.first()?)),
            _ => None,
        };
        let mut tags: Vec<_> = branches.iter().filter_map(leading).collect();
        tags.sort_by_key(|(has_other_size, _)| *has_other_size);
        self.nearest_in(tag, &tags.into_iter().map(|(_, node)| node).collect::<Vec<_>>())
    }

    /// Suggests one of the literals that `nodes` list.
    pub(super) fn nearest_in(&mut self, written: T, nodes: &[Ref]) -> Result<Option<Nearest<T>>> {
        if literal_of(written, self.budget())?.as_ref().and_then(spelling).is_none() {
            return Ok(None);
        }
        let (mut listed, graph) = (Vec::new(), self.walk.matcher.graph);
        for &node in nodes {
            for (member, _) in self.branches(written, &[node])? {
                let literal = match self.outline.expr(member) {
                    _ if member.is_negated() => continue,
                    Expr::Atom(name) => Literal::Atom(name.clone()),
                    Expr::Shape(shape) => match shape.binary() {
                        Some(bits) => Literal::Binary(bits.clone()),
                        None => continue,
                    },
                    _ => continue,
                };
                if self.holds(graph.id(node), &literal)? != Some(false) {
                    listed.push((written, literal));
                }
            }
        }
        closest(listed.into_iter(), self.budget())
    }

    /// Returns whether the set holds `literal`, or `None` if that depends on an uninterpreted set.
    /// This is needed because a difference may remove a literal that the type lists.
    fn holds(&self, id: Id, literal: &Literal) -> Result<Option<bool>> {
        self.budget().spend(1)?;
        let holds = match (self.walk.matcher.graph.set(id), literal) {
            (Set::Flat(flat), Literal::Atom(name)) => Some(flat.atoms.contains(name)),
            (Set::Flat(flat), Literal::Binary(bits)) => flat.contains(literal).or_else(|| {
                let graph = self.walk.matcher.graph;
                let holds = |entry: &Entry| match &graph.shapes[entry.shape as usize].shape {
                    Shape::Sizes(sizes) => Progression::new(sizes).contains(&bits.size),
                    shape => shape.binary() == Some(bits),
                };
                Some(flat.entries_for_binary(literal).any(holds))
            }),
            (Set::All(members), _) => {
                let mut all = Some(true);
                for member in members.iter() {
                    match deeper(|| self.holds(*member, literal))? {
                        Some(true) => {}
                        Some(false) => return Ok(Some(id.is_negated())),
                        None => all = None,
                    }
                }
                all
            }
            _ => None,
        };
        Ok(holds.map(|holds| holds != id.is_negated()))
    }
}
