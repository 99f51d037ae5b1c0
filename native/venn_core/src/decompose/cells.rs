//! The entries of maps, sorted into cells: keys that every shape treats alike, with such values.

use smallvec::SmallVec;

use super::{Decomposer, Member, Region, ids, with};
use crate::decide::{Placed, ShapeCase};
use crate::error::Result;
use crate::set::{Id, Shape};
use crate::syntax::Association;
use crate::term::Kind;

/// Keys that the same association of each shape governs.
pub struct KeyRegion {
    pub keys: Region,
    /// What the positives allow there. It is inhabited.
    pub values: Region,
    /// What each negative that has a say there allows.
    pub cutters: SmallVec<[Member; 2]>,
}

impl<'s> Decomposer<'s> {
    /// Of those of `within` that the positives let a map have.
    pub(super) fn key_regions(
        &mut self,
        case: &ShapeCase<'s>,
        within: Region,
    ) -> Result<Vec<KeyRegion>> {
        let mut regions =
            vec![KeyRegion { keys: within, values: Region::new(), cutters: SmallVec::new() }];
        let signed = case
            .positives
            .iter()
            .map(|shape| (shape, true))
            .chain(case.negatives.iter().map(|shape| (shape, false)));
        for (&shape, is_positive) in signed {
            for KeyRegion { keys, values, cutters } in std::mem::take(&mut regions) {
                self.budget.spend(8 + values.len() + cutters.len())?;
                for (keys, governor) in self.governed(shape, keys)? {
                    let value = governor.map(|index| Member::part(shape, 2 * index + 1));
                    let (values, cutters) = match value {
                        Some(value) if is_positive => (with(&values, value), cutters.clone()),
                        Some(value) => (values.clone(), with(&cutters, value)),
                        None if is_positive => continue,
                        None => (values.clone(), cutters.clone()),
                    };
                    if !is_positive || !self.is_empty(&values)? {
                        regions.push(KeyRegion { keys, values, cutters });
                    }
                }
            }
        }
        Ok(regions)
    }

    /// `keys`, cut by which association of `shape` governs them.
    fn governed(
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
            // Only the earlier keys that overlap this one are named in its region.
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

    /// The maps with no entry whose key is in `keys` and whose value is in `values`.
    pub(super) fn lacking(&self, keys: &[Member], values: &[Member]) -> Result<Placed<'s>> {
        let (key, value) = (self.space.set_of(&ids(keys)), !self.space.set_of(&ids(values)));
        let optional = |key, value| Association { key, value, required: false };
        self.probe(Shape::Map(Box::new([optional(key, value), optional(Id::ANY, Id::ANY)])))
    }

    /// Adds the values that the maps of `case` have under the keys of `region`.
    pub(super) fn values_under(
        &mut self,
        case: &ShapeCase<'s>,
        region: &KeyRegion,
        found: &mut Vec<Region>,
    ) -> Result<()> {
        let mut holds =
            |inside: &mut Self, values: &Region| inside.has_entry(case, &region.keys, values);
        self.keep(region.values.clone(), &region.cutters, &mut holds, found).map(drop)
    }

    /// For an entry that the positives allow. They never mind one more.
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
