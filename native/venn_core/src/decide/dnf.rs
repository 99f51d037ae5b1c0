//! Puts a goal in disjunctive normal form (DNF), for callers that need all of a set and not one
//! witness.
//!
//! This is the normal form of Frisch, Castagna and Benzaken, "Semantic subtyping" (JACM 2008), made
//! in two stages. `flat_cases` distributes until only flat unions and their complements are
//! intersected. For one kind, `shape_cases` then chooses a shape from each positive union, and
//! subtracts the shapes of the negative unions.
//!
//! ```text
//! G ∩ ¬(A ∩ B)               = (G ∩ ¬A) ∪ (G ∩ ¬B)
//! (P1 ∪ P2) ∩ Q ∩ ¬(N1 ∪ N2) = (P1 ∩ Q \ N1 \ N2) ∪ (P2 ∩ Q \ N1 \ N2)
//! ```
//!
//! Invariant: apart from uninterpreted sets, the union of the cases is the goal. Cases may overlap,
//! and may be empty, which `has_term` tells.

use std::sync::atomic::Ordering;

use smallvec::SmallVec;

use super::unions::Shapes;
use super::{Goal, Listing, Placed, STEPS_PER_GOAL, Solver};
use crate::budget::{Budget, deeper};
use crate::error::Result;
use crate::set::{Flat, Id, Set, Union};
use crate::term::{Kind, Kinds};

/// An intersection of flat unions and complements of them.
pub struct FlatCase<'s> {
    pub unions: SmallVec<[(Id, &'s Flat); 2]>,
    /// The uninterpreted sets that the case is also within. The functions here ignore them.
    pub uninterpreted: Vec<Id>,
}

/// The terms of one kind that have all of some shapes and none of others. It may be empty.
#[derive(Default)]
pub struct ShapeCase<'s> {
    pub positives: Shapes<'s>,
    /// This leaves out the negatives that the index shows to be disjoint from the positives.
    pub negatives: Shapes<'s>,
}

