//! Holds the regions that the solver cuts a set into, and counts their terms.
//!
//! Maps need regions for their keys, and funs for their arguments. Both also need to know whether a
//! region has enough distinct terms, because a map has only one value for each key. The terms are
//! found on demand, by solving the region less those that are known.
//!
//! ```text
//! boolean()                    gives false
//! boolean() \ false            gives true
//! boolean() \ false \ true     is empty, so a map has at most two such keys
//! ```
//!
//! Invariant: a region has at least one witness, and its listed terms are distinct.

use super::partition::split_with;
use super::{Finding, Goal, Solver, indistinguishable};
use crate::error::{Problem, Result};
use crate::set::Id;
use crate::term::Value;

/// An inhabited set, and the distinct terms of it found so far.
#[derive(Clone)]
pub struct Region {
    pub goal: Goal,
    terms: Vec<Value>,
    /// The index of the last term that the solver found. No type distinguishes the later terms from
    /// that one, as with `0.0` and `-0.0`.
    last_found: usize,
    /// This says whether `terms` lists every term of the region.
    is_exhausted: bool,
}

impl Region {
    pub fn new(goal: Goal, witness: Value) -> Region {
        Region { goal, terms: vec![witness], last_found: 0, is_exhausted: false }
    }

    /// Makes a region that is known to have just one term.
    pub fn single(goal: Goal, only: Value) -> Region {
        Region { is_exhausted: true, ..Region::new(goal, only) }
    }

    pub fn is_single(&self) -> bool {
        self.is_exhausted && self.terms.len() == 1
    }
}

impl Solver<'_> {
    /// Returns the parts of `region` inside and outside `set`, where they have a witness. Unlike
    /// [`Solver::split_region`], it may be called during a search.
    pub(super) fn divide(&mut self, region: Region, set: Id) -> Result<[Option<Region>; 2]> {
        if self.quick_is_disjoint(&region.goal, set) {
            return Ok([None, Some(region)]);
        }
        let uses = self.emptied_uses();
        // A part that is only assumed empty is left out, but does not make the other the whole.
        let split = split_with(set, |side| {
            let goal = self.and(&region.goal, side);
            Ok(match self.examine(&goal)? {
                Finding::Inhabited(witness) if region.is_single() => {
                    Some(Some(Region::single(goal, witness)))
                }
                Finding::Inhabited(witness) => Some(Some(Region::new(goal, witness))),
                Finding::Assumed => Some(None),
                Finding::Empty => None,
            })
        })?;
        self.rely_on_emptied_since(uses);
        Ok(split.into_parts(|| Some(region)).map(Option::flatten))
    }

    /// Returns the term of `region` at `index`, if the region has that many.
    pub(super) fn term_of(&mut self, region: &mut Region, index: usize) -> Result<Option<Value>> {
        while region.terms.len() <= index && !region.is_exhausted {
            // A stand-in, such as for a pid, represents infinitely many terms.
            if let Some(endless) = region.terms.last().filter(|term| term.has_stand_in()) {
                return Ok(Some(endless.clone()));
            }
            let (found, number) =
                (&region.terms[region.last_found], region.terms.len() - region.last_found);
            if let Some(variant) = indistinguishable::variant(found, number, self.budget)? {
                region.terms.push(variant);
                continue;
            }
            region.last_found = region.terms.len();
            let known = region
                .terms
                .iter()
                .map(|term| self.space.singleton(term, self.budget).map(|id| !id));
            let others = self.and_all(&region.goal, known.collect::<Result<Vec<_>>>()?);
            match self.solve(&others)? {
                Some(term) => region.terms.push(term),
                None if region.terms.iter().all(indistinguishable::are_all_known) => {
                    region.is_exhausted = true
                }
                // The variants of a native record cannot be counted, so there is no answer.
                None => return Err(Problem::Exhausted.into()),
            }
        }
        Ok(region.terms.get(index).cloned())
    }
}
