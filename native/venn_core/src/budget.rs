//! Bounds on time and stack.
//!
//! Every loop whose length depends on input spends from a [`Budget`], and every recursion whose
//! depth does goes through [`deeper`]. So no input can stall a scheduler or overflow its stack.
//!
//! ```text
//! budget.spend(members.len())?;              // Pay first. This fails once the limit is passed.
//! for member in members {
//!     deeper(|| visit(member, budget))?;     // This moves to a new stack segment if needed.
//! }
//! ```
//!
//! Work is counted in *steps*, not in time, so the limit is reached at the same point on every
//! machine. A step stands for some tens of nanoseconds, about one lookup in a hash table. The
//! weights that callers pass to [`Budget::spend`] are rough estimates in that unit. They decide
//! when a call gives up, and need only keep the count in proportion to the work.

use std::cell::Cell;

use crate::error::{Problem, Result};

/// A query may take this many steps, unless the caller says otherwise.
pub const QUERY_STEPS: u64 = 40_000_000;
/// Reading, building or writing may take this many steps.
pub const BUILD_STEPS: u64 = 150_000_000;

/// The host is asked this often whether to go on: rarely enough to cost little, and often enough to
/// notice the end of a time slice.
const STEPS_BETWEEN_POLLS: u64 = 1024;

/// The host's callback. It is given the steps taken so far, and returns whether to go on.
pub type Watch<'a> = &'a dyn Fn(u64) -> bool;

/// Counts the steps of one call against a limit.
pub struct Budget<'a> {
    spent: Cell<u64>,
    /// This is never above `limit`, so `spend` needs only one comparison for both.
    next_poll: Cell<u64>,
    limit: Cell<u64>,
    watch: Watch<'a>,
}

impl<'a> Budget<'a> {
    pub fn new(limit: u64) -> Self {
        Self::watched(limit, &|_| true)
    }

    /// Makes a budget that also stops when `watch` returns `false`.
    pub fn watched(limit: u64, watch: Watch<'a>) -> Self {
        let next_poll = Cell::new(limit.min(STEPS_BETWEEN_POLLS));
        Budget { spent: Cell::new(0), next_poll, limit: Cell::new(limit), watch }
    }

    pub fn spent(&self) -> u64 {
        self.spent.get()
    }

    /// Sets the limit to `steps` more than have been spent.
    #[inline]
    pub fn allow(&self, steps: u64) {
        self.limit.set(self.spent().saturating_add(steps));
        self.next_poll.set(self.next_poll.get().min(self.limit.get()));
    }

    /// Pays for work that is about to be done.
    #[inline]
    pub fn spend(&self, steps: usize) -> Result<()> {
        let spent = self.spent.get().saturating_add(steps as u64);
        self.spent.set(spent);
        if spent > self.next_poll.get() { self.poll() } else { Ok(()) }
    }

    #[cold]
    fn poll(&self) -> Result<()> {
        if self.spent() > self.limit.get() {
            return Err(Problem::Exhausted.into());
        }
        if !(self.watch)(self.spent()) {
            return Err(Problem::Interrupted.into());
        }
        self.next_poll.set(self.limit.get().min(self.spent().saturating_add(STEPS_BETWEEN_POLLS)));
        Ok(())
    }

    /// Runs building work in the middle of a query. The work has [`BUILD_STEPS`] of its own, and
    /// the query has as many steps left afterwards as it had before.
    pub fn aside<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let left = self.limit.get().saturating_sub(self.spent());
        self.allow(BUILD_STEPS);
        let result = work();
        self.allow(left);
        result
    }

    /// Runs optional work, and returns `None` if it needs more than `steps` or than are left. The
    /// steps that it took count against the outer limit.
    pub fn attempt<T>(&self, steps: u64, work: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
        let outer = self.limit.get();
        self.allow(steps.min(outer.saturating_sub(self.spent())));
        let result = work();
        // Work is paid for in advance, so what went over the limit was never done.
        self.spent.set(self.spent().min(self.limit.replace(outer)));
        match result {
            Err(error) if matches!(error.problem(), Problem::Exhausted) => Ok(None),
            other => other.map(Some),
        }
    }
}

/// This much stack is kept for whatever runs between two checks, such as dropping a syntax tree at
/// the nesting limit.
const RED_ZONE: usize = 512 << 10;
/// A new segment is many times the red zone, so that a deep recursion maps few of them.
const STACK_SEGMENT: usize = 8 << 20;

