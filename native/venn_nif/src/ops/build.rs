//! Building types.

use std::sync::Arc;

use rustler::Encoder;
use venn_core::error::Result;
use venn_core::handle::Type;
use venn_core::limits::Meter;
use venn_core::notation::cl;
use venn_core::resolve::{self, Typed, Wanted, build_spec, build_type};
use venn_core::set::Test;
use venn_core::term::{Build, Term};

use super::convert::{Input, read_type};
use super::matching::facts;
use crate::beam::Beam;
use crate::call::Call;
use crate::callback::Callback;
use crate::code_path::{in_scope, specifier};
use crate::dirty::require_dirty;
use crate::encode::Maker;
use crate::resources::{Handle, held, hold_type, hold_written};

pub fn build<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [input, scope] = call.arguments();
    let input = Input::decode(input)?;
    let written = read_type(input, scope, &Meter::new(call.budget).taking_handles(), call)?;
    let (is_lisp, is_lfe) = (input.notation.suggests_in_lfe(), input.notation.is_lfe());
    in_scope(call, scope, |scope, local| build_type(&written, is_lisp, scope, local, call.budget))
        .map(|ty| hold_written(call.env, ty, is_lfe))
}

pub fn spec<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [sort, function, scope] = call.arguments();
    let wanted = match sort.name().as_deref() {
        Some("callback") => Wanted::Callback,
        Some("contract") => Wanted::Contract,
        _ => Wanted::Spec,
    };
    let path = function.qualified_name()?;
    in_scope(call, scope, |scope, _| build_spec(&path, wanted, scope, call.budget))
        .map(|ty| hold_type(call.env, ty))
}

/// Gives a handle, or `{measure, {Terms, Viewed}}` as from a check, for the funs and native records in the term.
pub fn type_of<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [term, known] = call.arguments();
    let facts = facts(known, call)?;
    match resolve::type_of(term, &facts, call.budget)? {
        Typed::Done(ty) => Ok(hold_type(call.env, ty)),
        Typed::Measure(terms) => {
            let mut maker = Maker::new(call);
            let parts = [maker.list(&terms), maker.encode(facts.views.len())];
            let content = maker.tuple(&parts);
            maker.reply("measure", content)
        }
    }
}

/// Gives `true`, or an error that says what the term is instead.
pub fn is_handle<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [handle] = call.arguments();
    held::<Handle>(handle).map(|_| true.encode(call.env).into())
}

pub fn is_lfe<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [handle] = call.arguments();
    Ok(held::<Handle>(handle)?.is_lfe.encode(call.env).into())
}

/// Makes the uninterpreted set of a predicate or an extension.
pub fn tested<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [key, written, is_extension, callback, bound] = call.arguments();
    // The callback is copied in one go, and a closure may be of any size.
    require_dirty()?;
    let test = Test {
        key: key.bytes().unwrap_or_default().into(),
        written: specifier(written, call)?,
        is_extension: is_extension.is("true"),
        callback: Arc::new(Callback::new(callback)),
    };
    Type::tested(test, &held::<Handle>(bound)?.ty, call.budget).map(|ty| hold_type(call.env, ty))
}

pub fn standard_specifiers<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    Ok(Maker::new(call).encode(cl::NAMES.split(' ').collect::<Vec<_>>()))
}
