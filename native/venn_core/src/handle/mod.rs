//! Handles: built types, which the host keeps and combines. The set that a handle denotes never
//! changes.
//!
//! A *unit* is an outline with its graph. A handle is a tree of unions and intersections whose
//! *leaves* are sets in units. An operation shares its operands instead of copying them, and a
//! query spans the graphs of all the leaves:
//!
//! ```text
//! C = union(A, B)      C = Combined(union, [A, B])      two leaves, and no new graph
//! C.built()            one new unit with copies of A and B, which C keeps
//! ```
//!
//! The second step is *compaction*, which the code calls `fold`. A handle is compacted when
//! something first needs one graph, or when its queries have cost as much as compaction would.
//!
//! Invariants:
//!
//! - No node is due for compaction (`fold::is_ripe`), so the leaves under a node are few, or are
//!   light beside the largest.
//! - Nodes refer only to nodes, never to handles, so a handle's compacted copy is freed with it.

mod algebra;
mod clause;
mod cover;
mod fold;
mod links;
mod node;
mod parts;
mod prune;
mod shorten;
mod sieve;

use std::borrow::Cow;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

pub use algebra::{Combined, Operation};
pub use links::{Links, Shared};
pub use node::{Built, LIGHT_NODES, Node, Unit};

use crate::budget::Budget;
use crate::collect::try_map;
use crate::error::Result;
use crate::outline::{Draft, Expr, Ref};
use crate::set::{Test, Uninterpreted};
use crate::summary::{Alternatives, Summary};
use crate::term::Kinds;

/// A query spans this many graphs about as fast as one.
const FEW_LEAVES: usize = 4;
/// Compaction costs roughly this many steps for each node that it copies and compiles.
const STEPS_PER_FOLDED_NODE: u64 = 20;

/// A handle. The fields are in this order so that those of a quick check are adjacent in memory.
#[derive(Debug)]
#[repr(C)]
pub struct Type {
    summary: Summary,
    names: Names,
    alternatives: Option<Alternatives>,
    node: Node,
    /// This is the compacted copy, which is always a [`Node::Built`].
    folded: OnceLock<Box<Node>>,
    /// This is filled in when the type is first applied. It is `None` unless the type is one arrow.
    clause: OnceLock<Option<Box<clause::Clause>>>,
    /// Queries have spent this many steps on the handle before its compaction.
    effort: AtomicU64,
}

/// Where the declared names of a type come from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Names {
    /// The type uses no declared names.
    None,
    /// The names come from the env with this serial. The flag says whether opaque types are sealed.
    Of(u64, bool),
    /// The names come from several envs, so one name might mean two things.
    Mixed,
}

impl Names {
    pub fn of<'t>(types: impl Iterator<Item = &'t Type>) -> Names {
        types.fold(Names::None, |all, one| all.with(one.names))
    }

    /// Returns where the names of a combination of two types come from.
    #[inline]
    pub fn with(self, other: Names) -> Names {
        match (self, other) {
            (Names::None, only) | (only, Names::None) => only,
            _ if self == other => self,
            _ => Names::Mixed,
        }
    }
}

impl Type {
    pub fn new(built: Built, names: Names, budget: &Budget) -> Result<Type> {
        let summary = built.summary(budget)?;
        let alternatives = Alternatives::new(&built.graph, built.id, budget)?;
        let names = if built.outline.sources.is_empty() && built.links.is_empty() {
            Names::None
        } else {
            names
        };
        Ok(Type { alternatives, ..Type::of_node(Node::Built(built), summary, names) })
    }

    #[inline]
    fn of_node(node: Node, summary: Summary, names: Names) -> Type {
        Type {
            summary,
            names,
            alternatives: None,
            node,
            folded: OnceLock::new(),
            clause: OnceLock::new(),
            effort: AtomicU64::new(0),
        }
    }

    /// Builds `any()`, or else `none()`.
    pub fn trivial(is_everything: bool, budget: &Budget) -> Result<Type> {
        Type::new(
            Built::drafted(Draft::new(budget), Ref::NONE.negated_if(is_everything))?,
            Names::None,
            budget,
        )
    }

    /// Builds the type of the terms of `bound` that pass `test`.
    pub fn tested(test: Test, bound: &Type, budget: &Budget) -> Result<Type> {
        let (mut draft, bound) = (Draft::new(budget), bound.built(budget)?);
        let bound = draft.import(&bound.outline, bound.root, false)?;
        let root = draft.add(Expr::Uninterpreted(Box::new(Uninterpreted::Tested {
            test: Arc::new(test),
            bound,
        })))?;
        Type::new(Built::drafted(draft, root)?, Names::None, budget)
    }

    /// Builds the same set with its declared names replaced by their definitions, `levels` deep or
    /// else all the way.
    pub fn expanded(&self, levels: Option<u32>, budget: &Budget) -> Result<Type> {
        let (mut draft, own) = (Draft::new(budget), self.built(budget)?);
        let root = match levels {
            Some(levels) => draft.import_expanded(&own.outline, own.root, levels)?,
            None => draft.import(&own.outline, own.root, false)?,
        };
        Type::new(Built::drafted(draft, root)?, self.names, budget)
    }

    pub fn node(&self) -> &Node {
        &self.node
    }

