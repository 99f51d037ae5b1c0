//! Finds the keys and the values that the maps of a case have.
//!
//! The values under some keys are a projection (see `project`). The kept side is the value of one
//! entry, and the hidden side is the rest of the map. Other entries may use the same association, so
//! the search pairs each value with a mark, and a negative is widened only for a marked entry:
//!
//! ```text
//! #{atom() => B}   becomes   #{atom() => {B, any()}}
//!                  or, widened,   #{atom() => {B, any()} | {any(), Mark}}
//! ```
//!
//! A map may have several marked entries. Unmarking all but one keeps it outside every negative.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;

use super::cells::KeyRegion;
use super::project::{STEPS_PER_NEGATIVE, chosen, without};
use super::{Decomposer, Member, Region, STEPS_PER_PROBE, ids};
use crate::collect::try_map;
use crate::decide::{Placed, ShapeCase};
use crate::error::Result;
use crate::set::{Id, Shape};
use crate::syntax::Association;
use crate::term::Kind;

impl<'s> Decomposer<'s> {
    /// Adds the keys of those `regions` in which a map of `case` has an entry. One search may show
    /// that it has none of them, or all at once. Otherwise each half is tried.
    pub(super) fn keys_among(
        &mut self,
        case: &ShapeCase<'s>,
        regions: &[KeyRegion],
        found: &mut Vec<Region>,
    ) -> Result<()> {
        if !case.negatives.is_empty() {
            let keys = try_map(regions, |own| self.key_set(&own.keys))?;
            let any_key = Member::given(self.union_of(keys.iter().copied())?);
            if !self.has_entry(case, &[any_key], &[])? {
                return Ok(());
            }
            let lacking = try_map(keys, |key| self.lacking(&[Member::given(key)], &[]))?;
            if regions.len() > 1 && !self.allows(Kind::Map, case, &[], &lacking)? {
                let (first, second) = regions.split_at(regions.len() / 2);
                self.keys_among(case, first, found)?;
                return self.keys_among(case, second, found);
            }
        }
        found.extend(regions.iter().map(|own| own.keys.clone()));
        Ok(())
    }

    /// Returns an inhabited region as one set. A literal is preferred, because maps index those.
    fn key_set(&self, keys: &[Member]) -> Result<Id> {
        self.budget.spend(keys.len())?;
        let is_exact = !self.space.has_uninterpreted();
        let literal = keys.iter().find(|own| is_exact && self.space.literal(own.id).is_some());
        Ok(literal.map_or_else(|| self.space.set_of(&ids(keys)), |own| own.id))
    }

    /// Adds the values that the maps of `case` have under the keys of `regions`.
    pub(super) fn values_among(
        &mut self,
        case: &ShapeCase<'s>,
        regions: Vec<KeyRegion>,
        found: &mut Vec<Region>,
    ) -> Result<()> {
        if case.negatives.is_empty() {
            found.extend(regions.into_iter().map(|own| own.values));
            return Ok(());
        }
        // The keys that no shape names come last, and their values often include all the others.
        let (start, mut widest) = (found.len(), None);
        for region in regions.iter().rev() {
            let values = self.space.set_of(&ids(&region.values));
            if let Some(widest) = widest
                && self.solver.is_subset(values, widest)?
            {
                continue;
            }
            for blockers in self.value_blockers(case, region)? {
                widest = widest.or(blockers.is_empty().then_some(values));
                found.push(without(&region.values, blockers.into_iter()));
            }
        }
        found[start..].reverse();
        Ok(())
    }

    /// Projects `case` onto the value of one entry whose key is in `region`.
    fn value_blockers(
        &mut self,
        case: &ShapeCase<'s>,
        region: &KeyRegion,
    ) -> Result<Vec<Vec<Member>>> {
        let key = [Member::given(self.key_set(&region.keys)?)];
        if !self.has_entry(case, &key, &region.values)? {
            return Ok(Vec::new());
        }
        let whole = self.space.set_of(&ids(&region.values));
        // Negatives that differ only in the value of one literal key act as one.
        let (mut groups, mut fixed) =
            (IndexMap::<_, (Placed, Vec<Member>), FxBuildHasher>::default(), Vec::new());
        for (number, (&shape, &used)) in case.negatives.iter().zip(&region.uses).enumerate() {
            let associations = shape.as_map().0;
            self.budget.spend(STEPS_PER_NEGATIVE + associations.len())?;
            let value = used.map(|index| (index, Member::part(shape, 2 * index + 1)));
            let Some((index, value)) = value.filter(|(_, value)| value.id != Id::ANY) else {
                fixed.push(shape);
                continue;
            };
            let is_literal = self.space.literal(shape.id(associations[index].key)).is_some();
            let rest = associations.iter().enumerate().map(|(at, own)| {
                (shape.id(own.key), (at != index).then(|| shape.id(own.value)), own.required)
            });
            let likeness = (index, (!is_literal).then_some(number), rest.collect::<Vec<_>>());
            groups.entry(likeness).or_insert((shape, Vec::new())).1.push(value);
        }
        if groups.is_empty() {
            return Ok(vec![Vec::new()]);
        }
        let mark = self.space.kind(Kind::Nil);
        let (is_marked, is_pair) = (self.pair(Id::ANY, mark)?, self.pair(Id::ANY, Id::ANY)?);
        let pairs_only = Association { key: Id::ANY, value: is_pair, required: false };
        let mut marked = ShapeCase::default();
        marked.positives.extend(try_map(&case.positives, |shape| self.paired(*shape, None))?);
        marked.positives.push(self.probe(Shape::Map(Box::new([pairs_only])))?);
        marked.negatives.extend(try_map(fixed, |shape| self.paired(shape, None))?);
        let unions = try_map(groups.values(), |(_, values)| self.union_of(ids(values)))?;
        let pairs = try_map(groups.iter().zip(&unions), |(((index, ..), (shape, _)), union)| {
            let narrow = self.pair(*union, Id::ANY)?;
            let with_value = |value| self.paired(*shape, Some((*index, value)));
            Ok([with_value(narrow)?, with_value(self.space.any([narrow, is_marked]))?])
        })?;
        let found = self.minimal_blockers(whole, &unions, &mut |this, missing, widened| {
            let entry = Member::given(this.pair(missing, mark)?);
            let mut outside = chosen(&pairs, widened);
            outside.push(this.lacking(&key, &[entry])?);
            this.allows(Kind::Map, &marked, &[], &outside)
        })?;
        try_map(found, |blockers| {
            let mut members = Vec::new();
            for value in blockers.iter().flat_map(|at| &groups[*at].1) {
                members.extend((!self.solver.is_empty(&[whole, value.id])?).then_some(*value));
            }
            Ok(members)
        })
    }

    fn pair(&self, value: Id, mark: Id) -> Result<Id> {
        self.budget.spend(STEPS_PER_PROBE)?;
        Ok(self.space.shape(Shape::Tuple(Box::new([value, mark]))))
    }

    /// Returns a map shape with each value paired with any mark. `replaced` has the index of an
    /// association that gets another value instead.
    fn paired(&self, shape: Placed<'s>, replaced: Option<(usize, Id)>) -> Result<Placed<'s>> {
        let associations = try_map(shape.as_map().0.iter().enumerate(), |(at, own)| {
            let value = match (replaced, shape.id(own.value)) {
                (Some((index, value)), _) if index == at => value,
                (_, Id::ANY) => Id::ANY,
                (_, value) => self.pair(value, Id::ANY)?,
            };
            Ok(Association { key: shape.id(own.key), value, required: own.required })
        })?;
        self.probe(Shape::Map(associations.into()))
    }
}
