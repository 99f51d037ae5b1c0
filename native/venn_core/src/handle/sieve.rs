//! Copying only what matters of heavy operands, when the result lies within a light one.
//!
//! Within a bound, a union is the same as those of its alternatives that can meet the bound. Its
//! index finds them, so this costs what the result does, and not what the operand does.

use super::fold::copied_by;
use super::{Built, Node, Type};
use crate::budget::Budget;
use crate::collect::try_map;
use crate::decide::{Listing, Space};
use crate::error::{Problem, Result};
use crate::outline::{Draft, Expr, Ref};
use crate::set::Flat;
use crate::term::{Kind, Kinds};

/// Past this, and a few steps for each node of the bound, the result is not small.
const STEPS: u64 = 8_000;
const STEPS_PER_NODE: u64 = 40;

/// `node`, which lies within `bound`, unless much of a unit of `heavy` nodes or more matters to it.
pub fn sieved(node: &Node, bound: &Type, heavy: usize, budget: &Budget) -> Result<Option<Built>> {
    let steps = STEPS + STEPS_PER_NODE * bound.size() as u64;
    let bound = bound.built(budget)?;
    if bound.graph.flat(bound.id).is_none() {
        return Ok(None);
    }
    let copy = |leaf: &Built, draft: &mut Draft, keeps_names| match leaf.size() < heavy {
        true => draft.import(&leaf.outline, leaf.root, keeps_names),
        false => within(leaf, bound, draft, keeps_names),
    };
    let sieved = budget.attempt(steps, || copied_by(node, budget, copy))?;
    sieved.map(|(draft, root)| Built::drafted(draft, root)).transpose()
}

/// A set that is the same as `leaf` within `bound`.
fn within(leaf: &Built, bound: &Built, draft: &mut Draft, keeps_names: bool) -> Result<Ref> {
    let (Some(own), Some(limit)) = (leaf.graph.set(leaf.id).flat(), bound.graph.flat(bound.id))
    else {
        return Err(Problem::Exhausted.into());
    };
    let shared = own.present & limit.present;
    let mut members = try_map((shared & own.full).iter(), |kind| draft.kind(kind))?;
    members.extend(try_map((shared & !own.full & !Kinds::SHAPED).iter(), |kind| {
        scalars(kind, own, limit, draft)
    })?);
    let space = Space::new(&leaf.graph, &bound.graph);
    let mut shapes = Vec::new();
    for kind in (shared & own.shaped()).iter() {
        let listing = Listing::new(space.first(leaf.id).part(), own, kind);
        let probes = limit
            .entries_of(kind)
            .iter()
            .map(|entry| vec![space.placed(space.second(bound.id).part(), *entry)]);
        for chosen in probes.chain(limit.full.has(kind).then(Vec::new)) {
            for run in listing.meeting(&chosen, &space) {
                draft.budget.spend(1 + 16 * run.len())?;
                shapes.extend(run.iter().map(|entry| leaf.graph.origin(entry.shape)));
            }
        }
    }
    shapes.sort_unstable();
    let mut copier = draft.copier(&leaf.outline, keeps_names)?;
    members.extend(try_map(shapes, |shape| copier.import(shape, draft))?);
    Ok(draft.or(members)?.negated_if(leaf.id.is_negated()))
}

fn scalars(kind: Kind, own: &Flat, limit: &Flat, draft: &mut Draft) -> Result<Ref> {
    if kind != Kind::Atom {
        let ranges = if kind == Kind::Integer { &own.integers } else { &own.floats };
        let bounds = if kind == Kind::Integer { &limit.integers } else { &limit.floats };
        let inside = ranges.within(bounds, draft.budget)?;
        return match (inside.is_empty(), kind) {
            (true, _) => Ok(Ref::NONE),
            (_, Kind::Integer) => draft.add(Expr::Integers(inside)),
            (_, Kind::Float) => draft.add(Expr::Floats(inside)),
            _ => unreachable!("only numbers have ranges"),
        };
    }
    let names = if limit.atoms.is_cofinite { own.atoms.names() } else { limit.atoms.names() };
    draft.budget.spend(4 * names.len())?;
    let listed = names.iter().filter(|name| own.atoms.contains(name) != own.atoms.is_cofinite);
    draft.atoms(listed, own.atoms.is_cofinite)
}
