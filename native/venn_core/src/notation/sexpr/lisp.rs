//! The rules in which Common Lisp's reader differs from LFE's: tokens, strings and what follows
//! `#`.
//!
//! Lisp's objects become BEAM terms. Ratios and complex numbers have no term, so they become atoms
//! of their text with [`Style::Bare`].
//!
//! ```text
//! CL:Integer   the atom integer
//! #\Space      32
//! #3(a b)      the tuple {a, b, b}
//! #*101        the bitstring <<5:3>>
//! ```

use num_traits::{One, Zero};

use super::scanner::Scanner;
use super::token::{folded, is_constituent, split_package};
use super::write::write;
use super::{Dialect, character, token};
use crate::Int;
use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::limits::{Limit, Meter};
use crate::term::{Bits, Data, Style, Term, Value, items, list_of};

/// This is what the first characters of a form turned out to be. All but `Complete` have inner
/// forms, which the caller reads next.
pub enum Start {
    /// The whole form has been read.
    Complete(Value),
    /// `#'` is followed by one form.
    Function,
    /// `#(` or `#3(` is followed by the elements for [`vector`].
    Vector { length: Option<usize> },
    /// `#2A` is followed by the contents for [`array`].
    Array { rank: usize },
    /// `#C` is followed by the parts for [`complex`].
    Complex,
}

fn no_term(what: &str) -> Error {
    Error::syntax(format!("{what}, for which the BEAM has no term"))
}

/// Reads as much of the next form as needs no inner form. Returns `None`, and takes nothing, if the
/// form is written as in LFE.
pub fn start(input: &mut Scanner) -> Result<Option<Start>> {
    Ok(Some(Start::Complete(match input.peek() {
        Some('`' | ',') => {
            return Err(Error::syntax(
                "a backquote or comma builds a form by running code, which venn never does",
            ));
        }
        Some('"') if !at_triple_quote(input) => {
            input.eat("\"");
            let text = input.quoted('"', |c| c)?;
            input.meter.count(text.len())?;
            Value::text(&text)
        }
        Some('#') => return hash(input),
        Some(c) if is_constituent(c) && !"[]".contains(c) && !input.at_dot(Dialect::Lisp) => {
            word(input)?
        }
        _ => return Ok(None),
    })))
}

fn at_triple_quote(input: &Scanner) -> bool {
    let after = input.rest.strip_prefix("\"\"\"");
    after.is_some_and(|after| after.trim_start_matches(' ').starts_with('\n'))
}

/// Takes the text up to an escape or the end of the token. A `]` that the token did not open ends
/// it, because it closes a list.
fn unescaped<'a>(input: &mut Scanner<'a>, open_brackets: &mut usize) -> &'a str {
    let length = input.rest.find(|c| {
        match c {
            '[' => *open_brackets += 1,
            ']' if *open_brackets == 0 => return true,
            ']' => *open_brackets -= 1,
            _ => {}
        }
        !is_constituent(c) || c == '|' || c == '\\'
    });
    input.advance(length.unwrap_or(input.rest.len()))
}

/// Reads a number or a symbol. Only the characters that are not escaped are folded to lower case.
fn word(input: &mut Scanner) -> Result<Value> {
    let mut open_brackets = 0;
    let start = folded(unescaped(input, &mut open_brackets));
    if !input.rest.starts_with(['|', '\\']) {
        return token::lisp_word(&start);
    }
    // With an escape anywhere it is a symbol, whatever it looks like.
    let mut name = split_package(&start).map_or(start.clone(), |(a, b)| [a, b].concat());
    loop {
        if input.eat("|") {
            name.push_str(&input.quoted('|', |c| c)?);
        } else if input.eat("\\") {
            name.push(input.next_char().ok_or_else(|| input.expected("a character after \\"))?);
        } else {
            return token::symbol(&name);
        }
        input.meter.budget.spend(1)?;
        name.push_str(&folded(unescaped(input, &mut open_brackets)));
    }
}

