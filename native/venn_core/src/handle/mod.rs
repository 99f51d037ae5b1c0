//! A built type. What it means never changes.
//!
//! The algebra shares: its result is a [`Node`] that refers to the operands, and a query spans all
//! their graphs. A handle *folds* that into one graph when something first needs one, or when its
//! queries have cost as much as folding does.
//!
//! Invariant: no node is ripe for folding, so the leaves under one are few or light beside its
//! largest. Nodes refer only to nodes, so what a handle has folded dies with it.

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
/// Roughly what folding costs.
const STEPS_PER_FOLDED_NODE: u64 = 20;

/// In this order, so that what a glance reads is side by side in memory.
#[derive(Debug)]
#[repr(C)]
pub struct Type {
    summary: Summary,
    names: Names,
    alternatives: Option<Alternatives>,
    node: Node,
    /// Always a [`Node::Built`].
    folded: OnceLock<Box<Node>>,
    /// Of a fun type with one clause, once it has been applied.
    clause: OnceLock<Option<Box<clause::Clause>>>,
    /// The steps that queries have taken on it unfolded.
    effort: AtomicU64,
}

/// Where the declared names of a type come from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Names {
    None,
    /// The env with this serial, and whether opaque types are sealed.
    Of(u64, bool),
    Mixed,
}

impl Names {
    pub fn of<'t>(types: impl Iterator<Item = &'t Type>) -> Names {
        types.fold(Names::None, |all, one| all.with(one.names))
    }

    /// [`Names::Mixed`] where one name might mean two things.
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

    /// Everything, or else nothing.
    pub fn trivial(is_everything: bool, budget: &Budget) -> Result<Type> {
        Type::new(
            Built::drafted(Draft::new(budget), Ref::NONE.negated_if(is_everything))?,
            Names::None,
            budget,
        )
    }

    /// The terms of `bound` that pass `test`.
    pub fn tested(test: Test, bound: &Type, budget: &Budget) -> Result<Type> {
        let (mut draft, bound) = (Draft::new(budget), bound.built(budget)?);
        let bound = draft.import(&bound.outline, bound.root, false)?;
        let root = draft.add(Expr::Uninterpreted(Box::new(Uninterpreted::Tested {
            test: Arc::new(test),
            bound,
        })))?;
        Type::new(Built::drafted(draft, root)?, Names::None, budget)
    }

    /// The same set, with its declared names replaced by their definitions: `levels` deep, or else all.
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

    /// As one outline and one graph.
    #[inline]
    pub fn built(&self, budget: &Budget) -> Result<&Built> {
        match self.folded_node(budget)? {
            Node::Built(built) => Ok(built),
            Node::Combined(..) => unreachable!("folding gives one unit"),
        }
    }

    /// Two callers may both fold it. That is better than one of them blocking a scheduler.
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

    #[inline]
    pub fn quickest_node(&self) -> &Node {
        match &self.node {
            Node::Built(built) if built.is_whole => &self.node,
            node => self.folded.get().map_or(node, |folded| folded),
        }
    }

    /// A node that does not depend on what the handle has been used for, as an example must not.
    pub fn steady_node(&self, budget: &Budget) -> Result<&Node> {
        if self.node.load().leaves > FEW_LEAVES { self.folded_node(budget) } else { Ok(&self.node) }
    }

    /// As steady, but with no fold where that would copy a large unit for the sake of a few steps.
    pub fn steady_unfolded(&self, budget: &Budget) -> Result<Cow<'_, Node>> {
        match self.avoidable_fold() {
            Some(_) => self.node.shortened(budget),
            None => self.steady_node(budget).map(Cow::Borrowed),
        }
    }

    /// The steps that [`Type::steady_unfolded`] saves.
    pub fn avoidable_fold(&self) -> Option<u64> {
        let load = self.node.load();
        self.price_of_folding().filter(|_| load.is_mostly_one_unit() && !load.has_tests)
    }

    /// Roughly, where it has enough leaves to gain by it.
    fn price_of_folding(&self) -> Option<u64> {
        let load = self.node.load();
        (load.leaves > FEW_LEAVES).then(|| STEPS_PER_FOLDED_NODE * load.weight as u64)
    }

    /// How many more steps queries may take before it is worth folding, if it ever is.
    fn patience(&self) -> Option<u64> {
        let price = self.price_of_folding().filter(|_| self.folded.get().is_none())?;
        Some(price.saturating_sub(self.effort.load(Ordering::Relaxed)))
    }

    /// Runs `search` on the nodes of `types`, and folds them first once that has come to pay.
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
                None => _ = budget.spend(1).and_then(|()| ty.folded_node(budget))?,
            }
        }
        search(types.map(Type::quickest_node))
    }

    /// Whether a term is in it, given whether it is in a leaf. `None` if it is better folded.
    pub fn holds_by_leaves(
        &self,
        is_in: impl Fn(&Built) -> Result<Option<bool>>,
        budget: &Budget,
    ) -> Result<Option<bool>> {
        let load = self.node.load();
        let is_plain = !load.has_tests && !load.has_links && !load.has_variables;
        let Some(patience) = self.patience().filter(|_| is_plain) else {
            return Ok(None);
        };
        let (short, before) = (self.node.shortened(budget)?, budget.spent());
        let found = budget.attempt(patience, || short.holds(&is_in, budget))?;
        self.effort.fetch_add(budget.spent() - before, Ordering::Relaxed);
        Ok(found.flatten())
    }

    /// `None` where it takes a search, as for the next.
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

    /// The kinds of which it surely has a term, and those of which it may.
    #[inline]
    pub fn quick_kinds(&self) -> (Kinds, Kinds) {
        self.summary.kinds()
    }

    /// Roughly how many nodes it keeps alive.
    pub fn size(&self) -> usize {
        self.node.load().weight
    }
}