    /// Returns the type as one outline and one graph, and compacts it if necessary.
    #[inline]
    pub fn built(&self, budget: &Budget) -> Result<&Built> {
        match self.folded_node(budget)? {
            Node::Built(built) => Ok(built),
            Node::Combined(..) => unreachable!("compaction gives one unit"),
        }
    }

    /// Returns the compacted node. Two callers may both compute it, which is better than one of
    /// them blocking a scheduler.
    #[inline]
    fn folded_node(&self, budget: &Budget) -> Result<&Node> {
        match self.quickest_node() {
            node @ Node::Built(built) if built.is_whole => Ok(node),
            node => {
                let folded = Box::new(Node::Built(budget.aside(|| fold::folded(node, budget))?));
                Ok(self.folded.get_or_init(|| folded))
            }
        }
    }

    /// Returns the compacted node if there is one already, and otherwise the original.
    #[inline]
    pub fn quickest_node(&self) -> &Node {
        match &self.node {
            Node::Built(built) if built.is_whole => &self.node,
            node => self.folded.get().map_or(node, |folded| folded),
        }
    }

    /// Returns a node that does not depend on what the handle has been used for, so that a search
    /// gives the same witness each time.
    pub fn steady_node(&self, budget: &Budget) -> Result<&Node> {
        if self.node.load().leaves > FEW_LEAVES { self.folded_node(budget) } else { Ok(&self.node) }
    }

    /// Works like [`Type::steady_node`], but avoids a compaction that would copy a large unit for
    /// the sake of a few small operands.
    pub fn steady_unfolded(&self, budget: &Budget) -> Result<Cow<'_, Node>> {
        match self.avoidable_fold() {
            Some(_) => self.node.shortened(budget),
            None => self.steady_node(budget).map(Cow::Borrowed),
        }
    }

    /// Returns the steps that [`Type::steady_unfolded`] saves, if it avoids a compaction.
    pub fn avoidable_fold(&self) -> Option<u64> {
        let load = self.node.load();
        self.price_of_folding().filter(|_| load.is_mostly_one_unit() && !load.has_tests)
    }

    /// Estimates the cost of compaction, if the handle has enough leaves to gain by it.
    fn price_of_folding(&self) -> Option<u64> {
        let load = self.node.load();
        (load.leaves > FEW_LEAVES).then(|| STEPS_PER_FOLDED_NODE * load.weight as u64)
    }

    /// Returns how many more steps queries may take before compaction pays, if it ever will.
    fn patience(&self) -> Option<u64> {
        let price = self.price_of_folding().filter(|_| self.folded.get().is_none())?;
        Some(price.saturating_sub(self.effort.load(Ordering::Relaxed)))
    }

    /// Runs `search` on the nodes of `types`. If it outlasts the patience of one of them, that one
    /// is compacted and the search starts again. So the steps spent before a compaction stay in
    /// proportion to its cost.
    #[inline]
    pub fn searched<T, const N: usize>(
        types: [&Type; N],
        budget: &Budget,
        search: impl Fn([&Node; N]) -> Result<T>,
    ) -> Result<T> {
        while let Some((patience, ty)) =
            types.iter().filter_map(|ty| Some((ty.patience()?, ty))).min_by_key(|(steps, _)| *steps)
        {
            let short = try_map(types, |ty| ty.quickest_node().shortened(budget))?;
            let before = budget.spent();
            let found =
                budget.attempt(patience, || search(std::array::from_fn(|at| &*short[at])))?;
            for ty in types.iter().filter(|ty| ty.patience().is_some()) {
                ty.effort.fetch_add(budget.spent() - before, Ordering::Relaxed);
            }
            match found {
                Some(found) => return Ok(found),
                // Spending a step fails if it was the caller's budget that ran out.
                None => _ = budget.spend(1).and_then(|()| ty.folded_node(budget))?,
            }
        }
        search(types.map(Type::quickest_node))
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
        let Some(patience) = self.patience().filter(|_| leaves_can_answer) else {
            return Ok(None);
        };
        let (short, before) = (self.node.shortened(budget)?, budget.spent());
        let found = budget.attempt(patience, || short.holds(&is_in, budget))?;
        self.effort.fetch_add(budget.spent() - before, Ordering::Relaxed);
        Ok(found.flatten())
    }

    /// Returns whether `self ⊆ other`. Each quick check returns `None` if the answer takes a
    /// search.
    #[inline]
    pub fn quick_is_subset(&self, other: &Type) -> Option<bool> {
        self.summary.is_within(&other.summary).or_else(|| {
            let alternatives = self.alternatives.as_ref().zip(other.alternatives.as_ref());
            let is_listed = || alternatives.is_some_and(|(own, others)| own.are_among(others));
            (std::ptr::eq(self, other) || is_listed()).then_some(true)
        })
    }

    #[inline]
    pub fn quick_is_disjoint(&self, other: &Type) -> Option<bool> {
        self.summary.is_disjoint(&other.summary)
    }

    #[inline]
    pub fn quick_is_empty(&self) -> Option<bool> {
        self.summary.is_empty()
    }

    /// Returns the kinds of which the type surely has a term, and those of which it may.
    #[inline]
    pub fn quick_kinds(&self) -> (Kinds, Kinds) {
        self.summary.kinds()
    }

    /// Returns roughly how many nodes the handle keeps alive.
    pub fn size(&self) -> usize {
        self.node.load().weight
    }
}
