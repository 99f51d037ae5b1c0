//! What the engine must know of the running VM. One process has one VM, so this is set once.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering};

use crate::budget::deeper;

pub type Garbage = Box<dyn Send>;

/// It gives the garbage back if that is to be freed on the spot.
static REAPER: OnceLock<fn(Garbage) -> Option<Garbage>> = OnceLock::new();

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

pub fn set_reaper(reaper: fn(Garbage) -> Option<Garbage>) {
    REAPER.get_or_init(|| reaper);
}

/// Lets the host choose where to free something large.
pub fn discard(garbage: impl Send + 'static) {
    let garbage: Garbage = Box::new(garbage);
    let left = match REAPER.get() {
        Some(reaper) => reaper(garbage),
        None => Some(garbage),
    };
    if left.is_some() {
        deeper(|| drop(left));
    }
}
