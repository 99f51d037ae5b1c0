//! Asking whether some instance of a type will do, beside types whose variables are fixed.

use super::occurrences::variances;
use super::tally::Tally;
use crate::Name;
use crate::budget::Budget;
use crate::decide::Space;
use crate::error::{Problem, Result};
use crate::handle::Built;
use crate::outline::{Draft, Outline, Ref};
use crate::set::Id;

/// A copy of `root`, with what `replacement` gives for each variable.
fn replaced(
    outline: &Outline,
    root: Ref,
    budget: &Budget,
    mut replacement: impl FnMut(&Name, &mut Draft) -> Result<Ref>,
) -> Result<Built> {
    let mut draft = Draft::new(budget);
    let mut copier = draft.copier(outline, true)?;
    for name in variances(outline, &[root], budget)?.into_keys() {
        copier.substitution.insert(name.clone(), replacement(name, &mut draft)?);
    }
    let root = copier.import(root, &mut draft)?;
    Built::drafted(draft, root)
}

/// With `any()` for each variable.
pub fn erased(outline: &Outline, root: Ref, budget: &Budget) -> Result<Built> {
    replaced(outline, root, budget, |_, _| Ok(Ref::ANY))
}

/// A copy whose variables have names that none can be written with, and those names, if it has any.
pub fn renamed_apart(
    outline: &Outline,
    root: Ref,
    budget: &Budget,
) -> Result<Option<(Built, Vec<Name>)>> {
    if variances(outline, &[root], budget)?.is_empty() {
        return Ok(None);
    }
    let mut names = Vec::new();
    let renamed = replaced(outline, root, budget, |name, draft| {
        // No atom is so long.
        let name = Name::from(format!("{name:256}"));
        names.push(name.clone());
        draft.variable(name)
    })?;
    Ok(Some((renamed, names)))
}

/// Whether some meaning of the `flexible` variables makes every goal empty.
pub fn has_instance(
    space: &Space,
    flexible: Vec<Name>,
    goals: Vec<Vec<Id>>,
    budget: &Budget,
) -> Result<bool> {
    let mut tally = Tally::new(space, flexible, budget).for_the_cheapest(&|_, _| false, 0);
    tally.run(goals)?;
    match tally.solutions().len() {
        0 if tally.is_incomplete => Err(Problem::Exhausted.into()),
        found => Ok(found > 0),
    }
}
