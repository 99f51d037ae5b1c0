//! Finds where a term that is not in a type goes wrong.
//!
//! A non-member fails every branch of a union, but its author intended only some of them: those
//! with its tag, or with most of its keys. The search follows only those branches. If several are
//! left it follows them together, and reports the deepest mistake.
//!
//! ```text
//! {ok, [1, x]} against {ok, [integer()]} | {error, atom()}
//! The tag selects the first branch. The mistake is x, at element 2, item 2.
//! ```
//!
//! The choice of branches is a heuristic, but a part is blamed only if it certainly fails the sets
//! that are reported for it. To find more mistakes the search backtracks, and goes on after the
//! last mistake at each level above it. So no part is searched twice, and the first of many
//! mistakes is the one that would be found alone.
//!
//! The files form layers, and each uses only earlier ones:
//!
//! - `report`, `explainer`, `candidate` and `violation` define the data and the basic tests.
//! - `nearest`, `maps`, `tags`, `intended`, `clauses` and `hints` examine one level of the term.
//! - `descent` finds one mistake, and `backtrack` finds the following ones.
//!
//! Budget weights here are rough relative costs: one step for each item that is visited, and a few
//! for an item that is also hashed, sorted or allocated.

mod backtrack;
mod candidate;
mod clauses;
mod descent;
mod explainer;
mod hints;
mod intended;
mod maps;
mod nearest;
mod report;
mod tags;
mod violation;

pub use self::report::{Fault, Hints, Mismatch, Nearest, Step};

use self::backtrack::Backtracker;
use self::candidate::Candidate;
use self::descent::Descent;
use self::explainer::Explainer;
use super::{Formula, Matcher, Truth};
use crate::error::Result;
use crate::outline::{Outline, Ref};
use crate::term::Term;

pub enum Explanation<T> {
    Found(Vec<Mismatch<T>>),
    /// A mistake may lie in one of these terms, which the host should measure.
    Measure(Vec<T>),
    /// Each of these nodes may hide a mistake. The host should run their predicates.
    Undecided(Formula<T>, Vec<Truth>),
}

/// A term that is in none of `nodes`.
pub struct NonMember<'n, T> {
    pub term: T,
    pub nodes: &'n [Ref],
    /// This says whether the term is a tuple of arguments, and each node is what one clause of a
    /// spec takes.
    pub is_call: bool,
}

/// Finds up to `limit` mistakes. With a limit of one, the host is asked to run no more predicates.
pub fn explain<T: Term>(
    matcher: &Matcher<T::Atom>,
    outline: &Outline,
    NonMember { term, nodes, is_call }: NonMember<T>,
    limit: usize,
) -> Result<Explanation<T>> {
    let mut explainer = Explainer::new(matcher, outline);
    let certainly_fails = explainer.fails_all(term, nodes)?;
    let mut search = Backtracker::new(Descent::new(explainer, is_call, limit));
    let root = Candidate::root(term, nodes);
    // If the failure depends on an unknown fact, no one part can be blamed.
    let first = if certainly_fails { search.first_mistake(root)? } else { (root, Fault::Mismatch) };
    let (mut found, mut next) = (Vec::new(), Some(first));
    while let Some((candidate, fault)) = next.filter(|_| search.descent.wanted > 0) {
        found.push(search.descent.report(candidate, fault)?);
        search.descent.wanted -= 1;
        next = search.next_mistake()?;
    }
    let Explainer { walk, undecided, .. } = search.descent.explainer;
    Ok(if !walk.unmeasured.is_empty() {
        Explanation::Measure(walk.unmeasured.into_values().collect())
    } else if limit > 1 && walk.formula.needs_tests(&undecided) {
        Explanation::Undecided(walk.formula, undecided)
    } else {
        Explanation::Found(found)
    })
}
