//! Sets of integers that are finite unions of intervals.
//!
//! A set is stored as its *edges*, the integers at which membership changes. The complement has the
//! same edges, and membership is a binary search.
//!
//! ```text
//! 1..3 | 7            has_lowest: false   edges: [1, 4, 7, 8]
//! its complement      has_lowest: true    edges: [1, 4, 7, 8]
//! ```
//!
//! Sets of floats use the same type. A float stands for its *rank*, its position among all floats.
//!
//! Invariant: the edges strictly increase, so each set has exactly one representation.

use num_traits::ToPrimitive;
use smallvec::SmallVec;

use crate::Int;
use crate::budget::Budget;
use crate::error::Result;
use crate::term::float::{self, MAX_RANK};

/// An edge is a big integer, so copying one may allocate.
const STEPS_PER_EDGE: usize = 4;

/// Membership starts as `has_lowest` far to the left, and flips at each edge.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Ranges {
    has_lowest: bool,
    edges: Box<[Int]>,
}

/// Both ends are included, and a missing one is unbounded.
pub type Interval = (Option<Int>, Option<Int>);

impl Ranges {
    pub fn all() -> Ranges {
        Ranges { has_lowest: true, edges: Box::default() }
    }

    /// Returns one interval. `low` must not be above `high`.
    pub fn between(low: Option<Int>, high: Option<Int>) -> Ranges {
        let has_lowest = low.is_none();
        Ranges::checked(has_lowest, low.into_iter().chain(high.map(|high| high + 1)).collect())
    }

    pub fn only(integer: Int) -> Ranges {
        Ranges::between(Some(integer.clone()), Some(integer))
    }

    /// Returns the floats from `low` to `high`. The outermost floats count as unbounded ends, so
    /// that a complement contains no rank that belongs to no float.
    pub fn floats(low: f64, high: f64) -> Ranges {
        let bound = |float, outermost| {
            Some(float::rank(float)).filter(|rank| *rank != outermost).map(Int::from)
        };
        Ranges::between(bound(low, -MAX_RANK), bound(high, MAX_RANK))
    }

    fn checked(has_lowest: bool, edges: Box<[Int]>) -> Ranges {
        debug_assert!(edges.is_sorted_by(|a, b| a < b));
        Ranges { has_lowest, edges }
    }

    pub fn is_empty(&self) -> bool {
        !self.has_lowest && self.edges.is_empty()
    }

    pub fn is_all(&self) -> bool {
        self.has_lowest && self.edges.is_empty()
    }

    pub fn has_lowest(&self) -> bool {
        self.has_lowest
    }

    pub fn edges(&self) -> &[Int] {
        &self.edges
    }

    /// Returns the only member, if there is exactly one and it fits in 64 bits.
    pub fn small_singleton(&self) -> Option<i64> {
        let ([only, next], false) = (&self.edges[..], self.has_lowest) else { return None };
        only.to_i64().filter(|only| next.to_i128() == Some(i128::from(*only) + 1))
    }

    /// Returns how many edges are at or below `integer`, and whether it is a member.
    fn locate(&self, integer: &Int) -> (usize, bool) {
        let passed = self.edges.partition_point(|edge| edge <= integer);
        (passed, self.has_lowest != (passed % 2 == 1))
    }

    pub fn contains(&self, integer: &Int) -> bool {
        self.locate(integer).1
    }

    /// Returns the nearest integer whose membership is `wanted`, from `start` in the given
    /// direction.
    pub fn seek(&self, start: &Int, wanted: bool, is_upward: bool) -> Option<Int> {
        match self.locate(start) {
            (_, is_member) if is_member == wanted => Some(start.clone()),
            (passed, _) if is_upward => self.edges.get(passed).cloned(),
            (passed, _) => passed.checked_sub(1).map(|before| &self.edges[before] - 1),
        }
    }

    pub fn is_within(&self, other: &Ranges) -> bool {
        !self.has_member_where(other, false)
    }

    pub fn meets(&self, other: &Ranges) -> bool {
        let (fewer, more) =
            if self.edges.len() <= other.edges.len() { (self, other) } else { (other, self) };
        fewer.has_member_where(more, true)
    }

    /// Returns whether some member `x` has `other.contains(x) == wanted`.
    ///
    /// An interval has such a member if its start is one, or if `other` has an edge inside it.
    fn has_member_where(&self, other: &Ranges, wanted: bool) -> bool {
        let offset = usize::from(self.has_lowest);
        (0..self.edges.len() + offset).step_by(2).any(|index| {
            let start = index.checked_sub(offset).map(|start| &self.edges[start]);
            let (passed, is_member) =
                start.map_or((0, other.has_lowest), |start| other.locate(start));
            let flips_within =
                |flip: &Int| self.edges.get(index + 1 - offset).is_none_or(|end| flip < end);
            is_member == wanted || other.edges.get(passed).is_some_and(flips_within)
        })
    }

    pub fn complement(&self) -> Ranges {
        Ranges { has_lowest: !self.has_lowest, edges: self.edges.clone() }
    }

    /// Returns the intersection. The cost depends on the sizes of `bounds` and of the result, and
    /// only logarithmically on the size of `self`.
    pub fn within(&self, bounds: &Ranges, budget: &Budget) -> Result<Ranges> {
        let mut edges = Vec::new();
        for (low, high) in bounds.intervals() {
            let (first, starts_inside) = low.as_ref().map_or((0, false), |low| self.locate(low));
            let (end, ends_inside) =
                high.as_ref().map_or((self.edges.len(), false), |high| self.locate(high));
            budget.spend(STEPS_PER_EDGE * (1 + end - first))?;
            edges.extend(low.filter(|_| starts_inside));
            edges.extend_from_slice(&self.edges[first..end]);
            edges.extend(high.filter(|_| ends_inside).map(|high| high + 1));
        }
        Ok(Ranges::checked(self.has_lowest && bounds.has_lowest, edges.into()))
    }

