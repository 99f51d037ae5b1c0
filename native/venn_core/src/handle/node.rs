//! The tree inside a handle. Its nodes never change, and handles share them by reference counting.
//!
//! A leaf ([`Built`]) is one set of a [`Unit`]. An inner node ([`Combination`]) is a union or an
//! intersection. Either can be negated without a copy.
//!
//! ```text
//! (A ∪ B) \ C   is   intersection[union[A, B], ¬C]
//! ```
//!
//! Dropping a large unit or a long chain could stall a scheduler or overflow its stack, so both go
//! through [`host::discard`].

use std::any::Any;
use std::ops::{Deref, Not};
use std::sync::{Arc, OnceLock};

use smallvec::SmallVec;

use crate::budget::{Budget, deeper};
use crate::collect::try_map;
use crate::decide::Space;
use crate::error::Result;
use crate::host;
use crate::outline::{Coverage, Draft, Expr, Outline, Ref, compile};
use crate::set::{Graph, Id, Part, Uninterpreted};
use crate::summary::Summary;

/// A unit of up to this many nodes, or a combination of up to this many leaves, is freed on the spot.
pub const LIGHT_NODES: usize = 2_000;
const LIGHT_LEAVES: usize = 16;
/// Visiting a node may enter another unit, whose memory is unlikely to be in the cache.
const STEPS_PER_NODE: usize = 8;
/// Flattening a combination pushes and pops each member.
const STEPS_PER_MEMBER: usize = 2;

/// An outline and its graph.
#[derive(Debug)]
pub struct Unit {
    pub outline: Outline,
    pub graph: Graph,
    /// These are the nodes that the unit's links lead to, by position.
    pub links: Box<[Node]>,
    link_summaries: Box<[Summary]>,
    load: Load,
    /// This memo table has the summaries of the sets that were taken out of the unit, by index.
    summaries: OnceLock<Box<[OnceLock<Box<Summary>>]>>,
    /// This is the `matcher::Program` that the host has compiled to match terms against this leaf.
    ///
    /// A program is generic in the host's type for atoms, which the core cannot name. It is erased
    /// here so that this parameter does not spread to every node and handle.
    pub tables: OnceLock<Box<dyn Any + Send + Sync>>,
    /// This is what `variables::call` has learnt about the unit as a fun type. That module is a
    /// higher layer, so its type is erased too.
    pub scheme: OnceLock<Box<dyn Any + Send + Sync>>,
}

/// One set of a unit.
#[derive(Clone, Debug)]
pub struct Built {
    unit: Arc<Unit>,
    pub root: Ref,
    pub id: Id,
    /// This is set if the unit was built for this set and has no links, so it needs no compaction.
    pub(super) is_whole: bool,
}

#[derive(Clone, Debug)]
pub enum Node {
    Built(Built),
    /// The flag says whether the combination is negated.
    Combined(Arc<Combination>, bool),
}

/// A union or an intersection of nodes.
#[derive(Debug)]
pub struct Combination {
    pub is_union: bool,
    pub(super) operands: SmallVec<[Node; 2]>,
    pub(super) load: Load,
    /// This is the same set with few leaves, once a search has needed it.
    pub(super) short_form: OnceLock<Box<Node>>,
}

/// Totals over all that a node reaches. A unit counts once for each path to it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Load {
    pub leaves: usize,
    /// This is the total size of the units.
    pub weight: usize,
    /// This is the size of the largest unit.
    pub heaviest: usize,
    pub has_tests: bool,
    pub has_links: bool,
    pub has_variables: bool,
}

impl Load {
    #[inline]
    fn plus(self, other: Load) -> Load {
        Load {
            leaves: self.leaves.saturating_add(other.leaves),
            weight: self.weight.saturating_add(other.weight),
            heaviest: self.heaviest.max(other.heaviest),
            has_tests: self.has_tests || other.has_tests,
            has_links: self.has_links || other.has_links,
            has_variables: self.has_variables || other.has_variables,
        }
    }
}

impl Unit {
    /// Returns roughly how many nodes the unit has.
    pub fn size(&self) -> usize {
        self.outline.exprs.len() + self.graph.listed
    }
}

