//! Finds the spec or the callback of a function.

use super::lookup::{no_module, undefined};
use super::{Key, Module, Scope};
use crate::Name;
use crate::error::{Error, Problem, Result};
use crate::name::QualifiedName;
use crate::suggest::nearest;
use crate::syntax::Declaration;

#[derive(Clone, Copy, PartialEq)]
pub enum Wanted {
    Spec,
    Callback,
    /// A call is checked against the spec, or else the callback that the function implements.
    Contract,
}

/// Returns the declaration, and the module in which its names resolve.
pub fn find_function<'a>(
    scope: &'a Scope,
    path: &QualifiedName,
    wanted: Wanted,
) -> Result<(&'a Module, &'a Declaration)> {
    let (key, problem): (fn(_, _) -> _, fn(_) -> _) = match wanted {
        Wanted::Callback => (Key::Callback, Problem::UndefinedCallback),
        Wanted::Spec | Wanted::Contract => (Key::Spec, Problem::UndefinedSpec),
    };
    let module = scope
        .module(path.module.as_ref())?
        .ok_or_else(|| no_module(problem(path.clone()), path.module.as_ref()))?;
    if let Some(declaration) = module.get(&key(path.name.clone(), path.arity))? {
        return Ok((module, declaration));
    }
    if wanted == Wanted::Contract
        && let Some(found) = implemented_callback(scope, module, &path.name, path.arity)?
    {
        return Ok(found);
    }
    Err(with_help(undefined(problem(path.clone()), module), module, path, wanted))
}

/// Returns the callback of one of the module's behaviours that this function implements.
pub fn implemented_callback<'a>(
    scope: &'a Scope,
    module: &Module,
    name: &Name,
    arity: usize,
) -> Result<Option<(&'a Module, &'a Declaration)>> {
    if !module.may_export(name, arity) {
        return Ok(None);
    }
    for behaviour in &module.behaviours {
        let Some(behaviour) = scope.module(Some(behaviour))? else { continue };
        if let Some(callback) = behaviour.get(&Key::Callback(name.clone(), arity))? {
            return Ok(Some((behaviour, callback)));
        }
    }
    Ok(None)
}

/// Adds a suggestion to the error for a function that was not found.
fn with_help(error: Error, module: &Module, path: &QualifiedName, wanted: Wanted) -> Error {
    let declared = || {
        module.keys().filter_map(move |key| match (key, wanted) {
            (Key::Callback(name, arity), Wanted::Callback)
            | (Key::Spec(name, arity), Wanted::Spec | Wanted::Contract) => Some((name, *arity)),
            _ => None,
        })
    };
    // Elixir makes a function for each default that is left out, and only the longest has a spec.
    let is_elixir = module.name.as_ref().is_some_and(|name| name.starts_with("Elixir."));
    let longer =
        declared().filter(|(name, arity)| **name == path.name && *arity > path.arity).min();
    match longer {
        Some((name, arity)) if is_elixir && module.may_export(name, path.arity) => error
            .advising(Some(
                "an Elixir function with default arguments has a spec only for its full arity"
                    .into(),
            ))
            .suggesting(Some(format!("{name}/{arity}"))),
        _ => {
            let shown = declared().map(|(name, arity)| (name.as_str(), format!("{name}/{arity}")));
            error.suggesting(nearest(&path.name, shown))
        }
    }
}
