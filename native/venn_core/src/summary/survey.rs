//! Computes the summary of a set in a graph.
//!
//! The connectives map to those of [`Summary`], and an uninterpreted set to [`Summary::unknown`]. A
//! shape takes its features from its first parts. Each step into a part asks for less [`Detail`],
//! so the walk ends on a recursive type.
//!
//! A shape's features are `sure` only if the shape has a term, which a short search must show:
//!
//! ```text
//! {ok, integer()}   a witness is found        its features are sure and possible
//! {ok, none()}      it is shown to be empty   it adds no features
//! {ok, X}           it depends on X           its features are only possible
//! ```

use num_traits::Zero;
use rustc_hash::FxHashMap;

use super::Summary;
use super::features::{
    ATOM, ELEMENT_POSITIONS, Features, KEYS, SORT, TAG, UNTAGGED, buckets, integer_sorts, sort,
    sorts_of,
};
use crate::Int;
use crate::budget::{Budget, deeper};
use crate::collect::try_map;
use crate::decide::{Placed, Semantics, Solver, Space};
use crate::error::Result;
use crate::set::{Flat, Graph, Id, Set, Shape};
use crate::term::{Kind, Kinds};

/// A summary only saves time, so little is spent on showing that shapes are inhabited.
const SEARCH_STEPS: u64 = 20_000;
/// Without the solver, a shape is shown to be inhabited only through this many levels of parts.
const MAX_DEPTH: usize = 3;
/// A union up to this size is summarised again when needed, and stays out of the memo table.
const MAX_UNMEMOISED_SIZE: usize = 4;
/// Visiting a set looks up the memo table and copies a summary.
const STEPS_PER_SET: usize = 4;
/// Each member of a union has its features computed and merged.
const STEPS_PER_MEMBER: usize = 2;
/// Scanning associations reads only one flag of each.
const ASSOCIATIONS_PER_STEP: usize = 4;

/// This says how much of a set's summary is needed. The other words may hold anything.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Detail {
    SortAndAtom,
    AlsoTag,
    Everything,
}

struct Survey<'s> {
    /// The solver finds only terms that are members under every interpretation.
    solver: Solver<'s>,
    steps_left: u64,
    /// These are the summaries of the sets that the graph links to. The solver cannot follow a link
    /// here.
    links: &'s [Summary],
    /// This many calls of `has_inhabited_parts` are in progress.
    depth: usize,
    memo: FxHashMap<(Id, Detail), Summary>,
}

impl Summary {
    /// Returns the summary of `root`. `links` has those of the graph's links, by position.
    pub fn of(graph: &Graph, root: Id, links: &[Summary], budget: &Budget) -> Result<Summary> {
        let space = Space::new(graph, graph);
        let solver = Solver::new(&space, Semantics::certain(&space), budget);
        let mut survey = Survey {
            solver,
            steps_left: SEARCH_STEPS,
            links,
            depth: 0,
            memo: FxHashMap::default(),
        };
        survey.summary(space.first(root), Detail::Everything)
    }

    /// Returns the summary of a set whose terms have exactly these features.
    fn exactly(features: Features, whole: Features) -> Summary {
        Summary { sure: features, possible: features, whole }
    }

    /// Converts the summary of a part into features of the terms that contain it.
    fn seen_as(self, view: impl Fn(Features) -> Features) -> Summary {
        Summary { sure: view(self.sure), possible: view(self.possible), whole: Features::NONE }
    }
}

impl<'s> Survey<'s> {
    fn summary(&mut self, id: Id, detail: Detail) -> Result<Summary> {
        let (space, positive) = (self.solver.space, id.negated_if(id.is_negated()));
        self.solver.budget.spend(STEPS_PER_SET)?;
        let summary = match (space.set(id), self.memo.get(&(positive, detail))) {
            (Set::Flat(flat), _) if flat.size() == 1 => of_scalars(flat),
            (_, Some(memo)) => *memo,
            (Set::Flat(flat), _) => self.of_union(positive, flat, detail)?,
            (Set::All(members), _) => {
                members.iter().try_fold(!Summary::BOTTOM, |all, member| {
                    deeper(|| self.summary(member.within(id.part()), detail)).map(|one| all & one)
                })?
            }
            (Set::Link(link), _) => self.links[link.position as usize],
            (Set::Uninterpreted(_), _) => Summary::unknown(),
        };
        if space.flat(positive).is_none_or(|flat| flat.size() > MAX_UNMEMOISED_SIZE) {
            self.memo.insert((positive, detail), summary);
        }
        Ok(if id.is_negated() { !summary } else { summary })
    }

