//! Lists the terms of a finite type, up to a limit.
//!
//! Each case of the DNF is listed by its kind. Products become disjoint products, whose columns are
//! listed in turn. Maps are listed by the cells in which they have an entry (see `cells`).
//!
//! ```text
//! {a | b, 1..2} \ {a, 1} = {b, 1..2} | {a, 2}, whose terms are {a, 2}, {b, 1} and {b, 2}
//! ```
//!
//! Invariant: a region is listed only when each of its terms is part of a different term of the
//! whole type. So if a region has too many terms, the type has too, and the listing stops at once.

use std::collections::BTreeSet;
use std::rc::Rc;

use itertools::Itertools;
use num_traits::ToPrimitive;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Decomposer, Member, Region, ids, parts, record_fields};
use crate::budget::{Budget, deeper};
use crate::decide::{Placed, ShapeCase, Space};
use crate::error::{Problem, Result};
use crate::handle::Type;
use crate::set::{Flat, Id, Shape};
use crate::term::{Bits, Data, Kind, Kinds, Value, float};
use crate::{Int, host};

/// The fixed cost of inserting a term into the sorted set.
const STEPS_PER_TERM: usize = 12;
/// Terms share their parts, so a weight can far exceed the work. It is charged only up to this.
const MAX_CHARGED_WEIGHT: usize = 1 << 16;

pub enum Terms {
    All(Vec<Value>),
    /// There are more terms than the limit, and perhaps infinitely many.
    TooMany,
    /// The budget ran out, or the terms depend on an uninterpreted set or on a native record.
    Unknown,
}

/// The reason why a listing ended early.
enum Stop {
    TooMany,
    Failed(crate::error::Error),
}

impl From<crate::error::Error> for Stop {
    fn from(error: crate::error::Error) -> Stop {
        Stop::Failed(error)
    }
}

type Listed<T = ()> = std::result::Result<T, Stop>;

/// Returns the terms of `ty` in order, if there are at most `limit`.
pub fn values(ty: &Type, limit: usize, budget: &Budget) -> Result<Terms> {
    let ty = ty.built(budget)?;
    let space = Space::new(&ty.graph, &ty.graph);
    let mut lister = Lister {
        decomposer: Decomposer::new(&space, budget),
        memo: FxHashMap::default(),
        has_record: false,
    };
    let whole = [Member::given(space.first(ty.id))];
    let listed = if space.has_uninterpreted() {
        // The terms depend on the interpretation, unless there are none under any.
        match lister.decomposer.solver.is_always_empty(&ids(&whole)) {
            Ok(true) => Ok(Rc::default()),
            Ok(false) => return Ok(Terms::Unknown),
            Err(error) => Err(Stop::Failed(error)),
        }
    } else {
        lister.terms(&whole, limit)
    };
    match listed {
        // No type tells how many variants of a native record there are.
        Ok(_) if lister.has_record => Ok(Terms::Unknown),
        Ok(terms) => Ok(Terms::All(terms.to_vec())),
        Err(Stop::TooMany) => Ok(Terms::TooMany),
        Err(Stop::Failed(error)) if *error.problem() == Problem::Exhausted => Ok(Terms::Unknown),
        Err(Stop::Failed(error)) => Err(error),
    }
}

/// The distinct terms found so far.
struct Found<'b> {
    terms: BTreeSet<Value>,
    limit: usize,
    budget: &'b Budget<'b>,
}

impl Found<'_> {
    fn add(&mut self, term: Value) -> Listed {
        self.budget.spend(STEPS_PER_TERM + term.weight().min(MAX_CHARGED_WEIGHT))?;
        self.terms.insert(term);
        if self.terms.len() > self.limit { Err(Stop::TooMany) } else { Ok(()) }
    }

    /// Fails if `count` terms alone are too many.
    fn has_room_for(&self, count: Option<usize>) -> Listed {
        count.filter(|count| *count <= self.limit).map(drop).ok_or(Stop::TooMany)
    }
}

/// The keys of one region, and the values of each cell there in which the map must have an entry.
struct Occupied {
    keys: Rc<[Value]>,
    cells: Vec<Rc<[Value]>>,
}

