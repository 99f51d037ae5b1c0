//! The NIF's one resource type: what Erlang holds by reference, and how it is freed.
//!
//! Rustler looks a resource's type up in a hash map on each use, which is a quarter of a query on
//! two handles. So there is one resource type here, which holds a [`Content`].
//!
//! The VM makes that type anew when `venn_nif` is purged and loaded again, as `r3:compile()` does.
//! The library stays in memory, so a resource that has the type of an earlier load is still valid.
//!
//! This module works on Rustler's terms, so that `beam` can use it to open the handles in a form.

use std::ffi::c_void;
use std::ptr::{self, NonNull};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering};

use once_cell::sync::OnceCell;
use parking_lot::RwLock;
use rustler::sys::{self, ErlNifEnv, ErlNifResourceFlags, ErlNifResourceType, ErlNifTerm};
use rustler::{Env, Term};
use venn_core::budget::Budget;
use venn_core::error::Result;
use venn_core::handle::{LIGHT_NODES, Type};
use venn_core::host;
use venn_core::matcher::Program;
use venn_core::resolve::{self, Module};
use venn_core::search::Index;
use venn_core::syntax::Declaration;

/// The resource type of the latest load.
static RESOURCE_TYPE: AtomicPtr<ErlNifResourceType> = AtomicPtr::new(ptr::null_mut());
/// The pinned types of every load so far.
static PINNED_TYPES: RwLock<Vec<AtomicPtr<ErlNifResourceType>>> = RwLock::new(Vec::new());
static HAS_EARLIER_TYPES: AtomicBool = AtomicBool::new(false);
/// The handles of the bottom type and the top type, which are made once and never freed.
static TRIVIAL: [AtomicPtr<Content>; 2] = [const { AtomicPtr::new(ptr::null_mut()) }; 2];

pub struct Handle {
    pub ty: Type,
    /// The matcher's program is compiled when a term is first checked.
    pub program: OnceCell<Box<Program<ErlNifTerm>>>,
    /// This says whether the type was written in LFE, in which case messages about it are in LFE
    /// too.
    pub is_lfe: bool,
}

pub type Source = Vec<Declaration>;

/// A value that a resource can hold.
pub trait Held: Into<Content> {
    /// This is what an error calls the value when an argument is something else.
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
    #[inline]
    pub fn new(content: Content) -> Resource {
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

    #[inline]
    pub fn of(term: Term) -> Option<Resource> {
        pointer(term).map(Resource::keep)
    }

    #[inline]
    pub fn term<'a>(&self, env: Env<'a>) -> Term<'a> {
        // SAFETY: it is a live resource, and the term is made in `env`.
        unsafe { Term::new(env, sys::enif_make_resource(env.as_c_arg(), self.0.as_ptr().cast())) }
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
    // A type sends its own large parts to the reaper, so a handle is slow to drop here only if it
    // has a large program.
    let is_light =
        |handle: &Handle| handle.program.get().is_none() || handle.ty.size() <= LIGHT_NODES;
    if !matches!(&content, Content::Handle(handle) if is_light(handle)) {
        host::discard(content);
    }
}

/// Makes a resource that lives for ever. It keeps the VM from unloading the library, whose code
/// the reaper runs, and from giving the type's address to another type.
pub fn pin_type() {
    let (current, mut types) = (RESOURCE_TYPE.load(Ordering::Relaxed), PINNED_TYPES.write());
    if types.iter().all(|pinned| pinned.load(Ordering::Relaxed) != current) {
        std::mem::forget(Resource::new(Source::new().into()));
        types.push(current.into());
    }
}

/// Takes the resource type over from the module that is being replaced, or else makes a new one.
/// Only the library's `load` may call this.
pub fn open_type(env: Env) -> bool {
    // SAFETY: the library is being loaded, and the name is a C string.
    let open = |how| unsafe {
        let (env, name) = (env.as_c_arg(), c"venn".as_ptr());
        sys::enif_open_resource_type(env, ptr::null(), name, Some(destroy), how, ptr::null_mut())
    };
    if !open(ErlNifResourceFlags::ERL_NIF_RT_TAKEOVER).is_null() {
        return true;
    }
    let created = open(ErlNifResourceFlags::ERL_NIF_RT_CREATE);
    RESOURCE_TYPE.store(created.cast_mut(), Ordering::Relaxed);
    HAS_EARLIER_TYPES.store(!PINNED_TYPES.read().is_empty(), Ordering::Relaxed);
    // The handles of an earlier load would be slower to open.
    TRIVIAL.iter().for_each(|handle| handle.store(ptr::null_mut(), Ordering::Release));
    !created.is_null()
}

/// Returns the shared handle of the top type, or else of the bottom type.
#[inline]
pub fn trivial_term<'a>(env: Env<'a>, is_everything: bool, budget: &Budget) -> Result<Term<'a>> {
    let content = trivial_content(is_everything, budget)?;
    // SAFETY: it is a live resource, and the term is made in `env`.
    Ok(unsafe { Term::new(env, sys::enif_make_resource(env.as_c_arg(), content.as_ptr().cast())) })
}

#[inline]
pub fn trivial_type(is_everything: bool, budget: &Budget) -> Result<&'static Type> {
    // SAFETY: the resource is never freed, and its content never changes.
    let content = unsafe { trivial_content(is_everything, budget)?.as_ref() };
    Ok(&Handle::of(content).expect("it was made from a handle").ty)
}

#[inline]
fn trivial_content(is_everything: bool, budget: &Budget) -> Result<NonNull<Content>> {
    let slot = &TRIVIAL[usize::from(is_everything)];
    if let Some(content) = NonNull::new(slot.load(Ordering::Acquire)) {
        return Ok(content);
    }
    // The first caller does not pay for this, or a call's result would depend on earlier calls.
    let handle = Handle {
        ty: budget.aside(|| Type::trivial(is_everything, budget))?,
        program: OnceCell::new(),
        is_lfe: false,
    };
    let content = std::mem::ManuallyDrop::new(Resource::new(handle.into())).0;
    slot.store(content.as_ptr(), Ordering::Release);
    Ok(content)
}

#[inline]
fn pointer(term: Term) -> Option<NonNull<Content>> {
    pointer_as(term, &RESOURCE_TYPE)
        .or_else(|| HAS_EARLIER_TYPES.load(Ordering::Relaxed).then(|| of_earlier_load(term))?)
}

#[cold]
fn of_earlier_load(term: Term) -> Option<NonNull<Content>> {
    let types = term.is_ref().then(|| PINNED_TYPES.read())?;
    types.iter().rev().find_map(|own| pointer_as(term, own))
}

#[inline]
fn pointer_as(term: Term, own: &AtomicPtr<ErlNifResourceType>) -> Option<NonNull<Content>> {
    let (env, mut memory) = (term.get_env().as_c_arg(), ptr::null());
    // SAFETY: the term is of this environment, and the VM checks its type.
    let is_ours = unsafe {
        sys::enif_get_resource(env, term.as_c_arg(), own.load(Ordering::Relaxed), &mut memory)
    } != 0;
    NonNull::new(memory.cast_mut().cast()).filter(|_| is_ours)
}

/// Returns what `term` refers to, if it is one of venn's resources.
#[inline]
pub fn content(term: Term<'_>) -> Option<&Content> {
    // SAFETY: the term keeps the resource alive, and its content never changes.
    pointer(term).map(|content| unsafe { content.as_ref() })
}
