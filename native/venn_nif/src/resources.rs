//! What Erlang holds by reference, and how it is freed.

use std::sync::Arc;
use std::sync::mpsc::{Sender, channel};

use once_cell::sync::{Lazy, OnceCell};
use parking_lot::Mutex;
use rustler::env::SavedTerm;
use rustler::sys::ErlNifTerm;
use rustler::{Encoder, Env, OwnedEnv, Resource, ResourceArc};
use venn_core::error::Result;
use venn_core::handle::Type;
use venn_core::matcher::Program;
use venn_core::resolve::{self, Module};
use venn_core::search::Index;
use venn_core::set::Test;
use venn_core::syntax::Declaration;
use venn_core::term::unexpected;

use crate::atoms;
use crate::beam::Beam;

/// A type of up to this many nodes is freed on the spot.
const LIGHT: usize = 2_000;

pub struct Handle {
    pub ty: Type,
    /// Made when a term is first checked.
    pub program: OnceCell<Program<ErlNifTerm>>,
}

pub type Source = Vec<Declaration>;

pub trait Content: Send + Sync + Sized + 'static {
    const NAME: &'static str;

    fn is_light(&self) -> bool {
        false
    }
}

impl Content for Handle {
    const NAME: &'static str = "a type's handle";

    fn is_light(&self) -> bool {
        self.ty.size() <= LIGHT
    }
}

impl Content for Source {
    const NAME: &'static str = "declarations";
}

impl Content for Arc<Module> {
    const NAME: &'static str = "a module";
}

impl Content for resolve::Env {
    const NAME: &'static str = "an env";
}

impl Content for Index {
    const NAME: &'static str = "an index";
}

/// Empty only while it is dropped.
pub struct Held<T: Content>(Option<T>);

impl<T: Content> Resource for Held<T> {}

impl<T: Content> Held<T> {
    #[inline]
    pub fn get(&self) -> &T {
        self.0.as_ref().expect("it is not being dropped")
    }
}

impl<T: Content> Drop for Held<T> {
    fn drop(&mut self) {
        if let Some(heavy) = self.0.take_if(|content| !content.is_light()) {
            discard(heavy);
        }
    }
}

/// Frees `garbage` on a thread of its own, as that can take longer than a scheduler may be held.
pub fn discard(garbage: impl Send + 'static) {
    static REAPER: Lazy<Sender<Box<dyn Send>>> = Lazy::new(|| {
        let (sender, receiver) = channel();
        let reaper = std::thread::Builder::new().name("venn_reaper".into()).stack_size(8 << 20);
        // If it cannot start, sending fails and frees the garbage on the spot.
        _ = reaper.spawn(move || receiver.into_iter().for_each(drop));
        sender
    });
    _ = REAPER.send(Box::new(garbage));
}

pub fn register(env: Env) -> bool {
    atoms::learn_nil(env);
    let registered = [
        env.register::<Held<Handle>>(),
        env.register::<Held<Source>>(),
        env.register::<Held<Arc<Module>>>(),
        env.register::<Held<resolve::Env>>(),
        env.register::<Held<Index>>(),
    ];
    registered.iter().all(|outcome| outcome.is_ok())
}

pub fn hold<T: Content>(env: Env, content: T) -> Beam {
    // A resource that lives for ever keeps the VM from unloading the code that the reaper runs.
    static ANCHOR: Lazy<ResourceArc<Held<Source>>> =
        Lazy::new(|| ResourceArc::new(Held(Some(Vec::new()))));
    Lazy::force(&ANCHOR);
    ResourceArc::new(Held(Some(content))).encode(env).into()
}

pub fn hold_type(env: Env, ty: Type) -> Beam {
    hold(env, Handle { ty, program: OnceCell::new() })
}

#[inline]
pub fn held<T: Content>(term: Beam<'_>) -> Result<&T> {
    term.term().try_get_resource().map(Held::get).ok_or_else(|| unexpected(T::NAME, term))
}

/// The Erlang term behind a predicate or an extension, kept for as long as a type uses it.
pub struct Callback(Mutex<(OwnedEnv, SavedTerm)>);

impl Callback {
    pub fn new(term: Beam) -> Callback {
        let env = OwnedEnv::new();
        let saved = env.save(term.term());
        Callback(Mutex::new((env, saved)))
    }

    pub fn of<'a>(test: &Test, env: Env<'a>) -> Beam<'a> {
        let callback: &Callback =
            test.callback.downcast_ref().expect("only this crate makes tests");
        let (owner, saved) = &*callback.0.lock();
        owner.run(|own| saved.load(own).in_env(env)).into()
    }
}
