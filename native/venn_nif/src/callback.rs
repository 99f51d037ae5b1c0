//! The Erlang term behind a predicate or an extension, kept for as long as a type uses it.

use parking_lot::Mutex;
use rustler::env::SavedTerm;
use rustler::{Env, OwnedEnv};
use venn_core::set::Test;

use crate::beam::Beam;

pub struct Callback(Mutex<(OwnedEnv, SavedTerm)>);

impl Callback {
    pub fn new(term: Beam) -> Callback {
        let env = OwnedEnv::new();
        let saved = env.save(term.term());
        Callback(Mutex::new((env, saved)))
    }

    /// Copies a test's term into `env`. The core holds it as `dyn Any`, because a type parameter for
    /// it would spread to every set, and the core never looks inside.
    pub fn of<'a>(test: &Test, env: Env<'a>) -> Beam<'a> {
        let callback: &Callback =
            test.callback.downcast_ref().expect("only this crate makes tests");
        let (owner, saved) = &*callback.0.lock();
        owner.run(|own| saved.load(own).in_env(env)).into()
    }
}
