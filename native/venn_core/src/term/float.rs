//! Finite floats as consecutive integers, so that sets of them are sets of integers.

/// The rank of the largest float. That of the smallest is its negation.
pub const MAX_RANK: i64 = f64::MAX.to_bits() as i64;

/// Keeps the order, and gives `0.0` and `-0.0` the same rank.
#[inline]
pub fn rank(float: f64) -> i64 {
    let magnitude = float.abs().to_bits() as i64;
    if float < 0.0 { -magnitude } else { magnitude }
}

pub fn of_rank(rank: i64) -> f64 {
    let magnitude = f64::from_bits(rank.unsigned_abs());
    if rank < 0 { -magnitude } else { magnitude }
}
