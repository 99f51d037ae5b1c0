//! Decides whether a word with no quotes is a number or a symbol, in each dialect.

use num_traits::{Num, Zero};

use crate::Int;
use crate::error::{Error, Result};
use crate::limits::{Limit, checked_integer};
use crate::term::word::{erlang_float, is_digits, unsigned};
pub use crate::term::word::{is_symbol_char, starts_symbol};
use crate::term::{Data, Style, Value};

/// Returns whether `c` can be part of a Lisp token with no escape before it.
pub fn is_constituent(c: char) -> bool {
    (is_symbol_char(c) || "[]{}".contains(c)) && !"'`,".contains(c)
}

/// Folds each letter to lower case by itself, so that a final sigma folds like any other.
pub fn folded(text: &str) -> String {
    text.chars().flat_map(char::to_lowercase).collect()
}

/// Returns what a package prefix leaves before a name, for the packages that every Lisp has.
fn package_mark(package: &str) -> Option<&'static str> {
    match package {
        "cl" | "common-lisp" | "cl-user" | "common-lisp-user" => Some(""),
        "keyword" => Some(":"),
        _ => None,
    }
}

/// Splits off a standard package: `cl:list` gives `("", "list")` and `keyword:a` gives `(":",
/// "a")`.
pub fn split_package(token: &str) -> Option<(&'static str, &str)> {
    let (package, name) = token.split_once(':')?;
    Some((package_mark(package)?, name.strip_prefix(':').unwrap_or(name)))
}

pub fn symbol(name: &str) -> Result<Value> {
    Limit::AtomLength.check(name.chars().count())?;
    Ok(Value::atom(name))
}

/// Interprets an LFE token.
pub fn lfe_word(text: &str) -> Result<Value> {
    if let Some(integer) = integer(text, 10)? {
        return Ok(Value::integer(integer));
    }
    erlang_float(text).map_or_else(|| symbol(text), |float| Ok(Data::Float(float).into()))
}

/// Interprets a Lisp token that has no escapes and has been folded to lower case.
pub fn lisp_word(text: &str) -> Result<Value> {
    let whole = text.strip_suffix('.').filter(|digits| is_digits(unsigned(digits)));
    if let Some(number) = rational(whole.unwrap_or(text), 10)? {
        return Ok(number);
    }
    if let Some(float) = lisp_float(text)? {
        return Ok(Data::Float(float).into());
    }
    if text.bytes().all(|byte| byte == b'.') {
        return Err(Error::syntax("a symbol that is only dots needs bars around it"));
    }
    match split_package(text).unwrap_or(("", text)) {
        (_, "") => Err(Error::syntax(format!("{text} has no name after its package"))),
        ("", "nil") => Ok(Value::nil()),
        (mark, name) => symbol(&[mark, name].concat()),
    }
}

/// Reads an integer or a ratio. A ratio that is not whole becomes the bare atom of its decimal
/// text.
pub fn rational(text: &str, radix: u32) -> Result<Option<Value>> {
    let Some((numerator, denominator)) = ratio_in_base(text, radix)? else {
        return Ok(integer(text, radix)?.map(Value::integer));
    };
    Ok(Some(if (&numerator % &denominator).is_zero() {
        Value::integer(numerator / denominator)
    } else if radix == 10 {
        Value::atom(text).styled(Style::Bare)
    } else {
        Value::atom(format!("{numerator}/{denominator}")).styled(Style::Bare)
    }))
}

/// Reads an integer with an optional sign, or returns `None` if `text` is not one.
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

/// Reads `numerator/denominator` in base 10. The denominator is positive.
pub fn ratio(text: &str) -> Result<Option<(Int, Int)>> {
    ratio_in_base(text, 10)
}

fn ratio_in_base(text: &str, radix: u32) -> Result<Option<(Int, Int)>> {
    let parts = text.split_once('/').filter(|(_, bottom)| unsigned(bottom) == *bottom);
    let Some((top, bottom)) = parts else {
        return Ok(None);
    };
    match integer(top, radix)?.zip(integer(bottom, radix)?) {
        Some((_, bottom)) if bottom.is_zero() => {
            Err(Error::syntax(format!("{text} divides by zero")))
        }
        ratio => Ok(ratio),
    }
}

/// Reads a float with any of Lisp's exponent markers. All of them give a 64-bit float.
fn lisp_float(text: &str) -> Result<Option<f64>> {
    let (mantissa, exponent) = text.split_once(['e', 's', 'f', 'd', 'l']).unwrap_or((text, "0"));
    let is_float =
        is_digits(&unsigned(mantissa).replacen('.', "", 1)) && is_digits(unsigned(exponent));
    match format!("{mantissa}e{exponent}").parse::<f64>().ok().filter(|_| is_float) {
        Some(float) if float.is_infinite() => {
            Err(Error::syntax(format!("{text} is too large for a float")))
        }
        Some(0.0) if mantissa.contains(|c| ('1'..='9').contains(&c)) => {
            Err(Error::syntax(format!("{text} is too small for a float")))
        }
        float => Ok(float),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notation::testing::assert_fails;

    #[test]
    fn a_lisp_word_is_a_number_where_it_can_be() {
        assert_eq!(lisp_word("12."), Ok(Value::integer(12)));
        assert_eq!(lisp_word("6/3"), Ok(Value::integer(2)));
        assert_eq!(lisp_word("1.5d1"), Ok(Data::Float(15.0).into()));
        assert_eq!(lisp_word("1+"), Ok(Value::atom("1+")));
        assert_fails(lisp_word("1/0"), "divides by zero");
        assert_fails(lisp_word("1e999"), "too large");
    }

    #[test]
    fn only_standard_packages_are_dropped() {
        assert_eq!(lisp_word("cl:list"), Ok(Value::atom("list")));
        assert_eq!(lisp_word("keyword:a"), Ok(Value::atom(":a")));
        assert_eq!(lisp_word("mine:a"), Ok(Value::atom("mine:a")));
    }
}
