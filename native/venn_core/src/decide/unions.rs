//! Reduces an intersection of flat unions to questions about single shapes.
//!
//! Terms of different kinds are different, so each kind is searched on its own. Within a kind,
//! intersection distributes over the positive unions, and the negative ones are subtracted whole:
//!
//! ```text
//! (P1 ∪ P2) ∩ Q ∩ ¬(N1 ∪ N2) = (P1 ∩ Q ∩ ¬N1 ∩ ¬N2) ∪ (P2 ∩ Q ∩ ¬N1 ∩ ¬N2)
//! ```
//!
//! This is the DNF of the goal, but its cases are visited one at a time and never stored. The index
//! of each union skips the shapes that are disjoint from those already chosen. That is sound for both
//! signs: such a positive shape gives an empty case, and such a negative one removes nothing.

use smallvec::SmallVec;

use super::space::Placed;
use super::{Goal, Solver, Space, Witness};
use crate::error::Result;
use crate::set::{Entry, Flat, Literal, Part, run_of};
use crate::term::{Kind, Kinds, Value};

/// The cost of choosing one positive shape, where skipping one costs a single step.
const STEPS_PER_CHOICE: usize = 3;
/// The fixed cost of a case. Each pair of a positive and a negative shape adds one step.
const STEPS_PER_CASE: usize = 2;

pub type Shapes<'s> = SmallVec<[Placed<'s>; 4]>;
type Unions<'s> = SmallVec<[Listing<'s>; 2]>;

/// The shapes of one kind in one flat union. The entries are sorted by arity, tag and mark (see
/// [`Entry`]), so those that agree on these form a run that binary search finds.
#[derive(Clone, Copy)]
pub struct Listing<'s> {
    part: Part,
    entries: &'s [Entry],
    /// The key whose value gives each map of the union its tag.
    map_key: Option<&'s Literal>,
}

impl<'s> Listing<'s> {
    pub fn new(part: Part, flat: &'s Flat, kind: Kind) -> Self {
        let map_key = flat.map_key.as_deref().filter(|_| kind == Kind::Map);
        Listing { part, entries: flat.entries_of(kind), map_key }
    }

    /// Returns the entry that `shape` would have in this union. Only a map's differs from its own,
    /// because each union picks its own key for tags.
    fn entry_for(self, shape: Placed, space: &Space) -> Entry {
        if shape.entry.kind != Kind::Map {
            return shape.entry;
        }
        let value = self.map_key.and_then(|key| shape.indexed.required_field(key));
        shape.entry.tagged(value.and_then(|id| space.literal(shape.id(id))))
    }

    /// Returns the runs of entries that may intersect all of `chosen`. The last of `chosen` must be
    /// the one that says most about the arity and the tag.
    pub fn meeting(self, chosen: &[Placed], space: &Space) -> [&'s [Entry]; 4] {
        let entries = self.entries;
        let probe = match self.map_key {
            Some(_) => {
                chosen.iter().map(|shape| self.entry_for(*shape, space)).find(|own| own.tag != 0)
            }
            None => chosen.last().map(|shape| shape.entry).filter(|own| own.kind != Kind::Map),
        };
        let Some(Entry { arity, tag, .. }) = probe.filter(|own| own.arity != Entry::ANY_ARITY)
        else {
            return [entries, &[], &[], &[]];
        };
        // An entry with any arity, with tag 0 or with mark 0 is not restricted in that respect, so
        // each step keeps those as well as the equal ones.
        let [same, any] =
            [arity, Entry::ANY_ARITY].map(|arity| run_of(entries, arity, |entry| entry.arity));
        let [alike, untagged] = match tag {
            0 => [same, &[]],
            _ => [tag, 0].map(|tag| run_of(same, tag, |entry| entry.tag)),
        };
        match mark_among(alike, chosen, space) {
            0 => [alike, &[], untagged, any],
            mark => {
                let [marked, unmarked] =
                    [mark, 0].map(|mark| run_of(alike, mark, |entry| entry.mark));
                [marked, unmarked, untagged, any]
            }
        }
    }

    /// Returns whether the union has a shape with the same fingerprint as `shape`.
    pub fn has_copy(self, shape: Placed, space: &Space) -> bool {
        let (own, fingerprint) = (self.entry_for(shape, space), &shape.indexed.fingerprint);
        let alike = run_of(self.entries, (own.arity, own.tag), |entry| (entry.arity, entry.tag));
        let key = (mark_among(alike, &[shape], space), own.likeness);
        let mut alike = run_of(alike, key, |entry| (entry.mark, entry.likeness)).iter();
        fingerprint.is_some()
            && alike
                .any(|entry| space.placed(self.part, *entry).indexed.fingerprint == *fingerprint)
    }
}

/// Returns the mark that a term in all of `chosen` would have among `entries`, which have its
/// arity. Returns 0 if that is not known.
#[inline]
fn mark_among(entries: &[Entry], chosen: &[Placed], space: &Space) -> u32 {
    match entries {
        [first, .., last] if first.column != 0 && first.tag == last.tag => {
            let literal = |shape: &Placed| space.literal(shape.at(usize::from(first.column)));
            chosen.iter().find_map(literal).map_or(0, |literal| literal.tag())
        }
        _ => 0,
    }
}