    /// Returns the union. It sweeps over all edges from left to right and counts the sets that
    /// cover the current point. The union has an edge wherever that count leaves or reaches zero.
    pub fn union(sets: &[&Ranges]) -> Ranges {
        if let [only] = sets {
            return (*only).clone();
        }
        let mut flips: SmallVec<[(&Int, isize); 8]> = SmallVec::new();
        for set in sets {
            let change =
                |index: usize| if index.is_multiple_of(2) == set.has_lowest { -1 } else { 1 };
            flips.extend(set.edges.iter().enumerate().map(|(index, edge)| (edge, change(index))));
        }
        flips.sort_unstable();
        let mut covering = sets.iter().filter(|set| set.has_lowest).count() as isize;
        let has_lowest = covering > 0;
        let edges = flips.chunk_by(|a, b| a.0 == b.0).filter_map(|here| {
            let was_inside = covering > 0;
            covering += here.iter().map(|(_, change)| change).sum::<isize>();
            (was_inside != (covering > 0)).then(|| here[0].0.clone())
        });
        Ranges::checked(has_lowest, edges.collect())
    }

    /// Returns the maximal intervals in increasing order.
    pub fn intervals(&self) -> impl Iterator<Item = Interval> {
        let offset = usize::from(self.has_lowest);
        (0..self.edges.len() + offset).step_by(2).map(move |index| {
            let low = index.checked_sub(offset).map(|start| self.edges[start].clone());
            (low, self.edges.get(index + 1 - offset).map(|end| end - 1))
        })
    }

    /// Returns the intervals with each rank converted to its float.
    pub fn float_intervals(&self) -> impl Iterator<Item = (f64, f64)> {
        let end = |rank: Option<Int>, outermost| {
            rank.and_then(|rank| rank.to_i64()).map_or(outermost, float::of_rank)
        };
        self.intervals().map(move |(low, high)| (end(low, f64::MIN), end(high, f64::MAX)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn between(low: i64, high: i64) -> Ranges {
        Ranges::between(Some(low.into()), Some(high.into()))
    }

    /// Bits 1 to 3 of `mask` are those integers. Bit 0 is all below them, and bit 4 all above.
    fn of_mask(mask: u8) -> Ranges {
        let has = |at: u8| mask >> at & 1 == 1;
        let edges = (1..5).filter(|at| has(*at) != has(at - 1));
        Ranges::checked(has(0), edges.map(Int::from).collect())
    }

    #[test]
    fn operations_agree_with_bit_masks() {
        let budget = Budget::new(u64::MAX);
        for (a, b) in itertools::iproduct!(0..32, 0..32) {
            let (left, right) = (of_mask(a), of_mask(b));
            assert_eq!(Ranges::union(&[&left, &right]), of_mask(a | b), "{a} {b}");
            assert_eq!(left.within(&right, &budget), Ok(of_mask(a & b)), "{a} {b}");
            assert_eq!(left.is_within(&right), a & !b == 0, "{a} {b}");
            assert_eq!(left.meets(&right), a & b != 0, "{a} {b}");
            assert_eq!(left.complement(), of_mask(!a));
        }
    }

    #[test]
    fn intervals_are_maximal_and_include_their_ends() {
        let set = Ranges::union(&[&between(7, 7), &between(1, 2), &between(3, 3)]);
        assert_eq!(set.edges(), [1, 4, 7, 8].map(Int::from));
        let members: Vec<i32> = (-2..10).filter(|n| set.contains(&Int::from(*n))).collect();
        assert_eq!(members, [1, 2, 3, 7]);
        let end = |n: i32| Some(Int::from(n));
        let gaps: Vec<_> = set.complement().intervals().collect();
        assert_eq!(gaps, [(None, end(0)), (end(4), end(6)), (end(8), None)]);
    }

    #[test]
    fn seek_finds_the_nearest_integer() {
        let seek = |start: i32, wanted, up| between(1, 3).seek(&start.into(), wanted, up);
        assert_eq!(seek(2, true, true), Some(2.into()));
        assert_eq!(seek(2, false, true), Some(4.into()));
        assert_eq!(seek(2, false, false), Some(0.into()));
        assert_eq!(seek(9, true, false), Some(3.into()));
        assert_eq!(seek(9, true, true), None);
    }

    #[test]
    fn only_one_member_makes_a_singleton() {
        assert_eq!(between(-4, -4).small_singleton(), Some(-4));
        assert_eq!(between(4, 5).small_singleton(), None);
        assert_eq!(between(4, 4).complement().small_singleton(), None);
        assert_eq!(between(i64::MAX, i64::MAX).small_singleton(), Some(i64::MAX));
        let from_the_largest = Ranges::between(Some(i64::MAX.into()), Some(u64::MAX.into()));
        assert_eq!(from_the_largest.small_singleton(), None);
    }

    #[test]
    fn the_complement_of_floats_has_only_floats() {
        assert!(Ranges::floats(f64::MIN, f64::MAX).is_all());
        assert_eq!(Ranges::floats(-0.0, -0.0), Ranges::floats(0.0, 0.0));
        let rest: Vec<_> = Ranges::floats(f64::MIN, 1.0).complement().float_intervals().collect();
        assert_eq!(rest, [(1.0 + f64::EPSILON, f64::MAX)]);
    }
}
