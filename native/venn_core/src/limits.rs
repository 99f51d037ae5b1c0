//! The limits on written input, and the meter that enforces them.

use std::cell::Cell;

use crate::Int;
use crate::budget::{Budget, deeper};
use crate::error::{Error, Problem, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Limit {
    #[error("the text is longer than the limit of 16 MiB")]
    TextSize,
    #[error("the nesting is deeper than the limit of 1,000 levels")]
    Nesting,
    #[error("an integer is larger than the limit of 65,536 bits")]
    IntegerSize,
    #[error("the result or input has more than the limit of 5,000,000 nodes")]
    Nodes,
    #[error("a name is longer than the limit of 255 characters")]
    AtomLength,
    #[error("a fun takes more than the limit of 255 arguments")]
    Arity,
}

impl Limit {
    pub const fn name(self) -> &'static str {
        match self {
            Limit::TextSize => "text_size",
            Limit::Nesting => "nesting",
            Limit::IntegerSize => "integer_size",
            Limit::Nodes => "nodes",
            Limit::AtomLength => "atom_length",
            Limit::Arity => "arity",
        }
    }

    pub const fn max(self) -> usize {
        match self {
            Limit::TextSize => 16 << 20,
            Limit::Nesting => 1_000,
            Limit::IntegerSize => 65_536,
            Limit::Nodes => 5_000_000,
            Limit::AtomLength | Limit::Arity => 255,
        }
    }

    #[inline]
    pub fn check(self, amount: usize) -> Result<()> {
        if amount > self.max() { Err(self.into()) } else { Ok(()) }
    }
}

impl From<Limit> for Error {
    fn from(limit: Limit) -> Error {
        Problem::Limit(limit).into()
    }
}

pub fn checked_integer(integer: Int) -> Result<Int> {
    Limit::IntegerSize.check(integer.bits() as usize)?;
    Ok(integer)
}

/// Counts the nodes and the depth of one tree as it is read or written.
pub struct Meter<'a> {
    pub budget: &'a Budget<'a>,
    nodes: Cell<usize>,
    depth: Cell<usize>,
    frames: Cell<usize>,
    max_depth: usize,
}

impl<'a> Meter<'a> {
    /// For types. The leaves below the deepest constructor are no level of nesting.
    pub fn new(budget: &'a Budget<'a>) -> Self {
        Meter {
            budget,
            nodes: Cell::new(0),
            depth: Cell::new(0),
            frames: Cell::new(0),
            max_depth: Limit::Nesting.max(),
        }
    }

    /// For raw terms, in which one level of a type takes several.
    pub fn for_data(budget: &'a Budget<'a>) -> Self {
        Meter { max_depth: 8 * Limit::Nesting.max(), ..Meter::new(budget) }
    }

    pub fn nodes(&self) -> usize {
        self.nodes.get()
    }

    #[inline]
    pub fn count(&self, nodes: usize) -> Result<()> {
        self.nodes.set(self.nodes.get().saturating_add(nodes));
        Limit::Nodes.check(self.nodes.get())?;
        self.budget.spend(2 * nodes)
    }

    /// Like [`deeper`], but it looks at the stack only at every eighth level. The red zone has
    /// room for those between.
    #[inline]
    pub fn guarded<T>(&self, visit: impl FnOnce() -> T) -> T {
        let frames = self.frames.replace(self.frames.get() + 1);
        let result = if frames % 8 == 7 { deeper(visit) } else { visit() };
        self.frames.set(frames);
        result
    }

    /// Counts a node, and runs `visit` one level down.
    #[inline]
    pub fn node<T>(&self, visit: impl FnOnce() -> Result<T>) -> Result<T> {
        self.count(1)?;
        self.below(1, visit)
    }

    #[inline]
    pub fn below<T>(&self, levels: usize, visit: impl FnOnce() -> Result<T>) -> Result<T> {
        let depth = self.depth.get();
        if depth.saturating_add(levels) > self.max_depth + 1 {
            return Err(Limit::Nesting.into());
        }
        self.depth.set(depth + levels);
        let result = self.guarded(visit);
        self.depth.set(depth);
        result
    }
}
