//! The handle: a node, with a summary that settles most questions and what is cached about it.

use std::sync::OnceLock;
use std::sync::atomic::AtomicU64;

use super::node::{Built, Node};
use crate::budget::Budget;
use crate::error::Result;
use crate::outline::{Draft, Ref};
use crate::summary::{Alternatives, Summary};
use crate::term::Kinds;

/// A handle. The fields are in this order so that those of a quick check are adjacent in memory.
#[derive(Debug)]
#[repr(C)]
pub struct Type {
    pub(super) summary: Summary,
    pub(super) names: Names,
    alternatives: Option<Alternatives>,
    pub(super) node: Node,
    /// This is the compacted copy, which is always a [`Node::Built`].
    pub(super) compacted: OnceLock<Box<Node>>,
    /// Queries have spent this many steps on the handle before its compaction.
    pub(super) effort: AtomicU64,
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
    pub(super) fn of_node(node: Node, summary: Summary, names: Names) -> Type {
        Type {
            summary,
            names,
            alternatives: None,
            node,
            compacted: OnceLock::new(),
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

    /// Returns the tree that the handle was made with.
    pub fn node(&self) -> &Node {
        &self.node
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
