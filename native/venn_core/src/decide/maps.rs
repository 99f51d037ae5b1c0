//! Finds a map that has all of some positive shapes and none of some negative ones.
//!
//! In a map shape, a key uses the first association whose key type matches it. A map has the shape
//! if every key uses an association and has a value that it allows, and every required association
//! is used by some key. So there are two *ways out* of a negative: to have no key for one of its
//! required associations, or to have an entry that it does not allow.
//!
//! The search has three stages.
//!
//! - `keyspace` cuts the keys into regions, such that all the keys of a region use the same
//!   association of each shape, or none.
//! - `require` starts a draft of the witness, with an entry for each requirement of the positives.
//! - `escape` chooses a way out of each negative, and backtracks when there is none.
//!
//! ```text
//! #{a := 1 | 2, b => x} \ #{a := 1, b => x} \ #{a := 2}
//!     regions:  a and b; the positive allows no other key
//!     require:  #{a => 1 | 2}
//!     escape:   #{a => 2} leaves the first negative, and #{a => 2, b => x} the second too
//! ```
//!
//! Invariants: every entry of a draft has a witness for its value, and a region has no more entries
//! than it has keys. A draft only gains entries and narrows, so it stays outside the negatives that
//! it has left.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashSet};
use smallvec::SmallVec;

use super::agenda::{Agenda, WORTH_ORDERING};
use super::map_entries::FEW_KEYS;
use super::products::FEW_NEGATIVES;
use super::regions::Region;
use super::space::Placed;
use super::{Goal, Solver, Witness};
use crate::error::Result;
use crate::set::{Id, Literal};
use crate::term::{Data, Value};

/// The cost of copying a slot, which holds a goal and a vector.
const STEPS_PER_SLOT: usize = 4;
/// The cost of passing a region through one shape, apart from the splits.
const STEPS_PER_REGION: usize = 4;
/// The cost of a new region. It limits memory too, as regions can multiply with each shape.
const STEPS_PER_NEW_REGION: usize = 16;
/// The cost of sorting a key into a witness, for each unit of the key's weight.
pub(super) const STEPS_PER_KEY_WEIGHT: usize = 8;

/// For each shape, the index of the association that a region's keys use, if there is one.
type Matches = SmallVec<[Option<u32>; 4]>;

/// The shapes of one search, and the regions that they cut the keys into.
pub(super) struct Keyspace<'s> {
    /// The positives come first, and then the negatives.
    shapes: Vec<Placed<'s>>,
    pub regions: Vec<(Region, Matches)>,
}

impl Keyspace<'_> {
    /// Returns the values that `shape` allows under the keys of `region`.
    fn value(&self, shape: usize, region: usize) -> Id {
        let placed = self.shapes[shape];
        self.regions[region].1[shape]
            .map_or(Id::NONE, |index| placed.id(placed.as_map().0[index as usize].value))
    }

    /// Returns, for each required association of `shape`, the regions whose keys use it.
    fn requirements(&self, shape: usize) -> Vec<SmallVec<[usize; 2]>> {
        let associations = self.shapes[shape].as_map().0;
        let mut regions_of = vec![SmallVec::new(); associations.len()];
        for (region, (_, matches)) in self.regions.iter().enumerate() {
            matches[shape].into_iter().for_each(|index| regions_of[index as usize].push(region));
        }
        regions_of
            .into_iter()
            .zip(associations)
            .filter(|(_, a)| a.required)
            .map(|(regions, _)| regions)
            .collect()
    }
}

/// The part of a drafted map that lies in one region.
#[derive(Clone)]
struct Slot {
    /// The goal for the value of a further entry, or `None` if the region must have no entry.
    allowed: Option<Goal>,
    /// The goal for each entry's value, with a witness. The keys are chosen at the end.
    entries: Vec<(Goal, Value)>,
}

/// A witness under construction, with one slot for each region.
type Draft = Vec<Slot>;

