//! Looks a live term up in a table that is keyed by literals: atoms, small integers and short
//! binaries. The matcher uses this for map keys and for the tags of tuples and maps.
//!
//! A key may have several numbers. A lookup is a binary search, and does not allocate.

use std::sync::Arc;

use super::binaries::{Binaries, Binary, Bitstrings};
use crate::Name;
use crate::set::Literal;
use crate::term::Term;

/// Converts literals to the host's representation while tables are built.
pub(super) struct Literals<'a, A> {
    pub atom: &'a mut dyn FnMut(&Name) -> A,
    pub bitstrings: &'a Bitstrings<A>,
}

/// A multimap from literals to numbers, with a column for each kind of literal.
pub(super) struct ByLiteral<A> {
    atoms: Column<A>,
    integers: Column<i64>,
    binaries: Option<Box<BinaryColumn<A>>>,
}

struct BinaryColumn<A> {
    keys: Binaries<A>,
    /// The numbers of key `i` are `numbers[bounds[i]..bounds[i + 1]]`.
    bounds: Box<[u32]>,
    numbers: Box<[u32]>,
}

impl<A> BinaryColumn<A> {
    fn new(pairs: Vec<(&Arc<Binary<A>>, u32)>) -> Self {
        let keys = Binaries::new(pairs.iter().map(|(key, _)| Arc::clone(key)));
        let placed =
            pairs.iter().filter_map(|(key, number)| Some((keys.position_of(key)?, *number)));
        let Column { keys: positions, numbers } = Column::new(placed.collect());
        let ends = positions.chunk_by(PartialEq::eq).scan(0, |end, run| {
            *end += run.len() as u32;
            Some(*end)
        });
        BinaryColumn { keys, bounds: std::iter::once(0).chain(ends).collect(), numbers }
    }

    #[inline(never)]
    fn get<T: Term<Atom = A>>(&self, term: T) -> Option<&[u32]> {
        let position = self.keys.position(term)?;
        Some(&self.numbers[self.bounds[position] as usize..self.bounds[position + 1] as usize])
    }
}

struct Column<K> {
    /// The keys in sorted order, with repeats. Each has its number at the same index of `numbers`.
    keys: Box<[K]>,
    numbers: Box<[u32]>,
}

impl<K: Ord> Column<K> {
    fn new(mut pairs: Vec<(K, u32)>) -> Self {
        pairs.sort_unstable();
        let (keys, numbers): (Vec<_>, Vec<_>) = pairs.into_iter().unzip();
        Column { keys: keys.into(), numbers: numbers.into() }
    }

    /// Returns the numbers of a key. `key` is not called if the column is empty.
    #[inline(always)]
    fn get(&self, key: impl FnOnce() -> Option<K>) -> Option<&[u32]> {
        let key = (!self.keys.is_empty()).then(key)??;
        let first = self.keys.partition_point(|own| *own < key);
        let count = self.keys[first..].iter().take_while(|own| **own == key).count();
        (count > 0).then(|| &self.numbers[first..][..count])
    }
}

impl<A: Ord> ByLiteral<A> {
    pub fn new(
        pairs: impl IntoIterator<Item = (Literal, u32)>,
        literals: &mut Literals<A>,
    ) -> Self {
        let (mut atoms, mut integers, mut binaries) = (Vec::new(), Vec::new(), Vec::new());
        for (literal, number) in pairs {
            match literal {
                Literal::Atom(name) => atoms.push(((literals.atom)(&name), number)),
                Literal::Integer(integer) => integers.push((integer, number)),
                Literal::Binary(bits) => binaries.push((&literals.bitstrings.short[&bits], number)),
            }
        }
        ByLiteral {
            atoms: Column::new(atoms),
            integers: Column::new(integers),
            binaries: (!binaries.is_empty()).then(|| Box::new(BinaryColumn::new(binaries))),
        }
    }

    /// Returns the numbers that are stored under `term`, in ascending order.
    #[inline(always)]
    pub fn get<T: Term<Atom = A>>(&self, term: T) -> &[u32] {
        let as_atom = self.atoms.get(|| Some(term.atom())).filter(|_| term.is_atom());
        as_atom
            .or_else(|| self.integers.get(|| term.small()))
            .or_else(|| self.binaries.as_ref()?.get(term))
            .unwrap_or_default()
    }
}
