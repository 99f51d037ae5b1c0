//! Comparing two sets part by part, which settles most real pairs with no goal and no witness.
//!
//! It pairs single shapes and never splits a union, so it often cannot tell; the solver then can.
//! A pair met again inside itself is assumed to hold, as in the solver.

use smallvec::SmallVec;

use super::{Listing, Placed, Progression, Space};
use crate::set::{Flat, Id, Literal, Shape};
use crate::syntax::Association;
use crate::term::{Kind, Kinds};

/// Some tens of microseconds, which is what a search of that size would cost anyway.
const STEPS: usize = 1500;
/// It keeps the stack small enough to need no guard.
const MAX_DEPTH: usize = 24;

pub struct Structural<'s> {
    space: &'s Space<'s>,
    open: SmallVec<[(Id, Id); 8]>,
    steps: usize,
}

/// The association that takes a literal key.
enum Governor {
    Value(Id),
    None,
    Unclear,
}

impl<'s> Structural<'s> {
    pub fn new(space: &'s Space<'s>) -> Self {
        Structural { space, open: SmallVec::new(), steps: 0 }
    }

    pub fn steps(&self) -> usize {
        self.steps
    }

    fn affords(&mut self, steps: usize) -> Option<()> {
        self.steps += steps;
        (self.steps <= STEPS).then_some(())
    }

    fn flats(&mut self, a: Id, b: Id) -> Option<(&'s Flat, &'s Flat)> {
        self.affords(1)?;
        self.space.flat(a).zip(self.space.flat(b))
    }

    fn assuming(
        &mut self,
        pair: (Id, Id),
        compare: impl FnOnce(&mut Self) -> Option<bool>,
    ) -> Option<bool> {
        if self.open.contains(&pair) {
            return Some(true);
        } else if self.open.len() == MAX_DEPTH {
            return None;
        }
        self.open.push(pair);
        let answer = compare(self);
        self.open.pop();
        answer
    }

    /// `false` says nothing.
    pub fn is_within(&mut self, inner: Id, outer: Id) -> bool {
        outer == Id::ANY || inner == Id::NONE || self.union_within(inner, outer) == Some(true)
    }

