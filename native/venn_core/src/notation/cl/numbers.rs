//! Reads the numeric specifiers.
//!
//! Every bound becomes an exact fraction, so an integer, a float and a ratio are compared with no
//! rounding. Only lower bounds need code: the greatest `x <= b` is the negation of the least `x >=
//! -b`.
//!
//! ```text
//! (integer (0) 3)      1..3, as a bound in parentheses is open
//! (rational 1/2 5/2)   1..2
//! ```

use std::cmp::Ordering;

use num_integer::Integer;
use num_traits::{Float, One, ToPrimitive};

use super::is_wildcard;
use crate::Int;
use crate::error::Result;
use crate::limits::{Limit, Meter};
use crate::notation::INTEGER_BITS_PER_NODE;
use crate::notation::sexpr::ratio;
use crate::syntax::Ty;
use crate::term::{Cursor, Term, float, list_of, unexpected};

/// A `fixnum` is a small integer of the 64-bit BEAM, which has this many bits with its sign.
const FIXNUM_BITS: usize = 60;

/// A bound may need a bisection of the floats: 64 rounds of a few big-integer operations.
const BISECTION_STEPS: usize = 256;

/// Returns the type, if `name` is a numeric specifier that takes this many arguments.
pub fn read(name: &str, arguments: &[Cursor], meter: &Meter) -> Result<Option<Ty>> {
    let bounds = |is_integer| -> Result<_> {
        let bound = |index: usize| {
            arguments.get(index).map_or(Ok(None), |form| Bound::read(*form, is_integer, meter))
        };
        Ok((bound(0)?, bound(1)?))
    };
    let given = arguments.first().filter(|form| !is_wildcard(**form));
    let positive = |form: &Cursor| {
        let integer = form.integer(meter.budget)?.filter(|integer| *integer > Int::ZERO);
        integer.ok_or_else(|| unexpected("a bound that is a positive integer", *form))
    };
    let width = |form: &Cursor| {
        let bits = positive(form)?.to_usize().unwrap_or(usize::MAX);
        Limit::IntegerSize.check(bits)?;
        meter.count(bits / INTEGER_BITS_PER_NODE).map(|()| bits)
    };
    let signed = |bits: usize| {
        Ty::integers(Some(-(Int::one() << (bits - 1))), Some((Int::one() << (bits - 1)) - 1))
    };
    Ok(Some(match (name, arguments.len()) {
        ("integer" | "rational", 0..=2) => integers(&bounds(name == "integer")?),
        ("float" | "short-float" | "single-float" | "double-float" | "long-float", 0..=2) => {
            floats(&bounds(false)?)
        }
        ("real" | "number", 0..=2) => match bounds(false)? {
            (None, None) => Ty::builtin("number"),
            bounds => Ty::union(
                [integers(&bounds), floats(&bounds)]
                    .into_iter()
                    .filter(|ty| !ty.is_builtin("none"))
                    .collect(),
            ),
        },
        ("mod", 1) => Ty::integers(Some(Int::ZERO), Some(positive(&arguments[0])? - 1)),
        ("signed-byte", 0..=1) => {
            given.map(width).transpose()?.map_or(Ty::builtin("integer"), signed)
        }
        ("unsigned-byte", 0..=1) => Ty::integers(
            Some(Int::ZERO),
            given.map(width).transpose()?.map(|bits| (Int::one() << bits) - 1),
        ),
        ("bit", 0) => Ty::integers(Some(Int::ZERO), Some(Int::one())),
        ("fixnum", 0) => signed(FIXNUM_BITS),
        ("bignum", 0) => Ty::builtin("integer").without(signed(FIXNUM_BITS)),
        ("ratio", 0) | ("complex", 0..=1) => Ty::none(),
        _ => return Ok(None),
    }))
}

/// A bound is a fraction with a positive denominator. An open bound excludes its own value.
struct Bound {
    numerator: Int,
    denominator: Int,
    is_open: bool,
}

/// The lower and the upper bound. `None` is `*`.
type Bounds = (Option<Bound>, Option<Bound>);

