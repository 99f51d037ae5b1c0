//! Goals: the intersections whose emptiness the solver decides.
//!
//! A goal is kept in a canonical form, so that the memo table recognises it when it comes up again.
//!
//! ```text
//! A ∩ (B ∩ A) ∩ any() = A ∩ B
//! A ∩ B ∩ ¬A          = none()
//! ```

use smallvec::SmallVec;

use super::Solver;
use crate::budget::deeper;
use crate::set::{Flat, Id, Set};
use crate::term::Kind;

/// The members of a goal that a quick check looks at, so that it takes constant time.
const QUICK_MEMBERS: usize = 4;

/// An intersection of sets. Its members are sorted and distinct. None of them is a link, and none
/// is an intersection unless it is negated. The goal with no members is `any()`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Goal(SmallVec<[Id; 4]>);

impl Goal {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn iter(&self) -> std::slice::Iter<'_, Id> {
        self.0.iter()
    }

    pub fn contains(&self, id: Id) -> bool {
        self.0.binary_search(&id).is_ok()
    }

    /// Returns the goal of just the members that satisfy `is_kept`.
    pub fn only(&self, is_kept: impl Fn(Id) -> bool) -> Goal {
        Goal(self.0.iter().copied().filter(|id| is_kept(*id)).collect())
    }
}

impl Solver<'_> {
    /// Returns the intersection of `members`.
    pub(super) fn goal(&self, members: impl IntoIterator<Item = Id>) -> Goal {
        self.and_all(&Goal::default(), members)
    }

    /// Returns `goal ∩ more`.
    #[inline]
    pub(super) fn and(&self, goal: &Goal, more: Id) -> Goal {
        self.and_all(goal, [more])
    }

    /// Returns the intersection of `goal` and all of `more`.
    #[inline]
    pub(super) fn and_all(&self, goal: &Goal, more: impl IntoIterator<Item = Id>) -> Goal {
        let mut members = SmallVec::from_slice(&goal.0);
        more.into_iter().for_each(|id| self.push(&mut members, id));
        members.sort();
        members.dedup();
        // A set and its complement sort next to each other.
        if members.first() == Some(&Id::NONE) || members.windows(2).any(|pair| pair[0] == !pair[1])
        {
            return Goal(SmallVec::from_slice(&[Id::NONE]));
        }
        Goal(members)
    }

    /// Adds `id` to `members`. It flattens intersections, follows links, and applies what the
    /// semantics says about an uninterpreted set.
    fn push(&self, members: &mut SmallVec<[Id; 4]>, id: Id) {
        match self.space.set(id) {
            _ if id == Id::ANY => {}
            Set::Flat(_) => members.push(id),
            Set::All(inner) if !id.is_negated() => {
                inner.iter().for_each(|member| self.push(members, member.within(id.part())))
            }
            Set::All(_) => members.push(id),
            Set::Link(link) => deeper(|| self.push(members, self.space.linked(id, link))),
            Set::Uninterpreted(uninterpreted) => {
                match self.semantics.replacement(id, uninterpreted) {
                    Some(replacement) => deeper(|| self.push(members, replacement)),
                    None => {
                        if let Some(emptied) = self.semantics.emptied {
                            return members.push(emptied.canonical(id, uninterpreted));
                        }
                        members.push(id);
                        let Some(bounds) = self.semantics.bounds else { return };
                        // X = X ∩ ¬D, for each D that a bound makes disjoint from X.
                        for disjoint in bounds.disjoint_from(id, uninterpreted) {
                            deeper(|| self.push(members, !*disjoint));
                        }
                    }
                }
            }
        }
    }

    /// Checks whether one of the first members of `goal` is disjoint from `other`. `false` means
    /// "not shown".
    pub(super) fn quick_is_disjoint(&self, goal: &Goal, other: Id) -> bool {
        goal.iter().take(QUICK_MEMBERS).any(|id| self.quick_are_disjoint(*id, other))
    }

    /// Checks disjointness by kinds, literals and the index of tuples. `false` means "not shown".
    pub fn quick_are_disjoint(&self, a: Id, b: Id) -> bool {
        let (Some(a), Some(b)) = (self.space.flat(a), self.space.flat(b)) else { return false };
        let shared = a.present & b.present;
        let is_scalar = [Kind::Atom, Kind::Integer, Kind::Bits].map(Into::into).contains(&shared);
        let lacks = |a: &Flat, b: &Flat| {
            a.literal().is_some_and(|literal| b.contains(&literal) == Some(false))
        };
        let differ_as_tuples = || match (&*a.entries, &*b.entries) {
            ([a], [b]) if a.kind == Kind::Tuple && b.kind == Kind::Tuple => a.is_apart_from(b),
            _ => false,
        };
        shared.is_empty()
            || (is_scalar && (lacks(a, b) || lacks(b, a)))
            || (shared == Kind::Tuple.into() && differ_as_tuples())
    }
}
