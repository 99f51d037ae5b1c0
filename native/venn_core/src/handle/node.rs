//! What a handle is made of. Nodes never change, and are shared between handles.

use std::any::Any;
use std::ops::{Deref, Not};
use std::sync::atomic::{AtomicU8, Ordering};
use std::sync::{Arc, OnceLock};

use smallvec::SmallVec;

use super::algebra::HEAVY;
use super::fold::LONG;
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

/// An outline and its graph.
#[derive(Debug)]
pub struct Unit {
    pub outline: Outline,
    pub graph: Graph,
    /// The nodes that its links lead to, and their summaries.
    pub links: Box<[Node]>,
    link_summaries: Box<[Summary]>,
    load: Load,
    /// By the index of the set, for those that have been taken out of it.
    summaries: OnceLock<Box<[OnceLock<Box<Summary>>]>>,
    /// How many more operations may copy it to see whether their result needs less of it.
    copies_left: AtomicU8,
    /// What the host has compiled to match terms against it as a leaf.
    pub tables: OnceLock<Box<dyn Any + Send + Sync>>,
}

/// One set of a unit.
#[derive(Clone, Debug)]
pub struct Built {
    unit: Arc<Unit>,
    pub root: Ref,
    pub id: Id,
    /// Whether the unit is all about this set, and needs no other.
    pub(super) is_whole: bool,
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
    pub(super) operands: SmallVec<[Node; 2]>,
    load: Load,
    bulk: Option<Box<Bulk>>,
}

/// What only a long or a heavy combination has.
#[derive(Debug)]
struct Bulk {
    heavy_leaf: Option<Built>,
    short_form: OnceLock<Node>,
}

/// What a node reaches. A unit counts once for each way to it.
#[derive(Clone, Copy, Debug, Default)]
pub struct Load {
    pub leaves: usize,
    /// The nodes of all its units, and of the largest.
    pub weight: usize,
    pub heaviest: usize,
    pub has_tests: bool,
    pub has_links: bool,
    pub has_variables: bool,
}

impl Load {
    #[inline]
    pub fn is_mostly_one_unit(self) -> bool {
        self.weight - self.heaviest < self.heaviest / 2
    }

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
    /// Roughly how many nodes it holds.
    pub fn size(&self) -> usize {
        self.outline.exprs.len() + self.graph.listed
    }

    pub(super) fn has_copies_left(&self) -> bool {
        self.copies_left.load(Ordering::Relaxed) > 0
    }

    /// What `copy` makes, if it may be tried and is less than half the size.
    pub(super) fn halved_by(&self, copy: impl FnOnce() -> Result<Built>) -> Result<Option<Built>> {
        let fewer = |left: u8| left.checked_sub(1);
        if self.copies_left.fetch_update(Ordering::Relaxed, Ordering::Relaxed, fewer).is_err() {
            return Ok(None);
        }
        let copy = copy().inspect_err(|_| _ = self.copies_left.fetch_add(1, Ordering::Relaxed))?;
        copy.copies_left.store(0, Ordering::Relaxed);
        Ok(Some(copy).filter(|copy| copy.size() < self.size() / 2))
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
            ));
        }
    }
}

impl Built {
    pub fn new(outline: Outline, root: Ref, budget: &Budget) -> Result<Built> {
        Built::linked(outline, root, Vec::new(), budget)
    }

