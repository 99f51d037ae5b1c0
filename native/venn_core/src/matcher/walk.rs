//! The machine that takes a term apart. Its stacks are on the heap, so depth is no limit.
//!
//! `work` holds pairs that must all match. A scope marks where a part of it begins whose failure
//! is not the end: one branch of a union, or the inside of a negation.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::program::{TaggedMaps, UnionTable};
use super::{Formula, Matcher, Truth, Variable};
use crate::Int;
use crate::budget::deeper;
use crate::decide::{Progression, Semantics, Solver, Space};
use crate::error::{Problem, Result};
use crate::set::{Entry, Id, Set, Shape, Uninterpreted, run_of};
use crate::term::{Kind, Term, float};

/// After this many forks, each of which may walk a part of the term again, notes are taken.
pub(super) const FREE_FORKS: usize = 16;
/// An outcome is then remembered once in this many steps. Each such note is of a new pair, which
/// bounds the work of backtracking by the size of the term times that of the type.
const STEPS_PER_NOTE: u64 = 32;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Glance {
    Yes,
    No,
    /// It takes more than a look at the outside of a term of this kind.
    Deeper(Option<Kind>),
}

/// A term that is still to be matched against a set.
pub(super) struct Pair<T> {
    pub term: T,
    pub id: Id,
    pub kind: Option<Kind>,
}

impl From<bool> for Glance {
    #[inline]
    fn from(matches: bool) -> Glance {
        if matches { Glance::Yes } else { Glance::No }
    }
}

struct Scope<T> {
    /// The height of `work`, and the truth so far, outside it.
    floor: usize,
    outer: Truth,
    purpose: Purpose<T>,
}

enum Purpose<T> {
    /// The untried shapes are the top `left` of `branches`.
    Choice {
        term: T,
        left: u32,
        so_far: Truth,
    },
    Negation,
    Note(T, Id),
}

pub(super) struct Walk<'a, T: Term> {
    pub matcher: &'a Matcher<'a, T::Atom>,
    pub unions: &'a [UnionTable<T::Atom>],
    pub work: SmallVec<[Pair<T>; 8]>,
    scopes: Vec<Scope<T>>,
    floor: usize,
    /// What the pairs matched so far in this scope still hang on.
    pub truth: Truth,
    branches: Vec<u32>,
    pub forks: usize,
    notes: FxHashMap<(u128, Id), Truth>,
    last_note: u64,
    pub formula: Formula<T>,
    pub unmeasured: IndexMap<u128, T, FxBuildHasher>,
    tracks_funs: bool,
    pub has_met_fun: bool,
    pub has_met_boolean: bool,
}

impl<'a, T: Term> Walk<'a, T> {
    #[inline]
    pub fn new(matcher: &'a Matcher<'a, T::Atom>, tracks_funs: bool) -> Self {
        Walk {
            matcher,
            unions: &matcher.program.unions,
            work: SmallVec::new(),
            scopes: Vec::new(),
            floor: 0,
            truth: Truth::TRUE,
            branches: Vec::new(),
            forks: 0,
            notes: FxHashMap::default(),
            last_note: 0,
            formula: Formula::default(),
            unmeasured: IndexMap::default(),
            tracks_funs,
            has_met_fun: false,
            has_met_boolean: false,
        }
    }

    pub fn test_any(&mut self, term: T, sets: &[Id]) -> Result<Truth> {
        let mut truth = Truth::FALSE;
        for &id in sets {
            if truth != Truth::TRUE {
                let this = self.run(term, id)?;
                truth = self.formula.or(truth, this)?;
            }
        }
        Ok(truth)
    }

    /// A whole check of its own, in the middle of another.
    pub fn test(&mut self, term: T, id: Id) -> Result<Truth> {
        match self.glance(term, id) {
            Glance::Deeper(_) => {
                self.forks += 1;
                deeper(|| self.run(term, id))
            }
            settled => Ok(Truth::of(settled == Glance::Yes)),
        }
    }

