//! Handles that stand inside a written type. The new unit links to them, and copies nothing.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use rustc_hash::FxHashMap;

use super::fold::{folded, is_ripe};
use super::{Built, Names, Node, Type, Unit};
use crate::budget::Budget;
use crate::error::Result;
use crate::outline::{Draft, Expr, Outline, Ref};
use crate::parcel::Parcel;
use crate::set::Link;
use crate::summary::Summary;

/// Up to this many nodes a copy is as cheap as a link, and lets the index see a tag.
const TINY: usize = 24;

/// What another type needs of a handle, for as long as it likes.
#[derive(Clone, Debug)]
pub struct Shared {
    node: Node,
    summary: Summary,
    names: Names,
}

/// The handles that one draft links to.
#[derive(Default)]
pub struct Links {
    handles: Vec<Shared>,
    /// By [`Shared::identity`]. With one link for each use, `{H, H}` would weigh twice what `H` does.
    nodes: FxHashMap<(usize, Ref), Ref>,
}

impl Type {
    pub fn shared(&self) -> Shared {
        Shared { node: self.node.clone(), summary: self.summary, names: self.names }
    }
}

impl Shared {
    /// From a term or a syntax tree, which cannot name this type.
    pub fn inside(handle: &Parcel) -> &Shared {
        handle.open().expect("the host packs a shared type")
    }

    /// Equal only for one set, for as long as both are alive.
    fn identity(&self) -> (usize, Ref) {
        match &self.node {
            Node::Built(built) => (std::ptr::from_ref::<Unit>(built).addr(), built.root),
            Node::Combined(combination, is_negated) => {
                (Arc::as_ptr(combination).addr(), Ref::ANY.negated_if(*is_negated))
            }
        }
    }

    pub fn to_type(&self) -> Type {
        Type::of_node(self.node.clone(), self.summary, self.names)
    }
}

impl Links {
    /// The node that stands for `handle` in `draft`.
    pub fn add(&mut self, handle: &Shared, draft: &mut Draft) -> Result<Ref> {
        static SERIAL: AtomicU64 = AtomicU64::new(0);
        if let Node::Built(built) = &handle.node
            && built.is_whole
            && built.size() <= TINY
            && handle.names == Names::None
        {
            return draft.import(&built.outline, built.root, false);
        }
        if let Some(node) = self.nodes.get(&handle.identity()) {
            return Ok(*node);
        }
        draft.budget.spend(16)?;
        let link = Link {
            position: self.handles.len() as u32,
            serial: SERIAL.fetch_add(1, Ordering::Relaxed),
        };
        let node = draft.add(Expr::Link(link))?;
        self.handles.push(handle.clone());
        self.nodes.insert(handle.identity(), node);
        Ok(node)
    }

    /// The type at `root` of what was drafted with these. `names` are the outline's own.
    pub fn finish(
        self,
        outline: Outline,
        root: Ref,
        names: Names,
        budget: &Budget,
    ) -> Result<Type> {
        let own = if outline.sources.is_empty() { Names::None } else { names };
        let names = self.handles.iter().fold(own, |all, link| all.with(link.names));
        let links = self.handles.into_iter().map(|link| (link.node, link.summary)).collect();
        let built = Built::linked(outline, root, links, budget)?;
        let node = Node::Built(built.clone());
        Type::new(if is_ripe(node.load()) { folded(&node, budget)? } else { built }, names, budget)
    }
}
