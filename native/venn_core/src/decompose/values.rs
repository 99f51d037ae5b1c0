//! Listing the terms of a finite type.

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

pub enum Terms {
    All(Vec<Value>),
    TooMany,
    Unknown,
}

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

pub fn values(ty: &Type, limit: usize, budget: &Budget) -> Result<Terms> {
    let ty = ty.built(budget)?;
    let space = Space::new(&ty.graph, &ty.graph);
    let mut lister = Lister {
        decomposer: Decomposer::new(&space, budget),
        known: FxHashMap::default(),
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
        self.budget.spend(12 + term.weight().min(1 << 16))?;
        self.terms.insert(term);
        if self.terms.len() > self.limit { Err(Stop::TooMany) } else { Ok(()) }
    }

    /// Fails if `count` terms alone are too many.
    fn has_room_for(&self, count: Option<usize>) -> Listed {
        count.filter(|count| *count <= self.limit).map(drop).ok_or(Stop::TooMany)
    }
}

/// A key region's terms, and those of each value region that the map must have an entry of there.
struct Occupied {
    keys: Rc<[Value]>,
    cells: Vec<Rc<[Value]>>,
}

struct Lister<'s> {
    decomposer: Decomposer<'s>,
    /// `None` while it is being listed.
    known: FxHashMap<SmallVec<[Id; 4]>, Option<Rc<[Value]>>>,
    has_record: bool,
}

impl<'s> Lister<'s> {
    /// Each of them is part of a different term of the whole, so too many here are too many there.
    fn terms(&mut self, region: &[Member], limit: usize) -> Listed<Rc<[Value]>> {
        let key: SmallVec<[Id; 4]> = ids(region).into_iter().sorted_unstable().dedup().collect();
        match self.known.get(&key) {
            Some(Some(terms)) if terms.len() <= limit => return Ok(terms.clone()),
            // A term that holds another of its own region can be wrapped around itself for ever.
            Some(_) => return Err(Stop::TooMany),
            None => self.known.insert(key.clone(), None),
        };
        let mut found = Found { terms: BTreeSet::new(), limit, budget: self.decomposer.budget };
        for plain in self.decomposer.solver.flat_cases(&key)? {
            scalars(&plain.scalars(found.budget)?, &mut found)?;
        }
        for kind in Kinds::SHAPED.iter() {
            for case in self.decomposer.cases(region, kind)? {
                deeper(|| self.shaped(kind, &case, &mut found))?;
            }
        }
        let terms: Rc<[Value]> = found.terms.into_iter().collect();
        self.known.insert(key, Some(terms.clone()));
        Ok(terms)
    }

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
            // These have no bound on their size or their name, or are funs, of which there is no end.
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

    /// Whether a map is in the case depends only on which cells it has an entry of.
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
            let parts = self.decomposer.cut_by_all(&region.values, &region.cutters)?;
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

    /// Goes through the ways to leave each of `cells` empty or not.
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
    /// The maps with no entry in it, unless the case plainly has none such.
    lacking: Option<Placed<'s>>,
}

#[derive(Default)]
struct Pattern<'c, 's> {
    empty: Vec<Placed<'s>>,
    occupied: Vec<&'c Cell<'s>>,
}

/// Gives the first region's keys from `next` on a value or none, so that each cell gets an entry.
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
    found.budget.spend(2 + used.len())?;
    let unused = region.cells.len() - used.iter().unique().count();
    if unused == 0 {
        deeper(|| fill(later, 0, &mut Vec::new(), entries, found))?;
    }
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
