//! What the engine must know of the running VM: its release, and where to free large values.
//!
//! One process has one VM, so the host sets both once, when it loads the library.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering};

use crate::budget::deeper;

pub type Garbage = Box<dyn Send>;

/// The host's function for freeing large values away from a normal scheduler. It returns the
/// garbage if the caller is to free it.
///
/// This is a global function pointer because its callers are `Drop` implementations, which take no
/// arguments. The alternative is a type parameter for the host on every handle and unit.
static REAPER: OnceLock<fn(Garbage) -> Option<Garbage>> = OnceLock::new();

/// Until the host says otherwise, the engine assumes the oldest supported release.
static RELEASE: AtomicU32 = AtomicU32::new(25);

/// Says which OTP release is running, before any type is built.
pub fn set_release(release: u32) {
    RELEASE.store(release, Ordering::Relaxed);
}

#[inline]
fn release() -> u32 {
    RELEASE.load(Ordering::Relaxed)
}

/// Returns whether `0.0` and `-0.0` are two terms, and so two keys of a map. No type tells them
/// apart.
#[inline]
pub fn has_signed_zeros() -> bool {
    release() >= 27
}

/// Returns whether [`Kind::Record`](crate::term::Kind::Record) has any terms.
#[inline]
pub fn has_native_records() -> bool {
    release() >= 29
}

/// Installs the function that [`discard`] calls. Only the first call has an effect.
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
