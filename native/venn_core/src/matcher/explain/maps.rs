//! Lists the violations of one map type by a map: wrong values, then missing keys, then keys that
//! are not allowed. A key uses the first association whose key type matches it.
//!
//! ```text
//! #{a => x, c => 1} against #{a := integer(), b := atom()}
//! The value at a is wrong, b is missing, and c is unexpected.
//! ```

use std::cmp::Ordering;
use std::rc::Rc;

use smallvec::SmallVec;

use super::explainer::Explainer;
use super::report::{Fault, Step};
use super::violation::{Assessment, Extent, Violation, Violations, WRONG_TAG_PENALTY};
use crate::error::Result;
use crate::outline::Ref;
use crate::set::Literal;
use crate::syntax::Association;
use crate::term::{Kind, Term};

type Few<T> = SmallVec<[T; 8]>;

/// The indices of a map type's associations.
struct Keys {
    /// The associations whose key type is a literal, sorted by it.
    literal: Few<(Literal, usize)>,
    /// The other associations, in their written order.
    general: Few<usize>,
}

/// Orders keys for reporting, because the VM's own order changes with a map's size and from run to
/// run. Only atoms, integers and bitstrings are compared, and they come first. Comparing terms with
/// parts could take unbounded time.
fn key_order<T: Term>(a: T, b: T) -> Ordering {
    let is_comparable =
        |key: T| matches!(key.kind(), Some(Kind::Atom | Kind::Integer | Kind::Bits));
    match (is_comparable(a), is_comparable(b)) {
        (true, true) => a.compare(b),
        (a, b) => b.cmp(&a),
    }
}

/// Collects entries in the order of their keys. With [`Extent::First`] it keeps only the least.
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
    /// Assesses a map. Each missing or unexpected key adds 1 to the penalty, and each value that is
    /// not the expected literal adds [`WRONG_TAG_PENALTY`].
    pub(super) fn assess_map(
        &mut self,
        map: T,
        associations: &[Association<Ref>],
        extent: Extent,
    ) -> Result<Assessment<T>> {
        let (budget, keys) = (self.budget(), self.keys(associations)?);
        let mut is_used = Few::from_elem(false, associations.len());
        let (mut wrong, mut unexpected) = (InOrder::new(extent), InOrder::new(extent));
        let (mut unnamed, mut penalty) = (Few::new(), 0);
        for (position, (key, value)) in map.entries().into_iter().flatten().enumerate() {
            budget.spend(2 + keys.general.len())?;
            let chosen = self.association_for(key, &keys, associations)?;
            if !keys.literal.is_empty() && chosen.is_none_or(|own| keys.general.contains(&own)) {
                unnamed.push(key);
            }
            let Some(index) = chosen else {
                unexpected.add(key, ());
                penalty += 1;
                continue;
            };
            is_used[index] = true;
            let expected = associations[index].value;
            let is_tag = self.literal(expected).is_some();
            if (is_tag || wrong.wants(key)) && self.fails(value, expected)? {
                penalty += usize::from(is_tag) * WRONG_TAG_PENALTY;
                wrong.add(key, Violation::Part(position, Step::Value(key), value, expected));
            }
        }
        let count = wrong.entries.len() + unexpected.entries.len();
        // This pays for sorting the violations.
        budget.spend(count * count.max(1).ilog2() as usize)?;
        let mut violations: Violations<T> = wrong.sorted().map(|(_, part)| part).collect();
        let is_wanted = |so_far: &Violations<T>| so_far.is_empty() || extent == Extent::All;
        let unused = || associations.iter().zip(&is_used).filter(|(_, is_used)| !**is_used);
        let mut shared_unnamed = None;
        for (&Association { key, .. }, _) in unused().filter(|(own, _)| own.required) {
            penalty += 1;
            if is_wanted(&violations) {
                violations.push(Violation::Whole(if self.has_key_in(map, key)? {
                    Fault::ShadowedKey(key)
                } else {
                    let unnamed = shared_unnamed.get_or_insert_with(|| Rc::from(&unnamed[..]));
                    Fault::MissingKey(key, Rc::clone(unnamed))
                }));
            }
        }
        if is_wanted(&violations) && !unexpected.entries.is_empty() {
            let absent: Rc<[Ref]> = unused().map(|(own, _)| own.key).collect();
            let fault = |(key, ())| Violation::Whole(Fault::UnexpectedKey(key, absent.clone()));
            violations.extend(unexpected.sorted().map(fault));
        }
        Ok(Assessment { penalty, violations })
    }

    /// Returns the set that a map type has for the value at `key`, if it allows the key.
    pub(super) fn values_at(
        &mut self,
        key: T,
        associations: &[Association<Ref>],
    ) -> Result<Option<Ref>> {
        let keys = self.keys(associations)?;
        Ok(self.association_for(key, &keys, associations)?.map(|index| associations[index].value))
    }

    fn keys(&self, associations: &[Association<Ref>]) -> Result<Keys> {
        // Each key is looked up in the graph, cloned and indexed.
        self.budget().spend(4 * associations.len())?;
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

    /// Returns the index of the first association whose key type may hold `key`.
    fn association_for(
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
            self.budget().spend(1)?;
            if !self.fails(key, keys)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
