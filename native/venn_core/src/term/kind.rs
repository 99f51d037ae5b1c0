//! The kinds of term, and sets of them. Every term has exactly one kind, so a type can be split into
//! one component for each kind, and each component can be decided alone.

use std::ops::{BitAnd, BitOr, Not};

/// The kinds are listed in the order in which examples prefer them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    Atom,
    Integer,
    Nil,
    Float,
    Bits,
    Tuple,
    Cons,
    Map,
    Pid,
    Port,
    Reference,
    Fun,
    /// A native record. Where the host has none, the kind is empty.
    Record,
}

impl Kind {
    pub const ALL: [Kind; 13] = {
        use Kind::*;
        [Atom, Integer, Nil, Float, Bits, Tuple, Cons, Map, Pid, Port, Reference, Fun, Record]
    };
}

/// A set of kinds, with one bit for each. Its complement is taken within [`Kinds::inhabited`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Kinds(u16);

impl Kinds {
    pub const NONE: Kinds = Kinds(0);
    pub const ALL: Kinds = Kinds((1 << Kind::ALL.len()) - 1);
    /// The kinds whose subsets are described by shapes.
    pub const SHAPED: Kinds =
        Kinds::of(&[Kind::Bits, Kind::Tuple, Kind::Cons, Kind::Map, Kind::Fun, Kind::Record]);

    /// Returns the kinds that have terms on this host.
    #[inline]
    pub fn inhabited() -> Kinds {
        let absent = u16::from(!crate::host::has_native_records()) << Kind::Record as u16;
        Kinds(Kinds::ALL.0 & !absent)
    }

    pub const fn of(kinds: &[Kind]) -> Kinds {
        match kinds {
            [] => Kinds::NONE,
            [first, rest @ ..] => Kinds(1 << *first as u16 | Kinds::of(rest).0),
        }
    }

    #[inline]
    pub fn has(self, kind: Kind) -> bool {
        self.0 & (1 << kind as u16) != 0
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn bits(self) -> u16 {
        self.0
    }

    pub fn iter(self) -> impl Iterator<Item = Kind> {
        let mut left = self.0;
        std::iter::from_fn(move || {
            let kind = Kind::ALL.get(left.trailing_zeros() as usize)?;
            // This clears the lowest set bit.
            left &= left - 1;
            Some(*kind)
        })
    }
}

impl From<Kind> for Kinds {
    fn from(kind: Kind) -> Kinds {
        Kinds(1 << kind as u16)
    }
}

impl BitOr for Kinds {
    type Output = Kinds;
    fn bitor(self, other: Kinds) -> Kinds {
        Kinds(self.0 | other.0)
    }
}

impl BitAnd for Kinds {
    type Output = Kinds;
    fn bitand(self, other: Kinds) -> Kinds {
        Kinds(self.0 & other.0)
    }
}

impl Not for Kinds {
    type Output = Kinds;
    fn not(self) -> Kinds {
        Kinds(!self.0 & Kinds::inhabited().0)
    }
}
