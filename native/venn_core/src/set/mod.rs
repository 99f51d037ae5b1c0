//! Sets of terms, as a graph with no names and no notation. The solver and the matcher work on it.
//!
//! A type denotes a set of terms, and the Boolean connectives are the operations on sets. This is
//! the model of Frisch, Castagna and Benzaken, "Semantic subtyping: dealing set-theoretically with
//! function, union, intersection, and negation types" (JACM 2008).
//!
//! A [`Set`] is a flat union, an intersection, an uninterpreted set or a link to another graph.
//! Negation is a bit in the [`Id`]. A union that is not flat is `A ∪ B = ¬(¬A ∩ ¬B)`. A flat union
//! lists [`Shape`]s, whose parts are sets again, so a recursive type is a cycle:
//!
//! ```text
//! t() :: nil | {t(), 1..9}
//!
//! set 1 = Flat { atoms: [nil], entries: [shape 0] }      shape 0 = Tuple[set 1, set 2]
//! set 2 = Flat { integers: 1..9 }
//! ```
//!
//! Invariants:
//!
//! - Every cycle passes through a shape, so following the connectives always ends.
//! - No member of an intersection is itself an intersection, unless it is negated.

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

/// A set or its complement. Bit 0 is the negation, and the next 31 bits are the set's index. Within
/// a query, the top 32 bits are the [`Part`] that says which graph the set is in.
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

    /// Returns whether this is `ANY` or `NONE`, which have the same id in every graph.
    #[inline]
    pub fn is_trivial(self) -> bool {
        self.0 < 2
    }

    #[inline]
    pub fn part(self) -> Part {
        Part((self.0 >> 32) as u32)
    }

    /// Converts an id that was read from a graph into an id of the query, where that graph is
    /// `part`.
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
    /// This is the intersection of the members.
    All(Box<[Id]>),
    /// The set does not include its bound. The compiler puts the two in an intersection.
    Uninterpreted(Box<Uninterpreted<Id>>),
    Link(Link),
}

/// A set of another graph. The unit that owns this graph keeps the other one alive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Link {
    /// This is an index into the unit's links.
    pub position: u32,
    /// The serial is unique in the process, so different links have different fingerprints.
    pub serial: u64,
}

impl Set {
    #[inline]
    pub fn flat(&self) -> Option<&Flat> {
        if let Set::Flat(flat) = self { Some(flat) } else { None }
    }
}

/// A shape with what is precomputed or cached about it.
#[derive(Debug)]
pub struct IndexedShape {
    pub shape: Shape<Id>,
    /// Only a map has keys.
    pub keys: Option<Box<Keys>>,
    /// A shape that a query makes has no fingerprint.
    pub fingerprint: Option<fingerprint::Fingerprint>,
    /// This is set once a search has found a term of the shape.
    pub is_inhabited: AtomicBool,
}

/// An index of a map's associations by their keys.
#[derive(Debug, Default)]
pub struct Keys {
    /// Each literal key is paired with the first association that has it. The list is sorted.
    pub literal: Vec<(Literal, u32)>,
    /// These are the associations whose keys are not literals, in order.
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

    /// Returns the literal keys that every map of this shape has, each with the set of its value.
    pub fn required_fields(&self) -> impl Iterator<Item = (&Literal, Id)> {
        let keys = self.keys.iter().flat_map(|keys| &keys.literal);
        keys.filter_map(|(key, index)| Some((key, self.required_at(*index)?)))
    }

    pub fn required_field(&self, key: &Literal) -> Option<Id> {
        let literals = &self.keys.as_ref()?.literal;
        self.required_at(literals[literals.binary_search_by(|(own, _)| own.cmp(key)).ok()?].1)
    }

    /// Returns the value's set if the association at `index` is required.
    ///
    /// An earlier association may cover the same key. The shape is then empty, so anything that is
    /// said of all its maps is still true.
    fn required_at(&self, index: u32) -> Option<Id> {
        let Shape::Map(associations) = &self.shape else { return None };
        Some(&associations[index as usize]).filter(|own| own.required).map(|own| own.value)
    }

    /// Returns the entry by which a union finds this shape, whose number is `index`.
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

/// The sets and shapes that were compiled from one outline.
#[derive(Debug, Default)]
pub struct Graph {
    /// The first set is [`Id::ANY`].
    pub sets: Box<[Set]>,
    pub shapes: Box<[IndexedShape]>,
    /// This gives the set of each node of the outline, for the nodes that have one.
    pub(crate) set_of: Box<[Option<Id>]>,
    /// This gives the outline's node for each shape.
    pub(crate) origins: Box<[u32]>,
    /// These sets are predicates or extensions, which only the host can test.
    pub tested: Box<[Id]>,
    /// This is set if the graph has sealed types or variables, which a query treats alike.
    pub has_sealed: bool,
    /// This is the first of the graph's variables by name, if it has any.
    pub variable: Option<Name>,
    /// This is the total size of the unions and shapes.
    pub listed: usize,
}

impl Graph {
    #[inline]
    pub fn set(&self, id: Id) -> &Set {
        &self.sets[id.index()]
    }

    /// Returns the flat union that `id` is, unless `id` is negated or another sort of set.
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
