//! Finds a bitstring that has all of some positive shapes and none of some negative ones.
//!
//! A shape is one literal bitstring, or all the bitstrings whose sizes are in an arithmetic
//! progression. The positive progressions intersect to one, by the Chinese remainder theorem. The
//! bases of the negative progressions cut the sizes into stretches, within each of which the same
//! negatives apply. A stretch is skipped if they cover it, and otherwise its sizes are tried in
//! order.
//!
//! ```text
//! <<_:_*4>> ∩ <<_:_*6>>                      has the sizes 0, 12, 24, ...
//! <<_:_*4>> \ <<_:_*8>>                      has a witness of size 4
//! <<_:_*4>> \ <<_:_*8>> \ <<_:4, _:_*8>>     is empty
//! ```
//!
//! The search ends even in the last stretch, which has no upper bound. If it is not covered, it has
//! infinitely many free sizes, and the literals and single sizes exclude only finitely many.

use itertools::Itertools;
use num_integer::Integer;
use num_traits::{One, ToPrimitive, Zero};

use super::space::Placed;
use super::{Solver, Witness};
use crate::Int;
use crate::error::Result;
use crate::set::Shape;
use crate::term::{Bits, Value};

/// The cost of an intersection, which runs the extended Euclidean algorithm, in multiplications.
const MEET_COST: usize = 64;
/// The cost of a greatest common divisor, in multiplications.
const GCD_COST: usize = 8;
/// The cost of copying and sorting an excluded bitstring.
const STEPS_PER_LITERAL: usize = 4;

/// The sizes `base + k * unit`, for every `k` from 0. With a unit of 0 there is just one size.
#[derive(Clone, Debug)]
pub struct Progression {
    pub base: Int,
    pub unit: Int,
}

impl Progression {
    pub fn new([base, unit]: &[Int; 2]) -> Progression {
        Progression { base: base.clone(), unit: unit.clone() }
    }

    pub fn every_size() -> Progression {
        Progression { base: Int::ZERO, unit: Int::one() }
    }

    pub fn contains(&self, size: &Int) -> bool {
        *size == self.base
            || (*size > self.base
                && !self.unit.is_zero()
                && (size - &self.base).is_multiple_of(&self.unit))
    }

    /// Returns the steps that one multiplication or division costs, which is quadratic in machine
    /// words.
    pub fn cost(&self) -> usize {
        let words = 1 + (self.base.bits() + self.unit.bits()) as usize / 64;
        words * words
    }

    /// Returns the same sizes, from `least` on. The unit must not be 0.
    fn starting_at(&self, least: &Int) -> Progression {
        let skipped = (least - &self.base).div_ceil(&self.unit).max(Int::ZERO);
        Progression { base: &self.base + skipped * &self.unit, unit: self.unit.clone() }
    }

    /// Returns the intersection, if it is inhabited.
    ///
    /// By the Chinese remainder theorem, `a + k * u` and `b + k * v` meet if `g = gcd(u, v)`
    /// divides `b - a`. With `x * u + y * v = g`, they meet at `a + (b - a) / g * x * u`, modulo
    /// `lcm(u, v)`.
    pub fn meet(&self, other: &Progression) -> Option<Progression> {
        if let Some((single, rest)) =
            [(self, other), (other, self)].into_iter().find(|(single, _)| single.unit.is_zero())
        {
            return rest.contains(&single.base).then(|| single.clone());
        }
        let euclid = self.unit.extended_gcd(&other.unit);
        let (times, remainder) = (&other.base - &self.base).div_mod_floor(&euclid.gcd);
        let unit = &self.unit / &euclid.gcd * &other.unit;
        let base = (&self.base + times * euclid.x * &self.unit).mod_floor(&unit);
        remainder
            .is_zero()
            .then(|| Progression { base, unit }.starting_at((&self.base).max(&other.base)))
    }
}

