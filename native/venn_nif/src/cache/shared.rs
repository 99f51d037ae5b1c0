//! The caches that all schedulers share.
//!
//! Each has two generations. When the young one is full it becomes the old one, and the old one is
//! dropped. A hit in the old one is copied to the young one. So an entry that is in use stays, and the
//! size is bounded.

use parking_lot::RwLock;
use rustc_hash::FxHashMap;
use venn_core::host::discard;

use super::front;
use crate::code_path;
use crate::resources::Resource;

/// Maps a request's key to what was built for it, and to the weight of that.
type Generation = FxHashMap<Box<[u8]>, (Resource, usize)>;

struct Generations {
    young: Generation,
    old: Generation,
    young_weight: usize,
}

pub struct Cache {
    /// The total weight that one generation may have.
    capacity: usize,
    /// This says whether the schedulers' fronts hold entries of this cache, and so must let go when
    /// it does.
    has_fronts: bool,
    generations: RwLock<Generations>,
}

impl Cache {
    pub fn new(capacity: usize, has_fronts: bool) -> Self {
        let (young, old) = Default::default();
        Cache {
            capacity,
            has_fronts,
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

    /// `epoch` is the one in which the building began. What began before a refresh is not kept.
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
            self.empty_fronts();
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
        self.empty_fronts();
    }

    fn empty_fronts(&self) {
        if self.has_fronts {
            front::empty_all();
        }
    }
}
