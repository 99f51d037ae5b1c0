//! A Boolean formula over the facts about a term that the matcher does not know yet.
//!
//! The formula is an and-inverter graph: a node is a variable or a conjunction, and a reference to
//! a node may be negated. Equal nodes are shared. Constants are simplified away, so a match that
//! depends on nothing adds no node, and no node has a constant as a child.
//!
//! ```text
//! {X, 1} ∈ {even(), integer()}  is  Passes(X, even) ∧ true,  which is  Passes(X, even)
//! ```

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::error::Result;
use crate::limits::Limit;
use crate::set::{Entry, Id};

/// A constant, or a reference to a node of a formula. The lowest bit means negation, and the values
/// from 4 on refer to nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Truth(u32);

impl Truth {
    pub const TRUE: Truth = Truth(0);
    pub const FALSE: Truth = Truth(1);
    /// The result depends on a size, an arity or a record view that the host has not supplied. The
    /// walk is repeated once it has. This is the unknown value of three-valued logic.
    pub const UNMEASURED: Truth = Truth(2);

    #[inline]
    pub fn of(holds: bool) -> Truth {
        Truth(u32::from(!holds))
    }

    pub fn as_bool(self) -> Option<bool> {
        (self.0 < 2).then_some(self == Truth::TRUE)
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    /// Returns the index of the node. It must not be called on a constant.
    pub fn index(self) -> usize {
        (self.0 as usize >> 1) - 2
    }
}

impl std::ops::Not for Truth {
    type Output = Truth;
    fn not(self) -> Truth {
        if self == Truth::UNMEASURED { self } else { Truth(self.0 ^ 1) }
    }
}

/// A node refers only to earlier ones.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Node {
    Variable(u32),
    Both(Truth, Truth),
}

#[derive(Clone, Copy)]
pub enum Variable<T> {
    /// The term passes the predicate of this set.
    Passes(T, Id),
    /// The fun at one place in the term has this shape.
    HasShape { place: u128, arity: u8, entry: Entry },
}

pub struct Formula<T> {
    pub nodes: IndexSet<Node, FxBuildHasher>,
    pub variables: Vec<Variable<T>>,
    /// The existing variables, keyed by the subject, the set or shape, and whether it is a shape.
    known: FxHashMap<(u128, u32, bool), Truth>,
}

impl<T> Default for Formula<T> {
    fn default() -> Self {
        Formula { nodes: IndexSet::default(), variables: Vec::new(), known: FxHashMap::default() }
    }
}

impl<T: Copy> Formula<T> {
    fn add(&mut self, node: Node) -> Result<Truth> {
        // A formula may have eight times the nodes of a type, which is enough for a predicate on
        // each of ten million elements.
        Limit::Nodes.check(self.nodes.len() / 8)?;
        Ok(Truth((self.nodes.insert_full(node).0 as u32 + 2) << 1))
    }

    /// Returns the node of `variable`, and adds it if it is new. `subject` identifies its term.
    pub fn variable(&mut self, subject: u128, variable: Variable<T>) -> Result<Truth> {
        let key = match variable {
            Variable::Passes(_, id) => (subject, id.index() as u32, false),
            Variable::HasShape { entry, .. } => (subject, entry.shape, true),
        };
        if let Some(known) = self.known.get(&key) {
            return Ok(*known);
        }
        let truth = self.add(Node::Variable(self.variables.len() as u32))?;
        self.variables.push(variable);
        self.known.insert(key, truth);
        Ok(truth)
    }

    #[inline]
    pub fn and(&mut self, a: Truth, b: Truth) -> Result<Truth> {
        match (a, b) {
            (Truth::TRUE, other) | (other, Truth::TRUE) => Ok(other),
            (Truth::FALSE, _) | (_, Truth::FALSE) => Ok(Truth::FALSE),
            (Truth::UNMEASURED, _) | (_, Truth::UNMEASURED) => Ok(Truth::UNMEASURED),
            _ if a == b => Ok(a),
            _ if a == !b => Ok(Truth::FALSE),
            _ => self.add(Node::Both(a, b)),
        }
    }

    /// Builds a ∨ b as ¬(¬a ∧ ¬b).
    pub fn or(&mut self, a: Truth, b: Truth) -> Result<Truth> {
        Ok(!self.and(!a, !b)?)
    }

    /// Counts, for each node, how many times `roots` and the nodes below them refer to it.
    pub fn uses(&self, roots: &[Truth]) -> Vec<u32> {
        let mut uses = vec![0; roots.iter().map(|root| root.index() + 1).max().unwrap_or(0)];
        roots.iter().for_each(|root| uses[root.index()] += 1);
        for index in (0..uses.len()).rev() {
            if let (Node::Both(a, b), 1..) = (self.nodes[index], uses[index]) {
                uses[a.index()] += 1;
                uses[b.index()] += 1;
            }
        }
        uses
    }

    /// Returns whether any of `roots` depends on a predicate.
    pub fn needs_tests(&self, roots: &[Truth]) -> bool {
        let is_test = |node: &Node| match *node {
            Node::Variable(index) => matches!(self.variables[index as usize], Variable::Passes(..)),
            Node::Both(..) => false,
        };
        self.uses(roots).into_iter().zip(&self.nodes).any(|(uses, node)| uses > 0 && is_test(node))
    }

    pub fn map_terms<U>(self, change: impl Fn(T) -> U) -> Formula<U> {
        let variables = self.variables.into_iter().map(|variable| match variable {
            Variable::Passes(term, id) => Variable::Passes(change(term), id),
            Variable::HasShape { place, arity, entry } => {
                Variable::HasShape { place, arity, entry }
            }
        });
        Formula { nodes: self.nodes, variables: variables.collect(), known: self.known }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn constants_and_repeats_add_no_node() -> Result<()> {
        let mut formula = Formula::default();
        let a = formula.variable(1, Variable::Passes((), Id::ANY))?;
        assert_eq!(formula.variable(1, Variable::Passes((), Id::ANY))?, a);
        assert_eq!(formula.and(a, Truth::TRUE)?, a);
        assert_eq!(formula.and(a, !a)?, Truth::FALSE);
        assert_eq!(formula.or(a, !a)?, Truth::TRUE);
        assert_eq!(formula.nodes.len(), 1);
        Ok(())
    }

    #[test]
    fn a_measure_is_needed_only_if_it_can_change_the_result() -> Result<()> {
        let mut formula = Formula::<()>::default();
        assert_eq!(formula.and(Truth::UNMEASURED, Truth::FALSE)?, Truth::FALSE);
        assert_eq!(formula.or(Truth::UNMEASURED, Truth::TRUE)?, Truth::TRUE);
        assert_eq!(formula.or(Truth::UNMEASURED, Truth::FALSE)?, Truth::UNMEASURED);
        Ok(())
    }
}
