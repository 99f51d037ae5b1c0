//! Reads how the VM stores a term. This is the only code that reads the VM's private memory.
//!
//! The NIF API's only way to a binary's size is `enif_inspect_binary`. That call copies a binary that
//! starts within a byte. It also shrinks one that is being appended to, so that the next append
//! copies it. The VM stores both as a *slice* (a sub-binary) of another binary, and a term's header
//! says whether it is one. So the header tells venn when the call is free, and the words after a
//! slice's header say whether a copy would be within a limit.
//!
//! ```text
//! a small binary        | header | size | bytes ...
//! a slice, OTP 25       | header | length in bytes | offset | ...
//! a slice, OTP 27, 29   | header | base | first bit | end bit | ...
//! ```
//!
//! Invariants:
//!
//! - Memory is read only on a VM that [`Layout::tested_on`] lists, and only after sample terms have
//!   confirmed the layout. On any other VM each function here returns `None`, and its caller uses
//!   the documented API alone.
//! - What is read only chooses between calls of the API, each of which is right for every term, or
//!   tells a size that the API would tell too. So the answers are the same either way.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use super::Beam;

/// The low six bits of a header, its tag, say how the term is stored.
pub const HEADER_TAGS: usize = 64;
const WORD: usize = size_of::<usize>();
/// These bits of a term say whether it is boxed, which means that it is the address of a header.
const PRIMARY_TAG_MASK: usize = 0b11;
/// Setting this environment variable turns the reads off on any VM.
const OPT_OUT_VARIABLE: &str = "VENN_DOCUMENTED_API";

/// The primary tag of a boxed term. Until [`learn`] sets it, it matches no term, so nothing is read.
static BOXED_TAG: AtomicUsize = AtomicUsize::new(usize::MAX);
/// Bit N is set if header tag N marks a binary that is not a slice.
static WHOLE_BINARY_TAGS: AtomicU64 = AtomicU64::new(0);
/// The header tag of a slice, and the layout of the words after its header.
static SLICES: OnceLock<(usize, Layout)> = OnceLock::new();

/// Where a slice keeps its size.
#[derive(Clone, Copy)]
enum Layout {
    ByteLength,
    BitRange,
}

impl Layout {
    /// Returns the layout of a 64-bit release on which the suites have been run. Run them on a
    /// release before adding it here, and add it to `runtime_SUITE` and `docs/guides/production.md` too.
    fn tested_on(release: u32) -> Option<Layout> {
        match (release, usize::BITS) {
            (25, 64) => Some(Layout::ByteLength),
            (27 | 29, 64) => Some(Layout::BitRange),
            _ => None,
        }
    }

    /// Returns the number of whole bytes in `slice`, which must have the header tag of a slice.
    fn length_of(self, slice: Beam) -> usize {
        let words = std::ptr::with_exposed_provenance::<[usize; 3]>(address(slice) + WORD);
        // SAFETY: the term is boxed, and on each tested release a slice has at least three words
        // after its header.
        match (self, unsafe { *words }) {
            (Layout::ByteLength, [length, ..]) => length,
            (Layout::BitRange, [_base, start, end]) => end.wrapping_sub(start) / 8,
        }
    }
}

fn address(term: Beam) -> usize {
    term.raw() & !(WORD - 1)
}

/// Returns the tag of a boxed term's header, which is below [`HEADER_TAGS`].
#[inline]
pub fn header_tag(term: Beam) -> Option<usize> {
    let is_boxed = term.raw() & PRIMARY_TAG_MASK == BOXED_TAG.load(Relaxed);
    let header = std::ptr::with_exposed_provenance::<usize>(address(term));
    // SAFETY: `learn` saw that this tag marks an address, and the VM moves nothing while a NIF runs.
    is_boxed.then(|| unsafe { *header } % HEADER_TAGS)
}

/// Turns the reads on if this VM is a tested one, and learns its tags from three binaries: one of
/// one byte, a large one, and a slice that starts within a byte.
pub fn learn(release: u32, [one_byte, large, unaligned]: [Beam; 3]) {
    let has_opted_out = std::env::var_os(OPT_OUT_VARIABLE).is_some_and(|value| !value.is_empty());
    let Some(layout) = Layout::tested_on(release).filter(|_| !has_opted_out) else { return };

    // If the API finds the byte two words after the term's address, then the term is a tagged
    // address. This test itself reads no memory.
    let byte_address = one_byte.bytes().map(|bytes| bytes.as_ptr().addr());
    if byte_address != Some(address(one_byte) + 2 * WORD) {
        return;
    }
    BOXED_TAG.store(one_byte.raw() & PRIMARY_TAG_MASK, Relaxed);

    // From OTP 27 every large binary is stored as a slice, so `large` may add no tag.
    let bit = |sample| header_tag(sample).map_or(0, |tag| 1 << tag);
    WHOLE_BINARY_TAGS.store((bit(one_byte) | bit(large)) & !bit(unaligned), Relaxed);

    if let Some((tag, bytes)) = header_tag(unaligned).zip(unaligned.bytes())
        && header_tag(one_byte) != Some(tag)
        && layout.length_of(unaligned) == bytes.len()
    {
        SLICES.get_or_init(|| (tag, layout));
    }
}

/// Returns the bytes of a binary that is known not to be a slice. It copies nothing.
#[inline]
pub fn whole_binary<'a>(term: Beam<'a>) -> Option<&'a [u8]> {
    let is_whole = WHOLE_BINARY_TAGS.load(Relaxed) >> header_tag(term)? & 1 == 1;
    is_whole.then(|| term.bytes())?
}

/// Returns the number of whole bytes in a bitstring that is known to be a slice.
pub fn length_of_slice(term: Beam) -> Option<usize> {
    let (tag, layout) = SLICES.get()?;
    (header_tag(term)? == *tag).then(|| layout.length_of(term))
}
