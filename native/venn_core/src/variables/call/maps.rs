//! Fits a map type into a parameter that is a map type, one association at a time.
//!
//! Each key of the argument uses the first association of the parameter that has it, so its value
//! must fit there. A variable in the last key takes all the keys that are left. A variable in an
//! earlier key is best left at its lower bound, if the associations after it accept everything.
//!
//! ```text
//! #{a := 1, b := 2} ⊆ #{K => V}            a ∪ b ⊆ K,  1 ∪ 2 ⊆ V
//! #{a := 1, b := 2} ⊆ #{K => V, _ => _}    1 ⊆ V, if the lower bound of K is a
//! ```

use smallvec::{SmallVec, smallvec};

use super::fitting::{Fit, Fitter, Stop};
use crate::decide::Placed;
use crate::set::Id;

/// An intersection of sets of keys.
type Keys = SmallVec<[Id; 4]>;

impl<'s> Fitter<'s> {
    /// Returns whether a key of `taken` before the last has a variable.
    pub(super) fn has_open_earlier_key(&self, taken: Placed) -> bool {
        taken.as_map().0.iter().rev().skip(1).any(|own| self.scheme.is_open(own.key))
    }

    /// Makes the inhabited shape `own` a subtype of `taken`.
    pub(super) fn fit_map(&mut self, own: Placed<'s>, taken: Placed<'s>) -> Fit {
        let ((given, index), wanted) = (own.as_map(), taken.as_map().0);
        let is_known = match wanted {
            [earlier @ .., _, last] if self.has_open_earlier_key(taken) => {
                (last.key, last.value, last.required) == (Id::ANY, Id::ANY, false)
                    && !earlier.iter().any(|own| self.scheme.is_open(own.key))
            }
            _ => true,
        };
        // The index lists a repeated literal key only once.
        if !is_known || index.literal.len() + index.general.len() != given.len() {
            return Err(Stop::Unclear);
        }
        let open_last = wanted.last().filter(|last| self.scheme.is_open(last.key));
        let settled = wanted[..wanted.len() - usize::from(open_last.is_some())].iter();
        let settled: Keys = settled.map(|it| self.least(taken.id(it.key))).collect::<Fit<_>>()?;
        let mut is_present: SmallVec<[bool; 4]> = smallvec![false; wanted.len()];
        let mut has_forbidden_keys = false;
        'given: for (position, association) in given.iter().enumerate() {
            let key = own.id(association.key);
            let is_literal = index.general.binary_search(&(position as u32)).is_err();
            // An earlier association takes its keys away from this one.
            let mut keys: Keys = smallvec![key];
            if is_literal {
                let earlier = index.general.iter().take_while(|at| (**at as usize) < position);
                keys.extend(earlier.map(|at| !own.id(given[*at as usize].key)));
            } else {
                keys.extend(given[..position].iter().map(|earlier| !own.id(earlier.key)));
            }
            self.budget.spend(keys.len() + wanted.len())?;
            if !association.required {
                if self.solver.is_empty(&[own.id(association.value)])? {
                    has_forbidden_keys = true;
                    continue;
                } else if self.solver.is_empty(&keys)? {
                    continue;
                }
            }
            let (value, mut is_whole) = (self.part(own, 2 * position + 1), true);
            for (at, &wanted_key) in settled.iter().enumerate() {
                if self.solver.quick_are_disjoint(key, wanted_key)
                    || self.solver.is_empty(&[&keys[..], &[wanted_key]].concat())?
                {
                    continue;
                }
                self.fit(&value, taken.id(wanted[at].value))?;
                keys.push(!wanted_key);
                if self.solver.is_empty(&keys)? {
                    is_present[at] |= association.required && is_whole;
                    continue 'given;
                }
                is_whole = false;
            }
            let last = open_last.ok_or(Stop::Refused)?;
            // The whole key type is a bound only if each of its keys can come this far.
            if !is_literal && (has_forbidden_keys || !settled.is_empty()) {
                return Err(Stop::Unclear);
            }
            self.fit(&self.part(own, 2 * position), taken.id(last.key))?;
            self.fit(&value, taken.id(last.value))?;
            is_present[settled.len()] |= association.required;
        }
        let is_met = wanted.iter().zip(is_present).all(|(own, found)| found || !own.required);
        if is_met { Ok(()) } else { Err(Stop::Unclear) }
    }
}
