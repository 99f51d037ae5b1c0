//! Holding written input to its limits.

use std::cell::Cell;

use crate::Int;
use crate::budget::{Budget, deeper};
pub use crate::error::Limit;
use crate::error::Result;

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
    takes_handles: bool,
    has_handles: Cell<bool>,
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
            takes_handles: false,
            has_handles: Cell::new(false),
        }
    }

    /// For raw terms, in which one level of a type takes several.
    pub fn for_data(budget: &'a Budget<'a>) -> Self {
        Meter { max_depth: 8 * Limit::Nesting.max(), ..Meter::new(budget) }
    }

    /// For a type that is given to a function, as only that may hold handles.
    pub fn taking_handles(self) -> Self {
        Meter { takes_handles: true, ..self }
    }

    /// Notes that a handle was found, and says whether it may stand in this tree.
    pub fn admits_a_handle(&self) -> bool {
        self.has_handles.set(true);
        self.takes_handles
    }

    pub fn has_handles(&self) -> bool {
        self.has_handles.get()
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
