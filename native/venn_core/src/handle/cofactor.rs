//! Simplifies a question about a handle `T` and one that was made from it in a few operations.
//!
//! Inside `T`, each use of `T` can be replaced by `any()`, and outside it by `none()`. The results
//! are the *cofactors* of Shannon's expansion. With `N = (T ∪ X) \ Y`:
//!
//! ```text
//! T ⊆ N   if and only if   T ⊆ ¬Y
//! N ⊆ T   if and only if   X \ Y ⊆ T
//! ```
//!
//! The search then looks up `X` or `Y` in `T`, and does not go through all of `T`.

use smallvec::SmallVec;

use super::policy::LONG;
use super::{Node, Type};
use crate::budget::Budget;
use crate::error::Result;
use crate::summary::Summary;

enum Cofactor {
    /// The node does not use the set.
    Unchanged,
    /// The node is `any()` if the flag is set, and otherwise `none()`.
    Trivial(bool),
    Node(Node),
}

impl Type {
    /// Returns a type that does not use `known`, and has the same terms as this one inside `known`,
    /// or else outside it. The result is `None` unless this type was just made from `known`.
    #[inline]
    pub fn cofactor(&self, known: &Type, is_inside: bool, budget: &Budget) -> Result<Option<Type>> {
        let load = self.node.load();
        // A small type is searched as quickly as it is replaced.
        if load.leaves == 1 || load.has_tests || known.size() < LONG {
            return Ok(None);
        }
        for set in std::iter::once(&known.node).chain(known.compacted.get().map(|copy| &**copy)) {
            if load.leaves.checked_sub(set.load().leaves).is_none_or(|added| added >= LONG) {
                continue;
            }
            return match cofactor(&self.node, set, is_inside, budget)? {
                Cofactor::Unchanged => continue,
                Cofactor::Trivial(is_everything) => Type::trivial(is_everything, budget).map(Some),
                Cofactor::Node(node) => {
                    Ok(Some(Type::of_node(node, Summary::unknown(), self.names)))
                }
            };
        }
        Ok(None)
    }
}

/// Replaces `set` in `node`. Each level has fewer leaves than the last, and `node` has fewer than
/// [`LONG`] more than `set`, which bounds the depth.
fn cofactor(node: &Node, set: &Node, is_inside: bool, budget: &Budget) -> Result<Cofactor> {
    budget.spend(1)?;
    let ((address, root), (set_address, set_root)) = (node.identity(), set.identity());
    if address == set_address && root.positive() == set_root.positive() {
        return Ok(Cofactor::Trivial(is_inside == (root == set_root)));
    }
    let (step, is_negated) = match node {
        Node::Combined(step, is_negated) if step.load.leaves > set.load().leaves => {
            (step, *is_negated)
        }
        _ => return Ok(Cofactor::Unchanged),
    };
    let (mut operands, mut has_changed) = (SmallVec::new(), false);
    for operand in &step.operands {
        let own = cofactor(operand, set, is_inside, budget)?;
        has_changed |= !matches!(own, Cofactor::Unchanged);
        match own {
            Cofactor::Unchanged => operands.push(operand.clone()),
            Cofactor::Node(node) => operands.push(node),
            // A ∪ any = any, and A ∩ none = none.
            Cofactor::Trivial(value) if value == step.is_union => {
                return Ok(Cofactor::Trivial(value != is_negated));
            }
            Cofactor::Trivial(_) => {}
        }
    }
    Ok(if !has_changed {
        Cofactor::Unchanged
    } else if operands.is_empty() {
        Cofactor::Trivial(step.is_union == is_negated)
    } else {
        Cofactor::Node(Node::joined(step.is_union, operands).negated_if(is_negated))
    })
}
