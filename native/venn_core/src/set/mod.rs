//! Sets of terms, as a graph that knows no names and no notation.
//!
//! A set is a flat union, an intersection, or uninterpreted; a negation is a bit in the [`Id`].
//! Invariants: every cycle passes through a shape, and no member of an intersection is itself
//! an intersection unless it is negated.

mod atoms;
pub mod fingerprint;
mod flat;
mod ranges;
mod shape;

use std::ops::Not;
use std::sync::atomic::AtomicBool;

pub use atoms::Atoms;
pub use flat::{Entry, Flat, Literal, Union, run_of};
pub use ranges::Ranges;
pub use shape::{RecordName, Shape, Test, Uninterpreted, Variance};

use crate::Name;
use crate::term::Kind;

/// A set or its complement. Within a query, the top half says which graph it is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(u64);

/// One of the graphs of a query.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Part(pub u32);

impl Id {
    pub const ANY: Id = Id(0);
    pub const NONE: Id = Id(1);

    pub fn new(index: usize) -> Id {
        Id((index as u64) << 1)
    }

    #[inline]
    pub fn index(self) -> usize {
        (self.0 as u32 >> 1) as usize
    }

    #[inline]
    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline]
    pub fn negated_if(self, condition: bool) -> Id {
        Id(self.0 ^ u64::from(condition))
    }

    /// Whether it is everything or nothing, which are the same in every graph.
    #[inline]
    pub fn is_trivial(self) -> bool {
        self.0 < 2
    }

    #[inline]
    pub fn part(self) -> Part {
        Part((self.0 >> 32) as u32)
    }

    #[inline]
    pub fn within(self, part: Part) -> Id {
        if self.is_trivial() { self } else { Id(self.0 | u64::from(part.0) << 32) }
    }
}

impl Not for Id {
    type Output = Id;
    #[inline]
    fn not(self) -> Id {
        Id(self.0 ^ 1)
    }
}

#[derive(Debug)]
pub enum Set {
    Flat(Flat),
    All(Box<[Id]>),
    /// Without its bound, which stands beside it in an intersection.
    Uninterpreted(Box<Uninterpreted<Id>>),
    Link(Link),
}

/// A set of another graph, which whoever owns this one holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Link {
    pub position: u32,
    /// No other link has the same, so no fingerprint takes two for one.
    pub serial: u64,
}

impl Set {
    #[inline]
    pub fn flat(&self) -> Option<&Flat> {
        if let Set::Flat(flat) = self { Some(flat) } else { None }
    }
}

#[derive(Debug)]
pub struct IndexedShape {
    pub shape: Shape<Id>,
    /// For a map.
    pub keys: Option<Box<Keys>>,
    /// A shape that a query makes has none.
    pub fingerprint: Option<fingerprint::Fingerprint>,
    /// Set once a search has found a term of it.
    pub is_inhabited: AtomicBool,
}

/// A map's associations by their keys.
#[derive(Debug, Default)]
pub struct Keys {
    /// Each literal key with the first association that has it, sorted.
    pub literal: Vec<(Literal, u32)>,
    /// The other associations, in order.
    pub general: Vec<u32>,
}

impl IndexedShape {
    pub fn new(shape: Shape<Id>, literal_of: impl Fn(Id) -> Option<Literal>) -> IndexedShape {
        let Shape::Map(associations) = &shape else {
            return IndexedShape {
                shape,
                keys: None,
                fingerprint: None,
                is_inhabited: false.into(),
            };
        };
        let mut keys = Keys::default();
        for (index, association) in (0..).zip(associations) {
            match literal_of(association.key) {
                Some(literal) => keys.literal.push((literal, index)),
                None => keys.general.push(index),
            }
        }
        keys.literal.sort_unstable();
        keys.literal.dedup_by(|later, first| later.0 == first.0);
        IndexedShape {
            shape,
            keys: Some(Box::new(keys)),
            fingerprint: None,
            is_inhabited: false.into(),
        }
    }

    /// The literal keys that every map of this shape has, each with the set of its value.
    pub fn required_fields(&self) -> impl Iterator<Item = (&Literal, Id)> {
        let keys = self.keys.iter().flat_map(|keys| &keys.literal);
        keys.filter_map(|(key, index)| Some((key, self.required_at(*index)?)))
    }

    pub fn required_field(&self, key: &Literal) -> Option<Id> {
        let literals = &self.keys.as_ref()?.literal;
        self.required_at(literals[literals.binary_search_by(|(own, _)| own.cmp(key)).ok()?].1)
    }

    /// A required literal that an earlier key takes leaves the shape empty, so it may count too.
    fn required_at(&self, index: u32) -> Option<Id> {
        let Shape::Map(associations) = &self.shape else { return None };
        Some(&associations[index as usize]).filter(|own| own.required).map(|own| own.value)
    }

    pub fn entry(&self, index: u32, literal_of: impl Fn(Id) -> Option<Literal>) -> Entry {
        if let Shape::Record(record, _) = &self.shape {
            let tag = Literal::Atom(record.name.clone()).tag();
            return Entry { arity: 0, tag, ..Entry::unsorted(Kind::Record, index) };
        } else if let Some(bits) = self.shape.binary() {
            return Entry::unsorted(Kind::Bits, index).tagged(Some(Literal::Binary(bits.clone())));
        }
        let leading =
            if let Shape::Tuple(elements) = &self.shape { elements.first() } else { None };
        Entry {
            arity: self.shape.arity().map_or(Entry::ANY_ARITY, |arity| arity as u32),
            tag: leading.and_then(|id| literal_of(*id)).map_or(0, |literal| literal.tag()),
            ..Entry::unsorted(self.shape.kind(), index)
        }
    }
}

#[derive(Debug, Default)]
pub struct Graph {
    /// The first is everything.
    pub sets: Box<[Set]>,
    pub shapes: Box<[IndexedShape]>,
    /// The set of each node of the outline that it was compiled from, for those that have one.
    pub(crate) set_of: Box<[Option<Id>]>,
    /// The node of each shape.
    pub(crate) origins: Box<[u32]>,
    /// The sets that only the host can test.
    pub tested: Box<[Id]>,
    /// Whether it has sealed types or variables, which a query treats alike.
    pub has_sealed: bool,
    /// One of its variables, if it has any.
    pub variable: Option<Name>,
    /// How many things its unions and shapes list in all.
    pub listed: usize,
}

impl Graph {
    #[inline]
    pub fn set(&self, id: Id) -> &Set {
        &self.sets[id.index()]
    }

    /// The union that `id` is, unless it is negated or something else.
    #[inline]
    pub fn flat(&self, id: Id) -> Option<&Flat> {
        self.set(id).flat().filter(|_| !id.is_negated())
    }

    pub fn literal(&self, id: Id) -> Option<Literal> {
        self.flat(id)?.literal()
    }

    pub fn tests(&self) -> impl Iterator<Item = &Test> {
        self.tested.iter().filter_map(|id| match self.set(*id) {
            Set::Uninterpreted(uninterpreted) => match &**uninterpreted {
                Uninterpreted::Tested { test, .. } => Some(&**test),
                _ => None,
            },
            _ => None,
        })
    }

    pub fn has_uninterpreted(&self) -> bool {
        self.has_sealed || !self.tested.is_empty()
    }
}
