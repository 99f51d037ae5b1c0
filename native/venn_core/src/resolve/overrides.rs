//! Replaces single declarations of a module, and keeps the rest of it.
//!
//! A scope hands out the changed copy of the module. So every use of a name sees the replacement,
//! whichever module it is in, and the resolver needs no special case.
//!
//! ```text
//! -type id() :: 1..9.   -type row() :: {id(), atom()}.
//!
//! with id/0 as any(),   row()  is  {any(), atom()}
//! ```

use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::{Key, Module};
use crate::Name;
use crate::syntax::{Declaration, Item, Sort, Ty, TypeDeclaration};

/// A rule that replaces some declarations.
#[derive(Clone, Debug)]
pub enum Override {
    /// Each type that matches is `any()`. A part that is `None` matches everything.
    AnyType { module: Option<Name>, name: Option<Name>, arity: Option<usize> },
}

impl Override {
    fn may_change(&self, module: &Name) -> bool {
        let Override::AnyType { module: own, .. } = self;
        own.as_ref().is_none_or(|own| own == module)
    }

    /// Returns what replaces `old`, which is a declaration of a module that the rule may change.
    fn replacement(&self, key: &Key, old: &Declaration) -> Option<Declaration> {
        let Override::AnyType { name, arity, .. } = self;
        let (Key::Type(own_name, own_arity), Item::Type(declared)) = (key, &old.item) else {
            return None;
        };
        let matches = name.as_ref().is_none_or(|name| name == own_name)
            && arity.is_none_or(|arity| arity == *own_arity);
        matches.then(|| Declaration {
            item: Item::Type(TypeDeclaration {
                // An opaque type could be sealed, and would then not be `any()`.
                sort: Sort::Alias,
                name: declared.name.clone(),
                parameters: declared.parameters.clone(),
                body: Ty::Variable("_".into(), old.place),
            }),
            file: old.file.clone(),
            place: old.place,
        })
    }
}

/// The overrides of an env. Of two that replace one declaration, the later wins.
#[derive(Debug, Default)]
pub(super) struct Overrides {
    rules: Vec<Override>,
    /// This has the latest result for each module, with the serial of the original. Types that are
    /// built in separate calls thus share one version of the module, and can keep its names when
    /// they are combined.
    results: Mutex<FxHashMap<Name, (u64, Arc<Module>)>>,
}

impl Overrides {
    pub fn and(&self, more: &[Override]) -> Overrides {
        Overrides { rules: [&self.rules, more].concat(), results: Mutex::default() }
    }

    /// Returns `module` with its declarations replaced.
    pub fn applied(&self, module: &Arc<Module>) -> Arc<Module> {
        let Some(name) = &module.name else { return module.clone() };
        let rules: Vec<_> = self.rules.iter().filter(|rule| rule.may_change(name)).collect();
        if rules.is_empty() {
            return module.clone();
        }
        let mut results = self.results.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, result)) = results.get(name).filter(|(from, _)| *from == module.serial) {
            return result.clone();
        }
        let copy = module
            .replacing(|key, old| rules.iter().rev().find_map(|rule| rule.replacement(key, old)));
        let result = copy.map_or_else(|| module.clone(), Arc::new);
        results.insert(name.clone(), (module.serial, result.clone()));
        result
    }
}
