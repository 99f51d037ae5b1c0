//! Summaries: fixed-size approximations of types, which settle most questions with no search.
//!
//! Each bit stands for a *feature* that a term can have, such as "is a pair whose first element is
//! an atom that hashes to 7". A summary has three sets of features, with these invariants:
//!
//! - `sure`: for each of these features, some term of the type has it.
//! - `possible`: every feature of every term of the type is among these.
//! - `whole`: every term that has one of these features is in the type.
//!
//! So `sure` and `whole` may be too small and `possible` too large, but never the reverse.
//! Summaries combine as their types do, and a quick check answers `None` when they do not settle
//! it.
//!
//! ```text
//! A = 1..3   B = integer()   possible(A) \ whole(B) fits no term, so A ⊆ B
//! A = 1..3   B = atom()      sure(A) \ possible(B) is not empty, so A ⊄ B
//! ```

mod alternatives;
mod features;
mod survey;

use std::ops::{BitAnd, BitOr, Not};

pub use alternatives::Alternatives;
use features::Features;

use crate::term::Kinds;

#[derive(Clone, Copy, Debug)]
pub struct Summary {
    sure: Features,
    possible: Features,
    whole: Features,
}

impl Summary {
    /// This is the summary of `none()`. Its negation is that of `any()`.
    pub const BOTTOM: Summary =
        Summary { sure: Features::NONE, possible: Features::NONE, whole: Features::NONE };

    /// Returns the summary that is true of every type.
    pub fn unknown() -> Summary {
        Summary { possible: Features::every(), ..Summary::BOTTOM }
    }

    /// Returns the kinds of which the type surely has a term, and those of which it may.
    pub fn kinds(&self) -> (Kinds, Kinds) {
        (self.sure.kinds(), self.possible.kinds())
    }

    /// Returns whether the type is empty, or `None` if that takes a search.
    #[inline]
    pub fn is_empty(&self) -> Option<bool> {
        if self.sure.is_any() { Some(false) } else { self.possible.fit_no_term().then_some(true) }
    }

    /// Returns whether `self ⊆ other`, or `None` if that takes a search.
    ///
    /// A term of `self \ other` has only features in `possible(self) \ whole(other)`.
    #[inline]
    pub fn is_within(&self, other: &Summary) -> Option<bool> {
        if self.sure.without(other.possible).is_any() {
            return Some(false);
        }
        self.possible.without(other.whole).fit_no_term().then_some(true)
    }

    /// Returns whether `self ∩ other` is empty, or `None` if that takes a search.
    #[inline]
    pub fn is_disjoint(&self, other: &Summary) -> Option<bool> {
        if (self.possible & other.possible).fit_no_term() {
            return Some(true);
        }
        (self.sure & other.whole | self.whole & other.sure).is_any().then_some(false)
    }
}

impl BitOr for Summary {
    type Output = Summary;
    #[inline]
    fn bitor(self, other: Summary) -> Summary {
        Summary {
            sure: self.sure | other.sure,
            possible: self.possible | other.possible,
            whole: self.whole | other.whole,
        }
    }
}

impl BitAnd for Summary {
    type Output = Summary;
    /// Both sides may have a term with some feature and yet share none, so a feature stays sure
    /// only if one side has all its terms.
    #[inline]
    fn bitand(self, other: Summary) -> Summary {
        Summary {
            sure: self.sure & other.whole | self.whole & other.sure,
            possible: self.possible & other.possible,
            whole: self.whole & other.whole,
        }
    }
}

impl Not for Summary {
    type Output = Summary;
    /// A feature that is impossible in `A` has all its terms in `¬A`, and one that is whole in `A`
    /// has none there.
    #[inline]
    fn not(self) -> Summary {
        let (every, outside) = (Features::every(), Features::every().without(self.possible));
        Summary { sure: outside, possible: every.without(self.whole), whole: outside }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::Budget;
    use crate::outline::{Coverage, Draft, compile};

    fn integers(low: i64, high: i64) -> Summary {
        let budget = Budget::new(u64::MAX);
        let mut draft = Draft::new(&budget);
        let root = draft.integers(Some(low.into()), Some(high.into())).unwrap();
        let graph = compile(&draft.finish().unwrap().0, Coverage::Roots(&[root]), &budget).unwrap();
        Summary::of(&graph, graph.id(root), &[], &budget).unwrap()
    }

    #[test]
    fn small_integers_need_no_search() {
        assert_eq!(integers(1, 3).is_within(&integers(0, 9)), Some(true));
        assert_eq!(integers(0, 9).is_within(&integers(1, 3)), Some(false));
        assert_eq!(integers(1, 3).is_disjoint(&integers(4, 9)), Some(true));
        assert_eq!((integers(1, 3) & !integers(0, 9)).is_empty(), Some(true));
        assert_eq!(integers(1, 9).is_within(&(integers(1, 3) | integers(4, 9))), Some(true));
    }

    #[test]
    fn integers_that_share_a_feature_are_left_to_the_search() {
        let (a, b) = (integers(1000, 1001), integers(1002, 1003));
        assert_eq!((a.is_within(&b), a.is_disjoint(&b), (a & b).is_empty()), (None, None, None));
    }
}
