//! Numbers the finite floats with consecutive integers, their ranks, so that a set of floats is a set
//! of integers. In IEEE 754 the bits of the non-negative floats, read as integers, are already
//! consecutive and in order. A negative float gets the negated rank of its magnitude.
//!
//! ```text
//! float   -5.0e-324   -0.0 and 0.0   5.0e-324   1.0e-323
//! rank        -1            0            1          2
//! ```

/// The rank of the largest float. That of the smallest is its negation.
pub const MAX_RANK: i64 = f64::MAX.to_bits() as i64;

/// Returns the rank of a finite float. It keeps the order, and gives `0.0` and `-0.0` the same rank.
#[inline]
pub fn rank(float: f64) -> i64 {
    let magnitude = float.abs().to_bits() as i64;
    if float < 0.0 { -magnitude } else { magnitude }
}

/// Returns the float of a rank. Rank 0 gives `0.0`.
pub fn of_rank(rank: i64) -> f64 {
    let magnitude = f64::from_bits(rank.unsigned_abs());
    if rank < 0 { -magnitude } else { magnitude }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neighbouring_floats_have_neighbouring_ranks() {
        for float in [f64::MIN, -1.0, -5e-324, 0.0, f64::MIN_POSITIVE, 0.1, 1e300] {
            assert_eq!(rank(float.next_up()), rank(float) + 1);
            assert_eq!(of_rank(rank(float)), float);
        }
    }

    #[test]
    fn both_zeros_have_the_rank_of_positive_zero() {
        assert_eq!([rank(0.0), rank(-0.0)], [0, 0]);
        assert!(of_rank(0).is_sign_positive());
    }

    #[test]
    fn the_extreme_ranks_are_the_extreme_floats() {
        assert_eq!([of_rank(-MAX_RANK), of_rank(MAX_RANK)], [f64::MIN, f64::MAX]);
    }
}