thread_local! {
    /// Below this address the present stack is nearly full.
    static FLOOR: Cell<usize> = const { Cell::new(UNKNOWN) };
}

/// The floor has this value until it is measured. No address is above it, so `deeper` measures.
const UNKNOWN: usize = usize::MAX;

#[inline(always)]
fn stack_address() -> usize {
    let local = std::mem::MaybeUninit::<u8>::uninit();
    local.as_ptr().addr()
}

/// Runs one level of a recursion, on a new stack segment if the present one is nearly full.
#[inline]
pub fn deeper<T>(level: impl FnOnce() -> T) -> T {
    if stack_address() > FLOOR.get() || has_room() { level() } else { on_fresh_stack(level) }
}

#[cold]
#[inline(never)]
fn has_room() -> bool {
    if FLOOR.get() == UNKNOWN {
        FLOOR.set(floor(stacker::remaining_stack().unwrap_or(0)));
    }
    stack_address() > FLOOR.get()
}

/// Returns the floor of a stack that has `room` bytes left. If those are all in the red zone, the
/// floor is above every address but differs from `UNKNOWN`.
fn floor(room: usize) -> usize {
    if room > RED_ZONE { stack_address().saturating_sub(room - RED_ZONE) } else { UNKNOWN - 1 }
}

/// Returns whether this thread's stack is so small that [`deeper`] would map segments even for
/// shallow work.
pub fn is_stack_small() -> bool {
    stacker::remaining_stack().is_none_or(|room| room < RED_ZONE + RED_ZONE / 4)
}

/// Runs `work` on a segment of its own, so that a small native stack does not make each
/// [`deeper`] call map a new one.
pub fn on_fresh_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::grow(STACK_SEGMENT, || with_room(stacker::remaining_stack().unwrap_or(0), work))
}

/// Runs `work` for a caller that has just moved to a stack of `room` bytes. The outer floor is
/// restored afterwards, even on a panic.
pub fn with_room<T>(room: usize, work: impl FnOnce() -> T) -> T {
    struct Outer(usize);

    impl Drop for Outer {
        fn drop(&mut self) {
            FLOOR.set(self.0);
        }
    }

    let _outer = Outer(FLOOR.replace(floor(room)));
    work()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn left(budget: &Budget) -> usize {
        std::iter::repeat_with(|| budget.spend(1)).take_while(Result::is_ok).count()
    }

    #[test]
    fn the_limit_is_exact() {
        for limit in [0, 1, 1023, 1024, 1025, 5000] {
            assert_eq!(left(&Budget::new(limit)), limit as usize);
        }
        assert_eq!(Budget::new(9).spend(usize::MAX), Err(Problem::Exhausted.into()));
    }

    #[test]
    fn the_host_can_interrupt_even_an_attempt() {
        let budget = Budget::watched(10_000, &|spent| spent < 2000);
        assert_eq!(budget.spend(1500), Ok(()));
        assert_eq!(budget.attempt(5000, || budget.spend(1500)), Err(Problem::Interrupted.into()));
    }

    #[test]
    fn an_attempt_costs_no_more_than_it_was_allowed() {
        let budget = Budget::new(100);
        assert_eq!(budget.attempt(10, || budget.spend(4)), Ok(Some(())));
        assert_eq!(budget.attempt(10, || budget.spend(50)), Ok(None));
        assert_eq!(left(&budget), 86);
    }

    #[test]
    fn an_attempt_stays_within_the_outer_limit() {
        let budget = Budget::new(100);
        assert_eq!(budget.attempt(1000, || budget.spend(101)), Ok(None));
        assert_eq!(left(&budget), 0);
    }

    #[test]
    fn work_aside_leaves_the_query_its_steps() {
        let budget = Budget::new(100);
        budget.spend(30).unwrap();
        assert_eq!(budget.aside(|| budget.spend(5000)), Ok(()));
        assert_eq!(left(&budget), 70);
    }

    #[test]
    fn a_recursion_outgrows_its_thread_stack() {
        fn depth(levels: usize) -> usize {
            let frame = std::hint::black_box([0u8; 1024]);
            let below = if levels == 0 { 0 } else { 1 + deeper(|| depth(levels - 1)) };
            below + usize::from(std::hint::black_box(&frame)[0])
        }
        let thread = std::thread::Builder::new().stack_size(256 << 10).spawn(|| depth(20_000));
        assert_eq!(thread.unwrap().join().unwrap(), 20_000);
    }
}
