//! Checks Erlang text before OTP's scanner gets it.
//!
//! That scanner makes an atom of every name, and takes quadratic time over a long number without
//! yielding. So this module lists the names, which lets the caller see whether the atom table has
//! room, and refuses numbers past the size limit.
//!
//! ```text
//! {ok, 'A b', "text"} % note      has the names ok and A b
//! ```

use rustc_hash::FxHashSet;

use crate::budget::Budget;
use crate::error::{Error, Place, Result};
use crate::limits::Limit;

/// Returns whether Erlang would read `name` as a variable.
pub fn is_variable(name: &str) -> bool {
    name.starts_with(|c: char| c == '_' || c.is_uppercase()) && name.chars().all(is_name_char)
}

fn is_name_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || matches!(c, '_' | '@' | 'À'..='Ö' | 'Ø'..='ö' | 'ø'..='ÿ')
}

/// Returns the names in `text`, with their escapes as written. A number past the limit is an error.
pub fn names<'a>(text: &'a str, budget: &Budget) -> Result<FxHashSet<&'a str>> {
    Limit::TextSize.check(text.len())?;
    let mut names = FxHashSet::default();
    let mut rest = text;
    while let Some(first) = rest.chars().next() {
        let until = |stop: &dyn Fn(char) -> bool| rest.find(stop).unwrap_or(rest.len());
        let length = match first {
            '%' => until(&|c| c == '\n'),
            '$' => rest
                .chars()
                .take(if rest.starts_with("$\\") { 3 } else { 2 })
                .map(char::len_utf8)
                .sum(),
            '"' => quoted_length(rest, first),
            '\'' => {
                let length = quoted_length(rest, first);
                names.insert(rest[1..length].strip_suffix('\'').unwrap_or_default());
                length
            }
            '0'..='9' => {
                let length = number_length(rest);
                let at = |error: Error| error.at(Place::in_text(text, text.len() - rest.len()));
                Limit::IntegerSize.check(least_bits(&rest[..length])).map_err(at)?;
                length
            }
            _ if is_name_char(first) => {
                let length = until(&|c| !is_name_char(c));
                names.insert(&rest[..length]);
                length
            }
            _ if first.is_ascii() => 1,
            // The scanner makes an atom even of a character that it has no use for.
            _ => {
                names.insert(&rest[..first.len_utf8()]);
                first.len_utf8()
            }
        };
        // A token costs one step, and scanning its bytes costs much less for each.
        budget.spend(1 + length / 8)?;
        rest = &rest[length..];
    }
    Ok(names)
}

/// Returns the length of the quoted token that starts `text`, or of all of it if it is never
/// closed.
fn quoted_length(text: &str, quote: char) -> usize {
    let mut characters = text.char_indices().skip(1);
    while let Some((index, c)) = characters.next() {
        if c == quote {
            return index + 1;
        } else if c == '\\' {
            characters.next();
        }
    }
    text.len()
}

/// Returns the length of the integer that starts `text`, such as `1_000` or `16#ff`.
fn number_length(text: &str) -> usize {
    let run = |text: &str, radix| {
        text.find(|c: char| !c.is_digit(radix) && c != '_').unwrap_or(text.len())
    };
    let decimal = run(text, 10);
    match (text[..decimal].parse(), text[decimal..].strip_prefix('#')) {
        (Ok(radix @ 2..=36), Some(digits)) => decimal + 1 + run(digits, radix),
        _ => decimal,
    }
}

/// Returns a lower bound on the bits of a number, without parsing it. With `n` significant digits
/// it is at least `radix^(n - 1)`.
fn least_bits(number: &str) -> usize {
    let (radix, digits) = number.split_once('#').unwrap_or(("10", number));
    let significant =
        digits.trim_start_matches(['0', '_']).bytes().filter(|digit| *digit != b'_').count();
    significant.saturating_sub(1) * radix.parse::<u32>().map_or(1, u32::ilog2) as usize
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notation::testing::metered;

    #[test]
    fn strings_comments_and_characters_hold_no_names() {
        let text = "{ok, 'A b', \"te\\\"xt\", $x, 16#ff} % note";
        let found = metered(|meter| names(text, meter.budget)).unwrap();
        assert_eq!(found, FxHashSet::from_iter(["ok", "A b"]));
    }

    #[test]
    fn a_number_past_the_limit_is_refused_at_its_place() {
        let text = format!("a |\n {}", "9".repeat(Limit::IntegerSize.max()));
        let place = metered(|meter| names(&text, meter.budget)).unwrap_err().place();
        assert_eq!((place.line, place.column), (2, 2));
    }

    #[test]
    fn the_size_of_a_number_ignores_zeros_and_underscores() {
        assert_eq!(["0001", "1_000", "16#100"].map(least_bits), [0, 9, 8]);
    }
}
