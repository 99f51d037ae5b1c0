//! The compaction policy: a handle is compacted once the work done on it has paid for the copy.
//!
//! The copy costs about the handle's weight. Two kinds of work pay for it:
//!
//! 1. *Operations.* A chain of [`LONG`] leaves or more is compacted when its steps weigh half as
//!    much as its largest unit. The units then grow geometrically, so a chain takes linear time,
//!    and no handle has many leaves unless they are light beside the largest.
//! 2. *Searches.* A handle of more than [`FEW`] leaves is compacted when searches have spent on it
//!    what the copy would cost. Until then they see a long chain in its short form (`shorten.rs`).
//!
//! Rule 2 depends on what a handle was used for, so it serves only searches whose answer is the
//! same on every form. Other callers ask for a form that depends on the handle's node alone, and
//! pay for any copy themselves:
//!
//! | The caller | Asks for | Which compacts |
//! |---|---|---|
//! | answers `true` or `false` | [`Type::searched`], [`Type::holds_by_leaves`] | by rule 2 |
//! | reads a part of the type | [`Type::short_node`] | a long chain, unless it is mostly one unit |
//! | looks for an example | [`Type::searched_steadily`] | as the next, unless a trial is cheap |
//! | goes through all of the type | [`Type::steady_node`] | more than [`FEW`] leaves |
//! | needs one graph | [`Type::built`] | always |

use std::borrow::Cow;
use std::sync::atomic::Ordering;

use super::node::{Built, Load, Node};
use super::prune::pruned;
use super::shorten::shortened;
use super::ty::{Names, Type};
use crate::budget::Budget;
use crate::collect::try_map;
use crate::error::Result;
use crate::summary::Summary;

/// A search spans this many graphs about as fast as one.
const FEW: usize = 4;
/// A chain of this many leaves is long.
pub const LONG: usize = 32;
/// Compaction costs roughly this many steps for each node that it copies and compiles.
const STEPS_PER_NODE: u64 = 20;

/// Returns whether all other units together are less than half the size of the largest.
#[inline]
fn is_mostly_one_unit(load: Load) -> bool {
    load.weight - load.heaviest < load.heaviest / 2
}

/// Returns whether rule 1 applies.
#[inline]
pub fn is_due(node: &Node) -> bool {
    node.load().leaves >= LONG && !is_mostly_one_unit(node.load())
}

/// Estimates the cost of compaction, if there are enough leaves to gain by it.
fn price(load: Load) -> Option<u64> {
    (load.leaves > FEW).then(|| STEPS_PER_NODE.saturating_mul(load.weight as u64))
}

/// Copies `node` into one unit. A few steps are kept as they were written, which reads better.
/// Pruning drops only steps that are dead under every interpretation, so every later search may
/// use the copy.
pub fn compact(node: &Node, budget: &Budget) -> Result<Built> {
    if node.load().leaves >= LONG / 2 {
        return pruned(node, budget);
    }
    let (draft, root) = node.drafted(budget)?;
    Built::drafted(draft, root)
}

/// Returns the form of `node` that a search sees before compaction.
#[inline]
fn short<'n>(node: &'n Node, budget: &Budget) -> Result<Cow<'n, Node>> {
    // Shortening reorders the steps, and one predicate may guard the next.
    if node.load().leaves < LONG || node.load().has_tests {
        return Ok(Cow::Borrowed(node));
    }
    budget.aside(|| shortened(node, budget)).map(Cow::Owned)
}

impl Type {
    /// Makes the handle of a new node, and compacts it if that is due.
    #[inline]
    pub(super) fn settled(
        node: Node,
        summary: Summary,
        names: Names,
        budget: &Budget,
    ) -> Result<Type> {
        if is_due(&node) {
            return Type::new(compact(&node, budget)?, names, budget);
        }
        Ok(Type::of_node(node, summary, names))
    }

    /// Returns the type as one outline and one graph, and compacts it if necessary.
    #[inline]
    pub fn built(&self, budget: &Budget) -> Result<&Built> {
        match self.compacted_node(budget)? {
            Node::Built(built) => Ok(built),
            Node::Combined(..) => unreachable!("compaction gives one unit"),
        }
    }

    /// Returns a node with few leaves that does not depend on what the handle has been used for.
    pub fn steady_node(&self, budget: &Budget) -> Result<&Node> {
        if self.node.load().leaves > FEW { self.compacted_node(budget) } else { Ok(&self.node) }
    }

