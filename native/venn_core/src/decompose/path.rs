//! The terms that are found at a path.

use indexmap::IndexMap;
use itertools::Itertools;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::{Decomposer, Member, Origin, Region, direct, ids, parts, with};
use crate::budget::Budget;
use crate::decide::{ShapeCase, Space};
use crate::error::Result;
use crate::handle::{Built, Combined, Node, Type};
use crate::outline::{Draft, Expr};
use crate::set::{Id, Ranges, Shape};
use crate::term::{Kind, Kinds};
use crate::{Int, Name};

/// Positions count from 0.
pub enum Step<'t> {
    Element(usize),
    AnyElement,
    /// With a type that knows the record's fields, for when the one that is taken apart does not.
    Field {
        record: Name,
        field: Name,
        declared: Option<&'t Type>,
    },
    Nth(u64),
    Item,
    Rest,
    Tail,
    Key,
    /// Under the keys of this type, or under any.
    Value(Option<&'t Type>),
    Arity,
}

impl Step<'_> {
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

/// A union, in the order found, with each region once.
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
            follow(ty, ty.steady_node(budget)?, path, budget)
        }
    }
}

fn follow(ty: &Type, node: &Node, path: &[Step], budget: &Budget) -> Result<Combined> {
    let mut space = Space::default();
    let root = node.place(&mut space, budget)?;
    let mut keys = SmallVec::<[Id; 2]>::new();
    for step in path {
        if let Step::Value(Some(key)) = step {
            keys.push(key.node().place(&mut space, budget)?);
        }
    }
    let (mut inside, mut keys) = (Decomposer::new(&space, budget), keys.into_iter());
    let mut regions = vec![Region::from_elem(Member { id: root, origin: Origin::Root }, 1)];
    for (position, step) in path.iter().enumerate() {
        budget.spend(1)?;
        let found = match step {
            Step::Element(position) => inside.elements(&regions, Some(*position))?,
            Step::AnyElement => inside.elements(&regions, None)?,
            Step::Field { record, field, declared } => {
                inside.fields(&regions, record, field, node, declared.map(Type::node))?
            }
            Step::Nth(count) => {
                inside.after(regions, *count).and_then(|rests| inside.cells(&rests, 0))?
            }
            Step::Item => {
                inside.with_every_rest(regions).and_then(|lists| inside.cells(&lists, 0))?
            }
            Step::Rest => inside.cells(&regions, 1)?,
            Step::Tail => inside.tails(&regions)?,
            Step::Key => inside.keys(&regions)?,
            Step::Value(key) => inside.map_values(&regions, key.and_then(|_| keys.next()))?,
            Step::Arity if position + 1 == path.len() => {
                return of_integers(inside.arities(&regions)?, ty, budget);
            }
            // An integer has no parts.
            Step::Arity => Vec::new(),
        };
        // Two records may be the same set, and yet have their fields in different positions.
        let needs_names = matches!(path.get(position + 1), Some(Step::Field { .. }));
        regions = if needs_names { found } else { distinct(found) };
    }
    inside.result(&regions, ty, node)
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
        kind: Kind,
        case: &ShapeCase<'s>,
        arity: usize,
        position: usize,
        found: &mut Vec<Region>,
    ) -> Result<()> {
        let allowed = parts(&case.positives, position);
        if case.negatives.is_empty() {
            found.push(allowed);
            return self.budget.spend(8);
        }
        let mut holds = |inside: &mut Self, region: &Region| {
            let mut elements = vec![Id::ANY; arity];
            elements[position] = inside.space.set_of(&ids(region));
            let shape = if kind == Kind::Cons {
                Shape::Cons([elements[0], elements[1]])
            } else {
                Shape::Tuple(elements.into())
            };
            inside.allows(kind, case, &[inside.probe(shape)?], &[])
        };
        self.keep(allowed, &parts(&case.negatives, position), &mut holds, found).map(drop)
    }

    fn elements(&mut self, regions: &[Region], wanted: Option<usize>) -> Result<Vec<Region>> {
        let mut found = Vec::new();
        for region in regions {
            for case in self.cases(region, Kind::Tuple)? {
                // A tuple long enough has room for any element beside those that it needs.
                let Some(arity) = case.arity() else {
                    found.push(parts(&case.positives, 0));
                    continue;
                };
                for position in
                    wanted.map_or(0..arity, |only| only..arity.min(only.saturating_add(1)))
                {
                    self.column(Kind::Tuple, &case, arity, position, &mut found)?;
                }
            }
        }
        Ok(found)
    }

    /// The heads of the first cells, or their tails.
    fn cells(&mut self, regions: &[Region], position: usize) -> Result<Vec<Region>> {
        let mut found = Vec::new();
        for region in regions {
            for case in self.cases(region, Kind::Cons)? {
                self.column(Kind::Cons, &case, 2, position, &mut found)?;
            }
        }
        Ok(found)
    }

    /// What follows `count` cells. There are finitely many regions, so the rests come to repeat.
    fn after(&mut self, mut regions: Vec<Region>, mut count: u64) -> Result<Vec<Region>> {
        let mut seen = FxHashMap::default();
        while count > 0 {
            let mut rests = Regions::default();
            rests.add(self.cells(&regions, 1)?);
            self.budget.spend(20 + 4 * rests.0.len())?;
            count -= 1;
            if let Some(then) = seen.insert(rests.0.keys().cloned().sorted().collect_vec(), count) {
                count %= then - count;
                seen.clear();
            }
            regions = rests.into_vec();
        }
        Ok(regions)
    }

    /// `regions`, and whatever follows any number of cells in them.
    fn with_every_rest(&mut self, regions: Vec<Region>) -> Result<Vec<Region>> {
        let (mut all, mut done) = (Regions::default(), 0);
        all.add(regions);
        while let Some((_, region)) = all.0.get_index(done) {
            let rests = self.cells(std::slice::from_ref(region), 1)?;
            all.add(rests);
            done += 1;
        }
        Ok(all.into_vec())
    }

    fn tails(&mut self, regions: &[Region]) -> Result<Vec<Region>> {
        let not_cons = Member { id: !self.space.kind(Kind::Cons), origin: Origin::NotCons };
        let (rests, mut found) = (self.cells(regions, 1)?, Vec::new());
        for rest in self.with_every_rest(rests)? {
            found.extend((!self.is_empty(&with(&rest, not_cons))?).then(|| with(&rest, not_cons)));
        }
        Ok(found)
    }

    fn keys(&mut self, regions: &[Region]) -> Result<Vec<Region>> {
        let mut found = Vec::new();
        for region in regions {
            for case in self.cases(region, Kind::Map)? {
                for own in self.key_regions(&case, Region::new())? {
                    if self.has_entry(&case, &own.keys, &own.values)? {
                        found.push(own.keys);
                    }
                }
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
        for region in regions {
            for case in self.cases(region, Kind::Map)? {
                for own in self.key_regions(&case, key.into_iter().map(Member::given).collect())? {
                    self.values_under(&case, &own, &mut found)?;
                }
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

    /// An arity that no negative has is like any other, once a tuple has an element to leave each
    /// negative by, or a fun has an argument.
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
            unlike.push(
                Ranges::between(Some(Int::ZERO), (kind == Kind::Fun).then(|| u8::MAX.into()))
                    .complement(),
            );
        }
        let unlike = Ranges::union(&unlike.iter().collect_vec());
        Ok(if has_others { unlike.complement() } else { unlike })
    }
}
