//! Taking types apart: which terms they have, what is at a path, and what a call gives.
//!
//! All of it is exact, by one argument. Cut the terms at some place into *regions* that no shape of
//! the type divides. Then one term of a region can stand for any other, so the type has all of a
//! region there or none of it, and one search says which.

mod apply;
mod cells;
mod direct;
mod fields;
mod path;
mod plan;
mod scalars;
mod values;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub use apply::{Applied, Overloads, applied};
pub use path::{Step, at};
pub use plan::{Given, Plan, plan};
pub use scalars::{kinds, ranges};
pub use values::{Terms, values};

use crate::budget::{Budget, deeper};
use crate::collect::try_map;
use crate::decide::{Placed, Products, Semantics, ShapeCase, Solver, Space, subtract_product};
use crate::error::Result;
use crate::handle::{Built, Combined, Node, Type};
use crate::set::{Graph, Id, Part, RecordName, Shape};
use crate::term::Kind;

/// The cost of copying one column of a product, which is a small vector.
const STEPS_PER_COLUMN: usize = 4;
/// The fixed cost of allocating and indexing a shape that lasts as long as the query.
const STEPS_PER_PROBE: usize = 24;

/// A set or its complement, and where a handle can find it.
#[derive(Clone, Copy)]
struct Member {
    id: Id,
    origin: Origin,
}

#[derive(Clone, Copy)]
enum Origin {
    /// A part of a shape: its graph, the shape, which part, and whether it is negated here.
    Slot(Part, u32, u32, bool),
    NotCons,
    /// The whole type that a path starts from. It never stands in a result.
    Root,
    /// It never stands in a result.
    Given,
}

/// An intersection.
type Region = SmallVec<[Member; 2]>;

impl Member {
    fn given(id: Id) -> Member {
        Member { id, origin: Origin::Given }
    }

    /// In the order of [`Shape::parts`]. A tuple of any size has its one part at every index.
    fn part(shape: Placed, index: usize) -> Member {
        let index = if matches!(shape.shape(), Shape::TupleOf(_)) { 0 } else { index };
        let origin = Origin::Slot(shape.part(), shape.entry.shape, index as u32, false);
        Member { id: shape.id(shape.shape().part(index)), origin }
    }
}

impl std::ops::Not for Member {
    type Output = Member;
    fn not(self) -> Member {
        let origin = match self.origin {
            Origin::Slot(part, shape, index, is_negated) => {
                Origin::Slot(part, shape, index, !is_negated)
            }
            _ => Origin::Given,
        };
        Member { id: !self.id, origin }
    }
}

fn ids(region: &[Member]) -> SmallVec<[Id; 4]> {
    region.iter().map(|member| member.id).collect()
}

fn with(region: &[Member], member: Member) -> Region {
    region.iter().copied().chain([member]).collect()
}

/// Returns the intersection of what `shapes` have at `position`.
fn parts(shapes: &[Placed], position: usize) -> Region {
    shapes.iter().map(|shape| Member::part(*shape, position)).collect()
}

fn record_name<'s>(shape: &Placed<'s>) -> Option<&'s RecordName> {
    if let Shape::Record(name, _) = shape.shape() { Some(name) } else { None }
}

/// Returns the maps of fields that an inhabited case of native records has. A negative with another
/// name takes nothing away, and `#r{A} \ #r{B} = #r{A \ B}`.
fn record_fields(case: &ShapeCase) -> Region {
    let name = case.positives.first().and_then(record_name);
    let namesakes = case.negatives.iter().filter(|shape| record_name(shape) == name);
    let mut fields = parts(&case.positives, 0);
    fields.extend(namesakes.map(|shape| !Member::part(*shape, 0)));
    fields
}

struct Decomposer<'s> {
    solver: Solver<'s>,
    space: &'s Space<'s>,
    budget: &'s Budget<'s>,
}

impl<'s> Decomposer<'s> {
    fn new(space: &'s Space<'s>, budget: &'s Budget<'s>) -> Self {
        Decomposer { solver: Solver::new(space, Semantics::default(), budget), space, budget }
    }

    fn is_empty(&mut self, region: &[Member]) -> Result<bool> {
        self.solver.is_empty(&ids(region))
    }

