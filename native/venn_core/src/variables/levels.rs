//! Sets of decision levels, which say what choices of the search a fact follows from.
//!
//! The first choice on a branch has level 0. A fact with no levels holds on every branch.

use smallvec::SmallVec;

const BITS: usize = u64::BITS as usize;

#[derive(Clone, Default)]
pub struct Levels(SmallVec<[u64; 2]>);

impl Levels {
    pub fn only(level: usize) -> Self {
        let mut words = SmallVec::from_elem(0, level / BITS);
        words.push(1 << (level % BITS));
        Levels(words)
    }

    /// Returns all the levels that are less than `count`.
    pub fn below(count: usize) -> Self {
        let mut words = SmallVec::from_elem(u64::MAX, count / BITS);
        words.push((1 << (count % BITS)) - 1);
        Levels(words)
    }

    pub fn add(&mut self, other: &Levels) {
        self.0.resize(self.0.len().max(other.0.len()), 0);
        self.0.iter_mut().zip(&other.0).for_each(|(word, more)| *word |= more);
    }

    pub fn contains(&self, level: usize) -> bool {
        self.0.get(level / BITS).is_some_and(|word| word >> (level % BITS) & 1 == 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn levels_span_words() {
        for count in [0, 1, 63, 64, 65, 200] {
            let mut levels = Levels::below(count);
            levels.add(&Levels::only(count + 64));
            assert!((0..300).all(|own| levels.contains(own) == (own < count || own == count + 64)));
        }
    }
}
