//! The lexical rules of Erlang and LFE that say whether an atom needs quotes. The Lisp reader uses the
//! same rules, so what is written reads back as the same atom.
//!
//! ```text
//! name      Erlang      LFE
//! on-hold   'on-hold'   on-hold
//! 1.5       '1.5'       |1.5|
//! ```

use std::borrow::Cow;

use crate::limits::Limit;

/// `maybe` and `else` are not reserved on every release, but quoting them is right on all.
const RESERVED: [&str; 29] = [
    "after", "and", "andalso", "band", "begin", "bnot", "bor", "bsl", "bsr", "bxor", "case",
    "catch", "cond", "div", "else", "end", "fun", "if", "let", "maybe", "not", "of", "or",
    "orelse", "receive", "rem", "try", "when", "xor",
];

pub(super) fn is_reserved(name: &str) -> bool {
    RESERVED.contains(&name)
}

/// Writes an atom for Erlang source, in quotes unless it is an unreserved lowercase word in ASCII.
pub fn erlang_atom(name: &str) -> Cow<'_, str> {
    let is_bare = name.starts_with(|c: char| c.is_ascii_lowercase())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '@')
        && !is_reserved(name);
    if is_bare {
        return name.into();
    }
    let escape = |c: char| match c {
        '\'' | '\\' => format!("\\{c}"),
        _ if c.is_control() => format!("\\x{{{:X}}}", c as u32),
        _ => c.to_string(),
    };
    format!("'{}'", name.chars().map(escape).collect::<String>()).into()
}

/// Writes a symbol, between bars if LFE would read it as something else without them.
pub fn lfe_symbol(name: &str) -> Cow<'_, str> {
    let is_number = is_digits(unsigned(name)) || erlang_float(name).is_some();
    let reads_back =
        is_one_word(name) && !is_number && name.chars().count() <= Limit::AtomLength.max();
    if reads_back { name.into() } else { escaped(name, '|').into() }
}

/// Says whether LFE reads all of `text` as one token, which is then a symbol or a number.
pub fn is_one_word(text: &str) -> bool {
    text.starts_with(starts_symbol) && text.chars().all(is_symbol_char)
}

pub fn is_symbol_char(c: char) -> bool {
    !"()[]{}\";".contains(c) && (('!'..='~').contains(&c) || c > '\u{a0}')
}

pub fn starts_symbol(c: char) -> bool {
    is_symbol_char(c) && !"#`',|.".contains(c)
}

/// Returns `text` without its leading sign.
pub fn unsigned(text: &str) -> &str {
    text.strip_prefix(['+', '-']).unwrap_or(text)
}

pub fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Reads a finite float in Erlang's syntax, which needs digits on both sides of the point.
pub fn erlang_float(text: &str) -> Option<f64> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = unsigned(mantissa).split_once('.')?;
    let is_float = [whole, fraction, unsigned(exponent)].into_iter().all(is_digits);
    text.parse().ok().filter(|float: &f64| is_float && float.is_finite())
}

/// Puts `text` between two of `quote`, for a reader that takes what follows a backslash as it is.
pub fn escaped(text: &str, quote: char) -> String {
    // The escape before a line feed keeps it apart from a carriage return in front of it.
    let text = ['\\', quote, '\n']
        .iter()
        .fold(text.to_string(), |text, c| text.replace(*c, &format!("\\{c}")));
    format!("{quote}{text}{quote}")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_erlang_atom_is_quoted_unless_it_is_a_lowercase_word() {
        let names = ["ok", "a@B_1", "Ok", "", "end", "maybe", "it's", "a\\b", "a\nb"];
        let texts =
            ["ok", "a@B_1", "'Ok'", "''", "'end'", "'maybe'", r"'it\'s'", r"'a\\b'", r"'a\x{A}b'"];
        assert_eq!(names.map(erlang_atom), texts);
    }

    #[test]
    fn an_lfe_symbol_has_bars_only_if_it_would_read_as_something_else() {
        for bare in ["on-hold", "Ok", "+", "-1a", "1.", "1e5", "a|b", "a#", "λ"] {
            assert_eq!(lfe_symbol(bare), bare);
        }
        for barred in ["", "a b", "-1", "1.0e5", "#a", ".", "(", "a;b"] {
            assert_eq!(lfe_symbol(barred), format!("|{barred}|"));
        }
    }

    #[test]
    fn a_float_needs_digits_on_both_sides_of_its_point() {
        assert_eq!(["1.5", "-2.0E+3", "+1.0e-2"].map(erlang_float), [1.5, -2000.0, 0.01].map(Some));
        for other in ["1", "1.", ".5", "1e5", "1.0e", "1.0e999", "inf", "--1.0"] {
            assert_eq!(erlang_float(other), None, "{other}");
        }
    }

    #[test]
    fn only_backslashes_quotes_and_line_feeds_are_escaped() {
        assert_eq!(escaped("a\\|\"\r\n", '|'), "|a\\\\\\|\"\r\\\n|");
    }
}
