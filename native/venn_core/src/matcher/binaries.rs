//! Indexes the bitstrings that a type names, and finds a live one among them without copying it.
//!
//! If the host can expose a binary's bytes, they are compared here. Any other binary, such as a
//! slice that starts within a byte, is compared by the host with its own copy of the type's
//! bitstring. Both comparisons use Erlang's order, so one sorted list serves both.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::budget::Budget;
use crate::error::Result;
use crate::set::{Graph, Shape};
use crate::term::{Bits, Term};

/// The host's copies of some bitstrings, in their order.
pub struct Copies<A> {
    /// The copies, in the order in which the bitstrings were given.
    pub terms: Vec<A>,
    /// The copies are valid for as long as this value lives.
    pub owner: Box<dyn Send + Sync>,
}

/// A binary that is short enough to be a literal.
pub(super) struct Binary<A> {
    pub bits: Arc<Bits>,
    bytes: Box<[u8]>,
    copy: A,
}

/// Every bitstring of one graph.
pub(super) struct Bitstrings<A> {
    /// The host's copy of each bitstring, by the index of its shape.
    pub copies: FxHashMap<u32, A>,
    pub short: FxHashMap<Arc<Bits>, Arc<Binary<A>>>,
    _owner: Option<Box<dyn Send + Sync>>,
}

impl<A: Clone> Bitstrings<A> {
    pub fn new(
        graph: &Graph,
        copy: impl FnOnce(&[&Bits]) -> Result<Copies<A>>,
        budget: &Budget,
    ) -> Result<Self> {
        let (indexes, all): (Vec<u32>, Vec<&Bits>) = (0..)
            .zip(&graph.shapes)
            .filter_map(|(index, own)| match &own.shape {
                Shape::Bits(bits) => Some((index, &**bits)),
                _ => None,
            })
            .unzip();
        let (terms, _owner) = match all.is_empty() {
            true => (Vec::new(), None),
            false => copy(&all).map(|copies| (copies.terms, Some(copies.owner)))?,
        };
        let mut short = FxHashMap::default();
        for (index, copy) in indexes.iter().zip(&terms) {
            budget.spend(STEPS_PER_BITSTRING)?;
            if let Some(bits) = graph.shapes[*index as usize].shape.binary() {
                let bytes = bits.to_padded()?.0.into();
                let binary = Binary { bits: bits.clone(), bytes, copy: copy.clone() };
                short.insert(bits.clone(), Arc::new(binary));
            }
        }
        Ok(Bitstrings { copies: indexes.into_iter().zip(terms).collect(), short, _owner })
    }
}

/// A set of binaries, sorted in Erlang's order.
pub(super) struct Binaries<A> {
    /// The [`start`] of each binary. Comparing these words decides most searches.
    starts: Box<[u64]>,
    binaries: Box<[Arc<Binary<A>>]>,
}

/// A [`start`] identifies a binary of up to this many bytes. Its eighth byte holds the length.
const START_BYTES: usize = 7;
/// Indexing a bitstring allocates, copies and hashes it, so it counts as many steps.
const STEPS_PER_BITSTRING: usize = 32;

/// Packs the first seven bytes, padded with zeros, and then the length into a word. The length is
/// 0xff for any longer binary. The words never contradict the order of their binaries, and are
/// equal only for the same binary or for two that are longer than [`START_BYTES`].
#[inline]
fn start(bytes: &[u8]) -> u64 {
    let length = bytes.len();
    // The reads may overlap, which covers every length without a loop.
    let front = if let Some(first) = bytes.first_chunk() {
        return u64::from_be_bytes(*first) | 0xff;
    } else if let Some((first, last)) = bytes.first_chunk().zip(bytes.last_chunk()) {
        let word = |chunk: &[u8; 4]| u64::from(u32::from_be_bytes(*chunk));
        word(first) << 32 | word(last) << (64 - 8 * length)
    } else if length > 0 {
        let byte = |at: usize| u64::from(bytes[at]) << (56 - 8 * at);
        byte(0) | byte(length / 2) | byte(length - 1)
    } else {
        0
    };
    front | length as u64
}

impl<A> Binaries<A> {
    pub fn new(binaries: impl IntoIterator<Item = Arc<Binary<A>>>) -> Self {
        let mut binaries: Vec<_> = binaries.into_iter().collect();
        binaries.sort_unstable_by(|a, b| a.bytes.cmp(&b.bytes));
        binaries.dedup_by(|a, b| a.bytes == b.bytes);
        let starts = binaries.iter().map(|own| start(&own.bytes)).collect();
        Binaries { starts, binaries: binaries.into() }
    }

    pub fn get(&self, position: usize) -> &Binary<A> {
        &self.binaries[position]
    }

    pub fn position_of(&self, binary: &Binary<A>) -> Option<usize> {
        self.search(&binary.bytes)
    }

    /// Returns the position of `term` in the set, if it is one of the binaries.
    #[inline]
    pub fn position<T: Term<Atom = A>>(&self, term: T) -> Option<usize> {
        term.with_bytes(|bytes| self.search(bytes)).unwrap_or_else(|| self.search_by_host(term))
    }

    #[inline]
    fn search(&self, bytes: &[u8]) -> Option<usize> {
        let wanted = start(bytes);
        let first = self.starts.partition_point(|own| *own < wanted);
        if *self.starts.get(first)? != wanted {
            return None;
        } else if bytes.len() <= START_BYTES || *self.binaries[first].bytes == *bytes {
            return Some(first);
        }
        let alike = self.starts[first..].partition_point(|own| *own == wanted);
        let found = self.binaries[first..][..alike].binary_search_by(|own| (*own.bytes).cmp(bytes));
        Some(first + found.ok()?)
    }

    #[inline(never)]
    fn search_by_host<T: Term<Atom = A>>(&self, term: T) -> Option<usize> {
        let order = |own: &Arc<Binary<A>>| term.compare_bits(&own.bits, &own.copy).reverse();
        term.is_binary().then(|| self.binaries.binary_search_by(order).ok())?
    }
}

#[cfg(test)]
mod tests {
    use super::start;

    #[test]
    fn a_start_packs_the_first_bytes_and_the_length() {
        assert_eq!(start(b""), 0);
        assert_eq!(start(&[1, 2, 3]), 0x0102_0300_0000_0003);
        assert_eq!(start(&[1, 2, 3, 4, 5]), 0x0102_0304_0500_0005);
        assert_eq!(start(&[1, 2, 3, 4, 5, 6, 7, 8, 9]), 0x0102_0304_0506_07ff);
    }

    #[test]
    fn starts_are_ordered_like_their_binaries() {
        let sorted: [&[u8]; 7] = [b"", b"\0", b"\0\0", b"a", b"abcdefg", b"abcdefg\0", b"b"];
        assert!(sorted.map(start).is_sorted_by(|a, b| a < b));
    }
}
