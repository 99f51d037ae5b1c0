//! Copies of terms that outlive the call that made them. The matcher keeps a type's literal bitstrings
//! this way, so that the VM can compare a checked term with them.

use rustler::OwnedEnv;
use rustler::sys::ErlNifTerm;
use venn_core::matcher::Copies;

use super::Beam;

struct Owner(#[expect(dead_code, reason = "it is held only to be dropped")] OwnedEnv);

// SAFETY: nothing can be done with it through a shared reference, and its terms are only read.
unsafe impl Sync for Owner {}

pub fn of(terms: &[Beam]) -> Copies<ErlNifTerm> {
    let owner = OwnedEnv::new();
    let terms =
        owner.run(|env| terms.iter().map(|own| own.term().in_env(env).as_c_arg()).collect());
    Copies { terms, owner: Box::new(Owner(owner)) }
}