/// Reads `#`, an optional count and the character that says what follows.
fn hash(input: &mut Scanner) -> Result<Option<Start>> {
    let after = input.rest[1..].trim_start_matches(|c: char| c.is_ascii_digit());
    let digits = &input.rest[1..input.rest.len() - after.len()];
    let count = (!digits.is_empty()).then(|| digits.parse().unwrap_or(usize::MAX));
    let Some(mark) = after.chars().next().map(|c| c.to_ascii_lowercase()) else {
        return Ok(None);
    };
    let is_lfe = "m\".e".contains(mark) || (mark == 'b' && after[1..].starts_with('('));
    if is_lfe && count.is_none() {
        return Ok(None);
    }
    input.advance(1 + digits.len() + mark.len_utf8());
    let form = match (mark, count) {
        ('\'', None) => return Ok(Some(Start::Function)),
        ('(', length) => return Ok(Some(Start::Vector { length })),
        ('a', Some(rank)) => {
            Limit::Nesting.check(rank)?;
            return Ok(Some(Start::Array { rank }));
        }
        ('c', None) => return Ok(Some(Start::Complex)),
        ('\\', None) => named_character(input),
        ('*', _) => bit_vector(input, count),
        ('b', None) => rational(input, 2),
        ('o', None) => rational(input, 8),
        ('d', None) => rational(input, 10),
        ('x', None) => rational(input, 16),
        ('r', Some(radix @ 2..=36)) => rational(input, radix as u32),
        (':', _) => Err(no_term("#: makes an uninterned symbol")),
        ('p', _) => Err(no_term("#P makes a pathname")),
        ('s', _) => Err(no_term("#S makes a structure")),
        ('+' | '-', _) => {
            Err(Error::syntax(format!("#{mark} tests the features of a Lisp, and venn has none")))
        }
        ('=' | '#', Some(_)) => {
            Err(Error::syntax("venn reads no labels; write the shared form in each place"))
        }
        _ => Err(Error::syntax("# starts no form that Lisp knows here")),
    };
    Ok(Some(Start::Complete(form?)))
}

/// Reads what follows `#\`: one character, or the name of one.
fn named_character(input: &mut Scanner) -> Result<Value> {
    let start = input.rest;
    let first = input.next_char().ok_or_else(|| input.expected("a character"))?;
    let more = input.take_while(|c| is_constituent(c) && c != ']');
    if more.is_empty() {
        return Ok(Value::integer(first as u32));
    }
    let name = &start[..first.len_utf8() + more.len()];
    character::code(name).map(Value::integer).ok_or_else(|| {
        Error::syntax(format!("{name:.60} is not the name of a character that venn knows"))
            .advising(Some("any character can be written by its code, as #\\U+03BB".into()))
    })
}

/// Returns how many more copies of the last element a stated length asks for.
fn padding_for(given: usize, length: Option<usize>) -> Result<usize> {
    let padding = length.unwrap_or(given).checked_sub(given);
    padding.filter(|padding| given > 0 || *padding == 0).ok_or_else(|| {
        Error::syntax(format!("{given} elements do not fit the length after this #"))
    })
}

/// Makes a tuple, and repeats the last element until it has the stated length.
pub fn vector(mut elements: Vec<Value>, length: Option<usize>, meter: &Meter) -> Result<Value> {
    let padding = padding_for(elements.len(), length)?;
    if let Some(last) = elements.last().cloned() {
        meter.count(padding.saturating_mul(last.weight().max(1)))?;
        elements.resize(elements.len() + padding, last);
    }
    Ok(Value::tuple(elements))
}

fn bit_vector(input: &mut Scanner, length: Option<usize>) -> Result<Value> {
    let digits = input.take_while(|c| is_constituent(c) && c != ']').as_bytes();
    if digits.iter().any(|digit| !b"01".contains(digit)) {
        return Err(Error::syntax("only 0 and 1 can follow #*"));
    }
    let padding = padding_for(digits.len(), length)?;
    // Each byte counts as a node, so that a stated length cannot ask for unbounded memory.
    input.meter.count(digits.len().saturating_add(padding) / 8)?;
    let mut number = Int::parse_bytes(digits, 2).unwrap_or_default() << padding;
    if digits.ends_with(b"1") {
        number += (Int::one() << padding) - 1;
    }
    Ok(Value::bits(Bits { size: (digits.len() + padding).into(), number }))
}

