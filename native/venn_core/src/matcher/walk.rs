//! Matches a term against a set by backtracking. The stacks are on the heap, so a term may have any
//! depth.
//!
//! `work` is a conjunction: a stack of pairs of a term and a set, which must all match. Matching a
//! pair replaces it with pairs for the term's parts:
//!
//! ```text
//! {x, y} ∈ {A, B}  ⇔  x ∈ A ∧ y ∈ B      more pairs on `work`
//! x ∈ A ∩ B        ⇔  x ∈ A ∧ x ∈ B      more pairs on `work`
//! x ∈ A ∪ B        ⇔  x ∈ A ∨ x ∈ B      a scope for each branch
//! x ∈ ¬A           ⇔  ¬(x ∈ A)           a scope whose result is negated
//! ```
//!
//! A scope is a nested conjunction, whose failure does not fail the whole match. The invariant is
//! that the innermost scope's result is `truth` and all the pairs of `work` above `floor`.
//!
//! A fork is a point after which a part of the term may be walked more than once. Nested forks
//! could take exponential time, so results are memoised once there have been many.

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

/// Memoisation starts after this many forks, so that a simple match never fills a hash table.
pub(super) const FORKS_BEFORE_MEMO: usize = 16;
/// One result is then memoised in this many steps. Each entry is for a new pair, which bounds the
/// work of backtracking by a multiple of the size of the term times the size of the type.
const STEPS_PER_MEMO_ENTRY: u64 = 32;

/// The result of a quick check, which reads only the outermost level of a term.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Quick {
    Yes,
    No,
    /// The quick check cannot decide. The term's kind is kept so that it is not read again.
    Deeper(Option<Kind>),
}

/// A term that is still to be matched against a set.
pub(super) struct Pair<T> {
    pub term: T,
    pub id: Id,
    pub kind: Option<Kind>,
}

impl From<bool> for Quick {
    #[inline]
    fn from(matches: bool) -> Quick {
        if matches { Quick::Yes } else { Quick::No }
    }
}

/// A nested conjunction, with the state to restore when it ends.
struct Scope<T> {
    /// The enclosing scope's `floor`.
    floor: usize,
    /// The enclosing scope's `truth`.
    outer: Truth,
    purpose: Purpose<T>,
}

/// This is what to do with the result of a scope.
enum Purpose<T> {
    /// The scope tries one branch of a union. The untried shapes are the top `left` items of
    /// `branches`, and `so_far` is the disjunction of the branches that were tried.
    Choice { term: T, left: u32, so_far: Truth },
    /// The result is negated.
    Negation,
    /// The result is stored in the memo table under this pair.
    Memoise(T, Id),
}

