//! Sets of atoms. Each is finite, or *cofinite*: all atoms but finitely many.
//!
//! There are infinitely many atoms, so no set is both, and these sets are closed under union and
//! complement.
//!
//! ```text
//! a | b              names [a, b]
//! atom() \ (a | b)   names [a, b], cofinite
//! ```
//!
//! Invariant: the names strictly increase, so each set has exactly one representation.

use crate::Name;

/// Up to this many names are scanned, because testing equality is cheaper than ordering.
const MAX_SCANNED: usize = 8;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Atoms {
    /// If this is set, the names are the atoms that the set leaves out.
    pub is_cofinite: bool,
    names: Box<[Name]>,
}

impl Atoms {
    pub fn all() -> Atoms {
        Atoms { is_cofinite: true, names: Box::default() }
    }

    pub fn of(mut names: Vec<Name>) -> Atoms {
        names.sort_unstable();
        names.dedup();
        Atoms { is_cofinite: false, names: names.into() }
    }

    pub fn names(&self) -> &[Name] {
        &self.names
    }

    pub fn is_empty(&self) -> bool {
        !self.is_cofinite && self.names.is_empty()
    }

    pub fn is_all(&self) -> bool {
        self.is_cofinite && self.names.is_empty()
    }

    pub fn contains(&self, name: &Name) -> bool {
        let is_listed = if self.names.len() <= MAX_SCANNED {
            self.names.contains(name)
        } else {
            self.names.binary_search(name).is_ok()
        };
        is_listed != self.is_cofinite
    }

    /// Returns whether `self ⊆ other`. A cofinite set fits in no finite one, and `¬A ⊆ ¬B ⇔ B ⊆ A`.
    pub fn is_within(&self, other: &Atoms) -> bool {
        match self.is_cofinite {
            false => self.names.iter().all(|name| other.contains(name)),
            true => other.is_cofinite && !other.names.iter().any(|name| self.contains(name)),
        }
    }

    /// Returns whether the sets share an atom. Two cofinite sets always do.
    pub fn meets(&self, other: &Atoms) -> bool {
        let size = |atoms: &Atoms| (atoms.is_cofinite, atoms.names.len());
        let (fewer, more) = if size(self) <= size(other) { (self, other) } else { (other, self) };
        fewer.is_cofinite || fewer.names.iter().any(|name| more.contains(name))
    }

    pub fn complement(&self) -> Atoms {
        Atoms { is_cofinite: !self.is_cofinite, names: self.names.clone() }
    }

    /// Returns the union of `sets` and of the single atoms `names`.
    pub fn union(sets: &[&Atoms], mut names: Vec<Name>) -> Atoms {
        let (cofinite, finite): (Vec<&Atoms>, Vec<&Atoms>) =
            sets.iter().partition(|set| set.is_cofinite);
        names.extend(finite.iter().flat_map(|set| set.names.iter().cloned()));
        let listed = Atoms::of(names);
        let Some((first, others)) = cofinite.split_first() else { return listed };
        // F ∪ ¬A ∪ ¬B = ¬((A ∩ B) \ F)
        let is_left_out =
            |name: &&Name| !listed.contains(name) && !others.iter().any(|set| set.contains(name));
        Atoms {
            is_cofinite: true,
            names: first.names.iter().filter(is_left_out).cloned().collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// No sample lists the last name, so it stands for all other atoms.
    const NAMES: [&str; 4] = ["c", "a", "b", "other"];

    /// Returns every set over three names, each with a bit mask of its members among `NAMES`.
    fn samples() -> Vec<(Atoms, u8)> {
        let finite = |mask: u8| {
            let members = (0..3).filter(|at| mask >> at & 1 == 1);
            Atoms::of(members.map(|at| NAMES[at].into()).collect())
        };
        (0..8)
            .flat_map(|mask| [(finite(mask), mask), (finite(mask).complement(), 15 - mask)])
            .collect()
    }

    #[test]
    fn operations_agree_with_bit_masks() {
        for (a, in_a) in samples() {
            assert_eq!((a.is_empty(), a.is_all()), (in_a == 0, in_a == 15));
            for (at, name) in NAMES.into_iter().enumerate() {
                assert_eq!(a.contains(&name.into()), in_a >> at & 1 == 1);
            }
            for (b, in_b) in samples() {
                assert_eq!(a.is_within(&b), in_a & !in_b == 0, "{a:?} {b:?}");
                assert_eq!(a.meets(&b), in_a & in_b != 0, "{a:?} {b:?}");
                let union = Atoms::union(&[&a, &b], vec![NAMES[0].into()]);
                assert!(samples().contains(&(union, in_a | in_b | 1)), "{a:?} {b:?}");
            }
        }
    }

    #[test]
    fn a_long_list_is_sorted_and_searched() {
        let atoms = Atoms::of("q w e r t y u i o p q".split(' ').map(Name::from).collect());
        assert_eq!(atoms.names().join(""), "eiopqrtuwy");
        assert!(atoms.contains(&"q".into()) && !atoms.contains(&"s".into()));
    }
}