impl<'s> Solver<'s> {
    /// Returns the DNF of the intersection of `sets`. An uninterpreted set counts as everything,
    /// and so does its complement, unless the case is contradictory.
    pub fn flat_cases(&mut self, sets: &[Id]) -> Result<Vec<FlatCase<'s>>> {
        let mut cases = Vec::new();
        self.add_flat_cases(&self.goal(sets.iter().copied()), &mut cases)?;
        Ok(cases)
    }

    fn add_flat_cases(&mut self, goal: &Goal, cases: &mut Vec<FlatCase<'s>>) -> Result<()> {
        self.budget.spend(STEPS_PER_GOAL + goal.len())?;
        let space = self.space;
        // A goal has an intersection as a member only when it is negated, which makes it a union.
        let mut choices = goal.iter().filter_map(|&id| match space.set(id) {
            Set::All(members) => Some((id, members)),
            _ => None,
        });
        let Some((choice, members)) = choices.next() else {
            if !goal.contains(Id::NONE) && self.allows_uninterpreted(goal)? {
                cases.push(FlatCase {
                    unions: goal
                        .iter()
                        .filter_map(|&id| Some((id, space.set(id).flat()?)))
                        .collect(),
                    uninterpreted: goal
                        .iter()
                        .copied()
                        .filter(|id| !id.is_negated() && space.uninterpreted(*id).is_some())
                        .collect(),
                });
            }
            return Ok(());
        };
        // With more choices to come, a dead end is worth finding early.
        if choices.next().is_some() && self.is_empty(goal.iter().as_slice())? {
            return Ok(());
        }
        let rest = goal.only(|id| id != choice);
        members.iter().try_for_each(|member| {
            let branch = self.and(&rest, !member.within(choice.part()));
            deeper(|| self.add_flat_cases(&branch, cases))
        })
    }

    /// Returns the DNF of the terms of `kind` in `flat_case`. The kind must be one that shapes
    /// describe.
    pub fn shape_cases(
        &mut self,
        flat_case: &FlatCase<'s>,
        kind: Kind,
    ) -> Result<Vec<ShapeCase<'s>>> {
        if !flat_case.may_have(kind) {
            return Ok(Vec::new());
        }
        let space = self.space;
        let listings = |is_negated| {
            let unions = flat_case
                .unions
                .iter()
                .filter(move |(id, flat)| id.is_negated() == is_negated && flat.shaped().has(kind));
            unions.map(|(id, flat)| (id.part(), Listing::new(id.part(), flat, kind)))
        };
        let mut cases = vec![ShapeCase::default()];
        for (part, union) in listings(false) {
            for case in std::mem::take(&mut cases) {
                for &entry in union.meeting(&case.positives, space).into_iter().flatten() {
                    self.budget.spend(STEPS_PER_GOAL + case.positives.len())?;
                    let mut positives = case.positives.clone();
                    positives.push(space.placed(part, entry));
                    // `meeting` takes the arity and the tag from the last.
                    positives.sort_by_key(|shape| shape.entry.detail());
                    if positives.len() == 1
                        || kind == Kind::Fun
                        || self.has_term(kind, &positives, &[])?
                    {
                        cases.push(ShapeCase { positives, negatives: Shapes::new() });
                    }
                }
            }
        }
        for (part, union) in listings(true) {
            cases.retain(|case| !case.positives.iter().any(|shape| union.has_copy(*shape, space)));
            for case in &mut cases {
                for run in union.meeting(&case.positives, space) {
                    self.budget.spend(1 + run.len())?;
                    case.negatives.extend(run.iter().map(|entry| space.placed(part, *entry)));
                }
            }
        }
        Ok(cases)
    }

    /// Returns whether some term of `kind` has all of `positives` and none of `negatives`. The
    /// shapes may have any arities.
    pub fn has_term(
        &mut self,
        kind: Kind,
        positives: &[Placed<'s>],
        negatives: &[Placed<'s>],
    ) -> Result<bool> {
        // A single shape caches that it is inhabited, unless that could depend on an
        // interpretation.
        let cached = if let ([only], []) = (positives, negatives) {
            Some(&only.indexed.is_inhabited)
        } else {
            None
        };
        let cached = cached.filter(|_| !self.space.has_uninterpreted());
        if cached.is_some_and(|known| known.load(Ordering::Relaxed)) {
            return Ok(true);
        }
        let arity = positives.iter().find_map(|shape| shape.shape().arity());
        let fits = |shape: &Placed| {
            arity.is_none() || shape.shape().arity().is_none_or(|own| Some(own) == arity)
        };
        let negatives: Shapes = negatives.iter().copied().filter(fits).collect();
        let has_term = positives.iter().all(fits)
            && self.shapes_witness(kind, positives, &negatives)?.is_some();
        cached.filter(|_| has_term).inspect(|known| known.store(true, Ordering::Relaxed));
        Ok(has_term)
    }
}

impl ShapeCase<'_> {
    /// Returns the arity of the case's tuples or funs, if a positive shape fixes it.
    pub fn arity(&self) -> Option<usize> {
        self.positives.iter().find_map(|shape| shape.shape().arity())
    }
}

impl FlatCase<'_> {
    /// A quick check of whether the case has terms of `kind`. Only `false` is certain.
    pub fn may_have(&self, kind: Kind) -> bool {
        let allows = |(id, flat): &(Id, &Flat)| {
            if id.is_negated() { !flat.full.has(kind) } else { flat.present.has(kind) }
        };
        Kinds::inhabited().has(kind) && self.unions.iter().all(allows)
    }

    /// Returns the case's atoms and numbers, and the kinds of which no union lists a shape.
    pub fn scalars(&self, budget: &Budget) -> Result<Flat> {
        // Each union is passed over three times: to complement it, to merge it, and to complement
        // the result.
        budget.spend(3 * self.unions.iter().map(|(_, flat)| flat.size()).sum::<usize>())?;
        // A ∩ ¬B = ¬(¬A ∪ B)
        let excluded = |(id, flat): &(Id, &Flat)| {
            if id.is_negated() { (*flat).clone() } else { flat.outside() }
        };
        let excluded: Vec<Flat> = self.unions.iter().map(excluded).collect();
        let mut union = Union::default();
        excluded.iter().for_each(|flat| union.add(flat));
        Ok(union.finish().outside())
    }
}
