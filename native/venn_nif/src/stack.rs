//! A stack for each scheduler whose own is small, as with `+sss 64`.
//!
//! Without one, each recursion that a call starts would map and unmap a segment.

use std::cell::{Cell, LazyCell};
use std::ptr::{self, NonNull};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use venn_core::budget::{is_stack_small, with_room};

/// The stack is as large as a scheduler's is by default. Only the pages that get used take memory.
const SIZE: usize = 1 << 20;
/// Any access to the guard below the stack faults. It is a whole number of pages on every system.
const GUARD: usize = 64 << 10;

static IS_SMALL: AtomicBool = AtomicBool::new(false);

thread_local! {
    /// The lowest address of this thread's stack. Like the scheduler, it lasts as long as the VM.
    static KEPT: LazyCell<Option<NonNull<u8>>> = const { LazyCell::new(map) };
    static HAS_MOVED: Cell<bool> = const { Cell::new(false) };
}

/// Must be called on a normal scheduler. One call is enough, as they all have stacks of one size.
pub fn learn() {
    IS_SMALL.store(is_stack_small(), Relaxed);
}

#[inline]
pub fn must_move() -> bool {
    IS_SMALL.load(Relaxed) && !HAS_MOVED.get()
}

/// Runs `work` on this thread's kept stack, or where it is if there is no memory for one.
///
/// # Safety
/// [`must_move`] holds, and `work` does not unwind.
#[cold]
#[inline(never)]
pub unsafe fn moved<T>(work: &dyn Fn() -> T) -> T {
    HAS_MOVED.set(true);
    let result = match KEPT.with(|kept| **kept) {
        // SAFETY: the memory is aligned to a page, is this thread's own, and is not in use.
        Some(base) => unsafe { psm::on_stack(base.as_ptr(), SIZE, || with_room(SIZE, work)) },
        None => work(),
    };
    HAS_MOVED.set(false);
    result
}

fn map() -> Option<NonNull<u8>> {
    let (access, flags) = (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANON);
    // SAFETY: the mapping is new, and both the guard and the stack lie inside it.
    unsafe {
        let memory = libc::mmap(ptr::null_mut(), GUARD + SIZE, access, flags, -1, 0);
        if memory == libc::MAP_FAILED || libc::mprotect(memory, GUARD, libc::PROT_NONE) != 0 {
            return None;
        }
        NonNull::new(memory.cast::<u8>().add(GUARD))
    }
}