impl Drop for Unit {
    fn drop(&mut self) {
        if self.load.leaves > LIGHT_LEAVES {
            host::discard(std::mem::take(&mut self.links));
        }
        if self.size() > LIGHT_NODES {
            host::discard((
                std::mem::take(&mut self.outline),
                std::mem::take(&mut self.graph),
                self.summaries.take(),
                self.tables.take(),
                self.scheme.take(),
            ));
        }
    }
}

impl Built {
    pub fn new(outline: Outline, root: Ref, budget: &Budget) -> Result<Built> {
        Built::linked(outline, root, Vec::new(), budget)
    }

    /// Compiles an outline that has links. `links` gives the target of each, by position.
    pub fn linked(
        outline: Outline,
        root: Ref,
        links: Vec<(Node, Summary)>,
        budget: &Budget,
    ) -> Result<Built> {
        let graph = compile(&outline, Coverage::Roots(&[root]), budget)?;
        let (id, weight) = (graph.id(root), outline.exprs.len() + graph.listed);
        // A variable that only a label mentions is not in the graph, so the outline is searched.
        let is_variable = |expr: &Expr| match expr {
            Expr::Uninterpreted(own) => matches!(**own, Uninterpreted::Variable(_)),
            _ => false,
        };
        let own = Load {
            leaves: 1,
            weight,
            heaviest: weight,
            has_tests: !graph.tested.is_empty(),
            has_links: !links.is_empty(),
            has_variables: outline.exprs.iter().any(is_variable),
        };
        let (links, link_summaries): (Vec<_>, Vec<_>) = links.into_iter().unzip();
        let unit = Unit {
            outline,
            graph,
            load: links.iter().map(Node::load).fold(own, Load::plus),
            links: links.into(),
            link_summaries: link_summaries.into(),
            summaries: OnceLock::new(),
            tables: OnceLock::new(),
            scheme: OnceLock::new(),
        };
        Ok(Built { unit: Arc::new(unit), root, id, is_whole: !own.has_links })
    }

    /// Returns the part at `index` of one of the unit's shapes, or its complement.
    pub fn slot(&self, shape: u32, index: usize, is_negated: bool) -> Built {
        let Expr::Shape(shape) = self.outline.expr(self.graph.origin(shape)) else {
            unreachable!("a shape is compiled from a shape")
        };
        self.at(shape.part(index).negated_if(is_negated))
    }

    /// Returns another set of the same unit. Its node must have been compiled.
    pub fn at(&self, root: Ref) -> Built {
        Built { unit: self.unit.clone(), root, id: self.graph.id(root), is_whole: false }
    }

    /// Computes the summary. That of a part is memoised, because a type is often taken apart at the
    /// same places repeatedly.
    pub fn summary(&self, budget: &Budget) -> Result<Summary> {
        let of = |id| Summary::of(&self.graph, id, &self.link_summaries, budget);
        if self.is_whole {
            return of(self.id);
        }
        let empty_table = || self.graph.sets.iter().map(|_| OnceLock::new()).collect();
        let known = &self.summaries.get_or_init(empty_table)[self.id.index()];
        let summary = match known.get() {
            Some(known) => **known,
            None => of(self.id.negated_if(self.id.is_negated()))
                .map(|own| **known.get_or_init(|| Box::new(own)))?,
        };
        Ok(if self.id.is_negated() { !summary } else { summary })
    }

    /// Adds the targets of the unit's links to `space`, once.
    #[cold]
    fn link<'n>(&'n self, part: Part, space: &mut Space<'n>, budget: &Budget) -> Result<()> {
        if !space.is_linked(part) {
            budget.spend(STEPS_PER_NODE * self.links.len())?;
            let sets = try_map(&self.links, |node| deeper(|| node.place(space, budget)))?;
            space.link(part, sets);
        }
        Ok(())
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
            Node::Built(built) => Node::Built(Built { root: !built.root, id: !built.id, ..built }),
            Node::Combined(combination, is_negated) => Node::Combined(combination, !is_negated),
        }
    }
}

