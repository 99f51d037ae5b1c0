//! Finding things by the literal that a live term is: a map's keys, and the tags of tuples and maps.

use std::sync::Arc;

use super::binaries::{Binaries, Binary, Bitstrings};
use crate::Name;
use crate::set::Literal;
use crate::term::Term;

/// The host's stand-ins for literals, while tables are made.
pub(super) struct Literals<'a, A> {
    pub atom: &'a mut dyn FnMut(&Name) -> A,
    pub bitstrings: &'a Bitstrings<A>,
}

/// Numbers filed under literals, with a column for each kind of literal.
pub(super) struct ByLiteral<A> {
    atoms: Column<A>,
    integers: Column<i64>,
    binaries: Option<Box<BinaryColumn<A>>>,
}

struct BinaryColumn<A> {
    keys: Binaries<A>,
    /// Those of each key lie from its bound up to the next.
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
    /// Sorted, and each with its number beside it.
    keys: Box<[K]>,
    numbers: Box<[u32]>,
}

impl<K: Ord> Column<K> {
    fn new(mut pairs: Vec<(K, u32)>) -> Self {
        pairs.sort_unstable();
        let (keys, numbers): (Vec<_>, Vec<_>) = pairs.into_iter().unzip();
        Column { keys: keys.into(), numbers: numbers.into() }
    }

    /// `key` is not asked for if nothing is filed here.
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
        filed: impl IntoIterator<Item = (Literal, u32)>,
        literals: &mut Literals<A>,
    ) -> Self {
        let (mut atoms, mut integers, mut binaries) = (Vec::new(), Vec::new(), Vec::new());
        for (literal, number) in filed {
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

    /// The numbers filed under `term`, from the least.
    #[inline(always)]
    pub fn get<T: Term<Atom = A>>(&self, term: T) -> &[u32] {
        let as_atom = self.atoms.get(|| Some(term.atom())).filter(|_| term.is_atom());
        as_atom
            .or_else(|| self.integers.get(|| term.small()))
            .or_else(|| self.binaries.as_ref()?.get(term))
            .unwrap_or_default()
    }
}
