//! Finding things by the literal that a live term is: a map's keys, and the tags of tuples and maps.

use crate::Name;
use crate::set::Literal;
use crate::term::Term;

pub(super) fn literal_of(term: impl Term) -> Option<Literal> {
    term.name().map(Literal::Atom).or_else(|| term.small().map(Literal::Integer))
}

/// Numbers filed under literals, with a column for each kind of literal.
pub(super) struct ByLiteral<A> {
    atoms: Column<A>,
    integers: Column<i64>,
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
        atom: &mut impl FnMut(&Name) -> A,
    ) -> Self {
        let (mut atoms, mut integers) = (Vec::new(), Vec::new());
        for (literal, number) in filed {
            match literal {
                Literal::Atom(name) => atoms.push((atom(&name), number)),
                Literal::Integer(integer) => integers.push((integer, number)),
            }
        }
        ByLiteral { atoms: Column::new(atoms), integers: Column::new(integers) }
    }

    /// The numbers filed under `term`, from the least.
    #[inline(always)]
    pub fn get<T: Term<Atom = A>>(&self, term: T) -> &[u32] {
        let as_atom = self.atoms.get(|| Some(term.atom())).filter(|_| term.is_atom());
        as_atom.or_else(|| self.integers.get(|| term.small())).unwrap_or_default()
    }
}
