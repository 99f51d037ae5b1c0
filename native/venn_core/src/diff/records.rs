//! Finds the public tuple records whose fields were reordered or renamed.
//!
//! A comparison of sets cannot see this, because the tuples may be the same. Code that names a field
//! breaks all the same. A record that gains or loses a field has another size, which the sets show.
//!
//! ```text
//! old -record(box, {width, height}).   new -record(box, {height, width}).
//! Both are {box, any(), any()}, but #box.width has moved.
//! ```

use std::collections::BTreeMap;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::Options;
use super::change::{Change, Item, Location, Sort, Verdict};
use super::version::{Resolution, Version};
use crate::Name;
use crate::budget::Budget;
use crate::error::Result;
use crate::outline::{Expr, Label};
use crate::set::Uninterpreted;
use crate::term::word::erlang_atom;

/// Returns one change for each such record. That of a header is for the first module that has it.
pub fn changes(versions: &[Version; 2], options: Options, budget: &Budget) -> Result<Vec<Change>> {
    let [old, new] = versions;
    let ignored: FxHashSet<&Name> = options.ignored_modules.iter().collect();
    // The old version decides what is hidden, as it does for the other items.
    let counts = |place: &(Name, Item)| {
        let is_shown = |own: &super::Public| !(options.ignores_hidden && own.is_hidden);
        !ignored.contains(&place.0) && old.items.get(place).is_none_or(is_shown)
    };
    let later = public_records(new, counts, budget)?;
    let (mut changes, mut reported) = (Vec::new(), FxHashSet::default());
    for ((module, name), before) in public_records(old, counts, budget)? {
        budget.spend(1 + before.len())?;
        let (Some(&after), Some(declaration)) =
            (later.get(&(module, name)), new.records.get(&(module.clone(), name.clone())))
        else {
            continue;
        };
        if before == after || before.len() != after.len() || ignored.contains(module) {
            continue;
        }
        let location = Location::of(declaration);
        if location.as_ref().is_none_or(|own| reported.insert((own.file.clone(), name, before))) {
            changes.push(Change {
                module: Some(module.clone()),
                item: Item::Record(name.clone()),
                verdict: Verdict::breaking(Sort::Changed, "record_fields", message(before, after)),
                cause: None,
                location,
            });
        }
    }
    Ok(changes)
}

/// Returns the fields of each tuple record that the items reach outside the definition of an opaque
/// type, by its module and name.
fn public_records<'v>(
    version: &'v Version,
    counts: impl Fn(&(Name, Item)) -> bool,
    budget: &Budget,
) -> Result<BTreeMap<(&'v Name, &'v Name), &'v [Name]>> {
    let mut pending = Vec::new();
    for (place, public) in &version.items {
        if let (Resolution::Set(root), true) = (&public.resolution, counts(place)) {
            pending.push(*root);
        }
    }
    let (outline, mut seen, mut records) =
        (&version.outline, FxHashSet::default(), BTreeMap::new());
    while let Some(node) = pending.pop() {
        budget.spend(2)?;
        if !seen.insert(node.positive()) {
            continue;
        }
        if let Some(definition) = outline.definition(node) {
            if let Some(Label::Record { module: Some(module), name, fields, .. }) =
                &definition.label
            {
                records.insert((module, name), &**fields);
            }
            pending.push(definition.body);
        } else if let Expr::Uninterpreted(own) = outline.expr(node)
            && let Uninterpreted::Sealed { arguments, .. } = &**own
        {
            pending.extend(arguments.iter().map(|(argument, _)| *argument));
        } else {
            pending.extend(outline.expr(node).parts());
        }
    }
    Ok(records)
}

/// Describes the positions whose fields differ.
fn message(before: &[Name], after: &[Name]) -> String {
    let (was, is): (Vec<_>, Vec<_>) = before.iter().zip(after).filter(|(a, b)| a != b).unzip();
    let is_reordered = was.iter().sorted().eq(is.iter().sorted());
    let is_one = was.len() == 1;
    let [was, is] = [was, is].map(|names| names.into_iter().map(|own| erlang_atom(own)).join(", "));
    match (is_reordered, is_one) {
        (true, _) => format!("the fields {was} are now in the order {is}"),
        (false, true) => format!("the field {was} is now called {is}"),
        (false, false) => format!("the fields {was} are now called {is}"),
    }
}
