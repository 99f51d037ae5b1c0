//! Letting go of a heavy operand when a light one takes away or absorbs most of it.
//!
//! Only pruning can tell for sure, and that costs a copy. A sample of the alternatives says
//! whether the copy is likely to pay.

use super::{Built, Node, prune};
use crate::budget::Budget;
use crate::decide::{Semantics, Solver, Space};
use crate::error::Result;
use crate::set::{Flat, Id, Part, Ranges, Set, Union};

const SAMPLES: usize = 8;
/// In a union of no more than this, one alternative may be nearly all of the weight.
const NARROW: usize = 16;
/// This says how many sets are looked through for a unit's widest union.
const TOP_SETS: usize = 32;
const STEPS: u64 = 2_000;

/// `node` pruned, where `cover` seems to hold most of its heaviest unit and does. It is the same
/// set outside `cover`. Neither has predicates.
pub fn uncovered(node: &Node, cover: &Node, budget: &Budget) -> Result<Option<Built>> {
    let Some(heavy) = node.heavy_leaf().filter(|heavy| heavy.has_copies_left()) else {
        return Ok(None);
    };
    if budget.attempt(STEPS, || seems_covered(heavy, cover, budget))? != Some(true) {
        return Ok(None);
    }
    heavy.halved_by(|| prune::pruned_outside(node, cover, budget))
}

fn seems_covered(heavy: &Built, cover: &Node, budget: &Budget) -> Result<bool> {
    let Some(flat) = widest_union(heavy) else { return Ok(false) };
    let mut space = Space::default();
    let (part, cover) = (space.place(&heavy.graph), cover.place(&mut space, budget)?);
    let mut solver = Solver::new(&space, Semantics::default(), budget);
    let listed = flat.size() - 1;
    let (samples, mut wanted) =
        if listed <= NARROW { (listed, 1) } else { (SAMPLES, SAMPLES / 2 + 1) };
    for sample in 0..samples {
        budget.spend(8)?;
        let own = alternative(flat, (2 * sample + 1) * listed / (2 * samples), part, &space);
        if !solver.quick_are_disjoint(own, cover) && solver.is_subset(own, cover)? {
            wanted -= 1;
        }
        if wanted == 0 || wanted >= samples - sample {
            break;
        }
    }
    Ok(wanted == 0)
}

/// Only the unions that add terms to the set count.
fn widest_union(unit: &Built) -> Option<&Flat> {
    let mut sets = smallvec::SmallVec::<[Id; 4]>::from_slice(&[unit.id]);
    let mut next = 0;
    while let Some(&id) = sets.get(next) {
        if let Set::All(members) = unit.graph.set(id) {
            let members = members.iter().take(TOP_SETS - sets.len());
            sets.extend(members.map(|member| member.negated_if(id.is_negated())));
        }
        next += 1;
    }
    sets.into_iter().filter_map(|id| unit.graph.flat(id)).max_by_key(|flat| flat.size())
}

/// The set of the thing that `flat` lists at `position`. An edge stands in for its range.
fn alternative(flat: &Flat, position: usize, part: Part, space: &Space) -> Id {
    let add_flat = |union: Union| space.add(Set::Flat(union.finish()));
    let (names, integers, floats) =
        (flat.atoms.names(), flat.integers.edges(), flat.floats.edges());
    if let Some(entry) = flat.entries.get(position) {
        return space.shape(space.placed(part, *entry).shape().map(|id| id.within(part)));
    }
    let position = position - flat.entries.len();
    if let Some(name) = names.get(position) {
        return add_flat(Union { names: vec![name.clone()], ..Union::default() });
    }
    let position = position - names.len();
    match integers.get(position) {
        Some(edge) => {
            add_flat(Union { integers: vec![&Ranges::only(edge.clone())], ..Union::default() })
        }
        None => {
            let edge = Ranges::only(floats[position - integers.len()].clone());
            add_flat(Union { floats: vec![&edge], ..Union::default() })
        }
    }
}
