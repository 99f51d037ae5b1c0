//! Gives Erlang a reference to a value, and finds the value again in an argument.
//!
//! These are the functions that operations use. [`resource_type`] does the work on raw terms.

use once_cell::sync::OnceCell;
use rustler::Env;
use venn_core::budget::Budget;
use venn_core::error::Result;
use venn_core::handle::Type;
use venn_core::term::unexpected;

use crate::beam::Beam;
use crate::resource_type;
pub use crate::resource_type::{Handle, Held, Resource, Source, trivial_type};

/// Moves `held` into a new resource, and returns the reference to it.
#[inline]
pub fn hold(env: Env<'_>, held: impl Held) -> Beam<'_> {
    Resource::new(held.into()).term(env).into()
}

#[inline]
pub fn hold_type(env: Env<'_>, ty: Type) -> Beam<'_> {
    hold_written(env, ty, false)
}

/// Makes the handle of a type that the user wrote, in LFE or otherwise.
#[inline]
pub fn hold_written(env: Env<'_>, ty: Type, is_lfe: bool) -> Beam<'_> {
    hold(env, Handle { ty, program: OnceCell::new(), is_lfe })
}

/// Returns the shared handle of the top type, or else of the bottom type.
#[inline]
pub fn trivial<'a>(env: Env<'a>, is_everything: bool, budget: &Budget) -> Result<Beam<'a>> {
    resource_type::trivial_term(env, is_everything, budget).map(Beam::from)
}

/// Returns the `T` that `term` refers to, if it refers to one.
#[inline]
pub fn find<T: Held>(term: Beam<'_>) -> Option<&T> {
    resource_type::content(term.term()).and_then(T::of)
}

/// Works as [`find`] does, but any other term is an error.
#[inline]
pub fn held<T: Held>(term: Beam<'_>) -> Result<&T> {
    find(term).ok_or_else(|| unexpected(T::NAME, term))
}
