//! The features of terms, as bits.
//!
//! Every term has exactly one bit of [`SORT`]. An atom also has exactly one of [`ATOM`], a tuple
//! one of [`TAG`], and a cons those of its head. The last two words only tell types apart.

use std::ops::{BitAnd, BitOr, Index, IndexMut};

use crate::set::{Atoms, Literal, Ranges};
use crate::term::{Kind, Kinds};
use crate::{Int, Name, host};

pub const SORT: usize = 0;
/// Which of 63 buckets its name hashes to.
pub const ATOM: usize = 1;
/// The bucket of its first element, turned by its arity; or [`UNTAGGED`].
pub const TAG: usize = 2;
/// From here, the first three words again for the head of a list.
pub const HEAD: usize = 3;
/// The kinds of a tuple's first five elements, turned by its arity.
pub const ELEMENTS: usize = 6;
/// The buckets of a map's keys that are atoms.
pub const KEYS: usize = 7;

pub const UNTAGGED: u64 = 1 << 63;
const BUCKETS: u64 = !UNTAGGED;

/// The bits of [`SORT`].
pub mod sort {
    pub const ATOM: u64 = 1;
    pub const CONS: u64 = 1 << 1;
    pub const RECORD: u64 = 1 << 7;
    pub const EMPTY_BINARY: u64 = 1 << 8;
    pub const OTHER_BINARY: u64 = 1 << 9;
    pub const PARTIAL_BYTE: u64 = 1 << 10;
    pub const EMPTY_MAP: u64 = 1 << 11;
    pub const OTHER_MAP: u64 = 1 << 12;
    /// By arity. The last bit of each is for all that are larger.
    pub const FUNS: u64 = 0x1f << 13;
    pub const TUPLES: u64 = 0x3fff << 18;
    pub const INTEGERS: u64 = 0xffff_ffff << 32;

    /// The bit of `sorts` for this arity, and whether it is for no other.
    pub fn of_arity(sorts: u64, arity: usize) -> (u64, bool) {
        let last = sorts.count_ones() as usize - 1;
        (1 << (sorts.trailing_zeros() as usize + arity.min(last)), arity < last)
    }
}

