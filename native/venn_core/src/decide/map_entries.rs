//! Finds a map in one shape and outside another, one entry at a time.
//!
//! With a variable among the negative's keys, each literal key has two regions. The search in
//! `maps.rs` chooses a region for every required key, so its witness depends on all those choices,
//! and there are exponentially many. But a map needs only one way out of one negative, and the
//! other keys may then be in any region.
//!
//! ```text
//! #{a := 1, b := 2} ⊆ #{K => V}   exactly when   a ∪ b ⊆ K,  1 ⊆ V  and  2 ⊆ V
//! ```
//!
//! Invariant: the key of an entry has a marker only if the way out depends on that key's region.

use super::maps::STEPS_PER_KEY_WEIGHT;
use super::space::Placed;
use super::{Solver, Witness};
use crate::error::Result;
use crate::set::Id;
use crate::syntax::Association;
use crate::term::Value;

/// Up to this many literal keys, the general search is cheap in any order.
pub(super) const FEW_KEYS: usize = 6;

/// For each association of the positive, the entry that the witness has for it.
type Entries = Vec<Option<(Value, Value)>>;

/// Returns whether the keys of `shape` are independent of one another: it starts with distinct
/// literal keys, and requires no other.
fn has_independent_keys(shape: Placed) -> bool {
    let (associations, keys) = shape.as_map();
    let (literal, other) = associations.split_at(keys.literal.len());
    keys.literal.iter().all(|(_, index)| (*index as usize) < literal.len())
        && other.len() == keys.general.len()
        && other.iter().all(|association| !association.required)
}

/// Makes a witness that is only good for its markers. A tuple saves sorting the keys.
fn markers(entries: Entries) -> Witness {
    let parts = entries.into_iter().flatten().flat_map(|(key, value)| [key, value]);
    Some(Value::tuple(parts.filter(Value::has_stand_in)))
}

impl<'s> Solver<'s> {
    /// Returns whether to use [`Solver::map_witness_by_entry`] for these shapes.
    pub(super) fn is_best_by_entry(&mut self, positive: Placed, negative: Placed) -> bool {
        let may_be_slow = self.space.has_uninterpreted()
            && self.semantics.is_exhaustive()
            && positive.as_map().1.literal.len() > FEW_KEYS;
        (may_be_slow || self.mode.trace().is_some())
            && !negative.as_map().1.general.is_empty()
            && has_independent_keys(positive)
    }

    fn map_of(&mut self, entries: Entries) -> Result<Witness> {
        if self.mode.trace().is_some() {
            return Ok(markers(entries));
        }
        let entries: Vec<_> = entries.into_iter().flatten().collect();
        let weight: usize = entries.iter().map(|(key, _)| key.weight()).sum();
        self.budget.spend(STEPS_PER_KEY_WEIGHT * weight)?;
        Ok(Some(Value::map(entries)))
    }

    /// Finds a map in `positive`, which has independent keys, that is outside `negative`.
    pub(super) fn map_witness_by_entry(
        &mut self,
        positive: Placed<'s>,
        negative: Placed<'s>,
    ) -> Result<Witness> {
        let ((associations, keys), refused) = (positive.as_map(), negative.as_map().0);
        self.budget.spend(associations.len())?;
        let mut entries: Entries = vec![None; associations.len()];
        for (literal, index) in &keys.literal {
            let Association { value, required, .. } = associations[*index as usize];
            if required {
                let Some(value) = self.solve(&self.goal([positive.id(value)]))? else {
                    return Ok(None);
                };
                entries[*index as usize] = Some((literal.to_value(), value));
            }
        }
        let mut settled = 0;
        if let [Association { key, value, required: false }] = *refused
            && self.mode.trace().is_some()
        {
            let allowed = [negative.id(key), negative.id(value)];
            if let Some(found) = self.stray_literal_entry(positive, allowed, &entries)? {
                return Ok(Some(found));
            } else if keys.general.is_empty() {
                return Ok(None);
            }
            settled = keys.literal.len();
        }
        let regions = self.keyspace(vec![positive, negative], 1)?.regions;
        // The first way out is to have an entry that the negative does not allow.
        for (region, matches) in &regions {
            let Some(own) = matches[0].map(|own| own as usize).filter(|own| *own >= settled) else {
                continue;
            };
            let allowed = matches[1].map_or(Id::NONE, |at| negative.id(refused[at as usize].value));
            let stray = self.goal([positive.id(associations[own].value), !allowed]);
            if let Some(value) = self.solve(&stray)? {
                entries[own] = self.term_of(&mut region.clone(), 0)?.map(|key| (key, value));
                return self.map_of(entries);
            }
        }
        // The second is to have no key for an association that the negative requires.
        for (index, _) in (0..).zip(refused).filter(|(_, association)| association.required) {
            self.budget.spend(regions.len() + entries.len())?;
            let mut avoiding: Entries = vec![None; entries.len()];
            for (region, matches) in regions.iter().filter(|(_, matches)| matches[1] != Some(index))
            {
                if let Some(own) = matches[0].map(|own| own as usize)
                    && let Some((_, value)) = &entries[own]
                {
                    avoiding[own] =
                        self.term_of(&mut region.clone(), 0)?.map(|key| (key, value.clone()));
                }
            }
            if avoiding.iter().flatten().count() == entries.iter().flatten().count() {
                return self.map_of(avoiding);
            }
        }
        Ok(None)
    }

    /// Finds the markers of a map with a literal key that is outside `#{keys => values}`.
    /// Such an entry is outside if its key is or its value is, so no key needs to be split.
    fn stray_literal_entry(
        &mut self,
        positive: Placed<'s>,
        [keys, values]: [Id; 2],
        entries: &Entries,
    ) -> Result<Witness> {
        let (associations, index) = positive.as_map();
        let literal = &associations[..index.literal.len()];
        let with = |parts: &[Value]| {
            markers(entries.clone()).map(|own| Value::tuple(parts.iter().cloned().chain([own])))
        };
        // The required keys make one bound together.
        let mut together = Vec::new();
        for (at, association) in literal.iter().enumerate() {
            let (key, value) = (positive.id(association.key), positive.id(association.value));
            if let Some(stray) = self.solve(&self.goal([value, !values]))? {
                let mut entries = entries.clone();
                entries[at] = None;
                return Ok(markers(entries).map(|own| Value::tuple([stray, own])));
            } else if association.required {
                together.push(key);
            } else if let Some(value) = self.solve(&self.goal([value]))?
                && let Some(key) = self.solve(&self.goal([key, !keys]))?
            {
                return Ok(with(&[key, value]));
            }
        }
        let together = self.space.literals(together, self.budget)?;
        Ok(self.solve(&self.goal([together, !keys]))?.and_then(|key| with(&[key])))
    }
}