    /// The inhabited cases of `kind`.
    fn cases(&mut self, region: &[Member], kind: Kind) -> Result<Vec<ShapeCase<'s>>> {
        let mut cases = Vec::new();
        for plain in self.solver.flat_cases(&ids(region))? {
            for case in self.solver.shape_cases(&plain, kind)? {
                if self.solver.has_term(kind, &case.positives, &case.negatives)? {
                    cases.push(case);
                }
            }
        }
        Ok(cases)
    }

    /// Whether `case` has a term that also has the shapes of `inside`, and lacks those of `outside`.
    fn allows(
        &mut self,
        kind: Kind,
        case: &ShapeCase<'s>,
        inside: &[Placed<'s>],
        outside: &[Placed<'s>],
    ) -> Result<bool> {
        self.budget.spend(case.positives.len() + case.negatives.len())?;
        self.solver.has_term(
            kind,
            &[&case.positives, inside].concat(),
            &[&case.negatives, outside].concat(),
        )
    }

    fn probe(&self, shape: Shape<Id>) -> Result<Placed<'s>> {
        self.budget.spend(STEPS_PER_PROBE + shape.width())?;
        Ok(self.space.placed_shape(shape))
    }

    /// The parts of an inhabited `region` inside and outside `cutter`, where they are inhabited.
    fn cut(&mut self, region: &[Member], cutter: Member) -> Result<[Option<Region>; 2]> {
        let split = self.solver.split_region(region, cutter, |member| member.id)?;
        Ok(split.into_parts(|| region.into()))
    }

    /// The inhabited parts of an inhabited `region` that no cutter divides.
    fn cut_by_all(&mut self, region: &[Member], cutters: &[Member]) -> Result<Vec<Region>> {
        let mut parts = vec![Region::from(region)];
        for &cutter in cutters {
            let cut = try_map(&parts, |part| self.cut(part, cutter))?;
            parts = cut.into_iter().flatten().flatten().collect();
        }
        Ok(parts)
    }

    /// A product less others as disjoint products, until `found` has `most`. No column is empty.
    ///
    /// A × B \ C × D = (A \ C) × B ∪ (A ∩ C) × (B \ D)
    fn rows(
        &mut self,
        row: Vec<Region>,
        mut negatives: &[Placed<'s>],
        most: usize,
        found: &mut Vec<Vec<Region>>,
    ) -> Result<()> {
        while let Some((negative, rest)) = negatives.split_first() {
            negatives = rest;
            let split = &mut |position, column: &Region| {
                self.solver.split_region(column, Member::part(*negative, position), |own| own.id)
            };
            let Some(products) = subtract_product(&row, Products::Disjoint, split)? else {
                continue;
            };
            for product in products {
                if found.len() >= most {
                    break;
                }
                self.budget.spend(STEPS_PER_COLUMN * product.len())?;
                deeper(|| self.rows(product, rest, most, found))?;
            }
            return Ok(());
        }
        found.push(row);
        Ok(())
    }

    /// Adds to `found` the parts of an inhabited `region` that `holds`, which is asked about parts
    /// that no cutter divides. Says whether that was all of it.
    fn keep(
        &mut self,
        region: Region,
        mut cutters: &[Member],
        holds: &mut dyn FnMut(&mut Self, &Region) -> Result<bool>,
        found: &mut Vec<Region>,
    ) -> Result<bool> {
        while let Some((cutter, rest)) = cutters.split_first() {
            cutters = rest;
            let [Some(inside), Some(outside)] = self.cut(&region, *cutter)? else { continue };
            let before = found.len();
            let is_whole = deeper(|| self.keep(inside, rest, holds, found))?
                & deeper(|| self.keep(outside, rest, holds, found))?;
            if is_whole {
                found.truncate(before);
                found.push(region);
            }
            return Ok(is_whole);
        }
        let is_kept = holds(self, &region)?;
        found.extend(is_kept.then_some(region));
        Ok(is_kept)
    }

    /// The union of `regions`, which refers to the very sets of `source` that they are made of.
    fn result(&self, regions: &[Region], source: &Type, node: &Node) -> Result<Combined> {
        let leaves = node.leaves(self.budget)?;
        let by_graph: FxHashMap<*const Graph, &Built> =
            leaves.iter().skip(1).map(|leaf| (std::ptr::from_ref(&leaf.graph), *leaf)).collect();
        let set = |member: &Member| match member.origin {
            Origin::Slot(part, shape, index, is_negated) => {
                let leaf =
                    by_graph.get(&std::ptr::from_ref(self.space.graph(part))).unwrap_or(&leaves[0]);
                Ok(leaf.slot(shape, index as usize, is_negated))
            }
            Origin::NotCons => Built::not_cons(self.budget),
            Origin::Root | Origin::Given => unreachable!("a given set only says where to look"),
        };
        let members = |region: &Region| {
            // Alone, everything keeps the name that it was written with.
            let is_written = |member: &Member| {
                region.len() == 1 && matches!(member.origin, Origin::Slot(Part(1..), ..))
            };
            try_map(region.iter().filter(|member| member.id != Id::ANY || is_written(member)), set)
        };
        source.of_parts(try_map(regions, members)?, self.budget)
    }
}
