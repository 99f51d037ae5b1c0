//! Checks that each name in a written type means to its reader what it meant in the handle.

use itertools::Itertools;

use crate::budget::Budget;
use crate::error::Result;
use crate::handle::Type;
use crate::syntax::{Home, Specifier, Ty};

/// Writes `erlang:name()` for each built-in type that the reader's module defines anew.
pub fn unshadowed(ty: &Ty, is_redefined: &impl Fn(&str, usize) -> bool) -> Result<Ty> {
    let mapped = ty.map_children(|child| unshadowed(child, is_redefined))?;
    Ok(match &mapped {
        Ty::Call(call)
            if call.home == Home::Builtin && is_redefined(&call.name, call.arguments.len()) =>
        {
            let home = Home::Remote("erlang".into());
            Ty::call(home, call.name.clone(), call.arguments.clone(), call.place)
        }
        _ => mapped,
    })
}

/// Returns a predicate or an extension in `written` whose text stands for two different ones in
/// `ty`.
pub fn ambiguous_test<'t>(
    written: &'t Ty,
    ty: &Type,
    budget: &Budget,
) -> Result<Option<&'t Specifier>> {
    if !ty.node().load().has_tests {
        return Ok(None);
    }
    let tests = ty.built(budget)?.graph.tests().unique();
    let repeated = tests.map(|test| test.written.to_value()).duplicates().collect_vec();
    Ok(written.walk().find_map(|part| match part {
        Ty::Specifier(specifier) if repeated.contains(&specifier.to_value()) => Some(&**specifier),
        _ => None,
    }))
}
