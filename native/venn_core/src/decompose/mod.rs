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
use crate::decide::{Placed, Semantics, ShapeCase, Solver, Space};
use crate::error::Result;
use crate::handle::{Built, Combined, Node, Type};
use crate::set::{Graph, Id, Part, Shape};
use crate::term::Kind;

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
        self.budget.spend(24 + shape.width())?;
        Ok(self.space.placed_shape(shape))
    }

    /// The parts of an inhabited `region` inside and outside `cutter`, where they are inhabited.
    fn cut(&mut self, region: &[Member], cutter: Member) -> Result<[Option<Region>; 2]> {
        self.budget.spend(1 + region.len() / 4)?;
        let is_far = |member: &Member| self.solver.quick_are_disjoint(member.id, cutter.id);
        if region.iter().take(2).any(is_far) || self.is_empty(&with(region, cutter))? {
            return Ok([None, Some(region.into())]);
        } else if self.is_empty(&with(region, !cutter))? {
            return Ok([Some(region.into()), None]);
        }
        Ok([cutter, !cutter].map(|side| Some(with(region, side))))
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
        mut row: Vec<Region>,
        mut negatives: &[Placed<'s>],
        most: usize,
        found: &mut Vec<Vec<Region>>,
    ) -> Result<()> {
        'negatives: while let Some((negative, rest)) = negatives.split_first() {
            negatives = rest;
            let mut cuts = Vec::new();
            for (position, column) in row.iter().enumerate() {
                let [Some(inside), outside] =
                    self.cut(column, Member::part(*negative, position))?
                else {
                    continue 'negatives;
                };
                cuts.push((inside, outside));
            }
            for (position, (inside, outside)) in cuts.into_iter().enumerate() {
                if let Some(outside) = outside.filter(|_| found.len() < most) {
                    self.budget.spend(4 * row.len())?;
                    row[position] = outside;
                    deeper(|| self.rows(row.clone(), rest, most, found))?;
                }
                row[position] = inside;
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
