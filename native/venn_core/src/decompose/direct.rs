//! Reads the parts of a flat union directly, with no search. This is the fast path of `path`.
//!
//! Where nothing is subtracted, the parts of a union are those of its inhabited shapes:
//!
//! ```text
//! the first element of {A, B} | {C, D} is A | C, if both tuples are inhabited
//! ```
//!
//! Each function returns `None` for any other type, and until a search has marked the shapes as
//! inhabited. The same call may thus take either path, so this one must give the same sets as the
//! search, in the same order.

use std::sync::atomic::Ordering;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::Step;
use crate::budget::Budget;
use crate::error::Result;
use crate::handle::{Combined, Node, Type};
use crate::set::{Entry, Graph, Id, Shape};
use crate::term::Kind;

/// Up to this many, looking through the list for a repeat is quicker than hashing.
const FEW_SLOTS: usize = 16;
/// A walk is paid from the budget only when it ends, so it must be short.
const MOST_SHAPES: usize = 1024;

/// A list of distinct sets, each with a shape and a position at which it occurs.
#[derive(Default)]
struct Slots {
    found: SmallVec<[(Id, u32, usize); 8]>,
    /// The sets after the first [`FEW_SLOTS`].
    later: FxHashSet<Id>,
    shapes_seen: usize,
    /// This says whether a union had the whole kind, so that the part can be any term.
    has_everything: bool,
}

impl Slots {
    fn insert(&mut self, id: Id, shape: u32, index: usize) {
        let is_early = self.found.iter().take(FEW_SLOTS).any(|(own, ..)| *own == id);
        if !is_early && (self.found.len() < FEW_SLOTS || self.later.insert(id)) {
            self.found.push((id, shape, index));
        }
    }

    /// Adds what the terms of `kind` in `id` have at `position`.
    fn add(&mut self, graph: &Graph, id: Id, kind: Kind, position: usize) -> Option<()> {
        let flat = graph.flat(id)?;
        self.has_everything |= flat.full.has(kind);
        let entries = flat.entries_of(kind);
        self.shapes_seen += entries.len();
        (self.shapes_seen <= MOST_SHAPES).then_some(())?;
        for entry in entries {
            let (part, index) = match inhabited(graph, entry)? {
                Shape::Cons(parts) => (Some(&parts[position]), position),
                Shape::Tuple(parts) => (parts.get(position), position),
                Shape::TupleOf(part) => (Some(part), 0),
                _ => return None,
            };
            if let Some(part) = part {
                self.insert(*part, entry.shape, index);
            }
        }
        Some(())
    }

    /// Adds the heads of the conses in `id`, and in all their tails.
    fn add_items(&mut self, graph: &Graph, id: Id) -> Option<()> {
        let (mut rests, mut done) = (Slots::default(), 1);
        rests.found.push((id, 0, 0));
        self.add(graph, id, Kind::Cons, 0)?;
        rests.add(graph, id, Kind::Cons, 1)?;
        while let Some(&(rest, ..)) = rests.found.get(done) {
            self.add(graph, rest, Kind::Cons, 0)?;
            rests.add(graph, rest, Kind::Cons, 1)?;
            done += 1;
        }
        Some(())
    }
}

fn inhabited<'g>(graph: &'g Graph, entry: &Entry) -> Option<&'g Shape<Id>> {
    let indexed = &graph.shapes[entry.shape as usize];
    indexed.is_inhabited.load(Ordering::Relaxed).then_some(&indexed.shape)
}

/// Returns what `ty` has at `step`, or `None` if that needs a search.
pub fn at(ty: &Type, step: &Step, budget: &Budget) -> Result<Option<Combined>> {
    let Node::Built(built) = ty.node() else { return Ok(None) };
    let (graph, mut slots) = (&built.graph, Slots::default());
    let outcome = match step {
        Step::Element(position) => slots.add(graph, built.id, Kind::Tuple, *position),
        Step::Nth(0) => slots.add(graph, built.id, Kind::Cons, 0),
        Step::Rest => slots.add(graph, built.id, Kind::Cons, 1),
        Step::Item => slots.add_items(graph, built.id),
        _ => None,
    };
    budget.spend(slots.shapes_seen)?;
    match outcome {
        None => Ok(None),
        Some(()) if slots.has_everything => Ok(Some(Combined::Trivial(true))),
        Some(()) => {
            let parts = slots.found.iter().map(|&(_, shape, at)| built.slot(shape, at, false));
            ty.of_slots(parts, budget).map(Some)
        }
    }
}
