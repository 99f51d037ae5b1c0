//! Enforces the [`Limit`]s on a tree while it is read or written.
//!
//! A reader wraps each node in [`Meter::node`]. That one call counts the node, checks the depth,
//! spends from the budget and guards the stack.

use std::cell::Cell;

use crate::Int;
use crate::budget::{Budget, deeper};
pub use crate::error::Limit;
use crate::error::Result;

/// A node is both visited and allocated.
const STEPS_PER_NODE: usize = 2;
/// In the abstract format, one level of a type takes several levels of tuples and lists.
const TERM_LEVELS_PER_TYPE_LEVEL: usize = 8;
/// The red zone of the stack has room for this many levels between two checks.
const FRAMES_PER_STACK_CHECK: usize = 8;

/// Returns `integer`, unless it is larger than the limit.
pub fn checked_integer(integer: Int) -> Result<Int> {
    Limit::IntegerSize.check(integer.bits() as usize)?;
    Ok(integer)
}

/// Counts the nodes and the depth of one tree as it is read or written.
pub struct Meter<'a> {
    pub budget: &'a Budget<'a>,
    nodes: Cell<usize>,
    depth: Cell<usize>,
    /// This many calls of [`Meter::guarded`] are in progress.
    frames: Cell<usize>,
    max_depth: usize,
    takes_handles: bool,
    has_handles: Cell<bool>,
}

impl<'a> Meter<'a> {
    /// Makes a meter for a type. The scalars below the deepest constructor are no level of nesting.
    #[inline]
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

    /// Makes a meter for raw terms, which may nest more deeply than types.
    pub fn for_data(budget: &'a Budget<'a>) -> Self {
        Meter { max_depth: TERM_LEVELS_PER_TYPE_LEVEL * Limit::Nesting.max(), ..Meter::new(budget) }
    }

    /// Allows handles in the tree. Only a type that is given to a function may contain them.
    pub fn taking_handles(self) -> Self {
        Meter { takes_handles: true, ..self }
    }

    /// Records that a handle was found, and returns whether this tree may contain one.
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

    /// Counts `nodes` against the limit and the budget.
    #[inline(always)]
    pub fn count(&self, nodes: usize) -> Result<()> {
        self.nodes.set(self.nodes.get().saturating_add(nodes));
        Limit::Nodes.check(self.nodes.get())?;
        self.budget.spend(STEPS_PER_NODE * nodes)
    }

    /// Works like [`deeper`], but checks the stack only once in several levels.
    #[inline]
    pub fn guarded<T>(&self, visit: impl FnOnce() -> T) -> T {
        let frames = self.frames.replace(self.frames.get() + 1);
        let is_check_due = (frames + 1).is_multiple_of(FRAMES_PER_STACK_CHECK);
        let result = if is_check_due { deeper(visit) } else { visit() };
        self.frames.set(frames);
        result
    }

    /// Counts a node, and runs `visit` one level down.
    #[inline]
    pub fn node<T>(&self, visit: impl FnOnce() -> Result<T>) -> Result<T> {
        self.count(1)?;
        self.below(1, visit)
    }

    /// Works like [`Meter::node`] for a node that has no children.
    #[inline(always)]
    pub fn leaf(&self) -> Result<()> {
        self.count(1)?;
        if self.depth.get() > self.max_depth { Err(Limit::Nesting.into()) } else { Ok(()) }
    }

    /// Runs `visit` that many `levels` down, unless that passes the nesting limit.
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

#[cfg(test)]
mod tests {
    use super::*;

    fn nest(meter: &Meter, constructors: usize) -> Result<()> {
        if constructors == 0 { meter.leaf() } else { meter.node(|| nest(meter, constructors - 1)) }
    }

    #[test]
    fn nesting_is_limited_and_a_failure_restores_the_depth() {
        let budget = Budget::new(u64::MAX);
        let meter = Meter::new(&budget);
        assert_eq!(nest(&meter, 1002), Err(Limit::Nesting.into()));
        assert_eq!(nest(&meter, 1001), Err(Limit::Nesting.into()));
        assert_eq!(nest(&meter, 1000), Ok(()));
    }

    #[test]
    fn nodes_add_up_to_their_limit() {
        let budget = Budget::new(u64::MAX);
        let meter = Meter::new(&budget);
        assert_eq!(meter.count(5_000_000), Ok(()));
        assert_eq!(meter.count(1), Err(Limit::Nodes.into()));
    }
}