/// Makes the nested tuples of an array with `rank` dimensions.
pub fn array(contents: Value, rank: usize, meter: &Meter) -> Result<Value> {
    array_level(contents, rank, &mut Vec::new(), 0, meter)
}

/// `sizes` has the length of the first row met on each level, which the other rows must match.
fn array_level(
    contents: Value,
    rank: usize,
    sizes: &mut Vec<usize>,
    level: usize,
    meter: &Meter,
) -> Result<Value> {
    if level == rank {
        return Ok(contents);
    }
    let rows: Vec<Value> = match contents.view().elements() {
        Some(elements) => elements.map(|row| row.to_value()).collect(),
        None => items(contents.view(), "a row of an array", meter)?
            .iter()
            .map(|row| row.to_value())
            .collect(),
    };
    if sizes.len() == level {
        sizes.push(rows.len());
    }
    if sizes[level] != rows.len() {
        return Err(Error::syntax("the rows of this array differ in length"));
    }
    let row = |row| meter.node(|| array_level(row, rank, sizes, level + 1, meter));
    crate::collect::try_map(rows, row).map(Value::tuple)
}

fn rational(input: &mut Scanner, radix: u32) -> Result<Value> {
    let text = unescaped(input, &mut 0);
    let number = token::rational(text, radix)?.filter(|_| !input.rest.starts_with(['|', '\\']));
    number.ok_or_else(|| Error::syntax(format!("this is no integer or ratio in base {radix}")))
}

/// Makes a complex number, which is kept as its text. As in Lisp, one with a rational real part and
/// an imaginary part of 0 is just that rational.
pub fn complex(parts: Value, budget: &Budget) -> Result<Value> {
    let is_real = |part: &Value| {
        let is_ratio = part.style == Style::Bare
            && part.view().name().is_some_and(|text| !text.starts_with('#'));
        is_ratio || matches!(part.data, Data::Integer(_) | Data::Float(_))
    };
    let pair = list_of(parts.view()).map(|pair: [_; 2]| pair.map(|part| part.to_value()));
    let Some([real, imaginary]) = pair.filter(|pair| pair.iter().all(is_real)) else {
        return Err(Error::syntax("#C must be followed by a list of two real numbers"));
    };
    if real.view().float().is_none() && matches!(&imaginary.data, Data::Integer(n) if n.is_zero()) {
        return Ok(real);
    }
    let text = |part| write(part, Dialect::Lisp, budget);
    Ok(Value::atom(format!("#C({} {})", text(&real)?, text(&imaginary)?)).styled(Style::Bare))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notation::testing::{assert_fails, lfe_form, read};

    #[test]
    fn lisp_objects_become_terms() {
        for (lisp, lfe) in [
            ("CL:Integer", "integer"),
            ("a|B|c", "aBc"),
            ("#\\Space", "32"),
            ("#3(a b)", "#(a b b)"),
            ("#*101", "#B((5 (size 3)))"),
            ("#2A((1 2) (3 4))", "#(#(1 2) #(3 4))"),
            ("#C(7 0)", "7"),
            ("#'F", "(function f)"),
            ("(LFE Var)", "(lfe Var)"),
        ] {
            assert_eq!(read(lisp, Dialect::Lisp), Ok(lfe_form(lfe)), "{lisp}");
        }
    }

    #[test]
    fn malformed_or_unsupported_syntax_names_its_cause() {
        assert_fails(read("#1(a b)", Dialect::Lisp), "do not fit the length");
        assert_fails(read("#2A((1) (2 3))", Dialect::Lisp), "differ in length");
        assert_fails(read("#C(a 1)", Dialect::Lisp), "two real numbers");
        assert_fails(read("#:a", Dialect::Lisp), "uninterned");
    }
}
