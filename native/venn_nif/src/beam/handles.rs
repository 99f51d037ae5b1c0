//! The handles inside a term. Resources lie above this layer, so the way to open one is given on loading.

use std::sync::OnceLock;

use venn_core::parcel::Parcel;

use super::Beam;

type Opener = fn(Beam) -> Option<Parcel>;

type Test = fn(Beam) -> bool;

static OPENER: OnceLock<Opener> = OnceLock::new();
static IS_RESOURCE: OnceLock<Test> = OnceLock::new();

pub fn learn(opener: Opener, is_resource: Test) {
    IS_RESOURCE.get_or_init(|| is_resource);
    OPENER.get_or_init(|| opener);
}

pub fn open(term: Beam) -> Option<Parcel> {
    OPENER.get()?(term)
}

/// For a reference that holds nothing of venn's. One that has lost its resource is like any other.
pub fn why_none(term: Beam) -> Option<&'static str> {
    if !term.term().is_ref() || IS_RESOURCE.get()?(term) {
        return None;
    }
    let local = term.term().get_env().make_ref();
    Some(if node_of(term.term()) == node_of(*local) {
        "if that was a handle or an env, it has been freed: a copy made by term_to_binary does not keep it"
    } else {
        "that reference is from another node, or an earlier run of this one: handles and envs are good only where they were made"
    })
}

/// In the external format, a node's name and creation lie between a count of words and those words.
fn node_of(reference: rustler::Term) -> Option<Vec<u8>> {
    let external = reference.to_binary();
    let [_version, _tag, high, low, rest @ ..] = external.as_slice() else { return None };
    let words = usize::from(u16::from_be_bytes([*high, *low]));
    Some(rest.get(..rest.len().checked_sub(4 * words)?)?.to_vec())
}