struct Lister<'s> {
    decomposer: Decomposer<'s>,
    /// The terms of each region so far. An entry is `None` while its region is being listed.
    memo: FxHashMap<SmallVec<[Id; 4]>, Option<Rc<[Value]>>>,
    has_record: bool,
}

impl<'s> Lister<'s> {
    /// Lists the terms of `region`.
    fn terms(&mut self, region: &[Member], limit: usize) -> Listed<Rc<[Value]>> {
        let key: SmallVec<[Id; 4]> = ids(region).into_iter().sorted_unstable().dedup().collect();
        match self.memo.get(&key) {
            Some(Some(terms)) if terms.len() <= limit => return Ok(terms.clone()),
            // Either the list is too long, or the region is met inside itself. A term that contains
            // another of its own region can be nested without end.
            Some(_) => return Err(Stop::TooMany),
            None => self.memo.insert(key.clone(), None),
        };
        let mut found = Found { terms: BTreeSet::new(), limit, budget: self.decomposer.budget };
        for flat_case in self.decomposer.solver.flat_cases(&key)? {
            scalars(&flat_case.scalars(found.budget)?, &mut found)?;
        }
        for kind in Kinds::SHAPED.iter() {
            for case in self.decomposer.cases(region, kind)? {
                deeper(|| self.shaped(kind, &case, &mut found))?;
            }
        }
        let terms: Rc<[Value]> = found.terms.into_iter().collect();
        self.memo.insert(key, Some(terms.clone()));
        Ok(terms)
    }

    /// Lists an inhabited case of a kind that shapes describe.
    fn shaped(&mut self, kind: Kind, case: &ShapeCase<'s>, found: &mut Found) -> Listed {
        let column = |position| parts(&case.positives, position);
        match (kind, case.arity()) {
            (Kind::Cons, _) => self.rows(kind, vec![column(0), column(1)], &case.negatives, found),
            (Kind::Tuple, Some(arity)) => {
                self.rows(kind, (0..arity).map(column).collect(), &case.negatives, found)
            }
            (Kind::Tuple, None) if self.decomposer.is_empty(&column(0))? => {
                found.add(Value::tuple([]))
            }
            (Kind::Bits, _) => self.bitstrings(case, found),
            (Kind::Map, _) => self.maps(case, found),
            (Kind::Record, _) if !case.positives.is_empty() => {
                self.has_record = true;
                self.terms(&record_fields(case), found.limit).map(drop)
            }
            // These cases are infinite: tuples of any size, records of any name, and funs.
            (Kind::Tuple | Kind::Record | Kind::Fun, _) => Err(Stop::TooMany),
            (
                Kind::Atom
                | Kind::Integer
                | Kind::Float
                | Kind::Nil
                | Kind::Pid
                | Kind::Port
                | Kind::Reference,
                _,
            ) => unreachable!("no shape describes a scalar"),
        }
    }

