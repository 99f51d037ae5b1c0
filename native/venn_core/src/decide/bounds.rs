//! The lower and upper bounds on the variables that tallying solves for.
//!
//! A goal applies the bounds when it is built. If `Lower ⊆ X ⊆ Upper`, then:
//!
//! ```text
//!  X =  X ∩ Upper
//! ¬X = ¬X ∩ ¬Lower
//! ```

use crate::Name;
use crate::set::{Id, Uninterpreted};

/// The bounds of each variable, in a fixed order.
///
/// Invariant: outside of shapes, a bound mentions only later variables, so applying bounds ends.
#[derive(Clone)]
pub struct Bounds(pub Vec<Bound>);

#[derive(Clone)]
pub struct Bound {
    pub variable: Name,
    /// The variable includes each of these sets.
    pub lower: Vec<Id>,
    /// The variable is disjoint from each of these sets.
    pub upper_complement: Vec<Id>,
}

impl Bound {
    /// Returns `lower`, or else `upper_complement`.
    pub fn side(&mut self, is_lower: bool) -> &mut Vec<Id> {
        if is_lower { &mut self.lower } else { &mut self.upper_complement }
    }
}

impl Bounds {
    /// Returns the position of `uninterpreted`, if it is a variable to solve for.
    pub fn position(&self, uninterpreted: &Uninterpreted<Id>) -> Option<usize> {
        let Uninterpreted::Variable(name) = uninterpreted else { return None };
        self.0.iter().position(|bound| bound.variable == *name)
    }

    /// Returns the sets that the bounds make disjoint from `id`, which is `uninterpreted` or its
    /// complement.
    pub(super) fn disjoint_from(&self, id: Id, uninterpreted: &Uninterpreted<Id>) -> &[Id] {
        let Some(position) = self.position(uninterpreted) else { return &[] };
        let bound = &self.0[position];
        if id.is_negated() { &bound.lower } else { &bound.upper_complement }
    }
}
