//! Handles inside a written type. The new unit links to them instead of copying them.
//!
//! ```text
//! {ok, H}   is   Tuple[ok, Link 0], in a unit whose links are [the node of H]
//! ```
//!
//! Invariant: a link's position in the outline is its target's position in the unit's links.

use std::sync::atomic::{AtomicU64, Ordering};

use rustc_hash::FxHashMap;

use super::policy::{compact, is_due};
use super::{Built, Names, Node, Type};
use crate::budget::Budget;
use crate::error::Result;
use crate::outline::{Draft, Expr, Outline, Ref};
use crate::parcel::Parcel;
use crate::set::Link;
use crate::summary::Summary;

/// Up to this many nodes a copy is as cheap as a link, and lets the index see a tag.
const TINY: usize = 24;
/// A new link takes an atomic serial, a copy of a summary and an entry in a hash table.
const STEPS_PER_LINK: usize = 16;

/// The parts of a handle that another type needs. They may outlive the handle.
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
    /// This finds a link by [`Node::identity`]. With one link for each use, `{H, H}` would weigh
    /// twice as much as `H`.
    nodes: FxHashMap<(usize, Ref), Ref>,
}

impl Type {
    pub fn shared(&self) -> Shared {
        Shared { node: self.node.clone(), summary: self.summary, names: self.names }
    }
}

impl Shared {
    /// Opens the parcel of a term or a syntax tree, whose layers cannot name this type.
    pub fn inside(handle: &Parcel) -> &Shared {
        handle.open().expect("the host packs a shared type")
    }

    pub fn to_type(&self) -> Type {
        Type::of_node(self.node.clone(), self.summary, self.names)
    }
}

impl Links {
    /// Returns the node that stands for `handle` in `draft`.
    pub fn add(&mut self, handle: &Shared, draft: &mut Draft) -> Result<Ref> {
        static SERIAL: AtomicU64 = AtomicU64::new(0);
        if let Node::Built(built) = &handle.node
            && built.is_whole
            && built.size() <= TINY
            && handle.names == Names::None
        {
            return draft.import(&built.outline, built.root, false);
        }
        if let Some(node) = self.nodes.get(&handle.node.identity()) {
            return Ok(*node);
        }
        draft.budget.spend(STEPS_PER_LINK)?;
        let link = Link {
            position: self.handles.len() as u32,
            serial: SERIAL.fetch_add(1, Ordering::Relaxed),
        };
        let node = draft.add(Expr::Link(link))?;
        self.handles.push(handle.clone());
        self.nodes.insert(handle.node.identity(), node);
        Ok(node)
    }

    /// Builds the type at `root` of an outline that was drafted with these links. `names` says
    /// where the outline's own names come from.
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
        Type::new(if is_due(&node) { compact(&node, budget)? } else { built }, names, budget)
    }
}
