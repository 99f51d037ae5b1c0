//! Flat unions, which have one component for each kind of term.
//!
//! The kinds are disjoint, so an operation on flat unions works kind by kind. Atoms and numbers are
//! stored as exact sets. The other kinds are absent, full, or a union of shapes.
//!
//! ```text
//! ok | 1..9 | pid() | {error, atom()}
//!
//! full: {pid}   present: {atom, integer, pid, tuple}   atoms: [ok]   integers: 1..9
//! entries: [tuple, arity 2, tag hash(error)]
//! ```
//!
//! Invariants:
//!
//! - `present` has every kind with anything listed, and `full` is a subset of it.
//! - A full kind lists no shapes. If it is atoms or numbers, its component is everything.
//! - The entries are sorted, so those with one kind, arity and tag are found by binary search.

use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

use super::{Atoms, Ranges};
use crate::Name;
use crate::term::{Bits, Data, Kind, Kinds, Value};

#[derive(Clone, Debug, Default)]
pub struct Flat {
    /// The union contains every term of these kinds.
    pub full: Kinds,
    /// The union may contain a term of these kinds, and contains none of any other.
    pub present: Kinds,
    pub atoms: Atoms,
    pub integers: Ranges,
    pub floats: Ranges,
    pub entries: Box<[Entry]>,
    /// This is the key whose value best tells the union's maps apart.
    pub map_key: Option<Box<Literal>>,
    /// This is the union's only member, if that is known to be a [`Literal::Binary`].
    pub binary: Option<Arc<Bits>>,
}

/// A shape in a union. The fields before `shape` are its sort key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Entry {
    pub kind: Kind,
    /// This is the arity of a tuple or a fun, 0 for another shape with a tag, and otherwise
    /// [`Entry::ANY_ARITY`].
    pub arity: u32,
    /// The tag is a hash of a tuple's leading literal, a record's name, a literal binary, or the
    /// literal that a map requires at its union's [`Flat::map_key`]. It is 0 if there is none.
    /// Shapes with different non-zero tags are disjoint.
    pub tag: u32,
    /// Where many tuples of a union share an arity and a tag, this is the later position whose
    /// literals best tell them apart. Otherwise it is 0.
    pub column: u8,
    /// This is a hash of the tuple's literal at `column`, or 0 if it has none.
    pub mark: u32,
    /// These are 32 bits of the shape's fingerprint, by which a copy of the shape is found.
    pub likeness: u32,
    /// This is an index into the graph's shapes.
    pub shape: u32,
}

impl Entry {
    pub const ANY_ARITY: u32 = u32::MAX;

    /// Makes an entry whose key has only the kind.
    pub fn unsorted(kind: Kind, shape: u32) -> Entry {
        Entry { kind, arity: Entry::ANY_ARITY, tag: 0, column: 0, mark: 0, likeness: 0, shape }
    }

    /// Returns whether the entry has an arity, and whether it has a tag.
    pub fn detail(&self) -> (bool, bool) {
        (self.arity != Entry::ANY_ARITY, self.tag != 0)
    }

    /// Returns whether the arities or tags show the shapes to be disjoint. The tags of maps depend
    /// on the union's key, so they may be compared only within one union.
    #[inline]
    pub fn is_apart_from(&self, other: &Entry) -> bool {
        let differ = |a, b, open| a != b && a != open && b != open;
        differ(self.arity, other.arity, Entry::ANY_ARITY) || differ(self.tag, other.tag, 0)
    }

    /// Tags a binary with itself, or a map with the literal that it requires at its union's key.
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
    /// A longer binary is not a literal, so that hashing or comparing one can count as one step.
    pub const MAX_BYTES: usize = 256;

    pub fn to_value(&self) -> Value {
        match self {
            Literal::Atom(name) => Value::atom(name.clone()),
            Literal::Integer(integer) => Value::integer(*integer),
            Literal::Binary(bits) => Data::Bits(bits.clone()).into(),
        }
    }

    /// Returns a hash that is never 0, which stands for no tag.
    pub fn tag(&self) -> u32 {
        FxBuildHasher.hash_one(self) as u32 | 1
    }
}

/// Returns the entries whose `key` is `wanted`. The entries must be sorted by that key.
pub fn run_of<K: Ord>(entries: &[Entry], wanted: K, key: impl Fn(&Entry) -> K) -> &[Entry] {
    let from = &entries[entries.partition_point(|entry| key(entry) < wanted)..];
    &from[..from.partition_point(|entry| key(entry) == wanted)]
}

impl Flat {
    /// Makes the union of the whole `kinds` and the given components, and establishes the
    /// invariants.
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

    /// Returns the kinds whose component is a union of shapes.
    pub fn shaped(&self) -> Kinds {
        self.present & !self.full & Kinds::SHAPED
    }

    /// Returns the complement, less the kinds of [`Flat::shaped`]. The complement of a shape is not
    /// a flat union.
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

    /// Returns the only member, if the union is known to be a single literal.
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

    /// Returns the shape, if the union consists of exactly one.
    pub fn only_shape(&self) -> Option<u32> {
        let [only] = *self.entries else { return None };
        (self.present == only.kind.into()).then_some(only.shape)
    }

    /// Returns whether `literal` is a member, or `None` if that depends on the shapes.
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

    /// Returns the shapes that may contain `binary`: those with its tag, and those with no tag.
    pub fn entries_for_binary(&self, binary: &Literal) -> impl Iterator<Item = &Entry> {
        let run = |key| run_of(self.entries_of(Kind::Bits), key, |entry| (entry.arity, entry.tag));
        run((0, binary.tag())).iter().chain(run((Entry::ANY_ARITY, 0)))
    }

    /// Returns one more than the number of names, edges and shapes that the union lists.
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
