//! The rules for uninterpreted sets: predicates, extensions, sealed types and variables.
//!
//! The engine does not know which terms such a set contains. An *interpretation* is one choice of
//! contents for all of them. One search cannot cover every interpretation exactly, so it approximates
//! in a known direction, which its [`Semantics`] selects:
//!
//! | Reading | It finds a term that | A witness | No witness |
//! |---|---|---|---|
//! | possible (the default) | some interpretation might put in the goal | may be spurious | proves the goal always empty |
//! | certain | every interpretation puts in the goal | is real | proves nothing |
//!
//! ```text
//!                 possible     certain
//! atom() ∩ P      an atom      no witness
//! P ∩ ¬P          no witness   no witness
//! atom() ∪ P      an atom      an atom
//! ```
//!
//! A *test* is a predicate or an extension: a set whose members only the host can recognise.

use rustc_hash::FxHashMap;

use super::{Bounds, Emptied, Goal, Mode, Solver, Space, Witness};
use crate::Name;
use crate::error::{Problem, Result};
use crate::name::QualifiedName;
use crate::set::{Id, Test, Uninterpreted};

/// Solvers nest only through recursion in the arguments of a negated `fun((...) -> R)`. Such a type
/// can be a paradox, so past this depth the answer is unknown.
const MAX_NESTING: usize = 8;
/// Comparing the keys of a relation is cheap, so several comparisons count as one step.
const RELATIONS_PER_STEP: usize = 4;

/// Maps some uninterpreted sets, never negated, to the sets that a search uses in their place.
pub type Interpretation = FxHashMap<Id, Id>;

/// This is what makes an uninterpreted set the same in every graph, apart from its arguments.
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

    /// Returns whether membership of one set can imply anything about membership of the other.
    /// Different tests can be linked by a [`Relation`].
    pub fn may_bear_on(self, other: Identity) -> bool {
        self == other || matches!((self, other), (Identity::Test(_), Identity::Test(_)))
    }
}

/// This says how a search reads the uninterpreted sets. The default is the possible reading, with
/// nothing known about them.
#[derive(Clone, Copy, Default)]
pub struct Semantics<'s> {
    pub tests: Tests,
    pub sealed: Sealed,
    /// This is what extensions have said about pairs of their types.
    pub relations: Option<&'s Relations>,
    /// The sets whose contents are taken as given, in whole or in part.
    pub interpretation: Option<&'s Interpretation>,
    /// The bounds on the variables that tallying solves for.
    pub bounds: Option<&'s Bounds>,
    /// The variable goals that those bounds came from. A tracing solver uses these instead.
    pub emptied: Option<&'s Emptied>,
    /// Sets that are known to be inhabited, each with a term to stand for the unknown member.
    pub inhabited: &'s [(Id, crate::term::Value)],
}

/// The reading of predicates and extensions.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Tests {
    /// The search finds a term that some interpretation might put in the goal. If there is none,
    /// the goal is empty under all of them.
    #[default]
    Possible,
    /// The search finds a term that every interpretation puts in the goal. Finding none proves
    /// nothing.
    Certain,
}

/// The reading of sealed types and variables.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Sealed {
    /// This works like [`Tests::Possible`]: a sealed type could have any definition.
    #[default]
    Possible,
    /// This works like [`Tests::Certain`].
    Certain,
    /// A sealed type is disjoint from every flat union but `any()`, and from sealed types with
    /// other names.
    Nominal,
    /// A sealed type is replaced by its definition. A variable has none, and is read as possible.
    Open,
}

/// This is what extensions have said about pairs of their types.
#[derive(Default)]
pub struct Relations(pub Vec<Relation>);

