//! Opens a handle that stands inside a form, and explains a reference that is not a handle.

use venn_core::parcel::Parcel;

use super::Beam;
use crate::resource_type::{Handle, Held, content};

/// Returns what a form keeps of `term`, if that is a handle.
pub fn open(term: Beam) -> Option<Parcel> {
    let handle = Handle::of(content(term.term())?)?;
    Some(Parcel::new(handle.ty.shared()))
}

/// Returns advice for a reference that holds nothing of venn's. A handle that has lost its resource
/// looks like any other reference, so only its node says which advice fits.
pub fn why_none(term: Beam) -> Option<&'static str> {
    let term = term.term();
    if !term.is_ref() || content(term).is_some() {
        return None;
    }
    let local = term.get_env().make_ref();
    Some(if node_of(term) == node_of(*local) {
        "if that was a handle or an env, it has been freed: a copy made by term_to_binary does not keep it"
    } else {
        "that reference is from another node, or an earlier run of this one: handles and envs are good only where they were made"
    })
}

/// Returns the name and creation of a reference's node. In the external format they lie between a
/// count of four-byte words and those words.
fn node_of(reference: rustler::Term) -> Option<Vec<u8>> {
    let external = reference.to_binary();
    let [_version, _tag, high, low, rest @ ..] = external.as_slice() else { return None };
    let words = usize::from(u16::from_be_bytes([*high, *low]));
    Some(rest.get(..rest.len().checked_sub(4 * words)?)?.to_vec())
}
