//! The atom, key or tag that a wrong one is a slip for.

use super::branches::Branch;
use super::{Explainer, Fault};
use crate::budget::{Budget, deeper};
use crate::decide::Progression;
use crate::error::Result;
use crate::outline::{Expr, Ref};
use crate::set::{Entry, Id, Literal, Set, Shape};
use crate::term::Term;

/// One slip is allowed for each so many characters, up to a few in all.
const CHARACTERS_PER_SLIP: usize = 3;
const MOST_SLIPS: usize = 3;

pub struct Nearest<T> {
    pub written: T,
    pub meant: Literal,
}

fn literal_of(term: impl Term, budget: &Budget) -> Result<Option<Literal>> {
    if term.is_binary_within(Literal::MAX_BYTES) {
        return Ok(term.bits(budget)?.map(|bits| Literal::Binary(bits.into())));
    }
    Ok(term.name().map(Literal::Atom).or_else(|| term.small().map(Literal::Integer)))
}

fn spelling(literal: &Literal) -> Option<String> {
    match literal {
        // All of Elixir's modules start alike, which makes no two of them near.
        Literal::Atom(name) => Some(name.as_str().trim_start_matches("Elixir.").to_lowercase()),
        Literal::Integer(_) => None,
        Literal::Binary(bits) => {
            Some(String::from_utf8(bits.to_padded().ok()?.0).ok()?.to_lowercase())
        }
    }
}

/// How many characters are wrong, left out, added or swapped, if that is few. Case does not count.
fn slips(written: &Literal, meant: &Literal, budget: &Budget) -> Result<Option<usize>> {
    budget.spend(4)?;
    let (Some(a), Some(b)) = (spelling(written), spelling(meant)) else { return Ok(None) };
    let lengths = [&a, &b].map(|text| text.chars().count());
    let allowed = MOST_SLIPS.min(lengths[0].max(lengths[1]) / CHARACTERS_PER_SLIP);
    if lengths[0].abs_diff(lengths[1]) > allowed {
        return Ok(None);
    }
    budget.spend(lengths[0] * lengths[1] / 8)?;
    Ok(Some(strsim::osa_distance(&a, &b)).filter(|slips| *slips <= allowed))
}

/// The closest of pairs of what was written and what may have been meant. None, if a pair is equal.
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
        } else if let Some(slips) = slips(&own, &meant, budget)?
            && best.as_ref().is_none_or(|(least, _)| slips < *least)
        {
            best = Some((slips, Nearest { written, meant }));
        }
    }
    Ok(best.map(|(_, nearest)| nearest))
}

impl<'a, T: Term> Explainer<'a, T> {
    pub(super) fn nearest_key(&mut self, fault: &Fault<T>) -> Result<Option<Nearest<T>>> {
        match fault {
            Fault::UnexpectedKey(key, absent) => self.nearest_in(*key, absent),
            Fault::MissingKey(key, unnamed) => {
                let Some(key) = self.literal(*key) else { return Ok(None) };
                closest(unnamed.iter().map(|own| (*own, key.clone())), self.walk.matcher.budget)
            }
            _ => Ok(None),
        }
    }

    /// Among the tags of the tuples in `branches`, those of the tuple's own size first.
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

    /// Among the literals that `nodes` list.
    pub(super) fn nearest_in(&mut self, written: T, nodes: &[Ref]) -> Result<Option<Nearest<T>>> {
        if literal_of(written, self.walk.matcher.budget)?.as_ref().and_then(spelling).is_none() {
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
        closest(listed.into_iter(), self.walk.matcher.budget)
    }

    /// A literal that is listed may yet be taken away by a difference.
    fn holds(&self, id: Id, literal: &Literal) -> Result<Option<bool>> {
        self.walk.matcher.budget.spend(1)?;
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