pub fn sorts_of(kind: Kind) -> u64 {
    match kind {
        Kind::Atom => sort::ATOM,
        Kind::Cons => sort::CONS,
        Kind::Nil => 1 << 2,
        Kind::Float => 1 << 3,
        Kind::Pid => 1 << 4,
        Kind::Port => 1 << 5,
        Kind::Reference => 1 << 6,
        Kind::Record => sort::RECORD,
        Kind::Bits => sort::EMPTY_BINARY | sort::OTHER_BINARY | sort::PARTIAL_BYTE,
        Kind::Map => sort::EMPTY_MAP | sort::OTHER_MAP,
        Kind::Fun => sort::FUNS,
        Kind::Tuple => sort::TUPLES,
        Kind::Integer => sort::INTEGERS,
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Features([u64; 8]);

impl Features {
    pub const NONE: Features = Features([0; 8]);

    /// Those that some term has.
    #[inline]
    pub fn every() -> Features {
        let sorts = if host::has_native_records() { u64::MAX } else { !sort::RECORD };
        Features([sorts, BUCKETS, u64::MAX, sorts, BUCKETS, u64::MAX, u64::MAX, BUCKETS])
    }

    pub fn of_sorts(sorts: u64) -> Features {
        Features([sorts, 0, 0, 0, 0, 0, 0, 0])
    }

    /// Those of all terms of `kinds`.
    pub fn of_kinds(kinds: Kinds) -> Features {
        let if_has = |kind| if kinds.has(kind) { u64::MAX } else { 0 };
        let [atom, tuple, cons, map] = [Kind::Atom, Kind::Tuple, Kind::Cons, Kind::Map].map(if_has);
        let sorts = kinds.iter().fold(0, |sorts, kind| sorts | sorts_of(kind));
        Features([sorts, atom, tuple, cons, cons, cons, tuple, map]) & Features::every()
    }

    #[inline]
    pub fn is_any(self) -> bool {
        self.0.iter().fold(0, |all, word| all | word) != 0
    }

    #[inline]
    pub fn without(self, other: Features) -> Features {
        Features(std::array::from_fn(|word| self.0[word] & !other.0[word]))
    }

    /// Whether every term has a feature that is not among these.
    #[inline]
    pub fn fit_no_term(self) -> bool {
        let unless = |word: u64, sorts: u64| if word == 0 { !sorts } else { u64::MAX };
        let fitting = |first: usize| {
            self[first]
                & unless(self[first + ATOM], sort::ATOM)
                & unless(self[first + TAG], sort::TUPLES)
        };
        fitting(SORT) & unless(fitting(HEAD), sort::CONS) == 0
    }

    #[inline]
    pub fn kinds(self) -> Kinds {
        let own = Kind::ALL.into_iter().filter(|kind| self[SORT] & sorts_of(*kind) != 0);
        own.fold(Kinds::NONE, |kinds, kind| kinds | kind.into())
    }

    /// Those of tuples of `arity` that come from having these at `position`.
    pub fn at_position(self, position: usize, arity: usize) -> Features {
        // An odd stride, so that neighbouring arities use different bits.
        let turn = 5 * (arity % 63) as u32 % 63;
        // Records share the last of twelve bits with funs.
        let kinds =
            self.kinds().iter().fold(0u64, |bits, kind| bits | 1 << (kind as usize).min(11));
        let mut features = Features::NONE;
        features[ELEMENTS] = (kinds << (12 * position)).rotate_left(turn);
        if position == 0 {
            let tags = (self[ATOM] << turn | self[ATOM] >> (63 - turn)) & BUCKETS;
            features[TAG] = tags | if self[SORT] & !sort::ATOM != 0 { UNTAGGED } else { 0 };
        }
        features
    }

    /// Those of conses that come from having these as the head.
    pub fn as_head(self) -> Features {
        Features([0, 0, 0, self[SORT], self[ATOM], self[TAG], 0, 0])
    }
}

pub fn buckets(atoms: &Atoms) -> u64 {
    let bucket = |name: &Name| 1 << ((Literal::Atom(name.clone()).tag() >> 8) % 63);
    if atoms.is_cofinite {
        BUCKETS
    } else {
        atoms.names().iter().fold(0, |all, name| all | bucket(name))
    }
}

/// From -1 to 16 each integer has a class to itself, and then each bit length up to 16. The classes
/// are in order, so an interval has all those between its ends.
pub fn integer_sorts(ranges: &Ranges) -> u64 {
    let class = |integer: Int| match i64::try_from(&integer) {
        Ok(small @ -1..=16) => (small + 2) as u32,
        _ if integer < Int::ZERO => 0,
        _ => (integer.bits() + 14).min(31) as u32,
    };
    let span = |(low, high): (Option<Int>, Option<Int>)| {
        (u32::MAX << low.map_or(0, class)) & (u32::MAX >> (31 - high.map_or(31, class)))
    };
    u64::from(ranges.intervals().fold(0, |classes, interval| classes | span(interval))) << 32
}

impl Index<usize> for Features {
    type Output = u64;
    #[inline]
    fn index(&self, word: usize) -> &u64 {
        &self.0[word]
    }
}

impl IndexMut<usize> for Features {
    fn index_mut(&mut self, word: usize) -> &mut u64 {
        &mut self.0[word]
    }
}

impl BitOr for Features {
    type Output = Features;
    #[inline]
    fn bitor(self, other: Features) -> Features {
        Features(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }
}

impl BitAnd for Features {
    type Output = Features;
    #[inline]
    fn bitand(self, other: Features) -> Features {
        Features(std::array::from_fn(|word| self.0[word] & other.0[word]))
    }
}
