//! Structural comparison: a quick check of inclusion or disjointness, with no goals and no witness.
//!
//! It pairs single shapes and compares their parts. It never splits a shape across the members of a
//! union, so it is sound but incomplete, and the solver decides what it cannot.
//!
//! ```text
//! {a, b} ⊆ {atom(), b} ∪ {c}    shown, because a ⊆ atom() and b ⊆ b
//! {a | b} ⊆ {a} ∪ {b}           true, but not shown
//! ```
//!
//! A pair that comes up inside its own comparison is assumed to hold, by coinduction as in the solver.
//! Nothing is memoised, so nothing has to be retracted. Throughout, `None` means "not shown", which
//! includes running out of steps.

use smallvec::SmallVec;

use super::{Listing, Placed, Progression, Space};
use crate::set::{Flat, Id, Literal, Shape};
use crate::syntax::Association;
use crate::term::{Kind, Kinds};

/// The most steps for one comparison. Beyond this, the solver and its memo table are the better
/// tool.
const STEPS: usize = 1500;
/// The deepest nesting of pairs. It keeps the stack small enough to need no guard.
const MAX_DEPTH: usize = 24;
/// Scanning sorted scalars or associations is cheap, so two count as one step.
const ITEMS_PER_STEP: usize = 2;
/// An element that is `any()` takes no step of its own, so a tuple pays for its width in advance.
const ELEMENTS_PER_STEP: usize = 4;

pub struct Structural<'s> {
    space: &'s Space<'s>,
    /// The pairs being compared, outermost first. The intersection of each is assumed to be empty.
    assumed: SmallVec<[(Id, Id); 8]>,
    steps: usize,
}

/// This is what a map type says about a literal key. A key uses the first association whose key
/// type matches it.
enum Lookup {
    /// The key uses the association at this position.
    Uses(usize),
    /// No association matches the key.
    Absent,
    /// It would take a search to tell.
    Unclear,
}

impl<'s> Structural<'s> {
    pub fn new(space: &'s Space<'s>) -> Self {
        Structural { space, assumed: SmallVec::new(), steps: 0 }
    }

    /// Returns the steps taken so far, which the caller must spend from its budget.
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// Counts `steps`, and returns `None` once the limit is passed.
    fn affords(&mut self, steps: usize) -> Option<()> {
        self.steps += steps;
        (self.steps <= STEPS).then_some(())
    }

    fn flats(&mut self, a: Id, b: Id) -> Option<(&'s Flat, &'s Flat)> {
        self.affords(1)?;
        self.space.flat(a).zip(self.space.flat(b))
    }

    /// Runs `compare` under the assumption that the intersection of `pair` is empty.
    fn assuming(
        &mut self,
        pair: (Id, Id),
        compare: impl FnOnce(&mut Self) -> Option<bool>,
    ) -> Option<bool> {
        if self.assumed.contains(&pair) {
            return Some(true);
        } else if self.assumed.len() == MAX_DEPTH {
            return None;
        }
        self.assumed.push(pair);
        let answer = compare(self);
        self.assumed.pop();
        answer
    }

    /// Checks whether `inner ⊆ outer`. `false` means "not shown".
    pub fn is_within(&mut self, inner: Id, outer: Id) -> bool {
        outer == Id::ANY || inner == Id::NONE || self.union_within(inner, outer) == Some(true)
    }

    /// Compares two flat unions kind by kind. Each shape of `inner` must fit in a single shape of
    /// `outer`.
    fn union_within(&mut self, inner: Id, outer: Id) -> Option<bool> {
        let (own, other) = self.flats(inner, outer)?;
        // Only the kinds that `outer` does not hold in full need comparing. The check gives up on
        // one that `inner` holds in full or `outer` lacks.
        let kinds = own.present & !other.full;
        if !(kinds & (own.full | !other.present)).is_empty() {
            return None;
        }
        for kind in (kinds & !Kinds::SHAPED).iter() {
            self.affords(own.size() / ITEMS_PER_STEP)?;
            let is_within = match kind {
                Kind::Atom => own.atoms.is_within(&other.atoms),
                Kind::Integer => own.integers.is_within(&other.integers),
                Kind::Float => own.floats.is_within(&other.floats),
                // A union has all of such a kind or none of it.
                Kind::Nil | Kind::Pid | Kind::Port | Kind::Reference => other.full.has(kind),
                Kind::Bits | Kind::Tuple | Kind::Cons | Kind::Map | Kind::Fun | Kind::Record => {
                    return None;
                }
            };
            is_within.then_some(())?;
        }
        if (kinds & Kinds::SHAPED).is_empty() {
            return Some(true);
        }
        self.assuming((inner, !outer), |this| {
            let space = this.space;
            for &entry in own.entries.iter().filter(|entry| kinds.has(entry.kind)) {
                this.affords(2)?;
                let shape = space.placed(inner.part(), entry);
                let listing = Listing::new(outer.part(), other, entry.kind);
                let mut candidates = listing.meeting(&[shape], space).into_iter().flatten();
                let mut is_included = listing.has_copy(shape, space);
                while !is_included {
                    this.affords(1)?;
                    let candidate = space.placed(outer.part(), *candidates.next()?);
                    is_included = this.shape_within(shape, candidate).is_some();
                }
            }
            Some(true)
        })
    }

