//! Fits arguments into the parameters of a clause, and collects the lower bounds that this forces.
//!
//! An argument and its parameter are walked together. Each rule is an equivalence, so every instance
//! that accepts the arguments has these bounds, and the bounds themselves are such an instance.
//!
//! ```text
//! A ⊆ X                  A is a lower bound of X
//! A ⊆ X ∪ C              A \ C ⊆ X, if C is closed
//! A ⊆ P ∩ Q              A ⊆ P and A ⊆ Q
//! A ∪ B ⊆ P              A ⊆ P and B ⊆ P
//! A ⊆ P ∪ Q              A ⊆ P, if A and Q are disjoint whatever the variables are
//! {A, B} ⊆ {P, Q}        A ⊆ P and B ⊆ Q, if {A, B} is inhabited; and the same for a cons
//! F ⊆ fun((P) -> Q)      F accepts P, and the result of that call ⊆ Q
//! ```
//!
//! The rule for funs (`funs.rs`) reads the bounds of the variables in `P`, and so does one rule for
//! maps (`maps.rs`). They wait until the others are done, and run again while those bounds grow.
//! A pair that comes up again adds nothing, so the walk of a recursive type ends.

use std::sync::atomic::Ordering;

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::scheme::{Clause, Scheme};
use crate::budget::{Budget, deeper};
use crate::decide::{Placed, Semantics, ShapeCase, Solver, Space};
use crate::decompose::Overloads;
use crate::error::Error;
use crate::handle::Built;
use crate::outline::{Expr, Ref};
use crate::set::{Entry, Flat, Id, Part, Set, Shape};
use crate::syntax::Association;
use crate::term::{Kind, Kinds};

/// A pair is hashed and stored, and may add a bound.
const STEPS_PER_PAIR: usize = 8;

/// Why the arguments were not fitted.
pub enum Stop {
    /// No instance accepts them.
    Refused,
    /// No rule applies.
    Unclear,
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Stop {
        Stop::Failed(error)
    }
}

pub type Fit<T = ()> = Result<T, Stop>;

/// A set, with the node that it was written as, so that a result can keep its names.
#[derive(Clone, Copy)]
pub struct Piece<'s> {
    pub unit: &'s Built,
    pub root: Ref,
    pub id: Id,
}

/// An intersection of pieces. With none, it is every term.
pub type Region<'s> = SmallVec<[Piece<'s>; 1]>;

pub type Ids = SmallVec<[Id; 2]>;

pub(super) fn ids(region: &[Piece]) -> Ids {
    region.iter().map(|piece| piece.id).collect()
}

pub struct Fitter<'s> {
    pub solver: Solver<'s>,
    pub budget: &'s Budget<'s>,
    /// Each variable is at least the union of its regions.
    pub lower: Vec<Vec<Region<'s>>>,
    pub(super) space: &'s Space<'s>,
    pub(super) scheme: &'s Scheme,
    /// The fun's unit comes first.
    units: &'s [(Part, &'s Built)],
    seen: FxHashSet<(Ids, Id)>,
    /// These pairs of shapes need the bounds of variables.
    waiting: Vec<(ShapeCase<'s>, Placed<'s>)>,
    /// The variables whose bounds the waiting pairs have read.
    read: FxHashSet<usize>,
    /// This says whether one of those has grown since.
    is_stale: bool,
    /// This is the clause being fitted, if its result depends on the funs among the arguments being
    /// called.
    pub(super) calling: Option<&'s Clause>,
    /// This says whether a bound was chosen, and not forced.
    pub(super) has_chosen: bool,
}