impl Solver<'_> {
    pub(super) fn bits_witness(
        &mut self,
        positives: &[Placed],
        negatives: &[Placed],
    ) -> Result<Witness> {
        let split = |shapes: &[Placed]| -> (Vec<Progression>, Vec<Bits>) {
            let sizes = shapes.iter().filter_map(|shape| {
                if let Shape::Sizes(sizes) = shape.shape() {
                    Some(Progression::new(sizes))
                } else {
                    None
                }
            });
            let literals = shapes.iter().filter_map(|shape| {
                if let Shape::Bits(bits) = shape.shape() { Some((**bits).clone()) } else { None }
            });
            (sizes.collect(), literals.sorted().dedup().collect())
        };
        let ((wanted, required), (refused, excluded)) = (split(positives), split(negatives));
        self.budget.spend(
            wanted.iter().chain(&refused).map(Progression::cost).sum::<usize>()
                + STEPS_PER_LITERAL * excluded.len(),
        )?;
        if let [only, others @ ..] = &required[..] {
            let has_size = wanted.iter().all(|sizes| sizes.contains(&only.size))
                && !refused.iter().any(|sizes| sizes.contains(&only.size));
            return Ok((has_size && others.is_empty() && !excluded.contains(only))
                .then(|| Value::bits(only.clone())));
        }
        let mut sizes = wanted.first().cloned().unwrap_or_else(Progression::every_size);
        for other in wanted.iter().skip(1) {
            self.budget.spend(MEET_COST * (sizes.cost() + other.cost()))?;
            let Some(both) = sizes.meet(other) else { return Ok(None) };
            sizes = both;
        }
        // This returns the least bitstring of a size that no negative excludes.
        let of_size = |size: &Int| {
            self.budget.spend(
                refused.iter().map(Progression::cost).sum::<usize>()
                    + sizes.cost()
                    + excluded.len(),
            )?;
            let taken = excluded.iter().filter(|bits| bits.size == *size);
            // The literals are sorted, so the first gap in their numbers is the least free number.
            let before_gap =
                taken.enumerate().take_while(|(index, bits)| bits.number == Int::from(*index));
            let number = Int::from(before_gap.count());
            let is_allowed = Int::from(number.bits()) <= *size
                && !refused.iter().any(|sizes| sizes.contains(size));
            Ok(is_allowed.then(|| Value::bits(Bits { size: size.clone(), number })))
        };
        if sizes.unit.is_zero() {
            return of_size(&sizes.base);
        }
        // Each stretch runs from the base of one of these to the base of the next.
        let endless = refused
            .iter()
            .filter(|sizes| !sizes.unit.is_zero())
            .sorted_by_key(|sizes| &sizes.base)
            .collect_vec();
        for started in 0..=endless.len() {
            let mut stretch = started
                .checked_sub(1)
                .map_or(sizes.clone(), |last| sizes.starting_at(&endless[last].base));
            let is_in_stretch =
                |size: &Int| endless.get(started).is_none_or(|next| *size < next.base);
            if !is_in_stretch(&stretch.base) || self.is_covered(&stretch, &endless[..started])? {
                continue;
            }
            while is_in_stretch(&stretch.base) {
                if let Some(found) = of_size(&stretch.base)? {
                    return Ok(Some(found));
                }
                stretch.base += &stretch.unit;
            }
        }
        Ok(None)
    }

    /// Returns whether `sizes` lies within the union of `others`. No unit is 0, and none of
    /// `others` starts after `sizes`.
    ///
    /// If no quick answer is found, `sizes` is split into residue classes by the shortest period.
    /// One class is then inside that progression, and the others are disjoint from it, so the
    /// recursion ends.
    fn is_covered(&mut self, sizes: &Progression, others: &[&Progression]) -> Result<bool> {
        // A progression that meets `sizes` at all contains one in every `period` of its members.
        let (mut meeting, mut periods) = (Vec::new(), Vec::new());
        for other in others {
            self.budget.spend(GCD_COST * (sizes.cost() + other.cost()))?;
            let divisor = sizes.unit.gcd(&other.unit);
            if (&sizes.base - &other.base).is_multiple_of(&divisor) {
                meeting.push(*other);
                periods.push((&other.unit / divisor).to_u64().unwrap_or(u64::MAX));
            }
        }
        // A cover needs the densities `1 / period` to add up to at least 1. They are computed in
        // fixed point and rounded up, so a real cover is never rejected.
        let shares: u128 =
            periods.iter().map(|period| u128::from(u64::MAX.div_ceil(*period))).sum();
        let shortest = periods.into_iter().min().unwrap_or_default();
        if shortest == 1 || shares < u128::from(u64::MAX) {
            return Ok(shortest == 1);
        }
        for offset in 0..shortest {
            let class = Progression {
                base: &sizes.base + &sizes.unit * offset,
                unit: &sizes.unit * shortest,
            };
            if !self.descend(|solver| solver.is_covered(&class, &meeting))? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::{Budget, QUERY_STEPS};
    use crate::decide::{Semantics, Space};
    use crate::term::Data;

    fn sizes(base: u64, unit: u64) -> Progression {
        Progression { base: base.into(), unit: unit.into() }
    }

    fn shape(base: u64, unit: u64) -> Shape<crate::set::Id> {
        Shape::Sizes(Box::new([base.into(), unit.into()]))
    }

    fn literal(size: u64, number: u64) -> Shape<crate::set::Id> {
        Shape::Bits(Bits { size: size.into(), number: number.into() }.into())
    }

    /// Returns the size and the number of the witness.
    fn witness(
        positives: &[Shape<crate::set::Id>],
        negatives: &[Shape<crate::set::Id>],
    ) -> Option<(u64, u64)> {
        let (space, budget) = (Space::default(), Budget::new(QUERY_STEPS));
        let [positives, negatives] = [positives, negatives]
            .map(|shapes| shapes.iter().map(|own| space.placed_shape(own.clone())).collect_vec());
        let mut solver = Solver::new(&space, Semantics::default(), &budget);
        let found = solver.bits_witness(&positives, &negatives).unwrap()?;
        let Data::Bits(bits) = &found.data else { panic!("the witness is no bitstring") };
        Some((bits.size.to_u64().unwrap(), bits.number.to_u64().unwrap()))
    }

    #[test]
    fn a_progression_starts_at_its_base() {
        let members =
            |own: Progression| (0..20).filter(|n| own.contains(&Int::from(*n))).collect_vec();
        assert_eq!(members(sizes(7, 4)), [7, 11, 15, 19]);
        assert_eq!(members(sizes(7, 0)), [7]);
    }

    #[test]
    fn starting_later_skips_whole_units() {
        let starts = [0, 3, 4, 11, 12].map(|least| sizes(3, 8).starting_at(&least.into()).base);
        assert_eq!(starts, [3, 3, 11, 11, 19].map(Int::from));
    }

    #[test]
    fn an_intersection_has_exactly_the_common_sizes() {
        let all =
            (0..7).cartesian_product(0..7).map(|(base, unit)| sizes(base, unit)).collect_vec();
        for (a, b) in all.iter().cartesian_product(&all) {
            let both = a.meet(b);
            for size in (0..80).map(Int::from) {
                let is_in_both = both.as_ref().is_some_and(|both| both.contains(&size));
                assert_eq!(
                    is_in_both,
                    a.contains(&size) && b.contains(&size),
                    "{a:?} {b:?} {size}"
                );
            }
        }
    }

    #[test]
    fn an_intersection_may_outgrow_a_machine_word() {
        let both = sizes(0, u64::MAX).meet(&sizes(0, u64::MAX - 1)).unwrap();
        assert_eq!((both.base, both.unit), (Int::ZERO, Int::from(u64::MAX) * (u64::MAX - 1)));
    }

    #[test]
    fn a_covering_system_leaves_no_size() {
        let system = [shape(0, 2), shape(0, 3), shape(1, 4), shape(5, 6), shape(7, 12)];
        assert_eq!(witness(&[], &system), None);
        assert_eq!(witness(&[], &system[..4]), Some((7, 0)));
    }

    #[test]
    fn a_negative_takes_nothing_below_its_base() {
        assert_eq!(witness(&[shape(8, 8)], &[shape(16, 8)]), Some((8, 0)));
        assert_eq!(witness(&[shape(8, 8)], &[shape(16, 8), shape(8, 0)]), None);
    }

    #[test]
    fn literals_can_use_up_a_size() {
        assert_eq!(witness(&[shape(1, 1)], &[literal(1, 0)]), Some((1, 1)));
        assert_eq!(witness(&[shape(1, 1)], &[literal(1, 0), literal(1, 1)]), Some((2, 0)));
        assert_eq!(witness(&[shape(1, 0)], &[literal(1, 0), literal(1, 1)]), None);
    }
}
