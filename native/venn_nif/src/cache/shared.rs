//! The caches that all schedulers share.
//!
//! Each has two generations. When the young one is full the old one is dropped, so what is in use
//! stays and the size is bounded.

use parking_lot::RwLock;
use rustc_hash::FxHashMap;
use venn_core::host::discard;

use crate::code_path;
use crate::resources::Resource;

type Generation = FxHashMap<Box<[u8]>, (Resource, usize)>;

struct Generations {
    young: Generation,
    old: Generation,
    young_weight: usize,
}

pub struct Cache {
    capacity: usize,
    /// Called when something has left the cache.
    on_drop: fn(),
    generations: RwLock<Generations>,
}

impl Cache {
    pub fn new(capacity: usize, on_drop: fn()) -> Self {
        let (young, old) = Default::default();
        Cache {
            capacity,
            on_drop,
            generations: RwLock::new(Generations { young, old, young_weight: 0 }),
        }
    }

    pub fn get(&self, key: &[u8], epoch: u64) -> Option<Resource> {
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
    pub fn insert(&self, key: &[u8], built: Resource, weight: usize, epoch: u64) {
        let generations = &mut *self.generations.write();
        if epoch != code_path::epoch() {
            return;
        } else if generations.young_weight + weight > self.capacity {
            discard(std::mem::replace(
                &mut generations.old,
                std::mem::take(&mut generations.young),
            ));
            generations.young_weight = 0;
            (self.on_drop)();
        }
        generations.young_weight += weight;
        generations.young.insert(key.into(), (built, weight));
    }

    pub fn clear(&self) {
        let generations = &mut *self.generations.write();
        generations.young_weight = 0;
        if !generations.young.is_empty() {
            discard([std::mem::take(&mut generations.young), std::mem::take(&mut generations.old)]);
        }
        (self.on_drop)();
    }
}
