//! Sets of atoms: a few, or all but a few.
//!
//! Invariant: the names strictly increase.

use crate::Name;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Atoms {
    /// Whether the names are those left out.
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
        let is_listed = if self.names.len() <= 8 {
            self.names.contains(name)
        } else {
            self.names.binary_search(name).is_ok()
        };
        is_listed != self.is_cofinite
    }

    pub fn is_within(&self, other: &Atoms) -> bool {
        match self.is_cofinite {
            false => self.names.iter().all(|name| other.contains(name)),
            true => other.is_cofinite && !other.names.iter().any(|name| self.contains(name)),
        }
    }

    pub fn meets(&self, other: &Atoms) -> bool {
        let size = |atoms: &Atoms| (atoms.is_cofinite, atoms.names.len());
        let (fewer, more) = if size(self) <= size(other) { (self, other) } else { (other, self) };
        fewer.is_cofinite || fewer.names.iter().any(|name| more.contains(name))
    }

    pub fn complement(&self) -> Atoms {
        Atoms { is_cofinite: !self.is_cofinite, names: self.names.clone() }
    }

    /// The union of `sets` and of the single atoms `names`.
    pub fn union(sets: &[&Atoms], mut names: Vec<Name>) -> Atoms {
        let (cofinite, finite): (Vec<&Atoms>, Vec<&Atoms>) =
            sets.iter().partition(|set| set.is_cofinite);
        names.extend(finite.iter().flat_map(|set| set.names.iter().cloned()));
        let listed = Atoms::of(names);
        let Some((first, others)) = cofinite.split_first() else { return listed };
        let is_left_out =
            |name: &&Name| !listed.contains(name) && !others.iter().any(|set| set.contains(name));
        Atoms {
            is_cofinite: true,
            names: first.names.iter().filter(is_left_out).cloned().collect(),
        }
    }
}
