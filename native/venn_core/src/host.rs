//! What the terms of the running VM are like. One process has one VM, so this is set once.

use std::sync::atomic::{AtomicU32, Ordering};

static RELEASE: AtomicU32 = AtomicU32::new(25);

/// Says which OTP release is running, before any type is built.
pub fn set_release(release: u32) {
    RELEASE.store(release, Ordering::Relaxed);
}

#[inline]
fn release() -> u32 {
    RELEASE.load(Ordering::Relaxed)
}

/// Whether `0.0` and `-0.0` are two terms, and so two keys of a map. No type tells them apart.
#[inline]
pub fn has_signed_zeros() -> bool {
    release() >= 27
}

/// Whether [`Kind::Record`](crate::term::Kind::Record) has terms.
#[inline]
pub fn has_native_records() -> bool {
    release() >= 29
}
