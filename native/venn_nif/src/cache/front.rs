//! A front is one scheduler's own first-level cache of the types that it has found in the shared one.
//!
//! A literal type that is used in a loop lies at one address. So the address is a hint that says which
//! entry to try, and the VM then compares the term with that entry's copy. A wrong hint only costs time.
//!
//! Invariant: an idle front holds only what the shared cache holds, so it adds no type to that
//! cache's bound. Its lock is there to let [`empty_all`] keep it so, and is otherwise uncontended.

use std::hash::BuildHasher;
use std::sync::atomic::{AtomicU64, Ordering::SeqCst};

use parking_lot::Mutex;
use rustc_hash::{FxBuildHasher, FxHashMap};
use rustler::OwnedEnv;
use rustler::sys::{self, ErlNifTerm};
use venn_core::budget::Budget;
use venn_core::error::Result;
use venn_core::host::discard;

use super::request::Context;
use crate::beam::Beam;
use crate::resources::Resource;

/// The VM copies and compares a term in one go, so it must be small.
const MAX_KEY_BYTES: usize = 16 << 10;
/// A front whose estimated size in bytes passes this is emptied.
const CAPACITY: usize = 1 << 20;
const BYTES_PER_ENTRY: usize = 256;
/// An entry holds its key and a copy of its term, which is several times as large as the key.
const BYTES_PER_KEY_BYTE: usize = 6;
/// The number of slots in the table from addresses to entries.
const HINTS: usize = 2048;

/// Counts the times that the shared cache has dropped something. A front of an earlier round is stale.
static ROUND: AtomicU64 = AtomicU64::new(0);
/// Only the VM's schedulers come here, and they never end.
static FRONTS: Mutex<Vec<&'static Own>> = Mutex::new(Vec::new());

/// The alignment keeps two schedulers' fronts from sharing a cache line.
#[derive(Default)]
#[repr(align(128))]
struct Own(Mutex<Front>);

thread_local! {
    static OWN: &'static Own = {
        let own = Box::leak(Box::default());
        FRONTS.lock().push(own);
        own
    };
}

#[derive(Default)]
pub struct Front {
    round: u64,
    weight: usize,
    /// Holds the terms of the entries.
    terms: Option<OwnedEnv>,
    entries: Vec<Entry>,
    by_key: FxHashMap<Box<[u8]>, u32>,
    /// Holds the entry that was last found for each hash of an address. It is empty until there are entries.
    hints: Vec<u32>,
}

struct Entry {
    context: Context,
    subject: ErlNifTerm,
    handle: ErlNifTerm,
    /// The steps that one comparison with the subject costs.
    steps: usize,
}

/// Runs `work` on this scheduler's front. Nothing is dropped from the front meanwhile.
#[inline(always)]
pub fn with<T>(work: impl FnOnce(&mut Front) -> T) -> T {
    let own = OWN.with(|own| *own);
    let (mut front, round) = (own.0.lock(), ROUND.load(SeqCst));
    if front.round != round || front.weight > CAPACITY {
        front.empty(round);
    }
    let result = work(&mut front);
    drop(front);
    if ROUND.load(SeqCst) != round {
        own.0.lock().empty(round);
    }
    result
}

/// Empties the idle fronts. One that is in use is emptied by its scheduler, at the end of that call.
pub fn empty_all() {
    let round = ROUND.fetch_add(1, SeqCst) + 1;
    for mut front in FRONTS.lock().iter().filter_map(|own| own.0.try_lock()) {
        front.empty(round);
    }
}

#[inline]
fn hint_slot(subject: Beam, context: Context) -> usize {
    FxBuildHasher.hash_one((subject.raw(), context)) as usize % HINTS
}

impl Front {
    #[cold]
    fn empty(&mut self, round: u64) {
        let old = std::mem::replace(self, Front { round, ..Front::default() });
        if old.terms.is_some() {
            discard(old);
        }
    }

    /// Returns the term of the handle, if `subject` was last seen at this address.
    #[inline]
    pub fn by_address(
        &self,
        subject: Beam,
        context: Context,
        budget: &Budget,
    ) -> Result<Option<ErlNifTerm>> {
        let hint = self.hints.get(hint_slot(subject, context));
        let entry = hint.and_then(|index| self.entries.get(*index as usize));
        let Some(entry) = entry.filter(|entry| entry.context == context) else { return Ok(None) };
        budget.spend(entry.steps)?;
        // SAFETY: both are live terms, and comparing takes terms of any two environments.
        let is_same = unsafe { sys::enif_is_identical(subject.word(), entry.subject) } != 0;
        Ok(is_same.then_some(entry.handle))
    }

    /// Returns the term of the handle for `key`, and makes it the hint for the subject's address.
    pub fn by_key(&mut self, key: &[u8], subject: Beam, context: Context) -> Option<ErlNifTerm> {
        let index = *self.by_key.get(key)?;
        self.hints[hint_slot(subject, context)] = index;
        Some(self.entries[index as usize].handle)
    }

    /// Adds an entry, unless its key is too large.
    pub fn keep(
        &mut self,
        key: &[u8],
        subject: Beam,
        context: Context,
        handle: &Resource,
        budget: &Budget,
    ) -> Result<()> {
        if key.len() > MAX_KEY_BYTES {
            return Ok(());
        }
        // The copy takes time in proportion to the key. It goes through the external format, because
        // a direct copy of a slice would keep all of its binary alive.
        budget.spend(key.len() / 4)?;
        let external = subject.term().to_binary();
        let entry = self.terms.get_or_insert_default().run(|env| {
            let subject = env.binary_to_term(&external)?.0.as_c_arg();
            Some(Entry {
                context,
                subject,
                handle: handle.term(env).as_c_arg(),
                // The VM compares terms much faster than it copies them.
                steps: key.len() / 128,
            })
        });
        if let Some(entry) = entry {
            self.weight += BYTES_PER_ENTRY + BYTES_PER_KEY_BYTE * key.len();
            self.hints.resize(HINTS, u32::MAX);
            self.by_key.insert(key.into(), self.entries.len() as u32);
            self.entries.push(entry);
        }
        Ok(())
    }
}
