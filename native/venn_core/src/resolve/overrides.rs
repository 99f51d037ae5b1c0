//! Replaces or refines single declarations of a module, and keeps the rest of it.
//!
//! A scope hands out the changed copy of the module. So every use of a name sees the replacement,
//! whichever module it is in, and the resolver needs no special case.
//!
//! ```text
//! -type id() :: 1..9.   -type row() :: {id(), atom()}.
//!
//! with id/0 as any(),   row()  is  {any(), atom()}
//! ```

use std::borrow::Cow;
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

use super::{Key, Module};
use crate::Name;
use crate::set::Test;
use crate::syntax::{Declaration, Item, Sort, Ty, TypeDeclaration};

/// A rule that changes what some declarations mean.
#[derive(Clone, Debug)]
pub enum Override {
    /// Each type that matches is `any()`. A part that is `None` matches everything.
    AnyType { module: Option<Name>, name: Option<Name>, arity: Option<usize> },
    /// Each declaration of this module replaces the one of that name in its namesake, or is added.
    Declarations(Arc<Module>),
    /// A term of the type must also pass the test.
    Refinement { module: Name, key: Key, test: Arc<Test> },
    /// This says whether each nominal type is an uninterpreted subset of its definition.
    SealsNominal(bool),
}

impl Override {
    /// Applies the rule to `module`, which is copied only if the rule changes it.
    fn apply(&self, module: &mut Cow<Module>) {
        match self {
            Override::AnyType { module: own, name, arity } => {
                let is_named = module.name.is_some() && (own.is_none() || *own == module.name);
                let matches = |key: &Key| {
                    matches!(key, Key::Type(own_name, own_arity)
                        if name.as_ref().is_none_or(|name| name == own_name)
                            && arity.is_none_or(|arity| arity == *own_arity))
                };
                let all = module.declarations().filter(|(key, _)| is_named && matches(key));
                let new: Vec<_> =
                    all.filter_map(|(key, old)| Some((key.clone(), as_any(old)?))).collect();
                for (key, declaration) in new {
                    module.to_mut().refinements.remove(&key);
                    module.to_mut().replace(key, declaration);
                }
            }
            Override::Declarations(own) if own.name == module.name => {
                for (key, declaration) in own.declarations() {
                    module.to_mut().replace(key.clone(), declaration.clone());
                }
            }
            Override::Refinement { module: own, key, test }
                if module.name.as_ref() == Some(own) =>
            {
                module.to_mut().refinements.insert(key.clone(), test.clone());
            }
            Override::SealsNominal(seals) if *seals != module.seals_nominal => {
                if module.declarations().any(|(_, own)| is_nominal(own)) {
                    module.to_mut().seals_nominal = *seals;
                }
            }
            Override::Declarations(_) | Override::Refinement { .. } | Override::SealsNominal(_) => {
            }
        }
    }
}

fn is_nominal(declaration: &Declaration) -> bool {
    matches!(&declaration.item, Item::Type(own) if own.sort == Sort::Nominal)
}

/// Returns the declaration of the same type as `any()`.
fn as_any(old: &Declaration) -> Option<Declaration> {
    let Item::Type(declared) = &old.item else { return None };
    Some(Declaration {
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
        let Some(name) = module.name.as_ref().filter(|_| !self.rules.is_empty()) else {
            return module.clone();
        };
        let mut results = self.results.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, result)) = results.get(name).filter(|(from, _)| *from == module.serial) {
            return result.clone();
        }
        let result = self.changed(module).map_or_else(|| module.clone(), Arc::new);
        results.insert(name.clone(), (module.serial, result.clone()));
        result
    }

    /// Returns a copy of `module` with the rules applied, or `None` if they change nothing.
    pub fn changed(&self, module: &Module) -> Option<Module> {
        let mut module = Cow::Borrowed(module);
        self.rules.iter().for_each(|rule| rule.apply(&mut module));
        match module {
            Cow::Borrowed(_) => None,
            Cow::Owned(copy) => Some(copy.with_new_serial()),
        }
    }
}
