//! Type variables.

use venn_core::collect::try_map;
use venn_core::error::Result;
use venn_core::handle::Type;
use venn_core::query::unless_exhausted;
use venn_core::term::Term;
use venn_core::term::{Build, name_of};
use venn_core::variables as core;

use super::algebra::result;
use crate::beam::Beam;
use crate::call::Call;
use crate::encode::Maker;
use crate::resources::{Handle, held, hold_type};

/// Opens a handle from a list. One step pays for the list's cell, and one for the handle.
fn ty<'a>(handle: Beam<'a>, call: &Call) -> Result<&'a Type> {
    call.budget.spend(2)?;
    Ok(&held::<Handle>(handle)?.ty)
}

pub fn variables<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let ([handle], mut maker) = (call.arguments(), Maker::new(call));
    let names: Vec<Beam> = core::variables(ty(handle, call)?, call.budget)?
        .iter()
        .map(|name| maker.atom(name))
        .collect();
    let names = maker.list(&names);
    maker.finish(names)
}

/// The replacements are `{Name, Handle}`.
pub fn substitute<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [handle, replacements] = call.arguments();
    let replacements = try_map(replacements.iter(), |replacement| {
        let [name, replacement] = replacement.fields()?;
        Ok((name_of(name, "a variable's name")?, ty(replacement, call)?))
    })?;
    result(core::substitute(ty(handle, call)?, &replacements, call.budget)?, &[handle], call)
}

/// Solves subtyping constraints, given as `{Subtype, Supertype}`. Gives `{ok, [Map]}` or `unknown`.
pub fn solve<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [pairs, fixed, limit, steps] = call.arguments();
    let limit = limit.small().map(|limit| limit as usize);
    let pairs = try_map(pairs.iter(), |pair| {
        pair.fields().and_then(|[a, b]| Ok([ty(a, call)?, ty(b, call)?]))
    })?;
    let fixed = try_map(fixed.iter(), |name| {
        call.budget.spend(1).and_then(|()| name_of(name, "a variable's name"))
    })?;
    call.allow_query(steps);
    let found = unless_exhausted(core::solve(&pairs, &fixed, limit, call.budget).map(Some), None)?;
    let mut maker = Maker::new(call);
    let Some(solutions) = found else {
        let unknown = maker.atom("unknown");
        return maker.finish(unknown);
    };
    let solutions = try_map(solutions, |solution| {
        let (names, types): (Vec<_>, Vec<_>) = solution.into_iter().unzip();
        let handles = types.into_iter().map(|own| hold_type(call.env, own));
        maker.record(&names.iter().map(|name| name.as_str()).zip(handles).collect::<Vec<_>>())
    })?;
    let solutions = maker.list(&solutions);
    maker.reply("ok", solutions)
}
