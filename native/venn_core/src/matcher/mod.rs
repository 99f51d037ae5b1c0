//! Whether a live term is in a type, and if not, where it goes wrong.
//!
//! The term is read in place. What cannot be learnt from it there (a fun's arity, the outcome of
//! a predicate) is left open, and the host is asked once the rest of the term has had its say.

mod binaries;
mod explain;
mod formula;
mod funs;
mod literals;
mod located;
mod program;
mod shapes;
mod walk;

use rustc_hash::FxHashMap;

pub use binaries::Copies;
pub use explain::{Explanation, Fault, Hints, Misfit, Mismatch, Nearest, Step, explain};
pub use formula::{Formula, Node, Truth, Variable};
pub use program::Program;

use self::located::Located;
use self::walk::Walk;
use crate::budget::Budget;
use crate::error::Result;
use crate::set::{Graph, Id};
use crate::term::{Term, Views};

/// What the host has found out so far, by the address of the term.
#[derive(Default)]
pub struct Facts {
    pub measures: FxHashMap<u128, u64>,
    pub views: Views,
    /// Also by the index of the tested set.
    pub outcomes: FxHashMap<(u128, usize), bool>,
}

pub enum Outcome<T> {
    Decided(bool),
    /// The host should say the size of these bitstrings and the arity of these funs, and give a view
    /// of these native records.
    Measure(Vec<T>),
    /// The host should run as many of the formula's tests as it needs to.
    Test(Formula<T>, Truth),
}

/// Everything that stays the same while terms are checked against one type.
pub struct Matcher<'a, A> {
    pub graph: &'a Graph,
    pub program: &'a Program<A>,
    pub facts: &'a Facts,
    pub budget: &'a Budget<'a>,
}

impl<A: Ord + Clone> Matcher<'_, A> {
    /// Whether `term` is in one of `sets`.
    pub fn member<T: Term<Atom = A>>(&self, term: T, sets: &[Id]) -> Result<Outcome<T>> {
        let mut walk = Walk::new(self, false);
        let truth = walk.test_any(term, sets)?;
        // Taking each fun to be whatever suits is right only where nothing asks two things of it.
        if walk.has_met_fun && walk.has_met_boolean {
            return self.member_with_funs(term, sets);
        }
        Ok(match truth.as_bool() {
            Some(is_member) => Outcome::Decided(is_member),
            None if walk.unmeasured.is_empty() => Outcome::Test(walk.formula, truth),
            None => Outcome::Measure(walk.unmeasured.into_values().collect()),
        })
    }

    /// Whether `term` is in `set`, where the answer stands whatever else is asked of the term.
    pub fn unconditional_member<T: Term<Atom = A>>(
        &self,
        term: T,
        set: Id,
    ) -> Result<Option<bool>> {
        let mut walk = Walk::new(self, false);
        Ok(walk.test_any(term, &[set])?.as_bool().filter(|_| !walk.has_met_fun))
    }

    #[cold]
    fn member_with_funs<T: Term<Atom = A>>(&self, term: T, sets: &[Id]) -> Result<Outcome<T>> {
        let mut walk = Walk::new(self, true);
        let truth = walk.test_any(Located::root(term), sets)?;
        Ok(match truth.as_bool() {
            Some(is_member) => Outcome::Decided(is_member),
            None if !walk.unmeasured.is_empty() => {
                Outcome::Measure(walk.unmeasured.into_values().map(|found| found.term).collect())
            }
            None if walk.formula.needs_tests(&[truth]) => {
                Outcome::Test(walk.formula.map_terms(|found| found.term), truth)
            }
            None => {
                Outcome::Decided(funs::can_hold(&walk.formula, truth, self.graph, self.budget)?)
            }
        })
    }
}
