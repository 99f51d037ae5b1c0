//! What one map type has against a map: wrong values, then missing keys, then keys not allowed.

use std::cmp::Ordering;
use std::rc::Rc;

use smallvec::SmallVec;

use super::readings::{Extent, Objection, Objections, Reading, WRONG_TAG};
use super::{Explainer, Fault, Step};
use crate::error::Result;
use crate::outline::Ref;
use crate::set::Literal;
use crate::syntax::Association;
use crate::term::{Kind, Term};

type Few<T> = SmallVec<[T; 8]>;

/// The indices of a map type's associations.
struct Keys {
    /// Sorted.
    literal: Few<(Literal, usize)>,
    general: Few<usize>,
}

/// The order in which the VM holds keys changes with a map's size and from run to run. Only keys
/// with nothing inside are compared, as comparing others could take any time.
fn key_order<T: Term>(a: T, b: T) -> Ordering {
    let is_plain = |key: T| matches!(key.kind(), Some(Kind::Atom | Kind::Integer | Kind::Bits));
    match (is_plain(a), is_plain(b)) {
        (true, true) => a.compare(b),
        (a, b) => b.cmp(&a),
    }
}

/// Entries by their keys: all that were added, or just the first.
struct InOrder<T, V> {
    entries: SmallVec<[(T, V); 1]>,
    extent: Extent,
}

impl<T: Term, V> InOrder<T, V> {
    fn new(extent: Extent) -> Self {
        InOrder { entries: SmallVec::new(), extent }
    }

    fn wants(&self, key: T) -> bool {
        self.extent == Extent::All
            || self.entries.first().is_none_or(|(first, _)| key_order(key, *first).is_lt())
    }

    fn add(&mut self, key: T, value: V) {
        if self.wants(key) {
            self.entries.truncate(if self.extent == Extent::All { usize::MAX } else { 0 });
            self.entries.push((key, value));
        }
    }

    fn sorted(mut self) -> impl Iterator<Item = (T, V)> {
        self.entries.sort_by(|a, b| key_order(a.0, b.0));
        self.entries.into_iter()
    }
}

impl<T: Term> Explainer<'_, T> {
    pub(super) fn read_map(
        &mut self,
        map: T,
        associations: &[Association<Ref>],
        extent: Extent,
    ) -> Result<Reading<T>> {
        let (budget, keys) = (self.walk.matcher.budget, self.keys(associations)?);
        let mut is_used = Few::from_elem(false, associations.len());
        let (mut wrong, mut unexpected) = (InOrder::new(extent), InOrder::new(extent));
        let (mut unnamed, mut weight) = (Few::new(), 0);
        for (position, (key, value)) in map.entries().into_iter().flatten().enumerate() {
            budget.spend(2 + keys.general.len())?;
            let governor = self.governor(key, &keys, associations)?;
            if !keys.literal.is_empty() && governor.is_none_or(|own| keys.general.contains(&own)) {
                unnamed.push(key);
            }
            let Some(index) = governor else {
                unexpected.add(key, ());
                weight += 1;
                continue;
            };
            is_used[index] = true;
            let expected = associations[index].value;
            let is_tag = self.literal(expected).is_some();
            if (is_tag || wrong.wants(key)) && self.fails(value, expected)? {
                weight += usize::from(is_tag) * WRONG_TAG;
                wrong.add(key, Objection::Part(position, Step::Value(key), value, expected));
            }
        }
        let count = wrong.entries.len() + unexpected.entries.len();
        budget.spend(count * count.max(1).ilog2() as usize)?;
        let mut objections: Objections<T> = wrong.sorted().map(|(_, part)| part).collect();
        let is_wanted = |so_far: &Objections<T>| so_far.is_empty() || extent == Extent::All;
        let unused = || associations.iter().zip(&is_used).filter(|(_, is_used)| !**is_used);
        let mut shared_unnamed = None;
        for (&Association { key, .. }, _) in unused().filter(|(own, _)| own.required) {
            weight += 1;
            if is_wanted(&objections) {
                objections.push(Objection::Whole(if self.has_key_in(map, key)? {
                    Fault::ShadowedKey(key)
                } else {
                    let unnamed = shared_unnamed.get_or_insert_with(|| Rc::from(&unnamed[..]));
                    Fault::MissingKey(key, Rc::clone(unnamed))
                }));
            }
        }
        if is_wanted(&objections) && !unexpected.entries.is_empty() {
            let absent: Rc<[Ref]> = unused().map(|(own, _)| own.key).collect();
            let fault = |(key, ())| Objection::Whole(Fault::UnexpectedKey(key, absent.clone()));
            objections.extend(unexpected.sorted().map(fault));
        }
        Ok(Reading { weight, objections })
    }

    /// The set that a map type has for the value at `key`, if it allows the key.
    pub(super) fn values_at(
        &mut self,
        key: T,
        associations: &[Association<Ref>],
    ) -> Result<Option<Ref>> {
        let keys = self.keys(associations)?;
        Ok(self.governor(key, &keys, associations)?.map(|index| associations[index].value))
    }

    fn keys(&self, associations: &[Association<Ref>]) -> Result<Keys> {
        self.walk.matcher.budget.spend(4 * associations.len())?;
        let mut keys = Keys { literal: Few::new(), general: Few::new() };
        for (index, association) in associations.iter().enumerate() {
            match self.literal(association.key) {
                Some(literal) => keys.literal.push((literal, index)),
                None => keys.general.push(index),
            }
        }
        keys.literal.sort_unstable();
        Ok(keys)
    }

    /// The first association that takes `key`.
    fn governor(
        &mut self,
        key: T,
        keys: &Keys,
        associations: &[Association<Ref>],
    ) -> Result<Option<usize>> {
        let named = self.walk.matcher.program.literal_of(key).and_then(|literal| {
            let first = keys.literal.get(keys.literal.partition_point(|own| own.0 < literal))?;
            (first.0 == literal).then_some(first.1)
        });
        for &index in keys.general.iter().take_while(|own| named.is_none_or(|named| **own < named))
        {
            if !self.fails(key, associations[index].key)? {
                return Ok(Some(index));
            }
        }
        Ok(named)
    }

    fn has_key_in(&mut self, map: T, keys: Ref) -> Result<bool> {
        for (key, _) in map.entries().into_iter().flatten() {
            self.walk.matcher.budget.spend(1)?;
            if !self.fails(key, keys)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