/// The answers about an ordered pair of extension types. `None` means that there was no answer.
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
    /// Returns the semantics that replaces each sealed type by its definition.
    pub fn open() -> Self {
        Semantics { sealed: Sealed::Open, ..Semantics::default() }
    }

    /// Returns the semantics that finds only terms that are in the goal under every interpretation.
    /// It stays exhaustive if `space` has no uninterpreted sets.
    pub fn certain(space: &Space) -> Self {
        Semantics {
            tests: if space.has_tests() { Tests::Certain } else { Tests::Possible },
            sealed: if space.has_sealed() { Sealed::Certain } else { Sealed::Possible },
            ..Semantics::default()
        }
    }

    /// Returns whether a goal with no witness is proven empty.
    pub(super) fn is_exhaustive(&self) -> bool {
        self.tests == Tests::Possible && self.sealed != Sealed::Certain
    }

    /// Returns the set to use in place of `id`, which is `uninterpreted` or its complement.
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
    /// Returns a nested solver that approximates in the other direction.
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
        self.nested(Mode::First, Semantics { tests, sealed, ..self.semantics })
    }

    /// Returns a nested solver whose "empty" holds under every interpretation.
    pub(super) fn exhaustive(&self, mode: Mode) -> Result<Solver<'s>> {
        let sealed = self.semantics.sealed;
        let sealed = if sealed == Sealed::Certain { Sealed::Possible } else { sealed };
        self.nested(mode, Semantics { tests: Tests::Possible, sealed, ..self.semantics })
    }

    /// Returns a solver that shares the budget and the depth, but none of the assumptions.
    fn nested(&self, mode: Mode, semantics: Semantics<'s>) -> Result<Solver<'s>> {
        if self.nesting == MAX_NESTING {
            return Err(Problem::Exhausted.into());
        }
        let solver = Solver::in_mode(
            mode,
            self.space,
            Semantics { emptied: None, ..semantics },
            self.budget,
        );
        Ok(Solver { nesting: self.nesting + 1, depth: self.depth, ..solver })
    }

    /// Returns the term that stands for a member of a set that is known to be inhabited, if that
    /// set is included in `goal`. Only the certain reading needs this.
    pub(super) fn known_member(&mut self, goal: &Goal) -> Result<Witness> {
        let Semantics { inhabited, tests, .. } = self.semantics;
        for (set, member) in inhabited.iter().filter(|_| tests == Tests::Certain) {
            if self
                .exhaustive(Mode::First)?
                .is_subset(*set, self.space.all(goal.iter().copied()))?
            {
                return Ok(Some(member.clone()));
            }
        }
        Ok(None)
    }

    /// Returns whether one term can satisfy all the uninterpreted members of `goal`. The certain
    /// reading allows none, since some interpretation leaves any given term out.
    pub(super) fn allows_uninterpreted(&mut self, goal: &Goal) -> Result<bool> {
        let space = self.space;
        let uninterpreted = || goal.iter().filter_map(|&id| Some((id, space.uninterpreted(id)?)));
        let is_uncertain = |(_, uninterpreted): (Id, &Uninterpreted<Id>)| match uninterpreted {
            Uninterpreted::Tested { .. } => self.semantics.tests == Tests::Certain,
            Uninterpreted::Sealed { .. } | Uninterpreted::Variable(_) => {
                self.semantics.sealed == Sealed::Certain
            }
        };
        if uninterpreted().any(is_uncertain) {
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

    /// Returns whether `inside ∩ other` is empty under every interpretation. `inside` is not
    /// negated.
    fn contradict(
        &mut self,
        (inside, a): (Id, &Uninterpreted<Id>),
        (other, b): (Id, &Uninterpreted<Id>),
    ) -> Result<bool> {
        match (a, b) {
            (Uninterpreted::Tested { test: a, .. }, Uninterpreted::Tested { test: b, .. }) => {
                let relations = self.semantics.relations;
                self.budget.spend(
                    relations.map_or(0, |relations| relations.0.len() / RELATIONS_PER_STEP),
                )?;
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
                if !other.is_negated() {
                    return Ok(name != other_name && self.semantics.sealed == Sealed::Nominal);
                } else if name != other_name {
                    return Ok(false);
                }
                // s(A) ∩ ¬s(B) = ∅ if A ⊆ B for each covariant parameter, and B ⊆ A for each
                // contravariant one.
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
