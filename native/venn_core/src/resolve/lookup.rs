//! Finds the declaration that a name refers to, and explains what is wrong if there is none.
//!
//! A local name is the module's own type if it has one, and otherwise the built-in type.

use super::habits::Habit;
use super::{Key, Module, Scope};
use crate::Name;
use crate::error::{Error, Problem, Result};
use crate::name::QualifiedName;
use crate::suggest::nearest;
use crate::syntax::builtin::{self, is_builtin};
use crate::syntax::{Call, Declaration, Home, Item, Record, TypeDeclaration};
use crate::term::word::{erlang_atom, lfe_symbol};

pub enum Target<'a> {
    Builtin,
    Declared(&'a Module, &'a Declaration, &'a TypeDeclaration),
}

/// Returns what `call` refers to when it is written in the module `here`.
pub fn find_type<'a>(scope: &'a Scope, here: &'a Module, call: &Call) -> Result<Target<'a>> {
    let arity = call.arguments.len();
    let (module_name, may_be_builtin) = match &call.home {
        Home::Builtin => return Ok(Target::Builtin),
        Home::Local => (here.name.as_ref(), true),
        Home::Remote(name) => (Some(name), name == "erlang"),
    };
    let is_builtin = may_be_builtin && is_builtin(&call.name, arity);
    // `erlang` declares the built-in types only to document them.
    if is_builtin && module_name.is_some_and(|name| name == "erlang") {
        return Ok(Target::Builtin);
    }
    let path = || QualifiedName { module: module_name.cloned(), name: call.name.clone(), arity };
    let module = if call.home == Home::Local { Some(here) } else { scope.module(module_name)? };
    let module = module.ok_or_else(|| no_module(Problem::UndefinedType(path()), module_name))?;
    match module.get(&Key::Type(call.name.clone(), arity))? {
        Some(declaration @ Declaration { item: Item::Type(declared), .. }) => {
            Ok(Target::Declared(module, declaration, declared))
        }
        _ if is_builtin => Ok(Target::Builtin),
        _ => {
            let error = undefined(Problem::UndefinedType(path()), module);
            let habit = Habit::of(call).filter(|_| is_habit(scope, module, call));
            Err(match habit.or_else(|| nearest_type(scope, module, call).map(Habit::Meant)) {
                Some(habit) => habit.explain(error),
                None => error,
            })
        }
    }
}

/// Returns whether `call` may come from another language. A name that is declared, even with
/// another arity or in another module, more likely means that declaration.
fn is_habit(scope: &Scope, module: &Module, call: &Call) -> bool {
    let declares = |module: &Module| {
        module.keys().any(|key| matches!(key, Key::Type(name, _) if *name == call.name))
    };
    call.home == Home::Local
        && !declares(module)
        && !scope.env.modules.values().any(|other| declares(other))
}

/// Returns the type that `call` may be a misspelling of, written in Erlang and in LFE.
fn nearest_type(scope: &Scope, module: &Module, call: &Call) -> Option<[String; 2]> {
    let shown = |module: Option<&Name>, name: &str, arity: usize| {
        let prefix = module.map_or(String::new(), |module| format!("{}:", erlang_atom(module)));
        let quoted = prefix + &erlang_atom(name);
        let erlang = if arity == 0 { format!("{quoted}()") } else { format!("{quoted}/{arity}") };
        let name = module.map_or(name.into(), |module| format!("{module}:{name}"));
        let lfe = format!("({}{})", lfe_symbol(&name), " _".repeat(arity));
        // Among names at the same edit distance, one with the call's arity sorts first.
        (arity != call.arguments.len(), [erlang, lfe])
    };
    let types = |module, prefix| {
        Module::keys(module).filter_map(move |key| match key {
            Key::Type(name, arity) => Some((name.as_str(), shown(prefix, name, *arity))),
            _ => None,
        })
    };
    if let Home::Remote(prefix) = &call.home {
        return nearest(&call.name, types(module, Some(prefix))).map(|(_, shown)| shown);
    }
    let builtins = builtin::ALL.iter().map(|(name, arity)| (*name, shown(None, name, *arity)));
    let elsewhere =
        || scope.env.modules.iter().flat_map(|(name, module)| types(module, Some(name)));
    let exactly = |(name, _): &(&str, _)| *name == call.name;
    nearest(&call.name, types(module, None).chain(builtins).chain(elsewhere().filter(exactly)))
        .map(|(_, shown)| shown)
}

/// Returns what `#prefix:name{}` refers to in the module `here`. Another module's record must be
/// native.
pub fn find_record<'a>(
    scope: &'a Scope,
    here: &'a Module,
    prefix: Option<&Name>,
    name: &Name,
) -> Result<(&'a Module, &'a Declaration, &'a Record)> {
    let (key, problem) = (Key::Record(name.clone()), || Problem::UndefinedRecord(name.clone()));
    let home = prefix.or_else(|| here.imported_records.get(name).filter(|_| !here.has(&key)));
    let module = match home {
        Some(_) if home != here.name.as_ref() => {
            scope.module(home)?.ok_or_else(|| no_module(problem(), home))?
        }
        _ => here,
    };
    match (module.get(&key)?, home) {
        (Some(Declaration { item: Item::Record(record), .. }), Some(home)) if !record.is_native => {
            let advice = format!(
                "{home} declares it as a tuple record, so only {home} can name it, with no prefix"
            );
            Err(Error::from(problem()).advising(Some(advice)))
        }
        (Some(declaration @ Declaration { item: Item::Record(record), .. }), _) => {
            Ok((module, declaration, record))
        }
        _ => {
            let records = module.keys().filter_map(|key| {
                if let Key::Record(name) = key {
                    Some((name.as_str(), name.to_string()))
                } else {
                    None
                }
            });
            Err(undefined(problem(), module).suggesting(nearest(name, records)))
        }
    }
}

pub(super) fn no_module(problem: Problem, name: Option<&Name>) -> Error {
    Error::from(problem)
        .advising(name.map(|name| Problem::UndefinedModule(name.clone()).to_string()))
}

pub(super) fn undefined(problem: Problem, module: &Module) -> Error {
    let advice = |name| {
        format!(
            "macros such as {name} were not expanded, so if one declares it, expand them or read the compiled beam"
        )
    };
    Error::from(problem).advising(module.unexpanded_macro.as_ref().map(advice))
}
