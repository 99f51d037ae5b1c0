//! Lets an operation leave a normal scheduler. `schedule` then starts the call over on a dirty one.

use rustler::sys;
use venn_core::error::{Problem, Result};

/// Asks for a dirty scheduler, before work that cannot be cut into steps.
pub fn require_dirty() -> Result<()> {
    // SAFETY: it only reads a thread-local of the VM.
    let is_normal = unsafe { sys::enif_thread_type() } == sys::ERL_NIF_THR_NORMAL_SCHEDULER;
    if is_normal { Err(Problem::Interrupted.into()) } else { Ok(()) }
}
