//! Takes types apart: which terms they have, what is at a path, and what a call gives.
//!
//! The results are exact. Whether a term is in a type depends only on which of the type's sets its
//! parts are in. So every result is a union of *regions*, which are intersections of those sets and
//! their complements, and a search says whether the type has a region at some position.
//!
//! ```text
//! The first element of {a | b | c, x} \ {a, x} \ {b, y}:
//!     the second element can only be x, which is outside {b, y} but not outside {a, x}
//!     so the result is (a | b | c) \ a
//! ```
//!
//! Invariant: a region is an intersection of the type's own sets and their complements, and each
//! member records where it came from. A result can thus refer to those sets, and keeps their names.
//!
//! This file has the operations on regions. `path` and `fields` follow a path, `project` and
//! `entries` find what a difference has at one step, `edit` replaces what is there, `apply` types a
//! call, `values` lists a finite type, and `plan` makes a grammar from which to draw terms.

mod apply;
mod cells;
mod direct;
mod edit;
mod entries;
mod fields;
mod path;
mod plan;
mod project;
mod scalars;
mod values;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub use apply::{Applied, Overloads, accepted, applied, partly_applied, results_of};
pub use edit::edited;
pub use path::{Step, at};
pub use plan::{Given, Plan, plan, with_valid_text};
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
    /// A part of a shape. The fields are the graph, the shape, the index of the part, and whether
    /// the member is its complement.
    Slot(Part, u32, u32, bool),
    /// The set of all terms that are not conses.
    NotCons,
    /// The whole type that a path starts from. It never appears in a result.
    Root,
    /// A set that only says where to look. It never appears in a result.
    Given,
}

/// An intersection of members. With none, it is every term.
type Region = SmallVec<[Member; 2]>;

impl Member {
    fn given(id: Id) -> Member {
        Member { id, origin: Origin::Given }
    }

    /// Returns a part of `shape`, numbered as in [`Shape::parts`]. A tuple of any size has its one
    /// part at every index.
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

/// Returns `region ∩ member`.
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

/// The state of one operation. All its searches share one solver, and so one memo table.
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

    /// Returns the inhabited cases of the DNF of the terms of `kind` in `region`.
    fn cases(&mut self, region: &[Member], kind: Kind) -> Result<Vec<ShapeCase<'s>>> {
        let mut cases = Vec::new();
        for flat_case in self.solver.flat_cases(&ids(region))? {
            for case in self.solver.shape_cases(&flat_case, kind)? {
                if self.solver.has_term(kind, &case.positives, &case.negatives)? {
                    cases.push(case);
                }
            }
        }
        Ok(cases)
    }

    /// Returns whether `case` has a term that also has the shapes of `inside`, and lacks those of
    /// `outside`.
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

    /// Makes a temporary shape, with which to ask [`Self::allows`] a question.
    fn probe(&self, shape: Shape<Id>) -> Result<Placed<'s>> {
        self.budget.spend(STEPS_PER_PROBE + shape.width())?;
        Ok(self.space.placed_shape(shape))
    }

    /// Returns the inhabited parts of an inhabited `region` inside and outside `splitter`.
    fn cut(&mut self, region: &[Member], splitter: Member) -> Result<[Option<Region>; 2]> {
        let split = self.solver.split_region(region, splitter, |member| member.id)?;
        Ok(split.into_parts(|| region.into()))
    }

    /// Partitions an inhabited `region` into regions that no splitter divides.
    fn cut_by_all(&mut self, region: &[Member], splitters: &[Member]) -> Result<Vec<Region>> {
        let mut parts = vec![Region::from(region)];
        for &splitter in splitters {
            let cut = try_map(&parts, |part| self.cut(part, splitter))?;
            parts = cut.into_iter().flatten().flatten().collect();
        }
        Ok(parts)
    }

    /// Adds `row` less `negatives` to `found` as disjoint products, and stops when `found` has
    /// `most`. Every column of `row` must be inhabited, and so is every column that is added.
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

    /// Returns the union of `regions` as a handle that refers to the sets of `source`, and copies
    /// none.
    fn result(&self, regions: &[Region], source: &Type, node: &Node) -> Result<Combined> {
        let units = node.leaves(self.budget)?;
        let by_graph: FxHashMap<*const Graph, &Built> =
            units.iter().skip(1).map(|unit| (std::ptr::from_ref(&unit.graph), *unit)).collect();
        let set = |member: &Member| match member.origin {
            Origin::Slot(part, shape, index, is_negated) => {
                let unit =
                    by_graph.get(&std::ptr::from_ref(self.space.graph(part))).unwrap_or(&units[0]);
                Ok(unit.slot(shape, index as usize, is_negated))
            }
            Origin::NotCons => Built::not_cons(self.budget),
            Origin::Root | Origin::Given => unreachable!("a given set only says where to look"),
        };
        let members = |region: &Region| {
            // `any()` is dropped from an intersection. Alone, it keeps the name that it was written
            // with.
            let is_written = |member: &Member| {
                region.len() == 1 && matches!(member.origin, Origin::Slot(Part(1..), ..))
            };
            try_map(region.iter().filter(|member| member.id != Id::ANY || is_written(member)), set)
        };
        source.of_parts(try_map(regions, members)?, self.budget)
    }
}
