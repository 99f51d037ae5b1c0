//! Caches of built types and search indexes, keyed by the term that asked for them (the subject).
//!
//! A type is looked for in the scheduler's own [`front`], and then in the [`shared`] cache.

mod front;
mod request;
mod shared;

use once_cell::sync::Lazy;
use rustler::Encoder;
use venn_core::error::Result;
use venn_core::term::Term;

pub use self::request::Context;

use self::front::Front;
use self::request::key;
use self::shared::Cache;
use crate::beam::Beam;
use crate::call::Call;
use crate::code_path;
use crate::resources::{Handle, Resource, find};

// A type's weight is an estimate of its bytes, and an index weighs 1. `docs/guides/production.md` states
// the bounds that follow from these numbers.
const TYPE_BYTES_PER_GENERATION: usize = 4 << 20;
const CALLED_BYTES_PER_GENERATION: usize = 16 << 20;
const MAX_TYPE_BYTES: usize = 32 << 20;
const BYTES_PER_ENTRY: usize = 800;
const BYTES_PER_NODE: usize = 120;
const INDEXES_PER_GENERATION: usize = 2;

static TYPES: Lazy<Cache> = Lazy::new(|| Cache::new(TYPE_BYTES_PER_GENERATION, true));
/// The specs that `call_result` has read. A program calls more functions than [`TYPES`] would hold,
/// and reading a spec again costs many times more than the call.
static CALLED: Lazy<Cache> = Lazy::new(|| Cache::new(CALLED_BYTES_PER_GENERATION, true));
static INDEXES: Lazy<Cache> = Lazy::new(|| Cache::new(INDEXES_PER_GENERATION, false));

fn types_for(context: Context) -> &'static Cache {
    if context.is_for_call() { &CALLED } else { &TYPES }
}

/// Runs `work` on the handles of `subjects`, if each is a handle or was built before. They are only
/// lent: no reference count changes, so schedulers that use one type write to no common memory.
#[inline(always)]
pub fn lend<'a, T, const N: usize>(
    subjects: [Beam<'a>; N],
    context: Context,
    call: &Call<'a>,
    work: impl FnOnce([&Handle; N]) -> Result<Option<T>>,
) -> Result<Option<T>> {
    let given = subjects.map(|subject| find::<Handle>(subject));
    if given.iter().all(Option::is_some) {
        return work(given.map(|handle| handle.expect("each is a handle")));
    }
    front::with(|front| {
        let mut handles = given;
        for (handle, subject) in handles.iter_mut().zip(subjects).filter(|(own, _)| own.is_none()) {
            // SAFETY: the handle is used only within this closure.
            *handle =
                unsafe { look_up(front, subject, context, call) }?.and_then(|found| find(found));
            if handle.is_none() {
                return Ok(None);
            }
        }
        work(handles.map(|handle| handle.expect("each was found")))
    })
}

/// # Safety
/// The term may be the front's own: it must not be used after [`front::with`] returns.
#[inline(always)]
unsafe fn look_up<'a>(
    front: &mut Front,
    subject: Beam<'a>,
    context: Context,
    call: &Call<'a>,
) -> Result<Option<Beam<'a>>> {
    let word = match front.by_address(subject, context, call.budget)? {
        Some(word) => Some(word),
        None => by_content(front, subject, context, call)?,
    };
    // SAFETY: it is a term of the call or of the front, which drops nothing while it is in use.
    Ok(word.map(|word| unsafe { Beam::new(call.env, word) }))
}

#[inline(never)]
fn by_content(
    front: &mut Front,
    subject: Beam,
    context: Context,
    call: &Call,
) -> Result<Option<rustler::sys::ErlNifTerm>> {
    let Some(key) = key(subject, context, call.budget)? else { return Ok(None) };
    if let Some(word) = front.by_key(&key, subject, context) {
        return Ok(Some(word));
    }
    let epoch = code_path::epoch();
    let found = match types_for(context).get(&key, epoch) {
        Some(found) => {
            front.keep(&key, subject, context, &found, call.budget)?;
            Some(found)
        }
        None => INDEXES.get(&key, epoch),
    };
    Ok(found.map(|found| found.term(call.env).as_c_arg()))
}

/// Returns what was built for the request, or else the epoch to pass to [`remember`].
pub fn recall<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let ([sort, subject, scope], epoch) = (call.arguments(), code_path::epoch());
    let context = Context::new(sort, scope)?;
    let found = front::with(|front| -> Result<_> {
        // SAFETY: only a counted reference leaves this closure.
        let found = unsafe { look_up(front, subject, context, call) }?;
        Ok(found.and_then(|found| Resource::of(found.term())))
    })?;
    Ok(found.map_or_else(|| epoch.encode(call.env), |found| found.term(call.env)).into())
}

/// Stores a type or an index that Erlang has built for a request, and returns it.
pub fn remember<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [sort, subject, scope, built, epoch] = call.arguments();
    let context = Context::new(sort, scope)?;
    let key = key(subject, context, call.budget)?;
    let resource = Resource::of(built.term());
    if let (Some(key), Some(resource), Some(epoch)) = (key, resource, epoch.small()) {
        let weigh =
            |handle: &Handle| BYTES_PER_ENTRY + key.len() + BYTES_PER_NODE * handle.ty.size();
        match find::<Handle>(built).map(weigh) {
            Some(weight @ ..=MAX_TYPE_BYTES) => {
                types_for(context).insert(&key, resource, weight, epoch as u64)
            }
            Some(_) => {}
            None => INDEXES.insert(&key, resource, 1, epoch as u64),
        }
    }
    Ok(built)
}

pub fn forget_everything() {
    code_path::forget();
    TYPES.clear();
    CALLED.clear();
    INDEXES.clear();
}

pub fn refresh<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    forget_everything();
    Ok(rustler::types::atom::ok().encode(call.env).into())
}
