//! Edits the entry of one key `k` in maps.
//!
//! A map is a pair: its entry for `k`, which may be absent, and its other entries. The first part is
//! cut into *classes* that no shape of a case divides: absent, or present with a value in one region.
//! Given the class, each shape either refuses the map, or asks something of the other entries alone:
//!
//! - If `k` is absent, they must satisfy the whole shape.
//! - If `k` is present, it meets the requirement of the association that it uses, so for the other
//!   entries that association is optional.
//!
//! A key uses the first association that matches it, so one in front says what becomes of `k`.
//!
//! ```text
//! #{atom() := 1} with x under k
//!     k absent:    #{k := x, atom() := 1}
//!     k present:   #{k := x, atom() => 1}
//! ```

use smallvec::smallvec;

use super::super::{Member, Region};
use super::{Editor, Key};
use crate::collect::try_map;
use crate::decide::{Placed, ShapeCase};
use crate::error::Result;
use crate::outline::Ref;
use crate::set::Shape;
use crate::syntax::Association;
use crate::term::Kind;

/// How the key relates to one shape.
#[derive(Clone, Copy)]
struct Use<'s> {
    shape: Placed<'s>,
    /// The association that the key uses, if there is one.
    index: Option<usize>,
    /// This says whether the key is the only one that can use that association.
    is_alone: bool,
}

impl Use<'_> {
    fn values(&self) -> Option<Member> {
        self.index.map(|index| Member::part(self.shape, 2 * index + 1))
    }

    fn requires_the_key(&self) -> bool {
        self.is_alone && self.index.is_some_and(|index| self.shape.as_map().0[index].required)
    }
}

impl<'s> Editor<'s> {
    pub(super) fn maps(&mut self, region: &[Member], key: Key, depth: usize) -> Result<Ref> {
        let mut found = Vec::new();
        for case in self.decomposer.cases(region, Kind::Map)? {
            for uses in self.uses(&case, key)? {
                let (positives, negatives) = uses.split_at(case.positives.len());
                for class in self.classes(&case, positives, negatives, key, depth)? {
                    found.push(self.class(class.as_ref(), positives, negatives, key, depth)?);
                }
            }
        }
        self.draft.or(found)
    }

    /// Returns how the key relates to each shape of `case`, with the positives first. There is more
    /// than one way only if a key type is uninterpreted.
    fn uses(&mut self, case: &ShapeCase<'s>, key: Key) -> Result<Vec<Vec<Use<'s>>>> {
        let mut ways: Vec<(Region, Vec<Use>)> = vec![(smallvec![Member::given(key.id)], vec![])];
        for &shape in case.positives.iter().chain(&case.negatives) {
            for (keys, uses) in std::mem::take(&mut ways) {
                let parts = self.decomposer.split_keys(shape, keys)?;
                let is_certain = parts.len() == 1;
                for (keys, index) in parts {
                    self.draft.budget.spend(1 + uses.len())?;
                    let is_alone = match index.filter(|_| is_certain) {
                        Some(index) => {
                            let own = Member::part(shape, 2 * index).id;
                            self.decomposer.solver.is_empty(&[own, !key.id])?
                        }
                        None => false,
                    };
                    ways.push((keys, [&uses[..], &[Use { shape, index, is_alone }]].concat()));
                }
            }
        }
        Ok(ways.into_iter().map(|(_, uses)| uses).collect())
    }

    /// Returns the classes in which `case` has a map to edit. `None` is that of an absent key.
    fn classes(
        &mut self,
        case: &ShapeCase<'s>,
        positives: &[Use<'s>],
        negatives: &[Use<'s>],
        key: Key,
        depth: usize,
    ) -> Result<Vec<Option<Region>>> {
        let (this, keys, mut classes) = (&mut self.decomposer, [Member::given(key.id)], Vec::new());
        if let Some(values) = positives.iter().map(Use::values).collect::<Option<Region>>()
            && !this.is_empty(&values)?
        {
            let splitters: Vec<Member> = negatives.iter().filter_map(Use::values).collect();
            for values in this.cut_by_all(&values, &splitters)? {
                if this.has_entry(case, &keys, &values)? {
                    classes.push(Some(values));
                }
            }
        }
        // Only the last step applies to a map that lacks the key. With no negative, the class of a
        // present key already gives all that those maps would.
        if depth + 1 == self.path.len()
            && (negatives.is_empty() && classes.is_empty()
                || !negatives.is_empty()
                    && this.allows(Kind::Map, case, &[this.lacking(&keys, &[])?], &[])?)
        {
            classes.push(None);
        }
        Ok(classes)
    }

    /// Returns the edited maps of one class.
    fn class(
        &mut self,
        values: Option<&Region>,
        positives: &[Use<'s>],
        negatives: &[Use<'s>],
        key: Key,
        depth: usize,
    ) -> Result<Ref> {
        let is_removed = self.new.is_none() && depth + 1 == self.path.len();
        let new = match is_removed {
            true => None,
            false => Some(self.edit(values.map_or(&[], |own| own), depth + 1)?),
        };
        if new == Some(Ref::NONE) || values.is_none() && positives.iter().any(Use::requires_the_key)
        {
            return Ok(Ref::NONE);
        }
        let is_present = values.is_some();
        let mut members = try_map(positives, |own| self.map(own, key, is_present, new))?;
        if positives.is_empty() {
            let others = Association { key: Ref::ANY, value: Ref::ANY, required: false };
            members.push(self.draft.shape(Shape::Map(Box::new([entry(key, new), others])))?);
        }
        for negative in negatives {
            let allows_the_class = match (values, negative.values()) {
                (None, _) => !negative.requires_the_key(),
                (Some(_), None) => false,
                (Some(values), Some(own)) => self.decomposer.cut(values, own)?[1].is_none(),
            };
            if allows_the_class {
                members.push(!self.map(negative, key, is_present, new.map(|_| Ref::ANY))?);
            }
        }
        self.draft.and(members)
    }

    /// Returns the maps whose other entries satisfy a shape, given whether the key was present, and
    /// in which the key now has a value of `new`, or is absent.
    fn map(&mut self, own: &Use<'s>, key: Key, was_present: bool, new: Option<Ref>) -> Result<Ref> {
        let (mut associations, mut is_matched, mut is_placed) = (Vec::new(), false, false);
        for (index, association) in own.shape.as_map().0.iter().enumerate() {
            self.draft.budget.spend(1)?;
            let is_used = own.index == Some(index);
            if is_used && own.is_alone {
                associations.extend(new.map(|_| entry(key, new)));
                is_placed = new.is_some();
                continue;
            }
            let [keys, values] = [0, 1].map(|side| Member::part(own.shape, 2 * index + side));
            is_matched = is_matched
                || new.is_none()
                    && !self.decomposer.solver.quick_are_disjoint(keys.id, key.id)
                    && !self.decomposer.solver.is_empty(&[keys.id, key.id])?;
            associations.push(Association {
                key: self.copy(&[keys])?,
                value: self.copy(&[values])?,
                required: association.required && !(is_used && was_present),
            });
        }
        if is_matched || new.is_some() && !is_placed {
            associations.insert(0, entry(key, new));
        }
        self.draft.shape(Shape::Map(associations.into()))
    }
}

/// Returns `key := new`, or else `key => none()`.
fn entry(key: Key, new: Option<Ref>) -> Association<Ref> {
    Association { key: key.node, value: new.unwrap_or(Ref::NONE), required: new.is_some() }
}
