//! A flat union, with one component for each kind of term.
//!
//! Invariants: `present` has every kind with anything listed, and `full` is within it. A full
//! kind lists no shapes, and its scalar component is everything. Entries are sorted by key.

use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

use super::{Atoms, Ranges};
use crate::Name;
use crate::term::{Bits, Data, Kind, Kinds, Value};

#[derive(Clone, Debug, Default)]
pub struct Flat {
    /// The kinds of which it holds every term.
    pub full: Kinds,
    /// The kinds of which it may hold a term.
    pub present: Kinds,
    pub atoms: Atoms,
    pub integers: Ranges,
    pub floats: Ranges,
    pub entries: Box<[Entry]>,
    /// The key whose value tells most of its maps apart.
    pub map_key: Option<Box<Literal>>,
    /// Its only member, where that is known to be a [`Literal::Binary`].
    pub binary: Option<Arc<Bits>>,
}

/// A shape in a union, with what is needed to find it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Entry {
    pub kind: Kind,
    /// Of a tuple or a fun, and 0 for another shape with a tag; otherwise [`Entry::ANY_ARITY`].
    pub arity: u32,
    /// A hash of a tuple's leading literal, a record's name, a literal binary or the literal that a
    /// map requires at its union's [`Flat::map_key`]; or 0. Shapes with different tags are disjoint.
    pub tag: u32,
    /// Where many tuples of a union have one arity and tag: the later position whose literals tell
    /// them apart best, and a hash of this one's literal there. Either is 0 if there is none.
    pub column: u8,
    pub mark: u32,
    /// The start of the shape's fingerprint, by which a copy of it is found.
    pub likeness: u32,
    pub shape: u32,
}

impl Entry {
    pub const ANY_ARITY: u32 = u32::MAX;

    pub fn unsorted(kind: Kind, shape: u32) -> Entry {
        Entry { kind, arity: Entry::ANY_ARITY, tag: 0, column: 0, mark: 0, likeness: 0, shape }
    }

    /// How much it says of its terms.
    pub fn detail(&self) -> (bool, bool) {
        (self.arity != Entry::ANY_ARITY, self.tag != 0)
    }

    /// Whether their arities or tags differ. Those of maps compare only within one union.
    #[inline]
    pub fn is_apart_from(&self, other: &Entry) -> bool {
        let differ = |a, b, open| a != b && a != open && b != open;
        differ(self.arity, other.arity, Entry::ANY_ARITY) || differ(self.tag, other.tag, 0)
    }

    /// For a binary, with itself; for a map, with the literal that it requires at its union's key.
    pub fn tagged(self, tag: Option<Literal>) -> Entry {
        let (arity, tag) = tag.map_or((Entry::ANY_ARITY, 0), |literal| (0, literal.tag()));
        Entry { arity, tag, ..self }
    }
}

/// The only member of a set, where it is an atom, a small integer or a short binary.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Literal {
    Atom(Name),
    Integer(i64),
    Binary(Arc<Bits>),
}

impl Literal {
    /// Hashing or comparing a binary of up to this length counts as one step.
    pub const MAX_BYTES: usize = 256;

    pub fn to_value(&self) -> Value {
        match self {
            Literal::Atom(name) => Value::atom(name.clone()),
            Literal::Integer(integer) => Value::integer(*integer),
            Literal::Binary(bits) => Data::Bits(bits.clone()).into(),
        }
    }

    pub fn tag(&self) -> u32 {
        FxBuildHasher.hash_one(self) as u32 | 1
    }
}

/// The part of sorted `entries` where `key` is `wanted`.
pub fn run_of<K: Ord>(entries: &[Entry], wanted: K, key: impl Fn(&Entry) -> K) -> &[Entry] {
    let from = &entries[entries.partition_point(|entry| key(entry) < wanted)..];
    &from[..from.partition_point(|entry| key(entry) == wanted)]
}

