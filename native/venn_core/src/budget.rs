//! Bounds on time and stack.
//!
//! Every loop whose length depends on input spends from a [`Budget`], and every recursion that
//! does goes through [`deeper`].

use std::cell::Cell;

use crate::error::{Problem, Result};

/// The steps a query may take unless the caller says otherwise.
pub const QUERY_STEPS: u64 = 40_000_000;
/// The steps that reading, building or writing may take.
pub const BUILD_STEPS: u64 = 150_000_000;

const STEPS_BETWEEN_POLLS: u64 = 1024;

/// Asked now and then, with the steps taken so far, whether the work should go on.
pub type Watch<'a> = &'a dyn Fn(u64) -> bool;

pub struct Budget<'a> {
    spent: Cell<u64>,
    next_poll: Cell<u64>,
    limit: Cell<u64>,
    watch: Watch<'a>,
}

impl<'a> Budget<'a> {
    pub fn new(limit: u64) -> Self {
        Self::watched(limit, &|_| true)
    }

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

    /// Pays for work that is about to be done. A step is worth some tens of nanoseconds.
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

    /// Runs building work in the middle of a query, which it does not count against.
    pub fn aside<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let left = self.limit.get().saturating_sub(self.spent());
        self.allow(BUILD_STEPS);
        let result = work();
        self.allow(left);
        result
    }

    /// Runs work that may be given up: `None` if it takes more than `steps`.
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

/// Room for whatever runs between two guards, such as dropping a syntax tree at the nesting limit.
const RED_ZONE: usize = 512 << 10;
const STACK_SEGMENT: usize = 8 << 20;

thread_local! {
    /// Below this address the present stack is nearly full.
    static FLOOR: Cell<usize> = const { Cell::new(UNKNOWN) };
}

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

fn floor(room: usize) -> usize {
    if room > RED_ZONE { stack_address().saturating_sub(room - RED_ZONE) } else { UNKNOWN - 1 }
}

/// Whether this thread's own stack leaves ordinary work so little that [`deeper`] would map segments for it.
pub fn is_stack_small() -> bool {
    stacker::remaining_stack().is_none_or(|room| room < RED_ZONE + RED_ZONE / 4)
}

/// Runs `work` on a segment of its own, so that a small native stack does not make each
/// [`deeper`] call map a new one.
pub fn on_fresh_stack<T>(work: impl FnOnce() -> T) -> T {
    stacker::grow(STACK_SEGMENT, || with_room(stacker::remaining_stack().unwrap_or(0), work))
}

/// For a caller that has just moved to a stack of `room` bytes.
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
