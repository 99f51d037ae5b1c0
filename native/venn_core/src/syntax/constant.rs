//! Integer arithmetic in types. Sizes are checked before anything large is computed.

use num_traits::{Signed, ToPrimitive, Zero};

use crate::Int;
use crate::error::{Error, Result};
use crate::limits::{Limit, Meter, checked_integer};

pub fn unary(operator: &str, operand: Int) -> Result<Int> {
    match operator {
        "+" => Ok(operand),
        "-" => Ok(-operand),
        "bnot" => checked_integer(!operand),
        _ => Err(no_operator(operator)),
    }
}

pub fn binary(operator: &str, left: Int, right: Int, meter: &Meter) -> Result<Int> {
    let words = |integer: &Int| 1 + integer.bits() as usize / 512;
    meter.budget.spend(words(&left) * words(&right))?;
    checked_integer(match operator {
        "+" => left + right,
        "-" => left - right,
        "*" => {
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

fn shift_left(integer: Int, by: &Int) -> Result<Int> {
    let distance = by.abs().to_usize().unwrap_or(usize::MAX);
    if by.is_negative() || integer.is_zero() {
        let distance = distance.min(integer.bits() as usize + 1);
        return Ok(integer >> distance);
    }
    Limit::IntegerSize.check(distance.saturating_add(integer.bits() as usize))?;
    Ok(integer << distance)
}

fn no_operator(operator: &str) -> Error {
    Error::syntax(format!("{operator} is not integer arithmetic"))
}