    fn of_union(&mut self, id: Id, flat: &Flat, detail: Detail) -> Result<Summary> {
        self.solver.budget.spend(STEPS_PER_MEMBER * flat.size())?;
        let mut summary = of_scalars(flat);
        for &entry in &flat.entries {
            let shape = self.solver.space.placed(id.part(), entry);
            let mut own = self.of_shape(shape, detail)?;
            // A search is worth making only if the shape would add a sure feature.
            if own.sure.without(summary.sure).is_any() {
                match self.is_inhabited(shape)? {
                    Some(true) => {}
                    Some(false) => continue,
                    None => own.sure = Features::NONE,
                }
            }
            summary = summary | own;
        }
        Ok(summary)
    }

    /// Returns whether the shape has a term. The answer holds for every interpretation, and is
    /// `None` if no such answer was found in time.
    fn is_inhabited(&mut self, shape: Placed<'s>) -> Result<Option<bool>> {
        if self.has_scalar_parts(shape)? {
            return Ok(Some(true));
        } else if !self.links.is_empty() {
            return self.has_inhabited_parts(shape);
        }
        let (budget, before) = (self.solver.budget, self.solver.budget.spent());
        if self.steps_left == 0 {
            return Ok(None);
        }
        let search = || self.solver.shapes_witness(shape.entry.kind, &[shape], &[]);
        let found = budget.attempt(self.steps_left, search)?;
        // A solver that was stopped halfway is not asked again.
        let left = self.steps_left.saturating_sub(budget.spent() - before);
        self.steps_left = if found.is_some() { left } else { 0 };
        Ok(found
            .map(|witness| witness.is_some())
            .filter(|has| *has || !self.solver.space.has_uninterpreted()))
    }

    /// Returns whether `shape` is a tuple or a cons in which each part has a scalar or a whole kind.
    /// Most shapes are, and a search would allocate a witness to show that they are inhabited.
    fn has_scalar_parts(&self, shape: Placed<'s>) -> Result<bool> {
        let parts = match shape.shape() {
            Shape::Tuple(parts) => &parts[..],
            Shape::Cons(parts) => &parts[..],
            _ => return Ok(false),
        };
        self.solver.budget.spend(parts.len())?;
        let flat_of = |part: &Id| self.solver.space.flat(shape.id(*part));
        Ok(parts.iter().all(|part| flat_of(part).is_some_and(|own| own.present != own.shaped())))
    }

    /// Shows with no search that a tuple or a cons is inhabited, because each of its parts is.
    fn has_inhabited_parts(&mut self, shape: Placed<'s>) -> Result<Option<bool>> {
        if self.depth == MAX_DEPTH || !matches!(shape.shape(), Shape::Tuple(_) | Shape::Cons(_)) {
            return Ok(None);
        }
        self.depth += 1;
        let parts = try_map(shape.shape().parts(), |part| {
            self.summary(shape.id(part), Detail::SortAndAtom)
        })?;
        self.depth -= 1;
        Ok(parts.iter().all(|part| part.sure[SORT] != 0).then_some(true))
    }

    /// Returns the summary of a shape. Its `sure` features hold only if the shape has a term.
    fn of_shape(&mut self, shape: Placed, detail: Detail) -> Result<Summary> {
        let of_sorts =
            |sorts, whole| Summary::exactly(Features::of_sorts(sorts), Features::of_sorts(whole));
        Ok(match shape.shape() {
            Shape::Sizes(sizes) => of_sizes(&sizes[0], &sizes[1]),
            Shape::Bits(bits) => of_sizes(&bits.size, &Int::ZERO),
            Shape::Arrow { arity, .. } => {
                of_sorts(sort::of_arity(sort::FUNS, usize::from(*arity)).0, 0)
            }
            Shape::Returning(_) => of_sorts(sort::FUNS, 0),
            Shape::Record(..) => of_sorts(sort::RECORD, 0),
            Shape::Cons([head, _]) if detail == Detail::Everything => {
                let head = self.summary(shape.id(*head), Detail::AlsoTag)?;
                of_sorts(sort::CONS, 0) | head.seen_as(Features::as_head)
            }
            Shape::Cons(_) => of_sorts(sort::CONS, 0),
            Shape::TupleOf(_) => {
                let empty = sort::of_arity(sort::TUPLES, 0).0;
                Summary {
                    possible: Features::of_kinds(Kind::Tuple.into()),
                    ..of_sorts(empty, empty)
                }
            }
            Shape::Tuple(elements) => {
                let (own, is_own_alone) = sort::of_arity(sort::TUPLES, elements.len());
                let is_whole = is_own_alone && elements.iter().all(|element| *element == Id::ANY);
                let mut summary = of_sorts(own, if is_whole { own } else { 0 });
                if elements.is_empty() {
                    (summary.sure[TAG], summary.possible[TAG]) = (UNTAGGED, UNTAGGED);
                }
                let looked_at = match detail {
                    Detail::SortAndAtom => 0,
                    Detail::AlsoTag => 1,
                    Detail::Everything => ELEMENT_POSITIONS,
                };
                for (position, element) in elements.iter().enumerate().take(looked_at) {
                    let inner = self.summary(shape.id(*element), Detail::SortAndAtom)?;
                    summary =
                        summary | inner.seen_as(|own| own.at_position(position, elements.len()));
                }
                summary
            }
            Shape::Map(_) => self.of_map(shape, detail)?,
        })
    }

