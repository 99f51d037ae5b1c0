//! The numeric specifiers. Bounds are compared exactly, whatever sort of number they are.

use std::cmp::Ordering;

use num_integer::Integer;
use num_traits::{Float, One, ToPrimitive};

use super::is_wildcard;
use crate::Int;
use crate::error::Result;
use crate::limits::{Limit, Meter};
use crate::notation::sexpr::ratio;
use crate::syntax::Ty;
use crate::term::{Cursor, Term, float, list_of, unexpected};

/// The type, if `name` is that of a numeric specifier that takes so many arguments.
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
        meter.count(bits / 256).map(|()| bits)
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
        ("fixnum", 0) => signed(60),
        ("bignum", 0) => Ty::builtin("integer").without(signed(60)),
        ("ratio", 0) | ("complex", 0..=1) => Ty::none(),
        _ => return Ok(None),
    }))
}

/// A fraction with a positive denominator.
struct Bound {
    numerator: Int,
    denominator: Int,
    is_open: bool,
}

type Bounds = (Option<Bound>, Option<Bound>);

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
        meter.budget.spend(256 + (numerator.bits() + denominator.bits()) as usize)?;
        Ok(Some(Bound { numerator, denominator, is_open }))
    }

    fn negated(&self) -> Bound {
        Bound {
            numerator: -&self.numerator,
            denominator: self.denominator.clone(),
            is_open: self.is_open,
        }
    }

    fn least_integer(&self) -> Int {
        if self.is_open {
            self.numerator.div_floor(&self.denominator) + 1
        } else {
            self.numerator.div_ceil(&self.denominator)
        }
    }

    /// Infinity if every float is below.
    fn least_float(&self) -> f64 {
        let is_inside = |rank: i128| {
            let (numerator, denominator) = fraction(float::of_rank(rank as i64));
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
    let high = high.as_ref().map_or(f64::MAX, |high| 0.0 - high.negated().least_float());
    Ty::floats(low.as_ref().map_or(f64::MIN, Bound::least_float), high)
}
