//! Sorts the possible entries of maps into *cells*. A cell is a region of keys with a region of
//! values, such that every shape of a case treats all its entries alike.
//!
//! A key uses the first association whose key type matches it. So the keys are cut by which
//! association of each shape they use, and the values under them by what the negatives allow there.
//! Whether a map is in the case then depends only on the cells in which it has an entry.
//!
//! ```text
//! #{atom() => 1..9} \ #{a := 1..3}    has the cells  a => 1..3,  a => 4..9,  atom() \ a => 1..9
//! ```

use smallvec::SmallVec;

use super::{Decomposer, Member, Region, ids};
use crate::decide::{Placed, ShapeCase};
use crate::error::Result;
use crate::set::{Id, Shape};
use crate::syntax::Association;
use crate::term::Kind;

/// The fixed cost of passing a key region through one shape.
const STEPS_PER_REGION: usize = 8;

/// A region of keys that all use the same association of each shape, or none.
#[derive(Clone)]
pub struct KeyRegion {
    pub keys: Region,
    /// The values that the positives allow under these keys. This region is inhabited.
    pub values: Region,
    /// The values that each negative allows under these keys, if it has an association for them.
    pub splitters: SmallVec<[Member; 2]>,
    /// The index of the association that these keys use in each negative, if there is one.
    pub uses: SmallVec<[Option<usize>; 2]>,
}

impl<'s> Decomposer<'s> {
    /// Partitions the keys of `within` that the positives allow a map to have.
    pub(super) fn key_regions(
        &mut self,
        case: &ShapeCase<'s>,
        within: Region,
    ) -> Result<Vec<KeyRegion>> {
        let (splitters, uses) = (SmallVec::new(), SmallVec::new());
        let mut regions = vec![KeyRegion { keys: within, values: Region::new(), splitters, uses }];
        let signed = case
            .positives
            .iter()
            .map(|shape| (shape, true))
            .chain(case.negatives.iter().map(|shape| (shape, false)));
        for (&shape, is_positive) in signed {
            for mut region in std::mem::take(&mut regions) {
                self.budget.spend(STEPS_PER_REGION)?;
                let parts = self.split_keys(shape, std::mem::take(&mut region.keys))?;
                let size = region.values.len() + region.splitters.len() + region.uses.len();
                self.budget.spend(size * parts.len().saturating_sub(1))?;
                let copies = std::iter::repeat_n(region, parts.len());
                for ((keys, association), mut region) in parts.into_iter().zip(copies) {
                    // The parts of a map shape alternate between key and value.
                    let value = association.map(|index| Member::part(shape, 2 * index + 1));
                    if is_positive {
                        region.values.extend(value);
                    } else {
                        region.splitters.extend(value);
                        region.uses.push(association);
                    }
                    if !is_positive || value.is_some() && !self.is_empty(&region.values)? {
                        regions.push(KeyRegion { keys, ..region });
                    }
                }
            }
        }
        Ok(regions)
    }

    /// Partitions `keys` by the association of `shape` that they use, which is given by its index.
    ///
    /// With key types `K1, ..., Kn`, association `i` is used by `Ki \ (K1 ∪ ... ∪ Ki-1)`. The
    /// solver gets the same regions by splitting what is left after each association. That would
    /// mention every earlier key in each region, and these regions become results that people read.
    pub(super) fn split_keys(
        &mut self,
        shape: Placed<'s>,
        keys: Region,
    ) -> Result<Vec<(Region, Option<usize>)>> {
        let associations = shape.as_map().0;
        let key = |position: usize| Member::part(shape, 2 * position);
        let literal = keys.iter().find_map(|member| self.space.literal(member.id));
        let candidates: Vec<usize> = match &literal {
            Some(literal) => {
                let (earlier, own) = shape.associations_for(Some(literal));
                earlier.iter().copied().chain(own).map(|position| position as usize).collect()
            }
            None => (0..associations.len()).collect(),
        };
        let (mut parts, mut taken) = (Vec::new(), Vec::<Member>::new());
        for position in candidates {
            let [Some(mut inside), outside] = self.cut(&keys, key(position))? else { continue };
            // Only the earlier keys that overlap this one are subtracted. Most are ruled out by a
            // quick check, which costs less than a step.
            self.budget.spend(taken.len() / 2)?;
            let mut is_inhabited = true;
            for &earlier in &taken {
                if is_inhabited && !self.solver.quick_are_disjoint(earlier.id, key(position).id) {
                    let [_, rest] = self.cut(&inside, earlier)?;
                    is_inhabited = rest.is_some();
                    inside = rest.unwrap_or_default();
                }
            }
            parts.extend(is_inhabited.then_some((inside, Some(position))));
            taken.push(key(position));
            if outside.is_none() {
                return Ok(parts);
            }
        }
        let left: Region = keys.into_iter().chain(taken.into_iter().map(|key| !key)).collect();
        parts.extend((!self.is_empty(&left)?).then_some((left, None)));
        Ok(parts)
    }

    /// Returns the shape of the maps with no entry whose key is in `keys` and whose value is in
    /// `values`. It is `#{Keys => ¬Values, any() => any()}`.
    pub(super) fn lacking(&self, keys: &[Member], values: &[Member]) -> Result<Placed<'s>> {
        let (key, value) = (self.space.set_of(&ids(keys)), !self.space.set_of(&ids(values)));
        let optional = |key, value| Association { key, value, required: false };
        self.probe(Shape::Map(Box::new([optional(key, value), optional(Id::ANY, Id::ANY)])))
    }

    /// Returns whether a map of `case` has an entry in `keys` and `values`, which the positives
    /// must allow. Adding such an entry keeps a map within the positives, so only negatives need a
    /// search.
    pub(super) fn has_entry(
        &mut self,
        case: &ShapeCase<'s>,
        keys: &[Member],
        values: &[Member],
    ) -> Result<bool> {
        Ok(case.negatives.is_empty()
            || self.allows(Kind::Map, case, &[], &[self.lacking(keys, values)?])?)
    }
}
