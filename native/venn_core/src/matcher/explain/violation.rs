//! A violation is one reason why a term is not in one branch of a union.

use smallvec::SmallVec;

use super::explainer::Branch;
use super::report::{Fault, Step};
use crate::outline::Ref;
use crate::term::Term;

/// The penalty for a wrong tag in a map. A missing or unexpected key costs 1, so a wrong tag
/// outweighs any realistic number of them.
pub(super) const WRONG_TAG_PENALTY: usize = 1 << 24;

/// This says how many of a branch's violations are wanted.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Extent {
    First,
    All,
}

/// The result of comparing a term with one branch.
pub(super) struct Assessment<T> {
    /// The higher this is, the less likely it is that the branch was intended.
    pub penalty: usize,
    /// The violations in the order of the term. The first is the same for either [`Extent`].
    pub violations: Violations<T>,
}

pub(super) type Violations<T> = SmallVec<[Violation<T>; 1]>;

pub(super) enum Violation<T> {
    /// A part fails a set. The fields are its position, the step to it, the part and the set.
    Part(usize, Step<T>, T, Ref),
    /// The rest of a list should be in a set. If the item before it fails, the rest has not been
    /// tested and may fit.
    Rest(T, Ref),
    /// The term itself is at fault, as when a map lacks a key.
    Whole(Fault<T>),
}

/// This is what a violation is about. Two branches that blame the same thing have equal subjects.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Subject {
    Part(usize),
    Rest,
    Required(Ref),
    Key(u128),
    Whole,
}

impl<T: Term> Violation<T> {
    pub fn subject(&self) -> Subject {
        match self {
            Violation::Part(position, ..) => Subject::Part(*position),
            Violation::Rest(..) => Subject::Rest,
            Violation::Whole(Fault::MissingKey(key, _) | Fault::ShadowedKey(key)) => {
                Subject::Required(*key)
            }
            Violation::Whole(Fault::UnexpectedKey(key, _)) => Subject::Key(key.address()),
            Violation::Whole(Fault::Mismatch) => Subject::Whole,
        }
    }
}

/// The branches that the term was probably intended for, each with its first violation.
pub(super) type Intended<'a, T> = SmallVec<[(Branch<'a>, Violation<T>); 2]>;