    fn run(&mut self, term: T, id: Id) -> Result<Truth> {
        let (outer_floor, outer_truth, outer_scopes) = (self.floor, self.truth, self.scopes.len());
        (self.floor, self.truth) = (self.work.len(), Truth::TRUE);
        self.expect(term, id);
        loop {
            while self.work.len() > self.floor && self.truth != Truth::FALSE {
                let Some(pair) = self.work.pop() else { break };
                self.enter(pair)?;
            }
            self.work.truncate(self.floor);
            if self.scopes.len() == outer_scopes {
                self.floor = outer_floor;
                return Ok(std::mem::replace(&mut self.truth, outer_truth));
            }
            self.close_scope()?;
        }
    }

    /// Demands that `term` be in `id`, now if that is quick and otherwise later.
    #[inline(always)]
    pub fn expect(&mut self, term: T, id: Id) -> bool {
        match self.glance(term, id) {
            Glance::Yes => {}
            Glance::No => self.truth = Truth::FALSE,
            Glance::Deeper(kind) => self.work.push(Pair { term, id, kind }),
        }
        self.truth != Truth::FALSE
    }

    pub fn require(&mut self, truth: Truth) -> Result<()> {
        self.truth = self.formula.and(self.truth, truth)?;
        Ok(())
    }

    #[inline(always)]
    pub fn glance(&self, term: T, id: Id) -> Glance {
        if id.is_trivial() || id.is_negated() {
            return if id.is_trivial() {
                (id == Id::ANY).into()
            } else {
                Glance::Deeper(term.kind())
            };
        }
        let union = &self.unions[id.index()];
        // Where only one kind will do, asking for it saves asking which kind it is.
        if union.present == Kind::Bits.into() && union.has_every_binary && term.is_binary() {
            return Glance::Yes;
        } else if let Some(small) =
            (union.present == Kind::Integer.into()).then(|| term.small()).flatten()
        {
            return union.integers.contains(small).into();
        }
        match term.kind() {
            Some(kind) if union.full.has(kind) => Glance::Yes,
            Some(kind) if !union.present.has(kind) => Glance::No,
            Some(Kind::Atom) if union.is_plain => {
                (is_listed(&union.atoms, &term.atom()) != union.atoms_are_cofinite).into()
            }
            Some(Kind::Integer) if union.is_plain => {
                term.small().map_or(Glance::Deeper(Some(Kind::Integer)), |small| {
                    union.integers.contains(small).into()
                })
            }
            Some(Kind::Bits) if union.has_every_binary && term.is_binary() => Glance::Yes,
            Some(Kind::Bits) if union.binaries.is_some() => among_binaries(union, term),
            kind => Glance::Deeper(kind),
        }
    }

    fn open_scope(&mut self, purpose: Purpose<T>) {
        self.scopes.push(Scope { floor: self.floor, outer: self.truth, purpose });
        (self.floor, self.truth) = (self.work.len(), Truth::TRUE);
    }

    #[inline(never)]
    fn close_scope(&mut self) -> Result<()> {
        let Some(Scope { floor, outer, purpose }) = self.scopes.pop() else { return Ok(()) };
        let inner = std::mem::replace(&mut self.truth, outer);
        self.floor = floor;
        match purpose {
            Purpose::Negation => self.require(!inner),
            Purpose::Note(term, id) => {
                self.notes.insert((term.occurrence(), id), inner);
                self.require(inner)
            }
            Purpose::Choice { term, left, so_far } => {
                let so_far = self.formula.or(so_far, inner)?;
                self.try_next_branch(term, left, so_far)
            }
        }
    }

    fn try_next_branch(&mut self, term: T, left: u32, so_far: Truth) -> Result<()> {
        if left == 0 || so_far == Truth::TRUE {
            self.branches.truncate(self.branches.len() - left as usize);
            return self.require(so_far);
        }
        let shape = self.branches.pop().unwrap_or_default();
        // The last hope needs no scope, which keeps the stack flat along a list.
        if left > 1 || so_far != Truth::FALSE {
            self.forks += 1;
            self.open_scope(Purpose::Choice { term, left: left - 1, so_far });
        }
        self.open_shape(term, shape)
    }