    fn union_within(&mut self, inner: Id, outer: Id) -> Option<bool> {
        let (own, other) = self.flats(inner, outer)?;
        let kinds = own.present & !other.full;
        if !(kinds & (own.full | !other.present)).is_empty() {
            return None;
        }
        for kind in (kinds & !Kinds::SHAPED).iter() {
            self.affords(own.size() / 2)?;
            let is_within = match kind {
                Kind::Atom => own.atoms.is_within(&other.atoms),
                Kind::Integer => own.integers.is_within(&other.integers),
                _ => own.floats.is_within(&other.floats),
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
                let (shape, listing) = (
                    space.placed(inner.part(), entry),
                    Listing::new(outer.part(), other, entry.kind),
                );
                let mut candidates = listing.meeting(&[shape], space).into_iter().flatten();
                let mut is_held = listing.has_copy(shape, space);
                while !is_held {
                    this.affords(1)?;
                    is_held = this
                        .shape_within(shape, space.placed(outer.part(), *candidates.next()?))
                        .is_some();
                }
            }
            Some(true)
        })
    }

    fn shape_within(&mut self, own: Placed<'s>, other: Placed<'s>) -> Option<()> {
        let is_within = match (own.shape(), other.shape()) {
            (Shape::Cons(_), _) => (0..2).all(|at| self.is_within(own.at(at), other.at(at))),
            (Shape::Tuple(elements), _) => {
                self.affords(elements.len() / 4)?;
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
                self.is_within(other.id(*taken), own.id(*arguments))
                    && self.is_within(own.id(*result), other.id(*allowed))
            }
            (Shape::Map(_), _) => self.map_within(own, other)?,
            _ => false,
        };
        is_within.then_some(())
    }

    fn map_within(&mut self, own: Placed<'s>, other: Placed<'s>) -> Option<bool> {
        let ((associations, keys), (others, other_keys)) = (own.as_map(), other.as_map());
        self.affords(associations.len() + others.len())?;
        let is_plain =
            |index: u32| other_keys.general.first().is_none_or(|general| index < *general);
        let is_granted = |(key, index): &&(Literal, u32)| {
            others[*index as usize].required
                && is_plain(*index)
                && own.indexed.required_field(key).is_some()
        };
        if other_keys.literal.iter().filter(is_granted).count()
            < others.iter().filter(|one| one.required).count()
        {
            return None;
        }
        for (key, index) in &keys.literal {
            let Governor::Value(allowed) = self.governor(other, key) else { return None };
            self.is_within(own.id(associations[*index as usize].value), allowed).then_some(())?;
        }
        for Association { key, value, .. } in
            keys.general.iter().map(|index| &associations[*index as usize])
        {
            let (key, value) = (own.id(*key), own.id(*value));
            // Each association that may take some of these keys allows the value, and one takes all that are left.
            let taker = others.iter().position(|one| self.is_within(key, other.id(one.key)))?;
            for one in &others[..=taker] {
                (self.is_within(value, other.id(one.value))
                    || self.are_disjoint(key, other.id(one.key))?)
                .then_some(())?;
            }
        }
        Some(true)
    }

    fn governor(&mut self, map: Placed<'s>, key: &Literal) -> Governor {
        let (associations, keys) = map.as_map();
        let literal = keys
            .literal
            .binary_search_by(|(own, _)| own.cmp(key))
            .ok()
            .map(|at| keys.literal[at].1);
        for &index in
            keys.general.iter().take_while(|index| literal.is_none_or(|own| **index < own))
        {
            let Association { key: general, value, .. } = associations[index as usize];
            match self
                .affords(1)
                .and(self.space.flat(map.id(general)))
                .and_then(|flat| flat.contains(key))
            {
                Some(true) => return Governor::Value(map.id(value)),
                Some(false) => {}
                None => return Governor::Unclear,
            }
        }
        literal.map_or(Governor::None, |index| {
            Governor::Value(map.id(associations[index as usize].value))
        })
    }

    /// A `false` never rests on an assumption.
    pub fn are_disjoint(&mut self, a: Id, b: Id) -> Option<bool> {
        let (own, other) = self.flats(a, b)?;
        let shared = own.present & other.present;
        for kind in (shared & !Kinds::SHAPED).iter() {
            self.affords(own.size().min(other.size()) / 2)?;
            let do_meet = match kind {
                Kind::Atom => own.atoms.meets(&other.atoms),
                Kind::Integer => own.integers.meets(&other.integers),
                Kind::Float => own.floats.meets(&other.floats),
                _ => true,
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
            // A shape meets its whole kind where it meets itself.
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

    fn shapes_disjoint(&mut self, own: Placed<'s>, other: Placed<'s>) -> Option<bool> {
        let width = match (own.shape(), other.shape()) {
            (Shape::Cons(_), _) => 2,
            (Shape::Tuple(elements), _) | (_, Shape::Tuple(elements)) => elements.len(),
            (Shape::Map(_), _) => return self.maps_disjoint(own, other),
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

    /// Two maps meet if and only if they do with just the keys that one of them requires.
    fn maps_disjoint(&mut self, a: Placed<'s>, b: Placed<'s>) -> Option<bool> {
        let mut answer = Some(false);
        for (own, other) in [(a, b), (b, a)] {
            let (associations, keys) = own.as_map();
            self.affords(associations.len() / 2)?;
            let first_general = keys.general.first().map_or(u32::MAX, |index| *index);
            let mut plain = 0;
            for (key, index) in
                keys.literal.iter().filter(|(_, index)| associations[*index as usize].required)
            {
                plain += usize::from(*index < first_general);
                match self.governor(other, key) {
                    Governor::None => return Some(true),
                    Governor::Unclear => answer = None,
                    Governor::Value(value) => match self
                        .are_disjoint(own.id(associations[*index as usize].value), value)
                    {
                        Some(true) => return Some(true),
                        found => answer = answer.and(found),
                    },
                }
            }
            answer =
                answer.filter(|_| plain == associations.iter().filter(|one| one.required).count());
            for required in keys
                .general
                .iter()
                .map(|index| &associations[*index as usize])
                .filter(|one| one.required)
            {
                let is_foreign = |one: &Association<Id>| {
                    self.are_disjoint(own.id(required.key), other.id(one.key)) == Some(true)
                };
                if other.as_map().0.iter().all(is_foreign) {
                    return Some(true);
                }
            }
        }
        answer
    }
}
