//! The size of a binary, where learning it does no harm.
//!
//! The API's only way to a size is `enif_inspect_binary`. That copies an unaligned binary, and
//! shrinks one that is being appended to, so that the next append copies it. A binary of up to 64
//! bytes mostly lies on the heap, and is then neither. Its header tells it from the others, which
//! Erlang measures. The header only picks between those two ways, so no answer rests on it.

use std::sync::OnceLock;

use venn_core::term::Term;

use crate::beam::Beam;

const WORD: usize = size_of::<usize>();
/// The bits of a header that say how the term is stored.
const STORAGE: usize = 0b11_1111;

/// Unset on a VM whose terms are not the tagged addresses that this takes them for.
static ON_HEAP: OnceLock<usize> = OnceLock::new();

fn address(binary: Beam) -> usize {
    binary.raw() & !(WORD - 1)
}

/// # Safety
/// It is a binary, and a binary's word has been seen to be its address.
#[inline]
unsafe fn storage(binary: Beam) -> usize {
    // SAFETY: as the caller promises. The VM moves nothing while a NIF runs.
    (unsafe { *std::ptr::with_exposed_provenance::<usize>(address(binary)) }) & STORAGE
}

/// From a binary of one byte, which should lie after a header and a size.
pub fn learn_storage(sample: Beam) {
    if sample.bytes().is_some_and(|bytes| bytes.as_ptr().addr() == address(sample) + 2 * WORD) {
        // SAFETY: its bytes were just found at that address.
        ON_HEAP.get_or_init(|| unsafe { storage(sample) });
    }
}

/// In bits.
#[inline]
pub fn size_if_on_heap(term: Beam) -> Option<u64> {
    let on_heap = *ON_HEAP.get()?;
    // SAFETY: it is a binary, and `ON_HEAP` is set.
    let is_on_heap = term.is_binary() && unsafe { storage(term) } == on_heap;
    is_on_heap.then(|| term.bytes()).flatten().map(|bytes| 8 * bytes.len() as u64)
}
