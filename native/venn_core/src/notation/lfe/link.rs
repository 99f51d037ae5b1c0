//! Settles what depends on a whole LFE module.
//!
//! `(export all)` becomes a list of the module's functions. Each record default is told the
//! module's functions and macros, so that its translation can tell a call of one from a call of the
//! other.

use std::sync::Arc;

use crate::Name;
use crate::budget::Budget;
use crate::error::{Place, Result};
use crate::syntax::{Code, Declaration, Default, Heads, Item, NameArity, Record, Site};

/// Links each module in `declarations`. Linking only adds information, so it is done for each file,
/// and again once its includes are in place.
pub fn link(declarations: Vec<Declaration>, budget: &Budget) -> Result<Vec<Declaration>> {
    let (mut linked, mut start, mut is_named) = (Vec::new(), 0, false);
    for declaration in declarations {
        budget.spend(1)?;
        if matches!(declaration.item, Item::Module(_)) && std::mem::replace(&mut is_named, true) {
            let exports = link_module(&mut linked[start..], budget)?;
            linked.extend(exports);
            start = linked.len();
        }
        linked.push(declaration);
    }
    let exports = link_module(&mut linked[start..], budget)?;
    linked.extend(exports);
    Ok(linked)
}

/// Links one module, and returns the exports that no list names. A module with functions always
/// gets such a list, even if it is empty.
fn link_module(module: &mut [Declaration], budget: &Budget) -> Result<Option<Declaration>> {
    let mut heads = Heads::default();
    let (mut exports_all, mut exports_tests) = (false, false);
    for (index, declaration) in module.iter().enumerate() {
        match &declaration.item {
            Item::Module(name) => heads.module = Some(name.clone()),
            Item::Code(Code::Function(function)) => _ = heads.functions.insert(function.clone()),
            Item::Code(Code::Macro(name)) => _ = heads.macros.entry(name.clone()).or_insert(index),
            Item::Code(Code::ExportAll) => exports_all = true,
            Item::Code(Code::ExportTests) => exports_tests = true,
            Item::Record(record) if !record.is_native => {
                // A few macro names are formatted and hashed for the record, and for each field.
                budget.spend(8 * (1 + record.fields.len()))?;
                record_macros(record)
                    .for_each(|name| _ = heads.macros.entry(name).or_insert(index));
            }
            _ => {}
        }
    }
    let heads = Arc::new(heads);
    for (index, declaration) in module.iter_mut().enumerate() {
        let Item::Record(record) = &mut declaration.item else { continue };
        for field in &mut record.fields {
            if let Some(Default::Lfe(_, site)) = &mut field.default {
                *site = Site { heads: heads.clone(), index };
            }
        }
    }
    if heads.functions.is_empty() {
        return Ok(None);
    }
    let is_exported = |function: &&NameArity| exports_all || exports_tests && is_test(function);
    let runner = exports_tests.then(|| ("test".into(), 0));
    let exports = heads.functions.iter().filter(is_exported).cloned().chain(runner).collect();
    Ok(Some(Declaration { item: Item::Export(exports), file: None, place: Place::default() }))
}

/// Returns whether EUnit would export this function as a test.
fn is_test((name, arity): &NameArity) -> bool {
    *arity == 0 && (name.ends_with("_test") || name.ends_with("_test_"))
}

/// Returns the macros that `defrecord` defines, except `make-` and `match-`, which are translated.
fn record_macros(Record { name, fields, .. }: &Record) -> impl Iterator<Item = Name> {
    let whole = ["is", "update", "set", "fields", "size"].map(|verb| format!("{verb}-{name}"));
    let parts = fields.iter().flat_map(move |field| {
        ["", "set-", "update-"].map(|verb| format!("{verb}{name}-{}", field.name))
    });
    whole.into_iter().chain(parts).map(Name::from)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notation::testing::lfe_declarations;

    #[test]
    fn export_all_becomes_a_list_of_the_functions() {
        let found = lfe_declarations("(defmodule m (export all)) (defun f (a b) a)").unwrap();
        let last = &found.last().unwrap().item;
        assert!(matches!(last, Item::Export(names) if *names == [("f".into(), 2)]));
    }
}
