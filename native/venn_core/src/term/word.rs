//! Which words are symbols and which are numbers: as much of Erlang's and LFE's text as it takes to show an atom.

use std::borrow::Cow;

use crate::limits::Limit;

const RESERVED: [&str; 29] = [
    "after", "and", "andalso", "band", "begin", "bnot", "bor", "bsl", "bsr", "bxor", "case",
    "catch", "cond", "div", "else", "end", "fun", "if", "let", "maybe", "not", "of", "or",
    "orelse", "receive", "rem", "try", "when", "xor",
];

/// An atom, in quotes if Erlang needs them.
pub fn erlang_atom(name: &str) -> Cow<'_, str> {
    let is_bare = name.starts_with(|c: char| c.is_ascii_lowercase())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '@')
        && !RESERVED.contains(&name);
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

/// A symbol, between bars if LFE would read it as something else without them.
pub fn lfe_symbol(name: &str) -> Cow<'_, str> {
    let is_number = is_digits(unsigned(name)) || erlang_float(name).is_some();
    let reads_back =
        is_one_word(name) && !is_number && name.chars().count() <= Limit::AtomLength.max();
    if reads_back { name.into() } else { escaped(name, '|').into() }
}

pub fn is_one_word(text: &str) -> bool {
    text.starts_with(starts_symbol) && text.chars().all(is_symbol_char)
}

pub fn is_symbol_char(c: char) -> bool {
    !"()[]{}\";".contains(c) && (('!'..='~').contains(&c) || c > '\u{a0}')
}

pub fn starts_symbol(c: char) -> bool {
    is_symbol_char(c) && !"#`',|.".contains(c)
}

pub fn unsigned(text: &str) -> &str {
    text.strip_prefix(['+', '-']).unwrap_or(text)
}

pub fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

pub fn erlang_float(text: &str) -> Option<f64> {
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = unsigned(mantissa).split_once('.')?;
    let is_float = [whole, fraction, unsigned(exponent)].into_iter().all(is_digits);
    text.parse().ok().filter(|float: &f64| is_float && float.is_finite())
}

/// Between two of `quote`, for a reader that takes what follows a backslash as it is.
pub fn escaped(text: &str, quote: char) -> String {
    // The escape before a line feed keeps it apart from a carriage return in front of it.
    let text = ['\\', quote, '\n']
        .iter()
        .fold(text.to_string(), |text, c| text.replace(*c, &format!("\\{c}")));
    format!("{quote}{text}{quote}")
}