    /// Compares two shapes that the index has paired, so their kinds and arities are compatible.
    fn shape_within(&mut self, own: Placed<'s>, other: Placed<'s>) -> Option<()> {
        let is_within = match (own.shape(), other.shape()) {
            (Shape::Cons(_), _) => (0..2).all(|at| self.is_within(own.at(at), other.at(at))),
            (Shape::Tuple(elements), _) => {
                self.affords(elements.len() / ELEMENTS_PER_STEP)?;
                (0..elements.len()).all(|at| self.is_within(own.at(at), other.at(at)))
            }
            (Shape::Bits(own), Shape::Sizes(other)) => {
                let other = Progression::new(other);
                self.affords(other.cost())?;
                other.contains(&own.size)
            }
            (Shape::Sizes(own), Shape::Sizes(other)) => {
                let (own, other) = (Progression::new(own), Progression::new(other));
                self.affords(own.cost() + other.cost())?;
                // Two sizes a unit apart are both there only if the other's unit divides it.
                other.contains(&own.base) && other.contains(&(own.base + own.unit))
            }
            (
                Shape::Arrow { arguments, result, .. },
                Shape::Arrow { arguments: taken, result: allowed, .. },
            ) => {
                // (A -> R) ⊆ (B -> S) if B ⊆ A and R ⊆ S.
                self.is_within(other.id(*taken), own.id(*arguments))
                    && self.is_within(own.id(*result), other.id(*allowed))
            }
            (Shape::Map(_), _) => self.map_within(own, other)?,
            _ => false,
        };
        is_within.then_some(())
    }

    /// Checks that `own` requires each key that `other` requires, and that `other` allows each
    /// entry that `own` allows.
    fn map_within(&mut self, own: Placed<'s>, other: Placed<'s>) -> Option<bool> {
        let ((associations, keys), (others, _)) = (own.as_map(), other.as_map());
        self.affords(associations.len() + others.len())?;
        // Each required association of `other` must be used by a literal key that `own` requires.
        let mut is_unmet: SmallVec<[bool; 32]> = others.iter().map(|one| one.required).collect();
        for (key, index) in &keys.literal {
            let Lookup::Uses(used) = self.lookup(other, key) else { return None };
            let Association { value, required, .. } = associations[*index as usize];
            self.is_within(own.id(value), other.id(others[used].value)).then_some(())?;
            is_unmet[used] &= !required;
        }
        if is_unmet.contains(&true) {
            return None;
        }
        for Association { key, value, .. } in
            keys.general.iter().map(|index| &associations[*index as usize])
        {
            let (key, value) = (own.id(*key), own.id(*value));
            // One association of `other` must cover all these keys. It and each earlier one that
            // may match some of them must allow the value.
            let covering = others.iter().position(|one| self.is_within(key, other.id(one.key)))?;
            for one in &others[..=covering] {
                (self.is_within(value, other.id(one.value))
                    || self.are_disjoint(key, other.id(one.key))?)
                .then_some(())?;
            }
        }
        Some(true)
    }

    /// Finds the association of `map` that `key` uses.
    fn lookup(&mut self, map: Placed<'s>, key: &Literal) -> Lookup {
        let (associations, keys) = map.as_map();
        let literal = keys
            .literal
            .binary_search_by(|(own, _)| own.cmp(key))
            .ok()
            .map(|at| keys.literal[at].1);
        for &index in
            keys.general.iter().take_while(|index| literal.is_none_or(|own| **index < own))
        {
            let general = associations[index as usize].key;
            match self
                .affords(1)
                .and(self.space.flat(map.id(general)))
                .and_then(|flat| flat.contains(key))
            {
                Some(true) => return Lookup::Uses(index as usize),
                Some(false) => {}
                None => return Lookup::Unclear,
            }
        }
        literal.map_or(Lookup::Absent, |index| Lookup::Uses(index as usize))
    }

