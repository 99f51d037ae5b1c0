//! What Erlang holds by reference, and how it is freed.
//!
//! Rustler looks a resource's type up in a hash map on each use, which is a quarter of a query on
//! two handles. So there is one resource type here, which holds a [`Content`].

use std::ffi::c_void;
use std::ptr::{self, NonNull};
use std::sync::Arc;
use std::sync::atomic::{AtomicPtr, Ordering};
use std::sync::mpsc::{Sender, channel};

use once_cell::sync::{Lazy, OnceCell};
use rustler::Env;
use rustler::sys::{self, ErlNifEnv, ErlNifResourceFlags, ErlNifResourceType, ErlNifTerm};
use venn_core::error::Result;
use venn_core::handle::Type;
use venn_core::matcher::Program;
use venn_core::resolve::{self, Module};
use venn_core::search::Index;
use venn_core::syntax::Declaration;
use venn_core::term::unexpected;

use crate::beam::Beam;

/// A type of up to this many nodes is freed on the spot.
const LIGHT: usize = 2_000;

static RESOURCE_TYPE: AtomicPtr<ErlNifResourceType> = AtomicPtr::new(ptr::null_mut());

pub struct Handle {
    pub ty: Type,
    /// Made when a term is first checked.
    pub program: OnceCell<Program<ErlNifTerm>>,
}

pub type Source = Vec<Declaration>;

pub trait Held: Into<Content> {
    const NAME: &'static str;

    fn of(content: &Content) -> Option<&Self>;
}

macro_rules! contents {
    ($($variant:ident($held:ty) = $name:literal,)*) => {
        pub enum Content {
            $($variant($held),)*
        }
        $(
            impl From<$held> for Content {
                fn from(held: $held) -> Content {
                    Content::$variant(held)
                }
            }

            impl Held for $held {
                const NAME: &'static str = $name;

                #[inline]
                fn of(content: &Content) -> Option<&Self> {
                    if let Content::$variant(held) = content { Some(held) } else { None }
                }
            }
        )*
    };
}

contents! {
    Handle(Handle) = "a type's handle",
    Source(Source) = "declarations",
    Module(Arc<Module>) = "a module",
    Env(resolve::Env) = "an env",
    Index(Index) = "an index",
}

const _: () = {
    const fn is_shareable<T: Send + Sync>() {}
    is_shareable::<Content>();
    assert!(align_of::<Content>() <= align_of::<u64>(), "the VM aligns resources to 8 bytes");
};

/// One counted reference to a resource.
pub struct Resource(NonNull<Content>);

// SAFETY: the content is `Send` and `Sync`, and the VM counts references atomically.
unsafe impl Send for Resource {}
// SAFETY: as above.
unsafe impl Sync for Resource {}

impl Resource {
    fn new(content: Content) -> Resource {
        // SAFETY: the type was opened on loading. The VM gives aligned memory of this size, or aborts.
        unsafe {
            let memory = sys::enif_alloc_resource(
                RESOURCE_TYPE.load(Ordering::Relaxed),
                size_of::<Content>(),
            )
            .cast::<Content>();
            memory.write(content);
            Resource(NonNull::new_unchecked(memory))
        }
    }

    /// Takes a further reference to what a term or another `Resource` keeps alive.
    fn keep(content: NonNull<Content>) -> Resource {
        // SAFETY: it is a live resource.
        unsafe { sys::enif_keep_resource(content.as_ptr().cast()) };
        Resource(content)
    }

    pub fn of(term: Beam) -> Option<Resource> {
        pointer(term).map(Resource::keep)
    }

    pub fn term<'a>(&self, env: Env<'a>) -> Beam<'a> {
        // SAFETY: it is a live resource, and the term is made in `env`.
        unsafe { Beam::new(env, sys::enif_make_resource(env.as_c_arg(), self.0.as_ptr().cast())) }
    }
}

impl Clone for Resource {
    fn clone(&self) -> Resource {
        Resource::keep(self.0)
    }
}

impl Drop for Resource {
    fn drop(&mut self) {
        // SAFETY: this gives up the one reference that it holds.
        unsafe { sys::enif_release_resource(self.0.as_ptr().cast()) }
    }
}

unsafe extern "C" fn destroy(_: *mut ErlNifEnv, memory: *mut c_void) {
    // SAFETY: the VM calls this once, on what `Resource::new` wrote, when no reference is left.
    let content = unsafe { memory.cast::<Content>().read() };
    if !matches!(&content, Content::Handle(handle) if handle.ty.size() <= LIGHT) {
        discard(content);
    }
}

/// Frees `garbage` on a thread of its own, as that can take longer than a scheduler may be held.
pub fn discard(garbage: impl Send + 'static) {
    static REAPER: Lazy<Sender<Box<dyn Send>>> = Lazy::new(|| {
        // A resource that lives for ever keeps the VM from unloading the code that the thread runs.
        std::mem::forget(Resource::new(Source::new().into()));
        let (sender, receiver) = channel();
        let reaper = std::thread::Builder::new().name("venn_reaper".into()).stack_size(8 << 20);
        // If it cannot start, sending fails and frees the garbage on the spot.
        _ = reaper.spawn(move || receiver.into_iter().for_each(drop));
        sender
    });
    _ = REAPER.send(Box::new(garbage));
}

/// For the library's `load` only.
pub fn open_type(env: Env) -> bool {
    let create = ErlNifResourceFlags::ERL_NIF_RT_CREATE;
    // SAFETY: the library is being loaded, and the name is a C string.
    let opened = unsafe {
        sys::enif_open_resource_type(
            env.as_c_arg(),
            ptr::null(),
            c"venn".as_ptr(),
            Some(destroy),
            create,
            ptr::null_mut(),
        )
    };
    RESOURCE_TYPE.store(opened.cast_mut(), Ordering::Relaxed);
    !opened.is_null()
}

pub fn hold(env: Env<'_>, held: impl Held) -> Beam<'_> {
    Resource::new(held.into()).term(env)
}

pub fn hold_type(env: Env<'_>, ty: Type) -> Beam<'_> {
    hold(env, Handle { ty, program: OnceCell::new() })
}

#[inline]
fn pointer(term: Beam) -> Option<NonNull<Content>> {
    let (env, mut memory) = (term.term().get_env().as_c_arg(), ptr::null());
    // SAFETY: the term is of this environment, and the VM checks its type.
    let is_ours = unsafe {
        sys::enif_get_resource(env, term.word(), RESOURCE_TYPE.load(Ordering::Relaxed), &mut memory)
    } != 0;
    NonNull::new(memory.cast_mut().cast()).filter(|_| is_ours)
}

#[inline]
pub fn find<T: Held>(term: Beam<'_>) -> Option<&T> {
    // SAFETY: the term keeps the resource alive, and its content never changes.
    pointer(term).and_then(|content| T::of(unsafe { content.as_ref() }))
}

#[inline]
pub fn held<T: Held>(term: Beam<'_>) -> Result<&T> {
    find(term).ok_or_else(|| unexpected(T::NAME, term))
}
