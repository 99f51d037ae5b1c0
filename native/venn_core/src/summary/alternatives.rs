//! The members of a flat union, as a sorted list of fingerprints.
//!
//! If each member of `A` is also a member of `B`, then `A ⊆ B`, and one pass over both lists shows
//! it. This is the usual case when two versions of a type are compared.
//!
//! ```text
//! ok | {error, t()}   is among   ok | busy | {error, t()}
//! ```

use crate::budget::Budget;
use crate::error::Result;
use crate::set::fingerprint::{self, Fingerprint};
use crate::set::{Flat, Graph, Id};
use crate::term::{Kind, Kinds};

/// Comparing two lists is not paid for from a budget, so they must be short.
const MAX_ALTERNATIVES: usize = 512;
/// An alternative may take one call of BLAKE3.
const STEPS_PER_ALTERNATIVE: usize = 6;

#[derive(Debug)]
pub struct Alternatives {
    full: Kinds,
    /// These are the members whose kinds are not full, in sorted order.
    listed: Box<[(Kind, Fingerprint)]>,
}

impl Alternatives {
    /// Returns `None` unless `root` is a flat union that is small enough.
    pub fn new(graph: &Graph, root: Id, budget: &Budget) -> Result<Option<Alternatives>> {
        let Some(flat) = graph.flat(root).filter(|flat| flat.size() <= MAX_ALTERNATIVES) else {
            return Ok(None);
        };
        budget.spend(STEPS_PER_ALTERNATIVE * flat.size())?;
        let mut listed = scalars(flat);
        for entry in &flat.entries {
            let print = graph.shapes[entry.shape as usize].fingerprint;
            listed.push((entry.kind, print.expect("a graph's shapes have fingerprints")));
        }
        listed.sort_unstable();
        listed.dedup();
        Ok(Some(Alternatives { full: flat.full, listed: listed.into() }))
    }

    /// Returns `true` only if `self ⊆ other`. A `false` proves nothing.
    pub fn are_among(&self, other: &Alternatives) -> bool {
        let mut theirs = other.listed.iter();
        (self.full & !other.full).is_empty()
            && self
                .listed
                .iter()
                .all(|own| other.full.has(own.0) || theirs.find(|next| *next >= own) == Some(own))
    }
}

/// Returns the alternatives that are not shapes. Each listed atom is one. A cofinite set of atoms,
/// the integers and the floats are one each.
fn scalars(flat: &Flat) -> Vec<(Kind, Fingerprint)> {
    let is_listed = |kind| flat.present.has(kind) && !flat.full.has(kind);
    let mut listed = Vec::new();
    if !flat.atoms.is_cofinite {
        let print = |name| (Kind::Atom, fingerprint::of((false, name)));
        listed.extend(flat.atoms.names().iter().map(print));
    } else if is_listed(Kind::Atom) {
        listed.push((Kind::Atom, fingerprint::of((true, &flat.atoms))));
    }
    for (kind, ranges) in [(Kind::Integer, &flat.integers), (Kind::Float, &flat.floats)] {
        if is_listed(kind) {
            listed.push((kind, fingerprint::of(ranges)));
        }
    }
    listed
}
