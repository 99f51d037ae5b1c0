//! The features of terms, as eight words of bits.
//!
//! A *sort* is a kind, or a finer class within one, such as the pairs or the integers of 9 bits. A
//! *bucket* is one of 63 classes of atoms, chosen by a hash of the name.
//!
//! ```text
//! {ok, 1}   SORT: tuple of 2   TAG: bucket(ok), rotated   ELEMENTS: atom at 0, integer at 1
//! [ok]      SORT: cons         HEAD + SORT: atom          HEAD + ATOM: bucket(ok)
//! ```
//!
//! Invariant: every term has exactly one bit of [`SORT`]. An atom also has exactly one of [`ATOM`],
//! a tuple one of [`TAG`], and a cons those of its head. [`Features::fit_no_term`] relies on this.
//! It does not read the last two words, which only serve to find a term in one type and not
//! another.

use std::ops::{BitAnd, BitOr, Index, IndexMut};

use crate::set::{Atoms, Literal, Ranges};
use crate::term::{Kind, Kinds};
use crate::{Int, Name, host};

/// This word has the term's sort.
pub const SORT: usize = 0;
/// This word has an atom's bucket.
pub const ATOM: usize = 1;
/// This word has the bucket of a tuple's first element, rotated by the arity, or [`UNTAGGED`].
pub const TAG: usize = 2;
/// The three words from here repeat the first three for the head of a list.
pub const HEAD: usize = 3;
/// This word has the kinds of a tuple's first elements, rotated by the arity.
pub const ELEMENTS: usize = 6;
/// This word has the buckets of those keys of a map that are atoms.
pub const KEYS: usize = 7;

/// A tuple has this tag if it is empty or its first element is not an atom.
pub const UNTAGGED: u64 = 1 << 63;
const BUCKETS: u64 = !UNTAGGED;

const BUCKET_COUNT: u32 = BUCKETS.count_ones();

/// [`ELEMENTS`] has room for this many positions, with [`BITS_PER_ELEMENT`] bits for each.
pub const ELEMENT_POSITIONS: usize = 5;
const BITS_PER_ELEMENT: usize = 12;
/// Each arity rotates its bits this much further. The stride is coprime to [`BUCKET_COUNT`], so
/// that `{ok}` and `{ok, _}` have different bits.
const ROTATION_PER_ARITY: u32 = 5;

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
    /// Funs and tuples have a bit for each small arity, and a last bit for all larger ones.
    pub const FUNS: u64 = 0x1f << 13;
    pub const TUPLES: u64 = 0x3fff << 18;
    pub const INTEGERS: u64 = 0xffff_ffff << 32;

    /// Returns the bit of `sorts` for this arity, and whether no other arity shares it.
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

    /// Returns every feature that a term can have.
    #[inline]
    pub fn every() -> Features {
        let sorts = if host::has_native_records() { u64::MAX } else { !sort::RECORD };
        Features([sorts, BUCKETS, u64::MAX, sorts, BUCKETS, u64::MAX, u64::MAX, BUCKETS])
    }

    pub fn of_sorts(sorts: u64) -> Features {
        Features([sorts, 0, 0, 0, 0, 0, 0, 0])
    }

    /// Returns the features of all terms of `kinds`.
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

    /// Returns `true` only if every term has a feature that is not among these.
    #[inline]
    pub fn fit_no_term(self) -> bool {
        // This mask removes `sorts` if `word`, of which their terms need a bit, is empty.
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

    /// Returns the features that a tuple of `arity` gets from an element with these at `position`.
    pub fn at_position(self, position: usize, arity: usize) -> Features {
        let rotation = ROTATION_PER_ARITY * (arity % BUCKET_COUNT as usize) as u32 % BUCKET_COUNT;
        // There is one kind too many, so records share the last bit with funs.
        let bit_of = |kind: Kind| 1u64 << (kind as usize).min(BITS_PER_ELEMENT - 1);
        let kinds = self.kinds().iter().fold(0, |bits, kind| bits | bit_of(kind));
        let mut features = Features::NONE;
        features[ELEMENTS] = (kinds << (BITS_PER_ELEMENT * position)).rotate_left(rotation);
        if position == 0 {
            let tags = (self[ATOM] << rotation | self[ATOM] >> (BUCKET_COUNT - rotation)) & BUCKETS;
            features[TAG] = tags | if self[SORT] & !sort::ATOM != 0 { UNTAGGED } else { 0 };
        }
        features
    }

    /// Returns the features that a cons gets from a head with these.
    pub fn as_head(self) -> Features {
        Features([0, 0, 0, self[SORT], self[ATOM], self[TAG], 0, 0])
    }
}

/// Returns the buckets that `atoms` meets. Each bucket is infinite, so a cofinite set meets all.
pub fn buckets(atoms: &Atoms) -> u64 {
    let bucket = |name: &Name| 1 << ((Literal::Atom(name.clone()).tag() >> 8) % BUCKET_COUNT);
    if atoms.is_cofinite {
        BUCKETS
    } else {
        atoms.names().iter().fold(0, |all, name| all | bucket(name))
    }
}

/// Returns the sorts that `ranges` meets. The 32 sorts are in increasing order, so an interval
/// meets all those between the sorts of its ends:
///
/// Sort 0 is the integers below -1. Sorts 1 to 18 are the single integers from -1 to 16. Sorts 19
/// to 30 are the other integers of 5 to 16 bits, and sort 31 is all larger ones.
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
