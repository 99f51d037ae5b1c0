//! What a handle is made of. Nodes never change, and are shared between handles.

use std::ops::{Deref, Not};
use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering};

use smallvec::SmallVec;

use crate::budget::{Budget, deeper};
use crate::decide::Space;
use crate::error::Result;
use crate::host;
use crate::outline::{Coverage, Draft, Outline, Ref, compile};
use crate::set::{Graph, Id};

/// A unit of up to this many nodes, or a combination of up to this many leaves, is freed on the spot.
pub const LIGHT_NODES: usize = 2_000;
const LIGHT_LEAVES: usize = 16;

/// An outline and its graph.
#[derive(Debug)]
pub struct Unit {
    pub outline: Outline,
    pub graph: Graph,
    /// How many more operations may copy it to see whether their result needs less of it.
    copies_left: AtomicU8,
}

/// One set of a unit.
#[derive(Clone, Debug)]
pub struct Built {
    unit: Arc<Unit>,
    pub root: Ref,
    pub id: Id,
}

#[derive(Clone, Debug)]
pub enum Node {
    Built(Built),
    /// With whether it is negated.
    Combined(Arc<Combination>, bool),
}

#[derive(Debug)]
pub struct Combination {
    pub is_union: bool,
    operands: SmallVec<[Node; 2]>,
    load: Load,
}

/// What a node reaches. A unit counts once for each way to it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Load {
    pub leaves: usize,
    /// The nodes of all its units, and of the largest.
    pub weight: usize,
    pub heaviest: usize,
    pub has_tests: bool,
}

impl Unit {
    /// Roughly how many nodes it holds.
    pub fn size(&self) -> usize {
        self.outline.exprs.len() + self.graph.listed
    }

    pub(super) fn allows_a_copy(&self) -> bool {
        let fewer = |left: u8| left.checked_sub(1);
        self.copies_left.fetch_update(Ordering::Relaxed, Ordering::Relaxed, fewer).is_ok()
    }

    pub(super) fn refund_a_copy(&self) {
        self.copies_left.fetch_add(1, Ordering::Relaxed);
    }

    pub(super) fn allow_no_copies(&self) {
        self.copies_left.store(0, Ordering::Relaxed);
    }
}

impl Drop for Unit {
    fn drop(&mut self) {
        if self.size() > LIGHT_NODES {
            host::discard((std::mem::take(&mut self.outline), std::mem::take(&mut self.graph)));
        }
    }
}

impl Built {
    pub fn new(outline: Outline, root: Ref, budget: &Budget) -> Result<Built> {
        let graph = compile(&outline, Coverage::Roots(&[root]), budget)?;
        let id = graph.id(root);
        // Making it cost more than two copies do, so they keep the work in proportion.
        Ok(Built {
            unit: Arc::new(Unit { outline, graph, copies_left: AtomicU8::new(2) }),
            root,
            id,
        })
    }

    pub fn drafted(draft: Draft, root: Ref) -> Result<Built> {
        let budget = draft.budget;
        Built::new(draft.finish()?.0, root, budget)
    }
}

impl Deref for Built {
    type Target = Unit;
    #[inline]
    fn deref(&self) -> &Unit {
        &self.unit
    }
}

impl Not for Node {
    type Output = Node;
    fn not(self) -> Node {
        match self {
            Node::Built(Built { unit, root, id }) => {
                Node::Built(Built { unit, root: !root, id: !id })
            }
            Node::Combined(combination, is_negated) => Node::Combined(combination, !is_negated),
        }
    }
}

impl Node {
    #[inline]
    pub fn combined(is_union: bool, operands: SmallVec<[Node; 2]>) -> Node {
        let load = operands.iter().map(Node::load).fold(Load::default(), |all, one| Load {
            leaves: all.leaves.saturating_add(one.leaves),
            weight: all.weight.saturating_add(one.weight),
            heaviest: all.heaviest.max(one.heaviest),
            has_tests: all.has_tests || one.has_tests,
        });
        Node::Combined(Arc::new(Combination { is_union, operands, load }), false)
    }

    #[inline]
    pub fn load(&self) -> Load {
        match self {
            Node::Combined(combination, _) => combination.load,
            Node::Built(built) => {
                let (weight, has_tests) = (built.size(), !built.graph.tested.is_empty());
                Load { leaves: 1, weight, heaviest: weight, has_tests }
            }
        }
    }

    /// From left to right.
    pub fn leaves(&self, budget: &Budget) -> Result<Vec<&Built>> {
        let (mut leaves, mut pending) = (Vec::new(), vec![self]);
        while let Some(node) = pending.pop() {
            budget.spend(1)?;
            match node {
                Node::Built(built) => leaves.push(built),
                Node::Combined(combination, _) => pending.extend(combination.operands.iter().rev()),
            }
        }
        Ok(leaves)
    }

    /// Its set, with the graphs that it needs added to `space`.
    #[inline]
    pub fn place<'n>(&'n self, space: &mut Space<'n>, budget: &Budget) -> Result<Id> {
        match self {
            Node::Built(built) => Ok(built.id.within(space.place(&built.graph))),
            Node::Combined(combination, is_negated) => {
                Ok(combination.place(space, budget)?.negated_if(*is_negated))
            }
        }
    }
}

impl Combination {
    /// Its operands, with those of a like combination in the place of that.
    pub fn members(&self, budget: &Budget) -> Result<SmallVec<[&Node; 4]>> {
        let mut members = SmallVec::new();
        let mut pending: SmallVec<[&Node; 4]> = self.operands.iter().rev().collect();
        while let Some(node) = pending.pop() {
            budget.spend(2)?;
            match node {
                Node::Combined(inner, false) if inner.is_union == self.is_union => {
                    pending.extend(inner.operands.iter().rev())
                }
                _ => members.push(node),
            }
        }
        Ok(members)
    }

    fn place<'n>(&'n self, space: &mut Space<'n>, budget: &Budget) -> Result<Id> {
        let mut ids = SmallVec::<[Id; 4]>::new();
        for member in self.members(budget)? {
            ids.push(match member {
                Node::Built(_) => member.place(space, budget)?,
                Node::Combined(..) => deeper(|| member.place(space, budget))?,
            });
        }
        Ok(if self.is_union { space.any(ids) } else { space.all(ids) })
    }
}

impl Drop for Combination {
    fn drop(&mut self) {
        if self.load.leaves <= LIGHT_LEAVES {
            return;
        }
        let is_last_use =
            |node: &Node| matches!(node, Node::Combined(inner, _) if Arc::strong_count(inner) == 1);
        if self.operands.len() > LIGHT_LEAVES || self.operands.iter().any(is_last_use) {
            host::discard(std::mem::take(&mut self.operands));
        }
    }
}