    fn of_map(&mut self, shape: Placed, detail: Detail) -> Result<Summary> {
        let associations = shape.as_map().0;
        self.solver.budget.spend(associations.len() / ASSOCIATIONS_PER_STEP)?;
        let mut summary = if associations.iter().any(|own| own.required) {
            Summary::exactly(Features::of_sorts(sort::OTHER_MAP), Features::NONE)
        } else {
            let empty = Features::of_sorts(sort::EMPTY_MAP);
            Summary::exactly(empty, empty)
        };
        summary.possible[SORT] |= if associations.is_empty() { 0 } else { sort::OTHER_MAP };
        for association in associations.iter().filter(|_| detail == Detail::Everything) {
            let key = self.summary(shape.id(association.key), Detail::SortAndAtom)?;
            // A key with a bit that no earlier key has is not taken by an earlier association.
            let own = key.sure[ATOM] & !summary.possible[KEYS];
            if own != 0
                && self.summary(shape.id(association.value), Detail::SortAndAtom)?.sure[SORT] != 0
            {
                summary.sure[KEYS] |= own;
                summary.sure[SORT] |= sort::OTHER_MAP;
            }
            summary.possible[KEYS] |= key.possible[ATOM];
        }
        Ok(summary)
    }
}

/// Returns the summary of a union without its shapes: its atoms, its numbers and its full kinds.
fn of_scalars(flat: &Flat) -> Summary {
    let whole = Features::of_kinds(flat.full);
    let mut summary = Summary::exactly(whole, whole);
    let listed = flat.present & !flat.full & !Kinds::SHAPED;
    for kind in listed.iter() {
        let (mut met, mut whole) = (Features::of_sorts(sorts_of(kind)), Features::NONE);
        // A feature is whole in A if ¬A does not meet it.
        match kind {
            Kind::Integer => {
                met[SORT] = integer_sorts(&flat.integers);
                whole[SORT] = sort::INTEGERS & !integer_sorts(&flat.integers.complement());
            }
            Kind::Atom => {
                met[ATOM] = buckets(&flat.atoms);
                if flat.atoms.is_cofinite {
                    whole[ATOM] = met[ATOM] & !buckets(&flat.atoms.complement());
                }
            }
            // The floats are one sort, which is whole only if the kind is full.
            Kind::Float => {}
            // These kinds are full, absent or made of shapes, and so are never listed.
            Kind::Nil | Kind::Pid | Kind::Port | Kind::Reference => {}
            Kind::Bits | Kind::Tuple | Kind::Cons | Kind::Map | Kind::Fun | Kind::Record => {}
        }
        summary = summary | Summary::exactly(met, whole);
    }
    summary
}

/// Returns the summary of the bitstrings of `base + k * unit` bits.
fn of_sizes(base: &Int, unit: &Int) -> Summary {
    // This is `size % 8`, without a division of big integers.
    let spare_bits = |size: &Int| (0..3).map(|bit| u64::from(size.bit(bit)) << bit).sum::<u64>();
    let sort_of = |spare: u64| if spare == 0 { sort::OTHER_BINARY } else { sort::PARTIAL_BYTE };
    let first = if base.is_zero() { sort::EMPTY_BINARY } else { sort_of(spare_bits(base)) };
    // The remainders modulo 8 repeat after at most eight values of k.
    let later =
        (1..=8).filter(|_| !unit.is_zero()).map(|k| (spare_bits(base) + k * spare_bits(unit)) % 8);
    let met = later.fold(first, |sorts, spare| sorts | sort_of(spare));
    let has_every_binary =
        matches!((u8::try_from(base), u8::try_from(unit)), (Ok(0 | 8), Ok(1 | 8)));
    let whole = first & sort::EMPTY_BINARY | if has_every_binary { sort::OTHER_BINARY } else { 0 };
    Summary::exactly(Features::of_sorts(met), Features::of_sorts(whole))
}