impl<'s> Placed<'s> {
    /// Returns the associations of a map shape that a key may use, as indices: those with a
    /// non-literal key that come first, and then the one whose key is `literal`. With no `literal`,
    /// the key must be none of the shape's literals.
    #[inline]
    pub fn associations_for(self, literal: Option<&Literal>) -> (&'s [u32], Option<u32>) {
        let keys = self.as_map().1;
        let own = literal
            .and_then(|literal| keys.literal.binary_search_by(|(own, _)| own.cmp(literal)).ok())
            .map(|at| keys.literal[at].1);
        let earlier = keys.general.partition_point(|index| own.is_none_or(|own| *index < own));
        (&keys.general[..earlier], own)
    }
}

/// Returns the literal keys that `shape` requires.
fn required_literals(shape: Placed<'_>) -> impl Iterator<Item = &Literal> {
    let (associations, keys) = shape.as_map();
    let is_required = move |(_, index): &&(Literal, u32)| associations[*index as usize].required;
    keys.literal.iter().filter(is_required).map(|(key, _)| key)
}

/// Returns whether `closed` has only literal keys, and `shape` requires a literal key that is not
/// among them. Then the two are disjoint.
fn requires_a_foreign_key(shape: Placed, closed: Placed) -> bool {
    let ((associations, keys), (_, allowed)) = (shape.as_map(), closed.as_map());
    allowed.general.is_empty()
        && keys.literal.iter().any(|(key, index)| {
            associations[*index as usize].required
                && allowed.literal.binary_search_by(|(own, _)| own.cmp(key)).is_err()
        })
}

