//! Types and search indexes that were built before, by the term that asked for them.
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

/// Estimates, in bytes.
const TYPES_PER_GENERATION: usize = 4 << 20;
const LARGEST_TYPE: usize = 32 << 20;
const PER_ENTRY: usize = 800;
const PER_NODE: usize = 120;
const INDEXES_PER_GENERATION: usize = 2;

static TYPES: Lazy<Cache> = Lazy::new(|| Cache::new(TYPES_PER_GENERATION, front::empty_all));
static INDEXES: Lazy<Cache> = Lazy::new(|| Cache::new(INDEXES_PER_GENERATION, || ()));

/// Runs `work` on the handles of `subjects`, if each is a handle or was built before. They are only
/// lent, so schedulers that use one type write to no common memory.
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
    let found = match TYPES.get(&key, epoch) {
        Some(found) => {
            front.keep(&key, subject, context, &found, call.budget)?;
            Some(found)
        }
        None => INDEXES.get(&key, epoch),
    };
    Ok(found.map(|found| found.term(call.env).word()))
}

/// What was built for the request, or else the epoch to pass to [`remember`].
pub fn recall<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let ([sort, subject, scope], epoch) = (call.arguments(), code_path::epoch());
    let context = Context::new(sort, scope)?;
    let found = front::with(|front| -> Result<_> {
        // SAFETY: only a counted reference leaves this closure.
        Ok(unsafe { look_up(front, subject, context, call) }?.and_then(Resource::of))
    })?;
    Ok(found.map_or_else(|| epoch.encode(call.env).into(), |found| found.term(call.env)))
}

pub fn remember<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [sort, subject, scope, built, epoch] = call.arguments();
    let key = key(subject, Context::new(sort, scope)?, call.budget)?;
    if let (Some(key), Some(resource), Some(epoch)) = (key, Resource::of(built), epoch.small()) {
        match find::<Handle>(built)
            .map(|handle| PER_ENTRY + key.len() + PER_NODE * handle.ty.size())
        {
            Some(weight @ ..=LARGEST_TYPE) => TYPES.insert(&key, resource, weight, epoch as u64),
            Some(_) => {}
            None => INDEXES.insert(&key, resource, 1, epoch as u64),
        }
    }
    Ok(built)
}

pub fn forget_everything() {
    code_path::forget();
    TYPES.clear();
    INDEXES.clear();
}

pub fn refresh<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    forget_everything();
    Ok(rustler::types::atom::ok().encode(call.env).into())
}