    /// `links` are by their position.
    pub fn linked(
        outline: Outline,
        root: Ref,
        links: Vec<(Node, Summary)>,
        budget: &Budget,
    ) -> Result<Built> {
        let graph = compile(&outline, Coverage::Roots(&[root]), budget)?;
        let (id, weight) = (graph.id(root), outline.exprs.len() + graph.listed);
        // One that only a name mentions is not in the graph.
        let is_variable = |expr: &Expr| matches!(expr, Expr::Uninterpreted(own) if matches!(**own, Uninterpreted::Variable(_)));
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
            // Making it cost more than two copies do, so they keep the work in proportion.
            copies_left: AtomicU8::new(2),
            tables: OnceLock::new(),
        };
        Ok(Built { unit: Arc::new(unit), root, id, is_whole: !own.has_links })
    }

    /// A part of one of its unit's shapes, or the complement.
    pub fn slot(&self, shape: u32, index: usize, is_negated: bool) -> Built {
        let Expr::Shape(shape) = self.outline.expr(self.graph.origin(shape)) else {
            unreachable!("a shape is compiled from a shape")
        };
        let root = shape.part(index).negated_if(is_negated);
        Built { unit: self.unit.clone(), root, id: self.graph.id(root), is_whole: false }
    }

    /// That of a part is kept, as a type is taken apart at the same places again and again.
    pub fn summary(&self, budget: &Budget) -> Result<Summary> {
        let of = |id| Summary::of(&self.graph, id, &self.link_summaries, budget);
        if self.is_whole {
            return of(self.id);
        }
        let known = &self
            .summaries
            .get_or_init(|| self.graph.sets.iter().map(|_| OnceLock::new()).collect())
            [self.id.index()];
        let summary = match known.get() {
            Some(known) => **known,
            None => of(self.id.negated_if(self.id.is_negated()))
                .map(|own| **known.get_or_init(|| Box::new(own)))?,
        };
        Ok(if self.id.is_negated() { !summary } else { summary })
    }

    #[cold]
    fn link<'n>(&'n self, part: Part, space: &mut Space<'n>, budget: &Budget) -> Result<()> {
        if !space.is_linked(part) {
            budget.spend(8 * self.links.len())?;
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
            // Parts of one unit keep only that alive.
            let is_again = matches!((operand, &operands[position.saturating_sub(1)]),
                (Node::Built(own), Node::Built(last)) if position > 0 && Arc::ptr_eq(&own.unit, &last.unit));
            load = load.plus(if is_again { Load { weight: 0, ..own } } else { own });
        }
        let bulk = (load.leaves >= LONG || load.heaviest >= HEAVY).then(|| {
            let heavy_leaf = operands[spine(&operands)].heavy_leaf().cloned();
            Box::new(Bulk { heavy_leaf, short_form: OnceLock::new() })
        });
        Node::Combined(Arc::new(Combination { is_union, operands, load, bulk }), false)
    }

    pub(super) fn negated_if(self, condition: bool) -> Node {
        if condition { !self } else { self }
    }

    /// Its heaviest leaf, if that is heavy.
    pub(super) fn heavy_leaf(&self) -> Option<&Built> {
        match self {
            Node::Built(built) => Some(built).filter(|built| built.size() >= HEAVY),
            Node::Combined(combination, _) => combination.bulk.as_ref()?.heavy_leaf.as_ref(),
        }
    }

    /// Whether something is in it, given whether it is in a leaf. `None` if a leaf cannot say.
    pub(super) fn holds(
        &self,
        is_in: &impl Fn(&Built) -> Result<Option<bool>>,
        budget: &Budget,
    ) -> Result<Option<bool>> {
        budget.spend(8)?;
        let (combination, is_negated) = match self {
            Node::Built(leaf) => return is_in(leaf),
            Node::Combined(combination, is_negated) => (combination, *is_negated),
        };
        for operand in &combination.operands {
            let found = deeper(|| operand.holds(is_in, budget))?;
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

    /// From left to right.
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

    /// Its set, with the graphs that it needs added to `space`.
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

fn spine(operands: &[Node]) -> usize {
    (0..operands.len()).max_by_key(|at| operands[*at].load().heaviest).unwrap_or_default()
}

impl Combination {
    /// The position of the operand with the heaviest leaf, which in a chain is the steps before.
    pub(super) fn spine(&self) -> usize {
        spine(&self.operands)
    }

    /// Where a long one keeps its short form.
    pub(super) fn short_form(&self) -> Option<&OnceLock<Node>> {
        self.bulk.as_ref().filter(|_| self.load.leaves >= LONG).map(|bulk| &bulk.short_form)
    }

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