    /// Lists `row` less `negatives`. Each disjoint product has a term, so one more than the limit
    /// is enough.
    fn rows(
        &mut self,
        kind: Kind,
        row: Vec<Region>,
        negatives: &[Placed<'s>],
        found: &mut Found,
    ) -> Listed {
        let mut rows = Vec::new();
        self.decomposer.rows(row, negatives, found.limit.saturating_add(1), &mut rows)?;
        rows.iter().try_for_each(|row| self.product(kind, row, found))
    }

    fn product(&mut self, kind: Kind, row: &[Region], found: &mut Found) -> Listed {
        let columns: Vec<Rc<[Value]>> =
            row.iter().map(|column| self.terms(column, found.limit)).try_collect()?;
        found.has_room_for(
            columns.iter().try_fold(1, |count: usize, column| count.checked_mul(column.len())),
        )?;
        let assemble = if kind == Kind::Cons { Data::List } else { Data::Tuple };
        let mut products =
            columns.iter().map(|column| column.iter().cloned()).multi_cartesian_product();
        products.try_for_each(|parts| found.add(assemble(parts.into()).into()))
    }

    /// Lists the bitstrings size by size. The solver finds a size, which is then excluded.
    fn bitstrings(&mut self, case: &ShapeCase<'s>, found: &mut Found) -> Listed {
        let literal = |shape: &Placed<'s>| {
            if let Shape::Bits(bits) = shape.shape() { Some(&**bits) } else { None }
        };
        if let Some(only) = case.positives.iter().find_map(literal) {
            return found.add(Value::bits(only.clone()));
        }
        let excluded: BTreeSet<&Bits> = case.negatives.iter().filter_map(literal).collect();
        let mut negatives = case.negatives.clone();
        while let Some(witness) =
            self.decomposer.solver.shapes_witness(Kind::Bits, &case.positives, &negatives)?
        {
            let Data::Bits(bits) = &witness.data else {
                unreachable!("it was asked for a bitstring")
            };
            let count = bits.size.to_u32().and_then(|size| 1usize.checked_shl(size));
            found.has_room_for(count.map(|count| count.saturating_sub(excluded.len())))?;
            let all = (0..count.unwrap_or_default())
                .map(|number| Bits { size: bits.size.clone(), number: number.into() });
            all.filter(|one| !excluded.contains(one))
                .try_for_each(|one| found.add(Value::bits(one)))?;
            negatives.push(
                self.decomposer.probe(Shape::Sizes(Box::new([bits.size.clone(), Int::ZERO])))?,
            );
        }
        Ok(())
    }

    /// Lists the maps of `case`. Whether a map is in it depends only on the cells in which it has
    /// an entry.
    fn maps(&mut self, case: &ShapeCase<'s>, found: &mut Found) -> Listed {
        let (mut cells, regions) = (Vec::new(), self.decomposer.key_regions(case, Region::new())?);
        let required =
            case.positives.iter().flat_map(|shape| shape.as_map().0).filter(|own| own.required);
        if case.negatives.is_empty() {
            // A map may have or lack the keys of each region that it does not need.
            let optional = regions.len().saturating_sub(required.count());
            found.has_room_for(
                u32::try_from(optional).ok().and_then(|count| 1usize.checked_shl(count)),
            )?;
        }
        for (index, region) in regions.iter().enumerate() {
            let key =
                region.keys.iter().find_map(|member| self.decomposer.space.literal(member.id));
            let is_required = key.is_some_and(|key| {
                case.positives.iter().any(|shape| shape.indexed.required_field(&key).is_some())
            });
            let parts = self.decomposer.cut_by_all(&region.values, &region.splitters)?;
            let is_certain = is_required && parts.len() == 1;
            for values in parts {
                let lacking = (!is_certain)
                    .then(|| self.decomposer.lacking(&region.keys, &values))
                    .transpose()?;
                cells.push(Cell { region: index, keys: region.keys.clone(), values, lacking });
            }
        }
        self.patterns(case, &cells, &mut Pattern::default(), found)
    }

