//! Evaluates the integer expressions that Erlang allows in types, such as `1 bsl 8 - 1`.
//!
//! The operators mean what they do in Erlang. The size of a product or a shift is checked before it
//! is computed, so `1 bsl (1 bsl 60)` fails without allocating.

use num_traits::{Signed, ToPrimitive, Zero};

use crate::Int;
use crate::error::{Error, Result};
use crate::limits::{Limit, Meter, checked_integer};

/// Arithmetic on two blocks of this many bits counts as one step.
const BITS_PER_BLOCK: usize = 512;

pub fn unary(operator: &str, operand: Int) -> Result<Int> {
    match operator {
        "+" => Ok(operand),
        "-" => Ok(-operand),
        "bnot" => checked_integer(!operand),
        _ => Err(no_operator(operator)),
    }
}

pub fn binary(operator: &str, left: Int, right: Int, meter: &Meter) -> Result<Int> {
    let blocks = |integer: &Int| 1 + integer.bits() as usize / BITS_PER_BLOCK;
    // Every operator pays the quadratic cost of long multiplication, which bounds them all.
    meter.budget.spend(blocks(&left) * blocks(&right))?;
    checked_integer(match operator {
        "+" => left + right,
        "-" => left - right,
        "*" => {
            // A product of non-zero integers with m and n bits has at least m + n - 1 bits.
            Limit::IntegerSize.check((left.bits() + right.bits()).saturating_sub(1) as usize)?;
            left * right
        }
        "div" | "rem" if right.is_zero() => return Err(Error::syntax("division by zero")),
        "div" => left / right,
        "rem" => left % right,
        "band" => left & right,
        "bor" => left | right,
        "bxor" => left ^ right,
        "bsl" => shift_left(left, &right)?,
        "bsr" => shift_left(left, &-right)?,
        _ => return Err(no_operator(operator)),
    })
}

/// Shifts left, or right if `by` is negative.
fn shift_left(integer: Int, by: &Int) -> Result<Int> {
    let distance = by.abs().to_usize().unwrap_or(usize::MAX);
    if by.is_negative() || integer.is_zero() {
        // Once every bit is shifted out, the result stays 0 or -1.
        let distance = distance.min(integer.bits() as usize + 1);
        return Ok(integer >> distance);
    }
    Limit::IntegerSize.check(distance.saturating_add(integer.bits() as usize))?;
    Ok(integer << distance)
}

fn no_operator(operator: &str) -> Error {
    Error::syntax(format!("{operator} is not integer arithmetic"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::Budget;
    use crate::error::Problem;

    fn apply(left: impl Into<Int>, operator: &str, right: impl Into<Int>) -> Result<Int> {
        binary(operator, left.into(), right.into(), &Meter::new(&Budget::new(1_000_000)))
    }

    #[test]
    fn operators_mean_what_they_do_in_erlang() {
        for (left, operator, right, expected) in [
            (7, "+", -9, -2),
            (7, "-", -9, 16),
            (7, "*", -9, -63),
            (-7, "div", 2, -3),
            (-7, "rem", 2, -1),
            (7, "rem", -2, 1),
            (-2, "band", 7, 6),
            (-8, "bor", 3, -5),
            (-1, "bxor", 5, -6),
            (3, "bsl", 4, 48),
            (48, "bsl", -4, 3),
            (-7, "bsr", 1, -4),
            (3, "bsr", -4, 48),
        ] {
            assert_eq!(apply(left, operator, right), Ok(expected.into()), "{operator}");
        }
        assert_eq!(unary("bnot", 5.into()), Ok((-6).into()));
        assert_eq!(unary("-", 5.into()), Ok((-5).into()));
    }

    #[test]
    fn a_huge_shift_is_not_computed() {
        assert_eq!(apply(1, "bsl", u128::MAX), Err(Limit::IntegerSize.into()));
        assert_eq!(apply(0, "bsl", u128::MAX), Ok(0.into()));
        assert_eq!(apply(5, "bsr", u128::MAX), Ok(0.into()));
        assert_eq!(apply(-5, "bsr", u128::MAX), Ok((-1).into()));
    }

    #[test]
    fn the_size_limit_is_exact() {
        let largest_power = apply(1, "bsl", 65_535).unwrap();
        assert_eq!(apply(largest_power.clone(), "*", 1), Ok(largest_power.clone()));
        assert_eq!(apply(largest_power, "*", 2), Err(Limit::IntegerSize.into()));
        assert_eq!(apply(1, "bsl", 65_536), Err(Limit::IntegerSize.into()));
    }

    #[test]
    fn bad_arithmetic_names_its_cause() {
        let problem = |operator| apply(1, operator, 0).unwrap_err().problem().clone();
        assert_eq!(problem("div"), Problem::Syntax("division by zero".into()));
        assert_eq!(problem("rem"), Problem::Syntax("division by zero".into()));
        assert_eq!(problem("/"), Problem::Syntax("/ is not integer arithmetic".into()));
    }
}
