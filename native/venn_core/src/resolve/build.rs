//! Builds a handle from a syntax tree or a function's name, by resolving it and compiling the
//! outline.

use super::{Module, Resolver, Scope, Wanted, find_function};
use crate::Name;
use crate::budget::Budget;
use crate::error::{Problem, Result};
use crate::handle::{Names, Type};
use crate::name::QualifiedName;
use crate::outline::Ref;
use crate::syntax::Ty;

/// Returns the module whose names a type given to a query may use.
pub fn local_module<'a>(scope: &'a Scope, name: Option<&Name>) -> Result<&'a Module> {
    let missing = || Problem::UndefinedModule(name.cloned().unwrap_or_default()).into();
    scope.module(name)?.ok_or_else(missing)
}

/// Builds `ty` with the names of `module` in scope. `is_lisp` says how to word a suggestion.
pub fn build_type(
    ty: &Ty,
    is_lisp: bool,
    scope: &Scope,
    module: Option<&Name>,
    budget: &Budget,
) -> Result<Type> {
    let mut resolver = Resolver::new(scope, scope.is_sealed, budget);
    let root = resolver.query(ty, local_module(scope, module)?, is_lisp)?;
    finished(resolver, root, budget)
}

/// Builds the fun type of a function's spec or callback.
pub fn build_spec(
    function: &QualifiedName,
    wanted: Wanted,
    scope: &Scope,
    budget: &Budget,
) -> Result<Type> {
    let (module, declaration) = find_function(scope, function, wanted)?;
    let mut resolver = Resolver::new(scope, scope.is_sealed, budget);
    let root = resolver.declaration(declaration, module)?;
    finished(resolver, root, budget)
}

fn finished(mut resolver: Resolver, root: Ref, budget: &Budget) -> Result<Type> {
    let names = Names::Of(resolver.scope.env.serial, resolver.is_sealed);
    let links = std::mem::take(&mut resolver.links);
    let resolved = resolver.finish(true)?;
    match resolved.spoiled.into_iter().next() {
        Some((_, error)) => Err(error),
        None => links.finish(resolved.outline, root, names, budget),
    }
}