/// Returns `false` if `entry` is a tuple whose arity alone makes it as heavy as `than`.
fn may_be_lighter(entry: Entry, than: &Value) -> bool {
    entry.kind != Kind::Tuple
        || entry.arity == Entry::ANY_ARITY
        || Value::least_tuple_weight(entry.arity as usize) < than.weight()
}

impl<'s> Solver<'s> {
    /// Searches each of `kinds` for a term of `goal`, which has only flat unions. `best` is the
    /// witness to improve on, if there is one.
    pub(super) fn shaped_witness(
        &mut self,
        goal: &Goal,
        kinds: Kinds,
        mut best: Witness,
    ) -> Result<Witness> {
        for kind in kinds.iter() {
            let (mut positive, mut negative) = (Unions::new(), Unions::new());
            // A union with no shapes of this kind is left out. If positive it holds the whole kind,
            // and if negative none of it, or else the kind would not be among `kinds`.
            for &id in goal.iter() {
                if let Some(flat) = self.space.set(id).flat().filter(|flat| flat.shaped().has(kind))
                {
                    let unions = if id.is_negated() { &mut negative } else { &mut positive };
                    unions.push(Listing::new(id.part(), flat, kind));
                }
            }
            // Short unions go first, so that their shapes narrow the lookups in the long ones.
            positive.sort_by_key(|union| union.entries.len());
            let found = self.choose(kind, &positive, &mut Shapes::new(), &negative)?;
            if self.offer(&mut best, found) {
                break;
            }
        }
        Ok(best)
    }

    /// Extends `chosen` with one shape from each of the `positive` unions, in every way, and
    /// searches each such case.
    fn choose(
        &mut self,
        kind: Kind,
        positive: &[Listing<'s>],
        chosen: &mut Shapes<'s>,
        negative: &Unions<'s>,
    ) -> Result<Witness> {
        let Some((union, rest)) = positive.split_first() else {
            return self.subtract_unions(kind, chosen, negative);
        };
        let mut best: Witness = None;
        for &entry in union.meeting(chosen, self.space).into_iter().flatten() {
            if best.as_ref().is_some_and(|best| !may_be_lighter(entry, best)) {
                self.budget.spend(1)?;
                continue;
            }
            self.budget.spend(STEPS_PER_CHOICE)?;
            chosen.push(self.space.placed(union.part, entry));
            // The shape that says most of the arity and the tag stays last, for `meeting`.
            let last = chosen.len() - 1;
            let says_less = last > 0 && entry.detail() < chosen[last - 1].entry.detail();
            let other = last - usize::from(says_less);
            chosen.swap(last, other);
            let found = match rest {
                [] => self.subtract_unions(kind, chosen, negative)?,
                // With many choices still to make, a dead end is worth finding early.
                [next, _, ..]
                    if next.entries.len() > 1
                        && last > 0
                        && self.shapes_witness(kind, chosen, &[])?.is_none() =>
                {
                    None
                }
                _ => self.descend(|solver| solver.choose(kind, rest, chosen, negative))?,
            };
            chosen.swap_remove(other);
            if self.offer(&mut best, found) {
                break;
            }
        }
        Ok(best)
    }

    /// Returns a term that has all the `chosen` shapes and is in none of the `negative` unions.
    fn subtract_unions(
        &mut self,
        kind: Kind,
        chosen: &[Placed<'s>],
        negative: &Unions<'s>,
    ) -> Result<Witness> {
        let space = self.space;
        self.budget.spend(chosen.len() * negative.len())?;
        // P ∩ Q ∩ ¬(P ∪ N) = ∅
        if chosen.iter().any(|shape| negative.iter().any(|union| union.has_copy(*shape, space))) {
            return Ok(None);
        }
        let mut negatives = Shapes::new();
        for union in negative {
            let runs = union.meeting(chosen, space).into_iter().flatten();
            negatives.extend(runs.map(|entry| space.placed(union.part, *entry)));
        }
        self.shapes_witness(kind, chosen, &negatives)
    }

    /// Returns a term of `kind` that has all the `positives` and none of the `negatives`. The kind
    /// must be one of [`Kinds::SHAPED`].
    pub fn shapes_witness(
        &mut self,
        kind: Kind,
        positives: &[Placed<'s>],
        negatives: &[Placed<'s>],
    ) -> Result<Witness> {
        self.budget.spend(STEPS_PER_CASE + negatives.len() * positives.len().max(1))?;
        match kind {
            Kind::Bits => self.bits_witness(positives, negatives),
            Kind::Cons => self.cons_witness(positives, negatives),
            Kind::Tuple => self.tuple_witness(positives, negatives),
            Kind::Map => self.map_witness(positives, negatives),
            Kind::Record => self.record_witness(positives, negatives),
            Kind::Fun => self.with_evidence(|solver| solver.fun_witness(positives, negatives)),
            Kind::Atom
            | Kind::Integer
            | Kind::Float
            | Kind::Nil
            | Kind::Pid
            | Kind::Port
            | Kind::Reference => {
                unreachable!("{kind:?} has no shapes")
            }
        }
    }
}
