//! The alternatives of a whole type, by their fingerprints. A type that only gained alternatives
//! is seen to be a supertype from one array, which is most of what comparing two versions asks.

use crate::budget::Budget;
use crate::error::Result;
use crate::set::fingerprint::{self, Fingerprint};
use crate::set::{Flat, Graph, Id};
use crate::term::{Kind, Kinds};

/// Comparing them is not paid from a budget, so there must be few.
const MOST: usize = 512;

#[derive(Debug)]
pub struct Alternatives {
    full: Kinds,
    /// Those of the other kinds, sorted.
    listed: Box<[(Kind, Fingerprint)]>,
}

impl Alternatives {
    /// `None` unless `root` is a flat union of modest size.
    pub fn new(graph: &Graph, root: Id, budget: &Budget) -> Result<Option<Alternatives>> {
        let Some(flat) = graph.flat(root).filter(|flat| flat.size() <= MOST) else {
            return Ok(None);
        };
        budget.spend(6 * flat.size())?;
        let mut listed = scalars(flat);
        for entry in &flat.entries {
            let print = graph.shapes[entry.shape as usize].fingerprint;
            listed.push((entry.kind, print.expect("a graph's shapes have fingerprints")));
        }
        listed.sort_unstable();
        listed.dedup();
        Ok(Some(Alternatives { full: flat.full, listed: listed.into() }))
    }

    /// `false` says nothing.
    pub fn are_among(&self, other: &Alternatives) -> bool {
        let mut theirs = other.listed.iter();
        (self.full & !other.full).is_empty()
            && self
                .listed
                .iter()
                .all(|own| other.full.has(own.0) || theirs.find(|next| *next >= own) == Some(own))
    }
}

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
