//! Bitstrings: sizes in arithmetic progression, less other progressions and single bitstrings.

use itertools::Itertools;
use num_integer::Integer;
use num_traits::{One, ToPrimitive, Zero};

use super::space::Placed;
use super::{Solver, Witness};
use crate::Int;
use crate::error::Result;
use crate::set::Shape;
use crate::term::{Bits, Value};

/// `base + k * unit` for every `k` from 0. A unit of 0 makes it one size.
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

    /// What arithmetic on it costs, in steps.
    pub fn cost(&self) -> usize {
        let words = 1 + (self.base.bits() + self.unit.bits()) as usize / 64;
        words * words
    }

    /// The same sizes, from `least` on. The unit is not 0.
    fn starting_at(&self, least: &Int) -> Progression {
        let skipped = (least - &self.base).div_ceil(&self.unit).max(Int::ZERO);
        Progression { base: &self.base + skipped * &self.unit, unit: self.unit.clone() }
    }

    /// By the Chinese remainder theorem.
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
                + 4 * excluded.len(),
        )?;
        if let [only, others @ ..] = &required[..] {
            let has_size = wanted.iter().all(|sizes| sizes.contains(&only.size))
                && !refused.iter().any(|sizes| sizes.contains(&only.size));
            return Ok((has_size && others.is_empty() && !excluded.contains(only))
                .then(|| Value::bits(only.clone())));
        }
        let mut sizes = wanted.first().cloned().unwrap_or_else(Progression::every_size);
        for other in wanted.iter().skip(1) {
            self.budget.spend(64 * (sizes.cost() + other.cost()))?;
            let Some(both) = sizes.meet(other) else { return Ok(None) };
            sizes = both;
        }
        // The first bitstring of a size that is allowed, unless all of that size are excluded.
        let of_size = |size: &Int| {
            self.budget.spend(
                refused.iter().map(Progression::cost).sum::<usize>()
                    + sizes.cost()
                    + excluded.len(),
            )?;
            let taken = excluded.iter().filter(|bits| bits.size == *size);
            let number = Int::from(
                taken
                    .enumerate()
                    .take_while(|(index, bits)| bits.number == Int::from(*index))
                    .count(),
            );
            let is_allowed = Int::from(number.bits()) <= *size
                && !refused.iter().any(|sizes| sizes.contains(size));
            Ok(is_allowed.then(|| Value::bits(Bits { size: size.clone(), number })))
        };
        if sizes.unit.is_zero() {
            return of_size(&sizes.base);
        }
        // Between one progression's start and the next, the same ones repeat.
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

    /// Whether `sizes` lies within the union of `others`, which all start before it.
    fn is_covered(&mut self, sizes: &Progression, others: &[&Progression]) -> Result<bool> {
        // Each that meets `sizes` at all holds one of its members in every `period`.
        let (mut meeting, mut periods) = (Vec::new(), Vec::new());
        for other in others {
            self.budget.spend(8 * (sizes.cost() + other.cost()))?;
            let divisor = sizes.unit.gcd(&other.unit);
            if (&sizes.base - &other.base).is_multiple_of(&divisor) {
                meeting.push(*other);
                periods.push((&other.unit / divisor).to_u64().unwrap_or(u64::MAX));
            }
        }
        // Their shares, rounded up, must come to at least the whole.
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