impl<'s> Solver<'s> {
    pub(super) fn map_witness(
        &mut self,
        positives: &[Placed<'s>],
        negatives: &[Placed<'s>],
    ) -> Result<Witness> {
        let mut shapes = positives.to_vec();
        for &negative in negatives {
            self.budget.spend(positives.len() * negative.as_map().0.len())?;
            let is_apart = |positive: &Placed| {
                requires_a_foreign_key(negative, *positive)
                    || self.differ_in_a_required_field(*positive, negative)
            };
            if !positives.iter().any(is_apart) {
                shapes.push(negative);
            }
        }
        // A key that stands for a variable could be any literal, so its absence proves nothing.
        if shapes.len() - positives.len() > FEW_NEGATIVES
            && !self.space.has_uninterpreted()
            && !self.records_dependencies()
            && let Some(answer) =
                self.leave_by_absent_keys(positives, &shapes[positives.len()..])?
        {
            return Ok(answer);
        }
        self.search_maps(positives, shapes)
    }

    /// Searches without the negatives that require a literal key which no positive requires. A
    /// small witness seldom has such a key, and each would add a region to be matched with every
    /// shape. Returns `None` if that does not settle the goal.
    fn leave_by_absent_keys(
        &mut self,
        positives: &[Placed<'s>],
        negatives: &[Placed<'s>],
    ) -> Result<Option<Witness>> {
        let size = positives.iter().chain(negatives).map(|shape| shape.as_map().0.len()).sum();
        self.budget.spend(size)?;
        let present: FxHashSet<_> = positives.iter().copied().flat_map(required_literals).collect();
        let (mut shapes, mut absent) = (positives.to_vec(), FxHashSet::default());
        for &negative in negatives {
            match required_literals(negative).find(|key| !present.contains(key)) {
                Some(key) => absent.extend([key.to_value()]),
                None => shapes.push(negative),
            }
        }
        if absent.is_empty() {
            return Ok(None);
        }
        let Some(found) = self.search_maps(positives, shapes)? else { return Ok(Some(None)) };
        let lacks_them = matches!(&found.data, Data::Map(parts)
            if parts.iter().step_by(2).all(|key| !absent.contains(key)));
        Ok(lacks_them.then_some(Some(found)))
    }

    /// Runs the three stages of the search. `shapes` has the `positives`, and then the negatives.
    fn search_maps(
        &mut self,
        positives: &[Placed<'s>],
        shapes: Vec<Placed<'s>>,
    ) -> Result<Witness> {
        if let ([positive], [_, negative]) = (positives, &shapes[..])
            && self.is_best_by_entry(*positive, *negative)
        {
            return self.map_witness_by_entry(*positive, *negative);
        }
        let mut keys = self.keyspace(shapes, positives.len())?;
        let is_wide = |shape: &Placed| shape.as_map().1.literal.len() > FEW_KEYS;
        if self.mode.trace().is_some() && positives.iter().any(is_wide) {
            // Each key is then tried outside a variable `K` first, so tallying adds the keys to `K`
            // one by one. The other order has it try each way to keep some of them out of `K`.
            keys.regions.reverse();
        }
        // Each positive is passed over twice: for its values, and for its requirements.
        self.budget.spend(2 * keys.regions.len() * positives.len())?;
        let allowed =
            |region| self.goal((0..positives.len()).map(|shape| keys.value(shape, region)));
        let draft = (0..keys.regions.len())
            .map(|region| Slot { allowed: Some(allowed(region)), entries: Vec::new() })
            .collect();
        let requirements: Vec<_> =
            (0..positives.len()).flat_map(|shape| keys.requirements(shape)).collect();
        self.require(&mut keys, draft, &requirements, positives.len())
    }

    /// A quick check that two shapes are disjoint: one requires a literal key, and their values for
    /// it are disjoint. This is how the maps of a union usually differ.
    fn differ_in_a_required_field(&self, a: Placed, b: Placed) -> bool {
        // A literal is sure to use its own association only if no general one comes before it.
        let field = |shape: Placed, index: u32| {
            let (associations, keys) = shape.as_map();
            let is_used = keys.general.first().is_none_or(|general| index < *general);
            let association = &associations[index as usize];
            is_used.then(|| (shape.id(association.value), association.required))
        };
        let keys_of_a = &a.as_map().1.literal;
        b.as_map().1.literal.iter().any(|(key, index)| {
            let position = keys_of_a.binary_search_by(|(own, _)| own.cmp(key)).ok();
            let ours = position.and_then(|at| field(a, keys_of_a[at].1));
            ours.zip(field(b, *index)).is_some_and(|((x, a_requires), (y, b_requires))| {
                (a_requires || b_requires) && self.quick_are_disjoint(x, y)
            })
        })
    }

    /// Cuts the keys into regions. Each literal key is a region, and the other keys are split by
    /// the non-literal associations. The first `positives` of `shapes` are positive.
    pub(super) fn keyspace(
        &mut self,
        shapes: Vec<Placed<'s>>,
        positives: usize,
    ) -> Result<Keyspace<'s>> {
        let mut literals: IndexMap<&Literal, Id, FxBuildHasher> = IndexMap::default();
        for shape in &shapes {
            let (associations, keys) = shape.as_map();
            self.budget.spend(associations.len())?;
            for (literal, index) in &keys.literal {
                literals.entry(literal).or_insert(shape.id(associations[*index as usize].key));
            }
        }
        let mut regions = Vec::new();
        for (&literal, &id) in &literals {
            regions.extend(self.split_keys(
                Region::single(self.goal([id]), literal.to_value()),
                Some(literal),
                &shapes,
                positives,
            )?);
        }
        // Other keys are possible only if every positive has a non-literal association.
        if shapes[..positives].iter().all(|shape| !shape.as_map().1.general.is_empty()) {
            let named = if literals.is_empty() {
                Id::NONE
            } else {
                self.space.literals(literals.into_values().collect(), self.budget)?
            };
            let others = self.goal([!named]);
            if let Some(witness) = self.solve(&others)? {
                regions.extend(self.split_keys(
                    Region::new(others, witness),
                    None,
                    &shapes,
                    positives,
                )?);
            }
        }
        Ok(Keyspace { shapes, regions })
    }

    /// Splits `region` by the key types of each shape in turn, and drops the keys that a positive
    /// does not allow. The region is the key `literal`, or else has none of the shapes' literals.
    ///
    /// With key types `K1, ..., Kn`, association `i` is used by `Ki \ (K1 ∪ ... ∪ Ki-1)`.
    fn split_keys(
        &mut self,
        region: Region,
        literal: Option<&Literal>,
        shapes: &[Placed<'s>],
        positives: usize,
    ) -> Result<Vec<(Region, Matches)>> {
        let mut parts = vec![(region, Matches::new())];
        for (position, shape) in shapes.iter().enumerate() {
            if parts.is_empty() {
                break;
            }
            let associations = shape.as_map().0;
            let (earlier, own) = shape.associations_for(literal);
            for (region, mut matches) in std::mem::take(&mut parts) {
                self.budget.spend(STEPS_PER_REGION + earlier.len())?;
                let mut left = Some(region);
                for &index in earlier {
                    let Some(region) = left.take() else { break };
                    let [inside, outside] =
                        self.divide(region, shape.id(associations[index as usize].key))?;
                    if let Some(inside) = inside {
                        self.budget.spend(STEPS_PER_NEW_REGION + matches.len())?;
                        parts
                            .push((inside, matches.iter().copied().chain([Some(index)]).collect()));
                    }
                    left = outside;
                }
                matches.push(own);
                parts.extend(
                    left.filter(|_| own.is_some() || position >= positives)
                        .map(|region| (region, matches)),
                );
            }
        }
        Ok(parts)
    }

    /// Adds an entry whose value is also in `more`, and returns whether it could: the region must
    /// have a key left, and there must be such a value.
    fn add_entry(
        &mut self,
        keys: &mut Keyspace<'s>,
        slot: &mut Slot,
        region: usize,
        more: Id,
    ) -> Result<bool> {
        let Some(goal) = slot.allowed.as_ref().map(|allowed| self.and(allowed, more)) else {
            return Ok(false);
        };
        let Some(witness) = self.solve(&goal)? else { return Ok(false) };
        let has_key = self.term_of(&mut keys.regions[region].0, slot.entries.len())?.is_some();
        slot.entries.extend(has_key.then_some((goal, witness)));
        Ok(has_key)
    }

    /// Returns a copy of `draft` with the slot of `region` replaced.
    fn with_slot(&self, draft: &Draft, region: usize, slot: Slot) -> Result<Draft> {
        self.budget.spend(STEPS_PER_SLOT * draft.len())?;
        let mut draft = draft.clone();
        draft[region] = slot;
        Ok(draft)
    }

    /// Gives `draft` an entry in one of the regions of each requirement, and then leaves the
    /// negatives, which are the shapes from `first_negative` on.
    fn require(
        &mut self,
        keys: &mut Keyspace<'s>,
        mut draft: Draft,
        requirements: &[SmallVec<[usize; 2]>],
        first_negative: usize,
    ) -> Result<Witness> {
        for (done, regions) in requirements.iter().enumerate() {
            // Testing whether a slot is empty costs only a fraction of a step.
            self.budget.spend(1 + regions.len() / 4)?;
            match regions[..] {
                _ if regions.iter().any(|region| !draft[*region].entries.is_empty()) => {}
                [only] if self.add_entry(keys, &mut draft[only], only, Id::ANY)? => {}
                [] | [_] => return Ok(None),
                _ => {
                    for &region in regions {
                        let mut slot = draft[region].clone();
                        if self.add_entry(keys, &mut slot, region, Id::ANY)? {
                            let branch = self.with_slot(&draft, region, slot)?;
                            let found = self.descend(|solver| {
                                solver.require(
                                    keys,
                                    branch,
                                    &requirements[done + 1..],
                                    first_negative,
                                )
                            })?;
                            if found.is_some() {
                                return Ok(found);
                            }
                        }
                        // No witness has an entry in this region, so the later branches do without.
                        draft[region].allowed = None;
                    }
                    return Ok(None);
                }
            }
        }
        let mut negatives: Vec<_> =
            (first_negative..keys.shapes.len()).map(|own| (own, (0, 0))).collect();
        let enough = if negatives.len() < WORTH_ORDERING { 1 } else { usize::MAX };
        // One negative with no way out makes the goal empty, wherever it is in the order. With few
        // negatives only that is tested, and not for the first, which `escape` tries at once.
        for (negative, ways) in negatives.iter_mut().skip(usize::from(enough == 1)) {
            let found = self.ways_out(keys, &draft, *negative, enough)?;
            let Some(first) = found.first() else { return Ok(None) };
            *ways = (found.len(), *first);
        }
        negatives.sort_by_key(|(_, ways)| *ways);
        let negatives = negatives.into_iter().map(|(negative, _)| negative);
        if negatives.len() > FEW_NEGATIVES
            && !self.records_dependencies()
            && let Some(found) = self.leave_by_one_entry(keys, &draft, negatives.clone())?
        {
            return Ok(Some(found));
        }
        self.escape(keys, draft, &mut Agenda::new(negatives), 0)
    }

    /// Looks for a witness in which one entry of `draft` is outside all but a few of `negatives`.
    /// That takes one search for its value, where [`Solver::escape`] takes one for each negative.
    fn leave_by_one_entry(
        &mut self,
        keys: &mut Keyspace<'s>,
        draft: &Draft,
        negatives: impl Iterator<Item = usize> + Clone,
    ) -> Result<Witness> {
        for (region, slot) in draft.iter().enumerate() {
            let Some((goal, _)) = slot.entries.first() else { continue };
            self.budget.spend(keys.shapes.len())?;
            let (others, left): (Vec<usize>, Vec<usize>) =
                negatives.clone().partition(|own| keys.value(*own, region) == Id::ANY);
            if others.len() > FEW_NEGATIVES.min(left.len()) {
                continue;
            }
            let outside = self.and_all(goal, left.iter().map(|own| !keys.value(*own, region)));
            let Some(witness) = self.solve(&outside)? else { continue };
            let mut slot = slot.clone();
            slot.entries[0] = (outside, witness);
            let branch = self.with_slot(draft, region, slot)?;
            let found = self.escape(keys, branch, &mut Agenda::new(others), 0)?;
            if found.as_ref().is_some_and(|found| self.is_good_enough(found)) {
                return Ok(found);
            }
        }
        Ok(None)
    }

    /// Returns a region for each way out of `negative`. It stops searching once it has `enough`.
    fn ways_out(
        &mut self,
        keys: &Keyspace<'s>,
        draft: &Draft,
        negative: usize,
        enough: usize,
    ) -> Result<Vec<usize>> {
        self.budget.spend(draft.len() + keys.shapes[negative].as_map().0.len())?;
        let mut requirements = keys.requirements(negative);
        requirements
            .retain(|regions| regions.iter().all(|region| draft[*region].entries.is_empty()));
        let mut ways: Vec<usize> = requirements
            .iter()
            .map(|regions| regions.first().copied().unwrap_or_default())
            .collect();
        for (region, slot) in draft.iter().enumerate() {
            let value = keys.value(negative, region);
            if let Some(allowed) =
                slot.allowed.as_ref().filter(|_| value != Id::ANY && ways.len() < enough)
                && self.solve_with(allowed, !value)?.is_some()
            {
                ways.push(region);
            }
        }
        Ok(ways)
    }

    /// Returns whether the draft is outside `negative`, whatever is added to it.
    fn is_outside(
        &mut self,
        keys: &Keyspace<'s>,
        draft: &Draft,
        negative: usize,
        is_last: bool,
    ) -> Result<bool> {
        self.budget.spend(draft.len() + keys.shapes[negative].as_map().0.len())?;
        if keys
            .requirements(negative)
            .iter()
            .any(|regions| regions.iter().all(|region| draft[*region].allowed.is_none()))
        {
            return Ok(true);
        }
        // For the last negative, finding a way out costs no more than this test.
        for (region, slot) in draft.iter().enumerate() {
            let value = keys.value(negative, region);
            for (goal, _) in &slot.entries {
                if value == Id::NONE
                    || (!is_last && value != Id::ANY && self.is_disjoint(goal, value)?)
                {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Extends `draft` to a map that is outside the agenda's negatives from `depth` on. Once a way
    /// out has failed, the draft is narrowed to rule it out, so that the branches do not overlap.
    fn escape(
        &mut self,
        keys: &mut Keyspace<'s>,
        mut draft: Draft,
        agenda: &mut Agenda<usize>,
        mut depth: usize,
    ) -> Result<Witness> {
        agenda.reorder(depth, self.budget)?;
        let negative = loop {
            match agenda.get(depth) {
                None => return self.assemble(keys, draft).map(Some),
                Some(next) if self.is_outside(keys, &draft, next, agenda.later(depth) == 0)? => {
                    depth += 1
                }
                Some(next) => break next,
            }
        };
        let mut is_dead_end = true;
        // The first way out is to have no key for an association that the negative requires.
        for regions in keys.requirements(negative) {
            if regions.iter().all(|region| draft[*region].entries.is_empty()) {
                self.budget.spend(STEPS_PER_SLOT * draft.len())?;
                let mut branch = draft.clone();
                regions.iter().for_each(|region| branch[*region].allowed = None);
                is_dead_end = false;
                let found =
                    self.descend(|solver| solver.escape(keys, branch, agenda, depth + 1))?;
                if found.is_some() {
                    return Ok(found);
                }
                // No witness lacks the key. If just one region has such keys, every witness has an
                // entry there.
                if let [only] = regions[..]
                    && !self.add_entry(keys, &mut draft[only], only, Id::ANY)?
                {
                    return Ok(None);
                }
            }
        }
        // The second way out is to have an entry that the negative does not allow.
        for region in 0..draft.len() {
            let value = keys.value(negative, region);
            if value == Id::ANY {
                continue;
            }
            let ways =
                self.slots_outside(keys, &draft[region], region, value, agenda.later(depth))?;
            let narrows = !ways.is_empty() && self.semantics.is_exhaustive();
            for slot in ways {
                let branch = self.with_slot(&draft, region, slot)?;
                is_dead_end = false;
                let found =
                    self.descend(|solver| solver.escape(keys, branch, agenda, depth + 1))?;
                if found.is_some() {
                    return Ok(found);
                }
            }
            if narrows && !self.narrow(&mut draft[region], value)? {
                break;
            }
        }
        if is_dead_end {
            agenda.note_dead_end(depth);
        }
        Ok(None)
    }

    /// Returns the ways to give `slot` an entry whose value is not in `value`: by narrowing one of
    /// its entries, or by adding one. There are `later` negatives still to leave.
    fn slots_outside(
        &mut self,
        keys: &mut Keyspace<'s>,
        slot: &Slot,
        region: usize,
        value: Id,
        later: usize,
    ) -> Result<Vec<Slot>> {
        let mut ways = Vec::new();
        for (index, (goal, _)) in slot.entries.iter().enumerate() {
            let goal = self.and(goal, !value);
            if let Some(witness) = self.solve(&goal)? {
                self.budget.spend(slot.entries.len())?;
                let mut changed = slot.clone();
                changed.entries[index] = (goal, witness);
                ways.push(changed);
            }
        }
        let mut grown = slot.clone();
        if self.add_entry(keys, &mut grown, region, !value)? {
            // With a key to spare for every negative left, a new entry is never worse than a
            // changed one. A changed one gives the smaller map, so the last negative keeps both.
            if !ways.is_empty()
                && later > 0
                && self.term_of(&mut keys.regions[region].0, slot.entries.len() + later)?.is_some()
            {
                ways.clear();
            }
            ways.push(grown);
        }
        Ok(ways)
    }

    /// Restricts every value of `slot` to `value`. Returns `false` if an entry then has no witness.
    fn narrow(&mut self, slot: &mut Slot, value: Id) -> Result<bool> {
        slot.allowed = slot.allowed.as_ref().map(|allowed| self.and(allowed, value));
        for entry in &mut slot.entries {
            let goal = self.and(&entry.0, value);
            let Some(witness) = self.solve(&goal)? else { return Ok(false) };
            *entry = (goal, witness);
        }
        Ok(true)
    }

    /// Makes the witness, by giving each entry a distinct key of its region.
    fn assemble(&mut self, keys: &mut Keyspace<'s>, draft: Draft) -> Result<Value> {
        let mut entries = Vec::new();
        for (slot, (region, _)) in draft.into_iter().zip(&mut keys.regions) {
            for (index, (_, value)) in slot.entries.into_iter().enumerate() {
                let key = self.term_of(region, index)?.expect("each entry was given a key");
                self.budget.spend(STEPS_PER_KEY_WEIGHT * key.weight())?;
                entries.push((key, value));
            }
        }
        // The regions inside and outside a fixed variable may pick the same key. Dropping one of
        // those entries would hide its markers from tallying, and so lose solutions.
        if self.mode.trace().is_some() && entries.iter().any(|(_, value)| value.has_stand_in()) {
            let parts = entries.into_iter().flat_map(|(key, value)| [key, value]);
            return Ok(Data::Map(parts.collect()).into());
        }
        Ok(Value::map(entries))
    }
}
