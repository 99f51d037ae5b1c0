//! Finds the terms that a type has at a path.
//!
//! The state is a union of regions, which starts as the whole type. Each step replaces it by the
//! parts that its terms have at that step, and terms with no such part contribute nothing. This
//! generalises the projections of a product type in Frisch, Castagna and Benzaken, "Semantic
//! subtyping" (JACM 2008).
//!
//! ```text
//! {ok, [a | b]} | error     at Element(1) is [a | b], and then at Item is a | b
//! ```
//!
//! Regions are made from the type's finitely many sets, so the steps that follow the tails of a
//! list reach a fixed point.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::project::without;
use super::{Decomposer, Member, Origin, Region, direct, ids, parts, with};
use crate::budget::Budget;
use crate::decide::{ShapeCase, Space};
use crate::error::Result;
use crate::handle::{Built, Combined, Node, Type};
use crate::outline::{Draft, Expr};
use crate::set::{Id, Ranges, Shape};
use crate::term::{Kind, Kinds};
use crate::{Int, Name};

/// The cost of keeping one region in a result or in a table.
const STEPS_PER_REGION: usize = 8;
/// The cost of recording a union of tails, and of sorting and hashing each region of it.
const STEPS_PER_UNION: usize = 20;
const STEPS_PER_TAIL: usize = 4;

/// One step of a path. Positions count from 0.
pub enum Step<'t> {
    Element(usize),
    AnyElement,
    /// A field of a record. The type `declared` supplies the record's fields if the type that is
    /// taken apart does not name the record.
    Field {
        record: Name,
        field: Name,
        declared: Option<&'t Type>,
    },
    /// The item of a list at a position.
    Nth(u64),
    /// Any item of a list.
    Item,
    /// The tail of the first cons.
    Rest,
    /// The term that ends a non-empty list, which is `[]` for a proper one.
    Tail,
    Key,
    /// A value of a map, under the keys of this type or under any key.
    Value(Option<&'t Type>),
    Arity,
}

impl Step<'_> {
    /// Returns the kinds of term that can have this part.
    fn kinds(&self) -> Kinds {
        Kinds::of(match self {
            Step::Element(_) | Step::AnyElement => &[Kind::Tuple],
            Step::Field { .. } => &[Kind::Tuple, Kind::Record],
            Step::Nth(_) | Step::Item | Step::Rest | Step::Tail => &[Kind::Cons],
            Step::Key | Step::Value(_) => &[Kind::Map],
            Step::Arity => &[Kind::Tuple, Kind::Fun],
        })
    }
}

/// A union of regions, in the order found and without duplicates.
#[derive(Default)]
struct Regions(IndexMap<SmallVec<[Id; 4]>, Region, FxBuildHasher>);

impl Regions {
    fn add(&mut self, regions: Vec<Region>) {
        for region in regions {
            let key = ids(&region)
                .into_iter()
                .filter(|id| *id != Id::ANY)
                .sorted_unstable()
                .dedup()
                .collect();
            self.0.entry(key).or_insert(region);
        }
    }

    fn into_vec(self) -> Vec<Region> {
        self.0.into_values().collect()
    }
}

fn distinct(regions: Vec<Region>) -> Vec<Region> {
    if regions.len() < 2 {
        return regions;
    }
    let mut distinct = Regions::default();
    distinct.add(regions);
    distinct.into_vec()
}

/// Returns the terms that `ty` has at `path`.
pub fn at(ty: &Type, path: &[Step], budget: &Budget) -> Result<Combined> {
    match path.first() {
        None => Ok(Combined::Operand(0)),
        Some(step) if (step.kinds() & ty.quick_kinds().1).is_empty() => {
            Ok(Combined::Trivial(false))
        }
        Some(step) => {
            if path.len() == 1
                && let Some(found) = direct::at(ty, step, budget)?
            {
                return Ok(found);
            }
            follow(ty, &*ty.short_node(budget)?, path, budget)
        }
    }
}

