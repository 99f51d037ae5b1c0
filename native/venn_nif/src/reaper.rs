//! A thread that frees large values, as that can take longer than a scheduler may be held.

use std::cell::Cell;
use std::sync::mpsc::{Sender, channel};

use once_cell::sync::Lazy;
use venn_core::host::Garbage;

/// Dropping a value is recursive, so the thread gets the stack of a typical main thread.
const STACK_BYTES: usize = 8 << 20;

/// Sends `garbage` to the reaper thread. It is given back, for the caller to drop, if the caller
/// is that thread or if the thread could not start.
pub fn reap(garbage: Garbage) -> Option<Garbage> {
    thread_local!(static IS_REAPER: Cell<bool> = const { Cell::new(false) });
    static REAPER: Lazy<Sender<Garbage>> = Lazy::new(|| {
        let (sender, receiver) = channel();
        let reaper = std::thread::Builder::new().name("venn_reaper".into()).stack_size(STACK_BYTES);
        _ = reaper.spawn(move || {
            IS_REAPER.set(true);
            receiver.into_iter().for_each(drop)
        });
        sender
    });
    if IS_REAPER.get() { Some(garbage) } else { REAPER.send(garbage).err().map(|unsent| unsent.0) }
}
