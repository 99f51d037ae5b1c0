//! Loading the library into the module `venn_nif`, for the first time or again.
//!
//! rebar3 deletes a module between tasks without purging it, so the VM treats the next load as an
//! upgrade. Rustler's `init!` has no upgrade callback, so this file has the callbacks instead.
//!
//! Resources and caches belong to one copy of the library in memory. `venn_library` therefore loads
//! the same copy each time, and an upgrade from any other is refused.

use std::ffi::{c_int, c_void};

use rustler::Env;
use rustler::sys::{self, ErlNifEntry, ErlNifEnv, ErlNifFunc, ErlNifTerm};
use venn_core::error::Result;
use venn_core::term::Term;

use crate::beam::{Beam, atoms, kinds, storage};
use crate::call::Call;
use crate::encode::Maker;
use crate::{cache, reaper, resource_type, stack};

/// `venn_library` looks for this text in a library's file, to learn its version without loading it.
static SOURCE_DIGEST: &str = env!("VENN_SOURCE_DIGEST");

/// The address of a static tells this copy of the library from any other.
fn this_copy() -> *mut c_void {
    (&raw const SOURCE_DIGEST).cast_mut().cast()
}

/// Describes the library to the VM, which uses the description for as long as the library is loaded.
pub fn entry(functions: Vec<ErlNifFunc>) -> &'static ErlNifEntry {
    // SAFETY: this finds the VM's NIF API, and nothing of this load has called that yet.
    unsafe { sys::internal_write_symbols() };
    let entry = ErlNifEntry::new(c"venn_nif", functions.leak(), load);
    Box::leak(Box::new(ErlNifEntry { upgrade: Some(upgrade), ..entry }))
}

unsafe extern "C" fn load(env: *mut ErlNifEnv, copy: *mut *mut c_void, about: ErlNifTerm) -> c_int {
    // SAFETY: the VM gives a live environment, a term of it, and a place for the module's data.
    let (env, about) = unsafe {
        copy.write(this_copy());
        let env = Env::new_init_env(&copy, env);
        (env, Beam::new(env, about))
    };
    let is_ready = std::panic::catch_unwind(|| initialise(env, about)).unwrap_or(false);
    c_int::from(!is_ready)
}

unsafe extern "C" fn upgrade(
    env: *mut ErlNifEnv,
    copy: *mut *mut c_void,
    old_copy: *mut *mut c_void,
    about: ErlNifTerm,
) -> c_int {
    // SAFETY: the VM gives the old module's data, and the same other arguments as to `load`.
    unsafe { if old_copy.read() == this_copy() { load(env, copy, about) } else { 1 } }
}

/// `about` holds the OTP release, and sample terms from which to learn about this VM.
fn initialise(env: Env, about: Beam) -> bool {
    let Ok([release, tuple, map, bitstring, one_byte, large, unaligned]) = about.fields() else {
        return false;
    };
    let release = release.small().unwrap_or_default() as u32;
    venn_core::host::set_release(release);
    // The core calls the reaper from `Drop`, which takes no argument, and it cannot name this crate.
    // So this one upward call is a function pointer.
    venn_core::host::set_reaper(reaper::reap);
    let is_open = resource_type::open_type(env);
    // Code is loaded again when it has been compiled again, so its types may have changed.
    cache::forget_everything();
    atoms::learn_constants(env);
    kinds::learn_least([tuple, map, bitstring]);
    storage::learn(release, [one_byte, large, unaligned]);
    stack::learn();
    is_open
}

/// Keeps the library in memory for the life of the VM, and gives the digest of its sources.
/// `on_load` calls this before any other function, as `load` itself may not make a resource.
pub fn pin<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    resource_type::pin_type();
    // An inlined copy could split the text, which must stand whole in the file.
    Ok(Maker::new(call).binary(std::hint::black_box(SOURCE_DIGEST)))
}