impl<'s> Fitter<'s> {
    pub fn new(
        space: &'s Space<'s>,
        scheme: &'s Scheme,
        units: &'s [(Part, &'s Built)],
        budget: &'s Budget<'s>,
    ) -> Self {
        Fitter {
            solver: Solver::new(space, Semantics::default(), budget),
            budget,
            lower: vec![Vec::new(); scheme.variables.len()],
            space,
            scheme,
            units,
            seen: FxHashSet::default(),
            waiting: Vec::new(),
            read: FxHashSet::default(),
            is_stale: false,
            calling: None,
            has_chosen: false,
        }
    }

    /// Adds the bounds under which `clause` accepts the arguments, which must be inhabited.
    pub fn fit_clause(&mut self, clause: &'s Clause, given: &[Piece<'s>], how: Overloads) -> Fit {
        let needs_bounds = !clause.in_result.is_empty() && !self.scheme.has_phantom;
        self.calling = Some(clause).filter(|_| needs_bounds && how == Overloads::OneHolds);
        self.has_chosen = false;
        self.waiting.clear();
        for (piece, parameter) in given.iter().zip(&clause.parameters) {
            self.fit(&[*piece], self.space.first(*parameter))?;
        }
        match self.fit_waiting() {
            Err(Stop::Refused) if self.has_chosen => Err(Stop::Unclear),
            other => other,
        }
    }

    fn fit_waiting(&mut self) -> Fit {
        loop {
            self.is_stale = false;
            self.read.clear();
            let mut next = 0;
            while let Some((case, taken)) = self.waiting.get_mut(next) {
                let (case, taken) = (std::mem::take(case), *taken);
                match taken.shape() {
                    Shape::Map(_) => self.fit_map(case.positives[0], taken)?,
                    _ => self.fit_fun(&case, taken)?,
                }
                self.waiting[next].0 = case;
                next += 1;
            }
            if !self.is_stale {
                return Ok(());
            }
        }
    }

    /// Makes `given` a subtype of the parameter `taken`.
    pub(super) fn fit(&mut self, given: &[Piece<'s>], taken: Id) -> Fit {
        // The order of the pieces, and any repeats, must not make a pair look new.
        let mut ids = ids(given);
        ids.sort_unstable();
        ids.dedup();
        if taken == Id::ANY || ids.contains(&Id::NONE) {
            return Ok(());
        }
        self.budget.spend(STEPS_PER_PAIR + ids.len())?;
        if !self.scheme.is_open(taken) {
            return self.require_within(&ids, taken);
        } else if !self.seen.insert((ids.clone(), taken)) {
            return Ok(());
        } else if let Some(variable) = self.variable(taken) {
            self.is_stale |= self.read.contains(&variable);
            self.lower[variable].push(given.into());
            return Ok(());
        }
        deeper(|| match (self.space.set(taken), taken.is_negated()) {
            (Set::Flat(flat), false) => self.fit_flat(&ids, taken, flat),
            (Set::All(members), false) => {
                members.iter().try_for_each(|member| self.fit(given, self.space.first(*member)))
            }
            (Set::All(members), true) => self.fit_union(given, members),
            _ => Err(Stop::Unclear),
        })
    }

    pub(super) fn variable(&self, id: Id) -> Option<usize> {
        self.scheme.variable(self.space.set(id)).filter(|_| !id.is_negated())
    }

    pub(super) fn is_within(&mut self, given: &[Id], taken: Id) -> Fit<bool> {
        if let [only] = given
            && self.solver.quick_is_subset(*only, taken)?
        {
            return Ok(true);
        }
        let goal: Ids = given.iter().copied().chain([!taken]).collect();
        Ok(self.solver.is_empty(&goal)?)
    }

    pub(super) fn require_within(&mut self, given: &[Id], taken: Id) -> Fit {
        if self.is_within(given, taken)? { Ok(()) } else { Err(Stop::Refused) }
    }

    /// Fits `given` into a union, of which `complements` has the complement of each member. The
    /// closed members take what they can, and only one open member may overlap the rest.
    fn fit_union(&mut self, given: &[Piece<'s>], complements: &[Id]) -> Fit {
        let (fun, mut rest, mut open) = (self.units[0].1, Region::from_slice(given), None);
        for &complement in complements {
            let member = self.space.first(!complement);
            if self.is_within(&ids(&rest), !member)? {
                continue;
            } else if self.scheme.is_open(member) {
                if open.replace(member).is_some() {
                    return Err(Stop::Unclear);
                }
            } else if self.is_within(&ids(&rest), member)? {
                return Ok(());
            } else {
                let root = fun.outline.node_of(&fun.graph, complement, self.budget)?;
                rest.push(Piece { unit: fun, root: root.ok_or(Stop::Unclear)?, id: !member });
            }
        }
        self.fit(&rest, open.unwrap_or(Id::NONE))
    }

    fn fit_flat(&mut self, given: &[Id], taken: Id, flat: &'s Flat) -> Fit {
        let space = self.space;
        let mut open = Kinds::default();
        self.budget.spend(flat.entries.len())?;
        for entry in flat.entries.iter().filter(|entry| self.is_open_entry(**entry)) {
            open = open | entry.kind.into();
        }
        let own = if let [only] = given { space.flat(*only) } else { None };
        self.budget.spend(own.map_or(0, |own| own.atoms.names().len()))?;
        // The kinds in which the parameter has no variable need only be checked.
        if !own.is_some_and(|own| quick_is_within(own, flat, !open)) {
            let others = space.add(Set::Flat(Flat::of_kinds(!open)));
            self.require_within(&[given, &[others]].concat(), taken)?;
        }
        for kind in open.iter() {
            match own.filter(|own| !own.full.has(kind)) {
                Some(own) => own.entries_of(kind).iter().try_for_each(|entry| {
                    let positives = [space.placed(given[0].part(), *entry)].into_iter().collect();
                    self.fit_case(kind, ShapeCase { positives, ..ShapeCase::default() }, flat)
                })?,
                None => {
                    for flat_case in self.solver.flat_cases(given)? {
                        for case in self.solver.shape_cases(&flat_case, kind)? {
                            self.fit_case(kind, case, flat)?;
                        }
                    }
                }
            }
        }
        Ok(())
    }

    fn is_open_entry(&self, entry: Entry) -> bool {
        let shape = self.space.placed(Space::FIRST, entry).shape();
        (0..shape.width()).any(|index| self.scheme.is_open(shape.part(index)))
    }

    /// Returns whether `case` has a term. The solver remembers nothing about a shape while the
    /// fun's variables are in its space, but they cannot affect a shape of another graph.
    fn is_inhabited(&mut self, kind: Kind, case: &ShapeCase<'s>) -> Fit<bool> {
        let known = match (&case.positives[..], &case.negatives[..]) {
            ([only], []) if !self.space.graph(only.part()).has_uninterpreted() => {
                Some(&only.indexed.is_inhabited)
            }
            _ => None,
        };
        if known.is_some_and(|known| known.load(Ordering::Relaxed)) {
            return Ok(true);
        }
        let has_term = self.solver.has_term(kind, &case.positives, &case.negatives)?;
        known.inspect(|known| known.store(has_term, Ordering::Relaxed));
        Ok(has_term)
    }

    /// Fits the terms of `case` into the one shape of `flat` that they can have.
    fn fit_case(&mut self, kind: Kind, mut case: ShapeCase<'s>, flat: &Flat) -> Fit {
        let entries = flat.entries_of(kind);
        self.budget.spend(STEPS_PER_PAIR + entries.len())?;
        if !self.is_inhabited(kind, &case)? {
            return Ok(());
        } else if !case.negatives.is_empty() {
            return Err(Stop::Unclear);
        } else if case.positives.is_empty() {
            case.positives.push(self.space.placed_shape(whole(kind).ok_or(Stop::Unclear)?));
        }
        let own = case.positives[0];
        let near = entries.iter().filter(|it| kind == Kind::Map || !it.is_apart_from(&own.entry));
        let mut met: SmallVec<[Placed; 2]> =
            near.map(|entry| self.space.placed(Space::FIRST, *entry)).collect();
        if met.len() > 1 {
            for taken in std::mem::take(&mut met) {
                met.extend(self.solver.has_term(kind, &[own, taken], &[])?.then_some(taken));
            }
        }
        let taken = match met[..] {
            [only] if self.is_open_entry(only.entry) => only,
            _ => {
                let count = met.len();
                met.retain(|taken| !self.is_open_entry(taken.entry));
                return match self.solver.has_term(kind, &case.positives, &met)? {
                    false => Ok(()),
                    true if met.len() == count => Err(Stop::Refused),
                    true => Err(Stop::Unclear),
                };
            }
        };
        match (own.shape(), taken.shape()) {
            (_, Shape::Arrow { .. }) => self.waiting.push((case, taken)),
            // {A, B} ∩ {C, D} = {A ∩ C, B ∩ D}
            (Shape::Cons(_) | Shape::Tuple(_), _)
                if case.positives.iter().all(|it| it.shape().arity() == own.shape().arity()) =>
            {
                for index in 0..own.shape().width() {
                    let parts = case.positives.iter().flat_map(|it| self.part(*it, index));
                    self.fit(&parts.collect::<Region>(), taken.at(index))?;
                }
            }
            _ if case.positives.len() > 1 => return Err(Stop::Unclear),
            (_, Shape::Map(_)) if self.has_open_earlier_key(taken) => {
                self.waiting.push((case, taken))
            }
            (_, Shape::Map(_)) => self.fit_map(own, taken)?,
            (Shape::TupleOf(_), Shape::TupleOf(_)) => self.fit(&self.part(own, 0), taken.at(0))?,
            _ => return Err(Stop::Unclear),
        }
        Ok(())
    }

    /// Returns a part of one of the arguments' shapes. A shape that [`whole`] made has no unit, and
    /// each of its parts is every term.
    pub(super) fn part(&self, shape: Placed, index: usize) -> Region<'s> {
        let Some(&(_, unit)) = self.units.iter().find(|(part, _)| *part == shape.part()) else {
            return Region::new();
        };
        let Expr::Shape(written) = unit.outline.expr(unit.graph.origin(shape.entry.shape)) else {
            unreachable!("a shape is compiled from a shape")
        };
        let id = shape.id(shape.shape().part(index));
        smallvec![Piece { unit, root: written.part(index), id }]
    }

    /// Returns the set that `id` is when each variable is at its lower bound. It must grow with them.
    pub(super) fn least(&mut self, id: Id) -> Fit<Id> {
        let space = self.space;
        if !self.scheme.is_open(id) {
            return Ok(id);
        } else if let Some(variable) = self.variable(id) {
            if self.must_be_inhabited(variable) {
                return Err(Stop::Unclear);
            }
            self.read.insert(variable);
            self.budget.spend(STEPS_PER_PAIR * self.lower[variable].len())?;
            let regions = self.lower[variable].iter().map(|region| space.set_of(&ids(region)));
            return Ok(match &regions.collect::<Ids>()[..] {
                [] => Id::NONE,
                [only] => *only,
                several => space.any(several.iter().copied()),
            });
        }
        // The connectives have no cycle, and a variable that is negated in them is `Unclear`.
        if let Set::All(members) = space.set(id) {
            self.budget.spend(STEPS_PER_PAIR + members.len())?;
            let members = members.iter().map(|own| space.first(*own).negated_if(id.is_negated()));
            let members: Ids = members.map(|own| deeper(|| self.least(own))).collect::<Fit<_>>()?;
            return Ok(if id.is_negated() { space.any(members) } else { space.all(members) });
        }
        // A tuple that is nested in a parameter may be recursive, so only one level is rebuilt.
        let tuple = self.only_tuple(id)?;
        let elements = (0..tuple.shape().width()).map(|index| match tuple.at(index) {
            own if self.scheme.is_open(own) && self.variable(own).is_none() => Err(Stop::Unclear),
            own => self.least(own),
        });
        Ok(space.shape(Shape::Tuple(elements.collect::<Fit<_>>()?)))
    }

    /// Returns the shape of a set that is exactly one tuple shape.
    pub(super) fn only_tuple(&self, id: Id) -> Fit<Placed<'s>> {
        let flat = self.space.flat(id).filter(|flat| flat.present == Kind::Tuple.into());
        match flat.map(|flat| &*flat.entries) {
            Some([entry]) if entry.arity != Entry::ANY_ARITY => {
                Ok(self.space.placed(id.part(), *entry))
            }
            _ => Err(Stop::Unclear),
        }
    }
}

/// Returns whether the terms of `kinds` in `own` are seen with no search to be in `other`: each is of a kind that
/// `other` has in full, or is an atom that it has.
fn quick_is_within(own: &Flat, other: &Flat, kinds: Kinds) -> bool {
    let left = own.present & kinds & !other.full;
    left.is_empty() || (left == Kind::Atom.into() && own.atoms.is_within(&other.atoms))
}

/// Returns the shape that has every term of `kind`, if there is one.
fn whole(kind: Kind) -> Option<Shape<Id>> {
    let any = Association { key: Id::ANY, value: Id::ANY, required: false };
    match kind {
        Kind::Cons => Some(Shape::Cons([Id::ANY; 2])),
        Kind::Tuple => Some(Shape::TupleOf(Id::ANY)),
        Kind::Map => Some(Shape::Map([any].into())),
        _ => None,
    }
}
