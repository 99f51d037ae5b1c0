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
//! Otherwise the result is a new node over the operands, with `A \ B = A ∩ ¬B`. It is compacted at
//! once only if its chain of operations has grown long, or if that frees most of a heavy operand.

use smallvec::SmallVec;

use super::fold::{folded, is_ripe};
use super::node::Combination;
use super::{Built, Names, Node, Type, cover, prune, sieve};
use crate::budget::Budget;
use crate::error::Result;
use crate::set::Id;
use crate::summary::Summary;

/// An operand of this many nodes takes about a megabyte, which is worth some work to free.
pub(super) const HEAVY: usize = 6_000;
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

/// Makes the node for the kept operands, and compacts it if that is due or frees a heavy operand.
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
        match &kept[..] {
            [only] => signed(only),
            _ => Node::combined(operation == Operation::Union, kept.iter().map(signed).collect()),
        }
    };
    let mut node = join(&|ty| &ty.node);
    if operation != Operation::Union
        && node.load().heaviest >= HEAVY
        && let Some(light) = lightened(&node, operation, operands, budget)?
    {
        return Type::new(light, names, budget);
    }
    if node.load().heaviest >= HEAVY
        && !node.load().has_tests
        && let Node::Combined(combination, false) = &node
        && let Some(lighter) = uncovered(combination, budget)?
    {
        let is_light = operation != Operation::Union && lighter.load().heaviest < HEAVY;
        if is_light || is_ripe(lighter.load()) {
            return Type::new(prune::pruned(&lighter, budget)?, names, budget);
        }
        return Ok(Type::of_node(lighter, summary, names));
    }
    if is_ripe(node.load()) {
        // A long operand keeps its compacted copy, so repeated uses compact it only once.
        let is_long = |ty: &Type| 2 * ty.node.load().leaves > node.load().leaves;
        if let Some(long) = kept.iter().map(|position| operands[*position]).find(|ty| is_long(ty)) {
            long.folded_node(budget)?;
            node = join(&|ty| if std::ptr::eq(ty, long) { ty.quickest_node() } else { &ty.node });
        }
    }
    if is_ripe(node.load()) {
        return Type::new(folded(&node, budget)?, names, budget);
    }
    Ok(Type::of_node(node, summary, names))
}

/// Copies an intersection or a difference into one unit, if that may be much smaller than its heavy
/// operands.
#[cold]
fn lightened(
    node: &Node,
    operation: Operation,
    operands: &[&Type],
    budget: &Budget,
) -> Result<Option<Built>> {
    let is_heavy = |ty: &Type| ty.node.load().heaviest >= HEAVY;
    let bounds = if operation == Operation::Difference { &operands[..1] } else { operands };
    if let Some(bound) = bounds.iter().filter(|ty| !is_heavy(ty)).min_by_key(|ty| ty.size())
        && let Some(sieved) = sieve::sieved(node, bound, HEAVY, budget)?
    {
        return Ok(Some(sieved));
    }
    let units = operands.iter().filter(|ty| is_heavy(ty)).filter_map(|ty| match &ty.node {
        Node::Built(built) => Some(built),
        Node::Combined(..) => None,
    });
    // Subtracting light types from a heavy one usually leaves it heavy.
    let takes_little =
        operation == Operation::Difference && !operands[1..].iter().any(|ty| is_heavy(ty));
    match units.max_by_key(|unit| unit.size()).filter(|_| !takes_little) {
        Some(payer) => payer.halved_by(|| prune::pruned(node, budget)),
        None => Ok(None),
    }
}

/// Returns `combination` without the part of its heaviest operand `H` that the light operands `L`
/// make redundant, if that is most of `H`.
///
/// `H ∪ L = (H \ L) ∪ L`, and `H ∩ L = (H \ ¬L) ∩ L`.
#[cold]
fn uncovered(combination: &Combination, budget: &Budget) -> Result<Option<Node>> {
    let (is_union, spine) = (combination.is_union, combination.spine());
    let light = combination.operands.iter().filter(|node| node.load().heaviest < HEAVY);
    let mut light: SmallVec<_> = light.map(|node| node.clone().negated_if(!is_union)).collect();
    let cover = match light.len() {
        0 => return Ok(None),
        1 => light.remove(0),
        _ => Node::combined(true, light),
    };
    Ok(cover::uncovered(&combination.operands[spine], &cover, budget)?.map(|rest| {
        let mut operands = combination.operands.clone();
        operands[spine] = Node::Built(rest);
        Node::combined(is_union, operands)
    }))
}
