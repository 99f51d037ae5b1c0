//! What a bare word means: a number or a symbol.

use num_traits::{Num, Zero};

use super::Dialect;
use crate::Int;
use crate::error::{Error, Result};
use crate::limits::{Limit, checked_integer};
use crate::term::{Data, Style, Value};

pub fn is_symbol_char(c: char) -> bool {
    !"()[]{}\";".contains(c) && (('!'..='~').contains(&c) || c > '\u{a0}')
}

pub fn starts_symbol(c: char) -> bool {
    is_symbol_char(c) && !"#`',|.".contains(c)
}

pub fn symbol(name: &str) -> Result<Value> {
    Limit::AtomLength.check(name.chars().count())?;
    Ok(Value::atom(name))
}

pub fn word(text: &str, dialect: Dialect) -> Result<Value> {
    if let Some(integer) = integer(text, 10)? {
        return Ok(Value::integer(integer));
    }
    if dialect == Dialect::Lfe {
        return erlang_float(text)
            .map_or_else(|| symbol(text), |float| Ok(Data::Float(float).into()));
    }
    let text = text.to_lowercase();
    if let Some(integer) =
        text.strip_suffix('.').map(|digits| integer(digits, 10)).transpose()?.flatten()
    {
        return Ok(Value::integer(integer));
    }
    if let Some((numerator, denominator)) = ratio(&text)? {
        let is_whole = (&numerator % &denominator).is_zero();
        return Ok(if is_whole {
            Value::integer(numerator / denominator)
        } else {
            Value::atom(text).styled(Style::Bare)
        });
    }
    match lisp_float(&text) {
        Some(float) if float.is_finite() => Ok(Data::Float(float).into()),
        Some(_) => Err(Error::syntax(format!("{text} is too large for a float"))),
        None if text == "nil" => Ok(Value::nil()),
        None => symbol(&text),
    }
}

fn unsigned(text: &str) -> &str {
    text.strip_prefix(['+', '-']).unwrap_or(text)
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

pub fn integer(text: &str, radix: u32) -> Result<Option<Int>> {
    let digits = unsigned(text);
    if digits.is_empty() || !digits.chars().all(|c| c.is_digit(radix)) {
        return Ok(None);
    }
    // Parsing takes quadratic time, so the size is judged from the length first.
    let significant = digits.trim_start_matches('0').len();
    Limit::IntegerSize.check(significant.saturating_sub(1) * radix.ilog2() as usize)?;
    Int::from_str_radix(text, radix).ok().map(checked_integer).transpose()
}

/// `numerator/denominator`
pub fn ratio(text: &str) -> Result<Option<(Int, Int)>> {
    let Some((top, bottom)) = text.split_once('/').filter(|(_, bottom)| is_digits(bottom)) else {
        return Ok(None);
    };
    match integer(top, 10)?.zip(integer(bottom, 10)?) {
        Some((_, bottom)) if bottom.is_zero() => {
            Err(Error::syntax(format!("{text} divides by zero")))
        }
        ratio => Ok(ratio),
    }
}

fn erlang_float(text: &str) -> Option<f64> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = unsigned(mantissa).split_once('.')?;
    let is_float = [whole, fraction, unsigned(exponent)].into_iter().all(is_digits);
    text.parse().ok().filter(|float: &f64| is_float && float.is_finite())
}

fn lisp_float(text: &str) -> Option<f64> {
    let (mantissa, exponent) = text.split_once(['e', 's', 'f', 'd', 'l']).unwrap_or((text, "0"));
    let is_float =
        is_digits(&unsigned(mantissa).replacen('.', "", 1)) && is_digits(unsigned(exponent));
    format!("{mantissa}e{exponent}").parse().ok().filter(|_| is_float)
}
