//! Splits a system of constraints into parts that share no flexible variable.
//!
//! A solution of the system is one solution of each part, so the parts are solved apart.
//!
//! ```text
//! a ⊆ X,  Y ⊆ b,  X ⊆ {Z}     has the parts     a ⊆ X,  X ⊆ {Z}     and     Y ⊆ b
//! ```

use std::collections::BTreeMap;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashSet;

use super::occurrences::variables;
use crate::Name;
use crate::budget::Budget;
use crate::error::Result;
use crate::handle::Type;

#[derive(Default)]
pub struct Part<'t> {
    pub pairs: Vec<[&'t Type; 2]>,
    /// The variables to solve for, sorted by name.
    pub flexible: Vec<Name>,
}

/// Returns the independent parts of `pairs`, those with the fewest variables first.
pub fn independent_parts<'t>(
    pairs: &[[&'t Type; 2]],
    fixed: &[Name],
    budget: &Budget,
) -> Result<Vec<Part<'t>>> {
    let fixed: FxHashSet<&Name> = fixed.iter().collect();
    let (mut linked, mut first_pair) = (UnionFind::new(pairs.len()), BTreeMap::new());
    for (position, ty) in pairs.as_flattened().iter().enumerate() {
        budget.spend(1)?;
        for name in variables(ty, budget)?.into_iter().filter(|name| !fixed.contains(name)) {
            linked.union(*first_pair.entry(name).or_insert(position / 2), position / 2);
        }
    }
    let mut parts = BTreeMap::<usize, Part>::new();
    for (position, pair) in pairs.iter().enumerate() {
        parts.entry(linked.find_mut(position)).or_default().pairs.push(*pair);
    }
    for (name, position) in first_pair {
        parts.entry(linked.find_mut(position)).or_default().flexible.push(name);
    }
    // A small part with no solution settles the system before a hard one can spend the budget.
    let mut parts: Vec<_> = parts.into_values().collect();
    parts.sort_by_key(|part| part.flexible.len());
    Ok(parts)
}
