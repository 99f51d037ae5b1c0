//! Turns a handle back into a syntax tree, for `format` and for `convert`.

use venn_core::Name;
use venn_core::error::{Error, Problem, Result};
use venn_core::handle::Type;
use venn_core::limits::{Limit, Meter};
use venn_core::notation::describe::describe;
use venn_core::notation::sexpr::{self, Dialect};
use venn_core::notation::{Notation, lfe};
use venn_core::outline::Naming;
use venn_core::resolve::Key;
use venn_core::simplify::names::{ambiguous_test, unshadowed};
use venn_core::simplify::simplified;
use venn_core::syntax::{Specifier, Ty};
use venn_core::term::Term;

use crate::beam::Beam;
use crate::code_path::in_scope;
use crate::encode::Maker;
use crate::resources::{Handle, held, hold_type};
use crate::schedule::Call;

/// Returns a tree for a program that will read it in `module`. `target` only names the notation in
/// an error.
pub fn written_back(ty: &Type, module: Option<&Name>, target: Notation, call: &Call) -> Result<Ty> {
    let naming = Naming { module: module.cloned(), is_for_people: false };
    let written = simplified(ty, &naming, call.budget)?;
    match ambiguous_test(&written, ty, call.budget)? {
        Some(test) => Err(ambiguity_error(test, target, call)?),
        None => Ok(written),
    }
}

/// Rewrites the built-in names in `ty` that the scope's module shadows with types of its own.
pub fn for_its_reader(ty: &Ty, scope: Beam, call: &Call) -> Result<Ty> {
    in_scope(call, scope, |scope, local| {
        let module = scope.module(local)?.filter(|_| local.is_none_or(|name| name != "erlang"));
        unshadowed(ty, &|name, arity| {
            module.is_some_and(|own| own.has(&Key::Type(name.into(), arity)))
        })
    })
}

/// Returns the error for a type with two different tests that would be written the same way.
fn ambiguity_error(test: &Specifier, target: Notation, call: &Call) -> Result<Error> {
    let part = sexpr::write(&test.to_value(), Dialect::Lisp, call.budget)?;
    let error = Error::from(Problem::Inexpressible { notation: target.name(), part });
    Ok(error.advising(Some("the type has two different tests of that name, from two envs".into())))
}

/// Gives the text of a handle for a person, in Erlang or in LFE.
pub fn format<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [handle, language, scope] = call.arguments();
    let module = scope.fields::<4>()?[1].iter().next().and_then(Term::name);
    let naming = Naming { module, is_for_people: true };
    let written = simplified(&held::<Handle>(handle)?.ty, &naming, call.budget)?;
    let written = for_its_reader(&written, scope, call)?;
    let describe = if language.is("lfe") { lfe::describe } else { describe };
    Ok(Maker::new(call).binary(describe(&written, &Meter::new(call.budget))?))
}

/// Expands the names in a handle. The levels are a number or `infinity`, and a number past the
/// nesting limit means the same as `infinity`.
pub fn expand<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [handle, levels] = call.arguments();
    let levels = levels.small().and_then(|levels| u32::try_from(levels).ok());
    let levels = levels.filter(|levels| *levels as usize <= Limit::Nesting.max());
    Ok(hold_type(call.env, held::<Handle>(handle)?.ty.expanded(levels, call.budget)?))
}