/// The state of one match.
pub(super) struct Walk<'a, T: Term> {
    pub matcher: &'a Matcher<'a, T::Atom>,
    pub unions: &'a [UnionTable<T::Atom>],
    pub work: SmallVec<[Pair<T>; 8]>,
    scopes: Vec<Scope<T>>,
    floor: usize,
    /// The conjunction of the results that this scope has had so far.
    pub truth: Truth,
    /// The untried shapes of every open choice, with the innermost on top.
    branches: Vec<u32>,
    pub forks: usize,
    /// The memo table, keyed by the occurrence of a term and a set.
    memo: FxHashMap<(u128, Id), Truth>,
    /// The steps that had been spent when the last memo entry was started.
    last_memoised: u64,
    pub formula: Formula<T>,
    /// The terms that the host must measure, by address.
    pub unmeasured: IndexMap<u128, T, FxBuildHasher>,
    /// This says whether "this fun has this shape" becomes a variable. Otherwise it is assumed to
    /// be true.
    tracks_funs: bool,
    pub has_met_fun: bool,
    /// This says whether the walk has met an intersection, a negation or an uninterpreted set, or
    /// has tried a map key that needed more than a quick check.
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
            memo: FxHashMap::default(),
            last_memoised: 0,
            formula: Formula::default(),
            unmeasured: IndexMap::default(),
            tracks_funs,
            has_met_fun: false,
            has_met_boolean: false,
        }
    }

    /// Tests whether `term` is in one of `sets`, and stops at the first that certainly holds it.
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

    /// Tests whether `term` is in `id`, without affecting a match that is in progress.
    pub fn test(&mut self, term: T, id: Id) -> Result<Truth> {
        match self.quick_check(term, id) {
            Quick::Deeper(_) => {
                self.forks += 1;
                deeper(|| self.run(term, id))
            }
            settled => Ok(Truth::of(settled == Quick::Yes)),
        }
    }

    /// Matches `term` against `id` to the end, on top of the present stacks, and restores them.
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

    /// Requires `term` to be in `id`, and defers the pair if a quick check cannot decide it.
    /// Returns false once the present scope has failed.
    #[inline(always)]
    pub fn expect(&mut self, term: T, id: Id) -> bool {
        match self.quick_check(term, id) {
            Quick::Yes => {}
            Quick::No => self.truth = Truth::FALSE,
            Quick::Deeper(kind) => self.work.push(Pair { term, id, kind }),
        }
        self.truth != Truth::FALSE
    }

    /// Adds `truth` to the present scope's conjunction.
    pub fn require(&mut self, truth: Truth) -> Result<()> {
        self.truth = self.formula.and(self.truth, truth)?;
        Ok(())
    }

    /// Decides membership from the term's kind, or from its value if it is an atom, a small integer
    /// or a literal binary. It does not look at the term's parts.
    #[inline(always)]
    pub fn quick_check(&self, term: T, id: Id) -> Quick {
        if id.is_trivial() || id.is_negated() {
            return if id.is_trivial() {
                (id == Id::ANY).into()
            } else {
                Quick::Deeper(term.kind())
            };
        }
        let union = &self.unions[id.index()];
        // If the set has only one kind, testing for that kind is cheaper than reading the term's
        // kind.
        if union.present == Kind::Bits.into() && union.has_every_binary && term.is_binary() {
            return Quick::Yes;
        } else if let Some(small) =
            (union.present == Kind::Integer.into()).then(|| term.small()).flatten()
        {
            return union.integers.contains(small).into();
        }
        match term.kind() {
            Some(kind) if union.full.has(kind) => Quick::Yes,
            Some(kind) if !union.present.has(kind) => Quick::No,
            Some(Kind::Atom) if union.is_flat => {
                (is_listed(&union.atoms, &term.atom()) != union.atoms_are_cofinite).into()
            }
            Some(Kind::Integer) if union.is_flat => {
                term.small().map_or(Quick::Deeper(Some(Kind::Integer)), |small| {
                    union.integers.contains(small).into()
                })
            }
            Some(Kind::Bits) if union.has_every_binary && term.is_binary() => Quick::Yes,
            Some(Kind::Bits) if union.binaries.is_some() => among_binaries(union, term),
            kind @ (None
            | Some(Kind::Atom | Kind::Integer | Kind::Float | Kind::Bits | Kind::Nil)
            | Some(Kind::Pid | Kind::Port | Kind::Reference | Kind::Fun)
            | Some(Kind::Tuple | Kind::Cons | Kind::Map | Kind::Record)) => Quick::Deeper(kind),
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
            Purpose::Memoise(term, id) => {
                self.memo.insert((term.occurrence(), id), inner);
                self.require(inner)
            }
            Purpose::Choice { term, left, so_far } => {
                let so_far = self.formula.or(so_far, inner)?;
                self.try_next_branch(term, left, so_far)
            }
        }
    }

    /// Starts the next of the `left` untried branches, or ends the choice if it is decided.
    fn try_next_branch(&mut self, term: T, left: u32, so_far: Truth) -> Result<()> {
        if left == 0 || so_far == Truth::TRUE {
            self.branches.truncate(self.branches.len() - left as usize);
            return self.require(so_far);
        }
        let shape = self.branches.pop().unwrap_or_default();
        // false ∨ x = x, so the last branch needs no scope if all the others have failed. This
        // keeps the stack flat along a list.
        if left > 1 || so_far != Truth::FALSE {
            self.forks += 1;
            self.open_scope(Purpose::Choice { term, left: left - 1, so_far });
        }
        self.open_shape(term, shape)
    }

    /// Requires `term` to have one of the shapes in `runs`.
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

    /// Matches one pair that a quick check could not decide.
    #[inline]
    fn enter(&mut self, Pair { term, id, kind }: Pair<T>) -> Result<()> {
        self.matcher.budget.spend(1)?;
        if self.forks > FORKS_BEFORE_MEMO && self.use_memo(term, id)? {
            return Ok(());
        }
        let union = &self.unions[id.index()];
        let runs: [&[u32]; 3] = match kind {
            Some(_) if id.is_negated() || !union.is_flat => return self.enter_boolean(term, id),
            Some(Kind::Cons) => [&union.conses, &[], &[]],
            Some(Kind::Map) => match &union.tagged_maps {
                Some(tagged) => [self.maps_tagged_as(term, tagged)?, &union.maps, &[]],
                None => [&union.maps, &[], &[]],
            },
            Some(Kind::Record) => [&union.records, &[], &[]],
            Some(Kind::Tuple) => tuples_for(union, term),
            None
            | Some(Kind::Atom | Kind::Integer | Kind::Float | Kind::Bits | Kind::Nil)
            | Some(Kind::Pid | Kind::Port | Kind::Reference | Kind::Fun) => {
                return self.scalar(term, kind, id).and_then(|truth| self.require(truth));
            }
        };
        match runs {
            [&[only], [], []] | [[], &[only], []] => self.open_shape(term, only),
            _ => self.choose(term, &runs),
        }
    }

    /// Returns the shapes that require the value which `map` has at their union's tag key.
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

    /// Applies the memoised result for this pair and returns true, if there is one. Otherwise it
    /// opens a scope to memoise the result, if an entry is due.
    #[inline(never)]
    fn use_memo(&mut self, term: T, id: Id) -> Result<bool> {
        if let Some(&truth) = self.memo.get(&(term.occurrence(), id)) {
            return self.require(truth).map(|()| true);
        }
        let now = self.matcher.budget.spent();
        if now - self.last_memoised >= STEPS_PER_MEMO_ENTRY {
            self.last_memoised = now;
            self.open_scope(Purpose::Memoise(term, id));
        }
        Ok(false)
    }

    /// Matches a term against a negation, an intersection or an uninterpreted set.
    #[cold]
    fn enter_boolean(&mut self, term: T, id: Id) -> Result<()> {
        self.has_met_boolean = true;
        if id.is_negated() {
            match self.quick_check(term, !id) {
                Quick::Deeper(kind) => {
                    self.open_scope(Purpose::Negation);
                    self.work.push(Pair { term, id: !id, kind });
                }
                settled => self.require(Truth::of(settled == Quick::No))?,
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

    /// Tests a term with no parts that [`Walk::quick_check`] could not decide.
    #[inline(never)]
    fn scalar(&mut self, term: T, kind: Option<Kind>, id: Id) -> Result<Truth> {
        let Matcher { graph, budget, .. } = *self.matcher;
        let (Some(kind), Some(flat)) = (kind, graph.flat(id)) else {
            // A term of a kind that venn does not know is only in a set that holds every term.
            let space = Space::new(graph, graph);
            return Solver::new(&space, Semantics::open(), budget)
                .is_empty(&[!space.first(id)])
                .map(Truth::of);
        };
        let entries = match flat.entries_of(kind) {
            // The quick check has already tried the literal binaries.
            entries if kind == Kind::Bits => run_of(entries, Entry::ANY_ARITY, |entry| entry.arity),
            entries => entries,
        };
        let union = &self.unions[id.index()];
        let small = &union.integers;
        Ok(Truth::of(match kind {
            Kind::Bits if union.has_every_nonempty_binary && term.is_nonempty_binary() => true,
            Kind::Integer if small.is_complete => {
                // The integer is beyond a machine word, and so beyond every edge of the ranges.
                small.contains(if term.is_negative() { i64::MIN } else { i64::MAX })
            }
            Kind::Integer => {
                term.integer(budget)?.is_some_and(|integer| flat.integers.contains(&integer))
            }
            Kind::Float => {
                term.float().is_some_and(|float| flat.floats.contains(&float::rank(float).into()))
            }
            Kind::Atom | Kind::Nil | Kind::Pid | Kind::Port | Kind::Reference => {
                unreachable!("the quick check decides these kinds in a flat union")
            }
            Kind::Tuple | Kind::Cons | Kind::Map | Kind::Record => {
                unreachable!("a term with parts is matched against shapes")
            }
            Kind::Bits | Kind::Fun => {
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

    /// Tests whether a bitstring of `size` bits has one of the shapes in `entries`.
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

    /// Returns the condition under which a fun of this `arity` has one of the shapes in `entries`.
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

/// Looks a bitstring up among the literal binaries of a union.
#[inline(never)]
fn among_binaries<T: Term>(union: &UnionTable<T::Atom>, term: T) -> Quick {
    match union.binaries.as_ref().and_then(|binaries| binaries.position(term)) {
        None if union.has_other_bitstrings => Quick::Deeper(Some(Kind::Bits)),
        found => found.is_some().into(),
    }
}

#[inline(always)]
fn is_listed<A: Ord>(sorted: &[A], atom: &A) -> bool {
    const MAX_LINEAR_SEARCH: usize = 4;
    if sorted.len() <= MAX_LINEAR_SEARCH {
        sorted.iter().any(|own| own == atom)
    } else {
        sorted.binary_search(atom).is_ok()
    }
}

/// Returns the tuple shapes that may hold `term`, in three runs: those with its arity and tag,
/// those with its arity and no tag, and those of any size.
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
