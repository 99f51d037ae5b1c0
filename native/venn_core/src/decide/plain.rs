//! From an intersection of unions to shapes: one from each positive union, less every shape of
//! the negative ones. Alternatives are walked lazily, and the index skips those that cannot meet.

use smallvec::SmallVec;

use super::space::Placed;
use super::{Goal, Solver, Witness};
use crate::error::Result;
use crate::set::{Entry, Part, run_of};
use crate::term::{Kind, Kinds};

pub type Shapes<'s> = SmallVec<[Placed<'s>; 4]>;
type Unions<'s> = SmallVec<[(Part, &'s [Entry]); 2]>;

/// The runs of `entries` that can meet the shapes already chosen.
fn meeting<'s>(entries: &'s [Entry], chosen: &[Placed]) -> [&'s [Entry]; 3] {
    let Some(arity) =
        chosen.iter().map(|shape| shape.entry.arity).find(|arity| *arity != Entry::ANY_ARITY)
    else {
        return [entries, &[], &[]];
    };
    let [same, any] =
        [arity, Entry::ANY_ARITY].map(|arity| run_of(entries, arity, |entry| entry.arity));
    match chosen.iter().map(|shape| shape.entry.tag).find(|tag| *tag != 0) {
        Some(tag) => {
            [run_of(same, tag, |entry| entry.tag), run_of(same, 0, |entry| entry.tag), any]
        }
        None => [same, &[], any],
    }
}

impl<'s> Solver<'s> {
    pub(super) fn shaped_witness(
        &mut self,
        goal: &Goal,
        kinds: Kinds,
        mut best: Witness,
    ) -> Result<Witness> {
        for kind in kinds.iter() {
            let (mut positive, mut negative) = (Unions::new(), Unions::new());
            for &id in goal.iter() {
                if let Some(flat) = self.space.set(id).flat().filter(|flat| flat.shaped().has(kind))
                {
                    if id.is_negated() { &mut negative } else { &mut positive }
                        .push((id.part(), flat.entries_of(kind)));
                }
            }
            positive.sort_by_key(|(_, entries)| entries.len());
            let found = self.choose(kind, &positive, &mut Shapes::new(), &negative)?;
            if self.offer(&mut best, found) {
                break;
            }
        }
        Ok(best)
    }

    fn choose(
        &mut self,
        kind: Kind,
        positive: &[(Part, &'s [Entry])],
        chosen: &mut Shapes<'s>,
        negative: &Unions<'s>,
    ) -> Result<Witness> {
        let Some(((part, entries), rest)) = positive.split_first() else {
            return self.subtract_unions(kind, chosen, negative);
        };
        let mut best = None;
        for &entry in meeting(entries, chosen).into_iter().flatten() {
            self.budget.spend(1 + chosen.len() + negative.len())?;
            chosen.push(self.space.placed(*part, entry));
            let found = match rest.is_empty() {
                true => self.subtract_unions(kind, chosen, negative)?,
                // With many unions still to choose from, a dead end is worth finding early.
                false
                    if rest.len() > 1
                        && chosen.len() > 1
                        && self.shapes_witness(kind, chosen, &[])?.is_none() =>
                {
                    None
                }
                false => self.descend(|solver| solver.choose(kind, rest, chosen, negative))?,
            };
            chosen.pop();
            if self.offer(&mut best, found) {
                break;
            }
        }
        Ok(best)
    }

    fn subtract_unions(
        &mut self,
        kind: Kind,
        chosen: &[Placed<'s>],
        negative: &Unions<'s>,
    ) -> Result<Witness> {
        self.budget.spend(chosen.len() * negative.len() / 2)?;
        if chosen.iter().any(|shape| negative.iter().any(|union| self.has_copy(*union, *shape))) {
            return Ok(None);
        }
        let mut negatives = Shapes::new();
        for &(part, entries) in negative {
            let runs = meeting(entries, chosen).into_iter().flatten();
            negatives.extend(runs.map(|entry| self.space.placed(part, *entry)));
        }
        self.shapes_witness(kind, chosen, &negatives)
    }

    fn has_copy(&self, (part, entries): (Part, &[Entry]), shape: Placed) -> bool {
        let key = |entry: &Entry| (entry.arity, entry.tag, entry.likeness);
        let print = &shape.indexed.fingerprint;
        let mut alike = run_of(entries, key(&shape.entry), key).iter();
        print.is_some()
            && alike.any(|entry| self.space.placed(part, *entry).indexed.fingerprint == *print)
    }

    /// A term of `kind` that has all the `positives` and none of the `negatives`.
    pub(super) fn shapes_witness(
        &mut self,
        kind: Kind,
        positives: &[Placed<'s>],
        negatives: &[Placed<'s>],
    ) -> Result<Witness> {
        self.budget.spend(2 + negatives.len() * positives.len().max(1))?;
        match kind {
            Kind::Bits => self.bits_witness(positives, negatives),
            Kind::Cons => self.cons_witness(positives, negatives),
            Kind::Tuple => self.tuple_witness(positives, negatives),
            Kind::Map => self.map_witness(positives, negatives),
            Kind::Record => self.record_witness(positives, negatives),
            _ => self.fun_witness(positives, negatives),
        }
    }
}
