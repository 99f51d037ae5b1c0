//! How one search treats the sets that cannot be seen into.
//!
//! A search errs in one direction. By default it finds a term wherever *some* meaning of those
//! sets might put one, so its "empty" holds for all meanings. A *certain* search finds only terms
//! that *every* meaning puts there, so its "empty" says nothing.

use rustc_hash::FxHashMap;

use super::{Bounds, Goal, Solver, Space, Witness};
use crate::Name;
use crate::error::{Problem, Result};
use crate::name::QualifiedName;
use crate::set::{Id, Test, Uninterpreted};

/// Solvers nest only through recursion in the arguments of a negated `fun((...) -> R)`. Such a
/// type can be a paradox, so past this depth the answer is that there is none.
const MAX_NESTING: usize = 8;

/// The uninterpreted sets whose meaning a search takes as given.
pub type Interpretation = FxHashMap<Id, Id>;

/// What makes an uninterpreted set the same in every graph, apart from its arguments.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Identity<'s> {
    Test(&'s [u8]),
    Sealed(&'s QualifiedName),
    Variable(&'s Name),
}

impl<'s> Identity<'s> {
    pub fn of<I>(uninterpreted: &'s Uninterpreted<I>) -> Self {
        match uninterpreted {
            Uninterpreted::Tested { test, .. } => Identity::Test(&test.key),
            Uninterpreted::Sealed { name, .. } => Identity::Sealed(name),
            Uninterpreted::Variable(name) => Identity::Variable(name),
        }
    }

    /// Whether being in the one can say anything about being in the other.
    pub fn may_bear_on(self, other: Identity) -> bool {
        self == other || matches!((self, other), (Identity::Test(_), Identity::Test(_)))
    }
}

#[derive(Clone, Copy, Default)]
pub struct Semantics<'s> {
    pub tests: Tests,
    pub sealed: Sealed,
    pub relations: Option<&'s Relations>,
    pub interpretation: Option<&'s Interpretation>,
    pub bounds: Option<&'s Bounds>,
    /// Sets that are known to be inhabited, each with a term to stand for the unknown member.
    pub inhabited: &'s [(Id, crate::term::Value)],
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Tests {
    /// Find a term that some meaning of the tests puts in the goal. If there is none, the goal
    /// is empty whatever they mean.
    #[default]
    Possible,
    /// Find a term that every meaning puts in the goal. Finding none says nothing.
    Certain,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub enum Sealed {
    /// As [`Tests::Possible`]: it could have any definition.
    #[default]
    Possible,
    /// As [`Tests::Certain`].
    Certain,
    /// It shares no term with anything but itself and `any()`.
    Nominal,
    /// It is its definition. A variable has none, and stays possible.
    Open,
}

/// What extensions have said of pairs of their types, by the keys of those.
#[derive(Default)]
pub struct Relations(pub Vec<Relation>);

pub struct Relation {
    pub keys: [Box<[u8]>; 2],
    pub is_subtype: Option<bool>,
    pub is_disjoint: Option<bool>,
}

impl Relations {
    pub fn between(&self, a: &Test, b: &Test) -> Option<&Relation> {
        self.0.iter().find(|relation| relation.keys[0] == a.key && relation.keys[1] == b.key)
    }
}

impl Semantics<'_> {
    /// Takes each sealed type as its definition.
    pub fn open() -> Self {
        Semantics { sealed: Sealed::Open, ..Semantics::default() }
    }

    /// Finds only terms that are there whatever the uninterpreted sets of `space` mean.
    pub fn certain(space: &Space) -> Self {
        Semantics {
            tests: if space.has_tests() { Tests::Certain } else { Tests::Possible },
            sealed: if space.has_sealed() { Sealed::Certain } else { Sealed::Possible },
            ..Semantics::default()
        }
    }

    /// Whether a goal with no witness is really empty.
    pub(super) fn is_exhaustive(&self) -> bool {
        self.tests == Tests::Possible && self.sealed != Sealed::Certain
    }

    /// What stands for `id` in this reading, if not itself.
    pub(super) fn replacement(&self, id: Id, uninterpreted: &Uninterpreted<Id>) -> Option<Id> {
        let replacement = match uninterpreted {
            Uninterpreted::Sealed { definition, .. } if self.sealed == Sealed::Open => {
                Some(definition.within(id.part()))
            }
            _ => self.interpretation?.get(&id.negated_if(id.is_negated())).copied(),
        };
        replacement.map(|replacement| replacement.negated_if(id.is_negated()))
    }
}

impl<'s> Solver<'s> {
    /// A solver with no assumptions, which errs in the other direction.
    pub(super) fn opposite(&self) -> Result<Solver<'s>> {
        let tests = match self.semantics.tests {
            Tests::Possible if self.space.has_tests() => Tests::Certain,
            _ => Tests::Possible,
        };
        let sealed = match self.semantics.sealed {
            Sealed::Possible if self.space.has_sealed() => Sealed::Certain,
            Sealed::Certain => Sealed::Possible,
            same => same,
        };
        self.nested(Semantics { tests, sealed, ..self.semantics })
    }

    /// A solver with no assumptions, whose "empty" holds for all meanings.
    pub(super) fn hopeful(&self) -> Result<Solver<'s>> {
        let sealed = self.semantics.sealed;
        let sealed = if sealed == Sealed::Certain { Sealed::Possible } else { sealed };
        self.nested(Semantics { tests: Tests::Possible, sealed, ..self.semantics })
    }

    fn nested(&self, semantics: Semantics<'s>) -> Result<Solver<'s>> {
        if self.nesting == MAX_NESTING {
            return Err(Problem::Exhausted.into());
        }
        let solver = Solver::new(self.space, semantics, self.budget);
        Ok(Solver { nesting: self.nesting + 1, depth: self.depth, ..solver })
    }

    /// A set that an extension has called inhabited, and that lies within `goal`, shows it so too.
    pub(super) fn known_member(&mut self, goal: &Goal) -> Result<Witness> {
        let Semantics { inhabited, tests, .. } = self.semantics;
        for (set, member) in inhabited.iter().filter(|_| tests == Tests::Certain) {
            if self.hopeful()?.is_subset(*set, self.space.all(goal.iter().copied()))? {
                return Ok(Some(member.clone()));
            }
        }
        Ok(None)
    }

    /// Whether one term can be in and out of the uninterpreted sets of `goal`, as it asks.
    pub(super) fn allows_uninterpreted(&mut self, goal: &Goal) -> Result<bool> {
        let space = self.space;
        let uninterpreted = || goal.iter().filter_map(|&id| Some((id, space.uninterpreted(id)?)));
        let is_distrusted = |(_, uninterpreted): (Id, &Uninterpreted<Id>)| match uninterpreted {
            Uninterpreted::Tested { .. } => self.semantics.tests == Tests::Certain,
            Uninterpreted::Sealed { .. } | Uninterpreted::Variable(_) => {
                self.semantics.sealed == Sealed::Certain
            }
        };
        if uninterpreted().any(is_distrusted) {
            return Ok(false);
        }
        for inside in uninterpreted().filter(|(id, _)| !id.is_negated()) {
            self.budget.spend(goal.len())?;
            let is_nominal = self.semantics.sealed == Sealed::Nominal
                && matches!(inside.1, Uninterpreted::Sealed { .. });
            if is_nominal && goal.iter().any(|id| space.flat(*id).is_some()) {
                return Ok(false);
            }
            for other in uninterpreted() {
                if self.contradict(inside, other)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Whether being in the first rules out what is asked about the second.
    fn contradict(
        &mut self,
        (inside, a): (Id, &Uninterpreted<Id>),
        (other, b): (Id, &Uninterpreted<Id>),
    ) -> Result<bool> {
        match (a, b) {
            (Uninterpreted::Tested { test: a, .. }, Uninterpreted::Tested { test: b, .. }) => {
                let relations = self.semantics.relations;
                self.budget.spend(relations.map_or(0, |relations| relations.0.len() / 4))?;
                let relation = relations.and_then(|relations| relations.between(a, b));
                Ok(match other.is_negated() {
                    true => {
                        a == b || relation.is_some_and(|relation| relation.is_subtype == Some(true))
                    }
                    false => relation.is_some_and(|relation| relation.is_disjoint == Some(true)),
                })
            }
            (
                Uninterpreted::Sealed { name, arguments: ours, .. },
                Uninterpreted::Sealed { name: other_name, arguments: theirs, .. },
            ) => {
                if name != other_name || !other.is_negated() {
                    return Ok(name != other_name
                        && !other.is_negated()
                        && self.semantics.sealed == Sealed::Nominal);
                }
                for ((ours, a), (theirs, b)) in ours.iter().zip(theirs) {
                    let (ours, theirs) = (ours.within(inside.part()), theirs.within(other.part()));
                    for (matters, excess) in [
                        (a.covariant || b.covariant, [ours, !theirs]),
                        (a.contravariant || b.contravariant, [theirs, !ours]),
                    ] {
                        let excess = self.goal(excess);
                        if matters && self.solve(&excess)?.is_some() {
                            self.rely_on(&excess)?;
                            return Ok(false);
                        }
                    }
                }
                Ok(true)
            }
            (Uninterpreted::Variable(a), Uninterpreted::Variable(b)) => {
                Ok(a == b && other.is_negated())
            }
            _ => Ok(false),
        }
    }
}