    /// Works like [`Type::steady_node`], but copies neither a short chain, nor a large unit for a
    /// few light steps. The number of leaves is then logarithmic in the length of the chain.
    pub fn short_node(&self, budget: &Budget) -> Result<Cow<'_, Node>> {
        if self.node.load().leaves < LONG || self.saving().is_some() {
            return short(&self.node, budget);
        }
        self.steady_node(budget).map(Cow::Borrowed)
    }

    /// Returns the steps that [`Type::short_node`] saves, if it avoids a compaction.
    fn saving(&self) -> Option<u64> {
        let load = self.node.load();
        price(load).filter(|_| is_mostly_one_unit(load) && !load.has_tests)
    }

    /// Returns the compacted node. Two callers may both compute it, which is better than one of
    /// them blocking a scheduler.
    #[inline]
    pub(super) fn compacted_node(&self, budget: &Budget) -> Result<&Node> {
        match self.quickest_node() {
            node @ Node::Built(built) if built.is_whole => Ok(node),
            node => {
                let copy = Box::new(Node::Built(budget.aside(|| compact(node, budget))?));
                Ok(self.compacted.get_or_init(|| copy))
            }
        }
    }

    /// Returns the compacted node if there is one already, and otherwise the original.
    #[inline]
    pub(super) fn quickest_node(&self) -> &Node {
        match &self.node {
            Node::Built(built) if built.is_whole => &self.node,
            node => self.compacted.get().map_or(node, |copy| copy),
        }
    }

    /// Returns how many more steps searches may take before rule 2 applies, if it ever will.
    fn steps_left(&self) -> Option<u64> {
        let price = price(self.node.load()).filter(|_| self.compacted.get().is_none())?;
        Some(price.saturating_sub(self.effort.load(Ordering::Relaxed)))
    }

    /// Runs `search` on the nodes of `types`. If it uses up the steps that one of them has left,
    /// that one is compacted and the search starts again.
    #[inline]
    pub fn searched<T, const N: usize>(
        types: [&Type; N],
        budget: &Budget,
        search: impl Fn([&Node; N]) -> Result<T>,
    ) -> Result<T> {
        while let Some((steps, ty)) =
            types.iter().filter_map(|ty| Some((ty.steps_left()?, ty))).min_by_key(|(left, _)| *left)
        {
            let nodes = try_map(types, |ty| short(ty.quickest_node(), budget))?;
            let before = budget.spent();
            let found = budget.attempt(steps, || search(std::array::from_fn(|at| &*nodes[at])))?;
            for ty in types.iter().filter(|ty| ty.steps_left().is_some()) {
                ty.effort.fetch_add(budget.spent() - before, Ordering::Relaxed);
            }
            match found {
                Some(found) => return Ok(found),
                // Spending a step fails if it was the caller's budget that ran out.
                None => _ = budget.spend(1).and_then(|()| ty.compacted_node(budget))?,
            }
        }
        search(types.map(Type::quickest_node))
    }

    /// Runs `search` on nodes that do not depend on what `types` have been used for. A large unit
    /// is not copied for the sake of a few light steps if `trial` succeeds for less than that costs.
    ///
    /// Only the trial is limited, because a limit on the search would change what it finds.
    pub fn searched_steadily<T>(
        types: [&Type; 2],
        budget: &Budget,
        trial: impl Fn([&Node; 2]) -> Result<bool>,
        search: impl Fn([&Node; 2]) -> Result<T>,
    ) -> Result<T> {
        if let Some(steps) = types.into_iter().filter_map(Type::saving).max() {
            let nodes = try_map(types, |ty| ty.short_node(budget))?;
            let nodes = [&*nodes[0], &*nodes[1]];
            if budget.attempt(steps, || trial(nodes))? == Some(true) {
                return search(nodes);
            }
        }
        search([types[0].steady_node(budget)?, types[1].steady_node(budget)?])
    }

    /// Returns whether a term is a member, given whether it is in each leaf. `None` means that the
    /// caller should use the compacted type.
    pub fn holds_by_leaves(
        &self,
        is_in: impl Fn(&Built) -> Result<Option<bool>>,
        budget: &Budget,
    ) -> Result<Option<bool>> {
        let load = self.node.load();
        let leaves_can_answer = !load.has_tests && !load.has_links && !load.has_variables;
        let Some(steps) = self.steps_left().filter(|_| leaves_can_answer) else {
            return Ok(None);
        };
        let (node, before) = (short(&self.node, budget)?, budget.spent());
        let found = budget.attempt(steps, || node.holds(&is_in, budget))?;
        self.effort.fetch_add(budget.spent() - before, Ordering::Relaxed);
        Ok(found.flatten())
    }
}
