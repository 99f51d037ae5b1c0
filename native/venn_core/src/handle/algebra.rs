//! Union, intersection and difference of handles.
//!
//! The summaries often show that the result is an operand, `any()` or `none()`, and then no new
//! type is made:
//!
//! ```text
//! B ⊆ A      gives   A ∪ B = A      A ∩ B = B      B \ A = none
//! A ∩ B = ∅  gives   A \ B = A
//! ```
//!
//! Otherwise the result is a new node over the operands, with `A \ B = A ∩ ¬B`.

use smallvec::SmallVec;

use super::policy::is_due;
use super::{Names, Node, Type};
use crate::budget::Budget;
use crate::error::Result;
use crate::set::Id;
use crate::summary::Summary;

/// Each operand's summary is compared with, and merged into, that of the result.
const STEPS_PER_OPERAND: usize = 4;

#[derive(Clone, Copy, PartialEq)]
pub enum Operation {
    Union,
    Intersection,
    /// The result is the first operand less all the others.
    Difference,
}

/// The result of an operation.
#[expect(clippy::large_enum_variant, reason = "it is moved straight into a resource")]
pub enum Combined {
    /// The result is the operand at this position.
    Operand(usize),
    /// The result is `any()` if the flag is set, and otherwise `none()`.
    Trivial(bool),
    New(Type),
}

impl Combined {
    /// Makes a type of the result, for a caller that goes on to compute with it.
    pub fn into_type(self, operands: &[&Type], budget: &Budget) -> Result<Type> {
        match self {
            Combined::Operand(position) => Ok(operands[position].shared().to_type()),
            Combined::Trivial(is_everything) => Type::trivial(is_everything, budget),
            Combined::New(ty) => Ok(ty),
        }
    }
}

/// The positions of the operands that make a difference.
type Kept = SmallVec<[usize; 4]>;

impl Type {
    #[inline]
    pub fn combine(operation: Operation, operands: &[&Type], budget: &Budget) -> Result<Combined> {
        budget.spend(STEPS_PER_OPERAND * operands.len())?;
        let names = Names::of(operands.iter().copied());
        let (kept, summary) = needed(operation, operands, names);
        if summary.is_empty() == Some(true) {
            return Ok(Combined::Trivial(false));
        }
        match kept[..] {
            [] => Ok(Combined::Trivial(true)),
            [only] if only == 0 || operation != Operation::Difference => {
                Ok(Combined::Operand(only))
            }
            _ => joined(operation, operands, &kept, (summary, names), budget).map(Combined::New),
        }
    }

    /// Returns this operand as the result of a union. If it is everything, the result is written
    /// `any()` and not with the operand's name.
    #[inline]
    fn unless_everything(&self, position: usize) -> Combined {
        let is_everything = matches!(&self.node, Node::Built(built) if built.id == Id::ANY);
        if is_everything { Combined::Trivial(true) } else { Combined::Operand(position) }
    }

    /// Returns the result if a quick check shows that one operand contains the other, or that they
    /// are disjoint.
    #[inline(always)]
    pub fn quick_combine(&self, operation: Operation, second: &Type) -> Option<Combined> {
        let first = self;
        if first.names.with(second.names) == Names::Mixed {
            return None;
        }
        let is_within = |inner: &Type, outer| inner.quick_is_subset(outer) == Some(true);
        let are_disjoint = || first.quick_is_disjoint(second) == Some(true);
        Some(match operation {
            Operation::Union if is_within(second, first) => first.unless_everything(0),
            Operation::Union if is_within(first, second) => second.unless_everything(1),
            Operation::Intersection if are_disjoint() => Combined::Trivial(false),
            Operation::Intersection if is_within(first, second) => Combined::Operand(0),
            Operation::Intersection if is_within(second, first) => Combined::Operand(1),
            Operation::Difference if are_disjoint() => Combined::Operand(0),
            Operation::Difference if is_within(first, second) => Combined::Trivial(false),
            _ => return None,
        })
    }
}

/// Drops each operand that the summaries show to change nothing, and returns the summary of the
/// result. If names may clash, all are kept, so that a name with two meanings is written for
/// neither.
#[inline]
fn needed(operation: Operation, operands: &[&Type], names: Names) -> (Kept, Summary) {
    let is_union = operation == Operation::Union;
    let (mut kept, mut so_far) =
        (Kept::new(), if is_union { Summary::BOTTOM } else { !Summary::BOTTOM });
    for (position, operand) in operands.iter().enumerate() {
        let own = if is_removed(operation, position) { !operand.summary } else { operand.summary };
        let (inner, outer) = if is_union { (&own, &so_far) } else { (&so_far, &own) };
        if names == Names::Mixed || inner.is_within(outer) != Some(true) {
            kept.push(position);
            so_far = if is_union { so_far | own } else { so_far & own };
        }
    }
    (kept, so_far)
}

fn is_removed(operation: Operation, position: usize) -> bool {
    operation == Operation::Difference && position > 0
}

/// Makes the node for the kept operands, and compacts it if that is due.
fn joined(
    operation: Operation,
    operands: &[&Type],
    kept: &Kept,
    (summary, names): (Summary, Names),
    budget: &Budget,
) -> Result<Type> {
    let join = |node_of: &dyn Fn(&Type) -> &Node| {
        let signed = |position: &usize| match node_of(operands[*position]).clone() {
            node if is_removed(operation, *position) => !node,
            node => node,
        };
        Node::joined(operation == Operation::Union, kept.iter().map(signed).collect())
    };
    let mut node = join(&|ty| &ty.node);
    if is_due(&node) {
        // A long operand keeps its compacted copy, so repeated uses compact it only once.
        let is_long = |ty: &Type| 2 * ty.node.load().leaves > node.load().leaves;
        if let Some(long) = kept.iter().map(|position| operands[*position]).find(|ty| is_long(ty)) {
            long.compacted_node(budget)?;
            node = join(&|ty| if std::ptr::eq(ty, long) { ty.quickest_node() } else { &ty.node });
        }
    }
    Type::settled(node, summary, names, budget)
}