    /// Demands that `term` have one of the shapes in `runs`.
    #[inline(never)]
    fn choose(&mut self, term: T, runs: &[&[u32]]) -> Result<()> {
        let before = self.branches.len();
        for &shape in runs.iter().copied().flatten().rev() {
            if self.may_have_shape(term, shape)? {
                self.branches.push(shape);
            }
        }
        self.try_next_branch(term, (self.branches.len() - before) as u32, Truth::FALSE)
    }

    #[inline]
    fn enter(&mut self, Pair { term, id, kind }: Pair<T>) -> Result<()> {
        self.matcher.budget.spend(1)?;
        if self.forks > FREE_FORKS && self.recall(term, id)? {
            return Ok(());
        }
        let union = &self.unions[id.index()];
        let runs: [&[u32]; 3] = match kind {
            Some(_) if id.is_negated() || !union.is_plain => return self.enter_boolean(term, id),
            Some(Kind::Cons) => [&union.conses, &[], &[]],
            Some(Kind::Map) => match &union.tagged_maps {
                Some(tagged) => [self.maps_tagged_as(term, tagged)?, &union.maps, &[]],
                None => [&union.maps, &[], &[]],
            },
            Some(Kind::Record) => [&union.records, &[], &[]],
            Some(Kind::Tuple) => tuples_for(union, term),
            _ => return self.scalar(term, kind, id).and_then(|truth| self.require(truth)),
        };
        match runs {
            [&[only], [], []] | [[], &[only], []] => self.open_shape(term, only),
            _ => self.choose(term, &runs),
        }
    }

