//! How the VM stores a term, as its header says. That only picks between calls of the API, each
//! of which is right for every term, or refuses a term as too large. No answer rests on it.
//!
//! The API's only way to a binary's size is `enif_inspect_binary`. That copies an unaligned binary,
//! and shrinks one that is being appended to, so that the next append copies it. Both are stored as
//! a slice of another binary, and such are left for Erlang to measure. Where one has to be read, its
//! header first says whether the copy would be within the limit.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use super::Beam;

/// How many ways of storing the low bits of a header can name.
pub const WAYS: usize = 64;
const WORD: usize = size_of::<usize>();
/// The bits of a term that say whether it is the address of a header.
const TAG: usize = 0b11;

/// No term's tag, unless this VM's terms have been seen to be tagged addresses.
static BOXED: AtomicUsize = AtomicUsize::new(usize::MAX);
/// A bit for each way of storing a binary that is no slice.
static WHOLE_BINARIES: AtomicU64 = AtomicU64::new(0);
/// The way of storing a slice, and its layout.
static SLICES: OnceLock<(usize, Layout)> = OnceLock::new();

/// From the words after a slice's header to its length in bytes.
type Layout = fn([usize; 3]) -> usize;

/// The length comes first before OTP 27. Since then there are a base, and the first and last bit.
const LAYOUTS: [Layout; 2] = [|[length, ..]| length, |[_, start, end]| end.wrapping_sub(start) / 8];

fn address(term: Beam) -> usize {
    term.raw() & !(WORD - 1)
}

/// Below [`WAYS`]. `None` for a term with no header.
#[inline]
pub fn of(term: Beam) -> Option<usize> {
    let header = std::ptr::with_exposed_provenance::<usize>(address(term));
    // SAFETY: `learn` saw that this tag marks an address, and the VM moves nothing while a NIF runs.
    (term.raw() & TAG == BOXED.load(Relaxed)).then(|| unsafe { *header } % WAYS)
}

/// From three binaries. The byte of the first should lie after a header and a size.
pub fn learn([one_byte, large, unaligned]: [Beam; 3]) {
    if one_byte.bytes().is_some_and(|byte| byte.as_ptr().addr() == address(one_byte) + 2 * WORD) {
        BOXED.store(one_byte.raw() & TAG, Relaxed);
        let bit = |sample| of(sample).map_or(0, |way| 1 << way);
        WHOLE_BINARIES.store((bit(one_byte) | bit(large)) & !bit(unaligned), Relaxed);
        if let Some((way, bytes)) = of(unaligned).zip(unaligned.bytes())
            && bit(unaligned) != bit(one_byte)
            && let Some(layout) =
                LAYOUTS.iter().find(|own| own(fields_of_slice(unaligned)) == bytes.len())
        {
            SLICES.get_or_init(|| (way, *layout));
        }
    }
}

/// The bytes of a binary that is no slice.
#[inline]
pub fn whole_binary<'a>(term: Beam<'a>) -> Option<&'a [u8]> {
    (WHOLE_BINARIES.load(Relaxed) >> of(term)? & 1 == 1).then(|| term.bytes())?
}

/// The whole bytes of a slice, if this VM's layout of one is known.
pub fn length_of_slice(term: Beam) -> Option<usize> {
    let (way, layout) = SLICES.get()?;
    (of(term)? == *way).then(|| layout(fields_of_slice(term)))
}

fn fields_of_slice(slice: Beam) -> [usize; 3] {
    let first = std::ptr::with_exposed_provenance::<[usize; 3]>(address(slice) + WORD);
    // SAFETY: the term is boxed, and a slice has at least a base, an offset and a size after its header.
    unsafe { *first }
}