impl Node {
    #[inline]
    pub fn combined(is_union: bool, operands: SmallVec<[Node; 2]>) -> Node {
        let mut load = Load::default();
        for (position, operand) in operands.iter().enumerate() {
            let own = operand.load();
            // Adjacent leaves of one unit keep only that unit alive, so its weight counts once.
            let shares_unit = match (operand, operands[..position].last()) {
                (Node::Built(own), Some(Node::Built(last))) => Arc::ptr_eq(&own.unit, &last.unit),
                _ => false,
            };
            load = load.plus(if shares_unit { Load { weight: 0, ..own } } else { own });
        }
        let short_form = OnceLock::new();
        Node::Combined(Arc::new(Combination { is_union, operands, load, short_form }), false)
    }

    pub(super) fn negated_if(self, condition: bool) -> Node {
        if condition { !self } else { self }
    }

    /// Returns a key that is equal for two nodes only if they are the same set, while both are
    /// alive.
    pub(super) fn identity(&self) -> (usize, Ref) {
        match self {
            Node::Built(built) => (Arc::as_ptr(&built.unit).addr(), built.root),
            Node::Combined(combination, is_negated) => {
                (Arc::as_ptr(combination).addr(), Ref::ANY.negated_if(*is_negated))
            }
        }
    }

    /// Works like [`Node::combined`], but a single operand stands for itself.
    pub(super) fn joined(is_union: bool, mut operands: SmallVec<[Node; 2]>) -> Node {
        if operands.len() == 1 { operands.remove(0) } else { Node::combined(is_union, operands) }
    }

    /// Returns whether a term is a member, given whether it is in each leaf. The result is `None`
    /// if a leaf that is asked cannot say.
    pub(super) fn holds(
        &self,
        is_in: &impl Fn(&Built) -> Result<Option<bool>>,
        budget: &Budget,
    ) -> Result<Option<bool>> {
        budget.spend(STEPS_PER_NODE)?;
        let (combination, is_negated) = match self {
            Node::Built(leaf) => return is_in(leaf),
            Node::Combined(combination, is_negated) => (combination, *is_negated),
        };
        for operand in &combination.operands {
            let found = deeper(|| operand.holds(is_in, budget))?;
            // A union stops at the first `true`, an intersection at the first `false`, and both at
            // `None`.
            if found != Some(!combination.is_union) {
                return Ok(found.map(|found| found != is_negated));
            }
        }
        Ok(Some(combination.is_union == is_negated))
    }

    #[inline]
    pub fn load(&self) -> Load {
        match self {
            Node::Combined(combination, _) => combination.load,
            Node::Built(built) => built.load,
        }
    }

    /// Returns the leaves from left to right, including those behind links.
    pub fn leaves(&self, budget: &Budget) -> Result<Vec<&Built>> {
        let (mut leaves, mut pending) = (Vec::new(), vec![self]);
        while let Some(node) = pending.pop() {
            budget.spend(1)?;
            match node {
                Node::Built(built) => {
                    leaves.push(built);
                    pending.extend(built.links.iter().rev());
                }
                Node::Combined(combination, _) => pending.extend(combination.operands.iter().rev()),
            }
        }
        Ok(leaves)
    }

    /// Adds the graphs of the leaves to `space`, and returns the node's set there.
    #[inline]
    pub fn place<'n>(&'n self, space: &mut Space<'n>, budget: &Budget) -> Result<Id> {
        match self {
            Node::Built(built) => {
                let part = space.place(&built.graph);
                if built.load.has_links {
                    built.link(part, space, budget)?;
                }
                Ok(built.id.within(part))
            }
            Node::Combined(combination, is_negated) => {
                Ok(combination.place(space, budget)?.negated_if(*is_negated))
            }
        }
    }
}

impl Combination {
    /// Returns the position of the operand with the heaviest leaf. In a chain of operations, that
    /// operand is the result of the earlier steps.
    pub(super) fn spine(&self) -> usize {
        let heaviest = |at: &usize| self.operands[*at].load().heaviest;
        (0..self.operands.len()).max_by_key(heaviest).unwrap_or_default()
    }

    /// Returns the operands, flattened by `A ∪ (B ∪ C) = A ∪ B ∪ C` or its dual.
    pub fn members(&self, budget: &Budget) -> Result<SmallVec<[&Node; 4]>> {
        let mut members = SmallVec::new();
        let mut pending: SmallVec<[&Node; 4]> = self.operands.iter().rev().collect();
        while let Some(node) = pending.pop() {
            budget.spend(STEPS_PER_MEMBER)?;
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