    /// The shapes that require what `map` has at their union's key.
    #[inline(never)]
    fn maps_tagged_as(&self, map: T, tagged: &'a TaggedMaps<T::Atom>) -> Result<&'a [u32]> {
        for (key, value) in map.entries().into_iter().flatten() {
            self.matcher.budget.spend(1)?;
            if !tagged.key.get(key).is_empty() {
                return Ok(tagged.shapes.get(value));
            }
        }
        Ok(&[])
    }

    /// Uses the note on this pair if there is one, and arranges for one if it is time.
    #[inline(never)]
    fn recall(&mut self, term: T, id: Id) -> Result<bool> {
        if let Some(&truth) = self.notes.get(&(term.occurrence(), id)) {
            return self.require(truth).map(|()| true);
        }
        let now = self.matcher.budget.spent();
        if now - self.last_note >= STEPS_PER_NOTE {
            self.last_note = now;
            self.open_scope(Purpose::Note(term, id));
        }
        Ok(false)
    }

    #[cold]
    fn enter_boolean(&mut self, term: T, id: Id) -> Result<()> {
        self.has_met_boolean = true;
        if id.is_negated() {
            match self.glance(term, !id) {
                Glance::Deeper(kind) => {
                    self.open_scope(Purpose::Negation);
                    self.work.push(Pair { term, id: !id, kind });
                }
                settled => self.require(Truth::of(settled == Glance::No))?,
            }
            return Ok(());
        }
        match self.matcher.graph.set(id) {
            // Each member walks the same term, so an intersection is a fork too.
            Set::All(members) => {
                let before = self.work.len();
                members.iter().rev().all(|member| self.expect(term, *member));
                let is_compound = matches!(
                    term.kind(),
                    Some(Kind::Tuple | Kind::Cons | Kind::Map | Kind::Record)
                );
                self.forks += usize::from(is_compound && self.work.len() > before + 1);
            }
            Set::Uninterpreted(uninterpreted) => match **uninterpreted {
                Uninterpreted::Sealed { definition, .. } => _ = self.expect(term, definition),
                Uninterpreted::Variable(ref name) => {
                    return Err(Problem::UnboundVariable(name.clone()).into());
                }
                Uninterpreted::Tested { .. } => {
                    let truth = match self.matcher.facts.outcomes.get(&(term.address(), id.index()))
                    {
                        Some(passes) => Truth::of(*passes),
                        None => {
                            self.formula.variable(term.address(), Variable::Passes(term, id))?
                        }
                    };
                    self.require(truth)?;
                }
            },
            Set::Flat(_) | Set::Link(_) => {}
        }
        Ok(())
    }

    /// The terms with nothing inside that [`Walk::glance`] leaves open.
    #[inline(never)]
    fn scalar(&mut self, term: T, kind: Option<Kind>, id: Id) -> Result<Truth> {
        let Matcher { graph, budget, .. } = *self.matcher;
        let (Some(kind), Some(flat)) = (kind, graph.flat(id)) else {
            let space = Space::new(graph, graph);
            let reading = Semantics::open();
            return Solver::new(&space, reading, budget)
                .is_empty(&[!space.first(id)])
                .map(Truth::of);
        };
        let entries = match flat.entries_of(kind) {
            // The literals have had their turn.
            entries if kind == Kind::Bits => run_of(entries, Entry::ANY_ARITY, |entry| entry.arity),
            entries => entries,
        };
        let union = &self.unions[id.index()];
        let small = &union.integers;
        Ok(Truth::of(match kind {
            Kind::Bits if union.has_every_nonempty_binary && term.is_nonempty_binary() => true,
            Kind::Integer if small.is_complete => {
                small.contains(if term.is_negative() { i64::MIN } else { i64::MAX })
            }
            Kind::Integer => {
                term.integer(budget)?.is_some_and(|integer| flat.integers.contains(&integer))
            }
            Kind::Float => {
                term.float().is_some_and(|float| flat.floats.contains(&float::rank(float).into()))
            }
            _ => {
                budget.spend(entries.len())?;
                let Some(measure) = term
                    .measure()
                    .or_else(|| self.matcher.facts.measures.get(&term.address()).copied())
                else {
                    self.unmeasured.insert(term.address(), term);
                    return Ok(Truth::UNMEASURED);
                };
                return if kind == Kind::Fun {
                    self.fun(term, measure as u8, entries)
                } else {
                    self.bits(term, measure.into(), entries).map(Truth::of)
                };
            }
        }))
    }

    fn bits(&self, term: T, size: Int, entries: &[Entry]) -> Result<bool> {
        for entry in entries {
            let fits = match &self.matcher.graph.shapes[entry.shape as usize].shape {
                Shape::Sizes(sizes) => Progression::new(sizes).contains(&size),
                Shape::Bits(bits) if bits.size == size => {
                    self.matcher.budget.spend(bits.nodes())?;
                    let copy = &self.matcher.program.bitstrings.copies[&entry.shape];
                    term.compare_bits(bits, copy).is_eq()
                }
                _ => false,
            };
            if fits {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn fun(&mut self, term: T, arity: u8, entries: &[Entry]) -> Result<Truth> {
        let mut truth = Truth::FALSE;
        for &entry in entries
            .iter()
            .filter(|entry| entry.arity == u32::from(arity) || entry.arity == Entry::ANY_ARITY)
        {
            self.has_met_fun = true;
            let place = term.occurrence();
            let has_shape = if self.tracks_funs {
                self.formula.variable(place, Variable::HasShape { place, arity, entry })?
            } else {
                Truth::TRUE
            };
            truth = self.formula.or(truth, has_shape)?;
        }
        Ok(truth)
    }
}

#[inline(never)]
fn among_binaries<T: Term>(union: &UnionTable<T::Atom>, term: T) -> Glance {
    match union.binaries.as_ref().and_then(|binaries| binaries.position(term)) {
        None if union.has_other_bitstrings => Glance::Deeper(Some(Kind::Bits)),
        found => found.is_some().into(),
    }
}

#[inline(always)]
fn is_listed<A: Ord>(sorted: &[A], atom: &A) -> bool {
    if sorted.len() <= 4 {
        sorted.iter().any(|own| own == atom)
    } else {
        sorted.binary_search(atom).is_ok()
    }
}

/// The tuple shapes with the term's arity and tag, with its arity and no tag, and of any size.
#[inline]
fn tuples_for<T: Term>(union: &UnionTable<T::Atom>, term: T) -> [&[u32]; 3] {
    let mut runs = [&[][..], &[], &union.tuples_of_any_size];
    if let Some(mut elements) = term.elements()
        && let Ok(found) = union.tuples.binary_search_by_key(&elements.len(), |table| table.arity)
    {
        let table = &union.tuples[found];
        runs[1] = &table.untagged;
        runs[0] = elements.next().map_or(&[], |tag| table.tagged.get(tag));
    }
    runs
}
