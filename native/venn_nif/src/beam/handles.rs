//! The handles inside a term. Resources lie above this layer, so the way to open one is given on loading.

use std::sync::OnceLock;

use venn_core::error::Parcel;

use super::Beam;

type Opener = fn(Beam) -> Option<Parcel>;

static OPENER: OnceLock<Opener> = OnceLock::new();

pub fn learn(opener: Opener) {
    OPENER.get_or_init(|| opener);
}

pub fn open(term: Beam) -> Option<Parcel> {
    OPENER.get()?(term)
}