/// Follows `path` by searching, when no quick answer was found.
fn follow(ty: &Type, node: &Node, path: &[Step], budget: &Budget) -> Result<Combined> {
    let mut space = Space::default();
    let root = node.place(&mut space, budget)?;
    let mut keys = SmallVec::<[Id; 2]>::new();
    for step in path {
        if let Step::Value(Some(key)) = step {
            keys.push(key.node().place(&mut space, budget)?);
        }
    }
    let (mut decomposer, mut keys) = (Decomposer::new(&space, budget), keys.into_iter());
    let mut regions = vec![Region::from_elem(Member { id: root, origin: Origin::Root }, 1)];
    for (position, step) in path.iter().enumerate() {
        budget.spend(1)?;
        let found = match step {
            Step::Element(position) => decomposer.elements(&regions, Some(*position))?,
            Step::AnyElement => decomposer.elements(&regions, None)?,
            Step::Field { record, field, declared } => {
                decomposer.fields(&regions, record, field, node, declared.map(Type::node))?
            }
            Step::Nth(count) => decomposer
                .after(regions, *count)
                .and_then(|rests| decomposer.cons_parts(&rests, 0))?,
            Step::Item => decomposer
                .with_every_rest(regions)
                .and_then(|lists| decomposer.cons_parts(&lists, 0))?,
            Step::Rest => decomposer.cons_parts(&regions, 1)?,
            Step::Tail => decomposer.tails(&regions)?,
            Step::Key => decomposer.keys(&regions)?,
            Step::Value(key) => decomposer.map_values(&regions, key.and_then(|_| keys.next()))?,
            Step::Arity if position + 1 == path.len() => {
                return of_integers(decomposer.arities(&regions)?, ty, budget);
            }
            // An integer has no parts.
            Step::Arity => Vec::new(),
        };
        // Two records may be the same set, and yet have their fields in different positions.
        let needs_names = matches!(path.get(position + 1), Some(Step::Field { .. }));
        regions = if needs_names { found } else { distinct(found) };
    }
    decomposer.result(&regions, ty, node)
}

fn of_integers(ranges: Ranges, source: &Type, budget: &Budget) -> Result<Combined> {
    if ranges.is_empty() {
        return Ok(Combined::Trivial(false));
    }
    let mut draft = Draft::new(budget);
    let root = draft.add(Expr::Integers(ranges))?;
    source.of_parts(vec![vec![Built::drafted(draft, root)?]], budget)
}

impl<'s> Decomposer<'s> {
    /// Adds what an inhabited case of conses, or of tuples of `arity`, has at `position`.
    pub(super) fn column(
        &mut self,
        case: &ShapeCase<'s>,
        arity: usize,
        position: usize,
        found: &mut Vec<Region>,
    ) -> Result<()> {
        let allowed = parts(&case.positives, position);
        if case.negatives.is_empty() {
            found.push(allowed);
            return self.budget.spend(STEPS_PER_REGION);
        }
        for blockers in self.blockers(case, arity, |at| at == position)? {
            self.budget.spend(STEPS_PER_REGION)?;
            found.push(without(&allowed, parts(&blockers, position).into_iter()));
        }
        Ok(())
    }

    /// Returns the elements of the tuples at the `wanted` position, or at any position.
    fn elements(&mut self, regions: &[Region], wanted: Option<usize>) -> Result<Vec<Region>> {
        let mut found = Vec::new();
        for region in regions {
            for case in self.cases(region, Kind::Tuple)? {
                // A long enough tuple has room for any element, besides those that leave the
                // negatives.
                let Some(arity) = case.arity() else {
                    found.push(parts(&case.positives, 0));
                    continue;
                };
                let positions =
                    wanted.map_or(0..arity, |only| only..arity.min(only.saturating_add(1)));
                for position in positions {
                    self.column(&case, arity, position, &mut found)?;
                }
            }
        }
        Ok(found)
    }

    /// Returns the heads of the conses in `regions` for position 0, and their tails for position 1.
    fn cons_parts(&mut self, regions: &[Region], position: usize) -> Result<Vec<Region>> {
        let mut found = Vec::new();
        for region in regions {
            for case in self.cases(region, Kind::Cons)? {
                self.column(&case, 2, position, &mut found)?;
            }
        }
        Ok(found)
    }

    /// Returns what follows `count` conses. There are finitely many regions, so the tails become
    /// periodic, and whole periods are skipped.
    fn after(&mut self, mut regions: Vec<Region>, mut count: u64) -> Result<Vec<Region>> {
        let mut seen = FxHashMap::default();
        while count > 0 {
            let mut rests = Regions::default();
            rests.add(self.cons_parts(&regions, 1)?);
            self.budget.spend(STEPS_PER_UNION + STEPS_PER_TAIL * rests.0.len())?;
            count -= 1;
            if let Some(then) = seen.insert(rests.0.keys().cloned().sorted().collect_vec(), count) {
                count %= then - count;
                seen.clear();
            }
            regions = rests.into_vec();
        }
        Ok(regions)
    }