/// Returns the exact value of a float, as a numerator and a denominator.
fn fraction(float: f64) -> (Int, Int) {
    let (mantissa, exponent, sign) = float.integer_decode();
    let numerator = Int::from(mantissa) * sign;
    if exponent < 0 {
        (numerator, Int::one() << -exponent)
    } else {
        (numerator << exponent, Int::one())
    }
}

impl Bound {
    fn read(form: Cursor, is_integer: bool, meter: &Meter) -> Result<Option<Bound>> {
        if is_wildcard(form) {
            return Ok(None);
        }
        let (number, is_open) = list_of(form).map_or((form, false), |[number]| (number, true));
        let value = match (number.integer(meter.budget)?, number.float(), number.name()) {
            (Some(integer), ..) => Some((integer, Int::one())),
            _ if is_integer => {
                return Err(unexpected("a bound that is an integer, (integer) or *", form));
            }
            (_, Some(float), _) => Some(fraction(float)),
            (.., Some(name)) => ratio(&name)?,
            _ => None,
        };
        let (numerator, denominator) =
            value.ok_or_else(|| unexpected("a bound: a number, (number) or *", form))?;
        meter.budget.spend(BISECTION_STEPS + (numerator.bits() + denominator.bits()) as usize)?;
        Ok(Some(Bound { numerator, denominator, is_open }))
    }

    fn negated(&self) -> Bound {
        Bound {
            numerator: -&self.numerator,
            denominator: self.denominator.clone(),
            is_open: self.is_open,
        }
    }

    /// Returns the least integer that this lower bound admits.
    fn least_integer(&self) -> Int {
        if self.is_open {
            self.numerator.div_floor(&self.denominator) + 1
        } else {
            self.numerator.div_ceil(&self.denominator)
        }
    }

    /// Returns the least float that this lower bound admits, or infinity if there is none. It
    /// bisects on the floats' ranks, which are in the same order as their values.
    fn least_float(&self) -> f64 {
        let is_inside = |rank: i128| {
            let (numerator, denominator) = fraction(float::of_rank(rank as i64));
            // With positive denominators, a/b > c/d exactly when a*d > c*b.
            let order = (numerator * &self.denominator).cmp(&(&self.numerator * denominator));
            order == Ordering::Greater || (order == Ordering::Equal && !self.is_open)
        };
        let (mut low, mut high) = (-i128::from(float::MAX_RANK), i128::from(float::MAX_RANK) + 1);
        while low < high {
            let middle = (low + high) >> 1;
            if is_inside(middle) { high = middle } else { low = middle + 1 }
        }
        float::of_rank(low as i64)
    }
}

fn integers((low, high): &Bounds) -> Ty {
    Ty::integers(
        low.as_ref().map(Bound::least_integer),
        high.as_ref().map(|high| -high.negated().least_integer()),
    )
}

fn floats((low, high): &Bounds) -> Ty {
    // Subtracting from 0.0, unlike negating, never gives -0.0.
    let high = high.as_ref().map_or(f64::MAX, |high| 0.0 - high.negated().least_float());
    Ty::floats(low.as_ref().map_or(f64::MIN, Bound::least_float), high)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notation::testing::{erlang, lfe_form, metered};

    fn number(name: &str, arguments: &str) -> Ty {
        let list = lfe_form(arguments);
        metered(|meter| {
            let arguments = crate::term::items(list.view(), "a list", meter).unwrap();
            super::read(name, &arguments, meter).unwrap().unwrap()
        })
    }

    #[test]
    fn integer_bounds_are_rounded_inwards() {
        assert_eq!(erlang(&number("integer", "((0) 3)")), "1..3");
        assert_eq!(erlang(&number("rational", "(-5/2 5/2)")), "-2..2");
        assert_eq!(erlang(&number("signed-byte", "(8)")), "-128..127");
    }

    #[test]
    fn float_bounds_are_exact() {
        assert_eq!(number("float", "((1) (2))"), Ty::Floats(1f64.next_up(), 2f64.next_down()));
        // The float nearest to a third is just below it.
        assert_eq!(number("float", "(1/3 1)"), Ty::Floats((1f64 / 3.0).next_up(), 1.0));
    }
}
