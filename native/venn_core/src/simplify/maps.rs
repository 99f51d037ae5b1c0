//! Rewrites an intersection of maps and complements of maps as a single map, where there is one.
//!
//! The positives are merged, and each association is then narrowed as far as it can be without
//! losing a map of the set. These steps are guesses, so the result is used only if the solver finds
//! it equal to the set.
//!
//! ```text
//! #{a => 1 | 2} \ #{a => 1}
//!     merged:                      #{a => 1 | 2}
//!     every map left has the key:  #{a := 1 | 2}
//!     none has the value 1:        #{a := 2}
//! ```

use itertools::Itertools;

use super::Simplifier;
use crate::decide::Split;
use crate::error::Result;
use crate::outline::Ref;
use crate::set::{Id, Shape};
use crate::syntax::Association;
use crate::term::Kind;

/// If narrowing takes more steps than this, the difference is written with `venn:without`.
const NARROWING_STEPS: u64 = 1_000_000;

/// Each key and each value is an intersection of nodes.
type Fields = Vec<Association<Vec<Ref>>>;

fn associations(shape: &Shape<Ref>) -> &[Association<Ref>] {
    if let Shape::Map(associations) = shape { associations } else { &[] }
}

fn and(nodes: &[Ref], node: Ref) -> Vec<Ref> {
    [nodes, &[node]].concat()
}

impl Simplifier<'_> {
    /// Returns the associations of one map that equals the maps of `set`, if it finds such a map.
    pub(super) fn one_map(
        &mut self,
        positives: &[&Shape<Ref>],
        negatives: &[&Shape<Ref>],
        set: Id,
    ) -> Result<Option<Fields>> {
        let set = self.space.all([set, self.kinds[Kind::Map as usize]]);
        let fields = self.merged_fields(positives)?;
        if self.is_same(set, self.map_of(&fields)?)? {
            return Ok(Some(fields));
        }
        let removed = negatives.iter().flat_map(|shape| associations(shape)).collect_vec();
        let budget = self.meter.budget;
        Ok(budget.attempt(NARROWING_STEPS, || self.narrowed(fields, &removed, set))?.flatten())
    }

    fn map_of(&self, fields: &Fields) -> Result<Id> {
        self.meter.budget.spend(fields.len())?;
        let shape = fields.iter().map(|a| Association {
            key: self.set(&a.key),
            value: self.set(&a.value),
            required: a.required,
        });
        Ok(self.space.shape(Shape::Map(shape.collect())))
    }

    /// Guesses the intersection of the positives, by pairing their associations in order: `K => V`
    /// and `L => W` give `K ∩ L => V ∩ W`. A pair is dropped if earlier pairs take all its keys.
    fn merged_fields(&mut self, positives: &[&Shape<Ref>]) -> Result<Fields> {
        let mut fields = vec![Association { key: Vec::new(), value: Vec::new(), required: false }];
        for others in positives.iter().map(|shape| associations(shape)) {
            let mut taken: Vec<Id> = Vec::new();
            for (field, other) in std::mem::take(&mut fields).iter().cartesian_product(others) {
                let (key, value) = (and(&field.key, other.key), and(&field.value, other.value));
                if !self.is_empty(&key)?
                    && !self.solver.is_empty(&[&taken[..], &[self.set(&key)]].concat())?
                {
                    taken.push(!self.set(&key));
                    let required = field.required || other.required;
                    fields.push(Association { key, value, required });
                }
            }
        }
        Ok(fields)
    }

    /// Narrows `fields` until they equal `set`, or returns `None`. The list `removed` has the
    /// associations of all the negatives.
    fn narrowed(
        &mut self,
        mut fields: Fields,
        removed: &[&Association<Ref>],
        set: Id,
    ) -> Result<Option<Fields>> {
        for index in 0..fields.len() {
            self.narrow(&mut fields, index, removed, set)?;
        }
        // A negative may single out some keys of an association, which then need their own: `K =>
        // V` becomes `K ∩ L => V, K => V`.
        let mut keys = removed.iter().map(|other| other.key).unique();
        while !self.is_same(set, self.map_of(&fields)?)? {
            let Some(key) = keys.next() else { return Ok(None) };
            for index in (0..fields.len()).rev() {
                let Split::Both(inside, _) = self.split(&fields[index].key, key)? else { continue };
                let mut split = fields.clone();
                split[index].required = false;
                split.insert(index, Association { key: inside, ..split[index].clone() });
                self.narrow(&mut split, index, removed, set)?;
                self.narrow(&mut split, index + 1, removed, set)?;
                let (new, old) = (self.map_of(&split)?, self.map_of(&fields)?);
                if self.solver.is_subset(new, old)? && !self.solver.is_subset(old, new)? {
                    fields = split;
                }
            }
        }
        // An association with no values stays only to keep its keys from a later one.
        for index in (0..fields.len()).rev() {
            if self.is_empty(&fields[index].value)? {
                let fewer = [&fields[..index], &fields[index + 1..]].concat();
                if self.is_same(set, self.map_of(&fewer)?)? {
                    fields = fewer;
                }
            }
        }
        Ok(Some(fields))
    }

    /// Makes one association required, and takes values from it, where that loses no map of `set`.
    fn narrow(
        &mut self,
        fields: &mut Fields,
        index: usize,
        removed: &[&Association<Ref>],
        set: Id,
    ) -> Result<()> {
        if !fields[index].required {
            fields[index].required = true;
            fields[index].required = self.solver.is_subset(set, self.map_of(fields)?)?;
        }
        let mut values = vec![Ref::ANY];
        for other in removed {
            if !self.is_empty(&and(&fields[index].key, other.key))? {
                values.push(other.value);
            }
        }
        for value in values.into_iter().unique() {
            if !self.is_empty(&and(&fields[index].value, value))? {
                fields[index].value.push(!value);
                if !self.solver.is_subset(set, self.map_of(fields)?)? {
                    fields[index].value.pop();
                }
            }
        }
        Ok(())
    }
}