    /// Checks whether `a ∩ b = ∅`. `Some(false)` is exact, and never depends on an assumption.
    pub fn are_disjoint(&mut self, a: Id, b: Id) -> Option<bool> {
        let (own, other) = self.flats(a, b)?;
        let shared = own.present & other.present;
        for kind in (shared & !Kinds::SHAPED).iter() {
            self.affords(own.size().min(other.size()) / ITEMS_PER_STEP)?;
            let do_meet = match kind {
                Kind::Atom => own.atoms.meets(&other.atoms),
                Kind::Integer => own.integers.meets(&other.integers),
                Kind::Float => own.floats.meets(&other.floats),
                // A union has all of such a kind or none of it.
                Kind::Nil | Kind::Pid | Kind::Port | Kind::Reference => true,
                Kind::Bits | Kind::Tuple | Kind::Cons | Kind::Map | Kind::Fun | Kind::Record => {
                    return None;
                }
            };
            if do_meet {
                return Some(false);
            }
        }
        if (shared & Kinds::SHAPED).is_empty() {
            return Some(true);
        } else if !(own.full & other.full).is_empty() {
            return Some(false);
        }
        self.assuming((a, b), |this| {
            let mut answer = Some(true);
            for kind in (shared & Kinds::SHAPED).iter() {
                match this.kinds_disjoint(kind, [(a, own), (b, other)]) {
                    Some(false) => return Some(false),
                    found => answer = answer.and(found),
                }
            }
            answer
        })
    }

    /// Checks the shapes of one kind in pairs. It walks the smaller union, and looks each shape up
    /// in the index of the larger.
    fn kinds_disjoint(&mut self, kind: Kind, mut sides: [(Id, &'s Flat); 2]) -> Option<bool> {
        let size = |(_, flat): (Id, &Flat)| {
            if flat.full.has(kind) { usize::MAX } else { flat.entries.len() }
        };
        if size(sides[0]) > size(sides[1]) {
            sides.swap(0, 1);
        }
        let (space, [(few, own), (many, other)]) = (self.space, sides);
        let (listing, mut answer) = (Listing::new(many.part(), other, kind), Some(true));
        for &entry in own.entries_of(kind) {
            self.affords(1)?;
            let shape = space.placed(few.part(), entry);
            let entries = listing.meeting(&[shape], space).into_iter().flatten();
            // A shape intersects its whole kind exactly when it intersects itself.
            let itself = other.full.has(kind).then_some(shape);
            for candidate in entries.map(|entry| space.placed(many.part(), *entry)).chain(itself) {
                self.affords(1)?;
                match self.shapes_disjoint(shape, candidate) {
                    Some(false) => return Some(false),
                    found => answer = answer.and(found),
                }
            }
        }
        answer
    }

    /// Checks two shapes that the index has paired. Products are disjoint exactly when one position
    /// is: (A × B) ∩ (C × D) = (A ∩ C) × (B ∩ D).
    fn shapes_disjoint(&mut self, own: Placed<'s>, other: Placed<'s>) -> Option<bool> {
        let width = match (own.shape(), other.shape()) {
            (Shape::Cons(_), _) => 2,
            (Shape::Tuple(elements), _) | (_, Shape::Tuple(elements)) => elements.len(),
            (Shape::Map(_), _) => return self.maps_disjoint(own, other),
            // A fun that never returns has every arrow type of its arity.
            (Shape::Arrow { .. }, Shape::Arrow { .. }) => return Some(false),
            (Shape::Sizes(own), Shape::Sizes(other)) if own[0] == other[0] => return Some(false),
            _ => return None,
        };
        let mut answer = Some(false);
        for at in 0..width {
            match self.are_disjoint(own.at(at), other.at(at)) {
                Some(true) => return Some(true),
                found => answer = answer.and(found),
            }
            self.affords(0)?;
        }
        answer
    }

    /// Checks two map types. If they share any map, they share one that has only keys that one of
    /// them requires, so only those keys are compared.
    fn maps_disjoint(&mut self, a: Placed<'s>, b: Placed<'s>) -> Option<bool> {
        let mut answer = Some(false);
        for (own, other) in [(a, b), (b, a)] {
            let (associations, keys) = own.as_map();
            self.affords(associations.len() / ITEMS_PER_STEP)?;
            let first_general = keys.general.first().map_or(u32::MAX, |index| *index);
            let mut unshadowed = 0;
            for (key, index) in
                keys.literal.iter().filter(|(_, index)| associations[*index as usize].required)
            {
                unshadowed += usize::from(*index < first_general);
                match self.lookup(other, key) {
                    Lookup::Absent => return Some(true),
                    Lookup::Unclear => answer = None,
                    Lookup::Uses(used) => {
                        let value = own.id(associations[*index as usize].value);
                        match self.are_disjoint(value, other.id(other.as_map().0[used].value)) {
                            Some(true) => return Some(true),
                            found => answer = answer.and(found),
                        }
                    }
                }
            }
            // The maps are shown to intersect only if the loop above covered every required key.
            let required_count = associations.iter().filter(|one| one.required).count();
            answer = answer.filter(|_| unshadowed == required_count);
            // A required key type that is disjoint from all the key types of `other` separates the
            // two.
            for required in keys
                .general
                .iter()
                .map(|index| &associations[*index as usize])
                .filter(|one| one.required)
            {
                let is_disjoint_key = |one: &Association<Id>| {
                    self.are_disjoint(own.id(required.key), other.id(one.key)) == Some(true)
                };
                if other.as_map().0.iter().all(is_disjoint_key) {
                    return Some(true);
                }
            }
        }
        answer
    }
}