    /// Returns `regions`, and whatever follows any number of conses in them.
    fn with_every_rest(&mut self, regions: Vec<Region>) -> Result<Vec<Region>> {
        let (mut all, mut done) = (Regions::default(), 0);
        all.add(regions);
        while let Some((_, region)) = all.0.get_index(done) {
            let rests = self.cons_parts(std::slice::from_ref(region), 1)?;
            all.add(rests);
            done += 1;
        }
        Ok(all.into_vec())
    }

    /// Returns the terms that end the non-empty lists of `regions`.
    fn tails(&mut self, regions: &[Region]) -> Result<Vec<Region>> {
        let not_cons = Member { id: !self.space.kind(Kind::Cons), origin: Origin::NotCons };
        let (rests, mut found) = (self.cons_parts(regions, 1)?, Vec::new());
        for rest in self.with_every_rest(rests)? {
            found.extend((!self.is_empty(&with(&rest, not_cons))?).then(|| with(&rest, not_cons)));
        }
        Ok(found)
    }

    fn keys(&mut self, regions: &[Region]) -> Result<Vec<Region>> {
        let mut found = Vec::new();
        for region in regions {
            for case in self.cases(region, Kind::Map)? {
                let keys = self.key_regions(&case, Region::new())?;
                self.keys_among(&case, &keys, &mut found)?;
            }
        }
        Ok(found)
    }

    pub(super) fn map_values(
        &mut self,
        regions: &[Region],
        key: Option<Id>,
    ) -> Result<Vec<Region>> {
        let mut found = Vec::new();
        // Only an inhabited set of keys can be cut into regions.
        if let Some(key) = key
            && self.solver.is_empty(&[key])?
        {
            return Ok(found);
        }
        for region in regions {
            for case in self.cases(region, Kind::Map)? {
                let keys = self.key_regions(&case, key.into_iter().map(Member::given).collect())?;
                self.values_among(&case, keys, &mut found)?;
            }
        }
        Ok(found)
    }

    fn arities(&mut self, regions: &[Region]) -> Result<Ranges> {
        let mut found = Vec::new();
        for (region, kind) in regions.iter().cartesian_product([Kind::Tuple, Kind::Fun]) {
            for case in self.cases(region, kind)? {
                found.push(match case.arity() {
                    Some(arity) => Ranges::only(arity.into()),
                    None => self.open_arities(kind, &case)?,
                });
            }
        }
        Ok(Ranges::union(&found.iter().collect_vec()))
    }

    /// Returns the arities of a case whose positives fix none. Only a few arities are special:
    /// those of a negative, those too small to have an element outside each negative `{N, ...}`,
    /// and 0. All others are alike, so one search decides them.
    fn open_arities(&mut self, kind: Kind, case: &ShapeCase<'s>) -> Result<Ranges> {
        let (fixed, open): (Vec<_>, Vec<_>) =
            case.negatives.iter().map(|shape| shape.shape().arity()).partition(Option::is_some);
        let small = if kind == Kind::Fun { 0 } else { open.len() };
        let special = fixed.into_iter().flatten().chain(0..=small).sorted().dedup().collect_vec();
        let mut has = |arity: usize| {
            let shape = match u8::try_from(arity) {
                _ if kind == Kind::Tuple => Shape::Tuple(vec![Id::ANY; arity].into()),
                Ok(arity) => Shape::Arrow { arity, arguments: Id::NONE, result: Id::ANY },
                Err(_) => return Ok(false),
            };
            self.allows(kind, case, &[self.probe(shape)?], &[])
        };
        let has_others =
            has((0..).find(|arity| special.binary_search(arity).is_err()).unwrap_or_default())?;
        let mut unlike = Vec::new();
        for arity in special {
            unlike.extend((has(arity)? != has_others).then(|| Ranges::only(arity.into())));
        }
        if has_others {
            let greatest = (kind == Kind::Fun).then(|| u8::MAX.into());
            let possible = Ranges::between(Some(Int::ZERO), greatest);
            unlike.push(possible.complement());
        }
        let unlike = Ranges::union(&unlike.iter().collect_vec());
        Ok(if has_others { unlike.complement() } else { unlike })
    }
}
