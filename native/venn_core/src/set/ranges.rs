//! Sets of integers. Floats use them too, by rank.
//!
//! Invariant: the edges strictly increase, so each set has exactly one representation.

use num_traits::ToPrimitive;
use smallvec::SmallVec;

use crate::Int;
use crate::budget::Budget;
use crate::error::Result;
use crate::term::float::{self, MAX_RANK};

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

    pub fn between(low: Option<Int>, high: Option<Int>) -> Ranges {
        let has_lowest = low.is_none();
        Ranges::checked(has_lowest, low.into_iter().chain(high.map(|high| high + 1)).collect())
    }

    pub fn only(integer: Int) -> Ranges {
        Ranges::between(Some(integer.clone()), Some(integer))
    }

    /// The outermost floats count as unbounded, so a complement holds nothing but floats.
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

    pub fn small_singleton(&self) -> Option<i64> {
        let ([only, next], false) = (&self.edges[..], self.has_lowest) else { return None };
        only.to_i64().filter(|only| only.checked_add(1) == next.to_i64())
    }

    /// How many edges are at or below `integer`, and whether it is a member.
    fn locate(&self, integer: &Int) -> (usize, bool) {
        let passed = self.edges.partition_point(|edge| edge <= integer);
        (passed, self.has_lowest != (passed % 2 == 1))
    }

    pub fn contains(&self, integer: &Int) -> bool {
        self.locate(integer).1
    }

    /// The nearest integer from `start` on, in the given direction, whose membership is `wanted`.
    pub fn seek(&self, start: &Int, wanted: bool, is_upward: bool) -> Option<Int> {
        match self.locate(start) {
            (_, is_member) if is_member == wanted => Some(start.clone()),
            (passed, _) if is_upward => self.edges.get(passed).cloned(),
            (passed, _) => passed.checked_sub(1).map(|before| &self.edges[before] - 1),
        }
    }

    pub fn is_within(&self, other: &Ranges) -> bool {
        !self.has_one_where(other, false)
    }

    pub fn meets(&self, other: &Ranges) -> bool {
        let (fewer, more) =
            if self.edges.len() <= other.edges.len() { (self, other) } else { (other, self) };
        fewer.has_one_where(more, true)
    }

    /// Whether it has a member whose membership of `other` is `wanted`.
    fn has_one_where(&self, other: &Ranges, wanted: bool) -> bool {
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

    /// The intersection, at a cost that follows `bounds` and the result.
    pub fn within(&self, bounds: &Ranges, budget: &Budget) -> Result<Ranges> {
        let mut edges = Vec::new();
        for (low, high) in bounds.intervals() {
            let (first, starts_inside) = low.as_ref().map_or((0, false), |low| self.locate(low));
            let (end, ends_inside) =
                high.as_ref().map_or((self.edges.len(), false), |high| self.locate(high));
            budget.spend(4 + 4 * (end - first))?;
            edges.extend(low.filter(|_| starts_inside));
            edges.extend_from_slice(&self.edges[first..end]);
            edges.extend(high.filter(|_| ends_inside).map(|high| high + 1));
        }
        Ok(Ranges::checked(self.has_lowest && bounds.has_lowest, edges.into()))
    }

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

    pub fn intervals(&self) -> impl Iterator<Item = Interval> {
        let offset = usize::from(self.has_lowest);
        (0..self.edges.len() + offset).step_by(2).map(move |index| {
            let low = index.checked_sub(offset).map(|start| self.edges[start].clone());
            (low, self.edges.get(index + 1 - offset).map(|end| end - 1))
        })
    }

    /// The intervals, read as ranks of floats.
    pub fn float_intervals(&self) -> impl Iterator<Item = (f64, f64)> {
        let end = |rank: Option<Int>, outermost| {
            rank.and_then(|rank| rank.to_i64()).map_or(outermost, float::of_rank)
        };
        self.intervals().map(move |(low, high)| (end(low, f64::MIN), end(high, f64::MAX)))
    }
}