    /// Tries each of `cells` both empty and occupied, and lists the maps of each pattern that the
    /// case allows.
    fn patterns<'c>(
        &mut self,
        case: &ShapeCase<'s>,
        cells: &'c [Cell<'s>],
        pattern: &mut Pattern<'c, 's>,
        found: &mut Found,
    ) -> Listed {
        let Some((cell, rest)) = cells.split_first() else {
            return self.maps_of(&pattern.occupied, found);
        };
        let empty = pattern.empty.iter().copied().chain(cell.lacking).collect_vec();
        let may_be_empty =
            cell.lacking.is_some() && self.allows_pattern(case, &empty, &pattern.occupied)?;
        if may_be_empty {
            let before = std::mem::replace(&mut pattern.empty, empty);
            deeper(|| self.patterns(case, rest, pattern, found))?;
            pattern.empty = before;
        }
        pattern.occupied.push(cell);
        if !may_be_empty || self.allows_pattern(case, &pattern.empty, &pattern.occupied)? {
            deeper(|| self.patterns(case, rest, pattern, found))?;
        }
        pattern.occupied.pop();
        Ok(())
    }

    fn allows_pattern(
        &mut self,
        case: &ShapeCase<'s>,
        empty: &[Placed<'s>],
        occupied: &[&Cell<'s>],
    ) -> Result<bool> {
        self.decomposer.allows(
            Kind::Map,
            case,
            empty,
            &occupied.iter().filter_map(|cell| cell.lacking).collect_vec(),
        )
    }

    /// Lists the maps that have an entry in each of `cells`, and in no other cell.
    fn maps_of(&mut self, cells: &[&Cell<'s>], found: &mut Found) -> Listed {
        let mut regions = Vec::new();
        for own in cells.chunk_by(|a, b| a.region == b.region) {
            // With more keys than cells, there are at least as many maps as keys.
            let keys = self.terms(&own[0].keys, found.limit.max(own.len()))?;
            regions.push(Occupied {
                keys,
                cells: own
                    .iter()
                    .map(|cell| self.terms(&cell.values, found.limit))
                    .try_collect()?,
            });
        }
        fill(&regions, 0, &mut Vec::new(), &mut Vec::new(), found)
    }
}

struct Cell<'s> {
    region: usize,
    keys: Region,
    values: Region,
    /// The shape of the maps with no entry in this cell, or `None` if the positives require one.
    lacking: Option<Placed<'s>>,
}

/// The choices so far of which cells are empty and which are occupied.
#[derive(Default)]
struct Pattern<'c, 's> {
    empty: Vec<Placed<'s>>,
    occupied: Vec<&'c Cell<'s>>,
}

/// Lists the ways to extend `entries` with the first region's keys from `next` on, and then with
/// the later regions, so that each cell gets an entry. The first region's cells in `used` have one.
fn fill(
    regions: &[Occupied],
    next: usize,
    used: &mut Vec<usize>,
    entries: &mut Vec<(Value, Value)>,
    found: &mut Found,
) -> Listed {
    let Some((region, later)) = regions.split_first() else {
        return found.add(Value::map(entries.clone()));
    };
    // Counting the distinct cells allocates a set, and passes over `used`.
    found.budget.spend(2 + used.len())?;
    let unused = region.cells.len() - used.iter().unique().count();
    if unused == 0 {
        deeper(|| fill(later, 0, &mut Vec::new(), entries, found))?;
    }
    // Enough keys must be left for the cells that have no entry yet.
    for key in next..(region.keys.len() + 1).saturating_sub(unused.max(1)) {
        for (cell, values) in region.cells.iter().enumerate() {
            used.push(cell);
            for value in values.iter() {
                entries.push((region.keys[key].clone(), value.clone()));
                deeper(|| fill(regions, key + 1, used, entries, found))?;
                entries.pop();
            }
            used.pop();
        }
    }
    Ok(())
}

/// Lists the scalars of `flat`. Floats are counted by their ranks.
fn scalars(flat: &Flat, found: &mut Found) -> Listed {
    let endless = Kinds::of(&[Kind::Pid, Kind::Port, Kind::Reference]);
    if flat.atoms.is_cofinite || !(flat.full & endless).is_empty() {
        return Err(Stop::TooMany);
    }
    flat.atoms.names().iter().try_for_each(|name| found.add(Value::atom(name.clone())))?;
    if flat.full.has(Kind::Nil) {
        found.add(Value::nil())?;
    }
    for (is_float, ranges) in [(false, &flat.integers), (true, &flat.floats)] {
        for interval in ranges.intervals() {
            let outermost = |sign: i64| is_float.then(|| Int::from(sign * float::MAX_RANK));
            let (low, high) = interval
                .0
                .or(outermost(-1))
                .zip(interval.1.or(outermost(1)))
                .ok_or(Stop::TooMany)?;
            let count = (high - &low + 1u8).to_usize();
            found.has_room_for(count)?;
            for number in (0..count.unwrap_or_default()).map(|offset| &low + offset) {
                match number.to_i64().filter(|_| is_float) {
                    None => found.add(Value::integer(number))?,
                    Some(0) if host::has_signed_zeros() => [-0.0, 0.0]
                        .into_iter()
                        .try_for_each(|zero| found.add(Data::Float(zero).into()))?,
                    Some(rank) => found.add(Data::Float(float::of_rank(rank)).into())?,
                }
            }
        }
    }
    Ok(())
}
