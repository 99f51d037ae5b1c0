//! A few words about a type, which settle most questions and operations with no search.
//!
//! Each bit stands for a feature that a term can have, such as "is a pair tagged with an atom that
//! hashes to 7". A summary says which features some term of the type *surely* has, which its terms
//! *possibly* have, and of which it holds the *whole*: every term with that feature.
//!
//! Invariant: each of the three may err only towards saying less.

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
    pub const BOTTOM: Summary =
        Summary { sure: Features::NONE, possible: Features::NONE, whole: Features::NONE };

    /// What holds of any type.
    pub fn unknown() -> Summary {
        Summary { possible: Features::every(), ..Summary::BOTTOM }
    }

    /// The kinds of which it surely has a term, and those of which it may.
    pub fn kinds(&self) -> (Kinds, Kinds) {
        (self.sure.kinds(), self.possible.kinds())
    }

    /// Each of these is `None` where it takes a search.
    #[inline]
    pub fn is_empty(&self) -> Option<bool> {
        if self.sure.is_any() { Some(false) } else { self.possible.fit_no_term().then_some(true) }
    }

    #[inline]
    pub fn is_within(&self, other: &Summary) -> Option<bool> {
        if self.sure.without(other.possible).is_any() {
            return Some(false);
        }
        self.possible.without(other.whole).fit_no_term().then_some(true)
    }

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
    /// Two terms with one feature need not be one term, unless one side has them all.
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
    #[inline]
    fn not(self) -> Summary {
        let (every, outside) = (Features::every(), Features::every().without(self.possible));
        Summary { sure: outside, possible: every.without(self.whole), whole: outside }
    }
}