impl Flat {
    pub fn new(
        kinds: Kinds,
        atoms: Atoms,
        integers: Ranges,
        floats: Ranges,
        mut entries: Vec<Entry>,
    ) -> Flat {
        let scalars = [
            (Kind::Atom, atoms.is_all(), atoms.is_empty()),
            (Kind::Integer, integers.is_all(), integers.is_empty()),
            (Kind::Float, floats.is_all(), floats.is_empty()),
        ];
        let kinds = kinds & Kinds::inhabited();
        let (mut full, mut present) = (kinds, kinds);
        for (kind, is_all, is_empty) in scalars {
            full = if is_all { full | kind.into() } else { full };
            present = if is_empty { present } else { present | kind.into() };
        }
        entries.retain(|entry| !full.has(entry.kind));
        entries.sort_unstable();
        entries.dedup();
        Flat {
            full,
            present: entries.iter().fold(present, |kinds, entry| kinds | entry.kind.into()),
            atoms: if full.has(Kind::Atom) { Atoms::all() } else { atoms },
            integers: if full.has(Kind::Integer) { Ranges::all() } else { integers },
            floats: if full.has(Kind::Float) { Ranges::all() } else { floats },
            entries: entries.into(),
            map_key: None,
            binary: None,
        }
    }

    pub fn of_kinds(kinds: Kinds) -> Flat {
        Flat::new(kinds, Atoms::default(), Ranges::default(), Ranges::default(), Vec::new())
    }

    /// The kinds that it holds through shapes.
    pub fn shaped(&self) -> Kinds {
        self.present & !self.full & Kinds::SHAPED
    }

    /// The complement, leaving out the kinds that it holds through shapes.
    pub fn outside(&self) -> Flat {
        Flat::new(
            !self.present,
            self.atoms.complement(),
            self.integers.complement(),
            self.floats.complement(),
            Vec::new(),
        )
    }

    pub fn entries_of(&self, kind: Kind) -> &[Entry] {
        run_of(&self.entries, kind, |entry| entry.kind)
    }

    pub fn literal(&self) -> Option<Literal> {
        match self.atoms.names() {
            [only] if self.present == Kind::Atom.into() && !self.atoms.is_cofinite => {
                Some(Literal::Atom(only.clone()))
            }
            _ if self.present == Kind::Integer.into() => {
                self.integers.small_singleton().map(Literal::Integer)
            }
            _ => self.binary.clone().map(Literal::Binary),
        }
    }

    /// The shape that is all that it holds.
    pub fn only_shape(&self) -> Option<u32> {
        let [only] = *self.entries else { return None };
        (self.present == only.kind.into()).then_some(only.shape)
    }

    /// `None` if it takes a look at the shapes.
    pub fn contains(&self, literal: &Literal) -> Option<bool> {
        match (literal, &self.binary) {
            (Literal::Atom(name), _) => Some(self.atoms.contains(name)),
            (Literal::Integer(integer), _) => Some(self.integers.contains(&(*integer).into())),
            (Literal::Binary(bits), Some(only)) => Some(bits == only),
            (Literal::Binary(_), None) => {
                self.entries_for_binary(literal).next().is_none().then(|| self.full.has(Kind::Bits))
            }
        }
    }

    /// The shapes that may hold it.
    pub fn entries_for_binary(&self, binary: &Literal) -> impl Iterator<Item = &Entry> {
        let run = |key| run_of(self.entries_of(Kind::Bits), key, |entry| (entry.arity, entry.tag));
        run((0, binary.tag())).iter().chain(run((Entry::ANY_ARITY, 0)))
    }

    /// How many things it lists.
    pub fn size(&self) -> usize {
        1 + self.atoms.names().len()
            + self.integers.edges().len()
            + self.floats.edges().len()
            + self.entries.len()
    }
}

/// Collects the members of a union.
#[derive(Default)]
pub struct Union<'a> {
    pub kinds: Kinds,
    pub names: Vec<Name>,
    pub atoms: Vec<&'a Atoms>,
    pub integers: Vec<&'a Ranges>,
    pub floats: Vec<&'a Ranges>,
    pub entries: Vec<Entry>,
}

impl<'a> Union<'a> {
    pub fn add(&mut self, flat: &'a Flat) {
        self.kinds = self.kinds | flat.full;
        self.atoms.push(&flat.atoms);
        self.integers.push(&flat.integers);
        self.floats.push(&flat.floats);
        self.entries.extend(&flat.entries);
    }

    pub fn finish(self) -> Flat {
        let atoms = Atoms::union(&self.atoms, self.names);
        Flat::new(
            self.kinds,
            atoms,
            Ranges::union(&self.integers),
            Ranges::union(&self.floats),
            self.entries,
        )
    }
}
