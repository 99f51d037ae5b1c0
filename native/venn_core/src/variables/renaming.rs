//! Renames or erases the variables of a type.
//!
//! A variable is identified by its name. So before the variables of one type are solved for, they
//! are renamed apart from those of the other types in the problem, which stay fixed.
//!
//! ```text
//! fun((A, B) -> A)   apart from B   is   fun((A, B1) -> A)
//! fun((A, B) -> A)   erased         is   fun((any(), any()) -> any())
//! ```

use std::collections::BTreeSet;

use super::occurrences::{variables, variables_in};
use crate::Name;
use crate::budget::Budget;
use crate::collect::try_map;
use crate::error::Result;
use crate::handle::{Built, Names, Type};
use crate::outline::{Draft, Outline, Ref};

/// No atom has this many characters, so no written variable has a name of this length.
const UNWRITABLE_LENGTH: usize = 256;
/// With a number after this many characters, the name of a variable still fits in an atom.
const MAX_STEM: usize = 240;
/// The cost of formatting a candidate name and looking it up.
const STEPS_PER_NAME: usize = 4;

/// Copies `root`, with each variable in `names` replaced by what `replacement` gives for it.
fn replaced(
    outline: &Outline,
    root: Ref,
    names: &[Name],
    budget: &Budget,
    mut replacement: impl FnMut(&Name, &mut Draft) -> Result<Ref>,
) -> Result<Built> {
    let mut draft = Draft::new(budget);
    let mut copier = draft.copier(outline, true)?;
    for name in names {
        copier.substitution.insert(name.clone(), replacement(name, &mut draft)?);
    }
    let root = copier.import(root, &mut draft)?;
    Built::drafted(draft, root)
}

/// Copies `root`, with `any()` for each variable.
pub fn erased(outline: &Outline, root: Ref, budget: &Budget) -> Result<Built> {
    replaced(outline, root, &variables_in(outline, &[root], budget)?, budget, |_, _| Ok(Ref::ANY))
}

/// Copies `root`, with its variables renamed apart from all that can be written. Returns the copy
/// and the new names, or `None` if there are no variables. The names must not be shown to a user.
pub fn renamed_apart(
    outline: &Outline,
    root: Ref,
    budget: &Budget,
) -> Result<Option<(Built, Vec<Name>)>> {
    let names = variables_in(outline, &[root], budget)?;
    if names.is_empty() {
        return Ok(None);
    }
    let padded = |name: &Name| Name::from(format!("{name:UNWRITABLE_LENGTH$}"));
    let copy = replaced(outline, root, &names, budget, |name, draft| draft.variable(padded(name)))?;
    Ok(Some((copy, names.iter().map(padded).collect())))
}

/// Copies `ty`, with a number added to each variable that one of `others` has too. Returns `None`
/// if they share none. Unlike those of [`renamed_apart`], these names can be shown in a result.
pub fn with_shared_variables_numbered(
    ty: &Type,
    others: &[&Type],
    budget: &Budget,
) -> Result<Option<Type>> {
    let taken = try_map(others, |other| variables(other, budget))?.concat();
    let own = if taken.is_empty() { Vec::new() } else { variables(ty, budget)? };
    budget.spend(own.len() * taken.len())?;
    let shared: Vec<Name> = own.iter().filter(|name| taken.contains(name)).cloned().collect();
    if shared.is_empty() {
        return Ok(None);
    }
    let mut used: BTreeSet<Name> = taken.into_iter().chain(own).collect();
    let built = ty.built(budget)?;
    let copy = replaced(&built.outline, built.root, &shared, budget, |name, draft| {
        draft.variable(numbered(name, &mut used, budget)?)
    })?;
    Type::new(copy, Names::of([ty].into_iter()), budget).map(Some)
}

/// For the name `B`, returns the first of `B1`, `B2` and so on that is not in `used`, and adds it.
fn numbered(name: &Name, used: &mut BTreeSet<Name>, budget: &Budget) -> Result<Name> {
    let stem: String = name.chars().take(MAX_STEM).collect();
    let mut number = 1;
    loop {
        let candidate = Name::from(format!("{stem}{number}"));
        if used.insert(candidate.clone()) {
            return Ok(candidate);
        }
        budget.spend(STEPS_PER_NAME)?;
        number += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::QUERY_STEPS;

    fn next(name: &str, used: &mut BTreeSet<Name>) -> String {
        numbered(&name.into(), used, &Budget::new(QUERY_STEPS)).unwrap().to_string()
    }

    #[test]
    fn numbering_skips_the_names_in_use() {
        let mut used = BTreeSet::from(["B", "B1", "B3"].map(Name::from));
        assert_eq!(next("B", &mut used), "B2");
        assert_eq!(next("B", &mut used), "B4");
    }

    #[test]
    fn a_long_name_is_cut_to_fit_in_an_atom() {
        assert_eq!(next(&"É".repeat(255), &mut BTreeSet::new()), "É".repeat(240) + "1");
    }
}
