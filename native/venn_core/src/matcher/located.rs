//! Wraps a term with its position in the whole term.
//!
//! The matcher chooses a suitable fun for each position independently, so the two occurrences of
//! `F` in `{F, F}` must be different variables although they have one address.

use std::cmp::Ordering;

use crate::budget::Budget;
use crate::error::Result;
use crate::term::{Bits, Kind, Term, Views};
use crate::{Int, Name};

#[derive(Clone, Copy)]
pub struct Located<T> {
    pub term: T,
    /// A 128-bit hash of the path from the root to the term.
    place: u128,
}

impl<T> Located<T> {
    pub fn root(term: T) -> Self {
        Located { term, place: 0 }
    }

    fn part(&self, index: usize, term: T) -> Self {
        // Multiplying by an odd number is a bijection, so the parts of one term never collide.
        const ODD: u128 = 0x2360_ed05_1fc6_5da4_4385_df64_9fcc_f645;
        let mix = |word: u128| (word ^ word >> 64).wrapping_mul(ODD);
        Located { term, place: mix(mix(self.place.wrapping_add(index as u128 + 1))) }
    }
}

impl<T: Term> Term for Located<T> {
    type Atom = T::Atom;

    fn kind(self) -> Option<Kind> {
        self.term.kind()
    }

    fn address(self) -> u128 {
        self.term.address()
    }

    fn occurrence(self) -> u128 {
        self.place
    }

    fn compare(self, other: Self) -> Ordering {
        self.term.compare(other.term)
    }

    fn name(self) -> Option<Name> {
        self.term.name()
    }

    fn atom(self) -> T::Atom {
        self.term.atom()
    }

    fn small(self) -> Option<i64> {
        self.term.small()
    }

    fn is_negative(self) -> bool {
        self.term.is_negative()
    }

    fn integer(self, budget: &Budget) -> Result<Option<Int>> {
        self.term.integer(budget)
    }

    fn float(self) -> Option<f64> {
        self.term.float()
    }

    fn is_binary(self) -> bool {
        self.term.is_binary()
    }

    fn is_nonempty_binary(self) -> bool {
        self.term.is_nonempty_binary()
    }

    fn is_binary_within(self, length: usize) -> bool {
        self.term.is_binary_within(length)
    }

    fn measure(self) -> Option<u64> {
        self.term.measure()
    }

    fn bits(self, budget: &Budget) -> Result<Option<Bits>> {
        self.term.bits(budget)
    }

    fn with_bytes<R>(self, read: impl FnOnce(&[u8]) -> R) -> Option<R> {
        self.term.with_bytes(read)
    }

    fn compare_bits(self, other: &Bits, copy: &T::Atom) -> Ordering {
        self.term.compare_bits(other, copy)
    }

    fn record_view(self, supplied: &Views) -> Option<Self> {
        self.term.record_view(supplied).map(|view| self.part(0, view))
    }

    fn cell(self) -> Option<(Self, Self)> {
        self.term.cell().map(|(head, tail)| (self.part(0, head), self.part(1, tail)))
    }

    fn elements(self) -> Option<impl DoubleEndedIterator<Item = Self> + ExactSizeIterator + Clone> {
        Some(
            self.term
                .elements()?
                .enumerate()
                .map(move |(index, element)| self.part(index, element)),
        )
    }

    fn entries(self) -> Option<impl Iterator<Item = (Self, Self)>> {
        let entries = self.term.entries()?.enumerate();
        Some(entries.map(move |(index, (key, value))| {
            (self.part(2 * index, key), self.part(2 * index + 1, value))
        }))
    }
}
