//! Decides whether a live term is a member of a type, and explains where a non-member goes wrong.
//!
//! The term is read in place and is never copied. A [`Program`] holds lookup tables for the type,
//! and a `Walk` uses them to match the term from the outside in.
//!
//! Some facts cannot be read from the term: a fun's arity, the size of some bitstrings, the fields
//! of a native record, and the result of a user's predicate. The matcher never guesses them. It
//! treats them as unknown and goes on, and asks the host (the VM, through the NIF) only if the
//! answer still depends on them. The host adds what it learns to [`Facts`] and calls again.
//!
//! ```text
//! type {integer(), fun((a) -> b)}
//! {x, F}  Decided(false), whatever F is
//! {1, F}  Measure([F]), and then Decided(true) if the arity of F is 1
//! ```

mod alternatives;
mod binaries;
mod excerpt;
mod explain;
mod formula;
mod funs;
mod literals;
mod located;
mod program;
mod shapes;
mod spelling;
mod walk;

use rustc_hash::FxHashMap;

pub use binaries::Copies;
pub use excerpt::{MAX_LISTED, excerpt};
pub use explain::{Explanation, Fault, Hints, Mismatch, Nearest, NonMember, Step, explain};
pub use formula::{Formula, Node, Truth, Variable};
pub use program::Program;

use self::located::Located;
use self::walk::Walk;
use crate::budget::Budget;
use crate::error::Result;
use crate::set::{Graph, Id};
use crate::term::{Term, Views};

/// The facts that the host has supplied so far, keyed by the address of the term.
#[derive(Default)]
pub struct Facts {
    /// The size in bits of a bitstring, or the arity of a fun.
    pub measures: FxHashMap<u128, u64>,
    /// The view of a native record, which is a tuple `{Module, Name, Fields}`.
    pub views: Views,
    /// The result of a predicate. The key also has the index of the predicate's set.
    pub outcomes: FxHashMap<(u128, usize), bool>,
}

/// The answer to a membership test, or the question that the host must answer first.
pub enum Outcome<T> {
    Decided(bool),
    /// The host should say the size of these bitstrings and the arity of these funs, and give a view
    /// of these native records.
    Measure(Vec<T>),
    /// The term is a member if this node of the formula is true. The host should run as many of the
    /// formula's predicates as it needs to evaluate it.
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
    /// Decides whether `term` is in one of `sets`.
    pub fn member<T: Term<Atom = A>>(&self, term: T, sets: &[Id]) -> Result<Outcome<T>> {
        let mut walk = Walk::new(self, false);
        let truth = walk.test_any(term, sets)?;
        // The first walk assumes that a fun has every shape of its arity. That is right only if no
        // intersection or negation puts a second constraint on the same fun.
        if walk.has_met_fun && walk.has_met_boolean {
            return self.member_with_funs(term, sets);
        }
        Ok(match truth.as_bool() {
            Some(is_member) => Outcome::Decided(is_member),
            None if walk.unmeasured.is_empty() => Outcome::Test(walk.formula, truth),
            None => Outcome::Measure(walk.unmeasured.into_values().collect()),
        })
    }

    /// Decides whether `term` is in `set`. Returns `None` if the answer depends on a missing fact
    /// or on an assumption about a fun.
    pub fn unconditional_member<T: Term<Atom = A>>(
        &self,
        term: T,
        set: Id,
    ) -> Result<Option<bool>> {
        let mut walk = Walk::new(self, false);
        Ok(walk.test_any(term, &[set])?.as_bool().filter(|_| !walk.has_met_fun))
    }

    /// Walks the term again with a variable for each pair of a fun and a shape, and then solves for
    /// those variables.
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
