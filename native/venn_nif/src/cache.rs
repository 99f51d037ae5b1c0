//! Types and search indexes that were built before, by the term that asked for them.
//!
//! Each cache has two generations. When the young one is full the old one is dropped, so what is
//! in use stays and the size is bounded.

use once_cell::sync::Lazy;
use parking_lot::RwLock;
use rustc_hash::FxHashMap;
use rustler::Encoder;
use venn_core::budget::Budget;
use venn_core::error::Result;
use venn_core::host::discard;
use venn_core::resolve::Env;
use venn_core::term::{Kind, Term};

use crate::beam::Beam;
use crate::code_path;
use crate::resources::{Handle, Resource, find};
use crate::schedule::Call;

/// A larger request is built each time.
const MAX_KEY_BYTES: usize = 1 << 20;
/// Estimates, in bytes.
const TYPES_PER_GENERATION: usize = 4 << 20;
const LARGEST_TYPE: usize = 32 << 20;
const PER_ENTRY: usize = 800;
const PER_NODE: usize = 120;
const INDEXES_PER_GENERATION: usize = 2;

static TYPES: Lazy<Cache> = Lazy::new(|| Cache::new(TYPES_PER_GENERATION));
static INDEXES: Lazy<Cache> = Lazy::new(|| Cache::new(INDEXES_PER_GENERATION));

type Generation = FxHashMap<Box<[u8]>, (Resource, usize)>;

struct Generations {
    young: Generation,
    old: Generation,
    young_weight: usize,
}

struct Cache {
    capacity: usize,
    generations: RwLock<Generations>,
}

impl Cache {
    fn new(capacity: usize) -> Self {
        let (young, old) = Default::default();
        Cache { capacity, generations: RwLock::new(Generations { young, old, young_weight: 0 }) }
    }

    fn get(&self, key: &[u8], epoch: u64) -> Option<Resource> {
        let generations = self.generations.read();
        if let Some((found, _)) = generations.young.get(key) {
            return Some(found.clone());
        }
        let (found, weight) = generations.old.get(key)?.clone();
        drop(generations);
        self.insert(key, found.clone(), weight, epoch);
        Some(found)
    }

    /// What was built before a refresh is not kept.
    fn insert(&self, key: &[u8], built: Resource, weight: usize, epoch: u64) {
        let generations = &mut *self.generations.write();
        if epoch != code_path::epoch() {
            return;
        } else if generations.young_weight + weight > self.capacity {
            discard(std::mem::replace(
                &mut generations.old,
                std::mem::take(&mut generations.young),
            ));
            generations.young_weight = 0;
        }
        generations.young_weight += weight;
        generations.young.insert(key.into(), (built, weight));
    }

    fn clear(&self) {
        let generations = &mut *self.generations.write();
        generations.young_weight = 0;
        if !generations.young.is_empty() {
            discard([std::mem::take(&mut generations.young), std::mem::take(&mut generations.old)]);
        }
    }
}

/// Bytes that are equal only for equal requests. `None` if it is too large, or holds something
/// that has no such bytes.
fn key(request: Beam, budget: &Budget) -> Result<Option<smallvec::SmallVec<[u8; 256]>>> {
    let (mut key, mut pending) =
        (smallvec::SmallVec::new(), smallvec::SmallVec::<[Beam; 16]>::from_slice(&[request]));
    while let Some(term) = pending.pop() {
        budget.spend(1)?;
        let (kind, before) = (term.kind(), pending.len());
        let mut bytes: &[u8] = &[];
        let number = match kind {
            Some(Kind::Atom | Kind::Nil) => Some(term.raw() as u64),
            Some(Kind::Float) => term.float().map(f64::to_bits),
            Some(Kind::Integer) if term.small().is_some() => term.small().map(|small| small as u64),
            Some(Kind::Integer) => {
                let digits = term.integer(budget)?.unwrap_or_default().to_signed_bytes_le();
                key.push(u8::MAX);
                key.extend(digits.len().to_le_bytes().into_iter().chain(digits));
                Some(0)
            }
            Some(Kind::Bits) => term.bytes().inspect(|own| bytes = own).map(|own| own.len() as u64),
            Some(Kind::Reference) => find::<Env>(term).map(|env| env.serial),
            Some(Kind::Cons | Kind::Tuple | Kind::Map) => {
                // Backwards, so that a list's tail waits while its head is walked.
                pending.extend(term.parts().take(MAX_KEY_BYTES / 8));
                pending[before..].reverse();
                budget.spend((pending.len() - before) / 4)?;
                Some((pending.len() - before) as u64)
            }
            _ => None,
        };
        let (Some(kind), Some(number), true) =
            (kind, number, key.len() + bytes.len() + 8 * pending.len() < MAX_KEY_BYTES)
        else {
            return Ok(None);
        };
        budget.spend(bytes.len() / 64)?;
        match u8::try_from(number) {
            Ok(byte) => key.extend_from_slice(&[kind as u8, byte]),
            Err(_) => key.extend([kind as u8 | 16].into_iter().chain(number.to_le_bytes())),
        }
        key.extend_from_slice(bytes);
    }
    Ok(Some(key))
}

/// What was built for the request, or else the epoch to pass to [`remember`].
pub fn recall<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let ([request], epoch) = (call.arguments(), code_path::epoch());
    let found = key(request, call.budget)?
        .and_then(|key| TYPES.get(&key, epoch).or_else(|| INDEXES.get(&key, epoch)));
    Ok(found.map_or_else(|| epoch.encode(call.env).into(), |found| found.term(call.env)))
}

pub fn remember<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [request, built, epoch] = call.arguments();
    if let (Some(key), Some(resource), Some(epoch)) =
        (key(request, call.budget)?, Resource::of(built), epoch.small())
    {
        match find::<Handle>(built)
            .map(|handle| PER_ENTRY + key.len() + PER_NODE * handle.ty.size())
        {
            Some(weight @ ..=LARGEST_TYPE) => TYPES.insert(&key, resource, weight, epoch as u64),
            Some(_) => {}
            None => INDEXES.insert(&key, resource, 1, epoch as u64),
        }
    }
    Ok(built)
}

pub fn forget_everything() {
    code_path::forget();
    TYPES.clear();
    INDEXES.clear();
}

pub fn refresh<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    forget_everything();
    Ok(rustler::types::atom::ok().encode(call.env).into())
}
